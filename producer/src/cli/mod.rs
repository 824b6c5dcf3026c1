//! The `skolem` command: one file a subcommand.

mod files;
mod prove;
mod terminal;

use clap::{Parser, Subcommand};
use std::process::ExitCode;
use std::time::Duration;
use terminal::Terminal;

const HELP: &str = "\
Examples:
  skolem prove swap.sk      decide its claims, and write swap.cert
  skolem-verify swap.cert   check that with the small, separate verifier
  skolem audit claims/      in CI: is every claim certified as it now stands?

`skolem help COMMAND` tells more.";

/// Proves equivalences and effect typings of stateful ML programs, with certificates.
#[derive(Parser)]
#[command(name = "skolem", version, after_help = HELP)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Decide every claim in some sources, and write their certificates
    #[command(after_help = prove::HELP)]
    Prove(prove::Prove),
}

/// The exit statuses, which mean much the same for every subcommand.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Exit {
    Yes = 0,
    /// Refuted, rejected or failed.
    No = 1,
    BadInput = 2,
    Unknown = 3,
}

/// Runs the command that this process was given.
pub fn main() -> ExitCode {
    let terminal = Terminal::new();
    let exit = match Arguments::parse().command {
        Command::Prove(command) => command.run(&terminal),
    };
    let exit = terminal.finish().and(exit).unwrap_or_else(|message| {
        terminal.error(&message);
        Exit::BadInput
    });
    ExitCode::from(exit as u8)
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|seconds: &f64| *seconds >= 0.0);
    let seconds = seconds.ok_or("expected a number of seconds, such as 5 or 0.5")?;
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}
