//! Loops over values in place of loops over cells.
//!
//! A cell that never leaves the function that makes it becomes a parameter and a result of the
//! loops that use it. A loop that changes nothing is given the contents of the cells that it reads.
//! Either way the loop is then a pure recursion, which is what induction can speak of.

use super::code::{Atom, Block, Code, Op, Step, Var};
use super::types::Ty;
use foldhash::{HashMap, HashSet};
use std::collections::{BTreeMap, BTreeSet};
use std::mem;

type Cells = BTreeSet<Var>;

/// What a named function does itself.
#[derive(Default)]
struct Uses {
    read: Cells,
    written: Cells,
    bound: HashSet<Var>,
    callees: Vec<Var>,
    /// Whether it applies a closure.
    applies: bool,
}

/// Each closure, and each body of a `try`, is an *enclosure*. No cell is carried into one.
#[derive(Default)]
struct Survey {
    functions: BTreeMap<Var, Uses>,
    /// The enclosure in which each cell is made.
    made: HashMap<Var, usize>,
    /// The variables that are used as values, or in another enclosure than they were made in.
    escaping: HashSet<Var>,
    calls: Vec<(Var, usize)>,
    enclosures: usize,
}

impl Survey {
    fn block(&mut self, block: &Block, enclosure: usize, uses: &mut Uses) {
        uses.bound.extend(&block.params);
        self.escaping.extend(block.result.var());
        for step in &block.steps {
            uses.bound.insert(step.var);
            let accessed = matches!(step.op, Op::Read | Op::Write);
            self.escaping
                .extend(step.args.iter().skip(accessed.into()).filter_map(|arg| arg.var()));
            match (&step.op, step.args.first().and_then(|arg| arg.var())) {
                (Op::Alloc, _) => drop(self.made.insert(step.var, enclosure)),
                (Op::Read | Op::Write, Some(cell)) => {
                    if step.op == Op::Read { &mut uses.read } else { &mut uses.written }
                        .insert(cell);
                    self.escaping
                        .extend((self.made.get(&cell) != Some(&enclosure)).then_some(cell));
                }
                (Op::Call, Some(function)) => {
                    uses.callees.push(function);
                    self.calls.push((function, enclosure));
                }
                (Op::Apply, _) => uses.applies = true,
                _ => {}
            }
            for (index, inner) in step.blocks.iter().enumerate() {
                match (&step.op, index) {
                    (Op::Functions(names), _) => {
                        let mut own = Uses::default();
                        self.block(inner, enclosure, &mut own);
                        self.functions.insert(names[index], own);
                    }
                    (Op::Lambda | Op::Try, 0) => {
                        self.enclosures += 1;
                        self.block(inner, self.enclosures, uses);
                    }
                    _ => self.block(inner, enclosure, uses),
                }
            }
        }
    }

    /// For each function, what it or its callees have, but for the cells that it binds itself.
    fn spread(&self, own: impl Fn(&Uses) -> Cells) -> HashMap<Var, Cells> {
        let mut all: HashMap<_, _> =
            self.functions.keys().map(|&name| (name, Cells::new())).collect();
        loop {
            let mut grown = false;
            for (name, uses) in &self.functions {
                let mut cells = own(uses);
                cells.extend(uses.callees.iter().flat_map(|callee| &all[callee]));
                cells.retain(|cell| !uses.bound.contains(cell));
                grown |= all.insert(*name, cells.clone()) != Some(cells);
            }
            if !grown {
                return all;
            }
        }
    }
}

/// Rewrites the loops of a program in which each variable is bound once. Tells whether any changed.
pub fn promote(code: &mut Code, root: &mut Block) -> bool {
    carry_local_cells(code, root) | pass_contents(code, root)
}

fn survey(root: &Block) -> Survey {
    let mut survey = Survey::default();
    survey.block(root, 0, &mut Uses::default());
    survey
}

fn carry_local_cells(code: &mut Code, root: &mut Block) -> bool {
    let survey = survey(root);
    let (mut given, mut returned) =
        (survey.spread(|it| &it.read | &it.written), survey.spread(|it| it.written.clone()));
    let mut local: Cells =
        given.values().flatten().copied().filter(|cell| !survey.escaping.contains(cell)).collect();
    for (function, enclosure) in &survey.calls {
        given[function]
            .iter()
            .filter(|cell| survey.made.get(cell) != Some(enclosure))
            .for_each(|cell| _ = local.remove(cell));
    }
    given
        .values_mut()
        .chain(returned.values_mut())
        .for_each(|cells| cells.retain(|cell| local.contains(cell)));
    Pass { code, local, given, returned, values: HashMap::default() }.run(root)
}

fn pass_contents(code: &mut Code, root: &mut Block) -> bool {
    // A variable that nothing binds marks the functions that may change something.
    const CHANGES: Var = Var(u32::MAX);
    let survey = survey(root);
    let changes = |uses: &Uses| (uses.applies || !uses.written.is_empty()).then_some(CHANGES);
    let mut given = survey.spread(|uses| uses.read.iter().copied().chain(changes(uses)).collect());
    given.retain(|name, cells| {
        !cells.contains(&CHANGES) && !survey.functions[name].callees.is_empty()
    });
    Pass {
        code,
        local: Cells::new(),
        given,
        returned: HashMap::default(),
        values: HashMap::default(),
    }
    .run(root)
}

struct Pass<'p> {
    code: &'p mut Code,
    /// The cells that are no longer made.
    local: Cells,
    /// The cells whose contents each function takes, and those whose contents it gives back.
    given: HashMap<Var, Cells>,
    returned: HashMap<Var, Cells>,
    /// What the variables of the steps that are gone have become.
    values: HashMap<Var, Atom>,
}

/// The contents of the cells that are carried.
type State = BTreeMap<Var, Atom>;

impl Pass<'_> {
    fn run(mut self, root: &mut Block) -> bool {
        let changes = self.given.values().any(|cells| !cells.is_empty());
        if changes {
            self.block(root, State::new(), &Cells::new());
        }
        changes
    }

    fn atom(&self, atom: Atom) -> Atom {
        atom.var().and_then(|var| self.values.get(&var).copied()).unwrap_or(atom)
    }

    fn content_type(&self, cell: Var) -> Ty {
        self.code.local(cell).ty.part(0)
    }

    /// The types of a result, unless it is `()`, and of the contents that come with it.
    fn results(&self, result: Ty, cells: &Cells) -> Vec<Ty> {
        let contents = cells.iter().map(|&cell| self.content_type(cell));
        (!result.is_unit()).then_some(result).into_iter().chain(contents).collect()
    }

    /// Makes a block give the contents of the cells `out` too.
    fn block(&mut self, block: &mut Block, mut state: State, out: &Cells) {
        let (outer, ty) = (self.code.open(), self.code.ty(block.result));
        let mut packed = None;
        for mut step in mem::take(&mut block.steps) {
            self.code.place = self.code.local(step.var).place;
            step.args.iter_mut().for_each(|arg| *arg = self.atom(*arg));
            let is_result = block.result == Atom::Var(step.var);
            packed = self.step(step, &mut state).filter(|(_, cells)| is_result && cells == out);
        }
        let mut parts: Vec<_> =
            (!ty.is_unit()).then(|| self.atom(block.result)).into_iter().collect();
        parts.extend(out.iter().map(|cell| state[cell]));
        block.result = match (packed, &parts[..]) {
            _ if out.is_empty() => self.atom(block.result),
            (Some((whole, _)), _) => whole,
            (_, &[only]) => only,
            _ => self.code.emit(Op::Data(0), parts, Ty::tuple(self.results(ty, out))),
        };
        block.steps = mem::replace(&mut self.code.steps, outer);
    }

    /// If the step now gives contents too, tells its new variable and their cells.
    fn step(&mut self, mut step: Step, state: &mut State) -> Option<(Atom, Cells)> {
        let (first, mut out) = (step.args.first().and_then(|arg| arg.var()), Cells::new());
        match (&step.op, first) {
            (Op::Alloc, _) if self.local.contains(&step.var) => {
                return state.insert(step.var, step.args[0]).and(None);
            }
            (Op::Read, Some(cell)) if state.contains_key(&cell) => {
                return self.values.insert(step.var, state[&cell]).and(None);
            }
            (Op::Write, Some(cell)) if state.contains_key(&cell) => {
                state.insert(cell, step.args[1]);
                return self.values.insert(step.var, Atom::Unit).and(None);
            }
            (Op::Functions(names), _) => {
                names
                    .iter()
                    .zip(&mut step.blocks)
                    .for_each(|(&name, body)| self.function(name, body));
            }
            (Op::Call, Some(function)) => {
                for cell in self.given.get(&function).cloned().unwrap_or_default() {
                    let (cell_atom, ty) = (self.atom(Atom::Var(cell)), self.content_type(cell));
                    let content = state.get(&cell).copied();
                    step.args.push(
                        content.unwrap_or_else(|| self.code.emit(Op::Read, vec![cell_atom], ty)),
                    );
                }
                out = self.returned.get(&function).cloned().unwrap_or_default();
            }
            (op, _) => {
                let enclosed = usize::from(matches!(op, Op::Lambda | Op::Try));
                out = self.written(&step.blocks[enclosed..], state);
                for (index, block) in step.blocks.iter_mut().enumerate() {
                    match index < enclosed {
                        true => self.block(block, State::new(), &Cells::new()),
                        false => self.block(block, state.clone(), &out),
                    }
                }
            }
        }
        if out.is_empty() {
            self.code.steps.push(step);
            return None;
        }
        let (old, types) = (step.var, self.results(self.code.local(step.var).ty.clone(), &out));
        let whole = self.code.emit_with(step.op, step.args, step.blocks, Ty::tuple(types.clone()));
        let part = |(index, ty): (u32, &Ty)| match types.len() {
            1 => whole,
            _ => self.code.emit(Op::Project(index), vec![whole], ty.clone()),
        };
        let mut parts: Vec<_> = (0..).zip(&types).map(part).collect();
        state.extend(out.iter().copied().zip(parts.split_off(types.len() - out.len())));
        self.values.insert(old, parts.pop().unwrap_or(Atom::Unit));
        Some((whole, out))
    }

    fn function(&mut self, name: Var, body: &mut Block) {
        let mut state = State::new();
        for cell in self.given.get(&name).cloned().unwrap_or_default() {
            let param = self.code.copy(cell);
            self.code.local_mut(param).ty = self.content_type(cell);
            body.params.push(param);
            state.insert(cell, Atom::Var(param));
        }
        let out = self.returned.get(&name).cloned().unwrap_or_default();
        self.block(body, state, &out);
        self.code.local_mut(name).ty = self.code.ty(body.result);
    }

    /// The carried cells that some arms may write.
    fn written(&self, arms: &[Block], state: &State) -> Cells {
        let mut cells = Cells::new();
        for arm in arms.iter().filter(|_| !state.is_empty()) {
            arm.walk(&mut |step| match (&step.op, step.args.first().and_then(|arg| arg.var())) {
                (Op::Write, Some(cell)) => _ = cells.insert(cell),
                (Op::Call, Some(function)) => {
                    cells.extend(self.returned.get(&function).into_iter().flatten())
                }
                _ => {}
            });
        }
        cells.retain(|cell| state.contains_key(cell));
        cells
    }
}
