//! Constructors and records: which one a name means, and the expressions that use them.

use super::scope::{Entry, Env, Space};
use super::store::{Field as FieldShape, Shape, Ty};
use super::{MAX_ADDED_NESTING, Typed, Typer};
use crate::ocaml::syntax::ast::{self, ExprKind as E, Path};
use crate::ocaml::typed::{Constructor, Expr, ExprKind, Field, TypeId};
use crate::source::Span;
use std::rc::Rc;

/// A record type at fresh arguments.
pub(super) struct Record {
    pub id: TypeId,
    pub ty: Ty,
    arguments: Vec<Ty>,
    pub fields: Rc<[FieldShape]>,
}

impl Typer<'_> {
    /// The constructor, and fresh types for its arguments and its result.
    pub(super) fn constructor(
        &mut self,
        path: &Path,
        expected: Ty,
        env: &Env,
    ) -> Typed<(Constructor, Vec<Ty>, Ty)> {
        let expected = self.store.as_named(expected).filter(|id| self.can_inspect(*id));
        if let Some(id) = expected
            && let Shape::Variant(variants) = &self.store[id].shape
            && let Some(index) = variants.iter().position(|variant| variant.name == path.name)
        {
            let (arguments, result) = self.variant_instance(id, index);
            return Ok((Constructor::Variant(id, index), arguments, result));
        }
        let mut entry = None;
        if expected == Some(TypeId::EXN) {
            let exception = |_: &Self, entry: &Entry| entry.is_exception();
            entry = self.search(Space::Constructor, path, env, &exception)?;
        }
        let entry = entry.map_or_else(|| self.lookup(Space::Constructor, path, env), Ok);
        let (chosen, result) = match entry {
            Ok(Entry::Constructor(constructor @ Constructor::Variant(id, index), _)) => {
                let (arguments, result) = self.variant_instance(id, index);
                (Some(id), Ok((constructor, arguments, result)))
            }
            Ok(Entry::Constructor(exception, arguments)) => {
                (None, Ok((exception, arguments.to_vec(), Self::base(TypeId::EXN))))
            }
            Ok(_) => (None, self.bad(path.span, format!("`{path}` is no constructor"))),
            Err(fault) => (None, Err(fault)),
        };
        if expected.is_none() {
            self.here.guesses.push((path.name.clone(), chosen));
        }
        result
    }

    /// Fresh types for the arguments and the result.
    pub(super) fn variant_instance(&mut self, id: TypeId, index: usize) -> (Vec<Ty>, Ty) {
        let (parameters, shape) = (self.store[id].parameters.clone(), self.store[id].shape.clone());
        let fresh = self.fresh_many(parameters.len());
        let Shape::Variant(variants) = shape else {
            unreachable!("a constructor's type is a variant")
        };
        let arguments = variants[index]
            .arguments
            .iter()
            .map(|ty| self.store.substitute(&parameters, &fresh, *ty));
        (arguments.collect(), self.store.named(id, &fresh))
    }

    pub(super) fn record_instance(&mut self, id: TypeId) -> Record {
        let Shape::Record { fields, .. } = self.store[id].shape.clone() else {
            unreachable!("a field's type is a record")
        };
        let arguments = self.fresh_many(self.store[id].parameters.len());
        Record { id, ty: self.store.named(id, &arguments), arguments, fields }
    }

    pub(super) fn field_type(&mut self, record: &Record, index: usize) -> Ty {
        self.store.substitute(
            &self.store[record.id].parameters.clone(),
            &record.arguments,
            record.fields[index].ty,
        )
    }

    /// The record that has these fields, and their positions. `known` are types that may say which it
    /// is; else it is the latest with all of them, and if `complete` with no others.
    pub(super) fn record_of(
        &mut self,
        paths: &[&Path],
        known: &[Ty],
        complete: bool,
        env: &Env,
    ) -> Typed<(Record, Vec<usize>)> {
        let is_record = |this: &Self, id: &TypeId| {
            matches!(this.store[*id].shape, Shape::Record { .. }) && this.can_inspect(*id)
        };
        let id = match known
            .iter()
            .find_map(|ty| self.store.as_named(*ty).filter(|id| is_record(self, id)))
        {
            Some(id) => id,
            None => {
                let guess = self.guess_record(paths, complete, env);
                self.here.guesses.push((paths[0].name.clone(), guess.as_ref().ok().copied()));
                guess?
            }
        };
        let (record, mut positions) = (self.record_instance(id), Vec::new());
        let mut seen = vec![false; record.fields.len()];
        for path in paths {
            let Some(position) = record.fields.iter().position(|field| field.name == path.name)
            else {
                return self.bad(
                    path.span,
                    format!("the type `{}` has no field `{}`", self.store[id].name, path.name),
                );
            };
            if std::mem::replace(&mut seen[position], true) {
                return self.bad(path.span, format!("the field `{}` is given twice", path.name));
            }
            positions.push(position);
        }
        Ok((record, positions))
    }

    fn guess_record(&mut self, paths: &[&Path], complete: bool, env: &Env) -> Typed<TypeId> {
        // One field's module serves for all.
        let path = paths.iter().find(|path| path.module.is_some()).unwrap_or(&paths[0]);
        let fits = |this: &Self, entry: &Entry| {
            let Entry::Field(Field(id, _)) = entry else { return false };
            let Shape::Record { fields, .. } = &this.store[*id].shape else { return false };
            paths.iter().all(|path| fields.iter().any(|field| field.name == path.name))
                && (!complete || fields.len() == paths.len())
        };
        match self
            .search(Space::Field, path, env, &fits)?
            .map_or_else(|| self.lookup(Space::Field, path, env), Ok)?
        {
            Entry::Field(Field(id, _)) => Ok(id),
            _ => self.bad(path.span, format!("`{path}` is no field")),
        }
    }

    pub(super) fn wrong_arity<T>(&self, path: &Path, wanted: usize, given: usize) -> Typed<T> {
        self.bad(
            path.span,
            format!("the constructor `{path}` takes {wanted} argument(s), but has {given} here"),
        )
    }

    pub(super) fn construct(
        &mut self,
        path: &Path,
        argument: Option<&ast::Expr>,
        span: Span,
        expected: Ty,
        env: &Env,
    ) -> Typed<ExprKind> {
        let (constructor, types, result) = self.constructor(path, expected, env)?;
        let arguments = match argument {
            Some(ast::Expr { kind: E::Tuple(parts), .. }) if types.len() > 1 => parts,
            Some(argument) => std::slice::from_ref(argument),
            None => &[],
        };
        if arguments.len() != types.len() {
            return self.wrong_arity(path, types.len(), arguments.len());
        }
        self.unify(span, "expression", result, expected)?;
        let arguments =
            arguments.iter().zip(types).map(|(argument, ty)| self.argument(argument, ty, env));
        Ok(ExprKind::Construct(constructor, arguments.collect::<Typed<_>>()?))
    }

    /// `[a; b]` is built with the `::` and `[]` that are in scope, or that its type has.
    pub(super) fn list(
        &mut self,
        elements: &[ast::Expr],
        span: Span,
        expected: Ty,
        env: &Env,
    ) -> Typed<ExprKind> {
        let (cons, types, result) = self.constructor(&Path::bare("::", span), expected, env)?;
        let (Constructor::Variant(TypeId::LIST, _), [element, _]) = (cons, &types[..]) else {
            return self.own_list(elements, span, expected, env);
        };
        self.unify(span, "expression", result, expected)?;
        Ok(ExprKind::List(
            elements.iter().map(|expr| self.argument(expr, *element, env)).collect::<Typed<_>>()?,
        ))
    }

    fn own_list(
        &mut self,
        elements: &[ast::Expr],
        span: Span,
        mut expected: Ty,
        env: &Env,
    ) -> Typed<ExprKind> {
        let mut links = Vec::new();
        for element in elements {
            let (cons, types, result) = self.constructor(&Path::bare("::", span), expected, env)?;
            let (&[head, tail], true) = (&types[..], elements.len() <= MAX_ADDED_NESTING) else {
                return self.unsupported(span, "these brackets for a type with its own `::`");
            };
            self.unify(span, "expression", result, expected)?;
            links.push((cons, self.argument(element, head, env)?, tail));
            expected = tail;
        }
        let nil = self.construct(&Path::bare("[]", span), None, span, expected, env)?;
        Ok(links.into_iter().rfold(nil, |rest, (cons, head, tail)| {
            ExprKind::Construct(cons, vec![head, self.typed(rest, tail, span)])
        }))
    }

    pub(super) fn record(
        &mut self,
        written: &[(Path, ast::Expr)],
        base: Option<&ast::Expr>,
        span: Span,
        expected: Ty,
        env: &Env,
    ) -> Typed<ExprKind> {
        let base = base.map(|base| self.infer(base, env)).transpose()?;
        let known: Vec<_> =
            [expected].into_iter().chain(base.as_ref().map(|base| Ty::of(&base.ty))).collect();
        let paths: Vec<_> = written.iter().map(|(path, _)| path).collect();
        let (record, positions) = self.record_of(&paths, &known, base.is_none(), env)?;
        self.unify(span, "expression", record.ty, expected)?;
        let mut given = vec![None; record.fields.len()];
        positions
            .into_iter()
            .zip(written)
            .for_each(|(position, (_, value))| given[position] = Some(value));
        let mut fields = Vec::new();
        for (index, value) in given.iter().enumerate() {
            let ty = self.field_type(&record, index);
            fields.push(value.map(|value| self.argument(value, ty, env)).transpose()?);
        }
        let kept: Vec<_> = (0..given.len()).filter(|index| given[*index].is_none()).collect();
        if let Some(base) = &base {
            // The fields that are replaced may change the type's arguments.
            let old = self.record_instance(record.id);
            self.unify(base.place.span, "expression", Ty::of(&base.ty), old.ty)?;
            for index in kept {
                let (before, after) =
                    (self.field_type(&old, index), self.field_type(&record, index));
                self.unify(
                    span,
                    &format!("record's field `{}`", record.fields[index].name),
                    before,
                    after,
                )?;
            }
        } else if let Some(missing) = kept.first() {
            return self.bad(
                span,
                format!("this record lacks the field `{}`", record.fields[*missing].name),
            );
        }
        Ok(ExprKind::Record { of: record.id, fields, base: base.map(Box::new) })
    }

    /// For `record.path`: the record, the field, its type, and whether it is mutable.
    pub(super) fn access(
        &mut self,
        record: &ast::Expr,
        path: &Path,
        env: &Env,
    ) -> Typed<(Box<Expr>, Field, Ty, bool)> {
        let typed = self.infer(record, env)?;
        let (instance, positions) = self.record_of(&[path], &[Ty::of(&typed.ty)], false, env)?;
        self.unify(record.span, "expression", Ty::of(&typed.ty), instance.ty)?;
        let index = positions[0];
        Ok((
            Box::new(typed),
            Field(instance.id, index),
            self.field_type(&instance, index),
            instance.fields[index].mutable,
        ))
    }
}
