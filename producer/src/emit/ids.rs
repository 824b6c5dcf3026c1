//! The references of claims to each other and to the tables, and their renumbering.

use skolem_spec::{Claim, FamilyId, TypeId, VariantId};
pub(super) use skolem_verify::kernel::references::{Id, Visitor};

/// The names of the claims that a claim cites.
pub(crate) fn cited(claim: &mut Claim) -> Vec<String> {
    let mut names = Vec::new();
    let note = |id: Id| {
        if let Id::Claim(name) = id {
            names.push(name.clone());
        }
    };
    Visitor(note).claim(claim);
    names
}

/// The new place of each entry of the three tables.
#[derive(Default)]
pub(super) struct Renumbering {
    pub types: Vec<TypeId>,
    pub variants: Vec<VariantId>,
    pub families: Vec<FamilyId>,
}

impl Renumbering {
    /// An id that points nowhere is left for the kernel to reject.
    pub(super) fn visitor(&self) -> Visitor<impl FnMut(Id)> {
        fn follow<T: Copy>(id: &mut T, new: Option<&T>) {
            *id = *new.unwrap_or(id);
        }
        Visitor(|id: Id| match id {
            Id::Type(id) => follow(id, self.types.get(id.index())),
            Id::Variant(id) => follow(id, self.variants.get(id.index())),
            Id::Family(id) => follow(id, self.families.get(id.index())),
            Id::Claim(_) => {}
        })
    }
}
