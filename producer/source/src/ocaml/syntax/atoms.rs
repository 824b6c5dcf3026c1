//! The expressions that can be arguments: names, literals, brackets, fields and indices.

use super::ast::{Expr, ExprKind as E, ItemKind, ModuleExprKind, ModulePath, Path, Type};
use super::constructs::{EXTENSION, FIRST_CLASS_MODULE, OBJECT};
use super::cursor::{Parse, Parser};
use super::expressions::call;
use super::lexer::Kind;
use std::rc::Rc;

/// `: t`, `:> u`, both or neither.
pub(super) struct Constraint {
    pub ty: Option<Type>,
    pub coercion: Option<Type>,
}

impl Constraint {
    pub(super) fn on(self, mut expr: Expr) -> Expr {
        let span = expr.span;
        if let Some(ty) = self.ty {
            expr = Expr { kind: E::Constraint(Box::new(expr), Box::new(ty)), span };
        }
        if let Some(ty) = self.coercion {
            expr = Expr { kind: E::Coerce(Box::new(expr), Box::new(ty)), span };
        }
        expr
    }
}

impl Parser<'_> {
    pub(super) fn constraint(&mut self) -> Parse<Constraint> {
        let mut after = |mark| if self.eat(mark) { self.ty().map(Some) } else { Ok(None) };
        Ok(Constraint { ty: after(":")?, coercion: after(":>")? })
    }

    pub(super) fn sees_simple(&self) -> bool {
        match self.peek(0) {
            Kind::Lower(_) | Kind::Upper(_) | Kind::Literal(_) | Kind::Prefix(_) => true,
            Kind::QuotedExtension(_) => true,
            Kind::Fixed(text) => matches!(
                *text,
                "(" | "["
                    | "[|"
                    | "{"
                    | "{<"
                    | "[%"
                    | "`"
                    | "!"
                    | "begin"
                    | "new"
                    | "object"
                    | "true"
                    | "false"
            ),
            _ => false,
        }
    }

    pub(super) fn simple(&mut self) -> Parse<Expr> {
        self.simple_or_assignment(false)
    }

    /// A simple expression, or if it is `assignable`, one with `<-` and all that follows.
    pub(super) fn simple_or_assignment(&mut self, assignable: bool) -> Parse<Expr> {
        let start = self.at;
        let mut left = self.accesses(start, assignable)?;
        loop {
            let kind = match self.peek(0) {
                Kind::Fixed("#") if matches!(self.peek(1), Kind::Lower(_)) => {
                    self.at += 2;
                    let method = self.located(start, E::Unsupported(OBJECT));
                    self.accesses_of(method, start, assignable)?.kind
                }
                Kind::HashOperator(name) => {
                    let path = Path::bare(name.clone(), self.token(self.at).span);
                    self.at += 1;
                    call(path, vec![left, self.accesses(self.at, false)?])
                }
                _ => return Ok(left),
            };
            self.wrap()?;
            left = self.located(start, kind);
        }
    }

    fn accesses(&mut self, start: usize, assignable: bool) -> Parse<Expr> {
        let atom = self.atom()?;
        self.accesses_of(atom, start, assignable)
    }

    /// `left` with the fields and indices that follow it.
    fn accesses_of(&mut self, mut left: Expr, start: usize, assignable: bool) -> Parse<Expr> {
        while matches!(self.peek(0), Kind::Fixed(".") | Kind::DotOperator(_)) {
            self.wrap()?;
            let kind = self.access(left, assignable)?;
            left = self.located(start, kind);
        }
        Ok(left)
    }

    fn assigned(&mut self, assignable: bool) -> Parse<Option<Expr>> {
        if assignable && self.eat("<-") { self.expr().map(Some) } else { Ok(None) }
    }

    fn access(&mut self, left: Expr, assignable: bool) -> Parse<E> {
        let (start, mut module) = (self.at, None);
        if self.eat(".") && !matches!(self.fixed(0), "(" | "[" | "{") {
            if matches!(self.peek(0), Kind::Upper(_)) {
                module = Some(self.module_path(false)?);
            }
            if !matches!(self.peek(0), Kind::DotOperator(_)) {
                self.at = start + 1;
                let field = self.lower_path()?;
                return Ok(match self.assigned(assignable)? {
                    Some(value) => E::Set(Box::new(left), field, Box::new(value)),
                    None => E::Get(Box::new(left), field),
                });
            }
        }
        let operator = if let Kind::DotOperator(name) = self.peek(0) { Some(name) } else { None };
        self.at += usize::from(operator.is_some());
        let (opening, closing, library) = match self.fixed(0) {
            "(" => ("(", ")", "Array"),
            "[" => ("[", "]", "String"),
            "{" => ("{", "}", "Bigarray"),
            _ => return self.expected("a bracket"),
        };
        self.at += 1;
        let (index, several) = if operator.is_some() {
            let mut indices = self.listed(closing, Self::expr)?;
            match indices.len() {
                1 => (indices.remove(0), ""),
                _ => (self.located(start, E::Array(indices)), ";.."),
            }
        } else {
            (*self.sequence_before(closing)?, "")
        };
        let (span, value) = (self.since(start), self.assigned(assignable)?);
        let (name, arrow) = if value.is_some() { ("set", "<-") } else { ("get", "") };
        let path = match operator {
            Some(dot) => Path {
                module,
                name: format!("{dot}{opening}{several}{closing}{arrow}").into(),
                span,
            },
            None if opening == "{" => return Ok(E::Unsupported("a bigarray")),
            None => {
                Path { module: Some(ModulePath::Name(library.into())), name: name.into(), span }
            }
        };
        Ok(call(path, [left, index].into_iter().chain(value).collect()))
    }

    /// A prefix operator binds tighter than a dot: `!a.b` is `(!a).b`.
    fn atom(&mut self) -> Parse<Expr> {
        let start = self.at;
        let bare = |this: &Self, name| Path::bare(name, this.since(start));
        let kind = if let Some(name) = self.special_constructor() {
            E::Construct(bare(self, name), None)
        } else if let Some(name) = self.operator_name() {
            E::Var(bare(self, name))
        } else if self.extension_node()? {
            E::Unsupported(EXTENSION)
        } else {
            match self.peek(0) {
                Kind::Lower(_) => self.lower().map(|name| E::Var(bare(self, name)))?,
                Kind::Upper(_) => self.qualified()?,
                Kind::Literal(literal) => {
                    self.at += 1;
                    E::Literal(literal.clone())
                }
                Kind::Prefix(_) | Kind::Fixed("!") => {
                    let name = if let Kind::Prefix(name) = self.peek(0) {
                        name.clone()
                    } else {
                        "!".into()
                    };
                    self.at += 1;
                    call(bare(self, name), vec![self.nested(Self::atom)?])
                }
                Kind::Fixed("(") if self.fixed(1) == "module" => {
                    self.skip_balanced().map(|()| E::Unsupported(FIRST_CLASS_MODULE))?
                }
                Kind::Fixed("object" | "{<") => {
                    self.skip_balanced().map(|()| E::Unsupported(OBJECT))?
                }
                Kind::Fixed(opening) if self.sees_simple() => {
                    self.at += 1;
                    self.atom_after(opening, start)?
                }
                _ => return self.expected("an expression"),
            }
        };
        Ok(self.located(start, kind))
    }

    fn atom_after(&mut self, opening: &str, start: usize) -> Parse<E> {
        Ok(match opening {
            "(" => {
                let inner = self.sequence()?;
                let inner = self.constraint()?.on(inner);
                self.expect(")")?;
                inner.kind
            }
            "begin" => {
                let extended = self.extension_mark()?;
                let kind = match self.eat("end") {
                    true => E::Construct(Path::bare("()", self.since(start)), None),
                    false => self.sequence_before("end")?.kind,
                };
                if extended { E::Unsupported(EXTENSION) } else { kind }
            }
            "[" => E::List(self.listed("]", Self::expr)?),
            "[|" => E::Array(self.listed("|]", Self::expr)?),
            "{" => self.nested(Self::record)?,
            "`" => E::Tag(self.tag_name()?, None),
            _ => {
                self.extension_mark()?;
                self.lower_path().map(|_| E::Unsupported(OBJECT))?
            }
        })
    }

    fn record(&mut self) -> Parse<E> {
        let start = self.at;
        let starts_with_field =
            self.lower_path().is_ok() && matches!(self.fixed(0), "=" | ";" | ":" | ":>" | "}");
        self.at = start;
        let mut base = None;
        if !starts_with_field {
            base = Some(Box::new(self.simple()?));
            self.expect("with")?;
        }
        if self.sees("}") {
            return self.expected("a field");
        }
        let fields = self.listed("}", |this| {
            let (field, constraint) = (this.lower_path()?, this.constraint()?);
            let value = match this.eat("=") {
                true => this.expr()?,
                false => Expr {
                    kind: E::Var(Path::bare(field.name.clone(), field.span)),
                    span: field.span,
                },
            };
            Ok((field, constraint.on(value)))
        })?;
        Ok(E::Record(fields, base))
    }

    /// `M.x`, `M.C`, `M.( + )`, or `M.(e)` and its like.
    fn qualified(&mut self) -> Parse<E> {
        let start = self.at;
        let module = self.module_path(false)?;
        if !self.sees(".") {
            return Ok(E::Construct(self.upper_path(start, module)?, None));
        }
        let opened = self.phrase(start, ModuleExprKind::Path(module.clone()));
        self.at += 1;
        let inside =
            |this: &Self, name| Path { module: Some(module), name, span: this.since(start) };
        if self.fixed(1) == "::"
            && let Some(name) = self.special_constructor()
        {
            return Ok(E::Construct(inside(self, name), None));
        }
        if let Some(name) = self.operator_name() {
            return Ok(E::Var(inside(self, name)));
        }
        if matches!(self.fixed(0), "(" | "[" | "[|" | "{" | "{<") {
            let open = self.phrase(start, ItemKind::Open(Rc::new(opened)));
            return Ok(E::Local(Box::new(open), Box::new(self.atom()?)));
        }
        self.lower().map(|name| E::Var(inside(self, name)))
    }
}
