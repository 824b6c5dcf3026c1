//! Types under inference, and their unification.
//!
//! Abbreviations are expanded when they are named, so only a sealed type ever needs expanding here.
//! Every walk over a type stops after [`MAX_TYPE_SIZE`] steps and sets [`Store::overflowed`].

use super::scope::Taint;
use crate::ocaml::syntax::ast::Name;
use crate::ocaml::typed::{
    Fidelity, Label, Place, Promise, Role, Type, TypeId, TypeVar, Unsupported,
};
use std::cell::Cell;
use std::rc::Rc;
use std::sync::Arc;

/// The most nodes in a type, written out as a tree.
pub(super) const MAX_TYPE_SIZE: usize = 5_000;

/// The depth of `let`s at which a variable was made. It may be generalised by a shallower one.
pub(super) type Level = u32;

/// Only variables this deep may stand for a rigid one. Any other outlives the check that is under way.
pub(super) const CHECKING: Level = 1 << 30;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Ty(pub u32);

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Head {
    Arrow(Label),
    Tuple,
    Named(TypeId),
    Promised(Arc<Promise>),
}

#[derive(Clone, Debug)]
pub(super) enum Node {
    Var(Level),
    /// A parameter of a declaration.
    Rigid,
    /// A weak variable that an unsupported definition may have fixed.
    Poisoned(Rc<Unsupported>),
    /// A polymorphic variant with at least these tags. Nothing in it is ever generalised.
    Row(Tags),
    Link(Ty),
    App(Head, Rc<[Ty]>),
}

/// Tags, each with the type of its argument.
pub(super) type Tags = Rc<[(Name, Option<Ty>)]>;

/// A type with parameters, which are variables that are never unified again.
#[derive(Clone, Debug)]
pub(super) struct Poly {
    pub parameters: Rc<[Ty]>,
    pub body: Ty,
}

pub(super) struct Declaration {
    pub name: String,
    pub place: Option<Place>,
    /// The file whose reading made it, which for the body of a functor is not that of its place.
    pub owner: Role,
    pub parameters: Rc<[Ty]>,
    /// For each parameter: a value could take in or store a value of that type.
    pub weak: Vec<bool>,
    pub shape: Shape,
    pub fidelity: Fidelity,
    pub private: bool,
    pub unboxed: bool,
    pub varies: bool,
    /// What a signature hides.
    pub equal: Option<Poly>,
    /// Whether unification sees through to `equal`.
    pub transparent: bool,
    /// What it hides is not modelled.
    pub taint: Option<Rc<Taint>>,
}

#[derive(Clone)]
pub(super) enum Shape {
    Primitive,
    Opaque,
    Variant(Rc<[Variant]>),
    Record { fields: Rc<[Field]>, inline: bool },
}

pub(super) struct Variant {
    pub name: Name,
    pub arguments: Rc<[Ty]>,
}

pub(super) struct Field {
    pub name: Name,
    pub mutable: bool,
    pub ty: Ty,
}

/// Why two types do not unify.
pub(super) enum Clash {
    Different,
    /// The compiler may have known more at an earlier point, and coerced one of them.
    Coercible,
    Poisoned(Rc<Unsupported>),
}

#[derive(Default)]
pub(super) struct Store {
    pub nodes: Vec<Node>,
    pub declarations: Vec<Declaration>,
    /// A type was too large, so nothing that was inferred since holds.
    pub overflowed: Cell<bool>,
}

impl Ty {
    /// What stands for it in the typed tree until inference is over.
    pub(super) fn placeholder(self) -> Type {
        Type::Var(TypeVar(self.0))
    }

    pub(super) fn of(placeholder: &Type) -> Self {
        match placeholder {
            Type::Var(variable) => Self(variable.0),
            _ => unreachable!("the tree has only placeholders until it is finished"),
        }
    }
}

impl Poly {
    pub(super) fn mono(body: Ty) -> Self {
        Self { parameters: Rc::default(), body }
    }
}

impl Shape {
    /// The types of its arguments or fields, each with whether it is mutable.
    pub(super) fn parts(&self) -> Vec<(Ty, bool)> {
        match self {
            Self::Primitive | Self::Opaque => Vec::new(),
            Self::Variant(variants) => variants
                .iter()
                .flat_map(|variant| variant.arguments.iter())
                .map(|ty| (*ty, false))
                .collect(),
            Self::Record { fields, .. } => {
                fields.iter().map(|field| (field.ty, field.mutable)).collect()
            }
        }
    }
}

impl std::ops::Index<TypeId> for Store {
    type Output = Declaration;

    fn index(&self, id: TypeId) -> &Declaration {
        &self.declarations[id.index()]
    }
}

impl std::ops::IndexMut<TypeId> for Store {
    fn index_mut(&mut self, id: TypeId) -> &mut Declaration {
        &mut self.declarations[id.index()]
    }
}

impl Store {
    pub(super) fn add(&mut self, node: Node) -> Ty {
        self.nodes.push(node);
        Ty(self.nodes.len() as u32 - 1)
    }

    pub(super) fn named(&mut self, id: TypeId, arguments: &[Ty]) -> Ty {
        self.add(Node::App(Head::Named(id), arguments.into()))
    }

    pub(super) fn arrow(&mut self, label: Label, from: Ty, to: Ty) -> Ty {
        self.add(Node::App(Head::Arrow(label), Rc::new([from, to])))
    }

    pub(super) fn tuple(&mut self, parts: &[Ty]) -> Ty {
        self.add(Node::App(Head::Tuple, parts.into()))
    }

    pub(super) fn rigid(&mut self, count: usize) -> Rc<[Ty]> {
        (0..count).map(|_| self.add(Node::Rigid)).collect()
    }

    /// The declared type at its own parameters.
    pub(super) fn itself(&mut self, id: TypeId) -> Poly {
        let parameters = self[id].parameters.clone();
        Poly { body: self.named(id, &parameters), parameters }
    }

    pub(super) fn find(&self, mut ty: Ty) -> Ty {
        while let Node::Link(next) = self.nodes[ty.0 as usize] {
            ty = next;
        }
        ty
    }

    pub(super) fn node(&self, ty: Ty) -> &Node {
        &self.nodes[self.find(ty).0 as usize]
    }

    pub(super) fn set(&mut self, ty: Ty, node: Node) {
        self.nodes[ty.0 as usize] = node;
    }

    /// The type with no link, promise or transparent name at its top.
    pub(super) fn head(&mut self, ty: Ty) -> Ty {
        let found = self.find(ty);
        if found != ty {
            self.set(ty, Node::Link(found));
        }
        match self.node(found) {
            Node::App(Head::Promised(_), inner) => self.head(inner[0]),
            Node::App(Head::Named(id), arguments) if self[*id].transparent => {
                let Some(equal) = self[*id].equal.clone() else { return found };
                let expanded = self.substitute(&equal.parameters, &arguments.clone(), equal.body);
                self.head(expanded)
            }
            _ => found,
        }
    }

    /// The top of a type, unless it is a variable.
    pub(super) fn view(&mut self, ty: Ty) -> Option<(Head, Rc<[Ty]>)> {
        let head = self.head(ty);
        match self.node(head) {
            Node::App(head, parts) => Some((head.clone(), parts.clone())),
            _ => None,
        }
    }

    pub(super) fn as_arrow(&mut self, ty: Ty) -> Option<(Label, Ty, Ty)> {
        let (Head::Arrow(label), parts) = self.view(ty)? else { return None };
        Some((label, parts[0], parts[1]))
    }

    pub(super) fn as_named(&mut self, ty: Ty) -> Option<TypeId> {
        let (Head::Named(id), _) = self.view(ty)? else { return None };
        Some(id)
    }

    fn spend(&self, fuel: &mut usize) -> bool {
        match fuel.checked_sub(1) {
            Some(left) => *fuel = left,
            None => self.overflowed.set(true),
        }
        !self.overflowed.get()
    }

    /// Visits each node from left to right, with whether it is in a weak position.
    pub(super) fn walk(&self, ty: Ty, visit: &mut impl FnMut(Ty, &Node, bool)) {
        self.walk_from(ty, false, &mut { MAX_TYPE_SIZE }, visit);
    }

    fn walk_from(
        &self,
        ty: Ty,
        weak: bool,
        fuel: &mut usize,
        visit: &mut impl FnMut(Ty, &Node, bool),
    ) {
        let ty = self.find(ty);
        if !self.spend(fuel) {
            return;
        }
        visit(ty, self.node(ty), weak);
        if let Node::Row(tags) = self.node(ty) {
            tags.iter()
                .filter_map(|(_, argument)| *argument)
                .for_each(|argument| self.walk_from(argument, true, fuel, visit));
        }
        let Node::App(head, parts) = self.node(ty) else { return };
        for (index, part) in parts.iter().enumerate() {
            let here = match head {
                Head::Arrow(_) => index == 0,
                Head::Named(id) => self[*id].weak[index],
                Head::Tuple | Head::Promised(_) => false,
            };
            self.walk_from(*part, weak || here, fuel, visit);
        }
    }

    /// The unbound variables of a type that `wanted` takes, given their level and weakness.
    pub(super) fn variables(&self, ty: Ty, wanted: impl Fn(Level, bool) -> bool) -> Vec<Ty> {
        let mut found = Vec::new();
        self.walk(ty, &mut |ty, node, weak| {
            if matches!(node, Node::Var(level) if wanted(*level, weak)) && !found.contains(&ty) {
                found.push(ty);
            }
        });
        found
    }

    /// The variables that its parameters do not bind.
    pub(super) fn free(&self, poly: &Poly) -> Vec<Ty> {
        let mut free = self.variables(poly.body, |_, _| true);
        free.retain(|variable| !poly.parameters.contains(variable));
        free
    }

    pub(super) fn names(&self, ty: Ty) -> Vec<TypeId> {
        let mut found = Vec::new();
        self.walk(ty, &mut |_, node, _| {
            if let Node::App(Head::Named(id), _) = node {
                found.push(*id);
            }
        });
        found
    }

    pub(super) fn rows(&self, ty: Ty) -> Vec<Ty> {
        let mut found = Vec::new();
        self.walk(ty, &mut |ty, node, _| found.extend(matches!(node, Node::Row(_)).then_some(ty)));
        found
    }

    pub(super) fn taint(&self, ty: Ty) -> Option<Rc<Taint>> {
        self.names(ty).into_iter().find_map(|id| self[id].taint.clone())
    }

    pub(super) fn substitute(&mut self, parameters: &[Ty], arguments: &[Ty], ty: Ty) -> Ty {
        if parameters.is_empty() {
            return ty;
        }
        self.rewrite(
            ty,
            &mut { MAX_TYPE_SIZE },
            &mut |_, ty| {
                parameters
                    .iter()
                    .position(|parameter| *parameter == ty)
                    .map_or(ty, |at| arguments[at])
            },
            false,
        )
    }

    /// The type with no promise or transparent name anywhere, so that it outlasts a check.
    pub(super) fn expand(&mut self, ty: Ty) -> Ty {
        self.rewrite(ty, &mut { MAX_TYPE_SIZE }, &mut Self::head, true)
    }

    /// Replaces each node, from the top, by what `with` makes of it; and if `again`, goes on into that.
    pub(super) fn rewrite(
        &mut self,
        ty: Ty,
        fuel: &mut usize,
        with: &mut impl FnMut(&mut Self, Ty) -> Ty,
        again: bool,
    ) -> Ty {
        let found = self.find(ty);
        let ty = with(self, found);
        let Node::App(head, parts) = self.node(ty) else { return ty };
        if parts.is_empty() || (ty != found && !again) || !self.spend(fuel) {
            return ty;
        }
        let (head, parts) = (head.clone(), parts.clone());
        let new: Rc<[Ty]> =
            parts.iter().map(|part| self.rewrite(*part, fuel, with, again)).collect();
        if new == parts { ty } else { self.add(Node::App(head, new)) }
    }

    pub(super) fn unify(&mut self, left: Ty, right: Ty) -> Result<(), Clash> {
        self.unify_within(left, right, &mut { MAX_TYPE_SIZE })
    }

    fn unify_within(&mut self, left: Ty, right: Ty, fuel: &mut usize) -> Result<(), Clash> {
        let (left, right) = (self.head(left), self.head(right));
        if !self.spend(fuel) {
            return Err(Clash::Different);
        }
        match (self.node(left), self.node(right)) {
            (Node::Poisoned(cause), _) | (_, Node::Poisoned(cause)) => {
                Err(Clash::Poisoned(cause.clone()))
            }
            _ if left == right => Ok(()),
            // The younger points to the older, which keeps chains of links short.
            (Node::Var(_), Node::Var(level)) if left.0 < right.0 => self.bind(right, *level, left),
            (Node::Var(level), _) => self.bind(left, *level, right),
            (_, Node::Var(level)) => self.bind(right, *level, left),
            (Node::Row(tags), _) => self.widen(left, &tags.clone(), right, fuel),
            (_, Node::Row(tags)) => self.widen(right, &tags.clone(), left, fuel),
            (Node::App(one, these), Node::App(other, those)) => {
                if one != other || these.len() != those.len() {
                    let format = Head::Named(TypeId::FORMAT);
                    let labelled =
                        |head: &Head| matches!(head, Head::Arrow(label) if *label != Label::None);
                    let coercible =
                        [one, other].into_iter().any(|head| labelled(head) || *head == format);
                    return Err(if coercible { Clash::Coercible } else { Clash::Different });
                }
                let (these, those) = (these.clone(), those.clone());
                these
                    .iter()
                    .zip(&*those)
                    .try_for_each(|(one, other)| self.unify_within(*one, *other, fuel))
            }
            _ => Err(Clash::Different),
        }
    }

    /// Makes `other` have the `tags` of `row`, and `row` be `other`.
    fn widen(&mut self, row: Ty, tags: &Tags, other: Ty, fuel: &mut usize) -> Result<(), Clash> {
        let (theirs, open) = match self.node(other) {
            Node::Row(theirs) => (theirs.clone(), true),
            _ => (self.exact_tags(other).ok_or(Clash::Different)?, false),
        };
        if self.rows(row).contains(&other) || self.rows(other).contains(&row) {
            return Err(Clash::Different);
        }
        let mut all = theirs.to_vec();
        for (name, argument) in tags.iter() {
            match (theirs.iter().find(|(known, _)| known == name), argument) {
                (None, _) if open => all.push((name.clone(), *argument)),
                (Some((_, None)), None) => {}
                (Some((_, Some(one))), Some(argument)) => {
                    self.unify_within(*one, *argument, fuel)?
                }
                _ => return Err(Clash::Different),
            }
        }
        self.bind(row, 0, other)?;
        if open {
            self.set(other, Node::Row(all.into()));
        }
        Ok(())
    }

    fn bind(&mut self, variable: Ty, level: Level, ty: Ty) -> Result<(), Clash> {
        let (mut clash, mut deeper) = (None, Vec::new());
        self.walk(ty, &mut |inner, node, _| match node {
            _ if inner == variable => clash = Some(Clash::Different),
            Node::Var(other) if *other > level => deeper.push(inner),
            Node::Rigid if level < CHECKING => clash = Some(Clash::Different),
            Node::Poisoned(cause) => clash = Some(Clash::Poisoned(cause.clone())),
            _ => {}
        });
        if let Some(clash) = clash.or(self.overflowed.get().then_some(Clash::Different)) {
            return Err(clash);
        }
        deeper.into_iter().for_each(|inner| self.set(inner, Node::Var(level)));
        self.set(variable, Node::Link(ty));
        Ok(())
    }

    /// Sets `overflowed` if a type that was made since there were `start` nodes is now too large.
    pub(super) fn measure_since(&self, start: usize) {
        fn size(store: &Store, ty: Ty, start: usize, sizes: &mut [usize], depth: usize) -> usize {
            let ty = store.find(ty);
            let Node::App(_, parts) = store.node(ty) else { return 1 };
            let Some(slot) = (ty.0 as usize).checked_sub(start) else {
                let mut count = 0;
                store.walk(ty, &mut |_, _, _| count += 1);
                return count;
            };
            if sizes[slot] == 0 && !store.overflowed.get() {
                store.overflowed.set(depth > MAX_TYPE_SIZE);
                sizes[slot] = 1 + parts
                    .iter()
                    .map(|part| size(store, *part, start, sizes, depth + 1))
                    .sum::<usize>();
                store.overflowed.set(store.overflowed.get() || sizes[slot] > MAX_TYPE_SIZE);
            }
            sizes[slot]
        }
        let mut sizes = vec![0; self.nodes.len() - start];
        for index in start..self.nodes.len() {
            if matches!(self.nodes[index], Node::App(..)) {
                size(self, Ty(index as u32), start, &mut sizes, 0);
            }
        }
    }
}
