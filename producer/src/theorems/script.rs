//! A fact proof under construction, with the kernel run alongside.

use crate::facts::{Answer, solve_among};
use skolem_spec::{Expr, FactProof, FactStep, Symbol};
use skolem_verify::kernel::Result;
use skolem_verify::kernel::facts::Facts;
use skolem_verify::kernel::values::{Value, Values};

/// Once the case at hand is closed, whatever else is asked for it is skipped.
pub(super) struct Script<'a> {
    pub values: &'a mut Values,
    facts: Facts,
    trail: Vec<Value>,
    pub proof: FactProof,
}

/// Where to go back to for the second case of a split.
pub(super) struct Mark {
    height: usize,
    otherwise: Value,
}

impl<'a> Script<'a> {
    pub fn new(values: &'a mut Values, facts: Facts) -> Self {
        Self { values, facts, trail: Vec::new(), proof: Vec::new() }
    }

    pub fn is_closed(&self) -> bool {
        self.facts.is_contradictory()
    }

    pub fn knows(&self, formula: Value) -> Result<bool> {
        Ok(self.is_closed() || self.facts.holds(self.values, formula)?)
    }

    fn assume(&mut self, formula: Value) -> Result {
        self.facts.assume(self.values, formula).map(|added| self.trail.extend(added))
    }

    /// Takes a step, unless its conclusion is known, and gives that conclusion.
    pub fn step(&mut self, step: FactStep) -> Result<Value> {
        if self.is_closed() {
            return Ok(Value::TRUE);
        }
        let conclusion = self.facts.conclusion(self.values, &step)?;
        let conclusion = self.values.truth(conclusion)?;
        if !self.knows(conclusion)? {
            self.proof.push(step);
            self.assume(conclusion)?;
        }
        Ok(conclusion)
    }

    /// Takes a step, and drops from its conclusion the conditions that are known.
    pub fn instance(&mut self, step: FactStep) -> Result<Value> {
        let clause = self.step(step)?;
        match self.values.node(clause) {
            Expr::Apply(Symbol::Not, args) if self.values.conjuncts(args[0]).len() > 1 => {
                self.step(FactStep::Propagate(clause.id()))
            }
            _ => Ok(clause),
        }
    }

    /// Begins the case in which a formula holds. The case at hand must be open.
    pub fn split(&mut self, formula: Value) -> Result<Mark> {
        let formula = self.values.truth(formula)?;
        let mark = Mark { height: self.trail.len(), otherwise: self.values.not(formula)? };
        self.proof.push(FactStep::Split(formula.id()));
        self.assume(formula).map(|()| mark)
    }

    /// Goes on to the other case, once the first is closed.
    pub fn otherwise(&mut self, mark: Mark) -> Result {
        if !self.is_closed() {
            return Err("a case is left open".into());
        }
        self.facts.retract(self.trail.drain(mark.height..));
        self.assume(mark.otherwise)
    }

    /// Closes the case, by the solver, from these known formulas.
    pub fn close(&mut self, premises: &[Value]) -> Result {
        if !self.is_closed() {
            let Answer::Contradiction(proof) = solve_among(self.values, &self.facts, premises)
            else {
                return Err("the solver does not follow a step".into());
            };
            self.proof.extend(proof);
            self.assume(Value::FALSE)?;
        }
        Ok(())
    }

    /// Makes a formula known, by the solver, from these known formulas. If that fails, nothing
    /// has changed.
    pub fn derive(&mut self, goal: Value, premises: &[Value]) -> Result {
        if self.knows(goal)? {
            return Ok(());
        } else if goal == Value::FALSE {
            return self.close(premises);
        }
        let (denial, length) = (self.values.not(goal)?, self.proof.len());
        let mark = self.split(denial)?;
        if let Err(failure) = self.close(&[&[denial], premises].concat()) {
            self.facts.retract(self.trail.drain(mark.height..));
            self.proof.truncate(length);
            return Err(failure);
        }
        self.otherwise(mark)
    }
}
