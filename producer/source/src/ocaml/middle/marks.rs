//! Which arrows must agree on whether they raise: those between which a function can flow.

use super::code::{Atom, Block, Code, Op, Step, Var};
use super::raising::Claim;
use super::types::{Head, Tables, Ty};
use crate::ocaml::partition::Partition;
use foldhash::HashMap;

/// Gives each arrow a mark of its own, with the promise of the one that it had.
pub fn renew(code: &mut Code, claim: &mut Claim, roots: &[Block]) {
    let mut vars = Vec::new();
    for root in roots {
        vars.extend(&root.params);
        root.walk(&mut |step| {
            vars.push(step.var);
            vars.extend(step.blocks.iter().flat_map(|block| &block.params));
            if let Op::Functions(names) = &step.op {
                vars.extend(names);
            }
        });
    }
    let (mut data, mut abstracts) = (code.tables.data.clone(), code.tables.abstracts.clone());
    let fields = data.iter_mut().flat_map(|data| &mut data.cases).flat_map(|case| &mut case.fields);
    let witnesses = abstracts.iter_mut().flat_map(|it| &mut it.sides);
    for ty in fields.chain(witnesses).chain(&mut claim.params).chain([&mut claim.result]) {
        *ty = renewed(&mut code.tables, ty, true);
    }
    (code.tables.data, code.tables.abstracts) = (data, abstracts);
    for var in vars {
        let ty = code.local(var).ty.clone();
        code.local_mut(var).ty = renewed(&mut code.tables, &ty, false);
    }
}

fn renewed(tables: &mut Tables, ty: &Ty, promised: bool) -> Ty {
    if !ty.has_arrow() {
        return ty.clone();
    }
    let mut new = ty.map(|part| renewed(tables, part, promised));
    if let Head::Arrow(mark) = &mut new.head {
        *mark = tables.mark(tables.promises[mark.0].clone().filter(|_| promised));
    }
    new
}

/// For each mark, the one that stands for all that must agree with it.
pub fn join(code: &mut Code, claim: &Claim, roots: &[Block]) -> Vec<usize> {
    let count = code.tables.promises.len();
    let mut marks = Partition::new(count);
    for (side, root) in roots.iter().enumerate() {
        code.side = side;
        let mut flows = Flows { code, marks: &mut marks, params: HashMap::default() };
        let seen = |ty| code.tables.instantiate(ty, &[], Some(side));
        flows.receive(&root.params, &claim.params.iter().map(seen).collect::<Vec<_>>());
        flows.flow(root.result, &seen(&claim.result));
        root.walk(&mut |step| flows.step(step));
    }
    (0..count).map(|mark| marks.find(mark)).collect()
}

struct Flows<'f> {
    code: &'f Code,
    marks: &'f mut Partition,
    /// Of each named function.
    params: HashMap<Var, Vec<Ty>>,
}

impl Flows<'_> {
    fn unify(&mut self, a: &Ty, b: &Ty) {
        if let (Head::Arrow(a), Head::Arrow(b)) = (a.head, b.head) {
            self.marks.join(a.0, b.0);
        }
        a.parts.iter().zip(&*b.parts).for_each(|(a, b)| self.unify(a, b));
    }

    fn flow(&mut self, atom: Atom, ty: &Ty) {
        if let Atom::Var(var) = atom {
            self.unify(&self.code.local(var).ty, ty);
        }
    }

    fn pass(&mut self, atoms: &[Atom], types: &[Ty]) {
        atoms.iter().zip(types).for_each(|(&atom, ty)| self.flow(atom, ty));
    }

    fn receive(&mut self, params: &[Var], types: &[Ty]) {
        params.iter().zip(types).for_each(|(&param, ty)| self.flow(Atom::Var(param), ty));
    }

    fn step(&mut self, step: &Step) {
        let code = self.code;
        let (result, ty) = (Atom::Var(step.var), &code.local(step.var).ty);
        let first = code.ty(step.args.first().copied().unwrap_or(Atom::Unit));
        match &step.op {
            Op::Data(tag) => self.pass(&step.args, &code.fields(ty, *tag)),
            Op::Project(index) => {
                self.pass(&[result], code.fields(&first, 0).get(*index as usize..).unwrap_or(&[]));
            }
            Op::Lambda => {
                self.receive(&step.blocks[0].params, &ty.parts);
                self.flow(step.blocks[0].result, &ty.part(1));
            }
            Op::Apply => self.pass(&[step.args[1], result], &first.parts),
            Op::Alloc => self.pass(&step.args, &ty.parts),
            Op::Read => self.pass(&[result], &first.parts),
            Op::Write => self.pass(&step.args[1..], &first.parts),
            Op::Prim(_) => self.flow(step.args[1], &first),
            Op::Functions(names) => {
                for (&name, body) in names.iter().zip(&step.blocks) {
                    let params = body.params.iter().map(|&param| code.local(param).ty.clone());
                    self.params.insert(name, params.collect());
                    self.flow(body.result, &code.local(name).ty);
                }
            }
            Op::Call => {
                let params = step.args[0].var().and_then(|name| self.params.get(&name).cloned());
                self.pass(&step.args[1..], &params.unwrap_or_default());
                self.flow(result, &first);
            }
            Op::Try => {
                self.receive(&step.blocks[1].params, &[code.ty(step.blocks[0].result)]);
                step.blocks[1..].iter().for_each(|arm| self.flow(arm.result, ty));
            }
            op => {
                let tags = if let Op::Match(tags) = op { &tags[..] } else { &[] };
                for (&tag, arm) in tags.iter().zip(&step.blocks) {
                    self.receive(&arm.params, &code.fields(&first, tag));
                }
                step.blocks.iter().for_each(|arm| self.flow(arm.result, ty));
            }
        }
    }
}
