//! Pieces of `.sk` text that know when they need parentheses.

use dashu_int::IBig;

/// The length up to which a compound phrase stays on one line.
pub const WIDTH: usize = 60;

/// The forms of expression, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    /// `let` and `;`.
    Sequence,
    /// `fun` and `match`, which take in whatever follows them.
    Greedy,
    Branch,
    Assign,
    Or,
    And,
    Compare,
    Cons,
    Sum,
    Product,
    Apply,
    Atom,
}

#[derive(Clone)]
pub struct Phrase {
    pub level: Level,
    pub text: String,
}

impl Phrase {
    pub fn new(level: Level, text: impl Into<String>) -> Self {
        Self { level, text: text.into() }
    }

    pub fn atom(text: impl Into<String>) -> Self {
        Self::new(Level::Atom, text)
    }

    pub fn int(n: &IBig) -> Self {
        Self::new(if *n < IBig::ZERO { Level::Sum } else { Level::Atom }, n.to_string())
    }

    /// The text, fit to stand where nothing looser than `place` may.
    pub fn at(&self, place: Level) -> String {
        if self.level < place { format!("({})", self.text) } else { self.text.clone() }
    }

    pub fn infix(level: Level, left: &Self, operator: &str, right: &Self) -> Self {
        let (before, after) = match level {
            Level::Assign => (Level::Or, Level::Or),
            Level::Or => (Level::Or, Level::And),
            Level::And => (Level::And, Level::Compare),
            Level::Compare => (Level::Cons, Level::Cons),
            Level::Cons => (Level::Sum, Level::Cons),
            Level::Sum => (Level::Sum, Level::Product),
            _ => (Level::Product, Level::Apply),
        };
        Self::new(level, format!("{} {operator} {}", left.at(before), right.at(after)))
    }

    pub fn apply(function: &Self, argument: &Self) -> Self {
        Self::new(Level::Apply, function.at(Level::Apply) + " " + &argument.at(Level::Atom))
    }

    /// A word applied to nothing, to one argument, or to a tuple of them.
    pub fn call(word: &str, arguments: &[Self]) -> Self {
        match arguments {
            [] => Self::atom(word),
            _ => Self::apply(&Self::atom(word), &Self::tuple(arguments)),
        }
    }

    pub fn tuple(parts: &[Self]) -> Self {
        if let [only] = parts {
            return only.clone();
        }
        let long = parts.iter().any(|part| part.level == Level::Greedy)
            && parts.iter().map(|part| part.text.len()).sum::<usize>() > WIDTH / 2;
        let parts: Vec<_> = parts.iter().map(|part| part.at(Level::Or)).collect();
        Self::atom(format!("({})", parts.join(if long { ",\n " } else { ", " })))
    }
}

/// Whether some pieces fit on one line together.
pub fn fit(pieces: &[&str]) -> bool {
    pieces.iter().map(|piece| piece.len()).sum::<usize>() <= WIDTH
        && !pieces.iter().any(|piece| piece.contains('\n'))
}

/// The start of some code, on one line.
pub fn abridge(code: &str, most: usize) -> String {
    let mut line = String::new();
    for word in code.split_whitespace() {
        if line.len() + word.len() > most && !line.is_empty() {
            return line + "...";
        }
        line.extend([word, " "]);
    }
    line.trim_end().into()
}
