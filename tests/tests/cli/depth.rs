//! Deep input ends in a verdict or an error, never in a stack overflow, which has no exit status.

use crate::folder::Folder;

/// Ways to nest: what stands before and after the inner text, and the innermost text.
const TERMS: [(&str, &str, &str); 14] = [
    ("(", "1", ")"),
    ("(1 + ", "1", ")"),
    ("1 + ", "1", ""),
    ("- ", "1", ""),
    ("let x = 1 in ", "x", ""),
    ("let x = ", "1", " in x"),
    ("(); ", "1", ""),
    ("if true then 1 else ", "1", ""),
    ("(fun x -> ", "1", ") ()"),
    ("fst (", "1", ", 1)"),
    ("match [] with y :: z -> 1 | [] -> ", "1", ""),
    ("!(ref (", "1", "))"),
    ("(*", "", "*)"),
    ("1 :: ", "[]", ""),
];
const TYPES: [(&str, &str, &str); 4] =
    [("(", "int", ")"), ("int -> ", "int", ""), ("", "int", " list"), ("(int * ", "int", ")")];
const PATTERNS: [(&str, &str, &str); 3] = [("(", "x", ")"), ("(_, ", "x", ")"), ("_ :: ", "x", "")];

fn nest((before, inner, after): (&str, &str, &str), depth: usize) -> String {
    [&before.repeat(depth), inner, &after.repeat(depth)].concat()
}

#[track_caller]
fn survives(folder: &Folder, line: &str, what: &str) {
    let output = folder.command(line).output().unwrap();
    let said = String::from_utf8_lossy(&output.stderr);
    let said = format!("{line}, on {what}: {}", said.chars().take(500).collect::<String>());
    assert!(matches!(output.status.code(), Some(0..=3)), "{said}");
    assert!(!said.contains("internal error") && !said.contains("panicked"), "{said}");
}

/// Takes each way of nesting through every command, within the limit and far beyond it.
fn check(forms: &[(&str, &str, &str)], sk: fn(&str) -> String, bils: fn(&str) -> String) {
    for (&form, depth) in forms.iter().flat_map(|form| [(form, 600), (form, 1990), (form, 30_000)])
    {
        let (text, what) = (nest(form, depth), format!("{form:?} {depth} deep"));
        let folder = Folder::with(&[("a.sk", &sk(&text)), ("b.bils", &bils(&text))]);
        for line in ["skolem prove a.sk --timeout 1", "skolem prove b.bils --timeout 1"] {
            survives(&folder, line, &what);
        }
        if folder.path("a.cert").exists() {
            folder.run("skolem-verify a.cert", 0);
            for line in ["skolem show a.cert", "skolem explain a.cert -o a.html"] {
                survives(&folder, line, &what);
            }
        }
        survives(&folder, "skolem infer a.sk", &what);
    }
}

#[test]
fn deep_terms() {
    check(
        &TERMS,
        |term| format!("def d = {term} claim c : int = d === 1"),
        |term| format!("{term} ||| 1"),
    );
}

#[test]
fn deep_types() {
    check(
        &TYPES,
        |ty| format!("claim c (x : {ty}) : {ty} = x === x"),
        |ty| format!("_bot_ |||_{ty} _bot_"),
    );
}

#[test]
fn deep_patterns() {
    check(
        &PATTERNS,
        |pattern| {
            format!(
                "def d = fun y -> match y with {pattern} -> 1 | _ -> 2 claim c : int = let f = d in 1"
            )
        },
        |pattern| format!("fun {pattern} -> 1 ||| fun y -> 1"),
    );
}

#[test]
fn deep_cbor() {
    // Arrays, maps, tags and indefinite arrays, after a good header.
    for opener in [&[0x81][..], &[0xa1, 0x00], &[0xc1], &[0x9f]] {
        let folder = Folder::with(&[]);
        folder.write("a.cert", [&b"\x83\x66skolem\x01"[..], &opener.repeat(1 << 20)].concat());
        folder.run("skolem-verify a.cert", 1);
        folder.run("skolem show a.cert", 1);
    }
}
