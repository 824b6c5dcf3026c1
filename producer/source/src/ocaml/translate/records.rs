//! Records: their immutable fields, and one cell for all the mutable ones.

use super::values::Env;
use super::{Res, Translator};
use crate::ocaml::middle::code::Atom;
use crate::ocaml::middle::types::Ty;
use crate::ocaml::reach::fields_of;
use crate::ocaml::typed::{Expr, Field, TypeId};

/// From this size on, `{ r with … }` copies the whole record first, and runs in another order.
const LARGE: usize = 256;

impl<'a> Translator<'a> {
    /// How many fields of a record, among its first `limit`, are mutable or are not.
    fn count(&self, id: TypeId, mutable: bool, limit: usize) -> usize {
        fields_of(self.typed, id)
            .iter()
            .take(limit)
            .filter(|field| field.mutable == mutable)
            .count()
    }

    fn part(&mut self, record: Atom, id: TypeId, index: usize) -> Atom {
        let count = self.count(id, false, usize::MAX) + self.count(id, true, usize::MAX).min(1);
        if self.is_boxed(id) {
            self.project(record, index)
        } else {
            self.component(record, index, count)
        }
    }

    /// The cell of a record that has mutable fields.
    pub(super) fn cell_of(&mut self, record: Atom, id: TypeId) -> Atom {
        self.part(record, id, self.count(id, false, usize::MAX))
    }

    pub(super) fn field(&mut self, record: Atom, Field(id, position): Field) -> Atom {
        if !fields_of(self.typed, id).get(position).is_some_and(|field| field.mutable) {
            return self.part(record, id, self.count(id, false, position));
        }
        let cell = self.cell_of(record, id);
        let content = self.read(cell);
        self.component(content, self.count(id, true, position), self.count(id, true, usize::MAX))
    }

    pub(super) fn set_field(
        &mut self,
        record: Atom,
        Field(id, position): Field,
        value: Atom,
    ) -> Atom {
        let (cell, changed) = (self.cell_of(record, id), self.count(id, true, position));
        let (old, count) = (self.read(cell), self.count(id, true, usize::MAX));
        let parts =
            (0..count).map(|index| if index == changed { value } else { self.project(old, index) });
        let parts = parts.collect();
        let content = self.tuple(parts);
        self.write(cell, content)
    }

    pub(super) fn assemble(&mut self, id: TypeId, values: &[Atom], ty: Ty) -> Atom {
        let fields = fields_of(self.typed, id).iter().zip(values);
        let those =
            |mutable| fields.clone().filter(move |it| it.0.mutable == mutable).map(|it| *it.1);
        let (mut parts, changing): (Vec<_>, Vec<_>) =
            (those(false).collect(), those(true).collect());
        if !changing.is_empty() {
            let content = self.tuple(changing);
            parts.push(self.cell(content));
        }
        if self.is_boxed(id) { self.data(0, parts, ty) } else { self.tuple(parts) }
    }

    /// The base runs first. The fields are computed, or read from it, from the last declared.
    pub(super) fn record(
        &mut self,
        (id, ty): (TypeId, Ty),
        fields: &'a [Option<Expr>],
        base: Option<&'a Expr>,
        env: &Env<'a>,
    ) -> Res<Atom> {
        if base.is_some() && fields.len() >= LARGE {
            return self.unsupported(format!("`with` on a record of {LARGE} fields or more"));
        }
        let base = base.map_or(Ok(Atom::Unit), |base| self.atom(base, env))?;
        let mut values = vec![Atom::Unit; fields.len()];
        for (position, field) in fields.iter().enumerate().rev() {
            values[position] = match field {
                Some(expr) => self.atom(expr, env)?,
                None => self.field(base, Field(id, position)),
            };
        }
        Ok(self.assemble(id, &values, ty))
    }
}
