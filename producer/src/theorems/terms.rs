//! Sorted terms, hash-consed and in a normal form close to the kernel's.

use super::polynomial::Polynomial;
use super::sorts::{Sort, Sorts};
use foldhash::{HashMap, HashSet};
use skolem_spec::Symbol;
use skolem_verify::kernel::meter::spend;
use std::hash::{BuildHasher, Hash};
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Term(u32);

impl Term {
    pub const FALSE: Self = Self(0);
    pub const TRUE: Self = Self(1);
}

impl From<bool> for Term {
    fn from(truth: bool) -> Self {
        Self(truth.into())
    }
}

/// A defined function, numbered in the order in which the theory met it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Callee(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Op {
    Bool(bool),
    Int(i64),
    Var(u32),
    /// A field of a term, in the case where that term has this tag. It acts as a variable.
    Part {
        of: Term,
        tag: u32,
        index: u32,
    },
    /// The variable of the nearest enclosing map.
    Index,
    Data(u32),
    Add,
    Scale(i64),
    Mul,
    Div,
    Ite,
    Zero,
    NonNeg,
    /// Of truths or data. Integers are compared by [`Op::Zero`].
    Equal,
    Not,
    And,
    Is(u32),
    Field(u32),
    Size,
    /// The number that a numeral stands for.
    Count,
    /// A symbol of the kernel about which nothing is known.
    Other(Symbol),
    Call(Callee),
}

#[derive(Clone, Debug)]
struct Node {
    op: Op,
    sort: Sort,
    args: Arc<[Term]>,
    size: u32,
    /// Whether it holds a conditional or a field, and so waits for a case split.
    branches: bool,
    calls: bool,
}

/// A 64-bit digest that is the same in every run. Tables are keyed by it alone: a collision could
/// only lead to a proof that the kernel rejects.
pub(super) fn digest(value: impl Hash) -> u64 {
    foldhash::quality::FixedState::with_seed(0).hash_one(value)
}

/// Counts work. Searches notice that it has run out by [`exhausted`].
pub(super) fn work(units: usize) {
    spend(units).ok();
}

pub(super) fn exhausted() -> bool {
    spend(1).is_err()
}

#[derive(Clone, Debug)]
pub(super) struct Terms {
    nodes: Vec<Node>,
    ids: HashMap<u64, Term>,
    pub sorts: Sorts,
}

impl Default for Terms {
    fn default() -> Self {
        let mut terms =
            Self { nodes: Vec::new(), ids: HashMap::default(), sorts: Sorts::default() };
        for truth in [false, true] {
            terms.intern(Op::Bool(truth), Sort::Bool, &[]);
        }
        terms
    }
}

impl Terms {
    fn node(&self, term: Term) -> &Node {
        &self.nodes[term.0 as usize]
    }

    pub fn op(&self, term: Term) -> Op {
        self.node(term).op
    }

    pub fn sort(&self, term: Term) -> Sort {
        self.node(term).sort
    }

    pub fn args(&self, term: Term) -> &[Term] {
        &self.node(term).args
    }

    /// The arguments, to be held while terms are made.
    pub fn shared_args(&self, term: Term) -> Arc<[Term]> {
        self.node(term).args.clone()
    }

    pub fn arg(&self, term: Term, index: usize) -> Term {
        self.node(term).args[index]
    }

    pub fn size(&self, term: Term) -> u32 {
        self.node(term).size
    }

    pub fn branches(&self, term: Term) -> bool {
        self.node(term).branches
    }

    pub fn has_calls(&self, term: Term) -> bool {
        self.node(term).calls
    }

    pub fn is_call(&self, term: Term) -> bool {
        matches!(self.op(term), Op::Call(_))
    }

    pub fn is_variable(&self, term: Term) -> bool {
        matches!(self.op(term), Op::Var(_) | Op::Part { .. })
    }

    /// Whether a term is a constant or applies a constructor.
    pub fn is_built(&self, term: Term) -> bool {
        matches!(self.op(term), Op::Data(_) | Op::Int(_) | Op::Bool(_))
    }

    pub fn is_constant(&self, term: Term) -> bool {
        self.is_built(term) && self.args(term).iter().all(|&arg| self.is_constant(arg))
    }

    pub(super) fn intern(&mut self, op: Op, sort: Sort, args: &[Term]) -> Term {
        work(2);
        let key = digest((op, sort.number(), args));
        if let Some(&known) = self.ids.get(&key) {
            return known;
        }
        work(8);
        let mut node = Node {
            op,
            sort,
            args: args.into(),
            size: 1,
            branches: matches!(op, Op::Ite | Op::Field(_) | Op::Is(_)),
            calls: matches!(op, Op::Call(_)),
        };
        for arg in args.iter().map(|&arg| self.node(arg)) {
            node.size = node.size.saturating_add(arg.size);
            node.branches |= arg.branches && op != Op::Other(Symbol::Map);
            node.calls |= arg.calls;
        }
        let term = Term(self.nodes.len() as u32);
        self.nodes.push(node);
        self.ids.insert(key, term);
        term
    }

    pub fn var(&mut self, number: usize, sort: Sort) -> Term {
        self.intern(Op::Var(number as u32), sort, &[])
    }

    /// The first variables, with these sorts.
    pub fn vars(&mut self, sorts: &[Sort]) -> Vec<Term> {
        sorts.iter().enumerate().map(|(number, &sort)| self.var(number, sort)).collect()
    }

    pub fn int(&mut self, n: i64) -> Term {
        self.intern(Op::Int(n), Sort::Int, &[])
    }

    /// A small number, as an integer or as a numeral of this sort.
    pub fn numeral(&mut self, sort: Sort, n: i64) -> Term {
        let Some(tags) = self.sorts.numerals(sort) else { return self.int(n) };
        let zero = self.intern(Op::Data(tags.zero), sort, &[]);
        (0..n).fold(zero, |less, _| self.intern(Op::Data(tags.successor), sort, &[less]))
    }

    /// The constructor with this tag, applied to the parts of a term.
    pub fn opened(&mut self, of: Term, tag: u32) -> Term {
        let sort = self.sort(of);
        let fields = self.sorts.fields(sort, tag).to_vec();
        let parts: Vec<_> = (0..)
            .zip(fields)
            .map(|(index, field)| self.intern(Op::Part { of, tag, index }, field, &[]))
            .collect();
        self.intern(Op::Data(tag), sort, &parts)
    }

    /// The normal form of an application.
    pub fn make(&mut self, op: Op, sort: Sort, args: &[Term]) -> Term {
        match (op, args) {
            (Op::Add, _) => self.linear(0, args.iter().map(|&arg| (1, arg))),
            (Op::Scale(k), &[a]) => self.linear(0, [(k, a)]),
            (Op::Mul, _) => self.product(args),
            (Op::Div, &[a, b]) => match (self.op(a), self.op(b)) {
                (_, Op::Int(0)) => b,
                (Op::Int(a), Op::Int(b)) => self.int(a.wrapping_div_euclid(b)),
                _ => self.intern(op, sort, args),
            },
            (Op::Ite, &[condition, a, b]) => self.ite(condition, a, b),
            (Op::Zero, &[p]) => self.zero(Polynomial::of(self, p)),
            (Op::NonNeg, &[p]) => self.non_negative(Polynomial::of(self, p)),
            (Op::Equal, &[a, b]) => self.equal(a, b),
            (Op::Not, &[a]) => self.not(a),
            (Op::And, _) => self.and(args),
            (Op::Is(tag), &[a]) => match self.op(a) {
                Op::Data(other) => Term::from(tag == other),
                _ => self.intern(op, Sort::Bool, args),
            },
            (Op::Field(index), &[a]) => match (self.op(a), self.args(a).get(index as usize)) {
                (Op::Data(_), Some(&field)) if self.fits(field, sort) => field,
                _ => self.intern(op, sort, args),
            },
            (Op::Size | Op::Count, &[a]) if matches!(self.op(a), Op::Data(_)) => {
                let fields = self.shared_args(a);
                let own = i64::from(op == Op::Size || !fields.is_empty());
                let rest: Vec<_> = fields.iter().map(|&x| (1, self.make(op, sort, &[x]))).collect();
                self.linear(own, rest)
            }
            (Op::Other(Symbol::Select), &[map, index])
                if self.op(map) == Op::Other(Symbol::Map) =>
            {
                self.replace(self.arg(map, 0), &mut |terms, term| match terms.op(term) {
                    Op::Index => Some(index),
                    Op::Other(Symbol::Map) => Some(term),
                    _ => None,
                })
            }
            _ => self.intern(op, sort, args),
        }
    }

    /// Whether a term may stand where one of this sort is expected.
    pub fn fits(&self, term: Term, sort: Sort) -> bool {
        self.sort(term) == sort || (sort.is_free() && self.sort(term).is_free())
    }

    pub fn rebuild(&mut self, like: Term, args: &[Term]) -> Term {
        match self.args(like) == args {
            true => like,
            false => self.make(self.op(like), self.sort(like), args),
        }
    }

    pub fn not(&mut self, a: Term) -> Term {
        match self.op(a) {
            Op::Bool(truth) => Term::from(!truth),
            Op::Not => self.arg(a, 0),
            Op::NonNeg => {
                let opposite = self.linear(-1, [(-1, self.arg(a, 0))]);
                self.make(Op::NonNeg, Sort::Bool, &[opposite])
            }
            _ => self.intern(Op::Not, Sort::Bool, &[a]),
        }
    }

    /// The conjuncts keep their order, so that a test comes before the fields that it guards.
    pub fn and(&mut self, formulas: &[Term]) -> Term {
        let mut all = Vec::new();
        for formula in formulas {
            let conjuncts = match self.op(*formula) {
                Op::Bool(true) => &[],
                Op::Bool(false) => return Term::FALSE,
                Op::And => self.args(*formula),
                _ => std::slice::from_ref(formula),
            };
            for conjunct in conjuncts {
                if !all.contains(conjunct) {
                    all.push(*conjunct);
                }
            }
        }
        match all[..] {
            [] => Term::TRUE,
            [only] => only,
            _ => self.intern(Op::And, Sort::Bool, &all),
        }
    }

    pub fn ite(&mut self, condition: Term, a: Term, b: Term) -> Term {
        match (condition, a, b) {
            (Term::TRUE, ..) => a,
            (Term::FALSE, ..) => b,
            _ if a == b => a,
            _ if self.op(condition) == Op::Not => self.ite(self.arg(condition, 0), b, a),
            (_, _, Term::FALSE) => self.and(&[condition, a]),
            (_, Term::FALSE, _) => {
                let otherwise = self.not(condition);
                self.and(&[otherwise, b])
            }
            (_, Term::TRUE, _) | (_, _, Term::TRUE) => {
                let (a, b) = (self.not(a), self.not(b));
                let opposite = self.ite(condition, a, b);
                self.not(opposite)
            }
            _ => self.intern(Op::Ite, self.sort(a), &[condition, a, b]),
        }
    }

    pub fn equal(&mut self, a: Term, b: Term) -> Term {
        if a == b {
            return Term::TRUE;
        } else if self.sort(a).is_free() {
            let gap = self.linear(0, [(1, a), (-1, b)]);
            return self.make(Op::Zero, Sort::Bool, &[gap]);
        }
        match (self.op(a), self.op(b)) {
            (Op::Bool(true), _) => b,
            (Op::Bool(false), _) => self.not(b),
            (Op::Data(x), Op::Data(y)) if x != y => Term::FALSE,
            (Op::Data(_), Op::Data(_)) => {
                let (xs, ys) = (self.shared_args(a), self.shared_args(b));
                let fields: Vec<_> = xs.iter().zip(&*ys).map(|(&x, &y)| self.equal(x, y)).collect();
                self.and(&fields)
            }
            (Op::Data(tag), _) if self.args(a).is_empty() => {
                self.make(Op::Is(tag), Sort::Bool, &[b])
            }
            (Op::Not, Op::Not) => self.equal(self.arg(a, 0), self.arg(b, 0)),
            _ if self.is_built(b) && self.args(b).is_empty() => self.equal(b, a),
            _ => self.intern(Op::Equal, Sort::Bool, &[a.min(b), a.max(b)]),
        }
    }

    /// The formula `a <= b`.
    pub fn at_most(&mut self, a: Term, b: Term) -> Term {
        let gap = self.linear(0, [(1, b), (-1, a)]);
        self.make(Op::NonNeg, Sort::Bool, &[gap])
    }

    /// Rebuilds a term, with what `image` gives for its outermost subterms.
    pub fn replace(
        &mut self,
        term: Term,
        image: &mut impl FnMut(&mut Self, Term) -> Option<Term>,
    ) -> Term {
        self.replace_shared(term, image, &mut HashMap::default())
    }

    fn replace_shared(
        &mut self,
        term: Term,
        image: &mut impl FnMut(&mut Self, Term) -> Option<Term>,
        done: &mut HashMap<Term, Term>,
    ) -> Term {
        work(2);
        // Only large terms can hide much sharing.
        let large = self.size(term) > 24;
        if let Some(result) = large.then(|| done.get(&term).copied()).flatten() {
            return result;
        } else if let Some(result) = image(self, term) {
            return result;
        } else if self.args(term).is_empty() {
            return term;
        }
        let mut args = self.args(term).to_vec();
        for index in 0..args.len() {
            args[index] = self.replace_shared(args[index], image, done);
            // What a decided condition guards may make no sense.
            match (self.op(term), args[index]) {
                (Op::Ite, Term::TRUE | Term::FALSE) if index == 0 => {
                    let taken = args[if args[0] == Term::TRUE { 1 } else { 2 }];
                    return self.replace_shared(taken, image, done);
                }
                (Op::And, Term::FALSE) => return Term::FALSE,
                _ => {}
            }
        }
        let result = self.rebuild(term, &args);
        if large {
            done.insert(term, result);
        }
        result
    }

    /// Puts these terms for the variables.
    pub fn instantiate(&mut self, term: Term, args: &[Term]) -> Term {
        self.replace(term, &mut |terms, term| match terms.op(term) {
            Op::Var(number) => args.get(number as usize).copied(),
            _ => None,
        })
    }

    /// The distinct subterms, outermost and leftmost first.
    pub fn subterms(&self, roots: &[Term]) -> Vec<Term> {
        let (mut found, mut met) = (Vec::new(), HashSet::default());
        let mut pending: Vec<_> = roots.iter().rev().copied().collect();
        while let Some(term) = pending.pop() {
            if met.insert(term) {
                found.push(term);
                pending.extend(self.args(term).iter().rev());
            }
        }
        work(3 * found.len());
        found
    }

    pub fn variables(&self, roots: &[Term]) -> Vec<Term> {
        self.subterms(roots).into_iter().filter(|&term| self.is_variable(term)).collect()
    }

    pub fn contains(&self, term: Term, part: Term) -> bool {
        match self.size(term) {
            _ if term <= part => term == part,
            0..200 => self.args(term).iter().any(|&arg| self.contains(arg, part)),
            _ => self.subterms(&[term]).contains(&part),
        }
    }
}
