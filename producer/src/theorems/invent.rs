//! Functions that neither program has, but without which no lemma relates the two.
//!
//! A recursion that collects a list in an accumulator is explained by concatenation. If it asks a
//! predicate of that list, it also takes what the predicate says of each element of another list.

use super::export::Exporter;
use super::functions::{Function, Role, Signature};
use super::knowledge::Knowledge;
use super::sorts::{List, Sort};
use super::terms::{Callee, Op, Term, Terms};
use crate::facts::Declarations;
use skolem_spec::Symbol;
use skolem_verify::kernel::Result;
use skolem_verify::kernel::theory::Template;
use skolem_verify::kernel::values::Values;

/// How many pairs of lists a function must join rightly to be taken for concatenation.
const TESTS: u64 = 24;

/// A recursion on a list, with another list beside it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Invention {
    Concatenation(Sort),
    /// Whether the predicate holds of every element and the other list.
    All(Callee),
    /// The elements of which it does not.
    Without(Callee),
}

/// The lists that these functions accumulate.
fn accumulated(signature: &Signature, callees: &[Callee]) -> Vec<Sort> {
    let functions = callees.iter().map(|&callee| &signature[callee]);
    let sorts = functions.flat_map(|it| it.having(Role::Accumulator).map(|index| it.params[index]));
    let mut sorts: Vec<_> = sorts.filter(|&it| signature.terms.sorts.list(it).is_some()).collect();
    sorts.sort_unstable();
    sorts.dedup();
    sorts
}

impl Knowledge {
    /// Defines what may explain the accumulators of these functions.
    pub fn invent(
        &mut self,
        values: &mut Values,
        declarations: &mut Declarations,
        relevant: &[Callee],
    ) {
        for sort in accumulated(&self.signature, relevant) {
            let Some(list) = self.signature.terms.sorts.list(sort) else { continue };
            let mut wanted = Vec::new();
            for &callee in relevant {
                let Function { params, result, .. } = &self.signature[callee];
                if *result == Sort::Bool
                    && (*params == [list.element, sort] || *params == [sort, list.element])
                {
                    let call = self.signature.generic_call(callee);
                    if self.library.rewrite(&mut self.signature.terms, call).is_none() {
                        wanted.extend([Invention::All(callee), Invention::Without(callee)]);
                    }
                }
            }
            if self.concatenation(sort).is_none() {
                wanted.push(Invention::Concatenation(sort));
            }
            for invention in wanted {
                if !self.inventions.contains(&invention) {
                    self.inventions.push(invention);
                    define(self, (values, declarations), invention, sort, list).ok();
                    self.ask_again();
                }
            }
        }
    }

    /// The call, at the first two variables, of a function that joins two lists.
    pub fn concatenation(&mut self, sort: Sort) -> Option<Term> {
        let Self { signature, ground, library, .. } = self;
        let list = signature.terms.sorts.list(sort)?;
        let [a, b] = [0, 1].map(|number| signature.terms.var(number, sort));
        let mut calls = Vec::new();
        for callee in signature.callees() {
            if signature[callee].params == [sort; 2] && signature[callee].result == sort {
                calls.extend([[a, b], [b, a]].map(|args| signature.call(callee, &args)));
            }
        }
        calls.retain(|&call| library.rewrite(&mut signature.terms, call).is_none());
        calls.into_iter().find(|&call| {
            (0..TESTS).all(|trial| {
                let env = ground.assignment(&signature.terms.sorts, &[sort; 2], 7 * trial);
                let (mut rest, mut elements) = (env[0], Vec::new());
                while let Some((_, &[element, tail])) = ground.parts(rest) {
                    elements.push(element);
                    rest = tail;
                }
                let cons = |tail, &element| ground.build(list.cons, &[element, tail]);
                let joined = elements.iter().rev().fold(env[1], cons);
                ground.evaluate(signature, call, &env) == Some(joined)
            })
        })
    }
}

fn define(
    Knowledge { signature, ground, .. }: &mut Knowledge,
    (values, declarations): (&mut Values, &mut Declarations),
    invention: Invention,
    sort: Sort,
    list: List,
) -> Result {
    let result = if let Invention::All(_) = invention { Sort::Bool } else { sort };
    let symbol = Symbol::Defined(Declarations::next_function(values));
    let mut extended = signature.clone();
    let own = extended.declare(Function::new(symbol, vec![sort; 2], result));
    let [subject, other] = [0, 1].map(|number| extended.terms.var(number, sort));
    let head = extended.terms.make(Op::Field(0), list.element, &[subject]);
    let tail = extended.terms.make(Op::Field(1), sort, &[subject]);
    let rest = extended.call(own, &[tail, other]);
    // A predicate may ask whether an element is absent, and then it holds of the empty list.
    let mut asks = |predicate: Callee| {
        let first = extended[predicate].params[0] == sort;
        let mut at = |element, list| {
            extended.call(predicate, &if first { [list, element] } else { [element, list] })
        };
        let (asked, generic) = (at(head, other), at(subject, other));
        let env =
            [ground.draw(&extended.terms.sorts, list.element, 0), ground.build(list.nil, &[])];
        match ground.evaluate(&extended, generic, &env) {
            Some(1) => extended.terms.not(asked),
            _ => asked,
        }
    };
    let cons = |terms: &mut Terms| terms.make(Op::Data(list.cons), sort, &[head, rest]);
    let (base, step) = match invention {
        Invention::Concatenation(_) => (other, cons(&mut extended.terms)),
        Invention::All(predicate) => {
            let holds = asks(predicate);
            (Term::TRUE, extended.terms.and(&[holds, rest]))
        }
        Invention::Without(predicate) => {
            let (holds, terms) = (asks(predicate), &mut extended.terms);
            let kept = cons(terms);
            (terms.make(Op::Data(list.nil), sort, &[]), terms.ite(holds, rest, kept))
        }
    };
    let terms = &mut extended.terms;
    let goes_on = terms.make(Op::Is(list.cons), Sort::Bool, &[subject]);
    let (body, measure) =
        (terms.ite(goes_on, step, base), terms.make(Op::Size, Sort::Int, &[subject]));
    let mut exporter = Exporter::at_params(&extended);
    let template = Template {
        params: 2,
        measure: exporter.values(values, &[measure])?,
        body: exporter.value(values, body)?,
    };
    declarations.define(values, &[template])?.ok_or("the recursion may not end")?;
    extended.define(vec![(own, body, vec![measure])]);
    *signature = extended;
    Ok(())
}
