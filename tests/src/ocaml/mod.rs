//! Evidence that OCaml is translated exactly: programs print the same under `ocamlc` and on the
//! kernel's machine. `tests/ocaml/` runs a few, and `examples/ocaml_soak.rs` many.

pub mod changes;
pub mod compiler;
pub mod generator;
pub mod library;
pub mod machine;
mod shrink;

use machine::Failure;
use std::collections::BTreeMap;
use std::fmt;

/// A whole OCaml file.
#[derive(Clone, Debug)]
pub struct Program {
    pub name: String,
    /// The text, with the parts that may be shrunk marked.
    marked: String,
    /// Whether it needs arithmetic of 63 bits.
    wrap: bool,
}

impl Program {
    pub fn new(name: &str, text: &str) -> Self {
        Self { name: name.into(), marked: text.into(), wrap: false }
    }

    pub fn text(&self) -> String {
        shrink::plain(&self.marked)
    }
}

/// What a program did.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Run {
    pub output: Vec<u8>,
    /// It ended without an uncaught exception.
    pub returned: bool,
}

/// What became of the programs so far.
#[derive(Debug, Default)]
pub struct Tally {
    pub agreed: usize,
    /// The programs that Skolem does not claim to run, by cause.
    pub declined: BTreeMap<String, Vec<String>>,
    /// The programs that `ocamlc` refuses, with its message. They are the generator's mistakes.
    pub invalid: Vec<String>,
    pub findings: Vec<String>,
    /// How many findings are still to be shrunk.
    pub to_shrink: usize,
}

impl Tally {
    pub fn decline(&mut self, cause: &str, name: &str) {
        self.declined.entry(cause.into()).or_default().push(name.into());
    }

    /// Runs each program both ways. `ocamlc` alone reads `header` first. Needs a deep stack.
    pub fn run(&mut self, header: &str, programs: &[Program]) {
        let texts: Vec<_> = programs.iter().map(Program::text).collect();
        for ((program, text), expected) in
            programs.iter().zip(&texts).zip(compiler::run(header, &texts))
        {
            let name = &program.name;
            let expected = match expected {
                Ok(run) => run,
                Err(message) => {
                    self.invalid.push(format!("{name}: {message}"));
                    continue;
                }
            };
            match machine::run(text, program.wrap) {
                Ok(run) if run == expected => self.agreed += 1,
                Err(Failure::Declined(cause)) => self.decline(&cause, name),
                found if self.to_shrink > 0 => {
                    self.to_shrink -= 1;
                    self.findings.push(shrunk(header, program, &found));
                }
                found => self.findings.push(format!("{name}: {}", difference(&expected, &found))),
            }
        }
    }
}

/// The first line on which two runs part.
fn difference(expected: &Run, found: &Result<Run, Failure>) -> String {
    let found = match found {
        Ok(run) => run,
        Err(failure) => return format!("{failure:?}"),
    };
    let common = expected.output.iter().zip(&found.output).take_while(|(a, b)| a == b).count();
    let [expected, found] = [expected, found].map(|run| {
        let near = &run.output[common.saturating_sub(80)..run.output.len().min(common + 60)];
        format!(
            "{}{}",
            near.escape_ascii(),
            if run.returned { "" } else { " (uncaught exception)" }
        )
    });
    format!("\n  ocamlc: {expected}\n  Skolem: {found}")
}

/// A small program that goes wrong in the same way, and how.
fn shrunk(header: &str, program: &Program, original: &Result<Run, Failure>) -> String {
    let kind = |found: &Result<Run, Failure>| found.as_ref().err().map(std::mem::discriminant);
    let fault = |marked: &str| {
        let text = shrink::plain(marked);
        let found = Some(machine::run(&text, program.wrap))
            .filter(|found| kind(found) == kind(original))?;
        let expected = compiler::run(header, &[text]).pop()?.ok()?;
        (found.as_ref() != Ok(&expected)).then(|| difference(&expected, &found))
    };
    let small = shrink::shrink(program.marked.clone(), |marked| fault(marked).is_some());
    format!("{}: {}\n{}", program.name, fault(&small).unwrap_or_default(), shrink::plain(&small))
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.findings.iter().try_for_each(|finding| writeln!(f, "{finding}"))?;
        self.invalid.iter().take(3).try_for_each(|message| writeln!(f, "{message}"))?;
        for (cause, names) in &self.declined {
            writeln!(
                f,
                "{} declined: {cause} ({})",
                names.len(),
                names[..names.len().min(6)].join("; ")
            )?;
        }
        let (agreed, invalid, findings) = (self.agreed, self.invalid.len(), self.findings.len());
        writeln!(f, "{agreed} agreed, {invalid} refused by ocamlc, {findings} findings")
    }
}
