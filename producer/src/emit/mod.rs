//! From a source's claims to its certificate: decide each in turn, check it, and seal the lot.

mod ids;
mod join;
mod seal;
mod stored;

pub(crate) use ids::cited;
pub(crate) use join::{Joined, notes};

use crate::decide::{Decision, Task, decide};
use crate::hints::Advice;
use crate::outcome::{Options, Outcome, Report, Verdict};
use crate::unknown::Unknown;
use skolem_source::diagnostic::Diagnostic;
use skolem_source::elaborate::{Goal, Module, Scope};
use skolem_source::ocaml::boundary::Boundary;
use skolem_source::source::Source;
use skolem_source::statement::{agrees, concerns};
use skolem_spec::{Claim, limits};
use skolem_verify::kernel::library::Library;
use skolem_verify::kernel::types::Types;
use skolem_verify::kernel::{claims, meter};
use skolem_verify::{Fault, Kind, Rejection, Statement};
use std::time::Instant;
use stored::Stored;

/// Decides every claim of a module. `starting` hears the name of each. It needs a deep stack.
pub(crate) fn certify(
    source: &Source,
    Module { types, claims: goals, scope, .. }: Module,
    boundary: Option<&Boundary>,
    options: &Options,
    starting: &dyn Fn(&str),
) -> Report {
    let mut stored = options.previous.and_then(Stored::open);
    let mut draft = Draft { types, boundary, ..Draft::default() };
    let mut outcomes = Vec::new();
    for (number, goal) in (1..).zip(&goals) {
        starting(&goal.name);
        let start = Instant::now();
        draft.last = number == goals.len();
        let mut outcome = draft.settle(source, &scope, goal, options, stored.as_mut());
        outcome.time = start.elapsed();
        outcomes.push(outcome);
    }
    let mut certificate = draft.finish(&goals, &mut outcomes);
    // With no new proof, a certificate that states the same keeps its very bytes.
    let searched = outcomes.iter().any(|o| o.verdict != Verdict::Unknown && !o.kept);
    if let (Some((bytes, statements)), Some(stored)) = (&mut certificate, stored)
        && !searched
        && *statements == stored.statements
    {
        *bytes = options.previous.unwrap_or_default().to_vec();
    }
    Report { outcomes, unchanged: Vec::new(), certificate: certificate.map(|(bytes, _)| bytes) }
}

/// A certificate in the making.
#[derive(Default)]
struct Draft<'a> {
    boundary: Option<&'a Boundary>,
    types: Types,
    library: Library,
    claims: Vec<Claim>,
    /// The length of the claims so far, and the kernel's work on them.
    bytes: usize,
    work: u64,
    /// Whether no claim follows the one at hand.
    last: bool,
}

impl Draft<'_> {
    fn settle(
        &mut self,
        source: &Source,
        scope: &Scope,
        goal: &Goal,
        options: &Options,
        stored: Option<&mut Stored>,
    ) -> Outcome {
        let mut stored = stored.and_then(|stored| Some((stored.position(&goal.name)?, stored)));
        // Whoever is told that an equivalence is false needs the client, and only a search has its
        // text. It finds the same one again.
        let wants_client = |statement: &Statement| {
            statement.kind() == Kind::Inequivalent && !agrees(statement, goal)
        };
        if !options.force
            && let Some((position, stored)) = &mut stored
            && !wants_client(&stored.statements[*position])
            && let Some(outcome) = self.keep(goal, stored, *position, false)
        {
            return outcome;
        }
        self.search(source, scope, goal, options).unwrap_or_else(|unknown| {
            let kept =
                stored.and_then(|(position, stored)| self.keep(goal, stored, position, true));
            kept.unwrap_or_else(|| Outcome::unknown(goal, unknown))
        })
    }

    fn search(
        &mut self,
        source: &Source,
        scope: &Scope,
        goal: &Goal,
        options: &Options,
    ) -> Result<Outcome, Unknown> {
        if crate::deadline::is_interrupted() {
            return Err(Diagnostic::new(goal.span, "interrupted before its turn").into());
        }
        let advice = &Advice::of(&mut self.types, scope, goal);
        let task =
            Task { library: &self.library, scope, source, goal, advice, boundary: self.boundary };
        let (verdict, claim, counterexample) = match decide(&mut self.types, task, options.timeout)
        {
            Decision::Proved(claim, shown) => (Verdict::Proved, claim, shown),
            Decision::Refuted(claim, shown) => (Verdict::Refuted, claim, shown),
            Decision::Unknown(unknown) => return Err(unknown),
        };
        // Nothing can cite the last claim, so the check of the whole certificate will do for it.
        match self.last {
            true => self.claims.push(claim),
            false => drop(self.admit(claim).map_err(|rejection| refused(goal, &rejection))?),
        }
        let (counterexample, client) = counterexample.map(|it| (it.text, it.client)).unzip();
        Ok(Outcome { counterexample, client: client.flatten(), ..Outcome::new(goal, verdict) })
    }

    /// Takes over a stored proof, if it is of this very goal. As a last resort it brings along
    /// the stored versions of the claims that it cites.
    fn keep(
        &mut self,
        goal: &Goal,
        stored: &mut Stored,
        position: usize,
        last_resort: bool,
    ) -> Option<Outcome> {
        let statement = stored.statements[position].clone();
        if !concerns(&mut self.types, &statement, goal) {
            return None;
        }
        let claim = stored.claim(&mut self.types, position);
        let mut admitted = self.admit_as(&statement, vec![claim]);
        if last_resort && !admitted {
            let claims = stored.with_support(&mut self.types, &self.library, position);
            admitted = self.admit_as(&statement, claims);
        }
        let verdict = if agrees(&statement, goal) { Verdict::Proved } else { Verdict::Refuted };
        admitted.then(|| Outcome { kept: true, ..Outcome::new(goal, verdict) })
    }

    /// Admits all the claims, if the last then makes this statement, and otherwise none.
    fn admit_as(&mut self, expected: &Statement, claims: Vec<Claim>) -> bool {
        let before = (self.claims.len(), self.bytes, self.work);
        let last = claims.into_iter().try_fold(None, |_, claim| self.admit(claim).map(Some));
        let same = matches!(last, Ok(Some(statement)) if statement.digest() == expected.digest());
        if !same {
            (_, self.bytes, self.work) = before;
            for claim in self.claims.drain(before.0..) {
                self.library.remove(&Some(claim.name));
            }
        }
        same
    }

    /// Adds a claim, if the kernel accepts it with the work and the bytes that are left.
    fn admit(&mut self, claim: Claim) -> Result<Statement, Rejection> {
        let (claim, length) = seal::length(claim);
        let bytes = self.bytes + length;
        if bytes > limits::FILE_BYTES {
            return Err(Fault::Limit("FILE_BYTES").into());
        }
        // The verifier starts with cold caches, so it may need a little more than is counted here.
        let allowed = (limits::work(bytes) / 20 * 19).saturating_sub(self.work);
        let check = || claims::check(&mut self.types, &mut self.library, claim.clone());
        let (statement, work) = meter::metered(allowed, check);
        let statement = statement?;
        (self.bytes, self.work) = (bytes, self.work + work);
        self.claims.push(claim);
        Ok(statement)
    }

    /// The verified certificate, if any claim is left once those that spoil it are given up. They
    /// go from the end, where nothing cites them.
    fn finish(
        mut self,
        goals: &[Goal],
        outcomes: &mut [Outcome],
    ) -> Option<(Vec<u8>, Vec<Statement>)> {
        loop {
            let last = outcomes.iter().rposition(|outcome| outcome.verdict != Verdict::Unknown)?;
            let end = self.claims.iter().rposition(|claim| claim.name == goals[last].name)?;
            self.claims.truncate(end + 1);
            let sealed = seal::seal(&self.types, &mut self.claims)
                .and_then(|sealed| self.confirm(&sealed.1, goals, outcomes).map(|()| sealed));
            match sealed {
                Ok(sealed) => return Some(sealed),
                Err(rejection) => {
                    let unknown = Outcome::unknown(&goals[last], refused(&goals[last], &rejection));
                    outcomes[last] = Outcome { time: outcomes[last].time, ..unknown };
                }
            }
        }
    }

    /// The kernel vouches for the statements; this checks that they are the ones reported.
    fn confirm(
        &mut self,
        statements: &[Statement],
        goals: &[Goal],
        outcomes: &[Outcome],
    ) -> Result<(), Rejection> {
        let mut statements = statements.iter();
        let mut decided = goals.iter().zip(outcomes).filter(|(_, o)| o.verdict != Verdict::Unknown);
        let faithful = decided.all(|(goal, outcome)| {
            statements.find(|statement| statement.claim() == goal.name).is_some_and(|statement| {
                agrees(statement, goal) == (outcome.verdict == Verdict::Proved)
                    && concerns(&mut self.types, statement, goal)
            })
        });
        faithful.then_some(()).ok_or(Fault::Condition("a statement differs from its claim").into())
    }
}

fn refused(goal: &Goal, rejection: &Rejection) -> Unknown {
    match rejection.fault() {
        Fault::Limit(_) => Unknown {
            reason: Diagnostic::new(goal.span, format!("the proof is too large: {rejection}")),
            advice: Some("the limits are for a whole file, so try the claim in one of its own"),
        },
        _ => {
            let message = format!("internal error: the verifier rejects the proof: {rejection}");
            Diagnostic::new(goal.span, message).into()
        }
    }
}
