//! Ways to look into a value.

use super::trace::Relation;
use skolem_spec::{Expr, Symbol};
use skolem_verify::kernel::values::{Value, Values};

/// The arguments of an application.
pub(super) fn arguments(values: &Values, term: Value) -> &[Value] {
    match values.node(term) {
        Expr::Apply(_, args) => args,
        _ => &[],
    }
}

/// The monomials of a polynomial.
pub(super) fn monomials(values: &Values, p: Value) -> Vec<Value> {
    match values.node(p) {
        Expr::Sum(_, terms) => terms.iter().map(|term| term.1).collect(),
        _ => vec![p],
    }
}

/// What an equation or inequality says of which polynomial.
pub(super) fn comparison(values: &Values, fact: Value) -> Option<(Relation, Value)> {
    match values.node(fact) {
        Expr::Apply(Symbol::Zero, args) => Some((Relation::Zero, args[0])),
        Expr::Apply(Symbol::NonNeg, args) => Some((Relation::NonNeg, args[0])),
        _ => None,
    }
}

/// The parameter with this number.
pub(crate) fn param(values: &mut Values, number: u32) -> Result<Value, skolem_verify::Rejection> {
    values.rebuild(&skolem_spec::Expr::<Value>::Param(number), Vec::new())
}
