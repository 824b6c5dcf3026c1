//! The source that guesses: the strongest location or lemma that fits the state at hand. Each
//! state that breaks a guess weakens it, and its scope starts again.

use super::engine::{Engine, Halt, Next, Path};
use super::script::Search;
use super::shape::Typed;
use super::source::Source;
use skolem_spec::{BlockId, Side};
use skolem_verify::kernel::simulation::goal::{Exit, Goal};
use skolem_verify::kernel::values::Value;

/// It takes whatever is left, so it is the last source.
pub(super) struct Inferred;

impl Source for Inferred {
    fn waits(
        &self,
        engine: &mut Engine,
        _: &Goal,
        path: &mut Path,
        side: Side,
        body: BlockId,
    ) -> Search<bool> {
        Ok(engine.is_recursive(side, body) && path.through[side as usize] == 0)
    }

    fn use_lemma(
        &self,
        engine: &mut Engine,
        goal: Goal,
        path: &mut Path,
        halts: [Halt; 2],
    ) -> Next {
        engine.recurse(goal, path, halts)
    }

    fn proves(&self, _: &Engine, goal: &Goal) -> bool {
        matches!(goal.exit, Exit::Lemma(..))
    }

    fn finish_lemma(&self, engine: &mut Engine, goal: Goal, path: &mut Path) -> Next {
        engine.finish_lemma(goal, path)
    }

    fn note_condition(&self, engine: &mut Engine, goal: &Goal, condition: Value) -> Search {
        engine.note_guards(goal, condition)
    }

    fn settle(
        &self,
        engine: &mut Engine,
        goal: Goal,
        path: &mut Path,
        sheltered: &[Typed],
    ) -> Next {
        engine.infer_locations(goal, path, sheltered)
    }

    fn check_guarantees(&self, engine: &mut Engine, goal: &Goal) -> Search {
        engine.absorb_guarantees(goal)
    }
}
