//! Each limit at its edge. Deep input must meet `DEPTH` before it meets the end of the stack.

use crate::cases::verdict;
use crate::notation::certificate;
use skolem_spec::{Certificate, limits};

/// Lines numbered from 1.
pub fn lines(count: usize, line: impl Fn(usize, usize) -> String) -> String {
    (1..=count).map(|n| line(n, n - 1) + "\n").collect()
}

/// The notation is read by recursion, too.
fn deep(text: String) -> Certificate {
    let reader = std::thread::Builder::new().stack_size(256 << 20);
    let read = reader.spawn(move || certificate(&text)).unwrap().join().unwrap();
    Certificate { work: limits::BASE_WORK, ..read }
}

/// A certificate that nests almost as deep as it may is accepted, and a deeper one is refused.
#[track_caller]
fn nests(levels_a_step: usize, text: impl Fn(usize) -> String) {
    let most = limits::DEPTH as usize / levels_a_step;
    assert_eq!(verdict(&deep(text(most - 10))), "accepted");
    let found = verdict(&deep(text(limits::DEPTH as usize + 1)));
    assert!(found.ends_with("limit DEPTH exceeded"), "{found}");
}

fn nested_program(depth: usize, open: &str, close: &str) -> String {
    format!("{{ {} 0 {} }}", open.repeat(depth), close.repeat(depth))
}

#[test]
fn deep_blocks() {
    for (levels, open, close) in [
        (1, "let x = block {", "}; 0"),
        (1, "let x: int -> int = fun { |y: int|", "}; 0"),
        (2, "let x = if true { 0 } {", "}; 0"),
    ] {
        nests(levels, |depth| {
            let program = nested_program(depth, open, close);
            format!(
                "claim c : int = {program} === {{ 0 }} by {{ via {program} names {{ both 0; return }}
                    left {{ dead {} 0 }} reflexivity }}",
                depth * levels
            )
        });
    }
}

#[test]
fn deep_types() {
    nests(1, |depth| {
        let types = lines(depth, |n, m| format!("type t{n}: (t{m}, int) type w{n}: (w{m}, int)"));
        format!(
            "type t0: int -{{}}-> int type w0: int -> int {types}
            claim c (x: t{depth}) : int = {{ let y: w{depth} = block {{ x }}; 0 }}
            model {{ 0 }} by names {{ both 0; return }}"
        )
    });
}

#[test]
fn deep_expressions() {
    for last in ["split a = b; both 0; return;", "let s = size(a);", "let i = ite(u0, a, b);"] {
        nests(1, |depth| {
            let data = "let a = data0(a); let b = data0(b);".repeat(depth);
            format!(
                "claim c (x: int) : int = {{ 0 }} === {{ 0 }}
                by names {{ let a = u0; let b = 1; {data} {last} both 0; return }}"
            )
        });
    }
    nests(1, |depth| {
        let data = "let a = data0(a);".repeat(depth);
        format!(
            "claim c : int = {{ 0 }} === {{ 0 }}
            by names {{ let a = index; {data} let s = select(map(a), 0); both 0; return }}"
        )
    });
}

#[test]
fn deep_citations() {
    // Each claim is expanded anew, so a chain of claims would cost the square of its length.
    nests(1, |depth| {
        let (open, close) = ("let x = block {".repeat(depth / 2), "}; 0".repeat(depth / 2));
        format!(
            "claim a : int = {{ {open} 0 {close} }}
            claim c : int = {{ {open} let y = cite a left; y {close} }}"
        )
    });
}

#[test]
fn the_machine_and_long_blocks_need_no_depth() {
    let long = "let y = add x 1;".repeat(3 * limits::DEPTH as usize);
    let text = format!(
        "claim c (x: int) : int = {{ {long} x }} =/= {{
            let f: int -> int = rec {{ |n: int| let e = equal n 0;
                let r = if e {{ 0 }} {{ let m = sub n 1; let s = apply f m; let t = add s 2; t }}; r }};
            let y = apply f 6000; y }} in {{ let r = cite hole left 0; r }}"
    );
    assert_eq!(verdict(&deep(text)), "accepted");
}

#[test]
fn declared_work_is_bounded_by_the_size_of_the_file() {
    let mut certificate = certificate("work 32000000 claim c : int = { 0 }");
    certificate.work = limits::work(certificate.encode().len());
    assert_eq!(verdict(&certificate), "accepted");
    certificate.work += 1;
    assert_eq!(verdict(&certificate), "limit WORK exceeded");
    certificate.work = 0;
    assert!(verdict(&certificate).ends_with("limit WORK exceeded"));
}

#[test]
fn integers_are_bounded_as_written_and_as_computed() {
    let power = |bits: usize| dashu_int::IBig::ONE << bits;
    let sum = |a, b| {
        verdict(&deep(format!(
            "claim c : int = {{ 0 }} model {{ let x = add {a} {b}; 0 }} by names {{ both 0; return }}"
        )))
    };
    let half = power(limits::INTEGER_BITS - 1);
    assert_eq!(sum(half.clone(), &half - 1), "accepted");
    assert!(sum(half.clone(), half.clone()).ends_with("(Run): limit INTEGER_BITS exceeded"));
    let written = sum(&half * 2, power(0));
    assert!(written.starts_with("malformed") && written.ends_with("limit INTEGER_BITS exceeded"));
    let far_too_long = sum(power(4 * limits::INTEGER_BITS), power(0));
    assert!(far_too_long.starts_with("malformed"), "{far_too_long}");
}

#[test]
fn names_are_bounded() {
    let named =
        |bytes| verdict(&certificate(&format!("claim {} : int = {{ 0 }}", "n".repeat(bytes))));
    assert_eq!(named(limits::NAME_BYTES), "accepted");
    assert_eq!(named(limits::NAME_BYTES + 1), "limit NAME_BYTES exceeded");
}
