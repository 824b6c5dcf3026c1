//! Recursion as defined functions of the logic.
//!
//! A call that keeps to its own cells and to [`oracles`] is a function of its [`pattern`]'s
//! leaves. It is [`explore`]d to a [`tree`], given a [`measure`], and each of its [`outputs`] is
//! [`define`]d. A [`summary`] ties the call to those definitions, so a side runs past it in one
//! step. What is left of the claim is then about the definitions alone.

mod define;
mod explore;
mod measure;
mod moves;
mod oracles;
mod outputs;
mod pattern;
mod source;
mod summary;
mod tree;

pub(super) use source::Definitions;

use super::subject::Subject;
use crate::facts::subterms;
use foldhash::HashMap;
use outputs::{Layout, Outputs, RETURNS};
use pattern::{Makers, Pattern};
use skolem_spec::{BlockId, Expr, FunctionId, Op, Program, Symbol, TypeId};
use skolem_verify::kernel::values::{Value, Values};
use std::collections::BTreeSet;
use tree::Tree;

/// All that one attempt has found out about the programs' recursions.
struct Bridge {
    /// For each side, the bodies at which a recursion may come round.
    heads: [HashMap<BlockId, Head>; 2],
    verdicts: HashMap<Pattern, Verdict>,
    functions: Vec<Function>,
    /// The functions that are not yet defined, in the order in which they were met.
    pending: Vec<usize>,
    makers: Makers,
    /// The last provisional symbol. They count down.
    provisional: u32,
}

/// A function that stands within a `let rec`, and makes a call.
struct Head {
    ty: TypeId,
    /// That of the nearest `let rec`.
    name: String,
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
}

impl Function {
    fn new(pattern: Pattern, name: String, outputs: Outputs, number: usize) -> Self {
        let (templates, symbols, applications, measure, callees) = Default::default();
        let (stage, tree, earliest, is_head) = (Stage::Explored, Tree::Junk, number, false);
        Self {
            pattern,
            name,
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
        }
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
    fn new(subject: &Subject) -> Self {
        let (verdicts, functions, pending, makers) = Default::default();
        let heads = subject.programs.each_ref().map(heads);
        Self { heads, verdicts, functions, pending, makers, provisional: u32::MAX }
    }

    fn name(&self, values: &Values, pattern: &Pattern) -> String {
        match values.as_constructor(pattern.function) {
            Some((Symbol::Closure(body), _)) => {
                self.heads[pattern.side as usize][&body].name.clone()
            }
            _ => "apply".into(),
        }
    }
}

fn heads(program: &Program) -> HashMap<BlockId, Head> {
    let mut heads = HashMap::default();
    let Some(root) = program.blocks.len().checked_sub(1) else { return heads };
    // Each block with the function that it is part of, and the nearest `let rec`.
    let mut todo = vec![(BlockId(root as u32), None, None)];
    while let Some((block, function, name)) = todo.pop() {
        for binding in &program.blocks[block.index()].bindings {
            let var = &program.vars[binding.var.index()];
            match (&binding.op, function, name) {
                (Op::Apply, Some((body, ty)), Some(name)) => {
                    heads.entry(body).or_insert_with(|| Head { ty, name: String::clone(name) });
                }
                (Op::Fun | Op::Rec, ..) => {
                    let name = if binding.op == Op::Rec { Some(&var.name) } else { name };
                    todo.push((binding.blocks[0], Some((binding.blocks[0], var.ty)), name));
                }
                _ => todo.extend(binding.blocks.iter().map(|&arm| (arm, function, name))),
            }
        }
    }
    heads
}

/// Whether a value mentions a function that is not yet defined.
fn is_provisional(values: &Values, value: Value) -> bool {
    let defined = values.theory.functions.len();
    subterms(values, &[value]).into_iter().any(
        |term| matches!(values.node(term), Expr::Apply(Symbol::Defined(id), _) if id.index() >= defined),
    )
}
