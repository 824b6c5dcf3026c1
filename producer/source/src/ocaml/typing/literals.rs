//! The values and types of literals, format strings among them.

use super::store::Ty;
use super::{Typed, Typer};
use crate::ocaml::syntax::ast::Literal;
use crate::ocaml::typed::{Constant, FormatPiece, Label, TypeId};
use crate::source::Span;

/// The value of a literal in a type of so many bits. One that is not decimal may set the sign bit, and
/// the compiler lets the opposite of the least integer through, as that integer.
fn integer(literal: &str, bits: u32) -> Option<i64> {
    let digits = literal.trim_start_matches('-');
    let (radix, digits, greatest) = match digits.split_at_checked(2) {
        Some(("0x", rest)) => (16, rest, (1 << bits) - 1),
        Some(("0o", rest)) => (8, rest, (1 << bits) - 1),
        Some(("0b", rest)) => (2, rest, (1 << bits) - 1),
        _ => (10, digits, 1 << (bits - 1)),
    };
    let magnitude =
        i128::from_str_radix(digits, radix).ok().filter(|magnitude| *magnitude <= greatest)?;
    let value = if literal.starts_with('-') { -magnitude } else { magnitude };
    i64::try_from(value << (128 - bits) >> (128 - bits)).ok()
}

/// `Err` has the conversion that is not modelled.
fn format_pieces(mut rest: &[u8]) -> Result<Vec<FormatPiece>, String> {
    let (mut pieces, mut text) = (Vec::new(), Vec::new());
    while let Some((first, after)) = rest.split_first() {
        rest = after;
        if *first != b'%' {
            text.push(*first);
            continue;
        }
        let mut length = rest.iter().take_while(|byte| b"-+ #.*0123456789".contains(byte)).count();
        if let [b'l' | b'n' | b'L', b'd' | b'i' | b'u' | b'x' | b'X' | b'o', ..] = rest[length..] {
            length += 1;
        }
        let modifiers = String::from_utf8_lossy(&rest[..length]).into_owned();
        let letter = rest.get(length).map_or(' ', |byte| char::from(*byte));
        match (letter, length) {
            ('%', 0) => text.push(b'%'),
            (',', 0) => {}
            ('!' | 'a' | 't' | 'c' | 'C', 0)
            | ('d' | 'i' | 'u' | 'x' | 'X' | 'o' | 's' | 'S' | 'b' | 'B', _)
            | ('f' | 'F' | 'e' | 'E' | 'g' | 'G' | 'h' | 'H', _) => {
                pieces.extend(
                    (!text.is_empty()).then(|| FormatPiece::Text(std::mem::take(&mut text))),
                );
                pieces.push(FormatPiece::Conversion { modifiers, letter });
            }
            _ => return Err(format!("%{modifiers}{letter}")),
        }
        rest = &rest[length + 1..];
    }
    pieces.extend((!text.is_empty()).then_some(FormatPiece::Text(text)));
    Ok(pieces)
}

impl Typer<'_> {
    pub(super) fn constant(&self, literal: &Literal, span: Span) -> Typed<(Constant, Ty)> {
        let (constant, ty) = match literal {
            Literal::Char(code) => (Some(Constant::Char(*code)), TypeId::CHAR),
            Literal::String(bytes) => (Some(Constant::String(bytes.clone())), TypeId::STRING),
            Literal::Float(digits, None) => (Some(Constant::Float(digits.clone())), TypeId::FLOAT),
            Literal::Int(digits, None) => (integer(digits, 63).map(Constant::Int), TypeId::INT),
            Literal::Int(digits, Some('l')) => (
                integer(digits, 32).and_then(|n| n.try_into().ok()).map(Constant::Int32),
                TypeId::INT32,
            ),
            Literal::Int(digits, Some('L')) => {
                (integer(digits, 64).map(Constant::Int64), TypeId::INT64)
            }
            Literal::Int(digits, Some('n')) => {
                (integer(digits, 64).map(Constant::Nativeint), TypeId::NATIVEINT)
            }
            _ => return self.unsupported(span, "a number with a suffix for a preprocessor"),
        };
        match constant {
            Some(constant) => Ok((constant, Self::base(ty))),
            None => self
                .bad(span, format!("this number does not fit the type `{}`", self.store[ty].name)),
        }
    }

    pub(super) fn format(&mut self, text: &[u8], span: Span) -> Typed<(Vec<FormatPiece>, Ty)> {
        let pieces = format_pieces(text).or_else(|conversion| {
            self.unsupported(span, format!("the conversion `{conversion}` in a format"))
        })?;
        let [channel, printed, reader, result] = [(); 4].map(|()| self.fresh());
        let mut parameters = Vec::new();
        for piece in &pieces {
            let FormatPiece::Conversion { modifiers, letter } = piece else { continue };
            parameters.extend(modifiers.matches('*').map(|_| Self::base(TypeId::INT)));
            parameters.push(Self::base(match (letter, modifiers.chars().last()) {
                ('!', _) => continue,
                ('t', _) => {
                    parameters.push(self.store.arrow(Label::None, channel, printed));
                    continue;
                }
                ('a', _) => {
                    let value = self.fresh();
                    let printer = self.store.arrow(Label::None, value, printed);
                    parameters.extend([self.store.arrow(Label::None, channel, printer), value]);
                    continue;
                }
                (_, Some('l')) => TypeId::INT32,
                (_, Some('L')) => TypeId::INT64,
                (_, Some('n')) => TypeId::NATIVEINT,
                ('d' | 'i' | 'u' | 'x' | 'X' | 'o', _) => TypeId::INT,
                ('s' | 'S', _) => TypeId::STRING,
                ('c' | 'C', _) => TypeId::CHAR,
                ('b' | 'B', _) => TypeId::BOOL,
                _ => TypeId::FLOAT,
            }));
        }
        let function = parameters
            .into_iter()
            .rfold(result, |to, from| self.store.arrow(Label::None, from, to));
        Ok((
            pieces,
            self.store.named(TypeId::FORMAT, &[function, channel, printed, reader, reader, result]),
        ))
    }
}
