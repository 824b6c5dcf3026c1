use crate::deadline::Deadline;
use crate::effects::annotate;
use crate::simulation::{Agenda, Problem};
use crate::{Options, Source, Verdict, prove};
use skolem_source::elaborate::{Module, load};
use skolem_spec::{Declaration, Step};
use skolem_verify::kernel::copy::{Shape, copy};
use skolem_verify::kernel::library::Library;
use skolem_verify::kernel::simulation::{Purpose, check};
use std::time::Duration;

/// No search here runs into it.
const PATIENCE: Duration = Duration::from_secs(120);

fn assert_proved(text: &str) {
    let source = Source::new("test.sk", text);
    let report = prove(&source, &Options { timeout: PATIENCE, ..Options::default() }).unwrap();
    for outcome in report.outcomes {
        let reason = outcome.reason.map(|reason| reason.brief(&source));
        assert_eq!(outcome.verdict, Verdict::Proved, "{}: {reason:?}", outcome.claim);
    }
}

#[test]
fn each_kind_of_recursion_is_defined() {
    let source = Source::new("recursions.sk", include_str!("tests/recursions.sk"));
    let Module { mut types, claims, .. } = load(&source).unwrap();
    let (library, deadline) = (Library::default(), Deadline::after(PATIENCE));
    let mut failures = Vec::new();
    for goal in claims {
        let programs = [&goal.left, goal.right.as_ref().unwrap()]
            .map(|term| annotate(&mut types, &term.program, &goal.signature, &library).unwrap());
        let purpose = Purpose::Equivalence(&goal.signature);
        let problem = Problem {
            library: &library,
            programs: programs.each_ref(),
            purpose,
            hints: &[],
            advice: None,
        };
        let proof = Agenda::defining().pursue(&mut types, problem, u64::MAX, &deadline);
        let Ok(proof) = proof.map_err(|stuck| failures.push((goal.name.clone(), stuck.reason)))
        else {
            continue;
        };
        let defines = |step: &Step| matches!(step, Step::Declare(it) if matches!(**it, Declaration::Functions(..)));
        assert!(proof.steps.iter().any(defines), "{} defines nothing", goal.name);
        let canonical = programs.map(|it| copy(&mut types, &library, &it, Shape::Witness).unwrap());
        assert_eq!(
            check(&mut types, canonical.each_ref(), purpose, &proof),
            Ok(()),
            "{}",
            goal.name
        );
    }
    assert!(failures.is_empty(), "{failures:#?}");
}

#[test]
fn an_open_goal_is_told_in_the_names_of_the_program() {
    let text = "claim c (items : int list) : bool =
        let rec count items = match items with [] -> 0 | _ :: rest -> 1 + count rest in
        count items < 1000000 === true";
    let Module { mut types, claims, .. } = load(&Source::new("open.sk", text)).unwrap();
    let (library, deadline, goal) = (Library::default(), Deadline::after(PATIENCE), &claims[0]);
    let programs = [&goal.left.program, &goal.right.as_ref().unwrap().program];
    let purpose = Purpose::Equivalence(&goal.signature);
    let problem = Problem { library: &library, programs, purpose, hints: &[], advice: None };
    let stuck = Agenda::defining().pursue(&mut types, problem, 2_000_000, &deadline).unwrap_err();
    assert!(stuck.reason.contains("it remains to show `count items"), "{}", stuck.reason);
}

#[test]
fn recursion_that_ends_is_total() {
    assert_proved(include_str!("tests/total.sk"));
}

#[test]
fn hints_state_equations_and_summarise_calls_of_pure_functions() {
    assert_proved(include_str!("tests/hints.sk"));
}
