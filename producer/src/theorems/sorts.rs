//! What kind of value a term has. The kernel knows integers only, so a theorem assumes the sorts
//! of its parameters, and its users prove them.

use skolem_spec::Symbol;

/// A monomorphic type of data: a tuple, list, option or variant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct DataId(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Sort {
    Int,
    Bool,
    /// Any integer, on which nobody does arithmetic: a name, a function, a map.
    Opaque,
    Data(DataId),
}

impl Sort {
    /// Whether every integer has this sort.
    pub(super) fn is_free(self) -> bool {
        matches!(self, Self::Int | Self::Opaque)
    }

    pub(super) fn number(self) -> u64 {
        match self {
            Self::Int => 0,
            Self::Bool => 1,
            Self::Opaque => 2,
            Self::Data(id) => 3 + u64::from(id.0),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Constructor {
    pub tag: u32,
    pub fields: Vec<Sort>,
}

#[derive(Clone, Debug, Default)]
struct Data {
    recogniser: Option<Symbol>,
    constructors: Vec<Constructor>,
}

/// The tags of a sort that is built like the natural numbers.
#[derive(Clone, Copy, Debug)]
pub(super) struct Numerals {
    pub zero: u32,
    pub successor: u32,
}

/// The tags of a sort that is built like lists.
#[derive(Clone, Copy, Debug)]
pub(super) struct List {
    pub nil: u32,
    pub cons: u32,
    pub element: Sort,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Sorts(Vec<Data>);

impl Sorts {
    pub fn declare(&mut self) -> DataId {
        self.0.push(Data::default());
        DataId(self.0.len() as u32 - 1)
    }

    pub fn define(
        &mut self,
        id: DataId,
        recogniser: Option<Symbol>,
        constructors: Vec<Constructor>,
    ) {
        self.0[id.0 as usize] = Data { recogniser, constructors };
    }

    pub fn all(&self) -> impl Iterator<Item = Sort> + use<> {
        (0..self.0.len() as u32).map(|id| Sort::Data(DataId(id)))
    }

    pub fn constructors(&self, sort: Sort) -> &[Constructor] {
        match sort {
            Sort::Data(id) => &self.0[id.0 as usize].constructors,
            _ => &[],
        }
    }

    pub fn fields(&self, sort: Sort, tag: u32) -> &[Sort] {
        let found = self.constructors(sort).iter().find(|constructor| constructor.tag == tag);
        found.map_or(&[], |constructor| &constructor.fields)
    }

    pub fn recogniser(&self, sort: Sort) -> Option<Symbol> {
        match sort {
            Sort::Data(id) => self.0[id.0 as usize].recogniser,
            _ => None,
        }
    }

    pub fn recognised_by(&self, symbol: Symbol) -> Option<Sort> {
        self.all().find(|&sort| self.recogniser(sort) == Some(symbol))
    }

    pub fn numerals(&self, sort: Sort) -> Option<Numerals> {
        let [a, b] = self.constructors(sort) else { return None };
        let (zero, successor) = if a.fields.is_empty() { (a, b) } else { (b, a) };
        (zero.fields.is_empty() && successor.fields == [sort])
            .then_some(Numerals { zero: zero.tag, successor: successor.tag })
    }

    pub fn list(&self, sort: Sort) -> Option<List> {
        let [a, b] = self.constructors(sort) else { return None };
        let (nil, cons) = if a.fields.is_empty() { (a, b) } else { (b, a) };
        let (&[], &[element, tail]) = (&nil.fields[..], &cons.fields[..]) else { return None };
        (tail == sort && element != sort).then_some(List { nil: nil.tag, cons: cons.tag, element })
    }

    /// The sorts of the parts of a value, at any depth.
    pub fn parts(&self, sort: Sort) -> Vec<Sort> {
        let (mut found, mut pending) = (Vec::new(), vec![sort]);
        while let Some(next) = pending.pop() {
            for &field in self.constructors(next).iter().flat_map(|c| &c.fields) {
                if !found.contains(&field) {
                    found.push(field);
                    pending.push(field);
                }
            }
        }
        found
    }

    pub fn is_recursive(&self, sort: Sort) -> bool {
        self.parts(sort).contains(&sort)
    }
}
