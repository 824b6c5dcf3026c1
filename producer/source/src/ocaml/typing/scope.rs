//! What names mean: the members of modules, and the environments that open them.

use super::store::{Poly, Ty};
use crate::ocaml::syntax::ast::{self, FunctorParameter, ModuleExpr, ModuleType, Name};
use crate::ocaml::typed::{self, Constructor, FileId, Mention, Place, TypeId, Unsupported, VarId};
use foldhash::{HashMap, HashSet};
use std::cell::{Cell, RefCell};
use std::ops::Range;
use std::rc::Rc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Space {
    Value,
    Type,
    Constructor,
    Field,
    Module,
    ModuleType,
    Class,
}

#[derive(Clone)]
pub(super) enum Entry {
    /// With the type that a signature gives it, if one does.
    Value(VarId, Option<Poly>),
    /// A `val` of a signature that has not met its module yet.
    Declared(Rc<Declared>),
    /// With the declaration that it makes, unless it is an abbreviation.
    Type(Poly, Option<TypeId>),
    /// For an exception, with the types of its arguments as they are seen from here.
    Constructor(Constructor, Rc<[Ty]>),
    Field(typed::Field),
    Module(Module),
    /// `module M = N` in a signature, which declares nothing.
    Alias(Module),
    Signature(Closure<Rc<ModuleType>>),
    Spoiled(Rc<Taint>),
}

pub(super) struct Declared {
    pub poly: Poly,
    /// The name and arity, for an `external`.
    pub primitive: Option<(String, usize)>,
    pub requires: Option<Closure<ast::Expr>>,
}

/// Why a name cannot be used, and the variable that stands for what it means.
pub(super) struct Taint {
    pub cause: Unsupported,
    pub variable: VarId,
    /// What the text mentions, if it is in a signature and so has no item.
    pub mentions: Vec<Mention>,
}

#[derive(Clone)]
pub(super) enum Module {
    Structure(Rc<Scope>),
    Functor(Rc<Functor>),
    /// A module of the standard library, which is read when something looks inside it.
    Library(Name),
}

/// Syntax that is typed anew at each use.
#[derive(Clone)]
pub(super) struct Closure<T> {
    pub syntax: T,
    pub env: Env,
    pub file: FileId,
}

/// Equal for two modules that are the same one, as the argument of an applicative functor.
pub(super) type Identity = u32;

pub(super) struct Functor {
    pub identity: Cell<Identity>,
    pub parameter: Closure<FunctorParameter>,
    pub body: FunctorBody,
    /// The tokens of the parameter and the body.
    pub tokens: Range<usize>,
}

pub(super) enum FunctorBody {
    /// With the types of the parameters of the functors around it, which it must not see through,
    /// and the path in the printed names of its exceptions.
    Defined(Rc<ModuleExpr>, Vec<TypeId>, Option<String>),
    Declared(Rc<ModuleType>, Option<Implementation>),
}

/// The functor behind a signature, and the types of that signature, which it sees through.
#[derive(Clone)]
pub(super) struct Implementation {
    pub functor: Module,
    pub sealed: Rc<[TypeId]>,
}

#[derive(Clone)]
pub(super) struct Member {
    pub space: Space,
    pub name: Name,
    pub entry: Entry,
    pub place: Place,
    /// Only the prelude sees it.
    pub internal: bool,
}

/// The members of a structure or signature in their order, the shadowed ones too.
#[derive(Default)]
pub(super) struct Scope {
    pub identity: Cell<Identity>,
    /// For a module that is the same for both sides, the variable that stands for it.
    pub variable: Cell<Option<VarId>>,
    /// It is the prelude's, or includes one that is, so the real module may have more.
    pub incomplete: Cell<bool>,
    /// Its values were made unknown ones, perhaps under another of its names.
    pub unknown: Cell<bool>,
    /// Each with the index of the one that it shadows.
    members: RefCell<Vec<(Member, Option<usize>)>>,
    latest: RefCell<HashMap<(Space, Name), usize>>,
    /// The members before this index may be shadowed by an `include` of something unknown.
    barriers: RefCell<Vec<(usize, Rc<Taint>)>>,
}

/// What to look for.
pub(super) struct Query<'a> {
    pub space: Space,
    pub name: &'a Name,
    pub internal: bool,
    /// An entry that this refuses is passed over, unless it is spoiled.
    pub accepts: &'a dyn Fn(&Entry) -> bool,
}

impl Query<'_> {
    fn takes(&self, entry: &Entry) -> bool {
        matches!(entry, Entry::Spoiled(_)) || (self.accepts)(entry)
    }
}

impl Scope {
    pub(super) fn len(&self) -> usize {
        self.members.borrow().len()
    }

    pub(super) fn push(&self, member: Member) {
        let shadowed =
            self.latest.borrow_mut().insert((member.space, member.name.clone()), self.len());
        self.members.borrow_mut().push((member, shadowed));
    }

    pub(super) fn replace(&self, index: usize, entry: Entry) {
        if let Entry::Spoiled(new) = &entry {
            let mut barriers = self.barriers.borrow_mut();
            barriers
                .iter_mut()
                .filter(|(at, _)| *at == index)
                .for_each(|(_, taint)| *taint = new.clone());
        }
        self.members.borrow_mut()[index].0.entry = entry;
    }

    /// Anything at all may be defined here. The barrier takes an index, like a member.
    pub(super) fn bar(&self, taint: Rc<Taint>) {
        let (name, place) = (Name::default(), taint.cause.place);
        self.barriers.borrow_mut().push((self.len(), taint.clone()));
        let member = Member {
            space: Space::Module,
            name,
            entry: Entry::Spoiled(taint),
            place,
            internal: false,
        };
        self.members.borrow_mut().push((member, None));
    }

    /// The members with their indices. A barrier is a spoiled module with no name.
    pub(super) fn members(&self) -> Vec<(usize, Member)> {
        self.members.borrow().iter().map(|(member, _)| member.clone()).enumerate().collect()
    }

    pub(super) fn values_from(&self, first: usize) -> Vec<VarId> {
        let value = |(member, _): &(Member, _)| {
            if let Entry::Value(id, _) = member.entry { Some(id) } else { None }
        };
        self.members.borrow()[first..].iter().filter_map(value).collect()
    }

    /// Those that can be named from outside, and the barriers. A constructor or field that has a later
    /// namesake can be, where its type is known.
    fn unshadowed(&self) -> Vec<(usize, Member)> {
        let (mut members, mut seen) = (self.members(), HashSet::default());
        members.reverse();
        members.retain(|(_, member)| {
            let owner = match &member.entry {
                Entry::Constructor(Constructor::Variant(id, _), _)
                | Entry::Field(typed::Field(id, _)) => Some(*id),
                _ => None,
            };
            let spoiled = matches!(member.entry, Entry::Spoiled(_))
                && matches!(member.space, Space::Constructor | Space::Field);
            seen.insert((member.space, member.name.clone(), owner, spoiled))
        });
        members.reverse();
        members
    }

    /// The same, for users.
    pub(super) fn visible(&self) -> Vec<(usize, Member)> {
        let mut members = self.unshadowed();
        members.retain(|(_, member)| !member.internal);
        members
    }

    pub(super) fn find(&self, query: &Query) -> Option<Entry> {
        self.find_among(0..self.len(), query)
    }

    pub(super) fn get(&self, space: Space, name: &Name) -> Option<Entry> {
        self.find(&Query { space, name, internal: false, accepts: &|_| true })
    }

    /// A later constructor of a variant does not hide an exception from those who know its type.
    pub(super) fn exception(&self, name: &Name) -> Option<Entry> {
        self.find(&Query {
            space: Space::Constructor,
            name,
            internal: false,
            accepts: &Entry::is_exception,
        })
    }

    /// All of this name, from the latest.
    pub(super) fn namesakes(&self, range: Range<usize>, space: Space, name: &Name) -> Vec<Entry> {
        let (members, latest) =
            (self.members.borrow(), self.latest.borrow().get(&(space, name.clone())).copied());
        let indices = std::iter::successors(latest, |index| members[*index].1)
            .filter(|index| range.contains(index));
        indices.map(|index| members[index].0.entry.clone()).collect()
    }

    fn find_among(&self, range: Range<usize>, query: &Query) -> Option<Entry> {
        let members = self.members.borrow();
        let latest = self.latest.borrow().get(&(query.space, query.name.clone())).copied();
        let found = std::iter::successors(latest, |index| members[*index].1).find(|index| {
            let member = &members[*index].0;
            range.contains(index)
                && (query.internal || !member.internal)
                && query.takes(&member.entry)
        });
        let barriers = self.barriers.borrow();
        match barriers.iter().rfind(|(index, _)| range.contains(index)) {
            Some((index, taint)) if Some(*index) > found => Some(Entry::Spoiled(taint.clone())),
            _ => found.map(|index| members[index].0.entry.clone()),
        }
    }
}

impl Entry {
    pub(super) fn is_exception(&self) -> bool {
        matches!(self, Self::Constructor(Constructor::Exception(_), _))
    }
}

impl Member {
    pub(super) fn is_barrier(&self) -> bool {
        self.name.is_empty()
    }
}

pub(super) enum Frame {
    One(Space, Name, Entry),
    Members(Rc<Scope>, Range<usize>),
    /// An `open` of something unknown.
    Barrier(Rc<Taint>),
}

#[derive(Clone, Default)]
pub(super) struct Env(Option<Rc<(Frame, Env)>>);

impl Env {
    pub(super) fn under(&self, frame: Frame) -> Self {
        Self(Some(Rc::new((frame, self.clone()))))
    }

    pub(super) fn with(&self, space: Space, name: &Name, entry: Entry) -> Self {
        self.under(Frame::One(space, name.clone(), entry))
    }

    pub(super) fn open(&self, scope: &Rc<Scope>) -> Self {
        self.under(Frame::Members(scope.clone(), 0..scope.len()))
    }

    /// From the innermost.
    pub(super) fn frames(&self) -> impl Iterator<Item = &Frame> {
        std::iter::successors(self.0.as_deref(), |(_, outer)| outer.0.as_deref())
            .map(|(frame, _)| frame)
    }

    /// The entry, and the frames outside the one that has it.
    pub(super) fn find<'a>(
        &'a self,
        query: &Query,
    ) -> Option<(Entry, impl Iterator<Item = &'a Frame> + use<'a>)> {
        let mut frames = self.frames();
        let entry = frames.find_map(|frame| match frame {
            Frame::One(space, name, entry) => {
                (*space == query.space && name == query.name && query.takes(entry))
                    .then(|| entry.clone())
            }
            Frame::Members(scope, range) => scope.find_among(range.clone(), query),
            Frame::Barrier(taint) => Some(Entry::Spoiled(taint.clone())),
        })?;
        Some((entry, frames))
    }
}

/// A structure or signature that is being read.
pub(super) struct Builder {
    pub scope: Rc<Scope>,
    /// What was visible when the member at `from` was added.
    outer: Env,
    from: usize,
}

impl Builder {
    pub(super) fn new(scope: Rc<Scope>, outer: &Env) -> Self {
        Self { scope, outer: outer.clone(), from: 0 }
    }

    pub(super) fn env(&self) -> Env {
        match self.from..self.scope.len() {
            range if range.is_empty() => self.outer.clone(),
            range => self.outer.under(Frame::Members(self.scope.clone(), range)),
        }
    }

    /// Makes names visible to the later items, but no members.
    pub(super) fn show(&mut self, frame: Frame) {
        (self.outer, self.from) = (self.env().under(frame), self.scope.len());
    }

    pub(super) fn include(&self, other: &Scope) {
        self.scope.incomplete.set(self.scope.incomplete.get() || other.incomplete.get());
        for (_, member) in other.unshadowed() {
            match &member.entry {
                Entry::Spoiled(taint) if member.is_barrier() => self.scope.bar(taint.clone()),
                _ => self.scope.push(member),
            }
        }
    }
}
