//! The hints of a `.sk` claim, made ready for the searches. A fault in one is kept, not raised: it
//! may only lose a proof.

use super::Declared;
use skolem_source::diagnostic::Diagnostic;
use skolem_source::elaborate::{Goal, Scope, Term, Vocabulary};
use skolem_source::syntax::ast;
use skolem_verify::kernel::types::Types;
use std::sync::Arc;

/// What stands in a claim's `with … end`.
#[derive(Clone, Debug, Default)]
pub(crate) struct Advice {
    /// Programs that lie between the two sides, in order. They have the claim's parameters.
    pub via: Vec<Term>,
    /// Candidates for the model of a side that has no derivation.
    pub models: Vec<Term>,
    /// Conditions that hold for all values of their parameters, of which the claim's come first.
    pub equations: Vec<Term>,
    /// These two speak of run-time values, so the search reads them as it goes.
    pub invariants: Vec<ast::Invariant>,
    pub summaries: Vec<ast::Summary>,
    /// The names that they may use. Present if there is one of them.
    pub vocabulary: Option<Arc<Vocabulary>>,
    /// Why a `via`, a model or an equation was left out.
    pub faults: Vec<Diagnostic>,
}

impl Advice {
    pub(crate) fn of(types: &mut Types, scope: &Scope, goal: &Goal) -> Self {
        let (written, vocabulary) = (&goal.advice.hints, &goal.advice.vocabulary);
        let mut faults = Vec::new();
        let equations = written.equations.iter().filter_map(|(variables, expr)| {
            let term = scope.hinted_condition(types, goal, variables, expr);
            term.map_err(|fault| faults.push(fault)).ok()
        });
        let equations = equations.collect();
        let mut terms = |exprs: &[ast::Expr]| {
            let lowered = exprs.iter().filter_map(|expr| {
                let term = scope.hinted_program(types, goal, expr, &Declared(vocabulary));
                term.map_err(|fault| faults.push(fault)).ok()
            });
            lowered.collect()
        };
        let guides = !written.invariants.is_empty() || !written.summaries.is_empty();
        Self {
            via: terms(&written.via),
            models: terms(&written.models),
            equations,
            invariants: written.invariants.clone(),
            summaries: written.summaries.clone(),
            vocabulary: guides.then(|| vocabulary.clone()),
            faults,
        }
    }
}
