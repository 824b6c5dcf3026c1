//! From the kernel's values to terms. A value has no sort, so sorts are inferred from the
//! functions that take or give it.

use super::functions::Signature;
use super::sorts::{Constructor, Sort};
use super::terms::{Op, Term, Terms, work};
use foldhash::{HashMap, HashSet};
use skolem_spec::{Expr, Symbol};
use skolem_verify::kernel::meter::nested;
use skolem_verify::kernel::values::{Value, Values, children};

/// What the conditions around a place say: that a value has a tag, or has not.
#[derive(Clone, Copy)]
struct Guard {
    data: Value,
    tag: u32,
    holds: bool,
}

pub(super) struct Importer<'a> {
    signature: &'a mut Signature,
    values: &'a Values,
    /// Of variables, and of other values whose sort their symbol does not give.
    sorts: HashMap<Value, Sort>,
    params: &'a [Sort],
    guards: Vec<Guard>,
    /// Names the present guards, on which the sort of a field depends.
    scope: usize,
    scopes: usize,
    done: HashMap<(Value, Option<Sort>, usize), Option<Term>>,
}

/// The two sides of `a - b = 0`.
fn sides(values: &Values, formula: Value) -> Option<(Value, Value)> {
    let Expr::Apply(Symbol::Zero, args) = values.node(formula) else { return None };
    let Expr::Sum(constant, terms) = values.node(args[0]) else { return None };
    let [(j, a), (k, b)] = &terms[..] else { return None };
    (constant.0.is_zero() && (&j.0 + &k.0).is_zero()).then_some((*a, *b))
}

/// Reads the equation of a value and a constructor of its own fields.
fn test(values: &Values, formula: Value) -> Option<Guard> {
    if let Expr::Apply(Symbol::Not, args) = values.node(formula) {
        return test(values, args[0]).map(|guard| Guard { holds: false, ..guard });
    }
    let (a, b) = sides(values, formula)?;
    [(a, b), (b, a)].into_iter().find_map(|(data, built)| {
        let Expr::Apply(Symbol::Data(tag), fields) = values.node(built) else { return None };
        let own = |(index, &field): (u32, &Value)| {
            matches!(values.node(field), Expr::Apply(Symbol::Field(i), of) if *i == index && of[0] == data)
        };
        (0..).zip(fields).all(own).then_some(Guard { data, tag: *tag, holds: true })
    })
}

/// Reads `a -> b` and `b -> a`, which is how the kernel writes an equation of truths.
fn equivalence(terms: &mut Terms, conjuncts: &[Term]) -> Option<Term> {
    let &[forth, back] = conjuncts else { return None };
    let [forth, back] = [forth, back].map(|implication| terms.not(implication));
    let (Op::And, &[a, not_b]) = (terms.op(forth), terms.args(forth)) else { return None };
    let (not_a, b) = (terms.not(a), terms.not(not_b));
    let converse = terms.op(back) == Op::And
        && [[b, not_a], [not_a, b]].iter().any(|it| it == terms.args(back));
    converse.then(|| terms.equal(a, b))
}

/// The distinct values within these, outermost first.
pub(super) fn parts(values: &Values, roots: &[Value]) -> Vec<Value> {
    let (mut found, mut met, mut pending) = (Vec::new(), HashSet::default(), roots.to_vec());
    while let Some(value) = pending.pop() {
        if met.insert(value) {
            found.push(value);
            pending.extend(children(values.node(value)));
        }
    }
    work(4 * found.len());
    found
}

impl<'a> Importer<'a> {
    pub fn new(signature: &'a mut Signature, values: &'a Values, params: &'a [Sort]) -> Self {
        let (sorts, done) = (HashMap::default(), HashMap::default());
        Self { signature, values, sorts, params, guards: Vec::new(), scope: 0, scopes: 0, done }
    }

    /// Settles the sorts of the unknowns in these values.
    pub fn infer(&mut self, roots: &[Value]) {
        let all = parts(self.values, roots);
        for &value in &all {
            if let Expr::Apply(symbol, args) = self.values.node(value) {
                let params = match self.signature.callee(*symbol) {
                    Some(callee) => self.signature[callee].params.clone(),
                    None => Vec::from_iter(self.signature.terms.sorts.recognised_by(*symbol)),
                };
                args.iter().zip(params).for_each(|(&arg, sort)| self.demand(arg, sort));
            }
        }
        let equations: Vec<_> = all.iter().filter_map(|&it| sides(self.values, it)).collect();
        loop {
            let count = self.sorts.len();
            work(4 * equations.len());
            for (a, b) in equations.iter().flat_map(|&(a, b)| [(a, b), (b, a)]) {
                if let Some(sort) = self.evident_sort(a).filter(|&sort| sort != Sort::Int) {
                    self.demand(a, sort);
                    self.demand(b, sort);
                }
            }
            if self.sorts.len() == count {
                return;
            }
        }
    }

    pub fn demand(&mut self, value: Value, sort: Sort) {
        if self.sorts.contains_key(&value) {
            return;
        }
        match self.values.node(value) {
            Expr::Apply(Symbol::Data(tag), args) => {
                let fields = self.signature.terms.sorts.fields(sort, *tag).to_vec();
                args.iter().zip(fields).for_each(|(&arg, sort)| self.demand(arg, sort));
            }
            Expr::Apply(Symbol::Ite, args) => {
                self.sorts.insert(value, sort);
                args[1..].iter().for_each(|&arm| self.demand(arm, sort));
            }
            Expr::Unknown(_) => self.sorts.extend([(value, sort)]),
            Expr::Apply(..) if matches!(sort, Sort::Data(_)) => self.sorts.extend([(value, sort)]),
            _ => {}
        }
    }

    /// The same, or for data the sort that one of its fields gives away.
    fn evident_sort(&self, value: Value) -> Option<Sort> {
        let Expr::Apply(Symbol::Data(tag), args) = self.values.node(value) else {
            return self.sort(value, None);
        };
        let sorts = &self.signature.terms.sorts;
        let mut fields = args.iter().enumerate().filter_map(|(index, &arg)| {
            Some((index, nested(|| Ok(self.evident_sort(arg))).ok()??))
        });
        let recurs = |&(index, sort): &(usize, Sort)| {
            let fields = sorts.fields(sort, *tag);
            fields.len() == args.len() && fields[index] == sort
        };
        fields.find(recurs).map(|field| field.1)
    }

    /// The sort that a value has wherever it stands, if it has one.
    fn sort(&self, value: Value, expected: Option<Sort>) -> Option<Sort> {
        work(1);
        let sorts = &self.signature.terms.sorts;
        match self.values.node(value) {
            Expr::Param(number) => self.params.get(*number as usize).copied(),
            Expr::Sum(_, terms) => (!terms.is_empty()).then_some(Sort::Int),
            _ if self.values.is_formula(value) => Some(Sort::Bool),
            Expr::Apply(Symbol::Data(_), _) => None,
            Expr::Apply(Symbol::Ite, args) => {
                let arm = |arm| nested(|| Ok(self.sort(arm, expected))).ok().flatten();
                self.sorts.get(&value).copied().or_else(|| arm(args[1])).or_else(|| arm(args[2]))
            }
            Expr::Apply(Symbol::Field(index), args) => match self.sort(args[0], None) {
                Some(whole @ Sort::Data(_)) => {
                    let possible =
                        sorts.constructors(whole).iter().filter(|c| self.allows(args[0], c));
                    let fields = possible.filter_map(|c| c.fields.get(*index as usize).copied());
                    fields.min_by_key(|&field| Some(field) != expected)
                }
                _ => self.sorts.get(&value).copied(),
            },
            Expr::Apply(symbol, _) => match self.signature.callee(*symbol) {
                Some(callee) => Some(self.signature[callee].result),
                None if sorts.recognised_by(*symbol).is_some() => Some(Sort::Bool),
                None => self.sorts.get(&value).copied(),
            },
            _ => self.sorts.get(&value).copied(),
        }
    }

    pub fn recognised_by(&self, symbol: Symbol) -> Option<Sort> {
        self.signature.terms.sorts.recognised_by(symbol)
    }

    fn allows(&self, data: Value, constructor: &Constructor) -> bool {
        self.guards.iter().all(|it| it.data != data || (it.tag == constructor.tag) == it.holds)
    }

    /// `None` if the value does not fit the sort, or holds a huge number.
    pub fn term(&mut self, value: Value, expected: Option<Sort>) -> Option<Term> {
        let key = (value, expected, self.scope);
        if let Some(&term) = self.done.get(&key) {
            return term;
        }
        work(10);
        let term = nested(|| Ok(self.translate(value, expected))).ok().flatten();
        let term = term.and_then(|term| self.coerce(term, expected));
        self.done.insert(key, term);
        term
    }

    fn coerce(&mut self, term: Term, expected: Option<Sort>) -> Option<Term> {
        let terms = &mut self.signature.terms;
        match (terms.sort(term), expected) {
            (_, None) => Some(term),
            (_, Some(sort)) if terms.fits(term, sort) => Some(term),
            (own, Some(Sort::Bool)) if own.is_free() => {
                let zero = terms.make(Op::Zero, Sort::Bool, &[term]);
                Some(terms.not(zero))
            }
            (Sort::Bool, Some(sort)) if sort.is_free() => {
                let (one, zero) = (terms.int(1), terms.int(0));
                Some(terms.ite(term, one, zero))
            }
            // What a function gives where no constructor fits.
            (_, Some(sort)) if terms.op(term) == Op::Int(0) => {
                Some(terms.make(Op::Int(0), sort, &[]))
            }
            _ => None,
        }
    }

    fn all(
        &mut self,
        args: &[Value],
        sorts: impl IntoIterator<Item = Option<Sort>>,
    ) -> Option<Vec<Term>> {
        args.iter().zip(sorts).map(|(&arg, sort)| self.term(arg, sort)).collect()
    }

    /// Runs a task where these formulas hold, or fail.
    fn under<T>(&mut self, formulas: &[Value], hold: bool, task: impl FnOnce(&mut Self) -> T) -> T {
        let (height, scope) = (self.guards.len(), self.scope);
        let guards = formulas.iter().filter_map(|&formula| test(self.values, formula));
        self.guards.extend(guards.map(|guard| Guard { holds: guard.holds == hold, ..guard }));
        if self.guards.len() > height {
            self.scopes += 1;
            self.scope = self.scopes;
        }
        let result = task(self);
        self.guards.truncate(height);
        self.scope = scope;
        result
    }

    /// Facts that hold together.
    pub fn facts(&mut self, facts: &[Value]) -> Vec<Option<Term>> {
        self.under(facts, true, |this| {
            facts.iter().map(|&f| this.term(f, Some(Sort::Bool))).collect()
        })
    }

    fn translate(&mut self, value: Value, expected: Option<Sort>) -> Option<Term> {
        let (values, own) = (self.values, self.sort(value, expected));
        if let (Some(own @ Sort::Data(_)), Some(other @ Sort::Data(_))) = (own, expected)
            && own != other
        {
            return self.recast(value, own, other);
        }
        let (symbol, args) = match values.node(value) {
            Expr::Unknown(number) | Expr::Param(number) => {
                return Some(self.signature.terms.var(*number as usize, own.unwrap_or(Sort::Int)));
            }
            Expr::Index => return Some(self.signature.terms.make(Op::Index, Sort::Int, &[])),
            Expr::Sum(constant, parts) => {
                let part = |(k, part): &(skolem_spec::Int, Value)| {
                    Some((i64::try_from(&k.0).ok()?, self.term(*part, Some(Sort::Int))?))
                };
                let parts: Vec<_> = parts.iter().map(part).collect::<Option<_>>()?;
                return Some(self.signature.terms.linear(i64::try_from(&constant.0).ok()?, parts));
            }
            Expr::Apply(symbol, args) => (*symbol, &args[..]),
        };
        let each = |sort: Sort| std::iter::repeat(Some(sort));
        let (op, sort, args) = match symbol {
            Symbol::Product => (Op::Mul, Sort::Int, self.all(args, each(Sort::Int))?),
            Symbol::Div => (Op::Div, Sort::Int, self.all(args, each(Sort::Int))?),
            Symbol::NonNeg => (Op::NonNeg, Sort::Bool, self.all(args, each(Sort::Int))?),
            Symbol::Not => (Op::Not, Sort::Bool, self.all(args, each(Sort::Bool))?),
            Symbol::Zero => return self.equation(value, args[0]),
            Symbol::And => {
                let mut conjuncts = self.facts(args).into_iter().collect::<Option<Vec<_>>>()?;
                if let Some(equivalence) = equivalence(&mut self.signature.terms, &conjuncts) {
                    return Some(equivalence);
                }
                let terms = &self.signature.terms;
                conjuncts
                    .sort_by_key(|&conjunct| (terms.has_calls(conjunct), terms.size(conjunct)));
                (Op::And, Sort::Bool, conjuncts)
            }
            Symbol::Ite => {
                let (condition, sort) = (self.term(args[0], Some(Sort::Bool))?, expected.or(own));
                let holding = values.conjuncts(args[0]);
                let a = self.under(&holding, true, |this| this.term(args[1], sort))?;
                let sort = Some(self.signature.terms.sort(a));
                let b = self.under(&args[..1], false, |this| this.term(args[2], sort))?;
                return Some(self.signature.terms.ite(condition, a, b));
            }
            Symbol::Size => (Op::Size, Sort::Int, self.all(args, [None])?),
            Symbol::Data(tag) if self.data_sort(tag, args, expected).is_some() => {
                let sort = self.data_sort(tag, args, expected)?;
                let fields = self.signature.terms.sorts.fields(sort, tag).to_vec();
                (Op::Data(tag), sort, self.all(args, fields.into_iter().map(Some))?)
            }
            Symbol::Field(index) if matches!(self.sort(args[0], None), Some(Sort::Data(_))) => {
                (Op::Field(index), own.unwrap_or(Sort::Int), self.all(args, [None])?)
            }
            _ => match self.signature.callee(symbol) {
                Some(callee) => {
                    let params = self.signature[callee].params.clone();
                    (Op::Call(callee), own?, self.all(args, params.into_iter().map(Some))?)
                }
                // Every term has its sort.
                None if own == Some(Sort::Bool) => return Some(Term::TRUE),
                None => {
                    let args = self.all(args, std::iter::repeat(None))?;
                    (Op::Other(symbol), own.unwrap_or(Sort::Int), args)
                }
            },
        };
        Some(self.signature.terms.make(op, sort, &args))
    }

    /// Data that stands for its like in another sort, which the kernel does not tell from it.
    fn recast(&mut self, value: Value, own: Sort, other: Sort) -> Option<Term> {
        let tag = self.guards.iter().find(|guard| guard.data == value && guard.holds)?.tag;
        let data = self.term(value, Some(own))?;
        let terms = &mut self.signature.terms;
        let sorts = terms.sorts.fields(other, tag).to_vec();
        let field = |(index, &sort)| terms.make(Op::Field(index), sort, &[data]);
        let fields: Vec<_> = (0..).zip(&sorts).map(field).collect();
        (terms.sorts.fields(own, tag) == sorts).then(|| terms.make(Op::Data(tag), other, &fields))
    }

    /// The sort that a constructor builds: the expected one, or else the first that fits.
    fn data_sort(&self, tag: u32, args: &[Value], expected: Option<Sort>) -> Option<Sort> {
        let sorts = &self.signature.terms.sorts;
        let fits = |sort: Sort, strictly: bool| {
            let field = |(&arg, &field): (&Value, &Sort)| match self.sort(arg, Some(field)) {
                Some(own) => own == field || (own.is_free() && field.is_free()),
                None => {
                    field.is_free()
                        != matches!(self.values.node(arg), Expr::Apply(Symbol::Data(_), _))
                }
            };
            sorts.constructors(sort).iter().any(|c| {
                (c.tag, c.fields.len()) == (tag, args.len())
                    && (!strictly || args.iter().zip(&c.fields).all(field))
            })
        };
        match expected {
            Some(sort) => fits(sort, false).then_some(sort),
            None => sorts.all().find(|&sort| fits(sort, true)),
        }
    }

    fn equation(&mut self, formula: Value, gap: Value) -> Option<Term> {
        if let Some(Guard { data, tag, .. }) = test(self.values, formula)
            && let Some(sort @ Sort::Data(_)) = self.sort(data, None)
        {
            let data = self.term(data, Some(sort))?;
            return Some(self.signature.terms.make(Op::Is(tag), Sort::Bool, &[data]));
        } else if let Some((a, b)) = sides(self.values, formula) {
            let sorts = [self.evident_sort(a), self.evident_sort(b)];
            let sort = sorts.into_iter().flatten().find(|sort| !sort.is_free());
            // A truth that meets an integer of which nothing is known counts as 0 or 1.
            let loose = [a, b].iter().zip(sorts).any(|(&side, own)| {
                own.is_none_or(Sort::is_free)
                    && !matches!(self.values.node(side), Expr::Apply(Symbol::Ite, _))
            });
            let sort = sort.filter(|&sort| sort != Sort::Bool || !loose).unwrap_or(Sort::Int);
            let (a, b) = (self.term(a, Some(sort))?, self.term(b, Some(sort))?);
            return Some(self.signature.terms.equal(a, b));
        }
        let holds = self.term(gap, Some(Sort::Bool))?;
        Some(self.signature.terms.not(holds))
    }
}
