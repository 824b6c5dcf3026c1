//! Plays a script again to see exactly what happens, and makes it as small as it can.

use super::compare::{Comparison, Difference};
use super::game::Game;
use super::moves::Plainest;
use super::script::{Datum, Label, Move, Reply, Script};
use dashu_int::IBig;
use skolem_spec::Side;
use skolem_verify::kernel::meter::{metered, spend};
use std::cmp::Reverse;
use std::collections::BTreeMap;

/// The returns that are added to a script which stops short, beyond one for each of its moves.
const EXTRA_RETURNS: usize = 64;
/// The work that shrinking may take, beyond so many replays.
const SHRINKING_WORK: u64 = 150_000;
const SHRINKING_REPLAYS: u64 = 24;
const MOST_SHRINKING: u64 = 5_000_000;
/// How many of the most called functions shrinking tries to do with, or without.
const CALLEES: usize = 4;

/// A play on which the sides part and the survivor ends.
pub(super) struct Transcript {
    /// The moves as they were played.
    pub script: Script,
    /// The survivor's reply to each.
    pub replies: Vec<Reply>,
    /// The index of the move on which the sides part, how they do, and the other side's reply.
    pub parting: usize,
    pub difference: Difference,
    pub other: Reply,
    /// The most calls that a reply took.
    calls: u32,
}

impl Game<'_> {
    /// Moves that no longer apply are passed over, and missing returns are made up.
    pub(super) fn replay(&mut self, script: &Script, fuel: u32) -> Option<Transcript> {
        let mut position = self.start.fork()?;
        let (mut moves, mut replies, mut parted, mut calls) = (Vec::new(), Vec::new(), None, 0);
        let last = script.moves.iter().map(|given| given.turn).max()?;
        let mut spare_turns = (last + 1..).take(script.moves.len() + EXTRA_RETURNS);
        let mut given = script.moves.iter();
        while !position.is_won() {
            let next = match given.next() {
                Some(next) => match self.expected(&position, next.callee) {
                    None => continue,
                    Some(ty) if ty == next.ty => next.clone(),
                    Some(_) => self.invent(&position, next.turn, next.callee, &mut Plainest)?,
                },
                None => self.invent(&position, spare_turns.next()?, None, &mut Plainest)?,
            };
            calls = calls.max(self.exchange(&mut position, &next, fuel)?);
            if let Comparison::Apart(difference) = self.compare(&position)? {
                let survivors = difference.survivors();
                let survivor = *survivors.iter().max_by_key(|&&side| side == script.survivor)?;
                let mut other = position.fork()?;
                (position.survivor, other.survivor) = (Some(survivor), Some(survivor.other()));
                let other = self.accept(&mut other).unwrap_or(Reply::Silent);
                parted = Some((moves.len(), difference, other));
            }
            moves.push(next);
            replies.push(self.accept(&mut position)?);
        }
        let (parting, difference, other) = parted?;
        let (survivor, doubtful) = (position.survivor?, difference.is_doubtful());
        let script = Script { moves, survivor, doubtful };
        Some(Transcript { script, replies, parting, difference, other, calls })
    }

    /// The smallest variation of a script that a bounded effort finds to work.
    pub(super) fn shrink(&mut self, script: &Script, fuel: u32) -> Option<Transcript> {
        let (best, work) = metered(u64::MAX, || self.replay(script, fuel));
        let mut shrinker = Shrinker { best: best?, game: self };
        // With less fuel a slow side would pass for a diverging one, and with as much it is dear.
        if !shrinker.best.script.doubtful && work < MOST_SHRINKING {
            let allowance = SHRINKING_WORK + (SHRINKING_REPLAYS * work).min(MOST_SHRINKING);
            metered(allowance, || shrinker.drop_moves());
            metered(allowance, || shrinker.simplify_data());
        }
        Some(shrinker.best)
    }
}

struct Shrinker<'s, 'a> {
    game: &'s mut Game<'a>,
    best: Transcript,
}

impl Transcript {
    /// Lower is better. Two runs that end say more than one that diverges.
    fn rank(&self) -> (bool, (usize, usize)) {
        (matches!(self.other, Reply::Silent), self.script.weight())
    }

    /// Whether both runs end with the replies on which they part.
    pub fn ends_at_parting(&self) -> bool {
        matches!(self.difference, Difference::Value(_)) && self.parting + 1 == self.replies.len()
    }

    pub fn survivor(&self) -> Side {
        self.script.survivor
    }

    pub fn turns(&self) -> impl Iterator<Item = (&Move, &Reply)> {
        self.script.moves.iter().zip(&self.replies)
    }
}

impl Shrinker<'_, '_> {
    /// Keeps a change if it still works and is no worse. `None` if the effort is spent.
    fn attempt(&mut self, change: impl FnOnce(&mut Vec<Move>)) -> Option<bool> {
        spend(4 * self.best.script.moves.len()).ok()?;
        let mut script = self.best.script.clone();
        change(&mut script.moves);
        if script == self.best.script {
            return Some(false);
        }
        let fuel = self.best.calls.saturating_mul(2).saturating_add(self.game.patience);
        let found = self.game.replay(&script, fuel).filter(|found| {
            !found.script.doubtful
                && found.script != self.best.script
                && found.rank() <= self.best.rank()
        });
        let improved = found.map(|found| self.best = found).is_some();
        (!self.game.deadline.has_passed()).then_some(improved)
    }

    fn len(&self) -> usize {
        self.best.script.moves.len()
    }

    fn drop_moves(&mut self) -> Option<()> {
        self.drop_callees()?;
        // In a repetition one place is as good as another, so the first pass tries only one.
        for thorough in [false, true] {
            let mut size = self.len().next_power_of_two() / 2;
            while size > 0 {
                let mut start = 1;
                while start < self.len() && (thorough || start == 1) {
                    let (before, end) = (self.len(), self.len().min(start + size));
                    self.attempt(|moves| drop(moves.drain(start..end)))?;
                    if self.len() == before {
                        start += size;
                    }
                }
                size /= 2;
            }
        }
        Some(())
    }

    /// A long play is mostly noise around the calls of one or two functions.
    fn drop_callees(&mut self) -> Option<()> {
        let mut counts = BTreeMap::<Label, usize>::new();
        for callee in self.best.script.moves.iter().skip(1).filter_map(|next| next.callee) {
            *counts.entry(callee).or_default() += 1;
        }
        let mut callees: Vec<_> = counts.keys().copied().collect();
        callees.sort_by_key(|callee| Reverse(counts[callee]));
        let rare = (1..callees.len().min(CALLEES)).map(|common| &callees[common..]);
        for dropped in rare.chain(callees.chunks(1).take(CALLEES)) {
            let parting = self.best.script.moves[self.best.parting].turn;
            let goes = |next: &Move| next.callee.is_some_and(|callee| dropped.contains(&callee));
            self.attempt(|moves| moves.retain(|next| next.turn >= parting || !goes(next)))?;
        }
        Some(())
    }

    fn simplify_data(&mut self) -> Option<()> {
        if self.best.script.moves.iter().any(|next| !next.writes.is_empty()) {
            self.attempt(|moves| moves.iter_mut().for_each(|next| next.writes.clear()))?;
        }
        // Moves that are alike fold into a loop.
        for n in [0, 1] {
            self.attempt(|moves| {
                let mut stack: Vec<_> = moves.iter_mut().flat_map(Move::data_mut).collect();
                while let Some(datum) = stack.pop() {
                    match datum {
                        Datum::Int(old) => *old = n.into(),
                        _ => stack.extend(datum.parts_mut()),
                    }
                }
            })?;
        }
        let mut index = 0;
        while let Some(next) = self.best.script.moves.get(index) {
            for (label, _) in next.writes.clone() {
                self.edit(index, |next| next.writes.retain(|write| write.0 != label))?;
            }
            let mut part = 0;
            while let Some(datum) = self.part(index, part) {
                let mut improved = false;
                for simpler in self.simpler(&datum) {
                    improved = improved || self.edit(index, |next| replace(next, part, simpler))?;
                }
                part += usize::from(!improved);
            }
            index += 1;
        }
        Some(())
    }

    fn edit(&mut self, index: usize, change: impl FnOnce(&mut Move)) -> Option<bool> {
        self.attempt(|moves| moves.get_mut(index).map_or((), change))
    }

    fn part(&self, index: usize, part: usize) -> Option<Datum> {
        self.best.script.moves.get(index)?.data().flat_map(Datum::all).nth(part).cloned()
    }

    /// What might do in place of a datum, the simplest first.
    fn simpler(&mut self, datum: &Datum) -> Vec<Datum> {
        match datum {
            Datum::Int(n) if !n.is_zero() => {
                let mut smaller = vec![IBig::ZERO, n / 2, n - n.signum()];
                smaller.dedup();
                smaller.into_iter().map(Datum::Int).collect()
            }
            Datum::Bool(true) => vec![Datum::Bool(false)],
            Datum::Data(ty, _, parts) => {
                let inner = |part: &&Datum| matches!(part, Datum::Data(own, ..) if own == ty);
                parts.iter().filter(inner).cloned().collect()
            }
            Datum::Template(index, constants) => {
                let stock = &self.game.stock;
                let variant = |other: usize| {
                    let fewer = constants.get(..stock.templates[other].constants)?;
                    let shorter = stock.templates[other].len() < stock.templates[*index].len();
                    shorter.then(|| Datum::Template(other, fewer.to_vec()))
                };
                stock.of_type(stock.templates[*index].ty).into_iter().filter_map(variant).collect()
            }
            _ => Vec::new(),
        }
    }
}

/// Puts a datum in place of the one with this number in the order of [`Datum::all`].
fn replace(next: &mut Move, part: usize, new: Datum) {
    let mut stack: Vec<_> = next.data_mut().collect();
    stack.reverse();
    for _ in 0..part {
        let Some(datum) = stack.pop() else { return };
        stack.extend(datum.parts_mut().iter_mut().rev());
    }
    if let Some(datum) = stack.pop() {
        *datum = new;
    }
}
