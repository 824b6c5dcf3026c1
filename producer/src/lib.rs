//! The Skolem prover.
