//! The kernel's typing rules, read as constraints on regions and effects.

use super::graph::{Access, Act, Graph, Kind, Node, Origin};
use super::regions::{RegionVar, Scope};
use super::shapes::{Instance, Note, Notes, Shape, Shapes};
use super::{Cause, Problem};
use foldhash::HashMap;
use skolem_spec::{
    Action, Atom, Binding, BlockId, Citation, Op, Prim, Program, Region, Signature, Type, TypeId,
    VarId,
};
use skolem_verify::kernel::library::Library;
use skolem_verify::kernel::types::{Part, Types};
use skolem_verify::kernel::typing::atom_type;

/// A failure that needs no solving.
pub(super) enum Fault {
    Regions(RegionVar, RegionVar),
    Other(Problem),
}

pub(super) struct Constraints<'a> {
    pub types: &'a mut Types,
    library: &'a Library,
    pub program: &'a Program,
    pub graph: Graph,
    pub shapes: Shapes,
    pub vars: Vec<Shape>,
    /// The scope of each block that could be masked, and the type of its result outside.
    pub scopes: HashMap<BlockId, (Scope, Shape)>,
    /// The regions at which each `Op::Cite` binding cites.
    pub citations: HashMap<VarId, Vec<RegionVar>>,
    /// The type to declare for the program's result, if its own will not do.
    pub declared: Option<Shape>,
    pub fault: Option<(Option<VarId>, Fault)>,
    /// The binding at hand, its scope, and that scope's effect.
    place: Option<VarId>,
    scope: Scope,
    body: Node,
}

impl<'a> Constraints<'a> {
    pub fn new(types: &'a mut Types, library: &'a Library, program: &'a Program) -> Self {
        let mut graph = Graph::new();
        Self {
            types,
            library,
            program,
            body: graph.node(Kind::Body(Scope::OUTSIDE)),
            graph,
            shapes: Shapes::default(),
            vars: program.vars.iter().map(|var| Shape::Bare(var.ty)).collect(),
            scopes: HashMap::default(),
            citations: HashMap::default(),
            declared: None,
            fault: None,
            place: None,
            scope: Scope::OUTSIDE,
        }
    }

    /// Demands that the program has a signature.
    pub fn claim(&mut self, signature: &Signature) {
        let mut own = Instance::default();
        for (opaque, ty) in self.representations(signature) {
            own.types.insert(opaque, self.fresh(ty));
        }
        let params = signature.params.iter().map(|&ty| self.stated(ty, &own));
        let params: Vec<_> = params.collect();
        let result = self.stated(signature.result, &own);
        // The kernel reads a representation off the result's own type, which may have less effect.
        let has_arrow = |shape: &Shape| self.shapes.has_arrow(*shape);
        self.declared = own.types.values().any(has_arrow).then_some(result);
        let effect = own.effect(&mut self.graph, &signature.effect);
        // A mask gets in the way of rewriting, and any effect has no need of one.
        self.root(&params, result, effect, !signature.effect.contains(&Action::Any));
    }

    /// Each abstract type of a signature, with the ordinary type that the program has for it.
    fn representations(&mut self, signature: &Signature) -> Vec<(TypeId, TypeId)> {
        let result = self.program.blocks.last().map(|root| &root.result);
        let actual = result.and_then(|atom| atom_type(self.types, self.program, atom).ok());
        let found = actual.and_then(|it| self.types.representations(signature.result, it).ok());
        found.unwrap_or_default()
    }

    /// The least type and effect of a closed program of this ordinary type.
    pub fn closed(&mut self, ty: TypeId) -> (Shape, Node) {
        let (result, effect) = (self.fresh(ty), self.graph.node(Kind::Unknown(Scope::OUTSIDE)));
        self.root(&[], result, effect, true);
        (result, effect)
    }

    fn root(&mut self, params: &[Shape], result: Shape, effect: Node, maskable: bool) {
        let Some(last) = self.program.blocks.len().checked_sub(1) else {
            return;
        };
        let root = BlockId(last as u32);
        if maskable {
            self.scope_body(root, params, result, effect);
        } else {
            self.graph.flow(self.body, effect, None);
            self.block_into(root, params, result);
        }
    }

    fn fresh(&mut self, ty: TypeId) -> Shape {
        let notes = Notes::Fresh(self.scope);
        self.shapes.of(self.types, &mut self.graph, ty, notes)
    }

    fn stated(&mut self, ty: TypeId, instance: &Instance) -> Shape {
        let notes = Notes::Stated(instance);
        self.shapes.of(self.types, &mut self.graph, ty, notes)
    }

    fn fail(&mut self, fault: Fault) {
        self.fault.get_or_insert((self.place, fault));
    }

    /// Demands that an atom may be used at a type.
    fn pass(&mut self, atom: &Atom, expected: Shape) {
        if let Some(found) = self.shape(atom)
            && let Err((a, b)) = self.shapes.subtype(&mut self.graph, found, expected)
        {
            self.fail(Fault::Regions(a, b));
        }
    }

    fn pass_all(&mut self, atoms: &[Atom], expected: &[Shape]) {
        for (atom, &shape) in atoms.iter().zip(expected) {
            self.pass(atom, shape);
        }
    }

    /// A constant has no annotations, and so no shape.
    fn shape(&self, atom: &Atom) -> Option<Shape> {
        match atom {
            Atom::Var(var) => Some(self.vars[var.index()]),
            _ => None,
        }
    }

    fn part(&self, shape: Option<Shape>, index: usize) -> Option<Shape> {
        self.shapes.former(shape?)?.parts.get(index).copied()
    }

    fn note(&self, shape: Option<Shape>) -> Note {
        let former = shape.and_then(|shape| self.shapes.former(shape));
        former.map_or(Note::None, |former| former.note)
    }

    fn perform(&mut self, act: Act, cause: Cause) {
        let place = self.place;
        self.graph.seed(self.body, act, Origin { place, cause });
    }

    fn access(&mut self, cell: Option<Shape>, access: Access) {
        if let Note::Region(region) = self.note(cell) {
            self.perform(Act::On(region, access), Cause::Operation);
        }
    }

    /// Walks a block that could be masked, and whose effect is part of `effect`.
    fn scope_body(&mut self, block: BlockId, params: &[Shape], result: Shape, effect: Node) {
        let outer = (self.scope, self.body);
        self.scope = self.graph.regions.scope(self.scope);
        self.body = self.graph.node(Kind::Body(self.scope));
        self.scopes.insert(block, (self.scope, result));
        self.graph.flow(self.body, effect, None);
        self.block_into(block, params, result);
        (self.scope, self.body) = outer;
    }

    fn block_into(&mut self, id: BlockId, params: &[Shape], result: Shape) {
        let (block, place) = (&self.program.blocks[id.index()], self.place);
        for (var, &shape) in block.params.iter().zip(params) {
            self.vars[var.index()] = shape;
        }
        for binding in &block.bindings {
            self.place = Some(binding.var);
            if let Some(shape) = self.binding(binding) {
                self.vars[binding.var.index()] = shape;
            }
        }
        self.place = place;
        self.pass(&block.result, result);
    }

    /// The shape of a binding's variable, or `None` if its ordinary type has no annotations.
    fn binding(&mut self, binding: &Binding) -> Option<Shape> {
        let ty = self.program.vars[binding.var.index()].ty;
        let first = binding.args.first().and_then(|atom| self.shape(atom));
        let second = binding.args.get(1).unwrap_or(&Atom::Unit);
        match &binding.op {
            Op::Prim(Prim::Equal) => self.pass(second, first?),
            Op::Prim(_) | Op::Ghost(_) => {}
            Op::Project(index) => return self.part(first, *index as usize),
            Op::Data(tag) => {
                let shape = self.fresh(ty);
                let fields = self.fields(Some(shape), *tag as usize);
                self.pass_all(&binding.args, &fields);
                return Some(shape);
            }
            Op::Fun | Op::Rec | Op::Total(_) => return self.function(binding, ty),
            Op::Apply => {
                self.pass(second, self.part(first, 0)?);
                if let Note::Effect(latent) = self.note(first) {
                    self.graph.flow(latent, self.body, self.place);
                }
                return self.part(first, 1);
            }
            Op::If | Op::Match | Op::Block(_) => {
                let shape = self.fresh(ty);
                for (tag, &arm) in binding.blocks.iter().enumerate() {
                    let fields = self.fields(first, tag);
                    self.block_into(arm, &fields, shape);
                }
                return Some(shape);
            }
            Op::New => self.perform(Act::New, Cause::Operation),
            Op::Diverge => {
                self.perform(Act::Diverge, Cause::Operation);
                return Some(self.fresh(ty));
            }
            Op::Alloc => {
                let cell = Some(self.fresh(ty));
                self.access(cell, Access::Alloc);
                self.pass_all(&binding.args, self.part(cell, 0).as_slice());
                return cell;
            }
            Op::Read => {
                self.access(first, Access::Read);
                if self.types.may_hold_function(ty) == Ok(true) {
                    self.perform(Act::Diverge, Cause::StoredFunction);
                }
                return self.part(first, 0);
            }
            Op::Write | Op::Update(_) => {
                self.access(first, Access::Write);
                self.pass(second, self.part(first, 0)?);
            }
            Op::Cite(citation) => return Some(self.cite(binding, citation, ty)),
        }
        None
    }

    fn has_part(&mut self, ty: TypeId, part: Part) -> bool {
        self.types.parts(ty).is_ok_and(|parts| parts.contains(&part))
    }

    fn function(&mut self, binding: &Binding, ty: TypeId) -> Option<Shape> {
        let shape = self.fresh(ty);
        self.vars[binding.var.index()] = shape;
        let Note::Effect(latent) = self.note(Some(shape)) else {
            return None;
        };
        if binding.op == Op::Rec {
            let (place, cause) = (self.place, Cause::Recursion);
            self.graph.seed(latent, Act::Diverge, Origin { place, cause });
        }
        let (from, to) = (self.part(Some(shape), 0)?, self.part(Some(shape), 1)?);
        self.scope_body(*binding.blocks.first()?, &[from], to, latent);
        Some(shape)
    }

    /// The fields of one constructor, or none if they have no annotations.
    fn fields(&mut self, data: Option<Shape>, tag: usize) -> Vec<Shape> {
        let Some((data, former)) = data.and_then(|it| Some((it, self.shapes.former(it)?.clone())))
        else {
            return Vec::new();
        };
        match (self.types.get(former.like), former.note, tag) {
            (Ok(Type::Tuple(_)), ..) | (Ok(Type::Option(_)), _, 1) => former.parts,
            (Ok(Type::List(_)), _, 1) => vec![former.parts[0], data],
            (Ok(Type::Variant(id, ..)), Note::Region(region), _) => {
                let instance = Instance {
                    params: &former.parts,
                    regions: HashMap::from_iter([(Region::DEFAULT, region)]),
                    ..Instance::default()
                };
                let case = self.types.variants[id.index()].constructors.get(tag);
                let fields = case.map(|case| case.fields.clone()).unwrap_or_default();
                fields.into_iter().map(|ty| self.stated(ty, &instance)).collect()
            }
            _ => Vec::new(),
        }
    }

    fn cite(&mut self, binding: &Binding, citation: &Citation, ty: TypeId) -> Shape {
        let Some(entry) = self.library.get(&citation.claim) else {
            self.fail(Fault::Other(Problem::UnknownClaim(citation.claim.clone())));
            return self.fresh(ty);
        };
        let cited = &entry.signature;
        let mut types = cited.params.iter().chain([&cited.result]);
        let any = cited.effect.contains(&Action::Any)
            || types.any(|&ty| self.has_part(ty, Part::AnyArrow));
        let home = if any { Scope::OUTSIDE } else { self.scope };
        let mut regions = Vec::new();
        for index in 0..cited.regions.len() {
            let region = self.graph.regions.fresh(home, None, Some(binding.var.0));
            if let (None, Some(&given @ Region::Global(_))) =
                (&citation.claim, citation.regions.get(index))
            {
                let given = self.graph.pinned(given);
                self.graph.regions.unify(region, given);
            }
            regions.push(region);
        }
        let operands = binding.args.iter().flat_map(|it| atom_type(self.types, self.program, it));
        let operands: Vec<_> = operands.collect();
        let instances = self.types.instances(cited, ty, &operands).unwrap_or_default();
        let instance = Instance {
            params: &[],
            types: instances.into_iter().map(|(variable, ty)| (variable, self.fresh(ty))).collect(),
            regions: (1..).map(Region::Global).zip(regions.clone()).collect(),
        };
        self.citations.insert(binding.var, regions);
        for (atom, &ty) in binding.args.iter().zip(&cited.params) {
            let param = self.stated(ty, &instance);
            self.pass(atom, param);
        }
        let effect = instance.effect(&mut self.graph, &cited.effect);
        self.graph.flow(effect, self.body, self.place);
        self.stated(cited.result, &instance)
    }
}
