//! The exported values, at the types and under the attributes of the interface.

use super::values::{Env, Val};
use super::{Res, Translator};
use crate::ocaml::middle::code::Atom;
use crate::ocaml::middle::types::{Head, Ty};
use crate::ocaml::reach::{bare, free_variables, instances, is_abstract, is_pliable, subterms};
use crate::ocaml::typed::{Definition, Export, ExportType, Expr, Origin, Type, TypeId, TypeVar};
use crate::ocaml::{Assumption, limits};
use skolem_spec::Action;
use skolem_verify::kernel::types::allows;

/// An exported value, with a type for each parameter of its scheme.
pub struct Instance<'a> {
    pub export: &'a Export,
    typing: &'a ExportType,
    arguments: Vec<Type>,
    pub ground: Type,
}

impl<'a> Translator<'a> {
    /// A client may use `'a t` at many types at once. One type variable stands for them all, as
    /// their sum. Only the types at which the interface itself mentions `t` need copies of their own.
    pub fn instances(&mut self, exports: &[&'a Export]) -> Res<Vec<Instance<'a>>> {
        let (mut typed, mut uses) = (Vec::new(), Vec::new());
        for &export in exports {
            self.code.place = export.place;
            let typing = export.typing.as_ref().map_err(Clone::clone)?;
            self.check_crossing(&typing.scheme.body)?;
            self.check_order_of_calls(export)?;
            self.note_promises(&typing.scheme.body, false);
            let own = self.abstract_arguments(&typing.scheme.body);
            typed.push((
                export,
                typing,
                Vec::from_iter(own.iter().flat_map(|it| free_variables(&it.1))),
            ));
            uses.extend(own);
        }
        // An exception may carry a value of the unit's types too.
        for ty in self
            .typed
            .interface
            .exceptions
            .iter()
            .flat_map(|it| &self.typed.exception(it.id).arguments)
        {
            let carried = self
                .abstract_arguments(ty)
                .into_iter()
                .filter(|it| uses.iter().any(|known| known.0 == it.0));
            uses.extend(carried.collect::<Vec<_>>());
        }
        let (choices, generic) = (self.choices(&uses)?, !uses.is_empty());
        let mut all = Vec::new();
        for (export, typing, indices) in typed {
            self.code.place = export.place;
            let mut assignments = vec![Vec::new()];
            for (position, parameter) in typing.scheme.parameters.iter().enumerate() {
                let own = [Type::Var(TypeVar(if generic { 0 } else { position as u32 }))];
                let options = if indices.contains(parameter) { &choices[..] } else { &own };
                let extended = |first: &Vec<Type>| {
                    options
                        .iter()
                        .map(|ty| [&first[..], std::slice::from_ref(ty)].concat())
                        .collect::<Vec<_>>()
                };
                assignments = assignments.iter().flat_map(extended).collect();
                if assignments.len() > limits::INSTANCES {
                    return self.unsupported("an abstract type that is used at too many types");
                }
            }
            for arguments in assignments {
                let ground = Env::default()
                    .with_types(&typing.scheme.parameters, &arguments)
                    .ground(&typing.scheme.body);
                self.stated(&ground)?;
                all.push(Instance { export, typing, arguments, ground });
            }
        }
        Ok(all)
    }

    /// Each argument at which a type mentions an abstract type.
    fn abstract_arguments(&self, ty: &Type) -> Vec<(TypeId, Type)> {
        let all = instances(self.typed, ty).into_iter().flatten();
        let hidden = all.filter(|(id, _)| is_abstract(self.typed, *id) && !self.manner.revealed);
        hidden
            .flat_map(|(id, arguments)| Vec::from_iter(arguments.iter().map(|it| (id, it.clone()))))
            .collect()
    }

    /// The type variable, and each fixed argument. No value may pass from one of these to another.
    fn choices(&self, uses: &[(TypeId, Type)]) -> Res<Vec<Type>> {
        let may_be_another = |id: TypeId| {
            let definition = &self.typed.declaration(id).definition;
            is_pliable(self.typed, id)
                || matches!(definition, Definition::Opaque | Definition::Unsupported(_))
        };
        let mut choices = vec![Type::Var(TypeVar(0))];
        for (_, argument) in uses.iter().filter(|it| !matches!(it.1, Type::Var(_))) {
            let unsettled = subterms(argument).any(|ty| match ty {
                Type::Named(id, _) => may_be_another(*id),
                other => matches!(other, Type::Var(_) | Type::Promised(..)),
            });
            if unsettled {
                return self.unsupported(
                    "an abstract type at an argument that may be another, such as `'a list`",
                );
            } else if uses.iter().any(|it| self.typed.declaration(it.0).varies) {
                return self.unsupported(
                    "an abstract type with a `+` or `-` parameter, at a fixed argument",
                );
            }
            choices.extend((!choices.contains(argument)).then(|| argument.clone()));
        }
        Ok(choices)
    }

    /// With no interface file, clients see an `external` as one, and some have an order of their own.
    fn check_order_of_calls(&self, export: &Export) -> Res<()> {
        let [before, after] = export.sides.map(|var| match &self.typed.variable(var).origin {
            Origin::External { primitive, .. }
                if ["%sequand", "%sequor", "%revapply"].contains(&&**primitive) =>
            {
                Some(primitive)
            }
            _ => None,
        });
        match before == after || self.typed.interface.file.is_some() {
            true => Ok(()),
            false => self.unsupported("a value that only one side defines as a control operator"),
        }
    }

    /// An attribute on what a client supplies is an assumption.
    pub(super) fn note_promises(&mut self, ty: &Type, supplied: bool) {
        match ty {
            Type::Promised(promise, arrow) => {
                let assumption =
                    if promise.effects.is_some() { Assumption::Effects } else { Assumption::Pure };
                self.findings.assumes.extend(supplied.then_some(assumption));
                self.note_promises(arrow, supplied);
            }
            Type::Arrow(_, from, to) => {
                self.note_promises(from, !supplied);
                self.note_promises(to, supplied);
            }
            Type::Tuple(parts) => parts.iter().for_each(|part| self.note_promises(part, supplied)),
            Type::Named(..) => {
                for promise in crate::ocaml::promises::within(self.typed, ty) {
                    self.findings.assumes.insert(if promise.effects.is_some() {
                        Assumption::Effects
                    } else {
                        Assumption::Pure
                    });
                }
            }
            Type::Var(_) => {}
        }
    }

    pub(super) fn export(&mut self, instance: &Instance<'a>) -> Res<Atom> {
        let (side, typing) = (self.code.side, instance.typing);
        let (var, env) = (
            instance.export.sides[side],
            Env::default().with_types(&typing.scheme.parameters, &instance.arguments),
        );
        let variable = self.typed.variable(var);
        self.code.place = instance.export.place;
        self.at(variable.place, |this| {
            let types: Vec<_> = typing.instances[side].iter().map(|ty| env.ground(ty)).collect();
            let ground = Env::default()
                .with_types(&variable.scheme.parameters, &types)
                .ground(&variable.scheme.body);
            let value = this.variable(var, types, &ground, &env)?;
            let value = match &typing.requires {
                Some(condition) => this.require(value, condition, &env)?,
                None => this.reify(value)?,
            };
            this.name(value, var);
            let stated = this.stated(&instance.ground)?;
            let value = if this.manner.wrap || this.manner.extreme {
                this.bounded(value, &instance.ground, &[])?
            } else {
                value
            };
            if this.manner.adapted { this.adapt(value, &stated, false) } else { Ok(value) }
        })
    }

    fn require(&mut self, function: Val<'a>, condition: &'a Expr, env: &Env<'a>) -> Res<Atom> {
        self.findings.assumes.insert(Assumption::Requires);
        let (mut params, mut rest) = (Vec::new(), &condition.ty);
        while let Type::Arrow(_, from, to) = bare(rest) {
            params.push(self.ty(&env.ground(from))?);
            rest = to;
        }
        let condition = self.expr(condition, env)?;
        self.guard(function, condition, &params)
    }

    /// Once it has the arguments of its condition, a function diverges unless that holds.
    fn guard(&mut self, function: Val<'a>, condition: Val<'a>, params: &[Ty]) -> Res<Atom> {
        let Some((param, later)) = params.split_first() else { return self.reify(function) };
        self.lambda(param.clone(), |this, argument| {
            if !later.is_empty() {
                let [function, condition] =
                    [function, condition].map(|it| this.apply(it, vec![Val::Atom(argument)]));
                return this.guard(function?, condition?, later);
            }
            let test = this.block(Vec::new(), |this, _| this.apply_to(&condition, &[argument]))?;
            let holds = this.attempt(test, |_, holds| Ok(holds), |_, _| Ok(Atom::Bool(false)))?;
            let result = match &function {
                Val::Closure(closure) => closure.ty.part(1),
                other => this.reify(other.clone()).map(|it| this.code.ty(it).part(1))?,
            };
            this.branch(
                holds,
                |this| this.apply_to(&function, &[argument]),
                |this| Ok(this.diverge(&result)),
            )
        })
    }

    /// Keeps the arrows that have attributes apart from those inside, which may raise. An exported
    /// function that is promised to return diverges where it would raise, so the proof that it is
    /// total also shows that it raises nothing.
    fn adapt(&mut self, value: Atom, stated: &Ty, supplied: bool) -> Res<Atom> {
        let promise = |head| {
            if let Head::Arrow(mark) = head {
                self.code.tables.promises[mark.0].clone()
            } else {
                None
            }
        };
        let total = promise(stated.head).is_some_and(|effect| !allows(&effect, Action::Diverge));
        match stated.head {
            _ if !stated.any(&|head| promise(head).is_some()) => Ok(value),
            Head::Tuple => {
                let mut parts = Vec::new();
                for (index, ty) in stated.parts.iter().enumerate() {
                    let part = self.project(value, index);
                    parts.push(self.adapt(part, ty, supplied)?);
                }
                Ok(self.tuple(parts))
            }
            Head::Arrow(_) => self.lambda(self.code.ty(value).part(0), |this, argument| {
                let argument = this.adapt(argument, &stated.part(0), !supplied)?;
                let result = if total && !supplied {
                    let call =
                        this.block(Vec::new(), |this, _| Ok(this.invoke(value, argument)))?;
                    let ty = this.code.ty(call.result);
                    this.attempt(call, |_, result| Ok(result), |this, _| Ok(this.diverge(&ty)))?
                } else {
                    this.invoke(value, argument)
                };
                this.adapt(result, &stated.part(1), supplied)
            }),
            _ => Ok(value),
        }
    }
}
