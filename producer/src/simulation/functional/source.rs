//! The source that summarises a recursive call by defined functions.

use super::moves::Move;
use super::summary::{Fate, decided};
use super::{Bridge, equations, oracles};
use crate::simulation::engine::{Engine, Halt, Next, Path};
use crate::simulation::problem::Problem;
use crate::simulation::script::{Fail, Search};
use crate::simulation::source::Source;
use crate::simulation::subject::Subject;
use crate::simulation::vocabulary::{Vocabulary, is_table};
use skolem_spec::{BlockId, Side, Step};
use skolem_verify::kernel::simulation::Purpose;
use skolem_verify::kernel::simulation::goal::{Control, Goal};
use skolem_verify::kernel::simulation::lemmas::Power;
use skolem_verify::kernel::simulation::machine::Stop;
use skolem_verify::kernel::types::Types;
use skolem_verify::kernel::values::Value;
use std::cell::{Cell, RefCell};

pub(in crate::simulation) struct Definitions {
    bridge: RefCell<Bridge>,
    /// Whether the context may supply a function whose effect is known.
    has_oracles: bool,
    has_started: Cell<bool>,
}

/// What this source would do about a call.
enum Offer {
    Consult,
    /// Open the location that has this cell, which the call can reach.
    Open(Value),
    Summary(usize, Vec<Value>),
}

impl Definitions {
    pub(in crate::simulation) fn new(types: &Types, subject: &Subject) -> Option<Self> {
        let bridge = Bridge::new(subject.programs.each_ref());
        let has_oracles = subject.programs.iter().any(|it| oracles::occur(types, it));
        let has_recursion = bridge.texts.iter().any(|text| !text.heads.is_empty());
        has_recursion.then(|| Self {
            bridge: RefCell::new(bridge),
            has_oracles,
            has_started: Cell::new(false),
        })
    }

    /// Whether a claim with recursion has helper equations, or gets functions of known effect.
    pub(in crate::simulation) fn are_called_for(
        types: &Types,
        problem: Problem,
        subject: &Subject,
    ) -> bool {
        subject.recursive.iter().any(|bodies| !bodies.is_empty())
            && (problem.advice.is_some_and(|advice| !advice.equations.is_empty())
                || matches!(problem.purpose, Purpose::Equivalence(signature) if oracles::are_supplied(types, signature)))
    }

    fn offer(&self, engine: &mut Engine, goal: &Goal, side: Side) -> Search<Option<Offer>> {
        let mut bridge = self.bridge.borrow_mut();
        let (pattern, args) =
            match bridge.next_move(&mut engine.script.session, goal, side, Stop::Call) {
                Ok(Move::Call(pattern, args)) => (pattern, args),
                Ok(Move::Consult) => return Ok(Some(Offer::Consult)),
                Ok(_) | Err(Fail::Stuck(_)) => return Ok(None),
                Err(other) => return Err(other),
            };
        if goal.power == Power::Passing
            && let Some(&address) = args.iter().find(|&&arg| engine.is_sheltered(goal, side, arg))
        {
            return Ok(Some(Offer::Open(address)));
        }
        if engine.plan.vocabulary() == Some(Vocabulary::Entries)
            && pattern.cells.iter().any(|it| is_table(engine.script.session.types, it.content_type))
        {
            // Laws say what its entries are, which is simpler than how the recursion fills it.
            return Ok(None);
        }
        let Some(number) = bridge.function(&mut engine.script, &pattern)? else { return Ok(None) };
        let is_short = !(engine.findings.unbounded || engine.script.guesses_laws())
            && bridge.functions[number].is_short(&mut engine.script.session, &args)?;
        Ok((!is_short).then_some(Offer::Summary(number, args)))
    }

    fn summarise(
        &self,
        engine: &mut Engine,
        goal: Goal,
        path: &mut Path,
        call: (usize, &[Value]),
    ) -> Next {
        let bridge = self.bridge.borrow();
        let returns = bridge.functions[call.0].returns(engine.values(), call.1)?;
        let goal = engine.script.note_types(goal)?;
        let function = &bridge.functions[call.0];
        if let Some(partners) = function.partners(&mut engine.script.session, &goal, call.1)? {
            (path.model, path.choices) = (None, true);
            return bridge.relate_function(&mut engine.script, goal, call, &partners).map(Some);
        }
        let fate = match decided(engine.values(), &goal, returns)? {
            Some(true) => Fate::Returns,
            Some(false) => Fate::Diverges,
            None => {
                drop(bridge);
                return engine.take(goal, path, Step::Split(returns.id()));
            }
        };
        (path.model, path.choices) = (None, true);
        if fate == Fate::Returns {
            return bridge.use_function(&mut engine.script, goal, call, fate).map(Some);
        }
        // The condition may be stronger than need be. Then it is left to show that it always holds.
        let mark = engine.script.mark();
        match bridge.use_function(&mut engine.script, goal.fork()?, call, fate) {
            Err(Fail::Stuck(_)) => {
                engine.script.roll_back(mark);
                engine.give_up(goal, "this recursion may not end")
            }
            outcome => outcome.map(Some),
        }
    }
}

impl Source for Definitions {
    fn resume(&self, engine: &mut Engine, goal: Goal) -> Search<Goal> {
        if !self.has_started.replace(true) {
            for equation in engine.problem.advice.into_iter().flat_map(|advice| &advice.equations) {
                engine.findings.defined = true;
                equations::establish(engine, equation)?;
            }
        }
        if self.has_oracles { oracles::agree(engine, goal) } else { Ok(goal) }
    }

    fn works_detached(&self) -> bool {
        true
    }

    fn waits(
        &self,
        engine: &mut Engine,
        goal: &Goal,
        _: &mut Path,
        side: Side,
        _: BlockId,
    ) -> Search<bool> {
        self.knows(engine, goal, side)
    }

    fn knows(&self, engine: &mut Engine, goal: &Goal, side: Side) -> Search<bool> {
        Ok(self.offer(engine, goal, side)?.is_some())
    }

    fn use_lemma(
        &self,
        engine: &mut Engine,
        goal: Goal,
        path: &mut Path,
        halts: [Halt; 2],
    ) -> Next {
        let side = if matches!(halts[0], Halt::Lemma(_)) { Side::Left } else { Side::Right };
        match (self.offer(engine, &goal, side)?, goal.threads[side as usize].control) {
            (Some(Offer::Consult), Control::Call { .. }) => {
                engine.take(goal, path, Step::Consult(side))
            }
            (Some(Offer::Open(address)), _) => engine.find_cell(goal, path, side, address),
            (Some(Offer::Summary(number, args)), _) => {
                engine.findings.defined = true;
                self.summarise(engine, goal, path, (number, &args))
            }
            _ => Err(Fail::stuck("a recursion cannot be defined")),
        }
    }
}
