use crate::{Options, Source, Verdict, prove};
use skolem_spec::{Certificate, Declaration, Equation, Judgement, Step};
use std::time::Duration;

/// No search here runs into it.
const PATIENCE: Duration = Duration::from_secs(120);

/// The certificate of a file whose every claim is proved.
fn certificate(text: &str) -> Vec<u8> {
    let source = Source::new("test.sk", text);
    let report = prove(&source, &Options { timeout: PATIENCE, ..Options::default() }).unwrap();
    for outcome in report.outcomes {
        let reason = outcome.reason.map(|reason| reason.brief(&source));
        assert_eq!(outcome.verdict, Verdict::Proved, "{}: {reason:?}", outcome.claim);
    }
    report.certificate.unwrap()
}

#[test]
fn each_kind_of_recursion_is_defined() {
    let bytes = certificate(include_str!("tests/recursions.sk"));
    for claim in Certificate::decode(&bytes).unwrap().claims {
        let Judgement::Equivalent(_, equations) = &claim.judgement else { continue };
        let [Equation::Semantic(proof)] = &equations[..] else {
            panic!("{} is proved by rewriting", claim.name);
        };
        let defines = |step: &Step| matches!(step, Step::Declare(it) if matches!(**it, Declaration::Functions(..)));
        assert!(proof.steps.iter().any(defines), "{} defines nothing", claim.name);
    }
}

#[test]
fn recursion_that_ends_is_total() {
    certificate(include_str!("tests/total.sk"));
}

#[test]
fn hints_state_equations_and_summarise_calls_of_pure_functions() {
    certificate(include_str!("tests/hints.sk"));
}
