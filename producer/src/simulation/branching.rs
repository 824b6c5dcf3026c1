//! What to do at a condition that may go either way: follow both paths, or merge them.

use super::engine::{Engine, Next, Path};
use super::locations::Address;
use super::plan::Twist;
use super::script::{Fail, Search};
use super::shape::{Typed, fields};
use skolem_spec::{Expr, Side, Step, Symbol, Type};
use skolem_verify::kernel::meter::metered;
use skolem_verify::kernel::simulation::goal::{Control, Goal};
use skolem_verify::kernel::simulation::lemmas::Power;
use skolem_verify::kernel::simulation::machine::Stop;
use skolem_verify::kernel::values::Value;

/// With so many forks on one path, there are too many paths to follow each alone.
const FORKS: u32 = 4;
/// The most work for running both arms. Arms that take more are recursive, or a long chain.
const ARMS: u64 = 12_000;

impl Engine<'_, '_> {
    pub(super) fn branch(
        &mut self,
        goal: Goal,
        path: &mut Path,
        side: Side,
        condition: Value,
    ) -> Next {
        let multiplied = self.findings.multiplied;
        if (multiplied || path.forks >= FORKS)
            && self.plan.twist != Twist::Unmerged
            && !path.is_recursing()
            && self.has_sequel(&goal, side)
        {
            let mut trial = goal.fork()?;
            match metered(ARMS, || self.script.session.merge(&mut trial, side)).0 {
                Ok(None) if !self.only_numbers_vary(&goal, &trial, side)? => {}
                Ok(None | Some(Stop::Cell(_))) if !multiplied => {
                    self.findings.multiplied = true;
                    return Err(Fail::Replan);
                }
                Ok(None) => return self.script.then(goal, Step::Merge(side)).map(Some),
                Ok(Some(Stop::Cell(address)))
                    if let Some(site) = self.owner(side, address)
                        && goal.power == Power::Passing =>
                {
                    return self.open(goal, path, site).map(Some);
                }
                _ => {}
            }
        }
        self.script.note_case(condition)?;
        let cases = self.script.apply(goal, Step::Branch(side))?;
        self.cases(cases, path, Some(condition))
    }

    /// Whether a merge leaves no choice between data, cells or functions, on which the machine
    /// would have to split after all.
    fn only_numbers_vary(&mut self, before: &Goal, merged: &Goal, side: Side) -> Search<bool> {
        let (thread, mut todo) = (&merged.threads[side as usize], Vec::new());
        if let (Control::Value(value), Some(frame)) = (thread.control, thread.stack.last()) {
            let block = &self.subject.programs[side as usize].blocks[frame.block.index()];
            let ty = self.subject.var_type(side, block.bindings[frame.position as usize].var);
            todo.push(Typed { side, ty, value });
        }
        for (&value, cell) in &merged.heaps[side as usize] {
            if before.heaps[side as usize][&value] != *cell {
                todo.push(self.content(Address { side, ty: cell.ty, value }, cell.content)?);
            }
        }
        let session = &mut self.script.session;
        while let Some(typed) = todo.pop() {
            if let Some((_, parts)) = fields(session, self.subject, typed)? {
                todo.extend(parts.into_iter().flatten());
            } else if matches!(session.values.node(typed.value), Expr::Apply(Symbol::Ite, _))
                && !matches!(session.types.get(typed.ty)?, Type::Int | Type::Bool)
            {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether a side has anything left to do after the conditional at which it stands.
    fn has_sequel(&self, goal: &Goal, side: Side) -> bool {
        let (stack, code) =
            (&goal.threads[side as usize].stack, &self.script.session.code[side as usize]);
        match &stack[..] {
            [only] => !code.blocks[&only.block].instructions[only.position as usize].tail,
            _ => true,
        }
    }
}
