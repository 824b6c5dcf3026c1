//! Operators, and the expressions that start with a keyword.

use super::ast::{Case, Expr, ExprKind as E, Literal, Name, Path};
use super::constructs::EXTENSION;
use super::cursor::{Parse, Parser};
use super::lexer::Kind;
use crate::ocaml::typed::Label;
use crate::source::Span;

/// How tightly operators bind, from the loosest. All bind tighter than `if`, and `;` is apart.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Assign,
    Tuple,
    Or,
    And,
    Compare,
    Append,
    Attribute,
    Cons,
    Add,
    Multiply,
    Power,
    Sign,
}

/// The level of an infix operator, and the loosest that its right operand may have.
fn levels(operator: &str) -> Option<(Level, Level)> {
    Some(match operator {
        ":=" => (Level::Assign, Level::Assign),
        "," => (Level::Tuple, Level::Or),
        "or" | "||" => (Level::Or, Level::Or),
        "&" | "&&" => (Level::And, Level::And),
        "[@" => (Level::Attribute, Level::Attribute),
        "::" => (Level::Cons, Level::Cons),
        "mod" | "land" | "lor" | "lxor" => (Level::Multiply, Level::Power),
        "lsl" | "lsr" | "asr" => (Level::Power, Level::Power),
        "!=" => (Level::Compare, Level::Append),
        "|" | "|]" | ">]" | ">}" | "->" | "<-" => return None,
        _ if operator.starts_with("**") => (Level::Power, Level::Power),
        _ => match operator.bytes().next()? {
            b'=' | b'<' | b'>' | b'|' | b'&' | b'$' => (Level::Compare, Level::Append),
            b'@' | b'^' => (Level::Append, Level::Append),
            b'+' | b'-' => (Level::Add, Level::Multiply),
            b'*' | b'/' | b'%' => (Level::Multiply, Level::Power),
            _ => return None,
        },
    })
}

/// An application of the value at `path`, with no labels.
pub(super) fn call(path: Path, arguments: Vec<Expr>) -> E {
    let function = Expr { span: path.span, kind: E::Var(path) };
    E::Apply(Box::new(function), arguments.into_iter().map(|e| (Label::None, e)).collect())
}

impl Parser<'_> {
    /// An expression that may be a sequence, or end in `;`.
    pub(super) fn sequence(&mut self) -> Parse<Expr> {
        let (start, first) = (self.at, self.expr()?);
        self.sequence_after(start, first)
    }

    pub(super) fn sequence_after(&mut self, start: usize, first: Expr) -> Parse<Expr> {
        let (mut parts, mut extended) = (vec![first], false);
        while self.eat(";") {
            extended |= self.sees("%") && self.extension_mark()?;
            if !self.sees_expr() {
                break;
            }
            parts.push(self.expr()?);
        }
        if let Some(Expr { kind: E::Sequence(rest), .. }) =
            parts.pop_if(|last| matches!(last.kind, E::Sequence(_)))
        {
            parts.extend(rest);
        }
        Ok(match parts.len() {
            _ if extended => self.located(start, E::Unsupported(EXTENSION)),
            1 => parts.remove(0),
            _ => self.located(start, E::Sequence(parts)),
        })
    }

    pub(super) fn sees_expr(&self) -> bool {
        self.sees_simple()
            || matches!(self.peek(0), Kind::LetOperator(_))
            || matches!(
                self.fixed(0),
                "let"
                    | "fun"
                    | "function"
                    | "match"
                    | "try"
                    | "if"
                    | "while"
                    | "for"
                    | "assert"
                    | "lazy"
                    | "-"
                    | "-."
                    | "+"
                    | "+."
            )
    }

    pub(super) fn expr(&mut self) -> Parse<Expr> {
        self.expr_from(Level::Assign)
    }

    /// An expression whose operators are of this level or tighter, unless a keyword in it takes more.
    fn expr_from(&mut self, loosest: Level) -> Parse<Expr> {
        self.nested(|this| {
            let start = this.at;
            let mut left = this.operand()?;
            loop {
                let operator: &str = match this.peek(0) {
                    Kind::Fixed(text) => text,
                    Kind::Infix(name) => name,
                    _ => return Ok(left),
                };
                let Some((_, right)) = levels(operator).filter(|(level, _)| *level >= loosest)
                else {
                    return Ok(left);
                };
                if operator == "[@" {
                    this.skip_attributes("[@")?;
                    continue;
                }
                this.wrap()?;
                let path = Path::bare(operator, this.token(this.at).span);
                let mut operands = vec![left];
                this.at += 1;
                operands.push(this.expr_from(right)?);
                while operator == "," && this.eat(",") {
                    operands.push(this.expr_from(right)?);
                }
                let kind = match operator {
                    "," => E::Tuple(operands),
                    "::" => {
                        E::Construct(path, Some(Box::new(this.located(start, E::Tuple(operands)))))
                    }
                    _ => call(path, operands),
                };
                left = this.located(start, kind);
            }
        })
    }

    fn operand(&mut self) -> Parse<Expr> {
        let start = self.at;
        let kind = match self.peek(0) {
            Kind::Fixed("let") => self.let_expr()?,
            Kind::LetOperator(_) => self.let_operator()?,
            Kind::Fixed(sign @ ("-" | "-." | "+" | "+.")) => {
                self.at += 1;
                signed(sign, self.since(start), self.expr_from(Level::Sign)?)
            }
            Kind::Fixed(
                keyword @ ("fun" | "function" | "match" | "try" | "if" | "while" | "for" | "assert"
                | "lazy"),
            ) => {
                let extended = self.keyword(keyword)?;
                let kind = self.after_keyword(keyword)?;
                if extended { E::Unsupported(EXTENSION) } else { kind }
            }
            _ => return self.application(),
        };
        Ok(self.located(start, kind))
    }

    fn after_keyword(&mut self, keyword: &str) -> Parse<E> {
        Ok(match keyword {
            "fun" => self.function("->")?.kind,
            "function" => E::Function(Label::None, None, self.cases()?),
            "match" => E::Match(self.sequence_before("with")?, self.cases()?),
            "try" => E::Try(self.sequence_before("with")?, self.cases()?),
            "if" => {
                let (condition, then) = (self.sequence_before("then")?, Box::new(self.expr()?));
                E::If(
                    condition,
                    then,
                    if self.eat("else") { Some(Box::new(self.expr()?)) } else { None },
                )
            }
            "while" => E::While(self.sequence_before("do")?, self.sequence_before("done")?),
            "for" => self.for_loop()?,
            "assert" => E::Assert(Box::new(self.simple()?)),
            _ => E::Lazy(Box::new(self.simple()?)),
        })
    }

    fn for_loop(&mut self) -> Parse<E> {
        let index = Box::new(self.pattern()?);
        self.expect("=")?;
        let from = Box::new(self.sequence()?);
        let upward = !self.eat("downto");
        if upward {
            self.expect("to")?;
        }
        let (to, body) = (self.sequence_before("do")?, self.sequence_before("done")?);
        Ok(E::For { index, from, to, upward, body })
    }

    pub(super) fn sequence_before(&mut self, closing: &str) -> Parse<Box<Expr>> {
        let sequence = self.sequence()?;
        self.expect(closing)?;
        Ok(Box::new(sequence))
    }

    fn cases(&mut self) -> Parse<Vec<Case>> {
        self.eat("|");
        self.separated("|", |this| {
            let pattern = this.pattern()?;
            let guard = if this.eat("when") { Some(this.sequence()?) } else { None };
            this.expect("->")?;
            let body = if this.eat(".") { None } else { Some(this.sequence()?) };
            Ok(Case { pattern, guard, body })
        })
    }

    fn application(&mut self) -> Parse<Expr> {
        let start = self.at;
        let head = self.simple_or_assignment(true)?;
        // `(C) x` applies a constant, which is a type error, as a call of any other constant is.
        let bare = !matches!(self.token(start).kind, Kind::Fixed("(" | "begin"))
            || self.token(start + 1).kind == Kind::Fixed("::");
        let kind = match head.kind {
            E::Construct(path, None) if bare && self.sees_simple() => {
                E::Construct(path, Some(Box::new(self.simple()?)))
            }
            E::Tag(name, None) if bare && self.sees_simple() => {
                E::Tag(name, Some(Box::new(self.simple()?)))
            }
            kind => {
                let head = Expr { kind, span: head.span };
                let mut arguments = Vec::new();
                while let Some(argument) = self.argument()? {
                    arguments.push(argument);
                }
                if arguments.is_empty() {
                    return Ok(head);
                }
                E::Apply(Box::new(head), arguments)
            }
        };
        Ok(self.located(start, kind))
    }

    fn argument(&mut self) -> Parse<Option<(Label, Expr)>> {
        let label = match self.peek(0) {
            Kind::Label(name) => Label::Named(name.clone()),
            Kind::OptionalLabel(name) => Label::Optional(name.clone()),
            Kind::Fixed(mark @ ("~" | "?")) => {
                self.at += 1;
                let parenthesised = self.eat("(");
                let (start, name) = (self.at, self.lower()?);
                let mut value =
                    self.located(start, E::Var(Path::bare(name.clone(), self.since(start))));
                if parenthesised {
                    value = self.constraint()?.on(value);
                    self.expect(")")?;
                }
                return Ok(Some((punned(mark, name), value)));
            }
            _ if self.sees_simple() => return Ok(Some((Label::None, self.simple()?))),
            _ => return Ok(None),
        };
        self.at += 1;
        Ok(Some((label, self.simple()?)))
    }
}

/// The label of `~name` or `?name`.
pub(super) fn punned(mark: &str, name: Name) -> Label {
    if mark == "~" { Label::Named(name) } else { Label::Optional(name) }
}

/// A sign before a literal is part of it, whatever `~-` is bound to.
fn signed(sign: &str, span: Span, operand: Expr) -> E {
    match (sign, &operand.kind) {
        ("-", E::Literal(number @ Literal::Int(..)))
        | ("-" | "-.", E::Literal(number @ Literal::Float(..))) => E::Literal(number.negated()),
        ("+", E::Literal(Literal::Int(..))) | ("+" | "+.", E::Literal(Literal::Float(..))) => {
            operand.kind
        }
        _ => call(Path::bare(format!("~{sign}"), span), vec![operand]),
    }
}
