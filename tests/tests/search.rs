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

#[test]
fn laws_about_data_are_inferred() {
    assert_all_proved(&read("pairs/data.sk"));
}

#[test]
fn phases_of_private_state_are_inferred() {
    assert_all_proved(&read("pairs/phases.sk"));
}

/// Each edit makes the claim of that name false.
#[test]
fn near_misses_of_laws_and_phases_are_refuted() {
    let edits = [
        ("data", "two_list_queue", "front := onto !back []", "front := !back"),
        ("data", "running_total_and_count", "t := !t + x", "t := x"),
        ("data", "filter_with_accumulator", "[] -> onto acc []", "[] -> acc"),
        ("data", "map_that_may_raise", "Ok (onto acc [])", "Ok acc"),
        ("data", "observers_in_either_order", "(onto !all [])", "!all"),
        ("data", "stored_functions", "b := w else a := w", "a := w else b := w"),
        ("data", "memoised_formula", "(n, v) ::", "(n + 1, v) ::"),
        ("phases", "even_during_the_callback_only", "!c + 2", "!c + 3"),
        ("phases", "deferred_divergence_with_shared_flags", "else y := true", "else ()"),
    ];
    for (file, name, old, new) in edits {
        let text = read(&format!("pairs/{file}.sk"));
        let mut parts = text.split("\nclaim ");
        let definitions = parts.next().expect("a heading");
        let claim = parts.find(|claim| claim.starts_with(name)).expect(name);
        assert!(claim.contains(old), "{name}");
        let report = prove(&format!("{definitions}\nclaim {}", claim.replace(old, new)));
        assert_eq!(report.outcomes[0].verdict, Verdict::Refuted, "{name}");
    }
}

#[test]
fn a_long_chain_of_conditions_meets_its_closed_form() {
    let arms: String = (0..1100).map(|n| format!("if x = {n} then {} else ", 2 * n)).collect();
    let closed_form = "if 0 <= x && x < 1100 then 2 * x else 1";
    assert_all_proved(&format!("claim chain (x : int) : int = {arms} 1 === {closed_form}"));
}

#[test]
fn an_unchanged_helper_is_followed_once() {
    // Twelve calls of it have half a million paths, and each calls the context.
    let side = |last: &str| {
        let calls: String = (0..12).map(|n| format!("let x = route (x + {n}) in ")).collect();
        format!(
            "fun log -> let count = ref 0 in
            let route x = if x < 0 then (log 0; 0 - x) else if x < !count then (log 1; x)
              else (count := !count + 1; log x; x - 1) in
            fun x -> {calls} {last}"
        )
    };
    let claim = |right| {
        format!("claim c : (int -> unit) -> int -> int = {} === {}", side("x + x"), side(right))
    };
    assert_all_proved(&claim("2 * x"));
    assert_eq!(prove(&claim("x")).outcomes[0].verdict, Verdict::Refuted);
}
