//! The systematic search: all plays, with unknowns for the client's integers and booleans.
//!
//! Every choice has a cost, about the logarithm of how unlikely it is, and the cheapest play goes
//! on first. Running for longer costs too, so no play starves the others. Each play carries a model
//! of its facts and follows that at a branch; the solver sees the other branch when its turn comes.

use super::compare::Comparison;
use super::fingerprint::fingerprint;
use super::game::{Game, Position, Status};
use super::moves::Chooser;
use super::script::{Datum, Label, Move, Script};
use crate::facts::{self, Model, Verdict};
use dashu_int::ops::BitTest;
use foldhash::HashSet;
use skolem_spec::{Expr, ExprId, Side};
use skolem_verify::kernel::meter::{metered, spend};
use skolem_verify::kernel::values::{Value, Values};
use std::collections::BTreeMap;
use std::rc::Rc;

/// In sixteenths of a bit.
type Cost = u32;

const BIT: Cost = 16;
const RETURN: Cost = 5;
const CALL: Cost = 2;
/// On top of a call, if the client could return instead.
const REENTRY: Cost = 24;
/// On top of a call, for a function that holds no state and was called before.
const RERUN: Cost = 32;
const OTHER_BRANCH: Cost = 10;
/// What a play gets back when the sides part.
const PARTED: Cost = 64;

/// The most calls that one reply may take.
const LONGEST_REPLY: u32 = 1 << 16;
/// The solver's work on a branch at first, and at most. Each further attempt gets four times more.
const FIRST_SOLVER_WORK: u64 = 50_000;
const LAST_SOLVER_WORK: u64 = 4_000_000;
/// The search gives up when it has kept this much, in units of a few dozen bytes.
const MEMORY: usize = 6_000_000;
/// The units that one value in the arena takes.
const VALUE_SIZE: usize = 5;

pub(super) struct Symbolic {
    /// By cost, then by age.
    queue: BTreeMap<(Cost, u64), Task>,
    added: u64,
    seen: HashSet<(u64, bool)>,
    /// Every move made, with the index of the one before it.
    history: Vec<(Option<usize>, Move)>,
    kept: usize,
    /// How many values of the arena `kept` counts.
    counted: u32,
    /// Whether some play was given up before its end.
    lossy: bool,
}

#[derive(Clone)]
struct Play {
    position: Position,
    model: Rc<Model>,
    last: Option<usize>,
    /// The calls that each side may still make, of those allowed for this reply so far.
    fuel: [u32; 2],
    allowed: u32,
    /// Whether a copy of this play has gone on as if the slower side never gave this reply.
    suspected: bool,
    doubtful: bool,
}

enum Task {
    /// Call this function or return, with data that begin with these choices.
    Move(Rc<Play>, Option<Label>, Vec<usize>),
    /// Go on, if the solver finds with this much work that the formula can hold.
    Branch(Box<Play>, Value, u64),
    Run(Box<Play>),
}

/// Makes the given choices, then the first of each; it notes how many options there were.
struct Enumerator<'a> {
    given: &'a [usize],
    options: Vec<usize>,
    unknowns: u32,
}

impl Enumerator<'_> {
    fn unknown(&mut self, values: &mut Values) -> Option<Value> {
        self.unknowns += 1;
        values.unknown(self.unknowns - 1).ok()
    }
}

impl Chooser for Enumerator<'_> {
    fn pick(&mut self, options: usize) -> usize {
        self.options.push(options);
        self.given.get(self.options.len() - 1).copied().unwrap_or(0)
    }

    fn int(&mut self, values: &mut Values) -> Option<Datum> {
        self.unknown(values).map(Datum::Symbolic)
    }

    fn bool(&mut self, values: &mut Values) -> Option<Datum> {
        let unknown = self.unknown(values)?;
        values.less(Value::FALSE, unknown).ok().map(Datum::Symbolic)
    }

    fn writes(&mut self) -> bool {
        true
    }
}

/// The cost of one choice among so many.
fn bits(options: usize) -> Cost {
    (options.max(1) as u128).saturating_pow(4).ilog2() * BIT / 4
}

impl Symbolic {
    pub fn new(game: &Game) -> Self {
        let position = game.start.clone();
        let model = Rc::default();
        let play = Play {
            position,
            model,
            last: None,
            fuel: [0; 2],
            allowed: 0,
            suspected: false,
            doubtful: false,
        };
        Self {
            queue: [((0, 0), Task::Move(play.into(), Some(Label::HOLE), Vec::new()))].into(),
            added: 0,
            seen: HashSet::default(),
            history: Vec::new(),
            kept: 0,
            counted: 0,
            lossy: false,
        }
    }

    pub fn is_over(&self) -> bool {
        self.queue.is_empty()
    }

    /// Whether every play has been followed to its end, or to a position seen before.
    pub fn is_exhaustive(&self) -> bool {
        self.is_over() && !self.lossy
    }

    /// Does the cheapest task.
    pub fn step(&mut self, game: &mut Game) -> Option<Script> {
        let ((cost, _), task) = self.queue.pop_first()?;
        let found = self.perform(game, cost, task);
        self.lossy |= found.is_none();
        if self.is_full(&game.session.values) {
            (self.queue, self.history, self.seen) = Default::default();
            self.lossy = true;
        }
        found?
    }

    fn is_full(&mut self, values: &Values) -> bool {
        while let Ok(value) = values.expr(ExprId(self.counted), u32::MAX, 0) {
            self.counted += 1;
            // The arena holds each node twice.
            self.kept += VALUE_SIZE
                + 2 * match values.node(value) {
                    Expr::Sum(constant, terms) => {
                        let numbers = terms.iter().map(|term| &term.0).chain([constant]);
                        numbers.map(|n| 1 + n.0.bit_len() / 256).sum()
                    }
                    Expr::Apply(_, args) => args.len() / 8,
                    _ => 0,
                };
        }
        self.kept > MEMORY
    }

    fn add(&mut self, cost: Cost, task: Task) {
        self.kept += task.size();
        self.added += 1;
        self.queue.insert((cost, self.added), task);
    }

    fn perform(&mut self, game: &mut Game, cost: Cost, task: Task) -> Option<Option<Script>> {
        self.kept = self.kept.saturating_sub(task.size());
        let play = match task {
            Task::Move(play, callee, given) => self.make_move(game, cost, &play, callee, &given)?,
            Task::Branch(mut play, formula, work) => {
                let (values, facts) = (&mut game.session.values, &mut play.position.goal.facts);
                let check = || facts::check_from(values, facts, &[formula], &play.model);
                match metered(work, check) {
                    (Verdict::Sat(model), _) => play.model = model.into(),
                    (Verdict::Unsat, _) => return Some(None),
                    (Verdict::Unknown, used) if used < work || 4 * work > LAST_SOLVER_WORK => {
                        return None;
                    }
                    (Verdict::Unknown, _) => {
                        self.add(cost + BIT, Task::Branch(play, formula, 4 * work));
                        return Some(None);
                    }
                }
                self.kept += facts.iter().count();
                facts.assume(values, formula).ok()?;
                *play
            }
            Task::Run(play) => *play,
        };
        self.run(game, cost, play)
    }

    fn make_move(
        &mut self,
        game: &mut Game,
        cost: Cost,
        before: &Rc<Play>,
        callee: Option<Label>,
        given: &[usize],
    ) -> Option<Play> {
        let mut position = before.position.fork()?;
        let unknowns = position.goal.facts.unknowns;
        let mut chooser = Enumerator { given, options: Vec::new(), unknowns };
        let next = game.invent(&position, position.turn + 1, callee, &mut chooser);
        for (index, &options) in chooser.options.iter().enumerate().skip(given.len()) {
            for option in 1..options {
                let mut choices = given.to_vec();
                choices.resize(index, 0);
                choices.push(option);
                spend(4 + index / 4).ok()?;
                self.add(cost + bits(option + 1), Task::Move(before.clone(), callee, choices));
            }
        }
        let next = next?;
        position.goal.facts.unknowns = chooser.unknowns;
        game.play(&mut position, &next)?;
        self.kept += 4 + 2 * next.data().flat_map(Datum::all).count();
        self.history.push((before.last, next));
        Some(Play {
            position,
            model: before.model.clone(),
            last: Some(self.history.len() - 1),
            fuel: [game.patience; 2],
            allowed: game.patience,
            suspected: false,
            doubtful: before.doubtful,
        })
    }

    /// Whether a formula holds in the play's model. The other case is left for later.
    fn decide(&mut self, game: &mut Game, cost: Cost, play: &mut Play, yes: Value) -> Option<bool> {
        let (values, facts) = (&mut game.session.values, &play.position.goal.facts);
        let no = values.not(yes).ok()?;
        if facts.holds(values, yes).ok()? {
            return Some(true);
        } else if facts.holds(values, no).ok()? {
            return Some(false);
        }
        let truth = play.model.truth(values, yes)?;
        let (taken, other) = if truth { (yes, no) } else { (no, yes) };
        spend(play.position.size()).ok()?;
        self.add(cost, Task::Branch(play.clone().into(), other, FIRST_SOLVER_WORK));
        play.position.goal.facts.assume(values, taken).ok()?;
        (!self.is_full(values)).then_some(truth)
    }

    /// Runs the programs to their replies, and compares those.
    fn run(&mut self, game: &mut Game, cost: Cost, mut play: Play) -> Option<Option<Script>> {
        let sides = play.position.sides();
        for &side in sides {
            let mut branches = 0;
            while let Some(condition) =
                game.run(&mut play.position, side, &mut play.fuel[side as usize])?
            {
                branches += 1;
                self.decide(game, cost + OTHER_BRANCH + bits(branches) / 2, &mut play, condition)?;
            }
        }
        if sides.iter().any(|&side| game.status(&play.position, side) == Status::Running) {
            if !play.suspected
                && let Some(Comparison::Apart(difference)) = game.compare(&play.position)
            {
                play.suspected = true;
                let play = Play { doubtful: true, ..play.clone() };
                self.part(cost + BIT, &play, &difference.survivors());
            }
            play.fuel = [play.allowed; 2];
            play.allowed *= 2;
            let within = play.allowed <= LONGEST_REPLY.max(game.patience);
            return within.then(|| self.add(cost + BIT, Task::Run(play.into()))).map(|()| None);
        }
        if sides.iter().all(|&side| game.status(&play.position, side) == Status::Diverged) {
            return Some(None);
        }
        let survivors = match game.compare(&play.position)? {
            Comparison::Same(formula) if self.decide(game, cost, &mut play, formula)? => {
                return self.hand_over(game, cost, play);
            }
            Comparison::Same(_) => Side::BOTH.into(),
            Comparison::Apart(difference) => difference.survivors(),
        };
        self.part(cost.saturating_sub(PARTED), &play, &survivors);
        Some(None)
    }

    fn part(&mut self, cost: Cost, play: &Play, survivors: &[Side]) {
        for &side in survivors {
            let mut play = play.clone();
            play.position.survivor = Some(side);
            self.add(cost, Task::Run(play.into()));
        }
    }

    /// Takes the reply, and lines up the client's next moves.
    fn hand_over(&mut self, game: &mut Game, cost: Cost, mut play: Play) -> Option<Option<Script>> {
        game.accept(&mut play.position)?;
        let values = &game.session.values;
        if play.position.is_won() {
            return self.script(values, &play).map(Some);
        } else if !self.seen.insert((fingerprint(game, &mut play.position)?, play.doubtful)) {
            return Some(None);
        }
        self.kept += play.position.size() + play.position.goal.facts.iter().count() / 4;
        let play = Rc::new(play);
        let mut calling = cost + CALL;
        if !play.position.pending.is_empty() {
            self.add(cost + RETURN, Task::Move(play.clone(), None, Vec::new()));
            calling += REENTRY * if play.position.survivor.is_some() { 2 } else { 1 };
        }
        let callable = game.callable(&play.position);
        spend(4 * callable.len()).ok()?;
        for (age, function) in callable.iter().rev().enumerate() {
            let stateless = function.values.iter().all(|&value| values.scope(value).unknowns == 0);
            let rerun = if stateless && function.called { RERUN } else { 0 };
            let cost = calling + rerun + (bits(callable.len()) + bits(age + 1)) / 2;
            self.add(cost, Task::Move(play.clone(), Some(function.label), Vec::new()));
        }
        Some(None)
    }

    /// The moves of a play, with its model's values for the unknowns.
    fn script(&self, values: &Values, play: &Play) -> Option<Script> {
        let earlier = std::iter::successors(play.last, |&index| self.history[index].0);
        let mut moves: Vec<_> = earlier.map(|index| self.history[index].1.clone()).collect();
        moves.reverse();
        let mut stack: Vec<_> = moves.iter_mut().flat_map(Move::data_mut).collect();
        while let Some(datum) = stack.pop() {
            match *datum {
                Datum::Symbolic(value) if values.is_formula(value) => {
                    *datum = Datum::Bool(play.model.truth(values, value)?)
                }
                Datum::Symbolic(value) => *datum = Datum::Int(play.model.eval(values, value)?),
                _ => stack.extend(datum.parts_mut()),
            }
        }
        Some(Script { moves, survivor: play.position.survivor?, doubtful: play.doubtful })
    }
}

impl Task {
    fn size(&self) -> usize {
        match self {
            Self::Move(_, _, choices) => 3 + choices.len() / 4,
            Self::Branch(play, ..) | Self::Run(play) => {
                play.position.size() + play.position.goal.facts.iter().count() / 4
            }
        }
    }
}
