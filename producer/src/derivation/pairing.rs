//! Which binding of one program answers to which of the other.

use super::draft::{is_arithmetic, is_function};
use super::fingerprint::{Likeness, Prints};
use foldhash::HashMap;
use skolem_spec::{Binding, Op};

/// A position in the text of the program whose order is aimed at.
pub(super) type Rank = usize;

/// What becomes of several bindings that look alike.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Twins {
    /// The first answers to the first, and so on. This suits programs of the same shape.
    InOrder,
    /// The first answers to the last: twin allocations may be used the other way round.
    Reversed,
    /// All get one rank. Sorting both programs then gives their calls the same order on every
    /// path, however differently they branch.
    Together,
}

/// The ranks of the variables of two programs. A binding with no counterpart has none.
pub(super) struct Pairing {
    pub moving: Vec<Option<Rank>>,
    pub target: Vec<Option<Rank>>,
}

/// The target's bindings that have one key, and how many of them are taken.
#[derive(Default)]
struct Queue {
    ranks: Vec<Rank>,
    taken: usize,
}

impl Pairing {
    pub fn new(moving: &Prints, target: &Prints, twins: Twins) -> Self {
        let unranked = |side: &Prints| vec![None; side.program.vars.len()];
        let mut pairing = Self { moving: unranked(moving), target: unranked(target) };
        for likeness in Likeness::ALL {
            if twins != Twins::Together || likeness != Likeness::Role {
                pairing.pair(moving, target, twins, likeness);
            }
        }
        inherit(moving, &mut pairing.moving);
        inherit(target, &mut pairing.target);
        pairing
    }

    /// Pairs those bindings that are still single and have this much in common.
    fn pair(&mut self, moving: &Prints, target: &Prints, twins: Twins, likeness: Likeness) {
        let key = |side: &Prints, ranks: &[Option<Rank>], binding: &Binding| {
            let var = binding.var.index();
            let acts = binding.op == Op::Apply || !side.effects[var].is_empty();
            let wanted = twins != Twins::Together || acts && binding.blocks.is_empty();
            (wanted && ranks[var].is_none()).then(|| side.key(binding, likeness))?
        };
        let mut queues = HashMap::<_, Queue>::default();
        for (rank, (binding, _)) in target.order.iter().enumerate() {
            if let Some(key) = key(target, &self.target, binding) {
                queues.entry(key).or_default().ranks.push(rank);
            }
        }
        for (binding, _) in &moving.order {
            let queue = key(moving, &self.moving, binding).and_then(|key| queues.get_mut(&key));
            let Some(Queue { ranks, taken }) = queue else { continue };
            let (rank, partners) = match twins {
                Twins::Together => (ranks[0], *taken..ranks.len()),
                _ if *taken == ranks.len() => continue,
                Twins::Reversed if likeness != Likeness::Role => {
                    let last = ranks.len() - 1 - *taken;
                    (ranks[last], last..last + 1)
                }
                _ => (ranks[*taken], *taken..*taken + 1),
            };
            *taken += partners.len();
            self.moving[binding.var.index()] = Some(rank);
            for &partner in &ranks[partners] {
                self.target[target.order[partner].0.var.index()] = Some(rank);
            }
        }
    }
}

/// Gives a branch with no counterpart the rank of the first thing that it does.
fn inherit(side: &Prints, ranks: &mut [Option<Rank>]) {
    for (binding, _) in side.order.iter().rev() {
        if ranks[binding.var.index()].is_none() && !is_function(binding) {
            let blocks = binding.blocks.iter().map(|block| &side.program.blocks[block.index()]);
            let inner = blocks.flat_map(|block| &block.bindings);
            let acting = inner.filter(|it| !is_arithmetic(it));
            ranks[binding.var.index()] = acting.filter_map(|it| ranks[it.var.index()]).min();
        }
    }
}
