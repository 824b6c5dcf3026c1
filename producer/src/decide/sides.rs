//! Giving each side of a claim its stated type and effect: by a derivation, or else by a model.

use super::guess::{forgetful, uncached};
use super::hinted::realise;
use super::total::annotate;
use super::{Task, Unknown};
use crate::deadline::Deadline;
use crate::derivation::{Witness, with_cited_typings};
use crate::simulation::{self, Agenda};
use skolem_source::diagnostic::Diagnostic;
use skolem_source::elaborate::Term;
use skolem_source::source::{Language, Span};
use skolem_spec::{Model, Program, Side, Typed};
use skolem_verify::kernel::simulation::Purpose;
use skolem_verify::kernel::types::Types;

/// The work for showing that a term realises a model that no hint vouches for.
const MODEL_WORK: u64 = 50_000_000;
/// The same where the claim has invariants or summaries.
const HINTED_WORK: u64 = 4 * MODEL_WORK;

/// A side with the proof of its typing.
pub(super) struct TypedTerm {
    pub typed: Typed,
    /// The places of the variables of the program that has the derivation, as far as known.
    pub spans: Vec<Span>,
}

impl TypedTerm {
    /// The program that stands for this side in a derivation.
    pub(super) fn witness(&self) -> Witness<'_> {
        let program = self.typed.model.as_ref().map_or(&self.typed.program, |model| &model.program);
        Witness { program, spans: &self.spans }
    }
}

/// A side that has no derivation.
struct Underived<'a> {
    term: &'a Term,
    /// With ordinary types.
    program: Program,
    error: Diagnostic,
}

/// The left side, and the right one unless the claim is a typing.
pub(super) fn type_sides(
    types: &mut Types,
    task: Task,
    deadline: &Deadline,
) -> Result<(TypedTerm, Option<TypedTerm>), Unknown> {
    let left = derive(types, task, &task.goal.left);
    let right = task.goal.right.as_ref().map(|term| derive(types, task, term));
    let mut settle = |side, other: Option<&TypedTerm>| match side {
        Ok(typed) => Ok(typed),
        Err(underived) => by_model(types, task, underived, other, deadline),
    };
    let Some(right) = right else {
        return Ok((settle(left, None)?, None));
    };
    let left = settle(left, right.as_ref().ok())?;
    let right = settle(right, Some(&left))?;
    Ok((left, Some(right)))
}

/// The programs of the `via` hints that have derivations, and the faults of the others.
pub(super) fn type_stations(types: &mut Types, task: Task) -> (Vec<TypedTerm>, Vec<Diagnostic>) {
    let (mut typed, mut faults) = (Vec::new(), Vec::new());
    for term in &task.advice.via {
        match derive(types, task, term) {
            Ok(term) => typed.push(term),
            Err(underived) => faults.push(underived.error),
        }
    }
    (typed, faults)
}

/// Finds a derivation. Code that an earlier claim has typed by a model is cited if it can be, even
/// where it has a derivation of its own, since the certified effects are the smaller ones.
fn derive<'a>(types: &mut Types, task: Task, term: &'a Term) -> Result<TypedTerm, Underived<'a>> {
    let derived = |program, term: &Term| TypedTerm {
        typed: Typed { program, model: None },
        spans: term.spans.clone(),
    };
    if task.source.language == Language::Bils {
        return Ok(derived(term.program.clone(), term));
    }
    for cited in with_cited_typings(types, task.library, term).unwrap_or_default() {
        if let Ok(program) = annotate(types, &cited.program, &task.goal.signature, task.library) {
            return Ok(derived(program, &cited));
        }
    }
    match annotate(types, &term.program, &task.goal.signature, task.library) {
        Ok(program) => Ok(derived(program, term)),
        Err(error) => Err(Underived {
            term,
            error: error.diagnostic(term, task.source),
            program: error.program,
        }),
    }
}

/// Types a side by showing that it realises the claim's other side, or itself without its memory.
fn by_model(
    types: &mut Types,
    task: Task,
    side: Underived,
    other: Option<&TypedTerm>,
    deadline: &Deadline,
) -> Result<TypedTerm, Unknown> {
    let mut failure = None;
    for model in &task.advice.models {
        let model = derive(types, task, model).map_err(|Underived { error, .. }| {
            Unknown::from(Diagnostic::new(
                error.span,
                format!("the model has no derivation: {}", error.message),
            ))
        });
        match model
            .and_then(|model| realise(types, task, (side.term, &side.program), model, deadline))
        {
            Ok(typed) => return Ok(typed),
            Err(unknown) => failure = failure.or(Some(unknown)),
        }
    }
    if let Some(unknown) = failure {
        return Err(unknown);
    }
    let guess = [forgetful, uncached].into_iter().find_map(|guess| {
        let guess = guess(types, task.library, &side.program)?;
        annotate(types, &guess, &task.goal.signature, task.library).ok()
    });
    let guess = guess.as_ref().map(|program| Witness { program, spans: &[] });
    // Against the claim's other side, a hint names the two in the claim's order.
    let own = if std::ptr::eq(side.term, &task.goal.left) { Side::Left } else { Side::Right };
    let models = other.map(|other| (other.witness(), own)).into_iter();
    let work = if task.advice.vocabulary.is_some() { HINTED_WORK } else { MODEL_WORK };
    for (Witness { program, spans }, first) in models.chain(guess.map(|it| (it, Side::Left))) {
        let problem = simulation::Problem {
            library: task.library,
            programs: [&side.program, program],
            purpose: Purpose::Model(&task.goal.signature),
            hints: &[],
            advice: Some(task.advice),
        };
        match Agenda::new(first).pursue(types, problem, work, deadline) {
            Ok(realised) => {
                let model = Some(Box::new(Model { program: program.clone(), realised }));
                let typed = Typed { program: side.program, model };
                return Ok(TypedTerm { typed, spans: spans.to_vec() });
            }
            Err(stuck) => {
                failure = failure.or(stuck.hint.map(|at| Diagnostic::new(at, stuck.reason).into()))
            }
        }
    }
    if let Some(unknown) = failure {
        return Err(unknown);
    }
    let advice = Some("if the effect is private to the term, give the term a model");
    Err(Unknown { reason: side.error, advice })
}
