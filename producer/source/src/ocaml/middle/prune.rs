//! Counting uses, and dropping what nothing uses.

use super::code::{Atom, Block, Code, Op, Step, Var};
use foldhash::{HashMap, HashSet};

/// How often each variable is used.
#[derive(Default)]
pub struct Census {
    uses: HashMap<Var, usize>,
    applied: HashSet<Var>,
    pub steps: usize,
}

impl Census {
    pub fn of(block: &Block) -> Self {
        let mut census = Self::default();
        census.note(block.result);
        block.walk(&mut |step| {
            census.steps += 1;
            step.args.iter().for_each(|&arg| census.note(arg));
            step.blocks.iter().for_each(|block| census.note(block.result));
            census
                .applied
                .extend(step.args.first().filter(|_| step.op == Op::Apply).and_then(|f| f.var()));
        });
        census
    }

    fn note(&mut self, atom: Atom) {
        if let Atom::Var(var) = atom {
            *self.uses.entry(var).or_default() += 1;
        }
    }

    pub fn uses(&self, var: Var) -> usize {
        self.uses.get(&var).copied().unwrap_or(0)
    }

    /// Whether its one use is as the function of an `Apply`.
    pub fn is_only_applied(&self, var: Var) -> bool {
        self.uses(var) == 1 && self.applied.contains(&var)
    }
}

/// Drops the steps that have no effect and no use. `used` gains the variables that remain in use.
pub fn prune(code: &Code, block: &mut Block, used: &mut HashSet<Var>) {
    used.extend(block.result.var());
    let mut kept = Vec::with_capacity(block.steps.len());
    while let Some(mut step) = block.steps.pop() {
        if matches!(step.op, Op::Functions(_)) {
            prune_functions(code, &mut step, used);
            kept.extend((!step.blocks.is_empty()).then_some(step));
        } else if used.contains(&step.var) || !code.is_harmless(&step) {
            used.extend(step.args.iter().filter_map(|arg| arg.var()));
            step.blocks.iter_mut().for_each(|block| prune(code, block, used));
            kept.push(step);
        }
    }
    kept.reverse();
    block.steps = kept;
}

fn prune_functions(code: &Code, step: &mut Step, used: &mut HashSet<Var>) {
    let Op::Functions(names) = &mut step.op else { return };
    let mut live = vec![false; names.len()];
    let mut grown = true;
    while std::mem::take(&mut grown) {
        for index in (0..names.len()).rev() {
            if !live[index] && used.contains(&names[index]) {
                (live[index], grown) = (true, true);
                prune(code, &mut step.blocks[index], used);
            }
        }
    }
    let mut flags = live.iter();
    step.blocks.retain(|_| flags.next() == Some(&true));
    names.retain(|name| used.contains(name));
}
