//! Laws about the data in a guess: equations like `left = front @ rev back`, predicates like
//! `ascends l`, and measures like `sum seen` among the features of the affine equations.
//!
//! All candidates hold at first. States come from tests, and each drops the candidates that it
//! breaks. Of the rest, the guess states only enough to imply the others.

use super::Abstraction;
use super::terms::{Term, enumerate};
use crate::facts::{instantiate_all, subterms};
use crate::simulation::logic::is_data;
use crate::simulation::script::{Fail, Script, Search};
use crate::simulation::shape::{Kind, Leaf, Shape, Typed};
use crate::simulation::subject::{Subject, grows};
use crate::simulation::testing::{BREACHES, Row};
use crate::simulation::vocabulary::Vocabulary;
use crate::theorems::Sort;
use foldhash::HashMap;
use skolem_spec::{Expr, Side, Symbol, Type};
use skolem_verify::kernel::facts::Facts;
use skolem_verify::kernel::theory::ordinary;
use skolem_verify::kernel::values::{Scope, Value};

/// The most atoms, candidates and measures of one guess.
const ATOMS: usize = 16;
const CANDIDATES: usize = 700;
const MEASURES: usize = 16;
/// How many states one goal gives at a time.
const STATES: usize = 24;
/// How many assignments must agree with a law for the others to count as implying it.
const EVIDENCE: usize = 40;
/// The most laws that a guess states.
const STATED: usize = 10;

#[derive(Clone, Default)]
pub(super) struct Laws {
    /// Whether they have been set up for the present leaves.
    pub is_ready: bool,
    /// Whether there is a candidate or a measure.
    pub exist: bool,
    alive: Vec<Value>,
    /// What the guess says about data, with the determined leaves put in.
    pub stated: Vec<Value>,
    /// The leaves and the outside values, with their sorts.
    sorted: Vec<(Value, Sort)>,
}

impl Abstraction {
    /// Sets up the shadows, the candidates and the measures for the present leaves.
    pub(super) fn conjecture(
        &mut self,
        script: &mut Script,
        subject: &Subject,
        vocabulary: Vocabulary,
    ) -> Search {
        if self.laws.is_ready {
            return Ok(());
        }
        let mut shadowed = false;
        for shape in &mut self.shapes {
            shadowed |= shape.shadow(script.session.types)?;
        }
        if shadowed {
            self.restart(&mut script.session, subject)?;
        }
        self.laws.is_ready = true;
        let (atoms, own) = self.data_atoms(script)?;
        let types: Vec<_> = atoms.iter().filter(|it| it.data != 0).map(|it| it.ty).collect();
        script.extend_vocabulary(&types, vocabulary)?;
        // One side may count its way through a list from outside, which the other uses up.
        for outer in atoms.iter().filter(|it| it.data & !own != 0 && !self.setting.is_outcome) {
            let is_list = matches!(script.session.types.get(outer.ty)?, Type::List(_));
            if is_list && vocabulary == Vocabulary::Entries {
                script.suffix_function(outer.ty)?;
            }
        }
        script.logic.consulted = script.logic.consulted.min(script.program_functions());
        let session = &mut script.session;
        let terms = enumerate(&mut session.values, session.types, &script.logic, &atoms)?;
        let int = session.types.intern(Type::Int);
        // A function of numbers alone is a measure only of what a call is given.
        let measures = terms.iter().filter(|it| it.ty == int && it.depth == 1).filter(|it| {
            it.atoms & own & !it.data == 0 && (it.data != 0 || self.setting.is_outcome)
        });
        let mut measures: Vec<_> = measures.collect();
        measures.sort_by_key(|it| it.invented);
        let measures: Vec<_> = measures.iter().map(|it| it.value).take(MEASURES).collect();
        // The two sides' first choices go together, and are between a result and an exception.
        let mut cases = Vec::new();
        let tags = self.params(&mut session.values, |kind| matches!(kind, Kind::Tag(_)))?;
        if let Some(&(leaf, Leaf { kind: Kind::Tag(count), .. })) = tags.first() {
            for case in 0..count {
                let case = session.values.int(case)?;
                cases.push(session.values.equal(leaf, case)?);
            }
        }
        let mut alive = candidates(script, &terms, own)?;
        let values = &mut script.session.values;
        for atom in atoms.iter().filter(|atom| atom.atoms & own != 0) {
            for &(_, law) in self.entries.iter().filter(|entry| entry.0 == atom.ty) {
                alive.push(values.instantiate(law, &[atom.value])?);
            }
        }
        for law in alive.clone() {
            for &case in &cases {
                alive.push(values.implies(case, law)?);
            }
        }
        for (place, a) in atoms.iter().enumerate().filter(|(_, it)| it.data & own != 0) {
            for b in atoms[place + 1..].iter().filter(|b| b.ty == a.ty && b.atoms & own == 0) {
                let equal = values.equal(a.value, b.value)?;
                for &guard in &self.guards {
                    alive.extend([values.implies(guard, equal)?, values.or(guard, equal)?]);
                }
            }
        }
        self.laws.exist = !alive.is_empty() || !measures.is_empty();
        self.laws.alive = alive;
        if self.laws.exist {
            self.domain.extend(&measures, &cases);
        }
        Ok(())
    }

    /// What terms are made of, and the set of those that are leaves of this guess.
    fn data_atoms(&mut self, script: &mut Script) -> Search<(Vec<Term>, u64)> {
        let int = script.session.types.intern(Type::Int);
        let values = &mut script.session.values;
        let mut typed = Vec::new();
        for (leaf, Leaf { side, ty, kind }) in self.params(values, |kind| kind != Kind::Dead)? {
            let sort = if kind == Kind::Opaque { script.sort(ty)? } else { Sort::Int };
            self.laws.sorted.push((leaf, sort));
            match kind {
                Kind::Truth => {
                    typed.push(Typed { side, ty, value: script.session.values.truth(leaf)? })
                }
                Kind::Tag(_) => {}
                _ => typed.push(Typed { side, ty, value: leaf }),
            }
        }
        let count = typed.len();
        let mut outside = self.setting.others.clone();
        self.shapes.iter().for_each(|shape: &Shape| shape.fixed(&mut outside));
        // A call on one side only is summarised for all arguments.
        for it in outside.into_iter().filter(|_| self.setting.callees != 1) {
            let is_built = script.session.values.as_constructor(it.value).is_some();
            if !is_built && is_opaque(script.session.types.get(it.ty)?) {
                self.laws.sorted.push((it.value, script.sort(it.ty)?));
                typed.push(it);
            }
        }
        let numbers = self.setting.numbers.iter();
        self.laws.sorted.extend(numbers.clone().map(|&number| (number, Sort::Int)));
        typed.extend(numbers.map(|&value| Typed { side: Side::Right, ty: int, value }));
        let (mut atoms, mut own) = (Vec::<Term>::new(), 0);
        for (place, Typed { side, ty, value }) in typed.into_iter().enumerate() {
            let types = &mut *script.session.types;
            // On the left, what holds functions is spoken for by its shadow.
            let is_comparable = side == Side::Right || types.is_plain(ty)?;
            if is_comparable && atoms.len() < ATOMS && atoms.iter().all(|it| it.value != value) {
                let (bit, ty) = (1 << atoms.len(), ordinary(types, ty)?);
                let data = if is_opaque(types.get(ty)?) { bit } else { 0 };
                own |= if place < count { bit } else { 0 };
                atoms.push(Term {
                    value,
                    ty,
                    atoms: bit,
                    data,
                    depth: 0,
                    invented: 0,
                    is_unary: false,
                });
            }
        }
        let mut constants = vec![Term::constant(Value::FALSE, int)];
        for atom in &atoms {
            if matches!(script.session.types.get(atom.ty)?, Type::List(_) | Type::Option(_))
                && constants.iter().all(|it| it.ty != atom.ty)
            {
                constants.push(Term::constant(Value::UNIT, atom.ty));
            }
        }
        Ok(([atoms, constants].concat(), own))
    }

    /// Weakens the guess until no test finds a state of these facts that breaks it.
    pub(super) fn absorb_tests(
        &mut self,
        script: &mut Script,
        facts: &Facts,
        args: &[Value],
    ) -> Search<bool> {
        let mut typed = self.laws.sorted.clone();
        for (value, _) in &mut typed {
            *value = script.session.values.instantiate(*value, args)?;
        }
        let mut last = None;
        loop {
            let values = &mut script.session.values;
            let (params, mut conjuncts) = self.solved(values)?;
            conjuncts.extend(self.conjuncts(values, &params)?);
            conjuncts.extend(&self.extras);
            let formula = values.and(conjuncts)?;
            if last == Some(formula) {
                return Err(Fail::stuck("the tests could not settle an inferred invariant"));
            }
            let wanted = values.instantiate(formula, args)?;
            let Some(breach) = script.breach(facts, wanted, &typed)? else {
                return Ok(last.is_some());
            };
            let mut probes =
                [self.domain.probes(), self.extras.clone(), self.laws.alive.clone()].concat();
            probes.sort_unstable();
            probes.dedup();
            let instances = instantiate_all(&mut script.session.values, &probes, args)?;
            let observed =
                typed.iter().copied().chain(instances.into_iter().map(|it| (it, Sort::Int)));
            let observed: Vec<_> = observed.collect();
            let mut rows = script.rows(&breach.formulas, &observed, BREACHES)?;
            if rows.is_empty() {
                rows = self.rows_at(script, breach.example, &probes)?;
            }
            if last.replace(formula).is_none() {
                rows.extend(script.rows(&Vec::from_iter(facts.iter()), &observed, STATES)?);
            }
            for row in rows {
                let state: HashMap<_, _> =
                    probes.iter().zip(&row[typed.len()..]).map(|(a, b)| (*a, *b)).collect();
                self.domain.add(|probe| script.session.values.as_int(state[&probe]).cloned());
                self.extras.retain(|law| state[law] != Value::FALSE);
                self.laws.alive.retain(|law| state[law] != Value::FALSE);
            }
            self.state_laws(script)?;
        }
    }

    /// The row of a state that tests have met once, and may not meet again.
    fn rows_at(&self, script: &mut Script, state: Row, probes: &[Value]) -> Search<Vec<Row>> {
        let (sorted, values) = (&self.laws.sorted, &mut script.session.values);
        let mut known = sorted.iter().map(|it| it.0).zip(state.iter().copied()).collect();
        let mut observed: Vec<_> = state.into_iter().zip(sorted.iter().map(|it| it.1)).collect();
        for &probe in probes {
            let is_open = |scope: Scope| scope.params + scope.unknowns > 0;
            observed.push((values.replace(probe, &mut known, &is_open)?, Sort::Int));
        }
        script.rows(&[], &observed, 1)
    }

    /// Chooses the laws to state: each is the first that those before it do not seem to imply.
    fn state_laws(&mut self, script: &mut Script) -> Search {
        let values = &mut script.session.values;
        let (params, _) = self.solved(values)?;
        let (measured, mut given) = self.affine_conjuncts(values, &params)?;
        given.extend(instantiate_all(values, &self.extras, &params)?);
        let mut open = instantiate_all(values, &self.laws.alive, &params)?;
        open.extend(measured);
        let mut seen = foldhash::HashSet::from_iter([Value::TRUE]);
        open.retain(|&law| seen.insert(law));
        let mut facts = Facts::default();
        facts.unknowns = self.setting.unknowns;
        let unknowns = facts.fresh_list(values, params.len())?;
        let mut given = instantiate_all(values, &given, &unknowns)?;
        let mut open: Vec<_> =
            instantiate_all(values, &open, &unknowns)?.into_iter().zip(open).collect();
        let mut typed = self.laws.sorted.clone();
        for (value, _) in &mut typed {
            *value = values.instantiate(*value, &unknowns)?;
        }
        let mut stated = Vec::new();
        while !open.is_empty() && stated.len() < STATED {
            let observed = open.iter().map(|law| (law.0, Sort::Int)).chain(typed.clone());
            let rows = script.rows(&given, &Vec::from_iter(observed), EVIDENCE)?;
            let is_broken = |place: usize| rows.iter().any(|row| row[place] == Value::FALSE);
            open = (0..)
                .zip(open)
                .filter(|law| rows.is_empty() || is_broken(law.0))
                .map(|law| law.1)
                .collect();
            if !open.is_empty() {
                let (instance, law) = open.remove(0);
                given.push(instance);
                stated.push(law);
            }
        }
        let (logic, values) = (&mut script.logic, &script.session.values);
        logic.leans_on_invented |= subterms(values, &stated).into_iter().any(|term| {
            matches!(values.node(term), Expr::Apply(Symbol::Defined(id), _) if logic.invented.contains(id))
        });
        let typings = self.typings(script, &params, &stated)?;
        self.laws.stated = [stated, typings].concat();
        Ok(())
    }

    /// That the data which laws speak of is of its type, where no side may hold it to show that.
    fn typings(
        &self,
        script: &mut Script,
        params: &[Value],
        stated: &[Value],
    ) -> Search<Vec<Value>> {
        let session = &mut script.session;
        let is_hidden = self.setting.is_outcome
            || self.leaves.iter().any(|leaf| matches!(leaf.kind, Kind::Tag(_)));
        let determined = params.iter().filter(|&&it| super::is_defined(&session.values, it));
        let roots: Vec<_> = stated.iter().chain(determined).copied().collect();
        let (mentioned, mut typings) = (subterms(&session.values, &roots), Vec::new());
        for (leaf, about) in self.params(&mut session.values, |kind| kind == Kind::Opaque)? {
            if mentioned.contains(&leaf)
                && (is_hidden || !session.types.is_plain(about.ty)?)
                && let Some(id) = session.values.recogniser(session.types, about.ty)?
            {
                let typed = session.values.apply(Symbol::Defined(id), vec![leaf])?;
                typings.push(session.values.truth(typed)?);
            }
        }
        Ok(typings)
    }
}

/// Whether the affine equations can say nothing of the values of a type.
pub(super) fn is_opaque(ty: &Type) -> bool {
    is_data(ty) || matches!(ty, Type::Arrow(..))
}

/// The laws about at least one leaf, the smallest first. Equations of numbers are left to the
/// affine equations, unless a leaf is an argument.
fn candidates(script: &mut Script, terms: &[Term], own: u64) -> Search<Vec<Value>> {
    let (session, mut laws) = (&mut script.session, Vec::new());
    for (place, a) in terms.iter().enumerate().filter(|(_, it)| it.depth < 2) {
        let (is_number, is_structure) =
            (*session.types.get(a.ty)? == Type::Int, grows(session.types, a.ty)?);
        for b in terms[place + 1..].iter().filter(|b| b.ty == a.ty && a.atoms & b.atoms == 0) {
            let is_about_data = a.data | b.data != 0 && (a.atoms | b.atoms) & own != 0;
            let is_affine = is_number && b.depth < 2 && b.atoms & own & !b.data == 0;
            let is_useful = match (a.atoms, a.depth) {
                (0, _) => b.depth == 0,
                (_, 0) => !is_affine,
                _ => is_structure && b.depth == 1,
            };
            if is_about_data && is_useful {
                // A law that gives a leaf its value, by the programs' functions, is the most use.
                let rank =
                    (a.depth, a.invented + b.invented, b.depth, (a.atoms | b.atoms).count_ones());
                let equal = session.values.equal(a.value, b.value)?;
                laws.push((rank, equal));
                if b.atoms == 0 && is_structure {
                    laws.push((rank, session.values.not(equal)?));
                }
            }
        }
    }
    let bool = session.types.intern(Type::Bool);
    for it in terms.iter().filter(|it| it.ty == bool && it.depth > 0 && it.data & own != 0) {
        // Of `all (append a b)` and the like, the laws about `a` and about `b` say enough.
        if it.depth == 2 && it.invented == 2 && it.is_unary {
            continue;
        }
        let rank = (2, it.depth, it.invented, it.atoms.count_ones());
        laws.push((rank, it.value));
        if it.depth == 1 && it.atoms != it.data {
            laws.push((rank, session.values.not(it.value)?));
        }
    }
    laws.sort_by_key(|law| law.0);
    Ok(laws.into_iter().map(|law| law.1).take(CANDIDATES).collect())
}
