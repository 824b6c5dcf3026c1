//! The one encoding of a certificate: `["skolem", version, certificate]` in deterministic CBOR.

use crate::{Certificate, limits};
use std::fmt;

/// The format version that this release writes.
pub const VERSION: u8 = 1;

/// An array of three, whose first item is the text `skolem`.
const MAGIC: &[u8] = b"\x83\x66skolem";

/// Why bytes are not a certificate.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DecodeError {
    TooLarge,
    NotACertificate,
    UnknownVersion(u64),
    Malformed(String),
    /// The bytes depart from the one encoding at this offset.
    NotCanonical(usize),
}

impl Certificate {
    /// The bytes of this certificate.
    pub fn encode(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        // Writing plain data to a vector cannot fail.
        let _ = ciborium::into_writer(&("skolem", VERSION, self), &mut bytes);
        bytes
    }

    /// The certificate that [`Certificate::encode`] turns into exactly these bytes.
    pub fn decode(bytes: &[u8]) -> Result<Self, DecodeError> {
        if bytes.len() > limits::FILE_BYTES {
            return Err(DecodeError::TooLarge);
        }
        let mut rest = bytes.strip_prefix(MAGIC).ok_or(DecodeError::NotACertificate)?;
        let version: u64 = item(&mut rest, bytes.len())?;
        if version != u64::from(VERSION) {
            return Err(DecodeError::UnknownVersion(version));
        }
        let certificate: Self = item(&mut rest, bytes.len())?;
        // ciborium skips tags and trailing bytes, and takes long and indefinite forms.
        let canonical = certificate.encode();
        if canonical != bytes {
            let same = canonical.iter().zip(bytes).take_while(|(a, b)| a == b);
            return Err(DecodeError::NotCanonical(same.count()));
        }
        Ok(certificate)
    }
}

/// The name that the schema gives to this case of an enum, which is the name of its rule.
#[doc(hidden)]
pub fn case_name(case: &impl serde::Serialize) -> String {
    let encoded = ciborium::Value::serialized(case).unwrap_or(ciborium::Value::Null);
    let entry = encoded.as_map().and_then(|entries| entries.first());
    let name = entry.map_or(&encoded, |(name, _)| name);
    name.as_text().unwrap_or_default().into()
}

fn item<T: serde::de::DeserializeOwned>(rest: &mut &[u8], total: usize) -> Result<T, DecodeError> {
    // The longest integer must fit, as text.
    let mut scratch = vec![0; limits::INTEGER_BITS / 2];
    ciborium::de::from_reader_with_buffer(&mut *rest, &mut scratch).map_err(|error| {
        let cause = match error {
            ciborium::de::Error::Io(_) => "the file is truncated".into(),
            ciborium::de::Error::Semantic(_, message) => message,
            _ => "not CBOR of the expected shape".into(),
        };
        let cause: String = cause.chars().take(200).collect();
        DecodeError::Malformed(format!("near byte {}: {cause}", total - rest.len()))
    })
}

impl fmt::Display for DecodeError {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::TooLarge => write!(out, "limit FILE_BYTES exceeded"),
            Self::NotACertificate => write!(out, "not a Skolem certificate"),
            Self::UnknownVersion(found) => {
                write!(out, "unknown format version {found}; this verifier reads version {VERSION}")
            }
            Self::Malformed(cause) => write!(out, "malformed certificate {cause}"),
            Self::NotCanonical(at) => write!(out, "not the canonical encoding, from byte {at} on"),
        }
    }
}

impl std::error::Error for DecodeError {}
