//! What the translation of OCaml must let the searches prove, and where it must stop.
//!
//! In `pairs.txt`, `=== title` starts a pair. The first `--- line` has the verdict of its one unit:
//! `proved` with what it assumes, `refuted`, `unchanged`, `unsupported` with words of the reason, or
//! `differs` if it need only not be accepted. The others start its parts; `both` goes before each side.

use serde_json::Value;
use std::process::Command;

/// What is wrong with the answer of `skolem compare` for a pair, if anything.
fn fault(pair: &str) -> Option<String> {
    let mut parts = pair.split("\n--- ");
    let (title, expected) = (parts.next().unwrap(), parts.next().unwrap());
    let parts: Vec<_> = parts.map(|part| part.split_once('\n').unwrap_or((part, ""))).collect();
    let part = |name| parts.iter().find(|part| part.0 == name).map_or("", |part| part.1);
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: String| std::fs::write(folder.path().join(name), text).unwrap();
    write("m.mli", part("m.mli").into());
    for side in ["before", "after"] {
        write(&format!("{side}.ml"), format!("{}\n{}\n", part("both"), part(side)));
    }
    let decides = expected.starts_with("proved") || expected == "refuted";
    let run = Command::new(env!("CARGO_BIN_EXE_tested-skolem"))
        .args(["compare", "before.ml", "after.ml", "--mli", "m.mli", "--json", "--timeout"])
        .arg(if decides { "120" } else { "1" })
        .args(parts.iter().filter_map(|part| part.0.strip_prefix("flags ")))
        .current_dir(&folder)
        .output()
        .unwrap();
    let report = String::from_utf8(run.stdout).unwrap();
    let unit: Value = serde_json::from_str(&report).unwrap_or_default();
    let words =
        [&unit["verdict"]].into_iter().chain(unit["assumes"].as_array().into_iter().flatten());
    let verdict = words.filter_map(Value::as_str).collect::<Vec<_>>().join(" ");
    let right = match expected.strip_prefix("unsupported ") {
        Some(words) => unit["unsupported"] == true && unit["reason"].to_string().contains(words),
        None if expected == "differs" => matches!(run.status.code(), Some(1 | 3)),
        None => verdict == expected,
    };
    (!right).then(|| {
        format!("{title}: not {expected}\n{report}{}", String::from_utf8_lossy(&run.stderr))
    })
}

#[test]
fn each_pair_gets_its_verdict() {
    let pairs = include_str!("pairs.txt").strip_prefix("=== ").unwrap().split("\n=== ");
    let faults: Vec<_> = pairs.filter_map(fault).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
