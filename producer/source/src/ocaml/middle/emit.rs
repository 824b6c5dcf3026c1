//! From the middle language, without exceptions, to the core.

use super::code::{Atom, Block, Code, Op, Step, Var};
use super::prune::Census;
use super::signature::Exporter;
use super::types::{Head, Ty};
use crate::ocaml::limits;
use crate::ocaml::names::identifier;
use crate::ocaml::typed::Place;
use foldhash::{HashMap, HashSet};
use skolem_spec as core;
use std::mem;

/// The most steps of a default arm that is copied for each constructor.
const COPIED: usize = 12;

/// A side's program, with the place of each variable, unless it grows too large.
pub fn emit(
    code: &Code,
    exporter: &mut Exporter,
    root: &Block,
    side: usize,
) -> Option<(core::Program, Vec<Place>)> {
    let (program, places, bindings, values, defined, mentioned) = Default::default();
    let (census, place) = (Census::of(root), code.place);
    let mut emitter = Emitter {
        code,
        exporter,
        side,
        census,
        place,
        program,
        places,
        bindings,
        values,
        defined,
        mentioned,
    };
    emitter.block(root);
    (!emitter.is_full()).then_some((emitter.program, emitter.places))
}

struct Emitter<'e, 't> {
    code: &'e Code,
    exporter: &'e mut Exporter<'t>,
    side: usize,
    census: Census,
    place: Place,
    program: core::Program,
    places: Vec<Place>,
    /// Of the block that is being built.
    bindings: Vec<core::Binding>,
    values: HashMap<Var, core::Atom>,
    /// The named functions in scope, in the order of their definitions.
    defined: Vec<Var>,
    /// The core's functions that have been called.
    mentioned: HashSet<core::Atom>,
}

/// Functions that may call each other.
struct Group<'g> {
    names: &'g [Var],
    bodies: &'g [Block],
    /// For each, those that it calls, once for each call.
    calls: Vec<Vec<usize>>,
}

impl Group<'_> {
    /// The functions that one needs, without passing through those that are `defined`.
    fn reach(&self, start: usize, defined: &[Var]) -> Vec<usize> {
        let (mut found, mut todo) = (Vec::new(), self.calls[start].clone());
        while let Some(next) = todo.pop() {
            if !found.contains(&next) && !defined.contains(&self.names[next]) {
                found.push(next);
                todo.extend(&self.calls[next]);
            }
        }
        found
    }
}

impl Emitter<'_, '_> {
    fn is_full(&self) -> bool {
        self.program.vars.len() > limits::VARIABLES
    }

    fn atom(&self, atom: Atom) -> core::Atom {
        match atom {
            Atom::Var(var) => self.values.get(&var).cloned().unwrap_or(core::Atom::Unit),
            Atom::Int(n) => core::Atom::Int(core::Int(n.into())),
            Atom::Bool(value) => core::Atom::Bool(value),
            Atom::Unit => core::Atom::Unit,
        }
    }

    fn fresh(&mut self, ty: &Ty) -> core::VarId {
        let ty = self.exporter.ordinary(ty, self.side);
        self.program.vars.push(core::Var { ty, name: String::new() });
        self.places.push(self.place);
        core::VarId(self.program.vars.len() as u32 - 1)
    }

    fn var_at(&mut self, var: Var, ty: &Ty) -> core::VarId {
        let local = self.code.local(var);
        self.place = local.place;
        let new = self.fresh(ty);
        self.program.vars[new.index()].name =
            local.name.as_deref().map(identifier).unwrap_or_default();
        self.values.insert(var, core::Atom::Var(new));
        new
    }

    fn var(&mut self, var: Var) -> core::VarId {
        self.var_at(var, &self.code.local(var).ty)
    }

    fn bind(
        &mut self,
        var: core::VarId,
        op: core::Op,
        args: Vec<core::Atom>,
        blocks: Vec<core::BlockId>,
    ) -> core::Atom {
        self.bindings.push(core::Binding { var, op, args, blocks });
        core::Atom::Var(var)
    }

    fn compute(&mut self, ty: &Ty, op: core::Op, args: Vec<core::Atom>) -> core::Atom {
        let var = self.fresh(ty);
        self.bind(var, op, args, Vec::new())
    }

    fn nested(
        &mut self,
        params: Vec<core::VarId>,
        body: impl FnOnce(&mut Self) -> core::Atom,
    ) -> core::BlockId {
        let (outer, defined) = (mem::take(&mut self.bindings), self.defined.len());
        let result = body(self);
        self.defined.truncate(defined);
        let bindings = mem::replace(&mut self.bindings, outer);
        self.program.blocks.push(core::Block { params, bindings, result });
        core::BlockId(self.program.blocks.len() as u32 - 1)
    }

    fn block(&mut self, block: &Block) -> core::BlockId {
        let params = block.params.iter().map(|&param| self.var(param)).collect();
        self.nested(params, |this| this.splice(block))
    }

    fn splice(&mut self, block: &Block) -> core::Atom {
        for step in &block.steps {
            if !self.is_full() {
                self.step(step);
            }
        }
        self.atom(block.result)
    }

    fn step(&mut self, step: &Step) {
        self.place = self.code.local(step.var).place;
        let mut args: Vec<_> = step.args.iter().map(|&arg| self.atom(arg)).collect();
        let types = || step.args.iter().map(|&arg| self.code.ty(arg));
        let (first, mut blocks) = (types().next().unwrap_or_else(Ty::unit), Vec::new());
        let op = match &step.op {
            Op::Functions(names) => return self.functions(names, &step.blocks),
            Op::Text(bytes) => return self.text(step.var, bytes),
            Op::Call => {
                self.mentioned.insert(args[0].clone());
                let operands = args.split_off(1);
                args.push(match &operands[..] {
                    [] => core::Atom::Unit,
                    [only] => only.clone(),
                    _ => self.compute(
                        &Ty::tuple(types().skip(1).collect()),
                        core::Op::Data(0),
                        operands,
                    ),
                });
                core::Op::Apply
            }
            Op::Project(index) if matches!(first.head, Head::Data(_)) => {
                let fields = self.fields(&first, 0);
                let field = fields.get(*index as usize).copied();
                blocks
                    .push(self.nested(fields, |_| field.map_or(core::Atom::Unit, core::Atom::Var)));
                core::Op::Match
            }
            Op::Match(tags) => {
                blocks = self.arms(step, tags, &first);
                core::Op::Match
            }
            op => {
                blocks = step.blocks.iter().map(|block| self.block(block)).collect();
                counterpart(op)
            }
        };
        let var = self.var(step.var);
        self.bind(var, op, args, blocks);
    }

    fn text(&mut self, var: Var, bytes: &[u8]) {
        let mut list = self.compute(&Ty::string(), core::Op::Data(0), Vec::new());
        for &byte in bytes.iter().rev() {
            list = self.compute(
                &Ty::string(),
                core::Op::Data(1),
                vec![self.atom(Atom::Int(byte.into())), list],
            );
        }
        self.values.insert(var, list);
    }

    fn fields(&mut self, ty: &Ty, tag: u32) -> Vec<core::VarId> {
        self.code.tables.fields(ty, tag, Some(self.side)).iter().map(|ty| self.fresh(ty)).collect()
    }

    fn arms(&mut self, step: &Step, tags: &[u32], ty: &Ty) -> Vec<core::BlockId> {
        let (width, result) = (self.code.tables.width(ty), self.code.ty(Atom::Var(step.var)));
        let default = step.blocks.get(tags.len());
        let shared = default.filter(|it| width as usize > tags.len() + 1 && !it.is_small(COPIED));
        let shared = shared.map(|default| {
            let (function, param) =
                (self.fresh(&Ty::arrow(Ty::unit(), result.clone())), self.fresh(&Ty::unit()));
            let body = self.nested(vec![param], |this| this.splice(default));
            self.bind(function, core::Op::Fun, Vec::new(), vec![body])
        });
        let arm = |tag| {
            if tags.contains(&tag) {
                return self.block(&step.blocks[step.arm_for(tag)]);
            }
            let fields = self.fields(ty, tag);
            self.nested(fields, |this| match (shared.clone(), default) {
                (Some(function), _) => {
                    this.compute(&result, core::Op::Apply, vec![function, core::Atom::Unit])
                }
                (_, Some(default)) => this.splice(default),
                _ => this.compute(&result, core::Op::Diverge, Vec::new()),
            })
        };
        (0..width).map(arm).collect()
    }

    fn functions(&mut self, names: &[Var], bodies: &[Block]) {
        let calls_of = |body: &Block| {
            let mut calls = Vec::new();
            body.walk(&mut |step| {
                let callee = step.args.first().filter(|_| step.op == Op::Call);
                calls.extend(
                    callee.and_then(|f| names.iter().position(|name| f.var() == Some(*name))),
                );
            });
            calls
        };
        let group = Group { names, bodies, calls: bodies.iter().map(calls_of).collect() };
        let mut inner = vec![0; names.len()];
        group.calls.iter().flatten().for_each(|&callee| inner[callee] += 1);
        for (index, &name) in names.iter().enumerate() {
            if self.census.uses(name) > inner[index] {
                self.define(&group, index);
            }
        }
    }

    /// The core has no mutual recursion, so a function defines those that call it back inside its
    /// own body (Bekić's construction). The others that it needs come before it.
    fn define(&mut self, group: &Group, index: usize) {
        let (name, body) = (group.names[index], &group.bodies[index]);
        if self.defined.contains(&name) || self.is_full() {
            return;
        }
        for other in group.reach(index, &self.defined) {
            if other != index && !group.reach(other, &self.defined).contains(&index) {
                self.define(group, other);
            }
        }
        let argument =
            Ty::tuple(body.params.iter().map(|&param| self.code.local(param).ty.clone()).collect());
        let var = self.var_at(name, &Ty::arrow(argument.clone(), self.code.local(name).ty.clone()));
        self.defined.push(name);
        let param =
            if let [only] = body.params[..] { self.var(only) } else { self.fresh(&argument) };
        let block = self.nested(vec![param], |this| {
            for (position, &part) in
                body.params.iter().enumerate().filter(|_| body.params.len() > 1)
            {
                let part = this.var(part);
                this.bind(
                    part,
                    core::Op::Project(position as u32),
                    vec![core::Atom::Var(param)],
                    Vec::new(),
                );
            }
            group.calls[index].iter().for_each(|&callee| this.define(group, callee));
            this.splice(body)
        });
        let recursive = self.mentioned.contains(&core::Atom::Var(var));
        self.bind(
            var,
            if recursive { core::Op::Rec } else { core::Op::Fun },
            Vec::new(),
            vec![block],
        );
    }
}

fn counterpart(op: &Op) -> core::Op {
    match *op {
        Op::Prim(prim) => core::Op::Prim(prim),
        Op::Data(tag) => core::Op::Data(tag),
        Op::Project(index) => core::Op::Project(index),
        Op::Lambda => core::Op::Fun,
        Op::Apply => core::Op::Apply,
        Op::If => core::Op::If,
        Op::New => core::Op::New,
        Op::Alloc => core::Op::Alloc,
        Op::Read => core::Op::Read,
        Op::Write => core::Op::Write,
        Op::Diverge => core::Op::Diverge,
        _ => unreachable!("{op:?} has been translated away"),
    }
}
