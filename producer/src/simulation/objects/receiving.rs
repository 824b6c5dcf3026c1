//! Abstract values that come from the context: each is unpacked, and told apart from the others.

use super::form::{Form, instantiate};
use super::{Class, Interpreter, Object};
use crate::simulation::abstraction::atoms;
use crate::simulation::engine::{Next, Path};
use crate::simulation::script::{Fail, Search};
use foldhash::HashMap;
use skolem_spec::{Expr, Step};
use skolem_verify::kernel::simulation::goal::Goal;
use skolem_verify::kernel::simulation::lemmas::Power;
use skolem_verify::kernel::values::{Value, children};

impl Interpreter<'_, '_, '_> {
    /// Unpacks the first abstract value that is new, and then proves the rest of the goal.
    pub(super) fn receive(&mut self, goal: Goal, path: &mut Path) -> Next {
        if goal.lasting.interpretations.is_empty() {
            return Ok(Some(goal));
        }
        let scanned = self.objects.scope.borrow().scanned;
        let found = goal.related.iter().enumerate().skip(scanned).find_map(|(position, pair)| {
            Some((position, *pair, self.objects.types.iter().position(|it| it.ty == pair.ty)?))
        });
        let Some((position, pair, ty)) = found else {
            return self.open_tied(goal, path).map(Some);
        };
        let first = goal.facts.unknowns;
        let [left, right] =
            pair.values.map(|it| children(self.engine.values().node(it))[0]).map(Value::id);
        let cases = self.engine.script.apply(goal, Step::Cases(pair.ty, left, right))?;
        let guess = self.objects.guess.borrow();
        let forms = (0..guess.forms.len()).filter(|&it| guess.forms[it].ty == ty).map(Class::Form);
        let stated = guess.stated.contains_key(&ty).then_some(Class::Stated(ty));
        let classes: Vec<_> = forms.chain(stated).collect();
        drop(guess);
        let path =
            Path { model: None, told_apart: 0, resumed: true, choices: true, ..path.clone() };
        for (case, class) in cases.into_iter().zip(classes) {
            let pending = self.unpacked(class, first)?;
            self.past(position + 1, |this| this.meet(case, &path, &pending))?;
        }
        Ok(None)
    }

    /// The objects that a value embeds, and then itself, if its witnesses start here.
    fn unpacked(&mut self, class: Class, first: u32) -> Search<Vec<Object>> {
        let (guess, values) = (self.objects.guess.borrow(), self.engine.values());
        let (count, hosts) = match class {
            Class::Form(form) => {
                let Form { layout, written, .. } = &guess.forms[form];
                (written.indices, layout.hosts.iter().zip(&written.hosts).collect())
            }
            Class::Stated(ty) => (guess.stated[&ty].0, Vec::new()),
        };
        let indices = (first..).take(count).map(|number| values.unknown(number));
        let indices = indices.collect::<Result<Vec<_>, _>>()?;
        let mut objects = Vec::new();
        for (&form, own) in hosts {
            objects.push(Object {
                class: Class::Form(form),
                indices: instantiate(values, own, &indices)?,
                site: None,
            });
        }
        objects.push(Object { class, indices, site: None });
        Ok(objects)
    }

    /// Brings objects into scope and proves the goal. Each may be one that is there already.
    fn meet(&mut self, mut goal: Goal, path: &Path, pending: &[Object]) -> Search {
        let Some((new, pending)) = pending.split_first() else {
            return self.engine.prove(goal, path.clone());
        };
        let kind = match new.class {
            Class::Form(form) => self.objects.guess.borrow().forms[form].written.kind,
            Class::Stated(ty) => self.objects.guess.borrow().stated[&ty].1,
        };
        let rest = |goal| move |this: &mut Self| this.meet(goal, path, pending);
        let Some(kind) = kind else {
            return self.with(new.clone(), rest(goal));
        };
        let mut known = self.objects.scope.borrow().objects.clone();
        known.retain(|old| old.class == new.class);
        for old in known {
            let same = self.engine.values().equal(old.indices[0], new.indices[0])?;
            let mut cases = self.engine.script.apply(goal, Step::Split(same.id()))?;
            let (Some(apart), Some(alias)) = (cases.pop(), cases.pop()) else {
                return Err(Fail::stuck("a split left no goal"));
            };
            if self.engine.script.close_if_absurd(&alias)?.is_some() {
                self.identify(alias, path, [new, &old], pending)?;
            }
            goal = apart;
        }
        let site = Some(goal.locations.len());
        let goal = self.engine.script.then(goal, Step::Visit(kind, new.indices[0].id()))?;
        self.with(Object { site, ..new.clone() }, rest(goal))
    }

    /// Two objects are one, so the new one's indices give way to the old one's.
    fn identify(
        &mut self,
        mut goal: Goal,
        path: &Path,
        [new, old]: [&Object; 2],
        pending: &[Object],
    ) -> Search {
        let mut renamed = HashMap::default();
        for (&index, &known) in new.indices.iter().zip(&old.indices) {
            if index != known && matches!(self.engine.values().node(index), Expr::Unknown(_)) {
                goal = self.engine.script.then(goal, Step::Replace(index.id(), known.id()))?;
                renamed.insert(index, known);
            }
        }
        let mut pending = pending.to_vec();
        for index in pending.iter_mut().flat_map(|object| &mut object.indices) {
            *index = self.engine.values().replace(*index, &mut renamed, &|it| it.unknowns > 0)?;
        }
        self.meet(goal, path, &pending)
    }

    /// What an object has seen of the shared state tells something only if that is opened later.
    fn open_tied(&mut self, mut goal: Goal, path: &mut Path) -> Search<Goal> {
        if !path.resumed || goal.power < Power::Passing {
            return Ok(goal);
        }
        let ties = self.objects.guess.borrow().ties.clone();
        let objects = self.located().into_iter().map(|object| object.site);
        let objects = objects.filter(|_| !ties.sites.is_empty());
        for site in objects.chain(ties.registry.map(|it| it.id().index())) {
            if !goal.locations[site].open {
                goal = self.engine.open(goal, path, site)?;
            }
        }
        Ok(goal)
    }

    /// A branch on what one abstract value holds is a case worth distinguishing.
    pub(super) fn note_guards(&mut self, goal: &Goal, condition: Value) -> Search {
        if !self.engine.plan.precision.is_bounded() {
            return Ok(());
        }
        let mut conditions = Vec::new();
        atoms(self.engine.values(), condition, &mut conditions)?;
        let objects = self.objects.scope.borrow().objects.clone();
        for (object, &atom) in objects.iter().flat_map(|it| conditions.iter().map(move |c| (it, c)))
        {
            let Class::Form(number) = object.class else { continue };
            let mut guess = self.objects.guess.borrow_mut();
            let (unknowns, form) = (guess.unknowns, &mut guess.forms[number]);
            let state = object.site.map_or(&[][..], |site| &goal.locations[site].state);
            let guard =
                self.engine.generalise(atom, &form.leaves(&object.indices, state), unknowns)?;
            let (session, subject) = (&mut self.engine.script.session, self.engine.subject);
            if let Some(guard) = guard.filter(|&guard| session.values.scope(guard).params > 0)
                && form.guess.add_guard(session, subject, guard)?
            {
                drop(guess);
                return Err(self.changed(number));
            }
        }
        Ok(())
    }
}
