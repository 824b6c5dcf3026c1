//! A proof being written: each step is applied by the kernel, and its duties go to the solver.

use super::inductive::Inductive;
use super::logic::Logic;
use super::problem::Stuck;
use super::vocabulary::Vocabulary;
use super::{export, reasons};
use crate::deadline::Deadline;
use crate::facts::{self, Answer, Declarations, Model, Verdict};
use skolem_spec::{Side, Simulation, Square, SquareId, Step};
use skolem_verify::kernel::facts::Facts;
use skolem_verify::kernel::meter::{metered, spend};
use skolem_verify::kernel::simulation::{Duty, Session, goal::Goal, machine::Stop};
use skolem_verify::kernel::squares;
use skolem_verify::kernel::values::{Value, Values};
use skolem_verify::{Fault, Rejection};
use std::collections::VecDeque;

/// The most work for a question whose answer only steers the search.
const QUESTION: u64 = 250_000;

/// With more facts than this, a question is first put to the latest conditions alone.
const MANY_FACTS: usize = 96;
const LATEST: usize = 12;

/// Why a search stops short.
#[derive(Debug)]
pub(crate) enum Fail {
    Stuck(Box<Stuck>),
    /// What was guessed of this location or lemma has changed, so its scope starts again.
    Retry(Guess),
    /// The plan has changed, so everything starts again.
    Replan,
    /// The work or the time is used up.
    Exhausted,
}

/// Something being inferred, by its depth among those of its kind that enclose the goal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Guess {
    Location(usize),
    Lemma(usize),
    /// Of the abstract types, which are inferred together.
    Interpretation,
}

pub(crate) type Search<T = ()> = Result<T, Fail>;

impl Fail {
    pub(crate) fn stuck(reason: impl Into<String>) -> Self {
        Self::Stuck(Box::new(Stuck::new(reason)))
    }
}

impl From<Rejection> for Fail {
    fn from(rejection: Rejection) -> Self {
        match rejection.fault() {
            Fault::Limit("WORK") => Self::Exhausted,
            _ => Self::stuck(reasons::of_rejection(&rejection)),
        }
    }
}

enum Item {
    Step(Step),
    /// A duty that is known to hold. Its proof is written only if the script is kept.
    Owed(Duty),
}

pub(crate) struct Script<'a> {
    pub session: Session<'a>,
    /// The functions and theorems in the session's arena. Rolling back keeps them.
    pub declarations: Declarations,
    pub logic: Logic,
    pub inductive: Inductive,
    pub(super) deadline: &'a Deadline,
    items: Vec<Item>,
    /// The items before this one may be rolled back to, so they stay as they are.
    sealed: usize,
    squares: Vec<Square>,
    /// How often the solver could not tell whether a goal can be reached.
    pub doubts: u32,
    /// If laws about data are guessed, from what. Duties that pass tests are then only owed.
    pub(super) vocabulary: Option<Vocabulary>,
    /// Whether a guess has had a list, a tree or a function among its leaves.
    pub(super) has_data: bool,
    /// The latest conditions that were split on, each both ways.
    latest: VecDeque<Value>,
}

/// A place in a script to roll back to.
#[derive(Clone, Copy)]
pub(crate) struct Mark(usize);

/// Whether a formula follows from the facts, as far as the solver can tell.
pub(crate) fn follows(values: &mut Values, facts: &Facts, formula: Value) -> Search<bool> {
    Ok(matches!(counterexample(values, facts, formula)?, Verdict::Unsat))
}

/// A model of the facts in which the formula is false.
pub(crate) fn counterexample(
    values: &mut Values,
    facts: &Facts,
    formula: Value,
) -> Search<Verdict> {
    if facts.holds(values, formula)? {
        return Ok(Verdict::Unsat);
    }
    let denial = values.not(formula)?;
    let (verdict, _) = metered(QUESTION, || facts::check(values, facts, &[denial]));
    // The solver also gives up when the meter runs out, which is no answer.
    spend(1)?;
    Ok(verdict)
}

impl<'a> Script<'a> {
    pub(crate) fn new(session: Session<'a>, deadline: &'a Deadline) -> Self {
        let (declarations, logic, inductive, items, squares, latest) = Default::default();
        Self {
            session,
            declarations,
            logic,
            inductive,
            deadline,
            items,
            sealed: 0,
            squares,
            doubts: 0,
            has_data: false,
            vocabulary: None,
            latest,
        }
    }

    pub(super) fn guesses_laws(&self) -> bool {
        self.vocabulary.is_some()
    }

    pub(crate) fn poll(&self) -> Search {
        if self.deadline.has_passed() { Err(Fail::Exhausted) } else { Ok(spend(1)?) }
    }

    pub(crate) fn mark(&mut self) -> Mark {
        self.sealed = self.items.len();
        Mark(self.sealed)
    }

    pub(crate) fn roll_back(&mut self, mark: Mark) {
        self.items.truncate(mark.0);
        self.sealed = mark.0;
    }

    /// Applies a step and proves its duties. Gives the goals that it leaves, in order.
    pub(crate) fn apply(&mut self, goal: Goal, step: Step) -> Search<Vec<Goal>> {
        let (duties, goals) = self.step(goal, step)?;
        for duty in duties {
            let item = match self.guesses_laws() && self.is_inductive(&duty.facts, duty.formula) {
                true if self.breach(&duty.facts, duty.formula, &[])?.is_none() => Item::Owed(duty),
                true => return Err(Fail::stuck(reasons::of_duty(duty.what))),
                false => Item::Step(self.discharge(&duty)?),
            };
            self.items.push(item);
        }
        Ok(goals)
    }

    /// The same for a step whose duties the caller has checked.
    pub(crate) fn apply_checked(&mut self, goal: Goal, step: Step) -> Search<Vec<Goal>> {
        let (duties, goals) = self.step(goal, step)?;
        self.items.extend(duties.into_iter().map(Item::Owed));
        Ok(goals)
    }

    /// The same for a step whose duties follow once these applications are unfolded.
    pub(super) fn apply_unfolding(
        &mut self,
        goal: Goal,
        step: Step,
        applications: &[Value],
    ) -> Search<Vec<Goal>> {
        let (duties, goals) = self.step(goal, step)?;
        for Duty { mut facts, formula, what } in duties {
            let denial = self.session.values.not(formula)?;
            facts.assume(&mut self.session.values, denial)?;
            let proof = self.refute_unfolding(facts, applications)?;
            let proof = proof.ok_or_else(|| Fail::stuck(reasons::of_duty(what)))?;
            self.items.push(Item::Step(Step::Prove(proof)));
        }
        Ok(goals)
    }

    /// Closes a goal whose facts are contradictory once these applications are unfolded.
    pub(super) fn close_unfolding(&mut self, goal: Goal, applications: &[Value]) -> Search {
        let proof = self.refute_unfolding(goal.facts, applications)?;
        let proof = proof.ok_or_else(|| Fail::stuck("this recursion may not end"))?;
        self.items.push(Item::Step(Step::Prove(proof)));
        Ok(())
    }

    /// Closes a goal if induction shows that its facts are contradictory.
    pub(crate) fn close_by_theorems(&mut self, goal: &Goal) -> Search<bool> {
        if self.guesses_laws() {
            let seems_absurd = self.passes_tests(&goal.facts, Value::FALSE)?;
            let what = "this case cannot arise";
            let duty = Duty { facts: goal.facts.clone(), formula: Value::FALSE, what };
            self.items.extend(seems_absurd.then_some(Item::Owed(duty)));
            return Ok(seems_absurd);
        }
        let Some(proof) = self.induct(&goal.facts, &[])? else { return Ok(false) };
        self.items.push(Item::Step(Step::Prove(proof)));
        Ok(true)
    }

    /// Applies a step that leaves exactly its own goal.
    pub(crate) fn then(&mut self, goal: Goal, step: Step) -> Search<Goal> {
        only(self.apply(goal, step)?)
    }

    fn step(&mut self, goal: Goal, step: Step) -> Search<(Vec<Duty>, Vec<Goal>)> {
        self.poll()?;
        let left = self.session.step(goal, &step)?;
        self.items.push(Item::Step(step));
        Ok(left)
    }

    /// Remembers a condition that a goal is about to be split on.
    pub(super) fn note_case(&mut self, condition: Value) -> Search {
        let both = [condition, self.session.values.not(condition)?];
        self.latest.retain(|known| !both.contains(known));
        self.latest.extend(both);
        self.latest.drain(..self.latest.len().saturating_sub(LATEST));
        Ok(())
    }

    /// If there are many facts, what the latest conditions among them say. A long chain of
    /// conditions would otherwise cost the square of its length.
    fn ask_latest(&mut self, facts: &Facts, extra: &[Value]) -> Search<Option<Answer>> {
        if facts.iter().nth(MANY_FACTS).is_none() {
            return Ok(None);
        }
        let (values, mut few) = (&mut self.session.values, Vec::new());
        for &condition in &self.latest {
            if facts.holds(values, condition)? {
                few.push(condition);
            }
        }
        Ok(Some(metered(QUESTION, || facts::solve_from(values, facts, &few, extra)).0))
    }

    fn discharge(&mut self, duty: &Duty) -> Search<Step> {
        self.poll()?;
        let denial = self.session.values.not(duty.formula)?;
        if let Some(Answer::Contradiction(proof)) = self.ask_latest(&duty.facts, &[denial])? {
            return Ok(Step::Prove(proof));
        }
        match facts::solve(&mut self.session.values, &duty.facts, &[denial]) {
            Answer::Contradiction(proof) => Ok(Step::Prove(proof)),
            _ if let Some(proof) = self.induct_without_bounds(&duty.facts, denial)? => {
                Ok(Step::Prove(proof))
            }
            _ => match self.induct(&duty.facts, &[denial])? {
                Some(proof) => Ok(Step::Prove(proof)),
                None => self.poll().and(Err(Fail::stuck(reasons::of_duty(duty.what)))),
            },
        }
    }

    /// The same as [`Self::close_if_absurd`] for a new case, in which a wrong "no" only costs time.
    pub(super) fn close_case(&mut self, goal: &Goal) -> Search<Option<Option<Model>>> {
        match self.ask_latest(&goal.facts, &[])? {
            Some(Answer::Contradiction(proof)) => {
                self.items.push(Item::Step(Step::Prove(proof)));
                Ok(None)
            }
            Some(_) => Ok(Some(None)),
            None => self.close_if_absurd(goal),
        }
    }

    /// Closes a goal whose facts are contradictory. Otherwise gives a model of them, if it can.
    pub(crate) fn close_if_absurd(&mut self, goal: &Goal) -> Search<Option<Option<Model>>> {
        self.poll()?;
        let (answer, _) =
            metered(QUESTION, || facts::solve(&mut self.session.values, &goal.facts, &[]));
        Ok(match answer {
            Answer::Contradiction(proof) => {
                self.items.push(Item::Step(Step::Prove(proof)));
                None
            }
            Answer::Model(model) => Some(Some(model)),
            Answer::Unknown => {
                self.doubts += 1;
                self.poll().map(|()| Some(None))?
            }
        })
    }

    /// Runs a side through at most so many calls.
    pub(crate) fn run(&mut self, goal: &mut Goal, side: Side, calls: u32) -> Search<Stop> {
        let place = |goal: &Goal| {
            let thread = &goal.threads[side as usize];
            (thread.control, thread.stack.last().map(|frame| (frame.block, frame.position)))
        };
        let before = place(goal);
        let (stop, made) = self.session.run(goal, side, calls)?;
        if made > 0 || place(goal) != before {
            match self.items[self.sealed..].last_mut() {
                Some(Item::Step(Step::Run(last, so_far))) if *last == side => *so_far += made,
                _ => self.items.push(Item::Step(Step::Run(side, made))),
            }
        }
        Ok(stop)
    }

    /// The id of a square in the proof's table.
    pub(crate) fn square(&mut self, square: Square) -> Search<SquareId> {
        let known = self.squares.iter().position(|other| *other == square);
        if known.is_none() {
            let checked = squares::Square::check(&square, &self.session.squares)?;
            self.session.squares.push(checked);
            self.squares.push(square);
        }
        Ok(SquareId(known.unwrap_or(self.squares.len() - 1) as u32))
    }

    /// The finished proof. The instantiation that it names is enough, but may not be the least.
    pub(crate) fn finish(mut self) -> Search<Simulation> {
        let mut steps = Vec::new();
        for item in std::mem::take(&mut self.items) {
            steps.push(match item {
                Item::Step(step) => step,
                Item::Owed(duty) => self.discharge(&duty)?,
            });
        }
        Ok(export::simulation(&self.session, &self.declarations, self.squares, steps)?)
    }
}

/// The one goal that a step left.
pub(crate) fn only(mut goals: Vec<Goal>) -> Search<Goal> {
    goals.pop().filter(|_| goals.is_empty()).ok_or_else(|| Fail::stuck("a step left other goals"))
}
