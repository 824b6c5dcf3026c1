//! Makes a script that tells the sides apart as small as it can.

use super::interface::{Interface, Kind, ShapeId};
use super::mutate::repair;
use super::rearrange;
use super::referee::{Referee, Verdict};
use super::script::{Action, Callback, Form, Node, Outcome, Script, Term};
use crate::deadline::Deadline;
use std::collections::BTreeSet;

/// The work that shrinking may take.
const WORK: u64 = 4_000_000;

struct Shrinker<'s, 'a> {
    referee: &'s mut Referee<'a>,
    deadline: &'s Deadline,
    best: Script,
    verdict: Verdict,
    fuel: u64,
    /// The referee's count of work at which to stop.
    limit: u64,
}

/// A script with this verdict in which every step does what it says. `None` if the difference was
/// owed to a step that did not.
pub fn shrink(
    referee: &mut Referee,
    mut script: Script,
    fuel: u64,
    deadline: &Deadline,
) -> Option<(Script, Verdict)> {
    let verdict = referee.settle(&mut script, fuel);
    if verdict == Verdict::Alike {
        return None;
    }
    let limit = referee.work + WORK;
    let mut shrinker = Shrinker { referee, deadline, best: script, verdict, fuel, limit };
    while shrinker.round() == Some(true) {}
    Some((shrinker.best, shrinker.verdict))
}

pub fn weight(interface: &Interface, script: &Script) -> usize {
    // A call of an export reads better than one of something that it gave.
    let mut indirect = 0;
    script.each_step(&mut |step| {
        let Action::Call { callee, .. } = step.action else { return };
        indirect += usize::from(callee.index() >= interface.exports.len());
    });
    48 * indirect
        + script.weight(|shape, n| match interface[shape].kind {
            Kind::Char if (97..=122).contains(&n) => (n - 97).min(3) as usize,
            Kind::Char if (32..127).contains(&n) => 4,
            Kind::Char => 8,
            Kind::Float => f64::from_bits(n as u64).to_string().len().min(12) + usize::from(n != 0),
            _ => {
                let (size, sign) = (n.unsigned_abs(), usize::from(n < 0));
                sign + size.min(4) as usize + (u64::BITS - size.leading_zeros()) as usize
            }
        })
}

impl Shrinker<'_, '_> {
    /// Keeps a change if the sides still part and the script is no heavier. `None` if the effort
    /// is spent.
    fn attempt(&mut self, change: impl FnOnce(&mut Script)) -> Option<bool> {
        if self.referee.work > self.limit || self.deadline.has_passed() {
            return None;
        }
        let mut script = self.best.clone();
        change(&mut script);
        if script == self.best {
            return Some(false);
        }
        let verdict = self.referee.settle(&mut script, self.fuel);
        let interface = self.referee.interface;
        let better = (verdict == Verdict::Apart || verdict == self.verdict)
            && weight(interface, &script) <= weight(interface, &self.best)
            && script != self.best;
        if better {
            (self.best, self.verdict) = (script, verdict);
        }
        Some(better)
    }

    /// Attempts a change to the node with this number.
    fn edit(&mut self, number: usize, change: impl FnOnce(Node)) -> Option<bool> {
        let interface = self.referee.interface;
        self.attempt(|script| {
            at(script, number, change);
            repair(interface, script);
        })
    }

    /// Whether the script got lighter.
    fn round(&mut self) -> Option<bool> {
        let before = weight(self.referee.interface, &self.best);
        let mut number = 0;
        while let Some(found) = at(&mut self.best, number, |node| match node {
            Node::Steps(_) => None,
            Node::Term(term) => Some(term.clone()),
        }) {
            let changed = match found {
                None => self.steps(number)?,
                Some(term) => self.term(number, &term)?,
            };
            number += usize::from(!changed);
        }
        self.constants()?;
        self.rearrange()?;
        self.tighten()?;
        Some(weight(self.referee.interface, &self.best) < before)
    }

    fn length(&mut self, number: usize) -> usize {
        let length = |node: Node| match node {
            Node::Steps(steps) => steps.len(),
            Node::Term(Term { form: Form::Items, parts, .. }) => parts.len(),
            Node::Term(Term { form: Form::Callback(callback), .. }) => callback.turns.len(),
            Node::Term(_) => 0,
        };
        at(&mut self.best, number, length).unwrap_or(0)
    }

    /// Removes runs of steps, items or turns, the longest and last first.
    fn thin(&mut self, number: usize) -> Option<()> {
        let mut size = self.length(number).next_power_of_two();
        while size > 0 {
            let mut end = self.length(number);
            while end > 0 {
                let range = end.saturating_sub(size)..end;
                self.edit(number, |node| match node {
                    Node::Steps(steps) => drop(steps.drain(range.clone())),
                    Node::Term(Term { form: Form::Callback(callback), .. }) => {
                        drop(callback.turns.drain(range.clone()))
                    }
                    Node::Term(term) => drop(term.parts.drain(range.clone())),
                })?;
                end = range.start.min(self.length(number));
            }
            size /= 2;
        }
        Some(())
    }

    fn steps(&mut self, number: usize) -> Option<bool> {
        self.thin(number)?;
        // A side that does not end must be seen not to.
        if self.verdict != Verdict::Apart {
            return Some(false);
        }
        let length = self.length(number);
        let ranges = (0..length).map(|index| index..index + 1);
        for range in std::iter::once(0..length.saturating_sub(1)).chain(ranges) {
            self.edit(number, |node| {
                let Node::Steps(steps) = node else { return };
                for step in steps.iter_mut().take(range.end).skip(range.start) {
                    if let Action::Call { shown, .. } = &mut step.action {
                        *shown = false;
                    }
                }
            })?;
        }
        Some(false)
    }

    fn term(&mut self, number: usize, term: &Term) -> Option<bool> {
        let interface = self.referee.interface;
        let mut simpler: Vec<Term> = Vec::new();
        let mut inner = Vec::new();
        below(term, term.shape, &mut inner);
        match &term.form {
            &Form::Scalar(bits) if matches!(interface[term.shape].kind, Kind::Float) => {
                let round = [0.0, 1.0, 2.0, -1.0, 0.5, f64::from_bits(bits as u64).round()];
                let round =
                    round.map(|x: f64| x.to_bits() as i64).into_iter().take_while(|&it| it != bits);
                simpler.extend(round.map(|bits| Term::leaf(term.shape, Form::Scalar(bits))));
            }
            &Form::Scalar(n) => {
                let choices = match interface[term.shape].kind {
                    Kind::Char => vec![97, 98, 99, 32, 48, 65],
                    _ => {
                        let strides = (1..63).map(|shift| n / (1 << shift)).take_while(|&s| s != 0);
                        let nearer = strides.map(|stride| n - stride);
                        [0, 1, 2, -1, -n].into_iter().chain(nearer).collect()
                    }
                };
                let rank = |m: i64| (m.unsigned_abs(), m < 0);
                let is_char = matches!(interface[term.shape].kind, Kind::Char);
                let choices = choices.into_iter().take_while(|&m| !is_char || m != n);
                let choices = choices.filter(|&m| is_char || rank(m) < rank(n));
                let choices = choices.filter(|&m| interface[term.shape].admits(m));
                simpler.extend(choices.map(|m| Term::leaf(term.shape, Form::Scalar(m))));
            }
            Form::Callback(_) => {
                self.thin(number)?;
                let last = at(&mut self.best, number, |node| match node {
                    Node::Term(term) => Some(term.clone()),
                    Node::Steps(_) => None,
                });
                simpler.extend(last.flatten().iter().flat_map(|it| callbacks(interface, it)));
            }
            form => {
                if *form == Form::Items {
                    self.thin(number)?;
                }
                simpler.extend(plainest(interface, term.shape, 0).filter(|it| it != term));
                simpler.extend(inner.into_iter().cloned());
                if let Kind::Int | Kind::Bool = interface[term.shape].kind {
                    simpler.push(Term::leaf(term.shape, Form::Scalar(1)));
                }
            }
        }
        for new in simpler {
            let replace = |node: Node| {
                if let Node::Term(old) = node {
                    *old = new;
                }
            };
            if self.edit(number, replace)? {
                return Some(true);
            }
        }
        Some(false)
    }

    /// Changes all uses of a constant at once, as they often have to stay equal.
    fn constants(&mut self) -> Option<()> {
        let (interface, mut used) = (self.referee.interface, BTreeSet::new());
        self.best.each_term(&mut |term| {
            used.extend(if let Form::Scalar(n) = term.form { Some((term.shape, n)) } else { None })
        });
        for (shape, old) in used {
            let first = if matches!(interface[shape].kind, Kind::Char) { 97 } else { 0 };
            let mut choices: Vec<_> = (first..first + 8).take_while(|&new| new != old).collect();
            choices.extend((first == 0 && old.unsigned_abs() > 16).then_some(old / 2));
            for new in choices.into_iter().filter(|&new| interface[shape].admits(new)) {
                let changed = self.attempt(|script| {
                    replace_all(script, &Term::leaf(shape, Form::Scalar(old)), || {
                        Term::leaf(shape, Form::Scalar(new))
                    })
                })?;
                if changed {
                    break;
                }
            }
        }
        Some(())
    }

    fn rearrange(&mut self) -> Option<()> {
        let (interface, mut steps) = (self.referee.interface, Vec::new());
        self.best.each_step(&mut |step| steps.push(step.id));
        for id in steps {
            let mut found = None;
            self.best.each_step(&mut |step| found = found.or((step.id == id).then_some(step)));
            let Some(step) = found.cloned() else { continue };
            match &step.action {
                Action::Let(_, term)
                    if term.is_copyable() && !matches!(term.form, Form::Item(_)) =>
                {
                    self.attempt(|script| rearrange::inline(script, &step))?;
                }
                Action::Call { shape, args, .. } if args.len() < interface.arity(*shape) => {
                    self.attempt(|script| rearrange::complete(script, &step))?;
                }
                Action::Call { args, .. } => {
                    for arg in args.iter().filter(|arg| matches!(arg.form, Form::Var(_))) {
                        self.attempt(|script| rearrange::bypass(script, id, arg))?;
                    }
                }
                _ => {}
            }
        }
        for hoisted in rearrange::hoistings(&self.best) {
            if self.attempt(|script| *script = hoisted)? {
                break;
            }
        }
        Some(())
    }

    /// A smaller capacity or count often needs a step or an item less.
    fn tighten(&mut self) -> Option<()> {
        let (interface, mut counts, mut lists, mut number) =
            (self.referee.interface, Vec::new(), Vec::new(), 0);
        self.best.walk(&mut |node, _| {
            match node {
                Node::Term(Term { form: Form::Scalar(2..200), shape, .. })
                    if *shape == interface.int =>
                {
                    counts.push(number)
                }
                Node::Term(Term { form: Form::Items, parts, .. }) => {
                    lists.extend((0..parts.len()).map(|it| (number, it)))
                }
                Node::Steps(steps) => lists.extend((0..steps.len()).map(|it| (number, it))),
                Node::Term(_) => {}
            }
            number += 1;
            false
        });
        for (count, &(list, index)) in
            counts.into_iter().take(4).flat_map(|it| lists.iter().map(move |list| (it, list)))
        {
            let changed = self.attempt(|script| {
                at(script, count, |node| {
                    if let Node::Term(Term { form: Form::Scalar(n), .. }) = node {
                        *n -= 1;
                    }
                });
                at(script, list, |node| match node {
                    Node::Steps(steps) => drop(steps.remove(index)),
                    Node::Term(term) => drop(term.parts.remove(index)),
                });
                repair(interface, script);
            })?;
            if changed {
                break;
            }
        }
        Some(())
    }
}

fn replace_all(script: &mut Script, old: &Term, new: impl Fn() -> Term) {
    script.walk(&mut |node, _| {
        if let Node::Term(term) = node
            && term == old
        {
            *term = new();
        }
        false
    })
}

fn at<T>(script: &mut Script, mut number: usize, task: impl FnOnce(Node) -> T) -> Option<T> {
    let (mut task, mut result) = (Some(task), None);
    script.walk(&mut |node, _| {
        if number == 0 {
            result = task.take().map(|task| task(node));
        }
        number = number.wrapping_sub(1);
        result.is_some()
    });
    result
}

/// The nearest terms of this shape inside a term.
fn below<'t>(term: &'t Term, shape: ShapeId, found: &mut Vec<&'t Term>) {
    for part in &term.parts {
        match part.shape == shape {
            true => found.push(part),
            false => below(part, shape, found),
        }
    }
}

/// Zero, false and empty.
fn plainest(interface: &Interface, shape: ShapeId, depth: usize) -> Option<Term> {
    match interface[shape].kind {
        Kind::Int | Kind::Bool | Kind::Float => Some(Term::leaf(shape, Form::Scalar(0))),
        Kind::Char => Some(Term::leaf(shape, Form::Scalar(97))),
        _ if interface[shape].allocates() || depth > 8 => None,
        Kind::Items(..) => Some(Term::leaf(shape, Form::Items)),
        _ => {
            let cases = (0..).zip(interface.cases(shape)).filter(|case| case.1.height.is_some());
            let (tag, case) = cases.min_by_key(|case| case.1.height)?;
            let parts = case.fields.iter().map(|it| plainest(interface, it.shape, depth + 1));
            Some(Term::new(shape, Form::Data(tag), parts.collect::<Option<_>>()?))
        }
    }
}

/// Simpler versions of a callback.
fn callbacks(interface: &Interface, term: &Term) -> Vec<Term> {
    let Form::Callback(callback) = &term.form else { return Vec::new() };
    let result = plainest(interface, interface.after(term.shape, callback.params.len()), 0);
    let mut found = Vec::new();
    let mut vary = |change: &dyn Fn(&mut Callback)| {
        let mut changed = callback.clone();
        change(&mut changed);
        found.extend(
            (changed != *callback).then(|| Term::leaf(term.shape, Form::Callback(changed))),
        );
    };
    vary(&|it| it.shown = false);
    vary(&|it| it.otherwise = it.turns.pop().map_or(it.otherwise.clone(), |turn| turn.outcome));
    (0..callback.sets.len()).for_each(|index| vary(&|it| drop(it.sets.remove(index))));
    for index in 0..=callback.turns.len() {
        vary(&|it| {
            let outcome = it.turns.get_mut(index).map_or(&mut it.otherwise, |it| &mut it.outcome);
            if let Some(value) = result.clone().filter(|_| outcome.raises) {
                *outcome = Outcome { raises: false, value };
            }
        });
    }
    found
}
