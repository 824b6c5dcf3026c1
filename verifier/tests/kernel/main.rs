//! The kernel's tests. They reach it as a user does, through `verify` on bytes.

mod arithmetic;
mod cases;
mod codec;
mod expansion;
mod frozen;
mod limits;
mod notation;
mod statements;
mod tables;
