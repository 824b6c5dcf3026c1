//! What a client can build, see and call, and how each thing is coded.

use super::library;
use super::script::{Register, Var};
use skolem_spec::TypeId;
use std::ops::Index;

pub use skolem_source::ocaml::boundary::ShapeId;
use skolem_source::ocaml::typed::Label;

pub struct Interface {
    pub shapes: Vec<Shape>,
    pub int: ShapeId,
    pub bool: ShapeId,
    pub exception: Option<ShapeId>,
    /// The programs' parameters.
    pub externals: Vec<External>,
    /// What the programs give, with the names that a client uses.
    pub exports: Vec<(String, ShapeId)>,
    /// Whether loading gives an outcome, and not the bare exports.
    pub load_raises: bool,
    /// Whether the exports are the result of a functor, so that a script starts by applying it.
    pub functor: bool,
    pub registers: u32,
    pub dialect: Dialect,
    /// Whether a client is one call.
    pub single: bool,
    /// Whether no call can affect another.
    pub stateless: bool,
}

/// Which runs of the core are runs of the source.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dialect {
    /// All of them.
    Core,
    /// Those whose stack stays shallow, that keep every `requires`, and unless the programs `wrap`
    /// their integers themselves, that stay within 63 bits.
    Ocaml { wrap: bool },
}

#[derive(Clone, Copy)]
pub enum External {
    /// Writes its string to the standard output, or elsewhere.
    Output {
        shape: ShapeId,
        seen: bool,
    },
    Library(ShapeId, library::Function),
    Float(f64),
    /// A value of a functor's parameter, which the client supplies.
    Parameter(ShapeId),
    /// A function that must not be called.
    Function,
    /// A value that can only be passed on.
    Token,
}

pub struct Shape {
    pub kind: Kind,
    /// In the core, with `int` for each type variable.
    pub ty: TypeId,
    /// In OCaml.
    pub written: String,
    pub traits: Traits,
}

/// What a value may hold, short of functions' results and abstract values' insides.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Traits {
    /// Something that is worth a name: more than printing can show.
    pub handles: bool,
    pub mutable: bool,
    /// It can be of any size.
    pub recursive: bool,
    /// OCaml's `=` on it is the core's.
    pub comparable: bool,
}

pub enum Kind {
    Int,
    Char,
    Bool,
    /// The integer of its bits.
    Float,
    Items(Sequence, ShapeId),
    Data(Notation, Vec<Case>),
    Arrow(Arrow),
    Opaque,
}

/// A list in the core. For `Array` and `Bytes` a cell holds it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sequence {
    List,
    String,
    Array,
    Bytes,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Notation {
    Tuple,
    Variant,
    Exception,
    Ref,
    Record { boxed: bool, inline: bool },
}

/// In the core its *parts* are the immutable fields, and then one cell for all the mutable ones.
pub struct Case {
    pub name: String,
    pub fields: Vec<Field>,
    /// Whether a client can match it and see its fields.
    pub visible: bool,
    /// The height of the lowest term that starts with it, if a client can build one.
    pub height: Option<u32>,
}

pub struct Field {
    pub name: String,
    pub shape: ShapeId,
    pub mutable: bool,
}

pub struct Arrow {
    pub label: Label,
    pub from: ShapeId,
    pub to: ShapeId,
    /// Whether the core's function gives an outcome, and not the bare result.
    pub raises: bool,
    pub promise: Option<Promise>,
}

/// All that a function may do.
#[derive(Default)]
pub struct Promise {
    pub reads: Vec<Register>,
    pub writes: Vec<Register>,
    pub allocates: bool,
}

impl Sequence {
    pub fn is_mutable(self) -> bool {
        matches!(self, Self::Array | Self::Bytes)
    }
}

impl Notation {
    /// Whether a single part is still wrapped in a constructor.
    pub fn is_boxed(self) -> bool {
        matches!(self, Self::Variant | Self::Exception | Self::Record { boxed: true, .. })
    }
}

impl Case {
    /// One that a client can see and build.
    pub fn new(name: &str, fields: impl IntoIterator<Item = ShapeId>) -> Self {
        let field = |shape| Field { name: String::new(), shape, mutable: false };
        let fields = fields.into_iter().map(field).collect();
        Self { name: name.into(), fields, visible: true, height: Some(0) }
    }

    /// How many of the fields are mutable, or are not.
    pub fn count(&self, mutable: bool) -> usize {
        self.fields.iter().filter(|field| field.mutable == mutable).count()
    }

    /// The place of a field among those that are mutable like it, or immutable like it.
    pub fn rank(&self, index: usize) -> usize {
        let mutable = self.fields[index].mutable;
        self.fields[..index].iter().filter(|field| field.mutable == mutable).count()
    }

    pub fn parts(&self) -> usize {
        self.count(false) + self.count(true).min(1)
    }
}

impl Shape {
    pub fn is_opaque(&self) -> bool {
        matches!(self.kind, Kind::Opaque)
    }

    /// A tuple or an inline record, which patterns take apart at once.
    pub fn is_tuple(&self) -> bool {
        matches!(self.kind, Kind::Data(Notation::Tuple, _)) || self.is_inline()
    }

    pub fn is_inline(&self) -> bool {
        matches!(self.kind, Kind::Data(Notation::Record { inline: true, .. }, _))
    }

    pub fn is_unit(&self) -> bool {
        matches!(&self.kind, Kind::Data(Notation::Tuple, cases) if cases[0].fields.is_empty())
    }

    /// Whether building a value makes a cell.
    pub fn allocates(&self) -> bool {
        match &self.kind {
            Kind::Items(sequence, _) => sequence.is_mutable(),
            Kind::Data(_, cases) => cases.first().is_some_and(|case| case.count(true) > 0),
            _ => false,
        }
    }

    pub fn is_writable(&self) -> bool {
        let private = matches!(&self.kind, Kind::Data(_, cases) if cases.iter().all(|it| it.height.is_none()));
        self.allocates() && !private
    }

    /// Whether an integer codes a value of this type, and means what it seems to.
    pub fn admits(&self, n: i64) -> bool {
        match self.kind {
            Kind::Bool => (0..2).contains(&n),
            Kind::Float => n == 0,
            Kind::Char => (0..256).contains(&n),
            _ => crate::refutation::machine::SMALL.contains(&n),
        }
    }

    /// The shapes of what it holds directly.
    pub fn inner(&self) -> Vec<ShapeId> {
        match &self.kind {
            Kind::Items(_, item) => vec![*item],
            Kind::Data(_, cases) => {
                cases.iter().flat_map(|it| &it.fields).map(|it| it.shape).collect()
            }
            _ => Vec::new(),
        }
    }
}

impl Index<ShapeId> for Interface {
    type Output = Shape;

    fn index(&self, id: ShapeId) -> &Shape {
        &self.shapes[id.0 as usize]
    }
}

impl Interface {
    /// Works out the traits and the heights. A case that cannot be built has no height already.
    pub fn survey(&mut self) {
        let inner: Vec<_> = self.shapes.iter().map(Shape::inner).collect();
        for index in 0..self.shapes.len() {
            let (mut open, mut seen) = (vec![index], vec![false; inner.len()]);
            let mut traits = Traits { comparable: true, ..Traits::default() };
            while let Some(next) = open.pop() {
                let shape = &self.shapes[next];
                let sealed = matches!(shape.kind, Kind::Data(Notation::Exception, _));
                traits.comparable &= !matches!(shape.kind, Kind::Float);
                traits.mutable |= shape.allocates();
                traits.handles |= sealed || matches!(shape.kind, Kind::Arrow(_) | Kind::Opaque);
                traits.recursive |= matches!(shape.kind, Kind::Items(..));
                let parts = inner[next].iter().map(|part| part.0 as usize);
                open.extend(parts.filter(|&part| !std::mem::replace(&mut seen[part], true)));
            }
            traits.handles |= traits.mutable;
            traits.comparable &= !traits.handles;
            traits.recursive |= seen[index];
            self.shapes[index].traits = traits;
        }
        for _ in 0..self.shapes.len().min(16) {
            for (index, parts) in inner.iter().enumerate() {
                let recursive = parts.iter().any(|&part| self[part].traits.recursive);
                self.shapes[index].traits.recursive |= recursive;
            }
        }
        self.measure();
    }

    fn measure(&mut self) {
        const HIGH: u32 = 1 << 16;
        let own = |shape: &Shape| if matches!(shape.kind, Kind::Data(..)) { HIGH } else { 0 };
        let mut heights: Vec<_> = self.shapes.iter().map(own).collect();
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for (index, shape) in self.shapes.iter_mut().enumerate() {
                let Kind::Data(_, cases) = &mut shape.kind else { continue };
                // A private value comes from the programs, as an abstract one does.
                let mut least = if cases.iter().all(|it| it.height.is_none()) { 1 } else { HIGH };
                for case in cases.iter_mut().filter(|case| case.height.is_some()) {
                    let fields = case.fields.iter().map(|field| heights[field.shape.0 as usize]);
                    let height = 1 + fields.max().unwrap_or(0);
                    (case.height, least) = (Some(height), least.min(height));
                }
                changed |= least < heights[index];
                heights[index] = heights[index].min(least);
            }
        }
        for shape in &mut self.shapes {
            let Kind::Data(_, cases) = &mut shape.kind else { continue };
            cases.iter_mut().for_each(|case| case.height = case.height.filter(|&it| it < HIGH));
        }
    }

    /// The exports, as variables.
    pub fn held(&self) -> impl Iterator<Item = (Var, ShapeId)> {
        (0..).map(Var).zip(self.exports.iter().map(|export| export.1))
    }

    /// The values of a functor's parameters that the programs use.
    pub fn parameters(&self) -> impl Iterator<Item = ShapeId> {
        self.externals.iter().filter_map(|external| match external {
            External::Parameter(shape) => Some(*shape),
            _ => None,
        })
    }

    pub fn cases(&self, shape: ShapeId) -> &[Case] {
        match &self[shape].kind {
            Kind::Data(_, cases) => cases,
            _ => &[],
        }
    }

    pub fn arrow(&self, shape: ShapeId) -> Option<&Arrow> {
        match &self[shape].kind {
            Kind::Arrow(arrow) => Some(arrow),
            _ => None,
        }
    }

    /// The arrows of a curried function. Those after a promise are not its own.
    pub fn spine(&self, shape: ShapeId) -> impl Iterator<Item = &Arrow> {
        let first = self.arrow(shape);
        std::iter::successors(first, |arrow| {
            self.arrow(arrow.to).filter(|next| arrow.promise.is_none() || next.promise.is_some())
        })
        .take(64)
    }

    pub fn arity(&self, shape: ShapeId) -> usize {
        self.spine(shape).count()
    }

    /// What a function gives after so many arguments.
    pub fn after(&self, shape: ShapeId, args: usize) -> ShapeId {
        self.spine(shape).take(args).last().map_or(shape, |arrow| arrow.to)
    }

    /// The promise of a function that has all its arguments.
    pub fn promise(&self, shape: ShapeId) -> Option<&Promise> {
        self.spine(shape).last()?.promise.as_ref()
    }

    /// Whether this argument or a later one has the shape.
    pub fn takes(&self, arrow: &Arrow, shape: ShapeId) -> bool {
        arrow.from == shape || self.spine(arrow.to).any(|arrow| arrow.from == shape)
    }
}
