//! The runs of one call, as a tree of conditions on its parameters.

use super::outputs::{Component, RETURNS};
use skolem_spec::Symbol;
use skolem_verify::kernel::Result;
use skolem_verify::kernel::values::{Value, Values};

#[derive(Clone)]
pub(super) enum Tree {
    If(Condition, Box<[Tree; 2]>),
    /// A call of the function with this number, whose outputs the rest may mention.
    Call(usize, Vec<Value>, Box<Tree>),
    /// The value of each component, if it matters.
    Return(Vec<Option<Value>>),
    Diverge,
    /// No well-typed arguments come here.
    Junk,
}

#[derive(Clone, Copy)]
pub(super) struct Condition {
    pub formula: Value,
    /// Whether it only asks if an earlier call went well.
    pub is_status: bool,
}

/// A call in a tree, under the conditions that lead to it.
pub(super) struct Edge {
    pub conditions: Vec<Value>,
    pub callee: usize,
    pub args: Vec<Value>,
}

/// One component of a subtree.
enum Slice {
    Is(Value),
    Free,
    Junk,
}

impl Tree {
    pub(super) fn branch(formula: Value, is_status: bool, yes: Self, no: Self) -> Self {
        match formula {
            Value::TRUE => yes,
            Value::FALSE => no,
            _ => Self::If(Condition { formula, is_status }, Box::new([yes, no])),
        }
    }

    /// The same tree with every value changed, less the branches that this decides.
    pub(super) fn map(&self, change: &mut impl FnMut(Value) -> Result<Value>) -> Result<Self> {
        Ok(match self {
            Self::If(condition, arms) => {
                let formula = change(condition.formula)?;
                let (yes, no) = (arms[0].map(change)?, arms[1].map(change)?);
                Self::branch(formula, condition.is_status, yes, no)
            }
            Self::Call(callee, args, rest) => {
                let args = args.iter().map(|&arg| change(arg)).collect::<Result<_>>()?;
                Self::Call(*callee, args, Box::new(rest.map(change)?))
            }
            Self::Return(parts) => {
                let parts = parts.iter().map(|part| part.map(&mut *change).transpose());
                Self::Return(parts.collect::<Result<_>>()?)
            }
            Self::Diverge | Self::Junk => self.clone(),
        })
    }

    /// Every subtree, each before those within it.
    fn nodes(&self) -> Vec<&Self> {
        let (mut nodes, mut todo) = (Vec::new(), vec![self]);
        while let Some(node) = todo.pop() {
            nodes.push(node);
            match node {
                Self::If(_, arms) => todo.extend(arms.iter().rev()),
                Self::Call(_, _, rest) => todo.push(rest),
                _ => {}
            }
        }
        nodes
    }

    pub(super) fn conditions(&self) -> Vec<Value> {
        let formula = |node: &Self| match node {
            Self::If(condition, _) => Some(condition.formula),
            _ => None,
        };
        self.nodes().into_iter().filter_map(formula).collect()
    }

    /// The values that a component takes.
    pub(super) fn results(&self, component: usize) -> Vec<Value> {
        let result = |node: &Self| match node {
            Self::Return(parts) => parts[component],
            _ => None,
        };
        self.nodes().into_iter().filter_map(result).collect()
    }

    pub(super) fn edges(&self, values: &mut Values) -> Result<Vec<Edge>> {
        let (mut edges, mut todo) = (Vec::new(), vec![(self, Vec::new())]);
        while let Some((node, conditions)) = todo.pop() {
            match node {
                Self::If(Condition { formula, .. }, arms) => {
                    for (arm, fact) in arms.iter().zip([*formula, values.not(*formula)?]) {
                        todo.push((arm, [&conditions[..], &[fact]].concat()));
                    }
                }
                Self::Call(callee, args, rest) => {
                    todo.push((rest, conditions.clone()));
                    edges.push(Edge { conditions, callee: *callee, args: args.clone() });
                }
                _ => {}
            }
        }
        Ok(edges)
    }

    /// One component as an expression. `any` is a value of its type.
    pub(super) fn slice(
        &self,
        values: &mut Values,
        (place, component): (usize, Component),
        any: Value,
    ) -> Result<Value> {
        // On junk, nothing goes wrong and data is as small as can be.
        let junk = Value::from(component.is_status);
        let any = if component.is_status { junk } else { any };
        Ok(match self.part(values, place, [any, junk])? {
            Slice::Is(value) => value,
            Slice::Free | Slice::Junk => any,
        })
    }

    fn part(&self, values: &mut Values, place: usize, fillers: [Value; 2]) -> Result<Slice> {
        let (condition, arms) = match self {
            Self::If(condition, arms) => (condition, arms),
            Self::Call(_, _, rest) => return rest.part(values, place, fillers),
            Self::Return(parts) => return Ok(parts[place].map_or(Slice::Free, Slice::Is)),
            Self::Diverge if place == RETURNS => return Ok(Slice::Is(Value::FALSE)),
            Self::Diverge => return Ok(Slice::Free),
            Self::Junk => return Ok(Slice::Junk),
        };
        let arms = [arms[0].part(values, place, fillers)?, arms[1].part(values, place, fillers)?];
        Ok(match arms {
            [Slice::Junk, Slice::Junk] => Slice::Junk,
            [Slice::Free | Slice::Junk, Slice::Free | Slice::Junk] => Slice::Free,
            // Any other condition may be why the recursion ends.
            [Slice::Free, only] | [only, Slice::Free] if condition.is_status => only,
            _ => {
                let [yes, no] = arms.map(|arm| match arm {
                    Slice::Is(value) => value,
                    Slice::Free => fillers[0],
                    Slice::Junk => fillers[1],
                });
                Slice::Is(values.apply(Symbol::Ite, vec![condition.formula, yes, no])?)
            }
        })
    }
}
