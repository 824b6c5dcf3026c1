//! A left call on data that holds functions. Its result is related to what its definition gives
//! for the partners of its arguments, which is all that can be said of it on the right.

use super::Function;
use crate::facts::{instantiate_all, params};
use crate::simulation::partners::{holds_functions, partner};
use crate::simulation::script::Search;
use skolem_spec::{Assertion, Lemma, Outcome, Resource, Side, Step};
use skolem_verify::kernel::simulation::Session;
use skolem_verify::kernel::simulation::goal::Goal;
use skolem_verify::kernel::values::Value;

impl Function {
    /// The partners of a call's arguments, if some differ from them and the rest allows a lemma.
    pub(super) fn partners(
        &self,
        session: &mut Session,
        goal: &Goal,
        args: &[Value],
    ) -> Search<Option<Vec<Value>>> {
        let pattern = &self.pattern;
        let is_simple = pattern.side == Side::Left
            && pattern.cells.is_empty()
            && self.returns(&mut session.values, args)? == Value::TRUE;
        let mut partners = Vec::new();
        for (leaf, &arg) in pattern.leaves.iter().zip(args) {
            let fits = session.types.is_plain(leaf.ty)? || holds_functions(session.types, leaf.ty)?;
            match partner(session, goal, leaf.ty, arg)? {
                Some(found) if is_simple && fits && !leaf.is_oracle => partners.push(found),
                _ => return Ok(None),
            }
        }
        Ok((partners != args).then_some(partners))
    }

    /// What the definition gives at these arguments.
    pub(super) fn result(&self, session: &mut Session, args: &[Value]) -> Search<Value> {
        let components = instantiate_all(&mut session.values, &self.templates, args)?;
        Ok(self.outputs.build(&mut session.values, &components)?[0])
    }

    /// The summary that a call returns, with a partner for each parameter and for the result.
    pub(super) fn relating(&self, session: &mut Session, plain: Lemma) -> Search<Lemma> {
        let count = self.pattern.leaves.len();
        let all = params(&mut session.values, 2 * count + 2)?;
        let (partners, left, right) = (&all[count..2 * count], all[2 * count], all[2 * count + 1]);
        let pairs = self.pattern.leaves.iter().zip(&all).zip(partners);
        let resources = pairs.map(|((leaf, a), b)| Resource::Related(leaf.ty, a.id(), b.id()));
        let result = self.result(session, partners)?;
        let state = Assertion {
            fact: session.values.equal(right, result)?.id(),
            resources: vec![Resource::Related(self.pattern.result, left.id(), right.id())],
        };
        Ok(Lemma {
            params: 2 * count as u32,
            requires: Assertion { fact: plain.requires.fact, resources: resources.collect() },
            ensures: Some(Outcome { witnesses: 2, results: vec![left.id()], state }),
            ..plain
        })
    }

    /// The return from the proof of that summary.
    pub(super) fn related_return(
        &self,
        session: &mut Session,
        goal: &Goal,
        result: Value,
    ) -> Search<Step> {
        let right = partner(session, goal, self.pattern.result, result)?.unwrap_or(result);
        Ok(Step::Return(vec![result.id(), right.id()], None))
    }
}
