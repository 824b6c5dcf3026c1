//! Which exported values must be judged together.
//!
//! Values are in one unit if they can reach a common cell, a private exception that some code
//! tests for, or an abstract type. So a client, with all the other units of either side, is a
//! context for each, and the units can be exchanged one at a time. What runs at load belongs to the
//! unit whose state it touches. All of it together is a further unit, which has no values.

use super::forms::runs;
use super::index::{Index, defined};
use super::partition::Partition;
use super::reach::{Contents, is_abstract, is_mutable, reached};
use super::tokens::{self, Token};
use super::typed::{
    Comparison, Definition, ExceptionId, Export, FunctorId, Item, ItemKind, Origin, Role, Scheme,
    Type, TypeId, VarId,
};
use foldhash::{HashMap, HashSet};
use std::collections::BTreeMap;

/// A top-level item of a side, or of the body of a functor.
struct Node {
    side: usize,
    functor: Option<FunctorId>,
    position: usize,
    /// The nodes that it mentions.
    needs: Vec<usize>,
    runs: bool,
    powers: Powers,
}

/// What code may do, with all that it reaches.
#[derive(Clone, Copy, Default)]
struct Powers {
    allocates: bool,
    /// Call an unknown function.
    calls_out: bool,
    /// See what the core cannot, such as whether immutable data is shared.
    pries: bool,
}

impl std::ops::BitOrAssign for Powers {
    fn bitor_assign(&mut self, other: Self) {
        self.allocates |= other.allocates;
        self.calls_out |= other.calls_out;
        self.pries |= other.pries;
    }
}

/// The members of a unit.
#[derive(Clone, Debug, Default)]
pub struct Members {
    /// Positions among the interface's values.
    pub exports: Vec<usize>,
    /// The nodes that run for it, beside those that its values mention.
    pub running: Vec<usize>,
    /// Whether it has state that the applications of a functor would share, or not share.
    pub spans_functor: bool,
    /// The functor whose application it is, if it has no values.
    pub applied: Option<FunctorId>,
    /// The abstract types of its values.
    pub types: Vec<TypeId>,
}

pub struct Graph {
    nodes: Vec<Node>,
    values: HashMap<VarId, usize>,
    /// The exceptions that some node does more with than raise.
    tested: HashSet<ExceptionId>,
}

impl Graph {
    pub fn new(typed: &Comparison, index: &Index) -> Self {
        let mut graph =
            Self { nodes: Vec::new(), values: HashMap::default(), tested: HashSet::default() };
        let mut library = Vec::new();
        for item in &typed.library {
            let mut powers = Powers::default();
            tokens::item(item, &mut |token| powers |= own_powers(typed, index, &library, token));
            library.push(powers);
        }
        let mut exceptions = HashMap::default();
        for side in 0..2 {
            let functors = (0..).map(|id| Some(FunctorId(id))).take(typed.interface.functors.len());
            for functor in [None].into_iter().chain(functors) {
                for (position, item) in items(typed, side, functor).iter().enumerate() {
                    let (mut needs, mut powers) = (Vec::new(), Powers::default());
                    tokens::item(item, &mut |token| {
                        powers |= own_powers(typed, index, &library, token);
                        match token {
                            Token::Use(var) => {
                                let vars = [var].into_iter().chain(index.functor_argument(var));
                                needs.extend(vars.filter_map(|var| graph.values.get(&var)));
                            }
                            Token::Passed(id, _) | Token::Exception(id) => {
                                needs.extend(exceptions.get(&id));
                                graph.tested.extend((!only_raises(typed, token)).then_some(id));
                            }
                            _ => {}
                        }
                    });
                    let own = graph.nodes.len();
                    if let ItemKind::Exception(id) = item.kind {
                        exceptions.insert(id, own);
                        powers = Powers::default();
                    }
                    needs.iter().for_each(|&need: &usize| powers |= graph.nodes[need].powers);
                    graph.values.extend(defined(item).into_iter().map(|var| (var, own)));
                    graph.nodes.push(Node {
                        side,
                        functor,
                        position,
                        needs,
                        runs: runs(typed, item),
                        powers,
                    });
                }
            }
        }
        // No item defines an `external` that a functor of the prelude makes, but it needs the argument.
        for var in typed.interface.values.iter().flat_map(|export| export.sides) {
            let argument =
                index.functor_argument(var).and_then(|it| graph.values.get(&it).copied());
            match (graph.values.get(&var), argument) {
                (None, Some(argument)) => _ = graph.values.insert(var, argument),
                (Some(&own), Some(argument)) if argument < own => {
                    graph.nodes[own].needs.push(argument)
                }
                _ => {}
            }
        }
        graph
    }

    fn item<'t>(&self, typed: &'t Comparison, node: usize) -> &'t Item {
        let Node { side, functor, position, .. } = self.nodes[node];
        &items(typed, side, functor)[position]
    }

    fn definers<'e>(&self, exports: impl Iterator<Item = &'e Export>) -> Vec<usize> {
        exports
            .flat_map(|export| export.sides)
            .filter_map(|var| self.values.get(&var).copied())
            .collect()
    }

    /// The nodes that some need, with themselves, in order.
    fn closure(&self, mut todo: Vec<usize>) -> Vec<usize> {
        let mut seen = HashSet::default();
        while let Some(node) = todo.pop() {
            if seen.insert(node) {
                todo.extend(&self.nodes[node].needs);
            }
        }
        let mut nodes = Vec::from_iter(seen);
        nodes.sort_unstable();
        nodes
    }

    /// All that a unit reaches on each side, in the order of the file.
    pub fn reach<'t>(
        &self,
        typed: &'t Comparison,
        members: &Members,
    ) -> [Vec<(Option<FunctorId>, &'t Item)>; 2] {
        let exports = members.exports.iter().map(|&export| &typed.interface.values[export]);
        let nodes = self.closure([self.definers(exports), members.running.clone()].concat());
        [0, 1].map(|side| {
            let own = nodes.iter().filter(|&&node| self.nodes[node].side == side);
            own.map(|&node| (self.nodes[node].functor, self.item(typed, node))).collect()
        })
    }

    /// Whether the code of a unit may see what the core cannot.
    pub fn pries(&self, typed: &Comparison, members: &Members) -> bool {
        let definers = self.definers(members.exports.iter().map(|&it| &typed.interface.values[it]));
        definers.iter().chain(&members.running).any(|&node| self.nodes[node].powers.pries)
    }

    /// What runs when the module is loaded, and when each functor is applied.
    pub fn loads(&self, typed: &Comparison, index: &Index) -> Vec<Members> {
        let mut scopes = BTreeMap::<_, Members>::new();
        for (number, node) in self.nodes.iter().enumerate().filter(|(_, node)| node.runs) {
            scopes.entry(node.functor).or_default().running.push(number);
        }
        let outer = scopes.get(&None).map(|it| it.running.clone()).unwrap_or_default();
        let is_outer_state = |node: usize| {
            self.nodes[node].functor.is_none() && self.holds_state(typed, index, node)
        };
        for (&functor, load) in scopes.iter_mut().filter(|(functor, _)| functor.is_some()) {
            load.applied = functor;
            load.spans_functor = self.closure(load.running.clone()).into_iter().any(is_outer_state);
            load.running.extend(outer.iter().filter(|_| load.spans_functor));
        }
        scopes.into_values().collect()
    }

    /// Whether running a node makes something that two of its users could share.
    fn holds_state(&self, typed: &Comparison, index: &Index, node: usize) -> bool {
        let Node { runs, powers, functor, .. } = self.nodes[node];
        let may_hold = |var: VarId| {
            let contents = Contents::of(typed, &typed.variable(var).scheme.body);
            let holds = contents.cells
                || contents.functions
                || contents.opaque
                || contents.incomparable.is_some();
            holds || typed.variable(var).origin == Origin::Spoiled
        };
        match &self.item(typed, node).kind {
            ItemKind::Exception(id) => {
                // A closure in an abstract value may carry a functor's exception to another application.
                let mut hidden = typed
                    .interface
                    .types
                    .iter()
                    .filter(|it| is_abstract(typed, it.id))
                    .flat_map(|it| &it.sides);
                let carries = |side: &Scheme| {
                    let contents = Contents::of(typed, &side.body);
                    contents.functions || contents.incomparable.is_some()
                };
                match (functor, index.shared_exception(*id)) {
                    (None, Some(_)) => false,
                    (Some(_), Some(_)) => self.tested.contains(id) || hidden.any(carries),
                    (_, None) => self.tested.contains(id),
                }
            }
            _ => {
                runs && (powers.calls_out
                    || powers.allocates
                        && defined(self.item(typed, node)).into_iter().any(may_hold))
            }
        }
    }

    /// The units that have values, in the order of the interface. Abstract types that are `revealed`
    /// tie nothing together.
    pub fn units(&self, typed: &Comparison, index: &Index, revealed: bool) -> Vec<Members> {
        // The members of the sets: nodes, exports, types, and the world outside each scope.
        let (exports, nodes) = (&typed.interface.values, self.nodes.len());
        let of_type = |id: TypeId| nodes + exports.len() + id.index();
        let outside = |functor: Option<FunctorId>| {
            nodes + exports.len() + typed.types.len() + functor.map_or(0, |it| it.index() + 1)
        };
        let mut sets = Partition::new(outside(None) + typed.interface.functors.len() + 1);
        let (mut tied, mut stateful) = (vec![false; nodes], Vec::new());
        let running = (0..nodes).filter(|&node| self.nodes[node].runs);
        for number in
            self.closure(self.definers(exports.iter()).into_iter().chain(running).collect())
        {
            let node = &self.nodes[number];
            let mut ties: Vec<_> = node.needs.iter().copied().filter(|&need| tied[need]).collect();
            if self.holds_state(typed, index, number) {
                stateful.push(number);
                ties.push(if node.runs && node.powers.calls_out {
                    outside(node.functor)
                } else {
                    number
                });
            }
            if let ItemKind::Exception(id) = self.item(typed, number).kind {
                let stated = index
                    .shared_exception(id)
                    .iter()
                    .flat_map(|&id| &typed.exception(id).arguments)
                    .collect();
                let types = abstract_types(typed, stated).into_iter().filter(|_| !revealed);
                ties.extend(types.map(of_type));
            }
            tied[number] = !ties.is_empty();
            ties.into_iter().for_each(|tie| sets.join(number, tie));
        }

        for (position, export) in exports.iter().enumerate() {
            let touched: Vec<_> = export.touches.iter().map(|&id| Type::named(id, [])).collect();
            let stated = export.typing.iter().map(|typing| &typing.scheme.body).chain(&touched);
            let types = abstract_types(typed, stated.collect());

            let definers =
                self.definers([export].into_iter()).into_iter().filter(|&node| tied[node]);
            definers
                .chain(types.into_iter().filter(|_| !revealed).map(of_type))
                .for_each(|tie| sets.join(nodes + position, tie));
        }
        let (mut units, mut numbers) = (Vec::<Members>::new(), HashMap::default());
        for (position, export) in exports.iter().enumerate() {
            let number = *numbers.entry(sets.find(nodes + position)).or_insert(units.len());
            units.resize_with(units.len().max(number + 1), Members::default);
            let unit = &mut units[number];
            unit.exports.push(position);
            unit.spans_functor |= export.functor != exports[unit.exports[0]].functor;
        }
        for node in (0..nodes).filter(|&node| tied[node] && self.nodes[node].runs) {
            let Some(unit) = numbers.get(&sets.find(node)).map(|&unit| &mut units[unit]) else {
                continue;
            };
            unit.running.push(node);
            unit.spans_functor |= self.nodes[node].functor != exports[unit.exports[0]].functor;
        }
        for shared in typed.interface.types.iter().map(|shared| shared.id) {
            numbers
                .get(&sets.find(of_type(shared)))
                .into_iter()
                .for_each(|&unit| units[unit].types.push(shared));
        }
        for node in stateful {
            let Some(unit) = numbers.get(&sets.find(node)).map(|&unit| &mut units[unit]) else {
                continue;
            };
            let functor = self.nodes[node].functor;
            // Two applications to one argument share their types, but not their state.
            let typed_state = functor.is_some() && !unit.types.is_empty();
            unit.spans_functor |= functor != exports[unit.exports[0]].functor || typed_state;
        }
        units
    }
}

fn items(typed: &Comparison, side: usize, functor: Option<FunctorId>) -> &[Item] {
    functor
        .map_or(&typed.sides[side].items, |id| &typed.interface.functors[id.index()].bodies[side])
}

/// The abstract types that some types reach. One that is not modelled might reach any.
fn abstract_types(typed: &Comparison, types: Vec<&Type>) -> Vec<TypeId> {
    let mut all = reached(typed, types);
    if all.iter().any(|&id| matches!(typed.declaration(id).definition, Definition::Unsupported(_)))
    {
        all = typed.interface.types.iter().map(|shared| shared.id).collect();
    }
    all.retain(|&id| is_abstract(typed, id));
    all
}

fn only_raises(typed: &Comparison, token: Token) -> bool {
    let Token::Passed(_, function) = token else { return false };
    matches!(&typed.variable(function).origin, Origin::External { primitive, .. } if primitive.starts_with("%raise"))
}

/// `library` has the powers of the library's items so far.
fn own_powers(typed: &Comparison, index: &Index, library: &[Powers], token: Token) -> Powers {
    const ALL: Powers = Powers { allocates: true, calls_out: true, pries: true };
    let allocates = |allocates| Powers { allocates, ..Powers::default() };
    let var = match token {
        Token::Text(_) => return Powers { pries: false, ..ALL },
        Token::Allocation(..) | Token::Declared(_) => return allocates(true),
        Token::Member(id, _) => return allocates(is_mutable(typed, id)),
        Token::Use(var) => var,
        _ => return Powers::default(),
    };
    let variable = typed.variable(var);
    match &variable.origin {
        Origin::Foreign | Origin::Parameter(_) => ALL,
        Origin::External { .. }
            if typed.files[variable.place.file.index()].role != Role::Prelude =>
        {
            ALL
        }
        Origin::External { primitive, .. } => match primitive.strip_prefix('%') {
            Some("makemutable" | "bytes_of_string" | "skolem.array_of_list") => allocates(true),
            Some("eq" | "noteq") => Powers { pries: true, ..Powers::default() },
            None
            | Some(
                "skolem.output" | "skolem.error_output" | "skolem.unknown" | "skolem.unsupported",
            ) => ALL,
            _ => Powers::default(),
        },
        _ => {
            index.library_item(var).and_then(|item| library.get(item).copied()).unwrap_or_default()
        }
    }
}
