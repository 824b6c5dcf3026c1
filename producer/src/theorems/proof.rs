//! The record of a search, from which the kernel's proof is written if the search succeeds.

use super::terms::{Term, work};
use skolem_verify::kernel::values::Value;

/// A step of a [`Steps`]. It rests on earlier ones only.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Why(u32);

impl Why {
    /// That a term equals itself.
    pub const EVIDENT: Self = Self(0);
}

/// A proved lemma, numbered in the order of the proofs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct LemmaId(pub usize);

/// What a step uses besides earlier steps.
#[derive(Clone, Debug)]
pub(super) enum Source {
    /// Congruence and the like.
    Logic,
    /// Also that counts are not negative.
    Arithmetic,
    /// The case at hand, or a literal of the lemma being proved.
    Assumed,
    /// A fact of the caller's.
    Given(Value),
    Unfold(Term),
    Lemma(LemmaId, Vec<Term>),
    /// The lemma being proved, at a smaller measure.
    Induction(Vec<Term>),
    /// The first, a polynomial that a step shows to be 0, times the second.
    Multiple(Term, Term),
    /// That numerals with the same count are equal.
    SameCount(Term, Term),
}

/// The depths of the splits that something rests on.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Depths(u128);

impl Depths {
    pub const LIMIT: u32 = u128::BITS;

    pub fn contains(self, depth: u32) -> bool {
        self.0 >> depth & 1 == 1
    }

    pub fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn without(self, depth: u32) -> Self {
        Self(self.0 & !(1 << depth))
    }
}

/// That two terms are equal. A formula holds if it equals `true`.
#[derive(Clone, Debug)]
pub(super) struct Step {
    pub sides: (Term, Term),
    pub source: Source,
    pub needs: Vec<Why>,
    pub depths: Depths,
}

#[derive(Clone, Debug)]
pub(super) struct Steps(Vec<Step>);

impl Default for Steps {
    fn default() -> Self {
        let mut steps = Self(Vec::new());
        steps.holds(Term::TRUE, Source::Assumed, Vec::new());
        steps
    }
}

impl std::ops::Index<Why> for Steps {
    type Output = Step;

    fn index(&self, why: Why) -> &Step {
        &self.0[why.0 as usize]
    }
}

impl Steps {
    pub fn equal(&mut self, sides: (Term, Term), source: Source, mut needs: Vec<Why>) -> Why {
        work(4);
        needs.retain(|&need| need != Why::EVIDENT);
        let depths = needs.iter().fold(Depths::default(), |all, &n| all.union(self[n].depths));
        self.0.push(Step { sides, source, needs, depths });
        Why(self.0.len() as u32 - 1)
    }

    pub fn holds(&mut self, formula: Term, source: Source, needs: Vec<Why>) -> Why {
        self.equal((formula, Term::TRUE), source, needs)
    }

    /// The caller's facts.
    pub fn given(&self) -> impl Iterator<Item = Term> {
        self.0
            .iter()
            .filter(|step| matches!(step.source, Source::Given(_)))
            .map(|step| step.sides.0)
    }

    /// The assumption of a case of the split at this depth.
    pub fn case(&mut self, sides: (Term, Term), depth: u32) -> Why {
        let why = self.equal(sides, Source::Assumed, Vec::new());
        self.0[why.0 as usize].depths = Depths(1 << depth);
        why
    }
}

/// What a case is split on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Split {
    /// Two cases: first the formula holds, then it does not.
    Truth(Term),
    /// One case for each constructor.
    Shape(Term),
}

impl Split {
    pub fn subject(self) -> Term {
        let (Self::Truth(term) | Self::Shape(term)) = self;
        term
    }
}

/// Why some literals cannot all hold.
#[derive(Clone, Debug)]
pub(super) enum Proof {
    /// The step shows `false`.
    Absurd(Why),
    /// Each case, with its assumption. Earlier steps than the first of these hold in all of them.
    Cases(Split, Vec<(Why, Proof)>),
}

impl Proof {
    /// The splits outside the proof, which stands at this depth, that it rests on.
    pub fn depths(&self, steps: &Steps) -> Depths {
        match self {
            Self::Absurd(why) => steps[*why].depths,
            Self::Cases(_, cases) => cases.iter().fold(Depths::default(), |all, (why, proof)| {
                all.union(proof.depths(steps).without(steps[*why].depths.0.trailing_zeros()))
            }),
        }
    }
}
