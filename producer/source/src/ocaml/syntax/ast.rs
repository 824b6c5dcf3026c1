//! The syntax of OCaml, without parentheses and without the attributes that mean nothing to us.

use crate::ocaml::typed::Label;
use crate::source::Span;
use std::fmt;
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

pub(crate) type Name = Arc<str>;

/// A construct that is parsed but not modelled, as a noun phrase.
pub(crate) type Construct = &'static str;

#[derive(Clone)]
pub(crate) struct Located<T> {
    pub kind: T,
    pub span: Span,
}

pub(crate) type Expr = Located<ExprKind>;
pub(crate) type Pattern = Located<PatternKind>;
pub(crate) type Type = Located<TypeKind>;

#[derive(Clone, Debug)]
pub(crate) enum ModulePath {
    Name(Name),
    Dot(Box<Self>, Name),
    Apply(Box<Self>, Box<Self>),
}

#[derive(Clone)]
pub(crate) struct Path {
    pub module: Option<ModulePath>,
    pub name: Name,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Literal {
    /// The digits with their sign and base but no underscores, and the suffix.
    Int(Name, Option<char>),
    Float(Name, Option<char>),
    Char(u8),
    String(Arc<[u8]>),
}

#[derive(Clone, Debug)]
pub(crate) enum TypeKind {
    Any,
    Var(Name),
    Arrow(Label, Box<Type>, Box<Type>),
    Tuple(Vec<Type>),
    Named(Path, Vec<Type>),
    Alias(Box<Type>, Name),
    /// With the text of `skolem.effects`, or `None` for `skolem.pure`.
    Promised(Option<String>, Box<Type>),
    /// A polymorphic variant.
    Tags(Vec<TagField>, Bound),
    Unsupported(Construct),
}

#[derive(Clone, Debug)]
pub(crate) enum TagField {
    /// The name of a tag has its backquote.
    Tag(Name, Option<Type>),
    Inherit(Type),
}

/// `[ ... ]`, `[> ... ]` or `[< ... ]`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Bound {
    Exact,
    Lower,
    Upper,
}

#[derive(Clone, Debug)]
pub(crate) enum PatternKind {
    Any,
    Var(Name),
    Alias(Box<Pattern>, Located<Name>),
    Literal(Literal),
    Range(u8, u8),
    Tuple(Vec<Pattern>),
    Construct(Path, Option<Box<Pattern>>),
    Tag(Name, Option<Box<Pattern>>),
    Record(Vec<(Path, Pattern)>),
    Array(Vec<Pattern>),
    Or(Vec<Pattern>),
    Constraint(Box<Pattern>, Box<Type>),
    Lazy(Box<Pattern>),
    Exception(Box<Pattern>),
    Open(ModulePath, Box<Pattern>),
    /// With the patterns inside it.
    Unsupported(Construct, Vec<Pattern>),
}

#[derive(Clone, Debug)]
pub(crate) enum ExprKind {
    Var(Path),
    Literal(Literal),
    Let(Bindings, Box<Expr>),
    /// `let open`, `let module`, `let exception` and `M.(e)`.
    Local(Box<Item>, Box<Expr>),
    /// `let* p = a and* q = b in body`, with the operator of each binding.
    LetOperator(Vec<(Path, Binding)>, Box<Expr>),
    Function(Label, Option<Box<Expr>>, Vec<Case>),
    /// `fun (type a) -> e`.
    NewType(Name, Box<Expr>),
    Apply(Box<Expr>, Vec<(Label, Expr)>),
    Match(Box<Expr>, Vec<Case>),
    Try(Box<Expr>, Vec<Case>),
    Tuple(Vec<Expr>),
    Construct(Path, Option<Box<Expr>>),
    Tag(Name, Option<Box<Expr>>),
    List(Vec<Expr>),
    Array(Vec<Expr>),
    Record(Vec<(Path, Expr)>, Option<Box<Expr>>),
    Get(Box<Expr>, Path),
    Set(Box<Expr>, Path, Box<Expr>),
    If(Box<Expr>, Box<Expr>, Option<Box<Expr>>),
    Sequence(Vec<Expr>),
    While(Box<Expr>, Box<Expr>),
    For {
        index: Box<Pattern>,
        from: Box<Expr>,
        to: Box<Expr>,
        upward: bool,
        body: Box<Expr>,
    },
    Constraint(Box<Expr>, Box<Type>),
    Coerce(Box<Expr>, Box<Type>),
    Assert(Box<Expr>),
    Lazy(Box<Expr>),
    Unsupported(Construct),
}

#[derive(Clone, Debug)]
pub(crate) struct Case {
    pub pattern: Pattern,
    pub guard: Option<Expr>,
    /// `None` for `.`.
    pub body: Option<Expr>,
}

#[derive(Clone, Debug)]
pub(crate) struct Bindings {
    pub recursive: bool,
    pub bindings: Vec<Binding>,
}

#[derive(Clone, Debug)]
pub(crate) struct Binding {
    pub pattern: Pattern,
    pub polymorphic: Option<Box<Polymorphic>>,
    pub value: Expr,
    /// It has an attribute, which can change the order of evaluation.
    pub attributed: bool,
}

impl Binding {
    pub(crate) fn new(pattern: Pattern, value: Expr) -> Self {
        Self { pattern, polymorphic: None, value, attributed: false }
    }
}

/// `: 'a 'b. t`, or if `abstracted`, `: type a b. t`.
#[derive(Clone, Debug)]
pub(crate) struct Polymorphic {
    pub variables: Vec<Name>,
    pub abstracted: bool,
    pub body: Type,
}

#[derive(Clone, Debug)]
pub(crate) struct TypeDeclaration {
    pub path: Path,
    pub parameters: Vec<TypeParameter>,
    pub manifest: Option<Type>,
    pub private: bool,
    pub representation: Representation,
    /// `:=`, in a signature.
    pub substituted: bool,
    /// The names of its `[@@...]` attributes.
    pub attributes: Vec<String>,
    /// The words in its `[@@deriving ...]`.
    pub derivers: Vec<Name>,
}

#[derive(Clone, Debug)]
pub(crate) struct TypeParameter {
    pub name: Option<Name>,
    pub covariant: bool,
    /// It has a `+` or a `-`.
    pub varies: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum Representation {
    Abstract,
    Variant(Vec<ConstructorDeclaration>),
    Record(Vec<FieldDeclaration>),
    Unsupported(Construct),
}

#[derive(Clone, Debug)]
pub(crate) struct ConstructorDeclaration {
    pub name: Located<Name>,
    pub arguments: Arguments,
}

#[derive(Clone, Debug)]
pub(crate) enum Arguments {
    Tuple(Vec<Type>),
    Record(Vec<FieldDeclaration>),
    /// `exception E = F`.
    Rebind(Path),
    Unsupported(Construct),
}

#[derive(Clone, Debug)]
pub(crate) struct FieldDeclaration {
    pub name: Name,
    pub mutable: bool,
    pub ty: Type,
}

/// A piece of a file with the tokens that it was parsed from.
#[derive(Clone)]
pub(crate) struct Phrase<T> {
    pub kind: T,
    pub span: Span,
    pub tokens: Range<usize>,
}

/// An item of a structure or of a signature.
pub(crate) type Item = Phrase<ItemKind>;
pub(crate) type ModuleExpr = Phrase<ModuleExprKind>;
pub(crate) type ModuleType = Phrase<ModuleTypeKind>;

#[derive(Clone, Debug)]
pub(crate) enum ItemKind {
    Let(Bindings),
    /// `val`, or with a primitive, `external`.
    Value {
        name: Located<Name>,
        ty: Type,
        primitive: Option<String>,
        requires: Option<Expr>,
    },
    Types {
        recursive: bool,
        declarations: Vec<TypeDeclaration>,
    },
    Exception(ConstructorDeclaration),
    /// `type t += ...`.
    Extension(Path, Vec<ConstructorDeclaration>),
    /// `module M = ...`; in a signature, an alias.
    Module(Name, Rc<ModuleExpr>),
    /// `module M : ...`.
    DeclareModule(Name, Rc<ModuleType>),
    /// `module M := N`.
    SubstituteModule(Name, ModulePath),
    ModuleType(Name, Rc<ModuleType>),
    Open(Rc<ModuleExpr>),
    Include(Rc<ModuleExpr>),
    IncludeSignature(Rc<ModuleType>),
    Unsupported(Construct, Defines),
}

/// What an unsupported item binds.
#[derive(Clone, Debug)]
pub(crate) enum Defines {
    Values(Vec<Pattern>),
    Modules(Vec<Name>),
    ModuleType(Name),
    Classes(Vec<Name>),
    ClassTypes(Vec<Name>),
    /// Whatever these items do.
    Items(Vec<Item>),
    Anything,
}

/// `(X : S)`, or `None` for `()`.
pub(crate) type FunctorParameter = Option<(Name, Rc<ModuleType>)>;

#[derive(Clone, Debug)]
pub(crate) enum ModuleExprKind {
    Path(ModulePath),
    Structure(Vec<Item>),
    Functor(FunctorParameter, Rc<ModuleExpr>),
    Apply(Rc<ModuleExpr>, Option<Rc<ModuleExpr>>),
    Constraint(Rc<ModuleExpr>, Rc<ModuleType>),
    Unsupported(Construct),
}

#[derive(Clone, Debug)]
pub(crate) enum ModuleTypeKind {
    Path(Path),
    Signature(Vec<Item>),
    Functor(FunctorParameter, Rc<ModuleType>),
    With(Rc<ModuleType>, Vec<With>),
    Of(Rc<ModuleExpr>),
    Unsupported(Construct),
}

#[derive(Clone, Debug)]
pub(crate) enum With {
    Type(Box<TypeDeclaration>),
    Module { path: ModulePath, equal: ModulePath, substituted: bool },
}

impl Path {
    pub(crate) fn bare(name: impl Into<Name>, span: Span) -> Self {
        Self { module: None, name: name.into(), span }
    }
}

// Places are left out, so that two spellings of one tree are shown alike.
impl<T: fmt::Debug> fmt::Debug for Located<T> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.kind.fmt(out)
    }
}

impl<T: fmt::Debug> fmt::Debug for Phrase<T> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.kind.fmt(out)
    }
}

impl fmt::Debug for Path {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "`{self}`")
    }
}

impl fmt::Display for ModulePath {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Name(name) => write!(out, "{name}"),
            Self::Dot(module, name) => write!(out, "{module}.{name}"),
            Self::Apply(functor, argument) => write!(out, "{functor}({argument})"),
        }
    }
}

impl fmt::Display for Path {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match &self.module {
            Some(module) => write!(out, "{module}.{}", self.name),
            None => write!(out, "{}", self.name),
        }
    }
}

impl Pattern {
    /// Calls `visit` on this pattern and all inside it.
    pub(crate) fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        use PatternKind as P;
        visit(self);
        match &self.kind {
            P::Any
            | P::Var(_)
            | P::Literal(_)
            | P::Range(..)
            | P::Construct(_, None)
            | P::Tag(_, None) => {}
            P::Alias(inner, _)
            | P::Construct(_, Some(inner))
            | P::Tag(_, Some(inner))
            | P::Constraint(inner, _)
            | P::Lazy(inner)
            | P::Exception(inner)
            | P::Open(_, inner) => inner.walk(visit),
            P::Tuple(parts) | P::Array(parts) | P::Or(parts) | P::Unsupported(_, parts) => {
                parts.iter().for_each(|part| part.walk(visit));
            }
            P::Record(fields) => fields.iter().for_each(|(_, part)| part.walk(visit)),
        }
    }
}
