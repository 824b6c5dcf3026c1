//! Concrete plays, for differences that lie too deep for the systematic search.
//!
//! A play has a few phases. Most repeat a short pattern of moves, which makes long runs of calls
//! and deep nests of re-entries likely. At the end all pending callbacks return.

use super::compare::Comparison;
use super::game::{Game, Position};
use super::moves::Chooser;
use super::rng::Rng;
use super::script::{Datum, Label, Move, Reply, Script};
use dashu_int::IBig;
use skolem_spec::{Atom, Program};
use skolem_verify::kernel::values::Values;
use std::collections::BTreeSet;

/// The longest phases have about 2 to this power moves.
const SCALES: u32 = 13;
/// The moves that a play may take to unwind, beyond a few for each pending callback.
const UNWINDING: usize = 300;

pub(super) struct Random {
    rng: Rng,
    /// The integers that the programs mention.
    constants: Vec<IBig>,
    plays: u64,
}

/// The choices of one move.
struct Dice<'a> {
    rng: Rng,
    constants: &'a [IBig],
    /// The integers that the programs have shown in this play.
    shown: &'a [IBig],
    /// How often the phase's pattern has been played.
    round: usize,
    /// Of eight choices, how many are not the plainest.
    daring: usize,
}

impl Chooser for Dice<'_> {
    fn pick(&mut self, options: usize) -> usize {
        if self.rng.below(8) < self.daring { 1 + self.rng.below(options - 1) } else { 0 }
    }

    fn int(&mut self, _: &mut Values) -> Option<Datum> {
        let rng = &mut self.rng;
        let nudge = [0, 0, 0, 1, -1, 2][rng.below(6)];
        let n = match rng.below(12) {
            0..3 => self.constants.get(rng.below(self.constants.len())).map(|n| n + nudge),
            3 => self.shown.iter().rev().nth(rng.size(4) - 1).map(|n| n + nudge),
            4 => Some(IBig::from(self.round) + nudge),
            5 => Some(rng.size(12).into()),
            6 => Some(-IBig::from(rng.size(6))),
            7 => Some(rng.below(16).into()),
            _ => None,
        };
        Some(Datum::Int(n.unwrap_or_else(|| IBig::from(rng.below(5)) - 1)))
    }

    fn bool(&mut self, _: &mut Values) -> Option<Datum> {
        Some(Datum::Bool(self.rng.below(2) == 0))
    }

    fn writes(&mut self) -> bool {
        self.rng.below(3) == 0
    }
}

/// One play under way.
#[derive(Clone)]
struct Episode<'a> {
    position: Position,
    moves: Vec<Move>,
    constants: &'a [IBig],
    shown: Vec<IBig>,
    fuel: u32,
    daring: usize,
}

impl Random {
    pub fn new(programs: [&Program; 2]) -> Self {
        let blocks = programs.into_iter().flat_map(|program| &program.blocks);
        let atoms = blocks.flat_map(|block| {
            block.bindings.iter().flat_map(|binding| &binding.args).chain([&block.result])
        });
        let constants: BTreeSet<_> = atoms
            .filter_map(|atom| if let Atom::Int(n) = atom { Some(n.0.clone()) } else { None })
            .collect();
        Self { rng: Rng(0), constants: constants.into_iter().collect(), plays: 0 }
    }

    /// Plays once, with at most this much work.
    pub fn step(&mut self, game: &mut Game, work: u64) -> Option<Script> {
        // Plays twice as long are half as frequent, so that each length gets the same work.
        self.plays += 1;
        let longest = 4 << (self.plays.trailing_zeros() % (SCALES - 1));
        let rng = &mut self.rng;
        let episode = Episode {
            position: game.start.clone(),
            moves: Vec::new(),
            constants: &self.constants,
            shown: Vec::new(),
            fuel: game.patience.saturating_mul(2 * rng.size(10) as u32),
            daring: [0, 2, 4, 7][rng.below(4)],
        };
        game.concretely(work, |game| episode.play(game, rng, longest))
    }
}

impl Episode<'_> {
    fn play(mut self, game: &mut Game, rng: &mut Rng, longest: usize) -> Option<Script> {
        let phases = 1 + rng.below(4);
        for phase in 0..=phases {
            let unwinding = phase == phases;
            let length = match unwinding {
                true => 4 * self.position.pending.len() + UNWINDING,
                false if rng.below(2) == 0 => 1 + rng.below(longest),
                false => 1 + rng.below(4),
            };
            // Of eight moves, how many are calls if the client could return.
            let eagerness = if unwinding { 0 } else { [0, 2, 4, 8][rng.below(4)] };
            let period = [1, 1, 2, 3, 4, length][rng.below(6)];
            let (pattern, same_data) = (rng.next(), rng.below(4) > 0);
            for index in 0..length {
                if unwinding && self.position.pending.is_empty() {
                    return None;
                }
                let mut dice = Rng(Rng(pattern ^ (index % period) as u64).next());
                let callee = self.callee(game, &mut dice, eagerness);
                let dice = if same_data { dice } else { Rng(rng.next()) };
                let Comparison::Apart(difference) =
                    self.turn(game, callee, dice, index / period)?
                else {
                    continue;
                };
                return difference.survivors().into_iter().find_map(|survivor| {
                    let mut episode = self.clone();
                    episode.position.survivor = Some(survivor);
                    let moves = episode.finish(game, rng)?;
                    Some(Script { moves, survivor, doubtful: difference.is_doubtful() })
                });
            }
        }
        None
    }

    /// Takes the survivor to its end.
    fn finish(mut self, game: &mut Game, rng: &mut Rng) -> Option<Vec<Move>> {
        game.accept(&mut self.position)?;
        let eagerness = rng.below(4) / 3;
        for round in 0..4 * self.position.pending.len() + UNWINDING {
            if self.position.is_won() {
                return Some(self.moves);
            }
            let callee = self.callee(game, rng, eagerness);
            self.turn(game, callee, Rng(rng.next()), round)?;
        }
        None
    }

    fn callee(&self, game: &Game, rng: &mut Rng, eagerness: usize) -> Option<Label> {
        if rng.below(8) >= eagerness && !self.position.pending.is_empty() {
            return None;
        }
        // Counting from either end keeps a pattern steady while the list grows.
        let callable = game.callable(&self.position);
        let distance = (rng.size(4) + rng.below(2) * rng.below(8) - 1) % callable.len().max(1);
        let function = match rng.below(2) {
            0 => callable.get(distance),
            _ => callable.iter().rev().nth(distance),
        };
        function.map(|function| function.label)
    }

    /// One move. The reply is taken unless the sides part on it.
    fn turn(
        &mut self,
        game: &mut Game,
        callee: Option<Label>,
        rng: Rng,
        round: usize,
    ) -> Option<Comparison> {
        let (constants, daring) = (self.constants, self.daring);
        let mut dice = Dice { rng, constants, shown: &self.shown, round, daring };
        let next = game.invent(&self.position, self.position.turn + 1, callee, &mut dice)?;
        game.exchange(&mut self.position, &next, self.fuel)?;
        self.moves.push(next);
        let comparison = game.compare(&self.position)?;
        if let Comparison::Same(_) = comparison {
            let reply = game.accept(&mut self.position)?;
            for datum in Reply::datum(&reply)?.all() {
                if let Datum::Int(n) = datum {
                    self.shown.push(n.clone());
                }
            }
        }
        Some(comparison)
    }
}
