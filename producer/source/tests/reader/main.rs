//! The reader of OCaml: its answers on small files, its limits, and the compiler beside it.

mod cases;
mod limits;
mod parsing;
mod saved;

use skolem_source::ocaml::typed::{Comparison, Input, Request};
use skolem_source::ocaml::typing::{outline, read};
use std::process::Command;

fn input(name: &str, bytes: impl AsRef<[u8]>) -> Input {
    Input { name: name.into(), bytes: bytes.as_ref().to_vec() }
}

/// Runs a task on as much stack as the commands give the reader.
fn deeply<T: Send>(task: impl FnOnce() -> T + Send) -> T {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(256 << 20);
        thread.spawn_scoped(scope, task).unwrap().join().unwrap()
    })
}

/// A file against itself, or the message for bad input.
fn read_alone(bytes: impl AsRef<[u8]>) -> Result<Comparison, String> {
    let file = input("m.ml", bytes);
    let request = Request {
        before: &file,
        after: &file,
        interface: None,
        neighbours: &|_| None,
        lenient: false,
    };
    read(request).map_err(|bad| bad.diagnostic.brief(&bad.source))
}

fn outline_alone(text: impl AsRef<[u8]> + Send) -> String {
    deeply(|| read_alone(text).map_or_else(|message| message, |comparison| outline(&comparison)))
}

/// The standard library's folder, if the reference compiler is installed.
fn compiler() -> Option<std::path::PathBuf> {
    let ask = |flag| {
        Some(
            String::from_utf8(Command::new("ocamlc").arg(flag).output().ok()?.stdout)
                .ok()?
                .trim()
                .to_owned(),
        )
    };
    if !ask("-version").is_some_and(|version| version.starts_with("4.13")) {
        eprintln!("skipped: ocamlc 4.13 is not installed");
        return None;
    }
    ask("-where").map(Into::into)
}
