//! The lemmas proved so far, and those of them that serve as rewrite rules.

use super::polynomial::Polynomial;
use super::proof::{LemmaId, Proof, Steps};
use super::sorts::Sort;
use super::terms::{Callee, Op, Term, Terms, work};
use foldhash::HashMap;
use std::sync::Arc;

/// That no values of these sorts, for the first variables, make all the literals true.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Statement {
    pub variables: Vec<Sort>,
    pub literals: Vec<Term>,
}

impl Statement {
    /// The formula that it asserts of these arguments.
    pub fn at(&self, terms: &mut Terms, args: &[Term]) -> Term {
        let all = terms.and(&self.literals);
        let all = terms.instantiate(all, args);
        terms.not(all)
    }
}

#[derive(Debug)]
pub(super) struct Lemma {
    pub statement: Statement,
    /// What falls at each use of the lemma in its own proof.
    pub measure: Term,
    pub steps: Steps,
    pub proof: Proof,
}

/// A lemma that says `left = right`, to be used from left to right.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rule {
    pub left: Term,
    pub right: Term,
    /// The condition under which it does.
    pub guard: Term,
    pub lemma: LemmaId,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Library {
    lemmas: Vec<Arc<Lemma>>,
    /// By the function at the head of the left side, under any `Count`.
    rules: HashMap<Callee, Vec<Rule>>,
    /// The lemma whose one literal denies a bound on a function's result, or on the size of that.
    pub bounds: HashMap<Callee, LemmaId>,
}

impl std::ops::Index<LemmaId> for Library {
    type Output = Arc<Lemma>;

    fn index(&self, id: LemmaId) -> &Arc<Lemma> {
        &self.lemmas[id.0]
    }
}

/// The function that a term calls, or whose result it counts.
pub(super) fn head(terms: &Terms, term: Term) -> Option<Callee> {
    match terms.op(term) {
        Op::Call(callee) => Some(callee),
        Op::Count => head(terms, terms.arg(term, 0)),
        _ => None,
    }
}

impl Library {
    pub fn add(&mut self, lemma: Lemma) -> LemmaId {
        self.lemmas.push(Arc::new(lemma));
        LemmaId(self.lemmas.len() - 1)
    }

    pub fn add_rule(&mut self, terms: &Terms, rule: Rule) {
        if let Some(callee) = head(terms, rule.left) {
            self.rules.entry(callee).or_default().push(rule);
        }
    }

    /// The first rule that rewrites a term at its root, at the arguments that match, and those.
    pub fn rewrite(&self, terms: &mut Terms, term: Term) -> Option<(Rule, Vec<Term>)> {
        let rules = self.rules.get(&head(terms, term)?)?;
        rules.iter().find_map(|rule| {
            let mut bindings = vec![None; self[rule.lemma].statement.variables.len()];
            matches(terms, rule.left, term, &mut bindings).then_some(())?;
            let args: Vec<_> = bindings.into_iter().collect::<Option<_>>()?;
            let result = terms.instantiate(rule.right, &args);
            // A law of accumulators speaks of particular ones, which it must leave alone.
            let calls = terms.subterms(&[rule.right]).into_iter().filter(|&t| terms.is_call(t));
            let calls: Vec<_> = calls.collect();
            let call = if terms.is_call(term) { term } else { terms.arg(term, 0) };
            let loops = calls.into_iter().any(|part| terms.instantiate(part, &args) == call);
            let guard = terms.instantiate(rule.guard, &args);
            (!loops).then_some((Rule { left: term, right: result, guard, lemma: rule.lemma }, args))
        })
    }
}

/// Extends the bindings of variables so that a pattern becomes a term.
pub(super) fn matches(
    terms: &mut Terms,
    pattern: Term,
    term: Term,
    bindings: &mut [Option<Term>],
) -> bool {
    let mut sums = Vec::new();
    matches_outside_sums(terms, pattern, term, bindings, &mut sums)
        && sums.into_iter().all(|(pattern, term)| matches_sum(terms, pattern, term, bindings))
}

fn matches_outside_sums(
    terms: &Terms,
    pattern: Term,
    term: Term,
    bindings: &mut [Option<Term>],
    sums: &mut Vec<(Term, Term)>,
) -> bool {
    work(1);
    match terms.op(pattern) {
        Op::Var(number) => {
            terms.fits(term, terms.sort(pattern))
                && *bindings[number as usize].get_or_insert(term) == term
        }
        Op::Add | Op::Scale(_) | Op::Mul => {
            sums.push((pattern, term));
            true
        }
        op => {
            let (patterns, args) = (terms.args(pattern), terms.args(term));
            op == terms.op(term)
                && patterns.len() == args.len()
                && std::iter::zip(patterns, args)
                    .all(|(&p, &t)| matches_outside_sums(terms, p, t, bindings, sums))
        }
    }
}

/// A sum matches if it is equal once its variables are bound, or can be solved for the last one.
fn matches_sum(
    terms: &mut Terms,
    pattern: Term,
    term: Term,
    bindings: &mut [Option<Term>],
) -> bool {
    let mut polynomial = Polynomial::of(terms, pattern);
    let number = |terms: &Terms, variable| match terms.op(variable) {
        Op::Var(number) => Some(number as usize),
        _ => None,
    };
    let mut unbound = terms.variables(&[pattern]);
    unbound.retain(|&variable| number(terms, variable).is_some_and(|n| bindings[n].is_none()));
    let sign = unbound.first().map_or(0, |&variable| polynomial.coefficient(variable));
    polynomial.monomials.retain(|entry| !unbound.contains(&entry.0));
    let rest = terms.sum(&polynomial);
    if unbound.len() > 1 || unbound.iter().any(|&v| sign.abs() != 1 || terms.contains(rest, v)) {
        return false;
    }
    let rest = terms.replace(rest, &mut |terms, part| bindings[number(terms, part)?]);
    match unbound.first().and_then(|&variable| number(terms, variable)) {
        Some(last) => {
            bindings[last] = Some(terms.linear(0, [(sign, term), (-sign, rest)]));
            true
        }
        None => rest == term,
    }
}
