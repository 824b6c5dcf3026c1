//! Proving a statement by induction, within the search that needs it.

use super::{Attempt, Failure, Outcome, Reach, Search};
use crate::theorems::case::{Case, Origin, Progress};
use crate::theorems::induction::{Schema, Warrant, measures};
use crate::theorems::knowledge::{Knowledge, Status};
use crate::theorems::library::{Lemma, Statement};
use crate::theorems::mutual::{Joint, are_entwined};
use crate::theorems::proof::{LemmaId, Proof, Source, Steps};
use crate::theorems::terms::Term;
use skolem_verify::kernel::meter::metered;
use std::sync::Arc;

impl Search<'_> {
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

    /// Proves a statement by induction, with lemmas of its own nested at most so deep.
    /// The higher the `doubt` that it is needed, the less work it gets.
    pub(super) fn lemma(
        &mut self,
        statement: &Statement,
        lemmas: u32,
        doubt: u64,
    ) -> Option<LemmaId> {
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
        let (outcome, _) = metered(share, || self.induct(statement, lemmas, share));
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
}
