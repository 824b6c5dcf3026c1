//! Runs the two sides in step, and decides what to do where they stop.

use super::lemmas::{Inference, Point};
use super::locations::Site;
use super::plan::{Alignment, Findings, Plan};
use super::problem::Problem;
use super::script::{Fail, Script, Search, only};
use super::shape::Typed;
use super::source::Source;
use super::subject::Subject;
use super::watch::Watch;
use crate::facts::Model;
use skolem_spec::{BlockId, Expr, Side, Step, Symbol, VarId};
use skolem_verify::kernel::simulation::goal::{Control, Goal};
use skolem_verify::kernel::simulation::machine::Stop;
use skolem_verify::kernel::values::{Value, Values, children};
use std::rc::Rc;

/// How deeply cases, function goals and scopes may nest, which bounds the stack.
const NESTING: u32 = 4_000;
/// How deeply a function that needs a lemma may be unrolled without meeting one.
const STRAYING: u32 = 10;

pub(crate) struct Engine<'a, 'b> {
    pub script: Script<'a>,
    pub problem: Problem<'b>,
    pub subject: &'b Subject,
    pub sources: &'b [&'b dyn Source],
    pub(super) plan: Plan,
    pub(super) findings: &'b mut Findings,
    /// The locations in scope, by their ids.
    pub sites: Vec<Site>,
    /// The lemmas whose proofs enclose the goal, the outermost first.
    pub inferences: Vec<Inference>,
    nesting: u32,
}

/// What the search remembers along one path, beside the goal.
#[derive(Clone, Default)]
pub(crate) struct Path {
    pub(super) watches: [Watch; 2],
    /// Values of the unknowns that very likely satisfy the facts. They save asking the solver.
    pub model: Option<Rc<Model>>,
    /// How many more calls of recursive functions each side is to make without stopping.
    pub(super) through: [u32; 2],
    /// How many such calls each side has made to catch up, since the sides were last in step.
    pub(super) caught_up: [u32; 2],
    pub(super) peeled: bool,
    /// How many twins the left side has entered, and the lemmas about twins that are in scope.
    pub(super) twin_calls: u32,
    pub(super) matched: Vec<Rc<Inference>>,
    /// How many conditions have held outside recursion, each leaving another path for later.
    pub(super) forks: u32,
    /// The calls of unknown functions passed inside recursive functions.
    pub(super) visited: Vec<[Option<Point>; 2]>,
    /// The names and cells from this unknown on have not yet stood in a square.
    pub unsquared: u32,
    /// How many unknowns there were when the names in sight were last told apart.
    pub told_apart: u32,
    /// Whether control has just come from the context.
    pub(super) resumed: bool,
    /// Whether a value may have come in that is a choice between constructors.
    pub choices: bool,
    /// For functions related on a guess: their position, the location, and the guess.
    pub(super) guesses: Vec<(usize, usize, [usize; 2])>,
    /// The goals of related functions that enclose this one.
    pub(super) functions: u32,
    /// For hints: the first function that the goal called, and the arguments of the calls since.
    pub entered: Option<(Side, BlockId)>,
    pub arguments: Vec<(Side, VarId, Value)>,
}

impl Path {
    /// Whether a side is inside a function that has called itself.
    pub(super) fn is_recursing(&self) -> bool {
        self.watches.iter().any(Watch::is_recursing)
    }
}

/// Where a side waits for the other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Halt {
    /// At a call of an unknown function.
    Unknown,
    /// At a call of this body, for which a source has a lemma.
    Lemma(BlockId),
    /// At a call for which a later source has one.
    Elsewhere,
    Returned(Value),
    Diverged,
}

/// The goal to go on with, unless it is proved.
pub(crate) type Next = Search<Option<Goal>>;

impl<'a, 'b> Engine<'a, 'b> {
    pub(super) fn new(
        script: Script<'a>,
        problem: Problem<'b>,
        subject: &'b Subject,
        sources: &'b [&'b dyn Source],
        plan: Plan,
        findings: &'b mut Findings,
    ) -> Self {
        Self {
            script,
            problem,
            subject,
            sources,
            plan,
            findings,
            sites: Vec::new(),
            inferences: Vec::new(),
            nesting: 0,
        }
    }

    pub(crate) fn values(&mut self) -> &mut Values {
        &mut self.script.session.values
    }

    /// Proves the first goal. A function is defined only when a run reaches it, so laws are
    /// guessed again for as long as that gives new ones.
    pub(super) fn start(&mut self, goal: Goal) -> Search {
        let mark = self.script.mark();
        loop {
            self.script.logic.consulted = usize::MAX;
            self.sources.iter().for_each(|source| source.start(self, &goal));
            let mut path = Path::default();
            self.resume(&mut path);
            match self.prove(goal.fork()?, path) {
                Err(Fail::Stuck(_)) if self.script.has_new_functions() => {
                    self.script.roll_back(mark)
                }
                // Laws in the programs' own functions leave less to prove.
                Ok(())
                    if self.script.has_new_functions() && self.script.logic.leans_on_invented =>
                {
                    self.script.roll_back(mark)
                }
                outcome => return outcome,
            }
        }
    }

    /// Notes that control has come from the context.
    pub(super) fn resume(&self, path: &mut Path) {
        (path.resumed, path.caught_up) = (true, [0; 2]);
        if self.plan.alignment == Alignment::Callbacks {
            path.through = [4; 2];
        }
    }

    pub(crate) fn prove(&mut self, goal: Goal, mut path: Path) -> Search {
        if self.nesting >= NESTING {
            return Err(Fail::stuck("the proof nests too deeply"));
        }
        self.nesting += 1;
        let mut next = Ok(Some(goal));
        while let Ok(Some(goal)) = next {
            next = self.step(goal, &mut path);
        }
        self.nesting -= 1;
        next.map(drop)
    }

    fn step(&mut self, mut goal: Goal, path: &mut Path) -> Next {
        if goal.facts.is_contradictory() {
            return self.script.apply(goal, Step::Prove(Vec::new())).map(|_| None);
        }
        for source in self.sources {
            match source.receive(self, goal, path)? {
                Some(received) => goal = received,
                None => return Ok(None),
            }
        }
        if std::mem::take(&mut path.resumed) {
            goal = self.open_names(goal, path)?;
            goal = self.sources.iter().try_fold(goal, |goal, it| it.resume(self, goal))?;
        }
        goal = self.with_types(goal)?;
        if path.choices {
            match self.choice(&goal) {
                Some(choice) => return self.choose(goal, path, choice),
                None => path.choices = false,
            }
        }
        let (mut halts, mut waiting) = ([Halt::Diverged; 2], [None; 2]);
        for side in Side::BOTH {
            (halts[side as usize], waiting[side as usize]) =
                match self.advance(&mut goal, path, side)? {
                    Ok(halt) => halt,
                    Err(stop) => return self.unblock(goal, path, side, stop),
                };
        }
        let goal = self.with_types(goal)?;
        let places = Side::BOTH.map(|side| self.place(&goal, path, side));
        let next = match halts {
            [Halt::Diverged, Halt::Diverged] => {
                self.script.apply(goal, Step::Diverge).map(|_| None)
            }
            _ if goal.detached.is_some()
                && !waiting.iter().flatten().any(|&it| self.sources[it].works_detached()) =>
            {
                match halts.contains(&Halt::Diverged) {
                    true => self.give_up(goal, "one side diverges where the other goes on"),
                    false => self.take(goal, path, Step::Attach),
                }
            }
            _ if let Some(&source) = waiting.iter().flatten().min() => {
                let own = [0, 1].map(|side| match waiting[side] {
                    Some(other) if other != source => Halt::Elsewhere,
                    _ => halts[side],
                });
                self.sources[source].use_lemma(self, goal, path, own)
            }
            [_, Halt::Unknown] if self.should_skip(&goal, halts[0])? => {
                path.model = None;
                self.script.then(goal, Step::Skip).map(Some)
            }
            [Halt::Unknown | Halt::Diverged, Halt::Unknown | Halt::Diverged] => {
                self.call(goal, path)
            }
            [Halt::Unknown, _] => self.give_up(goal, &self.lone_call(Side::Left)),
            [_, Halt::Unknown] => self.give_up(goal, &self.lone_call(Side::Right)),
            _ => self.finish(goal, path),
        };
        let first = usize::from(
            matches!(halts[0], Halt::Diverged)
                || halts[1] == Halt::Unknown && halts[0] != Halt::Unknown,
        );
        next.map_err(|fail| self.locate(fail, places[first].or(places[1 - first])))
    }

    /// The theorems that laws need hold of well-typed data only.
    fn with_types(&mut self, goal: Goal) -> Search<Goal> {
        if self.script.guesses_laws() { self.script.note_types(goal) } else { Ok(goal) }
    }

    fn lone_call(&self, side: Side) -> String {
        let [caller, other] = [side, side.other()].map(|side| self.subject.side_name(side));
        format!("the {caller} side calls an unknown function where the {other} side returns")
    }

    /// Gets ready to pass control. If that makes a location, it also proves the rest of the goal.
    pub(crate) fn settle(&mut self, mut goal: Goal, path: &mut Path, sheltered: &[Typed]) -> Next {
        for source in self.sources {
            match source.settle(self, goal, path, sheltered)? {
                Some(settled) => goal = settled,
                None => return Ok(None),
            }
        }
        Ok(Some(goal))
    }

    /// At a return, with every location closed.
    pub(crate) fn check_guarantees(&mut self, goal: &Goal) -> Search {
        self.sources.iter().try_for_each(|source| source.check_guarantees(self, goal))
    }

    /// Runs a side until it is blocked, or waits for the other and perhaps for a source.
    fn advance(
        &mut self,
        goal: &mut Goal,
        path: &mut Path,
        side: Side,
    ) -> Search<Result<(Halt, Option<usize>), Stop>> {
        let mut stop = self.script.run(goal, side, 0)?;
        loop {
            let body = match stop {
                Stop::Returned(value) => return Ok(Ok((Halt::Returned(value), None))),
                Stop::Diverged => return Ok(Ok((Halt::Diverged, None))),
                Stop::Call => match self.callee(goal, side) {
                    Some(body) => body,
                    None => return self.at_unknown(goal, side).map(Ok),
                },
                blocked => return Ok(Err(blocked)),
            };
            for (number, source) in self.sources.iter().enumerate() {
                if source.waits(self, goal, path, side, body)? {
                    return Ok(Ok((Halt::Lemma(body), Some(number))));
                }
                source.note_call(self, goal, path, side, body);
            }
            self.note_twin(path, side, body)?;
            let recursive = self.is_recursive(side, body);
            path.through[side as usize] -= u32::from(recursive);
            let depth = path.watches[side as usize].enter(&goal.threads[side as usize], body);
            let too_deep = if recursive {
                depth.total > STRAYING
            } else {
                // Unrolling further would only give the solver harder questions.
                depth.exceeds(self.plan.unrolling())
                    || (depth.symbolic > 1 && self.script.doubts > 0)
            };
            if too_deep {
                return Err(self.found_recursion(side, body));
            }
            if depth.total % 16 == 15 {
                self.script.poll()?;
            }
            stop = self.script.run(goal, side, 1)?;
        }
    }

    /// A side stands at the call of a value that is no closure.
    fn at_unknown(&mut self, goal: &Goal, side: Side) -> Search<(Halt, Option<usize>)> {
        for (number, source) in self.sources.iter().enumerate() {
            if source.knows(self, goal, side)? {
                let root = self.script.session.code[side as usize].root;
                return Ok((Halt::Lemma(root), Some(number)));
            }
        }
        Ok((Halt::Unknown, None))
    }

    /// Whether this is the address of a cell in an inferred location that is closed.
    pub(super) fn is_sheltered(&self, goal: &Goal, side: Side, address: Value) -> bool {
        self.owner(side, address).is_some_and(|site| !goal.locations[site].open)
    }

    /// The body of the closure that a side is about to call.
    pub(crate) fn callee(&self, goal: &Goal, side: Side) -> Option<BlockId> {
        let Control::Call { function, .. } = goal.threads[side as usize].control else {
            return None;
        };
        match self.script.session.values.as_constructor(function) {
            Some((Symbol::Closure(body), _)) => Some(body),
            _ => None,
        }
    }

    fn unblock(&mut self, goal: Goal, path: &mut Path, side: Side, stop: Stop) -> Next {
        let place = self.place(&goal, path, side);
        for source in self.sources {
            let step = source.unblock(self, &goal, side, stop);
            if let Some(step) = step.map_err(|fail| self.locate(fail, place))? {
                return self.take(goal, path, step);
            }
        }
        let next = match stop {
            Stop::Cell(_) if goal.detached.is_some() => self.take(goal, path, Step::Attach),
            Stop::Cell(address) => self.find_cell(goal, path, side, address),
            Stop::Condition(condition) => {
                self.sources.iter().try_for_each(|it| it.note_condition(self, &goal, condition))?;
                path.watches[side as usize].branches += 1;
                let goal = self.tell_apart(goal, path)?;
                if goal.facts.holds(self.values(), condition)?
                    || self
                        .values()
                        .not(condition)
                        .and_then(|not| goal.facts.holds(self.values(), not))?
                {
                    return Ok(Some(goal));
                }
                self.branch(goal, path, side, condition)
            }
            Stop::Shape(value, _) => {
                let goal = self.with_types(goal)?;
                path.watches[side as usize].branches += 1;
                let pair = goal.related.iter().find(|pair| pair.values[side as usize] == value);
                let step = pair.map_or(Step::Branch(side), |pair| {
                    Step::Cases(pair.ty, pair.values[0].id(), pair.values[1].id())
                });
                let cases = self.script.apply(goal, step)?;
                self.cases(cases, path, None)
            }
            Stop::Call | Stop::Returned(_) | Stop::Diverged => Ok(Some(goal)),
        };
        next.map_err(|fail| self.locate(fail, place))
    }

    /// Takes a step that may split the goal.
    pub(crate) fn take(&mut self, goal: Goal, path: &mut Path, step: Step) -> Search<Option<Goal>> {
        (path.model, path.told_apart) = (None, 0);
        path.choices |= matches!(step, Step::Open(_));
        match self.script.apply(goal, step)? {
            cases if cases.len() == 1 => only(cases).map(Some),
            cases => self.cases(cases, path, None),
        }
    }

    /// Proves all cases of a split but the last, which it gives back. If there is a condition, the
    /// cases are that it holds and that it does not.
    pub(crate) fn cases(
        &mut self,
        cases: Vec<Goal>,
        path: &mut Path,
        condition: Option<Value>,
    ) -> Next {
        let model = path.model.take();
        let likely = condition
            .zip(model.as_ref())
            .and_then(|(condition, model)| model.truth(self.values(), condition));
        let last = cases.len().saturating_sub(1);
        let forks = u32::from(condition.is_some() && !path.is_recursing());
        for (number, case) in cases.into_iter().enumerate() {
            path.model = if likely == Some(number == 0) {
                model.clone()
            } else if let Some(found) = match forks {
                0 => self.script.close_if_absurd(&case)?,
                _ => self.script.close_case(&case)?,
            } {
                found.map(Rc::new)
            } else {
                continue;
            };
            if number == last {
                return Ok(Some(case));
            }
            self.prove(case, Path { forks: path.forks + forks, ..path.clone() })?;
        }
        Ok(None)
    }

    /// A value in the state that is one constructor or another, depending on a condition.
    fn choice(&self, goal: &Goal) -> Option<Value> {
        let values = &self.script.session.values;
        let mut todo: Vec<_> =
            goal.heaps.iter().flat_map(|heap| heap.values()).map(|cell| cell.content).collect();
        for thread in &goal.threads {
            todo.extend(thread.stack.iter().flat_map(|frame| frame.slots.iter()));
            match thread.control {
                Control::Call { function, argument, .. } => todo.extend([function, argument]),
                Control::Value(value) => todo.push(value),
                Control::Running | Control::Diverged => {}
            }
        }
        let mut seen = foldhash::HashSet::default();
        while let Some(value) = todo.pop() {
            match values.node(value) {
                Expr::Apply(Symbol::Ite, args) if values.as_constructor(args[1]).is_some() => {
                    return Some(value);
                }
                _ if seen.insert(value) => {
                    todo.extend(values.as_constructor(value).map_or(&[][..], |(_, fields)| fields))
                }
                _ => {}
            }
        }
        None
    }

    fn choose(&mut self, goal: Goal, path: &mut Path, choice: Value) -> Next {
        let args = children(self.values().node(choice));
        let cases = self.script.apply(goal, Step::Split(args[0].id()))?;
        for (case, arm) in cases.into_iter().zip(&args[1..]) {
            if let Some(model) = self.script.close_if_absurd(&case)? {
                let case = self.script.then(case, Step::Replace(choice.id(), arm.id()))?;
                self.prove(case, Path { model: model.map(Rc::new), ..path.clone() })?;
            }
        }
        Ok(None)
    }

    /// Fails, unless the goal cannot be reached at all.
    pub(crate) fn give_up(&mut self, goal: Goal, reason: &str) -> Next {
        match self.script.close_if_absurd(&goal)? {
            None => Ok(None),
            Some(_) if self.script.close_by_theorems(&goal)? => Ok(None),
            Some(_) => Err(Fail::stuck(reason)),
        }
    }

    /// The variable that a side is computing, or else the function that it was last in.
    pub(crate) fn place(&self, goal: &Goal, path: &Path, side: Side) -> Option<(Side, VarId)> {
        let blocks = &self.subject.programs[side as usize].blocks;
        let waiting = goal.threads[side as usize]
            .stack
            .last()
            .and_then(|frame| blocks[frame.block.index()].bindings.get(frame.position as usize));
        let function = || {
            self.subject.binder(
                side,
                self.callee(goal, side)
                    .or(path.watches[side as usize].active.first().map(|call| call.body))?,
            )
        };
        Some((side, waiting.map(|binding| binding.var).or_else(function)?))
    }

    fn locate(&self, mut fail: Fail, place: Option<(Side, VarId)>) -> Fail {
        if let Fail::Stuck(stuck) = &mut fail {
            stuck.place = stuck.place.or(place);
            stuck.advice = stuck.advice.or(if self.findings.unbounded {
                Some("a summary of the recursive function, or an intermediate program (`via`), may help")
            } else if !self.sites.is_empty() {
                Some("an invariant that relates the two sides' cells may help")
            } else {
                None
            });
        }
        fail
    }
}
