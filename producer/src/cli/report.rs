//! An audit's findings as text, JSON, JUnit XML or GitHub annotations.

use super::terminal::Terminal;
use clap::ValueEnum;
use clap::builder::styling::AnsiColor;
use foldhash::HashMap;
use serde::Serialize;
use skolem_source::diagnostic::escape;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum Format {
    /// Each problem, with the command that mends it
    Text,
    /// One object a line, for each claim and each problem
    Json,
    /// JUnit XML, with a test case for each
    Junit,
    /// An annotation for each problem, for GitHub Actions
    Github,
}

/// How a claim or a file fares in an audit.
#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(into = "&str")]
pub(super) enum Status {
    Certified,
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

/// One result of an audit.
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
}

impl Finding {
    pub(super) fn fails(&self) -> bool {
        self.status != Status::Certified
    }

    fn word(&self) -> &str {
        self.status.into()
    }

    /// The claim if there is one, and what is the matter.
    fn headline(&self) -> String {
        let claim = self.claim.as_ref().map(|claim| format!("{claim}: ")).unwrap_or_default();
        escape(&(claim + &self.message))
    }

    fn advice(&self, before: &str) -> String {
        self.fix.as_ref().map(|fix| format!("{before}run: {}", escape(fix))).unwrap_or_default()
    }
}

impl Format {
    pub(super) fn print(self, terminal: &Terminal, findings: &[Finding]) {
        let failures = findings.iter().filter(|finding| finding.fails());
        match self {
            Self::Text => failures.for_each(|finding| terminal.print(&text(terminal, finding))),
            Self::Github => failures.for_each(|finding| terminal.print(&annotation(finding))),
            Self::Junit => terminal.print(&junit(findings)),
            Self::Json => {
                findings.iter().for_each(|f| terminal.print(&serde_json::json!(f).to_string()));
            }
        }
    }
}

fn text(terminal: &Terminal, finding: &Finding) -> String {
    let status = terminal.paint(&format!("{:8}", finding.word()), AnsiColor::Red);
    let line = finding.line.map(|line| format!(":{line}")).unwrap_or_default();
    let (file, headline) = (escape(&finding.file), finding.headline());
    format!("{status} {file}{line}: {headline}{}", finding.advice("\n         "))
}

fn annotation(finding: &Finding) -> String {
    let data = |text: &str| text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A");
    let file = escape(finding.file.trim_start_matches("./"));
    let file = data(&file).replace(':', "%3A").replace(',', "%2C");
    let line = finding.line.map(|line| format!(",line={line}")).unwrap_or_default();
    let message = data(&(finding.headline() + &finding.advice("\n")));
    format!("::error file={file}{line},title=skolem audit%3A {}::{message}", finding.word())
}

fn junit(findings: &[Finding]) -> String {
    let counts = |findings: &[Finding]| {
        let failures = findings.iter().filter(|finding| finding.fails()).count();
        format!(r#"tests="{}" failures="{failures}""#, findings.len())
    };
    let mut lines = vec![
        r#"<?xml version="1.0" encoding="UTF-8"?>"#.to_owned(),
        format!(r#"<testsuites name="skolem audit" {}>"#, counts(findings)),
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
            let (kind, message, advice) =
                (finding.word(), xml(&finding.message), xml(&finding.advice("")));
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
