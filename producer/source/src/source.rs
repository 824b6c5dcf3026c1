//! Source files as people save them, and places in them.

use std::fmt;
use std::path::Path;

/// The most bytes in a source file. It keeps every offset within 32 bits.
pub const MAX_BYTES: usize = 256 << 20;

/// A range of bytes in [`Source::text`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// From the start of this span to the end of the other.
    pub fn to(self, last: Self) -> Self {
        Self { start: self.start, end: last.end }
    }

    pub fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// The two input languages.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Language {
    Sk,
    Bils,
}

impl Language {
    /// The language that a path's extension names.
    pub fn of(path: &Path) -> Option<Self> {
        match skolem_verify::batch::extension(path)?.as_str() {
            "sk" => Some(Self::Sk),
            "bils" => Some(Self::Bils),
            _ => None,
        }
    }
}

/// Why bytes are not source text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum EncodingError {
    TooLarge,
    Utf32,
    BrokenUtf16,
    Binary,
}

impl fmt::Display for EncodingError {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::TooLarge => write!(out, "the file is larger than {} MiB", MAX_BYTES >> 20),
            Self::Utf32 => write!(out, "the file is in UTF-32; save it as UTF-8"),
            Self::BrokenUtf16 => write!(out, "the file is in UTF-16 but is cut short or damaged"),
            Self::Binary => write!(out, "the file has NUL bytes, so it is not text"),
        }
    }
}

impl std::error::Error for EncodingError {}

/// The text of one file, with `\n` for every line ending.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Source {
    /// The path, as messages show it.
    pub name: String,
    pub language: Language,
    pub text: String,
}

impl Source {
    /// A source in the language that the name's extension gives, or else in `.sk`.
    pub fn new(name: &str, text: &str) -> Self {
        let text = text.trim_start_matches('\u{feff}');
        Self {
            name: name.into(),
            language: Language::of(Path::new(name)).unwrap_or(Language::Sk),
            text: text.replace("\r\n", "\n").replace('\r', "\n"),
        }
    }

    /// The same from UTF-8 or UTF-16. A byte that is not UTF-8 is read as Latin-1.
    pub fn decode(name: &str, bytes: &[u8]) -> Result<Self, EncodingError> {
        if bytes.len() > MAX_BYTES {
            return Err(EncodingError::TooLarge);
        }
        let zeros = |parity| bytes.iter().skip(parity).step_by(2).filter(|b| **b == 0);
        let mostly_zero = |parity| zeros(parity).count() * 4 > bytes.len();
        let text = match bytes {
            [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => return Err(EncodingError::Utf32),
            [1..=255, 0, 0, 0, 1..=255, 0, 0, 0, ..] | [0, 0, 0, 1..=255, 0, 0, 0, 1..=255, ..] => {
                return Err(EncodingError::Utf32);
            }
            [0xff, 0xfe, ..] => utf16(bytes, u16::from_le_bytes)?,
            [0xfe, 0xff, ..] => utf16(bytes, u16::from_be_bytes)?,
            _ if mostly_zero(1) => utf16(bytes, u16::from_le_bytes)?,
            _ if mostly_zero(0) => utf16(bytes, u16::from_be_bytes)?,
            _ => utf8_or_latin1(bytes),
        };
        if text.contains('\0') {
            return Err(EncodingError::Binary);
        }
        Ok(Self::new(name, &text))
    }

    /// The line and the column, both from 1, at which a span starts.
    pub fn position(&self, span: Span) -> (usize, usize) {
        let before = self.text.get(..span.range().start).unwrap_or(&self.text);
        let line = before.rsplit('\n').next().unwrap_or_default();
        (before.matches('\n').count() + 1, line.chars().count() + 1)
    }

    /// The text of a span on one short line, safe to print inside a message.
    pub fn excerpt(&self, span: Span) -> String {
        const WIDTH: usize = 60;
        let text = self.text.get(span.range()).unwrap_or_default();
        let words: Vec<_> = text.split_whitespace().take(WIDTH).collect();
        let line = words.join(" ");
        match line.char_indices().nth(WIDTH) {
            Some((cut, _)) => crate::diagnostic::escape(&line[..cut]) + " ...",
            None => crate::diagnostic::escape(&line),
        }
    }
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, EncodingError> {
    let (pairs, []) = bytes.as_chunks() else {
        return Err(EncodingError::BrokenUtf16);
    };
    let characters = char::decode_utf16(pairs.iter().copied().map(unit));
    characters.collect::<Result<_, _>>().map_err(|_| EncodingError::BrokenUtf16)
}

fn utf8_or_latin1(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        // This byte is an ellipsis in Windows-1252, and nobody means Latin-1's line break by it.
        let character = |&byte| if byte == 0x85 { '\u{2026}' } else { char::from(byte) };
        text.extend(chunk.invalid().iter().map(character));
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &str = "(* caf\u{e9} *)\nclaim a : int =\u{a0}1\n";

    fn decoded(bytes: &[u8]) -> Result<String, EncodingError> {
        Source::decode("a.sk", bytes).map(|source| source.text)
    }

    #[test]
    fn every_common_encoding_gives_the_same_text() {
        for mark in ["", "\u{feff}"] {
            for ending in ["\n", "\r\n", "\r"] {
                let saved = format!("{mark}{}", TEXT.replace('\n', ending));
                assert_eq!(decoded(saved.as_bytes()).unwrap(), TEXT);
                for unit in [u16::to_le_bytes, u16::to_be_bytes] {
                    let bytes: Vec<u8> = saved.encode_utf16().flat_map(unit).collect();
                    assert_eq!(decoded(&bytes).unwrap(), TEXT);
                }
            }
        }
        let latin1: Vec<u8> = TEXT.chars().map(|c| c as u8).collect();
        assert_eq!(decoded(&latin1).unwrap(), TEXT);
    }

    #[test]
    fn other_bytes_are_refused_with_the_cause() {
        assert_eq!(decoded(b"\xff\xfe\0\0a\0\0\0"), Err(EncodingError::Utf32));
        assert_eq!(decoded(b"\xff\xfea\0b"), Err(EncodingError::BrokenUtf16));
        assert_eq!(decoded(b"claim\0 a : int"), Err(EncodingError::Binary));
    }
}
