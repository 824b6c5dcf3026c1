//! Errors that show the source line.

use crate::source::{Source, Span};
use ariadne::{Config, Label, Report, ReportKind};
use std::fmt;

/// The characters of a long line that are shown on each side of the place.
const MARGIN: usize = 100;

/// What is wrong, and where.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    pub span: Span,
    pub message: String,
}

impl Diagnostic {
    pub fn new(span: Span, message: impl Into<String>) -> Self {
        let message = message.into();
        Self { span, message }
    }

    /// `file:line:column: message`.
    pub fn brief(&self, source: &Source) -> String {
        let (line, column) = source.position(self.span);
        escape(&format!("{}:{line}:{column}: {self}", source.name))
    }

    /// The message above the first line of its span, with the span marked.
    pub fn render(&self, source: &Source, colour: bool) -> String {
        self.render_as("Error", source, colour)
    }

    /// The same under another heading.
    pub fn render_as(&self, heading: &str, source: &Source, colour: bool) -> String {
        let (line, column) = source.position(self.span);
        let split = source.text.split_at_checked(self.span.range().start);
        let (before, after) = split.unwrap_or((&source.text, ""));
        let before = before.rsplit('\n').next().unwrap_or_default();
        let after = after.split('\n').next().unwrap_or_default();
        if column > MARGIN {
            // Far along a generated line, a drawing would misstate the column or fill the screen.
            let near = source.excerpt(self.span);
            return format!("{heading}: {}\n  at `{near}`\n", self.brief(source));
        }
        let marked = after.get(..self.span.range().len()).unwrap_or(after);
        // Empty lines stand for those before, so that the margin has the right number.
        let start = (line - 1) + (column - 1);
        let range = start..start + marked.chars().count().clamp(1, MARGIN);
        // One character stands for one, so that the columns stay true.
        let shown = before.chars().chain(after.chars().take(MARGIN));
        let shown = "\n".repeat(line - 1) + &shown.map(visible).collect::<String>() + " ";
        let name = escape(&source.name);
        let text = ariadne::Source::from(shown);
        let mut out = Vec::new();
        let drawn = Report::build(ReportKind::Error, (name.as_str(), range.clone()))
            .with_config(Config::default().with_color(colour))
            .with_message(self)
            .with_label(Label::new((name.as_str(), range)).with_message("here"))
            .finish()
            .write((name.as_str(), text), &mut out);
        match drawn {
            Ok(()) => String::from_utf8_lossy(&out).replacen("Error", heading, 1),
            Err(_) => self.brief(source),
        }
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&escape(&self.message))
    }
}

impl std::error::Error for Diagnostic {}

/// Whether a character could steer a terminal or reorder the text around it.
fn steers(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{200b}'..='\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

fn visible(c: char) -> char {
    match steers(c) && c != '\t' {
        true => char::REPLACEMENT_CHARACTER,
        false => c,
    }
}

/// A user's text with every character that could steer a terminal written as an escape.
pub fn escape(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    for c in text.chars() {
        match steers(c) {
            true => out.extend(c.escape_default()),
            false => out.push(c),
        }
    }
    out
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shows_the_line_without_its_control_characters() {
        let source = Source::new("a\u{1b}.sk", "first\n(* \u{1b}[2J *) oops\nlast");
        let error = Diagnostic::new(Span { start: 17, end: 21 }, "bad \u{7}");
        let text = error.render(&source, false);
        assert!(text.contains("a\\u{1b}.sk:2:12") && text.contains(" 2 │ (*"), "{text}");
        assert!(text.contains("*) oops") && text.contains("bad \\u{7}"), "{text}");
        assert!(!text.contains(['\u{1b}', '\u{7}']) && !text.contains("first"));
    }

    #[test]
    fn a_place_at_the_end_or_on_a_huge_line_stays_short() {
        for text in [String::new(), "a\n".into(), "x ".repeat(50_000)] {
            for at in [0, text.len() as u32] {
                let error = Diagnostic::new(Span { start: at, end: at }, "stop");
                let shown = error.render(&Source::new("a.sk", &text), false);
                assert!(shown.contains("a.sk:") && shown.len() < 600, "{shown}");
            }
        }
    }
}
