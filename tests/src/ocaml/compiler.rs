//! The reference: programs compiled by `ocamlc`, many at a time.

use super::Run;
use std::path::Path;
use std::process::Command;

/// Printed after each program of a batch, with a byte that says whether it raised.
const SEPARATOR: &[u8] = b"\0\0end\0\0";

/// Whether `ocamlc` can be run. If not, this says on standard error that `test` is skipped.
pub fn available(test: &str) -> bool {
    let found = Command::new("ocamlc").arg("-version").output().is_ok();
    if !found {
        eprintln!("{test} was skipped: it needs ocamlc");
    }
    found
}

fn output(
    folder: &Path,
    program: impl AsRef<std::ffi::OsStr>,
    arguments: &[&str],
) -> Result<Vec<u8>, String> {
    let run = Command::new(program).args(arguments).current_dir(folder).output();
    match run.map_err(|error| error.to_string())? {
        run if run.status.success() => Ok(run.stdout),
        run => Err(format!("{}: {}", run.status, String::from_utf8_lossy(&run.stderr))),
    }
}

pub(super) fn in_folder<T>(
    files: &[(&str, &str)],
    work: impl FnOnce(&Path) -> Result<T, String>,
) -> Result<T, String> {
    let folder = tempfile::tempdir().map_err(|error| error.to_string())?;
    for (name, text) in files {
        std::fs::write(folder.path().join(name), text).map_err(|error| error.to_string())?;
    }
    work(folder.path())
}

/// The inferred interface of a file.
pub fn interface(text: &str) -> Result<String, String> {
    let printed = in_folder(&[("m.ml", text)], |folder| {
        output(folder, "ocamlc", &["-w", "-a", "-i", "m.ml"])
    })?;
    Ok(String::from_utf8_lossy(&printed).into_owned())
}

/// What the program of these files prints. They are compiled in the order given.
pub fn printed(files: &[(&str, &str)]) -> Result<Vec<u8>, String> {
    in_folder(files, |folder| {
        let names = files.iter().map(|file| file.0);
        output(
            folder,
            "ocamlc",
            &["-w", "-a", "-o", "run"].into_iter().chain(names).collect::<Vec<_>>(),
        )?;
        output(folder, folder.join("run"), &[])
    })
}

fn together(header: &str, programs: &[String]) -> Result<Vec<Run>, String> {
    let mut text = format!(
        "{header}\nlet finish outcome = print_string (outcome ^ \"\\000\\000end\\000\\000\")\n"
    );
    for program in programs {
        text += &format!(
            "let () = finish (try let module P = struct\n{program}\nend in \"y\" with _ -> \"n\")\n"
        );
    }
    let printed = printed(&[("batch.ml", &text)])?;
    let (mut runs, mut rest) = (Vec::new(), &printed[..]);
    while let Some(end) = rest.windows(SEPARATOR.len()).position(|window| window == SEPARATOR) {
        runs.push(Run { output: rest[..end - 1].to_vec(), returned: rest[end - 1] == b'y' });
        rest = &rest[end + SEPARATOR.len()..];
    }
    if runs.len() == programs.len() { Ok(runs) } else { Err("the batch ended early".into()) }
}

/// How each program runs after `header`, or why the compiler refuses it.
pub fn run(header: &str, programs: &[String]) -> Vec<Result<Run, String>> {
    match together(header, programs) {
        Ok(runs) => runs.into_iter().map(Ok).collect(),
        Err(error) if programs.len() == 1 => vec![Err(error)],
        Err(_) => {
            programs.chunks(programs.len().div_ceil(4)).flat_map(|some| run(header, some)).collect()
        }
    }
}
