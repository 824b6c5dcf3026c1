//! A guess at what some values always look like: their shapes, and a formula about the leaves.
//!
//! It serves as a location's rely, and as what a lemma requires and ensures. Leaves are parameters.

mod candidates;
mod carried;
mod entries;
mod laws;
mod terms;

use super::domain::Domain;
use super::partners::partner;
use super::plan::Precision;
use super::script::{Fail, Script, Search, counterexample, follows};
use super::shape::{Kind, Leaf, Shape, Shaper, Typed, erased};
use super::subject::Subject;
use super::template::{Packing, Template};
use super::vocabulary::Vocabulary;
use crate::facts::Verdict;
use crate::facts::param;
use crate::facts::subterms;
use foldhash::HashMap;
use laws::Laws;
use skolem_spec::{Expr, Symbol, TypeId};
use skolem_verify::kernel::facts::Facts;
use skolem_verify::kernel::simulation::Session;
use skolem_verify::kernel::simulation::goal::Goal;
use skolem_verify::kernel::values::{Value, Values, children};

/// The most conditions that a formula distinguishes.
const GUARDS: usize = 12;

/// What an abstraction is made against.
#[derive(Clone)]
pub(super) struct Setting {
    pub precision: Precision,
    /// So many unknowns are in scope.
    pub unknowns: u32,
    /// So many parameters come before the leaves.
    pub offset: u32,
    /// Numbers and other values from outside that leaves may be related to.
    pub numbers: Vec<Value>,
    pub others: Vec<Typed>,
    pub guards: Vec<Value>,
    /// So many of the values, from the first, are being called and must keep their constructor.
    pub callees: usize,
    /// Whether this is what a lemma ensures.
    pub is_outcome: bool,
}

impl Setting {
    /// For a guess that stands alone, about values that reach these numbers.
    pub(super) fn new(precision: Precision, goal: &Goal, numbers: &[Value]) -> Self {
        Self {
            precision,
            unknowns: goal.facts.unknowns,
            offset: 0,
            numbers: numbers.to_vec(),
            others: Vec::new(),
            guards: Vec::new(),
            callees: 0,
            is_outcome: false,
        }
    }
}

#[derive(Clone)]
pub(super) struct Abstraction {
    setting: Setting,
    shapes: Vec<Shape>,
    pub leaves: Vec<Leaf>,
    /// The conditions found in the programs that the formula distinguishes.
    found: Vec<Value>,
    /// Further ones, which it will distinguish if the proof fails without them.
    spare: Vec<Value>,
    /// All that it distinguishes.
    pub guards: Vec<Value>,
    domain: Domain,
    /// Further conjuncts, each dropped once it fails.
    pub extras: Vec<Value>,
    /// Conjuncts that the solver could not settle.
    banned: Vec<Value>,
    laws: Laws,
    /// What may hold of every item of the lists of a type, as a formula about one parameter.
    entries: Vec<(TypeId, Value)>,
    /// The partner of each value that has stood at a leaf with a shadow, when it last did.
    partners: HashMap<Value, Value>,
    /// Left and right leaves that are related.
    pub links: Vec<[usize; 2]>,
    /// `None` until it has covered a state.
    carried: Option<Vec<carried::Carried>>,
    /// Grows whenever the leaves or guards change, which discards all that was learnt.
    pub generation: u32,
}

/// The comparisons that a formula is made of, each in one of its two polarities.
pub(super) fn atoms(values: &mut Values, formula: Value, out: &mut Vec<Value>) -> Search {
    match values.node(formula).clone() {
        Expr::Apply(Symbol::Not | Symbol::And, parts) => {
            parts.into_iter().try_for_each(|part| atoms(values, part, out))?
        }
        Expr::Apply(Symbol::Zero | Symbol::NonNeg, _)
            if !out.contains(&formula) && !out.contains(&values.not(formula)?) =>
        {
            out.push(formula)
        }
        _ => {}
    }
    Ok(())
}

/// Whether a value mentions a defined function.
pub(super) fn is_defined(values: &Values, value: Value) -> bool {
    let applies = |term| matches!(values.node(term), Expr::Apply(Symbol::Defined(_), _));
    subterms(values, &[value]).into_iter().any(applies)
}

/// Drops the candidates that do not follow from the facts. Tells whether there were any.
pub(super) fn weed(
    values: &mut Values,
    facts: &Facts,
    candidates: &mut Vec<Value>,
    args: &[Value],
) -> Search<bool> {
    let before = candidates.len();
    let mut pairs = candidates
        .iter()
        .map(|&candidate| Ok((candidate, values.instantiate(candidate, args)?)))
        .collect::<Search<Vec<_>>>()?;
    pairs.retain(|pair| pair.1 != Value::FALSE);
    loop {
        let (all, count) = (values.and(pairs.iter().map(|pair| pair.1).collect())?, pairs.len());
        match counterexample(values, facts, all)? {
            Verdict::Unsat => break,
            Verdict::Sat(model) => pairs.retain(|pair| model.truth(values, pair.1) == Some(true)),
            Verdict::Unknown => {}
        }
        if pairs.len() == count {
            let verdicts = pairs
                .iter()
                .map(|pair| follows(values, facts, pair.1))
                .collect::<Search<Vec<_>>>()?;
            pairs = pairs
                .into_iter()
                .zip(verdicts)
                .filter_map(|(pair, holds)| holds.then_some(pair))
                .collect();
            break;
        }
    }
    *candidates = pairs.into_iter().map(|pair| pair.0).collect();
    Ok(candidates.len() < before)
}

impl Abstraction {
    /// The guess that fits no state at all, with the shapes of these values.
    pub(super) fn new(
        session: &mut Session,
        subject: &Subject,
        setting: Setting,
        roots: &[Typed],
    ) -> Search<Self> {
        let mut shaper = Shaper { session, subject, unknowns: setting.unknowns };
        let shapes = roots.iter().map(|&root| shaper.of(root, 0)).collect::<Search<_>>()?;
        let mut abstraction = Self {
            setting,
            shapes,
            leaves: Vec::new(),
            found: Vec::new(),
            spare: Vec::new(),
            guards: Vec::new(),
            domain: Domain::default(),
            extras: Vec::new(),
            banned: Vec::new(),
            laws: Laws::default(),
            entries: Vec::new(),
            partners: HashMap::default(),
            links: Vec::new(),
            carried: None,
            generation: 0,
        };
        abstraction.restart(session, subject).map(|()| abstraction)
    }

    /// The parameters of the leaves of these kinds.
    fn params(
        &self,
        values: &mut Values,
        wanted: impl Fn(Kind) -> bool,
    ) -> Search<Vec<(Value, Leaf)>> {
        let leaves = (self.setting.offset as usize..)
            .zip(&self.leaves)
            .filter(|(_, leaf)| wanted(leaf.kind));
        leaves.map(|(number, leaf)| Ok((param(values, number as u32)?, *leaf))).collect()
    }

    /// The leaves that nothing determines.
    pub(super) fn free(
        &self,
        values: &mut Values,
        template: &Template,
    ) -> Search<Vec<(Value, Leaf)>> {
        let mut free = self.params(values, |kind| kind != Kind::Dead)?;
        free.retain(|(leaf, _)| matches!(values.node(*leaf), Expr::Param(number) if template.params[*number as usize] == *leaf));
        Ok(free)
    }

    pub(super) fn setting(&self) -> &Setting {
        &self.setting
    }

    /// Distinguishes one more condition on the leaves. Tells whether it is new.
    pub(super) fn add_guard(
        &mut self,
        session: &mut Session,
        subject: &Subject,
        guard: Value,
    ) -> Search<bool> {
        let mut guards = self.guards.clone();
        atoms(&mut session.values, guard, &mut guards)?;
        let new = self.setting.precision.is_bounded()
            && guards.len() > self.guards.len()
            && guards.len() <= GUARDS;
        if new {
            self.found.push(guard);
            self.restart(session, subject)?;
        }
        Ok(new)
    }

    /// Keeps a condition on the leaves for [`Self::refine`].
    pub(super) fn reserve_guard(&mut self, guard: Value) {
        if self.setting.precision.is_bounded() && !self.spare.contains(&guard) {
            self.spare.push(guard);
        }
    }

    /// Distinguishes the conditions in reserve. Tells whether one was new.
    pub(super) fn refine(&mut self, session: &mut Session, subject: &Subject) -> Search<bool> {
        let mut new = false;
        for guard in std::mem::take(&mut self.spare) {
            new |= self.add_guard(session, subject, guard)?;
        }
        Ok(new)
    }

    pub(super) fn drop_link(&mut self, link: [usize; 2]) {
        self.links.retain(|other| *other != link);
    }

    /// The leaves of values that the shapes cover.
    pub(super) fn witnesses(&self, session: &mut Session, found: &[Value]) -> Search<Vec<Value>> {
        let (mut witnesses, shadows) = self.read(session, found)?;
        for place in shadows {
            witnesses[place] = *self.partners.get(&witnesses[place]).unwrap_or(&witnesses[place]);
        }
        Ok(witnesses)
    }

    fn read(&self, session: &mut Session, found: &[Value]) -> Search<(Vec<Value>, Vec<usize>)> {
        let (mut leaves, mut shadows) = (Vec::new(), Vec::new());
        for (shape, &value) in self.shapes.iter().zip(found) {
            shape.read(session, Some(value), &mut leaves, &mut shadows)?;
        }
        Ok((leaves, shadows))
    }

    /// Finds the partners of the values that have shadows. Tells whether one lacks its partner.
    fn find_partners(
        &mut self,
        session: &mut Session,
        goal: &Goal,
        found: &[Value],
    ) -> Search<bool> {
        let (before, (leaves, shadows)) = (self.links.len(), self.read(session, found)?);
        for place in shadows {
            let left = leaves[place];
            let right = partner(session, goal, self.leaves[place].ty, left)?;
            self.links.retain(|link| link[1] != place || (link[0] + 1 == place && right.is_some()));
            self.partners.insert(left, right.unwrap_or(left));
        }
        Ok(self.links.len() < before)
    }

    /// What determines each parameter, and the formula that says so.
    fn solved(&self, values: &mut Values) -> Search<(Vec<Value>, Vec<Value>)> {
        let count = self.setting.offset as usize + self.leaves.len();
        let mut params =
            (0..count).map(|number| param(values, number as u32)).collect::<Result<Vec<_>, _>>()?;
        let mut solved = self.domain.solved(values)?;
        for &extra in &self.extras {
            if let Expr::Apply(Symbol::Zero, args) = values.node(extra)
                && let Expr::Sum(constant, terms) = values.node(args[0])
                && let [(j, a), (k, b)] = &terms[..]
                && constant.0.is_zero()
                && (&j.0 + &k.0).is_zero()
            {
                solved.push(if values.scope(*a).params < values.scope(*b).params {
                    (*b, *a)
                } else {
                    (*a, *b)
                });
            }
        }
        // In the order of the leaves, so that each is written in terms of free ones only.
        solved.sort_by_key(|(leaf, _)| values.scope(*leaf).params);
        let mut equations = Vec::new();
        for (leaf, value) in solved {
            if let Expr::Param(number) = *values.node(leaf)
                && number >= self.setting.offset.max(values.scope(value).params)
                && params[number as usize] == leaf
            {
                params[number as usize] = values.instantiate(value, &params)?;
                equations.push(values.equal(leaf, params[number as usize])?);
            }
        }
        Ok((params, equations))
    }

    /// The conjuncts of the formula that remain once the determined leaves are put in.
    fn conjuncts(&self, values: &mut Values, params: &[Value]) -> Search<Vec<Value>> {
        let (_, mut conjuncts) = self.affine_conjuncts(values, params)?;
        conjuncts.extend(&self.laws.stated);
        Ok(conjuncts)
    }

    /// Those of the domain: the ones about measures, which count as laws, and the rest.
    fn affine_conjuncts(
        &self,
        values: &mut Values,
        params: &[Value],
    ) -> Search<(Vec<Value>, Vec<Value>)> {
        let mut conjuncts = Vec::new();
        for conjunct in self.domain.conjuncts(values)? {
            let conjunct = values.instantiate(conjunct, params)?;
            conjuncts.extend(
                (conjunct != Value::TRUE && !self.banned.contains(&conjunct)).then_some(conjunct),
            );
        }
        Ok(conjuncts.into_iter().partition(|&it| self.laws.exist && is_defined(values, it)))
    }

    pub(super) fn template(&self, session: &mut Session) -> Search<Template> {
        let (params, _) = self.solved(&mut session.values)?;
        let mut conjuncts = self.conjuncts(&mut session.values, &params)?;
        for &extra in &self.extras {
            conjuncts.push(session.values.instantiate(extra, &params)?);
        }
        let own = &params[self.setting.offset as usize..];
        let mut leaves = own.iter().copied();
        let values = self
            .shapes
            .iter()
            .map(|shape| shape.build(session, &mut leaves))
            .collect::<Search<_>>()?;
        let mut related: Vec<_> = self
            .links
            .iter()
            .map(|link| (self.leaves[link[0]].ty, link.map(|leaf| own[leaf])))
            .collect();
        related.dedup();
        let carried = self.carried.iter().flatten();
        related.extend(carried.map(|&(ty, link)| (ty, link.map(|leaf| own[leaf]))));
        let itself = |(number, &value)| *session.values.node(value) == Expr::Param(number);
        let packing = Packing((self.setting.offset..).zip(own).map(itself).collect());
        Ok(Template { values, fact: session.values.and(conjuncts)?, related, packing, params })
    }

    /// Weakens the guess to cover a state that really occurs, in which all numbers are constants.
    pub(super) fn observe(
        &mut self,
        session: &mut Session,
        found: &[Value],
        outer: &[Value],
        constants: &mut HashMap<Value, Value>,
    ) -> Search {
        let args = [outer, &self.witnesses(session, found)?].concat();
        let values = &mut session.values;
        self.domain.add(|template| {
            let value = values.instantiate(template, &args).ok()?;
            let value = values.replace(value, constants, &|scope| scope.unknowns > 0).ok()?;
            values.as_int(value).cloned()
        });
        Ok(())
    }

    /// The values, with a parameter for every leaf.
    pub(super) fn unsolved(&self, session: &mut Session) -> Search<Vec<Value>> {
        let mut leaves = self.params(&mut session.values, |_| true)?.into_iter().map(|leaf| leaf.0);
        self.shapes.iter().map(|shape| shape.build(session, &mut leaves)).collect()
    }

    /// Weakens the guess until it covers these values in this goal. Tells whether it changed.
    pub(super) fn absorb(
        &mut self,
        script: &mut Script,
        subject: &Subject,
        goal: &Goal,
        found: &[Value],
        outer: &[Value],
    ) -> Search<bool> {
        let mut changed = self.widen(&mut script.session, subject, found)?;
        for leaf in self.leaves.iter().filter(|leaf| leaf.kind == Kind::Opaque) {
            script.has_data |= laws::is_opaque(script.session.types.get(leaf.ty)?);
        }
        if let Some(vocabulary) = script.vocabulary {
            let leaves = self.read(&mut script.session, found)?.0;
            if vocabulary == Vocabulary::Entries
                && self.note_entries(script, &goal.facts, &leaves)?
            {
                self.restart(&mut script.session, subject)?;
                changed = true;
            }
            self.conjecture(script, subject, vocabulary)?;
            changed |= self.find_partners(&mut script.session, goal, found)?;
        }
        let witnesses = self.witnesses(&mut script.session, found)?;
        let args = [outer, &witnesses].concat();
        changed |= self.carry(&mut script.session, goal, &witnesses)?;
        for link in self.links.clone() {
            if !may_relate(
                &mut script.session,
                goal,
                self.leaves[link[0]].ty,
                link.map(|leaf| witnesses[leaf]),
            )? {
                self.drop_link(link);
                changed = true;
            }
        }
        let said: Vec<_> = goal.facts.iter().chain(args.iter().copied()).collect();
        if self.laws.exist || (script.guesses_laws() && script.mentions_functions(&said)) {
            return Ok(self.absorb_tests(script, &goal.facts, &args)? || changed);
        }
        changed |= weed(&mut script.session.values, &goal.facts, &mut self.extras, &args)?;
        let mut last = None;
        loop {
            script.poll()?;
            let values = &mut script.session.values;
            let (params, mut conjuncts) = self.solved(values)?;
            conjuncts.extend(self.conjuncts(values, &params)?);
            let formula = values.and(conjuncts.clone())?;
            if last.replace(formula) == Some(formula) {
                return Err(Fail::stuck("the solver could not settle an inferred invariant"));
            }
            let formula = values.instantiate(formula, &args)?;
            let mut verdict = counterexample(values, &goal.facts, formula)?;
            if let Verdict::Unknown = verdict {
                verdict = self.one_by_one(values, &goal.facts, conjuncts, &args)?;
                changed |= matches!(verdict, Verdict::Unknown);
            }
            match verdict {
                Verdict::Unsat => return Ok(changed),
                Verdict::Unknown => continue,
                Verdict::Sat(model) => {
                    let mut point = args.clone();
                    for arg in &mut point {
                        if let Some(n) = model.eval(values, *arg) {
                            *arg = values.int(n)?;
                        }
                    }
                    self.domain.add(|template| {
                        values
                            .instantiate(template, &point)
                            .ok()
                            .and_then(|value| model.eval(values, value))
                    });
                    changed = true;
                }
            }
        }
    }

    /// Asks about each conjunct alone, and bans those that stay unsettled.
    fn one_by_one(
        &mut self,
        values: &mut Values,
        facts: &Facts,
        conjuncts: Vec<Value>,
        args: &[Value],
    ) -> Search<Verdict> {
        let mut unsettled = Vec::new();
        for conjunct in conjuncts {
            let formula = values.instantiate(conjunct, args)?;
            match counterexample(values, facts, formula)? {
                Verdict::Unsat => {}
                Verdict::Unknown => unsettled.push(conjunct),
                broken @ Verdict::Sat(_) => return Ok(broken),
            }
        }
        let verdict = if unsettled.is_empty() { Verdict::Unsat } else { Verdict::Unknown };
        self.banned.extend(unsettled.into_iter().filter(|&conjunct| conjunct != Value::FALSE));
        Ok(verdict)
    }

    /// Makes the shapes cover these values. Tells whether they changed.
    pub(super) fn widen(
        &mut self,
        session: &mut Session,
        subject: &Subject,
        found: &[Value],
    ) -> Search<bool> {
        let before = self.shapes.clone();
        let mut shaper = Shaper { session, subject, unknowns: self.setting.unknowns };
        for (place, (shape, &value)) in self.shapes.iter_mut().zip(found).enumerate() {
            shaper.widen(shape, value, u32::from(place >= self.setting.callees))?;
        }
        if self.shapes == before {
            return Ok(false);
        }
        let mut opaque = Vec::new();
        for leaf in
            self.shapes.iter().flat_map(Shape::leaves).filter(|leaf| leaf.kind == Kind::Opaque)
        {
            opaque.push(erased(shaper.session, leaf.ty)?);
        }
        self.shapes
            .iter_mut()
            .skip(self.setting.callees)
            .try_for_each(|shape| shaper.blur(shape, &opaque))?;
        // Laws are guessed anew for each change, and can say that a list is empty.
        if self.laws.is_ready {
            let mut shapes = self.shapes.iter_mut().skip(self.setting.callees);
            shapes.try_for_each(|shape| shaper.thaw(shape, &opaque))?;
        }
        self.found.clear();
        self.spare.clear();
        self.restart(session, subject).map(|()| true)
    }
}

/// Whether two values are related, or might be made so.
fn may_relate(session: &mut Session, goal: &Goal, ty: TypeId, pair: [Value; 2]) -> Search<bool> {
    let heads = pair.map(|value| session.values.as_constructor(value).map(|built| built.0));
    Ok(match heads {
        _ if session.position(goal, ty, pair)?.is_some() => true,
        [Some(Symbol::Closure(_)), _] | [_, Some(Symbol::Closure(_))] => true,
        [Some(left @ Symbol::Data(tag)), Some(right)] if left == right => {
            let [xs, ys] = pair.map(|value| children(session.values.node(value)));
            let types = session.types.constructors(ty)?.swap_remove(tag as usize);
            for (ty, (x, y)) in types.into_iter().zip(xs.into_iter().zip(ys)) {
                if !session.types.is_plain(ty)? && !may_relate(session, goal, ty, [x, y])? {
                    return Ok(false);
                }
            }
            true
        }
        [Some(left), Some(right)] => left == right,
        _ => goal.heaps[0].contains_key(&pair[0]) && goal.heaps[1].contains_key(&pair[1]),
    })
}
