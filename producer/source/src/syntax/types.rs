//! The grammar of types and effects.

use super::ast::{Action, Effect, Name, Type, TypeKind};
use super::lexer::Kind;
use super::parser::{Parsed, Parser};
use crate::source::Span;

impl Parser<'_> {
    pub(super) fn ty(&mut self) -> Parsed<Type> {
        self.nested(|p| {
            let start = p.span();
            let from = p.product_type()?;
            let effect = match (p.peek(), p.ahead(1)) {
                (Kind::Fixed("->"), _) => None,
                (Kind::Fixed("-"), Kind::Fixed("{")) => {
                    p.advance();
                    p.effect()?
                }
                _ => return Ok(from),
            };
            p.expect("->")?;
            let kind = TypeKind::Arrow(from.into(), effect, p.ty()?.into());
            Ok(p.type_node(kind, start))
        })
    }

    pub(super) fn product_type(&mut self) -> Parsed<Type> {
        let start = self.span();
        Ok(match <[Type; 1]>::try_from(self.factors()?) {
            Ok([only]) => only,
            Err(factors) => self.type_node(TypeKind::Tuple(factors), start),
        })
    }

    /// `T * T * …`
    pub(super) fn factors(&mut self) -> Parsed<Vec<Type>> {
        self.separated("*", |p| {
            let start = p.span();
            let arguments = match p.peek() {
                Kind::Fixed("(") => {
                    p.advance();
                    let types = p.separated(",", Self::ty)?;
                    p.expect(")")?;
                    types
                }
                _ => vec![p.type_atom()?],
            };
            p.applied_type(arguments, start)
        })
    }

    fn type_atom(&mut self) -> Parsed<Type> {
        let start = self.span();
        let kind = match self.peek() {
            Kind::TypeVariable => TypeKind::Variable(self.name(Kind::TypeVariable, "a type")?),
            _ if self.eat("_") => TypeKind::Unknown,
            _ => TypeKind::Named(self.name(Kind::Identifier, "a type")?, Vec::new()),
        };
        Ok(self.type_node(kind, start))
    }

    /// The type formers that follow their arguments.
    fn applied_type(&mut self, mut arguments: Vec<Type>, start: Span) -> Parsed<Type> {
        // In `.bils` a program follows the type directly, and may start with any other name.
        let former = self.peek() == Kind::Identifier && (!self.bils() || self.word() == "list");
        if !former {
            return match <[Type; 1]>::try_from(arguments) {
                Ok([only]) => Ok(only),
                Err(_) => self.expected("the name of a type after its arguments"),
            };
        }
        let name = self.name(Kind::Identifier, "a type")?;
        let kind = if &*name.text == "ref" && arguments.len() == 1 {
            let mut region = None;
            if self.eat("[") {
                region = Some(self.region()?);
                self.expect("]")?;
            }
            TypeKind::Ref(arguments.remove(0).into(), region)
        } else {
            TypeKind::Named(name, arguments)
        };
        let applied = self.type_node(kind, start);
        self.nested(|p| p.applied_type(vec![applied], start))
    }

    /// `{rd r, wr s, al t, al, total}`
    pub(super) fn effect(&mut self) -> Parsed<Effect> {
        self.expect("{")?;
        let actions = self.until(",", "}", |p| {
            let word = p.word();
            if !matches!(word, "rd" | "wr" | "al" | "total") {
                return p.expected("`rd`, `wr`, `al` or `total`");
            }
            p.advance();
            Ok(match word {
                "rd" => Action::Read(p.region()?),
                "wr" => Action::Write(p.region()?),
                "al" if p.peek() == Kind::Identifier => Action::Alloc(p.region()?),
                "al" => Action::New,
                _ => Action::Total,
            })
        })?;
        Ok(Some(actions))
    }

    pub(super) fn region(&mut self) -> Parsed<Name> {
        self.name(Kind::Identifier, "the name of a region")
    }

    fn type_node(&self, kind: TypeKind, start: Span) -> Type {
        let span = self.since(start);
        Type { kind, span }
    }
}
