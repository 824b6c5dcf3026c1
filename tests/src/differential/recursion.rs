//! Seeded claims whose proofs need definitions, theorems, total recursion or calls out of step.

use super::generator::{Side, Triple};
use crate::random::Random;

const MAP: &str = "let rec map = fun f -> fun l -> match l with [] -> [] | x :: r -> let y = f x in y :: map f r in";
const ITER: &str =
    "let rec iter = fun f -> fun l -> match l with [] -> () | x :: r -> f x; iter f r in";

/// A signature and two terms. `<<a|b>>` in the signature or the second term is `a`, or by mistake
/// `b`. `$e` is a number and `$c` a condition that depend on `x`, and `$k` is a constant.
const SCHEMES: [[&str; 3]; 12] = [
    [
        "(a : int list) : int & {total}",
        "let rec go = fun l -> match l with [] -> $k | x :: r -> $e + go r in go a",
        "let rec go = fun l -> fun s -> match l with [] -> s | x :: r -> go <<r|l>> (<<$e|x>> <<+|->> s) in go a <<$k|5>>",
    ],
    [
        "(a : int list) : int list",
        "let rec go = fun l -> match l with [] -> [] | x :: r -> if $c then $e :: go r else go r in go a",
        "let rec onto = fun l -> fun s -> match l with [] -> s | x :: r -> onto r (x :: s) in
         let rec go = fun l -> fun s -> match l with
           [] -> <<onto s []|s>>
           | x :: r -> if $c then go r ($e :: s) else go <<r|[]>> s in go a []",
    ],
    [
        "(t : tree) : int & {total}",
        "let rec go = fun t -> match t with Leaf -> 0 | Node (l, x, r) -> go l + $e + go r in go t",
        "let rec go = fun t -> fun s -> match t with Leaf -> <<s|0>> | Node (l, x, r) -> go r (go <<l|r>> (s + $e)) in go t 0",
    ],
    [
        "(t : tree) : bool",
        "let rec go = fun t -> match t with Leaf -> false | Node (l, x, r) -> $c || go l || go r in go t",
        "let rec go = fun t -> match t with Leaf -> <<false|true>> | Node (l, x, r) -> go r <<|| go l|&& go l>> || $c in go t",
    ],
    [
        "(n : int) : int & {total}",
        "let rec go = fun x -> if x <= 0 then 0 else $e + go (x - 1) in go n",
        "let rec go = fun x -> fun s -> if <<x > n|x = n + 1>> then s else go (x + <<1|2>>) (s + $e) in go <<1|0>> 0",
    ],
    [
        "(n : int) : int",
        "let rec go = fun x -> if x = 0 then $k else $e + go (x - 1) in go n",
        "let rec go = fun x -> fun s -> if x <<=|<=>> 0 then s else go (x - 1) (s + $e) in go n <<$k|5>>",
    ],
    [
        "(f : int <<-{}->|->>> int) (g : int <<-{}->|->>> int) (a : int list) : int list",
        "$map map g (map f a)",
        "$map map (fun x -> <<g (f x)|f (g x)>>) a",
    ],
    [
        "(f : int <<-{total}->|-{}->>> int) (a : int list) : int",
        "$map let rec go = fun l -> match l with [] -> $k | x :: r -> 1 + go r in go (map f a)",
        "let rec go = fun l -> fun s -> match l with [] -> s | x :: r -> go r (s + <<1|2>>) in go a $k",
    ],
    [
        "[r, s] (p : int -{rd r, wr r}-> unit) (q : int -{rd <<s|r>>, wr s}-> unit) (a : int list) : unit",
        "$iter iter (fun x -> p ($e)) a; iter q a",
        "$iter iter (fun x -> q x; p (<<$e|x + 7>>)) a",
    ],
    [
        "[r, s] (get : unit -{rd r<<, total|>>}-> int) (put : int -{wr <<s|r>>}-> unit) (n : int) : unit",
        "let rec go = fun x -> if x < n && x < 9 then (put (get () + $e); go (x + 1)) else () in go 0",
        "let v = get () in let rec go = fun x -> if x < n && x < 9 then (put (v + $e); go (x + 1)) else () in go <<0|1>>",
    ],
    [
        "(a : int list) : int",
        "let s = ref $k in let rec go = fun l -> match l with [] -> () | x :: r -> s := !s + $e; go r in go a; !s",
        "let rec go = fun l -> match l with [] -> $k | x :: r -> <<$e|x * 3>> + go r in go a",
    ],
    [
        "(a : int list) (b : int list) : int & {total}",
        "let rec go = fun l -> match l with [] -> 0 | x :: r -> $e + go r in go a + go b",
        "let rec go = fun l -> fun m -> match l with
           [] -> (match m with [] -> 0 | x :: r -> $e + go <<l r|m l>>)
           | x :: r -> $e + go <<r m|r r>> in go a b",
    ],
];

impl Triple {
    pub(crate) fn recursive(seed: u64) -> Self {
        let mut random = Random::new(seed);
        let [signature, first, second] = random.pick(&SCHEMES);
        let number = random.pick(&["x", "1", "2 * x", "(x - 1)", "(if x < 0 then 0 - x else x)"]);
        let condition = random.pick(&["x > 0", "x = 1", "x <> 2", "x mod 2 = 0"]);
        let words = [("$map", MAP), ("$iter", ITER), ("$e", number), ("$c", condition)];
        let constant = random.pick(&["0", "1", "3"]);
        let side = |term: &str, mistake| {
            let text = choose(&format!("{signature}\n{term}"), mistake).replace("$k", constant);
            let text = words.iter().fold(text, |text, (word, meaning)| text.replace(word, meaning));
            let (signature, term) = text.split_once('\n').expect("a line was added");
            Side { signature: signature.into(), term: term.into() }
        };
        let mistake = random.below(signature.matches("<<").count() + second.matches("<<").count());
        Self {
            original: side(first, None),
            rewritten: side(second, None),
            mistaken: side(second, Some(mistake)),
        }
    }
}

/// Takes the first half of each `<<a|b>>`, but the second of the one with this number.
fn choose(text: &str, mistake: Option<usize>) -> String {
    let mut pieces = text.split("<<");
    let mut chosen = pieces.next().unwrap_or_default().to_owned();
    for (number, piece) in pieces.enumerate() {
        let (choice, rest) = piece.rsplit_once(">>").expect("a choice is closed");
        let (right, wrong) = choice.rsplit_once('|').expect("a choice has two halves");
        chosen.extend([if mistake == Some(number) { wrong } else { right }, rest]);
    }
    chosen
}
