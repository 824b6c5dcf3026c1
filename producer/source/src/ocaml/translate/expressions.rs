//! Expressions, in the order in which `ocamlc` 4.13 evaluates them.

use super::layout::DELAYED;
use super::matching::{Clause, Unmatched};
use super::values::{Entry, Env, Source, Val};
use super::{Res, Translator};
use crate::ocaml::middle::code::Atom;
use crate::ocaml::middle::types::Ty;
use crate::ocaml::typed::{
    Case, Constant, Constructor, ExceptionId, Expr, ExprKind, TypeId, VarId,
};
use skolem_spec::Prim;

impl<'a> Translator<'a> {
    pub(super) fn expr(&mut self, expr: &'a Expr, env: &Env<'a>) -> Res<Val<'a>> {
        self.at(expr.place, |this| this.form(expr, env))
    }

    pub(super) fn atom(&mut self, expr: &'a Expr, env: &Env<'a>) -> Res<Atom> {
        self.at(expr.place, |this| {
            let value = this.form(expr, env)?;
            this.reify(value)
        })
    }

    pub(super) fn type_of(&mut self, expr: &Expr, env: &Env) -> Res<Ty> {
        self.ty(&env.ground(&expr.ty))
    }

    /// Evaluates from right to left.
    fn operands(&mut self, exprs: &'a [Expr], env: &Env<'a>) -> Res<Vec<Atom>> {
        let mut atoms =
            exprs.iter().rev().map(|expr| self.atom(expr, env)).collect::<Res<Vec<_>>>()?;
        atoms.reverse();
        Ok(atoms)
    }

    /// The forms whose value may be a known function.
    fn form(&mut self, expr: &'a Expr, env: &Env<'a>) -> Res<Val<'a>> {
        match &expr.kind {
            ExprKind::Var(var, types) => {
                let types: Vec<_> = types.iter().map(|ty| env.ground(ty)).collect();
                self.variable(*var, types, &env.ground(&expr.ty), env)
            }
            ExprKind::Format(pieces) => Ok(Val::Format(pieces)),
            ExprKind::Let(..) => {
                let (mut rest, mut env) = (expr, env.clone());
                while let ExprKind::Let(item, body) = &rest.kind {
                    (rest, env) = (body, self.local(item, &env)?);
                }
                self.expr(rest, &env)
            }
            ExprKind::Function(_) => {
                let (env, home) = (env.clone(), self.slot());
                self.closure(
                    Source { function: expr, env, home, name: None, group: &[], within: None },
                    Vec::new(),
                )
            }
            ExprKind::Apply(function, arguments) => {
                self.application(expr, function, arguments, env)
            }
            ExprKind::Sequence(steps) => {
                steps.iter().try_fold(Val::Atom(Atom::Unit), |_, step| self.expr(step, env))
            }
            ExprKind::Match(subject, cases, handlers) if handlers.is_empty() => {
                let value = self.subject(subject, env)?;
                let ty = self.type_of(expr, env)?;
                self.cases(value, cases, env, &ty)
            }
            _ => self.computation(expr, env).map(Val::Atom),
        }
    }

    /// A tuple that is written as the subject of a match runs from left to right.
    fn subject(&mut self, subject: &'a Expr, env: &Env<'a>) -> Res<Val<'a>> {
        let ExprKind::Tuple(parts) = &subject.kind else { return self.expr(subject, env) };
        let parts = parts.iter().map(|part| self.atom(part, env)).collect::<Res<_>>()?;
        Ok(Val::Atom(self.tuple(parts)))
    }

    fn computation(&mut self, expr: &'a Expr, env: &Env<'a>) -> Res<Atom> {
        let ty = self.type_of(expr, env)?;
        Ok(match &expr.kind {
            ExprKind::Constant(constant) => self.constant(constant)?,
            ExprKind::Match(body, cases, handlers) => {
                self.guarded(body, cases, handlers, env, &ty)?
            }
            ExprKind::Try(body, handlers) => self.guarded(body, &[], handlers, env, &ty)?,
            ExprKind::Tuple(parts) => {
                let parts = self.operands(parts, env)?;
                self.tuple(parts)
            }
            ExprKind::Construct(constructor, arguments) => {
                let fields = self.operands(arguments, env)?;
                match *constructor {
                    Constructor::Variant(TypeId::UNIT, _) => Atom::Unit,
                    Constructor::Variant(TypeId::BOOL, position) => Atom::Bool(position == 1),
                    Constructor::Variant(_, position) => self.data(position as u32, fields, ty),
                    Constructor::Exception(id) => self.construct_exception(id, fields, env)?,
                }
            }
            ExprKind::List(items) => self.list(items, env, ty)?,
            ExprKind::Array(items) => {
                let list = self.list(items, env, ty.part(0))?;
                self.cell(list)
            }
            ExprKind::Record { of, fields, base } => {
                self.record((*of, ty), fields, base.as_deref(), env)?
            }
            ExprKind::Get(record, field) => {
                let record = self.atom(record, env)?;
                self.field(record, *field)
            }
            ExprKind::Set(record, field, value) => {
                let (value, record) = (self.atom(value, env)?, self.atom(record, env)?);
                self.set_field(record, *field, value)
            }
            ExprKind::If(condition, yes, no) => {
                let condition = self.atom(condition, env)?;
                self.branch(condition, |this| this.atom(yes, env), |this| this.atom(no, env))?
            }
            ExprKind::While(condition, body) => self.while_loop(condition, body, env)?,
            ExprKind::For { index, from, to, upward, body } => {
                let bounds = [self.atom(from, env)?, self.atom(to, env)?];
                self.for_loop(*index, bounds, *upward, body, env)?
            }
            ExprKind::Assert(condition) => {
                let fail =
                    |this: &mut Self| this.fail(ExceptionId::ASSERT_FAILURE, Vec::new(), &ty);
                match self.atom(condition, env)? {
                    Atom::Bool(false) => fail(self)?,
                    condition => self.branch(condition, |_| Ok(Atom::Unit), fail)?,
                }
            }
            ExprKind::Lazy(body) => {
                let thunk = self.lambda(Ty::unit(), |this, _| this.atom(body, env))?;
                let state = self.data(DELAYED, vec![thunk], ty.part(0));
                self.cell(state)
            }
            _ => return self.unsupported("this expression"),
        })
    }

    /// A float is the token of its bits.
    pub(super) fn constant(&mut self, constant: &Constant) -> Res<Atom> {
        self.findings.extreme |= matches!(constant, Constant::Int(n) if n.unsigned_abs() >> 61 > 0);
        Ok(Atom::Int(match constant {
            Constant::Int(n) | Constant::Int64(n) | Constant::Nativeint(n) => (*n).into(),
            Constant::Int32(n) => (*n).into(),
            Constant::Char(code) => (*code).into(),
            Constant::String(bytes) => return self.text(bytes),
            Constant::Float(text) => match text.parse::<f64>() {
                Ok(number) => number.to_bits().into(),
                Err(_) => return self.unsupported("a hexadecimal float"),
            },
        }))
    }

    fn list(&mut self, items: &'a [Expr], env: &Env<'a>, ty: Ty) -> Res<Atom> {
        let mut list = self.data(0, Vec::new(), ty.clone());
        for item in items.iter().rev() {
            let item = self.atom(item, env)?;
            list = self.data(1, vec![item, list], ty.clone());
        }
        Ok(list)
    }

    /// `try`, which has no `cases`, or a match with `exception` cases.
    fn guarded(
        &mut self,
        body: &'a Expr,
        cases: &'a [Case],
        handlers: &'a [Case],
        env: &Env<'a>,
        ty: &Ty,
    ) -> Res<Atom> {
        let body = self.block(Vec::new(), |this, _| this.atom(body, env))?;
        let returned = |this: &mut Self, value| match cases.is_empty() {
            true => Ok(value),
            false => this.cases(Val::Atom(value), cases, env, ty).and_then(|it| this.reify(it)),
        };
        self.attempt(body, returned, |this, exception| {
            this.unless_exit(exception, handlers, ty, |this| {
                this.clauses(exception, &Clause::all(handlers), env, ty, Unmatched::Reraise)
            })
        })
    }

    fn while_loop(&mut self, condition: &'a Expr, body: &'a Expr, env: &Env<'a>) -> Res<Atom> {
        let (name, slot) = (self.function_name("loop", Ty::unit()), self.slot());
        self.define((name, slot), Vec::new(), |this, _| {
            let condition = this.atom(condition, env)?;
            let round = |this: &mut Self| this.expr(body, env).map(|_| this.call(name, &[]));
            this.branch(condition, round, |_| Ok(Atom::Unit))
        })?;
        Ok(self.call(name, &[]))
    }

    /// The index is unbounded, so a loop up to `max_int` ends, as in OCaml.
    fn for_loop(
        &mut self,
        index: VarId,
        [from, to]: [Atom; 2],
        upward: bool,
        body: &'a Expr,
        env: &Env<'a>,
    ) -> Res<Atom> {
        let (name, slot) = (self.function_name("loop", Ty::unit()), self.slot());
        self.define((name, slot), vec![Ty::int()], |this, params| {
            let now = params[0];
            this.name(now, index);
            let (low, high, step) =
                if upward { (now, to, Prim::Add) } else { (to, now, Prim::Sub) };
            let within = this.prim(Prim::AtMost, low, high);
            let round = |this: &mut Self| {
                this.expr(body, &env.with(vec![(index, Entry::Value(Val::Atom(now)))]))?;
                let next = this.prim(step, now, Atom::Int(1));
                Ok(this.call(name, &[next]))
            };
            this.branch(within, round, |_| Ok(Atom::Unit))
        })?;
        Ok(self.call(name, &[from]))
    }
}
