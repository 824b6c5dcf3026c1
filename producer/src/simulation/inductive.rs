//! Hands the duties that mention defined functions to the inductive prover.

use super::logic::is_data;
use super::script::{Script, Search};
use crate::facts::subterms;
use crate::theorems::{Constructor, Function, Sort, Stuck, Theory};
use foldhash::HashMap;
use skolem_spec::{Expr, FactProof, Symbol, Type, TypeId};
use skolem_verify::kernel::facts::Facts;
use skolem_verify::kernel::theory::ordinary;
use skolem_verify::kernel::values::Value;

/// The most work for one duty.
const WORK: u64 = 120_000_000;
/// The most types of data that get sorts. A type that nests itself reaches endlessly many.
const SORTS: usize = 256;

/// The prover's view of one proof's types and functions.
#[derive(Default)]
pub(crate) struct Inductive {
    pub theory: Theory,
    sorts: HashMap<TypeId, Sort>,
    /// How many of the defined functions the theory has.
    functions: usize,
    /// Where the last search that failed ended.
    pub stuck: Option<Stuck>,
}

impl Script<'_> {
    pub(crate) fn sort(&mut self, ty: TypeId) -> Search<Sort> {
        let session = &mut self.session;
        let ty = ordinary(session.types, ty)?;
        match session.types.get(ty)? {
            Type::Int => return Ok(Sort::Int),
            Type::Bool => return Ok(Sort::Bool),
            _ if self.inductive.sorts.contains_key(&ty) => return Ok(self.inductive.sorts[&ty]),
            other if !is_data(other) || self.inductive.sorts.len() >= SORTS => {
                return Ok(Sort::Opaque);
            }
            _ => {}
        }
        let cases = session.types.constructors(ty)?;
        let recogniser = match session.types.get(ty)? {
            Type::Tuple(parts) if parts.is_empty() => None,
            _ => Some(self.declarations.recogniser(&mut session.values, session.types, ty)?),
        };
        let id = self.inductive.theory.declare_data();
        self.inductive.sorts.insert(ty, Sort::Data(id));
        let mut constructors = Vec::new();
        for (tag, fields) in (0..).zip(cases) {
            constructors.push(Constructor { tag, fields: self.sorts(&fields)? });
        }
        self.inductive.theory.define_data(id, recogniser.map(Symbol::Defined), constructors);
        Ok(Sort::Data(id))
    }

    fn sorts(&mut self, types: &[TypeId]) -> Search<Vec<Sort>> {
        types.iter().map(|&ty| self.sort(ty)).collect()
    }

    /// Tells the theory of the functions that have been defined since it was last used.
    pub(crate) fn update_theory(&mut self) -> Search {
        while let Some(defined) = self.logic.functions.get(self.inductive.functions).cloned() {
            let (params, result) = (self.sorts(&defined.params)?, self.sort(defined.result)?);
            let template = self.session.values.theory.functions[defined.id.index()].clone();
            let (symbol, body, measure) =
                (Symbol::Defined(defined.id), template.body, template.measure);
            self.inductive.theory.add_function(Function { symbol, params, result, body, measure });
            self.inductive.functions += 1;
        }
        Ok(())
    }

    /// Refutes facts and extra formulas that mention defined functions.
    pub(crate) fn induct(&mut self, facts: &Facts, extra: &[Value]) -> Search<Option<FactProof>> {
        if self.logic.functions.is_empty() {
            return Ok(None);
        }
        let all: Vec<_> = facts.iter().chain(extra.iter().copied()).collect();
        let is_defined = |&term: &Value| {
            matches!(self.session.values.node(term), Expr::Apply(Symbol::Defined(_), _))
        };
        if !subterms(&self.session.values, &all).iter().any(is_defined) {
            return Ok(None);
        }
        self.update_theory()?;
        let (theory, values) = (&mut self.inductive.theory, &mut self.session.values);
        theory.deadline = Some(self.deadline.clone());
        let outcome = theory.refute(values, &mut self.declarations, facts, extra, WORK);
        self.inductive.stuck = outcome.as_ref().err().cloned();
        self.poll().map(|()| outcome.ok())
    }
}
