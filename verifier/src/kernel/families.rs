//! The families of blind updates of abstract cells, and ghost operations.

use super::facts::Facts;
use super::prelude::*;

/// An expression that a program computes from so many operands.
pub fn ghost(values: &mut Values, exprs: &[Expr], root: ExprId, operands: usize) -> Result<Value> {
    // These two are defined by what programs do, so no program may depend on them.
    let skolem = |expr: &Expr| matches!(expr, Expr::Apply(Symbol::Result | Symbol::Returns, _));
    ensure(!exprs.iter().any(skolem), "a ghost operation mentions a Skolem function")?;
    // Nor on a definition, which may mention them, and which only one proof has.
    let defined = |expr: &Expr| matches!(expr, Expr::Apply(Symbol::Defined(_), _));
    ensure(!exprs.iter().any(defined), "a ghost operation mentions a defined function")?;
    let value = *lookup(&values.import(exprs)?, root.index(), "expression")?;
    let scope = values.scope(value);
    let closed = scope.unknowns == 0 && scope.params as usize <= operands && !scope.index;
    ensure(closed, "a ghost operation mentions more than its operands")?;
    Ok(value)
}

/// What [`Op::Ghost`](skolem_spec::Op::Ghost) computes: the last of its expressions.
pub fn operation(values: &mut Values, exprs: &[Expr], operands: usize) -> Result<Value> {
    ghost(values, exprs, ExprId((exprs.len() as u32).saturating_sub(1)), operands)
}

/// `u p (u p s) = u p s`,  `u q (u p s) = u (composite p q) s`
///
/// So whatever a computation does to a cell is one update, and doing it again changes nothing.
/// Returns the facts that each of the two proofs must refute.
pub fn laws(values: &mut Values, family: &Family) -> Result<[Facts; 2]> {
    let arity = family.arity as usize;
    same("witnesses of the composite", arity, family.composite.len())?;
    let update = ghost(values, &family.exprs, family.update, arity + 1)?;
    let mut facts = Facts::default();
    let (p, q) = (facts.fresh_list(values, arity)?, facts.fresh_list(values, arity)?);
    let state = facts.fresh(values)?;
    let mut composite = Vec::new();
    for &witness in &family.composite {
        // The witness cannot see the state, or the update would not be blind.
        let witness = ghost(values, &family.exprs, witness, 2 * arity)?;
        composite.push(values.instantiate(witness, &[&p[..], &q].concat())?);
    }
    let mut apply =
        |indices: &[Value], old| values.instantiate(update, &[indices, &[old]].concat());
    let once = apply(&p, state)?;
    let laws = [(apply(&p, once)?, once), (apply(&q, once)?, apply(&composite, state)?)];
    let mut denials = [facts.clone(), facts];
    for (facts, (a, b)) in denials.iter_mut().zip(laws) {
        let differ = values.unequal(a, b)?;
        facts.assume(values, differ)?;
    }
    Ok(denials)
}

pub fn check(family: &Family) -> Result {
    let mut values = Values::default();
    values.load(&family.exprs)?;
    let [idempotent, closed] = laws(&mut values, family)?;
    idempotent.refute(&mut values, &family.idempotent).map_err(|e| e.at("idempotence"))?;
    closed.refute(&mut values, &family.closed).map_err(|e| e.at("closure under composition"))
}
