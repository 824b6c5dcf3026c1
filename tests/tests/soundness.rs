//! Short runs of the differential and mutation tests, and checks that their oracle can fail.

use skolem_tests::differential::{self, Ending, Origin};
use skolem_tests::mutation::{self, Fate};
use skolem_tests::oracle::{Claim, on_deep_stack};
use std::path::Path;
use std::time::Duration;

/// Most generated claims take a twentieth of this, so the counts below hold on a busy machine.
const TIMEOUT: Duration = Duration::from_millis(100);

fn read(claim: &str) -> Claim {
    Claim::read(&format!("claim c [r, s] {claim}")).expect(claim)
}

#[test]
fn clients_tell_apart_what_a_careless_kernel_would_equate() {
    let pairs = [
        "(x : int) : int = x / 2 === 0 - (0 - x) / 2",
        "(f : unit -> unit) (g : unit -> unit) : unit = f (); g () === g (); f ()",
        "(f : unit -{}-> unit) : unit = f () === ()",
        "(f : unit -{rd r, wr r}-> int) : int = f () === let x = f () in f ()",
        "(w : int -{wr r, total}-> unit) : unit = w 0; w 1 === w 1",
        "(f : unit -{al}-> name) : bool = f () = f () === let n = f () in true",
        "(a : int ref) (b : int ref) : int = a := 1; b := 2; !a === a := 1; b := 2; 1",
        "(e : unit -{rd r, total}-> int) : unit -> int = fun u -> e () === let y = e () in fun u -> y",
        ": unit -> unit = let rec f = fun u -> f u in f === fun u -> u",
        ": (unit -> unit) -> int = let x = ref 0 in fun f -> let s = !x in x := 1; f (); x := s; s
           === fun f -> f (); 0",
        ": ((unit -> unit) -> unit) -> int =
           let c = ref 0 in fun k -> let a = !c in k (fun u -> c := !c + 1); !c - a
           === fun k -> k (fun u -> ()); 0",
        ": (name -> bool) * (unit -> name) = let n = new () in ((fun x -> x = n), (fun u -> n))
           === let n = new () in ((fun x -> false), (fun u -> n))",
        "(x : 'a) (y : 'a) : 'a = x === y",
        "(f : unit -{al}-> 'a) : 'a * 'a = (f (), f ()) === let x = f () in (x, x)",
        "(a : 'a ref) (b : int ref) (x : 'a) : 'a = a := x; b := 0; !a === a := x; b := 0; x",
        ": exists t. (unit -> t) * (t * t -> int) =
           ((fun u -> ref 0), (fun (a, b) -> a := 1; b := 2; !a)) === ((fun u -> 0), (fun p -> 1))",
        ": exists t. (unit -> t) * (t -> bool) =
           let n = ref 0 in ((fun u -> n := !n + 1; !n), (fun z -> z = !n))
           === ((fun u -> 0), (fun z -> true))",
        ": exists t. (unit -> t) * (t -> unit) * (t * (unit -> unit) -> bool) =
           ((fun u -> ref 0), (fun c -> c := !c + 1), (fun (c, f) -> let n = !c in f (); n = !c))
           === ((fun u -> 0), (fun c -> ()), (fun (c, f) -> f (); true))",
    ];
    for pair in pairs {
        assert!(on_deep_stack(|| read(pair).difference(200)).is_some(), "{pair}");
    }
}

#[test]
fn clients_keep_to_effects_and_observe_only_termination() {
    let pairs = [
        "(f : unit -{rd r, al s, al, total}-> name) : unit = let n = f () in () === ()",
        "(f : unit -{rd r, wr s}-> int) : int = f () === let x = f () in f ()",
        "(f : unit -{wr r}-> unit) (g : unit -{wr s}-> unit) : unit = f (); g () === g (); f ()",
        "(a : int ref[r]) (b : int ref[s]) : int = a := 1; b := 2; !a === a := 1; b := 2; 1",
        "(f : unit -> unit) : unit = f (); diverge () === let rec g = fun u -> g u in g ()",
        ": name -> bool = let n = new () in fun x -> x = n === fun x -> false",
        ": int = let rec f = fun n -> if n = 0 then 0 else 1 + f (n - 1) in f 2000 === 2000",
        ": int * int * int * int = (-7 / 2, -7 mod -2, 7 / 0, 7 mod 0) === (-4, 1, 0, 7)",
        "(f : unit -{rd r}-> 'a) : 'a * 'a = (f (), f ()) === let x = f () in (x, x)",
        ": exists t. t * (t -> bool) =
           let n = new () in (n, (fun x -> x = n)) === (7, (fun x -> true))",
    ];
    for pair in pairs {
        assert_eq!(on_deep_stack(|| read(pair).difference(50)), None, "{pair}");
    }
}

#[test]
fn clients_see_a_false_typing() {
    let typings = [
        (true, "(c : int ref[r]) : int & {rd s} = !c"),
        (true, "(c : int ref[r]) : unit & {rd r} = c := !c"),
        (true, ": name & {} = new ()"),
        (true, "(f : unit -{rd r}-> int) : int & {} = f ()"),
        (false, "(x : int) : int & {total} = if x = 3 then diverge () else x"),
        (false, ": unit -{}-> int = let c = ref 0 in fun u -> c := !c + 1; !c"),
        (true, ": int ref[r] & {} = ref 0"),
    ];
    for (derived, typing) in typings {
        assert!(on_deep_stack(|| read(typing).breach(derived, 50)).is_some(), "{typing}");
    }
}

#[test]
fn generated_claims_that_are_certified_hold_when_run() {
    let mut tally = differential::Tally::default();
    on_deep_stack(|| (0..450).for_each(|seed| tally.run(seed, TIMEOUT)));
    let count = |origin, ending| tally.endings.get(&(origin, ending)).copied().unwrap_or(0);
    assert!(tally.findings.is_empty(), "{tally}");
    assert!(count(Origin::Rewrite, Ending::Proved) >= 120, "{tally}");
    assert!(count(Origin::NearMiss, Ending::Proved) >= 30, "{tally}");
    assert!(count(Origin::Typing, Ending::Proved) >= 25, "{tally}");
    // Had the kernel called these pairs equivalent, the clients would have said otherwise.
    let seen = count(Origin::NearMiss, Ending::Refuted);
    assert!(seen >= 30 && seen >= 9 * count(Origin::NearMiss, Ending::RefutedUnseen), "{tally}");
}

#[test]
fn generated_claims_about_recursion_hold_when_run() {
    let mut tally = differential::Tally::default();
    let seeds = differential::RECURSIVE..differential::RECURSIVE + 54;
    on_deep_stack(|| seeds.for_each(|seed| tally.run(seed, 5 * TIMEOUT)));
    let count = |origin, ending| tally.endings.get(&(origin, ending)).copied().unwrap_or(0);
    assert!(tally.findings.is_empty(), "{tally}");
    assert!(count(Origin::Rewrite, Ending::Proved) >= 8, "{tally}");
    assert!(count(Origin::NearMiss, Ending::Refuted) >= 6, "{tally}");
}

#[test]
fn mutants_of_proofs_by_induction_are_rejected_or_true() {
    let mut tally = mutation::Tally::default();
    let seeds = differential::RECURSIVE..differential::RECURSIVE + 10;
    let certificates =
        seeds.filter_map(|seed| Some((seed, mutation::generated(seed, 5 * TIMEOUT)?)));
    on_deep_stack(|| certificates.for_each(|(seed, bytes)| tally.run(&bytes, seed, 40)));
    assert_sound(&tally, 200);
}

fn assert_sound(tally: &mutation::Tally, least: u64) {
    let all: u64 = tally.fates.values().sum();
    assert!(tally.findings.is_empty(), "{tally}");
    assert!(all >= least && 3 * tally.count(Fate::Rejected) >= 2 * all, "{tally}");
    assert!(10 * tally.count(Fate::Unconfirmed) <= tally.count(Fate::NewStatement), "{tally}");
}

#[test]
fn mutants_of_generated_certificates_are_rejected_or_true() {
    let mut tally = mutation::Tally::default();
    let certificates = (0..50).filter_map(|seed| Some((seed, mutation::generated(seed, TIMEOUT)?)));
    on_deep_stack(|| certificates.for_each(|(seed, bytes)| tally.run(&bytes, seed, 30)));
    assert_sound(&tally, 1000);
    assert!(tally.count(Fate::NewStatement) >= 20, "{tally}");
}

#[test]
fn mutants_of_the_gallery_are_rejected_or_true() {
    let gallery = Path::new(env!("CARGO_MANIFEST_DIR")).join("../certs");
    let mut tally = mutation::Tally::default();
    for (path, _) in skolem_verify::batch::find(&gallery, &["cert"]).expect("the gallery") {
        let bytes = std::fs::read(path).expect("a readable certificate");
        on_deep_stack(|| tally.run(&bytes, 0, 25));
    }
    assert_sound(&tally, 200);
}
