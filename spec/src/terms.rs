//! Programs in let-normal form, annotated so that they are their own typing derivations.

use crate::{Descent, Expr, FamilyId, Int, Side, TypeId};
use serde::{Deserialize, Serialize};

index! {
    /// An entry of [`Program::vars`]. Each variable is bound exactly once.
    VarId,
    /// An entry of [`Program::blocks`].
    BlockId,
}

record! {
    /// A term. The last block is the root, and its parameters are the claim's. Every other block
    /// belongs to exactly one binding of a later block.
    #[derive(Default)]
    Program {
        vars: Vec<Var>,
        blocks: Vec<Block>,
    }

    /// What is declared of a variable.
    Var {
        ty: TypeId,
        /// For printing only. May be empty, and need not be unique.
        name: String,
    }

    /// `let x1 = … in … let xn = … in result`.
    Block {
        /// A function's argument, the fields that a match arm binds, or the claim's parameters.
        params: Vec<VarId>,
        bindings: Vec<Binding>,
        result: Atom,
    }

    /// `let var = op args blocks in`.
    Binding {
        var: VarId,
        op: Op,
        args: Vec<Atom>,
        blocks: Vec<BlockId>,
    }
}

/// An operand.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Atom {
    Var(VarId),
    Int(Int),
    Bool(bool),
    Unit,
}

/// What a binding computes. Each line gives `(args) {blocks}`.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Op {
    /// `(a, b)`
    Prim(Prim),
    /// `(fields…)`: the tuple (tag 0), list, option or variant with this tag. `()` is an atom.
    Data(u32),
    /// `(tuple)`: this component, counting from 0.
    Project(u32),
    /// `{body}`: a function of the body's one parameter.
    Fun,
    /// `{body}`: the same, with the binding's own variable in scope in the body.
    Rec,
    /// `(function, argument)`
    Apply,
    /// `(condition) {then, else}`
    If,
    /// `(list, option or variant) {one arm a constructor}`
    Match,
    /// `()`: a fresh name.
    New,
    /// `(content)`: a fresh cell, ordinary or abstract as the variable's type says.
    Alloc,
    /// `(cell)`
    Read,
    /// `(cell, content)`
    Write,
    /// `()`
    Diverge,
    /// `{body}`: a nested `let` that binds, and masks, these local regions.
    Block(Vec<u32>),
    /// `(parameters…)`: a term whose typing is certified.
    Cite(Box<Citation>),
    /// `(integers and booleans…)`: the last of these expressions, whose parameters are the
    /// operands. For models and contexts only.
    Ghost(Vec<Expr>),
    /// `(abstract cell, indices…)`: a blind update. For models and contexts only.
    Update(FamilyId),
    /// `(what the measure mentions…) {body}`: a [`Op::Rec`] that is proved not to recur for ever.
    Total(Box<Descent>),
}

impl Op {
    /// Whether the binding's own variable is in scope in its block.
    pub fn is_recursive(&self) -> bool {
        matches!(self, Self::Rec | Self::Total(_))
    }

    /// Whether its block is the body of a function.
    pub fn is_function(&self) -> bool {
        *self == Self::Fun || self.is_recursive()
    }
}

/// A total operation on two values. `not a` is `a = false`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Prim {
    Add,
    Sub,
    Mul,
    Div,
    Mod,
    Less,
    AtMost,
    /// On names, on references, and on data free of names, references and functions.
    Equal,
    And,
    Or,
}

record! {
    /// Which term an [`Op::Cite`] stands for.
    #[derive(Hash)]
    Citation {
        /// An earlier claim, or `None` for the hole of a refutation's context.
        claim: Option<String>,
        /// `Left` for a typing and for the hole.
        side: Side,
        /// What the cited claim's regions become: distinct, and not the default one.
        regions: Vec<crate::Region>,
    }
}
