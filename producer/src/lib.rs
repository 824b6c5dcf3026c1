//! The Skolem prover.

mod deadline;
pub mod diagnostic;
pub mod effects;
pub mod elaborate;
mod prover;
mod solver;
pub mod source;
pub mod syntax;
