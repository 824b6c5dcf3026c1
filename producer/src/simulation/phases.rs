//! Ghost state that tells how far a location's history has got, where its cells do not.
//!
//! An invariant may hold only while the creator waits for a callback, and a function that is made
//! by one call may rely on that call having begun.

use super::script::Search;
use super::shape::Typed;
use super::template::Template;
use skolem_spec::{Side, Type};
use skolem_verify::kernel::simulation::goal::Goal;
use skolem_verify::kernel::simulation::lemmas::Power;
use skolem_verify::kernel::simulation::locations::Entry;
use skolem_verify::kernel::types::Types;
use skolem_verify::kernel::values::{Value, Values};

const DISTINGUISHED: u32 = 3;

/// The two ghosts of a location, in terms of its leaves. They are the first values of its guess.
#[derive(Clone, Copy)]
pub(super) struct Phases {
    /// How often the creator has closed the location since.
    closings: Value,
    /// Whether another call has handed out a function.
    offspring: Value,
}

impl Default for Phases {
    fn default() -> Self {
        Self { closings: Value::FALSE, offspring: Value::FALSE }
    }
}

impl Phases {
    pub(super) const COUNT: usize = 2;

    pub(super) fn initial(types: &mut Types) -> [Typed; Self::COUNT] {
        [Type::Int, Type::Bool].map(|ty| Typed {
            side: Side::Left,
            ty: types.intern(ty),
            value: Value::FALSE,
        })
    }

    pub(super) fn of(template: &Template) -> Self {
        Self { closings: template.values[0], offspring: template.values[1] }
    }

    /// The conditions that tell the creator's first few phases apart.
    pub(super) fn cases(self, values: &mut Values) -> Search<Vec<Value>> {
        let case = |phase: u32| values.int(phase).and_then(|it| values.at_most(self.closings, it));
        Ok((0..DISTINGUISHED).map(case).collect::<Result<_, _>>()?)
    }

    /// Whether passing control moves the ghosts of a location that is closed.
    pub(super) fn advance(goal: &Goal, site: usize) -> bool {
        let instance = &goal.locations[site];
        goal.power == Power::Passing
            && !instance.open
            && instance.entry != Entry::Created
            && !goal.unproved.is_empty()
    }

    /// The ghosts with which a goal closes a location, whose leaves were these.
    pub(super) fn next(
        self,
        values: &mut Values,
        goal: &Goal,
        site: usize,
        old: &[Value],
    ) -> Search<[Value; Self::COUNT]> {
        let is_creator = goal.locations[site].entry == Entry::Created;
        let closings = values.instantiate(self.closings, old)?;
        let offspring = values.instantiate(self.offspring, old)?;
        Ok([
            values.linear(is_creator.into(), &[(1, closings)])?,
            if is_creator || goal.unproved.is_empty() { offspring } else { Value::TRUE },
        ])
    }
}
