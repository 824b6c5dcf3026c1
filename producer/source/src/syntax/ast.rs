//! The surface tree. Whatever can be long without looking nested is a vector.

use crate::source::Span;
use skolem_spec::{Int, Side};
use std::sync::Arc;

/// An identifier where it was written.
#[derive(Clone, Debug)]
pub struct Name {
    pub text: Arc<str>,
    pub span: Span,
}

/// A declaration of a `.sk` file.
#[derive(Clone, Debug)]
pub enum Item {
    /// `type … and …`
    Types(Vec<TypeDeclaration>),
    Def(Name, Expr),
    Claim(Box<Claim>),
    Compare(Box<Compare>, Box<Advice>),
}

/// `claim name = compare "before" "after" : "interface"`. The paths are without their quotes.
#[derive(Clone, Debug)]
pub struct Compare {
    pub name: Name,
    pub before: Name,
    pub after: Name,
    pub interface: Option<Name>,
    /// Whether `with` follows.
    pub hinted: bool,
}

#[derive(Clone, Debug)]
pub struct TypeDeclaration {
    pub name: Name,
    pub params: Vec<Name>,
    pub constructors: Vec<(Name, Vec<Type>)>,
}

#[derive(Clone, Debug)]
pub struct Claim {
    pub name: Name,
    pub regions: Vec<Name>,
    pub params: Vec<(Name, Type)>,
    /// The abstract types of the result.
    pub exists: Vec<Name>,
    pub result: Type,
    pub effect: Effect,
    pub left: Expr,
    pub relation: Relation,
    /// Absent exactly for a typing.
    pub right: Option<Expr>,
    pub advice: Advice,
}

/// `with … end`
#[derive(Clone, Debug, Default)]
pub struct Advice {
    pub via: Vec<Expr>,
    pub models: Vec<Expr>,
    pub invariants: Vec<Invariant>,
    pub summaries: Vec<Summary>,
    /// `forall x y -> e`
    pub equations: Vec<(Vec<Name>, Expr)>,
    pub views: Vec<View>,
    pub families: Vec<Family>,
}

/// `of t a b =`: an abstract type, and patterns for a value of it on each side.
#[derive(Clone, Debug)]
pub struct Represented {
    pub name: Name,
    pub patterns: [Representation; 2],
}

#[derive(Clone, Debug)]
pub enum Representation {
    Pattern(Pattern),
    /// `{ front; back = b }`, of an OCaml record. A `compare` claim fills in what is `declared`.
    Record {
        fields: Vec<(Name, Pattern)>,
        declared: Vec<RecordField>,
    },
}

#[derive(Clone, Debug)]
pub struct RecordField {
    pub name: String,
    pub mutable: bool,
}

/// `invariant e guarantee e always e`
#[derive(Clone, Debug)]
pub struct Invariant {
    pub of: Option<Represented>,
    pub rely: Expr,
    pub guarantee: Option<Expr>,
    pub always: Option<Expr>,
}

/// `summary f x y requires e takes e ensures e decreases e`
#[derive(Clone, Debug)]
pub struct Summary {
    pub name: Name,
    pub side: Option<Side>,
    pub params: Vec<Pattern>,
    pub requires: Option<Expr>,
    pub takes: Option<Expr>,
    pub ensures: Option<Expr>,
    pub decreases: Option<Expr>,
}

/// `view v x y = e`
#[derive(Clone, Debug)]
pub struct View {
    pub name: Name,
    pub params: Vec<Pattern>,
    pub body: Expr,
}

/// `family f i j old = e compose k l = e`
#[derive(Clone, Debug)]
pub struct Family {
    pub name: Name,
    /// The indices, then the old value.
    pub params: Vec<Name>,
    pub update: Expr,
    /// The indices of a second update.
    pub later: Vec<Name>,
    pub composite: Expr,
}

/// The expressions that only hints and clients may use.
#[derive(Clone, Debug)]
pub enum Ghost {
    /// `{a; b}`
    Set(Vec<Expr>),
    /// `{k | e}`
    Filter(Name, Expr),
    /// `{k -> e}`
    Map(Name, Expr),
    Forall(Name, Expr),
    Exists(Vec<Name>, Expr),
}

/// What a claim says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    Typing,
    Equivalent,
    Inequivalent,
}

/// A `.bils` file.
#[derive(Clone, Debug)]
pub struct Pair {
    pub left: Expr,
    /// The place of `|||`.
    pub separator: Span,
    pub ty: Option<Type>,
    pub right: Expr,
}

#[derive(Clone, Debug)]
pub struct Type {
    pub kind: TypeKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum TypeKind {
    /// `'a`
    Variable(Name),
    /// `_`
    Unknown,
    /// `int`, `T list`, `(T, U) tree`
    Named(Name, Vec<Type>),
    Ref(Box<Type>, Option<Name>),
    Tuple(Vec<Type>),
    Arrow(Box<Type>, Effect, Box<Type>),
}

/// What stands between the braces, or `None` for any effect.
pub type Effect = Option<Vec<Action>>;

#[derive(Clone, Debug)]
pub enum Action {
    Total,
    New,
    Read(Name),
    Write(Name),
    Alloc(Name),
}

#[derive(Clone, Debug)]
pub struct Pattern {
    pub kind: PatternKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum PatternKind {
    Wildcard,
    Variable(Name),
    Int(Int),
    Bool(bool),
    /// `()` is the empty tuple.
    Tuple(Vec<Pattern>),
    /// Lists are built of the constructors [`NIL`] and [`CONS`].
    Construct(Name, Option<Box<Pattern>>),
    Or(Vec<Pattern>),
    As(Box<Pattern>, Name),
    Typed(Box<Pattern>, Box<Type>),
}

pub const NIL: &str = "[]";
pub const CONS: &str = "::";

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    Int(Int),
    Bool(bool),
    Variable(Arc<str>),
    /// A `.bils` cell, whose names are apart from the variables'.
    Cell(Arc<str>),
    /// `()` is the empty tuple.
    Tuple(Vec<Expr>),
    List(Vec<Expr>),
    Construct(Name, Option<Box<Expr>>),
    Unary(Unary, Box<Expr>),
    /// Each operator joins all that stands before it to its own operand.
    Operators(Box<Expr>, Vec<(Binary, Expr)>),
    /// `t[i/n][j/m := e]`
    Select(Box<Expr>, Vec<Selector>),
    Apply(Box<Expr>, Vec<Expr>),
    Function(Box<Function>),
    If(Box<Expr>, Box<Expr>, Option<Box<Expr>>),
    Match(Box<Expr>, Vec<Arm>),
    /// A chain of `let … in` and `…;`, then its result.
    Sequence(Vec<Statement>, Box<Expr>),
    Typed(Box<Expr>, Box<Type>),
    /// `_bot_`
    Bottom,
    /// `_sync_ {…} ()`
    Sync(Option<Box<Annotation>>),
    Ghost(Box<Ghost>),
}

/// An operation on one value. In `.sk` all but the first two are names that a program may rebind.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unary {
    Negate,
    Read,
    Not,
    First,
    Second,
    Ref,
    New,
    Diverge,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binary {
    Add,
    Sub,
    Mul,
    Div,
    Mod,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Equal,
    Unequal,
    /// These three evaluate both operands.
    And,
    Or,
    Implies,
    /// These two may skip the right one.
    AndThen,
    OrElse,
    Cons,
    Assign,
}

#[derive(Clone, Debug)]
pub struct Selector {
    pub index: u32,
    pub width: u32,
    pub update: Option<Expr>,
    pub span: Span,
}

/// A function of one parameter. Only `function` has more than one arm.
#[derive(Clone, Debug)]
pub struct Function {
    /// The `f` of the `.bils` form `fun f x -> e`.
    pub own_name: Option<Name>,
    pub annotation: Option<Annotation>,
    pub arms: Vec<Arm>,
}

#[derive(Clone, Debug)]
pub struct Arm {
    pub pattern: Pattern,
    pub guard: Option<Expr>,
    pub body: Expr,
}

#[derive(Clone, Debug)]
pub enum Statement {
    /// `e;`
    Do(Expr),
    /// `let p = e and … in`
    Let(Vec<(Pattern, Expr)>),
    /// `let rec f = e and … in`
    Rec(Vec<(Name, Expr)>),
    /// `ref x = e in`
    Cell(Name, Expr),
}

/// `{w1, w2 | x as w1; y as w2 | formula}`
#[derive(Clone, Debug)]
pub struct Annotation {
    pub ghosts: Vec<Name>,
    pub cells: Vec<(Name, Pattern)>,
    pub formula: Option<Expr>,
}
