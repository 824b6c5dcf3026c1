//! From terms to the kernel's values.

use super::functions::Signature;
use super::sorts::{Sort, Sorts};
use super::terms::{Op, Term};
use foldhash::HashMap;
use skolem_spec::{Expr, Symbol};
use skolem_verify::kernel::Result;
use skolem_verify::kernel::meter::nested;
use skolem_verify::kernel::values::{Value, Values};

pub(super) struct Exporter<'a> {
    signature: &'a Signature,
    /// What the variable with a number becomes.
    variable: fn(u32) -> Expr,
    done: HashMap<Term, Value>,
}

/// The formula that a value has a sort.
pub(super) fn has_sort(
    values: &mut Values,
    sorts: &Sorts,
    value: Value,
    sort: Sort,
) -> Result<Value> {
    match (sorts.recogniser(sort), sorts.constructors(sort)) {
        (Some(symbol), _) => values.apply(symbol, vec![value]).and_then(|it| values.truth(it)),
        _ if sort == Sort::Bool => values.truth(value).and_then(|truth| values.equal(value, truth)),
        (None, [tuple]) if !sorts.is_recursive(sort) => {
            let mut all = vec![values.is_data(value, tuple.tag, tuple.fields.len())?];
            for (field, &sort) in
                values.fields(value, tuple.fields.len())?.into_iter().zip(&tuple.fields)
            {
                all.push(has_sort(values, sorts, field, sort)?);
            }
            values.and(all)
        }
        _ => Ok(Value::TRUE),
    }
}

impl<'a> Exporter<'a> {
    pub fn at_unknowns(signature: &'a Signature) -> Self {
        Self { signature, variable: Expr::Unknown, done: HashMap::default() }
    }

    pub fn at_params(signature: &'a Signature) -> Self {
        Self { variable: Expr::Param, ..Self::at_unknowns(signature) }
    }

    pub fn values(&mut self, values: &mut Values, terms: &[Term]) -> Result<Vec<Value>> {
        terms.iter().map(|&term| self.value(values, term)).collect()
    }

    pub fn value(&mut self, values: &mut Values, term: Term) -> Result<Value> {
        if let Some(&value) = self.done.get(&term) {
            return Ok(value);
        }
        let value = nested(|| self.translate(values, term))?;
        self.done.insert(term, value);
        Ok(value)
    }

    /// The application itself. As a term, a predicate's call stands for whether this is not 0.
    pub fn call(&mut self, values: &mut Values, call: Term) -> Result<Value> {
        let Op::Call(callee) = self.signature.terms.op(call) else {
            return self.value(values, call);
        };
        let args = self.values(values, self.signature.terms.args(call))?;
        values.apply(self.signature[callee].symbol, args)
    }

    pub fn equation(&mut self, values: &mut Values, (a, b): (Term, Term)) -> Result<Value> {
        let (x, y) = (self.value(values, a)?, self.value(values, b)?);
        if self.signature.terms.sort(a) != Sort::Bool {
            return values.equal(x, y);
        }
        let (x, y) = (values.truth(x)?, values.truth(y)?);
        match y {
            Value::TRUE => Ok(x),
            Value::FALSE => values.not(x),
            _ => values.equal(x, y),
        }
    }

    pub fn count_bound(&mut self, values: &mut Values, count: Term) -> Result<Value> {
        self.value(values, count).and_then(|count| values.at_most(Value::FALSE, count))
    }

    pub fn has_sort(&mut self, values: &mut Values, term: Term) -> Result<Value> {
        let (terms, value) = (&self.signature.terms, self.value(values, term)?);
        has_sort(values, &terms.sorts, value, terms.sort(term))
    }

    fn translate(&mut self, values: &mut Values, term: Term) -> Result<Value> {
        let terms = &self.signature.terms;
        let args = self.values(values, terms.args(term))?;
        let symbol = match terms.op(term) {
            Op::Bool(truth) => return Ok(truth.into()),
            Op::Int(n) => return values.int(n),
            Op::Var(number) => return values.rebuild(&(self.variable)(number), args),
            Op::Index => return values.rebuild(&Expr::<Value>::Index, args),
            Op::Part { of, index, .. } => {
                let whole = self.value(values, of)?;
                return values.apply(Symbol::Field(index), vec![whole]);
            }
            Op::Add => return values.linear(0, &Vec::from_iter(args.into_iter().map(|a| (1, a)))),
            Op::Scale(k) => {
                let factors = vec![values.int(k)?, args[0]];
                return values.apply(Symbol::Product, factors);
            }
            Op::Equal => return self.equation(values, (terms.arg(term, 0), terms.arg(term, 1))),
            Op::Is(tag) => {
                let fields = terms.sorts.fields(terms.sort(terms.arg(term, 0)), tag);
                return values.is_data(args[0], tag, fields.len());
            }
            Op::Count => {
                let size = values.apply(Symbol::Size, args)?;
                return values.linear(-1, &[(1, size)]);
            }
            Op::Call(_) if terms.sort(term) == Sort::Bool => {
                return self.call(values, term).and_then(|call| values.truth(call));
            }
            Op::Call(callee) => self.signature[callee].symbol,
            Op::Data(tag) => Symbol::Data(tag),
            Op::Mul => Symbol::Product,
            Op::Div => Symbol::Div,
            Op::Ite => Symbol::Ite,
            Op::Zero | Op::Not => Symbol::Not,
            Op::NonNeg => Symbol::NonNeg,
            Op::And => Symbol::And,
            Op::Field(index) => Symbol::Field(index),
            Op::Size => Symbol::Size,
            Op::Other(symbol) => symbol,
        };
        values.apply(symbol, args)
    }
}
