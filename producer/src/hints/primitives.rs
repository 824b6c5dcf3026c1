//! Sets and maps. A map takes integers to integers, and a set is a map to truth values.

use super::{Read, flaw};
use skolem_spec::{Expr, Symbol};
use skolem_verify::kernel::Result;
use skolem_verify::kernel::values::{Value, Values};

/// How many arguments the built-in operation of this name takes.
pub(crate) fn arity(name: &str) -> Option<usize> {
    match name {
        "not" => Some(1),
        "has" | "union" | "inter" | "diff" | "subset" | "get" | "min" | "max" => Some(2),
        "put" => Some(3),
        _ => None,
    }
}

pub(super) fn check_arity(name: &str, takes: usize, given: usize) -> Read<()> {
    match takes == given {
        true => Ok(()),
        false => flaw(format!("`{name}` takes {takes} argument(s), but is given {given}")),
    }
}

pub(super) fn apply(values: &mut Values, name: &str, arguments: &[Value]) -> Read<Value> {
    check_arity(name, arity(name).unwrap_or(0), arguments.len())?;
    let index = index(values)?;
    Ok(match (name, arguments) {
        ("not", &[a]) => values.not(a),
        ("has", &[set, member]) => has(values, set, member),
        ("get", &[map, key]) => values.apply(Symbol::Select, vec![map, key]),
        ("min" | "max", &[a, b]) => {
            let first = if name == "min" { values.at_most(a, b) } else { values.at_most(b, a) };
            values.apply(Symbol::Ite, vec![first?, a, b])
        }
        ("put", &[map, key, entry]) => {
            closed(values, arguments)?;
            let here = values.equal(index, key)?;
            let before = values.apply(Symbol::Select, vec![map, index])?;
            let body = values.apply(Symbol::Ite, vec![here, entry, before])?;
            values.apply(Symbol::Map, vec![body])
        }
        (_, &[a, b]) => {
            let (a, b) = (has(values, a, index)?, has(values, b, index)?);
            match name {
                "union" => values.or(a, b).and_then(|body| set(values, body)),
                "subset" => values.implies(a, b).and_then(|body| everywhere(values, body)),
                _ => {
                    let b = if name == "diff" { values.not(b)? } else { b };
                    values.and(vec![a, b]).and_then(|body| set(values, body))
                }
            }
        }
        _ => return flaw(format!("unknown operation `{name}`")),
    }?)
}

/// The kernel has one index at a time, so one map cannot be built from another's.
fn closed(values: &Values, parts: &[Value]) -> Read<()> {
    match parts.iter().any(|&part| values.scope(part).index) {
        true => flaw("a set or map cannot depend on the variable of one around it"),
        false => Ok(()),
    }
}

/// The variable of the set or map being built.
pub(super) fn index(values: &mut Values) -> Result<Value> {
    values.rebuild(&Expr::<Value>::Index, Vec::new())
}

fn has(values: &mut Values, set: Value, member: Value) -> Result<Value> {
    values.apply(Symbol::Select, vec![set, member]).and_then(|entry| values.truth(entry))
}

/// The indices at which a formula holds.
pub(super) fn set(values: &mut Values, formula: Value) -> Result<Value> {
    values.truth(formula).and_then(|body| values.apply(Symbol::Map, vec![body]))
}

pub(super) fn set_of(values: &mut Values, members: &[Value]) -> Read<Value> {
    closed(values, members)?;
    let (index, mut body) = (index(values)?, Value::FALSE);
    for &member in members {
        body = values.equal(index, member).and_then(|here| values.or(body, here))?;
    }
    Ok(set(values, body)?)
}

/// The formula that another holds at every index.
pub(super) fn everywhere(values: &mut Values, formula: Value) -> Result<Value> {
    let (these, all) = (set(values, formula)?, set(values, Value::TRUE)?);
    values.equal(these, all)
}

/// Whether a value is built as a set. The empty one is also the map to 0, so it tells nothing.
pub(super) fn is_set(values: &Values, value: Value) -> bool {
    matches!(values.node(value), Expr::Apply(Symbol::Map, body) if values.is_formula(body[0]))
}

/// A map as the set of the indices at which it is not 0.
pub(super) fn as_set(values: &mut Values, map: Value) -> Result<Value> {
    let index = index(values)?;
    has(values, map, index).and_then(|body| set(values, body))
}

/// `a = b`. If one is a set, only membership counts in the other.
pub(super) fn equal(values: &mut Values, a: Value, b: Value) -> Result<Value> {
    if is_set(values, a) || is_set(values, b) {
        let (a, b) = (as_set(values, a)?, as_set(values, b)?);
        return values.equal(a, b);
    }
    values.equal(a, b)
}

/// `if condition then a else b`, as a set if one of the two is.
pub(super) fn choice(values: &mut Values, condition: Value, a: Value, b: Value) -> Result<Value> {
    if values.scope(condition).index || !(is_set(values, a) || is_set(values, b)) {
        return values.apply(Symbol::Ite, vec![condition, a, b]);
    }
    let index = index(values)?;
    let cases = vec![condition, has(values, a, index)?, has(values, b, index)?];
    values.apply(Symbol::Ite, cases).and_then(|body| set(values, body))
}
