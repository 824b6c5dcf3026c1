//! The facts that bear on a question.

use foldhash::HashMap;
use skolem_spec::{Expr, Symbol};
use skolem_verify::kernel::facts::Facts;
use skolem_verify::kernel::meter::spend;
use skolem_verify::kernel::values::{Value, Values};

/// `extra`, and the facts linked to it by a chain of shared unknowns or Skolem functions.
pub(super) fn connected(values: &Values, facts: &Facts, extra: &[Value]) -> Vec<Value> {
    // Group 0 is `extra`, and each fact starts as a group of its own.
    let mut leaders = vec![0];
    let mut owners: HashMap<Value, usize> = HashMap::default();
    let mut first_call = None;
    let mut pending = extra.to_vec();
    let mut unvisited = facts.iter();
    loop {
        let group = leaders.len() - 1;
        while let Some(value) = pending.pop() {
            let node = values.node(value);
            if let Expr::Apply(Symbol::Result | Symbol::Returns, _) = node {
                join(&mut leaders, group, *first_call.get_or_insert(group));
            }
            if let Some(&owner) = owners.get(&value) {
                if !is_inert(values, value) {
                    join(&mut leaders, group, owner);
                }
                continue;
            }
            owners.insert(value, group);
            match node {
                Expr::Sum(_, terms) => pending.extend(terms.iter().map(|term| term.1)),
                Expr::Apply(_, args) => pending.extend(args),
                _ => {}
            }
        }
        let Some(fact) = unvisited.next() else { break };
        pending.push(fact);
        leaders.push(leaders.len());
    }
    // If this empties the meter, the search that follows stops at once.
    spend(owners.len()).ok();
    let near = facts.iter().zip(1..).filter(|&(fact, group)| {
        values.scope(fact).unknowns == 0 || leader(&mut leaders, group) == 0
    });
    extra.iter().copied().chain(near.map(|(fact, _)| fact)).collect()
}

/// Whether a term carries nothing from one fact to another. When in doubt it does.
fn is_inert(values: &Values, term: Value) -> bool {
    let scope = values.scope(term);
    let is_literal = values.as_int(term).is_some() || values.as_constructor(term).is_some();
    scope.unknowns == 0 && (scope.index || is_literal)
}

fn leader(leaders: &mut [usize], mut group: usize) -> usize {
    while leaders[group] != group {
        leaders[group] = leaders[leaders[group]];
        group = leaders[group];
    }
    group
}

fn join(leaders: &mut [usize], a: usize, b: usize) {
    let (a, b) = (leader(leaders, a), leader(leaders, b));
    leaders[a.max(b)] = a.min(b);
}
