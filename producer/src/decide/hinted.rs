//! Typing a side by a model that the claim's hints give.

use super::sides::TypedTerm;
use super::{Task, Unknown};
use crate::deadline::Deadline;
use crate::simulation::{self, simulate};
use skolem_source::diagnostic::Diagnostic;
use skolem_source::elaborate::Term;
use skolem_spec::{Model, Program, Side, Typed};
use skolem_verify::kernel::simulation::Purpose;
use skolem_verify::kernel::types::Types;

/// Shows that `program`, which is `term` with ordinary types, realises a model with a derivation.
pub(super) fn realise(
    types: &mut Types,
    task: Task,
    (term, program): (&Term, &Program),
    model: TypedTerm,
    deadline: &Deadline,
) -> Result<TypedTerm, Unknown> {
    let problem = simulation::Problem {
        library: task.library,
        programs: [program, &model.typed.program],
        purpose: Purpose::Model(&task.goal.signature),
        hints: &[],
        advice: Some(task.advice),
    };
    match simulate(types, problem, u64::MAX, deadline) {
        Ok(realised) => {
            let realised = Some(Box::new(Model { program: model.typed.program, realised }));
            Ok(TypedTerm { typed: Typed { program: program.clone(), model: realised }, ..model })
        }
        Err(stuck) => {
            let place = stuck.place.and_then(|(side, var)| match side {
                Side::Left => Some(term.span_of(var)),
                Side::Right => model.spans.get(var.index()).copied(),
            });
            let span = stuck.hint.or(place).unwrap_or(term.span);
            let message = format!("the term is not shown to realise its model: {}", stuck.reason);
            let advice = stuck.advice.filter(|_| stuck.hint.is_none());
            Err(Unknown { reason: Diagnostic::new(span, message), advice })
        }
    }
}
