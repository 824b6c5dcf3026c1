//! A model for a term whose private state is only a cache.

use crate::derivation::draft::{Draft, bindings, use_counts, variables};
use foldhash::HashMap;
use skolem_spec::{Atom, Binding, Op, Program};
use skolem_verify::kernel::library::Library;
use skolem_verify::kernel::types::Types;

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
