//! `skolem show`: a snapshot of every certificate in the gallery, and the properties of the text
//! that make such snapshots worth reviewing.

use skolem::{Options, Source, Verdict, render};
use std::collections::BTreeSet;
use std::path::Path;
use std::time::Duration;

fn certify(text: &str) -> Vec<u8> {
    let mut options = Options::default();
    options.timeout = Duration::from_secs(600);
    let report = skolem::prove(&Source::new("test.sk", text), &options).expect("a valid source");
    for outcome in &report.outcomes {
        assert_eq!(outcome.verdict, Verdict::Proved, "{outcome:?}");
    }
    report.certificate.expect("a certificate")
}

fn show(text: &str) -> String {
    render::text(&certify(text)).expect("an accepted certificate")
}

fn indentation(line: &str) -> usize {
    line.len() - line.trim_start().len()
}

#[track_caller]
fn assert_lines(shown: &str, expected: &[&str]) {
    for start in expected {
        let found = shown.lines().any(|line| line.trim_start().starts_with(start));
        assert!(found, "no line starts with {start:?} in\n{shown}");
    }
}

#[test]
fn the_gallery_reads_as_reviewed() {
    let gallery = Path::new(env!("CARGO_MANIFEST_DIR")).join("../certs");
    assert!(gallery.is_dir(), "there is no gallery at {gallery:?}");
    let certificates = skolem_verify::batch::find(&gallery, &["cert"]).expect("the gallery");
    assert!(!certificates.is_empty(), "the gallery holds no certificate");
    for (path, name) in certificates {
        let bytes = std::fs::read(&path).expect("a readable certificate");
        let text = render::text(&bytes).unwrap_or_else(|error| panic!("{path:?}: {error}"));
        let name = name.with_extension("");
        let parts: Vec<_> = name.iter().map(|part| part.to_string_lossy()).collect();
        insta::with_settings!({ omit_expression => true }, {
            insta::assert_snapshot!(parts.join("__"), text);
        });
    }
}

/// The verifier's frozen certificates use rules that the prover seldom does.
#[test]
fn every_rule_can_be_shown() {
    let frozen = Path::new(env!("CARGO_MANIFEST_DIR")).join("../verifier/tests/frozen");
    let certificates = skolem_verify::batch::find(&frozen, &["cert"]).expect("the folder");
    assert!(!certificates.is_empty());
    for (path, _) in certificates {
        let bytes = std::fs::read(&path).expect("a readable certificate");
        let (text, page) = (render::text(&bytes).unwrap(), render::html(&bytes).unwrap());
        // These stand for an unknown that got no name, and a closure of neither side.
        assert!(!text.contains('?') && !text.contains("<code>"), "{path:?}:\n{text}");
        assert_eq!(page.matches("<details").count(), page.matches("</details>").count());
    }
}

/// The digest covers the order of evaluation, so a wrong fold or a captured name would change it.
#[test]
fn a_listing_is_the_program_that_was_checked() {
    let header = "claim c (f : int -> int) (g : int -> int -> int) (p : int ref) : int";
    let programs = [
        "f 1 - (f 2 - f 3) * (0 - 4)",
        "if f 1 > f 2 then 1 else 0",
        "let x = f 1 in let y = f 2 in g y x",
        "g (p := 1; !p) (p := 2; !p) + !p",
        "let x = f 1 in let h = fun y -> x + y in let x = f 2 in h x",
        "let f = fun x -> f (f x) in let rec g n = if n < 1 then f n else g (n - 1) in g 3",
        "(if !p = 0 then (if f 0 = 0 then p := 1) else p := 2); !p",
        "match [f 1] with [] -> (match Some 1 with None -> 0 | Some z -> z) | h :: _ -> p := h; h",
        "let (a, (b, c)) = (f 1, (ref (ref 2), fun () -> 3)) in a + !(!b) + c ()",
        "if not (f 1 = 0) && (f 2 = 0 || !p = 0) then diverge () else f (-1)",
    ];
    let digest = |program: &str| {
        let bytes = certify(&format!("{header} = {program}"));
        (skolem_verify::verify(&bytes).expect("accepted")[0].digest(), bytes)
    };
    for program in programs {
        let (expected, bytes) = digest(program);
        let shown = render::text(&bytes).expect("accepted");
        let lines = shown.lines().skip_while(|line| *line != "  term:").skip(1);
        let listing: Vec<_> = lines.take_while(|line| indentation(line) > 2).collect();
        assert_eq!(digest(&listing.join("\n")).0, expected, "{program}\n{shown}");
    }
}

#[test]
fn a_location_is_shown_in_the_names_of_its_cells() {
    let shown = show(
        "claim c : unit -> int = let up = ref 0 in fun () -> up := !up + 1; !up
           === let down = ref 0 in fun () -> down := !down - 1; 0 - !down",
    );
    let parts = ["footprint  up.L : int ref", "rely       !up.L = ", "guarantee", "always"];
    assert_lines(&shown, &parts);
    assert_lines(&shown, &["up := !up + 1;", "open `L1`", "close `L1` with", "- the rely holds"]);
}

#[test]
fn a_rewrite_is_shown_with_its_bindings_and_their_effects() {
    let shown = show(
        "claim c [r, s] (get : int -{rd r}-> int) (put : int -{wr s}-> unit) : int =
           put 1; let a = get 2 in a + a === let a = get 2 in put 1; a + a",
    );
    let line = shown.lines().find(|line| line.contains("commute: ")).expect(&shown);
    for part in ["`put 1` (`{wr s}`)", "`a = get 2` (`{rd r}`)"] {
        assert!(line.contains(part), "{line}");
    }
}

#[test]
fn a_refutation_shows_the_move_at_which_the_runs_part() {
    let shown = show(
        "claim late (f : int -> unit) : unit = f 7; f 8 =/= f 7; f 9
         claim stops (f : int -> unit) : unit = f 7 =/= f 7; diverge ()",
    );
    let (late, stops) = shown.split_once("claim stops").expect("two claims");
    assert_lines(late, &["the program calls `callback1` on `7`", "the client returns `()`"]);
    assert_lines(late, &["left:  the program calls `callback1` on `8`"]);
    assert_lines(late, &["right: the program calls `callback1` on `9`"]);
    assert_lines(stops, &["left:  the program returns `()`", "right: the program diverges"]);
}

#[test]
fn a_small_change_gives_a_small_diff() {
    let version = |k: i32| {
        show(&format!(
            "claim c : int -> int =
               fun x -> if x < 0 then {k} else if x < 5 then x + x else if x < 9 then 2 else 3
               === fun x -> if x < 0 then {k} else if x < 5 then 2 * x else if x < 9 then 2 else 3
             claim d : int -> int = fun y -> y + 1 === fun y -> 1 + y"
        ))
    };
    let (old, new) = (version(100), version(200));
    let old_lines: BTreeSet<_> = old.lines().collect();
    let changed: Vec<_> = new.lines().filter(|line| !old_lines.contains(line)).collect();
    assert!(!changed.is_empty());
    for line in changed {
        assert!(line.contains("200") || line.contains("digest"), "{line:?} changed in\n{new}");
    }
}

#[test]
fn deep_proofs_and_programs_are_not_indented_without_bound() {
    let nest = |leaf: &str| {
        let tests: String = (0..80).map(|k| format!("if x <> {k} then (")).collect();
        format!("{tests}{leaf}{}", ") else 0".repeat(80))
    };
    let shown = show(&format!("claim c (x : int) : int = {} === {}", nest("x + x"), nest("2 * x")));
    assert!(shown.contains("[80] "), "the depth of a deep case is stated:\n{shown}");
    assert!(shown.lines().all(|line| indentation(line) <= 48), "{shown}");
}

#[test]
fn a_value_that_is_huge_as_a_tree_is_cut_short() {
    let halve = "let x = x / 2 + x / 3 in ".repeat(60);
    let shown = show(&format!("claim c (x : int) : int = {halve} x + 1 === {halve} 1 + x"));
    assert!(shown.contains("...") && shown.len() < 50_000, "{} bytes", shown.len());
}

#[test]
fn a_rejected_certificate_is_not_shown() {
    let mut bytes = certify("claim c : int = 1 + 1 === 2");
    bytes.pop();
    assert!(render::text(&bytes).is_err());
    assert!(render::html(&bytes).is_err());
}
