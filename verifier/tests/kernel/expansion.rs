//! Small certificates that describe a great deal of work. Each must run into a limit.

use crate::cases::verdict;
use crate::limits::lines;
use crate::notation::certificate;
use dashu_int::IBig;
use skolem_spec::{Certificate, limits};

/// A proof about two programs that do nothing.
fn script(steps: &str) -> String {
    format!("claim c : int = {{ 0 }} === {{ 0 }} by heap {{ {steps} }}")
}

/// A context that never ends. The body may use `x` and `f`, and gives `y`.
fn run(body: &str, start: impl std::fmt::Display) -> String {
    format!(
        "claim c : int = {{ 0 }} =/= {{ 1 }} in {{
            let f: int -> int = rec {{ |x: int| {body} y }}; let r = apply f {start}; r }}"
    )
}

/// Sixty claims, each of which cites the one before twice.
fn doubling(bindings: &str) -> String {
    let cite = |n, m| {
        format!("claim c{n} : int = {{ let a = cite c{m} left; let b = cite c{m} left; 0 }}")
    };
    format!("claim c0 : int = {{ {bindings} 0 }} {}", lines(60, cite))
}

/// The type `t60`, a tree with 2^60 leaves.
fn tree(name: &str, leaf: &str) -> String {
    let pair = |n, m| format!("type {name}{n}: ({name}{m}, {name}{m})");
    format!("type {name}0: {leaf} {}", lines(60, pair))
}

fn rewrites(program: &str, steps: &str) -> String {
    format!("claim c (p: bool) : int = {{ {program} 0 }} === {{ 0 }} by {{ left {{ {steps} }} }}")
}

fn giant(base: u8, bits: usize) -> IBig {
    IBig::from(base).pow((bits as f64 / f64::from(base).log2()) as usize)
}

fn programs_and_types() -> Vec<(&'static str, String)> {
    let wide = "int, ".repeat(2000);
    let actions = lines(5000, |n, _| format!("rd r{n}"));
    let model = "= { 0 } model { 0 } by names { both 0; return }";
    vec![
        ("citation doubling", doubling("let x = add 1 1;")),
        ("doubling of functions", doubling("let f: int -> int = fun { |x: int| x };")),
        ("doubling of long names", doubling(&format!("let {} = add 1 1;", "x".repeat(255)))),
        ("doubling of giant integers", doubling(&format!("let x = add 1 {};", giant(3, 65_000)))),
        (
            "doubling of wide tuples",
            doubling(&format!("let t: ({wide}) = data 0 {};", "1 ".repeat(2000))),
        ),
        (
            "printing a shared type",
            format!("{} claim c (x: t60) : int = {{ 0 }}", tree("t", "int")),
        ),
        (
            "a value of a shared type",
            format!("{} claim c (x: t60) : int {model}", tree("t", "bool")),
        ),
        ("names in a shared type", format!("{} claim c (x: t60) : int {model}", tree("t", "name"))),
        (
            "a cell of a shared type",
            format!("{} claim c (x: ref r0 t60) : int = {{ 0 }}", tree("t", "int")),
        ),
        (
            "cells that may be one type",
            format!(
                "{} {} claim c (x: ref r0 s60, y: ref r0 t60, z: 'a) : int = {{ 0 }}",
                tree("s", &format!("({})", wide.repeat(25))),
                tree("t", "int")
            ),
        ),
        (
            "subtyping shared types",
            format!(
                "{} {} claim c (x: s60) : t60 = {{ x }}",
                tree("s", "int -{}-> int"),
                tree("t", "int -> int")
            ),
        ),
        (
            "large effects in a shared type",
            format!(
                "{} claim c (x: option int) : int = {{ 0 }} model {{
                    let f: option t60 -> int = fun {{ |o: option t60| let y = match o {{ 0 }} {{ |v: t60| 0 }}; y }}; 0 }}
                by names {{ lemma silent 1 right closure2, p0; run right 1; branch right }}",
                tree("t", &format!("int -{{ {actions} }}-> int"))
            ),
        ),
        (
            "a variant with many constructors",
            format!(
                "variant v 0 {{ {} }} claim c : int = {{ {} 0 }}",
                "A ".repeat(5000),
                "let y: v = data 0;".repeat(5000)
            ),
        ),
        (
            "a large effect called often",
            format!(
                "claim c (f: int -{{ {actions} }}-> int) : int = {{ {} 0 }}",
                "let y = apply f 0;".repeat(5000)
            ),
        ),
        (
            "a family with many indices",
            format!(
                "family 9000 update 0 composite [{}] idempotent closed claim c : int = {{ 0 }}",
                "p0, ".repeat(9000)
            ),
        ),
    ]
}

fn runs() -> Vec<(&'static str, String)> {
    let (big, other) = (giant(3, 32_000), giant(5, 32_000));
    let unused = format!("let u = if true {{ 0 }} {{ {} 0 }};", "let v = add 1 1;".repeat(500));
    let count = "let n = add x 1; let y = apply f n;";
    vec![
        ("a tight loop", run("let y = apply f x;", 0)),
        ("a counting loop", run(count, 0)),
        ("a deep stack", run("let z = apply f x; let y = add z 1;", 0)),
        (
            "a deep stack of wide frames",
            run(&format!("{unused} let z = apply f x; let y = add z 1;"), 0),
        ),
        (
            "a loop of branches",
            run(&format!("{} let y = apply f x;", "let b = if true { x } { x };".repeat(50)), 0),
        ),
        (
            "a loop of allocations",
            run("let a: ref r0 int = alloc x; let w = write a x; let y = apply f x;", 0),
        ),
        ("a loop of data", run("let n = ghost [data0(p0)] x; let y = apply f n;", 0)),
        (
            "a loop of projections",
            run(
                &format!(
                    "let t: (int, int) = data 0 x x; {} let y = apply f x;",
                    "let a = project 0 t;".repeat(50)
                ),
                0,
            ),
        ),
        ("a loop of comparisons", run(&format!("let e = equal x 5; let l = less x 5; {count}"), 0)),
        ("counting in 200 bits", run(count, giant(3, 200))),
        ("counting in 1000 bits", run(count, giant(3, 1000))),
        ("giant products", run(&format!("let m = mul x {other}; {count}"), &big)),
        ("giant quotients", run(&format!("let m = div x {other}; {count}"), giant(3, 64_000))),
        (
            "giant divisors",
            run(
                &format!("let m = ghost [{big} * size(p0) + {other} * size(0) >= 0] x; {count}"),
                1,
            ),
        ),
        ("giant multiples of zero", run("let m = mul 0 x; let y = apply f x;", &big)),
    ]
}

fn facts() -> Vec<(&'static str, String)> {
    let sum = |count| lines(count, |n, _| format!("u{n} +")) + "1";
    let pairs = "let a = data0(a, a); let b = data0(b, b);".repeat(60);
    let twins = format!("let a = u0; let b = u1; {pairs}");
    let wide =
        format!("let z = 0; let a = data1({}); let b = data1(z); {pairs}", "z, ".repeat(100_000));
    let many = format!(
        "let a = u1 * u2; let b = {};",
        lines(300, |n, _| format!("u{n} * {} +", giant(3, 200) + n)) + "1"
    );
    vec![
        (
            "powers of a polynomial",
            script(&format!("let p = {}; {}", sum(20), "let p = p * p;".repeat(10))),
        ),
        (
            "powers of a binomial",
            script(&format!("let p = u0 + 1; {}", "let p = p * p;".repeat(15))),
        ),
        ("powers of an unknown", script(&format!("let p = u0; {}", "let p = p * p;".repeat(40)))),
        (
            "many long sums",
            script(&format!(
                "let p = {}; let one = 1; {}",
                sum(1000),
                "let p = p + one;".repeat(20_000)
            )),
        ),
        ("many common divisors", script(&format!("{many} {}", "let z = not(b);".repeat(50_000)))),
        ("comparing shared data", script(&format!("{twins} let e = a = b;"))),
        ("comparing wide data", script(&format!("{wide} let e = a = b;"))),
        (
            "relating wide data",
            format!(
                "{} {}",
                tree("t", "option name"),
                script(&format!("{wide} create [related t60, a, b]"))
            ),
        ),
        ("the size of shared data", script(&format!("{twins} let s = size(a);"))),
        ("choosing between shared data", script(&format!("{twins} let i = ite(u2, a, b);"))),
        (
            "long conjunctions",
            script(&format!("let a = 1; {}", lines(10_000, |n, _| format!("let a = a && u{n};")))),
        ),
    ]
}

fn goals() -> Vec<(&'static str, String)> {
    let huge = u32::MAX;
    let names = "let n = new;".repeat(5000);
    let owning = |steps: &str| {
        format!("claim c : int = {{ {names} 0 }} === {{ 0 }} by heap {{ both 0; {steps} }}")
    };
    let known = lines(2000, |n, _| format!("u{n} &&")) + "1";
    let cells = lines(3000, |n, _| format!("a{n}: ref r0 int,"));
    let writes = lines(3000, |n, _| format!("let w = write a{n} {n};"));
    let clauses = format!("predicate 1 {{ {} }}; fold 0 0 [0]; unfold 0 0", "0;".repeat(20_000));
    vec![
        ("a lemma's parameters", script(&format!("lemma silent {huge} left 0, 0"))),
        ("a lemma's witnesses", script(&format!("lemma silent 0 left 0, 0 ensures {huge} [0]; lemma summary [] 0 where 0 left 0, 0 ensures {huge} [0]; prove; use 1"))),
        ("a clause's witnesses", script(&format!("predicate 1 {{ 0; {huge} }}; fold 0 0 [0]; unfold 0 0"))),
        ("splits of a large heap", owning(&format!("let one = 1; {}", "split one;".repeat(20_000)))),
        ("clauses of a large heap", owning(&clauses)),
        (
            "splits of many facts",
            owning(&format!("lemma silent 0 left 0, 0; {}", lines(4999, |n, _| lines(5, |k, _| format!("split u{n} >= {k};"))))),
        ),
        ("splits of a large stack", format!(
            "claim c : int = {{ let f: int -> int = rec {{ |x: int| let z = apply f x; 0 }}; let r = apply f 0; r }}
            === {{ 0 }} by names {{ run left 5000; let one = 1; {} }}", "split one;".repeat(20_000))),
        ("replacing in a large goal", owning(&format!("let a = u0; split {known}; {}", "replace a, a;".repeat(5000)))),
        ("keeping many names apart", owning("apart name")),
        ("many aliases", format!("claim c ({cells}) : int = {{ {writes} 0 }} === {{ 0 }} by flat {{ both 0; return }}")),
        ("many large squares", script(&format!("square identity [{}]; {}", "name, ".repeat(2000), "square composition 0 0;".repeat(5000)))),
    ]
}

fn derivations() -> Vec<(&'static str, String)> {
    let ghost = format!("let g = ghost [{}];", "0, ".repeat(5000));
    let branches = "let x = if p { 0 } { 1 };".repeat(40);
    let long = "let x = add 1 1;".repeat(10_000);
    let unroll = "let f: int -> int = rec { |x: int| let y = apply f x; let z = add y y; z };";
    vec![
        ("unrolling", rewrites(unroll, &"beta 0 0;".repeat(60))),
        (
            "distributing",
            rewrites(&branches, &lines(40, |n, _| format!("distribute 80 {};", 40 - n))),
        ),
        (
            "moving a large operation",
            rewrites(&format!("let x = new; {ghost}"), &"commute 0 0 1;".repeat(5000)),
        ),
        ("moving far", rewrites(&long, &"commute 0 0 9999;".repeat(1000))),
        ("seeking far", rewrites(&long, &"commute 0 0 1; commute 0 9998 1;".repeat(5000))),
        ("rechecking", rewrites(&long, &"} left {".repeat(1000))),
    ]
}

fn all() -> impl Iterator<Item = (&'static str, Certificate)> {
    let texts =
        [programs_and_types, runs, facts, goals, derivations].into_iter().flat_map(|kind| kind());
    texts.map(|(name, text)| (name, certificate(&text)))
}

#[test]
fn each_runs_out_of_work() {
    let wrong = all().map(|(name, certificate)| (name, verdict(&certificate)));
    let wrong: Vec<_> =
        wrong.filter(|(_, found)| !found.ends_with("limit WORK exceeded")).collect();
    assert_eq!(wrong, []);
}

#[test]
fn repeated_squaring_meets_the_bound_on_integers() {
    let text = run("let n = mul x x; let y = apply f n;", 2);
    let found = verdict(&Certificate { work: limits::BASE_WORK, ..certificate(&text) });
    assert_eq!(found, "claim \"c\": refutation: limit INTEGER_BITS exceeded");
}

/// Writes each certificate with the most work that it may declare, for `measure.py`.
#[test]
#[ignore = "makes the input of a benchmark"]
fn write_at_full_size() {
    let folder = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("expansion");
    std::fs::create_dir_all(&folder).unwrap();
    for (name, mut certificate) in all() {
        certificate.work = limits::work(certificate.encode().len());
        std::fs::write(folder.join(name).with_extension("cert"), certificate.encode()).unwrap();
    }
}
