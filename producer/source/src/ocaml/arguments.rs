//! What a client must define to apply a functor.

use super::boundary::{Argument, Functor};
use super::reach::bare;
use super::typed::{self, Comparison, Definition, Label, Type, TypeId};

/// `None` unless each parameter is a plain list of abstract types and of values.
pub fn describe(typed: &Comparison, functor: &typed::Functor) -> Option<Functor> {
    let arguments = functor.parameters.iter().map(|parameter| {
        let own = |name: &str| name.split_once('.').map(|(_, name)| name.to_owned());
        let types = parameter.types.iter().map(|&id| typed.declaration(id)).map(|it| {
            let simple = it.parameters.is_empty() && matches!(it.definition, Definition::Opaque);
            own(&it.name).filter(|_| simple)
        });
        let values = parameter.values.iter().map(|&id| typed.variable(id)).map(|it| {
            let filler = filler(&it.scheme.body, &parameter.types);
            Some((own(&it.name).filter(|_| it.scheme.parameters.is_empty())?, filler))
        });
        let (types, values) = (types.collect::<Option<_>>()?, values.collect::<Option<_>>()?);
        (parameter.flat || parameter.name.is_empty()).then(|| Argument {
            name: parameter.name.clone(),
            types,
            values,
        })
    });
    Some(Functor { name: functor.name.clone(), arguments: arguments.collect::<Option<_>>()? })
}

/// Some expression of a type, where each of the `integers` is `int`.
fn filler(ty: &Type, integers: &[TypeId]) -> Option<String> {
    Some(match bare(ty) {
        Type::Arrow(Label::None, ..) => "(fun _ -> assert false)".into(),
        Type::Arrow(Label::Named(name), ..) => format!("(fun ~{name}:_ -> assert false)"),
        Type::Arrow(Label::Optional(name), ..) => format!("(fun ?{name}:_ -> assert false)"),
        Type::Named(id, _) if *id == TypeId::INT || integers.contains(id) => "0".into(),
        Type::Named(TypeId::BOOL, _) => "false".into(),
        Type::Named(TypeId::STRING, _) => "\"\"".into(),
        Type::Named(TypeId::LIST, _) => "[]".into(),
        Type::Named(TypeId::OPTION, _) => "None".into(),
        _ => return None,
    })
}
