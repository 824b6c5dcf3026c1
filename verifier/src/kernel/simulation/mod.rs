//! Semantic proofs: scripts that take two programs through every run that a context can cause.

pub mod abstraction;
pub mod agreement;
pub mod assertions;
pub mod code;
pub mod control;
pub mod goal;
pub mod lemmas;
pub mod locations;
pub mod machine;
mod merging;
pub mod relations;
pub mod store;
pub mod typed;

use super::facts::Facts;
use super::prelude::*;
use super::squares::Square;
use super::types::{Keep, Substitution};
use code::Code;
use goal::{Control, Exit, Goal, Thread};
use lemmas::Power;
use machine::Stop;

/// What a semantic proof is to show.
#[derive(Clone, Copy)]
pub enum Purpose<'a> {
    /// Two programs with derivations are equivalent.
    Equivalence(&'a Signature),
    /// The left program realises the right one, which has a derivation.
    Model(&'a Signature),
    /// This one of two closed programs never returns.
    Divergence(Side),
}

/// A formula that a step demands of the facts.
#[derive(Clone)]
pub struct Duty {
    pub facts: Facts,
    pub formula: Value,
    pub what: &'static str,
}

/// What all the goals of one proof have in common.
pub struct Session<'a> {
    pub types: &'a mut Types,
    pub values: Values,
    pub code: [Rc<Code>; 2],
    pub squares: Vec<Square>,
    pub predicates: Vec<Rc<Predicate>>,
    pub stand_ins: BTreeSet<Side>,
    /// Whether the right side's effect annotations may be relied on.
    pub effects: bool,
    /// Whether the left side's may be too.
    pub derived: bool,
    /// Whether the proof has a `Consult` of the left side.
    pub consults_left: bool,
    /// The instantiation that the proof names, and the least that its steps have needed.
    pub allowed: Instantiation,
    pub needed: Instantiation,
    duties: Vec<Duty>,
    erasure: Substitution,
}

enum Task {
    Duty(Duty),
    Goal(Box<Goal>),
}

/// Checks a proof about two programs in canonical form.
pub fn check(
    types: &mut Types,
    programs: [&Program; 2],
    purpose: Purpose,
    proof: &Simulation,
) -> Result {
    let needed = replay(types, programs, purpose, proof)?;
    same("the least instantiation", needed, proof.instantiation)
}

/// The same, but only tells the least instantiation that the proof could name.
pub fn replay(
    types: &mut Types,
    programs: [&Program; 2],
    purpose: Purpose,
    proof: &Simulation,
) -> Result<Instantiation> {
    let mut session = Session::new(types, programs)?;
    session.allowed = proof.instantiation;
    session.consults_left = proof.steps.contains(&Step::Consult(Side::Left));
    session.values.load(&proof.exprs)?;
    session.predicates = proof.predicates.iter().cloned().map(Rc::new).collect();
    for (number, square) in proof.squares.iter().enumerate() {
        let square = Square::check(square, &session.squares);
        session.squares.push(square.map_err(|e| e.at(format_args!("square {number}")))?);
    }
    let mut tasks = vec![Task::Goal(Box::new(session.start(purpose, proof.stand_ins.clone())?))];
    for (number, step) in proof.steps.iter().enumerate() {
        session.work(&mut tasks, step).map_err(|e| e.at_step("step", number, &case_name(step)))?;
    }
    ensure(tasks.is_empty(), "the proof leaves a goal open")?;
    Ok(session.needed)
}

/// The integer with which one of two closed programs ends. Running out of work is an error.
pub fn evaluate(types: &mut Types, programs: [&Program; 2], side: Side) -> Result<Option<IBig>> {
    let mut session = Session::new(types, [programs[side as usize]; 2])?;
    let mut goal = session.start(Purpose::Divergence(side), BTreeSet::new())?;
    Ok(match session.run(&mut goal, side, u32::MAX)?.0 {
        Stop::Returned(value) => session.values.as_int(value).cloned(),
        _ => None,
    })
}

impl<'a> Session<'a> {
    /// Prepares two well-typed programs in canonical form.
    pub fn new(types: &'a mut Types, [left, right]: [&Program; 2]) -> Result<Self> {
        let mut values = Values::default();
        let first = Rc::new(Code::new(types, &mut values, left)?);
        let second = match std::ptr::eq(left, right) {
            true => first.clone(),
            false => Rc::new(Code::new(types, &mut values, right)?),
        };
        Ok(Self {
            code: [first, second],
            types,
            values,
            squares: Vec::new(),
            predicates: Vec::new(),
            stand_ins: BTreeSet::new(),
            effects: false,
            derived: false,
            consults_left: false,
            allowed: Instantiation::HeapPers,
            needed: Instantiation::SetsOfLocations,
            duties: Vec::new(),
            erasure: Substitution { keep: Keep::Regions, ..Substitution::default() },
        })
    }

    /// The first goal: both programs at their start, with related values for the parameters.
    pub fn start(&mut self, purpose: Purpose, stand_ins: BTreeSet<Side>) -> Result<Goal> {
        // A model is replaced together with all others, and their proofs rely on annotations.
        let allowed = matches!(purpose, Purpose::Equivalence(_)) || stand_ins.is_empty();
        ensure(allowed, "only the proof of an equivalence may have stand-ins")?;
        let (exit, params, sides) = match &purpose {
            Purpose::Equivalence(signature) | Purpose::Model(signature) => {
                (Exit::Related(signature.result), &signature.params[..], &Side::BOTH[..])
            }
            Purpose::Divergence(side) => (Exit::Never, &[][..], std::slice::from_ref(side)),
        };
        self.effects = sides.len() == 2 && stand_ins.is_empty();
        self.derived = self.effects && matches!(purpose, Purpose::Equivalence(_));
        self.stand_ins = stand_ins;
        let mut goal = Goal { first: true, ..Goal::empty(exit) };
        let args = try_map(params, |&ty| self.introduce(&mut goal, ty))?;
        for &side in sides {
            let code = &self.code[side as usize];
            let args: Vec<_> = args.iter().map(|pair| pair[side as usize]).collect();
            let stack = vec![code.frame(code.root, &[], Value::UNIT, &args)?];
            goal.threads[side as usize] =
                Thread { control: Control::Running, stack, stepped: true };
        }
        Ok(goal)
    }

    fn work(&mut self, tasks: &mut Vec<Task>, step: &Step) -> Result {
        match (tasks.pop().ok_or("a step follows the end of the proof")?, step) {
            (Task::Duty(Duty { mut facts, formula, what }), _) => {
                let Step::Prove(proof) = step else {
                    return Err(violated("this is not proved").at(what));
                };
                let denial = self.values.not(formula)?;
                facts.assume(&mut self.values, denial)?;
                facts.refute(&mut self.values, proof).map_err(|e| e.at(what))
            }
            (Task::Goal(goal), _) => {
                let (duties, goals) = self.step(*goal, step)?;
                tasks.extend(goals.into_iter().rev().map(Box::new).map(Task::Goal));
                tasks.extend(duties.into_iter().rev().map(Task::Duty));
                Ok(())
            }
        }
    }

    /// Applies a step to a goal. What is left to do is the duties, then the goals.
    pub fn step(&mut self, goal: Goal, step: &Step) -> Result<(Vec<Duty>, Vec<Goal>)> {
        spend(8)?;
        let goals = self.rule(goal, step);
        let duties = std::mem::take(&mut self.duties);
        Ok((duties, goals?))
    }

    fn rule(&mut self, mut goal: Goal, step: &Step) -> Result<Vec<Goal>> {
        use Step::{Call, Create, Open, Relate, Share, Spawn};
        let passes =
            matches!(step, Share(..) | Relate(..) | Create(..) | Open(_) | Call(..) | Spawn(..));
        ensure(!passes || goal.power == Power::Passing, "this lemma may touch only what it owns")?;
        let (values, unknowns) = (&self.values, goal.facts.unknowns);
        let one = |id: &ExprId| values.expr(*id, unknowns, 0);
        let all = |ids: &[ExprId]| try_map(ids, one);
        let mut started = Vec::new();
        match step {
            Step::Prove(proof) => {
                goal.facts.refute(&mut self.values, proof)?;
                return Ok(started);
            }
            Step::Run(side, calls) => {
                same("calls made", *calls, self.run(&mut goal, *side, *calls)?.1)?
            }
            Step::Branch(side) => return self.branch(goal, *side),
            Step::Merge(side) => {
                ensure(self.merge(&mut goal, *side)?.is_none(), "an arm cannot be merged")?
            }
            Step::Split(formula) => return self.split(goal, one(formula)?),
            Step::Cases(ty, left, right) => {
                return self.cases(&goal, *ty, [one(left)?, one(right)?]);
            }
            Step::Replace(old, new) => {
                let (old, new) = (one(old)?, one(new)?);
                let equal = self.values.equal(old, new)?;
                self.require(&goal, equal, "the values are equal")?;
                self.replace(&mut goal, old, new)?;
            }
            Step::Apart(ty) => self.apart(&mut goal, *ty)?,
            Step::Share(id, left, right) => {
                self.share(&mut goal, *id, [all(left)?, all(right)?])?
            }
            Step::Relate(ty, f, g) => self.relate(&mut goal, *ty, [one(f)?, one(g)?])?,
            Step::Create(location, state) => self.create(&mut goal, location, all(state)?)?,
            Step::Open(id) => self.open(&mut goal, *id)?,
            Step::Close(id, state) => self.close(&mut goal, *id, all(state)?)?,
            Step::Fold(id, clause, args) => self.fold(&mut goal, *id, *clause, all(args)?)?,
            Step::Unfold(id, first) => return self.unfold(goal, *id, one(first)?),
            Step::Lemma(lemma) => started.push(self.lemma(&mut goal, lemma)?),
            Step::Use(id, args) => started = self.use_lemma(&mut goal, *id, all(args)?)?,
            Step::Call(ty, stand_in) => {
                let call = |(f, x): &_| Result::Ok(Thread::calling(one(f)?, one(x)?).control);
                started = self.call(&mut goal, *ty, stand_in.as_ref().map(call).transpose()?)?;
            }
            Step::Skip => self.skip(&mut goal)?,
            Step::Doom(id) => self.doom(&mut goal, *id)?,
            Step::Return(witnesses, stand_in) => {
                return self.finish(
                    goal,
                    &all(witnesses)?,
                    stand_in.as_ref().map(one).transpose()?,
                );
            }
            Step::Declare(declaration) => self.values.declare(self.types, declaration)?,
            Step::Typed(side, claim) => self.typed(&mut goal, *side, one(claim)?)?,
            Step::Agree(ty, f, g) => started = self.agree(&mut goal, *ty, [one(f)?, one(g)?])?,
            Step::Consult(side) => return self.consult(goal, *side),
            Step::Detach(regions) => started = self.detach(&mut goal, regions)?,
            Step::Attach => self.attach(&mut goal)?,
            Step::Interpret(ty, forms) => self.interpret(&mut goal, *ty, forms)?,
            Step::Pack(ty, form, left, right, witnesses) => {
                self.pack(&mut goal, (*ty, *form), [one(left)?, one(right)?], &all(witnesses)?)?
            }
            Step::Kind(kind) => self.declare_kind(&mut goal, kind)?,
            Step::Spawn(id, args) => self.spawn(&mut goal, *id, &all(args)?)?,
            Step::Visit(id, key) => self.visit(&mut goal, *id, one(key)?)?,
            Step::Diverge => {
                ensure(goal.power > Power::Summary, "a call diverges that a summary says returns")?;
                let diverged = goal.threads.iter().all(Thread::has_diverged);
                ensure(diverged, "a side has not diverged")?;
                return Ok(started);
            }
        }
        started.push(goal);
        Ok(started)
    }

    /// Leaves a duty, unless the formula is known as it stands.
    fn require(&mut self, goal: &Goal, formula: Value, what: &'static str) -> Result {
        if !goal.facts.holds(&self.values, formula)? {
            self.duties.push(Duty { facts: goal.facts.clone(), formula, what });
        }
        Ok(())
    }

    fn assume(&mut self, goal: &mut Goal, formula: Value) -> Result {
        goal.facts.assume(&mut self.values, formula).map(drop)
    }

    fn need(&mut self, instantiation: Instantiation) -> Result {
        self.needed = self.needed.max(instantiation);
        ensure(instantiation <= self.allowed, "this step is outside the proof's instantiation")
    }
}
