//! The forms that make a value of any type, and those that build one of a given type.

use super::types::{Declaration, Type};
use super::{Generator, Scope, join};

const STRINGS: [&str; 8] = [
    r#""""#,
    r#""a""#,
    r#""ab""#,
    r#""b""#,
    r#""a\n""#,
    r#""\065\x42""#,
    r#"{|(*"|}"#,
    r#""\255""#,
];
const LARGE: [&str; 5] =
    ["max_int", "min_int", "0x3fff_ffff_ffff_fffe", "(-3037000500)", "2147483648"];

impl Generator {
    pub(super) fn constant(&mut self, ty: &Type) -> Option<String> {
        let choices: &[&str] = match ty {
            Type::Int => &["0", "1", "1", "2", "3", "5", "(-1)", "(-2)", "(-7)", "0x1F"],
            Type::Bool => &["true", "false"],
            Type::Unit => &["()"],
            Type::Char => &["'a'", "'b'", "'z'", "'A'", "'\\n'", "'\\''", "'\\200'"],
            Type::String => &STRINGS,
            _ => return None,
        };
        Some(self.random.pick(choices).into())
    }

    pub(super) fn variable(&mut self, ty: &Type) -> Option<String> {
        let fitting =
            self.scope.values.iter().filter(|value| value.ty == *ty && value.generic.is_none());
        let name = &self.random.recent(fitting)?.name;
        Some(if name.contains(' ') { format!("({name})") } else { name.clone() })
    }

    pub(super) fn leaf(&mut self, ty: &Type) -> String {
        let found = match self.random.below(100) {
            0 => Some(self.raise(ty, 0)),
            1..=24 => self.read_variable(ty),
            25..=34 => self.write_variable(0).map(|write| format!("({write}; {})", self.leaf(ty))),
            _ => None,
        };
        let found = found.or_else(|| self.variable(ty).filter(|_| !self.random.one_in(4)));
        found.unwrap_or_else(|| self.build(ty, 0))
    }

    fn read_variable(&mut self, ty: &Type) -> Option<String> {
        let cell = self.variable(&Type::Ref(ty.clone().into())).map(|cell| format!("(!({cell}))"));
        cell.or_else(|| {
            let (n, i) = self.field_where(|field| field == ty, false)?;
            Some(format!("({}).f{n}_{i}", self.variable(&Type::Declared(n))?))
        })
    }

    /// An assignment to something in scope, so that the order of reads matters.
    fn write_variable(&mut self, depth: usize) -> Option<String> {
        let cells = self.scope.values.iter().filter(|value| value.generic.is_none());
        let cells = cells.filter(|value| match &value.ty {
            Type::Ref(_) | Type::Array(_) => !value.name.contains(' '),
            Type::Declared(n) => matches!(self.declarations[*n], Declaration::Record(_)),
            _ => false,
        });
        let cell = self.random.recent(cells)?.clone();
        self.assignment(&format!("({})", cell.name), &cell.ty, depth)
    }

    pub(super) fn assignment(&mut self, target: &str, ty: &Type, depth: usize) -> Option<String> {
        let (place, content) = match ty {
            Type::Ref(of) => (format!("{target} :="), (**of).clone()),
            Type::Array(of) => (format!("{target}.({}) <-", self.index(depth)), (**of).clone()),
            Type::Declared(n) => {
                let Declaration::Record(fields) = &self.declarations[*n] else { return None };
                let (i, field) =
                    self.random.recent(fields.iter().enumerate().filter(|f| f.1.mutable))?;
                (format!("{target}.f{n}_{i} <-"), field.ty.clone())
            }
            _ => return None,
        };
        let value = self.scoped(|this| {
            if content.has_code() {
                this.scope.values.retain(|value| !value.ty.has_code() && !value.name.contains(' '));
            }
            this.expression(&content, depth)
        });
        Some(format!("{place} {value}"))
    }

    /// An index that is mostly in bounds.
    pub(super) fn index(&mut self, depth: usize) -> String {
        match self.random.below(6) {
            0 => self.expression(&Type::Int, depth),
            1..=3 => format!("({}; 0)", self.mark()),
            _ => "0".into(),
        }
    }

    fn field_where(
        &mut self,
        test: impl Fn(&Type) -> bool,
        mutable: bool,
    ) -> Option<(usize, usize)> {
        let mut found = Vec::new();
        for (n, declaration) in self.declarations.iter().enumerate() {
            if let Declaration::Record(fields) = declaration {
                let fitting = (0..fields.len()).filter(|&i| test(&fields[i].ty));
                found.extend(fitting.filter(|&i| fields[i].mutable || !mutable).map(|i| (n, i)));
            }
        }
        self.random.recent(found)
    }

    fn raise(&mut self, ty: &Type, depth: usize) -> String {
        let raising = match self.random.below(6) {
            0 => format!("failwith {}", self.expression(&Type::String, depth)),
            1 => "assert false".into(),
            _ => format!("raise {}", self.expression(&Type::Exn, depth)),
        };
        format!("({raising} : {ty})")
    }

    /// A value made by its type's own constructors.
    pub(super) fn build(&mut self, ty: &Type, depth: usize) -> String {
        match ty {
            Type::Int if self.wrap && self.random.one_in(3) => self.random.pick(&LARGE).into(),
            Type::Exn => match self.random.recent(self.scope.exceptions.clone()) {
                Some(exception) if !self.random.one_in(4) => match &exception.payload {
                    Some(ty) => format!("({} {})", exception.name, self.expression(ty, depth)),
                    None => exception.name,
                },
                _ if self.random.one_in(2) => self.random.pick(&["Not_found", "Exit"]).into(),
                _ => format!("(Failure {})", self.expression(&Type::String, depth)),
            },
            Type::Tuple(parts) => format!("({})", self.expressions(parts, depth).join(", ")),
            Type::List(of) if depth > 0 && self.random.one_in(3) => {
                format!("({} :: {})", self.expression(of, depth), self.expression(ty, depth - 1))
            }
            Type::List(_) | Type::Option(_) if self.random.one_in(5) => self.simplest(ty),
            Type::List(of) => {
                format!("[{}]", self.several(1, 3, |this| this.expression(of, depth)).join("; "))
            }
            Type::Array(of) => {
                format!("[|{}|]", self.several(1, 3, |this| this.expression(of, depth)).join("; "))
            }
            Type::Option(of) => format!("(Some {})", self.expression(of, depth)),
            Type::Ref(of) if self.random.one_in(5) => {
                format!("{{ contents = {} }}", self.expression(of, depth))
            }
            Type::Ref(of) => format!("(ref {})", self.expression(of, depth)),
            Type::Lazy(of) => format!("(lazy {})", self.expression(of, depth)),
            Type::Arrow(..) => self.function(ty, depth),
            Type::Declared(n) => self.declared(*n, depth),
            _ => self.constant(ty).unwrap_or_else(|| self.simplest(ty)),
        }
    }

    pub(super) fn expressions(&mut self, types: &[Type], depth: usize) -> Vec<String> {
        types.iter().map(|ty| self.expression(ty, depth)).collect()
    }

    fn declared(&mut self, n: usize, depth: usize) -> String {
        let ty = Type::Declared(n);
        match self.declarations[n].clone() {
            Declaration::Variant(cases) => {
                let i = self.random.below(cases.len());
                let i = if depth == 0 && cases[i].arguments.contains(&ty) { 0 } else { i };
                let arguments = self.expressions(&cases[i].arguments, depth.saturating_sub(1));
                cases[i].applied(n, i, arguments)
            }
            Declaration::Record(fields) => {
                let mut order: Vec<_> = (0..fields.len()).collect();
                self.shuffle(&mut order);
                let mut base = String::new();
                if depth > 0 && self.random.one_in(2) {
                    order.truncate(1 + self.random.below(order.len()));
                    base = format!("({}) with ", self.expression(&ty, depth - 1));
                }
                let field =
                    |i: usize| format!("f{n}_{i} = {}", self.expression(&fields[i].ty, depth));
                format!("{{ {base}{} }}", join(order.into_iter().map(field), "; "))
            }
        }
    }

    pub(super) fn compound(&mut self, ty: &Type, depth: usize) -> String {
        let text = match self.random.below(40) {
            0..=4 => return self.build(ty, depth),
            5..=10 => self.operation(ty, depth),
            11..=15 => self.call_variable(ty, depth),
            16..=18 => Some(self.call(ty, depth)),
            19..=23 => Some(self.scoped(|this| {
                let (definition, bound) = this.definition(depth);
                this.scope.extend(&bound, "");
                format!("{definition} in {}", this.expression(ty, depth))
            })),
            24..=27 => Some(self.matching(ty, depth)),
            28 | 29 => Some(self.handling(ty, depth)),
            30 => {
                let parts = self.expressions(&[Type::Bool, ty.clone(), ty.clone()], depth);
                Some(format!("if {} then {} else {}", parts[0], parts[1], parts[2]))
            }
            31..=33 => Some(format!("{}; {}", self.statement(depth), self.expression(ty, depth))),
            34 | 35 => self.projection(ty, depth),
            36 => Some(self.local_module(ty, depth)),
            37 => Some(self.binding_operators(ty, depth)),
            38 => Some(self.scoped(|this| {
                let (declaration, bound) = this.exception(false);
                this.scope.extend(&bound, "");
                format!("let {declaration} in {}", this.handling(ty, depth))
            })),
            _ => self.random.one_in(2).then(|| self.raise(ty, depth)),
        };
        text.map_or_else(|| self.build(ty, depth), |text| format!("({text})"))
    }

    fn projection(&mut self, ty: &Type, depth: usize) -> Option<String> {
        let of = Box::new(ty.clone());
        Some(match self.random.below(6) {
            0 => format!("!({})", self.expression(&Type::Ref(of), depth)),
            1 => format!("({}).({})", self.expression(&Type::Array(of), depth), self.index(depth)),
            2 => format!("Lazy.force {}", self.expression(&Type::Lazy(of), depth)),
            3 => {
                let pair = Type::Tuple(vec![*of, self.any_type(0)]);
                format!("fst {}", self.expression(&pair, depth))
            }
            _ => {
                let (n, i) = self.field_where(|field| field == ty, false)?;
                format!("({}).f{n}_{i}", self.expression(&Type::Declared(n), depth))
            }
        })
    }

    /// Something of type `unit`, that may stand before a `;`.
    pub(super) fn statement(&mut self, depth: usize) -> String {
        let text = match self.random.below(10) {
            0 | 1 => self.write_variable(depth),
            2 | 3 => {
                let content = Box::new(self.any_type(0));
                let record = self.field_where(|_| true, true).map(|(n, _)| Type::Declared(n));
                let choices =
                    [Some(Type::Ref(content.clone())), Some(Type::Array(content)), record];
                self.random.pick(&choices).and_then(|ty| {
                    let target = format!("({})", self.expression(&ty, depth));
                    self.assignment(&target, &ty, depth)
                })
            }
            4 => Some(self.for_loop(depth)),
            5 => {
                let n = self.fresh();
                let parts = self.expressions(&[Type::Bool, Type::Unit], depth);
                let (test, body) = (&parts[0], &parts[1]);
                Some(format!(
                    "(let n{n} = ref 3 in while !n{n} > 0 && {test} do decr n{n}; {body} done)"
                ))
            }
            6 => {
                let parts = self.expressions(&[Type::Bool, Type::Unit], depth);
                Some(match self.random.one_in(4) {
                    true => format!("assert ({} || {})", parts[0], self.expression(&Type::Bool, 0)),
                    false => format!("if {} then {}", parts[0], parts[1]),
                })
            }
            _ => None,
        };
        text.unwrap_or_else(|| {
            let ty = self.any_type(1);
            format!("(let v = {} in {})", self.expression(&ty, depth), self.show(&ty))
        })
    }

    fn for_loop(&mut self, depth: usize) -> String {
        let bounds = self.expressions(&[Type::Int, Type::Int], depth);
        let (index, direction) = (self.name(), self.random.pick(&["to", "downto"]));
        let body = self.within(&index, &Type::Int, |this| this.statement(depth.saturating_sub(1)));
        format!("for {index} = {} mod 3 {direction} {} mod 3 do {body} done", bounds[0], bounds[1])
    }

    pub(super) fn within<T>(
        &mut self,
        name: &str,
        ty: &Type,
        inside: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.scoped(|this| {
            this.scope.bind(name, ty);
            inside(this)
        })
    }

    fn matching(&mut self, ty: &Type, depth: usize) -> String {
        let of = match self.random.below(4) {
            0 => Type::Tuple(self.several(2, 3, |this| this.any_type(1))),
            _ => self.any_type(2),
        };
        // A tuple that is written in place is not evaluated as others are.
        let subject = match self.random.one_in(2) {
            true => self.build(&of, depth),
            false => self.expression(&of, depth),
        };
        let mut cases = self.cases("", &of, ty, depth);
        if self.random.one_in(3) {
            let handlers = self.cases("exception ", &Type::Exn, ty, depth);
            cases = if self.random.one_in(2) { cases + &handlers } else { handlers + &cases };
        }
        format!("match {subject} with {cases}")
    }

    fn handling(&mut self, ty: &Type, depth: usize) -> String {
        let mut body = self.expression(ty, depth);
        if self.random.one_in(2) {
            let (test, raise) = (self.expression(&Type::Bool, 0), self.raise(&Type::Unit, 0));
            body = format!("if {test} then {raise}; {body}");
        }
        format!("try {body} with {}", self.cases("", &Type::Exn, ty, depth))
    }

    /// The operators print too, as the order of their calls and operands is the compiler's.
    fn binding_operators(&mut self, ty: &Type, depth: usize) -> String {
        let (marks, mut bound) = ([self.mark(), self.mark()], Scope::default());
        let bindings = self.several(1, 3, |this| {
            let of = this.any_type(1);
            format!("{} = {}", this.binder(&of, &mut bound), this.expression(&of, depth))
        });
        let body = self.scoped(|this| {
            this.scope.extend(&bound, "");
            this.expression(ty, depth)
        });
        let operators =
            format!("( let* ) x k = {}; k x and ( and* ) a b = {}; (a, b)", marks[0], marks[1]);
        format!("let {operators} in let* {} in {body}", bindings.join(" and* "))
    }
}
