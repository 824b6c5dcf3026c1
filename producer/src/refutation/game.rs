//! The game that a client plays against both programs at once, on the kernel's machine.
//!
//! The players alternate, and each returns only from the latest call still pending. Until the two
//! sides part they get the same moves. From then on only one, the survivor, is played.

use super::Pair;
use super::script::{Datum, Label, Move, Player, Reply};
use super::stock::Stock;
use crate::deadline::Deadline;
use skolem_spec::{Atom, Program, Side, Symbol, Type, TypeId, limits};
use skolem_verify::kernel::meter::{metered, spend};
use skolem_verify::kernel::simulation::Session;
use skolem_verify::kernel::simulation::goal::{Cell, Control, Exit, Frame, Goal, Thread};
use skolem_verify::kernel::simulation::machine::Stop;
use skolem_verify::kernel::types::Types;
use skolem_verify::kernel::values::{Value, Values};
use std::rc::Rc;

/// The calls that a side makes between two looks at the deadline.
const SLICE: u32 = 64;
/// The work after which the values that concrete plays have left behind are thrown away.
const SCRATCH_WORK: u64 = 1_000_000;

/// The rules. Its methods give `None` when a play cannot go on: a move does not apply, the meter
/// has run out, or the deadline has passed.
pub(super) struct Game<'a> {
    pub session: Session<'a>,
    pub deadline: &'a Deadline,
    pub stock: Stock,
    pub start: Position,
    /// As many calls as an ordinary reply may take.
    pub patience: u32,
    /// Each side in the [harness](Stock::harness).
    pub harnesses: [Program; 2],
    /// For each template, the function from its constants to it.
    makers: Vec<[Value; 2]>,
    /// The arena as the game starts, and the one for concrete plays with the work done in it.
    clean: Values,
    scratch: (Values, u64),
}

#[derive(Clone)]
pub(super) struct Position {
    pub goal: Goal,
    /// The functions, names, cells and abstract values that the client holds.
    pub known: Vec<Known>,
    /// The callbacks that have yet to return, the latest last.
    pub pending: Vec<Rc<Pending>>,
    /// The type of what the running call is to return.
    pub result: TypeId,
    /// The number of the latest move.
    pub turn: u32,
    pub survivor: Option<Side>,
}

#[derive(Clone, Copy)]
pub(super) struct Known {
    pub label: Label,
    pub ty: TypeId,
    pub values: [Value; 2],
    pub called: bool,
}

/// A program that waits for a callback.
pub(super) struct Pending {
    pub stacks: [Vec<Frame>; 2],
    /// The types of what the callback returns, and of what the program then does.
    pub awaited: TypeId,
    pub result: TypeId,
}

/// Where one side stands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Status {
    Running,
    Diverged,
    Returned(Value),
    /// The callback, its type and the argument.
    Calling(Label, TypeId, Value),
}

impl Position {
    /// The sides still played.
    pub fn sides(&self) -> &'static [Side] {
        match self.survivor {
            None => &Side::BOTH,
            Some(Side::Left) => &[Side::Left],
            Some(Side::Right) => &[Side::Right],
        }
    }

    /// Whether the sides have parted and the survivor can end here.
    pub fn is_won(&self) -> bool {
        self.survivor.is_some() && self.pending.is_empty()
    }

    pub fn find(&self, label: Label) -> Option<&Known> {
        self.known.iter().find(|known| known.label == label)
    }

    /// Roughly the memory of a copy, in units of work.
    pub fn size(&self) -> usize {
        let frames = self.goal.threads.iter().flat_map(|thread| &thread.stack);
        let cells: usize = self.goal.heaps.iter().map(|heap| heap.len()).sum();
        let frames: usize = frames.map(|frame| 1 + frame.slots.len() / 8).sum();
        32 + frames + cells + self.known.len() + self.pending.len() / 4
    }

    pub fn fork(&self) -> Option<Self> {
        spend(self.size()).ok().map(|()| self.clone())
    }
}

impl<'a> Game<'a> {
    pub fn new(types: &'a mut Types, pair: &Pair, deadline: &'a Deadline) -> Option<Self> {
        let signature = &pair.signature;
        let stock = Stock::new(types, signature)?;
        let argument = match signature.params[..] {
            [only] => only,
            _ => types.intern(Type::Tuple(signature.params.clone())),
        };
        let hole = types.intern(Type::Arrow(argument, signature.effect.clone(), signature.result));
        let mut harness = pair.elaborate(types, &stock.harness(signature.params.len()))?;
        give_last_binding(&mut harness)?;
        let [left, right] = pair.plug(types, &harness)?;
        let patience = SLICE + left.vars.len().max(right.vars.len()) as u32 / 2;
        if deadline.has_passed() {
            return None;
        }
        let mut session = Session::new(types, [&left, &right]).ok()?;
        let mut goal = Goal::empty(Exit::Never);
        let mut kits = Vec::new();
        for side in Side::BOTH {
            let code = &session.code[side as usize];
            let stack = vec![code.frame(code.root, &[], Value::UNIT, &[]).ok()?];
            goal.threads[side as usize] = Thread { stack, ..Thread::at(Control::Running) };
            let Stop::Returned(kit) = session.run(&mut goal, side, 0).ok()?.0 else { return None };
            kits.push(session.values.as_constructor(kit)?.1.to_vec());
        }
        let mut kit = kits[0].iter().zip(&kits[1]).map(|(&left, &right)| [left, right]);
        let things = stock.things.iter().enumerate();
        let things = things.map(|(index, thing)| (Label::stock(index), thing.ty));
        let known = [(Label::HOLE, hole)].into_iter().chain(things).zip(&mut kit);
        let known = known.map(|((label, ty), values)| Known { label, ty, values, called: false });
        let (known, pending) = (known.collect(), Vec::new());
        let start = Position { goal, known, pending, result: hole, turn: 0, survivor: None };
        let clean = session.values.clone();
        let (makers, scratch) = (kit.collect(), (clean.clone(), 0));
        Some(Self {
            harnesses: [left, right],
            session,
            deadline,
            stock,
            start,
            patience,
            makers,
            clean,
            scratch,
        })
    }

    /// Does at most so much work on a task that starts plays afresh and keeps none of their values.
    pub fn concretely<T>(&mut self, work: u64, task: impl FnOnce(&mut Self) -> T) -> T {
        if self.scratch.1 > SCRATCH_WORK {
            self.scratch = (self.clean.clone(), 0);
        }
        std::mem::swap(&mut self.session.values, &mut self.scratch.0);
        let (result, used) = metered(work, || task(self));
        std::mem::swap(&mut self.session.values, &mut self.scratch.0);
        self.scratch.1 += used;
        result
    }

    pub fn ty(&self, id: TypeId) -> Option<&Type> {
        self.session.types.get(id).ok()
    }

    /// Whether values of this type are names or cells.
    pub fn is_address(&self, id: TypeId) -> bool {
        matches!(self.ty(id), Some(Type::Name | Type::Ref(..)))
    }

    /// The argument and result of a function type.
    pub fn arrow(&self, id: TypeId) -> Option<(TypeId, TypeId)> {
        match self.ty(id)? {
            &Type::Arrow(from, _, to) => Some((from, to)),
            _ => None,
        }
    }

    /// The types of a constructor's fields.
    pub fn fields(&mut self, ty: TypeId, tag: u32) -> Option<Vec<TypeId>> {
        self.session.types.constructors(ty).ok()?.into_iter().nth(tag as usize)
    }

    /// The type of what the client passes if it calls this function, or returns.
    pub fn expected(&self, position: &Position, callee: Option<Label>) -> Option<TypeId> {
        match callee {
            Some(label) => self.arrow(position.find(label)?.ty).map(|(from, _)| from),
            None => position.pending.last().map(|pending| pending.awaited),
        }
    }

    /// Makes a move, after which the programs are ready to run.
    pub fn play(&mut self, position: &mut Position, next: &Move) -> Option<()> {
        spend(8 + position.known.len() / 8).ok()?;
        position.turn = next.turn;
        for (label, datum) in &next.writes {
            let cell = *position.find(*label)?;
            let &Type::Ref(_, content) = self.ty(cell.ty)? else { return None };
            let values = self.realise(position, content, datum)?;
            for side in position.sides().iter().map(|&side| side as usize) {
                position.goal.heaps[side].get_mut(&cell.values[side])?.content = values[side];
            }
        }
        let values = self.realise(position, next.ty, &next.datum)?;
        let Some(label) = next.callee else {
            let pending = position.pending.pop()?;
            position.result = pending.result;
            position.goal.threads = [0, 1].map(|side| Thread {
                stack: pending.stacks[side].clone(),
                ..Thread::at(Control::Value(values[side]))
            });
            return Some(());
        };
        let index = position.known.iter().position(|known| known.label == label)?;
        position.known[index].called = true;
        // One run of the term shows all that two would.
        let callee = match label {
            Label::HOLE => position.known.remove(index),
            _ => position.known[index],
        };
        position.result = self.arrow(callee.ty)?.1;
        position.goal.threads = [0, 1].map(|i| Thread::calling(callee.values[i], values[i]));
        Some(())
    }

    /// Makes a datum of the client's on each side.
    fn realise(&mut self, at: &mut Position, ty: TypeId, datum: &Datum) -> Option<[Value; 2]> {
        let values = &mut self.session.values;
        let shared = match (datum, self.session.types.get(ty).ok()?) {
            (Datum::Int(n), Type::Int) => values.int(n.clone()).ok()?,
            (Datum::Bool(truth), Type::Bool) => Value::from(*truth),
            (Datum::Symbolic(value), _) => *value,
            (Datum::Known(label), _) => {
                let known = at.find(*label)?;
                return self.session.types.is_subtype(known.ty, ty).ok()?.then_some(known.values);
            }
            (Datum::Data(own, tag, parts), _) if *own == ty => {
                let fields = self.fields(ty, *tag)?;
                return self.construct(at, *tag, &fields, parts);
            }
            (Datum::New(label, _), _) => self.allocate(at, *label, ty, [Value::UNIT; 2])?,
            (Datum::NewCell(label, _, content), &Type::Ref(_, inner)) => {
                let content = self.realise(at, inner, content)?;
                self.allocate(at, *label, ty, content)?
            }
            (Datum::Callback(label, _), _) => {
                // The unknown marks whatever holds a callback as open to renaming.
                let mut parts = vec![at.goal.facts.fresh(values).ok()?];
                for number in [label.turn, label.ordinal, ty.0] {
                    parts.push(values.int(number).ok()?);
                }
                values.apply(Symbol::Absent, parts).ok()?
            }
            (Datum::Template(index, constants), _) => return self.make(at, *index, constants),
            _ => return None,
        };
        Some([shared; 2])
    }

    fn construct(
        &mut self,
        position: &mut Position,
        tag: u32,
        types: &[TypeId],
        parts: &[Datum],
    ) -> Option<[Value; 2]> {
        let parts = types.iter().zip(parts).map(|(&ty, part)| self.realise(position, ty, part));
        let parts: Vec<_> = parts.collect::<Option<_>>()?;
        let [left, right] = [0, 1].map(|side| {
            let fields = parts.iter().map(|part| part[side]).collect();
            self.session.values.apply(Symbol::Data(tag), fields).ok()
        });
        Some([left?, right?])
    }

    fn allocate(
        &mut self,
        position: &mut Position,
        label: Label,
        ty: TypeId,
        contents: [Value; 2],
    ) -> Option<Value> {
        let address = position.goal.facts.fresh(&mut self.session.values).ok()?;
        for (heap, content) in position.goal.heaps.iter_mut().zip(contents) {
            heap.insert(address, Cell { ty, content });
        }
        position.known.push(Known { label, ty, values: [address; 2], called: false });
        Some(address)
    }

    /// Applies a template's maker to the constants.
    fn make(&mut self, at: &mut Position, index: usize, constants: &[Datum]) -> Option<[Value; 2]> {
        let int = self.session.types.intern(Type::Int);
        let mut made = match constants {
            [only] => self.realise(at, int, only)?,
            _ => self.construct(at, 0, &vec![int; constants.len()], constants)?,
        };
        for side in Side::BOTH {
            let i = side as usize;
            at.goal.threads[i] = Thread::calling(self.makers[index][i], made[i]);
            match self.session.run(&mut at.goal, side, 1).ok()?.0 {
                Stop::Returned(function) => made[i] = function,
                _ => return None,
            }
        }
        Some(made)
    }

    pub fn status(&self, position: &Position, side: Side) -> Status {
        let (thread, values) = (&position.goal.threads[side as usize], &self.session.values);
        match thread.control {
            Control::Diverged => Status::Diverged,
            Control::Value(value) if thread.stack.is_empty() => Status::Returned(value),
            Control::Call { function, argument, .. } => match values.as_constructor(function) {
                Some((Symbol::Absent, &[_, turn, ordinal, ty])) => {
                    let [turn, ordinal, ty] = [turn, ordinal, ty].map(|number| {
                        values.as_int(number).and_then(|n| n.try_into().ok()).unwrap_or(0)
                    });
                    let label = Label { turn, maker: Player::Client, ordinal };
                    Status::Calling(label, TypeId(ty), argument)
                }
                _ => Status::Running,
            },
            _ => Status::Running,
        }
    }

    /// Runs a side until it stops or has used up the fuel, which counts calls. If it stops at a
    /// condition that could go either way, gives that.
    pub fn run(&mut self, at: &mut Position, side: Side, fuel: &mut u32) -> Option<Option<Value>> {
        while !self.deadline.has_passed() {
            let (stop, calls) = self.session.run(&mut at.goal, side, SLICE.min(*fuel)).ok()?;
            *fuel -= calls;
            match stop {
                Stop::Condition(formula) => return Some(Some(formula)),
                Stop::Shape(..) | Stop::Cell(_) => break,
                _ if *fuel > 0 && self.status(at, side) == Status::Running => {}
                _ => return Some(None),
            }
        }
        None
    }

    /// Plays a move that has no unknowns, with this much fuel for each side. Tells the most used.
    pub fn exchange(&mut self, position: &mut Position, next: &Move, fuel: u32) -> Option<u32> {
        self.play(position, next)?;
        let mut used = 0;
        for &side in position.sides() {
            let mut left = fuel;
            self.run(position, side, &mut left)?;
            used = used.max(fuel - left);
        }
        Some(used)
    }

    /// Takes the reply, which must be the same on the sides still played. The client moves next.
    pub fn accept(&mut self, position: &mut Position) -> Option<Reply> {
        let sides = position.sides();
        let [first, last] = [sides[0], sides[sides.len() - 1]].map(|s| self.status(position, s));
        let mut label = Label { turn: position.turn, maker: Player::Program, ordinal: 0 };
        match (first, last) {
            (Status::Returned(a), Status::Returned(b)) => {
                self.learn(position, position.result, [a, b], &mut label, 0).map(Reply::Returns)
            }
            (Status::Calling(callback, ty, a), Status::Calling(_, _, b)) => {
                let (from, awaited) = self.arrow(ty)?;
                let stacks = position.goal.threads.each_mut().map(|t| std::mem::take(&mut t.stack));
                position.pending.push(Pending { stacks, awaited, result: position.result }.into());
                Some(Reply::Calls(callback, ty, self.learn(position, from, [a, b], &mut label, 0)?))
            }
            _ => None,
        }
    }

    /// Describes a value of the programs', and keeps the functions, names and cells in it.
    fn learn(
        &mut self,
        position: &mut Position,
        ty: TypeId,
        values: [Value; 2],
        next: &mut Label,
        depth: u32,
    ) -> Option<Datum> {
        spend(2).ok().filter(|()| depth < limits::DEPTH)?;
        let arena = &self.session.values;
        Some(match (self.ty(ty)?, arena.as_int(values[0])) {
            (Type::Int, Some(n)) => Datum::Int(n.clone()),
            (Type::Bool, Some(n)) => Datum::Bool(!n.is_zero()),
            (Type::Int | Type::Bool, None) => Datum::Symbolic(values[0]),
            (Type::Name | Type::Ref(..) | Type::Arrow(..) | Type::Opaque(_), _) => {
                let (label, sides) = (*next, position.sides());
                next.ordinal += 1;
                spend(position.known.len() / 8).ok()?;
                let same = |known: &&Known| {
                    known.ty == ty
                        && sides.iter().all(|&s| known.values[s as usize] == values[s as usize])
                };
                if let Some(known) = position.known.iter().find(same) {
                    return Some(Datum::Known(known.label));
                }
                position.known.push(Known { label, ty, values, called: false });
                Datum::New(label, ty)
            }
            _ => {
                let [(tag, left), (_, right)] = [self.data(values[0])?, self.data(values[1])?];
                let fields = self.fields(ty, tag)?.into_iter().zip(left.into_iter().zip(right));
                let parts =
                    fields.map(|(ty, (a, b))| self.learn(position, ty, [a, b], next, depth + 1));
                Datum::Data(ty, tag, parts.collect::<Option<_>>()?)
            }
        })
    }

    /// The tag and fields of a piece of data.
    pub fn data(&self, value: Value) -> Option<(u32, Vec<Value>)> {
        match self.session.values.as_constructor(value)? {
            (Symbol::Data(tag), fields) => Some((tag, fields.to_vec())),
            _ => None,
        }
    }
}

/// The front end wants an integer of a client. The harness is to give what it binds last instead.
fn give_last_binding(harness: &mut Program) -> Option<()> {
    let root = harness.blocks.last_mut()?;
    root.result = Atom::Var(root.bindings.last()?.var);
    Some(())
}
