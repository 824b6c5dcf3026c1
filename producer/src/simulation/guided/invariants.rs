//! Invariants: each becomes a location when functions that can reach its cells are handed out.

use super::Guided;
use super::footprints::Gathered;
use super::matching::{Match, Prior, arguments};
use super::obligations::{Obligation, Occasion};
use super::{Numbering, at_hint};
use crate::hints::{Description, Kind, Read, Reader, Witnesses, substitute};
use crate::simulation::engine::{Next, Path};
use crate::simulation::locations::{Address, ids};
use crate::simulation::script::{Fail, Guess, Search, only};
use skolem_source::diagnostic::Diagnostic;
use skolem_source::source::Span;
use skolem_source::syntax::ast;
use skolem_spec::{Location, LocationId, Side, Step};
use skolem_verify::kernel::simulation::goal::{Control, Goal};
use skolem_verify::kernel::simulation::locations::Entry;
use skolem_verify::kernel::values::{Value, Values};
use std::rc::Rc;

/// An invariant about particular cells.
#[derive(Clone)]
pub(super) struct Invariant {
    pub rely: Description,
    /// For that of an object: the parameters that its values fix.
    pub given: Witnesses,
    span: Span,
    /// The parameters of an earlier state, which the two relations also speak of.
    pub earlier: Vec<Value>,
    guarantee: (Value, Span),
    always: (Value, Span),
}

impl Invariant {
    pub(super) fn read(reader: &mut Reader, written: &ast::Invariant) -> Read<Self> {
        let span = written.rely.span;
        reader.assert(&written.rely)?;
        reader.twins()?;
        let mut relation = |expr: &Option<ast::Expr>| match expr {
            Some(expr) => reader.expr(expr).map(|datum| (datum.value, expr.span)),
            None => Ok((Value::TRUE, span)),
        };
        let (guarantee, always) = (relation(&written.guarantee)?, relation(&written.always)?);
        let (earlier, mut rely) = (reader.twins()?, std::mem::take(&mut reader.now));
        // What a relation takes for granted of the earlier state held when that was the state.
        let state = rely.params.iter().map(|&param| (param, Value::FALSE)).collect();
        let values = &mut *reader.setting.values;
        rely.facts.retain(|fact| {
            substitute(values, fact.0, &state).is_ok_and(|rest| values.scope(rest).params == 0)
        });
        Ok(Self { rely, given: Witnesses::default(), span, earlier, guarantee, always })
    }

    /// With these numbers for the parameters of one state, and for those of two.
    pub(super) fn location(
        &self,
        values: &mut Values,
        state: &Numbering,
        both: &Numbering,
    ) -> Search<Location> {
        Ok(Location {
            footprint: state.assertion(values, &self.rely)?,
            guarantee: both.id(values, self.guarantee.0)?,
            always: both.id(values, self.always.0)?,
            doom: None,
        })
    }

    fn before(&self, state: &[Value]) -> Witnesses {
        let earlier = self.earlier.iter().copied().zip(state.iter().copied());
        earlier.chain(self.given.clone()).collect()
    }

    fn at(&self, state: &[Value]) -> Witnesses {
        self.rely.params.iter().copied().zip(state.iter().copied()).collect()
    }
}

impl Guided<'_, '_, '_> {
    /// Before control passes: closes the locations of invariants, and makes those that now apply.
    pub(super) fn follow_invariants(&mut self, mut goal: Goal, path: &mut Path) -> Next {
        let advice = self.guide.advice;
        if advice.invariants.is_empty() {
            return Ok(Some(goal));
        }
        let occasion = self.passing(&goal, path);
        let open = |this: &Self, goal: &Goal| {
            let invariants = this.guide.invariants.borrow();
            let found = invariants.iter().find(|(site, _)| goal.locations[**site].open);
            found.map(|(site, invariant)| (*site, invariant.clone()))
        };
        while let Some((site, invariant)) = open(self, &goal) {
            match self.restore(goal, path, site, &invariant, &occasion)? {
                Some(next) => goal = next,
                None => return Ok(None),
            }
        }
        if matches!(occasion, Occasion::Passing { returns: true, .. }) {
            self.check_hinted_guarantees(&goal, path, &occasion)?;
        }
        if goal.unproved.is_empty() {
            return Ok(Some(goal));
        }
        let pairs = goal.unproved.iter().map(|&position| goal.related[position].values);
        let roots = pairs.flat_map(|pair| Side::BOTH.into_iter().zip(pair)).collect();
        let variables =
            self.variables(&goal, path, roots, |side, it| self.engine.owner(side, it).is_some());
        for (number, written) in advice.invariants.iter().enumerate() {
            if written.of.is_some() {
                continue;
            }
            let span = written.rely.span;
            let why = match self
                .read_hint(&goal, &variables, span, |it| Invariant::read(it, written))?
            {
                Ok(invariant) => match self.addresses(&goal, &invariant) {
                    cells if cells.is_empty() => {
                        Diagnostic::new(span, "this invariant names no cell that is still private")
                    }
                    cells => {
                        self.guide.unapplied.borrow_mut().insert(number, None);
                        return self.establish(goal, path, invariant, cells).map(|()| None);
                    }
                },
                Err(why) => why,
            };
            self.guide.unapplied.borrow_mut().entry(number).or_insert(Some(why));
        }
        Ok(Some(goal))
    }

    fn passing(&self, goal: &Goal, path: &Path) -> Occasion {
        let returns = !goal.threads.iter().any(|it| matches!(it.control, Control::Call { .. }));
        Occasion::Passing { returns, function: self.function_name(path) }
    }

    /// That of the function that the context has called.
    pub(super) fn function_name(&self, path: &Path) -> Option<String> {
        let (side, body) = path.entered?;
        let var = self.engine.subject.binder(side, body)?;
        Some(self.variable(side, var, Value::UNIT).0).filter(|name| !name.is_empty())
    }

    /// The private cells that an invariant names outright.
    fn addresses(&self, goal: &Goal, invariant: &Invariant) -> Vec<Address> {
        let mut cells = self.named_cells(&invariant.rely);
        cells.retain(|&Address { side, value, .. }| {
            let folded = goal.predicates.iter().any(|owned| owned.1[0] == value);
            folded || goal.heaps[side as usize].contains_key(&value)
        });
        cells
    }

    /// The cells that a description reads, or gives to views.
    pub(super) fn named_cells(&self, description: &Description) -> Vec<Address> {
        let mut found = Vec::new();
        for holding in &description.holdings {
            let origins = match holding.kind {
                Kind::Cell(side, ty) => vec![Some((side, ty))],
                Kind::View(id) => self.guide.views.borrow().origins(id),
            };
            for (&value, origin) in holding.inputs.iter().zip(origins) {
                let Some((side, ty)) = origin else { continue };
                if matches!(self.engine.script.session.region(ty), Ok(Some(_))) {
                    found.push(Address { side, ty, value });
                }
            }
        }
        found
    }

    /// Creates an invariant's location, and proves the rest of the goal in its scope.
    fn establish(
        &mut self,
        goal: Goal,
        path: &mut Path,
        invariant: Invariant,
        cells: Vec<Address>,
    ) -> Search {
        let occasion = Occasion::Creation;
        let (goal, found) =
            match self.gather(goal, path, &invariant.rely, Prior::default(), &occasion)? {
                Gathered::Ready(goal, found) => (*goal, found),
                Gathered::Prepared(rest) => {
                    return rest.map_or(Ok(()), |it| self.engine.prove(*it, path.clone()));
                }
            };
        let state = arguments(&found.witnesses, &[&invariant.rely.params]);
        let values = self.engine.values();
        let one = Numbering::new(values, &[&invariant.rely.params])?;
        let both = Numbering::new(values, &[&invariant.earlier, &invariant.rely.params])?;
        let step = Step::Create(Box::new(invariant.location(values, &one, &both)?), ids(&state));
        let (site, span) = (self.engine.sites.len(), invariant.span);
        let goal = match self.oblige(goal, path, step, &found.obligations, &occasion) {
            Err(Fail::Stuck(stuck)) if stuck.hint.is_none() => {
                return Err(at_hint(Diagnostic::new(span, stuck.reason)));
            }
            outcome => only(outcome?)?,
        };
        self.guide.invariants.borrow_mut().insert(site, Rc::new(invariant));
        let outcome = self.engine.within(cells, goal, path.clone());
        self.guide.invariants.borrow_mut().remove(&site);
        match outcome {
            Err(Fail::Retry(Guess::Location(leaky))) if leaky == site => Err(at_hint(
                Diagnostic::new(span, "a cell of this invariant is handed to the context"),
            )),
            outcome => outcome,
        }
    }

    /// Closes a location, or takes a step towards that.
    fn restore(
        &mut self,
        goal: Goal,
        path: &mut Path,
        site: usize,
        invariant: &Invariant,
        occasion: &Occasion,
    ) -> Next {
        let (rely, old) = (&invariant.rely, goal.locations[site].state.clone());
        let (witnesses, wish) = (invariant.before(&old), Some(invariant.always.0));
        let prior = Prior { witnesses, previous: invariant.at(&old), wish };
        let (goal, found) = match self.gather(goal, path, rely, prior, occasion)? {
            Gathered::Ready(goal, found) => (*goal, found),
            Gathered::Prepared(rest) => return Ok(rest.map(|goal| *goal)),
        };
        let Match { witnesses, mut obligations } = found;
        let (always, span) = invariant.always;
        obligations.push(Obligation::of(self.engine.values(), always, span, rely, &witnesses)?);
        let step =
            Step::Close(LocationId(site as u32), ids(&arguments(&witnesses, &[&rely.params])));
        only(self.oblige(goal, path, step, &obligations, occasion)?).map(Some)
    }

    /// The kernel demands the guarantees at the return, where a failure would not name the hint.
    fn check_hinted_guarantees(&mut self, goal: &Goal, path: &Path, occasion: &Occasion) -> Search {
        let mut obligations = Vec::new();
        for (&site, invariant) in self.guide.invariants.borrow().iter() {
            let instance = &goal.locations[site];
            if let Entry::Opened(entry) = &instance.entry {
                let mut states = invariant.before(entry);
                states.extend(invariant.at(&instance.state));
                let ((formula, span), values) =
                    (invariant.guarantee, &mut self.engine.script.session.values);
                obligations.push(Obligation::of(values, formula, span, &invariant.rely, &states)?);
            }
        }
        self.check(&goal.facts, path, &obligations, occasion)
    }
}
