//! Recursion that is total: each call that it makes of itself has a smaller measure.

use super::facts::Facts;
use super::families::ghost;
use super::prelude::*;
use super::simulation::machine::primitive;
use super::simulation::relations::arbitrary;
use super::typing::var_type;

/// One walk over a recursive function, and over those within it that have joined it.
pub struct Walk<'a> {
    types: &'a mut Types,
    program: &'a Program,
    pub values: Values,
    pub facts: Facts,
    /// Each function that has a measure, with the values of its arguments and its operands.
    pub members: Vec<(&'a Descent, Vec<Value>)>,
    pub calls: Vec<Descend>,
    known: HashMap<VarId, Value>,
    /// The variables that stand for a member, with the arguments that it has been given so far.
    partial: HashMap<VarId, (usize, Vec<Value>)>,
}

/// Where a binding stands.
#[derive(Clone, Copy)]
pub struct Place {
    /// The nearest member around it, and the conditions of the branches on the way.
    pub member: usize,
    pub guard: Value,
    /// Whether a function with a proof of its own is nearer still.
    foreign: bool,
}

/// A call of a member, with its arguments and its operands.
pub struct Descend {
    pub from: Place,
    pub callee: usize,
    pub args: Vec<Value>,
}

impl<'a> Walk<'a> {
    /// Finds the calls in a well-typed binding of [`Op::Total`].
    pub fn new(types: &'a mut Types, program: &'a Program, binding: &'a Binding) -> Result<Self> {
        let (values, facts, members, calls, known, partial) = Default::default();
        let mut walk = Self { types, program, values, facts, members, calls, known, partial };
        walk.member(binding, Value::TRUE)?;
        Ok(walk)
    }

    /// The facts that say that some call is not at a smaller measure.
    pub fn ascent(&mut self) -> Result<Facts> {
        let (values, mut measures, mut all) = (&mut self.values, Vec::new(), Vec::new());
        for (descent, params) in &self.members {
            let part = |&id: &ExprId| ghost(values, &descent.exprs, id, params.len());
            measures.push(try_map(&descent.measure, part)?);
        }
        for Descend { from, callee, args } in &self.calls {
            let mut at = |member: usize, args| {
                try_map(&measures[member], |&part| values.instantiate(part, args))
            };
            let (now, before) =
                (at(*callee, args)?, at(from.member, &self.members[from.member].1)?);
            let smaller = values.below(&now, &before)?;
            all.push(values.implies(from.guard, smaller)?);
        }
        let mut facts = self.facts.clone();
        let fails = values.and(all).and_then(|all| values.not(all))?;
        facts.assume(values, fails)?;
        Ok(facts)
    }

    /// Until it has all its arguments a member only takes tuples apart, so it makes no call.
    fn member(&mut self, binding: &'a Binding, guard: Value) -> Result {
        let Op::Total(descent) = &binding.op else { return Ok(()) };
        let place = Place { member: self.members.len(), guard, foreign: false };
        let operands = try_map(&binding.args, |arg| self.atom(arg))?;
        let mut block = &self.program.blocks[binding.blocks[0].index()];
        let mut params = vec![self.var(block.params[0])?];
        for _ in 0..descent.curried {
            let (last, rest) = block.bindings.split_last().ok_or("a function is not curried")?;
            let waits = last.op == Op::Fun && block.result == Atom::Var(last.var);
            let idle = rest.iter().all(|it| matches!(it.op, Op::Project(_)));
            ensure(waits && idle, "a function is not curried")?;
            rest.iter().try_for_each(|it| self.binding(it, place))?;
            block = &self.program.blocks[last.blocks[0].index()];
            params.push(self.var(block.params[0])?);
        }
        self.members.push((descent, [params, operands].concat()));
        self.partial.insert(binding.var, (place.member, Vec::new()));
        self.block(block, place).map(drop)
    }

    fn var(&mut self, var: VarId) -> Result<Value> {
        // Whoever got hold of it could call it at any measure.
        ensure(!self.partial.contains_key(&var), "a total recursive function is not just called")?;
        if let Some(&value) = self.known.get(&var) {
            return Ok(value);
        }
        let ty = var_type(self.program, var)?;
        let value = arbitrary(self.types, &mut self.values, &mut self.facts, ty)?;
        self.known.insert(var, value);
        Ok(value)
    }

    fn atom(&mut self, atom: &Atom) -> Result<Value> {
        spend(1)?;
        match atom {
            Atom::Var(var) => self.var(*var),
            Atom::Int(n) => self.values.int(n.0.clone()),
            Atom::Bool(truth) => Ok(Value::from(*truth)),
            Atom::Unit => Ok(Value::UNIT),
        }
    }

    fn block(&mut self, block: &'a Block, place: Place) -> Result<Value> {
        nested(|| block.bindings.iter().try_for_each(|binding| self.binding(binding, place)))?;
        self.atom(&block.result)
    }

    fn binding(&mut self, binding: &'a Binding, mut place: Place) -> Result {
        spend(4)?;
        if let (Op::Apply, [Atom::Var(function), argument]) = (&binding.op, &binding.args[..])
            && let Some((callee, mut args)) = self.partial.get(function).cloned()
        {
            args.push(self.atom(argument)?);
            let (descent, params) = &self.members[callee];
            spend(params.len())?;
            if args.len() <= descent.curried as usize {
                self.partial.insert(binding.var, (callee, args));
            } else {
                args.extend(&params[args.len()..]);
                self.calls.push(Descend { from: place, callee, args });
            }
            return Ok(());
        } else if let Op::Total(descent) = &binding.op {
            place.foreign |= descent.proof.is_some();
            if !place.foreign {
                return self.member(binding, place.guard);
            }
        }
        let args = try_map(&binding.args, |arg| self.atom(arg))?;
        let mut results = Vec::new();
        for (arm, id) in (0..).zip(&binding.blocks) {
            let block = &self.program.blocks[id.index()];
            let fields = try_map(&block.params, |&field| self.var(field))?;
            let condition = match binding.op {
                Op::If if arm == 0 => args[0],
                Op::If => self.values.not(args[0])?,
                Op::Match => {
                    let data = self.values.apply(Symbol::Data(arm), fields)?;
                    self.values.equal(args[0], data)?
                }
                _ => Value::TRUE,
            };
            let guard = self.values.and(vec![place.guard, condition])?;
            results.push(self.block(block, Place { guard, ..place })?);
        }
        let value = match binding.op {
            Op::Prim(prim) => primitive(&mut self.values, prim, args[0], args[1])?,
            Op::Data(tag) => self.values.apply(Symbol::Data(tag), args)?,
            Op::Project(index) => self.values.apply(Symbol::Field(index), args)?,
            Op::If => self.values.apply(Symbol::Ite, [args, results].concat())?,
            Op::Block(_) => results[0],
            // Any other result is unknown.
            _ => return Ok(()),
        };
        self.known.insert(binding.var, value);
        Ok(())
    }
}
