//! `let`, and the parameters of functions.

use super::FileKind;
use super::ast::{
    Binding, Bindings, Case, Expr, ExprKind as E, Name, Path, Pattern, PatternKind as P,
};
use super::constructs::EXTENSION;
use super::cursor::{Parse, Parser};
use super::expressions::punned;
use super::lexer::Kind;
use crate::ocaml::typed::Label;

impl Parser<'_> {
    pub(super) fn let_expr(&mut self) -> Parse<E> {
        if matches!(self.fixed(1), "open" | "module" | "exception") {
            self.at += 1;
            let item = self.item(FileKind::Implementation)?;
            self.expect("in")?;
            return Ok(E::Local(Box::new(item), Box::new(self.sequence()?)));
        }
        let (bindings, extended) = self.bindings()?;
        self.let_body(bindings, extended)
    }

    /// From the `in` after these bindings.
    pub(super) fn let_body(&mut self, bindings: Bindings, extended: bool) -> Parse<E> {
        self.expect("in")?;
        let body = Box::new(self.sequence()?);
        Ok(if extended { E::Unsupported(EXTENSION) } else { E::Let(bindings, body) })
    }

    /// From `let` to the end of its last binding, and whether it is `let%name`.
    pub(super) fn bindings(&mut self) -> Parse<(Bindings, bool)> {
        let extended = self.keyword("let")?;
        let recursive = self.eat("rec");
        let bindings = self.separated("and", |this| {
            this.skip_attributes("[@")?;
            let attributed = this
                .token(
                    this.at - 1 - usize::from(this.token(this.at - 1).kind == Kind::Fixed("rec")),
                )
                .kind
                == Kind::Fixed("]");
            let mut binding = this.binding(extended)?;
            binding.attributed = attributed || this.sees("[@@");
            this.skip_attributes("[@@")?;
            Ok(binding)
        })?;
        Ok((Bindings { recursive, bindings }, extended))
    }

    pub(super) fn let_operator(&mut self) -> Parse<E> {
        let mut bindings = Vec::new();
        while let (Kind::LetOperator(name), true) | (Kind::AndOperator(name), false) =
            (self.peek(0), bindings.is_empty())
        {
            let operator = Path::bare(name.clone(), self.token(self.at).span);
            self.at += 1;
            self.wrap()?;
            bindings.push((operator, self.binding(true)?));
        }
        self.expect("in")?;
        Ok(E::LetOperator(bindings, Box::new(self.sequence()?)))
    }

    /// With `punning`, `x` alone is `x = x`.
    fn binding(&mut self, punning: bool) -> Parse<Binding> {
        let start = self.at;
        let name = self.value_name().ok();
        let continues_pattern = matches!(self.fixed(0), "," | "::" | "|" | "as" | "[@");
        let Some(name) = name.filter(|_| !continues_pattern) else {
            self.at = start;
            let pattern = self.pattern()?;
            let pattern = self.constrained_pattern(pattern)?;
            self.expect("=")?;
            return Ok(Binding::new(pattern, self.sequence()?));
        };
        let span = name.span;
        let mut pattern = Pattern { kind: P::Var(name.kind.clone()), span };
        if punning && matches!(self.peek(0), Kind::Fixed("in" | "and") | Kind::AndOperator(_)) {
            let value = Expr { kind: E::Var(Path::bare(name.kind, span)), span };
            return Ok(Binding::new(pattern, value));
        }
        let after_name = self.at;
        if self.eat(":")
            && let Some(polymorphic) = self.polymorphic_type()?
        {
            self.expect("=")?;
            let polymorphic = Some(Box::new(polymorphic));
            return Ok(Binding { polymorphic, ..Binding::new(pattern, self.sequence()?) });
        }
        self.at = after_name;
        let constrained = self.sees(":");
        let value = self.function_rest("=")?;
        if constrained && let E::Constraint(_, ty) = &value.kind {
            pattern = Pattern { kind: P::Constraint(Box::new(pattern), ty.clone()), span };
        }
        Ok(Binding::new(pattern, value))
    }

    /// One or more parameters, perhaps the type of the result, `separator`, and the body.
    pub(super) fn function(&mut self, separator: &str) -> Parse<Expr> {
        self.nested(|this| {
            let start = this.at;
            if this.sees("(") && this.fixed(1) == "type" {
                this.at += 2;
                let mut names = vec![this.lower()?];
                while !this.eat(")") {
                    names.push(this.lower()?);
                }
                let mut body = this.function_rest(separator)?;
                for name in names.into_iter().rev() {
                    this.wrap()?;
                    body = this.located(start, E::NewType(name, Box::new(body)));
                }
                return Ok(body);
            }
            let (label, pattern, default) = this.parameter()?;
            let case = Case { pattern, guard: None, body: Some(this.function_rest(separator)?) };
            Ok(this.located(start, E::Function(label, default, vec![case])))
        })
    }

    fn function_rest(&mut self, separator: &str) -> Parse<Expr> {
        let labelled = matches!(
            self.peek(0),
            Kind::Label(_) | Kind::OptionalLabel(_) | Kind::Fixed("~" | "?")
        );
        if labelled || self.sees_simple_pattern() {
            return self.function(separator);
        }
        let constraint = match separator {
            "->" if self.eat(":") => {
                super::atoms::Constraint { ty: Some(self.applied_type()?), coercion: None }
            }
            _ => self.constraint()?,
        };
        self.expect(separator)?;
        Ok(constraint.on(self.sequence()?))
    }

    fn parameter(&mut self) -> Parse<(Label, Pattern, Option<Box<Expr>>)> {
        let variable = |this: &mut Self| {
            let (start, name): (_, Name) = (this.at, this.lower()?);
            Parse::Ok((name.clone(), this.located(start, P::Var(name))))
        };
        let kind = self.peek(0);
        let labelled =
            matches!(kind, Kind::Label(_) | Kind::OptionalLabel(_) | Kind::Fixed("~" | "?"));
        self.at += usize::from(labelled);
        let (label, pattern) = match kind {
            Kind::Label(name) => {
                return Ok((Label::Named(name.clone()), self.simple_pattern()?, None));
            }
            Kind::OptionalLabel(name) if self.eat("(") => {
                (Label::Optional(name.clone()), self.pattern()?)
            }
            Kind::OptionalLabel(name) => {
                return Ok((Label::Optional(name.clone()), self.simple_pattern()?, None));
            }
            Kind::Fixed(mark @ ("~" | "?")) => {
                let parenthesised = self.eat("(");
                let (name, pattern) = variable(self)?;
                if !parenthesised {
                    return Ok((punned(mark, name), pattern, None));
                }
                (punned(mark, name), pattern)
            }
            _ => return Ok((Label::None, self.simple_pattern()?, None)),
        };
        let pattern = self.constrained_pattern(pattern)?;
        let defaulted = matches!(label, Label::Optional(_)) && self.eat("=");
        let default = if defaulted { Some(Box::new(self.sequence()?)) } else { None };
        self.expect(")")?;
        Ok((label, pattern, default))
    }
}
