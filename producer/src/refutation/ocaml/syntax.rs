//! Pieces of OCaml text.

use crate::refutation::trials::interface::{Case, Notation};
use crate::refutation::trials::show;
use skolem_source::ocaml::typed::Label;

/// An expression or a pattern.
#[derive(Clone)]
pub struct Text {
    pub text: String,
    /// Whether it can be an argument as it is.
    atomic: bool,
}

impl Text {
    pub fn atom(text: impl Into<String>) -> Self {
        Self { text: text.into(), atomic: true }
    }

    /// It binds at least as tightly as an operator.
    pub fn loose(text: String) -> Self {
        Self { text, atomic: false }
    }

    pub fn argument(&self) -> String {
        if self.atomic { self.text.clone() } else { format!("({})", self.text) }
    }

    pub fn labelled(&self, label: &Label) -> String {
        match label {
            Label::None => self.argument(),
            Label::Named(name) => format!("~{name}:{}", self.argument()),
            Label::Optional(name) => format!("?{name}:{}", self.argument()),
        }
    }
}

pub fn join(parts: &[Text], separator: &str) -> String {
    parts.iter().map(|part| part.text.as_str()).collect::<Vec<_>>().join(separator)
}

pub fn tuple(parts: &[Text]) -> Text {
    match parts {
        [only] => only.clone(),
        _ => Text::atom(format!("({})", join(parts, ", "))),
    }
}

pub fn quoted(mark: u8, bytes: impl IntoIterator<Item = u8>) -> Text {
    let mut out = Vec::new();
    show::quote(&mut out, mark, bytes);
    Text::atom(String::from_utf8_lossy(&out))
}

/// A case with its fields, as an expression or a pattern.
pub fn data(notation: Notation, case: &Case, fields: &[Text]) -> Text {
    match notation {
        Notation::Tuple => tuple(fields),
        Notation::Variant | Notation::Exception if fields.is_empty() => Text::atom(&case.name),
        Notation::Variant | Notation::Exception => {
            Text::loose(format!("{} {}", case.name, tuple(fields).argument()))
        }
        Notation::Ref | Notation::Record { .. } => {
            let fields = case.fields.iter().zip(fields);
            let fields = fields.map(|(field, value)| format!("{} = {}", field.name, value.text));
            Text::atom(format!("{{ {} }}", fields.collect::<Vec<_>>().join("; ")))
        }
    }
}

/// The value with this path inside a module, or with no module the value itself.
pub fn value(module: &str, path: &str) -> String {
    const INFIX: [&str; 8] = ["mod", "land", "lor", "lxor", "lsl", "lsr", "asr", "or"];
    let mut name = path;
    while name.starts_with(char::is_uppercase)
        && let Some((_, rest)) = name.split_once('.')
    {
        name = rest;
    }
    let modules = &path[..path.len() - name.len()];
    let dot = if module.is_empty() { "" } else { "." };
    match name.chars().all(|c| c.is_alphanumeric() || "_'".contains(c)) && !INFIX.contains(&name) {
        true => format!("{module}{dot}{path}"),
        false => format!("{module}{dot}{modules}( {name} )"),
    }
}

pub fn indent(lines: Vec<String>) -> impl Iterator<Item = String> {
    lines.into_iter().map(|line| format!("  {line}"))
}
