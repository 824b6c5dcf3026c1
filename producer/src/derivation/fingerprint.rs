//! Hashes that tell which computations of two programs are probably the same one. They only
//! guide the search: a collision can lose a proof and nothing else.

use super::draft::{is_function, variables};
use dashu_int::IBig;
use foldhash::HashMap;
use foldhash::quality::FixedState;
use skolem_spec::{Action, Atom, Binding, BlockId, Effect, Op, Prim, Program, Region, VarId};
use skolem_verify::kernel::equations::clash;
use skolem_verify::kernel::types::region_of;
use std::hash::{BuildHasher, Hash};

const PRIME: u64 = (1 << 61) - 1;

pub(super) fn hash(value: impl Hash) -> u64 {
    FixedState::default().hash_one(value)
}

/// A hash of a program's blocks as they stand.
pub(super) fn layout(program: &Program) -> u64 {
    program.blocks.iter().fold(0, |before, block| {
        let start = hash((before, &block.params, &block.result));
        block.bindings.iter().fold(start, |h, it| hash((h, it.var, &it.op, &it.args, &it.blocks)))
    })
}

/// A value as a number modulo a prime. Unknowns are hashes, and `+`, `-` and `*` are computed, so
/// equal polynomials have equal prints.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Print(u64);

impl Print {
    pub fn opaque(value: impl Hash) -> Self {
        Self(hash(value) % PRIME)
    }

    /// The print of an atom, given those of the variables.
    pub fn of(atom: &Atom, prints: &[Self]) -> Self {
        match atom {
            Atom::Var(var) => prints[var.index()],
            Atom::Int(n) => {
                let rest = i64::try_from(&n.0 % IBig::from(PRIME)).unwrap_or(0);
                Self(rest.rem_euclid(PRIME as i64) as u64)
            }
            _ => Self::opaque(atom),
        }
    }

    /// The print of an operation on its operands, leaving its blocks aside.
    pub fn operation(binding: &Binding, prints: &[Self]) -> Self {
        let args = binding.args.iter().map(|arg| Self::of(arg, prints));
        match (&binding.op, &binding.args[..]) {
            (Op::Prim(prim), [a, b]) => Self::of(a, prints).combine(*prim, Self::of(b, prints)),
            // Private regions are numbered differently on the two sides.
            (Op::Cite(cited), _) => args.fold(Self::opaque((&cited.claim, cited.side)), Self::then),
            (op, _) => args.fold(Self::opaque(op), Self::then),
        }
    }

    /// The integer that this is the print of, if it is too small to be a hash.
    pub fn constant(self) -> Option<i32> {
        let signed = self.0 as i64 - if self.0 > PRIME / 2 { PRIME as i64 } else { 0 };
        i32::try_from(signed).ok()
    }

    fn then(self, next: impl Hash) -> Self {
        Self::opaque((self, next))
    }

    fn plus(self, other: Self) -> Self {
        Self((self.0 + other.0) % PRIME)
    }

    fn combine(self, prim: Prim, other: Self) -> Self {
        let times = |a: Self, b: Self| Self((a.0 as u128 * b.0 as u128 % PRIME as u128) as u64);
        let difference = self.plus(Self(PRIME - other.0));
        match prim {
            Prim::Add => self.plus(other),
            Prim::Sub => difference,
            Prim::Mul => times(self, other),
            Prim::Less => difference.plus(Self(1)).then(Prim::AtMost),
            Prim::AtMost => difference.then(prim),
            Prim::Equal => times(difference, difference).then(prim),
            Prim::And | Prim::Or => self.plus(other).then((prim, times(self, other))),
            Prim::Div | Prim::Mod => self.then((prim, other)),
        }
    }
}

/// How much two bindings must have in common to be taken for each other, the most first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Likeness {
    /// What they compute, and what is done with it.
    Role,
    Value,
    /// The function called, the cell accessed or the condition tested.
    Subject,
    Effect,
}

impl Likeness {
    pub const ALL: [Self; 4] = [Self::Role, Self::Value, Self::Subject, Self::Effect];
}

/// The prints of one program. They do not change when independent bindings are reordered.
pub(super) struct Prints<'a> {
    pub program: &'a Program,
    pub effects: &'a [Effect],
    /// The bindings in the order of the text, each with the number of functions around it.
    pub order: Vec<(&'a Binding, usize)>,
    values: Vec<Print>,
    roles: Vec<Print>,
    /// Whether a value depends on an allocation, which may have a twin that only its role tells
    /// from it.
    fresh: Vec<bool>,
    /// How often each computation has been run on the way to the present binding.
    runs: HashMap<Print, u32>,
    /// The number of the claim's own regions.
    regions: usize,
}

impl<'a> Prints<'a> {
    pub fn new(program: &'a Program, effects: &'a [Effect], regions: usize) -> Self {
        let size = program.vars.len();
        let mut prints = Self {
            program,
            effects,
            order: Vec::new(),
            values: vec![Print::default(); size],
            roles: vec![Print::default(); size],
            fresh: vec![false; size],
            runs: HashMap::default(),
            regions,
        };
        let root = BlockId(program.blocks.len() as u32 - 1);
        prints.forwards(root, Print::default(), 0);
        prints.backwards(root, Print::default());
        prints
    }

    /// What a binding shares with those that are this much like it.
    pub fn key(&self, binding: &Binding, likeness: Likeness) -> Option<Print> {
        let effect = &self.effects[binding.var.index()];
        let public = |action: &&Action| match region_of(**action) {
            Some(Region::Global(number)) => number as usize <= self.regions,
            region => region.is_none(),
        };
        match likeness {
            _ if matches!(binding.op, Op::Block(_)) => None,
            Likeness::Role => Some(self.roles[binding.var.index()]),
            Likeness::Value => Some(self.values[binding.var.index()]),
            _ if effect.is_empty() && binding.op != Op::Apply => None,
            Likeness::Subject => {
                Some(Print::of(binding.args.first()?, &self.values).then(&binding.op))
            }
            Likeness::Effect => {
                let runs_code = binding.op == Op::Apply || !binding.blocks.is_empty();
                let start = Print::opaque((!runs_code).then_some(&binding.op));
                Some(effect.iter().filter(public).fold(start, Print::then))
            }
        }
    }

    /// Finds the values in a block, and gives a print of all that it does.
    fn forwards(&mut self, id: BlockId, seed: Print, depth: usize) -> Print {
        let block = &self.program.blocks[id.index()];
        for (index, param) in block.params.iter().enumerate() {
            self.values[param.index()] = seed.then(index);
        }
        let (mut actions, mut counted) = (Print::default(), Vec::new());
        for binding in &block.bindings {
            self.order.push((binding, depth));
            let (var, mut value) = (binding.var.index(), self.value(binding, depth));
            let effect = &self.effects[var];
            let ordered = clash(effect, effect).is_some();
            let allocates = effect.iter().any(|it| matches!(it, Action::New | Action::Alloc(_)));
            self.fresh[var] = !ordered
                && (allocates || variables(&binding.args).any(|arg| self.fresh[arg.index()]));
            if !effect.is_empty() && !matches!(binding.op, Op::Block(_)) {
                if !self.fresh[var] {
                    let runs = self.runs.entry(value).or_default();
                    *runs += 1;
                    counted.push(value);
                    value = value.then(*runs);
                }
                actions = actions.plus(value);
            }
            self.values[var] = value;
        }
        for value in counted {
            self.runs.entry(value).and_modify(|runs| *runs -= 1);
        }
        Print::of(&block.result, &self.values).plus(actions)
    }

    fn value(&mut self, binding: &Binding, depth: usize) -> Print {
        if let Op::Block(_) = binding.op {
            return self.forwards(binding.blocks[0], Print::default(), depth);
        }
        let start = Print::operation(binding, &self.values);
        let inside = depth + usize::from(is_function(binding));
        self.values[binding.var.index()] = start.then(inside);
        binding.blocks.iter().enumerate().fold(start, |value, (arm, &block)| {
            let seed = if inside > depth { Print::opaque(inside) } else { start.then(arm) };
            value.then(self.forwards(block, seed, inside))
        })
    }

    /// Finds the roles in a block. Until its binding is reached, a variable's entry is the sum of
    /// its uses.
    fn backwards(&mut self, id: BlockId, role: Print) {
        let block = &self.program.blocks[id.index()];
        variables([&block.result]).for_each(|var| self.used(var, role.then("result")));
        for binding in block.bindings.iter().rev() {
            if let Op::Block(_) = binding.op {
                self.backwards(binding.blocks[0], role);
                continue;
            }
            let var = binding.var.index();
            let own = role.then((self.values[var], self.roles[var]));
            for (arm, &inner) in binding.blocks.iter().enumerate() {
                self.backwards(inner, own.then(arm));
            }
            self.roles[var] = own;
            let symmetric = matches!(binding.op, Op::Prim(Prim::Add | Prim::Mul | Prim::Equal));
            for (index, arg) in binding.args.iter().enumerate() {
                let usage = own.then(if symmetric { 0 } else { index });
                variables([arg]).for_each(|arg| self.used(arg, usage));
            }
        }
    }

    fn used(&mut self, var: VarId, usage: Print) {
        self.roles[var.index()] = self.roles[var.index()].plus(usage);
    }
}
