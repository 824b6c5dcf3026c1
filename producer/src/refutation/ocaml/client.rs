//! Writes the steps and terms of a script in OCaml.
//!
//! It holds for the two runs that were just made: a call is guarded only if one of them raised.

use super::boundary::{APPLIED, OWN};
use super::layout::Layout;
use super::printers::{Concatenation, Printers};
use super::syntax::{self, Text, indent, join, tuple};
use crate::refutation::machine::SMALL;
use crate::refutation::trials::Referee;
use crate::refutation::trials::interface::{Interface, Kind, Notation, Sequence, ShapeId};
use crate::refutation::trials::player::{Mark, RAISES};
use crate::refutation::trials::script::{
    Action, Callback, Form, Operator, Outcome, Pattern, Register, Step, Term, Var,
};
use std::collections::{BTreeMap, BTreeSet};

/// The fewest calls that become a loop.
const ROUNDS: usize = 4;

pub type Lines = Vec<String>;

pub struct Writer<'a> {
    interface: &'a Interface,
    referee: &'a Referee<'a>,
    layout: &'a Layout,
    pub printers: Printers<'a>,
    names: BTreeMap<Var, String>,
    scope: Vec<Var>,
    pub registers: BTreeSet<Register>,
    /// Whether the client names an exception of its own.
    pub owns: bool,
}

pub fn register(register: Register) -> String {
    format!("state{}", register.0)
}

impl<'a> Writer<'a> {
    pub fn new(referee: &'a Referee, layout: &'a Layout) -> Self {
        let (interface, players) = (referee.interface, &referee.players);
        let printed: String =
            players.iter().map(|it| String::from_utf8_lossy(&it.output)).collect();
        let overflows = players.iter().any(|player| !player.ending.ends());
        Self {
            interface,
            referee,
            layout,
            owns: printed.contains(OWN),
            printers: Printers::new(interface, printed, overflows),
            names: (0..).map(Var).zip(interface.exports.iter().map(|it| it.0.clone())).collect(),
            scope: interface.held().map(|held| held.0).collect(),
            registers: BTreeSet::new(),
        }
    }
}

impl Writer<'_> {
    pub fn name(&mut self, var: Var, shape: ShapeId) -> String {
        let letter = match &self.interface[shape].kind {
            Kind::Arrow(_) => 'g',
            Kind::Opaque => 't',
            Kind::Items(Sequence::Array, _) => 'a',
            Kind::Data(Notation::Exception, _) => 'e',
            Kind::Data(Notation::Ref | Notation::Record { .. }, _) => 'r',
            _ => 'x',
        };
        let number = 1 + self.names.values().filter(|name| name.starts_with(letter)).count();
        self.names.entry(var).or_insert_with(|| format!("{letter}{number}")).clone()
    }

    fn refer(&mut self, var: Var, shape: ShapeId) -> Text {
        match (self.name(var, shape), self.scope.contains(&var)) {
            (name, true) => Text::atom(name),
            (name, false) => Text::loose(format!("Option.get !kept_{name}")),
        }
    }

    /// Brings a variable into scope, after the line that binds it.
    fn bind(&mut self, var: Var, shape: ShapeId, lines: &mut Lines) {
        self.scope.push(var);
        if self.layout.kept.contains_key(&var) {
            let name = self.name(var, shape);
            lines.push(format!("kept_{name} := Some {name};"));
        }
    }

    /// Whether inference could take a name in a value of this type for another, or miss a label.
    fn needs_type(&self, shape: ShapeId) -> bool {
        let written = &self.interface[shape].written;
        written.contains("M.") || written.contains(APPLIED) || written.contains(':')
    }

    pub fn steps(&mut self, mut steps: &[Step]) -> Option<Lines> {
        let mut lines = Lines::new();
        while let [step, rest @ ..] = steps {
            let taken = match &step.action {
                Action::Call { .. } => self.calls(steps, &mut lines)?,
                _ => {
                    self.step(step, &mut lines)?;
                    1
                }
            };
            steps = &rest[taken - 1..];
        }
        Some(lines)
    }

    fn step(&mut self, step: &Step, lines: &mut Lines) -> Option<()> {
        let term = step.terms().first()?;
        let value = self.term(term, lines)?;
        let line = match &step.action {
            Action::Let(pattern, _) => {
                let built = matches!(term.form, Form::Data(_) | Form::Items | Form::If);
                let typed = built && self.needs_type(term.shape);
                return self.take_apart(pattern, &value, typed.then_some(term.shape), lines);
            }
            &Action::Write { target, shape, index, .. } => {
                let target = self.refer(target, shape).argument();
                match &self.interface[shape].kind {
                    Kind::Items(Sequence::Array, _) => {
                        format!("{target}.({index}) <- {};", value.text)
                    }
                    Kind::Items(..) => format!("Bytes.set {target} {index} {};", value.argument()),
                    Kind::Data(Notation::Ref, _) => format!("{target} := {};", value.text),
                    _ => {
                        let field = &self.interface.cases(shape).first()?.fields[index].name;
                        format!("{target}.{field} <- {};", value.text)
                    }
                }
            }
            Action::Set(to, _) => self.set(*to, &value),
            Action::Show(_) => self.print("", term.shape, &value),
            Action::Apply(_) | Action::Call { .. } => return None,
        };
        lines.push(line);
        Some(())
    }

    fn set(&mut self, to: Register, value: &Text) -> String {
        self.registers.insert(to);
        format!("{} := {};", register(to), value.text)
    }

    fn describe(&mut self, prefix: &str, shape: ShapeId, value: &Text) -> Text {
        let mut text = Concatenation::default();
        text.literal(prefix);
        self.printers.add(&mut text, shape, value);
        text.finish()
    }

    fn print(&mut self, prefix: &str, shape: ShapeId, value: &Text) -> String {
        format!("print_endline {};", self.describe(prefix, shape, value).argument())
    }

    fn take_apart(
        &mut self,
        pattern: &Pattern,
        value: &Text,
        annotation: Option<ShapeId>,
        lines: &mut Lines,
    ) -> Option<()> {
        let (mut vars, mut refutable) = (Vec::new(), false);
        pattern.each_var(&mut |var, shape| vars.push((var, shape)));
        vars.retain(|held| self.layout.uses(held.0) > 0);
        let text = self.pattern(pattern, false, &mut refutable)?.text;
        let names: Vec<_> = vars.iter().map(|&(var, of)| Text::atom(self.name(var, of))).collect();
        let (names, value) = (
            tuple(&names).text,
            match annotation {
                Some(shape) => format!("({} : {})", value.text, self.interface[shape].written),
                None => value.text.clone(),
            },
        );
        lines.push(match refutable {
            true => {
                format!("let {names} = match {value} with {text} -> {names} | _ -> assert false in")
            }
            false => format!("let {text} = {value} in"),
        });
        vars.into_iter().for_each(|(var, shape)| self.bind(var, shape, lines));
        Some(())
    }

    /// With `all`, even the variables that no term uses are named.
    fn pattern(&mut self, pattern: &Pattern, all: bool, refutable: &mut bool) -> Option<Text> {
        Some(match pattern {
            Pattern::Bind(_, shape) if self.interface[*shape].is_unit() && all => Text::atom("()"),
            Pattern::Bind(var, shape) if all || self.layout.uses(*var) > 0 => {
                Text::atom(self.name(*var, *shape))
            }
            Pattern::Data(shape, tag, parts) => {
                let Kind::Data(notation, cases) = &self.interface[*shape].kind else { return None };
                *refutable |= cases.len() > 1 || *notation == Notation::Exception;
                self.owns |= cases[*tag as usize].name == OWN;
                let parts = parts.iter().map(|part| self.pattern(part, all, refutable));
                syntax::data(*notation, &cases[*tag as usize], &parts.collect::<Option<Vec<_>>>()?)
            }
            _ => Text::atom("_"),
        })
    }

    /// Writes the call that comes first, and tells how many steps that took care of.
    fn calls(&mut self, steps: &[Step], lines: &mut Lines) -> Option<usize> {
        let Step { id, action: Action::Call { callee, shape, args, shown } } = &steps[0] else {
            return None;
        };
        let result = self.interface.after(*shape, args.len());
        let (rounds, strides) = self.rounds(steps);
        let mut words = vec![self.refer(*callee, *shape).argument()];
        for ((arrow, arg), stride) in self.interface.spine(*shape).zip(args).zip(strides) {
            let text = match arg.form {
                Form::Scalar(first) if stride != 0 => progression(first, stride),
                _ => self.term(arg, lines)?,
            };
            words.push(text.labelled(&arrow.label));
        }
        let call = Text::loose(words.join(" "));
        if let Some(Step { action: Action::Let(pattern, source), .. }) = steps.get(1)
            && source.form == Form::Var(*id)
            && (self.layout.uses(*id), *shown, self.raised(*id)) == (1, false, false)
        {
            return self.take_apart(pattern, &call, None, lines).map(|()| 2);
        }
        let statement = self.call(*id, &call, result, *shown)?;
        match rounds {
            1 => lines.extend(statement),
            _ => lines.push(format!(
                "for i = 1 to {rounds} do {} done;",
                statement.join(" ").trim_end_matches(';')
            )),
        }
        Some(rounds)
    }

    fn raised(&self, call: Var) -> bool {
        self.referee.players.iter().any(|player| player.is_marked(call, Mark::Raised))
    }

    /// How many calls are alike but for integers that change in even strides, and those strides.
    fn rounds(&self, steps: &[Step]) -> (usize, Vec<i64>) {
        let strides = |pair: &[Step]| {
            let [
                Action::Call { callee: f, shown: a, .. },
                Action::Call { callee: g, shown: b, .. },
            ] = [&pair[0].action, &pair[1].action]
            else {
                return None;
            };
            let unused =
                |it: &Step| self.layout.uses(it.id) + self.layout.uses(it.id.raised()) == 0;
            let alike = (f, a, pair[0].terms().len()) == (g, b, pair[1].terms().len())
                && self.raised(pair[0].id) == self.raised(pair[1].id);
            let args = pair[0].terms().iter().zip(pair[1].terms());
            let args = args.map(|(a, b)| match (&a.form, &b.form, &self.interface[a.shape].kind) {
                (Form::Scalar(m), Form::Scalar(n), Kind::Int) => {
                    Some(n - m).filter(|it| it.abs() < 1000)
                }
                _ => (a == b && a.is_copyable()).then_some(0),
            });
            args.collect::<Option<Vec<_>>>().filter(|_| alike && pair.iter().all(unused))
        };
        let first = steps.get(..2).and_then(strides);
        let more = steps.windows(2).take_while(|pair| first.is_some() && strides(pair) == first);
        match (1 + more.count(), first) {
            (rounds @ ROUNDS.., Some(first)) => (rounds, first),
            _ => (1, vec![0; steps[0].terms().len()]),
        }
    }

    fn call(&mut self, id: Var, call: &Text, result: ShapeId, shown: bool) -> Option<Lines> {
        let alone = match self.interface[result].is_unit() {
            true => call.text.clone(),
            false => format!("ignore {}", call.argument()),
        };
        let constant = self.printers.constant(result).is_some();
        let (var, shape, prefix, value) = match (self.raised(id), self.layout.uses(id) > 0) {
            (false, true) => (id, result, "", call.text.clone()),
            (false, false) => {
                let print = shown.then(|| self.print("", result, call));
                let before = (constant || !shown).then(|| format!("{alone};"));
                return Some(before.into_iter().chain(print).collect());
            }
            (true, true) => return None,
            (true, false) if self.layout.uses(id.raised()) > 0 => {
                let value = format!("try {alone}; assert false with e -> e");
                (id.raised(), self.interface.exception?, RAISES, value)
            }
            (true, false) if shown => {
                let returned = self.describe("", result, call).text;
                let returned = if constant { format!("{alone}; {returned}") } else { returned };
                let raised =
                    self.describe(RAISES, self.interface.exception?, &Text::atom("e")).text;
                return Some(vec![
                    "print_endline".into(),
                    format!("  (try {returned}"),
                    format!("   with e -> {raised});"),
                ]);
            }
            (true, false) => return Some(vec![format!("(try {alone} with _ -> ());")]),
        };
        // What one side raises is of no use if the other returns there.
        let returned = self.referee.players.iter().any(|it| it.is_marked(id, Mark::Returned));
        (var == id || !returned).then_some(())?;
        let name = self.name(var, shape);
        let mut lines = vec![format!("let {name} = {value} in")];
        self.bind(var, shape, &mut lines);
        lines.extend(shown.then(|| self.print(prefix, shape, &Text::atom(name))));
        Some(lines)
    }

    /// The definitions of its callbacks go into `lines`.
    pub fn term(&mut self, term: &Term, lines: &mut Lines) -> Option<Text> {
        let parts = term.parts.iter().map(|part| self.term(part, lines));
        let parts: Vec<_> = parts.collect::<Option<_>>()?;
        let codes = term.parts.iter().map(|part| match part.form {
            Form::Scalar(code) => Some(code as u8),
            _ => None,
        });
        Some(match (&term.form, &self.interface[term.shape].kind, &parts[..]) {
            (&Form::Scalar(n), Kind::Char, _) => syntax::quoted(b'\'', [n as u8]),
            (&Form::Scalar(n), Kind::Bool, _) => Text::atom((n != 0).to_string()),
            (&Form::Scalar(bits), Kind::Float, _) => match f64::from_bits(bits as u64) {
                x if x.is_sign_negative() => Text::loose(format!("{x:?}")),
                x => Text::atom(format!("{x:?}")),
            },
            (&Form::Scalar(n), ..) => integer(n),
            (Form::Var(_), ..) if self.interface[term.shape].is_unit() => Text::atom("()"),
            (Form::Var(var), ..) => self.refer(*var, term.shape),
            (Form::Get(from), ..) => {
                self.registers.insert(*from);
                Text::atom(format!("!{}", register(*from)))
            }
            (Form::Data(_), Kind::Data(Notation::Ref, _), [content]) => {
                Text::loose(format!("ref {}", content.argument()))
            }
            (Form::Data(tag), Kind::Data(notation, cases), _) => {
                self.owns |= cases[*tag as usize].name == OWN;
                syntax::data(*notation, &cases[*tag as usize], &parts)
            }
            (Form::Items, Kind::Items(sequence, _), _) => {
                let items = join(&parts, "; ");
                let string = || match codes.collect::<Option<Vec<_>>>() {
                    Some(codes) => syntax::quoted(b'"', codes),
                    None => Text::loose(format!("String.of_seq (List.to_seq [{items}])")),
                };
                match sequence {
                    Sequence::List => Text::atom(format!("[{items}]")),
                    Sequence::Array => Text::atom(format!("[|{items}|]")),
                    Sequence::String => string(),
                    Sequence::Bytes => {
                        Text::loose(format!("Bytes.of_string {}", string().argument()))
                    }
                }
            }
            (Form::Item(index), _, [whole]) => match self.interface[term.parts[0].shape].kind {
                Kind::Items(Sequence::Array, _) => {
                    Text::atom(format!("{}.({index})", whole.argument()))
                }
                _ => Text::loose(format!("List.nth {} {index}", whole.argument())),
            },
            (Form::Callback(callback), ..) => self.callback(callback, term.shape, lines)?,
            (Form::If, _, [a, b, c]) => {
                Text::atom(format!("(if {} then {} else {})", a.text, b.text, c.text))
            }
            (Form::Calculate(operator), _, [a, b]) => {
                let (a, b) = (a.argument(), b.argument());
                Text::loose(match operator {
                    Operator::Add => format!("{a} + {b}"),
                    Operator::Sub => format!("{a} - {b}"),
                    Operator::Mul => format!("{a} * {b}"),
                    Operator::Less => format!("{a} < {b}"),
                    Operator::Equal => format!("{a} = {b}"),
                    Operator::Multiple => format!("{a} mod {b} = 0"),
                })
            }
            _ => return None,
        })
    }

    fn callback(&mut self, callback: &Callback, shape: ShapeId, lines: &mut Lines) -> Option<Text> {
        let (interface, outer) = (self.interface, self.scope.len());
        let (name, mut params) = (format!("f{}", callback.number), Vec::new());
        let mut announcement = Concatenation::default();
        announcement.literal(&name);
        for (arrow, param) in interface.spine(shape).zip(&callback.params) {
            let unit = interface[arrow.from].is_unit();
            let pattern = self.pattern(param, callback.shown || unit, &mut false)?;
            params.push(pattern.labelled(&arrow.label));
            param.each_var(&mut |var, _| self.scope.push(var));
            if callback.shown {
                announcement.literal(" ");
                self.printers.add(&mut announcement, arrow.from, &pattern);
            }
        }
        let mut body = Lines::new();
        body.extend(
            callback.shown.then(|| format!("print_endline {};", announcement.finish().argument())),
        );
        for (to, term) in &callback.sets {
            let value = self.term(term, &mut body)?;
            body.push(self.set(*to, &value));
        }
        let otherwise = self.outcome(&[], &callback.otherwise)?;
        if callback.turns.is_empty() {
            body.extend(otherwise);
            body = tidy(body);
        } else {
            body.push(format!("incr calls{};", callback.number));
            body.push(format!("match !calls{} with", callback.number));
            for (number, turn) in (1..).zip(&callback.turns) {
                let arm = self.outcome(&turn.steps, &turn.outcome)?;
                body.extend(if arm == otherwise {
                    Vec::new()
                } else {
                    block(format!("| {number} ->"), arm)
                });
            }
            body.extend(block("| _ ->".into(), otherwise));
        }
        self.scope.truncate(outer);
        let head = match self.needs_type(shape) {
            true => {
                format!("let {name} : {} = fun {} ->", interface[shape].written, params.join(" "))
            }
            false => format!("let {name} {} =", params.join(" ")),
        };
        match &mut block(head, body)[..] {
            [only] => lines.push(format!("{only} in")),
            all => lines.extend(all.iter().cloned().chain(["in".into()])),
        }
        Some(Text::atom(name))
    }

    fn outcome(&mut self, steps: &[Step], outcome: &Outcome) -> Option<Lines> {
        let outer = self.scope.len();
        let mut lines = self.steps(steps)?;
        let value = self.term(&outcome.value, &mut lines)?;
        lines.push(if outcome.raises { format!("raise {}", value.argument()) } else { value.text });
        self.scope.truncate(outer);
        Some(tidy(lines))
    }
}

/// Leaves out a `()` that follows a statement.
pub fn tidy(mut lines: Lines) -> Lines {
    if let [.., statement, last] = &mut lines[..]
        && last == "()"
        && statement.ends_with(';')
    {
        statement.pop();
        lines.pop();
    }
    lines
}

pub fn block(head: String, body: Lines) -> Lines {
    match &body[..] {
        [only] => vec![format!("{head} {only}")],
        _ => [head].into_iter().chain(indent(body)).collect(),
    }
}

fn integer(n: i64) -> Text {
    match n {
        _ if n == SMALL.start => Text::atom("min_int"),
        _ if n == SMALL.end - 1 => Text::atom("max_int"),
        ..0 => Text::loose(n.to_string()),
        _ => Text::atom(n.to_string()),
    }
}

/// The term for `i`, which counts from 1.
fn progression(first: i64, stride: i64) -> Text {
    let scaled = if stride.abs() == 1 { "i".into() } else { format!("{} * i", stride.abs()) };
    match (first - stride, stride) {
        (0, 1) => Text::atom(scaled),
        (base, _) => Text::loose(format!("{base} {} {scaled}", if stride < 0 { '-' } else { '+' })),
    }
}
