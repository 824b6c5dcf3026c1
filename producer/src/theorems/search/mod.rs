//! The search for a proof: simplify, use the induction hypothesis, split, and when that is not
//! enough, find a lemma.

mod laws;
mod lemmas;

use super::case::{Case, Origin, Progress};
use super::effort::{Effort, ROUNDS};
use super::export::Exporter;
use super::generalise::{Conjecture, Generaliser, Goal};
use super::induction::{Schema, Warrant};
use super::knowledge::Knowledge;
use super::library::Statement;
use super::proof::{Depths, Proof, Source, Split, Steps, Why};
use super::simplify::Simplifier;
use super::splits::{self, Opening};
use super::terms::{Callee, Op, Term, exhausted};
use crate::deadline::Deadline;
use crate::facts::{Verdict, check};
use skolem_spec::Symbol;
use skolem_verify::kernel::facts::Facts;
use skolem_verify::kernel::meter::metered;
use skolem_verify::kernel::values::Values;

/// How often new instances of the hypothesis are sought in one case.
const INSTANCE_ROUNDS: usize = 4;
/// How deep lemmas may nest and still be allowed lemmas of their own that their parents were not.
const GENEROUS_NESTING: usize = 3;
/// The work that the solver gets for a case that is not linear.
const SOLVER_WORK: u64 = 40_000;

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
            Op::Other(symbol) => !matches!(symbol, Symbol::Result | Symbol::Returns),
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

    fn note_stuck(&mut self, core: &Conjecture) {
        if self.open.is_empty() {
            let terms = &mut self.knowledge.signature.terms;
            let literals = core.statement.literals.iter();
            self.stuck = Some(literals.map(|&it| terms.instantiate(it, &core.args)).collect());
        }
    }
}
