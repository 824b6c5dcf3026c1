//! What the programs' types tell the logic: that the values in a run are well typed.

use super::Session;
use super::goal::{Control, Frame, Goal};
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
        // A result has no type here, and what looks like a closure may be an integer.
        if let Control::Call { function, argument, ty } = thread.control {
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
}
