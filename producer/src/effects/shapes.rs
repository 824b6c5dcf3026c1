//! Types with variables for their regions and effects, and subtyping between them.

use super::graph::{Access, Act, Graph, Kind, Node};
use super::regions::{RegionVar, Scope};
use foldhash::{HashMap, HashSet};
use skolem_spec::{Action, Effect, Region, Type, TypeId, limits};
use skolem_verify::kernel::types::{Types, components};

/// The most parts in all the shapes of one program. A shape is a tree, and its type may be a
/// far smaller graph.
const MAX_PARTS: usize = 4_000_000;

/// An annotated type.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Shape {
    /// With no region or effect anywhere in it.
    Bare(TypeId),
    Annotated(u32),
}

/// The outermost former of a [`Shape::Annotated`].
#[derive(Clone)]
pub(super) struct Former {
    /// A type with this former. Its components and annotations mean nothing.
    pub like: TypeId,
    pub parts: Vec<Shape>,
    pub note: Note,
}

#[derive(Clone, Copy)]
pub(super) enum Note {
    None,
    /// Of a cell or a variant, whose parts are invariant.
    Region(RegionVar),
    Effect(Node),
}

/// Where a shape's annotations come from.
#[derive(Clone, Copy)]
pub(super) enum Notes<'a> {
    /// New variables, for a type of this scope.
    Fresh(Scope),
    Stated(&'a Instance<'a>),
}

/// What the names in a stated type stand for. A region left out stands for itself.
#[derive(Default)]
pub(super) struct Instance<'a> {
    pub params: &'a [Shape],
    pub regions: HashMap<Region, RegionVar>,
    /// For type variables and abstract types.
    pub types: HashMap<TypeId, Shape>,
}

impl Instance<'_> {
    fn region(&self, graph: &mut Graph, region: Region) -> RegionVar {
        let known = self.regions.get(&region).copied();
        known.unwrap_or_else(|| graph.pinned(region))
    }

    pub fn effect(&self, graph: &mut Graph, effect: &Effect) -> Node {
        let act = |action: &Action| match *action {
            Action::Any => Act::Any,
            Action::Diverge => Act::Diverge,
            Action::New => Act::New,
            Action::Read(region) => Act::On(self.region(graph, region), Access::Read),
            Action::Write(region) => Act::On(self.region(graph, region), Access::Write),
            Action::Alloc(region) => Act::On(self.region(graph, region), Access::Alloc),
        };
        let acts = effect.iter().map(act).collect();
        graph.node(Kind::Stated(acts))
    }
}

#[derive(Default)]
pub(super) struct Shapes {
    pub formers: Vec<Former>,
    bare: HashSet<TypeId>,
    related: HashSet<(Shape, Shape)>,
    parts: usize,
    depth: u32,
}

impl Shapes {
    /// Whether some shape was cut short, which leaves them all meaningless.
    pub fn overflowed(&self) -> bool {
        self.parts > MAX_PARTS
    }

    pub fn former(&self, shape: Shape) -> Option<&Former> {
        match shape {
            Shape::Bare(_) => None,
            Shape::Annotated(index) => Some(&self.formers[index as usize]),
        }
    }

    pub fn has_arrow(&self, shape: Shape) -> bool {
        self.former(shape).is_some_and(|former| {
            matches!(former.note, Note::Effect(_))
                || former.parts.iter().any(|&part| self.has_arrow(part))
        })
    }

    pub fn add(&mut self, like: TypeId, parts: Vec<Shape>, note: Note) -> Shape {
        self.parts += 1 + parts.len();
        self.formers.push(Former { like, parts, note });
        Shape::Annotated(self.formers.len() as u32 - 1)
    }

    pub fn of(&mut self, types: &Types, graph: &mut Graph, id: TypeId, notes: Notes) -> Shape {
        if self.depth > limits::DEPTH {
            self.parts += MAX_PARTS;
        }
        let renamed = match notes {
            Notes::Stated(instance) if !instance.types.is_empty() => Some(&instance.types),
            _ => None,
        };
        if let Some(&shape) = renamed.and_then(|types| types.get(&id)) {
            return shape;
        }
        let bare = renamed.is_none() && self.bare.contains(&id);
        let (Ok(ty), false) = (types.get(id), bare || self.overflowed()) else {
            return Shape::Bare(id);
        };
        let note = match (ty, notes) {
            (Type::Param(index), Notes::Stated(instance)) => {
                let param = instance.params.get(*index as usize);
                return param.copied().unwrap_or(Shape::Bare(id));
            }
            (Type::Param(_), _) => return Shape::Bare(id),
            (Type::Arrow(..), Notes::Fresh(scope)) => {
                Note::Effect(graph.node(Kind::Unknown(scope)))
            }
            (Type::Arrow(_, effect, _), Notes::Stated(instance)) => {
                Note::Effect(instance.effect(graph, effect))
            }
            (Type::Ref(region, _) | Type::Abstract(region, _) | Type::Variant(_, _, region), _) => {
                Note::Region(match notes {
                    Notes::Fresh(scope) => graph.regions.fresh(scope, None, None),
                    Notes::Stated(instance) => instance.region(graph, *region),
                })
            }
            _ => Note::None,
        };
        let inner = components(ty);
        self.depth += 1;
        let parts = inner.iter().map(|&part| self.of(types, graph, part, notes));
        let parts: Vec<_> = parts.collect();
        self.depth -= 1;
        let unchanged = |(&part, &shape): (&TypeId, &Shape)| {
            self.bare.contains(&part) && shape == Shape::Bare(part)
        };
        if matches!(note, Note::None) && inner.iter().zip(&parts).all(unchanged) {
            self.bare.insert(id);
            return Shape::Bare(id);
        }
        self.add(id, parts, note)
    }

    /// Demands `small <= large`. The error is a pair of regions that would have to be one.
    pub fn subtype(
        &mut self,
        graph: &mut Graph,
        small: Shape,
        large: Shape,
    ) -> Result<(), (RegionVar, RegionVar)> {
        let mut result = Ok(());
        let mut todo = Vec::new();
        let mut next = Some((small, large));
        while let Some((small, large)) = next.take().or_else(|| todo.pop()) {
            let (Shape::Annotated(a), Shape::Annotated(b)) = (small, large) else {
                continue;
            };
            if a == b || !self.related.insert((small, large)) {
                continue;
            }
            let (a, b) = (&self.formers[a as usize], &self.formers[b as usize]);
            let pairs = a.parts.iter().copied().zip(b.parts.iter().copied());
            match (a.note, b.note) {
                (Note::Region(a), Note::Region(b)) => {
                    if !graph.regions.unify(a, b) {
                        result = result.and(Err((a, b)));
                    }
                    todo.extend(pairs.flat_map(|(a, b)| [(a, b), (b, a)]));
                }
                (Note::Effect(a), Note::Effect(b)) => {
                    graph.flow(a, b, None);
                    let turn = |(index, (a, b))| if index == 0 { (b, a) } else { (a, b) };
                    todo.extend(pairs.enumerate().map(turn));
                }
                _ => todo.extend(pairs),
            }
        }
        result
    }
}
