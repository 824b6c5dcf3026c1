//! Writes the client that plays a transcript, as `.sk` text.
//!
//! A callback counts its calls and does on each what the transcript says. Only the place where
//! the sides part is watched: until then they do the same, and afterwards it does not matter.

use super::compare::{Difference, Observation, Shape, Test};
use super::game::Game;
use super::outline::{Exit, Outline, callback_name};
use super::replay::Transcript;
use super::script::{Datum, Label, Move};
use crate::text::{DIVERGE, constructor, indicator, integer, is_refutable, tuple};
use dashu_int::IBig;
use skolem_spec::{Type, TypeId};
use std::collections::{BTreeMap, BTreeSet};

/// The longest run of statements whose repetition becomes a loop, and the fewest rounds.
const PERIOD: usize = 8;
const ROUNDS: usize = 3;
const REPEAT: &str = "let rec repeat n body = if n > 0 then (body (); repeat (n - 1) body) in";

type Lines = Vec<String>;

/// The client. If it is told what the survivor gives, it diverges on seeing anything else.
pub(super) fn write(
    game: &mut Game,
    transcript: &Transcript,
    params: usize,
    expected: Option<&IBig>,
) -> Option<String> {
    let mut writer = Writer {
        outline: Outline::new(game, transcript)?,
        game,
        transcript,
        params,
        expected,
        locals: BTreeMap::new(),
        in_callback: false,
        things: BTreeSet::new(),
        repeats: false,
        records: false,
    };
    writer.client().map(|lines| lines.join("\n"))
}

struct Writer<'w, 'a> {
    game: &'w mut Game<'a>,
    transcript: &'w Transcript,
    outline: Outline<'w>,
    /// How many parameters the claim has.
    params: usize,
    expected: Option<&'w IBig>,
    /// The variables of the body at hand. They are numbered afresh in each, so that calls which do
    /// the same get the same text.
    locals: BTreeMap<Label, String>,
    in_callback: bool,
    /// What the text so far needs: things of the stock, `repeat` and `seen`.
    things: BTreeSet<usize>,
    repeats: bool,
    records: bool,
}

fn indent(lines: Lines) -> impl Iterator<Item = String> {
    lines.into_iter().map(|line| format!("  {line}"))
}

impl<'w> Writer<'w, '_> {
    fn client(&mut self) -> Option<Lines> {
        let mut items = self.items(0)?;
        let later = items.split_off(self.outline.prologue.min(items.len()));
        let (prologue, main) = (self.fold(&items), self.fold(&later));
        let mut lines = Lines::new();
        for label in self.outline.kept.clone() {
            let (name, ty) = self.outline.names.get(&label)?.clone();
            let placeholder = match self.game.arrow(ty) {
                Some(_) => format!("(fun _ -> {DIVERGE})"),
                None if self.is_abstract(label) => "None".into(),
                None => self.plainest(ty)?,
            };
            lines.push(format!("let {name} = ref {placeholder} in"));
        }
        let (counters, callbacks) = self.callbacks()?;
        let last = match self.transcript.ends_at_parting() {
            true => None,
            false => Some(if self.records { "!seen" } else { "0" }.into()),
        };
        let stock = self.things.iter().map(|&index| &self.game.stock.things[index]);
        let stock = stock.map(|thing| thing.definition.clone());
        let head = stock
            .chain(self.repeats.then(|| REPEAT.into()))
            .chain(self.records.then(|| "let seen = ref 0 in".into()));
        let rest = [lines, prologue, counters, callbacks, main];
        Some(head.chain(rest.into_iter().flatten()).chain(last).collect())
    }

    /// The definitions of the counters, and of the callbacks.
    fn callbacks(&mut self) -> Option<(Lines, Lines)> {
        let (mut counters, mut definitions) = (Lines::new(), Vec::new());
        self.in_callback = true;
        // A callback may return further ones.
        while let Some(class) = self.outline.classes.get(definitions.len()) {
            let (number, calls) = (definitions.len(), class.calls.clone());
            let otherwise = vec![self.plainest(self.game.arrow(class.ty)?.1)?];
            let mut cases = Vec::new();
            for body in calls {
                let items = self.items(body)?;
                cases.push(self.fold(&items));
            }
            if let Some(Exit::Into(_, call)) =
                self.outline.exit.filter(|exit| matches!(exit, Exit::Into(c, _) if *c == number))
            {
                cases.resize(cases.len().max(call + 1), otherwise.clone());
                cases[call].insert(0, self.mark(false));
            }
            let otherwise =
                cases.last().filter(|last| last.len() == 1).cloned().unwrap_or(otherwise);
            while cases.last() == Some(&otherwise) {
                cases.pop();
            }
            let mut lines = Lines::new();
            let (counter, mut count) = (format!("calls{}", number + 1), 0);
            for run in cases.chunk_by(|a, b| a == b) {
                if count == 0 {
                    counters.push(format!("let {counter} = ref 0 in"));
                    lines.push(format!("{counter} := !{counter} + 1;"));
                }
                let opening = if count == 0 { "if" } else { "else if" };
                count += run.len();
                let relation = if run.len() == 1 { "=" } else { "<=" };
                let test = format!("{opening} !{counter} {relation} {count} then");
                match &run[0][..] {
                    [result] => lines.push(format!("{test} {result}")),
                    all => {
                        lines.push(format!("{test} begin"));
                        lines.extend(indent(all.to_vec()).chain(["end".into()]));
                    }
                }
            }
            lines.push(format!("{}{}", if count == 0 { "" } else { "else " }, otherwise[0]));
            definitions.push(lines);
        }
        let recursive = definitions.iter().flatten().any(|line| line.contains("callback"));
        let mut lines = Lines::new();
        for (number, body) in definitions.into_iter().enumerate() {
            let opening = match (recursive, number) {
                (false, _) => "let",
                (true, 0) => "let rec",
                (true, _) => "and",
            };
            let head = format!("{opening} {} x =", callback_name(number));
            let last = !recursive || number + 1 == self.outline.classes.len();
            match &body[..] {
                [only] => lines.push(format!("{head} {only}{}", if last { " in" } else { "" })),
                _ => lines.extend(
                    [head].into_iter().chain(indent(body)).chain(last.then(|| "in".into())),
                ),
            }
        }
        Some((counters, lines))
    }

    /// The code for each move of a body.
    fn items(&mut self, body: usize) -> Option<Vec<Lines>> {
        self.locals.clear();
        let mut items = Vec::new();
        if let Some(turn) = self.outline.bodies[body].entry {
            items.push(self.receive("x".into(), turn)?);
        }
        for (index, (next, result)) in
            self.outline.bodies[body].items.clone().into_iter().enumerate()
        {
            let mut lines = Lines::new();
            let action = self.action(next, &mut lines);
            match result {
                Some(turn) => lines.extend(self.receive(action, turn)?),
                None => lines.push(action),
            }
            if self.outline.exit == Some(Exit::After(body, index)) {
                lines.push(self.mark(false));
            }
            items.push(lines);
        }
        Some(items)
    }

    /// Turns repetitions into loops. Items with the same text bind nothing that later ones use.
    fn fold(&mut self, mut items: &[Lines]) -> Lines {
        let mut lines = Lines::new();
        while !items.is_empty() {
            let rounds = |period| {
                let first = &items[..period];
                (period, items.chunks_exact(period).take_while(|round| *round == first).count())
            };
            let loops = (1..=PERIOD.min(items.len())).map(rounds).filter(|found| found.1 >= ROUNDS);
            let (period, rounds) = loops.rev().max_by_key(|(p, n)| p * n).unwrap_or((1, 1));
            let round = items[..period].concat();
            if rounds == 1 {
                lines.extend(round);
            } else {
                self.repeats = true;
                lines.push(format!("repeat {rounds} (fun () -> {} ());", round.join(" ")));
            }
            items = &items[period * rounds..];
        }
        lines
    }

    /// The call or the result of a move. What must come first goes into `lines`.
    fn action(&mut self, next: &Move, lines: &mut Lines) -> String {
        for (cell, content) in &next.writes {
            let line = format!("{} := {};", self.refer(*cell), self.supply(content, lines));
            lines.push(line);
        }
        let arguments = match next.callee {
            Some(Label::HOLE) if self.params > 1 => next.datum.parts(),
            _ => std::slice::from_ref(&next.datum),
        };
        let mut words: Vec<_> = next.callee.iter().map(|&callee| self.refer(callee)).collect();
        words.extend(arguments.iter().map(|argument| self.supply(argument, lines)));
        words.join(" ")
    }

    fn plainest(&mut self, ty: TypeId) -> Option<String> {
        let datum = self.game.plainest(ty);
        Some(datum.map_or(format!("({DIVERGE})"), |datum| self.supply(&datum, &mut Lines::new())))
    }

    /// The expression for a datum of the client's.
    fn supply(&mut self, datum: &Datum, lines: &mut Lines) -> String {
        let parts: Vec<_> = datum.parts().iter().map(|part| self.supply(part, lines)).collect();
        let (label, made) = match datum {
            Datum::Known(label) => return self.refer(*label),
            Datum::Callback(label, ty) => return self.outline.callback(*label, *ty),
            Datum::Data(ty, tag, _) => {
                return constructor(self.game.session.types, *ty, *tag, &parts);
            }
            Datum::Template(index, _) => {
                let template = &self.game.stock.templates[*index];
                self.things.extend(&template.things);
                if self.in_callback {
                    return template.fill(&parts);
                }
                let name = format!("given{}", lines.len() + 1);
                lines.push(format!("let {name} = {} in", template.fill(&parts)));
                return name;
            }
            Datum::New(label, _) => (*label, "new ()".into()),
            Datum::NewCell(label, ..) => (*label, format!("ref {}", parts[0])),
            Datum::Int(n) => return integer(n),
            Datum::Bool(truth) => return truth.to_string(),
            Datum::Symbolic(_) => return String::new(),
        };
        if !self.outline.used.contains(&label) {
            return format!("({made})");
        }
        let name = self.bind(label);
        lines.push(format!("let {name} = {made} in"));
        lines.extend(self.keep(label));
        name
    }

    /// The variable for something new.
    fn bind(&mut self, label: Label) -> String {
        let name = match self.in_callback || self.outline.kept.contains(&label) {
            true => format!("x{}", self.locals.len() + 1),
            false => self.outline.name(self.game, label),
        };
        self.locals.insert(label, name.clone());
        name
    }

    fn keep(&self, label: Label) -> Option<String> {
        let (name, _) =
            self.outline.names.get(&label).filter(|_| self.outline.kept.contains(&label))?;
        let some = if self.is_abstract(label) { "Some " } else { "" };
        Some(format!("{name} := {some}{};", self.locals.get(&label)?))
    }

    /// The client cannot make up such a value, so its cell holds an option.
    fn is_abstract(&self, label: Label) -> bool {
        let ty = self.outline.names.get(&label).and_then(|named| self.game.ty(named.1));
        matches!(ty, Some(Type::Opaque(_)))
    }

    fn refer(&mut self, label: Label) -> String {
        if label.turn == 0 && label != Label::HOLE {
            self.things.insert(label.ordinal as usize);
        }
        match (self.locals.get(&label), self.outline.name(self.game, label)) {
            (Some(local), _) => local.clone(),
            (_, name) if self.outline.kept.contains(&label) && self.is_abstract(label) => {
                format!("(match !{name} with Some a -> a | None -> {DIVERGE})")
            }
            (_, name) if self.outline.kept.contains(&label) => format!("(!{name})"),
            (_, name) => name,
        }
    }

    /// Evaluates `source`, which gives the datum of this turn's reply, and binds what is needed.
    fn receive(&mut self, source: String, turn: usize) -> Option<Lines> {
        let transcript = self.transcript;
        let datum = transcript.replies[turn].datum()?;
        let mut wanted: BTreeSet<_> = datum
            .all()
            .filter_map(|part| if let Datum::New(label, _) = part { Some(*label) } else { None })
            .filter(|label| self.outline.used.contains(label))
            .collect();
        let is_unit = matches!(datum, Datum::Data(ty, _, parts)
            if parts.is_empty() && matches!(self.game.ty(*ty), Some(Type::Tuple(_))));
        let parting = (turn == transcript.parting).then_some(&transcript.difference);
        let mut lines = Lines::new();
        let source = match (parting, wanted.is_empty()) {
            _ if source == "x" => source,
            (Some(Difference::Value(Observation { cell: None, .. })), true)
                if transcript.ends_at_parting() =>
            {
                source
            }
            _ if is_unit => {
                lines.push(format!("{source};"));
                "()".into()
            }
            (Some(Difference::Value(_)), _) | (Some(Difference::Control), false) => {
                lines.push(format!("let result = {source} in"));
                "result".into()
            }
            (_, true) => {
                lines.push(format!("let _ = {source} in"));
                source
            }
            _ => source,
        };
        match parting {
            Some(Difference::Control) => lines.push(self.mark(true)),
            Some(Difference::Value(observation)) => {
                // These come before the difference, so both sides have them.
                let first = observation.labels().filter(|label| wanted.remove(label)).collect();
                self.unpack(&source, datum, &first, &mut lines);
                let seen = self.observe(&source, observation);
                lines.push(match self.expected {
                    _ if self.transcript.ends_at_parting() => seen,
                    Some(n) => format!("(if {seen} <> {} then {DIVERGE});", integer(n)),
                    None => {
                        self.records = true;
                        format!("seen := {seen};")
                    }
                });
            }
            _ => {}
        }
        self.unpack(&source, datum, &wanted, &mut lines);
        Some(lines)
    }

    /// Notes that control came here, unless it came to the other side's place first.
    fn mark(&mut self, survivor: bool) -> String {
        self.records = true;
        let action = match (survivor, self.expected) {
            (true, _) => "seen := 1",
            (false, None) => "seen := 2",
            (false, Some(_)) => DIVERGE,
        };
        format!("(if !seen = 0 then {action});")
    }

    fn unpack(&mut self, source: &str, datum: &Datum, wanted: &BTreeSet<Label>, lines: &mut Lines) {
        if let (Datum::New(label, _), "x") = (datum, source)
            && wanted.contains(label)
        {
            self.locals.insert(*label, source.into());
            return lines.extend(self.keep(*label));
        }
        let mut refutable = false;
        let Some(pattern) = self.pattern(datum, wanted, &mut refutable) else { return };
        let names: Vec<_> = wanted.iter().map(|&label| self.refer(label)).collect();
        let names = tuple(&names);
        lines.push(match refutable {
            true => format!(
                "let {names} = match {source} with {pattern} -> {names} | _ -> {DIVERGE} in"
            ),
            false => format!("let {pattern} = {source} in"),
        });
        lines.extend(wanted.iter().filter_map(|&label| self.keep(label)));
    }

    /// `None` if the datum holds nothing that is wanted.
    fn pattern(
        &mut self,
        datum: &Datum,
        wanted: &BTreeSet<Label>,
        refutable: &mut bool,
    ) -> Option<String> {
        match datum {
            Datum::New(label, _) if wanted.contains(label) => Some(self.bind(*label)),
            Datum::Data(ty, tag, parts) => {
                let parts: Vec<_> =
                    parts.iter().map(|p| self.pattern(p, wanted, refutable)).collect();
                parts.iter().flatten().next()?;
                let parts: Vec<_> = parts.into_iter().map(|p| p.unwrap_or("_".into())).collect();
                *refutable |= is_refutable(self.game.session.types, *ty);
                Some(constructor(self.game.session.types, *ty, *tag, &parts))
            }
            _ => None,
        }
    }

    /// An integer that differs between the sides.
    fn observe(&mut self, source: &str, observation: &Observation) -> String {
        let Observation { cell, path, test } = observation;
        let subject = cell.map_or(source.into(), |cell| format!("!{}", self.refer(cell)));
        let part = if path.is_empty() { &subject } else { "part" };
        let answer = match *test {
            Test::Int => part.into(),
            Test::Bool => indicator(part),
            Test::Is(label) => indicator(&format!("{part} = {}", self.refer(label))),
            Test::Has(_) => "1".into(),
        };
        let types = &*self.game.session.types;
        let around = |Shape { ty, tag, arity }, inner: Option<(usize, String)>| {
            let mut fields = vec!["_".to_owned(); arity];
            inner.into_iter().for_each(|(index, pattern)| fields[index] = pattern);
            constructor(types, ty, tag, &fields)
        };
        let (core, refutable) = match *test {
            Test::Has(shape) => (around(shape, None), true),
            _ if path.is_empty() => return answer,
            _ => (part.into(), path.iter().any(|(shape, _)| is_refutable(types, shape.ty))),
        };
        let pattern =
            path.iter().rfold(core, |inner, &(shape, index)| around(shape, Some((index, inner))));
        format!(
            "(match {subject} with {pattern} -> {answer}{})",
            if refutable { " | _ -> 0" } else { "" }
        )
    }
}
