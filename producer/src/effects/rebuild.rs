//! Writes a solution back into the program.

use super::constraints::Constraints;
use super::graph::{Act, Graph, Node};
use super::regions::{RegionVar, Scope};
use super::shapes::{Note, Shape};
use super::solve::Solution;
use foldhash::HashMap;
use skolem_spec::{
    Action, Atom, Binding, Block, BlockId, Effect, Op, Program, Region, Signature, Type, TypeId,
    Var, VarId,
};
use skolem_verify::kernel::types::allows;

/// The region that each class becomes.
struct Naming<'a> {
    graph: &'a Graph,
    solution: &'a Solution,
    regions: HashMap<RegionVar, Region>,
    masks: HashMap<Scope, Vec<u32>>,
}

impl<'a> Naming<'a> {
    fn new(graph: &'a Graph, solution: &'a Solution, signature: &Signature) -> Self {
        let all = &graph.regions;
        let number = |class| match all.pin(class) {
            Some(Region::Global(number)) => number,
            _ => 0,
        };
        let own = signature.regions.len() as u32;
        let (mut globals, mut locals) = (all.classes().map(number).fold(own, u32::max), 0);
        let (mut regions, mut masks) = (HashMap::default(), HashMap::<_, Vec<_>>::default());
        for class in all.classes() {
            let region = if let Some(region) = all.pin(class) {
                region
            } else if solution.masked.contains(&class) {
                masks.entry(all.home(class)).or_default().push(locals);
                locals += 1;
                Region::Local(locals - 1)
            } else if solution.touched.contains(&class) || all.is_cited(class) {
                globals += 1;
                Region::Global(globals)
            } else {
                Region::DEFAULT
            };
            regions.insert(class, region);
        }
        Self { graph, solution, regions, masks }
    }

    fn region(&self, var: RegionVar) -> Region {
        self.regions[&self.graph.regions.find(var)]
    }

    fn effect(&self, node: Node) -> Effect {
        let stated = self.graph.stated(node);
        let acts = stated.unwrap_or(&self.solution.effects[node.0 as usize]);
        let action = |act: &Act| match *act {
            Act::On(region, access) => access.on(self.region(region)),
            Act::New => Action::New,
            Act::Diverge => Action::Diverge,
            Act::Any | Act::Variable(_) => Action::Any,
        };
        let mut effect: Effect = acts.iter().map(action).collect();
        // Invariant types are compared by identity, so an effect must have one spelling.
        if stated.is_none() && effect.contains(&Action::Any) {
            let any = Effect::from([Action::Any]);
            effect.retain(|&action| action == Action::Any || !allows(&any, action));
        }
        effect
    }

    /// The former of `like`, with these parts and this annotation.
    fn ty(&self, like: &Type, parts: Vec<TypeId>, note: Note) -> Type {
        match (like, note) {
            (Type::Arrow(..), Note::Effect(node)) => {
                Type::Arrow(parts[0], self.effect(node), parts[1])
            }
            (Type::Ref(..), Note::Region(var)) => Type::Ref(self.region(var), parts[0]),
            (Type::Abstract(_, id), Note::Region(var)) => Type::Abstract(self.region(var), *id),
            (Type::Variant(id, ..), Note::Region(var)) => {
                Type::Variant(*id, parts, self.region(var))
            }
            (Type::List(_), _) => Type::List(parts[0]),
            (Type::Option(_), _) => Type::Option(parts[0]),
            _ => Type::Tuple(parts),
        }
    }
}

pub(super) fn rebuild(found: Constraints, solution: &Solution, signature: &Signature) -> Program {
    let naming = Naming::new(&found.graph, solution, signature);
    let types = found.types;
    // A former's parts are earlier formers.
    let mut built = Vec::with_capacity(found.shapes.formers.len());
    let id = |built: &[TypeId], shape| match shape {
        Shape::Bare(id) => id,
        Shape::Annotated(index) => built[index as usize],
    };
    for former in &found.shapes.formers {
        let parts = former.parts.iter().map(|&part| id(&built, part)).collect();
        let ty = naming.ty(&types.entries()[former.like.index()], parts, former.note);
        built.push(types.intern(ty));
    }
    let mut program = found.program.clone();
    for (var, &shape) in program.vars.iter_mut().zip(&found.vars) {
        var.ty = id(&built, shape);
    }
    let mut new_ids = Vec::new();
    for (index, mut block) in (0..).zip(std::mem::take(&mut program.blocks)) {
        for binding in &mut block.bindings {
            for inner in &mut binding.blocks {
                *inner = new_ids[inner.index()];
            }
            match (&mut binding.op, found.citations.get(&binding.var)) {
                (Op::Block(locals), _) => locals.clear(),
                (Op::Cite(citation), Some(regions)) => {
                    citation.regions = regions.iter().map(|&var| naming.region(var)).collect();
                }
                _ => {}
            }
        }
        if let Some(&(scope, result)) = found.scopes.get(&BlockId(index))
            && let Some(locals) = naming.masks.get(&scope)
        {
            mask(&mut program, &mut block, locals.clone(), id(&built, result));
        } else if let Some(result) = found.declared
            && index as usize + 1 == found.program.blocks.len()
        {
            mask(&mut program, &mut block, Vec::new(), id(&built, result));
        }
        new_ids.push(BlockId(program.blocks.len() as u32));
        program.blocks.push(block);
    }
    program
}

/// Puts all of a block, whose result has this type, under a mask.
fn mask(program: &mut Program, block: &mut Block, locals: Vec<u32>, ty: TypeId) {
    if let [only] = &mut block.bindings[..]
        && matches!(only.op, Op::Block(_))
        && block.result == Atom::Var(only.var)
    {
        only.op = Op::Block(locals);
        program.vars[only.var.index()].ty = ty;
        return;
    }
    let (var, name) = (VarId(program.vars.len() as u32), String::new());
    program.vars.push(Var { ty, name });
    let binding = Binding {
        var,
        op: Op::Block(locals),
        args: Vec::new(),
        blocks: vec![BlockId(program.blocks.len() as u32)],
    };
    program.blocks.push(Block {
        params: Vec::new(),
        bindings: std::mem::replace(&mut block.bindings, vec![binding]),
        result: std::mem::replace(&mut block.result, Atom::Var(var)),
    });
}
