//! The types that `ocamlc -i` prints for library values.

use std::collections::VecDeque;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Type {
    /// With `int` for each type variable, and no abbreviation of a basic type.
    Named(String, Vec<Type>),
    Tuple(Vec<Type>),
    /// The label is as an argument has it, as in `~init:`, or empty.
    Arrow(String, Box<Type>, Box<Type>),
}

impl Type {
    pub fn parse(text: &str) -> Self {
        let spaced = ["(", ")", ","]
            .iter()
            .fold(text.replace(':', ": "), |text, sign| text.replace(sign, &format!(" {sign} ")));
        arrow(&mut spaced.split_whitespace().collect())
    }

    /// The labels and types of the parameters, and the result.
    pub fn uncurried(&self) -> (Vec<(&str, &Self)>, &Self) {
        let (mut parameters, mut rest) = (Vec::new(), self);
        while let Self::Arrow(label, from, to) = rest {
            parameters.push((label.as_str(), &**from));
            rest = to;
        }
        (parameters, rest)
    }
}

type Tokens<'a> = VecDeque<&'a str>;

fn take<'a>(tokens: &mut Tokens<'a>, test: impl Fn(&str) -> bool) -> Option<&'a str> {
    test(tokens.front()?).then(|| tokens.pop_front())?
}

fn arrow(tokens: &mut Tokens) -> Type {
    let label = take(tokens, |token| token.ends_with(':'));
    let label = label.map_or(String::new(), |label| format!("~{}", label.trim_start_matches('?')));
    let mut parts = vec![applied(tokens)];
    while take(tokens, |token| token == "*").is_some() {
        parts.push(applied(tokens));
    }
    let from = if parts.len() == 1 { parts.remove(0) } else { Type::Tuple(parts) };
    match take(tokens, |token| token == "->").map(|_| arrow(tokens)) {
        Some(Type::Named(name, items)) if name == "Seq.node" => Type::Named("Seq.t".into(), items),
        Some(to) => Type::Arrow(label, from.into(), to.into()),
        None => from,
    }
}

fn applied(tokens: &mut Tokens) -> Type {
    let mut arguments = Vec::new();
    if take(tokens, |token| token == "(").is_some() {
        arguments.push(arrow(tokens));
        while tokens.pop_front() == Some(",") {
            arguments.push(arrow(tokens));
        }
    }
    while let Some(name) =
        take(tokens, |token| token.starts_with(|c: char| c.is_alphabetic() || c == '\''))
    {
        let name = match name.trim_start_matches("Stdlib.") {
            variable if variable.starts_with('\'') => "int",
            "Int.t" | "IntMap.key" | "IntSet.elt" => "int",
            "Char.t" => "char",
            "String.t" | "StringLabels.t" => "string",
            "Bytes.t" | "BytesLabels.t" => "bytes",
            "Unit.t" => "unit",
            "lazy_t" => "Lazy.t",
            name => name,
        };
        arguments = vec![Type::Named(name.into(), arguments)];
    }
    arguments.remove(0)
}
