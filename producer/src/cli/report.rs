//! The findings of an audit or a comparison as text, JSON, JUnit XML or GitHub annotations.

use super::terminal::Terminal;
use clap::ValueEnum;
use clap::builder::styling::AnsiColor;
use foldhash::HashMap;
use serde::Serialize;
use skolem_source::diagnostic::{Diagnostic, escape};
use skolem_source::source::Source;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum Format {
    /// For people
    Text,
    /// One object a line, for each claim or unit and each problem
    Json,
    /// JUnit XML, with a test case for each
    Junit,
    /// An annotation for each problem, for GitHub Actions
    Github,
}

/// How a claim or a file fares.
#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(into = "&str")]
pub(super) enum Status {
    Certified,
    Proved,
    /// An OCaml unit that cannot be modelled, and whose code is the same on both sides.
    Unchanged,
    Unknown,
    Missing,
    Stale,
    Rejected,
    Orphaned,
    Refuted,
    /// A file that cannot be read, or a source with an error.
    Invalid,
    /// The lock says otherwise.
    Unpinned,
    /// The folder has no claim.
    Empty,
}

impl From<Status> for &str {
    fn from(status: Status) -> Self {
        match status {
            Status::Certified => "certified",
            Status::Proved => "proved",
            Status::Unchanged => "unchanged",
            Status::Unknown => "unknown",
            Status::Missing => "missing",
            Status::Stale => "stale",
            Status::Rejected => "rejected",
            Status::Orphaned => "orphaned",
            Status::Refuted => "refuted",
            Status::Invalid => "invalid",
            Status::Unpinned => "unpinned",
            Status::Empty => "empty",
        }
    }
}

/// One result of an audit or a comparison.
#[derive(Serialize)]
pub(super) struct Finding {
    pub file: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub line: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub claim: Option<String>,
    pub status: Status,
    pub message: String,
    /// The command to run next.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fix: Option<String>,
    /// Further lines, such as a counterexample.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub details: Option<String>,
}

/// What follows the name of a unit that is proved under these assumptions.
pub(super) fn assuming<'a>(assumes: impl IntoIterator<Item = &'a String>) -> String {
    let assumes: Vec<_> = assumes.into_iter().map(String::as_str).collect();
    if assumes.is_empty() { String::new() } else { format!(" (assumes {})", assumes.join(", ")) }
}

/// Bad input, as JSON.
pub(super) fn error_object(error: &Diagnostic, source: &Source) -> serde_json::Value {
    let (line, column) = source.position(error.span);
    serde_json::json!({"file": source.name, "line": line, "column": column, "error": error.to_string()})
}

impl Finding {
    pub(super) fn new(file: String, status: Status, message: String) -> Self {
        Self { file, line: None, claim: None, status, message, fix: None, details: None }
    }

    pub(super) fn fails(&self) -> bool {
        !matches!(self.status, Status::Certified | Status::Proved | Status::Unchanged)
    }

    fn word(&self) -> &str {
        self.status.into()
    }

    /// The claim if there is one, and what is the matter.
    fn headline(&self) -> String {
        let claim = self.claim.as_ref().map(|claim| format!("{claim}: ")).unwrap_or_default();
        escape(&(claim + &self.message))
    }

    /// What follows the headline, a line at a time.
    fn advice(&self) -> Vec<String> {
        let details = self.details.iter().flat_map(|details| details.lines().map(escape));
        details.chain(self.fix.as_ref().map(|fix| format!("run: {}", escape(fix)))).collect()
    }

    fn lines(&self, separator: &str) -> String {
        [vec![self.headline()], self.advice()].concat().join(separator)
    }
}

impl Format {
    pub(super) fn print(self, terminal: &Terminal, command: &str, findings: &[Finding]) {
        let failures = findings.iter().filter(|finding| finding.fails());
        match self {
            Self::Text => failures.for_each(|finding| terminal.print(&text(terminal, finding))),
            Self::Github => {
                failures.for_each(|finding| terminal.print(&annotation(command, finding)))
            }
            Self::Junit => terminal.print(&junit(command, findings)),
            Self::Json => {
                findings.iter().for_each(|f| terminal.print(&serde_json::json!(f).to_string()));
            }
        }
    }
}

fn text(terminal: &Terminal, finding: &Finding) -> String {
    let status = terminal.paint(&format!("{:8}", finding.word()), AnsiColor::Red);
    let line = finding.line.map(|line| format!(":{line}")).unwrap_or_default();
    format!("{status} {}{line}: {}", escape(&finding.file), finding.lines("\n         "))
}

fn annotation(command: &str, finding: &Finding) -> String {
    let data = |text: &str| text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A");
    let file = escape(finding.file.trim_start_matches("./"));
    let file = data(&file).replace(':', "%3A").replace(',', "%2C");
    let line = finding.line.map(|line| format!(",line={line}")).unwrap_or_default();
    let message = data(&finding.lines("\n"));
    let level = if finding.status == Status::Unknown { "warning" } else { "error" };
    format!("::{level} file={file}{line},title={command}%3A {}::{message}", finding.word())
}

fn junit(command: &str, findings: &[Finding]) -> String {
    let counts = |findings: &[Finding]| {
        let failures = findings.iter().filter(|finding| finding.fails()).count();
        format!(r#"tests="{}" failures="{failures}""#, findings.len())
    };
    let mut lines = vec![
        r#"<?xml version="1.0" encoding="UTF-8"?>"#.to_owned(),
        format!(r#"<testsuites name="{command}" {}>"#, counts(findings)),
    ];
    // Some readers know a test by its name alone, and merge those that share one.
    let mut uses: HashMap<String, usize> = HashMap::default();
    for suite in findings.chunk_by(|a, b| a.file == b.file) {
        let file = xml(&suite[0].file);
        lines.push(format!(r#"  <testsuite name="{file}" {}>"#, counts(suite)));
        for finding in suite {
            let claim = finding.claim.as_deref().map(|claim| format!(": {}", xml(claim)));
            let mut name =
                format!("{}{}", file.trim_start_matches("./"), claim.unwrap_or_default());
            let count = uses.entry(name.clone()).or_default();
            *count += 1;
            if *count > 1 {
                name += &format!(" ({count})");
            }
            let line = finding.line.map(|line| format!(r#" line="{line}""#)).unwrap_or_default();
            let case = format!(r#"<testcase classname="{file}" name="{name}" file="{file}"{line}"#);
            let (kind, message) = (finding.word(), xml(&finding.message));
            let advice = Vec::from_iter(finding.advice().iter().map(|line| xml(line))).join("\n");
            let failure =
                format!(r#"<failure type="{kind}" message="{message}">{advice}</failure>"#);
            lines.push(match finding.fails() {
                true => format!("    {case}>\n      {failure}\n    </testcase>"),
                false => format!("    {case}/>"),
            });
        }
        lines.push("  </testsuite>".into());
    }
    lines.push("</testsuites>".into());
    lines.join("\n")
}

/// Text for an attribute or an element. XML 1.0 has no way to write most control characters, nor
/// the two non-characters.
fn xml(text: &str) -> String {
    let text = escape(text).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
