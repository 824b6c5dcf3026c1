//! Helpers that are the same on both sides. A call of one is matched by a lemma about any equal
//! arguments, so its paths are followed once, and do not multiply those of its callers.

use super::engine::{Engine, Next, Path};
use super::lemmas::Point;
use super::script::{Fail, Search};
use super::shape::{Typed, fields};
use foldhash::HashMap;
use foldhash::quality::FixedState;
use skolem_spec::{Atom, BlockId, Op, Program, Side, Type, VarId};
use skolem_verify::kernel::meter::nested;
use skolem_verify::kernel::simulation::goal::Goal;
use skolem_verify::kernel::values::{Value, children};
use std::hash::{BuildHasher, Hash, Hasher};

/// After so many calls of twins and so many branches on one path, twins are matched.
const CALLS: u32 = 3;
const BRANCHES: u32 = 4;
/// The most lemmas that may enclose one for twins.
const NESTED: usize = 3;
/// The most bindings of a function that are compared, which keeps deep nesting cheap.
const COMPARED: usize = 400;

/// What an attempt does about twins.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Matching {
    #[default]
    NotYet,
    Matched,
    /// The proof needs to know what they compute.
    Entered,
}

/// For each side, the functions that branch and have a twin, each with a hash of its text.
pub(super) fn find(programs: &[Program; 2]) -> [HashMap<BlockId, u64>; 2] {
    let hashes = programs.each_ref().map(|program| {
        let bindings = program.blocks.iter().flat_map(|block| &block.bindings);
        let bodies =
            bindings.filter(|it| matches!(it.op, Op::Fun | Op::Rec)).map(|it| it.blocks[0]);
        let branches = |body: &BlockId| {
            program.blocks[body.index()]
                .bindings
                .iter()
                .any(|it| matches!(it.op, Op::If | Op::Match))
        };
        bodies.filter(branches).map(|body| (body, hash(program, body))).collect::<HashMap<_, _>>()
    });
    let texts = hashes.each_ref().map(|side| side.values().collect::<foldhash::HashSet<_>>());
    [0, 1].map(|side| {
        let twins = hashes[side].iter().filter(|(_, text)| texts[1 - side].contains(text));
        twins.map(|(&body, &text)| (body, text)).collect()
    })
}

/// A hash of a function's text, with its variables numbered as they appear.
fn hash(program: &Program, body: BlockId) -> u64 {
    let (mut hasher, mut numbers) = (FixedState::default().build_hasher(), HashMap::default());
    let mut number = |var: VarId| {
        let next = numbers.len() as u32;
        VarId(*numbers.entry(var).or_insert(next))
    };
    let (mut todo, mut budget) = (vec![body], COMPARED);
    while let Some(block) = todo.pop().map(|block| &program.blocks[block.index()]) {
        let mut atoms: Vec<_> = block.params.iter().map(|&var| Atom::Var(var)).collect();
        for binding in block.bindings.iter().take(budget) {
            binding.op.hash(&mut hasher);
            atoms.extend(binding.args.iter().cloned().chain([Atom::Var(binding.var)]));
            todo.extend(&binding.blocks);
            budget -= 1;
        }
        for atom in atoms.into_iter().chain([block.result.clone()]) {
            match atom {
                Atom::Var(var) => number(var).hash(&mut hasher),
                constant => constant.hash(&mut hasher),
            }
        }
    }
    hasher.finish()
}

impl Engine<'_, '_> {
    fn twin(&self, side: Side, body: BlockId) -> Option<u64> {
        self.subject.twins[side as usize].get(&body).copied()
    }

    /// Whether a call of this body waits for that of its twin.
    pub(super) fn is_matched(&self, side: Side, body: BlockId) -> bool {
        self.findings.twins == Matching::Matched && self.twin(side, body).is_some()
    }

    /// A side is about to enter a body. If twins multiply the paths, the attempt starts again.
    pub(super) fn note_twin(&mut self, path: &mut Path, side: Side, body: BlockId) -> Search {
        if self.findings.twins == Matching::NotYet
            && side == Side::Left
            && self.twin(side, body).is_some()
            && !path.is_recursing()
        {
            path.twin_calls += 1;
            if path.twin_calls > CALLS && path.watches[0].branches >= BRANCHES {
                self.findings.twins = Matching::Matched;
                return Err(Fail::Replan);
            }
        }
        Ok(())
    }

    /// Whether the sides stand at calls of twins.
    pub(super) fn are_twins(&self, points: &[Option<Point>; 2]) -> bool {
        let [Some(left), Some(right)] = points else { return false };
        self.is_matched(Side::Left, left.body)
            && left.callback.is_none()
            && self.twin(Side::Left, left.body) == self.twin(Side::Right, right.body)
    }

    /// Matches two twins, or else lets a side enter one that is not recursive. Gives the goal back
    /// if there is neither.
    pub(super) fn meet_twins(
        &mut self,
        goal: Goal,
        path: &mut Path,
        points: &[Option<Point>; 2],
    ) -> Result<Next, Box<Goal>> {
        let are_twins = self.are_twins(points);
        // A function that the context calls is followed once in any event.
        if are_twins && goal.has_progressed() && self.inferences.len() < NESTED {
            return Ok(self.reuse_or_infer(goal, path, points.clone()));
        }
        let enters = Side::BOTH.map(|side| {
            points[side as usize].as_ref().is_some_and(|point| !self.needs_lemma(side, point.body))
        });
        if enters == [false; 2] {
            return Err(Box::new(goal));
        }
        // Of two different helpers, the right one may be what the left one is about to call.
        let both = are_twins || enters != [true; 2];
        path.through = [enters[0], enters[1] && both].map(u32::from);
        Ok(Ok(Some(goal)))
    }

    /// These values with a new unknown for each number and each plain datum in them, and a goal
    /// that knows nothing of those. What was the same stays the same.
    pub(super) fn generalised(
        &mut self,
        goal: &Goal,
        roots: &[Typed],
    ) -> Search<(Goal, Vec<Value>)> {
        let (mut goal, mut fresh) = (goal.fork()?, HashMap::default());
        let values = roots.iter().map(|&root| self.blank(&mut goal, root, &mut fresh));
        let values = values.collect::<Search<_>>()?;
        Ok((goal, values))
    }

    fn blank(
        &mut self,
        goal: &mut Goal,
        typed: Typed,
        fresh: &mut HashMap<(Value, bool), Value>,
    ) -> Search<Value> {
        let session = &mut self.script.session;
        let ty = session.types.get(typed.ty)?;
        let key = (typed.value, *ty == Type::Bool);
        if !matches!(ty, Type::Tuple(_)) && session.types.is_plain(typed.ty)? {
            if let Some(&known) = fresh.get(&key) {
                return Ok(known);
            }
            let unknown = session.unknown(&mut goal.facts, typed.ty)?;
            fresh.insert(key, unknown);
            return Ok(unknown);
        }
        let Some((head, parts)) = fields(session, self.subject, typed)? else {
            return Ok(typed.value);
        };
        let mut blanks = children(session.values.node(typed.value));
        for (blank, part) in blanks.iter_mut().zip(parts) {
            if let Some(part) = part {
                *blank = nested(|| Ok(self.blank(goal, part, fresh)))??;
            }
        }
        Ok(self.values().apply(head, blanks)?)
    }
}
