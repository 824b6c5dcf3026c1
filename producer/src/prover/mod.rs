//! The search for semantic proofs.

use crate::deadline::Deadline;
use crate::elaborate::Hint;
use skolem_spec::{Program, Side, Simulation, VarId};
use skolem_verify::kernel::library::Library;
use skolem_verify::kernel::simulation::Purpose;
use skolem_verify::kernel::types::Types;

/// What a semantic proof is sought for.
#[derive(Clone, Copy)]
pub(crate) struct Problem<'a> {
    pub library: &'a Library,
    /// Well-typed, and as the certificate has them: the prover makes the canonical forms itself.
    pub programs: [&'a Program; 2],
    pub purpose: Purpose<'a>,
    /// `.bils` annotations, about the variables of `programs`.
    pub hints: &'a [Hint],
}

/// The goal that a search left open.
#[derive(Clone, Debug)]
pub(crate) struct Stuck {
    pub reason: String,
    /// A variable of the problem's programs at or near which it happened.
    pub place: Option<(Side, VarId)>,
    /// What hint might help.
    pub advice: Option<&'static str>,
}

/// Searches until it finds a proof, runs out of ideas, has done about `work` units of the kernel's
/// meter, or the deadline passes.
pub(crate) fn simulate(
    _types: &mut Types,
    _problem: Problem,
    _work: u64,
    _deadline: &Deadline,
) -> Result<Simulation, Stuck> {
    Err(Stuck { reason: "no semantic proof was found".into(), place: None, advice: None })
}
