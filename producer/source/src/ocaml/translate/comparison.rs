//! `=`, `<`, `compare` and `==`: which meaning each has at a type.

use super::structural::Walk;
use super::values::{Body, Val};
use super::{Res, Translator};
use crate::ocaml::Assumption;
use crate::ocaml::boundary::Role;
use crate::ocaml::forms::{as_variable, levels, primitive_of};
use crate::ocaml::middle::code::Atom::{self, Bool, Int};
use crate::ocaml::middle::types::{Head, Ty};
use crate::ocaml::reach::{Contents, bare, fields_of};
use crate::ocaml::typed::{Definition, Expr, ExprKind, Origin, Type, TypeId};
use skolem_spec::Prim;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Compare,
    Same,
    Distinct,
}

impl Relation {
    pub fn named(primitive: &str) -> Option<Self> {
        Some(match primitive {
            "%equal" => Self::Equal,
            "%notequal" => Self::Unequal,
            "%lessthan" => Self::Less,
            "%lessequal" => Self::AtMost,
            "%greaterthan" => Self::Greater,
            "%greaterequal" => Self::AtLeast,
            "%compare" => Self::Compare,
            "%eq" => Self::Same,
            "%noteq" => Self::Distinct,
            _ => return None,
        })
    }
}

impl<'a> Translator<'a> {
    pub(super) fn compare(
        &mut self,
        relation: Relation,
        ground: &Type,
        a: Atom,
        b: Atom,
    ) -> Res<Atom> {
        let order = |it: Atom| self.side.orders.get(&it.var()?).cloned();
        match (relation, order(a), b) {
            (Relation::Unequal, ..) => {
                return self.compare(Relation::Equal, ground, a, b).map(|it| self.not(it));
            }
            (Relation::Distinct, ..) => {
                return self.compare(Relation::Same, ground, a, b).map(|it| self.not(it));
            }
            // `compare x y = 0` is `x = y`, and so on.
            (Relation::Compare | Relation::Same, ..) | (_, None, _) => {}
            (_, Some((ground, x, y)), Int(0)) => return self.compare(relation, &ground, x, y),
            _ => {}
        }
        if matches!(relation, Relation::Equal | Relation::Same)
            && let Some(result) = self.against_constant(a, b)?
        {
            return Ok(result);
        } else if relation == Relation::Same {
            return self.identical(ground, a, b);
        }
        let contents = self.comparable(ground)?;
        if contents.floats || contents.opaque {
            let result = Type::named(
                if relation == Relation::Compare { TypeId::INT } else { TypeId::BOOL },
                [],
            );
            let (role, operands) =
                (Role::Unknown(format!("{relation:?}")), [a, b].map(|it| (ground.clone(), it)));
            let pure = !(contents.opaque || contents.cells || contents.functions);
            return self.call_unknown((role, None), &operands, &result, pure);
        }
        let (a, b, relation) = match relation {
            Relation::Greater => (b, a, Relation::Less),
            Relation::AtLeast => (b, a, Relation::AtMost),
            _ => (a, b, relation),
        };
        let prim = match relation {
            Relation::Equal => return self.structural(Walk::Equal, ground, a, b),
            Relation::Less => Prim::Less,
            Relation::AtMost => Prim::AtMost,
            _ if contents.cyclic => {
                return self.unsupported("`compare` on mutable data that may be cyclic");
            }
            _ => {
                let order = self.structural(Walk::Compare, ground, a, b)?;
                let plain = order.var().filter(|_| !contents.cells && !contents.functions);
                self.side.orders.extend(plain.map(|var| (var, (ground.clone(), a, b))));
                return Ok(order);
            }
        };
        if matches!(self.code.ty(a).head, Head::Int | Head::Variable(_)) {
            return Ok(self.prim(prim, a, b));
        }
        let walk = if contents.functions { Walk::Order } else { Walk::Compare };
        self.structural(walk, ground, a, b).map(|order| self.prim(prim, order, Int(0)))
    }

    /// What a type holds, if its values can be compared. Its variables become `int`.
    fn comparable(&mut self, ground: &Type) -> Res<Contents> {
        let contents = Contents::of(self.typed, ground);
        if let Some(name) = &contents.incomparable {
            return self.unsupported(format!("a comparison of values that hold a `{name}`"));
        }
        if !contents.variables.is_empty() {
            self.findings.assumes.insert(Assumption::TotalOrder);
            self.findings.compared.extend(&contents.variables);
        }
        Ok(contents)
    }

    /// Against a constant constructor, `=` and `==` look only at the tag, whatever the type.
    fn against_constant(&mut self, a: Atom, b: Atom) -> Res<Option<Atom>> {
        let tag = |it: Atom| self.side.constants.get(&it.var()?).copied();
        let Some((other, tag)) = tag(b).map(|tag| (a, tag)).or(tag(a).map(|tag| (b, tag))) else {
            return Ok(None);
        };
        self.select(other, vec![tag], |_, tag, _| Ok(Bool(tag.is_some()))).map(Some)
    }

    /// `==`
    fn identical(&mut self, ground: &Type, a: Atom, b: Atom) -> Res<Atom> {
        const IMMUTABLE: &str = "`==` or `!=` on immutable values";
        if let Type::Named(id, _) = *bare(ground) {
            match (id, &self.typed.declaration(id).definition) {
                (TypeId::INT | TypeId::CHAR | TypeId::BYTES, _) => {
                    return Ok(self.prim(Prim::Equal, a, b));
                }
                (_, Definition::Variant(cases))
                    if cases.iter().all(|case| case.arguments.is_empty()) =>
                {
                    return Ok(self.prim(Prim::Equal, a, b));
                }
                // All empty arrays are one.
                (TypeId::ARRAY, _) => {
                    let (same, lists) =
                        (self.prim(Prim::Equal, a, b), [a, b].map(|it| self.read(it)));
                    let [a, b] =
                        lists.map(|list| self.dissect(list, |_, tag, _| Ok(Bool(tag == 0))));
                    let empty = self.prim(Prim::And, a?, b?);
                    return Ok(self.prim(Prim::Or, same, empty));
                }
                _ if !self.is_token(id)
                    && fields_of(self.typed, id).iter().any(|field| field.mutable) =>
                {
                    let [a, b] = [a, b].map(|record| self.cell_of(record, id));
                    return Ok(self.prim(Prim::Equal, a, b));
                }
                _ => {}
            }
        }
        // The module cannot copy a value whose type it does not know, so the client can tell.
        let unknown = match bare(ground) {
            Type::Named(id, _) => {
                self.is_token(*id)
                    || matches!(self.typed.declaration(*id).definition, Definition::Opaque)
            }
            other => matches!(other, Type::Var(_)),
        };
        if unknown {
            let (role, operands) =
                (Role::Unknown("physically_equal".into()), [a, b].map(|it| (ground.clone(), it)));
            return self.call_unknown(
                (role, None),
                &operands,
                &Type::named(TypeId::BOOL, []),
                true,
            );
        }
        let contents = Contents::of(self.typed, ground);
        if !contents.is_data() || !contents.variables.is_empty() {
            return self.unsupported(IMMUTABLE);
        }
        // Values that differ are not the same. Whether equal ones are is not modelled.
        let equal = self.prim(Prim::Equal, a, b);
        self.branch(equal, |this| this.gap(IMMUTABLE, &Ty::bool()), |_| Ok(Bool(false)))
    }

    /// The keys of tables, maps and sets must be immutable data.
    pub(super) fn check_key(&mut self, ground: &Type) -> Res<()> {
        match Contents::of(self.typed, ground).is_data() {
            true => Ok(()),
            false => self.unsupported("a table, map or set whose keys are not immutable data"),
        }
    }

    /// Maps and sets are modelled only for an order that is known to be total: `compare`.
    pub(super) fn check_order(&mut self, order: &Val<'a>, key: &Type) -> Res<()> {
        let is_compare = match order {
            Val::Closure(closure) => match &closure.body {
                Body::Primitive(var, _) => {
                    matches!(&self.typed.variable(*var).origin, Origin::External { primitive, .. } if primitive == "%compare")
                }
                Body::Source(source) => {
                    let of_characters = |var| self.typed.variable(var).name == "Char.compare";
                    let library = self.is_library(source.function.place)
                        && source.name.is_some_and(of_characters);
                    library || self.only_compares(source.function)
                }
                _ => false,
            },
            _ => false,
        };
        match is_compare {
            true => self.check_key(key),
            false => {
                self.unsupported("a map or set that is ordered by a function other than `compare`")
            }
        }
    }

    /// Whether a function is `fun a b -> compare a b`, or the same reversed.
    fn only_compares(&self, function: &Expr) -> bool {
        let levels = levels(self.typed, function);
        let [(_, first), (_, second)] = levels[..] else { return false };
        let ([first], [second]) = (&first.cases[..], &second.cases[..]) else { return false };
        let (Some(a), Some(b)) = (as_variable(&first.pattern), as_variable(&second.pattern)) else {
            return false;
        };
        let Some(ExprKind::Apply(compare, operands)) = second.body.as_ref().map(|body| &body.kind)
        else {
            return false;
        };
        let var = |it: &Option<Expr>| match it.as_ref().map(|it| &it.kind) {
            Some(ExprKind::Var(var, _)) => Some(*var),
            _ => None,
        };
        let operands: Vec<_> = operands.iter().map(var).collect();
        let both = operands == [Some(a), Some(b)] || operands == [Some(b), Some(a)];
        both && second.guard.is_none() && primitive_of(self.typed, compare) == Some("%compare")
    }
}
