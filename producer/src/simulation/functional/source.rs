//! The source that summarises a recursive call by defined functions.

use super::Bridge;
use super::moves::Move;
use super::summary::{Fate, decided};
use crate::simulation::engine::{Engine, Halt, Next, Path};
use crate::simulation::script::{Fail, Search};
use crate::simulation::source::Source;
use crate::simulation::subject::Subject;
use skolem_spec::{Action, BlockId, Side, Step, Type};
use skolem_verify::kernel::simulation::goal::{Control, Goal, Pair, Thread};
use skolem_verify::kernel::simulation::lemmas::Power;
use skolem_verify::kernel::simulation::machine::Stop;
use skolem_verify::kernel::types::Types;
use skolem_verify::kernel::values::Value;
use std::cell::RefCell;

pub(in crate::simulation) struct Definitions {
    bridge: RefCell<Bridge>,
    /// Whether the context supplies a pure function anywhere.
    has_oracles: bool,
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
        let bridge = Bridge::new(subject);
        let is_pure = |var: &skolem_spec::Var| {
            matches!(types.get(var.ty), Ok(Type::Arrow(_, effect, _))
                if effect.iter().all(|&action| action == Action::Diverge))
        };
        let has_oracles = subject.programs.iter().any(|program| {
            let params = program.blocks.iter().flat_map(|block| &block.params);
            let parts = program.blocks.iter().flat_map(|block| &block.bindings);
            let parts = parts.filter(|it| matches!(it.op, skolem_spec::Op::Project(_)));
            params.chain(parts.map(|it| &it.var)).any(|var| is_pure(&program.vars[var.index()]))
        });
        let has_recursion = bridge.heads.iter().any(|heads| !heads.is_empty());
        has_recursion.then(|| Self { bridge: RefCell::new(bridge), has_oracles })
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
        let Some(number) = bridge.function(&mut engine.script, &pattern)? else { return Ok(None) };
        let is_short = !engine.findings.unbounded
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
        let fate = match decided(engine.values(), &goal, returns)? {
            Some(true) => Fate::Returns,
            Some(false) if engine.script.close_by_theorems(&goal)? => return Ok(None),
            Some(false) => Fate::Diverges,
            None => {
                drop(bridge);
                return engine.take(goal, path, Step::Split(returns.id()));
            }
        };
        (path.model, path.choices) = (None, true);
        bridge.use_function(&mut engine.script, goal, call, fate).map(Some)
    }
}

/// The related functions that a side holds as pure ones, and does not yet know to agree.
fn strangers(engine: &mut Engine, goal: &Goal) -> Search<Vec<Pair>> {
    let mut pairs = Vec::new();
    for side in Side::BOTH {
        for &pair in &goal.related {
            let (session, function) = (&mut engine.script.session, pair.values[side as usize]);
            if session.values.as_constructor(function).is_none()
                && goal.agreement(side, function).is_none()
                && !pairs.contains(&pair)
                && session.purity(goal, side, pair)?.is_some()
            {
                pairs.push(pair);
            }
        }
    }
    Ok(pairs)
}

impl Source for Definitions {
    /// Functions can be said to agree only when control could pass, as it can now.
    fn resume(&self, engine: &mut Engine, mut goal: Goal) -> Search<Goal> {
        let can_pass = goal.power == Power::Passing
            && goal.unproved.is_empty()
            && goal.locations.iter().all(|location| !location.open)
            && !goal.threads.iter().any(Thread::has_diverged);
        if !(self.has_oracles && can_pass && engine.script.session.derived) {
            return Ok(goal);
        }
        let pairs = strangers(engine, &goal)?;
        if !pairs.is_empty() && !goal.has_progressed() {
            for side in Side::BOTH {
                engine.script.run(&mut goal, side, 1)?;
            }
            let has_diverged = goal.threads.iter().any(Thread::has_diverged);
            if has_diverged || !goal.has_progressed() || !goal.store.logs.is_empty() {
                return Ok(goal);
            }
        }
        for Pair { ty, values: [f, g] } in pairs {
            engine.findings.defined = true;
            goal = engine.script.then(goal, Step::Agree(ty, f.id(), g.id()))?;
        }
        Ok(goal)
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
