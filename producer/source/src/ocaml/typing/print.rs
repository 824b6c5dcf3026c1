//! Types as OCaml writes them.

use super::Typer;
use super::finish::assemble;
use super::store::{Node, Ty};
use crate::ocaml::typed::{
    Comparison, Definition, ItemKind, Label, Type, TypeId, TypeVar, Unsupported,
};
use std::fmt::Write;

/// Names the variables `'a`, `'b` and so on as it meets them, the same in all the types that it prints.
pub struct TypePrinter<'a> {
    name: Box<dyn Fn(TypeId) -> &'a str + 'a>,
    variables: Vec<TypeVar>,
}

/// What may stand in a place without parentheses.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Room {
    Argument,
    Tuple,
    Arrow,
}

/// The type of this name at arguments that are already printed.
pub(crate) fn applied_type(name: &str, arguments: &[String]) -> String {
    match arguments {
        [] => name.into(),
        _ if name.starts_with('[') => {
            let filled =
                arguments.iter().map(|argument| format!(" of {argument}")).chain([String::new()]);
            name.split(" of _")
                .zip(filled)
                .map(|(before, argument)| [before, &argument].concat())
                .collect()
        }
        [only] => format!("{only} {name}"),
        _ => format!("({}) {name}", arguments.join(", ")),
    }
}

impl<'a> TypePrinter<'a> {
    pub fn new(name: impl Fn(TypeId) -> &'a str + 'a) -> Self {
        Self { name: Box::new(name), variables: Vec::new() }
    }

    pub fn print(&mut self, ty: &Type) -> String {
        self.within(ty, Room::Arrow)
    }

    fn joined(&mut self, types: &[Type], room: Room, separator: &str) -> String {
        types.iter().map(|ty| self.within(ty, room)).collect::<Vec<_>>().join(separator)
    }

    fn within(&mut self, ty: &Type, room: Room) -> String {
        let (text, needed) = match ty {
            Type::Var(variable) => {
                let index = self
                    .variables
                    .iter()
                    .position(|known| known == variable)
                    .unwrap_or(self.variables.len());
                self.variables.extend((index == self.variables.len()).then_some(*variable));
                let letter = char::from(b'a' + (index % 26) as u8);
                return if index < 26 {
                    format!("'{letter}")
                } else {
                    format!("'{letter}{}", index / 26)
                };
            }
            Type::Arrow(label, from, to) => {
                let (label, from) = match (label, &**from) {
                    (Label::Optional(name), Type::Named(_, content)) if content.len() == 1 => {
                        (format!("?{name}:"), &content[0])
                    }
                    (Label::Named(name) | Label::Optional(name), from) => {
                        (format!("{name}:"), from)
                    }
                    (Label::None, from) => (String::new(), from),
                };
                (
                    format!("{label}{} -> {}", self.within(from, Room::Tuple), self.print(to)),
                    Room::Arrow,
                )
            }
            Type::Tuple(parts) => (self.joined(parts, Room::Argument, " * "), Room::Tuple),
            Type::Named(id, arguments) => {
                let room = if arguments.len() == 1 { Room::Argument } else { Room::Arrow };
                let arguments: Vec<_> = arguments.iter().map(|ty| self.within(ty, room)).collect();
                return applied_type((self.name)(*id), &arguments);
            }
            Type::Promised(promise, inner) => {
                let attribute = promise
                    .effects
                    .as_ref()
                    .map_or("pure".into(), |effects| format!("effects {effects:?}"));
                return format!("(({}) [@skolem.{attribute}])", self.print(inner));
            }
        };
        if needed > room { format!("({text})") } else { text }
    }
}

impl Typer<'_> {
    /// Types for a message, in which their deeper parts are left out.
    pub(super) fn show<const N: usize>(&self, types: [Ty; N]) -> [String; N] {
        fn tree(typer: &Typer, ty: Ty, left: &mut usize) -> Type {
            let ty = typer.store.find(ty);
            let Node::App(head, parts) = typer.store.node(ty) else { return ty.placeholder() };
            let Some(fewer) = left.checked_sub(1) else { return Type::named(TypeId(u32::MAX), []) };
            *left = fewer;
            assemble(head.clone(), parts.iter().map(|part| tree(typer, *part, left)).collect())
        }
        let declarations = &self.store.declarations;
        let mut printer = TypePrinter::new(|id| {
            declarations.get(id.index()).map_or("...", |declaration| &declaration.name)
        });
        types.map(|ty| printer.print(&tree(self, ty, &mut 60)))
    }
}

/// What was read, a line for each thing: the interface, and the definitions that are not modelled.
pub fn outline(comparison: &Comparison) -> String {
    let printer = || TypePrinter::new(|id| &comparison.declaration(id).name);
    let cause = |cause: &Unsupported| {
        let source = comparison.source(cause.place);
        let (line, column) = source.position(cause.place.span);
        format!("{} at {}:{line}:{column}", cause.construct, source.name)
    };
    let (interface, mut lines) = (&comparison.interface, Vec::new());
    for shared in &interface.types {
        let declaration = comparison.declaration(shared.id);
        let mut line = format!("type {}", declaration.name);
        if matches!(declaration.definition, Definition::Abstract) {
            let [before, after] = shared.sides.each_ref().map(|side| printer().print(&side.body));
            _ = write!(line, " is {before}, then {after}");
        }
        lines.push(line);
    }
    lines.extend(
        interface
            .exceptions
            .iter()
            .map(|shared| format!("exception {}", comparison.exception(shared.id).name)),
    );
    for functor in &interface.functors {
        let parameters: Vec<_> =
            functor.parameters.iter().map(|parameter| format!("({})", parameter.name)).collect();
        lines.push(format!("functor {} {}", functor.name, parameters.join(" ")));
    }
    for export in &interface.values {
        lines.push(match &export.typing {
            Ok(typing) => format!("val {} : {}", export.name, printer().print(&typing.scheme.body)),
            Err(unsupported) => format!("unsupported {}: {}", export.name, cause(unsupported)),
        });
    }
    for (names, side) in interface.unmatched.iter().zip(["before", "after"]) {
        lines.extend(names.iter().map(|name| format!("only {side}: {name}")));
    }
    let bodies = interface.functors.iter().flat_map(|functor| &functor.bodies[1]);
    for item in comparison.library.iter().chain(&comparison.sides[1].items).chain(bodies) {
        if let ItemKind::Unsupported(spoiled) = &item.kind {
            let source = comparison.source(item.place);
            let effects = if spoiled.effects { ", with effects" } else { "" };
            lines.push(format!(
                "spoiled {}:{}{effects}: {}",
                source.name,
                source.position(item.place.span).0,
                cause(&spoiled.cause)
            ));
        }
    }
    lines.into_iter().map(|line| line + "\n").collect()
}
