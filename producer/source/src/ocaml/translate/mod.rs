//! From the typed tree to the middle language.
//!
//! The walk is a partial evaluator. A function is kept as a [`Closure`] for as long as it is known,
//! and code is made for it only where it is called: once for each choice of its type parameters and
//! of the known functions among its arguments. So only what an export reaches is translated.

mod arithmetic;
mod bindings;
mod bounds;
mod building;
mod comparison;
mod exceptions;
mod expressions;
mod externals;
mod formats;
mod functions;
mod interface;
mod layout;
mod library;
mod matching;
mod primitives;
mod records;
mod sequences;
mod structural;
mod values;

pub use externals::Unknown;
pub use interface::Instance;

use super::index::Index;
use super::middle::code::{Atom, Block, Code, Op, Var};
use super::middle::types::{DataId, Ty};
use super::typed::{self, ExceptionId, FileId, Item, Place, Type, TypeId, Unsupported, VarId};
use super::{Assumption, limits};
use foldhash::{HashMap, HashSet};
use std::collections::BTreeSet;
use values::{Entry, Identity, Slot};

pub type Res<T> = Result<T, Unsupported>;

/// What has been learnt of a unit, beside its code.
#[derive(Default)]
pub struct Findings {
    pub unknowns: Vec<Unknown>,
    pub assumes: BTreeSet<Assumption>,
    /// The type variables that become `int`: those whose values are compared, and tokens.
    pub compared: HashSet<usize>,
    /// For each side, the places at which a run leaves the model.
    pub gaps: [Vec<Unsupported>; 2],
    /// What each public exception is, by tag.
    pub public: HashMap<u32, ExceptionId>,
    pub catches_all: bool,
    /// Whether code outside the claim is given exceptions, or code that raises them, and so may print them.
    pub printable: bool,
    /// Whether an integer near `min_int` or `max_int` is written.
    pub extreme: bool,
    /// After a failure, the prelude's file whose containers might do as unknown functions.
    pub blamed: Option<FileId>,
}

/// How a unit is translated.
#[derive(Clone, Default)]
pub struct Manner {
    /// The prelude's files whose containers are unknown functions.
    pub unknown_modules: Vec<FileId>,
    /// Arithmetic has 63 bits.
    pub wrap: bool,
    /// The abstract types, which the sides define alike, are shown as what they are.
    pub revealed: bool,
    /// Functions that an attribute speaks of are wrapped.
    pub adapted: bool,
    /// The unit is known to mention an integer near `min_int` or `max_int`.
    pub extreme: bool,
}

/// What is known while one side is translated.
#[derive(Default)]
struct Side<'a> {
    /// The slot at the start of the program.
    root: Slot,
    globals: HashMap<VarId, Entry<'a>>,
    /// The tags of the private exceptions of the top level.
    exceptions: HashMap<ExceptionId, u32>,
    /// The variables that are defined as second names.
    aliases: HashSet<VarId>,
    /// The tags that private exceptions have taken.
    taken: HashSet<u32>,
    /// The functions that go into each slot.
    slots: HashMap<Slot, Vec<(Var, Block)>>,
    /// The copies of functions, by the function and its known arguments.
    copies: HashMap<(Identity, Vec<Option<Identity>>), Var>,
    helpers: HashMap<building::Helper, Var>,
    /// The tags of the variables that are constant constructors.
    constants: HashMap<Var, u32>,
    /// The operands of the variables that are results of `compare`.
    orders: HashMap<Var, (Type, Atom, Atom)>,
}

pub struct Translator<'a> {
    typed: &'a typed::Comparison,
    index: &'a Index,
    manner: Manner,
    pub code: Code,
    pub findings: Findings,
    side: Side<'a>,
    layouts: HashMap<Type, Ty>,
    declared: HashMap<TypeId, DataId>,
    abstracts: HashMap<Type, usize>,
    boxed: HashMap<TypeId, bool>,
    /// The printed name and the types of the arguments of each private exception, by tag.
    looks: HashMap<u32, (&'a str, Vec<Type>)>,
    /// In a whole program, the cell that holds the output so far, reversed.
    sink: Option<Atom>,
    /// The file of the innermost expression, even if that is the prelude's.
    file: FileId,
    steps: usize,
    depth: usize,
}

impl<'a> Translator<'a> {
    pub fn new(
        typed: &'a typed::Comparison,
        index: &'a Index,
        manner: Manner,
        place: Place,
    ) -> Self {
        let (findings, side, layouts, declared, abstracts, boxed, looks) = Default::default();
        let (code, sink, steps, depth) = (Code::new(place), None, 0, 0);
        Self {
            typed,
            index,
            manner,
            code,
            findings,
            side,
            layouts,
            declared,
            abstracts,
            boxed,
            looks,
            sink,
            file: place.file,
            steps,
            depth,
        }
    }

    /// A side's program: its items, and then the tuple of the exported values.
    pub fn module(
        &mut self,
        side: usize,
        items: &[&'a Item],
        exports: &[Instance<'a>],
    ) -> Res<Block> {
        self.root(side, |this| {
            items.iter().try_for_each(|item| this.top_level(item))?;
            let values = exports.iter().map(|export| this.export(export)).collect::<Res<_>>()?;
            Ok(this.tuple(values))
        })
    }

    /// A whole program, which gives what it printed and whether it raised nothing.
    pub fn program(&mut self, items: &'a [Item]) -> Res<Block> {
        self.root(0, |this| {
            let nothing = this.text(b"")?;
            let sink = this.cell(nothing);
            this.sink = Some(sink);
            let body = this.block(Vec::new(), |this, _| {
                items.iter().try_for_each(|item| this.top_level(item)).map(|()| Atom::Unit)
            })?;
            let ended =
                this.attempt(body, |_, _| Ok(Atom::Bool(true)), |_, _| Ok(Atom::Bool(false)))?;
            let reversed = this.read(sink);
            let output = this.reverse_onto(reversed, nothing)?;
            Ok(this.tuple(vec![output, ended]))
        })
    }

    fn root(&mut self, side: usize, body: impl FnOnce(&mut Self) -> Res<Atom>) -> Res<Block> {
        self.code.side = side;
        let mut root = self.block(Vec::new(), |this, _| {
            this.side = Side { root: this.slot(), ..Side::default() };
            body(this)
        })?;
        self.fill(&mut root);
        Ok(root)
    }

    /// Puts the functions into their slots.
    fn fill(&mut self, block: &mut Block) {
        for step in &mut block.steps {
            if let Some(functions) = self.side.slots.remove(&Slot(step.var.0)) {
                let (names, bodies) = functions.into_iter().unzip();
                (step.op, step.blocks) = (Op::Functions(names), bodies);
            }
            step.blocks.iter_mut().for_each(|block| self.fill(block));
        }
    }

    fn unsupported<T>(&self, construct: impl Into<String>) -> Res<T> {
        Err(Unsupported { construct: construct.into(), place: self.code.place })
    }

    /// Takes one step down. Code of the library is put at the place of its caller.
    fn at<T>(&mut self, place: Place, step: impl FnOnce(&mut Self) -> Res<T>) -> Res<T> {
        let outer = (self.code.place, std::mem::replace(&mut self.file, place.file));
        if !self.is_library(place) {
            self.code.place = place;
        }
        (self.steps, self.depth) = (self.steps + 1, self.depth + 1);
        let result = match (self.steps > limits::STEPS, self.depth > limits::DEPTH) {
            (true, _) => {
                self.unsupported("code that grows too large as functions and patterns are expanded")
            }
            (_, true) => self.unsupported("code that is nested too deeply"),
            _ => step(self),
        };
        ((self.code.place, self.file), self.depth) = (outer, self.depth - 1);
        result
    }

    fn is_library(&self, place: Place) -> bool {
        matches!(
            self.typed.files[place.file.index()].role,
            typed::Role::Prelude | typed::Role::Neighbour
        )
    }
}
