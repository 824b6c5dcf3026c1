//! A guess written out as expressions, and cut down to the parameters that it really has.

use super::locations::Address;
use super::script::{Search, follows};
use crate::facts::param;
use skolem_spec::{Assertion, Resource, TypeId};
use skolem_verify::kernel::facts::Facts;
use skolem_verify::kernel::values::{Value, Values};

/// An abstraction as expressions. Leaves that others determine do not occur in it.
pub(super) struct Template {
    /// For each parameter, itself or what determines it.
    pub params: Vec<Value>,
    pub values: Vec<Value>,
    pub fact: Value,
    pub related: Vec<(TypeId, [Value; 2])>,
    pub packing: Packing,
}

/// Which leaves of a guess are parameters in the certificate.
#[derive(Clone, Default)]
pub(super) struct Packing(pub Vec<bool>);

impl Packing {
    pub(super) fn count(&self) -> usize {
        self.0.iter().filter(|kept| **kept).count()
    }

    /// From a value for each leaf to one for each parameter.
    pub(super) fn gather(&self, leaves: &[Value]) -> Vec<Value> {
        leaves.iter().zip(&self.0).filter_map(|(leaf, kept)| kept.then_some(*leaf)).collect()
    }

    /// The other way round, with 0 for the leaves that nothing mentions.
    pub(super) fn scatter(&self, params: &[Value]) -> Vec<Value> {
        let mut params = params.iter().copied();
        self.0
            .iter()
            .map(|kept| kept.then(|| params.next()).flatten().unwrap_or(Value::FALSE))
            .collect()
    }

    /// The parameter of each leaf, if the first is numbered so.
    pub(super) fn params(&self, values: &mut Values, first: usize) -> Search<Vec<Value>> {
        let params = (first..first + self.count()).map(|number| param(values, number as u32));
        Ok(self.scatter(&params.collect::<Result<Vec<_>, _>>()?))
    }
}

impl Template {
    /// The values and the assertion, with these arguments. The last values are the cells' contents.
    pub(super) fn write(
        &self,
        values: &mut Values,
        cells: &[Address],
        args: &[Value],
    ) -> Search<(Vec<skolem_spec::ExprId>, Assertion)> {
        let mut id = |template| values.instantiate(template, args).map(Value::id);
        let mut written =
            self.values.iter().map(|&value| id(value)).collect::<Result<Vec<_>, _>>()?;
        let contents = written.split_off(written.len() - cells.len());
        let cells = cells
            .iter()
            .zip(contents)
            .map(|(cell, content)| Resource::Cell(cell.side, cell.ty, cell.value.id(), content));
        let mut resources: Vec<_> = cells.collect();
        for &(ty, [left, right]) in &self.related {
            resources.push(Resource::Related(ty, id(left)?, id(right)?));
        }
        Ok((written, Assertion { fact: id(self.fact)?, resources }))
    }
}

/// A conjunction over parameters, without the conjuncts that follow from the others and `given`.
pub(super) fn tidy(
    values: &mut Values,
    given: Value,
    formula: Value,
    unknowns: u32,
) -> Search<Value> {
    let mut facts = Facts::default();
    facts.unknowns = unknowns;
    let count = values.scope(given).params.max(values.scope(formula).params);
    let args = facts.fresh_list(values, count as usize)?;
    let given = values.instantiate(given, &args)?;
    facts.assume(values, given)?;
    let mut kept = values.conjuncts(formula);
    // Later conjuncts were made later, and are the more intricate.
    for place in (0..kept.len()).rev() {
        let conjunct = kept.remove(place);
        let rest = values.and(kept.clone())?;
        let implied = values
            .implies(rest, conjunct)
            .and_then(|implied| values.instantiate(implied, &args))?;
        if !follows(values, &facts, implied)? {
            kept.insert(place, conjunct);
        }
    }
    Ok(values.and(kept)?)
}
