//! Semantic proofs: scripts over the symbolic states of two programs.

use crate::{Declaration, Expr, ExprId, FactProof, Side, TypeId};
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

index! {
    /// An entry of [`Simulation::squares`].
    SquareId,
    /// An entry of [`Simulation::predicates`].
    PredicateId,
    /// A location in scope, counting the [`Step::Create`]s, [`Step::Spawn`]s and [`Step::Visit`]s on
    /// the way to the goal.
    LocationId,
    /// A kind of location in scope, counting the [`Step::Kind`]s on the way to the goal.
    KindId,
    /// A lemma in scope, counting the [`Step::Lemma`]s on the way to the goal.
    LemmaId,
}

record! {
    /// A semantic proof.
    Simulation {
        instantiation: Instantiation,
        /// The sides that, once diverged, may be given stand-ins so that the other goes on alone.
        /// If there is one, the proof has no use of effect annotations, nor of that side's types.
        stand_ins: BTreeSet<Side>,
        exprs: Vec<Expr>,
        squares: Vec<Square>,
        predicates: Vec<Predicate>,
        /// Each step works on the first goal or duty still open.
        steps: Vec<Step>,
    }
}

/// The least kind of world that a proof needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Instantiation {
    /// Names only.
    SetsOfLocations,
    /// Cells too, but none that belongs to an abstract location.
    FlatStores,
    /// Abstract locations with state or cells, heap predicates, and abstract cells.
    HeapPers,
}

/// A finite world: the type (`name` or a reference type) of each element.
pub type World = Vec<TypeId>;

/// A pullback square of worlds. It refers to earlier entries of its table only.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Square {
    Given(Box<Diagram>),
    Identity(World),
    Symmetry(SquareId),
    Composition(SquareId, SquareId),
}

record! {
    /// Four worlds and four maps. A map lists the image of each element.
    Diagram {
        low_point: World,
        left: World,
        right: World,
        apex: World,
        low_to_left: Vec<u32>,
        low_to_right: Vec<u32>,
        left_to_apex: Vec<u32>,
        right_to_apex: Vec<u32>,
    }
}

/// Something that a goal owns or knows, beyond facts.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Resource {
    /// Sole ownership, on this side, of the cell or name of this type at this address, with this
    /// content. The content of a name is `()`.
    Cell(Side, TypeId, ExprId, ExprId),
    /// Sole ownership of what the heap predicate describes. Its first argument identifies it.
    Predicate(PredicateId, Vec<ExprId>),
    /// The left value and the right value are related at this type, for good.
    Related(TypeId, ExprId, ExprId),
    /// A location of this kind exists at these indices, and has reached the state that follows them.
    Located(KindId, Vec<ExprId>),
    /// This location has reached this state: `always` leads from it to every state from now on.
    Reached(LocationId, Vec<ExprId>),
}

record! {
    /// A fact, and resources that share no cell.
    Assertion {
        fact: ExprId,
        resources: Vec<Resource>,
    }

    /// The least heap predicate that each of its clauses implies.
    Predicate {
        arity: u32,
        clauses: Vec<Clause>,
    }

    /// One way to satisfy a [`Predicate`].
    Clause {
        /// How many existential parameters follow the predicate's.
        witnesses: u32,
        body: Assertion,
    }

    /// An abstract location. Its parameters are its ghost state.
    Location {
        /// The cells that it owns, and the rely: how they represent the state.
        footprint: Assertion,
        /// Of an old state, then a new one: how a whole call may move it, on top of `always`.
        guarantee: ExprId,
        /// Of an old state, then a new one: how it may move at all.
        always: ExprId,
        /// States that are reached only once this side has diverged, and in which the other cannot
        /// go on to terminate either.
        doom: Option<(Side, ExprId)>,
    }

    /// A declaration from which any number of locations can be made.
    LocationKind {
        /// How many indices tell its locations apart. The first is the address of a cell it owns.
        indices: u32,
        /// How many integers its state has.
        state: u32,
        /// The indices come before the other parameters of each part. It has no doom.
        location: Location,
    }

    /// What is true of a call on one side, or of a call on each.
    Lemma {
        kind: LemmaKind,
        params: u32,
        requires: Assertion,
        left: Option<Call>,
        right: Option<Call>,
        /// `None` if the calls never return.
        ensures: Option<Outcome>,
    }
}

/// What a lemma's calls may do, and why its recursion is well founded.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum LemmaKind {
    /// They return, by this lexicographic measure, and touch only what the lemma owns.
    Summary(Vec<ExprId>),
    /// They may diverge, two of them only together, and touch only what the lemma owns.
    Silent,
    /// The same, but they may open locations, use shared cells and pass control to the context.
    Passing,
}

record! {
    /// A call about to be made, under some frames of its continuation.
    Call {
        function: ExprId,
        argument: ExprId,
        /// [`Symbol::Frame`](crate::Symbol::Frame)s, the outermost first.
        frames: Vec<ExprId>,
    }

    /// How a lemma's calls return; or one form of the values that are related at an abstract type.
    Outcome {
        /// How many existential parameters follow the lemma's.
        witnesses: u32,
        /// The result of each call that the lemma has, the left one first.
        results: Vec<ExprId>,
        state: Assertion,
    }
}

/// One step of a [`Simulation`]. A step leaves, in this order: its duties, which only
/// [`Step::Prove`] discharges; the goals that it starts; and what remains of its own goal.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Step {
    /// Discharge a duty, or close a goal whose facts are contradictory.
    Prove(FactProof),
    /// Run a side through exactly this many calls, then until it would call again or is blocked.
    Run(Side, u32),
    /// Split on what blocks this side: a condition (true first), or the constructor of a value.
    Branch(Side),
    /// Split on a formula, true first.
    Split(ExprId),
    /// Split on the constructor of two values that are related at this type, or on their form if
    /// the type is abstract.
    Cases(TypeId, ExprId, ExprId),
    /// Write the second value wherever the state has the first, which must equal it.
    Replace(ExprId, ExprId),
    /// Learn which of the names and cells of this type are distinct.
    Apart(TypeId),
    /// Extend the world by a square whose left and right worlds are these owned names and cells.
    /// Those in the low point become shared.
    Share(SquareId, Vec<ExprId>, Vec<ExprId>),
    /// Relate two functions at this type. The next pass of control starts the goal that proves it.
    Relate(TypeId, ExprId, ExprId),
    /// Create a location, closed, with these witnesses for its state.
    Create(Box<Location>, Vec<ExprId>),
    Open(LocationId),
    /// Close a location with these witnesses for its state.
    Close(LocationId, Vec<ExprId>),
    /// Fold this clause, with the predicate's arguments followed by the clause's witnesses.
    Fold(PredicateId, u32, Vec<ExprId>),
    /// Split on the clauses of the owned predicate with this first argument.
    Unfold(PredicateId, ExprId),
    /// Prove a lemma, with itself as a hypothesis, and bring it into scope.
    Lemma(Box<Lemma>),
    /// Use a lemma or hypothesis at these arguments.
    Use(LemmaId, Vec<ExprId>),
    /// Match calls of functions related at this type. If a side has diverged, give a stand-in
    /// function and argument for it.
    Call(TypeId, Option<(ExprId, ExprId)>),
    /// Pass over a right-side call that writes nothing and returns.
    Skip,
    /// This location is doomed for good, so its side has diverged, and may be treated as returning.
    Doom(LocationId),
    /// Return, with the witnesses of a lemma's outcome. If a side has diverged, give a stand-in
    /// result for it.
    Return(Vec<ExprId>, Option<ExprId>),
    /// Close a goal in which both sides have diverged.
    Diverge,
    /// Define functions, or prove a theorem, for all the steps that follow.
    Declare(Box<Declaration>),
    /// Assume this application of a type's recogniser to a value that the side holds at that type.
    Typed(Side, ExprId),
    /// Note that two functions related at this type obey its effect, and give the same results.
    Agree(TypeId, ExprId, ExprId),
    /// Pass over a call of such a function. It returns, or in a second case it diverges.
    Consult(Side),
    /// Let each side make such calls in its own order, on these global regions.
    Detach(Vec<u32>),
    /// End that: the two sides have done the same to each region.
    Attach,
    /// Fix the forms of the values that are related at this abstract type.
    Interpret(TypeId, Vec<Outcome>),
    /// Relate a left and a right value at this abstract type, by this form with these witnesses.
    Pack(TypeId, u32, ExprId, ExprId, Vec<ExprId>),
    /// Bring a kind of location into scope.
    Kind(Box<LocationKind>),
    /// Create a location of this kind, closed, with these indices and then witnesses for its state.
    Spawn(KindId, Vec<ExprId>),
    /// Bring into scope the location of this kind that is known to exist with this first index.
    Visit(KindId, ExprId),
    /// Run both arms of the `If` that blocks this side, and make conditionals of what differs.
    Merge(Side),
}
