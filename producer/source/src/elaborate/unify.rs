//! Ordinary ML types with unknowns.

use crate::type_text::{Former, Tightness, TypeText, type_variable};
use foldhash::HashMap;
use skolem_spec::{Action, FamilyId, Region, Type, TypeId, VariantId, limits};
use skolem_verify::kernel::types::{Types, components};

/// A type in a [`Unifier`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Ty(u32);

impl Ty {
    pub const UNIT: Self = Self(0);
    pub const BOOL: Self = Self(1);
    pub const INT: Self = Self(2);
    pub const NAME: Self = Self(3);
}

/// A type former.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Head {
    Bool,
    Int,
    Name,
    Tuple,
    List,
    Option,
    Variant(VariantId),
    Ref,
    Abstract(FamilyId),
    Arrow,
    /// A claim's type variable or abstract type, which equals nothing else.
    Rigid(TypeId),
}

enum Node {
    Unknown,
    Same(Ty),
    Known(Head, Vec<Ty>),
}

/// Why two types cannot be made equal.
#[derive(Clone, Copy)]
pub(super) enum Clash {
    Different,
    Cyclic,
    TooDeep,
}

/// What becomes of a type that nothing constrains.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Leftover {
    /// `int`, at which `fst` and `snd` differ as they do in general.
    Int,
    /// A `Type::Param`.
    Generic,
}

pub(super) struct Unifier {
    nodes: Vec<Node>,
    /// The last occurs check to visit each node.
    visits: Vec<u32>,
    visit: u32,
    exported: HashMap<Ty, (TypeId, u32)>,
    generics: u32,
    /// What [`Unifier::import`] puts for some type variables or abstract types.
    pub instances: HashMap<TypeId, Ty>,
}

impl Unifier {
    pub fn new() -> Self {
        let heads = [Head::Tuple, Head::Bool, Head::Int, Head::Name];
        Self {
            nodes: heads.map(|head| Node::Known(head, Vec::new())).into(),
            visits: vec![0; heads.len()],
            visit: 0,
            exported: HashMap::default(),
            generics: 0,
            instances: HashMap::default(),
        }
    }

    fn add(&mut self, node: Node) -> Ty {
        self.nodes.push(node);
        self.visits.push(0);
        Ty(self.nodes.len() as u32 - 1)
    }

    pub fn unknown(&mut self) -> Ty {
        self.add(Node::Unknown)
    }

    pub fn known(&mut self, head: Head, parts: Vec<Ty>) -> Ty {
        self.add(Node::Known(head, parts))
    }

    fn find(&mut self, mut ty: Ty) -> Ty {
        while let Node::Same(parent) = self.nodes[ty.0 as usize] {
            if let Node::Same(above) = self.nodes[parent.0 as usize] {
                self.nodes[ty.0 as usize] = Node::Same(above);
            }
            ty = parent;
        }
        ty
    }

    /// The former and the parts of a type, if they are known yet.
    pub fn view(&mut self, ty: Ty) -> Option<(Head, Vec<Ty>)> {
        let ty = self.find(ty);
        match &self.nodes[ty.0 as usize] {
            Node::Known(head, parts) => Some((*head, parts.clone())),
            _ => None,
        }
    }

    pub fn unify(&mut self, a: Ty, b: Ty) -> Result<(), Clash> {
        self.unify_at(a, b, 0)
    }

    fn unify_at(&mut self, a: Ty, b: Ty, depth: u32) -> Result<(), Clash> {
        let (a, b) = (self.find(a), self.find(b));
        if a == b {
            return Ok(());
        }
        match (self.view(a), self.view(b)) {
            (None, _) => self.solve(a, b),
            (_, None) => self.solve(b, a),
            (Some((f, xs)), Some((g, ys))) if f == g && xs.len() == ys.len() => {
                let depth = deeper(depth)?;
                for (x, y) in xs.into_iter().zip(ys) {
                    self.unify_at(x, y, depth)?;
                }
                // Joined last, so that a failure shows both types, but joined, so that shared
                // parts are compared once.
                self.nodes[a.0.max(b.0) as usize] = Node::Same(Ty(a.0.min(b.0)));
                Ok(())
            }
            _ => Err(Clash::Different),
        }
    }

    fn solve(&mut self, unknown: Ty, ty: Ty) -> Result<(), Clash> {
        self.visit += 1;
        self.check_absent(unknown, ty, 0)?;
        self.nodes[unknown.0 as usize] = Node::Same(ty);
        Ok(())
    }

    fn check_absent(&mut self, unknown: Ty, ty: Ty, depth: u32) -> Result<(), Clash> {
        let ty = self.find(ty);
        if ty == unknown {
            return Err(Clash::Cyclic);
        }
        if std::mem::replace(&mut self.visits[ty.0 as usize], self.visit) != self.visit {
            for part in self.view(ty).map(|(_, parts)| parts).unwrap_or_default() {
                self.check_absent(unknown, part, deeper(depth)?)?;
            }
        }
        Ok(())
    }

    /// A kernel type without its annotations, with these types for its parameters.
    pub fn import(&mut self, types: &Types, id: TypeId, params: &[Ty]) -> Ty {
        let ty = &types.entries()[id.index()];
        let head = match *ty {
            Type::Bool => return Ty::BOOL,
            Type::Int => return Ty::INT,
            Type::Name => return Ty::NAME,
            Type::Param(index) => return params[index as usize],
            Type::Variable(_) | Type::Opaque(_) => match self.instances.get(&id) {
                Some(&instance) => return instance,
                None => Head::Rigid(id),
            },
            Type::Tuple(_) => Head::Tuple,
            Type::List(_) => Head::List,
            Type::Option(_) => Head::Option,
            Type::Variant(variant, ..) => Head::Variant(variant),
            Type::Ref(..) => Head::Ref,
            Type::Abstract(_, family) => Head::Abstract(family),
            Type::Arrow(..) => Head::Arrow,
        };
        let parts = components(ty).into_iter();
        let parts = parts.map(|part| self.import(types, part, params)).collect();
        self.known(head, parts)
    }

    /// The kernel's form of a type. Nothing may be unified afterwards.
    pub fn export(&mut self, types: &mut Types, ty: Ty, rest: Leftover) -> Result<TypeId, Clash> {
        Ok(self.export_at(types, ty, rest, 0)?.0)
    }

    /// Also tells the type's height, since a chain of `let`s can build a deep one in small steps.
    fn export_at(
        &mut self,
        types: &mut Types,
        ty: Ty,
        leftover: Leftover,
        depth: u32,
    ) -> Result<(TypeId, u32), Clash> {
        let ty = self.find(ty);
        if let Some(&done) = self.exported.get(&ty) {
            return Ok(done);
        }
        let mut height = 0;
        let exported = match (self.view(ty), leftover) {
            (None, Leftover::Int) => Type::Int,
            (None, Leftover::Generic) => {
                self.generics += 1;
                Type::Param(self.generics - 1)
            }
            (Some((head, parts)), _) => {
                let mut ids = Vec::new();
                for part in parts {
                    let (id, below) = self.export_at(types, part, leftover, deeper(depth)?)?;
                    height = height.max(deeper(below)?);
                    ids.push(id);
                }
                head.apply(types, ids)
            }
        };
        Ok(*self.exported.entry(ty).or_insert((types.intern(exported), height)))
    }

    /// Types as `.sk` text, with one naming of their unknowns. Huge ones are cut short.
    pub fn show<const N: usize>(&mut self, types: &Types, shown: [Ty; N]) -> [String; N] {
        let mut printer = Printer { unifier: self, types, unknowns: Vec::new() };
        shown.map(|ty| printer.text(ty, Tightness::Arrow, &mut 60))
    }
}

impl Head {
    /// The ordinary type that this former makes of these parts.
    pub fn apply(self, types: &Types, parts: Vec<TypeId>) -> Type {
        match self {
            Self::Rigid(id) => types.entries()[id.index()].clone(),
            Self::Bool => Type::Bool,
            Self::Int => Type::Int,
            Self::Name => Type::Name,
            Self::Tuple => Type::Tuple(parts),
            Self::List => Type::List(parts[0]),
            Self::Option => Type::Option(parts[0]),
            Self::Variant(id) => Type::Variant(id, parts, Region::DEFAULT),
            Self::Ref => Type::Ref(Region::DEFAULT, parts[0]),
            Self::Abstract(family) => Type::Abstract(Region::DEFAULT, family),
            Self::Arrow => Type::Arrow(parts[0], [Action::Any].into(), parts[1]),
        }
    }
}

fn deeper(depth: u32) -> Result<u32, Clash> {
    (depth < limits::DEPTH).then_some(depth + 1).ok_or(Clash::TooDeep)
}

struct Printer<'a> {
    unifier: &'a mut Unifier,
    types: &'a Types,
    unknowns: Vec<Ty>,
}

impl TypeText for Printer<'_> {
    type Type = Ty;

    fn former(&mut self, ty: Ty) -> (Former, Vec<Ty>) {
        let ty = self.unifier.find(ty);
        if let Some((head, parts)) = self.unifier.view(ty) {
            // Only the former is looked at, so any parts will do.
            let like = head.apply(self.types, vec![TypeId(0); parts.len()]);
            return (Former::of(self.types, &like, str::to_owned), parts);
        }
        let known = self.unknowns.iter().position(|&other| other == ty);
        self.unknowns.extend(known.is_none().then_some(ty));
        let name = type_variable(known.unwrap_or(self.unknowns.len() - 1));
        let rigid = |ty: &Type| matches!(ty, Type::Variable(other) if *other == name[1..]);
        let taken = self.types.entries().iter().any(rigid);
        (Former::Named(if taken { name.replace('\'', "'_") } else { name }), Vec::new())
    }
}
