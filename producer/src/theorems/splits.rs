//! Which case splits a goal calls for.

use super::case::{Case, Literal};
use super::proof::Split;
use super::sorts::Sort;
use super::terms::{Op, Term, Terms};

/// A split that would let a call unfold.
#[derive(Clone, Copy, Debug)]
pub(super) struct Opening {
    pub split: Split,
    pub call: Term,
    /// Whether the call got past another test first.
    pub midway: bool,
}

/// The split that comes first in deciding a formula.
fn deciding(terms: &Terms, formula: Term) -> Split {
    match (terms.op(formula), terms.args(formula)) {
        (Op::Not | Op::And, &[first, ..]) => deciding(terms, first),
        (Op::Equal, &[a, b]) if terms.sort(a) == Sort::Bool => {
            deciding(terms, if terms.is_call(a) && !terms.is_call(b) { b } else { a })
        }
        _ => within(terms, formula).unwrap_or(Split::Truth(formula)),
    }
}

/// The split that the first conditional, test or field in a term waits for.
fn within(terms: &Terms, term: Term) -> Option<Split> {
    match (terms.op(term), terms.args(term)) {
        _ if !terms.branches(term) => None,
        (Op::Ite, &[condition, ..]) => Some(deciding(terms, condition)),
        (Op::Is(_) | Op::Field(_), &[data]) => within(terms, data).or(Some(Split::Shape(data))),
        (_, args) => args.iter().find_map(|&arg| within(terms, arg)),
    }
}

fn is_compound(terms: &Terms, literal: &Literal) -> bool {
    let negative = terms.op(literal.formula) == Op::Not;
    let atom = if negative { terms.arg(literal.formula, 0) } else { literal.formula };
    match (terms.op(atom), terms.args(atom)) {
        _ if literal.solves.is_some_and(|left| left != atom) => false,
        (Op::And, _) => true,
        // That two predicates differ is a good lemma as it stands.
        (Op::Equal, &[a, b]) if terms.sort(a) == Sort::Bool => {
            terms.branches(atom) || !(negative && terms.is_call(a) && terms.is_call(b))
        }
        _ => terms.branches(atom),
    }
}

/// A split that loses nothing: on a condition in a literal, or on a tuple that blocks a call.
pub(super) fn forced(terms: &Terms, case: &Case) -> Option<Split> {
    let compound = case.open(terms).filter(|literal| is_compound(terms, literal));
    let first = compound.min_by_key(|literal| literal.origin);
    first.map(|literal| deciding(terms, literal.formula)).or_else(|| {
        let mut splits = openings(terms, case).into_iter().map(|opening| opening.split);
        splits.find(|&split| match split {
            Split::Shape(data) => terms.sorts.constructors(terms.sort(data)).len() == 1,
            Split::Truth(_) => false,
        })
    })
}

/// What blocks each call of a case, those of the goal first.
pub(super) fn openings(terms: &Terms, case: &Case) -> Vec<Opening> {
    let mut literals: Vec<_> = case.open(terms).collect();
    literals.sort_by_key(|literal| literal.origin);
    let formulas: Vec<_> = literals.iter().map(|literal| literal.formula).collect();
    let opening = |call: Term| {
        let blocker = case.blockers.get(&call)?;
        Some(Opening { split: deciding(terms, blocker.test), call, midway: blocker.midway })
    };
    terms.subterms(&formulas).into_iter().filter_map(opening).collect()
}

/// The distinct splits that might get a stuck case going, the most promising first.
pub(super) fn optional(terms: &Terms, case: &Case) -> Vec<Opening> {
    let mut all = openings(terms, case);
    for literal in case.open(terms).filter(|literal| terms.op(literal.formula) == Op::Not) {
        let call = terms.arg(literal.formula, 0);
        if terms.op(call) == Op::Equal && terms.sort(terms.arg(call, 0)) == Sort::Bool {
            all.push(Opening { split: deciding(terms, call), call, midway: false });
        }
    }
    all.sort_by_key(|opening| (terms.has_calls(opening.split.subject()), !opening.midway));
    let mut distinct: Vec<Opening> = Vec::new();
    for opening in all {
        if distinct.iter().all(|earlier| earlier.split != opening.split) {
            distinct.push(opening);
        }
    }
    distinct
}
