//! Region variables, joined by unification, and the scopes at which they could be masked.

use skolem_spec::Region;

/// A place for a mask: a function's body, or the root block.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Scope(pub u32);

impl Scope {
    /// Around the whole program, where nothing is masked.
    pub const OUTSIDE: Self = Self(0);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct RegionVar(u32);

/// What is known of a class of variables.
#[derive(Clone, Copy)]
struct Class {
    /// The region that a signature says it is.
    pin: Option<Region>,
    /// The innermost scope that holds every type that mentions it.
    home: Scope,
    size: u32,
}

struct Entry {
    parent: RegionVar,
    class: Class,
    /// The citations that name it. The regions of one citation stay apart.
    citations: Vec<u32>,
}

/// Enough to take back one union.
struct Union {
    child: RegionVar,
    root: Class,
    citations: usize,
}

pub(super) struct Regions {
    entries: Vec<Entry>,
    /// The parent of each scope, which is an earlier one.
    scopes: Vec<Scope>,
    unions: Vec<Union>,
}

impl Regions {
    pub fn new() -> Self {
        Self { entries: Vec::new(), scopes: vec![Scope::OUTSIDE], unions: Vec::new() }
    }

    pub fn scope(&mut self, parent: Scope) -> Scope {
        self.scopes.push(parent);
        Scope(self.scopes.len() as u32 - 1)
    }

    /// The innermost scope that holds both.
    fn around(&self, mut a: Scope, mut b: Scope) -> Scope {
        while a != b {
            let later = if a.0 > b.0 { &mut a } else { &mut b };
            *later = self.scopes[later.0 as usize];
        }
        a
    }

    pub fn fresh(&mut self, home: Scope, pin: Option<Region>, citation: Option<u32>) -> RegionVar {
        let var = RegionVar(self.entries.len() as u32);
        self.entries.push(Entry {
            parent: var,
            class: Class { pin, home, size: 1 },
            citations: citation.into_iter().collect(),
        });
        var
    }

    /// One variable of each class, in the order of creation.
    pub fn classes(&self) -> impl Iterator<Item = RegionVar> {
        let all = (0..self.entries.len() as u32).map(RegionVar);
        all.filter(|&var| self.find(var) == var)
    }

    pub fn find(&self, mut var: RegionVar) -> RegionVar {
        while self.entries[var.0 as usize].parent != var {
            var = self.entries[var.0 as usize].parent;
        }
        var
    }

    fn entry(&self, var: RegionVar) -> &Entry {
        &self.entries[self.find(var).0 as usize]
    }

    pub fn pin(&self, var: RegionVar) -> Option<Region> {
        self.entry(var).class.pin
    }

    pub fn home(&self, var: RegionVar) -> Scope {
        self.entry(var).class.home
    }

    pub fn is_cited(&self, var: RegionVar) -> bool {
        !self.entry(var).citations.is_empty()
    }

    /// Records that a type of this scope mentions the region, and tells whether that is news.
    pub fn widen(&mut self, var: RegionVar, scope: Scope) -> bool {
        let (root, old) = (self.find(var), self.home(var));
        let new = self.around(old, scope);
        self.entries[root.0 as usize].class.home = new;
        new != old
    }

    /// Makes two regions one, unless they must stay apart.
    pub fn unify(&mut self, a: RegionVar, b: RegionVar) -> bool {
        let (mut child, mut root) = (self.find(a), self.find(b));
        if child == root {
            return true;
        }
        if self.entry(child).class.size > self.entry(root).class.size {
            (child, root) = (root, child);
        }
        let (small, large) = (self.entry(child), self.entry(root));
        let pin = small.class.pin.or(large.class.pin);
        let cited = !small.citations.is_empty() || !large.citations.is_empty();
        if large.class.pin.is_some_and(|other| pin != Some(other))
            || (cited && pin == Some(Region::DEFAULT))
            || small.citations.iter().any(|it| large.citations.contains(it))
        {
            return false;
        }
        let class = Class {
            pin,
            home: self.around(small.class.home, large.class.home),
            size: small.class.size + large.class.size,
        };
        let citations = small.citations.clone();
        self.entries[child.0 as usize].parent = root;
        let entry = &mut self.entries[root.0 as usize];
        self.unions.push(Union {
            child,
            root: std::mem::replace(&mut entry.class, class),
            citations: entry.citations.len(),
        });
        entry.citations.extend(citations);
        true
    }

    /// A point that [`Self::undo`] can go back to.
    pub fn mark(&self) -> usize {
        self.unions.len()
    }

    pub fn undo(&mut self, mark: usize) {
        for union in self.unions.drain(mark..).rev() {
            let child = &mut self.entries[union.child.0 as usize];
            let root = std::mem::replace(&mut child.parent, union.child);
            let root = &mut self.entries[root.0 as usize];
            root.class = union.root;
            root.citations.truncate(union.citations);
        }
    }
}
