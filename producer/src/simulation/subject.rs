//! The two programs in canonical form, and what the search needs to know of their text.

use super::problem::Problem;
use dashu_int::IBig;
use foldhash::HashMap;
use skolem_spec::{Atom, Block, BlockId, Op, Prim, Program, Side, Type, TypeId, VarId};
use skolem_verify::kernel::Result;
use skolem_verify::kernel::copy::{Shape, copy};
use skolem_verify::kernel::simulation::Purpose;
use skolem_verify::kernel::types::{Part, Types};
use skolem_verify::kernel::typing::atom_type;
use std::collections::BTreeSet;

/// The most constants of the programs that are tried as bounds.
const CONSTANTS: usize = 12;
const DIVISORS: usize = 2;

pub(crate) struct Subject {
    pub programs: [Program; 2],
    /// The side of the claim that is on the left here.
    pub first: Side,
    /// For each variable, the one of the problem's program that it is a copy of.
    origins: [Vec<Option<VarId>>; 2],
    /// For the body of each function, the variable that the function is bound to.
    binders: [HashMap<BlockId, VarId>; 2],
    /// The integers in the text and their neighbours, in order.
    pub thresholds: Vec<IBig>,
    /// The constants that are divided by, if they are few.
    pub divisors: Vec<IBig>,
    /// The bodies of the functions that call themselves by name. Of a curried one, the innermost.
    pub recursive: [Vec<BlockId>; 2],
    /// The functions that branch and are the same on both sides, with hashes of their texts.
    pub twins: [HashMap<BlockId, u64>; 2],
    /// Whether both programs have a `diverge` or a recursive function.
    pub may_diverge: bool,
    /// The types of the names and cells that are compared.
    pub compared: Vec<TypeId>,
}

impl Subject {
    pub(crate) fn new(types: &mut Types, problem: Problem, first: Side) -> Result<Self> {
        let shapes = match problem.purpose {
            Purpose::Equivalence(_) => [Shape::Witness; 2],
            Purpose::Model(_) => [Shape::Source, Shape::Witness],
            Purpose::Divergence(_) => [Shape::Source; 2],
        };
        let mut canonical = |side: usize| traced_copy(types, problem, side, shapes[side]);
        let ((left, left_origins), (right, right_origins)) = (canonical(0)?, canonical(1)?);
        let mut binders = [HashMap::default(), HashMap::default()];
        let (mut constants, mut compared) = (BTreeSet::from([IBig::ZERO]), Vec::new());
        for (program, binders) in [&left, &right].into_iter().zip(&mut binders) {
            for binding in program.blocks.iter().flat_map(|block| &block.bindings) {
                for arg in &binding.args {
                    if let Atom::Int(n) = arg {
                        constants.insert(n.0.clone());
                    }
                }
                if matches!(binding.op, Op::Fun | Op::Rec) {
                    binders.insert(binding.blocks[0], binding.var);
                } else if binding.op == Op::Prim(Prim::Equal) {
                    let ty = atom_type(types, program, &binding.args[0])?;
                    if matches!(types.get(ty)?, Type::Name | Type::Ref(..))
                        && !compared.contains(&ty)
                    {
                        compared.push(ty);
                    }
                }
            }
        }
        let divisions = [&left, &right]
            .into_iter()
            .flat_map(|program| &program.blocks)
            .flat_map(|block| &block.bindings);
        let divisors = divisions.filter_map(|binding| match (&binding.op, &binding.args[..]) {
            (Op::Prim(Prim::Div | Prim::Mod), [_, Atom::Int(n)]) if n.0 > IBig::ONE => {
                Some(n.0.clone())
            }
            _ => None,
        });
        let divisors = divisors.collect::<BTreeSet<_>>().into_iter().take(DIVISORS).collect();
        let recursive = [&left, &right].map(recursive_bodies);
        let loops = |block: &Block| {
            block.bindings.iter().any(|binding| matches!(binding.op, Op::Diverge | Op::Rec))
        };
        let may_diverge = [&left, &right].iter().all(|program| program.blocks.iter().any(loops));
        let mut constants = Vec::from_iter(constants);
        if constants.len() > CONSTANTS {
            constants.drain(CONSTANTS / 2..constants.len() - CONSTANTS / 2);
        }
        let near = constants.into_iter().chain([IBig::ZERO]).flat_map(|n| [&n - 1, &n + 1, n]);
        let thresholds = near.collect::<BTreeSet<_>>().into_iter().collect();
        let programs = [left, right];
        Ok(Self {
            twins: super::twins::find(&programs),
            programs,
            first,
            origins: [left_origins, right_origins],
            binders,
            thresholds,
            divisors,
            recursive,
            may_diverge,
            compared,
        })
    }

    /// Whether a variable holds a list or a tree.
    pub(crate) fn has_recursive_data(&self, types: &mut Types) -> bool {
        let all = self.programs.iter().flat_map(|program| &program.vars).map(|var| var.ty);
        all.collect::<BTreeSet<_>>().into_iter().any(|ty| grows(types, ty).unwrap_or(false))
    }

    /// What the claim calls this side.
    pub(crate) fn side_name(&self, side: Side) -> &'static str {
        if side == self.first { "left" } else { "right" }
    }

    pub(crate) fn origin(&self, side: Side, var: VarId) -> Option<VarId> {
        self.origins[side as usize][var.index()]
    }

    pub(crate) fn binder(&self, side: Side, body: BlockId) -> Option<VarId> {
        self.binders[side as usize].get(&body).copied()
    }

    pub(crate) fn var_type(&self, side: Side, var: VarId) -> TypeId {
        self.programs[side as usize].vars[var.index()].ty
    }
}

/// Whether a type is that of lists, or of a variant that holds itself.
pub(super) fn grows(types: &mut Types, ty: TypeId) -> Result<bool> {
    let id = match *types.get(ty)? {
        Type::Variant(id, ..) => id,
        ref other => return Ok(matches!(other, Type::List(_))),
    };
    for field in types.constructors(ty)?.concat() {
        if types.parts(field)?.contains(&Part::Variant(id)) {
            return Ok(true);
        }
    }
    Ok(false)
}

fn recursive_bodies(program: &Program) -> Vec<BlockId> {
    let innermost = |mut body: BlockId| {
        while let block = &program.blocks[body.index()]
            && let [only] = &block.bindings[..]
            && only.op == Op::Fun
            && block.result == Atom::Var(only.var)
        {
            body = only.blocks[0];
        }
        body
    };
    let bindings = program.blocks.iter().flat_map(|block| &block.bindings);
    bindings
        .filter(|binding| binding.op == Op::Rec)
        .map(|binding| innermost(binding.blocks[0]))
        .collect()
}

/// A canonical form, with the origin of each variable. The kernel's copy keeps names, so the
/// origins travel through it as names that no source can have.
fn traced_copy(
    types: &mut Types,
    problem: Problem,
    side: usize,
    shape: Shape,
) -> Result<(Program, Vec<Option<VarId>>)> {
    let source = problem.programs[side];
    let mut tagged = source.clone();
    for (number, var) in tagged.vars.iter_mut().enumerate() {
        var.name = format!("#{number}");
    }
    let mut program = copy(types, problem.library, &tagged, shape)?;
    let origins = program.vars.iter_mut().map(|var| {
        let origin = VarId(var.name.strip_prefix('#')?.parse().ok()?);
        var.name.clone_from(&source.vars.get(origin.index())?.name);
        Some(origin)
    });
    let origins = origins.collect();
    Ok((program, origins))
}
