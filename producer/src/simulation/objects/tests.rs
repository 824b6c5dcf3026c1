use crate::{Options, Source, Verdict, prove};
use std::time::Duration;

/// Each claim of a text with its verdict and reason. No search here runs into the timeout.
fn outcomes(text: &str) -> Vec<(String, Verdict, String)> {
    let source = Source::new("claims.sk", text);
    let options = Options { timeout: Duration::from_secs(120), ..Options::default() };
    let outcomes = prove(&source, &options).unwrap().outcomes.into_iter().map(|outcome| {
        let reason = outcome.reason.map(|reason| reason.brief(&source));
        (outcome.claim, outcome.verdict, reason.unwrap_or_default())
    });
    outcomes.collect()
}

#[track_caller]
fn assert_all(text: &str, expected: Verdict) {
    let outcomes = outcomes(text);
    assert!(!outcomes.is_empty());
    for (claim, verdict, reason) in outcomes {
        assert_eq!(verdict, expected, "{claim}: {reason}");
    }
}

#[test]
fn interpretations_are_inferred() {
    assert_all(include_str!("tests/alike.sk"), Verdict::Proved);
}

#[test]
fn interpretations_are_taken_from_hints() {
    assert_all(include_str!("tests/hinted.sk"), Verdict::Proved);
}

#[test]
fn clients_that_keep_to_the_interface_tell_false_claims_apart() {
    assert_all(include_str!("tests/apart.sk"), Verdict::Refuted);
}

#[test]
fn a_wrong_interpretation_is_blamed() {
    let claim = "claim c : exists t. (int -{}-> t) * (t -{}-> int) & {} =
        let make n = (n, ref 0) in (make, fun (n, c) -> c := n; !c)
        with model ((fun n -> n), fun n -> n) invariant of t (n, c) m = n = m && !c = n end";
    let (_, verdict, reason) = outcomes(claim).remove(0);
    assert_eq!(verdict, Verdict::Unknown);
    assert!(reason.contains("when `make` hands out a value, this may be false"), "{reason}");
}
