//! `.bils` annotations, resolved to the program's variables.

use super::lowering::{Lowering, Namespace};
use super::operators::spelling;
use crate::syntax::ast::{Annotation, Expr, ExprKind, Pattern, PatternKind, Unary};
use skolem_spec::{Atom, Prim, Side, VarId};
use std::sync::Arc;

/// The most nodes in a formula, which keeps recursion over one shallow.
const MAX_NODES: usize = 1_000;

/// What one side's annotation suggests. Nothing has checked its types, let alone its truth.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Hint {
    pub side: Side,
    /// Cells of this side, with the ghost names of their contents. The sides share ghost names.
    pub cells: Vec<(VarId, GhostPattern)>,
    /// `true` if the annotation has none.
    pub formula: Formula,
}

/// How ghost names stand for the content of a cell.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum GhostPattern {
    Ignored,
    Name(Arc<str>),
    Tuple(Vec<GhostPattern>),
}

/// An expression over ghost names and program variables, spelt as in programs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Formula {
    Ghost(Arc<str>),
    /// A constant, or a variable of the hint's side.
    Atom(Atom),
    Prim(Prim, Box<Formula>, Box<Formula>),
}

impl Lowering<'_> {
    pub fn note(&mut self, annotation: &Annotation) {
        self.hints.extend(self.hint(annotation));
    }

    fn hint(&self, annotation: &Annotation) -> Option<Hint> {
        let mut resolver = Resolver {
            lowering: self,
            ghosts: annotation.ghosts.iter().map(|name| &name.text).collect(),
            nodes: 0,
        };
        let mut cells = Vec::new();
        for (name, pattern) in &annotation.cells {
            let Atom::Var(cell) = self.env.get(Namespace::Cells, &name.text)?.atom else {
                return None;
            };
            cells.push((cell, resolver.pattern(pattern)?));
        }
        let formula = match &annotation.formula {
            Some(expr) => resolver.formula(expr)?,
            None => Formula::Atom(Atom::Bool(true)),
        };
        Some(Hint { side: self.side, cells, formula })
    }
}

struct Resolver<'a> {
    lowering: &'a Lowering<'a>,
    ghosts: Vec<&'a Arc<str>>,
    nodes: usize,
}

impl<'a> Resolver<'a> {
    fn pattern(&mut self, pattern: &'a Pattern) -> Option<GhostPattern> {
        match &pattern.kind {
            PatternKind::Wildcard => Some(GhostPattern::Ignored),
            PatternKind::Variable(name) => {
                self.ghosts.push(&name.text);
                Some(GhostPattern::Name(name.text.clone()))
            }
            PatternKind::Tuple(parts) => {
                let parts = parts.iter().map(|part| self.pattern(part));
                parts.collect::<Option<_>>().map(GhostPattern::Tuple)
            }
            _ => None,
        }
    }

    fn formula(&mut self, expr: &Expr) -> Option<Formula> {
        self.nodes += 1;
        if self.nodes > MAX_NODES {
            return None;
        }
        let prim = |prim, a: Formula, b: Formula| Formula::Prim(prim, a.into(), b.into());
        let no = || Formula::Atom(Atom::Bool(false));
        Some(match &expr.kind {
            ExprKind::Int(n) => Formula::Atom(Atom::Int(n.clone())),
            ExprKind::Bool(value) => Formula::Atom(Atom::Bool(*value)),
            ExprKind::Variable(name) if self.ghosts.contains(&name) => Formula::Ghost(name.clone()),
            ExprKind::Variable(name) => {
                Formula::Atom(self.lowering.env.get(Namespace::Variables, name)?.atom.clone())
            }
            ExprKind::Unary(Unary::Not, inner) => prim(Prim::Equal, self.formula(inner)?, no()),
            ExprKind::Unary(Unary::Negate, inner) => {
                prim(Prim::Sub, Formula::Atom(Atom::Int(0.into())), self.formula(inner)?)
            }
            ExprKind::Operators(first, rest) => {
                let mut formula = self.formula(first)?;
                for (op, right) in rest {
                    formula = spelling(*op)?.build(formula, self.formula(right)?, no(), prim);
                }
                formula
            }
            ExprKind::If(condition, then, Some(otherwise)) => {
                let yes = prim(Prim::And, self.formula(condition)?, self.formula(then)?);
                let failed = prim(Prim::Equal, self.formula(condition)?, no());
                prim(Prim::Or, yes, prim(Prim::And, failed, self.formula(otherwise)?))
            }
            _ => return None,
        })
    }
}
