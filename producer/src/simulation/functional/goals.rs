//! What passes between the user and the inductive prover: helper equations, and open goals.

use crate::render::{Header, open_goal};
use crate::simulation::script::{Script, Search};
use crate::theorems::Stuck;
use skolem_spec::TypeId;
use skolem_verify::kernel::values::Value;

/// The most work for one helper equation.
const WORK: u64 = 60_000_000;

impl Script<'_> {
    /// Proves a formula over parameters of these types, for later searches to use. If it cannot, it
    /// tells where it got stuck.
    pub(super) fn suggest(&mut self, types: &[TypeId], statement: Value) -> Search<Option<Stuck>> {
        let sorts = types.iter().map(|&ty| self.sort(ty)).collect::<Search<Vec<_>>>()?;
        self.update_theory()?;
        let theory = &mut self.inductive.theory;
        theory.deadline = Some(self.deadline.clone());
        self.inductive.stuck =
            theory.suggest(&mut self.session.values, &sorts, statement, WORK).err();
        self.poll()?;
        Ok(self.inductive.stuck.clone())
    }

    /// The goal at which the last search got stuck, in the programs' own names.
    pub(in crate::simulation) fn open_goal(&self) -> Option<String> {
        let stuck = self
            .inductive
            .stuck
            .as_ref()
            .filter(|it| !it.refuted && it.conclusion != Value::FALSE)?;
        let headers = self.logic.functions.iter().map(|function| {
            let names = self.logic.parameter_names.get(&function.id).into_iter().flatten();
            let names = names.map(String::as_str).chain(std::iter::repeat(""));
            let params = names.zip(function.params.iter().copied()).collect();
            Header { id: function.id, name: &function.name, params, result: function.result }
        });
        let arena = (&*self.session.types, &self.session.values);
        Some(open_goal(arena, &Vec::from_iter(headers), &stuck.hypotheses, stuck.conclusion))
    }
}
