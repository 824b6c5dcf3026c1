//! `skolem run`.

use super::files::{self, quote, word};
use super::terminal::Terminal;
use super::{Exit, seconds};
use crate::effects::annotate;
use crate::evaluate::{Ending, Limits, evaluate};
use crate::hints::Declared;
use crate::stack::on_deep_stack;
use clap::Args;
use skolem_source::diagnostic::{Diagnostic, escape};
use skolem_source::elaborate::{self, Module};
use skolem_source::source::{Language, Source};
use skolem_source::syntax;
use skolem_spec::{Certificate, Judgement, Program, Side, Signature, Type, limits};
use skolem_verify::kernel::claims;
use skolem_verify::kernel::library::{Entry, Library, Term};
use skolem_verify::kernel::types::Types;
use skolem_verify::{Rejection, batch, verify};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

pub(super) const HELP: &str = "\
Examples:
  skolem run -e 'let c = ref 1 in c := !c + 1; !c'
  skolem run program.sk                    a file that is one expression, or has a `def main`
  skolem run lists.sk -e 'length [1; 2]'   an expression that sees the file's types and defs
  skolem run swap.cert --claim swap        the certificate's counterexample, with each side
  skolem run swap.sk --claim swap -e 'hole 1 2'
                                           a client of yours, with each side as `hole`

Exit status: 0 it ran, 1 the certificate is rejected, 3 a run met a limit, 2 bad input or usage.";

#[derive(Args)]
pub(super) struct Run {
    /// A program, a source with claims, or a certificate
    #[arg(required_unless_present = "expression")]
    file: Option<PathBuf>,
    /// The expression to evaluate. With --claim, a client of type int
    #[arg(short, long = "expr", value_name = "TEXT", allow_hyphen_values = true)]
    expression: Option<String>,
    /// Run a client with each side of this claim
    #[arg(long, value_name = "NAME", requires = "file")]
    claim: Option<String>,
    /// The time allowed for a run
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "10")]
    timeout: Duration,
    /// The work allowed for a run. Its memory is at most some twenty bytes a unit
    #[arg(long, value_name = "UNITS", default_value_t = 50_000_000)]
    work: u64,
}

/// Why nothing was run.
enum Failure {
    Usage(String),
    Source(Diagnostic, Box<Source>),
    Rejected(Rejection),
}

impl From<String> for Failure {
    fn from(message: String) -> Self {
        Self::Usage(message)
    }
}

impl From<Rejection> for Failure {
    fn from(rejection: Rejection) -> Self {
        Self::Rejected(rejection)
    }
}

fn within(source: &Source) -> impl Fn(Diagnostic) -> Failure {
    |error| Failure::Source(error, Box::new(source.clone()))
}

/// The command that runs a certificate's counterexample to a claim.
pub(super) fn replay_command(certificate: &Path, claim: &str) -> String {
    format!("skolem run {} --claim={}", word(certificate), quote(claim))
}

impl Run {
    pub(super) fn run(&self, terminal: &Terminal) -> Result<Exit, String> {
        let ran = on_deep_stack(|| Ok(self.dispatch(terminal))).map_err(|error| error.message)?;
        match ran {
            Ok(exit) => Ok(exit),
            Err(Failure::Usage(message)) => Err(message),
            Err(Failure::Source(error, source)) => {
                terminal.diagnose("error", &error, &source);
                Ok(Exit::BadInput)
            }
            Err(Failure::Rejected(rejection)) => {
                terminal.error(&format!("the certificate is rejected: {rejection}"));
                Ok(Exit::No)
            }
        }
    }

    fn dispatch(&self, terminal: &Terminal) -> Result<Exit, Failure> {
        let file = match &self.file {
            Some(path) if files::is_certificate(path) => {
                return self.replay(terminal, path);
            }
            Some(path) => files::read_source(path)?,
            None => Source::new("", ""),
        };
        let given = self.expression.as_ref().map(|text| Source::new("-e", text));
        if given.is_none() && self.claim.is_none() && is_expression(&file) {
            let empty = elaborate::load(&Source::new("", "")).map_err(within(&file))?;
            return self.closed(terminal, empty, &file);
        }
        let module = elaborate::load(&file).map_err(within(&file))?;
        let usage = |message: &str| Err(Failure::Usage(message.into()));
        match (&self.claim, given) {
            (Some(claim), Some(client)) => self.client(terminal, module, claim, &client),
            (Some(_), None) => usage("give the client with -e, or name the certificate"),
            (None, Some(expression)) => self.closed(terminal, module, &expression),
            (None, None) if module.scope.defines("main") => {
                self.closed(terminal, module, &Source::new(&file.name, "main"))
            }
            (None, None) => usage("the file has no `def main`; give an expression with -e"),
        }
    }

    fn limits(&self) -> Limits {
        Limits { time: self.timeout, work: self.work }
    }

    fn closed(&self, terminal: &Terminal, module: Module, text: &Source) -> Result<Exit, Failure> {
        let Module { mut types, scope, .. } = module;
        let expression = syntax::parse_expression(&text.text).map_err(within(text))?;
        let (term, signature) = scope.closed(&mut types, &expression).map_err(within(text))?;
        let program = (&term.program, signature.result);
        let ending = evaluate(&mut types, &Library::default(), program, self.limits());
        match exit(&ending) {
            Exit::Yes => terminal.print(&ending.to_string()),
            _ => terminal.note(&ending.to_string()),
        }
        Ok(exit(&ending))
    }

    fn client(
        &self,
        terminal: &Terminal,
        Module { mut types, scope, claims, .. }: Module,
        name: &str,
        text: &Source,
    ) -> Result<Exit, Failure> {
        let goal = claims.into_iter().find(|goal| goal.name == name);
        let goal = goal.ok_or_else(|| format!("the file has no claim {name:?}"))?;
        let expression = syntax::parse_expression(&text.text).map_err(within(text))?;
        let client = scope
            .client(&mut types, &expression, &goal.signature, &Declared(scope.vocabulary()))
            .map_err(within(text))?;
        let sides = [goal.left].into_iter().chain(goal.right).map(|term| Arc::new(term.program));
        let sides: Vec<_> = sides.map(|source| Term { witness: source.clone(), source }).collect();
        let mut library = Library::default();
        plug(&mut library, &goal.signature, &sides[0]);
        let closed = elaborate::closed_signature(types.intern(Type::Int));
        if let Err(error) = annotate(&mut types, &client.program, &closed, &library) {
            terminal.diagnose("warning", &error.diagnostic(&client, text), text);
            terminal.note("This client breaks the claim's type, so it is no counterexample.");
        }
        let hole = Entry { signature: goal.signature, sides, equivalent: false };
        Ok(self.compare(terminal, &mut types, library, hole, (&client.program, None)))
    }

    fn replay(&self, terminal: &Terminal, path: &Path) -> Result<Exit, Failure> {
        if self.expression.is_some() {
            return Err(Failure::Usage("-e goes with a source, not a certificate".into()));
        }
        let bytes = batch::read(path, limits::FILE_BYTES)?;
        verify(&bytes)?;
        let stored = Certificate::decode(&bytes).map_err(|error| error.to_string())?;
        let mut types = Types::load(&stored.types, stored.variants, stored.families)?;
        let (mut library, mut exit) = (Library::default(), None);
        for claim in stored.claims {
            claims::check(&mut types, &mut library, claim.clone())?;
            if let Judgement::Inequivalent(_, refutation) = &claim.judgement
                && self.claim.as_ref().is_none_or(|name| *name == claim.name)
            {
                if self.claim.is_none() {
                    terminal.print(&format!("claim {}", escape(&claim.name)));
                }
                let hole = library[&Some(claim.name)].clone();
                let client = (&refutation.context, refutation.divergence.as_ref().map(|d| d.0));
                let ran = self.compare(terminal, &mut types, library.clone(), hole, client);
                exit = exit.max(Some(ran));
            }
        }
        let which = self.claim.as_ref().map(|name| format!(" to {name:?}")).unwrap_or_default();
        Ok(exit.ok_or(format!("{path:?} holds no counterexample{which}"))?)
    }

    /// Runs a client with each side in its hole, except one with which it is proved to diverge.
    fn compare(
        &self,
        terminal: &Terminal,
        types: &mut Types,
        mut library: Library,
        hole: Entry,
        (client, diverging): (&Program, Option<Side>),
    ) -> Exit {
        let (int, mut worst) = (types.intern(Type::Int), Exit::Yes);
        for ((side, label), term) in
            Side::BOTH.into_iter().zip(["left: ", "right:"]).zip(&hole.sides)
        {
            plug(&mut library, &hole.signature, term);
            let ending = match diverging == Some(side) {
                true => Ending::Diverged,
                false => evaluate(types, &library, (client, int), self.limits()),
            };
            terminal.print(&format!("{label} {ending}"));
            worst = worst.max(exit(&ending));
        }
        worst
    }
}

/// Whether a file is one expression. Anything else starts with a declaration.
fn is_expression(file: &Source) -> bool {
    file.language == Language::Sk && !syntax::starts_with_declaration(&file.text)
}

fn plug(library: &mut Library, signature: &Signature, term: &Term) {
    let hole = Entry { signature: signature.clone(), sides: vec![term.clone()], equivalent: false };
    library.insert(None, hole);
}

fn exit(ending: &Ending) -> Exit {
    match ending {
        Ending::Value(_) | Ending::Diverged => Exit::Yes,
        Ending::TimedOut(_) | Ending::Stopped(_) => Exit::Unknown,
    }
}
