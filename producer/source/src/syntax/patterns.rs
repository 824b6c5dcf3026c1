//! The grammar of patterns.

use super::ast::{CONS, NIL, Name, Pattern, PatternKind};
use super::lexer::Kind;
use super::parser::{Parsed, Parser};
use crate::source::Span;
use skolem_spec::Int;

impl Parser<'_> {
    pub(super) fn pattern(&mut self) -> Parsed<Pattern> {
        self.nested(|p| {
            let first = p.simple_or_constructor_pattern()?;
            p.pattern_after(first)
        })
    }

    /// The operators that follow a first operand. `as` names all that stands before it, and the
    /// result is a first operand again.
    fn pattern_after(&mut self, first: Pattern) -> Parsed<Pattern> {
        let start = first.span;
        let mut choices = vec![self.tuple_pattern(first)?];
        while self.eat("|") {
            let first = self.simple_or_constructor_pattern()?;
            choices.push(self.tuple_pattern(first)?);
        }
        let pattern = self.several(choices, PatternKind::Or, start);
        if !self.eat("as") {
            return Ok(pattern);
        }
        let name = self.name(Kind::Identifier, "a name")?;
        let named = self.pattern_node(PatternKind::As(pattern.into(), name), start);
        self.nested(|p| p.pattern_after(named))
    }

    fn tuple_pattern(&mut self, first: Pattern) -> Parsed<Pattern> {
        let start = first.span;
        let mut parts = vec![self.cons_pattern(first)?];
        while self.eat(",") {
            let first = self.simple_or_constructor_pattern()?;
            parts.push(self.cons_pattern(first)?);
        }
        Ok(self.several(parts, PatternKind::Tuple, start))
    }

    fn cons_pattern(&mut self, head: Pattern) -> Parsed<Pattern> {
        if !self.eat("::") {
            return Ok(head);
        }
        let next = self.simple_or_constructor_pattern()?;
        let tail = self.nested(|p| p.cons_pattern(next))?;
        Ok(cons(head, tail))
    }

    fn simple_or_constructor_pattern(&mut self) -> Parsed<Pattern> {
        let mut pattern = self.simple_pattern()?;
        if let PatternKind::Construct(name, argument @ None) = &mut pattern.kind
            && name.span == pattern.span
            && &*name.text != NIL
            && (self.starts_pattern() || self.sees("-"))
        {
            *argument = Some(self.nested(Self::simple_or_constructor_pattern)?.into());
            pattern.span = self.since(pattern.span);
        }
        Ok(pattern)
    }

    pub(super) fn starts_pattern(&self) -> bool {
        matches!(
            self.peek(),
            Kind::Identifier
                | Kind::Constructor
                | Kind::Number
                | Kind::Fixed("_" | "(" | "[" | "true" | "false")
        )
    }

    /// A pattern that can be a parameter.
    pub(super) fn simple_pattern(&mut self) -> Parsed<Pattern> {
        let start = self.span();
        let kind = match self.peek() {
            Kind::Identifier => PatternKind::Variable(self.name(Kind::Identifier, "a name")?),
            Kind::Constructor => {
                PatternKind::Construct(self.name(Kind::Constructor, "a constructor")?, None)
            }
            Kind::Number => PatternKind::Int(self.number()?),
            _ if self.eat("-") => PatternKind::Int(Int(-self.number()?.0)),
            _ if self.eat("_") => PatternKind::Wildcard,
            _ if self.eat("true") => PatternKind::Bool(true),
            _ if self.eat("false") => PatternKind::Bool(false),
            _ if self.eat("[") => self.list_pattern()?.kind,
            _ if self.eat("(") => self.parenthesised_pattern()?,
            _ => return self.expected("a pattern"),
        };
        Ok(self.pattern_node(kind, start))
    }

    fn parenthesised_pattern(&mut self) -> Parsed<PatternKind> {
        if self.eat(")") {
            return Ok(PatternKind::Tuple(Vec::new()));
        }
        let inner = self.pattern()?;
        let kind = match self.eat(":") {
            true => PatternKind::Typed(inner.into(), self.ty()?.into()),
            false => inner.kind,
        };
        self.expect(")")?;
        Ok(kind)
    }

    /// The rest of `[p; q]`.
    fn list_pattern(&mut self) -> Parsed<Pattern> {
        let span = self.span();
        if self.eat("]") {
            return Ok(construct(NIL, None, span));
        }
        let head = self.pattern()?;
        if !self.eat(";") && !self.sees("]") {
            return self.expected("`;` or `]`");
        }
        Ok(cons(head, self.nested(Self::list_pattern)?))
    }

    fn several(
        &self,
        parts: Vec<Pattern>,
        join: fn(Vec<Pattern>) -> PatternKind,
        start: Span,
    ) -> Pattern {
        match <[Pattern; 1]>::try_from(parts) {
            Ok([only]) => only,
            Err(parts) => self.pattern_node(join(parts), start),
        }
    }

    pub(super) fn pattern_node(&self, kind: PatternKind, start: Span) -> Pattern {
        let span = self.since(start);
        Pattern { kind, span }
    }
}

fn cons(head: Pattern, tail: Pattern) -> Pattern {
    let span = head.span.to(tail.span);
    let kind = PatternKind::Tuple(vec![head, tail]);
    construct(CONS, Some(Pattern { kind, span }.into()), span)
}

fn construct(name: &str, argument: Option<Box<Pattern>>, span: Span) -> Pattern {
    let text = name.into();
    let kind = PatternKind::Construct(Name { text, span }, argument);
    Pattern { kind, span }
}
