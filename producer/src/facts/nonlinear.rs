//! Products: rewriting them by the equations, multiplying bounds, and trying values for factors.

use super::candidate::Candidate;
use super::row::{gcd, is_negative};
use super::search::{Move, Search};
use super::terms::{arguments, comparison, monomials};
use super::trace::{Progress, Relation, Stop};
use dashu_int::IBig;
use dashu_int::ops::UnsignedAbs;
use skolem_spec::{Expr, FactStep, Int, Premise, Symbol};
use skolem_verify::kernel::Result;
use skolem_verify::kernel::facts::remainder;
use skolem_verify::kernel::meter::spend;
use skolem_verify::kernel::polynomial::Polynomial;
use skolem_verify::kernel::values::{Value, Values};
use std::collections::{BTreeMap, BTreeSet, VecDeque};

/// The most values tried for factors on one path.
const GUESSES: usize = 8;
/// The most repairs of products in one search. Those that go on longer seldom end.
const NEAR_MISSES: u32 = 120;
/// The greatest divisor whose remainders are tried one by one.
const MODULUS: u8 = 6;
/// The most critical pairs looked at in one completion of the equations.
const PAIRS: usize = 12;
/// The most products of bounds added for one candidate.
const PRODUCTS: usize = 8;

/// The factors of a monomial, in order.
fn factors(values: &Values, monomial: Value) -> Vec<Value> {
    match values.node(monomial) {
        Expr::Apply(Symbol::Product, factors) => factors.clone(),
        _ => vec![monomial],
    }
}

/// The factors that are left when those in `divisor` are taken out, as far as they are there.
fn without(mut factors: Vec<Value>, divisor: &[Value]) -> Vec<Value> {
    for factor in divisor {
        if let Ok(place) = factors.binary_search(factor) {
            factors.remove(place);
        }
    }
    factors
}

fn quotient(factors: &[Value], divisor: &[Value]) -> Option<Vec<Value>> {
    let rest = without(factors.to_vec(), divisor);
    (rest.len() + divisor.len() == factors.len()).then_some(rest)
}

/// The terms with their factors, greatest first: by degree, then by the newest factors. Quotients
/// count least, so that `x = 2 * (x / 2)` is read from left to right.
fn graded(values: &Values, p: &Polynomial) -> Vec<(IBig, Vec<Value>)> {
    let mut terms: Vec<_> =
        p.terms.iter().map(|(k, monomial)| (k.clone(), factors(values, *monomial))).collect();
    terms.sort_by_cached_key(|(_, factors)| {
        let rank =
            |&factor: &Value| (!matches!(values.node(factor), Expr::Apply(Symbol::Div, _)), factor);
        let mut ranks: Vec<_> = factors.iter().map(rank).collect();
        ranks.sort_unstable_by(|a, b| b.cmp(a));
        std::cmp::Reverse((factors.len(), ranks))
    });
    terms
}

fn scaled(k: &IBig, p: &Polynomial) -> Result<Polynomial> {
    let mut multiple = Polynomial::default();
    multiple.add(k, p)?;
    Ok(multiple)
}

/// A known equation, read as a way to rewrite its greatest monomial.
struct Rewrite {
    fact: Value,
    polynomial: Polynomial,
    coefficient: IBig,
    head: Vec<Value>,
}

/// The multiplier of each equation in a sum.
type Multiples = BTreeMap<Value, Polynomial>;

/// Adds multiples of the equations to a multiple of `p` until none applies, and notes them.
fn rewrite(
    values: &mut Values,
    rewrites: &[Rewrite],
    mut p: Polynomial,
    used: &mut Multiples,
) -> Result<Polynomial> {
    loop {
        spend((1 + p.terms.len()) * (4 + rewrites.len()))?;
        let found = graded(values, &p).into_iter().find_map(|(k, factors)| {
            rewrites
                .iter()
                .find_map(|rule| quotient(&factors, &rule.head).map(|rest| (k.clone(), rule, rest)))
        });
        let Some((k, rule, rest)) = found else {
            return Ok(p);
        };
        let common = gcd([&k, &rule.coefficient]) * rule.coefficient.signum();
        let scale = &rule.coefficient / &common;
        if !scale.is_one() {
            p = scaled(&scale, &p)?;
            for multiplier in used.values_mut() {
                *multiplier = scaled(&scale, multiplier)?;
            }
        }
        p.add(&IBig::ONE, &rule.times(values, -k / common, rest, used)?)?;
        p = p.normal();
    }
}

impl Rewrite {
    fn new(values: &mut Values, fact: Value) -> Result<Option<Self>> {
        let Some((Relation::Zero, p)) = comparison(values, fact) else {
            return Ok(None);
        };
        let polynomial = values.polynomial(p)?;
        let greatest = graded(values, &polynomial).into_iter().next();
        Ok(greatest.map(|(coefficient, head)| Self { fact, polynomial, coefficient, head }))
    }

    /// The equation times a term, which is noted.
    fn times(
        &self,
        values: &mut Values,
        k: IBig,
        factors: Vec<Value>,
        used: &mut Multiples,
    ) -> Result<Polynomial> {
        let monomial = values.apply(Symbol::Product, factors)?;
        let multiplier = scaled(&k, &values.polynomial(monomial)?)?;
        used.entry(self.fact).or_default().add(&IBig::ONE, &multiplier)?;
        values.multiply(&multiplier, &self.polynomial)
    }
}

impl Search<'_> {
    /// Learns that a sum of multiples of equations is 0. Returns that fact, and whether it is new.
    fn add_up(&mut self, used: Multiples) -> Progress<(Value, bool)> {
        let (mut total, mut premises, mut facts) = (Polynomial::default(), Vec::new(), Vec::new());
        for (fact, multiplier) in used {
            let Some((_, p)) = comparison(self.values, fact) else {
                continue;
            };
            let (multiplier, polynomial) = (multiplier.normal(), self.values.polynomial(p)?);
            total.add(&IBig::ONE, &self.values.multiply(&multiplier, &polynomial)?)?;
            let multiplier = self.values.sum(multiplier)?;
            if multiplier != Value::FALSE {
                premises.push(Premise::Zero(p.id(), multiplier.id()));
                facts.push(fact);
            }
        }
        let total = self.values.sum(total)?;
        let conclusion = self.values.not(total)?;
        Ok((conclusion, self.infer(conclusion, FactStep::Combine(premises), &facts)?))
    }

    /// Buchberger's algorithm on the known equations, cut short after a few critical pairs.
    fn complete(&mut self) -> Progress<Vec<Rewrite>> {
        let mut pending: VecDeque<_> = self.facts.iter().copied().collect();
        let (mut rewrites, mut paired) = (Vec::<Rewrite>::new(), BTreeSet::new());
        loop {
            while let Some(fact) = pending.pop_front() {
                let Some(rule) = Rewrite::new(self.values, fact)? else {
                    continue;
                };
                let mut used = Multiples::from([(fact, Polynomial::constant(1))]);
                let rest = rewrite(self.values, &rewrites, rule.polynomial.clone(), &mut used)?;
                if rest == rule.polynomial {
                    let outdated =
                        rewrites.extract_if(.., |old| quotient(&old.head, &rule.head).is_some());
                    pending.extend(outdated.map(|old| old.fact));
                    rewrites.push(rule);
                } else if rest != Polynomial::default() {
                    pending.push_front(self.add_up(used)?.0);
                }
            }
            let products = rewrites.iter().filter(|rule| rule.head.len() > 1);
            let mut pairs = products.clone().flat_map(|a| products.clone().map(move |b| (a, b)));
            let overlap = |a: &Rewrite, b: &Rewrite| {
                a.fact < b.fact && a.head.iter().any(|factor| b.head.contains(factor))
            };
            let pair = pairs.find(|(a, b)| {
                paired.len() < PAIRS && overlap(a, b) && paired.insert((a.fact, b.fact))
            });
            let Some((a, b)) = pair else {
                return Ok(rewrites);
            };
            let mut used = Multiples::new();
            let mut p = a.times(
                self.values,
                b.coefficient.clone(),
                without(b.head.clone(), &a.head),
                &mut used,
            )?;
            p.add(
                &IBig::ONE,
                &b.times(
                    self.values,
                    -&a.coefficient,
                    without(a.head.clone(), &b.head),
                    &mut used,
                )?,
            )?;
            if rewrite(self.values, &rewrites, p.normal(), &mut used)? != Polynomial::default() {
                pending.push_back(self.add_up(used)?.0);
            }
        }
    }

    /// Equates each product to its normal form under the equations, if one is flawed or suspect.
    pub(super) fn reduce_products(
        &mut self,
        candidate: &Candidate,
        suspects: &[Value],
    ) -> Progress<bool> {
        if !candidate.has_flawed(Symbol::Product)
            && !candidate.with(Symbol::Product).any(|product| suspects.contains(&product))
        {
            return Ok(false);
        }
        // Only a new equation or a new product can give something new.
        let is_news = |&fact: &Value| match comparison(self.values, fact) {
            Some((Relation::NonNeg, p)) => monomials(self.values, p)
                .iter()
                .any(|&monomial| factors(self.values, monomial).len() > 1),
            _ => true,
        };
        if !self.facts[self.case.reduced..].iter().any(is_news) {
            return Ok(false);
        }
        let before = self.facts.len();
        let rewrites = self.complete()?;
        for product in candidate.with(Symbol::Product) {
            let (p, mut used) = (self.values.polynomial(product)?, Multiples::new());
            rewrite(self.values, &rewrites, p, &mut used)?;
            self.add_up(used)?;
        }
        self.case.reduced = self.facts.len();
        Ok(self.facts.len() > before)
    }

    /// The last resort, when the candidate is right but for its products.
    pub(super) fn repair_products(&mut self, candidate: &mut Candidate) -> Progress<Move> {
        let flawed = candidate.flawed.iter().filter(|flaw| flaw.0 == Symbol::Product);
        let flawed: Vec<_> = flawed.map(|flaw| flaw.1).collect();
        let mut products: BTreeSet<_> =
            candidate.with(Symbol::Product).map(|product| factors(self.values, product)).collect();
        self.near_misses += 1;
        if self.near_misses > NEAR_MISSES {
            return Err(Stop::Exhausted);
        } else if flawed.is_empty() {
            return Ok(Move::GiveUp);
        } else if self.multiply_bounds(candidate, &products)? {
            return Ok(Move::Again);
        }
        // Comparing two squares takes the product of their roots.
        let squares =
            products.iter().filter(|product| product.len() == 2 && product[0] == product[1]);
        let roots: Vec<_> = squares.map(|square| square[0]).collect();
        let count = products.len();
        products.extend(
            roots.iter().flat_map(|&x| roots.iter().map(move |&y| vec![x.min(y), x.max(y)])),
        );
        if products.len() > count && self.multiply_bounds(candidate, &products)? {
            return Ok(Move::Again);
        }
        self.guess(candidate, &flawed)
    }

    /// Tries the candidate's value for a term that would make some of these products linear.
    /// Where that fails, the side of it on which the term lies gives a bound to multiply.
    fn guess(&mut self, candidate: &mut Candidate, products: &[Value]) -> Progress<Move> {
        for (_, gap) in self.case.guesses.clone() {
            let (equation, above) =
                (self.values.not(gap)?, self.values.at_most(Value::FALSE, gap)?);
            if !self.known.contains_key(&equation) && self.is_open(above)? {
                self.axiom(equation)?;
                return self.split_as(candidate, above);
            }
        }
        if self.case.guesses.len() == GUESSES {
            return Ok(Move::GiveUp);
        }
        let shared: BTreeSet<_> =
            products.iter().flat_map(|&product| factors(self.values, product)).collect();
        let residues = self.residues(candidate, &shared)?;
        let mut guesses = Vec::new();
        for p in [&residues[..], &self.cofactors(&shared)?, &Vec::from_iter(shared)].concat() {
            let n = candidate.eval(self.values, p)?;
            let constant = self.values.int(n.clone())?;
            let gap = self.values.linear(0, &[(1, p), (-1, constant)])?;
            let equation = self.values.not(gap)?;
            if self.is_open(equation)? && !self.is_zero(gap)? {
                let tries = self.case.guesses.iter().filter(|guess| guess.0 == p).count();
                guesses.push(((!residues.contains(&p), tries, n.unsigned_abs()), p, gap));
            }
        }
        let Some((_, p, gap)) = guesses.into_iter().min_by(|a, b| a.0.cmp(&b.0)) else {
            return Ok(Move::GiveUp);
        };
        self.case.guesses.push((p, gap));
        Ok(Move::Split(self.values.not(gap)?))
    }

    /// The remainders of these factors, where a product of theirs is divided by a small number.
    fn residues(&mut self, candidate: &Candidate, shared: &BTreeSet<Value>) -> Result<Vec<Value>> {
        let mut residues = Vec::new();
        for division in candidate.with(Symbol::Div) {
            let &[dividend, divisor] = arguments(self.values, division) else {
                continue;
            };
            if self
                .values
                .as_int(divisor)
                .is_some_and(|k| (2..=MODULUS).contains(&u8::try_from(k).unwrap_or(0)))
            {
                let terms = monomials(self.values, dividend)
                    .into_iter()
                    .map(|monomial| factors(self.values, monomial));
                let factors: BTreeSet<_> =
                    terms.filter(|factors| factors.len() > 1).flatten().collect();
                for &factor in factors.intersection(shared) {
                    residues.push(remainder(self.values, factor, divisor)?);
                }
            }
        }
        Ok(residues)
    }

    /// The sums `q` such that a fact has the form `x * q + …`, for one of these factors `x`.
    fn cofactors(&mut self, shared: &BTreeSet<Value>) -> Result<Vec<Value>> {
        let mut cofactors = Vec::new();
        for &fact in &self.facts {
            let Some((_, p)) = comparison(self.values, fact) else {
                continue;
            };
            let p = self.values.polynomial(p)?;
            let terms = graded(self.values, &p);
            spend(shared.len() * terms.len())?;
            for &x in shared {
                let rests =
                    terms.iter().filter_map(|(k, factors)| match quotient(factors, &[x])?[..] {
                        [rest] => Some((k.clone(), rest)),
                        _ => None,
                    });
                let terms: Vec<_> = rests.collect();
                if terms.len() > 1 {
                    cofactors.push(self.values.sum(Polynomial { constant: IBig::ZERO, terms })?);
                }
            }
        }
        Ok(cofactors)
    }

    /// Learns products of two known bounds that the candidate breaks, and whose monomials are
    /// linear or among these.
    fn multiply_bounds(
        &mut self,
        candidate: &mut Candidate,
        products: &BTreeSet<Vec<Value>>,
    ) -> Progress<bool> {
        let mut bounds = Vec::new();
        for &fact in self.facts.iter().rev() {
            if let Some((Relation::NonNeg, p)) = comparison(self.values, fact) {
                let terms: Vec<_> = monomials(self.values, p)
                    .into_iter()
                    .map(|monomial| factors(self.values, monomial))
                    .collect();
                spend(terms.len() * products.len())?;
                if terms.iter().all(|term| {
                    products.iter().any(|product| {
                        product.len() > term.len() && quotient(product, term).is_some()
                    })
                }) {
                    bounds.push((fact, p, terms));
                }
            }
        }
        let mut broken = Vec::new();
        for (place, (first, p, xs)) in bounds.iter().enumerate() {
            for (second, q, ys) in &bounds[place..] {
                spend(4)?;
                let is_known = |x: &Vec<Value>, y: &Vec<Value>| {
                    let mut product = [&x[..], y].concat();
                    product.sort_unstable();
                    products.contains(&product)
                };
                if xs.iter().all(|x| ys.iter().all(|y| is_known(x, y))) {
                    let product = self.values.apply(Symbol::Product, vec![*p, *q])?;
                    let n = candidate.eval(self.values, product)?;
                    if is_negative(&n) {
                        broken.push((
                            n,
                            product,
                            [*first, *second],
                            Premise::Product(Int(IBig::ONE), p.id(), q.id()),
                        ));
                    }
                }
            }
        }
        broken.sort_by(|a, b| a.0.cmp(&b.0));
        let mut learned = false;
        for (_, product, facts, premise) in broken.into_iter().take(PRODUCTS) {
            let conclusion = self.values.at_most(Value::FALSE, product)?;
            learned |= self.infer(conclusion, FactStep::Combine(vec![premise]), &facts)?;
        }
        Ok(learned)
    }
}
