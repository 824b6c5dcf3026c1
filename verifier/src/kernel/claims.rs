//! Whole certificates: the three kinds of statement.

use super::copy::{Shape, copy};
use super::library::{Entry, Library, Term};
use super::simulation::{self, Purpose};
use super::types::Types;
use super::typing::{self, Mode};
use super::{derivation, families};
use crate::rejection::{Result, ensure, violated};
use crate::statement::{Kind, Statement};
use skolem_spec::{
    Action, Certificate, Claim, Judgement, Program, Refutation, Signature, Type, Typed, limits,
};
use std::sync::Arc;

/// Checks every claim, within whatever work the meter allows.
pub fn check_all(certificate: Certificate) -> Result<Vec<Statement>> {
    ensure(!certificate.claims.is_empty(), "the certificate holds no claim")?;
    for (number, family) in certificate.families.iter().enumerate() {
        families::check(family).map_err(|e| e.at(format_args!("family {number}")))?;
    }
    let mut types = Types::load(&certificate.types, certificate.variants, certificate.families)?;
    let mut library = Library::default();
    let claims = certificate.claims.into_iter();
    claims.map(|claim| check(&mut types, &mut library, claim)).collect()
}

/// Checks one claim, and then adds it to the library.
pub fn check(types: &mut Types, library: &mut Library, claim: Claim) -> Result<Statement> {
    let name = claim.name.clone();
    if name.len() > limits::NAME_BYTES {
        return Err(crate::Fault::Limit("NAME_BYTES").into());
    }
    let (statement, entry) =
        judge(types, library, claim).map_err(|e| e.at(format_args!("claim {name:?}")))?;
    library.insert(Some(name), entry);
    Ok(statement)
}

fn judge(types: &mut Types, library: &mut Library, claim: Claim) -> Result<(Statement, Entry)> {
    let Claim { name, signature, left, judgement } = claim;
    ensure(!library.contains_key(&Some(name.clone())), "two claims have this name")?;
    let mut sides = vec![typed(types, library, &signature, left).map_err(|e| e.at("left side"))?];
    let mut add_right = |right| {
        sides.push(typed(types, library, &signature, right).map_err(|e| e.at("right side"))?);
        Result::Ok([sides[0].clone(), sides[1].clone()])
    };
    let kind = match judgement {
        Judgement::Typing => Kind::Typing,
        Judgement::Equivalent(right, steps) => {
            let goal = add_right(right)?.map(|term| term.witness);
            derivation::check(types, library, &signature, goal, steps)?;
            Kind::Equivalent
        }
        Judgement::Inequivalent(right, refutation) => {
            let terms = add_right(right)?;
            let refuted = refute(types, library, &signature, terms, &refutation);
            library.remove(&None);
            refuted.map_err(|e| e.at("refutation"))?;
            Kind::Inequivalent
        }
    };
    let programs = sides.iter().map(|term| copy(types, library, &term.source, Shape::Source));
    let programs = programs.collect::<Result<Vec<_>>>()?;
    let statement = Statement::new(types, name, kind, &signature, &programs)?;
    Ok((statement, Entry { signature, sides, equivalent: kind == Kind::Equivalent }))
}

/// `t : T & e`   if `t` has a derivation, or realises a model that has one
fn typed(types: &mut Types, library: &Library, signature: &Signature, term: Typed) -> Result<Term> {
    let mode = if term.model.is_some() { Mode::Ordinary } else { Mode::Effects };
    typing::check(types, library, &term.program, signature, mode)?;
    let source = Arc::new(term.program);
    let Some(model) = term.model else {
        return Ok(Term { witness: source.clone(), source });
    };
    typing::check(types, library, &model.program, signature, Mode::Effects)
        .map_err(|e| e.at("model"))?;
    let left = copy(types, library, &source, Shape::Source)?;
    let right = copy(types, library, &model.program, Shape::Witness)?;
    simulation::check(types, [&left, &right], Purpose::Model(signature), &model.realised)?;
    Ok(Term { source, witness: Arc::new(model.program) })
}

/// `l =/= r`   if a typed context ends with one, and with the other ends differently or never
fn refute(
    types: &mut Types,
    library: &mut Library,
    signature: &Signature,
    terms: [Term; 2],
    refutation: &Refutation,
) -> Result {
    let closed = Signature {
        regions: Vec::new(),
        params: Vec::new(),
        result: types.intern(Type::Int),
        effect: [Action::Any].into(),
    };
    let mut plug = |term| -> Result<Program> {
        library.insert(
            None,
            Entry { signature: signature.clone(), sides: vec![term], equivalent: false },
        );
        typing::check(types, library, &refutation.context, &closed, Mode::Effects)
            .map_err(|e| e.at("context"))?;
        copy(types, library, &refutation.context, Shape::Source)
    };
    let [left, right] = terms;
    let programs = [&plug(left)?, &plug(right)?];
    let mut results = Vec::new();
    for side in skolem_spec::Side::BOTH {
        match &refutation.divergence {
            Some((diverging, proof)) if *diverging == side => {
                simulation::check(types, programs, Purpose::Divergence(side), proof)?
            }
            _ => results.push(
                simulation::evaluate(types, programs, side)?
                    .ok_or_else(|| violated("a run does not end with an integer"))?,
            ),
        }
    }
    ensure(results.first() != results.get(1), "both runs give the same integer")
}
