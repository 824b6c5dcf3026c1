//! Helper equations from hints. Each is a program that gives a boolean, so its recursions become
//! the same definitions as the claim's, and what it computes is a statement about them.

use super::Bridge;
use super::outputs::RETURNS;
use super::pattern::{Leaf, Pattern};
use crate::facts::{param, params, subterms};
use crate::simulation::engine::Engine;
use crate::simulation::script::{Fail, Search};
use skolem_source::elaborate::Term;
use skolem_spec::{Expr, Side, Symbol, Type, TypeId};
use skolem_verify::kernel::copy::{Shape, copy};
use skolem_verify::kernel::simulation::Session;
use skolem_verify::kernel::simulation::code::Code;
use skolem_verify::kernel::theory::ordinary;
use skolem_verify::kernel::values::Value;
use std::rc::Rc;

/// Proves a helper equation, and keeps it for the duties to come.
pub(super) fn establish(engine: &mut Engine, equation: &Term) -> Search {
    let outcome = statement(engine, equation).and_then(|(types, statement)| {
        match engine.script.suggest(&types, statement)? {
            None => Ok(()),
            Some(stuck) if stuck.refuted => Err(Fail::stuck("this equation is false")),
            Some(_) => Err(Fail::stuck("this equation was not proved")),
        }
    });
    outcome.map_err(|mut fail| {
        if let Fail::Stuck(stuck) = &mut fail {
            stuck.hint = Some(equation.span);
        }
        fail
    })
}

/// That the program gives `true` if it returns, over the variables that matter, with their types.
fn statement(engine: &mut Engine, equation: &Term) -> Search<(Vec<TypeId>, Value)> {
    let session = &mut engine.script.session;
    let program = copy(session.types, engine.problem.library, &equation.program, Shape::Witness)?;
    let code = Rc::new(Code::new(session.types, &mut session.values, &program)?);
    let (mut leaves, mut arguments) = (Vec::new(), Vec::new());
    for var in &program.blocks[code.root.index()].params {
        arguments.push(any(session, program.vars[var.index()].ty, &mut leaves)?);
    }
    let pattern = Pattern {
        side: Side::Left,
        function: session.values.apply(Symbol::Closure(code.root), Vec::new())?,
        argument: session.values.apply(Symbol::Data(0), arguments)?,
        cells: Vec::new(),
        leaves,
        result: session.types.intern(Type::Bool),
    };
    let mut bridge = Bridge::new([&program; 2]);
    let own = std::mem::replace(&mut session.code[0], code);
    let number = bridge.explore(&mut engine.script, &pattern, true);
    engine.script.session.code[0] = own;
    let (templates, values) = (&bridge.functions[number?].templates, engine.values());
    let statement = values.implies(templates[RETURNS], templates[RETURNS + 1])?;
    let mut used = Vec::new();
    for term in subterms(values, &[statement]) {
        if let Expr::Param(number) = values.node(term) {
            used.push(*number as usize);
        }
    }
    let mut renamed = vec![Value::FALSE; pattern.leaves.len()];
    for (&old, new) in used.iter().zip(params(values, used.len())?) {
        renamed[old] = new;
    }
    let types = used.iter().map(|&old| pattern.leaves[old].ty).collect();
    Ok((types, values.instantiate(statement, &renamed)?))
}

/// Any value of a type, over new leaves.
pub(super) fn any(session: &mut Session, ty: TypeId, leaves: &mut Vec<Leaf>) -> Search<Value> {
    let shape = session.types.get(ty)?.clone();
    if let Type::Tuple(parts) = shape {
        let fields = parts.into_iter().map(|part| any(session, part, leaves));
        let fields = fields.collect::<Search<_>>()?;
        return Ok(session.values.apply(Symbol::Data(0), fields)?);
    }
    let leaf = param(&mut session.values, leaves.len() as u32)?;
    let is_oracle = matches!(shape, Type::Arrow(..))
        && session.touched(ty)?.is_some_and(|regions| regions.is_empty());
    leaves.push(Leaf { ty: if is_oracle { ty } else { ordinary(session.types, ty)? }, is_oracle });
    Ok(match shape {
        Type::Bool => session.values.truth(leaf)?,
        _ if is_oracle => session.values.apply(Symbol::Field(Side::Left as u32), vec![leaf])?,
        _ => leaf,
    })
}
