//! The `compare` claims of a `.sk` file, each of whose units is a claim of its own.

use super::{Finding, Hints, Judged, judge};
use crate::emit::{self, Joined};
use crate::modules;
use crate::outcome::{Options, Outcome, Report, Verdict};
use skolem_source::change::{Change, claim_name};
use skolem_source::diagnostic::Diagnostic;
use skolem_source::elaborate::{Module, WrittenAdvice};
use skolem_source::ocaml::{Comparison, Unit};
use skolem_source::source::{Source, Span};
use skolem_source::syntax::ast::Compare;
use skolem_verify::{batch, verify};

/// A `compare` claim whose files have been read.
struct Opened {
    claim: Compare,
    advice: WrittenAdvice,
    change: Change,
    comparison: Comparison,
}

/// Decides every claim of a module, those about OCaml last. It needs a deep stack.
pub(crate) fn certify(
    source: &Source,
    mut module: Module,
    options: &Options,
    starting: &(dyn Fn(&str) + Sync),
) -> Result<Report, Diagnostic> {
    let open = |(claim, advice)| {
        let (change, comparison) = modules::open_claim(source, &claim)?;
        Ok(Opened { claim, advice, change, comparison })
    };
    let opened = std::mem::take(&mut module.comparisons).into_iter().map(open);
    let opened = opened.collect::<Result<Vec<_>, Diagnostic>>()?;
    let mut report = emit::certify(source, module, None, options, starting);
    let Some(first) = opened.first() else { return Ok(report) };
    let too_large = |rejection| {
        let message =
            format!("the proofs do not fit in one certificate, so split the file: {rejection}");
        Diagnostic::new(first.claim.name.span, message)
    };
    let (mut stored, mut joined) = (Joined::default(), Joined::default());
    let previous = options.previous.and_then(|bytes| Some((bytes, verify(bytes).ok()?)));
    previous.iter().try_for_each(|(bytes, _)| stored.add(bytes, Vec::new())).map_err(too_large)?;
    report
        .certificate
        .iter()
        .try_for_each(|bytes| joined.add(bytes, Vec::new()))
        .map_err(too_large)?;
    for Opened { claim, advice, change, comparison } in &opened {
        let hints = claim.hinted.then_some(Hints { advice, source });
        let work = |unit: &Unit| {
            let name = claim_name(&claim.name.text, unit);
            starting(&name);
            let previous = stored.only(&name);
            let options = Options { previous: previous.as_deref(), ..*options };
            let judged = judge(comparison, unit, &name, hints, &options);
            (name, judged)
        };
        let mut certificates = Vec::new();
        batch::in_order(comparison.units(), None, work, |_, (name, mut judged)| {
            certificates.extend(judged.certificate.take());
            record(&mut report, name, claim.name.span, judged);
        });
        let mut notes = change.notes(&claim.name.text);
        for bytes in certificates {
            joined.add(&bytes, std::mem::take(&mut notes)).map_err(too_large)?;
        }
    }
    report.outcomes.sort_by_key(|outcome| outcome.span);
    let decided = || report.outcomes.iter().filter(|outcome| outcome.verdict != Verdict::Unknown);
    if decided().next().is_some() {
        let (bytes, statements) = joined.seal().map_err(too_large)?;
        // With no new proof, a certificate that says the same keeps its very bytes.
        let same = previous.filter(|(old, stated)| {
            decided().all(|it| it.kept)
                && *stated == statements
                && emit::notes(old) == emit::notes(&bytes)
        });
        report.certificate = Some(same.map_or(bytes, |(old, _)| old.to_vec()));
    }
    Ok(report)
}

fn record(
    report: &mut Report,
    name: String,
    span: Span,
    Judged { finding, kept, time, .. }: Judged,
) {
    let outcome = |verdict| Outcome { kept, time, ..Outcome::named(name.clone(), span, verdict) };
    report.outcomes.push(match finding {
        Finding::Unchanged(_) => return report.unchanged.push(name),
        Finding::Proved { assumes, .. } => Outcome { assumes, ..outcome(Verdict::Proved) },
        Finding::Refuted(client) => {
            let counterexample = Some(client.to_string());
            Outcome { counterexample, client: Some(client), ..outcome(Verdict::Refuted) }
        }
        Finding::Unknown { reason, advice, .. } => {
            let reason = Some(Diagnostic::new(span, reason.brief()));
            Outcome { reason, advice, ..outcome(Verdict::Unknown) }
        }
    });
}
