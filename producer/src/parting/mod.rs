//! The point where the two runs of a refutation part.
//!
//! Both [`runs`] are followed move by move. A move passes control between the client and the
//! program in the hole. It is told as the claim's type lets the client see it, with the cells that
//! have changed, and the runs part where the two accounts do. Things are named in the order in
//! which they cross, as in the clients that the search writes.

mod runs;

pub(crate) use runs::enclose_holes;

use crate::text::{constructor, integer};
use runs::{Event, Run};
use skolem_spec::{Action, Program, Side, Signature, Type, TypeId, limits};
use skolem_verify::Fault;
use skolem_verify::kernel::Result;
use skolem_verify::kernel::meter::{metered, spend};
use skolem_verify::kernel::simulation::Session;
use skolem_verify::kernel::types::Types;
use skolem_verify::kernel::values::Value;
use std::collections::VecDeque;

/// How many of the moves before the parting are listed, and the characters shown of one.
const LISTED: usize = 24;
const WIDTH: usize = 160;
/// How many of the cells that have crossed are watched.
const WATCHED: usize = 64;
/// How many nodes of one move are compared.
const COMPARED: usize = 20_000;

/// The two runs of a client, up to the first move in which they differ. Backticks enclose code.
#[derive(Clone, Debug)]
pub(crate) struct Parting {
    /// How many moves came before those that are listed.
    pub omitted: usize,
    pub common: Vec<String>,
    /// By side.
    pub apart: [String; 2],
}

/// A value on each side, or on one if the other has gone another way.
type Values = [Option<Value>; 2];

/// A function, name, cell or abstract value that has crossed.
struct Thing {
    name: String,
    ty: TypeId,
    values: Values,
    /// Whether the client made this function.
    own: bool,
    /// What a cell held when it was last reported.
    reported: Values,
}

struct Narrator<'a> {
    session: Session<'a>,
    runs: [Run<'a>; 2],
    things: Vec<Thing>,
    /// The type of what each pending call returns, the latest last.
    awaited: Vec<TypeId>,
    /// The type of the hole as a function.
    hole: (TypeId, TypeId),
    nodes: usize,
}

/// Follows two programs made by plugging a context with enclosed holes. The side that diverges is
/// given `patience` units of work for each move.
pub(crate) fn find(
    types: &mut Types,
    signature: &Signature,
    programs: [&Program; 2],
    diverging: Option<Side>,
    patience: u64,
) -> Result<Parting> {
    let (int, hole) =
        (types.intern(Type::Int), (runs::argument(types, &signature.params), signature.result));
    let mut session = Session::new(types, programs)?;
    let mut start = |side| Run::new(&mut session, side, programs[side as usize]);
    let runs = [start(Side::Left)?, start(Side::Right)?];
    let mut narrator =
        Narrator { session, runs, things: Vec::new(), awaited: vec![int], hole, nodes: 0 };
    let (mut common, mut omitted) = (VecDeque::new(), 0);
    loop {
        let [left, right] = Side::BOTH.map(|side| {
            let limit = if diverging == Some(side) { patience } else { u64::MAX };
            match metered(limit, || narrator.next(side)).0 {
                Err(error) if matches!(error.fault(), Fault::Limit(_)) => {
                    Ok(Event::Silence("runs on"))
                }
                next => next,
            }
        });
        let events = [left?, right?];
        let apart = narrator.tell(events)?;
        let silent = events.iter().any(|event| matches!(event, Event::Silence(_)));
        if apart[0] != apart[1] || silent || narrator.awaited.is_empty() {
            return Ok(Parting { omitted, common: common.into(), apart: abridge(apart) });
        }
        let [text, _] = abridge(apart);
        common.push_back(text);
        if common.len() > LISTED {
            common.pop_front();
            omitted += 1;
        }
    }
}

/// Keeps the start of each text, and the place where they differ. They are ASCII.
fn abridge(texts: [String; 2]) -> [String; 2] {
    let shared = texts[0].bytes().zip(texts[1].bytes()).take_while(|(a, b)| a == b).count();
    let differ = texts[0] != texts[1];
    let cut = |text: &mut String, range: std::ops::Range<usize>| {
        let Some(part) = text.get(range.clone()).filter(|part| part.len() > 8) else { return };
        let closing = if part.matches('`').count() % 2 == 1 { "...`" } else { "..." };
        text.replace_range(range, closing);
    };
    texts.map(|mut text| {
        cut(&mut text, WIDTH / 2..if differ { shared.saturating_sub(WIDTH / 4) } else { 0 });
        let end = text.len();
        cut(&mut text, WIDTH..end);
        text
    })
}

impl Narrator<'_> {
    fn program_moves(&self) -> bool {
        self.awaited.len() & 1 == 0
    }

    /// The next move that the client can notice. It cannot if it has promised not to.
    fn next(&mut self, side: Side) -> Result<Event> {
        let mut unnoticed = 0usize;
        loop {
            match self.runs[side as usize].next(&mut self.session)? {
                Event::Call(function, _)
                    if unnoticed > 0
                        || self.program_moves() && self.callback(side, function).is_none() =>
                {
                    unnoticed += 1
                }
                Event::Return(_) if unnoticed > 0 => unnoticed -= 1,
                event => return Ok(event),
            }
        }
    }

    fn callback(&self, side: Side, function: Value) -> Option<&Thing> {
        let free = |ty| matches!(self.session.types.get(ty), Ok(Type::Arrow(_, effect, _)) if effect.contains(&Action::Any));
        self.things
            .iter()
            .rfind(|it| it.own && it.values[side as usize] == Some(function) && free(it.ty))
    }

    /// What a move does, the type of what it hands over, and for a call that of its result.
    fn action(
        &self,
        side: Side,
        event: Event,
    ) -> (String, Option<(TypeId, Value)>, Option<TypeId>) {
        let function = match event {
            Event::Silence(what) => return (what.into(), None, None),
            Event::Start(argument) => {
                return (
                    "starts the program on".into(),
                    Some((self.hole.0, argument)),
                    Some(self.hole.1),
                );
            }
            Event::Return(value) => {
                let verb = if self.awaited.len() == 1 { "ends with" } else { "returns" };
                return (verb.into(), self.awaited.last().map(|&ty| (ty, value)), None);
            }
            Event::Call(function, argument) => (function, argument),
        };
        let thing = match self.program_moves() {
            true => self.callback(side, function.0),
            false => self
                .things
                .iter()
                .rfind(|it| !it.own && it.values[side as usize] == Some(function.0)),
        };
        match thing.map(|thing| (thing, self.session.types.get(thing.ty))) {
            Some((thing, Ok(&Type::Arrow(from, _, to)))) => {
                (format!("calls `{}` on", thing.name), Some((from, function.1)), Some(to))
            }
            _ => ("calls a function".into(), None, self.awaited.first().copied()),
        }
    }

    fn tell(&mut self, events: [Event; 2]) -> Result<[String; 2]> {
        let mover = if self.program_moves() { "the program" } else { "the client" };
        let mut actions = Side::BOTH.map(|side| self.action(side, events[side as usize]));
        // One side may hand over a single function where the other has two.
        if let [Event::Call(f, _), Event::Call(g, _)] = events
            && let Some(thing) = self
                .things
                .iter()
                .rfind(|it| it.values == [Some(f), Some(g)] && it.own == self.program_moves())
        {
            actions.iter_mut().for_each(|action| action.0 = format!("calls `{}` on", thing.name));
        }
        self.nodes = 0;
        let mut values = [None, None];
        match [&actions[0], &actions[1]] {
            [(a, Some((ty, left)), _), (b, Some((_, right)), _)] if a == b => {
                values = self.show(*ty, [Some(*left), Some(*right)], 0)?.map(Some)
            }
            _ => {
                for (side, action) in actions.iter().enumerate() {
                    let Some((ty, value)) = action.1 else { continue };
                    values[side] = Some(self.show(ty, only(side, Some(value)), 0)?[side].clone());
                }
            }
        }
        let changes = self.changes()?;
        match actions[0].2 {
            Some(result) => self.awaited.push(result),
            None => drop(self.awaited.pop()),
        }
        Ok([0, 1].map(|side| match (&*actions[side].0, values[side].as_deref()) {
            ("starts the program on", Some("()")) => {
                format!("{mover} starts the program{}", changes[side])
            }
            (action, Some(value)) => format!("{mover} {action} `{}`{}", bare(value), changes[side]),
            (action, None) => format!("{mover} {action}"),
        }))
    }

    /// What has become of the cells that have crossed.
    fn changes(&mut self) -> Result<[String; 2]> {
        let (mut texts, mut watched) = ([String::new(), String::new()], 0);
        for index in 0..self.things.len() {
            let thing = &self.things[index];
            let &Type::Ref(_, ty) = self.session.types.get(thing.ty)? else { continue };
            let contents = [0, 1].map(|side| self.runs[side].content(thing.values[side]?));
            watched += 1;
            if watched > WATCHED {
                break;
            } else if std::mem::replace(&mut self.things[index].reported, contents) != contents {
                for (side, content) in self.show(ty, contents, 0)?.iter().enumerate() {
                    let change =
                        format!(", with `!{} = {}`", self.things[index].name, bare(content));
                    texts[side].extend(contents[side].map(|_| change));
                }
            }
        }
        Ok(texts)
    }

    fn show(&mut self, ty: TypeId, values: Values, depth: u32) -> Result<[String; 2]> {
        self.nodes += 1;
        if self.nodes > COMPARED || depth > limits::DEPTH / 2 {
            return Ok(["...".into(), "...".into()]);
        }
        let (arena, kind) = (&self.session.values, self.session.types.get(ty)?.clone());
        let numbers = values.map(|value| arena.as_int(value?));
        match kind {
            Type::Bool => return Ok(numbers.map(|n| n.is_some_and(|n| !n.is_zero()).to_string())),
            Type::Int | Type::Variable(_) if numbers != [None, None] => {
                return Ok(numbers.map(|n| n.map_or(String::new(), integer)));
            }
            Type::Tuple(_) | Type::List(_) | Type::Option(_) | Type::Variant(..) => {}
            _ => return self.name(ty, &kind, values),
        }
        let data = values.map(|value| match arena.as_constructor(value?)? {
            (skolem_spec::Symbol::Data(tag), fields) => Some((tag, fields.to_vec())),
            _ => None,
        });
        let tag = match &data {
            [Some(left), Some(right)] if left.0 != right.0 => {
                let [left, _] = self.show(ty, only(0, values[0]), depth)?;
                let [_, right] = self.show(ty, only(1, values[1]), depth)?;
                return Ok([left, right]);
            }
            [Some(data), _] | [_, Some(data)] => data.0,
            _ => return Ok(Default::default()),
        };
        let mut parts = [Vec::new(), Vec::new()];
        let cases = self.session.types.constructors(ty)?;
        for (index, &field) in cases.get(tag as usize).into_iter().flatten().enumerate() {
            let fields = data.each_ref().map(|data| data.as_ref()?.1.get(index).copied());
            parts
                .iter_mut()
                .zip(self.show(field, fields, depth + 1)?)
                .for_each(|(all, part)| all.push(part));
        }
        Ok(parts.map(|parts| constructor(self.session.types, ty, tag, &parts)))
    }

    fn name(&mut self, ty: TypeId, kind: &Type, values: Values) -> Result<[String; 2]> {
        spend(1 + self.things.len() / 16)?;
        let is_address = !matches!(kind, Type::Arrow(..) | Type::Opaque(_));
        let own = matches!(kind, Type::Arrow(..)) && !self.program_moves();
        let agrees = |thing: &Thing, side: usize| {
            values[side].is_none_or(|it| thing.values[side] == Some(it))
        };
        let mut alike =
            self.things.iter().filter(|thing| is_address || thing.ty == ty && thing.own == own);
        let known = alike.find(|thing| agrees(thing, 0) && agrees(thing, 1));
        if let Some(thing) = known {
            return Ok([thing.name.clone(), thing.name.clone()]);
        }
        // An address that only one side has handed over before gives the side away.
        let old = [0, 1].map(|side| {
            self.things.iter().find(|it| is_address && values[side].is_some() && agrees(it, side))
        });
        let old = old.map(|thing| thing.map(|thing| thing.name.clone()));
        let number = 1 + self.things.iter().filter(|thing| thing.own == own).count();
        let name = match kind {
            Type::Arrow(..) if own => {
                let given =
                    (0..2).find_map(|side| self.runs[side].name_of(&self.session, values[side]?));
                given.unwrap_or_else(|| format!("callback{number}"))
            }
            Type::Arrow(..) => format!("f{number}"),
            Type::Ref(..) => format!("r{number}"),
            Type::Name => format!("n{number}"),
            _ => format!("a{number}"),
        };
        self.things.push(Thing { name: name.clone(), ty, values, own, reported: [None, None] });
        Ok(old.map(|old| old.unwrap_or(name.clone())))
    }
}

fn only(side: usize, value: Option<Value>) -> Values {
    [0, 1].map(|other| value.filter(|_| other == side))
}

/// A value without the parentheses that it needs only as an argument.
fn bare(text: &str) -> &str {
    let inner = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    let mut depth = 0;
    let is_tuple = |inner: &str| {
        inner.is_empty()
            || inner.chars().any(|c| {
                depth += i32::from(c == '(' || c == '[') - i32::from(c == ')' || c == ']');
                c == ',' && depth == 0
            })
    };
    if inner.is_none_or(is_tuple) { text } else { inner.unwrap_or(text) }
}
