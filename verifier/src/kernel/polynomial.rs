//! Polynomial normal form over unbounded integers.

use super::prelude::*;
use dashu_int::UBig;
use dashu_int::ops::{BitTest, DivEuclid, Gcd, UnsignedAbs};

/// A constant plus non-zero multiples of distinct monomials, in order.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Polynomial {
    pub constant: IBig,
    pub terms: Vec<(IBig, Value)>,
}

/// Pays for arithmetic on a number, and keeps it from growing without bound.
pub fn bounded(n: &IBig) -> Result {
    if n.bit_len() > limits::INTEGER_BITS {
        return Err(Fault::Limit("INTEGER_BITS").into());
    }
    let words = n.bit_len() / 64;
    spend(1 + words + words * words / 16)
}

impl Polynomial {
    pub fn constant(constant: impl Into<IBig>) -> Self {
        Self { constant: constant.into(), terms: Vec::new() }
    }

    /// `self + factor * other`, not yet in order.
    pub fn add(&mut self, factor: &IBig, other: &Self) -> Result {
        bounded(factor)?;
        bounded(&other.constant)?;
        self.constant += factor * &other.constant;
        for (coefficient, monomial) in &other.terms {
            let coefficient = factor * coefficient;
            bounded(&coefficient)?;
            self.terms.push((coefficient, *monomial));
        }
        bounded(&self.constant)
    }

    /// Sorts and merges the terms.
    pub fn normal(mut self) -> Self {
        self.terms.sort_by_key(|term| term.1);
        self.terms.dedup_by(|next, kept| {
            let alike = next.1 == kept.1;
            if alike {
                kept.0 += &next.0;
            }
            alike
        });
        self.terms.retain(|term| !term.0.is_zero());
        self
    }

    /// The greatest common divisor of the coefficients; 0 if there are none.
    fn content(&self) -> IBig {
        let gcd = |so_far: UBig, term: &(IBig, Value)| so_far.gcd((&term.0).unsigned_abs());
        self.terms.iter().fold(UBig::ZERO, gcd).into()
    }

    fn divide(mut self, divisor: &IBig) -> Self {
        self.constant = self.constant.div_euclid(divisor);
        self.terms.iter_mut().for_each(|term| term.0 /= divisor);
        self
    }
}

impl Values {
    pub fn polynomial(&mut self, value: Value) -> Result<Polynomial> {
        if let Expr::Sum(constant, terms) = self.node(value) {
            spend(terms.len())?;
            let terms = terms.iter().map(|(k, monomial)| (k.0.clone(), *monomial));
            return Ok(Polynomial { constant: constant.0.clone(), terms: terms.collect() });
        }
        // As a number a formula is an `Ite`, whose axiom ties it to 0 and 1.
        let atom = match self.is_formula(value) {
            true => self.opaque(Symbol::Ite, vec![value, Value::TRUE, Value::FALSE])?,
            false => value,
        };
        Ok(Polynomial { constant: IBig::ZERO, terms: vec![(IBig::ONE, atom)] })
    }

    pub fn sum(&mut self, polynomial: Polynomial) -> Result<Value> {
        let Polynomial { constant, terms } = polynomial.normal();
        match &terms[..] {
            [(k, atom)] if k.is_one() && constant.is_zero() => Ok(*atom),
            _ => self.intern(Expr::Sum(
                Int(constant),
                terms.into_iter().map(|(k, m)| (Int(k), m)).collect(),
            )),
        }
    }

    pub fn int(&mut self, n: impl Into<IBig>) -> Result<Value> {
        self.intern(Expr::Sum(Int(n.into()), Vec::new()))
    }

    /// `constant + k1 * v1 + k2 * v2 + …`
    pub fn linear(&mut self, constant: i8, terms: &[(i8, Value)]) -> Result<Value> {
        let mut total = Polynomial::constant(constant);
        for &(k, value) in terms {
            total.add(&k.into(), &self.polynomial(value)?)?;
        }
        self.sum(total)
    }

    pub fn multiply(&mut self, a: &Polynomial, b: &Polynomial) -> Result<Polynomial> {
        let mut product = Polynomial::default();
        product.add(&a.constant, b)?;
        for (k, x) in &a.terms {
            spend(12 * b.terms.len())?;
            let mut row = Polynomial::default();
            row.terms.push((b.constant.clone(), *x));
            for (coefficient, y) in &b.terms {
                let mut factors = [self.factors(*x), self.factors(*y)].concat();
                factors.sort();
                row.terms.push((coefficient.clone(), self.opaque(Symbol::Product, factors)?));
            }
            product.add(k, &row)?;
        }
        Ok(product.normal())
    }

    fn factors(&self, monomial: Value) -> Vec<Value> {
        match self.node(monomial) {
            Expr::Apply(Symbol::Product, factors) => factors.clone(),
            _ => vec![monomial],
        }
    }

    /// `p >= 0`, divided through and rounded down, which is exact on integers.
    pub(super) fn non_negative(&mut self, p: Polynomial) -> Result<Value> {
        if p.terms.is_empty() {
            return Ok(Value::from(p.constant >= IBig::ZERO));
        }
        p.terms.iter().try_for_each(|term| bounded(&term.0))?;
        let content = p.content();
        let p = self.sum(p.divide(&content))?;
        self.opaque(Symbol::NonNeg, vec![p])
    }

    /// `p = 0`, divided through so that its first coefficient is positive.
    pub(super) fn zero(&mut self, p: Polynomial) -> Result<Value> {
        let Some((first, _)) = p.terms.first() else {
            return Ok(Value::from(p.constant.is_zero()));
        };
        p.terms.iter().try_for_each(|term| bounded(&term.0))?;
        let content = p.content() * first.signum();
        if !(&p.constant % &content).is_zero() {
            return Ok(Value::FALSE);
        }
        let p = p.divide(&content);
        if let [(j, a), (k, b)] = &p.terms[..]
            && p.constant.is_zero()
            && (j + k).is_zero()
            && let Some(fields) = self.equal_constructors(*a, *b)?
        {
            return Ok(fields);
        }
        let p = self.sum(p)?;
        self.opaque(Symbol::Zero, vec![p])
    }
}
