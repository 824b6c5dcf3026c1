//! `skolem compare`, and the `compare` claims of `.sk` files.

use crate::folder::Folder;
use serde_json::json;
use skolem_spec::{Certificate, Judgement};

pub const BEFORE: &str = "let double x = x + x\nlet same x = x + 1\nlet next x = x + 1\n";
/// `double` is rewritten and `next` is broken.
pub const AFTER: &str = "let double x = 2 * x\nlet same x = x + 1\nlet next x = x + 2\n";
const HARMLESS: &str = "let double x = 2 * x\nlet same x = x + 1\nlet next x = 1 + x\n";
const OBJECT: &str = "let thing () = object method get = 1 end\n";
const CLAIM: &str = "claim m = compare \"old/m.ml\" \"m.ml\"\n";

fn pair(before: &str, after: &str) -> Folder {
    Folder::with(&[("old/m.ml", before), ("m.ml", after)])
}

#[test]
fn each_unit_has_its_own_verdict_and_nothing_is_written() {
    let folder = pair(BEFORE, AFTER);
    let printed = folder.run("skolem compare old/m.ml m.ml --json", 1);
    assert_eq!(printed.column("verdict"), ["proved", "proved", "refuted"]);
    let units = printed.objects();
    assert_eq!(
        (&units[0]["values"], &units[0]["assumes"]),
        (&json!(["double"]), &json!(["no-overflow"]))
    );
    assert_eq!(units[2]["line"], 3);
    assert!(units[2]["client"].as_str().unwrap().contains("M.next"));
    assert_ne!(units[2]["prints"]["before"], units[2]["prints"]["after"]);
    assert_eq!(std::fs::read_dir(folder.path(".")).unwrap().count(), 2);
    folder.run("skolem compare old/m.ml m.ml --only double --only same", 0);
    folder.run("skolem compare old/m.ml m.ml --only absent", 2).complains("absent");
}

#[test]
fn the_interface_is_named_or_beside_or_inferred() {
    let folder = pair(BEFORE, &format!("{AFTER}let extra = 1\n"));
    folder.run("skolem compare old/m.ml m.ml", 1).complains("not judged: extra");
    folder.write("m.mli", "val double : int -> int\n");
    assert_eq!(folder.run("skolem compare old/m.ml m.ml --json", 0).objects().len(), 1);
    folder.write("other.mli", "val next : int -> int\n");
    folder.run("skolem compare old/m.ml m.ml --mli other.mli", 1);
    pair("let a = 1", "let b = 1")
        .run("skolem compare old/m.ml m.ml", 3)
        .complains("no value in common");
}

#[test]
fn what_is_not_modelled_spoils_only_its_unit() {
    let folder = pair(&format!("{BEFORE}{OBJECT}"), &format!("{HARMLESS}{OBJECT}"));
    let verdicts = folder.run("skolem compare old/m.ml m.ml --json", 0).column("verdict");
    assert_eq!(verdicts, ["proved", "proved", "proved", "unchanged"]);
    folder.write("m.ml", format!("{HARMLESS}{}", OBJECT.replace('1', "2")));
    let unit = &folder.run("skolem compare old/m.ml m.ml --json", 3).objects()[3];
    assert_eq!(unit["unsupported"], true);
    let reason = unit["reason"].as_str().unwrap();
    assert!(reason.contains("m.ml:4:") && reason.contains("object"), "{reason}");
}

#[test]
fn bad_input_names_its_place() {
    let folder = pair(BEFORE, "let double x =\n  x + true\n");
    let printed = folder.run("skolem compare old/m.ml m.ml --json", 2);
    assert_eq!(
        (printed.column("file"), printed.column("line")),
        (vec!["m.ml".into()], vec!["2".into()])
    );
    folder.run("skolem compare old/m.ml gone.ml", 2).complains("gone.ml");
    folder.run("skolem compare m.ml", 2).complains("two files");
    folder.run("skolem compare old/m.ml m.ml -I nowhere", 2).complains("nowhere");
}

#[test]
fn another_module_is_an_unknown_function_wherever_it_is_found() {
    let folder = pair("let f x = Util.g (x + x)", "let f x = Util.g (2 * x)");
    folder.run("skolem compare old/m.ml m.ml", 3).complains("Util");
    folder.write("lib/util.mli", "val g : int -> int");
    folder.run("skolem compare old/m.ml m.ml -I lib", 0);
    folder.write("util.ml", "let g x = x + 1");
    folder.run("skolem compare old/m.ml m.ml", 0);
}

#[test]
fn a_neighbour_hides_the_library_module_of_its_name() {
    let folder = pair("let f (x : int) = List.length [x]", "let f (_ : int) = 1");
    folder.run("skolem compare old/m.ml m.ml", 0);
    folder.write("list.mll", "{ let length _ = 7 }");
    folder.run("skolem compare old/m.ml m.ml", 3);
    folder.write("list.ml", "let length _ = 7");
    folder.run("skolem compare old/m.ml m.ml", 3);
}

#[test]
fn reports_carry_the_client_as_text() {
    let folder = pair(BEFORE, AFTER);
    let junit = folder.run("skolem compare old/m.ml m.ml --format junit", 1).out;
    let document = roxmltree::Document::parse(&junit).unwrap();
    assert_eq!(document.root_element().attribute("tests"), Some("3"));
    let failure = document.descendants().find(|node| node.has_tag_name("failure")).unwrap();
    assert!(failure.text().unwrap().contains("M.next"));
    let github = folder.run("skolem compare old/m.ml m.ml --format github", 1).out;
    assert!(
        github.starts_with("::error file=m.ml,line=3,") && github.lines().count() == 1,
        "{github}"
    );
}

#[test]
fn the_certificate_is_the_same_on_any_number_of_threads_and_shows_the_ocaml() {
    let folder = pair(BEFORE, AFTER);
    folder.run("skolem compare old/m.ml m.ml -o one --jobs 1", 1);
    folder.run("skolem compare old/m.ml m.ml -o many --jobs 4", 1);
    assert_eq!(folder.read("one/m.cert"), folder.read("many/m.cert"));
    let kinds = folder.run("skolem-verify one --json", 0).column("kind");
    assert_eq!(kinds, ["equivalent", "equivalent", "inequivalent"]);
    for line in ["skolem show one/m.cert", "skolem explain one/m.cert -o -"] {
        assert!(folder.run(line, 0).out.contains("double x = 2 * x"));
    }
}

#[test]
fn ocaml_that_is_not_what_was_proved_is_not_shown() {
    let folder = pair(BEFORE, HARMLESS);
    folder.run("skolem compare old/m.ml m.ml -o .", 0);
    let mut certificate = Certificate::decode(&folder.read("m.cert")).unwrap();
    let Judgement::Noted(notes, _) = &mut certificate.claims[0].judgement else {
        panic!("no notes")
    };
    notes.iter_mut().find(|note| note.subject == "after").unwrap().text = AFTER.into();
    let shown = skolem::render::text(&certificate.encode()).unwrap();
    assert!(shown.contains("is not shown") && !shown.contains("x + 2"), "{shown}");
}

#[test]
fn a_compare_claim_is_proved_locked_and_audited() {
    let folder = pair(&format!("{BEFORE}{OBJECT}"), &format!("{HARMLESS}{OBJECT}"));
    folder.write("a.sk", format!("{CLAIM}{}", crate::TRUE));
    let claims = folder.run("skolem prove . --json", 0).column("claim");
    assert_eq!(claims, ["m.thing", "m.double", "m.same", "m.next", "doubled"]);
    let bytes = folder.read("a.cert");
    assert_eq!(folder.run("skolem prove . --json", 0).column("kept")[1..], ["true"; 4]);
    assert_eq!(folder.read("a.cert"), bytes);
    folder.run("skolem lock .", 0);
    for (file, text) in [("m.ml", HARMLESS), ("old/m.ml", BEFORE)] {
        folder.write(file, format!("{text}{OBJECT}").replace('\n', "\r\n"));
        folder.run("skolem audit .", 0);
        folder.write(file, format!("{text}{OBJECT}(* edited *)"));
        assert!(folder.run("skolem audit .", 1).out.contains("stale"));
        folder.run("skolem prove .", 0);
        folder.run("skolem audit . --locked", 0);
    }
    folder.write("m.ml", format!("{AFTER}{OBJECT}"));
    folder.run("skolem audit .", 1);
    assert!(folder.run("skolem prove .", 1).out.contains("M.next"));
    assert!(folder.run("skolem audit .", 1).out.contains("refuted"));
}

#[test]
fn a_compare_claim_reports_its_files_errors() {
    let folder = pair(BEFORE, "let double x = x + true");
    folder.write("a.sk", CLAIM);
    folder.run("skolem prove a.sk", 2).complains("m.ml:1:");
    folder.remove("m.ml");
    folder.run("skolem prove a.sk", 2).complains("there is no file").complains("a.sk:1:");
    assert_eq!(folder.run("skolem audit . --json", 1).column("status"), ["invalid"]);
    folder.write("a.sk", "def compare x = x claim c : int = compare 1 === 1");
    folder.run("skolem prove a.sk", 0);
}

#[test]
fn the_readme_shows_what_its_examples_do() {
    let readme = include_str!("../../../README.md");
    let folder = Folder::with(&[]);
    let examples = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples");
    for file in ["before.ml", "after.ml", "after.mli", "buggy.ml", "buggy.mli"] {
        let text = std::fs::read_to_string(examples.join(file)).unwrap();
        assert!(!["before.ml", "after.ml"].contains(&file) || readme.contains(&text), "{file}");
        folder.write(format!("examples/{file}"), text);
    }
    for (file, status) in [("after.ml", 0), ("buggy.ml", 1)] {
        let line = format!("skolem compare examples/before.ml examples/{file}");
        let out = folder.run(&format!("{line} --timeout 120"), status).out;
        assert!(readme.contains(&format!("$ {line}\n{out}")), "{out}");
    }
}
