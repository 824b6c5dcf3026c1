//! Decides whether facts can hold together, with a proof for the kernel when they cannot.
//!
//! The search solves the linear part of what is known, treating every other term as a variable,
//! and tries the solution as a model. Whatever is wrong with it names the next lemma or case split.

mod candidate;
mod conditionals;
mod cone;
mod data;
mod declarations;
mod integers;
mod linear;
mod maps;
pub(crate) mod measures;
mod model;
mod nonlinear;
mod proof;
mod rewriting;
mod row;
mod search;
mod simplex;
mod table;
mod terms;
#[cfg(test)]
mod tests;
mod trace;
mod triggers;

pub(crate) use declarations::Declarations;
pub(crate) use model::Model;
pub(crate) use rewriting::{Prefix, instantiate_all, params, resolve, subterms, transform};
pub(crate) use table::Table;
pub(crate) use terms::param;

use search::{Outcome, Search};
use skolem_spec::FactProof;
use skolem_verify::kernel::facts::Facts;
use skolem_verify::kernel::meter::metered;
use skolem_verify::kernel::values::{Value, Values};
use trace::Trace;

/// The most work that one search may do. A caller's own meter can only lower it.
const BUDGET: u64 = 8_000_000;

/// What [`solve`] found.
#[derive(Clone, Debug)]
pub(crate) enum Answer {
    Contradiction(FactProof),
    Model(Model),
    Unknown,
}

/// What [`check`] found. After `Unsat`, [`solve`] finds a proof.
#[derive(Clone, Debug)]
pub(crate) enum Verdict {
    Sat(Model),
    Unsat,
    Unknown,
}

/// Refutes the facts with the extra formulas assumed, or finds a model of them all.
pub(crate) fn solve(values: &mut Values, facts: &Facts, extra: &[Value]) -> Answer {
    let all = together(facts, extra);
    let near = cone::connected(values, facts, extra);
    let first = (!extra.is_empty() && near.len() < all.len()).then(|| search(values, &near));
    let searched = first
        .filter(|(outcome, _)| matches!(outcome, Outcome::Refuted(_)))
        .unwrap_or_else(|| search(values, &all));
    answer(values, facts, extra, searched)
}

/// Like [`solve`], but uses only some of the facts. A model need not satisfy the others.
pub(crate) fn solve_from(
    values: &mut Values,
    facts: &Facts,
    used: &[Value],
    extra: &[Value],
) -> Answer {
    let searched = search(values, &[extra, used].concat());
    answer(values, facts, extra, searched)
}

fn answer(
    values: &mut Values,
    facts: &Facts,
    extra: &[Value],
    searched: (Outcome, Trace),
) -> Answer {
    match searched {
        (Outcome::Refuted(refutation), trace) => {
            proof::write(values, facts, extra, &trace, &refutation)
                .map_or(Answer::Unknown, Answer::Contradiction)
        }
        (Outcome::Satisfied(model), _) => Answer::Model(model),
        (Outcome::Unknown, _) => Answer::Unknown,
    }
}

/// Like [`solve`], from only some of the facts.
pub(crate) fn solve_among(values: &mut Values, facts: &Facts, chosen: &[Value]) -> Answer {
    match search(values, chosen) {
        (Outcome::Refuted(refutation), trace) => {
            proof::write(values, facts, &[], &trace, &refutation)
                .map_or(Answer::Unknown, Answer::Contradiction)
        }
        _ => Answer::Unknown,
    }
}

/// Like [`solve`], without writing the proof.
pub(crate) fn check(values: &mut Values, facts: &Facts, extra: &[Value]) -> Verdict {
    verdict(values, &together(facts, extra))
}

/// Like [`check`], and faster if `previous` satisfies the facts: it is tried first, and then only
/// the facts connected to `extra` are solved anew.
pub(crate) fn check_from(
    values: &mut Values,
    facts: &Facts,
    extra: &[Value],
    previous: &Model,
) -> Verdict {
    let all = together(facts, extra);
    if previous.satisfies(values, &all) {
        return Verdict::Sat(previous.clone());
    }
    let near = cone::connected(values, facts, extra);
    match verdict(values, &near) {
        Verdict::Sat(model) if near.len() < all.len() => {
            let model = model.or(previous);
            match model.satisfies(values, &all) {
                true => Verdict::Sat(model),
                false => verdict(values, &all),
            }
        }
        verdict => verdict,
    }
}

fn together(facts: &Facts, extra: &[Value]) -> Vec<Value> {
    extra.iter().copied().chain(facts.iter()).collect()
}

fn verdict(values: &mut Values, formulas: &[Value]) -> Verdict {
    match search(values, formulas).0 {
        Outcome::Refuted(_) => Verdict::Unsat,
        Outcome::Satisfied(model) => Verdict::Sat(model),
        Outcome::Unknown => Verdict::Unknown,
    }
}

fn search(values: &mut Values, formulas: &[Value]) -> (Outcome, Trace) {
    let mut search = Search::new(values, formulas);
    let (outcome, _) = metered(BUDGET, || search.run());
    (outcome, search.trace)
}
