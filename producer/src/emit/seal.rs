//! From checked claims to bytes that the verifier has accepted.

use super::ids::{Id, Renumbering, Visitor, visit_type};
use skolem_spec::{Certificate, Claim, FamilyId, TypeId, VariantId, limits};
use skolem_verify::kernel::types::Types;
use skolem_verify::kernel::{claims, meter};
use skolem_verify::{Rejection, Statement, verify};
use std::collections::BTreeSet;

/// Measuring takes a second pass of the kernel. A certificate that is longer than this, or takes more
/// work than this, is spared the rest of it, and declares all the work that its length allows.
const MEASURED_BYTES: usize = 256 << 10;
const MEASURED_WORK: u64 = 1 << 18;

/// What the others declare. Headroom lets a later verifier that meters more finely still accept.
const LEAST_WORK: u64 = 4 * MEASURED_WORK;

/// The verified bytes of a certificate, and what they state. `claims` is given back as it was.
pub(super) fn seal(
    types: &Types,
    claims: &mut Vec<Claim>,
) -> Result<(Vec<u8>, Vec<Statement>), Rejection> {
    let (mut certificate, back) = compact(types, std::mem::take(claims));
    let length = certificate.encode().len();
    let check = || claims::check_all(certificate.clone());
    let is_light = length <= MEASURED_BYTES && meter::metered(MEASURED_WORK, check).0.is_ok();
    certificate.work = if is_light { LEAST_WORK } else { limits::work(length) };
    let bytes = certificate.encode();
    *claims = certificate.claims;
    claims.iter_mut().for_each(|claim| back.visitor().claim(claim));
    verify(&bytes).map(|statements| (bytes, statements))
}

/// The bytes that a claim takes in a certificate, near enough.
pub(super) fn length(claim: Claim) -> (Claim, usize) {
    let mut alone = Certificate { claims: vec![claim], ..empty() };
    let length = alone.encode().len();
    (alone.claims.remove(0), length)
}

fn empty() -> Certificate {
    Certificate { work: 0, types: vec![], variants: vec![], families: vec![], claims: vec![] }
}

/// The entries of each table that something reaches.
#[derive(Default)]
struct Used {
    types: BTreeSet<TypeId>,
    variants: BTreeSet<VariantId>,
    families: BTreeSet<FamilyId>,
}

impl Used {
    fn note(&mut self, tables: &Types, id: Id) {
        match id {
            Id::Type(&mut id) if self.types.insert(id) => {
                if let Ok(mut ty) = tables.get(id).cloned() {
                    visit_type(&mut self.visitor(tables), &mut ty);
                }
            }
            Id::Variant(&mut id) if self.variants.insert(id) => {
                if let Ok(mut variant) = tables.variant(id).cloned() {
                    self.visitor(tables).variant(&mut variant);
                }
            }
            Id::Family(&mut id) => drop(self.families.insert(id)),
            _ => {}
        }
    }

    fn visitor(&mut self, tables: &Types) -> Visitor<impl FnMut(Id)> {
        Visitor(move |id: Id| self.note(tables, id))
    }
}

/// A certificate whose tables hold only what the claims use, in the same order, and the
/// renumbering that undoes this.
pub(super) fn compact(types: &Types, mut claims: Vec<Claim>) -> (Certificate, Renumbering) {
    let mut used = Used::default();
    claims.iter_mut().for_each(|claim| used.visitor(types).claim(claim));
    let mut forth = Renumbering::default();
    let mut certificate = Certificate {
        types: select(types.entries(), TypeId, &used.types, &mut forth.types),
        variants: select(&types.variants, VariantId, &used.variants, &mut forth.variants),
        families: select(&types.families, FamilyId, &used.families, &mut forth.families),
        claims,
        ..empty()
    };
    let mut visitor = forth.visitor();
    certificate.types.iter_mut().for_each(|ty| visit_type(&mut visitor, ty));
    certificate.variants.iter_mut().for_each(|variant| visitor.variant(variant));
    certificate.claims.iter_mut().for_each(|claim| visitor.claim(claim));
    let back = Renumbering {
        types: used.types.into_iter().collect(),
        variants: used.variants.into_iter().collect(),
        families: used.families.into_iter().collect(),
    };
    (certificate, back)
}

/// The used entries of a table. `places` learns where each of them went.
fn select<T: Clone, I: Ord>(
    table: &[T],
    id: fn(u32) -> I,
    used: &BTreeSet<I>,
    places: &mut Vec<I>,
) -> Vec<T> {
    let mut kept = Vec::new();
    for (number, entry) in (0..).zip(table) {
        places.push(id(kept.len() as u32));
        if used.contains(&id(number)) {
            kept.push(entry.clone());
        }
    }
    kept
}
