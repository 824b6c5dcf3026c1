//! Inferred lemmas: what a recursive call requires and ensures, on one side or on both.

use super::abstraction::{Abstraction, Setting};
use super::engine::{Engine, Next, Path};
use super::locations::{Address, Reach, contents, ids};
use super::measure::{self, Descent};
use super::passing::calls;
use super::plan::Alignment;
use super::samples;
use super::script::{Fail, Guess, Search};
use super::shape::{Kind, Leaf, Typed};
use super::template::{Packing, Template};
use super::watch::Watch;
use skolem_spec::{
    BlockId, Call, Lemma, LemmaId, LemmaKind, Outcome, Side, Step, Symbol, Type, TypeId,
};
use skolem_verify::kernel::simulation::goal::{Control, Exit, Goal};
use skolem_verify::kernel::simulation::lemmas::Power;
use skolem_verify::kernel::values::{Value, Values, children};
use std::rc::Rc;

/// How many lemmas may be under inference at once.
const NESTED: usize = 5;

/// Where a side stands when a lemma applies.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Point {
    /// The recursive function that is being called, or else that the side is inside.
    pub body: BlockId,
    /// In the second case: the unknown function being called, and the frames of that activation.
    pub callback: Option<Value>,
    pub frames: Vec<(BlockId, u32)>,
}

impl Point {
    pub(super) fn entry(body: BlockId) -> Self {
        Self { body, callback: None, frames: Vec::new() }
    }
}

/// A lemma being inferred.
pub(crate) struct Inference {
    pub points: [Option<Point>; 2],
    id: LemmaId,
    passing: bool,
    cells: Vec<Address>,
    /// Of the callees, the arguments, the frames and the cells' contents.
    requires: Abstraction,
    /// Of the results and the cells' contents. `None` while no call is known to return.
    ensures: Option<Abstraction>,
    packing: Packing,
    /// The parameters in the proof under way, and what it has shown about their descent.
    params: Vec<Value>,
    /// The goal with which that proof began.
    start: Option<Goal>,
    descent: Descent,
}

impl Inference {
    pub(super) fn is_paired(&self) -> bool {
        self.points.iter().all(Option::is_some)
    }

    pub(super) fn functions(&self) -> impl Iterator<Item = (Side, BlockId)> + '_ {
        sides(&self.points).map(|(side, point)| (side, point.body))
    }
}

fn sides(points: &[Option<Point>; 2]) -> impl Iterator<Item = (Side, &Point)> {
    Side::BOTH.into_iter().zip(points).filter_map(|(side, point)| Some((side, point.as_ref()?)))
}

impl Engine<'_, '_> {
    fn function_type(&self, side: Side, body: BlockId) -> Search<TypeId> {
        let binder = self
            .subject
            .binder(side, body)
            .ok_or_else(|| Fail::stuck("a function has no binding"))?;
        Ok(self.subject.var_type(side, binder))
    }

    /// The callees, then the arguments, then the frames, of the calls at these points.
    fn call_values(&mut self, goal: &Goal, points: &[Option<Point>; 2]) -> Search<Vec<Typed>> {
        let (mut callees, mut arguments, mut frames) = (Vec::new(), Vec::new(), Vec::new());
        let unit = self.script.session.types.intern(Type::Tuple(Vec::new()));
        for (side, point) in sides(points) {
            let (function, argument) = calls(goal)[side as usize]
                .ok_or_else(|| Fail::stuck("a side does not stand at a call"))?;
            let ty = match goal
                .related
                .iter()
                .find(|pair| Some(pair.values[side as usize]) == point.callback)
            {
                Some(pair) => pair.ty,
                None => self.function_type(side, point.body)?,
            };
            callees.push(Typed { side, ty, value: function });
            arguments.push(Typed { side, ty: self.script.session.arrow(ty)?.0, value: argument });
            let stack = &goal.threads[side as usize].stack;
            for frame in &stack[stack.len() - point.frames.len()..] {
                frames.push(Typed { side, ty: unit, value: self.script.session.reify(frame)? });
            }
        }
        Ok([callees, arguments, frames].concat())
    }

    /// Infers a lemma for the calls at which the sides stand, proves it, and uses it.
    pub(super) fn infer_lemma(
        &mut self,
        mut goal: Goal,
        path: &mut Path,
        points: [Option<Point>; 2],
    ) -> Next {
        self.findings.inferred = true;
        let paired = points.iter().all(Option::is_some);
        let abandoned = !paired && sides(&points).any(|(_, point)| point.callback.is_some());
        let must_return = goal.power == Power::Summary
            || !(paired || abandoned || goal.threads.iter().any(|thread| thread.has_diverged()));
        let passing = !must_return
            && sides(&points).any(|(side, point)| {
                point.callback.is_some() || self.findings.passing.contains(&(side, point.body))
            });
        if self.inferences.len() >= NESTED {
            return self.give_up(goal, "the recursions of the two sides do not line up");
        } else if passing && goal.power < Power::Passing {
            return self.need_passing(goal);
        } else if passing && !goal.has_progressed() {
            path.through = goal.threads.each_ref().map(|thread| u32::from(!thread.stepped));
            return Ok(Some(goal));
        }
        let mut roots = self.call_values(&goal, &points)?;
        goal = self.tell_apart(goal, path)?;
        if passing {
            let sheltered = if self.findings.sheltered { &roots[..] } else { &[] };
            let Some(settled) = self.settle(goal, path, sheltered)? else { return Ok(None) };
            goal = settled;
        }
        let reach = self.reach(&goal, &roots)?;
        if let Some(&site) =
            reach.sites.first().filter(|_| !passing && goal.power == Power::Passing)
        {
            return self.open(goal, path, site).map(Some);
        }
        for &cell in &reach.owned {
            roots.push(self.content(cell, goal.heaps[cell.side as usize][&cell.value].content)?);
        }
        let mut setting = Setting::new(self.plan.precision, &goal, &reach.numbers);
        setting.callees = sides(&points).count();
        setting.others.clone_from(&reach.data);
        let mut requires =
            Abstraction::new(&mut self.script.session, self.subject, setting, &roots)?;
        let are_twins = self.are_twins(&points);
        if are_twins {
            let (anywhere, values) = self.generalised(&goal, &roots)?;
            requires.absorb(&mut self.script, self.subject, &anywhere, &values, &[])?;
        }
        let (id, cells) = (LemmaId(goal.lemmas.len() as u32), reach.owned.clone());
        self.inferences.push(Inference {
            points,
            id,
            passing,
            cells,
            requires,
            ensures: None,
            packing: Packing::default(),
            params: Vec::new(),
            start: None,
            descent: Descent::default(),
        });
        let found: Vec<_> = roots.iter().map(|root| root.value).collect();
        let declared = self.prove_lemma(&goal, path, &found, &reach, must_return);
        let inference =
            self.inferences.pop().ok_or_else(|| Fail::stuck("no lemma is under inference"))?;
        let witnesses = inference.requires.witnesses(&mut self.script.session, &found)?;
        let Some(goal) = self.link(declared?, path, &inference.requires, &witnesses, passing)?
        else {
            return Ok(None);
        };
        let args = inference.packing.gather(&witnesses);
        path.matched.extend(are_twins.then(|| Rc::new(inference)));
        self.use_lemma(goal, path, id, &args)
    }

    /// Uses a lemma in scope about the calls of two twins, if one covers them, and else infers one.
    pub(super) fn reuse_or_infer(
        &mut self,
        goal: Goal,
        path: &mut Path,
        points: [Option<Point>; 2],
    ) -> Next {
        for known in path.matched.clone().iter().rev().filter(|known| known.points == points) {
            let Some(contents) = contents(&goal, &known.cells) else { continue };
            let calls = self.call_values(&goal, &points)?;
            let found: Vec<_> = calls.iter().map(|typed| typed.value).chain(contents).collect();
            let mut requires = known.requires.clone();
            if (known.passing && goal.power < Power::Passing)
                || requires.absorb(&mut self.script, self.subject, &goal, &found, &[])?
            {
                continue;
            }
            let witnesses = requires.witnesses(&mut self.script.session, &found)?;
            let Some(goal) = self.link(goal, path, &requires, &witnesses, known.passing)? else {
                return Ok(None);
            };
            return self.use_lemma(goal, path, known.id, &known.packing.gather(&witnesses));
        }
        self.infer_lemma(goal, path, points)
    }

    /// Declares the newest inference's lemma and proves it, as often as the guess changes.
    fn prove_lemma(
        &mut self,
        goal: &Goal,
        path: &Path,
        found: &[Value],
        reach: &Reach,
        must_return: bool,
    ) -> Search<Goal> {
        let (depth, mark) = (self.inferences.len() - 1, self.script.mark());
        let (mut measure, mut generation) = (None, 0);
        loop {
            let mut requires = self.inferences[depth].requires.clone();
            if std::mem::replace(&mut generation, requires.generation) != requires.generation {
                self.suggest(&mut requires, reach, found.len() - reach.owned.len())?;
            }
            requires.absorb(&mut self.script, self.subject, goal, found, &[])?;
            let template = requires.template(&mut self.script.session)?;
            self.inferences[depth].requires = requires;
            self.inferences[depth].packing = template.packing.clone();
            let lemma = self.lemma(depth, &template, measure.as_deref())?;
            let mut goals = self.script.apply(goal.fork()?, Step::Lemma(Box::new(lemma)))?;
            let (Some(rest), Some(proof)) = (goals.pop(), goals.pop()) else {
                return Err(Fail::stuck("a lemma left no goal"));
            };
            let path = self.enter_lemma(depth, &proof, path);
            match self.prove(proof, path) {
                Err(Fail::Retry(Guess::Lemma(changed))) if changed == depth => measure = None,
                // Until it has a measure, the lemma only says what holds if the call returns.
                Ok(())
                    if must_return
                        && measure.is_none()
                        && self.inferences[depth].ensures.is_some() =>
                {
                    let Inference { requires, params, descent, .. } = &self.inferences[depth];
                    let free = requires.free(&mut self.script.session.values, &template)?;
                    let found = measure::find(&mut self.script, descent, params, &free)?;
                    measure = Some(found.ok_or_else(|| {
                        Fail::stuck("found no measure to show that this recursion ends")
                    })?);
                }
                outcome => return outcome.map(|()| rest),
            }
            self.script.roll_back(mark);
        }
    }

    fn lemma(
        &mut self,
        depth: usize,
        requires: &Template,
        measure: Option<&[Value]>,
    ) -> Search<Lemma> {
        let Inference { points, passing, cells, ensures, .. } = &self.inferences[depth];
        let session = &mut self.script.session;
        let params = requires.packing.params(&mut session.values, 0)?;
        let (written, required) = requires.write(&mut session.values, cells, &params)?;
        let count = sides(points).count();
        let (mut calls, mut frames) = ([None, None], written[2 * count..].iter().copied());
        for (place, (side, point)) in sides(points).enumerate() {
            let frames = frames.by_ref().take(point.frames.len()).collect();
            calls[side as usize] =
                Some(Call { function: written[place], argument: written[count + place], frames });
        }
        let kind = match measure {
            Some(measure) => {
                let measure = measure
                    .iter()
                    .map(|&part| session.values.instantiate(part, &params).map(Value::id));
                LemmaKind::Summary(measure.collect::<Result<_, _>>()?)
            }
            None if *passing => LemmaKind::Passing,
            None => LemmaKind::Silent,
        };
        let outcome = |ensures: &Abstraction| {
            let template = ensures.template(session)?;
            let witnesses =
                template.packing.params(&mut session.values, requires.packing.count())?;
            let (results, state) =
                template.write(&mut session.values, cells, &[params, witnesses].concat())?;
            Search::Ok(Outcome { witnesses: template.packing.count() as u32, results, state })
        };
        let ([left, right], ensures) = (calls, ensures.as_ref().map(outcome).transpose()?);
        Ok(Lemma {
            kind,
            params: requires.packing.count() as u32,
            requires: required,
            left,
            right,
            ensures,
        })
    }

    fn enter_lemma(&mut self, depth: usize, proof: &Goal, outer: &Path) -> Path {
        let mut path = Path {
            functions: outer.functions,
            matched: outer.matched.clone(),
            unsquared: proof.facts.unknowns,
            choices: true,
            ..Path::default()
        };
        self.resume(&mut path);
        let inference = &mut self.inferences[depth];
        (inference.descent, inference.start) = (Descent::default(), Some(proof.clone()));
        if let Exit::Lemma(_, params) = &proof.exit {
            inference.params = inference.packing.scatter(params);
        }
        for (side, point) in sides(&inference.points) {
            match self.plan.alignment {
                _ if point.callback.is_some() => {
                    path.watches[side as usize] = Watch::inside(point.body)
                }
                Alignment::Calls { stride, .. } if inference.is_paired() => {
                    path.through[side as usize] = stride[side as usize]
                }
                _ => path.through[side as usize] = 1,
            }
        }
        path
    }

    /// Relates the witnesses that a guess says are related, and gets ready to pass control if need be.
    fn link(
        &mut self,
        mut goal: Goal,
        path: &mut Path,
        guess: &Abstraction,
        witnesses: &[Value],
        passing: bool,
    ) -> Next {
        for link in guess.links.iter().filter(|_| passing) {
            goal = self
                .relate(
                    goal,
                    path,
                    guess.leaves[link[0]].ty,
                    link.map(|leaf| Some(witnesses[leaf])),
                )?
                .0;
        }
        if passing { self.settle(goal, path, &[]) } else { Ok(Some(goal)) }
    }

    fn use_lemma(&mut self, goal: Goal, path: &mut Path, id: LemmaId, args: &[Value]) -> Next {
        let mut goals = self.script.apply(goal, Step::Use(id, ids(args)))?;
        let rest = goals.pop();
        self.prove_functions(goals, path)?;
        self.resume(path);
        (path.model, path.choices, path.through, path.peeled) = (None, true, [0; 2], false);
        Ok(rest)
    }

    /// The contents of a lemma's cells. If one has gone into a location, all had better start there.
    fn lemma_contents(&mut self, goal: &Goal, depth: usize) -> Search<Vec<Value>> {
        contents(goal, &self.inferences[depth].cells).ok_or_else(|| {
            match std::mem::replace(&mut self.findings.sheltered, true) {
                false => Fail::Replan,
                true => Fail::stuck("a recursive function gives away a cell that it goes on using"),
            }
        })
    }

    pub(super) fn use_hypothesis(&mut self, goal: Goal, path: &mut Path, depth: usize) -> Next {
        let Inference { points, id, passing, .. } = &self.inferences[depth];
        let (points, id, passing) = (points.clone(), *id, *passing);
        if passing && goal.power < Power::Passing {
            return self.need_passing(goal);
        } else if !goal.has_progressed() {
            path.through = goal.threads.each_ref().map(|thread| u32::from(!thread.stepped));
            return Ok(Some(goal));
        }
        let mut found: Vec<_> =
            self.call_values(&goal, &points)?.iter().map(|typed| typed.value).collect();
        found.extend(self.lemma_contents(&goal, depth)?);
        let inference = &mut self.inferences[depth];
        if inference.requires.absorb(&mut self.script, self.subject, &goal, &found, &[])? {
            inference.ensures = None;
            return Err(Fail::Retry(Guess::Lemma(depth)));
        }
        let requires = inference.requires.clone();
        let witnesses = requires.witnesses(&mut self.script.session, &found)?;
        inference.descent.calls.push((goal.facts.clone(), witnesses.clone()));
        let Some(goal) = self.link(goal, path, &requires, &witnesses, passing)? else {
            return Ok(None);
        };
        self.use_lemma(goal, path, id, &self.inferences[depth].packing.gather(&witnesses))
    }

    /// The calls of the innermost lemma have returned.
    pub(super) fn finish_lemma(&mut self, goal: Goal, path: &mut Path) -> Next {
        let depth = self.inferences.len() - 1;
        let mut roots = Vec::new();
        for (side, point) in sides(&self.inferences[depth].points.clone()) {
            let Control::Value(value) = goal.threads[side as usize].control else {
                return self.give_up(goal, "one side diverges where the other returns");
            };
            if point.callback.is_some() && !self.inferences[depth].is_paired() {
                return self.give_up(goal, "the two sides call different unknown functions");
            }
            roots.push(Typed {
                side,
                ty: self.script.session.arrow(self.function_type(side, point.body)?)?.2,
                value,
            });
        }
        for (cell, content) in
            self.inferences[depth].cells.clone().into_iter().zip(self.lemma_contents(&goal, depth)?)
        {
            roots.push(self.content(cell, content)?);
        }
        let goal = self.tell_apart(goal, path)?;
        let found: Vec<_> = roots.iter().map(|root| root.value).collect();
        let mut ensures = match self.inferences[depth].ensures.clone() {
            Some(ensures) => ensures,
            None if self.script.close_if_absurd(&goal)?.is_none() => return Ok(None),
            None => self.outcome(depth, &roots)?,
        };
        let inference = &mut self.inferences[depth];
        let widened = ensures.widen(&mut self.script.session, self.subject, &found)?;
        let new = widened || inference.ensures.is_none();
        if let Some(start) =
            inference.start.as_ref().filter(|_| new && self.plan.precision.has_products())
        {
            samples::observe(
                &mut self.script,
                start,
                &inference.params,
                &inference.cells,
                &mut ensures,
            )?;
        }
        // A state reached under the old shapes may rest on what they wrongly fixed, so it is left out.
        if widened
            || ensures.absorb(&mut self.script, self.subject, &goal, &found, &inference.params)?
            || new
        {
            inference.ensures = Some(ensures);
            return Err(Fail::Retry(Guess::Lemma(depth)));
        }
        let (witnesses, passing) =
            (ensures.witnesses(&mut self.script.session, &found)?, inference.passing);
        let Some(goal) = self.link(goal, path, &ensures, &witnesses, passing)? else {
            return Ok(None);
        };
        self.check_guarantees(&goal)?;
        let witnesses = ensures.template(&mut self.script.session)?.packing.gather(&witnesses);
        let goals = self.script.apply(goal, Step::Return(ids(&witnesses), None))?;
        self.prove_functions(goals, path).map(|()| None)
    }

    /// A first guess at a lemma's outcome, which may mention what its requirement leaves free.
    fn outcome(&mut self, depth: usize, roots: &[Typed]) -> Search<Abstraction> {
        let (session, requires) = (&mut self.script.session, &self.inferences[depth].requires);
        let template = requires.template(session)?;
        let mut setting = Setting {
            offset: template.params.len() as u32,
            callees: 0,
            is_outcome: true,
            others: Vec::new(),
            ..requires.setting().clone()
        };
        let (mut numbers, free) = (Vec::new(), requires.free(&mut session.values, &template)?);
        for &(value, Leaf { side, ty, kind }) in &free {
            if kind != Kind::Opaque {
                numbers.push(value);
                continue;
            }
            setting.others.push(Typed { side, ty, value });
            // A list may have been taken apart before the call.
            if let Type::List(item) = *session.types.get(ty)? {
                for (head, leaf) in
                    free.iter().filter(|(_, leaf)| leaf.ty == item && leaf.side == side)
                {
                    let head =
                        if leaf.kind == Kind::Truth { session.values.truth(*head)? } else { *head };
                    let value = session.values.apply(Symbol::Data(1), vec![head, value])?;
                    setting.others.push(Typed { side, ty, value });
                }
            }
        }
        // Of the outside numbers, only those that the calls still mention can matter.
        setting.numbers.retain(|&number| {
            template.values.iter().any(|&value| mentions(&session.values, value, number))
        });
        setting.numbers.extend(numbers);
        for &guard in &requires.guards {
            setting.guards.push(session.values.instantiate(guard, &template.params)?);
        }
        Abstraction::new(session, self.subject, setting, roots)
    }

    pub(super) fn note_lemma_condition(&mut self, goal: &Goal, condition: Value) -> Search {
        let (Exit::Lemma(hypothesis, _), Some(depth)) =
            (&goal.exit, self.inferences.len().checked_sub(1))
        else {
            return Ok(());
        };
        if let Some(guard) =
            self.generalise(condition, &self.inferences[depth].params.clone(), hypothesis.unknowns)?
        {
            let inference = &mut self.inferences[depth];
            inference.descent.conditions.push(guard);
            if inference.requires.add_guard(&mut self.script.session, self.subject, guard)? {
                inference.ensures = None;
                return Err(Fail::Retry(Guess::Lemma(depth)));
            }
        }
        Ok(())
    }
}

fn mentions(values: &Values, whole: Value, part: Value) -> bool {
    let (mut todo, mut seen) = (vec![whole], foldhash::HashSet::default());
    while let Some(value) = todo.pop() {
        if seen.insert(value) {
            todo.extend(children(values.node(value)));
        }
    }
    seen.contains(&part)
}
