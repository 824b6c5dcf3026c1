//! What the bridge needs of a program's text: where recursions may come round, and names.

use super::pattern::Pattern;
use foldhash::HashMap;
use skolem_spec::{Atom, BlockId, Expr, Op, Program, Symbol, TypeId, VarId};
use skolem_verify::kernel::simulation::code::Code;
use skolem_verify::kernel::values::{Value, Values, children};

pub(super) struct Text {
    /// The bodies at which a recursion may come round.
    pub heads: HashMap<BlockId, Head>,
    names: Vec<String>,
    /// The variable that takes each component of a tuple.
    components: HashMap<(VarId, u32), VarId>,
}

/// A function that stands within a `let rec`, and makes a call.
#[derive(Clone, Copy)]
pub(super) struct Head {
    pub ty: TypeId,
    /// The nearest `let rec`.
    recursion: VarId,
}

impl Text {
    pub(super) fn new(program: &Program) -> Self {
        let (mut heads, mut components) = (HashMap::default(), HashMap::default());
        let root = program.blocks.len().checked_sub(1).map(|last| BlockId(last as u32));
        // Each block with the function that it is part of, and the nearest `let rec`.
        let mut todo = Vec::from_iter(root.map(|root| (root, None, None)));
        while let Some((block, function, around)) = todo.pop() {
            for binding in &program.blocks[block.index()].bindings {
                match (&binding.op, &binding.args[..], function.zip(around)) {
                    (Op::Apply, _, Some(((body, ty), recursion))) => {
                        heads.insert(body, Head { ty, recursion });
                    }
                    (Op::Project(index), [Atom::Var(tuple)], _) => {
                        components.entry((*tuple, *index)).or_insert(binding.var);
                    }
                    (Op::Fun | Op::Rec, ..) => {
                        let around = if binding.op == Op::Rec { Some(binding.var) } else { around };
                        let (body, ty) = (binding.blocks[0], program.vars[binding.var.index()].ty);
                        todo.push((body, Some((body, ty)), around));
                    }
                    _ => todo.extend(binding.blocks.iter().map(|&arm| (arm, function, around))),
                }
            }
        }
        Self { heads, names: program.vars.iter().map(|var| var.name.clone()).collect(), components }
    }

    /// The name of the function that a pattern calls, and that of each of its leaves.
    pub(super) fn names(
        &self,
        code: &Code,
        values: &Values,
        call: &Pattern,
    ) -> (String, Vec<String>) {
        let mut leaves = vec![String::new(); call.leaves.len()];
        let (mut name, mut todo) = (String::from("apply"), vec![(call.function, None)]);
        if let Some((Symbol::Closure(body), _)) = values.as_constructor(call.function)
            && let Some(head) = self.heads.get(&body)
        {
            name.clone_from(&self.names[head.recursion.index()]);
            let slot = code.blocks[&body].params[0];
            todo.push((call.argument, Some(code.functions[&body].slots[slot])));
        }
        let mut seen = foldhash::HashSet::<Value>::default();
        while let Some((value, var)) = todo.pop() {
            match values.node(value) {
                _ if !seen.insert(value) => {}
                Expr::Param(number) => {
                    leaves[*number as usize] =
                        var.map_or_else(String::new, |it: VarId| self.names[it.index()].clone());
                    let cells = call.cells.iter().filter(|cell| cell.address == value);
                    todo.extend(cells.map(|cell| (cell.content, var)));
                }
                Expr::Apply(Symbol::Closure(body), captured) => {
                    let function = &code.functions[body];
                    let vars = function.captures.iter().map(|it| Some(function.slots[it.1]));
                    todo.extend(captured.iter().copied().zip(vars));
                }
                Expr::Apply(Symbol::Data(_), fields) => {
                    let part =
                        |index| var.and_then(|it| self.components.get(&(it, index))).copied();
                    todo.extend(fields.iter().copied().zip((0..).map(|index| part(index).or(var))));
                }
                node => todo.extend(children(node).into_iter().map(|part| (part, var))),
            }
        }
        (name, leaves)
    }
}
