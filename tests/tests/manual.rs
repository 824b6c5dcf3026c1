//! The examples in the pages on hints do what the pages say.
//!
//! A page's `ocaml` blocks make one file. Each claim in it is proved, unless a `text` block follows
//! its own: that is then part of the reason why it is not. An `ml` block quotes a file of
//! `certs/ocaml`.

use skolem::{Options, Source, Verdict, prove};
use std::path::Path;
use std::time::Duration;

fn is_in_the_gallery(code: &str) -> bool {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../certs/ocaml");
    let files = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    files.flat_map(std::fs::read_to_string).any(|text| text.contains(code))
}

fn check(page: &str) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs").join(page);
    let text = std::fs::read_to_string(path).unwrap();
    let (mut file, mut failures, mut last) = (String::new(), Vec::new(), "");
    for block in text.split("```").skip(1).step_by(2) {
        match block.split_once('\n').unwrap() {
            ("ocaml", code) => (file, last) = (file + code, code),
            ("text", message) => failures.push((last.split(' ').nth(1).unwrap(), message.trim())),
            ("ml", code) => assert!(is_in_the_gallery(code), "{page} misquotes:\n{code}"),
            (other, _) => panic!("{page} has a block of kind {other:?}"),
        }
    }
    let (source, mut options) = (Source::new("page.sk", &file), Options::default());
    options.timeout = Duration::from_secs(120);
    let report =
        prove(&source, &options).unwrap_or_else(|error| panic!("{}", error.brief(&source)));
    assert!(report.outcomes.len() > failures.len());
    for outcome in report.outcomes {
        let reason = outcome.reason.map(|reason| reason.brief(&source)).unwrap_or_default();
        match failures.iter().find(|failure| failure.0 == outcome.claim) {
            Some((_, message)) => assert!(reason.contains(message), "{}: {reason}", outcome.claim),
            None => assert_eq!(outcome.verdict, Verdict::Proved, "{}: {reason}", outcome.claim),
        }
    }
}

#[test]
fn tutorial() {
    check("tutorial.md");
}

#[test]
fn hints() {
    check("hints.md");
}
