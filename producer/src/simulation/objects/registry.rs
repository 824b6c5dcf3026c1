//! Numbers that are drawn from a shared counter, and so tell abstract values apart.
//!
//! The registry is a location with no cells. Its state is a bound, a map, and a state that the
//! counter's location has reached. Up to the bound the map never changes, and it takes each such
//! number, or *ticket*, to the value that has it. So two values with one ticket are one value.

use super::{Interpreter, RETRY};
use crate::facts::{param, subterms};
use crate::simulation::engine::{Engine, Path};
use crate::simulation::locations::ids;
use crate::simulation::script::{Search, follows};
use skolem_spec::{Assertion, Expr, Location, LocationId, Resource, Step, Symbol};
use skolem_verify::kernel::facts::Facts;
use skolem_verify::kernel::simulation::goal::Goal;
use skolem_verify::kernel::simulation::locations::Since;
use skolem_verify::kernel::values::{Value, Values};

/// The most counters that are tried.
const COUNTERS: usize = 2;

#[derive(Clone)]
pub(super) struct Registry {
    /// Its own location, and the counter's, whose state has so many parts.
    own: usize,
    site: usize,
    parts: usize,
    counter: usize,
    /// Whether the counter is the next ticket, and not the last.
    ahead: bool,
}

impl Registry {
    /// Those for the numbers in these locations' states that never fall.
    pub(super) fn candidates(
        engine: &mut Engine,
        goal: &Goal,
        sites: &[usize],
    ) -> Search<Vec<Self>> {
        let (session, mut found) = (&mut engine.script.session, Vec::new());
        for &site in sites {
            let (instance, mut facts) = (&goal.locations[site], goal.facts.clone());
            let (own, parts) = (goal.locations.len(), instance.state.len());
            let old = facts.fresh_list(&mut session.values, parts)?;
            let new = facts.fresh_list(&mut session.values, parts)?;
            let moved = session.moves(instance, Since::Anything, &old, &new)?;
            facts.assume(&mut session.values, moved)?;
            for counter in 0..parts {
                let rises = session.values.at_most(old[counter], new[counter])?;
                if follows(&mut session.values, &facts, rises)? {
                    found.extend([false, true].map(|ahead| Self {
                        own,
                        site,
                        parts,
                        counter,
                        ahead,
                    }));
                }
            }
        }
        found.truncate(2 * COUNTERS);
        Ok(found)
    }

    pub(super) fn id(&self) -> LocationId {
        LocationId(self.own as u32)
    }

    pub(super) fn size(&self) -> usize {
        2 + self.parts
    }

    /// The last ticket drawn, in a state of the counter's location.
    fn last(&self, values: &mut Values, state: &[Value]) -> Search<Value> {
        Ok(values.linear(-i8::from(self.ahead), &[(1, state[self.counter])])?)
    }

    pub(super) fn create(&self, engine: &mut Engine, goal: Goal) -> Search<Goal> {
        let values = engine.values();
        let both = (0..2 * self.size() as u32).map(|number| param(values, number));
        let both = both.collect::<Result<Vec<_>, _>>()?;
        let (old, new) = both.split_at(self.size());
        let index = values.rebuild(&Expr::<Value>::Index, Vec::new())?;
        let mut issued = |map| {
            let entry = values.apply(Symbol::Select, vec![map, index])?;
            let within = values.at_most(index, old[0])?;
            let entry = values.apply(Symbol::Ite, vec![within, entry, Value::FALSE])?;
            values.apply(Symbol::Map, vec![entry])
        };
        let (before, after) = (issued(old[1])?, issued(new[1])?);
        let always = vec![values.at_most(old[0], new[0])?, values.equal(before, after)?];
        let last = self.last(values, &old[2..])?;
        let footprint = Assertion {
            fact: values.at_most(old[0], last)?.id(),
            resources: vec![Resource::Reached(LocationId(self.site as u32), ids(&old[2..]))],
        };
        let (always, guarantee) = (values.and(always)?.id(), Value::TRUE.id());
        let reached = &goal.locations[self.site].state;
        let state = [&[self.last(values, reached)?, Value::FALSE], &reached[..]].concat();
        let location = Location { footprint, guarantee, always, doom: None };
        engine.script.then(goal, Step::Create(Box::new(location), ids(&state)))
    }

    /// That a state has the value of a form with these indices, under the one that is its ticket.
    pub(super) fn lists(
        &self,
        values: &mut Values,
        state: &[Value],
        form: usize,
        indices: &[Value],
        ticket: usize,
    ) -> Search<Value> {
        let value = values.apply(Symbol::Data(form as u32), indices.to_vec())?;
        let entry = values.apply(Symbol::Select, vec![state[1], indices[ticket]])?;
        let listed = vec![values.at_most(indices[ticket], state[0])?, values.equal(entry, value)?];
        Ok(values.and(listed)?)
    }

    /// Closes it as it is, if it is open.
    pub(super) fn close(&self, engine: &mut Engine, goal: Goal) -> Search<Goal> {
        let instance = &goal.locations[self.own];
        let step = Step::Close(self.id(), ids(&instance.state));
        if instance.open { engine.script.then(goal, step) } else { Ok(goal) }
    }
}

/// A goal without what it knows of maps. The solver finds no values that satisfy such facts, and a
/// guess is weakened by values.
pub(super) fn without_maps(values: &mut Values, goal: &Goal) -> Search<Goal> {
    let mut facts = Facts::default();
    facts.unknowns = goal.facts.unknowns;
    for fact in goal.facts.iter() {
        let is_map = |term| matches!(values.node(term), Expr::Apply(Symbol::Map, _));
        if !subterms(values, &[fact]).into_iter().any(is_map) {
            facts.assume(values, fact)?;
        }
    }
    Ok(Goal { facts, ..goal.fork()? })
}

impl Interpreter<'_, '_, '_> {
    /// Enters a value's ticket, unless it has none or is listed. Gives a state that lists it.
    pub(super) fn register(
        &mut self,
        mut goal: Goal,
        path: &mut Path,
        form: usize,
        indices: &[Value],
    ) -> Search<(Goal, Vec<Value>)> {
        let guess = self.objects.guess.borrow();
        let found = guess.ties.registry.clone().zip(guess.forms[form].written.ticket);
        drop(guess);
        let Some((registry, ticket)) = found else { return Ok((goal, Vec::new())) };
        if !goal.locations[registry.own].open {
            goal = self.engine.open(goal, path, registry.own)?;
        }
        let (old, values) = (goal.locations[registry.own].state.to_vec(), self.engine.values());
        let listed = registry.lists(values, &old, form, indices, ticket)?;
        if follows(values, &goal.facts, listed)? {
            return Ok((goal, old));
        }
        goal = self.refresh(goal, path, registry.site)?;
        let (reached, values) =
            (goal.locations[registry.site].state.to_vec(), self.engine.values());
        let (drawn, last) = (indices[ticket], registry.last(values, &reached)?);
        let fresh = vec![values.less(old[0], drawn)?, values.at_most(drawn, last)?];
        let fresh = values.and(fresh)?;
        if !follows(values, &goal.facts, fresh)? {
            self.objects.guess.borrow_mut().forms[form].void_tickets += 1;
            return Err(RETRY);
        }
        let index = values.rebuild(&Expr::<Value>::Index, Vec::new())?;
        let entry = vec![
            values.equal(index, drawn)?,
            values.apply(Symbol::Data(form as u32), indices.to_vec())?,
            values.apply(Symbol::Select, vec![old[1], index])?,
        ];
        let entry = values.apply(Symbol::Ite, entry)?;
        let state = [vec![drawn, values.apply(Symbol::Map, vec![entry])?], reached].concat();
        Ok((self.engine.script.then(goal, Step::Close(registry.id(), ids(&state)))?, state))
    }
}
