//! Moving a test into the branches that make its operand, where they settle it.
//!
//! `match (if c then Raised e else Returned v) with …` becomes an `if` with a `match` in each branch.
//! Small arms are copied as they are, so a variable may be bound twice until [`super::simplify`]
//! has run again.

use super::code::{Atom, Block, Code, Op, Step};
use super::prune::Census;
use std::mem;

/// The most steps of an arm that may be copied.
const COPIED: usize = 6;

/// The most copies that branch. Without a bound, nested tests would double the ends at each level.
const BRANCHING: usize = 4;

/// What is known of the value at one end of a branching.
enum Leaf {
    Never,
    /// It selects this block of the test.
    Selects(usize),
    Unknown,
}

/// Tells whether anything moved.
pub fn fuse(code: &mut Code, census: &Census, block: &mut Block) -> bool {
    let mut moved = false;
    for mut step in mem::take(&mut block.steps) {
        for inner in &mut step.blocks {
            moved |= fuse(code, census, inner);
        }
        let source = block.steps.last_mut().filter(|source| {
            let adjacent =
                branches(source) && branches(&step) && step.args[0] == Atom::Var(source.var);
            adjacent && census.uses(source.var) == 1
        });
        match source.and_then(|source| Some((demand(source, &step)?, source))) {
            Some((mut left, source)) => {
                source.blocks.iter_mut().for_each(|end| push(code, end, &mut step, &mut left));
                (source.var, moved) = (step.var, true);
            }
            None => block.steps.push(step),
        }
    }
    moved
}

fn branches(step: &Step) -> bool {
    matches!(step.op, Op::If | Op::Match(_))
}

fn leaf(end: &Block, test: &Step) -> Leaf {
    match (end.result, end.tail().map(|step| &step.op)) {
        (Atom::Bool(value), _) => Leaf::Selects(usize::from(!value)),
        (_, Some(Op::Data(tag))) => Leaf::Selects(test.arm_for(*tag)),
        (_, Some(Op::Raise | Op::Diverge)) => Leaf::Never,
        _ => Leaf::Unknown,
    }
}

/// How many copies of each of its blocks the test needs, if moving it is worth them.
fn demand(source: &Step, test: &Step) -> Option<Vec<usize>> {
    let (mut copies, mut settled) = (vec![0_usize; test.blocks.len()], false);
    let (mut ends, mut branching) = (Vec::from_iter(&source.blocks), 0);
    while let Some(end) = ends.pop() {
        match (end.tail().filter(|step| branches(step)), leaf(end, test)) {
            (Some(inner), _) => ends.extend(&inner.blocks),
            (_, Leaf::Never) => settled = true,
            (_, Leaf::Selects(arm)) => {
                (*copies.get_mut(arm)?, settled) = (copies.get(arm)? + 1, true)
            }
            (_, Leaf::Unknown) => {
                copies.iter_mut().for_each(|count| *count += 1);
                branching += 1;
            }
        }
    }
    let cheap = copies.iter().zip(&test.blocks).all(|(&n, arm)| n <= 1 || arm.is_small(COPIED));
    let forked = copies.iter().zip(&test.blocks).filter(|(_, arm)| arm.steps.iter().any(branches));
    branching += forked.map(|(count, _)| count.saturating_sub(1)).sum::<usize>();
    (settled && cheap && branching <= BRANCHING).then_some(copies)
}

fn push(code: &mut Code, end: &mut Block, test: &mut Step, left: &mut [usize]) {
    let var = code.copy(test.var);
    let arms = match (end.tail().is_some_and(branches), leaf(end, test)) {
        (true, _) | (_, Leaf::Never) => None,
        (_, Leaf::Selects(arm)) => Some(arm..arm + 1),
        (_, Leaf::Unknown) => Some(0..test.blocks.len()),
    };
    if let Some(arms) = arms {
        let op = match &test.op {
            Op::Match(tags) => Op::Match(tags[arms.start..arms.end.min(tags.len())].to_vec()),
            _ if arms.len() == 1 => Op::Match(Vec::new()),
            _ => Op::If,
        };
        let take = |arm: usize| {
            left[arm] -= 1;
            match left[arm] {
                0 => {
                    let empty = Block { params: Vec::new(), steps: Vec::new(), result: Atom::Unit };
                    mem::replace(&mut test.blocks[arm], empty)
                }
                _ => test.blocks[arm].clone(),
            }
        };
        end.steps.push(Step { var, op, args: vec![end.result], blocks: arms.map(take).collect() });
    } else if let Some(last) = end.steps.last_mut() {
        last.blocks.iter_mut().for_each(|end| push(code, end, test, left));
        last.var = var;
    }
    end.result = Atom::Var(var);
}
