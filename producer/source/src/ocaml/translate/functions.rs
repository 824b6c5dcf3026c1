//! Functions and their application.

use super::values::{Argument, Body, Closure, Env, Identity, Operand, Source, Val};
use super::{Res, Translator};
use crate::ocaml::forms::{function_in, is_inert, levels, may_end_in_tuple, primitive_of};
use crate::ocaml::middle::code::{Atom, Nature};
use crate::ocaml::middle::types::Ty;
use crate::ocaml::reach::bare;
use crate::ocaml::typed::{Expr, Function, Label, Type};
use std::mem;
use std::rc::Rc;

/// The type of a function's result after so many arguments.
pub fn result_after(ty: &Ty, arguments: usize) -> Ty {
    (0..arguments).fold(ty.clone(), |ty, _| ty.part(1))
}

impl<'a> Translator<'a> {
    pub(super) fn closure(&mut self, source: Source<'a>, types: Vec<Type>) -> Res<Val<'a>> {
        let code = std::ptr::from_ref(source.function).addr();
        Ok(Val::Closure(Rc::new(Closure {
            identity: Identity { home: source.home, code, types },
            ty: self.type_of(source.function, &source.env)?,
            arity: levels(self.typed, source.function).len(),
            body: Body::Source(source),
        })))
    }

    /// A known function that is made here.
    pub(super) fn fresh_closure(&mut self, body: Body<'a>, arity: usize, ty: Ty) -> Val<'a> {
        let identity = Identity { home: self.slot(), code: 0, types: Vec::new() };
        Val::Closure(Rc::new(Closure { identity, ty, arity, body }))
    }

    /// A value as the running program holds it.
    pub(super) fn reify(&mut self, value: Val<'a>) -> Res<Atom> {
        match &value {
            Val::Atom(atom) => Ok(*atom),
            Val::Format(pieces) => self.format_text(pieces),
            Val::Closure(closure) => self.lambda(closure.ty.part(0), |this, argument| {
                this.at(this.code.place, |this| this.apply_to(&value, &[argument]))
            }),
        }
    }

    pub(super) fn apply_to(&mut self, function: &Val<'a>, arguments: &[Atom]) -> Res<Atom> {
        let result =
            self.apply(function.clone(), arguments.iter().copied().map(Val::Atom).collect())?;
        self.reify(result)
    }

    pub(super) fn application(
        &mut self,
        whole: &'a Expr,
        function: &'a Expr,
        operands: &'a [Option<Expr>],
        env: &Env<'a>,
    ) -> Res<Val<'a>> {
        if let (Some(name @ ("%sequand" | "%sequor")), [Some(first), Some(second)]) =
            (primitive_of(self.typed, function), operands)
        {
            let (first, second) =
                (self.atom(first, env)?, |this: &mut Self| this.atom(second, env));
            return Ok(Val::Atom(match name {
                "%sequand" => self.branch(first, second, |_| Ok(Atom::Bool(false)))?,
                _ => self.branch(first, |_| Ok(Atom::Bool(true)), second)?,
            }));
        }
        // `x |> f` is `f x`, in its order too.
        if let (Some("%revapply"), [Some(argument), Some(function), rest @ ..]) =
            (primitive_of(self.typed, function), operands)
        {
            return self.written_call(
                whole,
                function,
                [Some(argument)].into_iter().chain(rest.iter().map(Option::as_ref)),
                env,
            );
        }
        self.written_call(whole, function, operands.iter().map(Option::as_ref), env)
    }

    fn written_call(
        &mut self,
        whole: &'a Expr,
        function: &'a Expr,
        operands: impl Iterator<Item = Option<&'a Expr>>,
        env: &Env<'a>,
    ) -> Res<Val<'a>> {
        let (mut arguments, mut rest) = (Vec::new(), &function.ty);
        for operand in operands {
            let optional = matches!(bare(rest), Type::Arrow(Label::Optional(_), ..));
            let operand = operand.map(|expr| Operand::Unevaluated(expr, env.clone()));
            arguments.push(Argument { operand, optional });
            if let Type::Arrow(_, _, to) = bare(rest) {
                rest = to;
            }
        }
        let ty = self.type_of(whole, env)?;
        self.supply(Operand::Unevaluated(function, env.clone()), arguments, ty)
    }

    fn evaluate(&mut self, operand: Operand<'a>) -> Res<Val<'a>> {
        match operand {
            Operand::Ready(value) => Ok(value),
            Operand::Unevaluated(expr, env) => self.expr(expr, &env),
        }
    }

    /// The arguments run from right to left, and the function last. If one is left out, the function
    /// is applied to those before it, and then those after it run from left to right. But if all
    /// before it are optional, they wait too, and run at each call.
    fn supply(
        &mut self,
        function: Operand<'a>,
        mut arguments: Vec<Argument<'a>>,
        ty: Ty,
    ) -> Res<Val<'a>> {
        let Some(missing) = arguments.iter().position(|argument| argument.operand.is_none()) else {
            let operands = arguments.into_iter().rev().filter_map(|argument| argument.operand);
            let mut values =
                operands.map(|operand| self.evaluate(operand)).collect::<Res<Vec<_>>>()?;
            values.reverse();
            let function = self.evaluate(function)?;
            return self.apply(function, values);
        };
        let later = arguments.split_off(missing);
        let function = match arguments.iter().all(|argument| argument.optional) {
            true => self.evaluate(function)?,
            false => self.supply(function, mem::take(&mut arguments), ty.clone())?,
        };
        for Argument { operand, optional } in later {
            let operand = operand.map(|it| self.evaluate(it).map(Operand::Ready)).transpose()?;
            arguments.push(Argument { operand, optional });
        }
        Ok(self.fresh_closure(Body::Waiting(function, arguments), 1, ty))
    }

    pub(super) fn apply(
        &mut self,
        mut function: Val<'a>,
        mut arguments: Vec<Val<'a>>,
    ) -> Res<Val<'a>> {
        while !arguments.is_empty() {
            function = match function {
                Val::Closure(closure) if arguments.len() < closure.arity => {
                    let (arity, ty) = (
                        closure.arity - arguments.len(),
                        result_after(&closure.ty, arguments.len()),
                    );
                    return Ok(self.fresh_closure(Body::Partial(closure, arguments), arity, ty));
                }
                Val::Closure(closure) => {
                    let rest = arguments.split_off(closure.arity);
                    self.enter(&closure, mem::replace(&mut arguments, rest))?
                }
                unknown => {
                    let (function, argument) =
                        (self.reify(unknown)?, self.reify(arguments.remove(0))?);
                    Val::Atom(self.invoke(function, argument))
                }
            };
        }
        Ok(function)
    }

    /// Calls a known function with exactly its arguments.
    fn enter(&mut self, closure: &Closure<'a>, mut arguments: Vec<Val<'a>>) -> Res<Val<'a>> {
        let result = result_after(&closure.ty, closure.arity);
        match &closure.body {
            Body::Source(source) => {
                let formats = arguments.iter().any(|argument| matches!(argument, Val::Format(_)));
                match source.group.is_empty() && (formats || self.is_library(source.function.place))
                {
                    true => self.body(source.function, source.env.clone(), arguments),
                    false => {
                        self.call_copy(&closure.identity, source, arguments, result).map(Val::Atom)
                    }
                }
            }
            Body::Primitive(var, ground) => self.primitive(*var, ground, arguments, result),
            Body::Partial(function, first) => {
                self.enter(function, [&first[..], &arguments].concat())
            }
            Body::Waiting(function, known) => {
                let mut known = known.clone();
                if let Some(missing) = known.iter_mut().find(|argument| argument.operand.is_none())
                {
                    missing.operand = arguments.pop().map(Operand::Ready);
                }
                self.supply(Operand::Ready(function.clone()), known, result)
            }
            Body::Format(pieces, show, next) => self.render(pieces, show, next, arguments),
        }
    }

    /// Calls the copy of a function for the known functions among its arguments. A recursive call
    /// keeps only those that are older than the recursion, so the copies are finitely many.
    fn call_copy(
        &mut self,
        identity: &Identity,
        source: &Source<'a>,
        arguments: Vec<Val<'a>>,
        result: Ty,
    ) -> Res<Atom> {
        let (mut known, mut operands, mut home) = (Vec::new(), Vec::new(), source.home);
        for argument in arguments {
            match argument {
                Val::Closure(it) if source.within.is_none_or(|slot| it.identity.home <= slot) => {
                    home = home.max(it.identity.home);
                    known.push(Some(it));
                }
                other => {
                    operands.push(self.reify(other)?);
                    known.push(None);
                }
            }
        }
        let identities = known.iter().map(|it| Some(it.as_ref()?.identity.clone()));
        let key = (identity.clone(), identities.collect());
        if let Some(&copy) = self.side.copies.get(&key) {
            return Ok(self.call(copy, &operands));
        }
        let params = operands.iter().map(|&operand| self.code.ty(operand)).collect();
        let copy = self.at(source.function.place, |this| {
            let name = source.name.map_or("f", |var| &this.typed.variable(var).name);
            let copy =
                this.function_name(&name.replace("priv_", "").replace('@', "append"), result);
            if name == "@" && this.is_library(source.function.place) {
                this.code.local_mut(copy).nature = Nature::Append;
            }
            this.side.copies.insert(key, copy);
            let env =
                source.env.with(this.members(&Source { within: Some(home), ..source.clone() })?);
            this.define((copy, home), params, |this, params| {
                let mut params = params.into_iter().map(Val::Atom);
                let arguments = known
                    .into_iter()
                    .filter_map(|it| it.map(Val::Closure).or_else(|| params.next()));
                let value = this.body(source.function, env, arguments.collect())?;
                this.reify(value)
            })?;
            Ok(copy)
        })?;
        Ok(self.call(copy, &operands))
    }

    /// Defaults run once all the arguments are there, before the last is matched.
    fn body(
        &mut self,
        function: &'a Expr,
        mut env: Env<'a>,
        arguments: Vec<Val<'a>>,
    ) -> Res<Val<'a>> {
        for item in function_in(self.typed, function).map(|(items, _)| items).unwrap_or_default() {
            env = self.local(item, &env)?;
        }
        let mut levels: Vec<_> = levels(self.typed, function).into_iter().zip(arguments).collect();
        // A default is bound by a `let`, which matches the parts of a tuple as they are computed.
        let tests_parts = |it: &Function| {
            let pattern = &it.cases[0].pattern;
            it.default.as_ref().is_some_and(|default| may_end_in_tuple(self.typed, default))
                && !is_inert(self.typed, pattern)
        };
        if levels.iter().any(|((_, level), _)| tests_parts(level)) {
            return self.unsupported("a default that tests the parts of a tuple as it is built");
        }
        let Some(((whole, last), mut argument)) = levels.pop() else {
            return Ok(Val::Atom(Atom::Unit));
        };
        let (optional, plain): (Vec<_>, _) =
            levels.into_iter().partition(|((_, it), _)| it.default.is_some());
        for ((_, level), mut argument) in plain.into_iter().chain(optional) {
            if let Some(default) = &level.default {
                argument = self.or_default(argument, default, &env)?;
            }
            env = env.with(self.bind(&level.cases[0].pattern, argument, &env)?);
        }
        if let Some(default) = &last.default {
            argument = self.or_default(argument, default, &env)?;
        }
        let ty = self.type_of(whole, &env)?.part(1);
        self.at(whole.place, |this| this.cases(argument, &last.cases, &env, &ty))
    }

    fn or_default(&mut self, option: Val<'a>, default: &'a Expr, env: &Env<'a>) -> Res<Val<'a>> {
        let option = self.reify(option)?;
        let content = |this: &mut Self, _, given: Vec<Atom>| match given.first() {
            Some(&given) => Ok(given),
            None => this.atom(default, env),
        };
        self.dissect(option, content).map(Val::Atom)
    }
}
