//! Tokens, for both languages.

use crate::diagnostic::{Diagnostic, escape};
use crate::source::{Language, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Identifier,
    /// A capitalised name in `.sk`.
    Constructor,
    /// `'a`
    TypeVariable,
    Number,
    /// A path in double quotes, which only `compare` takes.
    Path,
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
            let length = comment(rest, language)
                .ok_or_else(|| Diagnostic::new(span(2), "this comment is never closed"))?;
            refuse_disguises(&rest[..length], start)?
        } else if first == '#' && language == Language::Bils {
            refuse_disguises(&rest[..rest.find('\n').unwrap_or(rest.len())], start)?
        } else if first == '.' && language == Language::Sk && binds_types(text, &tokens) {
            tokens.push(Token { kind: Kind::Fixed("."), span: span(1) });
            1
        } else {
            let (kind, length) = token(rest, first, language)
                .or_else(|| path(rest, &tokens, text).filter(|_| language == Language::Sk))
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

/// Whether the last tokens are `exists t u`, after which alone a dot may stand.
fn binds_types(text: &str, tokens: &[Token]) -> bool {
    let words = tokens.iter().rev().take_while(|token| token.kind == Kind::Identifier);
    words.skip(1).last().is_some_and(|first| &text[first.span.range()] == "exists")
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

/// The length of a comment, unless it could make the text look other than it reads.
fn refuse_disguises(comment: &str, start: u32) -> Result<usize, Diagnostic> {
    let mut previous = ' ';
    for (at, c) in comment.char_indices() {
        let after = &comment[at + c.len_utf8()..];
        let cause = match c {
            '\u{61c}'
            | '\u{200e}'
            | '\u{200f}'
            | '\u{202a}'..='\u{202e}'
            | '\u{2066}'..='\u{2069}' => "changes the order in which text is shown",
            '\u{8}' | '\u{1b}' => "can hide or overwrite text on a terminal",
            '\u{b}' | '\u{c}' | '\u{85}' | '\u{2028}' | '\u{2029}'
                if comment.starts_with('#') && !after.trim_start().is_empty() =>
            {
                "may be shown as a line break, but does not end the comment"
            }
            _ if is_invisible(c) && matches!(previous, '(' | '*') => {
                "is invisible, and could fake the start or the end of a comment"
            }
            _ => {
                previous = c;
                continue;
            }
        };
        let start = start + at as u32;
        let span = Span { start, end: start + c.len_utf8() as u32 };
        let message =
            format!("the character U+{:04X} in this comment {cause}; remove it", c as u32);
        return Err(Diagnostic::new(span, message));
    }
    Ok(comment.len())
}

/// The control characters that are no space, and Unicode's default ignorable code points.
fn is_invisible(c: char) -> bool {
    (c.is_ascii_control() && !c.is_whitespace())
        || matches!(c, '\u{ad}' | '\u{34f}' | '\u{115f}' | '\u{1160}' | '\u{17b4}' | '\u{17b5}')
        || matches!(c, '\u{180b}'..='\u{180f}' | '\u{200b}'..='\u{200d}' | '\u{2060}'..='\u{206f}')
        || matches!(c, '\u{3164}' | '\u{fe00}'..='\u{fe0f}' | '\u{feff}' | '\u{ffa0}')
        || matches!(c, '\u{1bca0}'..='\u{1bca3}' | '\u{1d173}'..='\u{1d17a}' | '\u{e0000}'..='\u{e0fff}')
}

/// The path that starts `rest`, if it stands among those of a `compare`. It has no escapes.
fn path(rest: &str, before: &[Token], text: &str) -> Option<(Kind, usize)> {
    let mut before = before.iter().rev().take(4);
    let start = before.find(|it| !matches!(it.kind, Kind::Path | Kind::Fixed(":")))?;
    let inside = rest.strip_prefix('"').filter(|_| &text[start.span.range()] == "compare")?;
    let inside = &inside[..inside.find('"')?];
    let is_plain = escape(inside) == inside && !inside.contains(is_invisible);
    is_plain.then_some((Kind::Path, inside.len() + 2))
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
