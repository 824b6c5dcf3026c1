use super::{Function, Sort, Stuck, Theory};
use crate::facts::{Declarations, params};
use crate::{Options, Source, Verdict, prove};
use skolem_spec::{Certificate, Declaration, Equation, FactProof, Judgement, Step, Symbol};
use skolem_verify::kernel::facts::Facts;
use skolem_verify::kernel::meter::metered;
use skolem_verify::kernel::theory::Template;
use skolem_verify::kernel::values::{Value, Values};
use std::time::Duration;

/// No search here runs into it.
const PATIENCE: Duration = Duration::from_secs(300);
const WORK: u64 = 1_000_000;

#[test]
fn each_method_gives_theorems_that_the_kernel_accepts() {
    let source = Source::new("theorems.sk", include_str!("tests/theorems.sk"));
    let report = prove(&source, &Options { timeout: PATIENCE, ..Options::default() }).unwrap();
    for outcome in &report.outcomes {
        let reason = outcome.reason.as_ref().map(|reason| reason.brief(&source));
        assert_eq!(outcome.verdict, Verdict::Proved, "{}: {reason:?}", outcome.claim);
    }
    let states_theorem =
        |step: &Step| matches!(step, Step::Declare(it) if matches!(**it, Declaration::Theorem(_)));
    for claim in Certificate::decode(&report.certificate.unwrap()).unwrap().claims {
        let Judgement::Equivalent(_, equations) = &claim.judgement else { continue };
        let inducts = equations.iter().any(
            |it| matches!(it, Equation::Semantic(proof) if proof.steps.iter().any(states_theorem)),
        );
        assert!(inducts, "{} needs no theorem", claim.name);
    }
}

#[derive(Default)]
struct Arena {
    values: Values,
    declarations: Declarations,
    theory: Theory,
}

impl Arena {
    /// `f n s = if n <= 0 then s else if n = skipped then f (n - 1) s else …`, which adds `n`
    /// before the recursive call if it is `eager`, and else after it.
    fn sum(&mut self, eager: bool, skipped: i64) -> Symbol {
        let values = &mut self.values;
        let symbol = Symbol::Defined(Declarations::next_function(values));
        let [n, s] = params(values, 2).unwrap()[..] else { unreachable!() };
        let (less, more) = (values.linear(-1, &[(1, n)]), values.linear(0, &[(1, n), (1, s)]));
        let less = less.unwrap();
        let rest = values.apply(symbol, vec![less, s]).unwrap();
        let step = match eager {
            true => values.apply(symbol, vec![less, more.unwrap()]),
            false => values.linear(0, &[(1, n), (1, rest)]),
        };
        let skips = values.int(skipped).and_then(|skipped| values.equal(n, skipped)).unwrap();
        let step = values.apply(Symbol::Ite, vec![skips, rest, step.unwrap()]).unwrap();
        let ends = values.at_most(n, Value::FALSE).unwrap();
        let body = values.apply(Symbol::Ite, vec![ends, s, step]).unwrap();
        let template = Template { params: 2, measure: vec![n], body };
        self.declarations.define(values, &[template]).unwrap().unwrap();
        let (params, result) = (vec![Sort::Int; 2], Sort::Int);
        self.theory.add_function(Function { symbol, params, result, body, measure: vec![n] });
        symbol
    }

    /// Proves that the two ways to sum agree, each skipping one number, and has the kernel check it.
    fn compare(skipped: [i64; 2]) -> Result<FactProof, Stuck> {
        let mut arena = Self::default();
        let symbols = [arena.sum(true, skipped[0]), arena.sum(false, skipped[1])];
        let Self { values, declarations, theory } = &mut arena;
        let mut facts = Facts::default();
        let args = vec![facts.fresh(values).unwrap(), Value::FALSE];
        let [a, b] = symbols.map(|symbol| values.apply(symbol, args.clone()).unwrap());
        let denial = values.equal(a, b).and_then(|equal| values.not(equal)).unwrap();
        let proof = theory.refute(values, declarations, &facts, &[denial], WORK)?;
        facts.assume(values, denial).unwrap();
        facts.refute(values, &proof).unwrap();
        Ok(proof)
    }
}

#[test]
fn the_same_goal_gets_the_same_proof() {
    assert_eq!(Arena::compare([3, 3]).unwrap(), Arena::compare([3, 3]).unwrap());
}

#[test]
fn a_small_counterexample_ends_the_search() {
    let (outcome, spent) = metered(u64::MAX, || Arena::compare([2, 3]));
    assert!(outcome.unwrap_err().refuted);
    assert!(spent < WORK / 4, "{spent}");
}

#[test]
fn a_goal_that_fails_beyond_the_tests_is_not_proved() {
    let (outcome, spent) = metered(u64::MAX, || Arena::compare([5000, 5001]));
    assert!(!outcome.unwrap_err().refuted);
    assert!(spent < 2 * WORK, "{spent}");
}
