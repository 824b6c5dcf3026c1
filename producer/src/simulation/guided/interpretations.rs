//! `invariant of t a b = …`: the interpretation of an abstract type, as a hint states it.
//!
//! If the formula owns cells, it is a kind of location. Each of its objects is then an ordinary
//! invariant, with the values put in.

use super::footprints::Gathered;
use super::invariants::Invariant;
use super::matching::{Prior, arguments, unify};
use super::obligations::Occasion;
use super::{Guide, Guided, Numbering, at_hint};
use crate::hints::{Description, Kind, Read, Reader, Witnesses, flaw, substitute};
use crate::simulation::engine::{Engine, Path};
use crate::simulation::locations::{Address, ids};
use crate::simulation::objects::{AbstractType, Packed, Statement, Statements};
use crate::simulation::script::{Search, only};
use skolem_source::syntax::ast;
use skolem_spec::{Assertion, KindId, LocationKind, Outcome, Resource, Side, Step, Type, TypeId};
use skolem_verify::kernel::simulation::goal::Goal;
use skolem_verify::kernel::values::{Value, Values};
use std::rc::Rc;

pub(super) struct Interpretation {
    values: [Value; 2],
    /// The parameters that a value fixes, the key first; and their twins in an earlier state.
    indices: Vec<Value>,
    twins: Vec<Value>,
    /// Its parameters are the others.
    invariant: Invariant,
    kind: Option<KindId>,
}

impl Interpretation {
    fn read(
        reader: &mut Reader,
        written: &ast::Invariant,
        of: &ast::Represented,
        representations: [TypeId; 2],
        kind: KindId,
    ) -> Read<Self> {
        let [left, right] =
            Side::BOTH.map(|it| reader.any(Some((it, representations[it as usize]))));
        let (data, fixed) = ([left?, right?], reader.now.params.len());
        for (pattern, datum) in of.patterns.iter().zip(data) {
            reader.represent(pattern, datum)?;
        }
        let values = data.map(|datum| datum.value);
        if written.always.is_some() {
            return flaw(
                "the invariant of an abstract type may have a `guarantee`, but no `always`",
            );
        }
        let mut invariant = Invariant::read(reader, written)?;
        let Description { params, holdings, readings, .. } = &mut invariant.rely;
        // The fields of what a value fixes are fixed too.
        let mut fixed: Vec<_> =
            params[..if holdings.is_empty() { params.len() } else { fixed }].into();
        for &[whole, built] in readings.iter() {
            let fields = reader.setting.values.as_constructor(built).map_or(&[][..], |it| it.1);
            if fixed.contains(&whole) {
                let inner = |field| crate::facts::subterms(reader.setting.values, &[field]);
                let found: Vec<_> = fields.iter().copied().flat_map(inner).collect();
                let new: Vec<_> =
                    params.iter().filter(|it| found.contains(it) && !fixed.contains(it)).collect();
                fixed.extend(new);
            }
        }
        let mut cells = holdings.iter().filter(|it| matches!(it.kind, Kind::Cell(..)));
        match cells.find_map(|cell| fixed.iter().position(|&it| it == cell.inputs[0])) {
            Some(key) => fixed.swap(0, key),
            None if holdings.is_empty() => {}
            None => return flaw("this must read, with `!`, a cell that one of the values holds"),
        }
        let (mut twins, mut earlier) = (fixed.clone(), Vec::new());
        for (param, &twin) in params.iter().zip(&invariant.earlier) {
            match fixed.iter().position(|it| it == param) {
                Some(index) => twins[index] = twin,
                None => earlier.push(twin),
            }
        }
        params.retain(|param| !fixed.contains(param));
        let kind = (!holdings.is_empty()).then_some(kind);
        invariant.earlier = earlier;
        Ok(Self { values, indices: fixed, twins, invariant, kind })
    }

    fn statement(&self, values: &mut Values) -> Search<Statement> {
        let rely = &self.invariant.rely;
        let numbering = Numbering::new(values, &[&self.indices, &rely.params])?;
        let (count, size) = (self.indices.len(), rely.params.len());
        let (mut lasting, mut resources, mut kind) = (Vec::new(), Vec::new(), None);
        for &(fact, _) in &rely.facts {
            let fact = substitute(values, fact, &numbering.0)?;
            lasting.extend((values.scope(fact).params as usize <= count).then_some(fact));
        }
        if let Some(id) = self.kind {
            let mut both =
                Numbering::new(values, &[&self.indices, &self.invariant.earlier, &rely.params])?;
            both.0.extend(Numbering::new(values, &[&self.twins])?.0);
            let location = self.invariant.location(values, &numbering, &both)?;
            kind = Some(LocationKind { indices: count as u32, state: size as u32, location });
            let mut args: Vec<_> = self.indices.iter().map(|index| numbering.0[index]).collect();
            args.resize(count + size, Value::FALSE);
            resources.push(Resource::Located(id, ids(&args)));
        }
        let results = self.values.iter().map(|&value| numbering.id(values, value));
        let results = results.collect::<Search<_>>()?;
        let state = Assertion { fact: values.and(lasting)?.id(), resources };
        Ok(Statement { form: Outcome { witnesses: count as u32, results, state }, kind })
    }

    /// The invariant of the object with these indices.
    fn object(&self, indices: &[Value]) -> Invariant {
        let given =
            |params: &[Value]| params.iter().copied().zip(indices.iter().copied()).collect();
        let given: [Vec<_>; 2] = [given(&self.indices), given(&self.twins)];
        let mut invariant = self.invariant.clone();
        invariant.given.extend(given.into_iter().flatten());
        invariant
    }
}

/// Whether a hint's name is that of an abstract type. The instances of an OCaml type with
/// parameters are numbered: `t`, `t_2`, `t_3`.
fn names(of: &ast::Represented, ty: &Type) -> bool {
    let Type::Opaque(name) = ty else { return false };
    let is_numbered =
        |rest: &str| rest.strip_prefix('_').is_some_and(|it| it.parse::<u32>().is_ok());
    name.strip_prefix(&*of.name.text).is_some_and(|rest| rest.is_empty() || is_numbered(rest))
}

impl Statements for Guide<'_> {
    fn state(
        &self,
        engine: &mut Engine,
        goal: &Goal,
        path: &Path,
        abstract_type: AbstractType,
    ) -> Search<Option<Statement>> {
        let ty = engine.script.session.types.get(abstract_type.ty)?;
        let mut hints = self.advice.invariants.iter().filter_map(|it| Some((it, it.of.as_ref()?)));
        let Some((written, of)) = hints.rfind(|(_, of)| names(of, ty)) else { return Ok(None) };
        let mut guided = Guided { guide: self, engine };
        let pairs = goal.unproved.iter().map(|&position| goal.related[position].values);
        let roots = pairs.flat_map(|pair| Side::BOTH.into_iter().zip(pair)).collect();
        let variables = guided.variables(goal, path, roots, |_, _| false);
        let mut of = of.clone();
        of.patterns.rotate_left(guided.engine.subject.first as usize);
        let kind = KindId(goal.lasting.kinds.len() as u32);
        let read = guided.read_hint(goal, &variables, written.rely.span, |reader| {
            Interpretation::read(reader, written, &of, abstract_type.representations, kind)
        });
        let interpretation = read?.map_err(at_hint)?;
        let statement = interpretation.statement(engine.values())?;
        self.interpretations.borrow_mut().insert(abstract_type.ty, Rc::new(interpretation));
        Ok(Some(statement))
    }

    fn enter(
        &self,
        engine: &mut Engine,
        ty: TypeId,
        site: usize,
        indices: &[Value],
    ) -> Search<Vec<Address>> {
        let invariant = self.interpretations.borrow()[&ty].object(indices);
        let mut cells = Guided { guide: self, engine }.named_cells(&invariant.rely);
        cells.retain_mut(|cell| {
            invariant.given.get(&cell.value).map(|&it| cell.value = it).is_some()
        });
        self.invariants.borrow_mut().insert(site, Rc::new(invariant));
        Ok(cells)
    }

    fn leave(&self, site: usize) {
        self.invariants.borrow_mut().remove(&site);
    }

    fn pack(
        &self,
        engine: &mut Engine,
        goal: Goal,
        path: &mut Path,
        ty: TypeId,
        pair: [Value; 2],
    ) -> Search<Packed> {
        let interpretation = self.interpretations.borrow()[&ty].clone();
        let Interpretation { values, indices, invariant, kind, .. } = &*interpretation;
        let mut witnesses = Witnesses::default();
        for (&pattern, value) in values.iter().zip(pair) {
            unify(engine.values(), pattern, value, &mut witnesses)?;
        }
        let mut guided = Guided { guide: self, engine };
        let occasion = Occasion::Packing(guided.function_name(path));
        // A value that a hint takes apart has parameters of its own.
        let params = [&indices[..], &invariant.rely.params].concat();
        let whole = Description { params, ..invariant.rely.clone() };
        let prior = Prior { witnesses, ..Prior::default() };
        let (mut goal, found) = match guided.gather(goal, path, &whole, prior, &occasion)? {
            Gathered::Ready(goal, found) => (*goal, found),
            Gathered::Prepared(rest) => return Ok(Packed::Prepared(rest.map(|goal| *goal))),
        };
        let indices = arguments(&found.witnesses, &[indices]);
        let spawn =
            kind.map(|kind| Step::Spawn(kind, ids(&arguments(&found.witnesses, &[&whole.params]))));
        let pack = Step::Pack(ty, 0, pair[0].id(), pair[1].id(), ids(&indices));
        for step in spawn.into_iter().chain([pack]) {
            goal = only(guided.oblige(goal, path, step, &found.obligations, &occasion)?)?;
        }
        Ok(Packed::Ready(goal, indices))
    }
}
