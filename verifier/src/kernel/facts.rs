//! Facts, and the refutation of a set of them.

use super::polynomial::Polynomial;
use super::prelude::*;

/// Formulas that are known, none a conjunction, over the first so many unknowns.
#[derive(Clone, Debug, Default)]
pub struct Facts {
    known: Rc<BTreeSet<Value>>,
    pub unknowns: u32,
}

impl Facts {
    pub fn iter(&self) -> impl Iterator<Item = Value> + '_ {
        self.known.iter().copied()
    }

    pub fn is_contradictory(&self) -> bool {
        self.known.contains(&Value::FALSE)
    }

    /// Whether each conjunct of a formula is known as it stands.
    pub fn holds(&self, values: &Values, formula: Value) -> Result<bool> {
        let conjuncts = values.conjuncts(formula);
        spend(1 + conjuncts.len())?;
        Ok(conjuncts.iter().all(|fact| self.known.contains(fact)))
    }

    /// Adds a formula's conjuncts, and `false` if the negation of one is known. Returns what is new.
    pub fn assume(&mut self, values: &mut Values, formula: Value) -> Result<Vec<Value>> {
        let formula = values.truth(formula)?;
        let mut added = values.conjuncts(formula);
        spend(2 * added.len())?;
        added.retain(|fact| !self.known.contains(fact));
        if added.is_empty() {
            return Ok(added);
        } else if Rc::strong_count(&self.known) > 1 {
            spend(self.known.len())?;
        }
        Rc::make_mut(&mut self.known).extend(&added);
        for fact in added.clone() {
            let negation = values.not(fact)?;
            if self.holds(values, negation)? && Rc::make_mut(&mut self.known).insert(Value::FALSE) {
                added.push(Value::FALSE);
            }
        }
        Ok(added)
    }

    /// Takes back what [`Facts::assume`] added.
    pub fn retract(&mut self, added: impl IntoIterator<Item = Value>) {
        for fact in added {
            Rc::make_mut(&mut self.known).remove(&fact);
        }
    }

    pub fn fresh(&mut self, values: &mut Values) -> Result<Value> {
        self.unknowns += 1;
        values.unknown(self.unknowns - 1)
    }

    pub fn fresh_list(&mut self, values: &mut Values, count: usize) -> Result<Vec<Value>> {
        (0..count).map(|_| self.fresh(values)).collect()
    }

    /// Checks that no integers satisfy these facts.
    pub fn refute(mut self, values: &mut Values, proof: &[FactStep]) -> Result {
        // What the open case has added, and for each split still to be finished, where it began.
        let (mut trail, mut splits) = (Vec::new(), Vec::new());
        for (number, step) in proof.iter().enumerate() {
            let learned = self
                .conclusion(values, step)
                .map_err(|e| e.at_step("fact step", number, &case_name(step)))?;
            if let FactStep::Split(_) = step {
                splits.push((trail.len(), values.not(learned)?));
            }
            trail.extend(self.assume(values, learned)?);
            while self.is_contradictory()
                && let Some((mark, other_case)) = splits.pop()
            {
                self.retract(trail.drain(mark..));
                trail.extend(self.assume(values, other_case)?);
            }
        }
        ensure(self.is_contradictory(), "the proof of a fact leaves a case open")
    }

    /// What one step adds to the facts.
    pub fn conclusion(&self, values: &mut Values, step: &FactStep) -> Result<Value> {
        ensure(!self.is_contradictory(), "a step follows the end of the proof")?;
        match step {
            FactStep::Split(formula) => values.truth(self.expr(values, *formula)?),
            FactStep::Propagate(clause) => self.propagate(values, self.expr(values, *clause)?),
            FactStep::Combine(premises) => self.combine(values, premises),
            FactStep::Axiom(term) => axiom(values, self.expr(values, *term)?),
            FactStep::Congruence(term, args) => {
                congruence(values, self.expr(values, *term)?, self.exprs(values, args)?)
            }
            FactStep::Instance(id, args) => values.instance(*id, &self.exprs(values, args)?),
            FactStep::Rewrite(term, by) => self.rewrite(values, self.expr(values, *term)?, by),
        }
    }

    pub fn expr(&self, values: &Values, id: ExprId) -> Result<Value> {
        values.expr(id, self.unknowns, 0)
    }

    pub fn exprs(&self, values: &Values, ids: &[ExprId]) -> Result<Vec<Value>> {
        ids.iter().map(|&id| self.expr(values, id)).collect()
    }

    /// `not (a && b)`, `a`  ⊢  `not b`
    fn propagate(&self, values: &mut Values, clause: Value) -> Result<Value> {
        ensure(self.known.contains(&clause), "the clause is not known")?;
        let excluded = values.not(clause)?;
        let mut rest = values.conjuncts(excluded);
        spend(rest.len())?;
        rest.retain(|fact| !self.known.contains(fact));
        values.and(rest).and_then(|rest| values.not(rest))
    }

    /// `a = b`  ⊢  `t = t[b/a]`,   and   `a = b`, `t`  ⊢  `t[b/a]`
    fn rewrite(&self, values: &mut Values, term: Value, by: &[(ExprId, ExprId)]) -> Result<Value> {
        let mut done = HashMap::default();
        for &(old, new) in by {
            let (old, new) = (self.expr(values, old)?, self.expr(values, new)?);
            let sum = matches!(values.node(old), Expr::Sum(..));
            ensure(!sum, "a sum or constant cannot be replaced")?;
            let equal = values.equal(old, new)?;
            ensure(self.holds(values, equal)?, "an equation of the rewrite is not known")?;
            done.insert(old, new);
        }
        let rewritten = values.replace(term, &mut done, &|_| true)?;
        match self.holds(values, term)? {
            true => values.truth(rewritten),
            false => values.equal(term, rewritten),
        }
    }

    /// `p = 0`, `q >= 0`, `r >= 0`  ⊢  `m p + j q + k q r >= 0`   for `j, k > 0`
    fn combine(&self, values: &mut Values, premises: &[Premise]) -> Result<Value> {
        let mut total = Polynomial::default();
        for premise in premises {
            let (factor, summand) = match premise {
                Premise::Zero(p, multiplier) => {
                    let p = self.premise(values, Symbol::Zero, *p)?;
                    let multiplier = values.polynomial(self.expr(values, *multiplier)?)?;
                    (&IBig::ONE, values.multiply(&multiplier, &p)?)
                }
                Premise::NonNeg(k, p) => (&k.0, self.premise(values, Symbol::NonNeg, *p)?),
                Premise::Product(k, p, q) => {
                    let p = self.premise(values, Symbol::NonNeg, *p)?;
                    let q = self.premise(values, Symbol::NonNeg, *q)?;
                    (&k.0, values.multiply(&p, &q)?)
                }
            };
            ensure(*factor > IBig::ZERO, "the coefficient of an inequality is not positive")?;
            total.add(factor, &summand)?;
        }
        match premises.iter().all(|premise| matches!(premise, Premise::Zero(..))) {
            true => values.zero(total.normal()),
            false => values.non_negative(total.normal()),
        }
    }

    fn premise(&self, values: &mut Values, relation: Symbol, p: ExprId) -> Result<Polynomial> {
        let p = self.expr(values, p)?;
        let fact = values.apply(relation, vec![p])?;
        ensure(self.holds(values, fact)?, "a premise of the combination is not known")?;
        values.polynomial(p)
    }
}

/// The defining fact of an expression.
pub fn axiom(values: &mut Values, term: Value) -> Result<Value> {
    let no_axiom = || violated("this expression has no axiom");
    let Expr::Apply(symbol, args) = values.node(term).clone() else {
        return Err(no_axiom());
    };
    // Each case is a condition, and what holds under it.
    let cases = match (symbol, &args[..]) {
        (Symbol::Div, &[a, b]) => {
            let (r, minus_b) = (remainder(values, a, b)?, values.linear(0, &[(-1, b)])?);
            let floor = values.at_most(Value::FALSE, r)?;
            vec![
                (values.not(b)?, values.not(term)?),
                (values.truth(b)?, floor),
                (values.less(Value::FALSE, b)?, values.less(r, b)?),
                (values.less(b, Value::FALSE)?, values.less(r, minus_b)?),
            ]
        }
        (Symbol::Ite, &[c, a, b]) => {
            vec![(c, values.equal(term, a)?), (values.not(c)?, values.equal(term, b)?)]
        }
        (Symbol::Zero, &[p]) => {
            let bounds = vec![values.at_most(Value::FALSE, p)?, values.at_most(p, Value::FALSE)?];
            vec![(values.and(bounds)?, term)]
        }
        (Symbol::Size, _) => vec![(Value::TRUE, values.at_most(Value::FALSE, term)?)],
        (Symbol::Differ, &[a, b]) => {
            let x = values.apply(Symbol::Select, vec![a, term])?;
            let y = values.apply(Symbol::Select, vec![b, term])?;
            vec![(values.equal(x, y)?, values.equal(a, b)?)]
        }
        (Symbol::Defined(id), _) => {
            return values.unfold(id, &args).and_then(|body| values.equal(term, body));
        }
        _ => return Err(no_axiom()),
    };
    try_map(cases, |(when, then)| values.implies(when, then)).and_then(|cases| values.and(cases))
}

/// `xs = ys`  implies  `f xs = f ys`
pub fn congruence(values: &mut Values, term: Value, others: Vec<Value>) -> Result<Value> {
    let Expr::Apply(symbol, args) = values.node(term).clone() else {
        return Err(violated("congruence needs an application"));
    };
    // A map's argument mentions its index, which is no integer. The normal form of the other
    // three depends on the order of the arena, which a certificate cannot know.
    let barred = [Symbol::Map, Symbol::Product, Symbol::And, Symbol::Zero];
    ensure(!barred.contains(&symbol), "congruence does not apply to this symbol")?;
    same("arguments", args.len(), others.len())?;
    let premise = values.all_equal(&args, &others)?;
    let other = values.apply(symbol, others)?;
    values.equal(term, other).and_then(|equal| values.implies(premise, equal))
}

/// `a mod b`, which is `a - b * (a / b)`.
pub fn remainder(values: &mut Values, a: Value, b: Value) -> Result<Value> {
    let quotient = values.apply(Symbol::Div, vec![a, b])?;
    let multiple = values.apply(Symbol::Product, vec![b, quotient])?;
    values.linear(0, &[(1, a), (-1, multiple)])
}
