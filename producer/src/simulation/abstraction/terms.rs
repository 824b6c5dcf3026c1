//! Small terms over the leaves of a guess, from which its laws and measures are made.

use crate::simulation::logic::Logic;
use crate::simulation::script::Search;
use skolem_spec::{Symbol, Type, TypeId};
use skolem_verify::kernel::types::Types;
use skolem_verify::kernel::values::{Value, Values};

/// The most terms of one depth, and the most ways to fill the parameters of one function.
const TERMS: usize = 320;
const FILLINGS: usize = 96;

/// A term that mentions no atom twice.
#[derive(Clone, Copy)]
pub(super) struct Term {
    pub value: Value,
    /// Its ordinary type.
    pub ty: TypeId,
    /// The set of its atoms, and the set of those among them that are data.
    pub atoms: u64,
    pub data: u64,
    /// How many functions it applies, and how many of those no program has.
    pub depth: u32,
    pub invented: u32,
    /// Whether its outermost function has one parameter.
    pub is_unary: bool,
}

impl Term {
    pub(super) fn constant(value: Value, ty: TypeId) -> Self {
        Self { value, ty, atoms: 0, data: 0, depth: 0, invented: 0, is_unary: false }
    }
}

/// The atoms, then each function of atoms, then each function of atoms and one such term about data.
pub(super) fn enumerate(
    values: &mut Values,
    types: &Types,
    logic: &Logic,
    atoms: &[Term],
) -> Search<Vec<Term>> {
    let mut all = atoms.to_vec();
    for depth in 1..=2 {
        let mut found = Vec::new();
        for function in &logic.functions {
            let is_invented = logic.invented.contains(&function.id);
            // A constant serves only as the start of an accumulator, or as a separator.
            let takes = |it: &&Term| match it.atoms {
                0 => !is_invented && it.ty == function.result,
                _ => it.depth == 0 || it.data != 0,
            };
            let usable: Vec<_> = all.iter().filter(takes).copied().collect();
            for args in fillings(&function.params, &usable, depth - 1) {
                let symbol = Symbol::Defined(function.id);
                let mut value = values.apply(symbol, args.iter().map(|arg| arg.value).collect())?;
                if *types.get(function.result)? == Type::Bool {
                    value = values.truth(value)?;
                }
                let mut term = Term {
                    depth,
                    invented: is_invented.into(),
                    is_unary: args.len() == 1,
                    ..Term::constant(value, function.result)
                };
                for arg in args {
                    term.atoms |= arg.atoms;
                    term.data |= arg.data;
                    term.invented += arg.invented;
                }
                found.extend((term.atoms != 0).then_some(term));
            }
        }
        all.extend(found.into_iter().take(TERMS));
    }
    Ok(all)
}

/// The lists of arguments of these types that share no atom, and apply so many functions in all.
fn fillings(params: &[TypeId], terms: &[Term], depth: u32) -> Vec<Vec<Term>> {
    let mut lists = vec![(Vec::new(), 0, 0)];
    for &ty in params {
        let extended = lists.iter().flat_map(|(list, atoms, used): &(Vec<Term>, u64, u32)| {
            let fits = move |term: &&Term| {
                term.ty == ty && term.atoms & atoms == 0 && used + term.depth <= depth
            };
            let extend = move |term: &Term| {
                ([&list[..], &[*term]].concat(), atoms | term.atoms, used + term.depth)
            };
            terms.iter().filter(fits).map(extend)
        });
        lists = extended.take(FILLINGS * FILLINGS).collect();
    }
    lists.into_iter().filter(|list| list.2 == depth).map(|list| list.0).take(FILLINGS).collect()
}
