//! Questions about defined functions, answered by running them on small values.
//!
//! While it guesses laws about data, the search takes for true whatever passes these tests. Only
//! the duties of the proof that it keeps go to the inductive prover.

use super::script::{Script, Search, counterexample};
use super::vocabulary::Vocabulary;
use crate::facts::{Verdict, subterms};
use crate::theorems::Sort;
use skolem_spec::{Expr, Symbol};
use skolem_verify::kernel::facts::Facts;
use skolem_verify::kernel::values::{Value, Values};

/// How many assignments that break a formula are sought. The tester's patience grows with it.
pub(super) const BREACHES: usize = 12;

/// What some terms come to in one assignment.
pub(super) type Row = Vec<Value>;

/// A way in which a formula fails.
pub(super) struct Breach {
    /// They imply the facts, and that the formula fails.
    pub formulas: Vec<Value>,
    /// The typed values in one assignment that satisfies them.
    pub example: Row,
}

impl Script<'_> {
    /// Whether these values mention a defined function other than a recogniser.
    pub(super) fn mentions_functions(&self, roots: &[Value]) -> bool {
        let values = &self.session.values;
        !self.logic.functions.is_empty()
            && subterms(values, roots).into_iter().any(|term| {
                matches!(values.node(term), Expr::Apply(Symbol::Defined(id), _)
                    if self.logic.function(*id).is_some())
            })
    }

    /// The observed terms in up to `count` assignments that satisfy the formulas.
    pub(super) fn rows(
        &mut self,
        formulas: &[Value],
        observed: &[(Value, Sort)],
        count: usize,
    ) -> Search<Vec<Row>> {
        self.update_theory()?;
        let rows =
            self.inductive.theory.models(&mut self.session.values, formulas, observed, count);
        self.poll()?;
        Ok(rows)
    }

    /// How the formula can fail where the facts hold, as far as tests can tell.
    /// The sorts of the typed values tell what the unknowns in them may be.
    pub(super) fn breach(
        &mut self,
        facts: &Facts,
        formula: Value,
        typed: &[(Value, Sort)],
    ) -> Search<Option<Breach>> {
        let values = &mut self.session.values;
        let model = match counterexample(values, facts, formula)? {
            Verdict::Unsat => return Ok(None),
            Verdict::Sat(model) => Some(model),
            Verdict::Unknown => None,
        };
        let mut formulas: Vec<_> = facts.iter().collect();
        formulas.push(values.not(formula)?);
        // Few random tables have the right entries.
        let count = BREACHES * if self.vocabulary == Some(Vocabulary::Entries) { 3 } else { 1 };
        if let Some(example) = self.rows(&formulas, typed, count)?.pop() {
            return Ok(Some(Breach { formulas, example }));
        }
        // Chance meets no condition like `age >= 18`, so the solver's numbers are tried.
        let (Some(model), values) = (model, &mut self.session.values) else { return Ok(None) };
        let compared = compared_numbers(values, &formulas);
        if compared.is_empty() {
            return Ok(None);
        }
        for number in compared {
            if let Some(n) = model.eval(values, number) {
                let n = values.int(n)?;
                formulas.push(values.equal(number, n)?);
            }
        }
        let example = self.rows(&formulas, typed, count)?.pop();
        Ok(example.map(|example| Breach { formulas, example }))
    }

    /// Whether the search may go on as if a formula that the solver cannot prove were proved.
    pub(super) fn passes_tests(&mut self, facts: &Facts, formula: Value) -> Search<bool> {
        Ok(self.is_inductive(facts, formula) && self.breach(facts, formula, &[])?.is_none())
    }

    /// Whether a question needs more than the solver knows.
    pub(super) fn is_inductive(&self, facts: &Facts, formula: Value) -> bool {
        let all = Vec::from_iter(facts.iter().chain([formula]));
        let values = &self.session.values;
        self.mentions_functions(&all) || super::abstraction::is_defined(values, formula)
    }
}

/// The unknowns that stand in a comparison which is plainly one of numbers.
fn compared_numbers(values: &Values, formulas: &[Value]) -> Vec<Value> {
    let mut found = Vec::new();
    for term in subterms(values, formulas) {
        let Expr::Apply(symbol @ (Symbol::Zero | Symbol::NonNeg), args) = values.node(term) else {
            continue;
        };
        if let Expr::Sum(constant, terms) = values.node(args[0])
            && (*symbol == Symbol::NonNeg || !constant.0.is_zero())
        {
            for &(_, term) in terms {
                if matches!(values.node(term), Expr::Unknown(_)) && !found.contains(&term) {
                    found.push(term);
                }
            }
        }
    }
    found
}
