//! The choices that one attempt at a proof fixes beforehand, and the order in which they are tried.

use super::twins::Matching;
use super::vocabulary::Vocabulary;
use super::watch::Depth;
use skolem_spec::{BlockId, Side};
use std::collections::BTreeSet;

/// How much an inferred invariant may say.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Precision {
    /// Affine equations and remainders.
    Affine,
    /// Also the bounds of each number.
    Ranged,
    /// Also bounds on differences, cases on the programs' own conditions, and how a location may move.
    Guarded,
    /// Bounds, and equations with products, but no cases.
    Quadratic,
    /// All of these.
    Full,
}

impl Precision {
    /// Whether it finds guards, and has bounds and moves.
    pub(super) fn is_bounded(self) -> bool {
        self > Self::Ranged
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

/// What a plan does otherwise than most.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Twist {
    None,
    /// Every path is followed alone, however many there are.
    Unmerged,
    /// Each location also records how far its creator has got.
    Phases,
    /// Guesses also state laws about data.
    Laws(Vocabulary),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Plan {
    pub precision: Precision,
    pub alignment: Alignment,
    /// Whether the recursions that can be are summarised by defined functions.
    pub defines: bool,
    pub twist: Twist,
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
    /// The first statement about them that was neither proved nor seen to be false.
    pub open_goal: Option<String>,
    /// Whether a location was inferred.
    pub stateful: bool,
    /// Whether the programs have lists or trees, or something else that calls for definitions.
    pub on_data: bool,
    pub twins: Matching,
    /// Whether a guess had data that varies.
    pub has_data: bool,
    /// Whether conditionals stand in sequence, so that paths multiply unless they are merged.
    pub multiplied: bool,
}

const LOCKSTEP: Alignment = strides(1, 1);

const fn strides(left: u32, right: u32) -> Alignment {
    Alignment::Calls { peel: [0, 0], stride: [left, right] }
}

const fn peeled(left: u32, right: u32) -> Alignment {
    Alignment::Calls { peel: [left, right], stride: [1, 1] }
}

/// Some plans that differ in their alignment only.
fn plans(precision: Precision, alignments: &[Alignment]) -> Vec<Plan> {
    let plan = |&alignment| Plan { precision, alignment, defines: false, twist: Twist::None };
    alignments.iter().map(plan).collect()
}

fn defining(precision: Precision, alignment: Alignment, twist: Twist) -> Vec<Plan> {
    vec![Plan { precision, alignment, defines: true, twist }]
}

fn twisted(precision: Precision, twist: Twist) -> Vec<Plan> {
    vec![Plan { precision, alignment: LOCKSTEP, defines: false, twist }]
}

impl Plan {
    /// The likeliest and cheapest first. For programs on lists and trees, those are the plans that
    /// define functions.
    pub(super) fn all(on_data: bool) -> Vec<Self> {
        use Alignment::{Abandon, Apart, Callbacks, Sparing, Unrolled};
        use Precision::{Affine, Full, Guarded, Quadratic, Ranged};
        let twos = [strides(2, 1), strides(1, 2)];
        let more = [strides(3, 1), strides(1, 3), strides(4, 1), strides(1, 4)];
        let head_starts = [peeled(1, 0), peeled(0, 1)];
        let [spines, entries] = [Vocabulary::Spines, Vocabulary::Entries].map(Twist::Laws);
        let mut first = [
            vec![
                plans(Affine, &[LOCKSTEP, Callbacks]),
                plans(Affine, &[twos, head_starts].concat()),
                plans(Ranged, &[LOCKSTEP]),
                plans(Guarded, &[LOCKSTEP, Callbacks]),
                plans(Affine, &more),
                plans(Quadratic, &[LOCKSTEP]),
            ],
            vec![
                defining(Affine, LOCKSTEP, Twist::None),
                defining(Affine, LOCKSTEP, spines),
                defining(Affine, Callbacks, Twist::None),
                defining(Guarded, LOCKSTEP, Twist::None),
                defining(Affine, LOCKSTEP, entries),
                defining(Guarded, LOCKSTEP, spines),
                defining(Affine, Callbacks, spines),
                defining(Guarded, Callbacks, Twist::None),
            ],
        ];
        first.rotate_left(usize::from(on_data));
        let rest = [
            plans(Guarded, &[Apart]),
            plans(Quadratic, &[Apart, Callbacks]),
            plans(Affine, &[Unrolled, Abandon]),
            twisted(Guarded, Twist::Phases),
            plans(Full, &[LOCKSTEP, Apart]),
            plans(Guarded, &[Sparing]),
            plans(Guarded, &twos),
            plans(Guarded, &head_starts),
            plans(Affine, &[strides(3, 2), strides(2, 3)]),
            plans(Guarded, &more),
            plans(Guarded, &[Unrolled, Abandon]),
            plans(Quadratic, &[twos, head_starts].concat()),
            defining(Guarded, LOCKSTEP, entries),
            twisted(Affine, Twist::Unmerged),
            twisted(Guarded, Twist::Unmerged),
        ];
        first.into_iter().flatten().chain(rest).flatten().collect()
    }

    /// Whether this plan would do anything that an earlier one did not.
    pub(super) fn is_worth_trying(self, findings: &Findings) -> bool {
        // Where nothing gets defined, the first plan of either kind does the work of the other.
        let is_first = (self.precision, self.alignment, self.twist)
            == (Precision::Affine, LOCKSTEP, Twist::None);
        let is_new = match self.defines {
            true => {
                self.vocabulary().is_some() || is_first && (findings.on_data || findings.unbounded)
            }
            false => !(is_first && findings.on_data),
        };
        if !is_new && !findings.defined {
            return false;
        }
        let aligns = match self.alignment {
            LOCKSTEP => true,
            Alignment::Abandon => findings.parted,
            Alignment::Callbacks => !findings.passing.is_empty(),
            Alignment::Unrolled | Alignment::Sparing => findings.unbounded,
            Alignment::Calls { .. } | Alignment::Apart => findings.paired,
        };
        let differs = match self.twist {
            Twist::None => self.precision != Precision::Ranged || findings.stateful,
            Twist::Unmerged => findings.multiplied,
            Twist::Phases => findings.stateful,
            Twist::Laws(_) => findings.has_data,
        };
        aligns && differs && (self.precision == Precision::Affine || findings.inferred)
    }

    pub(super) fn vocabulary(self) -> Option<Vocabulary> {
        if let Twist::Laws(vocabulary) = self.twist { Some(vocabulary) } else { None }
    }

    /// Whether it may need much work only because the programs are large. Any other plan that
    /// runs on and on has lost its way.
    pub(super) fn scales(self) -> bool {
        matches!(self.alignment, LOCKSTEP | Alignment::Callbacks)
            && matches!(self.twist, Twist::None | Twist::Laws(_))
            && !self.precision.has_products()
    }

    /// Its share of the work in a round.
    pub(super) fn weight(self) -> u64 {
        match (self.alignment, self.precision.has_products()) {
            _ if self.vocabulary().is_some() => 64,
            // Its inductions start anew each time.
            _ if self.defines => 16,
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
