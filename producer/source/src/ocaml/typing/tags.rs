//! Polymorphic variants, each at one exact set of tags.
//!
//! A set of tags is an ordinary variant with a parameter for each argument. While a type's tags are
//! still being collected it is a [`Node::Row`], which is never generalised. So a value may get a less
//! general type than the compiler gives it, and only an `.mli` can say that this type is all that
//! clients use.

use super::annotations::Variables;
use super::scope::Env;
use super::store::{Head, Node, Shape, Store, Tags, Ty, Variant};
use super::{Typed, Typer};
use crate::ocaml::syntax::ast::{Bound, Name, TagField};
use crate::ocaml::typed::{Constructor, Role, TypeId};
use crate::source::Span;
use foldhash::HashMap;

/// The type of a constructor that is still an index into [`TagTables::used`].
pub(super) const PENDING: TypeId = TypeId(u32::MAX);

#[derive(Default)]
pub(super) struct TagTables {
    pub allowed: bool,
    /// By the names of the tags, each with whether it has an argument.
    types: HashMap<Vec<(Name, bool)>, TypeId>,
    pub used: Vec<Name>,
}

/// The number that a tag is at run time, by which `compare` orders it.
fn number(tag: &str) -> i32 {
    let hash =
        tag.chars().skip(1).fold(0_u32, |hash, c| hash.wrapping_mul(223).wrapping_add(c.into()));
    (hash << 1).cast_signed() >> 1
}

impl Typer<'_> {
    fn allow_tags(&mut self, span: Span) -> Typed<()> {
        if !self.tags.allowed {
            return self.unsupported(span, "a polymorphic variant, in a module with no .mli");
        }
        self.doubted.insert(self.here.file);
        Ok(())
    }

    /// The type with exactly these tags.
    fn exact(&mut self, tags: &[(Name, Option<Ty>)]) -> Ty {
        let mut tags = tags.to_vec();
        tags.sort_by_key(|(name, _)| number(name));
        let key: Vec<_> =
            tags.iter().map(|(name, argument)| (name.clone(), argument.is_some())).collect();
        let arguments: Vec<_> = tags.iter().filter_map(|(_, argument)| *argument).collect();
        if let Some(id) = self.tags.types.get(&key) {
            return self.store.named(*id, &arguments);
        }
        let written: Vec<_> = key
            .iter()
            .map(|(name, has)| format!("{name}{}", if *has { " of _" } else { "" }))
            .collect();
        let parameters = self.store.rigid(arguments.len());
        let mut left = parameters.iter().copied();
        let variants = key.iter().map(|(name, has)| Variant {
            name: name.clone(),
            arguments: left.by_ref().take((*has).into()).collect(),
        });
        let shape = Shape::Variant(variants.collect());
        let id = self.declare("", Span::default(), parameters.clone());
        // It belongs to no file, and to no application of a functor.
        self.here.types.pop();
        let declaration = &mut self.store[id];
        declaration.name = format!("[ {} ]", written.join(" | "));
        (declaration.place, declaration.owner, declaration.shape) = (None, Role::Prelude, shape);
        self.tags.types.insert(key, id);
        self.store.named(id, &arguments)
    }

    fn row(&mut self, tags: Tags, span: Span) -> Typed<Ty> {
        if !matches!(self.here.root, Role::Before | Role::After) {
            return self.unsupported(span, "a polymorphic variant whose type is not declared");
        }
        for argument in tags.iter().filter_map(|(_, argument)| *argument) {
            let weak = self.store.add(Node::Var(0));
            self.unify(span, "tag's argument", argument, weak)?;
        }
        Ok(self.store.add(Node::Row(tags)))
    }

    /// No tag is added to this type any more.
    pub(super) fn close_row(&mut self, ty: Ty) {
        if let Node::Row(tags) = self.store.nodes[ty.0 as usize].clone() {
            let exact = self.exact(&tags);
            self.store.set(ty, Node::Link(exact));
        }
    }

    /// A tag in an expression or a pattern, and the type of its argument.
    pub(super) fn tag(
        &mut self,
        name: &Name,
        applied: bool,
        span: Span,
        expected: Ty,
    ) -> Typed<(Constructor, Option<Ty>)> {
        self.allow_tags(span)?;
        self.tags.used.push(name.clone());
        let constructor = Constructor::Variant(PENDING, self.tags.used.len() - 1);
        let known = self.store.exact_tags(expected).unwrap_or_default();
        if let Some((_, argument)) =
            known.iter().find(|(tag, argument)| tag == name && argument.is_some() == applied)
        {
            return Ok((constructor, *argument));
        }
        let argument = applied.then(|| self.fresh());
        let row = self.row([(name.clone(), argument)].into(), span)?;
        self.unify(span, "tag", row, expected)?;
        Ok((constructor, argument))
    }

    /// `[< ...]` is taken at all its tags, which allows whatever fewer do.
    pub(super) fn tag_type(
        &mut self,
        fields: &[TagField],
        bound: Bound,
        span: Span,
        env: &Env,
        variables: &mut Variables,
    ) -> Typed<Ty> {
        self.allow_tags(span)?;
        let mut tags: Vec<(Name, Option<Ty>)> = Vec::new();
        for field in fields {
            let more = match field {
                TagField::Tag(name, argument) => [(
                    name.clone(),
                    argument.as_ref().map(|ty| self.ty(ty, env, variables)).transpose()?,
                )]
                .into(),
                TagField::Inherit(ty) => {
                    let inherited = self.ty(ty, env, variables)?;
                    self.store
                        .exact_tags(inherited)
                        .map_or_else(|| self.bad(ty.span, "this type has no tags"), Ok)?
                }
            };
            for (name, argument) in more.iter() {
                match (tags.iter().find(|(known, _)| known == name), argument) {
                    (None, _) => tags.push((name.clone(), *argument)),
                    (Some((_, None)), None) => {}
                    (Some((_, Some(one))), Some(other)) => {
                        self.unify(span, "tag's argument", *one, *other)?
                    }
                    _ => {
                        return self.bad(
                            span,
                            format!("the tag {name} is given with and without an argument"),
                        );
                    }
                }
            }
        }
        if bound == Bound::Lower && variables.are_unknown() {
            return self.row(tags.into(), span);
        }
        let exact = self.exact(&tags);
        variables.open.extend((bound == Bound::Lower).then_some(exact));
        Ok(exact)
    }

    /// `[> ...]` is taken at its own tags. That leaves clients out, unless it is only ever a result.
    pub(super) fn check_open_tags(&self, ty: Ty, open: &[Ty], span: Span) -> Typed<()> {
        let mut taken_in = false;
        self.store.walk(ty, &mut |inner, _, weak| taken_in |= weak && open.contains(&inner));
        if taken_in {
            self.unsupported(span, "a parameter that may have any tag (`[> ...]`)")
        } else {
            Ok(())
        }
    }
}

impl Store {
    /// The tags of a type that has an exact set of them.
    pub(super) fn exact_tags(&mut self, ty: Ty) -> Option<Tags> {
        let (Head::Named(id), arguments) = self.view(ty)? else { return None };
        let Shape::Variant(variants) = &self[id].shape else { return None };
        let mut left = arguments.iter().copied();
        let tags = variants.iter().map(|variant| {
            (variant.name.clone(), variant.arguments.first().and_then(|_| left.next()))
        });
        variants.first()?.name.starts_with('`').then(|| tags.collect())
    }
}
