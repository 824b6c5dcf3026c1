//! The search through cases: unit propagation, repairs of the candidate, and backjumping.

use super::candidate::Candidate;
use super::integers::Remedy;
use super::linear::{Linear, Solution};
use super::model::Model;
use super::terms::{arguments, comparison, monomials};
use super::trace::{Cases, Progress, Reason, Refutation, Relation, Rule, Stop, Trace};
use super::triggers::{Survey, survey};
use foldhash::HashMap;
use skolem_spec::{Expr, FactStep, Symbol};
use skolem_verify::kernel::Result;
use skolem_verify::kernel::facts::{axiom, congruence};
use skolem_verify::kernel::meter::spend;
use skolem_verify::kernel::values::{Value, Values};
use std::collections::hash_map::Entry;

/// The most splits on one path, which bounds the stack.
const DEPTH: u32 = 600;
/// Once a case is given up a proof is unlikely, and only so many more are searched for a model.
const SPARE_CASES: u32 = 8;
/// With more disequations than this, a run of them is taken at once.
const RUN: usize = 32;

pub(super) enum Outcome {
    Refuted(Refutation),
    Satisfied(Model),
    Unknown,
}

/// What to do next in a case that is not yet contradictory.
pub(super) enum Move {
    /// Something was learned, so solve again.
    Again,
    /// First assume this formula, then its negation.
    Split(Value),
    Accept(Model),
    GiveUp,
}

/// What a split copies, so that it can go back.
#[derive(Clone, Default)]
pub(super) struct Case {
    pub linear: Linear,
    /// The known `not (a && b && …)` that may yet fail, each with its conjunction.
    clauses: Vec<(Value, Value)>,
    /// The formulas `p = 0` that are known to fail.
    disequations: Vec<Value>,
    /// How many facts the linear solver has been told.
    told: usize,
    /// How many facts there were when the equations were last put into the products.
    pub reduced: usize,
    /// A formula about to be assumed, and the conditional whose two cases refute it.
    pub goal: Option<(Value, Value)>,
    /// The terms for which a value has been tried, each with its difference from that value.
    pub guesses: Vec<(Value, Value)>,
}

pub(super) struct Search<'a> {
    pub values: &'a mut Values,
    formulas: &'a [Value],
    pub trace: Trace,
    pub known: HashMap<Value, Reason>,
    /// The known facts, oldest first.
    pub facts: Vec<Value>,
    negations: HashMap<Value, Value>,
    axioms: HashMap<Value, (Value, Reason)>,
    /// How many candidates have been wrong in their products only.
    pub near_misses: u32,
    /// How many more cases may be given up.
    spare_cases: u32,
    pub survey: Survey,
    pub case: Case,
}

impl<'a> Search<'a> {
    pub fn new(values: &'a mut Values, formulas: &'a [Value]) -> Self {
        let table = 2 * formulas.len() + 8;
        Self {
            values,
            formulas,
            trace: Trace::default(),
            known: HashMap::with_capacity_and_hasher(table, Default::default()),
            facts: Vec::with_capacity(table),
            negations: HashMap::default(),
            axioms: HashMap::default(),
            near_misses: 0,
            spare_cases: SPARE_CASES,
            survey: Survey::default(),
            case: Case::default(),
        }
    }

    pub fn run(&mut self) -> Outcome {
        let Ok(found) = survey(self.values, self.formulas) else { return Outcome::Unknown };
        self.survey = found;
        let given = self.trace.add(Rule::Evident, Vec::new());
        self.explore(self.formulas, given, 0).map_or(Outcome::Unknown, |(outcome, _)| outcome)
    }

    /// Settles the case in which these formulas hold too, and tells which splits that rests on.
    /// None if the work has run out.
    fn explore(
        &mut self,
        assumed: &[Value],
        reason: Reason,
        depth: u32,
    ) -> Option<(Outcome, Cases)> {
        let mut next = assumed
            .iter()
            .try_for_each(|&formula| self.learn(formula, reason).map(drop))
            .map(|()| Move::Again);
        loop {
            let outcome = match next {
                Ok(Move::Again) => {
                    next = self.advance();
                    continue;
                }
                Ok(Move::Split(formula)) if depth < DEPTH => return self.split(formula, depth),
                Ok(Move::Split(_) | Move::GiveUp) => {
                    self.spare_cases = self.spare_cases.checked_sub(1)?;
                    Outcome::Unknown
                }
                Ok(Move::Accept(model)) => Outcome::Satisfied(model),
                Err(Stop::Conflict(reason)) => {
                    return Some((
                        Outcome::Refuted(Refutation::Conflict(reason)),
                        self.trace[reason].cases,
                    ));
                }
                Err(Stop::Exhausted) => return None,
            };
            return Some((outcome, Cases::default()));
        }
    }

    fn split(&mut self, formula: Value, depth: u32) -> Option<(Outcome, Cases)> {
        spend(10 + self.case.linear.size() / 2).ok()?;
        let (saved, mark) = (self.case.clone(), self.facts.len());
        let start = self.trace.case(depth);
        let settles = |(outcome, cases): &(Outcome, Cases)| match outcome {
            Outcome::Refuted(_) => !cases.contains(depth),
            Outcome::Satisfied(_) => true,
            Outcome::Unknown => false,
        };
        let first = self.explore(&[formula], start, depth + 1)?;
        if settles(&first) {
            return Some(first);
        }
        self.case = saved;
        for fact in self.facts.drain(mark..) {
            self.known.remove(&fact);
        }
        let (negation, reason) = (self.not(formula).ok()?, self.trace.case(depth));
        Some(match (first, self.explore(&[negation], reason, depth + 1)?) {
            (_, second) if settles(&second) => second,
            ((Outcome::Refuted(yes), these), (Outcome::Refuted(no), those)) => {
                let cases = Box::new([yes, no]);
                (
                    Outcome::Refuted(Refutation::Split { formula, start, cases }),
                    these.union(those).without(depth),
                )
            }
            _ => (Outcome::Unknown, Cases::default()),
        })
    }

    pub fn not(&mut self, formula: Value) -> Result<Value> {
        if let Some(&negation) = self.negations.get(&formula) {
            return Ok(negation);
        }
        let negation = self.values.not(formula)?;
        self.negations.extend([(formula, negation), (negation, formula)]);
        Ok(negation)
    }

    /// Whether the formula is known to hold, or known to fail.
    pub fn decided(&mut self, formula: Value) -> Result<Option<bool>> {
        let negation = self.not(formula)?;
        let is_known = |side: Value| match self.values.node(side) {
            Expr::Apply(Symbol::And, conjuncts) => {
                conjuncts.iter().all(|fact| self.known.contains_key(fact))
            }
            _ => side == Value::TRUE || self.known.contains_key(&side),
        };
        Ok(is_known(formula).then_some(true).or_else(|| is_known(negation).then_some(false)))
    }

    pub fn is_open(&mut self, formula: Value) -> Result<bool> {
        Ok(self.decided(formula)?.is_none())
    }

    /// Splits on a formula, taking first the case that the candidate is in.
    pub fn split_as(&mut self, candidate: &mut Candidate, formula: Value) -> Progress<Move> {
        Ok(Move::Split(match candidate.holds(self.values, formula)? {
            true => formula,
            false => self.not(formula)?,
        }))
    }

    /// Adds the conjuncts of a formula, and tells whether one was new.
    pub fn learn(&mut self, formula: Value, reason: Reason) -> Progress<bool> {
        let formula = self.values.truth(formula)?;
        spend(2)?;
        if formula == Value::FALSE {
            return Err(Stop::Conflict(reason));
        } else if formula == Value::TRUE || self.known.contains_key(&formula) {
            return Ok(false);
        }
        let negation = match self.values.node(formula) {
            Expr::Apply(Symbol::And, conjuncts) => {
                return conjuncts
                    .clone()
                    .into_iter()
                    .try_fold(false, |new, conjunct| Ok(self.learn(conjunct, reason)? | new));
            }
            Expr::Apply(Symbol::Not, args) => {
                match comparison(self.values, args[0]) {
                    Some(_) => self.case.disequations.push(args[0]),
                    None => self.case.clauses.push((formula, args[0])),
                }
                self.negations.insert(args[0], formula);
                Some(args[0])
            }
            // Making a negation is slow, and the linear solver finds the clash in any event.
            _ => self.negations.get(&formula).copied(),
        };
        if let Some(&opposite) = negation.and_then(|negation| self.known.get(&negation)) {
            return Err(Stop::Conflict(self.trace.add(Rule::Evident, vec![reason, opposite])));
        }
        self.known.insert(formula, reason);
        self.facts.push(formula);
        Ok(true)
    }

    /// Learns the conclusion of a step from these known facts.
    pub fn infer(
        &mut self,
        conclusion: Value,
        step: FactStep,
        premises: &[Value],
    ) -> Progress<bool> {
        let needs = premises.iter().filter_map(|fact| self.known.get(fact).copied()).collect();
        let reason = self.trace.add(Rule::Step(step), needs);
        self.learn(conclusion, reason)
    }

    pub fn axiom(&mut self, term: Value) -> Progress<bool> {
        let (conclusion, reason) = match self.axioms.entry(term) {
            Entry::Occupied(earlier) => *earlier.get(),
            Entry::Vacant(place) => {
                let step = Rule::Step(FactStep::Axiom(term.id()));
                *place.insert((axiom(self.values, term)?, self.trace.add(step, Vec::new())))
            }
        };
        self.learn(conclusion, reason)
    }

    pub fn congruence(&mut self, term: Value, others: Vec<Value>) -> Progress<bool> {
        let step = FactStep::Congruence(term.id(), others.iter().map(|other| other.id()).collect());
        let conclusion = congruence(self.values, term, others)?;
        self.infer(conclusion, step, &[])
    }

    /// Whether the equations imply `p = 0`.
    pub fn is_zero(&mut self, p: Value) -> Result<bool> {
        Ok(self.case.linear.implies_zero(self.values, &mut self.trace, p)?.is_some())
    }

    /// Learns `p = 0` if the equations imply it, and tells whether that was new.
    pub fn try_zero(&mut self, p: Value) -> Progress<bool> {
        let Some(reason) = self.case.linear.implies_zero(self.values, &mut self.trace, p)? else {
            return Ok(false);
        };
        let equation = self.values.not(p)?;
        self.learn(equation, reason)
    }

    /// Tells the linear solver something that these facts state.
    pub fn tell(&mut self, relation: Relation, p: Value, facts: &[Value]) -> Progress {
        let needs = facts.iter().map(|fact| self.known[fact]).collect();
        let premise = self.trace.add(Rule::Premise(relation, p), needs);
        self.case.linear.add(self.values, &mut self.trace, relation, p, premise)
    }

    /// The conjuncts that are not known.
    fn unsettled(&self, conjunction: Value) -> impl Iterator<Item = Value> {
        arguments(self.values, conjunction)
            .iter()
            .copied()
            .filter(|conjunct| !self.known.contains_key(conjunct))
    }

    /// Uses up each clause that has at most one conjunct left.
    fn propagate(&mut self) -> Progress {
        loop {
            let (count, mut place) = (self.facts.len(), 0);
            spend(self.case.clauses.len())?;
            while let Some(&(clause, conjunction)) = self.case.clauses.get(place) {
                let mut rest = self.unsettled(conjunction);
                let (last, more) = (rest.next(), rest.next());
                drop(rest);
                if more.is_some() {
                    place += 1;
                    continue;
                }
                self.case.clauses.remove(place);
                let conclusion = last.map_or(Ok(Value::FALSE), |last| self.not(last))?;
                let premises = [arguments(self.values, conjunction), &[clause]].concat();
                self.infer(conclusion, FactStep::Propagate(clause.id()), &premises)?;
            }
            if self.facts.len() == count {
                return Ok(());
            }
        }
    }

    fn advance(&mut self) -> Progress<Move> {
        if let Some(next) = self.pursue_bound()? {
            return Ok(next);
        }
        self.propagate()?;
        while let Some(&fact) = self.facts.get(self.case.told) {
            self.case.told += 1;
            if let Some((relation, p)) = comparison(self.values, fact) {
                self.tell(relation, p, &[fact])?;
            }
        }
        match self.case.linear.solve(&mut self.trace)? {
            Solution::Integral(assignment) => {
                self.repair(&mut Candidate::new(self.values, assignment)?)
            }
            Solution::Rational(remedy, p) => {
                let p = self.values.sum(p)?;
                self.exclude(remedy, p)
            }
            Solution::Elusive => Ok(Move::GiveUp),
        }
    }

    fn exclude(&mut self, remedy: Remedy, p: Value) -> Progress<Move> {
        let bound = self.values.at_most(Value::FALSE, p)?;
        let learned = match remedy {
            Remedy::Branch => return Ok(Move::Split(bound)),
            Remedy::Cut(reason) => self.learn(bound, reason)?,
            Remedy::Narrow(reason) => {
                // The axiom turns `p <> 0` into `p > 0`.
                let equation = self.values.not(p)?;
                let learned = self.learn(bound, reason)? | self.axiom(equation)?;
                if self.is_open(equation)? {
                    return Ok(Move::Split(equation));
                }
                learned
            }
        };
        Ok(if learned { Move::Again } else { Move::GiveUp })
    }

    /// Finds what is wrong with the candidate. Lemmas come before splits, and cheap before dear.
    fn repair(&mut self, candidate: &mut Candidate) -> Progress<Move> {
        let (mut collapsed, mut suspects) = (Vec::new(), Vec::new());
        for equation in self.case.disequations.clone() {
            let p = arguments(self.values, equation)[0];
            if !candidate.holds(self.values, p)? {
                self.try_zero(p)?;
                collapsed.push(equation);
                suspects.extend(monomials(self.values, p));
            }
        }
        let clause = self.broken_clause(candidate)?;
        let mut model = None;
        // The unknowns may be right even so, if what they break is about a flawed term.
        if (clause.is_none() && collapsed.is_empty()) || candidate.has_flawed(Symbol::Product) {
            let closest = Model::new(self.values, candidate);
            if closest.satisfies(self.values, self.formulas) {
                return Ok(Move::Accept(closest));
            }
            model = (clause.is_none() && collapsed.is_empty()).then_some(closest);
        }
        if self.lemmas(candidate, &suspects)?
            || self.data_lemmas(candidate, &suspects)?
            || self.reduce_products(candidate, &suspects)?
        {
            return Ok(Move::Again);
        }
        if let Some(conjunction) = clause {
            return self.split_clause(candidate, conjunction);
        } else if let Some(next) = self.split_conditional(candidate, &suspects)? {
            return Ok(next);
        } else if let Some(next) = self.split_data(candidate, &suspects)? {
            return Ok(next);
        } else if let Some(next) = self.follow_triggers(candidate)? {
            return Ok(next);
        } else if self.survey.finite && self.instantiate_maps(candidate)? {
            return Ok(Move::Again);
        }
        for equation in collapsed {
            if self.axiom(equation)? {
                self.exclude_neighbours(equation)?;
                return Ok(Move::Again);
            }
        }
        if self.survey.finite
            && let Some(model) = model
            && self.separate_maps(candidate, &model)?
        {
            return Ok(Move::Again);
        }
        self.repair_products(candidate)
    }

    /// A candidate that has met one of a run of excluded values would try all the others in turn.
    fn exclude_neighbours(&mut self, equation: Value) -> Progress {
        let p = arguments(self.values, equation)[0];
        if self.case.disequations.len() <= RUN {
            return Ok(());
        }
        for step in [1, -1] {
            let mut next = p;
            loop {
                next = self.values.linear(step, &[(1, next)])?;
                let equation = self.values.not(next)?;
                if self.decided(equation)? != Some(false) || !self.axiom(equation)? {
                    break;
                }
            }
        }
        Ok(())
    }

    /// The conjunction of a clause that the candidate breaks, with the fewest conjuncts left.
    fn broken_clause(&mut self, candidate: &mut Candidate) -> Result<Option<Value>> {
        let mut best = None;
        'clauses: for (_, conjunction) in self.case.clauses.clone() {
            let rest: Vec<_> = self.unsettled(conjunction).collect();
            for &conjunct in &rest {
                if !candidate.holds(self.values, conjunct)? {
                    continue 'clauses;
                }
            }
            for &conjunct in &rest {
                if !self.is_open(conjunct)? {
                    continue 'clauses;
                }
            }
            if best.is_none_or(|(fewest, _)| rest.len() < fewest) {
                best = Some((rest.len(), conjunction));
            }
        }
        Ok(best.map(|best| best.1))
    }

    fn split_clause(&mut self, candidate: &mut Candidate, conjunction: Value) -> Progress<Move> {
        let rest: Vec<_> = self.unsettled(conjunction).collect();
        for &conjunct in &rest {
            if let Some((Relation::Zero, p)) = comparison(self.values, conjunct)
                && self.try_zero(p)?
            {
                return Ok(Move::Again);
            }
        }
        match self.split_shared(candidate, &rest)? {
            Some(next) => Ok(next),
            None => Ok(Move::Split(self.not(rest[0])?)),
        }
    }

    /// The axioms and congruences that the candidate breaks, or that bear on a suspect.
    fn lemmas(&mut self, candidate: &Candidate, suspects: &[Value]) -> Progress<bool> {
        let mut learned = false;
        for &(symbol, term) in &candidate.flawed {
            if let Symbol::Div | Symbol::Size = symbol {
                learned |= self.axiom(term)?;
            }
        }
        for &(term, twin) in &candidate.twins {
            if self.values.as_constructor(term).is_none()
                && (!candidate.agree(term, twin) || suspects.contains(&term))
            {
                learned |= self.congruence(term, arguments(self.values, twin).to_vec())?;
            }
        }
        Ok(learned)
    }
}
