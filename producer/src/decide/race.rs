//! Running searches on deep stacks, so that neither a panic nor deep input ends the process.

use super::Unknown;
use crate::deadline::Deadline;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use skolem_verify::kernel::types::Types;
use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::thread::{Builder, Scope, ScopedJoinHandle};

/// Address space only: pages are committed as they are touched.
const STACK_BYTES: usize = 256 << 20;

/// A search that panicked or could not be started.
pub(super) struct Fault(String);

impl Fault {
    pub(super) fn at(self, span: Span) -> Unknown {
        Diagnostic::new(span, format!("internal error: {}", self.0)).into()
    }

    fn of_panic(payload: Box<dyn Any + Send>) -> Self {
        let text = payload.downcast_ref::<String>().map(String::as_str);
        let text = text.or_else(|| payload.downcast_ref::<&str>().copied());
        Self(text.unwrap_or("a search panicked").into())
    }
}

fn spawn<'scope, T: Send + 'scope>(
    scope: &'scope Scope<'scope, '_>,
    task: impl FnOnce() -> T + Send + 'scope,
) -> Result<ScopedJoinHandle<'scope, T>, Fault> {
    let thread = Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, task);
    thread.map_err(|error| Fault(format!("cannot start a thread: {error}")))
}

/// Runs a task on a thread with a deep stack.
pub(super) fn guarded<T: Send>(task: impl FnOnce() -> T + Send) -> Result<T, Fault> {
    std::thread::scope(|scope| spawn(scope, task)?.join().map_err(Fault::of_panic))
}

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
