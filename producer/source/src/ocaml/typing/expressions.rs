//! Expressions, each against the type that is expected of it.

use super::patterns::Binder;
use super::predefined::UNIT;
use super::scope::{Builder, Entry, Env, Space};
use super::store::{Poly, Ty};
use super::{MAX_ADDED_NESTING, Typed, Typer};
use crate::ocaml::syntax::ast::{self, ExprKind as E, Literal, Path, PatternKind as P};
use crate::ocaml::typed::{
    Case, Constructor, Expr, ExprKind, Function, Label, PatternKind, TypeId, VarId,
};
use crate::source::Span;

/// The alternatives at the top of a pattern, each with whether it is for an exception.
fn outcomes<'a>(pattern: &'a ast::Pattern, found: &mut Vec<(&'a ast::Pattern, bool)>) {
    match &pattern.kind {
        P::Or(alternatives) => {
            alternatives.iter().for_each(|alternative| outcomes(alternative, found))
        }
        P::Exception(inner) => found.push((inner, true)),
        _ => found.push((pattern, false)),
    }
}

/// A case whose parts may belong to another construct.
#[derive(Clone, Copy)]
pub(super) struct Arm<'a> {
    pub pattern: &'a ast::Pattern,
    pub guard: Option<&'a ast::Expr>,
    pub body: Option<&'a ast::Expr>,
}

fn arms(cases: &[ast::Case]) -> Vec<Arm<'_>> {
    cases
        .iter()
        .map(|case| Arm {
            pattern: &case.pattern,
            guard: case.guard.as_ref(),
            body: case.body.as_ref(),
        })
        .collect()
}

impl Typer<'_> {
    pub(super) fn typed(&self, kind: ExprKind, ty: Ty, span: Span) -> Expr {
        Expr { kind, ty: ty.placeholder(), place: self.place(span) }
    }

    pub(super) fn infer(&mut self, expr: &ast::Expr, env: &Env) -> Typed<Expr> {
        let ty = self.fresh();
        self.check(expr, ty, env)
    }

    fn boxed(&mut self, expr: &ast::Expr, expected: Ty, env: &Env) -> Typed<Box<Expr>> {
        self.check(expr, expected, env).map(Box::new)
    }

    pub(super) fn check(&mut self, expr: &ast::Expr, expected: Ty, env: &Env) -> Typed<Expr> {
        let span = expr.span;
        let kind = match &expr.kind {
            E::Let(bindings, body) => self.let_in(bindings, body, span, expected, env)?,
            E::Local(item, body) => self.local(item, body, expected, env)?,
            E::Function(label, default, cases) => {
                self.function(label, default.as_deref(), cases, span, expected, env)?
            }
            // A valid program never makes the type equal to another, so a variable serves.
            E::NewType(name, body) => {
                let entry = Entry::Type(Poly::mono(self.fresh()), None);
                self.here.doubt = true;
                return self.check(body, expected, &env.with(Space::Type, name, entry));
            }
            E::Match(scrutinee, cases) => {
                self.match_with(scrutinee, &arms(cases), expected, env)?
            }
            E::Try(body, cases) => {
                let body = self.boxed(body, expected, env)?;
                ExprKind::Try(
                    body,
                    self.cases(&arms(cases), Self::base(TypeId::EXN), expected, env)?,
                )
            }
            E::Construct(path, argument) => {
                self.construct(path, argument.as_deref(), span, expected, env)?
            }
            E::Tag(name, argument) => {
                let (tag, ty) = self.tag(name, argument.is_some(), span, expected)?;
                let arguments =
                    argument.iter().zip(ty).map(|(argument, ty)| self.check(argument, ty, env));
                ExprKind::Construct(tag, arguments.collect::<Typed<_>>()?)
            }
            E::List(elements) => self.list(elements, span, expected, env)?,
            E::Record(fields, base) => self.record(fields, base.as_deref(), span, expected, env)?,
            E::Tuple(_) | E::Array(_) | E::Lazy(_) | E::Sequence(_) | E::If(_, _, Some(_)) => {
                self.compound(expr, expected, env)?
            }
            _ => {
                let (kind, ty) = self.synthesise(expr, expected, env)?;
                self.unify(span, "expression", ty, expected)?;
                kind
            }
        };
        Ok(self.typed(kind, expected, span))
    }

    /// The other expressions that hand the expected type on to their parts.
    fn compound(&mut self, expr: &ast::Expr, expected: Ty, env: &Env) -> Typed<ExprKind> {
        let all = |this: &mut Self, parts: &[ast::Expr], types: Vec<Ty>| {
            parts
                .iter()
                .zip(types)
                .map(|(part, ty)| this.check(part, ty, env))
                .collect::<Typed<Vec<_>>>()
        };
        Ok(match &expr.kind {
            E::Tuple(parts) => {
                let types = self.parts(parts.len(), expr.span, "expression", expected)?;
                ExprKind::Tuple(all(self, parts, types)?)
            }
            E::Array(elements) => {
                let element = self.content(TypeId::ARRAY, expr.span, "expression", expected)?;
                ExprKind::Array(all(self, elements, vec![element; elements.len()])?)
            }
            E::Lazy(body) => {
                let content = self.content(TypeId::LAZY, expr.span, "expression", expected)?;
                ExprKind::Lazy(self.boxed(body, content, env)?)
            }
            E::Sequence(parts) => {
                let mut types = self.fresh_many(parts.len() - 1);
                types.push(expected);
                ExprKind::Sequence(all(self, parts, types)?)
            }
            E::If(condition, then, Some(otherwise)) => ExprKind::If(
                self.boxed(condition, Self::base(TypeId::BOOL), env)?,
                self.boxed(then, expected, env)?,
                self.boxed(otherwise, expected, env)?,
            ),
            _ => unreachable!("`check` sends only those above"),
        })
    }

    /// The expressions whose type is found first, and only then compared with the expected one.
    fn synthesise(&mut self, expr: &ast::Expr, expected: Ty, env: &Env) -> Typed<(ExprKind, Ty)> {
        let (span, [unit, bool, int]) =
            (expr.span, [TypeId::UNIT, TypeId::BOOL, TypeId::INT].map(Self::base));
        Ok(match &expr.kind {
            E::Var(path) => self.value(path, env)?,
            E::Literal(Literal::String(text))
                if self.store.as_named(expected) == Some(TypeId::FORMAT) =>
            {
                self.format(text, span).map(|(pieces, ty)| (ExprKind::Format(pieces), ty))?
            }
            E::Literal(literal) => self
                .constant(literal, span)
                .map(|(constant, ty)| (ExprKind::Constant(constant), ty))?,
            E::Apply(function, arguments) => self.application(function, arguments, env)?,
            E::LetOperator(bindings, body) => self.let_operator(bindings, body, env)?,
            E::Get(record, path) => {
                let (record, field, ty, _) = self.access(record, path, env)?;
                (ExprKind::Get(record, field), ty)
            }
            E::Set(record, path, value) => {
                let (record, field, ty, mutable) = self.access(record, path, env)?;
                if !mutable {
                    return self.bad(path.span, format!("the field `{path}` is not mutable"));
                }
                (ExprKind::Set(record, field, Box::new(self.argument(value, ty, env)?)), unit)
            }
            E::If(condition, then, _) => {
                let nothing =
                    Box::new(self.typed(ExprKind::Construct(UNIT, Vec::new()), unit, span));
                (
                    ExprKind::If(
                        self.boxed(condition, bool, env)?,
                        self.boxed(then, unit, env)?,
                        nothing,
                    ),
                    unit,
                )
            }
            E::While(condition, body) => {
                // Since OCaml 5.2 `while true` has any type.
                self.here.doubt |= matches!(condition.kind, E::Construct(..));
                (
                    ExprKind::While(
                        self.boxed(condition, bool, env)?,
                        Box::new(self.infer(body, env)?),
                    ),
                    unit,
                )
            }
            E::For { index, from, to, upward, body } => {
                let (from, to) = (self.boxed(from, int, env)?, self.boxed(to, int, env)?);
                let mut binder = Binder::default();
                let index = match self.pattern(index, int, env, &mut binder)?.kind {
                    PatternKind::Var(id) => id,
                    PatternKind::Any => self.temporary("_", index.span, int),
                    _ => {
                        return self
                            .bad(index.span, "the index of a loop must be a variable or `_`");
                    }
                };
                let body = Box::new(self.infer(body, &binder.extend(env))?);
                (ExprKind::For { index, from, to, upward: *upward, body }, unit)
            }
            E::Constraint(inner, ty) => {
                let ty = self.annotation(ty, env)?;
                (self.argument(inner, ty, env)?.kind, ty)
            }
            E::Coerce(inner, ty) => {
                let (ty, inner) = (self.annotation(ty, env)?, self.infer(inner, env)?);
                if self.store.unify(Ty::of(&inner.ty), ty).is_err() {
                    return self.unsupported(span, "a coercion to another type");
                }
                (inner.kind, ty)
            }
            E::Assert(condition) => {
                let condition = self.boxed(condition, bool, env)?;
                let fails = matches!(
                    condition.kind,
                    ExprKind::Construct(Constructor::Variant(TypeId::BOOL, 0), _)
                );
                (ExprKind::Assert(condition), if fails { expected } else { unit })
            }
            E::Unsupported(construct) => return self.unsupported(span, *construct),
            _ => unreachable!("`check` keeps the others"),
        })
    }

    /// A use of a variable. Its instance is read off its type when inference is over.
    pub(super) fn value(&mut self, path: &Path, env: &Env) -> Typed<(ExprKind, Ty)> {
        let Entry::Value(id, declared) = self.lookup(Space::Value, path, env)? else {
            return self.unsupported(
                path.span,
                format!("`{path}`, which is declared here but not defined"),
            );
        };
        let poly = declared.unwrap_or_else(|| self.variables[id.index()].poly.clone());
        Ok((ExprKind::Var(id, Vec::new()), self.instantiate(&poly)))
    }

    fn function(
        &mut self,
        label: &Label,
        default: Option<&ast::Expr>,
        cases: &[ast::Case],
        span: Span,
        expected: Ty,
        env: &Env,
    ) -> Typed<ExprKind> {
        let (mut from, to) = (self.fresh(), self.fresh());
        let whole = if matches!(label, Label::Optional(_)) {
            self.store.named(TypeId::OPTION, &[from])
        } else {
            from
        };
        let arrow = self.store.arrow(label.clone(), whole, to);
        self.unify(span, "function", arrow, expected)?;
        let default = default.map(|default| self.check(default, from, env)).transpose()?;
        if default.is_none() {
            from = whole;
        }
        let cases = self.cases(&arms(cases), from, to, env)?;
        Ok(ExprKind::Function(Box::new(Function { label: label.clone(), default, cases })))
    }

    pub(super) fn cases(
        &mut self,
        arms: &[Arm],
        scrutinee: Ty,
        expected: Ty,
        env: &Env,
    ) -> Typed<Vec<Case>> {
        let (values, exceptions) =
            self.cases_with_exceptions(arms, scrutinee, expected, env, None)?;
        match exceptions.first() {
            Some(case) => {
                self.bad(case.pattern.place.span, "only `match` can have an `exception` pattern")
            }
            None => Ok(values),
        }
    }

    pub(super) fn match_with(
        &mut self,
        scrutinee: &ast::Expr,
        arms: &[Arm],
        expected: Ty,
        env: &Env,
    ) -> Typed<ExprKind> {
        let scrutinee = self.deeper(|this| this.infer(scrutinee, env))?;
        let ty = Ty::of(&scrutinee.ty);
        let open = self.store.variables(ty, |level, _| level > self.here.level);
        self.keep_monomorphic(&open);
        let (values, exceptions) =
            self.cases_with_exceptions(arms, ty, expected, env, Some(&open))?;
        Ok(ExprKind::Match(Box::new(scrutinee), values, exceptions))
    }

    /// All the patterns come before any body. `open` are variables of the scrutinee's type that the
    /// compiler may generalise.
    fn cases_with_exceptions(
        &mut self,
        arms: &[Arm],
        scrutinee: Ty,
        expected: Ty,
        env: &Env,
        open: Option<&[Ty]>,
    ) -> Typed<(Vec<Case>, Vec<Case>)> {
        let mut patterns = Vec::new();
        for arm in arms {
            let (mut binder, mut found) = (Binder::default(), Vec::new());
            binder.in_case = true;
            outcomes(arm.pattern, &mut found);
            let ty = |raised| if raised { Self::base(TypeId::EXN) } else { scrutinee };
            let wanted: Vec<_> =
                found.iter().map(|(pattern, raised)| (*pattern, ty(*raised))).collect();
            let mut sorted = [Vec::new(), Vec::new()];
            for (pattern, (_, raised)) in
                self.alternatives(&wanted, env, &mut binder)?.into_iter().zip(found)
            {
                sorted[usize::from(raised)].push(pattern);
            }
            patterns.push((binder, sorted));
        }
        let polymorphic = |(_, id): &(_, VarId)| {
            let variables = self.store.free(&self.variables[id.index()].poly);
            open.into_iter().flatten().any(|open| variables.contains(open))
        };
        if open.is_some_and(|open| !open.is_empty())
            && patterns.iter().flat_map(|(binder, _)| &binder.bound).any(polymorphic)
        {
            // Only an interface can say that the less general type is all that clients get.
            if let Some(arm) = arms.first().filter(|_| !self.tags.allowed) {
                return self.unsupported(
                    arm.pattern.span,
                    "a polymorphic variable in a `match`, in a module with no .mli",
                );
            }
            self.doubted.insert(self.here.file);
        }
        let mut cases = [Vec::new(), Vec::new()];
        for (arm, (binder, sorted)) in arms.iter().zip(patterns) {
            let env = binder.extend(env);
            let guard = arm
                .guard
                .map(|guard| self.check(guard, Self::base(TypeId::BOOL), &env))
                .transpose()?;
            let body = arm.body.map(|body| self.check(body, expected, &env)).transpose()?;
            let count = sorted.iter().filter(|alternatives| !alternatives.is_empty()).count();
            if count == 2 {
                self.expanding(
                    self.here.file,
                    arm.pattern.span,
                    body.as_ref().map_or(0, weight),
                    |_| Ok(()),
                )?;
            }
            let mut copies = std::iter::repeat_n((guard, body), count);
            for (mut alternatives, cases) in sorted.into_iter().zip(&mut cases) {
                let pattern = match &alternatives[..] {
                    [] => continue,
                    [_] => alternatives.remove(0),
                    [first, ..] => self.typed_pattern(
                        PatternKind::Or(alternatives.clone()),
                        Ty::of(&first.ty),
                        arm.pattern.span,
                    ),
                };
                cases.extend(copies.next().map(|(guard, body)| Case { pattern, guard, body }));
            }
        }
        Ok(cases.into())
    }

    /// `let open`, `let module` and `let exception`.
    fn local(
        &mut self,
        item: &ast::Item,
        body: &ast::Expr,
        expected: Ty,
        env: &Env,
    ) -> Typed<ExprKind> {
        let mut builder = Builder::new(self.scope(), env);
        let (items, types, exceptions) =
            (self.here.items.len(), self.here.types.len(), self.here.exceptions.len());
        let outer = std::mem::replace(&mut self.here.in_expression, true);
        let read = self.prefixed(String::new(), |this| {
            this.printing(None, |this| this.structure_item(item, &mut builder))
        });
        self.here.in_expression = outer;
        read?;
        let declared =
            self.here.types[types..].iter().map(|id| &self.store[*id]).flat_map(|declaration| {
                declaration
                    .shape
                    .parts()
                    .into_iter()
                    .map(|(ty, _)| ty)
                    .chain(declaration.equal.as_ref().map(|equal| equal.body))
            });
        let raised = self.here.exceptions[exceptions..]
            .iter()
            .flat_map(|id| self.exceptions[id.index()].arguments.iter().copied());
        if declared.chain(raised).any(|ty| !self.store.variables(ty, |_, _| true).is_empty()) {
            return self.unsupported(
                item.span,
                "a local type or exception that depends on a locally abstract type",
            );
        }
        let items = self.here.items.split_off(items);
        let inner = self.check(body, expected, &builder.env())?;
        let mut kind = ExprKind::Sequence(vec![inner]);
        if items.len() > MAX_ADDED_NESTING {
            return self.unsupported(
                item.span,
                format!("a local module with more than {MAX_ADDED_NESTING} definitions"),
            );
        }
        for item in items.into_iter().rev() {
            kind = ExprKind::Let(Box::new(item), Box::new(self.typed(kind, expected, body.span)));
        }
        Ok(kind)
    }
}

/// The number of nodes in an expression.
fn weight(expr: &Expr) -> usize {
    let mut total = 0;
    super::finish::visit_expr(&mut expr.clone(), &mut |_| total += 1);
    total
}
