//! The cursor over tokens that every part of the grammar shares.

use super::ast::Name;
use super::lexer::{self, Kind, Token};
use crate::diagnostic::Diagnostic;
use crate::source::{Language, Span};
use dashu_int::IBig;
use dashu_int::ops::BitTest;
use foldhash::HashMap;
use skolem_spec::{Int, limits};
use std::sync::Arc;

pub(super) type Parsed<T> = Result<T, Diagnostic>;

pub(super) struct Parser<'a> {
    text: &'a str,
    tokens: Vec<Token>,
    /// The index of the next token.
    pub at: usize,
    depth: u32,
    names: HashMap<&'a str, Arc<str>>,
    language: Language,
}

impl<'a> Parser<'a> {
    pub fn new(text: &'a str, language: Language) -> Parsed<Self> {
        Ok(Self {
            text,
            tokens: lexer::tokens(text, language)?,
            at: 0,
            depth: 0,
            names: HashMap::default(),
            language,
        })
    }

    /// Reads these keywords as identifiers.
    pub fn without_keywords(mut self, words: &[&str]) -> Self {
        for token in &mut self.tokens {
            if matches!(token.kind, Kind::Fixed(word) if words.contains(&word)) {
                token.kind = Kind::Identifier;
            }
        }
        self
    }

    /// Reads these identifiers as keywords, from here up to the next of the `stops`.
    pub fn reserve_until(&mut self, words: &[&'static str], stops: &[&str]) {
        for token in &mut self.tokens[self.at..] {
            let text = &self.text[token.span.range()];
            if stops.contains(&text) {
                break;
            } else if let Some(word) = words.iter().find(|word| **word == text) {
                token.kind = Kind::Fixed(word);
            }
        }
    }

    /// Parses the whole text by one rule.
    pub fn whole<T>(mut self, rule: fn(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let parsed = rule(&mut self)?;
        match self.peek() {
            Kind::End => Ok(parsed),
            _ => self.expected("the end of the text"),
        }
    }

    pub fn bils(&self) -> bool {
        self.language == Language::Bils
    }

    pub fn ahead(&self, distance: usize) -> Kind {
        let token = self.tokens.get(self.at + distance);
        token.map_or(Kind::End, |token| token.kind)
    }

    pub fn peek(&self) -> Kind {
        self.ahead(0)
    }

    /// The place of the next token.
    pub fn span(&self) -> Span {
        self.tokens[self.at].span
    }

    /// From a place to the end of the last token taken.
    pub fn since(&self, start: Span) -> Span {
        start.to(self.tokens[self.at.saturating_sub(1)].span)
    }

    /// The text of the next token.
    pub fn word(&self) -> &'a str {
        &self.text[self.span().range()]
    }

    pub fn advance(&mut self) {
        self.at = (self.at + 1).min(self.tokens.len() - 1);
    }

    pub fn sees(&self, fixed: &'static str) -> bool {
        self.peek() == Kind::Fixed(fixed)
    }

    pub fn eat(&mut self, fixed: &'static str) -> bool {
        let seen = self.sees(fixed);
        self.at += usize::from(seen);
        seen
    }

    pub fn expect(&mut self, fixed: &'static str) -> Parsed<()> {
        match self.eat(fixed) {
            true => Ok(()),
            false => self.expected(&format!("`{fixed}`")),
        }
    }

    pub fn expected<T>(&self, what: &str) -> Parsed<T> {
        let found = match self.peek() {
            Kind::End => "the end of the text".into(),
            _ => format!("`{:.40}`", self.word()),
        };
        self.fail(format!("expected {what}, found {found}"))
    }

    pub fn fail<T>(&self, message: impl Into<String>) -> Parsed<T> {
        Err(Diagnostic::new(self.span(), message))
    }

    /// Takes a name of this kind; `what` says what it is for.
    pub fn name(&mut self, kind: Kind, what: &str) -> Parsed<Name> {
        if self.peek() != kind {
            return self.expected(what);
        }
        let (word, span) = (self.word(), self.span());
        // Printed statements put a suffix on names, so only declared names have the exact limit.
        if word.len() > 2 * limits::NAME_BYTES {
            return self.fail("this name is too long");
        }
        self.advance();
        let text = self.names.entry(word).or_insert_with(|| word.into());
        let text = text.clone();
        Ok(Name { text, span })
    }

    pub fn number(&mut self) -> Parsed<Int> {
        if self.peek() != Kind::Number {
            return self.expected("a number");
        }
        let digits = self.word().replace('_', "").to_ascii_lowercase();
        let short = digits.len() <= limits::INTEGER_BITS + 2;
        match short.then(|| IBig::from_str_with_radix_prefix(&digits)) {
            Some(Err(_)) => self.fail(format!("`{:.40}` is not a number", self.word())),
            Some(Ok((n, _))) if n.bit_len() <= limits::INTEGER_BITS => {
                self.advance();
                Ok(Int(n))
            }
            _ => self.fail(format!("this number has more than {} bits", limits::INTEGER_BITS)),
        }
    }

    /// One or more of a rule, with a separator between them.
    pub fn separated<T>(
        &mut self,
        separator: &'static str,
        mut rule: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut items = vec![rule(self)?];
        while self.eat(separator) {
            items.push(rule(self)?);
        }
        Ok(items)
    }

    /// Any number of a rule, up to and including the closing token. A separator may trail.
    pub fn until<T>(
        &mut self,
        separator: &'static str,
        close: &'static str,
        mut rule: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        while !self.eat(close) {
            items.push(rule(self)?);
            if !self.eat(separator) && !self.sees(close) {
                return self.expected(&format!("`{separator}` or `{close}`"));
            }
        }
        Ok(items)
    }

    /// Runs a rule one level deeper. Every recursion of the grammar passes through here.
    pub fn nested<T>(&mut self, rule: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        // A printed statement spends up to three levels of the grammar on one block.
        if self.depth >= 3 * limits::DEPTH {
            return self.fail(too_deep());
        }
        self.depth += 1;
        let parsed = rule(self);
        self.depth -= 1;
        parsed
    }
}

/// The message for any nesting that the kernel would refuse.
pub fn too_deep() -> String {
    format!("this is nested more than {} levels deep", limits::DEPTH)
}
