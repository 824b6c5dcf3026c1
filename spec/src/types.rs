//! Types, regions and effects.

use crate::{Expr, ExprId, FactProof};
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

index! {
    /// An entry of [`Certificate::types`](crate::Certificate::types).
    TypeId,
    /// An entry of [`Certificate::variants`](crate::Certificate::variants).
    VariantId,
    /// An entry of [`Certificate::families`](crate::Certificate::families).
    FamilyId,
}

/// A part of the heap.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Region {
    /// 0 is [`Region::DEFAULT`], the claim's own regions count from 1, and higher numbers are
    /// free for a program's private cells.
    Global(u32),
    /// Bound, and masked, by an enclosing [`Op::Block`](crate::Op::Block).
    Local(u32),
}

impl Region {
    /// The region of a plain `T ref` in a claim's type.
    pub const DEFAULT: Self = Self::Global(0);
}

/// One thing that a computation may do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Action {
    /// Every action that mentions no local region: the effect of `->`.
    Any,
    /// Fail to return. An effect with neither this nor `Any` is `total`.
    Diverge,
    /// Make a name: the bare `al`.
    New,
    Read(Region),
    Write(Region),
    Alloc(Region),
}

/// All that a computation may do.
pub type Effect = BTreeSet<Action>;

/// A type. It refers to earlier entries of the table only, and no entry stands there twice.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Type {
    Bool,
    Int,
    Name,
    /// `unit` is the empty tuple. No tuple has exactly one component.
    Tuple(Vec<TypeId>),
    /// Tag 0 is `[]` and tag 1 is `::`.
    List(TypeId),
    /// Tag 0 is `None` and tag 1 is `Some`.
    Option(TypeId),
    /// A declared variant, its arguments, and the region of the cells that its declaration has.
    Variant(VariantId, Vec<TypeId>, Region),
    /// A parameter of the variant being declared.
    Param(u32),
    Ref(Region, TypeId),
    /// A cell that holds a ghost value and is written only by the family's blind updates.
    Abstract(Region, FamilyId),
    Arrow(TypeId, Effect, TypeId),
    /// `'a`, by its name without the quote: any type, whose values the programs only pass on.
    Variable(String),
    /// An abstract type of a claim's result, by its name. Each side has its own representation.
    Opaque(String),
}

record! {
    /// A `type` declaration. In its fields, [`Region::DEFAULT`] stands for the instance's region.
    Variant {
        name: String,
        params: u32,
        constructors: Vec<Constructor>,
    }

    /// One case of a [`Variant`]; its tag is its position.
    Constructor {
        name: String,
        fields: Vec<TypeId>,
    }

    /// A family of blind updates of a ghost value, with `arity` indices.
    Family {
        exprs: Vec<Expr>,
        arity: u32,
        /// The new value. The parameters are the indices, then the old value.
        update: ExprId,
        /// The Skolem witnesses: the indices of one update that does the work of two. The
        /// parameters are the indices of the first, then those of the second.
        composite: Vec<ExprId>,
        /// The unknowns are the first indices, the second indices, and the old value.
        idempotent: FactProof,
        /// The unknowns are the same.
        closed: FactProof,
    }
}
