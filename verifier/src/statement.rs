//! Checked statements, and their digests.

use crate::kernel::prelude::*;
use crate::print::{Names, print};
use sha2::{Digest as _, Sha256};
use std::fmt;

/// What kind of thing a statement says.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// `l === r : T & e`
    Equivalent,
    /// `l =/= r : T & e`
    Inequivalent,
    /// `t : T & e`
    Typing,
}

/// The SHA-256 of a statement's canonical text. It prints as 64 hexadecimal digits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Digest([u8; 32]);

/// A statement that the kernel has checked. It prints as `.sk` source.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Statement {
    claim: String,
    kind: Kind,
    text: String,
    digest: Digest,
}

/// The digest of a statement about programs in canonical form, true or not.
pub fn digest(
    types: &mut Types,
    kind: Kind,
    signature: &Signature,
    sides: &[Arc<Program>],
) -> Result<Digest> {
    let text = print(types, Names::Canonical, kind, signature, sides)?;
    Ok(Digest(Sha256::digest(text).into()))
}

impl Statement {
    pub(crate) fn new(
        types: &mut Types,
        claim: String,
        kind: Kind,
        signature: &Signature,
        sides: &[Arc<Program>],
    ) -> Result<Self> {
        let digest = digest(types, kind, signature, sides)?;
        let text = print(types, Names::Given(&claim), kind, signature, sides)?;
        Ok(Self { claim, kind, text, digest })
    }

    /// The claim's name. It is any text, so escape it before showing it.
    pub fn claim(&self) -> &str {
        &self.claim
    }

    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// It ignores the claim's name, bound names, the proof, and the layout of the tables.
    pub fn digest(&self) -> Digest {
        self.digest
    }
}

impl fmt::Display for Statement {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.text)
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(match self {
            Self::Equivalent => "equivalent",
            Self::Inequivalent => "inequivalent",
            Self::Typing => "typing",
        })
    }
}

impl fmt::Display for Digest {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.0.iter().try_for_each(|byte| write!(out, "{byte:02x}"))
    }
}
