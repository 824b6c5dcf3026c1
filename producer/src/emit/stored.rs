//! The proofs in an earlier certificate of the same source.

use super::ids::{Id, Renumbering, Visitor, cited, visit_type};
use foldhash::HashMap;
use skolem_spec::{Certificate, Claim, FamilyId, VariantId};
use skolem_verify::kernel::library::Library;
use skolem_verify::kernel::types::Types;
use skolem_verify::{Statement, verify};
use std::collections::BTreeSet;

/// A certificate that the verifier accepts.
pub(super) struct Stored {
    pub statements: Vec<Statement>,
    certificate: Certificate,
    positions: HashMap<String, usize>,
    /// Whether the claims refer to the prover's tables yet. Waiting until one is needed keeps the
    /// old tables from showing in the bytes of a certificate that is proved afresh.
    imported: bool,
}

impl Stored {
    pub(super) fn open(bytes: &[u8]) -> Option<Self> {
        let statements = verify(bytes).ok()?;
        let positions = statements.iter().map(|s| s.claim().to_owned()).zip(0..).collect();
        let certificate = Certificate::decode(bytes).ok()?;
        Some(Self { statements, certificate, positions, imported: false })
    }

    pub(super) fn position(&self, name: &str) -> Option<usize> {
        self.positions.get(name).copied()
    }

    /// The claim at a position, citing whichever claims now have the names that it cites.
    pub(super) fn claim(&mut self, types: &mut Types, position: usize) -> Claim {
        self.import(types);
        self.certificate.claims[position].clone()
    }

    /// The claim at a position, after copies of all that it rests on. The copies have names that
    /// neither the library nor any source has, so the proof outlives edits to those claims.
    pub(super) fn with_support(
        &mut self,
        types: &mut Types,
        library: &Library,
        position: usize,
    ) -> Vec<Claim> {
        self.import(types);
        let mut needed = BTreeSet::from([position]);
        for earlier in (0..=position).rev() {
            if needed.contains(&earlier) {
                let names = cited(&mut self.certificate.claims[earlier]);
                needed.extend(names.iter().filter_map(|name| self.position(name)));
            }
        }
        let mut claims: Vec<_> = needed.iter().map(|&at| self.claim(types, at)).collect();
        let mut renamed: HashMap<String, String> = HashMap::default();
        for (number, claim) in (library.len()..).zip(&mut claims) {
            let rename = |id: Id| {
                if let Id::Claim(name) = id {
                    name.clone_from(&renamed[name]);
                }
            };
            Visitor(rename).claim(claim);
            if self.position(&claim.name) != Some(position) {
                let stem: String = claim.name.chars().take_while(|&c| c != '~').take(50).collect();
                let old = std::mem::replace(&mut claim.name, format!("{stem}~{number}"));
                renamed.insert(old, claim.name.clone());
            }
        }
        claims
    }

    /// Variants are matched by name alone. If a declaration has changed, so has the digest of
    /// every statement that mentions it, and the kernel checks each claim again in any case.
    fn import(&mut self, types: &mut Types) {
        if std::mem::replace(&mut self.imported, true) {
            return;
        }
        let old = &mut self.certificate;
        let mut places = Renumbering::default();
        for family in &old.families {
            places.families.push(FamilyId(place(&mut types.families, family, |f| f == family)));
        }
        let declared = types.variants.len();
        for variant in &old.variants {
            let at = place(&mut types.variants, variant, |other| other.name == variant.name);
            places.variants.push(VariantId(at));
        }
        for mut ty in old.types.drain(..) {
            visit_type(&mut places.visitor(), &mut ty);
            places.types.push(types.intern(ty));
        }
        let mut visitor = places.visitor();
        types.variants[declared..].iter_mut().for_each(|variant| visitor.variant(variant));
        old.claims.iter_mut().for_each(|claim| visitor.claim(claim));
    }
}

/// The position of an entry that fits, or else of a new copy of this one.
fn place<T: Clone>(table: &mut Vec<T>, entry: &T, fits: impl Fn(&T) -> bool) -> u32 {
    let found = table.iter().position(fits).unwrap_or_else(|| {
        table.push(entry.clone());
        table.len() - 1
    });
    found as u32
}
