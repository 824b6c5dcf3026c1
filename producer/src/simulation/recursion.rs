//! What to do at a call that cannot be unrolled to the end: unroll a little, or find a lemma.

use super::engine::{Engine, Halt, Next, Path};
use super::lemmas::Point;
use super::passing::calls;
use super::plan::Alignment;
use super::script::{Fail, Search};
use skolem_spec::{BlockId, Side};
use skolem_verify::kernel::simulation::Purpose;
use skolem_verify::kernel::simulation::goal::{Goal, Thread};
use skolem_verify::kernel::simulation::machine::Stop;

/// How many calls a side may make alone to catch up with the other.
const CATCH_UP: u32 = 3;

impl Engine<'_, '_> {
    /// Whether a call of this body stops to be lined up with the other side's.
    pub(super) fn is_recursive(&self, side: Side, body: BlockId) -> bool {
        self.needs_lemma(side, body) || self.is_matched(side, body)
    }

    pub(super) fn needs_lemma(&self, side: Side, body: BlockId) -> bool {
        // Unrolling would put every question to the tests again at each level.
        let is_hopeless = self.findings.unbounded || self.script.guesses_laws();
        let suspect = is_hopeless && self.subject.recursive[side as usize].contains(&body);
        match self.plan.alignment {
            Alignment::Unrolled => false,
            Alignment::Sparing => self.findings.recursive.contains(&(side, body)),
            _ => suspect || self.findings.recursive.contains(&(side, body)),
        }
    }

    /// A function has recursed too deeply, so it needs a lemma.
    pub(super) fn found_recursion(&mut self, side: Side, body: BlockId) -> Fail {
        if self.plan.alignment == Alignment::Unrolled {
            return Fail::stuck("the recursion is too deep to unroll");
        } else if self.is_recursive(side, body) {
            // It has been catching up with the other side's calls of unknown functions all along.
            self.findings.passing.insert((side, body));
            return Fail::stuck("the recursions of the two sides do not line up");
        }
        self.findings.recursive.insert((side, body));
        self.findings.unbounded = true;
        Fail::Replan
    }

    /// At least one side stands at a recursive call.
    pub(super) fn recurse(&mut self, mut goal: Goal, path: &mut Path, halts: [Halt; 2]) -> Next {
        let points = halts
            .map(|halt| if let Halt::Lemma(body) = halt { Some(Point::entry(body)) } else { None });
        let alone = |side: Side| {
            let mut alone = [None, None];
            alone[side as usize].clone_from(&points[side as usize]);
            alone
        };
        let sides: Vec<_> =
            Side::BOTH.into_iter().filter(|&side| points[side as usize].is_some()).collect();
        for points in [points.clone()].into_iter().chain(sides.iter().map(|&side| alone(side))) {
            if let Some(inference) = self.hypothesis(&points) {
                return self.use_hypothesis(goal, path, inference);
            }
        }
        for &side in &sides {
            if let Some(calls) = self.calls_to_return(&goal, side)? {
                return self.script.run(&mut goal, side, calls).map(|_| Some(goal));
            }
        }
        let goal = match self.meet_twins(goal, path, &points) {
            Ok(next) => return next,
            Err(goal) => *goal,
        };
        // A side that is back at the head of an enclosing round waits there for the other.
        let waits = |side: Side| {
            self.inferences.iter().any(|inference| {
                inference.is_paired() && inference.points[side as usize] == points[side as usize]
            })
        };
        let side = sides.iter().copied().find(|&side| !waits(side)).unwrap_or(sides[0]);
        if sides.len() == 2 && !sides.iter().any(|&side| waits(side)) {
            self.findings.paired = true;
            match self.plan.alignment {
                Alignment::Calls { peel, .. }
                    if peel != [0, 0] && !std::mem::replace(&mut path.peeled, true) =>
                {
                    path.through = peel;
                    return Ok(Some(goal));
                }
                Alignment::Apart => {}
                _ => return self.infer_lemma(goal, path, points),
            }
        }
        let behind = waits(side)
            || self.inferences.iter().any(|inference| inference.is_paired())
            || halts[side.other() as usize] == Halt::Unknown;
        if behind && path.caught_up[side as usize] < CATCH_UP {
            path.caught_up[side as usize] += 1;
            path.through[side as usize] = 1;
            return Ok(Some(goal));
        } else if waits(side)
            && self.plan.alignment != Alignment::Sparing
            && !goal.threads.iter().any(Thread::has_diverged)
        {
            return self.give_up(goal, "the recursions of the two sides do not line up");
        }
        self.infer_lemma(goal, path, alone(side))
    }

    /// How many calls it takes for a side's call to return, if it does so soon and on its own.
    fn calls_to_return(&mut self, goal: &Goal, side: Side) -> Search<Option<u32>> {
        // A refutation's run is concrete, and may be long before it gets to its loop.
        let patience =
            if matches!(self.problem.purpose, Purpose::Divergence(_)) { 5_000 } else { 100 };
        let mut trial = goal.fork()?;
        trial.threads[side as usize].stack.clear();
        let (stop, calls) = self.script.session.run(&mut trial, side, patience)?;
        Ok(matches!(stop, Stop::Returned(_) | Stop::Diverged).then_some(calls))
    }

    /// Where both sides stand inside recursive functions, at a call of an unknown one.
    fn points_inside(&self, goal: &Goal, path: &mut Path) -> Option<[Option<Point>; 2]> {
        if self.plan.alignment != Alignment::Callbacks {
            return None;
        }
        let points = Side::BOTH.map(|side| {
            let (thread, watch) = (&goal.threads[side as usize], &mut path.watches[side as usize]);
            watch.prune(thread);
            let inside = watch.active.iter().rfind(|call| self.needs_lemma(side, call.body))?;
            let frames = thread.stack[inside.frames..]
                .iter()
                .map(|frame| (frame.block, frame.position))
                .collect();
            Some(Point { body: inside.body, callback: Some(calls(goal)[side as usize]?.0), frames })
        });
        points.iter().all(Option::is_some).then_some(points)
    }

    /// The same, if they have stood there before, which makes a round.
    pub(super) fn callback_points(
        &self,
        goal: &Goal,
        path: &mut Path,
    ) -> Option<[Option<Point>; 2]> {
        let points = self.points_inside(goal, path).filter(|_| goal.has_progressed())?;
        (path.visited.contains(&points) || self.hypothesis(&points).is_some()).then_some(points)
    }

    pub(super) fn note_callback(&self, goal: &Goal, path: &mut Path) {
        let points = self.points_inside(goal, path);
        path.visited.extend(points);
    }

    pub(super) fn line_up(
        &mut self,
        goal: Goal,
        path: &mut Path,
        points: [Option<Point>; 2],
    ) -> Next {
        match self.hypothesis(&points) {
            Some(inference) => self.use_hypothesis(goal, path, inference),
            None => self.infer_lemma(goal, path, points),
        }
    }

    /// Seeks a lemma that the left side never returns from where it stands.
    pub(super) fn abandon(&mut self, goal: Goal, path: &mut Path) -> Next {
        let frames =
            goal.threads[0].stack.iter().map(|frame| (frame.block, frame.position)).collect();
        let (body, callback) =
            (self.script.session.code[0].root, calls(&goal)[0].map(|call| call.0));
        self.infer_lemma(goal, path, [Some(Point { body, callback, frames }), None])
    }

    fn hypothesis(&self, points: &[Option<Point>; 2]) -> Option<usize> {
        self.inferences.iter().rposition(|inference| inference.points == *points)
    }

    /// The innermost lemma has met the context, a location or a shared cell.
    pub(super) fn need_passing(&mut self, goal: Goal) -> Next {
        let outcome = self.give_up(goal, "a recursive function that runs on one side only calls an unknown function or uses a shared cell");
        let Some(inference) =
            self.inferences.last().filter(|_| matches!(outcome, Err(Fail::Stuck(_))))
        else {
            return outcome;
        };
        let before = self.findings.passing.len();
        self.findings.passing.extend(inference.functions());
        if self.findings.passing.len() > before { Err(Fail::Replan) } else { outcome }
    }
}
