//! Lists and trees of abstract values. Their relation is not that of their leaves' own types, so a
//! guess can only pass it on.

use super::Abstraction;
use crate::simulation::script::Search;
use crate::simulation::shape::Kind;
use skolem_spec::{Side, TypeId};
use skolem_verify::kernel::simulation::Session;
use skolem_verify::kernel::simulation::goal::Goal;
use skolem_verify::kernel::types::Part;
use skolem_verify::kernel::values::Value;

/// A left and a right leaf that are related at a type which reaches an abstract one.
pub(super) type Carried = (TypeId, [usize; 2]);

impl Abstraction {
    /// Keeps those that are related in this goal. Tells whether that changed the guess.
    pub(super) fn carry(
        &mut self,
        session: &mut Session,
        goal: &Goal,
        leaves: &[Value],
    ) -> Search<bool> {
        let mut kept = Vec::new();
        if let Some(carried) = &self.carried {
            for &(ty, link) in carried {
                let related = session.relation(goal, ty, link.map(|leaf| leaves[leaf]))?;
                kept.extend((related == Value::TRUE).then_some((ty, link)));
            }
        } else if !goal.lasting.interpretations.is_empty() {
            for pair in &goal.related {
                let place = |side: Side| {
                    let mut all = self.leaves.iter().zip(leaves);
                    let sought = (side, Kind::Opaque, pair.values[side as usize]);
                    all.position(|(leaf, &value)| (leaf.side, leaf.kind, value) == sought)
                };
                if let [Some(left), Some(right)] = Side::BOTH.map(place)
                    && session.types.reaches(pair.ty, Part::Opaque)?
                {
                    kept.push((pair.ty, [left, right]));
                }
            }
        }
        let changed = self.carried.as_ref().map_or(0, Vec::len) != kept.len();
        self.carried = Some(kept);
        Ok(changed)
    }
}
