//! Data that holds functions is never equal on the two sides, only related. So the search reasons
//! about a left value through its partner: the right value that it is known to be related to.

use super::engine::Engine;
use super::script::{Search, follows};
use skolem_spec::{Expr, Step, Symbol, Type, TypeId};
use skolem_verify::kernel::simulation::Session;
use skolem_verify::kernel::simulation::goal::Goal;
use skolem_verify::kernel::types::{Types, components};
use skolem_verify::kernel::values::Value;

/// Whether the values of a type hold functions, and neither names nor cells.
pub(super) fn holds_functions(types: &mut Types, ty: TypeId) -> Search<bool> {
    let (mut todo, mut seen, mut found) = (vec![ty], Vec::new(), false);
    while let Some(ty) = todo.pop().filter(|_| seen.len() < TYPES) {
        match types.get(ty)?.clone() {
            _ if seen.contains(&ty) || types.is_plain(ty)? => {}
            Type::Arrow(..) => found = true,
            Type::Variant(..) => todo.extend(types.constructors(ty)?.concat()),
            other @ (Type::Tuple(_) | Type::List(_) | Type::Option(_)) => {
                todo.extend(components(&other))
            }
            _ => return Ok(false),
        }
        seen.push(ty);
    }
    Ok(found)
}

/// The most types that are looked into. A type that nests itself reaches endlessly many.
const TYPES: usize = 64;

/// The partner of a left value, if it has one.
pub(super) fn partner(
    session: &mut Session,
    goal: &Goal,
    ty: TypeId,
    left: Value,
) -> Search<Option<Value>> {
    if session.types.is_plain(ty)? {
        return Ok(Some(left));
    }
    let erased = session.pair(ty, [left; 2])?.ty;
    if let Some(pair) = goal.related.iter().rfind(|it| it.ty == erased && it.values[0] == left) {
        return Ok(Some(pair.values[1]));
    }
    let Some((head @ Symbol::Data(tag), fields)) = session.values.as_constructor(left) else {
        return Ok(None);
    };
    let fields = fields.to_vec();
    let types = session.types.constructors(ty).unwrap_or_default().into_iter().nth(tag as usize);
    let parts = fields.into_iter().zip(types.unwrap_or_default());
    let parts = parts.map(|(field, ty)| partner(session, goal, ty, field));
    let parts: Option<Vec<_>> = parts.collect::<Search<_>>()?;
    Ok(parts.map(|parts| session.values.apply(head, parts)).transpose()?)
}

impl Engine<'_, '_> {
    /// Makes a right value the partner of a left one, wherever the partner that it has is equal.
    pub(super) fn align(&mut self, mut goal: Goal, pair: [Value; 2]) -> Search<Goal> {
        let is_guided = self.problem.advice.is_some_and(|advice| advice.vocabulary.is_some());
        let mut todo = Vec::from_iter((is_guided || self.script.guesses_laws()).then_some(pair));
        while let Some(pair @ [left, right]) = todo.pop() {
            let values = &mut self.script.session.values;
            if goal.related.iter().any(|it| it.values == pair) {
                continue;
            } else if let Some(known) = goal.related.iter().rfind(|it| it.values[0] == left) {
                let old = known.values[1];
                let equal = values.equal(old, right)?;
                let is_variable = matches!(
                    values.node(old),
                    Expr::Unknown(_) | Expr::Apply(Symbol::Defined(_), _)
                );
                if is_variable
                    && (follows(values, &goal.facts, equal)?
                        || self.script.passes_tests(&goal.facts, equal)?)
                {
                    // It must not be replaced within the right value itself.
                    let is_within = crate::facts::subterms(self.values(), &[right]).contains(&old);
                    if !is_within {
                        goal = self.script.then(goal, Step::Replace(old.id(), right.id()))?;
                    }
                    continue;
                }
            }
            let values = &self.script.session.values;
            if let [Some((Symbol::Data(_), xs)), Some((Symbol::Data(_), ys))] =
                pair.map(|value| values.as_constructor(value))
            {
                todo.extend(xs.iter().zip(ys).map(|(&x, &y)| [x, y]));
            }
        }
        Ok(goal)
    }
}
