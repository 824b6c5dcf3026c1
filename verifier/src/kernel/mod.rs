//! The rules, one file a judgement.
//!
//! This module is public so that the producer can drive the same machine that checks its proofs.
//! It is not a stable interface, and nothing built with it counts as checked: only
//! `verify` makes a statement.

pub mod facts;
pub mod library;
pub mod meter;
pub mod polynomial;
pub mod types;
pub mod typing;
pub mod values;

pub use crate::rejection::Result;
