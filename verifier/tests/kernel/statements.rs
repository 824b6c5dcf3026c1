//! What is printed of a statement, and what its digest depends on.

use crate::notation::certificate;
use skolem_spec::Certificate;
use skolem_verify::{Kind, Statement, verify};

fn last(certificate: &Certificate) -> Statement {
    verify(&certificate.encode()).unwrap().pop().unwrap()
}

fn statement(text: &str) -> Statement {
    last(&certificate(text))
}

const EVERYTHING: &str = "
    variant tree 2 { Leaf, Node(tree<p0, p1>, (p0, p1)), Lazy(unit -> p0) }
    variant inner 0 { Inner(ref r0 name) }
    variant outer 0 { Outer(inner), Nothing }
    variant unused 0 { Unused }
    claim one : int & {} = { let o = add 0 1; o }
    claim all [r, s] (a: ref r1 int, b: ref r0 (bool, unit), t: tree<int, list name>,
        f: option int -{new, rd r1, wr r2, al r1, diverge}-> int -{}-> bool)
      : int & {new, rd r1, wr r1, al r2, diverge} = {
      let x = read a; let w = write a -1; let c: ref r2 int = alloc x; let n = new;
      let p = block [0] { let k = cite one left; let l = sub k x; l };
      let m = mul p p; let q = div m 2; let d = mod q 3;
      let lt = less q d; let le = at_most q d; let e = equal lt true; let an = and e false; let o = or an le;
      let tu: (int, bool, unit) = data 0 x o unit; let pr: bool = project 1 tu;
      let nil: list int = data 0; let cons: list int = data 1 x nil;
      let none: option int = data 0; let some: option int = data 1 x; let out: outer = data 1;
      let id: int -{}-> int = fun { |y: int| y };
      let go: int -{diverge}-> int = rec { |z: int| let g = apply go z; g };
      let i = if pr { 0 } { let dv = diverge; dv };
      let ml = match cons { 0 } { |h: int, rest: list int| h };
      let mo = match some { 0 } { |v: int| v };
      let mt = match t { 0 } { |u: tree<int, list name>, pair: (int, list name)| 1 } { |th: unit -> int| 2 };
      mt }";

#[test]
fn every_construct_is_printed() {
    let all = statement(EVERYTHING);
    assert_eq!((all.claim(), all.kind()), ("all", Kind::Typing));
    assert_eq!(
        all.to_string(),
        "type inner = Inner of name ref and outer = Outer of inner | Nothing \
         and ('a0, 'a1) tree = Leaf | Node of ('a0, 'a1) tree * ('a0 * 'a1) | Lazy of (unit -> 'a0) \
         claim all [r, s] (a : int ref[r]) (b : (bool * unit) ref) (t : (int, name list) tree) \
         (f : (int option -{al, rd r, wr s, al r}-> (int -{total}-> bool))) \
         : int & {al, rd r, wr r, al s} = (\
         let x = !a in let w = a := (-1) in let c = ref x in let n = new () in \
         let o = 0 + 1 in let l = o - x in let m = l * l in let q = m / 2 in let d = q mod 3 in \
         let lt = q < d in let le = q <= d in let e = lt = true in let an = e && false in \
         let o'17 = an || le in let tu = (x, o'17, ()) in let (_, pr, _) = tu in \
         let nil = [] in let cons = x :: nil in let none = None in let some = Some (x) in \
         let out = Nothing in let id = fun y -> (y) in let rec go = fun z -> (let g = go z in g) in \
         let i = if pr then (0) else (let dv = diverge () in dv) in \
         let ml = match cons with [] -> (0) | h :: rest -> (h) in \
         let mo = match some with None -> (0) | Some (v) -> (v) in \
         let mt = match t with Leaf -> (0) | Node (u, pair) -> (1) | Lazy (th) -> (2) in mt)"
    );
    assert_eq!(
        all.digest().to_string(),
        "8f948eb9e0e0485a89da118342990d5cd45223ae1797fe13e3f933a0d98fa2a9"
    );
}

#[test]
fn each_kind_has_its_sign() {
    let same = statement("claim c (x: int) : int = { x } === { |y: int| y } by reflexivity");
    assert_eq!(same.to_string(), "claim c (x : int) : int = (x) === (x)");
    let differ =
        statement("claim c : int & {diverge} = { 0 } =/= { 1 } in { let r = cite hole left; r }");
    assert_eq!(differ.to_string(), "claim c : int & {} = (0) =/= (1)");
    let kinds = [same.kind(), differ.kind(), Kind::Typing].map(|kind| kind.to_string());
    assert_eq!(kinds, ["equivalent", "inequivalent", "typing"]);
}

#[test]
fn projections_share_a_pattern_only_from_one_tuple_and_in_rising_order() {
    let found = statement(
        "claim c (p: (int, int, int), q: (int, int, int)) : int = {
          let a = project 0 p; let b = project 2 p; let c = project 2 p; let d = project 0 p;
          let e = project 1 q; e }",
    );
    let expected = "claim c (p : (int * int * int)) (q : (int * int * int)) : int = \
        (let (a, _, b) = p in let (_, _, c) = p in let (d, _, _) = p in let (_, e, _) = q in e)";
    assert_eq!(found.to_string(), expected);
}

#[test]
fn the_digest_is_that_of_the_canonical_text() {
    use sha2::{Digest, Sha256};
    let found = statement("claim c [r] (x: ref r1 int) : int = { let y = read x; y }").digest();
    let canonical = "claim v'0 [v'0] (v'0 : int ref[v'0]) : int = (let v'1 = !v'0 in v'1)";
    let expected: String =
        Sha256::digest(canonical).iter().map(|byte| format!("{byte:02x}")).collect();
    assert_eq!(found.to_string(), expected);
}

#[test]
fn a_statement_shows_the_term_and_not_its_model() {
    let text = "claim one : int = { let x = add 0 1; x } model { 1 } by names { both 0; return }
        claim c : int = { let y = cite one left; y } === { 1 } by reflexivity";
    assert_eq!(statement(text).to_string(), "claim c : int = (let x = 0 + 1 in x) === (1)");
}

#[test]
fn no_name_changes_what_a_statement_says() {
    let printed = |outer: &str, inner: &str| {
        let mut certificate = certificate("claim c (x: int) : int = { let y = add 1 1; x }");
        let vars = &mut certificate.claims[0].left.program.vars;
        (vars[0].name, vars[1].name) = (outer.into(), inner.into());
        last(&certificate).to_string()
    };
    let expected =
        |x: &str, y: &str| format!("claim c ({x} : int) : int = (let {y} = 1 + 1 in {x})");
    assert_eq!(printed("x", "x"), expected("x", "x'1"));
    assert_eq!(printed("_a1", "true"), expected("_a1", "true'1"));
    assert_eq!(printed("v'1", ""), expected("v'0", "v'1"));
    let (longest, too_long) = ("x".repeat(255), "x".repeat(256));
    assert_eq!(printed(&longest, &too_long), expected(&longest, "v'1"));
    for name in ["X", "1", "x = 0 in let z", "x\n", "\u{445}", "x(*"] {
        assert_eq!(printed("x", name), expected("x", "v'1"));
    }
}

#[test]
fn a_claim_keeps_its_name_but_prints_only_an_identifier() {
    let mut certificate = certificate("claim c : int = { 0 }");
    certificate.claims[0].name = "c : int = 0 === 1 (*".into();
    let found = last(&certificate);
    assert_eq!(
        (found.claim(), &*found.to_string()),
        ("c : int = 0 === 1 (*", "claim v'0 : int = (0)")
    );
}

#[test]
fn the_digest_ignores_names_annotations_proofs_and_layout() {
    let plain = "variant a 0 { A } variant b 0 { B }
        claim c [r] (x: a, y: b) : int = { let z = add 1 1; z } === { 2 } by names { both 0; return }";
    let dressed = "type t: list bool variant b 0 { B } variant a 0 { A }
        claim two : int = { let w = add 1 1; w }
        claim d [s] (p: a, q: b) : int = { let v = block [3] { let u = cite two left; u }; v } === { 2 }
        by { symmetry names { both 0; return } }";
    assert_eq!(statement(plain).digest(), statement(dressed).digest());
}

#[test]
fn the_digest_tells_statements_apart() {
    let texts = [
        "claim c : int = { 0 }",
        "claim c : int = { 1 }",
        "claim c : int = { 0 } === { 0 } by reflexivity",
        "claim c : int & {} = { 0 }",
        "claim c : int & {diverge} = { 0 }",
        "claim c [r] : int = { 0 }",
        "claim c [r] : int & {rd r1} = { 0 }",
        "claim c [r] : int & {wr r1} = { 0 }",
        "claim c (x: int, y: int) : int = { x }",
        "claim c (x: int, y: int) : int = { y }",
        "claim c (x: (int -> int) -> int) : int = { 0 }",
        "claim c (x: int -> int -> int) : int = { 0 }",
        "variant v 0 { V(int, int) } claim c (x: v) : int = { 0 }",
        "variant v 0 { V((int, int)) } claim c (x: v) : int = { 0 }",
    ];
    let digests: std::collections::BTreeSet<_> = texts.map(|text| statement(text).digest()).into();
    assert_eq!(digests.len(), texts.len());
}
