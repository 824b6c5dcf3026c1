//! What is not modelled: parameters of the claim, the same on both sides.

use super::{Res, Translator};
use crate::ocaml::boundary::Role;
use crate::ocaml::middle::code::{Atom, Nature, Var};
use crate::ocaml::middle::types::{Head, Ty};
use crate::ocaml::reach::{
    Contents, declared_types, instances, is_abstract, is_mutable, is_pliable, reached, signature,
};
use crate::ocaml::typed::{
    self, Definition, Label, Origin, Promise, Type, TypeId, Unsupported, VarId,
};
use std::sync::Arc;

/// A parameter of the claim.
pub struct Unknown {
    pub role: Role,
    /// The declaration that it stands for, where its name does not tell.
    declared: Option<VarId>,
    pub ground: Type,
    pub var: Var,
    /// The side that calls it where it leaves the model.
    pub gap: Option<usize>,
}

impl Translator<'_> {
    /// Refuses a type whose values cannot be handed to a client or an unknown function.
    pub(super) fn check_crossing(&mut self, ground: &Type) -> Res<()> {
        let Some(instances) = instances(self.typed, ground) else {
            return self.unsupported("a type whose recursion changes its arguments");
        };
        for (id, arguments) in instances {
            let declaration = self.typed.declaration(id);
            let (name, hides) = (&declaration.name, |id| is_abstract(self.typed, id));
            let held = arguments.iter().chain(declared_types(self.typed, id));
            if is_mutable(self.typed, id)
                && reached(self.typed, held).into_iter().any(|it| is_pliable(self.typed, it))
            {
                return self.unsupported(
                    "shared mutable data that holds tags, or a type of a functor's parameter",
                );
            }
            match &declaration.definition {
                Definition::Unsupported(cause) => return self.unsupported(&cause.construct),
                Definition::Abstract if self.manner.revealed => {
                    let shown = self.revelation(id, &arguments)?;
                    // A part that the claim leaves out may print an exception that it finds there.
                    let contents = Contents::of(self.typed, &shown);
                    self.findings.printable |=
                        contents.functions || contents.incomparable.is_some();
                    self.at(self.code.place, |this| this.check_crossing(&shown))?;
                }
                _ if (matches!(declaration.definition, Definition::Opaque)
                    || self.is_token(id))
                    && reached(self.typed, arguments.iter()).into_iter().any(hides) =>
                {
                    return self.unsupported(format!("an abstract type inside a `{name}`"));
                }
                _ if self.container(id).is_some() && !self.is_token(id) => {
                    self.findings.blamed = self.container(id);
                    return self.unsupported(format!(
                        "a `{name}` that a client or another module can reach"
                    ));
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// One parameter for each type, since a polymorphic function may look at its arguments.
    pub(super) fn unknown(
        &mut self,
        role: Role,
        declared: Option<VarId>,
        ground: &Type,
    ) -> Res<Atom> {
        let ground = self.index.canonical_type(ground);
        // A whole program has no parameters.
        if self.sink.is_some() {
            return self.ty(&ground).map(|ty| self.diverge(&ty));
        }
        let same =
            |it: &&Unknown| (&it.role, it.declared, &it.ground) == (&role, declared, &ground);
        if let Some(known) = self.findings.unknowns.iter().find(same) {
            return Ok(Atom::Var(known.var));
        }
        self.check_crossing(&ground)?;
        let (ty, name) = (
            self.stated(&ground)?,
            match &role {
                Role::Output => "output",
                Role::ErrorOutput => "error_output",
                Role::Parameter(name) | Role::Unknown(name) => name,
            },
        );
        if ty.any(&|head| matches!(head, Head::Abstract(_))) {
            return self.unsupported(format!("an abstract type in the type of `{name}`"));
        }
        let var = self.function_name(name, ty);
        if matches!(role, Role::Output | Role::ErrorOutput) {
            self.code.local_mut(var).nature = Nature::Output;
        }
        self.findings.unknowns.push(Unknown { role, declared, ground, var, gap: None });
        Ok(Atom::Var(var))
    }

    /// A value of another module, or of a functor's parameter.
    pub(super) fn foreign(&mut self, var: VarId, types: Vec<Type>, ground: &Type) -> Res<Atom> {
        let variable = self.typed.variable(var);
        self.findings.printable |= variable.name.starts_with("Printexc.")
            || reached(self.typed, [ground]).contains(&TypeId::EXN);
        if variable.origin == Origin::Foreign {
            let of = |ty: &Type| Contents::of(self.typed, ty);
            let unmodelled = |it: Contents| it.functions || it.incomparable.is_some();
            if variable.name.starts_with("Hashtbl.") && types.iter().map(of).any(unmodelled) {
                return self
                    .unsupported("a hash of functions, exceptions or the library's containers");
            }
            // Another module may catch and print what a function of the unit raises.
            let neighbour =
                self.typed.files[variable.place.file.index()].role == typed::Role::Neighbour;
            let (params, result) = signature(ground, usize::MAX);
            let takes_code = params.into_iter().chain([result]).any(|ty| of(ty).functions);
            self.findings.printable |= neighbour && takes_code;
            return self.unknown(Role::Unknown(variable.name.clone()), Some(var), ground);
        }
        let declared = variable.scheme.body.instantiate(&variable.scheme.parameters, &types);
        self.note_promises(&declared, true);
        self.unknown(Role::Parameter(variable.name.clone()), Some(var), &declared)
    }

    /// Calls an unknown function on the tuple of these operands. A `pure` one has no effect.
    pub(super) fn call_unknown(
        &mut self,
        (role, declared): (Role, Option<VarId>),
        operands: &[(Type, Atom)],
        result: &Type,
        pure: bool,
    ) -> Res<Atom> {
        let (types, atoms): (Vec<_>, Vec<_>) = operands.iter().cloned().unzip();
        let from = match &types[..] {
            [] => Type::named(TypeId::UNIT, []),
            [only] => only.clone(),
            _ => Type::Tuple(types.into()),
        };
        self.findings.printable |= reached(self.typed, [&from]).contains(&TypeId::EXN);
        let mut ground = Type::Arrow(Label::None, Arc::new(from), Arc::new(result.clone()));
        if pure {
            let promise = Promise { effects: None, place: self.index.start };
            ground = Type::Promised(Arc::new(promise), Arc::new(ground));
        }
        let (function, argument) = (self.unknown(role, declared, &ground)?, self.tuple(atoms));
        Ok(self.invoke(function, argument))
    }

    pub(super) fn output(&mut self, role: Role, text: Atom) -> Res<Atom> {
        let Some(sink) = self.sink else {
            let [string, unit] = [TypeId::STRING, TypeId::UNIT].map(|id| Type::named(id, []));
            return self.call_unknown((role, None), &[(string, text)], &unit, false);
        };
        if role == Role::Output {
            let before = self.read(sink);
            let after = self.reverse_onto(text, before)?;
            self.write(sink, after);
        }
        Ok(Atom::Unit)
    }

    /// A point from which the model does not follow OCaml. Each side calls an unknown function of
    /// its own there, so a proof has to show that no run arrives.
    pub(super) fn gap(&mut self, construct: &str, ty: &Ty) -> Res<Atom> {
        let (side, place) = (self.code.side, self.code.place);
        self.findings.gaps[side].push(Unsupported { construct: construct.into(), place });
        let role = Role::Unknown(["unmodelled_before", "unmodelled_after"][side].into());
        let never = self.undefined(role.clone(), ty)?;
        let own = |it: &&mut Unknown| it.role == role && it.declared.is_none();
        self.findings.unknowns.iter_mut().filter(own).for_each(|it| it.gap = Some(side));
        Ok(never)
    }

    /// Raises whatever an unknown function gives.
    pub(super) fn undefined(&mut self, role: Role, ty: &Ty) -> Res<Atom> {
        let exception =
            self.call_unknown((role, None), &[], &Type::named(TypeId::EXN, []), false)?;
        Ok(self.raise(exception, ty))
    }
}
