//! From types of the middle language to those of the core.

use super::types::{DataId, Head, Tables, Ty};
use crate::ocaml::names::Names;
use foldhash::{HashMap, HashSet};
use skolem_spec::{Action, Constructor, Effect, Region, Type, TypeId, Variant, VariantId};
use skolem_verify::kernel::types::Types;

/// The deepest nesting of a type. An abstract type that stands for a type that has it exceeds it.
const DEPTH: usize = 500;

/// What the type variables of a unit become.
#[derive(Clone, Copy)]
pub struct Variables<'v> {
    /// Whether all are made one.
    pub merged: bool,
    /// Those that become `int`.
    pub compared: &'v HashSet<usize>,
}

/// Where a type stands.
#[derive(Clone, Copy)]
struct Site<'s> {
    /// Whose types stand for the abstract ones.
    side: Option<usize>,
    /// Whether arrows show the effects that attributes promise.
    promised: bool,
    /// In a declaration: the number of its own parameters, and what its further ones stand for.
    declaration: Option<(usize, &'s [Head])>,
}

pub struct Exporter<'e> {
    tables: &'e Tables,
    variables: Variables<'e>,
    pub types: Types,
    /// Whether a type was too deep, and so came out wrong.
    pub overflowed: bool,
    names: Names,
    abstracts: Vec<String>,
    variants: HashMap<DataId, (VariantId, Vec<Head>)>,
    depth: usize,
}

impl<'e> Exporter<'e> {
    pub fn new(tables: &'e Tables, variables: Variables<'e>) -> Self {
        let mut names = Names::default();
        let abstracts = tables.abstracts.iter().map(|it| names.small(&it.name)).collect();
        let (types, variants) = Default::default();
        Self { tables, variables, types, overflowed: false, names, abstracts, variants, depth: 0 }
    }

    /// A type as the signature has it.
    pub fn stated(&mut self, ty: &Ty) -> TypeId {
        self.export(ty, Site { side: None, promised: true, declaration: None })
    }

    /// The type of a variable of a side.
    pub fn ordinary(&mut self, ty: &Ty, side: usize) -> TypeId {
        self.export(ty, Site { side: Some(side), promised: false, declaration: None })
    }

    fn export(&mut self, ty: &Ty, site: Site) -> TypeId {
        self.overflowed |= self.depth > DEPTH;
        if self.overflowed {
            return self.types.unit();
        }
        self.depth += 1;
        let id = self.former(ty, site);
        self.depth -= 1;
        id
    }

    fn former(&mut self, ty: &Ty, site: Site) -> TypeId {
        if let (Head::Abstract(index), Some(side)) = (ty.head, site.side) {
            return self.export(&self.tables.abstracts[index].sides[side], site);
        }
        let head = self.settled(ty.head);
        if let Some((own, further)) = site.declaration
            && let Some(index) = further.iter().position(|other| *other == head)
        {
            return self.types.intern(Type::Param((own + index) as u32));
        }
        let mut parts: Vec<_> = ty.parts.iter().map(|part| self.export(part, site)).collect();
        let core = match (head, &parts[..]) {
            (Head::Int, _) => Type::Int,
            (Head::Bool, _) => Type::Bool,
            (Head::Name, _) => Type::Name,
            (Head::List, &[item]) => Type::List(item),
            (Head::Option, &[item]) => Type::Option(item),
            (Head::Ref, &[content]) => Type::Ref(Region::DEFAULT, content),
            (Head::Arrow(mark), &[from, to]) => {
                let promise = self.tables.promises[mark.0].clone().filter(|_| site.promised);
                Type::Arrow(from, promise.unwrap_or_else(any_effect), to)
            }
            (Head::Param(index), _) => Type::Param(index as u32),
            (Head::Variable(index), _) => Type::Variable(variable_name(index)),
            (Head::Abstract(index), _) => Type::Opaque(self.abstracts[index].clone()),
            (Head::Data(id), _) => {
                let (variant, further) = self.variant(id);
                parts.extend(further.into_iter().map(|head| self.export(&Ty::leaf(head), site)));
                Type::Variant(variant, parts, Region::DEFAULT)
            }
            _ => Type::Tuple(parts),
        };
        self.types.intern(core)
    }

    fn settled(&self, head: Head) -> Head {
        let Variables { merged, compared } = self.variables;
        match head {
            Head::Variable(index) if compared.contains(&index) => Head::Int,
            Head::Variable(_) if merged && !compared.is_empty() => Head::Int,
            Head::Variable(_) if merged => Head::Variable(0),
            _ => head,
        }
    }

    /// A declaration of the core is closed, so it gets a further parameter for each type variable
    /// and abstract type that it reaches.
    fn variant(&mut self, id: DataId) -> (VariantId, Vec<Head>) {
        if let Some(known) = self.variants.get(&id) {
            return known.clone();
        }
        let (data, further) = (&self.tables.data[id.0], self.free(id));
        let variant = VariantId(self.types.variants.len() as u32);
        let (name, params) = (self.names.small(&data.name), (data.params + further.len()) as u32);
        self.types.variants.push(Variant { name, params, constructors: Vec::new() });
        self.variants.insert(id, (variant, further.clone()));
        let names: Vec<_> = data.cases.iter().map(|case| self.names.capital(&case.name)).collect();
        let site =
            Site { side: data.side, promised: true, declaration: Some((data.params, &further)) };
        for (case, name) in data.cases.iter().zip(names) {
            let fields = case.fields.iter().map(|field| self.export(field, site)).collect();
            self.types.variants[variant.index()].constructors.push(Constructor { name, fields });
        }
        (variant, further)
    }

    fn free(&self, id: DataId) -> Vec<Head> {
        let (mut found, mut seen) = (Vec::new(), HashSet::default());
        let start = Ty::leaf(Head::Data(id));
        let mut todo = vec![(&start, None)];
        while let Some((ty, side)) = todo.pop() {
            todo.extend(ty.parts.iter().map(|part| (part, side)));
            match (self.settled(ty.head), side) {
                (head, _) if !seen.insert((head, side)) => {}
                (Head::Data(id), _) => {
                    let data = &self.tables.data[id.0];
                    let fields = data.cases.iter().flat_map(|case| &case.fields);
                    todo.extend(fields.map(|field| (field, data.side.or(side))));
                }
                (Head::Abstract(index), Some(side)) => {
                    todo.push((&self.tables.abstracts[index].sides[side], Some(side)));
                }
                (head @ (Head::Abstract(_) | Head::Variable(_)), _) if !found.contains(&head) => {
                    found.push(head);
                }
                _ => {}
            }
        }
        found
    }
}

pub fn any_effect() -> Effect {
    [Action::Any].into()
}

fn variable_name(index: usize) -> String {
    match u8::try_from(index) {
        Ok(small) if small < 26 => char::from(b'a' + small).into(),
        _ => format!("t{index}"),
    }
}
