//! What a guess may say about its leaves, at each precision.

use super::{Abstraction, atoms};
use crate::simulation::domain::{Domain, Form};
use crate::simulation::plan::Precision;
use crate::simulation::script::Search;
use crate::simulation::shape::{Kind, Leaf, Shape, Typed, erased};
use crate::simulation::subject::Subject;
use dashu_int::IBig;
use skolem_spec::{Expr, Side, Symbol, TypeId};
use skolem_verify::kernel::simulation::Session;
use skolem_verify::kernel::types::Types;
use skolem_verify::kernel::values::{Value, Values, children};

/// The most numbers whose differences, products or quotients are tracked.
const PAIRED: usize = 7;
/// The most pairs of types that are compared to tell whether one is another renamed.
const RENAMED: usize = 32;

impl Abstraction {
    /// Forgets all states, and sets up the candidates for the present leaves and guards.
    pub(super) fn restart(&mut self, session: &mut Session, subject: &Subject) -> Search {
        self.generation += 1;
        self.carried = None;
        self.leaves = self.shapes.iter().flat_map(Shape::leaves).collect();
        let (values, precision) = (&mut session.values, self.setting.precision);
        let numeric = self.params(values, |kind| !matches!(kind, Kind::Opaque | Kind::Dead))?;
        self.guards.clear();
        if precision.is_bounded() {
            let mut guards = [&self.setting.guards[..], &self.found].concat();
            for &(leaf, Leaf { kind, .. }) in &numeric {
                let cases = match kind {
                    Kind::Truth | Kind::Tag(2) => 1,
                    Kind::Tag(cases) => cases,
                    _ => 0,
                };
                for case in 0..cases {
                    guards.push(values.int(case).and_then(|case| values.equal(leaf, case))?);
                }
            }
            guards.into_iter().try_for_each(|guard| atoms(values, guard, &mut self.guards))?;
        }
        let own: Vec<_> = numeric.iter().map(|leaf| leaf.0).collect();
        let (features, given) = self.features(values, subject, &own)?;
        let forms = self.forms(values, subject, &numeric)?;
        let cases = if precision.has_cases() { &self.guards[..] } else { &[] };
        self.domain = Domain::new(values, features, given, forms, cases)?;
        self.banned.clear();
        self.laws = Default::default();
        self.opaque_candidates(session)
    }

    fn features(
        &self,
        values: &mut Values,
        subject: &Subject,
        own: &[Value],
    ) -> Search<(Vec<Value>, usize)> {
        let outer = &self.setting.numbers;
        let mut features = outer.clone();
        // A closed form, or one side's counter, may divide by a constant that the programs divide by.
        let dividends = if self.setting.is_outcome { &outer[..] } else { own };
        let mut quotients = Vec::new();
        if self.setting.precision.has_cases() && dividends.len() <= PAIRED {
            for divisor in &subject.divisors {
                let divisor = values.int(divisor.clone())?;
                for &number in dividends {
                    quotients.push(values.apply(Symbol::Div, vec![number, divisor])?);
                }
            }
        }
        if self.setting.is_outcome {
            features.append(&mut quotients);
        }
        let mut products = |xs: &[Value], ys: &[Value], features: &mut Vec<Value>| {
            let quadratic =
                self.setting.precision.has_products() && xs.len().max(ys.len()) <= PAIRED;
            for (&x, &y) in
                xs.iter().flat_map(|x| ys.iter().map(move |y| (x, y))).filter(|_| quadratic)
            {
                let product = values.apply(Symbol::Product, vec![x, y])?;
                features.extend((!features.contains(&product)).then_some(product));
            }
            Search::Ok(())
        };
        products(outer, outer, &mut features)?;
        // An outcome holds only of the inputs so far seen to return, so it constrains those too.
        let given = if self.setting.is_outcome { 0 } else { features.len() };
        features.extend(own.iter().chain(&quotients));
        products(outer, own, &mut features)?;
        if !self.setting.is_outcome && self.setting.precision == Precision::Full {
            products(own, own, &mut features)?;
        }
        Ok((features, given))
    }

    fn forms(
        &self,
        values: &mut Values,
        subject: &Subject,
        numeric: &[(Value, Leaf)],
    ) -> Search<Vec<Form>> {
        let bounded = self.setting.precision.is_bounded();
        let near_zero = || (-2..=2).map(IBig::from).collect::<Vec<_>>();
        let mut forms = Vec::new();
        for &(value, leaf) in numeric {
            let thresholds = match leaf.kind {
                Kind::Truth => vec![IBig::ZERO, IBig::ONE],
                Kind::Tag(cases) => (0..cases).map(IBig::from).collect(),
                _ if self.setting.precision > Precision::Affine => subject.thresholds.clone(),
                _ => Vec::new(),
            };
            forms.push(Form { value, thresholds, guarded: true });
        }
        for &value in self.setting.numbers.iter().filter(|_| bounded && self.setting.is_outcome) {
            forms.push(Form { value, thresholds: vec![IBig::ZERO], guarded: false });
        }
        let mut compounds = Vec::new();
        for &guard in &self.guards {
            compounds.extend(
                children(values.node(guard))
                    .into_iter()
                    .filter(|&compared| values.scope(compared).params > self.setting.offset),
            );
        }
        let numbers: Vec<_> =
            numeric.iter().filter(|leaf| leaf.1.kind == Kind::Number).map(|leaf| leaf.0).collect();
        for (count, &own) in
            numbers.iter().enumerate().filter(|_| bounded && numbers.len() <= PAIRED)
        {
            for &other in numbers[..count].iter().chain(&self.setting.numbers) {
                compounds.push(values.linear(0, &[(1, own), (-1, other)])?);
            }
        }
        for value in compounds {
            if !forms.iter().any(|form| form.value == value)
                && values.polynomial(value)?.terms.len() > 1
            {
                forms.push(Form { value, thresholds: near_zero(), guarded: false });
            }
        }
        Ok(forms)
    }

    /// Opaque leaves may equal each other, always or under a guard, or be related across the sides.
    fn opaque_candidates(&mut self, session: &mut Session) -> Search {
        let opaque = self.params(&mut session.values, |kind| kind == Kind::Opaque)?;
        let mut earlier = self.setting.others.clone();
        (self.extras, self.links) = (Vec::new(), Vec::new());
        // An outcome may tell whether two of its inputs were equal.
        for (count, a) in earlier.iter().enumerate() {
            for b in earlier[..count].iter().filter(|b| b.ty == a.ty) {
                let equal = session.values.equal(a.value, b.value)?;
                for &guard in &self.guards {
                    self.extras.extend([
                        session.values.implies(guard, equal)?,
                        session.values.or(guard, equal)?,
                    ]);
                }
            }
        }
        for (value, Leaf { side, ty, .. }) in opaque {
            for other in &earlier {
                let renamed = other.side != side && is_renamed(session.types, other.ty, ty)?;
                if !renamed && erased(session, other.ty)? != erased(session, ty)? {
                    continue;
                } else if other.side == side || session.types.is_plain(ty)? {
                    let equal = session.values.equal(value, other.value)?;
                    self.extras.push(equal);
                    for &guard in &self.guards {
                        self.extras.extend([
                            session.values.implies(guard, equal)?,
                            session.values.or(guard, equal)?,
                        ]);
                    }
                } else if let (&Expr::Param(a), &Expr::Param(b)) =
                    (session.values.node(other.value), session.values.node(value))
                    && a >= self.setting.offset
                {
                    let [a, b] = [a, b].map(|number| (number - self.setting.offset) as usize);
                    self.links.push(if side == Side::Right { [a, b] } else { [b, a] });
                }
            }
            earlier.push(Typed { side, ty, value });
        }
        Ok(())
    }
}

/// Whether two plain types differ in the names of their variants at most, and so have the same values.
fn is_renamed(types: &mut Types, a: TypeId, b: TypeId) -> Search<bool> {
    let (mut todo, mut seen) = (vec![(a, b)], foldhash::HashSet::default());
    while let Some((a, b)) = todo.pop() {
        if a == b || !seen.insert((a, b)) {
            continue;
        }
        let arities = |cases: &[Vec<TypeId>]| cases.iter().map(Vec::len).collect::<Vec<_>>();
        match (types.constructors(a), types.constructors(b)) {
            (Ok(xs), Ok(ys)) if arities(&xs) == arities(&ys) && seen.len() < RENAMED => {
                todo.extend(xs.concat().into_iter().zip(ys.concat()))
            }
            _ => return Ok(false),
        }
    }
    Ok(types.is_plain(a)?)
}
