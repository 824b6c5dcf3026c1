//! When inference is over: real types for the placeholders, with all that signatures hid revealed.

use super::store::{Field, Head, MAX_TYPE_SIZE, Node, Poly, Shape, Store, Ty};
use super::tags::PENDING;
use super::{Fault, Typed, Typer};
use crate::ocaml::syntax::ast::Name;
use crate::ocaml::typed::{
    Case, Comparison, Constructor, ConstructorDeclaration, Definition, Exception, Expr, ExprKind,
    FieldDeclaration, Interface, Item, ItemKind, Mention, Origin, Pattern, PatternKind, Place,
    Scheme, Side, Type, TypeDeclaration, TypeId, TypeVar, Variable,
};
use std::sync::Arc;

/// A part of the tree that holds types or the names of types.
pub(super) enum Part<'a> {
    /// It is visited before its own parts.
    Expr(&'a mut Expr),
    Pattern(&'a mut Pattern),
    Mention(&'a mut Type, Place),
}

fn visit_item(item: &mut Item, visit: &mut impl FnMut(Part)) {
    match &mut item.kind {
        ItemKind::Let(bindings) | ItemKind::LetRec(bindings) => {
            for binding in bindings {
                visit_pattern(&mut binding.pattern, visit);
                visit_expr(&mut binding.value, visit);
            }
        }
        ItemKind::Exception(_) => {}
        ItemKind::Unsupported(spoiled) => {
            for mention in &mut spoiled.mentions {
                if let Mention::Type(ty) = mention {
                    visit(Part::Mention(ty, item.place));
                }
            }
        }
    }
}

fn visit_pattern(pattern: &mut Pattern, visit: &mut impl FnMut(Part)) {
    use PatternKind as P;
    visit(Part::Pattern(pattern));
    match &mut pattern.kind {
        P::Any | P::Var(_) | P::Constant(_) | P::Range(..) => {}
        P::Alias(inner, _) | P::Lazy(inner) => visit_pattern(inner, visit),
        P::Tuple(parts) | P::Construct(_, parts) | P::Array(parts) | P::Or(parts) => {
            parts.iter_mut().for_each(|part| visit_pattern(part, visit));
        }
        P::Record(fields) => fields.iter_mut().for_each(|(_, part)| visit_pattern(part, visit)),
    }
}

fn visit_cases(cases: &mut [Case], visit: &mut impl FnMut(Part)) {
    for case in cases {
        visit_pattern(&mut case.pattern, visit);
        case.guard.iter_mut().chain(&mut case.body).for_each(|expr| visit_expr(expr, visit));
    }
}

pub(super) fn visit_expr<V: FnMut(Part)>(expr: &mut Expr, visit: &mut V) {
    use ExprKind as E;
    fn all<'a>(exprs: impl IntoIterator<Item = &'a mut Expr>, visit: &mut impl FnMut(Part)) {
        exprs.into_iter().for_each(|expr| visit_expr(expr, visit));
    }
    visit(Part::Expr(expr));
    match &mut expr.kind {
        E::Var(..) | E::Constant(_) | E::Format(_) => {}
        E::Let(item, body) => {
            visit_item(item, visit);
            visit_expr(body, visit);
        }
        E::Function(function) => {
            all(&mut function.default, visit);
            visit_cases(&mut function.cases, visit);
        }
        E::Apply(function, arguments) => {
            all(arguments.iter_mut().flatten().chain([&mut **function]), visit)
        }
        E::Match(scrutinee, cases, exceptions) => {
            visit_expr(scrutinee, visit);
            visit_cases(cases, visit);
            visit_cases(exceptions, visit);
        }
        E::Try(body, cases) => {
            visit_expr(body, visit);
            visit_cases(cases, visit);
        }
        E::Tuple(parts)
        | E::Construct(_, parts)
        | E::List(parts)
        | E::Array(parts)
        | E::Sequence(parts) => all(parts, visit),
        E::Record { fields, base, .. } => {
            all(fields.iter_mut().flatten().chain(base.as_deref_mut()), visit)
        }
        E::Get(inner, _) | E::Assert(inner) | E::Lazy(inner) => visit_expr(inner, visit),
        E::Set(one, _, other) | E::While(one, other) => all([&mut **one, other], visit),
        E::If(first, second, third) | E::For { from: first, to: second, body: third, .. } => {
            all([&mut **first, second, third], visit)
        }
    }
}

/// Turns nodes into trees, each once.
struct Exporter<'a> {
    store: &'a mut Store,
    tags: &'a [Name],
    /// By node, with and without promises: the tree and its size.
    done: [Vec<Option<(Type, usize)>>; 2],
    /// Where the first type is that is too large.
    overflow: Option<Place>,
}

impl Exporter<'_> {
    /// `None` if it is too large.
    fn tree(&mut self, ty: Ty, promises: bool, depth: usize) -> Option<(Type, usize)> {
        let (ty, table) = (self.store.find(ty), usize::from(promises));
        if let Some(Some(done)) = self.done[table].get(ty.0 as usize) {
            return Some(done.clone());
        }
        let Node::App(head, parts) = self.store.node(ty).clone() else {
            return Some((ty.placeholder(), 1));
        };
        let depth = (depth < MAX_TYPE_SIZE).then_some(depth + 1)?;
        let done = match &head {
            Head::Named(id) if self.store[*id].equal.is_some() => {
                let equal = self.store[*id].equal.clone()?;
                let revealed = self.store.substitute(&equal.parameters, &parts, equal.body);
                self.tree(revealed, promises, depth)?
            }
            Head::Promised(_) if !promises => self.tree(parts[0], promises, depth)?,
            _ => {
                let (mut size, mut trees) = (1, Vec::with_capacity(parts.len()));
                for part in &*parts {
                    let (tree, more) = self.tree(*part, promises, depth)?;
                    trees.push(tree);
                    size += more;
                }
                (assemble(head, trees), Some(size).filter(|size| *size <= 4 * MAX_TYPE_SIZE)?)
            }
        };
        if let Some(slot) = self.done[table].get_mut(ty.0 as usize) {
            *slot = Some(done.clone());
        }
        Some(done)
    }

    fn ty(&mut self, ty: Ty, promises: bool, place: Option<Place>) -> Type {
        self.tree(ty, promises, 0).filter(|_| !self.store.overflowed.take()).map_or_else(
            || {
                self.overflow = self.overflow.or(place);
                ty.placeholder()
            },
            |(tree, _)| tree,
        )
    }

    fn replace(&mut self, placeholder: &mut Type, promises: bool, place: Place) {
        *placeholder = self.ty(Ty::of(placeholder), promises, Some(place));
    }

    /// The variant or record that a signature's copy of it stands for.
    fn reveal(&self, id: &mut TypeId) {
        while let Some(equal) = &self.store[*id].equal {
            let Node::App(Head::Named(next), _) = self.store.node(equal.body) else { return };
            *id = *next;
        }
    }

    /// `ty` is the type that it makes.
    fn reveal_constructor(&self, constructor: &mut Constructor, ty: &Type) {
        match (constructor, ty) {
            (Constructor::Variant(id, index), Type::Named(exact, _)) if *id == PENDING => {
                let Shape::Variant(variants) = &self.store[*exact].shape else {
                    unreachable!("tags have a variant")
                };
                let position =
                    variants.iter().position(|variant| variant.name == self.tags[*index]);
                (*id, *index) = (*exact, position.expect("a row keeps its tags"));
            }
            (Constructor::Variant(PENDING, _) | Constructor::Exception(_), _) => {}
            (Constructor::Variant(id, _), _) => self.reveal(id),
        }
    }

    fn part(&mut self, part: Part, variables: &[Variable]) {
        match part {
            Part::Mention(ty, place) => self.replace(ty, false, place),
            Part::Pattern(pattern) => {
                self.replace(&mut pattern.ty, false, pattern.place);
                match &mut pattern.kind {
                    PatternKind::Construct(constructor, _) => {
                        self.reveal_constructor(constructor, &pattern.ty)
                    }
                    PatternKind::Record(fields) => {
                        fields.iter_mut().for_each(|(field, _)| self.reveal(&mut field.0))
                    }
                    _ => {}
                }
            }
            Part::Expr(expr) => {
                self.replace(&mut expr.ty, false, expr.place);
                match &mut expr.kind {
                    ExprKind::Var(id, arguments) => {
                        *arguments = instance(&variables[id.index()].scheme, &expr.ty)
                    }
                    ExprKind::Construct(constructor, _) => {
                        self.reveal_constructor(constructor, &expr.ty)
                    }
                    ExprKind::Record { of, .. } => self.reveal(of),
                    ExprKind::Get(_, field) | ExprKind::Set(_, field, _) => {
                        self.reveal(&mut field.0)
                    }
                    _ => {}
                }
            }
        }
    }

    fn declaration(&mut self, id: TypeId, interface: &Interface) -> TypeDeclaration {
        let declaration = &self.store[id];
        let (name, place, fidelity) =
            (declaration.name.clone(), declaration.place, declaration.fidelity);
        let (parameters, revealed) =
            (variables(&declaration.parameters), declaration.equal.is_some());
        let shared = interface.types.binary_search_by_key(&id, |shared| shared.id).is_ok();
        let definition = match declaration.shape.clone() {
            Shape::Primitive => Definition::Primitive,
            Shape::Opaque if shared => Definition::Abstract,
            Shape::Variant(variants) if !revealed => Definition::Variant(
                (variants.iter())
                    .map(|variant| ConstructorDeclaration {
                        name: variant.name.to_string(),
                        arguments: variant
                            .arguments
                            .iter()
                            .map(|ty| self.ty(*ty, shared, place))
                            .collect(),
                    })
                    .collect(),
            ),
            Shape::Record { fields, inline } if !revealed => {
                let each = |field: &Field| FieldDeclaration {
                    name: field.name.to_string(),
                    mutable: field.mutable,
                    ty: self.ty(field.ty, shared, place),
                };
                Definition::Record { fields: fields.iter().map(each).collect(), inline }
            }
            _ => Definition::Opaque,
        };
        TypeDeclaration {
            name,
            place,
            parameters,
            definition,
            fidelity,
            unboxed: self.store[id].unboxed,
            varies: self.store[id].varies,
        }
    }
}

pub(super) fn assemble(head: Head, mut parts: Vec<Type>) -> Type {
    match head {
        Head::Arrow(label) => {
            Type::Arrow(label, Arc::new(parts.remove(0)), Arc::new(parts.remove(0)))
        }
        Head::Tuple => Type::Tuple(parts.into()),
        Head::Named(id) => Type::Named(id, parts.into()),
        Head::Promised(promise) => Type::Promised(promise, Arc::new(parts.remove(0))),
    }
}

fn variables(parameters: &[Ty]) -> Vec<TypeVar> {
    parameters.iter().map(|ty| TypeVar(ty.0)).collect()
}

/// The types for the scheme's parameters that make it `ty`.
fn instance(scheme: &Scheme, ty: &Type) -> Vec<Type> {
    fn solve(general: &Type, ty: &Type, parameters: &[TypeVar], found: &mut [Option<Type>]) {
        match (general, ty) {
            (Type::Var(variable), _) => {
                if let Some(index) = parameters.iter().position(|parameter| parameter == variable) {
                    found[index].get_or_insert_with(|| ty.clone());
                }
            }
            (Type::Promised(_, inner), _) => solve(inner, ty, parameters, found),
            (Type::Arrow(_, from, to), Type::Arrow(_, argument, result)) => {
                solve(from, argument, parameters, found);
                solve(to, result, parameters, found);
            }
            (Type::Tuple(these), Type::Tuple(those))
            | (Type::Named(_, these), Type::Named(_, those)) => {
                these
                    .iter()
                    .zip(&**those)
                    .for_each(|(general, ty)| solve(general, ty, parameters, found));
            }
            _ => {}
        }
    }
    let mut found = vec![None; scheme.parameters.len()];
    if !found.is_empty() {
        solve(&scheme.body, ty, &scheme.parameters, &mut found);
    }
    // One that a signature had as an argument of an abbreviation may be gone.
    found.into_iter().map(|ty| ty.unwrap_or_else(|| Type::named(TypeId::UNIT, []))).collect()
}

impl Typer<'_> {
    pub(super) fn finish(
        &mut self,
        mut sides: [Side; 2],
        mut interface: Interface,
    ) -> Typed<Comparison> {
        (0..self.store.nodes.len()).for_each(|index| self.close_row(Ty(index as u32)));
        let (count, declared) = (self.store.nodes.len(), self.store.declarations.len());
        let mut exporter = Exporter {
            store: &mut self.store,
            tags: &self.tags.used,
            done: [vec![None; count], vec![None; count]],
            overflow: None,
        };
        interface.types.sort_by_key(|shared| shared.id);
        let types = (0..declared)
            .map(|index| exporter.declaration(TypeId(index as u32), &interface))
            .collect();
        let finished =
            |super::Variable { name, place, poly: Poly { parameters, body }, origin }| {
                // A definition that was spoiled for the size of its types leaves its variables behind.
                let promises = matches!(origin, Origin::Parameter(_));
                let scheme = Scheme {
                    parameters: variables(&parameters),
                    body: exporter.ty(body, promises, None),
                };
                Variable { name, place, scheme, origin }
            };
        let variables: Vec<_> =
            std::mem::take(&mut self.variables).into_iter().map(finished).collect();
        let finished = |super::Exception { name, printed, place, arguments, declared }| {
            let arguments = arguments.iter().map(|ty| exporter.ty(*ty, declared, place)).collect();
            Exception { name, printed, place, arguments, declared }
        };
        let exceptions = std::mem::take(&mut self.exceptions).into_iter().map(finished).collect();
        let mut library = std::mem::take(&mut self.library);
        let bodies = interface.functors.iter_mut().flat_map(|functor| &mut functor.bodies);
        for item in sides
            .iter_mut()
            .map(|side| &mut side.items)
            .chain(bodies)
            .chain([&mut library])
            .flatten()
        {
            visit_item(item, &mut |part| exporter.part(part, &variables));
        }
        for export in &mut interface.values {
            let Ok(typing) = &mut export.typing else { continue };
            exporter.replace(&mut typing.scheme.body, true, export.place);
            for (arguments, id) in typing.instances.iter_mut().zip(export.sides) {
                exporter.replace(&mut arguments[0], false, export.place);
                *arguments = instance(&variables[id.index()].scheme, &arguments[0]);
            }
            typing.requires.iter_mut().for_each(|requires| {
                visit_expr(requires, &mut |part| exporter.part(part, &variables))
            });
        }
        for shared in &mut interface.types {
            let place = exporter.store[shared.id].place;
            shared
                .sides
                .iter_mut()
                .for_each(|side| side.body = exporter.ty(Ty::of(&side.body), false, place));
        }
        if let Some(place) = exporter.overflow {
            return Err(Box::new(Fault::Unsupported(self.too_large(place))));
        }
        Ok(Comparison {
            files: self.files.clone(),
            variables,
            types,
            exceptions,
            library,
            sides,
            interface,
        })
    }
}
