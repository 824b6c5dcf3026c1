//! How values of each OCaml type are represented.

use super::{Res, Translator};
use crate::ocaml::middle::types::{Abstract, Case, DataId, Head, Ty};
use crate::ocaml::promises;
use crate::ocaml::reach::{bare, is_recursive_record, reached};
use crate::ocaml::typed::{Definition, FieldDeclaration, Role, Type, TypeId, TypeVar};

/// The tags of the content of a lazy value's cell.
pub const FORCED: u32 = 0;
pub const DELAYED: u32 = 1;
pub const FORCING: u32 = 2;
pub const FAILED: u32 = 3;

/// The type variables from here on stand for the abstract types of other modules.
const TOKENS: usize = 1 << 20;

impl Translator<'_> {
    /// The representation of a ground type on the current side.
    pub(super) fn ty(&mut self, ground: &Type) -> Res<Ty> {
        let stated = self.stated(ground)?;
        Ok(match stated.any(&|head| matches!(head, Head::Abstract(_))) {
            true => self.code.tables.instantiate(&stated, &[], Some(self.code.side)),
            false => stated,
        })
    }

    /// The same with the interface's abstract types left so.
    pub fn stated(&mut self, ground: &Type) -> Res<Ty> {
        if let Some(known) = self.layouts.get(ground) {
            return Ok(known.clone());
        }
        let ty = self.layout(ground, &[])?;
        self.layouts.insert(ground.clone(), ty.clone());
        Ok(ty)
    }

    /// `params` are those of the declaration in which the type stands.
    fn layout(&mut self, ty: &Type, params: &[TypeVar]) -> Res<Ty> {
        Ok(match ty {
            Type::Var(variable) => Ty::leaf(match params.iter().position(|p| p == variable) {
                Some(position) => Head::Param(position),
                None => Head::Variable(variable.0 as usize),
            }),
            Type::Arrow(_, from, to) => {
                Ty::arrow(self.layout(from, params)?, self.layout(to, params)?)
            }
            Type::Tuple(parts) => Ty::tuple(self.layouts_of(parts, params)?),
            Type::Named(id, arguments) => {
                self.at(self.code.place, |this| this.named(*id, arguments, params))?
            }
            Type::Promised(promise, arrow) => {
                let effect = promises::effect(promise, &mut self.code.tables.regions)?;
                // The kernel takes an `int` to be the same at each call, and a token is one.
                let tokens = reached(self.typed, [ty]).into_iter().any(|id| {
                    id == TypeId::EXN
                        || self.is_token(id)
                        || matches!(self.typed.declaration(id).definition, Definition::Opaque)
                });
                if tokens && promises::allocates(&effect) {
                    return self
                        .unsupported("an effect that allocates, at a type of another module");
                }
                let head = Head::Arrow(self.code.tables.mark(Some(effect)));
                self.spine(arrow, head, params)?
            }
        })
    }

    /// The arrows of all the parameters get the attribute's mark.
    fn spine(&mut self, ty: &Type, head: Head, params: &[TypeVar]) -> Res<Ty> {
        match ty {
            Type::Arrow(_, from, to) => {
                Ok(Ty::new(head, [self.layout(from, params)?, self.spine(to, head, params)?]))
            }
            _ => self.layout(ty, params),
        }
    }

    fn layouts_of(&mut self, types: &[Type], params: &[TypeVar]) -> Res<Vec<Ty>> {
        types.iter().map(|ty| self.layout(ty, params)).collect()
    }

    fn named(&mut self, id: TypeId, arguments: &[Type], params: &[TypeVar]) -> Res<Ty> {
        let declaration = self.typed.declaration(id);
        let head = match (id, &declaration.definition) {
            (TypeId::STRING | TypeId::FORMAT, _) => return Ok(Ty::string()),
            (TypeId::BYTES, _) => return Ok(Ty::string().within(Head::Ref)),
            (TypeId::EXN, _) => return Ok(Ty::exn()),
            (TypeId::BOOL, _) => return Ok(Ty::bool()),
            (TypeId::UNIT, _) => return Ok(Ty::unit()),
            (TypeId::LIST | TypeId::ARRAY, _) => Head::List,
            (TypeId::OPTION, _) => Head::Option,
            (TypeId::LAZY, _) => Head::Data(self.suspension()),
            _ if self.is_token(id) => return Ok(self.token(id)),
            (_, Definition::Abstract) if self.manner.revealed => {
                return self.layout(&self.revelation(id, arguments)?, params);
            }
            (_, Definition::Abstract) => return self.abstract_type(id, arguments),
            (_, Definition::Record { fields, .. }) if !self.is_boxed(id) => {
                let parts = Ty::tuple(self.parts(fields, &declaration.parameters)?);
                let arguments = self.layouts_of(arguments, params)?;
                return Ok(self.code.tables.instantiate(&parts, &arguments, None));
            }
            (_, Definition::Variant(_) | Definition::Record { .. }) => {
                let id = self.index.canonical(id);
                let open = arguments.iter().all(|argument| matches!(bare(argument), Type::Var(_)));
                if !open && !self.manner.revealed && self.index.has_generic_abstract(id) {
                    let name = &declaration.name;
                    return self.unsupported(format!(
                        "an instance of `{name}`, which has an abstract type"
                    ));
                }
                Head::Data(self.declare(id)?)
            }
            (_, Definition::Opaque | Definition::Unsupported(_)) => return Ok(self.token(id)),
            _ => return Ok(Ty::int()),
        };
        let ty = Ty::new(head, self.layouts_of(arguments, params)?);
        Ok(if matches!(id, TypeId::ARRAY | TypeId::LAZY) { ty.within(Head::Ref) } else { ty })
    }

    /// A value that only unknown functions look into. Its type may be any, as that of a variable may,
    /// so the kernel must see it as one when it asks which cells may coincide.
    fn token(&mut self, id: TypeId) -> Ty {
        let number = TOKENS + self.index.canonical(id).index();
        self.findings.compared.insert(number);
        Ty::leaf(Head::Variable(number))
    }

    /// Whether a record is recursive, and so cannot be a tuple.
    pub(super) fn is_boxed(&mut self, id: TypeId) -> bool {
        let (typed, id) = (self.typed, self.index.canonical(id));
        *self.boxed.entry(id).or_insert_with(|| is_recursive_record(typed, id))
    }

    /// The immutable fields, and then one cell for all the mutable ones.
    fn parts(&mut self, fields: &[FieldDeclaration], params: &[TypeVar]) -> Res<Vec<Ty>> {
        let (mut parts, mut changing) = (Vec::new(), Vec::new());
        for field in fields {
            let ty = self.layout(&field.ty, params)?;
            if field.mutable { changing.push(ty) } else { parts.push(ty) }
        }
        parts.extend((!changing.is_empty()).then(|| Ty::tuple(changing).within(Head::Ref)));
        Ok(parts)
    }

    fn declare(&mut self, id: TypeId) -> Res<DataId> {
        if let Some(&known) = self.declared.get(&id) {
            return Ok(known);
        }
        let declaration = self.typed.declaration(id);
        let (name, params) = (&declaration.name, &declaration.parameters[..]);
        let data = self.code.tables.declare(name, params.len(), Vec::new());
        self.declared.insert(id, data);
        let mut cases = Vec::new();
        match &declaration.definition {
            Definition::Record { fields, .. } => {
                cases.push(Case { name: name.clone(), fields: self.parts(fields, params)? });
            }
            Definition::Variant(constructors) => {
                for case in constructors {
                    let fields = self.layouts_of(&case.arguments, params)?;
                    cases.push(Case { name: case.name.clone(), fields });
                }
            }
            _ => {}
        }
        let role = declaration.place.map(|place| self.typed.files[place.file.index()].role);
        let side = [Role::Before, Role::After].iter().position(|side| Some(*side) == role);
        let entry = &mut self.code.tables.data[data.0];
        (entry.cases, entry.side) = (cases, side.filter(|_| self.index.shared_type(id).is_none()));
        Ok(data)
    }

    fn suspension(&mut self) -> DataId {
        *self.declared.entry(TypeId::LAZY).or_insert_with(|| {
            let value = Ty::leaf(Head::Param(0));
            let cases = [
                ("Forced", vec![value.clone()]),
                ("Delayed", vec![Ty::arrow(Ty::unit(), value)]),
                ("Forcing", Vec::new()),
                ("Failed", vec![Ty::exn()]),
            ];
            let cases = cases.map(|(name, fields)| Case { name: name.into(), fields });
            self.code.tables.declare("suspension", 1, cases.into())
        })
    }

    /// What an abstract type is on the first side.
    pub(super) fn revelation(&self, id: TypeId, arguments: &[Type]) -> Res<Type> {
        let Some(shared) = self.index.shared_type(id) else {
            return self.unsupported("this abstract type");
        };
        let scheme = &self.typed.interface.types[shared].sides[0];
        Ok(scheme.body.instantiate(&scheme.parameters, arguments))
    }

    /// A unit with a parameterised abstract type has one type variable.
    fn abstract_type(&mut self, id: TypeId, arguments: &[Type]) -> Res<Ty> {
        let ground = |ty: &Type| ty.substitute(&|_| Some(Type::Var(TypeVar(0))));
        let arguments: Vec<_> = arguments.iter().map(ground).collect();
        let instance = Type::named(id, arguments.clone());
        if let Some(&known) = self.abstracts.get(&instance) {
            return Ok(Ty::leaf(Head::Abstract(known)));
        }
        let (name, number) = (self.typed.declaration(id).name.clone(), self.abstracts.len());
        let Some(shared) = self.index.shared_type(id) else {
            return self.unsupported(format!("the abstract type `{name}`"));
        };
        self.abstracts.insert(instance, number);
        self.code.tables.abstracts.push(Abstract { name, sides: [Ty::unit(), Ty::unit()] });
        for (side, scheme) in self.typed.interface.types[shared].sides.iter().enumerate() {
            // An argument may itself be an abstract type.
            let ty = self.stated(&scheme.body.instantiate(&scheme.parameters, &arguments))?;
            self.code.tables.abstracts[number].sides[side] =
                self.code.tables.instantiate(&ty, &[], Some(side));
        }
        Ok(Ty::leaf(Head::Abstract(number)))
    }
}
