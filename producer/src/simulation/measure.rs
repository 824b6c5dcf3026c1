//! Finds a lexicographic measure that every recursive call of a summary makes smaller.

use super::script::{Script, Search, follows};
use super::shape::{Kind, Leaf};
use skolem_spec::Symbol;
use skolem_verify::kernel::facts::Facts;
use skolem_verify::kernel::values::{Value, Values, children};

/// What one proof of a lemma has shown about its recursion.
#[derive(Default)]
pub(super) struct Descent {
    /// The conditions on the parameters that the function tests.
    pub conditions: Vec<Value>,
    pub calls: Vec<Recursion>,
}

/// The facts and the arguments at a recursive call.
type Recursion = (Facts, Vec<Value>);

/// A distance to each condition's boundary, each number and each size; and then the conditions
/// themselves, for calls that only move from one case to another.
fn candidates(
    values: &mut Values,
    descent: &Descent,
    free: &[(Value, Leaf)],
) -> Search<Vec<Value>> {
    let mut distances: Vec<_> =
        descent.conditions.iter().flat_map(|&condition| children(values.node(condition))).collect();
    let mut candidates = Vec::new();
    for &(leaf, about) in free {
        match about.kind {
            Kind::Opaque => candidates.push(values.apply(Symbol::Size, vec![leaf])?),
            _ => distances.push(leaf),
        }
    }
    for distance in distances {
        for sign in [1, -1] {
            // Cut off at 0, so that the last call may overshoot.
            let distance = values.linear(1, &[(sign, distance)])?;
            let positive = values.at_most(Value::FALSE, distance)?;
            candidates.push(values.apply(Symbol::Ite, vec![positive, distance, Value::FALSE])?);
        }
    }
    for &condition in &descent.conditions {
        for (yes, no) in [(Value::TRUE, Value::FALSE), (Value::FALSE, Value::TRUE)] {
            candidates.push(values.apply(Symbol::Ite, vec![condition, yes, no])?);
        }
    }
    Ok(candidates)
}

pub(super) fn find(
    script: &mut Script,
    descent: &Descent,
    params: &[Value],
    free: &[(Value, Leaf)],
) -> Search<Option<Vec<Value>>> {
    let candidates = candidates(&mut script.session.values, descent, free)?;
    let (mut measure, mut calls) = (Vec::new(), descent.calls.clone());
    while !calls.is_empty() {
        // A component that settles a call outright is better than one that settles it in some cases.
        let mut best = None;
        for &candidate in candidates.iter().filter(|it| !measure.contains(*it)) {
            script.poll()?;
            match undecided(&mut script.session.values, candidate, params, &calls)? {
                Some(rest) if rest.len() < calls.len() => {
                    best = Some((candidate, rest));
                    break;
                }
                Some(rest) => best = best.or(Some((candidate, rest))),
                None => {}
            }
        }
        let Some((component, rest)) = best else { return Ok(None) };
        measure.push(component);
        calls = rest;
    }
    Ok(Some(measure))
}

/// The calls in which a candidate may stay as it is, each knowing that it does. `None` if it may
/// grow, or never falls.
fn undecided(
    values: &mut Values,
    candidate: Value,
    params: &[Value],
    calls: &[Recursion],
) -> Search<Option<Vec<Recursion>>> {
    let (mut rest, mut falls) = (Vec::new(), false);
    for (facts, args) in calls {
        let before = values.instantiate(candidate, params)?;
        let now = values.instantiate(candidate, args)?;
        let (drops, bounded) = (values.less(now, before)?, values.at_most(now, before)?);
        if !follows(values, facts, bounded)? {
            return Ok(None);
        } else if follows(values, facts, drops)? {
            falls = true;
            continue;
        }
        let (stays, mut facts) = (values.equal(now, before)?, facts.clone());
        falls = falls || !follows(values, &facts, stays)?;
        facts.assume(values, stays)?;
        rest.push((facts, args.clone()));
    }
    Ok(falls.then_some(rest))
}
