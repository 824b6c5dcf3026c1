//! Random states for other searches, in terms of the kernel's values.

use super::Theory;
use super::case::{Case, Origin};
use super::generalise::Conjecture;
use super::ground::{Datum, Ground};
use super::import::Importer;
use super::proof::{Steps, Why};
use super::simplify::Simplifier;
use super::sorts::Sort;
use super::terms::{Op, Term, Terms, digest, exhausted};
use skolem_spec::Symbol;
use skolem_verify::kernel::values::{Value, Values};

/// How many assignments are tried for each one that is wanted.
const TRIALS: u64 = 40;

fn to_value(ground: &Ground, values: &mut Values, datum: Datum) -> Option<Value> {
    let Some((tag, fields)) = ground.parts(datum) else { return values.int(datum).ok() };
    let fields =
        fields.iter().map(|&field| to_value(ground, values, field)).collect::<Option<_>>()?;
    values.apply(Symbol::Data(tag), fields).ok()
}

/// The conditions that say how the result of a call is built: each call, with that data.
fn patterns(terms: &Terms, conditions: &[Term]) -> Vec<(Term, Term)> {
    let equations = conditions.iter().filter(|&&it| terms.op(it) == Op::Equal);
    let ways =
        equations.flat_map(|&it| [[0, 1], [1, 0]].map(|way| way.map(|at| terms.arg(it, at))));
    let ways =
        ways.filter(|&[call, data]| terms.is_call(call) && matches!(terms.op(data), Op::Data(_)));
    ways.map(|[call, data]| (call, data)).collect()
}

/// The conditions that say that a variable is a constructor without fields: its number, and the tag.
fn constants(terms: &Terms, conditions: &[Term]) -> Vec<(usize, u32)> {
    let constant = |&condition: &Term| {
        let Op::Is(tag) = terms.op(condition) else { return None };
        let subject = terms.arg(condition, 0);
        let Op::Var(number) = terms.op(subject) else { return None };
        terms.sorts.fields(terms.sort(subject), tag).is_empty().then_some((number as usize, tag))
    };
    conditions.iter().filter_map(constant).collect()
}

impl Theory {
    /// What the observed terms come to, in up to `count` assignments that satisfy the facts.
    /// Equations that give unknowns their values are solved, and the other facts are left to chance.
    pub(crate) fn models(
        &mut self,
        values: &mut Values,
        facts: &[Value],
        observed: &[(Value, Sort)],
        count: usize,
    ) -> Vec<Vec<Value>> {
        self.read_functions(values);
        let super::Knowledge { signature, ground, library, .. } = &mut self.knowledge;
        let mut importer = Importer::new(signature, values, &[]);
        observed.iter().for_each(|&(value, sort)| importer.demand(value, sort));
        importer
            .infer(&Vec::from_iter(facts.iter().copied().chain(observed.iter().map(|it| it.0))));
        let formulas: Vec<_> = importer.facts(facts).into_iter().flatten().collect();
        let observed = observed.iter().map(|&(value, sort)| importer.term(value, Some(sort)));
        let Some(observed) = observed.collect::<Option<Vec<_>>>() else { return Vec::new() };
        let (steps, case) = (&mut Steps::default(), &mut Case::default());
        let mut simplifier = Simplifier { signature, library, steps, case, depth: 0 };
        let mut assume = |formula| simplifier.assume(formula, Why::EVIDENT, Origin::Goal);
        if formulas
            .into_iter()
            .try_for_each(&mut assume)
            .and_then(|()| simplifier.saturate())
            .is_err()
        {
            return Vec::new();
        }
        let mut all: Vec<_> = observed.iter().map(|&term| simplifier.normal(term).term).collect();
        all.extend(case.formulas(&signature.terms));
        let statement = Conjecture::of(&mut signature.terms, &all).statement;
        let (observed, conditions) = statement.literals.split_at(observed.len());
        let patterns = patterns(&signature.terms, conditions);
        let constants = constants(&signature.terms, conditions);
        let mut rows: Vec<Vec<Datum>> = Vec::new();
        for trial in (0..TRIALS * count as u64).take_while(|_| !exhausted()) {
            let mut env = ground.assignment(&signature.terms.sorts, &statement.variables, trial);
            // Facts often ask for an empty list or a small number, which few draws would give.
            for (index, &sort) in statement.variables.iter().enumerate() {
                let chance = (digest((trial, index)) >> 8) % 10;
                if chance < 3 {
                    env[index] = ground.draw(&signature.terms.sorts, sort, chance / 2);
                } else if chance < 6 {
                    env[index] =
                        ground.recall(sort, digest((index, trial)) >> 8).unwrap_or(env[index]);
                }
            }
            for &(variable, tag) in &constants {
                env[variable] = ground.build(tag, &[]);
            }
            for &(call, pattern) in patterns.iter().cycle().take(patterns.len().pow(2)) {
                if let Some(datum) = ground.evaluate(signature, call, &env) {
                    ground.bind(&signature.terms, pattern, datum, &mut env);
                }
            }
            let mut run = |&term: &Term| ground.evaluate(signature, term, &env);
            if conditions.iter().all(|condition| run(condition) == Some(1)) {
                let row: Option<Vec<_>> = observed.iter().map(run).collect();
                rows.extend(row.filter(|row| !rows.contains(row)));
            }
            if rows.len() == count {
                break;
            }
        }
        for (&term, &datum) in rows.iter().flat_map(|row| observed.iter().zip(row)) {
            ground.remember(signature.terms.sort(term), datum);
        }
        let row =
            |row: Vec<Datum>| row.into_iter().map(|it| to_value(ground, values, it)).collect();
        rows.into_iter().filter_map(row).collect()
    }
}
