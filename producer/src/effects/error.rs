//! Why a program has no derivation, in the user's terms.

use super::constraints::{Constraints, Fault};
use super::describe::effect_text;
use super::graph::{Access, Act};
use super::regions::RegionVar;
use super::solve::Solution;
use skolem_source::diagnostic::Diagnostic;
use skolem_source::elaborate::Term;
use skolem_source::source::Source;
use skolem_spec::{Program, Region, Signature, VarId};
use std::fmt;

/// How an action comes about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// The binding does it itself.
    Operation,
    Recursion,
    /// The binding reads a function from a cell.
    StoredFunction,
    /// The binding calls something whose stated type has it.
    Call,
    /// A function whose stated type has it is passed on, not called.
    Supplied,
}

/// What stands in the way of a derivation. Actions, effects and regions are given as `.sk` text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Problem {
    /// An action that a stated effect does not allow.
    Effect {
        action: String,
        allowed: String,
    },
    /// Something that may do anything, where an effect is stated.
    AnyEffect {
        allowed: String,
    },
    /// Something that may diverge, where `total` is stated.
    Divergence(Cause),
    /// A cell of the first region stands where one of the second must.
    Regions(String, String),
    UnknownClaim(Option<String>),
    TooLarge,
}

/// A failure of [`super::annotate`].
#[derive(Clone, Debug)]
pub struct EffectError {
    /// The binding at fault, unless that is the program's result.
    pub place: Option<VarId>,
    pub problem: Problem,
    /// The program with no masks, and its cells in the regions that the signature suggests. It
    /// passes the kernel's ordinary check.
    pub program: Program,
}

impl EffectError {
    /// The error at its place in the term that the program came from, quoting the code there.
    pub fn diagnostic(&self, term: &Term, source: &Source) -> Diagnostic {
        let span = self.place.map_or(term.span, |var| term.span_of(var));
        Diagnostic::new(span, format!("`{}` {}", source.excerpt(span), self.problem))
    }
}

/// The rest of a sentence whose subject is the code at fault.
impl fmt::Display for Problem {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Effect { action, allowed } => {
                write!(out, "has effect {action}, which `{allowed}` does not allow")
            }
            Self::AnyEffect { allowed } => {
                write!(out, "may have any effect (`->`), which `{allowed}` does not allow")
            }
            Self::Divergence(Cause::Recursion) => {
                write!(out, "may diverge (recursion) but must be `total`")
            }
            Self::Divergence(Cause::StoredFunction) => {
                write!(out, "reads a function from a cell, which is never `total`")
            }
            Self::Divergence(_) => write!(out, "may diverge but must be `total`"),
            Self::Regions(found, expected) => {
                write!(out, "has a reference in {found} where one in {expected} is needed")
            }
            Self::UnknownClaim(Some(name)) => write!(out, "cites `{name}`, which is not certified"),
            Self::UnknownClaim(None) => write!(out, "cites a hole, but is not a context"),
            Self::TooLarge => write!(out, "has types too large for effect inference"),
        }
    }
}

impl fmt::Display for EffectError {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "the program {}", self.problem)
    }
}

impl std::error::Error for EffectError {}

impl Constraints<'_> {
    /// The first reason why a solution is no derivation.
    pub(super) fn failure(
        &self,
        solution: &Solution,
        signature: &Signature,
    ) -> Option<(Option<VarId>, Problem)> {
        if self.shapes.overflowed() {
            return Some((None, Problem::TooLarge));
        }
        let name = |var: RegionVar| match self.graph.regions.pin(var)? {
            Region::Global(number) => signature.regions.get(number.checked_sub(1)? as usize),
            Region::Local(_) => None,
        };
        let region = |var| match (name(var), self.graph.regions.pin(var)) {
            (Some(name), _) => format!("region `{name}`"),
            (_, Some(Region::DEFAULT)) => "the region of plain `ref`".into(),
            _ => "a private region".into(),
        };
        match &self.fault {
            Some((place, Fault::Other(problem))) => return Some((*place, problem.clone())),
            &Some((place, Fault::Regions(a, b))) => {
                return Some((place, Problem::Regions(region(a), region(b))));
            }
            None => {}
        }
        // A read or a write says more than the allocation before it.
        let arrival = solution.excess.iter().min_by_key(|arrival| {
            let allocates = matches!(arrival.act, Act::On(_, Access::Alloc));
            (allocates, arrival.origin.place.is_none(), arrival.origin.place)
        })?;
        let stated = self.graph.stated(arrival.node).unwrap_or_default();
        let allowed = effect_text(stated, |var| name(var).map_or("_".into(), String::clone));
        let problem = match arrival.act {
            Act::Diverge => Problem::Divergence(arrival.origin.cause),
            Act::Any | Act::Variable(_) => Problem::AnyEffect { allowed },
            Act::New => Problem::Effect { action: "`al` (a fresh name)".into(), allowed },
            Act::On(var, access) => {
                let action = match name(var) {
                    Some(name) => format!("`{} {name}`", access.keyword()),
                    None => format!("`{}` on {}", access.keyword(), region(var)),
                };
                Problem::Effect { action, allowed }
            }
        };
        Some((arrival.origin.place, problem))
    }
}
