//! A solution of the linear facts, held against what its monomials mean.

use super::maps::Shape;
use super::model::{Application, interpret};
use super::row::is_negative;
use dashu_int::IBig;
use foldhash::HashMap;
use skolem_spec::{Expr, Symbol};
use skolem_verify::kernel::Result;
use skolem_verify::kernel::meter::nested;
use skolem_verify::kernel::values::{Value, Values, is_constructor};

/// Integers for monomials.
pub(super) type Assignment = Vec<(Value, IBig)>;

/// Whether the values of this symbol are codes, which should differ unless they must be equal.
pub(super) fn is_coded(symbol: Symbol) -> bool {
    is_constructor(symbol) || symbol == Symbol::Map
}

/// The code that a term gets if it is free to, far from small numbers and from other codes.
pub(super) fn code(term: Value) -> IBig {
    IBig::from((1u64 << 50) + (u64::from(term.id().0) << 16))
}

/// The values of all terms met so far. Those that the assignment leaves out follow their meaning.
#[derive(Default)]
pub(super) struct Candidate {
    assigned: HashMap<Value, IBig>,
    pub seen: HashMap<Value, IBig>,
    /// The first term met of each application.
    pub applications: HashMap<Application, Value>,
    /// Each later term of an application, with the first.
    pub twins: Vec<(Value, Value)>,
    /// The terms whose assigned value goes against their meaning, innermost first.
    pub flawed: Vec<(Symbol, Value)>,
    /// All applications but formulas and unassigned conditionals, innermost first.
    pub terms: Vec<(Symbol, Value)>,
}

impl Candidate {
    pub fn new(values: &Values, assignment: Assignment) -> Result<Self> {
        let mut candidate = Self::default();
        candidate.seen.reserve(4 * assignment.len());
        let mut compound = Vec::new();
        for (monomial, n) in assignment {
            if let Expr::Apply(..) = values.node(monomial) {
                compound.push(monomial);
                candidate.assigned.insert(monomial, n);
            } else {
                candidate.seen.insert(monomial, n);
            }
        }
        compound.sort_unstable();
        for monomial in compound {
            candidate.eval(values, monomial)?;
        }
        Ok(candidate)
    }

    /// The terms met that have this symbol.
    pub fn with(&self, symbol: Symbol) -> impl Iterator<Item = Value> {
        self.terms.iter().filter(move |term| term.0 == symbol).map(|term| term.1)
    }

    pub fn has_flawed(&self, symbol: Symbol) -> bool {
        self.flawed.iter().any(|flaw| flaw.0 == symbol)
    }

    /// Whether two terms that have been met have one value.
    pub fn agree(&self, a: Value, b: Value) -> bool {
        self.seen.get(&a) == self.seen.get(&b)
    }

    pub fn holds(&mut self, values: &Values, formula: Value) -> Result<bool> {
        self.eval(values, formula).map(|n| !n.is_zero())
    }

    pub fn eval(&mut self, values: &Values, term: Value) -> Result<IBig> {
        if let Some(n) = self.seen.get(&term) {
            return Ok(n.clone());
        }
        let n = nested(|| {
            let node = values.node(term);
            let meant = interpret(node, |child| self.eval(values, child))?;
            match node {
                Expr::Apply(symbol, args) if !values.is_formula(term) => {
                    self.apply(values, term, *symbol, args, meant)
                }
                _ => Ok(meant.unwrap_or_default()),
            }
        })?;
        self.seen.insert(term, n.clone());
        Ok(n)
    }

    fn apply(
        &mut self,
        values: &Values,
        term: Value,
        symbol: Symbol,
        args: &[Value],
        meant: Option<IBig>,
    ) -> Result<IBig> {
        let mut default = meant.clone();
        match symbol {
            Symbol::Ite | Symbol::Product => {}
            Symbol::Map => {
                for part in Shape::of(values, args[0])?.closed {
                    self.eval(values, part)?;
                }
            }
            _ => {
                let args = args.iter().map(|&arg| self.eval(values, arg)).collect::<Result<_>>()?;
                let first = *self.applications.entry((symbol, args)).or_insert(term);
                if first != term {
                    self.twins.push((term, first));
                    default = default.or_else(|| self.seen.get(&first).cloned());
                }
            }
        }
        let n = self.assigned.get(&term).cloned().or(default);
        let n = n.unwrap_or_else(|| if is_coded(symbol) { code(term) } else { IBig::ZERO });
        if meant.is_some_and(|meant| meant != n) || (symbol == Symbol::Size && is_negative(&n)) {
            self.flawed.push((symbol, term));
        }
        if symbol != Symbol::Ite || self.assigned.contains_key(&term) {
            self.terms.push((symbol, term));
        }
        Ok(n)
    }
}
