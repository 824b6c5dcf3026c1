//! Copying terms under fresh variables, which is the only substitution that the kernel does.

use super::library::resolve;
use super::prelude::*;
use super::types::Substitution;
use super::typing::{atom_type, root, var_type};
use super::values::weight;
use dashu_int::ops::BitTest;

/// What a copy does with nested blocks and citations.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    Keep,
    /// Keep them, but number the masked regions afresh from here, so that none is captured.
    Rename(u32),
    /// Splice the blocks in, and put each cited term as its statement has it.
    Source,
    /// Splice the blocks in, and put each cited term's witness.
    Witness,
}

/// Variables that stand for other atoms.
pub type Aliases = HashMap<VarId, Atom>;

/// What an atom stands for in the end.
pub fn unalias<'a>(aliases: &'a Aliases, mut atom: &'a Atom) -> Result<&'a Atom> {
    while let Atom::Var(var) = atom
        && let Some(next) = aliases.get(var)
    {
        spend(1)?;
        atom = next;
    }
    Ok(atom)
}

/// Pays for copying a binding, without its blocks.
pub fn pay(binding: &Binding) -> Result<&Binding> {
    let op = match &binding.op {
        Op::Block(locals) => 2 * locals.len(),
        Op::Cite(citation) => 16 + citation.regions.len(),
        Op::Ghost(exprs) => weight(exprs),
        Op::Total(descent) => {
            weight(&descent.exprs) + descent.measure.len() + proof_weight(descent)
        }
        _ => 0,
    };
    let atom = |atom: &Atom| if let Atom::Int(n) = atom { 1 + n.0.bit_len() / 128 } else { 1 };
    spend(4 + op + binding.blocks.len() + binding.args.iter().map(atom).sum::<usize>())?;
    Ok(binding)
}

/// Roughly the memory that the proof of a descent takes.
fn proof_weight(descent: &Descent) -> usize {
    let premise = |it: &Premise| match it {
        Premise::NonNeg(k, _) | Premise::Product(k, ..) => 2 + k.0.bit_len() / 128,
        Premise::Zero(..) => 2,
    };
    let step = |step: &FactStep| match step {
        FactStep::Combine(premises) => premises.iter().map(premise).sum(),
        FactStep::Congruence(_, args) | FactStep::Instance(_, args) => args.len(),
        FactStep::Rewrite(_, by) => by.len(),
        _ => 0,
    };
    descent.proof.iter().flatten().map(|it| 2 + step(it)).sum()
}

/// A well-typed program that is being copied from.
pub struct Origin<'a> {
    program: &'a Program,
    aliases: Option<&'a Aliases>,
    atoms: Aliases,
    types: Substitution,
}

impl<'a> Origin<'a> {
    pub fn new(program: &'a Program, aliases: Option<&'a Aliases>) -> Self {
        Self { program, aliases, atoms: Aliases::default(), types: Substitution::default() }
    }

    pub fn atom(&self, atom: &Atom) -> Result<Atom> {
        let atom = self.aliases.map_or(Ok(atom), |aliases| unalias(aliases, atom))?;
        let atom = match atom {
            Atom::Var(var) => self.atoms.get(var).unwrap_or(atom),
            _ => atom,
        };
        if let Atom::Int(n) = atom {
            super::polynomial::bounded(&n.0)?;
        }
        spend(2)?;
        Ok(atom.clone())
    }
}

/// Makes variables and blocks that are to follow so many existing ones.
pub struct Copier<'a> {
    pub types: &'a mut Types,
    pub library: &'a Library,
    pub shape: Shape,
    pub existing: (usize, usize),
    pub made: Program,
}

/// A copy of a whole, well-typed program, with its variables in order of appearance. With
/// [`Shape::Source`] or [`Shape::Witness`] this is the program's canonical form.
pub fn copy(types: &mut Types, library: &Library, of: &Program, shape: Shape) -> Result<Program> {
    let mut copier = Copier { types, library, shape, existing: (0, 0), made: Program::default() };
    copier.block(&mut Origin::new(of, None), root(of)?)?;
    Ok(copier.made)
}

/// The canonical form of a well-typed program. Straight-line code, which may be very long, is
/// often in that form already.
pub fn canonical(
    types: &mut Types,
    library: &Library,
    of: &Arc<Program>,
    shape: Shape,
) -> Result<Arc<Program>> {
    if let [block] = &of.blocks[..]
        && !block.bindings.iter().any(|binding| matches!(binding.op, Op::Cite(_)))
        && block.params.iter().chain(block.bindings.iter().map(|binding| &binding.var)).is_sorted()
    {
        let from = Origin::new(of, None);
        for binding in &block.bindings {
            for operand in &pay(binding)?.args {
                from.atom(operand)?;
            }
        }
        from.atom(&block.result)?;
        spend(block.params.len())?;
        return Ok(of.clone());
    }
    copy(types, library, of, shape).map(Arc::new)
}

impl Copier<'_> {
    pub fn block(&mut self, from: &mut Origin, id: BlockId) -> Result<BlockId> {
        let params = &lookup(&from.program.blocks, id.index(), "block")?.params;
        let params = try_map(params, |&var| self.var(from, var))?;
        let mut bindings = Vec::new();
        let result = self.inline(from, id, &[], &mut bindings)?;
        spend(6)?;
        self.made.blocks.push(Block { params, bindings, result });
        Ok(BlockId((self.existing.1 + self.made.blocks.len() - 1) as u32))
    }

    /// Appends a block's bindings, with these atoms for its parameters, and gives its result.
    pub fn inline(
        &mut self,
        from: &mut Origin,
        id: BlockId,
        args: &[Atom],
        out: &mut Vec<Binding>,
    ) -> Result<Atom> {
        let block = lookup(&from.program.blocks, id.index(), "block")?;
        from.atoms.extend(block.params.iter().copied().zip(args.iter().cloned()));
        for binding in &block.bindings {
            nested(|| self.binding(from, binding, out))?;
        }
        from.atom(&block.result)
    }

    pub fn binding(
        &mut self,
        from: &mut Origin,
        binding: &Binding,
        out: &mut Vec<Binding>,
    ) -> Result {
        let mut args = try_map(&binding.args, |arg| from.atom(arg))?;
        let result = match (&binding.op, &binding.blocks[..], self.shape) {
            (Op::Block(_), &[body], Shape::Source | Shape::Witness) => {
                self.inline(from, body, &[], out)?
            }
            (Op::Cite(citation), _, Shape::Source | Shape::Witness) => {
                let (entry, mut types) = resolve(self.types, self.library, citation)?;
                types.regions.values_mut().for_each(|region| *region = from.types.region(*region));
                let operands =
                    try_map(&binding.args, |arg| atom_type(self.types, from.program, arg))?;
                let result = var_type(from.program, binding.var)?;
                for (variable, ty) in self.types.instances(&entry.signature, result, &operands)? {
                    types.done.insert(variable, self.types.substitute(ty, &mut from.types)?);
                }
                let term = lookup(&entry.sides, citation.side as usize, "side")?;
                let program =
                    if self.shape == Shape::Source { &term.source } else { &term.witness };
                let mut cited = Origin { types, ..Origin::new(program, None) };
                self.inline(&mut cited, root(program)?, &args, out)?
            }
            _ => {
                let var = self.var(from, binding.var)?;
                let mut op = self.op(from, pay(binding)?.op.clone())?;
                // Why a recursion ends is no part of what it does.
                if op.is_recursive() && matches!(self.shape, Shape::Source | Shape::Witness) {
                    op = Op::Rec;
                    args.clear();
                }
                let blocks = try_map(&binding.blocks, |&block| self.block(from, block))?;
                out.push(Binding { var, op, args, blocks });
                return Ok(());
            }
        };
        from.atoms.insert(binding.var, result);
        Ok(())
    }

    fn op(&mut self, from: &mut Origin, mut op: Op) -> Result<Op> {
        match (&mut op, &mut self.shape) {
            (Op::Block(locals), Shape::Rename(next)) => {
                for local in locals {
                    let fresh = from.types.regions.entry(Region::Local(*local));
                    if let Region::Local(fresh) = fresh.or_insert(Region::Local(*next)) {
                        *local = *fresh;
                    }
                    let exhausted = Fault::Dangling("local region", *next as usize);
                    *next = next.checked_add(1).ok_or(exhausted)?;
                }
            }
            (Op::Cite(citation), _) => {
                citation.regions.iter_mut().for_each(|region| *region = from.types.region(*region));
            }
            _ => {}
        }
        Ok(op)
    }

    fn var(&mut self, from: &mut Origin, var: VarId) -> Result<VarId> {
        let Var { ty, name } = lookup(&from.program.vars, var.index(), "variable")?;
        spend(10 + name.len() / 16)?;
        let ty = self.types.substitute(*ty, &mut from.types)?;
        let fresh = VarId((self.existing.0 + self.made.vars.len()) as u32);
        self.made.vars.push(Var { ty, name: name.clone() });
        from.atoms.insert(var, Atom::Var(fresh));
        Ok(fresh)
    }
}
