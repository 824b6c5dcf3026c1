//! The kernel's tests. They get their verdicts as a user does, from `verify` on bytes.

mod arithmetic;
mod cases;
mod codec;
mod expansion;
mod frozen;
mod limits;
mod notation;
mod statements;
mod tables;
mod work;
