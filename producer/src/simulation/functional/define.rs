//! From the trees of a group of functions to definitions, as few and as plain as can be.

use super::measure::Termination;
use super::outputs::RETURNS;
use super::pattern::Maker;
use super::tree::Tree;
use super::{Bridge, Stage, is_provisional};
use crate::facts::{instantiate_all, params, resolve, subterms};
use crate::simulation::logic::Proposal;
use crate::simulation::logic::any_value;
use crate::simulation::script::{Fail, Script, Search, follows};
use foldhash::HashMap;
use skolem_spec::{Expr, FunctionId, Symbol, Type};
use skolem_verify::kernel::facts::Facts;
use skolem_verify::kernel::theory::Template;
use skolem_verify::kernel::values::{Value, Values};
use std::collections::{BTreeMap, BTreeSet};

/// What provisional symbols stand for, over the parameters of their functions.
type Meanings = HashMap<FunctionId, Value>;

/// One component of one function.
#[derive(Clone, Copy)]
struct Part {
    function: usize,
    place: usize,
    symbol: FunctionId,
}

impl Bridge {
    pub(super) fn define(&mut self, script: &mut Script, group: &[usize]) -> Search {
        let Some(Termination { measures, guard }) = self.termination(script, group)? else {
            return Err(Fail::stuck("no measure was found for a recursion"));
        };
        let mut parts = Vec::new();
        for (&function, measure) in group.iter().zip(measures) {
            self.functions[function].measure = measure;
            let symbols = self.functions[function].symbols.iter().enumerate();
            parts.extend(symbols.map(|(place, &symbol)| Part { function, place, symbol }));
        }
        let guard = (group[0], guard);
        let mut meanings = self.closed_forms(script, &parts, guard)?;
        parts.retain(|part| !meanings.contains_key(&part.symbol));
        let mut bodies = BTreeMap::new();
        for &part in &parts {
            bodies.insert(part.symbol, self.body(script, part, guard, &meanings)?);
        }
        while !parts.is_empty() {
            let (cycle, is_recursive) = first_cycle(&script.session.values, &parts, &bodies);
            parts.retain(|part| cycle.iter().all(|other| other.symbol != part.symbol));
            let own = cycle
                .iter()
                .map(|it| resolve(&mut script.session.values, bodies[&it.symbol], &meanings));
            let mut own = own.collect::<Result<Vec<_>, _>>()?;
            if is_recursive {
                own = self.define_cycle(script, &cycle, &own)?;
                for (part, &application) in cycle.iter().zip(&own) {
                    self.functions[part.function].applications.push(application);
                }
            }
            meanings.extend(cycle.iter().map(|part| part.symbol).zip(own));
            cycle.iter().for_each(|part| _ = bodies.remove(&part.symbol));
        }
        for &number in group {
            let function = &mut self.functions[number];
            for template in &mut function.templates {
                *template = resolve(&mut script.session.values, *template, &meanings)?;
            }
            (function.stage, function.tree) = (Stage::Defined { group: group[0] }, Tree::Junk);
        }
        Ok(())
    }

    /// A component in terms of the others.
    fn body(
        &self,
        script: &mut Script,
        part: Part,
        (guarded, guard): (usize, Value),
        meanings: &Meanings,
    ) -> Search<Value> {
        let (function, session) = (&self.functions[part.function], &mut script.session);
        let (values, component) = (&mut session.values, function.outputs.components[part.place]);
        let tree = function.tree.map(&mut |value| resolve(values, value, meanings))?;
        let any = any_value(values, session.types, component.ty)?;
        let body = tree.slice(values, (part.place, component), any)?;
        Ok(match session.types.get(component.ty)? {
            _ if (part.function, part.place) == (guarded, RETURNS) => {
                values.and(vec![guard, body])?
            }
            Type::Bool => values.truth(body)?,
            _ => body,
        })
    }

    /// The components that need no recursion: a status that the first round decides, and a value
    /// that never changes. Each is guessed, and kept if the guesses together solve its equation.
    fn closed_forms(
        &self,
        script: &mut Script,
        parts: &[Part],
        guard: (usize, Value),
    ) -> Search<Meanings> {
        let is_status =
            |it: &Part| self.functions[it.function].outputs.components[it.place].is_status;
        let hopes = parts.iter().filter(|it| is_status(it)).map(|it| (it.symbol, Value::TRUE));
        let (hopes, mut guesses): (Meanings, _) = (hopes.collect(), Meanings::default());
        for part in parts {
            let guess = match is_status(part) {
                true => Some(self.body(script, *part, guard, &hopes)?),
                false => self.constant(script, *part)?,
            };
            let guess = guess.filter(|&guess| !is_provisional(&script.session.values, guess));
            guesses.extend(guess.map(|guess| (part.symbol, guess)));
        }
        loop {
            let before = guesses.len();
            for part in parts {
                let Some(&guess) = guesses.get(&part.symbol) else { continue };
                let function = &self.functions[part.function];
                let holds = if is_status(part) {
                    let body = self.body(script, *part, guard, &guesses)?;
                    are_equal(
                        &mut script.session.values,
                        [body, guess],
                        function.pattern.leaves.len(),
                    )?
                } else {
                    let values = &mut script.session.values;
                    let tree = function.tree.map(&mut |it| resolve(values, it, &guesses))?;
                    tree.results(part.place).iter().all(|&result| result == guess)
                };
                if !holds {
                    guesses.remove(&part.symbol);
                }
            }
            if guesses.len() == before {
                return Ok(guesses);
            }
        }
    }

    /// The first value of a component that does not come from a recursive call.
    fn constant(&self, script: &mut Script, part: Part) -> Search<Option<Value>> {
        let (function, session) = (&self.functions[part.function], &mut script.session);
        let results = function.tree.results(part.place);
        let own = results.into_iter().find(|&it| !is_provisional(&session.values, it));
        let ty = function.outputs.components[part.place].ty;
        Ok(Some(own.map_or_else(|| any_value(&mut session.values, session.types, ty), Ok)?))
    }

    /// Defines components that use each other, each over the parameters that it depends on. Gives
    /// their applications to the parameters of their functions.
    fn define_cycle(
        &mut self,
        script: &mut Script,
        cycle: &[Part],
        bodies: &[Value],
    ) -> Search<Vec<Value>> {
        let values = &mut script.session.values;
        let next = values.theory.functions.len() as u32;
        let functions: Vec<_> = cycle.iter().map(|part| &self.functions[part.function]).collect();
        let mut used: Vec<_> = functions.iter().map(|it| mentioned(values, &it.measure)).collect();
        let bodies = loop {
            let mut meanings = Meanings::default();
            for ((id, part), used) in (next..).zip(cycle).zip(&used) {
                let symbol = Symbol::Defined(FunctionId(id));
                meanings
                    .insert(part.symbol, values.apply(symbol, used.values().copied().collect())?);
            }
            let bodies = bodies.iter().map(|&body| resolve(values, body, &meanings));
            let bodies = bodies.collect::<Result<Vec<_>, _>>()?;
            let before = used.clone();
            for (used, &body) in used.iter_mut().zip(&bodies) {
                used.extend(mentioned(values, &[body]));
            }
            if used == before {
                break bodies;
            }
        };
        let (mut proposals, mut leaves) = (Vec::new(), Vec::new());
        for (((part, function), used), body) in cycle.iter().zip(functions).zip(&used).zip(bodies) {
            let mut renamed = vec![Value::FALSE; function.pattern.leaves.len()];
            for (&old, new) in used.keys().zip(params(values, used.len())?) {
                renamed[old] = new;
            }
            let measure = instantiate_all(values, &function.measure, &renamed)?;
            let body = values.instantiate(body, &renamed)?;
            let own: Vec<_> = used.keys().map(|&old| function.pattern.leaves[old]).collect();
            proposals.push(Proposal {
                name: function.component_name(part.place),
                params: own.iter().map(|leaf| leaf.ty).collect(),
                result: function.outputs.components[part.place].ty,
                template: Template { params: used.len() as u32, measure, body },
            });
            leaves.push(own);
        }
        let defined = script.define(&proposals)?;
        let mut applications = Vec::new();
        for (part, (application, used)) in cycle.iter().zip(defined.iter().zip(&used)) {
            let names =
                used.keys().map(|&old| self.functions[part.function].leaf_names[old].clone());
            script.name_parameters(*application, names.collect());
        }
        for (((application, used), leaves), proposal) in
            defined.into_iter().zip(used).zip(leaves).zip(proposals)
        {
            let values = &mut script.session.values;
            if let Expr::Apply(Symbol::Defined(id), _) = values.node(application)
                && let Type::Arrow(..) = script.session.types.get(proposal.result)?
            {
                self.makers.insert(*id, Maker { leaves, made: proposal.result });
            }
            applications
                .push(values.instantiate(application, &Vec::from_iter(used.into_values()))?);
        }
        Ok(applications)
    }
}

/// The parameters that some values mention, by their numbers.
fn mentioned(values: &Values, roots: &[Value]) -> BTreeMap<usize, Value> {
    let param = |term| match values.node(term) {
        Expr::Param(number) => Some((*number as usize, term)),
        _ => None,
    };
    subterms(values, roots).into_iter().filter_map(param).collect()
}

fn are_equal(values: &mut Values, pair: [Value; 2], arity: usize) -> Search<bool> {
    let mut facts = Facts::default();
    let unknowns = facts.fresh_list(values, arity)?;
    let equal = values.equal(pair[0], pair[1])?;
    let equal = values.instantiate(equal, &unknowns)?;
    follows(values, &facts, equal)
}

/// A smallest set of parts that mentions no other, and whether it mentions itself.
fn first_cycle(
    values: &Values,
    parts: &[Part],
    bodies: &BTreeMap<FunctionId, Value>,
) -> (Vec<Part>, bool) {
    let reach = |part: &Part| {
        let (mut reached, mut todo) = (BTreeSet::new(), vec![part.symbol]);
        while let Some(symbol) = todo.pop() {
            for term in subterms(values, &[bodies[&symbol]]) {
                if let Expr::Apply(Symbol::Defined(id), _) = values.node(term)
                    && bodies.contains_key(id)
                    && reached.insert(*id)
                {
                    todo.push(*id);
                }
            }
        }
        let is_recursive = !reached.insert(part.symbol);
        (reached, is_recursive)
    };
    let (reached, is_recursive) =
        parts.iter().map(reach).min_by_key(|found| found.0.len()).unwrap_or_default();
    (parts.iter().copied().filter(|part| reached.contains(&part.symbol)).collect(), is_recursive)
}
