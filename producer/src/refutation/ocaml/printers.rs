//! The functions with which a client prints values. They write what `trials::show` does.

use super::syntax::{self, Text};
use crate::refutation::trials::interface::{
    Case, Interface, Kind, Notation, Sequence, Shape, ShapeId,
};
use crate::refutation::trials::show::{self, ABSTRACT, FUNCTION, PRIVATE};
use std::collections::{BTreeMap, BTreeSet};

/// The longest name that is made from a type.
const NAME: usize = 24;

const LIST: &str = r#"let show_list show l = "[" ^ String.concat "; " (List.map show l) ^ "]""#;
const ARRAY: &str =
    r#"let show_array show a = "[|" ^ String.concat "; " (List.map show (Array.to_list a)) ^ "|]""#;
const STRING: &str = r#"let show_string = Printf.sprintf "%S""#;
const CHAR: &str = r#"let show_char = Printf.sprintf "%C""#;
const FLOAT: &str = r#"let show_float x = if x <> x then "nan" else Printf.sprintf "%.17g" x"#;
const BYTES: &str = r#"let show_bytes b = Printf.sprintf "%S" (Bytes.to_string b)"#;

pub struct Printers<'a> {
    interface: &'a Interface,
    /// All that either side prints. An exception that is not in it needs no case.
    printed: String,
    /// Whether a side may overflow the stack, which must not pass for an exception of its own.
    overflows: bool,
    helpers: BTreeSet<&'static str>,
    /// By the type as it is written.
    names: BTreeMap<&'a str, String>,
    wanted: Vec<ShapeId>,
}

/// A string that is put together from literals and expressions.
#[derive(Default)]
pub struct Concatenation {
    pieces: Vec<Text>,
    literal: String,
}

impl Concatenation {
    pub fn literal(&mut self, text: &str) {
        self.literal += text;
    }

    fn flush(&mut self) {
        let literal = std::mem::take(&mut self.literal);
        self.pieces.extend((!literal.is_empty()).then(|| syntax::quoted(b'"', literal.bytes())));
    }

    pub fn finish(mut self) -> Text {
        self.flush();
        match &self.pieces[..] {
            [only] => only.clone(),
            all => Text::loose(syntax::join(all, " ^ ")),
        }
    }
}

impl<'a> Printers<'a> {
    pub fn new(interface: &'a Interface, printed: String, overflows: bool) -> Self {
        let (helpers, names, wanted) = Default::default();
        Self { interface, printed, overflows, helpers, names, wanted }
    }

    /// What every value of a shape looks like, if they all look the same.
    pub fn constant(&self, shape: ShapeId) -> Option<&'static str> {
        match self.interface[shape].kind {
            Kind::Arrow(_) => Some(FUNCTION),
            Kind::Opaque => Some(ABSTRACT),
            _ => self.interface[shape].is_unit().then_some("()"),
        }
    }

    /// Adds the text of a value.
    pub fn add(&mut self, to: &mut Concatenation, shape: ShapeId, value: &Text) {
        if let Some(constant) = self.constant(shape) {
            return to.literal(constant);
        }
        to.flush();
        to.pieces.push(Text::loose(format!("{} {}", self.printer(shape).text, value.argument())));
    }

    fn helper(&mut self, definition: &'static str) -> String {
        self.helpers.insert(definition);
        definition.split(' ').nth(1).unwrap_or_default().into()
    }

    fn printer(&mut self, shape: ShapeId) -> Text {
        if let Some(constant) = self.constant(shape) {
            return Text::atom(format!("(fun _ -> \"{constant}\")"));
        }
        Text::atom(match self.interface[shape].kind {
            Kind::Int => "string_of_int".into(),
            Kind::Bool => "string_of_bool".into(),
            Kind::Float => self.helper(FLOAT),
            Kind::Char => self.helper(CHAR),
            Kind::Items(Sequence::String, _) => self.helper(STRING),
            Kind::Items(Sequence::Bytes, _) => self.helper(BYTES),
            Kind::Items(sequence, item) => {
                let helper = self.helper(if sequence == Sequence::List { LIST } else { ARRAY });
                return Text::loose(format!("{helper} {}", self.printer(item).argument()));
            }
            _ => self.name(shape),
        })
    }

    fn name(&mut self, shape: ShapeId) -> String {
        let written = self.interface[shape].written.as_str();
        if let Some(name) = self.names.get(written) {
            return name.clone();
        }
        let words = written.split(|c: char| !c.is_ascii_alphanumeric() && c != '_');
        let words: Vec<_> = words.filter(|word| word.starts_with(char::is_lowercase)).collect();
        let mut name = format!("show_{}", words.join("_"));
        name.truncate(NAME);
        let helpers =
            ["show_list", "show_array", "show_string", "show_char", "show_bytes", "show_float"];
        while helpers.contains(&&*name) || self.names.values().any(|taken| *taken == name) {
            name.push('\'');
        }
        self.names.insert(written, name.clone());
        self.wanted.push(shape);
        name
    }

    /// A pattern for a case. Adds the text of what it matches.
    fn case(
        &mut self,
        to: &mut Concatenation,
        how: Notation,
        case: &Case,
        vars: &mut usize,
    ) -> Text {
        let mut patterns = Vec::new();
        for (index, piece) in show::pieces(how, case).enumerate() {
            to.literal(&piece.concat());
            let Some(field) = case.fields.get(index).filter(|_| case.visible) else { break };
            patterns.push(match &self.interface[field.shape] {
                _ if self.constant(field.shape).is_some() => {
                    self.add(to, field.shape, &Text::atom(""));
                    Text::atom("_")
                }
                inner @ Shape { kind: Kind::Data(how, cases), .. } if inner.is_tuple() => {
                    self.case(to, *how, &cases[0], vars)
                }
                _ => {
                    *vars += 1;
                    let var = Text::atom(format!("x{vars}"));
                    self.add(to, field.shape, &var);
                    var
                }
            });
        }
        patterns.extend((!case.visible).then(|| Text::atom("_")));
        syntax::data(how, case, &patterns)
    }

    /// The definitions of all that has been used since they were last given.
    pub fn definitions(&mut self) -> Vec<String> {
        let (interface, mut lines, mut done) = (self.interface, Vec::new(), 0);
        while let Some(&shape) = self.wanted.get(done) {
            let Kind::Data(notation, cases) = &interface[shape].kind else { break };
            let (name, written) = (self.name(shape), &interface[shape].written);
            let keyword = if done == 0 { "let" } else { "and" };
            lines.push(format!("{keyword} {name} : {written} -> string = function"));
            let open = *notation == Notation::Exception;
            for case in cases {
                if open && (case.name == PRIVATE || !self.printed.contains(&case.name)) {
                    continue;
                }
                let mut text = Concatenation::default();
                let pattern = self.case(&mut text, *notation, case, &mut 0);
                lines.push(format!("  | {} -> {}", pattern.text, text.finish().text));
            }
            lines.extend((open && self.overflows).then(|| "  | Stack_overflow -> exit 2".into()));
            lines.extend(open.then(|| format!("  | _ -> \"{PRIVATE}\"")));
            done += 1;
        }
        let cases = lines.iter().filter(|line| line.starts_with(' '));
        if cases.clone().any(|line| self.names.values().any(|name| line.contains(name))) {
            lines[0].insert_str("let".len(), " rec");
        }
        (self.names, self.wanted) = Default::default();
        std::mem::take(&mut self.helpers).into_iter().map(String::from).chain(lines).collect()
    }
}
