use crate::decide::{Decision, Task, decide};
use crate::effects::annotate;
use crate::{Options, Source, Verdict, prove};
use skolem_source::elaborate::{Goal, Module, load};
use skolem_spec::Claim;
use skolem_verify::kernel::claims::check;
use skolem_verify::kernel::library::Library;
use std::time::Duration;

/// No search here runs into it: each ends for lack of ideas or of work.
const PATIENCE: Duration = Duration::from_secs(120);

fn report(source: &Source) -> crate::Report {
    prove(source, &Options { timeout: PATIENCE, ..Options::default() }).unwrap()
}

#[test]
fn each_kind_of_hint_gives_a_proof() {
    let source = Source::new("features.sk", include_str!("tests/features.sk"));
    for outcome in report(&source).outcomes {
        let reason = outcome.reason.map(|reason| reason.brief(&source));
        assert_eq!(outcome.verdict, Verdict::Proved, "{}: {reason:?}", outcome.claim);
    }
}

#[test]
fn a_failure_is_reported_where_it_is() {
    let source = Source::new("faults.sk", include_str!("tests/faults.sk"));
    let reasons = report(&source).outcomes.into_iter().map(|outcome| {
        let reason = outcome.reason.unwrap_or_else(|| panic!("{} is decided", outcome.claim));
        format!("{} at `{}`:\n  {reason}\n", outcome.claim, source.excerpt(reason.span))
    });
    insta::assert_snapshot!(reasons.collect::<String>());
}

#[test]
fn hints_do_not_change_a_digest() {
    let digest = |hints: &str| {
        let text = format!(
            "claim c : int -{{}}-> int & {{}} = let c = ref 0 in fun n -> c := n; 1 {hints}"
        );
        let certificate = report(&Source::new("a.sk", &text)).certificate.unwrap();
        skolem_verify::verify(&certificate).unwrap().remove(0).digest()
    };
    assert_eq!(
        digest("with model fun n -> 1 end"),
        digest("with model fun n -> 2 - 1 invariant !c = !c end")
    );
}

/// Calls `test` with each true typing of the file and the false one after it.
fn near_misses(test: impl Fn(&mut Module, &Source, &Goal, &Goal)) {
    let source = Source::new("near_misses.sk", include_str!("tests/near_misses.sk"));
    let mut module = load(&source).unwrap();
    let goals = std::mem::take(&mut module.claims);
    assert_eq!(goals.len(), 26);
    goals.chunks(2).for_each(|pair| test(&mut module, &source, &pair[0], &pair[1]));
}

fn certify(module: &mut Module, source: &Source, goal: &Goal) -> Option<Claim> {
    let advice = &crate::hints::Advice::of(&mut module.types, &module.scope, goal);
    let task = Task {
        library: &Library::default(),
        scope: &module.scope,
        source,
        goal,
        advice,
        boundary: None,
    };
    match decide(&mut module.types, task, PATIENCE) {
        Decision::Proved(claim, _) => Some(claim),
        _ => None,
    }
}

#[test]
fn the_hints_of_a_true_typing_do_not_prove_a_false_one() {
    near_misses(|module, source, true_one, false_one| {
        let hinted = Goal { advice: true_one.advice.clone(), ..false_one.clone() };
        assert!(certify(module, source, &hinted).is_none(), "{}", false_one.name);
    });
}

#[test]
fn the_proof_of_a_true_typing_is_rejected_for_a_false_one() {
    near_misses(|module, source, true_one, false_one| {
        let mut claim = certify(module, source, true_one).expect(&true_one.name);
        let types = &mut module.types;
        check(types, &mut Library::default(), claim.clone()).expect(&true_one.name);
        let Goal { left, signature, name, .. } = false_one;
        let underived = annotate(types, &left.program, signature, &Library::default());
        claim.left.program = underived.expect_err(name).program;
        let same_type = std::mem::replace(&mut claim.signature, signature.clone()) == *signature;
        let rejection = check(types, &mut Library::default(), claim).expect_err(name).to_string();
        // With the type unchanged, only the semantic proof stands between the two.
        let semantic = rejection.contains("step") || rejection.contains("leaves a goal open");
        assert!(!same_type || semantic, "{name}: {rejection}");
    });
}
