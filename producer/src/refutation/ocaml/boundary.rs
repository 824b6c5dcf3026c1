//! From the boundary of a unit to the interface that trials are made over.

use super::syntax;
use crate::refutation::pair::instantiate;
use crate::refutation::trials::interface::{
    Arrow, Case, Dialect, External, Field, Interface, Kind, Notation, Promise, Sequence, Shape,
    ShapeId,
};
use crate::refutation::trials::library::{self, Function};
use crate::refutation::trials::script::Register;
use crate::refutation::trials::show::PRIVATE;
use skolem_source::ocaml::boundary::{Boundary, Exception, ExceptionKind, Form, Role};
use skolem_spec::{Action, Region, Type, TypeId};
use skolem_verify::kernel::types::Types;

/// What the client calls the result of a functor.
pub const APPLIED: &str = "Applied";
/// The client's own exception.
pub const OWN: &str = "Own";

/// `None` if every run needs a value that no client can supply.
pub fn interface(types: &mut Types, boundary: &Boundary) -> Option<Interface> {
    // The shapes that the boundary may lack come after its own.
    let [int, bool, char, exception] =
        [0, 1, 2, 3].map(|n| ShapeId(boundary.shapes.len() as u32 + n));
    let find = |wanted: fn(&Form) -> bool, otherwise| {
        let found = boundary.shapes.iter().position(|shape| wanted(&shape.form));
        found.map_or(otherwise, |index| ShapeId(index as u32))
    };
    let mut reader = Reader {
        int: find(|form| matches!(form, Form::Int), int),
        char: find(|form| matches!(form, Form::Char), char),
        regions: Vec::new(),
        boundary,
        types,
    };
    let [int_ty, bool_ty] = [Type::Int, Type::Bool].map(|ty| reader.types.intern(ty));
    let mut shapes = Vec::new();
    for shape in &boundary.shapes {
        shapes.push(reader.shape(&shape.form, shape.core, &shape.written)?);
    }
    shapes.push(reader.shape(&Form::Int, int_ty, "int")?);
    shapes.push(reader.shape(&Form::Bool, bool_ty, "bool")?);
    shapes.push(reader.shape(&Form::Char, int_ty, "char")?);
    if let Some(core) = boundary.exn {
        shapes.push(reader.shape(&Form::Exn, core, "exn")?);
    }
    let externals = boundary.externals.iter().map(|external| {
        let shape = &shapes[external.shape.0 as usize];
        Some(match (&external.role, &shape.kind) {
            (Role::Output, _) => External::Output { shape: external.shape, seen: true },
            (Role::ErrorOutput, _) => External::Output { shape: external.shape, seen: false },
            (Role::Parameter(_), _) => External::Parameter(external.shape),
            (Role::Unknown(name), Kind::Arrow(arrow)) => {
                Function::named(name, arrow.promise.is_some())
                    .map_or(External::Function, |function| {
                        External::Library(external.shape, function)
                    })
            }
            (Role::Unknown(name), Kind::Float) => {
                library::constant(name).map_or(External::Token, External::Float)
            }
            (Role::Unknown(_), Kind::Opaque) => External::Token,
            _ => return None,
        })
    });
    let externals = externals.collect::<Option<_>>()?;
    let applied = boundary.functor.as_ref().map(|functor| &functor.name);
    let exports = boundary.exports.iter().map(|export| {
        let reached = export.functor.is_none() || export.functor.as_ref() == applied;
        reached.then(|| (reader.rename(&syntax::value("M", &export.name)), export.shape))
    });
    let mut interface = Interface {
        shapes,
        int: reader.int,
        bool: find(|form| matches!(form, Form::Bool), bool),
        exception: boundary.exn.map(|_| find(|form| matches!(form, Form::Exn), exception)),
        externals,
        functor: applied.is_some(),
        exports: exports.collect::<Option<_>>()?,
        load_raises: boundary.load_raises,
        registers: reader.regions.len() as u32,
        dialect: Dialect::Ocaml { wrap: boundary.wrap },
        single: false,
        stateless: false,
    };
    interface.survey();
    Some(interface)
}

struct Reader<'a> {
    boundary: &'a Boundary,
    types: &'a mut Types,
    int: ShapeId,
    char: ShapeId,
    /// By register.
    regions: Vec<Region>,
}

impl Reader<'_> {
    /// A type or a name as it is once the functor has been applied.
    fn rename(&self, text: &str) -> String {
        let Some(functor) = &self.boundary.functor else { return text.into() };
        let inside = format!("M.{}.", functor.name);
        let is_given = |word: &str| {
            let mut types = functor
                .arguments
                .iter()
                .flat_map(|it| it.types.iter().map(|ty| (&*it.name, &**ty)));
            word.split_once('.').is_some_and(|path| types.any(|given| given == path))
        };
        let is_break = |c: char| !c.is_alphanumeric() && !"_'.".contains(c);
        let words = text.split_inclusive(is_break).map(|piece| {
            let (word, rest) = piece.split_at(piece.find(is_break).unwrap_or(piece.len()));
            match word.strip_prefix(&inside) {
                Some(member) => format!("{APPLIED}.{member}{rest}"),
                None if is_given(word) => format!("int{rest}"),
                None => piece.into(),
            }
        });
        words.collect()
    }

    fn shape(&mut self, form: &Form, core: TypeId, written: &str) -> Option<Shape> {
        let built = |private: bool, case| Case { height: (!private).then_some(0), ..case };
        let written = self.rename(written);
        let mut kind = match form {
            Form::Int | Form::Variable => Kind::Int,
            Form::Bool => Kind::Bool,
            Form::Char => Kind::Char,
            Form::String => Kind::Items(Sequence::String, self.char),
            Form::Bytes => Kind::Items(Sequence::Bytes, self.char),
            Form::List(item) => Kind::Items(Sequence::List, *item),
            Form::Array(item) => Kind::Items(Sequence::Array, *item),
            Form::Unit => Kind::Data(Notation::Tuple, vec![Case::new("", [])]),
            Form::Tuple(parts) => Kind::Data(Notation::Tuple, vec![Case::new("", parts.clone())]),
            Form::Option(item) => Kind::Data(
                Notation::Variant,
                vec![Case::new("None", []), Case::new("Some", [*item])],
            ),
            Form::Ref(shape) => {
                let fields = vec![Field { name: "contents".into(), shape: *shape, mutable: true }];
                Kind::Data(Notation::Ref, vec![Case { fields, ..Case::new("", []) }])
            }
            Form::Variant { cases, private } => {
                let cases = cases
                    .iter()
                    .map(|it| built(*private, Case::new(&it.name, it.arguments.clone())));
                Kind::Data(Notation::Variant, cases.collect())
            }
            Form::Record(record) => {
                let fields = record.fields.iter().map(|it| Field {
                    name: it.name.clone(),
                    shape: it.shape,
                    mutable: it.mutable,
                });
                let case =
                    built(record.private, Case { fields: fields.collect(), ..Case::new("", []) });
                Kind::Data(
                    Notation::Record { boxed: record.boxed, inline: record.inline },
                    vec![case],
                )
            }
            Form::Exn => Kind::Data(
                Notation::Exception,
                self.boundary.exceptions.iter().map(|it| self.exception(it)).collect(),
            ),
            Form::Arrow(arrow) => Kind::Arrow(Arrow {
                label: arrow.label.clone(),
                from: arrow.from,
                to: arrow.to,
                raises: arrow.raises,
                promise: self.promise(core),
            }),
            Form::Opaque if written == "float" => Kind::Float,
            Form::Opaque if written == "int" => Kind::Int,
            Form::Abstract | Form::Opaque => Kind::Opaque,
        };
        if let Kind::Data(_, cases) = &mut kind {
            for case in cases {
                case.name = self.rename(&case.name);
                case.fields.iter_mut().for_each(|field| field.name = self.rename(&field.name));
            }
        }
        Some(Shape {
            kind,
            ty: instantiate(self.types, core, &Type::Int)?,
            written,
            traits: Default::default(),
        })
    }

    fn exception(&self, exception: &Exception) -> Case {
        let hidden = |name| Case { visible: false, height: None, ..Case::new(name, []) };
        match &exception.kind {
            ExceptionKind::Named(name) => Case::new(name, exception.arguments.clone()),
            ExceptionKind::Other => Case::new(OWN, [self.int]),
            ExceptionKind::Placed(name) => hidden(name),
            ExceptionKind::Private { .. } | ExceptionKind::Exit => hidden(PRIVATE),
        }
    }

    fn promise(&mut self, arrow: TypeId) -> Option<Promise> {
        let Type::Arrow(_, effect, _) = self.types.get(arrow).ok()?.clone() else { return None };
        let mut promise = Promise::default();
        for action in effect {
            match action {
                Action::Any => return None,
                Action::Read(region) => promise.reads.push(self.register(region)),
                Action::Write(region) => promise.writes.push(self.register(region)),
                Action::Alloc(_) => promise.allocates = true,
                Action::Diverge | Action::New => {}
            }
        }
        Some(promise)
    }

    fn register(&mut self, region: Region) -> Register {
        let known = self.regions.iter().position(|&known| known == region);
        self.regions.extend(known.is_none().then_some(region));
        Register(known.unwrap_or(self.regions.len() - 1) as u32)
    }
}
