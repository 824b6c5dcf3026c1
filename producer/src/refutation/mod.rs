//! The search for a client that tells two programs apart.
//!
//! For a claim of the core, strategies take turns ([`search`]) at the [`game`]: a [`symbolic`] one
//! that misses nothing shallow, and [`random`] ones that go deep. What they find is shrunk
//! ([`replay`]), written as a program ([`client`]) and put to the kernel ([`confirm`]).
//!
//! For a unit of OCaml, [`trials`] run whole clients on a fast [`machine`], and [`ocaml`] writes
//! what they find for ocamlc and for the kernel.

mod calls;
mod client;
mod compare;
mod confirm;
mod fingerprint;
mod game;
mod loops;
mod machine;
mod moves;
mod narrowing;
mod ocaml;
mod outline;
mod pair;
mod random;
mod replay;
mod rng;
mod script;
mod search;
mod spy;
mod stock;
mod symbolic;

mod trials;

use crate::deadline::Deadline;
use crate::outcome::Client;
use crate::parting;
use dashu_int::IBig;
use pair::Pair;
use skolem_source::elaborate::Scope;
use skolem_source::ocaml::boundary::Boundary;
use skolem_spec::{Action, Program, Refutation, Signature, Type};
use skolem_verify::kernel::library::Library;
use skolem_verify::kernel::types::Types;
use std::fmt;

/// The work after which a longer search is unlikely to find more.
pub(crate) const WORK: u64 = 300_000_000;
/// The work for clients that take names for the type variables.
const NAMES_WORK: u64 = 1_000_000;

/// A claim to be refuted.
#[derive(Clone, Copy)]
pub(crate) struct Problem<'a> {
    pub library: &'a Library,
    pub scope: &'a Scope,
    pub signature: &'a Signature,
    /// The sides, as the certificate has them.
    pub programs: [&'a Program; 2],
}

/// A refutation, and what a reader needs to understand it.
#[derive(Clone, Debug)]
pub(crate) struct Counterexample {
    pub refutation: Refutation,
    /// The context as `.sk` text.
    pub client: String,
    /// What the client gives with each side, or `None` if it diverges.
    pub results: [Option<IBig>; 2],
    /// `None` if the runs are too long to follow again.
    pub parting: Option<parting::Parting>,
}

impl fmt::Display for Counterexample {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let [left, right] = self.results.each_ref().map(|result| match result {
            Some(n) => format!("gives {n}"),
            None => "diverges".into(),
        });
        write!(out, "This client {left} with the left side, and {right} with the right:")?;
        self.client.lines().try_for_each(|line| write!(out, "\n  {line}"))?;
        let Some(parting::Parting { omitted, common, apart: [left, right] }) = &self.parting else {
            return Ok(());
        };
        write!(out, "\nThe runs part like this:")?;
        if *omitted > 0 {
            write!(out, "\n  ({omitted} earlier move{})", if *omitted == 1 { "" } else { "s" })?;
        }
        common.iter().try_for_each(|line| write!(out, "\n  {line}"))?;
        write!(out, "\n  left:  {left}\n  right: {right}")
    }
}

/// Searches until it has a refutation that the kernel accepts, is out of ideas, has done about
/// `work` units of the kernel's meter, or the deadline passes.
pub(crate) fn refute(
    types: &mut Types,
    problem: Problem,
    work: u64,
    deadline: &Deadline,
) -> Option<Counterexample> {
    let signature = problem.signature;
    let all = types.within(signature.params.iter().copied().chain([signature.result])).ok()?;
    let has = |test: fn(&Type) -> bool| all.iter().any(|&ty| types.get(ty).is_ok_and(test));
    // Only a name shows that a function which may do nothing but allocate was called twice.
    let names = has(|ty| matches!(ty, Type::Variable(_)))
        && has(|ty| matches!(ty, Type::Arrow(_, effect, _) if effect.contains(&Action::New)));
    let mut search = |instance, work| {
        let pair = Pair::new(types, problem, instance)?;
        search::search(types, &pair, problem.programs, work, deadline)
    };
    let named = names.then(|| search(&Type::Name, work.min(NAMES_WORK))).flatten();
    named.or_else(|| search(&Type::Int, work))
}

/// The same for a unit of OCaml, with only such clients as ocamlc runs to the same effect. Also
/// gives the client and what it prints as one text.
pub(crate) fn refute_ocaml(
    types: &mut Types,
    problem: Problem,
    boundary: &Boundary,
    deadline: &Deadline,
) -> Option<(Refutation, Client, String)> {
    let pair = Pair::new(types, problem, &Type::Int)?;
    let (refutation, client) = ocaml::refute(types, &pair, boundary, deadline)?;
    let text = ocaml::describe(&client);
    Some((refutation, client, text))
}

#[cfg(test)]
mod tests;
