//! A second opinion on statements, by running them.
//!
//! Nothing here uses the format, the kernel or the front end. It reads a statement's text, and
//! runs its sides against seeded clients.

mod client;
mod interpreter;
mod reader;
pub(crate) mod syntax;

pub use syntax::Claim;

use client::{Manner, play};
use interpreter::Stop;
use syntax::Function;

/// The steps of a run. One that ends without them may yet return, so it gets [`MORE_FUEL`] before
/// it is said to differ from a run that has returned.
const FUEL: u64 = 10_000;
const MORE_FUEL: u64 = 1_000_000;

/// Address space only. It is enough to spend [`MORE_FUEL`] on recursion.
const STACK_BYTES: usize = 2 << 30;

/// Runs a task on a stack that is deep enough for the methods of [`Claim`].
pub fn on_deep_stack<T: Send>(task: impl FnOnce() -> T + Send) -> T {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, task);
        let result = thread.expect("a thread starts").join();
        result.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

/// Each method gives what went wrong with the first of this many clients for which anything did.
impl Claim {
    /// Looks for a client that tells the two sides apart.
    pub fn difference(&self, clients: u64) -> Option<String> {
        let [left, right] = &self.sides[..] else { return None };
        self.compare([left, right].map(|side| (side, Manner::default())), clients)
    }

    /// Looks for a client that tells a side from the same side of another wording of the claim.
    pub fn departure(&self, other: &Self, clients: u64) -> Option<String> {
        if self.hole != other.hole || self.sides.len() != other.sides.len() {
            return Some("the signatures differ".into());
        }
        self.sides.iter().zip(&other.sides).find_map(|(own, other)| {
            self.compare([own, other].map(|side| (side, Manner::default())), clients)
        })
    }

    /// Looks for a client with which a side breaks its type: repeating a call shows where the
    /// effect says that it cannot, or a `total` call diverges. If the sides are `derived`, without
    /// a model, then each read, write, allocation and call must be within the effect as well.
    pub fn breach(&self, derived: bool, clients: u64) -> Option<String> {
        self.sides.iter().find_map(|side| {
            let runs =
                [false, true].map(|stuttering| (side, Manner { traced: derived, stuttering }));
            self.compare(runs, clients)
        })
    }

    fn compare(&self, runs: [(&Function, Manner); 2], clients: u64) -> Option<String> {
        (0..clients).find_map(|seed| {
            let with = |fuel| runs.map(|(side, manner)| play(self, side, seed, manner, fuel));
            let results = match with(FUEL) {
                [Ok(_), Err(Stop::OutOfFuel)] | [Err(Stop::OutOfFuel), Ok(_)] => with(MORE_FUEL),
                results => results,
            };
            match results {
                [Err(Stop::Broke(how)), _] | [_, Err(Stop::Broke(how))] => {
                    Some(format!("with client {seed}, {how}"))
                }
                [Err(Stop::Abandoned), _] | [_, Err(Stop::Abandoned)] | [Err(_), Err(_)] => None,
                [first, second] if first == second => None,
                [first, second] => Some(format!("client {seed} gives {first:x?} and {second:x?}")),
            }
        })
    }
}
