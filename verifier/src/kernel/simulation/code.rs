//! Canonical programs with each variable resolved to a slot of its function's frame.

use crate::kernel::families::{ghost, operation};
use crate::kernel::prelude::*;
use crate::kernel::typing::{atom_type, root, var_type};

/// A program as the machine runs it. Blocks and positions are those of the program.
#[derive(Clone)]
pub struct Code {
    pub root: BlockId,
    pub blocks: HashMap<BlockId, Body>,
    /// By the block of each function, and of the root.
    pub functions: HashMap<BlockId, Function>,
    /// The type of each variable.
    pub types: Vec<TypeId>,
}

#[derive(Clone)]
pub struct Body {
    /// The function whose frame this block runs in.
    pub function: BlockId,
    /// The branch that this block is an arm of.
    pub parent: Option<(BlockId, u32)>,
    pub params: Vec<usize>,
    pub instructions: Vec<Instruction>,
    pub result: Operand,
}

#[derive(Clone, Default)]
pub struct Function {
    /// The variable of each slot, in order of first mention.
    pub slots: Vec<VarId>,
    /// For each captured variable, its slot in the enclosing function and its slot here.
    pub captures: Vec<(usize, usize)>,
    /// The slot of a recursive function's own name.
    pub itself: Option<usize>,
}

#[derive(Clone)]
pub struct Instruction {
    pub op: Op,
    pub args: Vec<Operand>,
    pub blocks: Vec<BlockId>,
    pub target: usize,
    /// The type of the first operand; for `Alloc` and `New`, that of the result.
    pub subject: TypeId,
    /// What a ghost operation or a blind update computes.
    pub template: Value,
    /// Whether the function returns this result at once.
    pub tail: bool,
}

#[derive(Clone, Copy)]
pub enum Operand {
    Slot(usize),
    Constant(Value),
}

/// The slots of the function being compiled.
#[derive(Default)]
struct Layout {
    slots: HashMap<VarId, usize>,
    function: Function,
    /// The variables that were used before they were bound.
    free: Vec<(VarId, usize)>,
}

impl Layout {
    fn bind(&mut self, var: VarId) -> usize {
        self.function.slots.push(var);
        *self.slots.entry(var).or_insert(self.function.slots.len() - 1)
    }

    fn mention(&mut self, var: VarId) -> usize {
        self.slots.get(&var).copied().unwrap_or_else(|| {
            let slot = self.bind(var);
            self.free.push((var, slot));
            slot
        })
    }
}

struct Compiler<'a> {
    types: &'a mut Types,
    values: &'a mut Values,
    program: &'a Program,
    code: Code,
}

impl Code {
    /// Compiles a well-typed program in canonical form.
    pub fn new(types: &mut Types, values: &mut Values, program: &Program) -> Result<Self> {
        let root = root(program)?;
        let (blocks, functions) = Default::default();
        let declared = program.vars.iter().map(|var| var.ty).collect();
        let code = Self { root, blocks, functions, types: declared };
        let mut compiler = Compiler { types, values, program, code };
        compiler.function(root, None, &mut Layout::default())?;
        Ok(compiler.code)
    }
}

impl Compiler<'_> {
    fn function(&mut self, body: BlockId, name: Option<VarId>, outer: &mut Layout) -> Result {
        let mut layout = Layout::default();
        layout.function.itself = name.map(|name| layout.bind(name));
        self.block(&mut layout, body, body, None, true)?;
        spend(4 * layout.free.len())?;
        layout.function.captures =
            layout.free.iter().map(|&(var, slot)| (outer.mention(var), slot)).collect();
        self.code.functions.insert(body, layout.function);
        Ok(())
    }

    fn block(
        &mut self,
        layout: &mut Layout,
        function: BlockId,
        id: BlockId,
        parent: Option<(BlockId, u32)>,
        tail: bool,
    ) -> Result {
        let block = lookup(&self.program.blocks, id.index(), "block")?;
        let params = block.params.iter().map(|&var| layout.bind(var)).collect();
        let mut instructions = Vec::new();
        for (position, binding) in (0..).zip(&block.bindings) {
            let last = position as usize + 1 == block.bindings.len()
                && block.result == Atom::Var(binding.var);
            let instruction = self.instruction(layout, binding, tail && last)?;
            for &inner in &binding.blocks {
                nested(|| match binding.op {
                    Op::Fun => self.function(inner, None, layout),
                    Op::Rec => self.function(inner, Some(binding.var), layout),
                    _ => {
                        self.block(layout, function, inner, Some((id, position)), instruction.tail)
                    }
                })?;
            }
            instructions.push(instruction);
        }
        let result = self.operand(layout, &block.result)?;
        self.code.blocks.insert(id, Body { function, parent, params, instructions, result });
        Ok(())
    }

    fn instruction(
        &mut self,
        layout: &mut Layout,
        binding: &Binding,
        tail: bool,
    ) -> Result<Instruction> {
        spend(10 + binding.args.len())?;
        let args = try_map(&binding.args, |arg| self.operand(layout, arg))?;
        let subject = match binding.args.first() {
            Some(first) if binding.op != Op::Alloc => atom_type(self.types, self.program, first)?,
            _ => var_type(self.program, binding.var)?,
        };
        let template = match &binding.op {
            Op::Ghost(exprs) => operation(self.values, exprs, args.len())?,
            Op::Update(family) => {
                let family = lookup(&self.types.families, family.index(), "family")?;
                ghost(self.values, &family.exprs, family.update, args.len())?
            }
            _ => Value::UNIT,
        };
        let (op, blocks, target) =
            (binding.op.clone(), binding.blocks.clone(), layout.bind(binding.var));
        Ok(Instruction { op, args, blocks, target, subject, template, tail })
    }

    fn operand(&mut self, layout: &mut Layout, atom: &Atom) -> Result<Operand> {
        Ok(match atom {
            Atom::Var(var) => Operand::Slot(layout.mention(*var)),
            Atom::Int(n) => Operand::Constant(self.values.int(n.0.clone())?),
            Atom::Bool(truth) => Operand::Constant(Value::from(*truth)),
            Atom::Unit => Operand::Constant(Value::UNIT),
        })
    }
}
