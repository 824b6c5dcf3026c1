//! Bringing into one block calls that a branch or a loop keeps apart, so that they can commute.

use super::Context;
use super::draft::{Draft, effects, is_arithmetic, is_branch, variables};
use super::session::Session;
use foldhash::HashSet;
use skolem_spec::{Atom, Binding, Block, BlockId, Effect, Op, Program, Rule};
use skolem_verify::kernel::Result;

/// The variables up to which sinking may grow a program.
const MOST_VARS: usize = 5_000;

/// Which calls of recursive functions to unroll.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Unrolling {
    /// Those that start a loop: its first round is peeled off.
    Entries,
    /// Those in the function's own body: each round then does the work of two.
    Rounds,
}

impl Session<'_> {
    /// Makes every branch that has an effect, or chooses a function, the last thing in its block.
    pub fn distribute(&mut self) -> Result {
        self.downwards(|this, block| {
            let mut position = 0;
            while let Some(binding) = this.visit(block, position)? {
                if is_branch(&binding) && this.editor.ahead.len() > 1 && this.may_grow() {
                    let ty = this.editor.program.vars[binding.var.index()].ty;
                    if this.calls(&binding)? || !this.editor.types.is_plain(ty)? {
                        this.apply(block, position, Rule::Distribute);
                    }
                }
                position += 1;
            }
            Ok(())
        })
    }

    fn calls(&mut self, branch: &Binding) -> Result<bool> {
        let blocks = self.editor.survey(std::slice::from_ref(branch))?.blocks;
        let mut inner = blocks.iter().flat_map(|&block| &self.editor.block(block).bindings);
        Ok(inner.any(|binding| !is_arithmetic(binding) && !is_branch(binding)))
    }

    /// Unrolls each such call once.
    pub fn unroll(&mut self, which: Unrolling) -> Result {
        let mut calls = Vec::new();
        for block in self.blocks()? {
            for (position, binding) in self.bindings(block)?.to_vec().iter().enumerate().rev() {
                if binding.op == Op::Apply
                    && let Some(made) = self.editor.definition(&binding.args[0])?
                    && made.op == Op::Rec
                {
                    let body = self.editor.survey(std::slice::from_ref(made))?.blocks;
                    if body.contains(&block) == (which == Unrolling::Rounds) {
                        calls.push((block, position));
                    }
                }
            }
        }
        for (block, position) in calls {
            if self.may_grow() {
                self.apply(block, position, Rule::Beta);
            }
        }
        Ok(())
    }
}

/// Moves into both arms of each final branch the calls before it that its condition does not
/// wait for. Every path makes the same calls in the same order as before.
pub(super) fn sink(context: &mut Context, program: &Program) -> Result<Option<Program>> {
    let (mut current, mut changed) = (program.clone(), false);
    while current.vars.len() < MOST_VARS && !context.deadline.has_passed() {
        let effects = effects(context.types, context.library, &current)?;
        let mut blocks = current.blocks.iter().enumerate().rev();
        let Some((index, (stay, sunk))) =
            blocks.find_map(|(index, block)| Some((index, parted(block, &effects)?)))
        else {
            break;
        };
        let mut draft = Draft::new(&current)?;
        for arm in stay.last().map_or(&[][..], |branch| &branch.blocks) {
            let Block { params, bindings, result } = current.blocks[arm.index()].clone();
            let bindings = [sunk.clone(), bindings].concat();
            let joined = BlockId(draft.program.blocks.len() as u32);
            draft.program.blocks.push(Block { params: Vec::new(), bindings, result });
            let (bindings, result) =
                draft.instantiate(context.types, context.library, (None, joined), &[])?;
            draft.program.blocks[arm.index()] = Block { params, bindings, result };
        }
        draft.program.blocks[index].bindings = stay;
        (current, changed) = (draft.finish(context.types, context.library)?, true);
    }
    Ok(changed.then_some(current))
}

/// The bindings that stay in a block that ends in a branch, and those that can go into its arms.
fn parted(block: &Block, effects: &[Effect]) -> Option<(Vec<Binding>, Vec<Binding>)> {
    let (branch, before) = block.bindings.split_last()?;
    if !is_branch(branch) || variables([&block.result]).any(|var| var != branch.var) {
        return None;
    }
    let mut needed = HashSet::<Atom>::from_iter(branch.args.iter().cloned());
    let (mut stay, mut sunk, mut barrier) = (vec![branch.clone()], Vec::new(), false);
    for binding in before.iter().rev() {
        if barrier || needed.contains(&Atom::Var(binding.var)) {
            barrier |= !is_arithmetic(binding);
            needed.extend(binding.args.iter().cloned());
            stay.push(binding.clone());
        } else {
            sunk.push(binding.clone());
        }
    }
    stay.reverse();
    sunk.reverse();
    let acts = |it: &Binding| it.op == Op::Apply || !effects[it.var.index()].is_empty();
    sunk.iter().any(acts).then_some((stay, sunk))
}
