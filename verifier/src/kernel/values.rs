//! Symbolic values: hash-consed expressions in normal form, so that equality is one comparison.

use super::polynomial::{Polynomial, bounded};
use super::prelude::*;
use super::theory::Theory;
use dashu_int::ops::{BitTest, DivEuclid};

/// An expression in a [`Values`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Value(u32);

impl Value {
    /// The integer 0.
    pub const FALSE: Self = Self(0);
    /// The integer 1.
    pub const TRUE: Self = Self(1);
    pub const UNIT: Self = Self(2);

    /// How a step names this value while no table is [loaded](Values::load).
    pub fn id(self) -> ExprId {
        ExprId(self.0)
    }
}

impl From<bool> for Value {
    fn from(truth: bool) -> Self {
        Self(truth.into())
    }
}

/// The variables that a value may mention: the first so many of each kind.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Scope {
    pub unknowns: u32,
    pub params: u32,
    pub index: bool,
}

/// The arena of values.
#[derive(Clone)]
pub struct Values {
    nodes: Vec<(Expr<Value>, Scope)>,
    ids: HashMap<Expr<Value>, Value>,
    table: Option<Vec<Value>>,
    pub theory: Theory,
}

impl Default for Values {
    fn default() -> Self {
        let int = |n: i64| Expr::Sum(n.into(), Vec::new());
        let constants = [int(0), int(1), Expr::Apply(Symbol::Data(0), Vec::new())];
        Self {
            nodes: constants.iter().map(|node| (node.clone(), Scope::default())).collect(),
            ids: constants.into_iter().zip((0..).map(Value)).collect(),
            table: None,
            theory: Theory::default(),
        }
    }
}

/// The expressions that stand directly in an expression.
pub fn children<E: Copy>(expr: &Expr<E>) -> Vec<E> {
    match expr {
        Expr::Sum(_, terms) => terms.iter().map(|term| term.1).collect(),
        Expr::Apply(_, args) => args.clone(),
        _ => Vec::new(),
    }
}

/// Whether a symbol is injective, and apart from every other such symbol.
pub fn is_constructor(symbol: Symbol) -> bool {
    matches!(symbol, Symbol::Data(_) | Symbol::Closure(_) | Symbol::Frame(..) | Symbol::Absent)
}

impl Values {
    /// Normalises a table of expressions.
    pub fn import(&mut self, exprs: &[Expr]) -> Result<Vec<Value>> {
        let mut table = Vec::new();
        for expr in exprs {
            let args =
                try_map(children(expr), |id| lookup(&table, id.index(), "expression").copied())?;
            table.push(self.rebuild(expr, args)?);
        }
        Ok(table)
    }

    /// Makes this the table that steps refer to. Until then they refer to the arena itself.
    pub fn load(&mut self, exprs: &[Expr]) -> Result {
        self.table = Some(self.import(exprs)?);
        Ok(())
    }

    pub fn value_of(&self, id: ExprId) -> Result<Value> {
        spend(1)?;
        match &self.table {
            Some(table) => lookup(table, id.index(), "expression").copied(),
            None => lookup(&self.nodes, id.index(), "expression").map(|_| Value(id.0)),
        }
    }

    /// The value of an expression that may mention only so many unknowns and parameters. This
    /// keeps a witness from mentioning an unknown introduced after it.
    pub fn expr(&self, id: ExprId, unknowns: u32, params: u32) -> Result<Value> {
        let value = self.value_of(id)?;
        let scope = self.scope(value);
        let introduced = scope.unknowns <= unknowns;
        ensure(introduced, "an expression mentions an unknown that is not yet introduced")?;
        let bound = scope.params <= params && !scope.index;
        ensure(bound, "an expression mentions a variable outside its scope")?;
        Ok(value)
    }

    pub fn node(&self, value: Value) -> &Expr<Value> {
        &self.nodes[value.0 as usize].0
    }

    pub fn scope(&self, value: Value) -> Scope {
        self.nodes[value.0 as usize].1
    }

    pub fn as_int(&self, value: Value) -> Option<&IBig> {
        match self.node(value) {
            Expr::Sum(constant, terms) if terms.is_empty() => Some(&constant.0),
            _ => None,
        }
    }

    pub fn as_constructor(&self, value: Value) -> Option<(Symbol, &[Value])> {
        match self.node(value) {
            Expr::Apply(symbol, args) if is_constructor(*symbol) => Some((*symbol, args)),
            _ => None,
        }
    }

    pub fn is_formula(&self, value: Value) -> bool {
        use Symbol::{And, NonNeg, Not, Zero};
        matches!(self.node(value), Expr::Apply(Zero | NonNeg | Not | And, _))
    }

    pub fn unknown(&mut self, number: u32) -> Result<Value> {
        self.intern(Expr::Unknown(number))
    }

    /// An application that is in normal form as it stands.
    pub(super) fn opaque(&mut self, symbol: Symbol, args: Vec<Value>) -> Result<Value> {
        self.intern(Expr::Apply(symbol, args))
    }

    pub(super) fn intern(&mut self, node: Expr<Value>) -> Result<Value> {
        match &node {
            Expr::Sum(constant, terms) => {
                bounded(&constant.0)?;
                terms.iter().try_for_each(|term| bounded(&term.0.0))?;
            }
            Expr::Apply(_, args) => spend(1 + args.len() / 2)?,
            _ => spend(1)?,
        }
        if let Some(&known) = self.ids.get(&node) {
            return Ok(known);
        }
        let count = |n: u32| n.checked_add(1).ok_or(Fault::Dangling("variable", n as usize));
        let mut scope = Scope::default();
        let children = children(&node);
        spend(24 + children.len())?;
        for child in children.into_iter().map(|child| self.scope(child)) {
            scope.unknowns = scope.unknowns.max(child.unknowns);
            scope.params = scope.params.max(child.params);
            scope.index |= child.index;
        }
        match node {
            Expr::Unknown(number) => scope.unknowns = count(number)?,
            Expr::Param(number) => scope.params = count(number)?,
            Expr::Index => scope.index = true,
            Expr::Apply(Symbol::Map, _) => scope.index = false,
            _ => {}
        }
        let value = Value(self.nodes.len() as u32);
        self.ids.insert(node.clone(), value);
        self.nodes.push((node, scope));
        Ok(value)
    }

    /// The normal form of an expression like `shape`, with these children.
    pub fn rebuild<E>(&mut self, shape: &Expr<E>, args: Vec<Value>) -> Result<Value> {
        match shape {
            Expr::Unknown(number) => self.intern(Expr::Unknown(*number)),
            Expr::Param(number) => self.intern(Expr::Param(*number)),
            Expr::Index => self.intern(Expr::Index),
            Expr::Apply(symbol, _) => self.apply(*symbol, args),
            Expr::Sum(constant, terms) => {
                let mut total = Polynomial::constant(constant.0.clone());
                for ((Int(k), _), arg) in terms.iter().zip(args) {
                    total.add(k, &self.polynomial(arg)?)?;
                }
                self.sum(total)
            }
        }
    }

    /// The normal form of an application.
    pub fn apply(&mut self, symbol: Symbol, args: Vec<Value>) -> Result<Value> {
        nested(|| match (symbol, &args[..]) {
            (Symbol::Product, _) => {
                let mut product = Polynomial::constant(1);
                for &factor in &args {
                    let factor = self.polynomial(factor)?;
                    product = self.multiply(&product, &factor)?;
                }
                self.sum(product)
            }
            (Symbol::Div, &[a, b]) => match (self.as_int(a), self.as_int(b)) {
                (_, Some(b)) if b.is_zero() => Ok(Value::FALSE),
                (Some(a), Some(b)) => self.int(bounded(a).map(|()| a.div_euclid(b))?),
                _ => self.opaque(symbol, args),
            },
            (Symbol::Ite, &[condition, a, b]) => self.ite(condition, a, b),
            (Symbol::Zero | Symbol::Not, &[a]) => self.not(a),
            (Symbol::NonNeg, &[a]) => self.polynomial(a).and_then(|p| self.non_negative(p)),
            (Symbol::And, _) => self.and(args),
            (Symbol::Size, &[a]) => match self.as_constructor(a) {
                Some((_, fields)) => {
                    let sizes =
                        try_map(fields.to_vec(), |x| Ok((1, self.apply(symbol, vec![x])?)))?;
                    self.linear(1, &sizes)
                }
                None => self.opaque(symbol, args),
            },
            (Symbol::Select | Symbol::Differ, &[map, other]) => {
                // `m = map i -> i[i] + 1` would give `m[m] = m[m] + 1`.
                let varies =
                    self.scope(map).index || (symbol == Symbol::Differ && self.scope(other).index);
                ensure(!varies, "a map that is looked into depends on an index")?;
                match (symbol, self.node(map)) {
                    (Symbol::Select, Expr::Apply(Symbol::Map, body)) => {
                        self.at_index(body[0], other)
                    }
                    _ => self.opaque(symbol, args),
                }
            }
            (Symbol::Result | Symbol::Returns, _) => {
                // A program can compute `i[i] + 1`, so this would bring the same diagonal back.
                let varies = args.iter().any(|&arg| self.scope(arg).index);
                ensure(!varies, "a Skolem function depends on an index")?;
                self.opaque(symbol, args)
            }
            (Symbol::Defined(_), _) => {
                // So can a definition.
                let varies = args.iter().any(|&arg| self.scope(arg).index);
                ensure(!varies, "a defined function depends on an index")?;
                self.opaque(symbol, args)
            }
            (Symbol::Field(index), &[a]) => match self.as_constructor(a) {
                Some((_, fields)) => Ok(*fields.get(index as usize).unwrap_or(&Value::FALSE)),
                None => self.opaque(symbol, args),
            },
            (Symbol::Map, [_]) => self.opaque(symbol, args),
            _ if is_constructor(symbol) => self.opaque(symbol, args),
            _ => Err(violated("a symbol has the wrong number of arguments")),
        })
    }

    fn ite(&mut self, condition: Value, a: Value, b: Value) -> Result<Value> {
        let condition = self.truth(condition)?;
        if condition == Value::TRUE || a == b {
            return Ok(a);
        } else if condition == Value::FALSE {
            return Ok(b);
        }
        if self.both_truths(a, b) {
            let otherwise = self.not(condition)?;
            let cases = vec![self.implies(condition, a)?, self.implies(otherwise, b)?];
            return self.and(cases);
        }
        match (self.as_constructor(a), self.as_constructor(b)) {
            (Some((head, xs)), Some((other, ys))) if head == other && xs.len() == ys.len() => {
                let pairs = std::iter::zip(xs.to_vec(), ys.to_vec());
                let fields =
                    try_map(pairs, |(x, y)| self.apply(Symbol::Ite, vec![condition, x, y]))?;
                self.apply(head, fields)
            }
            _ => self.opaque(Symbol::Ite, vec![condition, a, b]),
        }
    }

    /// Whether one value is a formula, and the other a formula, 0 or 1.
    fn both_truths(&self, a: Value, b: Value) -> bool {
        let is_truth = |value| value <= Value::TRUE || self.is_formula(value);
        (self.is_formula(a) && is_truth(b)) || (self.is_formula(b) && is_truth(a))
    }

    /// The formula `a <> 0`.
    pub fn truth(&mut self, a: Value) -> Result<Value> {
        if a <= Value::TRUE || self.is_formula(a) {
            return Ok(a);
        }
        self.not(a).and_then(|zero| self.not(zero))
    }

    /// The formula `a = 0`.
    pub fn not(&mut self, a: Value) -> Result<Value> {
        match self.node(a) {
            Expr::Apply(Symbol::Not, args) => Ok(args[0]),
            Expr::Apply(Symbol::Zero | Symbol::And, _) => self.opaque(Symbol::Not, vec![a]),
            Expr::Apply(Symbol::NonNeg, args) => self.less(args[0], Value::FALSE),
            _ => self.polynomial(a).and_then(|p| self.zero(p)),
        }
    }

    /// The conjuncts of a formula.
    pub fn conjuncts(&self, formula: Value) -> Vec<Value> {
        match self.node(formula) {
            Expr::Apply(Symbol::And, conjuncts) => conjuncts.clone(),
            _ if formula == Value::TRUE => Vec::new(),
            _ => vec![formula],
        }
    }

    pub fn and(&mut self, formulas: Vec<Value>) -> Result<Value> {
        let mut all = Vec::new();
        for formula in formulas {
            let formula = self.truth(formula)?;
            let conjuncts = self.conjuncts(formula);
            spend(1 + conjuncts.len())?;
            all.extend(conjuncts);
        }
        all.sort();
        all.dedup();
        match all[..] {
            [] => Ok(Value::TRUE),
            [only] | [only @ Value::FALSE, ..] => Ok(only),
            _ => self.opaque(Symbol::And, all),
        }
    }

    pub fn implies(&mut self, premise: Value, conclusion: Value) -> Result<Value> {
        let fails = self.not(conclusion)?;
        self.and(vec![premise, fails]).and_then(|broken| self.not(broken))
    }

    pub fn or(&mut self, a: Value, b: Value) -> Result<Value> {
        self.not(a).and_then(|not_a| self.implies(not_a, b))
    }

    pub fn less(&mut self, a: Value, b: Value) -> Result<Value> {
        self.compare(-1, a, b).and_then(|gap| self.non_negative(gap))
    }

    pub fn at_most(&mut self, a: Value, b: Value) -> Result<Value> {
        self.compare(0, a, b).and_then(|gap| self.non_negative(gap))
    }

    pub fn equal(&mut self, a: Value, b: Value) -> Result<Value> {
        if a == b {
            Ok(Value::TRUE)
        } else if self.both_truths(a, b) {
            let both_ways = vec![self.implies(a, b)?, self.implies(b, a)?];
            self.and(both_ways)
        } else {
            self.compare(0, a, b).and_then(|gap| self.zero(gap))
        }
    }

    pub(super) fn unequal(&mut self, a: Value, b: Value) -> Result<Value> {
        self.equal(a, b).and_then(|equal| self.not(equal))
    }

    /// `offset + b - a`
    fn compare(&mut self, offset: i8, a: Value, b: Value) -> Result<Polynomial> {
        let mut gap = self.polynomial(b)?;
        gap.constant += offset;
        gap.add(&IBig::NEG_ONE, &self.polynomial(a)?)?;
        Ok(gap.normal())
    }

    /// The formula that two lists are equal.
    pub fn all_equal(&mut self, xs: &[Value], ys: &[Value]) -> Result<Value> {
        if xs.len() != ys.len() {
            return Ok(Value::FALSE);
        }
        let equations = try_map(xs.iter().zip(ys), |(&x, &y)| nested(|| self.equal(x, y)))?;
        self.and(equations)
    }

    /// What `a = b` comes to, if both are built by constructors.
    pub(super) fn equal_constructors(&mut self, a: Value, b: Value) -> Result<Option<Value>> {
        match (self.as_constructor(a), self.as_constructor(b)) {
            (Some((f, xs)), Some((g, ys))) if f == g && xs.len() == ys.len() => {
                let (xs, ys) = (xs.to_vec(), ys.to_vec());
                self.all_equal(&xs, &ys).map(Some)
            }
            (Some(_), Some(_)) => Ok(Some(Value::FALSE)),
            _ => Ok(None),
        }
    }

    /// Rebuilds a value with the replacements in `done`, which also gathers the results. Only
    /// values whose scope is `relevant` are entered.
    pub fn replace(
        &mut self,
        value: Value,
        done: &mut HashMap<Value, Value>,
        relevant: &impl Fn(Scope) -> bool,
    ) -> Result<Value> {
        spend(1)?;
        if let Some(&result) = done.get(&value) {
            return Ok(result);
        } else if !relevant(self.scope(value)) {
            return Ok(value);
        }
        let node = self.node(value).clone();
        let args = nested(|| try_map(children(&node), |arg| self.replace(arg, done, relevant)))?;
        let result = self.rebuild(&node, args)?;
        done.insert(value, result);
        Ok(result)
    }

    /// Puts these values for the parameters.
    pub fn instantiate(&mut self, template: Value, args: &[Value]) -> Result<Value> {
        let mut done = HashMap::default();
        for (number, &arg) in (0..self.scope(template).params).zip(args) {
            done.insert(self.intern(Expr::Param(number))?, arg);
        }
        self.replace(template, &mut done, &|scope| scope.params > 0)
    }

    /// The body of a map at an index. Nested maps are closed, so they are not entered.
    fn at_index(&mut self, body: Value, index: Value) -> Result<Value> {
        let mut done = HashMap::from_iter([(self.intern(Expr::Index)?, index)]);
        self.replace(body, &mut done, &|scope| scope.index)
    }
}

/// Roughly the memory that a table takes, in units of work.
pub fn weight(exprs: &[Expr]) -> usize {
    let int = |n: &Int| 2 + n.0.bit_len() / 128;
    let one = |expr: &Expr| match expr {
        Expr::Sum(c, terms) => int(c) + terms.iter().map(|term| int(&term.0)).sum::<usize>(),
        other => 4 + children(other).len(),
    };
    exprs.iter().map(one).sum()
}
