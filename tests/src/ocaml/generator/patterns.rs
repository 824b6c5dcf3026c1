//! Patterns, and lists of cases.

use super::types::{Declaration, Type};
use super::{Generator, Scope, join, shrink};

impl Generator {
    /// A variable that `bound` does not have yet.
    fn new_variable(&mut self, ty: &Type, bound: &mut Scope) -> String {
        let mut name = self.name();
        while bound.values.iter().any(|value| value.name == name) {
            name.push('\'');
        }
        bound.bind(&name, ty);
        // The labels of a function's type must be known where it is applied.
        if ty.has_code() || self.random.one_in(8) { format!("({name} : {ty})") } else { name }
    }

    /// A pattern for a `let` or a parameter, which seldom fails.
    pub(super) fn binder(&mut self, ty: &Type, bound: &mut Scope) -> String {
        match (ty, self.random.below(10)) {
            (_, 0) => self.pattern(ty, 1, &mut Some(bound)),
            (Type::Tuple(parts), 1..=6) => {
                format!("({})", join(parts.iter().map(|part| self.binder(part, bound)), ", "))
            }
            (Type::Ref(of), 1 | 2) => format!("{{ contents = {} }}", self.binder(of, bound)),
            (Type::Lazy(of), 1 | 2) => format!("(lazy {})", self.binder(of, bound)),
            (Type::Declared(n), 1..=4)
                if matches!(self.declarations[*n], Declaration::Record(_)) =>
            {
                self.shape(ty, 0, &mut Some(bound))
            }
            _ => self.new_variable(ty, bound),
        }
    }

    /// It binds variables only if there is somewhere to note them.
    fn pattern(&mut self, ty: &Type, depth: usize, bound: &mut Option<&mut Scope>) -> String {
        let choice = if depth == 0 { self.random.below(3) } else { self.random.below(14) };
        match (choice, bound.as_deref_mut()) {
            (0 | 1, Some(bound)) => self.new_variable(ty, bound),
            (0..=2, _) => "_".into(),
            (3, _) => format!(
                "({} | {})",
                self.shape(ty, depth - 1, &mut None),
                self.shape(ty, depth - 1, &mut None)
            ),
            (4, Some(scope)) if !ty.has_code() => {
                let name = format!("a{}", self.fresh());
                scope.bind(&name, ty);
                format!("({} as {name})", self.shape(ty, depth - 1, bound))
            }
            (5 | 6, Some(scope)) => match self.either_place(ty, scope) {
                Some(text) => text,
                None => self.shape(ty, depth - 1, bound),
            },
            _ => self.shape(ty, depth - 1, bound),
        }
    }

    /// An or-pattern whose alternatives bind one variable at different places.
    fn either_place(&mut self, ty: &Type, bound: &mut Scope) -> Option<String> {
        let (of, [before, between, after]) = match ty {
            Type::Tuple(parts) if parts.len() == 2 && parts[0] == parts[1] => {
                (&parts[0], ["(", ", ", ")"])
            }
            Type::List(of) => (&**of, ["(", " :: ", " :: _)"]),
            Type::Array(of) => (&**of, ["[|", "; ", "|]"]),
            _ => return None,
        };
        let x = self.new_variable(of, bound);
        let [first, second] = [(); 2].map(|()| self.pattern(of, 1, &mut None));
        Some(format!("({before}{x}{between}{first}{after} | {before}{second}{between}{x}{after})"))
    }

    fn patterns(
        &mut self,
        types: &[Type],
        depth: usize,
        bound: &mut Option<&mut Scope>,
    ) -> Vec<String> {
        types.iter().map(|ty| self.pattern(ty, depth, bound)).collect()
    }

    fn shape(&mut self, ty: &Type, depth: usize, bound: &mut Option<&mut Scope>) -> String {
        match ty {
            Type::Char if self.random.one_in(2) => {
                self.random.pick(&["('a' .. 'y')", "('Z' .. '\\000')"]).into()
            }
            Type::Tuple(parts) => {
                format!("({})", self.patterns(parts, depth.max(1), bound).join(", "))
            }
            Type::List(of) if self.random.one_in(2) => {
                format!(
                    "({} :: {})",
                    self.pattern(of, depth, bound),
                    self.pattern(ty, depth, bound)
                )
            }
            Type::List(of) | Type::Array(of) => {
                let items = self.several(0, 2, |this| this.pattern(of, depth, bound)).join("; ");
                if matches!(ty, Type::List(_)) {
                    format!("[ {items} ]")
                } else {
                    format!("[| {items} |]")
                }
            }
            Type::Option(_) if self.random.one_in(3) => "None".into(),
            Type::Option(of) => format!("(Some {})", self.pattern(of, depth, bound)),
            Type::Ref(of) => format!("{{ contents = {} }}", self.pattern(of, depth, bound)),
            Type::Lazy(of) if self.random.one_in(10) => {
                format!("(lazy {})", self.pattern(of, depth, bound))
            }
            Type::Exn => match self.random.recent(self.scope.exceptions.clone()) {
                Some(exception) if !self.random.one_in(3) => match &exception.payload {
                    Some(ty) => format!("({} {})", exception.name, self.pattern(ty, depth, bound)),
                    None => exception.name,
                },
                _ if self.random.one_in(3) => {
                    format!("(Failure {})", self.pattern(&Type::String, depth, bound))
                }
                _ => self
                    .random
                    .pick(&["Not_found", "Exit", "(Match_failure _)", "Division_by_zero"])
                    .into(),
            },
            Type::Declared(n) => match self.declarations[*n].clone() {
                Declaration::Variant(cases) => {
                    let i = self.random.below(cases.len());
                    cases[i].applied(*n, i, self.patterns(&cases[i].arguments, depth, bound))
                }
                Declaration::Record(fields) => {
                    let mut order: Vec<_> = (0..fields.len()).collect();
                    self.shuffle(&mut order);
                    order.truncate(1 + self.random.below(order.len()));
                    let field = |i: usize| {
                        format!("f{n}_{i} = {}", self.pattern(&fields[i].ty, depth, bound))
                    };
                    format!("{{ {}; _ }}", join(order.into_iter().map(field), "; "))
                }
            },
            _ => self.constant(ty).unwrap_or_else(|| "_".into()),
        }
    }

    /// Cases from `of` to `ty`, with `prefix` before each pattern. Most lists end with a catch-all.
    pub(super) fn cases(&mut self, prefix: &str, of: &Type, ty: &Type, depth: usize) -> String {
        let inner = depth.saturating_sub(1);
        let count = 1 + self.random.below(3);
        let total = !self.random.one_in(if *of == Type::Exn { 2 } else { 10 });
        let cases = (0..count + usize::from(total)).map(|position| {
            let (last, mut bound) = (position == count, Scope::default());
            let pattern = self.pattern(of, if last { 0 } else { 2 }, &mut Some(&mut bound));
            self.scoped(|this| {
                this.scope.extend(&bound, "");
                let guard =
                    (!last && this.random.one_in(4)).then(|| this.expression(&Type::Bool, inner));
                let guard = guard.map(|test| shrink::replaceable(&format!(" when {test}"), ""));
                let body = this.expression(ty, if position == 0 { depth } else { inner });
                shrink::replaceable(
                    &format!("| {prefix}{pattern}{} -> {body} ", guard.unwrap_or_default()),
                    "",
                )
            })
        });
        cases.collect()
    }
}
