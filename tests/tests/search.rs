//! What the search decides with no hints, and that it never proves a claim's opposite.

use skolem::{Options, Report, Source, Verdict};
use std::path::Path;
use std::time::Duration;

/// The files of the gallery that hold no hint.
const UNHINTED: [&str; 6] = ["names", "flat_store", "local_state", "theory", "effects", "traps"];

fn read(path: &str) -> String {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(path);
    std::fs::read_to_string(&path).unwrap_or_else(|error| panic!("{path:?}: {error}"))
}

/// The search is steered by counted work, so a generous timeout changes no result.
fn prove(text: &str) -> Report {
    let mut options = Options::default();
    options.timeout = Duration::from_secs(300);
    skolem::prove(&Source::new("test.sk", text), &options).expect("a valid source")
}

#[track_caller]
fn assert_all_proved(text: &str) {
    let report = prove(text);
    let open: Vec<_> = report.outcomes.iter().filter(|it| it.verdict != Verdict::Proved).collect();
    assert!(open.is_empty(), "{open:#?}");
    let statements = skolem_verify::verify(&report.certificate.expect("a certificate"));
    assert_eq!(statements.expect("an accepted certificate").len(), report.outcomes.len());
}

#[test]
fn invariants_of_private_state_are_inferred() {
    assert_all_proved(&read("pairs/state.sk"));
}

#[test]
fn lemmas_for_recursion_are_inferred() {
    assert_all_proved(&read("pairs/recursion.sk"));
}

#[test]
fn the_unhinted_gallery_is_proved_afresh() {
    for name in UNHINTED {
        assert_all_proved(&read(&format!("../certs/{name}.sk")));
    }
}

#[test]
fn each_equation_of_the_gallery_is_refuted_once_its_relation_is_exchanged() {
    for name in UNHINTED {
        let text = read(&format!("../certs/{name}.sk"));
        let equations = text.matches("===").count() + text.matches("=/=").count();
        let exchanged = text.replace("===", "\0").replace("=/=", "===").replace('\0', "=/=");
        let report = prove(&exchanged);
        let refuted = report.outcomes.iter().filter(|it| it.verdict == Verdict::Refuted);
        assert_eq!(refuted.count(), equations, "{name}: {:#?}", report.outcomes);
    }
}

#[test]
fn the_same_source_gives_the_same_bytes() {
    for text in [read("pairs/state.sk"), read("../certs/effects.sk")] {
        assert!(prove(&text).certificate == prove(&text).certificate);
    }
}

#[test]
fn an_open_goal_is_reported_with_its_place_and_advice() {
    // True, but it relates the cells of two locations.
    let text = "claim open_goal : unit -> unit -> bool =
        let all = ref 0 in
        fun () -> let own = ref 0 in fun () -> own := !own + 1; all := !all + 1; !own <= !all
        === fun () () -> true";
    let mut options = Options::default();
    options.timeout = Duration::from_secs(2);
    let source = Source::new("open.sk", text);
    let report = skolem::prove(&source, &options).expect("a valid source");
    let outcome = &report.outcomes[0];
    assert_eq!(outcome.verdict, Verdict::Unknown);
    let reason = outcome.reason.as_ref().expect("a reason").brief(&source);
    assert!(reason.starts_with("open.sk:3:"), "{reason}");
    assert!(reason.contains("the two sides may return different results"), "{reason}");
    assert!(outcome.advice.as_ref().is_some_and(|advice| advice.contains("invariant")));
    assert!(report.certificate.is_none());
}

/// The reason why the one claim of a source is unknown.
fn reason(text: &str) -> String {
    let report = prove(text);
    let reason = report.outcomes[0].reason.as_ref().expect("a reason");
    reason.brief(&Source::new("test.sk", text))
}

#[test]
fn a_surplus_call_is_blamed_on_the_side_that_makes_it() {
    let calls = "let a = new () in let b = new () in fun f -> f a = f b";
    for (sides, blamed) in [([calls, "fun f -> true"], "left"), (["fun f -> true", calls], "right")]
    {
        let [left, right] = sides;
        let reason = reason(&format!(
            "claim c : (name -{{total}}-> bool) -{{}}-> bool = {left} === {right}"
        ));
        assert!(reason.contains(&format!("the {blamed} side calls an unknown")), "{reason}");
    }
}

#[test]
fn a_misspelt_name_in_a_hint_is_reported_before_any_search() {
    let text = "claim c : unit -> int =
        let count = ref 0 in fun () -> !count === fun () -> 0
        with invariant exists n -> !cuont = n end";
    assert_eq!(reason(text), "test.sk:3:37: no variable is named `cuont`");
}
