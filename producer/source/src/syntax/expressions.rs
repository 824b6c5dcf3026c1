//! The grammar of expressions.

use super::ast::{
    Arm, Binary, Expr, ExprKind, Function, Name, Pattern, PatternKind, Selector, Statement, Unary,
};
use super::lexer::Kind;
use super::parser::{Parsed, Parser};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// The widest tuple that `t[i/n]` may speak of.
const MAX_WIDTH: u32 = 1 << 16;

/// How tightly an infix operator binds, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Assign,
    Comma,
    BilsCons,
    Or,
    And,
    Compare,
    Implies,
    Cons,
    Add,
    Multiply,
    Prefix,
}

impl Parser<'_> {
    /// A chain of `let … in` and `…;`, of any length.
    pub(super) fn sequence(&mut self) -> Parsed<Expr> {
        let start = self.span();
        let mut statements = Vec::new();
        let last = loop {
            if self.sees("let") || self.sees("ref") {
                statements.push(self.nested(Self::binding)?);
                continue;
            }
            let expr = self.expression()?;
            if !(self.eat(";") && self.starts_expression()) {
                break expr;
            }
            statements.push(Statement::Do(expr));
        };
        if statements.is_empty() {
            return Ok(last);
        }
        Ok(self.node(ExprKind::Sequence(statements, last.into()), start))
    }

    fn binding(&mut self) -> Parsed<Statement> {
        let statement = if self.eat("ref") {
            let name = self.name(Kind::Identifier, "the name of a cell")?;
            Statement::Cell(name, self.definition()?)
        } else {
            self.expect("let")?;
            match self.eat("rec") {
                true => Statement::Rec(self.separated("and", |p| {
                    let name = p.name(Kind::Identifier, "the name of a function")?;
                    Ok((name, p.definition()?))
                })?),
                false => Statement::Let(self.separated("and", Self::let_binding)?),
            }
        };
        self.expect("in")?;
        Ok(statement)
    }

    fn let_binding(&mut self) -> Parsed<(Pattern, Expr)> {
        let pattern = self.pattern()?;
        let named = matches!(pattern.kind, PatternKind::Variable(_) | PatternKind::Wildcard);
        if !named && self.starts_pattern() {
            return self.expected("`=`");
        }
        Ok((pattern, self.definition()?))
    }

    /// `params : type = body`, after the name that it defines.
    pub(super) fn definition(&mut self) -> Parsed<Expr> {
        self.abstraction("=")
    }

    /// Any parameters, each making one function, then the separator and the body.
    fn abstraction(&mut self, separator: &'static str) -> Parsed<Expr> {
        let start = self.span();
        if self.starts_pattern() {
            let pattern = self.simple_pattern()?;
            let annotation = self.annotation()?;
            let body = self.nested(|p| p.abstraction(separator))?;
            let guard = None;
            let function =
                Function { own_name: None, annotation, arms: vec![Arm { pattern, guard, body }] };
            return Ok(self.node(ExprKind::Function(function.into()), start));
        }
        let ty = match self.eat(":") {
            true if separator == "=" => Some(self.ty()?),
            true => Some(self.product_type()?),
            false => None,
        };
        // `.bils` has two spellings of one token.
        if !(self.bils() && separator == "=" && self.eat("==")) {
            self.expect(separator)?;
        }
        let body = self.sequence()?;
        Ok(match ty {
            Some(ty) => Expr { span: body.span, kind: ExprKind::Typed(body.into(), ty.into()) },
            None => body,
        })
    }

    /// An expression that stops at a `;`, unless a `let` or `fun` inside it takes that.
    pub(super) fn expression(&mut self) -> Parsed<Expr> {
        self.operators(Level::Assign)
    }

    /// The next operator, its level, and the least level of its right operand.
    fn infix(&self) -> Option<(Binary, Level, Level)> {
        let Kind::Fixed(symbol) = self.peek() else {
            return None;
        };
        let compare = |op| (op, Level::Compare, Level::Implies);
        Some(match (symbol, self.bils()) {
            (":=", _) => (Binary::Assign, Level::Assign, Level::Assign),
            ("::", true) => (Binary::Cons, Level::BilsCons, Level::BilsCons),
            ("::", false) => (Binary::Cons, Level::Cons, Level::Cons),
            ("||", true) => (Binary::Or, Level::Or, Level::And),
            ("||", false) => (Binary::OrElse, Level::Or, Level::Or),
            ("&&", true) => (Binary::And, Level::And, Level::Compare),
            ("&&", false) => (Binary::AndThen, Level::And, Level::And),
            ("=", _) | ("==", true) => compare(Binary::Equal),
            ("<>", _) | ("!=", true) => compare(Binary::Unequal),
            ("<", _) => compare(Binary::Less),
            ("<=", _) => compare(Binary::AtMost),
            (">", _) => compare(Binary::Greater),
            (">=", _) => compare(Binary::AtLeast),
            ("=>" | "==>", _) => (Binary::Implies, Level::Implies, Level::Implies),
            ("+", _) => (Binary::Add, Level::Add, Level::Multiply),
            ("-", _) => (Binary::Sub, Level::Add, Level::Multiply),
            ("*", _) => (Binary::Mul, Level::Multiply, Level::Prefix),
            ("/", _) => (Binary::Div, Level::Multiply, Level::Prefix),
            ("mod", _) => (Binary::Mod, Level::Multiply, Level::Prefix),
            _ => return None,
        })
    }

    /// Operands joined by operators of at least this level.
    fn operators(&mut self, least: Level) -> Parsed<Expr> {
        let start = self.span();
        let first = self.nested(Self::operand)?;
        let mut expr = self.operators_after(first, least)?;
        if least <= Level::Comma && self.eat(",") {
            let mut parts = vec![expr];
            parts.extend(self.separated(",", |p| p.operators(Level::BilsCons))?);
            expr = self.operators_after(self.node(ExprKind::Tuple(parts), start), least)?;
        }
        if !self.bils() && (self.sees("==") || self.sees("!=")) {
            return self.fail("values are compared by `=` and `<>`, and programs by `===`");
        }
        Ok(expr)
    }

    fn operators_after(&mut self, first: Expr, least: Level) -> Parsed<Expr> {
        let mut rest = Vec::new();
        while let Some((op, _, right)) = self.infix().filter(|(_, level, _)| *level >= least) {
            self.advance();
            rest.push((op, self.nested(|p| p.operators(right))?));
        }
        if rest.is_empty() {
            return Ok(first);
        }
        let start = first.span;
        Ok(self.node(ExprKind::Operators(first.into(), rest), start))
    }

    fn operand(&mut self) -> Parsed<Expr> {
        let start = self.span();
        let kind = match self.peek() {
            Kind::Fixed("let" | "ref") => return self.sequence(),
            Kind::Fixed("-") => self.prefixed(Unary::Negate)?,
            Kind::Fixed("not") => self.prefixed(Unary::Not)?,
            Kind::Fixed("fst") => self.prefixed(Unary::First)?,
            Kind::Fixed("snd") => self.prefixed(Unary::Second)?,
            Kind::Fixed("fun") => self.function()?,
            Kind::Fixed("if") => self.conditional()?,
            Kind::Fixed("exists" | "forall") => self.quantifier()?,
            Kind::Fixed("match") => {
                self.advance();
                let scrutinee = self.sequence()?;
                self.expect("with")?;
                ExprKind::Match(scrutinee.into(), self.arms()?)
            }
            Kind::Fixed("function") => {
                self.advance();
                ExprKind::Function(Box::new(Function {
                    own_name: None,
                    annotation: None,
                    arms: self.arms()?,
                }))
            }
            _ => return self.application(),
        };
        Ok(self.node(kind, start))
    }

    fn prefixed(&mut self, op: Unary) -> Parsed<ExprKind> {
        self.advance();
        Ok(ExprKind::Unary(op, self.nested(Self::operand)?.into()))
    }

    fn function(&mut self) -> Parsed<ExprKind> {
        self.expect("fun")?;
        let mut own_name = None;
        if self.bils() && matches!(self.peek(), Kind::Identifier | Kind::Fixed("_")) {
            let first = self.at;
            let pattern = self.simple_pattern()?;
            match pattern.kind {
                _ if !self.starts_pattern() => self.at = first,
                PatternKind::Variable(name) => own_name = Some(name),
                _ => {}
            }
        }
        if !self.starts_pattern() {
            return self.expected("a parameter");
        }
        let mut kind = self.abstraction("->")?.kind;
        if let ExprKind::Function(function) = &mut kind {
            function.own_name = own_name;
        }
        Ok(kind)
    }

    fn conditional(&mut self) -> Parsed<ExprKind> {
        self.expect("if")?;
        let condition = self.sequence()?;
        self.expect("then")?;
        let then = self.expression()?;
        let otherwise = match self.eat("else") {
            true => Some(self.expression()?.into()),
            false => None,
        };
        Ok(ExprKind::If(condition.into(), then.into(), otherwise))
    }

    fn arms(&mut self) -> Parsed<Vec<Arm>> {
        self.eat("|");
        self.separated("|", |p| {
            let pattern = p.pattern()?;
            let guard = match p.eat("when") {
                true => Some(p.sequence()?),
                false => None,
            };
            p.expect("->")?;
            let body = match p.bils() {
                true => p.expression()?,
                false => p.sequence()?,
            };
            Ok(Arm { pattern, guard, body })
        })
    }

    fn application(&mut self) -> Parsed<Expr> {
        let start = self.span();
        let constructor = self.peek() == Kind::Constructor;
        let mut head = self.argument()?;
        if constructor
            && self.starts_argument()
            && let ExprKind::Construct(name, _) = head.kind
        {
            let kind = ExprKind::Construct(name, Some(self.argument()?.into()));
            head = self.node(kind, start);
        }
        let mut arguments = Vec::new();
        while self.starts_argument() {
            arguments.push(self.argument()?);
        }
        if arguments.is_empty() {
            return Ok(head);
        }
        Ok(self.node(ExprKind::Apply(head.into(), arguments), start))
    }

    fn starts_argument(&self) -> bool {
        (self.sees("{") && !self.bils())
            || matches!(
                self.peek(),
                Kind::Identifier
                    | Kind::Constructor
                    | Kind::Number
                    | Kind::Fixed(
                        "(" | "[" | "!" | "begin" | "true" | "false" | "_bot_" | "_sync_"
                    )
            )
    }

    fn starts_expression(&self) -> bool {
        self.starts_argument()
            || matches!(
                self.peek(),
                Kind::Fixed(
                    "let"
                        | "ref"
                        | "fun"
                        | "function"
                        | "if"
                        | "match"
                        | "-"
                        | "not"
                        | "fst"
                        | "snd"
                )
            )
    }

    fn argument(&mut self) -> Parsed<Expr> {
        let start = self.span();
        let atom = self.atom()?;
        let mut selectors = Vec::new();
        while self.bils()
            && self.sees("[")
            && (self.ahead(1), self.ahead(2)) == (Kind::Number, Kind::Fixed("/"))
        {
            selectors.push(self.selector(start)?);
        }
        if selectors.is_empty() {
            return Ok(atom);
        }
        Ok(self.node(ExprKind::Select(atom.into(), selectors), start))
    }

    fn selector(&mut self, start: Span) -> Parsed<Selector> {
        let open = self.span();
        self.expect("[")?;
        let index = u32::try_from(self.number()?.0).unwrap_or(u32::MAX);
        self.expect("/")?;
        let width = u32::try_from(self.number()?.0).unwrap_or(u32::MAX);
        if index >= width || width > MAX_WIDTH {
            let message = format!("`t[i/n]` needs 0 <= i < n <= {MAX_WIDTH}");
            return Err(Diagnostic::new(self.since(open), message));
        }
        let update = match self.eat(":=") {
            true => Some(self.sequence()?),
            false => None,
        };
        self.expect("]")?;
        Ok(Selector { index, width, update, span: self.since(start) })
    }

    fn atom(&mut self) -> Parsed<Expr> {
        let start = self.span();
        let kind = match self.peek() {
            Kind::Number => ExprKind::Int(self.number()?),
            Kind::Identifier => {
                let Name { text, .. } = self.name(Kind::Identifier, "a name")?;
                match self.bils() && self.sees(":=") {
                    true => ExprKind::Cell(text),
                    false => ExprKind::Variable(text),
                }
            }
            Kind::Constructor => {
                ExprKind::Construct(self.name(Kind::Constructor, "a constructor")?, None)
            }
            _ if self.eat("(") => self.enclosed(")")?,
            _ if self.eat("begin") => self.enclosed("end")?,
            _ if self.eat("[") => ExprKind::List(self.until(";", "]", Self::expression)?),
            _ if !self.bils() && self.eat("{") => self.braced()?,
            _ if self.eat("true") => ExprKind::Bool(true),
            _ if self.eat("false") => ExprKind::Bool(false),
            _ if self.eat("_bot_") => ExprKind::Bottom,
            _ if self.eat("_sync_") => self.sync()?,
            _ if self.eat("!") => {
                let mut cell = self.nested(Self::atom)?;
                if let (true, ExprKind::Variable(name)) = (self.bils(), &cell.kind) {
                    cell.kind = ExprKind::Cell(name.clone());
                }
                ExprKind::Unary(Unary::Read, cell.into())
            }
            _ => return self.expected("an expression"),
        };
        Ok(self.node(kind, start))
    }

    fn enclosed(&mut self, close: &'static str) -> Parsed<ExprKind> {
        if self.eat(close) {
            return Ok(ExprKind::Tuple(Vec::new()));
        }
        let inner = self.sequence()?;
        let kind = match self.eat(":") {
            true => ExprKind::Typed(inner.into(), self.ty()?.into()),
            false => inner.kind,
        };
        self.expect(close)?;
        Ok(kind)
    }

    /// What follows `_sync_`. It is a function that drops any argument, and `_sync_ ()` is `()`.
    fn sync(&mut self) -> Parsed<ExprKind> {
        let span = self.span();
        let unit = ExprKind::Sync(self.annotation()?.map(Box::new));
        if self.sees("(") && self.ahead(1) == Kind::Fixed(")") {
            return self.expect("(").and_then(|_| self.expect(")")).map(|_| unit);
        }
        let pattern = Pattern { kind: PatternKind::Wildcard, span };
        let arms = vec![Arm { pattern, guard: None, body: Expr { kind: unit, span } }];
        Ok(ExprKind::Function(Function { own_name: None, annotation: None, arms }.into()))
    }

    fn node(&self, kind: ExprKind, start: Span) -> Expr {
        let span = self.since(start);
        Expr { kind, span }
    }
}
