//! Values between the machine and the client: how they are built, taken apart and printed.
//!
//! What [`show`] writes is what the printers of an OCaml client write.

use super::interface::{Case, Interface, Kind, Notation, Sequence, ShapeId};
use super::library;
use crate::refutation::machine::{Store, Word};
use std::io::Write;

/// Deeper or longer than this, a value may be cyclic, and is no use to a reader anyway.
const DEPTH: usize = 2_000;
const BYTES: usize = 1 << 16;

pub const FUNCTION: &str = "<fun>";
pub const ABSTRACT: &str = "<abstr>";
/// The name of an exception that the client cannot name.
pub const PRIVATE: &str = "<exn>";

/// The case of a piece of data.
pub fn tag(notation: Notation, word: Word) -> usize {
    if notation.is_boxed() { word.tag() as usize } else { 0 }
}

pub fn build(
    store: &mut Store,
    boxed: bool,
    tag: u32,
    case: &Case,
    fields: &[Word],
) -> Option<Word> {
    let wrap = |store: &mut Store, parts: &[Word]| match boxed {
        true => store.data(tag, parts),
        false => store.tuple(parts),
    };
    if case.count(true) == 0 {
        return wrap(store, fields);
    }
    let [mut parts, cell] = [false, true].map(|mutable| {
        let chosen = case.fields.iter().zip(fields).filter(|(field, _)| field.mutable == mutable);
        chosen.map(|(_, &word)| word).collect::<Vec<_>>()
    });
    let content = store.tuple(&cell)?;
    parts.push(store.allocate(content)?);
    wrap(store, &parts)
}

fn part(store: &Store, boxed: bool, case: &Case, word: Word, index: usize) -> Word {
    if boxed || case.parts() != 1 { store.field(word, index) } else { word }
}

pub fn field(store: &Store, boxed: bool, case: &Case, word: Word, index: usize) -> Word {
    if !case.fields[index].mutable {
        return part(store, boxed, case, word, case.rank(index));
    }
    let content = store.read(part(store, boxed, case, word, case.count(false)));
    if case.count(true) == 1 { content } else { store.field(content, case.rank(index)) }
}

/// The list in a sequence.
pub fn list(store: &Store, sequence: Sequence, word: Word) -> Word {
    if sequence.is_mutable() { store.read(word) } else { word }
}

/// Sets a mutable field or an item. `None` if there is no such item.
pub fn write(store: &mut Store, kind: &Kind, word: Word, index: usize, new: Word) -> Option<()> {
    let (cell, content) = match kind {
        Kind::Data(notation, cases) => {
            let case = cases.first()?;
            let cell = part(store, notation.is_boxed(), case, word, case.count(false));
            let mut all = match case.count(true) {
                1 => vec![new],
                _ => store.fields(store.read(cell)).to_vec(),
            };
            all[case.rank(index)] = new;
            (cell, store.tuple(&all)?)
        }
        _ => {
            let mut items: Vec<_> = store.items(store.read(word)).collect();
            *items.get_mut(index)? = new;
            (word, store.list(&items)?)
        }
    };
    store.write(cell, content);
    Some(())
}

pub fn bytes(store: &Store, list: Word) -> impl Iterator<Item = u8> {
    store.items(list).map(|code| code.as_small().unwrap_or(0) as u8)
}

/// As OCaml writes a string or a character.
pub fn quote(out: &mut Vec<u8>, mark: u8, text: impl IntoIterator<Item = u8>) {
    out.push(mark);
    for byte in text {
        match byte {
            b'\n' => out.extend(b"\\n"),
            b'\t' => out.extend(b"\\t"),
            b'\r' => out.extend(b"\\r"),
            8 => out.extend(b"\\b"),
            _ if byte == mark || byte == b'\\' => out.extend([b'\\', byte]),
            b' '..=b'~' => out.push(byte),
            _ => out.extend([b'\\', b'0' + byte / 100, b'0' + byte / 10 % 10, b'0' + byte % 10]),
        }
    }
    out.push(mark);
}

/// A constructor or a field without its modules.
pub fn short(name: &str) -> &str {
    name.rsplit('.').next().unwrap_or(name)
}

pub fn show(
    interface: &Interface,
    store: &Store,
    (shape, word): (ShapeId, Word),
    out: &mut Vec<u8>,
    depth: usize,
) -> Option<()> {
    if depth > DEPTH || out.len() > BYTES {
        return None;
    }
    match &interface[shape].kind {
        Kind::Int => match word.as_small() {
            Some(digit @ 0..10) => out.push(b'0' + digit as u8),
            Some(n) => write!(out, "{n}").ok()?,
            None => write!(out, "{}", store.integer(word)).ok()?,
        },
        Kind::Float => match library::float(store, word)? {
            x if x.is_nan() => out.extend_from_slice(b"nan"),
            x => out.extend(library::general(x, 17).bytes()),
        },
        Kind::Char => quote(out, b'\'', [word.as_small()? as u8]),
        Kind::Bool => out.extend_from_slice(if word.is_true() { b"true" } else { b"false" }),
        &Kind::Items(sequence @ (Sequence::String | Sequence::Bytes), _) => {
            quote(out, b'"', bytes(store, list(store, sequence, word)))
        }
        &Kind::Items(sequence, item) => {
            let bar: &[u8] = if sequence == Sequence::Array { b"|" } else { b"" };
            out.push(b'[');
            out.extend_from_slice(bar);
            for (index, word) in store.items(list(store, sequence, word)).enumerate() {
                out.extend_from_slice(if index == 0 { b"" } else { b"; " });
                show(interface, store, (item, word), out, depth + 1)?;
            }
            out.extend_from_slice(bar);
            out.push(b']');
        }
        Kind::Data(notation, cases) => {
            let case = cases.get(tag(*notation, word))?;
            for (index, piece) in pieces(*notation, case).enumerate() {
                piece.iter().for_each(|text| out.extend_from_slice(text.as_bytes()));
                if let Some(inner) = case.fields.get(index).filter(|_| case.visible) {
                    let word = field(store, notation.is_boxed(), case, word, index);
                    show(interface, store, (inner.shape, word), out, depth + 1)?;
                }
            }
        }
        Kind::Arrow(_) => out.extend_from_slice(FUNCTION.as_bytes()),
        Kind::Opaque => out.extend_from_slice(ABSTRACT.as_bytes()),
    }
    Some(())
}

/// The texts that stand before each field of a case, and after the last.
pub fn pieces(notation: Notation, case: &Case) -> impl Iterator<Item = [&str; 3]> {
    let count = if case.visible { case.fields.len() } else { 0 };
    let labelled = matches!(notation, Notation::Record { .. } | Notation::Ref);
    (0..=count).map(move |index| match (labelled, index) {
        (true, _) if index == count => ["}", "", ""],
        (true, _) => [if index == 0 { "{" } else { "; " }, short(&case.fields[index].name), " = "],
        (false, 0) if count == 0 && notation == Notation::Tuple => ["()", "", ""],
        // A module may have an exception with the name of a standard one.
        (false, 0) if notation == Notation::Exception => {
            [case.name.as_str(), if count == 0 { "" } else { "(" }, ""]
        }
        (false, 0) => [short(&case.name), if count == 0 { "" } else { "(" }, ""],
        (false, _) => [if index == count { ")" } else { ", " }, "", ""],
    })
}
