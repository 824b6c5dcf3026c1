//! A direct interpreter of the language as the manual describes it.

use super::client::{Callback, Client};
use super::syntax::{Effect, Function, Operator, Pattern, Region, Tag, Term};
use std::rc::Rc;

#[derive(Clone)]
pub(super) enum Value<'a> {
    Int(i128),
    Data(Tag, Rc<[Value<'a>]>),
    /// A name or a cell.
    Address(usize),
    Closure(&'a Function, Scope<'a>),
    Callback(Rc<Callback<'a>>),
}

/// The innermost variable, its value, and the others.
#[derive(Clone, Default)]
pub(super) struct Scope<'a>(Option<Rc<(&'a str, Value<'a>, Scope<'a>)>>);

/// Why a run gave no value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stop {
    Diverged,
    OutOfFuel,
    /// It tells nothing: an integer outgrew 128 bits, or the client could not make a value.
    Abandoned,
    /// The program broke its type or its effect.
    Broke(&'static str),
}

pub(super) type Step<T> = Result<T, Stop>;

pub(super) const STUCK: Stop = Stop::Broke("the program is stuck");

pub(super) struct Cell<'a> {
    pub content: Value<'a>,
    /// Known once the client has seen the cell.
    pub region: Option<Region>,
}

/// What the call in progress has promised.
#[derive(Clone, Copy)]
pub(super) struct Promise {
    pub effect: Effect,
    /// The first address made during the call. From there on, cells may be masked.
    pub fresh: usize,
}

pub(super) struct Machine<'a> {
    pub heap: Vec<Cell<'a>>,
    pub fuel: u64,
    pub promise: Promise,
    pub client: Client<'a>,
}

impl<'a> Value<'a> {
    pub(super) fn constant(tag: &str) -> Self {
        Self::Data(tag.into(), [].into())
    }

    pub(super) fn truth(value: bool) -> Self {
        Self::constant(if value { "true" } else { "false" })
    }

    fn equals(&self, other: &Self) -> Step<bool> {
        match (self, other) {
            (Self::Int(a), Self::Int(b)) => Ok(a == b),
            (Self::Address(a), Self::Address(b)) => Ok(a == b),
            (Self::Data(a, left), Self::Data(b, right)) => (left.iter().zip(right.iter()))
                .try_fold(a == b, |same, (left, right)| Ok(same && left.equals(right)?)),
            _ => Err(STUCK),
        }
    }
}

impl<'a> Scope<'a> {
    fn with(self, name: &'a str, value: Value<'a>) -> Self {
        Self(Some(Rc::new((name, value, self))))
    }

    fn get(&self, name: &str) -> Option<&Value<'a>> {
        let mut entries = std::iter::successors(self.0.as_ref(), |entry| entry.2.0.as_ref());
        entries.find(|entry| entry.0 == name).map(|entry| &entry.1)
    }

    fn matching(self, pattern: &'a Pattern, value: &Value<'a>) -> Option<Self> {
        match (pattern, value) {
            (Pattern::Var(name), _) => Some(self.with(name, value.clone())),
            (Pattern::Data(wanted, parts), Value::Data(tag, fields))
                if wanted == tag && parts.len() == fields.len() =>
            {
                let mut pairs = parts.iter().zip(fields.iter());
                pairs.try_fold(self, |scope, (part, field)| scope.matching(part, field))
            }
            _ => None,
        }
    }

    /// The scope of a closure's body.
    fn entering(self, function: &'a Function, argument: &Value<'a>) -> Step<Self> {
        let scope = match &function.own_name {
            Some(name) => self.clone().with(name, Value::Closure(function, self)),
            None => self,
        };
        scope.matching(&function.param, argument).ok_or(STUCK)
    }
}

impl<'a> Machine<'a> {
    pub(super) fn spend(&mut self) -> Step<()> {
        self.fuel = self.fuel.checked_sub(1).ok_or(Stop::OutOfFuel)?;
        Ok(())
    }

    pub(super) fn allocate(&mut self, content: Value<'a>) -> Value<'a> {
        self.heap.push(Cell { content, region: None });
        Value::Address(self.heap.len() - 1)
    }

    pub(super) fn apply(&mut self, function: Value<'a>, argument: Value<'a>) -> Step<Value<'a>> {
        match function {
            Value::Closure(function, scope) => {
                self.evaluate(&function.body, scope.entering(function, &argument)?)
            }
            Value::Callback(callback) if self.promise.effect.allows(callback.arrow.effect) => {
                self.answer(&callback, &argument)
            }
            Value::Callback(_) => Err(Stop::Broke("it calls a function that has more effects")),
            _ => Err(STUCK),
        }
    }

    /// A cell, if an access is within these regions of the promise. One that the client has not
    /// seen may be in any region.
    fn access(&mut self, cell: &Value, regions: u64, breach: &'static str) -> Step<&mut Cell<'a>> {
        let &Value::Address(address) = cell else { return Err(STUCK) };
        let cell = &mut self.heap[address];
        let kept = address >= self.promise.fresh
            || regions & cell.region.map_or(u64::MAX, Region::bit) != 0;
        if kept { Ok(cell) } else { Err(Stop::Broke(breach)) }
    }

    /// Calls in tail position take no stack.
    fn evaluate(&mut self, mut term: &'a Term, mut scope: Scope<'a>) -> Step<Value<'a>> {
        loop {
            self.spend()?;
            (term, scope) = match term {
                Term::Match(subject, arms) => {
                    let value = self.evaluate(subject, scope.clone())?;
                    let mut fitting = arms.iter().filter_map(|(pattern, body)| {
                        Some((body, scope.clone().matching(pattern, &value)?))
                    });
                    fitting.next().ok_or(STUCK)?
                }
                Term::Binary(operator, operands) => {
                    let left = self.evaluate(&operands[0], scope.clone())?;
                    let right = self.evaluate(&operands[1], scope)?;
                    match (operator, left) {
                        (Operator::Apply, Value::Closure(function, scope)) => {
                            (&function.body, scope.entering(function, &right)?)
                        }
                        (_, left) => return self.operate(*operator, left, right),
                    }
                }
                Term::Int(value) => return value.map(Value::Int).ok_or(Stop::Abandoned),
                Term::Var(name) => return scope.get(name).cloned().ok_or(STUCK),
                Term::Data(tag, fields) => {
                    let fields = fields.iter().map(|field| self.evaluate(field, scope.clone()));
                    return Ok(Value::Data(tag.clone(), fields.collect::<Step<_>>()?));
                }
                Term::Function(function) => return Ok(Value::Closure(function, scope)),
                Term::Diverge => return Err(Stop::Diverged),
                Term::New if self.promise.effect.names => {
                    return Ok(self.allocate(Value::constant("")));
                }
                Term::New => return Err(Stop::Broke("it makes a name")),
                Term::Alloc(content) => {
                    return self.evaluate(content, scope).map(|content| self.allocate(content));
                }
                Term::Read(cell) => {
                    let cell = self.evaluate(cell, scope)?;
                    let cell = self.access(&cell, self.promise.effect.reads, "it reads a cell")?;
                    return Ok(cell.content.clone());
                }
            };
        }
    }

    fn operate(
        &mut self,
        operator: Operator,
        left: Value<'a>,
        right: Value<'a>,
    ) -> Step<Value<'a>> {
        let (a, b) = match (operator, &left, &right) {
            (Operator::Apply, ..) => return self.apply(left, right),
            (Operator::Assign, ..) => {
                self.access(&left, self.promise.effect.writes, "it writes a cell")?.content = right;
                return Ok(Value::constant(""));
            }
            (Operator::Equal, ..) => return left.equals(&right).map(Value::truth),
            (Operator::Unequal, ..) => return left.equals(&right).map(|same| Value::truth(!same)),
            (_, &Value::Int(a), &Value::Int(b)) => (a, b),
            _ => return Err(STUCK),
        };
        let result = match operator {
            Operator::Less => return Ok(Value::truth(a < b)),
            Operator::AtMost => return Ok(Value::truth(a <= b)),
            Operator::Greater => return Ok(Value::truth(a > b)),
            Operator::AtLeast => return Ok(Value::truth(a >= b)),
            Operator::Add => a.checked_add(b),
            Operator::Subtract => a.checked_sub(b),
            Operator::Multiply => a.checked_mul(b),
            Operator::Divide if b == 0 => Some(0),
            Operator::Divide => a.checked_div_euclid(b),
            _ if b == 0 => Some(a),
            _ => a.checked_rem_euclid(b),
        };
        result.map(Value::Int).ok_or(Stop::Abandoned)
    }
}
