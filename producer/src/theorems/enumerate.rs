//! Finding a small term that takes given values, by building terms in order of size and keeping
//! one for each behaviour.

use super::functions::Signature;
use super::ground::{Datum, Ground};
use super::sorts::Sort;
use super::terms::{Callee, Op, Term, digest, exhausted, work};
use foldhash::{HashMap, HashSet};
use skolem_spec::Symbol;
use skolem_verify::kernel::values::is_constructor;

/// A term's value in each sample. Only the first 64 count in choosing a condition.
pub(super) type Column = Vec<Option<Datum>>;

const LARGEST: usize = 8;
/// The largest condition on which two terms are joined.
const CONDITION: usize = 4;

/// A way to build a term: a template over the first variables.
#[derive(Clone, Debug)]
struct Operator {
    template: Term,
    params: Vec<Sort>,
}

/// What terms are built from.
#[derive(Clone, Debug, Default)]
pub(super) struct Grammar {
    constants: Vec<Term>,
    operators: Vec<Operator>,
}

impl Grammar {
    /// These functions, with what serves to get from the inputs' sorts to the target's.
    pub fn new(
        signature: &mut Signature,
        callees: &[Callee],
        inputs: &[Sort],
        target: Sort,
    ) -> Self {
        let mut grammar = Self::default();
        let mut sorts = vec![target];
        for &callee in callees {
            let template = signature.generic_call(callee);
            grammar.add(template, &signature[callee].params);
            sorts.extend(&signature[callee].params);
        }
        let terms = &mut signature.terms;
        sorts.sort_unstable();
        sorts.dedup();
        for sort in sorts {
            for constructor in terms.sorts.constructors(sort).to_vec() {
                let fields = terms.vars(&constructor.fields);
                let template = terms.make(Op::Data(constructor.tag), sort, &fields);
                if sort == target || fields.is_empty() || terms.sorts.constructors(sort).len() == 2
                {
                    grammar.add(template, &constructor.fields);
                }
            }
        }
        let mut compared = inputs.to_vec();
        compared.extend([Sort::Int]);
        compared.sort_unstable();
        compared.dedup();
        for sort in compared.into_iter().filter(|&sort| sort != Sort::Bool) {
            let [x, y] = [0, 1].map(|number| terms.var(number, sort));
            if terms.sorts.numerals(sort).is_none() {
                grammar.add(terms.equal(x, y), &[sort; 2]);
            }
        }
        grammar.constants.extend([Term::FALSE, Term::TRUE, terms.int(0), terms.int(1)]);
        let [x, y] = [0, 1].map(|number| terms.var(number, Sort::Int));
        grammar.add(terms.at_most(x, y), &[Sort::Int; 2]);
        let next = terms.linear(1, [(1, x)]);
        grammar.add(terms.at_most(next, y), &[Sort::Int; 2]);
        let numerals = inputs.iter().any(|&sort| terms.sorts.numerals(sort).is_some());
        if target == Sort::Int {
            grammar.add(terms.linear(0, [(1, x), (1, y)]), &[Sort::Int; 2]);
            grammar.add(terms.product(&[x, y]), &[Sort::Int; 2]);
            grammar.add(terms.linear(0, [(1, x), (-1, y)]), &[Sort::Int; 2]);
        } else if target == Sort::Bool {
            let p = terms.var(0, Sort::Bool);
            grammar.add(terms.not(p), &[Sort::Bool]);
        }
        if numerals && inputs.len() == 1 {
            let two = terms.int(2);
            let half = terms.make(Op::Div, Sort::Int, &[x, two]);
            let twice = terms.linear(0, [(2, half)]);
            grammar.add(half, &[Sort::Int]);
            grammar.add(terms.equal(twice, x), &[Sort::Int]);
        }
        grammar
    }

    /// Adds the unknown functions that these terms apply.
    pub fn add_unknowns(&mut self, signature: &mut Signature, roots: &[Term]) {
        let terms = &mut signature.terms;
        for term in terms.subterms(roots) {
            if let op @ Op::Other(symbol) = terms.op(term)
                && !is_constructor(symbol)
                && !matches!(symbol, Symbol::Map | Symbol::Returns)
            {
                let params: Vec<_> = terms.args(term).iter().map(|&arg| terms.sort(arg)).collect();
                let args = terms.vars(&params);
                self.add(terms.make(op, terms.sort(term), &args), &params);
            }
        }
    }

    fn add(&mut self, template: Term, params: &[Sort]) {
        if params.is_empty() {
            self.constants.push(template);
        } else if self.operators.iter().all(|operator| operator.template != template) {
            self.operators.push(Operator { template, params: params.to_vec() });
        }
    }
}

struct Entry {
    term: Term,
    size: usize,
    column: Column,
}

/// Whether a term may be used, given that its arguments may.
pub(super) type Admit<'a> = &'a mut dyn FnMut(&mut Signature, Term) -> bool;

pub(super) struct Enumeration<'a> {
    signature: &'a mut Signature,
    ground: &'a mut Ground,
    admit: Admit<'a>,
    sort: Sort,
    target: &'a [Option<Datum>],
    entries: Vec<Entry>,
    by_size: HashMap<(Sort, usize), Vec<usize>>,
    tried: HashSet<Term>,
    behaviours: HashSet<u64>,
    /// How many more terms may be run.
    allowance: usize,
    found: Option<Term>,
}

impl<'a> Enumeration<'a> {
    pub fn new(
        (signature, ground): (&'a mut Signature, &'a mut Ground),
        (sort, target): (Sort, &'a [Option<Datum>]),
        admit: Admit<'a>,
        allowance: usize,
    ) -> Self {
        Self {
            signature,
            ground,
            admit,
            sort,
            target,
            entries: Vec::new(),
            by_size: HashMap::default(),
            tried: HashSet::default(),
            behaviours: HashSet::default(),
            allowance,
            found: None,
        }
    }

    /// The smallest term over these leaves that agrees with the target wherever it has a value.
    pub fn explain(mut self, grammar: &Grammar, leaves: Vec<(Term, Column)>) -> Option<Term> {
        for &constant in &grammar.constants {
            let datum = self.ground.evaluate(self.signature, constant, &[]);
            self.keep(constant, 1, vec![datum; self.target.len()]);
        }
        for (leaf, column) in leaves {
            self.keep(leaf, 1, column);
        }
        for size in 2..=LARGEST {
            for operator in &grammar.operators {
                self.fill(operator, size, size - 1, &mut Vec::new());
            }
        }
        self.found.or_else(|| self.sum()).or_else(|| self.conditional())
    }

    fn is_over(&self) -> bool {
        self.allowance == 0 || self.found.is_some() || exhausted()
    }

    /// Tries all ways to choose the remaining arguments with this total size.
    fn fill(&mut self, operator: &Operator, size: usize, left: usize, chosen: &mut Vec<usize>) {
        let Some(&sort) = operator.params.get(chosen.len()) else {
            return self.try_application(operator, size, chosen);
        };
        let later = operator.params.len() - chosen.len() - 1;
        for share in (if later == 0 { left } else { 1 })..=left.saturating_sub(later) {
            for entry in self.by_size.get(&(sort, share)).cloned().unwrap_or_default() {
                if self.is_over() {
                    return;
                }
                chosen.push(entry);
                self.fill(operator, size, left - share, chosen);
                chosen.pop();
            }
        }
    }

    fn try_application(&mut self, operator: &Operator, size: usize, chosen: &[usize]) {
        let args: Vec<_> = chosen.iter().map(|&entry| self.entries[entry].term).collect();
        let term = self.signature.terms.instantiate(operator.template, &args);
        if !self.tried.insert(term) || !(self.admit)(self.signature, term) {
            return;
        }
        self.allowance -= 1;
        let (mut column, mut env, mut gaps) = (Vec::new(), Vec::new(), 0);
        for sample in 0..self.target.len() {
            env.clear();
            env.extend(chosen.iter().map_while(|&entry| self.entries[entry].column[sample]));
            let datum = (env.len() == chosen.len())
                .then(|| self.ground.evaluate(self.signature, operator.template, &env))
                .flatten();
            gaps += usize::from(datum.is_none());
            if gaps > 2 {
                return;
            }
            column.push(datum);
        }
        self.keep(term, size, column);
    }

    fn keep(&mut self, term: Term, size: usize, column: Column) {
        work(column.len());
        let terms = &mut self.signature.terms;
        let sort = terms.sort(term);
        self.tried.insert(term);
        if sort == self.sort && self.agreement(&column).all(|agrees| agrees) {
            self.found.get_or_insert(term);
            return;
        } else if !self.behaviours.insert(digest((sort.number(), &column))) {
            return;
        }
        self.by_size.entry((sort, size)).or_default().push(self.entries.len());
        self.entries.push(Entry { term, size, column });
        let terms = &mut self.signature.terms;
        if terms.sorts.numerals(sort).is_some() && !terms.is_built(term) && self.allowance > 0 {
            let numeral = terms.var(0, sort);
            let template = terms.make(Op::Count, Sort::Int, &[numeral]);
            let count = Operator { template, params: vec![sort] };
            self.try_application(&count, size, &[self.entries.len() - 1]);
        }
    }

    fn agreement(&self, column: &Column) -> impl Iterator<Item = bool> {
        column.iter().zip(self.target).map(|(own, wanted)| wanted.is_none() || own == wanted)
    }

    fn of_sort(&self, sort: Sort) -> impl Iterator<Item = &Entry> {
        self.entries.iter().filter(move |entry| self.signature.terms.sort(entry.term) == sort)
    }

    /// Two terms whose sum is the target.
    fn sum(&mut self) -> Option<Term> {
        if self.sort != Sort::Int {
            return None;
        }
        let known = |column: &Column, rest: bool| {
            let part = |(own, wanted): (&Option<Datum>, &Option<Datum>)| {
                wanted
                    .zip(*own)
                    .map(|(wanted, own)| if rest { wanted.wrapping_sub(own) } else { own })
            };
            work(column.len());
            digest(Vec::from_iter(column.iter().zip(self.target).map(part)))
        };
        let mut by_column = HashMap::default();
        for entry in self.of_sort(Sort::Int) {
            by_column.entry(known(&entry.column, false)).or_insert(entry);
        }
        let pairs = self.of_sort(Sort::Int).filter_map(|a| {
            by_column.get(&known(&a.column, true)).map(|b| (a.size + b.size, a.term, b.term))
        });
        let (_, a, b) = pairs.min()?;
        Some(self.signature.terms.linear(0, [(1, a), (1, b)]))
    }

    /// A condition, and a term for each of its cases.
    fn conditional(&mut self) -> Option<Term> {
        fn mask(truths: impl Iterator<Item = bool>) -> u64 {
            truths.take(64).fold(0, |mask, truth| mask << 1 | u64::from(truth))
        }
        let all = mask(self.target.iter().map(|_| true));
        let mut arms: Vec<_> = self
            .of_sort(self.sort)
            .map(|entry| (mask(self.agreement(&entry.column)), entry))
            .collect();
        work(self.target.len() * arms.len());
        arms.retain(|arm| arm.0 != 0);
        let conditions = self.of_sort(Sort::Bool).filter(|entry| entry.size <= CONDITION);
        let joined = conditions.filter_map(|condition| {
            work(arms.len() / 4);
            let holds = mask(condition.column.iter().map(|&datum| datum == Some(1)));
            let covering =
                |part: u64| arms.iter().find(|arm| arm.0 & part == part).map(|arm| arm.1);
            let (a, b) = (covering(holds)?, covering(all & !holds)?);
            Some((condition.size + a.size + b.size, condition.term, a.term, b.term))
        });
        let (_, condition, a, b) = joined.min()?;
        Some(self.signature.terms.ite(condition, a, b))
    }
}
