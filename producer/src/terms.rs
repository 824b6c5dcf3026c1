//! Claims built in Rust, for programs that are generated and not written.
//!
//! Each value here prints as `.sk` text, and means what that text means. A name that is not an
//! identifier is a syntax error when the claim is proved: it is never read as code. A
//! variable may be named like a keyword or a built-in, and then prints with a leading underscore.
//!
//! ```
//! use skolem::terms::{Effect, Signature, Term, Type};
//! use skolem::{Options, Verdict, prove_claims};
//!
//! let x = || Term::var("x");
//! let signature = Signature::new(Type::int()).param("x", Type::int()).effect(Effect::total());
//! let through_a_cell = Term::block([("cell", x().alloc())], Term::var("cell").read() + x());
//! let claim = signature.equivalent("double", through_a_cell, Term::from(2) * x());
//!
//! let report = prove_claims(&[claim], &Options::default())?;
//! assert_eq!(report.outcomes[0].verdict, Verdict::Proved);
//! # Ok::<(), skolem::Diagnostic>(())
//! ```

use std::{fmt, ops};

macro_rules! printed {
    ($($(#[$doc:meta])* $name:ident)+) => {$(
        $(#[$doc])*
        #[derive(Clone, Debug, PartialEq, Eq)]
        pub struct $name(String);

        impl fmt::Display for $name {
            fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
                out.write_str(&self.0)
            }
        }
    )+};
}

printed! {
    /// An expression. `+ - * / %` build arithmetic, and `!` builds `not`.
    Term
    /// A type that a claim may mention.
    Type
    /// All that a computation may do.
    Effect
    /// A named statement, ready for [`prove_claims`](crate::prove_claims).
    Claim
}

fn identifier(name: &str) -> String {
    let plain = name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_' || c == '\'');
    if plain { name.into() } else { format!("{name:?}") }
}

/// The words that `.sk` gives a meaning of their own in an expression.
const WORDS: &str = "None Some and as begin claim def diverge else end false fun function if in let \
    match mod new not of rec ref then true type when with";

/// A variable's name in the text. One of the [`WORDS`], after any underscores, gets one more of
/// those, so that it captures no built-in and no two names become one.
fn variable(name: &str) -> String {
    match WORDS.split(' ').any(|word| word == name.trim_start_matches('_')) {
        true => format!("_{name}"),
        false => identifier(name),
    }
}

fn joined<T: fmt::Display>(items: impl IntoIterator<Item = T>, separator: &str) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(separator)
}

impl Term {
    /// A variable or parameter.
    pub fn var(name: &str) -> Self {
        Self(variable(name))
    }

    /// `(a, b, …)`, which is `()` if there are no parts.
    pub fn tuple(parts: impl IntoIterator<Item = Self>) -> Self {
        Self(format!("({})", joined(parts, ", ")))
    }

    /// `[a; b; …]`
    pub fn list(items: impl IntoIterator<Item = Self>) -> Self {
        Self(format!("[{}]", joined(items, "; ")))
    }

    /// `None` or `Some a`
    pub fn option(content: Option<Self>) -> Self {
        Self(content.map_or("None".into(), |content| format!("(Some {content})")))
    }

    /// `let x = a in let y = b in … result`. The name `_` discards a value.
    pub fn block<N: AsRef<str>>(
        bindings: impl IntoIterator<Item = (N, Self)>,
        result: Self,
    ) -> Self {
        let line =
            |(name, value): (N, _)| format!("let {} = {value} in\n", variable(name.as_ref()));
        Self(format!("({}{result})", joined(bindings.into_iter().map(line), "")))
    }

    /// `fun param -> body`
    pub fn function(param: &str, body: Self) -> Self {
        Self(format!("(fun {} -> {body})", variable(param)))
    }

    /// A function that its body knows as `name`.
    pub fn recursive(name: &str, param: &str, body: Self) -> Self {
        let (name, param) = (variable(name), variable(param));
        Self(format!("(let rec {name} {param} = {body} in {name})"))
    }

    /// `new ()`
    pub fn fresh_name() -> Self {
        Self("(new ())".into())
    }

    /// `diverge ()`
    pub fn diverge() -> Self {
        Self("(diverge ())".into())
    }

    /// `self argument`
    pub fn call(self, argument: Self) -> Self {
        Self(format!("({self} {argument})"))
    }

    /// `if self then yes else no`
    pub fn branch(self, yes: Self, no: Self) -> Self {
        Self(format!("(if {self} then {yes} else {no})"))
    }

    /// `let (x, y, …) = self in body`
    pub fn match_tuple(self, names: &[&str], body: Self) -> Self {
        let names = joined(names.iter().copied().map(variable), ", ");
        Self(format!("(let ({names}) = {self} in {body})"))
    }

    /// `match self with [] -> empty | head :: tail -> other`
    pub fn match_list(self, empty: Self, [head, tail]: [&str; 2], other: Self) -> Self {
        let (head, tail) = (variable(head), variable(tail));
        Self(format!("(match {self} with [] -> {empty} | {head} :: {tail} -> {other})"))
    }

    /// `match self with None -> none | Some content -> some`
    pub fn match_option(self, none: Self, content: &str, some: Self) -> Self {
        Self(format!("(match {self} with None -> {none} | Some {} -> {some})", variable(content)))
    }

    /// `ref self`
    pub fn alloc(self) -> Self {
        Self(format!("(ref {self})"))
    }

    /// `!self` in `.sk`: the content of a cell.
    pub fn read(self) -> Self {
        Self(format!("(!{self})"))
    }
}

macro_rules! infix {
    ($($method:ident $symbol:literal)+; $($operator:ident $function:ident $sign:literal)+) => {
        impl Term {$(
            #[doc = concat!("`self ", $symbol, " other`")]
            pub fn $method(self, other: Self) -> Self {
                Self(format!("({self} {} {other})", $symbol))
            }
        )+}
        $(impl ops::$operator for Term {
            type Output = Self;

            fn $function(self, other: Self) -> Self {
                Self(format!("({self} {} {other})", $sign))
            }
        })+
    };
}

infix! {
    write ":=" then ";" cons "::" equals "=" less "<" at_most "<=" and "&&" or "||";
    Add add "+" Sub sub "-" Mul mul "*" Div div "/" Rem rem "mod"
}

impl ops::Not for Term {
    type Output = Self;

    fn not(self) -> Self {
        Self(format!("(not {self})"))
    }
}

impl From<i64> for Term {
    fn from(n: i64) -> Self {
        Self(format!("({n})"))
    }
}

impl From<bool> for Term {
    fn from(truth: bool) -> Self {
        Self(truth.to_string())
    }
}

impl Type {
    /// `int`
    pub fn int() -> Self {
        Self("int".into())
    }

    /// `bool`
    pub fn bool() -> Self {
        Self("bool".into())
    }

    /// `name`
    pub fn name() -> Self {
        Self("name".into())
    }

    /// `A * B * …`, which is `unit` if there are no parts.
    pub fn tuple(parts: impl IntoIterator<Item = Self>) -> Self {
        let parts = joined(parts, " * ");
        Self(if parts.is_empty() { "unit".into() } else { format!("({parts})") })
    }

    /// `self list`
    pub fn list(self) -> Self {
        Self(format!("{self} list"))
    }

    /// `self option`
    pub fn option(self) -> Self {
        Self(format!("{self} option"))
    }

    /// `self ref[region]`, or else `self ref`
    pub fn cell(self, region: Option<&str>) -> Self {
        let region = region.map(|region| format!("[{}]", identifier(region)));
        Self(format!("{self} ref{}", region.unwrap_or_default()))
    }

    /// `self -{effect}-> result`, or else `self -> result`
    pub fn to(self, effect: Option<Effect>, result: Self) -> Self {
        let effect = effect.map(|effect| format!("-{{{effect}}}"));
        Self(format!("({self} {}-> {result})", effect.unwrap_or_default()))
    }
}

impl Effect {
    /// Nothing, but it may diverge.
    pub fn pure() -> Self {
        Self(String::new())
    }

    /// Nothing, and it returns.
    pub fn total() -> Self {
        Self("total".into())
    }

    /// It may also read this region.
    pub fn reading(self, region: &str) -> Self {
        self.and(format!("rd {}", identifier(region)))
    }

    /// It may also write this region.
    pub fn writing(self, region: &str) -> Self {
        self.and(format!("wr {}", identifier(region)))
    }

    /// It may also allocate cells in this region, or else names.
    pub fn allocating(self, region: Option<&str>) -> Self {
        self.and(format!("al {}", region.map(identifier).unwrap_or_default()))
    }

    fn and(self, action: String) -> Self {
        Self(if self.0.is_empty() { action } else { format!("{self}, {action}") })
    }
}

/// `[regions] (params) : result & {effect}`
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Signature {
    regions: Vec<String>,
    params: String,
    result: Type,
    effect: Option<Effect>,
}

impl Signature {
    /// With no region and no parameter, and any effect.
    pub fn new(result: Type) -> Self {
        Self { regions: Vec::new(), params: String::new(), result, effect: None }
    }

    /// With one more region.
    pub fn region(mut self, name: &str) -> Self {
        self.regions.push(identifier(name));
        self
    }

    /// With one more parameter.
    pub fn param(mut self, name: &str, ty: Type) -> Self {
        self.params += &format!(" ({} : {ty})", variable(name));
        self
    }

    /// With at most this effect.
    pub fn effect(self, effect: Effect) -> Self {
        Self { effect: Some(effect), ..self }
    }

    /// The claim that a term has this signature.
    pub fn typing(&self, name: &str, term: Term) -> Claim {
        let regions = self.regions.join(", ");
        let regions = if regions.is_empty() { regions } else { format!(" [{regions}]") };
        let effect = self.effect.as_ref().map(|e| format!(" & {{{e}}}")).unwrap_or_default();
        let Self { params, result, .. } = self;
        Claim(format!("claim {}{regions}{params} : {result}{effect} =\n{term}\n", identifier(name)))
    }

    /// The claim `left === right`.
    pub fn equivalent(&self, name: &str, left: Term, right: Term) -> Claim {
        self.typing(name, Term(format!("{left} === {right}")))
    }

    /// The claim `left =/= right`.
    pub fn inequivalent(&self, name: &str, left: Term, right: Term) -> Claim {
        self.typing(name, Term(format!("{left} =/= {right}")))
    }
}
