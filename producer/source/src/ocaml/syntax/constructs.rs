//! The names of the unsupported constructs that several parts of the grammar have.

use super::ast::Construct;

pub(super) const EXTENSION: Construct = "an extension node";
pub(super) const FIRST_CLASS_MODULE: Construct = "a first-class module";
pub(super) const GADT: Construct = "a GADT";
pub(super) const OBJECT: Construct = "an object";
pub(super) const OBJECT_TYPE: Construct = "an object type";
