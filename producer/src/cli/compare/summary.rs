//! The verdicts of a comparison, for people and for programs.

use super::Opened;
use crate::cli::Exit;
use crate::cli::report::{self, Format, Status, assuming};
use crate::cli::terminal::{Terminal, indent};
use crate::compare::{Finding, Judged, Reason};
use clap::builder::styling::AnsiColor;
use serde_json::json;
use skolem_source::change::Change;
use skolem_source::diagnostic::{Diagnostic, escape};
use skolem_source::ocaml::Unit;
use skolem_source::ocaml::typed::BadInput;
use skolem_source::source::Span;
use std::collections::BTreeSet;
use std::path::Path;

/// The most names that one line lists.
const NAMES: usize = 8;

pub(super) struct Summary<'a> {
    terminal: &'a Terminal,
    format: Format,
    /// One for each unit and each file that is bad input.
    findings: Vec<report::Finding>,
    /// The file at hand, and its values whose code has not changed. They share a line at its end.
    quiet: Quiet,
    failed: bool,
}

#[derive(Default)]
struct Quiet {
    file: String,
    proved: Vec<String>,
    unchanged: Vec<String>,
    assumes: BTreeSet<String>,
}

fn listed(values: &[String]) -> String {
    match values.len() {
        0 => "(what runs when it is loaded)".into(),
        1..=NAMES => values.join(", "),
        count => format!("{} and {} more", values[..NAMES - 2].join(", "), count + 2 - NAMES),
    }
}

impl<'a> Summary<'a> {
    pub(super) fn new(terminal: &'a Terminal, format: Format) -> Self {
        Self { terminal, format, findings: Vec::new(), quiet: Quiet::default(), failed: false }
    }

    pub(super) fn error(&mut self, message: &str) {
        self.terminal.error(message);
        self.failed = true;
    }

    pub(super) fn bad_input(&mut self, BadInput { source, diagnostic }: &BadInput) {
        self.terminal.diagnose("error", diagnostic, source);
        if self.format == Format::Json {
            self.terminal.print(&report::error_object(diagnostic, source).to_string());
        }
        let (file, message) = (source.name.clone(), diagnostic.message.clone());
        let line = Some(source.position(diagnostic.span).0);
        self.findings
            .push(report::Finding { line, ..report::Finding::new(file, Status::Invalid, message) });
        self.failed = true;
    }

    /// Lists the values that only one side has.
    pub(super) fn unmatched(&mut self, Opened { subject, comparison }: &Opened) {
        let sides = [&subject.change.before, &subject.change.after];
        for (side, values) in sides.into_iter().zip(comparison.unmatched()) {
            if !values.is_empty() {
                let (file, values) = (&side.name, values.join(", "));
                self.terminal.note(&escape(&format!(
                    "note: only {file} has these, which are not judged: {values}"
                )));
            }
        }
        // Success would say that a change is harmless, with nothing judged.
        let Change { before, after, .. } = &subject.change;
        if comparison.units().is_empty() && before.bytes != after.bytes {
            let message = "the two sides differ, but have no value in common to judge";
            let reason =
                Reason::about_module(comparison, Diagnostic::new(Span::default(), message));
            self.whole_module(&subject.path, Finding::unknown(reason));
        }
    }

    /// A verdict on a module whose units could not be found.
    pub(super) fn whole_module(&mut self, path: &Path, finding: Finding) {
        self.add(path, None, ("(the whole module)", &[]), &finding.into());
    }

    pub(super) fn unit(&mut self, module: &Opened, unit: &Unit, judged: &Judged) {
        let line = crate::compare::line_of(&module.comparison, unit);
        self.add(&module.subject.path, line, (&listed(&unit.values), &unit.values), judged);
    }

    fn add(
        &mut self,
        path: &Path,
        line: Option<usize>,
        (title, values): (&str, &[String]),
        judged: &Judged,
    ) {
        let file = path.to_string_lossy().into_owned();
        match self.format {
            Format::Json => self.terminal.print(&object(&file, line, values, judged).to_string()),
            Format::Text => self.describe(&file, (title, values), &judged.finding),
            Format::Junit | Format::Github => {}
        }
        let (status, message, details) = match &judged.finding {
            Finding::Proved { assumes, .. } => (
                Status::Proved,
                format!("no client can tell the change{}", assuming(assumes)),
                None,
            ),
            Finding::Unchanged(_) => (Status::Unchanged, "its code has not changed".into(), None),
            Finding::Refuted(client) => {
                (Status::Refuted, "its behaviour changes".into(), Some(client.to_string()))
            }
            Finding::Unknown { reason, advice, .. } => {
                (Status::Unknown, reason.brief(), advice.clone())
            }
        };
        let finding = report::Finding::new(file, status, message);
        self.findings.push(report::Finding { line, claim: Some(title.into()), details, ..finding });
    }

    fn line(&self, verdict: &str, colour: AnsiColor, file: &str, text: &str) {
        let verdict = self.terminal.paint(&format!("{verdict:9}"), colour);
        self.terminal.print(&format!("{verdict} {}: {}", escape(file), escape(text)));
    }

    fn describe(&mut self, file: &str, (title, values): (&str, &[String]), finding: &Finding) {
        if self.quiet.file != file {
            self.flush();
            self.quiet.file = file.into();
        }
        let names = || if values.is_empty() { vec![title.to_owned()] } else { values.to_vec() };
        match finding {
            Finding::Proved { assumes, same: true } => {
                self.quiet.proved.extend(names());
                self.quiet.assumes.extend(assumes.iter().cloned());
            }
            Finding::Unchanged(_) => self.quiet.unchanged.extend(names()),
            Finding::Proved { assumes, .. } => {
                self.line(
                    "proved",
                    AnsiColor::Green,
                    file,
                    &format!("{title}{}", assuming(assumes)),
                );
            }
            Finding::Refuted(client) => {
                self.line("refuted", AnsiColor::Red, file, title);
                self.terminal.print(&indent(&client.to_string()));
            }
            Finding::Unknown { reason, advice, .. } => {
                self.line("unknown", AnsiColor::Yellow, file, title);
                self.terminal.diagnose("reason", &reason.diagnostic, &reason.source);
                if let Some(advice) = advice {
                    self.terminal.note(&format!("help: {}", escape(advice)));
                }
            }
        }
    }

    fn flush(&mut self) {
        let Quiet { file, proved, unchanged, assumes } = std::mem::take(&mut self.quiet);
        if !proved.is_empty() {
            let text = format!("{}, with the same code{}", listed(&proved), assuming(&assumes));
            self.line("proved", AnsiColor::Green, &file, &text);
        }
        if !unchanged.is_empty() {
            self.line("unchanged", AnsiColor::Green, &file, &listed(&unchanged));
        }
    }

    pub(super) fn finish(mut self) -> Exit {
        self.flush();
        if matches!(self.format, Format::Junit | Format::Github) {
            self.format.print(self.terminal, "skolem compare", &self.findings);
        }
        let count = |status| self.findings.iter().filter(|it| it.status == status).count();
        let [proved, unchanged, refuted, unknown] =
            [Status::Proved, Status::Unchanged, Status::Refuted, Status::Unknown].map(count);
        if self.format != Format::Json && self.findings.len() > 1 {
            let unchanged =
                if unchanged == 0 { String::new() } else { format!(", {unchanged} unchanged") };
            self.terminal
                .note(&format!("{proved} proved{unchanged}, {refuted} refuted, {unknown} unknown"));
        }
        Exit::of(self.failed, refuted, unknown)
    }
}

fn object(
    file: &str,
    line: Option<usize>,
    values: &[String],
    judged: &Judged,
) -> serde_json::Value {
    let (verdict, millis) = (judged.finding.to_string(), judged.time.as_millis());
    let mut object = json!({"file": file, "values": values, "verdict": verdict, "millis": millis});
    if let Some(line) = line {
        object["line"] = line.into();
    }
    match &judged.finding {
        Finding::Proved { assumes, .. } => object["assumes"] = json!(assumes),
        Finding::Refuted(client) => {
            object["client"] = json!(client.program);
            object["prints"] = json!({"before": client.outputs[0], "after": client.outputs[1]});
        }
        Finding::Unchanged(reason) => object["reason"] = reason.brief().into(),
        Finding::Unknown { reason, advice, unsupported } => {
            object["reason"] = reason.brief().into();
            object["unsupported"] = json!(unsupported);
            if let Some(advice) = advice {
                object["advice"] = json!(advice);
            }
        }
    }
    object
}
