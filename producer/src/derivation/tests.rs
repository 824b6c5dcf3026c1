//! The search on whole claims. Every derivation also goes through the verifier.

use crate::decide::{Decision, Task, decide};
use crate::{Options, Source, Verdict, prove};
use skolem_source::elaborate;
use skolem_spec::{Equation, Judgement, Rule};
use skolem_verify::kernel::claims;
use skolem_verify::kernel::library::Library;
use std::time::Duration;

/// Long enough that only a search that never ends meets it.
const PATIENCE: Duration = Duration::from_secs(120);

/// Proves every claim in turn, and gives the rules that each one's derivation applies.
fn rules_used(text: &str) -> Vec<Vec<Rule>> {
    let source = Source::new("test.sk", text);
    let mut module = elaborate::load(&source).unwrap();
    let (mut library, mut used) = (Library::default(), Vec::new());
    for goal in &module.claims {
        let advice = &crate::hints::Advice::of(&mut module.types, &module.scope, goal);
        let task = Task {
            library: &library,
            scope: &module.scope,
            source: &source,
            goal,
            advice,
            boundary: None,
        };
        let claim = match decide(&mut module.types, task, PATIENCE) {
            Decision::Proved(claim, _) => claim,
            Decision::Refuted(..) => panic!("{} is refuted", goal.name),
            Decision::Unknown(unknown) => panic!("{}: {}", goal.name, unknown.reason),
        };
        let mut rules = Vec::new();
        if let Judgement::Equivalent(_, steps) = &claim.judgement {
            for step in steps {
                if let Equation::Congruence(_, rewrites) = step {
                    rules.extend(rewrites.iter().map(|rewrite| rewrite.rule));
                }
            }
        }
        used.push(rules);
        claims::check(&mut module.types, &mut library, claim).unwrap();
    }
    used
}

/// The claims of a file, each with the comment before it.
fn paragraphs(text: &str) -> impl Iterator<Item = &str> {
    text.split("\n\n").filter(|paragraph| paragraph.lines().any(|line| line.starts_with("claim ")))
}

/// Why the search, with no refutation beside it, finds no derivation of a file's only claim.
fn reason(text: &str) -> String {
    let source = Source::new("test.sk", text);
    let mut module = elaborate::load(&source).unwrap();
    let (goal, library) = (&module.claims[0], Library::default());
    let terms = [&goal.left, goal.right.as_ref().unwrap()];
    let programs = terms.map(|term| {
        crate::effects::annotate(&mut module.types, &term.program, &goal.signature, &library)
            .unwrap()
    });
    let problem = super::Problem {
        library: &library,
        source: &source,
        signature: &goal.signature,
        sides: [0, 1].map(|it| super::Witness { program: &programs[it], spans: &terms[it].spans }),
        via: &[],
        hints: &[],
        advice: &Default::default(),
        span: goal.span,
    };
    // The reason is found in the first round, and a search for a false equation may never end.
    let deadline = crate::deadline::Deadline::after(Duration::from_secs(2));
    super::derive(&mut module.types, problem, &deadline).expect_err(text).reason.message
}

#[test]
fn proves_each_equation_on_its_own() {
    let claims: Vec<_> = paragraphs(include_str!("tests/equations.sk")).collect();
    assert!(claims.len() > 40);
    for claim in claims {
        assert_eq!(rules_used(claim).len(), 1);
    }
}

#[test]
fn names_the_effect_behind_each_near_miss() {
    let claims: Vec<_> = paragraphs(include_str!("tests/near_misses.sk")).collect();
    assert!(claims.len() > 10);
    for claim in claims {
        let comment = claim.lines().next().unwrap();
        let expected = comment.trim_start_matches("(* ").trim_end_matches(" *)");
        let found = reason(claim);
        assert!(found.contains(expected), "{claim}\n{found}");
    }
}

#[test]
fn cites_an_equation_at_other_regions_and_arguments() {
    let used = rules_used(include_str!("tests/citations.sk"));
    assert!(
        used.len() > 3 && used[1..].iter().all(|rules| rules.contains(&Rule::Cite)),
        "{used:?}"
    );
}

#[test]
fn clients_follow_from_certified_typings() {
    let used = rules_used(include_str!("tests/clients.sk"));
    assert!(matches!(used[1][..], [.., Rule::Commute(_)]), "{used:?}");
    assert!(used[2].contains(&Rule::Duplicate), "{used:?}");
}

/// Blocks in which two loads change places, one is dead and one is repeated.
fn long_claim(blocks: usize, wrong: bool) -> String {
    let (mut before, mut after) = (String::new(), String::new());
    for k in 0..blocks {
        let (a, b) = (format!("let a = get {k} in"), format!("let b = peek {k} in"));
        before += &format!("{a} {b} let d = peek 0 in let c = get {k} in put (a + b + c);\n");
        after += &format!("{b} {a} put (a + b + a);\n");
    }
    if wrong {
        before += "let a = get 0 in put 7; put a;";
        after += "put 7; put (get 0);";
    }
    format!(
        "claim long [r, s] (get : int -{{rd r, total}}-> int) (peek : int -{{rd s, total}}-> int)
           (put : int -{{wr r}}-> unit) : unit = {before} () === {after} ()"
    )
}

#[test]
fn a_long_block_takes_a_few_short_steps_for_each_statement() {
    let passed = |rule: &Rule| if let Rule::Commute(distance) = rule { *distance } else { 1 };
    let steps = |blocks| rules_used(&long_claim(blocks, false))[0].iter().map(passed).sum::<u32>();
    assert_eq!(steps(400), 10 * steps(40));
    assert!(reason(&long_claim(40, true)).contains("`rd r` clashes with `wr r`"));
}

#[test]
fn a_wrong_station_is_named_and_only_loses_the_proof() {
    let text = "claim swap [r] (f : int -{rd r}-> int) : int = f 0 - f 1 === -(f 1) + f 0
                with via f 0 - f 1 via f 1 - f 0 end";
    let options = Options { timeout: Duration::from_secs(2), ..Options::default() };
    let outcome = &prove(&Source::new("test.sk", text), &options).unwrap().outcomes[0];
    assert_eq!(outcome.verdict, Verdict::Unknown);
    assert!(outcome.reason.as_ref().unwrap().message.contains("in step 2 of 3"), "{outcome:?}");
}
