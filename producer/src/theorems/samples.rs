//! Testing and guessing for other searches, in terms of the kernel's values.

use super::Theory;
use super::case::{Case, Origin};
use super::enumerate::{Column, Enumeration, Grammar};
use super::export::Exporter;
use super::generalise::Conjecture;
use super::ground::{Datum, Ground};
use super::import::Importer;
use super::proof::{Steps, Why};
use super::simplify::Simplifier;
use super::sorts::Sort;
use super::terms::{Op, Term, Terms, digest, exhausted};
use skolem_spec::{Expr, Symbol};
use skolem_verify::kernel::values::{Value, Values};

/// How many assignments are tried for each one that is wanted.
const TRIALS: u64 = 40;
/// How many terms are tried as explanations.
const TERMS: usize = 600;

fn to_value(ground: &Ground, values: &mut Values, datum: Datum) -> Option<Value> {
    let Some((tag, fields)) = ground.parts(datum) else { return values.int(datum).ok() };
    let fields =
        fields.iter().map(|&field| to_value(ground, values, field)).collect::<Option<_>>()?;
    values.apply(Symbol::Data(tag), fields).ok()
}

/// Whatever is neither a number nor data gets a number of its own.
fn to_datum(ground: &mut Ground, values: &Values, value: Value) -> Datum {
    if let Expr::Apply(Symbol::Data(tag), fields) = values.node(value) {
        let fields: Vec<_> = fields.iter().map(|&field| to_datum(ground, values, field)).collect();
        return ground.build(*tag, &fields);
    }
    let number = values.as_int(value).and_then(|n| i64::try_from(n).ok());
    number.unwrap_or((digest(value) >> 32) as Datum)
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

/// Gives the variables of a pattern the parts of a datum, as far as the two are built alike.
fn fit(ground: &Ground, terms: &Terms, pattern: Term, datum: Datum, env: &mut [Datum]) {
    match (terms.op(pattern), ground.parts(datum)) {
        (Op::Var(number), _) => env[number as usize] = datum,
        (Op::Data(tag), Some((found, fields))) if tag == found => {
            for (&part, &field) in terms.args(pattern).iter().zip(fields) {
                fit(ground, terms, part, field, env);
            }
        }
        _ => {}
    }
}

impl Theory {
    /// The value of a term, given values without unknowns for its unknowns.
    pub(crate) fn evaluate(
        &mut self,
        values: &mut Values,
        term: Value,
        unknowns: &[(Value, Value)],
    ) -> Option<Value> {
        self.read_functions(values);
        let mut replaced = unknowns.iter().copied().collect();
        let closed = values.replace(term, &mut replaced, &|scope| scope.unknowns > 0).ok()?;
        let super::Knowledge { signature, ground, .. } = &mut self.knowledge;
        let term = Importer::new(signature, values, &[]).term(closed, None)?;
        let datum = ground.evaluate(signature, term, &[])?;
        to_value(ground, values, datum)
    }

    /// Values of a sort, the small ones first.
    pub(crate) fn samples(&mut self, values: &mut Values, sort: Sort, count: usize) -> Vec<Value> {
        let super::Knowledge { signature, ground, .. } = &mut self.knowledge;
        let sample = |number| {
            let datum = ground.draw(&signature.terms.sorts, sort, number);
            to_value(ground, values, datum)
        };
        (0..count as u64).filter_map(sample).collect()
    }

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
                    fit(ground, &signature.terms, pattern, datum, &mut env);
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

    /// Up to `limit` of the smallest terms over the inputs that equal the target in every sample.
    /// Each input comes with its sort and its value in each sample.
    pub(crate) fn explain(
        &mut self,
        values: &mut Values,
        inputs: &[(Value, Sort, Vec<Value>)],
        (sort, target): (Sort, Vec<Value>),
        limit: usize,
    ) -> Vec<Value> {
        self.read_functions(values);
        let super::Knowledge { signature, ground, .. } = &mut self.knowledge;
        let mut column = |samples: &[Value]| -> Column {
            samples.iter().map(|&sample| Some(to_datum(ground, values, sample))).collect()
        };
        let sorts: Vec<_> = inputs.iter().map(|input| input.1).collect();
        let variables = signature.terms.vars(&sorts);
        let leaves =
            variables.into_iter().zip(inputs.iter().map(|input| column(&input.2))).collect();
        let (target, callees) = (column(&target), Vec::from_iter(signature.callees()));
        let grammar = Grammar::new(signature, &callees, &sorts, sort);
        let admit = &mut |_: &mut _, _| true;
        let enumeration = Enumeration::new((signature, ground), (sort, &target), admit, TERMS);
        let found = enumeration.explain(&grammar, leaves, limit);
        let args: Vec<_> = inputs.iter().map(|input| input.0).collect();
        let mut exporter = Exporter::at_params(signature);
        let export =
            |term| exporter.value(values, term).and_then(|it| values.instantiate(it, &args));
        found.into_iter().map(export).flat_map(Result::ok).collect()
    }
}
