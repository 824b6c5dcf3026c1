//! What the client does, and what it gets back.

use dashu_int::IBig;
use dashu_int::ops::{BitTest, UnsignedAbs};
use skolem_spec::{Side, TypeId};
use skolem_verify::kernel::values::Value;

/// Names a function, name or cell by the turn in which it appeared, so that deleting other turns
/// from a script leaves the name good.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Label {
    pub turn: u32,
    pub maker: Player,
    pub ordinal: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Player {
    Client,
    Program,
}

impl Label {
    /// The claim's term, as a function of its parameters. The first move calls it.
    pub const HOLE: Self = Self { turn: 0, maker: Player::Program, ordinal: 0 };

    /// A cell or name of the [stock](super::stock).
    pub fn stock(index: usize) -> Self {
        Self { turn: 0, maker: Player::Client, ordinal: index as u32 }
    }
}

/// A value that passes between the client and the program.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Datum {
    Int(IBig),
    Bool(bool),
    /// An integer or boolean that the solver has yet to fix.
    Symbolic(Value),
    Data(TypeId, u32, Vec<Datum>),
    Known(Label),
    /// A name, or whatever the program hands over, that nobody has seen before.
    New(Label, TypeId),
    NewCell(Label, TypeId, Box<Datum>),
    /// A function of type `->`, whose every call passes control to the client.
    Callback(Label, TypeId),
    /// A template of the stock, with its constants.
    Template(usize, Vec<Datum>),
}

impl Datum {
    pub fn parts(&self) -> &[Self] {
        match self {
            Self::Data(_, _, parts) | Self::Template(_, parts) => parts,
            Self::NewCell(_, _, content) => std::slice::from_ref(content),
            _ => &[],
        }
    }

    pub fn parts_mut(&mut self) -> &mut [Self] {
        match self {
            Self::Data(_, _, parts) | Self::Template(_, parts) => parts,
            Self::NewCell(_, _, content) => std::slice::from_mut(content),
            _ => &mut [],
        }
    }

    /// This datum and all inside it, each before its parts.
    pub fn all(&self) -> impl Iterator<Item = &Self> {
        let mut stack = vec![self];
        std::iter::from_fn(move || {
            stack.pop().inspect(|top| stack.extend(top.parts().iter().rev()))
        })
    }

    fn weight(&self) -> usize {
        let own = |datum: &Self| match datum {
            Self::Int(n) => 1 + n.unsigned_abs().bit_len(),
            _ => 1,
        };
        self.all().map(own).sum()
    }
}

/// The client writes some cells, and then calls a function or returns from a callback.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Move {
    pub turn: u32,
    pub writes: Vec<(Label, Datum)>,
    /// `None` for a return.
    pub callee: Option<Label>,
    /// The argument or result, and its type.
    pub datum: Datum,
    pub ty: TypeId,
}

impl Move {
    pub fn data(&self) -> impl Iterator<Item = &Datum> {
        self.writes.iter().map(|write| &write.1).chain([&self.datum])
    }

    pub fn data_mut(&mut self) -> impl Iterator<Item = &mut Datum> {
        self.writes.iter_mut().map(|write| &mut write.1).chain([&mut self.datum])
    }
}

/// What a program does in answer to a move.
#[derive(Clone, Debug)]
pub(super) enum Reply {
    Returns(Datum),
    /// The callback, its type and the argument.
    Calls(Label, TypeId, Datum),
    /// It diverges, or has not answered yet.
    Silent,
}

impl Reply {
    pub fn datum(&self) -> Option<&Datum> {
        match self {
            Self::Returns(datum) | Self::Calls(_, _, datum) => Some(datum),
            Self::Silent => None,
        }
    }
}

/// Moves on which the sides are thought to part, and which take one of them to its end.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Script {
    pub moves: Vec<Move>,
    pub survivor: Side,
    /// Whether all that is wrong with the other side is that it took too long.
    pub doubtful: bool,
}

impl Script {
    /// Smaller for a script that is easier to read.
    pub fn weight(&self) -> (usize, usize) {
        (self.moves.len(), self.moves.iter().flat_map(Move::data).map(Datum::weight).sum())
    }
}
