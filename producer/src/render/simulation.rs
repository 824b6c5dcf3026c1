//! Semantic proofs, replayed so as to say what each step did.

use super::declarations::{Declared, method, predicate_name};
use super::formula::conjunction;
use super::names::{Fresh, Name, Scope, Search, Source, Wish};
use super::notation::Notation;
use super::outline::{Item, Part, Prose, Tree, counted, side_name};
use super::theory::Functions;
use skolem_spec::{
    BlockId, ExprId, Instantiation, PredicateId, Program, Side, Simulation, Step, Type, TypeId,
};
use skolem_verify::kernel::Result;
use skolem_verify::kernel::simulation::goal::{Control, Exit, Goal};
use skolem_verify::kernel::simulation::machine::Stop;
use skolem_verify::kernel::simulation::{Duty, Purpose, Session};
use skolem_verify::kernel::squares::Square;
use skolem_verify::kernel::types::Types;
use skolem_verify::kernel::values::Value;
use std::rc::Rc;

/// Goals are met depth first, so what is in scope can be kept in stacks.
pub struct Replay<'a> {
    pub session: Session<'a>,
    pub proof: &'a Simulation,
    pub sources: [Source<'a>; 2],
    pub scope: Scope,
    pub locations: Vec<Declared>,
    pub lemmas: Vec<Declared>,
    /// Each kind of location, with the number of its indices.
    pub kinds: Vec<(Declared, usize)>,
    /// The witnesses of each form of each abstract type.
    pub forms: Vec<(TypeId, Vec<Vec<Wish>>)>,
    /// The witnesses of each clause of each predicate.
    clauses: Vec<Vec<Vec<Wish>>>,
    pub functions: Functions,
    pub regions: &'a [String],
    tree: &'a mut Tree,
}

/// A goal whose steps are still to come.
struct Task {
    goal: Goal,
    depth: usize,
    heading: Option<Item>,
    /// Its last unknowns, which the goal before it did not have.
    fresh: Vec<Wish>,
}

/// What a step's own goal was like, as far as its cases must know.
#[derive(Clone, Copy)]
struct Before {
    unknowns: u32,
    related: usize,
    subject: Subject,
}

/// What a step works on.
#[derive(Clone, Copy)]
enum Subject {
    Nothing,
    Formula(Value),
    /// The data at which a side is blocked.
    Data(Side, Value, TypeId),
    /// Related data, and where they stand among the related pairs.
    Pair(Value, usize),
    /// The context's function that is called.
    Callee(Value),
    /// The bindings that a side is about to run: their block, and the position of the first.
    Code(Side, BlockId, u32),
}

/// Adds a checked proof about two programs in canonical form to a tree.
pub fn outline(
    (types, regions): (&mut Types, &[String]),
    programs: [&Program; 2],
    purpose: Purpose,
    proof: &Simulation,
    (tree, depth): (&mut Tree, usize),
) -> Result {
    let mut session = Session::new(types, programs)?;
    session.consults_left = proof.steps.contains(&Step::Consult(Side::Left));
    session.values.load(&proof.exprs)?;
    session.predicates = proof.predicates.iter().cloned().map(Rc::new).collect();
    for square in &proof.squares {
        session.squares.push(Square::check(square, &session.squares)?);
    }
    let goal = session.start(purpose, proof.stand_ins.clone())?;
    let notation = Notation { types: session.types, regions };
    let sources = [0, 1].map(|i| Source::new(notation, programs[i], session.code[i].clone()));
    let (scope, locations, lemmas, kinds, forms, clauses) = Default::default();
    Replay {
        session,
        proof,
        sources,
        scope,
        locations,
        lemmas,
        kinds,
        forms,
        clauses,
        functions: Functions::new(),
        regions,
        tree,
    }
    .run(goal, depth)
}

pub fn instantiation(proof: &Simulation) -> &'static str {
    match proof.instantiation {
        Instantiation::SetsOfLocations => "sets of locations",
        Instantiation::FlatStores => "flat stores",
        Instantiation::HeapPers => "heap PERs",
    }
}

impl Replay<'_> {
    fn run(mut self, goal: Goal, depth: usize) -> Result {
        self.name_functions();
        for id in (0..self.proof.predicates.len() as u32).map(PredicateId) {
            let (clauses, card) = self.predicate(id);
            self.clauses.push(clauses);
            self.tree.add(depth, card);
        }
        let start = Before { unknowns: 0, related: 0, subject: Subject::Nothing };
        let fresh = self.fresh(&goal, start, &[])?;
        let mut tasks = vec![Task { goal, depth, heading: None, fresh }];
        let mut steps = self.proof.steps.iter();
        while let (Some(task), Some(step)) = (tasks.pop(), steps.next()) {
            let Task { mut goal, depth, heading, fresh } = task;
            self.scope.truncate(goal.facts.unknowns as usize - fresh.len());
            self.scope.extend(&fresh);
            self.locations.truncate(goal.locations.len());
            self.lemmas.truncate(goal.lemmas.len());
            self.kinds.truncate(goal.lasting.kinds.len());
            self.forms.truncate(goal.lasting.interpretations.len());
            if let Some(heading) = heading {
                self.tree.add(depth - 1, heading);
            }
            let (unknowns, related) = (goal.facts.unknowns, goal.related.len());
            let before = Before { unknowns, related, subject: self.subject(&mut goal, step)? };
            self.announce(&goal, step, depth);
            let (duties, goals) = self.session.step(goal, step)?;
            self.duties(step, &duties, steps.by_ref(), unknowns, depth);
            if let Step::Declare(declaration) = step {
                self.declared(declaration).into_iter().for_each(|card| self.tree.add(depth, card));
            }
            let count = goals.len();
            let first = tasks.len();
            for (index, goal) in goals.into_iter().enumerate() {
                tasks.push(self.follow(goal, step, before, (index, count), depth)?);
            }
            tasks[first..].reverse();
        }
        Ok(())
    }

    fn subject(&mut self, goal: &mut Goal, step: &Step) -> Result<Subject> {
        Ok(match *step {
            // The step begins with this very run, so doing it here changes nothing.
            Step::Branch(side) => match self.session.run(goal, side, 0)?.0 {
                Stop::Condition(formula) => Subject::Formula(formula),
                Stop::Shape(value, ty) => Subject::Data(side, value, ty),
                _ => Subject::Nothing,
            },
            Step::Run(side, calls) => {
                let next = self.sources[side as usize].next(
                    &self.session.values,
                    &goal.threads[side as usize],
                    calls,
                );
                next.map_or(Subject::Nothing, |(block, position)| {
                    Subject::Code(side, block, position)
                })
            }
            Step::Split(formula) => Subject::Formula(self.expr(formula)),
            Step::Cases(ty, left, right) => {
                let values = [self.expr(left), self.expr(right)];
                let position = self.session.position(goal, ty, values)?;
                position.map_or(Subject::Nothing, |position| Subject::Pair(values[0], position))
            }
            Step::Call(..) | Step::Skip => {
                let callee = goal.threads.iter().rev().find_map(|thread| match thread.control {
                    Control::Call { function, .. } => Some(function),
                    _ => None,
                });
                callee.map_or(Subject::Nothing, Subject::Callee)
            }
            _ => Subject::Nothing,
        })
    }

    /// Says what a step is about to do. Runs and splits are told by what comes of them.
    fn announce(&mut self, goal: &Goal, step: &Step, depth: usize) {
        let text = |id: &ExprId| self.printer(None, &[]).text(self.expr(*id));
        let line = match step {
            Step::Run(..) | Step::Branch(_) | Step::Split(_) | Step::Cases(..) => return,
            Step::Share(id, left, right) => {
                return self.tree.add(depth, self.square(*id, left, right));
            }
            Step::Lemma(lemma) => {
                let (declared, card) = self.lemma(lemma);
                self.lemmas.push(declared);
                return self.tree.add(depth, card);
            }
            Step::Create(location, state) => {
                let (declared, card) = self.location(location, 0, state.len());
                let witnesses = self.witnesses(&declared.variables, state);
                let line = format!("create `{}`{witnesses}", declared.title);
                self.locations.push(declared);
                self.tree.add(depth, card);
                line
            }
            Step::Kind(kind) => {
                let card = self.kind(kind);
                return self.tree.add(depth, card);
            }
            Step::Interpret(ty, forms) => {
                let card = self.interpretation(*ty, forms);
                return self.tree.add(depth, card);
            }
            Step::Pack(ty, _, left, right, _) => {
                format!("by the interpretation, `{}`", self.related(*ty, [*left, *right], &[]))
            }
            Step::Spawn(id, args) => self.spawn(*id, args),
            Step::Visit(id, key) => self.visit(*id, *key),
            Step::Open(_) => return,
            Step::Close(id, state) => {
                let Declared { title, variables } = &self.locations[id.index()];
                format!("close `{title}`{}", self.witnesses(variables, state))
            }
            Step::Use(id, args) => {
                let Declared { title, variables } = &self.lemmas[id.index()];
                let role = match goal.lemmas[id.index()].inductive {
                    Some(_) => "the induction hypothesis",
                    None => "lemma",
                };
                format!("use {role} `{title}`{}", self.witnesses(variables, args))
            }
            Step::Prove(proof) => format!("this case cannot arise, {}", method(proof)),
            Step::Replace(old, new) => format!("write `{}` for `{}`", text(new), text(old)),
            Step::Apart(ty) => {
                format!("learn which values of type `{}` differ", self.notation().ty(*ty))
            }
            Step::Relate(ty, left, right) => {
                format!("relate `{}`", self.related(*ty, [*left, *right], &[]))
            }
            Step::Fold(id, clause, args) => {
                let arity = self.session.predicates[id.index()].arity as usize;
                let args: Vec<_> = args.iter().map(text).collect();
                let (name, (args, witnesses)) = (predicate_name(*id), args.split_at(arity));
                let with =
                    (!witnesses.is_empty()).then(|| format!(" with `{}`", witnesses.join(", ")));
                let (args, with) = (args.join(", "), with.unwrap_or_default());
                format!("fold `{name} ({args})` by clause {}{with}", clause + 1)
            }
            Step::Unfold(id, first) => {
                format!("unfold `{}` at `{}`", predicate_name(*id), text(first))
            }
            Step::Call(_, None) => format!("both sides call {}", self.controls(goal)),
            Step::Call(..) => format!("one side calls alone: {}", self.controls(goal)),
            Step::Skip => format!("right passes over `{}`", self.control(goal, Side::Right)),
            Step::Doom(id) => format!("`{}` is doomed for good", self.locations[id.index()].title),
            Step::Return(witnesses, _) => {
                let outcome = self.lemma_in_proof(goal).map_or(&[][..], |lemma| {
                    &lemma.variables[lemma.variables.len().saturating_sub(witnesses.len())..]
                });
                format!("return {}{}", self.controls(goal), self.witnesses(outcome, witnesses))
            }
            Step::Declare(_) => return,
            Step::Typed(_, claim) => format!("by its type, `{}`", text(claim)),
            Step::Agree(ty, left, right) => {
                format!("the calls of `{}` agree", self.related(*ty, [*left, *right], &[]))
            }
            Step::Merge(side) => format!("{} takes both arms of a conditional", side_name(*side)),
            Step::Detach(_) => "let each side call those functions in its own order".into(),
            Step::Attach => "both sides have done the same to each region".into(),
            Step::Consult(side) => {
                format!("{} passes over `{}`", side_name(*side), self.control(goal, *side))
            }
            Step::Diverge => "neither side returns".into(),
        };
        self.tree.add(depth, Item::Step(line));
    }

    /// The lemma that a goal proves.
    fn lemma_in_proof(&self, goal: &Goal) -> Option<&Declared> {
        let Exit::Lemma(own, _) = &goal.exit else { return None };
        let position = goal.lemmas.iter().rposition(|it| Rc::ptr_eq(&it.lemma, &own.lemma));
        self.lemmas.get(position?)
    }

    /// Lists what a step demanded, taking the proofs from the steps that follow it.
    fn duties<'s>(
        &mut self,
        step: &Step,
        duties: &[Duty],
        proofs: impl Iterator<Item = &'s Step>,
        unknowns: u32,
        depth: usize,
    ) {
        const MEMBERSHIP: &str = "the rely holds";
        let is_membership = matches!(step, Step::Create(..) | Step::Spawn(..) | Step::Close(..));
        if is_membership && duties.iter().all(|duty| duty.what != MEMBERSHIP) {
            let (what, how) = (MEMBERSHIP.into(), "as it stands".into());
            self.tree.add(depth, Item::Check { what, formula: None, how });
        }
        for (duty, proof) in duties.iter().zip(proofs) {
            let Step::Prove(proof) = proof else { continue };
            // A law about all states has unknowns of its own, and its words say it better.
            let particular = self.session.values.scope(duty.formula).unknowns <= unknowns;
            let formula =
                particular.then(|| conjunction(self.printer(None, &[]).conjuncts(duty.formula)));
            self.tree
                .add(depth, Item::Check { what: duty.what.into(), formula, how: method(proof) });
        }
    }

    /// Names what is new in one of the goals that a step leaves, and says how it came about.
    fn follow(
        &mut self,
        mut goal: Goal,
        step: &Step,
        before: Before,
        (index, count): (usize, usize),
        depth: usize,
    ) -> Result<Task> {
        let started = index + 1 < count || matches!(step, Step::Return(..));
        let wishes = |names: &[Name]| names.iter().map(|name| name.wish.clone()).collect();
        let planned: Vec<Wish> = match (step, started) {
            (Step::Open(id), _) => wishes(&self.locations[id.index()].variables),
            (Step::Lemma(lemma), true) => {
                wishes(&self.lemmas[self.lemmas.len() - 1].variables[..lemma.params as usize])
            }
            (Step::Use(id, args), false) => {
                wishes(&self.lemmas[id.index()].variables[args.len()..])
            }
            (Step::Unfold(id, _), _) => self.clauses[id.index()][index].clone(),
            (Step::Cases(ty, ..), _) => self.form_witnesses(*ty, index),
            _ => Vec::new(),
        };
        let fresh = self.fresh(&goal, before, &planned)?;
        self.scope.extend(&fresh);
        let (mut heading, mut line) = (None, None);
        match step {
            Step::Run(side, calls) => line = Some(self.progress(&mut goal, *side, *calls)?),
            Step::Open(id) => {
                let state = goal.locations[id.index()].state.iter();
                let printer = self.printer(None, &[]);
                let state: Vec<_> = state.map(|&part| printer.text(part)).collect();
                let at = (!state.is_empty()).then(|| format!(" in state `{}`", state.join(", ")));
                let title = &self.locations[id.index()].title;
                line = Some(format!("open `{title}`{}", at.unwrap_or_default()));
            }
            Step::Branch(_) | Step::Split(_) | Step::Cases(..) | Step::Unfold(..) => {
                let case = self.case(&goal, before.subject, index);
                match count {
                    1 => line = Some(format!("take {case}")),
                    _ => heading = Some(Item::Heading(Part::Case, format!("case {case}"))),
                }
            }
            Step::Lemma(_) if started => {
                let title = &self.lemmas[self.lemmas.len() - 1].title;
                heading = Some(Item::Heading(Part::Goal, format!("proof of lemma `{title}`")));
            }
            _ if started => {
                let calls = self.controls(&goal);
                heading = Some(Item::Heading(Part::Goal, format!("at any later time, {calls}")));
            }
            _ => {}
        }
        self.tree.0.extend(line.map(|line| (depth, Item::Step(line))));
        self.scope.truncate(before.unknowns as usize);
        Ok(Task { goal, depth: depth + usize::from(heading.is_some()), heading, fresh })
    }

    fn progress(&mut self, goal: &mut Goal, side: Side, calls: u32) -> Result<Prose> {
        // The side already stands still, so this only tells why.
        let stop = self.session.run(goal, side, 0)?.0;
        let printer = self.printer(Some(side), &[]);
        let end = match stop {
            Stop::Call => format!("to the call `{}`", self.control(goal, side)),
            Stop::Returned(_) => format!("to the result `{}`", self.control(goal, side)),
            Stop::Diverged => "into `diverge ()`".into(),
            Stop::Condition(formula) => format!("to the test `{}`", printer.fact(formula)),
            Stop::Shape(value, _) => format!("to a match on `{}`", printer.text(value)),
            Stop::Cell(address) => format!("to a use of `{}`", printer.text(address)),
        };
        let through = (calls > 1).then(|| format!(" through {}", counted(calls as usize, "call")));
        Ok(format!("{} runs{} {end}", side_name(side), through.unwrap_or_default()))
    }

    /// The data that a case has put for the subject of its split.
    fn refined(&self, goal: &Goal, subject: Subject) -> Option<(Value, Value, TypeId)> {
        match subject {
            Subject::Data(side, value, ty) => {
                let frame = goal.threads[side as usize].stack.last()?;
                Some((value, self.sources[side as usize].subject(frame)?, ty))
            }
            Subject::Pair(value, position) => {
                goal.related.get(position).map(|pair| (value, self.unboxed(pair)[0], pair.ty))
            }
            _ => None,
        }
    }

    fn case(&self, goal: &Goal, subject: Subject, index: usize) -> Prose {
        let printer = self.printer(None, &[]);
        match (subject, self.refined(goal, subject)) {
            (Subject::Formula(formula), _) if index == 0 => format!("`{}`", printer.fact(formula)),
            (Subject::Formula(formula), _) => format!("`{}`", printer.denial(formula)),
            (_, Some((value, data, ty))) => {
                format!("`{} = {}`", printer.text(value), printer.value(data, Some(ty)).text)
            }
            _ => format!("clause {}", index + 1),
        }
    }

    /// Names for the unknowns that a goal has gained. The `planned` ones are its last.
    fn fresh(&mut self, goal: &Goal, before: Before, planned: &[Wish]) -> Result<Vec<Wish>> {
        let numbers = before.unknowns..goal.facts.unknowns;
        let unknowns =
            numbers.map(|it| self.session.values.unknown(it)).collect::<Result<Vec<_>>>()?;
        let count = unknowns.len();
        if count == 0 {
            return Ok(Vec::new());
        }
        let (notation, printer) = (self.notation(), self.printer(None, &[]));
        let values = &self.session.values;
        let mut search = Search::new(notation, values, Fresh::Unknowns(before.unknowns), count);
        search
            .wishes
            .iter_mut()
            .rev()
            .zip(planned.iter().rev())
            .for_each(|(to, it)| to.clone_from(it));
        let base = |value| printer.name(value).map_or("", |name| &name.wish.base);
        for (side, heap) in Side::BOTH.into_iter().zip(&goal.heaps) {
            for (address, cell) in unknowns.iter().filter_map(|it| heap.get_key_value(it)) {
                search.sided(*address, side, cell.ty);
            }
        }
        if let Subject::Code(side, block, position) = before.subject {
            search.allocations(&self.sources[side as usize], block, position);
        }
        for (source, thread) in self.sources.iter().zip(&goal.threads) {
            search.thread(source, thread);
        }
        if let Some((value, data, ty)) = self.refined(goal, before.subject) {
            search.offer(data, base(value), Some(ty));
        }
        for pair in goal.related.iter().skip(before.related) {
            search.paired(self.unboxed(pair), pair.ty);
        }
        for thread in &goal.threads {
            if let (Subject::Callee(callee), Control::Value(result)) =
                (before.subject, thread.control)
            {
                let ty = match notation.shape(printer.type_of(callee)) {
                    Some(Type::Arrow(_, _, to)) => Some(*to),
                    _ => None,
                };
                search.offer(result, &format!("{}_result", base(callee)), ty);
            }
        }
        for log in &goal.store.logs {
            for &(address, content) in log.entries[0].iter().take(count) {
                search.offer(content, base(address), notation.content(Some(log.ty)));
            }
        }
        Ok(search.finish())
    }
}
