//! A quick test of linear inequalities, by Fourier-Motzkin elimination. It only tells which rows
//! clash; the solver writes the proof.

use super::polynomial::Polynomial;
use super::terms::{Term, work};

/// Elimination gives up beyond this many rows.
const MOST_ROWS: usize = 200;

/// A set of the first 128 rows given.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rows(u128);

impl Rows {
    pub fn contains(self, row: usize) -> bool {
        row < 128 && self.0 >> row & 1 == 1
    }
}

/// Rows that cannot all be at least 0.
pub(super) fn clash(rows: &[&Polynomial]) -> Option<Rows> {
    let mut rows: Vec<_> =
        rows.iter().take(128).enumerate().map(|(n, &row)| (row.clone(), 1u128 << n)).collect();
    loop {
        work(4 * rows.len());
        let broken = rows.iter().filter(|(row, _)| row.monomials.is_empty() && row.constant < 0);
        if let Some(sources) = broken.map(|row| row.1).min_by_key(|sources| sources.count_ones()) {
            return Some(Rows(sources));
        }
        let pivot = cheapest(&rows)?;
        let (mut lower, mut upper, mut rest) = (Vec::new(), Vec::new(), Vec::new());
        for row in rows {
            match row.0.coefficient(pivot) {
                0 => rest.push(row),
                1.. => lower.push(row),
                _ => upper.push(row),
            }
        }
        if rest.len() + lower.len() * upper.len() > MOST_ROWS {
            return None;
        }
        for (low, these) in &lower {
            for (high, those) in &upper {
                let mut sum = low.scaled(high.coefficient(pivot).wrapping_neg(), 0);
                sum.add(low.coefficient(pivot), high);
                sum.reduce();
                let implied = |(row, _): &(Polynomial, u128)| {
                    row.monomials == sum.monomials && row.constant <= sum.constant
                };
                if !rest.iter().any(implied) {
                    rest.push((sum, these | those));
                }
            }
        }
        rows = rest;
    }
}

/// The monomial whose elimination makes the fewest rows.
fn cheapest(rows: &[(Polynomial, u128)]) -> Option<Term> {
    let mut counts: Vec<(Term, [usize; 2])> = Vec::new();
    for &(monomial, k) in rows.iter().flat_map(|row| &row.0.monomials) {
        let place = counts.iter().position(|entry| entry.0 == monomial).unwrap_or_else(|| {
            counts.push((monomial, [0, 0]));
            counts.len() - 1
        });
        counts[place].1[usize::from(k > 0)] += 1;
    }
    counts.iter().min_by_key(|(_, [below, above])| below * above).map(|entry| entry.0)
}
