use skolem::terms::{Effect, Signature, Term, Type};
use skolem::{Options, Source, prove, prove_claims};
use skolem_verify::{Digest, verify};

fn digests(report: skolem::Report) -> Vec<Digest> {
    verify(&report.certificate.unwrap()).unwrap().iter().map(|s| s.digest()).collect()
}

#[test]
fn built_terms_state_what_their_text_does() {
    let text = "
        claim cells [r, s] (c : int ref[r]) (f : int -{rd s, total}-> bool) : unit & {total, rd r, wr r, rd s, al, al s} =
          let n = new () in let _ = ref n in
          if not (f (-1)) && (!c < 2 || !c <= 3) then (c := !c * 2 - 1 / 2 + 7 mod 3; ()) else ()
        claim data (p : int list * name option) (g : bool ref -> unit) : int list option & {} =
          let (xs, o) = p in
          match xs with
          | [] -> (match o with None -> None | Some n -> if n = n then Some [1; 2] else diverge ())
          | x :: rest -> (let rec go y = if true then go y else Some y in go) ((fun z -> z :: rest) x)
        claim same : int = 1 === 1
        claim differ : int = 1 =/= 2";
    let (var, int, unit) = (Term::var, |n: i64| Term::from(n), || Term::tuple([]));
    let content = || var("c").read();
    let test = (!var("f").call(int(-1))).and(content().less(int(2)).or(content().at_most(int(3))));
    let store = var("c").write(content() * int(2) - int(1) / int(2) + int(7) % int(3));
    let effect = Effect::total().reading("r").writing("r").reading("s");
    let cells = Signature::new(Type::tuple([]))
        .region("r")
        .region("s")
        .param("c", Type::int().cell(Some("r")))
        .param("f", Type::int().to(Some(Effect::total().reading("s")), Type::bool()))
        .effect(effect.allocating(None).allocating(Some("s")));
    let bindings = [("n", Term::fresh_name()), ("_", var("n").alloc())];
    let data = Signature::new(Type::int().list().option())
        .param("p", Type::tuple([Type::int().list(), Type::name().option()]))
        .param("g", Type::bool().cell(None).to(None, Type::tuple([])))
        .effect(Effect::pure());
    let some = var("n")
        .equals(var("n"))
        .branch(Term::option(Some(Term::list([int(1), int(2)]))), Term::diverge());
    let go = Term::from(true).branch(var("go").call(var("y")), Term::option(Some(var("y"))));
    let push = Term::function("z", var("z").cons(var("rest"))).call(var("x"));
    let empty = var("o").match_option(Term::option(None), "n", some);
    let cases =
        var("xs").match_list(empty, ["x", "rest"], Term::recursive("go", "y", go).call(push));
    let claims = [
        cells.typing("cells", Term::block(bindings, test.branch(store.then(unit()), unit()))),
        data.typing("data", var("p").match_tuple(&["xs", "o"], cases)),
        Signature::new(Type::int()).equivalent("same", int(1), int(1)),
        Signature::new(Type::int()).inequivalent("differ", int(1), int(2)),
    ];
    let built = digests(prove_claims(&claims, &Options::default()).unwrap());
    assert_eq!(built.len(), 4);
    assert_eq!(built, digests(prove(&Source::new("a.sk", text), &Options::default()).unwrap()));
}

#[test]
fn a_name_is_never_read_as_code() {
    let claim = Signature::new(Type::int()).typing("a", Term::var("1 + 1"));
    assert!(prove_claims(&[claim], &Options::default()).is_err());
}

#[test]
fn the_manual_shows_the_snapshot_test_that_runs() {
    assert!(include_str!("../../../docs/library.md").contains(include_str!("snapshot.rs")));
}
