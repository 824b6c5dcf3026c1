//! Conditionals: which condition to decide next.
//!
//! Inner conditions come first. Each then compares plain terms, so the cases are the ways to order
//! those terms, and not all combinations of the conditions.

use super::candidate::Candidate;
use super::search::{Move, Search, arguments};
use super::trace::Progress;
use foldhash::HashSet;
use skolem_spec::{Expr, Symbol};
use skolem_verify::kernel::Result;
use skolem_verify::kernel::meter::spend;
use skolem_verify::kernel::values::Value;
use std::collections::BTreeMap;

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
        let conditions = self.conditions(term)?;
        self.decide(candidate, conditions)
    }
}
