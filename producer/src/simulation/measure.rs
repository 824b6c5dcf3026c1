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
    /// The facts and the arguments at each recursive call.
    pub calls: Vec<(Facts, Vec<Value>)>,
}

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
    let (mut measure, mut calls) = (Vec::new(), descent.calls.iter().collect::<Vec<_>>());
    'component: while !calls.is_empty() {
        'candidate: for &candidate in &candidates {
            script.poll()?;
            let values = &mut script.session.values;
            let mut rest = Vec::new();
            for &call in &calls {
                let (before, now) = (
                    values.instantiate(candidate, params)?,
                    values.instantiate(candidate, &call.1)?,
                );
                let (drops, bounded) = (values.less(now, before)?, values.at_most(now, before)?);
                if !follows(values, &call.0, bounded)? {
                    continue 'candidate;
                } else if !follows(values, &call.0, drops)? {
                    rest.push(call);
                }
            }
            if rest.len() < calls.len() {
                measure.push(candidate);
                calls = rest;
                continue 'component;
            }
        }
        return Ok(None);
    }
    Ok(Some(measure))
}
