//! The order in which ways of bringing two programs together are tried, the cheapest first.

use super::align::align;
use super::attempts::{Attempt, Attempts, Progress, met};
use super::branches::{Unrolling, sink};
use super::chain::Chain;
use super::pairing::Twins;
use super::session::Session;
use super::share::{Reach, share, speculate};
use super::{Context, Problem, cite, draft, explain};
use crate::diagnostic::Diagnostic;
use crate::source::Language;
use skolem_spec::{Equation, Program, Side};
use skolem_verify::kernel::Result;

/// The variables in a pair of programs beyond which only the linear passes are run.
const LARGE: usize = 10_000;
/// The work for the sides as they are written, when that is the likeliest way.
const DIRECT_WORK: u64 = 6_000_000;
/// The work for a semantic proof between two versions of one side.
const STEP_WORK: u64 = 4_000_000;
/// How many pairs of sides may be made by citing equations.
const CITATIONS: usize = 24;
/// How often hoisting out of branches and out of functions may take turns.
const SHARING_ROUNDS: usize = 3;

type Pair = [Chain; 2];

/// The search for one equation.
pub(super) struct Search<'a, 'b, 'c> {
    pub context: &'a mut Context<'b>,
    pub problem: Problem<'c>,
    pub attempts: Attempts<'c>,
    /// Whether a semantic proof can know anything of the effect of an unknown call.
    pub known_effects: bool,
    /// The effect that stands in the way, if one has been seen to.
    pub obstacle: Option<Diagnostic>,
}

impl Search<'_, '_, '_> {
    pub fn run(&mut self, given: &Pair) -> Progress {
        let Problem { hints, advice, source, .. } = self.problem;
        let advised = !advice.invariants.is_empty() || !advice.summaries.is_empty();
        if !self.known_effects || advised {
            let direct =
                Attempt { sides: given.clone(), first: Side::Left, hints, advice: Some(advice) };
            // A `.bils` pair has no effects to know, and its hints are lost in rewriting.
            let work = if source.language == Language::Bils { u64::MAX } else { DIRECT_WORK };
            self.attempts.offer(self.context, direct, work)?;
        } else if let Some(steps) = met(self.context, given) {
            return Progress::Break(steps);
        }
        let simple = self.each(given, simplified);
        self.line_up_by(&simple, Side::Left, Twins::InOrder)?;
        if self.known_effects && !self.context.deadline.has_passed() {
            self.obstacle = explain::obstacle(self.context, source, &simple);
        }
        self.offer(given)?;
        let simple = self.each(&simple, reannotated);
        self.line_up(&simple)?;
        self.cite_equations(given, &simple)?;
        let models = self.each(&simple, |context, side| {
            let expanded = cite::expanded(context, side, |_| true)?;
            simplified(context, &expanded)
        });
        self.line_up_changed(&models, &simple)?;
        if size(&models) < LARGE {
            self.reshape(&models)?;
        }
        self.attempts.persist(self.context)
    }

    /// Tries the transformations that need a semantic proof of their own or copy much code.
    fn reshape(&mut self, simple: &Pair) -> Progress {
        let shared = self.each(simple, |context, side| shared(context, side, Reach::Branches));
        self.line_up_changed(&shared, simple)?;
        self.spread(simple)?;
        if changed(&shared, simple) {
            self.spread(&shared)?;
        }
        let hoisted = self.each(&shared, |it, side| self::shared(it, side, Reach::Functions));
        self.line_up_changed(&hoisted, &shared)?;
        for which in [Unrolling::Rounds, Unrolling::Entries] {
            let unrolled = self.each(simple, |context, side| {
                edited(context, side, |session| session.unroll(which))
            });
            for side in 0..2 {
                let mut pair = simple.clone();
                pair[side] = unrolled[side].clone();
                if changed(&pair, simple) {
                    self.line_up(&pair)?;
                    self.spread(&pair)?;
                }
            }
        }
        Progress::Continue(())
    }

    /// Turns both sides into trees of straight paths: first what follows a branch goes into its
    /// arms, then what comes before it.
    fn spread(&mut self, pair: &Pair) -> Progress {
        let trees = self.each(pair, |context, side| edited(context, side, |it| it.distribute()));
        self.line_up_changed(&trees, pair)?;
        let sorted = align(self.context, &trees, Side::Left, Twins::Together).unwrap_or(trees);
        let sunk = self.each(&sorted, |context, side| {
            let program = sink(context, &side.program).ok()??;
            let sunk = by_simulation(context, side, &program, Side::Left)?;
            simplified(context, &sunk)
        });
        self.line_up_changed(&sunk, &sorted)
    }

    /// Rewrites either side with earlier equivalences, breadth first.
    fn cite_equations(&mut self, given: &Pair, simple: &Pair) -> Progress {
        let patterns = cite::equations(self.context, size(given)).unwrap_or_default();
        let (mut pairs, mut next) = (vec![given.clone(), simple.clone()], 0);
        let key = |pair: &Pair| pair.each_ref().map(|it| super::fingerprint::layout(&it.program));
        let mut seen = Vec::new();
        while let Some(pair) = pairs.get(next).cloned().filter(|_| !patterns.is_empty()) {
            next += 1;
            seen.push(key(&pair));
            for pattern in &patterns {
                for (side, most) in [(0, usize::MAX), (1, usize::MAX), (0, 1), (1, 1)] {
                    if pairs.len() > CITATIONS || self.context.deadline.has_passed() {
                        return Progress::Continue(());
                    }
                    let mut cited = pair.clone();
                    match cite::apply_equation(self.context, &pair[side], pattern, most) {
                        Some(chain) => cited[side] = chain,
                        None => continue,
                    }
                    if !seen.contains(&key(&cited)) {
                        seen.push(key(&cited));
                        met(self.context, &cited)
                            .map_or(Progress::Continue(()), Progress::Break)?;
                        let simple = self.each(&cited, simplified);
                        self.line_up_by(&simple, Side::Left, Twins::InOrder)?;
                        pairs.push(cited);
                    }
                }
            }
        }
        Progress::Continue(())
    }

    fn line_up_changed(&mut self, pair: &Pair, before: &Pair) -> Progress {
        if changed(pair, before) { self.line_up(pair) } else { Progress::Continue(()) }
    }

    fn line_up(&mut self, pair: &Pair) -> Progress {
        self.line_up_by(pair, Side::Left, Twins::InOrder)?;
        self.line_up_by(pair, Side::Right, Twins::InOrder)?;
        if size(pair) < LARGE {
            self.line_up_by(pair, Side::Left, Twins::Together)?;
            self.line_up_by(pair, Side::Right, Twins::Together)?;
            self.line_up_by(pair, Side::Left, Twins::Reversed)?;
        }
        Progress::Continue(())
    }

    fn line_up_by(&mut self, pair: &Pair, moving: Side, twins: Twins) -> Progress {
        if self.context.deadline.has_passed() {
            return Progress::Continue(());
        }
        match align(self.context, pair, moving, twins) {
            Ok(aligned) => self.offer(&aligned),
            Err(_) => Progress::Continue(()),
        }
    }

    /// Tries to close a goal, first with the side that has more calls on the right.
    fn offer(&mut self, pair: &Pair) -> Progress {
        let calls = |side: &Chain| {
            draft::bindings(&side.program).filter(|it| !draft::is_arithmetic(it)).count()
        };
        let swap = self.known_effects && calls(&pair[0]) > calls(&pair[1]);
        let first = if swap { Side::Right } else { Side::Left };
        for first in [first, first.other()].into_iter().take(1 + usize::from(self.known_effects)) {
            // Native hints go by names, which rewriting keeps, and by sides.
            let advice = (first == Side::Left).then_some(self.problem.advice);
            let attempt = Attempt { sides: pair.clone(), first, hints: &[], advice };
            let work = attempt.first_work();
            self.attempts.offer(self.context, attempt, work)?;
        }
        Progress::Continue(())
    }

    /// Takes a step on each side. A side on which it fails stays as it is.
    fn each(&mut self, pair: &Pair, step: impl Fn(&mut Context, &Chain) -> Option<Chain>) -> Pair {
        pair.each_ref().map(|side| {
            let next = (!self.context.deadline.has_passed()).then(|| step(self.context, side));
            next.flatten().unwrap_or_else(|| side.clone())
        })
    }
}

fn size(pair: &Pair) -> usize {
    pair.iter().map(|side| side.program.vars.len()).sum()
}

fn changed(pair: &Pair, before: &Pair) -> bool {
    pair.iter().zip(before).any(|(side, before)| !side.is_still(before))
}

pub(super) fn simplified(context: &mut Context, side: &Chain) -> Option<Chain> {
    side.rewritten(context, |session| session.simplify()).ok()
}

/// Makes an edit, and clears up after it.
fn edited(
    context: &mut Context,
    side: &Chain,
    edit: impl FnOnce(&mut Session) -> Result,
) -> Option<Chain> {
    let edited = side.rewritten(context, edit).ok().filter(|it| !it.is_still(side))?;
    let simple = simplified(context, &edited)?;
    reannotated(context, &simple).or(Some(simple))
}

/// Infers regions and effects again. Once functions are inlined each copy can have its own, and
/// the masks no longer cut the blocks into pieces.
fn reannotated(context: &mut Context, side: &Chain) -> Option<Chain> {
    let program = Chain::annotated(context, &side.program)?.program;
    (program != side.program).then_some(())?;
    let side = side.through(context, program, vec![Equation::Reflexivity]);
    simplified(context, &side)
}

/// Merges and hoists lookups and arithmetic, as far as semantic proofs allow.
fn shared(context: &mut Context, side: &Chain, reach: Reach) -> Option<Chain> {
    let round = |context: &mut Context, side: &Chain| {
        let padded = match speculate(context, &side.program, reach).ok()? {
            Some(program) => {
                let padded = Chain::annotated(context, &program)?;
                let proof = by_rewriting(context, &side.restarted(), &padded)?;
                side.through(context, padded.program, proof)
            }
            None => side.clone(),
        };
        let program = share(context, &padded.program, reach).ok()??;
        let shared = by_simulation(context, &padded, &program, Side::Right)?;
        simplified(context, &shared)
    };
    let mut side = side.clone();
    for _ in 0..SHARING_ROUNDS {
        let Some(next) = round(context, &side) else { break };
        side = next;
    }
    Some(side)
}

/// Goes on to a program by a semantic proof, which has on its left the old program or, if `first`
/// is `Right`, the new one.
fn by_simulation(
    context: &mut Context,
    side: &Chain,
    program: &Program,
    first: Side,
) -> Option<Chain> {
    let next = Chain::annotated(context, program)?;
    let sides = [side.restarted(), next.clone()];
    let proof = Attempt { sides, first, hints: &[], advice: None }.run(context, STEP_WORK).ok()?;
    Some(side.through(context, next.program, proof))
}

/// A derivation that needs no semantic proof.
pub(super) fn by_rewriting(
    context: &mut Context,
    left: &Chain,
    right: &Chain,
) -> Option<Vec<Equation>> {
    met(context, &[left.clone(), right.clone()]).or_else(|| {
        let simple = [simplified(context, left)?, simplified(context, right)?];
        let aligned = align(context, &simple, Side::Left, Twins::InOrder).ok()?;
        met(context, &aligned)
    })
}
