//! `skolem prove`.

use super::files::{self, Spread, Unit};
use super::run::replay_command;
use super::terminal::{Terminal, indent};
use super::{Exit, seconds};
use crate::api::prove_watched;
use crate::deadline;
use crate::outcome::{Options, Outcome, Report, Verdict};
use clap::Args;
use clap::builder::styling::AnsiColor;
use clap::builder::{PathBufValueParser, TypedValueParser};
use serde_json::json;
use skolem_source::diagnostic::{Diagnostic, escape};
use skolem_source::source::Source;
use skolem_spec::limits;
use skolem_verify::batch;
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

pub(super) const HELP: &str = "\
Examples:
  skolem prove swap.sk                 write swap.cert
  skolem prove claims/ -o certs/       every .sk and .bils file, keeping subfolders
  skolem prove hard.sk --timeout 60    allow a minute for each claim

Exit status: 0 all proved, 1 one is refuted, 3 none refuted but one unknown, 2 bad input or usage.";

#[derive(Args)]
pub(super) struct Prove {
    /// Source files, and folders of them
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    /// Write the certificates here, and not beside their sources
    #[arg(short, long, value_name = "DIR")]
    #[arg(value_parser = PathBufValueParser::new().try_map(files::output_folder))]
    output: Option<PathBuf>,
    /// The time allowed for each claim [default: 10]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    /// Search again for the claims that already have a proof, and replace a certificate of a newer format
    #[arg(long)]
    force: bool,
    /// Print one JSON object a claim
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    spread: Spread,
}

/// A source that could be read, and what came of it.
struct Proved {
    source: Source,
    report: Result<Report, Diagnostic>,
    written: Result<(), String>,
}

#[derive(Default)]
struct Tally {
    proved: usize,
    refuted: usize,
    unknown: usize,
    unchanged: usize,
    errors: usize,
}

impl Prove {
    pub(super) fn run(&self, terminal: &Terminal) -> Result<Exit, String> {
        let units = files::units(&self.paths, self.output.as_deref())?;
        if units.is_empty() {
            return Err("there is no .sk or .bils file to prove".into());
        }
        super::catch_interrupt();
        let all = units.len();
        let units = self.spread.share(units);
        let (done, mut tally) = (AtomicUsize::new(0), Tally::default());
        let work = |unit: &Unit| {
            if deadline::is_interrupted() {
                return None;
            }
            let proved = self.prove(unit, &|claim| {
                let (done, file) = (done.load(Ordering::Relaxed), unit.source.file_name());
                let file = file.unwrap_or_default().display();
                terminal.progress(|| format!("[{done}/{}] {file}: {claim}", units.len()));
            });
            done.fetch_add(1, Ordering::Relaxed);
            Some(proved)
        };
        batch::in_order(&units, self.spread.jobs, work, |unit, proved| {
            let Some(proved) = proved else { return };
            if let Err(message) = proved.and_then(|p| self.report(terminal, unit, p, &mut tally)) {
                if self.json {
                    let file = unit.source.to_string_lossy();
                    terminal.print(&json!({"file": file, "error": message}).to_string());
                }
                terminal.error(&message);
                tally.errors += 1;
            }
        });
        if deadline::is_interrupted() {
            terminal.note("interrupted; the claims that were decided are saved");
            return Ok(Exit::Interrupted);
        }
        let Tally { proved, refuted, unknown, unchanged, errors } = tally;
        if proved + refuted + unknown + unchanged + errors == 0 && units.len() == all {
            return Err("there is no claim to prove".into());
        }
        if !self.json && proved + refuted + unknown > 1 {
            terminal.note(&format!("{proved} proved, {refuted} refuted, {unknown} unknown"));
        }
        Ok(Exit::of(errors > 0, refuted, unknown))
    }

    fn prove(&self, unit: &Unit, starting: &(dyn Fn(&str) + Sync)) -> Result<Proved, String> {
        let source = files::read_source(&unit.source)?;
        // A certificate that cannot be read may be a good one, so it is not written over.
        let read = || batch::read(&unit.certificate, limits::FILE_BYTES);
        let previous = unit.certificate.is_file().then(read).transpose()?;
        if !self.force {
            files::refuse_newer_format(&unit.certificate, previous.as_deref())?;
        }
        let options = Options {
            timeout: self.timeout.unwrap_or(Options::DEFAULT_TIMEOUT),
            previous: previous.as_deref(),
            force: self.force,
        };
        let report = prove_watched(&source, &options, starting);
        let bytes = report.as_ref().ok().and_then(|report| report.certificate.as_deref());
        let changed = bytes.filter(|&bytes| Some(bytes) != options.previous);
        let written = changed.map_or(Ok(()), |bytes| files::write(&unit.certificate, bytes));
        Ok(Proved { source, report, written })
    }

    fn report(
        &self,
        terminal: &Terminal,
        unit: &Unit,
        Proved { source, report, written }: Proved,
        tally: &mut Tally,
    ) -> Result<(), String> {
        let (outcomes, unchanged) =
            report.map(|it| (it.outcomes, it.unchanged)).unwrap_or_else(|error| {
                terminal.diagnose("error", &error, &source);
                if self.json {
                    terminal.print(&super::report::error_object(&error, &source).to_string());
                }
                tally.errors += 1;
                Default::default()
            });
        for claim in &unchanged {
            tally.unchanged += 1;
            let object = json!({
                "file": source.name, "claim": claim, "verdict": "unchanged", "millis": 0, "kept": false,
            });
            terminal.print(&match self.json {
                true => object.to_string(),
                false => escape(&format!("unchanged {}: {claim}", source.name)),
            });
        }
        for outcome in &outcomes {
            *match outcome.verdict {
                Verdict::Proved => &mut tally.proved,
                Verdict::Refuted => &mut tally.refuted,
                Verdict::Unknown => &mut tally.unknown,
            } += 1;
            match self.json {
                true => terminal.print(&object(&source, outcome).to_string()),
                false => describe(terminal, unit, &source, outcome),
            }
        }
        let undecided = outcomes.iter().all(|outcome| outcome.verdict == Verdict::Unknown);
        if undecided && !outcomes.is_empty() && unit.certificate.exists() {
            let stale = &unit.certificate;
            terminal.note(&format!("note: {stale:?} is left as it was, and proves none of this"));
        }
        written
    }
}

fn object(source: &Source, outcome: &Outcome) -> serde_json::Value {
    let mut object = json!({
        "file": source.name,
        "claim": outcome.claim,
        "verdict": outcome.verdict.to_string(),
        "millis": outcome.time.as_millis(),
        "kept": outcome.kept,
    });
    if !outcome.assumes.is_empty() {
        object["assumes"] = json!(outcome.assumes);
    }
    let details = [
        ("reason", outcome.reason.as_ref().map(|reason| reason.brief(source))),
        ("advice", outcome.advice.clone()),
        ("client", outcome.client.as_ref().map(|client| client.program.clone())),
        ("counterexample", outcome.counterexample.clone()),
    ];
    for (key, text) in details {
        if let Some(text) = text {
            object[key] = text.into();
        }
    }
    object
}

fn describe(terminal: &Terminal, unit: &Unit, source: &Source, outcome: &Outcome) {
    let colour = match outcome.verdict {
        Verdict::Proved => AnsiColor::Green,
        Verdict::Refuted => AnsiColor::Red,
        Verdict::Unknown => AnsiColor::Yellow,
    };
    let verdict = terminal.paint(&format!("{:7}", outcome.verdict), colour);
    let kept = if outcome.kept { " (kept)" } else { "" };
    terminal.print(&format!(
        "{verdict} {}: {}{}{kept}",
        escape(&source.name),
        escape(&outcome.claim),
        super::report::assuming(&outcome.assumes),
    ));
    if outcome.verdict == Verdict::Refuted {
        let (certificate, claim) = (&unit.certificate, &outcome.claim);
        terminal.print(&indent(&match &outcome.counterexample {
            Some(client) if outcome.client.is_some() => client.clone(),
            Some(client) => format!("{client}\nreplay: {}", replay_command(certificate, claim)),
            None => format!("the proof of its opposite: skolem show {}", files::word(certificate)),
        }));
    }
    if let Some(reason) = &outcome.reason {
        terminal.diagnose("reason", reason, source);
    }
    if let Some(advice) = &outcome.advice {
        terminal.note(&format!("help: {}", escape(advice)));
    }
}
