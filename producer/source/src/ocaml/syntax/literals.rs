//! Numbers, characters and strings.

use super::ast::Literal;
use super::lexer::{Kind, Lexed, Lexer, in_identifier};

/// The value and length of the escape after a backslash, if characters and strings share it.
fn escape(after: &[u8]) -> Option<(u32, usize)> {
    let number = |from: usize, to: usize, radix| {
        let mut digits = after.get(from..to)?.iter().map(|byte| char::from(*byte).to_digit(radix));
        Some((digits.try_fold(0, |value, digit| Some(value * radix + digit?))?, to))
    };
    let single = match after.first()? {
        b'n' => b'\n',
        b't' => b'\t',
        b'b' => 8,
        b'r' => b'\r',
        same @ (b'\\' | b'\'' | b'"' | b' ') => *same,
        b'x' => return number(1, 3, 16),
        b'o' => return number(1, 4, 8),
        _ => return number(0, 3, 10),
    };
    Some((single.into(), 1))
}

/// The length of the line ending that `bytes` starts with.
fn newline(bytes: &[u8]) -> Option<usize> {
    let returns = bytes.iter().take_while(|byte| **byte == b'\r').count();
    (bytes.get(returns) == Some(&b'\n')).then_some(returns + 1)
}

impl Lexer<'_> {
    pub(super) fn number(&mut self) -> Lexed<Literal> {
        let start = self.at;
        let radix = match (self.peek(0), self.peek(1).map(|byte| byte.to_ascii_lowercase())) {
            (Some(b'0'), Some(b'x')) => 16,
            (Some(b'0'), Some(b'o')) => 8,
            (Some(b'0'), Some(b'b')) => 2,
            _ => 10,
        };
        let digit = |byte| char::from(byte).is_digit(radix);
        if radix != 10 {
            self.at += 2;
            if !self.peek(0).is_some_and(digit) {
                return self.error(start, "this number has no digits");
            }
        }
        self.skip_while(|byte| byte == b'_' || digit(byte));
        let whole = self.at;
        if radix >= 10 {
            if self.eat(b".") {
                self.skip_while(|byte| byte == b'_' || digit(byte));
            }
            let mantissa = self.at;
            if self.eat(if radix == 10 { b"eE" } else { b"pP" }) {
                self.eat(b"+-");
                match self.peek(0) {
                    Some(b'0'..=b'9') => _ = self.skip_while(|b| b == b'_' || b.is_ascii_digit()),
                    _ => self.at = mantissa,
                }
            }
        }
        let kind = if self.at == whole { Literal::Int } else { Literal::Float };
        let digits = self.bytes[start..self.at].iter().filter(|byte| **byte != b'_');
        let digits: String = digits.map(|byte| char::from(byte.to_ascii_lowercase())).collect();
        let suffix = self.peek(0).filter(|byte| matches!(byte, b'g'..=b'z' | b'G'..=b'Z'));
        self.at += usize::from(suffix.is_some());
        if self.skip_while(in_identifier) {
            return self.error(start, "this is not a number; a space may be missing");
        }
        Ok(kind(digits.into(), suffix.map(char::from)))
    }

    /// The code and the length of the character literal ahead.
    fn character_ahead(&self) -> Option<(u32, usize)> {
        let inside = &self.bytes[self.at + 1..];
        let (code, length) = match inside.first()? {
            b'\\' => escape(&inside[1..]).map(|(code, length)| (code, length + 1))?,
            b'\r' | b'\n' => (b'\n'.into(), newline(inside)?),
            b'\'' => return None,
            byte => ((*byte).into(), 1),
        };
        (inside.get(length) == Some(&b'\'')).then_some((code, length + 2))
    }

    pub(super) fn character_length(&self) -> Option<usize> {
        self.character_ahead().map(|(_, length)| length)
    }

    /// `None` if the quote is that of a type variable.
    pub(super) fn character(&mut self) -> Lexed<Option<Literal>> {
        let start = self.at;
        let Some((code, length)) = self.character_ahead() else {
            return match self.peek(1) {
                Some(b'\\') => self.error(start, "this character has an unknown escape"),
                _ => Ok(None),
            };
        };
        self.at += length;
        Ok(Some(Literal::Char(self.byte(code, start)?)))
    }

    fn byte(&self, code: u32, start: usize) -> Lexed<u8> {
        u8::try_from(code).or_else(|_| self.error(start, "this escape is above 255"))
    }

    pub(super) fn skip_string(&mut self) -> Lexed<()> {
        let start = self.at;
        self.at += 1;
        while !self.eat(b"\"") {
            match (self.peek(0), self.peek(1)) {
                (Some(b'\\'), Some(_)) => self.at += 2,
                (Some(_), _) => self.at += 1,
                (None, _) => {
                    self.at = start;
                    return self.error(start, "this string is never closed");
                }
            }
        }
        Ok(())
    }

    pub(super) fn string(&mut self) -> Lexed<Literal> {
        let start = self.at;
        self.skip_string()?;
        let end = self.at - 1;
        self.at = start + 1;
        let mut value = Vec::with_capacity(end - start);
        while self.at < end {
            let (here, after) = (self.at, &self.bytes[self.at + 1..end]);
            self.at += 1;
            if self.bytes[here] != b'\\' {
                value.push(self.bytes[here]);
            } else if let Some(length) = newline(after) {
                self.at += length;
                while self.eat(b" \t") {}
            } else if let Some((code, length)) = escape(after) {
                self.at += length;
                value.push(self.byte(code, here)?);
            } else if let Some(scalar) = self.unicode_escape(here)? {
                value.extend(scalar.encode_utf8(&mut [0; 4]).bytes());
            } else {
                // The compiler warns, and keeps the backslash.
                value.push(b'\\');
            }
        }
        self.at = end + 1;
        Ok(Literal::String(value.into()))
    }

    fn unicode_escape(&mut self, backslash: usize) -> Lexed<Option<char>> {
        if !(self.eat(b"u")
            && self.eat(b"{")
            && self.skip_while(|byte| byte.is_ascii_hexdigit())
            && self.eat(b"}"))
        {
            self.at = backslash + 1;
            return Ok(None);
        }
        let digits = String::from_utf8_lossy(&self.bytes[backslash + 3..self.at - 1]);
        match u32::from_str_radix(&digits, 16).ok().and_then(char::from_u32) {
            Some(scalar) if digits.len() <= 6 => Ok(Some(scalar)),
            _ => self.error(backslash, "this escape is no Unicode scalar value"),
        }
    }

    /// `{id|...|id}` or `{%name id|...|id}`, if the brace ahead opens one.
    pub(super) fn quoted(&mut self) -> Lexed<Option<Kind>> {
        let start = self.at;
        self.at += 1;
        let extension = self.eat(b"%");
        let mut named = !extension;
        if extension {
            self.eat(b"%");
            while self.peek(0).is_some_and(|byte| byte == b'_' || byte.is_ascii_alphabetic()) {
                self.skip_while(in_identifier);
                named = !self.eat(b".");
            }
            while self.eat(b" \t\x0c") {}
        }
        let delimiter = self.at;
        self.skip_while(|byte| byte == b'_' || byte.is_ascii_lowercase());
        let closing = [b"|", &self.bytes[delimiter..self.at], b"}"].concat();
        if !named || !self.eat(b"|") {
            self.at = start;
            return Ok(None);
        }
        let rest = &self.bytes[self.at..];
        let Some(length) = rest.windows(closing.len()).position(|window| window == closing) else {
            return self.error(start, "this string is never closed");
        };
        self.at += length + closing.len();
        Ok(Some(match extension {
            true => Kind::QuotedExtension(self.bytes[start..self.at].to_vec()),
            false => Kind::Literal(Literal::String(rest[..length].into())),
        }))
    }
}

impl Literal {
    /// The number with the other sign.
    pub(super) fn negated(&self) -> Self {
        let flip = |digits: &str| match digits.strip_prefix('-') {
            Some(positive) => positive.into(),
            None => format!("-{digits}").into(),
        };
        match self {
            Self::Int(digits, suffix) => Self::Int(flip(digits), *suffix),
            Self::Float(digits, suffix) => Self::Float(flip(digits), *suffix),
            other => other.clone(),
        }
    }
}
