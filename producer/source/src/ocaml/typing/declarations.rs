//! Declarations of types, exceptions and primitives, in structures and in signatures.

use super::annotations::Variables;
use super::scope::{Builder, Entry, Env, Frame, Member, Space};
use super::store::{Declaration, Field, Head, Node, Poly, Shape, Ty, Variant};
use super::{Exception, Typed, Typer};
use crate::ocaml::syntax::MAX_NESTING;
use crate::ocaml::syntax::ast::{
    Arguments, ConstructorDeclaration, FieldDeclaration, Name, Path, Representation, TagField,
    Type, TypeDeclaration, TypeKind,
};
use crate::ocaml::typed::{self, Constructor, ExceptionId, Fidelity, Role, TypeId};
use crate::source::Span;
use foldhash::HashSet;
use std::rc::Rc;

/// What `with type t = ...` makes of a declaration.
#[derive(Clone)]
pub(super) struct Equation {
    pub poly: Poly,
    pub substituted: bool,
}

/// A `type ... and ...` whose names are being given their meanings.
struct Group<'a> {
    declarations: &'a [TypeDeclaration],
    recursive: bool,
    /// `None` until it is known.
    meanings: Vec<Option<(Poly, Option<TypeId>)>>,
    begun: Vec<bool>,
    env: Env,
}

impl Group<'_> {
    fn define(&mut self, index: usize, poly: Poly, own: Option<TypeId>) {
        if self.recursive {
            self.env = self.env.with(
                Space::Type,
                &self.declarations[index].path.name,
                Entry::Type(poly.clone(), own),
            );
        }
        self.meanings[index] = Some((poly, own));
    }
}

/// The unqualified names of types in `ty`.
fn bare_names<'a>(ty: &'a Type, names: &mut Vec<&'a Name>) {
    match &ty.kind {
        TypeKind::Any | TypeKind::Var(_) | TypeKind::Unsupported(_) => {}
        TypeKind::Arrow(_, from, to) => {
            [from, to].into_iter().for_each(|part| bare_names(part, names))
        }
        TypeKind::Alias(inner, _) | TypeKind::Promised(_, inner) => bare_names(inner, names),
        TypeKind::Tuple(parts) => parts.iter().for_each(|part| bare_names(part, names)),
        TypeKind::Tags(fields, _) => {
            for field in fields {
                if let TagField::Tag(_, Some(inner)) | TagField::Inherit(inner) = field {
                    bare_names(inner, names);
                }
            }
        }
        TypeKind::Named(path, parts) => {
            names.extend(path.module.is_none().then_some(&path.name));
            parts.iter().for_each(|part| bare_names(part, names));
        }
    }
}

/// The number of arrows that are written in the type of an `external`.
pub(super) fn arity(ty: &Type) -> usize {
    match &ty.kind {
        TypeKind::Arrow(_, _, to) => 1 + arity(to),
        TypeKind::Promised(_, inner) => arity(inner),
        _ => 0,
    }
}

impl Typer<'_> {
    pub(super) fn define(
        &self,
        builder: &Builder,
        space: Space,
        name: &Name,
        span: Span,
        entry: Entry,
    ) {
        let hidden = match entry {
            Entry::Constructor(Constructor::Variant(id, _), _)
            | Entry::Field(typed::Field(id, _)) => self.store[id].fidelity != Fidelity::Exact,
            _ => false,
        };
        let internal =
            self.in_prelude() && (hidden || name.starts_with("priv_") || name.starts_with("Priv_"));
        builder.scope.push(Member {
            space,
            name: name.clone(),
            entry,
            place: self.place(span),
            internal,
        });
    }

    /// A new type, of which nothing is known yet.
    pub(super) fn declare(&mut self, name: &str, span: Span, parameters: Rc<[Ty]>) -> TypeId {
        let id = TypeId(self.store.declarations.len() as u32);
        self.store.declarations.push(Declaration {
            name: self.qualified(name),
            place: Some(self.place(span)),
            owner: self.here.root,
            weak: vec![false; parameters.len()],
            parameters,
            shape: Shape::Opaque,
            fidelity: Fidelity::Exact,
            private: false,
            unboxed: false,
            varies: false,
            equal: None,
            transparent: false,
            taint: None,
        });
        self.here.types.push(id);
        id
    }

    /// The type function that the right side of an abbreviation is.
    pub(super) fn manifest(
        &mut self,
        declaration: &TypeDeclaration,
        manifest: &Type,
        env: &Env,
    ) -> Typed<Poly> {
        let parameters = self.store.rigid(declaration.parameters.len());
        let body = self.ty(
            manifest,
            env,
            &mut Variables::of_declaration(&declaration.parameters, &parameters),
        )?;
        self.store.walk(body, &mut |_, _, _| {});
        Ok(Poly { parameters, body })
    }

    /// `equations` has what `with` says of each declaration, or is empty.
    pub(super) fn type_group(
        &mut self,
        recursive: bool,
        declarations: &[TypeDeclaration],
        equations: &[Option<Equation>],
        builder: &mut Builder,
    ) -> Typed<()> {
        let count = declarations.len();
        if count > MAX_NESTING {
            return self.unsupported(
                declarations[0].path.span,
                format!("a group of more than {MAX_NESTING} types"),
            );
        }
        let recursive = recursive && !declarations[0].substituted;
        let mut group = Group {
            declarations,
            recursive,
            meanings: vec![None; count],
            begun: vec![false; count],
            env: builder.env(),
        };
        let (first, equation) =
            (self.here.types.len(), |index: usize| equations.get(index)?.as_ref());
        for (index, declaration) in declarations.iter().enumerate() {
            if let Some(equation) = equation(index) {
                group.define(index, equation.poly.clone(), None);
            } else if let Some(id) = self.new_type(declaration, &group.env)? {
                group.define(index, self.store.itself(id), Some(id));
            }
        }
        (0..count).try_for_each(|index| self.abbreviation(&mut group, index))?;
        let meanings: Vec<_> = group.meanings.into_iter().flatten().collect();
        for (declaration, (_, own)) in declarations.iter().zip(&meanings) {
            if let Some(id) = *own {
                self.store[id].shape = self.shape(declaration, id, &group.env)?;
            }
        }
        self.infer_weakness(first);
        for (index, (declaration, (poly, own))) in declarations.iter().zip(meanings).enumerate() {
            let (path, body) = (&declaration.path, poly.body);
            if declaration.substituted
                || equation(index).is_some_and(|equation| equation.substituted)
            {
                builder.show(Frame::One(Space::Type, path.name.clone(), Entry::Type(poly, None)));
            } else {
                self.define(builder, Space::Type, &path.name, path.span, Entry::Type(poly, own));
                self.define_parts(declaration, body, builder)?;
            }
        }
        Ok(())
    }

    /// `None` for an abbreviation.
    fn new_type(&mut self, declaration: &TypeDeclaration, env: &Env) -> Typed<Option<TypeId>> {
        let (span, is_abstract) =
            (declaration.path.span, matches!(declaration.representation, Representation::Abstract));
        match &declaration.manifest {
            // A client can coerce its values, and so see more than of an abstract type.
            Some(manifest) if declaration.private && is_abstract => {
                if self.here.root == Role::Interface {
                    return self.unsupported(span, "a private abbreviation");
                }
                self.here.doubt = true;
                self.manifest(declaration, manifest, env)?;
            }
            Some(_) => return Ok(None),
            None => {}
        }
        let parameters = self.store.rigid(declaration.parameters.len());
        let id = self.declare(&declaration.path.name, span, parameters);
        let has = |name: &str| {
            self.in_prelude() && declaration.attributes.iter().any(|attribute| attribute == name)
        };
        self.store[id].fidelity = match () {
            () if has("skolem.hidden") => Fidelity::Hidden,
            () if has("skolem.incomparable") => Fidelity::Incomparable,
            () => Fidelity::Exact,
        };
        self.store[id].varies = declaration.parameters.iter().any(|parameter| parameter.varies);
        self.store[id].unboxed = declaration
            .attributes
            .iter()
            .any(|name| name.trim_start_matches("ocaml.") == "unboxed");
        self.store[id].private = declaration.private && !is_abstract;
        self.store[id].weak = declaration
            .parameters
            .iter()
            .map(|parameter| is_abstract && !parameter.covariant)
            .collect();
        Ok(Some(id))
    }

    /// Gives an abbreviation its meaning, after those of the group that it mentions.
    fn abbreviation(&mut self, group: &mut Group, index: usize) -> Typed<()> {
        let declaration = &group.declarations[index];
        let (None, Some(manifest)) = (&group.meanings[index], &declaration.manifest) else {
            return Ok(());
        };
        if std::mem::replace(&mut group.begun[index], true) {
            let text = &self.files[self.here.file.index()].source.text;
            let mut manifests = group
                .declarations
                .iter()
                .filter_map(|one| text.get(one.manifest.as_ref()?.span.range()));
            if manifests.any(|manifest| manifest.contains('`')) {
                return self.unsupported(declaration.path.span, "a recursive polymorphic variant");
            }
            return self.bad(
                declaration.path.span,
                format!("the abbreviation `{}` is cyclic", declaration.path),
            );
        }
        let mut names = Vec::new();
        if group.recursive {
            bare_names(manifest, &mut names);
        }
        for name in names {
            if let Some(other) =
                group.declarations.iter().position(|other| other.path.name == *name)
            {
                self.abbreviation(group, other)?;
            }
        }
        let poly = self.manifest(declaration, manifest, &group.env)?;
        group.define(index, poly, None);
        Ok(())
    }

    fn shape(&mut self, declaration: &TypeDeclaration, id: TypeId, env: &Env) -> Typed<Shape> {
        let parameters = self.store[id].parameters.clone();
        let variables = &mut Variables::of_declaration(&declaration.parameters, &parameters);
        Ok(match &declaration.representation {
            Representation::Abstract => Shape::Opaque,
            Representation::Unsupported(construct) => {
                return self.unsupported(declaration.path.span, *construct);
            }
            Representation::Record(fields) => self.record_shape(fields, false, env, variables)?,
            Representation::Variant(constructors) => {
                let (mut variants, mut names) = (Vec::new(), HashSet::default());
                for constructor in constructors {
                    let name = constructor.name.kind.clone();
                    if !names.insert(name.clone()) {
                        return self.bad(
                            constructor.name.span,
                            format!("two constructors are named `{name}`"),
                        );
                    }
                    let arguments = self.inside(&declaration.path.name, |this| {
                        this.arguments(constructor, &parameters, env, variables)
                    })?;
                    if let [only] = *arguments
                        && let Some(inline) = self.inline_record(only)
                    {
                        (self.store[inline].private, self.store[inline].fidelity) =
                            (self.store[id].private, self.store[id].fidelity);
                    }
                    variants.push(Variant { name, arguments });
                }
                Shape::Variant(variants.into())
            }
        })
    }

    pub(super) fn inline_record(&self, ty: Ty) -> Option<TypeId> {
        let Node::App(Head::Named(id), _) = self.store.node(ty) else { return None };
        matches!(self.store[*id].shape, Shape::Record { inline: true, .. }).then_some(*id)
    }

    fn record_shape(
        &mut self,
        written: &[FieldDeclaration],
        inline: bool,
        env: &Env,
        variables: &mut Variables,
    ) -> Typed<Shape> {
        let (mut fields, mut names) = (Vec::new(), HashSet::default());
        for field in written {
            if !names.insert(&field.name) {
                return self.bad(field.ty.span, format!("two fields are named `{}`", field.name));
            }
            fields.push(Field {
                name: field.name.clone(),
                mutable: field.mutable,
                ty: self.ty(&field.ty, env, variables)?,
            });
        }
        Ok(Shape::Record { fields: fields.into(), inline })
    }

    fn arguments(
        &mut self,
        constructor: &ConstructorDeclaration,
        parameters: &Rc<[Ty]>,
        env: &Env,
        variables: &mut Variables,
    ) -> Typed<Rc<[Ty]>> {
        let span = constructor.name.span;
        match &constructor.arguments {
            Arguments::Tuple(types) => self.types(types, env, variables),
            Arguments::Record(fields) => {
                let id = self.declare(&constructor.name.kind, span, parameters.clone());
                self.store[id].shape = self.record_shape(fields, true, env, variables)?;
                Ok(Rc::new([self.store.itself(id).body]))
            }
            Arguments::Rebind(_) => {
                self.bad(span, "only an exception can be another's second name")
            }
            Arguments::Unsupported(construct) => self.unsupported(span, *construct),
        }
    }

    /// Finds the weak parameters of the types that were declared since there were `first`.
    pub(super) fn infer_weakness(&mut self, first: usize) {
        loop {
            let mut found = Vec::new();
            for id in &self.here.types[first..] {
                let declaration = &self.store[*id];
                for (part, mutable) in declaration.shape.parts() {
                    self.store.walk(part, &mut |ty, _, weak| {
                        let position =
                            declaration.parameters.iter().position(|parameter| *parameter == ty);
                        found.extend(
                            position
                                .filter(|at| (weak || mutable) && !declaration.weak[*at])
                                .map(|at| (*id, at)),
                        );
                    });
                }
            }
            if found.is_empty() {
                return;
            }
            found.into_iter().for_each(|(id, at)| self.store[id].weak[at] = true);
        }
    }

    /// Brings the constructors or fields into scope: its own, or those of the type that it repeats.
    fn define_parts(
        &mut self,
        declaration: &TypeDeclaration,
        ty: Ty,
        builder: &Builder,
    ) -> Typed<()> {
        let span = declaration.path.span;
        let id = self.store.as_named(ty).filter(|id| self.can_inspect(*id));
        match (&declaration.representation, id.map(|id| (id, self.store[id].shape.clone()))) {
            (Representation::Abstract, _) => {}
            (Representation::Variant(written), Some((id, Shape::Variant(variants))))
                if written
                    .iter()
                    .map(|one| &one.name.kind)
                    .eq(variants.iter().map(|one| &one.name)) =>
            {
                for (index, one) in written.iter().enumerate() {
                    let entry = Entry::Constructor(Constructor::Variant(id, index), Rc::default());
                    self.define(builder, Space::Constructor, &one.name.kind, one.name.span, entry);
                }
            }
            (Representation::Record(written), Some((id, Shape::Record { fields, .. })))
                if written.iter().map(|one| &one.name).eq(fields.iter().map(|one| &one.name)) =>
            {
                for (index, one) in written.iter().enumerate() {
                    self.define(
                        builder,
                        Space::Field,
                        &one.name,
                        span,
                        Entry::Field(typed::Field(id, index)),
                    );
                }
            }
            (Representation::Unsupported(construct), _) => {
                return self.unsupported(span, *construct);
            }
            _ => {
                return self.unsupported(
                    span,
                    "a type that repeats a definition which Skolem does not have",
                );
            }
        }
        Ok(())
    }

    /// Whether the code at hand may use the constructors or fields of this type.
    pub(super) fn can_inspect(&self, id: TypeId) -> bool {
        self.store[id].fidelity == Fidelity::Exact || self.in_prelude()
    }

    pub(super) fn new_exception(
        &mut self,
        name: &str,
        span: Span,
        arguments: Rc<[Ty]>,
        declared: bool,
    ) -> ExceptionId {
        let id = ExceptionId(self.exceptions.len() as u32);
        self.exceptions.push(Exception {
            name: self.qualified(name),
            printed: self.printed(name).unwrap_or_else(|| name.into()),
            place: Some(self.place(span)),
            arguments,
            declared,
        });
        self.here.exceptions.push(id);
        id
    }

    /// In a structure, this makes the item too.
    pub(super) fn exception(
        &mut self,
        constructor: &ConstructorDeclaration,
        declared: bool,
        builder: &Builder,
    ) -> Typed<()> {
        let (env, name, span) = (builder.env(), &constructor.name.kind, constructor.name.span);
        let entry = if let Arguments::Rebind(path) = &constructor.arguments {
            match self.lookup(Space::Constructor, path, &env)? {
                entry @ Entry::Constructor(Constructor::Exception(_), _) => entry,
                _ => return self.bad(path.span, format!("`{path}` is no exception")),
            }
        } else {
            let arguments = self.arguments(
                constructor,
                &Rc::default(),
                &env,
                &mut Variables::of_declaration(&[], &[]),
            )?;
            let id = self.new_exception(name, span, arguments.clone(), declared);
            if !declared {
                self.here.items.push(typed::Item {
                    kind: typed::ItemKind::Exception(id),
                    place: self.place(span),
                });
            }
            Entry::Constructor(Constructor::Exception(id), arguments)
        };
        self.define(builder, Space::Constructor, name, span, entry);
        Ok(())
    }

    /// `type exn += ...` declares exceptions.
    pub(super) fn extension(
        &mut self,
        path: &Path,
        constructors: &[ConstructorDeclaration],
        declared: bool,
        builder: &Builder,
    ) -> Typed<()> {
        match self.lookup(Space::Type, path, &builder.env())? {
            Entry::Type(poly, _) if self.store.as_named(poly.body) == Some(TypeId::EXN) => {
                constructors
                    .iter()
                    .try_for_each(|constructor| self.exception(constructor, declared, builder))
            }
            _ => self.unsupported(path.span, "an extensible variant"),
        }
    }
}
