//! Semantic proofs that follow a claim's hints.
//!
//! The search of [`crate::simulation`] runs the programs. It calls in here where control passes, where
//! a side is blocked, and where a function with a summary is called or returns. An invariant
//! becomes a location and a summary a lemma; what no hint covers is still inferred.

mod footprints;
mod invariants;
mod matching;
mod names;
mod obligations;
mod summaries;

pub(crate) use invariants::Invariant;

use crate::facts::param;
use crate::hints::Advice;
use crate::hints::{Description, Flaw, Kind, Read, Reader, Setting, Views, Witnesses, substitute};
use crate::simulation::Stuck;
use crate::simulation::engine::Engine;
use crate::simulation::script::{Fail, Search};
use crate::simulation::subject::Subject;
use names::Variables;
use skolem_source::diagnostic::Diagnostic;
use skolem_source::elaborate::Vocabulary;
use skolem_source::source::Span;
use skolem_spec::{Assertion, Clause, ExprId, Predicate, Resource, Side, VarId};
use skolem_verify::kernel::simulation::goal::Goal;
use skolem_verify::kernel::values::{Value, Values};
use std::collections::BTreeMap;
use std::rc::Rc;
use summaries::Summaries;

/// The hints of one attempt at a proof, and what has been made of them.
#[derive(Default)]
pub(crate) struct Guide {
    views: Views,
    summaries: Summaries,
    /// The parameters of the claim.
    params: Vec<(Side, VarId, Value)>,
    /// For each invariant that has been tried: why it never applied, or `None` once it has.
    unapplied: BTreeMap<usize, Option<Diagnostic>>,
}

impl Guide {
    pub(crate) fn new(advice: Option<&Advice>, subject: &Subject) -> Self {
        let summaries = advice.map(|advice| Summaries::new(&advice.summaries, subject));
        Self { summaries: summaries.unwrap_or_default(), ..Self::default() }
    }

    /// A hint that never applied is the likeliest cause of a failure that no other hint explains.
    pub(crate) fn explain(&self, fail: Fail) -> Fail {
        let unapplied = self.unapplied.values().flatten().chain(&self.summaries.unapplied).next();
        match (&fail, unapplied) {
            (Fail::Stuck(stuck), Some(why)) if stuck.hint.is_none() => at_hint(why.clone()),
            _ => fail,
        }
    }
}

fn at_hint(why: Diagnostic) -> Fail {
    let Diagnostic { span, message: reason, .. } = why;
    Fail::Stuck(Box::new(Stuck { reason, place: None, hint: Some(span), advice: None }))
}

impl Engine<'_, '_> {
    fn is_guided(&self) -> bool {
        self.problem.advice.is_some_and(|advice| advice.vocabulary.is_some())
    }

    /// Reads a hint whose names are these variables, and declares the heap predicates it needs.
    fn read_hint<T>(
        &mut self,
        goal: &Goal,
        variables: &Variables,
        span: Span,
        read: impl FnOnce(&mut Reader) -> Read<T>,
    ) -> Search<Result<T, Diagnostic>> {
        let (session, none) = (&mut self.script.session, Vocabulary::default());
        let vocabulary = self.problem.advice.and_then(|advice| advice.vocabulary.as_deref());
        let setting = Setting {
            values: &mut session.values,
            types: session.types,
            vocabulary: vocabulary.unwrap_or(&none),
            views: &mut self.guide.views,
            names: &mut |_, name, side| variables.find(name, side),
            related: &goal.related,
        };
        let outcome = read(&mut Reader::new(setting, span)).map_err(|flaw: Flaw| flaw.at(span));
        for id in self.guide.views.ids().skip(session.predicates.len()) {
            let cases = self.guide.views.cases(id);
            let clauses = cases.iter().map(|case| {
                let numbering =
                    Numbering::new(&mut session.values, &[&case.head, &case.body.params])?;
                let body = numbering.assertion(&mut session.values, &case.body)?;
                Ok(Clause { witnesses: case.body.params.len() as u32, body })
            });
            let clauses = clauses.collect::<Search<_>>()?;
            let arity = cases.first().map_or(0, |case| case.head.len() as u32);
            session.predicates.push(Rc::new(Predicate { arity, clauses }));
        }
        self.script.poll().map(|()| outcome)
    }
}

/// The kernel's numbers for the parameters of a hint.
struct Numbering(Witnesses);

impl Numbering {
    fn new(values: &mut Values, lists: &[&[Value]]) -> Search<Self> {
        let numbered = lists.concat().into_iter().zip(0..);
        let numbered = numbered.map(|(own, number)| Ok((own, param(values, number)?)));
        numbered.collect::<Search<_>>().map(Self)
    }

    fn id(&self, values: &mut Values, value: Value) -> Search<ExprId> {
        Ok(substitute(values, value, &self.0)?.id())
    }

    fn assertion(&self, values: &mut Values, description: &Description) -> Search<Assertion> {
        let mut resources = Vec::new();
        for holding in &description.holdings {
            let args = holding.inputs.iter().chain(&holding.outputs);
            let args = args.map(|&arg| self.id(values, arg)).collect::<Search<Vec<_>>>()?;
            resources.push(match holding.kind {
                Kind::Cell(side, ty) => Resource::Cell(side, ty, args[0], args[1]),
                Kind::View(id) => Resource::Predicate(id, args),
            });
        }
        let fact = values.and(description.facts.iter().map(|fact| fact.0).collect())?;
        Ok(Assertion { fact: self.id(values, fact)?, resources })
    }
}

#[cfg(test)]
mod tests;
