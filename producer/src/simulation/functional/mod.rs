//! Recursion as defined functions of the logic.
//!
//! A call that keeps to its own cells and to [`oracles`] is a function of its [`pattern`]'s
//! leaves. It is [`explore`]d to a [`tree`], given a [`measure`], and each of its [`outputs`] is
//! [`define`]d. A [`summary`] ties the call to those definitions, so a side runs past it in one
//! step. What is left of the claim is then about the definitions alone.

mod define;
mod equations;
mod explore;
mod goals;
mod hinted;
mod measure;
mod moves;
mod names;
mod oracles;
mod outputs;
mod pattern;
mod shadows;
mod source;
mod summary;
#[cfg(test)]
mod tests;
mod tree;

pub(super) use hinted::named_function;
pub(super) use source::Definitions;

use crate::facts::subterms;
use foldhash::HashMap;
use names::Text;
use outputs::{Layout, Outputs, RETURNS};
use pattern::{Makers, Pattern};
use skolem_spec::{Expr, FunctionId, Program, Symbol};
use skolem_verify::kernel::values::{Value, Values};
use std::collections::BTreeSet;
use tree::Tree;

/// All that one attempt has found out about the programs' recursions.
struct Bridge {
    texts: [Text; 2],
    verdicts: HashMap<Pattern, Verdict>,
    functions: Vec<Function>,
    /// The functions that are not yet defined, in the order in which they were met.
    pending: Vec<usize>,
    makers: Makers,
    /// The last provisional symbol. They count down.
    provisional: u32,
}

#[derive(Clone, Copy)]
enum Verdict {
    Function(usize),
    /// It does not come round again.
    Entered,
    Failed,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Explored,
    /// Together with the others that have this function as the first of their group.
    Defined {
        group: usize,
    },
}

/// The calls of one pattern.
struct Function {
    pattern: Pattern,
    name: String,
    leaf_names: Vec<String>,
    outputs: Outputs,
    stage: Stage,
    /// Each component, over the pattern's parameters.
    templates: Vec<Value>,
    /// What stands for each until it is defined.
    symbols: Vec<FunctionId>,
    /// The templates that are definitions.
    applications: Vec<Value>,
    tree: Tree,
    measure: Vec<Value>,
    /// The functions in its tree. Other calls are entered.
    callees: BTreeSet<usize>,
    /// The first pending function that it is known to reach.
    earliest: usize,
    /// Whether it has come round again.
    is_head: bool,
    /// A call of itself is entered if one of these leaves is built by a constructor.
    dispatch: Vec<usize>,
}

impl Function {
    fn new(
        pattern: Pattern,
        (name, leaf_names): (String, Vec<String>),
        outputs: Outputs,
        number: usize,
    ) -> Self {
        let (templates, symbols, applications, measure, callees, dispatch) = Default::default();
        let (stage, tree, earliest, is_head) = (Stage::Explored, Tree::Junk, number, false);
        Self {
            pattern,
            name,
            leaf_names,
            outputs,
            stage,
            templates,
            symbols,
            applications,
            tree,
            measure,
            callees,
            earliest,
            is_head,
            dispatch,
        }
    }

    /// Whether a call of itself only restates its argument, as `eval (Or (Not a, b))` may do for an
    /// implication. No measure need fall at such a call, once it is entered.
    fn restates(&self, values: &Values, args: &[Value]) -> bool {
        self.dispatch.iter().any(|&leaf| values.as_constructor(args[leaf]).is_some())
    }

    /// How to speak of one component to the user.
    fn component_name(&self, place: usize) -> String {
        let name = &self.name;
        let result = match &self.outputs.layouts[0] {
            Layout::Either(_, status, _) if place == *status => return format!("{name}_succeeds"),
            Layout::Either(_, _, cases) => &cases[0],
            other => other,
        };
        match result {
            _ if place == RETURNS => format!("{name}_returns"),
            Layout::Whole(only) if place == *only => name.clone(),
            _ => format!("{name}_{place}"),
        }
    }
}

impl Bridge {
    fn new(programs: [&Program; 2]) -> Self {
        let (verdicts, functions, pending, makers) = Default::default();
        Self {
            texts: programs.map(Text::new),
            verdicts,
            functions,
            pending,
            makers,
            provisional: u32::MAX,
        }
    }
}

/// Whether a value mentions a function that is not yet defined.
fn is_provisional(values: &Values, value: Value) -> bool {
    let defined = values.theory.functions.len();
    subterms(values, &[value]).into_iter().any(
        |term| matches!(values.node(term), Expr::Apply(Symbol::Defined(id), _) if id.index() >= defined),
    )
}
