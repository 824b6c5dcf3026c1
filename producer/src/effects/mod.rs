//! Region and effect inference: the least annotations that make a program its own derivation.
//!
//! [`constraints`] gives each type variables for its regions and effects, and says which effect
//! flows into which. [`solve`] follows each action through that graph, masking a region as deep
//! as it can and placing the others where the signature wants them. [`rebuild`] writes the result
//! back into the program.

mod constraints;
mod describe;
mod error;
mod graph;
mod rebuild;
mod regions;
mod shapes;
mod solve;

pub use describe::least_type;
pub use error::{Cause, EffectError, Problem};

use constraints::Constraints;
use skolem_spec::{Program, Signature};
use skolem_verify::kernel::library::Library;
use skolem_verify::kernel::types::Types;

/// Annotates a program that has ordinary types so that it derives the signature.
///
/// The regions, effects and masks that the program has already are ignored, but for the regions
/// at which it cites the hole. Of the library, only signatures are read. Every variable keeps its
/// id; a new mask adds one variable and one block.
pub fn annotate(
    types: &mut Types,
    program: &Program,
    signature: &Signature,
    library: &Library,
) -> Result<Program, Box<EffectError>> {
    let mut constraints = Constraints::new(types, library, program);
    constraints.claim(signature);
    let mut solution = solve::solve(&mut constraints.graph);
    let failure = constraints.failure(&solution, signature);
    if failure.is_some() {
        solution.masked.clear();
    }
    let annotated = match constraints.shapes.overflowed() {
        true => program.clone(),
        false => rebuild::rebuild(constraints, &solution, signature),
    };
    match failure {
        None => Ok(annotated),
        Some((place, problem)) => Err(Box::new(EffectError { place, problem, program: annotated })),
    }
}

#[cfg(test)]
mod tests;
