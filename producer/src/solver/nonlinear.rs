//! Products: rewriting them by the equations, multiplying bounds, and trying values for factors.

use super::candidate::Candidate;
use super::row::{gcd, is_negative};
use super::search::{Move, Search, comparison, monomials};
use super::trace::{Progress, Relation};
use dashu_int::IBig;
use dashu_int::ops::UnsignedAbs;
use skolem_spec::{Expr, FactStep, Int, Premise, Symbol};
use skolem_verify::kernel::Result;
use skolem_verify::kernel::meter::spend;
use skolem_verify::kernel::polynomial::Polynomial;
use skolem_verify::kernel::values::{Value, Values};
use std::collections::{BTreeMap, BTreeSet, VecDeque};

/// The most values tried for factors on one path.
const GUESSES: u32 = 10;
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

/// The terms with their factors, greatest first: by degree, then by the newest factors.
fn graded(values: &Values, p: &Polynomial) -> Vec<(IBig, Vec<Value>)> {
    let mut terms: Vec<_> = p
        .terms
        .iter()
        .map(|(k, monomial)| (k.clone(), factors(values, *monomial)))
        .collect();
    terms.sort_by(|(_, a), (_, b)| {
        b.len()
            .cmp(&a.len())
            .then_with(|| b.iter().rev().cmp(a.iter().rev()))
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
        Ok(greatest.map(|(coefficient, head)| Self {
            fact,
            polynomial,
            coefficient,
            head,
        }))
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
        used.entry(self.fact)
            .or_default()
            .add(&IBig::ONE, &multiplier)?;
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
        Ok((
            conclusion,
            self.infer(conclusion, FactStep::Combine(premises), &facts)?,
        ))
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
            let mut pairs = products
                .clone()
                .flat_map(|a| products.clone().map(move |b| (a, b)));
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
        let is_flawed = candidate
            .flawed
            .iter()
            .any(|flaw| flaw.0 == Symbol::Product);
        if !is_flawed
            && !candidate
                .with(Symbol::Product)
                .any(|product| suspects.contains(&product))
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
        let flawed = candidate
            .flawed
            .iter()
            .filter(|flaw| flaw.0 == Symbol::Product);
        let flawed: Vec<_> = flawed.map(|flaw| flaw.1).collect();
        if flawed.is_empty() {
            return Ok(Move::GiveUp);
        } else if self.multiply_bounds(candidate)? {
            return Ok(Move::Again);
        } else if self.case.guesses == GUESSES {
            return Ok(Move::GiveUp);
        }
        self.case.guesses += 1;
        let mut guesses = Vec::new();
        for p in self.cofactors(&flawed)?.into_iter().chain(
            flawed
                .iter()
                .flat_map(|&product| factors(self.values, product))
                .collect::<Vec<_>>(),
        ) {
            let n = candidate.eval(self.values, p)?;
            let constant = self.values.int(n.clone())?;
            let equation = self.values.equal(p, constant)?;
            let gap = self.values.linear(0, &[(1, p), (-1, constant)])?;
            if self.is_open(equation)?
                && self
                    .case
                    .linear
                    .implies_zero(self.values, &mut self.trace, gap)?
                    .is_none()
            {
                guesses.push((n.unsigned_abs(), equation));
            }
        }
        let Some((_, equation)) = guesses.into_iter().min_by(|a, b| a.0.cmp(&b.0)) else {
            return Ok(Move::GiveUp);
        };
        Ok(Move::Split(equation))
    }

    /// The sums `q` such that a fact has the form `x * q + …`, for a factor `x` of these products.
    fn cofactors(&mut self, products: &[Value]) -> Result<Vec<Value>> {
        let shared: BTreeSet<_> = products
            .iter()
            .flat_map(|&product| factors(self.values, product))
            .collect();
        let mut cofactors = Vec::new();
        for &fact in &self.facts {
            let Some((_, p)) = comparison(self.values, fact) else {
                continue;
            };
            let p = self.values.polynomial(p)?;
            let terms = graded(self.values, &p);
            spend(shared.len() * terms.len())?;
            for &x in &shared {
                let rests =
                    terms
                        .iter()
                        .filter_map(|(k, factors)| match quotient(factors, &[x])?[..] {
                            [rest] => Some((k.clone(), rest)),
                            _ => None,
                        });
                let terms: Vec<_> = rests.collect();
                if terms.len() > 1 {
                    cofactors.push(self.values.sum(Polynomial {
                        constant: IBig::ZERO,
                        terms,
                    })?);
                }
            }
        }
        Ok(cofactors)
    }

    /// Learns products of two known bounds that the candidate breaks, and that bring in no new
    /// monomial.
    fn multiply_bounds(&mut self, candidate: &mut Candidate) -> Progress<bool> {
        let products: BTreeSet<_> = candidate
            .with(Symbol::Product)
            .map(|product| factors(self.values, product))
            .collect();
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
