//! The library's containers as unknown functions.
//!
//! The prelude's tables, maps, sets and queues are not the real data structures, so some uses of them
//! are not modelled. The unit is then translated again, with that module's type as a token and all
//! its operations as unknown functions, like those of any other module.

use super::values::{Env, Val};
use super::{Res, Translator};
use crate::ocaml::boundary::Role;
use crate::ocaml::middle::code::Atom;
use crate::ocaml::reach::reached;
use crate::ocaml::typed::{Fidelity, FileId, Label, Origin, Type, TypeId, VarId};
use std::sync::Arc;

impl<'a> Translator<'a> {
    /// The prelude's file that declares a type that is not the real one.
    pub(super) fn container(&self, id: TypeId) -> Option<FileId> {
        let declaration = self.typed.declaration(id);
        declaration
            .place
            .filter(|_| declaration.fidelity == Fidelity::Hidden)
            .map(|place| place.file)
    }

    pub(super) fn is_token(&self, id: TypeId) -> bool {
        self.container(id).is_some_and(|file| self.manner.unknown_modules.contains(&file))
    }

    /// The file of a variable, if it is an operation on a container that the same file declares.
    pub(super) fn operation(&self, var: VarId, ground: &Type) -> Option<FileId> {
        let variable = self.typed.variable(var);
        let file = variable.place.file;
        // The keys of a set may be sets, and the prelude's signatures name values that it does not define.
        let declared = matches!(variable.origin, Origin::Parameter(_) | Origin::Foreign);
        if variable.name.ends_with("priv_argument") || declared || self.side.aliases.contains(&var)
        {
            return None;
        }
        reached(self.typed, [ground])
            .into_iter()
            .filter_map(|id| self.container(id))
            .find(|own| *own == file)
    }

    /// An operation that a functor makes gets the functor's argument first.
    pub(super) fn unknown_operation(
        &mut self,
        var: VarId,
        ground: &Type,
        env: &Env<'a>,
    ) -> Res<Atom> {
        let variable = self.typed.variable(var);
        let module = std::path::Path::new(&self.typed.source(variable.place).name)
            .file_stem()
            .unwrap_or_default();
        let own = variable.name.rsplit('.').next().unwrap_or_default();
        let role = Role::Unknown(format!("{}.{own}", module.to_string_lossy()));
        let Some(parameter) = self.index.functor_argument(var) else {
            return self.unknown(role, None, ground);
        };
        let scheme = &self.typed.variable(parameter).scheme;
        let types: Vec<_> =
            scheme.parameters.iter().map(|it| env.ground(&Type::Var(*it))).collect();
        let given = env.ground(&scheme.body);
        let argument: Val = self.variable(parameter, types, &given, env)?;
        let argument = self.reify(argument)?;
        let whole = Type::Arrow(Label::None, Arc::new(given), Arc::new(ground.clone()));
        self.unknown(role, None, &whole).map(|function| self.invoke(function, argument))
    }
}
