use super::*;
use skolem_spec::{Atom, BlockId, Op};
use skolem_verify::kernel::library::Library;
use skolem_verify::kernel::typing::{Mode, check, root};

/// The goals of a file, each of whose sides the kernel finds well typed.
fn goals(name: &str, text: &str) -> Vec<Goal> {
    let source = Source::new(name, text);
    let mut module = load(&source).unwrap_or_else(|e| panic!("{}", e.render(&source, false)));
    for goal in &module.claims {
        for Term { program, spans, .. } in [&goal.left].into_iter().chain(&goal.right) {
            let library = Library::default();
            check(&mut module.types, &library, program, &goal.signature, Mode::Ordinary).unwrap();
            assert_eq!(spans.len(), program.vars.len());
        }
    }
    module.claims
}

/// A program with its variables numbered in the order of binding, and nothing of their types.
fn outline(program: &Program) -> String {
    fn block(program: &Program, id: BlockId, seen: &mut Vec<VarId>) -> String {
        let atom = |atom: &Atom, seen: &[VarId]| match atom {
            Atom::Var(var) => format!("v{}", seen.iter().position(|it| it == var).unwrap()),
            Atom::Int(n) => n.0.to_string(),
            other => format!("{other:?}"),
        };
        let own = &program.blocks[id.index()];
        seen.extend(&own.params);
        let mut text = format!("{{/{} ", own.params.len());
        for binding in &own.bindings {
            seen.push(binding.var);
            let args: Vec<_> = binding.args.iter().map(|arg| atom(arg, seen)).collect();
            text += &format!("{:?}{args:?}", binding.op);
            for &inner in &binding.blocks {
                text += &block(program, inner, seen);
            }
        }
        text + &atom(&own.result, seen) + "}"
    }
    block(program, root(program).unwrap(), &mut Vec::new())
}

fn sides_agree(goal: &Goal) -> bool {
    outline(&goal.left.program) == outline(&goal.right.as_ref().unwrap().program)
}

fn lower_alike(left: &str, right: &str) -> bool {
    let text = format!(
        "type 'a t = A | B of 'a | C of int * 'a t   type w = W of int * int
         claim c (a : int) (b : int) (p : bool) (q : bool) (f : int -> int) (l : int list)
           (r : int ref) (t : int t) (w : w) : unit = ({left}); () === ({right}); ()"
    );
    sides_agree(&goals("a.sk", &text)[0])
}

#[test]
fn sugar_lowers_to_what_it_abbreviates() {
    let pairs = [
        ("a + b * 2 - 1", "let x = b * 2 in let y = a + x in y - 1"),
        ("- a / 2, -3 * a, - f a", "((0 - a) / 2), ((-3) * a), (0 - (f a))"),
        ("1_000 + 0x10 (* a (* nested *) comment *)", "1000 + 16"),
        ("not p, a <> b, a > b, a >= b", "p = false, (a = b) = false, b < a, b <= a"),
        ("p || q && a < b", "let x = a < b in let y = q && x in p || y"),
        ("p && f a = 0", "if p then f a = 0 else false"),
        ("p || !r = 0", "if p then true else !r = 0"),
        ("f a + f b", "let x = f a in let y = f b in x + y"),
        ("(r := 1; f) !r", "r := 1; let x = !r in f x"),
        ("if p then r := 1; a", "(if p then (r := 1) else ()); a"),
        ("a + 1 :: b :: l = l", "((a + 1) :: (b :: l)) = l"),
        ("[a; b;]", "let n = [] in let x = b :: n in a :: x"),
        ("let x = a in let a = b and b = a in x + a - b", "a + b - a"),
        ("let g x (y, _) = x + y in g", "fun x -> fun z -> x + fst z"),
        ("let rec g x = let h = g in x in g", "fun x -> x"),
        (
            "let (_, x, y) = (a, b, p) in x",
            "let z = (a, b, p) in let (_, x, _) = z in let (_, _, y) = z in x",
        ),
        ("snd", "fun z -> let (_, y) = z in y"),
        ("let not = f in not a", "f a"),
        ("(a : int), (fun (x : 'a) : 'a -> x)", "a, fun x -> x"),
        ("begin a; end", "a"),
        ("function 0 | 1 -> a | n -> n", "fun n -> if n = 0 then a else if n = 1 then a else n"),
        (
            "match p, q with true, false -> a | _ -> b",
            "let (x, y) = p, q in if x then (if y then b else a) else b",
        ),
        (
            "match l with [x] -> x | _ -> a",
            "match l with [] -> a | x :: y -> (match y with [] -> x | _ :: _ -> a)",
        ),
        (
            "match t with B x | C (x, _) when x > 0 -> x | _ -> a",
            "match t with A -> a | B x -> if x > 0 then x else a | C (x, _) -> if x > 0 then x else a",
        ),
        (
            "match t with C (-1, (B _ as u)) -> u | u -> u",
            "match t with A -> t | B _ -> t | C (n, u) ->
            if n = -1 then (match u with A -> t | B _ -> u | C _ -> t) else t",
        ),
        ("match a with x -> x | 0 -> f b", "a"),
        ("let W (x, _) = w in f x", "f (match w with W (x, _) -> x)"),
        (
            "let rec g x = h x and h y = g y + 1 in h",
            "let rec g x = let h y = g y + 1 in h x in fun y -> g y + 1",
        ),
    ];
    for (left, right) in pairs {
        assert!(lower_alike(left, right), "{left}");
    }
    assert!(!lower_alike("a - b", "b - a"));
    assert!(!lower_alike("p && q", "if p then q else false"));
}

#[test]
fn bils_has_its_own_precedence_and_forms() {
    let pairs = [
        ("fun f x -> f (x + 1)", "let rec g y = g (y + 1) in g"),
        ("true || false :: []", "(true || false) :: []"),
        ("true => false == true", "(not true || false) = true"),
        ("fun f -> not f 1 && _bot_", "fun f -> let x = not (f 1) in let y = _bot_ in x && y"),
        ("ref x = 1 in let x = 2 in x := x; !x;", "ref c = 1 in c := 2; !c"),
        ("ref A' = (1, 2) in !A'[1/2]", "ref a = (1, 2) in snd !a"),
        ("fun t -> t[0/2 := 1]", "fun t -> (1, snd t)"),
        ("match [] with [] -> () | x :: y -> (); 1", "(match [] with [] -> () | x :: y -> ()); 1"),
        ("_sync_ {w | x as w | ) } (); 1 # no (* comment\n", "(* (* *) begin 1 end"),
        ("let end = 1 in end", "1"),
        ("_bot_", "_bot_"),
    ];
    for (left, right) in pairs {
        assert!(sides_agree(&goals("a.bils", &format!("{left}|||{right}"))[0]), "{left}");
    }
}

#[test]
fn leftover_types_are_int() {
    let side = "fun x -> fun y -> x = x";
    let result = |separator| {
        let module = load(&Source::new("d/my-pair.bils", &format!("{side} {separator} {side}")));
        let Module { types, claims, .. } = module.unwrap();
        assert_eq!(claims[0].name, "my-pair");
        let mut unifier = unify::Unifier::new();
        let ty = unifier.import(&types, claims[0].signature.result, &[]);
        unifier.show(&types, [ty])
    };
    assert_eq!(result("|||"), ["int -> int -> bool"]);
    assert_eq!(result("|||_bool list -> int -> bool"), ["bool list -> int -> bool"]);
}

#[test]
fn annotations_are_handed_on_unchecked() {
    let text = "ref c = (0, 0) in fun n {a, b | c as (a, b) | a > n} -> _sync_ ()
                ||| fun n {a | gone as a | a = unbound} -> _sync_ ()";
    let hints = &goals("a.bils", text)[0].hints;
    let cells: Vec<_> = hints.iter().map(|it| (it.side, &*it.annotation.cells[0].0.text)).collect();
    assert_eq!(cells, [(Side::Left, "c"), (Side::Right, "gone")]);
}

#[test]
fn each_use_of_a_def_is_typed_afresh() {
    let text = "def id x = x  def both = (id 1, id true)  claim a (id : int) : int * bool = both";
    let term = &goals("a.sk", text)[0].left;
    let binding = &term.program.blocks.last().unwrap().bindings[0];
    assert_eq!(binding.op, Op::Block(Vec::new()));
    assert_eq!(term.span_of(binding.var).range(), text.len() - 4..text.len());
}

fn error(name: &str, text: &str) -> String {
    let source = Source::new(name, text);
    load(&source).err().expect(text).brief(&source)
}

#[test]
fn errors_name_the_place_and_the_cause() {
    let sk = [
        "claim a : int = (* open",
        "claim a : int = 1 \u{2212} 2",
        "claim a : int = 12ab",
        "claim a : int = (1",
        "claim a : bool = 1 == 1",
        "claim a : int = let x = 1",
        "claim a : int = x",
        "claim a : int = let x = 1 in true",
        "claim a : int = 1 2",
        "claim a : int = if true then 1",
        "def f x = x x",
        "def f = let rec x = 1 in x",
        "def f = g def g = 1",
        "def f (x, x) = x",
        "def f = function Some x | None -> 1",
        "def f = function [] -> 0 | [_] -> 1",
        "def f = function (0, _) | (1, _) | (_, None) -> 1",
        "def f = function Some (Some true) | None -> 1 | Some None -> 2",
        "def f = function x when x -> 1",
        "def f l = let x :: _ = l in x",
        "def f = function _ -> 1 | _ -> true",
        "claim a (f : int -> int) : bool = f = f",
        "claim a (n : name) : bool = [n] = []",
        "claim a : int ref[r] = ref 0",
        "claim a [r, r] : int = 0",
        "claim a : int & {read r} = 0",
        "claim a (x : name list ref) : int = 0",
        "claim a : _ list = []",
        "claim a (x : 'a) : bool = x = x",
        "claim a (x : 'a) : int = x",
        "claim a (x : 'a ref) (y : int ref) : int = 0",
        "claim a (x : t) : exists t. t = 0",
        "claim a : exists t. t * t = (0, true)",
        "claim a : exists int. int = 0",
        "claim a : list = []",
        "claim a : int = 0 claim a : int = 0",
        "type t = A of int ref claim a (x : t) : int = 0",
        "type t = A of u and u = B of (t -{total}-> int)",
        "type t = A of int ref[r]",
        "type t = A type u = A",
        "type total = A",
        "type t = A of int * int def x = A 1",
    ];
    let bils = ["1", "1 ||| true", "1 |||_bool 1", "ref x = 0 in x ||| 0", "(1, 2)[2/2] ||| 0"];
    let sk = sk.map(|text| format!("{text}\n  {}", error("a.sk", text)));
    let bils = bils.map(|text| format!("{text}\n  {}", error("a.bils", text)));
    insta::assert_snapshot!([&sk[..], &bils].concat().join("\n"));
}

fn on_a_deep_stack(test: fn()) {
    let thread = std::thread::Builder::new().stack_size(256 << 20);
    thread.spawn(test).unwrap().join().unwrap();
}

#[test]
fn long_chains_are_flat() {
    const LENGTH: usize = 20_000;
    for link in ["let x = x + 1 in ", "x + 1; ", "1 + "] {
        let text = format!("claim a (x : int) : int = {} x", link.repeat(LENGTH));
        assert_eq!(goals("a.sk", &text)[0].left.program.blocks[0].bindings.len(), LENGTH);
    }
}

#[test]
fn deep_input_is_refused_without_overflowing() {
    on_a_deep_stack(|| {
        let deep = [
            ("", "(", ""),
            ("", "- ", "x"),
            ("", "!", "x"),
            ("", "fun x -> ", "x"),
            ("", "let y = ", ""),
            ("", "x :: ", "[]"),
            ("", "if x then x else ", "x"),
            ("", "let x = (x, 0) in ", "x"),
            ("", "let x = Some x in ", "x"),
            ("fun ", "_ ", "-> x"),
            ("fun [", "_; ", "] -> x"),
            ("fun (", "Some ", "_) -> x"),
            ("fun (_ ", "as y ", ") -> x"),
            ("(x : int ", "list ", ")"),
            ("match x with ", "_ when x -> x | ", "_ -> x"),
        ];
        for (before, link, after) in deep {
            let text =
                format!("claim a (x : bool) : bool = {before}{}{after}; true", link.repeat(7_000));
            assert!(error("a.sk", &text).contains("nested more than"), "{link}");
        }
    });
}

#[test]
fn expansion_is_bounded() {
    on_a_deep_stack(|| {
        let doubling = (0..40).map(|n| format!("def d{} = d{n} + d{n}\n", n + 1));
        let text = format!("def d0 = 1\n{}", doubling.collect::<String>());
        assert!(error("a.sk", &text).contains("grows too large"));
    });
}
