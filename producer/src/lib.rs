//! Proves that two ML-like programs with state cannot be told apart, or that a program has only
//! the effects that it claims, and writes a certificate that `skolem-verify` checks without search.
//!
//! Data flows one way: source, claims, proofs, bytes, verdict.
//!
//! ```
//! use skolem::{Options, Source, Verdict};
//!
//! let source = Source::new(
//!     "cells.sk",
//!     "claim private_cell (x : int) : int & {total} = (let c = ref x in c := !c + 1; !c) === x + 1
//!      claim off_by_one (x : int) : int = x + 1 === x",
//! );
//! let report = skolem::prove(&source, &Options::default())?;
//! assert_eq!(report.outcomes[0].verdict, Verdict::Proved);
//! assert_eq!(report.outcomes[1].verdict, Verdict::Refuted);
//!
//! // Nothing above need be trusted: the verifier says what the bytes establish.
//! let bytes = report.certificate.ok_or("nothing was certified")?;
//! let statements = skolem_verify::verify(&bytes)?;
//! assert_eq!(statements[0].kind(), skolem_verify::Kind::Equivalent);
//! assert_eq!(statements[1].kind(), skolem_verify::Kind::Inequivalent);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! [`terms`] builds claims in Rust, for [`prove_claims`]. [`render`] turns a certificate into text
//! for a snapshot test, or into a page.

mod api;
mod audit;
#[doc(hidden)]
pub mod cli;
mod compare;
mod deadline;
mod decide;
mod derivation;
mod effects;
mod emit;
mod evaluate;
mod facts;
mod hints;
mod modules;
mod outcome;
mod parting;
mod refutation;
pub mod render;
mod simulation;
mod stack;
pub mod terms;
mod text;
mod theorems;
mod unknown;

pub use api::{prove, prove_claims};
pub use outcome::{Options, Outcome, Report, Verdict};
#[doc(inline)]
pub use skolem_source::diagnostic::Diagnostic;
#[doc(inline)]
pub use skolem_source::source::{EncodingError, Language, Source, Span};
