//! The kernel's normal forms and axioms, against plain evaluation of random expressions.

use crate::cases::verdict;
use crate::notation::certificate;

/// A seeded source of expressions over two variables, each with its value.
struct Random {
    seed: u64,
    /// How each variable is written, and its value.
    variables: [(&'static str, i128); 2],
}

fn divide(a: i128, b: i128) -> i128 {
    if b == 0 { 0 } else { a.div_euclid(b) }
}

impl Random {
    fn new(seed: u64, names: [&'static str; 2]) -> Self {
        let mut random = Self { seed, variables: [("", 0); 2] };
        random.variables = names.map(|name| (name, random.small()));
        random
    }

    fn below(&mut self, bound: u64) -> u64 {
        self.seed = self.seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.seed >> 33) % bound
    }

    fn small(&mut self) -> i128 {
        i128::from(self.below(9)) - 4
    }

    fn expr(&mut self, depth: u32) -> (String, i128) {
        if depth == 0 {
            let (constant, choice) = (self.small(), self.below(3) as usize);
            return match self.variables.get(choice) {
                Some(&(name, value)) => (name.into(), value),
                None => (format!("({constant})"), constant),
            };
        }
        let shallower = self.below(depth.into()) as u32;
        let ((s, a), (t, b)) = (self.expr(depth - 1), self.expr(shallower));
        let (sign, value) = match self.below(15) {
            0 | 1 => ("+", a + b),
            2 => ("-", a - b),
            3 | 4 => ("*", a * b),
            5 => ("/", divide(a, b)),
            6 => ("=", (a == b).into()),
            7 => ("<>", (a != b).into()),
            8 => ("<", (a < b).into()),
            9 => (">=", (a >= b).into()),
            10 => ("&&", (a != 0 && b != 0).into()),
            11 => ("||", (a != 0 || b != 0).into()),
            12 => return (format!("not({s})"), (a == 0).into()),
            _ => {
                let (u, c) = self.expr(depth - 1);
                return (format!("ite({t}, {s}, {u})"), if b != 0 { a } else { c });
            }
        };
        (format!("({s} {sign} {t})"), value)
    }
}

/// A ghost operation is put in normal form first, and meets its operands only then.
#[test]
fn a_normal_form_has_the_value_of_its_expression() {
    let claims = (0..3000).map(|seed| {
        let mut random = Random::new(seed, ["p0", "p1"]);
        let ([(_, x), (_, y)], (text, value)) = (random.variables, random.expr(4));
        format!(
            "claim c{seed} : int = {{ {value} }}
            model {{ let v = ghost [{text}] {x} {y}; v }} by names {{ both 0; return }} "
        )
    });
    let text = format!("work 32000000 {}", claims.collect::<String>());
    assert_eq!(verdict(&certificate(&text)), "accepted");
}

/// Each proof learns the signs of some expressions at a point where `u2` and `u3` are 0, and then
/// applies axioms to them. All that it knows is true there, so it must stay open.
#[test]
fn true_facts_are_never_refuted() {
    for seed in 0..500 {
        let mut random = Random::new(seed, ["u0", "u1"]);
        let ((s, a), (t, b), (u, c)) = (random.expr(1), random.expr(1), random.expr(1));
        let (div, ite) =
            (format!("(u2 + {s}) / (u3 + {t})"), format!("ite(u2 + {s}, u3 + {t}, {u})"));
        let (q, chosen) = (divide(a, b), if a != 0 { b } else { c });
        let (remainder, gap) =
            (format!("u2 + {s} - (u3 + {t}) * ({div})"), format!("u2 + {s} - u3 - {t}"));
        let points = [
            (format!("u2 + {s}"), a),
            (format!("u3 + {t}"), b),
            (format!("({remainder}) - u3 - {t}"), a - b * q - b),
            (format!("({remainder}) + u3 + {t}"), a - b * q + b),
            (format!("{ite} - u3 - {t}"), chosen - b),
            (format!("{ite} - {u}"), chosen - c),
            (remainder, a - b * q),
            (div.clone(), q),
            (gap.clone(), a - b),
        ];
        let signs = points.iter().map(|(text, value)| match value.signum() {
            0 => format!("{text} = 0 && {text} >= 0 && {text} <= 0 &&"),
            1 => format!("{text} <> 0 && {text} > 0 && {text} >= 0 &&"),
            _ => format!("{text} <> 0 && {text} < 0 && {text} <= 0 &&"),
        });
        let text = format!(
            "claim c (w: int, x: int, y: int, z: int) : int = {{ 0 }} === {{ 0 }} by names {{
                split {} 1; prove {{ axiom {div}; axiom {ite}; axiom {gap} = 0 }} }}",
            signs.collect::<String>()
        );
        let found = verdict(&certificate(&text));
        assert!(
            found.ends_with("(Prove): the proof of a fact leaves a case open"),
            "{text}: {found}"
        );
    }
}
