//! The bounds on a unit's translation. A unit that exceeds one is unsupported.

/// The expressions and tests of patterns that are translated, counting each copy.
pub const STEPS: usize = 1_000_000;
/// Their nesting, through calls too.
pub const DEPTH: usize = 8_000;
/// The parts of a type at which polymorphic code is copied.
pub const TYPE_SIZE: usize = 1_000;
/// Its nesting, which polymorphic recursion soon exceeds.
pub const TYPE_DEPTH: usize = 20;
/// The copies of one exported value at different types.
pub const INSTANCES: usize = 64;
/// The variables that all passes over the middle language make.
pub const LOCALS: usize = 8_000_000;
/// The variables in a side's program.
pub const VARIABLES: usize = 500_000;
/// The bytes of a string literal. The kernel limits the depth of values.
pub const TEXT_BYTES: usize = 1_500;
