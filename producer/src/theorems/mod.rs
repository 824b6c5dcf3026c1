//! Proves facts about defined functions, by induction.
//!
//! The search works on sorted terms of its own. It simplifies and splits a goal, and where it gets
//! stuck it conjectures lemmas, tests them on small values, and proves them in turn. Only then are
//! the kernel's proofs written, for the steps that were used.

mod case;
mod discover;
mod effort;
mod enumerate;
mod export;
mod functions;
mod generalise;
mod ground;
mod import;
mod induction;
mod inequalities;
mod invent;
mod knowledge;
mod library;
mod mutual;
mod polynomial;
mod proof;
mod questions;
mod samples;
mod script;
mod search;
mod simplify;
mod sorts;
mod splits;
mod terms;
#[cfg(test)]
mod tests;

mod typing;
mod write;

pub(crate) use sorts::{Constructor, Sort};

use crate::deadline::Deadline;
use crate::facts::Declarations;
use case::Origin;
use effort::{INVENTING, ROUNDS};
use export::Exporter;
use foldhash::HashSet;
use import::Importer;
use knowledge::Knowledge;
use proof::{Proof, Source, Steps};
use search::{Attempt, Failure, Search};
use skolem_spec::{FactProof, Symbol};
use skolem_verify::kernel::facts::Facts;
use skolem_verify::kernel::meter::metered;
use skolem_verify::kernel::values::{Value, Values};
use sorts::DataId;
use terms::{Callee, Term, Terms, exhausted};
use write::{Declared, Mentioned, Publisher};

/// A function that the kernel has defined, with its sorts.
#[derive(Clone, Debug)]
pub(crate) struct Function {
    pub symbol: Symbol,
    pub params: Vec<Sort>,
    pub result: Sort,
    /// The kernel's body and measure, over parameters.
    pub body: Value,
    pub measure: Vec<Value>,
}

/// Where a search for a proof ended.
#[derive(Clone, Debug)]
pub(crate) struct Stuck {
    /// Whether a test found values for which the goal fails.
    pub refuted: bool,
    pub hypotheses: Vec<Value>,
    pub conclusion: Value,
}

/// The functions and sorts of one arena of values, and all that has been proved of them.
#[derive(Clone, Debug, Default)]
pub(crate) struct Theory {
    knowledge: Knowledge,
    declared: Declared,
    /// The functions whose bodies have yet to be read. They may call each other.
    unread: Vec<(Callee, Function)>,
    pub deadline: Option<Deadline>,
}

/// A proof that has been found but not written.
struct Found {
    steps: Steps,
    proof: Proof,
    mentioned: Mentioned,
}

impl Theory {
    pub(crate) fn declare_data(&mut self) -> DataId {
        self.knowledge.signature.terms.sorts.declare()
    }

    /// A tuple may do without a recogniser.
    pub(crate) fn define_data(
        &mut self,
        id: DataId,
        recogniser: Option<Symbol>,
        constructors: Vec<Constructor>,
    ) {
        self.knowledge.signature.terms.sorts.define(id, recogniser, constructors);
    }

    pub(crate) fn add_function(&mut self, function: Function) {
        let Function { symbol, params, result, .. } = function.clone();
        let header = functions::Function::new(symbol, params, result);
        self.unread.push((self.knowledge.signature.declare(header), function));
    }

    fn read_functions(&mut self, values: &Values) {
        let signature = &mut self.knowledge.signature;
        let read = |(callee, function): &(Callee, Function)| {
            let mut importer = Importer::new(signature, values, &function.params);
            importer.infer(&[function.body]);
            let body = importer.term(function.body, Some(function.result));
            let measure = function.measure.iter().map(|&part| importer.term(part, Some(Sort::Int)));
            let measure = measure.flatten().collect();
            Some((*callee, body?, measure))
        };
        let group = self.unread.iter().filter_map(read).collect();
        if !exhausted() {
            signature.define(group);

            self.unread.clear();
        }
    }

    /// Refutes the facts with the extra formulas assumed. The theorems that the proof cites are
    /// declared. The facts must say that the unknowns which are data have their sorts.
    pub(crate) fn refute(
        &mut self,
        values: &mut Values,
        declarations: &mut Declarations,
        facts: &Facts,
        extra: &[Value],
        work: u64,
    ) -> Result<FactProof, Stuck> {
        let Found { steps, proof, mentioned } =
            self.search(values, declarations, facts, extra, work)?;
        let mut all = facts.clone();
        let assumed = extra.iter().try_for_each(|&formula| all.assume(values, formula).map(drop));
        let Self { knowledge, declared, .. } = self;
        let mut publisher = Publisher { knowledge, declared, values, declarations };
        let written =
            assumed.and_then(|()| publisher.refutation(all, &mentioned, (&steps, &proof)));
        written.map_err(|_| Stuck::at_start(values, extra))
    }

    /// Proves a formula over parameters of these sorts, and uses it in later searches.
    pub(crate) fn suggest(
        &mut self,
        values: &mut Values,
        params: &[Sort],
        formula: Value,
        work: u64,
    ) -> Result<(), Stuck> {
        self.read_functions(values);
        let stuck = |refuted| Stuck { refuted, hypotheses: Vec::new(), conclusion: formula };
        let signature = &mut self.knowledge.signature;
        let term = Importer::new(signature, values, params).term(formula, Some(Sort::Bool));
        let denial = signature.terms.not(term.ok_or_else(|| stuck(false))?);
        let literals = match signature.terms.op(denial) {
            terms::Op::And => signature.terms.args(denial).to_vec(),
            _ => vec![denial],
        };
        let statement = generalise::Conjecture::of(&mut signature.terms, &literals).statement;
        let relevant = signature.reached(&literals);
        let (knowledge, deadline) = (&mut self.knowledge, self.deadline.as_ref());
        let mut search = Search::new(knowledge, values, deadline, relevant);
        let (outcome, _) = metered(work, || {
            let mut outcomes = (0..ROUNDS.len()).map(|round| {
                search.round = round;
                search.adopt(&statement)
            });
            outcomes.find(|&outcome| outcome != Err(Failure::Stuck))
        });
        outcome.unwrap_or(Err(Failure::Stuck)).map_err(|failure| stuck(failure == Failure::False))
    }

    fn search(
        &mut self,
        values: &mut Values,
        declarations: &mut Declarations,
        facts: &Facts,
        extra: &[Value],
        work: u64,
    ) -> Result<Found, Stuck> {
        self.read_functions(values);
        let (given, mentioned) = self.read_facts(values, facts, extra);
        let formulas: Vec<_> = given.iter().map(|fact| fact.0).collect();
        let relevant = self.knowledge.signature.reached(&formulas);
        let (knowledge, deadline) = (&mut self.knowledge, self.deadline.as_ref());
        let mut search = Search::new(knowledge, values, deadline, relevant);
        let (mut left, mut refuted, mut literals) = (work, false, None);
        for (round, effort) in ROUNDS.iter().enumerate() {
            search.round = round;
            if round == INVENTING {
                // The user has no names for the functions that later goals may mention.
                literals = search.stuck.take();
                search.knowledge.invent(search.values, declarations, &search.relevant);
            }
            let mut attempt = Attempt::new();
            let step = |&(formula, fact, origin)| {
                (formula, attempt.steps.holds(formula, Source::Given(fact), Vec::new()), origin)
            };
            let given: Vec<_> = given.iter().map(step).collect();
            let (outcome, spent) =
                metered(effort.work.min(left), || search.refute(&mut attempt, &given));
            left -= spent;
            match outcome {
                Ok(proof) => return Ok(Found { steps: attempt.steps, proof, mentioned }),
                Err(failure) => refuted = failure == Failure::False,
            }
            if refuted || left == 0 || search.relevant.is_empty() {
                break;
            }
        }
        let literals = literals.or(search.stuck);
        let stuck = literals.and_then(|literals| self.stuck(values, &literals));
        Err(Stuck { refuted, ..stuck.unwrap_or_else(|| Stuck::at_start(values, extra)) })
    }

    /// The facts that bear on the extra formulas, as terms.
    fn read_facts(
        &mut self,
        values: &mut Values,
        facts: &Facts,
        extra: &[Value],
    ) -> (Vec<(Term, Value, Origin)>, Mentioned) {
        let truths: Vec<_> =
            extra.iter().filter_map(|&formula| values.truth(formula).ok()).collect();
        let goal: Vec<_> = truths.into_iter().flat_map(|truth| values.conjuncts(truth)).collect();
        let all: Vec<_> =
            facts.iter().filter(|fact| !goal.contains(fact)).chain(goal.clone()).collect();
        let mut importer = Importer::new(&mut self.knowledge.signature, values, &[]);
        importer.infer(&all);
        let (mut read, mut mentioned) = (Vec::new(), Mentioned::default());
        for (&fact, formula) in all.iter().zip(importer.facts(&all)) {
            let Some(formula) = formula.filter(|&formula| formula != Term::TRUE) else { continue };
            let is_goal = goal.is_empty() || goal.contains(&fact);
            read.push((formula, fact, if is_goal { Origin::Goal } else { Origin::Background }));
            mentioned.insert(fact, write::recognised(&mut importer, values, fact));
        }
        (connected(&self.knowledge.signature.terms, read), mentioned)
    }

    fn stuck(&self, values: &mut Values, literals: &[Term]) -> Option<Stuck> {
        let signature = &self.knowledge.signature;
        let mut literals = literals.to_vec();
        literals.sort_by_key(|&literal| {
            (signature.terms.has_calls(literal), signature.terms.op(literal) == terms::Op::Not)
        });
        let mut exporter = Exporter::at_unknowns(signature);
        let mut hypotheses = exporter.values(values, &literals).ok()?;
        let conclusion = values.not(hypotheses.pop()?).ok()?;
        Some(Stuck { refuted: false, hypotheses, conclusion })
    }
}

impl Stuck {
    fn at_start(values: &mut Values, extra: &[Value]) -> Self {
        let goal = values.and(extra.to_vec()).and_then(|denial| values.not(denial));
        Self { refuted: false, hypotheses: Vec::new(), conclusion: goal.unwrap_or(Value::FALSE) }
    }
}

/// Keeps the goal, and the facts that variables link to it.
fn connected(terms: &Terms, mut facts: Vec<(Term, Value, Origin)>) -> Vec<(Term, Value, Origin)> {
    let variables: Vec<_> = facts.iter().map(|fact| terms.variables(&[fact.0])).collect();
    let (mut reached, mut kept) = (HashSet::default(), vec![false; facts.len()]);
    let mut grown = true;
    while std::mem::take(&mut grown) {
        for ((fact, variables), kept) in facts.iter().zip(&variables).zip(&mut kept) {
            let linked = fact.2 == Origin::Goal || variables.iter().any(|v| reached.contains(v));
            if linked && !std::mem::replace(kept, true) {
                reached.extend(variables.iter().copied());
                grown = true;
            }
        }
    }
    let mut kept = kept.into_iter();
    facts.retain(|_| kept.next() == Some(true));
    facts
}
