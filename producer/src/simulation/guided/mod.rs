//! The sources of candidates that a claim's hints are.
//!
//! An invariant becomes a location and a summary a lemma; what no hint covers is still inferred.

mod annotations;
mod footprints;
mod interpretations;
mod invariants;
mod matching;
mod names;
mod obligations;
mod summaries;

pub(super) use annotations::Annotations;

use crate::facts::param;
use crate::hints::{Advice, Function};
use crate::hints::{Description, Flaw, Kind, Read, Reader, Setting, Views, Witnesses, substitute};
use crate::simulation::engine::{Engine, Halt, Next, Path};
use crate::simulation::functional::named_function;
use crate::simulation::problem::Stuck;
use crate::simulation::script::{Fail, Search};
use crate::simulation::shape::Typed;
use crate::simulation::source::Source;
use crate::simulation::subject::Subject;
use interpretations::Interpretation;
use invariants::Invariant;
use names::Variables;
use skolem_source::diagnostic::Diagnostic;
use skolem_source::elaborate::Vocabulary;
use skolem_source::source::Span;
use skolem_spec::{
    Assertion, BlockId, Clause, ExprId, Predicate, Resource, Side, Step, TypeId, VarId,
};
use skolem_verify::kernel::simulation::goal::Goal;
use skolem_verify::kernel::simulation::machine::Stop;
use skolem_verify::kernel::values::{Value, Values};
use std::cell::{OnceCell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;
use summaries::Summaries;

/// The hints of one attempt at a proof, and what has been made of them.
pub(super) struct Guide<'a> {
    advice: &'a Advice,
    vocabulary: &'a Vocabulary,
    views: RefCell<Views>,
    summaries: Summaries,
    /// The invariants of the locations in scope that hints have made, by their ids.
    invariants: RefCell<BTreeMap<usize, Rc<Invariant>>>,
    /// Those of the abstract types.
    interpretations: RefCell<BTreeMap<TypeId, Rc<Interpretation>>>,
    /// The programs' functions that the invariants call, once they have been defined.
    functions: OnceCell<Vec<Function>>,
    /// The parameters of the claim.
    params: RefCell<Vec<(Side, VarId, Value)>>,
    /// For each invariant that has been tried: why it never applied, or `None` once it has.
    unapplied: RefCell<BTreeMap<usize, Option<Diagnostic>>>,
}

/// The hints at work on an engine.
struct Guided<'e, 'a, 'b> {
    guide: &'e Guide<'e>,
    engine: &'e mut Engine<'a, 'b>,
}

impl<'a> Guide<'a> {
    /// `None` if there is no invariant and no summary.
    pub(super) fn new(advice: Option<&'a Advice>, subject: &Subject) -> Option<Self> {
        let advice = advice?;
        Some(Self {
            advice,
            vocabulary: advice.vocabulary.as_deref()?,
            views: RefCell::default(),
            summaries: Summaries::new(&advice.summaries, subject),
            invariants: RefCell::default(),
            interpretations: RefCell::default(),
            functions: OnceCell::new(),
            params: RefCell::default(),
            unapplied: RefCell::default(),
        })
    }
}

impl Source for Guide<'_> {
    fn start(&self, engine: &mut Engine, goal: &Goal) {
        self.params.replace(names::parameters(engine, goal));
    }

    fn waits(
        &self,
        _: &mut Engine,
        goal: &Goal,
        _: &mut Path,
        side: Side,
        body: BlockId,
    ) -> Search<bool> {
        Ok(self.summaries.replace(goal, side, body))
    }

    fn use_lemma(
        &self,
        engine: &mut Engine,
        goal: Goal,
        path: &mut Path,
        halts: [Halt; 2],
    ) -> Next {
        let side = if matches!(halts[0], Halt::Lemma(_)) { Side::Left } else { Side::Right };
        Guided { guide: self, engine }.use_summary(goal, path, side)
    }

    fn proves(&self, _: &Engine, goal: &Goal) -> bool {
        self.summaries.are_proved_by(goal)
    }

    fn finish_lemma(&self, engine: &mut Engine, goal: Goal, path: &mut Path) -> Next {
        Guided { guide: self, engine }.finish_summary(goal, path)
    }

    fn note_call(&self, engine: &Engine, goal: &Goal, path: &mut Path, side: Side, body: BlockId) {
        names::note_argument(engine.subject, goal, path, side, body);
    }

    fn unblock(
        &self,
        engine: &mut Engine,
        goal: &Goal,
        side: Side,
        stop: Stop,
    ) -> Search<Option<Step>> {
        Guided { guide: self, engine }.hinted_step(goal, side, stop)
    }

    fn settle(&self, engine: &mut Engine, goal: Goal, path: &mut Path, _: &[Typed]) -> Next {
        Guided { guide: self, engine }.follow_invariants(goal, path)
    }

    /// A hint that never applied is the likeliest cause of a failure that no other hint explains.
    fn explain(&self, fail: Fail) -> Fail {
        let invariants = self.unapplied.borrow();
        match (&fail, invariants.values().flatten().chain(&self.summaries.unapplied).next()) {
            (Fail::Stuck(stuck), Some(why)) if stuck.hint.is_none() => at_hint(why.clone()),
            _ => fail,
        }
    }
}

fn at_hint(why: Diagnostic) -> Fail {
    let Diagnostic { span, message: reason, .. } = why;
    Fail::Stuck(Box::new(Stuck { hint: Some(span), ..Stuck::new(reason) }))
}

impl Guided<'_, '_, '_> {
    fn functions(&mut self) -> Search<Vec<Function>> {
        if let Some(functions) = self.guide.functions.get() {
            return Ok(functions.clone());
        }
        let mut functions = Vec::new();
        for name in self.guide.advice.names_in_invariants() {
            for side in Side::BOTH {
                functions.extend(named_function(self.engine, side, name)?);
            }
        }
        Ok(self.guide.functions.get_or_init(|| functions).clone())
    }

    /// Reads a hint whose names are these variables, and declares the heap predicates it needs.
    fn read_hint<T>(
        &mut self,
        goal: &Goal,
        variables: &Variables,
        span: Span,
        read: impl FnOnce(&mut Reader) -> Read<T>,
    ) -> Search<Result<T, Diagnostic>> {
        let functions = self.functions()?;
        let (session, views) =
            (&mut self.engine.script.session, &mut *self.guide.views.borrow_mut());
        let setting = Setting {
            values: &mut session.values,
            types: session.types,
            vocabulary: self.guide.vocabulary,
            views,
            names: &mut |_, name, side| variables.find(name, side),
            related: &goal.related,
            agreed: &goal.agreed,
        };
        let mut reader = Reader::new(setting, span);
        reader.functions = functions;
        let outcome = read(&mut reader).map_err(|flaw: Flaw| flaw.at(span));
        for id in views.ids().skip(session.predicates.len()) {
            let cases = views.cases(id);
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
        self.engine.script.poll().map(|()| outcome)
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
        for &(ty, [left, right]) in &description.relations {
            resources.push(Resource::Related(ty, self.id(values, left)?, self.id(values, right)?));
        }
        let fact = values.and(description.facts.iter().map(|fact| fact.0).collect())?;
        Ok(Assertion { fact: self.id(values, fact)?, resources })
    }
}

#[cfg(test)]
mod tests;
