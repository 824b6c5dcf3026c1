//! Tokens, for both languages.

use crate::diagnostic::Diagnostic;
use crate::source::{Language, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Identifier,
    /// A capitalised name in `.sk`.
    Constructor,
    /// `'a`
    TypeVariable,
    Number,
    /// A keyword or a symbol.
    Fixed(&'static str),
    End,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token {
    pub kind: Kind,
    pub span: Span,
}

const KEYWORDS: &[&str] = &[
    "let", "in", "rec", "fun", "if", "then", "else", "match", "with", "begin", "end", "true",
    "false", "mod", "as", "_",
];
const SK_KEYWORDS: &[&str] = &["and", "function", "when", "type", "of", "def", "claim"];
const BILS_KEYWORDS: &[&str] = &["ref", "not", "fst", "snd", "_bot_", "_sync_"];

/// A language's own symbols are tried first, and a symbol stands before its prefixes.
const SYMBOLS: &[&str] = &[
    "(", ")", ",", ";", "->", "-", "+", "*", "/", "::", ":=", ":", "==", "=", "<>", "<=", "<",
    ">=", ">", "&&", "&", "||", "|", "!=", "!", "[", "]", "{", "}",
];
const SK_SYMBOLS: &[&str] = &["===", "=/=", ";;"];
const BILS_SYMBOLS: &[&str] = &["|||_", "|||", "==>", "=>"];

/// The tokens of a text. The last is [`Kind::End`], placed just after the one before it.
pub(super) fn tokens(text: &str, language: Language) -> Result<Vec<Token>, Diagnostic> {
    let mut tokens: Vec<Token> = Vec::new();
    let mut rest = text.trim_start();
    while let Some(first) = rest.chars().next() {
        let start = (text.len() - rest.len()) as u32;
        let span = |length: usize| Span { start, end: start + length as u32 };
        let length = if rest.starts_with("(*") {
            comment(rest, language)
                .ok_or_else(|| Diagnostic::new(span(2), "this comment is never closed"))?
        } else if first == '#' && language == Language::Bils {
            rest.find('\n').unwrap_or(rest.len())
        } else {
            let (kind, length) = token(rest, first, language)
                .ok_or_else(|| Diagnostic::new(span(first.len_utf8()), stray(first)))?;
            let span = span(length);
            tokens.push(Token { kind, span });
            length
        };
        rest = rest[length..].trim_start();
    }
    let end = tokens.last().map_or(0, |token| token.span.end);
    tokens.push(Token { kind: Kind::End, span: Span { start: end, end } });
    Ok(tokens)
}

/// The length of the comment that starts the text. Comments nest in `.sk` only.
fn comment(text: &str, language: Language) -> Option<usize> {
    let (mut depth, mut at) = (1, 2);
    while depth > 0 {
        match text.as_bytes().get(at..at + 2)? {
            b"*)" => (depth, at) = (depth - 1, at + 2),
            b"(*" if language == Language::Sk => (depth, at) = (depth + 1, at + 2),
            _ => at += 1,
        }
    }
    Some(at)
}

fn token(text: &str, first: char, language: Language) -> Option<(Kind, usize)> {
    let (keywords, symbols) = match language {
        Language::Sk => (SK_KEYWORDS, SK_SYMBOLS),
        Language::Bils => (BILS_KEYWORDS, BILS_SYMBOLS),
    };
    let in_word = |b: &u8| b.is_ascii_alphanumeric() || matches!(b, b'_' | b'\'');
    let word = &text[..text.bytes().take_while(in_word).count()];
    if word.is_empty() {
        // In `|||_bot_` the underscore belongs to the keyword.
        if text.starts_with("|||_bot_") || text.starts_with("|||_sync_") {
            return Some((Kind::Fixed("|||"), 3));
        }
        let mut symbols = symbols.iter().chain(SYMBOLS);
        let symbol = symbols.find(|s| s.as_bytes()[0] == first as u8 && text.starts_with(**s))?;
        return Some((Kind::Fixed(symbol), symbol.len()));
    }
    let kind = match first {
        '0'..='9' => Kind::Number,
        '\'' => Kind::TypeVariable,
        'A'..='Z' if language == Language::Sk => Kind::Constructor,
        _ => match KEYWORDS.iter().chain(keywords).find(|k| **k == word) {
            Some(keyword) => Kind::Fixed(keyword),
            None => Kind::Identifier,
        },
    };
    Some((kind, word.len()))
}

fn stray(c: char) -> String {
    let cause = match c {
        '"' => "; there are no strings",
        '.' => "; there are no floats, records or modules",
        '#' => "; a comment is written `(* ... *)`",
        _ if c.is_ascii() => "",
        _ => "; outside comments only ASCII is allowed",
    };
    format!("unexpected character `{c}` (U+{:04X}){cause}", c as u32)
}
