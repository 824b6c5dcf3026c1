//! The search for a client that tells two programs apart.
//!
//! Two strategies take turns at the [`game`], with ever larger shares of work: a [`symbolic`] one
//! that misses nothing shallow, and a [`random`] one that goes deep. What either finds is shrunk
//! ([`replay`]), written as a program ([`client`]) and put to the kernel ([`confirm`]).

mod client;
mod compare;
mod confirm;
mod fingerprint;
mod game;
mod moves;
mod outline;
mod random;
mod replay;
mod script;
mod stock;
mod symbolic;
mod text;
mod trace;

use crate::deadline::Deadline;
use dashu_int::IBig;
use game::Game;
use random::Random;
use script::Script;
use skolem_source::elaborate::Scope;
use skolem_source::syntax::parse_expression;
use skolem_spec::{Program, Refutation, Signature};
use skolem_verify::kernel::copy::{Shape, copy};
use skolem_verify::kernel::library::{Entry, Library, Term};
use skolem_verify::kernel::meter::{metered, spend};
use skolem_verify::kernel::types::Types;
use std::collections::BTreeSet;
use std::fmt;
use std::sync::Arc;
use symbolic::Symbolic;

/// The work after which a longer search is unlikely to find more.
pub(crate) const WORK: u64 = 1_000_000_000;
/// Each strategy's share of work in the first round, and in the later ones at most.
const FIRST_SHARE: u64 = 40_000;
const LARGEST_SHARE: u64 = 10_000_000;
/// The most work of one step, with the confirmation of what it finds.
const STEP_WORK: u64 = 5 * LARGEST_SHARE;
/// The doubtful scripts that wait for the end of a round.
const DOUBTS: usize = 8;

/// A claim to be refuted.
#[derive(Clone, Copy)]
pub(crate) struct Problem<'a> {
    pub library: &'a Library,
    pub scope: &'a Scope,
    pub signature: &'a Signature,
    /// The sides, as the certificate has them.
    pub programs: [&'a Program; 2],
}

/// A refutation, and what a reader needs to understand it.
#[derive(Clone, Debug)]
pub(crate) struct Counterexample {
    pub refutation: Refutation,
    /// The context as `.sk` text.
    pub client: String,
    /// What the client gives with each side, or `None` if it diverges.
    pub results: [Option<IBig>; 2],
    /// The interaction up to the point where the runs part, a line for each move and reply.
    pub trace: Vec<String>,
}

impl fmt::Display for Counterexample {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let [left, right] = self.results.each_ref().map(|result| match result {
            Some(n) => format!("gives {n}"),
            None => "diverges".into(),
        });
        writeln!(out, "This client {left} with the left side, and {right} with the right:")?;
        self.client.lines().try_for_each(|line| writeln!(out, "  {line}"))?;
        write!(out, "The runs part like this:")?;
        self.trace.iter().try_for_each(|line| write!(out, "\n  {line}"))
    }
}

/// Searches until it has a refutation that the kernel accepts, has seen every play, has done about
/// `work` units of the kernel's meter, or the deadline passes.
pub(crate) fn refute(
    types: &mut Types,
    problem: Problem,
    work: u64,
    deadline: &Deadline,
) -> Option<Counterexample> {
    let pair = Pair::new(types, problem)?;
    let game = Game::new(types, &pair, deadline)?;
    let mut search = Search {
        symbolic: Symbolic::new(&game),
        random: Random::new(problem.programs),
        game,
        pair: &pair,
        doubts: BTreeSet::new(),
        tried: BTreeSet::new(),
    };
    metered(work, || search.run()).0
}

/// The two sides, ready to be plugged into clients.
struct Pair<'a> {
    scope: &'a Scope,
    signature: &'a Signature,
    /// For each side, a library that holds it as the hole.
    libraries: [Library; 2],
}

impl<'a> Pair<'a> {
    fn new(types: &mut Types, problem: Problem<'a>) -> Option<Self> {
        let Problem { library, scope, signature, programs } = problem;
        let [left, right] = programs.map(|program| {
            let source = Arc::new(copy(types, library, program, Shape::Source).ok()?);
            let sides = vec![Term { witness: source.clone(), source }];
            let hole = Entry { signature: signature.clone(), sides, equivalent: false };
            Some(Library::from_iter([(None, hole)]))
        });
        Some(Self { scope, signature, libraries: [left?, right?] })
    }

    /// A client's text as a program with ordinary types.
    fn elaborate(&self, types: &mut Types, text: &str) -> Option<Program> {
        let expr = parse_expression(text).ok()?;
        let ghosts = crate::hints::Declared(self.scope.vocabulary());
        Some(self.scope.client(types, &expr, self.signature, &ghosts).ok()?.program)
    }

    fn plug(&self, types: &mut Types, context: &Program) -> Option<[Program; 2]> {
        let plug = |library| copy(types, library, context, Shape::Source).ok();
        let [left, right] = self.libraries.each_ref().map(plug);
        Some([left?, right?])
    }
}

struct Search<'a> {
    game: Game<'a>,
    pair: &'a Pair<'a>,
    symbolic: Symbolic,
    random: Random,
    /// Scripts on which one side seems to loop, by weight. They wait, since a proof of that is dear.
    doubts: BTreeSet<((usize, usize), Script)>,
    /// The doubtful scripts that came to nothing.
    tried: BTreeSet<Script>,
}

#[derive(Clone, Copy)]
enum Activity {
    Symbolic,
    Random,
    Doubts,
}

impl Activity {
    fn part_of(self, share: u64) -> u64 {
        match self {
            Self::Symbolic => share,
            Self::Random | Self::Doubts => share / 2,
        }
    }
}

impl Search<'_> {
    fn run(&mut self) -> Option<Counterexample> {
        // What each activity may still spend. One that overdraws sits out until that is made up.
        // Doubts start in debt: two runs that end are easier to find and to read.
        let debt = -2 * FIRST_SHARE as i64;
        let mut accounts =
            [(Activity::Symbolic, 0), (Activity::Random, 0), (Activity::Doubts, debt)];
        let mut share = FIRST_SHARE;
        while !self.symbolic.is_exhaustive() || !self.doubts.is_empty() {
            for (activity, balance) in &mut accounts {
                *balance = (*balance).min(0) + activity.part_of(share) as i64;
                while *balance > 0 && self.has_work(*activity) {
                    let (found, work) = metered(STEP_WORK, || self.step(*activity, share));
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

    fn has_work(&self, activity: Activity) -> bool {
        match activity {
            Activity::Symbolic => !self.symbolic.is_over(),
            Activity::Random => !self.symbolic.is_exhaustive(),
            Activity::Doubts => !self.doubts.is_empty(),
        }
    }

    fn step(&mut self, activity: Activity, share: u64) -> Option<Counterexample> {
        let script = match activity {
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
        let transcript = self.game.concretely(LARGEST_SHARE, |game| game.shrink(script, fuel))?;
        confirm::confirm(&mut self.game, self.pair, &transcript, 8 * share)
    }
}

#[cfg(test)]
mod tests;
