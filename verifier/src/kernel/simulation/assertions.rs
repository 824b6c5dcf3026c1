//! Assertions, which a goal gains or gives up, and the heap predicates defined by them.

use super::Session;
use super::abstraction::in_scope;
use super::goal::{Cell, Goal};
use crate::kernel::prelude::*;

/// How to read the expressions of a declaration: the unknowns that there were when it was made,
/// and the values of its parameters.
#[derive(Clone, Copy)]
pub struct Reading<'a> {
    pub unknowns: u32,
    pub args: &'a [Value],
}

impl Session<'_> {
    pub fn value(&mut self, id: ExprId, at: Reading) -> Result<Value> {
        let template = self.values.expr(id, at.unknowns, at.args.len() as u32)?;
        self.values.instantiate(template, at.args)
    }

    pub fn values(&mut self, ids: &[ExprId], at: Reading) -> Result<Vec<Value>> {
        ids.iter().map(|&id| self.value(id, at)).collect()
    }

    /// Gains an assertion.
    pub(super) fn produce(&mut self, goal: &mut Goal, gained: &Assertion, at: Reading) -> Result {
        let mut facts = vec![self.value(gained.fact, at)?];
        for resource in &gained.resources {
            match resource {
                &Resource::Cell(side, ty, address, content) => {
                    let (address, content) = (self.value(address, at)?, self.value(content, at)?);
                    let earlier = goal.heaps[side as usize].insert(address, Cell { ty, content });
                    facts.push(Value::from(earlier.is_none()));
                    let epoch = self.region(ty)?.and_then(|region| goal.store.regions.get(&region));
                    let known = epoch.and_then(|epoch| epoch.contents.get(&address));
                    if let (Side::Right, Some(&known)) = (side, known) {
                        facts.push(self.values.equal(content, known)?);
                    }
                }
                Resource::Predicate(id, args) => {
                    goal.predicates.push((*id, self.values(args, at)?))
                }
                &Resource::Related(ty, left, right) => {
                    let values = [self.value(left, at)?, self.value(right, at)?];
                    if self.types.is_plain(ty)? {
                        facts.push(self.values.equal(values[0], values[1])?);
                    } else if self.position(goal, ty, values)?.is_none() {
                        goal.related.push(self.pair(ty, values)?);
                    }
                }
                Resource::Located(id, args) => {
                    let seen = goal.lasting.located(*id, &self.values(args, at)?)?;
                    facts.push(self.sight(goal, seen)?);
                }
                Resource::Reached(id, state) => {
                    let seen = goal.reached(*id, &self.values(state, at)?)?;
                    facts.push(self.sight(goal, seen)?);
                }
            }
            spend(4)?;
        }
        let facts = self.values.and(facts)?;
        self.assume(goal, facts)
    }

    /// Gives an assertion up: takes what it owns from the goal, and demands the rest.
    pub(super) fn consume(
        &mut self,
        goal: &mut Goal,
        assertion: &Assertion,
        at: Reading,
        what: &'static str,
    ) -> Result {
        let mut facts = vec![self.value(assertion.fact, at)?];
        for resource in &assertion.resources {
            facts.push(match resource {
                &Resource::Cell(side, ty, address, content) => {
                    let (address, content) = (self.value(address, at)?, self.value(content, at)?);
                    let cell = goal.heaps[side as usize].remove(&address);
                    let cell = cell.ok_or("a cell of the footprint is not owned")?;
                    same("type of a cell of the footprint", ty, cell.ty)?;
                    if let (Side::Right, Some(region)) = (side, self.region(ty)?) {
                        let epoch = goal.store.regions.entry(region).or_default();
                        epoch.contents.insert(address, cell.content);
                    }
                    self.values.equal(cell.content, content)?
                }
                Resource::Predicate(id, args) => {
                    let args = self.values(args, at)?;
                    let owned = take_predicate(goal, *id, args.first())?;
                    self.values.all_equal(&owned, &args)?
                }
                &Resource::Related(ty, left, right) => {
                    let values = [self.value(left, at)?, self.value(right, at)?];
                    self.relation(goal, ty, values)?
                }
                Resource::Located(id, args) => {
                    let seen = goal.lasting.located(*id, &self.values(args, at)?)?;
                    self.has_seen(goal, &seen)?
                }
                Resource::Reached(id, state) => {
                    let seen = goal.reached(*id, &self.values(state, at)?)?;
                    self.has_seen(goal, &seen)?
                }
            });
        }
        let facts = self.values.and(facts)?;
        self.require(goal, facts, what)
    }

    /// The body of a clause  ⊢  the predicate
    pub(super) fn fold(
        &mut self,
        goal: &mut Goal,
        id: PredicateId,
        clause: u32,
        mut args: Vec<Value>,
    ) -> Result {
        self.need(Instantiation::HeapPers)?;
        let predicate = lookup(&self.predicates, id.index(), "predicate")?.clone();
        let clause = lookup(&predicate.clauses, clause as usize, "clause")?;
        let expected = predicate.arity as usize + clause.witnesses as usize;
        same("arguments and witnesses", expected, args.len())?;
        in_scope(&clause.body, 0, 0)?;
        self.consume(goal, &clause.body, Reading { unknowns: 0, args: &args }, "the clause holds")?;
        args.truncate(predicate.arity as usize);
        goal.predicates.push((id, args));
        Ok(())
    }

    /// The predicate  ⊢  the body of one of its clauses
    pub(super) fn unfold(
        &mut self,
        mut goal: Goal,
        id: PredicateId,
        first: Value,
    ) -> Result<Vec<Goal>> {
        self.need(Instantiation::HeapPers)?;
        let predicate = lookup(&self.predicates, id.index(), "predicate")?.clone();
        let owned = take_predicate(&mut goal, id, Some(&first))?;
        let fits = owned.len() == predicate.arity as usize;
        ensure(fits, "a predicate has the wrong number of arguments")?;
        let mut cases = Vec::new();
        for clause in &predicate.clauses {
            in_scope(&clause.body, 0, 0)?;
            let mut case = goal.fork()?;
            spend(owned.len())?;
            let witnesses = case.facts.fresh_list(&mut self.values, clause.witnesses as usize)?;
            let args = [&owned[..], &witnesses].concat();
            self.produce(&mut case, &clause.body, Reading { unknowns: 0, args: &args })?;
            cases.push(case);
        }
        Ok(cases)
    }
}

fn take_predicate(goal: &mut Goal, id: PredicateId, first: Option<&Value>) -> Result<Vec<Value>> {
    spend(1 + goal.predicates.len())?;
    let sought = |(owned, args): &(_, Vec<_>)| *owned == id && args.first() == first;
    let position = goal.predicates.iter().position(sought);
    Ok(goal.predicates.remove(position.ok_or("a heap predicate is not owned")?).1)
}
