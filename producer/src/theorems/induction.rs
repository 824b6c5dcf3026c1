//! What to induct on, and where to use the hypothesis.
//!
//! An induction is no more than a measure. The lemma may be used wherever that falls, at any
//! values of its other variables, so one mechanism serves structural and simultaneous induction,
//! induction on integers, and accumulators.

use super::case::{Case, Origin, Progress};
use super::functions::{Role, Signature};
use super::library::{Statement, matches};
use super::polynomial::Polynomial;
use super::proof::{LemmaId, Source, Split};
use super::simplify::Simplifier;
use super::sorts::Sort;
use super::splits::openings;
use super::terms::{Op, Term, Terms};

/// How many instances of the hypothesis one case may have.
const INSTANCES: usize = 12;
/// Added to an integer measure, so that it stays above its floor just past the end of a range.
const SLACK: i64 = 4;

/// A statement, to be used at the calls that a case meets.
#[derive(Clone, Debug)]
pub(super) struct Schema {
    statement: Statement,
    pub warrant: Warrant,
    /// The calls by which instances are found, outermost first.
    triggers: Vec<Term>,
    /// The value of the last variable, if that selects one of several statements.
    selector: Option<Term>,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Warrant {
    /// It is being proved, and may be used where this measure falls.
    Induction(Term),
    Lemma(LemmaId),
}

/// The measures that the recursions of a statement suggest, the best first. The case holds the
/// statement's literals.
pub(super) fn measures(signature: &mut Signature, case: &Case) -> Vec<Term> {
    let mut scored: Vec<(Term, i64)> = Vec::new();
    let mut vote = |measure: Term, weight: i64| match scored.iter().position(|e| e.0 == measure) {
        Some(place) => scored[place].1 += weight,
        None => scored.push((measure, weight)),
    };
    for opening in openings(&signature.terms, case) {
        let Op::Call(callee) = signature.terms.op(opening.call) else { continue };
        let parts = signature[callee].measure.clone();
        let terms = &mut signature.terms;
        if let Split::Shape(data) = opening.split
            && let Op::Var(_) = terms.op(data)
        {
            vote(terms.make(Op::Size, Sort::Int, &[data]), 4);
        }
        for part in parts {
            let part = terms.instantiate(part, &terms.shared_args(opening.call));
            let mut p = Polynomial::of(terms, part);
            let on_numbers = matches!(opening.split, Split::Truth(_));
            if (on_numbers || p.monomials.len() > 1)
                && !p.monomials.is_empty()
                && !terms.branches(part)
                && (on_numbers || !terms.has_calls(part))
            {
                p.constant = if on_numbers { SLACK } else { 0 };
                vote(terms.sum(&p), if on_numbers { 4 } else { 1 });
            }
        }
    }
    let formulas = case.formulas(&signature.terms);
    for term in signature.terms.subterms(&formulas) {
        let terms = &mut signature.terms;
        if let (Op::Is(_), &[data]) = (terms.op(term), terms.args(term))
            && matches!(terms.op(data), Op::Var(_))
            && terms.sorts.is_recursive(terms.sort(data))
        {
            vote(terms.make(Op::Size, Sort::Int, &[data]), 1);
        }
    }
    // A variable that some call carries along unchanged does not come back smaller there.
    for term in signature.terms.subterms(&formulas) {
        let (terms, Op::Call(callee)) = (&signature.terms, signature.terms.op(term)) else {
            continue;
        };
        for (&arg, &role) in terms.args(term).iter().zip(&signature[callee].roles) {
            for (measure, score) in &mut scored {
                let carried = role != Role::Driver;
                *score -= 3 * i64::from(carried && terms.args(*measure) == [arg]);
            }
        }
    }
    scored.sort_by_key(|entry| -entry.1);
    scored.into_iter().map(|entry| entry.0).collect()
}

impl Schema {
    /// The calls in `roots` trigger it.
    pub fn new(
        signature: &Signature,
        statement: &Statement,
        warrant: Warrant,
        roots: &[Term],
        selector: Option<Term>,
    ) -> Self {
        let terms = &signature.terms;
        let mut triggers = terms.subterms(roots);
        triggers.retain(|&term| terms.is_call(term) && !terms.branches(term));
        let all = triggers.clone();
        triggers.sort_by_key(|&call| {
            let inner = all.iter().any(|&other| other != call && terms.contains(other, call));
            let accumulates = matches!(terms.op(call), Op::Call(f) if signature[f].accumulates());
            (inner, !accumulates, std::cmp::Reverse(terms.variables(&[call]).len()))
        });
        Self { statement: statement.clone(), warrant, triggers, selector }
    }

    /// Assumes the instances that the calls seen so far suggest, and tells whether there was one.
    pub fn apply(&self, simplifier: &mut Simplifier) -> Progress<bool> {
        let lemma = if let Warrant::Lemma(id) = self.warrant { Some(id) } else { None };
        let own = simplifier.case.instances.extract_if(.., |instance| instance.0 == lemma);
        let mut used: Vec<_> = own.map(|instance| instance.1).collect();
        for arg in used.iter_mut().flatten() {
            *arg = simplifier.normal(*arg).term;
        }
        let (seen, mut found) = (simplifier.case.seen.clone(), Vec::new());
        let own = simplifier.terms().vars(&self.statement.variables);
        for (&trigger, &call) in self.triggers.iter().flat_map(|t| seen.iter().map(move |c| (t, c)))
        {
            let mut bindings = vec![None; own.len()];
            if let Some(last) = bindings.last_mut() {
                *last = self.selector;
            }
            if used.len() >= INSTANCES
                || !suggests(simplifier.terms(), trigger, call, &mut bindings)
            {
                continue;
            }
            for binding in bindings.iter_mut().flatten() {
                *binding = simplifier.normal(*binding).term;
            }
            let covers = |args: &Vec<Term>| {
                std::iter::zip(args, &bindings).all(|(&arg, bound)| bound.is_none_or(|b| b == arg))
            };
            if used.iter().any(covers) {
                continue;
            }
            self.join(simplifier.terms(), &seen, &mut bindings);
            let args = bindings.iter().zip(&own).map(|(bound, &own)| bound.unwrap_or(own));
            let args: Vec<_> = args.map(|arg| simplifier.normal(arg).term).collect();
            let terms = simplifier.terms();
            if used.contains(&args) || args.iter().any(|&arg| terms.branches(arg)) {
                continue;
            }
            let falls = self.falls(terms, &args);
            let falls = simplifier.normal(falls);
            if falls.term == Term::TRUE {
                let formula = self.statement.at(simplifier.terms(), &args);
                let source = match lemma {
                    Some(id) => Source::Lemma(id, args.clone()),
                    None => Source::Induction(args.clone()),
                };
                found.push((formula, simplifier.steps.holds(formula, source, vec![falls.why])));
                used.push(args);
            }
        }
        simplifier.case.instances.extend(used.into_iter().map(|args| (lemma, args)));
        for &(formula, why) in &found {
            simplifier.assume(formula, why, Origin::Induction)?;
        }
        Ok(!found.is_empty())
    }

    /// Binds more variables by the other triggers that share a bound one.
    fn join(&self, terms: &mut Terms, seen: &[Term], bindings: &mut Vec<Option<Term>>) {
        for &trigger in &self.triggers {
            if bindings.iter().all(Option::is_some) {
                return;
            }
            let is_bound =
                |v: &Term| matches!(terms.op(*v), Op::Var(n) if bindings[n as usize].is_some());
            let variables = terms.variables(&[trigger]);
            if !variables.iter().any(is_bound) || variables.iter().all(is_bound) {
                continue;
            }
            for &call in seen {
                let mut more = bindings.clone();
                if matches(terms, trigger, call, &mut more) {
                    *bindings = more;
                    break;
                }
            }
        }
    }

    fn falls(&self, terms: &mut Terms, args: &[Term]) -> Term {
        let Warrant::Induction(measure) = self.warrant else { return Term::TRUE };
        let now = terms.instantiate(measure, args);
        let (floor, next) = (terms.int(0), terms.linear(1, [(1, now)]));
        let conditions = [terms.at_most(next, measure), terms.at_most(floor, now)];
        terms.and(&conditions)
    }
}

/// Matches a trigger. Where it has `f xs …` and the call has `y :: f ys …`, which may be what
/// `f (y :: ys) …` has unfolded to, `xs` becomes `y :: ys`.
fn suggests(terms: &mut Terms, trigger: Term, call: Term, bindings: &mut [Option<Term>]) -> bool {
    if terms.op(trigger) != terms.op(call) {
        return false;
    }
    let (mut args, mut peeled) = (terms.args(call).to_vec(), Vec::new());
    for (arg, &pattern) in args.iter_mut().zip(&*terms.shared_args(trigger)) {
        let sort = terms.sort(pattern);
        let mut lists = terms.args(pattern).iter().filter(|&&it| terms.sort(it) == sort);
        let first = lists.find(|&&it| terms.is_variable(it)).map(|&it| terms.op(it));
        if let (true, Some(Op::Var(number))) = (terms.is_call(pattern), first) {
            while let (Op::Data(_), &[_, tail]) = (terms.op(*arg), terms.args(*arg))
                && terms.sort(tail) == sort
            {
                peeled.push((number as usize, std::mem::replace(arg, tail)));
            }
        }
    }
    let call = terms.rebuild(call, &args);
    let matched = matches(terms, trigger, call, bindings);
    for (number, cell) in peeled.into_iter().rev().filter(|_| matched) {
        let head = terms.arg(cell, 0);
        bindings[number] = bindings[number].map(|tail| terms.rebuild(cell, &[head, tail]));
    }
    matched
}
