//! What the programs' types tell the logic: that values are well typed, and that calls are pure.

use super::Session;
use super::goal::{Agreement, Control, Frame, Goal, Pair, Thread};
use crate::kernel::prelude::*;

impl Session<'_> {
    /// Assumes that a value is of its type. Only states that a run reaches matter, as for `Branch`.
    pub(super) fn typed(&mut self, goal: &mut Goal, side: Side, claim: Value) -> Result {
        ensure(
            !self.stand_ins.contains(&side),
            "the types of a side with stand-ins are relied on",
        )?;
        for (value, ty) in self.held(goal, side)? {
            if let Some(id) = self.values.recogniser(self.types, ty)?
                && self.values.apply(Symbol::Defined(id), vec![value])? == claim
            {
                return self.assume(goal, claim);
            }
        }
        Err(violated("this side holds no such value at the recogniser's type"))
    }

    /// The values in a side's variables, call and cells, and all within them, with their types.
    pub fn held(&mut self, goal: &Goal, side: Side) -> Result<Vec<(Value, TypeId)>> {
        goal.pay()?;
        let (thread, mut todo) = (&goal.threads[side as usize], Vec::new());
        for frame in &thread.stack {
            todo.extend(self.in_scope(side, frame)?);
        }
        if let Control::Value(value) = thread.control {
            todo.extend(self.entered(side, value, None)?);
        } else if let Control::Call { function, argument, ty } = thread.control {
            todo.extend(ty.map(|ty| (function, ty)));
            todo.extend(ty.map(|ty| self.arrow(ty)).transpose()?.map(|ty| (argument, ty.0)));
            todo.extend(self.entered(side, function, Some(argument))?);
        }
        for cell in goal.heaps[side as usize].values() {
            if let Type::Ref(_, content) = self.types.get(cell.ty)? {
                todo.push((cell.content, *content));
            }
        }
        let mut held = BTreeSet::new();
        while let Some((value, ty)) = todo.pop() {
            spend(4)?;
            if !held.insert((value, ty)) {
                continue;
            }
            match (self.values.as_constructor(value), self.types.get(ty)?) {
                (_, Type::Arrow(..)) => todo.extend(self.entered(side, value, None)?),
                (
                    Some((Symbol::Data(tag), fields)),
                    Type::Tuple(_) | Type::List(_) | Type::Option(_) | Type::Variant(..),
                ) => {
                    let case = self.types.constructors(ty)?.into_iter().nth(tag as usize);
                    todo.extend(fields.iter().copied().zip(case.unwrap_or_default()));
                }
                _ => {}
            }
        }
        Ok(held.into_iter().collect())
    }

    /// What a closure has captured, and the argument that it is about to be given.
    fn entered(&self, side: Side, f: Value, x: Option<Value>) -> Result<Vec<(Value, TypeId)>> {
        let Some((Symbol::Closure(body), captured)) = self.values.as_constructor(f) else {
            return Ok(Vec::new());
        };
        let frame = self.code[side as usize].frame(body, captured, f, &[x.unwrap_or(f)])?;
        Ok(self.in_scope(side, &frame)?.split_off(usize::from(x.is_none())))
    }

    /// The variables in scope, the innermost block's first. The other slots may not be set yet.
    fn in_scope(&self, side: Side, frame: &Frame) -> Result<Vec<(Value, TypeId)>> {
        let code = &self.code[side as usize];
        let function = &code.functions[&code.blocks[&frame.block].function];
        spend(function.slots.len())?;
        let (mut slots, mut place) = (Vec::new(), Some((frame.block, frame.position)));
        while let Some((block, position)) = place {
            let body = &code.blocks[&block];
            spend(1)?;
            slots.extend(&body.params);
            slots.extend(body.instructions.iter().take(position as usize).map(|it| it.target));
            place = body.parent;
        }
        slots.extend(function.captures.iter().map(|capture| capture.1));
        let typed = |slot: usize| (frame.slots[slot], code.types[function.slots[slot].index()]);
        Ok(slots.into_iter().map(typed).collect())
    }

    /// Notes that two related functions, if called here, would give related results. This is a
    /// `Call` that nobody makes, so it has the same conditions.
    pub(super) fn agree(
        &mut self,
        goal: &mut Goal,
        ty: TypeId,
        functions: [Value; 2],
    ) -> Result<Vec<Goal>> {
        ensure(self.derived, "the annotations of both sides are not known to be true")?;
        ensure(!goal.threads.iter().any(Thread::has_diverged), "a side has diverged")?;
        let position =
            self.position(goal, ty, functions)?.ok_or("the functions are not related")?;
        let guarded = position < goal.older || goal.has_progressed();
        ensure(guarded, "a hypothesis is used before both sides have stepped")?;
        for side in Side::BOTH {
            let pure = self.purity(goal, side, goal.related[position])?;
            goal.agreed.extend(pure.map(|ty| Agreement { functions, side, ty }));
        }
        self.pass(goal)
    }

    /// The type at which a side holds its half of a pair as a pure function on plain data. A total
    /// one is preferred.
    pub fn purity(&mut self, goal: &Goal, side: Side, pair: Pair) -> Result<Option<TypeId>> {
        let Type::Arrow(from, _, to) = *self.types.get(pair.ty)? else { return Ok(None) };
        if !(self.types.is_plain(from)? && self.types.is_plain(to)?) {
            return Ok(None);
        }
        let held = self.held(goal, side)?;
        let effects = [Effect::new(), [Action::Diverge].into()];
        let types = effects.map(|effect| self.types.intern(Type::Arrow(from, effect, to)));
        Ok(types.into_iter().find(|&ty| held.contains(&(pair.values[side as usize], ty))))
    }

    /// A side passes over a call of such a function: it returns, or else it diverges.
    pub(super) fn consult(&mut self, goal: Goal, side: Side) -> Result<Vec<Goal>> {
        goal.pay()?;
        let call = goal.threads[side as usize].control.as_call();
        let (function, argument) = call.ok_or("this side does not stand at a call")?;
        let agreement = goal.agreement(side, function);
        let (pair, ty) = agreement.ok_or("the function is not known to be pure and to agree")?;
        let (_, effect, to) = self.arrow(ty)?;
        let total = effect.is_empty();
        let inputs = vec![self.values.apply(Symbol::Data(0), pair.to_vec())?, argument];
        let returns = self.values.apply(Symbol::Returns, inputs.clone())?;
        let mut result = self.values.apply(Symbol::Result, inputs)?;
        if *self.types.get(to)? == Type::Bool {
            result = self.values.truth(result)?;
        }
        let mut cases = self.split(goal, returns)?;
        cases.truncate(if total { 1 } else { 2 });
        for (case, control) in cases.iter_mut().zip([Control::Value(result), Control::Diverged]) {
            let thread = &mut case.threads[side as usize];
            (thread.control, thread.stepped) = (control, true);
        }
        Ok(cases)
    }
}

impl Goal {
    /// The first pair that agrees and has this function on this side, with its pure type there.
    pub fn agreement(&self, side: Side, function: Value) -> Option<([Value; 2], TypeId)> {
        let fits = |it: &&Agreement| it.side == side && it.functions[side as usize] == function;
        self.agreed.iter().find(fits).map(|it| (it.functions, it.ty))
    }
}
