//! The kernel prints a statement as `.sk` text, and that text must state the same thing.

use super::{annotate, load, shared};
use skolem_source::source::Source;
use skolem_spec::{Claim, Judgement, Typed};
use skolem_verify::Statement;
use skolem_verify::kernel::{claims, library::Library};

/// The checked typing of each side that has a derivation.
fn typings(source: &Source) -> Vec<Statement> {
    let mut module = load(source);
    let mut statements = Vec::new();
    for goal in module.claims {
        for term in [goal.left].into_iter().chain(goal.right) {
            let (types, library) = (&mut module.types, &mut Library::default());
            let Ok(program) = annotate(types, &term.program, &goal.signature, library) else {
                continue;
            };
            let claim = Claim {
                name: goal.name.clone(),
                signature: goal.signature.clone(),
                left: Typed { program, model: None },
                judgement: Judgement::Typing,
            };
            let checked = claims::check(types, library, claim);
            statements.push(checked.unwrap_or_else(|why| panic!("{}: {why}", goal.name)));
        }
    }
    statements
}

#[test]
fn printed_statements_keep_their_digests() {
    let own = "
        type ('a, 'b) sum = L of 'a | R of ('b * int) | Both of 'a * 'b
        type hidden = Stop | More of (int -{}-> int) * hidden ref
        def one = 1
        claim a [r] (x' : int ref[r]) (s : (int, bool) sum) : int list option & {rd r} =
          let rec even n = n = 0 || odd (n - one) and odd n = n <> 0 && even (n - 1) in
          let rec unused total = diverge () in
          let (More (_, _) | Stop) = Stop in
          match s with
          | L (-1 | 0) when even !x' -> Some [- one; -2 * !x']
          | R (true, n) | Both (n, _) -> if n > 0 && not (n >= 9) then None else Some []
          | _ -> None";
    let own = Source::new("a.sk", own);
    assert_eq!(typings(&own).len(), 1);
    let folders = ["claims/true", "corpus/equiv", "corpus/inequiv"];
    for source in folders.into_iter().flat_map(shared).chain([own]) {
        for statement in typings(&source) {
            let again = typings(&Source::new("again.sk", &statement.to_string()));
            let digests: Vec<_> = again.iter().map(Statement::digest).collect();
            assert_eq!(digests, [statement.digest()], "{statement}");
        }
    }
}
