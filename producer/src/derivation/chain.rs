//! One side of an equation, with the steps that have brought it to its present form.

use super::Context;
use super::draft::{bindings, flatten};
use super::session::Session;
use crate::effects::annotate;
use skolem_spec::{BlockId, Equation, Op, Program, Rewrite, Side};
use skolem_verify::kernel::Result;
use skolem_verify::kernel::typing::{self, Mode};
use std::rc::Rc;

/// Cheap to clone, so that attempts can share their beginnings.
#[derive(Clone)]
pub(super) struct Chain {
    hops: Vec<Rc<Hop>>,
    /// Traced, and with a derivation.
    pub program: Rc<Program>,
}

#[derive(Clone)]
enum Hop {
    Rewrites {
        steps: Vec<Rewrite>,
        /// What these steps call each block of the program that they lead to.
        blocks: Vec<BlockId>,
    },
    /// Another program, and the derivation that equates the one before with it.
    Through(Program, Vec<Equation>),
}

impl Chain {
    pub fn new(program: Program) -> Self {
        Self { hops: Vec::new(), program: Rc::new(program) }
    }

    /// A chain that starts where this one ends.
    pub fn restarted(&self) -> Self {
        Self { hops: Vec::new(), program: self.program.clone() }
    }

    /// Whether nothing has been done to the program since `earlier`.
    pub fn is_still(&self, earlier: &Self) -> bool {
        Rc::ptr_eq(&self.program, &earlier.program)
    }

    /// Goes on by whatever rewrites `edit` makes.
    pub fn rewritten(
        &self,
        context: &mut Context,
        edit: impl FnOnce(&mut Session) -> Result,
    ) -> Result<Self> {
        let mut session = Session::new(context, Program::clone(&self.program))?;
        edit(&mut session)?;
        if session.steps.is_empty() {
            return Ok(self.clone());
        }
        let (mut blocks, mut steps) = (session.blocks()?, std::mem::take(&mut session.steps));
        let mut hops = self.hops.clone();
        // The verifier copies and rechecks the program after each list of rewrites, so join two
        // lists whenever the second names no block that the first does not know.
        if session.editor.program.blocks.len() == self.program.blocks.len()
            && let Some(Hop::Rewrites { steps: before, blocks: known }) =
                self.hops.last().map(Rc::as_ref)
        {
            steps.iter_mut().for_each(|step| step.block = known[step.block.index()]);
            blocks.iter_mut().for_each(|block| *block = known[block.index()]);
            steps.splice(..0, before.iter().cloned());
            hops.pop();
        }
        hops.push(Rc::new(Hop::Rewrites { steps, blocks }));
        let program = session.editor.finish()?;
        // A rewrite may outdate the proof that a recursion is total.
        if bindings(&program).any(|binding| matches!(binding.op, Op::Total(_))) {
            typing::check(
                context.types,
                context.library,
                &program,
                context.signature,
                Mode::Effects,
            )?;
        }
        Ok(Self { hops, program: Rc::new(program) })
    }

    /// Goes on to a program that `proof` equates with the present one.
    pub fn through(&self, context: &Context, program: Rc<Program>, proof: Vec<Equation>) -> Self {
        let mut hops = self.hops.clone();
        hops.push(Rc::new(Hop::Through(context.origins.restored(&program), proof)));
        Self { hops, program }
    }

    /// A new start from a program that has only ordinary types, if it has a derivation.
    pub fn annotated(context: &mut Context, program: &Program) -> Option<Self> {
        let flat = flatten(context.types, context.library, program).ok()?;
        annotate(context.types, &flat, context.signature, context.library).ok().map(Self::new)
    }
}

/// A whole derivation: both chains, and then a step that equates their ends. That step sees the
/// end of the chain `first` on its left.
pub(super) fn derivation(sides: &[Chain; 2], first: Side, last: Equation) -> Vec<Equation> {
    let (mut steps, mut on_left) = (Vec::new(), Side::Left);
    let turn = |steps: &mut Vec<_>, on_left: &mut Side, side| {
        if std::mem::replace(on_left, side) != side {
            steps.push(Equation::Symmetry);
        }
    };
    for side in Side::BOTH {
        for hop in &sides[side as usize].hops {
            match Hop::clone(hop) {
                Hop::Rewrites { steps: rewrites, .. } => {
                    let place = if side == on_left { Side::Left } else { Side::Right };
                    steps.push(Equation::Congruence(place, rewrites));
                }
                Hop::Through(program, proof) => {
                    turn(&mut steps, &mut on_left, side);
                    steps.push(Equation::Transitivity(program));
                    steps.extend(proof);
                }
            }
        }
    }
    if last != Equation::Reflexivity {
        turn(&mut steps, &mut on_left, first);
    }
    steps.push(last);
    steps
}
