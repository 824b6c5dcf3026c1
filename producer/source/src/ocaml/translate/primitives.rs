//! What `external` declarations do.

use super::comparison::Relation;
use super::values::{Body, Closure, Identity, Val};
use super::{Res, Translator};
use crate::ocaml::Assumption;
use crate::ocaml::boundary::Role;
use crate::ocaml::middle::code::Atom;
use crate::ocaml::middle::types::Ty;
use crate::ocaml::reach::{fields_of, signature};
use crate::ocaml::typed::{Origin, Type, TypeId, VarId};
use skolem_spec::Prim;
use std::rc::Rc;

/// A saturated call of an `external`.
struct Call<'c> {
    var: VarId,
    name: &'c str,
    /// The ground type and the value of each argument.
    operands: Vec<(Type, Atom)>,
    result: &'c Type,
    ty: Ty,
    /// Whether the prelude declares it, which is trusted to give its true type.
    trusted: bool,
}

impl<'a> Translator<'a> {
    pub(super) fn external(&mut self, var: VarId, arity: usize, ground: &Type) -> Res<Val<'a>> {
        let variable = self.typed.variable(var);
        if arity == 0
            || matches!(&variable.origin, Origin::External { primitive, .. } if primitive == "%skolem.unsupported")
        {
            self.findings.blamed = self.operation(var, ground);
            return self.unsupported(format!("`{}`", variable.name));
        }
        let identity =
            Identity { home: self.side.root, code: var.index(), types: vec![ground.clone()] };
        let (ty, body) = (self.ty(ground)?, Body::Primitive(var, ground.clone()));
        Ok(Val::Closure(Rc::new(Closure { identity, ty, arity, body })))
    }

    pub(super) fn primitive(
        &mut self,
        var: VarId,
        ground: &Type,
        arguments: Vec<Val<'a>>,
        ty: Ty,
    ) -> Res<Val<'a>> {
        let variable = self.typed.variable(var);
        let Origin::External { primitive: name, .. } = &variable.origin else {
            return self.unsupported("this value");
        };
        let trusted = self.typed.files[variable.place.file.index()].role
            == crate::ocaml::typed::Role::Prelude;
        let (types, result) = signature(ground, arguments.len());
        match (name.as_str(), &arguments[..]) {
            (name, _) if name.starts_with("%skolem.") && !trusted => {
                return self.unsupported(format!("the primitive `{name}`"));
            }
            ("%ignore", [_]) => return Ok(Val::Atom(Atom::Unit)),
            ("%identity" | "%opaque", [value]) if trusted || is_harmless_cast(types[0], result) => {
                return Ok(value.clone());
            }
            ("%apply", [function, argument]) | ("%revapply", [argument, function]) => {
                return self.apply(function.clone(), vec![argument.clone()]);
            }
            ("%skolem.format", [show, next, format]) => return self.format(format, show, next, ty),
            ("%skolem.order", [order, ..]) => {
                self.check_order(order, types[1])
                    .inspect_err(|_| self.findings.blamed = Some(self.file))?;
                return self.apply(order.clone(), arguments[1..].to_vec());
            }
            _ => {}
        }
        let operands =
            types.into_iter().zip(arguments).map(|(ty, it)| Ok((ty.clone(), self.reify(it)?)));
        let operands = operands.collect::<Res<_>>()?;
        self.first_order(&Call { var, name, operands, result, ty, trusted }).map(Val::Atom)
    }

    fn first_order(&mut self, call: &Call) -> Res<Atom> {
        let Call { name, operands, ty, .. } = call;
        let atoms: Vec<_> = operands.iter().map(|operand| operand.1).collect();
        let first = &operands[0].0;
        if let Some(result) = self.arithmetic(name, &atoms)? {
            return Ok(result);
        } else if let Some(result) = self.sequence(name, &atoms, ty)? {
            return Ok(result);
        } else if let (Some(relation), &[a, b]) = (Relation::named(name), &atoms[..]) {
            return self.compare(relation, first, a, b);
        }
        Ok(match (*name, &atoms[..]) {
            ("%raise" | "%raise_notrace" | "%reraise", &[exception]) => self.raise(exception, ty),
            ("%boolnot", &[operand]) => self.not(operand),
            ("%sequand", &[a, b]) => self.prim(Prim::And, a, b),
            ("%sequor", &[a, b]) => self.prim(Prim::Or, a, b),
            ("%field0" | "%field1", &[whole]) if matches!(first, Type::Tuple(_)) => {
                self.project(whole, usize::from(*name == "%field1"))
            }
            ("%field0", &[cell]) if self.is_reference(first) => self.read(cell),
            ("%setfield0", &[cell, value]) if self.is_reference(first) => self.write(cell, value),
            ("%makemutable", &[content]) if self.is_reference(call.result) => self.cell(content),
            ("%incr" | "%decr", &[cell]) if self.is_reference(first) => {
                let old = self.read(cell);
                let new = self.checked(
                    if *name == "%incr" { Prim::Add } else { Prim::Sub },
                    old,
                    Atom::Int(1),
                );
                self.write(cell, new)
            }
            ("%skolem.chars" | "%skolem.of_chars", &[text]) => text,
            ("%skolem.force", &[undefined, cell]) => self.force(cell, Some(undefined))?,
            ("%lazy_force", &[cell]) => self.force(cell, None)?,
            ("%skolem.output", &[text]) => self.output(Role::Output, text)?,
            ("%skolem.error_output", &[text]) => self.output(Role::ErrorOutput, text)?,
            ("%skolem.same_key", &[a, b]) => {
                self.check_key(first).inspect_err(|_| self.findings.blamed = Some(self.file))?;
                self.compare(Relation::Equal, first, a, b)?
            }
            ("%skolem.out_of_bounds", _) => self.out_of_bounds(false, ty)?,
            ("%skolem.unmodelled", _) => {
                self.gap("a use of the library that its manual leaves open", ty)?
            }
            ("%skolem.pure" | "%skolem.unknown", _) => {
                let role = Role::Unknown(self.typed.variable(call.var).name.clone());
                self.call_unknown(
                    (role, Some(call.var)),
                    operands,
                    call.result,
                    *name == "%skolem.pure",
                )?
            }
            ("%bytes_to_string" | "%bytes_of_string", &[text]) => {
                self.findings.assumes.insert(Assumption::UnsharedBytes);
                if *name == "%bytes_to_string" { self.read(text) } else { self.cell(text) }
            }
            _ if name.starts_with('%') && !call.trusted && !is_numeric(name) => {
                return self.unsupported(format!("the primitive `{name}`"));
            }
            _ => self.call_unknown(
                (Role::Unknown(format!("external {name}")), None),
                operands,
                call.result,
                false,
            )?,
        })
    }

    /// Whether a type is a record of one mutable field, and so a cell.
    fn is_reference(&mut self, ty: &Type) -> bool {
        let Type::Named(id, _) = ty else { return false };
        matches!(fields_of(self.typed, *id), [only] if only.mutable) && !self.is_boxed(*id)
    }
}

fn is_harmless_cast(from: &Type, to: &Type) -> bool {
    let is_code = |ty: &Type| matches!(ty, Type::Named(TypeId::INT | TypeId::CHAR, _));
    from == to || (is_code(from) && is_code(to))
}

/// Whether a primitive of the compiler computes with floats or boxed integers, as a C function might.
fn is_numeric(primitive: &str) -> bool {
    ["int32", "int64", "nativeint", "float", "bswap"].iter().any(|kind| primitive.contains(kind))
}
