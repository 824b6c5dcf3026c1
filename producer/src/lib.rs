//! The Skolem prover.

mod deadline;
mod decide;
pub mod diagnostic;
pub mod effects;
pub mod elaborate;
mod prover;
mod rewrite;
mod solver;
pub mod source;
pub mod syntax;
