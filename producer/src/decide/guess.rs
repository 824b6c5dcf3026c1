//! A model for a term whose private state is only a cache.

use crate::derivation::draft::{Draft, bindings, use_counts, variables};
use foldhash::HashMap;
use skolem_spec::{Atom, Binding, Op, Program, Type, TypeId};
use skolem_verify::kernel::library::Library;
use skolem_verify::kernel::types::{Keep, Substitution, Types};

/// The program with no memory: each cell that is only read and written, never passed on, keeps
/// its first value for ever. `None` if it has no such cell.
pub(super) fn forgetful(
    types: &mut Types,
    library: &Library,
    program: &Program,
) -> Option<Program> {
    let accessed = |binding: &Binding| {
        variables(binding.args.first())
            .next()
            .filter(|_| matches!(binding.op, Op::Read | Op::Write))
    };
    let mut other_uses = use_counts(program);
    bindings(program).filter_map(accessed).for_each(|cell| other_uses[cell.index()] -= 1);
    let cells =
        bindings(program).filter(|it| it.op == Op::Alloc && other_uses[it.var.index()] == 0);
    let first_values: HashMap<_, _> = cells.map(|cell| (cell.var, &cell.args[0])).collect();
    if first_values.is_empty() {
        return None;
    }
    let mut draft = Draft::new(program).ok()?;
    for block in &mut draft.program.blocks {
        block.bindings.retain(|binding| {
            let Some(&first) = accessed(binding).and_then(|cell| first_values.get(&cell)) else {
                return !first_values.contains_key(&binding.var);
            };
            let result = if binding.op == Op::Read { first.clone() } else { Atom::Unit };
            draft.aliases.insert(binding.var, result);
            false
        });
    }
    draft.finish(types, library).ok()
}

/// The program without the caches that its values carry: each type of cell that always starts out
/// with one constant, such as `None`, becomes `unit`. `None` if it has no such type.
pub(super) fn uncached(types: &mut Types, library: &Library, program: &Program) -> Option<Program> {
    let mut program = program.clone();
    let mut erasure = Substitution { keep: Keep::Nothing, ..Substitution::default() };
    for var in &mut program.vars {
        var.ty = types.substitute(var.ty, &mut erasure).ok()?;
    }
    let made: HashMap<_, _> = bindings(&program).map(|binding| (binding.var, binding)).collect();
    let constant = |atom: &Atom| match atom {
        Atom::Var(var) => made.get(var).and_then(|it| {
            let is_constant = matches!(it.op, Op::Data(_)) && variables(&it.args).next().is_none();
            is_constant.then(|| (Some(it.op.clone()), it.args.clone()))
        }),
        _ => Some((None, vec![atom.clone()])),
    };
    let mut first_values = HashMap::<TypeId, _>::default();
    for cell in bindings(&program).filter(|it| it.op == Op::Alloc) {
        let first = constant(&cell.args[0]);
        let known = first_values.entry(program.vars[cell.var.index()].ty).or_insert(first.clone());
        known.take_if(|known| Some(&*known) != first.as_ref());
    }
    first_values.retain(|&ty, first| first.is_some() && matches!(types.get(ty), Ok(Type::Ref(..))));
    if first_values.is_empty() {
        return None;
    }
    let mut draft = Draft::new(&program).ok()?;
    for block in &mut draft.program.blocks {
        block.bindings.retain_mut(|binding| {
            let cell = match (&binding.op, binding.args.first()) {
                (Op::Alloc, _) => binding.var,
                (Op::Read | Op::Write, Some(&Atom::Var(cell))) => cell,
                _ => return true,
            };
            let result = match first_values.get(&program.vars[cell.index()].ty) {
                Some(Some(_)) if binding.op != Op::Read => Atom::Unit,
                Some(Some((None, atoms))) => atoms[0].clone(),
                Some(Some((Some(op), fields))) => {
                    (binding.op, binding.args) = (op.clone(), fields.clone());
                    return true;
                }
                _ => return true,
            };
            draft.aliases.insert(binding.var, result);
            false
        });
    }
    let unit = types.unit();
    let done = first_values.keys().map(|&ty| (ty, unit)).collect();
    let mut emptied = Substitution { done, ..Substitution::default() };
    for var in &mut draft.program.vars {
        var.ty = types.substitute(var.ty, &mut emptied).ok()?;
    }
    draft.finish(types, library).ok()
}
