//! Two searches at once, of which the first to succeed stops the other.

use crate::deadline::Deadline;
use crate::stack::{Fault, spawn};
use crate::unknown::Unknown;
use skolem_verify::kernel::types::Types;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// The end of a race.
pub(super) enum Winner<A, B> {
    First(A),
    Second(B),
    Neither(Unknown),
    /// Neither succeeded, and one broke down.
    Broken(Fault),
}

/// Runs one search on this thread and one on another, and keeps the types of the one that
/// succeeds. They look for opposite things, so the result does not depend on which is faster.
pub(super) fn race<A, B: Send>(
    types: &mut Types,
    deadline: &Deadline,
    first: impl FnOnce(&mut Types) -> Result<A, Unknown>,
    second: impl FnOnce(&mut Types) -> Option<B> + Send,
) -> Winner<A, B> {
    let mut copy = types.clone();
    std::thread::scope(|scope| {
        let thread = spawn(scope, move || {
            let found = second(&mut copy)?;
            deadline.cancel();
            Some((found, copy))
        });
        let first = catch_unwind(AssertUnwindSafe(|| first(types))).map_err(Fault::of_panic);
        if matches!(first, Ok(Ok(_))) {
            deadline.cancel();
        }
        match (first, thread.and_then(|thread| thread.join().map_err(Fault::of_panic))) {
            (Ok(Ok(found)), _) => Winner::First(found),
            (_, Ok(Some((found, grown)))) => {
                *types = grown;
                Winner::Second(found)
            }
            (Err(fault), _) | (_, Err(fault)) => Winner::Broken(fault),
            (Ok(Err(unknown)), Ok(None)) => Winner::Neither(unknown),
        }
    })
}
