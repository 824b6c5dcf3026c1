//! The strategies take turns at the game, with ever larger shares of work.

use super::calls::{self, Calls};
use super::game::Game;
use super::narrowing::Narrowing;
use super::pair::Pair;
use super::random::Random;
use super::script::Script;
use super::symbolic::Symbolic;
use super::trials::Trials;
use super::{Counterexample, confirm, spy};
use crate::deadline::Deadline;
use skolem_spec::Program;
use skolem_verify::kernel::meter::{metered, spend};
use skolem_verify::kernel::types::Types;
use std::collections::BTreeSet;

/// Each strategy's share of work in the first round, and in the later ones at most.
const FIRST_SHARE: u64 = 40_000;
const LARGEST_SHARE: u64 = 10_000_000;
/// The most work of one step, with the confirmation of what it finds.
const STEP_WORK: u64 = 5 * LARGEST_SHARE;
/// The further work that a step may take for each variable of the programs.
const WORK_PER_VARIABLE: u64 = 500;
/// From so many variables on, a play is too dear to be made at random.
const LONG: u64 = 2_000;
/// The doubtful scripts that wait for the end of a round.
const DOUBTS: usize = 8;
/// How much longer trials go on than for an OCaml unit, where there are many more claims.
const PATIENCE: u64 = 2;

pub(super) fn search(
    types: &mut Types,
    pair: &Pair,
    programs: [&Program; 2],
    work: u64,
    deadline: &Deadline,
) -> Option<Counterexample> {
    let game = Game::new(types, pair, deadline)?;
    let calls = Calls::new(game.session.types, pair, game.start.result, deadline);
    let mut search = Search {
        symbolic: Symbolic::new(&game),
        random: Random::new(programs),
        trials: calls.as_ref().map(|calls| Trials::new(&calls.interface, calls.codes.each_ref())),
        narrowing: calls.as_ref().and_then(Narrowing::new),
        spied: false,
        game,
        pair,
        doubts: BTreeSet::new(),
        tried: BTreeSet::new(),
    };
    metered(work + WORK_PER_VARIABLE * pair.size(), || search.run()).0
}

struct Search<'s, 'a> {
    game: Game<'a>,
    pair: &'s Pair<'s>,
    symbolic: Symbolic,
    random: Random,
    /// These take the place of random plays where a client is one call.
    trials: Option<Trials<'s>>,
    narrowing: Option<Narrowing<'s>>,
    spied: bool,
    /// Scripts on which one side seems to loop, by weight. They wait, since a proof of that is dear.
    doubts: BTreeSet<((usize, usize), Script)>,
    /// The doubtful scripts that came to nothing.
    tried: BTreeSet<Script>,
}

#[derive(Clone, Copy)]
enum Activity {
    Spy,
    Symbolic,
    Random,
    Trials,
    Narrowing,
    Doubts,
}

impl Activity {
    fn part_of(self, share: u64) -> u64 {
        match self {
            Self::Spy | Self::Symbolic => share,
            Self::Trials => share,
            Self::Narrowing => 3 * share,
            Self::Random | Self::Doubts => share / 2,
        }
    }
}

impl Search<'_, '_> {
    fn run(&mut self) -> Option<Counterexample> {
        // What each activity may still spend. One that overdraws sits out until that is made up.
        // Doubts start in debt: two runs that end are easier to find and to read.
        let debt = -2 * FIRST_SHARE as i64;
        let spy = if self.pair.size() > LONG { 0 } else { 16 * debt };
        let mut accounts = [
            (Activity::Spy, spy),
            (Activity::Symbolic, 0),
            (Activity::Random, 0),
            (Activity::Trials, debt),
            (Activity::Narrowing, 4 * debt),
            (Activity::Doubts, debt),
        ];
        let most = STEP_WORK + WORK_PER_VARIABLE * self.pair.size();
        let mut share = FIRST_SHARE;
        while !self.is_out_of_ideas() || !self.doubts.is_empty() {
            for (activity, balance) in &mut accounts {
                *balance = (*balance).min(0) + activity.part_of(share) as i64;
                while *balance > 0 && self.has_work(*activity) {
                    let (found, work) = metered(most, || self.step(*activity, share));
                    *balance -= work as i64 + 1;
                    if found.is_some() || spend(1).is_err() || self.game.deadline.has_passed() {
                        return found;
                    }
                }
            }
            share = LARGEST_SHARE.min(2 * share);
        }
        None
    }

    fn is_out_of_ideas(&self) -> bool {
        let stale = self.trials.as_ref().is_some_and(|trials| trials.is_stale(PATIENCE));
        self.symbolic.is_exhaustive()
            || stale && self.narrowing.as_ref().is_none_or(Narrowing::is_stale)
    }

    fn has_work(&self, activity: Activity) -> bool {
        match activity {
            Activity::Spy => !self.spied,
            _ if self.is_out_of_ideas() && !matches!(activity, Activity::Doubts) => false,
            Activity::Symbolic => !self.symbolic.is_over(),
            Activity::Random => self.trials.is_none(),
            Activity::Trials => self.trials.as_ref().is_some_and(|it| !it.is_stale(PATIENCE)),
            Activity::Narrowing => self.narrowing.as_ref().is_some_and(|it| !it.is_stale()),
            Activity::Doubts => !self.doubts.is_empty(),
        }
    }

    fn step(&mut self, activity: Activity, share: u64) -> Option<Counterexample> {
        let script = match activity {
            Activity::Spy => {
                self.spied = true;
                spy::spy(&mut self.game)?
            }
            Activity::Trials => {
                let trials = self.trials.as_mut()?;
                let before = trials.referee.work;
                let found = trials.step(self.game.deadline);
                spend((trials.referee.work - before) as usize).ok()?;
                let (script, verdict) = found?;
                calls::as_move(&trials.referee, &script, verdict)?
            }
            Activity::Narrowing => {
                let narrowing = self.narrowing.as_mut()?;
                let found = narrowing.step();
                spend(std::mem::take(&mut narrowing.work) as usize).ok()?;
                found?
            }
            Activity::Symbolic => self.symbolic.step(&mut self.game)?,
            Activity::Random => self.random.step(&mut self.game, share / 2)?,
            Activity::Doubts => {
                let (_, script) = self.doubts.pop_first()?;
                self.tried.insert(script.clone());
                return self.attempt(&script, share);
            }
        };
        self.consider(script, share)
    }

    fn consider(&mut self, script: Script, share: u64) -> Option<Counterexample> {
        if !script.doubtful {
            return self.attempt(&script, share);
        }
        if !self.tried.contains(&script) {
            self.doubts.insert((script.weight(), script));
        }
        if self.doubts.len() > DOUBTS {
            self.doubts.pop_last();
        }
        None
    }

    fn attempt(&mut self, script: &Script, share: u64) -> Option<Counterexample> {
        // A call takes a few dozen units of work.
        let fuel =
            if script.doubtful { (share / 64) as u32 + self.game.patience } else { u32::MAX };
        let work = LARGEST_SHARE + WORK_PER_VARIABLE / 4 * self.pair.size();
        let transcript = self.game.concretely(work, |game| game.shrink(script, fuel))?;
        confirm::confirm(&mut self.game, self.pair, &transcript, 8 * share)
    }
}
