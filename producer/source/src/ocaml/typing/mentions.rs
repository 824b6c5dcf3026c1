//! What an unsupported definition could refer to. It has no types, so each of its names is looked up
//! as everything that it might be, whether or not something inside shadows it.

use super::Typer;
use super::scope::{Entry, Env, Frame, Functor, FunctorBody, Module, Query, Scope, Space};
use super::store::Ty;
use crate::ocaml::syntax::ast::Name;
use crate::ocaml::syntax::lexer::{Kind, Token};
use crate::ocaml::typed::{Constructor, Field, FileId, Mention, Origin, VarId};
use crate::source::Span;
use foldhash::HashMap;
use std::io::Write;
use std::ops::Range;
use std::rc::Rc;

#[derive(Default)]
pub(super) struct Mentions {
    pub found: Vec<Mention>,
    /// The tokens, and the name under which each mention was found.
    pub text: Vec<u8>,
    /// The modules, signatures and taints that were gone through, by address.
    numbers: HashMap<usize, usize>,
    pending: Vec<Entry>,
}

impl Mentions {
    fn note(&mut self, what: impl std::fmt::Debug) {
        // Writing to a vector cannot fail.
        _ = write!(self.text, "{what:?} ");
    }

    fn add(&mut self, space: Space, name: &str, entry: Entry) {
        self.note((space, name));
        self.pending.push(entry);
    }
}

const SPACES: [Space; 7] = [
    Space::Value,
    Space::Type,
    Space::Constructor,
    Space::Field,
    Space::Module,
    Space::ModuleType,
    Space::Class,
];

/// The names that a token can use.
fn names(token: &Kind, next: &Kind) -> Vec<Name> {
    match (token, next) {
        (Kind::Fixed("."), Kind::Fixed("(")) => vec!["Array".into()],
        (Kind::Fixed("."), Kind::Fixed("[")) => vec!["String".into()],
        (Kind::Fixed("."), Kind::Fixed("{")) => vec!["Bigarray".into()],
        (Kind::Fixed("("), Kind::Fixed(")")) | (Kind::Fixed("begin"), _) => vec!["()".into()],
        (Kind::Fixed("["), _) => vec!["[]".into(), "::".into()],
        (Kind::Fixed(sign @ ("-" | "-." | "+" | "+.")), _) => {
            vec![(*sign).into(), format!("~{sign}").into()]
        }
        (
            Kind::Fixed(
                name @ ("!" | "+=" | "*" | "%" | "=" | "<" | ">" | "or" | "||" | "&" | "&&" | ":="
                | "::" | "true" | "false"),
            ),
            _,
        ) => {
            vec![(*name).into()]
        }
        (Kind::DotOperator(dot), _) => {
            let brackets = ["()", "[]", "{}", "(;..)", "[;..]", "{;..}"];
            brackets
                .iter()
                .flat_map(|brackets| ["", "<-"].map(|set| format!("{dot}{brackets}{set}").into()))
                .collect()
        }
        (
            Kind::Lower(name)
            | Kind::Upper(name)
            | Kind::Infix(name)
            | Kind::Prefix(name)
            | Kind::HashOperator(name)
            | Kind::LetOperator(name)
            | Kind::AndOperator(name),
            _,
        ) => vec![name.clone()],
        _ => Vec::new(),
    }
}

impl Typer<'_> {
    pub(super) fn library_variable(&mut self, name: &Name, span: Span) -> VarId {
        if let Some(id) = self.library_variables.get(name) {
            return *id;
        }
        let id = self.stand_in(name, self.place(span), Origin::Foreign);
        self.library_variables.insert(name.clone(), id);
        id
    }

    /// What these tokens mention. A name that a `barrier` spoils may still mean what it meant before, so a
    /// barrier mentions all that is in scope.
    pub(super) fn mentions_in(
        &mut self,
        tokens: Range<usize>,
        env: &Env,
        barrier: bool,
    ) -> Mentions {
        let mut mentions = Mentions::default();
        for frame in env.frames().filter(|_| barrier) {
            match frame {
                Frame::One(space, name, entry) => mentions.add(*space, name, entry.clone()),
                Frame::Barrier(taint) => {
                    mentions.add(Space::Module, "", Entry::Spoiled(taint.clone()))
                }
                Frame::Members(scope, _) if scope.variable.get().is_some() => {
                    mentions.add(
                        Space::Module,
                        "",
                        Entry::Module(Module::Structure(scope.clone())),
                    );
                }
                Frame::Members(scope, range) => {
                    scope.members()[range.clone()].iter().for_each(|(_, member)| {
                        mentions.add(member.space, &member.name, member.entry.clone())
                    });
                }
            }
        }
        self.scan(self.here.file, tokens, env, &mut mentions);
        self.follow(mentions)
    }

    pub(super) fn mentions_of(
        &mut self,
        space: Space,
        name: &str,
        entry: Option<&Entry>,
    ) -> Mentions {
        let mut mentions = Mentions::default();
        entry.into_iter().for_each(|entry| mentions.add(space, name, entry.clone()));
        self.follow(mentions)
    }

    fn scan(&mut self, file: FileId, range: Range<usize>, env: &Env, mentions: &mut Mentions) {
        let all = self.tokens[file.index()].clone();
        let outer = std::mem::replace(&mut self.here.file, file);
        let internal = self.in_prelude();
        // The module of the path so far, if this token goes on with one.
        let mut inside: Option<Rc<Scope>> = None;
        for index in range {
            let (Token { kind, span }, next) = (&all[index], &all[index + 1].kind);
            mentions.note(kind);
            if inside.is_some() && *kind == Kind::Fixed(".") {
                continue;
            }
            let within = inside.take();
            let goes_on = *next == Kind::Fixed(".")
                && matches!(all[index + 2].kind, Kind::Lower(_) | Kind::Upper(_));
            for name in names(kind, next) {
                for space in SPACES {
                    // A type may choose any constructor or field of the name.
                    if matches!(space, Space::Constructor | Space::Field) {
                        let scopes = env.frames().filter_map(|frame| match frame {
                            Frame::Members(scope, range) => Some((scope, range.clone())),
                            _ => None,
                        });
                        for (scope, range) in
                            within.iter().map(|scope| (scope, 0..scope.len())).chain(scopes)
                        {
                            scope
                                .namesakes(range, space, &name)
                                .into_iter()
                                .for_each(|entry| mentions.add(space, &name, entry));
                        }
                    }
                    let query = Query { space, name: &name, internal, accepts: &|_| true };
                    // A local module may have the name of an outer one, and open others.
                    let member = within.as_ref().and_then(|scope| scope.find(&query));
                    let entry = match space {
                        _ if member.is_some() => member,
                        Space::Module if name.starts_with(char::is_uppercase) => {
                            self.module_named(&name, *span, env)
                        }
                        _ => env.find(&query).map(|(entry, _)| entry),
                    };
                    if entry.as_ref().is_some_and(|entry| self.is_later(entry)) {
                        let shadowed =
                            env.find(&Query { accepts: &|entry| !self.is_later(entry), ..query });
                        shadowed
                            .into_iter()
                            .for_each(|(entry, _)| mentions.add(space, &name, entry));
                    }
                    match entry {
                        Some(
                            Entry::Module(Module::Structure(scope))
                            | Entry::Alias(Module::Structure(scope)),
                        ) if goes_on && scope.variable.get().is_none() => inside = Some(scope),
                        Some(Entry::Constructor(..) | Entry::Field(_)) => {}
                        Some(entry) => mentions.add(space, &name, entry),
                        None => {}
                    }
                }
            }
        }
        self.here.file = outer;
    }

    /// Turns the entries that were found into mentions, going through modules and signatures.
    fn follow(&mut self, mut mentions: Mentions) -> Mentions {
        while !mentions.pending.is_empty() {
            for entry in std::mem::take(&mut mentions.pending) {
                self.follow_one(entry, &mut mentions);
            }
        }
        mentions
    }

    fn follow_one(&mut self, entry: Entry, mentions: &mut Mentions) {
        let mention_type = |ty: Ty| Mention::Type(ty.placeholder());
        let mention = match entry {
            Entry::Value(id, _) => Mention::Value(id),
            Entry::Declared(declared) => mention_type(declared.poly.body),
            Entry::Type(poly, _) => mention_type(poly.body),
            Entry::Constructor(Constructor::Variant(id, _), _) | Entry::Field(Field(id, _)) => {
                mention_type(self.store.itself(id).body)
            }
            Entry::Constructor(Constructor::Exception(id), _) => Mention::Exception(id),
            Entry::Spoiled(taint) => {
                if first_visit(Rc::as_ptr(&taint).addr(), mentions) {
                    mentions.found.extend(taint.mentions.iter().cloned());
                }
                Mention::Value(taint.variable)
            }
            Entry::Module(module) | Entry::Alias(module) => match module {
                Module::Library(name) => {
                    Mention::Value(self.library_variable(&name, Span::default()))
                }
                Module::Structure(scope) => match scope.variable.get() {
                    Some(id) => Mention::Value(id),
                    None => return follow_members(&scope, mentions),
                },
                Module::Functor(functor) => return self.follow_functor(&functor, mentions),
            },
            Entry::Signature(named) => {
                if first_visit(Rc::as_ptr(&named.syntax).addr(), mentions) {
                    self.scan(named.file, named.syntax.tokens.clone(), &named.env, mentions);
                }
                return;
            }
        };
        mentions.found.push(mention);
    }

    fn follow_functor(&mut self, functor: &Rc<Functor>, mentions: &mut Mentions) {
        if first_visit(Rc::as_ptr(functor).addr(), mentions) {
            self.scan(
                functor.parameter.file,
                functor.tokens.clone(),
                &functor.parameter.env,
                mentions,
            );
            if let FunctorBody::Declared(_, Some(implementation)) = &functor.body {
                mentions.add(Space::Module, "", Entry::Module(implementation.functor.clone()));
            }
        }
    }
}

/// Notes in the text which of those that were gone through this is.
fn first_visit(address: usize, mentions: &mut Mentions) -> bool {
    let count = mentions.numbers.len();
    let number = *mentions.numbers.entry(address).or_insert(count);
    mentions.note(number);
    number == count
}

fn follow_members(scope: &Rc<Scope>, mentions: &mut Mentions) {
    if first_visit(Rc::as_ptr(scope).addr(), mentions) {
        for (_, member) in scope.members().into_iter().filter(|(_, member)| !member.internal) {
            mentions.add(member.space, &member.name, member.entry);
        }
    }
}
