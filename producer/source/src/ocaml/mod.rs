//! From OCaml modules to claims.

pub mod boundary;
pub mod typed;

mod interim;
pub use interim::*;
