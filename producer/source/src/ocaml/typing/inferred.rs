//! Without an `.mli`: the signature of what both sides define. Each side is then matched against it as
//! against a written one, so nothing here can make two different things pass for the same.

use super::scope::{Declared, Entry, Member, Module, Scope, Space};
use super::store::{
    CHECKING, Clash, Field, Head, MAX_TYPE_SIZE, Node, Poly, Shape, Store, Ty, Variant,
};
use super::{Typed, Typer};
use crate::ocaml::typed::{Constructor, Fidelity, Place, Role, TypeId, Unsupported};
use foldhash::HashMap;
use std::rc::Rc;

#[derive(Default)]
pub(super) struct Common {
    /// For each side, the interface's type for each of its own.
    types: [HashMap<TypeId, TypeId>; 2],
    pub unmatched: [Vec<String>; 2],
}

fn structures(entries: [&Entry; 2]) -> Option<[&Rc<Scope>; 2]> {
    let structure = |entry| match entry {
        &Entry::Module(Module::Structure(ref scope))
        | &Entry::Alias(Module::Structure(ref scope)) => Some(scope),
        _ => None,
    };
    Some([structure(entries[0])?, structure(entries[1])?])
}

/// The members of the second that the first has too, with what the first has.
fn in_both([before, after]: [&Rc<Scope>; 2]) -> impl Iterator<Item = (Entry, Member)> {
    after.visible().into_iter().filter_map(|(_, mut member)| {
        let get = |scope: &Scope| match member.entry.is_exception() {
            true => scope.exception(&member.name),
            false => scope.get(member.space, &member.name),
        };
        let (old, new) = (get(before)?, get(after)?);
        // A barrier may have spoiled it.
        if member.space != Space::Constructor || member.entry.is_exception() {
            member.entry = new;
        }
        Some((old, member))
    })
}

impl Typer<'_> {
    pub(super) fn common_signature(
        &mut self,
        sides: [&Rc<Scope>; 2],
        common: &mut Common,
    ) -> Rc<Scope> {
        let (mut own, first) = (HashMap::default(), self.here.types.len());
        self.common_types(sides, common, &mut own);
        let mut declared: Vec<_> = own.values().copied().collect();
        declared.sort();
        for (id, model) in declared {
            match self.common_shape(model, common) {
                Ok(shape) => self.store[id].shape = shape,
                Err(fault) => {
                    self.store[id].taint = Some(self.foreign_taint("_", fault.cause(), Vec::new()))
                }
            }
        }
        self.infer_weakness(first);
        self.common_members(sides, common, &own)
    }

    /// The side's own type that this is a name of.
    fn nominal(&mut self, entry: &Entry) -> Option<TypeId> {
        let Entry::Type(poly, _) = entry else { return None };
        let (Head::Named(id), arguments) = self.store.view(poly.body)? else { return None };
        let direct =
            arguments.iter().map(|ty| self.store.find(*ty)).eq(poly.parameters.iter().copied());
        (direct && matches!(self.store[id].owner, Role::Before | Role::After)).then_some(id)
    }

    /// Declares a type for each path at which both sides have one, and notes the second side's in `own`.
    fn common_types(
        &mut self,
        sides: [&Rc<Scope>; 2],
        common: &mut Common,
        own: &mut HashMap<String, (TypeId, TypeId)>,
    ) {
        for (before, member) in in_both(sides) {
            if let Some(inner) =
                structures([&before, &member.entry]).filter(|[old, new]| !Rc::ptr_eq(old, new))
            {
                _ = self.expanding(self.here.file, member.place.span, inner[1].len(), |this| {
                    this.inside(&member.name, |this| this.common_types(inner, common, own));
                    Ok(())
                });
            } else if let (Some(old), Some(new)) =
                (self.nominal(&before), self.nominal(&member.entry))
                && !(common.types[0].contains_key(&old) || common.types[1].contains_key(&new))
                && self.is_abstract(old) == self.is_abstract(new)
            {
                let id = self.twin(&member.name, new);
                self.store[id].private = self.store[old].private || self.store[new].private;
                common.types[0].insert(old, id);
                common.types[1].insert(new, id);
                own.insert(self.qualified(&member.name), (id, new));
            }
        }
    }

    fn is_abstract(&self, id: TypeId) -> bool {
        matches!(self.store[id].shape, Shape::Opaque) || self.store[id].fidelity != Fidelity::Exact
    }

    fn twin(&mut self, name: &str, model: TypeId) -> TypeId {
        let id = self.declare(name, Default::default(), self.store[model].parameters.clone());
        (self.store[id].place, self.store[id].unboxed) =
            (self.store[model].place, self.store[model].unboxed);
        id
    }

    fn common_shape(&mut self, model: TypeId, common: &Common) -> Typed<Shape> {
        let place = self.store[model].place.unwrap_or(self.place(Default::default()));
        Ok(match self.store[model].shape.clone() {
            _ if self.is_abstract(model) => Shape::Opaque,
            Shape::Variant(variants) => {
                let each = |variant: &Variant| {
                    Ok(Variant {
                        name: variant.name.clone(),
                        arguments: self.common_arguments(&variant.arguments, place, common)?,
                    })
                };
                Shape::Variant(variants.iter().map(each).collect::<Typed<_>>()?)
            }
            Shape::Record { fields, inline } => {
                let each = |field: &Field| {
                    Ok(Field {
                        name: field.name.clone(),
                        mutable: field.mutable,
                        ty: self.translate(field.ty, 1, place, common)?,
                    })
                };
                Shape::Record { fields: fields.iter().map(each).collect::<Typed<_>>()?, inline }
            }
            other => other,
        })
    }

    fn common_arguments(
        &mut self,
        arguments: &[Ty],
        place: Place,
        common: &Common,
    ) -> Typed<Rc<[Ty]>> {
        let each = |ty: &Ty| {
            let Some(model) = self.inline_record(*ty) else {
                return self.translate(*ty, 1, place, common);
            };
            let id = self.twin("", model);
            (self.store[id].name, self.store[id].private) =
                (self.store[model].name.clone(), self.store[model].private);
            self.store[id].shape = self.common_shape(model, common)?;
            Ok(self.store.itself(id).body)
        };
        arguments.iter().map(each).collect()
    }

    /// A side's type in the interface's types.
    fn translate(&mut self, ty: Ty, side: usize, place: Place, common: &Common) -> Typed<Ty> {
        let mut missing = None;
        let mut rename = |store: &mut Store, ty| {
            let Some((Head::Named(id), arguments)) = store.view(ty) else { return store.head(ty) };
            match common.types[side].get(&id) {
                Some(shared) if store[*shared].parameters.len() == arguments.len() => {
                    return store.named(*shared, &arguments);
                }
                _ if matches!(store[id].owner, Role::Before | Role::After) => missing = Some(id),
                _ => {}
            }
            store.head(ty)
        };
        let ty = self.store.rewrite(ty, &mut { MAX_TYPE_SIZE }, &mut rename, true);
        let Some(missing) = missing else { return Ok(ty) };
        let name = &self.store[missing].name;
        Err(Unsupported {
            construct: format!(
                "the type `{name}`, which the two files do not share; an .mli can hide it"
            ),
            place,
        }
        .into())
    }

    /// The most general type that both values have.
    fn common_value(&mut self, polys: [Poly; 2], place: Place, common: &Common) -> Typed<Poly> {
        let unsupported = |construct: String| Err(Unsupported { construct, place }.into());
        let mut types = Vec::new();
        for (side, poly) in polys.iter().enumerate() {
            if !self.store.free(poly).is_empty() {
                return unsupported(
                    "a value whose type has a weak variable, which an .mli can fix".into(),
                );
            }
            let instance = self.general_instance(poly);
            types.push(self.translate(instance, side, place, common)?);
        }
        match self.store.unify(types[0], types[1]) {
            Ok(()) => {}
            Err(Clash::Poisoned(cause)) => return Err(Unsupported::clone(&cause).into()),
            Err(_) => {
                let [[before], [after]] = polys.map(|poly| self.show([poly.body]));
                return unsupported(format!(
                    "a value whose type changes from `{before}` to `{after}`; an .mli can hide it"
                ));
            }
        }
        let parameters = self.store.variables(types[0], |level, _| level >= CHECKING);
        parameters.iter().for_each(|parameter| self.store.set(*parameter, Node::Rigid));
        Ok(Poly { parameters: parameters.into(), body: types[0] })
    }

    fn common_members(
        &mut self,
        sides: [&Rc<Scope>; 2],
        common: &mut Common,
        own: &HashMap<String, (TypeId, TypeId)>,
    ) -> Rc<Scope> {
        let signature = self.scope();
        for side in 0..2 {
            for (_, member) in sides[side].visible() {
                match &member.entry {
                    Entry::Spoiled(taint) if member.is_barrier() => signature.bar(taint.clone()),
                    _ if sides[1 - side].get(member.space, &member.name).is_some() => {}
                    _ if matches!(member.space, Space::Value | Space::Module | Space::Class) => {
                        common.unmatched[side].push(self.qualified(&member.name));
                    }
                    _ => {}
                }
            }
        }
        for (before, member) in in_both(sides).filter(|(_, member)| !member.is_barrier()) {
            let entry = self.common_member(&before, &member, common, own);
            let entry = match self.store.overflowed.take() {
                true => Err(self.too_large(member.place).into()),
                false => entry,
            };
            let entry = entry.unwrap_or_else(|fault| {
                Some(Entry::Spoiled(self.foreign_taint("_", fault.cause(), Vec::new())))
            });
            entry.into_iter().for_each(|entry| signature.push(Member { entry, ..member.clone() }));
        }
        signature
    }

    fn common_member(
        &mut self,
        before: &Entry,
        member: &Member,
        common: &mut Common,
        own: &HashMap<String, (TypeId, TypeId)>,
    ) -> Typed<Option<Entry>> {
        let place = member.place;
        Ok(Some(match (before, &member.entry) {
            (_, Entry::Spoiled(taint)) | (Entry::Spoiled(taint), _) => {
                Entry::Spoiled(taint.clone())
            }
            (Entry::Value(old, seen), Entry::Value(new, shown)) => {
                let polys = [(old, seen), (new, shown)].map(|(id, poly)| {
                    poly.as_ref().unwrap_or(&self.variables[id.index()].poly).clone()
                });
                let poly = self.common_value(polys, place, common)?;
                Entry::Declared(Rc::new(Declared { poly, primitive: None, requires: None }))
            }
            (Entry::Type(..), _) => {
                let Some((id, _)) = own.get(&self.qualified(&member.name)) else { return Ok(None) };
                Entry::Type(self.store.itself(*id), Some(*id))
            }
            (
                Entry::Constructor(Constructor::Exception(_), _),
                Entry::Constructor(Constructor::Exception(_), arguments),
            ) => {
                let arguments = self.common_arguments(arguments, place, common)?;
                let id = self.new_exception(&member.name, place.span, arguments.clone(), true);
                self.exceptions[id.index()].place = Some(place);
                Entry::Constructor(Constructor::Exception(id), arguments)
            }
            (Entry::Module(old) | Entry::Alias(old), Entry::Module(new) | Entry::Alias(new)) => {
                if self.same_module(old, new) {
                    return Ok(None);
                }
                match (self.force(old, place.span)?, self.force(new, place.span)?) {
                    (Module::Structure(old), Module::Structure(new)) => {
                        let inner = self.expanding(self.here.file, place.span, new.len(), |this| {
                            Ok(this.inside(&member.name, |this| {
                                this.common_members([&old, &new], common, own)
                            }))
                        });
                        Entry::Module(Module::Structure(inner?))
                    }
                    (Module::Functor(_), functor @ Module::Functor(_)) => Entry::Module(functor),
                    _ => {
                        return Err(Unsupported {
                            construct: "a module that is a functor in only one file".into(),
                            place,
                        }
                        .into());
                    }
                }
            }
            _ => return Ok(None),
        }))
    }
}
