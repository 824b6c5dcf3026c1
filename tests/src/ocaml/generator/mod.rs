//! Seeded, typed OCaml programs that end, with printing and raising subterms in every position.
//!
//! Recursion and loops have counters, and code that is stored in a cell can reach no other code.

mod calls;
mod expressions;
mod items;
mod modules;
mod operations;
mod patterns;
mod types;

pub(super) use modules::generate_module;

use super::{Program, shrink};
use crate::random::Random;
use std::fmt::Display;
use types::{Declaration, Type};

const HEADER: &str = r#"let p s = print_string s
let show_exn = function
  | Failure s -> p "Failure "; p s | Invalid_argument s -> p "Invalid "; p s
  | Not_found -> p "Not_found" | Exit -> p "Exit" | Division_by_zero -> p "Zero"
  | Match_failure _ -> p "Match" | Assert_failure _ -> p "Assert" | _ -> p "Other"
"#;

#[derive(Clone, Debug)]
struct Value {
    /// What mentions it: a path, or a recursive function with its counter.
    name: String,
    ty: Type,
    /// The type variable that may be instantiated.
    generic: Option<usize>,
}

#[derive(Clone, Debug)]
struct Exception {
    name: String,
    payload: Option<Type>,
}

#[derive(Clone, Debug, Default)]
struct Scope {
    values: Vec<Value>,
    exceptions: Vec<Exception>,
}

impl Scope {
    fn add(&mut self, value: Value) {
        self.values.retain(|old| old.name != value.name);
        self.values.push(value);
    }

    fn add_exception(&mut self, exception: Exception) {
        self.exceptions.retain(|old| old.name != exception.name);
        self.exceptions.push(exception);
    }

    fn bind(&mut self, name: &str, ty: &Type) {
        self.add(Value { name: name.into(), ty: ty.clone(), generic: None });
    }

    /// Adds all that `other` has, with `prefix` before each name.
    fn extend(&mut self, other: &Self, prefix: &str) {
        for value in &other.values {
            self.add(Value { name: format!("{prefix}{}", value.name), ..value.clone() });
        }
        for Exception { name, payload } in &other.exceptions {
            self.add_exception(Exception {
                name: format!("{prefix}{name}"),
                payload: payload.clone(),
            });
        }
    }
}

struct Generator {
    random: Random,
    declarations: Vec<Declaration>,
    scope: Scope,
    /// The last number used in a name or a printed mark.
    counter: usize,
    /// How many more expressions may be other than the simplest.
    budget: usize,
    /// Whether arithmetic may overflow.
    wrap: bool,
}

/// The program of this seed. One in eight is for 63-bit arithmetic.
pub fn generate(seed: u64) -> Program {
    let mut generator = Generator::new(seed);
    let declarations = generator.several(0, 2, Generator::declaration).concat();
    let (items, _) = generator.structure(true, 3);
    let marked = format!("{HEADER}{declarations}{items}");
    Program { name: format!("seed {seed}"), marked, wrap: generator.wrap }
}

fn join(parts: impl IntoIterator<Item = impl Display>, separator: &str) -> String {
    parts.into_iter().map(|part| part.to_string()).collect::<Vec<_>>().join(separator)
}

impl Generator {
    fn new(seed: u64) -> Self {
        let mut random = Random::new(seed);
        let (wrap, (declarations, scope)) = (random.one_in(8), Default::default());
        Self { random, declarations, scope, counter: 0, budget: 400, wrap }
    }

    fn fresh(&mut self) -> usize {
        self.counter += 1;
        self.counter
    }

    /// One of a few names, so that they shadow each other.
    fn name(&mut self) -> String {
        format!("x{}", self.random.below(8))
    }

    fn several<T>(
        &mut self,
        least: usize,
        most: usize,
        mut make: impl FnMut(&mut Self) -> T,
    ) -> Vec<T> {
        (0..least + self.random.below(most - least + 1)).map(|_| make(self)).collect()
    }

    fn shuffle<T>(&mut self, items: &mut [T]) {
        for last in 1..items.len() {
            items.swap(last, self.random.below(last + 1));
        }
    }

    /// Forgets afterwards what `inside` brings into scope.
    fn scoped<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.scope.clone();
        let result = inside(self);
        self.scope = outer;
        result
    }

    /// A statement that prints a mark of its own.
    fn mark(&mut self) -> String {
        format!("p \"<{}>\"", self.fresh())
    }

    /// An expression that needs no parentheses as an argument.
    fn expression(&mut self, ty: &Type, depth: usize) -> String {
        let Some(budget) = self.budget.checked_sub(1) else { return self.simplest(ty) };
        self.budget = budget;
        let mut text = if depth == 0 { self.leaf(ty) } else { self.compound(ty, depth - 1) };
        if self.random.one_in(if depth == 0 { 3 } else { 6 }) {
            text = format!("({}; {text})", self.mark());
        }
        shrink::replaceable(&text, &self.simplest(ty))
    }
}
