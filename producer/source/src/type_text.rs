//! Types as `.sk` text, however they are represented.

use skolem_spec::Type;
use skolem_verify::kernel::types::Types;

/// The outermost former of a type.
pub enum Former {
    Tuple,
    Arrow,
    /// It is written after its parts, if it has any.
    Named(String),
}

impl Former {
    /// That of a type in a table. `name` makes a declared name fit to print.
    pub fn of(types: &Types, ty: &Type, name: impl Fn(&str) -> String) -> Self {
        Self::Named(match ty {
            Type::Tuple(_) => return Self::Tuple,
            Type::Arrow(..) => return Self::Arrow,
            Type::Bool => "bool".into(),
            Type::Int => "int".into(),
            Type::Name => "name".into(),
            Type::List(_) => "list".into(),
            Type::Option(_) => "option".into(),
            Type::Ref(..) => "ref".into(),
            Type::Abstract(..) => "abstract cell".into(),
            Type::Param(number) => type_variable(*number as usize),
            Type::Variable(written) => format!("'{}", name(written)),
            Type::Opaque(written) => name(written),
            Type::Variant(id, ..) => name(types.variant(*id).map_or("", |variant| &variant.name)),
        })
    }
}

/// A representation of types that can be printed.
pub trait TypeText {
    type Type: Copy;

    fn former(&mut self, ty: Self::Type) -> (Former, Vec<Self::Type>);

    /// The `{effect}` of an arrow, or the region of a named former. It is asked for in reading order.
    fn annotation(&mut self, _: Self::Type) -> Option<String> {
        None
    }

    /// The text of a type, fit to stand at a place. Each former takes one from `room`, and what
    /// finds none is `...`, since a type may be far larger as a tree than as a table.
    fn text(&mut self, ty: Self::Type, place: Tightness, room: &mut usize) -> String {
        let Some(left) = room.checked_sub(1) else { return "...".into() };
        *room = left;
        let (former, parts) = self.former(ty);
        if let (Former::Arrow, &[from, to]) = (&former, &parts[..]) {
            let from = self.text(from, Tightness::Product, room);
            let effect = self.annotation(ty).map(|effect| format!("-{effect}")).unwrap_or_default();
            let to = self.text(to, Tightness::Arrow, room);
            return Tightness::Arrow.at(place, format!("{from} {effect}-> {to}"));
        }
        let parts = parts.into_iter().take(left + 1);
        let parts: Vec<_> = parts.map(|part| self.text(part, Tightness::Argument, room)).collect();
        match former {
            Former::Named(name) => {
                let region = self.annotation(ty).map(|region| format!("[{region}]"));
                applied(&name, &parts) + &region.unwrap_or_default()
            }
            _ if parts.is_empty() => "unit".into(),
            _ => Tightness::Product.at(place, parts.join(" * ")),
        }
    }
}

/// The loosest form of type that may stand somewhere without parentheses.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Tightness {
    Arrow,
    Product,
    Argument,
}

impl Tightness {
    /// The text of a type of this form, fit to stand at a place.
    fn at(self, place: Self, text: String) -> String {
        if self < place { format!("({text})") } else { text }
    }
}

/// `'a`, `'b` and so on.
pub fn type_variable(index: usize) -> String {
    match index {
        0..4 => format!("'{}", char::from(b'a' + index as u8)),
        _ => format!("'t{}", index + 1),
    }
}

/// `name`, `T name` or `(T, U) name`, from arguments that are already tight.
pub fn applied(name: &str, arguments: &[String]) -> String {
    match arguments {
        [] => name.into(),
        [only] => format!("{only} {name}"),
        _ => format!("({}) {name}", arguments.join(", ")),
    }
}
