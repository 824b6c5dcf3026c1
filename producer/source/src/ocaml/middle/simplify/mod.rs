//! Inlining and constant folding. It moves no effect, and binds each variable anew.

use super::code::{Atom, Block, Code, Nature, Op, Step, Var, atoms};
use super::fusion::fuse;
use super::prune::{Census, prune};
use foldhash::{HashMap, HashSet};
use skolem_spec::Prim;
use std::rc::Rc;

mod output;

const ROUNDS: usize = 12;
/// The most steps of a function that is inlined at every call.
const TINY: usize = 6;
/// The most steps that are run needlessly to turn a branch into `&&` or `||`.
const EAGER: usize = 8;

/// Simplifies a side's program, and tells which of its variables are in use. Its parameters stay.
pub fn simplify(code: &mut Code, root: &mut Block) -> HashSet<Var> {
    prune(code, root, &mut HashSet::default());
    let mut census = Census::of(root);
    let mut round = 1;
    loop {
        let (values, inlined, known) = Default::default();
        let mut pass = Pass { code, census: &census, values, inlined, known, halted: false };
        *root = pass.block(root, root.params.clone());
        let mut used = HashSet::default();
        prune(code, root, &mut used);
        let before = std::mem::replace(&mut census, Census::of(root)).steps;
        if round < ROUNDS && fuse(code, &census, root) {
            prune(code, root, &mut HashSet::default());
            census = Census::of(root);
        } else if round == ROUNDS || census.steps == before {
            return used;
        }
        round += 1;
    }
}

#[derive(Clone)]
enum Known {
    Data(u32, Vec<Atom>),
    Truth(bool),
    Negation(Atom),
    Text(Rc<[u8]>),
    Appended(Atom, Atom),
}

struct Pass<'p> {
    code: &'p mut Code,
    census: &'p Census,
    /// What each old variable has become.
    values: HashMap<Var, Atom>,
    /// The old functions whose calls give way to their bodies.
    inlined: HashMap<Var, &'p Block>,
    /// Of new variables.
    known: HashMap<Var, Known>,
    /// Whether the last step never gives a value, so that what follows is dead.
    halted: bool,
}

impl<'p> Pass<'p> {
    fn atom(&self, old: Atom) -> Atom {
        let new = old.var().and_then(|var| self.values.get(&var).copied()).unwrap_or(old);
        match self.known(new) {
            Some(Known::Truth(value)) => Atom::Bool(value),
            _ => new,
        }
    }

    fn known(&self, atom: Atom) -> Option<Known> {
        self.known.get(&atom.var()?).cloned()
    }

    fn bind(&mut self, old: Var, value: Atom) {
        if let Some(name) = self.code.local(old).name.clone() {
            self.code.name(value, &name);
        }
        let unit = self.code.local(old).ty.is_unit();
        self.values.insert(old, if unit { Atom::Unit } else { value });
    }

    fn fresh_block(&mut self, old: &'p Block) -> Block {
        let params = old.params.iter().map(|&param| self.code.copy(param)).collect();
        self.block(old, params)
    }

    fn block(&mut self, old: &'p Block, params: Vec<Var>) -> Block {
        let outer = self.code.open();
        let mut result = self.splice(old, &atoms(&params));
        let ty = self.code.ty(old.result);
        if let Some(last) = self.code.steps.last().filter(|it| !matches!(it.op, Op::Functions(_))) {
            let last = last.var;
            // A unit that comes from the last step keeps that step in tail position.
            if self.halted || (ty.is_unit() && self.code.local(last).ty.is_unit()) {
                (self.code.local_mut(last).ty, result) = (ty, Atom::Var(last));
            }
        }
        self.halted = false;
        self.code.close(outer, params, result)
    }

    /// Adds a block's steps to the current one.
    fn splice(&mut self, old: &'p Block, args: &[Atom]) -> Atom {
        old.params.iter().zip(args).for_each(|(&param, &arg)| self.bind(param, arg));
        for step in &old.steps {
            let value = self.step(step);
            if self.halted {
                return Atom::Unit;
            }
            self.bind(step.var, value);
        }
        self.atom(old.result)
    }

    fn keep(&mut self, old: &Step, op: Op, args: Vec<Atom>, blocks: Vec<Block>) -> Atom {
        let var = self.code.copy(old.var);
        self.code.steps.push(Step { var, op, args, blocks });
        Atom::Var(var)
    }

    fn learn(&mut self, atom: Atom, known: Known) -> Atom {
        self.known.extend(atom.var().map(|var| (var, known)));
        atom
    }

    fn step(&mut self, old: &'p Step) -> Atom {
        let args: Vec<_> = old.args.iter().map(|&arg| self.atom(arg)).collect();
        let callee = old.args.first().and_then(|f| self.inlined.get(&f.var()?).copied());
        match (&old.op, callee) {
            (Op::Call | Op::Apply, Some(body)) => self.splice(body, &args[1..]),
            (Op::Lambda, _) if self.census.is_only_applied(old.var) => {
                self.inlined.insert(old.var, &old.blocks[0]);
                Atom::Unit
            }
            (Op::Functions(names), _) => self.functions(old, names),
            (Op::Text(bytes), _) => self.text(old, bytes.clone()),
            (Op::Call, _) if self.code.nature(args[0]) == Nature::Append => self.append(old, args),
            (Op::Apply, _)
                if self.code.nature(args[0]) == Nature::Output
                    && self.code.local(old.var).ty.is_unit() =>
            {
                self.print(old, args[0], args[1])
            }
            (Op::Prim(prim), _) => self.primitive(old, *prim, args[0], args[1]),
            (Op::If, _) => self.conditional(old, args[0], [&old.blocks[0], &old.blocks[1]]),
            (Op::Try, _)
                if old.blocks[0]
                    .all(&mut |step| !matches!(step.op, Op::Raise | Op::Call | Op::Apply)) =>
            {
                let value = self.splice(&old.blocks[0], &[]);
                if self.halted { value } else { self.splice(&old.blocks[1], &[value]) }
            }
            (Op::Match(tags), _) => self.selection(old, tags, args[0]),
            (Op::Data(tag), _) => {
                let data = self.keep(old, old.op.clone(), args.clone(), Vec::new());
                self.learn(data, Known::Data(*tag, args))
            }
            (Op::Project(index), _) => match self.known(args[0]) {
                Some(Known::Data(_, parts)) if parts.len() > *index as usize => {
                    parts[*index as usize]
                }
                _ => self.keep(old, old.op.clone(), args, Vec::new()),
            },
            _ => {
                let blocks = old.blocks.iter().map(|block| self.fresh_block(block)).collect();
                self.halted = matches!(old.op, Op::Raise | Op::Diverge);
                self.keep(old, old.op.clone(), args, blocks)
            }
        }
    }

    fn functions(&mut self, old: &'p Step, names: &[Var]) -> Atom {
        let (mut kept, mut bodies) = (Vec::new(), Vec::new());
        for (&name, body) in names.iter().zip(&old.blocks) {
            let mut calls_nothing = |step: &Step| match (&step.op, step.args.first()) {
                (Op::Apply, Some(Atom::Var(function))) => !self.inlined.contains_key(function),
                (op, _) => *op != Op::Call,
            };
            if self.census.uses(name) == 1 || (body.is_small(TINY) && body.all(&mut calls_nothing))
            {
                self.inlined.insert(name, body);
            } else {
                let new = self.code.copy(name);
                self.values.insert(name, Atom::Var(new));
                kept.push(new);
                bodies.push(body);
            }
        }
        let blocks = bodies.into_iter().map(|body| self.fresh_block(body)).collect();
        self.keep(old, Op::Functions(kept), Vec::new(), blocks)
    }

    fn primitive(&mut self, old: &Step, prim: Prim, a: Atom, b: Atom) -> Atom {
        match (prim, a, b) {
            (Prim::Equal, Atom::Bool(false), x) | (Prim::Equal, x, Atom::Bool(false)) => {
                self.negation(old, x)
            }
            _ => fold(prim, a, b)
                .unwrap_or_else(|| self.keep(old, Op::Prim(prim), vec![a, b], Vec::new())),
        }
    }

    fn negation(&mut self, old: &Step, operand: Atom) -> Atom {
        match (operand, self.known(operand)) {
            (Atom::Bool(value), _) => Atom::Bool(!value),
            (_, Some(Known::Negation(inner))) => inner,
            _ => {
                let args = vec![operand, Atom::Bool(false)];
                let negated = self.keep(old, Op::Prim(Prim::Equal), args, Vec::new());
                self.learn(negated, Known::Negation(operand))
            }
        }
    }

    /// A block in which something is known of an atom.
    fn arm(&mut self, old: &'p Block, params: Vec<Var>, subject: Atom, known: Known) -> Block {
        self.learn(subject, known);
        let block = self.block(old, params);
        subject.var().map(|var| self.known.remove(&var));
        block
    }

    fn conditional(&mut self, old: &Step, condition: Atom, [yes, no]: [&'p Block; 2]) -> Atom {
        match (condition, self.known(condition)) {
            (Atom::Bool(value), _) | (_, Some(Known::Truth(value))) => {
                return self.splice(if value { yes } else { no }, &[]);
            }
            (_, Some(Known::Negation(inner))) => return self.conditional(old, inner, [no, yes]),
            _ => {}
        }
        let yes = self.arm(yes, Vec::new(), condition, Known::Truth(true));
        let no = self.arm(no, Vec::new(), condition, Known::Truth(false));
        let bare = |block: &Block| block.steps.is_empty().then_some(block.result);
        let eager = |block: &Block| {
            let computes = |step: &Step| matches!(step.op, Op::Prim(_) | Op::Project(_));
            block.is_small(EAGER) && block.steps.iter().all(computes)
        };
        let (prim, other) = match (bare(&yes), bare(&no)) {
            (Some(a), Some(b)) if a == b => return a,
            (Some(Atom::Bool(true)), Some(Atom::Bool(false))) => return condition,
            (Some(Atom::Bool(false)), Some(Atom::Bool(true))) => {
                return self.negation(old, condition);
            }
            (_, Some(Atom::Bool(false))) if eager(&yes) => (Prim::And, yes),
            (Some(Atom::Bool(true)), _) if eager(&no) => (Prim::Or, no),
            _ => return self.keep(old, Op::If, vec![condition], vec![yes, no]),
        };
        self.code.steps.extend(other.steps);
        self.primitive(old, prim, condition, other.result)
    }

    fn selection(&mut self, old: &'p Step, tags: &[u32], subject: Atom) -> Atom {
        let selected = match self.known(subject) {
            Some(Known::Data(tag, fields)) => Some((old.arm_for(tag), fields)),
            _ => tags.is_empty().then(|| (0, Vec::new())),
        };
        if let Some((arm, fields)) = selected.filter(|(arm, _)| *arm < old.blocks.len()) {
            return self.splice(&old.blocks[arm], &fields);
        }
        let ty = self.code.ty(subject);
        let (mut tags, mut blocks) = (tags.to_vec(), Vec::new());
        // A default that stands for one constructor becomes its arm, and so knows it.
        if old.blocks.len() > tags.len()
            && self.code.tables.width(&ty) as usize == tags.len() + 1
            && !ty.is_exn()
        {
            tags.extend((0..).find(|tag| !tags.contains(tag)));
        }
        for (index, arm) in old.blocks.iter().enumerate() {
            let Some(&tag) = tags.get(index) else {
                blocks.push(self.fresh_block(arm));
                continue;
            };
            let params = match arm.params.is_empty() {
                true => self.code.vars(self.code.fields(&ty, tag)),
                false => arm.params.iter().map(|&param| self.code.copy(param)).collect(),
            };
            blocks.push(self.arm(arm, params.clone(), subject, Known::Data(tag, atoms(&params))));
        }
        let same_type = self.code.local(old.var).ty == ty && blocks.len() == tags.len();
        let first = blocks.first().filter(|arm| !atoms(&arm.params).contains(&arm.result));
        match first.map(|arm| arm.result) {
            Some(one) if blocks.iter().all(|arm| arm.steps.is_empty() && arm.result == one) => one,
            _ if same_type
                && tags.iter().zip(&blocks).all(|(&tag, arm)| self.rebuilds(tag, arm)) =>
            {
                subject
            }
            _ => self.keep(old, Op::Match(tags), vec![subject], blocks),
        }
    }

    /// Whether an arm only builds again what it matched.
    fn rebuilds(&self, tag: u32, arm: &Block) -> bool {
        let same =
            |(&arg, &param): (&Atom, &Var)| arg == Atom::Var(param) || self.code.ty(arg).is_unit();
        let built = arm.tail().filter(|step| arm.steps.len() == 1 && step.op == Op::Data(tag));
        built.is_some_and(|step| step.args.iter().zip(&arm.params).all(same))
    }
}

fn fold(prim: Prim, a: Atom, b: Atom) -> Option<Atom> {
    use Atom::{Bool, Int};
    Some(match (prim, a, b) {
        (Prim::Add, Int(a), Int(b)) => Int(a.checked_add(b)?),
        (Prim::Sub, Int(a), Int(b)) => Int(a.checked_sub(b)?),
        (Prim::Mul, Int(a), Int(b)) => Int(a.checked_mul(b)?),
        (Prim::Div, Int(a), Int(b)) => Int(a.checked_div_euclid(b)?),
        (Prim::Mod, Int(a), Int(b)) => Int(a.checked_rem_euclid(b)?),
        (Prim::Less, Int(a), Int(b)) => Bool(a < b),
        (Prim::AtMost, Int(a), Int(b)) => Bool(a <= b),
        (Prim::Equal, Int(a), Int(b)) => Bool(a == b),
        (Prim::Equal, Atom::Unit, _) => Bool(true),
        (Prim::Equal | Prim::And, Bool(true), x) | (Prim::Equal | Prim::And, x, Bool(true)) => x,
        (Prim::Or, Bool(false), x) | (Prim::Or, x, Bool(false)) => x,
        (Prim::And, Bool(false), _) | (Prim::And, _, Bool(false)) => Bool(false),
        (Prim::Or, Bool(true), _) | (Prim::Or, _, Bool(true)) => Bool(true),
        _ => return None,
    })
}
