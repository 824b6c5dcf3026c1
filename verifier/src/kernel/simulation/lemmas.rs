//! Recursion: lemmas about calls, each proved with itself as a hypothesis.

use super::Session;
use super::assertions::Reading;
use super::goal::{Control, Exit, Frame, Goal, Thread};
use crate::kernel::prelude::*;

/// What a goal may do: that of a lemma of each kind. A function's goal may do everything.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Power {
    Summary,
    Silent,
    Passing,
}

/// A lemma in scope.
#[derive(Clone)]
pub struct Hypothesis {
    pub lemma: Rc<Lemma>,
    /// The unknowns that there were at its declaration.
    pub unknowns: u32,
    /// Inside the lemma's own proof: its measure, if it has one, at the start of that proof.
    pub inductive: Option<Rc<[Value]>>,
}

impl Hypothesis {
    pub(super) fn reading<'a>(&self, args: &'a [Value]) -> Reading<'a> {
        Reading { unknowns: self.unknowns, args }
    }

    /// The calls that the lemma is about.
    pub fn calls(&self) -> impl Iterator<Item = (Side, &Call)> {
        let calls = Side::BOTH.into_iter().zip([&self.lemma.left, &self.lemma.right]);
        calls.filter_map(|(side, call)| Some((side, call.as_ref()?)))
    }

    fn kind(&self) -> (Power, &[ExprId]) {
        match &self.lemma.kind {
            LemmaKind::Summary(measure) => (Power::Summary, measure),
            LemmaKind::Silent => (Power::Silent, &[]),
            LemmaKind::Passing => (Power::Passing, &[]),
        }
    }
}

impl Session<'_> {
    /// A frame as a value.
    pub fn reify(&mut self, frame: &Frame) -> Result<Value> {
        self.values.apply(Symbol::Frame(frame.block, frame.position), frame.slots.to_vec())
    }

    fn frame(&self, side: Side, value: Value) -> Result<Frame> {
        let code = &self.code[side as usize];
        if let Some((Symbol::Frame(block, position), slots)) = self.values.as_constructor(value)
            && let Some(body) = code.blocks.get(&block)
            && code.functions[&body.function].slots.len() == slots.len()
        {
            spend(slots.len())?;
            return Ok(Frame { block, position, slots: Rc::new(slots.to_vec()) });
        }
        Err(violated("this is not a frame of the program"))
    }

    /// Brings a lemma into scope, and gives the goal that proves it: for any arguments, at any
    /// later time, with only what it requires.
    pub(super) fn lemma(&mut self, goal: &mut Goal, lemma: &Lemma) -> Result<Goal> {
        let unknowns = goal.facts.unknowns;
        let proved = Hypothesis { lemma: Rc::new(lemma.clone()), unknowns, inductive: None };
        ensure(proved.calls().count() > 0, "a lemma is about no call")?;
        goal.can_declare(&lemma.requires)?;
        lemma.ensures.iter().try_for_each(|outcome| goal.can_declare(&outcome.state))?;
        let mut proof = goal.later(Exit::Never)?;
        let args = proof.facts.fresh_list(&mut self.values, lemma.params as usize)?;
        let (reading, (power, measure)) = (proved.reading(&args), proved.kind());
        self.produce(&mut proof, &lemma.requires, reading)?;
        for (side, call) in proved.calls() {
            let function = self.value(call.function, reading)?;
            let mut thread = Thread::calling(function, self.value(call.argument, reading)?);
            thread.stack = try_map(self.values(&call.frames, reading)?, |v| self.frame(side, v))?;
            proof.threads[side as usize] = thread;
        }
        let inductive = Some(self.values(measure, reading)?.into());
        proof.lemmas.push(Hypothesis { inductive, ..proved.clone() });
        // Using a lemma that passes control takes progress, so its first call may be matched.
        proof.power = power;
        proof.older = usize::MAX;
        proof.exit = Exit::Lemma(proved.clone(), args);
        goal.lemmas.push(proved);
        Ok(proof)
    }

    /// Replaces calls by what a lemma says of them. Returns the goals that this starts.
    pub(super) fn use_lemma(
        &mut self,
        goal: &mut Goal,
        id: LemmaId,
        mut args: Vec<Value>,
    ) -> Result<Vec<Goal>> {
        let hypothesis = lookup(&goal.lemmas, id.index(), "lemma")?.clone();
        let (lemma, reading) = (&hypothesis.lemma, hypothesis.reading(&args));
        same("arguments of the lemma", lemma.params as usize, args.len())?;
        self.well_founded(goal, &hypothesis, reading)?;
        for (side, call) in hypothesis.calls() {
            self.take_call(goal, side, call, reading)?;
        }
        self.consume(goal, &lemma.requires, reading, "the lemma's requirement holds")?;
        let started = if hypothesis.kind().0 == Power::Passing {
            let started = self.pass(goal)?;
            goal.store.disturb(&[Action::Any].into())?;
            started
        } else {
            goal.store.regions.clear();
            Vec::new()
        };
        let mut results = vec![Control::Diverged; 2];
        if let Some(outcome) = &lemma.ensures {
            args.extend(goal.facts.fresh_list(&mut self.values, outcome.witnesses as usize)?);
            self.produce(goal, &outcome.state, hypothesis.reading(&args))?;
            same("results of the lemma", hypothesis.calls().count(), outcome.results.len())?;
            let values = self.values(&outcome.results, hypothesis.reading(&args))?;
            results = values.into_iter().map(Control::Value).collect();
        }
        for ((side, _), result) in hypothesis.calls().zip(results) {
            let thread = &mut goal.threads[side as usize];
            thread.control = result;
            thread.stepped = true;
        }
        Ok(started)
    }

    /// The conditions under which using a lemma is not circular, and loses no divergence.
    fn well_founded(&mut self, goal: &Goal, hypothesis: &Hypothesis, reading: Reading) -> Result {
        let (power, measure) = hypothesis.kind();
        ensure(power <= goal.power, "the lemma may do more than this goal")?;
        if power > Power::Summary {
            let guarded = hypothesis.inductive.is_some() || power == Power::Passing;
            let early = guarded && !goal.has_progressed();
            ensure(!early, "a hypothesis is used before both sides have stepped")?;
            // One call that may or may not return would leave the other side out of step.
            let alone = hypothesis.calls().count() == 1 && hypothesis.lemma.ensures.is_some();
            let other_diverged = goal.threads.iter().any(Thread::has_diverged);
            ensure(!alone || other_diverged, "a lemma without a measure is used on one side only")
        } else if let Some(before) = &hypothesis.inductive {
            let measure = self.values(measure, reading)?;
            let smaller = self.values.below(&measure, before)?;
            self.require(goal, smaller, "the measure decreases and is not negative")
        } else {
            Ok(())
        }
    }

    /// Demands that a side stands at a lemma's call, and pops the frames that the lemma covers.
    fn take_call(&mut self, goal: &mut Goal, side: Side, call: &Call, reading: Reading) -> Result {
        let thread = &mut goal.threads[side as usize];
        let rest = thread.stack.len().checked_sub(call.frames.len());
        let standing = thread.control.as_call().zip(rest);
        let ((function, argument), rest) =
            standing.ok_or("a side does not stand at the lemma's call")?;
        let mut found = vec![function, argument];
        found.extend(try_map(thread.stack.split_off(rest), |frame| self.reify(&frame))?);
        let expected = [&[call.function, call.argument], &call.frames[..]].concat();
        let expected = self.values(&expected, reading)?;
        let equal = self.values.all_equal(&found, &expected)?;
        self.require(goal, equal, "the call is the lemma's")
    }

    /// Demands a lemma's outcome of the results of its own calls.
    pub(super) fn ensures(
        &mut self,
        goal: &mut Goal,
        lemma: &Hypothesis,
        args: &[Value],
        witnesses: &[Value],
    ) -> Result {
        let outcome = lemma.lemma.ensures.as_ref();
        let outcome = outcome.ok_or("a call returns that the lemma says never does")?;
        same("witnesses of the outcome", outcome.witnesses as usize, witnesses.len())?;
        let args = [args, witnesses].concat();
        let found = try_map(lemma.calls(), |(side, _)| goal.threads[side as usize].result())?;
        let expected = self.values(&outcome.results, lemma.reading(&args))?;
        let equal = self.values.all_equal(&found, &expected)?;
        self.require(goal, equal, "the results are the lemma's")?;
        self.consume(goal, &outcome.state, lemma.reading(&args), "the lemma's outcome holds")
    }
}
