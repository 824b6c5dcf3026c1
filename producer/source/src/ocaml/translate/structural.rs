//! Structural comparison, as the runtime does it: depth first, from left to right.

use super::{Res, Translator};
use crate::ocaml::middle::code::Atom::{self, Bool, Int};
use crate::ocaml::middle::code::Nature;
use crate::ocaml::middle::types::Ty;
use crate::ocaml::reach::{Contents, bare};
use crate::ocaml::typed::{ConstructorDeclaration, Definition, Field, Type, TypeId};
use skolem_spec::Prim;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Walk {
    /// Gives a boolean. It raises at a function.
    Equal,
    /// Gives -1, 0 or 1. It raises at a function.
    Order,
    /// The same, but functions that are physically one are equal, which is not modelled.
    Compare,
}

impl Walk {
    fn ty(self) -> Ty {
        if self == Self::Equal { Ty::bool() } else { Ty::int() }
    }

    /// The result for equal values.
    fn tie(self) -> Atom {
        if self == Self::Equal { Bool(true) } else { Int(0) }
    }
}

/// Two values of a ground type.
type Pair = (Type, Atom, Atom);

impl Translator<'_> {
    pub(super) fn structural(&mut self, walk: Walk, ground: &Type, a: Atom, b: Atom) -> Res<Atom> {
        let contents = Contents::of(self.typed, ground);
        if walk == Walk::Equal && contents.is_data() {
            return Ok(self.prim(Prim::Equal, a, b));
        }
        let (id, arguments) = match bare(ground) {
            Type::Arrow(..) if walk == Walk::Compare => {
                return self.gap("`compare` on functions", &walk.ty());
            }
            Type::Arrow(..) => {
                return self.invalid_argument("compare: functional value", &walk.ty());
            }
            Type::Tuple(parts) => {
                let pair = |(index, ty): (_, &Type)| {
                    (ty.clone(), self.project(a, index), self.project(b, index))
                };
                let pairs: Vec<_> = parts.iter().enumerate().map(pair).collect();
                return self.in_turn(walk, &pairs);
            }
            Type::Named(id, arguments) => (*id, arguments),
            _ => return self.sign(a, b),
        };
        let [int, character] = [TypeId::INT, TypeId::CHAR].map(|id| Type::named(id, []));
        match (id, &self.typed.declaration(id).definition) {
            (TypeId::UNIT, _) => Ok(walk.tie()),
            (TypeId::BOOL, _) => {
                let [a, b] = [a, b].map(|it| self.branch(it, |_| Ok(Int(1)), |_| Ok(Int(0))));
                self.sign(a?, b?)
            }
            (TypeId::STRING, _) => {
                self.structural(walk, &Type::named(TypeId::LIST, [character]), a, b)
            }
            (TypeId::BYTES, _) => {
                let (a, b) = (self.read(a), self.read(b));
                self.structural(walk, &Type::named(TypeId::STRING, []), a, b)
            }
            // The shorter array is the smaller.
            (TypeId::ARRAY, _) => {
                let items =
                    (Type::Named(TypeId::LIST, arguments.clone()), self.read(a), self.read(b));
                if walk == Walk::Equal && !contents.functions {
                    return self.in_turn(walk, &[items]);
                }
                let lengths = (int, self.length(items.1)?, self.length(items.2)?);
                self.in_turn(walk, &[lengths, items])
            }
            (_, Definition::Variant(_) | Definition::Record { .. }) => {
                let name = ["equal", "order", "compare"][walk as usize];
                let nature = if contents.functions || contents.cyclic {
                    Nature::Plain
                } else {
                    Nature::Harmless
                };
                self.helper((name, Some(ground), nature), &[a, b], walk.ty(), |this, it| {
                    this.declared_type(walk, id, arguments, it[0], it[1])
                })
            }
            _ => self.sign(a, b),
        }
    }

    fn declared_type(
        &mut self,
        walk: Walk,
        id: TypeId,
        arguments: &[Type],
        a: Atom,
        b: Atom,
    ) -> Res<Atom> {
        let declaration = self.typed.declaration(id);
        let ground = |ty: &Type| ty.instantiate(&declaration.parameters, arguments);
        let cases = match &declaration.definition {
            Definition::Variant(cases) => cases,
            Definition::Record { fields, .. } => {
                let mut pairs = Vec::new();
                for (position, field) in fields.iter().enumerate() {
                    let [a, b] = [a, b].map(|record| self.field(record, Field(id, position)));
                    pairs.push((ground(&field.ty), a, b));
                }
                return self.in_turn(walk, &pairs);
            }
            _ => return Ok(walk.tie()),
        };
        let by_tags = |this: &mut Self, tag| match walk {
            Walk::Equal => Ok(Bool(false)),
            _ => this.dissect(b, |_, other, _| {
                Ok(Int(rank(cases, tag).cmp(&rank(cases, other)) as i128))
            }),
        };
        if walk != Walk::Equal && cases.iter().all(|case| case.arguments.is_empty()) {
            let [a, b] = [a, b].map(|it| self.dissect(it, |_, tag, _| Ok(Int(tag.into()))));
            return self.sign(a?, b?);
        }
        self.dissect(a, |this, tag, left| {
            this.select(b, vec![tag], |this, same, right| {
                let Some(_) = same else { return by_tags(this, tag) };
                let types = cases[tag as usize].arguments.iter().map(ground);
                let pairs: Vec<_> =
                    types.zip(&left).zip(right).map(|((ty, &a), b)| (ty, a, b)).collect();
                this.in_turn(walk, &pairs)
            })
        })
    }

    /// The first pair that differs decides.
    fn in_turn(&mut self, walk: Walk, pairs: &[Pair]) -> Res<Atom> {
        let Some(((ground, a, b), rest)) = pairs.split_first() else { return Ok(walk.tie()) };
        let first = self.structural(walk, ground, *a, *b)?;
        if rest.is_empty() {
            return Ok(first);
        }
        let tied = self.prim(Prim::Equal, first, walk.tie());
        self.branch(tied, |this| this.in_turn(walk, rest), |_| Ok(first))
    }

    fn sign(&mut self, a: Atom, b: Atom) -> Res<Atom> {
        let less = self.prim(Prim::Less, a, b);
        self.branch(
            less,
            |_| Ok(Int(-1)),
            |this| {
                let equal = this.prim(Prim::Equal, a, b);
                this.branch(equal, |_| Ok(Int(0)), |_| Ok(Int(1)))
            },
        )
    }
}

/// Constant constructors come before the others.
fn rank(cases: &[ConstructorDeclaration], tag: u32) -> (bool, u32) {
    (!cases[tag as usize].arguments.is_empty(), tag)
}
