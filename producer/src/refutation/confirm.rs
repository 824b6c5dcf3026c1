//! From a transcript to a refutation that the kernel has been seen to accept.

use super::compare::Difference;
use super::game::Game;
use super::replay::Transcript;
use super::{Counterexample, Pair, client, loops};
use crate::deadline::Deadline;
use crate::effects;
use crate::parting;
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
const WORK_PER_VARIABLE: u64 = 150;
/// The work that a proof of divergence may take to find, where the context is given.
const EFFORT: u64 = 8_000_000;
/// The work that the side which does not survive may do beyond some multiple of the survivor's.
const GRACE: u64 = 20_000;
/// The work of the longest run whose moves are told.
const FOLLOWED: u64 = 2_000_000;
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
        let plain = pair.elaborate(types, &text)?;
        let candidate = Candidate::new(types, pair, &plain)?;
        let most = candidate.most_work();
        let (run, work) = metered(most, || candidate.run(types, survivor, deadline));
        let Run::Ends(result) = run else { return None };
        let silent = matches!(transcript.difference, Difference::Silence { .. });
        let seen_to_stop = silent && !transcript.script.doubtful || transcript.ends_at_parting();
        let patient = expected.is_some() || seen_to_stop;
        let limit = if patient { most } else { most.min(GRACE + 4 * work) };
        let (second, proof) = match metered(limit, || candidate.run(types, other, deadline)).0 {
            Run::Ends(second) if second != result => (Some(second), None),
            Run::Diverges(calls) => (None, Some(just_run(other, calls))),
            Run::Unfinished if silent => {
                (None, Some(candidate.loops(types, other, effort, deadline)?))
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
        let diverging = divergence.as_ref().map(|divergence| divergence.0);
        let parting = (work < FOLLOWED).then(|| {
            let enclosed = parting::enclose_holes(types, &candidate.context);
            let programs = pair.plug(types, &enclosed)?;
            parting::find(types, &pair.signature, programs.each_ref(), diverging, GRACE + 4 * work)
                .ok()
        });
        return Some(Counterexample {
            refutation: Refutation { context: candidate.context, divergence },
            client: text,
            results,
            parting: parting.flatten(),
        });
    }
}

/// The refutation with this context, if the runs end with different integers, or the one that is
/// thought to loop does.
pub(super) fn certify(
    types: &mut Types,
    pair: &Pair,
    context: &Program,
    looping: Option<Side>,
    deadline: &Deadline,
) -> Option<Refutation> {
    let candidate = Candidate::new(types, pair, context)?;
    let mut results = Vec::new();
    for side in Side::BOTH.into_iter().filter(|&side| Some(side) != looping) {
        let run = metered(candidate.most_work(), || candidate.run(types, side, deadline)).0;
        let Run::Ends(result) = run else { return None };
        results.push(result);
    }
    let divergence = match looping {
        Some(side) => {
            let proof = candidate.loops(types, side, EFFORT, deadline)?;
            Some((side, candidate.checked(types, side, proof)?.into()))
        }
        None => None,
    };
    (results.first() != results.get(1))
        .then_some(Refutation { context: candidate.context, divergence })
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
    fn new(types: &mut Types, pair: &Pair, plain: &Program) -> Option<Self> {
        let closed = closed_signature(types.intern(Type::Int));
        let library = &pair.libraries[0];
        let context = effects::annotate(types, plain, &closed, library).ok()?;
        typing::check(types, library, &context, &closed, Mode::Effects).ok()?;
        Some(Self { programs: pair.plug(types, &context)?, context })
    }

    /// A certificate may declare more work for a longer program.
    fn most_work(&self) -> u64 {
        RUN_WORK + WORK_PER_VARIABLE * self.programs[0].vars.len() as u64
    }

    fn loops(
        &self,
        types: &mut Types,
        side: Side,
        effort: u64,
        deadline: &Deadline,
    ) -> Option<Simulation> {
        let (library, purpose) = (&Default::default(), Purpose::Divergence(side));
        let programs = self.programs.each_ref();
        let watched =
            metered(effort.max(EFFORT), || loops::prove(types, programs, side, deadline)).0;
        if watched.is_some() {
            return watched;
        }
        let problem = Problem { library, programs, purpose, hints: &[], advice: None };
        simulation::simulate(types, problem, effort, deadline).ok()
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
