//! Semantic proofs that follow a claim's hints.

pub(crate) mod ghosts;
pub(crate) mod logic;
mod table;
