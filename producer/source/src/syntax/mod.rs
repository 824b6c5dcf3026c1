//! From text to one surface tree, for both `.sk` and `.bils`.

mod advice;
pub mod ast;
mod expressions;
mod items;
mod lexer;
mod parser;
mod patterns;
mod types;

use crate::diagnostic::Diagnostic;
use crate::source::Language;
use parser::Parser;
pub use parser::too_deep;

/// The declarations of a `.sk` file.
pub fn parse_file(text: &str) -> Result<Vec<ast::Item>, Diagnostic> {
    Parser::new(text, Language::Sk)?.whole(Parser::items)
}

/// The two programs of a `.bils` file.
pub fn parse_pair(text: &str) -> Result<ast::Pair, Diagnostic> {
    let parser = || Parser::new(text, Language::Bils);
    // `begin` and `end` are brackets in a file that parses so, and otherwise names.
    parser()?.whole(Parser::pair).or_else(|error| {
        let plain = parser()?.without_keywords(&["begin", "end"]);
        plain.whole(Parser::pair).map_err(|_| error)
    })
}

/// One `with … end`.
pub fn parse_advice(text: &str) -> Result<ast::Advice, Diagnostic> {
    Parser::new(text, Language::Sk)?.whole(Parser::advice)
}

/// One `.sk` expression.
pub fn parse_expression(text: &str) -> Result<ast::Expr, Diagnostic> {
    Parser::new(text, Language::Sk)?.whole(Parser::sequence)
}

/// Whether `.sk` text is a file of declarations, and not one expression.
pub fn starts_with_declaration(text: &str) -> bool {
    let declares = |parser: Parser| ["type", "def", "claim", ";;"].iter().any(|w| parser.sees(w));
    Parser::new(text, Language::Sk).is_ok_and(declares)
}
