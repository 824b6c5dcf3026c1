//! The left sides for which a stuck goal would like a law.

use super::functions::{Function, Role, Signature};
use super::generalise::Conjecture;
use super::library::{Library, head};
use super::polynomial::Polynomial;
use super::sorts::Sort;
use super::terms::{Callee, Op, Term, Terms};

/// A kind of law, to be sought for a term over the first variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Question {
    /// What a call at variables is, in terms of simpler functions.
    Meaning(Term),
    /// Whether a call at variables is at least 0, or no larger than an argument.
    Bound(Term),
    /// What a call comes to when one argument is a call or a constructor.
    Composite(Term),
    /// How a call changes when the range that it runs through gets longer at the far end.
    Extension(Term),
    /// Whether a loop over the places of a list, past the first, is the loop over its tail.
    Shift(Term),
}

impl Question {
    pub fn call(self) -> Term {
        let (Self::Meaning(call)
        | Self::Bound(call)
        | Self::Composite(call)
        | Self::Extension(call)
        | Self::Shift(call)) = self;
        call
    }
}

/// Functions are explained by those that come earlier in this order.
pub(super) fn rank(signature: &Signature, callee: Callee) -> (bool, Callee) {
    (signature[callee].accumulates(), callee)
}

/// The questions about single functions that these formulas raise.
pub(super) fn about_functions(signature: &mut Signature, formulas: &[Term]) -> Vec<Question> {
    let mut callees = signature.reached(formulas);
    callees.retain(|&callee| signature.is_recursive(callee));
    callees.sort_by_key(|&callee| rank(signature, callee));
    let calls: Vec<_> = callees.into_iter().map(|callee| signature.generic_call(callee)).collect();
    let kinds = [Question::Meaning, Question::Bound, Question::Shift];
    calls.into_iter().flat_map(|call| kinds.map(|kind| kind(call))).collect()
}

/// What so many other laws rest on that it is asked beforehand: whether an operation on one sort
/// has a unit and is associative, and what the predicates on that sort make of it.
pub(super) fn about_operations(signature: &mut Signature, callees: &[Callee]) -> Vec<Question> {
    let mut calls = Vec::new();
    for &callee in callees {
        let Function { params, result: sort, roles, .. } = signature[callee].clone();
        let [inner, other] = match roles[..] {
            _ if params != [sort; 2] || signature.terms.sorts.list(sort).is_none() => continue,
            [Role::Driver, Role::Fixed] => [0, 1],
            [Role::Fixed, Role::Driver] => [1, 0],
            _ => continue,
        };
        let (generic, third) = (signature.generic_call(callee), signature.terms.var(2, sort));
        let mut args = signature.terms.args(generic).to_vec();
        let nil = signature.terms.sorts.list(sort).map_or(0, |list| list.nil);
        args[other] = signature.terms.make(Op::Data(nil), sort, &[]);
        calls.push(signature.call(callee, &args));
        (args[inner], args[other]) = (generic, third);
        calls.push(signature.call(callee, &args));
        for &predicate in callees {
            let Function { params, result, roles, .. } = signature[predicate].clone();
            let place = roles.iter().position(|&role| role == Role::Driver);
            if let Some(place) =
                place.filter(|&place| result == Sort::Bool && params[place] == sort)
            {
                let mut args =
                    signature.terms.vars(&[&[sort; 2], &params[..]].concat()).split_off(2);
                args[place] = generic;
                calls.push(signature.call(predicate, &args));
            }
        }
    }
    calls.into_iter().map(|call| composite(&mut signature.terms, call)).collect()
}

fn composite(terms: &mut Terms, pattern: Term) -> Question {
    Question::Composite(Conjecture::of(terms, &[pattern]).statement.literals[0])
}

/// The questions about calls that are stuck on an argument, innermost first.
pub(super) fn about_composites(
    signature: &mut Signature,
    library: &Library,
    formulas: &[Term],
) -> Vec<Question> {
    let mut questions = Vec::new();
    for call in signature.terms.subterms(formulas).into_iter().rev() {
        let Op::Call(callee) = signature.terms.op(call) else { continue };
        for (index, &arg) in signature.terms.shared_args(call).iter().enumerate() {
            let drives = matches!(signature[callee].roles[index], Role::Driver | Role::Bound);
            let terms = &signature.terms;
            // Data where the recursion begins would only be unfolded.
            let leads = signature[callee].having(Role::Driver).next() == Some(index);
            if (matches!(terms.op(arg), Op::Data(_)) && !leads) || (drives && terms.is_call(arg)) {
                let mut count = 0;
                let mut args = opened(signature, library, call, &mut count);
                let inner = opened(signature, library, arg, &mut count);
                args[index] = signature.terms.rebuild(arg, &inner);
                let pattern = signature.call(callee, &args);
                questions.push(composite(&mut signature.terms, pattern));
            }
        }
    }
    questions
}

/// Fresh variables for the arguments of a term. Constant accumulators stay if a rule would
/// otherwise bring them back.
fn opened(
    signature: &mut Signature,
    library: &Library,
    term: Term,
    count: &mut usize,
) -> Vec<Term> {
    let mut args = signature.terms.args(term).to_vec();
    let mut kept = Vec::new();
    if let Op::Call(callee) = signature.terms.op(term) {
        let generic = signature.generic_call(callee);
        let generic = counted(&mut signature.terms, generic);
        if library.rewrite(&mut signature.terms, generic).is_some() {
            kept.extend(signature[callee].having(Role::Accumulator));
        }
    }
    let sorts = match signature.terms.op(term) {
        Op::Call(callee) => signature[callee].params.clone(),
        Op::Data(tag) => signature.terms.sorts.fields(signature.terms.sort(term), tag).to_vec(),
        _ => Vec::new(),
    };
    for (index, (arg, sort)) in args.iter_mut().zip(sorts).enumerate() {
        if !(kept.contains(&index) && signature.terms.is_constant(*arg)) {
            *arg = signature.terms.var(*count, sort);
            *count += 1;
        }
    }
    args
}

/// For each two calls that differ by one step at the far end of their range: the question, and
/// the arguments at which its answer is wanted.
pub(super) fn about_ranges(
    signature: &mut Signature,
    library: &Library,
    seen: &[Term],
) -> Vec<(Question, Vec<Term>)> {
    let mut questions = Vec::new();
    for &call in seen {
        if extended(signature, call).is_some_and(|(longer, _)| seen.contains(&longer)) {
            let args = opened(signature, library, call, &mut 0);
            let terms = &mut signature.terms;
            let pattern = terms.rebuild(call, &args);
            let wanted = args.iter().zip(terms.args(call)).filter(|(v, _)| terms.is_variable(**v));
            questions.push((Question::Extension(pattern), wanted.map(|pair| *pair.1).collect()));
        }
    }
    questions
}

/// The call with its range one longer, and the new end.
pub(super) fn extended(signature: &mut Signature, call: Term) -> Option<(Term, Term)> {
    let callee = head(&signature.terms, call)?;
    let function = &signature[callee];
    let index = function.having(Role::Bound).find(|&index| function.params[index] == Sort::Int)?;
    let measure = Polynomial::of(&signature.terms, *function.measure.first()?);
    let terms = &mut signature.terms;
    let step = measure.coefficient(terms.var(index, Sort::Int)).signum();
    let mut args = terms.args(call).to_vec();
    args[index] = terms.linear(step, [(1, args[index])]);
    (step != 0).then(|| (terms.rebuild(call, &args), args[index]))
}

/// A numeral is explained by its count.
pub(super) fn counted(terms: &mut Terms, term: Term) -> Term {
    match terms.sorts.numerals(terms.sort(term)) {
        Some(_) => terms.make(Op::Count, Sort::Int, &[term]),
        None => term,
    }
}
