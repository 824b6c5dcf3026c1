//! The interface against both sides.

use super::inferred::Common;
use super::matching::{Correspondence, Pair};
use super::scope::{
    Closure, Declared, Entry, Env, Functor, FunctorBody, Member, Module, Scope, Space, Taint,
};
use super::signatures::Equations;
use super::store::{CHECKING, Poly, Ty};
use super::{Fault, Typed, Typer};
use crate::ocaml::syntax::ast::{self, ExprKind as E};
use crate::ocaml::typed::{
    self, Constructor, Export, ExportType, Expr, FileId, FunctorId, FunctorParameter, Interface,
    Item, Label, Mention, Origin, Role, Scheme, SharedException, SharedType, TypeId, TypeVar,
    Unsupported, VarId,
};
use foldhash::HashSet;
use std::rc::Rc;

/// The interface so far. Until it is finished, an export's instance on a side is its type there.
struct Sharing {
    interface: Interface,
    files: [FileId; 2],
    /// `None` with an `.mli`.
    common: Option<Common>,
    /// Something that clients could catch is not modelled, so no export can be judged.
    doom: Option<Unsupported>,
    /// The indices of the exports of whose types nothing is known.
    untyped: HashSet<usize>,
}

/// The file's own level, or the result of a functor.
struct Stage<'a> {
    functor: Option<FunctorId>,
    items: &'a mut [Vec<Item>; 2],
}

fn scheme(poly: &Poly) -> Scheme {
    Scheme {
        parameters: poly.parameters.iter().map(|ty| TypeVar(ty.0)).collect(),
        body: poly.body.placeholder(),
    }
}

impl Typer<'_> {
    pub(super) fn interface(
        &mut self,
        written: Option<(FileId, Vec<ast::Item>)>,
        [(old, before), (new, after)]: [(FileId, Rc<Scope>); 2],
        items: &mut [Vec<Item>; 2],
    ) -> Typed<Interface> {
        let file = written.as_ref().map(|(file, _)| *file);
        let common = written.is_none().then(Common::default);
        let mut sharing = Sharing {
            interface: Interface { file, ..Interface::default() },
            files: [old, new],
            common,
            doom: None,
            untyped: HashSet::default(),
        };
        self.within(file.unwrap_or(new), "", |this| {
            this.here.root = Role::Interface;
            let wanted = match (&written, &mut sharing.common) {
                (None, Some(common)) => this.common_signature([&before, &after], common),
                _ => {
                    let env = this.initial()?;
                    this.signature(
                        written.as_ref().map_or(&[], |(_, items)| items),
                        &env,
                        &mut Equations::default(),
                    )?
                }
            };
            this.share(
                &wanted,
                [before, after].map(Module::Structure),
                &mut Stage { functor: None, items },
                &mut sharing,
            )
        })?;
        let Sharing { mut interface, common, doom, untyped, .. } = sharing;
        interface.unmatched = common.map(|common| common.unmatched).unwrap_or_default();
        interface.types.retain(|shared| self.store[shared.id].taint.is_none());
        let shared: Vec<_> = interface.types.iter().map(|shared| shared.id).collect();
        for (index, export) in interface.values.iter_mut().enumerate() {
            if let (Ok(typing), Some(doom)) = (&export.typing, &doom) {
                export.touches = self.store.names(Ty::of(&typing.scheme.body));
                export.typing = Err(doom.clone());
            }
            let anything = untyped.contains(&index);
            export.touches = shared
                .iter()
                .copied()
                .filter(|id| anything || export.touches.contains(id))
                .collect();
        }
        Ok(interface)
    }

    /// Runs `read` as a part of one side, whose items it adds to.
    fn on_side<T>(
        &mut self,
        side: usize,
        items: &mut [Vec<Item>; 2],
        read: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let root = std::mem::replace(&mut self.here.root, [Role::Before, Role::After][side]);
        std::mem::swap(&mut self.here.items, &mut items[side]);
        let result = read(self);
        std::mem::swap(&mut self.here.items, &mut items[side]);
        self.here.root = root;
        result
    }

    fn share(
        &mut self,
        wanted: &Rc<Scope>,
        modules: [Module; 2],
        stage: &mut Stage,
        sharing: &mut Sharing,
    ) -> Typed<()> {
        let mut matched = Vec::new();
        for (side, module) in modules.into_iter().enumerate() {
            let file = sharing.files[side];
            let subject = match sharing.common {
                Some(_) => "the other file; an .mli can hide that".into(),
                None => self.files[file.index()].source.name.clone(),
            };
            // The types of the interface that an enclosing stage has paired.
            let outer: Vec<_> = sharing
                .interface
                .types
                .iter()
                .map(|shared| (shared.id, poly(&shared.sides[side])))
                .collect();
            let found = self
                .seeing(&outer, |this| this.correspond(wanted, &Entry::Module(module), &subject));
            if let Some(misfit) = found.misfits.first()
                && !(self.lenient || sharing.common.is_some())
                && ![file, misfit.place.file, self.here.file]
                    .iter()
                    .any(|file| self.doubted.contains(file))
            {
                return Err(Box::new(Fault::Bad(misfit.place, misfit.message.clone())));
            }
            matched.push(found);
        }
        let [
            Correspondence { pairs: left, types: old, .. },
            Correspondence { pairs: right, types: new, .. },
        ] = &matched[..]
        else {
            unreachable!("there are two sides")
        };
        for (id, before) in old {
            if let Some((_, after)) = new.iter().find(|(other, _)| other == id) {
                let (sides, private) = ([scheme(before), scheme(after)], self.store[*id].private);
                sharing.interface.types.push(SharedType { id: *id, sides, private });
            }
        }
        left.iter()
            .zip(right)
            .try_for_each(|(left, right)| self.share_member([left, right], stage, sharing))
    }

    fn share_member(
        &mut self,
        pairs: [&Pair; 2],
        stage: &mut Stage,
        sharing: &mut Sharing,
    ) -> Typed<()> {
        let wanted = &pairs[0].wanted;
        let spoiled = |pair: &&Pair| {
            if let Entry::Spoiled(taint) = &pair.found { Some(taint.clone()) } else { None }
        };
        let mut taint = pairs.iter().find_map(spoiled).or_else(|| self.taint_of(&wanted.entry));
        match (&wanted.entry, &taint, pairs.map(|pair| &pair.found)) {
            (Entry::Declared(declared), None, [Entry::Value(old, _), Entry::Value(new, _)]) => {
                match self.export_type(declared, pairs).map_err(|fault| *fault) {
                    Ok(typing) => {
                        let (name, functor) = (pairs[0].path.clone(), stage.functor);
                        let export = Export {
                            name,
                            place: wanted.place,
                            functor,
                            sides: [*old, *new],
                            typing: Ok(typing),
                            touches: Vec::new(),
                        };
                        sharing.interface.values.push(export);
                    }
                    Err(Fault::Unsupported(cause)) => {
                        taint = Some(self.foreign_taint("_", cause, Vec::new()))
                    }
                    Err(bad) => return Err(Box::new(bad)),
                }
            }
            (
                Entry::Constructor(Constructor::Exception(id), _),
                None,
                [
                    Entry::Constructor(Constructor::Exception(old), _),
                    Entry::Constructor(Constructor::Exception(new), _),
                ],
            ) => sharing.interface.exceptions.push(SharedException {
                id: *id,
                functor: stage.functor,
                sides: [*old, *new],
            }),
            (
                Entry::Module(Module::Functor(declared)),
                None,
                [Entry::Module(old) | Entry::Alias(old), Entry::Module(new) | Entry::Alias(new)],
            ) => {
                let Interface { values, types, exceptions, .. } = &sharing.interface;
                let before = (values.len(), types.len(), exceptions.len());
                let shared = match stage.functor {
                    Some(_) => self.unsupported(
                        wanted.place.span,
                        "a functor in the result of an exported functor",
                    ),
                    None => {
                        self.share_functor(declared, [old.clone(), new.clone()], pairs[0], sharing)
                    }
                };
                if shared.is_err() {
                    sharing.interface.values.truncate(before.0);
                    sharing.interface.types.truncate(before.1);
                    sharing.interface.exceptions.truncate(before.2);
                }
                match shared.map_err(|fault| *fault) {
                    Ok(()) => {}
                    Err(bad @ Fault::Bad(..))
                        if !self.lenient && sharing.common.is_none() && !self.here.doubt =>
                    {
                        return Err(Box::new(bad));
                    }
                    Err(fault) => taint = Some(self.foreign_taint("_", fault.cause(), Vec::new())),
                }
            }
            _ => {}
        }
        if let Some(taint) = taint {
            self.share_spoiled(pairs, &taint, stage, sharing);
        }
        Ok(())
    }

    fn share_spoiled(
        &mut self,
        pairs: [&Pair; 2],
        taint: &Taint,
        stage: &mut Stage,
        sharing: &mut Sharing,
    ) {
        let wanted = &pairs[0].wanted;
        // No unit speaks for a constructor, yet a client can print its name, or find that two are one.
        let [before, after] = pairs.map(|pair| match &pair.original {
            Some(Entry::Spoiled(own)) => self.extensions.get(&own.variable),
            _ => None,
        });
        if before != after {
            let construct = format!(
                "a change to the constructor `{}`, which has {}",
                pairs[0].path, taint.cause.construct
            );
            sharing
                .interface
                .obstacle
                .get_or_insert(Unsupported { construct, place: wanted.place });
        }
        // A client may catch an exception by this name, which the other exports would take for private.
        if wanted.is_barrier()
            || pairs.iter().any(|pair| pair.original.as_ref().is_some_and(has_exception))
        {
            sharing.doom.get_or_insert_with(|| taint.cause.clone());
        }
        if !matches!(wanted.space, Space::Value | Space::Module | Space::Class)
            || matches!(wanted.entry, Entry::Alias(_))
        {
            return;
        }
        let sides: [VarId; 2] = [0, 1].map(|side| match &pairs[side].original {
            Some(Entry::Value(id, _)) => *id,
            Some(Entry::Spoiled(own))
                if self.variables[own.variable.index()].origin == Origin::Spoiled =>
            {
                own.variable
            }
            _ => self
                .on_side(side, stage.items, |this| this.spoiled_view(pairs[side], taint).variable),
        });
        let touches = match &wanted.entry {
            Entry::Declared(declared) => self.store.names(declared.poly.body),
            Entry::Spoiled(own)
                if wanted.space == Space::Value
                    && sharing.common.is_none()
                    && !own.mentions.is_empty() =>
            {
                let types = own.mentions.iter().filter_map(|mention| {
                    if let Mention::Type(ty) = mention { Some(Ty::of(ty)) } else { None }
                });
                types.flat_map(|ty| self.store.names(ty)).collect()
            }
            _ => {
                sharing.untyped.insert(sharing.interface.values.len());
                Vec::new()
            }
        };
        let name = if wanted.is_barrier() {
            format!("{}(include)", pairs[0].path)
        } else {
            pairs[0].path.clone()
        };
        let typing = Err(taint.cause.clone());
        sharing.interface.values.push(Export {
            name,
            place: wanted.place,
            functor: stage.functor,
            sides,
            typing,
            touches,
        });
    }

    fn export_type(&mut self, declared: &Declared, pairs: [&Pair; 2]) -> Typed<ExportType> {
        let requires = declared.requires.as_ref().map(|requires| {
            let level = std::mem::replace(&mut self.here.level, CHECKING);
            let typed = self.expanding(requires.file, requires.syntax.span, 0, |this| {
                this.precondition(requires, &declared.poly)
            });
            self.here.level = level;
            typed
        });
        let instances = pairs.map(|pair| pair.ty.iter().map(|ty| ty.placeholder()).collect());
        Ok(ExportType {
            scheme: scheme(&declared.poly),
            instances,
            requires: requires.transpose()?,
        })
    }

    /// `fun x y -> e` is about the first two parameters, whatever their labels.
    fn precondition(&mut self, requires: &Closure<ast::Expr>, declared: &Poly) -> Typed<Expr> {
        let (mut rest, mut written, mut parameters) =
            (declared.body, Some(&requires.syntax), Vec::new());
        while let Some(expr) = written {
            let own = match &expr.kind {
                E::Function(label, _, cases) => {
                    written = cases[0].body.as_ref();
                    label
                }
                _ if parameters.is_empty() => {
                    written = None;
                    &Label::None
                }
                _ => break,
            };
            match self.store.as_arrow(rest) {
                Some((label, from, to)) if [&label, &Label::None].contains(&own) => {
                    parameters.push((own.clone(), from));
                    rest = to;
                }
                Some(_) => {
                    return self.bad(
                        expr.span,
                        "the parameters of `skolem.requires` must be those of the value, in order",
                    );
                }
                None => {
                    return self
                        .bad(expr.span, "`skolem.requires` has more parameters than the value");
                }
            }
        }
        let ty = parameters
            .into_iter()
            .rfold(Self::base(TypeId::BOOL), |to, (label, from)| self.store.arrow(label, from, to));
        (self.here.annotated, self.here.annotation_level) = (Default::default(), CHECKING);
        let typed = self.check(&requires.syntax, ty, &requires.env);
        match self.store.overflowed.take() {
            true => Err(self.too_large(self.place(requires.syntax.span)).into()),
            false => typed,
        }
    }

    /// Applies both sides' functors to the same unknown modules, and shares the results.
    fn share_functor(
        &mut self,
        declared: &Rc<Functor>,
        mut sides: [Module; 2],
        pair: &Pair,
        sharing: &mut Sharing,
    ) -> Typed<()> {
        let (id, place) = (FunctorId(sharing.interface.functors.len() as u32), pair.wanted.place);
        let (mut parameters, mut bodies, prefix) =
            (Vec::new(), [Vec::new(), Vec::new()], format!("{}.", pair.path));
        let mut wanted = Module::Functor(declared.clone());
        while let Module::Functor(functor) = wanted {
            let file = functor.parameter.file;
            let (parameter, argument, env) =
                self.expanding(file, place.span, functor.tokens.len(), |this| {
                    this.unknown_argument(&functor, id)
                })?;
            parameters.push(parameter);
            // A client could apply what is left many times, and all the results would share that.
            if bodies.iter().any(|body: &Vec<Item>| !body.is_empty()) {
                return self.unsupported(
                    place.span,
                    "a functor that defines something before its last parameter",
                );
            }
            for (side, module) in sides.iter_mut().enumerate() {
                let applied = self.on_side(side, &mut bodies, |this| {
                    this.prefixed(prefix.clone(), |this| {
                        this.apply(module, argument.clone(), place.span)
                    })
                });
                *module = self.force(&applied?, place.span)?;
            }
            wanted =
                match (&functor.body, &mut sharing.common, &sides) {
                    (FunctorBody::Declared(result, _), None, _) => {
                        self.expanding(file, place.span, 0, |this| {
                            this.prefixed(prefix.clone(), |this| {
                                this.module_type(result, &env, &mut Equations::default())
                            })
                        })?
                    }
                    (_, Some(common), [Module::Structure(old), Module::Structure(new)]) => {
                        Module::Structure(self.prefixed(prefix.clone(), |this| {
                            this.common_signature([old, new], common)
                        }))
                    }
                    (_, Some(_), [Module::Functor(_), next @ Module::Functor(_)]) => next.clone(),
                    _ => {
                        return self.unsupported(
                            place.span,
                            "a functor with more parameters in one file than in the other",
                        );
                    }
                };
        }
        let wanted = self.members(&wanted, place.span)?;
        self.prefixed(prefix, |this| {
            this.share(
                &wanted,
                sides,
                &mut Stage { functor: Some(id), items: &mut bodies },
                sharing,
            )
        })?;
        sharing.interface.functors.push(typed::Functor {
            name: pair.path.clone(),
            place,
            parameters,
            bodies,
        });
        Ok(())
    }

    /// An unknown module for a functor's parameter, and the environment of its result.
    fn unknown_argument(
        &mut self,
        functor: &Functor,
        id: FunctorId,
    ) -> Typed<(FunctorParameter, Option<Module>, Env)> {
        let env = &functor.parameter.env;
        let Some((name, ty)) = &functor.parameter.syntax else {
            return Ok((FunctorParameter::default(), None, env.clone()));
        };
        let (types, exceptions) = (self.here.types.len(), self.here.exceptions.len());
        let root = std::mem::replace(&mut self.here.root, Role::Neighbour);
        let module = self.prefixed(format!("{name}."), |this| {
            this.module_type(ty, env, &mut Equations::default())
        });
        self.here.root = root;
        let Module::Structure(scope) = module? else {
            return self.unsupported(ty.span, "a functor as a functor's parameter");
        };
        let mut parameter = FunctorParameter {
            name: name.to_string(),
            types: self.here.types[types..].to_vec(),
            exceptions: self.here.exceptions[exceptions..].to_vec(),
            values: Vec::new(),
            flat: scope.visible().iter().all(|(_, member)| {
                matches!(
                    member.entry,
                    Entry::Declared(_) | Entry::Value(..) | Entry::Type(_, Some(_))
                )
            }),
        };
        self.prefixed(format!("{name}."), |this| {
            this.make_unknown(&scope, &Origin::Parameter(id), &mut parameter.values)
        });
        let values = parameter.values.iter().map(|id| self.variables[id.index()].poly.body);
        let parts =
            parameter.types.iter().flat_map(|id| self.store[*id].shape.parts()).map(|(ty, _)| ty);
        let raised = parameter
            .exceptions
            .iter()
            .flat_map(|id| self.exceptions[id.index()].arguments.iter().copied());
        let mut mentioned = values
            .chain(parts)
            .chain(raised)
            .chain(abbreviations(&scope))
            .flat_map(|ty| self.store.names(ty));
        if mentioned.any(|id| !matches!(self.store[id].owner, Role::Prelude | Role::Neighbour)) {
            return self.unsupported(
                ty.span,
                "a functor whose parameter mentions a type of the module around it",
            );
        }
        let module = Module::Structure(scope);
        Ok((parameter, Some(module.clone()), env.with(Space::Module, name, Entry::Module(module))))
    }
}

fn poly(scheme: &Scheme) -> Poly {
    Poly {
        parameters: scheme.parameters.iter().map(|variable| Ty(variable.0)).collect(),
        body: Ty::of(&scheme.body),
    }
}

fn abbreviations(scope: &Scope) -> Vec<Ty> {
    let each = |(_, member): (_, Member)| match member.entry {
        Entry::Type(poly, _) => vec![poly.body],
        Entry::Module(Module::Structure(inner)) => abbreviations(&inner),
        _ => Vec::new(),
    };
    scope.visible().into_iter().flat_map(each).collect()
}

fn has_exception(entry: &Entry) -> bool {
    let (mut pending, mut seen) = (vec![entry.clone()], HashSet::default());
    while let Some(entry) = pending.pop() {
        match entry {
            _ if entry.is_exception() => return true,
            Entry::Module(Module::Structure(scope)) if seen.insert(Rc::as_ptr(&scope)) => {
                pending.extend(scope.visible().into_iter().map(|(_, member)| member.entry));
            }
            _ => {}
        }
    }
    false
}
