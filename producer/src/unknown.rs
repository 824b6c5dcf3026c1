//! What a search says when it fails.

use skolem_source::diagnostic::Diagnostic;
use skolem_source::source::Source;

/// Why a claim was neither proved nor refuted.
#[derive(Clone, Debug)]
pub(crate) struct Unknown {
    pub reason: Diagnostic,
    /// What hint might help.
    pub advice: Option<&'static str>,
}

impl Unknown {
    /// Adds to the reason what was wrong with the hints that had to be ignored.
    pub(crate) fn after(mut self, faults: &[Diagnostic], source: &Source) -> Self {
        for fault in faults {
            let ((line, column), message) = (source.position(fault.span), &fault.message);
            self.reason.message += &format!("; a hint is ignored at {line}:{column}: {message}");
        }
        self
    }
}

impl From<Diagnostic> for Unknown {
    fn from(reason: Diagnostic) -> Self {
        Self { reason, advice: None }
    }
}
