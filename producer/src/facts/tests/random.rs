//! Random formulas, against an evaluator that shares nothing with the kernel or the solver.

use super::super::Answer;
use super::{checked, parse};
use skolem_verify::kernel::values::Values;
use std::fmt;

/// A formula or term before the kernel has normalised it.
#[derive(Clone)]
enum Tree {
    Int(i128),
    Unknown(usize),
    Node(&'static str, Vec<Tree>),
}

impl fmt::Display for Tree {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Int(n) => write!(f, " {n}"),
            Self::Unknown(number) => write!(f, " v{number}"),
            Self::Node(head, args) => {
                write!(f, " ({head}")?;
                args.iter().try_for_each(|arg| arg.fmt(f))?;
                write!(f, ")")
            }
        }
    }
}

impl Tree {
    /// The value at a point, under one lawful choice for the symbols that have no fixed meaning.
    fn at(&self, point: &[i128]) -> i128 {
        let (head, args) = match self {
            Self::Int(n) => return *n,
            Self::Unknown(number) => return point[*number],
            Self::Node(head, args) => {
                (*head, args.iter().map(|arg| arg.at(point)).collect::<Vec<_>>())
            }
        };
        match (head, &args[..]) {
            ("+", [a, b]) => a + b,
            ("-", [a, b]) => a - b,
            ("*", [a, b]) => a * b,
            ("/", [a, b]) => a.checked_div_euclid(*b).unwrap_or(0),
            ("%", [a, b]) => a.checked_rem_euclid(*b).unwrap_or(*a),
            ("if", [c, a, b]) => *if *c != 0 { a } else { b },
            ("=", [a, b]) => (a == b).into(),
            ("!=", [a, b]) => (a != b).into(),
            ("<", [a, b]) => (a < b).into(),
            ("<=", [a, b]) => (a <= b).into(),
            ("and", [a, b]) => (*a != 0 && *b != 0).into(),
            ("or", [a, b]) => (*a != 0 || *b != 0).into(),
            ("not", [a]) => (*a == 0).into(),
            ("call", [a]) => (a * a + a) % 3,
            _ => panic!("no meaning for {head}"),
        }
    }
}

/// The operators on integers that a round draws from. With `k*` and `k/` one operand is constant.
type Operators = &'static [&'static str];

struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % bound
    }

    fn int(&mut self) -> Tree {
        Tree::Int(self.below(11) as i128 - 4)
    }

    fn term(&mut self, operators: Operators, depth: usize) -> Tree {
        if depth == 0 || self.below(5) == 0 {
            return if self.below(4) == 0 { self.int() } else { Tree::Unknown(self.below(3)) };
        }
        let (head, first) =
            (operators[self.below(operators.len())], self.term(operators, depth - 1));
        match head {
            "k*" | "k/" | "k%" => Tree::Node(&head[1..], vec![first, self.int()]),
            "call" | "size" => Tree::Node(head, vec![first]),
            "max" => {
                let second = self.term(operators, depth - 1);
                let less = Tree::Node("<", vec![first.clone(), second.clone()]);
                Tree::Node("if", vec![less, second, first])
            }
            "nil" => Tree::Node(head, Vec::new()),
            "test" => self.formula(operators, depth - 1),
            "if" => Tree::Node(
                head,
                vec![self.formula(operators, depth - 1), first, self.term(operators, depth - 1)],
            ),
            _ => Tree::Node(head, vec![first, self.term(operators, depth - 1)]),
        }
    }

    fn formula(&mut self, operators: Operators, depth: usize) -> Tree {
        let head = ["=", "!=", "<", "<=", "=", "and", "or", "not"]
            [self.below(if depth == 0 { 4 } else { 8 })];
        Tree::Node(
            head,
            match head {
                "not" => vec![self.formula(operators, depth - 1)],
                "and" | "or" => {
                    vec![self.formula(operators, depth - 1), self.formula(operators, depth - 1)]
                }
                _ => vec![self.term(operators, depth), self.term(operators, depth)],
            },
        )
    }
}

const ROUNDS: usize = 1500;

/// Checks the answers to random questions, of which so many in a hundred may be unknown.
fn agree(operators: Operators, rounds: usize, unknown_percent: usize) {
    let has_meaning = !operators.contains(&"cons");
    let is_arithmetic = has_meaning && !operators.contains(&"call");
    let (mut random, mut refuted, mut satisfied) = (Random(1), 0, 0);
    for _ in 0..rounds {
        let trees: Vec<_> =
            (0..2 + random.below(4)).map(|_| random.formula(operators, 2)).collect();
        let text: String = trees.iter().map(Tree::to_string).collect();
        let holds = |point: &[i128]| trees.iter().all(|tree| tree.at(point) != 0);
        let mut values = Values::default();
        let formulas = parse(&mut values, &text);
        match checked(&mut values, &formulas) {
            Answer::Contradiction(_) => {
                let mut points = (0..343).map(|n| [n % 7 - 3, n / 7 % 7 - 3, n / 49 - 3]);
                assert!(!has_meaning || !points.any(|point| holds(&point)), "refuted:{text}");
                refuted += 1;
            }
            Answer::Model(model) => {
                let unknowns = parse(&mut values, "v0 v1 v2").into_iter();
                let point = unknowns
                    .map(|unknown| i128::try_from(model.eval(&values, unknown).unwrap()).unwrap());
                assert!(!is_arithmetic || holds(&point.collect::<Vec<_>>()), "wrong model:{text}");
                satisfied += 1;
            }
            Answer::Unknown => {}
        }
    }
    assert!(refuted > rounds / 10 && satisfied > rounds / 10);
    assert!(100 * (rounds - refuted - satisfied) <= unknown_percent * rounds);
}

#[test]
fn linear() {
    agree(&["+", "-", "k*", "k*", "k/", "k%", "if", "test"], ROUNDS, 0);
}

#[test]
fn conditionals() {
    agree(&["max", "max", "+", "-", "test"], ROUNDS, 0);
}

#[test]
fn functions() {
    agree(&["call", "call", "+", "k*", "if"], ROUNDS, 0);
}

#[test]
fn data() {
    agree(&["cons", "cons", "nil", "size", "if", "call"], ROUNDS, 1);
}

#[test]
fn nonlinear() {
    agree(&["*", "+", "-", "k*", "/", "%"], 150, 8);
}

#[test]
fn systems_of_inequalities() {
    let mut random = Random(2);
    for _ in 0..ROUNDS {
        let mut text = String::new();
        for _ in 0..2 + random.below(4) {
            let sum: String =
                (0..4).map(|number| format!("(* {} v{number})", random.int())).collect();
            let low = random.int().at(&[]) * 3;
            text += &format!(
                "(<= {low} (+ {sum})) (<= (+ {sum}) {})",
                low + [0, 1, 2, 3, 50][random.below(5)]
            );
        }
        let mut values = Values::default();
        let formulas = parse(&mut values, &text);
        let answer = checked(&mut values, &formulas);
        assert!(!matches!(answer, Answer::Unknown), "{text}");
    }
}

impl Random {
    fn map(&mut self, depth: usize) -> String {
        if depth == 0 || self.below(3) == 0 {
            return ["s", "t", "u", "(map 0)"][self.below(4)].into();
        }
        let (a, b, key) =
            (self.map(depth - 1), self.map(depth - 1), ["j", "k", "0"][self.below(3)]);
        match self.below(3) {
            0 => format!("(map (if (= # {key}) {} (at {a} #)))", self.below(2)),
            1 => format!("(map (or (at {a} #) (at {b} #)))"),
            _ => format!("(map (and (at {a} #) (not (at {b} #))))"),
        }
    }
}

/// A model must give two maps one value exactly if they have the same entries.
#[test]
fn maps() {
    let (mut random, mut unknown) = (Random(3), 0);
    for _ in 0..ROUNDS {
        let [a, b, c, d] = [0, 2, 1, 2].map(|depth| random.map(depth));
        let text = format!("(= {a} {b}) (at {} k) (!= {c} {d})", random.map(1));
        let mut values = Values::default();
        let formulas = parse(&mut values, &text);
        match checked(&mut values, &formulas) {
            Answer::Model(model) => {
                let witness = format!("(differ {c} {d})");
                let entries = ["j", "k", "0", "7", &witness]
                    .map(|index| format!("(= (at {a} {index}) (at {b} {index}))"));
                let laws = parse(
                    &mut values,
                    &format!("{} (!= (at {c} {witness}) (at {d} {witness}))", entries.concat()),
                );
                assert!(model.satisfies(&values, &laws), "{text}");
            }
            Answer::Contradiction(_) => {}
            Answer::Unknown => unknown += 1,
        }
    }
    assert!(unknown < ROUNDS / 10, "{unknown}");
}
