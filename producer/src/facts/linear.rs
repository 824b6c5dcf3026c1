//! Linear equations and inequalities over the integers, whose variables are monomials.
//!
//! Equations are solved for a variable, after unimodular changes of variables where no
//! coefficient is 1. Such a change keeps the common divisor of a row's coefficients, so the kernel
//! rounds a combination of the original facts exactly as it is rounded here.

use super::candidate::{Assignment, code, is_coded};
use super::integers::{Inequality, PATIENCE, Remedy, cube, remedy};
use super::row::{Column, Row, is_negative, is_unit};
use super::simplex::Tableau;
use super::trace::{Progress, Reason, Relation, Stop, Trace};
use dashu_int::IBig;
use dashu_int::ops::UnsignedAbs;
use foldhash::HashMap;
use skolem_spec::Expr;
use skolem_verify::kernel::Result;
use skolem_verify::kernel::meter::spend;
use skolem_verify::kernel::polynomial::Polynomial;
use skolem_verify::kernel::values::{Value, Values};
use std::rc::Rc;

/// The most rational solutions in a row.
const FAILURES: u32 = 60;

#[derive(Clone)]
enum Meaning {
    Monomial(Value),
    /// A combination of earlier variables.
    Change(Rc<Row>),
}

/// Equations are solved for the last kind they can be, so that unknowns stay small and codes apart.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    Code,
    Unknown,
    Other,
}

#[derive(Clone)]
struct Variable {
    meaning: Meaning,
    kind: Kind,
    /// The equation that is solved for it.
    equation: Option<usize>,
}

/// `row = 0`, where `column` has coefficient 1 or -1, and no earlier equation's column occurs.
struct Equation {
    column: Column,
    row: Row,
    /// None for a change of variables.
    reason: Option<Reason>,
}

/// What solving found, if not a conflict.
pub(super) enum Solution {
    Integral(Assignment),
    Rational(Remedy, Polynomial),
    /// Too many solutions in a row were rational.
    Elusive,
}

#[derive(Clone, Default)]
pub(super) struct Linear {
    columns: HashMap<Value, Column>,
    variables: Vec<Variable>,
    equations: Vec<Rc<Equation>>,
    inequalities: Vec<Rc<Inequality>>,
    /// Of the first so many inequalities, which mention no solved variable.
    tableau: Tableau,
    /// How many rational solutions have been turned down since the last integral one.
    failures: u32,
}

impl Linear {
    /// The cost of a copy.
    pub fn size(&self) -> usize {
        self.variables.len() + self.inequalities.len()
    }

    fn row(&mut self, values: &Values, p: Value) -> Row {
        let mut column = |monomial: Value| {
            *self.columns.entry(monomial).or_insert_with(|| {
                let kind = match values.node(monomial) {
                    Expr::Unknown(_) => Kind::Unknown,
                    Expr::Apply(symbol, _) if is_coded(*symbol) => Kind::Code,
                    _ => Kind::Other,
                };
                self.variables.push(Variable {
                    meaning: Meaning::Monomial(monomial),
                    kind,
                    equation: None,
                });
                self.variables.len() - 1
            })
        };
        let Expr::Sum(constant, terms) = values.node(p) else {
            return Row { constant: IBig::ZERO, terms: vec![(column(p), IBig::ONE)] };
        };
        let mut terms: Vec<_> =
            terms.iter().map(|(k, monomial)| (column(*monomial), k.0.clone())).collect();
        terms.sort_unstable_by_key(|term| term.0);
        Row { constant: constant.0.clone(), terms }
    }

    /// The row in terms of monomials.
    fn polynomial(&self, mut row: Row) -> Result<Polynomial> {
        let mut terms = Vec::new();
        while let Some((column, k)) = row.terms.pop() {
            match &self.variables[column].meaning {
                Meaning::Monomial(monomial) => terms.push((k, *monomial)),
                Meaning::Change(change) => row = row.combine(&IBig::ONE, &k, change)?,
            }
        }
        Ok(Polynomial { constant: row.constant, terms })
    }

    fn first_equation(&self, row: &Row) -> Option<usize> {
        row.terms.iter().filter_map(|term| self.variables[term.0].equation).min()
    }

    /// Removes the solved variables by adding multiples of equations, which it notes in `parts`.
    fn reduce(&self, mut row: Row, parts: &mut Vec<(IBig, Reason)>) -> Result<Row> {
        while let Some(number) = self.first_equation(&row) {
            let equation = &self.equations[number];
            let both = [&row, &equation.row]
                .into_iter()
                .filter_map(|row| row.coefficient(equation.column));
            let factor = both.fold(IBig::NEG_ONE, |product, k| product * k);
            row = row.combine(&IBig::ONE, &factor, &equation.row)?;
            parts.extend(equation.reason.map(|reason| (factor, reason)));
        }
        Ok(row)
    }

    /// Why `p = 0` is a fact, if it follows from the equations alone.
    pub fn implies_zero(
        &mut self,
        values: &Values,
        trace: &mut Trace,
        p: Value,
    ) -> Result<Option<Reason>> {
        let (mut parts, count) = (Vec::new(), self.variables.len());
        let row = self.row(values, p);
        let row = self.reduce(row, &mut parts)?;
        for variable in self.variables.drain(count..) {
            if let Meaning::Monomial(monomial) = variable.meaning {
                self.columns.remove(&monomial);
            }
        }
        Ok((row.terms.is_empty() && row.constant.is_zero()).then(|| trace.conclude(parts)))
    }

    /// Adds that `p` stands in this relation to 0, for a reason that is a premise.
    pub fn add(
        &mut self,
        values: &Values,
        trace: &mut Trace,
        relation: Relation,
        p: Value,
        reason: Reason,
    ) -> Progress {
        let row = self.row(values, p);
        spend(2 + row.terms.len())?;
        match relation {
            Relation::Zero => self.add_equation(trace, row, reason),
            Relation::NonNeg => {
                self.inequalities.push(Rc::new(Inequality { row, reason }));
                Ok(())
            }
        }
    }

    fn add_equation(&mut self, trace: &mut Trace, row: Row, reason: Reason) -> Progress {
        let mut parts = vec![(IBig::ONE, reason)];
        let mut row = self.reduce(row, &mut parts)?;
        let content = row.content();
        if content.is_zero() && row.constant.is_zero() {
            return Ok(());
        } else if content.is_zero() || !(&row.constant % &content).is_zero() {
            return Err(Stop::Conflict(trace.conclude(parts)));
        }
        row.divide(&content);
        let reason = Some(trace.sum(parts, content, false));
        // Euclid's algorithm on the coefficients.
        while let Some((column, least)) = row
            .terms
            .iter()
            .rev()
            .min_by_key(|(column, k)| {
                (k.unsigned_abs(), std::cmp::Reverse(self.variables[*column].kind))
            })
            .cloned()
        {
            if is_unit(&least) {
                self.solve_for(Equation { column, row, reason });
                break;
            }
            let quotients = row.terms.iter().map(|(column, k)| (*column, k / &least));
            let mut change = Row {
                constant: &row.constant / &least,
                terms: quotients.filter(|term| !term.1.is_zero()).collect(),
            };
            let meaning = Meaning::Change(Rc::new(change.clone()));
            change.terms.push((self.variables.len(), IBig::NEG_ONE));
            self.variables.push(Variable { meaning, kind: Kind::Other, equation: None });
            row = row.combine(&IBig::ONE, &-least, &change)?;
            self.solve_for(Equation { column, row: change, reason: None });
        }
        Ok(())
    }

    fn solve_for(&mut self, equation: Equation) {
        let entered = &self.inequalities[..self.tableau.lines.len()];
        if entered.iter().any(|bound| bound.row.coefficient(equation.column).is_some()) {
            self.tableau.lines.clear();
        }
        self.variables[equation.column].equation = Some(self.equations.len());
        self.equations.push(Rc::new(equation));
    }

    /// Where a variable lies unless something moves it.
    fn origin(&self, column: Column) -> IBig {
        match self.variables[column] {
            Variable { meaning: Meaning::Monomial(term), kind: Kind::Code, equation: None } => {
                code(term)
            }
            _ => IBig::ZERO,
        }
    }

    /// Reduces and rounds the inequalities that are not in the tableau, and enters them.
    fn enter(&mut self, trace: &mut Trace, origin: &[IBig]) -> Progress {
        for mut bound in self.inequalities.split_off(self.tableau.lines.len()) {
            if self.first_equation(&bound.row).is_some() {
                let mut parts = vec![(IBig::ONE, bound.reason)];
                let row = self.reduce(bound.row.clone(), &mut parts)?;
                if row.terms.is_empty() && is_negative(&row.constant) {
                    return Err(Stop::Conflict(trace.conclude(parts)));
                } else if row.terms.is_empty() {
                    continue;
                }
                bound = Rc::new(round(trace, row, parts));
            }
            let mut terms = Vec::with_capacity(bound.row.terms.len() + 1);
            terms.extend_from_slice(&bound.row.terms);
            self.tableau.add(Row { constant: bound.row.at(origin), terms })?;
            self.inequalities.push(bound);
        }
        Ok(())
    }

    pub fn solve(&mut self, trace: &mut Trace) -> Progress<Solution> {
        spend(self.size())?;
        let origin: Vec<_> = (0..self.variables.len()).map(|column| self.origin(column)).collect();
        self.enter(trace, &origin)?;
        if let Some(farkas) =
            self.tableau.solve(|column| self.variables[column].kind == Kind::Code)?
        {
            let parts = farkas.into_iter().map(|(k, number)| (k, self.inequalities[number].reason));
            return Err(Stop::Conflict(trace.conclude(parts.collect())));
        }
        let mut point = self.tableau.floor(origin.clone());
        let fractional: Vec<_> =
            self.tableau.lines.iter().filter(|line| line.is_fractional()).collect();
        // Often the inequalities leave room to round down.
        if !fractional.is_empty()
            && self.inequalities.iter().any(|bound| is_negative(&bound.row.at(&point)))
        {
            self.failures += 1;
            if self.failures > FAILURES {
                return Ok(Solution::Elusive);
            } else if self.failures.is_multiple_of(PATIENCE)
                && let Some(corner) = cube(&self.inequalities, &origin)?
            {
                point = corner;
            } else {
                let line = fractional[self.failures as usize / 2 % fractional.len()];
                let (remedy, p) =
                    remedy(trace, &self.inequalities, self.failures, line, &point[line.basic])?;
                return Ok(Solution::Rational(remedy, self.polynomial(p)?));
            }
        }
        self.failures = 0;
        for equation in self.equations.iter().rev() {
            let rest = equation.row.at(&point);
            let positive = equation.row.coefficient(equation.column).is_some_and(IBig::is_one);
            point[equation.column] = if positive { -rest } else { rest };
        }
        let monomials =
            self.variables.iter().zip(point).filter_map(|(variable, n)| match variable.meaning {
                Meaning::Monomial(monomial) => Some((monomial, n)),
                Meaning::Change(_) => None,
            });
        Ok(Solution::Integral(monomials.collect()))
    }
}

/// `row >= 0`, which is the sum of the parts and not constant, divided through.
fn round(trace: &mut Trace, mut row: Row, parts: Vec<(IBig, Reason)>) -> Inequality {
    let content = row.content();
    let rounded = !(&row.constant % &content).is_zero();
    row.divide(&content);
    Inequality { row, reason: trace.sum(parts, content, rounded) }
}
