//! A guess at how a location may move. Each candidate is a preorder, so any conjunction is one.

use super::abstraction::{Abstraction, weed};
use super::script::Search;
use super::shape::Kind;
use super::template::Template;
use crate::facts::param;
use skolem_verify::kernel::facts::Facts;
use skolem_verify::kernel::values::{Value, Values};

/// The most numbers whose differences are tracked.
const PAIRED: usize = 5;

/// The candidates for one of the two relations, over an old state and then a new one.
#[derive(Clone, Default)]
pub(super) struct Relation {
    pub alive: Vec<Value>,
    failed: Vec<Value>,
}

#[derive(Clone, Default)]
pub(super) struct Motion {
    pub always: Relation,
    pub guarantee: Relation,
    /// Each condition on a state, with the candidate that it stays true.
    pub stable: Vec<(Value, Value)>,
    generation: u32,
}

impl Relation {
    /// Weakens the relation until it holds of two states. Tells whether it changed.
    pub(super) fn absorb(
        &mut self,
        values: &mut Values,
        facts: &Facts,
        old: &[Value],
        new: &[Value],
    ) -> Search<bool> {
        let before = self.alive.clone();
        let changed = weed(values, facts, &mut self.alive, &[old, new].concat())?;
        self.failed.extend(before.into_iter().filter(|candidate| !self.alive.contains(candidate)));
        Ok(changed)
    }

    pub(super) fn formula(&self, values: &mut Values) -> Search<Value> {
        Ok(values.and(self.alive.clone())?)
    }
}

impl Motion {
    /// That one of two conditions stays true. And that the invariant does,
    /// which tells the creator what else a doomed state would have to be like.
    fn alternatives(
        &self,
        values: &mut Values,
        template: &Template,
        next: &[Value],
    ) -> Search<Vec<Value>> {
        let mut conditions = vec![template.fact];
        for (place, &(a, _)) in self.stable.iter().enumerate() {
            for &(b, _) in &self.stable[..place] {
                conditions.push(values.or(a, b)?);
            }
        }
        let stays = |condition| {
            let later = values.instantiate(condition, next)?;
            Ok(values.implies(condition, later)?)
        };
        conditions.into_iter().map(stays).collect()
    }

    /// Brings the candidates up to date with the location's state.
    pub(super) fn update(
        &mut self,
        values: &mut Values,
        state: &Abstraction,
        template: &Template,
        phased: bool,
    ) -> Search {
        if std::mem::replace(&mut self.generation, state.generation) != state.generation {
            (self.always.failed, self.guarantee.failed) = (Vec::new(), Vec::new());
        }
        if !state.setting().precision.is_bounded() {
            return Ok(());
        }
        let count = state.leaves.len();
        let next = (count..2 * count)
            .map(|number| param(values, number as u32))
            .collect::<Result<Vec<_>, _>>()?;
        let free = state.free(values, template)?;
        let numbers: Vec<_> =
            free.iter().filter(|leaf| leaf.1.kind == Kind::Number).map(|leaf| leaf.0).collect();
        let mut forms: Vec<_> =
            free.iter().map(|(leaf, about)| (*leaf, about.kind == Kind::Number)).collect();
        for (place, &a) in numbers.iter().enumerate().filter(|_| numbers.len() <= PAIRED) {
            for &b in &numbers[..place] {
                forms.extend([
                    (values.linear(0, &[(1, a), (-1, b)])?, false),
                    (values.linear(0, &[(1, a), (1, b)])?, false),
                ]);
            }
        }
        let mut moves = Vec::new();
        for (old, ordered) in forms {
            let new = values.instantiate(old, &next)?;
            moves.push(values.equal(old, new)?);
            if ordered {
                moves.extend([values.at_most(old, new)?, values.at_most(new, old)?]);
            }
        }
        let mut candidates = moves.clone();
        self.stable.clear();
        for &guard in &state.guards {
            let guard = values.instantiate(guard, &template.params)?;
            for condition in
                [guard, values.not(guard)?].into_iter().filter(|&condition| condition > Value::TRUE)
            {
                let later = values.instantiate(condition, &next)?;
                self.stable.push((condition, values.implies(condition, later)?));
                for &moved in [Value::TRUE].iter().chain(&moves) {
                    let kept = values.and(vec![later, moved])?;
                    candidates.push(values.implies(condition, kept)?);
                }
            }
        }
        if phased {
            candidates.extend(self.alternatives(values, template, &next)?);
        }
        let mut seen = foldhash::HashSet::from_iter([Value::TRUE]);
        candidates.retain(|&candidate| seen.insert(candidate));
        let (always, rest): (Vec<_>, Vec<_>) =
            candidates.into_iter().partition(|candidate| !self.always.failed.contains(candidate));
        self.always.alive = always;
        self.guarantee.alive = rest
            .into_iter()
            .filter(|candidate| !self.guarantee.failed.contains(candidate))
            .collect();
        Ok(())
    }
}
