//! The two commands and the library, as a user meets them.

mod audit;
mod clients;
mod compare;
mod depth;
mod disguises;
mod folder;
mod git;
mod keeping;
mod library;
mod manners;
mod prove;
mod run;
mod show;
mod snapshot;
mod verify;
mod writing;

const TRUE: &str = "claim doubled (x : int) : int = x + x === 2 * x\n";
const FALSE: &str = "claim off_by_one (x : int) : int = x + 1 === x\n";
const TYPING: &str = "claim pure (x : int) : int & {total} = let c = ref x in !c\n";
/// A typing has no refutation, so a false one stays unknown however good the search gets.
const UNKNOWN: &str = "claim writes [r] (c : int ref[r]) : unit & {rd r} = c := 1\n";
