//! Abstract locations. Two that a goal has created or opened are never one.

use super::Session;
use super::assertions::Reading;
use super::goal::{Control, Goal};
use crate::kernel::prelude::*;

/// A location as one goal sees it.
#[derive(Clone)]
pub struct Instance {
    pub location: Rc<Location>,
    /// The unknowns that there were at its creation.
    pub unknowns: u32,
    /// Which one of its kind it is. A location of no kind has none.
    pub indices: Rc<[Value]>,
    /// The latest state that is known.
    pub state: Rc<[Value]>,
    pub since: Since,
    pub entry: Entry,
    pub open: bool,
}

/// What may have happened to a location since its latest known state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Since {
    Nothing,
    /// Whole calls, which keep the guarantee.
    Calls,
    /// Anything that `always` allows.
    Anything,
}

/// What the guarantee is measured from when the goal returns.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Entry {
    Untouched,
    /// The goal made the location, so nobody is owed the guarantee.
    Created,
    /// The state at the first opening. Before it came whole calls only.
    Opened(Rc<[Value]>),
}

impl Instance {
    pub(super) fn later(&self) -> Self {
        Self { since: Since::Anything, entry: Entry::Untouched, open: false, ..self.clone() }
    }

    /// A location that is known only to have reached a state.
    pub(super) fn seen(of: Rc<Location>, unknowns: u32, indices: &[Value], at: &[Value]) -> Self {
        let (since, entry, open) = (Since::Anything, Entry::Untouched, false);
        Self {
            location: of,
            unknowns,
            indices: indices.into(),
            state: at.into(),
            since,
            entry,
            open,
        }
    }

    fn reading<'a>(&self, args: &'a [Value]) -> Reading<'a> {
        Reading { unknowns: self.unknowns, args }
    }

    /// The parameters of its footprint in a state.
    fn args(&self, state: &[Value]) -> Result<Vec<Value>> {
        spend(self.indices.len())?;
        Ok([&self.indices, state].concat())
    }
}

impl Session<'_> {
    /// The formula that a location may move from one state to another in this way.
    pub fn moves(
        &mut self,
        instance: &Instance,
        how: Since,
        old: &[Value],
        new: &[Value],
    ) -> Result<Value> {
        spend(old.len())?;
        let states = instance.args(&[old, new].concat())?;
        let Location { always, guarantee, .. } = *instance.location;
        let relations = if how == Since::Anything { &[always][..] } else { &[always, guarantee] };
        self.values(relations, instance.reading(&states)).and_then(|both| self.values.and(both))
    }

    pub(super) fn create(&mut self, goal: &mut Goal, new: &Location, state: Vec<Value>) -> Result {
        goal.can_declare(&new.footprint)?;
        let unknowns = goal.facts.unknowns;
        self.establish(goal, Instance::seen(Rc::new(new.clone()), unknowns, &[], &state))
    }

    /// Demands that `always` is a preorder, and so is the guarantee within it; then the footprint.
    pub(super) fn establish(&mut self, goal: &mut Goal, new: Instance) -> Result {
        let instance = Instance { since: Since::Nothing, entry: Entry::Created, ..new };
        let (footprint, unknowns) = (&instance.location.footprint, goal.facts.unknowns);
        let is_name = |ty: &TypeId| self.types.get(*ty) == Ok(&Type::Name);
        let mut owned = footprint.resources.iter();
        let only_names = owned.all(|it| matches!(it, Resource::Cell(_, ty, ..) if is_name(ty)));
        if !instance.state.is_empty() || !only_names {
            self.need(Instantiation::HeapPers)?;
        }
        let mut any_state = || goal.facts.fresh_list(&mut self.values, instance.state.len());
        let (a, b, c) = (any_state()?, any_state()?, any_state()?);
        for (how, what) in [
            (Since::Anything, "`always` is a preorder"),
            (Since::Calls, "the guarantee is a preorder"),
        ] {
            let mut moves = |old, new| self.moves(&instance, how, old, new);
            let steps = vec![moves(&a, &b)?, moves(&b, &c)?];
            let (both, whole) = (self.values.and(steps)?, self.moves(&instance, how, &a, &c)?);
            let laws = vec![self.moves(&instance, how, &a, &a)?, self.values.implies(both, whole)?];
            let laws = self.values.and(laws)?;
            self.require(goal, laws, what)?;
        }
        goal.facts.unknowns = unknowns;
        let args = instance.args(&instance.state)?;
        self.consume(goal, footprint, instance.reading(&args), "the rely holds")?;
        self.enters_doom(goal, &instance, None)?;
        goal.locations.push(instance);
        Ok(())
    }

    pub(super) fn open(&mut self, goal: &mut Goal, id: LocationId) -> Result {
        let mut instance = lookup(&goal.locations, id.index(), "location")?.clone();
        ensure(!instance.open, "the location is already open")?;
        if instance.since != Since::Nothing {
            let state = goal.facts.fresh_list(&mut self.values, instance.state.len())?;
            let moved = self.moves(&instance, instance.since, &instance.state, &state)?;
            self.assume(goal, moved)?;
            instance.state = state.into();
        }
        self.identify(goal, &instance)?;
        if instance.entry == Entry::Untouched {
            instance.entry = Entry::Opened(instance.state.clone());
        }
        let args = instance.args(&instance.state)?;
        self.produce(goal, &instance.location.footprint, instance.reading(&args))?;
        goal.locations[id.index()] = Instance { since: Since::Nothing, open: true, ..instance };
        Ok(())
    }

    pub(super) fn close(&mut self, goal: &mut Goal, id: LocationId, state: Vec<Value>) -> Result {
        let instance = lookup(&goal.locations, id.index(), "location")?.clone();
        ensure(instance.open, "the location is not open")?;
        same("witnesses of the state", instance.state.len(), state.len())?;
        let (footprint, args) = (&instance.location.footprint, instance.args(&state)?);
        self.consume(goal, footprint, instance.reading(&args), "the rely holds")?;
        let moved = self.moves(&instance, Since::Anything, &instance.state, &state)?;
        self.require(goal, moved, "`always` holds")?;
        let closed = Instance { state: state.into(), open: false, ..instance.clone() };
        self.enters_doom(goal, &closed, Some(&instance.state))?;
        goal.locations[id.index()] = closed;
        Ok(())
    }

    /// At a return: each location that the goal opened has kept its guarantee, and each that it
    /// created cannot be doomed by whole calls, which are all that is left to happen to it.
    pub(super) fn guarantees(&mut self, goal: &mut Goal) -> Result {
        for instance in goal.locations.clone() {
            match &instance.entry {
                Entry::Untouched => {}
                Entry::Created => self.fate(goal, &instance, Since::Calls, false)?,
                Entry::Opened(entry) => {
                    let kept = self.moves(&instance, Since::Calls, entry, &instance.state)?;
                    self.require(goal, kept, "the guarantee holds")?;
                }
            }
        }
        Ok(())
    }

    fn doomed(&mut self, instance: &Instance, state: Option<&[Value]>) -> Result<Value> {
        match instance.location.doom.zip(state) {
            Some(((_, doom), state)) => self.value(doom, instance.reading(state)),
            None => Ok(Value::FALSE),
        }
    }

    /// Demands that a location becomes doomed only where its side has diverged.
    fn enters_doom(&mut self, goal: &Goal, now: &Instance, old: Option<&[Value]>) -> Result {
        if now.location.doom.is_some_and(|(side, _)| goal.threads[side as usize].has_diverged()) {
            return Ok(());
        }
        let (before, after) = (self.doomed(now, old)?, self.doomed(now, Some(&now.state))?);
        let stays = self.values.implies(after, before)?;
        self.require(goal, stays, "doom begins only on a side that has diverged")
    }

    /// A location that is doomed for good tells that its side has diverged, and keeps its creator
    /// from returning on the other.
    pub(super) fn doom(&mut self, goal: &mut Goal, id: LocationId) -> Result {
        let instance = lookup(&goal.locations, id.index(), "location")?.clone();
        let (side, _) = instance.location.doom.ok_or("the location has no doom")?;
        goal.threads[side as usize].control = Control::Diverged;
        goal.excused = true;
        self.fate(goal, &instance, Since::Anything, true)
    }

    /// Demands that every state reached in this way is doomed, or that none is.
    fn fate(&mut self, goal: &mut Goal, instance: &Instance, how: Since, doomed: bool) -> Result {
        let future = goal.facts.fresh_list(&mut self.values, instance.state.len())?;
        let reached = self.moves(instance, how, &instance.state, &future)?;
        let doom = self.doomed(instance, Some(&future))?;
        let (fate, what) = match doomed {
            true => (doom, "the location is doomed for good"),
            false => (self.values.not(doom)?, "the location's creator leaves it safe from doom"),
        };
        let fate = self.values.implies(reached, fate)?;
        self.require(goal, fate, what)
    }
}
