//! The source that interprets abstract types.
//!
//! The values that are handed over at such a type fall into [`form`]s by their [`layout`]: where
//! their cells are. One guess describes all that a form's values and cells hold, and is weakened
//! like that of a location. A form with cells has a kind of location, and its values are objects.

mod form;
mod handing;
mod layout;
mod receiving;
mod registry;
mod stated;
#[cfg(test)]
mod tests;

pub(super) use stated::{Packed, Statement, Statements};

use super::engine::{Engine, Next, Path};
use super::script::{Fail, Guess, Search};
use super::shape::Typed;
use super::source::Source;
use super::subject::Subject;
use form::Form;
use registry::Registry;
use skolem_spec::{KindId, Step, Type, TypeId};
use skolem_verify::kernel::simulation::Purpose;
use skolem_verify::kernel::simulation::goal::{Exit, Goal};
use skolem_verify::kernel::types::{Part, Types};
use skolem_verify::kernel::typing::atom_type;
use skolem_verify::kernel::values::Value;
use std::cell::RefCell;
use std::collections::BTreeMap;

const RETRY: Fail = Fail::Retry(Guess::Interpretation);

/// The interpretations of one attempt at a proof.
pub(super) struct Objects<'a> {
    types: Vec<AbstractType>,
    statements: Option<&'a dyn Statements>,
    guess: RefCell<Interpretations>,
    scope: RefCell<Scope>,
}

#[derive(Clone, Copy)]
pub(crate) struct AbstractType {
    pub ty: TypeId,
    pub representations: [TypeId; 2],
}

#[derive(Default)]
struct Interpretations {
    /// So many unknowns are in their scope.
    unknowns: u32,
    ties: Ties,
    forms: Vec<Form>,
    /// For each type whose interpretation is stated: how many indices it has, and its kind.
    stated: BTreeMap<usize, (usize, Option<KindId>)>,
}

/// How abstract values are tied to the state that all of them share, and to defined functions.
#[derive(Clone, Default)]
struct Ties {
    /// The locations of which each value knows a state that they have reached.
    sites: Vec<usize>,
    registry: Option<Registry>,
    /// Whether an option is one leaf, which a law may give its value, and not a choice.
    whole_options: bool,
}

/// What is known on the way to the goal at hand.
#[derive(Clone, Default)]
struct Scope {
    objects: Vec<Object>,
    /// The abstract values among so many of the goal's pairs are among the objects.
    scanned: usize,
}

/// An abstract value. Those with cells are known to be distinct.
#[derive(Clone)]
struct Object {
    class: Class,
    /// The addresses of the cells that it holds outright, then what else never changes.
    indices: Vec<Value>,
    site: Option<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Class {
    /// An inferred form.
    Form(usize),
    /// An abstract type whose interpretation is stated.
    Stated(usize),
}

/// An object of an inferred form that has a location.
struct Located {
    site: usize,
    form: usize,
    indices: Vec<Value>,
}

/// The interpretations at work on an engine.
struct Interpreter<'e, 'a, 'b> {
    objects: &'e Objects<'e>,
    engine: &'e mut Engine<'a, 'b>,
}

impl<'s> Objects<'s> {
    /// `None` if the claim has no abstract type.
    pub(super) fn new(
        types: &mut Types,
        purpose: Purpose,
        subject: &Subject,
        statements: Option<&'s dyn Statements>,
    ) -> Option<Self> {
        let (Purpose::Equivalence(signature) | Purpose::Model(signature)) = purpose else {
            return None;
        };
        types.reaches(signature.result, Part::Opaque).ok().filter(|&reaches| reaches)?;
        let [left, right] = subject.programs.each_ref().map(|program| {
            let actual = atom_type(types, program, &program.blocks.last()?.result).ok()?;
            types.representations(signature.result, actual).ok()
        });
        let types = left?
            .into_iter()
            .zip(right?)
            .map(|(left, right)| AbstractType { ty: left.0, representations: [left.1, right.1] });
        Some(Self {
            types: types.collect(),
            statements,
            guess: RefCell::default(),
            scope: RefCell::default(),
        })
    }

    fn on<'e, 'a, 'b>(&'e self, engine: &'e mut Engine<'a, 'b>) -> Interpreter<'e, 'a, 'b> {
        Interpreter { objects: self, engine }
    }
}

impl Source for Objects<'_> {
    fn receive(&self, engine: &mut Engine, goal: Goal, path: &mut Path) -> Next {
        self.on(engine).receive(goal, path)
    }

    fn note_condition(&self, engine: &mut Engine, goal: &Goal, condition: Value) -> Search {
        self.on(engine).note_guards(goal, condition)
    }

    fn settle(&self, engine: &mut Engine, goal: Goal, path: &mut Path, kept: &[Typed]) -> Next {
        if !goal.lasting.interpretations.is_empty() {
            return self.on(engine).hand_over(goal, path);
        }
        let returns = goal.threads.iter().all(|thread| thread.stack.is_empty())
            && super::passing::calls(&goal) == [None; 2];
        if !(goal.first && returns && matches!(goal.exit, Exit::Related(_))) {
            return Ok(Some(goal));
        }
        // The state that all objects share comes first, so that interpretations can mention it.
        match engine.infer_locations(goal, path, kept)? {
            Some(goal) => self.on(engine).interpret(&goal, path).map(|()| None),
            None => Ok(None),
        }
    }

    fn check_guarantees(&self, engine: &mut Engine, goal: &Goal) -> Search {
        self.on(engine).absorb_guarantees(goal)
    }
}

impl Interpreter<'_, '_, '_> {
    /// Proves the first goal from its return on, with ever closer ties to the shared state.
    fn interpret(&mut self, goal: &Goal, path: &Path) -> Search {
        self.engine.findings.inferred = true;
        self.engine.findings.stateful = true;
        let (mark, mut first) = (self.engine.script.mark(), None);
        for ties in self.ties(goal)? {
            let unknowns = goal.facts.unknowns;
            self.objects.guess.replace(Interpretations {
                unknowns,
                ties,
                ..Interpretations::default()
            });
            match self.infer(goal, path) {
                Err(Fail::Stuck(stuck)) => first = first.or(Some(stuck)),
                outcome => return outcome,
            }
            self.engine.script.roll_back(mark);
        }
        let mut stuck =
            first.ok_or_else(|| Fail::stuck("an abstract type has no interpretation"))?;
        if stuck.hint.is_none() && !self.engine.findings.unbounded {
            stuck.advice = Some(
                "an invariant of the abstract type, which relates its representations, may help",
            );
        }
        Err(Fail::Stuck(stuck))
    }

    /// The ties worth trying, the loosest first. Without bounds no location has an `always`.
    fn ties(&mut self, goal: &Goal) -> Search<Vec<Ties>> {
        let mut all = vec![Ties::default()];
        let types = &self.engine.script.session.types;
        let parts = types.within(self.objects.types.iter().flat_map(|it| it.representations))?;
        let has_options = parts.iter().any(|&ty| matches!(types.get(ty), Ok(Type::Option(_))));
        if has_options && self.engine.script.vocabulary.is_some() {
            all.push(Ties { whole_options: true, ..Ties::default() });
        }
        let has_state = |&site: &usize| {
            !self.engine.sites[site].given && !goal.locations[site].state.is_empty()
        };
        let sites: Vec<_> = (0..self.engine.sites.len()).filter(has_state).collect();
        if self.engine.plan.precision.is_bounded() && !sites.is_empty() {
            all.push(Ties { sites: sites.clone(), ..Ties::default() });
            let registries = Registry::candidates(self.engine, goal, &sites)?.into_iter();
            all.extend(registries.map(|it| Ties { registry: Some(it), ..Ties::default() }));
        }
        Ok(all)
    }

    /// Declares the interpretations and proves the goal, as often as the guess changes. A guess
    /// that has led to a proof is tried once more without its redundant conjuncts.
    fn infer(&mut self, goal: &Goal, path: &Path) -> Search {
        let mark = self.engine.script.mark();
        let (mut wordy, mut tidy) = (self.engine.plan.precision.is_bounded(), false);
        loop {
            match (self.declare(goal.fork()?, path.clone(), tidy), tidy) {
                (Ok(()), false) if wordy => tidy = true,
                (Err(Fail::Stuck(_) | Fail::Retry(Guess::Interpretation)), true) => {
                    (wordy, tidy) = (false, false)
                }
                (Err(Fail::Retry(Guess::Interpretation)), _) => {}
                (outcome, _) => return outcome,
            }
            self.engine.script.roll_back(mark);
        }
    }

    fn declare(&mut self, mut goal: Goal, path: Path, tidy: bool) -> Search {
        let mut guess = self.objects.guess.borrow_mut();
        let Interpretations { unknowns, ties, forms, stated } = &mut *guess;
        if let Some(registry) = &ties.registry {
            goal = registry.create(self.engine, goal)?;
        }
        let mut outcomes = vec![Vec::new(); self.objects.types.len()];
        for number in 0..forms.len() {
            let (earlier, form) = forms.split_at_mut(number);
            let form = &mut form[0];
            let place = form::Place {
                number,
                position: outcomes[form.ty].len() as u32,
                kind: KindId(goal.lasting.kinds.len() as u32),
                unknowns: *unknowns,
            };
            let session = &mut self.engine.script.session;
            let (outcome, kind) = form.write(session, &goal, place, earlier, ties, tidy)?;
            outcomes[form.ty].push(outcome);
            if let Some(kind) = kind {
                goal = self.engine.script.then(goal, Step::Kind(Box::new(kind)))?;
            }
        }
        for (number, (&of, mut outcomes)) in self.objects.types.iter().zip(outcomes).enumerate() {
            if let Some(statements) = self.objects.statements
                && let Some(Statement { form, kind }) =
                    statements.state(self.engine, &goal, &path, of)?
            {
                let id = kind.as_ref().map(|_| KindId(goal.lasting.kinds.len() as u32));
                stated.insert(number, (form.witnesses as usize, id));
                outcomes = vec![form];
                if let Some(kind) = kind {
                    goal = self.engine.script.then(goal, Step::Kind(Box::new(kind)))?;
                }
            }
            goal = self.engine.script.then(goal, Step::Interpret(of.ty, outcomes))?;
        }
        let registered = ties.registry.is_some();
        drop(guess);
        match registered {
            true => self.engine.within(Vec::new(), goal, path),
            false => self.engine.prove(goal, path),
        }
    }

    /// Goes on in a scope that has dealt with so many of the goal's pairs.
    fn past(&mut self, scanned: usize, rest: impl FnOnce(&mut Self) -> Search) -> Search {
        let outer = std::mem::replace(&mut self.objects.scope.borrow_mut().scanned, scanned);
        let outcome = rest(self);
        self.objects.scope.borrow_mut().scanned = outer;
        outcome
    }

    /// Goes on with one more object in scope.
    fn with(&mut self, object: Object, rest: impl FnOnce(&mut Self) -> Search) -> Search {
        let (site, statements) = (object.site, self.objects.statements);
        if let Some(site) = site {
            let cells = match (object.class, statements) {
                (Class::Stated(ty), Some(statements)) => statements.enter(
                    self.engine,
                    self.objects.types[ty].ty,
                    site,
                    &object.indices,
                )?,
                (Class::Stated(_), None) => Vec::new(),
                (Class::Form(form), _) => {
                    self.objects.guess.borrow().forms[form].layout.addresses(&object.indices)
                }
            };
            self.engine.add_given(cells)?;
        }
        self.objects.scope.borrow_mut().objects.push(object);
        let outcome = rest(self);
        self.objects.scope.borrow_mut().objects.pop();
        if let Some(site) = site {
            self.engine.sites.truncate(site);
            statements.iter().for_each(|statements| statements.leave(site));
        }
        match outcome {
            Err(Fail::Retry(Guess::Location(leaky))) if Some(leaky) == site => {
                Err(Fail::stuck("a cell of an abstract value is handed to the context"))
            }
            outcome => outcome,
        }
    }

    fn located(&self) -> Vec<Located> {
        let located = |object: &Object| match object.class {
            Class::Form(form) => {
                Some(Located { site: object.site?, form, indices: object.indices.clone() })
            }
            Class::Stated(_) => None,
        };
        self.objects.scope.borrow().objects.iter().filter_map(located).collect()
    }

    /// Notes that a form has changed. Those that embed its objects start again.
    fn changed(&self, form: usize) -> Fail {
        let forms = &mut self.objects.guess.borrow_mut().forms;
        let embeds = forms.iter().position(|other| other.layout.hosts.contains(&form));
        forms.truncate(embeds.unwrap_or(usize::MAX));
        RETRY
    }
}
