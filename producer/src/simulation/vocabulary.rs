//! Functions on lists for stating laws about data, whether or not the programs have them.

use super::logic::{Defined, Proposal, any_value};
use super::script::{Script, Search};
use crate::facts::{Declarations, params};
use skolem_spec::{Expr, FactProof, Symbol, Type, TypeId};
use skolem_verify::kernel::Result;
use skolem_verify::kernel::facts::Facts;
use skolem_verify::kernel::meter::metered;
use skolem_verify::kernel::theory::{Template, ordinary};
use skolem_verify::kernel::types::Types;
use skolem_verify::kernel::values::{Value, Values};

/// The most work for an induction that is only worth a try.
const SHORT_INDUCTION: u64 = 2_000_000;

/// Which functions the laws may use beside the programs' own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Vocabulary {
    /// Those about the order and the number of a list's items.
    Spines,
    /// Also those about the items: their components, and what holds of all of them.
    Entries,
}

/// Whether a type is that of lists of tuples, or of a record that holds one.
pub(super) fn is_table(types: &Types, ty: TypeId) -> bool {
    match types.get(ty) {
        Ok(Type::List(item)) => matches!(types.get(*item), Ok(Type::Tuple(_))),
        Ok(Type::Tuple(parts)) => parts.iter().any(|&part| is_table(types, part)),
        _ => false,
    }
}

/// What the body of a function on a list is made from.
struct Parts<'a> {
    values: &'a mut Values,
    itself: Symbol,
    /// The list is the first.
    params: Vec<Value>,
    head: Value,
    tail: Value,
}

impl Parts<'_> {
    /// The function at the tail, with the other arguments as they are.
    fn rest(&mut self) -> Result<Value> {
        self.values.apply(self.itself, [&[self.tail], &self.params[1..]].concat())
    }

    fn cons(&mut self, head: Value, tail: Value) -> Result<Value> {
        self.values.apply(Symbol::Data(1), vec![head, tail])
    }

    /// The cases of the predicate that this formula about the head holds of every item.
    fn for_all(&mut self, formula: Value) -> Result<[Value; 2]> {
        let rest = self.rest()?;
        Ok([Value::TRUE, self.values.and(vec![formula, rest])?])
    }
}

impl Script<'_> {
    /// Defines the vocabulary for values of these types, as far as it is not yet.
    pub(super) fn extend_vocabulary(&mut self, types: &[TypeId], which: Vocabulary) -> Search {
        for &ty in types {
            let list = ordinary(self.session.types, ty)?;
            let Type::List(item) = *self.session.types.get(list)? else { continue };
            self.spine_functions(list)?;
            if which == Vocabulary::Entries {
                self.entry_functions(list, item)?;
            }
        }
        Ok(())
    }

    /// Tries a duty about entries without the inequalities among its facts. They let the prover
    /// unfold a tabulated function, which hides that the goal holds of every key.
    pub(super) fn induct_without_bounds(
        &mut self,
        facts: &Facts,
        denial: Value,
    ) -> Search<Option<FactProof>> {
        let (values, mut fewer) = (&mut self.session.values, facts.clone());
        let is_bound = |&fact: &Value| matches!(values.node(fact), Expr::Apply(Symbol::NonNeg, _));
        let bounds: Vec<_> = facts.iter().filter(is_bound).collect();
        if bounds.is_empty() || self.vocabulary != Some(Vocabulary::Entries) {
            return Ok(None);
        }
        let mut all = facts.clone();
        all.assume(values, denial)?;
        fewer.retract(bounds);
        let proof = metered(SHORT_INDUCTION, || self.induct(&fewer, &[denial])).0.ok().flatten();
        // With all the facts, the proof might reach a contradiction before its end.
        Ok(proof.filter(|proof| all.refute(&mut self.session.values, proof).is_ok()))
    }

    /// Whether the programs have given a function since laws were guessed.
    pub(super) fn has_new_functions(&self) -> bool {
        self.logic.consulted < self.program_functions()
    }

    pub(super) fn program_functions(&self) -> usize {
        self.logic.functions.len() - self.logic.invented.len()
    }

    /// The predicate that a formula holds of every item of a list. The formula's parameters are
    /// the item and so many numbers, and the predicate's are the list and those.
    pub(super) fn for_all(
        &mut self,
        list: TypeId,
        formula: Value,
        numbers: usize,
    ) -> Search<Value> {
        let [int, bool] = [Type::Int, Type::Bool].map(|ty| self.session.types.intern(ty));
        let types = [vec![list], vec![int; numbers]].concat();
        self.define_on_list("all", &types, bool, |it| {
            let args = [&[it.head], &it.params[1..]].concat();
            it.values.instantiate(formula, &args).and_then(|holds| it.for_all(holds))
        })
    }

    fn spine_functions(&mut self, list: TypeId) -> Search {
        let int = self.session.types.intern(Type::Int);
        let append = self.on_list("append", &[list, list], list, |it| {
            let rest = it.rest()?;
            Ok([it.params[1], it.cons(it.head, rest)?])
        })?;
        self.on_list("rev", &[list], list, |it| {
            let args = [it.rest()?, it.cons(it.head, Value::UNIT)?];
            Ok([Value::UNIT, it.values.instantiate(append, &args)?])
        })?;
        self.on_list("length", &[list], int, |it| {
            let rest = it.rest()?;
            Ok([Value::FALSE, it.values.linear(1, &[(1, rest)])?])
        })?;
        Ok(())
    }

    fn entry_functions(&mut self, list: TypeId, item: TypeId) -> Search {
        let bool = self.session.types.intern(Type::Bool);
        if self.session.types.is_plain(item)? {
            let any = any_value(&mut self.session.values, self.session.types, item)?;
            self.on_list("head", &[list], item, |it| Ok([any, it.head]))?;
        }
        match self.session.types.get(item)?.clone() {
            Type::Tuple(parts) => self.table_functions(list, &parts),
            Type::Int => {
                self.set_functions(list, item)?;
                for (name, sign) in [("ascends", 1), ("descends", -1)] {
                    self.on_list(name, &[list], bool, |it| {
                        let next = it.values.fields(it.tail, 2)?[0];
                        let gap = it.values.linear(0, &[(sign, next), (-sign, it.head)])?;
                        let in_order = it.values.at_most(Value::FALSE, gap)?;
                        let goes_on = it.values.is_data(it.tail, 1, 2)?;
                        it.values.implies(goes_on, in_order).and_then(|holds| it.for_all(holds))
                    })?;
                }
                Ok(())
            }
            _ if self.session.types.is_plain(item)? => self.set_functions(list, item),
            _ => Ok(()),
        }
    }

    /// Defines what is left of a list after so many items.
    pub(super) fn suffix_function(&mut self, list: TypeId) -> Search {
        let int = self.session.types.intern(Type::Int);
        self.on_list("drop", &[list, int], list, |it| {
            let fewer = it.values.linear(-1, &[(1, it.params[1])])?;
            let rest = it.values.apply(it.itself, vec![it.tail, fewer])?;
            let is_done = it.values.at_most(it.params[1], Value::FALSE)?;
            Ok([Value::UNIT, it.values.apply(Symbol::Ite, vec![is_done, it.params[0], rest])?])
        })?;
        Ok(())
    }

    fn set_functions(&mut self, list: TypeId, item: TypeId) -> Search {
        let bool = self.session.types.intern(Type::Bool);
        let member = self.on_list("mem", &[list, item], bool, |it| {
            let (here, rest) = (it.values.equal(it.head, it.params[1])?, it.rest()?);
            Ok([Value::FALSE, it.values.or(here, rest)?])
        })?;
        self.on_list("subset", &[list, list], bool, |it| {
            let is_there = it.values.instantiate(member, &[it.params[1], it.head])?;
            it.for_all(is_there)
        })?;
        Ok(())
    }

    /// The columns of a list of tuples, and that a column is a function of the others.
    fn table_functions(&mut self, list: TypeId, columns: &[TypeId]) -> Search {
        let bool = self.session.types.intern(Type::Bool);
        let known = self.logic.functions.clone();
        for (place, &ty) in columns.iter().enumerate() {
            if matches!(self.session.types.get(ty)?, Type::Tuple(parts) if parts.is_empty()) {
                continue;
            }
            let column = self.session.types.intern(Type::List(ty));
            self.on_list(&format!("column_{place}"), &[list], column, |it| {
                let (entry, rest) = (it.values.fields(it.head, columns.len())?[place], it.rest()?);
                Ok([Value::UNIT, it.cons(entry, rest)?])
            })?;
        }
        let &[key, entry] = columns else { return Ok(()) };
        let keys = match self.session.types.get(key)? {
            Type::Tuple(parts) => parts.clone(),
            _ => Vec::new(),
        };
        for Defined { id, name, params, .. } in known.into_iter().filter(|it| it.result == entry) {
            if params != [key] && params != keys {
                continue;
            }
            self.on_list(&format!("tabulates_{name}"), &[list], bool, |it| {
                let pair = it.values.fields(it.head, 2)?;
                let args = if params == [key] {
                    vec![pair[0]]
                } else {
                    it.values.fields(pair[0], keys.len())?
                };
                let result = it.values.apply(Symbol::Defined(id), args)?;
                it.values.equal(pair[1], result).and_then(|holds| it.for_all(holds))
            })?;
        }
        Ok(())
    }

    /// Defines the function of this name for a type of lists, once.
    fn on_list(
        &mut self,
        name: &str,
        types: &[TypeId],
        result: TypeId,
        cases: impl FnOnce(&mut Parts) -> Result<[Value; 2]>,
    ) -> Search<Value> {
        let key = (name.to_owned(), types[0]);
        if let Some(&known) = self.logic.vocabulary.get(&key) {
            return Ok(known);
        }
        let application = self.define_on_list(name, types, result, cases)?;
        self.logic.vocabulary.insert(key, application);
        Ok(application)
    }

    /// Defines a function by its cases for the empty list and for any other. Gives its application
    /// to its parameters.
    fn define_on_list(
        &mut self,
        name: &str,
        types: &[TypeId],
        result: TypeId,
        cases: impl FnOnce(&mut Parts) -> Result<[Value; 2]>,
    ) -> Search<Value> {
        let (session, count) = (&mut self.session, types.len());
        let values = &mut session.values;
        let all = params(values, count)?;
        let (list, itself) = (all[0], Symbol::Defined(Declarations::next_function(values)));
        let fields = values.fields(list, 2)?;
        let mut parts = Parts { values, itself, params: all, head: fields[0], tail: fields[1] };
        let [empty, other] = cases(&mut parts)?;
        let mut body = any_value(values, session.types, result)?;
        for (tag, arity, case) in [(1, 2, other), (0, 0, empty)] {
            let test = values.is_data(list, tag, arity)?;
            body = values.apply(Symbol::Ite, vec![test, case, body])?;
        }
        if *session.types.get(result)? == Type::Bool {
            body = values.truth(body)?;
        }
        let measure = vec![values.apply(Symbol::Size, vec![list])?];
        let template = Template { params: count as u32, measure, body };
        let proposal = Proposal { name: name.into(), params: types.to_vec(), result, template };
        let before = self.logic.functions.len();
        let application = self.define(&[proposal])?[0];
        self.logic
            .invented
            .extend(self.logic.functions[before..].iter().map(|function| function.id));
        Ok(application)
    }
}
