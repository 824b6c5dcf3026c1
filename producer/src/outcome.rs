//! What is asked of a run of the prover, and what comes of it.

use crate::unknown::Unknown;
use skolem_source::diagnostic::Diagnostic;
use skolem_source::elaborate::Goal;
use skolem_source::source::Span;
use std::fmt;
use std::time::Duration;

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
    /// One for each claim, in order. Each unit of a `compare` counts as a claim.
    pub outcomes: Vec<Outcome>,
    /// The units that cannot be modelled, but whose code is the same on both sides. They have no
    /// outcome and no certificate.
    pub unchanged: Vec<String>,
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
    /// What the proof of an OCaml unit assumes, beyond what all do.
    pub assumes: Vec<String>,
    /// Whether the proof is that of [`Options::previous`].
    pub kept: bool,
    pub time: Duration,
    pub(crate) client: Option<Client>,
}

/// An OCaml program that uses a module `M`, and behaves differently with each side.
#[derive(Clone, Debug)]
pub(crate) struct Client {
    pub program: String,
    /// What it prints before and after the change, or `None` if it never ends.
    pub outputs: [Option<String>; 2],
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
        Self::named(goal.name.clone(), goal.span, verdict)
    }

    pub(crate) fn named(claim: String, span: Span, verdict: Verdict) -> Self {
        Self {
            claim,
            span,
            assumes: Vec::new(),
            verdict,
            counterexample: None,
            reason: None,
            advice: None,
            kept: false,
            time: Duration::ZERO,
            client: None,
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

impl fmt::Display for Client {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "This client of the module, as M, tells the two apart:")?;
        self.program.lines().try_for_each(|line| write!(out, "\n  {line}"))?;
        for (when, output) in ["Before", "After"].iter().zip(&self.outputs) {
            match output.as_deref() {
                None => write!(out, "\n{when} the change it never ends.")?,
                Some("") => write!(out, "\n{when} the change it prints nothing.")?,
                Some(text) => {
                    write!(out, "\n{when} the change it prints:")?;
                    text.lines().try_for_each(|line| write!(out, "\n  {line}"))?;
                }
            }
        }
        Ok(())
    }
}
