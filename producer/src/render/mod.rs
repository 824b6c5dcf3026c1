//! Certificates as something to read: stable text, or one self-contained page.
//!
//! Both are views of one outline, which is made by verifying the certificate and then replaying it
//! in the kernel. The outline is not trusted: only [`skolem_verify::verify`] speaks for a
//! certificate.
//!
//! ```
//! let rejection = skolem::render::text(b"not a certificate").unwrap_err();
//! assert!(matches!(rejection.fault(), skolem_verify::Fault::Decode(_)));
//! ```

mod abstraction;
mod claims;
mod declarations;
mod diagram;
mod formula;
mod html;
mod names;
mod notation;
mod ocaml;
mod outline;
mod phrase;
mod plain;
mod program;
mod rewrites;
mod simulation;
mod state;
mod stated;
mod theory;

pub(crate) use theory::{Header, open_goal};

use outline::Outline;
use skolem_spec::Certificate;
use skolem_verify::{Fault, Rejection};

/// The statements and proofs of a certificate as text, as `skolem show` prints them.
///
/// The text suits snapshot tests: it numbers no steps, so a small change of a proof gives a small
/// diff.
///
/// # Errors
///
/// If the verifier rejects the certificate.
pub fn text(certificate: &[u8]) -> Result<String, Rejection> {
    outline(certificate).map(|outline| plain::write(&outline))
}

/// The same as an HTML page that needs no script and no network, as `skolem explain` writes it.
///
/// # Errors
///
/// If the verifier rejects the certificate.
pub fn html(certificate: &[u8]) -> Result<String, Rejection> {
    outline(certificate).map(|outline| html::write(&outline))
}

fn outline(bytes: &[u8]) -> Result<Outline, Rejection> {
    let statements = skolem_verify::verify(bytes)?;
    let replay = || {
        let certificate = Certificate::decode(bytes).map_err(Fault::Decode)?;
        claims::outline(certificate, &statements)
    };
    crate::stack::guarded(replay).map_err(|_| Fault::Condition("the proof cannot be displayed"))?
}
