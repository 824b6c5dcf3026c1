//! The kernel's editor, with a record of the rewrites that it has accepted.
//!
//! Moving the editor's cursor costs the distance moved, and leaving a block costs its length. So
//! every pass finishes one block before it starts on another.

use super::Context;
use crate::deadline::Deadline;
use skolem_spec::{Binding, BlockId, Effect, Program, Rewrite, Rule};
use skolem_verify::Fault;
use skolem_verify::kernel::Result;
use skolem_verify::kernel::editor::Editor;

/// How many bindings may be passed in all by long moves, and how many more for each variable. It
/// keeps the verifier's work within what a certificate may declare.
const TRAVEL: (usize, usize) = (1_000_000, 4);
/// A move that is always affordable.
const NEAR: usize = 16;
/// How many variables copying may add, and how many more for each that there is.
const GROWTH: (usize, usize) = (5_000, 4);
/// How many visits of bindings go by between two looks at the clock.
const VISITS_A_LOOK: usize = 256;

pub(super) struct Session<'a> {
    pub editor: Editor<'a>,
    pub steps: Vec<Rewrite>,
    deadline: &'a Deadline,
    visits: usize,
    travel: usize,
    most_vars: usize,
}

impl<'a> Session<'a> {
    pub fn new(context: &'a mut Context, program: Program) -> Result<Self> {
        let size = program.vars.len();
        Ok(Self {
            editor: Editor::new(context.types, context.library, program)?,
            steps: Vec::new(),
            deadline: context.deadline,
            visits: 0,
            travel: TRAVEL.0 + TRAVEL.1 * size,
            most_vars: size + GROWTH.0 + GROWTH.1 * size,
        })
    }

    /// Applies a rule if the kernel allows it.
    pub fn apply(&mut self, block: BlockId, position: usize, rule: Rule) -> bool {
        let step = Rewrite { block, position: position as u32, rule };
        let applied = self.editor.rewrite(&step).is_ok();
        self.steps.extend(applied.then_some(step));
        applied
    }

    /// Moves a binding to an earlier position, if that is allowed and affordable.
    pub fn lift(&mut self, block: BlockId, from: usize, to: usize) -> bool {
        let distance = from - to;
        distance == 0
            || self.afford(distance) && self.apply(block, to, Rule::Commute(distance as u32))
    }

    /// Pays for passing so many bindings.
    pub fn afford(&mut self, distance: usize) -> bool {
        let left = self.travel.checked_sub(distance.saturating_sub(NEAR));
        self.travel = left.unwrap_or(0);
        left.is_some()
    }

    /// Whether a rule that copies code may still be used.
    pub fn may_grow(&self) -> bool {
        self.editor.program.vars.len() < self.most_vars
    }

    /// Puts the cursor at a position, and gives the binding there unless that is the block's end.
    pub fn visit(&mut self, block: BlockId, position: usize) -> Result<Option<Binding>> {
        if self.visits.is_multiple_of(VISITS_A_LOOK) && self.deadline.has_passed() {
            return Err(Fault::Limit("time").into());
        }
        self.visits += 1;
        self.editor.seek(block, position)?;
        Ok(self.editor.ahead.last().cloned())
    }

    pub fn effect(&mut self, binding: &Binding) -> Result<Effect> {
        self.editor.effect(binding)
    }

    pub fn bindings(&mut self, block: BlockId) -> Result<&[Binding]> {
        self.editor.close_gap()?;
        Ok(&self.editor.block(block).bindings)
    }

    /// Runs `pass` on each block, and then on the blocks that it has left in it.
    pub fn downwards(&mut self, mut pass: impl FnMut(&mut Self, BlockId) -> Result) -> Result {
        let mut pending = vec![self.editor.root];
        while let Some(block) = pending.pop() {
            pass(self, block)?;
            pending.extend(self.bindings(block)?.iter().flat_map(|binding| &binding.blocks));
        }
        Ok(())
    }

    /// The blocks of the program, children first, in the order in which a copy numbers them.
    pub fn blocks(&mut self) -> Result<Vec<BlockId>> {
        let mut blocks = Vec::new();
        self.downwards(|_, block| {
            blocks.push(block);
            Ok(())
        })?;
        blocks.reverse();
        Ok(blocks)
    }
}
