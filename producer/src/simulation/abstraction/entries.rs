//! Guesses at what holds of every item of a list, read off an item that is put in: that an entry
//! of a table is `(n, n * n)`, or that a number has passed a test.

use super::{Abstraction, is_defined};
use crate::facts::{params, subterms};
use crate::simulation::script::{Script, Search};
use crate::simulation::shape::Kind;
use foldhash::HashMap;
use skolem_spec::{Expr, Symbol, Type, TypeId};
use skolem_verify::kernel::facts::Facts;
use skolem_verify::kernel::theory::ordinary;
use skolem_verify::kernel::values::{Value, Values};

/// The most such guesses.
const PREDICATES: usize = 5;

impl Abstraction {
    /// Notes what is known of the heads of the lists among these leaves. Tells whether any is new.
    pub(super) fn note_entries(
        &mut self,
        script: &mut Script,
        facts: &Facts,
        leaves: &[Value],
    ) -> Search<bool> {
        let before = self.entries.len();
        for (leaf, &value) in self.leaves.iter().zip(leaves).filter(|it| it.0.kind == Kind::Opaque)
        {
            let list = ordinary(script.session.types, leaf.ty)?;
            let is_list = matches!(script.session.types.get(list)?, Type::List(_));
            let head = match script.session.values.as_constructor(value) {
                Some((_, &[head, _])) if is_list && script.session.types.is_plain(list)? => head,
                _ => continue,
            };
            for formula in about(&mut script.session.values, facts, head, self.setting.unknowns)? {
                if self.entries.len() < PREDICATES {
                    let law = (list, of_every_item(script, list, formula)?);
                    self.entries.extend((!self.entries.contains(&law)).then_some(law));
                }
            }
        }
        Ok(self.entries.len() > before)
    }
}

/// Formulas that hold of an item, which is their one parameter. They mention no other unknowns than
/// the first so many.
fn about(values: &mut Values, facts: &Facts, item: Value, unknowns: u32) -> Search<Vec<Value>> {
    let (mut places, mut formulas) = (HashMap::default(), Vec::new());
    let mut todo = vec![(item, params(values, 1)?[0])];
    while let Some((part, place)) = todo.pop() {
        match values.node(part).clone() {
            Expr::Apply(Symbol::Data(0), fields) => {
                let inner = values.fields(place, fields.len())?;
                todo.extend(fields.into_iter().zip(inner).rev());
            }
            Expr::Unknown(number) if number >= unknowns && !places.contains_key(&part) => {
                places.insert(part, place);
            }
            // The vocabulary says better that a column is a function of another.
            _ if is_defined(values, part) => {}
            _ => formulas.push(values.equal(place, part)?),
        }
    }
    formulas
        .extend(Vec::from_iter(facts.iter()).into_iter().filter(|&fact| !is_defined(values, fact)));
    let mut general = Vec::new();
    for formula in formulas {
        let formula =
            values.replace(formula, &mut places.clone(), &|scope| scope.unknowns > unknowns)?;
        let scope = values.scope(formula);
        general.extend((scope.params == 1 && scope.unknowns <= unknowns).then_some(formula));
    }
    Ok(general)
}

/// The formula that this one holds of every item of a list, which is then the one parameter.
fn of_every_item(script: &mut Script, list: TypeId, formula: Value) -> Search<Value> {
    let values = &mut script.session.values;
    let mut outside = subterms(values, &[formula]);
    outside.retain(|&term| matches!(values.node(term), Expr::Unknown(_)));
    let all = params(values, 1 + outside.len())?;
    let mut renaming = outside.iter().copied().zip(all[1..].iter().copied()).collect();
    let closed = values.replace(formula, &mut renaming, &|scope| scope.unknowns > 0)?;
    let predicate = script.for_all(list, closed, outside.len())?;
    let values = &mut script.session.values;
    let applied = values.instantiate(predicate, &[&all[..1], &outside].concat())?;
    Ok(values.truth(applied)?)
}
