//! The hints of a `.sk` claim, which are handed on as they were written.

use super::ghosts::Ghosts;
use super::lowering::{Env, Lowering};
use super::unify::{Leftover, Ty};
use super::{Checked, Goal, Scope, Term};
use crate::syntax::ast;
use skolem_verify::kernel::types::Types;
use std::sync::Arc;

/// What stands in a claim's `with … end`, and the names that it may use.
#[derive(Clone, Debug, Default)]
pub struct WrittenAdvice {
    pub hints: ast::Advice,
    pub vocabulary: Arc<Vocabulary>,
    params: Vec<ast::Name>,
    visible_defs: usize,
}

/// The views and families that hints have declared so far. A later one hides an earlier one.
#[derive(Clone, Debug, Default)]
pub struct Vocabulary {
    pub views: Vec<Arc<ast::View>>,
    pub families: Vec<Arc<ast::Family>>,
}

impl WrittenAdvice {
    /// The same for a claim whose types are not the file's, and which so cannot use its `def`s.
    pub(super) fn without_definitions(self) -> Self {
        Self { visible_defs: 0, ..self }
    }
}

impl Scope {
    /// Notes the views and families of some hints, which later claims see too.
    pub(super) fn advice(&mut self, hints: &ast::Advice, params: Vec<ast::Name>) -> WrittenAdvice {
        if !hints.views.is_empty() || !hints.families.is_empty() {
            let vocabulary = Arc::make_mut(&mut self.vocabulary);
            vocabulary.views.extend(hints.views.iter().cloned().map(Arc::new));
            vocabulary.families.extend(hints.families.iter().cloned().map(Arc::new));
        }
        let (vocabulary, visible_defs) = (self.vocabulary.clone(), self.defs.len());
        WrittenAdvice { hints: hints.clone(), vocabulary, params, visible_defs }
    }

    /// The views and families of the whole file.
    pub fn vocabulary(&self) -> &Vocabulary {
        &self.vocabulary
    }

    /// A program in a claim's hints. It has the claim's signature, and a budget of its own.
    pub fn hinted_program(
        &self,
        types: &mut Types,
        goal: &Goal,
        expr: &ast::Expr,
        ghosts: &dyn Ghosts,
    ) -> Checked<Term> {
        let mut budget = self.budget(expr);
        let mut lowering = Lowering::new(self, types, &mut budget);
        (lowering.env, lowering.ghosts) = (Env::seeing(goal.advice.visible_defs), Some(ghosts));
        lowering.against(&goal.signature, &goal.advice.params, expr)
    }

    /// A condition in a claim's hints. Its parameters are the claim's, and then these variables.
    pub fn hinted_condition(
        &self,
        types: &mut Types,
        goal: &Goal,
        variables: &[ast::Name],
        expr: &ast::Expr,
    ) -> Checked<Term> {
        let mut budget = self.budget(expr);
        let mut lowering = Lowering::new(self, types, &mut budget);
        lowering.env = Env::seeing(goal.advice.visible_defs);
        let mut types: Vec<_> =
            goal.signature.params.iter().map(|&ty| lowering.import(ty)).collect();
        types.extend(variables.iter().map(|_| lowering.unifier.unknown()));
        let params: Vec<_> = goal.advice.params.iter().chain(variables).zip(types).collect();
        let root = lowering.root(&params, expr)?;
        lowering.expect(root.ty, Ty::BOOL, expr.span)?;
        lowering.check_comparisons(Leftover::Int)?;
        let mut term = lowering.finish(root, Leftover::Int)?;
        for (var, &ty) in term.program.vars.iter_mut().zip(&goal.signature.params) {
            var.ty = ty;
        }
        Ok(term)
    }
}
