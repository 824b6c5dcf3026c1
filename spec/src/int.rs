//! Unbounded integers and their encoding.

use dashu_int::IBig;
use serde::de::{Error, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::fmt;

/// An integer: a CBOR integer if it fits in 64 signed bits, and hexadecimal text otherwise.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Int(pub IBig);

impl From<i64> for Int {
    fn from(n: i64) -> Self {
        Self(n.into())
    }
}

impl Serialize for Int {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        match i64::try_from(&self.0) {
            Ok(small) => out.serialize_i64(small),
            Err(_) => out.serialize_str(&format!("{:x}", self.0)),
        }
    }
}

impl<'de> Deserialize<'de> for Int {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        input.deserialize_any(IntVisitor).map(Self)
    }
}

struct IntVisitor;

impl Visitor<'_> for IntVisitor {
    type Value = IBig;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("an integer")
    }

    fn visit_i64<E: Error>(self, n: i64) -> Result<IBig, E> {
        Ok(n.into())
    }

    fn visit_u64<E: Error>(self, n: u64) -> Result<IBig, E> {
        Ok(n.into())
    }

    fn visit_str<E: Error>(self, digits: &str) -> Result<IBig, E> {
        if digits.trim_start_matches('-').len() * 4 > crate::limits::INTEGER_BITS {
            return Err(E::custom("limit INTEGER_BITS exceeded"));
        }
        IBig::from_str_radix(digits, 16).map_err(E::custom)
    }
}
