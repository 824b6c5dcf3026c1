//! Conditionals: which condition to decide next.
//!
//! Inner conditions come first. Each then compares plain terms, so the cases are the ways to order
//! those terms, and not all combinations of the conditions.

use super::candidate::Candidate;
use super::search::{Move, Search};
use super::terms::{arguments, comparison};
use super::trace::{Progress, Relation};
use dashu_int::IBig;
use foldhash::HashSet;
use skolem_spec::{Expr, Symbol};
use skolem_verify::kernel::Result;
use skolem_verify::kernel::meter::spend;
use skolem_verify::kernel::values::Value;
use std::collections::BTreeMap;

/// With fewer undecided conditionals than this, trying all cases is cheaper than bounding them.
const MANY: usize = 5;

/// The conditionals with each condition. Inner conditions are older, and so come first.
type Conditions = BTreeMap<Value, Vec<Value>>;

impl Search<'_> {
    /// The undecided conditionals on which the value of a term depends.
    fn conditions(&mut self, term: Value) -> Result<Conditions> {
        let (mut pending, mut seen, mut open) = (vec![term], HashSet::default(), Conditions::new());
        while let Some(term) = pending.pop() {
            spend(1)?;
            match self.values.node(term) {
                Expr::Sum(_, terms) => pending.extend(terms.iter().map(|term| term.1)),
                Expr::Apply(symbol, _) if *symbol == Symbol::Map || !seen.insert(term) => {}
                Expr::Apply(Symbol::Ite, args) => {
                    let (condition, yes, no) = (args[0], args[1], args[2]);
                    match self.decided(condition)? {
                        Some(holds) => pending.push(if holds { yes } else { no }),
                        None => {
                            open.entry(condition).or_default().push(term);
                            pending.push(condition);
                        }
                    }
                }
                Expr::Apply(_, args) => pending.extend(args),
                _ => {}
            }
        }
        Ok(open)
    }

    /// Splits on the first of the conditions, first as the candidate has it.
    fn decide(
        &mut self,
        candidate: &mut Candidate,
        mut conditions: Conditions,
    ) -> Progress<Option<Move>> {
        let Some((condition, terms)) = conditions.pop_first() else {
            return Ok(None);
        };
        for term in terms {
            self.axiom(term)?;
        }
        self.split_as(candidate, condition).map(Some)
    }

    /// Decides a condition that most of these conjuncts depend on, which saves doing so for each.
    pub(super) fn split_shared(
        &mut self,
        candidate: &mut Candidate,
        conjuncts: &[Value],
    ) -> Progress<Option<Move>> {
        let (mut all, mut counts) = (Conditions::new(), BTreeMap::<Value, usize>::new());
        for &conjunct in conjuncts {
            for (condition, terms) in self.conditions(conjunct)? {
                *counts.entry(condition).or_default() += 1;
                all.entry(condition).or_default().extend(terms);
            }
        }
        all.retain(|condition, _| 2 * counts[condition] > conjuncts.len());
        self.decide(candidate, all)
    }

    /// Settles a conditional that is flawed or suspect.
    pub(super) fn split_conditional(
        &mut self,
        candidate: &mut Candidate,
        suspects: &[Value],
    ) -> Progress<Option<Move>> {
        let flawed = candidate.flawed.iter().map(|flaw| flaw.1);
        let (mut learned, mut open) = (false, None);
        for term in flawed.chain(suspects.iter().copied()) {
            if let Expr::Apply(Symbol::Ite, _) = self.values.node(term) {
                match self.is_open(arguments(self.values, term)[0])? {
                    true => open = open.or(Some(term)),
                    false => learned |= self.axiom(term)?,
                }
            }
        }
        let (false, Some(term)) = (learned, open) else {
            return Ok(learned.then_some(Move::Again));
        };
        if let Some(next) = self.bound_conditional(candidate)? {
            return Ok(Some(next));
        }
        let conditions = self.conditions(term)?;
        self.decide(candidate, conditions)
    }

    /// Proves a bound that holds in both branches of a conditional, if the candidate breaks one. The
    /// failure of the bound is a case that closes at once; in the other, it may spare a split for good.
    fn bound_conditional(&mut self, candidate: &mut Candidate) -> Progress<Option<Move>> {
        let mut open = Vec::new();
        for term in candidate.with(Symbol::Ite) {
            if self.is_open(arguments(self.values, term)[0])? {
                open.push(term);
            }
        }
        if open.len() < MANY {
            return Ok(None);
        }
        open.retain(|&term| candidate.flawed.contains(&(Symbol::Ite, term)));
        for term in open {
            for bound in self.bounds(term)? {
                if !candidate.holds(self.values, bound)? && self.is_open(bound)? {
                    let broken = self.not(bound)?;
                    self.case.goal = Some((broken, term));
                    return Ok(Some(Move::Split(broken)));
                }
            }
        }
        Ok(None)
    }

    /// The split that closes the case which [`Self::bound_conditional`] opened, if this is that case.
    pub(super) fn pursue_bound(&mut self) -> Progress<Option<Move>> {
        let Some((_, term)) = self.case.goal.take().filter(|goal| self.known.contains_key(&goal.0))
        else {
            return Ok(None);
        };
        self.axiom(term)?;
        Ok(Some(Move::Split(arguments(self.values, term)[0])))
    }

    /// Bounds on a conditional whose branches differ by a constant, or by what its condition bounds.
    fn bounds(&mut self, term: Value) -> Result<Vec<Value>> {
        let &[condition, yes, no] = arguments(self.values, term) else {
            return Ok(Vec::new());
        };
        let mut bounds = Vec::new();
        for (condition, taken, other) in [(condition, yes, no), (self.not(condition)?, no, yes)] {
            let gap = self.values.linear(0, &[(1, taken), (-1, other)])?;
            let mut rest = self.values.polynomial(gap)?;
            // The gap is `slope * p + rest`, where the condition is `p >= 0`.
            let mut slope = IBig::ZERO;
            if let (Some((Relation::NonNeg, p)), Some((k, _))) =
                (comparison(self.values, condition), rest.terms.first())
            {
                let p = self.values.polynomial(p)?;
                slope = k / &p.terms[0].0;
                rest.add(&-&slope, &p)?;
            }
            let rest = rest.normal();
            if !rest.terms.is_empty() {
                continue;
            }
            let excess = self.values.linear(0, &[(1, term), (-1, other)])?;
            if slope >= IBig::ZERO {
                let least = self.values.int(rest.constant.clone().min(IBig::ZERO))?;
                bounds.push(self.values.at_most(least, excess)?);
            }
            if slope <= IBig::ZERO {
                let most = self.values.int(rest.constant.max(IBig::ZERO))?;
                bounds.push(self.values.at_most(excess, most)?);
            }
        }
        Ok(bounds)
    }
}
