//! Rewrites that rest on effects or on privacy, each with the mistake that breaks it.

use super::generator::{Cell, Generator, PRIVATE, Scope};
use crate::oracle::syntax::{Effect, Region, Type};

/// Ways to keep a value `@` in cells `C` and `D`: how to allocate, read, write, and write wrongly.
type Representation = [&'static str; 4];

const PLAIN: Representation = ["let C = ref @", "!C", "C := @", "let _ = @ in ()"];

const OF_ANYTHING: [Representation; 3] = [
    PLAIN,
    [
        "let C = ref (@, 0)",
        "fst !C",
        "let D = @ in C := (D, snd !C + 1)",
        "C := (fst !C, let _ = @ in 0)",
    ],
    ["let C = ref (ref @)", "!(!C)", "let D = ref @ in C := D", "let D = ref @ in C := !C"],
];

const OF_INTEGERS: [Representation; 4] = [
    ["let C = ref (0 - @)", "0 - !C", "C := 0 - @", "C := @"],
    ["let C = ref (@ + 3)", "!C - 3", "C := @ + 3", "C := @ + 2"],
    ["let C = ref (2 * @)", "!C / 2", "C := 2 * @", "C := 2 * @ - 1"],
    [
        "let C = ref @ in let D = ref 0",
        "!C + !D",
        "let v = @ in D := !D + 1; C := v - !D",
        "C := @; D := 1 - !D",
    ],
];

const OF_BOOLEANS: [Representation; 2] = [
    ["let C = ref (not @)", "not !C", "C := not @", "C := @"],
    [
        "let C = ref (if @ then 1 else 0)",
        "!C > 0",
        "if @ then C := !C + 1 else C := 0",
        "if @ then C := !C + 1 else C := !C / 2",
    ],
];

impl Generator {
    /// A term that starts by making a private cell, whose representation the rewriting may change.
    pub(super) fn with_cell(&mut self, ty: &Type, scope: &Scope, size: usize) -> String {
        let (content, representations) = match self.random.below(8) {
            0..4 => (Type::Int, &OF_INTEGERS[..]),
            4 => (Type::Bool, &OF_BOOLEANS[..]),
            5 => (self.function(0), &OF_ANYTHING[..2]),
            _ if scope.effect.is_any() => (self.data(), &OF_ANYTHING[..]),
            _ => (self.data(), &OF_ANYTHING[..2]),
        };
        let mut inner = scope.clone();
        // Where no region of the claim will have the cell, it is masked, and closures cannot use it.
        let open = [PRIVATE, Region(1)].into_iter().find(|to| scope.effect.allocs & to.bit() != 0);
        let region = open.unwrap_or(Region(32 + scope.cells.len() as u32));
        if open.is_none() {
            inner.effect.reads |= region.bit();
            inner.effect.writes |= region.bit();
        }
        let changed = self.random.pick(representations);
        let [c, d] = [(); 2].map(|()| self.name());
        let [allocate, read, write, wrong] =
            self.rewrite(PLAIN, changed).map(|code| code.replace('C', &c).replace('D', &d));
        let write = self.mistake(3, write, wrong);
        let allocate = allocate.replace('@', &self.leaf(&content, scope));
        let (read, write) = (format!("({read})"), format!("({write})"));
        inner.cells.push(Cell { region, content, read, write });
        format!("({allocate} in {})", self.term(ty, &inner, size))
    }

    pub(super) fn equation(&mut self, ty: &Type, scope: &Scope, size: usize) -> String {
        let text = match self.random.below(8) {
            0..3 => self.commuting(ty, scope, size),
            3 | 4 => self.dead(ty, scope, size),
            5 | 6 => self.duplicated(ty, scope, size),
            _ => self.expansion(ty, scope, size),
        };
        format!("({text})")
    }

    /// A computation that keeps to this effect too.
    fn within(&mut self, effect: Effect, scope: &Scope, size: usize) -> (String, Type) {
        self.computation(&scope.at(scope.effect.meet(effect)), size)
    }

    /// Swaps two bindings. Unless they are made not to interfere, that is the mistake.
    fn commuting(&mut self, ty: &Type, scope: &Scope, size: usize) -> String {
        let sound = !self.random.one_in(3);
        let [first, second] = [(); 2].map(|()| self.random.below(usize::MAX) as u64);
        // Each region is written by the first alone, by the second alone, or by neither.
        let writes = [first & !second, second & !first];
        let [(a, a_type), (b, b_type)] = [0, 1].map(|own| {
            let (reads, writes) = (!writes[1 - own], writes[own]);
            let apart = Effect { reads, writes, ..Effect::ANY };
            self.within(if sound { apart } else { scope.effect }, scope, size / 2)
        });
        let [x, y] = [(); 2].map(|()| self.name());
        let body = self.using(&[(&x, &a_type), (&y, &b_type)], ty, scope, size / 2);
        let ordered = format!("let {x} = {a} in let {y} = {b} in {body}");
        let swapped = format!("let {y} = {b} in let {x} = {a} in {body}");
        if sound { self.rewrite(ordered, swapped) } else { self.mistake(8, ordered, swapped) }
    }

    fn dead(&mut self, ty: &Type, scope: &Scope, size: usize) -> String {
        let sound = !self.random.one_in(3);
        let silent = Effect { writes: 0, diverges: false, ..scope.effect };
        let (dead, _) = self.within(if sound { silent } else { scope.effect }, scope, size / 2);
        let body = self.term(ty, scope, size * 2 / 3);
        let with = format!("let _ = {dead} in {body}");
        if sound { self.rewrite(with, body) } else { self.mistake(8, with, body) }
    }

    fn duplicated(&mut self, ty: &Type, scope: &Scope, size: usize) -> String {
        let sound = !self.random.one_in(3);
        let writes = self.random.below(usize::MAX) as u64;
        let stable = Effect { reads: !writes, writes, diverges: true, ..Effect::default() };
        let (value, own) = self.within(if sound { stable } else { scope.effect }, scope, size / 2);
        let [x, y] = [(); 2].map(|()| self.name());
        let body = self.using(&[(&y, &own)], ty, &scope.with(&x, &own), size / 2);
        let second = if sound { self.rewrite(&value, &x) } else { self.mistake(8, &value, &x) };
        format!("let {x} = {value} in let {y} = {second} in {body}")
    }

    /// A function of `x` whose first binding moves out of it.
    pub(super) fn hoisting(
        &mut self,
        x: &str,
        result: &Type,
        [outer, inner]: [&Scope; 2],
        size: usize,
    ) -> String {
        let sound = self.random.one_in(2);
        let effect = if sound { Effect::default() } else { inner.effect };
        let (y, (value, own)) = (self.name(), self.within(effect, outer, size / 2));
        let body = self.using(&[(&y, &own)], result, inner, size * 2 / 3);
        let inside = format!("(fun {x} -> (let {y} = {value} in {body}))");
        let outside = format!("(let {y} = {value} in fun {x} -> {body})");
        if sound { self.rewrite(inside, outside) } else { self.mistake(8, inside, outside) }
    }

    /// A term, and a longer way to say it.
    fn expansion(&mut self, ty: &Type, scope: &Scope, size: usize) -> String {
        let (x, y, term) = (self.name(), self.name(), self.term(ty, scope, size));
        let expanded = match (ty, self.random.below(4)) {
            (Type::Arrow(_), _) => {
                let delayed = format!("fun {y} -> {term} {y}");
                self.mistake(8, format!("let {x} = {term} in fun {y} -> {x} {y}"), delayed)
            }
            (_, 0) => format!("(fun {x} -> {term}) ()"),
            (_, 1) => format!("snd (0, {term})"),
            (Type::Int | Type::Bool | Type::Name, 2) => format!("!(ref {term})"),
            _ => format!("(fun {x} -> {x}) {term}"),
        };
        self.rewrite(term, expanded)
    }
}
