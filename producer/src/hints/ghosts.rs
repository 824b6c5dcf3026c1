//! The ghost operations of models, and the families of their abstract cells.

use super::{Datum, Names, Read, Reader, Setting, Views, arity, flaw};
use crate::facts::{Answer, Table, param, solve};
use skolem_source::diagnostic::Diagnostic;
use skolem_source::elaborate::{GhostForm, GhostOperation, Ghosts, Vocabulary};
use skolem_source::source::Span;
use skolem_source::syntax::{self, ast};
use skolem_spec::{FactProof, Family, FamilyId, Symbol};
use skolem_verify::kernel::families::laws;
use skolem_verify::kernel::meter::metered;
use skolem_verify::kernel::types::Types;
use skolem_verify::kernel::values::{Value, Values};
use std::sync::Arc;

/// The work for one ghost operation or family.
const WORK: u64 = 5_000_000;

/// The families that need no declaration.
const READY_MADE: &str = "with
  family set removed added s = union (diff s removed) added
    compose removed2 added2 = (union removed removed2, union (diff added removed2) added2)
  family table keys entries m = {k -> if has keys k then get entries k else get m k}
    compose keys2 entries2 =
      (union keys keys2, {k -> if has keys2 k then get entries2 k else get entries k})
  family maximum n m = max n m compose n2 = max n n2
  family minimum n m = min n m compose n2 = min n n2
  family first n m = if m = 0 then n else m compose n2 = if n = 0 then n2 else n
end";

/// The ghost operations, with some views and families declared.
pub(crate) struct Declared<'a>(pub &'a Vocabulary);

impl Ghosts for Declared<'_> {
    fn knows(&self, name: &str) -> bool {
        arity(name).is_some() || self.0.views.iter().any(|view| *view.name.text == *name)
    }

    fn family(&self, types: &mut Types, name: &ast::Name) -> Result<FamilyId, Diagnostic> {
        let named = |family: &ast::Family| family.name.text == name.text;
        if let Some(declared) = self.0.families.iter().rfind(|family| named(family)) {
            return family(types, self.0, declared);
        }
        let ready_made = syntax::parse_advice(READY_MADE)?.families.into_iter().find(named);
        let unknown = || Diagnostic::new(name.span, format!("unknown family `{}`", name.text));
        // A ready-made family means the same whatever views the file has declared.
        family(types, &Vocabulary::default(), &ready_made.ok_or_else(unknown)?)
    }

    fn operation(
        &self,
        types: &mut Types,
        form: GhostForm,
        given: u32,
        operand: &mut dyn FnMut(&Arc<str>) -> Option<u32>,
        span: Span,
    ) -> Result<GhostOperation, Diagnostic> {
        let mut values = Values::default();
        let names = &mut |values: &mut Values, name: &Arc<str>, _| {
            param(values, operand(name)?).ok().map(Datum::from)
        };
        let datum = pure(&mut values, types, self.0, names, span, |reader| {
            let params = (0..given).map(|number| Ok(param(reader.setting.values, number)?.into()));
            let params = params.collect::<Read<Vec<_>>>()?;
            match form {
                GhostForm::Call(name) => reader.call(name, &params),
                GhostForm::Set => reader.set_of(&params),
                GhostForm::Whole(expr) => reader.expr(expr),
            }
        });
        let value = datum.map_err(|flaw| flaw.at(span))?.value;
        let mut table = Table::new(&values);
        table.add(value);
        Ok(GhostOperation { exprs: table.exprs, is_formula: values.is_formula(value) })
    }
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
    let mut reader = Reader::new(
        Setting { values, types, vocabulary, views, names, related, agreed: &[] },
        span,
    );
    let result = metered(WORK, || read(&mut reader)).0?;
    let facts = reader.now.facts.iter().any(|fact| fact.0 != Value::TRUE);
    if facts || !reader.now.params.is_empty() {
        return flaw("a ghost value cannot depend on a `match` or a recursive view");
    }
    Ok(result)
}

/// Proves a family's laws, and adds it to the types unless it is there.
fn family(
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
