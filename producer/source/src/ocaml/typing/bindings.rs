//! `let`, and what it generalises.

use super::annotations::Variables;
use super::expressions::Arm;
use super::patterns::Binder;
use super::scope::{Entry, Env, Space};
use super::store::{Node, Poly, Shape, Ty};
use super::{Typed, Typer};
use crate::ocaml::syntax::ast::{self, ExprKind as E, PatternKind as P, TypeKind};
use crate::ocaml::typed::{
    Binding, Expr, ExprKind, Item, ItemKind, Label, Pattern, PatternKind, TypeId,
};
use crate::source::Span;

/// A binding whose pattern is typed.
struct Begun {
    pattern: Pattern,
    /// With an explicit `'a. t`: the variables that must stay general, and `t` for recursive uses.
    polymorphic: Option<(Vec<Ty>, Poly)>,
}

impl Typer<'_> {
    pub(super) fn let_in(
        &mut self,
        bindings: &ast::Bindings,
        body: &ast::Expr,
        span: Span,
        expected: Ty,
        env: &Env,
    ) -> Typed<ExprKind> {
        // The compiler makes a `match` of this, which evaluates a tuple in another order.
        if let (false, [only @ ast::Binding { attributed: false, .. }]) =
            (bindings.recursive, &bindings.bindings[..])
        {
            let mut constructs = false;
            only.pattern
                .walk(&mut |pattern| constructs |= matches!(pattern.kind, P::Construct(..)));
            if constructs {
                let arm = Arm { pattern: &only.pattern, guard: None, body: Some(body) };
                return self.match_with(&only.value, &[arm], expected, env);
            }
        }
        let (item, binder) = self.bindings(bindings, span, env)?;
        Ok(ExprKind::Let(
            Box::new(item),
            Box::new(self.check(body, expected, &binder.extend(env))?),
        ))
    }

    pub(super) fn bindings(
        &mut self,
        written: &ast::Bindings,
        span: Span,
        env: &Env,
    ) -> Typed<(Item, Binder)> {
        let mut binder = Binder::default();
        let (bindings, general) =
            self.deeper(|this| this.monomorphic_bindings(written, env, &mut binder))?;
        let level = self.here.level;
        for binding in
            bindings.iter().filter(|binding| !self.is_value(&binding.value)).collect::<Vec<_>>()
        {
            let weak = self
                .store
                .variables(Ty::of(&binding.pattern.ty), |made, weak| weak && made > level);
            self.keep_monomorphic(&weak);
        }
        for (_, id) in &binder.bound {
            let poly = &mut self.variables[id.index()].poly;
            poly.parameters = self.store.variables(poly.body, |made, _| made > level).into();
        }
        for (variables, binding) in general.iter().zip(&written.bindings) {
            let mut found: Vec<_> =
                variables.iter().map(|variable| self.store.find(*variable)).collect();
            found.sort_by_key(|ty| ty.0);
            found.dedup();
            found.retain(|ty| matches!(self.store.node(*ty), Node::Var(made) if *made > level));
            if found.len() < variables.len() {
                return self.bad(
                    binding.pattern.span,
                    "this definition is less general than its annotation",
                );
            }
        }
        let kind =
            if written.recursive { ItemKind::LetRec(bindings) } else { ItemKind::Let(bindings) };
        Ok((Item { kind, place: self.place(span) }, binder))
    }

    pub(super) fn keep_monomorphic(&mut self, variables: &[Ty]) {
        variables.iter().for_each(|variable| self.store.set(*variable, Node::Var(self.here.level)));
    }

    /// The bindings, and for each the variables that its annotation says are general.
    fn monomorphic_bindings(
        &mut self,
        written: &ast::Bindings,
        env: &Env,
        binder: &mut Binder,
    ) -> Typed<(Vec<Binding>, Vec<Vec<Ty>>)> {
        let begun = written
            .bindings
            .iter()
            .map(|binding| self.begin(binding, env, binder))
            .collect::<Typed<Vec<_>>>()?;
        let mut inner = env.clone();
        if written.recursive {
            for (begun, binding) in begun.iter().zip(&written.bindings) {
                let PatternKind::Var(id) = begun.pattern.kind else {
                    return self.unsupported(
                        binding.pattern.span,
                        "a `let rec` of something that is not a variable",
                    );
                };
                let outline = self.outline(&binding.value, env);
                self.unify(binding.value.span, "expression", outline, Ty::of(&begun.pattern.ty))?;
                let name = self.variables[id.index()].name.as_str().into();
                inner = inner.with(
                    Space::Value,
                    &name,
                    Entry::Value(id, begun.polymorphic.as_ref().map(|(_, poly)| poly.clone())),
                );
            }
        }
        let (mut bindings, mut general) = (Vec::new(), Vec::new());
        for (Begun { pattern, polymorphic }, binding) in begun.into_iter().zip(&written.bindings) {
            let (ty, variables) = (
                Ty::of(&pattern.ty),
                polymorphic.map(|(variables, _)| variables).unwrap_or_default(),
            );
            let value =
                match binding.polymorphic.as_deref().filter(|polymorphic| polymorphic.abstracted) {
                    Some(polymorphic) => self.argument(
                        &binding.value,
                        ty,
                        &abstracting(&inner, &polymorphic.variables, &variables),
                    )?,
                    None => self.check(&binding.value, ty, &inner)?,
                };
            bindings.push(Binding { pattern, value });
            general.push(variables);
        }
        Ok((bindings, general))
    }

    fn begin(&mut self, binding: &ast::Binding, env: &Env, binder: &mut Binder) -> Typed<Begun> {
        let Some(written) = &binding.polymorphic else {
            let ty = self.fresh();
            return Ok(Begun {
                pattern: self.pattern(&binding.pattern, ty, env, binder)?,
                polymorphic: None,
            });
        };
        let parameters = self.store.rigid(written.variables.len());
        let env = &if written.abstracted {
            abstracting(env, &written.variables, &parameters)
        } else {
            env.clone()
        };
        let body = self.ty(
            &written.body,
            env,
            &mut Variables::of_annotation(&written.variables, &parameters),
        )?;
        let variables = self.fresh_many(parameters.len());
        let ty = self.store.substitute(&parameters, &variables, body);
        // With a GADT, the body may use the abstract types at several types.
        self.here.doubt |= written.abstracted;
        let pattern = self.pattern(&binding.pattern, ty, env, binder)?;
        Ok(Begun { pattern, polymorphic: Some((variables, Poly { parameters, body })) })
    }

    /// What the compiler takes from the form of a recursive definition before it types any body: above
    /// all, the labels of its parameters.
    fn outline(&mut self, expr: &ast::Expr, env: &Env) -> Ty {
        match &expr.kind {
            E::Let(_, inner) | E::Try(inner, _) | E::If(_, inner, _) => self.outline(inner, env),
            E::Sequence(parts) => self.outline(&parts[parts.len() - 1], env),
            E::Function(_, _, cases) | E::Match(_, cases) => {
                let result = match &cases[0].body {
                    Some(body) => self.outline(body, env),
                    None => self.fresh(),
                };
                if let E::Function(label, ..) = &expr.kind {
                    self.any_arrow(label, result)
                } else {
                    result
                }
            }
            E::Tuple(parts) => {
                let parts: Vec<_> = parts.iter().map(|part| self.outline(part, env)).collect();
                self.store.tuple(&parts)
            }
            E::Constraint(inner, ty) => {
                let (inner, ty) = (self.outline(inner, env), self.type_outline(ty, env));
                // If they clash, so will the expression and its type.
                _ = self.store.unify(inner, ty);
                ty
            }
            _ => self.fresh(),
        }
    }

    fn any_arrow(&mut self, label: &Label, result: Ty) -> Ty {
        let mut from = self.fresh();
        if matches!(label, Label::Optional(_)) {
            from = self.store.named(TypeId::OPTION, &[from]);
        }
        self.store.arrow(label.clone(), from, result)
    }

    fn type_outline(&mut self, ty: &ast::Type, env: &Env) -> Ty {
        match &ty.kind {
            TypeKind::Arrow(label, _, to) => {
                let result = self.type_outline(to, env);
                self.any_arrow(label, result)
            }
            TypeKind::Tuple(parts) => {
                let parts: Vec<_> = parts.iter().map(|part| self.type_outline(part, env)).collect();
                self.store.tuple(&parts)
            }
            TypeKind::Named(path, arguments) => match self.lookup(Space::Type, path, env) {
                Ok(Entry::Type(poly, _)) if poly.parameters.len() == arguments.len() => {
                    let arguments: Vec<_> =
                        arguments.iter().map(|argument| self.type_outline(argument, env)).collect();
                    self.store.substitute(&poly.parameters, &arguments, poly.body)
                }
                _ => self.fresh(),
            },
            _ => self.fresh(),
        }
    }

    /// Whether the value restriction lets all of its type be generalised. It may still have effects.
    fn is_value(&self, expr: &Expr) -> bool {
        let all = |exprs: &[Expr]| exprs.iter().all(|expr| self.is_value(expr));
        let given = |exprs: &[Option<Expr>]| exprs.iter().flatten().all(|expr| self.is_value(expr));
        match &expr.kind {
            ExprKind::Var(..)
            | ExprKind::Constant(_)
            | ExprKind::Format(_)
            | ExprKind::Function(_) => true,
            ExprKind::Let(item, body) => match &item.kind {
                ItemKind::Let(bindings) | ItemKind::LetRec(bindings) => {
                    bindings.iter().all(|binding| self.is_value(&binding.value))
                        && self.is_value(body)
                }
                _ => false,
            },
            ExprKind::Apply(function, arguments) => {
                let raises = matches!(
                    self.primitive(function),
                    Some("%raise" | "%reraise" | "%raise_notrace")
                );
                (arguments[0].is_none() || (raises && arguments.len() == 1))
                    && self.is_value(function)
                    && given(arguments)
            }
            ExprKind::Match(scrutinee, cases, exceptions) => {
                let mut parts = cases.iter().flat_map(|case| case.guard.iter().chain(&case.body));
                exceptions.is_empty()
                    && self.is_value(scrutinee)
                    && parts.all(|part| self.is_value(part))
            }
            ExprKind::Tuple(parts) | ExprKind::Construct(_, parts) | ExprKind::List(parts) => {
                all(parts)
            }
            ExprKind::Array(elements) => elements.is_empty(),
            ExprKind::Record { of, fields, base } => {
                let Shape::Record { fields: declared, .. } = &self.store[*of].shape else {
                    return false;
                };
                let stores = fields
                    .iter()
                    .zip(&**declared)
                    .any(|(value, field)| value.is_some() && field.mutable);
                !stores && given(fields) && base.iter().all(|base| self.is_value(base))
            }
            ExprKind::Get(inner, _) | ExprKind::Lazy(inner) | ExprKind::Assert(inner) => {
                self.is_value(inner)
            }
            ExprKind::If(_, then, otherwise) => self.is_value(then) && self.is_value(otherwise),
            ExprKind::Sequence(parts) => all(&parts[parts.len() - 1..]),
            ExprKind::Try(..) | ExprKind::Set(..) | ExprKind::While(..) | ExprKind::For { .. } => {
                false
            }
        }
    }
}

/// `env` with the locally abstract types `names` standing for `types`.
fn abstracting(env: &Env, names: &[ast::Name], types: &[Ty]) -> Env {
    let bind = |env: Env, (name, ty): (_, &Ty)| {
        env.with(Space::Type, name, Entry::Type(Poly::mono(*ty), None))
    };
    names.iter().zip(types).fold(env.clone(), bind)
}
