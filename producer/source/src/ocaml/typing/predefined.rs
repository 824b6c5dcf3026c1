//! The types and exceptions that the compiler has before any module.

use super::scope::{Entry, Env, Member, Scope, Space};
use super::store::{Shape, Ty, Variant};
use super::{Exception, Typer};
use crate::ocaml::typed::{Constructor, ExceptionId, TypeId};
use crate::source::Span;
use std::rc::Rc;

/// In the order of the constants of [`TypeId`], with their arities.
const TYPES: [(&str, usize); 18] = [
    ("int", 0),
    ("char", 0),
    ("string", 0),
    ("bytes", 0),
    ("float", 0),
    ("exn", 0),
    ("array", 1),
    ("lazy_t", 1),
    ("int32", 0),
    ("int64", 0),
    ("nativeint", 0),
    ("floatarray", 0),
    ("extension_constructor", 0),
    ("format6", 6),
    ("bool", 0),
    ("unit", 0),
    ("list", 1),
    ("option", 1),
];

pub(super) const NONE: Constructor = Constructor::Variant(TypeId::OPTION, 0);
pub(super) const SOME: Constructor = Constructor::Variant(TypeId::OPTION, 1);
pub(super) const UNIT: Constructor = Constructor::Variant(TypeId::UNIT, 0);

impl Typer<'_> {
    /// A predefined type with no parameters. The first nodes are these, in order.
    pub(super) fn base(id: TypeId) -> Ty {
        Ty(id.0)
    }

    pub(super) fn predefine(&mut self) {
        let scope = Rc::new(Scope::default());
        let place = self.place(Span::default());
        let add = |space, name: &str, entry| {
            scope.push(Member { space, name: name.into(), entry, place, internal: false });
        };
        for index in 0..TYPES.len() {
            self.store.named(TypeId(index as u32), &[]);
        }
        for (name, arity) in TYPES {
            let parameters = self.store.rigid(arity);
            let id = self.declare(name, Span::default(), parameters.clone());
            let itself = self.store.itself(id);
            let variants: &[(&str, &[Ty])] = match id {
                TypeId::BOOL => &[("false", &[]), ("true", &[])],
                TypeId::UNIT => &[("()", &[])],
                TypeId::LIST => &[("[]", &[]), ("::", &[parameters[0], itself.body])],
                TypeId::OPTION => &[("None", &[]), ("Some", &parameters)],
                _ => &[],
            };
            for (index, (name, _)) in variants.iter().enumerate() {
                add(
                    Space::Constructor,
                    name,
                    Entry::Constructor(Constructor::Variant(id, index), Rc::default()),
                );
            }
            let variant = |(name, arguments): &(&str, &[Ty])| Variant {
                name: (*name).into(),
                arguments: (*arguments).into(),
            };
            let declaration = &mut self.store[id];
            declaration.place = None;
            declaration.weak.fill(matches!(id, TypeId::ARRAY | TypeId::FORMAT));
            declaration.shape = match variants {
                [] => Shape::Primitive,
                _ => Shape::Variant(variants.iter().map(variant).collect()),
            };
            add(Space::Type, name, Entry::Type(itself, Some(id)));
        }
        let (string, int) = (Self::base(TypeId::STRING), Self::base(TypeId::INT));
        let location = self.store.tuple(&[string, int, int]);
        // In the order of the constants of `ExceptionId`.
        for (name, argument) in [
            ("Match_failure", Some(location)),
            ("Assert_failure", Some(location)),
            ("Invalid_argument", Some(string)),
            ("Failure", Some(string)),
            ("Not_found", None),
            ("Division_by_zero", None),
            ("End_of_file", None),
            ("Sys_error", Some(string)),
            ("Out_of_memory", None),
            ("Stack_overflow", None),
            ("Sys_blocked_io", None),
            ("Undefined_recursive_module", Some(location)),
        ] {
            let (id, arguments) =
                (ExceptionId(self.exceptions.len() as u32), Rc::<[Ty]>::from(argument.as_slice()));
            add(
                Space::Constructor,
                name,
                Entry::Constructor(Constructor::Exception(id), arguments.clone()),
            );
            self.exceptions.push(Exception {
                name: name.into(),
                printed: name.into(),
                place: None,
                arguments,
                declared: false,
            });
        }
        self.predefined = Env::default().open(&scope);
    }
}
