//! Interpretations that another source states, so that nothing is inferred of their values.

use super::AbstractType;
use crate::simulation::engine::{Engine, Path};
use crate::simulation::locations::Address;
use crate::simulation::script::Search;
use skolem_spec::{LocationKind, Outcome, TypeId};
use skolem_verify::kernel::simulation::goal::Goal;
use skolem_verify::kernel::values::Value;

/// The one form of a type. If it has a kind, its witnesses are the indices.
pub(crate) struct Statement {
    pub form: Outcome,
    pub kind: Option<LocationKind>,
}

/// What came of trying to pack two values.
pub(crate) enum Packed {
    /// They are related, with these witnesses.
    Ready(Goal, Vec<Value>),
    /// A step was taken towards that. This is the goal to go on with, unless it is proved.
    Prepared(Option<Goal>),
}

/// A source that states interpretations. It closes their objects itself.
pub(crate) trait Statements {
    /// Its interpretation of a type, if it has one. A kind in it gets the goal's next number.
    fn state(
        &self,
        engine: &mut Engine,
        goal: &Goal,
        path: &Path,
        of: AbstractType,
    ) -> Search<Option<Statement>>;

    /// An object comes into scope as this location. Gives the cells that its values hold.
    fn enter(
        &self,
        engine: &mut Engine,
        ty: TypeId,
        site: usize,
        indices: &[Value],
    ) -> Search<Vec<Address>>;

    fn leave(&self, site: usize);

    /// Relates two values, and first makes their location if the type has a kind.
    fn pack(
        &self,
        engine: &mut Engine,
        goal: Goal,
        path: &mut Path,
        ty: TypeId,
        pair: [Value; 2],
    ) -> Search<Packed>;
}
