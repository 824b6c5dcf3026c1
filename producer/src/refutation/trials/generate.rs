//! New steps and terms that are well typed and keep the interface's promises.

use super::dice::Dice;
use super::interface::{Interface, Kind, Promise, Sequence, ShapeId};
use super::script::{
    Action, Callback, Form, Operator, Outcome, Pattern, Register, Step, Term, Turn, Var,
};

/// How deep terms nest, and how deep a result is taken apart.
const DEPTH: usize = 200;
const PATTERN_DEPTH: usize = 4;

pub type Held = (Var, ShapeId);

/// Its methods give `None` if they need a value that the client does not hold.
pub struct Generator<'a> {
    pub interface: &'a Interface,
    pub dice: Dice<'a>,
    /// The number of variables.
    pub vars: u32,
    /// What the client is likely to hold at this point, the latest last.
    pub held: Vec<Held>,
    /// Set inside a callback.
    pub inside: Option<Inside<'a>>,
    /// About how many constructors an argument has.
    pub size: usize,
    /// The functions to leave alone, by variable.
    pub shunned: u64,
    pub depth: usize,
    /// Set within the argument of a functor, which can use nothing.
    pub closed: bool,
}

pub struct Inside<'a> {
    pub params: Vec<Held>,
    pub promise: Option<&'a Promise>,
}

/// Adds the variables that a step sets.
pub fn bound(interface: &Interface, step: &Step, held: &mut Vec<Held>) {
    match &step.action {
        Action::Call { shape, args, .. } => {
            let result = interface.after(*shape, args.len());
            held.extend(interface.exception.map(|exception| (step.id.raised(), exception)));
            held.push((step.id, result));
        }
        Action::Let(pattern, _) => pattern.each_var(&mut |var, shape| held.push((var, shape))),
        _ => {}
    }
}

impl<'a> Generator<'a> {
    pub fn fresh(&mut self) -> Var {
        self.vars += 2;
        Var(self.vars - 2)
    }

    pub fn push(&mut self, steps: &mut Vec<Step>, action: Action) -> Var {
        let step = Step { id: self.fresh(), action };
        bound(self.interface, &step, &mut self.held);
        steps.push(step);
        Var(self.vars - 2)
    }

    fn params(&self) -> &[Held] {
        self.inside.as_ref().map_or(&[], |inside| &inside.params)
    }

    fn promise(&self) -> Option<&'a Promise> {
        self.inside.as_ref()?.promise
    }

    /// One of the variables and parameters that pass the test.
    fn choose(&mut self, test: impl Fn(&Held) -> bool) -> Option<Held> {
        let all = self.held.iter().filter(|_| !self.closed).chain(self.params());
        let found: Vec<_> = all.copied().filter(test).collect();
        self.dice.recent(&found).copied()
    }

    fn variable(&mut self, shape: ShapeId) -> Option<Term> {
        Some(Term::leaf(shape, Form::Var(self.choose(|held| held.1 == shape)?.0)))
    }

    /// Adds a call or a write, with the steps that prepare it and look at what it did.
    pub fn step(&mut self, steps: &mut Vec<Step>) -> Option<()> {
        let (interface, before) = (self.interface, (steps.len(), self.held.len()));
        for _ in 0..6 {
            let done = match self.dice.below(8) {
                0 if !interface.single => self.write(steps),
                1 if interface.registers > 0 => {
                    let register = Register(self.dice.below(interface.registers as usize) as u32);
                    let value = self.scalar(interface.int);
                    self.push(steps, Action::Set(register, value));
                    Some(())
                }
                _ => self.callee().and_then(|callee| self.call(steps, callee)),
            };
            if done.is_some() {
                return done;
            }
            steps.truncate(before.0);
            self.held.truncate(before.1);
        }
        None
    }

    fn callee(&mut self) -> Option<Held> {
        let interface = self.interface;
        let callable = |held: &Held| interface.arrow(held.1).is_some();
        let exports = interface.exports.len();
        if self.dice.one_in(2)
            && let Some(found) = self.choose(|held| held.0.index() >= exports && callable(held))
        {
            return Some(found);
        }
        let found: Vec<_> = self.held.iter().copied().filter(callable).collect();
        let mut choice = *self.dice.pick(&found)?;
        for _ in 0..3 {
            // One that only makes an object is needed once or twice.
            let arrow = interface.arrow(choice.1)?;
            let made = interface.after(choice.1, interface.arity(choice.1));
            let surplus = interface[made].is_opaque()
                && !interface.takes(arrow, made)
                && self.held.iter().any(|held| held.1 == made);
            if surplus || self.shunned >> (choice.0.0 % 64) & 1 == 1 {
                choice = *self.dice.pick(&found)?;
            }
        }
        Some(choice)
    }

    pub fn call(&mut self, steps: &mut Vec<Step>, (callee, shape): Held) -> Option<()> {
        let interface = self.interface;
        let mut arity = interface.arity(shape);
        if arity > 1 && self.dice.one_in(10) {
            arity = 1 + self.dice.below(arity - 1);
        }
        let mut args = Vec::new();
        for arrow in interface.spine(shape).take(arity) {
            args.push(self.argument(steps, arrow.from)?);
        }
        let mutable = args.iter().filter(|arg| interface[arg.shape].traits.mutable);
        let passed: Vec<_> =
            mutable.filter(|arg| matches!(arg.form, Form::Var(_))).cloned().collect();
        let result = self.push(steps, Action::Call { callee, shape, args, shown: true });
        if !interface.single {
            passed.into_iter().for_each(|term| _ = self.push(steps, Action::Show(term)));
            self.unpack(steps, (result, interface.after(shape, arity)), 0);
        }
        Some(())
    }

    /// Names what has an identity, so that it can be passed again and looked at.
    fn argument(&mut self, steps: &mut Vec<Step>, shape: ShapeId) -> Option<Term> {
        let size = self.dice.below(self.size + 1).max(self.dice.below(self.size + 1));
        let term = self.term(shape, size)?;
        let traits = self.interface[shape].traits;
        if !traits.mutable || matches!(term.form, Form::Var(_)) {
            return Some(term);
        }
        let name = self.fresh();
        self.push(steps, Action::Let(Pattern::Bind(name, shape), term));
        if self.dice.one_in(4) {
            self.unpack(steps, (name, shape), 0);
        }
        Some(Term::leaf(shape, Form::Var(name)))
    }

    /// Names some of what a value holds.
    pub fn unpack(&mut self, steps: &mut Vec<Step>, (var, shape): Held, depth: usize) {
        let interface = self.interface;
        let wanted = interface[shape].traits.handles || self.dice.one_in(8);
        let mut source = Term::leaf(shape, Form::Var(var));
        let pattern = match interface[shape].kind {
            _ if !wanted || depth > PATTERN_DEPTH => return,
            Kind::Items(Sequence::List | Sequence::Array, item) => {
                source = Term::new(item, Form::Item(self.dice.rng.size(2) - 1), vec![source]);
                Pattern::Bind(self.fresh(), item)
            }
            _ => match self.constructor(shape, 0) {
                Some(pattern) => pattern,
                None => return,
            },
        };
        let mut inner = Vec::new();
        pattern.each_var(&mut |var, shape| inner.push((var, shape)));
        self.push(steps, Action::Let(pattern, source));
        inner.retain(|held| interface[held.1].traits.handles);
        inner.into_iter().for_each(|held| self.unpack(steps, held, depth + 2));
    }

    fn constructor(&mut self, shape: ShapeId, depth: usize) -> Option<Pattern> {
        let interface = self.interface;
        let cases = (0..).zip(interface.cases(shape));
        let cases: Vec<_> =
            cases.filter(|case| case.1.visible && !case.1.fields.is_empty()).collect();
        let &(tag, case) = self.dice.pick(&cases)?;
        let parts = case.fields.iter().map(|field| {
            let inner = &interface[field.shape];
            let opens = inner.is_inline() || inner.is_tuple() && depth < PATTERN_DEPTH;
            let nested = opens.then(|| self.constructor(field.shape, depth + 1)).flatten();
            nested.unwrap_or_else(|| Pattern::Bind(self.fresh(), field.shape))
        });
        Some(Pattern::Data(shape, tag, parts.collect()))
    }

    fn write(&mut self, steps: &mut Vec<Step>) -> Option<()> {
        let interface = self.interface;
        let (target, shape) = self.choose(|held| interface[held.1].is_writable())?;
        let (index, content) = match interface[shape].kind {
            Kind::Items(_, item) => (self.dice.rng.size(2) - 1, item),
            _ => {
                let fields = interface.cases(shape).first()?.fields.iter().enumerate();
                let fields: Vec<_> = fields.filter(|field| field.1.mutable).collect();
                self.dice.pick(&fields).map(|(index, field)| (*index, field.shape))?
            }
        };
        let value = self.term(content, self.size.min(3))?;
        self.push(steps, Action::Write { target, shape, index, value });
        Some(())
    }

    /// Prints all that may have changed behind the client's back.
    pub fn look(&mut self, steps: &mut Vec<Step>) {
        let interface = self.interface;
        let mutable = self.held.iter().filter(|held| interface[held.1].traits.mutable);
        let vars = mutable.rev().take(6).map(|&(var, shape)| Term::leaf(shape, Form::Var(var)));
        let registers = (0..interface.registers).map(|n| Form::Get(Register(n)));
        let terms: Vec<_> = vars.chain(registers.map(|it| Term::leaf(interface.int, it))).collect();
        terms.into_iter().for_each(|term| _ = self.push(steps, Action::Show(term)));
    }

    pub fn term(&mut self, shape: ShapeId, size: usize) -> Option<Term> {
        let traits = self.interface[shape].traits;
        let params = self.params().iter().copied().filter(|param| param.1 == shape);
        let params: Vec<_> = params.collect();
        if let Some(param) = self.dice.pick(&params).filter(|_| self.dice.one_in(3)) {
            return Some(Term::leaf(shape, Form::Var(param.0)));
        }
        let odds = if traits.mutable || Some(shape) == self.interface.exception { 3 } else { 12 };
        let reuses = self.depth == 0 && traits.recursive && self.dice.one_in(2);
        let reused = (reuses || self.dice.one_in(odds)).then(|| self.variable(shape)).flatten();
        if reused.is_some() || self.depth > DEPTH {
            return reused;
        }
        self.depth += 1;
        let made = self.make(shape, size);
        self.depth -= 1;
        made.or_else(|| self.variable(shape))
    }

    fn make(&mut self, shape: ShapeId, size: usize) -> Option<Term> {
        let interface = self.interface;
        if interface[shape].allocates() && self.promise().is_some_and(|it| !it.allocates) {
            return None;
        }
        let computes = self.inside.is_some() && self.depth < 4;
        if computes
            && self.dice.one_in(4)
            && !matches!(interface[shape].kind, Kind::Bool | Kind::Arrow(_))
            && !interface[shape].is_tuple()
            && let Some(condition) = self.condition()
        {
            let parts = vec![condition, self.term(shape, size)?, self.term(shape, size)?];
            return Some(Term::new(shape, Form::If, parts));
        }
        match interface[shape].kind {
            Kind::Int if computes && !self.dice.one_in(4) => {
                Some(self.arithmetic(shape).unwrap_or_else(|| self.scalar(shape)))
            }
            Kind::Bool if computes && !self.dice.one_in(4) => {
                Some(self.condition().unwrap_or_else(|| self.scalar(shape)))
            }
            Kind::Int | Kind::Char | Kind::Bool | Kind::Float => Some(self.scalar(shape)),
            Kind::Items(sequence, item) => {
                let mut items = Vec::new();
                let wordy = sequence == Sequence::String && self.dice.one_in(3);
                let inner = if interface[item].traits.recursive { size / 2 } else { 1 };
                while items.len() < size.max(usize::from(wordy)) {
                    let word = self.dice.pick(&self.dice.dictionary.strings);
                    if let Some(word) = word.filter(|_| wordy && !self.dice.one_in(3)) {
                        items
                            .extend(word.iter().map(|&c| Term::leaf(item, Form::Scalar(c.into()))));
                        continue;
                    }
                    let inner = self.dice.below(inner.min(6) + 1);
                    let Some(next) = self.term(item, inner) else { break };
                    items.push(next);
                }
                Some(Term::new(shape, Form::Items, items))
            }
            Kind::Data(..) => (0..3).find_map(|attempt| self.data(shape, size >> (8 * attempt))),
            Kind::Arrow(_) => self.callback(shape),
            Kind::Opaque => None,
        }
    }

    pub fn scalar(&mut self, shape: ShapeId) -> Term {
        let n = match self.interface[shape].kind {
            Kind::Bool => self.dice.below(2) as i64,
            Kind::Float => {
                let x = self.dice.integer() as f64 / [1.0, 1.0, 2.0, 10.0][self.dice.below(4)];
                x.to_bits() as i64
            }
            Kind::Char => self.dice.character().into(),
            _ => self.dice.integer(),
        };
        Term::leaf(shape, Form::Scalar(n))
    }

    fn data(&mut self, shape: ShapeId, size: usize) -> Option<Term> {
        let interface = self.interface;
        let cases = interface.cases(shape);
        let least = cases.iter().filter_map(|case| case.height).min()?;
        let mut tag = 0;
        for attempt in 0..8 * cases.len() + 8 {
            tag = self.dice.below(cases.len());
            let Some(height) = cases[tag].height else { continue };
            let grows = cases[tag].fields.iter().any(|it| interface[it.shape].traits.recursive);
            let suits = match size {
                _ if !interface[shape].traits.recursive => true,
                0 => height == least || !grows,
                _ => grows || attempt >= 2 * cases.len(),
            };
            if suits && (attempt >= 3 || !self.dice.shuns(tag)) {
                break;
            }
        }
        cases[tag].height?;
        let fields = &cases[tag].fields;
        let mut open = fields.iter().filter(|it| interface[it.shape].traits.recursive).count();
        let mut rest = size.saturating_sub(usize::from(cases.len() > 1));
        let parts = fields.iter().map(|field| {
            if !interface[field.shape].traits.recursive {
                return self.term(field.shape, 1);
            }
            open -= 1;
            let share = if open == 0 && cases.len() > 1 { rest } else { self.dice.below(rest + 1) };
            rest -= if cases.len() > 1 { share } else { 0 };
            let short = matches!(interface[field.shape].kind, Kind::Items(Sequence::String, _));
            let share = if short && cases.len() > 1 { 1 + self.dice.below(8) / 7 } else { share };
            self.term(field.shape, share)
        });
        Some(Term::new(shape, Form::Data(tag as u32), parts.collect::<Option<_>>()?))
    }

    /// An integer that the callback is given or may read.
    fn input(&mut self, shape: ShapeId) -> Option<Term> {
        let params = self.params().iter().filter(|param| param.1 == shape);
        let reads = self.promise().filter(|_| shape == self.interface.int);
        let reads = reads.iter().flat_map(|promise| &promise.reads).map(|&it| Form::Get(it));
        let forms: Vec<_> = params.map(|param| Form::Var(param.0)).chain(reads).collect();
        self.dice.pick(&forms).map(|form| Term::leaf(shape, form.clone()))
    }

    fn arithmetic(&mut self, shape: ShapeId) -> Option<Term> {
        let mut term = self.input(shape)?;
        for _ in 0..self.dice.below(3) {
            let operator = [Operator::Add, Operator::Sub, Operator::Mul][self.dice.below(3)];
            let other = if self.dice.one_in(2) { self.input(shape)? } else { self.scalar(shape) };
            term = Term::new(shape, Form::Calculate(operator), vec![term, other]);
        }
        Some(term)
    }

    fn condition(&mut self) -> Option<Term> {
        let interface = self.interface;
        let plain = self.params().iter().map(|param| param.1);
        let plain = plain.filter(|&shape| interface[shape].traits.comparable);
        let shapes: Vec<_> = plain.chain([interface.int]).collect();
        let shape = *self.dice.pick(&shapes)?;
        let left = self.input(shape)?;
        let (operator, right) = match (&interface[shape].kind, self.dice.below(5)) {
            (Kind::Bool, _) => return Some(left),
            (Kind::Int, 0) => {
                (Operator::Multiple, Term::leaf(shape, Form::Scalar(2 + self.dice.below(2) as i64)))
            }
            (Kind::Int | Kind::Char, choice) => {
                let other = self.input(shape).filter(|other| *other != left);
                let operator = if choice < 4 { Operator::Less } else { Operator::Equal };
                (operator, other.unwrap_or_else(|| self.scalar(shape)))
            }
            _ => (Operator::Equal, self.term(shape, 1)?),
        };
        let mut parts = vec![left, right];
        parts.rotate_left(usize::from(operator == Operator::Less && self.dice.one_in(2)));
        Some(Term::new(interface.bool, Form::Calculate(operator), parts))
    }

    fn parameter(&mut self, shape: ShapeId) -> Pattern {
        let opens = self.interface[shape].is_tuple() && !self.dice.one_in(4);
        let pattern = opens.then(|| self.constructor(shape, 0)).flatten();
        pattern.unwrap_or_else(|| Pattern::Bind(self.fresh(), shape))
    }

    fn callback(&mut self, shape: ShapeId) -> Option<Term> {
        let interface = self.interface;
        let (promise, mut arity) = (interface.promise(shape), interface.arity(shape));
        if promise.is_none() && arity > 1 && self.dice.one_in(6) {
            arity = 1 + self.dice.below(arity - 1);
        }
        let spine = interface.spine(shape).take(arity);
        let params: Vec<_> = spine.map(|arrow| self.parameter(arrow.from)).collect();
        let mut inside = Inside { params: Vec::new(), promise };
        params
            .iter()
            .for_each(|it| it.each_var(&mut |var, shape| inside.params.push((var, shape))));
        let outer = (self.inside.replace(inside), std::mem::take(&mut self.depth));
        // Each callback inside another counts as much as a deep term.
        self.depth = if outer.0.is_some() { outer.1 + DEPTH / 8 } else { 1 };
        let made = self.body(shape, params);
        (self.inside, self.depth) = outer;
        Some(Term::leaf(shape, Form::Callback(made?.into())))
    }

    fn body(&mut self, shape: ShapeId, params: Vec<Pattern>) -> Option<Callback> {
        let (int, promise) = (self.interface.int, self.promise());
        let sets = promise
            .iter()
            .flat_map(|promise| &promise.writes)
            .map(|&register| (register, self.arithmetic(int).unwrap_or_else(|| self.scalar(int))));
        let sets = sets.collect();
        let raises = self.dice.one_in(10);
        let otherwise = self.outcome(shape, params.len(), raises);
        let otherwise = otherwise.or_else(|| self.outcome(shape, params.len(), true))?;
        let (id, shown) = (self.fresh(), promise.is_none());
        let mut callback =
            Callback { id, number: id.0, params, shown, sets, turns: Vec::new(), otherwise };
        while promise.is_none() && self.depth == 1 && self.dice.one_in(4) {
            self.add_turn(shape, &mut callback);
        }
        Some(callback)
    }

    pub fn outcome(&mut self, shape: ShapeId, arity: usize, raises: bool) -> Option<Outcome> {
        let interface = self.interface;
        let last = interface.spine(shape).nth(arity - 1)?;
        let exception = interface.exception.filter(|_| last.raises && self.promise().is_none());
        let (size, result) = (self.dice.below(3), exception.filter(|_| raises));
        let value = self.term(result.unwrap_or(last.to), size)?;
        Some(Outcome { raises: result.is_some(), value })
    }

    /// Lets one more call of a callback do something of its own.
    pub fn add_turn(&mut self, shape: ShapeId, callback: &mut Callback) -> Option<()> {
        let mut steps = Vec::new();
        if self.closed {
            let outcome =
                self.outcome(shape, callback.params.len(), callback.turns.len() % 2 == 1)?;
            callback.turns.push(Turn { steps, outcome });
            return Some(());
        }
        // A parameter needs a name of its own to be used after the call.
        for (var, shape) in self.params().to_vec() {
            if self.interface[shape].traits.handles {
                let name = Pattern::Bind(self.fresh(), shape);
                self.push(&mut steps, Action::Let(name, Term::leaf(shape, Form::Var(var))));
                self.unpack(&mut steps, (var, shape), 0);
            }
        }
        self.depth += 1;
        for _ in 0..self.dice.below(3) {
            self.step(&mut steps);
        }
        if self.dice.one_in(3) {
            self.look(&mut steps);
        }
        let raises = self.dice.one_in(3);
        let outcome = self.outcome(shape, callback.params.len(), raises);
        self.depth -= 1;
        callback.turns.push(Turn { steps, outcome: outcome? });
        Some(())
    }
}
