//! The interface between the engine and whatever supplies its locations and lemmas.

use super::engine::{Engine, Halt, Next, Path};
use super::locations::Reach;
use super::script::{Fail, Search};
use super::shape::Typed;
use skolem_spec::{BlockId, Side, Step};
use skolem_verify::kernel::simulation::goal::Goal;
use skolem_verify::kernel::simulation::machine::Stop;
use skolem_verify::kernel::values::Value;

/// A source of candidates for locations and lemmas. The engine runs the programs and asks its
/// sources in order, so a later one sees only what the earlier ones leave.
///
/// A source lives for one attempt. It may prove goals with the engine, which then asks it again,
/// so it holds no borrow of its own state while it does.
pub(crate) trait Source {
    /// Sees the first goal.
    fn start(&self, _: &mut Engine, _: &Goal) {}

    /// Sees a goal before its sides run, in which values may have come from the context. If it
    /// takes one apart, it proves the rest of the goal.
    fn receive(&self, _: &mut Engine, goal: Goal, _: &mut Path) -> Next {
        Ok(Some(goal))
    }

    /// Whether it has a lemma for the call of this body, at which a side stands.
    fn waits(&self, _: &mut Engine, _: &Goal, _: &mut Path, _: Side, _: BlockId) -> Search<bool> {
        Ok(false)
    }

    /// The same, for the call of a value that is no closure.
    fn knows(&self, _: &mut Engine, _: &Goal, _: Side) -> Search<bool> {
        Ok(false)
    }

    /// Whether its lemmas serve while the two sides make their calls in their own orders.
    fn works_detached(&self) -> bool {
        false
    }

    /// Control has just come from the context.
    fn resume(&self, _: &mut Engine, goal: Goal) -> Search<Goal> {
        Ok(goal)
    }

    /// Takes a step towards using a lemma. A side that waits for this source has `Halt::Lemma`.
    fn use_lemma(&self, _: &mut Engine, goal: Goal, _: &mut Path, _: [Halt; 2]) -> Next {
        Ok(Some(goal))
    }

    /// Whether this goal is the proof of one of its lemmas.
    fn proves(&self, _: &Engine, _: &Goal) -> bool {
        false
    }

    /// The calls of that lemma have returned.
    fn finish_lemma(&self, _: &mut Engine, goal: Goal, _: &mut Path) -> Next {
        Ok(Some(goal))
    }

    /// A side stands at a call of this body, for which this source has no lemma.
    fn note_call(&self, _: &Engine, _: &Goal, _: &mut Path, _: Side, _: BlockId) {}

    /// A side is about to branch on this formula.
    fn note_condition(&self, _: &mut Engine, _: &Goal, _: Value) -> Search {
        Ok(())
    }

    /// The step that frees a blocked side, if this source is what hides its cell or value.
    fn unblock(&self, _: &mut Engine, _: &Goal, _: Side, _: Stop) -> Search<Option<Step>> {
        Ok(None)
    }

    /// Control is about to pass. Closes its locations, and makes those for cells that the new
    /// functions, or these values, can reach. If it makes one, it proves the rest of the goal.
    fn settle(&self, _: &mut Engine, goal: Goal, _: &mut Path, _: &[Typed]) -> Next {
        Ok(Some(goal))
    }

    /// A function or a lemma is about to return, with every location closed.
    fn check_guarantees(&self, _: &mut Engine, _: &Goal) -> Search {
        Ok(())
    }

    /// Conjuncts for an inferred invariant, in which the reached cells have these contents.
    fn suggest(&self, _: &mut Engine, _: &Reach, _: &[Value]) -> Search<Vec<Value>> {
        Ok(Vec::new())
    }

    /// A better account of why the attempt failed.
    fn explain(&self, fail: Fail) -> Fail {
        fail
    }
}
