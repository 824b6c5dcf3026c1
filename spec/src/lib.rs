//! The Skolem certificate format: plain data and its codec.
//!
//! Nothing here decides whether a certificate is *right*; that is the job of `skolem-verify`. The
//! Markdown files beside this crate are the normative text, and `certificate.cddl` is the schema.
//!
//! The format stays open to new rules, so later releases add variants to these enums. Match on them
//! with a wildcard arm.

#![forbid(unsafe_code)]

/// Declares structs, each encoded as the array of its fields.
macro_rules! record {
    ($($(#[$doc:meta])* $name:ident { $($(#[$about:meta])* $field:ident: $ty:ty,)+ })+) => {$(
        $(#[$doc])*
        #[derive(Clone, Debug, PartialEq, Eq)]
        pub struct $name { $($(#[$about])* pub $field: $ty,)+ }

        impl serde::Serialize for $name {
            fn serialize<S: serde::Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
                ($(&self.$field,)+).serialize(out)
            }
        }

        impl<'de> serde::Deserialize<'de> for $name {
            fn deserialize<D: serde::Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
                let ($($field,)+) = serde::Deserialize::deserialize(input)?;
                Ok(Self { $($field,)+ })
            }
        }
    )+};
}

/// Declares indices into tables.
macro_rules! index {
    ($($(#[$doc:meta])* $name:ident,)+) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[derive(serde::Serialize, serde::Deserialize)]
        pub struct $name(pub u32);

        impl $name {
            /// The position in the table.
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    )+};
}

mod certificate;
mod codec;
mod facts;
mod int;
pub mod limits;
mod simulation;
mod terms;
mod theory;
mod types;

pub use certificate::*;
pub use codec::*;
pub use facts::*;
pub use int::*;
pub use simulation::*;
pub use terms::*;
pub use theory::*;
pub use types::*;
