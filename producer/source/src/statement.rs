//! What a certificate must state in order to speak for a claim in a source.

use crate::elaborate::{Goal, Relation};
use skolem_verify::kernel::copy::{Shape, copy};
use skolem_verify::kernel::library::Library;
use skolem_verify::kernel::types::Types;
use skolem_verify::kernel::{self, digest};
use skolem_verify::{Kind, Statement};
use std::sync::Arc;

/// Whether a checked statement is about exactly this goal's signature and programs.
pub fn concerns(types: &mut Types, statement: &Statement, goal: &Goal) -> bool {
    let terms = [&goal.left].into_iter().chain(&goal.right);
    let sides = terms
        .map(|term| copy(types, &Library::default(), &term.program, Shape::Source).map(Arc::new));
    let expected = sides
        .collect::<kernel::Result<Vec<_>>>()
        .and_then(|sides| digest(types, statement.kind(), &goal.signature, &sides));
    expected == Ok(statement.digest())
}

/// Whether a statement that [`concerns`] a goal says what the goal does, and not the opposite.
pub fn agrees(statement: &Statement, goal: &Goal) -> bool {
    (statement.kind() == Kind::Inequivalent) == (goal.relation == Relation::Inequivalent)
}
