//! Names that a statement can print.

use foldhash::HashSet;

/// The words that spec/statements.md reserves.
const RESERVED: &str = "_ al and as begin bool claim def diverge else end exists false fst fun function hole if in \
    int let list match mod name new not of option rd rec ref snd then total true type unit when with wr None Some";

/// The most bytes of a name that are kept, which leaves room for a number.
const LENGTH: usize = 100;

/// Hands out distinct, unreserved identifiers.
pub struct Names(HashSet<String>);

impl Default for Names {
    fn default() -> Self {
        Self(RESERVED.split(' ').map(String::from).collect())
    }
}

impl Names {
    /// For a type, region or claim.
    pub fn small(&mut self, wish: &str) -> String {
        self.distinct(identifier(wish))
    }

    /// For a constructor.
    pub fn capital(&mut self, wish: &str) -> String {
        let mut name = identifier(wish.trim_start_matches('`'));
        name[..1].make_ascii_uppercase();
        self.distinct(if name.starts_with('_') { format!("C{name}") } else { name })
    }

    fn distinct(&mut self, wish: String) -> String {
        let numbered = (2..).map(|number| format!("{wish}_{number}"));
        let mut candidates = std::iter::once(wish.clone()).chain(numbered);
        candidates.find(|name| self.0.insert(name.clone())).unwrap_or_default()
    }
}

/// A path or an operator as `[a-z_][A-Za-z0-9_]*`.
pub fn identifier(path: &str) -> String {
    let kept = |c: char| if c.is_ascii_alphanumeric() { c } else { '_' };
    let mut name: String = path.chars().take(LENGTH).map(kept).collect();
    if !path.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_') {
        return "operator".into();
    }
    name[..1].make_ascii_lowercase();
    name
}
