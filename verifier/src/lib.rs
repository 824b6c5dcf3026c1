//! The independent checker of Skolem certificates.
//!
//! [`verify`] takes bytes, and gives the [`Statement`]s that they prove or a [`Rejection`]. It
//! follows the certificate's steps and compares; it never searches. To believe a statement you
//! need trust only this crate and `skolem-spec`.
//!
//! Certificates come from `skolem prove`, but they are plain data. Here is one built in Rust.
//!
//! ```
//! use skolem_spec::*;
//! use skolem_verify::{Kind, verify};
//!
//! // The program that just returns `n`. Its annotations, none here, are its typing derivation.
//! let constant = |n: i64| {
//!     let root = Block { params: vec![], bindings: vec![], result: Atom::Int(n.into()) };
//!     Typed { program: Program { vars: vec![], blocks: vec![root] }, model: None }
//! };
//! // `left === right : int & {total}`, by reflexivity.
//! let certificate = |left, right| Certificate {
//!     work: 10_000,
//!     types: vec![Type::Int],
//!     variants: vec![],
//!     families: vec![],
//!     claims: vec![Claim {
//!         name: "same".into(),
//!         signature: Signature {
//!             regions: vec![],
//!             params: vec![],
//!             result: TypeId(0),
//!             effect: Effect::new(),
//!         },
//!         left: constant(left),
//!         judgement: Judgement::Equivalent(constant(right), vec![Equation::Reflexivity]),
//!     }],
//! };
//!
//! let statements = verify(&certificate(7, 7).encode())?;
//! assert_eq!(statements[0].kind(), Kind::Equivalent);
//! assert_eq!(statements[0].to_string(), "claim same : int & {total} = (7) === (7)");
//!
//! // A rejection names the claim, the step and the rule.
//! let rejection = verify(&certificate(7, 8).encode()).unwrap_err().to_string();
//! assert!(rejection.starts_with(r#"claim "same": "#) && rejection.contains("Reflexivity"));
//! # Ok::<(), skolem_verify::Rejection>(())
//! ```

#![forbid(unsafe_code)]

#[doc(hidden)]
pub mod batch;
#[doc(hidden)]
pub mod kernel;
#[doc(hidden)]
pub mod layout;
mod print;
mod rejection;
mod statement;

pub use rejection::{Fault, Rejection};
pub use statement::{Digest, Kind, Statement};

use skolem_spec::{Certificate, limits};

/// Checks a certificate, and gives all that it states. If one claim fails, none is given.
///
/// This takes any bytes, never panics, and does work bounded by their length. It runs on a thread
/// of its own, so it needs nothing of the caller's stack.
pub fn verify(bytes: &[u8]) -> Result<Vec<Statement>, Rejection> {
    let check = || {
        let certificate = Certificate::decode(bytes).map_err(Fault::Decode)?;
        if certificate.work > limits::work(bytes.len()) {
            return Err(Fault::Limit("WORK").into());
        }
        kernel::meter::metered(certificate.work, || kernel::claims::check_all(certificate)).0
    };
    std::thread::scope(|scope| {
        let thread =
            std::thread::Builder::new().stack_size(limits::STACK_BYTES).spawn_scoped(scope, check);
        let thread = thread.map_err(|_| Fault::Limit("STACK_BYTES"))?;
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}
