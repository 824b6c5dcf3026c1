//! The search for semantic proofs.
//!
//! Both programs run symbolically, in step. Where a proof needs an invariant, the search guesses
//! the strongest that fits the state at hand. Each state that breaks the guess weakens it, and
//! its scope starts again, until it holds or is too weak to be of use.

mod abstraction;
mod annotations;
mod domain;
pub(crate) mod engine;
mod export;
mod guided;
mod lemmas;
pub(crate) mod locations;
mod measure;
mod motion;
mod passing;
mod plan;
mod recursion;
mod samples;
pub(crate) mod script;
mod shape;
mod sharing;
pub(crate) mod subject;
pub(crate) mod template;
mod watch;

use crate::deadline::Deadline;
use crate::hints::Advice;
use engine::Engine;
use plan::{Findings, Plan, Precision};
use script::{Fail, Script, Search};
use skolem_source::elaborate::Hint;
use skolem_source::source::Span;
use skolem_spec::{Instantiation, Program, Side, Simulation, VarId};
use skolem_verify::kernel::library::Library;
use skolem_verify::kernel::meter::metered;
use skolem_verify::kernel::simulation::{Purpose, Session, replay};
use skolem_verify::kernel::types::Types;
use std::collections::{BTreeSet, VecDeque};
use subject::Subject;

/// The work that each plan gets at first. It grows fourfold with each round.
const FIRST_BUDGET: u64 = 750_000;
/// The work that plain unrolling gets before any lemma is tried.
const UNROLLING_BUDGET: u64 = 6_000_000;
/// The most work of one attempt, which bounds its memory.
const LAST_BUDGET: u64 = 200_000_000;

/// What a semantic proof is sought for.
#[derive(Clone, Copy)]
pub(crate) struct Problem<'a> {
    pub library: &'a Library,
    /// Well-typed, and as the certificate has them: the prover makes the canonical forms itself.
    pub programs: [&'a Program; 2],
    pub purpose: Purpose<'a>,
    /// `.bils` annotations, about the variables of `programs`.
    pub hints: &'a [Hint],
    /// The hints of a `.sk` claim.
    pub advice: Option<&'a Advice>,
}

/// The goal that a search left open.
#[derive(Clone, Debug)]
pub(crate) struct Stuck {
    pub reason: String,
    /// A variable of the problem's programs at or near which it happened.
    pub place: Option<(Side, VarId)>,
    /// The hint that is to blame, which is a better place.
    pub hint: Option<Span>,
    /// What hint might help.
    pub advice: Option<&'static str>,
}

/// Searches until it finds a proof, runs out of ideas, has done about `work` units of the kernel's
/// meter, or the deadline passes.
pub(crate) fn simulate(
    types: &mut Types,
    problem: Problem,
    work: u64,
    deadline: &Deadline,
) -> Result<Simulation, Stuck> {
    let failed = |reason: String| Stuck { reason, place: None, hint: None, advice: None };
    let subject =
        Subject::new(types, problem).map_err(|rejection| failed(rejection.to_string()))?;
    let (mut plans, mut findings) = (VecDeque::from(Plan::all()), Findings::default());
    // Hints leave little to search for, so starting again with more work would only repeat it.
    let guided = problem.advice.is_some_and(|advice| advice.vocabulary.is_some());
    let (mut budget, mut remaining) = (FIRST_BUDGET * if guided { 16 } else { 1 }, work);
    let mut open: Option<(Precision, Stuck)> = None;
    loop {
        let mut unfinished = VecDeque::new();
        let mut ran_out = false;
        while let Some(plan) = plans.pop_front() {
            if remaining == 0 || deadline.has_passed() || !plan.is_worth_trying(&findings) {
                unfinished.push_back(plan);
                continue;
            }
            let allowed = (budget * plan.weight())
                .clamp(if findings.unbounded { 0 } else { UNROLLING_BUDGET }, LAST_BUDGET);
            let (outcome, spent) = metered(allowed.min(remaining), || {
                attempt(types, problem, &subject, plan, &mut findings, deadline)
            });
            remaining -= spent;
            match outcome {
                Ok(proof) => {
                    return least(types, problem, &subject, proof)
                        .map_err(|rejection| failed(format!("internal error: {rejection}")));
                }
                // Of the ways to fail, the plainest that had the full invariants says most.
                Err(Fail::Stuck(stuck))
                    if open
                        .as_ref()
                        .is_none_or(|(best, _)| *best < plan.precision.min(Precision::Guarded)) =>
                {
                    open = Some((plan.precision, *stuck))
                }
                Err(Fail::Stuck(_)) => {}
                Err(_)
                    if !findings.unbounded
                        && subject.recursive.iter().any(|bodies| !bodies.is_empty()) =>
                {
                    // Unrolling may be what took so long, so the same plan comes again with lemmas.
                    findings.unbounded = true;
                    plans.push_front(plan);
                }
                Err(_) => {
                    ran_out = true;
                    unfinished.push_back(plan);
                }
            }
        }
        (plans, budget) = (unfinished, budget * 4);
        if !ran_out || budget > LAST_BUDGET {
            return Err(open
                .map_or_else(|| failed("the search ran out of time".into()), |(_, stuck)| stuck));
        }
    }
}

fn attempt(
    types: &mut Types,
    problem: Problem,
    subject: &Subject,
    plan: Plan,
    findings: &mut Findings,
    deadline: &Deadline,
) -> Search<Simulation> {
    let mut stand_ins = BTreeSet::new();
    loop {
        let mut session = Session::new(types, subject.programs.each_ref())?;
        let goal = session.start(problem.purpose, stand_ins)?;
        let mut engine =
            Engine::new(Script::new(session, deadline), problem, subject, plan, findings);
        match engine.start(goal) {
            Ok(()) => return engine.script.finish(),
            Err(Fail::Replan) => stand_ins = engine.script.session.stand_ins,
            Err(other) => return Err(engine.guide.explain(other)),
        }
    }
}

/// Names the least instantiation. Steps that were rolled back may have asked for a larger one.
fn least(
    types: &mut Types,
    problem: Problem,
    subject: &Subject,
    mut proof: Simulation,
) -> skolem_verify::kernel::Result<Simulation> {
    if proof.instantiation > Instantiation::SetsOfLocations {
        proof.instantiation = replay(types, subject.programs.each_ref(), problem.purpose, &proof)?;
    }
    Ok(proof)
}
