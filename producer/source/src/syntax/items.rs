//! The grammar of whole files, and of the hints in them.

use super::ast::{Annotation, Claim, Compare, Item, Name, Pair, Relation, TypeDeclaration};
use super::lexer::Kind;
use super::parser::{Parsed, Parser};
use crate::diagnostic::Diagnostic;
use skolem_spec::limits;

impl Parser<'_> {
    pub(super) fn items(&mut self) -> Parsed<Vec<Item>> {
        let mut items = Vec::new();
        while self.peek() != Kind::End {
            if self.eat("type") {
                items.push(Item::Types(self.separated("and", Self::type_declaration)?));
            } else if self.eat("def") {
                let name = self.name(Kind::Identifier, "the name of the definition")?;
                items.push(Item::Def(name, self.definition()?));
            } else if self.eat("claim") {
                let name = self.declared_name(Kind::Identifier, "the name of the claim")?;
                items.push(match self.sees("=") && self.ahead(2) == Kind::Path {
                    true => Item::Compare(self.compare(name)?.into(), self.advice()?.into()),
                    false => Item::Claim(self.claim(name)?.into()),
                });
            } else if !self.eat(";;") {
                return self.expected("`claim`, `def` or `type`");
            }
        }
        Ok(items)
    }

    /// A name that the certificate will hold as it is written.
    fn declared_name(&mut self, kind: Kind, what: &str) -> Parsed<Name> {
        let name = self.name(kind, what)?;
        if name.text.len() > limits::NAME_BYTES {
            let message = format!("this name has more than {} bytes", limits::NAME_BYTES);
            return Err(Diagnostic::new(name.span, message));
        }
        Ok(name)
    }

    fn type_declaration(&mut self) -> Parsed<TypeDeclaration> {
        let variable = |p: &mut Self| p.name(Kind::TypeVariable, "a type variable such as `'a`");
        let params = match self.peek() {
            Kind::TypeVariable => vec![variable(self)?],
            _ if self.eat("(") => self.until(",", ")", variable)?,
            _ => Vec::new(),
        };
        let name = self.declared_name(Kind::Identifier, "the name of the type")?;
        self.expect("=")?;
        self.eat("|");
        let constructors = self.separated("|", |p| {
            let name = p.declared_name(Kind::Constructor, "a capitalised constructor")?;
            let fields = match p.eat("of") {
                true => p.factors()?,
                false => Vec::new(),
            };
            if p.sees("->") || p.sees("-") {
                return p.fail("put parentheses around a constructor's function type");
            }
            Ok((name, fields))
        })?;
        Ok(TypeDeclaration { name, params, constructors })
    }

    fn compare(&mut self, name: Name) -> Parsed<Compare> {
        self.expect("=")?;
        self.name(Kind::Identifier, "`compare`")?;
        let path = |p: &mut Self| {
            let Name { text, span } = p.name(Kind::Path, "a path in double quotes")?;
            Ok(Name { text: text.trim_matches('"').into(), span })
        };
        let (before, after) = (path(self)?, path(self)?);
        let interface = self.eat(":").then(|| path(self)).transpose()?;
        Ok(Compare { name, before, after, interface, hinted: self.sees("with") })
    }

    fn claim(&mut self, name: Name) -> Parsed<Claim> {
        let region = |p: &mut Self| p.declared_name(Kind::Identifier, "the name of a region");
        let regions = match self.eat("[") {
            true => self.until(",", "]", region)?,
            false => Vec::new(),
        };
        let mut params = Vec::new();
        while self.eat("(") {
            let name = self.name(Kind::Identifier, "the name of a parameter")?;
            self.expect(":")?;
            params.push((name, self.ty()?));
            self.expect(")")?;
        }
        self.expect(":")?;
        let exists = self.abstract_types()?;
        let result = self.ty()?;
        let effect = match self.eat("&") {
            true => self.effect()?,
            false => None,
        };
        self.expect("=")?;
        let left = self.sequence()?;
        let (relation, right) = if self.eat("===") {
            (Relation::Equivalent, Some(self.sequence()?))
        } else if self.eat("=/=") {
            (Relation::Inequivalent, Some(self.sequence()?))
        } else {
            (Relation::Typing, None)
        };
        Ok(Claim {
            name,
            regions,
            params,
            exists,
            result,
            effect,
            left,
            relation,
            right,
            advice: self.advice()?,
        })
    }

    /// `exists t u.`, if it stands here. Without the dot, `exists` is the name of a type.
    fn abstract_types(&mut self) -> Parsed<Vec<Name>> {
        let words = (0..).take_while(|&count| self.ahead(count) == Kind::Identifier).count();
        if self.word() != "exists" || self.ahead(words) != Kind::Fixed(".") {
            return Ok(Vec::new());
        }
        self.advance();
        let name = |_| self.declared_name(Kind::Identifier, "the name of a type");
        let names = (1..words).map(name).collect::<Parsed<_>>()?;
        self.expect(".")?;
        Ok(names)
    }

    pub(super) fn pair(&mut self) -> Parsed<Pair> {
        let left = self.sequence()?;
        let separator = self.span();
        let ty = if self.eat("|||_") {
            Some(self.ty()?)
        } else {
            self.expect("|||")?;
            None
        };
        Ok(Pair { left, separator, ty, right: self.sequence()? })
    }

    /// A `.bils` annotation, if one stands here. One that makes no sense is passed over, because
    /// a wrong hint may only lose a proof.
    pub(super) fn annotation(&mut self) -> Parsed<Option<Annotation>> {
        if !self.bils() || !self.sees("{") {
            return Ok(None);
        }
        let open = self.at;
        if let Ok(annotation) = self.annotation_parts() {
            return Ok(Some(annotation));
        }
        self.at = open + 1;
        while !matches!(self.peek(), Kind::End | Kind::Fixed("{" | "}")) {
            self.advance();
        }
        self.expect("}")?;
        Ok(None)
    }

    fn annotation_parts(&mut self) -> Parsed<Annotation> {
        self.expect("{")?;
        let (mut ghosts, mut cells) = (Vec::new(), Vec::new());
        while self.peek() == Kind::Identifier {
            ghosts.push(self.name(Kind::Identifier, "a name")?);
            self.eat(",");
        }
        if !self.eat("||") && self.eat("|") {
            while self.peek() == Kind::Identifier {
                let cell = self.name(Kind::Identifier, "a cell")?;
                self.expect("as")?;
                cells.push((cell, self.simple_pattern()?));
                self.eat(";");
            }
            self.eat("|");
        }
        let formula = match self.sees("}") {
            true => None,
            false => Some(self.sequence()?),
        };
        self.expect("}")?;
        Ok(Annotation { ghosts, cells, formula })
    }
}
