//! Bringing a goal into the form that a hint or the machine needs: by unfolding, by opening a
//! location, or by renaming a cell.

use super::Guided;
use super::at_hint;
use super::matching::{Match, Matcher, Obstacle, Prior, Usage};
use super::obligations::Occasion;
use crate::hints::{Description, Kind, Witnesses, substitute};
use crate::simulation::engine::Path;
use crate::simulation::partners::partner;
use crate::simulation::script::{Fail, Search, follows, only};
use skolem_source::diagnostic::Diagnostic;
use skolem_spec::{Expr, LocationId, Side, Step, Symbol};
use skolem_verify::kernel::facts::Facts;
use skolem_verify::kernel::simulation::goal::Goal;
use skolem_verify::kernel::simulation::lemmas::Power;
use skolem_verify::kernel::simulation::machine::Stop;
use skolem_verify::kernel::values::{Value, Values, children};

/// What came of looking for a description in a goal.
pub(super) enum Gathered {
    /// The goal, with its views folded, has it.
    Ready(Box<Goal>, Match),
    /// A step was taken towards it. This is the goal to go on with, unless it is proved.
    Prepared(Option<Box<Goal>>),
}

impl Guided<'_, '_, '_> {
    /// The step that frees a blocked side, if the hints are what hides its cell or value.
    pub(super) fn hinted_step(
        &mut self,
        goal: &Goal,
        side: Side,
        stop: Stop,
    ) -> Search<Option<Step>> {
        match stop {
            Stop::Shape(value, _) => Ok(self.expose(goal, value)),
            Stop::Cell(address)
                if goal.related.iter().all(|it| it.values[side as usize] != address) =>
            {
                match self.fetch(goal, address)? {
                    None if self.guide.summaries.are_proved_by(goal)
                        && !follows(self.engine.values(), &goal.facts, Value::FALSE)? =>
                    {
                        Err(Fail::stuck(
                            "this uses a cell that the function's summary does not mention",
                        ))
                    }
                    step => Ok(step),
                }
            }
            _ => Ok(None),
        }
    }

    /// Folds what a description needs, or else takes one step that it needs first.
    pub(super) fn gather(
        &mut self,
        mut goal: Goal,
        path: &mut Path,
        description: &Description,
        prior: Prior,
        occasion: &Occasion,
    ) -> Search<Gathered> {
        let (outcome, folds) = {
            let (values, views) = (self.engine.values(), &self.guide.views.borrow());
            let usage = Usage::default();
            let mut matcher = Matcher { values, goal: &goal, views, usage, depth: 0 };
            (matcher.description(description, prior), matcher.usage.folds)
        };
        let step = match outcome {
            Ok(mut found) => {
                goal = self.find_partners(goal, path, description, &mut found.witnesses)?;
                for (step, obligations) in folds {
                    goal = only(self.oblige(goal, path, step, &obligations, occasion)?)?;
                }
                return Ok(Gathered::Ready(goal.into(), found));
            }
            Err(Obstacle::Fail(fail)) => return Err(fail),
            Err(Obstacle::Undecided(formula)) => Ok(Step::Split(formula.id())),
            Err(Obstacle::Mismatch(span, why)) => Err((span, why)),
            Err(Obstacle::Hidden(value, span)) => self.fetch(&goal, value)?.ok_or((
                span,
                "this needs a cell that is not owned here, or data that no view describes",
            )),
        };
        match step {
            Ok(step) => Ok(Gathered::Prepared(self.engine.take(goal, path, step)?.map(Box::new))),
            Err(_) if self.engine.script.close_if_absurd(&goal)?.is_none() => {
                Ok(Gathered::Prepared(None))
            }
            Err((span, why)) => Err(at_hint(Diagnostic::new(span, format!("{occasion}, {why}")))),
        }
    }

    /// Takes for each left value of a `related` the partner that it has, or else relates the two.
    fn find_partners(
        &mut self,
        mut goal: Goal,
        path: &mut Path,
        description: &Description,
        witnesses: &mut Witnesses,
    ) -> Search<Goal> {
        for &(ty, [left, param]) in &description.relations {
            let session = &mut self.engine.script.session;
            let left = substitute(&mut session.values, left, witnesses)?;
            let right = substitute(&mut session.values, param, witnesses)?;
            match partner(session, &goal, ty, left)? {
                _ if session.position(&goal, ty, [left, right])?.is_some() => {}
                Some(known) => drop(witnesses.insert(param, known)),
                None => goal = self.engine.relate(goal, path, ty, [Some(left), Some(right)])?.0,
            }
        }
        Ok(goal)
    }

    /// A step that shows the constructor of a value, or the cell at an address, with no search.
    fn expose(&self, goal: &Goal, value: Value) -> Option<Step> {
        let values = &self.engine.script.session.values;
        let built = built_as(values, &goal.facts, value);
        let inside = |&&(id, ref args): &&(_, Vec<Value>)| {
            // Another argument of a recursive view may be where it ends, and never comes out.
            let cases = self.guide.views.borrow().cases(id);
            let mut parts = cases.iter().flat_map(|case| &case.body.holdings);
            let count = if parts.any(|part| part.kind == Kind::View(id)) { 1 } else { args.len() };
            args[..count].iter().any(|&arg| contains(values, arg, value))
        };
        let owner = goal.predicates.iter().find(|owned| owned.1[0] == value);
        let owner = owner.or_else(|| goal.predicates.iter().find(inside));
        let replace = built.map(|built| Step::Replace(value.id(), built.id()));
        replace.or(owner.map(|(id, args)| Step::Unfold(*id, args[0].id())))
    }

    /// The same by any means: the cell may also be in a location, or go by another name.
    fn fetch(&mut self, goal: &Goal, value: Value) -> Search<Option<Step>> {
        let closed = |site: &usize| goal.power == Power::Passing && !goal.locations[*site].open;
        let open = |site: usize| Step::Open(LocationId(site as u32));
        let owner =
            Side::BOTH.into_iter().find_map(|side| self.engine.owner(side, value)).filter(closed);
        if let Some(step) = self.expose(goal, value).or(owner.map(open)) {
            return Ok(Some(step));
        }
        let cells = goal.heaps.iter().flat_map(|heap| heap.keys());
        let names = cells.chain(goal.predicates.iter().map(|owned| &owned.1[0]));
        let values = &mut self.engine.script.session.values;
        let names =
            names.filter(|&&name| name != value && matches!(values.node(name), Expr::Unknown(_)));
        let mut aliases = Vec::new();
        for name in names.copied().collect::<Vec<_>>() {
            let same = values.equal(name, value)?;
            aliases.push((!goal.facts.holds(values, same)?, name, same));
        }
        aliases.sort_by_key(|alias| alias.0);
        for (_, name, same) in aliases {
            if follows(values, &goal.facts, same)? {
                return Ok(Some(Step::Replace(name.id(), value.id())));
            }
        }
        Ok(self.guide.invariants.borrow().keys().copied().find(closed).map(open))
    }
}

/// The constructor term that a fact equates with a value which is not one.
pub(super) fn built_as(values: &Values, facts: &Facts, value: Value) -> Option<Value> {
    facts.iter().find_map(|fact| equated(values, fact, value))
}

fn equated(values: &Values, fact: Value, value: Value) -> Option<Value> {
    let Expr::Apply(Symbol::Zero, difference) = values.node(fact) else { return None };
    let Expr::Sum(constant, terms) = values.node(difference[0]) else { return None };
    let [(j, a), (k, b)] = &terms[..] else { return None };
    let other = [(*a, *b), (*b, *a)].into_iter().find(|pair| pair.0 == value)?.1;
    let equates = constant.0.is_zero() && (&j.0 + &k.0).is_zero();
    let shows = values.as_constructor(other).is_some() && !contains(values, other, value);
    (equates && shows).then_some(other)
}

/// Whether a value is another, or one of its fields at any depth.
fn contains(values: &Values, whole: Value, part: Value) -> bool {
    let (mut todo, mut seen) = (vec![whole], foldhash::HashSet::default());
    while let Some(value) = todo.pop() {
        if seen.insert(value) && values.as_constructor(value).is_some() {
            todo.extend(children(values.node(value)));
        }
    }
    seen.contains(&part)
}
