//! The references of claims to each other and to the tables, and their renumbering.

use skolem_spec::{Claim, FamilyId, Type, TypeId, VariantId};
pub(super) use skolem_verify::kernel::references::{Id, Visitor};

/// Visits what one entry of the table of types refers to.
pub(super) fn visit_type(visitor: &mut Visitor<impl FnMut(Id)>, ty: &mut Type) {
    match ty {
        Type::Bool | Type::Int | Type::Name | Type::Param(_) => {}
        Type::Variable(_) | Type::Opaque(_) => {}
        Type::Tuple(parts) => visitor.types(parts),
        Type::List(part) | Type::Option(part) | Type::Ref(_, part) => visitor.types([part]),
        Type::Arrow(from, _, to) => visitor.types([from, to]),
        Type::Abstract(_, family) => visitor.0(Id::Family(family)),
        Type::Variant(variant, args, _) => {
            visitor.0(Id::Variant(variant));
            visitor.types(args);
        }
    }
}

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
