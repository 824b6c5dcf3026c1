//! Patterns, and the variables that they bind.

use super::scope::{Entry, Env, Space};
use super::store::{Poly, Ty};
use super::tags::PENDING;
use super::{Typed, Typer};
use crate::ocaml::syntax::ast::{self, Name, Path, PatternKind as P};
use crate::ocaml::typed::{Constructor, Field, Origin, Pattern, PatternKind, TypeId, VarId};
use crate::source::Span;
use foldhash::HashMap;

/// The variables of one pattern, or of all the patterns of one `let`.
#[derive(Default)]
pub(super) struct Binder {
    /// Whether the pattern is that of a case, and not of a definition.
    pub in_case: bool,
    pub bound: Vec<(Name, VarId)>,
    /// Also those of earlier alternatives, each with whether it is in `bound`.
    known: HashMap<Name, (VarId, bool)>,
}

impl Binder {
    pub(super) fn extend(&self, env: &Env) -> Env {
        self.bound.iter().fold(env.clone(), |env, (name, id)| {
            env.with(Space::Value, name, Entry::Value(*id, None))
        })
    }
}

impl Typer<'_> {
    pub(super) fn temporary(&mut self, name: &str, span: Span, ty: Ty) -> VarId {
        self.variable(name.into(), self.place(span), Poly::mono(ty), Origin::Bound)
    }

    pub(super) fn typed_pattern(&self, kind: PatternKind, ty: Ty, span: Span) -> Pattern {
        Pattern { kind, ty: ty.placeholder(), place: self.place(span) }
    }

    fn bind(&mut self, name: &Name, span: Span, ty: Ty, binder: &mut Binder) -> Typed<VarId> {
        let id = match binder.known.get(name) {
            Some((_, true)) => {
                return self.bad(span, format!("the variable `{name}` is bound twice here"));
            }
            Some((id, false)) => self
                .unify(span, "variable", ty, self.variables[id.index()].poly.body)
                .map(|()| *id)?,
            None => self.temporary(name, span, ty),
        };
        binder.known.insert(name.clone(), (id, true));
        binder.bound.push((name.clone(), id));
        Ok(id)
    }

    /// Patterns that bind the same variables, each against its type.
    pub(super) fn alternatives(
        &mut self,
        alternatives: &[(&ast::Pattern, Ty)],
        env: &Env,
        binder: &mut Binder,
    ) -> Typed<Vec<Pattern>> {
        let (outer, mut first, mut typed) = (binder.bound.len(), None, Vec::new());
        for (pattern, ty) in alternatives {
            for (name, id) in binder.bound.drain(outer..) {
                binder.known.insert(name, (id, false));
            }
            typed.push(self.pattern(pattern, *ty, env, binder)?);
            let mut names: Vec<_> =
                binder.bound[outer..].iter().map(|(name, _)| name.clone()).collect();
            names.sort();
            let first = first.get_or_insert_with(|| names.clone());
            let odd = |these: &[Name], those: &[Name]| {
                these.iter().find(|name| those.binary_search(name).is_err()).cloned()
            };
            if let Some(name) = odd(first, &names).or_else(|| odd(&names, first)) {
                return self.bad(
                    pattern.span,
                    format!("the variable `{name}` must be on both sides of `|`"),
                );
            }
        }
        Ok(typed)
    }

    fn patterns(
        &mut self,
        patterns: &[ast::Pattern],
        types: &[Ty],
        env: &Env,
        binder: &mut Binder,
    ) -> Typed<Vec<Pattern>> {
        patterns
            .iter()
            .zip(types)
            .map(|(pattern, ty)| self.pattern(pattern, *ty, env, binder))
            .collect()
    }

    /// The argument of `expected`, which must be an instance of the predefined type `id`.
    pub(super) fn content(
        &mut self,
        id: TypeId,
        span: Span,
        what: &str,
        expected: Ty,
    ) -> Typed<Ty> {
        let content = self.fresh();
        let whole = self.store.named(id, &[content]);
        self.unify(span, what, whole, expected).map(|()| content)
    }

    /// The parts of `expected`, which must be a tuple of so many.
    pub(super) fn parts(
        &mut self,
        count: usize,
        span: Span,
        what: &str,
        expected: Ty,
    ) -> Typed<Vec<Ty>> {
        let parts = self.fresh_many(count);
        let whole = self.store.tuple(&parts);
        self.unify(span, what, whole, expected).map(|()| parts)
    }

    pub(super) fn pattern(
        &mut self,
        pattern: &ast::Pattern,
        expected: Ty,
        env: &Env,
        binder: &mut Binder,
    ) -> Typed<Pattern> {
        let span = pattern.span;
        let kind = match &pattern.kind {
            P::Any => PatternKind::Any,
            P::Var(name) => PatternKind::Var(self.bind(name, span, expected, binder)?),
            P::Alias(inner, name) => {
                let inner = self.pattern(inner, expected, env, binder)?;
                let ty = self.alias_type(&inner)?;
                PatternKind::Alias(Box::new(inner), self.bind(&name.kind, name.span, ty, binder)?)
            }
            P::Literal(ast::Literal::String(_))
                if self.store.as_named(expected) == Some(TypeId::FORMAT) =>
            {
                return self.unsupported(span, "a format as a pattern");
            }
            P::Literal(literal) => {
                let (constant, ty) = self.constant(literal, span)?;
                self.unify(span, "pattern", ty, expected)?;
                PatternKind::Constant(constant)
            }
            P::Range(first, last) => {
                self.unify(span, "pattern", Self::base(TypeId::CHAR), expected)?;
                PatternKind::Range(*first, *last)
            }
            P::Tuple(parts) => {
                let types = self.parts(parts.len(), span, "pattern", expected)?;
                PatternKind::Tuple(self.patterns(parts, &types, env, binder)?)
            }
            P::Construct(path, argument) => {
                self.constructor_pattern(path, argument.as_deref(), span, expected, env, binder)?
            }
            P::Tag(name, argument) => {
                let (tag, ty) = self.tag(name, argument.is_some(), span, expected)?;
                let arguments = argument
                    .iter()
                    .zip(ty)
                    .map(|(argument, ty)| self.pattern(argument, ty, env, binder));
                PatternKind::Construct(tag, arguments.collect::<Typed<_>>()?)
            }
            P::Record(written) => {
                let paths: Vec<_> = written.iter().map(|(path, _)| path).collect();
                let (record, positions) = self.record_of(&paths, &[expected], false, env)?;
                self.unify(span, "pattern", record.ty, expected)?;
                let mut sorted: Vec<_> = positions.into_iter().zip(written).collect();
                sorted.sort_by_key(|(position, _)| *position);
                let fields = sorted.into_iter().map(|(position, (_, inner))| {
                    let ty = self.field_type(&record, position);
                    Ok((Field(record.id, position), self.pattern(inner, ty, env, binder)?))
                });
                PatternKind::Record(fields.collect::<Typed<_>>()?)
            }
            P::Array(elements) => {
                let element = self.content(TypeId::ARRAY, span, "pattern", expected)?;
                PatternKind::Array(self.patterns(
                    elements,
                    &vec![element; elements.len()],
                    env,
                    binder,
                )?)
            }
            P::Or(alternatives) => {
                let alternatives: Vec<_> =
                    alternatives.iter().map(|pattern| (pattern, expected)).collect();
                PatternKind::Or(self.alternatives(&alternatives, env, binder)?)
            }
            P::Constraint(inner, ty) => {
                let ty = self.annotation(ty, env)?;
                self.unify(span, "pattern", ty, expected)?;
                let typed = self.pattern(inner, ty, env, binder)?;
                match (&inner.kind, &typed.kind) {
                    (P::Var(_), &PatternKind::Var(id)) if binder.in_case => PatternKind::Alias(
                        Box::new(Pattern { kind: PatternKind::Any, ..typed }),
                        id,
                    ),
                    _ => return Ok(typed),
                }
            }
            P::Lazy(inner) => {
                let content = self.content(TypeId::LAZY, span, "pattern", expected)?;
                PatternKind::Lazy(Box::new(self.pattern(inner, content, env, binder)?))
            }
            P::Open(module, inner) => {
                let env = env.open(&self.opened(module, span, env)?);
                return self.pattern(inner, expected, &env, binder);
            }
            P::Exception(_) => {
                return self.unsupported(span, "an `exception` pattern inside another pattern");
            }
            P::Unsupported(construct, _) => return self.unsupported(span, *construct),
        };
        Ok(self.typed_pattern(kind, expected, span))
    }

    fn constructor_pattern(
        &mut self,
        path: &Path,
        argument: Option<&ast::Pattern>,
        span: Span,
        expected: Ty,
        env: &Env,
        binder: &mut Binder,
    ) -> Typed<PatternKind> {
        let (constructor, types, result) = self.constructor(path, expected, env)?;
        let wildcards;
        let arguments = match argument {
            Some(ast::Pattern { kind: P::Tuple(parts), .. }) if types.len() > 1 => parts,
            Some(any @ ast::Pattern { kind: P::Any, .. }) => {
                wildcards = vec![any.clone(); types.len()];
                &wildcards
            }
            Some(argument) => std::slice::from_ref(argument),
            None => &[],
        };
        if arguments.len() != types.len() {
            return self.wrong_arity(path, types.len(), arguments.len());
        }
        self.unify(span, "pattern", result, expected)?;
        Ok(PatternKind::Construct(constructor, self.patterns(arguments, &types, env, binder)?))
    }

    /// The most general type of what a pattern matches: in `Error _ as e`, nothing fixes the type of `Ok`.
    fn alias_type(&mut self, pattern: &Pattern) -> Typed<Ty> {
        let (own, span) = (Ty::of(&pattern.ty), pattern.place.span);
        let agree = |this: &mut Self, inner: &Pattern, ty: Ty| {
            let inner = this.alias_type(inner)?;
            this.unify(span, "pattern", inner, ty)
        };
        let varies = |id: TypeId| {
            id != PENDING && !self.store[id].private && !self.store[id].parameters.is_empty()
        };
        Ok(match &pattern.kind {
            PatternKind::Alias(inner, _) => self.alias_type(inner)?,
            PatternKind::Tuple(parts) => {
                let parts =
                    parts.iter().map(|part| self.alias_type(part)).collect::<Typed<Vec<_>>>()?;
                self.store.tuple(&parts)
            }
            PatternKind::Construct(Constructor::Variant(id, index), arguments) if varies(*id) => {
                // The compiler also generalises what is left open.
                self.here.doubt |= arguments.len() < 2;
                let (types, result) = self.variant_instance(*id, *index);
                arguments
                    .iter()
                    .zip(types)
                    .try_for_each(|(argument, ty)| agree(self, argument, ty))?;
                result
            }
            PatternKind::Record(fields) if varies(fields[0].0.0) => {
                let (new, old) =
                    (self.record_instance(fields[0].0.0), self.record_instance(fields[0].0.0));
                self.unify(span, "pattern", old.ty, own)?;
                for index in 0..new.fields.len() {
                    let (ty, before) = (self.field_type(&new, index), self.field_type(&old, index));
                    match fields
                        .iter()
                        .find(|(field, _)| field.1 == index && !new.fields[index].mutable)
                    {
                        Some((_, inner)) => agree(self, inner, ty)?,
                        None => self.unify(span, "pattern", before, ty)?,
                    }
                }
                new.ty
            }
            PatternKind::Or(alternatives) => {
                let ty = self.fresh();
                alternatives.iter().try_for_each(|alternative| agree(self, alternative, ty))?;
                ty
            }
            _ => own,
        })
    }
}
