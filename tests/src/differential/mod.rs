//! Generated claims, decided by Skolem and then run by the [oracle](crate::oracle).

mod equations;
mod generator;
mod recursion;
mod terms;

pub(crate) use generator::{PRELUDE, Triple};

use crate::oracle::Claim;
use skolem::{Options, Source, Verdict};
use skolem_spec::{Certificate, Judgement};
use skolem_verify::{Kind, Statement};
use std::collections::BTreeMap;
use std::fmt;
use std::time::Duration;

/// The clients for a statement that should withstand them all.
const CLIENTS: u64 = 32;
/// The clients for the lesser checks of each statement.
const FEW_CLIENTS: u64 = 6;
/// The clients for a pair that one should tell apart.
const MANY_CLIENTS: u64 = 500;

/// The seeds from this one on make claims about recursion.
pub const RECURSIVE: u64 = 1 << 48;

impl Triple {
    pub(crate) fn of(seed: u64) -> Self {
        if seed < RECURSIVE { Self::new(seed) } else { Self::recursive(seed) }
    }
}

/// How a claim was made.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Origin {
    /// A program and a sound rewriting of it.
    Rewrite,
    /// The same with one mistake, which may be harmless.
    NearMiss,
    /// The mistaken side alone.
    Typing,
}

/// What became of a claim, if nothing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Ending {
    /// And no client contradicts it.
    Proved,
    /// And a client tells the sides apart.
    Refuted,
    /// But no client does.
    RefutedUnseen,
    Unknown,
    TimedOut,
}

/// The results of a run.
#[derive(Default)]
pub struct Tally {
    pub endings: BTreeMap<(Origin, Ending), u64>,
    /// Each fault of Skolem's, with the claim that shows it.
    pub findings: Vec<String>,
}

/// The source of a generated claim. One in nine is a typing.
pub fn generate(seed: u64) -> (Origin, String) {
    let Triple { original, rewritten, mistaken } = Triple::of(seed);
    let (origin, side) = match seed % 9 {
        0..4 => (Origin::Rewrite, rewritten),
        4..8 => (Origin::NearMiss, mistaken),
        _ => (Origin::Typing, mistaken),
    };
    let sides = match origin {
        Origin::Typing => side.term,
        // The kernel does not treat the two sides alike.
        _ if seed.is_multiple_of(2) => format!("{}\n  === {}", original.term, side.term),
        _ => format!("{}\n  === {}", side.term, original.term),
    };
    (origin, format!("{PRELUDE}claim case{seed} {} =\n  {sides}\n", side.signature))
}

impl Tally {
    /// Decides the claim of a seed, and checks the result. It needs a deep stack.
    pub fn run(&mut self, seed: u64, timeout: Duration) {
        let (origin, text) = generate(seed);
        match decide(origin, &text, timeout) {
            Ok(ending) => *self.endings.entry((origin, ending)).or_default() += 1,
            Err(fault) => self.findings.push(format!("(* {fault} *)\n{text}")),
        }
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        for ((origin, ending), count) in &self.endings {
            writeln!(out, "{count:8} {origin:?} {ending:?}")?;
        }
        writeln!(out, "{:8} findings", self.findings.len())?;
        self.findings.iter().try_for_each(|finding| write!(out, "\n{finding}"))
    }
}

fn decide(origin: Origin, text: &str, timeout: Duration) -> Result<Ending, String> {
    let written = Claim::read(text)?;
    if origin == Origin::Rewrite {
        absent("a sound rewriting shows", written.difference(FEW_CLIENTS))?;
    }
    let mut options = Options::default();
    options.timeout = timeout;
    let report = skolem::prove(&Source::new("case.sk", text), &options);
    let report = report.map_err(|error| format!("the source is refused: {}", error.message))?;
    let outcome = &report.outcomes[0];
    let Some(bytes) = &report.certificate else {
        return match outcome.reason.as_ref().map_or("", |reason| &reason.message) {
            reason if reason.contains("internal error") => Err(reason.into()),
            reason if reason.starts_with("timed out") => Ok(Ending::TimedOut),
            _ => Ok(Ending::Unknown),
        };
    };
    let statements = skolem_verify::verify(bytes).map_err(|rejection| rejection.to_string())?;
    let certificate = Certificate::decode(bytes).map_err(|error| error.to_string())?;
    let (stated, confirmed) = examine(&statements[0], &certificate)?;
    absent("the statement is not the claim", written.departure(&stated, FEW_CLIENTS))?;
    match (outcome.verdict, statements[0].kind(), confirmed) {
        (Verdict::Proved, Kind::Equivalent | Kind::Typing, _) => Ok(Ending::Proved),
        _ if origin != Origin::NearMiss => Err("a sound rewriting is refuted".into()),
        (Verdict::Refuted, Kind::Inequivalent, true) => Ok(Ending::Refuted),
        (Verdict::Refuted, Kind::Inequivalent, false) => Ok(Ending::RefutedUnseen),
        _ => Err("the verdict is not the statement's".into()),
    }
}

/// Runs an accepted statement, and fails if a client contradicts it. Gives the statement as read,
/// and whether the runs bear it out: clients may miss what an inequivalence rests on.
pub fn examine(statement: &Statement, certificate: &Certificate) -> Result<(Claim, bool), String> {
    let claim = Claim::read(&statement.to_string())?;
    // A model may be cited, so one anywhere in the certificate excuses the traces.
    let derived = certificate.claims.iter().all(|claim| match &claim.judgement {
        Judgement::Equivalent(right, _) | Judgement::Inequivalent(right, _) => {
            claim.left.model.is_none() && right.model.is_none()
        }
        _ => claim.left.model.is_none(),
    });
    let clients = if statement.kind() == Kind::Typing { CLIENTS } else { FEW_CLIENTS };
    absent("a certified typing is false", claim.breach(derived, clients))?;
    if statement.kind() == Kind::Inequivalent {
        let seen = claim.difference(MANY_CLIENTS).is_some();
        return Ok((claim, seen));
    }
    absent("a certified equivalence is false", claim.difference(CLIENTS))?;
    Ok((claim, true))
}

fn absent(fault: &str, evidence: Option<String>) -> Result<(), String> {
    evidence.map_or(Ok(()), |evidence| Err(format!("{fault}: {evidence}")))
}
