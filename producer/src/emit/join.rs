//! Certificates of separate claims as one, and one as its separate claims.

use super::ids::{Renumbering, visit_type};
use super::seal::{compact, seal};
use skolem_spec::{Certificate, Claim, FamilyId, Judgement, Note, VariantId, limits};
use skolem_verify::kernel::types::Types;
use skolem_verify::{Fault, Rejection, Statement};

/// Claims from several certificates, over one set of tables.
#[derive(Default)]
pub(crate) struct Joined {
    types: Types,
    claims: Vec<Claim>,
}

impl Joined {
    /// Adds the claims of a certificate, with these notes on the first. Its variants stay apart from
    /// the others, whatever their names.
    pub(crate) fn add(&mut self, bytes: &[u8], notes: Vec<Note>) -> Result<(), Rejection> {
        let mut part = Certificate::decode(bytes).map_err(Fault::Decode)?;
        let (variants, families) = (self.types.variants.len(), self.types.families.len());
        let mut places = Renumbering {
            types: Vec::new(),
            variants: (variants as u32..).map(VariantId).take(part.variants.len()).collect(),
            families: (families as u32..).map(FamilyId).take(part.families.len()).collect(),
        };
        self.types.variants.append(&mut part.variants);
        self.types.families.append(&mut part.families);
        for mut ty in part.types {
            visit_type(&mut places.visitor(), &mut ty);
            places.types.push(self.types.intern(ty));
        }
        let mut visitor = places.visitor();
        self.types.variants[variants..].iter_mut().for_each(|variant| visitor.variant(variant));
        part.claims.iter_mut().for_each(|claim| visitor.claim(claim));
        if let Some(first) = part.claims.first_mut().filter(|_| !notes.is_empty()) {
            let bare = std::mem::replace(&mut first.judgement, Judgement::Typing);
            first.judgement = Judgement::Noted(notes, bare.into());
        }
        self.claims.append(&mut part.claims);
        Ok(())
    }

    /// A certificate of the claim with this name alone. Nothing has checked it.
    pub(crate) fn only(&self, name: &str) -> Option<Vec<u8>> {
        let mut claim = self.claims.iter().find(|claim| claim.name == name)?.clone();
        claim.judgement.take_notes();
        let (certificate, _) = compact(&self.types, vec![claim]);
        let work = limits::work(certificate.encode().len());
        Some(Certificate { work, ..certificate }.encode())
    }

    /// The verified bytes of all the claims, and what they state.
    pub(crate) fn seal(mut self) -> Result<(Vec<u8>, Vec<Statement>), Rejection> {
        seal(&self.types, &mut self.claims)
    }
}

/// The notes of each claim that has any.
pub(crate) fn notes(bytes: &[u8]) -> Vec<Vec<Note>> {
    let claims = Certificate::decode(bytes).map(|it| it.claims).unwrap_or_default();
    let notes = claims.into_iter().map(|mut claim| claim.judgement.take_notes());
    notes.filter(|notes| !notes.is_empty()).collect()
}
