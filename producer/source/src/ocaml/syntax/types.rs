//! Type expressions.

use super::ast::{Bound, Literal, Name, Polymorphic, TagField, Type, TypeKind};
use super::constructs::{EXTENSION, FIRST_CLASS_MODULE, OBJECT_TYPE};
use super::cursor::{Parse, Parser};
use super::lexer::Kind;
use crate::diagnostic::Diagnostic;
use crate::ocaml::typed::Label;

impl Parser<'_> {
    /// A whole type. An attribute after it belongs to all of it.
    pub(super) fn ty(&mut self) -> Parse<Type> {
        self.nested(|this| {
            let start = this.at;
            let mut ty = this.arrow_type()?;
            while this.eat("as") {
                this.wrap()?;
                let alias = TypeKind::Alias(Box::new(ty), this.type_variable()?);
                ty = this.located(start, alias);
            }
            for attribute in this.attributes("[@")? {
                let payload = |ahead| &this.token(attribute.payload + ahead).kind;
                let effects = match (attribute.name.as_str(), payload(0), payload(1)) {
                    ("skolem.pure", Kind::Fixed("]"), _) => None,
                    ("skolem.effects", Kind::Literal(Literal::String(text)), Kind::Fixed("]")) => {
                        Some(String::from_utf8_lossy(text).into_owned())
                    }
                    _ => {
                        this.ignore(&attribute);
                        continue;
                    }
                };
                this.wrap()?;
                ty = Type { kind: TypeKind::Promised(effects, Box::new(ty)), span: attribute.span };
            }
            Ok(ty)
        })
    }

    pub(super) fn type_variable(&mut self) -> Parse<Name> {
        self.expect("'")?;
        self.identifier()
    }

    /// Takes `'a 'b.` or `type a b.`, and the type after it.
    pub(super) fn polymorphic_type(&mut self) -> Parse<Option<Polymorphic>> {
        let (start, abstracted) = (self.at, self.eat("type"));
        let mut variables = Vec::new();
        while abstracted && !self.sees(".") {
            variables.push(self.lower()?);
        }
        while self.sees("'") {
            variables.push(self.type_variable()?);
        }
        if variables.is_empty() || !self.eat(".") {
            self.at = start;
            return Ok(None);
        }
        Ok(Some(Polymorphic { variables, abstracted, body: self.ty()? }))
    }

    fn arrow_type(&mut self) -> Parse<Type> {
        let start = self.at;
        let (label, length) = match (self.peek(0), self.peek(1)) {
            (Kind::OptionalLabel(name), _) => (Label::Optional(name.clone()), 1),
            (Kind::Lower(name), Kind::Fixed(":")) => (Label::Named(name.clone()), 2),
            (Kind::Fixed("?"), Kind::Lower(name)) if self.fixed(2) == ":" => {
                (Label::Optional(name.clone()), 3)
            }
            _ => (Label::None, 0),
        };
        self.at += length;
        let first = self.at;
        let mut parts = self.separated("*", Self::applied_type)?;
        let from = match parts.len() {
            1 => parts.remove(0),
            _ => self.located(first, TypeKind::Tuple(parts)),
        };
        if label == Label::None && !self.sees("->") {
            return Ok(from);
        }
        self.expect("->")?;
        let to = self.nested(Self::arrow_type)?;
        Ok(self.located(start, TypeKind::Arrow(label, Box::new(from), Box::new(to))))
    }

    fn sees_type_name(&self) -> bool {
        matches!(self.peek(0), Kind::Lower(_) | Kind::Upper(_) | Kind::Fixed("#"))
    }

    /// A type with no `*` or `->` outside brackets, such as `(int, 'a) t list`.
    pub(super) fn applied_type(&mut self) -> Parse<Type> {
        self.nested(|this| {
            let start = this.at;
            let mut arguments = this.type_arguments()?;
            while this.sees_type_name() {
                this.wrap()?;
                let kind = this.named_type(arguments)?;
                arguments = vec![this.located(start, kind)];
            }
            match arguments.len() {
                1 => Ok(arguments.remove(0)),
                _ => this.expected("a type"),
            }
        })
    }

    fn named_type(&mut self, arguments: Vec<Type>) -> Parse<TypeKind> {
        if self.eat("#") {
            self.lower_path()?;
            return Ok(TypeKind::Unsupported(OBJECT_TYPE));
        }
        let start = self.at;
        if matches!(self.peek(0), Kind::Upper(_)) {
            self.module_path(true)?;
            if self.eat(".") && matches!(self.fixed(0), "(" | "[" | "[<" | "[>") {
                self.skip_balanced()?;
                return Ok(TypeKind::Unsupported("a local open in a type"));
            }
            self.at = start;
        }
        Ok(TypeKind::Named(self.lower_path()?, arguments))
    }

    /// What comes before the first name of an applied type, if anything does.
    fn type_arguments(&mut self) -> Parse<Vec<Type>> {
        let start = self.at;
        let kind = match self.fixed(0) {
            "(" if self.fixed(1) == "module" => self.skipped(FIRST_CLASS_MODULE)?,
            "(" => {
                self.at += 1;
                if self.polymorphic_type()?.is_some() {
                    self.expect(")")?;
                    TypeKind::Unsupported("a polymorphic parameter")
                } else {
                    let arguments = self.separated(",", Self::ty)?;
                    self.expect(")")?;
                    return Ok(arguments);
                }
            }
            "'" => TypeKind::Var(self.type_variable()?),
            "_" => {
                self.at += 1;
                TypeKind::Any
            }
            "[" | "[<" | "[>" => match self.attempt(Self::tag_type) {
                Some(kind) => kind,
                None => self.skipped("this form of polymorphic variant")?,
            },
            "<" => self.object_type()?,
            _ if self.extension_node()? => TypeKind::Unsupported(EXTENSION),
            _ => return Ok(Vec::new()),
        };
        Ok(vec![self.located(start, kind)])
    }

    /// All but those with no tag, with `&`, or with both bounds.
    fn tag_type(&mut self) -> Parse<TypeKind> {
        let bound = match self.fixed(0) {
            "[>" => Bound::Lower,
            "[<" => Bound::Upper,
            _ => Bound::Exact,
        };
        self.at += 1;
        self.eat("|");
        let fields = self.separated("|", |this| {
            if !this.eat("`") {
                return this.ty().map(TagField::Inherit);
            }
            let field = TagField::Tag(
                this.tag_name()?,
                if this.eat("of") { Some(this.ty()?) } else { None },
            );
            this.skip_attributes("[@").map(|()| field)
        })?;
        self.expect("]").map(|()| TypeKind::Tags(fields, bound))
    }

    fn skipped(&mut self, construct: &'static str) -> Parse<TypeKind> {
        self.skip_balanced()?;
        Ok(TypeKind::Unsupported(construct))
    }

    fn object_type(&mut self) -> Parse<TypeKind> {
        let (start, mut open) = (self.at, 0_usize);
        loop {
            match self.peek(0) {
                Kind::Fixed("<") => open += 1,
                Kind::Fixed(">") => open -= 1,
                Kind::End => {
                    return Err(Diagnostic::new(
                        self.token(start).span,
                        "syntax error: this `<` is never closed",
                    ));
                }
                _ => {}
            }
            self.skip_balanced()?;
            if open == 0 {
                return Ok(TypeKind::Unsupported(OBJECT_TYPE));
            }
        }
    }
}
