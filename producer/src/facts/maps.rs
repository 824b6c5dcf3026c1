//! Maps: what equal ones have at each index that matters, and where unequal ones differ.

use super::candidate::Candidate;
use super::model::Model;
use super::search::Search;
use super::terms::arguments;
use super::trace::Progress;
use dashu_int::IBig;
use skolem_spec::{Expr, Symbol};
use skolem_verify::kernel::Result;
use skolem_verify::kernel::meter::spend;
use skolem_verify::kernel::values::{Value, Values, children};
use std::collections::BTreeSet;

/// How the body of a comprehension uses its index.
#[derive(Default)]
pub(super) struct Shape {
    /// The largest parts that do not mention the index.
    pub closed: Vec<Value>,
    /// The maps that it looks into at the index.
    pub maps: Vec<Value>,
    /// The polynomials, linear in the index, that it compares with 0; each after its slope.
    pub equations: Vec<(IBig, Value)>,
    /// Whether it uses the index in no other way, so that most indices are alike.
    pub finite: bool,
}

impl Shape {
    pub fn of(values: &Values, body: Value) -> Result<Self> {
        let mut shape = Self { finite: true, ..Self::default() };
        let (mut pending, mut seen) = (vec![body], BTreeSet::new());
        let is_index = |term: Value| *values.node(term) == Expr::Index;
        while let Some(term) = pending.pop() {
            spend(2)?;
            match values.node(term) {
                _ if !seen.insert(term) => {}
                _ if !values.scope(term).index => shape.closed.push(term),
                Expr::Index => shape.finite = false,
                Expr::Apply(Symbol::Select, args) if is_index(args[1]) => {
                    shape.maps.push(args[0]);
                    pending.push(args[0]);
                }
                Expr::Apply(Symbol::Zero, args) => {
                    let terms = match values.node(args[0]) {
                        Expr::Sum(_, terms) => {
                            terms.iter().map(|(k, term)| (k.0.clone(), *term)).collect()
                        }
                        _ => vec![(IBig::ONE, args[0])],
                    };
                    let (varying, fixed): (Vec<_>, Vec<_>) =
                        terms.into_iter().partition(|term| values.scope(term.1).index);
                    match &varying[..] {
                        [(slope, only)] if is_index(*only) => {
                            shape.equations.push((slope.clone(), args[0]));
                            pending.extend(fixed.iter().map(|term| term.1));
                        }
                        _ => pending.push(args[0]),
                    }
                }
                node => pending.extend(children(node)),
            }
        }
        Ok(shape)
    }
}

impl Search<'_> {
    /// The comprehensions, and the terms that are looked into.
    fn maps(&self, candidate: &Candidate) -> Result<BTreeSet<Value>> {
        let mut maps: BTreeSet<_> = candidate
            .with(Symbol::Select)
            .map(|select| arguments(self.values, select)[0])
            .collect();
        for map in candidate.with(Symbol::Map) {
            maps.insert(map);
            maps.extend(Shape::of(self.values, arguments(self.values, map)[0])?.maps);
        }
        Ok(maps)
    }

    /// Looks into a comprehension wherever a term with its value is looked into.
    pub(super) fn instantiate_maps(&mut self, candidate: &Candidate) -> Progress<bool> {
        let mut learned = false;
        for select in candidate.with(Symbol::Select) {
            let &[operand, index] = arguments(self.values, select) else {
                continue;
            };
            for map in candidate.with(Symbol::Map).filter(|&map| candidate.agree(map, operand)) {
                learned |= self.congruence(select, vec![map, index])?;
            }
        }
        for witness in candidate.with(Symbol::Differ) {
            learned |= self.axiom(witness)?;
        }
        Ok(learned)
    }

    /// Extensionality, for two maps whose codes agree though their entries do not, or the reverse.
    pub(super) fn separate_maps(&mut self, candidate: &Candidate, model: &Model) -> Progress<bool> {
        let maps =
            self.maps(candidate)?.into_iter().map(|map| (map, model.graph(self.values, map)));
        let maps: Vec<_> = maps.collect();
        let (mut equal, mut alike) = (Vec::new(), Vec::new());
        for (a, graph) in &maps {
            spend(maps.len())?;
            for (b, other) in &maps {
                let is_comprehension =
                    |term: &Value| matches!(self.values.node(*term), Expr::Apply(Symbol::Map, _));
                if !is_comprehension(a) || (is_comprehension(b) && a <= b) {
                    continue;
                } else if candidate.agree(*a, *b) {
                    equal.push((*a, *b, is_comprehension(b)));
                } else if graph == other || graph.is_none() || other.is_none() {
                    alike.push((*a, *b));
                }
            }
        }
        let mut learned = false;
        let indices = self.indices(candidate)?;
        for (a, b, reduces) in equal {
            let operand = if reduces { self.alias(b)? } else { b };
            for &index in &indices {
                let select = self.values.apply(Symbol::Select, vec![operand, index])?;
                learned |= self.congruence(select, vec![a, index])?;
            }
        }
        for (a, b) in alike {
            if !learned {
                let witness = self.values.apply(Symbol::Differ, vec![a, b])?;
                learned = self.axiom(witness)?;
            }
        }
        Ok(learned)
    }

    /// The indices that are looked at, or that a comprehension singles out; failing those, 0.
    fn indices(&mut self, candidate: &Candidate) -> Result<BTreeSet<Value>> {
        let mut indices: BTreeSet<_> = candidate
            .with(Symbol::Select)
            .map(|select| arguments(self.values, select)[1])
            .collect();
        indices.extend(candidate.with(Symbol::Differ));
        for map in candidate.with(Symbol::Map) {
            for (slope, p) in Shape::of(self.values, arguments(self.values, map)[0])?.equations {
                let mut rest = self.values.polynomial(p)?;
                rest.terms.retain(|term| !self.values.scope(term.1).index);
                let rest = self.values.sum(rest)?;
                if let Ok(sign @ (1 | -1)) = i8::try_from(slope) {
                    indices.insert(self.values.linear(0, &[(-sign, rest)])?);
                }
            }
        }
        if indices.is_empty() {
            indices.insert(Value::FALSE);
        }
        Ok(indices)
    }
}
