//! Sparse linear forms. Their numbers live inline up to 128 bits, so arithmetic seldom allocates.

use dashu_int::IBig;
use dashu_int::ops::{DivEuclid, Gcd};
use skolem_verify::kernel::Result;
use skolem_verify::kernel::meter::spend;
use skolem_verify::kernel::polynomial::bounded;

/// The number of a variable.
pub(super) type Column = usize;

/// A constant plus non-zero multiples of variables, in the order of the variables.
#[derive(Clone, Debug, Default)]
pub(super) struct Row {
    pub constant: IBig,
    pub terms: Vec<(Column, IBig)>,
}

/// The greatest common divisor; 0 if all are 0.
pub(super) fn gcd<'a>(numbers: impl IntoIterator<Item = &'a IBig>) -> IBig {
    let mut divisor = IBig::ZERO;
    for n in numbers.into_iter().filter(|n| !n.is_zero()) {
        if is_unit(n) {
            return IBig::ONE;
        }
        divisor = (&divisor).gcd(n).into();
        if divisor.is_one() {
            break;
        }
    }
    divisor
}

pub(super) fn is_unit(n: &IBig) -> bool {
    n.is_one() || *n == IBig::NEG_ONE
}

pub(super) fn is_negative(n: &IBig) -> bool {
    n.sign() == dashu_int::Sign::Negative
}

fn times(k: &IBig, n: &IBig) -> IBig {
    if k.is_one() { n.clone() } else { k * n }
}

impl Row {
    pub fn coefficient(&self, column: Column) -> Option<&IBig> {
        let place = self.terms.binary_search_by_key(&column, |term| term.0);
        place.ok().map(|place| &self.terms[place].1)
    }

    /// `j * self + k * other`, for non-zero `j` and `k`.
    pub fn combine(&self, j: &IBig, k: &IBig, other: &Self) -> Result<Self> {
        bounded(j)?;
        bounded(k)?;
        let size = self.terms.len() + other.terms.len();
        spend(size)?;
        let mut terms = Vec::with_capacity(size);
        let mut others = other.terms.iter().peekable();
        for (column, a) in &self.terms {
            while let Some((earlier, b)) = others.next_if(|term| term.0 < *column) {
                terms.push((*earlier, times(k, b)));
            }
            let mut sum = times(j, a);
            if let Some((_, b)) = others.next_if(|term| term.0 == *column) {
                sum += times(k, b);
            }
            if !sum.is_zero() {
                terms.push((*column, sum));
            }
        }
        terms.extend(others.map(|(column, b)| (*column, times(k, b))));
        let constant = times(j, &self.constant) + times(k, &other.constant);
        Ok(Self { constant, terms })
    }

    /// The greatest common divisor of the coefficients.
    pub fn content(&self) -> IBig {
        gcd(self.terms.iter().map(|term| &term.1))
    }

    /// Divides by a divisor of the coefficients, rounding the constant down if it is positive.
    pub fn divide(&mut self, divisor: &IBig) {
        if !divisor.is_one() {
            self.constant = (&self.constant).div_euclid(divisor);
            self.terms.iter_mut().for_each(|term| term.1 /= divisor);
        }
    }

    pub fn at(&self, point: &[IBig]) -> IBig {
        let terms = self.terms.iter().filter(|term| !point[term.0].is_zero());
        terms.fold(self.constant.clone(), |sum, (column, k)| sum + k * &point[*column])
    }

    /// Whether the sum of the two is a constant.
    pub fn opposes(&self, other: &Self) -> bool {
        let mut pairs = self.terms.iter().zip(&other.terms);
        self.terms.len() == other.terms.len() && pairs.all(|(a, b)| a.0 == b.0 && a.1 == -&b.1)
    }
}
