//! Which claim speaks for a unit.
//!
//! If the sides define a unit's abstract types alike, those may be *revealed*. That gives clients
//! more to see, and lets the unit fall into parts that share no state. A part whose code has not
//! changed then needs no proof.

use super::claim::Subject;
use super::promises;
use super::reach::Contents;
use super::sameness::Fingerprint;
use super::tokens::Token;
use super::translate::Res;
use super::typed::{Export, Unsupported};
use super::units::Members;
use super::{Comparison, Modelled, Translation, Unit};
use crate::statement::concerns;
use skolem_verify::{Kind, Statement};

/// The fewest unchanged parts for which a shortcut is offered.
const WORTHWHILE: usize = 4;

impl Comparison {
    /// Costs time in proportion to what the unit reaches. It needs a deep stack.
    pub fn translate(&self, unit: &Unit) -> Translation {
        let whole = self.model_members(&unit.name, &unit.members, false);
        let flaw =
            |it: &Res<Modelled>| it.as_ref().map_or_else(Some, |it| it.gaps.first()).cloned();
        if let Some(cause) = flaw(&whole).filter(|_| self.index.obstacle.is_none()) {
            if self.is_unchanged(&unit.members) {
                return Translation::Unchanged(cause);
            }
            match self.model_parts(unit, |part| !self.is_settled(unit, part) || self.is_exact(part))
            {
                Some(Ok(rest)) => return Translation::Modelled(rest.into()),
                // What stands in the way is in the code that has changed.
                Some(Err(cause))
                    if whole.is_err() && self.own_cause(unit).as_ref() == Some(&cause) =>
                {
                    return Translation::Unsupported(cause);
                }
                _ => {}
            }
        }
        whole.map_or_else(Translation::Unsupported, |modelled| {
            Translation::Modelled(modelled.into())
        })
    }

    /// A smaller claim, of the changed parts alone. A proof of it proves the unit, but it may be
    /// false although the unit is equivalent.
    pub fn shortcut(&self, unit: &Unit) -> Option<Modelled> {
        let changed = |part: &Members| !self.is_settled(unit, part);
        unit.parts.get(WORTHWHILE)?;
        unit.parts.iter().filter(|part| !changed(part)).nth(WORTHWHILE - 1)?;
        self.model_parts(unit, changed)?.ok()
    }

    /// The unit's claim or its shortcut, whichever a checked statement speaks for.
    pub fn stated_by(&self, unit: &Unit, statement: &Statement) -> Option<Modelled> {
        let concerned =
            |mut it: Modelled| concerns(&mut it.types, statement, &it.goal).then_some(it);
        let Translation::Modelled(whole) = self.translate(unit) else { return None };
        concerned(*whole).or_else(|| {
            concerned(self.shortcut(unit).filter(|_| statement.kind() == Kind::Equivalent)?)
        })
    }

    fn is_exact(&self, part: &Members) -> bool {
        self.model_members("part", part, true).is_ok_and(|modelled| modelled.gaps.is_empty())
    }

    /// Whether a part needs no proof: it is unchanged, has no attribute to be certified, and sees no
    /// more of the revealed types than a context of the core does.
    fn is_settled(&self, unit: &Unit, part: &Members) -> bool {
        let mut stated = self.exports(part).into_iter().flat_map(|export| &export.typing);
        let promises =
            stated.any(|typing| !promises::within(&self.typed, &typing.scheme.body).is_empty());
        let mut shared = unit.members.types.iter().filter_map(|&id| self.index.shared_type(id));
        let delicate = shared.any(|it| {
            let contents = Contents::of(&self.typed, &self.typed.interface.types[it].sides[0].body);
            contents.functions || contents.incomparable.is_some()
        });
        let may_pry = delicate || self.graph.pries(&self.typed, part);
        !promises && self.is_unchanged(part) && (!may_pry || self.is_exact(part))
    }

    /// The first obstacle in a changed part, with the types left abstract.
    fn own_cause(&self, unit: &Unit) -> Option<Unsupported> {
        let mut changed = unit.parts.iter().filter(|part| !self.is_unchanged(part));
        changed.find_map(|part| self.model_members("part", part, false).err())
    }

    /// The claim of some parts, with the types revealed. `None` if that is all parts, or none.
    fn model_parts(&self, unit: &Unit, keep: impl Fn(&Members) -> bool) -> Option<Res<Modelled>> {
        let alike =
            unit.members.types.iter().filter_map(|&id| self.index.shared_type(id)).all(|shared| {
                self.is_same(|fingerprint, side| {
                    fingerprint.scheme(&self.typed.interface.types[shared].sides[side])
                })
            });
        let kept: Vec<_> = unit.parts.iter().filter(|part| alike && keep(part)).collect();
        let mut members =
            Members { spans_functor: unit.members.spans_functor, ..Members::default() };
        for part in &kept {
            members.exports.extend(&part.exports);
            members.running.extend(&part.running);
        }
        // What runs at load for no part stays.
        let owned = |node: &&usize| unit.parts.iter().any(|part| part.running.contains(node));
        members
            .running
            .extend(unit.members.running.iter().filter(|node| unit.loads || !owned(node)));
        (!kept.is_empty() && kept.len() < unit.parts.len())
            .then(|| self.model_members(&unit.name, &members, true))
    }

    fn exports(&self, members: &Members) -> Vec<&Export> {
        members.exports.iter().map(|&it| &self.typed.interface.values[it]).collect()
    }

    pub(super) fn model_members(
        &self,
        name: &str,
        members: &Members,
        revealed: bool,
    ) -> Res<Modelled> {
        let (exports, items) = (self.exports(members), self.graph.reach(&self.typed, members));
        let items = items.map(|items| Vec::from_iter(items.into_iter().map(|(_, item)| item)));
        let first_item =
            items.iter().rev().flatten().next().map_or(self.index.start, |item| item.place);
        let place = exports.first().map_or(first_item, |export| export.place);
        if let Some(obstacle) = &self.index.obstacle {
            return Err(obstacle.clone());
        } else if members.spans_functor {
            return Err(Unsupported {
                construct: "state that outlives one application of a functor".into(),
                place,
            });
        }
        let functor = exports.iter().find_map(|export| export.functor).or(members.applied);
        self.model(&Subject { name, exports, items, place, revealed, functor })
    }

    fn is_same<'c>(&'c self, describe: impl Fn(&mut Fingerprint<'c>, usize)) -> bool {
        let [before, after] = [0, 1].map(|side| {
            let mut fingerprint = Fingerprint::new(&self.typed, &self.index);
            describe(&mut fingerprint, side);
            fingerprint.tokens
        });
        before == after && !before.contains(&Token::Place)
    }

    pub(super) fn is_unchanged(&self, members: &Members) -> bool {
        let items = self.graph.reach(&self.typed, members);
        self.is_same(|fingerprint, side| {
            for (functor, item) in &items[side] {
                fingerprint.token(Token::Form("scope", functor.map_or(0, |id| id.index() + 1)));
                fingerprint.item(item);
            }
            for export in self.exports(members) {
                fingerprint.token(Token::Use(export.sides[side]));
                let instances = export.typing.iter().flat_map(|typing| &typing.instances[side]);
                instances.for_each(|ty| fingerprint.token(Token::Type(ty)));
            }
        })
    }
}
