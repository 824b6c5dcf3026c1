//! The one walk over everything in a claim that points outside it.

use super::prelude::*;

/// A reference to an entry of one of a certificate's tables.
pub enum Id<'a> {
    Type(&'a mut TypeId),
    Variant(&'a mut VariantId),
    Family(&'a mut FamilyId),
    Claim(&'a mut String),
}

/// Calls a function on each [`Id`] in a part of a certificate.
pub struct Visitor<F: FnMut(Id)>(pub F);

impl<F: FnMut(Id)> Visitor<F> {
    pub fn types<'a>(&mut self, ids: impl IntoIterator<Item = &'a mut TypeId>) {
        ids.into_iter().for_each(|id| self.0(Id::Type(id)));
    }

    pub fn variant(&mut self, variant: &mut Variant) {
        self.types(variant.constructors.iter_mut().flat_map(|case| &mut case.fields));
    }

    pub fn claim(&mut self, claim: &mut Claim) {
        self.types(claim.signature.params.iter_mut().chain([&mut claim.signature.result]));
        self.typed(&mut claim.left);
        self.judgement(&mut claim.judgement);
    }

    fn judgement(&mut self, judgement: &mut Judgement) {
        match judgement {
            Judgement::Noted(_, bare) => self.judgement(bare),
            Judgement::Typing => {}
            Judgement::Equivalent(right, steps) => {
                self.typed(right);
                steps.iter_mut().for_each(|step| self.equation(step));
            }
            Judgement::Inequivalent(right, refutation) => {
                self.typed(right);
                self.program(&mut refutation.context);
                if let Some((_, proof)) = &mut refutation.divergence {
                    self.simulation(proof);
                }
            }
        }
    }

    fn typed(&mut self, typed: &mut Typed) {
        self.program(&mut typed.program);
        if let Some(model) = &mut typed.model {
            self.program(&mut model.program);
            self.simulation(&mut model.realised);
        }
    }

    fn equation(&mut self, step: &mut Equation) {
        match step {
            Equation::Reflexivity | Equation::Symmetry | Equation::Congruence(..) => {}
            Equation::Transitivity(middle) => self.program(middle),
            Equation::Semantic(proof) => self.simulation(proof),
        }
    }

    fn program(&mut self, program: &mut Program) {
        self.types(program.vars.iter_mut().map(|var| &mut var.ty));
        for binding in program.blocks.iter_mut().flat_map(|block| &mut block.bindings) {
            match &mut binding.op {
                Op::Update(family) => self.0(Id::Family(family)),
                Op::Cite(citation) => citation.claim.iter_mut().for_each(|c| self.0(Id::Claim(c))),
                _ => {}
            }
        }
    }

    fn simulation(&mut self, proof: &mut Simulation) {
        for square in &mut proof.squares {
            match square {
                Square::Given(d) => {
                    let worlds = [&mut d.low_point, &mut d.left, &mut d.right, &mut d.apex];
                    self.types(worlds.into_iter().flatten());
                }
                Square::Identity(world) => self.types(world),
                Square::Symmetry(_) | Square::Composition(..) => {}
            }
        }
        for clause in proof.predicates.iter_mut().flat_map(|predicate| &mut predicate.clauses) {
            self.assertion(&mut clause.body);
        }
        proof.steps.iter_mut().for_each(|step| self.step(step));
    }

    fn step(&mut self, step: &mut Step) {
        match step {
            Step::Cases(ty, ..) | Step::Apart(ty) | Step::Relate(ty, ..) | Step::Call(ty, _) => {
                self.types([ty]);
            }
            Step::Agree(ty, ..) => self.types([ty]),
            Step::Declare(declaration) => {
                if let Declaration::Recognisers(types) = &mut **declaration {
                    self.types(types);
                }
            }
            Step::Pack(ty, ..) => self.types([ty]),
            Step::Interpret(ty, forms) => {
                self.types([ty]);
                forms.iter_mut().for_each(|form| self.assertion(&mut form.state));
            }
            Step::Kind(kind) => self.assertion(&mut kind.location.footprint),
            Step::Create(location, _) => self.assertion(&mut location.footprint),
            Step::Lemma(lemma) => {
                self.assertion(&mut lemma.requires);
                lemma.ensures.iter_mut().for_each(|outcome| self.assertion(&mut outcome.state));
            }
            _ => {}
        }
    }

    fn assertion(&mut self, assertion: &mut Assertion) {
        for resource in &mut assertion.resources {
            match resource {
                Resource::Cell(_, ty, ..) | Resource::Related(ty, ..) => self.types([ty]),
                Resource::Predicate(..) | Resource::Located(..) | Resource::Reached(..) => {}
            }
        }
    }
}

/// Demands that a certificate names only the types of its own table. The kernel adds to that table
/// as it goes, and what it adds is no part of the format.
pub fn check(certificate: &mut Certificate) -> Result {
    let types = certificate.types.len();
    for variant in &mut certificate.variants {
        within(types, |visitor| visitor.variant(variant))?;
    }
    for claim in &mut certificate.claims {
        within(types, |visitor| visitor.claim(claim))
            .map_err(|e| e.at(format_args!("claim {:?}", claim.name)))?;
    }
    Ok(())
}

fn within(types: usize, walk: impl FnOnce(&mut Visitor<&mut dyn FnMut(Id)>)) -> Result {
    let mut result = Ok(());
    walk(&mut Visitor(&mut |id: Id| match id {
        Id::Type(id) if id.index() >= types => {
            result = Err(Fault::Dangling("type", id.index()).into())
        }
        _ => {}
    }));
    result
}
