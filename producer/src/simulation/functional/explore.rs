//! Runs a call on parameters, apart from any proof, to find the tree of its runs.
//!
//! Calls are entered until one comes round again. That one is the head of a recursion, and becomes
//! a function of its own.

use super::moves::{Choice, Move, made, pending_choice};
use super::outputs::{Outputs, RETURNS};
use super::pattern::Pattern;
use super::tree::Tree;
use super::{Bridge, Function, Stage, Verdict};
use crate::facts::{instantiate_all, params, subterms, transform};
use crate::simulation::logic::is_data;
use crate::simulation::script::{Fail, Script, Search};
use foldhash::{HashMap, HashSet};
use skolem_spec::{BlockId, Expr, FunctionId, Side, Step, Symbol, Type, TypeId};
use skolem_verify::kernel::simulation::Session;
use skolem_verify::kernel::simulation::goal::{Agreement, Cell, Control, Exit, Goal, Thread};
use skolem_verify::kernel::simulation::lemmas::Power;
use skolem_verify::kernel::values::{Value, Values, children};
use std::collections::BTreeSet;

/// The most moves in the tree of one function.
const MOVES: u32 = 4_000;
/// The most functions that are being explored at once.
const PENDING: usize = 16;
/// The most calls of the function itself that are entered in one run.
const RESTATED: u32 = 10;

/// Why a tree was not finished.
enum Break {
    /// This call came round again, so it is not to be entered.
    Head(Pattern),
    /// A result of this type cannot be taken apart.
    Whole(TypeId),
    Fail(Fail),
}

impl<E: Into<Fail>> From<E> for Break {
    fn from(fail: E) -> Self {
        Self::Fail(fail.into())
    }
}

/// A block, and the position of a binding in it.
type Place = (BlockId, u32);

type Explored = Result<Tree, Break>;

/// One run, as far as it has come.
#[derive(Clone)]
struct Run {
    goal: Goal,
    /// The calls that have been entered and may not have returned, each with its caller's place.
    active: Vec<(Pattern, usize, Option<Place>)>,
    /// For the data that has been taken apart, the value that it was.
    opened: HashMap<Value, Value>,
    restated: u32,
}

struct Explorer<'s, 'a> {
    bridge: &'s mut Bridge,
    script: &'s mut Script<'a>,
    number: usize,
    side: Side,
    moves: u32,
    entered: HashSet<Pattern>,
    callees: BTreeSet<usize>,
}

impl Bridge {
    /// The function for a call, if the call is the head of a recursion that can be defined.
    pub(super) fn function(
        &mut self,
        script: &mut Script,
        call: &Pattern,
    ) -> Search<Option<usize>> {
        if !self.verdicts.contains_key(call) {
            match self.explore(script, call, false) {
                Ok(number) if self.functions[number].is_head => {}
                Ok(_) | Err(Fail::Stuck(_)) => {
                    self.verdicts.entry(call.clone()).or_insert(Verdict::Failed);
                }
                Err(other) => return Err(other),
            }
        }
        Ok(match self.verdicts[call] {
            Verdict::Function(number) => Some(number),
            Verdict::Entered | Verdict::Failed => None,
        })
    }

    /// Finds the tree of a call. Once all that it calls is explored, defines it, if it is
    /// said to be the head of a recursion or turns out to be.
    pub(super) fn explore(
        &mut self,
        script: &mut Script,
        pattern: &Pattern,
        is_head: bool,
    ) -> Search<usize> {
        let (number, mark) = (self.functions.len(), self.pending.len());
        let is_made = script.session.values.as_constructor(pattern.function).is_none();
        let outputs = Outputs::new(script.session.types, pattern, &[])?;
        let (side, session) = (pattern.side as usize, &script.session);
        let name = self.texts[side].names(&session.code[side], &session.values, pattern);
        self.functions.push(Function::new(pattern.clone(), name, outputs, number));
        self.functions[number].is_head = is_made || is_head;
        self.verdicts.insert(pattern.clone(), Verdict::Function(number));
        self.pending.push(number);
        let mut outcome = self.grow(script, number);
        let Function { earliest, is_head, .. } = self.functions[number];
        if outcome.is_ok() && earliest == number && is_head {
            outcome = self.define(script, &self.pending.clone()[mark..]);
            if matches!(outcome, Err(Fail::Stuck(_))) && self.find_dispatch(script, number)? {
                self.forget_after(number);
                outcome = self.grow(script, number);
                outcome = outcome.and_then(|()| self.define(script, &self.pending.clone()[mark..]));
            }
        }
        if outcome.is_err() || earliest == number {
            for member in self.pending.split_off(mark) {
                let verdict = if outcome.is_err() { Verdict::Failed } else { Verdict::Entered };
                if outcome.is_err() || !is_head {
                    self.verdicts.insert(self.functions[member].pattern.clone(), verdict);
                }
            }
        }
        outcome.map(|()| number)
    }

    /// Explores a function again and again, until no call is both entered and taken for a function.
    fn grow(&mut self, script: &mut Script, number: usize) -> Search {
        if self.pending.len() > PENDING {
            return Err(Fail::stuck("recursions nest too deeply"));
        }
        let (pattern, mut whole) = (self.functions[number].pattern.clone(), Vec::new());
        self.name_outputs(&mut script.session, number)?;
        loop {
            let (side, entered, callees) = (pattern.side, HashSet::default(), BTreeSet::new());
            let mut explorer =
                Explorer { bridge: self, script, number, side, moves: 0, entered, callees };
            let outcome = explorer.start(&pattern);
            let Explorer { entered, callees, .. } = explorer;
            match outcome {
                Ok(_)
                    if callees.iter().any(|&it| entered.contains(&self.functions[it].pattern)) => {}
                Ok(tree) => {
                    (self.functions[number].tree, self.functions[number].callees) = (tree, callees);
                    return Ok(());
                }
                Err(Break::Head(head)) => drop(self.explore(script, &head, true)?),
                Err(Break::Whole(ty)) => {
                    self.forget_after(number);
                    whole.push(ty);
                    let outputs = Outputs::new(script.session.types, &pattern, &whole)?;
                    self.functions[number].outputs = outputs;
                    self.name_outputs(&mut script.session, number)?;
                }
                Err(Break::Fail(fail)) => return Err(fail),
            }
        }
    }

    /// Drops the pending functions after this one, whose trees mention its present outputs.
    fn forget_after(&mut self, number: usize) {
        let later = self.pending.iter().position(|&it| it > number);
        for member in self.pending.split_off(later.unwrap_or(self.pending.len())) {
            self.verdicts.remove(&self.functions[member].pattern);
        }
    }

    /// Notes the leaves that a function takes apart, and builds for a call of itself, if any.
    fn find_dispatch(&mut self, script: &mut Script, number: usize) -> Search<bool> {
        let (function, values) = (&mut self.functions[number], &mut script.session.values);
        let tested = subterms(values, &function.tree.conditions());
        let mut calls = function.tree.edges(values)?;
        calls.retain(|call| call.callee == number);
        for (leaf, param) in params(values, function.pattern.leaves.len())?.into_iter().enumerate()
        {
            let is_built =
                calls.iter().any(|call| values.as_constructor(call.args[leaf]).is_some());
            if is_built && tested.contains(&values.apply(Symbol::Field(0), vec![param])?) {
                function.dispatch.push(leaf);
            }
        }
        function.applications.clear();
        Ok(!function.dispatch.is_empty())
    }

    /// Gives each component a symbol for the time being, beyond those that the kernel hands out.
    fn name_outputs(&mut self, session: &mut Session, number: usize) -> Search {
        let function = &mut self.functions[number];
        let all = params(&mut session.values, function.pattern.leaves.len())?;
        (function.templates, function.symbols) = Default::default();
        for component in &function.outputs.components {
            self.provisional -= 1;
            let symbol = FunctionId(self.provisional);
            let mut template = session.values.apply(Symbol::Defined(symbol), all.clone())?;
            if *session.types.get(component.ty)? == Type::Bool {
                template = session.values.truth(template)?;
            }
            function.symbols.push(symbol);
            function.templates.push(template);
        }
        Ok(())
    }
}

impl Explorer<'_, '_> {
    fn values(&mut self) -> &mut Values {
        &mut self.script.session.values
    }

    fn start(&mut self, pattern: &Pattern) -> Explored {
        let (side, session) = (self.side as usize, &mut self.script.session);
        let mut goal = Goal { power: Power::Summary, ..Goal::empty(Exit::Never) };
        let mut opened = HashMap::default();
        for (leaf, param) in
            pattern.leaves.iter().zip(params(&mut session.values, pattern.leaves.len())?)
        {
            if leaf.is_oracle {
                let pair = session.values.fields(param, 2)?;
                let agreement =
                    Agreement { functions: [pair[0], pair[1]], side: self.side, ty: leaf.ty };
                goal.agreed.push(agreement);
                opened.insert(session.values.apply(Symbol::Data(0), pair)?, param);
            }
        }
        for cell in &pattern.cells {
            goal.heaps[side].insert(cell.address, Cell { ty: cell.ty, content: cell.content });
        }
        goal.threads[side] = Thread::calling(pattern.function, pattern.argument);
        let code = &session.code[side];
        let root = session.values.apply(Symbol::Closure(code.root), Vec::new())?;
        match made(&mut session.values, &goal, self.side)? {
            // A whole program takes its parameters as one tuple.
            None if pattern.function == root => {
                let args = children(session.values.node(pattern.argument));
                goal.threads[side].stack.push(code.frame(code.root, &[], root, &args)?);
                goal.threads[side].control = Control::Running;
            }
            Some([_, closure]) => goal.threads[side] = Thread::calling(closure, pattern.argument),
            None => drop(session.run(&mut goal, self.side, 1)?),
        }
        self.tree(Run { goal, active: Vec::new(), opened, restated: 0 })
    }

    fn tree(&mut self, mut run: Run) -> Explored {
        let side = self.side;
        loop {
            self.moves += 1;
            if self.moves > MOVES {
                return Err(Fail::stuck("a recursive function has too many paths").into());
            } else if let Some(choice) = pending_choice(self.values(), &run.goal, side) {
                return self.choose(run, choice, true);
            }
            let session = &mut self.script.session;
            let stop = session.run(&mut run.goal, side, 0)?.0;
            match self.bridge.next_move(session, &run.goal, side, stop)? {
                Move::Return(value) => return self.finish(&run, value),
                Move::Diverge => return Ok(Tree::Diverge),
                Move::Test(formula) => return self.split(run, formula, false, |_, _, _| Ok(())),
                Move::Match(value, ty) => return self.cases(&run, value, ty),
                Move::Choose(choice) => return self.choose(run, choice, false),
                Move::Consult => return self.consult(run),
                Move::Enter => {}
                Move::Call(pattern, args) => match self.bridge.verdicts.get(&pattern) {
                    Some(&Verdict::Function(callee))
                        if callee == self.number
                            && self.bridge.functions[callee].restates(&session.values, &args) =>
                    {
                        run.restated += 1;
                        if run.restated > RESTATED {
                            return Err(Fail::stuck("this recursion may not end").into());
                        }
                    }
                    Some(&Verdict::Function(callee))
                        if self.bridge.functions[callee].is_very_short(session, &args)? => {}
                    Some(&Verdict::Function(callee)) => return self.call(run, callee, &args),
                    _ => self.enter(&mut run, pattern)?,
                },
            }
            self.script.session.run(&mut run.goal, side, 1)?;
        }
    }

    /// Notes a call that is about to be entered, unless it has come round again.
    fn enter(&mut self, run: &mut Run, pattern: Pattern) -> Result<(), Break> {
        let stack = &run.goal.threads[self.side as usize].stack;
        let place = |depth: usize| {
            let frame = stack.get(depth.checked_sub(1)?)?;
            Some((frame.block, frame.position))
        };
        run.active.retain(|(_, depth, caller)| place(*depth) == *caller);
        let is_made = self.values().as_constructor(pattern.function).is_none();
        if is_made || run.active.iter().any(|call| call.0 == pattern) {
            return Err(match self.bridge.verdicts.get(&pattern) {
                Some(Verdict::Failed) => Fail::stuck("a recursion cannot be defined").into(),
                _ => Break::Head(pattern),
            });
        }
        self.entered.insert(pattern.clone());
        run.active.push((pattern, stack.len(), place(stack.len())));
        Ok(())
    }

    fn call(&mut self, mut run: Run, callee: usize, args: &[Value]) -> Explored {
        let (functions, values) = (&mut self.bridge.functions, &mut self.script.session.values);
        if functions[callee].stage == Stage::Explored {
            functions[callee].is_head = true;
            let earliest = functions[callee].earliest.min(functions[self.number].earliest);
            functions[self.number].earliest = earliest;
        }
        self.callees.insert(callee);
        let Function { pattern, outputs, templates, .. } = &functions[callee];
        let components = instantiate_all(values, templates, args)?;
        let built = outputs.build(values, &components)?;
        run.goal.threads[self.side as usize].control = Control::Value(built[0]);
        for (cell, &content) in pattern.cells.iter().zip(&built[1..]) {
            let address = values.instantiate(cell.address, args)?;
            run.goal.heaps[self.side as usize].insert(address, Cell { ty: cell.ty, content });
        }
        // The address of a cell that is made meanwhile matters only if an output mentions it.
        let args = args.iter().map(|&arg| self.fold(&run, arg)).collect::<Search<_>>()?;
        let returns = self.close(&run, components[RETURNS])?;
        let rest = Tree::branch(returns, true, self.tree(run)?, Tree::Diverge);
        Ok(Tree::Call(callee, args, Box::new(rest)))
    }

    fn consult(&mut self, run: Run) -> Explored {
        let mut cases = self.script.session.step(run.goal.fork()?, &Step::Consult(self.side))?.1;
        let may_diverge = cases.len() > 1;
        let goal = cases.swap_remove(0);
        let known: HashSet<_> = run.goal.facts.iter().collect();
        let learned = goal.facts.iter().filter(|fact| may_diverge && !known.contains(fact));
        let returns = self.values().and(learned.collect())?;
        let returns = self.close(&run, returns)?;
        Ok(Tree::branch(returns, true, self.tree(Run { goal, ..run })?, Tree::Diverge))
    }

    fn choose(&mut self, run: Run, choice: Choice, is_status: bool) -> Explored {
        self.split(run, choice.condition, is_status, |values, goal, case| {
            Ok(goal.replace(values, choice.value, choice.arms[case])?)
        })
    }

    fn split(
        &mut self,
        run: Run,
        formula: Value,
        is_status: bool,
        prepare: impl Fn(&mut Values, &mut Goal, usize) -> Search,
    ) -> Explored {
        let mut arms = [Tree::Junk, Tree::Junk];
        for (case, fact) in [formula, self.values().not(formula)?].into_iter().enumerate() {
            let mut run = run.clone();
            run.goal.facts.assume(self.values(), fact)?;
            if !run.goal.facts.is_contradictory() {
                prepare(self.values(), &mut run.goal, case)?;
                arms[case] = self.tree(run)?;
            }
        }
        let [yes, no] = arms;
        Ok(Tree::branch(self.close(&run, formula)?, is_status, yes, no))
    }

    /// Tests for every constructor, the last too: only then are the fields known to be smaller.
    fn cases(&mut self, run: &Run, value: Value, ty: TypeId) -> Explored {
        if matches!(self.values().node(value), Expr::Sum(..)) {
            return Ok(Tree::Junk);
        }
        let (subject, mut arms) = (self.fold(run, value)?, Vec::new());
        for (tag, fields) in (0..).zip(self.script.session.types.constructors(ty)?) {
            let (mut case, mut tests) = (run.clone(), Vec::new());
            let data = self.open(&mut case, &mut tests, subject, (tag, &fields))?;
            if fields.is_empty() {
                let equal = self.values().equal(value, data)?;
                case.goal.facts.assume(self.values(), equal)?;
            }
            if !case.goal.facts.is_contradictory() {
                case.goal.replace(self.values(), value, data)?;
                let test = self.values().and(tests)?;
                arms.push((self.close(run, test)?, self.tree(case)?));
            }
        }
        let chain = |rest, (test, arm)| Tree::branch(test, false, arm, rest);
        Ok(arms.into_iter().rev().fold(Tree::Junk, chain))
    }

    /// The data that `Branch` would write for a value, with selectors in place of fresh unknowns.
    fn open(
        &mut self,
        run: &mut Run,
        tests: &mut Vec<Value>,
        subject: Value,
        (tag, types): (u32, &[TypeId]),
    ) -> Search<Value> {
        let mut shallow = self.values().fields(subject, types.len())?;
        let (mut deep, mut inner) = (shallow.clone(), Vec::new());
        tests.push(self.values().is_data(subject, tag, types.len())?);
        for ((shallow, deep), &ty) in shallow.iter_mut().zip(&mut deep).zip(types) {
            match self.script.session.types.get(ty)?.clone() {
                Type::Bool => [*shallow, *deep] = [self.values().truth(*deep)?; 2],
                Type::Tuple(parts) if parts.is_empty() => [*shallow, *deep] = [Value::UNIT; 2],
                Type::Tuple(parts) => {
                    let types = &self.script.session.types;
                    let holds_data = parts.iter().any(|&it| types.get(it).is_ok_and(is_data));
                    let tests = if holds_data { &mut *tests } else { &mut inner };
                    *deep = self.open(run, tests, *deep, (0, &parts))?;
                }
                _ => {}
            }
        }
        if !types.is_empty() {
            run.opened.insert(self.values().apply(Symbol::Data(tag), shallow)?, subject);
        }
        Ok(self.values().apply(Symbol::Data(tag), deep)?)
    }

    fn finish(&mut self, run: &Run, result: Value) -> Explored {
        let Function { pattern, outputs, .. } = &self.bridge.functions[self.number];
        let heap = &run.goal.heaps[self.side as usize];
        let mut given = vec![result];
        given.extend(pattern.cells.iter().filter_map(|it| Some(heap.get(&it.address)?.content)));
        let parts = outputs.flatten(&self.script.session.values, &given).map_err(Break::Whole)?;
        let parts = parts.into_iter().map(|part| part.map(|it| self.close(run, it)).transpose());
        Ok(Tree::Return(parts.collect::<Search<_>>()?))
    }

    /// Puts back together the data that was taken apart.
    fn fold(&mut self, run: &Run, value: Value) -> Search<Value> {
        if run.opened.is_empty() {
            return Ok(value);
        }
        let mut rule = |_: &mut Values, it: Value| Ok(*run.opened.get(&it).unwrap_or(&it));
        Ok(transform(self.values(), value, &mut HashMap::default(), &mut rule)?)
    }

    /// The same, for a value that goes into a definition.
    fn close(&mut self, run: &Run, value: Value) -> Search<Value> {
        let value = self.fold(run, value)?;
        match self.values().scope(value).unknowns {
            0 => Ok(value),
            _ => Err(Fail::stuck("a recursion hands on a name or cell that it makes")),
        }
    }
}
