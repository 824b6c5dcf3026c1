//! Patterns.

use super::ast::{Literal, Path, Pattern, PatternKind as P};
use super::constructs::{EXTENSION, FIRST_CLASS_MODULE, GADT};
use super::cursor::{Parse, Parser};
use super::lexer::Kind;
use crate::source::Span;

/// How tightly the operators of patterns bind, from the loosest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Alias,
    Or,
    Tuple,
    Attribute,
    Cons,
    Argument,
}

fn cons(head: Pattern, tail: Pattern, span: Span) -> Pattern {
    let pair = Pattern { kind: P::Tuple(vec![head, tail]), span };
    Pattern { kind: P::Construct(Path::bare("::", span), Some(Box::new(pair))), span }
}

fn any_of(alternatives: Vec<Pattern>) -> P {
    let flat =
        |pattern: Pattern| if let P::Or(inner) = pattern.kind { inner } else { vec![pattern] };
    P::Or(alternatives.into_iter().flat_map(flat).collect())
}

impl Parser<'_> {
    pub(super) fn pattern(&mut self) -> Parse<Pattern> {
        self.pattern_from(Level::Alias)
    }

    /// A pattern whose operators are of this level or tighter.
    fn pattern_from(&mut self, level: Level) -> Parse<Pattern> {
        self.nested(|this| {
            let start = this.at;
            let mut left = this.applied_pattern()?;
            loop {
                let rest = |this: &mut Self, left, separator, level| {
                    let mut parts = vec![left];
                    while this.eat(separator) {
                        parts.push(this.pattern_from(level)?);
                    }
                    Parse::Ok(parts)
                };
                let kind = match this.fixed(0) {
                    "as" if level <= Level::Alias => {
                        this.at += 1;
                        P::Alias(Box::new(left), this.value_name()?)
                    }
                    "|" if level <= Level::Or => any_of(rest(this, left, "|", Level::Tuple)?),
                    "," if level <= Level::Tuple => {
                        P::Tuple(rest(this, left, ",", Level::Attribute)?)
                    }
                    "[@" if level <= Level::Attribute => {
                        this.skip_attributes("[@")?;
                        continue;
                    }
                    "::" if level <= Level::Cons => {
                        this.at += 1;
                        cons(left, this.pattern_from(Level::Cons)?, this.since(start)).kind
                    }
                    _ => return Ok(left),
                };
                this.wrap()?;
                left = this.located(start, kind);
            }
        })
    }

    pub(super) fn sees_simple_pattern(&self) -> bool {
        match self.peek(0) {
            Kind::Lower(_) | Kind::Upper(_) | Kind::Literal(_) | Kind::QuotedExtension(_) => true,
            Kind::Fixed(text) => matches!(
                *text,
                "_" | "(" | "[" | "[|" | "{" | "`" | "#" | "-" | "+" | "true" | "false" | "[%"
            ),
            _ => false,
        }
    }

    fn applied_pattern(&mut self) -> Parse<Pattern> {
        let start = self.at;
        let argument = |this: &mut Self| this.pattern_from(Level::Argument);
        if let keyword @ ("lazy" | "exception") = self.fixed(0) {
            let extended = self.keyword(keyword)?;
            let inner = argument(self)?;
            let kind = match keyword {
                _ if extended => P::Unsupported(EXTENSION, vec![inner]),
                "lazy" => P::Lazy(Box::new(inner)),
                _ => P::Exception(Box::new(inner)),
            };
            return Ok(self.located(start, kind));
        }
        let head = self.simple_pattern()?;
        if !(self.sees_simple_pattern() || matches!(self.fixed(0), "lazy" | "exception")) {
            return Ok(head);
        }
        let kind = match head.kind {
            P::Construct(_, None) if self.sees("(") && self.fixed(1) == "type" => {
                self.skip_balanced()?;
                P::Unsupported(GADT, vec![argument(self)?])
            }
            P::Construct(path, None) => P::Construct(path, Some(Box::new(argument(self)?))),
            P::Tag(name, None) => P::Tag(name, Some(Box::new(argument(self)?))),
            P::Var(name) if &*name == "effect" => {
                P::Unsupported("an effect handler", vec![argument(self)?])
            }
            _ => return Ok(head),
        };
        Ok(self.located(start, kind))
    }

    pub(super) fn simple_pattern(&mut self) -> Parse<Pattern> {
        let start = self.at;
        let kind = if let Some(name) = self.special_constructor() {
            P::Construct(Path::bare(name, self.since(start)), None)
        } else if let Some(name) = self.operator_name() {
            P::Var(name)
        } else if self.extension_node()? {
            P::Unsupported(EXTENSION, Vec::new())
        } else {
            match self.peek(0) {
                Kind::Lower(_) => P::Var(self.lower()?),
                Kind::Upper(_) => self.qualified_pattern()?,
                Kind::Literal(_) | Kind::Fixed("-" | "+") => self.literal_pattern()?,
                Kind::Fixed("(") if self.fixed(1) == "module" => {
                    self.skip_balanced()?;
                    P::Unsupported(FIRST_CLASS_MODULE, Vec::new())
                }
                Kind::Fixed(opening) if self.sees_simple_pattern() => {
                    self.at += 1;
                    self.pattern_after(opening, start)?
                }
                _ => return self.expected("a pattern"),
            }
        };
        Ok(self.located(start, kind))
    }

    fn pattern_after(&mut self, opening: &str, start: usize) -> Parse<P> {
        Ok(match opening {
            "(" => {
                let inner = self.pattern()?;
                let inner = self.constrained_pattern(inner)?;
                self.expect(")")?;
                inner.kind
            }
            "[" => self.nested(|this| {
                let parts = this.listed("]", Self::pattern)?;
                let span = this.since(start);
                let mut list = Pattern { kind: P::Construct(Path::bare("[]", span), None), span };
                for head in parts.into_iter().rev() {
                    this.wrap()?;
                    list = cons(head, list, span);
                }
                Ok(list.kind)
            })?,
            "[|" => P::Array(self.listed("|]", Self::pattern)?),
            "{" => {
                let fields = self.listed("}", Self::field_pattern)?;
                let fields: Vec<_> = fields.into_iter().flatten().collect();
                if fields.is_empty() {
                    self.at = start + 1;
                    return self.expected("a field");
                }
                P::Record(fields)
            }
            "`" => P::Tag(self.tag_name()?, None),
            "#" => self
                .lower_path()
                .map(|_| P::Unsupported("a pattern for all the tags of a type", Vec::new()))?,
            _ => P::Any,
        })
    }

    /// `pattern`, with the `: t` ahead if there is one.
    pub(super) fn constrained_pattern(&mut self, pattern: Pattern) -> Parse<Pattern> {
        if !self.eat(":") {
            return Ok(pattern);
        }
        let span = pattern.span;
        let kind = match self.polymorphic_type()? {
            Some(_) => P::Unsupported("a polymorphic parameter", vec![pattern]),
            None => P::Constraint(Box::new(pattern), Box::new(self.ty()?)),
        };
        Ok(Pattern { kind, span })
    }

    /// `None` for `_`.
    fn field_pattern(&mut self) -> Parse<Option<(Path, Pattern)>> {
        if self.eat("_") {
            return Ok(None);
        }
        let field = self.lower_path()?;
        let ty = if self.eat(":") { Some(self.ty()?) } else { None };
        let mut pattern = match self.eat("=") {
            true => self.pattern()?,
            false => Pattern { kind: P::Var(field.name.clone()), span: field.span },
        };
        if let Some(ty) = ty {
            let span = pattern.span;
            pattern = Pattern { kind: P::Constraint(Box::new(pattern), Box::new(ty)), span };
        }
        Ok(Some((field, pattern)))
    }

    fn qualified_pattern(&mut self) -> Parse<P> {
        let start = self.at;
        let module = self.module_path(false)?;
        if !self.eat(".") {
            return Ok(P::Construct(self.upper_path(start, module)?, None));
        }
        if self.fixed(1) == "::"
            && let Some(name) = self.special_constructor()
        {
            let path = Path { module: Some(module), name, span: self.since(start) };
            return Ok(P::Construct(path, None));
        }
        if !matches!(self.fixed(0), "(" | "[" | "[|" | "{") {
            return self.expected("a constructor");
        }
        Ok(P::Open(module, Box::new(self.simple_pattern()?)))
    }

    fn literal_pattern(&mut self) -> Parse<P> {
        let negative = self.eat("-");
        let signed = negative || self.eat("+");
        let literal = match self.peek(0) {
            Kind::Literal(number @ (Literal::Int(..) | Literal::Float(..))) => number,
            Kind::Literal(other) if !signed => other,
            _ => return self.expected("a number"),
        };
        self.at += 1;
        if let Literal::Char(first) = *literal
            && self.eat("..")
        {
            let Kind::Literal(Literal::Char(last)) = *self.peek(0) else {
                return self.expected("a character");
            };
            self.at += 1;
            return Ok(P::Range(first.min(last), first.max(last)));
        }
        Ok(P::Literal(if negative { literal.negated() } else { literal.clone() }))
    }
}
