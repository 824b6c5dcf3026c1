//! Builds the argument of one call piece by piece, as the programs ask for it.
//!
//! This finds inputs that must meet many conditions at once, which random ones never do. Each
//! piece that makes the sides agree is dropped with all that could follow it. The search is depth
//! first in a random order, and starts again from time to time with another bound on the size.

use super::calls::{Calls, call};
use super::machine::partial::{Agreement, Partial, agree, hole};
use super::machine::{Machine, Mark, Stop, Store, Word};
use super::rng::Rng;
use super::script::{Datum, Script};
use super::trials::interface::{Interface, Kind, ShapeId};
use skolem_spec::Side;

/// The calls of one run.
const FUEL: u64 = 60_000;
/// The runs of the shortest attempt.
const RUNS: u64 = 400;
const BOUNDS: [usize; 7] = [4, 128, 7, 10, 48, 5, 16];
/// How often each bound is tried.
const ROUNDS: u64 = 8;
/// The integers that one hole is tried at.
const CHOICES: usize = 64;

pub(super) struct Narrowing<'a> {
    interface: &'a Interface,
    /// For each side, the machine, its state after loading, and the function.
    sides: [(Machine<'a>, Mark, Word); 2],
    rng: Rng,
    /// The first is the argument.
    pieces: Vec<Piece>,
    choices: Vec<Choice>,
    attempts: u64,
    /// The runs that this attempt may still make, and its bound on constructors with fields.
    runs: u64,
    bound: usize,
    /// In units of about one call.
    pub work: u64,
}

#[derive(Clone, Copy)]
struct Piece {
    shape: ShapeId,
    /// The integer or the tag, and where the fields start.
    filled: Option<(i64, usize)>,
}

struct Choice {
    hole: usize,
    untried: Vec<i64>,
    /// How many pieces there were before, and how many of them had fields.
    pieces: usize,
    size: usize,
}

impl<'a> Narrowing<'a> {
    pub fn new(calls: &'a Calls) -> Option<Self> {
        let [left, right] = calls.codes.each_ref().map(|code| {
            let mut machine = code.is_pure().then(|| Machine::new(code))?;
            let Stop::Returned(function) = machine.start(&[]).ok()? else { return None };
            let mark = machine.store.mark();
            Some((machine, mark, function))
        });
        let (interface, sides, pieces, choices) =
            (&calls.interface, [left?, right?], Vec::new(), Vec::new());
        Some(Self {
            interface,
            sides,
            rng: Rng(0),
            pieces,
            choices,
            attempts: 0,
            runs: 0,
            bound: 0,
            work: 0,
        })
    }

    pub fn is_stale(&self) -> bool {
        self.attempts > ROUNDS * BOUNDS.len() as u64
    }

    /// Makes one run with each side.
    pub fn step(&mut self) -> Option<Script> {
        let size = self.advance().or_else(|| self.restart())?;
        let mut hints = Vec::new();
        match self.run(&mut hints)? {
            Agreement::Equal => {}
            Agreement::Unequal => {
                self.runs = 0;
                return Some(call(
                    self.datum(self.pieces[0], 0)?,
                    self.interface[self.pieces[0].shape].ty,
                    Side::Left,
                    false,
                ));
            }
            Agreement::Open(hole) => {
                let mut untried = self.options(hole, size, &hints);
                for index in 1..untried.len() {
                    untried.swap(index, self.rng.below(index + 1));
                }
                self.choices.push(Choice { hole, untried, pieces: self.pieces.len(), size });
            }
        }
        None
    }

    fn restart(&mut self) -> Option<usize> {
        self.bound = BOUNDS[self.attempts as usize % BOUNDS.len()];
        self.runs =
            RUNS << (1 + self.attempts / BOUNDS.len() as u64).trailing_zeros() << (self.bound / 40);
        self.attempts += 1;
        self.choices.clear();
        self.pieces = vec![Piece {
            shape: self.interface.arrow(self.interface.exports[0].1)?.from,
            filled: None,
        }];
        Some(0)
    }

    /// Fills the latest hole in its next way. Gives the size.
    fn advance(&mut self) -> Option<usize> {
        self.runs = self.runs.checked_sub(1)?;
        loop {
            let choice = self.choices.last_mut()?;
            let (hole, pieces, size, next) =
                (choice.hole, choice.pieces, choice.size, choice.untried.pop());
            self.pieces.truncate(pieces);
            self.pieces[hole].filled = next.map(|n| (n, pieces));
            let Some(tag) = next else {
                self.choices.pop();
                continue;
            };
            let shape = self.pieces[hole].shape;
            let fields = self.fields(shape, tag);
            let grows = !fields.is_empty() && self.interface.cases(shape).len() != 1;
            self.pieces.extend(fields.into_iter().map(|shape| Piece { shape, filled: None }));
            return Some(size + usize::from(grows));
        }
    }

    fn fields(&self, shape: ShapeId, tag: i64) -> Vec<ShapeId> {
        match &self.interface[shape].kind {
            Kind::Items(_, item) if tag == 1 => vec![*item, shape],
            Kind::Data(_, cases) => {
                cases[tag as usize].fields.iter().map(|field| field.shape).collect()
            }
            _ => Vec::new(),
        }
    }

    fn options(&self, hole: usize, size: usize, hints: &[(usize, i64)]) -> Vec<i64> {
        let full = size >= self.bound;
        match &self.interface[self.pieces[hole].shape].kind {
            Kind::Bool => vec![0, 1],
            Kind::Items(..) => (0..2 - i64::from(full)).collect(),
            Kind::Data(_, cases) => {
                let least = cases.iter().filter_map(|case| case.height).min();
                let fits = |height: Option<u32>| height.is_some() && (!full || height == least);
                (0..).zip(cases).filter(|case| fits(case.1.height)).map(|case| case.0).collect()
            }
            _ => {
                let hinted = hints.iter().filter(|hint| hint.0 == hole).map(|hint| hint.1);
                let mut all: Vec<_> = hinted.chain(0..2 + (self.attempts % 3) as i64).collect();
                all.sort_unstable_by_key(|&n| (n < 0, n.unsigned_abs()));
                all.dedup();
                // A negative index or count mostly just makes both sides loop.
                all.retain(|&n| Word::checked(n).is_some() && (n != -1 || self.attempts % 4 == 3));
                all.truncate(CHOICES);
                all
            }
        }
    }

    fn word(&self, store: &mut Store, index: usize) -> Option<Word> {
        let Piece { shape, filled } = self.pieces[index];
        let Some((n, start)) = filled else { return hole(index) };
        let count = match &self.interface[shape].kind {
            Kind::Items(..) => 2 * n as usize,
            Kind::Data(_, cases) => cases[n as usize].fields.len(),
            _ => return Some(Word::small(n)),
        };
        let fields: Vec<_> =
            (start..start + count).map(|field| self.word(store, field)).collect::<Option<_>>()?;
        store.data(n as u32, &fields)
    }

    fn run(&mut self, hints: &mut Vec<(usize, i64)>) -> Option<Agreement> {
        let mut results = [Word::UNIT; 2];
        for (side, result) in results.iter_mut().enumerate() {
            let mut store = std::mem::take(&mut self.sides[side].0.store);
            store.rewind(&self.sides[side].1);
            let argument = self.word(&mut store, 0);
            let (machine, _, function) = &mut self.sides[side];
            (machine.store, machine.fuel) = (store, FUEL);
            let value = Partial::call(machine, hints, *function, argument?);
            self.work += 10 + 2 * self.pieces.len() as u64 + 2 * (FUEL - machine.fuel);
            *result = value.ok()?;
        }
        agree(self.sides.each_ref().map(|side| &side.0.store), results, hints, &mut { FUEL })
    }

    /// A piece, with the plainest values in its holes.
    fn datum(&self, Piece { shape, filled }: Piece, depth: usize) -> Option<Datum> {
        let cases = (0..).zip(self.interface.cases(shape)).filter(|case| case.1.height.is_some());
        let plainest = cases.min_by_key(|case| case.1.height).map_or(0, |case| case.0);
        let n = filled.map_or(plainest, |filled| filled.0);
        let fields = self.fields(shape, n).into_iter().enumerate().map(|(index, shape)| {
            let piece =
                filled.map_or(Piece { shape, filled }, |(_, start)| self.pieces[start + index]);
            (depth < 1_000).then(|| self.datum(piece, depth + 1))?
        });
        Some(match self.interface[shape].kind {
            Kind::Int => Datum::Int(n.into()),
            Kind::Bool => Datum::Bool(n != 0),
            _ => Datum::Data(self.interface[shape].ty, n as u32, fields.collect::<Option<_>>()?),
        })
    }
}
