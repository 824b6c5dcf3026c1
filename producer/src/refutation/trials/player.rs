//! Runs scripts with one side.

use super::interface::{Dialect, External, Interface, Kind, ShapeId};
use super::script::{
    Action, Callback, Form, Operator, Outcome, Pattern, Register, Script, Step, Term, Var,
};
use super::show;
use crate::refutation::machine::{self, Code, Halt, Machine, Stop, Word};
use skolem_source::ocaml::boundary::{RAISED, RETURNED};
use skolem_spec::Prim;
use std::io::Write;

/// The calls that loading may take.
const LOADING: u64 = 1_000_000;
/// The pending calls that ocamlc's stack is sure to hold.
const SAFE_DEPTH: usize = 10_000;
/// How deep the client's own calls may nest.
const NESTING: usize = 200;

/// What stands before an exception that a call raises.
pub const RAISES: &str = "raises ";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Ends,
    /// Loading raised an exception, so the client never started.
    Fails,
    Diverges,
    /// It ran out of fuel, perhaps with a stack that keeps growing.
    Unfinished {
        growing: bool,
    },
    /// The source would not do what the core did.
    Void,
}

impl Ending {
    pub fn ends(self) -> bool {
        matches!(self, Self::Ends | Self::Fails)
    }
}

/// What happened to a step.
#[derive(Clone, Copy)]
pub enum Mark {
    Started = 1,
    /// It could not do what it says.
    Failed = 2,
    Returned = 4,
    Raised = 8,
}

/// Why a step was left.
#[derive(Clone, Copy)]
enum Escape {
    Step,
    Run(Ending),
}

type Going<T> = Result<T, Escape>;

const FULL: Escape = Escape::Run(Ending::Unfinished { growing: false });

pub struct Player<'a> {
    interface: &'a Interface,
    pub machine: Machine<'a>,
    loaded: Loaded,
    /// The rest tells of the latest run.
    pub ending: Ending,
    pub output: Vec<u8>,
    /// How many terms were evaluated.
    pub terms: u64,
    /// The calls of the library: the external, the argument and the result.
    pub answers: Vec<(usize, Word, Word)>,
    vars: Vec<State>,
    registers: Vec<Word>,
}

#[derive(Default)]
struct Loaded {
    store: machine::Mark,
    exports: Vec<Word>,
    output: Vec<u8>,
    answers: usize,
    failure: Option<Ending>,
}

#[derive(Clone, Copy, Default)]
struct State {
    value: Option<Word>,
    marks: u8,
    calls: u32,
}

struct Run<'r, 'a> {
    player: &'r mut Player<'a>,
    /// The client's functions, numbered on from the externals.
    functions: Vec<Partial<'r>>,
    nesting: usize,
}

/// A callback, with the arguments that it has so far.
#[derive(Clone)]
struct Partial<'r> {
    callback: &'r Callback,
    shape: ShapeId,
    args: Vec<Word>,
}

impl<'a> Player<'a> {
    pub fn new(interface: &'a Interface, code: &'a Code) -> Self {
        let mut machine = Machine::new(code);
        (machine.fuel, machine.bounded) =
            (LOADING, interface.dialect == Dialect::Ocaml { wrap: false });
        let mut player = Self {
            interface,
            machine,
            loaded: Loaded::default(),
            ending: Ending::Ends,
            output: Vec::new(),
            terms: 0,
            answers: Vec::new(),
            vars: Vec::new(),
            registers: Vec::new(),
        };
        let mut run = Run { player: &mut player, functions: Vec::new(), nesting: 0 };
        match if interface.functor { Ok(Vec::new()) } else { run.load(Vec::new()) } {
            Ok(exports) => player.loaded.exports = exports,
            Err(Escape::Step) => player.loaded.failure = Some(Ending::Void),
            Err(Escape::Run(ending)) => player.loaded.failure = Some(ending),
        }
        player.loaded.answers = player.answers.len();
        player.loaded.store = player.machine.store.mark();
        player.loaded.output = std::mem::take(&mut player.output);
        player
    }

    pub fn is_loaded(&self) -> bool {
        self.loaded.failure.is_none()
    }

    /// Whether loading left a cell behind.
    pub fn has_state(&self) -> bool {
        self.loaded.store.has_cells()
    }

    pub fn is_marked(&self, step: Var, mark: Mark) -> bool {
        self.vars.get(step.index()).is_some_and(|state| state.marks & mark as u8 != 0)
    }

    pub fn calls(&self, callback: Var) -> usize {
        self.vars.get(callback.index()).map_or(0, |state| state.calls as usize)
    }

    pub fn play(&mut self, script: &Script, fuel: u64) {
        let machine = &mut self.machine;
        machine.store.rewind(&self.loaded.store);
        machine.unwind(0);
        machine.hits.fill(0);
        (machine.fuel, machine.deepest, self.terms) = (fuel, 0, 0);
        self.output.clone_from(&self.loaded.output);
        self.answers.truncate(self.loaded.answers);
        self.vars.clear();
        self.vars.resize(script.vars as usize, State::default());
        self.registers.clear();
        self.registers.resize(self.interface.registers as usize, Word::small(0));
        if let Some(ending) = self.loaded.failure {
            machine.fuel = if ending.ends() { fuel } else { 0 };
            return self.ending = ending;
        }
        for (state, &export) in self.vars.iter_mut().zip(&self.loaded.exports) {
            state.value = Some(export);
        }
        let ended = Run { player: self, functions: Vec::new(), nesting: 0 }.steps(&script.steps);
        self.ending = match ended {
            Err(Escape::Run(ending)) => ending,
            _ if self.interface.dialect != Dialect::Core && self.machine.deepest > SAFE_DEPTH => {
                Ending::Void
            }
            _ => Ending::Ends,
        };
    }
}

impl<'r, 'a> Run<'r, 'a> {
    fn interface(&self) -> &'a Interface {
        self.player.interface
    }

    fn store(&mut self) -> &mut machine::Store {
        &mut self.player.machine.store
    }

    fn load(&mut self, parameters: Vec<Word>) -> Going<Vec<Word>> {
        let (interface, mut parameters) = (self.interface(), parameters.into_iter());
        let params = (0..).zip(&interface.externals).map(|(number, external)| match external {
            External::Token => Some(Word::UNIT),
            External::Float(x) => self.store().int(x.to_bits().into()),
            External::Parameter(_) => parameters.next(),
            _ => Word::foreign(number),
        });
        let params: Vec<_> = params.collect::<Option<_>>().ok_or(FULL)?;
        let stop = self.player.machine.start(&params);
        let result = self.finish(stop)?;
        let result =
            self.open(interface.load_raises, result).or(Err(Escape::Run(Ending::Fails)))?;
        if self.player.machine.deepest > SAFE_DEPTH {
            return Err(Escape::Step);
        }
        Ok(match interface.exports.len() {
            0 => Vec::new(),
            1 => vec![result],
            _ => self.store().fields(result).to_vec(),
        })
    }

    fn escape(&self, halt: Halt) -> Escape {
        match (halt, self.interface().dialect) {
            (Halt::Exhausted, _) => {
                let machine = &self.player.machine;
                Escape::Run(Ending::Unfinished { growing: machine.depth() > SAFE_DEPTH / 10 })
            }
            (Halt::Diverged, Dialect::Core) => Escape::Run(Ending::Diverges),
            _ => Escape::Step,
        }
    }

    /// Answers the program's calls until it returns.
    fn finish(&mut self, mut stop: Result<Stop, Halt>) -> Going<Word> {
        loop {
            match stop.map_err(|halt| self.escape(halt))? {
                Stop::Returned(result) => return Ok(result),
                Stop::Foreign(number, argument) => {
                    let result = self.answer(number as usize, argument)?;
                    stop = self.player.machine.resume(result);
                }
            }
        }
    }

    /// The value or the exception in a result.
    fn open(&mut self, raises: bool, result: Word) -> Result<Word, Word> {
        let inner = if raises { self.store().field(result, 0) } else { result };
        if raises && result.tag() == RAISED { Err(inner) } else { Ok(inner) }
    }

    fn close(&mut self, raises: bool, tag: u32, value: Word) -> Going<Word> {
        if raises { self.store().data(tag, &[value]).ok_or(FULL) } else { Ok(value) }
    }

    fn answer(&mut self, number: usize, argument: Word) -> Going<Word> {
        let interface = self.interface();
        self.player.terms += 1;
        let Some(own) = number.checked_sub(interface.externals.len()) else {
            let Player { machine, output, answers, .. } = &mut *self.player;
            let (shape, result) = match interface.externals[number] {
                External::Output { shape, seen } => {
                    output.extend(show::bytes(&machine.store, argument).filter(|_| seen));
                    (shape, Word::UNIT)
                }
                External::Library(shape, function) => {
                    let from = interface.arrow(shape).ok_or(Escape::Step)?.from;
                    let result = function
                        .call(interface, &mut machine.store, from, argument)
                        .ok_or(Escape::Step)?;
                    answers.push((number, argument, result));
                    (shape, result)
                }
                _ => return Err(Escape::Step),
            };
            let raises = interface.arrow(shape).is_some_and(|arrow| arrow.raises);
            return self.close(raises, RETURNED, result);
        };
        let mut partial = self.functions[own].clone();
        let arrow = interface.spine(partial.shape).nth(partial.args.len()).ok_or(Escape::Step)?;
        partial.args.push(argument);
        if partial.args.len() < partial.callback.params.len() {
            let next = self.function(partial)?;
            return self.close(arrow.raises, RETURNED, next);
        }
        // A call that is still under way needs its parameters again afterwards.
        let mut saved = Vec::new();
        for param in &partial.callback.params {
            param.each_var(&mut |var, _| saved.push((var, self.player.vars[var.index()].value)));
        }
        self.nesting += 1;
        let outcome =
            if self.nesting < NESTING { self.called(&partial) } else { Err(Escape::Step) };
        self.nesting -= 1;
        saved.into_iter().for_each(|(var, value)| self.player.vars[var.index()].value = value);
        let (raises, value) = outcome?;
        self.close(arrow.raises, if raises { RAISED } else { RETURNED }, value)
    }

    fn function(&mut self, partial: Partial<'r>) -> Going<Word> {
        let number = self.interface().externals.len() + self.functions.len();
        self.functions.push(partial);
        Word::foreign(number).ok_or(FULL)
    }

    fn called(&mut self, Partial { callback, shape, args }: &Partial<'r>) -> Going<(bool, Word)> {
        for (param, &arg) in callback.params.iter().zip(args) {
            self.bind(param, arg)?;
        }
        if callback.shown {
            let _ = write!(self.player.output, "f{}", callback.number);
            for (arrow, &arg) in self.interface().spine(*shape).zip(args) {
                self.player.output.push(b' ');
                self.show(arrow.from, arg)?;
            }
            self.player.output.push(b'\n');
        }
        for (register, term) in &callback.sets {
            self.set(*register, term)?;
        }
        let calls = &mut self.player.vars[callback.id.index()].calls;
        *calls += 1;
        let turn = callback.turns.get(*calls as usize - 1);
        turn.map_or(Ok(()), |turn| self.steps(&turn.steps))?;
        let Outcome { raises, value } = turn.map_or(&callback.otherwise, |turn| &turn.outcome);
        Ok((*raises, self.term(value)?))
    }

    fn show(&mut self, shape: ShapeId, word: Word) -> Going<()> {
        let Player { interface, machine, output, terms, .. } = &mut *self.player;
        let before = output.len();
        let shown = show::show(interface, &machine.store, (shape, word), output, 0);
        *terms += (output.len() - before) as u64 / 8;
        shown.ok_or(Escape::Run(Ending::Void))
    }

    fn mark(&mut self, step: Var, mark: Mark) {
        self.player.vars[step.index()].marks |= mark as u8;
    }

    fn steps(&mut self, steps: &'r [Step]) -> Going<()> {
        for step in steps {
            let (depth, printed) = (self.player.machine.depth(), self.player.output.len());
            self.mark(step.id, Mark::Started);
            match self.step(step) {
                Err(Escape::Step) => {
                    self.player.machine.unwind(depth);
                    self.player.output.truncate(printed);
                    self.mark(step.id, Mark::Failed);
                }
                other => other?,
            }
        }
        Ok(())
    }

    fn step(&mut self, step: &'r Step) -> Going<()> {
        let interface = self.interface();
        match &step.action {
            Action::Apply(args) => {
                let parameters = self.terms(args)?;
                for (index, export) in self.load(parameters)?.into_iter().enumerate() {
                    self.player.vars[index].value = Some(export);
                }
            }
            Action::Call { callee, shape, args, shown } => {
                let (mut outcome, words) = (Ok(self.var(*callee)?), self.terms(args)?);
                for (arrow, word) in interface.spine(*shape).zip(words) {
                    let Ok(function) = outcome else { break };
                    let stop = self.player.machine.call(function, word);
                    let result = self.finish(stop)?;
                    outcome = self.open(arrow.raises, result);
                }
                let (var, mark, shape, word) = match outcome {
                    Ok(word) => {
                        (step.id, Mark::Returned, interface.after(*shape, args.len()), word)
                    }
                    Err(word) => {
                        let exception = interface.exception.ok_or(Escape::Step)?;
                        (step.id.raised(), Mark::Raised, exception, word)
                    }
                };
                self.player.vars[var.index()].value = Some(word);
                self.mark(step.id, mark);
                if *shown {
                    self.player.output.extend(outcome.map_or(RAISES, |_| "").bytes());
                    self.show(shape, word)?;
                    self.player.output.push(b'\n');
                }
            }
            Action::Let(pattern, term) => {
                let word = self.term(term)?;
                self.bind(pattern, word)?;
            }
            Action::Write { target, shape, index, value } => {
                let (target, value) = (self.var(*target)?, self.term(value)?);
                let kind = &interface[*shape].kind;
                show::write(self.store(), kind, target, *index, value).ok_or(Escape::Step)?;
            }
            Action::Set(register, term) => self.set(*register, term)?,
            Action::Show(term) => {
                let word = self.term(term)?;
                self.show(term.shape, word)?;
                self.player.output.push(b'\n');
            }
        }
        Ok(())
    }

    fn set(&mut self, register: Register, term: &'r Term) -> Going<()> {
        self.term(term).map(|word| self.player.registers[register.0 as usize] = word)
    }

    fn var(&self, var: Var) -> Going<Word> {
        self.player.vars[var.index()].value.ok_or(Escape::Step)
    }

    fn bind(&mut self, pattern: &Pattern, word: Word) -> Going<()> {
        match pattern {
            Pattern::Bind(var, _) => self.player.vars[var.index()].value = Some(word),
            Pattern::Data(shape, tag, parts) => {
                let Kind::Data(notation, cases) = &self.interface()[*shape].kind else {
                    return Err(Escape::Step);
                };
                if show::tag(*notation, word) != *tag as usize {
                    return Err(Escape::Step);
                }
                for (index, part) in parts.iter().enumerate() {
                    let (boxed, case) = (notation.is_boxed(), &cases[*tag as usize]);
                    let field = show::field(self.store(), boxed, case, word, index);
                    self.bind(part, field)?;
                }
            }
        }
        Ok(())
    }

    fn terms(&mut self, terms: &'r [Term]) -> Going<Vec<Word>> {
        let mut words = Vec::with_capacity(terms.len());
        for term in terms {
            words.push(self.term(term)?);
        }
        Ok(words)
    }

    fn term(&mut self, term: &'r Term) -> Going<Word> {
        let interface = self.interface();
        self.player.terms += 1;
        match (&term.form, &interface[term.shape].kind, &term.parts[..]) {
            (Form::Scalar(bits), Kind::Float, _) => {
                self.store().int((*bits as u64).into()).ok_or(FULL)
            }
            (Form::Scalar(n), ..) => Ok(Word::small(*n)),
            (Form::Var(var), ..) => self.var(*var),
            (Form::Get(register), ..) => Ok(self.player.registers[register.0 as usize]),
            (Form::Data(tag), Kind::Data(notation, cases), parts) => {
                let (fields, case) = (self.terms(parts)?, &cases[*tag as usize]);
                show::build(self.store(), notation.is_boxed(), *tag, case, &fields).ok_or(FULL)
            }
            (Form::Items, Kind::Items(sequence, _), parts) => {
                let items = self.terms(parts)?;
                let list = self.store().list(&items).ok_or(FULL)?;
                if sequence.is_mutable() {
                    self.store().allocate(list).ok_or(FULL)
                } else {
                    Ok(list)
                }
            }
            (Form::Item(index), _, [whole]) => {
                let Kind::Items(sequence, _) = interface[whole.shape].kind else {
                    return Err(Escape::Step);
                };
                let word = self.term(whole)?;
                let store = self.store();
                store.items(show::list(store, sequence, word)).nth(*index).ok_or(Escape::Step)
            }
            (Form::Callback(callback), ..) => {
                self.function(Partial { callback, shape: term.shape, args: Vec::new() })
            }
            (Form::If, _, [condition, yes, no]) => {
                let truth = self.term(condition)?.is_true();
                self.term(if truth { yes } else { no })
            }
            (Form::Calculate(operator), _, [a, b]) => {
                let (a, b, machine) = (self.term(a)?, self.term(b)?, &mut self.player.machine);
                let result = match machine.primitive(operator.prim(), a, b) {
                    Ok(rest) if *operator == Operator::Multiple => {
                        machine.primitive(Prim::Equal, rest, Word::small(0))
                    }
                    other => other,
                };
                result.ok().filter(|word| word.as_small().is_some()).ok_or(Escape::Step)
            }
            _ => Err(Escape::Step),
        }
    }
}
