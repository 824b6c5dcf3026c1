//! The strongest formula of a fixed kind that some sample points satisfy.
//!
//! For all points, and for those on each side of each guard, it keeps the affine hull of some
//! features, and the range and stride of some forms. Every such chain is finite, so adding a point
//! that breaks the formula can happen only so often.

use super::script::Search;
use dashu_int::ops::{Gcd, RemEuclid, UnsignedAbs};
use dashu_int::{IBig, UBig};
use skolem_verify::kernel::facts::remainder;
use skolem_verify::kernel::meter::spend;
use skolem_verify::kernel::polynomial::Polynomial;
use skolem_verify::kernel::values::{Value, Values};

/// An expression whose range and stride are tracked.
#[derive(Clone)]
pub(super) struct Form {
    pub value: Value,
    /// The bounds that it may be given, in order.
    pub thresholds: Vec<IBig>,
    /// Whether it is tracked under guards too.
    pub guarded: bool,
}

#[derive(Clone, PartialEq, Eq)]
struct Range {
    least: IBig,
    most: IBig,
    /// Divides the difference of any two values.
    stride: UBig,
}

/// Coefficients of 1 and of each feature, whose sum is 0.
type Equation = Vec<IBig>;

#[derive(Clone)]
struct Hull {
    /// In reduced echelon form: the last feature of each occurs in no other.
    equations: Vec<Equation>,
    ranges: Vec<Range>,
}

#[derive(Clone, Default)]
pub(super) struct Domain {
    features: Vec<Value>,
    /// So many features are given from outside. Nothing is claimed of them alone.
    given: usize,
    forms: Vec<Form>,
    /// Each with the hull of the points at which it holds. The first is `true`.
    guards: Vec<(Value, Option<Hull>)>,
}

fn pivot(equation: &Equation) -> usize {
    equation.iter().rposition(|k| !k.is_zero()).unwrap_or(0)
}

/// `a * x - b * y`, divided through.
fn combine(a: &IBig, x: &Equation, b: &IBig, y: &Equation) -> Equation {
    let sum: Equation = x.iter().zip(y).map(|(x, y)| a * x - b * y).collect();
    let divisor = IBig::from(
        sum.iter().filter(|k| !k.is_zero()).fold(UBig::ZERO, |gcd, k| gcd.gcd(k.unsigned_abs())),
    )
    .max(IBig::ONE);
    let divisor = divisor * sum[pivot(&sum)].signum();
    sum.iter().map(|k| if k.is_zero() { IBig::ZERO } else { k / &divisor }).collect()
}

impl Hull {
    fn point(features: &[IBig], forms: &[IBig]) -> Self {
        let equation = |(place, value): (usize, &IBig)| {
            let mut equation = vec![IBig::ZERO; features.len() + 1];
            (equation[0], equation[place + 1]) = (-value, IBig::ONE);
            equation
        };
        let range =
            |value: &IBig| Range { least: value.clone(), most: value.clone(), stride: UBig::ZERO };
        Self {
            equations: features.iter().enumerate().map(equation).collect(),
            ranges: forms.iter().map(range).collect(),
        }
    }

    fn add(&mut self, features: &[IBig], forms: &[IBig]) {
        let error = |equation: &Equation| {
            equation[1..].iter().zip(features).map(|(k, x)| k * x).sum::<IBig>() + &equation[0]
        };
        // The broken equation with the first pivot mends the others, and keeps their pivots.
        if let Some(broken) = self.equations.iter().position(|equation| !error(equation).is_zero())
        {
            let broken = self.equations.remove(broken);
            for equation in self.equations.iter_mut().filter(|equation| !error(equation).is_zero())
            {
                *equation = combine(&error(&broken), equation, &error(equation), &broken);
            }
        }
        for (range, value) in self.ranges.iter_mut().zip(forms) {
            let gap = (value - &range.least).unsigned_abs();
            if !gap.is_zero() {
                range.stride = (&range.stride).gcd(gap);
            }
            range.least = range.least.clone().min(value.clone());
            range.most = range.most.clone().max(value.clone());
        }
    }
}

impl Domain {
    pub(super) fn new(
        values: &mut Values,
        features: Vec<Value>,
        given: usize,
        forms: Vec<Form>,
        guards: &[Value],
    ) -> Search<Self> {
        let mut both_ways = vec![(Value::TRUE, None)];
        for &guard in guards {
            both_ways.extend([(guard, None), (values.not(guard)?, None)]);
        }
        Ok(Self { features, given, forms, guards: both_ways })
    }

    /// Adds features and guards, before any point.
    pub(super) fn extend(&mut self, features: &[Value], guards: &[Value]) {
        self.features.splice(self.given..self.given, features.iter().copied());
        for &guard in guards {
            if self.guards.iter().all(|known| known.0 != guard) {
                self.guards.push((guard, None));
            }
        }
    }

    /// The expressions whose values make a point.
    pub(super) fn probes(&self) -> Vec<Value> {
        let forms = self.forms.iter().map(|form| form.value);
        let guards = self.guards.iter().map(|guard| guard.0);
        self.features.iter().copied().chain(forms).chain(guards).collect()
    }

    /// Adds the point at which expressions have these values. Fails if one has none.
    pub(super) fn add(&mut self, mut eval: impl FnMut(Value) -> Option<IBig>) -> Option<()> {
        let features =
            self.features.iter().map(|&feature| eval(feature)).collect::<Option<Vec<_>>>()?;
        let forms = self.forms.iter().map(|form| eval(form.value)).collect::<Option<Vec<_>>>()?;
        for (guard, hull) in &mut self.guards {
            spend(features.len() * features.len() / 2 + forms.len()).ok()?;
            match hull {
                _ if eval(*guard)?.is_zero() => {}
                Some(hull) => hull.add(&features, &forms),
                None => *hull = Some(Hull::point(&features, &forms)),
            }
        }
        Some(())
    }

    fn sum(&self, values: &mut Values, coefficients: &[IBig]) -> Search<Value> {
        let mut sum = Polynomial::constant(coefficients[0].clone());
        for (k, &feature) in
            coefficients[1..].iter().zip(&self.features).filter(|(k, _)| !k.is_zero())
        {
            sum.add(k, &values.polynomial(feature)?)?;
        }
        Ok(values.sum(sum)?)
    }

    /// The features that are, at every point, an integer combination of earlier ones.
    pub(super) fn solved(&self, values: &mut Values) -> Search<Vec<(Value, Value)>> {
        let mut solved = Vec::new();
        for equation in self.guards[0].1.iter().flat_map(|hull| &hull.equations) {
            let place = pivot(equation);
            if place > self.given && equation[place].is_one() {
                let rest: Vec<_> = equation[..place].iter().map(|k| -k).collect();
                solved.push((self.features[place - 1], self.sum(values, &rest)?));
            }
        }
        Ok(solved)
    }

    /// The conjuncts of the formula.
    pub(super) fn conjuncts(&self, values: &mut Values) -> Search<Vec<Value>> {
        let Some(overall) = &self.guards[0].1 else { return Ok(vec![Value::FALSE]) };
        let always = self.facts(values, overall, false)?;
        let mut conjuncts = always.clone();
        for (guard, hull) in &self.guards[1..] {
            let facts = hull
                .as_ref()
                .map_or(Ok(vec![Value::FALSE]), |hull| self.facts(values, hull, true))?;
            for fact in facts.into_iter().filter(|fact| fact != guard && !always.contains(fact)) {
                conjuncts.push(values.implies(*guard, fact)?);
            }
        }
        Ok(conjuncts)
    }

    fn facts(&self, values: &mut Values, hull: &Hull, guarded: bool) -> Search<Vec<Value>> {
        let mut facts = Vec::new();
        for equation in hull.equations.iter().filter(|equation| pivot(equation) > self.given) {
            let sum = self.sum(values, equation)?;
            facts.push(values.not(sum)?);
        }
        for (form, range) in self.forms.iter().zip(&hull.ranges) {
            if (guarded && !form.guarded) || range.stride.is_zero() {
                continue;
            }
            if let Some(least) = form.thresholds.iter().rfind(|&bound| *bound <= range.least) {
                let least = values.int(least.clone())?;
                facts.push(values.at_most(least, form.value)?);
            }
            if let Some(most) = form.thresholds.iter().find(|&bound| *bound >= range.most) {
                let most = values.int(most.clone())?;
                facts.push(values.at_most(form.value, most)?);
            }
            if !range.stride.is_one() {
                let stride = IBig::from(range.stride.clone());
                let (rest, stride) =
                    (values.int((&range.least).rem_euclid(&stride))?, values.int(stride)?);
                let found = remainder(values, form.value, stride)?;
                facts.push(values.equal(found, rest)?);
            }
        }
        Ok(facts)
    }
}
