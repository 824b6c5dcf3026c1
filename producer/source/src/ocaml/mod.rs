//! From OCaml modules to claims.

pub mod boundary;
mod prelude;
mod syntax;
pub mod typed;
pub mod typing;

mod interim;
pub use interim::*;
