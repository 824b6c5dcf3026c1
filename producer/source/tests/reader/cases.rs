//! Each `cases/NAME.txt` has cases, and `NAME.snap` beside it has what the reader makes of them.
//!
//! A case starts with `## title`. Its text is both sides, unless lines `-- FILE` part it into
//! `before.ml`, `after.ml`, `m.mli` and neighbours.

use super::parsing::Soup;
use super::{compiler, deeply, input};
use skolem_source::ocaml::typed::{Input, Request};
use skolem_source::ocaml::typing::{outline, read};
use std::path::Path;
use std::process::Command;

struct Case {
    title: String,
    files: Vec<Input>,
}

impl Case {
    fn file(&self, name: &str) -> Option<&Input> {
        self.files.iter().find(|file| file.name == name)
    }

    fn sides(&self) -> [&Input; 2] {
        ["before.ml", "after.ml"].map(|name| self.file(name).or(self.file("m.ml")).unwrap())
    }

    fn read(&self) -> Result<String, String> {
        let ([before, after], interface) = (self.sides(), self.file("m.mli"));
        let neighbours = &|name: &str| {
            ["mli", "ml"]
                .iter()
                .find_map(|end| self.file(&format!("{}.{end}", name.to_lowercase())))
                .cloned()
        };
        let read = read(Request { before, after, interface, neighbours, lenient: false });
        read.map(|comparison| outline(&comparison)).map_err(|bad| bad.diagnostic.brief(&bad.source))
    }

    fn compiles(&self) -> bool {
        let folder = tempfile::tempdir().unwrap();
        let others = self
            .files
            .iter()
            .filter(|file| !matches!(file.name.as_str(), "m.ml" | "before.ml" | "after.ml"));
        others
            .clone()
            .for_each(|file| std::fs::write(folder.path().join(&file.name), &file.bytes).unwrap());
        let mut names: Vec<_> = others.map(|file| file.name.as_str()).collect();
        names.sort_by_key(|name| *name == "m.mli");
        let mut sides: Vec<_> = self.sides().map(|side| &side.bytes).into();
        sides.dedup();
        sides.into_iter().all(|side| {
            std::fs::write(folder.path().join("m.ml"), side).unwrap();
            let mut command = Command::new("ocamlc");
            command
                .args(["-w", "-a", "-c"])
                .args(&names)
                .arg("m.ml")
                .current_dir(&folder)
                .output()
                .unwrap()
                .status
                .success()
        })
    }
}

fn groups() -> Vec<(String, Vec<Case>)> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/reader/cases");
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let case = |text: &str| {
        let (title, body) = text.split_once('\n').unwrap();
        let body = if body.starts_with("-- ") {
            format!("\n{body}")
        } else {
            format!("\n-- m.ml\n{body}")
        };
        let files =
            body.split("\n-- ").skip(1).map(|file| file.split_once('\n').unwrap_or((file, "")));
        Case { title: title.into(), files: files.map(|(name, text)| input(name, text)).collect() }
    };
    let group = |path: std::path::PathBuf| {
        let text = format!("\n{}", std::fs::read_to_string(&path).unwrap());
        (
            path.file_stem().unwrap().to_string_lossy().into_owned(),
            text.split("\n## ").skip(1).map(case).collect(),
        )
    };
    paths.filter(|path| path.extension().is_some_and(|end| end == "txt")).map(group).collect()
}

#[test]
fn each_case_is_read_as_its_snapshot_says() {
    for (name, cases) in groups() {
        let each = |case: &Case| {
            format!(
                "## {}\n{}\n",
                case.title,
                case.read().unwrap_or_else(|message| format!("bad input: {message}\n"))
            )
        };
        let text: String = deeply(|| cases.iter().map(each).collect());
        insta::with_settings!({ snapshot_path => "cases", prepend_module_to_snapshot => false, omit_expression => true }, {
            insta::assert_snapshot!(name, text);
        });
    }
}

/// A title that ends in `(ours)` is of a case on which the two differ on purpose.
#[test]
fn bad_input_is_what_the_compiler_rejects() {
    if compiler().is_none() {
        return;
    }
    let cases = groups().into_iter().flat_map(|(_, cases)| cases);
    let differs = |case: &Case| {
        (deeply(|| case.read().is_ok()) != case.compiles()) != case.title.ends_with("(ours)")
    };
    assert_eq!(cases.filter(differs).map(|case| case.title).collect::<Vec<_>>(), [""; 0]);
}

/// Words of the cases, swapped, dropped and repeated. `SKOLEM_OCAML_TEXTS` sets how many.
#[test]
fn no_mutant_of_a_case_makes_the_reader_panic() {
    let mut cases: Vec<_> = groups().into_iter().flat_map(|(_, cases)| cases).collect();
    cases.sort_by(|one, other| one.title.cmp(&other.title));
    let (mut soup, mut accepted) = (Soup(2), 0);
    let count = std::env::var("SKOLEM_OCAML_TEXTS").map_or(600, |count| count.parse().unwrap());
    for case in cases.iter().cycle().take(count) {
        let mut files = case.files.clone();
        let file = soup.below(files.len());
        let mut words: Vec<_> = case.files[file].bytes.split(|byte| *byte == b' ').collect();
        let (one, other) = (soup.below(words.len()), soup.below(words.len()));
        match soup.below(3) {
            0 => words[one] = words[other],
            1 => words.swap(one, other),
            _ => _ = words.remove(one),
        }
        files[file].bytes = words.join(&b' ');
        accepted += usize::from(deeply(|| Case { title: String::new(), files }.read().is_ok()));
    }
    assert!(0 < accepted && accepted < count);
}
