//! Summaries: each becomes a lemma with a measure, proved where its function is first called.

use super::Guided;
use super::footprints::Gathered;
use super::matching::{Prior, arguments, unify};
use super::obligations::Occasion;
use super::{Numbering, at_hint};
use crate::hints::{Datum, Description, Holding, Kind, Past, Read, Reader, Witnesses};
use crate::simulation::engine::{Next, Path};
use crate::simulation::locations::ids;
use crate::simulation::script::{Fail, Search, only};
use crate::simulation::subject::Subject;
use foldhash::HashMap;
use skolem_source::diagnostic::Diagnostic;
use skolem_source::source::Span;
use skolem_source::syntax::ast;
use skolem_spec::{
    Atom, BlockId, Call, Lemma, LemmaId, LemmaKind, Op, Outcome, Program, Side, Step, Symbol,
    TypeId, VarId,
};
use skolem_verify::kernel::simulation::goal::{Control, Exit, Goal};
use skolem_verify::kernel::values::{Value, Values};
use std::cell::RefCell;
use std::rc::Rc;

#[derive(Default)]
pub(super) struct Summaries {
    /// By the body that runs once a function has all its arguments.
    targets: HashMap<(Side, BlockId), Rc<Target>>,
    contracts: RefCell<Vec<(Lemma, Rc<Contract>)>>,
    /// The summaries that fit no function.
    pub unapplied: Vec<Diagnostic>,
}

/// A function that has a summary.
struct Target {
    written: ast::Summary,
    /// The body for each of its curried parameters.
    bodies: Vec<BlockId>,
}

/// A summary of one closure, whatever its arguments.
struct Contract {
    name: ast::Name,
    side: Side,
    /// The closure that awaits the last argument, and that argument.
    call: [Value; 2],
    entry: Description,
    exit: Description,
    result: Value,
    measure: (Vec<Value>, Span),
}

impl Summaries {
    pub(super) fn new(written: &[ast::Summary], subject: &Subject) -> Self {
        let mut all = Self::default();
        for summary in written {
            let (name, mut applies) = (summary.name.text.replace('\'', "_"), false);
            for side in
                Side::BOTH.into_iter().filter(|&it| summary.side.is_none_or(|side| side == it))
            {
                let program = &subject.programs[side as usize];
                for binding in program.blocks.iter().flat_map(|block| &block.bindings) {
                    if matches!(binding.op, Op::Fun | Op::Rec)
                        && program.vars[binding.var.index()].name == name
                        && let Some(bodies) =
                            curried(program, binding.blocks[0], summary.params.len())
                    {
                        let last = bodies[bodies.len() - 1];
                        all.targets.insert(
                            (side, last),
                            Rc::new(Target { written: summary.clone(), bodies }),
                        );
                        applies = true;
                    }
                }
            }
            let why = format!("no function `{name}` takes {} argument(s)", summary.params.len());
            all.unapplied.extend((!applies).then(|| Diagnostic::new(summary.name.span, why)));
        }
        all
    }

    /// Whether a summary replaces a side's call of this body. Its own proof makes the call.
    pub(super) fn replace(&self, goal: &Goal, side: Side, body: BlockId) -> bool {
        let starts = matches!(goal.exit, Exit::Lemma(..)) && !goal.threads[side as usize].stepped;
        !starts && self.targets.contains_key(&(side, body))
    }

    /// Whether this goal is the proof of a summary.
    pub(super) fn are_proved_by(&self, goal: &Goal) -> bool {
        matches!(&goal.exit, Exit::Lemma(own, _) if self.contract_of(&own.lemma).is_some())
    }

    /// The contract that a lemma was made from.
    fn contract_of(&self, lemma: &Lemma) -> Option<Rc<Contract>> {
        let contracts = self.contracts.borrow();
        contracts.iter().rfind(|contract| contract.0 == *lemma).map(|contract| contract.1.clone())
    }
}

/// The bodies of a function of so many curried parameters.
fn curried(program: &Program, first: BlockId, count: usize) -> Option<Vec<BlockId>> {
    let inner = |body: &BlockId| {
        let block = &program.blocks[body.index()];
        let last = block.bindings.last().filter(|it| block.result == Atom::Var(it.var))?;
        (last.op == Op::Fun).then(|| last.blocks[0])
    };
    let bodies: Vec<_> = std::iter::successors(Some(first), inner).take(count).collect();
    (bodies.len() == count).then_some(bodies)
}

/// A call that is about to be made, with what is needed to make any such call of it.
struct Instance<'a> {
    program: &'a Program,
    side: Side,
    target: &'a Target,
    /// The variables that the closure captures, with their values.
    captured: Vec<(VarId, Value)>,
    result: TypeId,
}

impl Instance<'_> {
    /// Binds the summary's parameters to any arguments, and gives the call that has them.
    fn any_call(&self, reader: &mut Reader) -> Read<[Value; 2]> {
        let (mut bound, mut argument) = (HashMap::default(), Value::UNIT);
        for (pattern, body) in self.target.written.params.iter().zip(&self.target.bodies) {
            let block = &self.program.blocks[body.index()];
            let origin = Some((self.side, self.program.vars[block.params[0].index()].ty));
            // A pure function of the context stays itself, or the proof could not call it.
            let is_agreed = |&&(var, value): &&(VarId, Value)| {
                let mut agreed = reader.setting.agreed.iter();
                var == block.params[0] && agreed.any(|it| it.functions[self.side as usize] == value)
            };
            let datum = match self.captured.iter().find(is_agreed) {
                Some(&(_, value)) => Datum { value, origin },
                None => reader.any(origin)?,
            };
            reader.bind(pattern, datum)?;
            bound.insert(block.params[0], datum.value);
            argument = datum.value;
            // A closure captures the components of a tuple that an earlier parameter took apart.
            for binding in &block.bindings {
                if let (Op::Project(index), [Atom::Var(tuple)]) = (&binding.op, &binding.args[..])
                    && let Some((_, parts)) =
                        bound.get(tuple).and_then(|&it| reader.setting.values.as_constructor(it))
                {
                    bound.insert(binding.var, parts[*index as usize]);
                }
            }
        }
        let captured = self.captured.iter().map(|(var, value)| *bound.get(var).unwrap_or(value));
        let closure = Symbol::Closure(self.target.bodies[self.target.bodies.len() - 1]);
        Ok([reader.setting.values.apply(closure, captured.collect())?, argument])
    }

    fn contract(&self, reader: &mut Reader) -> Read<Contract> {
        let written = &self.target.written;
        let call = self.any_call(reader)?;
        written.takes.iter().try_for_each(|expr| reader.expr(expr).map(drop))?;
        let taken = reader.now.holdings.len();
        written.requires.iter().try_for_each(|expr| reader.assert(expr))?;
        let measure = written
            .decreases
            .as_ref()
            .map(|expr| reader.expr(expr).map(|it| (it.value, expr.span)));
        let measure = measure.transpose()?;
        reader.past = Past::Entry(std::mem::take(&mut reader.now));
        let result: Datum = reader.any(Some((self.side, self.result)))?;
        reader.define(&"result".into(), result);
        written.ensures.iter().try_for_each(|expr| reader.assert(expr))?;
        let mut exit = std::mem::take(&mut reader.now);
        let same_key = |a: &Holding, b: &Holding| a.inputs[0] == b.inputs[0];
        let entry = reader.at_entry(|reader| {
            // What the exit has at an address known on entry must have been there on entry.
            let later: Witnesses = exit.params.iter().map(|&param| (param, Value::FALSE)).collect();
            for holding in exit.holdings.iter().filter(|_| written.takes.is_none()) {
                let mut known = !reader.now.holdings.iter().any(|it| same_key(it, holding));
                for &input in &holding.inputs {
                    known &= super::substitute(reader.setting.values, input, &later)? == input;
                }
                if known {
                    reader.hold_again(holding)?;
                }
            }
            Ok(std::mem::take(&mut reader.now))
        })?;
        let kept = entry.holdings[taken..]
            .iter()
            .filter(|it| !exit.holdings.iter().any(|other| same_key(it, other)));
        let kept: Vec<_> = kept.cloned().collect();
        exit.holdings.splice(..0, kept);
        exit.mentions.extend(entry.mentions.iter().cloned());
        let sizes = entry.holdings.iter().filter(|it| matches!(it.kind, Kind::View(_)));
        let measure = match measure {
            Some((value, span)) => match reader.setting.values.as_constructor(value) {
                Some((_, parts)) => (parts.to_vec(), span),
                None => (vec![value], span),
            },
            None => {
                (sizes.filter_map(|it| it.outputs.last().copied()).collect(), written.name.span)
            }
        };
        let (name, side, result) = (written.name.clone(), self.side, result.value);
        Ok(Contract { name, side, call, entry, exit, result, measure })
    }
}

impl Contract {
    fn lemma(&self, values: &mut Values) -> Search<Lemma> {
        let numbering = Numbering::new(values, &[&self.entry.params, &self.exit.params])?;
        let measure =
            self.measure.0.iter().map(|&part| numbering.id(values, part)).collect::<Search<_>>()?;
        let (function, argument) =
            (numbering.id(values, self.call[0])?, numbering.id(values, self.call[1])?);
        let [left, right] = Side::BOTH.map(|side| {
            (side == self.side).then(|| Call { function, argument, frames: Vec::new() })
        });
        Ok(Lemma {
            kind: LemmaKind::Summary(measure),
            params: self.entry.params.len() as u32,
            requires: numbering.assertion(values, &self.entry)?,
            left,
            right,
            ensures: Some(Outcome {
                witnesses: self.exit.params.len() as u32,
                results: vec![numbering.id(values, self.result)?],
                state: numbering.assertion(values, &self.exit)?,
            }),
        })
    }
}

impl Guided<'_, '_, '_> {
    /// Replaces a side's call by its summary, which is first proved if it is not in scope.
    pub(super) fn use_summary(&mut self, goal: Goal, path: &mut Path, side: Side) -> Next {
        let Control::Call { function, argument, .. } = goal.threads[side as usize].control else {
            return Ok(Some(goal));
        };
        for (id, hypothesis) in (0..).zip(&goal.lemmas) {
            let Some(contract) =
                self.guide.summaries.contract_of(&hypothesis.lemma).filter(|it| it.side == side)
            else {
                continue;
            };
            let mut witnesses = Witnesses::default();
            unify(self.engine.values(), contract.call[0], function, &mut witnesses)?;
            if super::substitute(self.engine.values(), contract.call[0], &witnesses)? == function {
                unify(self.engine.values(), contract.call[1], argument, &mut witnesses)?;
                return self.use_contract(goal, path, LemmaId(id), &contract, witnesses);
            }
        }
        self.prove_summary(goal, path, side, function).map(Some)
    }

    fn use_contract(
        &mut self,
        goal: Goal,
        path: &mut Path,
        id: LemmaId,
        contract: &Contract,
        witnesses: Witnesses,
    ) -> Next {
        let occasion = Occasion::Call(contract.name.text.to_string());
        let prior = Prior { witnesses, ..Prior::default() };
        let (goal, found) = match self.gather(goal, path, &contract.entry, prior, &occasion)? {
            Gathered::Ready(goal, found) => (*goal, found),
            Gathered::Prepared(rest) => return Ok(rest.map(|goal| *goal)),
        };
        let recursive = goal.lemmas[id.index()].inductive.is_some();
        let step = Step::Use(id, ids(&arguments(&found.witnesses, &[&contract.entry.params])));
        (path.model, path.choices, path.told_apart) = (None, true, 0);
        match self.oblige(goal, path, step, &found.obligations, &occasion) {
            Err(Fail::Stuck(stuck)) if stuck.hint.is_none() && recursive => {
                let why = match contract.measure.0[..] {
                    [] => "it needs `decreases` and a number that gets smaller",
                    _ => "its measure may fail to get smaller, or may get negative",
                };
                let message = format!("when `{}` calls itself, {why}", contract.name.text);
                Err(at_hint(Diagnostic::new(contract.measure.1, message)))
            }
            outcome => only(outcome?).map(Some),
        }
    }

    fn prove_summary(
        &mut self,
        goal: Goal,
        path: &Path,
        side: Side,
        function: Value,
    ) -> Search<Goal> {
        let (session, subject) = (&self.engine.script.session, self.engine.subject);
        let lost = || Fail::stuck("a function with a summary is not known");
        let Some((Symbol::Closure(body), fields)) = session.values.as_constructor(function) else {
            return Err(lost());
        };
        let target = self.guide.summaries.targets.get(&(side, body)).ok_or_else(lost)?.clone();
        let layout = &session.code[side as usize].functions[&body];
        let vars = layout.captures.iter().map(|capture| layout.slots[capture.1]);
        let instance = Instance {
            program: &subject.programs[side as usize],
            side,
            target: &target,
            captured: vars.zip(fields.iter().copied()).collect(),
            result: session
                .arrow(subject.var_type(side, subject.binder(side, body).ok_or_else(lost)?))?
                .2,
        };
        let mut variables = self.variables(&goal, path, vec![(side, function)], |_, _| false);
        variables.0.retain(|variable| variable.1 == side);
        let name = &target.written.name;
        let contract = self
            .read_hint(&goal, &variables, name.span, |it| instance.contract(it))?
            .map_err(at_hint)?;
        let lemma = contract.lemma(self.engine.values())?;
        self.guide.summaries.contracts.borrow_mut().push((lemma.clone(), Rc::new(contract)));
        let mut goals = self.engine.script.apply(goal, Step::Lemma(Box::new(lemma)))?;
        let (Some(rest), Some(proof)) = (goals.pop(), goals.pop()) else { return Err(lost()) };
        let mut inner = Path::default();
        (inner.unsquared, inner.choices) = (proof.facts.unknowns, true);
        let enclosing = std::mem::take(&mut self.engine.inferences);
        let outcome = self.engine.prove(proof, inner);
        self.engine.inferences = enclosing;
        outcome.map(|()| rest)
    }

    /// The function whose summary is being proved has returned.
    pub(super) fn finish_summary(&mut self, goal: Goal, path: &mut Path) -> Next {
        let Exit::Lemma(hypothesis, args) = &goal.exit else { return Ok(Some(goal)) };
        let Some(contract) = self.guide.summaries.contract_of(&hypothesis.lemma) else {
            return Ok(Some(goal));
        };
        let mut witnesses: Witnesses =
            contract.entry.params.iter().copied().zip(args.iter().copied()).collect();
        if let Control::Value(result) = goal.threads[contract.side as usize].control {
            unify(self.engine.values(), contract.result, result, &mut witnesses)?;
        }
        let occasion = Occasion::Return(contract.name.text.to_string());
        let prior = Prior { witnesses, ..Prior::default() };
        match self.gather(goal, path, &contract.exit, prior, &occasion)? {
            Gathered::Prepared(rest) => Ok(rest.map(|goal| *goal)),
            Gathered::Ready(goal, found) => {
                let step =
                    Step::Return(ids(&arguments(&found.witnesses, &[&contract.exit.params])), None);
                self.oblige(*goal, path, step, &found.obligations, &occasion).map(|_| None)
            }
        }
    }
}
