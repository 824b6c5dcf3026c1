//! The oracle's own terms, types and effects.

use std::collections::BTreeMap;
use std::rc::Rc;

/// Region 0 is that of a plain `T ref`, and a claim's own count from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Region(pub u32);

impl Region {
    pub(crate) const DEFAULT: Self = Self(0);

    /// The set of this region alone.
    pub(crate) fn bit(self) -> u64 {
        1 << self.0
    }
}

/// What a computation may do. The regions are sets of bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Effect {
    pub reads: u64,
    pub writes: u64,
    pub allocs: u64,
    pub names: bool,
    pub diverges: bool,
}

impl Effect {
    /// The regions that `->` covers. Higher ones are masked.
    pub(crate) const GLOBAL: u64 = u32::MAX as u64;
    pub(crate) const ANY: Self = Self {
        reads: Self::GLOBAL,
        writes: Self::GLOBAL,
        allocs: Self::GLOBAL,
        names: true,
        diverges: true,
    };

    pub(crate) fn is_any(self) -> bool {
        self.allows(Self::ANY)
    }

    pub(crate) fn allows(self, other: Self) -> bool {
        self.meet(other) == other
    }

    /// What both allow.
    pub(crate) fn meet(self, other: Self) -> Self {
        Self {
            reads: self.reads & other.reads,
            writes: self.writes & other.writes,
            allocs: self.allocs & other.allocs,
            names: self.names && other.names,
            diverges: self.diverges && other.diverges,
        }
    }

    /// Whether running such a computation twice, and keeping the second result, is running it once.
    pub(crate) fn is_repeatable(self) -> bool {
        self.writes == 0 || (self.reads & self.writes == 0 && self.allocs == 0 && !self.names)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Type {
    Int,
    Bool,
    Name,
    Tuple(Rc<[Type]>),
    /// A list, an option or a declared variant, with its arguments.
    Variant(Rc<str>, Rc<[Type]>),
    /// A variant's parameter, or a claim's type variable.
    Param(Rc<str>),
    Abstract(Rc<str>),
    Ref(Region, Rc<Type>),
    Arrow(Rc<Arrow>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Arrow {
    pub from: Type,
    pub effect: Effect,
    pub to: Type,
}

impl Type {
    pub(crate) fn unit() -> Self {
        Self::Tuple([].into())
    }

    pub(crate) fn arrow(from: Self, effect: Effect, to: Self) -> Self {
        Self::Arrow(Arrow { from, effect, to }.into())
    }

    pub(crate) fn instance(&self, params: &[Self], args: &[Self]) -> Self {
        let each = |types: &[Self]| types.iter().map(|ty| ty.instance(params, args)).collect();
        match self {
            Self::Tuple(parts) => Self::Tuple(each(parts)),
            Self::Variant(name, parts) => Self::Variant(name.clone(), each(parts)),
            Self::Ref(region, content) => Self::Ref(*region, content.instance(params, args).into()),
            Self::Arrow(arrow) => {
                let [from, to] = [&arrow.from, &arrow.to].map(|ty| ty.instance(params, args));
                Self::arrow(from, arrow.effect, to)
            }
            _ => params.iter().position(|param| param == self).map_or(self, |at| &args[at]).clone(),
        }
    }
}

/// The name of a constructor. A tuple's is empty.
pub(crate) type Tag = Rc<str>;

#[derive(Clone, Debug)]
pub(crate) struct Declaration {
    pub params: Vec<Type>,
    pub constructors: Vec<(Tag, Vec<Type>)>,
}

/// The variants in scope, by name.
#[derive(Clone, Debug)]
pub(crate) struct Variants(pub BTreeMap<Rc<str>, Declaration>);

impl Default for Variants {
    fn default() -> Self {
        let item = Type::Param("'a".into());
        let list = Type::Variant("list".into(), [item.clone()].into());
        let declare = |empty: &str, full: &str, fields| Declaration {
            params: vec![item.clone()],
            constructors: vec![(empty.into(), vec![]), (full.into(), fields)],
        };
        let list = ("list".into(), declare("[]", "::", vec![item.clone(), list]));
        Self([list, ("option".into(), declare("None", "Some", vec![item.clone()]))].into())
    }
}

impl Variants {
    /// The constructors of a tuple or variant, with their fields. Other types have none.
    pub(crate) fn constructors(&self, ty: &Type) -> Vec<(Tag, Vec<Type>)> {
        match ty {
            Type::Tuple(parts) => vec![("".into(), parts.to_vec())],
            Type::Variant(name, args) => {
                let Declaration { params, constructors } = &self.0[name];
                let instance = |(tag, fields): &(Tag, Vec<Type>)| {
                    (tag.clone(), fields.iter().map(|ty| ty.instance(params, args)).collect())
                };
                constructors.iter().map(instance).collect()
            }
            _ => Vec::new(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Equal,
    Unequal,
    Assign,
    Apply,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Pattern {
    Var(String),
    Data(Tag, Vec<Pattern>),
}

/// `let`, `if` and `;` are matches, and booleans are data.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Term {
    /// `None` if it needs more than 128 bits.
    Int(Option<i128>),
    Var(String),
    Data(Tag, Vec<Term>),
    Binary(Operator, Box<[Term; 2]>),
    Match(Box<Term>, Vec<(Pattern, Term)>),
    Function(Box<Function>),
    New,
    Diverge,
    Alloc(Box<Term>),
    Read(Box<Term>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Function {
    /// The name under which it sees itself.
    pub own_name: Option<String>,
    pub param: Pattern,
    pub body: Term,
}

/// A claim, with each side as a function of the tuple of its parameters.
#[derive(Clone, Debug)]
pub struct Claim {
    pub(crate) variants: Variants,
    pub(crate) regions: u32,
    pub(crate) hole: Type,
    /// Its type variables, and whether it has abstract types.
    pub(crate) variables: Vec<Type>,
    pub(crate) hides: bool,
    pub(crate) sides: Vec<Function>,
    /// The integers that its text mentions, which are worth trying as inputs.
    pub(crate) constants: Vec<i128>,
}
