//! The independent checker of Skolem certificates.

#![forbid(unsafe_code)]

#[doc(hidden)]
pub mod kernel;
mod rejection;

pub use rejection::{Fault, Rejection};
