//! Declarations of types and exceptions.

use super::ast::{
    Arguments, ConstructorDeclaration, FieldDeclaration, ItemKind, Representation, Type,
    TypeDeclaration, TypeKind, TypeParameter,
};
use super::constructs::GADT;
use super::cursor::{Parse, Parser};
use super::lexer::Kind;

impl Parser<'_> {
    /// What follows `type`.
    pub(super) fn type_item(&mut self) -> Parse<ItemKind> {
        let (recursive, start) = (!self.eat("nonrec"), self.at);
        self.type_parameters()?;
        let path = self.lower_path()?;
        if self.eat("+=") {
            self.eat("private");
            return Ok(ItemKind::Extension(path, self.constructor_declarations()?));
        }
        self.at = start;
        let declarations = self.separated("and", |this| {
            this.skip_attributes("[@")?;
            let mut declaration = this.type_declaration()?;
            for attribute in this.attributes("[@@")? {
                this.ignore(&attribute);
                let payload = (attribute.payload..this.at).map(|index| this.token(index));
                for token in payload.filter(|token| token.span.end <= attribute.span.end) {
                    if let (Kind::Lower(word), "deriving") = (&token.kind, attribute.name.as_str())
                    {
                        declaration.derivers.push(word.clone());
                    }
                }
                declaration.attributes.push(attribute.name);
            }
            Ok(declaration)
        })?;
        Ok(ItemKind::Types { recursive, declarations })
    }

    fn type_parameters(&mut self) -> Parse<Vec<TypeParameter>> {
        let parameter = |this: &mut Self| {
            let (mut covariant, mut varies) = (false, false);
            loop {
                let marks: &str = match this.peek(0) {
                    Kind::Fixed(mark @ ("+" | "-" | "!")) => mark,
                    Kind::Infix(marks) | Kind::Prefix(marks) => marks,
                    _ => break,
                };
                covariant |= marks.contains('+');
                varies |= marks.contains(['+', '-']);
                this.at += 1;
            }
            let name = if this.eat("_") { None } else { Some(this.type_variable()?) };
            Ok(TypeParameter { name, covariant, varies })
        };
        if matches!(self.peek(0), Kind::Lower(_) | Kind::Upper(_)) {
            return Ok(Vec::new());
        }
        if !self.eat("(") {
            return Ok(vec![parameter(self)?]);
        }
        let parameters = self.separated(",", parameter)?;
        self.expect(")")?;
        Ok(parameters)
    }

    /// Whether a variant, a record or `..` is ahead, and not a type.
    fn sees_representation(&self) -> bool {
        match self.peek(0) {
            Kind::Upper(_) => !matches!(self.fixed(1), "." | "("),
            Kind::Fixed("(") => matches!(self.fixed(1), ")" | "::"),
            Kind::Fixed("[") => self.fixed(1) == "]",
            _ => matches!(self.fixed(0), "|" | "{" | ".." | "true" | "false"),
        }
    }

    fn type_declaration(&mut self) -> Parse<TypeDeclaration> {
        let (parameters, path) = (self.type_parameters()?, self.lower_path()?);
        let substituted = self.eat(":=");
        let (mut manifest, mut private) = (None, false);
        let mut representation = Representation::Abstract;
        if substituted || self.eat("=") {
            private = self.eat("private");
            let mut represented = self.sees_representation();
            if !represented {
                manifest = Some(self.ty()?);
                represented = self.eat("=");
                private |= represented && self.eat("private");
            }
            if represented {
                representation = match self.fixed(0) {
                    "{" => Representation::Record(self.field_declarations()?),
                    _ if self.eat("..") => Representation::Unsupported("an extensible variant"),
                    _ => Representation::Variant(self.constructor_declarations()?),
                };
            }
        }
        while self.eat("constraint") {
            let span = self.ty()?.span;
            self.expect("=")?;
            self.ty()?;
            manifest = Some(Type { kind: TypeKind::Unsupported("a type constraint"), span });
        }
        let attributes = Vec::new();
        Ok(TypeDeclaration {
            path,
            parameters,
            manifest,
            private,
            representation,
            substituted,
            attributes,
            derivers: Vec::new(),
        })
    }

    /// The same after `with type`, where an `=` after the type is never its own.
    pub(super) fn type_equation(&mut self) -> Parse<TypeDeclaration> {
        let (parameters, path) = (self.type_parameters()?, self.lower_path()?);
        let substituted = self.eat(":=");
        if !substituted {
            self.expect("=")?;
        }
        let (private, manifest) = (self.eat("private"), Some(self.ty()?));
        let (representation, attributes) = (Representation::Abstract, Vec::new());
        Ok(TypeDeclaration {
            path,
            parameters,
            manifest,
            private,
            representation,
            substituted,
            attributes,
            derivers: Vec::new(),
        })
    }

    fn constructor_declarations(&mut self) -> Parse<Vec<ConstructorDeclaration>> {
        if self.eat("|") && !self.sees_representation() {
            return Ok(Vec::new());
        }
        self.separated("|", Self::constructor_declaration)
    }

    pub(super) fn constructor_declaration(&mut self) -> Parse<ConstructorDeclaration> {
        let start = self.at;
        let name = self.special_constructor().map_or_else(|| self.upper(), Ok)?;
        let name = self.located(start, name);
        let arguments = if self.eat("of") {
            self.constructor_arguments()?
        } else if self.eat("=") {
            let start = self.at;
            let path = self.module_path(false)?;
            Arguments::Rebind(self.upper_path(start, path)?)
        } else if self.eat(":") {
            let start = self.at;
            while self.type_variable().is_ok() {}
            if !self.eat(".") {
                self.at = start;
            }
            self.constructor_arguments()?;
            if self.eat("->") {
                self.applied_type()?;
            }
            Arguments::Unsupported(GADT)
        } else {
            Arguments::Tuple(Vec::new())
        };
        self.skip_attributes("[@")?;
        Ok(ConstructorDeclaration { name, arguments })
    }

    fn constructor_arguments(&mut self) -> Parse<Arguments> {
        Ok(match self.sees("{") {
            true => Arguments::Record(self.field_declarations()?),
            false => Arguments::Tuple(self.separated("*", Self::applied_type)?),
        })
    }

    fn field_declarations(&mut self) -> Parse<Vec<FieldDeclaration>> {
        self.expect("{")?;
        let mut fields = Vec::new();
        loop {
            let (mutable, name) = (self.eat("mutable"), self.lower()?);
            self.expect(":")?;
            let start = self.at;
            let ty = match self.polymorphic_type()? {
                Some(_) => self.located(start, TypeKind::Unsupported("a polymorphic field")),
                None => self.ty()?,
            };
            fields.push(FieldDeclaration { name, mutable, ty });
            let separated = self.eat(";");
            self.skip_attributes("[@")?;
            if !separated || self.sees("}") {
                self.expect("}")?;
                return Ok(fields);
            }
        }
    }
}
