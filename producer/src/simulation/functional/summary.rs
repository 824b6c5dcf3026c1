//! The lemmas that tie a call to its definitions: that it returns their values, or never returns.

use super::moves::{Choice, Move, made, pending_choice};
use super::outputs::RETURNS;
use super::{Bridge, Function, Stage, Verdict};
use crate::facts::{instantiate_all, params, subterms};
use crate::simulation::script::{Fail, Script, Search, only};
use skolem_spec::{
    Assertion, Call, Expr, Lemma, LemmaId, LemmaKind, Outcome, Resource, Side, Step, Symbol,
};
use skolem_verify::kernel::simulation::goal::{Exit, Goal};
use skolem_verify::kernel::values::{Value, Values};

/// The most moves on one path of a proof.
const MOVES: u32 = 4_000;

/// Which of a function's lemmas is meant.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fate {
    Returns,
    /// It returns, and its result has a partner. The arguments are followed by theirs.
    Relates,
    Diverges,
}

/// What is known throughout the proof of one lemma.
struct Proof {
    number: usize,
    side: Side,
    fate: Fate,
    /// The function's own definitions at the lemma's parameters. Every duty may unfold them.
    unfold: Vec<Value>,
    /// The groups whose summaries are being proved, with their measures at the start.
    enclosing: Vec<(Stage, Vec<Value>)>,
}

impl Function {
    /// The condition under which a call returns.
    pub(super) fn returns(&self, values: &mut Values, args: &[Value]) -> Search<Value> {
        Ok(values.instantiate(self.templates[RETURNS], args)?)
    }

    /// A lemma about all calls that have the same pure functions as the one with these arguments.
    /// Within the summary of another function of its group, it is only about smaller calls.
    fn lemma(
        &self,
        values: &mut Values,
        args: &[Value],
        fate: Fate,
        enclosing: &[(Stage, Vec<Value>)],
    ) -> Search<Lemma> {
        let (pattern, mut any) = (&self.pattern, params(values, args.len())?);
        for ((any, leaf), &arg) in any.iter_mut().zip(&pattern.leaves).zip(args) {
            *any = if leaf.is_oracle { arg } else { *any };
        }
        let components = instantiate_all(values, &self.templates, &any)?;
        let built = self.outputs.build(values, &components)?;
        let measure = instantiate_all(values, &self.measure, &any)?;
        let (mut before, mut after) = (Vec::new(), Vec::new());
        for (cell, content) in pattern.cells.iter().zip(&built[1..]) {
            let owned =
                |it: Value| Resource::Cell(pattern.side, cell.ty, cell.address.id(), it.id());
            before.push(owned(values.instantiate(cell.content, &any)?));
            after.push(owned(*content));
        }
        let mut facts = vec![components[RETURNS]];
        let (kind, ensures) = match fate {
            Fate::Returns | Fate::Relates => {
                for (_, start) in enclosing.iter().filter(|outer| outer.0 == self.stage) {
                    facts.push(values.below(&measure, start)?);
                }
                let state = Assertion { fact: Value::TRUE.id(), resources: after };
                let outcome = Outcome { witnesses: 0, results: vec![built[0].id()], state };
                (LemmaKind::Summary(measure.iter().map(|it| it.id()).collect()), Some(outcome))
            }
            Fate::Diverges => {
                facts[0] = values.not(facts[0])?;
                (LemmaKind::Silent, None)
            }
        };
        let call = Call {
            function: values.instantiate(pattern.function, &any)?.id(),
            argument: values.instantiate(pattern.argument, &any)?.id(),
            frames: Vec::new(),
        };
        let [left, right] = Side::BOTH.map(|side| (side == pattern.side).then(|| call.clone()));
        let requires = Assertion { fact: values.and(facts)?.id(), resources: before };
        Ok(Lemma { kind, params: args.len() as u32, requires, left, right, ensures })
    }
}

impl Bridge {
    /// Replaces a call by what a lemma says of it. The lemma is proved unless it is in scope.
    pub(super) fn use_function(
        &self,
        script: &mut Script,
        goal: Goal,
        (number, args): (usize, &[Value]),
        fate: Fate,
    ) -> Search<Goal> {
        let side = self.functions[number].pattern.side;
        let outside = Proof { number, side, fate, unfold: Vec::new(), enclosing: Vec::new() };
        self.use_within(script, goal, (number, args), fate, &outside)
    }

    /// The same for a left call whose arguments have these partners.
    pub(super) fn relate_function(
        &self,
        script: &mut Script,
        goal: Goal,
        (number, args): (usize, &[Value]),
        partners: &[Value],
    ) -> Search<Goal> {
        let (side, fate) = (Side::Left, Fate::Relates);
        let outside = Proof { number, side, fate, unfold: Vec::new(), enclosing: Vec::new() };
        self.relate_within(script, goal, (number, args), partners, &outside)
    }

    fn relate_within(
        &self,
        script: &mut Script,
        goal: Goal,
        (number, args): (usize, &[Value]),
        partners: &[Value],
        proof: &Proof,
    ) -> Search<Goal> {
        let both = [args, partners].concat();
        let mut goal = self.use_within(script, goal, (number, &both), Fate::Relates, proof)?;
        let function = &self.functions[number];
        let result = function.result(&mut script.session, partners)?;
        let is_plain = script.session.types.is_plain(function.pattern.result)?;
        // The two newest unknowns are the outcome's witnesses.
        for back in 1..=if is_plain { 2 } else { 1 } {
            let witness = script.session.values.unknown(goal.facts.unknowns - back)?;
            goal = script.then(goal, Step::Replace(witness.id(), result.id()))?;
        }
        Ok(goal)
    }

    fn use_within(
        &self,
        script: &mut Script,
        goal: Goal,
        (number, args): (usize, &[Value]),
        fate: Fate,
        proof: &Proof,
    ) -> Search<Goal> {
        let (goal, id) = self.declare(script, goal, (number, args), fate, &proof.enclosing)?;
        let step = Step::Use(id, args.iter().map(|arg| arg.id()).collect());
        only(script.apply_unfolding(goal, step, &proof.unfold)?)
    }

    fn declare(
        &self,
        script: &mut Script,
        mut goal: Goal,
        (number, args): (usize, &[Value]),
        fate: Fate,
        enclosing: &[(Stage, Vec<Value>)],
    ) -> Search<(Goal, LemmaId)> {
        let function = &self.functions[number];
        let own = &args[..function.pattern.leaves.len()];
        let mut lemma = function.lemma(&mut script.session.values, own, fate, enclosing)?;
        if fate == Fate::Relates {
            lemma = function.relating(&mut script.session, lemma)?;
        }
        let says_the_same = |known: &Lemma| {
            (&known.left, &known.right, &known.ensures)
                == (&lemma.left, &lemma.right, &lemma.ensures)
                && (&known.kind, &known.requires.resources)
                    == (&lemma.kind, &lemma.requires.resources)
        };
        if let Some(id) = goal.lemmas.iter().rposition(|known| says_the_same(&known.lemma)) {
            return Ok((goal, LemmaId(id as u32)));
        }
        // Declared here, the summaries that the proof needs serve all its cases and what follows.
        for &callee in &function.callees {
            let Function { stage, pattern, .. } = &self.functions[callee];
            if *stage != function.stage && pattern.leaves.iter().all(|leaf| !leaf.is_oracle) {
                let any = vec![Value::FALSE; pattern.leaves.len()];
                goal = self.declare(script, goal, (callee, &any), Fate::Returns, &[])?.0;
            }
        }
        let id = LemmaId(goal.lemmas.len() as u32);
        let mut goals = script.apply(goal, Step::Lemma(Box::new(lemma)))?;
        let rest = goals.pop().ok_or_else(|| Fail::stuck("a lemma left no goal"))?;
        self.prove_lemma(script, only(goals)?, (number, args), fate, enclosing)?;
        Ok((rest, id))
    }

    fn prove_lemma(
        &self,
        script: &mut Script,
        mut goal: Goal,
        (number, args): (usize, &[Value]),
        fate: Fate,
        enclosing: &[(Stage, Vec<Value>)],
    ) -> Search {
        let (function, values) = (&self.functions[number], &mut script.session.values);
        let Exit::Lemma(_, unknowns) = &goal.exit else { return Ok(()) };
        let pick = |((leaf, &unknown), &arg): ((&super::pattern::Leaf, _), _)| {
            if leaf.is_oracle { arg } else { unknown }
        };
        let args: Vec<_> =
            function.pattern.leaves.iter().zip(unknowns).zip(args).map(pick).collect();
        let defined = if fate == Fate::Relates { &unknowns[args.len()..] } else { &args };
        let unfold = instantiate_all(values, &function.applications, defined)?;
        let (side, mut enclosing) = (function.pattern.side, enclosing.to_vec());
        if fate != Fate::Diverges {
            enclosing.push((function.stage, instantiate_all(values, &function.measure, &args)?));
        }
        match made(values, &goal, side)? {
            Some([old, new]) => {
                goal = only(script.apply_unfolding(
                    goal,
                    Step::Replace(old.id(), new.id()),
                    &[old],
                )?)?
            }
            None => drop(script.run(&mut goal, side, 1)?),
        }
        self.follow(script, goal, &Proof { number, side, fate, unfold, enclosing })
    }

    /// Whether the function's tree has this call, and did not enter it.
    fn is_called(
        &self,
        script: &mut Script,
        proof: &Proof,
        callee: usize,
        args: &[Value],
    ) -> Search<bool> {
        let (caller, function) = (&self.functions[proof.number], &self.functions[callee]);
        let is_entered = match function.stage == caller.stage {
            true => callee == proof.number && function.restates(&script.session.values, args),
            false => function.is_very_short(&mut script.session, args)?,
        };
        Ok(caller.callees.contains(&callee) && !is_entered)
    }

    /// Follows the runs of a lemma's call to their ends.
    fn follow(&self, script: &mut Script, mut goal: Goal, proof: &Proof) -> Search {
        let side = proof.side;
        for _ in 0..MOVES {
            if goal.facts.is_contradictory() {
                return script.close_unfolding(goal, &[]);
            }
            let next = match pending_choice(&script.session.values, &goal, side) {
                Some(choice) => Move::Choose(choice),
                None => {
                    let stop = script.run(&mut goal, side, 0)?;
                    self.next_move(&mut script.session, &goal, side, stop)?
                }
            };
            let step = match (next, proof.fate) {
                (Move::Return(_), Fate::Returns) => Step::Return(Vec::new(), None),
                (Move::Return(result), Fate::Relates) => self.functions[proof.number]
                    .related_return(&mut script.session, &goal, result)?,
                (Move::Match(value, _), Fate::Relates)
                    if let Some(pair) =
                        goal.related.iter().find(|pair| pair.values[0] == value) =>
                {
                    Step::Cases(pair.ty, value.id(), pair.values[1].id())
                }
                (Move::Call(pattern, args), Fate::Relates)
                    if let Some(&Verdict::Function(callee)) = self.verdicts.get(&pattern)
                        && self.functions[proof.number].callees.contains(&callee)
                        && let Some(partners) = self.functions[callee].partners(
                            &mut script.session,
                            &goal,
                            &args,
                        )? =>
                {
                    goal = self.relate_within(script, goal, (callee, &args), &partners, proof)?;
                    continue;
                }
                (Move::Diverge, Fate::Diverges) => Step::Diverge,
                (Move::Diverge, _) => {
                    return script.close_unfolding(goal, &proof.unfold);
                }
                // The calls that have returned were within the guard, which only unfolding tells.
                (Move::Return(_), Fate::Diverges) => {
                    let applications = namesakes(&script.session.values, &goal, &proof.unfold);
                    return script.close_unfolding(goal, &applications);
                }
                (Move::Test(_) | Move::Match(..), _) => Step::Branch(side),
                (Move::Consult, _) => Step::Consult(side),
                (Move::Choose(choice), _) => choose(&mut script.session.values, &goal, choice)?,
                (Move::Call(pattern, args), _)
                    if let Some(&Verdict::Function(callee)) = self.verdicts.get(&pattern)
                        && self.is_called(script, proof, callee, &args)? =>
                {
                    let values = &mut script.session.values;
                    let returns = self.functions[callee].returns(values, &args)?;
                    match (proof.fate, decided(values, &goal, returns)?) {
                        (Fate::Diverges, None) => Step::Split(returns.id()),
                        (fate, known) => {
                            let fate = if known == Some(false) { fate } else { Fate::Returns };
                            goal = self.use_within(script, goal, (callee, &args), fate, proof)?;
                            continue;
                        }
                    }
                }
                (Move::Enter | Move::Call(..), _) => {
                    script.run(&mut goal, side, 1)?;
                    continue;
                }
            };
            let cases = script.apply_unfolding(goal, step, &proof.unfold)?;
            return cases.into_iter().try_for_each(|case| self.follow(script, case, proof));
        }
        Err(Fail::stuck("the proof of a summary does not end"))
    }
}

/// The applications of these applications' functions that a goal knows to hold or to fail.
fn namesakes(values: &Values, goal: &Goal, applications: &[Value]) -> Vec<Value> {
    let symbol = |term: Value| match values.node(term) {
        Expr::Apply(symbol, _) => Some(*symbol),
        _ => None,
    };
    let mut terms = subterms(values, &Vec::from_iter(goal.facts.iter()));
    let tested = |term: &Value| match values.node(*term) {
        Expr::Apply(Symbol::Zero, args) => Some(args[0]),
        _ => None,
    };
    terms = terms.iter().filter_map(tested).collect();
    terms.retain(|&term| applications.iter().any(|&own| symbol(own) == symbol(term)));
    terms
}

/// Whether a formula is known to hold, or known to fail.
pub(super) fn decided(values: &mut Values, goal: &Goal, formula: Value) -> Search<Option<bool>> {
    let negation = values.not(formula)?;
    Ok(match goal.facts.holds(values, formula)? {
        true => Some(true),
        false => goal.facts.holds(values, negation)?.then_some(false),
    })
}

/// The next step towards one arm of a choice.
fn choose(values: &mut Values, goal: &Goal, choice: Choice) -> Search<Step> {
    Ok(match decided(values, goal, choice.condition)? {
        Some(holds) => Step::Replace(choice.value.id(), choice.arms[usize::from(!holds)].id()),
        None => Step::Split(choice.condition.id()),
    })
}
