//! From a transcript to a refutation that the kernel has been seen to accept.

use super::compare::Difference;
use super::game::Game;
use super::replay::Transcript;
use super::{Counterexample, Pair, client, trace};
use crate::deadline::Deadline;
use crate::effects;
use crate::simulation::{self, Problem};
use dashu_int::IBig;
use skolem_source::elaborate::closed_signature;
use skolem_spec::{Instantiation, Program, Refutation, Side, Simulation, Step, Type, limits};
use skolem_verify::kernel::meter::metered;
use skolem_verify::kernel::simulation::machine::Stop;
use skolem_verify::kernel::simulation::{Purpose, Session, replay};
use skolem_verify::kernel::types::Types;
use skolem_verify::kernel::typing::{self, Mode};

/// The most work for one run, or for checking a proof of divergence. A certificate holds other
/// claims too.
const RUN_WORK: u64 = limits::BASE_WORK / 4;
/// The work that the side which does not survive may do beyond some multiple of the survivor's.
const GRACE: u64 = 20_000;
/// The calls between two looks at the deadline.
const SLICE: u32 = 256;

/// How a closed program fared.
enum Run {
    Ends(IBig),
    /// It reached `diverge ()` after so many calls.
    Diverges(u32),
    Unfinished,
}

/// A well-typed client, with each side plugged in.
struct Candidate {
    text: String,
    context: Program,
    programs: [Program; 2],
}

/// `effort` is the work that a proof of divergence may take to find.
pub(super) fn confirm(
    game: &mut Game,
    pair: &Pair,
    transcript: &Transcript,
    effort: u64,
) -> Option<Counterexample> {
    let (survivor, other) = (transcript.survivor(), transcript.survivor().other());
    let deadline = game.deadline;
    let mut expected = None;
    // The first client lets both runs end if they will. The second stops the other side.
    loop {
        let text = client::write(game, transcript, pair.signature.params.len(), expected.as_ref())?;
        let types = &mut *game.session.types;
        let candidate = Candidate::new(types, pair, text)?;
        let (run, work) = metered(RUN_WORK, || candidate.run(types, survivor, deadline));
        let Run::Ends(result) = run else { return None };
        let silent = matches!(transcript.difference, Difference::Silence { .. });
        let seen_to_stop = silent && !transcript.script.doubtful || transcript.ends_at_parting();
        let patient = expected.is_some() || seen_to_stop;
        let limit = if patient { RUN_WORK } else { RUN_WORK.min(GRACE + 4 * work) };
        let (second, proof) = match metered(limit, || candidate.run(types, other, deadline)).0 {
            Run::Ends(second) if second != result => (Some(second), None),
            Run::Diverges(calls) => (None, Some(just_run(other, calls))),
            Run::Unfinished if silent => {
                let [left, right] = &candidate.programs;
                let (library, purpose) = (&Default::default(), Purpose::Divergence(other));
                let problem =
                    Problem { library, programs: [left, right], purpose, hints: &[], advice: None };
                (None, Some(simulation::simulate(types, problem, effort, deadline).ok()?))
            }
            _ if expected.is_none() => {
                expected = Some(result);
                continue;
            }
            _ => return None,
        };
        let divergence = match proof {
            Some(proof) => Some((other, candidate.checked(types, other, proof)?.into())),
            None => None,
        };
        let mut results = [Some(result), second];
        results.rotate_left(survivor as usize);
        return Some(Counterexample {
            refutation: Refutation { context: candidate.context, divergence },
            client: candidate.text,
            results,
            trace: trace::trace(game, transcript)?,
        });
    }
}

/// The proof for a side that runs into `diverge ()`.
fn just_run(side: Side, calls: u32) -> Simulation {
    Simulation {
        instantiation: Instantiation::HeapPers,
        stand_ins: Default::default(),
        exprs: Vec::new(),
        squares: Vec::new(),
        predicates: Vec::new(),
        steps: vec![Step::Run(side, calls), Step::Diverge],
    }
}

impl Candidate {
    fn new(types: &mut Types, pair: &Pair, text: String) -> Option<Self> {
        let closed = closed_signature(types.intern(Type::Int));
        let (plain, library) = (pair.elaborate(types, &text)?, &pair.libraries[0]);
        let context = effects::annotate(types, &plain, &closed, library).ok()?;
        typing::check(types, library, &context, &closed, Mode::Effects).ok()?;
        Some(Self { programs: pair.plug(types, &context)?, text, context })
    }

    /// What the kernel's `evaluate` does, in slices.
    fn run(&self, types: &mut Types, side: Side, deadline: &Deadline) -> Run {
        let mut attempt = || {
            let mut session = Session::new(types, self.programs.each_ref()).ok()?;
            let mut goal = session.start(Purpose::Divergence(side), Default::default()).ok()?;
            let mut calls = 0;
            while !deadline.has_passed() {
                let (stop, made) = session.run(&mut goal, side, SLICE).ok()?;
                calls += made;
                match stop {
                    Stop::Returned(n) => return session.values.as_int(n).cloned().map(Run::Ends),
                    Stop::Diverged => return Some(Run::Diverges(calls)),
                    Stop::Call if made > 0 => {}
                    _ => break,
                }
            }
            None
        };
        attempt().unwrap_or(Run::Unfinished)
    }

    /// The proof with the instantiation that it needs, if the kernel accepts it.
    fn checked(&self, types: &mut Types, side: Side, proof: Simulation) -> Option<Simulation> {
        let (programs, purpose) = (self.programs.each_ref(), Purpose::Divergence(side));
        let (needed, _) = metered(RUN_WORK, || replay(types, programs, purpose, &proof));
        Some(Simulation { instantiation: needed.ok()?, ..proof })
    }
}
