//! Steps that take one side further. Each gives `None` if it fails or has nothing to do.

use super::Context;
use super::align::align;
use super::attempts::{Attempt, Attempts, met};
use super::branches::sink;
use super::chain::Chain;
use super::pairing::Twins;
use super::session::Session;
use super::share::{Reach, share, speculate};
use skolem_spec::{Equation, Program, Side};
use skolem_verify::kernel::Result;

/// How often hoisting out of branches and out of functions may take turns.
const SHARING_ROUNDS: usize = 3;

pub(super) fn simplified(context: &mut Context, side: &Chain) -> Option<Chain> {
    side.rewritten(context, |session| session.simplify()).ok()
}

/// Makes an edit, and clears up after it.
pub(super) fn edited(
    context: &mut Context,
    side: &Chain,
    edit: impl FnOnce(&mut Session) -> Result,
) -> Option<Chain> {
    let edited = side.rewritten(context, edit).ok().filter(|it| !it.is_still(side))?;
    let simple = simplified(context, &edited)?;
    reannotated(context, &simple).or(Some(simple))
}

/// Infers regions and effects again. Once functions are inlined each copy can have its own, and
/// the masks no longer cut the blocks into pieces.
pub(super) fn reannotated(context: &mut Context, side: &Chain) -> Option<Chain> {
    let program = Chain::annotated(context, &side.program)?.program;
    (program != side.program).then_some(())?;
    let side = side.through(context, program, vec![Equation::Reflexivity]);
    simplified(context, &side)
}

/// Moves calls into the arms of the branches that follow them.
pub(super) fn sunk(context: &mut Context, attempts: &mut Attempts, side: &Chain) -> Option<Chain> {
    let program = sink(context, &side.program).ok()??;
    by_simulation(context, attempts, side, &program, Side::Left)
}

/// Merges and hoists lookups and arithmetic, as far as semantic proofs allow.
pub(super) fn shared(
    context: &mut Context,
    attempts: &mut Attempts,
    side: &Chain,
    reach: Reach,
) -> Option<Chain> {
    let round = |side: &Chain| {
        let padded = match speculate(context, &side.program, reach).ok()? {
            Some(program) => {
                let padded = Chain::annotated(context, &program)?;
                let proof = by_rewriting(context, &side.restarted(), &padded)?;
                side.through(context, padded.program, proof)
            }
            None => side.clone(),
        };
        let program = share(context, &padded.program, reach).ok()??;
        by_simulation(context, attempts, &padded, &program, Side::Right)
    };
    std::iter::successors(Some(side.clone()), round).take(1 + SHARING_ROUNDS).last()
}

/// Goes on to a program by a semantic proof, which has on its left the old program or, if `first`
/// is `Right`, the new one. Then simplifies it.
fn by_simulation(
    context: &mut Context,
    attempts: &mut Attempts,
    side: &Chain,
    program: &Program,
    first: Side,
) -> Option<Chain> {
    let sides = [side.restarted(), Chain::annotated(context, program)?];
    let proof =
        attempts.close(context, Attempt { sides: &sides, first, hints: &[], advice: None })?;
    let next = side.through(context, sides[1].program.clone(), proof);
    simplified(context, &next)
}

/// A derivation that needs no semantic proof.
pub(super) fn by_rewriting(
    context: &mut Context,
    left: &Chain,
    right: &Chain,
) -> Option<Vec<Equation>> {
    met(context, &[left.clone(), right.clone()]).or_else(|| {
        let simple = [simplified(context, left)?, simplified(context, right)?];
        let aligned = align(context, &simple, Side::Left, Twins::InOrder).ok()?;
        met(context, &aligned)
    })
}
