//! Models: integers for the unknowns, and finite tables for the symbols with no fixed meaning.

use super::candidate::Candidate;
use super::maps::Shape;
use super::row::is_negative;
use dashu_int::IBig;
use dashu_int::ops::DivEuclid;
use foldhash::HashMap;
use skolem_spec::{Expr, Symbol};
use skolem_verify::Fault;
use skolem_verify::kernel::Result;
use skolem_verify::kernel::meter::{nested, spend};
use skolem_verify::kernel::polynomial::bounded;
use skolem_verify::kernel::values::{Value, Values, is_constructor};
use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

/// A symbol, and the values of its arguments.
pub(super) type Application = (Symbol, Vec<IBig>);

/// Where the codes of data and maps that no fact mentions begin.
const FRESH: i128 = 1 << 90;
/// An index that stands for all those which nothing singles out.
const ANY_INDEX: i128 = 1 << 100;
/// An index at which each map that no comprehension defines has a value all its own.
const OWN_INDEX: i128 = ANY_INDEX + 1;

/// The value of a node whose meaning is arithmetic or logic, given the values of its children.
pub(super) fn interpret(
    node: &Expr<Value>,
    mut eval: impl FnMut(Value) -> Result<IBig>,
) -> Result<Option<IBig>> {
    let truth = |holds: bool| IBig::from(u8::from(holds));
    Ok(Some(match node {
        Expr::Sum(constant, terms) => {
            spend(terms.len())?;
            let mut sum = constant.0.clone();
            for (k, term) in terms {
                let n = eval(*term)?;
                if !n.is_zero() {
                    sum += &k.0 * n;
                }
            }
            sum
        }
        Expr::Apply(symbol, args) => match (symbol, &args[..]) {
            (Symbol::Product, _) => {
                let mut product = IBig::ONE;
                for &factor in args {
                    product *= eval(factor)?;
                    bounded(&product)?;
                }
                product
            }
            (Symbol::Div, &[a, b]) => match (eval(a)?, eval(b)?) {
                (_, b) if b.is_zero() => b,
                (a, b) => a.div_euclid(b),
            },
            (Symbol::Ite, &[condition, a, b]) => {
                let taken = if eval(condition)?.is_zero() { b } else { a };
                eval(taken)?
            }
            (Symbol::Zero | Symbol::Not, &[a]) => truth(eval(a)?.is_zero()),
            (Symbol::NonNeg, &[a]) => truth(!is_negative(&eval(a)?)),
            (Symbol::And, _) => {
                for &conjunct in args {
                    if eval(conjunct)?.is_zero() {
                        return Ok(Some(IBig::ZERO));
                    }
                }
                IBig::ONE
            }
            _ => return Ok(None),
        },
        _ => return Ok(None),
    }))
}

/// A map that has its usual value at all but finitely many indices.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Graph {
    usual: IBig,
    exceptions: BTreeMap<IBig, IBig>,
}

impl Graph {
    fn at(&self, index: &IBig) -> &IBig {
        self.exceptions.get(index).unwrap_or(&self.usual)
    }
}

/// Evaluation adds the data and maps that it meets for the first time.
#[derive(Clone, Debug, Default)]
struct Tables {
    applications: BTreeMap<Application, IBig>,
    /// The inverse of the constructors.
    data: BTreeMap<IBig, Application>,
    comprehensions: BTreeMap<IBig, Graph>,
}

/// A value for every expression. Unknowns that it was not asked about are 0.
#[derive(Clone, Debug, Default)]
pub(crate) struct Model {
    unknowns: HashMap<u32, IBig>,
    tables: RefCell<Tables>,
}

impl Model {
    /// The model closest to a candidate. It has yet to be checked against the facts.
    pub(super) fn new(values: &Values, candidate: &Candidate) -> Self {
        let mut model = Self::default();
        for (term, n) in &candidate.seen {
            if let Expr::Unknown(number) = values.node(*term) {
                model.unknowns.insert(*number, n.clone());
            }
        }
        let mut applications: Vec<_> = candidate.applications.iter().collect();
        applications.sort_unstable_by_key(|entry| entry.1);
        let tables = model.tables.get_mut();
        for (application, term) in applications {
            let n = &candidate.seen[term];
            if is_constructor(application.0) {
                if tables.data.contains_key(n) || tables.reaches(&application.1, n) {
                    continue;
                }
                tables.data.insert(n.clone(), application.clone());
            } else if application.0 == Symbol::Size && is_negative(n) {
                continue;
            }
            tables.applications.insert(application.clone(), n.clone());
        }
        // One comprehension may look into the value of another.
        for _ in candidate.with(Symbol::Map) {
            let mut settled = true;
            for map in candidate.with(Symbol::Map) {
                if let Some(graph) = model.graph(values, map) {
                    let comprehensions = &mut model.tables.get_mut().comprehensions;
                    settled &= comprehensions.insert(candidate.seen[&map].clone(), graph.clone())
                        == Some(graph);
                }
            }
            if settled {
                break;
            }
        }
        model
    }

    /// This model, with the other's values for the unknowns that it was not asked about.
    pub(super) fn or(mut self, other: &Self) -> Self {
        for (number, n) in &other.unknowns {
            self.unknowns.entry(*number).or_insert_with(|| n.clone());
        }
        if self.tables.get_mut().applications.is_empty()
            && self.tables.get_mut().comprehensions.is_empty()
        {
            self.tables = other.tables.clone();
        }
        self
    }

    fn with<T>(
        &self,
        values: &Values,
        task: impl FnOnce(&mut Evaluator) -> Result<T>,
    ) -> Option<T> {
        let tables = &mut self.tables.borrow_mut();
        task(&mut Evaluator {
            values,
            unknowns: &self.unknowns,
            tables,
            seen: HashMap::default(),
            index: None,
        })
        .ok()
    }

    /// None if the meter runs out, or for a parameter, or a map that is not constant almost everywhere.
    pub(crate) fn eval(&self, values: &Values, value: Value) -> Option<IBig> {
        self.with(values, |evaluator| evaluator.eval(value))
    }

    pub(crate) fn truth(&self, values: &Values, formula: Value) -> Option<bool> {
        self.eval(values, formula).map(|n| !n.is_zero())
    }

    /// Whether all the formulas are true.
    pub(crate) fn satisfies(&self, values: &Values, formulas: &[Value]) -> bool {
        let all = self.with(values, |evaluator| {
            for &formula in formulas {
                if evaluator.eval(formula)?.is_zero() {
                    return Ok(false);
                }
            }
            Ok(true)
        });
        all == Some(true) && self.tables.borrow().is_extensional()
    }

    pub(super) fn graph(&self, values: &Values, map: Value) -> Option<Graph> {
        self.with(values, |evaluator| match values.node(map) {
            Expr::Apply(Symbol::Map, body) => evaluator.comprehension(body[0]),
            _ => evaluator.eval(map).map(|code| evaluator.tables.graph(&code)),
        })
    }
}

impl Tables {
    /// Whether the code is one of these, or a part of one.
    fn reaches(&self, fields: &[IBig], code: &IBig) -> bool {
        let (mut pending, mut seen) = (Vec::from_iter(fields), BTreeSet::new());
        while let Some(field) = pending.pop() {
            if seen.insert(field)
                && let Some((_, fields)) = self.data.get(field)
            {
                pending.extend(fields);
            }
        }
        seen.contains(code)
    }

    fn fresh(&self) -> IBig {
        IBig::from(FRESH) + ((self.data.len() + self.comprehensions.len()) << 16)
    }

    fn size(&self, n: &IBig) -> Result<IBig> {
        match self.data.get(n) {
            Some((_, fields)) => nested(|| {
                fields.iter().try_fold(IBig::ONE, |sum, field| Ok(sum + self.size(field)?))
            }),
            None => Ok(self
                .applications
                .get(&(Symbol::Size, vec![n.clone()]))
                .cloned()
                .unwrap_or_default()),
        }
    }

    fn graph(&self, code: &IBig) -> Graph {
        if let Some(graph) = self.comprehensions.get(code) {
            return graph.clone();
        }
        let entries = self
            .applications
            .range((Symbol::Select, vec![code.clone()])..(Symbol::Select, vec![code + 1]));
        let entries = entries
            .filter(|entry| !entry.1.is_zero())
            .map(|((_, args), n)| (args[1].clone(), n.clone()));
        let own = (OWN_INDEX.into(), code + OWN_INDEX);
        Graph { usual: IBig::ZERO, exceptions: entries.chain([own]).collect() }
    }

    /// The codes that have this graph.
    fn codes(&self, graph: &Graph) -> impl Iterator<Item = IBig> {
        let plain = graph.at(&OWN_INDEX.into()) - OWN_INDEX;
        let is_plain = plain > IBig::from(-FRESH)
            && !self.comprehensions.contains_key(&plain)
            && self.graph(&plain) == *graph;
        let defined = self.comprehensions.iter().filter(move |entry| entry.1 == graph);
        defined.map(|entry| entry.0.clone()).chain(is_plain.then_some(plain))
    }

    /// Whether maps with the same entries have the same code.
    fn is_extensional(&self) -> bool {
        self.comprehensions.values().all(|graph| self.codes(graph).count() == 1)
    }

    fn code(&mut self, graph: Graph) -> IBig {
        if let Some(code) = self.codes(&graph).next() {
            return code;
        }
        let code = self.fresh();
        self.comprehensions.insert(code.clone(), graph);
        code
    }

    fn apply(&mut self, application: Application) -> Result<IBig> {
        let listed = self.applications.get(&application).cloned();
        Ok(match (application.0, &application.1[..]) {
            (Symbol::Size, [n]) => self.size(n)?,
            (Symbol::Field(index), [n]) if self.data.contains_key(n) => {
                self.data[n].1.get(index as usize).cloned().unwrap_or_default()
            }
            (Symbol::Select, [map, index]) => self.graph(map).at(index).clone(),
            (Symbol::Differ, [a, b]) => {
                let (a, b, listed) = (self.graph(a), self.graph(b), listed.unwrap_or_default());
                let any = ANY_INDEX.into();
                let mut indices = [&listed, &any]
                    .into_iter()
                    .chain(a.exceptions.keys())
                    .chain(b.exceptions.keys());
                indices.find(|index| a.at(index) != b.at(index)).unwrap_or(&listed).clone()
            }
            (symbol, _) if is_constructor(symbol) && listed.is_none() => {
                let code = self.fresh();
                self.data.insert(code.clone(), application.clone());
                self.applications.insert(application, code.clone());
                code
            }
            _ => listed.unwrap_or_default(),
        })
    }
}

struct Evaluator<'a> {
    values: &'a Values,
    unknowns: &'a HashMap<u32, IBig>,
    tables: &'a mut Tables,
    seen: HashMap<Value, IBig>,
    /// Inside a comprehension: the index, and the values of the terms that depend on it.
    index: Option<(IBig, HashMap<Value, IBig>)>,
}

impl Evaluator<'_> {
    fn memory(&mut self, term: Value) -> &mut HashMap<Value, IBig> {
        match &mut self.index {
            Some((_, seen)) if self.values.scope(term).index => seen,
            _ => &mut self.seen,
        }
    }

    fn eval(&mut self, term: Value) -> Result<IBig> {
        let node = self.values.node(term);
        if let Expr::Unknown(number) = node {
            return Ok(self.unknowns.get(number).cloned().unwrap_or_default());
        } else if let (Expr::Index, Some((index, _))) = (node, &self.index) {
            return Ok(index.clone());
        } else if let Some(n) = self.memory(term).get(&term) {
            return Ok(n.clone());
        }
        let n = nested(|| match (interpret(node, |child| self.eval(child))?, node) {
            (Some(n), _) => Ok(n),
            (_, Expr::Apply(Symbol::Map, body)) => {
                self.comprehension(body[0]).map(|graph| self.tables.code(graph))
            }
            (_, Expr::Apply(symbol, args)) => {
                spend(4)?;
                let args = args.iter().map(|&arg| self.eval(arg)).collect::<Result<_>>()?;
                self.tables.apply((*symbol, args))
            }
            _ => Err(Fault::Dangling("variable", 0).into()),
        })?;
        self.memory(term).insert(term, n.clone());
        Ok(n)
    }

    fn at(&mut self, body: Value, index: IBig) -> Result<IBig> {
        let outer = self.index.replace((index, HashMap::default()));
        let n = self.eval(body);
        self.index = outer;
        n
    }

    fn comprehension(&mut self, body: Value) -> Result<Graph> {
        let shape = Shape::of(self.values, body)?;
        if !shape.finite {
            return Err(Fault::Limit("the exceptions of a map").into());
        }
        let mut indices = BTreeSet::new();
        for map in shape.maps {
            let code = self.eval(map)?;
            indices.extend(self.tables.graph(&code).exceptions.into_keys());
        }
        for (slope, p) in shape.equations {
            indices.insert(-self.at(p, IBig::ZERO)? / slope);
        }
        let mut graph = Graph { usual: self.at(body, ANY_INDEX.into())?, ..Graph::default() };
        for index in indices {
            let n = self.at(body, index.clone())?;
            if n != graph.usual {
                graph.exceptions.insert(index, n);
            }
        }
        Ok(graph)
    }
}
