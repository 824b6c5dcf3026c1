//! From a rational solution of the inequalities to an integral one.
//!
//! Branching alone can go on for ever in an unbounded direction. So it takes turns with cuts, ever
//! wider ranges are turned into equations, and what is left is searched for room to round.

use super::row::{Column, Row, is_negative};
use super::simplex::{Line, SLACK, Tableau};
use super::trace::{Reason, Trace};
use dashu_int::IBig;
use dashu_int::ops::RemEuclid;
use skolem_verify::kernel::Result;
use skolem_verify::kernel::meter::spend;
use std::rc::Rc;

/// After so many rational solutions in a row, the dearer remedies are tried too.
pub(super) const PATIENCE: u32 = 4;

/// `row >= 0`
pub(super) struct Inequality {
    pub row: Row,
    pub reason: Reason,
}

/// A way to be rid of a rational solution.
pub(super) enum Remedy {
    /// `p >= 0` follows, and excludes the solution.
    Cut(Reason),
    /// `p >= 0` follows, and `p` has few values: see whether it is 0.
    Narrow(Reason),
    /// The solution has `-1 < p < 0`. The case `p >= 0` is nearer the origin.
    Branch,
}

/// An integral solution: the corner of a unit cube that lies within the inequalities.
pub(super) fn cube(inequalities: &[Rc<Inequality>], origin: &[IBig]) -> Result<Option<Vec<IBig>>> {
    let mut tableau = Tableau::default();
    for bound in inequalities {
        let rises = bound.row.terms.iter().map(|term| &term.1).filter(|k| !is_negative(k));
        // Rounding down loses less than the sum of these, and leaves an integer.
        let loss = (rises.sum::<IBig>() - IBig::ONE).max(IBig::ZERO);
        tableau
            .add(Row { constant: bound.row.at(origin) - loss, terms: bound.row.terms.clone() })?;
    }
    Ok(tableau.solve(|_| false)?.is_none().then(|| tableau.floor(origin.to_vec())))
}

/// The remedy, and its `p`, for the solution that has failed so many times in a row, and in which
/// the line's variable lies just above `floor`.
pub(super) fn remedy(
    trace: &mut Trace,
    inequalities: &[Rc<Inequality>],
    failures: u32,
    line: &Line,
    floor: &IBig,
) -> Result<(Remedy, Row)> {
    let denominator = line.denominator();
    let residues =
        line.row.terms.iter().map(|(column, k)| (*column, (-k).rem_euclid(&denominator).into()));
    let residues: Vec<(Column, IBig)> =
        residues.filter(|term: &(Column, IBig)| !term.1.is_zero()).collect();
    let tight = residues
        .iter()
        .filter_map(|(column, k)| Some((k, &inequalities[column.checked_sub(SLACK)?])));
    let mut suspects: Vec<_> = tight.clone().map(|(_, bound)| bound).collect();
    if failures >= PATIENCE {
        let is_near = |bound: &&Rc<Inequality>| {
            bound.row.terms.len() > 1 && bound.row.coefficient(line.basic).is_some()
        };
        suspects.extend(inequalities.iter().filter(is_near));
    }
    spend(suspects.len() * inequalities.len() / 2)?;
    let ranges = suspects.into_iter().flat_map(|bound| {
        let opposite = inequalities.iter().filter(|other| other.row.opposes(&bound.row));
        opposite.map(move |other| (&bound.row.constant + &other.row.constant, bound))
    });
    if let Some((width, bound)) = ranges.min_by(|a, b| a.0.cmp(&b.0))
        && width <= IBig::from(2 * failures)
    {
        let reason = trace.conclude(vec![(IBig::ONE, bound.reason)]);
        return Ok((Remedy::Narrow(reason), bound.row.clone()));
    }
    if failures % 2 == 1 && residues.iter().all(|term| term.0 >= SLACK) {
        // Gomory's cut: the coefficients of this sum are multiples of the denominator.
        let (mut row, mut parts) = (Row::default(), Vec::new());
        for (k, bound) in tight {
            row = row.combine(&IBig::ONE, k, &bound.row)?;
            parts.push((k.clone(), bound.reason));
        }
        if !row.terms.is_empty() {
            row.divide(&row.content());
            return Ok((Remedy::Cut(trace.conclude(parts)), row));
        }
    }
    let (k, constant) = match is_negative(floor) {
        true => (IBig::ONE, -floor - 1),
        false => (IBig::NEG_ONE, floor.clone()),
    };
    Ok((Remedy::Branch, Row { constant, terms: vec![(line.basic, k)] }))
}
