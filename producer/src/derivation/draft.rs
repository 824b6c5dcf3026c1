//! Changing a program freely, outside the kernel. What comes out has to be annotated afresh and
//! proved equal to what went in.

use skolem_spec::{Atom, Binding, BlockId, Effect, Op, Program, TypeId, Var, VarId};
use skolem_verify::kernel::Result;
use skolem_verify::kernel::copy::{Aliases, Copier, Origin, Shape};
use skolem_verify::kernel::library::Library;
use skolem_verify::kernel::types::Types;
use skolem_verify::kernel::typing::{effect_of, root};

/// A program whose tables may be out of order and hold unused entries.
pub(crate) struct Draft {
    pub program: Program,
    pub root: BlockId,
    /// What stands for the variables whose bindings were taken out.
    pub aliases: Aliases,
}

impl Draft {
    pub(crate) fn new(program: &Program) -> Result<Self> {
        Ok(Self { program: program.clone(), root: root(program)?, aliases: Aliases::default() })
    }

    pub(crate) fn finish(self, types: &mut Types, library: &Library) -> Result<Program> {
        let made = Program::default();
        let mut copier = Copier { types, library, shape: Shape::Keep, existing: (0, 0), made };
        copier.block(&mut Origin::new(&self.program, Some(&self.aliases)), self.root)?;
        Ok(copier.made)
    }

    pub(super) fn fresh(&mut self, ty: TypeId, name: String) -> VarId {
        self.program.vars.push(Var { ty, name });
        VarId(self.program.vars.len() as u32 - 1)
    }

    /// The bindings and result of a fresh copy of a block, with these atoms for its parameters.
    /// The block is the draft's own unless `from` is given.
    pub(super) fn instantiate(
        &mut self,
        types: &mut Types,
        library: &Library,
        (from, block): (Option<&Program>, BlockId),
        args: &[Atom],
    ) -> Result<(Vec<Binding>, Atom)> {
        let existing = (self.program.vars.len(), self.program.blocks.len());
        let made = Program::default();
        let mut copier = Copier { types, library, shape: Shape::Keep, existing, made };
        let mut origin = match from {
            Some(program) => Origin::new(program, None),
            None => Origin::new(&self.program, Some(&self.aliases)),
        };
        let mut bindings = Vec::new();
        let result = copier.inline(&mut origin, block, args, &mut bindings)?;
        self.program.vars.extend(copier.made.vars);
        self.program.blocks.extend(copier.made.blocks);
        Ok((bindings, result))
    }
}

/// The program with every nested block spliced into its parent, whatever it masks.
pub(super) fn flatten(types: &mut Types, library: &Library, program: &Program) -> Result<Program> {
    let mut draft = Draft::new(program)?;
    for index in 0..program.blocks.len() {
        let mut spliced = Vec::new();
        for binding in std::mem::take(&mut draft.program.blocks[index].bindings) {
            if let Op::Block(_) = binding.op {
                let inner = &mut draft.program.blocks[binding.blocks[0].index()];
                spliced.append(&mut inner.bindings);
                draft.aliases.insert(binding.var, inner.result.clone());
            } else {
                spliced.push(binding);
            }
        }
        draft.program.blocks[index].bindings = spliced;
    }
    draft.finish(types, library)
}

/// The effect of each variable's binding, in a program that has a derivation.
pub(super) fn effects(
    types: &mut Types,
    library: &Library,
    program: &Program,
) -> Result<Vec<Effect>> {
    let mut effects = vec![Effect::new(); program.vars.len()];
    for binding in bindings(program) {
        let run = binding.blocks.iter().filter(|_| !is_function(binding));
        let inner = run.flat_map(|block| &program.blocks[block.index()].bindings);
        let inner = inner.flat_map(|inner| &effects[inner.var.index()]).copied().collect();
        effects[binding.var.index()] = effect_of(types, library, program, binding, inner)?;
    }
    Ok(effects)
}

/// Every binding, each after those nested in it.
pub(crate) fn bindings(program: &Program) -> impl Iterator<Item = &Binding> {
    program.blocks.iter().flat_map(|block| &block.bindings)
}

/// How often each variable is an operand or a result.
pub(crate) fn use_counts(program: &Program) -> Vec<usize> {
    let mut counts = vec![0; program.vars.len()];
    let results = program.blocks.iter().map(|block| &block.result);
    for var in variables(bindings(program).flat_map(|binding| &binding.args).chain(results)) {
        counts[var.index()] += 1;
    }
    counts
}

pub(crate) fn variables<'a>(
    atoms: impl IntoIterator<Item = &'a Atom>,
) -> impl Iterator<Item = VarId> {
    atoms.into_iter().filter_map(|atom| match atom {
        Atom::Var(var) => Some(*var),
        _ => None,
    })
}

pub(super) fn is_function(binding: &Binding) -> bool {
    binding.op.is_function()
}

pub(super) fn is_branch(binding: &Binding) -> bool {
    matches!(binding.op, Op::If | Op::Match)
}

/// Whether a binding only computes on its operands.
pub(super) fn is_arithmetic(binding: &Binding) -> bool {
    matches!(binding.op, Op::Prim(_) | Op::Data(_) | Op::Project(_))
}
