//! The Skolem prover.

mod deadline;
mod solver;
pub mod diagnostic;
pub mod effects;
pub mod elaborate;
pub mod source;
pub mod syntax;
