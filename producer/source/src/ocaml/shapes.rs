//! Describing a claim's signature in OCaml's terms.

use super::boundary::{
    Arrow, Boundary, Case, Exception, ExceptionKind, Field, Form, Record, Shape, ShapeId,
};
use super::forms::is_placed;
use super::index::Index;
use super::middle::outcomes::{Pool, Pooled};
use super::middle::raising::Raising;
use super::middle::signature::Exporter;
use super::middle::types::{Head, Tables, Ty, Visibility};
use super::reach::{bare, fields_of};
use super::translate::Findings;
use super::typed::{Comparison, Definition, Fidelity, FunctorId, Label, Type, TypeId};
use foldhash::HashMap;

pub struct Describer<'d, 'e> {
    pub typed: &'d Comparison,
    pub index: &'d Index,
    pub tables: &'d Tables,
    pub raising: &'d Raising,
    pub exporter: &'d mut Exporter<'e>,
    pub boundary: Boundary,
    pub known: HashMap<(Type, Ty), ShapeId>,
}

impl Describer<'_, '_> {
    /// The shape of a ground type that has this representation.
    pub fn shape(&mut self, ground: &Type, ty: &Ty) -> ShapeId {
        let key = (ground.clone(), ty.clone());
        if let Some(&known) = self.known.get(&key) {
            return known;
        }
        let id = self.opaque(self.written(ground), ty);
        self.known.insert(key, id);
        self.boundary.shapes[id.0 as usize].form = self.form(bare(ground), ty);
        id
    }

    fn opaque(&mut self, written: String, ty: &Ty) -> ShapeId {
        self.boundary.shapes.push(Shape {
            form: Form::Opaque,
            core: self.exporter.stated(ty),
            written,
        });
        ShapeId(self.boundary.shapes.len() as u32 - 1)
    }

    fn shapes(&mut self, grounds: &[Type], types: &[Ty]) -> Vec<ShapeId> {
        grounds.iter().zip(types).map(|(ground, ty)| self.shape(ground, ty)).collect()
    }

    /// A client can name the exceptions of a functor only if it has `applied` that.
    pub fn exceptions(&mut self, pool: &Pool, findings: &Findings, applied: Option<FunctorId>) {
        self.boundary.exn = Some(self.exporter.stated(&pool.ty));
        for (position, member) in (0..).zip(&pool.members) {
            let fields = self.tables.fields(&pool.ty, position, None);
            let (kind, arguments) = match *member {
                Pooled::Other => {
                    (ExceptionKind::Other, self.shapes(&[Type::named(TypeId::INT, [])], &fields))
                }
                Pooled::Untested => (ExceptionKind::Private { local: false }, Vec::new()),
                Pooled::Exception(tag) => {
                    match (self.tables.exceptions[tag as usize], findings.public.get(&tag)) {
                        (_, Some(&id)) => {
                            let exception = self.typed.exception(id);
                            let shared = self
                                .typed
                                .interface
                                .exceptions
                                .iter()
                                .find(|shared| shared.id == id);
                            let own = shared.is_some();
                            let name = format!("{}{}", if own { "M." } else { "" }, exception.name);
                            let kind = if is_placed(id) {
                                ExceptionKind::Placed(name)
                            } else if shared
                                .is_some_and(|it| it.functor.is_some() && it.functor != applied)
                            {
                                ExceptionKind::Private { local: false }
                            } else {
                                ExceptionKind::Named(name)
                            };
                            (kind, self.shapes(&exception.arguments, &fields))
                        }
                        (Visibility::Private { local }, _) => {
                            let hidden = fields[usize::from(local)..]
                                .iter()
                                .map(|ty| self.opaque("_".into(), ty));
                            (ExceptionKind::Private { local }, hidden.collect())
                        }
                        _ => (ExceptionKind::Exit, Vec::new()),
                    }
                }
            };
            self.boundary.exceptions.push(Exception { kind, arguments });
        }
    }

    fn form(&mut self, ground: &Type, ty: &Ty) -> Form {
        let (id, arguments) = match (ground, ty.head) {
            (Type::Arrow(label, from, to), Head::Arrow(mark)) => {
                let (raises, promised) =
                    (self.raising.raises(mark), self.tables.promises[mark.0].is_some());
                let result = if raises { ty.part(1).part(0) } else { ty.part(1) };
                let (from, to) = (self.shape(from, &ty.part(0)), self.shape(to, &result));
                return Form::Arrow(Arrow { label: label.clone(), from, to, raises, promised });
            }
            (Type::Tuple(parts), _) => return Form::Tuple(self.shapes(parts, &ty.parts)),
            (Type::Named(id, arguments), _) => (*id, arguments),
            _ => return Form::Variable,
        };
        let declaration = self.typed.declaration(id);
        let private =
            self.index.shared_type(id).is_some_and(|it| self.typed.interface.types[it].private);
        let ground = |ty: &Type| ty.instantiate(&declaration.parameters, arguments);
        match (id, &declaration.definition) {
            (TypeId::UNIT, _) => Form::Unit,
            (TypeId::BOOL, _) => Form::Bool,
            (TypeId::INT, _) => Form::Int,
            (TypeId::CHAR, _) => Form::Char,
            (TypeId::STRING, _) => Form::String,
            (TypeId::BYTES, _) => Form::Bytes,
            (TypeId::EXN, _) => Form::Exn,
            (TypeId::LIST, _) => Form::List(self.shape(&arguments[0], &ty.part(0))),
            (TypeId::OPTION, _) => Form::Option(self.shape(&arguments[0], &ty.part(0))),
            (TypeId::ARRAY, _) => Form::Array(self.shape(&arguments[0], &ty.part(0).part(0))),
            _ if declaration.fidelity != Fidelity::Exact => Form::Opaque,
            _ if self.path(id) == "ref" => Form::Ref(self.shape(&arguments[0], &ty.part(0))),
            (_, Definition::Abstract) if matches!(ty.head, Head::Abstract(_)) => Form::Abstract,
            (_, Definition::Variant(cases)) => {
                let described = (0..).zip(cases).map(|(tag, case)| {
                    let grounds: Vec<_> = case.arguments.iter().map(ground).collect();
                    let arguments = self.shapes(&grounds, &self.tables.fields(ty, tag, None));
                    Case { name: self.member(id, &case.name), arguments }
                });
                Form::Variant { cases: described.collect(), private }
            }
            (_, Definition::Record { inline, .. }) => {
                let (boxed, types) = self.field_types(id, ty);
                let fields = fields_of(self.typed, id).iter().zip(types).map(|(field, ty)| Field {
                    name: if *inline { field.name.clone() } else { self.member(id, &field.name) },
                    mutable: field.mutable,
                    shape: self.shape(&ground(&field.ty), &ty),
                });
                Form::Record(Record { fields: fields.collect(), boxed, inline: *inline, private })
            }
            _ => Form::Opaque,
        }
    }

    /// Whether a record is boxed, and the representation of each field.
    fn field_types(&self, id: TypeId, ty: &Ty) -> (bool, Vec<Ty>) {
        let fields = fields_of(self.typed, id);
        let changing = fields.iter().filter(|field| field.mutable).count();
        let apart = |ty: &Ty, count| if count == 1 { vec![ty.clone()] } else { ty.parts.to_vec() };
        let boxed = super::reach::is_recursive_record(self.typed, self.index.canonical(id));
        let parts = if boxed {
            self.tables.fields(ty, 0, None)
        } else {
            apart(ty, fields.len() - changing + changing.min(1))
        };
        let held = parts.last().map(|cell| apart(&cell.part(0), changing)).unwrap_or_default();
        let (mut parts, mut held) = (parts.into_iter(), held.into_iter());
        (
            boxed,
            fields
                .iter()
                .filter_map(|field| if field.mutable { held.next() } else { parts.next() })
                .collect(),
        )
    }

    /// A type's name, as a client writes it.
    fn path(&self, id: TypeId) -> String {
        let own = self.index.shared_type(self.index.canonical(id)).is_some();
        format!("{}{}", if own { "M." } else { "" }, self.typed.declaration(id).name)
    }

    /// The same for one of its constructors or fields.
    fn member(&self, id: TypeId, name: &str) -> String {
        let name = if name == "::" { "(::)" } else { name };
        self.path(id)
            .rsplit_once('.')
            .map_or_else(|| name.into(), |(module, _)| format!("{module}.{name}"))
    }

    fn written(&self, ground: &Type) -> String {
        let all = |types: &[Type], between| {
            types.iter().map(|ty| self.written(ty)).collect::<Vec<_>>().join(between)
        };
        match ground {
            Type::Var(_) => "int".into(),
            Type::Promised(_, inner) => self.written(inner),
            Type::Tuple(parts) => format!("({})", all(parts, " * ")),
            Type::Arrow(label, from, to) => {
                let from = match (label, &**from) {
                    (Label::Named(name), _) => format!("{name}:{}", self.written(from)),
                    (Label::Optional(name), Type::Named(_, content)) => {
                        format!("?{name}:{}", all(content, ""))
                    }
                    _ => self.written(from),
                };
                format!("({from} -> {})", self.written(to))
            }
            Type::Named(id, arguments) => {
                let arguments: Vec<_> = arguments.iter().map(|ty| self.written(ty)).collect();
                super::typing::applied_type(&self.path(*id), &arguments)
            }
        }
    }
}
