//! From a unit to its claim.

use super::boundary::{self, Boundary, External};
use super::middle::cells::promote;
use super::middle::code::{Block, Code};
use super::middle::emit::emit;
use super::middle::outcomes::{Pool, eliminate};
use super::middle::raising::{Claim, Raising};
use super::middle::signature::{Exporter, Variables, any_effect};
use super::middle::simplify::simplify;
use super::middle::types::{Head, Ty};
use super::shapes::Describer;
use super::translate::{Findings, Instance, Manner, Res, Translator};
use super::typed::{Export, FunctorId, Item, Place, Unsupported};
use super::{Comparison, Modelled, Runnable};
use crate::elaborate::{Goal, Relation, Term};
use foldhash::HashSet;
use skolem_spec::{Program, Signature};
use skolem_verify::kernel::library::Library;
use skolem_verify::kernel::types::{Part, Types};
use skolem_verify::kernel::typing::{self, Mode};
use skolem_verify::{Fault, Rejection};

/// What a claim is to be about.
pub struct Subject<'s> {
    pub name: &'s str,
    pub exports: Vec<&'s Export>,
    /// For each side, all that the exports reach, and what runs with them.
    pub items: [Vec<&'s Item>; 2],
    pub place: Place,
    pub revealed: bool,
    /// The functor that a client must apply first.
    pub functor: Option<FunctorId>,
}

/// Programs of the middle language that have no exceptions left.
struct Lowered {
    code: Code,
    findings: Findings,
    claim: Claim,
    roots: Vec<Block>,
    raising: Raising,
    pool: Pool,
    /// Where a fault of the whole is reported.
    place: Place,
}

impl Lowered {
    /// `None` if an arrow that has an attribute may raise.
    fn new(
        translator: Translator,
        mut roots: Vec<Block>,
        result: Ty,
        place: Place,
    ) -> Res<Option<Self>> {
        let (mut code, mut findings) = (translator.code, translator.findings);
        let mut used = HashSet::default();
        for (side, root) in roots.iter_mut().enumerate() {
            code.side = side;
            used.extend(simplify(&mut code, root));
            if promote(&mut code, root) {
                simplify(&mut code, root);
            }
        }
        findings.unknowns.retain(|unknown| used.contains(&unknown.var));
        let params: Vec<_> = findings.unknowns.iter().map(|unknown| unknown.var).collect();
        let mut claim = Claim {
            params: params.iter().map(|&var| code.local(var).ty.clone()).collect(),
            result,
        };
        roots.iter_mut().for_each(|root| root.params.clone_from(&params));
        let raising = Raising::of(&mut code, &mut claim, &roots);
        if raising.overflowed {
            return Err(Unsupported {
                construct: "a type whose recursion changes its arguments".into(),
                place,
            });
        } else if raising.breaks_promise(&code) {
            return Ok(None);
        }
        let pool = eliminate(&mut code, &raising, &mut claim, &mut roots, findings.printable);
        if code.is_full() {
            return Err(Unsupported { construct: "code that grows too large".into(), place });
        }
        for (side, root) in roots.iter_mut().enumerate() {
            code.side = side;
            simplify(&mut code, root);
        }
        Ok(Some(Self { code, findings, claim, roots, raising, pool, place }))
    }

    fn unsupported(&self, construct: impl Into<String>) -> Unsupported {
        Unsupported { construct: construct.into(), place: self.place }
    }

    fn signature(&self, exporter: &mut Exporter) -> Signature {
        Signature {
            regions: self.code.tables.regions.clone(),
            params: self.claim.params.iter().map(|ty| exporter.stated(ty)).collect(),
            result: exporter.stated(&self.claim.result),
            effect: any_effect(),
        }
    }

    /// The type variables stay apart if the kernel can tell that no instance confuses two cells.
    /// That is asked before any becomes `int`, which would hide the confusion.
    fn variables(&self) -> Res<Variables<'_>> {
        let none = HashSet::default();
        let can_state = |&merged: &bool| {
            let mut exporter =
                Exporter::new(&self.code.tables, Variables { merged, compared: &none });
            let signature = self.signature(&mut exporter);
            let mut all = signature.params.iter().chain([&signature.result]);
            let hidden = all.any(|&ty| {
                exporter.types.parts(ty).is_ok_and(|parts| parts.contains(&Part::PrivateCell))
            });
            !hidden && exporter.types.check_signature(&signature).is_ok()
        };
        let merged = [false, true].into_iter().find(can_state).ok_or_else(|| {
            self.unsupported("mutable data that is shared with a client or another module, and is part of a variant, \
 holds functions, cells or abstract values, or overlaps another type")
        })?;
        Ok(Variables { merged, compared: &self.findings.compared })
    }

    /// A side in the core. The kernel checks its types, so an `external` that lies is caught.
    fn program(
        &self,
        exporter: &mut Exporter,
        signature: &Signature,
        side: usize,
    ) -> Res<(Program, Vec<Place>)> {
        let emitted =
            emit(&self.code, exporter, &self.roots[side], side).filter(|_| !exporter.overflowed);
        let (mut program, places) =
            emitted.ok_or_else(|| self.unsupported("code or types that grow too large"))?;
        program.vars.iter_mut().zip(&signature.params).for_each(|(var, &ty)| var.ty = ty);
        typing::check(
            &mut exporter.types,
            &Library::default(),
            &program,
            signature,
            Mode::Ordinary,
        )
        .map_err(|why| self.rejected(&why))?;
        Ok((program, places))
    }

    fn rejected(&self, why: &Rejection) -> Unsupported {
        match why.fault() {
            Fault::Limit(_) => self.unsupported("code that is nested too deeply"),
            _ => self.unsupported(format!("code that the core cannot type ({why})")),
        }
    }
}

impl Comparison {
    pub(super) fn model(&self, subject: &Subject) -> Res<Modelled> {
        let Subject { exports, items, place, revealed, .. } = subject;
        let mut manner = Manner { wrap: self.wrap, revealed: *revealed, ..Manner::default() };
        loop {
            let mut translator = Translator::new(&self.typed, &self.index, manner.clone(), *place);
            let translated = translator.instances(exports).and_then(|instances| {
                let types =
                    instances.iter().map(|it| translator.stated(&it.ground)).collect::<Res<_>>()?;
                let sides = (0..2).map(|side| translator.module(side, &items[side], &instances));
                Ok((sides.collect::<Res<_>>()?, types, instances))
            });
            let blamed =
                translator.findings.blamed.filter(|file| !manner.unknown_modules.contains(file));
            if let (Err(_), Some(file)) = (&translated, blamed) {
                manner.unknown_modules.push(file);
                continue;
            }
            let (roots, types, instances) = translated?;
            if translator.findings.extreme && !manner.extreme {
                manner.extreme = true;
            } else if let Some(lowered) = Lowered::new(translator, roots, Ty::tuple(types), *place)?
            {
                return self.state(subject, &lowered, &instances);
            } else if std::mem::replace(&mut manner.adapted, true) {
                return Err(Unsupported {
                    construct: "an attribute on a function that may raise".into(),
                    place: *place,
                });
            }
        }
    }

    fn state(&self, subject: &Subject, lowered: &Lowered, instances: &[Instance]) -> Res<Modelled> {
        let mut exporter = Exporter::new(&lowered.code.tables, lowered.variables()?);
        let signature = lowered.signature(&mut exporter);
        let boundary = self.boundary(lowered, instances, subject.functor, &mut exporter);
        let mut term = |side: usize| {
            let (program, places) = lowered.program(&mut exporter, &signature, side)?;
            let whole =
                instances.first().map(|it| self.typed.variable(it.export.sides[side]).place);
            let span = whole
                .and_then(|it| self.joined(it))
                .or(self.joined(lowered.place))
                .unwrap_or_default();
            Ok(Term {
                program,
                span,
                spans: places.into_iter().map(|it| self.joined(it).unwrap_or(span)).collect(),
            })
        };
        let (left, right) = (term(0)?, term(1)?);
        let types = exporter.types;
        Types::load(types.entries(), types.variants.clone(), Vec::new())
            .map_err(|why| lowered.rejected(&why))?;
        let sides = lowered.findings.unknowns.iter().filter_map(|unknown| unknown.gap);
        let gaps = sides.flat_map(|side| lowered.findings.gaps[side].clone()).collect();
        let goal = Goal {
            name: subject.name.into(),
            span: right.span,
            signature,
            relation: Relation::Equivalent,
            left,
            right: Some(right),
            hints: Vec::new(),
            advice: Default::default(),
        };
        Ok(Modelled {
            types,
            goal,
            assumes: lowered.findings.assumes.iter().copied().collect(),
            boundary,
            gaps,
        })
    }

    fn boundary(
        &self,
        lowered: &Lowered,
        instances: &[Instance],
        functor: Option<FunctorId>,
        exporter: &mut Exporter,
    ) -> Boundary {
        let Lowered { code, findings, claim, raising, pool, .. } = lowered;
        let (load_raises, catches_all) = (raising.at_load, findings.catches_all);
        let boundary =
            Boundary { load_raises, catches_all, wrap: self.wrap, ..Boundary::default() };
        let (typed, index, tables, known) =
            (&self.typed, &self.index, &code.tables, Default::default());
        let mut describer = Describer { typed, index, tables, raising, exporter, boundary, known };
        for (unknown, ty) in findings.unknowns.iter().zip(&claim.params) {
            let shape = describer.shape(&unknown.ground, ty);
            describer.boundary.externals.push(External { role: unknown.role.clone(), shape });
        }
        let values = if load_raises { claim.result.part(0) } else { claim.result.clone() };
        for (position, Instance { export, ground, .. }) in instances.iter().enumerate() {
            let shape = describer.shape(
                ground,
                &if instances.len() == 1 { values.clone() } else { values.part(position) },
            );
            let functor =
                export.functor.map(|id| typed.interface.functors[id.index()].name.clone());
            describer.boundary.exports.push(boundary::Export {
                name: export.name.clone(),
                shape,
                functor,
            });
        }

        describer.boundary.functor = functor.and_then(|id| {
            super::arguments::describe(typed, &typed.interface.functors[id.index()])
        });
        let raises = |shape: &boundary::Shape| match &shape.form {
            boundary::Form::Arrow(arrow) => arrow.raises,
            form => matches!(form, boundary::Form::Exn),
        };
        if load_raises || describer.boundary.shapes.iter().any(raises) {
            describer.exceptions(pool, findings, functor);
        }
        describer.boundary
    }

    /// The first side as a whole program.
    pub(super) fn runnable(&self) -> Res<Runnable> {
        let (place, result) = (self.index.start, Ty::new(Head::Tuple, [Ty::string(), Ty::bool()]));
        let mut translator = Translator::new(
            &self.typed,
            &self.index,
            Manner { wrap: self.wrap, ..Manner::default() },
            place,
        );
        let root = translator.program(&self.typed.sides[0].items)?;
        let lowered = Lowered::new(translator, vec![root], result, place)?;
        let lowered = lowered
            .ok_or(Unsupported { construct: "a pure function that may raise".into(), place })?;
        let mut exporter = Exporter::new(&lowered.code.tables, lowered.variables()?);
        let signature = lowered.signature(&mut exporter);
        let (program, _) = lowered.program(&mut exporter, &signature, 0)?;
        Ok(Runnable { types: exporter.types, program, ty: signature.result })
    }
}
