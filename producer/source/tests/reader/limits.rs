//! Deep, wide and explosive input meets a stated limit, and never the end of the stack or of memory.

use super::outline_alone;

/// Ways to nest: what comes first, what is repeated before and after the middle, and the middle.
const NESTINGS: [(&str, &str, &str, &str); 19] = [
    ("let v = ", "(", "1", ")"),
    ("let v = ", "", "1", " + 1"),
    ("let v = ", "1 :: ", "[]", ""),
    ("let v = ", "succ (", "1", ")"),
    ("let v = ", "let x = 1 in ", "x", ""),
    ("let v = ", "let x = ", "1", " in x"),
    ("let v = ", "if true then 1 else ", "1", ""),
    ("let v = ", "match 1 with _ -> ", "1", ""),
    ("let v = ", "- ", "max_int", ""),
    ("let v = ", "let open List in ", "1", ""),
    ("let v = ", "let module M = struct let x = ", "1", " end in M.x"),
    ("type r = { r : r } let v r = ", "", "r", ".r"),
    ("let v = function ", "(", "1", ")"),
    ("let v = function ", "_ :: ", "[]", ""),
    ("let v = function [", "_; ", "_]", ""),
    ("type t = ", "", "int", " list"),
    ("type t = ", "int -> ", "int", ""),
    ("", "module M = struct ", "", " end"),
    ("module type S = ", "sig module M : ", "sig end", " end"),
];

fn nested((first, before, middle, after): (&str, &str, &str, &str), depth: usize) -> String {
    let last = if first.contains("function") { " -> 1" } else { "" };
    outline_alone([first, &before.repeat(depth), middle, &after.repeat(depth), last].concat())
}

#[test]
fn nesting_is_read_up_to_its_limit_and_refused_beyond() {
    for nesting in NESTINGS {
        let within = nested(nesting, if nesting.1.starts_with("module") { 60 } else { 300 });
        assert!(!within.contains("m.ml"), "{nesting:?}: {within}");
        let beyond = nested(nesting, 5_000);
        assert!(beyond.contains("nested more than 4000 deep"), "{nesting:?}: {beyond}");
    }
    for nesting in [NESTINGS[1], NESTINGS[3], NESTINGS[6], NESTINGS[7]] {
        assert_eq!(nested(nesting, 3_990), "val v : int\n");
    }
}

#[test]
fn length_is_not_depth() {
    let count = 5_000;
    for text in [
        format!("let v = [{}]", "1; ".repeat(count)),
        format!("let v () = {}1", "print_int 1; ".repeat(count)),
        format!("let v = function {} _ -> 1", "0 -> 1 | ".repeat(count)),
        format!("let v = function {} _ -> 1", "0 | ".repeat(count)),
        format!("let v = 1 {}", "let v = v + 1 ".repeat(count)),
        format!("{} {} let v = 1", "(* ".repeat(count), " *)".repeat(count)),
    ] {
        let answer = outline_alone(text);
        assert!(answer.starts_with("val v : ") && answer.lines().count() == 1, "{answer}");
    }
}

fn doubling(first: &str, step: impl Fn(usize, usize) -> String, last: &str) -> String {
    outline_alone(format!(
        "{first}\n{}\n{last}\nlet fine = 1",
        (1..=40).map(|n| step(n, n - 1) + "\n").collect::<String>()
    ))
}

#[test]
fn types_that_double_spoil_their_own_definitions() {
    for answer in [
        doubling("let f0 x = (x, x)", |n, m| format!("let f{n} x = f{m} (f{m} x)"), ""),
        doubling("let f0 x = [x]", |n, m| format!("let f{n} x = f{m} (f{m} x)"), ""),
        doubling("let v x0 =", |n, m| format!("let x{n} = (x{m}, x{m}) in"), "x40"),
        doubling(
            "let v x0 =",
            |n, m| format!("let x{n} = ref [] in ignore (x{m} = ref [(x{n}, x{n})]);"),
            "1",
        ),
        doubling("type t0 = int", |n, m| format!("type t{n} = t{m} * t{m}"), "let v (x : t40) = x"),
    ] {
        assert!(
            answer.contains("a type with more than 5000 parts")
                && answer.contains("val fine : int"),
            "{answer}"
        );
    }
}

#[test]
fn modules_that_double_meet_the_limit_on_expansion() {
    let functors = |n, m| {
        format!("module F{n} (X : sig end) = struct module A = F{m} (X) module B = F{m} (X) end")
    };
    let signatures = |n, m| format!("module type S{n} = sig module A : S{m} module B : S{m} end");
    let aliases = |n, m| format!("module M{n} = struct module A = M{m} module B = M{m} end");
    let includes = |n, m| format!("module M{n} = struct include M{m} include M{m} end");
    for answer in [
        doubling(
            "module Local = struct open struct module F0 (X : sig end) = struct let x = 1 end",
            functors,
            "end module R = F40 (List) end",
        ),
        doubling(
            "module type S0 = sig val x : int end",
            signatures,
            "module F (X : S40) = struct end",
        ),
        doubling("module M0 = struct let x = 1 end", aliases, ""),
    ] {
        assert!(
            answer.contains("expands to more than") && answer.contains("fine"),
            "{}",
            &answer[..answer.len().min(500)]
        );
    }
    assert!(doubling("module M0 = struct let x = 1 end", includes, "").contains("val M40.x : int"));
}
