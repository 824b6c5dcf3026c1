//! From values in the arena to a table of expressions for a certificate.

use foldhash::HashMap;
use skolem_spec::{Expr, ExprId, FactStep, FunctionId, Premise, Symbol, TheoremId};
use skolem_verify::kernel::Result;
use skolem_verify::kernel::values::{Value, Values, children};
use std::collections::BTreeSet;

/// A table of the expressions that a proof uses, in order of first use.
pub(crate) struct Table<'a> {
    pub(super) values: &'a Values,
    ids: HashMap<Value, ExprId>,
    pub exprs: Vec<Expr>,
    /// The functions and theorems that have been mentioned.
    pub(super) functions: BTreeSet<FunctionId>,
    pub(super) theorems: BTreeSet<TheoremId>,
}

impl<'a> Table<'a> {
    pub(crate) fn new(values: &'a Values) -> Self {
        let (ids, exprs, functions, theorems) = Default::default();
        Self { values, ids, exprs, functions, theorems }
    }

    /// Adds a value, after all that it is made of.
    pub(crate) fn add(&mut self, root: Value) -> ExprId {
        let mut todo = vec![(root, false)];
        while let Some((value, ready)) = todo.pop() {
            let node = self.values.node(value);
            if self.ids.contains_key(&value) {
                continue;
            } else if !ready {
                todo.push((value, true));
                todo.extend(children(node).into_iter().rev().map(|child| (child, false)));
                continue;
            }
            if let Expr::Apply(Symbol::Defined(id), _) = node {
                self.functions.insert(*id);
            }
            self.exprs.push(match node {
                Expr::Unknown(number) => Expr::Unknown(*number),
                Expr::Param(number) => Expr::Param(*number),
                Expr::Index => Expr::Index,
                Expr::Sum(constant, terms) => Expr::Sum(
                    constant.clone(),
                    terms.iter().map(|(k, term)| (k.clone(), self.ids[term])).collect(),
                ),
                Expr::Apply(symbol, args) => {
                    Expr::Apply(*symbol, args.iter().map(|arg| self.ids[arg]).collect())
                }
            });
            self.ids.insert(value, ExprId(self.exprs.len() as u32 - 1));
        }
        self.ids[&root]
    }

    /// Turns ids of the arena into ids of this table.
    pub(crate) fn rename<'b>(&mut self, ids: impl IntoIterator<Item = &'b mut ExprId>) -> Result {
        for id in ids {
            *id = self.add(self.values.value_of(*id)?);
        }
        Ok(())
    }

    pub(crate) fn proof(&mut self, proof: &mut [FactStep]) -> Result {
        proof.iter_mut().try_for_each(|step| match step {
            FactStep::Split(id) | FactStep::Propagate(id) | FactStep::Axiom(id) => {
                self.rename([id])
            }
            FactStep::Congruence(id, args) => self.rename([id].into_iter().chain(args)),
            FactStep::Instance(id, args) => {
                self.theorems.insert(*id);
                self.rename(args)
            }
            FactStep::Rewrite(id, by) => {
                self.rename([id].into_iter().chain(by.iter_mut().flat_map(|(a, b)| [a, b])))
            }
            FactStep::Combine(premises) => {
                premises.iter_mut().try_for_each(|premise| match premise {
                    Premise::Zero(p, q) | Premise::Product(_, p, q) => self.rename([p, q]),
                    Premise::NonNeg(_, p) => self.rename([p]),
                })
            }
        })
    }
}
