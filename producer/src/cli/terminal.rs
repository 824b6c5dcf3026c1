//! Standard output and standard error: colour, the progress line, and readers that go away.

use clap::builder::styling::{AnsiColor, Style};
use skolem_source::diagnostic::{Diagnostic, escape};
use skolem_source::source::Source;
use std::io::{self, IsTerminal, Write};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// Returns to the start of the line and erases it.
const ERASE: &str = "\r\x1b[2K";

/// The characters of the progress line that are shown. One that wrapped could not be erased.
const PROGRESS_WIDTH: usize = 72;

/// Where every command writes. Nothing here panics on a closed pipe.
pub(crate) struct Terminal {
    state: Mutex<State>,
    colour_out: bool,
    colour_err: bool,
    shows_progress: bool,
}

#[derive(Default)]
struct State {
    /// Whether the progress line is on the screen.
    progress: bool,
    /// The first failure to write a result, other than to a reader that has seen enough.
    failure: Option<io::Error>,
}

impl Terminal {
    pub(crate) fn new() -> Self {
        let capable = std::env::var_os("TERM").is_none_or(|term| term != "dumb");
        let colour = capable && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
        Self {
            state: Mutex::default(),
            colour_out: colour && io::stdout().is_terminal(),
            colour_err: colour && io::stderr().is_terminal(),
            shows_progress: capable && io::stderr().is_terminal(),
        }
    }

    /// Takes the terminal for one thread, with the progress line erased.
    fn clear(&self) -> MutexGuard<'_, State> {
        let mut state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        if std::mem::take(&mut state.progress) {
            let _ = io::stderr().write_all(ERASE.as_bytes());
        }
        state
    }

    /// Writes a result and a newline to standard output. The caller escapes users' text.
    pub(crate) fn print(&self, text: &str) {
        let mut state = self.clear();
        if let Err(error) = io::stdout().write_all(format!("{text}\n").as_bytes())
            && error.kind() != io::ErrorKind::BrokenPipe
        {
            state.failure.get_or_insert(error);
        }
    }

    /// The same to standard error.
    pub(crate) fn note(&self, text: &str) {
        let _held = self.clear();
        let _ = io::stderr().write_all(format!("{text}\n").as_bytes());
    }

    pub(crate) fn error(&self, message: &str) {
        self.note(&format!(
            "{} {}",
            paint("error:", AnsiColor::Red, self.colour_err),
            escape(message)
        ));
    }

    /// Shows a problem at its source line, under a heading such as `error`.
    pub(crate) fn diagnose(&self, heading: &str, problem: &Diagnostic, source: &Source) {
        self.note(problem.render_as(heading, source, self.colour_err).trim_end());
    }

    /// A word for standard output, in colour if that is wanted.
    pub(crate) fn paint(&self, word: &str, colour: AnsiColor) -> String {
        paint(word, colour, self.colour_out)
    }

    /// Says what is being worked on, until anything else is written.
    pub(crate) fn progress(&self, text: impl FnOnce() -> String) {
        if self.shows_progress {
            let line: String = escape(&text()).chars().take(PROGRESS_WIDTH).collect();
            let mut state = self.clear();
            state.progress = io::stderr().write_all(line.as_bytes()).is_ok();
        }
    }

    /// Whether every result was written.
    pub(crate) fn finish(&self) -> Result<(), String> {
        let failure = self.clear().failure.take();
        failure.map_or(Ok(()), |error| Err(format!("cannot print: {error}")))
    }
}

fn paint(word: &str, colour: AnsiColor, wanted: bool) -> String {
    let style = if wanted { colour.on_default().bold() } else { Style::new() };
    format!("{style}{word}{style:#}")
}

/// Text of several lines, each escaped and indented.
pub(crate) fn indent(text: &str) -> String {
    let lines: Vec<_> = text.lines().map(|line| format!("    {}", escape(line))).collect();
    lines.join("\n")
}
