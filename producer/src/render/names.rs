//! Names for unknowns and parameters, after the variable or cell that each came from.

use super::notation::{Notation, identifier, primed};
use super::program::{self, type_of};
use foldhash::HashMap;
use skolem_spec::{Atom, BlockId, Expr, Op, Program, Side, Symbol, TypeId, VarId};
use skolem_verify::kernel::simulation::code::{Code, Operand};
use skolem_verify::kernel::simulation::goal::{Control, Frame, Thread};
use skolem_verify::kernel::values::{Value, Values, children};
use std::rc::Rc;

/// How many values one search for names may look into. Without it, long proofs about long
/// programs would take quadratic time.
const PATIENCE: usize = 2_000;

/// How many slots of a frame, and frames of a stack, that search looks at.
const NEARBY: usize = 128;

/// What a variable would be called if no other wanted the name.
#[derive(Clone, Default)]
pub struct Wish {
    pub base: String,
    /// Set for what exists on one side only: a cell, a name, or a function of the context.
    pub side: Option<Side>,
    pub ty: Option<TypeId>,
}

#[derive(Clone)]
pub struct Name {
    pub wish: Wish,
    pub text: String,
}

impl Name {
    pub fn fixed(text: String, ty: Option<TypeId>) -> Self {
        Self { wish: Wish { base: text.clone(), side: None, ty }, text }
    }
}

/// The names on the way to one goal. A name depends on these alone, so a change in one case of a
/// proof renames nothing in another.
#[derive(Default)]
pub struct Scope {
    pub names: Vec<Name>,
    counts: HashMap<(String, Option<Side>), usize>,
}

impl Scope {
    pub fn extend(&mut self, wishes: &[Wish]) {
        for wish in wishes {
            let count = self.counts.entry((wish.base.clone(), wish.side)).or_default();
            let suffix = wish.side.map_or("", |side| [".L", ".R"][side as usize]);
            self.names.push(Name { wish: wish.clone(), text: primed(&wish.base, *count) + suffix });
            *count += 1;
        }
    }

    pub fn truncate(&mut self, length: usize) {
        for Name { wish, .. } in self.names.drain(length.min(self.names.len())..) {
            self.counts.entry((wish.base, wish.side)).and_modify(|count| *count -= 1);
        }
    }

    /// The names that these would get next.
    pub fn preview(&mut self, wishes: &[Wish]) -> Vec<Name> {
        let length = self.names.len();
        self.extend(wishes);
        let names = self.names[length..].to_vec();
        self.truncate(length);
        names
    }
}

/// One side's program, indexed for naming.
pub struct Source<'a> {
    pub program: &'a Program,
    pub code: Rc<Code>,
    pub functions: HashMap<BlockId, String>,
    /// The variables that take a field of a variable's data, by its tag and position.
    fields: HashMap<(VarId, u32, usize), VarId>,
}

impl<'a> Source<'a> {
    pub fn new(notation: Notation, program: &'a Program, code: Rc<Code>) -> Self {
        let mut fields = HashMap::default();
        for binding in program.blocks.iter().flat_map(|block| &block.bindings) {
            match (&binding.op, &binding.args[..]) {
                (Op::Project(index), [Atom::Var(tuple)]) => {
                    fields.entry((*tuple, 0, *index as usize)).or_insert(binding.var);
                }
                (Op::Match, [Atom::Var(data)]) => {
                    for (tag, arm) in (0..).zip(&binding.blocks) {
                        for (index, &var) in program.blocks[arm.index()].params.iter().enumerate() {
                            fields.entry((*data, tag, index)).or_insert(var);
                        }
                    }
                }
                _ => {}
            }
        }
        Self { program, code, functions: program::list(notation, program).functions, fields }
    }

    /// The variable of each value in a closure or a frame of this side.
    pub fn variables(&self, symbol: Symbol, count: usize) -> Option<Vec<VarId>> {
        let vars = match symbol {
            Symbol::Closure(body) => {
                let function = self.code.functions.get(&body)?;
                function.captures.iter().map(|capture| function.slots[capture.1]).collect()
            }
            Symbol::Frame(block, _) => self.slots(block)?.to_vec(),
            _ => return None,
        };
        (vars.len() == count).then_some(vars)
    }

    fn slots(&self, block: BlockId) -> Option<&[VarId]> {
        Some(&self.code.functions[&self.code.blocks.get(&block)?.function].slots)
    }

    /// The parameter of a closure of this side.
    pub fn param(&self, values: &Values, function: Value) -> Option<VarId> {
        let (Symbol::Closure(body), _) = values.as_constructor(function)? else { return None };
        self.program.blocks.get(body.index())?.params.first().copied()
    }

    /// The type of what a function of this side returns, unless that is a constant.
    pub fn result(&self, body: BlockId) -> Option<TypeId> {
        type_of(self.program, &self.program.blocks.get(body.index())?.result)
    }

    /// Where a thread goes on if it may make so many calls.
    pub fn next(&self, values: &Values, thread: &Thread, calls: u32) -> Option<(BlockId, u32)> {
        if let Control::Call { function, .. } = thread.control {
            let (Symbol::Closure(body), _) = values.as_constructor(function)? else { return None };
            return (calls > 0).then_some((body, 0));
        }
        let Frame { block, position, .. } = thread.stack.last()?;
        Some((*block, position.saturating_add((thread.control != Control::Running).into())))
    }

    /// The value that the binding at which a frame stands works on.
    pub fn subject(&self, frame: &Frame) -> Option<Value> {
        let instructions = &self.code.blocks.get(&frame.block)?.instructions;
        Some(match *instructions.get(frame.position as usize)?.args.first()? {
            Operand::Slot(slot) => frame.slots[slot],
            Operand::Constant(value) => value,
        })
    }
}

/// The variables that need names: so many unknowns or parameters, from this one on.
#[derive(Clone, Copy)]
pub enum Fresh {
    Unknowns(u32),
    Params(u32),
}

/// A search for good names. The first that is found for a variable stands.
pub struct Search<'a> {
    notation: Notation<'a>,
    values: &'a Values,
    fresh: Fresh,
    pub wishes: Vec<Wish>,
    patience: usize,
}

impl<'a> Search<'a> {
    pub fn new(notation: Notation<'a>, values: &'a Values, fresh: Fresh, count: usize) -> Self {
        Self { notation, values, fresh, wishes: vec![Wish::default(); count], patience: PATIENCE }
    }

    /// Gives a stock name to each variable that has found none.
    pub fn finish(mut self) -> Vec<Wish> {
        for wish in self.wishes.iter_mut().filter(|wish| wish.base.is_empty()) {
            wish.base = self.notation.stock_name(wish.ty).into();
        }
        self.wishes
    }

    pub fn wish(&mut self, value: Value) -> Option<&mut Wish> {
        match (self.values.node(value), self.fresh) {
            (Expr::Unknown(number), Fresh::Unknowns(first))
            | (Expr::Param(number), Fresh::Params(first)) => {
                self.wishes.get_mut(number.checked_sub(first)? as usize)
            }
            _ => None,
        }
    }

    fn enters(&mut self, value: Value) -> bool {
        let scope = self.values.scope(value);
        let relevant = match self.fresh {
            Fresh::Unknowns(first) => scope.unknowns > first,
            Fresh::Params(first) => scope.params > first,
        };
        self.patience = self.patience.saturating_sub(relevant.into());
        relevant && self.patience > 0
    }

    /// Offers a name, which may be empty, to every variable in a value of this type.
    pub fn offer(&mut self, value: Value, base: &str, ty: Option<TypeId>) {
        if !self.enters(value) {
            return;
        } else if let Some(wish) = self.wish(value) {
            wish.ty = wish.ty.or(ty);
            return if wish.base.is_empty() {
                wish.base = base.into()
            };
        }
        let node = self.values.node(value);
        for (index, part) in children(node).into_iter().enumerate() {
            match node {
                Expr::Apply(Symbol::Closure(_) | Symbol::Frame(..), _) => {}
                Expr::Apply(Symbol::Data(tag), _) => {
                    self.offer(part, base, self.notation.field(ty, *tag, index));
                }
                // An unknown boolean is the formula that some unknown is not 0.
                Expr::Apply(Symbol::Not | Symbol::Zero, _) => self.offer(part, base, ty),
                _ => self.offer(part, base, None),
            }
        }
    }

    /// Notes that a value belongs to one side.
    pub fn sided(&mut self, value: Value, side: Side, ty: TypeId) {
        if let Some(wish) = self.wish(value) {
            (wish.side, wish.ty) = (Some(side), wish.ty.or(Some(ty)));
        }
    }

    /// Notes that two values are related, so that they go by one name.
    pub fn paired(&mut self, values: [Value; 2], ty: TypeId) {
        for side in Side::BOTH.into_iter().filter(|_| values[0] != values[1]) {
            self.sided(values[side as usize], side, ty);
            let base = self.wish(values[side as usize]).map(|wish| wish.base.clone());
            self.offer(values[side.other() as usize], &base.unwrap_or_default(), Some(ty));
        }
    }

    /// Looks for names in the value of a variable of a program.
    pub fn variable(&mut self, source: &Source, value: Value, var: VarId) {
        if !self.enters(value) {
            return;
        }
        if let Some((Symbol::Data(tag), fields)) = self.values.as_constructor(value) {
            for (index, &field) in fields.iter().enumerate() {
                if let Some(&part) = source.fields.get(&(var, tag, index)) {
                    self.variable(source, field, part);
                }
            }
        }
        let declared = &source.program.vars[var.index()];
        self.inside(source, value);
        self.offer(value, identifier(&declared.name).unwrap_or_default(), Some(declared.ty));
    }

    /// Looks for names in the closures and frames that a value holds.
    pub fn inside(&mut self, source: &Source, value: Value) {
        let Some((symbol, parts)) = self.values.as_constructor(value) else { return };
        if !self.enters(value) {
            return;
        }
        match source.variables(symbol, parts.len()) {
            Some(vars) => parts.iter().zip(vars).for_each(|(&v, x)| self.variable(source, v, x)),
            None => parts.iter().for_each(|&part| self.inside(source, part)),
        }
    }

    pub fn call(&mut self, source: &Source, function: Value, argument: Value) {
        if let Some(param) = source.param(self.values, function) {
            self.variable(source, argument, param);
        }
        self.inside(source, function);
        self.inside(source, argument);
    }

    /// Names the first addresses of a run after the allocations with which it began, since the
    /// frame that named them may be gone.
    pub fn allocations(&mut self, source: &Source, block: BlockId, position: u32) {
        let bindings = source.program.blocks[block.index()].bindings.iter().skip(position as usize);
        // Past any of these, other code may have allocated.
        let straight = bindings
            .take(PATIENCE)
            .take_while(|binding| !matches!(binding.op, Op::Apply | Op::If | Op::Match));
        let allocations = straight.filter(|binding| matches!(binding.op, Op::New | Op::Alloc));
        let addresses = self.wishes.iter_mut().filter(|wish| wish.side.is_some());
        for (wish, binding) in addresses.zip(allocations) {
            let name = &source.program.vars[binding.var.index()].name;
            wish.base = identifier(name).unwrap_or_default().into();
        }
    }

    pub fn thread(&mut self, source: &Source, thread: &Thread) {
        for (height, frame) in thread.stack.iter().rev().take(NEARBY).enumerate() {
            let vars = source.slots(frame.block).unwrap_or_default();
            let waiting =
                source.code.blocks[&frame.block].instructions.get(frame.position as usize);
            let end = waiting.map_or(vars.len(), |waiting| waiting.target);
            if let (0, Control::Value(value), Some(&var)) = (height, thread.control, vars.get(end))
            {
                self.variable(source, value, var);
            }
            let near = end.saturating_sub(NEARBY)..end;
            for (&value, &var) in frame.slots[near.clone()].iter().zip(&vars[near]) {
                self.variable(source, value, var);
            }
        }
        match thread.control {
            Control::Call { function, argument, .. } => self.call(source, function, argument),
            Control::Value(value) => self.inside(source, value),
            Control::Running | Control::Diverged => {}
        }
    }
}
