//! Tokens, each the longest that fits, as in the compiler's lexer.

use super::ast::{Literal, Name};
use super::text::Text;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use std::collections::HashMap;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// A keyword, or a symbol that the grammar names.
    Fixed(&'static str),
    Lower(Name),
    Upper(Name),
    /// Any other infix operator, `mod` and its like among them.
    Infix(Name),
    Prefix(Name),
    /// As in `a ## b`.
    HashOperator(Name),
    /// As in `a.%(i)`, with its dot.
    DotOperator(Name),
    LetOperator(Name),
    AndOperator(Name),
    /// `~name:`
    Label(Name),
    /// `?name:`
    OptionalLabel(Name),
    Literal(Literal),
    /// `{%name|...|}`, whole.
    QuotedExtension(Vec<u8>),
    /// A line for the preprocessor cppo, from the word after its `#`.
    Directive(Vec<u8>),
    End,
}

#[derive(Clone, Debug)]
pub(crate) struct Token {
    pub kind: Kind,
    pub span: Span,
}

macro_rules! fixed {
    ($($text:literal)*) => {
        /// The keyword or symbol of the grammar with this text.
        fn fixed(text: &[u8]) -> Option<Kind> {
            $(if text == $text.as_bytes() {
                return Some(Kind::Fixed($text));
            })*
            None
        }
    };
}

fixed! {
    "(" ")" "=" "->" "|" "," ";" ":" "." "'" "let" "in" "::" "[" "]" "_" "*" "{" "}" ";;" "!" "#" "%"
    "&" "&&" "+" "+." "+=" "-" "-." ".." ":=" ":>" "<" "<-" ">" ">]" ">}" "?" "[%" "[%%" "[<" "[>"
    "[@" "[@@" "[@@@" "[|" "`" "{<" "|]" "||" "~"
    "and" "as" "assert" "begin" "class" "constraint" "do" "done" "downto" "else" "end" "exception"
    "external" "false" "for" "fun" "function" "functor" "if" "include" "inherit" "initializer" "lazy"
    "match" "method" "module" "mutable" "new" "nonrec" "object" "of" "open" "or" "private" "rec" "sig"
    "struct" "then" "to" "true" "try" "type" "val" "virtual" "when" "while" "with"
}

const SYMBOLS: &[u8] = b"!$%&*+-./:<=>?@^|~";
const AFTER_DOT: &[u8] = b"!$%&*+-/:=>?@^|";
const AFTER_KEYWORD: &[u8] = b"$&*+-/<=>@^|";

pub(super) type Lexed<T> = Result<T, Diagnostic>;

pub(super) struct Lexer<'a> {
    pub text: &'a Text<'a>,
    pub bytes: &'a [u8],
    pub at: usize,
    names: HashMap<&'a [u8], Name>,
}

/// The tokens of a file. The last is [`Kind::End`].
pub(super) fn tokens(text: &Text) -> Lexed<Vec<Token>> {
    let mut lexer = Lexer { text, bytes: &text.bytes, at: 0, names: HashMap::new() };
    if lexer.ahead(b"#!") {
        lexer.skip_while(|byte| byte != b'\n');
    }
    let mut tokens = Vec::with_capacity(text.bytes.len() / 6);
    loop {
        lexer.skip_layout()?;
        let start = lexer.at;
        let kind = lexer.token()?;
        let last = kind == Kind::End;
        tokens.push(Token { kind, span: text.span(start, lexer.at) });
        if last {
            return Ok(tokens);
        }
    }
}

impl Lexer<'_> {
    pub(super) fn peek(&self, ahead: usize) -> Option<u8> {
        self.bytes.get(self.at + ahead).copied()
    }

    pub(super) fn ahead(&self, text: &[u8]) -> bool {
        self.bytes[self.at..].starts_with(text)
    }

    pub(super) fn eat(&mut self, among: &[u8]) -> bool {
        let found = self.peek(0).is_some_and(|byte| among.contains(&byte));
        self.at += usize::from(found);
        found
    }

    /// Whether any byte was skipped.
    pub(super) fn skip_while(&mut self, wanted: impl Fn(u8) -> bool) -> bool {
        let start = self.at;
        while self.peek(0).is_some_and(&wanted) {
            self.at += 1;
        }
        self.at > start
    }

    pub(super) fn error<T>(&self, start: usize, message: &str) -> Lexed<T> {
        Err(Diagnostic::new(self.text.span(start, self.at.max(start + 1)), message))
    }

    fn name(&mut self, start: usize) -> Name {
        let (bytes, utf8) = (&self.bytes[start..self.at], self.text.utf8);
        let decoded = || match str::from_utf8(bytes) {
            Ok(name) if utf8 => name.into(),
            _ => bytes.iter().copied().map(char::from).collect::<String>().into(),
        };
        self.names.entry(bytes).or_insert_with(decoded).clone()
    }

    fn skip_layout(&mut self) -> Lexed<()> {
        loop {
            self.skip_while(|byte| matches!(byte, b' ' | b'\t' | b'\n' | b'\r' | 0x0c));
            if self.ahead(b"(*") {
                self.comment()?;
            } else if !self.line_directive()? {
                return Ok(());
            }
        }
    }

    /// Skips `# 12 "file"` at the start of a line, which must have nothing else.
    fn line_directive(&mut self) -> Lexed<bool> {
        let start = self.at;
        if (start > 0 && self.bytes[start - 1] != b'\n') || !self.eat(b"#") {
            return Ok(false);
        }
        let blank = |byte| matches!(byte, b' ' | b'\t');
        self.skip_while(blank);
        let numbered = self.skip_while(|byte| byte.is_ascii_digit());
        self.skip_while(blank);
        if numbered && self.eat(b"\"") {
            self.skip_while(|byte| !matches!(byte, b'"' | b'\n' | b'\r'));
            if self.eat(b"\"") {
                // The C preprocessor puts numbers after the name.
                self.skip_while(|byte| blank(byte) || byte.is_ascii_digit());
                return match self.peek(0) {
                    None | Some(b'\n' | b'\r') => Ok(true),
                    _ => self.error(self.at, "the compiler ignores the rest of this line, after its directive; remove it"),
                };
            }
        }
        self.at = start;
        Ok(false)
    }

    /// Strings and characters count inside a comment, so `(* "*)" *)` is one comment.
    fn comment(&mut self) -> Lexed<()> {
        let (start, mut depth) = (self.at, 0_usize);
        loop {
            match (self.peek(0), self.peek(1)) {
                (None, _) => {
                    self.at = start + 2;
                    return self.error(start, "this comment is never closed");
                }
                (Some(b'('), Some(b'*')) => (self.at, depth) = (self.at + 2, depth + 1),
                (Some(b'*'), Some(b')')) => {
                    (self.at, depth) = (self.at + 2, depth - 1);
                    if depth == 0 {
                        return Ok(());
                    }
                }
                (Some(b'"'), _) => self.skip_string()?,
                (Some(b'{'), _) => self.at += usize::from(self.quoted()?.is_none()),
                (Some(b'\''), Some(b'\'')) => self.at += 2,
                (Some(b'\''), _) => self.at += self.character_length().unwrap_or(1),
                (Some(b'a'..=b'z' | b'A'..=b'Z' | b'_'), _) => {
                    self.skip_while(in_identifier);
                }
                _ => self.at += 1,
            }
        }
    }

    /// The letter ahead and its length. Accented ones are those of Latin-1, in the file's encoding.
    fn letter(&self) -> Option<(char, usize)> {
        let (letter, length) = match (self.peek(0)?, self.peek(1)) {
            (b'_', _) => return Some(('_', 1)),
            (0xc3, Some(low)) if self.text.utf8 => (low | 0xc0, 2),
            (0x80.., _) if self.text.utf8 => return None,
            (0x80..0xc0, _) => return None,
            (byte, _) => (byte, 1),
        };
        char::from(letter).is_alphabetic().then_some((char::from(letter), length))
    }

    fn skip_identifier(&mut self) {
        loop {
            self.skip_while(in_identifier);
            let Some((_, length)) = self.letter() else { return };
            self.at += length;
        }
    }

    fn word(&mut self, first: char) -> Kind {
        let start = self.at;
        self.skip_identifier();
        let word = &self.bytes[start..self.at];
        if matches!(word, b"let" | b"and") && self.eat(AFTER_KEYWORD) {
            while self.eat(AFTER_DOT) {}
            let kind = if word == b"let" { Kind::LetOperator } else { Kind::AndOperator };
            return kind(self.name(start));
        }
        fixed(word).unwrap_or_else(|| match word {
            b"mod" | b"land" | b"lor" | b"lxor" | b"lsl" | b"lsr" | b"asr" => {
                Kind::Infix(self.name(start))
            }
            _ if first.is_uppercase() => Kind::Upper(self.name(start)),
            _ => Kind::Lower(self.name(start)),
        })
    }

    /// The name in `~name:` or `?name:`.
    fn label(&mut self) -> Option<Name> {
        let start = self.at;
        self.at += 1;
        if self.letter().is_some_and(|(first, _)| !first.is_uppercase()) {
            self.skip_identifier();
            let name = self.name(start + 1);
            if self.eat(b":") {
                return Some(name);
            }
        }
        self.at = start;
        None
    }

    fn token(&mut self) -> Lexed<Kind> {
        let Some(first) = self.peek(0) else { return Ok(Kind::End) };
        if let Some((letter, _)) = self.letter() {
            return Ok(self.word(letter));
        }
        let start = self.at;
        let special = match first {
            b'0'..=b'9' => Some(Kind::Literal(self.number()?)),
            b'"' => Some(Kind::Literal(self.string()?)),
            b'\'' => self.character()?.map(Kind::Literal),
            b'{' => self.quoted()?,
            b'#' if start == 0 || self.bytes[start - 1] == b'\n' => self.preprocessor_directive(),
            b'~' => self.label().map(Kind::Label),
            b'?' => self.label().map(Kind::OptionalLabel),
            b'\\' if self.peek(1) == Some(b'#') && self.peek(2).is_some_and(in_identifier) => {
                self.at += 2;
                self.skip_identifier();
                Some(Kind::Lower(self.name(start + 2)))
            }
            _ => None,
        };
        match special {
            Some(Kind::Literal(Literal::String(_)))
                if self.text.transcoded && !self.bytes[start..self.at].is_ascii() =>
            {
                self.error(
                    start,
                    "the bytes of this string depend on the encoding; save the file as UTF-8",
                )
            }
            Some(kind) => Ok(kind),
            None => self.symbol(first),
        }
    }

    fn preprocessor_directive(&mut self) -> Option<Kind> {
        let start = self.at;
        self.at += 1;
        while self.eat(b" \t") {}
        let word = self.at;
        self.skip_while(in_identifier);
        let known =
            ["if", "ifdef", "ifndef", "elif", "else", "endif", "define", "undef", "include"];
        if !known.iter().any(|known| known.as_bytes() == &self.bytes[word..self.at]) {
            self.at = start;
            return None;
        }
        while self.skip_while(|byte| byte != b'\n')
            && self.bytes[..self.at].trim_ascii_end().ends_with(b"\\")
        {
            self.eat(b"\n");
        }
        Some(Kind::Directive(self.bytes[word..self.at].trim_ascii_end().to_vec()))
    }

    fn symbol(&mut self, first: u8) -> Lexed<Kind> {
        let start = self.at;
        self.at += 1;
        let symbol = |byte| SYMBOLS.contains(&byte);
        let mut kind: fn(Name) -> Kind = Kind::Infix;
        match first {
            b'(' | b')' | b']' | b'}' | b',' | b'`' | b'\'' => {}
            b';' => _ = self.eat(b";"),
            b':' => _ = self.eat(b":=>"),
            b'{' => _ = self.eat(b"<"),
            b'[' if self.eat(b"@") => _ = self.eat(b"@") && self.eat(b"@"),
            b'[' if self.eat(b"%") => _ = self.eat(b"%"),
            b'[' => _ = self.eat(b"|<>"),
            b'|' if self.eat(b"]") => {}
            b'>' if self.eat(b"]}") => {}
            b'.' if self.eat(AFTER_DOT) => {
                self.skip_while(symbol);
                kind = Kind::DotOperator;
            }
            b'.' => _ = self.eat(b"."),
            b'!' | b'~' | b'?' | b'#' => {
                self.skip_while(|byte| byte == b'#' || symbol(byte));
                if &self.bytes[start..self.at] != b"!=" {
                    kind = if first == b'#' { Kind::HashOperator } else { Kind::Prefix };
                }
            }
            _ if symbol(first) => _ = self.skip_while(symbol),
            _ => return self.illegal(start),
        }
        Ok(fixed(&self.bytes[start..self.at]).unwrap_or_else(|| kind(self.name(start))))
    }

    fn illegal(&self, start: usize) -> Lexed<Kind> {
        let (text, mut span) = (&self.text.source.text, self.text.span(start, start));
        span.start = (0..=span.start).rfind(|at| text.is_char_boundary(*at as usize)).unwrap_or(0);
        let found = text[span.start as usize..].chars().next().unwrap_or_default();
        span.end = span.start + found.len_utf8() as u32;
        let code = u32::from(found);
        let message = format!(
            "the character `{found}` (U+{code:04X}) cannot stand outside a string or comment"
        );
        Err(Diagnostic::new(span, message))
    }
}

pub(super) fn in_identifier(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'\'')
}
