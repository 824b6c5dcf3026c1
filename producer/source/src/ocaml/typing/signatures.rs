//! Signatures. Each use of one declares its types anew.

use super::declarations::{Equation, arity};
use super::scope::{
    Builder, Declared, Entry, Env, Frame, FunctorBody, Member, Module, Scope, Space,
};
use super::{Typed, Typer};
use crate::ocaml::syntax::ast::{
    self, ItemKind as I, ModulePath, ModuleType, ModuleTypeKind as T, Name, With,
};
use crate::ocaml::typed::{Origin, Unsupported};
use crate::source::Span;
use std::rc::Rc;

/// What `with` says of the members of a signature. Each is taken out when its member is reached.
#[derive(Default)]
pub(super) struct Equations {
    types: Vec<(Name, Equation)>,
    modules: Vec<(Name, Equations)>,
    /// `with module M = N`: each type is that of `N`, and with `:=` the module is no member.
    like: Option<(Rc<Scope>, bool)>,
}

impl Equations {
    fn at(&mut self, path: Option<&ModulePath>) -> &mut Self {
        let (outer, name) = match path {
            Some(ModulePath::Name(name)) => (self, name),
            Some(ModulePath::Dot(outer, name)) => (self.at(Some(outer)), name),
            _ => return self,
        };
        let index =
            outer.modules.iter().position(|(known, _)| known == name).unwrap_or_else(|| {
                outer.modules.push((name.clone(), Self::default()));
                outer.modules.len() - 1
            });
        &mut outer.modules[index].1
    }

    fn take_type(&mut self, name: &Name) -> Typed<Option<Equation>> {
        let mut own: Vec<_> = self
            .types
            .extract_if(.., |(known, _)| known == name)
            .map(|(_, equation)| equation)
            .collect();
        let substituted = own.iter().any(|equation| equation.substituted);
        Ok(
            match (own.pop(), self.like.as_ref().and_then(|(like, _)| like.get(Space::Type, name)))
            {
                (Some(equation), _) => Some(Equation { substituted, ..equation }),
                (_, Some(Entry::Type(poly, _))) => Some(Equation { poly, substituted }),
                (_, Some(Entry::Spoiled(taint))) => return Err(taint.cause.clone().into()),
                _ => None,
            },
        )
    }

    fn take_module(&mut self, name: &Name) -> Self {
        self.modules
            .extract_if(.., |(known, _)| known == name)
            .next()
            .map(|(_, inner)| inner)
            .unwrap_or_default()
    }

    fn pending(&self) -> usize {
        self.types.len() + self.modules.len()
    }
}

impl Typer<'_> {
    pub(super) fn signature(
        &mut self,
        items: &[ast::Item],
        env: &Env,
        equations: &mut Equations,
    ) -> Typed<Rc<Scope>> {
        let mut builder = Builder::new(self.scope(), env);
        // The prelude's signatures are taken to be whole.
        builder.scope.incomplete.set(false);
        for item in items {
            self.spoiling(item, true, &mut builder, |this, builder| {
                this.declaration(item, builder, equations)
            })?;
        }
        Ok(builder.scope)
    }

    fn declaration(
        &mut self,
        item: &ast::Item,
        builder: &mut Builder,
        equations: &mut Equations,
    ) -> Typed<()> {
        let (env, span) = (builder.env(), item.span);
        match &item.kind {
            I::Value { name, ty, primitive, requires } => {
                let declared = Declared {
                    poly: self.declared_type(ty, &env)?,
                    primitive: primitive.clone().map(|primitive| (primitive, arity(ty))),
                    requires: requires.clone().map(|requires| self.close(requires, &env)),
                };
                self.define(
                    builder,
                    Space::Value,
                    &name.kind,
                    name.span,
                    Entry::Declared(Rc::new(declared)),
                );
            }
            I::Types { recursive, declarations } => {
                let own = declarations.iter().map(|one| {
                    if one.substituted { Ok(None) } else { equations.take_type(&one.path.name) }
                });
                self.type_group(
                    *recursive,
                    declarations,
                    &own.collect::<Typed<Vec<_>>>()?,
                    builder,
                )?;
            }
            I::Exception(constructor) => self.exception(constructor, true, builder)?,
            I::Extension(path, constructors) => {
                self.extension(path, constructors, true, builder)?
            }
            I::DeclareModule(name, ty) => {
                let mut own = equations.take_module(name);
                let inherited =
                    equations.like.as_ref().and_then(|(like, _)| like.get(Space::Module, name));
                if let (None, Some(Entry::Module(like) | Entry::Alias(like))) =
                    (&own.like, inherited)
                {
                    own.like = self.members(&like, span).ok().map(|like| (like, false));
                }
                if let Some((like, true)) = own.like {
                    builder.show(Frame::One(
                        Space::Module,
                        name.clone(),
                        Entry::Alias(Module::Structure(like)),
                    ));
                    return Ok(());
                }
                let module = self.inside(name, |this| this.module_type(ty, &env, &mut own))?;
                self.all_used(&own, 0, span)?;
                self.define(builder, Space::Module, name, span, Entry::Module(module));
            }
            I::Module(name, module) => {
                let ast::ModuleExprKind::Path(path) = &module.kind else {
                    return self.bad(span, "an interface gives a module's type, with `:`");
                };
                let entry = Entry::Alias(self.module(path, span, &env)?);
                self.define(builder, Space::Module, name, span, entry);
            }
            I::SubstituteModule(name, path) => {
                builder.show(Frame::One(
                    Space::Module,
                    name.clone(),
                    Entry::Alias(self.module(path, span, &env)?),
                ));
            }
            I::ModuleType(name, ty) => self.define(
                builder,
                Space::ModuleType,
                name,
                span,
                Entry::Signature(self.close(ty.clone(), &env)),
            ),
            I::Open(module) => self.unevaluated(|this| this.open(module, builder))?,
            I::IncludeSignature(ty) => {
                let included = self.module_type(ty, &env, equations)?;
                builder.include(&*self.members(&included, span)?);
            }
            I::Let(_) | I::Include(_) => {
                return self.bad(span, "this belongs in an implementation");
            }
            I::Unsupported(construct, _) => return self.unsupported(span, *construct),
        }
        Ok(())
    }

    /// Fails if more equations are left than there were `before` a `with` added its own.
    fn all_used(&self, equations: &Equations, before: usize, span: Span) -> Typed<()> {
        match equations.pending() > before {
            true => {
                self.unsupported(span, "a `with` constraint on a member that Skolem does not find")
            }
            false => Ok(()),
        }
    }

    pub(super) fn module_type(
        &mut self,
        ty: &ModuleType,
        env: &Env,
        equations: &mut Equations,
    ) -> Typed<Module> {
        let span = ty.span;
        match &ty.kind {
            T::Path(path) => match self.lookup(Space::ModuleType, path, env)? {
                Entry::Signature(named) => {
                    self.expanding(named.file, span, named.syntax.tokens.len(), |this| {
                        this.module_type(&named.syntax, &named.env, equations)
                    })
                }
                _ => self.bad(span, format!("`{path}` is no module type")),
            },
            T::Signature(items) => self.signature(items, env, equations).map(Module::Structure),
            T::Functor(parameter, result) => Ok(self.functor(
                self.close(parameter.clone(), env),
                FunctorBody::Declared(result.clone(), None),
                ty.tokens.clone(),
            )),
            T::With(inner, constraints) => {
                // An outer equation for a name that this one takes away is for a later member.
                let gone = |name: &Name| {
                    constraints.iter().any(|with| {
                    matches!(with, With::Type(one) if one.substituted && one.path.module.is_none() && one.path.name == *name)
                })
                };
                let later: Vec<_> =
                    equations.types.extract_if(.., |(name, _)| gone(name)).collect();
                let before = equations.pending();
                constraints
                    .iter()
                    .try_for_each(|with| self.equation(with, span, env, equations))?;
                let module = self.module_type(inner, env, equations)?;
                self.all_used(equations, before, span)?;
                equations.types.extend(later);
                Ok(module)
            }
            T::Of(module) => {
                // Its abstract types should be new ones, and the library's modules may have more.
                self.doubted.insert(self.here.file);
                let module = self.unevaluated(|this| this.module_expr(module, env))?;
                self.signature_of(&module, span, equations)
            }
            T::Unsupported(construct) => self.unsupported(span, *construct),
        }
    }

    fn equation(
        &mut self,
        with: &With,
        span: Span,
        env: &Env,
        equations: &mut Equations,
    ) -> Typed<()> {
        match with {
            With::Type(declaration) => {
                let (Some(manifest), false) = (&declaration.manifest, declaration.private) else {
                    return self.unsupported(span, "a private abbreviation");
                };
                let equation = Equation {
                    poly: self.manifest(declaration, manifest, env)?,
                    substituted: declaration.substituted,
                };
                equations
                    .at(declaration.path.module.as_ref())
                    .types
                    .push((declaration.path.name.clone(), equation));
            }
            With::Module { path, equal, substituted } => {
                equations.at(Some(path)).like =
                    Some((self.opened(equal, span, env)?, *substituted));
            }
        }
        Ok(())
    }

    /// `module type of`: the same types, with each value declared again.
    fn signature_of(
        &mut self,
        module: &Module,
        span: Span,
        equations: &mut Equations,
    ) -> Typed<Module> {
        let Module::Structure(scope) = self.force(module, span)? else {
            return self.unsupported(span, "`module type of` a functor");
        };
        let copy = self.scope();
        for (_, member) in scope.visible() {
            let entry = match &member.entry {
                Entry::Spoiled(taint) if member.is_barrier() => {
                    copy.bar(taint.clone());
                    continue;
                }
                Entry::Value(id, declared) => {
                    let variable = &self.variables[id.index()];
                    let primitive = match &variable.origin {
                        Origin::External { primitive, arity } if declared.is_none() => {
                            Some((primitive.clone(), *arity))
                        }
                        _ => None,
                    };
                    let poly =
                        self.rigid_copy(&declared.as_ref().unwrap_or(&variable.poly).clone());
                    Entry::Declared(Rc::new(Declared { poly, primitive, requires: None }))
                }
                Entry::Type(poly, _) => match equations.take_type(&member.name)? {
                    Some(equation) if !self.same_function(poly, &equation.poly) => {
                        return self.unsupported(
                            span,
                            "`module type of` with another type for one of its own",
                        );
                    }
                    Some(Equation { substituted: true, .. }) => continue,
                    _ => Entry::Type(poly.clone(), None),
                },
                Entry::Module(inner @ Module::Structure(_)) => {
                    let inner = self.expanding(self.here.file, span, scope.len(), |this| {
                        this.signature_of(inner, span, &mut Equations::default())
                    });
                    Entry::Module(inner?)
                }
                Entry::Module(library @ Module::Library(_)) => Entry::Alias(library.clone()),
                Entry::Module(Module::Functor(_)) => {
                    let cause = Unsupported {
                        construct: "`module type of` a functor".into(),
                        place: self.place(span),
                    };
                    Entry::Spoiled(self.foreign_taint(&member.name, cause, Vec::new()))
                }
                other => other.clone(),
            };
            copy.push(Member { entry, ..member });
        }
        Ok(Module::Structure(copy))
    }
}
