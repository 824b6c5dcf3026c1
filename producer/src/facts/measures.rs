//! The search for lexicographic measures that fall at each use within a group of functions.

use super::{Verdict, check};
use skolem_spec::{Expr, Symbol, Type, TypeId};
use skolem_verify::kernel::Result;
use skolem_verify::kernel::facts::Facts;
use skolem_verify::kernel::meter::{metered, spend};
use skolem_verify::kernel::types::Types;
use skolem_verify::kernel::values::{Value, Values};

/// The most ways to pick a candidate for each function of a group.
const CHOICES: usize = 200;
/// The most work for asking whether one candidate falls at one use.
const QUESTION: u64 = 60_000;

/// A use of one function of the group by another, by their places in the group.
pub(crate) struct Use {
    pub caller: usize,
    pub callee: usize,
    pub facts: Facts,
    /// The caller's parameters and the callee's arguments, over unknowns.
    pub before: Vec<Value>,
    pub now: Vec<Value>,
}

/// The sizes of a function's data, and the distances to the boundaries that it tests.
pub(crate) fn candidates(
    values: &mut Values,
    types: &Types,
    leaves: &[(Value, TypeId)],
    comparisons: &[Value],
) -> Result<Vec<Value>> {
    let (mut candidates, mut distances, mut numbers) = (Vec::new(), Vec::new(), Vec::new());
    for &(leaf, ty) in leaves {
        match types.get(ty)? {
            Type::Int => numbers.push(leaf),
            Type::List(_) | Type::Option(_) | Type::Variant(..) => {
                candidates.push(values.apply(Symbol::Size, vec![leaf])?)
            }
            _ => {}
        }
    }
    if candidates.len() > 1 {
        let sizes: Vec<_> = candidates.iter().map(|&size| (1, size)).collect();
        candidates.push(values.linear(0, &sizes)?);
    }
    for &comparison in comparisons {
        if let Expr::Apply(Symbol::NonNeg, args) = values.node(comparison).clone() {
            distances.push(values.linear(1, &[(1, args[0])])?);
            distances.push(values.linear(0, &[(-1, args[0])])?);
        }
    }
    candidates.extend(&distances);
    // Cut off at 0, so that the last call may overshoot.
    for &distance in distances.iter().chain(&numbers) {
        let positive = values.at_most(Value::FALSE, distance)?;
        candidates.push(values.apply(Symbol::Ite, vec![positive, distance, Value::FALSE])?);
    }
    for number in numbers {
        let negated = values.linear(0, &[(-1, number)])?;
        let sign = values.at_most(Value::FALSE, number)?;
        candidates.push(values.apply(Symbol::Ite, vec![sign, number, negated])?);
    }
    candidates.push(Value::FALSE);
    let mut seen = foldhash::HashSet::default();
    candidates.retain(|&candidate| seen.insert(candidate));
    Ok(candidates)
}

/// A measure for each function, from its candidates. They have one length.
pub(crate) fn lexicographic(
    values: &mut Values,
    candidates: &[Vec<Value>],
    uses: &[Use],
) -> Result<Option<Vec<Vec<Value>>>> {
    let mut choices = vec![(0, Vec::new())];
    for own in candidates {
        let extend = |(rank, chosen): &(usize, Vec<Value>)| {
            let with = |(place, &last): (usize, _)| (rank + place, [&chosen[..], &[last]].concat());
            own.iter().enumerate().map(with).collect::<Vec<_>>()
        };
        choices = choices.iter().flat_map(extend).collect();
        choices.sort_by_key(|choice| choice.0);
        choices.truncate(CHOICES);
    }
    let (mut measures, mut uses) = (vec![Vec::new(); candidates.len()], Vec::from_iter(uses));
    while !uses.is_empty() {
        let mut best = ranks(values, candidates.len(), &uses)?.map(|ranks| (ranks, Vec::new()));
        for (_, choice) in &choices {
            let fewest = best.as_ref().map_or(uses.len(), |best| best.1.len());
            if fewest == 0 {
                break;
            } else if let Some(rest) = level(values, choice, &uses, fewest)? {
                best = Some((choice.clone(), rest));
            }
        }
        let Some((choice, rest)) = best else { return Ok(None) };
        measures.iter_mut().zip(choice).for_each(|(measure, part)| measure.push(part));
        uses = rest;
    }
    Ok(Some(measures))
}

fn follows(values: &mut Values, facts: &Facts, formula: Value) -> Result<bool> {
    let denial = values.not(formula)?;
    let (verdict, _) = metered(QUESTION, || check(values, facts, &[denial]));
    spend(1)?;
    Ok(matches!(verdict, Verdict::Unsat))
}

/// The uses at which a choice may not fall, if it never rises and they are fewer than `most`.
fn level<'u>(
    values: &mut Values,
    choice: &[Value],
    uses: &[&'u Use],
    most: usize,
) -> Result<Option<Vec<&'u Use>>> {
    let mut rest = Vec::new();
    for &call in uses {
        let before = values.instantiate(choice[call.caller], &call.before)?;
        let now = values.instantiate(choice[call.callee], &call.now)?;
        let (falls, stays) = (values.below(&[now], &[before])?, values.equal(now, before)?);
        if now != before && follows(values, &call.facts, falls)? {
            continue;
        }
        rest.push(call);
        let either = values.or(falls, stays)?;
        if rest.len() >= most || (now != before && !follows(values, &call.facts, either)?) {
            return Ok(None);
        }
    }
    Ok(Some(rest))
}

/// A number for each function that falls at every use, if the uses form no cycle.
fn ranks(values: &mut Values, count: usize, uses: &[&Use]) -> Result<Option<Vec<Value>>> {
    let mut ranks = vec![0; count];
    for _ in 0..count {
        for call in uses {
            ranks[call.caller] = ranks[call.caller].max(ranks[call.callee] + 1);
        }
    }
    if uses.iter().any(|call| ranks[call.caller] <= ranks[call.callee]) {
        return Ok(None);
    }
    Ok(Some(ranks.into_iter().map(|rank: u32| values.int(rank)).collect::<Result<_>>()?))
}
