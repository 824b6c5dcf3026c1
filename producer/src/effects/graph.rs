//! Which effect is part of which.

use super::Cause;
use super::regions::{RegionVar, Regions, Scope};
use foldhash::{HashMap, HashSet};
use skolem_spec::{Action, Region, VarId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Access {
    Read,
    Write,
    Alloc,
}

impl Access {
    pub fn keyword(self) -> &'static str {
        match self {
            Self::Read => "rd",
            Self::Write => "wr",
            Self::Alloc => "al",
        }
    }

    pub fn on(self, region: Region) -> Action {
        match self {
            Self::Read => Action::Read(region),
            Self::Write => Action::Write(region),
            Self::Alloc => Action::Alloc(region),
        }
    }
}

/// An action whose region may be unknown.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Act {
    /// Whatever a function that the context supplies does.
    Variable(u32),
    On(RegionVar, Access),
    New,
    Any,
    Diverge,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Node(pub u32);

pub(super) enum Kind {
    /// The effect of an arrow in a type of this scope.
    Unknown(Scope),
    /// The effect of a scope's own bindings, before its mask.
    Body(Scope),
    /// An effect that a signature or a declaration states. It limits what flows in, and all of it
    /// flows out.
    Stated(Vec<Act>),
}

/// Where an action comes from.
#[derive(Clone, Copy)]
pub(super) struct Origin {
    pub place: Option<VarId>,
    pub cause: Cause,
}

pub(super) struct Edge {
    pub to: Node,
    /// The call that makes a latent effect happen.
    pub call: Option<VarId>,
}

pub(super) struct Graph {
    pub regions: Regions,
    pinned: HashMap<Region, RegionVar>,
    pub kinds: Vec<Kind>,
    pub edges: Vec<Vec<Edge>>,
    /// The actions that start at each node, in the order of the program.
    pub seeds: Vec<(Node, Act, Origin)>,
    known_edges: HashSet<(Node, Node)>,
    known_seeds: HashSet<(Node, Act)>,
}

impl Graph {
    pub fn new() -> Self {
        Self {
            regions: Regions::new(),
            pinned: HashMap::default(),
            kinds: Vec::new(),
            edges: Vec::new(),
            seeds: Vec::new(),
            known_edges: HashSet::default(),
            known_seeds: HashSet::default(),
        }
    }

    /// The variable that stands for exactly this region.
    pub fn pinned(&mut self, region: Region) -> RegionVar {
        let fresh = || self.regions.fresh(Scope::OUTSIDE, Some(region), None);
        *self.pinned.entry(region).or_insert_with(fresh)
    }

    pub fn node(&mut self, kind: Kind) -> Node {
        let node = Node(self.kinds.len() as u32);
        if let Kind::Stated(acts) = &kind {
            let (place, cause) = (None, Cause::Supplied);
            for &act in acts {
                self.seed(node, act, Origin { place, cause });
            }
        }
        self.kinds.push(kind);
        self.edges.push(Vec::new());
        node
    }

    pub fn seed(&mut self, node: Node, act: Act, origin: Origin) {
        if self.known_seeds.insert((node, act)) {
            self.seeds.push((node, act, origin));
        }
    }

    pub fn flow(&mut self, from: Node, to: Node, call: Option<VarId>) {
        if from != to && self.known_edges.insert((from, to)) {
            self.edges[from.0 as usize].push(Edge { to, call });
        }
    }

    /// What a node allows, if it is a stated effect.
    pub fn stated(&self, node: Node) -> Option<&[Act]> {
        match &self.kinds[node.0 as usize] {
            Kind::Stated(acts) => Some(acts),
            _ => None,
        }
    }

    /// An action, with its class standing for its region.
    pub fn canonical(&self, act: Act) -> Act {
        match act {
            Act::On(region, access) => Act::On(self.regions.find(region), access),
            other => other,
        }
    }

    pub fn allows(&self, node: Node, act: Act) -> bool {
        let covers = |&it: &Act| it == Act::Any || self.canonical(it) == self.canonical(act);
        self.stated(node).is_none_or(|acts| acts.iter().any(covers))
    }
}
