//! Certificates, claims and derivations.

use crate::{BlockId, Effect, Family, Program, Simulation, Type, TypeId, Variant};
use serde::{Deserialize, Serialize};

record! {
    /// The content of a `.cert` file.
    Certificate {
        /// A bound on the verifier's work.
        work: u64,
        types: Vec<Type>,
        variants: Vec<Variant>,
        families: Vec<Family>,
        claims: Vec<Claim>,
    }

    /// A statement with its proof.
    Claim {
        name: String,
        signature: Signature,
        left: Typed,
        judgement: Judgement,
    }

    /// `[regions] (params) : result & {effect}`.
    Signature {
        /// The names, for printing only, of global regions 1, 2 and so on.
        regions: Vec<String>,
        params: Vec<TypeId>,
        result: TypeId,
        effect: Effect,
    }

    /// A term with the proof that it has the claim's signature.
    Typed {
        program: Program,
        /// Without a model the program's annotations must be a derivation. With one they need
        /// only give it ordinary types.
        model: Option<Box<Model>>,
    }

    /// A program with a derivation, and the proof that the term (on the left) realises it.
    Model {
        program: Program,
        realised: Simulation,
    }
}

/// What a claim says beyond the typing of its left side.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Judgement {
    Typing,
    /// The right side, and a derivation. Its first goal equates the two sides, each replaced by
    /// its model if it has one.
    Equivalent(Typed, Vec<Equation>),
    Inequivalent(Typed, Refutation),
    /// One of the other judgements, with notes that are not checked and are no part of the statement.
    Noted(Vec<Note>, Box<Judgement>),
}

record! {
    /// Text for other tools, such as the source that a claim was translated from.
    Note {
        subject: String,
        name: String,
        text: String,
    }
}

impl Judgement {
    /// Removes the outermost notes, and gives them.
    pub fn take_notes(&mut self) -> Vec<Note> {
        let (notes, bare) = match std::mem::replace(self, Self::Typing) {
            Self::Noted(notes, bare) => (notes, *bare),
            bare => (Vec::new(), bare),
        };
        *self = bare;
        notes
    }
}

/// One of the two programs in a claim.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Side {
    Left,
    Right,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::Left, Self::Right];

    pub fn other(self) -> Self {
        match self {
            Self::Left => Self::Right,
            Self::Right => Self::Left,
        }
    }
}

/// One step of a derivation. It works on the first goal `l === r` still open.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Equation {
    /// Close the goal: the sides differ only in names, annotations and the nesting of `let`s.
    Reflexivity,
    Symmetry,
    /// Prove `l === m`, then `m === r`.
    Transitivity(Program),
    /// Rewrite one side. Congruence is the freedom to name any block.
    Congruence(Side, Vec<Rewrite>),
    /// Close the goal by a semantic proof.
    Semantic(Box<Simulation>),
}

record! {
    /// An equation applied at one binding.
    Rewrite {
        block: BlockId,
        position: u32,
        rule: Rule,
    }
}

/// An equation, read as a change to the binding at hand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Rule {
    /// Splice a nested block that masks nothing into its parent.
    Associate,
    /// Reduce a call of a known function (unrolling it if recursive), a projection or match of
    /// known data, or a branch on a constant.
    Beta,
    /// Contract `fun x -> f x`, or a tuple of all the components of another.
    Eta,
    /// Move the rest of the block into each arm of this branch.
    Distribute,
    /// Move the binding that stands this many places later to just before this one.
    Commute(u32),
    /// Drop this binding.
    Dead,
    /// Drop the next binding, which repeats this one.
    Duplicate,
    /// Move the first binding of this function's body out of it.
    Hoist,
    /// Turn a citation of one side of an equivalence into a citation of the other.
    Cite,
}

record! {
    /// A context that tells two programs apart.
    Refutation {
        /// A closed program of type `int` that cites the hole.
        context: Program,
        /// The side with which the context diverges, and the proof (a simulation in which the
        /// other side has diverged). Without it, both terminate with different integers.
        divergence: Option<(Side, Box<Simulation>)>,
    }
}
