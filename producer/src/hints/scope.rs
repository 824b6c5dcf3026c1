//! Finds the names in invariants and summaries that nothing binds, before any search begins.

use super::{Advice, arity};
use foldhash::HashSet;
use skolem_source::diagnostic::Diagnostic;
use skolem_source::elaborate::{Goal, Vocabulary};
use skolem_source::syntax::ast::{
    Expr, ExprKind, Ghost, Pattern, PatternKind, Representation, Statement,
};

/// The words that have a meaning of their own in a formula.
const WORDS: [&str; 8] = ["related", "old", "left", "right", "size", "fst", "snd", "result"];

/// The names that some hints use, and those that they bind anywhere.
#[derive(Default)]
struct Survey<'a> {
    used: Vec<(&'a str, &'a Expr)>,
    bound: HashSet<&'a str>,
}

impl Advice {
    /// The names that the invariants use, each once and in order.
    pub(crate) fn names_in_invariants(&self) -> Vec<&str> {
        let mut survey = Survey::default();
        survey.exprs(self.invariants.iter().map(|it| &it.rely));
        let mut names: Vec<_> = survey.used.into_iter().map(|(name, _)| name).collect();
        names.sort_unstable();
        names.dedup();
        names
    }

    /// The first name in a hint that no program and no hint binds. Whether a name that is bound
    /// somewhere is within reach shows only during the search.
    pub(crate) fn misspelling(&self, goal: &Goal) -> Option<Diagnostic> {
        let Vocabulary { views, .. } = self.vocabulary.as_deref()?;
        let terms =
            [&goal.left].into_iter().chain(&goal.right).chain(&self.via).chain(&self.models);
        let variables: HashSet<_> =
            terms.flat_map(|term| &term.program.vars).map(|var| &*var.name).collect();
        let is_variable = |name: &str| variables.contains(&*name.replace('\'', "_"));
        let mut survey = Survey::default();
        for it in &self.invariants {
            for written in it.of.iter().flat_map(|of| &of.patterns) {
                match written {
                    Representation::Pattern(pattern) => survey.pattern(pattern),
                    Representation::Record { fields, .. } => {
                        fields.iter().for_each(|(_, pattern)| survey.pattern(pattern))
                    }
                }
            }
            survey.exprs([&it.rely].into_iter().chain(&it.guarantee).chain(&it.always));
        }
        for it in &self.summaries {
            if !is_variable(&it.name.text) {
                let message = format!("no function is named `{}`", it.name.text);
                return Some(Diagnostic::new(it.name.span, message));
            }
            it.params.iter().for_each(|pattern| survey.pattern(pattern));
            survey
                .exprs([&it.requires, &it.takes, &it.ensures, &it.decreases].into_iter().flatten());
        }
        survey.bound.extend(views.iter().map(|view| &*view.name.text).chain(WORDS));
        let is_known =
            |name| survey.bound.contains(name) || arity(name).is_some() || is_variable(name);
        let unknown = survey.used.iter().filter(|(name, _)| !is_known(name));
        let (name, expr) = unknown.min_by_key(|(_, expr)| expr.span.start)?;
        Some(Diagnostic::new(expr.span, format!("no variable is named `{name}`")))
    }
}

impl<'a> Survey<'a> {
    fn exprs(&mut self, exprs: impl IntoIterator<Item = &'a Expr>) {
        exprs.into_iter().for_each(|expr| self.expr(expr));
    }

    fn expr(&mut self, expr: &'a Expr) {
        match &expr.kind {
            ExprKind::Variable(name) => self.used.push((name, expr)),
            ExprKind::Tuple(parts) | ExprKind::List(parts) => self.exprs(parts),
            ExprKind::Construct(_, argument) => self.exprs(argument.as_deref()),
            ExprKind::Unary(_, inner) | ExprKind::Typed(inner, _) => self.expr(inner),
            ExprKind::Operators(first, rest) => {
                self.exprs([&**first].into_iter().chain(rest.iter().map(|(_, it)| it)))
            }
            ExprKind::Apply(head, arguments) => self.exprs([&**head].into_iter().chain(arguments)),
            ExprKind::If(condition, then, otherwise) => {
                self.exprs([&**condition, then].into_iter().chain(otherwise.as_deref()))
            }
            ExprKind::Match(scrutinee, arms) => {
                self.expr(scrutinee);
                for arm in arms {
                    self.pattern(&arm.pattern);
                    self.exprs(arm.guard.iter().chain([&arm.body]));
                }
            }
            ExprKind::Sequence(statements, last) => {
                for statement in statements {
                    let Statement::Let(bindings) = statement else { return };
                    for (pattern, value) in bindings {
                        self.pattern(pattern);
                        self.expr(value);
                    }
                }
                self.expr(last);
            }
            ExprKind::Ghost(ghost) => match &**ghost {
                Ghost::Set(members) => self.exprs(members),
                Ghost::Filter(name, body) | Ghost::Map(name, body) | Ghost::Forall(name, body) => {
                    self.bound.insert(&name.text);
                    self.expr(body);
                }
                Ghost::Exists(names, body) => {
                    self.bound.extend(names.iter().map(|name| &*name.text));
                    self.expr(body);
                }
            },
            // What is left has no names, or is no formula, which the reader reports.
            _ => {}
        }
    }

    fn pattern(&mut self, pattern: &'a Pattern) {
        match &pattern.kind {
            PatternKind::Variable(name) => drop(self.bound.insert(&name.text)),
            PatternKind::As(inner, name) => {
                self.bound.insert(&name.text);
                self.pattern(inner);
            }
            PatternKind::Tuple(parts) | PatternKind::Or(parts) => {
                parts.iter().for_each(|part| self.pattern(part))
            }
            PatternKind::Construct(_, Some(inner)) | PatternKind::Typed(inner, _) => {
                self.pattern(inner)
            }
            _ => {}
        }
    }
}
