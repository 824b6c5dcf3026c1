//! Finds a description in a goal: the witnesses of its parameters, and the folds that it takes.
//!
//! Nothing here changes the goal. What is missing from it is reported, to be fetched first.

use super::footprints::built_as;
use super::obligations::Obligation;
use crate::hints::{Description, Holding, Kind, Views, Witnesses, substitute};
use crate::simulation::script::{Fail, Search, follows};
use skolem_source::source::Span;
use skolem_spec::{Expr, PredicateId, Side, Step, Symbol};
use skolem_verify::Rejection;
use skolem_verify::kernel::simulation::goal::Goal;
use skolem_verify::kernel::values::{Value, Values, children};

/// How deeply views are folded in one go.
const DEPTH: u32 = 48;
/// How many choices of witnesses for the ghost variables are tried.
const GUESSES: usize = 24;

const NO_CASE: &str = "no case of this view applies";

/// Why a description is not found in a goal as it stands.
pub(super) enum Obstacle {
    /// The goal does not own this cell, or does not show this value's constructor.
    Hidden(Value, Span),
    /// Which case of a view applies depends on this formula.
    Undecided(Value),
    Mismatch(Span, &'static str),
    Fail(Fail),
}

impl From<Fail> for Obstacle {
    fn from(fail: Fail) -> Self {
        Self::Fail(fail)
    }
}

impl From<Rejection> for Obstacle {
    fn from(rejection: Rejection) -> Self {
        Self::Fail(rejection.into())
    }
}

type Found<T = ()> = Result<T, Obstacle>;

/// What a match uses of the goal, and what must hold for it to be right.
#[derive(Clone, Default)]
pub(super) struct Usage {
    cells: Vec<(Side, Value)>,
    predicates: Vec<usize>,
    /// In order, each with its own obligations.
    pub folds: Vec<(Step, Vec<Obligation>)>,
}

pub(super) struct Matcher<'a> {
    pub values: &'a mut Values,
    pub goal: &'a Goal,
    pub views: &'a Views,
    pub usage: Usage,
    pub depth: u32,
}

/// What is known beforehand of a description's parameters.
#[derive(Clone, Default)]
pub(super) struct Prior {
    pub witnesses: Witnesses,
    /// Their values when the description last held.
    pub previous: Witnesses,
    /// What else the witnesses should make true, where there is a choice.
    pub wish: Option<Value>,
}

/// The witnesses of a description, and what must hold of them.
pub(super) struct Match {
    pub witnesses: Witnesses,
    pub obligations: Vec<Obligation>,
}

impl Matcher<'_> {
    pub(super) fn description(&mut self, description: &Description, prior: Prior) -> Found<Match> {
        self.body(description, prior, &[], &[])
    }

    /// The body of a view's case must also have these shapes, and meet these conditions.
    fn body(
        &mut self,
        description: &Description,
        mut prior: Prior,
        shapes: &[([Value; 2], Span)],
        conditions: &[(Value, Span)],
    ) -> Found<Match> {
        let mut outputs = Vec::new();
        for place in 0..=description.holdings.len() {
            let pending = &description.holdings[place..];
            solve(self.values, description, pending, &mut prior.witnesses)?;
            self.check_case(shapes, conditions, &mut prior.witnesses)?;
            if let Some(holding) = pending.first() {
                outputs.push(self.holding(holding, &mut prior.witnesses)?);
            }
        }
        let witnesses = self.guess(description, &prior)?;
        let mut obligations = Vec::new();
        for (holding, found) in description.holdings.iter().zip(outputs) {
            let expected = [&holding.inputs[..], &holding.outputs].concat();
            let formula = self.values.all_equal(&expected, &found)?;
            obligations.push(Obligation::kept(self.values, formula, holding.span, &witnesses)?);
        }
        for &(formula, span) in &description.facts {
            obligations.push(Obligation::of(self.values, formula, span, description, &witnesses)?);
        }
        Ok(Match { witnesses, obligations })
    }

    /// Rules a case out as soon as the witnesses so far do.
    fn check_case(
        &mut self,
        shapes: &[([Value; 2], Span)],
        conditions: &[(Value, Span)],
        witnesses: &mut Witnesses,
    ) -> Found {
        for &([value, built], span) in shapes {
            if let Some(value) = resolve(self.values, value, witnesses)? {
                self.demand(built, value, span, witnesses)?;
            }
        }
        for &(condition, span) in conditions {
            let Some(condition) = resolve(self.values, condition, witnesses)? else { continue };
            if !follows(self.values, &self.goal.facts, condition)? {
                let denial = self.values.not(condition)?;
                return Err(match follows(self.values, &self.goal.facts, denial)? {
                    true => Obstacle::Mismatch(span, NO_CASE),
                    false => Obstacle::Undecided(condition),
                });
            }
        }
        Ok(())
    }

    /// Unifies a pattern with a value that must show the same constructors.
    fn demand(&mut self, pattern: Value, value: Value, span: Span, known: &mut Witnesses) -> Found {
        let value = self.shown(value);
        let parts = |value| self.values.as_constructor(value).map(|it| (it.0, it.1.to_vec()));
        match (parts(pattern), parts(value)) {
            (None, _) => Ok(unify(self.values, pattern, value, known)?),
            (Some(_), None) => Err(Obstacle::Hidden(value, span)),
            (Some((head, patterns)), Some((other, fields))) if head == other => patterns
                .into_iter()
                .zip(fields)
                .try_for_each(|(a, b)| self.demand(a, b, span, known)),
            _ => Err(Obstacle::Mismatch(span, NO_CASE)),
        }
    }

    /// A value with the constructor that the facts give it, if they do.
    fn shown(&self, value: Value) -> Value {
        built_as(self.values, &self.goal.facts, value).unwrap_or(value)
    }

    /// Takes one holding from the goal. Gives its arguments as they are found there.
    fn holding(&mut self, holding: &Holding, witnesses: &mut Witnesses) -> Found<Vec<Value>> {
        let span = holding.span;
        let unknown = || Obstacle::Mismatch(span, "nothing determines the arguments of this");
        let key = resolve(self.values, holding.inputs[0], witnesses)?.ok_or_else(unknown)?;
        let found = match holding.kind {
            Kind::Cell(side, _) if self.usage.cells.contains(&(side, key)) => {
                return Err(Obstacle::Mismatch(span, "this cell would be owned twice"));
            }
            Kind::Cell(side, _) => {
                let cell = self.goal.heaps[side as usize].get(&key);
                let content = cell.ok_or(Obstacle::Hidden(key, span))?.content;
                self.usage.cells.push((side, key));
                self.demand(holding.outputs[0], content, span, witnesses)?;
                vec![key, content]
            }
            Kind::View(id) => match self
                .take_predicate(id, key)
                .or_else(|| self.take_predicate(id, self.shown(key)))
            {
                Some(args) => args,
                None => {
                    let inputs = holding
                        .inputs
                        .iter()
                        .map(|&input| resolve(self.values, input, witnesses)?.ok_or_else(unknown));
                    let inputs = inputs.collect::<Found<Vec<_>>>()?;
                    self.fold(id, &inputs, span)?
                }
            },
        };
        for (&pattern, &value) in holding.inputs.iter().chain(&holding.outputs).zip(&found) {
            unify(self.values, pattern, value, witnesses)?;
        }
        Ok(found)
    }

    fn take_predicate(&mut self, id: PredicateId, key: Value) -> Option<Vec<Value>> {
        let (place, (_, args)) =
            self.goal.predicates.iter().enumerate().find(|(place, owned)| {
                owned.0 == id && owned.1[0] == key && !self.usage.predicates.contains(place)
            })?;
        self.usage.predicates.push(place);
        Some(args.clone())
    }

    /// Builds a view from the first case that fits. Gives all the arguments of its predicate.
    fn fold(&mut self, id: PredicateId, inputs: &[Value], span: Span) -> Found<Vec<Value>> {
        if self.depth >= DEPTH {
            return Err(Obstacle::Mismatch(span, "this view does not come to an end"));
        }
        let mut obstacle = Obstacle::Mismatch(span, NO_CASE);
        for (number, case) in (0..).zip(self.views.cases(id).iter()) {
            let witnesses = case.head.iter().copied().zip(inputs.iter().copied()).collect();
            let (prior, before) = (Prior { witnesses, ..Prior::default() }, self.usage.clone());
            self.depth += 1;
            let outcome = self.body(&case.body, prior, &case.shapes, &case.conditions);
            self.depth -= 1;
            match outcome {
                Ok(Match { witnesses, obligations }) => {
                    let all = arguments(&witnesses, &[&case.head, &case.body.params]);
                    let step = Step::Fold(id, number, all.iter().map(|arg| arg.id()).collect());
                    self.usage.folds.push((step, obligations));
                    return Ok(all[..case.head.len()].to_vec());
                }
                Err(Obstacle::Mismatch(_, NO_CASE)) => {}
                Err(other @ Obstacle::Mismatch(..)) => obstacle = other,
                Err(other) => return Err(other),
            }
            self.usage = before;
        }
        Err(obstacle)
    }

    /// Completes the witnesses with the first choice that makes the facts true. Where none always
    /// does, each witness becomes a conditional that picks the first that does.
    fn guess(&mut self, description: &Description, prior: &Prior) -> Search<Witnesses> {
        let facts = description.facts.iter().map(|fact| fact.0).chain(prior.wish).collect();
        let (wanted, mut tried) = (self.values.and(facts)?, Vec::new());
        let mut todo = vec![prior.witnesses.clone()];
        while let Some(mut witnesses) = todo.pop().filter(|_| tried.len() < GUESSES) {
            solve(self.values, description, &[], &mut witnesses)?;
            let Some(&open) = description.params.iter().find(|it| !witnesses.contains_key(it))
            else {
                let wanted = substitute(self.values, wanted, &witnesses)?;
                let only = todo.is_empty() && tried.is_empty();
                if only || follows(self.values, &self.goal.facts, wanted)? {
                    return Ok(witnesses);
                }
                tried.push((wanted, witnesses));
                continue;
            };
            let mut candidates = Vec::from_iter(prior.previous.get(&open).copied());
            for &pair in &description.guesses {
                let mut trial = witnesses.clone();
                equate(self.values, pair, &mut trial)?;
                candidates.extend(trial.get(&open).filter(|it| !candidates.contains(it)));
            }
            candidates.extend(candidates.is_empty().then_some(Value::FALSE));
            todo.extend(candidates.into_iter().rev().map(|candidate| {
                witnesses.iter().map(|(&a, &b)| (a, b)).chain([(open, candidate)]).collect()
            }));
        }
        let mut chosen = tried.pop().map(|last| last.1).unwrap_or_default();
        for (fits, witnesses) in tried.into_iter().rev() {
            for param in &description.params {
                let cases = vec![fits, witnesses[param], chosen[param]];
                chosen.insert(*param, self.values.apply(Symbol::Ite, cases)?);
            }
        }
        Ok(chosen)
    }
}

/// The witnesses of these parameters, in order. One that nothing constrains is 0.
pub(super) fn arguments(witnesses: &Witnesses, lists: &[&[Value]]) -> Vec<Value> {
    lists
        .concat()
        .iter()
        .map(|param| witnesses.get(param).copied().unwrap_or(Value::FALSE))
        .collect()
}

/// A value with the witnesses put in, if they are all that it needs.
fn resolve(values: &mut Values, value: Value, witnesses: &Witnesses) -> Search<Option<Value>> {
    let value = substitute(values, value, witnesses)?;
    Ok((values.scope(value).params == 0).then_some(value))
}

/// Reads off every witness that the description's equations determine. The outputs of the
/// `pending` holdings are left for the goal to tell.
fn solve(
    values: &mut Values,
    description: &Description,
    pending: &[Holding],
    witnesses: &mut Witnesses,
) -> Search {
    let mut reserved: Vec<_> = pending.iter().flat_map(|holding| holding.outputs.clone()).collect();
    for place in 0.. {
        let Some(&output) = reserved.get(place) else { break };
        reserved.extend(children(values.node(output)));
    }
    loop {
        let before = witnesses.len();
        for &[value, built] in &description.readings {
            if let Some(value) = resolve(values, value, witnesses)? {
                unify(values, built, value, witnesses)?;
            }
        }
        for &pair in &description.equations {
            let mut trial = witnesses.clone();
            equate(values, pair, &mut trial)?;
            if reserved.iter().all(|it| trial.contains_key(it) == witnesses.contains_key(it)) {
                *witnesses = trial;
            }
        }
        if witnesses.len() == before {
            return Ok(());
        }
    }
}

fn equate(values: &mut Values, [a, b]: [Value; 2], witnesses: &mut Witnesses) -> Search {
    match (resolve(values, a, witnesses)?, resolve(values, b, witnesses)?) {
        (Some(known), None) => unify(values, b, known, witnesses),
        (None, Some(known)) => unify(values, a, known, witnesses),
        _ => Ok(()),
    }
}

/// Adds the witnesses that would make a pattern equal to a value, as far as they are plain to see.
pub(super) fn unify(
    values: &mut Values,
    pattern: Value,
    value: Value,
    witnesses: &mut Witnesses,
) -> Search {
    let pattern = substitute(values, pattern, witnesses)?;
    if values.scope(pattern).params == 0 {
        return Ok(());
    }
    match values.node(pattern).clone() {
        Expr::Param(_) => drop(witnesses.insert(pattern, value)),
        Expr::Sum(_, terms) => {
            let open: Vec<_> =
                terms.iter().filter(|term| values.scope(term.1).params > 0).collect();
            if let [(factor, term)] = open[..] {
                let factor = values.int(factor.0.clone())?;
                let multiple = values.apply(Symbol::Product, vec![factor, *term])?;
                let gap = values.linear(0, &[(1, value), (-1, pattern), (1, multiple)])?;
                let is_unit = values.apply(Symbol::Product, vec![factor, factor])? == Value::TRUE;
                let how = if is_unit { Symbol::Product } else { Symbol::Div };
                let solution = values.apply(how, vec![gap, factor])?;
                unify(values, *term, solution, witnesses)?;
            }
        }
        Expr::Apply(head, patterns) => match values.as_constructor(value) {
            Some((other, fields)) if other == head => {
                let mut pairs = patterns.into_iter().zip(fields.to_vec());
                pairs.try_for_each(|(pattern, field)| unify(values, pattern, field, witnesses))?;
            }
            _ => {
                if let Some(inner) = coerced(values, pattern) {
                    unify(values, inner, value, witnesses)?;
                }
            }
        },
        Expr::Unknown(_) | Expr::Index => {}
    }
    Ok(())
}

/// The `x` of `x <> 0`, or of the set of the indices at which `x` is not 0.
fn coerced(values: &Values, value: Value) -> Option<Value> {
    let under = |symbol, value| match values.node(value) {
        node @ Expr::Apply(head, _) if *head == symbol => Some(children(node)),
        _ => None,
    };
    let tested = |value| Some(under(Symbol::Zero, under(Symbol::Not, value)?[0])?[0]);
    let Some(body) = under(Symbol::Map, value) else {
        return tested(value).filter(|&inner| matches!(values.node(inner), Expr::Param(_)));
    };
    let entry = under(Symbol::Select, tested(body[0])?)?;
    (*values.node(entry[1]) == Expr::Index).then_some(entry[0])
}
