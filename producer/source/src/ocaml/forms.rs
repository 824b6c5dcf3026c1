//! What the form of an expression or pattern shows.

use super::reach::{fields_of, is_mutable};
use super::typed::{
    Binding, Case, Comparison, Constructor, Definition, ExceptionId, Expr, ExprKind, Function,
    Item, ItemKind, Origin, Pattern, PatternKind, VarId,
};

/// The patterns that stand directly in one.
pub fn subpatterns(pattern: &Pattern) -> Vec<&Pattern> {
    match &pattern.kind {
        PatternKind::Alias(inner, _) | PatternKind::Lazy(inner) => vec![inner],
        PatternKind::Tuple(inner)
        | PatternKind::Construct(_, inner)
        | PatternKind::Array(inner)
        | PatternKind::Or(inner) => inner.iter().collect(),
        PatternKind::Record(fields) => fields.iter().map(|(_, inner)| inner).collect(),
        _ => Vec::new(),
    }
}

/// The variables that a pattern binds, each with the pattern that it names. That is an alias if
/// it is one in any alternative.
pub fn variables(pattern: &Pattern) -> Vec<(VarId, &Pattern)> {
    let (mut found, mut todo) = (Vec::<(VarId, &Pattern)>::new(), vec![pattern]);
    while let Some(next) = todo.pop() {
        if let PatternKind::Var(var) | PatternKind::Alias(_, var) = next.kind {
            match found.iter_mut().find(|known| known.0 == var) {
                Some(known) if matches!(next.kind, PatternKind::Alias(..)) => known.1 = next,
                Some(_) => {}
                None => found.push((var, next)),
            }
        }
        todo.extend(subpatterns(next).into_iter().rev());
    }
    found
}

/// The variable, if the pattern does nothing but bind it.
pub fn as_variable(pattern: &Pattern) -> Option<VarId> {
    match &pattern.kind {
        PatternKind::Var(var) => Some(*var),
        PatternKind::Alias(inner, var) if matches!(inner.kind, PatternKind::Any) => Some(*var),
        _ => None,
    }
}

fn is_sole(typed: &Comparison, constructor: Constructor) -> bool {
    let Constructor::Variant(id, _) = constructor else { return false };
    matches!(&typed.declaration(id).definition, Definition::Variant(cases) if cases.len() == 1)
}

/// Whether matching it may read mutable data or force a lazy value.
pub fn reads_state(typed: &Comparison, pattern: &Pattern) -> bool {
    let here = match &pattern.kind {
        PatternKind::Array(_) | PatternKind::Lazy(_) => true,
        PatternKind::Record(fields) => fields.iter().any(|(field, inner)| {
            fields_of(typed, field.0)[field.1].mutable && !matches!(inner.kind, PatternKind::Any)
        }),
        _ => false,
    };
    here || subpatterns(pattern).into_iter().any(|inner| reads_state(typed, inner))
}

fn is_irrefutable(typed: &Comparison, pattern: &Pattern) -> bool {
    let here = match pattern.kind {
        PatternKind::Constant(_)
        | PatternKind::Range(..)
        | PatternKind::Array(_)
        | PatternKind::Or(_) => false,
        PatternKind::Construct(constructor, _) => is_sole(typed, constructor),
        _ => true,
    };
    here && subpatterns(pattern).into_iter().all(|inner| is_irrefutable(typed, inner))
}

/// Whether nobody can tell when it is matched.
pub fn is_inert(typed: &Comparison, pattern: &Pattern) -> bool {
    is_irrefutable(typed, pattern) && !reads_state(typed, pattern)
}

/// Whether the compiler moves the defaults of earlier parameters past it.
fn is_trivial(typed: &Comparison, pattern: &Pattern) -> bool {
    match &pattern.kind {
        PatternKind::Any | PatternKind::Var(_) => true,

        PatternKind::Tuple(parts) => parts.iter().all(|part| is_trivial(typed, part)),
        PatternKind::Construct(constructor, inner) => {
            inner.is_empty() && is_sole(typed, *constructor)
        }
        _ => false,
    }
}

/// The tag of a polymorphic variant is none.
fn has_constructor(typed: &Comparison, pattern: &Pattern) -> bool {
    let is_tag = |id, position: usize| match &typed.declaration(id).definition {
        Definition::Variant(cases) => cases[position].name.starts_with('`'),
        _ => false,
    };
    let here = match pattern.kind {
        PatternKind::Construct(Constructor::Variant(id, position), _) => !is_tag(id, position),
        PatternKind::Construct(..) => true,
        _ => false,
    };
    here || subpatterns(pattern).into_iter().any(|inner| has_constructor(typed, inner))
}

pub fn catches_all(pattern: &Pattern) -> bool {
    match &pattern.kind {
        PatternKind::Any | PatternKind::Var(_) => true,
        PatternKind::Alias(..) | PatternKind::Or(_) => {
            subpatterns(pattern).into_iter().any(catches_all)
        }
        _ => false,
    }
}

/// The nested `fun`s that do nothing until the last has its argument. All but that have one case.
pub fn levels<'e>(typed: &Comparison, expr: &'e Expr) -> Vec<(&'e Expr, &'e Function)> {
    let mut expr = function_in(typed, expr).map_or(expr, |(_, function)| function);
    let (mut levels, mut defaults) = (Vec::new(), false);
    while let ExprKind::Function(function) = &expr.kind {
        levels.push((expr, &**function));
        let [Case { pattern, guard: None, body: Some(body) }] = &function.cases[..] else { break };
        defaults |= function.default.is_some();
        let waits = match function.default {
            // A default is bound by a `let`, which becomes a `match` if it has a constructor.
            Some(_) => !has_constructor(typed, pattern),
            None if defaults => is_trivial(typed, pattern),
            None => is_inert(typed, pattern),
        };
        if !waits {
            break;
        }
        expr = body;
    }
    levels
}

pub fn primitive_of<'t>(typed: &'t Comparison, expr: &Expr) -> Option<&'t str> {
    let ExprKind::Var(var, _) = expr.kind else { return None };
    match &typed.variable(var).origin {
        Origin::External { primitive, .. } => Some(primitive),
        _ => None,
    }
}

/// Whether it only builds closures and immutable data, so that computing it again changes nothing.
pub fn is_value(typed: &Comparison, expr: &Expr) -> bool {
    let value = |expr| is_value(typed, expr);
    match &expr.kind {
        ExprKind::Var(..) | ExprKind::Constant(_) | ExprKind::Format(_) | ExprKind::Function(_) => {
            true
        }
        ExprKind::Tuple(parts)
        | ExprKind::Construct(_, parts)
        | ExprKind::List(parts)
        | ExprKind::Sequence(parts) => parts.iter().all(value),
        ExprKind::Array(items) => items.is_empty(),
        ExprKind::Record { of, fields, base } => {
            !is_mutable(typed, *of) && fields.iter().flatten().chain(base.as_deref()).all(value)
        }
        ExprKind::Get(record, field) => {
            !fields_of(typed, field.0)[field.1].mutable && value(record)
        }
        ExprKind::Let(item, body) => {
            !matches!(item.kind, ItemKind::Exception(_)) && !runs(typed, item) && value(body)
        }
        _ => false,
    }
}

/// Whether a definition may do more than name values.
pub fn runs(typed: &Comparison, item: &Item) -> bool {
    let names = |it: &Binding| is_inert(typed, &it.pattern) && is_value(typed, &it.value);
    match &item.kind {
        ItemKind::Let(bindings) | ItemKind::LetRec(bindings) => !bindings.iter().all(names),
        ItemKind::Exception(_) => false,
        ItemKind::Unsupported(spoiled) => spoiled.effects,
    }
}

/// Whether a tuple is written at one of its ends, and it shows when its parts are matched: they have
/// effects, or a handler around them would catch the failure.
pub fn may_end_in_tuple(typed: &Comparison, expr: &Expr) -> bool {
    ends_in_tuple(typed, expr, false)
}

fn ends_in_tuple(typed: &Comparison, expr: &Expr, handled: bool) -> bool {
    let ends = |expr: &Expr| ends_in_tuple(typed, expr, handled);
    let any = |cases: &[Case]| cases.iter().any(|case| case.body.as_ref().is_some_and(ends));
    match &expr.kind {
        ExprKind::Tuple(_) => handled || !is_value(typed, expr),
        ExprKind::Let(_, body) => ends(body),
        ExprKind::Sequence(steps) => steps.last().is_some_and(ends),
        ExprKind::If(_, yes, no) => ends(yes) || ends(no),
        ExprKind::Match(_, cases, handlers) => any(cases) || any(handlers),
        ExprKind::Try(body, handlers) => ends_in_tuple(typed, body, true) || any(handlers),
        _ => false,
    }
}

/// Whether an exception's argument is a place in the source, which is not modelled.
pub fn is_placed(id: ExceptionId) -> bool {
    matches!(id, ExceptionId::MATCH_FAILURE | ExceptionId::ASSERT_FAILURE)
}

/// Whether a pattern names or tests any part of a value.
pub fn looks_inside(pattern: &Pattern) -> bool {
    subpatterns(pattern).into_iter().any(|part| match part.kind {
        PatternKind::Any | PatternKind::Tuple(_) => looks_inside(part),
        _ => true,
    })
}

/// The `fun` that an expression comes to, after these definitions, which only name values.
pub fn function_in<'e>(
    typed: &Comparison,
    mut expr: &'e Expr,
) -> Option<(Vec<&'e Item>, &'e Expr)> {
    let mut items = Vec::new();
    loop {
        expr = match &expr.kind {
            ExprKind::Function(_) => return Some((items, expr)),
            ExprKind::Sequence(steps) if steps.len() == 1 => &steps[0],
            ExprKind::Let(item, body)
                if !matches!(item.kind, ItemKind::Exception(_)) && !runs(typed, item) =>
            {
                items.push(&**item);
                body
            }
            _ => return None,
        };
    }
}
