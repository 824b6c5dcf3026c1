//! Expressions, and the proofs of facts about them.
//!
//! Every expression denotes an integer. Data, closures and maps are coded as integers, and a
//! formula denotes 0 or 1.

use crate::{BlockId, FunctionId, Int, TheoremId};
use serde::{Deserialize, Serialize};

index! {
    /// An entry of the nearest enclosing table of expressions.
    ExprId,
}

/// An expression. It refers to earlier entries of its table only.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Expr<E = ExprId> {
    /// The unknowns of a goal are numbered in the order in which the kernel introduces them.
    Unknown(u32),
    /// A variable of the enclosing location, lemma, predicate, family or ghost operation.
    Param(u32),
    /// The variable of the nearest enclosing [`Symbol::Map`].
    Index,
    /// A constant plus multiples of expressions.
    Sum(Int, Vec<(Int, E)>),
    Apply(Symbol, Vec<E>),
}

/// A function on integers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Symbol {
    /// Of any number of factors.
    Product,
    /// Euclidean, with `x / 0 = 0`. The remainder is written `a - b * (a / b)`.
    Div,
    /// `if a <> 0 then b else c`.
    Ite,
    /// The formula `a = 0`.
    Zero,
    /// The formula `a >= 0`.
    NonNeg,
    Not,
    /// Of any number of conjuncts.
    And,
    /// The constructor of data with this tag.
    Data(u32),
    /// The constructor of a closure with this body, applied to what it captures.
    Closure(BlockId),
    /// The constructor of a stack frame that waits at this binding, applied to its slots.
    Frame(BlockId, u32),
    /// The constructor of the stand-in for a function, on a side that has diverged.
    Absent,
    /// The number of constructors in a value.
    Size,
    /// The map from each [`Expr::Index`] to the argument.
    Map,
    /// A map at an index.
    Select,
    /// An index at which two maps differ, if they do.
    Differ,
    /// The Skolem function for what a right-side call returns: of the function, the argument, and
    /// the state of each region read.
    Result,
    /// The same for whether it returns (not 0) or not (0).
    Returns,
    /// This argument of a constructor, counting from 0. If there is none, 0.
    Field(u32),
    Defined(FunctionId),
}

/// A refutation of a set of facts. Each step works on the first case still open, and a case
/// closes as soon as its facts are contradictory.
pub type FactProof = Vec<FactStep>;

/// One step of a [`FactProof`].
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum FactStep {
    /// Two cases: first the formula holds, then it does not.
    Split(ExprId),
    /// From the known `not (a && b && …)`, drop the conjuncts that are known.
    Propagate(ExprId),
    /// The sum of the premises is 0 if all are equations, and at least 0 otherwise.
    Combine(Vec<Premise>),
    /// The defining fact of this `Div`, `Ite`, `Zero`, `Size`, `Differ` or `Defined` expression.
    Axiom(ExprId),
    /// If this application's arguments equal these, it equals its symbol applied to these.
    Congruence(ExprId, Vec<ExprId>),
    /// A theorem at these arguments. Within its own proof, only if its measure is smaller there.
    Instance(TheoremId, Vec<ExprId>),
    /// Write, in this expression, the second of each pair for the first, which is known to equal
    /// it. The outcome holds if the expression is a known formula, and else equals it.
    Rewrite(ExprId, Vec<(ExprId, ExprId)>),
}

/// A summand of [`FactStep::Combine`].
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Premise {
    /// `p * q`, where `p = 0` is known.
    Zero(ExprId, ExprId),
    /// `k * p`, where `k > 0` and `p >= 0` is known.
    NonNeg(Int, ExprId),
    /// `k * p * q`, where `k > 0` and both `p >= 0` and `q >= 0` are known.
    Product(Int, ExprId, ExprId),
}
