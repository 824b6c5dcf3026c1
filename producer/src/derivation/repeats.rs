//! Merges a run of bindings with its immediate repetition.
//!
//! `w 0; w 1; w 0; w 1` has no two neighbours alike, so each half is first made one computation.

use super::Context;
use super::attempts::{Attempt, Attempts};
use super::chain::Chain;
use super::draft::{Draft, effects};
use super::steps::edited;
use skolem_spec::{Atom, Binding, Block, BlockId, Effect, Op, Program, Rule, Side, Type};
use skolem_verify::kernel::Result;
use skolem_verify::kernel::equations::unrepeatable;
use skolem_verify::kernel::typing::{self, Mode};
use std::ops::Range;

/// The longest run that is looked for, and the most that are merged.
const LONGEST: usize = 32;
const MOST: usize = 8;

/// Merges repeated runs, if there are any that their effects allow.
pub(super) fn merged(
    context: &mut Context,
    attempts: &mut Attempts,
    side: &Chain,
) -> Option<Chain> {
    let merge_one = |side: &Chain| {
        let effects = effects(context.types, context.library, &side.program).ok()?;
        let (block, run) = find(&side.program, &effects)?;
        let grouped = Chain::new(group(context, &side.program, block, run).ok()?);
        let sides = [side.restarted(), grouped];
        let attempt = Attempt { sides: &sides, first: Side::Left, hints: &[], advice: None };
        let proof = attempts.close(context, attempt)?;
        let grouped = side.through(context, sides[1].program.clone(), proof);
        edited(context, &grouped, |session| {
            session.downwards(|session, block| {
                let nested =
                    |pair: &[Binding]| pair.iter().all(|it| it.op == Op::Block(Vec::new()));
                if let Some(position) = session.bindings(block)?.windows(2).position(nested) {
                    session.apply(block, position, Rule::Duplicate);
                }
                Ok(())
            })
        })
    };
    std::iter::successors(Some(side.clone()), merge_one).take(1 + MOST).last()
}

/// A run that may be repeated, and that looks like the one after it. What nested blocks hold is
/// left to the proof that [`group`] changes nothing.
fn find(program: &Program, effects: &[Effect]) -> Option<(BlockId, Range<usize>)> {
    let repeats = |first: &[Binding], second: &[Binding]| {
        let twin = |atom: &Atom| {
            let place = first.iter().position(|binding| Atom::Var(binding.var) == *atom);
            place.map_or(atom.clone(), |place| Atom::Var(second[place].var))
        };
        let alike = |(a, b): (&Binding, &Binding)| {
            a.op == b.op && a.args.iter().map(twin).eq(b.args.iter().cloned())
        };
        let effect = || first.iter().flat_map(|it| &effects[it.var.index()]).copied().collect();
        first.iter().zip(second).all(alike) && unrepeatable(&effect()).is_none()
    };
    for (id, Block { bindings, .. }) in (0..).map(BlockId).zip(&program.blocks) {
        for start in 0..bindings.len() {
            for length in 2..=LONGEST.min((bindings.len() - start) / 2) {
                let (first, second) = bindings[start..][..2 * length].split_at(length);
                if repeats(first, second) {
                    return Some((id, start..start + length));
                }
            }
        }
    }
    None
}

/// The program with the run and its repetition each in a block that returns all their variables.
fn group(
    context: &mut Context,
    program: &Program,
    block: BlockId,
    run: Range<usize>,
) -> Result<Program> {
    let mut draft = Draft::new(program)?;
    let both = run.start..run.end + run.len();
    let old = program.blocks[block.index()].bindings[both.clone()].to_vec();
    let first = &old[..run.len()];
    let parts = first.iter().map(|binding| program.vars[binding.var.index()].ty).collect();
    let ty = context.types.intern(Type::Tuple(parts));
    let bind = |var, op, args, blocks| Binding { var, op, args, blocks };
    let (tuple, vars) = (draft.fresh(ty, String::new()), first.iter().map(|it| Atom::Var(it.var)));
    let bindings = [first, &[bind(tuple, Op::Data(0), vars.collect(), Vec::new())]].concat();
    let push = |draft: &mut Draft, bindings, result| {
        draft.program.blocks.push(Block { params: Vec::new(), bindings, result });
        BlockId(draft.program.blocks.len() as u32 - 1)
    };
    let pattern = push(&mut draft, bindings, Atom::Var(tuple));
    let (mut runs, mut projections) = (Vec::new(), Vec::new());
    for half in old.chunks(run.len()) {
        let (bindings, result) =
            draft.instantiate(context.types, context.library, (None, pattern), &[])?;
        let (body, var) = (push(&mut draft, bindings, result), draft.fresh(ty, String::new()));
        runs.push(bind(var, Op::Block(Vec::new()), Vec::new(), vec![body]));
        let project = |(index, old): (u32, &Binding)| {
            bind(old.var, Op::Project(index), vec![Atom::Var(var)], Vec::new())
        };
        projections.extend((0..).zip(half).map(project));
    }
    draft.program.blocks[block.index()].bindings.splice(both, runs.into_iter().chain(projections));
    let grouped = draft.finish(context.types, context.library)?;
    typing::check(context.types, context.library, &grouped, context.signature, Mode::Effects)?;
    Ok(grouped)
}
