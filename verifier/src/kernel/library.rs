//! The claims already checked, which later ones may cite.

use super::prelude::*;
use super::types::{Part, Substitution};

/// Checked claims by name. A claim enters only once it is checked, so none can cite itself. The
/// key `None` is the hole of the context being checked.
pub type Library = HashMap<Option<String>, Entry>;

/// What may be cited of a claim.
#[derive(Clone)]
pub struct Entry {
    pub signature: Signature,
    /// The left side, then the right side if there is one.
    pub sides: Vec<Term>,
    pub equivalent: bool,
}

/// A term whose typing is certified.
#[derive(Clone)]
pub struct Term {
    /// As the statement has it.
    pub source: Arc<Program>,
    /// An equivalent program with a derivation: the model, or else the term itself.
    pub witness: Arc<Program>,
}

/// The claim that a citation names, and the substitution for its regions.
pub fn resolve<'a>(
    types: &mut Types,
    library: &'a Library,
    citation: &Citation,
) -> Result<(&'a Entry, Substitution)> {
    let entry = library.get(&citation.claim).ok_or("the cited claim is not an earlier one")?;
    ensure((citation.side as usize) < entry.sides.len(), "the cited claim has no such side")?;
    let (signature, regions) = (&entry.signature, &citation.regions);
    spend(8 + 4 * regions.len() + signature.effect.len())?;
    same("regions of the citation", signature.regions.len(), regions.len())?;
    // The cited proof took cells of different regions to be different.
    let mut seen = HashSet::from_iter([Region::DEFAULT]);
    let distinct = regions.iter().all(|&region| seen.insert(region));
    ensure(distinct, "the regions of a citation are not distinct")?;
    // The cited term may hide an effect on its regions in `->`, which covers no local region.
    if regions.iter().any(|region| matches!(region, Region::Local(_))) {
        let mut any = signature.effect.contains(&Action::Any);
        for &ty in signature.params.iter().chain([&signature.result]) {
            any |= types.parts(ty)?.contains(&Part::AnyArrow);
        }
        ensure(!any, "a claim that has any-effect is cited at a local region")?;
    }
    let regions = (1..).map(Region::Global).zip(regions.iter().copied()).collect();
    Ok((entry, Substitution { regions, ..Substitution::default() }))
}
