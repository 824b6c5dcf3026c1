//! Why a certificate is rejected.

use skolem_spec::DecodeError;
use std::fmt;

/// A failed check, with the claim, step and rule at which it failed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rejection(Box<(Vec<String>, Fault)>);

/// A failed check.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fault {
    /// The bytes are not a certificate.
    Decode(DecodeError),
    /// The limit of this name was exceeded.
    Limit(&'static str),
    /// An index that points at no earlier entry of this table.
    Dangling(&'static str, usize),
    /// This side condition does not hold.
    Condition(&'static str),
    /// Two things that must agree do not.
    Mismatch { what: &'static str, expected: String, found: String },
}

pub type Result<T = ()> = std::result::Result<T, Rejection>;

impl Rejection {
    /// The check that failed.
    pub fn fault(&self) -> &Fault {
        &self.0.1
    }

    /// Records one more enclosing place.
    pub(crate) fn at(mut self, place: impl fmt::Display) -> Self {
        self.0.0.push(place.to_string());
        self
    }

    /// The same, for a step of a proof.
    pub(crate) fn at_step(self, kind: &str, number: usize, rule: &str) -> Self {
        self.at(format_args!("{kind} {number} ({rule})"))
    }
}

impl From<Fault> for Rejection {
    fn from(fault: Fault) -> Self {
        Self(Box::new((Vec::new(), fault)))
    }
}

/// So that `.ok_or("…")?` reports a side condition.
impl From<&'static str> for Rejection {
    fn from(message: &'static str) -> Self {
        Fault::Condition(message).into()
    }
}

impl fmt::Display for Rejection {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        for place in self.0.0.iter().rev() {
            write!(out, "{place}: ")?;
        }
        match self.fault() {
            Fault::Decode(error) => write!(out, "{}", error.to_string().escape_debug()),
            Fault::Limit(name) => write!(out, "limit {name} exceeded"),
            Fault::Dangling(table, index) => write!(out, "there is no {table} {index} here"),
            Fault::Condition(message) => out.write_str(message),
            Fault::Mismatch { what, expected, found } => {
                write!(out, "{what}: expected {expected}, found {found}")
            }
        }
    }
}

impl std::error::Error for Rejection {}

pub fn violated(message: &'static str) -> Rejection {
    message.into()
}

pub fn ensure(holds: bool, message: &'static str) -> Result {
    holds.then_some(()).ok_or_else(|| message.into())
}

pub fn mismatch(what: &'static str, expected: impl ToString, found: impl ToString) -> Rejection {
    let (expected, found) = (expected.to_string(), found.to_string());
    Rejection::from(Fault::Mismatch { what, expected, found })
}

pub fn same<T: PartialEq + fmt::Debug>(what: &'static str, expected: T, found: T) -> Result {
    let differ = || mismatch(what, format!("{expected:?}"), format!("{found:?}"));
    (expected == found).then_some(()).ok_or_else(differ)
}

pub fn lookup<'a, T>(table: &'a [T], index: usize, name: &'static str) -> Result<&'a T> {
    table.get(index).ok_or_else(|| Fault::Dangling(name, index).into())
}

/// The result for each item, or the first rejection.
pub fn try_map<I: IntoIterator, T>(all: I, f: impl FnMut(I::Item) -> Result<T>) -> Result<Vec<T>> {
    all.into_iter().map(f).collect()
}
