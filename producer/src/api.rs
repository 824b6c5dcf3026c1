//! Proving a source.

use crate::compare::claims::certify;
use crate::outcome::{Options, Report};
use crate::stack::on_deep_stack;
use crate::terms::Claim;
use skolem_source::diagnostic::Diagnostic;
use skolem_source::elaborate;
use skolem_source::source::Source;

/// Decides every claim in a source. The error is the first syntax or type error. The files of
/// a `compare` claim are read from disk, relative to the source's name.
///
/// This works on threads of its own, so it needs nothing of the caller's stack.
pub fn prove(source: &Source, options: &Options) -> Result<Report, Diagnostic> {
    prove_watched(source, options, &|_| {})
}

/// Decides claims built in Rust. Places refer to their printed text, one after the other.
pub fn prove_claims(claims: &[Claim], options: &Options) -> Result<Report, Diagnostic> {
    let text: String = claims.iter().map(Claim::to_string).collect();
    prove(&Source::new("claims.sk", &text), options)
}

/// [`prove`], telling `starting` the name of each claim when its turn comes.
pub(crate) fn prove_watched(
    source: &Source,
    options: &Options,
    starting: &(dyn Fn(&str) + Sync),
) -> Result<Report, Diagnostic> {
    on_deep_stack(|| certify(source, elaborate::load(source)?, options, starting))
}
