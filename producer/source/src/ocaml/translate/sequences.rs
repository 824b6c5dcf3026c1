//! Strings are lists. Arrays and bytes are cells that hold lists.

use super::{Res, Translator};
use crate::ocaml::Assumption;
use crate::ocaml::boundary::Role;
use crate::ocaml::middle::code::Atom::{self, Int};
use crate::ocaml::middle::code::Nature;
use crate::ocaml::middle::types::{Head, Ty};
use skolem_spec::Prim;

impl Translator<'_> {
    /// `None` for any other primitive.
    pub(super) fn sequence(&mut self, name: &str, operands: &[Atom], ty: &Ty) -> Res<Option<Atom>> {
        match (name, operands) {
            ("%skolem.array_of_list", &[list]) => return Ok(Some(self.cell(list))),
            ("%skolem.array_to_list", &[array]) => return Ok(Some(self.read(array))),
            ("%skolem.array_store", &[array, list]) => return Ok(Some(self.write(array, list))),
            _ => {}
        }
        let (Some((kind @ ("%array" | "%bytes" | "%string"), action)), Some(&whole)) =
            (name.split_once('_'), operands.first())
        else {
            return Ok(None);
        };
        let list = if kind == "%string" { whole } else { self.read(whole) };
        let checked = action.starts_with("safe_");
        Ok(Some(match (action, &operands[1..]) {
            ("length", []) => self.length(list)?,
            ("safe_get" | "unsafe_get", &[index]) => self.item_at(list, index, checked, ty)?,
            ("safe_set" | "unsafe_set", &[index, item]) if kind != "%string" => {
                let changed = self.replace_at(list, index, item, checked)?;
                self.write(whole, changed)
            }
            _ => return Ok(None),
        }))
    }

    /// A match on a list, whose second arm gets the head and the tail.
    fn on_list(
        &mut self,
        list: Atom,
        mut empty: impl FnMut(&mut Self) -> Res<Atom>,
        mut longer: impl FnMut(&mut Self, Atom, Atom) -> Res<Atom>,
    ) -> Res<Atom> {
        self.dissect(list, |this, _, fields| match fields[..] {
            [head, tail] => longer(this, head, tail),
            _ => empty(this),
        })
    }

    fn cons(&mut self, head: Atom, tail: Atom) -> Atom {
        self.data(1, vec![head, tail], self.code.ty(tail))
    }

    pub(super) fn length(&mut self, list: Atom) -> Res<Atom> {
        self.helper(("length", None, Nature::Harmless), &[list], Ty::int(), |this, it| {
            let longer = |this: &mut Self, _, tail| {
                this.length(tail).map(|n| this.prim(Prim::Add, Int(1), n))
            };
            this.on_list(it[0], |_| Ok(Int(0)), longer)
        })
    }

    pub(super) fn append(&mut self, front: Atom, back: Atom) -> Res<Atom> {
        self.helper(
            ("append", None, Nature::Append),
            &[front, back],
            self.code.ty(back),
            |this, it| {
                let longer = |this: &mut Self, head, tail| {
                    this.append(tail, it[1]).map(|rest| this.cons(head, rest))
                };
                this.on_list(it[0], |_| Ok(it[1]), longer)
            },
        )
    }

    pub(super) fn reverse_onto(&mut self, front: Atom, back: Atom) -> Res<Atom> {
        self.helper(
            ("reverse_onto", None, Nature::Harmless),
            &[front, back],
            self.code.ty(back),
            |this, it| {
                this.on_list(
                    it[0],
                    |_| Ok(it[1]),
                    |this, head, tail| {
                        let back = this.cons(head, it[1]);
                        this.reverse_onto(tail, back)
                    },
                )
            },
        )
    }

    pub(super) fn out_of_bounds(&mut self, checked: bool, ty: &Ty) -> Res<Atom> {
        match checked {
            true => self.invalid_argument("index out of bounds", ty),
            false => {
                self.findings.assumes.insert(Assumption::InBounds);
                self.undefined(Role::Unknown("out_of_bounds".into()), ty)
            }
        }
    }

    /// The item as an option. A negative index never comes down to 0.
    fn lookup(&mut self, list: Atom, index: Atom) -> Res<Atom> {
        let ty = self.code.ty(list).part(0).within(Head::Option);
        self.helper(("item_at", None, Nature::Harmless), &[list, index], ty.clone(), |this, it| {
            this.on_list(
                it[0],
                |this| Ok(this.data(0, Vec::new(), ty.clone())),
                |this, head, tail| {
                    let here = this.prim(Prim::Equal, it[1], Int(0));
                    this.branch(
                        here,
                        |this| Ok(this.data(1, vec![head], ty.clone())),
                        |this| {
                            let next = this.prim(Prim::Sub, it[1], Int(1));
                            this.lookup(tail, next)
                        },
                    )
                },
            )
        })
    }

    fn item_at(&mut self, list: Atom, index: Atom, checked: bool, ty: &Ty) -> Res<Atom> {
        let found = self.lookup(list, index)?;
        self.dissect(found, |this, _, item| match item[..] {
            [item] => Ok(item),
            _ => this.out_of_bounds(checked, ty),
        })
    }

    fn replace_at(&mut self, list: Atom, index: Atom, item: Atom, checked: bool) -> Res<Atom> {
        let ty = self.code.ty(list);
        self.item_at(list, index, checked, &ty.part(0))?;
        self.replaced(list, index, item)
    }

    fn replaced(&mut self, list: Atom, index: Atom, item: Atom) -> Res<Atom> {
        self.helper(
            ("replaced", None, Nature::Harmless),
            &[list, index, item],
            self.code.ty(list),
            |this, it| {
                this.on_list(
                    it[0],
                    |_| Ok(it[0]),
                    |this, head, tail| {
                        let here = this.prim(Prim::Equal, it[1], Int(0));
                        this.branch(
                            here,
                            |this| Ok(this.cons(it[2], tail)),
                            |this| {
                                let next = this.prim(Prim::Sub, it[1], Int(1));
                                this.replaced(tail, next, it[2]).map(|rest| this.cons(head, rest))
                            },
                        )
                    },
                )
            },
        )
    }
}
