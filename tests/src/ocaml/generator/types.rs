//! The types of generated programs, with a simplest value and a printer for each.

use super::{Generator, join};
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Label {
    None,
    Named(usize),
    Optional(usize),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Type {
    Int,
    Bool,
    Unit,
    Char,
    String,
    Exn,
    Tuple(Vec<Type>),
    List(Box<Type>),
    Option(Box<Type>),
    Ref(Box<Type>),
    Array(Box<Type>),
    Lazy(Box<Type>),
    /// The parameter of an optional label is given without its `option`.
    Arrow(Label, Box<Type>, Box<Type>),
    /// A position in [`Generator::declarations`].
    Declared(usize),
    /// The parameter of a polymorphic function. The variable `w<n>` has this type.
    Variable(usize),
}

/// The members of type `d<n>` are named `C<n>_<i>` or `f<n>_<i>`.
#[derive(Clone, Debug)]
pub(super) enum Declaration {
    /// The first constructor is not recursive.
    Variant(Vec<Constructor>),
    Record(Vec<Field>),
}

#[derive(Clone, Debug)]
pub(super) struct Constructor {
    pub arguments: Vec<Type>,
    /// The arguments are the fields `g<i>` of an inline record.
    pub inline: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Field {
    pub mutable: bool,
    pub ty: Type,
}

impl Constructor {
    /// The constructor applied, as an expression or a pattern.
    pub fn applied(&self, declaration: usize, position: usize, arguments: Vec<String>) -> String {
        let name = format!("C{declaration}_{position}");
        let fields = arguments.iter().enumerate().map(|(i, text)| format!("g{i} = {text}"));
        match (arguments.is_empty(), self.inline) {
            (true, _) => name,
            (false, true) => format!("({name} {{ {} }})", join(fields, "; ")),
            (false, false) => format!("({name} ({}))", arguments.join(", ")),
        }
    }
}

impl Type {
    pub fn arrow(label: Label, from: Self, to: Self) -> Self {
        Self::Arrow(label, from.into(), to.into())
    }

    pub fn function(from: Self, to: Self) -> Self {
        Self::arrow(Label::None, from, to)
    }

    pub fn list(&self) -> Self {
        Self::List(self.clone().into())
    }

    pub fn option(&self) -> Self {
        Self::Option(self.clone().into())
    }

    fn parts(&self) -> Vec<&Self> {
        match self {
            Self::Tuple(parts) => parts.iter().collect(),
            Self::List(of) | Self::Option(of) | Self::Ref(of) => vec![of],
            Self::Array(of) | Self::Lazy(of) => vec![of],
            Self::Arrow(_, from, to) => vec![from, to],
            _ => Vec::new(),
        }
    }

    pub fn has(&self, test: &impl Fn(&Self) -> bool) -> bool {
        test(self) || self.parts().into_iter().any(|part| part.has(test))
    }

    /// Whether a value may hold code. Declared types and exceptions never do.
    pub fn has_code(&self) -> bool {
        self.has(&|ty| matches!(ty, Self::Arrow(..) | Self::Lazy(_)))
    }

    pub fn has_labels(&self) -> bool {
        self.has(&|ty| matches!(ty, Self::Arrow(label, ..) if *label != Label::None))
    }

    /// An even type variable stands for comparable types only.
    pub fn is_comparable(&self) -> bool {
        let opaque = |ty: &Self| *ty == Self::Exn || matches!(ty, Self::Variable(n) if n % 2 == 1);
        !self.has_code() && !self.has(&opaque)
    }

    pub fn substitute(&self, variable: usize, by: &Self) -> Self {
        let inside = |ty: &Self| Box::new(ty.substitute(variable, by));
        match self {
            Self::Variable(n) if *n == variable => by.clone(),
            Self::Tuple(parts) => Self::Tuple(parts.iter().map(|part| *inside(part)).collect()),
            Self::List(of) => Self::List(inside(of)),
            Self::Option(of) => Self::Option(inside(of)),
            Self::Ref(of) => Self::Ref(inside(of)),
            Self::Array(of) => Self::Array(inside(of)),
            Self::Lazy(of) => Self::Lazy(inside(of)),
            Self::Arrow(label, from, to) => Self::Arrow(*label, inside(from), inside(to)),
            _ => self.clone(),
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Int => write!(f, "int"),
            Self::Bool => write!(f, "bool"),
            Self::Unit => write!(f, "unit"),
            Self::Char => write!(f, "char"),
            Self::String => write!(f, "string"),
            Self::Exn => write!(f, "exn"),
            Self::Tuple(parts) => write!(f, "({})", join(parts, " * ")),
            Self::List(of) => write!(f, "{of} list"),
            Self::Option(of) => write!(f, "{of} option"),
            Self::Ref(of) => write!(f, "{of} ref"),
            Self::Array(of) => write!(f, "{of} array"),
            Self::Lazy(of) => write!(f, "{of} Lazy.t"),
            Self::Arrow(Label::None, from, to) => write!(f, "({from} -> {to})"),
            Self::Arrow(Label::Named(n), from, to) => write!(f, "(l{n}:{from} -> {to})"),
            Self::Arrow(Label::Optional(n), from, to) => write!(f, "(?l{n}:{from} -> {to})"),
            Self::Declared(n) => write!(f, "d{n}"),
            Self::Variable(_) => write!(f, "_"),
        }
    }
}

impl Generator {
    pub(super) fn label(&mut self) -> Label {
        match self.random.below(5) {
            0 => Label::Named(self.fresh()),
            1 => Label::Optional(self.fresh()),
            _ => Label::None,
        }
    }

    /// Any type, often that of a variable in scope.
    pub(super) fn any_type(&mut self, depth: usize) -> Type {
        if self.random.one_in(3) {
            let known = self.scope.values.iter().filter(|value| value.generic.is_none());
            if let Some(value) = self.random.recent(known) {
                return value.ty.clone();
            }
        }
        match self.random.below(if depth == 0 { 8 } else { 19 }) {
            0..=3 => Type::Int,
            4 => self.random.pick(&[Type::Bool, Type::Unit]),
            5 => self.random.pick(&[Type::String, Type::String, Type::Char, Type::Exn]),
            6 | 7 if self.declarations.is_empty() => Type::Bool,
            6 | 7 => Type::Declared(self.random.below(self.declarations.len())),
            8 | 9 => Type::Tuple(self.several(2, 3, |this| this.any_type(depth - 1))),
            10 => self.any_type(depth - 1).list(),
            11 => self.any_type(depth - 1).option(),
            12 | 13 => Type::Ref(self.any_type(depth - 1).into()),
            14 => Type::Array(self.any_type(depth - 1).into()),
            15 => Type::Lazy(self.any_type(depth - 1).into()),
            _ => Type::arrow(self.label(), self.any_type(depth - 1), self.any_type(depth)),
        }
    }

    pub(super) fn type_where(&mut self, depth: usize, test: impl Fn(&Type) -> bool) -> Type {
        (0..4).map(|_| self.any_type(depth)).find(test).unwrap_or(Type::Int)
    }

    /// A type that a declaration may hold.
    pub(super) fn member_type(&mut self) -> Type {
        self.type_where(1, |ty| ty.is_comparable() && !ty.has(&|t| matches!(t, Type::Variable(_))))
    }

    /// An expression with no effect, that is good in any scope.
    pub(super) fn simplest(&self, ty: &Type) -> String {
        match ty {
            Type::Int => "0".into(),
            Type::Bool => "true".into(),
            Type::Unit => "()".into(),
            Type::Char => "'a'".into(),
            Type::String => "\"\"".into(),
            Type::Exn => "Exit".into(),
            Type::Tuple(parts) => {
                format!("({})", join(parts.iter().map(|t| self.simplest(t)), ", "))
            }
            Type::List(_) => format!("([] : {ty})"),
            Type::Option(_) => format!("(None : {ty})"),
            Type::Ref(of) => format!("(ref {})", self.simplest(of)),
            Type::Array(of) => format!("[| {} |]", self.simplest(of)),
            Type::Lazy(of) => format!("(lazy {})", self.simplest(of)),
            Type::Arrow(label, from, to) => {
                let parameter = match label {
                    Label::None => format!("(_ : {from})"),
                    Label::Named(n) => format!("~l{n}:(_ : {from})"),
                    Label::Optional(n) => format!("?l{n}:(_ : {from} option)"),
                };
                format!("(fun {parameter} -> {})", self.simplest(to))
            }
            Type::Declared(n) => match &self.declarations[*n] {
                Declaration::Variant(cases) => {
                    let arguments = cases[0].arguments.iter().map(|ty| self.simplest(ty));
                    cases[0].applied(*n, 0, arguments.collect())
                }
                Declaration::Record(fields) => {
                    let field =
                        |(i, f): (_, &Field)| format!("f{n}_{i} = {}", self.simplest(&f.ty));
                    format!("{{ {} }}", join(fields.iter().enumerate().map(field), "; "))
                }
            },
            Type::Variable(n) => format!("w{n}"),
        }
    }

    /// A statement that prints the variable `v`. It forces and applies what it can.
    pub(super) fn show(&self, ty: &Type) -> String {
        let part = |ty: &Type, value: &str| format!("(let v = {value} in {})", self.show(ty));
        match ty {
            Type::Int => "(print_int v; p \" \")".into(),
            Type::Bool => "p (if v then \"T\" else \"F\")".into(),
            Type::Unit | Type::Variable(_) => "()".into(),
            Type::Char => "print_char v".into(),
            Type::String => "p v".into(),
            Type::Exn => self.show_exception(),
            Type::Tuple(parts) => self.show_parts(parts, |names| format!("({})", names.join(", "))),
            Type::List(of) => format!("List.iter (fun v -> p \":\"; {}) v", self.show(of)),
            Type::Array(of) => format!("Array.iter (fun v -> p \"|\"; {}) v", self.show(of)),
            Type::Option(of) => {
                format!("(match v with None -> p \"N\" | Some v -> {})", self.show(of))
            }
            Type::Ref(of) => part(of, "!v"),
            Type::Lazy(of) => part(of, "Lazy.force v"),
            Type::Arrow(label, from, to) => {
                let argument = self.simplest(from);
                let call = match label {
                    Label::None => format!("(v : {ty}) {argument}"),
                    Label::Named(n) => format!("(v : {ty}) ~l{n}:{argument}"),
                    Label::Optional(n) => format!("(v : {ty}) ?l{n}:None"),
                };
                format!("(p \"@\"; {})", part(to, &call))
            }
            Type::Declared(n) => format!("show{n} v"),
        }
    }

    fn show_case(&self, parts: &[Type], pattern: impl Fn(Vec<String>) -> String) -> String {
        let names = (0..parts.len()).map(|i| format!("v{i}")).collect();
        let shown =
            parts.iter().enumerate().map(|(i, t)| format!("(let v = v{i} in {}); ", self.show(t)));
        format!("{} -> {}", pattern(names), join(shown, ""))
    }

    fn show_parts(&self, parts: &[Type], pattern: impl Fn(Vec<String>) -> String) -> String {
        format!("(match v with {}())", self.show_case(parts, pattern))
    }

    fn show_exception(&self) -> String {
        let own = self.scope.exceptions.iter().map(|exception| match &exception.payload {
            Some(ty) => format!("| {0} v -> p \"{0}\"; {1} ", exception.name, self.show(ty)),
            None => format!("| {0} -> p \"{0}\" ", exception.name),
        });
        format!("(match v with {}| v -> show_exn v)", join(own, ""))
    }

    /// A type declaration, and its printer.
    pub(super) fn declaration(&mut self) -> String {
        let n = self.declarations.len();
        if self.random.one_in(2) {
            let fields = self.several(1, 4, |this| Field {
                mutable: this.random.one_in(2),
                ty: this.member_type(),
            });
            let written = fields.iter().enumerate().map(|(i, Field { mutable, ty })| {
                format!("{}f{n}_{i} : {ty}", if *mutable { "mutable " } else { "" })
            });
            let types: Vec<_> = fields.iter().map(|field| field.ty.clone()).collect();
            let show = self.show_parts(&types, |names| {
                let bound = names.iter().enumerate().map(|(i, name)| format!("f{n}_{i} = {name}"));
                format!("{{ {} }}", join(bound, "; "))
            });
            let text =
                format!("type d{n} = {{ {} }}\nlet show{n} v = {show}\n", join(written, "; "));
            self.declarations.push(Declaration::Record(fields));
            return text;
        }
        let mut cases = Vec::new();
        for position in 0..=self.random.below(4) {
            let arguments =
                self.several(0, 2, |this| match position > 0 && this.random.one_in(3) {
                    true => Type::Declared(n),
                    false => this.member_type(),
                });
            cases.push(Constructor { arguments, inline: self.random.one_in(4) });
        }
        let written = cases.iter().enumerate().map(|(i, case)| {
            let fields = case.arguments.iter().enumerate().map(|(i, ty)| format!("g{i} : {ty}"));
            match (case.arguments.is_empty(), case.inline) {
                (true, _) => format!("C{n}_{i}"),
                (false, true) => format!("C{n}_{i} of {{ {} }}", join(fields, "; ")),
                (false, false) => format!("C{n}_{i} of {}", join(&case.arguments, " * ")),
            }
        });
        let shown = cases.iter().enumerate().map(|(i, case)| {
            format!(
                "{}p \"C{i}\"",
                self.show_case(&case.arguments, |names| case.applied(n, i, names))
            )
        });
        let (written, shown) = (join(written, " | "), join(shown, " | "));
        self.declarations.push(Declaration::Variant(cases));
        format!("type d{n} = {written}\nlet rec show{n} = function {shown}\n")
    }
}
