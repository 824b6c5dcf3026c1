//! Proves that a closed program never returns, by watching it loop.
//!
//! The calls that never return are sampled, and what they have in common becomes a lemma: every
//! call of this form leads to another. An integer that changes in even strides is written in terms
//! of the number of the round, which keeps every linear relation between such integers.

use crate::deadline::Deadline;
use crate::facts::param;
use crate::simulation::script::{Script, follows};
use dashu_int::IBig;
use skolem_spec::{
    Assertion, BlockId, Call, Expr, Int, Lemma, LemmaId, LemmaKind, Program, Resource, Side,
    Simulation, Step, Symbol, TypeId,
};
use skolem_verify::kernel::simulation::goal::{Control, Goal};
use skolem_verify::kernel::simulation::machine::Stop;
use skolem_verify::kernel::simulation::{Purpose, Session};
use skolem_verify::kernel::types::Types;
use skolem_verify::kernel::values::{Value, Values};

/// The calls that are watched, at first and if those show no loop.
const WATCHED: [u32; 2] = [1_500, 30_000];
const SAMPLES: usize = 8;
/// The functions that are tried as the head of the loop.
const HEADS: usize = 3;
/// The calls, branches and rounds that the proof of one lemma may take.
const CALLS: u32 = 4_000;
const BRANCHES: u32 = 48;
const ROUNDS: u32 = 12;
/// How deep data that grows is taken to keep its form.
const DEPTH: usize = 24;

pub(super) fn prove(
    types: &mut Types,
    programs: [&Program; 2],
    side: Side,
    deadline: &Deadline,
) -> Option<Simulation> {
    let mut session = Session::new(types, programs).ok()?;
    let start = session.start(Purpose::Divergence(side), Default::default()).ok()?;
    let mut prover = Prover { script: Script::new(session, deadline), side, calls: 0, branches: 0 };
    for watched in WATCHED {
        let pending = prover.pending(start.clone(), watched)?;
        let mut heads: Vec<BlockId> = Vec::new();
        for &(_, body) in pending.iter().rev().take(64) {
            let recurs = pending.iter().filter(|call| call.1 == body).nth(3).is_some();
            heads.extend((recurs && !heads.contains(&body)).then_some(body));
        }
        for head in heads.into_iter().take(HEADS) {
            let times: Vec<_> =
                pending.iter().filter(|call| call.1 == head).map(|call| call.0).collect();
            let late = times.len() / 2;
            // The first rounds may be special, and the rounds may alternate.
            for (skip, stride, counted) in
                [(1, 1, true), (late, 1, true), (late, 1, false), (late, 2, true)]
            {
                let times: Vec<_> =
                    times.iter().copied().skip(skip).step_by(stride).take(SAMPLES).collect();
                let mark = prover.script.mark();
                if prover.attempt(&start, &times, counted).is_some() {
                    return prover.script.finish().ok();
                }
                prover.script.roll_back(mark);
                prover.script.poll().ok()?;
            }
        }
    }
    None
}

struct Prover<'a> {
    script: Script<'a>,
    side: Side,
    /// What the proof at hand may still take.
    calls: u32,
    branches: u32,
}

/// What the samples have in common at one place.
#[derive(Clone)]
enum Form {
    /// A constant, or a term in the number of the round.
    Fixed(Value),
    Param(usize),
    Built(Symbol, Vec<Form>),
}

/// The calls of a loop. Parameter 0 is the number of the round.
struct Pattern {
    head: BlockId,
    call: [Form; 2],
    /// The type, address and content of each cell that they reach.
    cells: Vec<(TypeId, Form, Form)>,
    params: usize,
}

struct Generaliser<'g> {
    values: &'g mut Values,
    samples: &'g [Goal],
    side: usize,
    counted: bool,
    /// What each parameter is in each sample.
    columns: Vec<Vec<Value>>,
    addresses: Vec<Vec<Value>>,
    facts: Vec<Value>,
}

fn call_of(goal: &Goal, side: Side) -> Option<[Value; 2]> {
    match goal.threads[side as usize].control {
        Control::Call { function, argument, .. } => Some([function, argument]),
        _ => None,
    }
}

impl Prover<'_> {
    fn callee(&self, goal: &Goal) -> Option<BlockId> {
        match self.script.session.values.as_constructor(call_of(goal, self.side)?[0])? {
            (Symbol::Closure(body), _) => Some(body),
            _ => None,
        }
    }

    /// Of the first so many calls, the time and function of those that have not returned.
    fn pending(&mut self, mut goal: Goal, calls: u32) -> Option<Vec<(u32, BlockId)>> {
        let mut pending: Vec<(_, (u32, BlockId))> = Vec::new();
        for time in 0..calls {
            self.script.session.run(&mut goal, self.side, time.min(1)).ok()?;
            let stack = &goal.threads[self.side as usize].stack;
            let place = (stack.len(), stack.last().map(|frame| (frame.block, frame.position)));
            while pending
                .last()
                .is_some_and(|(old, _): &((usize, _), _)| old.0 >= place.0 && *old != place)
            {
                pending.pop();
            }
            pending.push((place, (time, self.callee(&goal)?)));
            if time % 256 == 0 {
                self.script.poll().ok()?;
            }
        }
        Some(pending.into_iter().map(|call| call.1).collect())
    }

    fn attempt(&mut self, start: &Goal, times: &[u32], counted: bool) -> Option<()> {
        let (side, mut goal) = (self.side, start.clone());
        self.script.run(&mut goal, side, *times.first()?).ok()?;
        let mut samples = vec![goal.clone()];
        for pair in times.windows(2) {
            let mut next = samples.last()?.clone();
            self.script.session.run(&mut next, side, pair[1] - pair[0]).ok()?;
            // Only the call and the heap matter.
            next.threads[side as usize].stack.clear();
            samples.push(next);
        }
        let (head, values) = (self.callee(&goal)?, &mut self.script.session.values);
        let round = param(values, 0).ok()?;
        let facts = vec![values.at_most(Value::FALSE, round).ok()?];
        let (columns, addresses) = (vec![Vec::new()], Vec::new());
        let generaliser = Generaliser {
            values,
            samples: &samples,
            side: side as usize,
            counted,
            columns,
            addresses,
            facts,
        };
        let (pattern, lemma) = generaliser.lemma(head, side)?;
        let round = self.script.session.values.unknown(goal.facts.unknowns).ok()?;
        let next = self.script.session.values.linear(1, &[(1, round)]).ok()?;
        let [inner, outer] =
            self.script.apply(goal, Step::Lemma(lemma.into())).ok()?.try_into().ok()?;
        (self.calls, self.branches) = (CALLS, BRANCHES);
        self.follow(inner, &pattern, next, ROUNDS)?;
        self.close(&outer, &pattern, Value::FALSE)
    }

    /// Takes every path from a goal to another call of the pattern.
    fn follow(
        &mut self,
        mut goal: Goal,
        pattern: &Pattern,
        round: Value,
        mut rounds: u32,
    ) -> Option<()> {
        loop {
            self.calls = self.calls.checked_sub(1)?;
            let stepped = goal.threads[self.side as usize].stepped;
            if stepped && self.callee(&goal) == Some(pattern.head) {
                if self.close(&goal, pattern, round).is_some() {
                    return Some(());
                }
                rounds = rounds.checked_sub(1)?;
            }
            let calls = call_of(&goal, self.side).is_some().into();
            match self.script.run(&mut goal, self.side, calls).ok()? {
                Stop::Call => self.callee(&goal).map(drop)?,
                Stop::Diverged => return self.script.apply(goal, Step::Diverge).ok().map(drop),
                Stop::Condition(_) | Stop::Shape(..) => break,
                _ => return None,
            }
        }
        self.branches = self.branches.checked_sub(1)?;
        for case in self.script.apply(goal, Step::Branch(self.side)).ok()? {
            if self.script.close_if_absurd(&case).ok()?.is_some() {
                self.follow(case, pattern, round, rounds)?;
            }
        }
        Some(())
    }

    /// Uses the lemma, if the goal stands at one of its calls. Otherwise writes nothing.
    fn close(&mut self, goal: &Goal, pattern: &Pattern, round: Value) -> Option<()> {
        let (session, mut args) = (&mut self.script.session, vec![None; pattern.params]);
        args[0] = Some(round);
        for (form, value) in pattern.call.iter().zip(call_of(goal, self.side)?) {
            form.read(&session.values, value, &mut args)?;
        }
        for (_, address, content) in &pattern.cells {
            let address = match *address {
                Form::Fixed(address) => address,
                Form::Param(index) => args[index]?,
                Form::Built(..) => return None,
            };
            let cell = goal.heaps[self.side as usize].get(&address)?;
            content.read(&session.values, cell.content, &mut args)?;
        }
        let step = Step::Use(
            LemmaId(0),
            args.into_iter().map(|arg| Some(arg?.id())).collect::<Option<_>>()?,
        );
        for duty in session.step(goal.clone(), &step).ok()?.0 {
            follows(&mut session.values, &duty.facts, duty.formula).ok()?.then_some(())?;
        }
        let goal = self.script.then(goal.clone(), step).ok()?;
        self.script.apply(goal, Step::Diverge).ok().map(drop)
    }
}

impl Form {
    /// Finds the parameters in a value of this form.
    fn read(&self, values: &Values, value: Value, args: &mut [Option<Value>]) -> Option<()> {
        match self {
            Self::Fixed(_) => {}
            Self::Param(index) => drop(args[*index].get_or_insert(value)),
            Self::Built(symbol, parts) => {
                let (_, fields) =
                    values.as_constructor(value).filter(|found| found.0 == *symbol)?;
                parts
                    .iter()
                    .zip(fields)
                    .try_for_each(|(part, &field)| part.read(values, field, args))?
            }
        }
        Some(())
    }

    fn value(&self, values: &mut Values) -> Option<Value> {
        match self {
            Self::Fixed(value) => Some(*value),
            Self::Param(index) => param(values, *index as _).ok(),
            Self::Built(symbol, parts) => {
                let parts = parts.iter().map(|part| part.value(values)).collect::<Option<_>>()?;
                values.apply(*symbol, parts).ok()
            }
        }
    }
}

impl Generaliser<'_> {
    fn lemma(mut self, head: BlockId, side: Side) -> Option<(Pattern, Lemma)> {
        let calls: Vec<_> =
            self.samples.iter().map(|goal| call_of(goal, side)).collect::<Option<_>>()?;
        let [function, argument] =
            [0, 1].map(|part| self.form(calls.iter().map(|call| call[part]).collect(), 0));
        let (call, mut cells, mut resources) = ([function?, argument?], Vec::new(), Vec::new());
        while let Some(addresses) = self.addresses.get(cells.len()).cloned() {
            let found =
                self.samples.iter().zip(&addresses).map(|(goal, it)| goal.heaps[self.side][it]);
            let found: Vec<_> = found.collect();
            let address = self.form(addresses, 0)?;
            let content = self.form(found.iter().map(|cell| cell.content).collect(), 0)?;
            let [a, b] = [address.value(self.values)?, content.value(self.values)?];
            resources.push(Resource::Cell(side, found[0].ty, a.id(), b.id()));
            cells.push((found[0].ty, address, content));
        }
        let [function, argument] =
            [call[0].value(self.values)?.id(), call[1].value(self.values)?.id()];
        let mut calls = [None, None];
        calls[side as usize] = Some(Call { function, argument, frames: Vec::new() });
        let ([left, right], params) = (calls, self.columns.len());
        let requires = Assertion { fact: self.values.and(self.facts).ok()?.id(), resources };
        let lemma = Lemma {
            kind: LemmaKind::Silent,
            params: params as u32,
            requires,
            left,
            right,
            ensures: None,
        };
        Some((Pattern { head, call, cells, params }, lemma))
    }

    fn form(&mut self, column: Vec<Value>, depth: usize) -> Option<Form> {
        skolem_verify::kernel::meter::spend(column.len()).ok()?;
        let (first, same) = (column[0], column.iter().all(|&value| value == column[0]));
        let mut heaps = self.samples.iter().map(|goal| &goal.heaps[self.side]).zip(&column);
        if heaps.all(|(heap, value)| heap.contains_key(value)) {
            let shared = |known: &Vec<Value>| known.iter().zip(&column).any(|(a, b)| a == b);
            if !self.addresses.iter().any(shared) && depth < DEPTH && self.addresses.len() < DEPTH {
                self.addresses.push(column.clone());
            }
        } else if same && self.values.scope(first).unknowns == 0 {
            return Some(Form::Fixed(first));
        } else if let Some(numbers) =
            column.iter().map(|&it| self.values.as_int(it).cloned()).collect()
        {
            return self.number(column, numbers);
        } else if let Some((symbol, fields)) =
            self.values.as_constructor(first).filter(|_| depth < DEPTH)
        {
            let (count, values) = (fields.len(), &*self.values);
            let rows =
                column.iter().map(|&it| values.as_constructor(it).filter(|it| it.0 == symbol));
            if let Some(rows) = rows.map(|row| Some(row?.1.to_vec())).collect::<Option<Vec<_>>>() {
                let parts = (0..count)
                    .map(|part| self.form(rows.iter().map(|row| row[part]).collect(), depth + 1));
                return Some(Form::Built(symbol, parts.collect::<Option<_>>()?));
            }
        }
        Some(if same { Form::Fixed(first) } else { Form::Param(self.param(column)) })
    }

    fn param(&mut self, column: Vec<Value>) -> usize {
        let known = self.columns.iter().position(|known| *known == column);
        self.columns.extend(known.is_none().then_some(column));
        known.unwrap_or(self.columns.len() - 1)
    }

    fn number(&mut self, column: Vec<Value>, numbers: Vec<IBig>) -> Option<Form> {
        let strides: Vec<_> = numbers.windows(2).map(|pair| &pair[1] - &pair[0]).collect();
        if self.counted && strides.iter().all(|stride| *stride == strides[0]) {
            let shape = Expr::Sum(Int(numbers[0].clone()), vec![(Int(strides[0].clone()), ())]);
            let round = param(self.values, 0).ok()?;
            return self.values.rebuild(&shape, vec![round]).ok().map(Form::Fixed);
        }
        let index = self.param(column);
        let it = param(self.values, index as _).ok()?;
        let (least, most) = (numbers.iter().min()?, numbers.iter().max()?);
        let narrow = most - least < IBig::from(numbers.len() / 2);
        if narrow || strides.iter().all(|stride| *stride >= IBig::ZERO) {
            let least = self.values.int(least.clone()).ok()?;
            self.facts.push(self.values.at_most(least, it).ok()?);
        }
        if narrow || strides.iter().all(|stride| *stride <= IBig::ZERO) {
            let most = self.values.int(most.clone()).ok()?;
            self.facts.push(self.values.at_most(it, most).ok()?);
        }
        Some(Form::Param(index))
    }
}
