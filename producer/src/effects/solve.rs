//! The least solution of the constraints.

use super::Cause;
use super::graph::{Act, Graph, Kind, Node, Origin};
use super::regions::{RegionVar, Scope};
use foldhash::HashSet;
use std::collections::BTreeMap;

/// How many choices of a region may be taken back before the search settles for a part.
const MAX_RETREATS: u32 = 10_000;

/// An action that has reached a node.
#[derive(Clone, Copy)]
pub(super) struct Arrival {
    pub node: Node,
    pub act: Act,
    pub origin: Origin,
}

pub(super) struct Solution {
    /// The actions of each node that is not stated.
    pub effects: Vec<Vec<Act>>,
    /// The classes that some action is on.
    pub touched: HashSet<RegionVar>,
    /// The classes to be masked at their homes.
    pub masked: HashSet<RegionVar>,
    /// The actions that a stated effect does not allow.
    pub excess: Vec<Arrival>,
}

pub(super) fn solve(graph: &mut Graph) -> Solution {
    loop {
        let solution = propagate(graph);
        // Joining regions can lift a mask and let more actions through, so go round again.
        let mark = graph.regions.mark();
        place_regions(graph, &solution.excess);
        if graph.regions.mark() == mark {
            return solution;
        }
    }
}

fn propagate(graph: &mut Graph) -> Solution {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for &(node, act, origin) in &graph.seeds {
        let act = graph.canonical(act);
        let class = match act {
            Act::On(class, _) => Some(class),
            _ => None,
        };
        groups.entry(class).or_default().push(Arrival { node, act, origin });
    }
    let mut solution = Solution {
        effects: vec![Vec::new(); graph.kinds.len()],
        touched: groups.keys().flatten().copied().collect(),
        masked: HashSet::default(),
        excess: Vec::new(),
    };
    for (class, seeds) in groups {
        let (arrivals, masked) = loop {
            if let Some(reach) = follow(graph, class, &seeds) {
                break reach;
            }
        };
        solution.masked.extend(class.filter(|_| masked));
        for arrival in arrivals {
            if !graph.allows(arrival.node, arrival.act) {
                solution.excess.push(arrival);
            }
            solution.effects[arrival.node.0 as usize].push(arrival.act);
        }
    }
    solution
}

/// Everywhere that the actions on one class (or on none) arrive, and whether the mask at its home
/// stops any. `None` if the class turns out to escape that home, which has then been widened.
fn follow(
    graph: &mut Graph,
    class: Option<RegionVar>,
    seeds: &[Arrival],
) -> Option<(Vec<Arrival>, bool)> {
    let home = class.map(|class| graph.regions.home(class));
    let mask = home.filter(|&home| home != Scope::OUTSIDE);
    let (mut masked, mut escaped) = (false, false);
    let (mut arrivals, mut seen) = (Vec::new(), HashSet::default());
    let mut todo: Vec<_> = seeds.iter().rev().map(|&seed| (seed, true)).collect();
    while let Some((arrival, is_seed)) = todo.pop() {
        let Arrival { node, act, origin } = arrival;
        let kind = &graph.kinds[node.0 as usize];
        // What a stated effect gives out is independent of what it takes in.
        let gives = is_seed && matches!(kind, Kind::Stated(_));
        if !seen.insert((node, act, gives)) {
            continue;
        }
        arrivals.push(arrival);
        let (mention, passes) = match *kind {
            Kind::Unknown(scope) => (Some(scope), true),
            Kind::Body(scope) => {
                masked |= mask == Some(scope);
                (None, mask != Some(scope))
            }
            // Any effect covers no local region.
            Kind::Stated(ref acts) => (acts.contains(&Act::Any).then_some(Scope::OUTSIDE), gives),
        };
        if let (Some(class), Some(scope), Some(_)) = (class, mention, mask) {
            escaped |= graph.regions.widen(class, scope);
        }
        for edge in graph.edges[node.0 as usize].iter().rev().filter(|_| passes) {
            let (node, place, cause) = (edge.to, edge.call, Cause::Call);
            let origin = match (origin.place, place) {
                (None, Some(_)) => Origin { place, cause },
                _ => origin,
            };
            todo.push((Arrival { node, act, origin }, false));
        }
    }
    (!escaped).then_some((arrivals, masked))
}

/// An action on a region that a stated effect allows only on one of some others.
struct Demand {
    region: RegionVar,
    choices: Vec<RegionVar>,
}

/// Joins regions so that stated effects allow these actions: all, or else as many as come easily.
fn place_regions(graph: &mut Graph, excess: &[Arrival]) {
    let mut demands = Vec::new();
    for arrival in excess {
        if let (Act::On(region, access), Some(acts)) = (arrival.act, graph.stated(arrival.node)) {
            let choice = |act: &Act| match *act {
                Act::On(other, allowed) if allowed == access => Some(other),
                _ => None,
            };
            let choices: Vec<_> = acts.iter().filter_map(choice).collect();
            demands.extend((!choices.is_empty()).then_some(Demand { region, choices }));
        }
    }
    // Forced choices come first. The rest stay grouped by region, so a conflict is met early.
    demands.sort_by_key(|demand| demand.choices.len() > 1);
    let start = graph.regions.mark();
    if !meet_all(graph, &demands) {
        graph.regions.undo(start);
        for demand in &demands {
            meet(graph, demand, 0);
        }
    }
}

fn meet_all(graph: &mut Graph, demands: &[Demand]) -> bool {
    // For each demand met: the state before it, and the choice to try next.
    let mut taken: Vec<(usize, usize)> = Vec::new();
    let (mut from, mut retreats) = (0, 0);
    while let Some(demand) = demands.get(taken.len()) {
        let mark = graph.regions.mark();
        if let Some(next) = meet(graph, demand, std::mem::take(&mut from)) {
            taken.push((mark, next));
            continue;
        }
        retreats += 1;
        let Some((mark, next)) = taken.pop().filter(|_| retreats < MAX_RETREATS) else {
            return false;
        };
        graph.regions.undo(mark);
        from = next;
    }
    true
}

/// Meets a demand by the first choice from `from` on that works, and tells which to try next.
fn meet(graph: &mut Graph, demand: &Demand, from: usize) -> Option<usize> {
    let Demand { region, choices } = demand;
    let regions = &mut graph.regions;
    if choices.iter().any(|&it| regions.find(it) == regions.find(*region)) {
        return (from == 0).then_some(choices.len());
    }
    let chosen = (from..choices.len()).find(|&index| regions.unify(*region, choices[index]));
    chosen.map(|index| index + 1)
}
