//! The independent checker of Skolem certificates.

#![forbid(unsafe_code)]

#[doc(hidden)]
pub mod batch;
#[doc(hidden)]
pub mod kernel;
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
