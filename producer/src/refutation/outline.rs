//! A transcript sorted into the pieces of code that make its moves, with names for what they use.

use super::compare::{Difference, Observation, Test};
use super::game::Game;
use super::replay::Transcript;
use super::script::{Datum, Label, Move, Reply};
use super::stock::Thing;
use skolem_spec::{Type, TypeId};
use std::collections::{BTreeMap, BTreeSet};

/// The main program, or what a callback does on one of its calls.
#[derive(Default)]
pub(super) struct Body<'t> {
    /// The turn whose reply is this call.
    pub entry: Option<usize>,
    /// Each move, and for a call the turn whose reply is its result.
    pub items: Vec<(&'t Move, Option<usize>)>,
}

/// The callbacks of one type, which the client makes one function.
pub(super) struct Class {
    pub ty: TypeId,
    /// Whether this is a single callback that must be told from the others.
    apart: bool,
    /// The body for each call.
    pub calls: Vec<usize>,
}

/// Where the side that does not survive goes when the sides part.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Exit {
    /// It returns from this item of this body.
    After(usize, usize),
    /// It makes this call of this class.
    Into(usize, usize),
}

pub(super) struct Outline<'t> {
    /// The first is the main program.
    pub bodies: Vec<Body<'t>>,
    pub classes: Vec<Class>,
    /// Set if the sides part by where they pass control.
    pub exit: Option<Exit>,
    /// How many items of the main program stand before the callbacks' definitions.
    pub prologue: usize,
    /// The name and type of all that is made or received.
    pub names: BTreeMap<Label, (String, TypeId)>,
    /// What some move refers to.
    pub used: BTreeSet<Label>,
    /// What is used out of its scope, and so is kept in a cell.
    pub kept: BTreeSet<Label>,
    apart: Option<Label>,
}

impl Observation {
    pub fn labels(&self) -> impl Iterator<Item = Label> {
        self.cell.into_iter().chain(if let Test::Is(label) = self.test {
            Some(label)
        } else {
            None
        })
    }
}

impl<'t> Outline<'t> {
    pub fn new(game: &Game, transcript: &'t Transcript) -> Option<Self> {
        let apart = match (&transcript.replies[transcript.parting], &transcript.other) {
            (Reply::Calls(f, a, _), Reply::Calls(g, b, _)) if a == b && f != g => Some(*f),
            _ => None,
        };
        let mut outline = Self {
            bodies: vec![Body::default()],
            classes: Vec::new(),
            exit: None,
            prologue: usize::MAX,
            names: BTreeMap::new(),
            used: BTreeSet::new(),
            kept: BTreeSet::new(),
            apart,
        };
        // The bodies that are running, and the body and item in which each label appears.
        let (mut running, mut homes) = (vec![0], BTreeMap::new());
        for (turn, (next, reply)) in transcript.turns().enumerate() {
            let body = *running.last()?;
            outline.bodies[body].items.push((next, None));
            outline.meet(game, next.data(), body, &mut homes);
            let known = next.data().flat_map(Datum::all).filter_map(|datum| match datum {
                Datum::Known(label) => Some(*label),
                _ => None,
            });
            for label in known.chain(next.callee).chain(next.writes.iter().map(|write| write.0)) {
                outline.refer(label, body, &homes);
            }
            if next.callee.is_none() {
                running.pop();
            }
            let caller = *running.last()?;
            let item = outline.bodies[caller].items.len() - 1;
            if turn == transcript.parting && matches!(transcript.difference, Difference::Control) {
                outline.exit = Some(match transcript.other {
                    Reply::Calls(label, ty, _) => {
                        let class = outline.class(label, ty);
                        Exit::Into(class, outline.classes[class].calls.len())
                    }
                    _ => Exit::After(caller, item),
                });
            }
            if let Reply::Calls(label, ty, _) = *reply {
                let class = outline.class(label, ty);
                outline.classes[class].calls.push(outline.bodies.len());
                running.push(outline.bodies.len());
                outline.bodies.push(Body { entry: Some(turn), items: Vec::new() });
            } else {
                outline.bodies[caller].items[item].1 = Some(turn);
            }
            let body = *running.last()?;
            outline.meet(game, reply.datum().into_iter(), body, &mut homes);
            if let Difference::Value(observation) = &transcript.difference
                && turn == transcript.parting
            {
                observation.labels().for_each(|label| outline.refer(label, body, &homes));
            }
        }
        Some(outline)
    }

    /// The class of a callback.
    pub fn class(&mut self, label: Label, ty: TypeId) -> usize {
        let apart = self.apart == Some(label);
        let found = self.classes.iter().position(|class| (class.ty, class.apart) == (ty, apart));
        found.unwrap_or_else(|| {
            self.classes.push(Class { ty, apart, calls: Vec::new() });
            self.classes.len() - 1
        })
    }

    /// Names what is new in these data.
    fn meet<'d>(
        &mut self,
        game: &Game,
        data: impl Iterator<Item = &'d Datum>,
        body: usize,
        homes: &mut BTreeMap<Label, (usize, usize)>,
    ) {
        let item = self.bodies[body].items.len().saturating_sub(1);
        for datum in data.flat_map(Datum::all) {
            match *datum {
                Datum::New(label, ty) | Datum::NewCell(label, ty, _) => {
                    let kind = match game.ty(ty) {
                        Some(Type::Name) => 'n',
                        Some(Type::Ref(..)) => 'r',
                        Some(Type::Opaque(_)) => 'a',
                        _ => 'f',
                    };
                    self.names.insert(label, (format!("{kind}{}", self.names.len() + 1), ty));
                    homes.insert(label, (body, item));
                }
                Datum::Callback(label, ty) => {
                    self.class(label, ty);
                    if body == 0 {
                        self.prologue = self.prologue.min(item);
                    }
                }
                _ => {}
            }
        }
    }

    fn refer(&mut self, label: Label, body: usize, homes: &BTreeMap<Label, (usize, usize)>) {
        self.used.insert(label);
        if let Some(&(home, item)) = homes.get(&label)
            && home != body
            && (home != 0 || item >= self.prologue)
        {
            self.kept.insert(label);
        }
    }

    /// What the main program calls a thing.
    pub fn name(&self, game: &Game, label: Label) -> String {
        let thing = game.stock.things.get(label.ordinal as usize).filter(|_| label.turn == 0);
        match (self.names.get(&label), thing) {
            _ if label == Label::HOLE => "hole".into(),
            (Some((name, _)), _) | (_, Some(Thing { name, .. })) => name.clone(),
            _ => "_".into(),
        }
    }

    pub fn callback(&mut self, label: Label, ty: TypeId) -> String {
        callback_name(self.class(label, ty))
    }
}

pub(super) fn callback_name(class: usize) -> String {
    format!("callback{}", class + 1)
}
