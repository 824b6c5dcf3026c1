//! What a hint demands at one step, and the report when it does not hold.

use super::Guided;
use super::at_hint;
use crate::facts::{Model, Verdict};
use crate::hints::{Description, Witnesses, substitute};
use crate::simulation::engine::Path;
use crate::simulation::script::{Fail, Search, counterexample};
use skolem_source::diagnostic::Diagnostic;
use skolem_source::source::Span;
use skolem_spec::{Step, Type};
use skolem_verify::kernel::facts::Facts;
use skolem_verify::kernel::simulation::goal::Goal;
use skolem_verify::kernel::values::{Value, Values};
use std::fmt;

/// The most values that a report shows.
const SHOWN: usize = 8;

/// A formula that must follow from a goal's facts, and the part of a hint that says so.
#[derive(Clone)]
pub(super) struct Obligation {
    formula: Value,
    span: Span,
    /// What the report says is wrong.
    pub complaint: &'static str,
    /// The numbers and truth values that the hint names there.
    named: Vec<(String, Value, bool)>,
}

impl Obligation {
    pub(super) fn of(
        values: &mut Values,
        formula: Value,
        span: Span,
        description: &Description,
        witnesses: &Witnesses,
    ) -> Search<Self> {
        let mut named = Vec::new();
        let within = |inner: Span| span.start <= inner.start && inner.end <= span.end;
        for mention in description.mentions.iter().filter(|mention| within(mention.span)) {
            let value = substitute(values, mention.value, witnesses)?;
            named.push((mention.text.clone(), value, values.is_formula(mention.value)));
        }
        let formula = substitute(values, formula, witnesses)?;
        Ok(Self { formula, span, complaint: "this may be false", named })
    }

    /// That a cell or view is handed on as it is.
    pub(super) fn kept(
        values: &mut Values,
        formula: Value,
        span: Span,
        witnesses: &Witnesses,
    ) -> Search<Self> {
        let kept = Self::of(values, formula, span, &Description::default(), witnesses)?;
        Ok(Self { complaint: "this may have changed, and the hint does not say how", ..kept })
    }
}

/// When a hint has to hold, for reports.
pub(super) enum Occasion {
    Creation,
    /// Control passes to the context, from inside the function of this name if it has one.
    Passing {
        returns: bool,
        function: Option<String>,
    },
    /// A value of an abstract type is handed out, likewise.
    Packing(Option<String>),
    Call(String),
    Return(String),
}

impl fmt::Display for Occasion {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Creation => write!(out, "when its cells are first handed out"),
            Self::Passing { returns, function } => {
                let who = function.as_ref().map_or("a function".into(), |name| format!("`{name}`"));
                let what = if *returns { "returns" } else { "calls the context" };
                write!(out, "when {who} {what}")
            }
            Self::Packing(None) => write!(out, "when a value is handed out"),
            Self::Packing(Some(name)) => write!(out, "when `{name}` hands out a value"),
            Self::Call(name) => write!(out, "when `{name}` is called"),
            Self::Return(name) => write!(out, "when `{name}` returns"),
        }
    }
}

impl Guided<'_, '_, '_> {
    /// Applies a step whose duties come from these obligations, and blames one if it fails.
    pub(super) fn oblige(
        &mut self,
        goal: Goal,
        path: &Path,
        step: Step,
        obligations: &[Obligation],
        occasion: &Occasion,
    ) -> Search<Vec<Goal>> {
        let facts = goal.facts.clone();
        match self.engine.script.apply(goal, step) {
            Err(Fail::Stuck(stuck)) => {
                self.check(&facts, path, obligations, occasion).and(Err(Fail::Stuck(stuck)))
            }
            outcome => outcome,
        }
    }

    /// Fails at the first obligation that does not follow.
    pub(super) fn check(
        &mut self,
        facts: &Facts,
        path: &Path,
        obligations: &[Obligation],
        occasion: &Occasion,
    ) -> Search {
        for obligation in obligations {
            let values = match counterexample(self.engine.values(), facts, obligation.formula)? {
                Verdict::Unsat => continue,
                Verdict::Sat(model) => self.example(&model, path, obligation),
                Verdict::Unknown => Vec::new(),
            };
            let mut message = format!("{occasion}, {}", obligation.complaint);
            if !values.is_empty() {
                message += &format!(", for example with {}", values.join(", "));
            }
            return Err(at_hint(Diagnostic::new(obligation.span, message)));
        }
        Ok(())
    }

    /// The values that break an obligation: the function's arguments, then what the hint names.
    fn example(&self, model: &Model, path: &Path, obligation: &Obligation) -> Vec<String> {
        let session = &self.engine.script.session;
        let arguments = path.arguments.iter().filter_map(|&(side, var, value)| {
            let ty = session.types.get(self.engine.subject.var_type(side, var)).ok()?;
            let name = self.variable(side, var, value).0;
            (matches!(ty, Type::Int | Type::Bool) && !name.is_empty()).then_some((
                name,
                value,
                *ty == Type::Bool,
            ))
        });
        let mut shown: Vec<(String, String)> = Vec::new();
        for (name, value, is_truth) in obligation.named.iter().cloned().chain(arguments) {
            if let Some(n) = model.eval(&session.values, value)
                && shown.iter().all(|other| other.0 != name)
            {
                shown.push((
                    name,
                    if is_truth { (!n.is_zero()).to_string() } else { n.to_string() },
                ));
            }
        }
        shown.into_iter().take(SHOWN).map(|(name, value)| format!("{name} = {value}")).collect()
    }
}
