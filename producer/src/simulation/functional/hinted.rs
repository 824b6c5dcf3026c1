//! The programs' own functions in the formulas of hints.

use super::equations::any;
use super::pattern::Pattern;
use super::{Bridge, RETURNS};
use crate::hints::Function;
use crate::simulation::engine::Engine;
use crate::simulation::script::{Fail, Search};
use crate::simulation::shape::field_vars;
use skolem_spec::{Op, Side, Symbol, Type, VarId};
use skolem_verify::kernel::simulation::goal::{Exit, Goal, Thread};
use skolem_verify::kernel::simulation::machine::Stop;
use skolem_verify::kernel::values::Value;

/// How many functions may capture each other in a chain.
const CHAIN: u32 = 16;

/// What a side's function of this name computes, if it depends on its arguments alone.
pub(in crate::simulation) fn named_function(
    engine: &mut Engine,
    side: Side,
    name: &str,
) -> Search<Option<Function>> {
    let vars = &engine.subject.programs[side as usize].vars;
    for var in (0..vars.len()).filter(|&var| vars[var].name == name) {
        if let Some(function) = closure(engine, side, VarId(var as u32), 0)? {
            return match define(engine, side, VarId(var as u32), function) {
                Err(Fail::Stuck(_)) => Ok(None),
                defined => defined.map(Some),
            };
        }
    }
    Ok(None)
}

/// The value of a variable that is bound to a function which captures only other such functions.
fn closure(engine: &mut Engine, side: Side, var: VarId, depth: u32) -> Search<Option<Value>> {
    engine.script.poll()?;
    let mut bindings =
        engine.subject.programs[side as usize].blocks.iter().flat_map(|it| &it.bindings);
    let made = bindings.find(|it| it.var == var && matches!(it.op, Op::Fun | Op::Rec));
    let Some(made) = made.filter(|_| depth < CHAIN) else { return Ok(None) };
    let (head, mut captured) = (Symbol::Closure(made.blocks[0]), Vec::new());
    for var in field_vars(&engine.script.session.code[side as usize], head) {
        let Some(value) = closure(engine, side, var, depth + 1)? else { return Ok(None) };
        captured.push(value);
    }
    Ok(Some(engine.values().apply(head, captured)?))
}

fn define(engine: &mut Engine, side: Side, var: VarId, mut function: Value) -> Search<Function> {
    let session = &mut engine.script.session;
    let (mut ty, mut leaves, mut params) =
        (engine.subject.var_type(side, var), Vec::new(), Vec::new());
    let pattern = loop {
        let (from, _, result) = session.arrow(ty)?;
        let argument = any(session, from, &mut leaves)?;
        params.push(argument);
        if !matches!(session.types.get(result)?, Type::Arrow(..)) {
            break Pattern { side, function, argument, cells: Vec::new(), leaves, result };
        }
        let mut goal = Goal::empty(Exit::Never);
        goal.threads[side as usize] = Thread::calling(function, argument);
        let (Stop::Returned(rest), _) = session.run(&mut goal, side, 1)? else {
            return Err(Fail::stuck("a function works before it has all its arguments"));
        };
        (function, ty) = (rest, result);
    };
    let mut bridge = Bridge::new(engine.subject.programs.each_ref());
    let number = bridge.explore(&mut engine.script, &pattern, true)?;
    let defined = &bridge.functions[number];
    engine.findings.defined = true;
    Ok(Function {
        name: engine.subject.programs[side as usize].vars[var.index()].name.clone(),
        side,
        params,
        returns: defined.templates[RETURNS],
        result: defined.outputs.build(engine.values(), &defined.templates)?[0],
        result_type: pattern.result,
    })
}
