//! The search for derivations of `l === r`.
//!
//! A semantic proof does the arithmetic, but needs both sides to make their unknown calls in one
//! order. Rewriting gets them there: each side is a [`chain`] of steps, which [`simplify`] it,
//! [`align`] it with the other, reshape its [`branches`], [`share`] its lookups or [`cite`]
//! earlier claims. [`search`] says in which order these are tried, and [`attempts`] closes the goal.

mod align;
mod attempts;
mod branches;
mod chain;
mod cite;
pub(crate) mod draft;
mod explain;
mod fingerprint;
mod matching;
mod origins;
mod pairing;
mod repeats;
mod search;
mod session;
mod share;
mod simplify;
mod steps;

pub(crate) use cite::with_cited_typings;

use crate::deadline::Deadline;
use crate::hints::Advice;
use crate::unknown::Unknown;
use chain::Chain;
use foldhash::HashSet;
use origins::Origins;
use skolem_source::elaborate::Hint;
use skolem_source::source::{Source, Span};
use skolem_spec::{Action, Equation, Op, Program, Signature, Type};
use skolem_verify::kernel::library::Library;
use skolem_verify::kernel::types::{Types, components};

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
    /// About the variables of `sides`.
    pub hints: &'a [Hint],
    pub advice: &'a Advice,
    /// The place of the claim.
    pub span: Span,
}

/// What every pass of one search needs.
struct Context<'a> {
    types: &'a mut Types,
    library: &'a Library,
    signature: &'a Signature,
    deadline: &'a Deadline,
    origins: Origins<'a>,
}

/// The steps of a derivation.
pub(crate) fn derive(
    types: &mut Types,
    problem: Problem,
    deadline: &Deadline,
) -> Result<Vec<Equation>, Unknown> {
    let stations = [&problem.sides[..1], problem.via, &problem.sides[1..]].concat();
    let hints = if problem.via.is_empty() { problem.hints } else { &[] };
    let mut steps = Vec::new();
    for (number, ends) in stations.windows(2).enumerate() {
        if number < problem.via.len() {
            steps.push(Equation::Transitivity(ends[1].program.clone()));
        }
        let link = Problem { sides: [ends[0], ends[1]], via: &[], hints, ..problem };
        steps.extend(equate(types, link, deadline).map_err(|mut unknown| {
            if !problem.via.is_empty() {
                let (step, all) = (number + 1, stations.len() - 1);
                let message = &mut unknown.reason.message;
                *message = format!("in step {step} of {all} along the `via` hints: {message}");
            }
            unknown
        })?);
    }
    Ok(steps)
}

/// Derives the equation of two sides with nothing in between.
fn equate(
    types: &mut Types,
    problem: Problem,
    deadline: &Deadline,
) -> Result<Vec<Equation>, Unknown> {
    let Problem { library, signature, sides, .. } = problem;
    let cites =
        |side: &Witness| draft::bindings(side.program).any(|it| matches!(it.op, Op::Cite(_)));
    let known_effects = states_effects(types, signature) || sides.iter().any(cites);
    let origins = Origins(sides.to_vec());
    let given = [0, 1].map(|side| Chain::new(origins.traced(side)));
    let context = &mut Context { types, library, signature, deadline, origins };
    search::search(context, problem, &given, known_effects)
}

/// Whether some function in the signature has less than any effect.
fn states_effects(types: &Types, signature: &Signature) -> bool {
    let mut pending = [&signature.params[..], &[signature.result]].concat();
    let mut seen = HashSet::default();
    while let Some(id) = pending.pop() {
        match types.get(id) {
            Ok(Type::Arrow(_, effect, _)) if !effect.contains(&Action::Any) => return true,
            Ok(ty) if seen.insert(id) => pending.extend(components(ty)),
            _ => {}
        }
    }
    false
}

#[cfg(test)]
mod tests;
