//! Bytes to a syntax tree, token for token as `ocamlc` reads them.
//!
//! Objects, classes and extension nodes are only skipped, by their brackets.

pub(crate) mod ast;
mod atoms;
mod bindings;
mod constructs;
mod cursor;
mod declarations;
mod expressions;
mod items;
pub(crate) mod lexer;
mod literals;
mod modules;
mod patterns;
mod text;
mod types;

use super::typed::{BadInput, Input};
use crate::source::Source;
use cursor::Parser;
use std::sync::Arc;

/// How deep expressions, patterns, types and modules may nest. A chain of operators, of `let`s or of
/// `else if`s counts one for each link. It bounds the stack of every later stage.
pub(crate) const MAX_NESTING: usize = 4_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FileKind {
    Implementation,
    Interface,
}

pub(crate) struct Parsed {
    pub source: Arc<Source>,
    pub tokens: Vec<lexer::Token>,
    pub items: Vec<ast::Item>,
}

pub(crate) fn parse(input: &Input, kind: FileKind) -> Result<Parsed, BadInput> {
    let text = text::Text::decode(input)?;
    let bad = |diagnostic| BadInput { source: text.source.clone(), diagnostic };
    let tokens = lexer::tokens(&text).map_err(bad)?;
    let items = Parser::new(&tokens).file(kind).map_err(bad)?;
    Ok(Parsed { source: text.source, tokens, items })
}

impl FileKind {
    pub(crate) fn of(input: &Input) -> Self {
        if input.name.to_ascii_lowercase().ends_with(".mli") {
            Self::Interface
        } else {
            Self::Implementation
        }
    }
}

/// The tree of a file as text, without places, for tests against the compiler's parser.
pub fn syntax_tree(input: &Input) -> Result<String, BadInput> {
    Ok(format!("{:?}", parse(input, FileKind::of(input))?.items))
}
