//! Threads with deep stacks, so that neither a panic nor deep input ends the process.

use skolem_source::diagnostic::Diagnostic;
use skolem_source::source::Span;
use std::any::Any;
use std::thread::{Builder, Scope, ScopedJoinHandle};

/// Address space only: pages are committed as they are touched.
const STACK_BYTES: usize = 256 << 20;

/// A search that panicked or could not be started.
pub(crate) struct Fault(String);

impl Fault {
    pub(crate) fn at(self, span: Span) -> Diagnostic {
        Diagnostic::new(span, format!("internal error: {}", self.0))
    }

    pub(crate) fn of_panic(payload: Box<dyn Any + Send>) -> Self {
        let text = payload.downcast_ref::<String>().map(String::as_str);
        let text = text.or_else(|| payload.downcast_ref::<&str>().copied());
        Self(text.unwrap_or("a search panicked").into())
    }
}

pub(crate) fn spawn<'scope, T: Send + 'scope>(
    scope: &'scope Scope<'scope, '_>,
    task: impl FnOnce() -> T + Send + 'scope,
) -> Result<ScopedJoinHandle<'scope, T>, Fault> {
    let thread = Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, task);
    thread.map_err(|error| Fault(format!("cannot start a thread: {error}")))
}

/// Runs a task on a thread with a deep stack.
pub(crate) fn guarded<T: Send>(task: impl FnOnce() -> T + Send) -> Result<T, Fault> {
    std::thread::scope(|scope| spawn(scope, task)?.join().map_err(Fault::of_panic))
}

/// [`guarded`] for work that reports a fault in a source, as a breakdown then is.
pub(crate) fn on_deep_stack<T: Send>(
    task: impl FnOnce() -> Result<T, Diagnostic> + Send,
) -> Result<T, Diagnostic> {
    guarded(task).map_err(|fault| fault.at(Span::default()))?
}
