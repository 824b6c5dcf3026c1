//! Calls that the two sides need not make in step, because their effects say all that they do.

use super::Session;
use super::goal::{Agreement, Cell, Control, Goal, Thread};
use super::lemmas::Power;
use crate::kernel::prelude::*;

impl Goal {
    /// The first pair that agrees and has this function on this side, with its type there.
    pub fn agreement(&self, side: Side, function: Value) -> Option<([Value; 2], TypeId)> {
        let fits = |it: &&Agreement| it.side == side && it.functions[side as usize] == function;
        self.agreed.iter().find(fits).map(|it| (it.functions, it.ty))
    }
}

impl Session<'_> {
    /// The regions that a function on plain data may touch, each with whether it may write it.
    /// `None` if it may do anything else but diverge.
    pub fn touched(&mut self, ty: TypeId) -> Result<Option<BTreeMap<u32, bool>>> {
        let (from, effect, to) = self.arrow(ty)?;
        let mut regions = BTreeMap::new();
        spend(2 * effect.len())?;
        // Writes come after reads in a set.
        for action in effect {
            match *action {
                Action::Diverge => None,
                Action::Read(Region::Global(region)) => regions.insert(region, false),
                Action::Write(Region::Global(region)) => regions.insert(region, true),
                _ => return Ok(None),
            };
        }
        Ok((self.types.is_plain(from)? && self.types.is_plain(to)?).then_some(regions))
    }

    /// Notes that two related functions, if called here, would give related results. This is a
    /// `Call` that nobody makes, so it has the same conditions.
    pub(super) fn agree(
        &mut self,
        goal: &mut Goal,
        ty: TypeId,
        functions: [Value; 2],
    ) -> Result<Vec<Goal>> {
        let position =
            self.position(goal, ty, functions)?.ok_or("the functions are not related")?;
        let guarded = position < goal.older || goal.has_progressed();
        ensure(guarded, "a hypothesis is used before both sides have stepped")?;
        let regions = self.touched(ty)?.ok_or("the type does not say all that a call does")?;
        // The goals that this starts must not inherit the agreement: one may be that of this pair.
        let started = self.pause(goal)?;
        for side in Side::BOTH {
            if self.holds_at(goal, side, functions[side as usize], ty)? {
                goal.agreed.push(Agreement { functions, side, ty });
            } else {
                // Either side's calls may have to be put in the other's order.
                ensure(regions.is_empty(), "a side does not hold its function at this type")?;
            }
        }
        Ok(started)
    }

    /// Whether a side holds a value at this type or a smaller one.
    pub fn holds_at(&mut self, goal: &Goal, side: Side, value: Value, ty: TypeId) -> Result<bool> {
        let mut own = self.held(goal, side)?.into_iter().filter(|held| held.0 == value);
        own.try_fold(false, |found, held| Ok(found || self.types.is_subtype(held.1, ty)?))
    }

    /// Brings both sides to a state in which the context could run.
    fn pause(&mut self, goal: &mut Goal) -> Result<Vec<Goal>> {
        ensure(goal.power == Power::Passing, "this lemma may touch only what it owns")?;
        ensure(self.derived, "the annotations of both sides are not known to be true")?;
        ensure(!goal.threads.iter().any(Thread::has_diverged), "a side has diverged")?;
        self.pass(goal)
    }

    /// The address under which a side owns all that it has done to a region. No run makes it.
    pub fn history(&mut self, region: u32) -> Result<Value> {
        let number = self.values.int(region)?;
        self.values.apply(Symbol::Absent, vec![number])
    }

    /// Until `Attach`, the sides touch the rest of the heap only by `Consult`.
    pub(super) fn detach(&mut self, goal: &mut Goal, regions: &[u32]) -> Result<Vec<Goal>> {
        let started = self.pause(goal)?;
        for &region in regions {
            let (address, ty) = (self.history(region)?, self.types.unit());
            let content = goal.facts.fresh(&mut self.values)?;
            goal.heaps.iter_mut().for_each(|heap| _ = heap.insert(address, Cell { ty, content }));
        }
        goal.detached = Some(regions.into());
        goal.power = Power::Silent;
        Ok(started)
    }

    /// If every region has one history on both sides, their calls differ only by commuting.
    pub(super) fn attach(&mut self, goal: &mut Goal) -> Result {
        let regions = goal.detached.take().ok_or("the sides are not detached")?;
        let mut histories = [Vec::new(), Vec::new()];
        for &region in regions.iter() {
            let address = self.history(region)?;
            for (heap, all) in goal.heaps.iter_mut().zip(&mut histories) {
                all.push(heap.remove(&address).ok_or("a region is not detached")?.content);
            }
        }
        let same = self.values.all_equal(&histories[0], &histories[1])?;
        self.require(goal, same, "the regions have the same histories")?;
        goal.power = Power::Passing;
        goal.store.disturb(&[Action::Any].into())
    }

    /// A side passes over a call of a function that agrees: it returns, or else it diverges.
    pub(super) fn consult(&mut self, mut goal: Goal, side: Side) -> Result<Vec<Goal>> {
        goal.pay()?;
        let call = goal.threads[side as usize].control.as_call();
        let (function, argument) = call.ok_or("this side does not stand at a call")?;
        let (pair, ty) =
            goal.agreement(side, function).ok_or("the function is not known to agree")?;
        let mut inputs = vec![self.values.apply(Symbol::Data(0), pair.to_vec())?, argument];
        let (heap, regions) =
            (&mut goal.heaps[side as usize], self.touched(ty)?.unwrap_or_default());
        for &region in regions.keys() {
            inputs
                .push(heap.get(&self.history(region)?).ok_or("a region is not detached")?.content);
        }
        for (&region, _) in regions.iter().filter(|(_, written)| **written) {
            let address = self.history(region)?;
            let content = self.values.apply(Symbol::Result, [&[address], &inputs[..]].concat())?;
            heap.entry(address).and_modify(|cell| cell.content = content);
        }
        let (_, effect, to) = self.arrow(ty)?;
        let total = !effect.contains(&Action::Diverge);
        goal.store.disturb(effect)?;
        let returns = self.values.apply(Symbol::Returns, inputs.clone())?;
        let mut result = self.values.apply(Symbol::Result, inputs)?;
        if *self.types.get(to)? == Type::Bool {
            result = self.values.truth(result)?;
        } else if to == self.types.unit() {
            result = Value::UNIT;
        }
        let mut cases = self.split(goal, returns)?;
        cases.truncate(if total { 1 } else { 2 });
        for (case, control) in cases.iter_mut().zip([Control::Value(result), Control::Diverged]) {
            case.threads[side as usize].control = control;
            case.threads[side as usize].stepped = true;
        }
        Ok(cases)
    }
}
