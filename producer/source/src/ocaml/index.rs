//! Tables over a typed comparison, which all its units share.

use super::forms::variables;
use super::reach::{declared_types, is_abstract, reached};
use super::sameness::Fingerprint;
use super::typed::{
    Comparison, Definition, ExceptionId, Item, ItemKind, Place, Role, Type, TypeId, Unsupported,
    VarId,
};
use crate::source::Span;
use foldhash::{HashMap, HashSet};
use std::sync::Arc;

pub struct Index {
    /// The start of the first side.
    pub start: Place,
    /// Why no unit can be judged.
    pub obstacle: Option<Unsupported>,
    library: HashMap<VarId, usize>,
    library_exceptions: HashSet<ExceptionId>,
    canonical: HashMap<TypeId, TypeId>,
    shared_types: HashMap<TypeId, usize>,
    shared_exceptions: HashMap<ExceptionId, ExceptionId>,
    generic_abstract: HashSet<TypeId>,
    functor_arguments: HashMap<VarId, VarId>,
}

/// The variables that a top-level item defines.
pub fn defined(item: &Item) -> Vec<VarId> {
    match &item.kind {
        ItemKind::Let(bindings) | ItemKind::LetRec(bindings) => {
            bindings.iter().flat_map(|binding| variables(&binding.pattern)).map(|it| it.0).collect()
        }
        ItemKind::Exception(_) => Vec::new(),
        ItemKind::Unsupported(spoiled) => spoiled.defines.clone(),
    }
}

impl Index {
    pub fn new(typed: &Comparison) -> Self {
        let (
            library,
            library_exceptions,
            canonical,
            shared_types,
            shared_exceptions,
            generic_abstract,
        ) = Default::default();
        let start = Place { file: typed.sides[0].file, span: Span::default() };
        let mut index = Self {
            start,
            obstacle: typed.interface.obstacle.clone(),
            library,
            library_exceptions,
            canonical,
            shared_types,
            shared_exceptions,
            generic_abstract,
            functor_arguments: functor_arguments(typed),
        };
        for (position, item) in typed.library.iter().enumerate() {
            index.library.extend(defined(item).into_iter().map(|var| (var, position)));
            if let ItemKind::Exception(id) = item.kind {
                index.library_exceptions.insert(id);
            }
        }
        index.share_exceptions(typed);
        index.share_types(typed);
        index.pair_types(typed);
        index
    }

    /// Two exported exceptions may be one, or one may be the library's. A client can tell that
    /// without calling anything, and print their names, so the sides must agree on both.
    fn share_exceptions(&mut self, typed: &Comparison) {
        for shared in &typed.interface.exceptions {
            let known = shared.sides.map(|id| {
                let exception = typed.exception(id);
                let outside = exception.place.is_none()
                    || exception.declared
                    || self.is_library_exception(id);
                self.shared_exception(id).or(outside.then_some(id))
            });
            // Each application of a functor makes those of its body anew.
            let made = [0, 1].map(|side| {
                let body = shared
                    .functor
                    .iter()
                    .flat_map(|id| &typed.interface.functors[id.index()].bodies[side]);
                body.into_iter().any(
                    |item| matches!(item.kind, ItemKind::Exception(id) if id == shared.sides[side]),
                )
            });
            let printed = shared.sides.map(|id| &typed.exception(id).printed);
            let fault = if known[0] != known[1] || made[0] != made[1] {
                Some("one side defines as another")
            } else {
                (printed[0] != printed[1]).then_some("`Printexc` shows under two names, as its module or a functor's parameter has changed")
            };
            if let Some(fault) = fault {
                let exception = typed.exception(shared.id);
                let construct = format!("the exception `{}`, which {fault}", exception.name);
                self.obstacle =
                    Some(Unsupported { construct, place: exception.place.unwrap_or(self.start) });
            }
            let id = known[0].unwrap_or(shared.id);
            self.shared_exceptions
                .extend([shared.id, shared.sides[0], shared.sides[1]].map(|own| (own, id)));
        }
    }

    fn share_types(&mut self, typed: &Comparison) {
        for (position, shared) in typed.interface.types.iter().enumerate() {
            self.shared_types.insert(shared.id, position);
            for side in shared.sides.iter().filter(|_| !is_abstract(typed, shared.id)) {
                if let Type::Named(id, _) = side.body {
                    self.canonical.entry(id).or_insert(shared.id);
                }
            }
            let generic =
                |id| is_abstract(typed, id) && !typed.declaration(id).parameters.is_empty();
            if reached(typed, declared_types(typed, shared.id)).into_iter().any(generic) {
                self.generic_abstract.insert(shared.id);
            }
        }
    }

    /// Private types that the sides declare alike are one type of the core. Recursive ones may have
    /// been renamed: a proof by induction needs them to be one, and tags are only positions.
    fn pair_types(&mut self, typed: &Comparison) {
        let (mut first, mut pairs) = (HashMap::default(), Vec::new());
        for (id, declaration) in (0..).map(TypeId).zip(&typed.types) {
            let role = declaration.place.map(|place| typed.files[place.file.index()].role);
            let private = !self.canonical.contains_key(&id) && !self.shared_types.contains_key(&id);
            let spelt_out = matches!(
                declaration.definition,
                Definition::Variant(_) | Definition::Record { .. }
            );
            if private
                && spelt_out
                && matches!(role, Some(Role::Before | Role::After | Role::Prelude))
            {
                let mut fingerprint = Fingerprint::new(typed, self);
                fingerprint.nameless = true;
                fingerprint.declaration(id);
                pairs.push((id, *first.entry(fingerprint.tokens).or_insert(id)));
            }
        }
        drop(first);
        self.canonical.extend(pairs);
    }

    /// The position in the library of the item that defines a variable.
    pub fn library_item(&self, var: VarId) -> Option<usize> {
        self.library.get(&var).copied()
    }

    pub fn is_library_exception(&self, id: ExceptionId) -> bool {
        self.library_exceptions.contains(&id)
    }

    /// For a value that a functor of the prelude makes, the variable that holds the functor's argument.
    pub fn functor_argument(&self, var: VarId) -> Option<VarId> {
        self.functor_arguments.get(&var).copied()
    }

    /// The declaration that stands for this one and its counterparts.
    pub fn canonical(&self, id: TypeId) -> TypeId {
        self.canonical.get(&id).copied().unwrap_or(id)
    }

    pub fn canonical_type(&self, ty: &Type) -> Type {
        let each = |types: &[Type]| types.iter().map(|ty| self.canonical_type(ty)).collect();
        let one = |ty: &Type| Arc::new(self.canonical_type(ty));
        match ty {
            Type::Var(_) => ty.clone(),
            Type::Arrow(label, from, to) => Type::Arrow(label.clone(), one(from), one(to)),
            Type::Tuple(parts) => Type::Tuple(each(parts)),
            Type::Named(id, arguments) => Type::Named(self.canonical(*id), each(arguments)),
            Type::Promised(promise, inner) => Type::Promised(promise.clone(), one(inner)),
        }
    }

    /// The position of a type among the interface's.
    pub fn shared_type(&self, id: TypeId) -> Option<usize> {
        self.shared_types.get(&id).copied()
    }

    /// What an exported exception is known as.
    pub fn shared_exception(&self, id: ExceptionId) -> Option<ExceptionId> {
        self.shared_exceptions.get(&id).copied()
    }

    /// Whether a type of the interface holds an abstract type that has parameters.
    pub fn has_generic_abstract(&self, id: TypeId) -> bool {
        self.generic_abstract.contains(&id)
    }
}

/// Each functor of the prelude starts by naming its argument `priv_argument`.
fn functor_arguments(typed: &Comparison) -> HashMap<VarId, VarId> {
    let (mut latest, mut found) = (HashMap::default(), HashMap::default());
    for (var, variable) in (0..).map(VarId).zip(&typed.variables) {
        let (module, name) = variable.name.rsplit_once('.').unwrap_or(("", &variable.name));
        if typed.files[variable.place.file.index()].role != Role::Prelude {
            continue;
        } else if name == "priv_argument" {
            latest.insert((variable.place.file, module), var);
        } else if let Some(&argument) = latest.get(&(variable.place.file, module)) {
            found.insert(var, argument);
        }
    }
    found
}
