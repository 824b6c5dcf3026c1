//! The `skolem` command: one file a subcommand.

mod audit;
mod compare;
mod files;
mod infer;
mod prove;
mod report;
mod run;
mod show;
mod terminal;

use clap::{CommandFactory, Parser, Subcommand};
use clap_complete::Shell;
use std::process::ExitCode;
use std::time::Duration;
use terminal::Terminal;

const HELP: &str = "\
Examples:
  skolem compare a.ml b.ml  can a client tell two versions of an OCaml module apart?
  skolem compare --git main the same for each module that a branch changes
  skolem prove swap.sk      decide its claims, and write swap.cert
  skolem-verify swap.cert   check that with the small, separate verifier
  skolem audit claims/      in CI: is every claim certified as it now stands?

`skolem help COMMAND` tells more.";

/// Proves that a change to an OCaml module or an ML-like program is harmless, with certificates.
#[derive(Parser)]
#[command(name = "skolem", version, after_help = HELP)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Prove that no client can tell two versions of an OCaml module apart, or show one that can
    #[command(after_help = compare::HELP)]
    Compare(compare::Compare),
    /// Decide every claim in some sources, and write their certificates
    #[command(after_help = prove::HELP)]
    Prove(prove::Prove),
    /// Check that every claim in a folder has an accepted certificate of exactly that statement
    #[command(after_help = audit::AUDIT_HELP)]
    Audit(audit::Audit),
    /// Pin each claim's name and statement digest in the folder's skolem.lock
    #[command(after_help = audit::LOCK_HELP)]
    Lock(audit::Folder),
    /// Print a certificate's statements and proofs as stable text
    #[command(after_help = show::SHOW_HELP)]
    Show(show::Show),
    /// Write a certificate's statements and proofs as one self-contained web page
    #[command(after_help = show::EXPLAIN_HELP)]
    Explain(show::Explain),
    /// Print the least type and effect of each `def`
    #[command(after_help = infer::HELP)]
    Infer(infer::Infer),
    /// Evaluate a closed program, or replay a counterexample
    #[command(after_help = run::HELP)]
    Run(run::Run),
    /// Print a script that makes a shell complete the commands
    #[command(after_help = "Example:\n  source <(skolem completions bash)")]
    Completions {
        shell: Shell,
        /// For skolem-verify, and not for skolem
        #[arg(long)]
        verifier: bool,
    },
}

/// The exit statuses, which mean much the same for every subcommand.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Exit {
    Yes = 0,
    /// Refuted, rejected or failed.
    No = 1,
    BadInput = 2,
    Unknown = 3,
    /// What a shell reports for Ctrl-C.
    Interrupted = 130,
}

impl Exit {
    /// The status of a run of the prover.
    fn of(failed: bool, refuted: usize, unknown: usize) -> Self {
        match (failed, refuted, unknown) {
            (true, _, _) => Self::BadInput,
            (_, 1.., _) => Self::No,
            (_, _, 1..) => Self::Unknown,
            _ => Self::Yes,
        }
    }
}

/// Makes Ctrl-C end the searches, so that what is finished can be saved. A second one ends all.
fn catch_interrupt() {
    // Without a handler the signal still ends the process.
    let _ = ctrlc::set_handler(|| {
        if crate::deadline::interrupt() {
            std::process::exit(Exit::Interrupted as i32);
        }
    });
}

/// Runs the command that this process was given.
pub fn main() -> ExitCode {
    let terminal = Terminal::new();
    let exit = match Arguments::parse().command {
        Command::Compare(command) => command.run(&terminal),
        Command::Prove(command) => command.run(&terminal),
        Command::Audit(command) => command.run(&terminal),
        Command::Lock(folder) => folder.write_lock(&terminal),
        Command::Show(command) => command.run(&terminal),
        Command::Explain(command) => command.run(&terminal),
        Command::Infer(command) => command.run(&terminal),
        Command::Run(command) => command.run(&terminal),
        Command::Completions { shell, verifier } => Ok(completions(&terminal, shell, verifier)),
    };
    let exit = terminal.finish().and(exit).unwrap_or_else(|message| {
        terminal.error(&message);
        Exit::BadInput
    });
    ExitCode::from(exit as u8)
}

fn completions(terminal: &Terminal, shell: Shell, verifier: bool) -> Exit {
    let mut command = match verifier {
        true => skolem_verify::batch::Arguments::command(),
        false => Arguments::command(),
    };
    let (name, mut script) = (command.get_name().to_owned(), Vec::new());
    clap_complete::generate(shell, &mut command, name, &mut script);
    terminal.print(String::from_utf8_lossy(&script).trim_end());
    Exit::Yes
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|seconds: &f64| *seconds >= 0.0);
    let seconds = seconds.ok_or("expected a number of seconds, such as 5 or 0.5")?;
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}
