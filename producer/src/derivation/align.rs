//! Commuting the bindings of one program into the order of the other's.

use super::Context;
use super::chain::Chain;
use super::draft::{bindings, effects};
use super::fingerprint::Prints;
use super::pairing::{Pairing, Rank, Twins};
use super::session::Session;
use foldhash::HashSet;
use skolem_spec::{BlockId, Effect, Rule, Side, VarId};
use skolem_verify::kernel::Result;
use skolem_verify::kernel::equations::clash;

/// Both sides, with `moving` brought as near to the order of the other as its effects allow.
pub(super) fn align(
    context: &mut Context,
    sides: &[Chain; 2],
    moving: Side,
    twins: Twins,
) -> Result<[Chain; 2]> {
    let order = [moving, moving.other()].map(|side| side as usize);
    let [mover, target] = order.map(|side| &*sides[side].program);
    let found = [
        effects(context.types, context.library, mover)?,
        effects(context.types, context.library, target)?,
    ];
    let regions = context.signature.regions.len();
    let pairing = Pairing::new(
        &Prints::new(mover, &found[0], regions),
        &Prints::new(target, &found[1], regions),
        twins,
    );
    let mut aligned = sides.clone();
    let sorted = if twins == Twins::Together { 2 } else { 1 };
    let ranks = [pairing.moving, pairing.target];
    for ((side, effects), ranks) in order.into_iter().zip(&found).zip(&ranks).take(sorted) {
        aligned[side] = sorted_by(context, &sides[side], effects, ranks)?;
    }
    Ok(aligned)
}

/// Puts off each call that writes nothing until something needs it. This undoes prefetching, where
/// the other side has the call in another round of its loop and so gives no order to aim at.
pub(super) fn delay(context: &mut Context, side: &Chain) -> Result<Chain> {
    let effects = effects(context.types, context.library, &side.program)?;
    let mut ranks = vec![None; effects.len()];
    for (position, binding) in bindings(&side.program).enumerate() {
        let effect = &effects[binding.var.index()];
        ranks[binding.var.index()] = Some(clash(effect, effect).map_or(Rank::MAX, |_| position));
    }
    sorted_by(context, side, &effects, &ranks)
}

fn sorted_by(
    context: &mut Context,
    side: &Chain,
    effects: &[Effect],
    ranks: &[Option<Rank>],
) -> Result<Chain> {
    side.rewritten(context, |session| {
        session.downwards(|session, block| {
            Sorter { session, block, effects, ranks, placed: HashSet::default() }.sort()
        })
    })
}

/// Sorts one block by selection. The editor's cursor parts what is placed from what is not, so
/// the cost is the sum of the distances moved.
struct Sorter<'a, 'b> {
    session: &'a mut Session<'b>,
    block: BlockId,
    effects: &'a [Effect],
    ranks: &'a [Option<Rank>],
    placed: HashSet<VarId>,
}

impl Sorter<'_, '_> {
    fn sort(&mut self) -> Result {
        let bindings = self.session.bindings(self.block)?.iter();
        let mut wanted: Vec<_> = bindings.map(|binding| binding.var).collect();
        wanted.retain(|var| self.ranks[var.index()].is_some());
        if wanted.is_sorted_by_key(|var| self.ranks[var.index()]) {
            return Ok(());
        }
        wanted.sort_by_key(|var| self.ranks[var.index()]);
        for var in wanted {
            // What has no counterpart stays as early as it is.
            while let Some(next) = self.session.visit(self.block, self.placed.len())?
                && self.ranks[next.var.index()].is_none()
            {
                self.placed.insert(next.var);
            }
            if !self.place(var)? {
                break;
            }
        }
        Ok(())
    }

    /// Places a binding next, after whatever it cannot pass. Tells whether that was affordable.
    fn place(&mut self, var: VarId) -> Result<bool> {
        if self.placed.contains(&var) {
            return Ok(true);
        }
        let mut distance = self.distance(var)?;
        if !self.session.afford(distance) {
            return Ok(false);
        }
        for blocker in self.blockers(distance)? {
            if !self.place(blocker)? {
                return Ok(false);
            }
            distance = self.distance(var)?;
        }
        let rule = Rule::Commute(distance as u32);
        let moved = distance == 0 || self.session.apply(self.block, self.placed.len(), rule);
        self.placed.insert(var);
        Ok(moved)
    }

    fn distance(&mut self, var: VarId) -> Result<usize> {
        let editor = &mut self.session.editor;
        editor.seek(self.block, self.placed.len())?;
        Ok(editor.ahead.iter().rev().take_while(|binding| binding.var != var).count())
    }

    /// The bindings that the one at this distance uses or clashes with, by rank.
    fn blockers(&self, distance: usize) -> Result<Vec<VarId>> {
        if distance == 0 {
            return Ok(Vec::new());
        }
        let editor = &self.session.editor;
        let moved = editor.peek(distance)?;
        let used = HashSet::from_iter(editor.survey(std::slice::from_ref(moved))?.vars);
        let effect = &self.effects[moved.var.index()];
        let passed = editor.ahead.iter().rev().take(distance).map(|binding| binding.var);
        let mut blockers: Vec<_> = passed
            .filter(|var| used.contains(var) || clash(&self.effects[var.index()], effect).is_some())
            .collect();
        blockers.sort_by_key(|var| self.ranks[var.index()]);
        Ok(blockers)
    }
}
