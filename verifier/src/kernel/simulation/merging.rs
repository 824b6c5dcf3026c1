//! Running both arms of an `If` at once, so that conditionals in sequence do not multiply goals.

use super::Session;
use super::code::{Code, Instruction};
use super::goal::{Control, Frame, Goal};
use super::machine::{Next, Stop};
use crate::kernel::prelude::*;

/// A result, or why there is none.
type Outcome = Result<std::result::Result<Value, Stop>>;

impl Session<'_> {
    /// `if c then a else b`  ⟶  `Ite(c, a, b)`, and the same for what the arms leave in each cell
    ///
    /// If an arm is blocked it tells why, and the goal is then of no use.
    pub fn merge(&mut self, goal: &mut Goal, side: Side) -> Result<Option<Stop>> {
        let blocked = matches!(self.run(goal, side, 0)?.0, Stop::Condition(_));
        let frame = goal.threads[side as usize].stack.last().filter(|_| blocked).cloned();
        let frame = frame.ok_or("this side does not stand at a condition")?;
        let code = self.code[side as usize].clone();
        let branch = &code.blocks[&frame.block].instructions[frame.position as usize];
        let outcome = self.outcome(goal, side, &code, &frame, branch)?;
        Ok(outcome.map(|value| goal.threads[side as usize].control = Control::Value(value)).err())
    }

    /// The result of one binding, whichever way its conditions go.
    fn outcome(
        &mut self,
        goal: &mut Goal,
        side: Side,
        code: &Code,
        frame: &Frame,
        next: &Instruction,
    ) -> Outcome {
        // An arm that is not taken must leave no trace: no new address, and no entry in a log.
        if let (Op::Read | Op::Write | Op::Update(_), Some(&cell)) = (&next.op, next.args.first())
            && !goal.heaps[side as usize].contains_key(&frame.get(cell))
        {
            return Ok(Err(Stop::Cell(frame.get(cell))));
        }
        ensure(!matches!(next.op, Op::New | Op::Alloc), "a merged arm makes a name or cell")?;
        let arm = |this: &mut Self, goal: &mut Goal, arm: usize, fields: &[Value]| {
            let mut frame = frame.clone();
            frame.enter(code, *lookup(&next.blocks, arm, "arm")?, fields)?;
            this.through(goal, side, code, frame)
        };
        match self.execute(goal, side, frame, next)? {
            Next::Value(value) => Ok(Ok(value)),
            Next::Arm(taken, fields) => arm(self, goal, taken, &fields),
            Next::Stop(Stop::Condition(condition)) => {
                spend(4 * goal.heaps[side as usize].len())?;
                let before = goal.heaps[side as usize].clone();
                let first = arm(self, goal, 0, &[])?;
                let Ok(yes) = first else { return Ok(first) };
                let after = std::mem::replace(&mut goal.heaps[side as usize], before);
                let second = arm(self, goal, 1, &[])?;
                let Ok(no) = second else { return Ok(second) };
                for (address, cell) in &mut goal.heaps[side as usize] {
                    cell.content = self.either(condition, after[address].content, cell.content)?;
                }
                self.either(condition, yes, no).map(Ok)
            }
            Next::Stop(stop) => Ok(Err(stop)),
            Next::Control(Control::Call { function, argument, .. }) => {
                let Some((Symbol::Closure(body), captured)) = self.values.as_constructor(function)
                else {
                    return Ok(Err(Stop::Call));
                };
                let frame = code.frame(body, captured, function, &[argument])?;
                self.through(goal, side, code, frame)
            }
            Next::Control(_) => Ok(Err(Stop::Diverged)),
        }
    }

    /// The result of the block at whose start a frame stands.
    fn through(&mut self, goal: &mut Goal, side: Side, code: &Code, mut frame: Frame) -> Outcome {
        let body = &code.blocks[&frame.block];
        for next in &body.instructions {
            match nested(|| self.outcome(goal, side, code, &frame, next))? {
                Ok(value) => frame.set(next.target, value)?,
                blocked => return Ok(blocked),
            }
        }
        Ok(Ok(frame.get(body.result)))
    }

    /// `Ite`, but a choice between 1 and 0 stays a formula.
    fn either(&mut self, condition: Value, yes: Value, no: Value) -> Result<Value> {
        match (yes, no) {
            (Value::TRUE, Value::FALSE) => Ok(condition),
            (Value::FALSE, Value::TRUE) => self.values.not(condition),
            _ => self.values.apply(Symbol::Ite, vec![condition, yes, no]),
        }
    }
}
