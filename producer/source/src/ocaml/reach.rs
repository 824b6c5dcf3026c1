//! What OCaml types hold.

use super::limits;
use super::typed::{Comparison, Definition, Fidelity, FieldDeclaration, Type, TypeId, TypeVar};
use foldhash::HashSet;
use std::sync::Arc;

/// The most instances of declarations that one type may reach.
const INSTANCES: usize = 2_000;

/// Without its attribute.
pub fn bare(ty: &Type) -> &Type {
    if let Type::Promised(_, inner) = ty { bare(inner) } else { ty }
}

/// The types of a function's first parameters, and of what is then left.
pub fn signature(mut ty: &Type, arity: usize) -> (Vec<&Type>, &Type) {
    let mut params = Vec::new();
    while let (Type::Arrow(_, from, to), true) = (bare(ty), params.len() < arity) {
        params.push(&**from);
        ty = to;
    }
    (params, ty)
}

/// A type and all that is written inside it.
pub fn subterms(ty: &Type) -> impl Iterator<Item = &Type> {
    let mut todo = vec![ty];
    std::iter::from_fn(move || {
        let next = todo.pop()?;
        match next {
            Type::Var(_) => {}
            Type::Arrow(_, from, to) => todo.extend([&**to, from]),
            Type::Tuple(parts) | Type::Named(_, parts) => todo.extend(parts.iter().rev()),
            Type::Promised(_, inner) => todo.push(inner),
        }
        Some(next)
    })
}

pub fn fits(ty: &Type) -> bool {
    fn depth(ty: &Type) -> usize {
        match bare(ty) {
            Type::Arrow(_, from, to) => depth(from).max(depth(to)),
            Type::Tuple(parts) | Type::Named(_, parts) => {
                1 + parts.iter().map(depth).max().unwrap_or(0)
            }
            _ => 0,
        }
    }
    subterms(ty).nth(limits::TYPE_SIZE).is_none() && depth(ty) <= limits::TYPE_DEPTH
}

pub fn free_variables(ty: &Type) -> Vec<TypeVar> {
    subterms(ty)
        .filter_map(|ty| if let Type::Var(variable) = ty { Some(*variable) } else { None })
        .collect()
}

/// Empty if it is no record.
pub fn fields_of(typed: &Comparison, id: TypeId) -> &[FieldDeclaration] {
    match &typed.declaration(id).definition {
        Definition::Record { fields, .. } => fields,
        _ => &[],
    }
}

/// The types that are written in a declaration.
pub fn declared_types(typed: &Comparison, id: TypeId) -> Vec<&Type> {
    match &typed.declaration(id).definition {
        Definition::Variant(cases) => cases.iter().flat_map(|case| &case.arguments).collect(),
        _ => fields_of(typed, id).iter().map(|field| &field.ty).collect(),
    }
}

/// The declarations that some types name, those that these name, and so on.
pub fn reached<'t>(
    typed: &'t Comparison,
    types: impl IntoIterator<Item = &'t Type>,
) -> Vec<TypeId> {
    let (mut todo, mut seen, mut found) = (Vec::from_iter(types), HashSet::default(), Vec::new());
    while let Some(next) = todo.pop() {
        for ty in subterms(next) {
            if let Type::Named(id, _) = *ty
                && seen.insert(id)
            {
                found.push(id);
                todo.extend(declared_types(typed, id));
            }
        }
    }
    found
}

/// The same with their arguments, unless there is no end to those.
pub fn instances(typed: &Comparison, ty: &Type) -> Option<Vec<(TypeId, Arc<[Type]>)>> {
    let (mut todo, mut seen, mut found) = (vec![ty.clone()], HashSet::default(), Vec::new());
    while let Some(next) = todo.pop() {
        if found.len() > INSTANCES || !fits(&next) {
            return None;
        }
        for ty in subterms(&next) {
            if let Type::Named(id, arguments) = ty
                && seen.insert(ty.clone())
            {
                found.push((*id, arguments.clone()));
                let parameters = &typed.declaration(*id).parameters;
                todo.extend(
                    declared_types(typed, *id)
                        .iter()
                        .map(|it| it.instantiate(parameters, arguments)),
                );
            }
        }
    }
    Some(found)
}

/// What the values of a type may hold.
#[derive(Default)]
pub struct Contents {
    pub cells: bool,
    pub functions: bool,
    pub floats: bool,
    /// Values of other modules' abstract types.
    pub opaque: bool,
    /// A cell that can reach itself.
    pub cyclic: bool,
    /// The name of a type whose comparison is not modelled.
    pub incomparable: Option<String>,
    pub variables: Vec<usize>,
}

impl Contents {
    pub fn of(typed: &Comparison, ty: &Type) -> Self {
        let variables = free_variables(ty).iter().map(|variable| variable.0 as usize).collect();
        let mut contents = Self { variables, ..Self::default() };
        let has_arrow = |ty: &Type| subterms(ty).any(|ty| matches!(ty, Type::Arrow(..)));
        contents.functions = has_arrow(ty);
        for id in reached(typed, [ty]) {
            let (declaration, inner) = (typed.declaration(id), declared_types(typed, id));
            contents.functions |= inner.iter().any(|ty| has_arrow(ty));
            contents.cells |= is_mutable(typed, id);
            let within = reached(typed, inner);
            contents.cyclic |=
                within.contains(&id) && within.iter().any(|&id| is_mutable(typed, id));
            match (id, &declaration.definition) {
                (TypeId::FLOAT, _) => contents.floats = true,
                (TypeId::FLOATARRAY, _) | (_, Definition::Opaque) => contents.opaque = true,
                (
                    TypeId::EXN | TypeId::LAZY | TypeId::FORMAT | TypeId::EXTENSION_CONSTRUCTOR,
                    _,
                )
                | (_, Definition::Abstract | Definition::Unsupported(_)) => {
                    contents.incomparable = Some(declaration.name.clone());
                }
                _ if declaration.fidelity != Fidelity::Exact => {
                    contents.incomparable = Some(declaration.name.clone())
                }
                _ => {}
            }
        }
        contents
    }

    /// Whether the values are immutable, and equal exactly if their representations are.
    pub fn is_data(&self) -> bool {
        !(self.cells || self.functions || self.floats || self.opaque || self.incomparable.is_some())
    }
}

pub fn is_mutable(typed: &Comparison, id: TypeId) -> bool {
    matches!(id, TypeId::ARRAY | TypeId::BYTES)
        || fields_of(typed, id).iter().any(|field| field.mutable)
}

pub fn is_abstract(typed: &Comparison, id: TypeId) -> bool {
    matches!(typed.declaration(id).definition, Definition::Abstract)
}

/// The recursion of an inline record passes through its variant.
pub fn is_recursive_record(typed: &Comparison, id: TypeId) -> bool {
    matches!(typed.declaration(id).definition, Definition::Record { inline: false, .. })
        && reached(typed, declared_types(typed, id)).contains(&id)
}

/// Whether a client can make a declared type equal to another: a set of tags, or a variant or record
/// of a functor's parameter.
pub fn is_pliable(typed: &Comparison, id: TypeId) -> bool {
    let mut parameters = typed.interface.functors.iter().flat_map(|functor| &functor.parameters);
    match &typed.declaration(id).definition {
        Definition::Variant(cases) if cases.iter().any(|case| case.name.starts_with('`')) => true,
        Definition::Variant(_) | Definition::Record { .. } => {
            parameters.any(|it| it.types.contains(&id))
        }
        _ => false,
    }
}
