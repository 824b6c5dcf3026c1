//! Turning a stuck case into lemmas that are general enough to be proved by induction. Each change
//! is kept only if tests find the result true.

use super::case::{Case, Origin};
use super::functions::{Role, Signature};
use super::ground::Ground;
use super::library::Statement;
use super::polynomial::Polynomial;
use super::sorts::Sort;
use super::terms::{Op, Term, Terms, exhausted};
use std::collections::VecDeque;

/// Some of a term's occurrences are generalised apart from the others only if it has this few.
const OCCURRENCES: u32 = 7;

/// A statement, and the arguments at which it is wanted.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Conjecture {
    pub statement: Statement,
    pub args: Vec<Term>,
}

impl Conjecture {
    /// That these literals never all hold, with variables numbered in the order of their first use.
    pub fn of(terms: &mut Terms, literals: &[Term]) -> Self {
        // What is unknown and yet data has its sort from the caller's facts, as a variable does.
        let is_leaf = |terms: &Terms, term: Term| match terms.op(term) {
            Op::Other(_) => !terms.sort(term).is_free(),
            _ => terms.is_variable(term),
        };
        let mut args = Vec::new();
        let mut rename = |terms: &mut Terms, term: Term| {
            is_leaf(terms, term).then(|| {
                let number = args.iter().position(|&arg| arg == term).unwrap_or(args.len());
                args.extend((number == args.len()).then_some(term));
                terms.var(number, terms.sort(term))
            })
        };
        let literals = literals.iter().map(|&it| terms.replace(it, &mut rename)).collect();
        let variables = args.iter().map(|&arg| terms.sort(arg)).collect();
        Self { statement: Statement { variables, literals }, args }
    }

    fn with(&self, literals: Vec<Term>) -> Self {
        let variables = self.statement.variables.clone();
        Self { statement: Statement { variables, literals }, args: self.args.clone() }
    }

    /// The same without unused variables.
    fn tidied(&self, terms: &mut Terms) -> Self {
        let mut literals = self.statement.literals.clone();
        literals.sort_by_key(|&literal| terms.size(literal));
        let mut tidy = Self::of(terms, &literals);
        tidy.args.iter_mut().for_each(|arg| *arg = terms.instantiate(*arg, &self.args));
        tidy
    }
}

/// A stuck case, as a conjecture, with the origin of each literal.
pub(super) struct Goal {
    pub whole: Conjecture,
    origins: Vec<Origin>,
}

impl Goal {
    pub fn of(terms: &mut Terms, case: &Case) -> Self {
        let origins = case.open(terms).map(|literal| literal.origin).collect();
        let mut literals = case.formulas(terms);
        // A variable that stands for a field of a call's result would have no instance.
        for index in 0..literals.len() {
            let (Op::Equal, &[a, b]) = (terms.op(literals[index]), terms.args(literals[index]))
            else {
                continue;
            };
            let (call, data) = if terms.is_call(a) { (a, b) } else { (b, a) };
            let (true, Op::Data(tag)) = (terms.is_call(call), terms.op(data)) else { continue };
            let mut rest = vec![terms.make(Op::Is(tag), Sort::Bool, &[call])];
            for (number, &part) in (0..).zip(&*terms.shared_args(data)) {
                let field = terms.make(Op::Field(number), terms.sort(part), &[call]);
                if terms.is_variable(part) && !terms.contains(call, part) {
                    for literal in literals.iter_mut().chain(&mut rest) {
                        *literal =
                            terms.replace(*literal, &mut |_, t| (t == part).then_some(field));
                    }
                } else {
                    rest.push(terms.equal(field, part));
                }
            }
            if rest.len() <= terms.args(data).len() {
                literals[index] = terms.and(&rest);
            }
        }
        Self { whole: Conjecture::of(terms, &literals), origins }
    }
}

pub(super) struct Generaliser<'a> {
    pub signature: &'a mut Signature,
    pub ground: &'a mut Ground,
}

impl Generaliser<'_> {
    fn seems_true(&mut self, conjecture: &Conjecture) -> bool {
        let Statement { variables, literals } = &conjecture.statement;
        self.ground.satisfy(self.signature, variables, literals).is_none()
    }

    /// A few literals of the goal that seem to be contradictory by themselves. `None` if a test
    /// satisfies them all.
    pub fn core(&mut self, goal: &Goal) -> Option<Conjecture> {
        let Statement { variables, literals } = &goal.whole.statement;
        let mut order: Vec<_> = (0..literals.len()).collect();
        order.sort_by_key(|&index| goal.origins[index]);
        let mut kept = Vec::new();
        while let Some(env) = self.ground.satisfy(self.signature, variables, &kept) {
            let mut results = Vec::new();
            for &index in &order {
                results.push((self.ground.evaluate(self.signature, literals[index], &env), index));
            }
            let failing = |result| results.iter().find(|entry| entry.0 == result);
            kept.push(literals[failing(Some(0)).or(failing(None))?.1]);
        }
        Some(self.minimal(goal.whole.with(kept)))
    }

    fn minimal(&mut self, mut conjecture: Conjecture) -> Conjecture {
        for index in (0..conjecture.statement.literals.len()).rev() {
            let mut fewer = conjecture.clone();
            fewer.statement.literals.remove(index);
            if self.seems_true(&fewer) {
                conjecture = fewer;
            }
        }
        conjecture
    }

    /// The lemmas that would settle a goal with this core, the most promising first.
    pub fn lemmas(&mut self, goal: &Goal, core: &Conjecture) -> Vec<Conjecture> {
        let mut starts = Vec::from_iter(self.stripped(core));
        // What is true anyway may be the very thing to assume of a term that becomes a variable.
        let terms = &self.signature.terms;
        let mut assuming = core.statement.literals.clone();
        for &literal in &goal.whole.statement.literals {
            let equation = matches!(terms.op(literal), Op::Equal | Op::Zero);
            if terms.has_calls(literal) && !equation && !assuming.contains(&literal) {
                assuming.push(literal);
            }
        }
        if (1..=3).contains(&(assuming.len() - core.statement.literals.len())) {
            starts.push(core.with(assuming));
        }
        starts.push(core.clone());
        let mut all: Vec<_> = starts.into_iter().map(|start| self.widened(start)).collect();
        all.push(core.clone());
        let mut distinct: Vec<Conjecture> = Vec::new();
        for conjecture in all {
            let conjecture = conjecture.tidied(&mut self.signature.terms);
            let terms = &self.signature.terms;
            if conjecture.args.iter().all(|&arg| !terms.branches(arg))
                && distinct.iter().all(|earlier| earlier.statement != conjecture.statement)
            {
                distinct.push(conjecture);
            }
        }
        distinct
    }

    /// The arguments that calls in a conjecture accumulate.
    fn accumulators(&self, conjecture: &Conjecture) -> Vec<(Term, usize)> {
        let (terms, mut found) = (&self.signature.terms, Vec::new());
        for call in terms.subterms(&conjecture.statement.literals) {
            if let Op::Call(callee) = terms.op(call) {
                let places = self.signature[callee].having(Role::Accumulator);
                let is_list =
                    |&index: &usize| terms.sorts.list(terms.sort(terms.arg(call, index))).is_some();
                found.extend(places.filter(is_list).map(|index| (call, index)));
            }
        }
        found
    }

    /// The sort of the lists, if a conjecture compares a function at two accumulators. Its
    /// recursion will put things before both, and the hypothesis must allow for that.
    pub fn rival_accumulators(&self, conjecture: &Conjecture) -> Option<Sort> {
        let terms = &self.signature.terms;
        let [(a, i), (b, j)] = self.accumulators(conjecture)[..] else { return None };
        let (x, y) = (terms.arg(a, i), terms.arg(b, j));
        let framed = |list: Term| terms.is_call(list) && terms.is_variable(terms.arg(list, 0));
        let done = framed(x) && framed(y) && terms.arg(x, 0) == terms.arg(y, 0);
        let Op::Call(callee) = terms.op(a) else { return None };
        let calls = self.signature.recursive_calls(callee, self.signature[callee].body?);
        let prepends =
            calls.iter().any(|&it| terms.args(it).get(i).is_some_and(|&list| terms.is_built(list)));
        (difference(terms, a, b) == Some((x, y)) && prepends && !done).then(|| terms.sort(x))
    }

    pub fn framed(&mut self, conjecture: &Conjecture, concatenation: Term) -> Option<Conjecture> {
        let (places, mut wider) = (self.accumulators(conjecture), conjecture.clone());
        let terms = &mut self.signature.terms;
        let sort = terms.sort(concatenation);
        let prefix = terms.var(wider.args.len(), sort);
        wider.statement.variables.push(sort);
        wider.args.push(terms.make(Op::Data(terms.sorts.list(sort)?.nil), sort, &[]));
        for literal in &mut wider.statement.literals {
            *literal = terms.replace(*literal, &mut |terms, term| {
                let &(call, index) = places.iter().find(|place| place.0 == term)?;
                let mut args = terms.args(call).to_vec();
                args[index] = terms.instantiate(concatenation, &[prefix, args[index]]);
                Some(terms.rebuild(call, &args))
            });
        }
        self.seems_true(&wider).then_some(wider)
    }

    /// Where two terms are to be equal and differ in one place only, the equation of those places.
    fn stripped(&mut self, core: &Conjecture) -> Option<Conjecture> {
        let literals = &core.statement.literals;
        let terms = &mut self.signature.terms;
        let mut pairs = Vec::new();
        for &literal in literals {
            if terms.op(literal) != Op::Not {
                continue;
            }
            let atom = terms.arg(literal, 0);
            match terms.op(atom) {
                Op::Equal => pairs.push((terms.arg(atom, 0), terms.arg(atom, 1), [literal; 2])),
                Op::Zero => {
                    let p = Polynomial::of(terms, terms.arg(atom, 0));
                    if let (0, &[(a, 1), (b, -1)]) = (p.constant, &p.monomials[..]) {
                        pairs.push((a, b, [literal; 2]));
                    }
                }
                _ => pairs.extend(literals.iter().map(|&other| (atom, other, [literal, other]))),
            }
        }
        let mut best = None;
        for (mut a, mut b, replaced) in pairs {
            while let Some((x, y)) = difference(&self.signature.terms, a, b) {
                let counted = self.signature.terms.op(a) == Op::Count;
                (a, b) = (x, y);
                let equal = self.signature.terms.equal(a, b);
                let mut rest = literals.clone();
                rest.retain(|literal| !replaced.contains(literal));
                rest.push(self.signature.terms.not(equal));
                let inner = core.with(rest);
                if !counted && self.seems_true(&inner) {
                    best = Some(inner);
                }
            }
        }
        best
    }

    /// Puts fresh variables for subterms, the largest first, and for some uses of a variable.
    fn widened(&mut self, mut conjecture: Conjecture) -> Conjecture {
        let terms = &self.signature.terms;
        let mut candidates = Vec::new();
        for parent in terms.subterms(&conjecture.statement.literals) {
            for &arg in terms.args(parent) {
                let fits = terms.is_call(parent) || terms.is_call(arg) || terms.is_variable(arg);
                let fits = fits && !terms.branches(arg) && terms.sort(arg) != Sort::Bool;
                if fits && !candidates.contains(&arg) {
                    candidates.push(arg);
                }
            }
        }
        candidates.sort_by_key(|&t| (terms.is_variable(t), std::cmp::Reverse(terms.size(t))));
        let mut candidates = VecDeque::from(candidates);
        while let Some(part) = candidates.pop_front().filter(|_| !exhausted()) {
            while let Some(wider) = self.abstracted(&conjecture, part) {
                let (terms, number) = (&mut self.signature.terms, conjecture.args.len());
                // Constants that were equal by chance have just become one variable.
                if terms.is_constant(part) {
                    candidates.push_back(terms.var(number, terms.sort(part)));
                }
                conjecture = wider;
            }
        }
        self.minimal(conjecture)
    }

    fn abstracted(&mut self, conjecture: &Conjecture, part: Term) -> Option<Conjecture> {
        let terms = &mut self.signature.terms;
        let fresh = terms.var(conjecture.args.len(), terms.sort(part));
        let original = terms.instantiate(part, &conjecture.args);
        let attempt = |terms: &mut Terms, chosen: u64| {
            let mut renaming = Renaming { part, fresh, chosen, count: 0 };
            let literals = conjecture.statement.literals.iter();
            let literals = literals.map(|&it| renaming.apply(terms, it, false)).collect();
            let mut wider = conjecture.with(literals);
            wider.statement.variables.push(terms.sort(part));
            wider.args.push(original);
            (wider, renaming.count)
        };
        let count = attempt(terms, 0).1;
        let variable = terms.is_variable(part);
        let mut choices = Vec::from_iter((count > 0 && !variable).then_some(u64::MAX));
        if (3..=OCCURRENCES).contains(&count) {
            let some = (1..(1u64 << (count - u32::from(variable))) - u64::from(!variable)).rev();
            choices.extend(some.filter(|chosen| chosen.count_ones() >= 2));
        }
        let mut ways: Vec<_> = choices.into_iter().map(|chosen| (chosen, None)).collect();
        // A counter may only matter until it has passed its start.
        if count > 0 && matches!(terms.op(part), Op::Int(_)) {
            ways.push((u64::MAX, Some(terms.at_most(part, fresh))));
        }
        ways.into_iter().find_map(|(chosen, condition)| {
            let mut wider = attempt(&mut self.signature.terms, chosen).0;
            wider.statement.literals.extend(condition);
            (!exhausted() && self.seems_true(&wider)).then_some(wider)
        })
    }
}

/// The arguments in which two applications of one symbol differ, if there is one such pair.
fn difference(terms: &Terms, a: Term, b: Term) -> Option<(Term, Term)> {
    let (xs, ys) = (terms.args(a), terms.args(b));
    let mut pairs = xs.iter().zip(ys).filter(|(x, y)| x != y).map(|(&x, &y)| (x, y));
    let alike = terms.op(a) == terms.op(b) && xs.len() == ys.len();
    pairs.next().filter(|_| alike && pairs.next().is_none())
}

/// Puts a variable for the chosen occurrences of a term.
struct Renaming {
    part: Term,
    fresh: Term,
    chosen: u64,
    count: u32,
}

impl Renaming {
    fn apply(&mut self, terms: &mut Terms, term: Term, is_argument: bool) -> Term {
        // A number or a sum is a term of its own only where a function takes it.
        let whole = is_argument || !matches!(terms.op(term), Op::Int(_) | Op::Add | Op::Scale(_));
        if term == self.part && whole {
            self.count += 1;
            return if self.chosen >> (self.count - 1).min(63) & 1 == 1 {
                self.fresh
            } else {
                term
            };
        } else if term <= self.part || exhausted() {
            return term;
        }
        let is_call = matches!(terms.op(term), Op::Call(_) | Op::Other(_) | Op::Data(_));
        let args = terms.shared_args(term);
        let args: Vec<_> = args.iter().map(|&arg| self.apply(terms, arg, is_call)).collect();
        terms.rebuild(term, &args)
    }
}
