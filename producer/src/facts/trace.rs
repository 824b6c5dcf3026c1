//! The record of why each thing is known, from which a proof is cut out afterwards.

use dashu_int::IBig;
use skolem_spec::FactStep;
use skolem_verify::Rejection;
use skolem_verify::kernel::values::Value;

/// An entry of the [`Trace`]. It rests on earlier entries only.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Reason(usize);

/// How a polynomial compares with 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Relation {
    Zero,
    NonNeg,
}

/// How an entry follows from those it needs.
#[derive(Debug)]
pub(super) enum Rule {
    /// Given, assumed in a case, or noticed by the kernel unasked.
    Evident,
    Step(FactStep),
    /// The known relation of this polynomial, as a premise of sums.
    Premise(Relation, Value),
    /// The sum of these multiples of the needs, divided. Only a sum whose constant is `rounded`
    /// takes a step of its own; the others are merged into the sums that use them.
    Sum {
        factors: Vec<IBig>,
        divisor: IBig,
        rounded: bool,
    },
    /// Makes a fact of the one sum that it needs.
    Conclude,
}

/// A set of depths of case splits. The deepest ones share a bit, which only costs backjumps.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Cases(u128);

impl Cases {
    const LAST: u32 = u128::BITS - 1;

    pub fn contains(self, depth: u32) -> bool {
        self.0 >> depth.min(Self::LAST) & 1 == 1
    }

    pub fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn without(self, depth: u32) -> Self {
        Self(self.0 & !1u128.checked_shl(depth).unwrap_or(0))
    }
}

#[derive(Debug)]
pub(super) struct Entry {
    pub rule: Rule,
    pub needs: Vec<Reason>,
    /// The splits that it rests on.
    pub cases: Cases,
}

#[derive(Debug, Default)]
pub(super) struct Trace(Vec<Entry>);

impl Trace {
    pub fn add(&mut self, rule: Rule, needs: Vec<Reason>) -> Reason {
        let cases =
            needs.iter().fold(Cases::default(), |cases, &need| cases.union(self[need].cases));
        self.0.push(Entry { rule, needs, cases });
        Reason(self.0.len() - 1)
    }

    /// The assumption of a case of the split at this depth.
    pub fn case(&mut self, depth: u32) -> Reason {
        let reason = self.add(Rule::Evident, Vec::new());
        self.0[reason.0].cases = Cases(1 << depth.min(Cases::LAST));
        reason
    }

    pub fn sum(&mut self, parts: Vec<(IBig, Reason)>, divisor: IBig, rounded: bool) -> Reason {
        if let [(k, only)] = &parts[..]
            && *k == divisor
            && !rounded
        {
            return *only;
        }
        let (factors, needs) = parts.into_iter().unzip();
        self.add(Rule::Sum { factors, divisor, rounded }, needs)
    }

    /// The fact that this sum of premises states.
    pub fn conclude(&mut self, parts: Vec<(IBig, Reason)>) -> Reason {
        let sum = self.sum(parts, IBig::ONE, false);
        self.add(Rule::Conclude, vec![sum])
    }
}

impl std::ops::Index<Reason> for Trace {
    type Output = Entry;

    fn index(&self, reason: Reason) -> &Entry {
        &self.0[reason.0]
    }
}

/// Why every case is contradictory.
#[derive(Debug)]
pub(super) enum Refutation {
    Conflict(Reason),
    /// The entries before `start` were made before the split.
    Split {
        formula: Value,
        start: Reason,
        cases: Box<[Refutation; 2]>,
    },
}

/// Why work on a case ends early.
pub(super) enum Stop {
    Conflict(Reason),
    /// A limit of the kernel was reached.
    Exhausted,
}

impl From<Rejection> for Stop {
    fn from(_: Rejection) -> Self {
        Self::Exhausted
    }
}

pub(super) type Progress<T = ()> = Result<T, Stop>;
