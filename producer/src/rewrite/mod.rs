//! The search for derivations of `l === r`.

use crate::deadline::Deadline;
use crate::decide::Unknown;
use crate::diagnostic::Diagnostic;
use crate::elaborate::Hint;
use crate::prover::{self, simulate};
use crate::source::{Source, Span};
use skolem_spec::{Equation, Program, Signature};
use skolem_verify::kernel::copy::{Shape, copy};
use skolem_verify::kernel::library::Library;
use skolem_verify::kernel::simulation::Purpose;
use skolem_verify::kernel::types::Types;

/// A program with a derivation of the claim's signature.
#[derive(Clone, Copy)]
pub(crate) struct Witness<'a> {
    pub program: &'a Program,
    /// The places of its first variables.
    pub spans: &'a [Span],
}

/// An equation to derive.
#[derive(Clone, Copy)]
pub(crate) struct Problem<'a> {
    pub library: &'a Library,
    pub source: &'a Source,
    pub signature: &'a Signature,
    pub sides: [Witness<'a>; 2],
    /// Programs to pass through on the way from the left side to the right one.
    pub via: &'a [Witness<'a>],
    pub hints: &'a [Hint],
    pub advice: &'a crate::elaborate::Advice,
    /// The place of the claim.
    pub span: Span,
}

/// The steps of a derivation.
pub(crate) fn derive(
    types: &mut Types,
    problem: Problem,
    deadline: &Deadline,
) -> Result<Vec<Equation>, Unknown> {
    let programs = problem.sides.map(|side| side.program);
    let [left, right] = programs.map(|side| copy(types, problem.library, side, Shape::Witness));
    if matches!((left, right), (Ok(left), Ok(right)) if left.blocks == right.blocks) {
        return Ok(vec![Equation::Reflexivity]);
    }
    let purpose = Purpose::Equivalence(problem.signature);
    let goal = prover::Problem {
        library: problem.library,
        programs,
        purpose,
        hints: problem.hints,
        advice: Some(problem.advice),
    };
    match simulate(types, goal, u64::MAX, deadline) {
        Ok(proof) => Ok(vec![Equation::Semantic(Box::new(proof))]),
        Err(stuck) => {
            let place = |(side, var): (skolem_spec::Side, skolem_spec::VarId)| {
                problem.sides[side as usize].spans.get(var.index()).copied()
            };
            let span = stuck.hint.or(stuck.place.and_then(place)).unwrap_or(problem.span);
            Err(Unknown { reason: Diagnostic::new(span, stuck.reason), advice: stuck.advice })
        }
    }
}
