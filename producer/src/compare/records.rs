//! The records that represent abstract types, for hints that name their fields.

use skolem_source::ocaml::typed::{Comparison, Definition, Type};
use skolem_source::syntax::ast::{Advice, RecordField, Representation};

/// Tells each record pattern of the hints what its side's module declares.
pub(super) fn declare_fields(hints: &mut Advice, typed: &Comparison) {
    for of in hints.invariants.iter_mut().filter_map(|invariant| invariant.of.as_mut()) {
        // A hint writes `Inner.t` as `inner_t`.
        let is_named =
            |id| typed.declaration(id).name.replace('.', "_").eq_ignore_ascii_case(&of.name.text);
        let Some(shared) = typed.interface.types.iter().find(|it| is_named(it.id)) else {
            continue;
        };
        for (pattern, side) in of.patterns.iter_mut().zip(&shared.sides) {
            if let (Representation::Record { declared, .. }, Type::Named(id, _)) =
                (pattern, &side.body)
                && let Definition::Record { fields, .. } = &typed.declaration(*id).definition
            {
                let fields = fields
                    .iter()
                    .map(|it| RecordField { name: it.name.clone(), mutable: it.mutable });
                *declared = fields.collect();
            }
        }
    }
}
