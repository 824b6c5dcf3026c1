//! When a search must stop. The clock only ever aborts a search; it never steers one.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// Makes every deadline pass, now and for good. It tells whether that was done before.
pub(crate) fn interrupt() -> bool {
    INTERRUPTED.swap(true, Ordering::Relaxed)
}

pub(crate) fn is_interrupted() -> bool {
    INTERRUPTED.load(Ordering::Relaxed)
}

/// A moment, and a switch with which one search calls off the others for the same claim.
#[derive(Clone, Debug)]
pub(crate) struct Deadline {
    /// `None` if it is too far off to represent.
    end: Option<Instant>,
    cancelled: Arc<AtomicBool>,
}

impl Deadline {
    pub(crate) fn after(time: Duration) -> Self {
        Self { end: Instant::now().checked_add(time), cancelled: Arc::default() }
    }

    pub(crate) fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    pub(crate) fn has_passed(&self) -> bool {
        is_interrupted()
            || self.cancelled.load(Ordering::Relaxed)
            || self.end.is_some_and(|end| Instant::now() >= end)
    }
}
