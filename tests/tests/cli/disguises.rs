//! What is shown of a claim must be what is certified.

use crate::folder::Folder;
use skolem::terms::{Signature, Term, Type};
use skolem::{Options, Source, Verdict, prove, prove_claims};
use skolem_spec::Certificate;

#[test]
fn a_comment_that_looks_other_than_it_reads_is_refused() {
    for (name, text, character) in [
        ("a.bils", "1 # note\u{2028} + 1\n||| 1", "U+2028"),
        ("a.bils", "1 # note\u{c} + 1\n||| 1", "U+000C"),
        ("a.bils", "1 (* a *\u{200b}) + 1 (* b *) ||| 1", "U+200B"),
        ("a.sk", "claim a : int = 1 (* \u{202e} *) === 1", "U+202E"),
        ("a.sk", "claim a : int = 1 (* \u{2066} *) === 1", "U+2066"),
        ("a.sk", "claim a : int = 1 (* \u{1b}[2K *) === 1", "U+001B"),
    ] {
        let folder = Folder::with(&[(name, text)]);
        folder.run("skolem prove .", 2).complains(character).complains(&format!("{name}:1:"));
    }
    let harmless = "# caf\u{e9} \u{5e9}\u{5dc} \u{1f469}\u{200d}\u{1f4bb}\u{2028}\n1 ||| 1";
    let folder = Folder::proved(&[("a.bils", harmless)]);
    folder.write("b.bils", b"# wait\x85 for it\n1 ||| 1");
    folder.run("skolem prove .", 0);
}

#[test]
fn sync_takes_any_argument_and_evaluates_it() {
    let pair = |text| Folder::with(&[("a.bils", text)]);
    pair("fun f -> _sync_ (f 1) |||_(int -> int) -> unit fun f -> f 1; ()")
        .run("skolem prove .", 0);
    pair("fun f -> _sync_ {} (f 1) |||_(int -> int) -> unit fun f -> ()").run("skolem prove .", 1);
    pair("let s = _sync_ in s 3 ||| ()").run("skolem prove .", 0);
}

#[test]
fn a_built_variable_captures_no_built_in() {
    let int = |n: i64| Term::from(n);
    let constant = || Term::function("x", Term::from(true));
    let cases = [
        ("not", constant(), !Term::from(true), Term::from(false)),
        ("true", Term::from(false), Term::from(true), int(0).equals(int(0))),
        ("ref", constant(), int(1).alloc().read().equals(int(1)), Term::from(true)),
        ("new", constant(), Term::fresh_name().equals(Term::fresh_name()), Term::from(false)),
        ("None", int(1), Term::var("None").equals(int(1)), Term::from(true)),
    ];
    for (name, value, body, expected) in cases {
        let left = Term::block([(name, value)], body);
        let claim = Signature::new(Type::bool()).equivalent("a", left, expected);
        let report = prove_claims(&[claim], &Options::default()).unwrap();
        assert_eq!(report.outcomes[0].verdict, Verdict::Proved, "{name}");
    }
    let both = Term::block([("not", int(1)), ("_not", int(2))], Term::var("not"));
    let claim = Signature::new(Type::int()).equivalent("a", both, int(1));
    assert_eq!(
        prove_claims(&[claim], &Options::default()).unwrap().outcomes[0].verdict,
        Verdict::Proved
    );
}

/// The text of a claim's certificate, after every variable has been given one name.
fn shown_with_variables_named(text: &str, name: &str) -> String {
    let report = prove(&Source::new("a.sk", text), &Options::default()).unwrap();
    let mut certificate = Certificate::decode(&report.certificate.unwrap()).unwrap();
    let variables = certificate.claims[0].left.program.vars.iter_mut();
    variables.filter(|var| !var.name.is_empty()).for_each(|var| var.name = name.into());
    skolem::render::text(&certificate.encode()).unwrap()
}

#[test]
fn a_listing_reads_back_as_its_statement() {
    let shown = shown_with_variables_named("type t = A | B claim c (x : t) : t * t = (x, A)", "A");
    assert!(shown.contains("(v, A)"), "{shown}");
    let shown = shown_with_variables_named("claim c : int * int -> int = fun (a, b) -> b", "n");
    assert!(shown.contains("fun (n, n') -> n'"), "{shown}");
    let triple = "claim c (t : int * int * int) : int = let (_, a, b) = t in a + b";
    assert!(shown_with_variables_named(triple, "when").contains("let (_, n, n') = v in"));
}

#[test]
fn the_laid_out_statement_says_the_same() {
    let claim = "type t = A | B of int claim c (x : t) (f : int -> int) : int =
        match x with A -> 0 | B n -> if n < 0 then f (f n) else 1";
    let folder = Folder::proved(&[("a.sk", claim)]);
    let pretty = folder.run("skolem-verify a.cert --json --pretty", 0);
    let text = &pretty.column("statement")[0];
    assert!(text.lines().count() > 6 && text.lines().all(|line| line.len() < 60), "{text}");
    folder.write("b.sk", text);
    folder.run("skolem prove b.sk", 0);
    assert_eq!(
        folder.run("skolem-verify b.cert --json", 0).column("digest"),
        pretty.column("digest")
    );
}

#[test]
fn a_huge_hint_spoils_no_other_claim() {
    let doubled = |n| format!("def d{n} x = d{0} (d{0} x)\n", n - 1);
    let defs: String = (1..=14).map(doubled).collect();
    let via = vec!["d14 x"; 64].join(" + ");
    let text = format!(
        "def d0 x = x + 1\n{defs}claim a (x : int) : int = x === x with via {via} end
         claim b (x : int) : int = d1 x === x + 2"
    );
    let folder = Folder::with(&[("a.sk", &text)]);
    assert_eq!(folder.run("skolem prove . --json", 0).column("verdict"), ["proved", "proved"]);
}
