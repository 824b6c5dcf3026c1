//! What goes into a search, and what comes out of one that fails.

use crate::hints::Advice;
use skolem_source::elaborate::Hint;
use skolem_source::source::Span;
use skolem_spec::{Program, Side, VarId};
use skolem_verify::kernel::library::Library;
use skolem_verify::kernel::simulation::Purpose;

/// What a semantic proof is sought for.
#[derive(Clone, Copy)]
pub(crate) struct Problem<'a> {
    pub library: &'a Library,
    /// Well-typed, and as the certificate has them: the prover makes the canonical forms itself.
    pub programs: [&'a Program; 2],
    pub purpose: Purpose<'a>,
    /// `.bils` annotations.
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

impl Stuck {
    pub(super) fn new(reason: impl Into<String>) -> Self {
        Self { reason: reason.into(), place: None, hint: None, advice: None }
    }
}
