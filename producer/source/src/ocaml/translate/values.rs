//! What expressions and names stand for during the translation.

use crate::ocaml::middle::code::Atom;
use crate::ocaml::middle::types::Ty;
use crate::ocaml::typed::{Binding, ExceptionId, Expr, FormatPiece, Type, TypeId, TypeVar, VarId};
use std::rc::Rc;

/// A point of the program at which functions can be defined. Of two that are both in scope, the
/// greater is the inner one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Slot(pub u32);

#[derive(Clone)]
pub enum Val<'a> {
    Atom(Atom),
    Closure(Rc<Closure<'a>>),
    Format(&'a [FormatPiece]),
}

/// A known function.
pub struct Closure<'a> {
    pub identity: Identity,
    pub ty: Ty,
    /// It does nothing until it has this many arguments.
    pub arity: usize,
    pub body: Body<'a>,
}

/// Closures of one identity are the same function.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Identity {
    /// All that the closure mentions is in scope here.
    pub home: Slot,
    /// Tells apart the closures of one home.
    pub code: usize,
    pub types: Vec<Type>,
}

pub enum Body<'a> {
    Source(Source<'a>),
    /// An `external`, at a type.
    Primitive(VarId, Type),
    /// A function with its first arguments.
    Partial(Rc<Closure<'a>>, Vec<Val<'a>>),
    /// An application that left out a labelled argument, which comes next.
    Waiting(Val<'a>, Vec<Argument<'a>>),
    /// A format, the function that shows an integer, and the one that takes the text.
    Format(&'a [FormatPiece], Val<'a>, Val<'a>),
}

/// A `fun`, and what it sees.
#[derive(Clone)]
pub struct Source<'a> {
    pub function: &'a Expr,
    pub env: Env<'a>,
    pub home: Slot,
    pub name: Option<VarId>,
    /// Its `let rec`, or nothing.
    pub group: &'a [Binding],
    /// If the use is a recursive one, the slot of the copy that it stands in.
    pub within: Option<Slot>,
}

#[derive(Clone)]
pub enum Operand<'a> {
    Ready(Val<'a>),
    Unevaluated(&'a Expr, Env<'a>),
}

#[derive(Clone)]
pub struct Argument<'a> {
    /// `None` if it is left for later.
    pub operand: Option<Operand<'a>>,
    pub optional: bool,
}

/// What a variable is bound to.
#[derive(Clone)]
pub enum Entry<'a> {
    Value(Val<'a>),
    /// A value that OCaml lets have more types than the one at which it was computed.
    Loose(Atom),
    Function(Source<'a>),
    /// A polymorphic value that takes no effect to compute, and is computed anew at each use.
    Generic(&'a Binding, Env<'a>),
}

pub type Bound<'a> = Vec<(VarId, Entry<'a>)>;

enum Link<'a> {
    Value(VarId, Entry<'a>),
    /// With its tag and its stamp.
    Exception(ExceptionId, u32, Atom),
}

/// The local names in scope, and the types that stand for type variables.
#[derive(Clone, Default)]
pub struct Env<'a> {
    links: Option<Rc<(Link<'a>, Env<'a>)>>,
    types: Rc<Vec<(TypeVar, Type)>>,
}

impl<'a> Env<'a> {
    fn link(self, link: Link<'a>) -> Self {
        Self { types: self.types.clone(), links: Some(Rc::new((link, self))) }
    }

    fn links(&self) -> impl Iterator<Item = &Link<'a>> {
        std::iter::successors(self.links.as_ref(), |node| node.1.links.as_ref()).map(|node| &node.0)
    }

    pub fn with(&self, bound: Bound<'a>) -> Self {
        bound.into_iter().fold(self.clone(), |env, (var, entry)| env.link(Link::Value(var, entry)))
    }

    pub fn with_exception(&self, id: ExceptionId, tag: u32, stamp: Atom) -> Self {
        self.clone().link(Link::Exception(id, tag, stamp))
    }

    pub fn with_types(&self, parameters: &[TypeVar], arguments: &[Type]) -> Self {
        let new = parameters.iter().copied().zip(arguments.iter().cloned());
        Self {
            links: self.links.clone(),
            types: Rc::new(new.chain(self.types.iter().cloned()).collect()),
        }
    }

    pub fn value(&self, wanted: VarId) -> Option<&Entry<'a>> {
        self.links().find_map(|link| match link {
            Link::Value(var, entry) if *var == wanted => Some(entry),
            _ => None,
        })
    }

    pub fn exception(&self, wanted: ExceptionId) -> Option<(u32, Atom)> {
        self.links().find_map(|link| match *link {
            Link::Exception(id, tag, stamp) if id == wanted => Some((tag, stamp)),
            _ => None,
        })
    }

    /// A type at this instance. Its only variables are the claim's, numbered from 0.
    pub fn ground(&self, ty: &Type) -> Type {
        ty.substitute(&|variable| {
            let bound = self.types.iter().find(|(parameter, _)| *parameter == variable);
            Some(bound.map_or_else(|| Type::named(TypeId::UNIT, []), |(_, ty)| ty.clone()))
        })
    }
}
