//! From paths to what they name.

use super::scope::{Entry, Env, Frame, Module, Query, Scope, Space};
use super::{Typed, Typer};
use crate::ocaml::syntax::ast::{ModulePath, Name, Path};
use crate::ocaml::typed::Unsupported;
use crate::source::Span;
use std::rc::Rc;

impl Space {
    pub(super) fn noun(self) -> &'static str {
        match self {
            Self::Value => "value",
            Self::Type => "type",
            Self::Constructor => "constructor",
            Self::Field => "field",
            Self::Module => "module",
            Self::ModuleType => "module type",
            Self::Class => "class",
        }
    }
}

impl Typer<'_> {
    /// What a module's name means here, if anything. A neighbour shadows the library, as in `ocamlc`.
    pub(super) fn module_named(&mut self, name: &Name, span: Span, env: &Env) -> Option<Entry> {
        let query =
            Query { space: Space::Module, name, internal: self.in_prelude(), accepts: &|_| true };
        // Only the predefined names are outside the `Stdlib` that every file starts with.
        match env.find(&query).map(|(entry, mut outer)| (entry, outer.nth(1).is_none())) {
            Some((entry @ Entry::Module(Module::Library(_)), true)) => {
                self.neighbour(name, span).or(Some(entry))
            }
            Some((entry, _)) => Some(entry),
            None if &**name == "Stdlib" => Some(Entry::Module(Module::Library(name.clone()))),
            None => self.neighbour(name, span),
        }
    }

    pub(super) fn module(&mut self, path: &ModulePath, span: Span, env: &Env) -> Typed<Module> {
        let entry = match path {
            ModulePath::Name(name) => self.module_named(name, span, env),
            ModulePath::Dot(outer, name) => {
                let path = Path { module: Some((**outer).clone()), name: name.clone(), span };
                Some(self.lookup(Space::Module, &path, env)?)
            }
            ModulePath::Apply(functor, argument) => {
                let (functor, argument) =
                    (self.module(functor, span, env)?, self.module(argument, span, env)?);
                return self.unevaluated(|this| this.apply(&functor, Some(argument), span));
            }
        };
        match entry {
            Some(Entry::Module(module) | Entry::Alias(module)) => Ok(module),
            Some(Entry::Spoiled(taint)) => Err(taint.cause.clone().into()),
            _ => self.unsupported(
                span,
                format!("the module `{path}`, which is in no include directory (-I)"),
            ),
        }
    }

    /// Runs `read` for types alone: what it defines is never run.
    pub(super) fn unevaluated<T>(&mut self, read: impl FnOnce(&mut Self) -> T) -> T {
        let (items, in_expression) =
            (self.here.items.len(), std::mem::take(&mut self.here.in_expression));
        let result = read(self);
        self.here.items.truncate(items);
        self.here.in_expression = in_expression;
        result
    }

    /// The module itself, for one of the library's.
    pub(super) fn force(&mut self, module: &Module, span: Span) -> Typed<Module> {
        match module {
            Module::Library(name) => self.library_module(name, span),
            other => Ok(other.clone()),
        }
    }

    pub(super) fn members(&mut self, module: &Module, span: Span) -> Typed<Rc<Scope>> {
        match self.force(module, span)? {
            Module::Structure(scope) => Ok(scope),
            _ => self.bad(span, "this is a functor, which has no members until it is applied"),
        }
    }

    pub(super) fn opened(&mut self, path: &ModulePath, span: Span, env: &Env) -> Typed<Rc<Scope>> {
        let module = self.module(path, span, env)?;
        self.members(&module, span)
    }

    /// The latest entry of this name that `accepts` takes. It is never a spoiled one.
    pub(super) fn search(
        &mut self,
        space: Space,
        path: &Path,
        env: &Env,
        accepts: &dyn Fn(&Self, &Entry) -> bool,
    ) -> Typed<Option<Entry>> {
        let scope =
            path.module.as_ref().map(|module| self.opened(module, path.span, env)).transpose()?;
        let query = Query {
            space,
            name: &path.name,
            internal: self.in_prelude(),
            accepts: &|entry| accepts(self, entry),
        };
        let found = match &scope {
            Some(scope) => scope.find(&query),
            None => env.find(&query).map(|(entry, _)| entry),
        };
        match found {
            Some(Entry::Spoiled(taint)) => Err(taint.cause.clone().into()),
            found => Ok(found),
        }
    }

    pub(super) fn is_later(&self, entry: &Entry) -> bool {
        matches!(entry, Entry::Value(id, _) if self.later.contains(id))
    }

    pub(super) fn depends_on_version(&self, name: &str, span: Span) -> Unsupported {
        let construct =
            format!("the name `{name}`, which the library shadows only in later versions of OCaml");
        Unsupported { construct, place: self.place(span) }
    }

    pub(super) fn lookup(&mut self, space: Space, path: &Path, env: &Env) -> Typed<Entry> {
        if let Some(entry) = self.search(space, path, env, &|_, _| true)? {
            if self.is_later(&entry)
                && !self.in_prelude()
                && self.search(space, path, env, &|this, entry| !this.is_later(entry))?.is_some()
            {
                return Err(self.depends_on_version(&path.name, path.span).into());
            }
            return Ok(entry);
        }
        let noun = space.noun();
        let incomplete = match &path.module {
            Some(module) => self.opened(module, path.span, env)?.incomplete.get(),
            None => {
                let library = |frame: &&Frame| matches!(frame, Frame::Members(scope, _) if scope.incomplete.get());
                // One of them is `Stdlib`, of which the prelude lacks nothing.
                env.frames().filter(library).count() > 1
            }
        };
        if incomplete {
            return self.unsupported(
                path.span,
                format!("the {noun} `{path}`, which Skolem's library lacks"),
            );
        }
        self.bad(path.span, format!("the {noun} `{path}` is not defined"))
    }
}
