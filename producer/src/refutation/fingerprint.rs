//! Recognises a position that was seen before under other names.

use super::game::{Game, Position};
use foldhash::quality::{FixedState, FoldHasher};
use foldhash::{HashMap, HashSet};
use skolem_spec::{Expr, Symbol};
use skolem_verify::kernel::meter::spend;
use skolem_verify::kernel::values::{Value, Values, children};
use std::hash::{BuildHasher, Hash, Hasher};

/// A hash of all that the future of a position depends on, with the unknowns numbered as they are
/// met. The client must be about to move. Cells that nothing can reach are dropped on the way.
pub(super) fn fingerprint(game: &Game, position: &mut Position) -> Option<u64> {
    let values = &game.session.values;
    let mut walk = Walk {
        values,
        hasher: FixedState::default().build_hasher(),
        unknowns: HashMap::default(),
        seen: HashMap::default(),
        constrained: false,
        work: 0,
    };
    position.survivor.hash(&mut walk.hasher);
    for side in position.sides().iter().map(|&side| side as usize) {
        let heap = &mut position.goal.heaps[side];
        // The client is about to overwrite the cells that it holds.
        let shared = position.known.iter().filter(|known| game.is_address(known.ty));
        let shared: HashSet<_> = shared.map(|known| known.values[side]).collect();
        let content = |address| {
            heap.get(&address)
                .map(|cell| if shared.contains(&address) { Value::UNIT } else { cell.content })
        };
        walk.seen.clear();
        for known in &position.known {
            known.ty.hash(&mut walk.hasher);
            walk.value(known.values[side], &content);
        }
        for pending in &position.pending {
            (pending.awaited, pending.result, pending.stacks[side].len()).hash(&mut walk.hasher);
            for frame in &pending.stacks[side] {
                (frame.block, frame.position).hash(&mut walk.hasher);
                frame.slots.iter().for_each(|&slot| walk.value(slot, &content));
            }
        }
        heap.retain(|address, _| walk.seen.contains_key(address));
    }
    if walk.constrained {
        walk.facts(position.goal.facts.iter());
    }
    spend(walk.work / 2).ok().map(|()| walk.hasher.finish())
}

struct Walk<'a> {
    values: &'a Values,
    hasher: FoldHasher<'static>,
    unknowns: HashMap<Value, usize>,
    /// The values met on this side, numbered.
    seen: HashMap<Value, usize>,
    /// Whether an unknown was met that facts may speak of.
    constrained: bool,
    work: usize,
}

impl Walk<'_> {
    fn value(&mut self, mut value: Value, content: &impl Fn(Value) -> Option<Value>) {
        let mut stack = Vec::new();
        loop {
            self.work += 1;
            if self.values.scope(value).unknowns == 0 {
                (0u8, value).hash(&mut self.hasher);
            } else if let Some(number) = self.seen.get(&value) {
                (1u8, number).hash(&mut self.hasher);
            } else {
                self.work += 4;
                self.seen.insert(value, self.seen.len());
                match self.values.node(value) {
                    Expr::Apply(Symbol::Absent, parts) => {
                        parts.last().hash(&mut self.hasher);
                        self.rename(value);
                    }
                    Expr::Apply(symbol, args) => {
                        (2u8, symbol, args.len()).hash(&mut self.hasher);
                        stack.extend(args);
                    }
                    Expr::Sum(constant, terms) => {
                        (3u8, constant, terms.len()).hash(&mut self.hasher);
                        terms.iter().for_each(|term| term.0.hash(&mut self.hasher));
                        stack.extend(terms.iter().map(|term| term.1));
                    }
                    _ => {
                        self.rename(value);
                        self.constrained |= content(value).is_none();
                        stack.extend(content(value));
                    }
                }
            }
            let Some(next) = stack.pop() else { return };
            value = next;
        }
    }

    fn rename(&mut self, unknown: Value) {
        let next = self.unknowns.len();
        (4u8, *self.unknowns.entry(unknown).or_insert(next)).hash(&mut self.hasher);
    }

    /// Adds the facts that are connected to the unknowns met.
    fn facts(&mut self, facts: impl Iterator<Item = Value>) {
        let mut rest: Vec<_> = facts.map(|fact| (fact, self.unknowns_of(fact))).collect();
        loop {
            let before = rest.len();
            self.work += before;
            rest.retain(|(fact, unknowns)| {
                let connected = unknowns.iter().any(|unknown| self.unknowns.contains_key(unknown));
                if connected {
                    self.value(*fact, &|_| None);
                }
                !connected
            });
            if rest.len() == before {
                return;
            }
        }
    }

    fn unknowns_of(&mut self, fact: Value) -> Vec<Value> {
        let (mut stack, mut seen, mut found) = (vec![fact], HashSet::default(), Vec::new());
        while let Some(value) = stack.pop() {
            self.work += 4;
            match self.values.node(value) {
                Expr::Unknown(_) => found.push(value),
                node => stack.extend(children(node).into_iter().filter(|&part| seen.insert(part))),
            }
        }
        found
    }
}
