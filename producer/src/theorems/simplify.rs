//! Rewriting a term to its normal form in a case: by what the case knows, by unfolding, and by
//! proved rules.

use super::case::Case;
use super::functions::{Control, Signature};
use super::inequalities::clash;
use super::library::Library;
use super::polynomial::Polynomial;
use super::proof::{LemmaId, Source, Steps, Why};
use super::sorts::Sort;
use super::terms::{Callee, Op, Term, Terms, exhausted, work};
use skolem_spec::Symbol;

/// How deep rewriting may nest, and how large a term it takes on.
const DEPTH: u32 = 160;
const LARGEST: u32 = 20_000;

/// A normal form, and why the term equals it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Derived {
    pub term: Term,
    pub why: Why,
}

impl Derived {
    fn same(term: Term) -> Self {
        Self { term, why: Why::EVIDENT }
    }
}

/// The test that keeps a call from unfolding.
#[derive(Clone, Copy, Debug)]
pub(super) struct Blocker {
    pub test: Term,
    /// Whether the call got past another test first.
    pub midway: bool,
}

/// Why a row of inequalities holds.
#[derive(Clone, Copy)]
enum Ground {
    Step(Why),
    /// It is this formula, which a lemma gives at the arguments of this call.
    Bound(Term, LemmaId, Term),
}

pub(super) struct Simplifier<'a> {
    pub signature: &'a mut Signature,
    pub library: &'a Library,
    pub steps: &'a mut Steps,
    pub case: &'a mut Case,
    pub depth: u32,
}

impl Simplifier<'_> {
    pub fn terms(&mut self) -> &mut Terms {
        &mut self.signature.terms
    }

    pub fn normal(&mut self, term: Term) -> Derived {
        work(3);
        let terms = &self.signature.terms;
        if terms.is_built(term) && terms.args(term).is_empty() {
            return Derived::same(term);
        } else if let Some(&known) = self.case.normal.get(&term) {
            return known;
        } else if self.depth >= DEPTH || terms.size(term) > LARGEST || exhausted() {
            return Derived::same(term);
        }
        work(8);
        // A term that rewrites to itself again stays as it is.
        self.case.normal.insert(term, Derived::same(term));
        self.depth += 1;
        let result = self.rewrite(term, false);
        self.depth -= 1;
        self.case.normal.insert(term, result);
        self.case.normal.entry(result.term).or_insert(Derived::same(result.term));
        result
    }

    /// With `own`, what the case says of this very term is left out.
    pub fn rewrite(&mut self, term: Term, own: bool) -> Derived {
        let (next, needs) = self.arguments(term);
        if next != term {
            return self.then(term, next, Source::Logic, needs);
        } else if !own && let Some(&Derived { term: next, why }) = self.case.solved.get(&term) {
            return match self.normal(next).term == next {
                true => Derived { term: next, why },
                false => self.then(term, next, Source::Logic, vec![why]),
            };
        }
        let changed = match self.terms().op(term) {
            Op::Call(callee) => {
                self.case.see(&self.signature.terms, term);
                self.unfold(term, callee).or_else(|| self.apply_rule(term))
            }
            Op::Count => self.apply_rule(term),
            Op::Equal => self.compare(term),
            Op::Mul => self.divide(term),
            Op::Zero | Op::NonNeg if !own => self.decide(term),
            _ => None,
        };
        changed.unwrap_or(Derived::same(term))
    }

    /// Goes on from one step to the normal form.
    fn then(&mut self, term: Term, next: Term, source: Source, mut needs: Vec<Why>) -> Derived {
        let result = self.normal(next);
        needs.push(result.why);
        Derived { term: result.term, why: self.steps.equal((term, result.term), source, needs) }
    }

    fn arguments(&mut self, term: Term) -> (Term, Vec<Why>) {
        let op = self.terms().op(term);
        if op == Op::Other(Symbol::Map) {
            return (term, Vec::new());
        }
        let (mut args, mut needs) = (self.terms().args(term).to_vec(), Vec::new());
        for index in 0..args.len() {
            let Derived { term: arg, why } = self.normal(args[index]);
            match (op, arg) {
                (Op::Ite, Term::TRUE) if index == 0 => return (args[1], vec![why]),
                (Op::Ite, Term::FALSE) if index == 0 => return (args[2], vec![why]),
                (Op::And, Term::FALSE) => return (arg, vec![why]),
                _ if arg != args[index] => needs.push(why),
                _ => {}
            }
            args[index] = arg;
        }
        (self.terms().rebuild(term, &args), needs)
    }

    fn unfold(&mut self, call: Term, callee: Callee) -> Option<Derived> {
        let args = self.terms().shared_args(call);
        let (mut path, mut needs) = (Vec::new(), Vec::new());
        loop {
            let mut control = self.signature[callee].control.as_ref()?;
            for &turn in &path {
                if let Control::Test(_, cases) = control {
                    control = &cases[turn];
                }
            }
            let test = match *control {
                Control::Test(test, _) => self.terms().instantiate(test, &args),
                Control::Leaf(body) => {
                    let body = self.terms().instantiate(body, &args);
                    return Some(self.then(call, body, Source::Unfold(call), needs));
                }
            };
            let Derived { term: test, why } = self.normal(test);
            let Op::Bool(truth) = self.terms().op(test) else {
                self.case.blockers.insert(call, Blocker { test, midway: !path.is_empty() });
                return None;
            };
            path.push(usize::from(!truth));
            needs.push(why);
        }
    }

    fn apply_rule(&mut self, term: Term) -> Option<Derived> {
        // A field may lack its sort until the test that guards it is decided.
        if self.terms().branches(term) {
            return None;
        }
        let (rule, args) = self.library.rewrite(&mut self.signature.terms, term)?;
        let guard = self.normal(rule.guard);
        (guard.term == Term::TRUE)
            .then(|| self.then(term, rule.right, Source::Lemma(rule.lemma, args), vec![guard.why]))
    }

    /// Rewrites a product by an equation for some of its factors.
    fn divide(&mut self, product: Term) -> Option<Derived> {
        let terms = &mut self.signature.terms;
        let divisors = self.case.literals.iter().filter_map(|literal| literal.solves);
        let mut divisors = divisors.filter(|&it| terms.op(it) == Op::Mul && it != product);
        let (divisor, rest) = divisors.find_map(|divisor| {
            let mut rest = terms.args(product).to_vec();
            for factor in terms.args(divisor) {
                rest.remove(rest.iter().position(|other| other == factor)?);
            }
            Some((divisor, rest))
        })?;
        let Derived { term: right, why } = *self.case.solved.get(&divisor)?;
        let (gap, quotient) = (terms.linear(0, [(1, divisor), (-1, right)]), terms.product(&rest));
        let next = terms.product(&[right, quotient]);
        Some(self.then(product, next, Source::Multiple(gap, quotient), vec![why]))
    }

    /// Numerals are compared by their counts, and no data is a part of itself.
    fn compare(&mut self, equation: Term) -> Option<Derived> {
        let terms = self.terms();
        let (a, b) = (terms.arg(equation, 0), terms.arg(equation, 1));
        if terms.sorts.numerals(terms.sort(a)).is_some() && !terms.branches(equation) {
            let [m, n] = [a, b].map(|side| terms.make(Op::Count, Sort::Int, &[side]));
            let counts = terms.equal(m, n);
            return Some(self.then(equation, counts, Source::SameCount(a, b), Vec::new()));
        }
        fn holds(terms: &Terms, whole: Term, part: Term) -> bool {
            matches!(terms.op(whole), Op::Data(_))
                && terms.args(whole).iter().any(|&field| field == part || holds(terms, field, part))
        }
        holds(terms, b, a).then(|| self.then(equation, Term::FALSE, Source::Logic, Vec::new()))
    }

    /// Settles a comparison by the inequalities of the case.
    fn decide(&mut self, comparison: Term) -> Option<Derived> {
        let terms = &self.signature.terms;
        let p = Polynomial::of(terms, terms.arg(comparison, 0));
        let (truth, needs) = match terms.op(comparison) {
            Op::Zero => (false, self.excludes(&p).or_else(|| self.excludes(&p.scaled(-1, 0)))?),
            _ => (self.excludes(&p.scaled(-1, -1)).map(|needs| (true, needs)))
                .or_else(|| self.excludes(&p).map(|needs| (false, needs)))?,
        };
        Some(self.then(comparison, Term::from(truth), Source::Arithmetic, needs))
    }

    /// The steps by which `p >= 0` is impossible.
    pub fn excludes(&mut self, p: &Polynomial) -> Option<Vec<Why>> {
        let mut rows = vec![(p.clone(), Ground::Step(Why::EVIDENT))];
        let (mut atoms, mut taken) = (Vec::new(), vec![false; self.case.rows.len()]);
        let mut done = 0;
        while let Some((row, _)) = rows.get(done) {
            for (atom, k) in row.monomials.clone() {
                if atoms.contains(&atom) {
                    continue;
                }
                atoms.push(atom);
                self.bounds(atom, &mut rows);
                work(self.case.rows.len());
                for (taken, (row, why)) in taken.iter_mut().zip(&self.case.rows) {
                    if row.coefficient(atom) != 0 && !std::mem::replace(taken, true) {
                        rows.push((row.clone(), Ground::Step(*why)));
                    }
                }
                let opposed = |row: &Polynomial| row.coefficient(atom).signum() == -k.signum();
                if done == 0 && !rows.iter().any(|row| opposed(&row.0)) {
                    return None;
                }
            }
            done += 1;
        }
        let used = clash(&rows.iter().map(|row| &row.0).collect::<Vec<_>>())?;
        let grounds = rows.iter().enumerate().filter(|row| used.contains(row.0));
        let needs = grounds.map(|(_, &(_, ground))| match ground {
            Ground::Step(why) => why,
            Ground::Bound(formula, lemma, call) => {
                let source = Source::Lemma(lemma, self.signature.terms.args(call).to_vec());
                self.steps.holds(formula, source, Vec::new())
            }
        });
        Some(needs.collect())
    }

    /// Adds the rows that hold of a monomial in every case.
    fn bounds(&mut self, monomial: Term, rows: &mut Vec<(Polynomial, Ground)>) {
        let terms = &mut self.signature.terms;
        let call = if terms.op(monomial) == Op::Size { terms.arg(monomial, 0) } else { monomial };
        if let Op::Call(callee) = terms.op(call)
            && let Some(&lemma) = self.library.bounds.get(&callee)
            && !terms.branches(call)
        {
            let bound = self.library[lemma].statement.at(terms, &terms.shared_args(call));
            if terms.op(bound) == Op::NonNeg {
                let row = Polynomial::of(terms, terms.arg(bound, 0));
                rows.push((row, Ground::Bound(bound, lemma, call)));
            }
        }
        let (own, evident) = (Polynomial::of(terms, monomial), Ground::Step(Why::EVIDENT));
        let counts = |factor: &Term| matches!(terms.op(*factor), Op::Count | Op::Size);
        match terms.op(monomial) {
            _ if terms.branches(monomial) => {}
            _ if terms.factors(&monomial).iter().all(counts) => rows.push((own, evident)),
            Op::Div => {
                if let Op::Int(divisor @ 1..) = terms.op(terms.arg(monomial, 1)) {
                    let mut remainder = Polynomial::of(terms, terms.arg(monomial, 0));
                    remainder.add(-divisor, &own);
                    rows.push((remainder.scaled(-1, divisor - 1), evident));
                    rows.push((remainder, evident));
                }
            }
            _ => {}
        }
    }
}
