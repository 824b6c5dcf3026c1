//! The Skolem prover.
mod solver;
