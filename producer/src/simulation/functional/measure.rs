//! Why a group of functions terminates, or under which guard it does.

use super::tree::{Edge, Tree};
use super::{Bridge, Function, Stage, is_provisional};
use crate::facts::measures::{Use, candidates, lexicographic};
use crate::facts::{instantiate_all, params, subterms};
use crate::simulation::logic::is_data;
use crate::simulation::script::{Script, Search, follows};
use foldhash::HashMap;
use skolem_spec::{Expr, Symbol};
use skolem_verify::kernel::facts::Facts;
use skolem_verify::kernel::simulation::Session;
use skolem_verify::kernel::values::{Value, Values};

/// The most equations that are tried as the floor of a count.
const FLOORS: usize = 4;

/// The greatest measure of a call that is run to its end: in a claim, and in a definition.
const SHORT: u8 = 40;
const VERY_SHORT: u8 = 3;

pub(super) struct Termination {
    /// For each function. They have one length.
    pub measures: Vec<Vec<Value>>,
    /// Where this fails, the first function is not known to return.
    pub guard: Value,
}

impl Function {
    /// Whether the arguments already tell that a call ends soon, so that it had better be run.
    pub(super) fn is_short(&self, session: &mut Session, args: &[Value]) -> Search<bool> {
        self.ends_within(session, args, SHORT)
    }

    /// The same, for a call within a definition, whose paths it multiplies.
    pub(super) fn is_very_short(&self, session: &mut Session, args: &[Value]) -> Search<bool> {
        self.ends_within(session, args, VERY_SHORT)
    }

    fn ends_within(&self, session: &mut Session, args: &[Value], most: u8) -> Search<bool> {
        if self.stage == Stage::Explored || self.measure.is_empty() {
            return Ok(false);
        }
        let values = &mut session.values;
        let mut is_short = true;
        for part in instantiate_all(values, &self.measure, args)? {
            is_short &= match values.node(part) {
                Expr::Sum(constant, terms) => {
                    let is_size = |it| matches!(values.node(it), Expr::Apply(Symbol::Size, _));
                    constant.0 <= most.into() && terms.iter().all(|term| is_size(term.1))
                }
                _ => false,
            };
        }
        // The items of a list may be unknown, but not its tail.
        let mut todo = Vec::new();
        for term in subterms(values, &self.measure) {
            if let Expr::Param(number) = *values.node(term) {
                todo.push((args[number as usize], self.pattern.leaves[number as usize].ty));
            }
        }
        while let Some((value, ty)) = todo.pop().filter(|_| is_short) {
            match values.as_constructor(value) {
                Some((Symbol::Data(tag), fields)) if is_data(session.types.get(ty)?) => {
                    let case = session.types.constructors(ty)?.into_iter().nth(tag as usize);
                    todo.extend(fields.iter().copied().zip(case.unwrap_or_default()));
                }
                _ => is_short = !is_data(session.types.get(ty)?),
            }
        }
        Ok(is_short)
    }
}

impl Bridge {
    /// Finds measures. A count that stops at exactly 0 is changed to stop below 0 too, and the
    /// guard says that it does not start there.
    pub(super) fn termination(
        &mut self,
        script: &mut Script,
        group: &[usize],
    ) -> Search<Option<Termination>> {
        if let Some(measures) = self.measures(script, group)? {
            return Ok(Some(Termination { measures, guard: Value::TRUE }));
        }
        let (first, mut fallback) = (group[0], None);
        let original = self.functions[first].tree.clone();
        for floors in floors(&mut script.session.values, &original)? {
            let values = &mut script.session.values;
            let (mut changes, mut guards) = (HashMap::default(), Vec::new());
            for (equation, count) in floors {
                changes.insert(equation, values.at_most(count, Value::FALSE)?);
                guards.push(values.at_most(Value::FALSE, count)?);
            }
            let guard = values.and(guards)?;
            let tree = original.map(&mut |it| values.replace(it, &mut changes, &|_| true))?;
            self.functions[first].tree = tree.clone();
            if let Some(measures) = self.measures(script, group)? {
                let found = Termination { measures, guard };
                if self.is_kept(script, group, guard)? {
                    return Ok(Some(found));
                }
                fallback.get_or_insert((found, tree));
            }
        }
        Ok(fallback.map(|(found, tree)| {
            self.functions[first].tree = tree;
            found
        }))
    }

    /// Whether the first function calls itself only where the guard holds again.
    fn is_kept(&self, script: &mut Script, group: &[usize], guard: Value) -> Search<bool> {
        for call in self.uses(script, group)?.iter().filter(|it| it.caller + it.callee == 0) {
            let values = &mut script.session.values;
            let before = values.instantiate(guard, &call.before)?;
            let now = values.instantiate(guard, &call.now)?;
            let kept = values.implies(before, now)?;
            if !follows(values, &call.facts, kept)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn uses(&self, script: &mut Script, group: &[usize]) -> Search<Vec<Use>> {
        let mut uses = Vec::new();
        for (caller, &number) in group.iter().enumerate() {
            let function = &self.functions[number];
            for Edge { conditions, callee, args } in
                function.tree.edges(&mut script.session.values)?
            {
                let Some(callee) = group.iter().position(|&it| it == callee) else { continue };
                let (values, mut facts) = (&mut script.session.values, Facts::default());
                let before = facts.fresh_list(values, function.pattern.leaves.len())?;
                for condition in instantiate_all(values, &conditions, &before)? {
                    facts.assume(values, condition)?;
                }
                let now = instantiate_all(values, &args, &before)?;
                for (theorem, args) in script.size_bounds(&now)? {
                    let bound = script.session.values.instance(theorem, &args)?;
                    facts.assume(&mut script.session.values, bound)?;
                }
                uses.push(Use { caller, callee, facts, before, now });
            }
        }
        Ok(uses)
    }

    fn measures(&self, script: &mut Script, group: &[usize]) -> Search<Option<Vec<Vec<Value>>>> {
        let (uses, mut all) = (self.uses(script, group)?, Vec::new());
        let Session { values, types, .. } = &mut script.session;
        for function in group.iter().map(|&number| &self.functions[number]) {
            let leaves = &function.pattern.leaves;
            let leaves =
                params(values, leaves.len())?.into_iter().zip(leaves.iter().map(|it| it.ty));
            let mut conditions = subterms(values, &function.tree.conditions());
            conditions.retain(|&it| values.is_formula(it) && !is_provisional(values, it));
            all.push(candidates(values, types, &Vec::from_iter(leaves), &conditions)?);
        }
        Ok(lexicographic(values, &all, &uses)?)
    }
}

/// Sets of the equations between numbers that a tree tests, each with the count that it stops.
fn floors(values: &mut Values, tree: &Tree) -> Search<Vec<Vec<(Value, Value)>>> {
    let mut singles = Vec::new();
    for term in subterms(values, &tree.conditions()) {
        if let Expr::Apply(Symbol::Zero, args) = values.node(term).clone()
            && !is_provisional(values, term)
            && singles.len() < 2 * FLOORS
            && !is_about_data(values, args[0])
        {
            singles.extend([(term, args[0]), (term, values.linear(0, &[(-1, args[0])])?)]);
        }
    }
    let mut sets: Vec<_> = singles.iter().map(|&single| vec![single]).collect();
    for (count, &second) in singles.iter().enumerate() {
        let others = singles[..count].iter().filter(|first| first.0 != second.0);
        sets.extend(others.map(|&first| vec![first, second]));
    }
    Ok(sets)
}

fn is_about_data(values: &Values, gap: Value) -> bool {
    matches!(values.node(gap), Expr::Sum(_, terms)
        if terms.iter().any(|term| values.as_constructor(term.1).is_some()))
}
