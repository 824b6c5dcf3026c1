//! Structures, whose items go one after another into the file's.

use super::declarations::arity;
use super::scope::{Builder, Closure, Entry, Env, Frame, FunctorBody, Module, Scope, Space};
use super::{Typed, Typer};
use crate::ocaml::syntax::ast::{self, ItemKind as I, ModuleExpr, ModuleExprKind as M};
use crate::ocaml::syntax::lexer::Kind;
use crate::ocaml::typed::Origin;
use std::rc::Rc;

impl Typer<'_> {
    pub(super) fn structure(&mut self, items: &[ast::Item], env: &Env) -> Typed<Rc<Scope>> {
        let mut builder = Builder::new(self.scope(), env);
        items.iter().try_for_each(|item| self.structure_item(item, &mut builder))?;
        Ok(builder.scope)
    }

    pub(super) fn structure_item(&mut self, item: &ast::Item, builder: &mut Builder) -> Typed<()> {
        let first = builder.scope.len();
        self.spoiling(item, false, builder, |this, builder| this.definition(item, builder))?;
        if self.in_prelude() && self.is_marked_later(item) {
            self.later.extend(builder.scope.values_from(first));
        }
        Ok(())
    }

    /// Whether the item ends in `[@@skolem.later]`.
    fn is_marked_later(&self, item: &ast::Item) -> bool {
        let tokens = &self.tokens[self.here.file.index()][item.tokens.clone()];
        matches!(tokens, [.., owner, _, name, last] if last.kind == Kind::Fixed("]")
            && matches!((&owner.kind, &name.kind), (Kind::Lower(owner), Kind::Lower(name)) if (&**owner, &**name) == ("skolem", "later")))
    }

    fn definition(&mut self, item: &ast::Item, builder: &mut Builder) -> Typed<()> {
        let (env, span) = (builder.env(), item.span);
        match &item.kind {
            I::Let(bindings) => {
                let annotated = std::mem::take(&mut self.here.annotated);
                let level = std::mem::replace(&mut self.here.annotation_level, self.here.level + 1);
                let typed = self.bindings(bindings, span, &env);
                (self.here.annotated, self.here.annotation_level) = (annotated, level);
                let (typed, binder) = typed?;
                for (name, id) in binder.bound {
                    self.variables[id.index()].name = self.qualified(&name);
                    let span = self.variables[id.index()].place.span;
                    self.define(builder, Space::Value, &name, span, Entry::Value(id, None));
                }
                self.here.items.push(typed);
            }
            I::Value { name, ty, primitive, .. } => {
                let origin = match primitive {
                    Some(primitive) => {
                        Origin::External { primitive: primitive.clone(), arity: arity(ty) }
                    }
                    None if self.in_prelude() => Origin::Foreign,
                    None => {
                        return self.bad(
                            span,
                            "`val` belongs in an interface; an implementation has `let`",
                        );
                    }
                };
                let poly = self.declared_type(ty, &env)?;
                let id =
                    self.variable(self.qualified(&name.kind), self.place(name.span), poly, origin);
                self.define(builder, Space::Value, &name.kind, name.span, Entry::Value(id, None));
            }
            I::Types { recursive, declarations } => {
                self.type_group(*recursive, declarations, &[], builder)?
            }
            I::Exception(constructor) => self.exception(constructor, false, builder)?,
            I::Extension(path, constructors) => {
                self.extension(path, constructors, false, builder)?
            }
            I::Module(name, module) => {
                let module = self.printing(self.printed(name), |this| {
                    this.inside(name, |this| this.module_expr(module, &env))
                })?;
                if &**name != "_" {
                    self.define(builder, Space::Module, name, span, Entry::Module(module));
                }
            }
            I::ModuleType(name, ty) => self.define(
                builder,
                Space::ModuleType,
                name,
                span,
                Entry::Signature(self.close(ty.clone(), &env)),
            ),
            I::Open(module) => self.open(module, builder)?,
            I::Include(module) => {
                let module = self.nameless(module, &env)?;
                let included = self.members(&module, span)?;
                let clashes: Vec<_> = (included.visible().into_iter())
                    .filter(|(_, member)| {
                        self.is_later(&member.entry)
                            && builder.scope.get(Space::Value, &member.name).is_some()
                    })
                    .collect();
                builder.include(&included);
                for (_, member) in clashes {
                    let taint = self.foreign_taint(
                        &member.name,
                        self.depends_on_version(&member.name, span),
                        Vec::new(),
                    );
                    self.define(builder, Space::Value, &member.name, span, Entry::Spoiled(taint));
                }
            }
            I::DeclareModule(..) | I::SubstituteModule(..) | I::IncludeSignature(_) => {
                return self.bad(span, "this belongs in an interface");
            }
            I::Unsupported(construct, _) => return self.unsupported(span, *construct),
        }
        Ok(())
    }

    pub(super) fn close<T>(&self, syntax: T, env: &Env) -> Closure<T> {
        Closure { syntax, env: env.clone(), file: self.here.file }
    }

    pub(super) fn open(&mut self, module: &ModuleExpr, builder: &mut Builder) -> Typed<()> {
        let opened = self.nameless(module, &builder.env())?;
        let scope = self.members(&opened, module.span)?;
        builder.show(Frame::Members(scope.clone(), 0..scope.len()));
        Ok(())
    }

    /// A module to which the compiler gives no path.
    fn nameless(&mut self, module: &ModuleExpr, env: &Env) -> Typed<Module> {
        self.printing(None, |this| this.module_expr(module, env))
    }

    pub(super) fn module_expr(&mut self, module: &ModuleExpr, env: &Env) -> Typed<Module> {
        let span = module.span;
        match &module.kind {
            M::Path(path) => self.module(path, span, env),
            M::Structure(items) => self.structure(items, env).map(Module::Structure),
            M::Functor(parameter, body) => {
                let named = self.here.printed.as_ref().zip(parameter.as_ref());
                let path = named.map(|(path, (name, _))| format!("{path}({name})"));
                let body = FunctorBody::Defined(body.clone(), self.here.parameters.clone(), path);
                Ok(self.functor(self.close(parameter.clone(), env), body, module.tokens.clone()))
            }
            M::Apply(functor, argument) => {
                // The argument runs first, which shows if the functor is itself the result of one.
                let (start, first) = (self.here.items.len(), self.nameless(functor, env)?);
                let middle = self.here.items.len();
                let argument =
                    argument.as_ref().map(|argument| self.nameless(argument, env)).transpose()?;
                self.here.items[start..].rotate_left(middle - start);
                self.apply(&first, argument, span)
            }
            M::Constraint(inner, ty) => {
                let inner = self.module_expr(inner, env)?;
                Ok(self.seal(&inner, ty, env)?.0)
            }
            M::Unsupported(construct) => self.unsupported(span, *construct),
        }
    }
}
