//! The 63 bits of what a client passes in.
//!
//! The core's contexts may pass any integer. That only makes a claim stronger, but it makes
//! `max min_int x = x` false. Where that matters, both sides diverge on integers that OCaml lacks.

use super::arithmetic::{MAX_INT, MIN_INT};
use super::{Res, Translator};
use crate::ocaml::middle::code::Atom::{self, Bool};
use crate::ocaml::middle::code::Nature;
use crate::ocaml::middle::types::Ty;
use crate::ocaml::reach::{Contents, reached};
use crate::ocaml::typed::{Definition, Field, Type, TypeId};
use skolem_spec::Prim;

impl Translator<'_> {
    /// A function that checks its arguments once it has them all. `given` are those so far. An arrow
    /// with an attribute checks nothing, as it may be promised to return.
    pub(super) fn bounded(
        &mut self,
        function: Atom,
        ground: &Type,
        given: &[(&Type, Atom)],
    ) -> Res<Atom> {
        let Type::Arrow(_, from, to) = ground else { return Ok(function) };
        let ty = self.code.ty(function);
        self.lambda(ty.part(0), |this, argument| {
            let given = [given, &[(&**from, argument)]].concat();
            if matches!(**to, Type::Arrow(..)) {
                let rest = this.invoke(function, argument);
                return this.bounded(rest, to, &given);
            }
            let fit = this.all_fit(&given)?;
            this.branch(
                fit,
                |this| Ok(this.invoke(function, argument)),
                |this| Ok(this.diverge(&ty.part(1))),
            )
        })
    }

    fn all_fit(&mut self, values: &[(&Type, Atom)]) -> Res<Atom> {
        values.iter().try_fold(Bool(true), |all, &(ground, value)| {
            self.fits(ground, value).map(|fits| self.prim(Prim::And, all, fits))
        })
    }

    /// Recursive data is checked only if the unit mentions an extreme integer.
    fn fits(&mut self, ground: &Type, value: Atom) -> Res<Atom> {
        let (id, arguments) = match ground {
            Type::Named(TypeId::INT, _) => return Ok(self.between(MIN_INT, value, MAX_INT)),
            Type::Tuple(parts) => {
                let parts: Vec<_> = parts
                    .iter()
                    .enumerate()
                    .map(|(index, ty)| (ty, self.project(value, index)))
                    .collect();
                return self.all_fit(&parts);
            }
            Type::Named(id, arguments) => (*id, arguments),
            _ => return Ok(Bool(true)),
        };
        let declaration = self.typed.declaration(id);
        let has_integers = reached(self.typed, [ground]).contains(&TypeId::INT);
        let recursive =
            reached(self.typed, crate::ocaml::reach::declared_types(self.typed, id)).contains(&id);
        if !has_integers
            || !Contents::of(self.typed, ground).is_data()
            || (recursive && !self.manner.extreme)
        {
            return Ok(Bool(true));
        }
        let instance = |ty: &Type| ty.instantiate(&declaration.parameters, arguments);
        self.helper(("fits", Some(ground), Nature::Harmless), &[value], Ty::bool(), |this, it| {
            match &declaration.definition {
                Definition::Variant(cases) => this.dissect(it[0], |this, tag, fields| {
                    let types: Vec<_> =
                        cases[tag as usize].arguments.iter().map(instance).collect();
                    this.all_fit(&Vec::from_iter(types.iter().zip(fields)))
                }),
                Definition::Record { fields, .. } => {
                    let types: Vec<_> = fields.iter().map(|field| instance(&field.ty)).collect();
                    let values: Vec<_> = (0..fields.len())
                        .map(|position| this.field(it[0], Field(id, position)))
                        .collect();
                    this.all_fit(&Vec::from_iter(types.iter().zip(values)))
                }
                _ => Ok(Bool(true)),
            }
        })
    }
}
