//! The defined functions of one proof: declaring them, and proving duties that mention them.

use super::script::{Fail, Script, Search};
use crate::facts::{Declarations, Prefix, params, resolve, subterms};
use foldhash::HashMap;
use skolem_spec::{
    Expr, FactProof, FactStep, FunctionId, Side, Step, Symbol, Theorem, TheoremId, Type, TypeId,
};
use skolem_verify::kernel;
use skolem_verify::kernel::facts::Facts;
use skolem_verify::kernel::meter::metered;
use skolem_verify::kernel::simulation::goal::Goal;
use skolem_verify::kernel::theory::Template;
use skolem_verify::kernel::types::Types;
use skolem_verify::kernel::values::{Value, Values, children};

/// The most orders of its parameters in which a function is compared with an earlier one.
const ORDERS: usize = 120;
/// The most work for a bound on the size of a function's result.
const BOUND_WORK: u64 = 300_000;

#[derive(Default)]
pub(crate) struct Logic {
    /// In the order of their definitions. Recognisers are not among them.
    pub functions: Vec<Defined>,
    /// What the programs call the parameters of those that come from them.
    pub parameter_names: HashMap<FunctionId, Vec<String>>,
    /// Those among them that no program has, by their names and the types of their lists.
    pub(super) vocabulary: HashMap<(String, TypeId), Value>,
    pub(super) invented: Vec<FunctionId>,
    /// Whether a law has been stated with one of those.
    pub(super) leans_on_invented: bool,
    /// The fewest of the programs' own that there have been when laws were guessed.
    pub(super) consulted: usize,
    /// For each function that has been asked about, the theorems that bound its result's size.
    bounds: HashMap<FunctionId, Vec<TheoremId>>,
}

/// A function that has been defined. Its body is in the arena.
#[derive(Clone, Debug)]
pub(crate) struct Defined {
    pub id: FunctionId,
    /// How to speak of it to the user.
    pub name: String,
    /// Ordinary types.
    pub params: Vec<TypeId>,
    pub result: TypeId,
}

/// A function to be defined. The bodies of a group call it by the numbers that come next.
#[derive(Clone)]
pub(crate) struct Proposal {
    pub name: String,
    pub params: Vec<TypeId>,
    pub result: TypeId,
    pub template: Template,
}

/// Whether the values of a type are built by constructors.
pub(crate) fn is_data(ty: &Type) -> bool {
    matches!(ty, Type::Tuple(_) | Type::List(_) | Type::Option(_) | Type::Variant(..))
}

impl Logic {
    pub(crate) fn function(&self, id: FunctionId) -> Option<&Defined> {
        self.functions.iter().find(|function| function.id == id)
    }
}

impl Script<'_> {
    /// Defines a group of functions, unless the same has been defined before. Gives for each the
    /// application that stands for it, over its parameters.
    pub(crate) fn define(&mut self, group: &[Proposal]) -> Search<Vec<Value>> {
        let mut group = group.to_vec();
        for proposal in &mut group {
            proposal.template.body = self.keep_junk(proposal, proposal.template.body)?;
        }
        let group = &group[..];
        if let Some(earlier) = self.earlier(group)? {
            return Ok(earlier);
        }
        let templates: Vec<_> = group.iter().map(|it| it.template.clone()).collect();
        let ascent = self.session.values.ascent(&templates)?;
        let Some(proof) = self.refute_unfolding(ascent, &[])? else {
            return Err(Fail::stuck("this recursion may not end"));
        };
        let first = self.declarations.define_by(&mut self.session.values, &templates, proof)?;
        let mut applications = Vec::new();
        for (id, proposal) in (first.0..).map(FunctionId).zip(group) {
            let (name, own, result) =
                (proposal.name.clone(), proposal.params.clone(), proposal.result);
            let all = params(&mut self.session.values, own.len())?;
            applications.push(self.session.values.apply(Symbol::Defined(id), all)?);
            self.logic.functions.push(Defined { id, name, params: own, result });
        }
        Ok(applications)
    }

    /// Where no constructor fits some data of the result's type, gives that data in place of 0, of
    /// whose size nothing is known. So a filter never makes its argument larger.
    fn keep_junk(&mut self, function: &Proposal, body: Value) -> Search<Value> {
        let values = &self.session.values;
        let Expr::Apply(Symbol::Ite, args) = values.node(body).clone() else { return Ok(body) };
        let is_list = matches!(self.session.types.get(function.result)?, Type::List(_));
        let is_alike = |&term: &Value| {
            let mut whole = term;
            while let (Expr::Apply(Symbol::Field(1), of), true) = (values.node(whole), is_list) {
                whole = of[0];
            }
            matches!(values.node(whole), Expr::Param(it) if function.params[*it as usize] == function.result)
        };
        let mut junk = Value::FALSE;
        if args[2] == Value::FALSE && is_data(self.session.types.get(function.result)?) {
            let mut terms = subterms(values, &args[..1]);
            terms.retain(|&it| matches!(values.node(it), Expr::Apply(Symbol::Zero, _)));
            let gap = terms.first().map_or(Vec::new(), |&it| children(values.node(it)));
            let sides = gap.first().map_or(Vec::new(), |&it| children(values.node(it)));
            junk = sides.into_iter().find(is_alike).unwrap_or(junk);
        }
        let yes = self.keep_junk(function, args[1])?;
        let no = if args[2] == Value::FALSE { junk } else { self.keep_junk(function, args[2])? };
        Ok(self.session.values.apply(Symbol::Ite, vec![args[0], yes, no])?)
    }

    /// Notes names for the parameters in an application that [`Script::define`] gave.
    pub(super) fn name_parameters(&mut self, application: Value, names: Vec<String>) {
        if let Expr::Apply(Symbol::Defined(id), _) = self.session.values.node(application) {
            self.logic.parameter_names.entry(*id).or_insert(names);
        }
    }

    /// Earlier functions that solve the equations of a group.
    fn earlier(&mut self, group: &[Proposal]) -> Search<Option<Vec<Value>>> {
        let values = &mut self.session.values;
        let next = Declarations::next_function(values);
        for known in self.logic.functions.windows(group.len()) {
            if known.iter().zip(group).any(|(known, new)| known.result != new.result) {
                continue;
            }
            let orders: Vec<_> =
                known.iter().zip(group).map(|(a, b)| orders(&a.params, &b.params)).collect();
            // Only the first function is tried in every order.
            'order: for first in &orders[0] {
                let mut calls = Vec::new();
                for (place, (known, orders)) in known.iter().zip(&orders).enumerate() {
                    let Some(order) = (place == 0).then_some(first).or(orders.first()) else {
                        break 'order;
                    };
                    let all = params(values, order.len())?;
                    calls.push((known.id, order.iter().map(|&it| all[it]).collect::<Vec<_>>()));
                }
                let applications =
                    calls.iter().map(|(id, args)| values.apply(Symbol::Defined(*id), args.clone()));
                let applications = applications.collect::<Result<Vec<_>, _>>()?;
                let meanings = (next.0..).map(FunctionId).zip(applications.clone()).collect();
                for ((id, args), new) in calls.iter().zip(group) {
                    if resolve(values, new.template.body, &meanings)? != values.unfold(*id, args)? {
                        continue 'order;
                    }
                }
                return Ok(Some(applications));
            }
        }
        Ok(None)
    }

    /// Assumes that the unknown data that the sides hold is of its type, as theorems need.
    pub(crate) fn note_types(&mut self, mut goal: Goal) -> Search<Goal> {
        for side in Side::BOTH {
            if self.session.stand_ins.contains(&side) {
                continue;
            }
            for (value, ty) in self.session.held(&goal, side)? {
                let session = &mut self.session;
                let node = session.values.node(value);
                if matches!(node, Expr::Unknown(_) | Expr::Apply(Symbol::Result, _))
                    && is_data(session.types.get(ty)?)
                {
                    let id =
                        self.declarations.recogniser(&mut session.values, session.types, ty)?;
                    let claim = session.values.apply(Symbol::Defined(id), vec![value])?;
                    let fact = session.values.truth(claim)?;
                    if !goal.facts.holds(&session.values, fact)? {
                        goal = self.then(goal, Step::Typed(side, claim.id()))?;
                        // A test must not take the recogniser for some unknown function.
                        if self.guesses_laws() {
                            self.sort(ty)?;
                        }
                    }
                }
            }
        }
        Ok(goal)
    }

    /// Refutes facts with no induction, but with these applications unfolded.
    pub(super) fn refute_unfolding(
        &mut self,
        facts: Facts,
        applications: &[Value],
    ) -> Search<Option<FactProof>> {
        let all = Vec::from_iter(facts.iter());
        let values = &self.session.values;
        let measured = subterms(values, &all).into_iter().filter_map(|it| match values.node(it) {
            Expr::Apply(Symbol::Size, args) => Some(args[0]),
            _ => None,
        });
        let (measured, mut prefix) = (Vec::from_iter(measured), Prefix::new(facts));
        for (theorem, args) in self.size_bounds(&measured)? {
            let step = FactStep::Instance(theorem, args.iter().map(|arg| arg.id()).collect());
            prefix.take(&mut self.session.values, step)?;
        }
        prefix.unfold(&mut self.session.values, applications)?;
        let proof = prefix.finish(&mut self.session.values);
        self.poll().map(|()| proof)
    }

    /// The instances of theorems that bound the sizes of the results within some values. They are
    /// why a recursion on a filtered list ends.
    pub(super) fn size_bounds(&mut self, roots: &[Value]) -> Search<Vec<(TheoremId, Vec<Value>)>> {
        let mut instances = Vec::new();
        for term in subterms(&self.session.values, roots) {
            if let Expr::Apply(Symbol::Defined(id), args) = self.session.values.node(term).clone() {
                instances
                    .extend(self.bounds(id)?.into_iter().map(|theorem| (theorem, args.clone())));
            }
        }
        Ok(instances)
    }

    fn bounds(&mut self, id: FunctionId) -> Search<Vec<TheoremId>> {
        let (Some(function), None) = (self.logic.function(id).cloned(), self.logic.bounds.get(&id))
        else {
            return Ok(self.logic.bounds.get(&id).cloned().unwrap_or_default());
        };
        self.logic.bounds.insert(id, Vec::new());
        if !is_data(self.session.types.get(function.result)?) {
            return Ok(Vec::new());
        }
        let values = &mut self.session.values;
        let all = params(values, function.params.len())?;
        let result = values.apply(Symbol::Defined(id), all.clone())?;
        let size = values.apply(Symbol::Size, vec![result])?;
        let alike = all.iter().zip(&function.params).filter(|(_, ty)| **ty == function.result);
        let limits = alike.map(|(&param, _)| values.apply(Symbol::Size, vec![param]));
        let mut limits = limits.collect::<Result<Vec<_>, _>>()?;
        if limits.len() > 1 {
            limits.push(values.linear(0, &limits.iter().map(|&it| (1, it)).collect::<Vec<_>>())?);
        }
        for limit in limits {
            let statement = self.session.values.at_most(size, limit)?;
            if let Some(theorem) = self.by_recursion(id, statement)? {
                self.logic.bounds.insert(id, vec![theorem]);
                return Ok(vec![theorem]);
            }
        }
        Ok(Vec::new())
    }

    /// Proves a statement about a function's parameters from itself at each recursive use.
    fn by_recursion(&mut self, id: FunctionId, statement: Value) -> Search<Option<TheoremId>> {
        let values = &mut self.session.values;
        let Template { params, measure, .. } = values.theory.functions[id.index()].clone();
        let unknowns = Facts::default().fresh_list(values, params as usize)?;
        let body = values.unfold(id, &unknowns)?;
        let mut instances = self.size_bounds(&[body])?;
        let values = &mut self.session.values;
        let own = TheoremId(values.theory.theorems.len() as u32);
        instances.extend(arguments_of(values, body, id).into_iter().map(|args| (own, args)));
        let root = values.apply(Symbol::Defined(id), unknowns)?;
        let facts =
            values.suppose(Template { params, measure: measure.clone(), body: statement })?;
        let (proof, _) = metered(BOUND_WORK, || {
            let mut prefix = Prefix::new(facts);
            prefix.unfold(values, &[root]).ok()?;
            for (theorem, args) in instances {
                let args = args.iter().map(|arg| arg.id()).collect();
                prefix.take(values, FactStep::Instance(theorem, args)).ok()?;
            }
            prefix.finish(values)
        });
        values.withdraw(false);
        let Some(proof) = proof else { return self.poll().map(|()| None) };
        let measure = measure.iter().map(|part| part.id()).collect();
        let theorem = Theorem { params, measure, statement: statement.id(), proof };
        Ok(Some(self.declarations.theorem(values, theorem)?))
    }
}

/// The arguments of each application of a function within a value.
fn arguments_of(values: &Values, root: Value, id: FunctionId) -> Vec<Vec<Value>> {
    let args = |term| match values.node(term) {
        Expr::Apply(symbol, args) if *symbol == Symbol::Defined(id) => Some(args.clone()),
        _ => None,
    };
    subterms(values, &[root]).into_iter().filter_map(args).collect()
}

/// The ways to give each of the wanted types one of the offered, by their places.
fn orders(wanted: &[TypeId], offered: &[TypeId]) -> Vec<Vec<usize>> {
    let mut orders = Vec::from_iter((wanted.len() == offered.len()).then(Vec::new));
    for ty in wanted {
        let extend = |order: &Vec<usize>| {
            let free = (0..offered.len()).filter(|it| offered[*it] == *ty && !order.contains(it));
            free.map(|place| [&order[..], &[place]].concat()).collect::<Vec<_>>()
        };
        orders = orders.iter().flat_map(extend).take(ORDERS).collect();
    }
    orders
}

/// Some value of a type, for a place that does not matter.
pub(crate) fn any_value(
    values: &mut Values,
    types: &mut Types,
    ty: TypeId,
) -> kernel::Result<Value> {
    for depth in 1..8 {
        if let Some(value) = shallow_value(values, types, ty, depth)? {
            return Ok(value);
        }
    }
    Ok(Value::FALSE)
}

fn shallow_value(
    values: &mut Values,
    types: &mut Types,
    ty: TypeId,
    depth: u32,
) -> kernel::Result<Option<Value>> {
    if !is_data(types.get(ty)?) {
        return Ok(Some(Value::FALSE));
    }
    let Some(depth) = depth.checked_sub(1) else { return Ok(None) };
    for (tag, case) in (0..).zip(types.constructors(ty)?) {
        let fields = case.into_iter().map(|field| shallow_value(values, types, field, depth));
        if let Some(fields) = fields.collect::<kernel::Result<Option<Vec<_>>>>()? {
            return values.apply(Symbol::Data(tag), fields).map(Some);
        }
    }
    Ok(None)
}
