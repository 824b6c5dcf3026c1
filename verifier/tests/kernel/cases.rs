//! The certificates of `../cases`, each with the verdict that it must get.

use crate::notation::certificate;
use skolem_spec::Certificate;

pub struct Case {
    pub title: String,
    pub text: String,
    /// `accepted`, or the whole rejection.
    pub verdict: String,
}

/// The cases in a file.
pub fn read(file: &str) -> Vec<Case> {
    let path = format!("{}/tests/cases/{file}.txt", env!("CARGO_MANIFEST_DIR"));
    let content = std::fs::read_to_string(path).unwrap().replace("\r\n", "\n");
    let mut original = String::new();
    let mut case = |section: &str| {
        let (title, rest) = section.split_once('\n').unwrap();
        let (body, verdict) = rest.split_once("\n=> ").unwrap_or_else(|| panic!("{title}"));
        let (edits, lines): (Vec<_>, Vec<_>) =
            body.lines().filter(|line| !line.starts_with('#')).partition(|l| l.starts_with("~ "));
        if !lines.is_empty() {
            original = lines.join("\n");
        }
        let mut text = original.clone();
        for edit in edits {
            let (old, new) = edit[2..].split_once(" ~>").unwrap();
            assert_eq!(text.matches(old).count(), 1, "{title}: `{old}` must occur once");
            text = text.replace(old, new.trim());
        }
        Case { title: title.into(), text, verdict: verdict.trim().into() }
    };
    content.split("\n## ").skip(1).map(&mut case).collect()
}

/// What the verifier says of a certificate's bytes.
pub fn verdict(certificate: &Certificate) -> String {
    skolem_verify::verify(&certificate.encode())
        .map_or_else(|e| e.to_string(), |_| "accepted".into())
}

fn check(file: &str) {
    let cases = read(file);
    assert!(!cases.is_empty());
    let wrong = cases.iter().filter_map(|Case { title, text, verdict: expected }| {
        let found = verdict(&certificate(text));
        (found != *expected)
            .then(|| format!("{file}: {title}\n  expected {expected}\n     found {found}\n"))
    });
    let wrong: String = wrong.collect();
    assert!(wrong.is_empty(), "\n{wrong}");
}

macro_rules! files {
    ($($file:ident)*) => {
        pub const FILES: &[&str] = &[$(stringify!($file)),*];
        $(#[test] fn $file() { check(stringify!($file)) })*
    };
}

files! {
    types typing library claims derivation equations editor families values facts squares
    simulation machine relations control store assertions locations lemmas print theory typed agreement descent
    generic abstraction merging
}
