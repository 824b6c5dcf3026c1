//! Evidence that the kernel accepts only what is true: seeded searches for a certified statement
//! that fails when it is run. `tests/soundness.rs` runs them briefly, and `examples/soak.rs` at length.

pub mod differential;
pub mod mutation;
pub mod ocaml;
pub mod oracle;
pub mod random;
