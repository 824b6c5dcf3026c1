//! The simplex method over the rationals, without fractions.
//!
//! Each inequality names its own value by a slack variable, which must not be negative. All
//! variables that no line solves for are 0, so solutions stay near the origin.

use super::row::{Column, Row, gcd, is_negative, is_unit};
use dashu_int::IBig;
use dashu_int::ops::DivEuclid;
use skolem_verify::kernel::Result;
use skolem_verify::kernel::meter::spend;
use std::rc::Rc;

/// The slack of inequality `n` is the variable `SLACK + n`. Those below are free in sign.
pub(super) const SLACK: Column = 1 << 30;

/// An equation `row = 0` whose `basic` variable has a negative coefficient, and is in no other.
#[derive(Clone)]
pub(super) struct Line {
    pub basic: Column,
    pub row: Rc<Row>,
}

impl Line {
    /// The value of the basic variable is the row's constant over this.
    pub fn denominator(&self) -> IBig {
        self.row.coefficient(self.basic).map_or(IBig::ONE, |k| -k)
    }

    pub fn is_fractional(&self) -> bool {
        self.basic < SLACK && !(&self.row.constant % self.denominator()).is_zero()
    }

    /// The same equation as `row = 0`, without the basic variable.
    fn eliminate(&self, row: &Row) -> Result<Option<Row>> {
        let Some(k) = row.coefficient(self.basic) else {
            return Ok(None);
        };
        let mut row = row.combine(&self.denominator(), k, &self.row)?;
        row.divide(&gcd(row.terms.iter().rev().map(|term| &term.1).chain([&row.constant])));
        Ok(Some(row))
    }
}

#[derive(Clone, Default)]
pub(super) struct Tableau {
    /// As many as there are inequalities.
    pub lines: Vec<Line>,
}

impl Tableau {
    /// Adds `row >= 0`.
    pub fn add(&mut self, mut row: Row) -> Result {
        let basic = SLACK + self.lines.len();
        spend(2 + self.lines.len() / 8)?;
        row.terms.push((basic, IBig::NEG_ONE));
        for line in self.lines.iter().filter(|line| line.basic < SLACK) {
            row = line.eliminate(&row)?.unwrap_or(row);
        }
        self.lines.push(Line { basic, row: Rc::new(row) });
        Ok(())
    }

    /// The solution, rounded down and added to a point.
    pub fn floor(&self, mut point: Vec<IBig>) -> Vec<IBig> {
        for line in self.lines.iter().filter(|line| line.basic < SLACK) {
            point[line.basic] += (&line.row.constant).div_euclid(line.denominator());
        }
        point
    }

    /// Finds a solution, or multiples of the inequalities that add up to a negative constant.
    /// Variables that are `reluctant` leave 0 last. Bland's rule keeps it from cycling.
    pub fn solve(
        &mut self,
        reluctant: impl Fn(Column) -> bool,
    ) -> Result<Option<Vec<(IBig, usize)>>> {
        loop {
            spend(1 + self.lines.len() / 2)?;
            let broken = self
                .lines
                .iter()
                .enumerate()
                .filter(|(_, line)| line.basic >= SLACK && is_negative(&line.row.constant));
            let Some((place, line)) = broken.min_by_key(|(_, line)| line.basic) else {
                return Ok(None);
            };
            let movable =
                line.row.terms.iter().filter(|(column, k)| *column < SLACK || !is_negative(k));
            let entering = movable.min_by_key(|(column, k)| match *column < SLACK {
                true => (false, reluctant(*column), !is_unit(k), is_negative(k)),
                false => (true, false, false, false),
            });
            let Some((basic, k)) = entering else {
                return Ok(Some(
                    line.row.terms.iter().map(|(slack, k)| (-k, slack - SLACK)).collect(),
                ));
            };
            let mut row = Row::clone(&line.row);
            if !is_negative(k) {
                row.divide(&IBig::NEG_ONE);
            }
            let pivot = Line { basic: *basic, row: Rc::new(row) };
            for (other, line) in self.lines.iter_mut().enumerate() {
                if other != place
                    && let Some(row) = pivot.eliminate(&line.row)?
                {
                    line.row = Rc::new(row);
                }
            }
            self.lines[place] = pivot;
        }
    }
}
