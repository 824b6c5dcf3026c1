//! How a unit's interface is coded in the signature of its claim.
//!
//! A context of the claim can do all that an OCaml client can, and some things that none can, such
//! as pass 300 for a `char`. That is harmless in a proof. A counterexample must keep to what is
//! described here.

use super::typed::Label;
use skolem_spec::TypeId;

/// The tag of `Returned v`, in the result of something that may raise.
pub const RETURNED: u32 = 0;
/// The tag of `Raised e`.
pub const RAISED: u32 = 1;

/// An index into [`Boundary::shapes`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ShapeId(pub u32);

/// The claim's parameters are the `externals`. Its result is the tuple of the `exports` (the value
/// itself if there is one), inside `Returned` if `load_raises`.
#[derive(Clone, Debug, Default)]
pub struct Boundary {
    pub shapes: Vec<Shape>,
    pub externals: Vec<External>,
    pub exports: Vec<Export>,
    /// The functor in whose result exports are, if there is one and a client can be told how to
    /// apply it.
    pub functor: Option<Functor>,
    pub load_raises: bool,
    /// The core's type of exceptions, if the signature has it.
    pub exn: Option<TypeId>,
    /// The constructors of that type, by tag.
    pub exceptions: Vec<Exception>,
    /// Whether the programs' arithmetic is that of 63 bits.
    pub wrap: bool,
    /// Whether some handler would catch `Stack_overflow`.
    pub catches_all: bool,
}

impl Boundary {
    pub fn shape(&self, id: ShapeId) -> &Shape {
        &self.shapes[id.0 as usize]
    }
}

/// An OCaml type and its coding. One OCaml type may have several shapes, which differ in the
/// arrows that may raise.
#[derive(Clone, Debug)]
pub struct Shape {
    pub form: Form,
    /// As it stands in the signature.
    pub core: TypeId,
    /// As a client of a module `M` writes it, with `int` for each type variable.
    pub written: String,
}

#[derive(Clone, Debug)]
pub enum Form {
    Unit,
    Bool,
    Int,
    /// Its code.
    Char,
    /// The list of its codes.
    String,
    /// A cell that holds the list of its codes. No client can change its length.
    Bytes,
    Tuple(Vec<ShapeId>),
    List(ShapeId),
    Option(ShapeId),
    Ref(ShapeId),
    /// A cell that holds the list of its items. No client can change its length.
    Array(ShapeId),
    /// By tag. A client cannot build a value of a private type.
    Variant {
        cases: Vec<Case>,
        private: bool,
    },
    Record(Record),
    Arrow(Arrow),
    /// See [`Boundary::exceptions`].
    Exn,
    /// A type variable. A client may take `int` for it.
    Variable,
    /// An abstract type of the interface.
    Abstract,
    /// A float, a lazy value, or an abstract type of another module: only to be passed on.
    Opaque,
}

#[derive(Clone, Debug)]
pub struct Case {
    /// As a client writes it: `M.Leaf`, `Ok`, `Seq.Cons`.
    pub name: String,
    /// An inline record is one argument.
    pub arguments: Vec<ShapeId>,
}

/// A record's *parts* are its immutable fields, in order, and then, if it has mutable fields, one
/// cell that holds the tuple of those. A tuple of one is the thing itself.
#[derive(Clone, Debug)]
pub struct Record {
    /// In the order of the declaration.
    pub fields: Vec<Field>,
    /// Whether the parts are the fields of a variant's one constructor, and not a tuple.
    pub boxed: bool,
    /// Whether it is the argument of a constructor, and so has no type of its own.
    pub inline: bool,
    pub private: bool,
}

#[derive(Clone, Debug)]
pub struct Field {
    /// As a client writes it: `M.id`, or `id` in an inline record.
    pub name: String,
    pub mutable: bool,
    pub shape: ShapeId,
}

/// Functions are curried, as in OCaml.
#[derive(Clone, Debug)]
pub struct Arrow {
    /// With [`Label::Optional`], `from` is the whole option.
    pub label: Label,
    pub from: ShapeId,
    pub to: ShapeId,
    /// Whether the result is `Returned v` or `Raised e`, and not the bare value.
    pub raises: bool,
    /// Whether an attribute limits its effect, to that of the core type.
    pub promised: bool,
}

/// If the arguments fail a `[@@skolem.requires]`, both sides diverge.
#[derive(Clone, Debug)]
pub struct Export {
    /// The path inside the module. An operator has no parentheses.
    pub name: String,
    pub shape: ShapeId,
    /// The exported functor in whose result it is.
    pub functor: Option<String>,
}

#[derive(Clone, Debug)]
pub struct Functor {
    pub name: String,
    pub arguments: Vec<Argument>,
}

/// What a client defines for one parameter of a functor.
#[derive(Clone, Debug)]
pub struct Argument {
    /// That of the parameter. It is empty for `()`.
    pub name: String,
    /// Its abstract types, for which a client may take `int`.
    pub types: Vec<String>,
    /// Its values, each with an expression that will do if the unit does not use it.
    pub values: Vec<(String, Option<String>)>,
}

#[derive(Clone, Debug)]
pub struct External {
    pub role: Role,
    pub shape: ShapeId,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    /// `string -> unit`: writes to the standard output. The real one returns and does nothing
    /// else, and no client sees where one string ends and the next begins.
    Output,
    /// The same for the standard error.
    ErrorOutput,
    /// A value of a functor's parameter, such as `Ord.compare`.
    Parameter(String),
    /// Anything else, by name. A run that depends on it is no counterexample.
    Unknown(String),
}

#[derive(Clone, Debug)]
pub struct Exception {
    pub kind: ExceptionKind,
    /// The constructor's fields, but for the `name` that comes first in a local exception.
    pub arguments: Vec<ShapeId>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ExceptionKind {
    /// As a client writes it: `Not_found`, `M.Empty`.
    Named(String),
    /// `Match_failure` or `Assert_failure`, whose place is left out.
    Placed(String),
    /// Any that the unit does not mention, such as the client's own, numbered by one `int`.
    Other,
    /// A client cannot build it, look into it or tell it from another private one. It can catch it
    /// with `_`, and raise it again.
    Private { local: bool },
    /// Stands for a callback that ends the process. No handler catches it.
    Exit,
}
