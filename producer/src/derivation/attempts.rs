//! Semantic proofs between rewritten programs, with the work shared fairly among them.
//!
//! The search goes through its ideas in rounds, each with more work than the one before, so that
//! no attempt starves the others. Each attempt goes on from where the round before stopped it.

use super::Context;
use super::chain::{Chain, derivation};
use super::fingerprint::{hash, layout};
use crate::hints::Advice;
use crate::simulation::{self, Agenda, Stuck};
use foldhash::HashMap;
use skolem_source::elaborate::Hint;
use skolem_source::source::Span;
use skolem_spec::{Equation, Program, Side, Simulation};
use skolem_verify::kernel::copy::{Shape, copy};
use skolem_verify::kernel::simulation::Purpose;

/// The least work that an attempt gets, and how much more for each variable.
const LEAST_WORK: (u64, u64) = (60_000, 100);
/// How many times that the first attempt gets in the first round.
const FIRST_SCALE: u64 = 12;
/// How many times more the first attempt gets where the others are held back. Stopping it wastes
/// the work of the plan at hand.
const HEAD_START: u64 = 128;
/// By how much the work grows from one round to the next.
const GROWTH: u64 = 6;
/// An attempt goes on only with at least so many times the work.
const RETRY: u64 = 3;
/// The work for defining the loops of the sides as they are written.
const DEFINING_WORK: u64 = 30_000_000;

/// A semantic proof to be sought.
#[derive(Clone, Copy)]
pub(super) struct Attempt<'a> {
    pub sides: &'a [Chain; 2],
    /// The side that the proof has on its left. Only the other may make surplus calls.
    pub first: Side,
    pub hints: &'a [Hint],
    pub advice: Option<&'a Advice>,
}

/// Why an attempt failed, and where.
pub(super) struct Failure {
    pub stuck: Stuck,
    pub span: Option<Span>,
}

enum Outcome {
    Proved(Box<Simulation>),
    /// It used up this much work, and has this left to try.
    CutShort(u64, Box<Agenda>),
    Hopeless,
}

/// The attempts made so far at one equation.
pub(super) struct Attempts {
    /// Each with its place in the order of first making, from 1.
    made: HashMap<u64, (usize, Outcome)>,
    /// How many times the least work the first attempt still in hope gets. The nth gets an nth.
    scale: u64,
    /// By how much more the later attempts are held back.
    handicap: u64,
    /// The latest failure of the first attempt.
    pub failure: Option<Failure>,
}

impl Attempts {
    pub fn new(handicap: u64) -> Self {
        Self { made: HashMap::default(), scale: FIRST_SCALE, handicap, failure: None }
    }

    /// One round, in which each attempt goes on until it runs out of ideas.
    pub fn exhaustive() -> Self {
        Self { scale: u64::MAX, ..Self::new(u64::MAX) }
    }

    pub fn is_first_round(&self) -> bool {
        self.scale == FIRST_SCALE
    }

    /// Starts another round, unless that could change nothing.
    pub fn next_round(&mut self) -> bool {
        let waiting = self.made.values().any(|(_, it)| matches!(it, Outcome::CutShort(..)));
        let useful = (waiting || self.is_first_round()) && self.scale < u64::MAX;
        self.scale = self.scale.saturating_mul(GROWTH);
        useful
    }

    /// A derivation of the equation between the beginnings of two chains.
    pub fn close(&mut self, context: &mut Context, attempt: Attempt) -> Option<Vec<Equation>> {
        let Attempt { sides, first, .. } = attempt;
        if context.deadline.has_passed() {
            return None;
        }
        let [left, right] = canonical(context, sides)?;
        if left.blocks == right.blocks {
            return Some(derivation(sides, first, Equation::Reflexivity));
        }
        let size = (left.vars.len() + right.vars.len()) as u64;
        let mut keys = [left, right]
            .map(|side| side.vars.iter().fold(layout(&side), |key, var| hash((key, var.ty))));
        keys.rotate_left(first as usize);
        let (key, next) = (hash(keys), self.made.len() + 1);
        let number = self.made.get(&key).map_or(next, |(number, _)| *number);
        let waiting = self.made.values().filter(|(_, it)| matches!(it, Outcome::CutShort(..)));
        let share = match waiting.filter(|(other, _)| *other < number).count() as u64 {
            0 if number == 1 && self.handicap > 1 => self.scale.saturating_mul(HEAD_START),
            0 => self.scale,
            ahead => self.scale / (ahead + 1) / self.handicap,
        };
        let (_, outcome) = self
            .made
            .entry(key)
            .or_insert_with(|| (number, Outcome::CutShort(0, Box::new(Agenda::new(first)))));
        let work = (LEAST_WORK.0 + LEAST_WORK.1 * size).saturating_mul(share.max(1));
        let work =
            work.saturating_add(if number == 1 { simulation::work_for_size(size) } else { 0 });
        if let Outcome::CutShort(had, agenda) = outcome
            && work / RETRY >= *had
        {
            *had = work;
            match attempt.run(context, agenda, work) {
                Ok(proof) => *outcome = Outcome::Proved(Box::new(proof)),
                Err(failure) => {
                    if number == 1 {
                        self.failure = Some(failure);
                    }
                    if agenda.is_out_of_ideas() {
                        *outcome = Outcome::Hopeless;
                    }
                }
            }
        }
        let Outcome::Proved(proof) = outcome else { return None };
        Some(derivation(sides, first, Equation::Semantic(proof.clone())))
    }
}

impl Attempt<'_> {
    fn run(
        self,
        context: &mut Context,
        agenda: &mut Agenda,
        work: u64,
    ) -> Result<Simulation, Failure> {
        let traced = [self.first, self.first.other()].map(|it| &self.sides[it as usize].program);
        let programs = traced.map(|program| context.origins.restored(program));
        let problem = simulation::Problem {
            library: context.library,
            programs: programs.each_ref(),
            purpose: Purpose::Equivalence(context.signature),
            hints: self.hints,
            advice: self.advice,
        };
        agenda.pursue(context.types, problem, work, context.deadline).map_err(|stuck| {
            let place = stuck.place;
            let span = place.and_then(|(at, var)| context.origins.span(traced[at as usize], var));
            Failure { span: stuck.hint.or(span), stuck }
        })
    }
}

/// A derivation by defined functions alone. Calls of known effect need not line up for it.
pub(super) fn by_definitions(context: &mut Context, sides: &[Chain; 2]) -> Option<Vec<Equation>> {
    let attempt = Attempt { sides, first: Side::Left, hints: &[], advice: None };
    let proof = attempt.run(context, &mut Agenda::defining(), DEFINING_WORK).ok()?;
    Some(derivation(sides, Side::Left, Equation::Semantic(Box::new(proof))))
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
