//! `skolem infer`.

use super::terminal::Terminal;
use super::{Exit, files};
use crate::effects::least_type;
use crate::stack::on_deep_stack;
use clap::Args;
use skolem_source::diagnostic::Diagnostic;
use skolem_source::elaborate::{self, Module};
use skolem_source::source::Source;
use std::path::PathBuf;

pub(super) const HELP: &str = "\
'a is a type variable, and 'e1 the effect of a function that the caller supplies.

Example:
  skolem infer lists.sk

Exit status: 0 printed, 2 bad input or usage.";

#[derive(Args)]
pub(super) struct Infer {
    /// A .sk file
    file: PathBuf,
}

impl Infer {
    pub(super) fn run(&self, terminal: &Terminal) -> Result<Exit, String> {
        let source = files::read_source(&self.file)?;
        Ok(on_deep_stack(|| infer(terminal, &source)).unwrap_or_else(|error| {
            terminal.diagnose("error", &error, &source);
            Exit::BadInput
        }))
    }
}

fn infer(terminal: &Terminal, source: &Source) -> Result<Exit, Diagnostic> {
    let Module { mut types, scope, .. } = elaborate::load(source)?;
    let definitions = scope.definitions(&mut types)?;
    if definitions.is_empty() {
        terminal.note("the file has no `def`");
    }
    for (name, term, ty) in definitions {
        let failed = |problem| Diagnostic::new(name.span, format!("`{}` {problem}", name.text));
        let least = least_type(&mut types, &term.program, ty).map_err(failed)?;
        terminal.print(&format!("{} {least}", name.text));
    }
    Ok(Exit::Yes)
}
