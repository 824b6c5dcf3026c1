//! Rewrites, replayed so as to name the bindings that each touches and their effects.

use super::notation::{Notation, identifier, quoted};
use super::outline::{Item, Prose, Tree, counted, side_name};
use super::phrase::{Phrase, WIDTH, abridge};
use super::program::{constant, operation};
use foldhash::HashMap;
use skolem_spec::{Atom, Binding, Effect, Op, Program, Rewrite, Rule, VarId};
use skolem_verify::kernel::Result;
use skolem_verify::kernel::editor::Editor;

/// How many levels of nameless operands are written out.
const LEVELS: usize = 3;

struct Replay<'a> {
    editor: Editor<'a>,
    regions: &'a [String],
    /// What each variable was bound to, for those that have no name to go by.
    temporaries: HashMap<VarId, Binding>,
    /// How many of the editor's blocks are entered there.
    indexed: usize,
}

/// Adds checked rewrites to a tree, and gives the program that they leave.
pub fn outline(
    editor: Editor,
    regions: &[String],
    rewrites: &[Rewrite],
    (tree, depth): (&mut Tree, usize),
) -> Result<Program> {
    let mut replay = Replay { editor, regions, temporaries: HashMap::default(), indexed: 0 };
    replay.index(0);
    for rewrite in rewrites {
        tree.add(depth, Item::Step(replay.describe(rewrite)?));
        let vars = replay.editor.program.vars.len();
        replay.editor.rewrite(rewrite)?;
        replay.index(vars);
    }
    replay.editor.finish()
}

impl Replay<'_> {
    /// Takes note of the bindings that are new since there were so many variables.
    fn index(&mut self, vars: usize) {
        let Editor { program, ahead, .. } = &self.editor;
        let nested = program.blocks[self.indexed..].iter().flat_map(|block| &block.bindings);
        let spliced = ahead.iter().rev().take_while(|binding| binding.var.index() >= vars);
        let nameless = |it: &&Binding| identifier(&program.vars[it.var.index()].name).is_none();
        let bindings = nested.chain(spliced).filter(nameless);
        self.temporaries.extend(bindings.map(|binding| (binding.var, binding.clone())));
        self.indexed = program.blocks.len();
    }

    fn notation(&self) -> Notation<'_> {
        Notation { types: self.editor.types, regions: self.regions }
    }

    fn operand(&self, atom: &Atom, levels: usize) -> Result<Phrase> {
        let var = match self.editor.atom(atom)? {
            Atom::Var(var) => var,
            other => return Ok(constant(&other)),
        };
        let name = identifier(&self.editor.program.vars[var.index()].name);
        match (name, self.temporaries.get(&var)) {
            (None, Some(binding)) if levels > 0 && binding.args.len() <= WIDTH / 8 => {
                self.expression(binding, levels - 1)
            }
            _ => Ok(Phrase::atom(name.unwrap_or("_"))),
        }
    }

    fn expression(&self, binding: &Binding, levels: usize) -> Result<Phrase> {
        let args = binding.args.iter().map(|arg| self.operand(arg, levels));
        let args = args.collect::<Result<Vec<_>>>()?;
        Ok(operation(self.notation(), &self.editor.program, binding, &args))
    }

    fn binding(&self, binding: &Binding) -> Result<Prose> {
        let text = abridge(&self.expression(binding, LEVELS)?.text, WIDTH);
        Ok(match identifier(&self.editor.program.vars[binding.var.index()].name) {
            Some(name) => format!("`{name} = {text}`"),
            None => format!("`{text}`"),
        })
    }

    /// The effect of some bindings together.
    fn effect(&mut self, bindings: &[Binding]) -> Result<Prose> {
        let mut effect = Effect::new();
        for binding in bindings {
            effect.extend(self.editor.effect(binding)?);
        }
        Ok(self.notation().effect(&effect).map_or("any effect".into(), |it| format!("`{it}`")))
    }

    fn with_effect(&mut self, binding: &Binding) -> Result<Prose> {
        Ok(format!("{} ({})", self.binding(binding)?, self.effect(std::slice::from_ref(binding))?))
    }

    fn describe(&mut self, rewrite: &Rewrite) -> Result<Prose> {
        self.editor.seek(rewrite.block, rewrite.position as usize)?;
        let here = self.editor.peek(0)?.clone();
        let this = self.binding(&here)?;
        Ok(match (rewrite.rule, &here.op) {
            (Rule::Associate, _) => format!("associate: splice in {this}"),
            (Rule::Beta, _) => format!("beta: reduce {this}"),
            (Rule::Eta, _) => format!("eta: contract {this}"),
            (Rule::Distribute, _) => format!("distribute: move the rest into each arm of {this}"),
            (Rule::Dead, _) => format!("dead computation: drop {}", self.with_effect(&here)?),
            (Rule::Duplicate, _) => {
                let second = self.binding(self.editor.peek(1)?)?;
                format!("duplicated computation: {second} repeats {}", self.with_effect(&here)?)
            }
            (Rule::Hoist, _) => {
                let moved = self.editor.block(here.blocks[0]).bindings[0].clone();
                format!("pure lambda hoist: move {} out of {this}", self.with_effect(&moved)?)
            }
            (Rule::Commute(distance), _) => {
                let ahead = self.editor.ahead.iter().rev();
                let passed: Vec<_> = ahead.take(distance as usize).cloned().collect();
                let moved = self.with_effect(&self.editor.peek(passed.len())?.clone())?;
                let others = passed.len() - 1;
                let more = (others > 0).then(|| format!(" and {}", counted(others, "other")));
                let (more, effect) = (more.unwrap_or_default(), self.effect(&passed)?);
                format!("commute: move {moved} before {this}{more} ({effect})")
            }
            (Rule::Cite, Op::Cite(citation)) => {
                let claim = quoted(citation.claim.as_deref().unwrap_or_default());
                let side = side_name(citation.side.other());
                format!("cite: turn {this} into the {side} side of `{claim}`")
            }
            (Rule::Cite, _) => format!("cite {this}"),
        })
    }
}
