use super::{Counterexample, Problem, refute};
use crate::deadline::Deadline;
use crate::{Source, effects};
use skolem_source::elaborate::{self, Goal, Module, Term};
use skolem_spec::{Claim, Judgement, Typed, limits};
use skolem_verify::kernel::claims;
use skolem_verify::kernel::library::Library;
use skolem_verify::kernel::meter::metered;
use std::time::Duration;

const APART: &str = include_str!("tests/apart.sk");
const ALIKE: &str = include_str!("tests/alike.sk");

/// Enough for every claim of [`APART`].
const AMPLE: u64 = 40_000_000;
/// Enough for a false alarm on a small pair.
const MODEST: u64 = 1_000_000;

fn load(name: &str, text: &str) -> Module {
    elaborate::load(&Source::new(name, text)).unwrap()
}

/// What the search finds, once the kernel has accepted it as a claim, and the work it took.
fn search(
    module: &Module,
    goal: &Goal,
    work: u64,
    deadline: &Deadline,
) -> (Option<Counterexample>, u64) {
    let (mut types, mut library) = (module.types.clone(), Library::default());
    let signature = &goal.signature;
    let [left, right] = [&goal.left, goal.right.as_ref().unwrap()].map(|term: &Term| {
        match effects::annotate(&mut types, &term.program, signature, &library) {
            Ok(program) => Typed { program, model: None },
            Err(error) => panic!("{}: {:?}", goal.name, error.problem),
        }
    });
    let programs = [&left.program, &right.program];
    let problem = Problem { library: &library, scope: &module.scope, signature, programs };
    let (found, used) = metered(u64::MAX, || refute(&mut types, problem, work, deadline));
    if let Some(found) = &found {
        let judgement = Judgement::Inequivalent(right, found.refutation.clone());
        let claim =
            Claim { name: goal.name.clone(), signature: signature.clone(), left, judgement };
        let check = || claims::check(&mut types, &mut library, claim);
        if let Err(rejection) = metered(limits::BASE_WORK / 10, check).0 {
            panic!("{rejection}\n{found}");
        }
    }
    (found, used)
}

fn never() -> Deadline {
    Deadline::after(Duration::MAX)
}

fn named(
    module: &Module,
    name: &str,
    work: u64,
    deadline: &Deadline,
) -> (Option<Counterexample>, u64) {
    search(module, module.claims.iter().find(|goal| goal.name == name).unwrap(), work, deadline)
}

#[test]
fn pairs_that_differ_are_refuted() {
    let module = load("apart.sk", APART);
    for goal in &module.claims {
        let found = search(&module, goal, AMPLE, &never()).0;
        let found = found.unwrap_or_else(|| panic!("{} is not refuted", goal.name));
        assert_ne!(found.results[0], found.results[1], "{}", goal.name);
        assert!(found.client.len() < 1_000, "{}: {}", goal.name, found.client);
    }
}

#[test]
fn pairs_that_agree_are_not() {
    let module = load("alike.sk", ALIKE);
    for goal in &module.claims {
        assert!(search(&module, goal, MODEST, &never()).0.is_none(), "{}", goal.name);
    }
}

#[test]
fn bils_pairs_are_refuted() {
    for text in [
        "ref left = 250 in fun () -> left := !left - 1; !left > 0 ||| fun () -> true",
        "ref d = 0 in fun k -> d := !d + 3; k (); (if !d > 100 then _bot_); d := !d - 3
         |||_(unit -> unit) -> unit fun k -> k ()",
        "ref todo = (fun () -> ()) in
         ((fun f -> let old = !todo in todo := (fun () -> old (); f ())), (fun () -> (!todo) ()))
         |||_((unit -> unit) -> unit) * (unit -> unit)
         ref todo = (fun () -> ()) in
         ((fun f -> let old = !todo in todo := (fun () -> f (); old ())), (fun () -> (!todo) ()))",
        "fun pow n -> if n <= 0 then 1 else 2 * pow (n - 1)
         ||| fun pow n -> if n <= 0 then 1 else 2 * pow (n - 1) mod 1000003",
        "fun up n -> if n = 10 then 0 else up (n + 2) ||| fun n -> if n > 10 then _bot_ else 0",
    ] {
        let module = load("pair.bils", text);
        assert!(named(&module, "pair", AMPLE, &never()).0.is_some(), "{text}");
    }
}

#[test]
fn one_wrong_call_is_found_in_a_long_program() {
    let side = |middle: &str| {
        let block = |n| format!("put ({n}, get {n}); {}", if n == 300 { middle } else { "" });
        (0..600).map(block).collect::<String>() + "put (0, 0)"
    };
    let (left, right) = (side("put (-1, 5);"), side("put (-1, 6);"));
    let params = "(get : int -{rd r, total}-> int) (put : int * int -{wr r}-> unit)";
    let text = format!("claim long [r] {params} : unit = {left} === {right}");
    assert!(named(&load("long.sk", &text), "long", AMPLE, &never()).0.is_some());
}

#[test]
fn a_finite_game_ends_the_search() {
    let text = "claim toggles : unit -> bool =
        let on = ref true in fun () -> on := not !on; !on
        === let n = ref 1 in fun () -> n := 1 - !n; !n = 1";
    let (found, used) = named(&load("finite.sk", text), "toggles", AMPLE, &never());
    assert!(found.is_none());
    assert!(used < 20_000, "{used}");
}

#[test]
fn a_cancelled_search_stops() {
    let deadline = never();
    deadline.cancel();
    let (found, used) = named(&load("alike.sk", ALIKE), "returns_are_bracketed", AMPLE, &deadline);
    assert!(found.is_none());
    assert!(used < 20_000, "{used}");
}

#[test]
fn clients_read_well() {
    let module = load("apart.sk", APART);
    let names = [
        "alternation",
        "deep_reentry",
        "stale_handle",
        "which_callback",
        "functions_in_data",
        "must_be_unlocked_to_end",
        "cell_kept_by_the_program",
        "reader_sees_the_parameter",
        "first_write_wins",
        "an_object_outlives_its_callback",
    ];
    let show = |name| format!("# {name}\n{}\n", named(&module, name, AMPLE, &never()).0.unwrap());
    insta::assert_snapshot!(names.map(show).join("\n"));
}
