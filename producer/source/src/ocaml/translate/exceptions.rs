//! Exceptions: which are the same, and raising and catching them.

use super::layout::{DELAYED, FAILED, FORCED, FORCING};
use super::values::Env;
use super::{Res, Translator};
use crate::ocaml::Assumption;
use crate::ocaml::forms::{catches_all, is_placed, looks_inside};
use crate::ocaml::middle::code::{Atom, Block, Op};
use crate::ocaml::middle::types::{self, DataId, EXIT, Head, Ty, Visibility};
use crate::ocaml::typed::{Case, ExceptionId, Pattern};

impl<'a> Translator<'a> {
    fn add_exception(&mut self, case: types::Case, visibility: Visibility) -> u32 {
        self.code.tables.data[DataId::EXN.0].cases.push(case);
        self.code.tables.exceptions.push(visibility);
        self.code.tables.exceptions.len() as u32 - 1
    }

    fn exception_case(&mut self, id: ExceptionId, env: &Env) -> Res<types::Case> {
        let exception = self.typed.exception(id);
        let arguments = exception.arguments.iter().filter(|_| !is_placed(id));
        let fields = arguments.map(|ty| self.stated(&env.ground(ty))).collect::<Res<_>>()?;
        Ok(types::Case { name: exception.name.clone(), fields })
    }

    pub(super) fn declare_exception(&mut self, id: ExceptionId) -> Res<()> {
        if self.index.shared_exception(id).is_none() {
            let tag = self.private_exception(id, false, &Env::default())?;
            self.side.exceptions.insert(id, tag);
        }
        Ok(())
    }

    /// A tag that this side has not used. It is that of the other side's namesake, if there is one.
    pub(super) fn private_exception(
        &mut self,
        id: ExceptionId,
        local: bool,
        env: &Env,
    ) -> Res<u32> {
        let (mut case, visibility) = (self.exception_case(id, env)?, Visibility::Private { local });
        case.fields.splice(..0, local.then(|| Ty::leaf(Head::Name)));
        // Types of one layout, such as `string` and `int list`, are printed differently.
        let exception = self.typed.exception(id);
        let types = exception.arguments.iter().map(|ty| self.index.canonical_type(&env.ground(ty)));
        let (look, tables) = ((exception.printed.as_str(), types.collect()), &self.code.tables);
        let namesake = (0..tables.exceptions.len() as u32).find(|&tag| {
            self.looks.get(&tag) == Some(&look)
                && tables.exception(tag).fields == case.fields
                && tables.exceptions[tag as usize] == visibility
                && !self.side.taken.contains(&tag)
        });
        let tag = namesake.unwrap_or_else(|| self.add_exception(case, visibility));
        self.side.taken.insert(tag);
        self.looks.insert(tag, look);
        Ok(tag)
    }

    /// The tag of an exception in scope, and its stamp if it is local.
    fn exception(&mut self, id: ExceptionId, env: &Env) -> Res<(u32, Option<Atom>)> {
        if let Some((tag, stamp)) = env.exception(id) {
            return Ok((tag, Some(stamp)));
        } else if let Some(&tag) = self.side.exceptions.get(&id) {
            return Ok((tag, None));
        }
        let id = self.index.shared_exception(id).unwrap_or(id);
        if let Some((&tag, _)) = self.findings.public.iter().find(|(_, known)| **known == id) {
            return Ok((tag, None));
        }
        let exported = self.typed.interface.exceptions.iter().any(|shared| shared.id == id);
        if self.typed.exception(id).declared && !exported {
            self.findings.assumes.insert(Assumption::DistinctExceptions);
        }
        for argument in self.typed.exception(id).arguments.iter() {
            self.check_crossing(&env.ground(argument))?;
            self.note_promises(argument, true);
            self.note_promises(argument, false);
        }
        let case = self.exception_case(id, env)?;
        let tag = self.add_exception(case, Visibility::Public);
        self.findings.public.insert(tag, id);
        Ok((tag, None))
    }

    pub(super) fn construct_exception(
        &mut self,
        id: ExceptionId,
        mut fields: Vec<Atom>,
        env: &Env,
    ) -> Res<Atom> {
        if is_placed(id) && !fields.is_empty() {
            return self.unsupported(format!("an explicit `{}`", self.typed.exception(id).name));
        }
        let (tag, stamp) = self.exception(id, env)?;
        fields.splice(..0, stamp);
        Ok(self.data(tag, fields, Ty::exn()))
    }

    /// The same as [`Self::exception`], for a pattern.
    pub(super) fn tested_exception(
        &mut self,
        id: ExceptionId,
        pattern: Option<&Pattern>,
        env: &Env,
    ) -> Res<(u32, Option<Atom>)> {
        if is_placed(id) && pattern.is_some_and(looks_inside) {
            return self.unsupported(format!("the place in a `{}`", self.typed.exception(id).name));
        }
        self.findings.catches_all |= id == ExceptionId::STACK_OVERFLOW;
        self.exception(id, env)
    }

    pub(super) fn raise(&mut self, exception: Atom, ty: &Ty) -> Atom {
        self.code.emit(Op::Raise, vec![exception], ty.clone())
    }

    /// Raises a predefined exception.
    pub(super) fn fail(&mut self, id: ExceptionId, fields: Vec<Atom>, ty: &Ty) -> Res<Atom> {
        let exception = self.construct_exception(id, fields, &Env::default())?;
        Ok(self.raise(exception, ty))
    }

    pub(super) fn invalid_argument(&mut self, message: &str, ty: &Ty) -> Res<Atom> {
        let message = self.text(message.as_bytes())?;
        self.fail(ExceptionId::INVALID_ARGUMENT, vec![message], ty)
    }

    pub(super) fn attempt(
        &mut self,
        body: Block,
        returned: impl FnOnce(&mut Self, Atom) -> Res<Atom>,
        raised: impl FnOnce(&mut Self, Atom) -> Res<Atom>,
    ) -> Res<Atom> {
        let returned =
            self.block(vec![self.code.ty(body.result)], |this, it| returned(this, it[0]))?;
        let raised = self.block(vec![Ty::exn()], |this, it| raised(this, it[0]))?;
        let ty = self.code.ty(returned.result);
        Ok(self.code.emit_with(Op::Try, Vec::new(), vec![body, returned, raised], ty))
    }

    /// No handler catches the end of the process.
    pub(super) fn unless_exit(
        &mut self,
        exception: Atom,
        handlers: &[Case],
        ty: &Ty,
        mut handle: impl FnMut(&mut Self) -> Res<Atom>,
    ) -> Res<Atom> {
        if !handlers.iter().any(|case| catches_all(&case.pattern)) {
            return handle(self);
        }
        self.findings.catches_all = true;
        self.select(exception, vec![EXIT], |this, tag, _| match tag {
            Some(_) => Ok(this.raise(exception, ty)),
            None => handle(this),
        })
    }

    /// A lazy value keeps its exception too. If it is forced from within itself, it raises `undefined`.
    pub(super) fn force(&mut self, cell: Atom, undefined: Option<Atom>) -> Res<Atom> {
        let state = self.read(cell);
        let state_type = self.code.ty(state);
        let ty = state_type.part(0);
        let enter = |this: &mut Self, tag, fields| {
            let state = this.data(tag, fields, state_type.clone());
            this.write(cell, state);
        };
        self.dissect(state, |this, tag, fields| match (tag, &fields[..], undefined) {
            (FORCED, &[value], _) => Ok(value),
            (FAILED, &[exception], _) | (FORCING, _, Some(exception)) => {
                Ok(this.raise(exception, &ty))
            }
            (DELAYED, &[thunk], _) => {
                enter(this, FORCING, Vec::new());
                let body = this.block(Vec::new(), |this, _| Ok(this.invoke(thunk, Atom::Unit)))?;
                let returned = |this: &mut Self, value| {
                    enter(this, FORCED, vec![value]);
                    Ok(value)
                };
                this.attempt(body, returned, |this, exception| {
                    enter(this, FAILED, vec![exception]);
                    Ok(this.raise(exception, &ty))
                })
            }
            _ => this.gap("a `lazy` pattern that forces a value from within itself", &ty),
        })
    }
}
