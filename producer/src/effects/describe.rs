//! The least type and effect of a definition, as text.

use super::constraints::Constraints;
use super::graph::{Act, Node, Origin};
use super::regions::RegionVar;
use super::shapes::{Note, Shape};
use super::solve::{Solution, solve};
use super::{Cause, Problem};
use skolem_source::type_text::{Former, Tightness, TypeText};
use skolem_spec::{Program, TypeId};
use skolem_verify::kernel::library::Library;
use skolem_verify::kernel::types::{Part, Types, components};

/// The most formers in a type that is printed.
const MAX_FORMERS: usize = 10_000;

/// `[r1, r2] : T & {effect}` for a closed program whose ordinary type is `ty`.
///
/// `'e1`, `'e2` and so on are the effects of the functions that the context supplies. Beside
/// them, `total` means that the code terminates whenever those functions do.
pub fn least_type(types: &mut Types, program: &Program, ty: TypeId) -> Result<String, Problem> {
    let library = Library::default();
    let mut found = Constraints::new(types, &library, program);
    let (shape, effect) = found.closed(ty);
    let mut supplied = Vec::new();
    supplied_effects(&found, shape, Variance::Out, &mut supplied);
    for (number, &node) in (1..).zip(&supplied) {
        let (place, cause) = (None, Cause::Supplied);
        found.graph.seed(node, Act::Variable(number), Origin { place, cause });
    }
    let solution = solve(&mut found.graph);
    let mut printer = Printer { found, solution, supplied, regions: Vec::new() };
    let mut room = MAX_FORMERS + 1;
    let ty = printer.text(shape, Tightness::Arrow, &mut room);
    let effect = printer.effect(effect).map(|text| format!(" & {text}"));
    if printer.found.shapes.overflowed() || room == 0 {
        return Err(Problem::TooLarge);
    }
    let regions: Vec<_> = (1..=printer.regions.len()).map(|n| format!("r{n}")).collect();
    let regions = match regions.is_empty() {
        true => String::new(),
        false => format!("[{}] ", regions.join(", ")),
    };
    Ok(format!("{regions}: {ty}{}", effect.unwrap_or_default()))
}

/// `{rd r, wr s, total}`
pub(super) fn effect_text(acts: &[Act], mut region: impl FnMut(RegionVar) -> String) -> String {
    let word = |act: &Act| match *act {
        Act::Variable(number) => Some(format!("'e{number}")),
        Act::On(var, access) => Some(format!("{} {}", access.keyword(), region(var))),
        Act::New => Some("al".into()),
        Act::Any | Act::Diverge => None,
    };
    let mut words: Vec<_> = acts.iter().filter_map(word).collect();
    words.extend((!acts.contains(&Act::Diverge)).then(|| "total".into()));
    format!("{{{}}}", words.join(", "))
}

/// Which way the values at some part of a type travel between the program and its context.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Variance {
    Out,
    In,
    Both,
}

fn supplied_effects(found: &Constraints, shape: Shape, way: Variance, out: &mut Vec<Node>) {
    let Some(former) = found.shapes.former(shape) else {
        return;
    };
    for (index, &part) in former.parts.iter().enumerate() {
        let inner = match (former.note, index, way) {
            (Note::Region(_), ..) => Variance::Both,
            (Note::Effect(_), 0, Variance::Out) => Variance::In,
            (Note::Effect(_), 0, Variance::In) => Variance::Out,
            _ => way,
        };
        supplied_effects(found, part, inner, out);
        if let (Note::Effect(node), 0, Variance::In | Variance::Both) = (former.note, index, way) {
            out.push(node);
        }
    }
}

struct Printer<'a> {
    found: Constraints<'a>,
    solution: Solution,
    supplied: Vec<Node>,
    /// The classes named so far.
    regions: Vec<RegionVar>,
}

impl Printer<'_> {
    fn region(&mut self, var: RegionVar) -> String {
        let class = self.found.graph.regions.find(var);
        if !self.regions.contains(&class) {
            self.regions.push(class);
        }
        let earlier = self.regions.iter().take_while(|&&it| it != class);
        format!("r{}", earlier.count() + 1)
    }

    /// `None` for any effect.
    fn effect(&mut self, node: Node) -> Option<String> {
        let mut acts = self.solution.effects[node.0 as usize].clone();
        if acts.contains(&Act::Any) {
            return None;
        }
        acts.sort();
        // Whether a supplied function terminates is for its own variable to say.
        acts.extend(self.supplied.contains(&node).then_some(Act::Diverge));
        Some(effect_text(&acts, |var| self.region(var)))
    }
}

impl TypeText for Printer<'_> {
    type Type = Shape;

    fn former(&mut self, shape: Shape) -> (Former, Vec<Shape>) {
        let types = &*self.found.types;
        let (id, parts) = match (shape, self.found.shapes.former(shape)) {
            (_, Some(former)) => (former.like, former.parts.clone()),
            (Shape::Bare(id), _) => (
                id,
                components(&types.entries()[id.index()]).into_iter().map(Shape::Bare).collect(),
            ),
            (Shape::Annotated(_), None) => return (Former::Tuple, Vec::new()),
        };
        (Former::of(types, &types.entries()[id.index()], str::to_owned), parts)
    }

    fn annotation(&mut self, shape: Shape) -> Option<String> {
        let (like, note) = self.found.shapes.former(shape).map(|it| (it.like, it.note))?;
        match note {
            Note::Effect(node) => self.effect(node),
            Note::Region(var) if self.found.types.parts(like).ok()?.contains(&Part::Cell) => {
                Some(self.region(var))
            }
            _ => None,
        }
    }
}
