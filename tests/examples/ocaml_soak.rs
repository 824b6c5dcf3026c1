//! Long runs of the OCaml differential tests. It needs ocamlc, and exits with 1 if there is a finding.

use clap::Parser;
use skolem_tests::ocaml::{Program, Tally, changes, generator, library};
use skolem_tests::oracle;
use std::path::PathBuf;
use std::process::ExitCode;

/// The programs in one compilation.
const BATCH: usize = 100;

#[derive(Parser)]
enum Soak {
    /// Run generated programs under ocamlc and on the kernel's machine
    Programs {
        count: u64,
        /// The seed of the first program
        #[arg(long, default_value_t = 0)]
        from: u64,
        /// How many findings to shrink
        #[arg(long, default_value_t = 3)]
        shrink: usize,
    },
    /// Call each function of the prelude this many times, beside the real one
    Library {
        rounds: usize,
        /// Only the functions whose paths hold this text
        #[arg(long, default_value = "")]
        only: String,
        #[arg(long, default_value_t = 0)]
        seed: usize,
    },
    /// Change generated modules in ways that a client sees, and check that none is accepted
    Changes {
        count: u64,
        /// The seed of the first module
        #[arg(long, default_value_t = 0)]
        from: u64,
        /// The command to test
        #[arg(long, default_value = "target/release/skolem")]
        skolem: PathBuf,
    },
    /// Run these files both ways
    Files { files: Vec<PathBuf> },
    /// Print a generated program
    Print { seed: u64 },
}

fn run(soak: Soak) -> Result<Tally, String> {
    let mut tally = Tally::default();
    match soak {
        Soak::Programs { count, from, shrink } => {
            tally.to_shrink = shrink;
            for first in (from..from + count).step_by(BATCH) {
                let seeds = (first..from + count).take(BATCH);
                tally.run("", &seeds.map(generator::generate).collect::<Vec<_>>());
            }
        }
        Soak::Library { rounds, only, seed } => {
            let mut programs = library::programs(seed, rounds)?;
            programs.retain(|program| program.name.contains(&only));
            programs.chunks(BATCH).for_each(|batch| tally.run(library::LATER_ADDITIONS, batch));
        }
        Soak::Changes { count, from, skolem } => {
            let skolem = skolem.canonicalize().map_err(|error| error.to_string())?;
            for first in (from..from + count).step_by(BATCH / 10) {
                for change in changes::visible((first..from + count).take(BATCH / 10)) {
                    match change.is_refuted(&skolem) {
                        Ok(true) => tally.agreed += 1,
                        Ok(false) => {
                            tally.decline("an unknown verdict", &format!("seed {}", change.seed))
                        }
                        Err(finding) => tally.findings.push(finding),
                    }
                }
            }
        }
        Soak::Files { files } => {
            for file in files {
                let text = std::fs::read_to_string(&file).map_err(|error| error.to_string())?;
                tally.run("", &[Program::new(&file.to_string_lossy(), &text)]);
            }
        }
        Soak::Print { seed } => {
            print!("{}", generator::generate(seed).text());
            return Ok(tally);
        }
    }
    print!("{tally}");
    Ok(tally)
}

fn main() -> Result<ExitCode, String> {
    let tally = oracle::on_deep_stack(|| run(Soak::parse()))?;
    Ok(if tally.findings.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
