//! Passing control to the context: matched calls and returns.

use super::engine::{Engine, Halt, Next, Path};
use super::plan::Alignment;
use super::script::{Fail, Guess, Search, follows};
use skolem_spec::{Action, Side, Step};
use skolem_verify::kernel::simulation::Purpose;
use skolem_verify::kernel::simulation::goal::{Control, Exit, Goal, Pair};
use skolem_verify::kernel::simulation::lemmas::Power;
use skolem_verify::kernel::types::allows;
use skolem_verify::kernel::values::Value;

/// How deeply the goals of related functions may nest.
const FUNCTIONS: u32 = 24;

/// The function and the argument of the call at which each side stands.
pub(super) fn calls(goal: &Goal) -> [Option<(Value, Value)>; 2] {
    goal.threads.each_ref().map(|thread| match thread.control {
        Control::Call { function, argument, .. } => Some((function, argument)),
        _ => None,
    })
}

/// The related pair that the sides are about to call, as far as they still run.
pub(super) fn called_pair(goal: &Goal) -> Option<Pair> {
    let calls = calls(goal);
    let fits = |pair: &&Pair| {
        calls.iter().zip(pair.values).all(|(call, value)| call.is_none_or(|call| call.0 == value))
    };
    goal.related.iter().find(fits).copied()
}

fn diverged(goal: &Goal) -> Option<Side> {
    Side::BOTH.into_iter().find(|&side| goal.threads[side as usize].has_diverged())
}

impl Engine<'_, '_> {
    /// Whether the right side had better pass over its call than match it.
    pub(super) fn should_skip(&mut self, goal: &Goal, left: Halt) -> Search<bool> {
        let session = &mut self.script.session;
        let effect = session.effect(goal)?;
        if effect.iter().any(|action| matches!(action, Action::Any | Action::Write(_))) {
            return Ok(false);
        }
        if let (Halt::Unknown, Some(_), [Some((_, x)), Some((_, y))]) =
            (left, called_pair(goal), calls(goal))
        {
            let same = session.values.equal(x, y)?;
            if follows(&mut session.values, &goal.facts, same)? {
                return Ok(false);
            }
        }
        let mut trial = goal.fork()?;
        Ok(match session.skolem(&mut trial)? {
            Some(skolem) => {
                !allows(&effect, Action::Diverge)
                    || follows(&mut session.values, &trial.facts, skolem.returns)?
            }
            None => false,
        })
    }

    /// Both sides stand at calls of unknown functions, or one does and the other has diverged.
    pub(super) fn call(&mut self, mut goal: Goal, path: &mut Path) -> Next {
        if let [Some((f, _)), Some((g, _))] = calls(&goal) {
            goal = self.align(goal, [f, g])?;
        }
        if self.subject.may_diverge && diverged(&goal).is_none() && self.have_parted(&goal)? {
            self.findings.parted = true;
            if self.plan.alignment == Alignment::Abandon {
                return self.abandon(goal, path);
            }
        }
        let Some(pair) = called_pair(&goal) else {
            return self.give_up(goal, "the two sides call different unknown functions");
        };
        if goal.power < Power::Passing {
            return self.need_passing(goal);
        }
        let absent = diverged(&goal);
        if let Some(side) = absent.filter(|side| !self.script.session.stand_ins.contains(side)) {
            return self.need_stand_in(goal, side);
        } else if let Some(points) = self.callback_points(&goal, path) {
            return self.line_up(goal, path, points);
        }
        let from = self.script.session.arrow(pair.ty)?.0;
        let arguments = calls(&goal).map(|call| call.map(|call| call.1));
        let goal = self.tell_apart(goal, path)?;
        let (goal, arguments) = self.relate(goal, path, from, arguments)?;
        let Some(goal) = self.settle(goal, path, &[])? else { return Ok(None) };
        self.note_callback(&goal, path);
        let stand_in =
            absent.map(|side| (pair.values[side as usize].id(), arguments[side as usize].id()));
        let mut goals = self.script.apply(goal, Step::Call(pair.ty, stand_in))?;
        let rest = goals.pop();
        self.prove_functions(goals, path)?;
        self.resume(path);
        Ok(rest)
    }

    /// Whether the two sides' calls are of different functions, or on different plain arguments.
    fn have_parted(&mut self, goal: &Goal) -> Search<bool> {
        let (Some(pair), [Some((_, x)), Some((_, y))]) = (called_pair(goal), calls(goal)) else {
            return Ok(true);
        };
        let session = &mut self.script.session;
        let (from, same) = (session.arrow(pair.ty)?.0, session.values.equal(x, y)?);
        Ok(session.types.is_plain(from)? && !follows(&mut session.values, &goal.facts, same)?)
    }

    fn need_stand_in(&mut self, goal: Goal, side: Side) -> Next {
        match self.give_up(goal, "one side diverges where the other goes on") {
            Err(Fail::Stuck(_)) if matches!(self.problem.purpose, Purpose::Equivalence(_)) => {
                self.script.session.stand_ins.insert(side);
                Err(Fail::Replan)
            }
            other => other,
        }
    }

    /// Both sides have returned, or one has and the other has diverged.
    pub(super) fn finish(&mut self, goal: Goal, path: &mut Path) -> Next {
        let ty = match goal.exit {
            Exit::Related(ty) => ty,
            Exit::Lemma(..) => {
                return match self.sources.iter().find(|source| source.proves(self, &goal)) {
                    Some(source) => source.finish_lemma(self, goal, path),
                    None => Err(Fail::stuck("a lemma has no source")),
                };
            }
            Exit::Never => return self.give_up(goal, "the program may return"),
        };
        let absent = diverged(&goal);
        if absent.is_some() && !goal.excused && self.sites.is_empty() {
            return self.give_up(goal, "one side diverges where the other returns");
        }
        let results = goal.threads.each_ref().map(|thread| match thread.control {
            Control::Value(value) => Some(value),
            _ => None,
        });
        let goal = self.tell_apart(goal, path)?;
        let (goal, results) = self.relate(goal, path, ty, results)?;
        let Some(mut goal) = self.settle(goal, path, &[])? else { return Ok(None) };
        let mut doom = None;
        if let Some(side) = absent.filter(|_| !goal.excused) {
            let Some((doomed, lost)) = self.find_doom(&goal, side)? else {
                return self.give_up(goal, "one side diverges where the other returns");
            };
            if lost != side {
                return self.script.then(goal, Step::Doom(doomed)).map(Some);
            } else if !self.script.session.stand_ins.contains(&side) {
                return self.need_stand_in(goal, side);
            }
            doom = Some(Step::Doom(doomed));
        }
        self.check_guarantees(&goal)?;
        if let Some(doom) = doom {
            goal = self.script.then(goal, doom)?;
        }
        let stand_in = absent.map(|side| results[side as usize].id());
        let goals = self.script.apply(goal, Step::Return(Vec::new(), stand_in))?;
        self.prove_functions(goals, path).map(|()| None)
    }

    /// Proves the goals of the functions that a pass of control has handed out.
    pub(crate) fn prove_functions(&mut self, goals: Vec<Goal>, outer: &Path) -> Search {
        for goal in goals {
            if outer.functions >= FUNCTIONS {
                return Err(Fail::stuck("the programs hand out ever more functions"));
            }
            let guess = outer.guesses.iter().find(|guess| guess.0 == goal.older);
            let mut path = Path {
                functions: outer.functions + 1,
                unsquared: goal.facts.unknowns,
                ..Path::default()
            };
            self.resume(&mut path);
            match (self.prove(goal, path), guess) {
                (Err(Fail::Stuck(_)), Some(&(_, site, link))) => {
                    self.sites[site].state.drop_link(link);
                    return Err(Fail::Retry(Guess::Location(site)));
                }
                (outcome, _) => outcome?,
            }
        }
        Ok(())
    }
}
