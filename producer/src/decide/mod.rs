//! Deciding one claim: type its sides, then look for a proof and a counterexample at once.

mod guess;
mod hinted;
mod race;
mod sides;
mod total;

use crate::deadline::Deadline;
use crate::derivation;
use crate::hints::Advice;
use crate::outcome::Client;
use crate::refutation;
use crate::stack::guarded;
use crate::unknown::Unknown;
use sides::TypedTerm;
use skolem_source::diagnostic::Diagnostic;
use skolem_source::elaborate::{Goal, Relation, Scope};
use skolem_source::ocaml::boundary::Boundary;
use skolem_source::source::Source;
use skolem_spec::{Claim, Judgement, Refutation};
use skolem_verify::kernel::library::Library;
use skolem_verify::kernel::types::Types;
use std::time::Duration;

/// A claim in its surroundings.
#[derive(Clone, Copy)]
pub(crate) struct Task<'a> {
    /// The earlier claims that the kernel has accepted.
    pub library: &'a Library,
    pub scope: &'a Scope,
    pub source: &'a Source,
    pub goal: &'a Goal,
    pub advice: &'a Advice,
    /// Present if the claim is a unit of two OCaml modules.
    pub boundary: Option<&'a Boundary>,
}

/// What became of a claim. A `Claim` here has yet to pass the kernel.
pub(crate) enum Decision {
    /// The claim as stated. That of a `=/=` comes with its counterexample.
    Proved(Claim, Option<Counterexample>),
    /// The opposite of what was stated.
    Refuted(Claim, Option<Counterexample>),
    Unknown(Unknown),
}

/// A client that tells two programs apart.
pub(crate) struct Counterexample {
    /// The client and what it does with each, as text for the user.
    pub text: String,
    /// For a claim with a boundary, the same in OCaml.
    pub client: Option<Client>,
}

/// Decides a claim. `types` grows by whatever the resulting `Claim` refers to.
pub(crate) fn decide(types: &mut Types, task: Task, timeout: Duration) -> Decision {
    let deadline = Deadline::after(timeout);
    let mut grown = types.clone();
    let outcome = guarded(|| settle(&mut grown, task, &deadline));
    match outcome.unwrap_or_else(|fault| Err(fault.at(task.goal.span).into())) {
        Ok((claim, counterexample)) => {
            *types = grown;
            let inequivalent = matches!(claim.judgement, Judgement::Inequivalent(..));
            match inequivalent == (task.goal.relation == Relation::Inequivalent) {
                true => Decision::Proved(claim, counterexample),
                false => Decision::Refuted(claim, counterexample),
            }
        }
        Err(mut unknown) => {
            if deadline.has_passed() {
                let Diagnostic { message, .. } = &mut unknown.reason;
                *message = format!("timed out after {timeout:?}: {message}");
            }
            Decision::Unknown(unknown.after(&task.advice.faults, task.source))
        }
    }
}

/// Whichever of the claim and its opposite can be certified.
fn settle(
    types: &mut Types,
    task: Task,
    deadline: &Deadline,
) -> Result<(Claim, Option<Counterexample>), Unknown> {
    let goal = task.goal;
    if let Some(error) = task.advice.misspelling(goal) {
        return Err(error.into());
    }
    let (left, right) = sides::type_sides(types, task, deadline)?;
    let claim = |left: TypedTerm, judgement| Claim {
        name: goal.name.clone(),
        signature: goal.signature.clone(),
        left: left.typed,
        judgement,
    };
    let Some(right) = right else {
        return Ok((claim(left, Judgement::Typing), None));
    };
    let sides = [&left, &right];
    let (stations, faults) = sides::type_stations(types, task);
    let via: Vec<_> = stations.iter().map(TypedTerm::witness).collect();
    let problem = derivation::Problem {
        library: task.library,
        source: task.source,
        signature: &goal.signature,
        sides: sides.map(TypedTerm::witness),
        via: &via,
        hints: &goal.hints,
        advice: task.advice,
        span: goal.span,
    };
    let same = left.typed.program == right.typed.program;
    let winner = race::race(
        types,
        deadline,
        |types| derivation::derive(types, problem, deadline),
        |types| if same { None } else { refute(types, task, sides, deadline) },
    );
    match winner {
        race::Winner::First(steps) => {
            Ok((claim(left, Judgement::Equivalent(right.typed, steps)), None))
        }
        race::Winner::Second((refutation, shown)) => {
            Ok((claim(left, Judgement::Inequivalent(right.typed, refutation)), Some(shown)))
        }
        race::Winner::Neither(mut unknown) => {
            if goal.relation == Relation::Inequivalent {
                let Diagnostic { message, .. } = &mut unknown.reason;
                *message = format!("no context was found that tells the sides apart; {message}");
                unknown.advice = None;
            }
            Err(unknown.after(&faults, task.source))
        }
        race::Winner::Broken(fault) => Err(fault.at(goal.span).into()),
    }
}

fn refute(
    types: &mut Types,
    task: Task,
    sides: [&TypedTerm; 2],
    deadline: &Deadline,
) -> Option<(Refutation, Counterexample)> {
    let problem = refutation::Problem {
        library: task.library,
        scope: task.scope,
        signature: &task.goal.signature,
        programs: sides.map(|side| &side.typed.program),
    };
    if let Some(boundary) = task.boundary {
        let (refutation, client, text) =
            refutation::refute_ocaml(types, problem, boundary, deadline)?;
        return Some((refutation, Counterexample { text, client: Some(client) }));
    }
    let found = refutation::refute(types, problem, refutation::WORK, deadline)?;
    let shown = Counterexample { text: found.to_string(), client: None };
    Some((found.refutation, shown))
}
