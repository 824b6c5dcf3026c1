//! Sums and products of terms. Coefficients wrap around: the kernel would reject what came of that.

use super::sorts::Sort;
use super::terms::{Op, Term, Terms, work};

/// A product with more monomials than this is left as it stands.
const WIDEST: usize = 400;

/// A constant plus multiples of distinct monomials, in the order of the arena.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Polynomial {
    pub constant: i64,
    pub monomials: Vec<(Term, i64)>,
}

fn gcd(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { gcd(b, a % b) }
}

impl Polynomial {
    pub fn of(terms: &Terms, term: Term) -> Self {
        let mut polynomial = Self::default();
        polynomial.add_term(terms, 1, term);
        polynomial
    }

    fn add_term(&mut self, terms: &Terms, k: i64, term: Term) {
        match terms.op(term) {
            Op::Int(n) => self.constant = self.constant.wrapping_add(k.wrapping_mul(n)),
            Op::Add => terms.args(term).iter().for_each(|&arg| self.add_term(terms, k, arg)),
            Op::Scale(j) => self.add_monomial(k.wrapping_mul(j), terms.arg(term, 0)),
            _ => self.add_monomial(k, term),
        }
    }

    fn add_monomial(&mut self, k: i64, monomial: Term) {
        work(1);
        match self.monomials.binary_search_by_key(&monomial, |entry| entry.0) {
            Ok(place) => match self.monomials[place].1.wrapping_add(k) {
                0 => drop(self.monomials.remove(place)),
                sum => self.monomials[place].1 = sum,
            },
            Err(place) if k != 0 => self.monomials.insert(place, (monomial, k)),
            Err(_) => {}
        }
    }

    pub fn add(&mut self, k: i64, other: &Self) {
        self.constant = self.constant.wrapping_add(k.wrapping_mul(other.constant));
        for &(monomial, j) in &other.monomials {
            self.add_monomial(k.wrapping_mul(j), monomial);
        }
    }

    /// `k * self + offset`
    pub fn scaled(&self, k: i64, offset: i64) -> Self {
        let mut result = Self { constant: offset, monomials: Vec::new() };
        result.add(k, self);
        result
    }

    pub fn coefficient(&self, monomial: Term) -> i64 {
        self.monomials.iter().find(|entry| entry.0 == monomial).map_or(0, |entry| entry.1)
    }

    /// Divides by the common divisor of the coefficients, rounding the constant down. Tells
    /// whether that was exact.
    pub fn reduce(&mut self) -> bool {
        let common = self.monomials.iter().fold(0, |g, entry| gcd(g, entry.1.unsigned_abs()));
        let Ok(common @ 2..) = i64::try_from(common) else { return true };
        self.monomials.iter_mut().for_each(|entry| entry.1 /= common);
        let exact = self.constant % common == 0;
        self.constant = self.constant.div_euclid(common);
        exact
    }

    /// What `self = 0` makes of a monomial whose coefficient is 1 or -1.
    pub fn solved_for(&self, monomial: Term) -> Self {
        let mut rest = self.scaled(-self.coefficient(monomial), 0);
        rest.add_monomial(1, monomial);
        rest
    }
}

impl Terms {
    pub fn sum(&mut self, polynomial: &Polynomial) -> Term {
        let mut summands = Vec::with_capacity(polynomial.monomials.len() + 1);
        for &(monomial, k) in &polynomial.monomials {
            summands.push(match k {
                1 => monomial,
                _ => self.intern(Op::Scale(k), Sort::Int, &[monomial]),
            });
        }
        if polynomial.constant != 0 || summands.is_empty() {
            summands.push(self.int(polynomial.constant));
        }
        match summands[..] {
            [only] => only,
            _ => self.intern(Op::Add, Sort::Int, &summands),
        }
    }

    pub fn linear(&mut self, constant: i64, parts: impl IntoIterator<Item = (i64, Term)>) -> Term {
        let mut total = Polynomial { constant, monomials: Vec::new() };
        for (k, term) in parts {
            total.add_term(self, k, term);
        }
        self.sum(&total)
    }

    pub fn product(&mut self, factors: &[Term]) -> Term {
        let mut total = Polynomial { constant: 1, monomials: Vec::new() };
        for &factor in factors {
            let factor = Polynomial::of(self, factor);
            if total.monomials.len() * factor.monomials.len() > WIDEST {
                return self.intern(Op::Mul, Sort::Int, factors);
            }
            let mut next = factor.scaled(total.constant, 0);
            for &(a, j) in &total.monomials {
                next.add_monomial(j.wrapping_mul(factor.constant), a);
                for &(b, k) in &factor.monomials {
                    let mut atoms = [self.factors(&a), self.factors(&b)].concat();
                    atoms.sort_unstable();
                    next.add_monomial(j.wrapping_mul(k), self.intern(Op::Mul, Sort::Int, &atoms));
                }
            }
            total = next;
        }
        self.sum(&total)
    }

    pub fn factors<'a>(&'a self, monomial: &'a Term) -> &'a [Term] {
        match self.op(*monomial) {
            Op::Mul => self.args(*monomial),
            _ => std::slice::from_ref(monomial),
        }
    }

    pub fn zero(&mut self, mut p: Polynomial) -> Term {
        let Some(&(_, first)) = p.monomials.first() else { return Term::from(p.constant == 0) };
        if !p.reduce() {
            return Term::FALSE;
        }
        let p = self.sum(&p.scaled(first.signum(), 0));
        self.intern(Op::Zero, Sort::Bool, &[p])
    }

    pub fn non_negative(&mut self, mut p: Polynomial) -> Term {
        if p.monomials.is_empty() {
            return Term::from(p.constant >= 0);
        }
        p.reduce();
        let p = self.sum(&p);
        self.intern(Op::NonNeg, Sort::Bool, &[p])
    }
}
