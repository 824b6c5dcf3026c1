//! Types of the middle language: those of the core, with a mark on each arrow.

use skolem_spec::Effect;
use std::rc::Rc;

/// An index into [`Tables::data`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct DataId(pub usize);

impl DataId {
    /// Has a constructor for each exception, in the order of [`Tables::exceptions`].
    pub const EXN: Self = Self(0);
}

/// An index into [`Tables::promises`]. Arrows of one mark agree on whether they may raise.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Mark(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Head {
    Int,
    Bool,
    Name,
    Tuple,
    List,
    Option,
    Ref,
    Arrow(Mark),
    Data(DataId),
    /// A parameter of the declaration in which it stands.
    Param(usize),
    /// A type variable of the claim.
    Variable(usize),
    /// An index into [`Tables::abstracts`].
    Abstract(usize),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Ty {
    pub head: Head,
    pub parts: Rc<[Ty]>,
}

impl Ty {
    pub fn new(head: Head, parts: impl IntoIterator<Item = Self>) -> Self {
        Self { head, parts: parts.into_iter().collect() }
    }

    pub fn leaf(head: Head) -> Self {
        Self::new(head, [])
    }

    pub fn int() -> Self {
        Self::leaf(Head::Int)
    }

    pub fn bool() -> Self {
        Self::leaf(Head::Bool)
    }

    pub fn unit() -> Self {
        Self::leaf(Head::Tuple)
    }

    pub fn exn() -> Self {
        Self::leaf(Head::Data(DataId::EXN))
    }

    pub fn string() -> Self {
        Self::int().within(Head::List)
    }

    pub fn arrow(from: Self, to: Self) -> Self {
        Self::new(Head::Arrow(Mark::default()), [from, to])
    }

    /// A tuple of one is the thing itself.
    pub fn tuple(mut parts: Vec<Self>) -> Self {
        if parts.len() == 1 { parts.remove(0) } else { Self::new(Head::Tuple, parts) }
    }

    pub fn within(self, head: Head) -> Self {
        Self::new(head, [self])
    }

    pub fn is_unit(&self) -> bool {
        self.head == Head::Tuple && self.parts.is_empty()
    }

    pub fn is_exn(&self) -> bool {
        self.head == Head::Data(DataId::EXN)
    }

    /// Only an `external` that lies about its type asks for a part that is not there. The kernel's
    /// check of the finished program then fails.
    pub fn part(&self, index: usize) -> Self {
        self.parts.get(index).cloned().unwrap_or_else(Self::unit)
    }

    pub fn map(&self, change: impl FnMut(&Self) -> Self) -> Self {
        match self.parts.is_empty() {
            true => self.clone(),
            false => Self::new(self.head, self.parts.iter().map(change)),
        }
    }

    pub fn any(&self, test: &impl Fn(Head) -> bool) -> bool {
        test(self.head) || self.parts.iter().any(|part| part.any(test))
    }

    pub fn has_arrow(&self) -> bool {
        self.any(&|head| matches!(head, Head::Arrow(_)))
    }

    pub fn has_head_of(&self, other: &Self) -> bool {
        let arrows = matches!((self.head, other.head), (Head::Arrow(_), Head::Arrow(_)));
        (arrows || self.head == other.head) && self.parts.len() == other.parts.len()
    }

    /// Equality but for marks.
    pub fn resembles(&self, other: &Self) -> bool {
        self.has_head_of(other) && self.parts.iter().zip(&*other.parts).all(|(a, b)| a.resembles(b))
    }
}

/// A declared variant.
#[derive(Clone, Debug)]
pub struct Data {
    pub name: String,
    pub params: usize,
    pub cases: Vec<Case>,
    /// The side that declares it, which decides what an abstract type in its fields is.
    pub side: Option<usize>,
}

#[derive(Clone, Debug)]
pub struct Case {
    pub name: String,
    pub fields: Vec<Ty>,
}

/// An abstract type of the interface, at one instance.
#[derive(Clone, Debug)]
pub struct Abstract {
    pub name: String,
    pub sides: [Ty; 2],
}

/// Who can raise and catch an exception.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Visibility {
    /// Every client.
    Public,
    /// The module, and a client that was handed one. A local one has a stamp as its first field.
    Private { local: bool },
    /// Nobody: it is a callback's end of the process.
    Exit,
}

/// The constructor of [`DataId::EXN`] whose visibility is [`Visibility::Exit`].
pub const EXIT: u32 = 0;

/// All that types refer to. The two sides share it.
#[derive(Clone, Debug)]
pub struct Tables {
    pub data: Vec<Data>,
    pub exceptions: Vec<Visibility>,
    pub abstracts: Vec<Abstract>,
    /// For each mark, the effect that an attribute promises.
    pub promises: Vec<Option<Effect>>,
    pub regions: Vec<String>,
}

impl Default for Tables {
    fn default() -> Self {
        let exit = Case { name: "Process_exit".into(), fields: Vec::new() };
        Self {
            data: vec![Data { name: "exn".into(), params: 0, cases: vec![exit], side: None }],
            exceptions: vec![Visibility::Exit],
            abstracts: Vec::new(),
            promises: vec![None],
            regions: Vec::new(),
        }
    }
}

impl Tables {
    pub fn declare(&mut self, name: &str, params: usize, cases: Vec<Case>) -> DataId {
        self.data.push(Data { name: name.into(), params, cases, side: None });
        DataId(self.data.len() - 1)
    }

    pub fn mark(&mut self, promise: Option<Effect>) -> Mark {
        self.promises.push(promise);
        Mark(self.promises.len() - 1)
    }

    pub fn exception(&self, tag: u32) -> &Case {
        &self.data[DataId::EXN.0].cases[tag as usize]
    }

    pub fn is_local(&self, tag: u32) -> bool {
        self.exceptions[tag as usize] == Visibility::Private { local: true }
    }

    /// How many constructors a type has.
    pub fn width(&self, ty: &Ty) -> u32 {
        match ty.head {
            Head::List | Head::Option => 2,
            Head::Data(id) => self.data[id.0].cases.len() as u32,
            _ => 1,
        }
    }

    /// The fields of a constructor, as a side sees them, or else as the interface does.
    pub fn fields(&self, ty: &Ty, tag: u32, side: Option<usize>) -> Vec<Ty> {
        match (ty.head, tag) {
            (Head::Tuple, _) => ty.parts.to_vec(),
            (Head::List, 1) => vec![ty.part(0), ty.clone()],
            (Head::Option, 1) => vec![ty.part(0)],
            (Head::Data(id), _) => {
                let data = &self.data[id.0];
                let fields = data.cases.get(tag as usize).map_or(&[][..], |case| &case.fields);
                let seen = |field| self.instantiate(field, &ty.parts, side.or(data.side));
                fields.iter().map(seen).collect()
            }
            _ => Vec::new(),
        }
    }

    /// A type with these arguments for its parameters, and a side's types for the abstract ones.
    pub fn instantiate(&self, ty: &Ty, arguments: &[Ty], side: Option<usize>) -> Ty {
        match (ty.head, side) {
            (Head::Param(index), _) if index < arguments.len() => arguments[index].clone(),
            (Head::Abstract(index), Some(side)) => self.abstracts[index].sides[side].clone(),
            _ => ty.map(|part| self.instantiate(part, arguments, side)),
        }
    }
}
