//! Inferred locations: one for the cells that the functions handed out together can reach.

use super::abstraction::{Abstraction, Setting};
use super::engine::{Engine, Next, Path};
use super::motion::Motion;
use super::phases::Phases;
use super::plan::Twist;
use super::script::{Fail, Guess, Search, follows, only};
use super::shape::{Kind, Typed, field_vars, fields};
use super::template::{Packing, tidy};
use super::vocabulary::Vocabulary;
use crate::facts::param;
use foldhash::{HashMap, HashSet};
use skolem_spec::{Expr, Location, LocationId, Side, Step, Type, TypeId, VarId};
use skolem_verify::kernel::simulation::goal::{Exit, Goal};
use skolem_verify::kernel::simulation::lemmas::Power;
use skolem_verify::kernel::simulation::locations::Entry;
use skolem_verify::kernel::values::{Value, Values};

/// The most outside numbers that a guess may mention.
const NUMBERS: usize = 8;

/// A name or cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Address {
    pub side: Side,
    pub ty: TypeId,
    pub value: Value,
}

/// All that can be reached from some values.
#[derive(Default)]
pub(crate) struct Reach {
    pub owned: Vec<Address>,
    /// The locations that hold the rest.
    pub sites: Vec<usize>,
    /// The unknown numbers met on the way.
    pub numbers: Vec<Value>,
    /// The other unknowns that are the same on both sides, if laws may speak of them.
    pub data: Vec<Typed>,
    /// The values of the variables that closures capture.
    pub captured: Vec<(Side, VarId, Value)>,
}

/// A location being inferred.
pub(crate) struct Site {
    pub cells: Vec<Address>,
    pub(super) state: Abstraction,
    motion: Motion,
    phases: Option<Phases>,
    doom: Option<(Side, Value)>,
    packing: Packing,
    /// Its state at its creation.
    initial: Vec<Value>,
    /// Two of its names or cells that turned out to be handed to the context.
    pub leak: Option<[Value; 2]>,
    /// Whether another source has made it, in which case nothing is inferred.
    pub given: bool,
}

/// Once a guess has led to a proof, it is tried again without its redundant conjuncts.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Polish {
    Rough,
    Tidy,
    /// That failed, so the proof is written as it first was.
    Untidy,
}

impl Site {
    fn is_wordy(&self) -> bool {
        self.state.setting().precision.is_bounded()
    }
}

pub(crate) fn ids(values: &[Value]) -> Vec<skolem_spec::ExprId> {
    values.iter().map(|value| value.id()).collect()
}

/// The contents of cells, if the goal owns them all.
pub(super) fn contents(goal: &Goal, cells: &[Address]) -> Option<Vec<Value>> {
    cells
        .iter()
        .map(|cell| Some(goal.heaps[cell.side as usize].get(&cell.value)?.content))
        .collect()
}

impl Engine<'_, '_> {
    pub(crate) fn owner(&self, side: Side, address: Value) -> Option<usize> {
        self.sites.iter().position(|site| {
            site.cells.iter().any(|cell| cell.side == side && cell.value == address)
        })
    }

    /// What a name or cell holds.
    pub(super) fn content(&mut self, cell: Address, value: Value) -> Search<Typed> {
        let types = &mut self.script.session.types;
        let ty = match *types.get(cell.ty)? {
            Type::Ref(_, content) => content,
            Type::Abstract(..) => types.intern(Type::Int),
            _ => types.intern(Type::Tuple(Vec::new())),
        };
        Ok(Typed { side: cell.side, ty, value })
    }

    pub(super) fn reach(&mut self, goal: &Goal, roots: &[Typed]) -> Search<Reach> {
        let (mut reach, mut seen) = (Reach::default(), HashSet::default());
        let mut todo: Vec<_> = roots.iter().rev().copied().collect();
        while let Some(typed @ Typed { side, ty, value }) = todo.pop() {
            let session = &mut self.script.session;
            if !seen.insert((side, value)) {
                continue;
            } else if matches!(session.types.get(ty)?, Type::Int | Type::Bool)
                && session.values.as_constructor(value).is_none()
            {
                let terms = session.values.polynomial(value)?.terms.into_iter().map(|term| term.1);
                reach
                    .numbers
                    .extend(terms.filter(|term| !reach.numbers.contains(term)).collect::<Vec<_>>());
            } else if let Some((head, fields)) = fields(session, self.subject, typed)? {
                let named = field_vars(&session.code[side as usize], head).into_iter().zip(&fields);
                reach.captured.extend(
                    named.filter_map(|(var, field)| Some((side, var, field.as_ref()?.value))),
                );
                todo.extend(fields.into_iter().rev().flatten());
            } else if let Some(cell) = goal.heaps[side as usize].get(&value) {
                let address = Address { side, ty: cell.ty, value };
                reach.owned.push(address);
                todo.push(self.content(address, cell.content)?);
            } else {
                let is_plain = session.types.is_plain(ty)?;
                reach.data.extend(
                    (is_plain && self.script.vocabulary == Some(Vocabulary::Entries))
                        .then_some(typed),
                );
                reach.sites.extend(self.owner(side, value));
            }
        }
        reach.numbers.truncate(NUMBERS);
        // Left cells first, so that the right side's are written in terms of them.
        reach.owned.sort_by_key(|cell| cell.side);
        Ok(reach)
    }

    pub(super) fn open(&mut self, goal: Goal, path: &mut Path, site: usize) -> Search<Goal> {
        (path.model, path.choices, path.told_apart) = (None, true, 0);
        self.script.then(goal, Step::Open(LocationId(site as u32)))
    }

    /// A side needs a cell that the goal does not own.
    pub(super) fn find_cell(
        &mut self,
        goal: Goal,
        path: &mut Path,
        side: Side,
        address: Value,
    ) -> Next {
        let shared = goal.related.iter().any(|pair| pair.values[side as usize] == address);
        match self.owner(side, address) {
            Some(site) if goal.power == Power::Passing => self.open(goal, path, site).map(Some),
            site if site.is_some() || shared => self.need_passing(goal),
            _ => self.give_up(goal, "a cell is used that no inferred invariant describes"),
        }
    }

    /// Closes every location, and makes one for the cells that the new functions, or these values,
    /// can reach. In that case it also proves the rest of the goal.
    pub(super) fn infer_locations(
        &mut self,
        mut goal: Goal,
        path: &mut Path,
        sheltered: &[Typed],
    ) -> Next {
        for site in 0..self.sites.len() {
            if self.sites[site].phases.is_some() && Phases::advance(&goal, site) {
                goal = self.open(goal, path, site)?;
            }
            if goal.locations[site].open {
                goal = self.close(goal, path, site)?;
            }
        }
        let mut roots = sheltered.to_vec();
        for pair in goal.unproved.iter().map(|&position| goal.related[position]) {
            roots.extend(Side::BOTH.map(|side| Typed {
                side,
                ty: pair.ty,
                value: pair.values[side as usize],
            }));
        }
        if roots.is_empty() || self.reach(&goal, &roots)?.owned.is_empty() {
            return Ok(Some(goal));
        }
        (self.findings.inferred, self.findings.stateful) = (true, true);
        let (mark, mut leaks) = (self.script.mark(), Vec::new());
        loop {
            let mut path = path.clone();
            let goal = self.share(goal.fork()?, &mut path, &leaks)?;
            let reach = self.reach(&goal, &roots)?;
            if reach.owned.is_empty() {
                return self.prove(goal, path).map(|()| None);
            }
            let site = self.site(&goal, &reach)?;
            self.sites.push(site);
            let outcome = self.infer(&goal, &path, &reach);
            match self.sites.pop().and_then(|site| site.leak) {
                Some(leak) if matches!(outcome, Err(Fail::Retry(_))) => leaks.push(leak),
                _ => return outcome.map(|()| None),
            }
            self.script.roll_back(mark);
        }
    }

    /// Proves a goal that has just created another source's location, which holds these cells.
    pub(crate) fn within(&mut self, cells: Vec<Address>, goal: Goal, path: Path) -> Search {
        self.add_given(cells)?;
        let outcome = self.prove(goal, path);
        self.sites.pop();
        outcome
    }

    /// Notes such a location, which the caller takes out of the sites when its scope ends.
    pub(super) fn add_given(&mut self, cells: Vec<Address>) -> Search {
        let site = self.site(&Goal::empty(Exit::Never), &Reach::default())?;
        self.sites.push(Site { cells, given: true, ..site });
        Ok(())
    }

    /// The latest known state of an inferred location. Truth values and tags count as numbers.
    pub(super) fn state_of(&mut self, goal: &Goal, site: usize) -> Vec<Typed> {
        let int = self.script.session.types.intern(Type::Int);
        let Site { state, packing, .. } = &self.sites[site];
        let free = state.leaves.iter().zip(&packing.0).filter(|(_, free)| **free);
        let typed = free.zip(goal.locations[site].state.iter()).map(|((leaf, _), &value)| Typed {
            side: leaf.side,
            ty: if leaf.kind == Kind::Opaque { leaf.ty } else { int },
            value,
        });
        typed.collect()
    }

    /// Adds the sources' suggestions to a guess whose values from `first` on are the contents of
    /// the reached cells.
    pub(super) fn suggest(
        &mut self,
        guess: &mut Abstraction,
        reach: &Reach,
        first: usize,
    ) -> Search {
        let contents = guess.unsolved(&mut self.script.session)?;
        for source in self.sources {
            for fact in source.suggest(self, reach, &contents[first..])? {
                guess.extras.extend((!guess.extras.contains(&fact)).then_some(fact));
            }
        }
        Ok(())
    }

    fn site(&mut self, goal: &Goal, reach: &Reach) -> Search<Site> {
        let cells = reach.owned.clone();
        let roots = cells
            .iter()
            .map(|&cell| self.content(cell, goal.heaps[cell.side as usize][&cell.value].content))
            .collect::<Search<Vec<_>>>()?;
        let phased = self.plan.twist == Twist::Phases && !cells.is_empty();
        let phases = phased.then(Phases::default);
        let ghosts = phased.then(|| Phases::initial(self.script.session.types));
        let roots: Vec<_> = ghosts.into_iter().flatten().chain(roots).collect();
        let mut setting = Setting::new(self.plan.precision, goal, &reach.numbers);
        setting.others.clone_from(&reach.data);
        let state = Abstraction::new(&mut self.script.session, self.subject, setting, &roots)?;
        Ok(Site {
            cells,
            state,
            motion: Motion::default(),
            phases,
            doom: None,
            packing: Packing::default(),
            initial: Vec::new(),
            leak: None,
            given: false,
        })
    }

    /// Creates the newest site's location and proves the goal, as often as the guess changes.
    fn infer(&mut self, goal: &Goal, path: &Path, reach: &Reach) -> Search {
        let (site, mark, mut generation) = (self.sites.len() - 1, self.script.mark(), 0);
        let ghosts = vec![Value::FALSE; self.sites[site].phases.map_or(0, |_| Phases::COUNT)];
        let found = [&ghosts[..], &contents(goal, &reach.owned).unwrap_or_default()].concat();
        let mut polish = Polish::Rough;
        loop {
            let mut path = path.clone();
            let outcome = (|| {
                if std::mem::replace(&mut generation, self.sites[site].state.generation)
                    != self.sites[site].state.generation
                {
                    let mut state = self.sites[site].state.clone();
                    self.suggest(&mut state, reach, ghosts.len())?;
                    (self.sites[site].state, self.sites[site].doom) = (state, None);
                }
                self.sites[site].state.absorb(&mut self.script, self.subject, goal, &found, &[])?;
                let goal = self.create(goal.fork()?, &mut path, site, &found, polish)?;
                self.prove(goal, path)
            })();
            polish = match (outcome, polish) {
                (Ok(()), Polish::Rough) if self.sites[site].is_wordy() => Polish::Tidy,
                (Err(Fail::Stuck(_) | Fail::Retry(_)), Polish::Tidy) => Polish::Untidy,
                (Err(Fail::Retry(Guess::Location(changed))), _)
                    if changed == site && self.sites[site].leak.is_none() =>
                {
                    polish
                }
                (Err(Fail::Stuck(_)), Polish::Rough)
                    if self.sites[site].state.refine(&mut self.script.session, self.subject)? =>
                {
                    polish
                }
                (other, _) => return other,
            };
            self.script.roll_back(mark);
        }
    }

    fn create(
        &mut self,
        goal: Goal,
        path: &mut Path,
        site: usize,
        found: &[Value],
        polish: Polish,
    ) -> Search<Goal> {
        let (goal, witnesses) = self.witness(goal, path, site, found)?;
        let (session, Site { cells, state, motion, phases, doom, packing, initial, .. }) =
            (&mut self.script.session, &mut self.sites[site]);
        let mut template = state.template(session)?;
        let values = &mut session.values;
        motion.update(values, state, &template, phases.is_some())?;
        phases.iter_mut().for_each(|phases| *phases = Phases::of(&template));
        let (mut always, mut guarantee) =
            (motion.always.formula(values)?, motion.guarantee.formula(values)?);
        if polish == Polish::Tidy {
            let (count, unknowns) = (witnesses.len(), goal.facts.unknowns);
            template.fact = tidy(values, Value::TRUE, template.fact, unknowns)?;
            let next = Packing(vec![true; count]).params(values, count)?;
            let mut given = vec![template.fact, values.instantiate(template.fact, &next)?];
            given.retain(|_| doom.is_none());
            for relation in [&mut always, &mut guarantee] {
                let all = values.and(given.clone())?;
                *relation = tidy(values, all, *relation, unknowns)?;
                given.push(*relation);
            }
        }
        packing.clone_from(&template.packing);
        let states =
            [packing.params(values, 0)?, packing.params(values, packing.count())?].concat();
        let location = Location {
            footprint: template.write(values, cells, &states)?.1,
            guarantee: values.instantiate(guarantee, &states)?.id(),
            always: values.instantiate(always, &states)?.id(),
            doom: doom
                .map(|(side, doom)| values.instantiate(doom, &states).map(|doom| (side, doom.id())))
                .transpose()?,
        };
        let state = ids(&packing.gather(&witnesses));
        *initial = witnesses;
        only(self.script.apply_checked(goal, Step::Create(Box::new(location), state))?)
    }

    /// The witnesses of a site's state, with those related that the guess says are.
    fn witness(
        &mut self,
        mut goal: Goal,
        path: &mut Path,
        site: usize,
        found: &[Value],
    ) -> Search<(Goal, Vec<Value>)> {
        let witnesses = self.sites[site].state.witnesses(&mut self.script.session, found)?;
        for link in self.sites[site].state.links.clone() {
            let (ty, pair, before) = (
                self.sites[site].state.leaves[link[0]].ty,
                link.map(|leaf| witnesses[leaf]),
                goal.related.len(),
            );
            goal = self.relate(goal, path, ty, pair.map(Some))?.0;
            path.guesses
                .extend((before..goal.related.len()).map(|position| (position, site, link)));
            let related = self.script.session.relation(&goal, ty, pair)?;
            if !follows(self.values(), &goal.facts, related)? {
                self.sites[site].state.drop_link(link);
                return Err(Fail::Retry(Guess::Location(site)));
            }
        }
        Ok((goal, witnesses))
    }

    pub(super) fn close(&mut self, goal: Goal, path: &mut Path, site: usize) -> Search<Goal> {
        let retry = Err(Fail::Retry(Guess::Location(site)));
        let found = contents(&goal, &self.sites[site].cells)
            .ok_or_else(|| Fail::stuck("a cell of an invariant is given away"))?;
        let Site { phases, packing, state, .. } = &mut self.sites[site];
        let old = packing.scatter(&goal.locations[site].state);
        let ghosts = phases.map(|it| it.next(&mut self.script.session.values, &goal, site, &old));
        let found: Vec<_> = ghosts.transpose()?.into_iter().flatten().chain(found).collect();
        if state.absorb(&mut self.script, self.subject, &goal, &found, &[])? {
            return retry;
        }
        let (goal, witnesses) = self.witness(goal, path, site, &found)?;
        self.note_constants(site, &witnesses)?;
        let Site { motion, doom, packing, .. } = &mut self.sites[site];
        if motion.always.absorb(&mut self.script.session.values, &goal.facts, &old, &witnesses)? {
            *doom = None;
            return retry;
        }
        let state = ids(&packing.gather(&witnesses));
        only(self.script.apply_checked(goal, Step::Close(LocationId(site as u32), state))?)
    }

    /// A constant that is stored in a cell may be a state of a protocol.
    fn note_constants(&mut self, site: usize, witnesses: &[Value]) -> Search {
        let (session, Site { state, phases, .. }) =
            (&mut self.script.session, &mut self.sites[site]);
        if !self.plan.precision.is_bounded() {
            return Ok(());
        }
        for guard in
            phases.map(|it| it.cases(&mut session.values)).transpose()?.into_iter().flatten()
        {
            state.reserve_guard(guard);
        }
        let template = state.template(session)?;
        for (leaf, about) in state.free(&mut session.values, &template)? {
            let stored = session.values.instantiate(leaf, witnesses)?;
            if about.kind == Kind::Number && session.values.as_int(stored).is_some() {
                state.reserve_guard(session.values.equal(leaf, stored)?);
            }
        }
        Ok(())
    }

    /// Weakens each guarantee until the call that now returns has kept it.
    pub(super) fn absorb_guarantees(&mut self, goal: &Goal) -> Search {
        for (site, instance) in goal.locations.iter().enumerate() {
            let Entry::Opened(entry) = &instance.entry else { continue };
            let Site { motion, packing, .. } = &mut self.sites[site];
            let (old, new) = (packing.scatter(entry), packing.scatter(&instance.state));
            if motion.guarantee.absorb(&mut self.script.session.values, &goal.facts, &old, &new)? {
                return Err(Fail::Retry(Guess::Location(site)));
            }
        }
        Ok(())
    }

    /// A location whose state is doomed, with its side. Failing that, guesses a doom for the side
    /// that has diverged: what holds now, stays true, and did not hold at first.
    pub(super) fn find_doom(
        &mut self,
        goal: &Goal,
        diverged: Side,
    ) -> Search<Option<(LocationId, Side)>> {
        let values = &mut self.script.session.values;
        let holds = |values: &mut Values, condition, state: &[Value]| {
            let condition = values.instantiate(condition, state)?;
            follows(values, &goal.facts, condition)
        };
        for (number, (site, instance)) in
            self.sites.iter_mut().zip(&goal.locations).enumerate().rev()
        {
            let state = site.packing.scatter(&instance.state);
            match site.doom {
                Some((side, doom)) if holds(values, doom, &state)? => {
                    return Ok(Some((LocationId(number as u32), side)));
                }
                Some((side, _)) if side != diverged => continue,
                _ => {}
            }
            let mut conditions = Vec::new();
            for &(condition, stays) in &site.motion.stable {
                if site.motion.always.alive.contains(&stays)
                    && holds(values, condition, &state)?
                    && !holds(values, condition, &site.initial)?
                {
                    conditions.push(condition);
                }
            }
            if !conditions.is_empty() {
                let doom = values.and(conditions)?;
                site.doom = Some((
                    diverged,
                    values.or(site.doom.map_or(Value::FALSE, |doom| doom.1), doom)?,
                ));
                return Err(Fail::Retry(Guess::Location(number)));
            }
        }
        Ok(None)
    }

    /// A formula about a state of unknowns, as one about parameters, if it mentions nothing else
    /// that is younger than the guess.
    pub(super) fn generalise(
        &mut self,
        formula: Value,
        state: &[Value],
        unknowns: u32,
    ) -> Search<Option<Value>> {
        let (values, mut params) = (self.values(), HashMap::default());
        for (number, &value) in state.iter().enumerate() {
            if matches!(values.node(value), Expr::Unknown(young) if *young >= unknowns) {
                params.insert(value, param(values, number as u32)?);
            }
        }
        let general = values.replace(formula, &mut params, &|scope| scope.unknowns > unknowns)?;
        Ok((values.scope(general).unknowns <= unknowns).then_some(general))
    }

    /// A branch on a location's state, or on a lemma's arguments, is a case worth distinguishing.
    pub(super) fn note_guards(&mut self, goal: &Goal, condition: Value) -> Search {
        if self.inferences.is_empty()
            && (self.sites.is_empty() || !self.plan.precision.is_bounded())
        {
            return Ok(());
        }
        let mut atoms = Vec::new();
        super::abstraction::atoms(self.values(), condition, &mut atoms)?;
        for atom in atoms {
            self.note_lemma_condition(goal, atom)?;
            for (site, instance) in goal
                .locations
                .iter()
                .enumerate()
                .filter(|(_, instance)| instance.entry != Entry::Untouched)
            {
                if !self.sites[site].given
                    && let Some(guard) = self.generalise(
                        atom,
                        &self.sites[site].packing.scatter(&instance.state),
                        instance.unknowns,
                    )?
                    && (self.values().scope(guard).params > 0 || instance.entry != Entry::Created)
                {
                    self.sites[site].state.reserve_guard(guard);
                }
            }
        }
        Ok(())
    }
}
