//! Conjecturing the laws that a stuck goal lacks. The goal supplies the left sides, and running
//! small terms supplies the right ones.

use super::enumerate::{Column, Enumeration, Grammar};
use super::functions::{Control, Role, Signature};
use super::generalise::Conjecture;
use super::ground::{Datum, Ground};
use super::library::{Library, Statement, head, matches};
use super::questions::{Question, counted, extended, rank};
use super::sorts::Sort;
use super::terms::{Callee, Op, Term};

/// How many samples a right side is fitted to, and how many are drawn to choose them from.
const SAMPLES: usize = 28;
const DRAWS: u64 = 160;
/// How often a fit that a test refutes is tried again with that test among the samples.
const REFITS: usize = 4;
/// How many functions a right side may choose from.
const FUNCTIONS: usize = 10;

/// A statement that passed its tests, and how to use it once it is proved.
#[derive(Clone, Debug)]
pub(super) struct Law {
    pub statement: Statement,
    pub left: Term,
    /// `None` for a bound.
    pub right: Option<Term>,
    pub guard: Term,
}

/// How deep calls nest in the arguments that drive their recursion.
fn nesting(signature: &Signature, term: Term) -> usize {
    let Op::Call(callee) = signature.terms.op(term) else { return 0 };
    let drivers =
        signature[callee].having(Role::Driver).chain(signature[callee].having(Role::Bound));
    1 + drivers.map(|index| nesting(signature, signature.terms.arg(term, index))).max().unwrap_or(0)
}

/// A left side for which a right side is sought.
struct Fit {
    left: Term,
    /// The law need only hold where this does.
    guard: Term,
    variables: Vec<Sort>,
    /// What the right side may mention besides variables.
    leaves: Vec<Term>,
    callees: Vec<Callee>,
}

pub(super) struct Discovery<'a> {
    pub signature: &'a mut Signature,
    pub ground: &'a mut Ground,
    pub library: &'a Library,
    /// The functions that the caller's goal reaches.
    pub relevant: &'a [Callee],
    /// How many terms may be tried for one right side.
    pub allowance: usize,
}

impl Discovery<'_> {
    pub fn answer(&mut self, question: Question) -> Option<Law> {
        match question {
            Question::Meaning(call) => self.meaning(call),
            Question::Bound(call) => self.bound(call),
            Question::Composite(call) => self.composite(call),
            Question::Extension(call) => self.extension(call),
            Question::Shift(call) => self.shift(call),
        }
    }

    /// `None` if a rule rewrites the call already.
    fn fit(&mut self, call: Term) -> Option<Fit> {
        let terms = &mut self.signature.terms;
        let mut left = counted(terms, call);
        // What is known of a numeral's count is of no use where a function takes the numeral.
        let is_generic = terms.args(call).iter().all(|&arg| terms.is_variable(arg));
        if !is_generic && self.library.rewrite(terms, left).is_some() {
            left = call;
        }
        let mut parts = terms.subterms(&[left]).into_iter();
        if parts.any(|part| self.library.rewrite(terms, part).is_some()) {
            return None;
        }
        let variables = Conjecture::of(terms, &[call]).statement.variables;
        let mut callees = self.signature.reached(&[call]);
        for callee in self.relevant.iter().copied().chain(self.signature.callees()) {
            if !callees.contains(&callee) {
                callees.push(callee);
            }
        }
        callees.retain(|&callee| self.signature.is_recursive(callee));
        callees.truncate(FUNCTIONS);
        callees.sort_by_key(|&callee| rank(self.signature, callee));
        Some(Fit { left, guard: Term::TRUE, variables, leaves: Vec::new(), callees })
    }

    fn law(&mut self, fit: &Fit, right: Term) -> Result<Law, Vec<Datum>> {
        let terms = &mut self.signature.terms;
        let equal = terms.equal(fit.left, right);
        let mut literals = vec![fit.guard, terms.not(equal)];
        literals.retain(|&literal| literal != Term::TRUE);
        let statement = Statement { variables: fit.variables.clone(), literals };
        match self.ground.satisfy(self.signature, &statement.variables, &statement.literals) {
            Some(counterexample) => Err(counterexample),
            None => Ok(Law { statement, left: fit.left, right: Some(right), guard: fit.guard }),
        }
    }

    fn meaning(&mut self, call: Term) -> Option<Law> {
        let (mut fit, own) = (self.fit(call)?, head(&self.signature.terms, call)?);
        fit.callees.retain(|&callee| rank(self.signature, callee) < rank(self.signature, own));
        let deepest = 1 + usize::from(self.signature[own].accumulates());
        let without_itself =
            self.search(&fit, &mut |signature, term| nesting(signature, term) <= deepest);
        let is_plain =
            |law: &Law| law.right.is_some_and(|right| !self.signature.terms.branches(right));
        if without_itself.as_ref().is_some_and(is_plain) || !self.signature[own].accumulates() {
            return without_itself;
        }
        self.affine(&fit, call, own).or_else(|| self.neutral(fit, call, own)).or(without_itself)
    }

    /// A call in terms of the same call with nothing accumulated.
    fn neutral(&mut self, mut fit: Fit, call: Term, own: Callee) -> Option<Law> {
        let function = self.signature[own].clone();
        let terms = &mut self.signature.terms;
        let mut args = terms.args(call).to_vec();
        for index in function.having(Role::Accumulator) {
            let sort = function.params[index];
            args[index] = match sort {
                Sort::Bool | Sort::Int | Sort::Opaque => continue,
                Sort::Data(_) => {
                    let empty = terms.sorts.constructors(sort).iter().find(|c| c.fields.is_empty());
                    terms.make(Op::Data(empty?.tag), sort, &[])
                }
            };
        }
        let neutral = terms.rebuild(call, &args);
        fit.leaves.extend((neutral != call).then_some(neutral));
        for index in
            function.having(Role::Accumulator).filter(|&i| function.params[i] == Sort::Bool)
        {
            for truth in [Term::FALSE, Term::TRUE] {
                args[index] = truth;
                fit.leaves.push(terms.rebuild(call, &args));
            }
        }
        (!fit.leaves.is_empty()).then(|| self.search(&fit, &mut |_, _| true))?
    }

    /// Whether a number depends on the numeric accumulators as `c + k * a + …` does.
    fn affine(&mut self, fit: &Fit, call: Term, own: Callee) -> Option<Law> {
        let function = self.signature[own].clone();
        let terms = &mut self.signature.terms;
        let is_number = |sort: Sort| sort == Sort::Int || terms.sorts.numerals(sort).is_some();
        let places: Vec<_> =
            function.having(Role::Accumulator).filter(|&i| is_number(function.params[i])).collect();
        if places.is_empty() || !is_number(function.result) {
            return None;
        }
        // The call with 1 for one accumulator, if any, and 0 for the others.
        let mut at_unit = |unit: Option<usize>| {
            let mut args = terms.args(call).to_vec();
            for &index in &places {
                args[index] = terms.numeral(function.params[index], i64::from(unit == Some(index)));
            }
            let call = terms.rebuild(call, &args);
            counted(terms, call)
        };
        let mut origin = at_unit(None);
        let units: Vec<_> = places.iter().map(|&index| at_unit(Some(index))).collect();
        let [zero, one] = [0, 1].map(|n| terms.int(n));
        let is = |this: &mut Self, left: Term, constant: Term| {
            let (variables, guard) = (fit.variables.clone(), Term::TRUE);
            let fit = Fit { left, guard, variables, leaves: Vec::new(), callees: Vec::new() };
            this.law(&fit, constant).is_ok()
        };
        if is(self, origin, zero) {
            origin = zero;
        }
        let mut parts = vec![(1, origin)];
        for (&index, unit) in places.iter().zip(units) {
            let slope = self.signature.terms.linear(0, [(1, unit), (-1, origin)]);
            let slope = [zero, one].into_iter().find(|&k| is(self, slope, k)).unwrap_or(slope);
            let terms = &mut self.signature.terms;
            let accumulator = counted(terms, terms.arg(call, index));
            parts.push((1, terms.product(&[slope, accumulator])));
        }
        let right = self.signature.terms.linear(0, parts);
        self.law(fit, right).ok()
    }

    fn bound(&mut self, call: Term) -> Option<Law> {
        let (fit, own) = (self.fit(call)?, head(&self.signature.terms, call)?);
        let mut bounds = Vec::new();
        if self.signature[own].result == Sort::Int {
            let floors = [1, 0].map(|n| self.signature.terms.int(n));
            bounds.extend(floors.map(|floor| self.signature.terms.at_most(floor, call)));
        } else if self.feeds_recursion(own) {
            let terms = &mut self.signature.terms;
            for arg in terms.args(call).to_vec() {
                if terms.sort(arg) == terms.sort(call) {
                    let [a, b] = [call, arg].map(|data| terms.make(Op::Size, Sort::Int, &[data]));
                    bounds.push(terms.at_most(a, b));
                }
            }
        }
        bounds.into_iter().find_map(|bound| {
            let literals = vec![self.signature.terms.not(bound)];
            let holds = self.ground.satisfy(self.signature, &fit.variables, &literals).is_none();
            let statement = Statement { variables: fit.variables.clone(), literals };
            holds.then_some(Law { statement, left: call, right: None, guard: Term::TRUE })
        })
    }

    /// Whether some function recurs on what this one returns.
    fn feeds_recursion(&self, own: Callee) -> bool {
        let signature = &*self.signature;
        self.relevant.iter().any(|&callee| {
            let calls = signature[callee].body.map(|body| signature.recursive_calls(callee, body));
            calls.into_iter().flatten().any(|call| {
                let mut drivers = signature[callee].having(Role::Driver);
                let args = signature.terms.args(call);
                drivers
                    .any(|i| args.get(i).is_some_and(|&a| signature.terms.op(a) == Op::Call(own)))
            })
        })
    }

    fn composite(&mut self, call: Term) -> Option<Law> {
        let (mut fit, own) = (self.fit(call)?, head(&self.signature.terms, call)?);
        let mentioned = self.signature.reached(&[call]);
        fit.callees.retain(|&it| {
            let generic = self.signature.generic_call(it);
            !self.signature[it].accumulates()
                || mentioned.contains(&it)
                || self.library.rewrite(&mut self.signature.terms, generic).is_some()
        });
        let deepest = nesting(self.signature, call);
        let mut bindings = vec![None; fit.variables.len()];
        self.search(&fit, &mut |signature, term| {
            bindings.fill(None);
            // Another function at data that is half built would be stuck in its turn.
            let terms = &signature.terms;
            let is_partial = |&arg: &Term| terms.is_built(arg) && !terms.is_constant(arg);
            let stuck = matches!(terms.op(term), Op::Call(f) if f != own
                && signature[f].having(Role::Bound).any(|i| is_partial(&terms.arg(term, i))));
            // The point of a law about a constructor is to get rid of that argument.
            let keeps = terms.op(term) == Op::Call(own)
                && std::iter::zip(terms.args(call), terms.args(term))
                    .any(|(&a, &b)| terms.is_built(a) && terms.has_calls(b));
            !stuck
                && !keeps
                && nesting(signature, term) <= deepest
                && !matches(&mut signature.terms, call, term, &mut bindings)
        })
    }

    fn shift(&mut self, call: Term) -> Option<Law> {
        let function = self.signature[head(&self.signature.terms, call)?].clone();
        let terms = &mut self.signature.terms;
        let is_int = |&index: &usize| function.params[index] == Sort::Int;
        let counter = function.having(Role::Driver).find(is_int)?;
        let (mut variables, mut args) = (function.params.clone(), terms.args(call).to_vec());
        for index in function.having(Role::Bound) {
            if let Some(list) = terms.sorts.list(variables[index]) {
                let first = terms.var(variables.len(), list.element);
                args[index] =
                    terms.make(Op::Data(list.cons), variables[index], &[first, args[index]]);
                variables.push(list.element);
            }
        }
        (variables.len() > args.len()).then_some(())?;
        let zero = terms.int(0);
        let guard = terms.at_most(zero, args[counter]);
        for index in function.having(Role::Bound).filter(is_int).chain([counter]) {
            args[index] = terms.linear(1, [(1, args[index])]);
        }
        let left = terms.rebuild(call, &args);
        self.law(&Fit { left, guard, variables, leaves: Vec::new(), callees: Vec::new() }, call)
            .ok()
    }

    fn extension(&mut self, call: Term) -> Option<Law> {
        let (mut fit, own) = (self.fit(call)?, head(&self.signature.terms, call)?);
        let (longer, end) = extended(self.signature, call)?;
        let (mut control, mut guards) = (self.signature[own].control.clone()?, Vec::new());
        while let Control::Test(test, cases) = control {
            let [yes, no] = *cases;
            let ends = |case: &Control| matches!(case, &Control::Leaf(body) if self.signature.recursive_calls(own, body).is_empty());
            let turn = ends(&yes);
            if turn || ends(&no) {
                guards.push(if turn { self.signature.terms.not(test) } else { test });
            }
            control = if turn { no } else { yes };
        }
        let terms = &mut self.signature.terms;
        let guard = terms.and(&guards);
        fit.guard = terms.instantiate(guard, &terms.shared_args(longer));
        fit.left = counted(terms, longer);
        fit.leaves = vec![call, end];
        // What one turn of the loop adds is likely to be there, at the new end.
        let function = self.signature[own].clone();
        for term in self.signature.terms.subterms(function.body.as_slice()) {
            let terms = &mut self.signature.terms;
            if matches!(terms.op(term), Op::Other(_) | Op::Mul | Op::Call(_))
                && terms.op(term) != Op::Call(own)
            {
                let mut args = terms.args(longer).to_vec();
                function.having(Role::Driver).for_each(|index| args[index] = end);
                fit.leaves.push(terms.instantiate(term, &args));
            }
        }
        fit.callees.retain(|&callee| callee != own);
        self.search(&fit, &mut |_, _| true)
    }

    /// Assignments that meet the guard, and on which the left side takes many values.
    fn samples(&mut self, fit: &Fit) -> Vec<Vec<Datum>> {
        let mut drawn: Vec<(usize, Datum, Vec<Datum>)> = Vec::new();
        for trial in 0..DRAWS {
            let env = self.ground.assignment(&self.signature.terms.sorts, &fit.variables, trial);
            if drawn.iter().all(|earlier| earlier.2 != env)
                && self.ground.evaluate(self.signature, fit.guard, &env) == Some(1)
                && let Some(datum) = self.ground.evaluate(self.signature, fit.left, &env)
            {
                drawn.push((drawn.iter().filter(|earlier| earlier.1 == datum).count(), datum, env));
            }
        }
        drawn.sort_by_key(|entry| entry.0 / 3);
        drawn.into_iter().take(SAMPLES).map(|entry| entry.2).collect()
    }

    fn search(
        &mut self,
        fit: &Fit,
        allowed: &mut dyn FnMut(&mut Signature, Term) -> bool,
    ) -> Option<Law> {
        let sort = self.signature.terms.sort(fit.left);
        let mut grammar = Grammar::new(self.signature, &fit.callees, &fit.variables, sort);
        let reached = self.signature.reached(&[fit.left]);
        let bodies: Vec<_> = reached.iter().filter_map(|&f| self.signature[f].body).collect();
        grammar.add_unknowns(self.signature, &bodies);
        let leaves = [self.signature.terms.vars(&fit.variables), fit.leaves.clone()].concat();
        let library = self.library;
        let mut admit = |signature: &mut Signature, term: Term| {
            // A call that would unfold says nothing that smaller terms do not.
            let unfolds = |callee: Callee| {
                let mut drivers = signature[callee].having(Role::Driver);
                let first = drivers.next().map(|index| signature.terms.arg(term, index));
                first.is_some_and(|arg| matches!(signature.terms.op(arg), Op::Data(_)))
            };
            let compares_results =
                signature.terms.op(term) == Op::Equal && signature.terms.has_calls(term);
            !matches!(signature.terms.op(term), Op::Call(callee) if unfolds(callee))
                && !compares_results
                && library.rewrite(&mut signature.terms, term).is_none()
                && allowed(signature, term)
        };
        let mut samples = self.samples(fit);
        for _ in 0..REFITS {
            let mut column = |term: Term| -> Column {
                samples.iter().map(|env| self.ground.evaluate(self.signature, term, env)).collect()
            };
            let target = column(fit.left);
            let leaves = leaves.iter().map(|&leaf| (leaf, column(leaf))).collect();
            let tools = (&mut *self.signature, &mut *self.ground);
            let enumeration = Enumeration::new(tools, (sort, &target), &mut admit, self.allowance);
            let right = enumeration.explain(&grammar, leaves)?;
            match self.law(fit, right) {
                Ok(law) => return Some(law),
                Err(counterexample) => samples.push(counterexample),
            }
        }
        None
    }
}
