//! Walking and rebuilding values, and proofs that unfold a definition along a known path.

use super::{Answer, param, solve_among};
use foldhash::{HashMap, HashSet};
use skolem_spec::{Expr, FactProof, FactStep, FunctionId, Symbol};
use skolem_verify::kernel::Result;
use skolem_verify::kernel::facts::Facts;
use skolem_verify::kernel::meter::{nested, spend};
use skolem_verify::kernel::values::{Value, Values, children};

/// The most times that one fact is rewritten. Each gets past one more level of patterns.
const ROUNDS: usize = 24;

/// The first so many parameters.
pub(crate) fn params(values: &mut Values, count: usize) -> Result<Vec<Value>> {
    (0..count as u32).map(|number| param(values, number)).collect()
}

pub(crate) fn instantiate_all(
    values: &mut Values,
    templates: &[Value],
    args: &[Value],
) -> Result<Vec<Value>> {
    templates.iter().map(|&template| values.instantiate(template, args)).collect()
}

/// Each value within the roots once, from the left and before those within it.
pub(crate) fn subterms(values: &Values, roots: &[Value]) -> Vec<Value> {
    let (mut found, mut seen) = (Vec::new(), HashSet::default());
    let mut todo: Vec<_> = roots.iter().rev().copied().collect();
    while let Some(value) = todo.pop() {
        if seen.insert(value) {
            found.push(value);
            todo.extend(children(values.node(value)).into_iter().rev());
        }
    }
    found
}

/// Rebuilds a value from the leaves up, with a rule applied to each part.
pub(crate) fn transform(
    values: &mut Values,
    value: Value,
    done: &mut HashMap<Value, Value>,
    rule: &mut impl FnMut(&mut Values, Value) -> Result<Value>,
) -> Result<Value> {
    spend(1)?;
    if let Some(&result) = done.get(&value) {
        return Ok(result);
    }
    let node = values.node(value).clone();
    let old = children(&node);
    let new: Vec<_> =
        nested(|| old.iter().map(|&child| transform(values, child, done, rule)).collect())?;
    // A node that turns into one of its parts has had the rule applied already.
    let rebuilt = if new == old { value } else { values.rebuild(&node, new.clone())? };
    let result = if new.contains(&rebuilt) { rebuilt } else { rule(values, rebuilt)? };
    done.insert(value, result);
    Ok(result)
}

/// Puts for each application of these functions the given template at its arguments.
pub(crate) fn resolve(
    values: &mut Values,
    value: Value,
    meanings: &HashMap<FunctionId, Value>,
) -> Result<Value> {
    transform(values, value, &mut HashMap::default(), &mut |values, term| match values.node(term) {
        Expr::Apply(Symbol::Defined(id), args) if meanings.contains_key(id) => {
            values.instantiate(meanings[id], &args.clone())
        }
        _ => Ok(term),
    })
}

/// A refutation whose first steps are given one by one. The solver finds the rest.
pub(crate) struct Prefix {
    facts: Facts,
    steps: FactProof,
    /// The facts that a later one makes useless, which the solver is spared.
    spent: HashSet<Value>,
}

impl Prefix {
    pub(crate) fn new(facts: Facts) -> Self {
        Self { facts, steps: Vec::new(), spent: HashSet::default() }
    }

    /// Takes a step unless the proof has ended, and gives its conclusion.
    pub(crate) fn take(&mut self, values: &mut Values, step: FactStep) -> Result<Value> {
        if self.facts.is_contradictory() {
            return Ok(Value::FALSE);
        }
        let conclusion = self.facts.conclusion(values, &step)?;
        if !self.facts.assume(values, conclusion)?.is_empty() {
            self.steps.push(step);
        }
        Ok(conclusion)
    }

    /// Unfolds these applications in the facts that mention them, and simplifies those by the rest.
    pub(crate) fn unfold(&mut self, values: &mut Values, applications: &[Value]) -> Result {
        let (mut targets, mut equations) = (Vec::new(), HashMap::default());
        for fact in Vec::from_iter(self.facts.iter()) {
            let terms = subterms(values, &[fact]);
            spend(terms.len())?;
            if terms.iter().any(|term| applications.contains(term)) {
                targets.push(fact);
            } else {
                equations.extend(consequences(values, fact)?);
            }
        }
        for term in subterms(values, &targets) {
            if let Expr::Apply(Symbol::Defined(id), args) = values.node(term).clone()
                && applications.contains(&term)
            {
                let axiom = self.take(values, FactStep::Axiom(term.id()))?;
                self.spent.extend(values.conjuncts(axiom));
                equations.insert(term, values.unfold(id, &args)?);
            }
        }
        // The newest first, which is the one that is likeliest to turn out false.
        targets.into_iter().rev().try_for_each(|target| self.simplify(values, target, &equations))
    }

    fn simplify(
        &mut self,
        values: &mut Values,
        mut fact: Value,
        equations: &HashMap<Value, Value>,
    ) -> Result {
        for _ in 0..ROUNDS {
            let (mut by, mut todo, mut seen) = (Vec::new(), vec![fact], HashSet::default());
            while let Some(term) = todo.pop() {
                match equations.get(&term) {
                    _ if !seen.insert(term) => {}
                    Some(new) => by.push((term.id(), new.id())),
                    None => todo.extend(children(values.node(term))),
                }
            }
            spend(seen.len())?;
            if by.is_empty() || self.facts.is_contradictory() {
                break;
            }
            let new = self.take(values, FactStep::Rewrite(fact.id(), by))?;
            let own = |it: &Value| equations.get(it) != Some(&Value::TRUE);
            self.spent.extend(values.conjuncts(fact).into_iter().filter(own));
            values.conjuncts(new).iter().for_each(|it| _ = self.spent.remove(it));
            fact = new;
        }
        Ok(())
    }

    pub(crate) fn finish(mut self, values: &mut Values) -> Option<FactProof> {
        if !self.facts.is_contradictory() {
            let useful: Vec<_> = self.facts.iter().filter(|it| !self.spent.contains(it)).collect();
            let Answer::Contradiction(rest) = solve_among(values, &self.facts, &useful) else {
                return None;
            };
            self.steps.extend(rest);
        }
        Some(self.steps)
    }
}

/// What may be written for what, given a fact.
fn consequences(values: &mut Values, fact: Value) -> Result<Vec<(Value, Value)>> {
    let mut pairs = vec![(fact, Value::TRUE), (values.not(fact)?, Value::FALSE)];
    if let Expr::Apply(Symbol::Zero, args) = values.node(fact)
        && let Expr::Sum(constant, terms) = values.node(args[0])
        && let ([(j, a), (k, b)], true) = (&terms[..], constant.0.is_zero())
        && (&j.0 + &k.0).is_zero()
    {
        for (term, data) in [(*a, *b), (*b, *a)] {
            if values.as_constructor(data).is_some() && !subterms(values, &[data]).contains(&term) {
                pairs.push((term, data));
            }
        }
    }
    Ok(pairs)
}
