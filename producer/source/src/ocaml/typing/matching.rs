//! A module against a signature: which member answers which, and whether it fits.

use super::scope::{Entry, Member, Module, Scope, Space, Taint};
use super::store::{CHECKING, Clash, Head, Node, Poly, Shape, Ty};
use super::{Fault, Typed, Typer};
use crate::ocaml::typed::{Constructor, Fidelity, Field, Place, TypeId, Unsupported};
use crate::source::Span;
use std::rc::Rc;

/// A member of a signature, with the module's member of that name.
pub(super) struct Pair {
    /// Where the signature has it.
    pub scope: Rc<Scope>,
    pub index: usize,
    pub path: String,
    pub wanted: Member,
    /// Spoiled if either is not modelled, or they do not fit. For a barrier, the whole module.
    pub found: Entry,
    /// What the module has, even if it does not fit.
    pub original: Option<Entry>,
    /// For a value, its declared type in the module's own types.
    pub ty: Option<Ty>,
}

#[derive(Default)]
pub(super) struct Correspondence {
    pub pairs: Vec<Pair>,
    /// What each type that the signature declares is in the module.
    pub types: Vec<(TypeId, Poly)>,
    /// Why members do not fit, in order.
    pub misfits: Vec<Misfit>,
}

pub(super) struct Misfit {
    pub place: Place,
    pub message: String,
}

/// The module that is being matched, and the words for it in messages.
struct Matching<'a> {
    subject: &'a str,
    result: Correspondence,
}

impl Typer<'_> {
    /// Runs `check` while each of these types is seen as what it is paired with.
    pub(super) fn seeing<T>(
        &mut self,
        types: &[(TypeId, Poly)],
        check: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let saved: Vec<_> = types.iter().map(|(id, poly)| self.reveal(*id, poly.clone())).collect();
        let result = check(self);
        saved
            .into_iter()
            .rev()
            .for_each(|(id, before)| (self.store[id].equal, self.store[id].transparent) = before);
        result
    }

    fn reveal(&mut self, id: TypeId, poly: Poly) -> (TypeId, (Option<Poly>, bool)) {
        let declaration = &mut self.store[id];
        (
            id,
            (
                declaration.equal.replace(poly),
                std::mem::replace(&mut declaration.transparent, true),
            ),
        )
    }

    pub(super) fn correspond(
        &mut self,
        wanted: &Rc<Scope>,
        found: &Entry,
        subject: &str,
    ) -> Correspondence {
        let mut matching = Matching { subject, result: Correspondence::default() };
        self.pair_members(wanted, found, &self.here.prefix.clone(), &mut matching);
        let mut pairs = std::mem::take(&mut matching.result.pairs);
        pairs.iter().for_each(|pair| self.pair_types(pair, &mut matching.result.types));
        let own: Vec<_> =
            pairs.iter().flat_map(|pair| self.own_types(&pair.wanted.entry)).collect();
        self.seeing(&matching.result.types.clone(), |this| {
            for pair in pairs.iter_mut().filter(|pair| pair.wanted.space == Space::Type) {
                this.fit(pair, &mut matching);
                if let Entry::Spoiled(taint) = &pair.found {
                    this.own_types(&pair.wanted.entry)
                        .into_iter()
                        .for_each(|id| this.store[id].taint = Some(taint.clone()));
                }
            }
            this.spread_taints(&own);
            pairs.iter_mut().for_each(|pair| this.fit(pair, &mut matching));
        });
        Correspondence { pairs, ..matching.result }
    }

    /// The types that a member of a signature declares: its own, and its inline records.
    pub(super) fn own_types(&self, entry: &Entry) -> Vec<TypeId> {
        let (own, parts) = match entry {
            Entry::Type(_, Some(id)) => {
                (Some(*id), self.store[*id].shape.parts().into_iter().map(|(ty, _)| ty).collect())
            }
            Entry::Constructor(Constructor::Exception(_), arguments) => (None, arguments.to_vec()),
            _ => (None, Vec::new()),
        };
        own.into_iter().chain(parts.into_iter().filter_map(|ty| self.inline_record(ty))).collect()
    }

    fn spread_taints(&mut self, types: &[TypeId]) {
        while types.iter().any(|id| self.store[*id].taint.is_some()) {
            let newly = |id: &TypeId| {
                let parts =
                    self.store[*id].taint.is_none().then(|| self.store[*id].shape.parts())?;
                Some((*id, parts.into_iter().find_map(|(ty, _)| self.store.taint(ty))?))
            };
            let tainted: Vec<_> = types.iter().filter_map(newly).collect();
            if tainted.is_empty() {
                return;
            }
            tainted.into_iter().for_each(|(id, taint)| self.store[id].taint = Some(taint));
        }
    }

    fn misfit(&mut self, wanted: &Member, message: String, matching: &mut Matching) -> Entry {
        let cause =
            Unsupported { construct: format!("a mismatch ({message})"), place: wanted.place };
        matching.result.misfits.push(Misfit { place: wanted.place, message });
        Entry::Spoiled(self.foreign_taint(&wanted.name, cause, Vec::new()))
    }

    fn pair_members(
        &mut self,
        scope: &Rc<Scope>,
        module: &Entry,
        prefix: &str,
        matching: &mut Matching,
    ) {
        let members = match module {
            Entry::Module(module) | Entry::Alias(module) => self
                .members(module, Span::default())
                .map_err(|fault| self.foreign_taint(prefix, fault.cause(), Vec::new())),
            Entry::Spoiled(taint) => Err(taint.clone()),
            _ => unreachable!("only modules are among modules"),
        };
        for (index, wanted) in scope.visible() {
            let path = [prefix, &wanted.name].concat();
            let original = match &members {
                _ if wanted.is_barrier() => Some(module.clone()),
                Err(taint) => Some(Entry::Spoiled(taint.clone())),
                Ok(members) if wanted.entry.is_exception() => members.exception(&wanted.name),
                Ok(members) => members.get(wanted.space, &wanted.name),
            };
            let found = match (&wanted.entry, &original) {
                (Entry::Spoiled(_), _) => wanted.entry.clone(),
                // Their type answers for them.
                (
                    Entry::Constructor(Constructor::Variant(..), _)
                    | Entry::Field(_)
                    | Entry::Signature(_),
                    _,
                ) => wanted.entry.clone(),
                (_, Some(found)) => found.clone(),
                (entry, None) => {
                    let noun = if matches!(entry, Entry::Constructor(..)) {
                        "exception"
                    } else {
                        wanted.space.noun()
                    };
                    let message = format!(
                        "the {noun} `{path}` is declared, but {} does not define it",
                        matching.subject
                    );
                    if members.as_ref().is_ok_and(|members| members.incomplete.get()) {
                        self.doubted.insert(wanted.place.file);
                    }
                    self.misfit(&wanted, message, matching)
                }
            };
            if let Entry::Module(Module::Structure(inner)) = &wanted.entry {
                self.pair_members(inner, &found, &format!("{path}."), matching);
            } else {
                matching.result.pairs.push(Pair {
                    scope: scope.clone(),
                    index,
                    path,
                    wanted,
                    found,
                    original,
                    ty: None,
                });
            }
        }
    }

    /// Pairs the types that a member declares with the module's.
    fn pair_types(&mut self, pair: &Pair, types: &mut Vec<(TypeId, Poly)>) {
        let (mut own, mut theirs) = (Vec::new(), Vec::new());
        let mut parameters = Rc::default();
        match (&pair.wanted.entry, &pair.found) {
            (Entry::Type(wanted, Some(id)), Entry::Type(poly, _))
                if wanted.parameters.len() == poly.parameters.len() =>
            {
                types.push((*id, poly.clone()));
                own = self.store[*id].shape.parts().into_iter().map(|(ty, _)| ty).collect();
                if let Some(found) = self.store.as_named(poly.body) {
                    theirs =
                        self.store[found].shape.parts().into_iter().map(|(ty, _)| ty).collect();
                    parameters = self.store[found].parameters.clone();
                }
            }
            (Entry::Constructor(_, wanted), Entry::Constructor(_, found)) => {
                (own, theirs) = (wanted.to_vec(), found.to_vec())
            }
            _ => {}
        }
        for (own, body) in own.into_iter().zip(theirs) {
            if let Some(id) =
                self.inline_record(own).filter(|id| Some(*id) != self.inline_record(body))
                && self.store[id].parameters.len() == parameters.len()
            {
                types.push((id, Poly { parameters: parameters.clone(), body }));
            }
        }
    }

    /// Checks one member, and spoils `found` if it does not fit.
    fn fit(&mut self, pair: &mut Pair, matching: &mut Matching) {
        if matches!(pair.found, Entry::Spoiled(_)) {
            return;
        }
        if let Some(taint) = self.taint_of(&pair.wanted.entry) {
            pair.found = Entry::Spoiled(taint);
            return;
        }
        let (path, subject) = (&pair.path, matching.subject);
        let fits = match (&pair.wanted.entry, &pair.found) {
            (Entry::Declared(declared), Entry::Value(id, seen)) => {
                let poly = seen.as_ref().unwrap_or(&self.variables[id.index()].poly).clone();
                self.value_fits(&declared.poly, &poly, pair, subject).map(|ty| pair.ty = Some(ty))
            }
            (Entry::Type(wanted, own), Entry::Type(found, _)) => {
                let fits = self.same_function(wanted, found)
                    && own.is_none_or(|id| self.same_shape(id, found));
                self.misfit_unless(
                    fits,
                    pair,
                    format!("the type `{path}` is defined otherwise in {subject}"),
                )
            }
            (
                Entry::Constructor(Constructor::Exception(_), wanted),
                Entry::Constructor(_, found),
            ) => {
                let fits = self.same_types(wanted, found);
                self.misfit_unless(
                    fits,
                    pair,
                    format!("the exception `{path}` has other arguments in {subject}"),
                )
            }
            (Entry::Alias(wanted), Entry::Module(found) | Entry::Alias(found)) => {
                // An alias of one of the signature's own modules is of what answers for that.
                let outside =
                    !matches!(wanted, Module::Structure(scope) if scope.variable.get().is_none());
                let fits = !outside || self.same_module(wanted, found);
                self.misfit_unless(
                    fits,
                    pair,
                    format!("the module `{path}` is another in {subject}"),
                )
            }
            _ => Ok(()),
        };
        let overflowed = self.store.overflowed.take().then(|| self.too_large(pair.wanted.place));
        pair.found = match overflowed
            .map_or(fits.map_err(|fault| *fault), |cause| Err(Fault::Unsupported(cause)))
        {
            Ok(()) => return,
            Err(Fault::Bad(_, message)) => self.misfit(&pair.wanted, message, matching),
            Err(Fault::Unsupported(cause)) => {
                Entry::Spoiled(self.foreign_taint(&pair.path, cause, Vec::new()))
            }
        };
    }

    pub(super) fn same_module(&mut self, one: &Module, other: &Module) -> bool {
        if let (Module::Library(one), Module::Library(other)) = (one, other)
            && one == other
        {
            return true;
        }
        match [one, other].map(|module| self.force(module, Span::default())) {
            [Ok(Module::Structure(one)), Ok(Module::Structure(other))] => Rc::ptr_eq(&one, &other),
            [Ok(Module::Functor(one)), Ok(Module::Functor(other))] => Rc::ptr_eq(&one, &other),
            _ => false,
        }
    }

    fn misfit_unless(&self, fits: bool, pair: &Pair, message: String) -> Typed<()> {
        if fits { Ok(()) } else { Err(Box::new(Fault::Bad(pair.wanted.place, message))) }
    }

    /// The taint of a type that a member of a signature mentions.
    pub(super) fn taint_of(&self, entry: &Entry) -> Option<Rc<Taint>> {
        match entry {
            Entry::Declared(declared) => self.store.taint(declared.poly.body),
            Entry::Type(poly, _) => self.store.taint(poly.body),
            Entry::Constructor(Constructor::Variant(id, _), _) | Entry::Field(Field(id, _)) => {
                self.store[*id].taint.clone()
            }
            Entry::Constructor(_, arguments) => {
                arguments.iter().find_map(|ty| self.store.taint(*ty))
            }
            _ => None,
        }
    }

    /// The declared type in the module's own types, if the value is at least as general.
    fn value_fits(
        &mut self,
        declared: &Poly,
        found: &Poly,
        pair: &Pair,
        subject: &str,
    ) -> Typed<Ty> {
        let wanted = self.store.expand(declared.body);
        let instance = self.general_instance(found);
        match self.store.unify(instance, wanted) {
            Ok(()) => Ok(wanted),
            Err(Clash::Poisoned(cause)) => Err(Unsupported::clone(&cause).into()),
            Err(Clash::Coercible) => {
                let construct = format!(
                    "a value whose labels in {subject} are not the declared ones (-nolabels)"
                );
                Err(Unsupported { construct, place: pair.wanted.place }.into())
            }
            Err(Clash::Different) => {
                let weak = if self.store.free(found).is_empty() {
                    ""
                } else {
                    ", where it cannot be polymorphic"
                };
                let ([declared], [found]) = (self.show([declared.body]), self.show([found.body]));
                let message = format!(
                    "`{}` is declared with type `{declared}`, but has type `{found}` in {subject}{weak}",
                    pair.path
                );
                Err(Box::new(Fault::Bad(pair.wanted.place, message)))
            }
        }
    }

    /// An instance whose variables may become rigid ones.
    pub(super) fn general_instance(&mut self, poly: &Poly) -> Ty {
        let fresh: Vec<_> =
            poly.parameters.iter().map(|_| self.store.add(Node::Var(CHECKING))).collect();
        self.store.substitute(&poly.parameters, &fresh, poly.body)
    }

    pub(super) fn rigid_copy(&mut self, poly: &Poly) -> Poly {
        let parameters = self.store.rigid(poly.parameters.len());
        Poly { body: self.store.substitute(&poly.parameters, &parameters, poly.body), parameters }
    }

    pub(super) fn same_function(&mut self, one: &Poly, other: &Poly) -> bool {
        one.parameters.len() == other.parameters.len() && {
            let other = self.store.substitute(&other.parameters, &one.parameters, other.body);
            self.store.unify(one.body, other).is_ok()
        }
    }

    /// For the arguments of two constructors.
    fn same_types(&mut self, wanted: &[Ty], found: &[Ty]) -> bool {
        wanted.len() == found.len()
            && wanted.iter().zip(found).all(|(wanted, found)| {
                match (self.inline_record(*wanted), self.inline_record(*found)) {
                    (Some(own), Some(theirs)) => {
                        let theirs = self.store.itself(theirs);
                        self.same_shape(own, &theirs)
                    }
                    (None, None) => self.store.unify(*wanted, *found).is_ok(),
                    _ => false,
                }
            })
    }

    /// Whether `found` has the constructors or fields that `own` is declared with, in their order.
    fn same_shape(&mut self, own: TypeId, found: &Poly) -> bool {
        let (wanted, parameters) =
            (self.store[own].shape.clone(), self.store[own].parameters.clone());
        if matches!(wanted, Shape::Opaque) {
            return true;
        }
        if parameters.len() != found.parameters.len() {
            return false;
        }
        let instance = self.store.substitute(&found.parameters, &parameters, found.body);
        let Some((Head::Named(id), arguments)) = self.store.view(instance) else { return false };
        let theirs = self.store[id].parameters.clone();
        let agree = |this: &mut Self, wanted: &[Ty], found: &[Ty]| {
            let found: Vec<_> =
                found.iter().map(|ty| this.store.substitute(&theirs, &arguments, *ty)).collect();
            this.same_types(wanted, &found)
        };
        let exact = self.store[id].fidelity == Fidelity::Exact
            && self.store[id].unboxed == self.store[own].unboxed;
        exact
            && match (wanted, self.store[id].shape.clone()) {
                (Shape::Variant(wanted), Shape::Variant(found)) => {
                    wanted.len() == found.len()
                        && wanted.iter().zip(&*found).all(|(one, other)| {
                            one.name == other.name && agree(self, &one.arguments, &other.arguments)
                        })
                }
                (Shape::Record { fields: wanted, .. }, Shape::Record { fields: found, .. }) => {
                    wanted.len() == found.len()
                        && wanted.iter().zip(&*found).all(|(one, other)| {
                            (&one.name, one.mutable) == (&other.name, other.mutable)
                                && agree(self, &[one.ty], &[other.ty])
                        })
                }
                _ => false,
            }
    }
}
