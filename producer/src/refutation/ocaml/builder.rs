//! Builds a core program with ordinary types, binding by binding.

use skolem_spec::{
    Action, Atom, Binding, Block, BlockId, Int, Op, Program, Region, Type, TypeId, Var, VarId,
};
use skolem_verify::kernel::types::Types;

/// How deep a value is made up before it is given up for one that diverges.
const DEPTH: usize = 12;

pub struct Builder<'a> {
    pub types: &'a mut Types,
    program: Program,
    /// Those of the block at hand.
    pub bindings: Vec<Binding>,
}

pub fn int(n: i64) -> Atom {
    Atom::Int(Int(n.into()))
}

pub fn bits(float: u64) -> Atom {
    Atom::Int(Int(float.into()))
}

/// A block that has been opened: its parameters, and the bindings of the one around it.
pub struct Open(Vec<VarId>, Vec<Binding>);

impl Open {
    pub fn params(&self) -> Vec<Atom> {
        self.0.iter().copied().map(Atom::Var).collect()
    }
}

impl<'a> Builder<'a> {
    pub fn new(types: &'a mut Types) -> Self {
        Self { types, program: Program::default(), bindings: Vec::new() }
    }

    pub fn finish(mut self, result: Atom) -> Program {
        self.program.blocks.push(Block { params: Vec::new(), bindings: self.bindings, result });
        self.program
    }

    fn var(&mut self, ty: TypeId) -> VarId {
        self.program.vars.push(Var { ty, name: String::new() });
        VarId(self.program.vars.len() as u32 - 1)
    }

    pub fn type_of(&mut self, atom: &Atom) -> Option<TypeId> {
        skolem_verify::kernel::typing::atom_type(self.types, &self.program, atom).ok()
    }

    pub fn nest(&mut self, ty: TypeId, op: Op, args: &[Atom], blocks: Vec<BlockId>) -> Atom {
        let var = self.var(ty);
        self.bindings.push(Binding { var, op, args: args.to_vec(), blocks });
        Atom::Var(var)
    }

    pub fn emit(&mut self, ty: TypeId, op: Op, args: &[Atom]) -> Atom {
        self.nest(ty, op, args, Vec::new())
    }

    pub fn open(&mut self, params: &[TypeId]) -> Open {
        Open(params.iter().map(|&ty| self.var(ty)).collect(), std::mem::take(&mut self.bindings))
    }

    pub fn close(&mut self, Open(params, outer): Open, result: Atom) -> BlockId {
        let bindings = std::mem::replace(&mut self.bindings, outer);
        self.program.blocks.push(Block { params, bindings, result });
        BlockId(self.program.blocks.len() as u32 - 1)
    }

    /// The argument and result of a function type.
    pub fn arrow(&self, ty: TypeId) -> Option<(TypeId, TypeId)> {
        match self.types.get(ty).ok()? {
            &Type::Arrow(from, _, to) => Some((from, to)),
            _ => None,
        }
    }

    pub fn procedure(&mut self, from: TypeId) -> TypeId {
        let unit = self.types.unit();
        self.types.intern(Type::Arrow(from, [Action::Any].into(), unit))
    }

    pub fn apply(&mut self, function: &Atom, argument: &Atom) -> Option<Atom> {
        let ty = self.type_of(function)?;
        Some(self.emit(self.arrow(ty)?.1, Op::Apply, &[function.clone(), argument.clone()]))
    }

    /// `()`, the only part, or a tuple.
    pub fn tuple(&mut self, parts: &[Atom]) -> Option<Atom> {
        let types = parts.iter().map(|part| self.type_of(part)).collect::<Option<_>>()?;
        Some(match parts {
            [] => Atom::Unit,
            [only] => only.clone(),
            _ => {
                let ty = self.types.intern(Type::Tuple(types));
                self.emit(ty, Op::Data(0), parts)
            }
        })
    }

    /// The inverse of [`Self::tuple`].
    pub fn components(&mut self, tuple: &Atom, count: usize) -> Option<Vec<Atom>> {
        if count <= 1 {
            return Some(vec![tuple.clone(); count]);
        }
        let ty = self.type_of(tuple)?;
        let types = self.types.constructors(ty).ok()?.pop()?;
        let parts = (0..)
            .zip(types)
            .map(|(n, ty)| self.emit(ty, Op::Project(n), std::slice::from_ref(tuple)));
        Some(parts.collect())
    }

    /// The fields of data that has this tag. On any other the program diverges.
    pub fn fields(&mut self, data: &Atom, tag: u32) -> Option<Vec<Atom>> {
        let ty = self.type_of(data)?;
        let cases = self.types.constructors(ty).ok()?;
        let wanted = cases.get(tag as usize)?.clone();
        let result = match wanted[..] {
            [only] => only,
            _ => self.types.intern(Type::Tuple(wanted.clone())),
        };
        let mut arms = Vec::new();
        for (number, fields) in (0..).zip(&cases) {
            let arm = self.open(fields);
            let value = match number == tag {
                true => self.tuple(&arm.params())?,
                false => self.emit(result, Op::Diverge, &[]),
            };
            arms.push(self.close(arm, value));
        }
        let all = self.nest(result, Op::Match, std::slice::from_ref(data), arms);
        self.components(&all, wanted.len())
    }

    pub fn allocate(&mut self, content: &Atom) -> Option<Atom> {
        let ty = self.type_of(content)?;
        let ty = self.types.intern(Type::Ref(Region::DEFAULT, ty));
        Some(self.emit(ty, Op::Alloc, std::slice::from_ref(content)))
    }

    pub fn read(&mut self, cell: &Atom) -> Option<Atom> {
        let ty = self.type_of(cell)?;
        let &Type::Ref(_, content) = self.types.get(ty).ok()? else { return None };
        Some(self.emit(content, Op::Read, std::slice::from_ref(cell)))
    }

    pub fn write(&mut self, cell: &Atom, content: &Atom) {
        let unit = self.types.unit();
        self.emit(unit, Op::Write, &[cell.clone(), content.clone()]);
    }

    /// Some value of a type.
    pub fn anything(&mut self, ty: TypeId, depth: usize) -> Option<Atom> {
        Some(match self.types.get(ty).ok()?.clone() {
            Type::Int => int(0),
            Type::Bool => Atom::Bool(false),
            Type::Tuple(parts) if parts.is_empty() => Atom::Unit,
            Type::Name => self.emit(ty, Op::New, &[]),
            Type::Arrow(from, _, to) => {
                let body = self.open(&[from]);
                let result = self.anything(to, depth + 1)?;
                let body = self.close(body, result);
                self.nest(ty, Op::Fun, &[], vec![body])
            }
            Type::Ref(_, content) => {
                let content = self.anything(content, depth + 1)?;
                self.allocate(&content)?
            }
            _ => match self.types.constructors(ty) {
                Ok(cases) if depth < DEPTH => {
                    let (tag, fields) = (0..).zip(cases).min_by_key(|case| case.1.len())?;
                    let fields = fields.into_iter().map(|field| self.anything(field, depth + 1));
                    let fields: Vec<_> = fields.collect::<Option<_>>()?;
                    self.emit(ty, Op::Data(tag), &fields)
                }
                _ => self.emit(ty, Op::Diverge, &[]),
            },
        })
    }
}
