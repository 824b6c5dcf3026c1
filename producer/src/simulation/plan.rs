//! The choices that one attempt at a proof fixes beforehand, and the order in which they are tried.

use super::watch::Depth;
use skolem_spec::{BlockId, Side};
use std::collections::BTreeSet;

/// How much an inferred invariant may say.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Precision {
    /// Affine equations and remainders.
    Affine,
    /// Also bounds, cases on the programs' own conditions, and how a location may move.
    Guarded,
    /// Bounds, and equations with products, but no cases.
    Quadratic,
    /// All of these.
    Full,
}

impl Precision {
    /// Whether it finds guards, and has bounds and moves.
    pub(super) fn is_bounded(self) -> bool {
        self != Self::Affine
    }

    pub(super) fn has_cases(self) -> bool {
        matches!(self, Self::Guarded | Self::Full)
    }

    pub(super) fn has_products(self) -> bool {
        matches!(self, Self::Quadratic | Self::Full)
    }
}

/// How the recursive calls of the two sides are lined up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Alignment {
    /// After a head start of `peel` calls, `stride` calls of each side make one round.
    Calls { peel: [u32; 2], stride: [u32; 2] },
    /// A round runs from one call of an unknown function to the same call again.
    Callbacks,
    /// Each side is summarised alone.
    Apart,
    /// In lockstep, with lemmas only for the functions that were seen to need one, and a summary
    /// for whatever one side has left to do when the other has finished.
    Sparing,
    /// In lockstep until the sides call different things, after which both must diverge.
    Abandon,
    /// No lemma: recursion is unrolled much further.
    Unrolled,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Plan {
    pub precision: Precision,
    pub alignment: Alignment,
    /// Whether the recursions that can be are summarised by defined functions.
    pub defines: bool,
}

/// What earlier attempts have found out about the programs.
#[derive(Clone, Default)]
pub(super) struct Findings {
    /// The functions that cannot be unrolled to the end.
    pub recursive: BTreeSet<(Side, BlockId)>,
    /// Whether unrolling has failed at all, after which every recursive function is suspect.
    pub unbounded: bool,
    /// Those that pass control or use shared cells.
    pub passing: BTreeSet<(Side, BlockId)>,
    /// Whether a loop hands out closures over its cells, which must then be in a location.
    pub sheltered: bool,
    /// Whether anything was inferred, and whether two recursions met.
    pub inferred: bool,
    pub paired: bool,
    /// Whether the sides have called different unknown functions, in programs that may diverge.
    pub parted: bool,
    /// Whether a recursion has been summarised by defined functions.
    pub defined: bool,
}

const LOCKSTEP: Alignment = strides(1, 1);

const fn strides(left: u32, right: u32) -> Alignment {
    Alignment::Calls { peel: [0, 0], stride: [left, right] }
}

const fn peeled(left: u32, right: u32) -> Alignment {
    Alignment::Calls { peel: [left, right], stride: [1, 1] }
}

impl Plan {
    /// The likeliest and cheapest first.
    pub(super) fn all() -> Vec<Self> {
        use Alignment::{Abandon, Apart, Callbacks, Sparing, Unrolled};
        use Precision::{Affine, Full, Guarded, Quadratic};
        let twos = [strides(2, 1), strides(1, 2)];
        let more = [strides(3, 1), strides(1, 3), strides(4, 1), strides(1, 4)];
        let head_starts = [peeled(1, 0), peeled(0, 1)];
        let rounds: [(Precision, &[Alignment]); 16] = [
            (Affine, &[LOCKSTEP, Callbacks]),
            (Affine, &[twos, head_starts].concat()),
            (Guarded, &[LOCKSTEP, Callbacks]),
            (Affine, &more),
            (Quadratic, &[LOCKSTEP]),
            (Guarded, &[Apart]),
            (Quadratic, &[Apart, Callbacks]),
            (Affine, &[Unrolled, Abandon]),
            (Full, &[LOCKSTEP, Apart]),
            (Guarded, &[Sparing]),
            (Guarded, &twos),
            (Guarded, &head_starts),
            (Affine, &[strides(3, 2), strides(2, 3)]),
            (Guarded, &more),
            (Guarded, &[Unrolled, Abandon]),
            (Quadratic, &[twos, head_starts].concat()),
        ];
        let plans = rounds.into_iter().map(|(precision, alignments)| {
            alignments.iter().map(move |&alignment| Self { precision, alignment, defines: false })
        });
        // Where defined functions may serve, they are tried first.
        let with_definitions = |plan: Self| {
            let serves = matches!(plan.alignment, LOCKSTEP | Callbacks)
                && matches!(plan.precision, Affine | Guarded);
            serves.then_some(Self { defines: true, ..plan }).into_iter().chain([plan])
        };
        plans.flatten().flat_map(with_definitions).collect()
    }

    /// Whether this plan would do anything that an earlier one did not.
    pub(super) fn is_worth_trying(self, findings: &Findings) -> bool {
        // If nothing is defined, the very first plan has done the work of the second.
        let is_first = (self.precision, self.alignment) == (Precision::Affine, LOCKSTEP);
        if !findings.defined && self.defines != is_first {
            return false;
        }
        let aligns = match self.alignment {
            LOCKSTEP => true,
            Alignment::Abandon => findings.parted,
            Alignment::Callbacks => !findings.passing.is_empty(),
            Alignment::Unrolled | Alignment::Sparing => findings.unbounded,
            Alignment::Calls { .. } | Alignment::Apart => findings.paired,
        };
        aligns && (self.precision == Precision::Affine || findings.inferred)
    }

    /// Its share of the work in a round.
    pub(super) fn weight(self) -> u64 {
        match (self.alignment, self.precision.has_products()) {
            // It is tried only where other alignments have visibly failed.
            (Alignment::Callbacks, false) => 16,
            (LOCKSTEP, _) => 2,
            _ => 1,
        }
    }

    pub(super) fn unrolling(self) -> Depth {
        match self.alignment {
            Alignment::Unrolled => Depth { symbolic: 70, total: 200_000 },
            _ => Depth { symbolic: 7, total: 300 },
        }
    }
}
