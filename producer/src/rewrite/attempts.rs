//! Closing a goal between two rewritten sides, with the work shared fairly among the attempts.

use super::Context;
use super::chain::{Chain, derivation};
use super::fingerprint::layout;
use crate::elaborate::{Advice, Hint};
use crate::prover::{self, Stuck, simulate};
use crate::source::Span;
use foldhash::HashSet;
use skolem_spec::{Equation, Program, Side};
use skolem_verify::kernel::copy::{Shape, copy};
use skolem_verify::kernel::meter::metered;
use skolem_verify::kernel::simulation::Purpose;
use std::ops::ControlFlow;

/// The work that an attempt first gets, and how much more for each variable.
const FIRST_WORK: (u64, u64) = (400_000, 200);
/// By how much the work grows from one round to the next.
const GROWTH: u64 = 8;
/// A search that fails with less than one part in so many of its work spent has run out of ideas.
const IDLE: u64 = 16;

/// `Break` holds a finished derivation.
pub(super) type Progress = ControlFlow<Vec<Equation>>;

/// A semantic proof to be sought.
pub(super) struct Attempt<'a> {
    pub sides: [Chain; 2],
    /// The side that the proof has on its left. Only the other may make surplus calls.
    pub first: Side,
    pub hints: &'a [Hint],
    pub advice: Option<&'a Advice>,
}

/// Why an attempt failed.
pub(super) struct Failure {
    pub stuck: Stuck,
    pub span: Option<Span>,
    /// Whether more work might help.
    cut_short: bool,
}

impl Attempt<'_> {
    pub fn run(&self, context: &mut Context, work: u64) -> Result<Vec<Equation>, Failure> {
        let traced =
            [self.first, self.first.other()].map(|side| &self.sides[side as usize].program);
        let programs = traced.map(|program| context.origins.restored(program));
        let problem = prover::Problem {
            library: context.library,
            programs: programs.each_ref(),
            purpose: Purpose::Equivalence(context.signature),
            hints: self.hints,
            advice: self.advice,
        };
        match metered(u64::MAX, || simulate(context.types, problem, work, context.deadline)) {
            (Ok(proof), _) => {
                Ok(derivation(&self.sides, self.first, Equation::Semantic(Box::new(proof))))
            }
            (Err(stuck), spent) => {
                let place = stuck.place;
                let span =
                    place.and_then(|(at, var)| context.origins.span(traced[at as usize], var));
                let span = stuck.hint.or(span);
                Err(Failure { stuck, span, cut_short: spent >= work / IDLE })
            }
        }
    }

    pub fn first_work(&self) -> u64 {
        let size: usize = self.sides.iter().map(|side| side.program.vars.len()).sum();
        FIRST_WORK.0 + FIRST_WORK.1 * size as u64
    }
}

/// The attempts made so far at one equation.
#[derive(Default)]
pub(super) struct Attempts<'a> {
    seen: HashSet<(u64, u64)>,
    /// Those that ran out of work, each with its number and the work that it had.
    waiting: Vec<(usize, Attempt<'a>, u64)>,
    made: usize,
    /// The latest failure of the first attempt.
    pub failure: Option<Failure>,
}

impl<'a> Attempts<'a> {
    /// Closes the goal if its sides are the same. Otherwise makes a first attempt, unless the same
    /// has been made before.
    pub fn offer(&mut self, context: &mut Context, attempt: Attempt<'a>, work: u64) -> Progress {
        if context.deadline.has_passed() {
            return Progress::Continue(());
        }
        let Some([left, right]) = canonical(context, &attempt.sides) else {
            return Progress::Continue(());
        };
        if left.blocks == right.blocks {
            return Progress::Break(derivation(&attempt.sides, Side::Left, Equation::Reflexivity));
        }
        let keys = [layout(&left), layout(&right)];
        let key = (keys[attempt.first as usize], keys[attempt.first.other() as usize]);
        drop((left, right));
        if !self.seen.insert(key) {
            return Progress::Continue(());
        }
        self.made += 1;
        self.run(context, self.made, attempt, work)
    }

    /// Gives the waiting attempts ever more work, until none of them can use it.
    pub fn persist(&mut self, context: &mut Context) -> Progress {
        while !self.waiting.is_empty() {
            let round = std::mem::take(&mut self.waiting);
            let growth = if round.len() == 1 { u64::MAX } else { GROWTH };
            for (number, attempt, work) in round {
                self.run(context, number, attempt, work.saturating_mul(growth))?;
            }
        }
        Progress::Continue(())
    }

    fn run(
        &mut self,
        context: &mut Context,
        number: usize,
        attempt: Attempt<'a>,
        work: u64,
    ) -> Progress {
        if context.deadline.has_passed() {
            return Progress::Continue(());
        }
        let failure = match attempt.run(context, work) {
            Ok(steps) => return Progress::Break(steps),
            Err(failure) => failure,
        };
        if failure.cut_short && work < u64::MAX {
            self.waiting.push((number, attempt, work));
        }
        if number == 1 {
            self.failure = Some(failure);
        }
        Progress::Continue(())
    }
}

/// The derivation that ends with `Reflexivity`, if the two chains have met.
pub(super) fn met(context: &mut Context, sides: &[Chain; 2]) -> Option<Vec<Equation>> {
    let [left, right] = canonical(context, sides)?;
    (left.blocks == right.blocks).then(|| derivation(sides, Side::Left, Equation::Reflexivity))
}

fn canonical(context: &mut Context, [left, right]: &[Chain; 2]) -> Option<[Program; 2]> {
    let mut of = |side: &Chain| copy(context.types, context.library, &side.program, Shape::Witness);
    Some([of(left).ok()?, of(right).ok()?])
}
