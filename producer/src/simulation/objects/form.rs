//! The guess at all abstract values of one layout, and the declarations that say it.
//!
//! The parameters of those are the outer cells and the free leaves of the outer parts, which are a
//! value's *indices*; and then the other cells and free leaves, which are an object's *state*.

use super::Ties;
use super::layout::{Anatomy, Layout};
use crate::facts::param;
use crate::simulation::abstraction::Abstraction;
use crate::simulation::locations::ids;
use crate::simulation::motion::Motion;
use crate::simulation::script::Search;
use crate::simulation::shape::{Kind, Leaf, Typed};
use crate::simulation::template::{Packing, Template, tidy};
use skolem_spec::{
    Assertion, KindId, Location, LocationId, LocationKind, Outcome, Resource, Side, Type, TypeId,
};
use skolem_verify::kernel::simulation::Session;
use skolem_verify::kernel::simulation::goal::Goal;
use skolem_verify::kernel::values::{Value, Values};
use std::ops::Range;

pub(super) struct Form {
    /// Which of the abstract types it belongs to.
    pub ty: usize,
    pub layout: Layout,
    /// The side and type of each part.
    pub parts: Vec<(Side, TypeId)>,
    /// Of the parts, and then of the states of the locations that the values are tied to.
    pub guess: Abstraction,
    /// So many of its leaves are in what never changes.
    pub outer_leaves: usize,
    /// How a whole call may move an object. It is inferred once an object outlasts a callback.
    pub motion: Option<Motion>,
    /// How many of its numbers have turned out to be no ticket of the registry.
    pub void_tickets: usize,
    pub written: Written,
}

/// Where a form stands among the declarations.
#[derive(Clone, Copy)]
pub(super) struct Place {
    /// Among all forms, and among those of its type.
    pub number: usize,
    pub position: u32,
    pub kind: KindId,
    /// So many unknowns are in scope.
    pub unknowns: u32,
}

/// How a form was last declared.
#[derive(Clone, Default)]
pub(super) struct Written {
    pub position: u32,
    pub kind: Option<KindId>,
    pub indices: usize,
    state: usize,
    packing: Packing,
    /// The parts, over the parameters.
    parts: Vec<Value>,
    /// The indices of each object that it embeds, over its own.
    pub hosts: Vec<Vec<Value>>,
    /// Which index is a ticket.
    pub ticket: Option<usize>,
}

fn params(values: &mut Values, numbers: Range<usize>) -> Search<Vec<Value>> {
    Ok(numbers.map(|number| param(values, number as u32)).collect::<Result<_, _>>()?)
}

pub(super) fn instantiate(
    values: &mut Values,
    all: &[Value],
    args: &[Value],
) -> Search<Vec<Value>> {
    Ok(all.iter().map(|&it| values.instantiate(it, args)).collect::<Result<_, _>>()?)
}

impl Form {
    pub(super) fn new(ty: usize, anatomy: &Anatomy, guess: Abstraction) -> Self {
        Self {
            ty,
            layout: anatomy.layout.clone(),
            parts: anatomy.parts.iter().map(|part| (part.side, part.ty)).collect(),
            guess,
            outer_leaves: 0,
            motion: None,
            void_tickets: 0,
            written: Written::default(),
        }
    }

    /// The leaves that are indices.
    fn free_outer(&self) -> Vec<Leaf> {
        let leaves = self.guess.leaves[..self.outer_leaves].iter().zip(&self.written.packing.0);
        leaves.filter_map(|(leaf, &free)| free.then_some(*leaf)).collect()
    }

    pub(super) fn index_types(&self, session: &mut Session) -> Vec<(Side, TypeId)> {
        let int = session.types.intern(Type::Int);
        let typed = |leaf: Leaf| (leaf.side, if leaf.kind == Kind::Opaque { leaf.ty } else { int });
        let cells = self.layout.cells[..self.layout.outer_cells].iter().copied();
        cells.chain(self.free_outer().into_iter().map(typed)).collect()
    }

    /// The indices and the state of a value with these cells and leaves.
    pub(super) fn arguments(
        &self,
        addresses: &[Value],
        leaves: &[Value],
    ) -> (Vec<Value>, Vec<Value>) {
        let free = self.written.packing.gather(leaves);
        let (outer, inner) = addresses.split_at(self.layout.outer_cells);
        let (fixed, varying) = free.split_at(self.written.indices - outer.len());
        ([outer, fixed].concat(), [inner, varying].concat())
    }

    /// The other way round, for the leaves.
    pub(super) fn leaves(&self, indices: &[Value], state: &[Value]) -> Vec<Value> {
        let Layout { cells, outer_cells, .. } = &self.layout;
        let free = [&indices[*outer_cells..], &state[cells.len() - outer_cells..]].concat();
        self.written.packing.scatter(&free)
    }

    /// The outer cells and parts of the object with these indices.
    pub(super) fn outside(&self, values: &mut Values, indices: &[Value]) -> Search<Anatomy> {
        let parts = instantiate(values, &self.written.parts[..self.layout.outer_parts], indices)?;
        let parts = parts.into_iter().zip(&self.parts);
        let parts = parts.map(|(value, &(side, ty))| Typed { side, ty, value }).collect();
        Ok(Anatomy::outside(&self.layout, indices, parts))
    }

    /// That the object with these indices exists. No kind has an `always`, so any state will do.
    fn located(&self, indices: &[Value]) -> Option<Resource> {
        let args = [indices, &vec![Value::FALSE; self.written.state]].concat();
        Some(Resource::Located(self.written.kind?, ids(&args)))
    }

    /// The form of the interpretation, and the kind of its objects if it has cells.
    pub(super) fn write(
        &mut self,
        session: &mut Session,
        goal: &Goal,
        place: Place,
        earlier: &[Self],
        ties: &Ties,
        tidied: bool,
    ) -> Search<(Outcome, Option<LocationKind>)> {
        let mut template = self.guess.template(session)?;
        let values = &mut session.values;
        if tidied {
            template.fact = tidy(values, Value::TRUE, template.fact, place.unknowns)?;
        }
        self.number(&template, place);
        let Written { indices: count, state: size, .. } = self.written;
        let (indices, state) = (params(values, 0..count)?, params(values, count..count + size)?);
        let leaves = self.leaves(&indices, &state);
        let parts = instantiate(values, &template.values, &leaves)?;
        let Layout { cells, outer_cells, .. } = &self.layout;
        let addresses = [&indices[..*outer_cells], &state[..cells.len() - outer_cells]].concat();

        // What speaks of indices alone goes with the value, and the rest with its location.
        let (mut facts, mut resources) = ([Vec::new(), Vec::new()], [Vec::new(), Vec::new()]);
        let varies = |values: &Values, all: &[Value]| {
            usize::from(all.iter().any(|&it| values.scope(it).params as usize > count))
        };
        let fact = values.instantiate(template.fact, &leaves)?;
        for conjunct in values.conjuncts(fact) {
            // A `Close` knows only what the location says, so that has all conjuncts.
            facts[1].push(conjunct);
            facts[0].extend((varies(values, &[conjunct]) == 0).then_some(conjunct));
        }
        for ((&(side, ty), address), tree) in
            cells.iter().zip(&addresses).zip(&self.layout.contents)
        {
            let content = tree.build(values, &addresses, &parts)?;
            resources[1].push(Resource::Cell(side, ty, address.id(), content.id()));
        }
        for (ty, pair) in &template.related {
            let pair = instantiate(values, pair, &leaves)?;
            resources[varies(values, &pair)].push(Resource::Related(
                *ty,
                pair[0].id(),
                pair[1].id(),
            ));
        }
        let mut states = &parts[self.parts.len()..];
        for &site in &ties.sites {
            let reached;
            (reached, states) = states.split_at(goal.locations[site].state.len());
            let resource = Resource::Reached(LocationId(site as u32), ids(reached));
            resources[usize::from(!cells.is_empty())].push(resource);
        }
        let mut outer = &parts[..self.layout.outer_parts];
        self.written.hosts.clear();
        for &host in self.layout.hosts.iter().rev() {
            let own;
            (outer, own) = outer.split_at(outer.len() - earlier[host].written.indices);
            resources[0].extend(earlier[host].located(own));
            self.written.hosts.insert(0, own.to_vec());
        }
        resources[0].extend(self.located(&indices));
        let mut witnesses = count;
        if let Some((registry, ticket)) = ties.registry.as_ref().zip(self.written.ticket) {
            let state = params(values, count..count + registry.size())?;
            facts[0].push(registry.lists(values, &state, place.number, &indices, ticket)?);
            resources[0].push(Resource::Reached(registry.id(), ids(&state)));
            witnesses += state.len();
        }

        let ([lasting, owned], [sighted, held]) = (facts, resources);
        let results = self.layout.values.iter().map(|tree| tree.build(values, &addresses, &parts));
        let outcome = Outcome {
            witnesses: witnesses as u32,
            results: ids(&results.collect::<Search<Vec<_>>>()?),
            state: Assertion { fact: values.and(lasting)?.id(), resources: sighted },
        };
        self.written.parts = parts;
        if self.written.kind.is_none() {
            return Ok((outcome, None));
        }
        let location = Location {
            footprint: Assertion { fact: values.and(owned)?.id(), resources: held },
            guarantee: self.guarantee(values, &template, tidied.then_some(place.unknowns))?.id(),
            always: Value::TRUE.id(),
            doom: None,
        };
        Ok((outcome, Some(LocationKind { indices: count as u32, state: size as u32, location })))
    }

    /// Fixes the parameters.
    fn number(&mut self, template: &Template, place: Place) {
        self.written.packing.clone_from(&template.packing);
        let (Layout { cells, outer_cells, .. }, free) = (&self.layout, self.free_outer());
        let numbers = (*outer_cells..).zip(&free).filter(|(_, leaf)| leaf.kind == Kind::Number);
        self.written.ticket = numbers.map(|(index, _)| index).nth(self.void_tickets);
        self.written.indices = outer_cells + free.len();
        self.written.state = cells.len() + template.packing.count() - self.written.indices;
        self.written.position = place.position;
        self.written.kind = (!cells.is_empty()).then_some(place.kind);
    }

    /// Over the indices, an old state and a new one. It is tidied if the unknowns are given.
    fn guarantee(
        &mut self,
        values: &mut Values,
        template: &Template,
        unknowns: Option<u32>,
    ) -> Search<Value> {
        let Some(motion) = &mut self.motion else { return Ok(Value::TRUE) };
        motion.update(values, &self.guess, template, false)?;
        let moves = motion.always.formula(values)?;
        let Written { indices, state, .. } = self.written;
        let all = params(values, 0..indices + 2 * state)?;
        let (indices, states) = all.split_at(indices);
        let both = [self.leaves(indices, &states[..state]), self.leaves(indices, &states[state..])];
        let moves = values.instantiate(moves, &both.concat())?;
        unknowns.map_or(Ok(moves), |unknowns| tidy(values, Value::TRUE, moves, unknowns))
    }
}
