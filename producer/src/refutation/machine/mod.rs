//! A fast machine for runs without unknowns.
//!
//! It computes what the kernel's machine does, and reports what a search wants to know: the arms
//! taken, the integers compared, how deep the stack got, and whether an integer left OCaml's range.
//! Nothing rests on it but the choice of what to put to the kernel, and what a client is said to
//! print.

mod code;
pub mod partial;
mod word;

pub use code::Code;
pub use word::{Kind, Mark, SMALL, Store, Word};

use code::{CONSTANT, Instruction, Operand};
use skolem_spec::Prim;

/// The most words on the stack.
const STACK: usize = 1 << 23;

/// Why the machine stands still, with a call under way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    Returned(Word),
    /// The foreign function of this number is called. [`Machine::resume`] takes its result.
    Foreign(u32, Word),
}

/// Why a call was given up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Halt {
    /// It reached `diverge ()`.
    Diverged,
    /// It used up the fuel or the memory.
    Exhausted,
    /// An integer grew beyond what is allowed.
    Overflow,
    Unsupported,
}

/// Where a result goes.
#[derive(Clone, Copy)]
struct Return {
    /// [`HOST`] for the machine's user.
    next: u32,
    base: u32,
    top: u32,
    slot: u32,
}

const HOST: u32 = u32::MAX;

pub struct Machine<'a> {
    code: &'a Code,
    pub store: Store,
    stack: Vec<Word>,
    returns: Vec<Return>,
    /// The calls that may still be made.
    pub fuel: u64,
    /// Whether a result outside [`SMALL`] halts the machine.
    pub bounded: bool,
    /// The most calls that were pending at once.
    pub deepest: usize,
    /// How often each arm was taken, up to 255.
    pub hits: Vec<u8>,
    /// The unequal integers that were compared, while there is `room` for more.
    pub compared: Vec<[i64; 2]>,
    pub room: usize,
}

impl<'a> Machine<'a> {
    pub fn new(code: &'a Code) -> Self {
        Self {
            code,
            store: code.store.clone(),
            stack: Vec::new(),
            returns: Vec::new(),
            fuel: 0,
            bounded: false,
            deepest: 0,
            hits: vec![0; code.arms.len()],
            compared: Vec::new(),
            room: 0,
        }
    }

    /// Runs the root on these parameters.
    pub fn start(&mut self, params: &[Word]) -> Result<Stop, Halt> {
        let root = *self.code.functions.last().ok_or(Halt::Unsupported)?;
        let base = self.enter();
        self.reserve(base + root.size as usize)?;
        self.stack[base + 1..][..params.len()].copy_from_slice(params);
        self.run(root.start as usize, base, base + root.size as usize)
    }

    /// Calls a function. Other calls may be waiting for foreign functions.
    pub fn call(&mut self, function: Word, argument: Word) -> Result<Stop, Halt> {
        let base = self.enter();
        if function.is(Kind::Foreign) {
            return Ok(Stop::Foreign(function.tag(), argument));
        }
        let (next, top) = self.frame(base, function, argument)?;
        self.run(next, base, top)
    }

    /// Goes on with the result of the latest foreign call.
    pub fn resume(&mut self, result: Word) -> Result<Stop, Halt> {
        match self.returns.pop().ok_or(Halt::Unsupported)? {
            Return { next: HOST, .. } => Ok(Stop::Returned(result)),
            Return { next, base, top, slot } => {
                self.stack[(base + slot) as usize] = result;
                self.run(next as usize, base as usize, top as usize)
            }
        }
    }

    /// How many calls are pending.
    pub fn depth(&self) -> usize {
        self.returns.len()
    }

    /// Forgets the calls beyond this depth.
    pub fn unwind(&mut self, depth: usize) {
        self.returns.truncate(depth);
    }

    fn enter(&mut self) -> usize {
        let top = self.returns.last().map_or(0, |waiting| waiting.top);
        self.returns.push(Return { next: HOST, base: top, top, slot: 0 });
        top as usize
    }

    #[cold]
    fn reserve(&mut self, words: usize) -> Result<(), Halt> {
        if words > STACK {
            return Err(Halt::Exhausted);
        }
        self.stack.resize(words.next_power_of_two().max(self.stack.len()), Word::UNIT);
        Ok(())
    }

    /// Fills the frame of a call. Gives its first instruction and its end.
    #[inline(always)]
    fn frame(&mut self, base: usize, closure: Word, arg: Word) -> Result<(usize, usize), Halt> {
        self.fuel = self.fuel.checked_sub(1).ok_or(Halt::Exhausted)?;
        let function = self.code.functions[closure.tag() as usize];
        let top = base + function.size as usize;
        if top > self.stack.len() {
            self.reserve(top)?;
        }
        (self.stack[base], self.stack[base + 1]) = (closure, arg);
        self.spread(closure, base + function.locals as usize);
        Ok((function.start as usize, top))
    }

    #[inline(always)]
    fn spread(&mut self, object: Word, mut slot: usize) {
        for &field in self.store.fields(object) {
            self.stack[slot] = field;
            slot += 1;
        }
    }

    #[inline(always)]
    fn get(&self, base: usize, operand: Operand) -> Word {
        match operand < CONSTANT {
            true => self.stack[base + operand as usize],
            false => self.code.constants[(operand - CONSTANT) as usize],
        }
    }

    #[inline(always)]
    fn build(
        &mut self,
        base: usize,
        kind: Kind,
        tag: u32,
        fields: std::ops::Range<u32>,
    ) -> Result<Word, Halt> {
        let fields = &self.code.operands[fields.start as usize..fields.end as usize];
        let word = self.store.open(kind, tag, fields.len()).ok_or(Halt::Exhausted)?;
        for &field in fields {
            self.store.push(self.get(base, field));
        }
        Ok(word)
    }

    #[inline(always)]
    fn take(&mut self, arm: usize) -> code::Arm {
        self.hits[arm] = self.hits[arm].saturating_add(1);
        self.code.arms[arm]
    }

    fn run(&mut self, mut next: usize, mut base: usize, mut top: usize) -> Result<Stop, Halt> {
        let code = self.code;
        loop {
            next += 1;
            let (slot, value) = match code.instructions[next - 1] {
                Instruction::Prim(to, prim, a, b) => {
                    (to, self.primitive(prim, self.get(base, a), self.get(base, b))?)
                }
                Instruction::Move(to, from) => (to, self.get(base, from)),
                Instruction::Build(to, kind, tag, start, end) => {
                    (to, self.build(base, kind, tag, start..end)?)
                }
                Instruction::Project(to, tuple, index) => {
                    (to, self.store.field(self.get(base, tuple), index as usize))
                }
                Instruction::Call(slot, function, argument) => {
                    let (function, argument) = (self.get(base, function), self.get(base, argument));
                    let [next32, base32, top32] = [next as u32, base as u32, top as u32];
                    self.returns.push(Return { next: next32, base: base32, top: top32, slot });
                    self.deepest = self.deepest.max(self.returns.len());
                    if function.is(Kind::Foreign) {
                        return Ok(Stop::Foreign(function.tag(), argument));
                    }
                    base = top;
                    (next, top) = self.frame(base, function, argument)?;
                    continue;
                }
                Instruction::TailCall(function, argument) => {
                    let (function, argument) = (self.get(base, function), self.get(base, argument));
                    if function.is(Kind::Foreign) {
                        return Ok(Stop::Foreign(function.tag(), argument));
                    }
                    (next, top) = self.frame(base, function, argument)?;
                    continue;
                }
                Instruction::Return(result) => {
                    let result = self.get(base, result);
                    let waiting = self.returns.pop().ok_or(Halt::Unsupported)?;
                    if waiting.next == HOST {
                        return Ok(Stop::Returned(result));
                    }
                    (next, base) = (waiting.next as usize, waiting.base as usize);
                    top = waiting.top as usize;
                    (waiting.slot, result)
                }
                Instruction::If(condition, first) => {
                    let arm = first as usize + usize::from(!self.get(base, condition).is_true());
                    next = self.take(arm).start as usize;
                    continue;
                }
                Instruction::Match(subject, first) => {
                    let subject = self.get(base, subject);
                    let arm = self.take((first + subject.tag()) as usize);
                    self.spread(subject, base + arm.fields as usize);
                    next = arm.start as usize;
                    continue;
                }
                Instruction::Jump(to) => {
                    next = to as usize;
                    continue;
                }
                Instruction::Allocate(to, content) => {
                    (to, self.store.allocate(self.get(base, content)).ok_or(Halt::Exhausted)?)
                }
                Instruction::Read(to, cell) => (to, self.store.read(self.get(base, cell))),
                Instruction::Write(to, cell, content) => {
                    self.store.write(self.get(base, cell), self.get(base, content));
                    (to, Word::UNIT)
                }
                Instruction::Diverge => return Err(Halt::Diverged),
                Instruction::Unsupported => return Err(Halt::Unsupported),
            };
            self.stack[base + slot as usize] = value;
        }
    }

    #[inline(always)]
    pub fn primitive(&mut self, prim: Prim, left: Word, right: Word) -> Result<Word, Halt> {
        let (Some(a), Some(b)) = (left.as_small(), right.as_small()) else {
            return self.unusual(prim, left, right);
        };
        let result = match prim {
            Prim::Add => a + b,
            Prim::Sub => a - b,
            Prim::Mul => a.saturating_mul(b),
            Prim::Div => a.checked_div_euclid(b).unwrap_or(0),
            Prim::Mod => a.checked_rem_euclid(b).unwrap_or(a),
            Prim::And => a & b,
            Prim::Or => a | b,
            Prim::Less | Prim::AtMost | Prim::Equal => {
                if a != b && self.compared.len() < self.room {
                    self.compared.push([a, b]);
                }
                i64::from(if a == b { prim != Prim::Less } else { a < b && prim != Prim::Equal })
            }
        };
        match Word::checked(result) {
            Some(word) => Ok(word),
            None => self.unusual(prim, left, right),
        }
    }

    /// A primitive on, or with, something other than small integers.
    fn unusual(&mut self, prim: Prim, a: Word, b: Word) -> Result<Word, Halt> {
        if prim == Prim::Equal {
            let equal = self.store.equal(a, b, &mut self.fuel).ok_or(Halt::Exhausted)?;
            return Ok(Word::small(equal.into()));
        }
        let result = self.store.calculate(prim, a, b);
        result.filter(|word| !self.bounded || word.as_small().is_some()).ok_or(Halt::Overflow)
    }
}
