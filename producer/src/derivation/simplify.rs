//! Rewrites that are always worth making: each removes a redex or a computation, or lets one run
//! less often.

use super::draft::is_function;
use super::fingerprint::{hash, layout};
use super::session::Session;
use foldhash::{HashMap, HashSet};
use skolem_spec::{Atom, Binding, BlockId, Op, Program, Rule, VarId};
use skolem_verify::kernel::Result;
use skolem_verify::kernel::copy::{Copier, Origin, Shape};
use skolem_verify::kernel::equations::{undroppable, unrepeatable};

/// Each round can open the way for the next only one level of nesting further in or out.
const ROUNDS: usize = 8;

impl Session<'_> {
    pub fn simplify(&mut self) -> Result {
        for _ in 0..ROUNDS {
            let before = self.steps.len();
            self.downwards(Self::reduce)?;
            for block in self.blocks()? {
                self.drop_dead(block)?;
            }
            self.hoist()?;
            for block in self.blocks()? {
                self.merge(block)?;
            }
            if self.steps.len() == before {
                break;
            }
        }
        Ok(())
    }

    /// Splices nested blocks, and contracts every redex but the calls of recursive functions.
    fn reduce(&mut self, block: BlockId) -> Result {
        let mut position = 0;
        while let Some(binding) = self.visit(block, position)? {
            let rule = self.reduction(&binding)?;
            if !rule.is_some_and(|rule| self.apply(block, position, rule)) {
                position += 1;
            }
        }
        Ok(())
    }

    fn reduction(&self, binding: &Binding) -> Result<Option<Rule>> {
        let subject = self.editor.atom(binding.args.first().unwrap_or(&Atom::Unit))?;
        let made = self.editor.definition(&subject)?.map(|made| &made.op);
        Ok(match (&binding.op, made) {
            (Op::Block(locals), _) if locals.is_empty() => Some(Rule::Associate),
            (Op::If, _) if matches!(subject, Atom::Bool(_)) => Some(Rule::Beta),
            (Op::Apply, Some(Op::Fun)) if self.may_grow() => Some(Rule::Beta),
            (Op::Project(_) | Op::Match, Some(Op::Data(_))) => Some(Rule::Beta),
            (Op::Fun, _) | (Op::Data(_), Some(Op::Project(0))) => Some(Rule::Eta),
            _ => None,
        })
    }

    /// Goes backwards, since dropping a binding can leave earlier ones unused.
    fn drop_dead(&mut self, block: BlockId) -> Result {
        for position in (0..self.bindings(block)?.len()).rev() {
            if let Some(binding) = self.visit(block, position)?
                && self.editor.uses[binding.var.index()] == 0
                && undroppable(&self.effect(&binding)?).is_none()
            {
                self.apply(block, position, Rule::Dead);
            }
        }
        Ok(())
    }

    /// Moves each repetition of a computation next to the original, and drops it.
    fn merge(&mut self, block: BlockId) -> Result {
        let (mut seen, mut position) = (HashMap::default(), 0);
        while let Some(binding) = self.visit(block, position)? {
            if unrepeatable(&self.effect(&binding)?).is_none() {
                let text = self.text(&binding)?;
                let ty = self.editor.program.vars[binding.var.index()].ty;
                if let Some(&(first, first_type)) = seen.get(&text)
                    && self.editor.types.is_subtype(first_type, ty)?
                    && self.lift(block, position, first + 1)
                {
                    if self.apply(block, first, Rule::Duplicate) {
                        continue;
                    }
                    // Two texts had one hash, and the move has shifted the positions.
                    seen.clear();
                } else {
                    seen.insert(text, (position, ty));
                }
            }
            position += 1;
        }
        Ok(())
    }

    /// A hash of a binding that ignores the variables bound in it.
    fn text(&mut self, binding: &Binding) -> Result<u64> {
        let editor = &mut self.editor;
        let mut copier = Copier {
            types: editor.types,
            library: editor.library,
            shape: Shape::Keep,
            existing: (editor.program.vars.len(), editor.program.blocks.len()),
            made: Program::default(),
        };
        let mut copy = Vec::new();
        let mut origin = Origin::new(&editor.program, Some(&editor.aliases));
        copier.binding(&mut origin, binding, &mut copy)?;
        Ok(hash((&copy[0].op, &copy[0].args, layout(&copier.made))))
    }

    /// Moves pure, total calls out of the functions on whose arguments they do not depend.
    fn hoist(&mut self) -> Result {
        for block in self.blocks()? {
            let functions = self.bindings(block)?.iter().enumerate();
            let functions = functions.filter(|(_, binding)| is_function(binding));
            let functions: Vec<_> = functions.map(|(at, it)| (at, it.var, it.blocks[0])).collect();
            let mut ready = Vec::new();
            for (position, function, body) in functions {
                ready.push((position, self.gather_invariants(function, body)?));
            }
            for (position, count) in ready.into_iter().rev() {
                for hoisted in 0..count {
                    if !self.apply(block, position + hoisted, Rule::Hoist) {
                        break;
                    }
                }
            }
        }
        Ok(())
    }

    /// Brings what can be hoisted to the start of a function's body, and tells how much it is.
    fn gather_invariants(&mut self, function: VarId, body: BlockId) -> Result<usize> {
        let mut varying = HashSet::from_iter([function, self.editor.block(body).params[0]]);
        let (mut invariant, mut calls, mut position) = (Vec::new(), false, 0);
        while let Some(binding) = self.visit(body, position)? {
            let used = self.editor.survey(std::slice::from_ref(&binding))?.vars;
            if used.iter().any(|var| varying.contains(var)) || !self.effect(&binding)?.is_empty() {
                varying.insert(binding.var);
            } else {
                invariant.push(position);
                calls |= matches!(binding.op, Op::Apply | Op::If | Op::Match);
            }
            position += 1;
        }
        let wanted = invariant.into_iter().filter(|_| calls).enumerate();
        Ok(wanted.take_while(|&(to, from)| self.lift(body, from, to)).count())
    }
}
