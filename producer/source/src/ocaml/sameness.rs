//! Whether code of the two sides is the same but for places and the names of variables.

use super::index::Index;
use super::reach::{declared_types, reached, subterms};
use super::tokens::{self, Token};
use super::typed::{
    Comparison, Definition, ExceptionId, Item, Origin, Role, Scheme, Type, TypeId, TypeVar, VarId,
};
use foldhash::HashMap;

/// What one side has of its own.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Own {
    Value(VarId),
    Type(TypeId),
    TypeVariable(TypeVar),
    Exception(ExceptionId),
}

/// Tokens in which all that a side has of its own is numbered, and described where it first occurs.
pub struct Fingerprint<'a> {
    typed: &'a Comparison,
    index: &'a Index,
    numbers: HashMap<Own, usize>,
    pub tokens: Vec<Token<'a>>,
    /// Whether the names in the sides' private recursive types count for nothing.
    pub nameless: bool,
}

impl<'a> Fingerprint<'a> {
    pub fn new(typed: &'a Comparison, index: &'a Index) -> Self {
        Self { typed, index, numbers: HashMap::default(), tokens: Vec::new(), nameless: false }
    }

    pub fn item(&mut self, item: &'a Item) {
        tokens::item(item, &mut |token| self.token(token));
    }

    pub fn scheme(&mut self, scheme: &'a Scheme) {
        scheme
            .parameters
            .iter()
            .for_each(|parameter| _ = self.number(Own::TypeVariable(*parameter)));
        self.ty(&scheme.body);
    }

    pub fn token(&mut self, token: Token<'a>) {
        match token {
            Token::Binder(var) | Token::Use(var) => self.value(var),
            Token::Type(ty) => self.ty(ty),
            Token::Member(id, position) => {
                self.form("member", position);
                self.declaration(id);
            }
            Token::Declared(id) | Token::Passed(id, _) | Token::Exception(id) => {
                let kind =
                    [matches!(token, Token::Declared(_)), matches!(token, Token::Passed(..))];
                self.form("exception", kind.iter().position(|it| *it).unwrap_or(2));
                self.exception(id);
            }
            _ => self.tokens.push(token),
        }
    }

    fn form(&mut self, name: &'static str, count: usize) {
        self.tokens.push(Token::Form(name, count));
    }

    fn text(&mut self, text: &'a str) {
        self.tokens.push(Token::Text(text.as_bytes()));
    }

    /// Tells whether it is new.
    fn number(&mut self, own: Own) -> bool {
        let next = self.numbers.len();
        let number = *self.numbers.entry(own).or_insert(next);
        self.form("own", number);
        number == next
    }

    fn value(&mut self, var: VarId) {
        let variable = self.typed.variable(var);
        match &variable.origin {
            Origin::External { primitive, .. }
                if variable.name.starts_with("__") || primitive.starts_with("%loc_") =>
            {
                self.tokens.push(Token::Place)
            }
            Origin::External { primitive, arity } => {
                self.form("external", *arity);
                self.text(primitive);
                if primitive.starts_with("%skolem.") {
                    self.text(&variable.name);
                }
                self.ty(&variable.scheme.body);
                self.index
                    .functor_argument(var)
                    .into_iter()
                    .for_each(|argument| self.value(argument));
            }
            Origin::Bound | Origin::Spoiled if self.index.library_item(var).is_none() => {
                // A type can choose among constructors and fields, in code that is not modelled.
                if self.number(Own::Value(var)) && variable.origin == Origin::Bound {
                    self.scheme(&variable.scheme);
                }
            }
            _ => self.tokens.push(Token::Use(var)),
        }
    }

    fn ty(&mut self, whole: &'a Type) {
        for ty in subterms(whole) {
            match ty {
                Type::Var(variable) => _ = self.number(Own::TypeVariable(*variable)),
                Type::Arrow(label, ..) => self.tokens.push(Token::Label(label)),
                Type::Tuple(parts) => self.form("*", parts.len()),
                Type::Named(id, _) => self.declaration(*id),
                Type::Promised(..) => {}
            }
        }
    }

    pub fn declaration(&mut self, id: TypeId) {
        let declaration = self.typed.declaration(id);
        let role = declaration.place.map(|place| self.typed.files[place.file.index()].role);
        // The application of a functor of the library declares types for one side.
        let spelt_out =
            matches!(declaration.definition, Definition::Variant(_) | Definition::Record { .. });
        if role.is_none() || !(spelt_out || matches!(role, Some(Role::Before | Role::After))) {
            return self.tokens.push(Token::Member(id, 0));
        } else if !self.number(Own::Type(id)) {
            return;
        }
        let shared = self.index.canonical(id) != id;
        let recursive = || reached(self.typed, declared_types(self.typed, id)).contains(&id);
        let nameless = self.nameless
            && !shared
            && matches!(role, Some(Role::Before | Role::After))
            && recursive();
        let name = |name: &'a str| if nameless { "" } else { name };
        self.text(name(&declaration.name));
        self.form("unboxed", usize::from(declaration.unboxed));
        self.form("parameters", declaration.parameters.len());
        declaration
            .parameters
            .iter()
            .for_each(|parameter| _ = self.number(Own::TypeVariable(*parameter)));
        match &declaration.definition {
            Definition::Variant(cases) => {
                self.form("variant", cases.len());
                for case in cases {
                    self.text(name(&case.name));
                    self.form("of", case.arguments.len());
                    case.arguments.iter().for_each(|ty| self.ty(ty));
                }
            }
            Definition::Record { fields, inline } => {
                self.form(if *inline { "inline" } else { "record" }, fields.len());
                for field in fields {
                    self.text(name(&field.name));
                    self.form("mutable", usize::from(field.mutable));
                    self.ty(&field.ty);
                }
            }
            _ => {
                let written = declaration
                    .place
                    .and_then(|it| self.typed.source(it).text.get(it.span.range()));
                self.text(written.unwrap_or_default());
            }
        }
    }

    fn exception(&mut self, id: ExceptionId) {
        let exception = self.typed.exception(id);
        if let Some(shared) = self.index.shared_exception(id) {
            self.tokens.push(Token::Exception(shared));
        } else if exception.place.is_none()
            || exception.declared
            || self.index.is_library_exception(id)
        {
            return self.tokens.push(Token::Exception(id));
        }
        if self.number(Own::Exception(id)) {
            self.text(&exception.printed);
            self.form("of", exception.arguments.len());
            exception.arguments.iter().for_each(|ty| self.ty(ty));
        }
    }
}
