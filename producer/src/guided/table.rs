//! Tables of expressions for the declarations that carry their own: families and ghost operations.

use foldhash::HashMap;
use skolem_spec::{Expr, ExprId, FactProof, FactStep, Premise};
use skolem_verify::kernel::values::{Value, Values};

/// The part of an arena that something refers to.
pub(crate) struct Table<'a> {
    values: &'a Values,
    ids: HashMap<Value, ExprId>,
    pub exprs: Vec<Expr>,
}

impl<'a> Table<'a> {
    pub(crate) fn new(values: &'a Values) -> Self {
        Self { values, ids: HashMap::default(), exprs: Vec::new() }
    }

    pub(crate) fn add(&mut self, value: Value) -> ExprId {
        if let Some(&id) = self.ids.get(&value) {
            return id;
        }
        let expr = match self.values.node(value) {
            Expr::Unknown(number) => Expr::Unknown(*number),
            Expr::Param(number) => Expr::Param(*number),
            Expr::Index => Expr::Index,
            Expr::Sum(constant, terms) => Expr::Sum(
                constant.clone(),
                terms.iter().map(|(k, term)| (k.clone(), self.add(*term))).collect(),
            ),
            Expr::Apply(symbol, args) => {
                Expr::Apply(*symbol, args.iter().map(|&arg| self.add(arg)).collect())
            }
        };
        self.exprs.push(expr);
        *self.ids.entry(value).or_insert(ExprId(self.exprs.len() as u32 - 1))
    }

    /// A proof that refers to the arena, made to refer to this table.
    pub(crate) fn proof(
        &mut self,
        mut proof: FactProof,
    ) -> skolem_verify::kernel::Result<FactProof> {
        for step in &mut proof {
            let ids: Vec<_> = match step {
                FactStep::Split(id) | FactStep::Propagate(id) | FactStep::Axiom(id) => vec![id],
                FactStep::Congruence(id, args) => args.iter_mut().chain([id]).collect(),
                FactStep::Combine(premises) => {
                    let ids = premises.iter_mut().flat_map(|premise| match premise {
                        Premise::Zero(p, q) | Premise::Product(_, p, q) => vec![p, q],
                        Premise::NonNeg(_, p) => vec![p],
                    });
                    ids.collect()
                }
            };
            for id in ids {
                *id = self.add(self.values.expr(*id, u32::MAX, 0)?);
            }
        }
        Ok(proof)
    }
}
