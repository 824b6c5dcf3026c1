//! From OCaml modules to claims.

pub mod boundary;
pub mod typed;
