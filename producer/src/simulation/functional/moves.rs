//! What one side does next, on its own. Finding a function and proving its summary both follow it.

use super::pattern::{Pattern, Splitter};
use super::{Bridge, oracles};
use crate::simulation::script::{Fail, Search};
use skolem_spec::{Expr, Side, Symbol, TypeId};
use skolem_verify::kernel::simulation::Session;
use skolem_verify::kernel::simulation::goal::{Control, Goal};
use skolem_verify::kernel::simulation::machine::Stop;
use skolem_verify::kernel::values::{Value, Values};

pub(super) enum Move {
    Return(Value),
    /// It diverges, or calls what is no function.
    Diverge,
    Test(Value),
    Match(Value, TypeId),
    /// The result or the callee is a conditional between constructors.
    Choose(Choice),
    /// It calls an oracle.
    Consult,
    /// It calls a closure that cannot be the head of a recursion.
    Enter,
    /// It calls one that can be, or the result of a defined function.
    Call(Pattern, Vec<Value>),
}

#[derive(Clone, Copy)]
pub(super) struct Choice {
    pub value: Value,
    pub condition: Value,
    pub arms: [Value; 2],
}

fn conditional(values: &Values, value: Value) -> Option<Choice> {
    match values.node(value) {
        Expr::Apply(Symbol::Ite, args) => {
            Some(Choice { value, condition: args[0], arms: [args[1], args[2]] })
        }
        _ => None,
    }
}

/// The choice between a result and an exception, if that is what a call has just given a side.
pub(super) fn pending_choice(values: &Values, goal: &Goal, side: Side) -> Option<Choice> {
    let Control::Value(value) = goal.threads[side as usize].control else { return None };
    let is_case = |arm: &Value| matches!(values.as_constructor(*arm), Some((Symbol::Data(_), [_])));
    conditional(values, value).filter(|choice| choice.arms.iter().all(is_case))
}

/// What a defined function's result unfolds to, if a side is about to call one.
pub(super) fn made(values: &mut Values, goal: &Goal, side: Side) -> Search<Option<[Value; 2]>> {
    if let Control::Call { function, .. } = goal.threads[side as usize].control
        && let Expr::Apply(Symbol::Defined(id), args) = values.node(function).clone()
    {
        return Ok(Some([function, values.unfold(id, &args)?]));
    }
    Ok(None)
}

impl Bridge {
    /// The move of a side that has stopped.
    pub(super) fn next_move(
        &self,
        session: &mut Session,
        goal: &Goal,
        side: Side,
        stop: Stop,
    ) -> Search<Move> {
        let values = &session.values;
        let (function, argument) = match (stop, goal.threads[side as usize].control) {
            (Stop::Returned(value), _) => return Ok(Move::Return(value)),
            (Stop::Diverged, _) => return Ok(Move::Diverge),
            (Stop::Condition(formula), _) => return Ok(Move::Test(formula)),
            (Stop::Shape(value, ty), _) => return Ok(Move::Match(value, ty)),
            (Stop::Call, Control::Call { function, argument, .. }) => (function, argument),
            _ => return Err(Fail::stuck("a recursion uses a cell that it does not own")),
        };
        if let Some(choice) = conditional(values, function) {
            return Ok(Move::Choose(choice));
        }
        let ty = match &values.node(function).clone() {
            Expr::Apply(Symbol::Closure(body), _) => {
                match self.texts[side as usize].heads.get(body) {
                    Some(head) => head.ty,
                    None => return Ok(Move::Enter),
                }
            }
            Expr::Apply(Symbol::Defined(id), _) if self.makers.contains_key(id) => {
                self.makers[id].made
            }
            Expr::Sum(..) => return Ok(Move::Diverge),
            _ if oracles::usable(session, goal, side, function)?.is_some() => {
                return Ok(Move::Consult);
            }
            _ => return Err(Fail::stuck("a recursion calls an unknown function")),
        };
        let splitter = Splitter::new(session, goal, side, &self.makers);
        let (pattern, args) = splitter.call([function, argument], ty)?;
        Ok(Move::Call(pattern, args))
    }
}
