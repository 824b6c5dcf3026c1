//! The order in which ways of bringing two programs together are tried, the cheapest first.

use super::align::{align, delay};
use super::attempts::{Attempt, Attempts, by_definitions, met};
use super::branches::Unrolling;
use super::chain::Chain;
use super::fingerprint::layout;
use super::pairing::Twins;
use super::share::Reach;
use super::steps::{edited, reannotated, shared, simplified, sunk};
use super::{Context, Problem, cite, draft, explain, repeats};
use crate::unknown::Unknown;
use skolem_source::diagnostic::Diagnostic;
use skolem_source::source::Language;
use skolem_spec::{Equation, Side};
use std::cmp::Ordering;
use std::ops::ControlFlow::{self, Break, Continue};

/// The variables in a pair of programs beyond which only the linear passes are run.
const LARGE: usize = 10_000;
/// How many pairs of sides may be made by citing equations.
const CITATIONS: usize = 24;
/// How many times more work the sides get as they are written, when that is the likeliest way.
const FAVOUR: u64 = 8;

type Pair = [Chain; 2];
/// `Break` holds a finished derivation.
type Progress = ControlFlow<Vec<Equation>>;

/// Searches for a derivation between two sides. `known_effects` says whether a semantic proof can
/// know anything of the effect of an unknown call.
pub(super) fn search(
    context: &mut Context,
    problem: Problem,
    given: &Pair,
    known_effects: bool,
) -> Result<Vec<Equation>, Unknown> {
    let advised = !problem.advice.equations.is_empty()
        || !problem.advice.invariants.is_empty()
        || !problem.advice.summaries.is_empty();
    let direct = !known_effects || advised;
    let attempts = match problem.source.language {
        // Such a pair has no effects to know, and its hints are lost in rewriting.
        Language::Bils => Attempts::exhaustive(),
        _ if direct => Attempts::new(FAVOUR),
        _ => Attempts::new(1),
    };
    let mut search = Search { context, problem, attempts, known_effects, direct, obstacle: None };
    loop {
        if let Break(steps) = search.round(given) {
            return Ok(steps);
        } else if search.context.deadline.has_passed() || !search.attempts.next_round() {
            break;
        }
    }
    Err(match (search.obstacle, search.attempts.failure) {
        (Some(reason), _) => reason.into(),
        (None, Some(failure)) => Unknown {
            reason: Diagnostic::new(failure.span.unwrap_or(problem.span), failure.stuck.reason),
            advice: failure.stuck.advice,
        },
        (None, None) => Diagnostic::new(problem.span, "no derivation was found").into(),
    })
}

struct Search<'a, 'b> {
    context: &'a mut Context<'b>,
    problem: Problem<'a>,
    attempts: Attempts,
    known_effects: bool,
    /// Whether the sides as they are written come first.
    direct: bool,
    /// The effect that stands in the way, if one has been seen to.
    obstacle: Option<Diagnostic>,
}

impl Search<'_, '_> {
    fn round(&mut self, given: &Pair) -> Progress {
        let Problem { hints, advice, source, .. } = self.problem;
        if self.direct {
            let attempt = Attempt { sides: given, first: Side::Left, hints, advice: Some(advice) };
            found(self.attempts.close(self.context, attempt))?;
        } else {
            found(met(self.context, given))?;
        }
        let simple = self.each(given, |context, _, side| simplified(context, side));
        self.line_up_by(&simple, Side::Left, Twins::InOrder)?;
        let loops = |side: &Chain| draft::bindings(&side.program).any(|it| it.op.is_recursive());
        if !self.direct && self.attempts.is_first_round() && given.iter().any(loops) {
            found(by_definitions(self.context, given))?;
        }
        if self.known_effects && self.obstacle.is_none() && !self.context.deadline.has_passed() {
            self.obstacle = explain::obstacle(self.context, source, &simple);
        }
        self.offer(given)?;
        let simple = self.each(&simple, |context, _, side| reannotated(context, side));
        self.line_up(&simple)?;
        self.cite_equations(given, &simple)?;
        let models = self.each(&simple, |context, _, side| {
            let expanded = cite::expanded(context, side, |_| true)?;
            simplified(context, &expanded)
        });
        self.line_up_changed(&models, &simple)?;
        if size(&models) < LARGE { self.reshape(&models) } else { Continue(()) }
    }

    /// Tries the transformations that need a semantic proof of their own or copy much code.
    fn reshape(&mut self, simple: &Pair) -> Progress {
        let once = self.each(simple, repeats::merged);
        self.line_up_changed(&once, simple)?;
        let merged = self.share(simple, Reach::Branches)?;
        let delayed = self.each(simple, |context, _, side| delay(context, side).ok());
        if changed(&delayed, simple) {
            self.offer(&delayed)?;
        }
        self.spread(simple)?;
        if changed(&merged, simple) {
            self.spread(&merged)?;
        }
        self.share(&merged, Reach::Functions)?;
        for which in [Unrolling::Rounds, Unrolling::Entries] {
            let unrolled =
                self.each(simple, |context, _, side| edited(context, side, |it| it.unroll(which)));
            for (side, unrolled) in unrolled.into_iter().enumerate() {
                let mut pair = simple.clone();
                pair[side] = unrolled;
                if changed(&pair, simple) {
                    self.line_up(&pair)?;
                    self.spread(&pair)?;
                }
            }
        }
        Continue(())
    }

    fn share(&mut self, pair: &Pair, reach: Reach) -> ControlFlow<Vec<Equation>, Pair> {
        let next =
            self.each(pair, |context, attempts, side| shared(context, attempts, side, reach));
        self.line_up_changed(&next, pair)?;
        Continue(next)
    }

    /// Turns both sides into trees of straight paths: first what follows a branch goes into its
    /// arms, then what comes before it.
    fn spread(&mut self, pair: &Pair) -> Progress {
        let trees = self.each(pair, |context, _, side| edited(context, side, |it| it.distribute()));
        self.line_up_changed(&trees, pair)?;
        let sorted = align(self.context, &trees, Side::Left, Twins::Together).unwrap_or(trees);
        let sunk = self.each(&sorted, sunk);
        self.line_up_changed(&sunk, &sorted)
    }

    /// Rewrites either side with earlier equivalences, breadth first.
    fn cite_equations(&mut self, given: &Pair, simple: &Pair) -> Progress {
        let patterns = cite::equations(self.context, size(given)).unwrap_or_default();
        if patterns.is_empty() {
            return Continue(());
        }
        let key = |pair: &Pair| pair.each_ref().map(|side| layout(&side.program));
        let mut pairs = vec![given.clone()];
        pairs.extend(changed(simple, given).then(|| simple.clone()));
        let (mut seen, mut next) = (pairs.iter().map(key).collect::<Vec<_>>(), 0);
        while let Some(pair) = pairs.get(next).cloned() {
            next += 1;
            for pattern in &patterns {
                for (side, most) in [(0, usize::MAX), (1, usize::MAX), (0, 1), (1, 1)] {
                    if pairs.len() > CITATIONS || self.context.deadline.has_passed() {
                        return Continue(());
                    }
                    let mut cited = pair.clone();
                    match cite::apply_equation(self.context, &pair[side], pattern, most) {
                        Some(chain) => cited[side] = chain,
                        None => continue,
                    }
                    if !seen.contains(&key(&cited)) {
                        seen.push(key(&cited));
                        found(met(self.context, &cited))?;
                        let simple = self.each(&cited, |it, _, side| simplified(it, side));
                        self.line_up_by(&simple, Side::Left, Twins::InOrder)?;
                        pairs.push(cited);
                    }
                }
            }
        }
        Continue(())
    }

    fn line_up_changed(&mut self, pair: &Pair, before: &Pair) -> Progress {
        if changed(pair, before) { self.line_up(pair) } else { Continue(()) }
    }

    fn line_up(&mut self, pair: &Pair) -> Progress {
        self.line_up_by(pair, Side::Left, Twins::InOrder)?;
        self.line_up_by(pair, Side::Right, Twins::InOrder)?;
        if size(pair) < LARGE {
            self.line_up_by(pair, Side::Left, Twins::Together)?;
            self.line_up_by(pair, Side::Right, Twins::Together)?;
            self.line_up_by(pair, Side::Left, Twins::Reversed)?;
        }
        Continue(())
    }

    fn line_up_by(&mut self, pair: &Pair, moving: Side, twins: Twins) -> Progress {
        if self.context.deadline.has_passed() {
            return Continue(());
        }
        align(self.context, pair, moving, twins).map_or(Continue(()), |pair| self.offer(&pair))
    }

    /// Tries to close a goal, first with the side that has more calls on the right.
    fn offer(&mut self, sides: &Pair) -> Progress {
        let calls = |side: &Chain| {
            draft::bindings(&side.program).filter(|it| !draft::is_arithmetic(it)).count()
        };
        let orders: &[Side] = match calls(&sides[0]).cmp(&calls(&sides[1])) {
            _ if !self.known_effects => &[Side::Left],
            Ordering::Greater => &[Side::Right, Side::Left],
            // With as many calls on each side, the mirror image mostly repeats the same search.
            Ordering::Equal if self.attempts.is_first_round() => &[Side::Left],
            Ordering::Equal | Ordering::Less => &Side::BOTH,
        };
        orders.iter().try_for_each(|&first| {
            // Native hints go by names, which rewriting keeps, and by sides.
            let advice = (first == Side::Left).then_some(self.problem.advice);
            found(self.attempts.close(self.context, Attempt { sides, first, hints: &[], advice }))
        })
    }

    /// Takes a step on each side. A side on which it fails stays as it is.
    fn each(
        &mut self,
        pair: &Pair,
        step: impl Fn(&mut Context, &mut Attempts, &Chain) -> Option<Chain>,
    ) -> Pair {
        pair.each_ref().map(|side| {
            let in_time = !self.context.deadline.has_passed();
            let next = in_time.then(|| step(self.context, &mut self.attempts, side));
            next.flatten().unwrap_or_else(|| side.clone())
        })
    }
}

fn found(steps: Option<Vec<Equation>>) -> Progress {
    steps.map_or(Continue(()), Break)
}

fn size(pair: &Pair) -> usize {
    pair.iter().map(|side| side.program.vars.len()).sum()
}

fn changed(pair: &Pair, before: &Pair) -> bool {
    pair.iter().zip(before).any(|(side, before)| !side.is_still(before))
}
