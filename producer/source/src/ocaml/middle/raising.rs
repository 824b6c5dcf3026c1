//! Which code may raise which exceptions.
//!
//! Each step and each named function gets the set of exceptions that it may raise. All exceptions
//! that leave a closure, or that are used as data, go into one *pool*, to which a client may add its
//! own and any that it can name. An arrow has only a flag, which says whether it may raise from the
//! pool. An exception that stays out of the pool is invisible to clients and callbacks.

use super::code::{Atom, Block, Code, Op, Step, Var};
use super::types::{EXIT, Head, Mark, Ty, Visibility};
use foldhash::{HashMap, HashSet};
use std::collections::BTreeSet;

/// The most instances of types that the walk over a signature meets.
const INSTANCES: usize = 10_000;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Raises {
    pub own: BTreeSet<u32>,
    /// And anything in the pool.
    pub pool: bool,
}

impl Raises {
    pub const POOL: Self = Self { own: BTreeSet::new(), pool: true };

    pub fn only(tag: u32) -> Self {
        Self { own: [tag].into(), pool: false }
    }

    pub fn is_empty(&self) -> bool {
        self.own.is_empty() && !self.pool
    }

    /// Tells whether it grew.
    fn add(&mut self, other: &Self) -> bool {
        let before = (self.own.len(), self.pool);
        self.own.extend(&other.own);
        self.pool |= other.pool;
        before != (self.own.len(), self.pool)
    }
}

/// The types of a claim.
#[derive(Clone)]
pub struct Claim {
    pub params: Vec<Ty>,
    pub result: Ty,
}

#[derive(Default)]
pub struct Raising {
    /// A forest over the marks.
    parents: Vec<usize>,
    raising: HashSet<usize>,
    pub pooled: BTreeSet<u32>,
    /// The exceptions that some live arm tests for.
    pub matched: BTreeSet<u32>,
    /// Whether a client can hand the unit an exception.
    pub foreign: bool,
    /// Whether running the root may raise.
    pub at_load: bool,
    /// Whether the signature's types have too many instances to be walked.
    pub overflowed: bool,
    /// By the variable of a step, or the name of a function.
    sets: HashMap<Var, Raises>,
    /// What the operand of each `Match` on exceptions may be, by the step's variable.
    subjects: HashMap<Var, Raises>,
    /// What the variables of type `exn` may be, at the current point. Any other is from the pool.
    values: HashMap<Var, Raises>,
    /// Whether a handler may keep an exception from the pool from going on.
    swallows: bool,
    changed: bool,
}

impl Raising {
    /// Gives every arrow of the code and of the claim a mark of its own, and analyses both sides.
    pub fn of(code: &mut Code, claim: &mut Claim, roots: &[Block]) -> Self {
        super::marks::renew(code, claim, roots);
        let mut this = Self { parents: super::marks::join(code, claim, roots), ..Self::default() };
        let may_loop = roots.iter().any(|root| may_loop(code, root));
        loop {
            this.changed = false;
            this.boundary(code, claim);
            for root in roots {
                let set = this.function(code, root);
                this.at_load |= !set.is_empty();
                this.leak(&set);
            }
            // A callback that prints and then exits shows what a module that swallows its
            // exception, and never returns, would hide.
            if this.foreign && this.swallows && may_loop {
                this.leak(&Raises::only(EXIT));
            }
            if !this.changed {
                return this;
            }
        }
    }

    pub fn raises(&self, mark: Mark) -> bool {
        self.raising.contains(&self.parents[mark.0])
    }

    pub fn set(&self, var: Var) -> Raises {
        self.sets.get(&var).cloned().unwrap_or_default()
    }

    pub fn subject(&self, var: Var) -> Raises {
        self.subjects.get(&var).cloned().unwrap_or_default()
    }

    pub fn may_be(&self, set: &Raises, tag: u32) -> bool {
        set.own.contains(&tag) || (set.pool && self.pooled.contains(&tag))
    }

    /// Whether an arrow may raise although an attribute says that it does not.
    pub fn breaks_promise(&self, code: &Code) -> bool {
        let mut marks = code.tables.promises.iter().enumerate();
        marks.any(|(mark, promise)| promise.is_some() && self.raises(Mark(mark)))
    }

    fn flag(&mut self, mark: Mark) {
        self.changed |= self.raising.insert(self.parents[mark.0]);
    }

    fn leak(&mut self, set: &Raises) {
        set.own.iter().for_each(|&tag| self.changed |= self.pooled.insert(tag));
    }

    /// Every function that a client supplies may raise, unless an attribute says otherwise.
    fn boundary(&mut self, code: &Code, claim: &Claim) {
        let mut todo: Vec<_> = claim.params.iter().map(|ty| (ty.clone(), true)).collect();
        todo.push((claim.result.clone(), false));
        for field in self.pooled.iter().flat_map(|&tag| &code.tables.exception(tag).fields) {
            todo.extend([(field.clone(), true), (field.clone(), false)]);
        }
        let mut seen = HashSet::default();
        while let Some((ty, supplied)) = todo.pop() {
            self.overflowed |= seen.len() > INSTANCES;
            if self.overflowed || !seen.insert((ty.clone(), supplied)) {
                continue;
            }
            match ty.head {
                Head::Arrow(mark) => {
                    if supplied && code.tables.promises[mark.0].is_none() {
                        self.foreign = true;
                        self.flag(mark);
                    }
                    todo.extend([(ty.part(0), !supplied), (ty.part(1), supplied)]);
                }
                Head::Ref => todo.extend([(ty.part(0), true), (ty.part(0), false)]),
                _ if ty.is_exn() => self.foreign |= supplied,
                _ => {
                    let tags = 0..code.tables.width(&ty);
                    let fields = tags.flat_map(|tag| code.tables.fields(&ty, tag, None));
                    todo.extend(fields.map(|field| (field, supplied)));
                }
            }
        }
    }

    fn value(&self, atom: Atom) -> Raises {
        atom.var().and_then(|var| self.values.get(&var).cloned()).unwrap_or(Raises::POOL)
    }

    fn escape(&mut self, atom: Atom) {
        if let Some(set) = atom.var().and_then(|var| self.values.get(&var).cloned()) {
            self.leak(&set);
        }
    }

    /// A local exception needs no stamp if each is caught by the call that declared it. One that
    /// may leave that call goes into the pool.
    fn function(&mut self, code: &Code, body: &Block) -> Raises {
        let set = self.block(code, body);
        if set.own.iter().any(|&tag| code.tables.is_local(tag)) {
            body.walk(&mut |step| match step.op {
                Op::Stamp(tag) if set.own.contains(&tag) => self.leak(&Raises::only(tag)),
                _ => {}
            });
        }
        set
    }

    fn block(&mut self, code: &Code, block: &Block) -> Raises {
        let mut all = Raises::default();
        for step in &block.steps {
            let set = self.step(code, step);
            if !set.is_empty() {
                all.add(&self.record(step.var, &set));
            }
        }
        self.escape(block.result);
        all
    }

    fn record(&mut self, var: Var, set: &Raises) -> Raises {
        let entry = self.sets.entry(var).or_default();
        self.changed |= entry.add(set);
        entry.clone()
    }

    fn step(&mut self, code: &Code, step: &Step) -> Raises {
        let first = step.args.first().map(|&arg| (arg, code.ty(arg)));
        match (&step.op, first) {
            (Op::Raise, Some((exception, _))) => return self.value(exception),
            (Op::Match(tags), Some((subject, ty))) if ty.is_exn() => {
                return self.dispatch(code, step, tags, subject);
            }
            _ => step.args.iter().for_each(|&arg| self.escape(arg)),
        }
        let mut set = Raises::default();
        match (&step.op, step.args.first().and_then(|arg| arg.var())) {
            (Op::Data(tag), _) if code.local(step.var).ty.is_exn() => {
                self.values.insert(step.var, Raises::only(*tag));
            }
            (Op::Call, Some(function)) => set = self.set(function),
            (Op::Apply, Some(function)) => {
                set.pool =
                    matches!(code.local(function).ty.head, Head::Arrow(mark) if self.raises(mark));
            }
            (Op::Lambda, _) => {
                let inner = self.function(code, &step.blocks[0]);
                self.leak(&inner);
                match code.local(step.var).ty.head {
                    Head::Arrow(mark) if !inner.is_empty() => self.flag(mark),
                    _ => {}
                }
            }
            (Op::Functions(names), _) => {
                for (&name, body) in names.iter().zip(&step.blocks) {
                    let inner = self.function(code, body);
                    self.record(name, &inner);
                }
            }
            (Op::Try, _) => set = self.handle(code, step),
            (Op::If, Some(test)) if self.values.contains_key(&test) => {
                set = self.block(code, &step.blocks[0]);
            }
            (Op::SameStamp(tag), _) if self.pooled.contains(tag) => {
                drop(self.values.remove(&step.var))
            }
            (Op::SameStamp(_), _) => drop(self.values.insert(step.var, Raises::default())),
            _ => step.blocks.iter().for_each(|block| _ = set.add(&self.block(code, block))),
        }
        set
    }

    fn handle(&mut self, code: &Code, step: &Step) -> Raises {
        let [body, returned, raised] = &step.blocks[..] else { return Raises::default() };
        let (exception, thrown) = (raised.params[0], self.block(code, body));
        let thrown = self.record(exception, &thrown);
        let mut set = self.block(code, returned);
        if !thrown.is_empty() {
            self.swallows |= thrown.pool && !passes_on(raised, Atom::Var(exception));
            self.values.insert(exception, thrown);
            set.add(&self.block(code, raised));
        }
        set
    }

    fn dispatch(&mut self, code: &Code, step: &Step, tags: &[u32], subject: Atom) -> Raises {
        let (whole, mut set) = (self.value(subject), Raises::default());
        let Atom::Var(var) = subject else { return set };
        self.subjects.insert(step.var, whole.clone());
        let mut rest = whole.clone();
        for (&tag, arm) in tags.iter().zip(&step.blocks) {
            rest.own.remove(&tag);
            if whole.pool && code.tables.exceptions[tag as usize] == Visibility::Public {
                self.leak(&Raises::only(tag));
            }
            if self.may_be(&whole, tag) {
                self.matched.insert(tag);
                let pooled = whole.pool && self.pooled.contains(&tag);
                self.values.insert(var, if pooled { Raises::POOL } else { Raises::only(tag) });
                set.add(&self.block(code, arm));
            }
        }
        if let Some(default) = step.blocks.get(tags.len()).filter(|_| !rest.is_empty()) {
            self.values.insert(var, rest);
            set.add(&self.block(code, default));
        }
        self.values.insert(var, whole);
        set
    }
}

/// Whether a handler is sure to raise again an exception that it does not name.
fn passes_on(handler: &Block, exception: Atom) -> bool {
    let Some((last, before)) = handler.steps.split_last() else { return false };
    let mut goes_on =
        |step: &Step| !matches!(step.op, Op::Call | Op::Apply | Op::Raise | Op::Diverge);
    let reached = before
        .iter()
        .all(|step| goes_on(step) && step.blocks.iter().all(|block| block.all(&mut goes_on)));
    let passes = |arm: &Block| passes_on(arm, exception);
    reached
        && match &last.op {
            Op::Raise => last.args[0] == exception,
            Op::Match(tags) if last.args[0] == exception => {
                last.blocks.get(tags.len()).is_some_and(passes)
            }
            Op::Match(_) | Op::If => last.blocks.iter().all(passes),
            Op::Try => last.blocks[0].all(&mut goes_on) && passes(&last.blocks[1]),
            _ => false,
        }
}

/// Whether there may be a recursion, or a closure that reaches itself through a cell or a variant.
fn may_loop(code: &Code, root: &Block) -> bool {
    let holds_code = |ty: &Ty| ty.any(&|head| matches!(head, Head::Arrow(_) | Head::Data(_)));
    !root.all(&mut |step| match step.op {
        Op::Functions(_) => {
            step.blocks.iter().all(|body| body.all(&mut |step| step.op != Op::Call))
        }
        Op::Alloc | Op::Write => !step.args.last().is_some_and(|&arg| holds_code(&code.ty(arg))),
        Op::Data(_) if matches!(code.local(step.var).ty.head, Head::Data(_)) => {
            !step.args.iter().any(|&arg| code.ty(arg).has_arrow())
        }
        _ => true,
    })
}
