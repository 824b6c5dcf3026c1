//! Abstract types and kinds of location: what a value can tell, for good, about the world.

use super::Session;
use super::assertions::Reading;
use super::goal::Goal;
use super::locations::{Entry, Instance, Since};
use crate::kernel::prelude::*;

/// What a goal knows of abstract types and kinds. Later goals know the same.
#[derive(Clone, Default)]
pub struct Lasting {
    pub kinds: Vec<Kind>,
    pub interpretations: Vec<Interpretation>,
    /// Locations that exist, each with a state from which `always` leads to its present one.
    pub sightings: Vec<Instance>,
}

/// A kind of location in scope. Its locations are known by sharing `location`.
#[derive(Clone)]
pub struct Kind {
    pub location: Rc<Location>,
    /// The unknowns that there were at its declaration.
    pub unknowns: u32,
    pub indices: usize,
    pub state: usize,
}

/// The ways in which two values can be related at an abstract type.
#[derive(Clone)]
pub struct Interpretation {
    pub ty: TypeId,
    pub forms: Rc<[Outcome]>,
    /// The unknowns that there were at its declaration.
    pub unknowns: u32,
}

impl Lasting {
    pub(super) fn size(&self) -> usize {
        2 * (self.kinds.len() + self.interpretations.len() + self.sightings.len())
    }

    fn interpretation(&self, ty: TypeId) -> Result<Interpretation> {
        spend(self.interpretations.len())?;
        let found = self.interpretations.iter().find(|it| it.ty == ty);
        Ok(found.ok_or("the abstract type has no interpretation")?.clone())
    }

    /// The location of a kind at these indices, which are followed by a state that it has reached.
    pub(super) fn located(&self, id: KindId, args: &[Value]) -> Result<Instance> {
        let kind = lookup(&self.kinds, id.index(), "kind")?;
        same("indices and state", kind.indices.saturating_add(kind.state), args.len())?;
        let (indices, state) = args.split_at(kind.indices);
        Ok(Instance::seen(kind.location.clone(), kind.unknowns, indices, state))
    }
}

/// Checks that an assertion names only so many kinds and locations. A higher number would mean
/// one location where the assertion is given up, and another where it is gained.
pub(super) fn in_scope(assertion: &Assertion, kinds: usize, locations: usize) -> Result {
    let known = assertion.resources.iter().all(|resource| match resource {
        Resource::Located(id, _) => id.index() < kinds,
        Resource::Reached(id, _) => id.index() < locations,
        _ => true,
    });
    ensure(known, "an assertion names a kind or location that is not in scope")
}

impl Goal {
    /// Checks that an assertion that is declared here means the same in all the goals that follow.
    pub(super) fn can_declare(&self, assertion: &Assertion) -> Result {
        in_scope(assertion, self.lasting.kinds.len(), self.locations.len())
    }

    /// A location in scope, as seen in a state that it has reached.
    pub(super) fn reached(&self, id: LocationId, state: &[Value]) -> Result<Instance> {
        let instance = lookup(&self.locations, id.index(), "location")?;
        same("witnesses of the state", instance.state.len(), state.len())?;
        Ok(Instance { state: state.into(), ..instance.later() })
    }

    /// The locations in scope, and those sighted, that have the declaration of this one.
    fn kin(&self, of: &Instance) -> Result<Vec<Instance>> {
        spend(self.locations.len() + self.lasting.sightings.len())?;
        let all = self.locations.iter().chain(&self.lasting.sightings);
        Ok(all.filter(|other| Rc::ptr_eq(&other.location, &of.location)).cloned().collect())
    }
}

impl Session<'_> {
    /// Fixes what an abstract type means. Two later goals could each choose their own meaning.
    pub(super) fn interpret(&mut self, goal: &mut Goal, ty: TypeId, forms: &[Outcome]) -> Result {
        ensure(matches!(self.types.get(ty)?, Type::Opaque(_)), "this is not an abstract type")?;
        ensure(goal.first, "only the first goal may interpret an abstract type")?;
        goal.pay()?;
        let again = goal.lasting.interpretations.iter().any(|it| it.ty == ty);
        ensure(!again, "the abstract type has an interpretation already")?;
        for form in forms {
            same("values of a form", 2, form.results.len())?;
            // A value may be used any number of times, at any later time.
            let owns = |it: &Resource| matches!(it, Resource::Cell(..) | Resource::Predicate(..));
            ensure(!form.state.resources.iter().any(owns), "an interpretation owns something")?;
            goal.can_declare(&form.state)?;
        }
        let unknowns = goal.facts.unknowns;
        goal.lasting.interpretations.push(Interpretation { ty, forms: forms.into(), unknowns });
        Ok(())
    }

    /// One form of the interpretation holds of two values  ⊢  they are related
    pub(super) fn pack(
        &mut self,
        goal: &mut Goal,
        (ty, form): (TypeId, u32),
        values: [Value; 2],
        witnesses: &[Value],
    ) -> Result {
        let Interpretation { forms, unknowns, .. } = goal.lasting.interpretation(ty)?;
        let form = lookup(&forms, form as usize, "form")?;
        same("witnesses of the form", form.witnesses as usize, witnesses.len())?;
        let reading = Reading { unknowns, args: witnesses };
        let expected = self.values(&form.results, reading)?;
        let equal = self.values.all_equal(&values, &expected)?;
        self.require(goal, equal, "the values have the form")?;
        self.consume(goal, &form.state, reading, "the interpretation holds")?;
        goal.related.push(self.pair(ty, values)?);
        Ok(())
    }

    /// Two values are related  ⊢  one form of the interpretation holds of them
    pub(super) fn unpack(
        &mut self,
        goal: &Goal,
        ty: TypeId,
        pair: [Value; 2],
    ) -> Result<Vec<Goal>> {
        let Interpretation { forms, unknowns, .. } = goal.lasting.interpretation(ty)?;
        try_map(forms.iter(), |form| {
            let mut case = goal.fork()?;
            let witnesses = case.facts.fresh_list(&mut self.values, form.witnesses as usize)?;
            let reading = Reading { unknowns, args: &witnesses };
            self.produce(&mut case, &form.state, reading)?;
            for (value, shape) in pair.into_iter().zip(self.values(&form.results, reading)?) {
                self.refine(&mut case, value, shape)?;
            }
            Ok(case)
        })
    }

    /// Brings a kind into scope. Each of its locations owns its first index, the *key*, in every
    /// state. So no two have one key.
    pub(super) fn declare_kind(&mut self, goal: &mut Goal, kind: &LocationKind) -> Result {
        let (values, location) = (&self.values, &kind.location);
        let is_key = |id| values.value_of(id).is_ok_and(|at| *values.node(at) == Expr::Param(0));
        let mut owned = location.footprint.resources.iter();
        let keyed = owned.any(|it| matches!(it, Resource::Cell(_, _, at, _) if is_key(*at)));
        ensure(keyed && kind.indices > 0, "a kind does not own its first index")?;
        ensure(location.doom.is_none(), "a kind has a doom")?;
        goal.lasting.kinds.push(Kind {
            location: Rc::new(location.clone()),
            unknowns: goal.facts.unknowns,
            indices: kind.indices as usize,
            state: kind.state as usize,
        });
        goal.can_declare(&location.footprint)
    }

    /// Creates a location of a kind. The others are closed and so own their keys: this one is new.
    pub(super) fn spawn(&mut self, goal: &mut Goal, id: KindId, args: &[Value]) -> Result {
        let new = goal.lasting.located(id, args)?;
        let differs = try_map(goal.kin(&new)?, |other| {
            ensure(!other.open, "a location is created while one of its kind is open")?;
            self.values.unequal(other.indices[0], new.indices[0])
        })?;
        self.establish(goal, new)?;
        self.values.and(differs).and_then(|differs| self.assume(goal, differs))
    }

    /// Brings into scope, closed, the location of a kind that has been sighted with this key.
    pub(super) fn visit(&mut self, goal: &mut Goal, id: KindId, key: Value) -> Result {
        goal.pay()?;
        let kind = &lookup(&goal.lasting.kinds, id.index(), "kind")?.location;
        let sought = |it: &&Instance| Rc::ptr_eq(&it.location, kind) && it.indices[0] == key;
        let found = goal.lasting.sightings.iter().find(sought).cloned();
        goal.locations.push(found.ok_or("no location of the kind is known to have this key")?);
        Ok(())
    }

    /// The formula that two locations with one declaration are the same.
    fn same_location(&mut self, a: &Instance, b: &Instance) -> Result<Value> {
        let keys = a.indices.len().min(1);
        self.values.all_equal(&a.indices[..keys], &b.indices[..keys])
    }

    /// Gains a sighting. Gives what follows: a key determines the other indices.
    pub(super) fn sight(&mut self, goal: &mut Goal, seen: Instance) -> Result<Value> {
        let facts = try_map(goal.kin(&seen)?, |other| {
            let same = self.same_location(&seen, &other)?;
            let indices = self.values.all_equal(&seen.indices, &other.indices)?;
            self.values.implies(same, indices)
        })?;
        goal.lasting.sightings.push(seen);
        self.values.and(facts)
    }

    /// The formula under which a sighting follows from what the goal knows of its location.
    pub(super) fn has_seen(&mut self, goal: &Goal, seen: &Instance) -> Result<Value> {
        goal.kin(seen)?.iter().try_fold(Value::FALSE, |found, other| {
            let indices = self.values.all_equal(&seen.indices, &other.indices)?;
            let later = self.moves(other, Since::Anything, &seen.state, &other.state)?;
            self.values.and(vec![indices, later]).and_then(|it| self.values.or(found, it))
        })
    }

    /// At an opening: the location is none that the goal has used under another number, and its
    /// state is beyond those in which it was sighted.
    pub(super) fn identify(&mut self, goal: &mut Goal, opened: &Instance) -> Result {
        if goal.lasting.sightings.is_empty() && opened.indices.is_empty() {
            return Ok(());
        }
        let (mut apart, mut known) = (Vec::new(), Vec::new());
        for other in goal.kin(opened)? {
            let same = self.same_location(opened, &other)?;
            if other.entry == Entry::Untouched {
                let later = self.moves(&other, Since::Anything, &other.state, &opened.state)?;
                known.push(self.values.implies(same, later)?);
            } else if opened.entry == Entry::Untouched {
                // Else it could be open twice, or change behind the back of its other number.
                apart.push(self.values.not(same)?);
            }
        }
        let (apart, known) = (self.values.and(apart)?, self.values.and(known)?);
        self.require(goal, apart, "the location is not one that the goal has used")?;
        self.assume(goal, known)
    }
}
