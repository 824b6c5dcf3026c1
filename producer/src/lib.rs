//! The Skolem prover.

mod api;
#[doc(hidden)]
pub mod cli;
mod deadline;
mod decide;
pub mod diagnostic;
pub mod effects;
pub mod elaborate;
mod emit;
mod guided;
mod prover;
mod rewrite;
mod solver;
pub mod source;
pub mod syntax;

pub use api::{Options, Outcome, Report, Verdict, prove};
