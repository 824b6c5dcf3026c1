//! A definition that is not modelled spoils the names that it binds, and so each one that uses them.

use super::matching::Pair;
use super::mentions::Mentions;
use super::scope::{Builder, Entry, Frame, Space, Taint};
use super::store::{MAX_TYPE_SIZE, Node, Poly, Shape};
use super::{Fault, Typed, Typer};
use crate::ocaml::syntax::ast::{
    self, Defines, ExprKind as E, ItemKind as I, ModuleExprKind as M, Name, PatternKind as P,
    Representation,
};
use crate::ocaml::typed::{
    Item, ItemKind, Mention, Origin, Place, Role, Spoiled, TypeId, Unsupported, VarId,
};
use crate::source::Span;
use std::rc::Rc;

/// The names that an item binds, or `None` if it may bind any.
fn bound(item: &ast::Item) -> Option<Vec<(Space, Name, Span)>> {
    let mut names = Vec::new();
    let mut add = |space, name: &Name, span| names.push((space, name.clone(), span));
    let mut variables = |pattern: &ast::Pattern| {
        pattern.walk(&mut |pattern| match &pattern.kind {
            P::Var(name) => add(Space::Value, name, pattern.span),
            P::Alias(_, name) => add(Space::Value, &name.kind, name.span),
            _ => {}
        });
    };
    let span = item.span;
    match &item.kind {
        I::Let(bindings) => {
            bindings.bindings.iter().for_each(|binding| variables(&binding.pattern))
        }
        I::Unsupported(_, Defines::Values(patterns)) => patterns.iter().for_each(variables),
        I::Value { name, .. } => add(Space::Value, &name.kind, name.span),
        I::Types { declarations, .. } => {
            for declaration in declarations {
                add(Space::Type, &declaration.path.name, span);
                match &declaration.representation {
                    Representation::Variant(all) => {
                        all.iter().for_each(|one| add(Space::Constructor, &one.name.kind, span))
                    }
                    Representation::Record(all) => {
                        all.iter().for_each(|one| add(Space::Field, &one.name, span))
                    }
                    Representation::Abstract | Representation::Unsupported(_) => {}
                }
            }
        }
        I::Exception(one) => add(Space::Constructor, &one.name.kind, span),
        I::Extension(_, all) => {
            all.iter().for_each(|one| add(Space::Constructor, &one.name.kind, span))
        }
        I::Module(name, _) | I::DeclareModule(name, _) | I::SubstituteModule(name, _) => {
            add(Space::Module, name, span)
        }
        I::Unsupported(_, Defines::Modules(all)) => {
            all.iter().for_each(|name| add(Space::Module, name, span))
        }
        I::ModuleType(name, _) | I::Unsupported(_, Defines::ModuleType(name)) => {
            add(Space::ModuleType, name, span)
        }
        I::Unsupported(_, Defines::ClassTypes(all)) => {
            all.iter().for_each(|name| add(Space::Type, name, span))
        }
        I::Unsupported(_, Defines::Classes(all)) => {
            all.iter().for_each(|name| {
                [Space::Type, Space::Class].into_iter().for_each(|space| add(space, name, span))
            });
        }
        I::Unsupported(_, Defines::Items(items)) => {
            return items.iter().map(bound).collect::<Option<Vec<_>>>().map(|all| all.concat());
        }
        I::Open(_)
        | I::Include(_)
        | I::IncludeSignature(_)
        | I::Unsupported(_, Defines::Anything) => return None,
    }
    names.retain(|(_, name, _)| &**name != "_");
    Some(names)
}

/// Whether evaluating it can only make closures and immutable data.
fn is_inert(expr: &ast::Expr) -> bool {
    match &expr.kind {
        E::Var(_) | E::Literal(_) | E::Function(..) | E::Construct(_, None) | E::Tag(_, None) => {
            true
        }
        E::NewType(_, inner)
        | E::Constraint(inner, _)
        | E::Coerce(inner, _)
        | E::Construct(_, Some(inner))
        | E::Tag(_, Some(inner)) => is_inert(inner),
        E::Tuple(parts) | E::List(parts) => parts.iter().all(is_inert),
        E::Let(bindings, body) => are_inert(bindings) && is_inert(body),
        E::Local(item, body) => {
            !has_effects(item) && !matches!(item.kind, I::Exception(_)) && is_inert(body)
        }
        _ => false,
    }
}

fn are_inert(bindings: &ast::Bindings) -> bool {
    bindings.bindings.iter().all(|binding| {
        let mut total = true;
        binding.pattern.walk(&mut |pattern| {
            total &= matches!(pattern.kind, P::Any | P::Var(_) | P::Tuple(_) | P::Constraint(..))
        });
        total && is_inert(&binding.value)
    })
}

fn module_has_effects(module: &ast::ModuleExpr) -> bool {
    match &module.kind {
        M::Path(_) | M::Functor(..) => false,
        M::Structure(items) => items.iter().any(has_effects),
        M::Constraint(inner, _) => module_has_effects(inner),
        M::Apply(..) | M::Unsupported(_) => true,
    }
}

fn has_effects(item: &ast::Item) -> bool {
    match &item.kind {
        I::Let(bindings) => !are_inert(bindings),
        I::Module(_, module) | I::Open(module) | I::Include(module) => module_has_effects(module),
        I::Unsupported(_, Defines::Items(items)) => items.iter().any(has_effects),
        I::Unsupported(_, defines) => {
            !matches!(defines, Defines::ModuleType(_) | Defines::ClassTypes(_))
        }
        _ => false,
    }
}

impl Typer<'_> {
    /// A variable for something that has no type here.
    pub(super) fn stand_in(&mut self, name: &str, place: Place, origin: Origin) -> VarId {
        self.variable(name.into(), place, Poly::mono(Self::base(TypeId::UNIT)), origin)
    }

    /// For something that no item defines.
    pub(super) fn foreign_taint(
        &mut self,
        name: &str,
        cause: Unsupported,
        mentions: Vec<Mention>,
    ) -> Rc<Taint> {
        Rc::new(Taint {
            variable: self.stand_in(name, cause.place, Origin::Foreign),
            cause,
            mentions,
        })
    }

    pub(super) fn too_large(&self, place: Place) -> Unsupported {
        Unsupported { construct: format!("a type with more than {MAX_TYPE_SIZE} parts"), place }
    }

    /// Reads an item of a structure or a `signature` with `read`, and spoils its names if that fails.
    pub(super) fn spoiling(
        &mut self,
        item: &ast::Item,
        signature: bool,
        builder: &mut Builder,
        read: impl FnOnce(&mut Self, &mut Builder) -> Typed<()>,
    ) -> Typed<()> {
        if self.here.in_expression {
            return read(self, builder);
        }
        let (env, nodes, items) = (builder.env(), self.store.nodes.len(), self.here.items.len());
        let outer = (std::mem::take(&mut self.here.doubt), std::mem::take(&mut self.here.guesses));
        let result = read(self, builder);
        if matches!(item.kind, I::Let(_) | I::Value { .. } | I::Types { .. } | I::Exception(_)) {
            self.store.measure_since(nodes);
        }
        let cause = match result.map_err(|fault| *fault) {
            _ if self.store.overflowed.take() => Some(self.too_large(self.place(item.span))),
            Ok(()) => None,
            Err(fault @ Fault::Bad(..)) if self.is_certain() => return Err(Box::new(fault)),
            Err(fault) => Some(fault.cause()),
        };
        (self.here.doubt, self.here.guesses) = outer;
        if let Some(cause) = cause {
            self.here.items.truncate(items);
            let names = bound(item);
            let mentions = self.mentions_in(item.tokens.clone(), &env, names.is_none());
            self.spoil(item, names, cause, mentions, signature, builder);
        }
        if let Some(derived) = derived(item) {
            self.doubted.insert(self.here.file);
            let cause = Unsupported {
                construct: "a value that a preprocessor derives".into(),
                place: self.place(item.span),
            };
            let mentions = self.mentions_in(item.tokens.clone(), &builder.env(), false);
            self.spoil(item, Some(derived), cause, mentions, signature, builder);
        }
        Ok(())
    }

    /// Whether the compiler surely rejects the definition that has just failed.
    fn is_certain(&self) -> bool {
        let other_side = if self.here.root == Role::Before { Role::After } else { Role::Before };
        let rivals = |(name, chosen): &(Name, Option<TypeId>)| {
            self.store.declarations.iter().enumerate().any(|(index, declaration)| {
                declaration.owner != other_side
                    && Some(TypeId(index as u32)) != *chosen
                    && match &declaration.shape {
                        Shape::Variant(variants) => {
                            variants.iter().any(|variant| variant.name == *name)
                        }
                        Shape::Record { fields, .. } => {
                            fields.iter().any(|field| field.name == *name)
                        }
                        Shape::Primitive | Shape::Opaque => false,
                    }
            })
        };
        let excused = self.lenient
            || self.in_prelude()
            || matches!(self.here.root, Role::Prelude | Role::Neighbour);
        !(excused
            || self.here.doubt
            || self.doubted.contains(&self.here.file)
            || self.here.guesses.iter().any(rivals))
    }

    fn spoil(
        &mut self,
        item: &ast::Item,
        names: Option<Vec<(Space, Name, Span)>>,
        cause: Unsupported,
        mentions: Mentions,
        signature: bool,
        builder: &mut Builder,
    ) {
        self.poison(&mentions.found, &cause);
        let (origin, kept) = if signature {
            (Origin::Foreign, mentions.found.clone())
        } else {
            (Origin::Spoiled, Vec::new())
        };
        let mut defines = Vec::new();
        let mut taint = |this: &mut Self, name: &str, span| {
            defines.push(this.stand_in(&this.qualified(name), this.place(span), origin.clone()));
            Rc::new(Taint {
                cause: cause.clone(),
                variable: defines[defines.len() - 1],
                mentions: kept.clone(),
            })
        };
        let rest = taint(self, "_", item.span);
        if matches!(item.kind, I::Exception(_) | I::Extension(..)) {
            let mut text = mentions.text.clone();
            // What a second name stands for may depend on anything else in the file.
            let file = &self.files[self.here.file.index()].source.text;
            if file.get(item.span.range()).is_none_or(|own| own.replace("+=", "").contains('=')) {
                text.extend(file.bytes());
            }
            self.extensions.insert(rest.variable, (self.here.printed.clone(), text));
        }
        match names {
            None if matches!(item.kind, I::Open(_)) => builder.show(Frame::Barrier(rest)),
            None => builder.scope.bar(rest),
            Some(names) => {
                for (space, name, span) in names {
                    let own =
                        if space == Space::Value { taint(self, &name, span) } else { rest.clone() };
                    self.define(builder, space, &name, span, Entry::Spoiled(own));
                }
            }
        }
        if !signature {
            let spoiled = Spoiled {
                cause,
                defines,
                mentions: mentions.found,
                effects: has_effects(item),
                text: mentions.text,
            };
            self.here.items.push(Item {
                kind: ItemKind::Unsupported(Box::new(spoiled)),
                place: self.place(item.span),
            });
        }
    }

    /// The definition may have fixed the weak type variables of what it mentions, to types unknown here.
    fn poison(&mut self, mentions: &[Mention], cause: &Unsupported) {
        let cause = Rc::new(cause.clone());
        for mention in mentions {
            if let Mention::Value(id) = mention {
                self.store
                    .rows(self.variables[id.index()].poly.body)
                    .into_iter()
                    .for_each(|row| self.close_row(row));
                let free = self.store.free(&self.variables[id.index()].poly);
                free.into_iter()
                    .for_each(|variable| self.store.set(variable, Node::Poisoned(cause.clone())));
            }
        }
    }

    /// A variable for a module's member as a signature shows it, when either is not modelled.
    pub(super) fn spoiled_view(&mut self, pair: &Pair, taint: &Taint) -> Rc<Taint> {
        let mentions =
            self.mentions_of(pair.wanted.space, &pair.wanted.name, pair.original.as_ref());
        self.poison(&mentions.found, &taint.cause);
        let (place, variable) =
            (pair.wanted.place, self.stand_in(&pair.path, pair.wanted.place, Origin::Spoiled));
        let extension = self.extensions.get(&taint.variable).cloned();
        self.extensions.extend(extension.map(|it| (variable, it)));
        let cause = taint.cause.clone();
        let spoiled = Spoiled {
            cause: cause.clone(),
            defines: vec![variable],
            mentions: mentions.found,
            effects: false,
            text: mentions.text,
        };
        self.here.items.push(Item { kind: ItemKind::Unsupported(Box::new(spoiled)), place });
        Rc::new(Taint { cause, variable, mentions: Vec::new() })
    }
}

/// For a type with `[@@deriving ...]`, the values that would shadow others if a preprocessor made them.
fn derived(item: &ast::Item) -> Option<Vec<(Space, Name, Span)>> {
    let I::Types { declarations, .. } = &item.kind else { return None };
    declarations
        .iter()
        .flat_map(|one| &one.attributes)
        .find(|name| name.starts_with("deriving"))?;
    let mut names = Vec::new();
    for declaration in declarations {
        for deriver in
            declarations.iter().flat_map(|one| &one.derivers).flat_map(|deriver| match &**deriver {
                "compare" | "ord" => &["compare"][..],
                "equal" | "eq" => &["equal"],
                "hash" => &["hash"],
                "show" => &["show", "pp"],
                "enum" => &["min", "max"],
                _ => &[],
            })
        {
            let name = match &*declaration.path.name {
                "t" => (*deriver).into(),
                other => format!("{deriver}_{other}").into(),
            };
            names.push((Space::Value, name, item.span));
        }
    }
    Some(names)
}
