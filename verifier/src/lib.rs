//! The independent checker of Skolem certificates.
