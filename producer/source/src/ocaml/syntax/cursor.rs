//! The parser's place among the tokens, and the small pieces that every part of the grammar has.

use super::MAX_NESTING;
use super::ast::{Located, ModulePath, Name, Path, Phrase};
use super::lexer::{Kind, Token};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

pub(super) type Parse<T> = Result<T, Diagnostic>;

pub(super) struct Parser<'a> {
    tokens: &'a [Token],
    pub at: usize,
    depth: usize,
    /// The greatest depth of anything in the tree that is being built.
    deepest: usize,
    /// Where the skipped attributes of Skolem's are. In an interface they are mistakes.
    pub stray_attributes: Vec<Span>,
}

/// An attribute or an extension node, with the index of its payload's first token.
pub(super) struct Attribute {
    pub name: String,
    pub payload: usize,
    pub span: Span,
}

impl<'a> Parser<'a> {
    pub(super) fn new(tokens: &'a [Token]) -> Self {
        Self { tokens, at: 0, depth: 0, deepest: 0, stray_attributes: Vec::new() }
    }

    pub(super) fn token(&self, index: usize) -> &'a Token {
        &self.tokens[index.min(self.tokens.len() - 1)]
    }

    pub(super) fn peek(&self, ahead: usize) -> &'a Kind {
        &self.token(self.at + ahead).kind
    }

    /// The keyword or symbol so far ahead, or `""`.
    pub(super) fn fixed(&self, ahead: usize) -> &'static str {
        if let Kind::Fixed(text) = self.peek(ahead) { text } else { "" }
    }

    pub(super) fn sees(&self, text: &str) -> bool {
        self.fixed(0) == text
    }

    pub(super) fn eat(&mut self, text: &str) -> bool {
        let found = self.sees(text);
        self.at += usize::from(found);
        found
    }

    pub(super) fn expect(&mut self, text: &str) -> Parse<()> {
        if self.eat(text) { Ok(()) } else { self.expected(&format!("`{text}`")) }
    }

    pub(super) fn expected<T>(&self, what: &str) -> Parse<T> {
        let found = match self.peek(0) {
            Kind::Fixed(text) => format!("`{text}`"),
            Kind::Lower(name) | Kind::Upper(name) | Kind::Infix(name) => format!("`{name}`"),
            Kind::Literal(_) => "a literal".into(),
            Kind::Label(_) | Kind::OptionalLabel(_) => "a label".into(),
            Kind::QuotedExtension(_) => "an extension".into(),
            Kind::Directive(_) => "a directive".into(),
            Kind::End => "the end of the file".into(),
            _ => "an operator".into(),
        };
        let message = format!("syntax error: expected {what}, but found {found}");
        Err(Diagnostic::new(self.token(self.at).span, message))
    }

    /// From the token at `start` to the last one taken.
    pub(super) fn since(&self, start: usize) -> Span {
        self.token(start).span.to(self.token(self.at.saturating_sub(1).max(start)).span)
    }

    pub(super) fn located<T>(&self, start: usize, kind: T) -> Located<T> {
        Located { kind, span: self.since(start) }
    }

    pub(super) fn phrase<T>(&self, start: usize, kind: T) -> Phrase<T> {
        Phrase { kind, span: self.since(start), tokens: start..self.at }
    }

    /// Runs `parse` one level down.
    pub(super) fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parse<T>) -> Parse<T> {
        let outer = std::mem::replace(&mut self.deepest, self.depth);
        self.depth += 1;
        self.wrap()?;
        let result = parse(self)?;
        self.depth -= 1;
        self.deepest = self.deepest.max(outer);
        Ok(result)
    }

    /// Runs `parse`, and goes back to where it began if that fails.
    pub(super) fn attempt<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parse<T>) -> Option<T> {
        let (at, depth, deepest) = (self.at, self.depth, self.deepest);
        parse(self).inspect_err(|_| (self.at, self.depth, self.deepest) = (at, depth, deepest)).ok()
    }

    /// The name after a backquote, with that.
    pub(super) fn tag_name(&mut self) -> Parse<Name> {
        Ok(format!("`{}", self.identifier()?).into())
    }

    /// Notes that a loop puts one more node above what it has parsed at this level.
    pub(super) fn wrap(&mut self) -> Parse<()> {
        self.deepest += 1;
        if self.deepest > MAX_NESTING {
            let message = format!("the code is nested more than {MAX_NESTING} deep here");
            return Err(Diagnostic::new(self.token(self.at).span, message));
        }
        Ok(())
    }

    /// One or more, with `separator` between them.
    pub(super) fn separated<T>(
        &mut self,
        separator: &str,
        mut parse: impl FnMut(&mut Self) -> Parse<T>,
    ) -> Parse<Vec<T>> {
        let mut parts = vec![parse(self)?];
        while self.eat(separator) {
            parts.push(parse(self)?);
        }
        Ok(parts)
    }

    /// Any number, with `;` between them and perhaps after the last, and then `closing`.
    pub(super) fn listed<T>(
        &mut self,
        closing: &str,
        mut parse: impl FnMut(&mut Self) -> Parse<T>,
    ) -> Parse<Vec<T>> {
        let mut parts = Vec::new();
        while !self.sees(closing) {
            parts.push(parse(self)?);
            if !self.eat(";") {
                break;
            }
        }
        self.expect(closing)?;
        Ok(parts)
    }

    pub(super) fn lower(&mut self) -> Parse<Name> {
        let Kind::Lower(name) = self.peek(0) else { return self.expected("a lowercase name") };
        self.at += 1;
        Ok(name.clone())
    }

    pub(super) fn upper(&mut self) -> Parse<Name> {
        let Kind::Upper(name) = self.peek(0) else { return self.expected("a capitalised name") };
        self.at += 1;
        Ok(name.clone())
    }

    pub(super) fn identifier(&mut self) -> Parse<Name> {
        if matches!(self.peek(0), Kind::Upper(_)) { self.upper() } else { self.lower() }
    }

    /// Takes an operator in parentheses, such as `( + )` or `( .%()<- )`.
    pub(super) fn operator_name(&mut self) -> Option<Name> {
        if !self.sees("(") {
            return None;
        }
        let (name, length) = match self.peek(1) {
            Kind::Infix(name)
            | Kind::Prefix(name)
            | Kind::HashOperator(name)
            | Kind::LetOperator(name)
            | Kind::AndOperator(name) => (name.clone(), 1),
            Kind::Fixed(
                text @ ("!" | "+" | "+." | "+=" | "-" | "-." | "*" | "%" | "=" | "<" | ">" | "or"
                | "||" | "&" | "&&" | ":="),
            ) if self.fixed(2) == ")" => (Name::from(*text), 1),
            Kind::DotOperator(dot) => {
                let parts = (2..7).map(|ahead| self.fixed(ahead));
                let brackets = if self.fixed(3) == ";" { 4 } else { 2 };
                let length = brackets + usize::from(self.fixed(2 + brackets) == "<-");
                (format!("{dot}{}", parts.take(length).collect::<String>()).into(), length + 1)
            }
            _ => return None,
        };
        (self.fixed(length + 1) == ")").then(|| {
            self.at += length + 2;
            name
        })
    }

    pub(super) fn value_name(&mut self) -> Parse<Located<Name>> {
        let start = self.at;
        let name = self.operator_name().map_or_else(|| self.lower(), Ok)?;
        Ok(self.located(start, name))
    }

    /// Takes a constructor that is no identifier: `()`, `[]`, `(::)`, `true` or `false`.
    pub(super) fn special_constructor(&mut self) -> Option<Name> {
        let (name, length) = match (self.fixed(0), self.fixed(1), self.fixed(2)) {
            ("(", ")", _) => ("()", 2),
            ("[", "]", _) => ("[]", 2),
            ("(", "::", ")") => ("::", 3),
            (name @ ("true" | "false"), ..) => (name, 1),
            _ => return None,
        };
        self.at += length;
        Some(name.into())
    }

    /// `A.B.C`, as far as it goes, with `F(X)` in it if `applications` are allowed.
    pub(super) fn module_path(&mut self, applications: bool) -> Parse<ModulePath> {
        self.nested(|this| {
            let mut path = ModulePath::Name(this.upper()?);
            loop {
                let upper = matches!(this.peek(1), Kind::Upper(_));
                if upper && this.eat(".") {
                    path = ModulePath::Dot(Box::new(path), this.upper()?);
                } else if upper && applications && this.eat("(") {
                    path = ModulePath::Apply(Box::new(path), Box::new(this.module_path(true)?));
                    this.expect(")")?;
                } else {
                    return Ok(path);
                }
                this.wrap()?;
            }
        })
    }

    /// The path of a field or a type.
    pub(super) fn lower_path(&mut self) -> Parse<Path> {
        let (start, mut module) = (self.at, None);
        if matches!(self.peek(0), Kind::Upper(_)) {
            module = Some(self.module_path(true)?);
            self.expect(".")?;
        }
        Ok(Path { module, name: self.lower()?, span: self.since(start) })
    }

    /// The same tokens as a module's path, read as those of a constructor or a module type.
    pub(super) fn upper_path(&self, start: usize, path: ModulePath) -> Parse<Path> {
        let (module, name) = match path {
            ModulePath::Name(name) => (None, name),
            ModulePath::Dot(module, name) => (Some(*module), name),
            ModulePath::Apply(..) => return self.expected("`.`"),
        };
        Ok(Path { module, name, span: self.since(start) })
    }

    /// Skips one token, or if it opens a bracket, all up to the one that closes it.
    pub(super) fn skip_balanced(&mut self) -> Parse<()> {
        let (start, mut open) = (self.at, 0_usize);
        loop {
            match self.fixed(0) {
                "(" | "[" | "[|" | "[<" | "[>" | "[@" | "[@@" | "[@@@" | "[%" | "[%%" | "{"
                | "{<" | "begin" | "struct" | "sig" | "object" => open += 1,
                ")" | "]" | "|]" | ">]" | "}" | ">}" | "end" => open = open.saturating_sub(1),
                _ if *self.peek(0) == Kind::End => {
                    return Err(Diagnostic::new(
                        self.token(start).span,
                        "syntax error: this is never closed",
                    ));
                }
                _ => {}
            }
            self.at += 1;
            if open == 0 {
                return Ok(());
            }
        }
    }

    /// A name with dots, in which keywords are words too.
    fn attribute_name(&mut self) -> Parse<String> {
        let words = self.separated(".", |this| match this.peek(0) {
            Kind::Fixed(word) if word.starts_with(char::is_alphabetic) => {
                this.at += 1;
                Ok(Name::from(*word))
            }
            _ => this.identifier(),
        })?;
        Ok(words.join("."))
    }

    /// Takes the attributes ahead that start with `opening`.
    pub(super) fn attributes(&mut self, opening: &str) -> Parse<Vec<Attribute>> {
        let mut attributes = Vec::new();
        while self.eat(opening) {
            let start = self.at - 1;
            let (name, payload) = (self.attribute_name()?, self.at);
            self.at = start;
            self.skip_balanced()?;
            attributes.push(Attribute { name, payload, span: self.since(start) });
        }
        Ok(attributes)
    }

    pub(super) fn ignore(&mut self, attribute: &Attribute) {
        if attribute.name.split('.').next() == Some("skolem") {
            self.stray_attributes.push(attribute.span);
        }
    }

    pub(super) fn skip_attributes(&mut self, opening: &str) -> Parse<()> {
        self.attributes(opening)?.iter().for_each(|attribute| self.ignore(attribute));
        Ok(())
    }

    /// Takes a keyword with the attributes after it, and says whether it has a `%name`.
    pub(super) fn keyword(&mut self, keyword: &str) -> Parse<bool> {
        self.expect(keyword)?;
        self.extension_mark()
    }

    pub(super) fn extension_mark(&mut self) -> Parse<bool> {
        let extended = self.eat("%");
        if extended {
            self.attribute_name()?;
        }
        self.skip_attributes("[@")?;
        Ok(extended)
    }

    /// Takes `[%...]` or `{%...|...|}`.
    pub(super) fn extension_node(&mut self) -> Parse<bool> {
        let found = self.sees("[%") || matches!(self.peek(0), Kind::QuotedExtension(_));
        if found {
            self.skip_balanced()?;
        }
        Ok(found)
    }
}
