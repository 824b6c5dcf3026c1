//! Proving a source, and what comes of it.

use crate::decide::Unknown;
use crate::diagnostic::Diagnostic;
use crate::elaborate::{self, Goal};
use crate::emit;
use crate::source::{Source, Span};
use crate::terms::Claim;
use std::fmt;
use std::time::Duration;

/// Address space only: pages are committed as they are touched.
const STACK_BYTES: usize = 256 << 20;

/// How to prove.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Options<'a> {
    /// The time allowed for each claim.
    pub timeout: Duration,
    /// An earlier certificate of the source. Its proofs of unchanged claims are kept.
    pub previous: Option<&'a [u8]>,
    /// Search even for the claims that `previous` proves, and fall back on it only on failure.
    pub force: bool,
}

impl Options<'_> {
    pub(crate) const DEFAULT_TIMEOUT: Duration = Duration::from_secs(10);
}

impl Default for Options<'_> {
    fn default() -> Self {
        Self { timeout: Self::DEFAULT_TIMEOUT, previous: None, force: false }
    }
}

/// What became of a source's claims.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// One for each claim, in order.
    pub outcomes: Vec<Outcome>,
    /// The bytes of a certificate, which the verifier has accepted, of every claim that was proved
    /// or refuted. `None` if there is no such claim.
    pub certificate: Option<Vec<u8>>,
}

/// What became of one claim.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    pub claim: String,
    /// Where the source has the claim's name.
    pub span: Span,
    pub verdict: Verdict,
    /// If the sides differ, a client that tells them apart and what it does with each. A kept
    /// proof has none; [`render`](crate::render) shows its context.
    pub counterexample: Option<String>,
    /// Why the verdict is unknown.
    pub reason: Option<Diagnostic>,
    /// What might get it decided.
    pub advice: Option<String>,
    /// Whether the proof is that of [`Options::previous`].
    pub kept: bool,
    pub time: Duration,
}

/// Whether a claim holds. It prints as `proved`, `refuted` or `unknown`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Verdict {
    /// It is certified as stated.
    Proved,
    /// Its opposite is certified.
    Refuted,
    Unknown,
}

impl Outcome {
    pub(crate) fn new(goal: &Goal, verdict: Verdict) -> Self {
        Self {
            claim: goal.name.clone(),
            span: goal.span,
            verdict,
            counterexample: None,
            reason: None,
            advice: None,
            kept: false,
            time: Duration::ZERO,
        }
    }

    pub(crate) fn unknown(goal: &Goal, Unknown { reason, advice }: Unknown) -> Self {
        let advice = advice.map(String::from);
        Self { reason: Some(reason), advice, ..Self::new(goal, Verdict::Unknown) }
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.pad(match self {
            Self::Proved => "proved",
            Self::Refuted => "refuted",
            Self::Unknown => "unknown",
        })
    }
}

/// Decides every claim in a source. The error is the first syntax or type error.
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
    on_deep_stack(|| Ok(emit::certify(source, elaborate::load(source)?, options, starting)))
}

/// Runs a task on a stack that is deep enough for any source.
pub(crate) fn on_deep_stack<T: Send>(
    task: impl FnOnce() -> Result<T, Diagnostic> + Send,
) -> Result<T, Diagnostic> {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, task);
        let failed =
            |error| Diagnostic::new(Span::default(), format!("cannot start a thread: {error}"));
        thread.map_err(failed)?.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}
