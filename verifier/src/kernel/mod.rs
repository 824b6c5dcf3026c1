//! The rules, one file a judgement.
//!
//! This module is public so that the producer can drive the same machine that checks its proofs.
//! It is not a stable interface, and nothing built with it counts as checked: only
//! [`verify`](crate::verify) speaks for a certificate.

pub mod claims;
pub mod copy;
pub mod derivation;
pub mod descent;
pub mod editor;
pub mod equations;
pub mod facts;
pub mod families;
pub mod library;
pub mod meter;
pub mod polynomial;
pub(crate) mod prelude;
pub mod references;
pub mod simulation;
pub mod squares;
pub mod theory;
pub mod types;
pub mod typing;
pub mod values;

pub use crate::rejection::Result;
pub use crate::statement::digest;
