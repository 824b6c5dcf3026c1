//! The call-by-value machine. It is symbolic; a concrete run is one that meets no unknown.

use super::Session;
use super::code::{Code, Instruction, Operand};
use super::goal::{Cell, Control, Frame, Goal};
use crate::kernel::facts::remainder;
use crate::kernel::prelude::*;

/// Why a side stands still.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// At a call: of an unknown function, or beyond the number allowed.
    Call,
    Returned(Value),
    Diverged,
    /// At a branch on a formula that is not known either way.
    Condition(Value),
    /// At a match or projection of a value of this type whose constructor is not known.
    Shape(Value, TypeId),
    /// At a use of a cell that the goal neither owns nor may share.
    Cell(Value),
}

/// What one instruction comes to.
pub(super) enum Next {
    Value(Value),
    Arm(usize, Vec<Value>),
    Control(Control),
    Stop(Stop),
}

impl Frame {
    pub(super) fn get(&self, operand: Operand) -> Value {
        match operand {
            Operand::Slot(slot) => self.slots[slot],
            Operand::Constant(value) => value,
        }
    }

    pub(super) fn set(&mut self, slot: usize, value: Value) -> Result {
        spend(if Rc::strong_count(&self.slots) > 1 { 2 + self.slots.len() / 4 } else { 0 })?;
        Rc::make_mut(&mut self.slots)[slot] = value;
        Ok(())
    }

    /// Moves to the start of a block, with these values for its parameters.
    pub(super) fn enter(&mut self, code: &Code, block: BlockId, args: &[Value]) -> Result {
        let params = &code.blocks[&block].params;
        same("fields", params.len(), args.len())?;
        self.block = block;
        self.position = 0;
        params.iter().zip(args).try_for_each(|(&slot, &arg)| self.set(slot, arg))
    }
}

impl Code {
    /// The first frame of a function, or of the root.
    pub fn frame(
        &self,
        body: BlockId,
        captured: &[Value],
        itself: Value,
        args: &[Value],
    ) -> Result<Frame> {
        let function = self.functions.get(&body).ok_or("a closure has no such body")?;
        same("captured values", function.captures.len(), captured.len())?;
        spend(4 + function.slots.len() / 4)?;
        let mut slots = vec![Value::UNIT; function.slots.len()];
        for (&(_, slot), &value) in function.captures.iter().zip(captured) {
            slots[slot] = value;
        }
        function.itself.iter().for_each(|&slot| slots[slot] = itself);
        let mut frame = Frame { block: body, position: 0, slots: Rc::new(slots) };
        frame.enter(self, body, args)?;
        Ok(frame)
    }
}

impl Session<'_> {
    /// Runs a side through at most so many calls. Also tells how many it made.
    pub fn run(&mut self, goal: &mut Goal, side: Side, calls: u32) -> Result<(Stop, u32)> {
        let code = self.code[side as usize].clone();
        let mut made = 0;
        loop {
            spend(1)?;
            let thread = &mut goal.threads[side as usize];
            match (thread.control, thread.stack.last_mut()) {
                (Control::Diverged, _) => return Ok((Stop::Diverged, made)),
                (Control::Value(value), None) => return Ok((Stop::Returned(value), made)),
                (Control::Value(value), Some(frame)) => {
                    let instructions = &code.blocks[&frame.block].instructions;
                    let waiting = lookup(instructions, frame.position as usize, "binding")?;
                    frame.set(waiting.target, value)?;
                    frame.position += 1;
                    thread.control = Control::Running;
                }
                (Control::Call { function, argument, .. }, _) => {
                    match self.values.as_constructor(function) {
                        Some((Symbol::Closure(body), captured)) if made < calls => {
                            thread.stack.push(code.frame(body, captured, function, &[argument])?);
                            thread.control = Control::Running;
                            thread.stepped = true;
                            made += 1;
                        }
                        _ => return Ok((Stop::Call, made)),
                    }
                }
                (Control::Running, _) => {
                    if let Some(stop) = self.advance(goal, side, &code)? {
                        return Ok((stop, made));
                    }
                }
            }
        }
    }

    /// Runs the top frame's next binding, or leaves its block.
    fn advance(&mut self, goal: &mut Goal, side: Side, code: &Code) -> Result<Option<Stop>> {
        let mut frame = goal.threads[side as usize].stack.pop().ok_or("no frame runs")?;
        let body = &code.blocks[&frame.block];
        let (mut control, mut keep, mut stop) = (Control::Running, true, None);
        if let Some(instruction) = body.instructions.get(frame.position as usize) {
            match self.execute(goal, side, &frame, instruction)? {
                Next::Value(value) => {
                    frame.set(instruction.target, value)?;
                    frame.position += 1;
                }
                Next::Arm(arm, fields) => {
                    frame.enter(code, *lookup(&instruction.blocks, arm, "arm")?, &fields)?
                }
                Next::Control(next) => (control, keep) = (next, !instruction.tail),
                Next::Stop(why) => stop = Some(why),
            }
        } else {
            control = Control::Value(frame.get(body.result));
            keep = body.parent.is_some();
            (frame.block, frame.position) = body.parent.unwrap_or((frame.block, 0));
        }
        let thread = &mut goal.threads[side as usize];
        thread.control = control;
        if keep {
            thread.stack.push(frame);
        }
        Ok(stop)
    }

    pub(super) fn execute(
        &mut self,
        goal: &mut Goal,
        side: Side,
        frame: &Frame,
        next: &Instruction,
    ) -> Result<Next> {
        let Instruction { op, args, blocks, subject, template, .. } = next;
        spend(args.len() / 2)?;
        let args: Vec<_> = args.iter().map(|&arg| frame.get(arg)).collect();
        let owned = |address| goal.heaps[side as usize].contains_key(&address);
        let value = match (op, &args[..]) {
            // Ownership is sole, so two owned addresses are two cells.
            (Op::Prim(Prim::Equal), &[a, b]) if owned(a) && owned(b) => Value::from(a == b),
            (Op::Prim(prim), &[a, b]) => primitive(&mut self.values, *prim, a, b)?,
            (Op::Data(tag), _) => self.values.apply(Symbol::Data(*tag), args)?,
            (Op::Project(_) | Op::Match, &[data]) => match (op, self.values.as_constructor(data)) {
                (Op::Project(index), Some((Symbol::Data(0), fields))) => {
                    *lookup(fields, *index as usize, "component")?
                }
                (Op::Match, Some((Symbol::Data(tag), fields))) => {
                    spend(fields.len())?;
                    return Ok(Next::Arm(tag as usize, fields.to_vec()));
                }
                _ => return Ok(Next::Stop(Stop::Shape(data, *subject))),
            },
            (Op::Fun | Op::Rec, _) => {
                let captures = &self.code[side as usize].functions[&blocks[0]].captures;
                let captured = captures.iter().map(|capture| frame.slots[capture.0]).collect();
                self.values.apply(Symbol::Closure(blocks[0]), captured)?
            }
            (Op::Apply, &[function, argument]) => {
                return Ok(Next::Control(Control::Call { function, argument, ty: Some(*subject) }));
            }
            (Op::Diverge, _) => return Ok(Next::Control(Control::Diverged)),
            (Op::If, &[condition]) => return self.decide(goal, condition),
            (Op::New | Op::Alloc, _) => {
                let address = goal.facts.fresh(&mut self.values)?;
                let content = args.first().copied().unwrap_or(Value::UNIT);
                self.touch(*subject)?;
                goal.heaps[side as usize].insert(address, Cell { ty: *subject, content });
                address
            }
            (Op::Read | Op::Write | Op::Update(_), &[address, ref operands @ ..]) => {
                self.touch(*subject)?;
                let Some(place) = goal.place(side, address)? else {
                    return Ok(Next::Stop(Stop::Cell(address)));
                };
                let new = match op {
                    Op::Read => return self.read(goal, side, place).map(Next::Value),
                    Op::Write => operands[0],
                    _ => {
                        let old = self.read(goal, side, place)?;
                        self.values.instantiate(*template, &[operands, &[old]].concat())?
                    }
                };
                self.write(goal, side, place, new)?;
                Value::UNIT
            }
            (Op::Ghost(_), _) => self.values.instantiate(*template, &args)?,
            _ => return Err(violated("the machine cannot run this operation")),
        };
        Ok(Next::Value(value))
    }

    fn decide(&mut self, goal: &Goal, condition: Value) -> Result<Next> {
        let (yes, no) = match condition {
            Value::TRUE => return Ok(Next::Arm(0, Vec::new())),
            Value::FALSE => return Ok(Next::Arm(1, Vec::new())),
            _ => (self.values.truth(condition)?, self.values.not(condition)?),
        };
        Ok(if goal.facts.holds(&self.values, yes)? {
            Next::Arm(0, Vec::new())
        } else if goal.facts.holds(&self.values, no)? {
            Next::Arm(1, Vec::new())
        } else {
            Next::Stop(Stop::Condition(yes))
        })
    }

    /// Notes the instantiation that a name or cell of this type needs.
    fn touch(&mut self, ty: TypeId) -> Result {
        match self.types.get(ty)? {
            Type::Name => Ok(()),
            Type::Ref(..) => self.need(Instantiation::FlatStores),
            _ => self.need(Instantiation::HeapPers),
        }
    }
}

pub fn primitive(values: &mut Values, prim: Prim, a: Value, b: Value) -> Result<Value> {
    match prim {
        Prim::Add => values.linear(0, &[(1, a), (1, b)]),
        Prim::Sub => values.linear(0, &[(1, a), (-1, b)]),
        Prim::Mul => values.apply(Symbol::Product, vec![a, b]),
        Prim::Div => values.apply(Symbol::Div, vec![a, b]),
        Prim::Mod => remainder(values, a, b),
        Prim::Less => values.less(a, b),
        Prim::AtMost => values.at_most(a, b),
        Prim::Equal => values.equal(a, b),
        Prim::And => values.and(vec![a, b]),
        Prim::Or => values.or(a, b),
    }
}
