//! Passes of control between the programs and the context: calls, returns and related functions.

use super::Session;
use super::goal::{Control, Exit, Goal, Thread};
use super::lemmas::Power;
use super::locations::Since;
use crate::kernel::prelude::*;
use crate::kernel::types::{Part, allows};

impl Thread {
    pub(super) fn result(&self) -> Result<Value> {
        match self.control {
            Control::Value(value) if self.stack.is_empty() => Ok(value),
            _ => Err(violated("a side has not returned")),
        }
    }
}

/// What the annotations tell of a right-side call whose argument and result are plain.
pub struct Skolem {
    pub result: Value,
    pub returns: Value,
    pub result_type: TypeId,
}

impl Session<'_> {
    pub fn arrow(&self, ty: TypeId) -> Result<(TypeId, &Effect, TypeId)> {
        match self.types.get(ty)? {
            Type::Arrow(from, effect, to) => Ok((*from, effect, *to)),
            _ => Err(violated("this is not the type of a function")),
        }
    }

    /// Relates two functions. Nobody can call them until control passes, so their goal waits till
    /// then and sees the locations made meanwhile.
    pub(super) fn relate(&mut self, goal: &mut Goal, ty: TypeId, functions: [Value; 2]) -> Result {
        self.arrow(ty)?;
        goal.unproved.push(goal.related.len());
        goal.related.push(self.pair(ty, functions)?);
        Ok(())
    }

    /// Hands control over. Returns a goal for each pair of functions related since the last time.
    pub(super) fn pass(&mut self, goal: &mut Goal) -> Result<Vec<Goal>> {
        spend(goal.locations.len())?;
        for instance in &mut goal.locations {
            ensure(!instance.open, "control passes while a location is open")?;
            instance.since = instance.since.max(Since::Calls);
        }
        if !goal.threads.iter().any(Thread::has_diverged) {
            self.stores_agree(goal)?;
        }
        try_map(std::mem::take(&mut goal.unproved), |pair| self.function_goal(goal, pair))
    }

    /// Related functions take related arguments to related results, at any later time.
    fn function_goal(&mut self, goal: &Goal, position: usize) -> Result<Goal> {
        let pair = goal.related[position];
        let (from, _, to) = self.arrow(pair.ty)?;
        let mut body = Goal { older: position, ..goal.later(Exit::Related(to))? };
        let arguments = self.introduce(&mut body, from)?;
        for side in Side::BOTH {
            let function = pair.values[side as usize];
            let absent = matches!(self.values.as_constructor(function), Some((Symbol::Absent, _)));
            if absent && self.stand_ins.contains(&side) {
                body.excused = true;
            } else {
                body.threads[side as usize] = Thread::calling(function, arguments[side as usize]);
            }
        }
        Ok(body)
    }

    /// The controls of both sides, with a stand-in for a side that has diverged.
    fn controls(&self, goal: &Goal, stand_in: Option<Control>) -> Result<[Control; 2]> {
        let mut controls = goal.threads.each_ref().map(|thread| thread.control);
        if let Some(stand_in) = stand_in {
            let side =
                Side::BOTH.into_iter().find(|&side| goal.threads[side as usize].has_diverged());
            let side = side.filter(|side| self.stand_ins.contains(side));
            controls[side.ok_or("no side may have a stand-in here")? as usize] = stand_in;
        }
        Ok(controls)
    }

    /// Both sides call related functions on related arguments, and go on with related results.
    pub(super) fn call(
        &mut self,
        goal: &mut Goal,
        ty: TypeId,
        stand_in: Option<Control>,
    ) -> Result<Vec<Goal>> {
        let [left, right] = self.controls(goal, stand_in)?.map(Control::as_call);
        let ((f, x), (g, y)) = left.zip(right).ok_or("the sides do not both stand at a call")?;
        let position = self.position(goal, ty, [f, g])?;
        let position = position.ok_or("the functions called are not related")?;
        // Otherwise `f` would be related to `g` because `f` is related to `g`.
        let guarded = position < goal.older || goal.has_progressed();
        ensure(guarded, "a hypothesis is used before both sides have stepped")?;
        let (from, _, to) = self.arrow(ty)?;
        let related = self.relation(goal, from, [x, y])?;
        self.require(goal, related, "the arguments are related")?;
        let started = self.pass(goal)?;
        let skolem = self.skolem(goal)?;
        goal.store.disturb(&self.effect(goal)?)?;
        let results = self.introduce(goal, to)?;
        if let Some(skolem) = skolem {
            self.has_returned(goal, &skolem, results[1])?;
        }
        for (thread, result) in goal.threads.iter_mut().zip(results) {
            if !thread.has_diverged() {
                thread.control = Control::Value(result);
                thread.stepped = true;
            }
        }
        Ok(started)
    }

    /// The effect of the call at which the right side stands, as far as the proof may know it.
    pub fn effect(&self, goal: &Goal) -> Result<Effect> {
        match goal.threads[1].control {
            Control::Call { ty: Some(ty), .. } if self.effects => {
                let effect = self.arrow(ty)?.1;
                spend(2 * effect.len())?;
                Ok(effect.clone())
            }
            _ => Ok([Action::Any].into()),
        }
    }

    /// The Skolem functions of that call, if it has them.
    pub fn skolem(&mut self, goal: &mut Goal) -> Result<Option<Skolem>> {
        let effect = self.effect(goal)?;
        let Control::Call { function, argument, ty: Some(ty) } = goal.threads[1].control else {
            return Ok(None);
        };
        let (from, _, result_type) = self.arrow(ty)?;
        let known = !effect.contains(&Action::Any);
        if !(known && self.types.is_plain(from)? && self.types.is_plain(result_type)?) {
            return Ok(None);
        }
        // Where `'a` is `name`, two calls of `unit -{al}-> 'a` differ.
        let allocates =
            effect.iter().any(|action| matches!(action, Action::New | Action::Alloc(_)));
        if allocates && self.types.reaches(result_type, Part::Variable)? {
            return Ok(None);
        }
        let mut inputs = vec![function, argument];
        for action in effect {
            if let Action::Read(region) = action {
                let state = &mut goal.store.regions.entry(region).or_default().state;
                let value = state.map_or_else(|| goal.facts.fresh(&mut self.values), Ok)?;
                inputs.push(*state.insert(value));
            }
        }
        let returns = self.values.apply(Symbol::Returns, inputs.clone())?;
        let result = self.values.apply(Symbol::Result, inputs)?;
        Ok(Some(Skolem { result, returns: self.values.truth(returns)?, result_type }))
    }

    /// The right side passes over a call that returns and leaves its heap as it was.
    pub(super) fn skip(&mut self, goal: &mut Goal) -> Result {
        let unknown = "the right side does not stand at a call with a known effect on plain data";
        let skolem = self.skolem(goal)?.ok_or(unknown)?;
        let effect = self.effect(goal)?;
        let writes = effect.iter().any(|action| matches!(action, Action::Write(_)));
        ensure(!writes, "a call that writes is not matched")?;
        if allows(&effect, Action::Diverge) {
            self.require(goal, skolem.returns, "the call returns")?;
        }
        let result = self.unknown(&mut goal.facts, skolem.result_type)?;
        goal.threads[1].control = Control::Value(result);
        goal.threads[1].stepped = true;
        self.has_returned(goal, &skolem, result)
    }

    /// Learns that a call has returned this result.
    fn has_returned(&mut self, goal: &mut Goal, call: &Skolem, result: Value) -> Result {
        // One right value may be related to two left ones, which `Consult` would take for one.
        if self.consults_left && self.types.reaches(call.result_type, Part::Variable)? {
            return self.assume(goal, call.returns);
        }
        let equal = self.values.equal(result, call.result)?;
        self.values.and(vec![equal, call.returns]).and_then(|known| self.assume(goal, known))
    }

    /// Closes a goal whose sides have returned as its exit demands.
    pub(super) fn finish(
        &mut self,
        mut goal: Goal,
        witnesses: &[Value],
        stand_in: Option<Value>,
    ) -> Result<Vec<Goal>> {
        ensure(goal.detached.is_none(), "a goal returns while its sides are detached")?;
        match goal.exit.clone() {
            Exit::Never => return Err(violated("a program returns that is said to diverge")),
            Exit::Lemma(lemma, args) => {
                ensure(stand_in.is_none(), "a lemma's result has a stand-in")?;
                self.ensures(&mut goal, &lemma, &args, witnesses)?;
            }
            Exit::Related(ty) => {
                ensure(witnesses.is_empty(), "a function's return has witnesses")?;
                let excused = stand_in.is_none() || goal.excused;
                ensure(excused, "one side returns and the other has diverged")?;
                let controls = self.controls(&goal, stand_in.map(Control::Value))?;
                let ended = |thread: &Thread| thread.has_diverged() || thread.result().is_ok();
                ensure(goal.threads.iter().all(ended), "a side has not returned")?;
                let [Control::Value(left), Control::Value(right)] = controls else {
                    return Err(violated("a side has not returned"));
                };
                let related = self.relation(&goal, ty, [left, right])?;
                self.require(&goal, related, "the results are related")?;
            }
        }
        if goal.power < Power::Passing {
            return Ok(Vec::new());
        }
        self.guarantees(&mut goal)?;
        self.pass(&mut goal)
    }
}
