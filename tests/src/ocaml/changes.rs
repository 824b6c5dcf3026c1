//! Modules with one part changed. If a client sees the change under `ocamlc`, `skolem compare` must
//! not accept it. This tests what whole programs cannot: units, callbacks and the interface.

use super::generator::generate_module;
use super::{compiler, shrink};
use crate::random::Random;
use std::path::Path;
use std::process::Command;

/// The changes that are tried on each module.
const TRIES: usize = 4;

pub struct Change {
    pub seed: u64,
    pub interface: String,
    pub sides: [String; 2],
}

/// For each of these modules, a change that its client sees, if one is found.
pub fn visible(seeds: impl Iterator<Item = u64>) -> Vec<Change> {
    let (mut modules, mut programs) = (Vec::new(), Vec::new());
    for seed in seeds {
        let (module, mut random) = (generate_module(seed), Random::new(!seed));
        let mut sides = vec![shrink::plain(&module.marked)];
        sides.extend((0..TRIES).map(|_| shrink::changed(&module.marked, &mut random)));
        let (interface, client) = (&module.interface, &module.client);
        let whole = |side| format!("module M : sig\n{interface}end = struct\n{side}end\n{client}");
        programs.extend(sides.iter().map(whole));
        modules.push((seed, module.interface, sides));
    }
    let runs = compiler::run("", &programs);
    let changes = modules.into_iter().zip(runs.chunks(TRIES + 1)).filter_map(|(module, runs)| {
        let (seed, interface, sides) = module;
        let differs = |run: &Result<_, _>| run.is_ok() && runs[0].is_ok() && *run != runs[0];
        let after = runs.iter().position(differs)?;
        Some(Change { seed, interface, sides: [sides[0].clone(), sides[after].clone()] })
    });
    changes.collect()
}

impl Change {
    /// Whether the command refutes it. It is an error if it accepts it, or fails.
    pub fn is_refuted(&self, skolem: &Path) -> Result<bool, String> {
        let Self { seed, interface, sides: [before, after] } = self;
        let files = [("before.ml", &**before), ("after.ml", after), ("after.mli", interface)];
        let run = compiler::in_folder(&files, |folder| {
            let arguments = ["compare", "before.ml", "after.ml", "--json", "--timeout", "1"];
            let run = Command::new(skolem).args(arguments).current_dir(folder).output();
            run.map_err(|error| error.to_string())
        })?;
        match run.status.code() {
            Some(code @ (1 | 3)) => Ok(code == 1),
            _ => {
                let [report, errors] =
                    [&run.stdout, &run.stderr].map(|it| String::from_utf8_lossy(it));
                let sources = format!("{interface}--- before\n{before}--- after\n{after}");
                Err(format!("seed {seed}: {}\n{report}{errors}{sources}", run.status))
            }
        }
    }
}
