//! Which variables of a script are used, and which are used out of their scope.

use crate::refutation::trials::generate::bound;
use crate::refutation::trials::interface::{Interface, ShapeId};
use crate::refutation::trials::script::{Action, Form, Step, Term, Var};
use std::collections::BTreeMap;

#[derive(Default)]
pub struct Layout {
    uses: BTreeMap<Var, usize>,
    /// These are kept in cells.
    pub kept: BTreeMap<Var, ShapeId>,
    /// The callbacks that count their calls, with their numbers.
    pub counted: Vec<(Var, u32)>,
    scope: Vec<(Var, ShapeId)>,
}

impl Layout {
    pub fn new(interface: &Interface, steps: &[Step]) -> Self {
        let mut layout = Self { scope: interface.held().collect(), ..Self::default() };
        layout.steps(interface, steps);
        layout
    }

    pub fn uses(&self, var: Var) -> usize {
        self.uses.get(&var).copied().unwrap_or(0)
    }

    fn refer(&mut self, var: Var, shape: ShapeId) {
        *self.uses.entry(var).or_default() += 1;
        if self.scope.iter().all(|held| held.0 != var) {
            self.kept.insert(var, shape);
        }
    }

    fn steps(&mut self, interface: &Interface, steps: &[Step]) {
        for step in steps {
            if let Action::Call { callee: var, shape, .. }
            | Action::Write { target: var, shape, .. } = step.action
            {
                self.refer(var, shape);
            }
            step.terms().iter().for_each(|term| self.term(interface, term));
            bound(interface, step, &mut self.scope);
        }
    }

    fn term(&mut self, interface: &Interface, term: &Term) {
        match &term.form {
            Form::Var(var) => self.refer(*var, term.shape),
            Form::Callback(callback) => {
                let outer = self.scope.len();
                for param in &callback.params {
                    param.each_var(&mut |var, shape| self.scope.push((var, shape)));
                }
                self.counted.extend(callback.turns.first().map(|_| (callback.id, callback.number)));
                callback.sets.iter().for_each(|set| self.term(interface, &set.1));
                let inner = self.scope.len();
                for turn in &callback.turns {
                    self.steps(interface, &turn.steps);
                    self.term(interface, &turn.outcome.value);
                    self.scope.truncate(inner);
                }
                self.term(interface, &callback.otherwise.value);
                self.scope.truncate(outer);
            }
            _ => term.parts.iter().for_each(|part| self.term(interface, part)),
        }
    }
}
