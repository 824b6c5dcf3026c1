//! Applications: which argument goes to which parameter.

use super::expressions::Arm;
use super::predefined::{NONE, SOME};
use super::scope::Env;
use super::store::{Node, Ty};
use super::{Typed, Typer};
use crate::ocaml::syntax::ast::{self, ExprKind as E, Path};
use crate::ocaml::typed::{
    Binding, Case, Expr, ExprKind, Function, Item, ItemKind, Label, Origin, PatternKind, TypeId,
};
use crate::source::Span;
use std::collections::VecDeque;

/// What a parameter gets.
enum Slot<'a> {
    /// It is left for a later application.
    Omitted,
    /// It is optional, and a later positional argument drops it.
    Dropped(Ty),
    Given(&'a ast::Expr, Ty),
    /// It is optional, and the argument is its content.
    Wrapped(&'a ast::Expr, Ty),
}

fn name(label: &Label) -> &str {
    match label {
        Label::None => "",
        Label::Named(name) | Label::Optional(name) => name,
    }
}

fn is_optional(label: &Label) -> bool {
    matches!(label, Label::Optional(_))
}

/// Whether the compiler finds the type of this expression without looking at the expected one.
fn is_inferred(expr: &ast::Expr) -> bool {
    match &expr.kind {
        E::Var(_) | E::Apply(..) | E::Get(..) | E::Constraint(..) | E::Coerce(..) => true,
        E::Sequence(parts) => parts.last().is_some_and(is_inferred),
        E::Local(item, body) => matches!(item.kind, ast::ItemKind::Open(_)) && is_inferred(body),
        E::If(_, then, Some(otherwise)) => is_inferred(then) && is_inferred(otherwise),
        _ => false,
    }
}

impl Typer<'_> {
    /// The labels of a function's parameters, or `None` if its result may be a function with more.
    fn labels(&mut self, mut ty: Ty) -> Option<Vec<Label>> {
        let mut labels = Vec::new();
        while let Some((label, _, to)) = self.store.as_arrow(ty) {
            labels.push(label);
            ty = to;
        }
        let result = self.store.head(ty);
        (!matches!(self.store.node(result), Node::Var(_) | Node::Poisoned(_) | Node::Rigid))
            .then_some(labels)
    }

    fn has_no_labels(&mut self, ty: Ty) -> bool {
        self.labels(ty).is_some_and(|labels| labels.iter().all(|label| *label == Label::None))
    }

    pub(super) fn primitive(&self, expr: &Expr) -> Option<&str> {
        let ExprKind::Var(id, _) = expr.kind else { return None };
        let Origin::External { primitive, .. } = &self.variables[id.index()].origin else {
            return None;
        };
        Some(primitive)
    }

    /// Whether `function` is `|>` or `@@` at its most general type, which the compiler sees through.
    fn is_pipe(&self, function: &Expr, primitive: &str) -> bool {
        let ExprKind::Var(id, _) = function.kind else { return false };
        self.primitive(function) == Some(primitive)
            && self.variables[id.index()].poly.parameters.len() == 2
    }

    pub(super) fn application(
        &mut self,
        function: &ast::Expr,
        arguments: &[(Label, ast::Expr)],
        env: &Env,
    ) -> Typed<(ExprKind, Ty)> {
        let (mut typed, mut arguments) = (self.infer(function, env)?, arguments);
        if let [(Label::None, first), (Label::None, second)] = arguments {
            if self.is_pipe(&typed, "%revapply") && is_inferred(second) {
                (typed, arguments) = (self.infer(second, env)?, &arguments[..1]);
            } else if self.is_pipe(&typed, "%apply") {
                (typed, arguments) = (self.infer(first, env)?, &arguments[1..]);
            }
        }
        let (slots, result) = self.slots(&typed, arguments)?;
        let arguments = slots
            .into_iter()
            .map(|slot| self.fill(slot, function.span, env))
            .collect::<Typed<_>>()?;
        Ok((ExprKind::Apply(Box::new(typed), arguments), result))
    }

    /// What each parameter gets, up to the last that gets an argument, and the type of the result.
    fn slots<'a>(
        &mut self,
        function: &Expr,
        arguments: &'a [(Label, ast::Expr)],
    ) -> Typed<(Vec<Slot<'a>>, Ty)> {
        let (mut ty, mut rest) = (Ty::of(&function.ty), arguments.iter().collect::<VecDeque<_>>());
        // A total application may leave out all its labels.
        let positional = arguments.iter().all(|(label, _)| *label == Label::None)
            && self.labels(ty).is_some_and(|mut labels| {
                labels.retain(|label| !is_optional(label));
                labels.len() == arguments.len()
            });
        let (mut slots, mut omitted) = (Vec::new(), Vec::new());
        while let Some((next, written)) = rest.front() {
            let Some((label, from, to)) = self.store.as_arrow(ty) else {
                ty = self.unknown_arrow(function, ty, next, written.span)?;
                continue;
            };
            let position = match positional {
                true => (!is_optional(&label)).then_some(0),
                false => rest.iter().position(|(given, _)| name(given) == name(&label)),
            };
            slots.push(match position.and_then(|position| rest.remove(position)) {
                Some((given, value)) if is_optional(&label) && !is_optional(given) => {
                    Slot::Wrapped(value, from)
                }
                Some((_, value)) => Slot::Given(value, from),
                None if is_optional(&label)
                    && rest.iter().any(|(given, _)| *given == Label::None) =>
                {
                    Slot::Dropped(from)
                }
                None => {
                    self.here.doubt = true;
                    omitted.push((label, from));
                    Slot::Omitted
                }
            });
            ty = to;
        }
        Ok((
            slots,
            omitted.into_iter().rfold(ty, |to, (label, from)| self.store.arrow(label, from, to)),
        ))
    }

    /// Makes `ty`, which `function` gives after some arguments, a function of one more.
    fn unknown_arrow(&mut self, function: &Expr, ty: Ty, label: &Label, span: Span) -> Typed<Ty> {
        let (mut from, to) = (self.fresh(), self.fresh());
        if is_optional(label) {
            from = self.store.named(TypeId::OPTION, &[from]);
        }
        let arrow = self.store.arrow(label.clone(), from, to);
        if self.store.view(ty).is_none() {
            return self.unify(function.place.span, "expression", ty, arrow).map(|()| arrow);
        }
        let [shown] = self.show([Ty::of(&function.ty)]);
        self.bad(span, format!("this argument is one too many, or has the wrong label, for a value of type `{shown}`"))
    }

    fn fill(&mut self, slot: Slot, span: Span, env: &Env) -> Typed<Option<Expr>> {
        Ok(Some(match slot {
            Slot::Omitted => return Ok(None),
            Slot::Dropped(ty) => self.typed(ExprKind::Construct(NONE, Vec::new()), ty, span),
            Slot::Given(value, ty) => self.argument(value, ty, env)?,
            Slot::Wrapped(value, ty) => {
                let content = self.content(TypeId::OPTION, value.span, "argument", ty)?;
                let inner = self.argument(value, content, env)?;
                self.typed(ExprKind::Construct(SOME, vec![inner]), ty, value.span)
            }
        }))
    }

    /// Like `check`, but where a function with no label is expected, one with optional parameters
    /// first loses them: `f` becomes `let arg = f in fun eta -> arg ?a:None eta`.
    pub(super) fn argument(&mut self, expr: &ast::Expr, expected: Ty, env: &Env) -> Typed<Expr> {
        let (Some((Label::None, from, to)), true) =
            (self.store.as_arrow(expected), is_inferred(expr))
        else {
            return self.check(expr, expected, env);
        };
        let (span, typed) = (expr.span, self.infer(expr, env)?);
        let (whole, mut arguments) = (Ty::of(&typed.ty), Vec::new());
        let mut rest = whole;
        while let Some((Label::Optional(_), option, next)) = self.store.as_arrow(rest) {
            arguments.push(Some(self.typed(ExprKind::Construct(NONE, Vec::new()), option, span)));
            rest = next;
        }
        let head = self.store.head(rest);
        let coerced = !arguments.is_empty()
            && match self.store.as_arrow(rest) {
                Some((Label::None, _, result)) => {
                    self.has_no_labels(result) || self.has_no_labels(to)
                }
                _ => matches!(self.store.node(head), Node::Var(_)) && self.has_no_labels(to),
            };
        self.unify(span, "expression", if coerced { rest } else { whole }, expected)?;
        if !coerced {
            return Ok(typed);
        }
        let (binding, function) = self.bound_to("arg", typed);
        let eta = self.temporary("eta", span, from);
        arguments.push(Some(self.typed(ExprKind::Var(eta, Vec::new()), from, span)));
        let body = Some(self.typed(ExprKind::Apply(Box::new(function), arguments), to, span));
        let case = Case {
            pattern: self.typed_pattern(PatternKind::Var(eta), from, span),
            guard: None,
            body,
        };
        let closure = ExprKind::Function(Box::new(Function {
            label: Label::None,
            default: None,
            cases: vec![case],
        }));
        Ok(self.typed(
            ExprKind::Let(binding, Box::new(self.typed(closure, expected, span))),
            expected,
            span,
        ))
    }

    /// `let name = value`, and a use of that variable.
    pub(super) fn bound_to(&mut self, name: &str, value: Expr) -> (Box<Item>, Expr) {
        let (ty, place) = (Ty::of(&value.ty), value.place);
        let id = self.temporary(name, place.span, ty);
        let pattern = self.typed_pattern(PatternKind::Var(id), ty, place.span);
        let item = Item { kind: ItemKind::Let(vec![Binding { pattern, value }]), place };
        (Box::new(item), self.typed(ExprKind::Var(id, Vec::new()), ty, place.span))
    }

    /// A use of a binding operator, with the types of its two operands and its result.
    fn binary(
        &mut self,
        path: &Path,
        env: &Env,
        [left, right, result]: [Ty; 3],
    ) -> Typed<Box<Expr>> {
        let (kind, ty) = self.value(path, env)?;
        let partial = self.store.arrow(Label::None, right, result);
        let wanted = self.store.arrow(Label::None, left, partial);
        self.unify(path.span, "operator", ty, wanted)?;
        Ok(Box::new(self.typed(kind, ty, path.span)))
    }

    /// `let* p = a and* q = b in e` is `( let* ) (let l = a in let r = b in ( and* ) l r) (fun (p, q) -> e)`.
    pub(super) fn let_operator(
        &mut self,
        bindings: &[(Path, ast::Binding)],
        body: &ast::Expr,
        env: &Env,
    ) -> Typed<(ExprKind, Ty)> {
        let (first, ands) = (&bindings[0], &bindings[1..]);
        let span = first.0.span;
        let (mut pattern, mut parameter) = (first.1.pattern.clone(), self.fresh());
        for (_, binding) in ands {
            pattern = ast::Pattern {
                kind: ast::PatternKind::Tuple(vec![pattern, binding.pattern.clone()]),
                span,
            };
            let next = self.fresh();
            parameter = self.store.tuple(&[parameter, next]);
        }
        let [joined, returned, result] = [(); 3].map(|()| self.fresh());
        let continuation = self.store.arrow(Label::None, parameter, returned);
        let operator = self.binary(&first.0, env, [joined, continuation, result])?;
        let (mut steps, mut ty) = (Vec::new(), joined);
        for (path, binding) in ands.iter().rev() {
            let (left, right) = (self.fresh(), self.fresh());
            steps.push((self.binary(path, env, [left, right, ty])?, &binding.value, right, ty));
            ty = left;
        }
        let mut value = self.check(&first.1.value, ty, env)?;
        for (operator, operand, right, result) in steps.into_iter().rev() {
            let operand = self.check(operand, right, env)?;
            let ((outer, left), (inner, right)) =
                (self.bound_to("left", value), self.bound_to("right", operand));
            value =
                self.typed(ExprKind::Apply(operator, vec![Some(left), Some(right)]), result, span);
            for item in [inner, outer] {
                value = self.typed(ExprKind::Let(item, Box::new(value)), result, span);
            }
        }
        let cases = self.cases(
            &[Arm { pattern: &pattern, guard: None, body: Some(body) }],
            parameter,
            returned,
            env,
        )?;
        // The compiler joins such a `fun` to the continuation, and then does not delay its defaults.
        let mut joined = &cases[..];
        while let [only] = joined
            && let Some(ExprKind::Function(inner)) = only.body.as_ref().map(|body| &body.kind)
        {
            if inner.default.is_some() {
                return self.unsupported(
                    body.span,
                    "a default in a `fun` that is the body of a binding operator",
                );
            }
            joined = &inner.cases;
        }
        let function =
            ExprKind::Function(Box::new(Function { label: Label::None, default: None, cases }));
        Ok((
            ExprKind::Apply(
                operator,
                vec![Some(value), Some(self.typed(function, continuation, body.span))],
            ),
            result,
        ))
    }
}
