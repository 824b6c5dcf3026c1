//! The search for a proof: simplify, use the induction hypothesis, split, and when that is not
//! enough, find a lemma.

use super::case::{Case, Origin, Progress};
use super::discover::{self, Discovery, Law, Question};
use super::export::Exporter;
use super::functions::Signature;
use super::generalise::{Conjecture, Generaliser, Goal};
use super::ground::Ground;
use super::induction::{Schema, Warrant, measures};
use super::invent::Invention;
use super::library::{Lemma, Library, Rule, Statement, head};
use super::mutual::{Joint, are_entwined};
use super::proof::{Depths, LemmaId, Proof, Source, Split, Steps, Why};
use super::simplify::Simplifier;
use super::splits::{self, Opening};
use super::terms::{Callee, Op, Term, exhausted};
use super::trace;
use crate::deadline::Deadline;
use crate::facts::{Verdict, check};
use foldhash::HashMap;
use skolem_verify::kernel::facts::Facts;
use skolem_verify::kernel::meter::metered;
use skolem_verify::kernel::values::Values;
use std::sync::Arc;

/// How often new instances of the hypothesis are sought in one case.
const INSTANCE_ROUNDS: usize = 4;
/// How deep lemmas may nest and still be allowed lemmas of their own that their parents were not.
const GENEROUS_NESTING: usize = 3;
/// The work that the solver gets for a case that is not linear.
const SOLVER_WORK: u64 = 40_000;

/// How hard one round of the search tries.
#[derive(Clone, Copy, Debug)]
pub(super) struct Effort {
    /// How deep lemmas may nest.
    lemmas: u32,
    /// How many optional splits may follow each other.
    splits: u32,
    /// How many measures, and how many splits at one place, are tried.
    choices: usize,
    /// How many terms are tried for the right side of a law.
    terms: usize,
    /// The work for splitting a case further, with no lemma in view.
    plain: u64,
    /// Whether functions may be defined for the sake of lemmas.
    pub invents: bool,
    pub work: u64,
}

pub(super) const ROUNDS: [Effort; 4] = [
    Effort {
        lemmas: 1,
        splits: 3,
        choices: 2,
        terms: 0,
        plain: 60_000,
        invents: false,
        work: 600_000,
    },
    Effort {
        lemmas: 2,
        splits: 3,
        choices: 2,
        terms: 250,
        plain: 25_000,
        invents: true,
        work: 4_000_000,
    },
    Effort {
        lemmas: 3,
        splits: 3,
        choices: 2,
        terms: 1500,
        plain: 40_000,
        invents: true,
        work: 24_000_000,
    },
    Effort {
        lemmas: 4,
        splits: 4,
        choices: 3,
        terms: 6000,
        plain: 150_000,
        invents: true,
        work: 60_000_000,
    },
];

#[derive(Clone, Copy, Debug)]
enum Status {
    /// Its proof is under way.
    Open,
    Proved(LemmaId),
    False,
    /// In this round, with lemmas nested this deep.
    Failed(usize, u32),
}

/// What searches have learned, which serves later ones.
#[derive(Clone, Debug, Default)]
pub(super) struct Knowledge {
    pub signature: Signature,
    pub library: Library,
    pub ground: Ground,
    statuses: HashMap<Statement, Status>,
    answers: HashMap<Question, Answer>,
    pub inventions: Vec<Invention>,
    /// The lemmas that the user has suggested.
    suggested: Arc<Vec<Schema>>,
}

impl Knowledge {
    /// Forgets which laws were not found, since there is more to state them with.
    pub fn ask_again(&mut self) {
        self.answers.retain(|_, answer| !matches!(answer, Answer::Missing(_)));
    }
}

#[derive(Clone, Debug)]
enum Answer {
    /// None was found among so many terms.
    Missing(usize),
    Conjectured(Law),
    Installed,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Failure {
    Stuck,
    /// A test satisfies a case.
    False,
}

type Outcome = Result<Proof, Failure>;

/// What is left to spend on the way down.
#[derive(Clone, Copy, Debug)]
struct Reach {
    lemmas: u32,
    splits: u32,
    /// Whether a case may be split further when no lemma settles it.
    persistent: bool,
    /// Whether the induction has yet to take its first step.
    starting: bool,
}

/// The proof of one statement, or of the caller's goal.
pub(super) struct Attempt {
    pub steps: Steps,
    /// The induction hypothesis. The caller's goal has none.
    hypotheses: Vec<Schema>,
    /// Whether an equation of the hypothesis could have been read the other way.
    ambiguous: bool,
}

impl Attempt {
    pub fn new() -> Self {
        Self { steps: Steps::default(), hypotheses: Vec::new(), ambiguous: false }
    }
}

pub(super) struct Search<'a> {
    pub knowledge: &'a mut Knowledge,
    pub values: &'a mut Values,
    pub deadline: Option<&'a Deadline>,
    pub round: usize,
    /// The functions that the caller's goal reaches.
    pub relevant: Vec<Callee>,
    /// The lemmas being proved, each with one that it needs and that needs it in turn.
    open: Vec<(Statement, Option<Statement>)>,
    /// The literals of the first case of the caller's goal that needed a lemma and got none.
    pub stuck: Option<Vec<Term>>,
}

impl<'a> Search<'a> {
    pub fn new(
        knowledge: &'a mut Knowledge,
        values: &'a mut Values,
        deadline: Option<&'a Deadline>,
        relevant: Vec<Callee>,
    ) -> Self {
        Self { knowledge, values, deadline, round: 0, relevant, open: Vec::new(), stuck: None }
    }

    fn effort(&self) -> Effort {
        ROUNDS[self.round]
    }

    fn must_stop(&self) -> bool {
        exhausted() || self.deadline.is_some_and(Deadline::has_passed)
    }

    fn simplifier<'s>(&'s mut self, steps: &'s mut Steps, case: &'s mut Case) -> Simplifier<'s> {
        let Knowledge { signature, library, .. } = self.knowledge;
        Simplifier { signature, library, steps, case, depth: 0 }
    }

    /// Refutes the caller's facts.
    pub fn refute(&mut self, attempt: &mut Attempt, facts: &[(Term, Why, Origin)]) -> Outcome {
        let Effort { lemmas, splits, .. } = self.effort();
        let reach = Reach { lemmas, splits: splits - 1, persistent: true, starting: false };
        self.explore(attempt, Case::default(), reach, |simplifier| {
            facts.iter().try_for_each(|&(fact, why, origin)| simplifier.assume(fact, why, origin))
        })
    }

    /// Refutes a case, once `enter` has told it something more.
    fn explore(
        &mut self,
        attempt: &mut Attempt,
        mut case: Case,
        reach: Reach,
        enter: impl FnOnce(&mut Simplifier) -> Progress,
    ) -> Outcome {
        let suggested = self.knowledge.suggested.clone();
        let mut simplifier = self.simplifier(&mut attempt.steps, &mut case);
        let settled = enter(&mut simplifier).and_then(|()| {
            simplifier.saturate()?;
            for _ in 0..INSTANCE_ROUNDS {
                let mut schemas = attempt.hypotheses.iter().chain(&*suggested);
                if !schemas.try_fold(false, |used, it| Ok(it.apply(&mut simplifier)? | used))? {
                    break;
                }
                simplifier.saturate()?;
            }
            Ok(())
        });
        if let Err(why) = settled {
            return Ok(Proof::Absurd(why));
        } else if self.must_stop() || case.depth + 1 == Depths::LIMIT {
            return Err(Failure::Stuck);
        }
        let terms = &self.knowledge.signature.terms;
        trace::detail(self.open.len() as u32 + case.depth + 1, || {
            format!("| {}", trace::all(&self.knowledge.signature, &case.formulas(terms)))
        });
        if let Some(split) = splits::forced(terms, &case) {
            return self.split(attempt, &case, split, reach);
        }
        let openings = splits::optional(terms, &case);
        if let Some(split) = self.first_step(attempt, &case, &openings, reach) {
            return self.split(attempt, &case, split, Reach { starting: false, ..reach });
        } else if let Some(why) = self.ask_solver(attempt, &case) {
            return Ok(Proof::Absurd(why));
        }
        let reach = Reach { starting: false, ..reach };
        match reach.lemmas {
            0 => self.try_splits(attempt, &case, &openings, reach),
            _ => self.stuck(attempt, case, &openings, reach),
        }
    }

    /// The split with which an induction begins.
    fn first_step(
        &self,
        attempt: &Attempt,
        case: &Case,
        openings: &[Opening],
        reach: Reach,
    ) -> Option<Split> {
        let induction = attempt.hypotheses.first().filter(|_| reach.starting)?;
        let Warrant::Induction(measure) = induction.warrant else { return None };
        let terms = &self.knowledge.signature.terms;
        let measured = terms.variables(&[measure]);
        let mut splits = openings.iter().map(|opening| opening.split);
        let first = splits.find(|&split| match split {
            Split::Shape(data) => measured.contains(&data),
            Split::Truth(test) => {
                measured.iter().any(|&v| terms.sort(v).is_free() && terms.contains(test, v))
            }
        });
        first.filter(|_| !case.has_hypothesis())
    }

    fn split(&mut self, attempt: &mut Attempt, case: &Case, split: Split, reach: Reach) -> Outcome {
        let terms = &mut self.knowledge.signature.terms;
        let arms = match split {
            Split::Truth(formula) => vec![(formula, Term::TRUE), (terms.not(formula), Term::TRUE)],
            Split::Shape(data) => {
                let constructors = terms.sorts.constructors(terms.sort(data)).to_vec();
                // The recursive cases tend to come last, and are the likeliest to fail.
                constructors.iter().rev().map(|c| (data, terms.opened(data, c.tag))).collect()
            }
        };
        let mut cases = Vec::new();
        for (left, right) in arms {
            let why = attempt.steps.case((left, right), case.depth);
            let mut inner = case.fork();
            inner.depth += 1;
            let proof = self.explore(attempt, inner, reach, |simplifier| match split {
                Split::Truth(_) => simplifier.assume(left, why, Origin::Goal),
                Split::Shape(_) => simplifier.assume_shape(left, right, why),
            })?;
            if !proof.depths(&attempt.steps).contains(case.depth) {
                return Ok(proof);
            }
            cases.push((why, proof));
        }
        Ok(Proof::Cases(split, cases))
    }

    fn try_splits(
        &mut self,
        attempt: &mut Attempt,
        case: &Case,
        openings: &[Opening],
        reach: Reach,
    ) -> Outcome {
        let Some(splits) = reach.splits.checked_sub(1) else { return Err(Failure::Stuck) };
        // Far down, only the best split is tried.
        let choices = if splits == 0 { 1 } else { self.effort().choices };
        let work = if reach.lemmas == 0 { self.effort().plain } else { u64::MAX };
        for opening in openings.iter().take(choices) {
            match metered(work, || {
                self.split(attempt, case, opening.split, Reach { splits, ..reach })
            })
            .0
            {
                Err(Failure::Stuck) => {}
                settled => return settled,
            }
        }
        Err(Failure::Stuck)
    }

    /// Hands a case to the solver, if it holds arithmetic or maps that rewriting does not decide.
    fn ask_solver(&mut self, attempt: &mut Attempt, case: &Case) -> Option<Why> {
        let signature = &self.knowledge.signature;
        let terms = &signature.terms;
        let formulas = case.formulas(terms);
        let is_hard = |&term: &Term| match terms.op(term) {
            Op::Other(symbol) => {
                !matches!(symbol, skolem_spec::Symbol::Result | skolem_spec::Symbol::Returns)
            }
            op => matches!(op, Op::Mul | Op::Div),
        };
        let parts = terms.subterms(&formulas);
        parts.iter().any(is_hard).then_some(())?;
        let (refuted, _) = metered(SOLVER_WORK, || {
            let mut exporter = Exporter::at_unknowns(signature);
            let mut all = exporter.values(self.values, &formulas).ok()?;
            for count in parts.into_iter().filter(|&part| terms.op(part) == Op::Count) {
                all.push(exporter.count_bound(self.values, count).ok()?);
            }
            matches!(check(self.values, &Facts::default(), &all), Verdict::Unsat).then_some(())
        });
        let needs = case.open(terms).map(|literal| literal.why).collect();
        refuted.map(|()| attempt.steps.holds(Term::FALSE, Source::Arithmetic, needs))
    }

    /// Settles a case that simplification leaves open, with lemmas if need be.
    fn stuck(
        &mut self,
        attempt: &mut Attempt,
        case: Case,
        openings: &[Opening],
        reach: Reach,
    ) -> Outcome {
        let Knowledge { signature, ground, .. } = self.knowledge;
        let goal = Goal::of(&mut signature.terms, &case);
        let Some(core) = (Generaliser { signature, ground }).core(&goal) else {
            self.note_stuck(&goal.whole);
            return Err(Failure::False);
        };
        let plain = Reach { lemmas: 0, splits: reach.splits.min(2), ..reach };
        let formulas = &core.statement.literals;
        if let Ok(proof) = self.try_splits(attempt, &case, openings, plain) {
            return Ok(proof);
        } else if self.learn_functions(formulas, reach.lemmas) {
            return self.explore(attempt, case.fork(), reach, |_| Ok(()));
        }
        attempt.ambiguous |= case.direction.downwards.is_some();
        let Knowledge { signature, ground, .. } = self.knowledge;
        let mut conjectures = (Generaliser { signature, ground }).lemmas(&goal, &core);
        conjectures.retain(|conjecture| !self.diverges(&conjecture.statement));
        // These are made for the occasion, and so deserve a lemma of their own at once.
        let mut tailored = self.range_laws(&case);
        tailored.extend(conjectures.iter().find_map(|conjecture| self.framed(conjecture)));
        let depth = u32::from(self.open.len() <= GENEROUS_NESTING);
        if let Some(proof) = self.try_lemmas(attempt, &case, &tailored, plain, depth) {
            return Ok(proof);
        }
        if let Some(proof) = self.try_lemmas(attempt, &case, &conjectures, plain, 0) {
            return Ok(proof);
        } else if self.learn_composites(formulas, reach.lemmas) {
            return self.explore(attempt, case.fork(), reach, |_| Ok(()));
        }
        // A recursion on several arguments must take its whole step before the hypothesis applies.
        let unfinished = !attempt.hypotheses.is_empty()
            && !case.has_hypothesis()
            && openings.first().is_some_and(|opening| opening.midway);
        let (before, after) = openings.split_at(usize::from(unfinished));
        match self.try_splits(attempt, &case, before, reach) {
            Err(Failure::Stuck) => {}
            settled => return settled,
        }
        if let Some(proof) = self.try_lemmas(attempt, &case, &conjectures, plain, reach.lemmas - 1)
        {
            return Ok(proof);
        }
        // Taking a call's result apart, or data with no hypothesis to come, only makes lemmas longer.
        let terms = &self.knowledge.signature.terms;
        let mut after = after.to_vec();
        after.retain(|opening| match opening.split {
            Split::Shape(data) => {
                terms.is_variable(data) && (!attempt.hypotheses.is_empty() || opening.midway)
            }
            Split::Truth(_) => opening.midway || !case.has_hypothesis(),
        } && reach.persistent);
        let deeper = Reach { splits: reach.splits.saturating_sub(1), ..reach };
        let outcome = self.try_splits(attempt, &case, &after, deeper);
        if outcome.is_err() {
            self.note_stuck(&core);
        }
        outcome
    }

    /// Whether a lemma would be the third in a row that is longer than the one before.
    fn diverges(&self, statement: &Statement) -> bool {
        let terms = &self.knowledge.signature.terms;
        let size = |it: &Statement| {
            it.literals.iter().map(|&literal| u64::from(terms.size(literal))).sum::<u64>()
        };
        let [.., (outer, _), (inner, _)] = &self.open[..] else { return false };
        size(outer) < size(inner) && size(inner) < size(statement)
    }

    /// Settles a case by the first of these conjectures that can be proved.
    fn try_lemmas(
        &mut self,
        attempt: &mut Attempt,
        case: &Case,
        conjectures: &[Conjecture],
        reach: Reach,
        lemmas: u32,
    ) -> Option<Proof> {
        conjectures.iter().find_map(|Conjecture { statement, args }| {
            let lemma = self.lemma(statement, lemmas, 1)?;
            let formula = statement.at(&mut self.knowledge.signature.terms, args);
            let why = attempt.steps.holds(formula, Source::Lemma(lemma, args.clone()), Vec::new());
            let enter = |simplifier: &mut Simplifier| simplifier.assume(formula, why, Origin::Goal);
            self.explore(attempt, case.fork(), reach, enter).ok()
        })
    }

    /// Proves a lemma that the user suggests, and keeps it at hand.
    pub fn adopt(&mut self, statement: &Statement) -> Result<(), Failure> {
        let Knowledge { signature, ground, .. } = self.knowledge;
        if ground.satisfy(signature, &statement.variables, &statement.literals).is_some() {
            return Err(Failure::False);
        }
        let lemma = self.lemma(statement, self.effort().lemmas, 1).ok_or(Failure::Stuck)?;
        let Knowledge { signature, suggested, .. } = self.knowledge;
        let schema =
            Schema::new(signature, statement, Warrant::Lemma(lemma), &statement.literals, None);
        Arc::make_mut(suggested).push(schema);
        Ok(())
    }

    fn note_stuck(&mut self, core: &Conjecture) {
        if self.open.is_empty() {
            let terms = &mut self.knowledge.signature.terms;
            let literals = core.statement.literals.iter();
            self.stuck = Some(literals.map(|&it| terms.instantiate(it, &core.args)).collect());
        }
    }

    /// Proves a statement by induction, with lemmas of its own nested at most so deep.
    /// The higher the `doubt` that it is needed, the less work it gets.
    fn lemma(&mut self, statement: &Statement, lemmas: u32, doubt: u64) -> Option<LemmaId> {
        match self.knowledge.statuses.get(statement) {
            Some(&Status::Proved(id)) => return Some(id),
            Some(Status::False) => return None,
            Some(Status::Open) => {
                let [.., (outer, partner), (inner, _)] = &mut self.open[..] else { return None };
                if outer == statement && are_entwined(&self.knowledge.signature, outer, inner) {
                    partner.get_or_insert_with(|| inner.clone());
                }
                return None;
            }
            Some(&Status::Failed(round, depth)) if round >= self.round && depth >= lemmas => {
                return None;
            }
            _ if self.must_stop() => return None,
            _ => {}
        }
        self.knowledge.statuses.insert(statement.clone(), Status::Open);
        self.open.push((statement.clone(), None));
        let share = self.effort().work / (1 + self.open.len() as u64).pow(2) * 2 / doubt;
        let shown = |search: &Self| trace::all(&search.knowledge.signature, &statement.literals);
        trace::note(self.open.len() as u32, || format!("try {lemmas}: {}", shown(self)));
        let (outcome, spent) = metered(share, || self.induct(statement, lemmas, share));
        trace::note(self.open.len() as u32, || {
            format!("{:?} work {spent}", outcome.as_ref().err())
        });
        self.open.pop();
        let status = match outcome {
            Ok(lemma) => Status::Proved(self.knowledge.library.add(lemma)),
            Err(Failure::False) => Status::False,
            Err(Failure::Stuck) => Status::Failed(self.round, lemmas),
        };
        self.knowledge.statuses.insert(statement.clone(), status);
        if let Status::Proved(id) = status { Some(id) } else { None }
    }

    /// The case in which a statement's literals hold, or the step that shows that they cannot.
    fn enter(&mut self, statement: &Statement, steps: &mut Steps) -> Progress<Case> {
        let mut case = Case::default();
        let mut simplifier = self.simplifier(steps, &mut case);
        for &literal in &statement.literals {
            let why = simplifier.steps.holds(literal, Source::Assumed, Vec::new());
            simplifier.assume(literal, why, Origin::Goal)?;
        }
        simplifier.saturate().map(|()| case)
    }

    fn induct(&mut self, statement: &Statement, lemmas: u32, work: u64) -> Result<Lemma, Failure> {
        let (mut steps, constant) = (Steps::default(), self.knowledge.signature.terms.int(0));
        let lemma =
            |measure, steps, proof| Lemma { statement: statement.clone(), measure, steps, proof };
        let start = match self.enter(statement, &mut steps) {
            Ok(start) => start,
            Err(why) => return Ok(lemma(constant, steps, Proof::Absurd(why))),
        };
        let mut measures = measures(&mut self.knowledge.signature, &start);
        measures.truncate(self.effort().choices);
        measures.extend(measures.is_empty().then_some(constant));
        let roots =
            [statement.literals.clone(), start.formulas(&self.knowledge.signature.terms)].concat();
        // Every measure and direction is tried lightly before any is tried hard.
        let mut passes =
            vec![(0, false), (lemmas.min(1), false), (lemmas, false), (lemmas, lemmas > 0)];
        passes.dedup();
        for (lemmas, persistent) in passes {
            let reach = Reach { lemmas, splits: self.effort().splits, persistent, starting: true };
            for &measure in &measures {
                let (signature, warrant) = (&self.knowledge.signature, Warrant::Induction(measure));
                let hypotheses = vec![Schema::new(signature, statement, warrant, &roots, None)];
                let mut attempt = Attempt { steps: steps.clone(), hypotheses, ambiguous: false };
                match self.either_way(&mut attempt, &start, reach, work / 2) {
                    Ok(proof) => return Ok(lemma(measure, attempt.steps, proof)),
                    Err(Failure::False) => return Err(Failure::False),
                    Err(Failure::Stuck) => {}
                }
                if let Some(partner) = self.open.last_mut().and_then(|open| open.1.take())
                    && let Some(lemma) =
                        self.jointly((statement, measure), &partner, reach, work / 2)
                {
                    return Ok(lemma);
                }
            }
        }
        Err(Failure::Stuck)
    }

    /// Tries an induction, and again with the hypothesis read the other way if that may matter.
    fn either_way(
        &mut self,
        attempt: &mut Attempt,
        start: &Case,
        reach: Reach,
        work: u64,
    ) -> Outcome {
        for contrary in [false, true] {
            let mut case = start.fork();
            case.direction.contrary = contrary;
            match metered(work, || self.explore(attempt, case, reach, |_| Ok(()))).0 {
                Err(Failure::Stuck) if attempt.ambiguous => {}
                outcome => return outcome,
            }
        }
        Err(Failure::Stuck)
    }

    /// Proves a statement together with its partner.
    fn jointly(
        &mut self,
        own: (&Statement, Term),
        partner: &Statement,
        reach: Reach,
        work: u64,
    ) -> Option<Lemma> {
        let start = self.enter(partner, &mut Steps::default()).ok()?;
        let signature = &mut self.knowledge.signature;
        let measure = *measures(signature, &start).first()?;
        let joint = Joint::new(&mut signature.terms, own, (partner, measure));
        let (args, measure) = (joint.arguments(&mut signature.terms, own.0)?, joint.measure);
        let schemas = joint.members.iter().map(|(literals, selector)| {
            let warrant = Warrant::Induction(measure);
            Schema::new(signature, &joint.statement, warrant, literals, Some(*selector))
        });
        let mut attempt = Attempt { hypotheses: schemas.collect(), ..Attempt::new() };
        let start = self.enter(&joint.statement, &mut attempt.steps).ok()?;
        let proof = self.either_way(&mut attempt, &start, reach, work).ok()?;
        let Knowledge { signature, library, .. } = self.knowledge;
        let formula = joint.statement.at(&mut signature.terms, &args);
        let both =
            library.add(Lemma { statement: joint.statement, measure, steps: attempt.steps, proof });
        let mut steps = Steps::default();
        let mut needs = vec![steps.holds(formula, Source::Lemma(both, args), Vec::new())];
        needs.extend(own.0.literals.iter().map(|&it| steps.holds(it, Source::Assumed, Vec::new())));
        let proof = Proof::Absurd(steps.holds(Term::FALSE, Source::Logic, needs));
        Some(Lemma { statement: own.0.clone(), measure: own.1, steps, proof })
    }

    /// The law that answers a question, unless it is in use already.
    fn law(&mut self, question: Question) -> Option<Law> {
        let allowance = self.effort().terms;
        let Knowledge { signature, ground, library, answers, .. } = self.knowledge;
        match answers.get(&question) {
            _ if allowance == 0 => return None,
            Some(Answer::Installed) => return None,
            Some(&Answer::Missing(tried)) if tried >= allowance => return None,
            Some(Answer::Conjectured(law)) => return Some(law.clone()),
            _ => {}
        }
        let relevant = &self.relevant;
        let mut discovery = Discovery { signature, ground, library, relevant, allowance };
        let (law, spent) = metered(u64::MAX, || discovery.answer(question));
        trace::note(self.open.len() as u32 + 1, || {
            let call = question.call();
            format!("? {} {} work {spent}", trace::all(signature, &[call]), law.is_some())
        });
        // Tests that were cut short show nothing.
        (!exhausted()).then_some(())?;
        answers
            .insert(question, law.clone().map_or(Answer::Missing(allowance), Answer::Conjectured));
        law
    }

    /// Proves laws about the functions in a goal, and tells whether there is a new one.
    fn learn_functions(&mut self, formulas: &[Term], lemmas: u32) -> bool {
        let questions = discover::about_functions(&mut self.knowledge.signature, formulas);
        questions.into_iter().fold(false, |learned, it| self.install(it, lemmas, 2) | learned)
    }

    /// The same for one law about a call that is stuck on an argument.
    fn learn_composites(&mut self, formulas: &[Term], lemmas: u32) -> bool {
        let Knowledge { signature, library, answers, .. } = self.knowledge;
        let mut questions = discover::about_composites(signature, library, formulas);
        // A special case of a law that is still to be proved is no easier.
        questions.retain(|&question| {
            let Some(callee) = head(&signature.terms, question.call()) else { return true };
            let meaning = Question::Meaning(signature.generic_call(callee));
            !(signature[callee].accumulates()
                && matches!(answers.get(&meaning), Some(Answer::Conjectured(_))))
        });
        questions.into_iter().any(|question| self.install(question, lemmas, 3))
    }

    fn install(&mut self, question: Question, lemmas: u32, doubt: u64) -> bool {
        let Some(Law { statement, left, right, guard }) = self.law(question) else { return false };
        let generous = self.effort().lemmas > 2 && self.open.len() <= GENEROUS_NESTING;
        let Some(lemma) = self.lemma(&statement, (lemmas - 1).max(generous.into()), doubt) else {
            return false;
        };
        let Knowledge { signature, library, answers, .. } = self.knowledge;
        answers.insert(question, Answer::Installed);
        let terms = &mut signature.terms;
        match right {
            // Rules found since the conjecture was made may lead from its right side back to its left.
            Some(right) => {
                let parts = terms.subterms(&[right]).into_iter();
                let results = parts.filter_map(|part| library.rewrite(terms, part));
                let results: Vec<_> = results.map(|rewritten| rewritten.0.right).collect();
                if results.iter().any(|&result| terms.contains(result, left)) {
                    return false;
                }
                library.add_rule(terms, Rule { left, right, guard, lemma });
            }
            None => library.bounds.extend(head(terms, left).map(|callee| (callee, lemma))),
        }
        true
    }

    /// The conjecture with any list put before each list that a call accumulates, if that seems true.
    fn framed(&mut self, conjecture: &Conjecture) -> Option<Conjecture> {
        let Knowledge { signature, ground, .. } = self.knowledge;
        let sort = (Generaliser { signature, ground }).rival_accumulators(conjecture)?;
        let concatenation = self.knowledge.concatenation(sort)?;
        let Knowledge { signature, ground, .. } = self.knowledge;
        (Generaliser { signature, ground }).framed(conjecture, concatenation)
    }

    fn range_laws(&mut self, case: &Case) -> Vec<Conjecture> {
        let Knowledge { signature, library, .. } = self.knowledge;
        let questions = discover::about_ranges(signature, library, &case.seen);
        let conjecture = |(question, args)| {
            self.law(question).map(|law| Conjecture { statement: law.statement, args })
        };
        questions.into_iter().take(2).filter_map(conjecture).collect()
    }
}
