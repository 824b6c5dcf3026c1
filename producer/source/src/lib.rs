//! The trusted front end of Skolem: from the text of `.sk`, `.bils` and OCaml files to the statement
//! that a certificate must make in order to speak for them.
//!
//! `skolem audit` and `skolem compare` trust this crate, beside the verifier. It depends on no
//! search code, and hands hints on as they were written, so a hint cannot change a statement.
//!
//! It is a part of the `skolem` crate, and has no stable interface of its own.

#![forbid(unsafe_code)]

pub mod change;
pub mod diagnostic;
pub mod elaborate;
pub mod ocaml;
pub mod source;
pub mod statement;
pub mod syntax;
pub mod type_text;
