//! Long runs of the differential and mutation tests. It exits with 1 if there is a finding.

use clap::Parser;
use skolem_tests::{differential, mutation, oracle};
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

#[derive(Parser)]
enum Soak {
    /// Decide generated claims, and run each certified one against clients
    Claims {
        count: u64,
        /// The seed of the first claim
        #[arg(long, default_value_t = 0)]
        from: u64,
        /// The milliseconds allowed for each claim
        #[arg(long, default_value_t = 50)]
        timeout: u64,
    },
    /// Check this many mutants of each certificate in a folder
    Mutants { count: usize, folder: PathBuf },
    /// Check 30 mutants of the certificate of each of this many generated programs
    GeneratedMutants { count: u64 },
    /// Print generated claims
    Print {
        #[arg(required = true)]
        seeds: Vec<u64>,
    },
}

/// Whether nothing was found.
fn run(soak: Soak) -> Result<bool, String> {
    let mut mutants = mutation::Tally::default();
    match soak {
        Soak::Claims { count, from, timeout } => {
            let mut tally = differential::Tally::default();
            for seed in from..from + count {
                let before = tally.findings.len();
                tally.run(seed, Duration::from_millis(timeout));
                tally.findings[before..].iter().for_each(|finding| eprintln!("{finding}"));
                if (seed + 1).is_multiple_of(5000) {
                    eprintln!("seed {seed}: {} findings", tally.findings.len());
                }
            }
            print!("{tally}");
            return Ok(tally.findings.is_empty());
        }
        Soak::Print { seeds } => {
            seeds.into_iter().for_each(|seed| print!("{}", differential::generate(seed).1));
            return Ok(true);
        }
        Soak::Mutants { count, folder } => {
            for (seed, (path, _)) in (0..).zip(skolem_verify::batch::find(&folder, &["cert"])?) {
                let bytes = skolem_verify::batch::read(&path, skolem_spec::limits::FILE_BYTES)?;
                mutants.run(&bytes, seed, count);
            }
        }
        Soak::GeneratedMutants { count } => {
            for seed in 0..count {
                if let Some(bytes) = mutation::generated(seed, Duration::from_millis(50)) {
                    mutants.run(&bytes, seed, 30);
                }
            }
        }
    }
    print!("{mutants}");
    Ok(mutants.findings.is_empty())
}

fn main() -> Result<ExitCode, String> {
    let clean = oracle::on_deep_stack(|| run(Soak::parse()))?;
    Ok(if clean { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
