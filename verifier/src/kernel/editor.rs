//! A typed program under rewriting, kept so that a step costs what it touches.

use super::copy::{Aliases, Copier, Origin, Shape, pay, unalias};
use super::prelude::*;
use super::typing::{effect_of, root};

/// A program with a derivation. Every variable is bound once, so moving a binding captures nothing.
pub struct Editor<'a> {
    pub types: &'a mut Types,
    pub library: &'a Library,
    /// The block in focus holds only its bindings before the cursor.
    pub program: Program,
    pub root: BlockId,
    pub focus: BlockId,
    /// The bindings from the cursor on, last first.
    pub ahead: Vec<Binding>,
    /// Substitutions not yet carried out.
    pub aliases: Aliases,
    /// How often each variable is used, counting uses of its aliases.
    pub uses: Vec<usize>,
    /// The bindings of functions, data and projections.
    pub definitions: HashMap<VarId, Binding>,
    next_local: u32,
}

/// The variables used and the blocks nested in some code.
#[derive(Default)]
pub struct Survey {
    pub vars: Vec<VarId>,
    pub blocks: Vec<BlockId>,
}

impl<'a> Editor<'a> {
    /// Starts on a program that has a derivation.
    pub fn new(types: &'a mut Types, library: &'a Library, program: Program) -> Result<Self> {
        let root = root(&program)?;
        let bindings = program.blocks.iter().flat_map(|block| &block.bindings);
        let masks = bindings.filter_map(|binding| match &binding.op {
            Op::Block(locals) => locals.iter().max(),
            _ => None,
        });
        let mut editor = Self {
            next_local: masks.max().map_or(0, |last| last.saturating_add(1)),
            uses: vec![0; program.vars.len()],
            types,
            library,
            program,
            root,
            focus: root,
            ahead: Vec::new(),
            aliases: Aliases::default(),
            definitions: HashMap::default(),
        };
        let mut survey = Survey::default();
        editor.survey_block(root, &mut survey)?;
        editor.register(survey, &[]);
        Ok(editor)
    }

    /// The rewritten program.
    pub fn finish(mut self) -> Result<Program> {
        self.close_gap()?;
        let (types, library, made) = (self.types, self.library, Program::default());
        let mut copier = Copier { types, library, shape: Shape::Keep, existing: (0, 0), made };
        copier.block(&mut Origin::new(&self.program, Some(&self.aliases)), self.root)?;
        Ok(copier.made)
    }

    /// Puts the cursor before a binding, or at the end of a block.
    pub fn seek(&mut self, block: BlockId, position: usize) -> Result {
        if block != self.focus {
            lookup(&self.program.blocks, block.index(), "block")?;
            self.close_gap()?;
            self.focus = block;
        }
        let behind = &mut self.program.blocks[block.index()].bindings;
        spend(position.abs_diff(behind.len()))?;
        match position.checked_sub(behind.len()) {
            None => self.ahead.extend(behind.drain(position..).rev()),
            Some(forward) => {
                let keep = self.ahead.len().checked_sub(forward);
                let keep = keep.ok_or("there is no binding at this position")?;
                behind.extend(self.ahead.drain(keep..).rev());
            }
        }
        Ok(())
    }

    pub fn close_gap(&mut self) -> Result {
        self.seek(self.focus, self.block(self.focus).bindings.len() + self.ahead.len())
    }

    /// The binding so many places after the cursor.
    pub fn peek(&self, distance: usize) -> Result<&Binding> {
        let binding = self.ahead.iter().rev().nth(distance);
        pay(binding.ok_or("there is no binding at this position")?)
    }

    pub fn block(&self, id: BlockId) -> &Block {
        &self.program.blocks[id.index()]
    }

    pub fn atom(&self, atom: &Atom) -> Result<Atom> {
        unalias(&self.aliases, atom).cloned()
    }

    /// The binding that made an atom, if it is a function, data or a projection.
    pub fn definition(&self, atom: &Atom) -> Result<Option<&Binding>> {
        let Atom::Var(var) = unalias(&self.aliases, atom)? else { return Ok(None) };
        self.definitions.get(var).map(pay).transpose()
    }

    /// The effect of a binding that does not hold the block in focus.
    pub fn effect(&mut self, binding: &Binding) -> Result<Effect> {
        let mut inner = Effect::new();
        for block in binding.blocks.iter().filter(|_| !binding.op.is_function()) {
            for binding in self.block(*block).bindings.clone() {
                inner.extend(nested(|| self.effect(&binding))?);
            }
            spend(1)?;
        }
        let args = try_map(binding.args.iter().take(1), |arg| self.atom(arg))?;
        let resolved = Binding { args, ..pay(binding)?.clone() };
        effect_of(self.types, self.library, &self.program, &resolved, inner)
    }

    /// What these bindings use and hold. None of them may hold the block in focus.
    pub fn survey(&self, bindings: &[Binding]) -> Result<Survey> {
        let mut survey = Survey::default();
        self.survey_bindings(bindings, &mut survey)?;
        Ok(survey)
    }

    fn survey_bindings(&self, bindings: &[Binding], survey: &mut Survey) -> Result {
        for binding in bindings {
            spend(2)?;
            binding.args.iter().try_for_each(|arg| self.survey_atom(arg, survey))?;
            try_map(&binding.blocks, |&block| nested(|| self.survey_block(block, survey)))?;
        }
        Ok(())
    }

    fn survey_block(&self, id: BlockId, survey: &mut Survey) -> Result {
        survey.blocks.push(id);
        self.survey_bindings(&self.block(id).bindings, survey)?;
        self.survey_atom(&self.block(id).result, survey)
    }

    pub(super) fn survey_atom(&self, atom: &Atom, survey: &mut Survey) -> Result {
        if let Atom::Var(var) = unalias(&self.aliases, atom)? {
            survey.vars.push(*var);
        }
        spend(1)
    }

    /// Counts new code in.
    pub(super) fn register(&mut self, survey: Survey, top: &[Binding]) {
        self.uses.resize(self.program.vars.len(), 0);
        survey.vars.iter().for_each(|var| self.uses[var.index()] += 1);
        let nested = survey.blocks.iter().flat_map(|id| &self.program.blocks[id.index()].bindings);
        for binding in nested.chain(top) {
            if binding.op.is_function() || matches!(binding.op, Op::Data(_) | Op::Project(_)) {
                self.definitions.insert(binding.var, binding.clone());
            }
        }
    }

    /// Counts old code out. Its blocks are emptied, so that no later step can work in them.
    pub(super) fn discard(&mut self, survey: Survey) {
        survey.vars.iter().for_each(|var| self.uses[var.index()] -= 1);
        for block in survey.blocks {
            self.program.blocks[block.index()].bindings.clear();
        }
    }

    /// Drops the binding at the cursor for these new ones, and puts `result` for its variable.
    pub(super) fn replace(&mut self, bindings: Vec<Binding>, result: Option<&Atom>) -> Result {
        let var = self.peek(0)?.var;
        let old = self.survey(&self.ahead[self.ahead.len() - 1..])?;
        self.discard(old);
        self.register(self.survey(&bindings)?, &bindings);
        self.ahead.pop();
        self.ahead.extend(bindings.into_iter().rev());
        let Some(result) = result else {
            return ensure(self.uses[var.index()] == 0, "the variable of a dead binding is used");
        };
        let result = self.atom(result)?;
        if let Atom::Var(target) = result {
            self.uses[target.index()] += self.uses[var.index()];
        }
        self.aliases.insert(var, result);
        Ok(())
    }

    /// A fresh copy of a block's bindings and result, with these atoms for its parameters.
    pub(super) fn inline(&mut self, block: BlockId, args: &[Atom]) -> Result<(Vec<Binding>, Atom)> {
        let args = try_map(args, |arg| self.atom(arg))?;
        let mut bindings = Vec::new();
        let (mut copier, mut from) = self.copier(Shape::Rename(self.next_local));
        let result = copier.inline(&mut from, block, &args, &mut bindings)?;
        let Copier { shape, made, .. } = copier;
        if let Shape::Rename(next) = shape {
            self.next_local = next;
        }
        self.program.vars.extend(made.vars);
        self.program.blocks.extend(made.blocks);
        Ok((bindings, result))
    }

    pub(super) fn copier(&mut self, shape: Shape) -> (Copier<'_>, Origin<'_>) {
        let existing = (self.program.vars.len(), self.program.blocks.len());
        let (types, library) = (&mut *self.types, self.library);
        let copier = Copier { types, library, shape, existing, made: Program::default() };
        (copier, Origin::new(&self.program, Some(&self.aliases)))
    }
}
