//! Shares the work among the plans, in rounds that each give more of it.

use super::engine::Engine;
use super::functional::Definitions;
use super::guided::{Annotations, Guide};
use super::inferred::Inferred;
use super::objects::Objects;
use super::plan::{Findings, Plan, Precision};
use super::problem::{Problem, Stuck};
use super::script::{Fail, Script, Search};
use super::source::Source;
use super::subject::Subject;
use super::twins::Matching;
use crate::deadline::Deadline;
use skolem_spec::{Instantiation, Side, Simulation};
use skolem_verify::kernel::meter::metered;
use skolem_verify::kernel::simulation::{Session, replay};
use skolem_verify::kernel::types::Types;
use std::collections::{BTreeSet, VecDeque};

/// The work that each plan gets at first.
const FIRST_BUDGET: u64 = 750_000;
/// By how much that grows with each round.
const GROWTH: u64 = 4;
/// Hints leave little to search for, so they start with so many times the work.
const GUIDED: u64 = 16;
/// The work that plain unrolling gets before any lemma is tried.
const UNROLLING_BUDGET: u64 = 6_000_000;
/// The most work of one attempt, which bounds its memory.
const LAST_BUDGET: u64 = 200_000_000;
/// The round after which only the plans that scale go on.
const LAST_GUESSING_BUDGET: u64 = 12_000_000;

/// How far the search for one proof has got. A search that was stopped goes on from there.
pub(crate) struct Agenda {
    /// The side of the claim that the problem has on its left.
    first: Side,
    has_begun: bool,
    /// The plans that this round has yet to try, and those that wait for the next.
    plans: VecDeque<Plan>,
    postponed: VecDeque<Plan>,
    /// Whether one of those has run out of work, without which there is no next round.
    ran_out: bool,
    budget: u64,
    findings: Findings,
    /// The failure that says most.
    open: Option<(Precision, Stuck)>,
}

/// Searches until it finds a proof, runs out of ideas, has done about `work` units of the kernel's
/// meter, or the deadline passes.
pub(crate) fn simulate(
    types: &mut Types,
    problem: Problem,
    work: u64,
    deadline: &Deadline,
) -> Result<Simulation, Stuck> {
    Agenda::new(Side::Left).pursue(types, problem, work, deadline)
}

/// The further work that a proof about so many variables may take. Each split copies the facts, so
/// it grows with the square.
pub(crate) fn work_for_size(size: u64) -> u64 {
    size.saturating_pow(2).min(LAST_BUDGET / GROWTH)
}

impl Agenda {
    /// For a problem that has this side of the claim on its left.
    pub(crate) fn new(first: Side) -> Self {
        Self {
            first,
            has_begun: false,
            plans: VecDeque::new(),
            postponed: VecDeque::new(),
            ran_out: false,
            budget: FIRST_BUDGET,
            findings: Findings::default(),
            open: None,
        }
    }

    /// One that only tries to define the recursions.
    pub(crate) fn defining() -> Self {
        let plans = Plan::all(true).into_iter().take(1).collect();
        let findings = Findings { on_data: true, ..Findings::default() };
        Self {
            has_begun: true,
            plans,
            findings,
            budget: FIRST_BUDGET * GROWTH,
            ..Self::new(Side::Left)
        }
    }

    /// Whether more work would change nothing.
    pub(crate) fn is_out_of_ideas(&self) -> bool {
        self.has_begun && self.plans.is_empty()
    }

    /// Goes on as [`simulate`] does. The programs must have the same canonical forms each time.
    pub(crate) fn pursue(
        &mut self,
        types: &mut Types,
        problem: Problem,
        mut work: u64,
        deadline: &Deadline,
    ) -> Result<Simulation, Stuck> {
        let is_fresh = !std::mem::replace(&mut self.has_begun, true);
        let subject = Subject::new(types, problem, self.first)
            .map_err(|rejection| Stuck::new(super::reasons::of_rejection(&rejection)))?;
        if is_fresh {
            self.findings.on_data = subject.has_recursive_data(types)
                || Definitions::are_called_for(types, problem, &subject);
            self.plans = Plan::all(self.findings.on_data).into();
        }
        while let Some(&plan) = self.plans.front().filter(|_| work > 0 && !deadline.has_passed()) {
            if !plan.is_worth_trying(&self.findings) {
                self.postponed.push_back(plan);
                self.advance();
                continue;
            }
            let allowed = self.allowance(plan, problem);
            let (outcome, spent) = metered(allowed.min(work), || {
                attempt(types, problem, &subject, plan, &mut self.findings, deadline)
            });
            match outcome {
                Ok(proof) => return least(types, problem, &subject, proof),
                Err(Fail::Stuck(stuck)) => self.note_failure(plan, *stuck),
                // The plan has not had its due, so it stays first.
                Err(_) if work < allowed => break,
                Err(_) => self.note_exhaustion(plan, &subject),
            }
            work -= spent;
        }
        let open = self.open.as_ref().map(|open| open.1.clone());
        let mut stuck = open.unwrap_or_else(|| Stuck::new("the search ran out of time"));
        if let (Some(goal), None) = (&self.findings.open_goal, stuck.hint) {
            stuck.reason += &format!("; it remains to show `{goal}`");
            stuck.advice = Some("a helper equation (`forall x y -> …`) may help");
        }
        let place = stuck.place.and_then(|(side, var)| Some((side, subject.origin(side, var)?)));
        Err(Stuck { place, ..stuck })
    }

    fn allowance(&self, plan: Plan, problem: Problem) -> u64 {
        let guided = problem.advice.is_some_and(|advice| advice.vocabulary.is_some());
        let least = if self.findings.unbounded { 0 } else { UNROLLING_BUDGET };
        let share = self.budget * plan.weight() * if guided { GUIDED } else { 1 };
        let size = problem.programs.iter().map(|program| program.vars.len() as u64).sum();
        (share.max(least) + if plan.scales() { work_for_size(size) } else { 0 }).min(LAST_BUDGET)
    }

    /// Of the ways to fail, the plainest that had the full invariants says most.
    fn note_failure(&mut self, plan: Plan, stuck: Stuck) {
        let says_less = |(precision, open): &(Precision, Stuck)| {
            *precision < plan.precision.min(Precision::Guarded)
                && (open.hint.is_none() || stuck.hint.is_some())
        };
        if self.open.as_ref().is_none_or(says_less) {
            self.open = Some((plan.precision, stuck));
        }
        self.advance();
    }

    fn note_exhaustion(&mut self, plan: Plan, subject: &Subject) {
        let unrolls = !(self.findings.unbounded || plan.defines && self.findings.defined);
        if unrolls && subject.recursive.iter().any(|bodies| !bodies.is_empty()) {
            // Unrolling may be what took so long, so the same plan comes again with lemmas.
            self.findings.unbounded = true;
        } else {
            self.ran_out = true;
            self.postponed.push_back(plan);
            self.advance();
        }
    }

    /// Moves on to the next plan, which may be the first of the next round.
    fn advance(&mut self) {
        self.plans.pop_front();
        if self.plans.is_empty()
            && std::mem::take(&mut self.ran_out)
            && self.budget * GROWTH <= LAST_BUDGET
        {
            self.budget *= GROWTH;
            self.plans = std::mem::take(&mut self.postponed);
            self.plans.retain(|plan| plan.scales() || self.budget <= LAST_GUESSING_BUDGET);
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
    findings.twins = Matching::NotYet;
    loop {
        let mut session = Session::new(types, subject.programs.each_ref())?;
        let goal = session.start(problem.purpose, stand_ins)?;
        let (guide, annotations) =
            (Guide::new(problem.advice, subject), Annotations(problem.hints));
        let objects =
            Objects::new(session.types, problem.purpose, subject, guide.as_ref().map(|it| it as _));
        let mut sources: Vec<&dyn Source> = Vec::new();
        sources.extend(guide.as_ref().map(|guide| guide as &dyn Source));
        sources.extend(objects.as_ref().map(|objects| objects as &dyn Source));
        let definitions = plan.defines.then(|| Definitions::new(session.types, subject)).flatten();
        sources.extend(definitions.as_ref().map(|definitions| definitions as &dyn Source));
        sources.extend([&annotations as &dyn Source, &Inferred]);
        let mut script = Script::new(session, deadline);
        script.vocabulary = plan.vocabulary();
        let mut engine = Engine::new(script, problem, subject, &sources, plan, findings);
        let outcome = engine.start(goal);
        engine.findings.has_data |= engine.script.has_data;
        if outcome.is_err() && engine.findings.open_goal.is_none() {
            engine.findings.open_goal = engine.script.open_goal();
        }
        match outcome {
            Ok(()) => return engine.script.finish(),
            Err(Fail::Stuck(_)) if engine.findings.twins == Matching::Matched => {
                engine.findings.twins = Matching::Entered;
                stand_ins = BTreeSet::new();
            }
            Err(Fail::Replan) => stand_ins = engine.script.session.stand_ins,
            Err(fail) => return Err(sources.iter().fold(fail, |fail, it| it.explain(fail))),
        }
    }
}

/// Names the least instantiation. Steps that were rolled back may have asked for a larger one.
fn least(
    types: &mut Types,
    problem: Problem,
    subject: &Subject,
    mut proof: Simulation,
) -> Result<Simulation, Stuck> {
    if proof.instantiation > Instantiation::SetsOfLocations {
        proof.instantiation =
            replay(types, subject.programs.each_ref(), problem.purpose, &proof)
                .map_err(|rejection| Stuck::new(format!("internal error: {rejection}")))?;
    }
    Ok(proof)
}
