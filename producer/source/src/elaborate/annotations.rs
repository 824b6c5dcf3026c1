//! `.bils` annotations, which are handed on as they were written.

use super::lowering::Lowering;
use crate::syntax::ast::Annotation;
use skolem_spec::Side;

/// What one side's annotation suggests. Nothing has checked its names, let alone its truth.
#[derive(Clone, Debug)]
pub struct Hint {
    pub side: Side,
    pub annotation: Annotation,
}

impl Lowering<'_> {
    pub fn note(&mut self, annotation: &Annotation) {
        self.hints.push(Hint { side: self.side, annotation: annotation.clone() });
    }
}
