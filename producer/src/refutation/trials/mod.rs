//! Concrete trials of whole clients, steered by what they reach.
//!
//! Clients are [`script`]s over an [`interface`], which says what a client can build and see. They
//! are drawn at random ([`generate`]) or are changes ([`mutate`]) to those that took an arm a new
//! number of times. The [`referee`] runs each with both sides, and one that tells them apart is
//! made small ([`shrink`]). The search gives up when it has long reached nothing new.

mod dice;
pub(super) mod generate;
pub(super) mod interface;
pub(super) mod library;
mod mutate;
pub(super) mod player;
mod rearrange;
mod referee;
pub(super) mod script;
pub(super) mod show;
mod shrink;

pub(super) use referee::{Referee, Verdict};

use super::machine::Code;
use super::rng::Rng;
use crate::deadline::Deadline;
use dice::{Dice, Dictionary};
use generate::Generator;
use interface::Interface;
use script::Script;
use std::collections::BTreeSet;

/// The calls of an ordinary run, and the most that the kernel could replay.
const FUEL: u64 = 4_000;
const MOST_FUEL: u64 = 200_000;
/// The calls after which a side is worth proving to loop.
const PATIENCE: u64 = 1_000_000;
/// The work without news after which the search gives up, for the smallest programs.
const STALE: u64 = 6_000_000;
/// The work that goes by before the first doubt is followed up. Two runs that end say more.
const FIRST_DOUBT: u64 = 150_000;
/// The work spent looking for a lighter script than one of more than this weight.
const SECOND_THOUGHTS: u64 = 400_000;
const LIGHT: usize = 400;
/// The comparisons that are kept of one script, and the most terms that it may evaluate.
const COMPARISONS: usize = 48;
const TERMS: u64 = 2_000;
/// The comparisons that are noted of one run.
const NOTED: usize = 2_048;

pub(super) struct Trials<'a> {
    pub referee: Referee<'a>,
    dictionary: Dictionary,
    rng: Rng,
    corpus: Vec<Entry>,
    /// For each side and arm, a bit for each range of counts with which it was taken.
    reached: [Vec<u8>; 2],
    trials: u64,
    /// The work at the latest news.
    news: u64,
    /// The lightest script that waits to be followed up, and the work at which that is due.
    doubt: Option<(usize, Script)>,
    due: u64,
    reported: BTreeSet<u64>,
}

struct Entry {
    script: Script,
    compared: Vec<[i64; 2]>,
}

impl<'a> Trials<'a> {
    pub fn new(interface: &'a Interface, codes: [&'a Code; 2]) -> Self {
        let referee = Referee::new(interface, codes);
        Self {
            reached: referee.players.each_ref().map(|it| vec![0; it.machine.hits.len()]),
            referee,
            dictionary: Dictionary::new(codes),
            rng: Rng(0),
            corpus: Vec::new(),
            trials: 0,
            news: 0,
            doubt: None,
            due: FIRST_DOUBT,
            reported: BTreeSet::new(),
        }
    }

    /// Whether it has run out of ideas. `patience` multiplies the work that this takes.
    pub fn is_stale(&self, patience: u64) -> bool {
        if self.referee.players.iter().any(|player| !player.is_loaded()) {
            return self.trials > 0 && self.doubt.is_none();
        }
        let richness = if self.referee.interface.stateless { 1 } else { 3 };
        let allowed = STALE * richness * (1 + self.corpus.len() as u64 / 64) * patience;
        self.referee.work - self.news > allowed
    }

    /// Makes one trial. What it gives is shrunk, and the referee's players have just run it.
    pub fn step(&mut self, deadline: &Deadline) -> Option<(Script, Verdict)> {
        let loaded = self.referee.players.iter().all(|player| player.is_loaded());
        if (self.referee.work >= self.due || !loaded)
            && let Some((_, script)) = self.doubt.take()
        {
            let before = self.referee.work;
            let found = self.follow_up(script, deadline);
            self.due = 2 * self.referee.work + 4 * (self.referee.work - before);
            return found;
        }
        self.trials += 1;
        let mut script = self.next();
        let fuel = if self.trials % 64 == 1 { MOST_FUEL / 4 } else { FUEL };
        match self.referee.play(&script, fuel) {
            Verdict::Apart => {
                let found =
                    self.report(script, fuel, deadline).filter(|it| it.1 == Verdict::Apart)?;
                return self.lighten(found.0, deadline);
            }
            Verdict::Doubt(_) => {
                let weight = script.weight(|_, n| n.unsigned_abs().min(64) as usize);
                if self.doubt.as_ref().is_none_or(|(least, _)| weight < *least) {
                    self.doubt = Some((weight, script));
                }
            }
            Verdict::Alike if self.is_news() => {
                self.news = self.referee.work;
                self.referee.prune(&mut script);
                if self.referee.players[0].terms < TERMS {
                    let compared = self.comparisons(&script, fuel);
                    self.corpus.push(Entry { script, compared });
                }
            }
            Verdict::Alike => {}
        }
        None
    }

    fn next(&mut self) -> Script {
        // Small scripts come first, and stay the most common.
        let scale = (self.trials.ilog2() as usize * 2 / 3).min([3, 4, 5, 8][self.rng.below(4)]);
        let dice = Dice::new(Rng(self.rng.next()), &self.dictionary);
        let generator = Generator::new(self.referee.interface, dice, scale);
        let length = self.corpus.len();
        if length == 0 || self.rng.below(3) == 0 {
            return generator.script(scale);
        }
        let entry = &self.corpus[self.rng.below(length).max(self.rng.below(length))];
        let mut script = entry.script.clone();
        let donor = match self.rng.below(2) {
            0 => entry,
            _ => &self.corpus[self.rng.below(length)],
        };
        generator.mutate(&mut script, &entry.compared, &donor.script);
        script
    }

    /// Whether the latest runs ended, and took an arm a new number of times.
    fn is_news(&mut self) -> bool {
        let mut news = false;
        for (player, reached) in self.referee.players.iter().zip(&mut self.reached) {
            let chunks = player.machine.hits.chunks(16).zip(reached.chunks_mut(16));
            let taken = chunks.filter(|chunk| player.ending.ends() && chunk.0 != [0; 16]);
            for (hits, reached) in taken {
                for (&hits, reached) in hits.iter().zip(reached) {
                    let range = RANGES[hits as usize];
                    news |= *reached & range != range;
                    *reached |= range;
                }
            }
        }
        news
    }

    fn comparisons(&mut self, script: &Script, fuel: u64) -> Vec<[i64; 2]> {
        self.referee.players.iter_mut().for_each(|it| it.machine.room = NOTED);
        self.referee.play(script, fuel);
        let noted = self.referee.players.iter_mut().flat_map(|player| {
            player.machine.room = 0;
            std::mem::take(&mut player.machine.compared)
        });
        let mut all: Vec<_> = noted.collect::<BTreeSet<_>>().into_iter().collect();
        while all.len() > COMPARISONS {
            all.swap_remove(self.rng.below(all.len()));
        }
        all
    }

    /// A side that seemed to loop may only be slow.
    fn follow_up(&mut self, script: Script, deadline: &Deadline) -> Option<(Script, Verdict)> {
        let (mut script, _) = shrink::shrink(&mut self.referee, script, MOST_FUEL / 8, deadline)?;
        match self.referee.settle(&mut script, PATIENCE) {
            Verdict::Apart => self.report(script, MOST_FUEL, deadline),
            verdict => self.is_fresh(&script, verdict).then_some((script, verdict)),
        }
    }

    /// Shrinking may be stuck with a long script, where another start would not be.
    fn lighten(&mut self, mut best: Script, deadline: &Deadline) -> Option<(Script, Verdict)> {
        let (interface, limit) = (self.referee.interface, self.referee.work + SECOND_THOUGHTS);
        let mut starts = 0;
        while shrink::weight(interface, &best) > LIGHT
            && starts < 4
            && self.referee.work < limit
            && !deadline.has_passed()
        {
            let script = self.next();
            if self.referee.play(&script, FUEL) != Verdict::Apart {
                continue;
            }
            starts += 1;
            if let Some((other, Verdict::Apart)) =
                shrink::shrink(&mut self.referee, script, FUEL, deadline)
                && shrink::weight(interface, &other) < shrink::weight(interface, &best)
            {
                best = other;
            }
        }
        let verdict = self.referee.play(&best, PATIENCE);
        Some((best, verdict))
    }

    fn report(&mut self, script: Script, fuel: u64, end: &Deadline) -> Option<(Script, Verdict)> {
        let (script, _) = shrink::shrink(&mut self.referee, script, fuel, end)?;
        let verdict = self.referee.play(&script, PATIENCE);
        self.is_fresh(&script, verdict).then_some((script, verdict))
    }

    fn is_fresh(&mut self, script: &Script, verdict: Verdict) -> bool {
        use std::hash::BuildHasher;
        let hash = foldhash::quality::FixedState::default().hash_one(script);
        verdict != Verdict::Alike && self.reported.insert(hash)
    }
}

/// For each count, the bit of its range.
const RANGES: [u8; 256] = {
    let (mut ranges, mut count) = ([0; 256], 1);
    while count < 256 {
        ranges[count] = 1
            << match count {
                1..=3 => count - 1,
                4..=5 => 3,
                6..=9 => 4,
                10..=17 => 5,
                18..=65 => 6,
                _ => 7,
            };
        count += 1;
    }
    ranges
};
