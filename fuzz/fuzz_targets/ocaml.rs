//! No OCaml file makes the reader panic. Form feeds part the input into up to three files: one side,
//! the interface, and the other side. The first is also every neighbour whose name starts with `U`.

#![no_main]

use skolem_source::ocaml::typed::{Input, Request};
use skolem_source::ocaml::typing::{outline, read};

fn check(bytes: &[u8]) {
    let mut parts = bytes.split(|byte| *byte == 0x0c);
    let [before, interface, after] = ["before.ml", "m.mli", "after.ml"]
        .map(|name| parts.next().map(|bytes| Input { name: name.into(), bytes: bytes.into() }));
    let Some(before) = &before else { return };
    let neighbours = &|name: &str| name.starts_with('U').then(|| before.clone());
    let (after, interface) = (after.as_ref().unwrap_or(before), interface.as_ref());
    match read(Request { before, after, interface, neighbours, lenient: bytes.len() % 4 == 0 }) {
        Ok(comparison) => drop(outline(&comparison)),
        Err(bad) => drop(bad.diagnostic.render(&bad.source, false)),
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(256 << 20);
        thread.spawn_scoped(scope, || check(bytes)).expect("a thread starts");
    });
});
