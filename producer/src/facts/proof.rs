//! Cuts the steps that a refutation needs out of the trace, running the kernel alongside.

use super::row::gcd;
use super::trace::{Reason, Refutation, Relation, Rule, Trace};
use dashu_int::IBig;
use foldhash::HashMap;
use skolem_spec::{Expr, FactProof, FactStep, Int, Premise, Symbol};
use skolem_verify::kernel::facts::Facts;
use skolem_verify::kernel::meter::spend;
use skolem_verify::kernel::values::{Value, Values};
use std::collections::{BTreeMap, BTreeSet};

/// The proof of a refutation, unless the meter runs out.
pub(super) fn write(
    values: &mut Values,
    facts: &Facts,
    extra: &[Value],
    trace: &Trace,
    refutation: &Refutation,
) -> Option<FactProof> {
    let mut writer = Writer {
        values,
        trace,
        facts: facts.clone(),
        trail: Vec::new(),
        sums: HashMap::default(),
        proof: Vec::new(),
    };
    extra.iter().try_for_each(|&formula| writer.assume(formula))?;
    writer.case(&Plan::new(trace, refutation)?)?;
    Some(writer.proof)
}

/// The entries that a case establishes, and the split that follows them.
struct Plan {
    entries: BTreeSet<Reason>,
    split: Option<(Value, Box<[Plan; 2]>)>,
}

impl Plan {
    fn new(trace: &Trace, refutation: &Refutation) -> Option<Self> {
        let mut entries = BTreeSet::new();
        let split = match refutation {
            Refutation::Conflict(conflict) => {
                let mut pending = vec![*conflict];
                while let Some(reason) = pending.pop() {
                    if entries.insert(reason) {
                        pending.extend(&trace[reason].needs);
                    }
                }
                None
            }
            Refutation::Split { formula, start, cases } => {
                let mut plans = [Self::new(trace, &cases[0])?, Self::new(trace, &cases[1])?];
                for plan in &mut plans {
                    // A lemma that rests on nothing is stated once, before all cases.
                    let lemmas = plan.entries.iter().filter(|&&reason| {
                        matches!(trace[reason].rule, Rule::Step(_))
                            && trace[reason].needs.is_empty()
                    });
                    for lemma in Vec::from_iter(lemmas.copied()) {
                        plan.entries.remove(&lemma);
                        entries.insert(lemma);
                    }
                    let own = plan.entries.split_off(start);
                    entries.extend(std::mem::replace(&mut plan.entries, own));
                }
                Some((*formula, Box::new(plans)))
            }
        };
        spend(entries.len()).ok()?;
        Some(Self { entries, split })
    }
}

/// Multiples of known premises, over a common denominator.
struct Sum {
    premises: BTreeMap<(Relation, Value), IBig>,
    denominator: IBig,
}

impl Sum {
    fn of(relation: Relation, polynomial: Value) -> Self {
        Self {
            premises: BTreeMap::from([((relation, polynomial), IBig::ONE)]),
            denominator: IBig::ONE,
        }
    }

    fn step(&self, values: &mut Values) -> Option<FactStep> {
        let common = gcd(self.premises.values());
        let premises = self.premises.iter().map(|(&(relation, p), k)| match relation {
            Relation::Zero => Some(Premise::Zero(p.id(), values.int(k / &common).ok()?.id())),
            Relation::NonNeg => Some(Premise::NonNeg(Int(k / &common), p.id())),
        });
        premises.collect::<Option<_>>().map(FactStep::Combine)
    }
}

struct Writer<'a> {
    values: &'a mut Values,
    trace: &'a Trace,
    facts: Facts,
    trail: Vec<Value>,
    sums: HashMap<Reason, Sum>,
    proof: FactProof,
}

impl Writer<'_> {
    fn assume(&mut self, formula: Value) -> Option<()> {
        self.trail.extend(self.facts.assume(self.values, formula).ok()?);
        Some(())
    }

    /// Writes steps until the kernel closes the case, which may be sooner than planned.
    fn case(&mut self, plan: &Plan) -> Option<()> {
        for &reason in &plan.entries {
            if !self.facts.is_contradictory() {
                self.entry(reason)?;
            }
        }
        if self.facts.is_contradictory() {
            return Some(());
        }
        let (formula, plans) = plan.split.as_ref()?;
        self.proof.push(FactStep::Split(formula.id()));
        let negation = self.values.not(*formula).ok()?;
        for (assumption, plan) in [*formula, negation].into_iter().zip(plans.iter()) {
            let mark = self.trail.len();
            self.assume(assumption)?;
            self.case(plan)?;
            self.facts.retract(self.trail.drain(mark..));
        }
        Some(())
    }

    fn entry(&mut self, reason: Reason) -> Option<()> {
        let entry = &self.trace[reason];
        match &entry.rule {
            Rule::Evident => {}
            Rule::Step(step) => drop(self.step(step.clone())?),
            Rule::Premise(relation, p) => drop(self.sums.insert(reason, Sum::of(*relation, *p))),
            Rule::Sum { factors, divisor, rounded } => {
                let mut sum = self.merge(factors, &entry.needs, divisor)?;
                if *rounded {
                    let step = sum.step(self.values)?;
                    let fact = self.step(step)?;
                    let Expr::Apply(Symbol::NonNeg, args) = self.values.node(fact) else {
                        return None;
                    };
                    sum = Sum::of(Relation::NonNeg, args[0]);
                }
                self.sums.insert(reason, sum);
            }
            Rule::Conclude => {
                let step = self.sums.get(&entry.needs[0])?.step(self.values)?;
                self.step(step)?;
            }
        }
        Some(())
    }

    /// Takes a step, and writes it down if its conclusion is new.
    fn step(&mut self, step: FactStep) -> Option<Value> {
        let conclusion = self.facts.conclusion(self.values, &step).ok()?;
        let before = self.trail.len();
        self.assume(conclusion)?;
        if self.trail.len() > before {
            self.proof.push(step);
        }
        Some(conclusion)
    }

    fn merge(&self, factors: &[IBig], needs: &[Reason], divisor: &IBig) -> Option<Sum> {
        let parts: Vec<_> = needs.iter().map(|need| self.sums.get(need)).collect::<Option<_>>()?;
        let mut denominator = IBig::ONE;
        for part in &parts {
            denominator *= &part.denominator / gcd([&denominator, &part.denominator]);
        }
        let mut premises = BTreeMap::<_, IBig>::new();
        for (factor, part) in factors.iter().zip(parts) {
            spend(2 * part.premises.len()).ok()?;
            let factor = factor * &denominator / &part.denominator;
            for (premise, k) in &part.premises {
                *premises.entry(*premise).or_default() += &factor * k;
            }
        }
        premises.retain(|_, k| !k.is_zero());
        denominator *= divisor;
        let common = gcd(premises.values().chain([&denominator]));
        premises.values_mut().for_each(|k| *k /= &common);
        Some(Sum { premises, denominator: denominator / common })
    }
}
