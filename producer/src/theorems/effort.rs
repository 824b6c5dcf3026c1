//! The rounds of a search, each of which tries harder than the one before.

/// How hard one round of the search tries.
#[derive(Clone, Copy, Debug)]
pub(super) struct Effort {
    /// How deep lemmas may nest.
    pub lemmas: u32,
    /// How many optional splits may follow each other.
    pub splits: u32,
    /// How many measures, and how many splits at one place, are tried.
    pub choices: usize,
    /// How many terms are tried for the right side of a law.
    pub terms: usize,
    /// The work for splitting a case further, with no lemma in view.
    pub plain: u64,
    pub work: u64,
}

pub(super) const ROUNDS: [Effort; 4] = [
    Effort { lemmas: 1, splits: 3, choices: 2, terms: 0, plain: 60_000, work: 600_000 },
    Effort { lemmas: 2, splits: 3, choices: 2, terms: 250, plain: 25_000, work: 4_000_000 },
    Effort { lemmas: 3, splits: 3, choices: 2, terms: 1500, plain: 40_000, work: 24_000_000 },
    Effort { lemmas: 4, splits: 4, choices: 3, terms: 6000, plain: 150_000, work: 60_000_000 },
];

/// The round before which functions are defined for the sake of lemmas.
pub(super) const INVENTING: usize = 1;
