//! Each answer is checked: a proof by the kernel in another arena, a model by evaluation.

mod random;
mod theories;

use super::{Answer, Verdict, check, solve};
use foldhash::HashMap;
use skolem_spec::{Expr, ExprId, FactStep, Premise};
use skolem_verify::kernel::facts::Facts;
use skolem_verify::kernel::values::{Value, Values};

const UNKNOWNS: u32 = 400;

fn facts_of(values: &mut Values, formulas: &[Value]) -> Facts {
    let mut facts = Facts::default();
    facts.unknowns = UNKNOWNS;
    for &formula in formulas {
        facts.assume(values, formula).unwrap();
    }
    facts
}

/// Copies values to a table, last child first, so that they are numbered in another order.
struct Export<'a> {
    values: &'a Values,
    table: Vec<Expr>,
    places: HashMap<Value, ExprId>,
}

impl Export<'_> {
    fn value(&mut self, value: Value) -> ExprId {
        if let Some(&place) = self.places.get(&value) {
            return place;
        }
        let node = self.values.node(value);
        for child in skolem_verify::kernel::values::children(node).into_iter().rev() {
            self.value(child);
        }
        self.table.push(match node {
            Expr::Unknown(number) => Expr::Unknown(*number),
            Expr::Param(number) => Expr::Param(*number),
            Expr::Index => Expr::Index,
            Expr::Sum(constant, terms) => Expr::Sum(
                constant.clone(),
                terms.iter().map(|(k, term)| (k.clone(), self.places[term])).collect(),
            ),
            Expr::Apply(symbol, args) => {
                Expr::Apply(*symbol, args.iter().map(|arg| self.places[arg]).collect())
            }
        });
        let place = ExprId(self.table.len() as u32 - 1);
        self.places.insert(value, place);
        place
    }

    fn step(&mut self, step: &mut FactStep) {
        let ids: Vec<&mut ExprId> = match step {
            FactStep::Split(id) | FactStep::Propagate(id) | FactStep::Axiom(id) => vec![id],
            FactStep::Congruence(id, args) => args.iter_mut().chain([id]).collect(),
            FactStep::Instance(..) | FactStep::Rewrite(..) => panic!("not a step of the solver"),
            FactStep::Combine(premises) => premises
                .iter_mut()
                .flat_map(|premise| match premise {
                    Premise::Zero(p, q) | Premise::Product(_, p, q) => vec![p, q],
                    Premise::NonNeg(_, p) => vec![p],
                })
                .collect(),
        };
        for id in ids {
            *id = self.value(self.values.expr(*id, UNKNOWNS, 0).unwrap());
        }
    }
}

/// Solves with the last formula as the extra one, and checks the answer.
fn checked(values: &mut Values, formulas: &[Value]) -> Answer {
    let (given, extra) = formulas.split_at(formulas.len() - 1);
    let facts = facts_of(values, given);
    let answer = solve(values, &facts, extra);
    if let Verdict::Unsat = check(values, &facts, extra) {
        assert!(matches!(answer, Answer::Contradiction(_)), "unsatisfiable, but no proof");
    }
    match &answer {
        Answer::Contradiction(proof) => {
            let mut export = Export { values, table: Vec::new(), places: HashMap::default() };
            let mut proof = proof.clone();
            proof.iter_mut().rev().for_each(|step| export.step(step));
            let roots: Vec<_> = formulas.iter().map(|&formula| export.value(formula)).collect();
            let mut fresh = Values::default();
            fresh.load(&export.table).unwrap();
            let roots: Vec<_> =
                roots.iter().map(|&root| fresh.expr(root, UNKNOWNS, 0).unwrap()).collect();
            facts_of(&mut fresh, &roots).refute(&mut fresh, &proof).unwrap();
        }
        Answer::Model(model) => {
            assert!(formulas.iter().all(|&formula| model.truth(values, formula) == Some(true)))
        }
        Answer::Unknown => {}
    }
    answer
}

/// Reads S-expressions. A lower-case letter, or `v` and a number, is an unknown; `#` is the index.
fn parse(values: &mut Values, text: &str) -> Vec<Value> {
    let spaced = text.replace('(', " ( ").replace(')', " ) ");
    let (mut words, mut open, mut args) = (spaced.split_whitespace(), Vec::new(), Vec::new());
    while let Some(word) = words.next() {
        let value = match word {
            "(" => {
                open.push((words.next().unwrap(), std::mem::take(&mut args)));
                continue;
            }
            ")" => {
                let (head, outer) = open.pop().unwrap();
                application(values, head, std::mem::replace(&mut args, outer))
            }
            "#" => values.rebuild(&Expr::<Value>::Index, Vec::new()),
            _ => match (word.parse::<i128>(), word[1..].parse::<u32>()) {
                (Ok(n), _) => values.int(n),
                (_, Ok(number)) => values.unknown(26 + number),
                _ => values.unknown(u32::from(word.as_bytes()[0] - b'a')),
            },
        };
        args.push(value.unwrap());
    }
    args
}

fn application(
    values: &mut Values,
    head: &str,
    args: Vec<Value>,
) -> skolem_verify::kernel::Result<Value> {
    use skolem_spec::Symbol;
    let symbol = match (head, &args[..]) {
        ("+", _) => return values.linear(0, &args.iter().map(|&arg| (1, arg)).collect::<Vec<_>>()),
        ("-", &[a, b]) => return values.linear(0, &[(1, a), (-1, b)]),
        ("%", &[a, b]) => return skolem_verify::kernel::facts::remainder(values, a, b),
        ("=", &[a, b]) => return values.equal(a, b),
        ("!=", &[a, b]) => return values.equal(a, b).and_then(|equal| values.not(equal)),
        ("<", &[a, b]) => return values.less(a, b),
        ("<=", &[a, b]) => return values.at_most(a, b),
        ("or", &[a, b]) => return values.or(a, b),
        ("*", _) => Symbol::Product,
        ("/", _) => Symbol::Div,
        ("if", _) => Symbol::Ite,
        ("not", _) => Symbol::Not,
        ("and", _) => Symbol::And,
        ("nil", _) => Symbol::Data(1),
        ("cons", _) => Symbol::Data(2),
        ("size", _) => Symbol::Size,
        ("map", _) => Symbol::Map,
        ("at", _) => Symbol::Select,
        ("differ", _) => Symbol::Differ,
        ("call", _) => Symbol::Result,
        _ => panic!("no such operator: {head}"),
    };
    values.apply(symbol, args)
}
