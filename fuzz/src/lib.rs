//! What the targets for the two source languages share.

use skolem::{Options, Source};
use std::time::Duration;

/// Takes bytes through decoding, parsing, elaboration and effect inference, and renders any error.
/// With no time allowed, the searches that follow give up at their first look at the clock.
pub fn check_source(name: &str, bytes: &[u8]) {
    let Ok(source) = Source::decode(name, bytes) else { return };
    let mut options = Options::default();
    options.timeout = Duration::ZERO;
    let diagnostics = match skolem::prove(&source, &options) {
        Ok(report) => report.outcomes.into_iter().filter_map(|outcome| outcome.reason).collect(),
        Err(error) => vec![error],
    };
    for diagnostic in diagnostics {
        let shown = diagnostic.render(&source, false);
        let quoted = source.text.contains("internal error");
        assert!(quoted || !diagnostic.message.contains("internal error"), "{shown}");
    }
}
