//! The built-in operations, in terms of the kernel's few.

use super::Checked;
use super::lowering::{Lowering, Value};
use super::unify::{Head, Ty};
use crate::source::Span;
use crate::syntax::ast::{Binary, Expr, ExprKind, Selector, Unary};
use skolem_spec::{Atom, Int, Op, Prim};

/// How an operator on two values is spelt with a primitive.
pub(super) struct Spelling {
    pub prim: Prim,
    pub twist: Twist,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Twist {
    None,
    Swap,
    NegateLeft,
    NegateResult,
}

/// The spelling of every operator that is pure, total and makes no data.
pub(super) fn spelling(op: Binary) -> Option<Spelling> {
    let (prim, twist) = match op {
        Binary::Add => (Prim::Add, Twist::None),
        Binary::Sub => (Prim::Sub, Twist::None),
        Binary::Mul => (Prim::Mul, Twist::None),
        Binary::Div => (Prim::Div, Twist::None),
        Binary::Mod => (Prim::Mod, Twist::None),
        Binary::Less => (Prim::Less, Twist::None),
        Binary::AtMost => (Prim::AtMost, Twist::None),
        Binary::Greater => (Prim::Less, Twist::Swap),
        Binary::AtLeast => (Prim::AtMost, Twist::Swap),
        Binary::Equal => (Prim::Equal, Twist::None),
        Binary::Unequal => (Prim::Equal, Twist::NegateResult),
        Binary::And | Binary::AndThen => (Prim::And, Twist::None),
        Binary::Or | Binary::OrElse => (Prim::Or, Twist::None),
        Binary::Implies => (Prim::Or, Twist::NegateLeft),
        Binary::Cons | Binary::Assign => return None,
    };
    Some(Spelling { prim, twist })
}

impl Spelling {
    /// Builds the operation from a maker of primitives and the constant `false`.
    pub fn build<T>(&self, a: T, b: T, no: T, mut prim: impl FnMut(Prim, T, T) -> T) -> T {
        match self.twist {
            Twist::None => prim(self.prim, a, b),
            Twist::Swap => prim(self.prim, b, a),
            Twist::NegateLeft => {
                let not_a = prim(Prim::Equal, a, no);
                prim(self.prim, not_a, b)
            }
            Twist::NegateResult => {
                let result = prim(self.prim, a, b);
                prim(Prim::Equal, result, no)
            }
        }
    }
}

impl Lowering<'_> {
    pub fn prim(&mut self, prim: Prim, a: Atom, b: Atom, span: Span) -> Value {
        let ty = match prim {
            Prim::Add | Prim::Sub | Prim::Mul | Prim::Div | Prim::Mod => Ty::INT,
            _ => Ty::BOOL,
        };
        self.emit(Op::Prim(prim), vec![a, b], ty, span)
    }

    /// `at` is the place of the operand, and `span` that of the whole.
    pub fn unary(&mut self, op: Unary, operand: Value, at: Span, span: Span) -> Checked<Value> {
        let Value { atom, ty } = operand;
        Ok(match op {
            Unary::Negate => {
                self.expect(ty, Ty::INT, at)?;
                match atom {
                    Atom::Int(n) => Value { atom: Atom::Int(Int(-n.0)), ty },
                    _ => self.prim(Prim::Sub, Atom::Int(0.into()), atom, span),
                }
            }
            Unary::Not => {
                self.expect(ty, Ty::BOOL, at)?;
                self.prim(Prim::Equal, atom, Atom::Bool(false), span)
            }
            Unary::First | Unary::Second => {
                let index = u32::from(op == Unary::Second);
                let part = self.parts(ty, Head::Tuple, 2, at)?[index as usize];
                self.emit(Op::Project(index), vec![atom], part, span)
            }
            Unary::Read => {
                let content = match self.abstract_content(ty) {
                    Some(content) => content,
                    None => self.parts(ty, Head::Ref, 1, at)?[0],
                };
                self.emit(Op::Read, vec![atom], content, span)
            }
            Unary::Ref => {
                let cell = self.unifier.known(Head::Ref, vec![ty]);
                self.emit(Op::Alloc, vec![atom], cell, span)
            }
            Unary::New => {
                self.expect(ty, Ty::UNIT, at)?;
                self.emit(Op::New, Vec::new(), Ty::NAME, span)
            }
            Unary::Diverge => {
                self.expect(ty, Ty::UNIT, at)?;
                let any = self.unifier.unknown();
                self.emit(Op::Diverge, Vec::new(), any, span)
            }
        })
    }

    pub fn operators(&mut self, first: &Expr, rest: &[(Binary, Expr)]) -> Checked<Value> {
        let (mut value, mut at) = (self.expr(first)?, first.span);
        for (op, right) in rest {
            value = self.binary(*op, value, at, right)?;
            at = at.to(right.span);
        }
        Ok(value)
    }

    /// `at` is the place of the left operand.
    fn binary(&mut self, op: Binary, left: Value, at: Span, right: &Expr) -> Checked<Value> {
        let span = at.to(right.span);
        let Some(spelling) = spelling(op) else {
            let (op, operand, result) = if op == Binary::Cons {
                let list = self.unifier.known(Head::List, vec![left.ty]);
                (Op::Data(1), list, list)
            } else {
                (Op::Write, self.parts(left.ty, Head::Ref, 1, at)?[0], Ty::UNIT)
            };
            let right = self.typed(right, operand)?;
            return Ok(self.emit(op, vec![left.atom, right.atom], result, span));
        };
        let operand = match spelling.prim {
            Prim::Equal => {
                self.comparisons.push((left.ty, span));
                left.ty
            }
            Prim::And | Prim::Or => Ty::BOOL,
            _ => Ty::INT,
        };
        self.expect(left.ty, operand, at)?;
        if matches!(op, Binary::AndThen | Binary::OrElse) && !self.is_harmless(right) {
            let decisive = op == Binary::OrElse;
            return self.branch(left.atom, span, |this, taken| match taken == decisive {
                true => Ok(Value::bool(decisive)),
                false => this.typed(right, Ty::BOOL),
            });
        }
        let right = self.typed(right, operand)?;
        let prim = |prim, a: Value, b: Value| self.prim(prim, a.atom, b.atom, span);
        Ok(spelling.build(left, right, Value::bool(false), prim))
    }

    /// Whether nobody could tell if an expression were evaluated needlessly.
    fn is_harmless(&self, expr: &Expr) -> bool {
        match &expr.kind {
            ExprKind::Int(_) | ExprKind::Bool(_) => true,
            ExprKind::Tuple(parts) => parts.is_empty(),
            ExprKind::Variable(name) => self.is_bound(name),
            ExprKind::Unary(Unary::Negate, inner) | ExprKind::Typed(inner, _) => {
                self.is_harmless(inner)
            }
            ExprKind::Apply(head, arguments) => {
                self.builtin(head) == Some(Unary::Not)
                    && matches!(&arguments[..], [only] if self.is_harmless(only))
            }
            ExprKind::Operators(first, rest) => {
                let step =
                    |(op, right): &(_, _)| spelling(*op).is_some() && self.is_harmless(right);
                self.is_harmless(first) && rest.iter().all(step)
            }
            _ => false,
        }
    }

    /// `t[i/n]` or `t[i/n := e]`. A tuple of one is its component.
    pub fn select(&mut self, tuple: Value, selector: &Selector) -> Checked<Value> {
        let &Selector { index, width, span, .. } = selector;
        let parts = match width {
            1 => vec![tuple.ty],
            _ => self.parts(tuple.ty, Head::Tuple, width as usize, span)?,
        };
        let project = |this: &mut Self, i: u32| match width {
            1 => tuple.clone(),
            _ => this.project(&tuple, i, parts[i as usize], span),
        };
        let Some(update) = &selector.update else {
            return Ok(project(self, index));
        };
        self.spend(parts.len(), span)?;
        let new = self.typed(update, parts[index as usize])?;
        let part = |i| {
            if i == index { new.clone() } else { project(self, i) }
        };
        let parts = (0..width).map(part).collect();
        Ok(self.tuple(parts, span))
    }

    pub fn project(&mut self, tuple: &Value, index: u32, ty: Ty, span: Span) -> Value {
        self.emit(Op::Project(index), vec![tuple.atom.clone()], ty, span)
    }
}
