//! Asking for laws, proving them, and putting them to use.

use super::{GENEROUS_NESTING, Search};
use crate::theorems::case::Case;
use crate::theorems::discover::{Discovery, Law};
use crate::theorems::generalise::{Conjecture, Generaliser};
use crate::theorems::knowledge::{Answer, Knowledge};
use crate::theorems::library::{Rule, head};
use crate::theorems::questions::{self, Question};
use crate::theorems::terms::{Term, exhausted};

impl Search<'_> {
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
        let law = Discovery { signature, ground, library, relevant, allowance }.answer(question);
        // Tests that were cut short show nothing.
        (!exhausted()).then_some(())?;
        answers
            .insert(question, law.clone().map_or(Answer::Missing(allowance), Answer::Conjectured));
        law
    }

    /// Proves laws about the functions in a goal, and tells whether there is a new one.
    pub(super) fn learn_functions(&mut self, formulas: &[Term], lemmas: u32) -> bool {
        let signature = &mut self.knowledge.signature;
        let mut questions = questions::about_operations(signature, &signature.reached(formulas));
        questions.extend(questions::about_functions(signature, formulas));
        questions.into_iter().fold(false, |learned, it| self.install(it, lemmas, 2) | learned)
    }

    /// The same for one law about a call that is stuck on an argument.
    pub(super) fn learn_composites(&mut self, formulas: &[Term], lemmas: u32) -> bool {
        let Knowledge { signature, library, answers, .. } = self.knowledge;
        let mut questions = questions::about_composites(signature, library, formulas);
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
    pub(super) fn framed(&mut self, conjecture: &Conjecture) -> Option<Conjecture> {
        let Knowledge { signature, ground, .. } = self.knowledge;
        let sort = (Generaliser { signature, ground }).rival_accumulators(conjecture)?;
        let concatenation = self.knowledge.concatenation(sort)?;
        let Knowledge { signature, ground, .. } = self.knowledge;
        (Generaliser { signature, ground }).framed(conjecture, concatenation)
    }

    pub(super) fn range_laws(&mut self, case: &Case) -> Vec<Conjecture> {
        let Knowledge { signature, library, .. } = self.knowledge;
        let questions = questions::about_ranges(signature, library, &case.seen);
        let conjecture = |(question, args)| {
            self.law(question).map(|law| Conjecture { statement: law.statement, args })
        };
        questions.into_iter().take(2).filter_map(conjecture).collect()
    }
}
