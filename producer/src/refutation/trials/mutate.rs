//! Fresh scripts, and small changes to those that reached something new.

use super::dice::Dice;
use super::generate::{Generator, Held, Inside, bound};
use super::interface::{Interface, Kind};
use super::script::{Action, Form, Node, Scope, Script, Step, Term, Var};
use crate::refutation::machine::SMALL;
use foldhash::HashSet;

/// The most steps of a script, and the most items of a sequence.
const STEPS: usize = 600;
const ITEMS: usize = 600;

impl<'a> Generator<'a> {
    /// `scale` is about the logarithm of the largest size.
    pub fn new(interface: &'a Interface, mut dice: Dice<'a>, scale: usize) -> Self {
        let held: Vec<_> = interface.held().collect();
        let shunned = if dice.one_in(2) { dice.rng.next() & dice.rng.next() } else { 0 };
        let (size, vars) = (dice.rng.size(scale) + dice.below(4), held.len() as u32);
        Self { interface, dice, vars, held, inside: None, size, shunned, depth: 0, closed: false }
    }

    pub fn script(mut self, scale: usize) -> Script {
        let (interface, mut steps) = (self.interface, Vec::new());
        let calls = match interface.single || interface.stateless && !self.dice.one_in(6) {
            true => 1,
            false => self.dice.rng.size(scale) + self.dice.below(6),
        };
        if calls > 4 {
            self.size = self.size.min(1 + self.dice.below(6));
        }
        if interface.functor {
            self.closed = true;
            let args =
                interface.parameters().map(|shape| self.term(shape, 2)).collect::<Option<_>>();
            args.into_iter().for_each(|args| _ = self.push(&mut steps, Action::Apply(args)));
            self.closed = false;
        }
        for held in interface.held().filter(|held| interface.arrow(held.1).is_none()) {
            self.push(&mut steps, Action::Show(Term::leaf(held.1, Form::Var(held.0))));
            self.unpack(&mut steps, held, 0);
        }
        for _ in 0..calls {
            self.step(&mut steps);
            if calls > 2 && self.dice.one_in(2 * calls) {
                let last = steps.iter().rposition(|it| matches!(it.action, Action::Call { .. }));
                last.and_then(|last| self.repeat(&mut steps, last, scale));
            }
        }
        self.look(&mut steps);
        Script { steps, vars: self.vars }
    }

    /// `compared` has the integers that the programs compared in a run of the script, and `donor`
    /// is another script.
    pub fn mutate(mut self, script: &mut Script, compared: &[[i64; 2]], donor: &Script) {
        self.vars = script.vars;
        self.size = self.size.min(1 + self.dice.below(6));
        for _ in 0..self.dice.rng.size(3) {
            self.held.truncate(self.interface.exports.len());
            match self.dice.below(8) {
                0 | 1 if !compared.is_empty() => _ = self.solve(script, compared),
                2..5 if !self.interface.single && !self.interface.stateless => self.extend(script),
                _ => self.change(script, donor),
            }
        }
        script.vars = self.vars;
    }

    /// Changes the main steps, mostly at their end.
    fn extend(&mut self, script: &mut Script) {
        let length = script.steps.len();
        let at = if self.dice.one_in(2) { length } else { self.dice.below(length + 1) };
        self.hold(&script.steps[..at]);
        match self.dice.below(6) {
            0 if at < length => {
                script.steps.remove(at);
                repair(self.interface, script);
            }
            _ => self.insert(&mut script.steps, at),
        }
    }

    fn hold(&mut self, steps: &[Step]) {
        let Self { interface, held, .. } = self;
        steps.iter().for_each(|step| step.each_step(&mut |step| bound(interface, step, held)));
    }

    fn insert(&mut self, steps: &mut Vec<Step>, at: usize) {
        if steps.len() > STEPS {
            return;
        }
        let rest = steps.split_off(at);
        let last = steps.iter().rposition(|step| matches!(step.action, Action::Call { .. }));
        if last.filter(|_| self.dice.one_in(5)).and_then(|it| self.repeat(steps, it, 7)).is_none() {
            (0..self.dice.rng.size(2)).for_each(|_| _ = self.step(steps));
        }
        if rest.is_empty() {
            self.look(steps);
        }
        steps.extend(rest);
    }

    /// Adds more calls like the one at this place. Each takes up what the last has made.
    fn repeat(&mut self, steps: &mut Vec<Step>, place: usize, scale: usize) -> Option<()> {
        let Action::Call { callee, shape, mut args, .. } = steps[place].action.clone() else {
            return None;
        };
        args.iter().all(Term::is_copyable).then_some(())?;
        let (mut last, made) = (steps[place].id, self.interface.after(shape, args.len()));
        let (stride, anew) = ([0, 1, 1, -1][self.dice.below(4)], self.dice.one_in(3));
        for _ in 0..self.dice.rng.size(scale) + self.dice.below(8) {
            for arg in &mut args {
                match (&mut arg.form, &self.interface[arg.shape].kind) {
                    (Form::Var(var), _) if arg.shape == made => *var = last,
                    (Form::Var(_), _) => {}
                    _ if anew => *arg = self.term(arg.shape, 2).filter(Term::is_copyable)?,
                    (Form::Scalar(n), Kind::Int) => *n = clamp(*n + stride),
                    _ => {}
                }
            }
            last =
                self.push(steps, Action::Call { callee, shape, args: args.clone(), shown: true });
        }
        Some(())
    }

    /// Changes one node of one main step.
    fn change(&mut self, script: &mut Script, donor: &Script) {
        let mut nodes = Vec::new();
        for (index, step) in script.steps.iter_mut().enumerate() {
            let mut count = 0;
            walk(step, &mut |_, _| {
                nodes.push((index, count));
                count += 1;
                false
            });
        }
        let Some(&(index, mut number)) = self.dice.pick(&nodes) else {
            return self.insert(&mut script.steps, 0);
        };
        self.hold(&script.steps[..index]);
        let earlier = self.held.len();
        self.hold(&script.steps[index..]);
        let interface = self.interface;
        self.closed = matches!(script.steps[index].action, Action::Apply(_));
        walk(&mut script.steps[index], &mut |node, scope| {
            if number > 0 {
                number -= 1;
                return false;
            }
            self.enter(scope);
            // A callback may run after later steps.
            if scope.callback.is_none_or(|shape| interface.promise(shape).is_some()) {
                let is_callback = matches!(&node, Node::Term(term) if interface.arrow(term.shape)
                    .is_some_and(|_| interface.promise(term.shape).is_none()));
                self.held.truncate(if is_callback { usize::MAX } else { earlier });
            }
            match node {
                Node::Steps(_) if self.closed => {}
                Node::Steps(steps) => {
                    let at = self.dice.below(steps.len() + 1);
                    match at < steps.len() && self.dice.one_in(3) {
                        true => drop(steps.remove(at)),
                        false => self.insert(steps, at),
                    }
                }
                Node::Term(term) => drop(self.vary(term, donor)),
            }
            true
        });
        (self.inside, self.closed, self.depth) = (None, false, 0);
    }

    fn enter(&mut self, scope: Scope) {
        self.inside = scope.callback.map(|shape| {
            let mut params = Vec::new();
            scope
                .params
                .iter()
                .for_each(|it| it.each_var(&mut |var, shape| params.push((var, shape))));
            Inside { params, promise: self.interface.promise(shape) }
        });
    }

    fn vary(&mut self, term: &mut Term, donor: &Script) -> Option<()> {
        let (interface, shape, choice) = (self.interface, term.shape, self.dice.below(8));
        let length = term.parts.len();
        let (first, second) = (self.dice.below(length), self.dice.below(length));
        match (&mut term.form, &interface[shape].kind, choice) {
            (Form::Scalar(n), Kind::Int, 0..3) => {
                *n = clamp(*n + [1, -1, 2, -2][self.dice.below(4)])
            }
            (Form::Scalar(n), Kind::Int, 3) => *n = self.dice.any_integer(),
            (Form::Scalar(n), Kind::Bool, 0..7) => *n = 1 - *n,
            (Form::Items, &Kind::Items(_, item), 0..3) if length < ITEMS => {
                let (at, size) = (self.dice.below(length + 1), self.dice.below(3));
                term.parts.insert(at, self.term(item, size)?);
            }
            (Form::Items, _, 3) if length > 0 => drop(term.parts.remove(first)),
            (Form::Items, _, 4) if length > 0 && length < ITEMS => {
                let copy = term.parts[first.min(second)..=first.max(second)].to_vec();
                let at = self.dice.below(length + 1);
                term.parts.splice(at..at, copy.into_iter().filter(Term::is_copyable));
            }
            (Form::Items, _, 5) if length > 0 && self.dice.one_in(3) => {
                term.parts.sort_by_key(|it| if let Form::Scalar(n) = it.form { n } else { 0 })
            }
            (Form::Items | Form::Data(_), _, 5)
                if first != second && term.parts[first].shape == term.parts[second].shape =>
            {
                term.parts.swap(first, second)
            }
            (Form::Data(_), _, 0) if length > 0 && term.parts[first].shape == shape => {
                *term = term.parts.swap_remove(first)
            }
            // Another constructor around it, or around its parts.
            (Form::Data(_), _, 1..=3) => {
                let mut outer = self.term(shape, 1)?;
                std::mem::swap(term, &mut outer);
                let inner = if choice == 1 { outer.parts } else { vec![outer] };
                let mut places: Vec<_> = term.parts.iter_mut().collect();
                if choice == 2 {
                    places.reverse();
                }
                for part in inner {
                    let place = places.iter().position(|place| place.shape == part.shape);
                    place.into_iter().for_each(|place| *places.remove(place) = part.clone());
                }
            }
            (Form::Callback(callback), _, 0..7) => {
                self.enter(Scope { params: &callback.params, callback: Some(shape) });
                let (arity, raises) = (callback.params.len(), self.dice.one_in(3));
                self.depth = 1;
                let turn = self.dice.below(callback.turns.len() + 1);
                match callback.turns.get_mut(turn) {
                    None if choice < 5 && interface.promise(shape).is_none() => {
                        self.add_turn(shape, callback);
                    }
                    None => callback.otherwise = self.outcome(shape, arity, raises)?,
                    Some(turn) => turn.outcome = self.outcome(shape, arity, raises)?,
                }
                self.depth = 0;
            }
            (_, _, 6) => {
                let mut found = Vec::new();
                donor.each_term(&mut |it| found.extend((it.shape == shape).then_some(it)));
                let allowed = |it: &&&Term| is_closed(it) && !interface[shape].traits.mutable;
                *term = (*self.dice.pick(&found).filter(allowed)?).clone();
            }
            _ => {
                let size = self.dice.below(self.size + 1);
                *term = self.term(shape, size)?;
            }
        }
        Some(())
    }

    /// Moves a constant so that a comparison of the programs' may go the other way.
    fn solve(&mut self, script: &mut Script, compared: &[[i64; 2]]) -> Option<()> {
        let mut pair = *self.dice.pick(compared)?;
        pair.rotate_left(self.dice.below(2));
        let ([had, wanted], nudge) = (pair, [0, 0, 0, 1, -1][self.dice.below(5)]);
        let mut scalars = Vec::new();
        script.each_term(&mut |term| {
            scalars.extend(if let Form::Scalar(n) = term.form { Some(n) } else { None })
        });
        let direct = scalars.contains(&had) && !self.dice.one_in(4);
        let places = (0..scalars.len()).filter(|&place| !direct || scalars[place] == had);
        let place = *self.dice.pick(&places.collect::<Vec<_>>())?;
        let old = scalars[place];
        // Guess how steeply the compared integer depends on the constant.
        let slope = match self.dice.below(6) {
            _ if direct => 1,
            0 | 1 => 1,
            2 => -1,
            3 if old != 0 => had / old,
            _ => self.dice.any_integer(),
        };
        let gap = wanted.checked_sub(had)?;
        let step =
            if self.dice.one_in(8) { gap.checked_mul(slope) } else { gap.checked_div(slope) };
        let new = clamp(old.checked_add(step?)?.checked_add(nudge)?);
        let (everywhere, mut seen) = (self.dice.one_in(3), 0);
        // The two orders of visiting may differ, so count only the constants that are `old`.
        let chosen = scalars[..place].iter().filter(|&&n| n == old).count();
        script.walk(&mut |node, _| {
            if let Node::Term(Term { shape, form: Form::Scalar(n), .. }) = node
                && *n == old
            {
                if (everywhere || seen == chosen) && self.interface[*shape].admits(new) {
                    *n = new;
                }
                seen += 1;
            }
            false
        });
        Some(())
    }
}

fn walk(step: &mut Step, visit: &mut dyn FnMut(Node, Scope) -> bool) {
    step.terms_mut().iter_mut().any(|term| term.walk(Scope::default(), visit));
}

fn clamp(n: i64) -> i64 {
    n.clamp(SMALL.start, SMALL.end - 1)
}

fn is_closed(term: &Term) -> bool {
    matches!(term.form, Form::Scalar(_) | Form::Data(_) | Form::Items)
        && term.parts.iter().all(is_closed)
}

/// After steps have gone: what used their results takes the latest earlier value of the same type.
pub fn repair(interface: &Interface, script: &mut Script) {
    let mut held: Vec<Held> = interface.held().collect();
    let mut everywhere = held.clone();
    script.each_step(&mut |step| bound(interface, step, &mut everywhere));
    let mut defined: HashSet<Var> = everywhere.into_iter().map(|held| held.0).collect();
    script.steps.retain_mut(|step| {
        if let Action::Let(pattern, source) = &step.action
            && let Form::Var(var) = source.parts.first().unwrap_or(source).form
            && !matches!(source.form, Form::Data(_) | Form::Items)
            && !defined.contains(&var)
        {
            pattern.each_var(&mut |var, _| _ = defined.remove(&var));
            return false;
        }
        walk(step, &mut |node, scope| {
            if let Node::Term(Term { shape, form: Form::Var(var), .. }) = node
                && scope.callback.is_none()
                && !defined.contains(var)
            {
                *var = held.iter().rfind(|held| held.1 == *shape).map_or(*var, |held| held.0);
            }
            false
        });
        bound(interface, step, &mut held);
        true
    });
}
