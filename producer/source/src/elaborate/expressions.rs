//! Typing and lowering of expressions, left to right.

use super::Checked;
use super::lowering::{Env, Lowering, Namespace, Value};
use super::unify::{Head, Ty};
use crate::diagnostic::Diagnostic;
use crate::source::{Language, Span};
use crate::syntax::ast::{Expr, ExprKind, Name, Statement, Unary};
use skolem_spec::{Atom, Citation, Op, Region, Side, Signature};
use std::sync::Arc;

/// What an identifier stands for.
enum Meaning<'a> {
    Value(Value),
    Def(usize),
    Builtin(Unary),
    Hole(&'a Signature),
    Ghost,
}

/// The place of the part of an expression that gives its value.
pub(super) fn result_span(expr: &Expr) -> Span {
    match &expr.kind {
        ExprKind::Sequence(_, last) => last.span,
        _ => expr.span,
    }
}

impl<'a> Lowering<'a> {
    pub fn expr(&mut self, expr: &Expr) -> Checked<Value> {
        self.descend(expr.span, |this| this.form(expr))
    }

    /// Lowers an expression that must have this type.
    pub fn typed(&mut self, expr: &Expr, ty: Ty) -> Checked<Value> {
        let value = self.expr(expr)?;
        self.expect(value.ty, ty, result_span(expr))?;
        Ok(value)
    }

    fn form(&mut self, expr: &Expr) -> Checked<Value> {
        let span = expr.span;
        match &expr.kind {
            ExprKind::Int(n) => Ok(Value { atom: Atom::Int(n.clone()), ty: Ty::INT }),
            ExprKind::Bool(value) => Ok(Value::bool(*value)),
            ExprKind::Variable(_) => self.application(expr, &[]),
            ExprKind::Cell(name) => {
                self.env.get(Namespace::Cells, name).cloned().ok_or_else(|| {
                    let message = format!("unknown cell `{name}`; `ref {name} = ... in` makes one");
                    Diagnostic::new(span, message)
                })
            }
            ExprKind::Tuple(parts) => {
                let parts = parts.iter().map(|part| self.expr(part));
                let parts = parts.collect::<Checked<_>>()?;
                Ok(self.tuple(parts, span))
            }
            ExprKind::List(items) => self.list(items, span),
            ExprKind::Construct(name, argument) => self.construct(name, argument.as_deref(), span),
            ExprKind::Unary(op, operand) => {
                let value = self.expr(operand)?;
                self.unary(*op, value, operand.span, span)
            }
            ExprKind::Operators(first, rest) => self.operators(first, rest),
            ExprKind::Select(tuple, selectors) => {
                let value = self.expr(tuple)?;
                let mut selectors = selectors.iter();
                selectors.try_fold(value, |value, selector| self.select(value, selector))
            }
            ExprKind::Apply(function, arguments) => self.application(function, arguments),
            ExprKind::Function(function) => self.lambda(function, None, span),
            ExprKind::If(condition, then, otherwise) => {
                let condition = self.typed(condition, Ty::BOOL)?;
                let ty = match otherwise {
                    Some(_) => self.unifier.unknown(),
                    None => Ty::UNIT,
                };
                self.branch(condition.atom, span, |this, taken| match (taken, otherwise) {
                    (true, _) => this.typed(then, ty),
                    (false, Some(otherwise)) => this.typed(otherwise, ty),
                    (false, None) => Ok(Value::UNIT),
                })
            }
            ExprKind::Match(scrutinee, arms) => {
                let value = self.expr(scrutinee)?;
                self.match_arms(value, arms, None, span)
            }
            ExprKind::Sequence(statements, last) => self.scoped(|this| {
                for statement in statements {
                    this.statement(statement)?;
                }
                this.expr(last)
            }),
            ExprKind::Typed(inner, written) => {
                let ty = self.written_type(written)?;
                self.typed(inner, ty)
            }
            ExprKind::Ghost(ghost) => self.ghost(ghost, expr),
            ExprKind::Bottom => self.unary(Unary::Diverge, Value::UNIT, span, span),
            ExprKind::Sync(annotation) => {
                annotation.iter().for_each(|annotation| self.note(annotation));
                Ok(Value::UNIT)
            }
        }
    }

    fn statement(&mut self, statement: &Statement) -> Checked<()> {
        match statement {
            Statement::Do(expr) => self.expr(expr).map(drop),
            Statement::Let(bindings) => {
                let values = bindings.iter().map(|(_, expr)| self.expr(expr));
                let values: Vec<_> = values.collect::<Checked<_>>()?;
                let mut bindings = bindings.iter().zip(values);
                bindings.try_for_each(|((pattern, _), value)| self.destructure(pattern, value))
            }
            Statement::Rec(group) => self.recursive_group(group),
            Statement::Cell(name, content) => {
                let value = self.expr(content)?;
                let span = name.span.to(content.span);
                let cell = self.unary(Unary::Ref, value, content.span, span)?;
                self.bind(Namespace::Cells, name, cell);
                Ok(())
            }
        }
    }

    /// `if`, whose arms `arm` builds, the true one first. They must give one type.
    pub fn branch(
        &mut self,
        condition: Atom,
        span: Span,
        mut arm: impl FnMut(&mut Self, bool) -> Checked<Value>,
    ) -> Checked<Value> {
        let (then, ty) = self.block(Vec::new(), span, |this| arm(this, true))?;
        let (otherwise, _) = self.block(Vec::new(), span, |this| arm(this, false))?;
        Ok(self.emit_with(Op::If, vec![condition], vec![then, otherwise], ty, span))
    }

    pub fn tuple(&mut self, parts: Vec<Value>, span: Span) -> Value {
        if parts.len() < 2 {
            return parts.into_iter().next().unwrap_or(Value::UNIT);
        }
        let (atoms, types) = parts.into_iter().map(|part| (part.atom, part.ty)).unzip();
        let ty = self.unifier.known(Head::Tuple, types);
        self.emit(Op::Data(0), atoms, ty, span)
    }

    fn list(&mut self, items: &[Expr], span: Span) -> Checked<Value> {
        let (ty, item) = self.instance(Head::List, 1);
        let items = items.iter().map(|expr| self.typed(expr, item[0]));
        let items: Vec<_> = items.collect::<Checked<_>>()?;
        let mut list = self.emit(Op::Data(0), Vec::new(), ty, span);
        for item in items.into_iter().rev() {
            list = self.emit(Op::Data(1), vec![item.atom, list.atom], ty, span);
        }
        Ok(list)
    }

    fn construct(&mut self, name: &Name, argument: Option<&Expr>, span: Span) -> Checked<Value> {
        let (head, tag) = self.scope.constructor(name)?;
        let (ty, params) = self.instance(head, self.arity(head));
        let fields = self.fields(head, tag, ty, &params);
        let given = match argument.map(|argument| (argument, &argument.kind)) {
            Some((_, ExprKind::Tuple(parts))) if fields.len() > 1 => parts,
            Some((argument, _)) => std::slice::from_ref(argument),
            None => &[],
        };
        super::patterns::check_fields(name, fields.len(), given.len())?;
        let atoms = given.iter().zip(fields);
        let atoms = atoms.map(|(expr, ty)| Ok(self.typed(expr, ty)?.atom));
        let atoms = atoms.collect::<Checked<_>>()?;
        Ok(self.emit(Op::Data(tag), atoms, ty, span))
    }

    fn meaning(&self, name: &Arc<str>, span: Span) -> Checked<Meaning<'a>> {
        if let Some(value) = self.env.get(Namespace::Variables, name) {
            return Ok(Meaning::Value(value.clone()));
        }
        let def = self.scope.def_indices.get(name);
        let def = def.filter(|&&index| index < self.env.visible_defs);
        Ok(match (&**name, self.hole, def, self.language) {
            ("hole", Some(claim), ..) => Meaning::Hole(claim),
            (_, _, Some(&index), _) => Meaning::Def(index),
            ("not", .., Language::Sk) => Meaning::Builtin(Unary::Not),
            ("fst", .., Language::Sk) => Meaning::Builtin(Unary::First),
            ("snd", .., Language::Sk) => Meaning::Builtin(Unary::Second),
            ("ref", .., Language::Sk) => Meaning::Builtin(Unary::Ref),
            ("new", .., Language::Sk) => Meaning::Builtin(Unary::New),
            ("diverge", .., Language::Sk) => Meaning::Builtin(Unary::Diverge),
            _ if self.is_ghost(name) => Meaning::Ghost,
            _ => {
                let message = match self.env.get(Namespace::Cells, name) {
                    Some(_) => format!("`{name}` is a cell, not a value; `!{name}` reads it"),
                    None => format!("unknown name `{name}`"),
                };
                return Err(Diagnostic::new(span, message));
            }
        })
    }

    /// Whether an identifier stands for a value already at hand.
    pub fn is_bound(&self, name: &Arc<str>) -> bool {
        self.env.get(Namespace::Variables, name).is_some()
    }

    /// The built-in function that an expression names.
    pub fn builtin(&self, expr: &Expr) -> Option<Unary> {
        match &expr.kind {
            ExprKind::Variable(name) => match self.meaning(name, expr.span) {
                Ok(Meaning::Builtin(op)) => Some(op),
                _ => None,
            },
            _ => None,
        }
    }

    fn application(&mut self, head: &Expr, arguments: &[Expr]) -> Checked<Value> {
        let (mut value, used) = match &head.kind {
            ExprKind::Variable(name) => self.identifier(name, head.span, arguments)?,
            _ => (self.expr(head)?, 0),
        };
        let mut span = arguments[..used].last().map_or(head.span, |last| head.span.to(last.span));
        for argument in &arguments[used..] {
            let arrow = self.parts(value.ty, Head::Arrow, 2, span)?;
            let operand = self.typed(argument, arrow[0])?;
            span = span.to(argument.span);
            value = self.emit(Op::Apply, vec![value.atom, operand.atom], arrow[1], span);
        }
        Ok(value)
    }

    /// An identifier applied to as many of these arguments as it consumes, and their number.
    fn identifier(
        &mut self,
        name: &Arc<str>,
        span: Span,
        arguments: &[Expr],
    ) -> Checked<(Value, usize)> {
        Ok(match (self.meaning(name, span)?, arguments.first()) {
            (Meaning::Value(value), _) => (value, 0),
            (Meaning::Def(index), _) => (self.use_def(index, span)?, 0),
            (Meaning::Builtin(op), None) => (self.builtin_function(op, span)?, 0),
            (Meaning::Builtin(op), Some(argument)) => {
                let operand = self.expr(argument)?;
                let whole = span.to(argument.span);
                (self.unary(op, operand, argument.span, whole)?, 1)
            }
            (Meaning::Ghost, _) => (self.ghost_call(name, arguments, span)?, arguments.len()),
            (Meaning::Hole(claim), _) => self.cite_hole(claim, arguments, span)?,
        })
    }

    fn use_def(&mut self, index: usize, span: Span) -> Checked<Value> {
        let (_, body) = &self.scope.defs[index];
        let env = std::mem::replace(&mut self.env, Env::seeing(index));
        let hole = self.hole.take();
        let (block, ty) = self.block(Vec::new(), span, |this| this.expr(body))?;
        (self.env, self.hole) = (env, hole);
        Ok(self.emit_with(Op::Block(Vec::new()), Vec::new(), vec![block], ty, span))
    }

    fn cite_hole(
        &mut self,
        claim: &Signature,
        arguments: &[Expr],
        span: Span,
    ) -> Checked<(Value, usize)> {
        let needed = claim.params.len().max(1);
        if arguments.len() < needed {
            let message = format!("`hole` must be applied to {needed} argument(s)");
            return Err(Diagnostic::new(span, message));
        }
        if claim.params.is_empty() {
            self.typed(&arguments[0], Ty::UNIT)?;
        }
        self.leave_open(claim, |ty| matches!(ty, skolem_spec::Type::Variable(_)));
        let params: Vec<_> = claim.params.iter().map(|&ty| self.import(ty)).collect();
        let ty = self.import(claim.result);
        let mut atoms = Vec::new();
        for (argument, ty) in arguments.iter().zip(params) {
            atoms.push(self.typed(argument, ty)?.atom);
        }
        let citation = Citation {
            claim: None,
            side: Side::Left,
            regions: (1..=claim.regions.len() as u32).map(Region::Global).collect(),
        };
        let span = span.to(arguments[needed - 1].span);
        Ok((self.emit(Op::Cite(citation.into()), atoms, ty, span), needed))
    }
}
