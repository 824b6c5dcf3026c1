//! Canonical programs as flat code for the machine.

use super::word::{Kind, MOST_FIELDS, MOST_TAGS, Store, Word};
use foldhash::HashMap;
use skolem_spec::{Atom, Binding, BlockId, Op, Prim, Program, VarId};

/// A slot of the frame, or from [`CONSTANT`] on an entry of [`Code::constants`].
pub(super) type Operand = u32;
pub(super) const CONSTANT: Operand = 1 << 31;

/// The first number is the slot for the result, where there is one.
#[derive(Clone, Copy)]
pub(super) enum Instruction {
    Prim(u32, Prim, Operand, Operand),
    Move(u32, Operand),
    /// The tag, and where its operands start and end in [`Code::operands`].
    Build(u32, Kind, u32, u32, u32),
    Project(u32, Operand, u32),
    Call(u32, Operand, Operand),
    TailCall(Operand, Operand),
    Return(Operand),
    /// The entry of [`Code::arms`] for `then`. That for `else` is the next.
    If(Operand, u32),
    /// The entry of [`Code::arms`] for tag 0.
    Match(Operand, u32),
    Jump(u32),
    Allocate(u32, Operand),
    Read(u32, Operand),
    Write(u32, Operand, Operand),
    Diverge,
    /// A ghost operation or a blind update.
    Unsupported,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Arm {
    pub start: u32,
    /// The fields go to successive slots from this one.
    pub fields: u32,
    /// Unless the branch is in tail position: the slot for its result, and what comes after it.
    pub join: Option<(u32, u32)>,
}

/// A frame holds the function itself, its parameters and its variables, and then what it captured.
#[derive(Clone, Copy)]
pub(super) struct Function {
    pub start: u32,
    pub locals: u32,
    pub size: u32,
}

#[derive(Default)]
pub struct Code {
    pub(super) instructions: Vec<Instruction>,
    pub(super) operands: Vec<Operand>,
    pub(super) constants: Vec<Word>,
    pub(super) arms: Vec<Arm>,
    /// The root is the last.
    pub(super) functions: Vec<Function>,
    /// Holds the data among the constants.
    pub(super) store: Store,
}

/// The function being compiled. Its jumps are relative until it is finished.
#[derive(Default)]
struct Draft {
    instructions: Vec<Instruction>,
    arms: Vec<usize>,
    slots: HashMap<VarId, u32>,
    used: u32,
    locals: u32,
    captured: Vec<VarId>,
}

struct Compiler<'a> {
    program: &'a Program,
    code: Code,
    /// The variables that are bound to constant data.
    known: HashMap<VarId, Operand>,
    entries: HashMap<Word, Operand>,
}

impl Code {
    /// `None` if the program exceeds what a word can address.
    pub fn new(program: &Program) -> Option<Self> {
        let (known, entries) = Default::default();
        let mut compiler = Compiler { program, code: Self::default(), known, entries };
        compiler.function(BlockId(program.blocks.len().checked_sub(1)? as u32), None)?;
        Some(compiler.code)
    }

    /// Whether it makes no cell or name.
    pub fn is_pure(&self) -> bool {
        !self.instructions.iter().any(|it| matches!(it, Instruction::Allocate(..)))
    }

    /// The small integers that the program mentions.
    pub fn integers(&self) -> impl Iterator<Item = i64> {
        self.constants.iter().filter_map(|word| word.as_small())
    }

    /// The constant lists of bytes that are no tail of another, which is how strings are coded.
    pub fn strings(&self) -> Vec<Vec<u8>> {
        let data = || self.constants.iter().copied().filter(|word| word.is(Kind::Data));
        let tails = data().filter_map(|word| self.store.fields(word).get(1).copied());
        let tails: foldhash::HashSet<_> = tails.collect();
        let bytes = |mut word: Word| {
            let mut text = Vec::new();
            while let (1, &[head, tail]) = (word.tag(), self.store.fields(word)) {
                text.push(u8::try_from(head.as_small()?).ok()?);
                word = tail.is(Kind::Data).then_some(tail)?;
            }
            (word == Word::UNIT && !text.is_empty()).then_some(text)
        };
        data().filter(|word| !tails.contains(word)).filter_map(bytes).collect()
    }
}

impl Draft {
    fn bind(&mut self, var: VarId) -> u32 {
        self.slots.insert(var, self.used);
        self.used += 1;
        self.used - 1
    }
}

impl Compiler<'_> {
    /// The most slots that a block's variables fill at once. Arms share theirs.
    fn width(&self, id: BlockId) -> u32 {
        let block = &self.program.blocks[id.index()];
        let branches = block.bindings.iter().filter(|it| matches!(it.op, Op::If | Op::Match));
        let arms = branches.flat_map(|branch| &branch.blocks).map(|&arm| self.width(arm));
        (block.params.len() + block.bindings.len()) as u32 + arms.max().unwrap_or(0)
    }

    /// Gives the function's number and the variables that it captures.
    fn function(&mut self, body: BlockId, name: Option<VarId>) -> Option<(u32, Vec<VarId>)> {
        let mut draft = Draft { used: 1, locals: 1 + self.width(body), ..Draft::default() };
        draft.slots.extend(name.map(|name| (name, 0)));
        self.block(&mut draft, body, None)?;
        let start = self.code.instructions.len() as u32;
        self.code.instructions.extend(draft.instructions.into_iter().map(|it| match it {
            Instruction::Jump(to) => Instruction::Jump(start + to),
            other => other,
        }));
        for arm in draft.arms {
            let Arm { start: first, join, .. } = &mut self.code.arms[arm];
            *first += start;
            join.iter_mut().for_each(|join| join.1 += start);
        }
        let (locals, number) = (draft.locals, self.code.functions.len());
        let size = locals + draft.captured.len() as u32;
        self.code.functions.push(Function { start, locals, size });
        (number <= MOST_TAGS).then_some((number as u32, draft.captured))
    }

    /// Leaves the result in the slot, or without one returns it.
    fn block(&mut self, draft: &mut Draft, id: BlockId, slot: Option<u32>) -> Option<()> {
        let block = &self.program.blocks[id.index()];
        block.params.iter().for_each(|&param| _ = draft.bind(param));
        for (index, binding) in block.bindings.iter().enumerate() {
            let last = index + 1 == block.bindings.len() && block.result == Atom::Var(binding.var);
            let leaves = matches!(binding.op, Op::Apply | Op::If | Op::Match);
            let tail = last && leaves && slot.is_none();
            self.binding(draft, binding, tail)?;
            if tail {
                return Some(());
            }
        }
        let result = self.operand(draft, &block.result)?;
        let exit = slot.map_or(Instruction::Return(result), |to| Instruction::Move(to, result));
        draft.instructions.push(exit);
        Some(())
    }

    fn binding(&mut self, draft: &mut Draft, binding: &Binding, tail: bool) -> Option<()> {
        let args = binding.args.iter().map(|arg| self.operand(draft, arg));
        let args: Vec<_> = args.collect::<Option<_>>()?;
        if let Op::Data(tag) = binding.op
            && args.iter().all(|&arg| arg >= CONSTANT)
            && args.len() <= MOST_FIELDS
        {
            let constant = |&arg: &Operand| self.code.constants[(arg - CONSTANT) as usize];
            let fields: Vec<_> = args.iter().map(constant).collect();
            let word = self.code.store.data(tag, &fields)?;
            let operand = self.constant(word);
            self.known.insert(binding.var, operand);
            return Some(());
        }
        let to = draft.bind(binding.var);
        let instruction = match (&binding.op, &args[..]) {
            (&Op::Prim(prim), &[a, b]) => Instruction::Prim(to, prim, a, b),
            (&Op::Data(tag), _) => self.build(to, Kind::Data, tag, &args)?,
            (&Op::Project(index), &[tuple]) => Instruction::Project(to, tuple, index),
            (Op::Fun | Op::Rec, []) => {
                let name = (binding.op == Op::Rec).then_some(binding.var);
                let (number, captured) = self.function(*binding.blocks.first()?, name)?;
                let captured = captured.into_iter().map(|var| self.operand(draft, &Atom::Var(var)));
                let captured: Vec<_> = captured.collect::<Option<_>>()?;
                self.build(to, Kind::Closure, number, &captured)?
            }
            (Op::Apply, &[function, argument]) if tail => Instruction::TailCall(function, argument),
            (Op::Apply, &[function, argument]) => Instruction::Call(to, function, argument),
            (Op::If | Op::Match, &[subject]) => {
                return self.branch(draft, binding, subject, (!tail).then_some(to));
            }
            (Op::New, []) => Instruction::Allocate(to, self.constant(Word::UNIT)),
            (Op::Alloc, &[content]) => Instruction::Allocate(to, content),
            (Op::Read, &[cell]) => Instruction::Read(to, cell),
            (Op::Write, &[cell, content]) => Instruction::Write(to, cell, content),
            (Op::Diverge, _) => Instruction::Diverge,
            _ => Instruction::Unsupported,
        };
        draft.instructions.push(instruction);
        Some(())
    }

    fn branch(
        &mut self,
        draft: &mut Draft,
        binding: &Binding,
        subject: Operand,
        slot: Option<u32>,
    ) -> Option<()> {
        let first = self.code.arms.len();
        self.code.arms.resize(first + binding.blocks.len(), Arm::default());
        draft.instructions.push(match binding.op {
            Op::If => Instruction::If(subject, first as u32),
            _ => Instruction::Match(subject, first as u32),
        });
        let (fields, mut jumps) = (draft.used, Vec::new());
        for (number, &arm) in (first..).zip(&binding.blocks) {
            self.code.arms[number] =
                Arm { start: draft.instructions.len() as u32, fields, join: None };
            draft.arms.push(number);
            self.block(draft, arm, slot)?;
            draft.used = fields;
            if slot.is_some() {
                jumps.push(draft.instructions.len());
                draft.instructions.push(Instruction::Jump(0));
            }
        }
        let end = draft.instructions.len() as u32;
        self.code.arms[first..][..binding.blocks.len()]
            .iter_mut()
            .for_each(|arm| arm.join = slot.map(|slot| (slot, end)));
        jumps.into_iter().for_each(|jump| draft.instructions[jump] = Instruction::Jump(end));
        (binding.blocks.len() <= MOST_TAGS).then_some(())
    }

    fn build(&mut self, to: u32, kind: Kind, tag: u32, fields: &[Operand]) -> Option<Instruction> {
        let start = self.code.operands.len() as u32;
        self.code.operands.extend(fields);
        let end = self.code.operands.len() as u32;
        (fields.len() <= MOST_FIELDS).then_some(Instruction::Build(to, kind, tag, start, end))
    }

    fn constant(&mut self, word: Word) -> Operand {
        *self.entries.entry(word).or_insert_with(|| {
            self.code.constants.push(word);
            CONSTANT + self.code.constants.len() as u32 - 1
        })
    }

    fn operand(&mut self, draft: &mut Draft, atom: &Atom) -> Option<Operand> {
        let word = match atom {
            Atom::Int(n) => self.code.store.int(n.0.clone())?,
            Atom::Bool(truth) => Word::small((*truth).into()),
            Atom::Unit => Word::UNIT,
            Atom::Var(var) => {
                return self.known.get(var).copied().or_else(|| {
                    Some(*draft.slots.entry(*var).or_insert_with(|| {
                        draft.captured.push(*var);
                        draft.locals + draft.captured.len() as u32 - 1
                    }))
                });
            }
        };
        Some(self.constant(word))
    }
}
