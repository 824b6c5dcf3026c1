//! Sealing a module with a signature, and applying a functor by typing its body once more.

use super::matching::Pair;
use super::scope::{
    Closure, Entry, Env, Functor, FunctorBody, Identity, Implementation, Module, Space,
};
use super::signatures::Equations;
use super::store::Poly;
use super::{Fault, Typed, Typer};
use crate::ocaml::syntax::ast::{FunctorParameter, ModuleType};
use crate::ocaml::typed::{
    Binding, Constructor, Expr, ExprKind, FileId, Item, ItemKind, Origin, Pattern, PatternKind,
    TypeId, VarId,
};
use crate::source::Span;
use foldhash::HashMap;
use std::cell::Cell;
use std::ops::Range;
use std::rc::Rc;

/// How deep named signatures, functors and other modules may be expanded inside one another.
const MAX_EXPANSION_DEPTH: usize = 64;

/// How many tokens may be typed again, in all, for uses of signatures and functors.
const MAX_EXPANDED_TOKENS: usize = 2_000_000;

/// What the smallest use counts for.
const LEAST_EXPANSION: usize = 200;

/// For a functor and its argument, the first result and the types that it declared. Functors are
/// applicative: a second application has the same types.
pub(super) type Applications = HashMap<(Identity, Identity), (Identity, Vec<TypeId>)>;

fn identity(module: &Module) -> Option<&Cell<Identity>> {
    match module {
        Module::Structure(scope) => Some(&scope.identity),
        Module::Functor(functor) => Some(&functor.identity),
        Module::Library(_) => None,
    }
}

impl Typer<'_> {
    /// Runs `read` on so many `tokens` of another place, which is in `file`.
    pub(super) fn expanding<T>(
        &mut self,
        file: FileId,
        span: Span,
        tokens: usize,
        read: impl FnOnce(&mut Self) -> Typed<T>,
    ) -> Typed<T> {
        self.expansion.1 += if tokens > 0 { tokens.max(LEAST_EXPANSION) } else { 0 };
        if self.expansion.0 >= MAX_EXPANSION_DEPTH {
            return self.unsupported(
                span,
                format!("modules that depend on one another more than {MAX_EXPANSION_DEPTH} deep"),
            );
        }
        if tokens > 0 && self.expansion.1 > MAX_EXPANDED_TOKENS {
            return self.unsupported(
                span,
                format!("code that expands to more than {MAX_EXPANDED_TOKENS} tokens"),
            );
        }
        self.expansion.0 += 1;
        let outer = std::mem::replace(&mut self.here.file, file);
        let result = read(self);
        self.here.file = outer;
        self.expansion.0 -= 1;
        result
    }

    pub(super) fn functor(
        &mut self,
        parameter: Closure<FunctorParameter>,
        body: FunctorBody,
        tokens: Range<usize>,
    ) -> Module {
        Module::Functor(Rc::new(Functor {
            identity: self.identity().into(),
            parameter,
            body,
            tokens,
        }))
    }

    /// The module as the signature shows it, and the types that the signature hides.
    pub(super) fn seal(
        &mut self,
        module: &Module,
        ty: &ModuleType,
        env: &Env,
    ) -> Typed<(Module, Rc<[TypeId]>)> {
        let scope = match self.module_type(ty, env, &mut Equations::default())? {
            Module::Functor(declared) => {
                return Ok((self.implemented(&declared, module, Rc::default()), Rc::default()));
            }
            other => self.members(&other, ty.span)?,
        };
        let matched = self.correspond(&scope, &Entry::Module(module.clone()), "the module");
        if let Some(misfit) = matched.misfits.into_iter().next() {
            self.here.doubt |= self.doubted.contains(&misfit.place.file);
            return self.bad(ty.span, misfit.message);
        }
        let sealed: Rc<[TypeId]> = matched.types.iter().map(|(id, _)| *id).collect();
        matched.types.into_iter().for_each(|(id, poly)| self.store[id].equal = Some(poly));
        for pair in matched.pairs {
            if let Some(entry) = self.sealed_member(&pair, &sealed)? {
                pair.scope.replace(pair.index, entry);
            }
        }
        Ok((Module::Structure(scope), sealed))
    }

    fn implemented(
        &mut self,
        declared: &Functor,
        functor: &Module,
        sealed: Rc<[TypeId]>,
    ) -> Module {
        let FunctorBody::Declared(result, _) = &declared.body else { return functor.clone() };
        let body = FunctorBody::Declared(
            result.clone(),
            Some(Implementation { functor: functor.clone(), sealed }),
        );
        self.functor(declared.parameter.clone(), body, declared.tokens.clone())
    }

    /// What a member of a signature becomes once it has its module. `None` leaves it as it is.
    fn sealed_member(&mut self, pair: &Pair, sealed: &Rc<[TypeId]>) -> Typed<Option<Entry>> {
        Ok(Some(match (&pair.wanted.entry, &pair.found) {
            (_, Entry::Spoiled(taint)) if self.here.in_expression => {
                return Err(taint.cause.clone().into());
            }
            (_, Entry::Spoiled(taint)) => Entry::Spoiled(self.spoiled_view(pair, taint)),
            (Entry::Declared(declared), Entry::Value(id, _)) => {
                let is_primitive =
                    matches!(self.variables[id.index()].origin, Origin::External { .. });
                let id = if is_primitive && declared.primitive.is_none() {
                    self.as_function(*id, pair)
                } else {
                    *id
                };
                Entry::Value(id, Some(declared.poly.clone()))
            }
            (
                Entry::Constructor(_, arguments),
                Entry::Constructor(exception @ Constructor::Exception(_), _),
            ) => Entry::Constructor(*exception, arguments.clone()),
            (
                Entry::Module(Module::Functor(declared)),
                Entry::Module(found) | Entry::Alias(found),
            ) => Entry::Module(self.implemented(declared, found, sealed.clone())),
            _ => return Ok(None),
        }))
    }

    /// A primitive behind a `val` is a plain function: `&&` then evaluates both its arguments.
    fn as_function(&mut self, primitive: VarId, pair: &Pair) -> VarId {
        let (poly, place) = (self.variables[primitive.index()].poly.clone(), pair.wanted.place);
        let Poly { body, parameters } = self.rigid_copy(&poly);
        let id = self.variable(pair.path.clone(), place, Poly { body, parameters }, Origin::Bound);
        let pattern = Pattern { kind: PatternKind::Var(id), ty: body.placeholder(), place };
        let value =
            Expr { kind: ExprKind::Var(primitive, Vec::new()), ty: body.placeholder(), place };
        self.here.items.push(Item { kind: ItemKind::Let(vec![Binding { pattern, value }]), place });
        id
    }

    fn set_transparent(&mut self, types: &[TypeId], transparent: bool) -> Vec<TypeId> {
        let mut changed = types.to_vec();
        changed.retain(|id| {
            std::mem::replace(&mut self.store[*id].transparent, transparent) != transparent
        });
        changed
    }

    /// `argument` is `None` for `()`.
    pub(super) fn apply(
        &mut self,
        functor: &Module,
        argument: Option<Module>,
        span: Span,
    ) -> Typed<Module> {
        let Module::Functor(functor) = self.force(functor, span)? else {
            return self.bad(span, "this module is not a functor, so it cannot be applied");
        };
        let argument = argument.map(|argument| self.force(&argument, span)).transpose()?;
        let (first, at) = (self.here.types.len(), self.place(span));
        let result = self.expanding(functor.parameter.file, span, functor.tokens.len(), |this| {
            this.expand(&functor, argument.as_ref())
        });
        let result = result.map_err(|fault| match *fault {
            Fault::Bad(place, message) if place.file != at.file => {
                Box::new(Fault::Bad(at, message))
            }
            other => Box::new(other),
        })?;
        let (Some(argument), Some(own)) = (argument.as_ref().and_then(identity), identity(&result))
        else {
            return Ok(result);
        };
        let types = self.here.types[first..].to_vec();
        let (earlier, old) = self
            .applications
            .entry((functor.identity.get(), argument.get()))
            .or_insert((own.get(), types.clone()))
            .clone();
        own.set(earlier);
        if old != types && old.len() == types.len() {
            for (old, new) in old.into_iter().zip(types) {
                (self.store[new].equal, self.store[new].transparent) =
                    (Some(self.store.itself(old)), true);
            }
        }
        Ok(result)
    }

    /// The body sees the argument through the parameter's signature, as it did when it was compiled.
    /// Only afterwards are the parameter's types known to be the argument's.
    fn expand(&mut self, functor: &Functor, argument: Option<&Module>) -> Typed<Module> {
        let span = self.tokens[self.here.file.index()][functor.tokens.start].span;
        let (mut env, mut parameters, mut seen) =
            (functor.parameter.env.clone(), Rc::default(), None);
        match (&functor.parameter.syntax, argument) {
            (Some((name, ty)), Some(argument)) => {
                let sealed;
                (sealed, parameters) = self.inside(name, |this| this.seal(argument, ty, &env))?;
                env = env.with(Space::Module, name, Entry::Module(sealed.clone()));
                seen = Some(sealed);
            }
            (None, _) => {}
            (Some((_, ty)), None) => {
                let empty = Module::Structure(self.scope());
                seen = Some(self.seal(&empty, ty, &env)?.0);
            }
        }
        let result = match &functor.body {
            FunctorBody::Defined(body, outer, path) => {
                let hidden = self.set_transparent(outer, false);
                let around =
                    std::mem::replace(&mut self.here.parameters, [outer, &*parameters].concat());
                let result = self.printing(path.clone(), |this| this.module_expr(body, &env));
                self.here.parameters = around;
                self.set_transparent(&hidden, true);
                result
            }
            FunctorBody::Declared(result, Some(Implementation { functor: inner, sealed })) => {
                let shown = self.set_transparent(sealed, true);
                let result = self
                    .apply(inner, seen, span)
                    .and_then(|module| self.seal(&module, result, &env));
                self.set_transparent(&shown, false);
                result.map(|(module, _)| match &module {
                    Module::Functor(next) => match &next.body {
                        FunctorBody::Declared(_, Some(rest)) => {
                            self.implemented(next, &rest.functor, sealed.clone())
                        }
                        _ => module,
                    },
                    _ => module,
                })
            }
            FunctorBody::Declared(_, None) => {
                self.unsupported(span, "a functor that is declared here but not defined")
            }
        };
        self.set_transparent(&parameters, true);
        result
    }
}
