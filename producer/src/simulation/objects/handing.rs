//! Before control passes: objects are closed, and the abstract values on their way out are packed.

use super::form::Form;
use super::layout::Anatomy;
use super::registry::without_maps;
use super::{AbstractType, Class, Interpreter, Located, Object, Packed, RETRY};
use crate::simulation::abstraction::{Abstraction, Setting};
use crate::simulation::engine::{Next, Path};
use crate::simulation::locations::ids;
use crate::simulation::motion::Motion;
use crate::simulation::passing::{called_pair, calls};
use crate::simulation::script::{Fail, Search, follows, only};
use crate::simulation::shape::{Typed, fields};
use crate::simulation::subject::Subject;
use skolem_spec::{LocationId, Side, Step, Symbol, Type, TypeId};
use skolem_verify::kernel::meter::spend;
use skolem_verify::kernel::simulation::Session;
use skolem_verify::kernel::simulation::goal::{Control, Exit, Goal};
use skolem_verify::kernel::simulation::locations::{Entry, Since};
use skolem_verify::kernel::types::Part;
use skolem_verify::kernel::values::Value;

/// The most forms of one abstract type.
const FORMS: usize = 8;

/// A value with an unknown for each option among its components.
fn blur(session: &mut Session, subject: &Subject, typed: Typed, unknown: Value) -> Search<Value> {
    match session.types.get(typed.ty)? {
        Type::Option(_) => return Ok(unknown),
        Type::Tuple(_) => {}
        _ => return Ok(typed.value),
    }
    let Some((head, parts)) = fields(session, subject, typed)? else { return Ok(typed.value) };
    let parts = parts.into_iter().flatten().map(|part| blur(session, subject, part, unknown));
    let parts = parts.collect::<Search<_>>()?;
    Ok(session.values.apply(head, parts)?)
}

impl Interpreter<'_, '_, '_> {
    /// Closes the objects and packs the first value that needs it. If there is one, it also proves
    /// the rest of the goal.
    pub(super) fn hand_over(&mut self, mut goal: Goal, path: &mut Path) -> Next {
        for object in self.located() {
            if goal.locations[object.site].open {
                goal = self.close(goal, path, &object)?;
            }
            if calls(&goal) != [None; 2] && goal.locations[object.site].entry != Entry::Untouched {
                self.note_callback(object.form)?;
            }
        }
        if let Some((ty, pair)) = self.outgoing(&goal)? {
            return self.pack(goal, path, ty, pair).map(|()| None);
        }
        let registry = self.objects.guess.borrow().ties.registry.clone();
        match registry {
            Some(registry) => registry.close(self.engine, goal).map(Some),
            None => Ok(Some(goal)),
        }
    }

    /// An object outlasts a call of an unknown function, so it matters how calls may move it.
    fn note_callback(&mut self, form: usize) -> Search {
        let motion = &mut self.objects.guess.borrow_mut().forms[form].motion;
        if motion.is_none() && self.engine.plan.precision.is_bounded() {
            *motion = Some(Motion::default());
            return Err(RETRY);
        }
        Ok(())
    }

    /// The first pair of values, in the arguments or results at hand, that has yet to be related at
    /// an abstract type.
    fn outgoing(&mut self, goal: &Goal) -> Search<Option<(usize, [Value; 2])>> {
        let session = &mut self.engine.script.session;
        let controls = goal.threads.each_ref().map(|thread| thread.control);
        let mut todo: Vec<(TypeId, _)> =
            match (controls, calls(goal), called_pair(goal), &goal.exit) {
                ([Control::Value(x), Control::Value(y)], _, _, &Exit::Related(ty)) => {
                    vec![(ty, [x, y])]
                }
                (_, [Some((_, x)), Some((_, y))], Some(pair), _) => {
                    vec![(session.arrow(pair.ty)?.0, [x, y])]
                }
                _ => Vec::new(),
            };
        while let Some((ty, pair)) = todo.pop() {
            spend(4)?;
            if !session.types.reaches(ty, Part::Opaque)?
                || session.position(goal, ty, pair)?.is_some()
            {
                continue;
            } else if let Some(number) = self.objects.types.iter().position(|it| it.ty == ty) {
                return Ok(Some((number, pair)));
            }
            let [left, right] = pair.map(|value| session.values.as_constructor(value));
            if let (Some((head @ Symbol::Data(tag), xs)), Some((other, ys))) = (left, right)
                && head == other
            {
                let types = session.types.constructors(ty)?.swap_remove(tag as usize);
                let fields = types.into_iter().zip(xs.iter().zip(ys));
                todo.extend(fields.map(|(ty, (&x, &y))| (ty, [x, y])).rev());
            }
        }
        Ok(None)
    }

    /// The parts of a value, and then the present states of the locations that it is tied to.
    fn roots(
        &mut self,
        mut goal: Goal,
        path: &mut Path,
        of: &Anatomy,
    ) -> Search<(Goal, Vec<Typed>)> {
        let (mut roots, sites) = (of.parts.clone(), self.objects.guess.borrow().ties.sites.clone());
        for site in sites {
            goal = self.refresh(goal, path, site)?;
            roots.extend(self.engine.state_of(&goal, site));
        }
        Ok((goal, roots))
    }

    /// Leaves a location closed, in a state that is known to be its present one.
    pub(super) fn refresh(&mut self, mut goal: Goal, path: &mut Path, site: usize) -> Search<Goal> {
        if !goal.locations[site].open && goal.locations[site].since != Since::Nothing {
            goal = self.engine.open(goal, path, site)?;
            let step = Step::Close(LocationId(site as u32), ids(&goal.locations[site].state));
            return self.engine.script.then(goal, step);
        }
        if goal.locations[site].open { self.engine.close(goal, path, site) } else { Ok(goal) }
    }

    /// Weakens a form until it covers these values, and relates what it says is related. Gives the
    /// indices and the state.
    fn cover(
        &mut self,
        mut goal: Goal,
        path: &mut Path,
        (number, new): (usize, bool),
        anatomy: &Anatomy,
        roots: &[Typed],
    ) -> Search<(Goal, Vec<Value>, Vec<Value>)> {
        let found: Vec<_> = roots.iter().map(|root| root.value).collect();
        let mut guess = self.objects.guess.borrow_mut();
        let listless =
            guess.ties.registry.as_ref().map(|_| without_maps(self.engine.values(), &goal));
        let listless = listless.transpose()?;
        let (form, script) = (&mut guess.forms[number], &mut self.engine.script);
        if form.guess.absorb(
            script,
            self.engine.subject,
            listless.as_ref().unwrap_or(&goal),
            &found,
            &[],
        )? || new
        {
            let outer =
                if anatomy.addresses.is_empty() { found.len() } else { form.layout.outer_parts };
            form.outer_leaves = form.guess.witnesses(&mut script.session, &found[..outer])?.len();
            form.void_tickets = 0;
            drop(guess);
            return Err(self.changed(number));
        }
        let leaves = form.guess.witnesses(&mut script.session, &found)?;
        let (indices, state) = form.arguments(&anatomy.addresses, &leaves);
        let links = form.guess.links.iter().map(|&link| (link, form.guess.leaves[link[0]].ty));
        let links: Vec<_> = links.collect();
        drop(guess);
        for (link, ty) in links {
            let pair = link.map(|leaf| leaves[leaf]);
            goal = self.engine.relate(goal, path, ty, pair.map(Some))?.0;
            let related = self.engine.script.session.relation(&goal, ty, pair)?;
            if !follows(self.engine.values(), &goal.facts, related)? {
                self.objects.guess.borrow_mut().forms[number].guess.drop_link(link);
                return Err(RETRY);
            }
        }
        Ok((goal, indices, state))
    }

    fn close(&mut self, goal: Goal, path: &mut Path, object: &Located) -> Search<Goal> {
        let outside = self.objects.guess.borrow().forms[object.form]
            .outside(self.engine.values(), &object.indices)?;
        let anatomy = self.look_inside(&goal, outside)?;
        if anatomy.layout != self.objects.guess.borrow().forms[object.form].layout {
            return Err(Fail::stuck("the cells of an abstract value are linked in ever new ways"));
        }
        let (goal, roots) = self.roots(goal, path, &anatomy)?;
        let (goal, _, state) = self.cover(goal, path, (object.form, false), &anatomy, &roots)?;
        only(
            self.engine
                .script
                .apply_checked(goal, Step::Close(LocationId(object.site as u32), ids(&state)))?,
        )
    }

    /// Relates two values at an abstract type, and proves the rest of the goal.
    fn pack(&mut self, goal: Goal, path: &mut Path, ty: usize, pair: [Value; 2]) -> Search {
        let (site, stated) =
            (goal.locations.len(), self.objects.guess.borrow().stated.contains_key(&ty));
        let (goal, class, indices) = match self.objects.statements.filter(|_| stated) {
            None => self.pack_inferred(goal, path, ty, pair)?,
            Some(it) => match it.pack(self.engine, goal, path, self.objects.types[ty].ty, pair)? {
                Packed::Ready(goal, indices) => (goal, Class::Stated(ty), indices),
                Packed::Prepared(rest) => {
                    return rest.map_or(Ok(()), |goal| self.engine.prove(goal, path.clone()));
                }
            },
        };
        let site = (goal.locations.len() > site).then_some(site);
        let path = Path { model: None, ..path.clone() };
        self.past(goal.related.len(), |this| match site {
            // No function holds an object of the first goal, or its cells would be shared state.
            Some(_) if goal.first => this.engine.within(Vec::new(), goal, path),
            None if goal.first => this.engine.prove(goal, path),
            _ => this.with(Object { class, indices, site }, |this| this.engine.prove(goal, path)),
        })
    }

    fn pack_inferred(
        &mut self,
        goal: Goal,
        path: &mut Path,
        ty: usize,
        pair: [Value; 2],
    ) -> Search<(Goal, Class, Vec<Value>)> {
        let AbstractType { ty: opaque, representations } = self.objects.types[ty];
        let typed = Side::BOTH.map(|side| Typed {
            side,
            ty: representations[side as usize],
            value: pair[side as usize],
        });
        let anatomy = self.dissect(&goal, typed)?;
        let (goal, roots) = self.roots(goal, path, &anatomy)?;
        let (form, new) = self.form_of(&goal, ty, &anatomy, &roots)?;
        let (mut goal, indices, state) = self.cover(goal, path, (form, new), &anatomy, &roots)?;
        let written = self.objects.guess.borrow().forms[form].written.clone();
        if let Some(kind) = written.kind {
            let step = Step::Spawn(kind, ids(&[&indices[..], &state].concat()));
            goal = only(self.engine.script.apply_checked(goal, step)?)?;
        }
        let (goal, listed) = self.register(goal, path, form, &indices)?;
        let witnesses = ids(&[&indices[..], &listed].concat());
        let step = Step::Pack(opaque, written.position, pair[0].id(), pair[1].id(), witnesses);
        Ok((only(self.engine.script.apply_checked(goal, step)?)?, Class::Form(form), indices))
    }

    /// The form of a value, and whether it is the first of its layout.
    fn form_of(
        &mut self,
        goal: &Goal,
        ty: usize,
        anatomy: &Anatomy,
        roots: &[Typed],
    ) -> Search<(usize, bool)> {
        let mut guess = self.objects.guess.borrow_mut();
        let fits = |form: &Form| form.ty == ty && form.layout == anatomy.layout;
        if let Some(known) = guess.forms.iter().position(fits) {
            return Ok((known, false));
        } else if guess.forms.iter().filter(|form| form.ty == ty).count() >= FORMS {
            return Err(Fail::stuck("the cells of an abstract value are linked in ever new ways"));
        }
        let mut numbers = self.engine.reach(goal, roots)?.numbers;
        numbers.retain(|&number| self.engine.values().scope(number).unknowns <= guess.unknowns);
        let mut setting = Setting::new(self.engine.plan.precision, goal, &numbers);
        setting.unknowns = guess.unknowns;
        let session = &mut self.engine.script.session;
        let mut abstraction = Abstraction::new(session, self.engine.subject, setting, roots)?;
        if guess.ties.whole_options {
            let unknown = session.values.unknown(goal.facts.unknowns)?;
            let blurred =
                roots.iter().map(|&root| blur(session, self.engine.subject, root, unknown));
            let blurred = blurred.collect::<Search<Vec<_>>>()?;
            abstraction.widen(session, self.engine.subject, &blurred)?;
        }
        guess.forms.push(Form::new(ty, anatomy, abstraction));
        Ok((guess.forms.len() - 1, true))
    }

    /// Weakens each guarantee until the call that now returns has kept it.
    pub(super) fn absorb_guarantees(&mut self, goal: &Goal) -> Search {
        for object in self.located() {
            let instance = &goal.locations[object.site];
            let Entry::Opened(entry) = &instance.entry else { continue };
            let form = &mut self.objects.guess.borrow_mut().forms[object.form];
            let [old, new] =
                [entry, &instance.state].map(|state| form.leaves(&object.indices, state));
            if let Some(motion) = &mut form.motion
                && motion.always.absorb(self.engine.values(), &goal.facts, &old, &new)?
            {
                return Err(RETRY);
            }
        }
        Ok(())
    }
}
