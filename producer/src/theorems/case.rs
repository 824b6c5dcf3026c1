//! A case of a proof: literals that are to be refuted, kept in normal form by each other.

use super::library::head;
use super::polynomial::Polynomial;
use super::proof::{LemmaId, Source, Why};
use super::simplify::{Blocker, Derived, Simplifier};
use super::sorts::Sort;
use super::terms::{Op, Term, Terms, exhausted, work};
use foldhash::HashMap;

/// How often one saturation may take a literal back to simplify it anew.
const REVISIONS: usize = 120;
/// The largest difference of counts that is written with successors.
const SUCCESSORS: i64 = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Origin {
    Goal,
    /// An instance of the lemma being proved.
    Induction,
    /// A fact of the caller's, which may have no bearing on the goal.
    Background,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Literal {
    pub formula: Term,
    pub why: Why,
    pub origin: Origin,
    /// The term that it rewrites.
    pub solves: Option<Term>,
}

/// The step that shows a case to be absurd.
pub(super) type Progress<T = ()> = Result<T, Why>;

/// Which way the equations of the induction hypothesis are read.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Direction {
    /// Whether to go against the way that the first such equation suggests.
    pub contrary: bool,
    /// Whether the later function is rewritten to the earlier, once that is settled.
    pub downwards: Option<bool>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Case {
    pub literals: Vec<Literal>,
    pub solved: HashMap<Term, Derived>,
    /// The polynomials that are known to be at least 0.
    pub rows: Vec<(Polynomial, Why)>,
    /// The normal forms found since the last change.
    pub normal: HashMap<Term, Derived>,
    pub blockers: HashMap<Term, Blocker>,
    /// The calls met while simplifying, whether they are still there or not.
    pub seen: Vec<Term>,
    /// The arguments at which the induction hypothesis, or else a suggested lemma, has been used.
    pub instances: Vec<(Option<LemmaId>, Vec<Term>)>,
    pub direction: Direction,
    /// How many splits lead here.
    pub depth: u32,
    rows_changed: bool,
}

impl Case {
    /// A copy, to be told something more.
    pub fn fork(&self) -> Self {
        work(20 + 6 * self.literals.len() + self.seen.len() / 4);
        Self {
            literals: self.literals.clone(),
            solved: self.solved.clone(),
            rows: self.rows.clone(),
            normal: HashMap::default(),
            blockers: HashMap::default(),
            seen: self.seen.clone(),
            instances: self.instances.clone(),
            ..*self
        }
    }

    pub fn has_hypothesis(&self) -> bool {
        self.instances.iter().any(|instance| instance.0.is_none())
    }

    pub fn see(&mut self, terms: &Terms, call: Term) {
        if !terms.branches(call) && !self.seen.contains(&call) {
            self.seen.push(call);
        }
    }

    /// The literals that are more than the value of a variable.
    pub fn open<'a>(&'a self, terms: &'a Terms) -> impl Iterator<Item = &'a Literal> {
        self.literals.iter().filter(|literal| !literal.solves.is_some_and(|t| terms.is_variable(t)))
    }

    pub fn formulas(&self, terms: &Terms) -> Vec<Term> {
        self.open(terms).map(|literal| literal.formula).collect()
    }
}

impl Simplifier<'_> {
    /// Adds a formula that a step shows.
    pub fn assume(&mut self, given: Term, why: Why, origin: Origin) -> Progress {
        let Derived { term: formula, why: equal } = self.normal(given);
        let why = match formula == given {
            true => why,
            false => self.steps.holds(formula, Source::Logic, vec![why, equal]),
        };
        let terms = &self.signature.terms;
        let args = terms.shared_args(formula);
        let rule = match terms.op(formula) {
            Op::Bool(truth) => return if truth { Ok(()) } else { Err(why) },
            Op::And => {
                return args.iter().try_for_each(|&conjunct| {
                    let why = self.steps.holds(conjunct, Source::Logic, vec![why]);
                    self.assume(conjunct, why, origin)
                });
            }
            Op::Zero => return self.assume_zero(formula, why, origin),
            Op::Equal => {
                let ways = [(args[0], args[1]), (args[1], args[0])];
                self.orient(&ways, origin).or(Some((formula, Term::TRUE)))
            }
            Op::NonNeg => {
                self.add_row(Polynomial::of(terms, args[0]), why);
                None
            }
            Op::Not => Some((args[0], Term::FALSE)),
            _ => Some((formula, Term::TRUE)),
        };
        // What still branches is split instead.
        let terms = &self.signature.terms;
        let rule = rule.filter(|&(left, _)| !terms.branches(left) && terms.op(left) != Op::And);
        self.record(formula, why, origin, rule);
        Ok(())
    }

    /// Adds that a term, in normal form, is this data.
    pub fn assume_shape(&mut self, term: Term, data: Term, why: Why) -> Progress {
        let terms = self.terms();
        let formula = terms.intern(Op::Equal, Sort::Bool, &[term, data]);
        if terms.sorts.numerals(terms.sort(term)).is_some() && !terms.is_variable(term) {
            // Its count may have a closed form, which the rule for the term would hide.
            let [m, n] = [term, data].map(|side| terms.make(Op::Count, Sort::Int, &[side]));
            let counts = terms.equal(m, n);
            if self.normal(m).term != m {
                let why = self.steps.holds(counts, Source::Logic, vec![why]);
                self.assume(counts, why, Origin::Goal)?;
            }
        }
        self.record(formula, why, Origin::Goal, Some((term, data)));
        Ok(())
    }

    fn record(&mut self, formula: Term, why: Why, origin: Origin, rule: Option<(Term, Term)>) {
        let solves = rule.map(|rule| rule.0);
        self.case.solved.extend(rule.map(|(left, term)| (left, Derived { term, why })));
        self.case.literals.push(Literal { formula, why, origin, solves });
        self.case.rows_changed |= self.signature.terms.op(formula) == Op::Not;
        self.case.normal.clear();
    }

    fn add_row(&mut self, row: Polynomial, why: Why) {
        self.case.rows.push((row, why));
        self.case.rows_changed = true;
    }

    fn assume_zero(&mut self, formula: Term, why: Why, origin: Origin) -> Progress {
        let terms = self.terms();
        let p = Polynomial::of(terms, terms.arg(formula, 0));
        let mut ways = Vec::new();
        for &(monomial, _) in p.monomials.iter().filter(|entry| entry.1.abs() == 1) {
            ways.push((monomial, terms.sum(&p.solved_for(monomial))));
        }
        let numerals: Vec<_> = ways.iter().filter_map(|&way| as_numerals(terms, way)).collect();
        if let Some((a, b)) = self.orient(&numerals, origin) {
            let why = self.steps.equal((a, b), Source::SameCount(a, b), vec![why]);
            let formula = self.terms().intern(Op::Equal, Sort::Bool, &[a, b]);
            self.record(formula, why, origin, Some((a, b)));
            return Ok(());
        }
        let rule = self.orient(&ways, origin);
        let terms = &self.signature.terms;
        let rule = rule.or((!terms.branches(formula)).then_some((formula, Term::TRUE)));
        if !rule.is_some_and(|(left, _)| terms.is_variable(left)) {
            self.add_row(p.scaled(-1, 0), why);
            self.add_row(p, why);
        }
        self.record(formula, why, origin, rule);
        Ok(())
    }

    /// Chooses which term an equation gets rid of.
    fn orient(&mut self, ways: &[(Term, Term)], origin: Origin) -> Option<(Term, Term)> {
        let terms = &self.signature.terms;
        let mut ways = ways.to_vec();
        ways.retain(|&(left, right)| {
            let atom = matches!(terms.op(left), Op::Call(_) | Op::Count | Op::Other(_) | Op::Mul);
            (atom || terms.is_variable(left))
                && !terms.branches(left)
                && !terms.contains(right, left)
                && !(terms.op(left) == Op::Mul && outweighs(terms, right, left))
        });
        let variables = ways.iter().filter(|way| terms.is_variable(way.0));
        let variable = variables.max_by_key(|way| way.0).copied();
        ways.sort_by_key(|&(left, _)| (head(terms, left), terms.size(left), left));
        let calls: Vec<_> = ways.iter().filter(|way| head(terms, way.0).is_some()).collect();
        let (Origin::Induction, Some(&&low), Some(&&high)) = (origin, calls.first(), calls.last())
        else {
            return variable.or(ways.into_iter().max_by_key(|way| terms.size(way.0)));
        };
        if low != high && self.case.direction.downwards.is_none() {
            let goal = self.case.open(terms).filter(|literal| literal.origin == Origin::Goal);
            let goal: Vec<_> = goal.map(|literal| literal.formula).collect();
            let occurs = |left| goal.iter().any(|&formula| terms.contains(formula, left));
            let natural = occurs(high.0) || !occurs(low.0);
            self.case.direction.downwards = Some(natural != self.case.direction.contrary);
        }
        Some(if self.case.direction.downwards == Some(false) { low } else { high })
    }

    /// Simplifies each literal by the others, until none changes.
    pub fn saturate(&mut self) -> Progress {
        for _ in (0..REVISIONS).take_while(|_| !exhausted()) {
            let count = self.case.literals.len();
            if let Some(index) = (0..count).find(|&index| self.is_stale(self.case.literals[index]))
            {
                let literal = self.withdraw(index);
                self.assume(literal.formula, literal.why, literal.origin)?;
            } else if !self.case.rows_changed || !self.tighten()? {
                self.case.rows_changed = false;
                break;
            }
        }
        Ok(())
    }

    fn withdraw(&mut self, index: usize) -> Literal {
        let literal = self.case.literals.remove(index);
        if let Some(left) = literal.solves {
            self.case.solved.remove(&left);
        }
        self.case.rows.retain(|row| row.1 != literal.why);
        self.case.normal.clear();
        literal
    }

    fn is_stale(&mut self, literal: Literal) -> bool {
        match literal.solves {
            Some(left) if self.terms().is_variable(left) => false,
            Some(left) => {
                let right = self.case.solved.get(&left).map_or(Term::TRUE, |rule| rule.term);
                self.rewrite(left, true).term != left || self.normal(right).term != right
            }
            None => self.rewrite(literal.formula, true).term != literal.formula,
        }
    }

    /// Finds a bound that the inequalities make an equation, or a disequation that they make a
    /// bound, and tells whether there was one.
    fn tighten(&mut self) -> Progress<bool> {
        for index in 0..self.case.literals.len() {
            let Literal { formula, why, origin, .. } = self.case.literals[index];
            let terms = &self.signature.terms;
            let atom = if terms.op(formula) == Op::Not { terms.arg(formula, 0) } else { formula };
            let (op @ (Op::Zero | Op::NonNeg), &[p]) = (terms.op(atom), terms.args(atom)) else {
                continue;
            };
            let p = Polynomial::of(terms, p);
            let mut found = None;
            if atom != formula {
                for sign in [1, -1] {
                    if let Some(needs) = self.excludes(&p.scaled(-sign, -1)) {
                        found = Some((self.terms().non_negative(p.scaled(sign, -1)), needs));
                    }
                }
            } else if let Some(needs) = self
                .excludes(&p)
                .or_else(|| (op == Op::Zero).then(|| self.excludes(&p.scaled(-1, 0)))?)
            {
                found = Some((Term::FALSE, needs));
            } else if op == Op::NonNeg {
                found = self.excludes(&p.scaled(1, -1)).map(|needs| (self.terms().zero(p), needs));
            }
            if let Some((tighter, mut needs)) = found {
                needs.push(why);
                let why = self.steps.holds(tighter, Source::Arithmetic, needs);
                self.withdraw(index);
                self.assume(tighter, why, origin)?;
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// Reads `count a = count b + k` as an equation of numerals.
fn as_numerals(terms: &mut Terms, (left, right): (Term, Term)) -> Option<(Term, Term)> {
    let counted = |terms: &Terms, t: Term| (terms.op(t) == Op::Count).then(|| terms.arg(t, 0));
    let a = counted(terms, left)?;
    let (sort, right) = (terms.sort(a), Polynomial::of(terms, right));
    let numerals = terms.sorts.numerals(sort)?;
    let mut b = match right.monomials[..] {
        _ if !(0..=SUCCESSORS).contains(&right.constant) => return None,
        [] => terms.intern(Op::Data(numerals.zero), sort, &[]),
        [(other, 1)] => counted(terms, other).filter(|&b| terms.sort(b) == sort)?,
        _ => return None,
    };
    for _ in 0..right.constant {
        b = terms.intern(Op::Data(numerals.successor), sort, &[b]);
    }
    (!terms.branches(b)).then_some((a, b))
}

/// Whether a polynomial has a monomial of higher degree than this product.
fn outweighs(terms: &Terms, polynomial: Term, product: Term) -> bool {
    let monomials = Polynomial::of(terms, polynomial).monomials;
    monomials.iter().any(|entry| terms.factors(&entry.0).len() > terms.args(product).len())
}
