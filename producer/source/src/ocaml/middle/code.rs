//! Programs of the middle language, in let-normal form.

use super::types::{Tables, Ty};
use crate::ocaml::limits;
use crate::ocaml::typed::Place;
use skolem_spec::Prim;
use std::mem;
use std::rc::Rc;

/// An index into [`Code::locals`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Atom {
    Var(Var),
    Int(i128),
    Bool(bool),
    Unit,
}

impl Atom {
    pub fn var(self) -> Option<Var> {
        match self {
            Self::Var(var) => Some(var),
            _ => None,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Block {
    pub params: Vec<Var>,
    pub steps: Vec<Step>,
    pub result: Atom,
}

#[derive(Clone, Debug)]
pub struct Step {
    pub var: Var,
    pub op: Op,
    pub args: Vec<Atom>,
    pub blocks: Vec<Block>,
}

/// Each line gives `(args) {blocks}`. Those without one are the core's.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Op {
    Prim(Prim),
    Data(u32),
    /// `(tuple, or variant of one constructor)`
    Project(u32),
    Lambda,
    Apply,
    If,
    New,
    Alloc,
    Read,
    Write,
    Diverge,
    /// `()`: the list of these codes.
    Text(Rc<[u8]>),
    /// `(data) {an arm for each of these tags, then perhaps a default}`
    Match(Vec<u32>),
    /// `{a body for each}`: functions that may call each other, and that are no values. The type
    /// of each name is that of the function's result.
    Functions(Vec<Var>),
    /// `(function, arguments…)`
    Call,
    /// `(exception)`
    Raise,
    /// `{body, arm for its value, arm for its exception}`
    Try,
    /// `()`: a name for one run of this exception's `let exception`.
    Stamp(u32),
    /// `(stamp, stamp)`
    SameStamp(u32),
}

impl Block {
    /// The step whose value the block gives.
    pub fn tail(&self) -> Option<&Step> {
        self.steps.last().filter(|step| self.result == Atom::Var(step.var))
    }

    /// Visits each step, before those in its blocks.
    pub fn walk<'b>(&'b self, visit: &mut impl FnMut(&'b Step)) {
        for step in &self.steps {
            visit(step);
            step.blocks.iter().for_each(|block| block.walk(visit));
        }
    }

    /// Whether all steps pass a test, those in nested blocks too.
    pub fn all(&self, test: &mut impl FnMut(&Step) -> bool) -> bool {
        self.steps.iter().all(|step| test(step) && step.blocks.iter().all(|block| block.all(test)))
    }

    /// Whether it has at most so many steps, and none that a copy would make less precise.
    pub fn is_small(&self, mut limit: usize) -> bool {
        self.all(&mut |step| {
            let fits =
                limit > 0 && !matches!(step.op, Op::Lambda | Op::Functions(_) | Op::Stamp(_));
            limit = limit.saturating_sub(1);
            fits
        })
    }
}

impl Step {
    /// The block that a `Match` runs for a tag.
    pub fn arm_for(&self, tag: u32) -> usize {
        let Op::Match(tags) = &self.op else { return 0 };
        tags.iter().position(|other| *other == tag).unwrap_or(tags.len())
    }
}

#[derive(Clone, Debug)]
pub struct Local {
    pub ty: Ty,
    pub name: Option<Rc<str>>,
    pub place: Place,
    pub nature: Nature,
}

/// What is known of a function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Nature {
    Plain,
    /// It always returns and changes nothing, so an unused call can go.
    Harmless,
    /// The same, and it appends two lists.
    Append,
    /// It prints a string, and nobody sees where one ends and the next begins.
    Output,
}

/// The variables and types of a unit, and the block that is being built.
pub struct Code {
    pub tables: Tables,
    pub locals: Vec<Local>,
    pub steps: Vec<Step>,
    /// The place of the next variables.
    pub place: Place,
    /// The side that is being worked on.
    pub side: usize,
}

impl Code {
    pub fn new(place: Place) -> Self {
        Self { tables: Tables::default(), locals: Vec::new(), steps: Vec::new(), place, side: 0 }
    }

    /// Whether a pass that copies code has had to give up, and so has made nonsense.
    pub fn is_full(&self) -> bool {
        self.locals.len() > limits::LOCALS
    }

    pub fn local(&self, var: Var) -> &Local {
        &self.locals[var.0 as usize]
    }

    pub fn local_mut(&mut self, var: Var) -> &mut Local {
        &mut self.locals[var.0 as usize]
    }

    pub fn ty(&self, atom: Atom) -> Ty {
        match atom {
            Atom::Var(var) => self.local(var).ty.clone(),
            Atom::Int(_) => Ty::int(),
            Atom::Bool(_) => Ty::bool(),
            Atom::Unit => Ty::unit(),
        }
    }

    pub fn nature(&self, function: Atom) -> Nature {
        function.var().map_or(Nature::Plain, |var| self.local(var).nature)
    }

    /// Whether a step changes nothing and always gives a value.
    pub fn is_harmless(&self, step: &Step) -> bool {
        match step.op {
            Op::Apply | Op::Write | Op::Diverge | Op::Raise => false,
            Op::Call => matches!(self.nature(step.args[0]), Nature::Harmless | Nature::Append),
            Op::Lambda | Op::Functions(_) => true,
            _ => {
                step.blocks.iter().flat_map(|block| &block.steps).all(|step| self.is_harmless(step))
            }
        }
    }

    pub fn fields(&self, ty: &Ty, tag: u32) -> Vec<Ty> {
        self.tables.fields(ty, tag, Some(self.side))
    }

    pub fn var(&mut self, ty: Ty) -> Var {
        self.locals.push(Local { ty, name: None, place: self.place, nature: Nature::Plain });
        Var(self.locals.len() as u32 - 1)
    }

    pub fn vars(&mut self, types: Vec<Ty>) -> Vec<Var> {
        types.into_iter().map(|ty| self.var(ty)).collect()
    }

    /// Another variable with the same type, name and place.
    pub fn copy(&mut self, var: Var) -> Var {
        self.locals.push(self.local(var).clone());
        Var(self.locals.len() as u32 - 1)
    }

    /// A variable is known by the first name that it gets.
    pub fn name(&mut self, atom: Atom, name: &Rc<str>) {
        if let Atom::Var(var) = atom {
            self.local_mut(var).name.get_or_insert_with(|| name.clone());
        }
    }

    pub fn emit(&mut self, op: Op, args: Vec<Atom>, ty: Ty) -> Atom {
        self.emit_with(op, args, Vec::new(), ty)
    }

    pub fn emit_with(&mut self, op: Op, args: Vec<Atom>, blocks: Vec<Block>, ty: Ty) -> Atom {
        let var = self.var(ty);
        self.steps.push(Step { var, op, args, blocks });
        Atom::Var(var)
    }

    /// Starts a block, and gives what [`Code::close`] needs.
    pub fn open(&mut self) -> Vec<Step> {
        mem::take(&mut self.steps)
    }

    pub fn close(&mut self, outer: Vec<Step>, params: Vec<Var>, result: Atom) -> Block {
        Block { params, steps: mem::replace(&mut self.steps, outer), result }
    }
}

pub fn atoms(vars: &[Var]) -> Vec<Atom> {
    vars.iter().copied().map(Atom::Var).collect()
}
