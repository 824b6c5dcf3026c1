//! The bytes that the compiler would read, beside the text that messages show.
//!
//! A string literal holds the file's bytes, whatever their encoding, and its line endings too. So the
//! lexer reads bytes, and only its places are moved to the decoded text.

use crate::diagnostic::Diagnostic;
use crate::ocaml::typed::{BadInput, Input};
use crate::source::{EncodingError, Source, Span};
use std::borrow::Cow;
use std::sync::Arc;

const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";

pub(super) struct Text<'a> {
    pub bytes: Cow<'a, [u8]>,
    pub source: Arc<Source>,
    /// The file is in UTF-16, so the bytes of a literal that is not ASCII are anyone's guess.
    pub transcoded: bool,
    pub utf8: bool,
    /// Offsets in `bytes` and in the source's text that are the same place, in rising order.
    anchors: Vec<(usize, usize)>,
}

impl<'a> Text<'a> {
    pub(super) fn decode(input: &'a Input) -> Result<Self, BadInput> {
        let refuse = |error: EncodingError| BadInput {
            source: Arc::new(Source::new(&input.name, "")),
            diagnostic: Diagnostic::new(Span::default(), error.to_string()),
        };
        if input.bytes.len() > crate::source::MAX_BYTES {
            return Err(refuse(EncodingError::TooLarge));
        }
        // No program starts with a NUL or has one as its second byte, but text in UTF-16 does.
        let transcoded =
            matches!(input.bytes[..], [0, ..] | [_, 0, ..] | [0xff, 0xfe, ..] | [0xfe, 0xff, ..]);
        let bytes = if transcoded {
            Cow::Owned(Source::decode(&input.name, &input.bytes).map_err(refuse)?.text.into_bytes())
        } else {
            Cow::Borrowed(input.bytes.strip_prefix(BYTE_ORDER_MARK).unwrap_or(&input.bytes))
        };
        let mut source = Source::new(&input.name, "");
        let (mut anchors, mut at, mut utf8) = (Vec::new(), 0, true);
        for chunk in bytes.utf8_chunks() {
            for line in chunk.valid().split_inclusive('\r') {
                at += line.len();
                source.text.push_str(line.trim_end_matches('\r'));
                if line.ends_with('\r') {
                    source.text.extend((bytes.get(at) != Some(&b'\n')).then_some('\n'));
                    anchors.push((at, source.text.len()));
                }
            }
            for byte in chunk.invalid() {
                utf8 = false;
                at += 1;
                source.text.push(char::from(*byte));
                anchors.push((at, source.text.len()));
            }
        }
        let text = Self { bytes, source: Arc::new(source), transcoded, utf8, anchors };
        text.refuse_disguises()?;
        Ok(text)
    }

    /// With a bidirectional control in a comment or string, code can look as if it were inside.
    fn refuse_disguises(&self) -> Result<(), BadInput> {
        let reorders = |c: char| matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        let Some((at, control)) = self.source.text.match_indices(reorders).next() else {
            return Ok(());
        };
        let span = Span { start: at as u32, end: (at + control.len()) as u32 };
        let message = format!(
            "the character {} makes text look other than it reads; remove it, or in a string write it as an escape",
            control.escape_unicode()
        );
        Err(BadInput { source: self.source.clone(), diagnostic: Diagnostic::new(span, message) })
    }

    /// Where the bytes from `start` to `end` are in the source's text.
    pub(super) fn span(&self, start: usize, end: usize) -> Span {
        let moved = |at: usize| {
            let before = &self.anchors[..self.anchors.partition_point(|anchor| anchor.0 <= at)];
            let (byte, text) = before.last().copied().unwrap_or_default();
            (text + (at - byte)) as u32
        };
        Span { start: moved(start), end: moved(end.min(self.bytes.len())) }
    }
}
