//! Whole files: the two sides, and the prelude's modules and the neighbours, each read on first use.

use super::scope::{Builder, Entry, Env, Frame, Member, Module, Scope, Space};
use super::signatures::Equations;
use super::store::Node;
use super::{Fault, Here, Typed, Typer};
use crate::ocaml::prelude::MODULES;
use crate::ocaml::syntax::ast::{self, Name};
use crate::ocaml::syntax::{self, FileKind};
use crate::ocaml::typed::{
    BadInput, File, FileId, Input, Item, Origin, Place, Role, Unsupported, VarId,
};
use crate::source::Span;
use std::path::Path;
use std::rc::Rc;

/// The library's modules that the prelude may lack. `Stdlib` has them all, so they shadow others.
const OTHER_MODULES: &str = "Bigarray Callback Condition Domain Dynarray Effect Ephemeron Gc Genlex In_channel \
    LargeFile Marshal MoreLabels Mutex Obj Oo Out_channel Parsing Pervasives Semaphore Type Weak";

/// The module that a file of this name defines.
pub(super) fn module_name(path: &str) -> String {
    let file = Path::new(path).file_name().and_then(|name| name.to_str()).unwrap_or_default();
    let mut name = file.split('.').next().unwrap_or_default().to_owned();
    if let Some(first) = name.get_mut(..1) {
        first.make_ascii_uppercase();
    }
    name
}

impl Typer<'_> {
    pub(super) fn parse(
        &mut self,
        input: &Input,
        role: Role,
        kind: FileKind,
    ) -> Result<(FileId, Vec<ast::Item>), BadInput> {
        let parsed = syntax::parse(input, kind)?;
        self.files.push(File { source: parsed.source, role });
        self.tokens.push(parsed.tokens.into());
        Ok((FileId(self.files.len() as u32 - 1), parsed.items))
    }

    /// Runs `read` at the top of a file, and gives the items that it made too.
    pub(super) fn within<T>(
        &mut self,
        file: FileId,
        prefix: &str,
        read: impl FnOnce(&mut Self) -> Typed<T>,
    ) -> Typed<(T, Vec<Item>)> {
        let here = Here::new(self.files[file.index()].role, file, prefix);
        let (outer, overflowed) =
            (std::mem::replace(&mut self.here, here), self.store.overflowed.take());
        let result = read(self);
        self.store.overflowed.set(overflowed);
        let items = std::mem::replace(&mut self.here, outer).items;
        Ok((result?, items))
    }

    /// What is visible at the start of a file.
    pub(super) fn initial(&mut self) -> Typed<Env> {
        Ok(match self.library_module(&"Stdlib".into(), Span::default())? {
            Module::Structure(stdlib) => self.predefined.open(&stdlib),
            _ => self.predefined.clone(),
        })
    }

    pub(super) fn implementation(
        &mut self,
        file: FileId,
        items: &[ast::Item],
        prefix: &str,
    ) -> Typed<(Rc<Scope>, Vec<Item>)> {
        self.within(file, prefix, |this| {
            let env = this.initial()?;
            this.structure(items, &env)
        })
    }

    pub(super) fn library_module(&mut self, name: &Name, span: Span) -> Typed<Module> {
        let name = &if &**name == "Pervasives" { "Stdlib".into() } else { name.clone() };
        let key = (Role::Prelude, name.clone());
        if !self.loaded.contains_key(&key)
            && let Some((_, text)) = MODULES.iter().find(|(known, _)| *known == &**name)
        {
            self.loaded.insert(key.clone(), None);
            let input = Input {
                name: format!("<prelude>/{}.ml", name.to_lowercase()),
                bytes: text.as_bytes().into(),
            };
            let (file, items) = match self.parse(&input, Role::Prelude, FileKind::Implementation) {
                Ok(parsed) => parsed,
                Err(error) => return self.unsupported(span, error.diagnostic.brief(&error.source)),
            };
            let (scope, items) = match &**name {
                "Stdlib" => self.within(file, "", |this| this.stdlib(&items))?,
                _ => self.implementation(file, &items, &format!("{name}."))?,
            };
            scope.variable.set(Some(self.library_variable(name, span)));
            self.library.extend(items);
            self.loaded.insert(key.clone(), Some(Entry::Module(Module::Structure(scope))));
        }
        match self.loaded.get(&key) {
            Some(Some(Entry::Module(module))) => Ok(module.clone()),
            _ => self.unsupported(span, format!("the library's module `{name}`")),
        }
    }

    fn stdlib(&mut self, items: &[ast::Item]) -> Typed<Rc<Scope>> {
        let mut builder = Builder::new(self.scope(), &self.predefined);
        for frame in self.predefined.frames() {
            let Frame::Members(predefined, _) = frame else { continue };
            // `open Stdlib` brings back the exceptions, but not `int` or `Some`.
            for (_, member) in predefined.members() {
                if member.entry.is_exception() {
                    builder.scope.push(member);
                }
            }
        }
        let place = self.place(Span::default());
        let names = MODULES.iter().map(|(name, _)| *name).filter(|name| *name != "Stdlib");
        for name in names.chain(OTHER_MODULES.split(' ')).map(Name::from) {
            let entry = Entry::Module(Module::Library(name.clone()));
            builder.scope.push(Member {
                space: Space::Module,
                name,
                entry,
                place,
                internal: false,
            });
        }
        items.iter().try_for_each(|item| self.structure_item(item, &mut builder))?;
        Ok(builder.scope)
    }

    /// The module of this name in an include directory.
    pub(super) fn neighbour(&mut self, name: &Name, span: Span) -> Option<Entry> {
        let key = (Role::Neighbour, name.clone());
        if self.in_prelude() || self.own_names.iter().any(|own| **own == **name) {
            return None;
        }
        if !self.loaded.contains_key(&key) {
            self.loaded.insert(key.clone(), None);
            let input = (self.neighbours)(name)?;
            let read = self
                .expanding(self.here.file, span, 0, |this| this.read_neighbour(name, &input, span));
            let entry = match read {
                Ok(scope) => Entry::Module(Module::Structure(scope)),
                Err(fault) => Entry::Spoiled(self.foreign_taint(name, fault.cause(), Vec::new())),
            };
            self.loaded.insert(key.clone(), Some(entry));
        }
        self.loaded[&key].clone()
    }

    fn read_neighbour(&mut self, name: &Name, input: &Input, span: Span) -> Typed<Rc<Scope>> {
        let kind = FileKind::of(input);
        let (file, items) = self.parse(input, Role::Neighbour, kind).map_err(|error| {
            let construct =
                format!("the module `{name}` ({})", error.diagnostic.brief(&error.source));
            Fault::Unsupported(Unsupported { construct, place: self.place(span) })
        })?;
        let (scope, _) = self.within(file, &format!("{name}."), |this| {
            let env = this.initial()?;
            let scope = match kind {
                FileKind::Interface => this.signature(&items, &env, &mut Equations::default())?,
                FileKind::Implementation => this.structure(&items, &env)?,
            };
            this.make_unknown(&scope, &Origin::Foreign, &mut Vec::new());
            for id in std::mem::take(&mut this.here.exceptions) {
                this.exceptions[id.index()].declared = true;
            }
            Ok(scope)
        })?;
        let place = Place { file, span: Span::default() };
        scope.variable.set(Some(self.stand_in(name, place, Origin::Foreign)));
        Ok(scope)
    }

    /// Puts an unknown variable, at the same type, for each value of a module whose code is not run.
    pub(super) fn make_unknown(&mut self, scope: &Scope, origin: &Origin, made: &mut Vec<VarId>) {
        for (index, member) in scope.members() {
            let mut origin = origin.clone();
            let unusable = |this: &mut Self, construct: &str| {
                let cause = Unsupported { construct: construct.into(), place: member.place };
                scope.replace(
                    index,
                    Entry::Spoiled(this.foreign_taint(&member.name, cause, Vec::new())),
                );
            };
            let poly = match &member.entry {
                Entry::Declared(declared) => {
                    if let Some((primitive, arity)) = declared.primitive.clone() {
                        origin = Origin::External { primitive, arity };
                    }
                    declared.poly.clone()
                }
                Entry::Value(id, poly) => {
                    let variable = &self.variables[id.index()];
                    if variable.origin != Origin::Bound || member.internal {
                        continue;
                    }
                    poly.as_ref().unwrap_or(&variable.poly).clone()
                }
                Entry::Module(Module::Structure(inner))
                    if inner.variable.get().is_none() && !inner.unknown.replace(true) =>
                {
                    self.inside(&member.name, |this| this.make_unknown(inner, &origin, made));
                    continue;
                }
                Entry::Module(Module::Functor(_)) => {
                    unusable(self, "a functor of another module, or of a functor's parameter");
                    continue;
                }
                Entry::Spoiled(taint) => {
                    self.variables[taint.variable.index()].origin = Origin::Foreign;
                    continue;
                }
                _ => continue,
            };
            let mut weak = !self.store.free(&poly).is_empty();
            self.store.walk(poly.body, &mut |_, node, _| weak |= matches!(node, Node::Poisoned(_)));
            if weak {
                unusable(self, "a value of another module whose type is not fully known");
            } else {
                let id = self.variable(self.qualified(&member.name), member.place, poly, origin);
                scope.replace(index, Entry::Value(id, None));
                made.push(id);
            }
        }
    }
}
