//! From steps that name values in the arena to a proof with tables of its own.

use foldhash::HashMap;
use skolem_spec::{
    Assertion, Expr, ExprId, FactStep, Lemma, LemmaKind, Premise, Resource, Simulation, Square,
    SquareId, Step,
};
use skolem_verify::kernel::Result;
use skolem_verify::kernel::simulation::Session;
use skolem_verify::kernel::values::{Value, Values, children};

/// A table of the expressions that a proof uses, in order of first use.
pub(crate) struct Table<'a> {
    values: &'a Values,
    ids: HashMap<Value, ExprId>,
    pub exprs: Vec<Expr>,
}

pub(super) fn simulation(
    session: &Session,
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
    let (instantiation, stand_ins) = (session.needed, session.stand_ins.clone());
    Ok(Simulation { instantiation, stand_ins, exprs: table.exprs, squares, predicates, steps })
}

impl<'a> Table<'a> {
    pub(crate) fn new(values: &'a Values) -> Self {
        Self { values, ids: HashMap::default(), exprs: Vec::new() }
    }

    /// Adds a value, after all that it is made of.
    pub(crate) fn add(&mut self, root: Value) -> ExprId {
        let mut todo = vec![(root, false)];
        while let Some((value, ready)) = todo.pop() {
            let node = self.values.node(value);
            if self.ids.contains_key(&value) {
                continue;
            } else if !ready {
                todo.push((value, true));
                todo.extend(children(node).into_iter().rev().map(|child| (child, false)));
                continue;
            }
            self.exprs.push(match node {
                Expr::Unknown(number) => Expr::Unknown(*number),
                Expr::Param(number) => Expr::Param(*number),
                Expr::Index => Expr::Index,
                Expr::Sum(constant, terms) => Expr::Sum(
                    constant.clone(),
                    terms.iter().map(|(k, term)| (k.clone(), self.ids[term])).collect(),
                ),
                Expr::Apply(symbol, args) => {
                    Expr::Apply(*symbol, args.iter().map(|arg| self.ids[arg]).collect())
                }
            });
            self.ids.insert(value, ExprId(self.exprs.len() as u32 - 1));
        }
        self.ids[&root]
    }

    /// Turns ids of the arena into ids of this table.
    pub(crate) fn rename<'b>(&mut self, ids: impl IntoIterator<Item = &'b mut ExprId>) -> Result {
        for id in ids {
            *id = self.add(self.values.value_of(*id)?);
        }
        Ok(())
    }

    pub(crate) fn proof(&mut self, proof: &mut [FactStep]) -> Result {
        proof.iter_mut().try_for_each(|step| match step {
            FactStep::Split(id) | FactStep::Propagate(id) | FactStep::Axiom(id) => {
                self.rename([id])
            }
            FactStep::Congruence(id, args) => self.rename([id].into_iter().chain(args)),
            FactStep::Combine(premises) => {
                premises.iter_mut().try_for_each(|premise| match premise {
                    Premise::Zero(p, q) | Premise::Product(_, p, q) => self.rename([p, q]),
                    Premise::NonNeg(_, p) => self.rename([p]),
                })
            }
        })
    }

    fn assertion(&mut self, assertion: &mut Assertion) -> Result {
        self.rename([&mut assertion.fact])?;
        assertion.resources.iter_mut().try_for_each(|resource| match resource {
            Resource::Cell(_, _, a, b) | Resource::Related(_, a, b) => self.rename([a, b]),
            Resource::Predicate(_, args) => self.rename(args),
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
        lemma.ensures.as_mut().map_or(Ok(()), |outcome| {
            self.rename(&mut outcome.results)?;
            self.assertion(&mut outcome.state)
        })
    }

    fn step(&mut self, step: &mut Step) -> Result {
        match step {
            Step::Prove(proof) => self.proof(proof),
            Step::Split(id) | Step::Unfold(_, id) => self.rename([id]),
            Step::Cases(_, a, b)
            | Step::Replace(a, b)
            | Step::Relate(_, a, b)
            | Step::Call(_, Some((a, b))) => self.rename([a, b]),
            Step::Share(_, left, right) => self.rename(left.iter_mut().chain(right)),
            Step::Create(location, state) => {
                self.assertion(&mut location.footprint)?;
                self.rename(location.doom.as_mut().map(|doom| &mut doom.1))?;
                self.rename(
                    [&mut location.guarantee, &mut location.always].into_iter().chain(state),
                )
            }
            Step::Close(_, ids) | Step::Fold(_, _, ids) | Step::Use(_, ids) => self.rename(ids),
            Step::Lemma(lemma) => self.lemma(lemma),
            Step::Return(witnesses, stand_in) => self.rename(witnesses.iter_mut().chain(stand_in)),
            Step::Run(..)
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
