//! Two OCaml files and their interface, typed, with every name resolved and no modules left.
//!
//! [`super::typing::read`] makes a [`Comparison`]. It has already dealt with `open`, `include`,
//! aliases, signature constraints, local modules and applications of functors, so code is a flat
//! sequence of [`Item`]s. Types have no abbreviations, and a type that a signature inside a side
//! hides is shown as what it is. The tree keeps all that the order of evaluation depends on, in
//! the shape of the compiler's own typed tree, and fixes no order itself unless a node says so.

use crate::source::{Source, Span};
use std::sync::Arc;

macro_rules! indices {
    ($($(#[$doc:meta])* $name:ident,)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub u32);

        impl $name {
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

indices! {
    /// An index into [`Comparison::files`].
    FileId,
    /// An index into [`Comparison::variables`]. Each binder has its own, across all files.
    VarId,
    /// An index into [`Comparison::types`].
    TypeId,
    /// An index into [`Comparison::exceptions`].
    ExceptionId,
    /// An index into [`Interface::functors`].
    FunctorId,
    /// A type variable. Numbers are unique across all files.
    TypeVar,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Place {
    pub file: FileId,
    pub span: Span,
}

/// A construct that is valid OCaml, or may be, and that Skolem does not model.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Unsupported {
    /// A noun phrase, such as "an object" or "the module `Unix`, which was not found".
    pub construct: String,
    pub place: Place,
}

/// Everything that was read. The tables are shared by the two sides, the library and the interface.
#[derive(Clone, Debug)]
pub struct Comparison {
    pub files: Vec<File>,
    pub variables: Vec<Variable>,
    pub types: Vec<TypeDeclaration>,
    pub exceptions: Vec<Exception>,
    /// The definitions of the prelude's modules that were named, each after all that it mentions.
    pub library: Vec<Item>,
    /// Before, then after.
    pub sides: [Side; 2],
    pub interface: Interface,
}

#[derive(Clone, Debug)]
pub struct File {
    pub source: Arc<Source>,
    pub role: Role,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    Before,
    After,
    Interface,
    Prelude,
    /// Another module, found in an include directory.
    Neighbour,
}

#[derive(Clone, Debug)]
pub struct Side {
    pub file: FileId,
    /// What loading the module runs, in order.
    pub items: Vec<Item>,
}

// ---- Types ----

/// A type, as a tree of bounded size.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Type {
    /// A variable that no enclosing [`Scheme`] or declaration binds is unconstrained: any type will
    /// do for it, if it is the same throughout.
    Var(TypeVar),
    /// With [`Label::Optional`], the parameter's type is the whole `t option`.
    Arrow(Label, Arc<Type>, Arc<Type>),
    Tuple(Arc<[Type]>),
    Named(TypeId, Arc<[Type]>),
    /// An arrow type with an attribute. It occurs only in what the interface declares: the schemes
    /// of exports and of functors' parameters, its types and its exceptions.
    Promised(Arc<Promise>, Arc<Type>),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Label {
    None,
    Named(Arc<str>),
    Optional(Arc<str>),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Promise {
    /// The text of `[@skolem.effects "..."]`, or `None` for `[@skolem.pure]`.
    pub effects: Option<String>,
    pub place: Place,
}

/// A type with parameters: that of a polymorphic value, or a function from types to a type.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Scheme {
    pub parameters: Vec<TypeVar>,
    pub body: Type,
}

/// The predefined types. `ref`, `result` and the like are ordinary declarations of the prelude.
impl TypeId {
    pub const INT: Self = Self(0);
    pub const CHAR: Self = Self(1);
    pub const STRING: Self = Self(2);
    pub const BYTES: Self = Self(3);
    pub const FLOAT: Self = Self(4);
    pub const EXN: Self = Self(5);
    pub const ARRAY: Self = Self(6);
    pub const LAZY: Self = Self(7);
    pub const INT32: Self = Self(8);
    pub const INT64: Self = Self(9);
    pub const NATIVEINT: Self = Self(10);
    pub const FLOATARRAY: Self = Self(11);
    pub const EXTENSION_CONSTRUCTOR: Self = Self(12);
    /// `format6`, with its six parameters.
    pub const FORMAT: Self = Self(13);
    /// The variant `false | true`.
    pub const BOOL: Self = Self(14);
    /// The variant `()`.
    pub const UNIT: Self = Self(15);
    /// The variant `[] | (::) of 'a * 'a list`.
    pub const LIST: Self = Self(16);
    /// The variant `None | Some of 'a`.
    pub const OPTION: Self = Self(17);
}

#[derive(Clone, Debug)]
pub struct TypeDeclaration {
    /// The path from the top of its file, as in `Inner.t`. That of another module starts with the
    /// module's name, as in `Queue.t`; `Stdlib` is left out. A polymorphic variant is a
    /// predefined variant with a parameter for each argument, named as in ``[ `A | `B of _ ]``.
    pub name: String,
    /// `None` if it is predefined.
    pub place: Option<Place>,
    pub parameters: Vec<TypeVar>,
    pub definition: Definition,
    pub fidelity: Fidelity,
    /// `[@@unboxed]`.
    pub unboxed: bool,
    /// Whether a parameter has a `+` or `-`, so that one value may have two instances of the type.
    pub varies: bool,
}

/// How far a variant or record of the prelude is the real library's. Other files see the
/// constructors and fields of an exact type only.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Fidelity {
    #[default]
    Exact,
    /// `[@@skolem.incomparable]`: its values must not be compared.
    Incomparable,
    /// `[@@skolem.hidden]`: nor may they reach a client or an unknown function.
    Hidden,
}

#[derive(Clone, Debug)]
pub enum Definition {
    /// One of the predefined types up to [`TypeId::FORMAT`].
    Primitive,
    /// In the order of the source.
    Variant(Vec<ConstructorDeclaration>),
    /// In the order of the source. An inline record is a record type of its own, which is the one
    /// argument of its constructor.
    Record { fields: Vec<FieldDeclaration>, inline: bool },
    /// Nothing is known of it: an abstract type of another module or of a functor's parameter, or
    /// a `type t` with no definition.
    Opaque,
    /// An abstract type of the interface: see [`Interface::types`].
    Abstract,
    /// No expression or pattern builds or inspects one of its values.
    Unsupported(Unsupported),
}

#[derive(Clone, Debug)]
pub struct ConstructorDeclaration {
    pub name: String,
    pub arguments: Vec<Type>,
}

#[derive(Clone, Debug)]
pub struct FieldDeclaration {
    pub name: String,
    pub mutable: bool,
    pub ty: Type,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Constructor {
    /// A position in a [`Definition::Variant`].
    Variant(TypeId, usize),
    Exception(ExceptionId),
}

/// A position in a [`Definition::Record`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Field(pub TypeId, pub usize);

/// `exception E = F` makes no new one. Each application of a functor makes its own.
#[derive(Clone, Debug)]
pub struct Exception {
    /// A path, as in [`TypeDeclaration::name`].
    pub name: String,
    /// What `Printexc` shows, without the name of the file's module: `.Make(Key).Empty`.
    pub printed: String,
    /// `None` if it is predefined.
    pub place: Option<Place>,
    pub arguments: Vec<Type>,
    /// It is declared by a signature (of another module, of a functor's parameter, or the
    /// interface), so no item makes it, and it may be another exception under a second name.
    pub declared: bool,
}

impl ExceptionId {
    pub const MATCH_FAILURE: Self = Self(0);
    pub const ASSERT_FAILURE: Self = Self(1);
    pub const INVALID_ARGUMENT: Self = Self(2);
    pub const FAILURE: Self = Self(3);
    pub const NOT_FOUND: Self = Self(4);
    pub const DIVISION_BY_ZERO: Self = Self(5);
    pub const END_OF_FILE: Self = Self(6);
    pub const SYS_ERROR: Self = Self(7);
    pub const OUT_OF_MEMORY: Self = Self(8);
    pub const STACK_OVERFLOW: Self = Self(9);
    pub const SYS_BLOCKED_IO: Self = Self(10);
    pub const UNDEFINED_RECURSIVE_MODULE: Self = Self(11);
}

// ---- Values ----

#[derive(Clone, Debug)]
pub struct Variable {
    /// A path, as in [`TypeDeclaration::name`], or the bare name of a local variable.
    pub name: String,
    pub place: Place,
    /// It has parameters only if `let` generalised it, or if it is declared.
    pub scheme: Scheme,
    pub origin: Origin,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Origin {
    /// A pattern or a `for` binds it.
    Bound,
    /// `external name : ty = "primitive"`, in any file. No item defines it. The arity is the number
    /// of arrows that are written in the type.
    External { primitive: String, arity: usize },
    /// A value of another module, or a `val` of the prelude. No item defines it.
    Foreign,
    /// A value of the parameter of an exported functor. Both sides use the same variable.
    Parameter(FunctorId),
    /// An [`ItemKind::Unsupported`] defines it. Its scheme means nothing, and no expression has it.
    Spoiled,
}

#[derive(Clone, Debug)]
pub struct Item {
    pub kind: ItemKind,
    pub place: Place,
}

#[derive(Clone, Debug)]
pub enum ItemKind {
    /// `let p = e and ...`. A bare expression is `let _ = e`.
    Let(Vec<Binding>),
    /// Each pattern is a variable. The right sides need not be functions.
    LetRec(Vec<Binding>),
    /// Makes a new exception each time that it runs.
    Exception(ExceptionId),
    /// Only at the top level: it stands for the whole definition that has the construct, and for
    /// each later one that mentions what such a definition defines.
    Unsupported(Box<Spoiled>),
}

/// The variables of the pattern may be polymorphic even if the expression has effects, as in
/// `let f = print_newline (); fun x -> x` and `let l = g ()` at `'a list`. It runs once.
#[derive(Clone, Debug)]
pub struct Binding {
    pub pattern: Pattern,
    pub value: Expr,
}

#[derive(Clone, Debug)]
pub struct Spoiled {
    /// The first cause, which may be in a definition that this one mentions.
    pub cause: Unsupported,
    /// Its values, and one variable that stands for all else that it defines: modules, classes,
    /// constructors, or whatever an `open` brings.
    pub defines: Vec<VarId>,
    /// All that its names could refer to outside itself, in the order of the text.
    pub mentions: Vec<Mention>,
    /// Whether running it may do more than make closures and immutable data.
    pub effects: bool,
    /// Its tokens, without comments or layout. Two such definitions mean the same if these are
    /// equal and their mentions mean the same, one by one.
    pub text: Vec<u8>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Mention {
    Value(VarId),
    /// A type that is named, or that has a constructor or field that is named.
    Type(Type),
    Exception(ExceptionId),
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub ty: Type,
    pub place: Place,
}

/// Constraints and coercions are gone. `a.(i)`, `s.[i]`, `!r`, `&&`, `raise` and all operators are
/// applications of the variables in scope. Binding operators are expanded, in the compiler's order.
#[derive(Clone, Debug)]
pub enum ExprKind {
    /// With one type for each parameter of the variable's scheme, also in recursive uses.
    Var(VarId, Vec<Type>),
    Constant(Constant),
    /// A string literal at a format type.
    Format(Vec<FormatPiece>),
    Let(Box<Item>, Box<Expr>),
    /// One parameter: `fun x y -> e` is two nested functions.
    Function(Box<Function>),
    /// The arguments are in the order of the function's parameters, whatever that of the text.
    /// `None` is a labelled parameter that is left for later. An optional argument is already
    /// wrapped in `Some`, or is `None` (the constructor) if it is dropped. `(f a) b` stays nested.
    Apply(Box<Expr>, Vec<Option<Expr>>),
    /// The cases for values, then those for `exception` patterns, which have the type `exn`.
    Match(Box<Expr>, Vec<Case>, Vec<Case>),
    Try(Box<Expr>, Vec<Case>),
    Tuple(Vec<Expr>),
    /// With exactly the declared number of arguments.
    Construct(Constructor, Vec<Expr>),
    /// `[a; b]`, which means `a :: b :: []`. It is never empty.
    List(Vec<Expr>),
    Array(Vec<Expr>),
    /// The fields are in the order of the declaration. `None` is taken from the base.
    Record {
        of: TypeId,
        fields: Vec<Option<Expr>>,
        base: Option<Box<Expr>>,
    },
    Get(Box<Expr>, Field),
    Set(Box<Expr>, Field, Box<Expr>),
    /// A missing `else` is `()`.
    If(Box<Expr>, Box<Expr>, Box<Expr>),
    /// From first to last; those before the last may have any type. One alone is the body of a local
    /// `open` or module, whose form the compiler does not look at when it orders evaluation.
    Sequence(Vec<Expr>),
    While(Box<Expr>, Box<Expr>),
    For {
        index: VarId,
        from: Box<Expr>,
        to: Box<Expr>,
        upward: bool,
        body: Box<Expr>,
    },
    /// `assert false` has any type; the others have `unit`.
    Assert(Box<Expr>),
    Lazy(Box<Expr>),
}

#[derive(Clone, Debug)]
pub struct Function {
    pub label: Label,
    /// In `fun ?(x = default) -> e` there is one case, whose pattern is for the option's content.
    pub default: Option<Expr>,
    pub cases: Vec<Case>,
}

#[derive(Clone, Debug)]
pub struct Case {
    pub pattern: Pattern,
    pub guard: Option<Expr>,
    /// `None` for the refutation `-> .`.
    pub body: Option<Expr>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Constant {
    /// The value that the literal has with 63 bits.
    Int(i64),
    Char(u8),
    String(Arc<[u8]>),
    /// The literal with its sign and without underscores.
    Float(Arc<str>),
    Int32(i32),
    Int64(i64),
    Nativeint(i64),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum FormatPiece {
    /// Bytes that `Printf` prints as they are; `%%` is already `%`. `Format` gives `@` a meaning.
    Text(Vec<u8>),
    /// As in `%-5ld`: the modifiers `-5l` and the letter `d`. Each `*` takes an `int` first. `%!`
    /// takes no argument, `%a` two, and the others one.
    Conversion { modifiers: String, letter: char },
}

#[derive(Clone, Debug)]
pub struct Pattern {
    pub kind: PatternKind,
    pub ty: Type,
    pub place: Place,
}

#[derive(Clone, Debug)]
pub enum PatternKind {
    Any,
    Var(VarId),
    /// The variable's type may be more general than the pattern's, as in `None as x`. In a case,
    /// `(x : t)` is `_ as x`, as it is for the compiler, which moves no default past it.
    Alias(Box<Pattern>, VarId),
    Constant(Constant),
    /// Characters from the first to the second, which is not smaller.
    Range(u8, u8),
    Tuple(Vec<Pattern>),
    /// With exactly the declared number of arguments.
    Construct(Constructor, Vec<Pattern>),
    /// The fields that are named, in the order of the declaration.
    Record(Vec<(Field, Pattern)>),
    Array(Vec<Pattern>),
    /// Two or more alternatives, which bind the same variables.
    Or(Vec<Pattern>),
    Lazy(Box<Pattern>),
}

// ---- The interface ----

/// What a client sees. Without an `.mli` it is made from what both sides define.
#[derive(Clone, Debug, Default)]
pub struct Interface {
    pub file: Option<FileId>,
    pub values: Vec<Export>,
    pub types: Vec<SharedType>,
    pub exceptions: Vec<SharedException>,
    pub functors: Vec<Functor>,
    /// The values that only the one side defines. Empty with an `.mli`.
    pub unmatched: [Vec<String>; 2],
    /// A difference that a client may see without using any value.
    pub obstacle: Option<Unsupported>,
}

#[derive(Clone, Debug)]
pub struct Export {
    /// The path, as in `Inner.push` or `Make.add`. An operator has no parentheses.
    pub name: String,
    pub place: Place,
    /// The functor in whose result it is.
    pub functor: Option<FunctorId>,
    /// The variable on each side. For an export that is no value, such as a class, it is the
    /// variable that stands for it.
    pub sides: [VarId; 2],
    /// `Err` if the declaration, or the definition on a side, is not modelled.
    pub typing: Result<ExportType, Unsupported>,
    /// If `typing` is `Err`: the interface's types that it may take or give. It could make values of
    /// them that no other export can, so it belongs to the unit of each abstract type they reach.
    pub touches: Vec<TypeId>,
}

#[derive(Clone, Debug)]
pub struct ExportType {
    /// In terms of the interface's own types, and those of the library and other modules.
    pub scheme: Scheme,
    /// For each side, a type for each parameter of its variable's scheme, in terms of the
    /// parameters of `scheme` and the side's own types.
    pub instances: [Vec<Type>; 2],
    /// The function of `[@@skolem.requires]`, typed in the interface's types.
    pub requires: Option<Expr>,
}

/// A type that the interface declares: abstract, or a variant or record whose constructors or
/// fields agree with those of each side, position by position.
#[derive(Clone, Debug)]
pub struct SharedType {
    pub id: TypeId,
    /// What it is on each side.
    pub sides: [Scheme; 2],
    /// Clients may inspect its values, but not build or change them.
    pub private: bool,
}

/// An exception that clients can name. Two of these may be one exception on a side.
#[derive(Clone, Debug)]
pub struct SharedException {
    pub id: ExceptionId,
    pub functor: Option<FunctorId>,
    pub sides: [ExceptionId; 2],
}

/// An exported functor. A client may apply it many times: each runs the body again, while the
/// items of the [`Side`] are shared by all.
#[derive(Clone, Debug)]
pub struct Functor {
    pub name: String,
    pub place: Place,
    /// One for each pair of parentheses, in order.
    pub parameters: Vec<FunctorParameter>,
    pub bodies: [Vec<Item>; 2],
}

#[derive(Clone, Debug, Default)]
pub struct FunctorParameter {
    /// Empty for `()`. The names of its members start with it, as in `Ord.compare`.
    pub name: String,
    /// [`Definition::Opaque`], or variants and records that the signature spells out.
    pub types: Vec<TypeId>,
    pub exceptions: Vec<ExceptionId>,
    pub values: Vec<VarId>,
    /// Whether the types and values are all its members, with none in a module of its own.
    pub flat: bool,
}

impl Comparison {
    pub fn variable(&self, id: VarId) -> &Variable {
        &self.variables[id.index()]
    }

    pub fn declaration(&self, id: TypeId) -> &TypeDeclaration {
        &self.types[id.index()]
    }

    pub fn exception(&self, id: ExceptionId) -> &Exception {
        &self.exceptions[id.index()]
    }

    pub fn source(&self, place: Place) -> &Source {
        &self.files[place.file.index()].source
    }
}

impl Type {
    pub fn named(id: TypeId, arguments: impl IntoIterator<Item = Self>) -> Self {
        Self::Named(id, arguments.into_iter().collect())
    }

    /// This type with each variable replaced by what `with` gives for it, if anything.
    pub fn substitute(&self, with: &impl Fn(TypeVar) -> Option<Self>) -> Self {
        let each = |types: &[Self]| types.iter().map(|ty| ty.substitute(with)).collect();
        let one = |ty: &Self| Arc::new(ty.substitute(with));
        match self {
            Self::Var(variable) => with(*variable).unwrap_or(Self::Var(*variable)),
            Self::Arrow(label, from, to) => Self::Arrow(label.clone(), one(from), one(to)),
            Self::Tuple(parts) => Self::Tuple(each(parts)),
            Self::Named(id, arguments) => Self::Named(*id, each(arguments)),
            Self::Promised(promise, ty) => Self::Promised(promise.clone(), one(ty)),
        }
    }

    /// This type with `arguments` for `parameters`.
    pub fn instantiate(&self, parameters: &[TypeVar], arguments: &[Self]) -> Self {
        let position = |variable| parameters.iter().position(|p| *p == variable);
        self.substitute(&|variable| arguments.get(position(variable)?).cloned())
    }
}

// ---- What the reader takes ----

/// A file as it is stored. OCaml's strings are bytes, so the reader decodes it itself.
#[derive(Clone, Debug)]
pub struct Input {
    /// The path, as messages show it.
    pub name: String,
    pub bytes: Vec<u8>,
}

/// Finds another module by its name, such as `Util`: its `.mli` file, or else its `.ml` file.
pub type Neighbours<'a> = &'a dyn Fn(&str) -> Option<Input>;

#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub before: &'a Input,
    pub after: &'a Input,
    pub interface: Option<&'a Input>,
    pub neighbours: Neighbours<'a>,
    /// With `--only`: a definition with a type error is unsupported, not bad input, and so is a
    /// value that a side lacks.
    pub lenient: bool,
}

/// Why the input is not OCaml that the compiler would accept.
#[derive(Clone, Debug)]
pub struct BadInput {
    pub source: Arc<Source>,
    pub diagnostic: crate::diagnostic::Diagnostic,
}
