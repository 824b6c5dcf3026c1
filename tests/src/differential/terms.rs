//! Terms of a given type and effect. The text of each can stand as an operand.

use super::generator::{Generator, Scope};
use crate::oracle::syntax::{Arrow, Effect, Type};

fn constructed(tag: &str, fields: &[String]) -> String {
    match (tag, fields) {
        ("::", _) => format!("({})", fields.join(" :: ")),
        ("", _) => format!("({})", fields.join(", ")),
        (_, []) => format!("({tag})"),
        _ => format!("({tag} ({}))", fields.join(", ")),
    }
}

impl Generator {
    pub(super) fn term(&mut self, ty: &Type, scope: &Scope, size: usize) -> String {
        let Some(size) = size.checked_sub(1) else { return self.leaf(ty, scope) };
        // Most of a function's size should go into its body.
        if is_callable(ty) && !self.random.one_in(3) {
            return self.introduction(ty, scope, size + 1);
        }
        let term = match self.random.below(24) {
            0..4 => Some(self.sequence(ty, scope, size)),
            4..7 => Some(self.binding(ty, scope, size)),
            7 => Some(self.conditional(ty, scope, size)),
            9 => Some(self.with_cell(ty, scope, size)),
            10 => Some(self.with_function(ty, scope, size)),
            8 | 11 | 12 => self.case_analysis(ty, scope, size),
            13 => self.counted_loop(ty, scope, size),
            14..18 => Some(self.equation(ty, scope, size)),
            18..21 => self.elimination(Some(ty), scope, size).map(|(term, _)| term),
            _ => None,
        };
        term.unwrap_or_else(|| self.introduction(ty, scope, size))
    }

    /// A term that sees these variables too, and most often depends on them.
    pub(super) fn using(
        &mut self,
        bound: &[(&str, &Type)],
        ty: &Type,
        scope: &Scope,
        size: usize,
    ) -> String {
        let scope = bound.iter().fold(scope.clone(), |scope, (x, own)| scope.with(x, own));
        let mut term = self.term(ty, &scope, size);
        for &(x, own) in bound {
            let test = match own {
                _ if self.random.one_in(4) || is_callable(ty) => continue,
                Type::Int if *ty == Type::Int => {
                    term = format!("({x} - {term})");
                    continue;
                }
                Type::Int => format!("{x} < 1"),
                Type::Bool => x.into(),
                _ if is_comparable(own) => format!("{x} = {}", self.leaf(own, &scope)),
                _ => continue,
            };
            term = format!("(if {test} then {term} else {})", self.leaf(ty, &scope));
        }
        term
    }

    pub(super) fn leaf(&mut self, ty: &Type, scope: &Scope) -> String {
        let values = scope.values.iter().filter(|(_, own)| own == ty).map(|(text, _)| text.clone());
        let mut choices: Vec<_> = values.collect();
        let readable = scope.cells.iter().filter(|cell| {
            cell.content == *ty && scope.effect.allows(reading(cell.region.bit(), ty))
        });
        choices.splice(0..0, readable.map(|cell| cell.read.clone()));
        let needed = matches!(ty, Type::Name | Type::Ref(..)) && !scope.effect.is_any();
        if choices.is_empty() || (!needed && self.random.one_in(7)) {
            return self.introduction(ty, scope, 0);
        }
        let [right, wrong] = [(); 2].map(|()| self.random.pick(&choices));
        if choices.len() > 1 { self.mistake(1, right, wrong) } else { right }
    }

    /// A term of the form that builds this type.
    fn introduction(&mut self, ty: &Type, scope: &Scope, size: usize) -> String {
        match ty {
            Type::Int if size > 0 => self.arithmetic(scope, size),
            Type::Int => {
                let right = self.random.pick(&[0, 0, 1, 1, 2, 3, -1, -2, 7]);
                let wrong = right + self.random.pick(&[1, -1]);
                let n = self.mistake(1, right, wrong);
                if n < 0 { format!("({n})") } else { n.to_string() }
            }
            Type::Bool if size > 0 => self.condition(scope, size),
            Type::Bool => {
                let truth = self.random.one_in(2);
                self.mistake(1, truth, !truth).to_string()
            }
            Type::Name => {
                self.failed |= !scope.effect.names;
                "(new ())".into()
            }
            Type::Ref(region, content) => {
                self.failed |= scope.effect.allocs & region.bit() == 0;
                format!("(ref {})", self.term(content, scope, size / 2))
            }
            Type::Arrow(arrow) => self.lambda(arrow, scope, size),
            Type::Tuple(parts) if parts.is_empty() && size > 0 => self.statement(scope, size),
            _ => {
                let cases = self.variants.constructors(ty);
                let (tag, fields) = &cases[if size == 0 { 0 } else { cases.len() - 1 }];
                let share = size.div_ceil(fields.len().max(1)).min(size * 2 / 3);
                let fields: Vec<_> = fields.iter().map(|ty| self.term(ty, scope, share)).collect();
                constructed(tag, &fields)
            }
        }
    }

    pub(super) fn lambda(&mut self, arrow: &Arrow, scope: &Scope, size: usize) -> String {
        let x = self.name();
        let inner = scope.with(&x, &arrow.from).at(arrow.effect);
        if size > 1 && self.random.one_in(8) {
            return self.hoisting(&x, &arrow.to, [scope, &inner], size - 1);
        }
        let body = match self.random.one_in(2) {
            true => self.sequence(&arrow.to, &inner, size.saturating_sub(1)),
            false => self.term(&arrow.to, &inner, size.saturating_sub(1)),
        };
        format!("(fun {x} -> {body})")
    }

    /// Two terms, which seldom are the same variable.
    fn operands(&mut self, ty: &Type, scope: &Scope, size: usize) -> (String, String) {
        let [a, b] = [size / 2, size / 3].map(|size| self.term(ty, scope, size));
        let b = if a == b && *ty == Type::Int { self.introduction(ty, scope, 0) } else { b };
        (a, b)
    }

    fn arithmetic(&mut self, scope: &Scope, size: usize) -> String {
        let (a, b) = self.operands(&Type::Int, scope, size);
        let k = self.random.pick(&["2", "2", "3", "(-2)", "0"]);
        let (x, y) = (self.name(), self.name());
        let named = |body: String| format!("let {x} = {a} in let {y} = {b} in {body}");
        let [original, rewritten, wrong] = match self.random.below(10) {
            0..3 => [format!("{a} + {b}"), named(format!("{y} + {x}")), format!("{b} + {a}")],
            3 | 4 => [format!("{a} - {b}"), format!("{a} + (-1) * {b}"), format!("{a} + {b}")],
            5 => [format!("2 * {a}"), format!("let {x} = {a} in {x} + {x}"), format!("{a} + {a}")],
            6 => [
                format!("{a} mod {k}"),
                format!("let {x} = {a} in {x} - {k} * ({x} / {k})"),
                format!("let {x} = {a} in if {x} < 0 then 0 - (0 - {x}) mod {k} else {x} mod {k}"),
            ],
            7 => [
                format!("{a} / {k}"),
                format!("0 - {a} / (0 - {k})"),
                format!("0 - (0 - {a}) / {k}"),
            ],
            8 => [
                format!("{a} * ({b} + 1)"),
                named(format!("{x} * {y} + {x}")),
                named(format!("{x} * {y} + {y}")),
            ],
            _ => [
                format!("{a} mod {b}"),
                named(format!("if {y} = 0 then {x} else {x} mod (0 - {y})")),
                named(format!("if {y} = 0 then 0 else {x} mod {y}")),
            ],
        };
        self.sometimes(original, rewritten, wrong)
    }

    pub(super) fn condition(&mut self, scope: &Scope, size: usize) -> String {
        let compared = scope.values.iter().map(|(_, ty)| ty).filter(|ty| is_comparable(ty));
        let ty = match (self.random.below(5), self.random.recent(compared)) {
            (0, _) if size > 1 => Type::Bool,
            (1 | 2, Some(ty)) => ty.clone(),
            _ => Type::Int,
        };
        let (a, b) = self.operands(&ty, scope, size);
        let [original, rewritten, wrong] = match (ty, self.random.below(3)) {
            (Type::Int, 0) => ["A < B", "A + 1 <= B", "A <= B"],
            (Type::Int, 1) => ["A >= B", "not (A < B)", "A > B"],
            (Type::Bool, 0) => ["A && B", "if A then B else false", "B && A"],
            (Type::Bool, 1) => ["A || B", "not (not A && not B)", "A <> B"],
            _ => ["A = B", "not (A <> B)", "let _ = (A, B) in false"],
        }
        .map(|form| {
            let fill = |c| match c {
                'A' => a.clone(),
                'B' => b.clone(),
                _ => String::from(c),
            };
            form.chars().map(fill).collect()
        });
        self.sometimes(original, rewritten, wrong)
    }

    /// Rewrites a term half of the time.
    fn sometimes(&mut self, original: String, rewritten: String, wrong: String) -> String {
        let term = if self.random.one_in(2) { self.rewrite(original, rewritten) } else { original };
        format!("({})", self.mistake(2, term, wrong))
    }

    /// A call or a read, at the wanted type if there is one.
    pub(super) fn elimination(
        &mut self,
        wanted: Option<&Type>,
        scope: &Scope,
        size: usize,
    ) -> Option<(String, Type)> {
        let fits = |ty, effect| wanted.is_none_or(|want| want == ty) && scope.effect.allows(effect);
        let usable = scope.values.iter().filter(|(_, ty)| match ty {
            Type::Arrow(arrow) => fits(&arrow.to, arrow.effect),
            Type::Ref(region, content) => fits(content, reading(region.bit(), content)),
            _ => false,
        });
        match self.random.recent(usable)? {
            (function, Type::Arrow(arrow)) => {
                let argument = self.term(&arrow.from, scope, size / 2);
                Some((format!("({function} {argument})"), arrow.to.clone()))
            }
            (cell, Type::Ref(_, content)) => Some((format!("(!{cell})"), Type::clone(content))),
            _ => None,
        }
    }

    /// A term of any type, and most often one that has an effect.
    pub(super) fn computation(&mut self, scope: &Scope, size: usize) -> (String, Type) {
        match self.random.below(8) {
            0..5 => self.elimination(None, scope, size),
            5 | 6 => {
                Some((self.statement(scope, size), Type::unit())).filter(|(text, _)| text != "()")
            }
            _ => None,
        }
        .unwrap_or_else(|| {
            let cell = self.random.recent(&scope.cells).filter(|_| self.random.one_in(2));
            let ty = cell.map_or_else(|| self.data(), |cell| cell.content.clone());
            (self.term(&ty, scope, size / 2), ty)
        })
    }

    pub(super) fn statement(&mut self, scope: &Scope, size: usize) -> String {
        let shared = scope.values.iter().filter_map(|(cell, ty)| match ty {
            Type::Ref(region, ty) => Some((*region, &**ty, format!("({cell} := @)"))),
            _ => None,
        });
        let private =
            scope.cells.iter().map(|cell| (cell.region, &cell.content, cell.write.clone()));
        let writable = shared.chain(private).filter(|cell| scope.effect.writes & cell.0.bit() != 0);
        if scope.effect.diverges && self.random.one_in(10) {
            let condition = self.condition(scope, size / 2);
            let wrong = self.mistake(2, "diverge ()", "()");
            return format!("(if {condition} then {wrong} else ())");
        }
        let mut functions = scope.clone();
        functions.values.retain(|(_, ty)| !matches!(ty, Type::Ref(..)));
        let call =
            self.random.one_in(2).then(|| self.elimination(None, &functions, size)).flatten();
        let statement = match (call, self.random.recent(writable)) {
            (Some((call, _)), _) => format!("(let _ = {call} in ())"),
            (None, Some((_, content, write))) => {
                let value = match *content == Type::Int && self.random.one_in(2) {
                    true => self.arithmetic(scope, size / 2),
                    false => self.term(content, scope, size / 2),
                };
                write.replace('@', &value)
            }
            (None, None) => return "()".into(),
        };
        self.mistake(2, statement, "()".into())
    }

    pub(super) fn sequence(&mut self, ty: &Type, scope: &Scope, size: usize) -> String {
        let first = self.statement(scope, size / 2);
        let rest = self.term(ty, scope, size * 2 / 3);
        if first == "()" { rest } else { format!("({first}; {rest})") }
    }

    fn binding(&mut self, ty: &Type, scope: &Scope, size: usize) -> String {
        let (x, (value, own)) = (self.name(), self.computation(scope, size / 2));
        let body = self.using(&[(&x, &own)], ty, scope, size * 2 / 3);
        format!("(let {x} = {value} in {body})")
    }

    fn conditional(&mut self, ty: &Type, scope: &Scope, size: usize) -> String {
        let test = self.condition(scope, size / 3);
        let [yes, no] = [size / 2, size / 3].map(|size| self.term(ty, scope, size));
        self.sometimes(
            format!("if {test} then {yes} else {no}"),
            format!("if not {test} then {no} else {yes}"),
            format!("if {test} then {no} else {yes}"),
        )
    }

    /// A local function, which the rewritten program may inline.
    fn with_function(&mut self, ty: &Type, scope: &Scope, size: usize) -> String {
        let arrow = Arrow { from: self.data(), effect: scope.effect, to: self.data() };
        let (f, lambda) = (self.name(), self.lambda(&arrow, scope, size / 2));
        let used = if self.random.one_in(2) { self.rewrite(&f, &lambda) } else { &f };
        let body = self.binding(ty, &scope.with(used, &Type::Arrow(arrow.into())), size * 2 / 3);
        format!("(let {f} = {lambda} in {body})")
    }

    /// A match on a value in scope, and a fold over it if its type is recursive.
    fn case_analysis(&mut self, ty: &Type, scope: &Scope, size: usize) -> Option<String> {
        let data = scope.values.iter().filter(|(_, ty)| !self.variants.constructors(ty).is_empty());
        let (subject, own) = self.random.recent(data.filter(|(_, ty)| *ty != Type::unit()))?;
        let (f, x, folding) = (self.name(), self.name(), scope.effect.diverges);
        let mut arms = Vec::new();
        let mut recursive = false;
        for (tag, fields) in self.variants.constructors(own) {
            let (mut inner, mut names, mut calls) = (scope.clone(), Vec::new(), String::new());
            for field in &fields {
                let name = self.name();
                inner = inner.with(&name, field);
                if folding && field == own {
                    let result = self.name();
                    calls += &format!("let {result} = {f} {name} in ");
                    (inner, recursive) = (inner.with(&result, ty), true);
                }
                names.push(name);
            }
            let body = self.term(ty, &inner, if fields.is_empty() { 0 } else { size * 2 / 3 });
            arms.push(format!("{} -> ({calls}{body})", constructed(&tag, &names)));
        }
        let arms = arms.join(" | ");
        Some(match recursive {
            true => format!("(let rec {f} = fun {x} -> (match {x} with {arms}) in {f} {subject})"),
            false => format!("(match {subject} with {arms})"),
        })
    }

    /// Recursion on an integer, which the rewritten program may unroll or count otherwise.
    fn counted_loop(&mut self, ty: &Type, scope: &Scope, size: usize) -> Option<String> {
        if !scope.effect.diverges {
            return None;
        }
        let [f, n, result] = [(); 3].map(|()| self.name());
        let (start, base) = (self.leaf(&Type::Int, scope), self.leaf(ty, scope));
        let inner = scope.with(&n, &Type::Int);
        let (before, after) = match self.random.one_in(2) {
            true => (self.statement(&inner, size / 2), result.clone()),
            false => ("()".into(), self.term(ty, &inner.with(&result, ty), size / 2)),
        };
        let wrong = self.random.pick(&["< 0", "= 0", "<= 1"]);
        let test = self.mistake(3, "<= 0", wrong);
        let function = |next: &str| {
            let step = format!("{before}; let {result} = {next} ({n} - 1) in {after}");
            format!("fun {n} -> (if {n} {test} then {base} else ({step}))")
        };
        let plain = function(&f);
        let (unrolled, peeled) = (function(&format!("({plain})")), format!("({plain})"));
        let (body, entry) = match self.random.below(3) {
            0 => (self.rewrite(&plain, &unrolled), &f),
            1 => (&plain, self.rewrite(&f, &peeled)),
            _ => (&plain, &f),
        };
        Some(format!("(let rec {f} = {body} in {entry} {start})"))
    }
}

/// The effect of reading a cell of these regions. One that holds a function can tie a knot.
fn reading(reads: u64, content: &Type) -> Effect {
    Effect { reads, diverges: is_callable(content), ..Effect::default() }
}

fn is_callable(ty: &Type) -> bool {
    match ty {
        Type::Tuple(parts) => parts.iter().any(is_callable),
        _ => matches!(ty, Type::Arrow(_)),
    }
}

fn is_comparable(ty: &Type) -> bool {
    match ty {
        Type::Tuple(parts) | Type::Variant(_, parts) => {
            !parts.is_empty() && parts.iter().all(|part| matches!(part, Type::Int | Type::Bool))
        }
        _ => !is_callable(ty),
    }
}
