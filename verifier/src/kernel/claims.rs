//! Whole certificates: the three kinds of statement.

use super::copy::{Shape, canonical, copy};
use super::derivation::Derivation;
use super::library::{Entry, Term};
use super::prelude::*;
use super::simulation::{self, Purpose};
use super::types::Part;
use super::typing::{self, Mode};
use crate::statement::{Kind, Statement};

/// Checks every claim, within whatever work the meter allows.
pub fn check_all(mut certificate: Certificate) -> Result<Vec<Statement>> {
    ensure(!certificate.claims.is_empty(), "the certificate holds no claim")?;
    super::references::check(&mut certificate)?;
    for (number, family) in certificate.families.iter().enumerate() {
        super::families::check(family).map_err(|e| e.at(format_args!("family {number}")))?;
    }
    let mut types = Types::load(&certificate.types, certificate.variants, certificate.families)?;
    let mut library = Library::default();
    try_map(certificate.claims, |claim| check(&mut types, &mut library, claim))
}

/// Checks one claim, and then adds it to the library.
pub fn check(types: &mut Types, library: &mut Library, claim: Claim) -> Result<Statement> {
    let name = claim.name.clone();
    if name.len() > limits::NAME_BYTES {
        return Err(Fault::Limit("NAME_BYTES").into());
    }
    let (statement, entry) =
        judge(types, library, claim).map_err(|e| e.at(format_args!("claim {name:?}")))?;
    library.insert(Some(name), entry);
    Ok(statement)
}

fn judge(types: &mut Types, library: &mut Library, claim: Claim) -> Result<(Statement, Entry)> {
    let Claim { name, signature, left, mut judgement } = claim;
    judgement.take_notes();
    ensure(!library.contains_key(&Some(name.clone())), "two claims have this name")?;
    let mut sides = vec![typed(types, library, &signature, left).map_err(|e| e.at("left side"))?];
    let mut add_right = |right| {
        sides.push(typed(types, library, &signature, right).map_err(|e| e.at("right side"))?);
        Result::Ok([sides[0].clone(), sides[1].clone()])
    };
    let kind = match judgement {
        Judgement::Noted(..) => return Err(violated("notes stand inside notes")),
        Judgement::Typing => Kind::Typing,
        Judgement::Equivalent(right, steps) => {
            let goal = add_right(right)?.map(|term| term.witness);
            Derivation { types, library, signature: &signature }.check(goal, steps)?;
            Kind::Equivalent
        }
        Judgement::Inequivalent(right, refutation) => {
            let hole =
                |term| Entry { signature: signature.clone(), sides: vec![term], equivalent: false };
            let holes = add_right(right)?.map(hole);
            let refuted = refute(types, library, holes, &refutation);
            library.remove(&None);
            refuted.map_err(|e| e.at("refutation"))?;
            Kind::Inequivalent
        }
    };
    let programs = try_map(&sides, |term| canonical(types, library, &term.source, Shape::Source))?;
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
fn refute(types: &mut Types, library: &mut Library, holes: [Entry; 2], by: &Refutation) -> Result {
    let (result, effect) = (types.intern(Type::Int), [Action::Any].into());
    let closed = Signature { regions: Vec::new(), params: Vec::new(), result, effect };
    if types.reaches(holes[0].signature.result, Part::Opaque)? {
        // Each run of the hole makes new abstract types, and a context has names for one set only.
        let is_hole = |it: &&Binding| matches!(&it.op, Op::Cite(cited) if cited.claim.is_none());
        let count = |block: &Block| block.bindings.iter().filter(is_hole).count();
        let mut counts = by.context.blocks.iter().rev().map(count);
        let once = counts.next() <= Some(1) && counts.all(|count| count == 0);
        ensure(once, "a hole with abstract types may run twice")?;
    }
    let mut plug = |hole| -> Result<Program> {
        library.insert(None, hole);
        let typed = typing::check(types, library, &by.context, &closed, Mode::Effects);
        typed.map_err(|e| e.at("context"))?;
        copy(types, library, &by.context, Shape::Source)
    };
    let [left, right] = holes;
    let programs = [&plug(left)?, &plug(right)?];
    let mut results = Vec::new();
    for side in Side::BOTH {
        match &by.divergence {
            Some((diverging, proof)) if *diverging == side => {
                simulation::check(types, programs, Purpose::Divergence(side), proof)?
            }
            _ => {
                let result = simulation::evaluate(types, programs, side)?;
                results.push(result.ok_or("a run does not end with an integer")?)
            }
        }
    }
    ensure(results.first() != results.get(1), "both runs give the same integer")
}
