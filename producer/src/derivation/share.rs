//! Merging and hoisting beyond the reach of the rules: across branches, and up to arithmetic.
//!
//! [`speculate`] adds dead calls, and [`share`] then drops the calls that repeat them. A semantic
//! proof can justify each of the two, since it may pass over the surplus calls of one side.

use super::Context;
use super::draft::{Draft, bindings, effects, is_arithmetic, is_function, variables};
use super::fingerprint::Print;
use foldhash::{HashMap, HashSet};
use skolem_spec::{Action, Atom, Binding, BlockId, Effect, Int, Op, Prim, Program, TypeId, VarId};
use skolem_verify::kernel::Result;
use skolem_verify::kernel::equations::{clash, undroppable, unrepeatable};
use skolem_verify::kernel::typing::atom_type;

/// How far out a call may move.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reach {
    Branches,
    /// Also out of functions, and out of loops if nothing in the program writes what it reads.
    Functions,
}

/// A program with the effects of its bindings.
struct Survey<'a> {
    program: &'a Program,
    effects: Vec<Effect>,
    /// The calls that a semantic proof knows to be functions of their arguments and of the
    /// regions that they read, and that write nothing.
    lookups: HashSet<VarId>,
    /// What may happen between the definition of a loop and a round of it.
    between_rounds: Effect,
}

impl<'a> Survey<'a> {
    fn new(context: &mut Context, program: &'a Program, reach: Reach) -> Result<Self> {
        let effects = effects(context.types, context.library, program)?;
        let mut lookups = HashSet::default();
        for call in bindings(program).filter(|binding| binding.op == Op::Apply) {
            let effect = &effects[call.var.index()];
            let from = atom_type(context.types, program, &call.args[1])?;
            if unrepeatable(effect).is_none()
                && clash(effect, effect).is_none()
                && context.types.is_plain(from)?
                && context.types.is_plain(program.vars[call.var.index()].ty)?
            {
                lookups.insert(call.var);
            }
        }
        let between_rounds = match reach {
            Reach::Branches => [Action::Any].into(),
            Reach::Functions => effects.iter().flatten().copied().collect(),
        };
        Ok(Self { program, effects, lookups, between_rounds })
    }

    /// What may happen between a binding's start and the start of one of its blocks.
    fn on_entry(&self, binding: &Binding) -> Effect {
        match binding.op {
            Op::Fun => [Action::Any].into(),
            Op::Rec => self.between_rounds.clone(),
            _ => Effect::new(),
        }
    }
}

/// Puts a dead copy of each total lookup before the branches that it does not depend on.
pub(super) fn speculate(
    context: &mut Context,
    program: &Program,
    reach: Reach,
) -> Result<Option<Program>> {
    let mut survey = Survey::new(context, program, reach)?;
    let mut draft = Draft::new(program)?;
    for index in 0..program.blocks.len() {
        let mut bindings = Vec::new();
        for binding in &program.blocks[index].bindings {
            if reach == Reach::Functions || !is_function(binding) {
                for &inner in &binding.blocks {
                    bindings.extend(copies(&mut survey, &mut draft, binding, inner));
                }
            }
            bindings.push(binding.clone());
        }
        draft.program.blocks[index].bindings = bindings;
    }
    let changed = draft.program.vars.len() > program.vars.len();
    changed.then(|| draft.finish(context.types, context.library)).transpose()
}

/// Copies of the total lookups of a block that can stand before its owner, with their operands.
fn copies(survey: &mut Survey, draft: &mut Draft, owner: &Binding, id: BlockId) -> Vec<Binding> {
    let block = &draft.program.blocks[id.index()];
    let mut inside: HashSet<_> = block.params.iter().copied().chain([owner.var]).collect();
    let (mut before, mut movable) = (survey.on_entry(owner), Vec::new());
    for binding in &block.bindings {
        let effect = &survey.effects[binding.var.index()];
        if (is_arithmetic(binding) || survey.lookups.contains(&binding.var))
            && undroppable(effect).is_none()
            && clash(&before, effect).is_none()
            && !variables(&binding.args).any(|var| inside.contains(&var))
        {
            movable.push(binding.clone());
        } else {
            inside.insert(binding.var);
            before.extend(effect);
        }
    }
    movable.truncate(movable.iter().rposition(|it| it.op == Op::Apply).map_or(0, |last| last + 1));
    let mut renamed = HashMap::default();
    for binding in &mut movable {
        let original = draft.program.vars[binding.var.index()].clone();
        let copy = draft.fresh(original.ty, original.name);
        survey.effects.push(survey.effects[binding.var.index()].clone());
        survey.lookups.extend((binding.op == Op::Apply).then_some(copy));
        for arg in &mut binding.args {
            *arg = renamed.get(arg).unwrap_or(&*arg).clone();
        }
        renamed.insert(Atom::Var(std::mem::replace(&mut binding.var, copy)), Atom::Var(copy));
    }
    movable
}

/// Replaces each lookup or piece of arithmetic by an earlier one that has the same value.
pub(super) fn share(
    context: &mut Context,
    program: &Program,
    reach: Reach,
) -> Result<Option<Program>> {
    let mut sharer = Sharer {
        survey: Survey::new(context, program, reach)?,
        draft: Draft::new(program)?,
        prints: (0..program.vars.len()).map(Print::opaque).collect(),
        known: Vec::new(),
        history: Vec::new(),
    };
    sharer.block(sharer.draft.root);
    let changed = !sharer.draft.aliases.is_empty();
    changed.then(|| sharer.draft.finish(context.types, context.library)).transpose()
}

struct Sharer<'a> {
    survey: Survey<'a>,
    draft: Draft,
    prints: Vec<Print>,
    /// The variables in scope.
    known: Vec<Known>,
    /// The effects on the way to the present binding.
    history: Vec<Effect>,
}

struct Known {
    computes: (Print, TypeId),
    var: VarId,
    /// The length of the history when it was bound.
    since: usize,
}

impl Sharer<'_> {
    fn block(&mut self, id: BlockId) {
        let program = self.survey.program;
        let block = &program.blocks[id.index()];
        block.params.iter().for_each(|&param| self.learn(param, self.prints[param.index()]));
        for binding in &block.bindings {
            for &inner in &binding.blocks {
                let (known, history) = (self.known.len(), self.history.len());
                self.history.push(self.survey.on_entry(binding));
                self.block(inner);
                self.known.truncate(known);
                self.history.truncate(history);
            }
            let mut print = self.prints[binding.var.index()];
            if is_arithmetic(binding) || self.survey.lookups.contains(&binding.var) {
                print = Print::operation(binding, &self.prints);
                if let Some(atom) = self.earlier(binding, print) {
                    self.prints[binding.var.index()] = Print::of(&atom, &self.prints);
                    self.draft.aliases.insert(binding.var, atom);
                    continue;
                }
            }
            if is_arithmetic(binding) {
                self.prints[binding.var.index()] = print;
            } else if print != self.prints[binding.var.index()] {
                self.learn(binding.var, self.prints[binding.var.index()]);
            }
            self.history.push(self.survey.effects[binding.var.index()].clone());
            self.learn(binding.var, print);
        }
        let Draft { program, aliases, .. } = &mut self.draft;
        program.blocks[id.index()].bindings.retain(|binding| !aliases.contains_key(&binding.var));
    }

    fn learn(&mut self, var: VarId, print: Print) {
        let computes = (print, self.survey.program.vars[var.index()].ty);
        self.known.push(Known { computes, var, since: self.history.len() });
    }

    fn earlier(&self, binding: &Binding, print: Print) -> Option<Atom> {
        if let (Op::Prim(Prim::Add | Prim::Sub | Prim::Mul), Some(n)) =
            (&binding.op, print.constant())
        {
            return Some(Atom::Int(Int(n.into())));
        }
        let computes = (print, self.survey.program.vars[binding.var.index()].ty);
        let known = self.known.iter().rfind(|known| known.computes == computes)?;
        let effect = &self.survey.effects[binding.var.index()];
        let disturbed = self.history[known.since..].iter().any(|it| clash(it, effect).is_some());
        (!disturbed).then_some(Atom::Var(known.var))
    }
}
