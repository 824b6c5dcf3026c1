//! The ghost operations of models, and the families of their abstract cells.

use super::logic::{Datum, Names, Read, Reader, Setting, Views, flaw};
use crate::diagnostic::Diagnostic;
use crate::elaborate::Vocabulary;
use crate::prover::export::Table;
use crate::prover::template::param;
use crate::solver::{Answer, solve};
use crate::source::Span;
use crate::syntax::ast;
use skolem_spec::{Expr, FactProof, Family, FamilyId, Symbol};
use skolem_verify::kernel::families::laws;
use skolem_verify::kernel::meter::metered;
use skolem_verify::kernel::types::Types;
use skolem_verify::kernel::values::{Value, Values};

/// The work for one ghost operation or family. They are read when the file is.
const WORK: u64 = 5_000_000;

/// What an `Op::Ghost` computes.
pub(crate) struct Operation {
    pub exprs: Vec<Expr>,
    pub is_formula: bool,
}

/// Reads something that neither owns nor presumes anything.
fn pure<T>(
    values: &mut Values,
    types: &mut Types,
    vocabulary: &Vocabulary,
    names: &mut Names,
    span: Span,
    read: impl FnOnce(&mut Reader) -> Read<T>,
) -> Read<T> {
    let (views, related) = (&mut Views::default(), &[]);
    let names = &mut |values: &mut _, name: &_, side| names(values, name, side);
    let mut reader =
        Reader::new(Setting { values, types, vocabulary, views, names, related }, span);
    let result = metered(WORK, || read(&mut reader)).0?;
    let facts = reader.now.facts.iter().any(|fact| fact.0 != Value::TRUE);
    if facts || !reader.now.params.is_empty() {
        return flaw("a ghost value cannot depend on a `match` or a recursive view");
    }
    Ok(result)
}

/// The operation that `read` describes. `names` gives a parameter for each of its operands.
pub(crate) fn operation(
    types: &mut Types,
    vocabulary: &Vocabulary,
    names: &mut Names,
    span: Span,
    read: impl FnOnce(&mut Reader) -> Read<Datum>,
) -> Result<Operation, Diagnostic> {
    let mut values = Values::default();
    let datum = pure(&mut values, types, vocabulary, names, span, read);
    let value = datum.map_err(|flaw| flaw.at(span))?.value;
    let mut table = Table::new(&values);
    table.add(value);
    Ok(Operation { exprs: table.exprs, is_formula: values.is_formula(value) })
}

/// Proves a family's laws, and adds it to the types unless it is there.
pub(crate) fn family(
    types: &mut Types,
    vocabulary: &Vocabulary,
    declared: &ast::Family,
) -> Result<FamilyId, Diagnostic> {
    let proved = metered(WORK, || prove_family(types, vocabulary, declared)).0;
    let family = proved.map_err(|flaw| flaw.at(declared.name.span))?;
    let known = types.families.iter().position(|other| *other == family);
    types.families.extend(known.is_none().then_some(family));
    Ok(FamilyId(known.unwrap_or(types.families.len() - 1) as u32))
}

fn prove_family(
    types: &mut Types,
    vocabulary: &Vocabulary,
    declared: &ast::Family,
) -> Read<Family> {
    let arity = declared.later.len();
    if declared.params.len() != arity + 1 {
        return flaw("a family takes its indices and the old value, and `compose` as many indices");
    }
    let mut values = Values::default();
    let mut read = |params: Vec<&ast::Name>, expr: &ast::Expr| {
        pure(&mut values, types, vocabulary, &mut |_, _, _| None, expr.span, |reader| {
            for (number, name) in (0..).zip(params) {
                let param = param(reader.setting.values, number)?;
                reader.define(&name.text, param.into());
            }
            Ok(reader.expr(expr)?.value)
        })
    };
    let update = read(declared.params.iter().collect(), &declared.update)?;
    let both = declared.params[..arity].iter().chain(&declared.later);
    let composite = read(both.collect(), &declared.composite)?;
    let composite = match values.as_constructor(composite) {
        _ if arity == 1 => vec![composite],
        Some((Symbol::Data(0), parts)) if parts.len() == arity => parts.to_vec(),
        _ => return flaw(format!("`compose` must give a tuple of {arity} indices")),
    };
    let tabulate = |values: &Values, [mut idempotent, mut closed]: [FactProof; 2]| {
        let mut table = Table::new(values);
        table.proof(&mut idempotent)?;
        table.proof(&mut closed)?;
        Read::Ok(Family {
            arity: arity as u32,
            update: table.add(update),
            composite: composite.iter().map(|&witness| table.add(witness)).collect(),
            idempotent,
            closed,
            exprs: table.exprs,
        })
    };
    let unproved = tabulate(&values, Default::default())?;
    let mut proofs = <[_; 2]>::default();
    let broken = [
        "doing an update of this family twice may differ from doing it once",
        "two updates of this family may differ from the one that `compose` gives",
    ];
    // The laws read the family's own table, and the solver's proofs refer to the arena.
    for ((denial, proof), broken) in
        laws(&mut values, &unproved)?.iter().zip(&mut proofs).zip(broken)
    {
        match solve(&mut values, denial, &[]) {
            Answer::Contradiction(found) => *proof = found,
            _ => return flaw(broken),
        }
    }
    tabulate(&values, proofs)
}
