//! A call with its data taken out: what stays the same from one round of a recursion to the next.

use super::oracles;
use crate::facts::param;
use crate::simulation::script::{Fail, Search};
use foldhash::HashMap;
use skolem_spec::{Expr, FunctionId, Side, Symbol, Type, TypeId, VarId};
use skolem_verify::kernel::simulation::Session;
use skolem_verify::kernel::simulation::goal::Goal;
use skolem_verify::kernel::theory::ordinary;
use skolem_verify::kernel::values::Value;

/// The most closures within each other. A continuation that grows with each round has no end.
const NESTING: u32 = 24;
const LEAVES: usize = 64;

/// Closures, tuples and cells, over one parameter for each leaf.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Pattern {
    pub side: Side,
    pub function: Value,
    pub argument: Value,
    pub cells: Vec<Owned>,
    pub leaves: Vec<Leaf>,
    pub result: TypeId,
}

/// A cell that the call can reach.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Owned {
    pub address: Value,
    pub ty: TypeId,
    pub content: Value,
    pub content_type: TypeId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Leaf {
    pub ty: TypeId,
    /// Whether it is the pair of two functions that agree. Its type is then this side's.
    pub is_oracle: bool,
}

/// A defined function whose result is a closure.
#[derive(Clone)]
pub(super) struct Maker {
    pub leaves: Vec<Leaf>,
    pub made: TypeId,
}

pub(super) type Makers = HashMap<FunctionId, Maker>;

/// Takes one call apart.
pub(super) struct Splitter<'s, 'a> {
    session: &'s mut Session<'a>,
    goal: &'s Goal,
    side: Side,
    makers: &'s Makers,
    cells: Vec<Owned>,
    leaves: Vec<Leaf>,
    args: Vec<Value>,
    /// A variable that two closures capture is one parameter, and so is a cell or an oracle.
    seen: HashMap<(Option<VarId>, Value), Value>,
    depth: u32,
}

impl<'s, 'a> Splitter<'s, 'a> {
    pub(super) fn new(
        session: &'s mut Session<'a>,
        goal: &'s Goal,
        side: Side,
        makers: &'s Makers,
    ) -> Self {
        let (cells, leaves, args, seen) = Default::default();
        Self { session, goal, side, makers, cells, leaves, args, seen, depth: 0 }
    }

    /// The pattern of a call at this arrow type, and the values of its parameters.
    pub(super) fn call(mut self, call: [Value; 2], ty: TypeId) -> Search<(Pattern, Vec<Value>)> {
        let (from, _, to) = self.session.arrow(ty)?;
        let (function, argument) = (self.value(call[0], ty)?, self.value(call[1], from)?);
        let result = ordinary(self.session.types, to)?;
        let Self { side, cells, leaves, args, .. } = self;
        Ok((Pattern { side, function, argument, cells, leaves, result }, args))
    }

    fn value(&mut self, value: Value, ty: TypeId) -> Search<Value> {
        if self.depth > NESTING || self.leaves.len() > LEAVES {
            return Err(Fail::stuck("the closures of a recursion keep growing"));
        }
        self.depth += 1;
        let template = self.shape(value, ty);
        self.depth -= 1;
        template
    }

    fn shape(&mut self, value: Value, ty: TypeId) -> Search<Value> {
        let node = self.session.values.node(value).clone();
        match (self.session.types.get(ty)?.clone(), node) {
            (Type::Tuple(parts), Expr::Apply(Symbol::Data(0), fields)) => {
                let fields = fields.into_iter().zip(parts).map(|(it, ty)| self.value(it, ty));
                let fields = fields.collect::<Search<_>>()?;
                Ok(self.session.values.apply(Symbol::Data(0), fields)?)
            }
            (Type::Arrow(..), Expr::Apply(Symbol::Closure(body), captured)) => {
                let code = self.session.code[self.side as usize].clone();
                let function = &code.functions[&body];
                let vars = function.captures.iter().map(|capture| function.slots[capture.1]);
                // In the order of the text, so that a definition's parameters are the function's.
                let mut order: Vec<_> = vars.zip(0..).collect();
                order.sort_unstable();
                let mut templates = captured.clone();
                for (var, place) in order {
                    let (value, ty) = (captured[place], code.types[var.index()]);
                    templates[place] = self.once(Some(var), value, |it| it.value(value, ty))?;
                }
                Ok(self.session.values.apply(Symbol::Closure(body), templates)?)
            }
            (Type::Arrow(..), Expr::Apply(symbol @ Symbol::Defined(id), args))
                if self.makers.contains_key(&id) =>
            {
                let mut templates = Vec::new();
                for (arg, leaf) in args.into_iter().zip(&self.makers[&id].leaves) {
                    templates.push(match leaf.is_oracle {
                        true => self.oracle(arg, leaf.ty)?,
                        false => self.value(arg, leaf.ty)?,
                    });
                }
                Ok(self.session.values.apply(symbol, templates)?)
            }
            (Type::Arrow(..), _) => self.unknown_function(value, ty),
            (Type::Ref(_, content), _) => self.cell(value, ty, content),
            (Type::Abstract(..), _) => {
                let int = self.session.types.intern(Type::Int);
                self.cell(value, ty, int)
            }
            (Type::Bool, _) => {
                let leaf = self.plain(value, ty)?;
                Ok(self.session.values.truth(leaf)?)
            }
            _ => self.plain(value, ty),
        }
    }

    fn unknown_function(&mut self, value: Value, ty: TypeId) -> Search<Value> {
        let Some((pair, ty)) = oracles::usable(self.session, self.goal, self.side, value)? else {
            return self.plain(value, ty);
        };
        let pair = self.session.values.apply(Symbol::Data(0), pair.to_vec())?;
        let leaf = self.oracle(pair, ty)?;
        Ok(self.session.values.apply(Symbol::Field(self.side as u32), vec![leaf])?)
    }

    /// The histories of the regions that it touches count as cells, and are as opaque as names.
    fn oracle(&mut self, pair: Value, ty: TypeId) -> Search<Value> {
        for region in self.session.touched(ty)?.unwrap_or_default().into_keys() {
            let address = self.session.history(region)?;
            if let Some(cell) = self.goal.heaps[self.side as usize].get(&address)
                && self.cells.iter().all(|known| known.address != address)
            {
                let content_type = self.session.types.intern(Type::Name);
                let content = self.plain(cell.content, content_type)?;
                self.cells.push(Owned { address, ty: cell.ty, content, content_type });
            }
        }
        self.once(None, pair, |it| it.leaf(pair, Leaf { ty, is_oracle: true }))
    }

    fn cell(&mut self, value: Value, ty: TypeId, content_type: TypeId) -> Search<Value> {
        let Some(&cell) = self.goal.heaps[self.side as usize].get(&value) else {
            return self.plain(value, ty);
        };
        if let Some(&known) = self.seen.get(&(None, value)) {
            return Ok(known);
        }
        let address = self.plain(value, ty)?;
        self.seen.insert((None, value), address);
        let content = self.value(cell.content, content_type)?;
        let content_type = ordinary(self.session.types, content_type)?;
        self.cells.push(Owned { address, ty: cell.ty, content, content_type });
        Ok(address)
    }

    fn once(
        &mut self,
        var: Option<VarId>,
        value: Value,
        split: impl FnOnce(&mut Self) -> Search<Value>,
    ) -> Search<Value> {
        if let Some(&known) = self.seen.get(&(var, value)) {
            return Ok(known);
        }
        let template = split(self)?;
        self.seen.insert((var, value), template);
        Ok(template)
    }

    fn plain(&mut self, value: Value, ty: TypeId) -> Search<Value> {
        let ty = ordinary(self.session.types, ty)?;
        self.leaf(value, Leaf { ty, is_oracle: false })
    }

    fn leaf(&mut self, value: Value, leaf: Leaf) -> Search<Value> {
        self.leaves.push(leaf);
        self.args.push(value);
        Ok(param(&mut self.session.values, self.args.len() as u32 - 1)?)
    }
}
