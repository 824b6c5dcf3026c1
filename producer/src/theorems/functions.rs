//! Defined functions, and how each recurses.

use super::sorts::Sort;
use super::terms::{Callee, Op, Term, Terms};
use skolem_spec::Symbol;

/// The tests that must be decided before a call is unfolded. They are those that steer the
/// recursion, so that unfolding always ends.
#[derive(Clone, Debug)]
pub(super) enum Control {
    Test(Term, Box<[Control; 2]>),
    Leaf(Term),
}

#[derive(Clone, Debug)]
pub(super) struct Function {
    pub symbol: Symbol,
    pub params: Vec<Sort>,
    pub result: Sort,
    /// `None` until it has been read, or if it cannot be.
    pub body: Option<Term>,
    pub measure: Vec<Term>,
    pub control: Option<Control>,
    /// The functions that it calls, directly or not.
    pub reaches: Vec<Callee>,
    pub roles: Vec<Role>,
}

/// What the recursion does with a parameter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    /// Passed on as it is, and not tested.
    Fixed,
    /// Passed on as it is, and tested: the end of a range, or data that another function looks into.
    Bound,
    /// Tested, and changed.
    Driver,
    /// Changed, but not tested.
    Accumulator,
}

impl Function {
    pub fn new(symbol: Symbol, params: Vec<Sort>, result: Sort) -> Self {
        let roles = vec![Role::Fixed; params.len()];
        let (measure, reaches) = (Vec::new(), Vec::new());
        Self { symbol, params, result, body: None, measure, control: None, reaches, roles }
    }

    pub fn having(&self, role: Role) -> impl Iterator<Item = usize> + '_ {
        (0..self.roles.len()).filter(move |&index| self.roles[index] == role)
    }

    pub fn accumulates(&self) -> bool {
        self.roles.contains(&Role::Accumulator)
    }
}

/// The terms of a theory, and the functions that they call.
#[derive(Clone, Debug, Default)]
pub(super) struct Signature {
    pub terms: Terms,
    functions: Vec<Function>,
}

impl std::ops::Index<Callee> for Signature {
    type Output = Function;

    fn index(&self, callee: Callee) -> &Function {
        &self.functions[callee.0 as usize]
    }
}

impl Signature {
    pub fn declare(&mut self, function: Function) -> Callee {
        self.functions.push(function);
        Callee(self.functions.len() as u32 - 1)
    }

    pub fn callees(&self) -> impl Iterator<Item = Callee> + use<> {
        (0..self.functions.len() as u32).map(Callee)
    }

    pub fn callee(&self, symbol: Symbol) -> Option<Callee> {
        self.callees().find(|&callee| self[callee].symbol == symbol)
    }

    pub fn call(&mut self, callee: Callee, args: &[Term]) -> Term {
        self.terms.intern(Op::Call(callee), self[callee].result, args)
    }

    /// A call at distinct variables.
    pub fn generic_call(&mut self, callee: Callee) -> Term {
        let args = self.terms.vars(&self.functions[callee.0 as usize].params);
        self.call(callee, &args)
    }

    pub fn is_recursive(&self, callee: Callee) -> bool {
        self[callee].reaches.contains(&callee)
    }

    /// The functions that these terms call, directly or not, in the order of their definition.
    pub fn reached(&self, roots: &[Term]) -> Vec<Callee> {
        let mut found = Vec::new();
        for term in self.terms.subterms(roots) {
            if let Op::Call(callee) = self.terms.op(term) {
                found.push(callee);
                found.extend(&self[callee].reaches);
            }
        }
        found.sort_unstable();
        found.dedup();
        found
    }

    /// Gives functions their bodies and measures. They may call each other.
    pub fn define(&mut self, group: Vec<(Callee, Term, Vec<Term>)>) {
        let callees: Vec<_> = group.iter().map(|entry| entry.0).collect();
        for (callee, body, measure) in group {
            let function = &mut self.functions[callee.0 as usize];
            (function.body, function.measure) = (Some(body), measure);
        }
        let mut grown = true;
        while std::mem::take(&mut grown) {
            for &callee in &callees {
                let reaches = self.reached(self[callee].body.as_slice());
                grown |= reaches != self[callee].reaches;
                self.functions[callee.0 as usize].reaches = reaches;
            }
        }
        for callee in callees {
            self.analyse(callee);
        }
    }

    /// The calls in a term that lead back to this function.
    pub fn recursive_calls(&self, callee: Callee, term: Term) -> Vec<Term> {
        let mut calls = self.terms.subterms(&[term]);
        calls.retain(|&call| match self.terms.op(call) {
            Op::Call(other) => self[other].reaches.contains(&callee),
            _ => false,
        });
        calls
    }

    fn analyse(&mut self, callee: Callee) {
        let Some(body) = self[callee].body else { return };
        let params = self.terms.vars(&self[callee].params.clone());
        let mut tests = self[callee].measure.clone();
        let mut control = self.control(callee, body, &mut tests);
        if let Control::Leaf(_) = control
            && self.is_recursive(callee)
        {
            // Nothing plain steers it, so it waits for its first condition.
            let first = self.conditions(body).into_iter().next();
            let Some(first) = first else { return };
            let leaves = [true, false].map(|truth| Control::Leaf(self.given(body, first, truth)));
            control = Control::Test(first, Box::new(leaves));
            tests.push(first);
        }
        let calls = self.recursive_calls(callee, body);
        let roles = params.iter().enumerate().map(|(index, &param)| {
            let changes = calls.iter().any(|&call| match self.terms.op(call) == Op::Call(callee) {
                true => self.terms.arg(call, index) != param,
                false => !self.terms.args(call).contains(&param),
            });
            match (changes, tests.iter().any(|&test| self.terms.contains(test, param))) {
                (false, false) if self.is_inspected(body, param) => Role::Bound,
                (false, false) => Role::Fixed,
                (false, true) => Role::Bound,
                (true, true) => Role::Driver,
                (true, false) => Role::Accumulator,
            }
        });
        let roles = roles.collect();
        let function = &mut self.functions[callee.0 as usize];
        (function.control, function.roles) = (Some(control), roles);
    }

    /// Whether a term has another function recur on some data.
    fn is_inspected(&self, body: Term, data: Term) -> bool {
        !self.terms.sort(data).is_free()
            && self.terms.subterms(&[body]).into_iter().any(|call| match self.terms.op(call) {
                Op::Call(other) => {
                    self[other].having(Role::Driver).any(|i| self.terms.arg(call, i) == data)
                }
                _ => false,
            })
    }

    fn control(&mut self, callee: Callee, body: Term, tests: &mut Vec<Term>) -> Control {
        if self.recursive_calls(callee, body).is_empty() {
            return Control::Leaf(body);
        }
        let steering = self.conditions(body).into_iter().filter(|&test| self.steers(callee, test));
        let Some(test) = steering.min_by_key(|&test| self.depth(test)) else {
            return Control::Leaf(body);
        };
        tests.push(test);
        let cases = [true, false].map(|truth| {
            let rest = self.given(body, test, truth);
            self.control(callee, rest, tests)
        });
        Control::Test(test, Box::new(cases))
    }

    /// The atoms of the conditions in a term, first those that guard the others.
    fn conditions(&self, body: Term) -> Vec<Term> {
        let terms = &self.terms;
        let mut found = Vec::new();
        for term in terms.subterms(&[body]) {
            let mut pending = match terms.op(term) {
                Op::Ite => vec![terms.arg(term, 0)],
                Op::And => vec![term],
                _ => continue,
            };
            while let Some(condition) = pending.pop() {
                match terms.op(condition) {
                    Op::Not | Op::And => pending.extend(terms.args(condition).iter().rev()),
                    _ => found.push(condition),
                }
            }
        }
        found
    }

    /// How many fields deep a test looks.
    fn depth(&self, term: Term) -> usize {
        let inner = self.terms.args(term).iter().map(|&arg| self.depth(arg)).max().unwrap_or(0);
        inner + usize::from(matches!(self.terms.op(term), Op::Field(_)))
    }

    fn steers(&self, callee: Callee, test: Term) -> bool {
        let terms = &self.terms;
        match terms.op(test) {
            Op::Is(_) => {
                let subject = terms.arg(test, 0);
                let mut root = subject;
                while let Op::Field(_) = terms.op(root) {
                    root = terms.arg(root, 0);
                }
                let (outer, inner) = (terms.sort(root), terms.sort(subject));
                let along = terms.sorts.parts(inner).contains(&outer)
                    || (terms.sorts.is_recursive(inner) && !terms.sorts.is_recursive(outer));
                terms.is_variable(root) && (root == subject || along)
            }
            Op::Zero | Op::NonNeg if !terms.has_calls(test) => {
                let measured = terms.variables(&self[callee].measure);
                let counts = |part: Term| measured.contains(&part) && terms.sort(part).is_free();
                let parts = terms.subterms(&[test]);
                parts.iter().any(|&part| counts(part))
                    && !parts.iter().any(|&part| matches!(terms.op(part), Op::Other(_) | Op::Ite))
            }
            _ => false,
        }
    }

    /// What is left of a term once a test is decided.
    fn given(&mut self, body: Term, test: Term, truth: bool) -> Term {
        let opposite = self.terms.not(test);
        self.terms.replace(body, &mut |terms, term| match (terms.op(term), terms.op(test)) {
            _ if term == test => Some(Term::from(truth)),
            _ if term == opposite => Some(Term::from(!truth)),
            (Op::Is(_), Op::Is(_)) if truth && terms.args(term) == terms.args(test) => {
                Some(Term::FALSE)
            }
            _ => None,
        })
    }
}
