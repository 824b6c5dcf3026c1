//! Calls of the programs' own pure functions, and the fields of OCaml's records.

use super::{Datum, Read, Reader, flaw};
use skolem_source::syntax::ast::{Expr, Representation};
use skolem_spec::{Side, Symbol, TypeId};
use skolem_verify::kernel::values::Value;

/// A function of one program, as expressions over the leaves of its arguments.
#[derive(Clone, Debug)]
pub(crate) struct Function {
    pub name: String,
    pub side: Side,
    /// One for each curried argument: tuples of those leaves, in order.
    pub params: Vec<Value>,
    pub returns: Value,
    pub result: Value,
    pub result_type: TypeId,
}

impl Reader<'_> {
    /// `f a b`, which also says that the call returns. If both sides have an `f`, it is that of
    /// the side that the first argument comes from.
    pub(super) fn compute(&mut self, name: &str, arguments: &[Expr]) -> Read<Datum> {
        let arguments = arguments.iter().map(|it| self.expr(it)).collect::<Read<Vec<_>>>()?;
        let origin = arguments.first().and_then(|first| first.origin);
        let side = self.context.side.or(origin.map(|it| it.0)).unwrap_or(Side::Left);
        let named = self.functions.iter().filter(|it| it.name == name);
        let Some(function) = named.min_by_key(|it| it.side != side).cloned() else {
            return flaw(format!("no function is named `{name}`"));
        };
        let values = &mut *self.setting.values;
        let mut given: Vec<_> = arguments.iter().map(|it| it.value).collect();
        // The translation of OCaml gives a function its arguments as one tuple.
        if function.params.len() == 1 && given.len() > 1 {
            given = vec![values.apply(Symbol::Data(0), given)?];
        }
        if given.len() != function.params.len() {
            return flaw(format!("`{name}` takes {} argument(s)", function.params.len()));
        }
        let mut todo: Vec<_> = function.params.iter().copied().zip(given).rev().collect();
        let mut leaves = Vec::new();
        while let Some((param, value)) = todo.pop() {
            match values.as_constructor(param).map(|(_, fields)| fields.to_vec()) {
                Some(fields) => {
                    for (place, field) in fields.into_iter().enumerate().rev() {
                        todo.push((field, values.apply(Symbol::Field(place as u32), vec![value])?));
                    }
                }
                None => leaves.push(value),
            }
        }
        let returns = values.instantiate(function.returns, &leaves)?;
        let value = values.instantiate(function.result, &leaves)?;
        self.presume(returns)?;
        Ok(Datum { value, origin: Some((function.side, function.result_type)) })
    }

    /// Binds the names in a representation. A record is the tuple of its immutable fields and, if
    /// it has mutable ones, one cell that holds the tuple of those.
    pub(crate) fn represent(&mut self, written: &Representation, datum: Datum) -> Read<()> {
        let (fields, declared) = match written {
            Representation::Pattern(pattern) => return self.bind(pattern, datum),
            Representation::Record { fields, declared } => (fields, declared),
        };
        let (varying, fixed): (Vec<_>, Vec<_>) = declared.iter().partition(|field| field.mutable);
        let mut parts = self.components(datum, fixed.len() + usize::from(!varying.is_empty()))?;
        if let Some(cell) = parts.pop_if(|_| !varying.is_empty()) {
            let content = self.content(cell)?;
            parts.extend(self.components(content, varying.len())?);
        }
        for (name, pattern) in fields {
            let Some(place) = fixed.iter().chain(&varying).position(|it| *it.name == *name.text)
            else {
                return flaw(format!("this side's type is no record with a field `{}`", name.text));
            };
            self.bind(pattern, parts[place])?;
        }
        Ok(())
    }

    /// A tuple of one is the thing itself.
    fn components(&mut self, datum: Datum, count: usize) -> Read<Vec<Datum>> {
        if count < 2 { Ok(vec![datum]) } else { Ok(self.take_apart(datum, 0, &[count])?.1) }
    }
}
