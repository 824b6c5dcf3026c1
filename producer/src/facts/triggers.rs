//! Equations between maps, used at the indices where they speak of an entry of interest.
//!
//! This finds most proofs soonest. It is also all that is tried if a map varies at infinitely many
//! indices, as `{k | k < v}` does, since no model has such a map.

use super::candidate::Candidate;
use super::maps::Shape;
use super::search::{Move, Search};
use super::terms::{arguments, comparison, monomials};
use super::trace::{Progress, Relation};
use foldhash::HashSet;
use skolem_spec::{Expr, Symbol};
use skolem_verify::kernel::Result;
use skolem_verify::kernel::meter::spend;
use skolem_verify::kernel::values::{Value, Values, children};
use std::collections::{BTreeMap, BTreeSet};

fn is_map(values: &Values, term: Value) -> bool {
    matches!(values.node(term), Expr::Apply(Symbol::Map, _))
}

/// What some formulas say of maps.
#[derive(Default)]
pub(super) struct Survey {
    /// Those with a comprehension on one side.
    equations: Vec<Value>,
    /// Whether every comprehension is the same at almost all indices.
    pub finite: bool,
}

pub(super) fn survey(values: &Values, formulas: &[Value]) -> Result<Survey> {
    let (mut pending, mut seen) = (formulas.to_vec(), HashSet::default());
    let (mut equations, mut finite) = (Vec::new(), true);
    while let Some(term) = pending.pop() {
        spend(1)?;
        if !seen.insert(term) {
            continue;
        } else if is_map(values, term) {
            finite &= Shape::of(values, arguments(values, term)[0])?.finite;
            continue;
        } else if let Some((Relation::Zero, p)) = comparison(values, term)
            && let [a, b] = monomials(values, p)[..]
            && (is_map(values, a) || is_map(values, b))
        {
            equations.push(term);
        }
        pending.extend(children(values.node(term)));
    }
    Ok(Survey { equations, finite })
}

/// The index at which `p`, which is linear in it with slope 1 or -1, has this value.
fn solve_for_index(values: &mut Values, p: Value, value: Value) -> Result<Option<Value>> {
    let mut rest = values.polynomial(p)?;
    let varying: Vec<_> = rest.terms.extract_if(.., |term| values.scope(term.1).index).collect();
    let [(slope, only)] = &varying[..] else { return Ok(None) };
    let (Ok(sign @ (1 | -1)), Expr::Index) = (i8::try_from(slope), values.node(*only)) else {
        return Ok(None);
    };
    let rest = values.sum(rest)?;
    values.linear(0, &[(sign, value), (-sign, rest)]).map(Some)
}

impl Search<'_> {
    /// The next move, once the candidate satisfies everything but the meaning of maps.
    pub(super) fn follow_triggers(&mut self, candidate: &mut Candidate) -> Progress<Option<Move>> {
        let (mut learned, mut holding) = (false, Vec::new());
        for equation in self.survey.equations.clone() {
            let sides = monomials(self.values, arguments(self.values, equation)[0]);
            if candidate.holds(self.values, equation)? {
                holding.push([sides[0], sides[1]]);
            } else if self.is_open(equation)? {
                return Ok(Some(Move::Split(self.not(equation)?)));
            } else {
                let witness = self.values.apply(Symbol::Differ, sides)?;
                learned |= self.axiom(witness)?;
            }
        }
        let mut entries = BTreeMap::<Value, BTreeSet<Value>>::new();
        for select in candidate.with(Symbol::Select).filter(|_| !learned) {
            let &[map, index] = arguments(self.values, select) else { continue };
            entries.entry(map).or_default().insert(index);
        }
        for sides in holding.into_iter().filter(|_| !learned).collect::<Vec<_>>() {
            let [a, b] = if is_map(self.values, sides[0]) { sides } else { [sides[1], sides[0]] };
            for index in self.triggered([a, b], &entries)? {
                let operand = if is_map(self.values, b) { self.alias(b)? } else { b };
                let select = self.values.apply(Symbol::Select, vec![operand, index])?;
                learned |= self.congruence(select, vec![a, index])?;
                if operand != b {
                    learned |= self.congruence(select, vec![b, index])?;
                }
            }
        }
        Ok(learned.then_some(Move::Again))
    }

    /// The indices at which these maps single out a value, or look at one of the entries.
    fn triggered(
        &mut self,
        maps: [Value; 2],
        entries: &BTreeMap<Value, BTreeSet<Value>>,
    ) -> Result<BTreeSet<Value>> {
        let index = self.values.rebuild(&Expr::<Value>::Index, Vec::new())?;
        let bodies = maps.map(|map| self.values.apply(Symbol::Select, vec![map, index]));
        let mut pending = bodies.into_iter().collect::<Result<Vec<_>>>()?;
        let (mut seen, mut indices) = (HashSet::default(), BTreeSet::new());
        while let Some(term) = pending.pop() {
            spend(1)?;
            if !self.values.scope(term).index || !seen.insert(term) {
                continue;
            }
            let node = self.values.node(term).clone();
            match &node {
                Expr::Apply(Symbol::Zero, p) => {
                    indices.extend(solve_for_index(self.values, p[0], Value::FALSE)?);
                }
                Expr::Apply(Symbol::Select, args) => {
                    for (&map, looked_at) in entries {
                        let gap = self.values.linear(0, &[(1, map), (-1, args[0])])?;
                        for &at in
                            looked_at.iter().take(if self.is_zero(gap)? { usize::MAX } else { 0 })
                        {
                            indices.extend(solve_for_index(self.values, args[1], at)?);
                        }
                    }
                }
                _ => {}
            }
            pending.extend(children(&node));
        }
        Ok(indices)
    }
}
