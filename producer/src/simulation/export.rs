//! From steps that name values in the arena to a proof with tables of its own.

use crate::facts::{Declarations, Table};
use skolem_spec::{Assertion, Lemma, LemmaKind, Resource, Simulation, Square, SquareId, Step};
use skolem_verify::kernel::Result;
use skolem_verify::kernel::simulation::Session;

pub(super) fn simulation(
    session: &Session,
    declarations: &Declarations,
    all_squares: Vec<Square>,
    mut steps: Vec<Step>,
) -> Result<Simulation> {
    let mut table = Table::new(&session.values);
    let mut predicates: Vec<_> =
        session.predicates.iter().map(|predicate| (**predicate).clone()).collect();
    for clause in predicates.iter_mut().flat_map(|predicate| &mut predicate.clauses) {
        table.assertion(&mut clause.body)?;
    }
    let mut squares = Vec::new();
    for step in &mut steps {
        table.step(step)?;
        if let Step::Share(id, ..) = step {
            let square = &all_squares[id.index()];
            let known = squares.iter().position(|other| other == square);
            squares.extend(known.is_none().then(|| square.clone()));
            *id = SquareId(known.unwrap_or(squares.len() - 1) as u32);
        }
    }
    let steps = declarations.prefix(&mut table, steps)?;
    let (instantiation, stand_ins) = (session.needed, session.stand_ins.clone());
    Ok(Simulation { instantiation, stand_ins, exprs: table.exprs, squares, predicates, steps })
}

impl Table<'_> {
    fn assertion(&mut self, assertion: &mut Assertion) -> Result {
        self.rename([&mut assertion.fact])?;
        assertion.resources.iter_mut().try_for_each(|resource| match resource {
            Resource::Cell(_, _, a, b) | Resource::Related(_, a, b) => self.rename([a, b]),
            Resource::Predicate(_, args)
            | Resource::Located(_, args)
            | Resource::Reached(_, args) => self.rename(args),
        })
    }

    fn lemma(&mut self, lemma: &mut Lemma) -> Result {
        if let LemmaKind::Summary(measure) = &mut lemma.kind {
            self.rename(measure)?;
        }
        self.assertion(&mut lemma.requires)?;
        for call in lemma.left.iter_mut().chain(&mut lemma.right) {
            self.rename(
                [&mut call.function, &mut call.argument].into_iter().chain(&mut call.frames),
            )?;
        }
        lemma.ensures.as_mut().map_or(Ok(()), |outcome| self.outcome(outcome))
    }

    fn outcome(&mut self, outcome: &mut skolem_spec::Outcome) -> Result {
        self.rename(&mut outcome.results)?;
        self.assertion(&mut outcome.state)
    }

    fn location(&mut self, location: &mut skolem_spec::Location) -> Result {
        self.assertion(&mut location.footprint)?;
        self.rename(location.doom.as_mut().map(|doom| &mut doom.1))?;
        self.rename([&mut location.guarantee, &mut location.always])
    }

    fn step(&mut self, step: &mut Step) -> Result {
        match step {
            Step::Prove(proof) => self.proof(proof),
            Step::Split(id) | Step::Unfold(_, id) | Step::Typed(_, id) => self.rename([id]),
            Step::Cases(_, a, b)
            | Step::Replace(a, b)
            | Step::Relate(_, a, b)
            | Step::Agree(_, a, b)
            | Step::Call(_, Some((a, b))) => self.rename([a, b]),
            Step::Share(_, left, right) => self.rename(left.iter_mut().chain(right)),
            Step::Create(location, state) => self.location(location).and(self.rename(state)),
            Step::Kind(kind) => self.location(&mut kind.location),
            Step::Spawn(_, args) => self.rename(args),
            Step::Visit(_, key) => self.rename([key]),
            Step::Interpret(_, forms) => forms.iter_mut().try_for_each(|form| self.outcome(form)),
            Step::Pack(_, _, a, b, witnesses) => self.rename([a, b].into_iter().chain(witnesses)),
            Step::Close(_, ids) | Step::Fold(_, _, ids) | Step::Use(_, ids) => self.rename(ids),
            Step::Lemma(lemma) => self.lemma(lemma),
            Step::Return(witnesses, stand_in) => self.rename(witnesses.iter_mut().chain(stand_in)),
            Step::Declare(declaration) => self.declaration(declaration),
            Step::Run(..)
            | Step::Consult(_)
            | Step::Detach(_)
            | Step::Attach
            | Step::Merge(_)
            | Step::Branch(_)
            | Step::Apart(_)
            | Step::Open(_)
            | Step::Call(_, None)
            | Step::Skip
            | Step::Doom(_)
            | Step::Diverge => Ok(()),
        }
    }
}
