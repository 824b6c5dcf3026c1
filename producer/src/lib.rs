//! The Skolem prover.
mod deadline;
mod solver;
