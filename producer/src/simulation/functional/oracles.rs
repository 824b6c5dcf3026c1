//! Oracles: functions of the context whose effects say all that they do. Each side may call one
//! on its own, and gets a result that depends on the argument and on the history of some regions.

use crate::simulation::engine::Engine;
use crate::simulation::script::Search;
use skolem_spec::{Action, Op, Program, Side, Signature, Step, Type, TypeId, VarId};
use skolem_verify::kernel::simulation::Session;
use skolem_verify::kernel::simulation::goal::{Goal, Pair, Thread};
use skolem_verify::kernel::simulation::lemmas::Power;
use skolem_verify::kernel::types::{Types, components};
use skolem_verify::kernel::values::Value;
use std::collections::BTreeSet;

/// Whether a program is given a function that has less than any effect.
pub(super) fn occur(types: &Types, program: &Program) -> bool {
    let is_known = |var: &VarId| {
        matches!(types.get(program.vars[var.index()].ty), Ok(Type::Arrow(_, effect, _))
            if !effect.contains(&Action::Any))
    };
    program.blocks.iter().any(|block| {
        let parts = block.bindings.iter().filter(|it| matches!(it.op, Op::Project(_)));
        block.params.iter().chain(parts.map(|it| &it.var)).any(is_known)
    })
}

/// Whether a signature has the context supply such a function.
pub(super) fn are_supplied(types: &Types, signature: &Signature) -> bool {
    let mut todo = Vec::from_iter(signature.params.iter().map(|&ty| (ty, true)));
    todo.push((signature.result, false));
    let mut seen = BTreeSet::new();
    while let Some((ty, is_supplied)) = todo.pop() {
        match types.get(ty) {
            _ if !seen.insert((ty, is_supplied)) => {}
            Ok(Type::Arrow(_, effect, _)) if is_supplied && !effect.contains(&Action::Any) => {
                return true;
            }
            Ok(Type::Arrow(from, _, to)) => {
                todo.extend([(*from, !is_supplied), (*to, is_supplied)])
            }
            Ok(other) => todo.extend(components(other).into_iter().map(|it| (it, is_supplied))),
            Err(_) => {}
        }
    }
    false
}

/// The pair and the type of a function that a side may consult as things stand.
pub(super) fn usable(
    session: &mut Session,
    goal: &Goal,
    side: Side,
    function: Value,
) -> Search<Option<([Value; 2], TypeId)>> {
    let Some((pair, ty)) = goal.agreement(side, function) else { return Ok(None) };
    for region in session.touched(ty)?.unwrap_or_default().into_keys() {
        if !goal.heaps[side as usize].contains_key(&session.history(region)?) {
            return Ok(None);
        }
    }
    Ok(Some((pair, ty)))
}

/// Makes oracles of the functions in sight. That takes a moment at which control could pass.
pub(super) fn agree(engine: &mut Engine, mut goal: Goal) -> Search<Goal> {
    let can_pass = |goal: &Goal| {
        goal.power == Power::Passing
            && goal.unproved.is_empty()
            && goal.locations.iter().all(|location| !location.open)
            && !goal.threads.iter().any(Thread::has_diverged)
    };
    if !(can_pass(&goal) && engine.script.session.derived) {
        return Ok(goal);
    }
    // The sides need not step first for a pair that is older than the goal.
    let older = &goal.related[..goal.older.min(goal.related.len())];
    let is_new = |offer: &(TypeId, [Value; 2])| older.iter().all(|pair| pair.values != offer.1);
    if !goal.has_progressed() && strangers(&mut engine.script.session, &goal)?.iter().any(is_new) {
        for side in Side::BOTH {
            engine.script.run(&mut goal, side, 1)?;
        }
        if !(can_pass(&goal) && goal.has_progressed() && goal.store.logs.is_empty()) {
            return Ok(goal);
        }
    }
    for (ty, [f, g]) in strangers(&mut engine.script.session, &goal)? {
        engine.findings.defined = true;
        goal = engine.script.then(goal, Step::Agree(ty, f.id(), g.id()))?;
    }
    let mut regions = BTreeSet::new();
    for agreement in &goal.agreed {
        regions.extend(engine.script.session.touched(agreement.ty)?.unwrap_or_default().keys());
    }
    match regions.is_empty() {
        true => Ok(goal),
        false => engine.script.then(goal, Step::Detach(regions.into_iter().collect())),
    }
}

/// The related functions that could be oracles and are not yet, each with its best type.
fn strangers(session: &mut Session, goal: &Goal) -> Search<Vec<(TypeId, [Value; 2])>> {
    let mut offers = Vec::new();
    for side in Side::BOTH {
        for (function, ty) in session.held(goal, side)? {
            let Type::Arrow(_, effect, _) = session.types.get(ty)? else { continue };
            let (size, is_given) =
                (effect.len(), session.values.as_constructor(function).is_none());
            let Some(regions) = session.touched(ty)?.filter(|_| is_given) else { continue };
            let erased = session.pair(ty, [function; 2])?.ty;
            let fits = |it: &&Pair| it.ty == erased && it.values[side as usize] == function;
            if let Some(&Pair { values, .. }) = goal.related.iter().find(fits)
                && goal.agreement(side, function).is_none()
                && (regions.is_empty()
                    || session.holds_at(goal, side.other(), values[side.other() as usize], ty)?)
            {
                offers.push((values, size, ty));
            }
        }
    }
    offers.sort_unstable();
    offers.dedup_by_key(|offer| offer.0);
    Ok(offers.into_iter().map(|(values, _, ty)| (ty, values)).collect())
}
