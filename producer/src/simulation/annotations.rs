//! `.bils` annotations as further candidates for an invariant. Those that fail are dropped.

use super::abstraction::Abstraction;
use super::engine::Engine;
use super::locations::Reach;
use super::script::Search;
use skolem_source::elaborate::{Formula, GhostPattern, Hint};
use skolem_spec::{Atom, Side, Symbol, VarId};
use skolem_verify::kernel::simulation::machine::primitive;
use skolem_verify::kernel::values::{Value, Values};
use std::collections::BTreeMap;

/// What the ghost names of one or two annotations stand for.
#[derive(Default)]
struct Ghosts<'a> {
    values: BTreeMap<&'a str, Value>,
    /// A name that stands for two contents says that they are equal.
    facts: Vec<Value>,
}

impl<'a> Ghosts<'a> {
    fn bind(&mut self, values: &mut Values, pattern: &'a GhostPattern, content: Value) -> Search {
        match pattern {
            GhostPattern::Ignored => {}
            GhostPattern::Name(name) => {
                self.facts.push(values.equal(*self.values.entry(name).or_insert(content), content)?)
            }
            GhostPattern::Tuple(parts) => {
                if let Some((Symbol::Data(0), fields)) = values.as_constructor(content) {
                    parts
                        .iter()
                        .zip(fields.to_vec())
                        .try_for_each(|(part, field)| self.bind(values, part, field))?;
                }
            }
        }
        Ok(())
    }

    /// `None` if the formula mentions something that is not in sight.
    fn eval(
        &self,
        values: &mut Values,
        formula: &Formula,
        variable: &impl Fn(VarId) -> Option<Value>,
    ) -> Option<Value> {
        match formula {
            Formula::Ghost(name) => self.values.get(&**name).copied(),
            Formula::Atom(Atom::Var(var)) => variable(*var),
            Formula::Atom(Atom::Int(n)) => values.int(n.0.clone()).ok(),
            Formula::Atom(Atom::Bool(truth)) => Some(Value::from(*truth)),
            Formula::Atom(Atom::Unit) => Some(Value::UNIT),
            Formula::Prim(prim, a, b) => {
                let (a, b) = (self.eval(values, a, variable)?, self.eval(values, b, variable)?);
                primitive(values, *prim, a, b).ok()
            }
        }
    }
}

impl Engine<'_, '_> {
    /// Adds what each annotation says, alone or with one of the other side, to a guess whose values
    /// from `first` on are the contents of the reached cells.
    pub(super) fn suggest(
        &mut self,
        guess: &mut Abstraction,
        reach: &Reach,
        first: usize,
    ) -> Search {
        let hints = self.problem.hints.iter().filter(|hint| !hint.cells.is_empty());
        let [left, right] = Side::BOTH.map(|side| {
            hints.clone().filter(move |hint| hint.side == side).map(Some).chain([None])
        });
        if hints.count() == 0 {
            return Ok(());
        }
        let contents = guess.unsolved(&mut self.script.session)?;
        let subject = self.subject;
        let variable = |hint: &Hint, var| {
            let mut captured = reach.captured.iter();
            captured
                .find(|&&(side, copy, _)| {
                    side == hint.side && subject.origin(side, copy) == Some(var)
                })
                .map(|found| found.2)
        };
        for pair in left.flat_map(|left| right.clone().map(move |right| [left, right])) {
            let (mut ghosts, values) = (Ghosts::default(), self.values());
            for hint in pair.into_iter().flatten() {
                for (var, pattern) in &hint.cells {
                    let address = variable(hint, *var);
                    if let Some(cell) = reach
                        .owned
                        .iter()
                        .position(|cell| cell.side == hint.side && Some(cell.value) == address)
                    {
                        ghosts.bind(values, pattern, contents[first + cell])?;
                    }
                }
            }
            let formulas: Vec<_> = pair
                .into_iter()
                .flatten()
                .filter_map(|hint| ghosts.eval(values, &hint.formula, &|var| variable(hint, var)))
                .collect();
            let all = values.and([ghosts.facts, formulas].concat())?;
            for fact in values.conjuncts(all) {
                guess.extras.extend((!guess.extras.contains(&fact)).then_some(fact));
            }
        }
        Ok(())
    }
}
