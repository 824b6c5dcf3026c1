//! A statement's text over indented lines. Only white space changes, so it says the same.

/// The depth from which lines are no longer indented further, which bounds the growth of the text.
const DEEPEST: usize = 40;

/// Starts a line at each declaration, side, binding and arm, indented by the parentheses around it.
pub fn lay_out(statement: &str) -> String {
    let (mut out, mut depth, mut previous) = (String::new(), 0usize, "");
    for word in statement.split(' ') {
        let starts_line = matches!(word, "and" | "claim" | "===" | "=/=" | "else" | "|" | "(let")
            || matches!(previous, "in" | "with" | "===" | "=/=");
        if starts_line && !previous.is_empty() {
            out.push('\n');
            out.push_str(&"  ".repeat(depth.min(DEEPEST)));
        } else if !previous.is_empty() {
            out.push(' ');
        }
        out.push_str(word);
        depth = (depth + word.matches('(').count()).saturating_sub(word.matches(')').count());
        previous = word;
    }
    out
}
