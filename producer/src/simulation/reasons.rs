//! What the kernel refuses, in the words of someone who wrote the programs and not the proof.

use skolem_verify::{Fault, Rejection};

const STATE: &str = "no invariant was found that describes the private state";
const RECURSION: &str = "no relation was found that each round of this recursion keeps";
const DIVERGENCE: &str = "one side may diverge where the other goes on to return";

/// Why a duty of this name stayed unproved.
pub(super) fn of_duty(what: &str) -> &'static str {
    match what {
        "the results are related" => "the two sides may return different results",
        "the arguments are related" => {
            "the two sides may pass different arguments to an unknown function"
        }
        "the stores agree" => "the two sides may leave different contents in a shared cell",
        "the regions have the same histories" => {
            "the two sides may make different calls on one region, or in another order"
        }
        "the call returns" => "only one side makes this call, and it may not return",
        "the measure decreases and is not negative" => "this recursion may not end",
        "`always` is a preorder" => "`always` may not be reflexive and transitive",
        "the guarantee is a preorder" => "the guarantee may not be reflexive and transitive",
        "the clause holds" => "the state may not have the form that a view describes",
        _ if what.contains("doom") => DIVERGENCE,
        _ if what.contains("lemma") => RECURSION,
        _ => STATE,
    }
}

/// Why a step could not be taken.
pub(super) fn of_rejection(rejection: &Rejection) -> String {
    let condition = match rejection.fault() {
        Fault::Limit(name) => {
            return format!("the programs are too large to follow (limit {name})");
        }
        Fault::Condition(condition) | Fault::Mismatch { what: condition, .. } => *condition,
        _ => "",
    };
    let says = |words: &[&str]| words.iter().any(|word| condition.contains(word));
    let reason = if says(&["before both sides have stepped"]) {
        "one side hands out a function that it was given, where the other makes its own"
    } else if says(&["shared cell holds"]) {
        "a cell is handed out whose contents the two sides cannot be shown to share"
    } else if says(&["stand-in", "diverge", "doom"]) {
        DIVERGENCE
    } else if says(&["only what it owns", "lemma may do more"]) {
        "a recursive function that runs on one side only calls an unknown function or uses a shared cell"
    } else if says(&["lemma"]) {
        RECURSION
    } else if says(&["cell", "location", "predicate", "owned"]) {
        STATE
    } else {
        "the two sides could not be followed in step past this point"
    };
    reason.into()
}
