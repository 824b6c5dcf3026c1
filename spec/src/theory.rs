//! Defined functions and theorems. They mention no unknown, so each holds throughout its proof.

use crate::{Expr, ExprId, FactProof, TypeId};
use serde::{Deserialize, Serialize};

index! {
    /// A defined function, counting those that the steps of one proof have declared.
    FunctionId,
    /// A theorem, counted in the same way.
    TheoremId,
}

/// An addition to the logic of one semantic proof.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Declaration {
    /// Functions that may use each other, and the proof that each such use has a smaller measure.
    Functions(Vec<Definition>, FactProof),
    /// For each of these types, a function of one argument that holds of its values.
    Recognisers(Vec<TypeId>),
    Theorem(Theorem),
}

record! {
    /// A function on all integers.
    Definition {
        params: u32,
        /// Lexicographic. It may be empty if the function is not recursive.
        measure: Vec<ExprId>,
        body: ExprId,
    }

    /// Why the function that an [`Op::Total`](crate::Op::Total) binds returns.
    #[derive(Hash)]
    Descent {
        /// How many more arguments it takes after the first.
        curried: u32,
        exprs: Vec<Expr>,
        /// Lexicographic. Its parameters are the arguments, then the binding's operands.
        measure: Vec<ExprId>,
        /// That every call of it from within is at a smaller measure. Without one, it joins the
        /// nearest function around it that has one, and that proof covers all calls of it.
        proof: Option<FactProof>,
    }

    /// A formula that holds for all values of its parameters.
    Theorem {
        params: u32,
        /// Lexicographic. The proof may use the statement wherever this is smaller.
        measure: Vec<ExprId>,
        statement: ExprId,
        /// Refutes the statement's negation. The unknowns stand for the parameters.
        proof: FactProof,
    }
}
