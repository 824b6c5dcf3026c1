//! The bounds on work and on recursion. Every loop of the kernel pays here.

use super::prelude::*;
use std::cell::Cell;

thread_local! {
    static REMAINING: Cell<u64> = const { Cell::new(u64::MAX) };
    static DEPTH: Cell<u32> = const { Cell::new(0) };
}

/// Runs `task` with at most `limit` work, and also tells how much it did.
pub fn metered<T>(limit: u64, task: impl FnOnce() -> T) -> (T, u64) {
    let outer = REMAINING.get();
    let limit = limit.min(outer);
    REMAINING.set(limit);
    let result = task();
    let spent = limit - REMAINING.get();
    REMAINING.set(outer - spent);
    (result, spent)
}

/// Pays for work, one unit being a few dozen machine instructions or bytes of memory.
pub fn spend(units: usize) -> Result {
    let remaining = REMAINING.get().checked_sub(units as u64);
    REMAINING.set(remaining.unwrap_or(0));
    match remaining {
        Some(_) => Ok(()),
        None => Err(Fault::Limit("WORK").into()),
    }
}

/// Runs one level of a recursion.
pub fn nested<T>(level: impl FnOnce() -> Result<T>) -> Result<T> {
    spend(1)?;
    let depth = DEPTH.get();
    if depth >= limits::DEPTH {
        return Err(Fault::Limit("DEPTH").into());
    }
    DEPTH.set(depth + 1);
    let result = level();
    DEPTH.set(depth);
    result
}
