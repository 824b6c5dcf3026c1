//! Proving recursions total, where a signature does not allow them to diverge.

use crate::effects::{self, EffectError};
use crate::facts::measures::{Use, candidates, lexicographic};
use crate::facts::{Answer, Table, params, solve, subterms};
use foldhash::{HashMap, HashSet};
use skolem_spec::{
    Atom, Binding, BlockId, Descent, Expr, Op, Program, Signature, Symbol, Type, TypeId, VarId,
};
use skolem_verify::kernel::Result;
use skolem_verify::kernel::descent::Walk;
use skolem_verify::kernel::library::Library;
use skolem_verify::kernel::meter::metered;
use skolem_verify::kernel::types::{Part, Types};
use skolem_verify::kernel::values::{Value, Values};

/// The most work for one function.
const WORK: u64 = 4_000_000;

/// Where a binding stands.
type Place = (BlockId, usize);

/// [`effects::annotate`], for which the recursions that end count as total if they must.
pub(super) fn annotate(
    types: &mut Types,
    program: &Program,
    signature: &Signature,
    library: &Library,
) -> std::result::Result<Program, Box<EffectError>> {
    let error = match effects::annotate(types, program, signature, library) {
        Ok(derived) => return Ok(derived),
        Err(error) => error,
    };
    let mut stated = signature.params.iter().chain([&signature.result]);
    let asks_for_total = !signature.effect.contains(&skolem_spec::Action::Any)
        || stated.any(|&ty| types.parts(ty).is_ok_and(|parts| parts.contains(&Part::TotalArrow)));
    match asks_for_total.then(|| with_descents(types, program)).flatten() {
        Some(marked) => effects::annotate(types, &marked, signature, library)
            .map_err(|remaining| Box::new(EffectError { program: error.program, ..*remaining })),
        None => Err(error),
    }
}

/// The program with a proof at each recursion that can be given one, if there is any.
fn with_descents(types: &mut Types, program: &Program) -> Option<Program> {
    let (mut marked, root) =
        (program.clone(), BlockId(program.blocks.len().checked_sub(1)? as u32));
    for place in places(program, root) {
        if at(&marked, place).op != Op::Rec {
            continue;
        }
        // It may be a function that returns a function, and not a curried one.
        for most in (0..=curried(program, at(program, place)).len()).rev() {
            let group = group(&marked, place);
            let (found, _) = metered(WORK, || descend(types, &mut marked, &group, most));
            if found == Ok(true) {
                break;
            }
            for (block, position) in group {
                marked.blocks[block.index()].bindings[position] =
                    at(program, (block, position)).clone();
            }
        }
    }
    (marked != *program).then_some(marked)
}

fn at(program: &Program, (block, position): Place) -> &Binding {
    &program.blocks[block.index()].bindings[position]
}

/// The bindings in and within a block, in the order of the text.
fn places(program: &Program, block: BlockId) -> Vec<Place> {
    let own = |block: BlockId| {
        (0..program.blocks[block.index()].bindings.len()).rev().map(move |it| (block, it))
    };
    let (mut found, mut todo) = (Vec::new(), Vec::from_iter(own(block)));
    while let Some(place) = todo.pop() {
        found.push(place);
        todo.extend(at(program, place).blocks.iter().rev().flat_map(|&inner| own(inner)));
    }
    found
}

/// The variables that a function uses and does not bind.
fn free(program: &Program, function: &Binding) -> Vec<VarId> {
    let inner: Vec<_> =
        places(program, function.blocks[0]).into_iter().map(|it| at(program, it)).collect();
    let blocks = inner.iter().chain([&function]).flat_map(|binding| &binding.blocks);
    let blocks: Vec<_> = blocks.map(|block| &program.blocks[block.index()]).collect();
    let mut seen: HashSet<_> = inner.iter().chain([&function]).map(|binding| binding.var).collect();
    seen.extend(blocks.iter().flat_map(|block| &block.params));
    let atoms = inner.iter().flat_map(|it| &it.args).chain(blocks.iter().map(|it| &it.result));
    let is_new = |atom: &Atom| match atom {
        Atom::Var(var) => seen.insert(*var).then_some(*var),
        _ => None,
    };
    atoms.filter_map(is_new).collect()
}

/// A recursive function, and those within it that call it back.
fn group(program: &Program, first: Place) -> Vec<Place> {
    let mut group = vec![first];
    for place in places(program, at(program, first).blocks[0]) {
        let is_member = |var: &VarId| group.iter().any(|&it| at(program, it).var == *var);
        let binding = at(program, place);
        if binding.op == Op::Rec && free(program, binding).iter().any(is_member) {
            group.push(place);
        }
    }
    group
}

/// The parameters after the first that a function takes before it does anything.
fn curried(program: &Program, function: &Binding) -> Vec<VarId> {
    let inner = |body: &BlockId| {
        let block = &program.blocks[body.index()];
        let (last, rest) = block.bindings.split_last()?;
        let is_idle = rest.iter().all(|it| matches!(it.op, Op::Project(_)));
        (is_idle && last.op == Op::Fun && block.result == Atom::Var(last.var))
            .then(|| last.blocks[0])
    };
    let bodies = std::iter::successors(Some(function.blocks[0]), inner).skip(1);
    bodies.map(|body| program.blocks[body.index()].params[0]).collect()
}

/// Gives a group its measures and its proof, or else leaves it half marked. The first function
/// takes at most so many arguments after the first.
fn descend(types: &mut Types, program: &mut Program, group: &[Place], most: usize) -> Result<bool> {
    let (mut variables, mut descents) = (Vec::new(), Vec::new());
    for &place in group {
        let binding = at(program, place);
        let mut later = curried(program, binding);
        later.truncate(if place == group[0] { most } else { usize::MAX });
        let mut operands = free(program, binding);
        let ty = |var: &VarId| program.vars[var.index()].ty;
        operands.retain(|var| matches!(types.get(ty(var)), Ok(Type::Int | Type::Tuple(_))));
        let first = program.blocks[binding.blocks[0].index()].params[0];
        variables.push([first].iter().chain(&later).chain(&operands).map(ty).collect::<Vec<_>>());
        let (curried, proof) = (later.len() as u32, (place == group[0]).then(Vec::new));
        descents.push(Descent { curried, exprs: Vec::new(), measure: Vec::new(), proof });
        program.blocks[place.0.index()].bindings[place.1].args =
            operands.into_iter().map(Atom::Var).collect();
    }
    mark(program, group, &descents);
    let kinds = types.clone();
    let mut walk = Walk::new(types, program, at(program, group[0]))?;
    let Some(measures) = measures(&mut walk, &kinds, &variables)? else { return Ok(false) };
    for (descent, measure) in descents.iter_mut().zip(measures) {
        let mut table = Table::new(&walk.values);
        descent.measure = measure.into_iter().map(|part| table.add(part)).collect();
        descent.exprs = table.exprs;
    }
    mark(program, group, &descents);
    let mut walk = Walk::new(types, program, at(program, group[0]))?;
    let ascent = walk.ascent()?;
    let table = walk.values.import(&descents[0].exprs)?;
    let measure: Vec<_> = descents[0].measure.iter().map(|id| table[id.index()]).collect();
    let Answer::Contradiction(mut proof) = solve(&mut walk.values, &ascent, &[]) else {
        return Ok(false);
    };
    let mut table = Table::new(&walk.values);
    descents[0].measure = measure.into_iter().map(|part| table.add(part)).collect();
    table.proof(&mut proof)?;
    (descents[0].exprs, descents[0].proof) = (table.exprs, Some(proof));
    mark(program, group, &descents);
    Ok(true)
}

fn mark(program: &mut Program, group: &[Place], descents: &[Descent]) {
    for (&(block, position), descent) in group.iter().zip(descents) {
        program.blocks[block.index()].bindings[position].op = Op::Total(Box::new(descent.clone()));
    }
}

/// For each member of a walk, whose arguments and operands have these types, a measure over them.
fn measures(
    walk: &mut Walk,
    types: &Types,
    variables: &[Vec<TypeId>],
) -> Result<Option<Vec<Vec<Value>>>> {
    let (values, mut uses, mut all) = (&mut walk.values, Vec::new(), Vec::new());
    for call in &walk.calls {
        let (caller, mut facts) = (call.from.member, walk.facts.clone());
        facts.assume(values, call.from.guard)?;
        let (before, now) = (walk.members[caller].1.clone(), call.args.clone());
        uses.push(Use { caller, callee: call.callee, facts, before, now });
    }
    let guards: Vec<_> = walk.calls.iter().map(|call| call.from.guard).collect();
    for ((_, given), variables) in walk.members.iter().zip(variables) {
        let (mut leaves, mut paths) = (Vec::new(), HashMap::default());
        for ((&value, path), &ty) in given.iter().zip(params(values, given.len())?).zip(variables) {
            take_apart(values, types, (value, path, ty), &mut leaves, &mut paths)?;
        }
        let mut comparisons = Vec::new();
        for term in subterms(values, &guards) {
            if let Expr::Apply(Symbol::NonNeg, _) = values.node(term) {
                let term = values.replace(term, &mut paths, &|_| true)?;
                comparisons.extend((values.scope(term).unknowns == 0).then_some(term));
            }
        }
        all.push(candidates(values, types, &leaves, &comparisons)?);
    }
    lexicographic(values, &all, &uses)
}

/// Finds the parts of a parameter that are no tuples, and how a measure names each.
fn take_apart(
    values: &mut Values,
    types: &Types,
    (value, path, ty): (Value, Value, TypeId),
    leaves: &mut Vec<(Value, TypeId)>,
    paths: &mut HashMap<Value, Value>,
) -> Result {
    if let Type::Tuple(parts) = types.get(ty)? {
        let fields =
            values.fields(value, parts.len())?.into_iter().zip(values.fields(path, parts.len())?);
        for ((value, path), &ty) in fields.zip(parts) {
            take_apart(values, types, (value, path, ty), leaves, paths)?;
        }
    } else {
        leaves.push((path, ty));
        paths.insert(value, path);
    }
    Ok(())
}
