//! A change to an OCaml module: all the text that its units are made from.
//!
//! A certificate carries that text as notes, which the verifier passes over. They count for nothing
//! until they have been translated again, and have given the digests that the verifier reports.

use crate::ocaml::Unit;
use crate::ocaml::typed::{BadInput, Input, Neighbours, Request};
use crate::ocaml::{self, Comparison, Options};
use skolem_spec::Note;
use std::cell::RefCell;
use std::collections::BTreeMap;

/// Two versions of a module, and how they are to be read.
#[derive(Clone)]
pub struct Change {
    pub before: Input,
    pub after: Input,
    pub interface: Option<Input>,
    /// The other modules that reading asked for, by name.
    pub neighbours: BTreeMap<String, Input>,
    /// If there are any, only the units that hold these values count.
    pub only: Vec<String>,
    pub wrap: bool,
    /// Whether a type error spoils only the units that reach it.
    pub lenient: bool,
}

impl Change {
    pub fn new(before: Input, after: Input, interface: Option<Input>) -> Self {
        let (neighbours, only) = Default::default();
        Self { before, after, interface, neighbours, only, wrap: false, lenient: false }
    }

    /// Types the files and finds their units. Other modules that `find` supplies are kept, so a
    /// second reading needs none. This needs a deep stack.
    pub fn read(&mut self, find: Neighbours) -> Result<Comparison, BadInput> {
        let known = RefCell::new(&mut self.neighbours);
        let neighbours = &|module: &str| {
            let mut known = known.borrow_mut();
            if !known.contains_key(module) {
                known.insert(module.into(), find(module)?);
            }
            known.get(module).cloned()
        };
        let (before, after, interface) = (&self.before, &self.after, self.interface.as_ref());
        let request = Request { before, after, interface, neighbours, lenient: self.lenient };
        ocaml::compare(request, Options { only: self.only.clone(), wrap: self.wrap })
    }
}

/// The name of a unit's claim. `prefix` is that of the `compare` claim, or empty.
pub fn claim_name(prefix: &str, unit: &Unit) -> String {
    if prefix.is_empty() { unit.name.clone() } else { format!("{prefix}.{}", unit.name) }
}

/// A file's name without its folders, which differ from one machine to the next.
fn file_name(input: &Input) -> &str {
    input.name.rsplit(['/', '\\', ':']).next().unwrap_or_default()
}

impl Change {
    /// The change as notes, for claims whose names have this prefix.
    pub fn notes(&self, prefix: &str) -> Vec<Note> {
        let note = |subject: &str, name: &str, bytes: &[u8]| Note {
            subject: subject.into(),
            name: name.into(),
            text: bytes.iter().copied().map(char::from).collect(),
        };
        let file = |subject, input: &Input| note(subject, file_name(input), &input.bytes);
        let mut notes = vec![
            note("compare", prefix, b""),
            file("before", &self.before),
            file("after", &self.after),
        ];
        notes.extend(self.interface.iter().map(|input| file("interface", input)));
        for (module, input) in &self.neighbours {
            notes.push(note("module", &format!("{module}/{}", file_name(input)), &input.bytes));
        }
        notes.extend(self.only.iter().map(|value| note("only", value, b"")));
        notes.extend(self.wrap.then(|| note("wrap", "", b"")));
        notes.extend(self.lenient.then(|| note("lenient", "", b"")));
        notes
    }

    /// The prefix and the change that some notes describe.
    pub fn from_notes(notes: &[Note]) -> Option<(&str, Self)> {
        let about =
            |subject: &'static str| notes.iter().filter(move |note| note.subject == subject);
        let input = |note: &Note| {
            let bytes = note.text.chars().map(|c| c as u8).collect();
            Input { name: note.name.clone(), bytes }
        };
        let neighbour = |note: &Note| Some((note.name.split_once('/')?.0.into(), input(note)));
        let change = Self {
            before: input(about("before").next()?),
            after: input(about("after").next()?),
            interface: about("interface").next().map(input),
            neighbours: about("module").filter_map(neighbour).collect(),
            only: about("only").map(|note| note.name.clone()).collect(),
            wrap: about("wrap").next().is_some(),
            lenient: about("lenient").next().is_some(),
        };
        Some((&about("compare").next()?.name, change))
    }

    /// Whether the two sides and the interface have the same text in both, but for line endings.
    pub fn has_text_of(&self, other: &Self) -> bool {
        let text = |input: &Input| {
            Vec::from_iter(input.bytes.iter().copied().filter(|&byte| byte != b'\r'))
        };
        let texts =
            |it: &Self| (text(&it.before), text(&it.after), it.interface.as_ref().map(text));
        texts(self) == texts(other)
    }
}
