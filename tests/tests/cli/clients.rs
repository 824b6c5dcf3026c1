//! The OCaml clients that `skolem compare` prints, compiled and run by ocamlc.
//!
//! A case of `pairs/clients/` is a line `### NAME FLAGS`, the interface, and after a line `---` the
//! module. There `<<old|||new>>` marks what changes.

use crate::folder::Folder;
use serde_json::Value;
use std::process::Command;

const APART: &str = include_str!("../../pairs/clients/apart.txt");
const UNREAL: &str = include_str!("../../pairs/clients/unreal.txt");

/// The most lines of a client.
const LINES: usize = 40;

struct Case {
    name: &'static str,
    flags: &'static str,
    folder: Folder,
}

fn cases(file: &'static str) -> impl Iterator<Item = Case> {
    file.split("### ").skip(1).map(|text| {
        let (head, rest) = text.split_once('\n').unwrap();
        let (interface, module) = rest.split_once("---\n").unwrap();
        let (name, flags) = head.split_once(' ').unwrap_or((head, ""));
        let [before, after] = [0, 1].map(|side| {
            let pieces = module.split("<<").flat_map(|piece| piece.split(">>")).enumerate();
            let chosen =
                pieces.map(|(number, piece)| piece.split("|||").nth(number % 2 * side).unwrap());
            chosen.collect::<String>()
        });
        let files = [("m.mli", interface), ("before.ml", &before), ("after.ml", &after)];
        Case { name, flags, folder: Folder::with(&files) }
    })
}

impl Case {
    fn compare(&self, seconds: u32) -> Vec<Value> {
        let line = format!(
            "skolem compare before.ml after.ml --mli m.mli --json --timeout {seconds} {}",
            self.flags
        );
        let output = self.folder.command(&line).output().unwrap();
        assert!(matches!(output.status.code(), Some(0 | 1 | 3)), "{}: {output:?}", self.name);
        let lines = String::from_utf8(output.stdout).unwrap();
        lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    fn refuted(&self) -> Value {
        let units = self.compare(60);
        let found = units.iter().find(|unit| unit["verdict"] == "refuted");
        found.unwrap_or_else(|| panic!("{} is not refuted: {units:?}", self.name)).clone()
    }

    /// What the client prints with a side, or null if it does not end.
    fn run(&self, side: &str, client: &str) -> Value {
        self.folder.write("m.ml", self.folder.read(&format!("{side}.ml")));
        self.folder.write("client.ml", client);
        let built =
            self.folder.command("ocamlc -w -a m.mli m.ml client.ml -o client").output().unwrap();
        assert!(
            built.status.success(),
            "{}: {}\n{client}",
            self.name,
            String::from_utf8_lossy(&built.stderr)
        );
        let run = self.folder.command("timeout 2 ./client").output().unwrap();
        let complaint = String::from_utf8_lossy(&run.stderr);
        let ends = run.status.success()
            || complaint.contains("Fatal") && !complaint.contains("Stack_overflow");
        ends.then(|| String::from_utf8_lossy(&run.stdout)).into()
    }
}

#[test]
fn clients_print_what_is_reported() {
    let compiles = Command::new("ocamlc").arg("-version").output().is_ok();
    if !compiles {
        eprintln!("skipped: the clients are not run, since there is no ocamlc");
    }
    for case in cases(APART) {
        let unit = case.refuted();
        let (client, prints) = (unit["client"].as_str().unwrap(), &unit["prints"]);
        assert_ne!(prints["before"], prints["after"], "{}", case.name);
        assert!(client.lines().count() <= LINES, "{}:\n{client}", case.name);
        for side in ["before", "after"].into_iter().filter(|_| compiles) {
            assert_eq!(case.run(side, client), prints[side], "{}, {side}:\n{client}", case.name);
        }
    }
}

#[test]
fn a_difference_that_ocaml_cannot_show_is_no_refutation() {
    for case in cases(UNREAL) {
        for unit in case.compare(1) {
            assert_ne!(unit["verdict"], "refuted", "{}: {}", case.name, unit["client"]);
            assert_ne!(unit["unsupported"], true, "{}: {}", case.name, unit["reason"]);
        }
    }
}

#[test]
fn clients_read_well() {
    let chosen = cases(APART).filter(|case| case.name.starts_with("shown_"));
    let show =
        |case: Case| format!("(* {} *)\n{}", case.name, case.refuted()["client"].as_str().unwrap());
    insta::assert_snapshot!(chosen.map(show).collect::<Vec<_>>().join("\n"));
}
