//! Pieces of `.sk` text. Each is safe as the argument of a function.

use dashu_int::IBig;
use skolem_spec::{Type, TypeId};
use skolem_verify::kernel::types::Types;

pub(crate) const DIVERGE: &str = "diverge ()";

pub(crate) fn integer(n: &IBig) -> String {
    if *n < IBig::ZERO { format!("({n})") } else { n.to_string() }
}

/// `()`, the only part, or a tuple.
pub(crate) fn tuple(parts: &[String]) -> String {
    match parts {
        [only] => only.clone(),
        _ => format!("({})", parts.join(", ")),
    }
}

/// A constructor with its fields, as an expression or a pattern.
pub(crate) fn constructor(types: &Types, ty: TypeId, tag: u32, fields: &[String]) -> String {
    let name = match (types.get(ty), fields) {
        (Ok(Type::List(_)), [head, tail]) => {
            return match tail.strip_prefix('[') {
                Some("]") => format!("[{head}]"),
                Some(rest) => format!("[{head}; {rest}"),
                None => format!("({head} :: {tail})"),
            };
        }
        (Ok(Type::List(_)), _) => "[]",
        (Ok(Type::Option(_)), []) => "None",
        (Ok(Type::Option(_)), _) => "Some",
        (Ok(Type::Variant(id, ..)), _) => {
            &types.variants[id.index()].constructors[tag as usize].name
        }
        _ => return tuple(fields),
    };
    if fields.is_empty() { name.into() } else { format!("({name} {})", tuple(fields)) }
}

/// Whether a pattern for this constructor can fail to match.
pub(crate) fn is_refutable(types: &Types, ty: TypeId) -> bool {
    match types.get(ty) {
        Ok(Type::Tuple(_)) => false,
        Ok(Type::Variant(id, ..)) => types.variants[id.index()].constructors.len() > 1,
        _ => true,
    }
}

/// 1 or 0.
pub(crate) fn indicator(condition: &str) -> String {
    format!("(if {condition} then 1 else 0)")
}
