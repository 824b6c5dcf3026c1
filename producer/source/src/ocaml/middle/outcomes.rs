//! From exceptions to results: what may raise gives `Returned v` or `Raised e`.
//!
//! Exceptions of the pool have the type `exn`. Code that raises others gets a variant of just
//! those, so that a handler has no arm for what cannot reach it.

use super::code::{Atom, Block, Code, Op, Step, Var, atoms};
use super::raising::{Claim, Raises, Raising};
use super::types::{Case, DataId, Head, Ty, Visibility};
use crate::ocaml::boundary::{RAISED, RETURNED};
use foldhash::HashMap;
use skolem_spec::Prim;

/// What a constructor of the type of the pool stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pooled {
    Exception(u32),
    /// Every private exception that no code tests for. Nobody can tell them apart.
    Untested,
    /// A client's exceptions that the unit does not mention.
    Other,
}

/// The types that took the place of exceptions.
pub struct Pool {
    pub ty: Ty,
    pub members: Vec<Pooled>,
    pub outcome: DataId,
}

/// A type of exceptions: a constructor for each of `own`, and a last one for the pool if `pool`.
/// With no `own`, it is the pool's own type.
type Kind = Raises;

struct Pass<'p> {
    code: &'p mut Code,
    raising: &'p Raising,
    pool: Pool,
    kinds: HashMap<Kind, Ty>,
    /// What each old variable has become.
    values: HashMap<Var, Atom>,
    /// The kinds of the old variables of type `exn` that are not from the pool.
    held: HashMap<Var, Kind>,
}

/// Rewrites the roots, the claim and all declarations. `printable` says that private exceptions
/// reach a function that may tell them apart.
pub fn eliminate(
    code: &mut Code,
    raising: &Raising,
    claim: &mut Claim,
    roots: &mut [Block],
    printable: bool,
) -> Pool {
    let declared = code.tables.data.len();
    let pool = declare_pool(code, raising, printable);
    let (kinds, values, held) = Default::default();
    let mut pass = Pass { code, raising, pool, kinds, values, held };
    for (side, root) in roots.iter_mut().enumerate() {
        pass.code.side = side;
        *root = pass.block(root, raising.at_load.then_some(&Kind::POOL));
    }
    claim.params = claim.params.iter().map(|ty| pass.lower(ty)).collect();
    claim.result = pass.wrapped(&claim.result, raising.at_load.then_some(&Kind::POOL));
    let mut tables = pass.code.tables.clone();
    let old = tables.data.iter_mut().take(declared + 1).flat_map(|data| &mut data.cases);
    let witnesses = tables.abstracts.iter_mut().flat_map(|it| &mut it.sides);
    old.flat_map(|case| &mut case.fields).chain(witnesses).for_each(|ty| *ty = pass.lower(ty));
    pass.code.tables = tables;
    pass.pool
}

fn declare_pool(code: &mut Code, raising: &Raising, printable: bool) -> Pool {
    let tables = &mut code.tables;
    let named = |tag: &u32| {
        let private = matches!(tables.exceptions[*tag as usize], Visibility::Private { .. });
        !private || printable || raising.matched.contains(tag)
    };
    let mut members: Vec<_> =
        raising.pooled.iter().copied().filter(named).map(Pooled::Exception).collect();
    members.extend((members.len() < raising.pooled.len()).then_some(Pooled::Untested));
    members.extend((raising.foreign || members.is_empty()).then_some(Pooled::Other));
    let case = |name: &str, fields: &[Ty]| Case { name: name.into(), fields: fields.to_vec() };
    let cases = members.iter().map(|member| match *member {
        Pooled::Exception(tag) => tables.exception(tag).clone(),
        Pooled::Untested => case("Private", &[]),
        Pooled::Other => case("Other", &[Ty::int()]),
    });
    let ty = Ty::leaf(Head::Data(tables.declare("exn", 0, cases.collect())));
    let [value, exception] = [0, 1].map(|index| [Ty::leaf(Head::Param(index))]);
    let cases = vec![case("Returned", &value), case("Raised", &exception)];
    Pool { ty, members, outcome: tables.declare("outcome", 2, cases) }
}

impl Pass<'_> {
    fn lower(&self, ty: &Ty) -> Ty {
        match ty.head {
            _ if ty.is_exn() => self.pool.ty.clone(),
            Head::Arrow(mark) if self.raising.raises(mark) => {
                let to = [self.lower(&ty.part(1)), self.pool.ty.clone()];
                Ty::new(
                    ty.head,
                    [self.lower(&ty.part(0)), Ty::new(Head::Data(self.pool.outcome), to)],
                )
            }
            _ => ty.map(|part| self.lower(part)),
        }
    }

    /// The new type of what has an old type, and may raise exceptions of a kind.
    fn wrapped(&mut self, ty: &Ty, kind: Option<&Kind>) -> Ty {
        let value = self.lower(ty);
        match kind {
            Some(kind) => Ty::new(Head::Data(self.pool.outcome), [value, self.kind_type(kind)]),
            None => value,
        }
    }

    /// An exception has a constructor of its own if the pool lacks it, or if a handler may pick it
    /// out and the set is known exactly.
    fn kind(&self, set: &Raises) -> Option<Kind> {
        let Raising { pooled, matched, .. } = self.raising;
        let apart = |tag: &u32| !pooled.contains(tag) || (!set.pool && matched.contains(tag));
        let own = set.own.iter().copied().filter(apart).collect();
        (!set.is_empty()).then(|| Kind { own, pool: set.pool || !set.own.iter().all(apart) })
    }

    fn kind_type(&mut self, kind: &Kind) -> Ty {
        if kind.own.is_empty() {
            return self.pool.ty.clone();
        }
        if let Some(ty) = self.kinds.get(kind) {
            return ty.clone();
        }
        let case = |&tag: &u32| Case {
            name: self.code.tables.exception(tag).name.clone(),
            fields: self.payload(tag),
        };
        let mut cases: Vec<_> = kind.own.iter().map(case).collect();
        let shared = Case { name: "Shared".into(), fields: vec![self.pool.ty.clone()] };
        cases.extend(kind.pool.then_some(shared));
        let ty = Ty::leaf(Head::Data(self.code.tables.declare("local_exn", 0, cases)));
        self.kinds.entry(kind.clone()).or_insert(ty).clone()
    }

    /// 1 for a local exception that needs no stamp.
    fn skipped(&self, tag: u32) -> usize {
        usize::from(self.code.tables.is_local(tag) && !self.raising.pooled.contains(&tag))
    }

    fn payload(&self, tag: u32) -> Vec<Ty> {
        let fields = &self.code.tables.exception(tag).fields[self.skipped(tag)..];
        fields.iter().map(|field| self.lower(field)).collect()
    }

    fn pool_tag(&self, member: Pooled) -> Option<u32> {
        self.pool.members.iter().position(|other| *other == member).map(|tag| tag as u32)
    }

    /// Builds an exception at a kind. If the kind lacks it, the analysis has shown this unreachable.
    fn exception(&mut self, tag: u32, fields: Vec<Atom>, kind: &Kind) -> Atom {
        let ty = self.kind_type(kind);
        if let Some(position) = kind.own.iter().position(|own| *own == tag) {
            return self.code.emit(Op::Data(position as u32), fields, ty);
        }
        let pooled = match (self.pool_tag(Pooled::Exception(tag)), self.pool_tag(Pooled::Untested))
        {
            (Some(tag), _) => self.code.emit(Op::Data(tag), fields, self.pool.ty.clone()),
            (_, Some(untested)) if self.raising.pooled.contains(&tag) => {
                self.code.emit(Op::Data(untested), Vec::new(), self.pool.ty.clone())
            }
            _ => return self.code.emit(Op::Diverge, Vec::new(), ty),
        };
        self.convert(pooled, &Kind::POOL, kind)
    }

    fn convert(&mut self, value: Atom, from: &Kind, to: &Kind) -> Atom {
        let ty = self.kind_type(to);
        match from.own.is_empty() {
            _ if from == to => value,
            true if to.pool => self.code.emit(Op::Data(to.own.len() as u32), vec![value], ty),
            true => self.code.emit(Op::Diverge, Vec::new(), ty),
            false => self.split(value, from, ty, |this, tag, fields| match tag {
                Some(tag) => this.exception(tag, fields, to),
                None => this.convert(fields[0], &Kind::POOL, to),
            }),
        }
    }

    /// A `Match` with an arm for each constructor of a kind. That of the pool gets no tag.
    fn split(
        &mut self,
        value: Atom,
        kind: &Kind,
        ty: Ty,
        mut arm: impl FnMut(&mut Self, Option<u32>, Vec<Atom>) -> Atom,
    ) -> Atom {
        let mut blocks = Vec::new();
        for tag in kind.own.iter().copied().map(Some).chain(kind.pool.then_some(None)) {
            let fields = tag.map_or_else(|| vec![self.pool.ty.clone()], |tag| self.payload(tag));
            blocks.push(self.arm(fields, |this, fields| arm(this, tag, fields)));
        }
        self.code.emit_with(Op::Match((0..blocks.len() as u32).collect()), vec![value], blocks, ty)
    }

    fn arm(&mut self, fields: Vec<Ty>, body: impl FnOnce(&mut Self, Vec<Atom>) -> Atom) -> Block {
        let seen = |ty: &Ty| self.code.tables.instantiate(ty, &[], Some(self.code.side));
        let fields = fields.iter().map(seen).collect();
        let (params, outer) = (self.code.vars(fields), self.code.open());
        let result = body(self, atoms(&params));
        self.code.close(outer, params, result)
    }

    fn atom(&self, old: Atom) -> Atom {
        old.var().and_then(|var| self.values.get(&var).copied()).unwrap_or(old)
    }

    fn kind_of(&self, old: Atom) -> Kind {
        old.var().and_then(|var| self.held.get(&var).cloned()).unwrap_or(Kind::POOL)
    }

    /// An atom as data: an exception must have the pool's type.
    fn operand(&mut self, old: Atom) -> Atom {
        self.convert(self.atom(old), &self.kind_of(old), &Kind::POOL)
    }

    fn bind(&mut self, old: &[Var], new: &[Atom]) {
        for (&old, &new) in old.iter().zip(new) {
            if let Some(name) = self.code.local(old).name.clone() {
                self.code.name(new, &name);
            }
            self.values.insert(old, new);
        }
    }

    fn renamed(&mut self, old: Var, kind: Option<&Kind>) -> Var {
        let (new, ty) = (self.code.copy(old), self.code.local(old).ty.clone());
        self.code.local_mut(new).ty = self.wrapped(&ty, kind);
        self.values.insert(old, Atom::Var(new));
        new
    }

    fn block(&mut self, old: &Block, kind: Option<&Kind>) -> Block {
        let params = old.params.iter().map(|&param| self.renamed(param, None)).collect();
        let outer = self.code.open();
        let result = self.splice(old, kind);
        self.code.close(outer, params, result)
    }

    fn splice(&mut self, old: &Block, kind: Option<&Kind>) -> Atom {
        self.rest(&old.steps, old.result, kind)
    }

    /// Emits these steps, and gives the result, or their outcome if they may raise this kind.
    fn rest(&mut self, steps: &[Step], result: Atom, kind: Option<&Kind>) -> Atom {
        let ty = self.wrapped(&self.code.ty(result), kind);
        if self.code.is_full() {
            return self.code.emit(Op::Diverge, Vec::new(), ty);
        }
        for (index, step) in steps.iter().enumerate() {
            self.code.place = self.code.local(step.var).place;
            let (Some(own), Some(kind)) = (self.kind(&self.raising.set(step.var)), kind) else {
                let value = self.step(step, None);
                self.bind(&[step.var], &[value]);
                continue;
            };
            let raise = |this: &mut Self, exception, from: &Kind| {
                let exception = this.convert(exception, from, kind);
                this.code.emit(Op::Data(RAISED), vec![exception], ty.clone())
            };
            if step.op == Op::Raise {
                return raise(self, self.atom(step.args[0]), &self.kind_of(step.args[0]));
            }
            let last = index + 1 == steps.len() && result == Atom::Var(step.var);
            if last && (own == *kind || !step.blocks.is_empty()) {
                return self.step(step, Some(kind));
            }
            let outcome = self.step(step, Some(&own));
            let parts = self.code.ty(outcome);
            let raised = self.arm(vec![parts.part(1)], |this, fields| raise(this, fields[0], &own));
            let returned = self.arm(vec![parts.part(0)], |this, fields| {
                this.bind(&[step.var], &fields);
                this.rest(&steps[index + 1..], result, Some(kind))
            });
            self.code.place = self.code.local(step.var).place;
            let arms = vec![returned, raised];
            return self.code.emit_with(Op::Match(vec![RETURNED, RAISED]), vec![outcome], arms, ty);
        }
        let value = self.operand(result);
        if kind.is_some() { self.code.emit(Op::Data(RETURNED), vec![value], ty) } else { value }
    }

    fn step(&mut self, step: &Step, kind: Option<&Kind>) -> Atom {
        let ty = self.code.local(step.var).ty.clone();
        let pooled = |tag| self.raising.pooled.contains(tag);
        let mut op = step.op.clone();
        match &step.op {
            Op::Try => return self.handle(step, kind),
            Op::Match(_) if self.code.ty(step.args[0]).is_exn() => {
                return self.dispatch(step, kind);
            }
            Op::Stamp(tag) if pooled(tag) => op = Op::New,
            Op::Stamp(_) => return Atom::Unit,
            Op::SameStamp(tag) if pooled(tag) => op = Op::Prim(Prim::Equal),
            Op::SameStamp(_) => return Atom::Bool(true),
            Op::If if self.atom(step.args[0]) == Atom::Bool(true) => {
                return self.splice(&step.blocks[0], kind);
            }
            _ => {}
        }
        let mut args: Vec<_> = step.args.iter().map(|&arg| self.operand(arg)).collect();
        let mut kinds = vec![kind.cloned(); step.blocks.len()];
        match (&mut op, ty.head) {
            (Op::Data(tag), _) if ty.is_exn() => {
                let own = self.kind(&Raises::only(*tag)).unwrap_or_default();
                self.held.insert(step.var, own.clone());
                return self.exception(*tag, args.split_off(self.skipped(*tag)), &own);
            }
            (Op::Lambda, Head::Arrow(mark)) => {
                kinds[0] = self.raising.raises(mark).then_some(Kind::POOL)
            }
            (Op::Functions(names), _) => {
                for (name, kind) in names.iter_mut().zip(&mut kinds) {
                    *kind = self.kind(&self.raising.set(*name));
                    *name = self.renamed(*name, kind.as_ref());
                }
            }
            _ => {}
        }
        let blocks =
            step.blocks.iter().zip(kinds).map(|(block, kind)| self.block(block, kind.as_ref()));
        let blocks = blocks.collect();
        let var = self.renamed(step.var, kind);
        if kind.is_some() {
            self.code.local_mut(var).name = None;
        }
        self.code.steps.push(Step { var, op, args, blocks });
        Atom::Var(var)
    }

    fn handle(&mut self, step: &Step, kind: Option<&Kind>) -> Atom {
        let (body, exception) = (&step.blocks[0], step.blocks[2].params[0]);
        let thrown = self.kind(&self.raising.set(exception));
        let outcome = self.splice(body, thrown.as_ref());
        let enter = |this: &mut Self, arm: &Block, value: &[Atom]| {
            this.bind(&arm.params, value);
            this.splice(arm, kind)
        };
        let Some(thrown) = thrown else { return enter(self, &step.blocks[1], &[outcome]) };
        self.held.insert(exception, thrown);
        let arms = self.code.ty(outcome).parts.to_vec().into_iter().zip(&step.blocks[1..]);
        let arms = arms.map(|(ty, arm)| self.arm(vec![ty], |this, value| enter(this, arm, &value)));
        let arms = arms.collect();
        let ty = self.wrapped(&self.code.ty(Atom::Var(step.var)), kind);
        self.code.emit_with(Op::Match(vec![RETURNED, RAISED]), vec![outcome], arms, ty)
    }

    /// A `Match` on an exception, with only the arms that the analysis found live.
    fn dispatch(&mut self, step: &Step, kind: Option<&Kind>) -> Atom {
        let (subject, from) = (self.atom(step.args[0]), self.kind_of(step.args[0]));
        if from.own.is_empty() {
            return self.dispatch_pool(step, subject, kind);
        }
        let set = self.raising.subject(step.var);
        let ty = self.wrapped(&self.code.ty(Atom::Var(step.var)), kind);
        self.split(subject, &from, ty.clone(), |this, tag, fields| match tag {
            Some(tag) if this.raising.may_be(&set, tag) => this.enter(step, tag, &fields, kind),
            None if set.pool || !set.own.is_subset(&from.own) => {
                this.dispatch_pool(step, fields[0], kind)
            }
            _ => this.code.emit(Op::Diverge, Vec::new(), ty.clone()),
        })
    }

    fn dispatch_pool(&mut self, step: &Step, subject: Atom, kind: Option<&Kind>) -> Atom {
        let Op::Match(tested) = &step.op else { return subject };
        let (mut tags, mut blocks) = (Vec::new(), Vec::new());
        // Unless it is from the pool, an exception that is tested for has a constructor of its own.
        for &tag in tested.iter().filter(|_| self.raising.subject(step.var).pool) {
            if let Some(pooled) = self.pool_tag(Pooled::Exception(tag)) {
                tags.push(pooled);
                blocks
                    .push(self.arm(self.payload(tag), |this, it| this.enter(step, tag, &it, kind)));
            }
        }
        if let Some(default) =
            step.blocks.get(tested.len()).filter(|_| tags.len() < self.pool.members.len())
        {
            blocks.push(self.block(default, kind));
        }
        let ty = self.wrapped(&self.code.ty(Atom::Var(step.var)), kind);
        self.code.emit_with(Op::Match(tags), vec![subject], blocks, ty)
    }

    fn enter(&mut self, step: &Step, tag: u32, fields: &[Atom], kind: Option<&Kind>) -> Atom {
        let arm = &step.blocks[step.arm_for(tag)];
        self.bind(&arm.params, &[&[Atom::Unit][..self.skipped(tag)], fields].concat());
        self.splice(arm, kind)
    }
}
