//! The language between OCaml and the core, and the passes over it.
//!
//! It is the core with exceptions, functions of several parameters, mutual recursion and default
//! arms. [`simplify`] removes what the translation left behind, [`cells`] takes cells out of
//! loops, [`raising`] finds what may raise,
//! [`outcomes`] turns exceptions into results, and [`emit`] writes the core.

pub mod cells;
pub mod code;
pub mod emit;
mod fusion;
mod marks;
pub mod outcomes;
mod prune;
pub mod raising;
pub mod signature;
pub mod simplify;
pub mod types;
