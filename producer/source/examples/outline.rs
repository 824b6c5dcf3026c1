//! Prints what the reader makes of OCaml files, each compared with itself:
//! `outline [--mli FILE | --beside] [-I DIR]... FILE.ml...`

use skolem_source::ocaml::typed::{Input, Request};
use skolem_source::ocaml::typing::{outline, read};
use std::path::{Path, PathBuf};

fn load(path: &Path) -> Option<Input> {
    Some(Input { name: path.display().to_string(), bytes: std::fs::read(path).ok()? })
}

fn run() {
    let (mut interface, mut beside, mut directories) = (None, false, Vec::new());
    let mut arguments = std::env::args_os().skip(1).map(PathBuf::from);
    while let Some(path) = arguments.next() {
        match path.to_str() {
            Some("--mli") => interface = arguments.next().and_then(|path| load(&path)),
            Some("--beside") => beside = true,
            Some("-I") => directories.extend(arguments.next()),
            _ => {
                println!("== {}", path.display());
                let Some(input) = load(&path) else { continue };
                let own = beside.then(|| load(&path.with_extension("mli"))).flatten();
                let neighbours = &|name: &str| {
                    let stem = name[..1].to_lowercase() + &name[1..];
                    let files = ["mli", "ml"].map(|extension| format!("{stem}.{extension}"));
                    directories.iter().find_map(|directory| {
                        files.iter().find_map(|file| load(&directory.join(file)))
                    })
                };
                let interface = own.as_ref().or(interface.as_ref());
                match read(Request {
                    before: &input,
                    after: &input,
                    interface,
                    neighbours,
                    lenient: false,
                }) {
                    Ok(comparison) => print!("{}", outline(&comparison)),
                    Err(bad) => println!("bad {}", bad.diagnostic.brief(&bad.source)),
                }
            }
        }
    }
}

fn main() {
    let thread = std::thread::Builder::new().stack_size(256 << 20).spawn(run);
    thread.expect("a thread starts").join().expect("the reader does not panic");
}
