//! From the syntax of types to types.

use super::scope::{Entry, Env, Space};
use super::store::{Head, Node, Poly, Ty};
use super::{Typed, Typer};
use crate::ocaml::syntax::ast::{Name, Type, TypeKind, TypeParameter};
use crate::ocaml::typed::{Label, Promise, Role, TypeId};
use std::rc::Rc;
use std::sync::Arc;

/// What the variables in a type mean.
pub(super) struct Variables {
    /// With no name for `_`.
    bound: Vec<(Option<Name>, Ty)>,
    others: Others,
    /// The types that were written `[> ...]`.
    pub open: Vec<Ty>,
}

#[derive(Clone, Copy)]
enum Others {
    /// In an expression: the same unknown throughout the top-level definition.
    Unknown,
    /// In a `val`: one more parameter.
    Quantified,
    /// In the declaration of a type or an exception.
    Refused,
}

impl Variables {
    pub(super) fn are_unknown(&self) -> bool {
        matches!(self.others, Others::Unknown)
    }

    pub(super) fn of_declaration(written: &[TypeParameter], parameters: &[Ty]) -> Self {
        let bound =
            written.iter().map(|parameter| parameter.name.clone()).zip(parameters.iter().copied());
        Self { bound: bound.collect(), others: Others::Refused, open: Vec::new() }
    }

    pub(super) fn of_annotation(names: &[Name], types: &[Ty]) -> Self {
        Self {
            bound: names.iter().cloned().map(Some).zip(types.iter().copied()).collect(),
            others: Others::Unknown,
            open: Vec::new(),
        }
    }
}

impl Typer<'_> {
    pub(super) fn annotation(&mut self, ty: &Type, env: &Env) -> Typed<Ty> {
        self.ty(ty, env, &mut Variables::of_annotation(&[], &[]))
    }

    /// The type of a `val` or an `external`.
    pub(super) fn declared_type(&mut self, ty: &Type, env: &Env) -> Typed<Poly> {
        let mut variables =
            Variables { bound: Vec::new(), others: Others::Quantified, open: Vec::new() };
        let body = self.ty(ty, env, &mut variables)?;
        self.check_open_tags(body, &variables.open, ty.span)?;
        let rigid = |ty: &Ty| matches!(self.store.node(*ty), Node::Rigid);
        let mut parameters: Vec<_> =
            variables.bound.into_iter().map(|(_, ty)| ty).filter(rigid).collect();
        parameters.dedup();
        Ok(Poly { parameters: parameters.into(), body })
    }

    pub(super) fn types(
        &mut self,
        types: &[Type],
        env: &Env,
        variables: &mut Variables,
    ) -> Typed<Rc<[Ty]>> {
        types.iter().map(|ty| self.ty(ty, env, variables)).collect()
    }

    pub(super) fn ty(&mut self, ty: &Type, env: &Env, variables: &mut Variables) -> Typed<Ty> {
        Ok(match &ty.kind {
            TypeKind::Any => self.type_variable(None, ty, variables)?,
            TypeKind::Var(name) => self.type_variable(Some(name), ty, variables)?,
            TypeKind::Arrow(label, from, to) => {
                let mut from = self.ty(from, env, variables)?;
                if matches!(label, Label::Optional(_)) {
                    from = self.store.named(TypeId::OPTION, &[from]);
                }
                let to = self.ty(to, env, variables)?;
                self.store.arrow(label.clone(), from, to)
            }
            TypeKind::Tuple(parts) => {
                let parts = self.types(parts, env, variables)?;
                self.store.tuple(&parts)
            }
            TypeKind::Named(path, arguments) => {
                let Entry::Type(poly, _) = self.lookup(Space::Type, path, env)? else {
                    return self.bad(ty.span, format!("`{path}` is no type"));
                };
                let arity = poly.parameters.len();
                let arguments = match &arguments[..] {
                    [any @ Type { kind: TypeKind::Any, .. }] if arity > 1 => {
                        (0..arity).map(|_| self.ty(any, env, variables)).collect::<Typed<_>>()?
                    }
                    _ => self.types(arguments, env, variables)?,
                };
                if arguments.len() != arity {
                    let given = arguments.len();
                    return self.bad(
                        ty.span,
                        format!(
                            "the type `{path}` takes {arity} argument(s), but has {given} here"
                        ),
                    );
                }
                self.store.substitute(&poly.parameters, &arguments, poly.body)
            }
            TypeKind::Alias(inner, name) => {
                self.here.doubt = true;
                let inner = self.ty(inner, env, variables)?;
                let known = variables.bound.iter().any(|(bound, _)| bound.as_ref() == Some(name));
                if known || variables.are_unknown() {
                    let variable = self.type_variable(Some(name), ty, variables)?;
                    self.unify(ty.span, "alias", inner, variable)?;
                } else {
                    variables.bound.push((Some(name.clone()), inner));
                }
                inner
            }
            TypeKind::Promised(effects, inner) => {
                let inner = self.ty(inner, env, variables)?;
                if self.files[self.here.file.index()].role != Role::Interface {
                    return Ok(inner);
                }
                if !matches!(self.store.node(inner), Node::App(Head::Arrow(_), _)) {
                    return self.bad(ty.span, "this attribute belongs on a function's type, once: `(a -> b) [@skolem.pure]`");
                }
                let promise = Promise { effects: effects.clone(), place: self.place(ty.span) };
                self.store.add(Node::App(Head::Promised(Arc::new(promise)), Rc::new([inner])))
            }
            TypeKind::Tags(fields, bound) => {
                self.tag_type(fields, *bound, ty.span, env, variables)?
            }
            TypeKind::Unsupported(construct) => return self.unsupported(ty.span, *construct),
        })
    }

    fn type_variable(
        &mut self,
        name: Option<&Name>,
        at: &Type,
        variables: &mut Variables,
    ) -> Typed<Ty> {
        if let Some((_, ty)) =
            variables.bound.iter().find(|(bound, _)| name.is_some() && bound.as_ref() == name)
        {
            return Ok(*ty);
        }
        match (variables.others, name) {
            (Others::Unknown, None) => Ok(self.fresh()),
            (Others::Unknown, Some(name)) => {
                let fresh = || self.store.add(Node::Var(self.here.annotation_level));
                Ok(*self.here.annotated.entry(name.clone()).or_insert_with(fresh))
            }
            (Others::Quantified, _) => {
                let parameter = self.store.add(Node::Rigid);
                variables.bound.push((name.cloned(), parameter));
                Ok(parameter)
            }
            (Others::Refused, _) => {
                self.bad(at.span, "this type variable is not a parameter of the declaration")
            }
        }
    }
}
