//! Proofs that terms have their sorts, and the theorems behind them: that a function keeps sorts,
//! and that numerals are told apart by their size.

use super::export::{Exporter, has_sort};
use super::functions::Signature;
use super::import::parts;
use super::script::Script;
use super::sorts::Sort;
use super::terms::{Callee, Op, Term};
use crate::facts::Declarations;
use foldhash::HashMap;
use skolem_spec::{Expr, FactStep, Symbol, Theorem, TheoremId};
use skolem_verify::kernel::Result;
use skolem_verify::kernel::meter::nested;
use skolem_verify::kernel::theory::Template;
use skolem_verify::kernel::values::{Value, Values};

/// The theorem that the functions of a group keep sorts. If there are several, its first parameter
/// says which is meant.
#[derive(Clone, Debug)]
struct Keeping {
    theorem: TheoremId,
    group: Vec<Callee>,
}

/// The theorems about sorts that have been declared.
#[derive(Clone, Debug, Default)]
pub(super) struct SortTheorems {
    /// `None` where the proof failed.
    keeping: HashMap<Callee, Option<Keeping>>,
    same_count: HashMap<Sort, TheoremId>,
}

/// Declares a theorem, whose proof `prove` writes.
pub(super) fn declare(
    values: &mut Values,
    declarations: &mut Declarations,
    template: Template,
    prove: impl FnOnce(Script, TheoremId) -> Result<skolem_spec::FactProof>,
) -> Result<TheoremId> {
    let id = TheoremId(values.theory.theorems.len() as u32);
    let facts = values.suppose(template.clone())?;
    let proof = prove(Script::new(values, facts), id);
    values.withdraw(false);
    let measure = template.measure.iter().map(|part| part.id()).collect();
    let (params, statement) = (template.params, template.body.id());
    declarations.theorem(values, Theorem { params, measure, statement, proof: proof? })
}

pub(super) fn instance(theorem: TheoremId, args: &[Value]) -> FactStep {
    FactStep::Instance(theorem, args.iter().map(|arg| arg.id()).collect())
}

fn params(values: &mut Values, count: usize) -> Result<Vec<Value>> {
    (0..count as u32).map(|n| values.rebuild(&Expr::<Value>::Param(n), Vec::new())).collect()
}

impl SortTheorems {
    /// Declares that a function keeps sorts, if that can be shown. So for those that it calls.
    pub fn keep(
        &mut self,
        signature: &Signature,
        (values, declarations): (&mut Values, &mut Declarations),
        callee: Callee,
    ) {
        let returns_data = |callee: &Callee| matches!(signature[*callee].result, Sort::Data(_));
        if self.keeping.contains_key(&callee) || !returns_data(&callee) {
            return;
        }
        let others = signature[callee].reaches.iter().copied().filter(|&other| other != callee);
        let (mut group, earlier): (Vec<_>, Vec<_>) =
            others.partition(|&other| signature[other].reaches.contains(&callee));
        for other in earlier {
            self.keep(signature, (values, declarations), other);
        }
        group.push(callee);
        group.retain(returns_data);
        let theorem = self.declare_keeping(signature, values, declarations, &group).ok();
        let keeping = theorem.map(|theorem| Keeping { theorem, group: group.clone() });
        self.keeping.extend(group.iter().map(|&member| (member, keeping.clone())));
    }

    fn declare_keeping(
        &mut self,
        signature: &Signature,
        values: &mut Values,
        declarations: &mut Declarations,
        group: &[Callee],
    ) -> Result<TheoremId> {
        let sorts = &signature.terms.sorts;
        let width = group.iter().map(|&member| signature[member].params.len()).max().unwrap_or(0);
        let all = params(values, width + usize::from(group.len() > 1))?;
        let (mut failures, mut measure) = (Vec::new(), Vec::new());
        for (place, &member) in group.iter().enumerate() {
            let function = &signature[member];
            let chosen = match all.get(width) {
                Some(&choice) => values.int(place).and_then(|place| values.equal(choice, place))?,
                None => Value::TRUE,
            };
            let mut failure = vec![chosen];
            for (&param, &sort) in all.iter().zip(&function.params) {
                failure.push(has_sort(values, sorts, param, sort)?);
            }
            let call = values.apply(function.symbol, all[..function.params.len()].to_vec())?;
            let kept = has_sort(values, sorts, call, function.result)?;
            failure.push(values.not(kept)?);
            failures.push(values.and(failure)?);
            let Symbol::Defined(id) = function.symbol else { return Err("not defined".into()) };
            let own = values.theory.functions[id.index()].measure.clone();
            measure.resize(measure.len().max(own.len()), Value::FALSE);
            for (part, own) in measure.iter_mut().zip(own) {
                *part = values.apply(Symbol::Ite, vec![chosen, own, *part])?;
            }
        }
        let cases: Vec<_> = failures.iter().map(|&it| values.not(it)).collect::<Result<_>>()?;
        let template = Template { params: all.len() as u32, measure, body: values.and(cases)? };
        let statement = template.body;
        declare(values, declarations, template, |script, theorem| {
            let keeping = Some(Keeping { theorem, group: group.to_vec() });
            self.keeping.extend(group.iter().map(|&member| (member, keeping.clone())));
            let mut typist = Typist::new(signature, self, script);
            let values = &mut *typist.script.values;
            let unknowns: Vec<_> =
                (0..all.len() as u32).map(|n| values.unknown(n)).collect::<Result<_>>()?;
            let mut excluded =
                vec![values.instantiate(statement, &unknowns).and_then(|it| values.not(it))?];
            for (&member, failure) in group.iter().zip(failures) {
                let failure = typist.script.values.instantiate(failure, &unknowns)?;
                excluded.push(typist.script.values.not(failure)?);
                if typist.script.is_closed() {
                    break;
                }
                let mark = (group.len() > 1).then(|| typist.script.split(failure)).transpose()?;
                typist.keeps(member, failure, &unknowns)?;
                mark.map(|mark| typist.script.otherwise(mark)).transpose()?;
            }
            typist.script.close(&excluded)?;
            Ok(typist.script.proof)
        })
    }

    /// Declares that numerals of this sort are equal if their sizes are.
    pub fn tell_apart(
        &mut self,
        signature: &Signature,
        (values, declarations): (&mut Values, &mut Declarations),
        sort: Sort,
    ) -> Result {
        let sorts = &signature.terms.sorts;
        if self.same_count.contains_key(&sort) {
            return Ok(());
        }
        let recogniser = sorts.recogniser(sort).ok_or("numerals have no recogniser")?;
        let failure = |values: &mut Values, a: Value, b: Value| {
            let (m, n) =
                (values.apply(Symbol::Size, vec![a])?, values.apply(Symbol::Size, vec![b])?);
            let equal = values.equal(a, b)?;
            let typed = [has_sort(values, sorts, a, sort)?, has_sort(values, sorts, b, sort)?];
            let all = vec![typed[0], typed[1], values.equal(m, n)?, values.not(equal)?];
            values.and(all)
        };
        let both = params(values, 2)?;
        let body = failure(values, both[0], both[1]).and_then(|it| values.not(it))?;
        let measure = vec![values.apply(Symbol::Size, vec![both[0]])?];
        let template = Template { params: 2, measure, body };
        let theorem = declare(values, declarations, template, |mut script, theorem| {
            let (a, b) = (script.values.unknown(0)?, script.values.unknown(1)?);
            let less = [script.values.fields(a, 1)?[0], script.values.fields(b, 1)?[0]];
            let mut premises = vec![failure(script.values, a, b)?];
            for numeral in [a, b, less[0], less[1]] {
                let typed = script.values.apply(recogniser, vec![numeral])?;
                premises.push(script.step(FactStep::Axiom(typed.id()))?);
            }
            premises.push(script.step(instance(theorem, &less))?);
            script.close(&premises).map(|()| script.proof)
        })?;
        self.same_count.insert(sort, theorem);
        Ok(())
    }
}

/// A script that can show the sorts of terms.
pub(super) struct Typist<'a> {
    signature: &'a Signature,
    theorems: &'a SortTheorems,
    pub script: Script<'a>,
    pub exporter: Exporter<'a>,
    /// The known formulas from which the sorts of variables follow.
    pub given: Vec<Value>,
    /// Those of them that are equations of data.
    pub equations: Vec<Term>,
    /// The conditions of the conditionals that have been entered.
    path: Vec<Value>,
    conditions: Vec<Term>,
}

impl<'a> Typist<'a> {
    pub fn new(signature: &'a Signature, theorems: &'a SortTheorems, script: Script<'a>) -> Self {
        let (exporter, (given, equations, path, conditions)) =
            (Exporter::at_unknowns(signature), Default::default());
        Self { signature, theorems, script, exporter, given, equations, path, conditions }
    }

    pub fn value(&mut self, term: Term) -> Result<Value> {
        self.exporter.value(self.script.values, term)
    }

    /// Refutes the known formula that a function, at the unknowns, fails to keep sorts.
    fn keeps(&mut self, callee: Callee, failure: Value, unknowns: &[Value]) -> Result {
        let function = &self.signature[callee];
        let body = function.body.ok_or("a function has no body")?;
        let args = unknowns[..function.params.len()].to_vec();
        let call = self.script.values.apply(function.symbol, args)?;
        self.path = self.script.values.conjuncts(failure);
        self.path.retain(|&fact| !parts(self.script.values, &[fact]).contains(&call));
        let premises = [failure, self.typed(body)?, self.script.step(FactStep::Axiom(call.id()))?];
        self.script.close(&premises)
    }

    /// Makes it known that a term has its sort, and gives that formula.
    pub fn typed(&mut self, term: Term) -> Result<Value> {
        let goal = self.exporter.has_sort(self.script.values, term)?;
        if !self.script.knows(goal)? {
            nested(|| self.show(term, goal))?;
        }
        Ok(goal)
    }

    pub fn all_typed(&mut self, terms: &[Term]) -> Result<Vec<Value>> {
        terms.iter().map(|&term| self.typed(term)).collect()
    }

    /// What the recogniser of a term's sort says of it.
    fn unfolding(&mut self, term: Term) -> Result<Value> {
        let terms = &self.signature.terms;
        let Some(recogniser) = terms.sorts.recogniser(terms.sort(term)) else {
            return Ok(Value::TRUE);
        };
        let value = self.value(term)?;
        let typed = self.script.values.apply(recogniser, vec![value])?;
        self.script.step(FactStep::Axiom(typed.id()))
    }

    /// The formulas by which one of its sort's constructors builds a term.
    pub fn shapes(&mut self, term: Term) -> Result<[Value; 2]> {
        Ok([self.typed(term)?, self.unfolding(term)?])
    }

    /// Makes it known that a count is at least 0, and gives that formula.
    pub fn count_bound(&mut self, count: Term) -> Result<Value> {
        let goal = self.exporter.count_bound(self.script.values, count)?;
        if !self.script.knows(goal)? {
            let premises = self.shapes(self.signature.terms.arg(count, 0))?;
            self.script.derive(goal, &premises)?;
        }
        Ok(goal)
    }

    /// The known formula that two numerals are equal if their sizes are.
    pub fn same_count(&mut self, a: Term, b: Term) -> Result<Value> {
        let theorem = self.theorems.same_count.get(&self.signature.terms.sort(a));
        let theorem = *theorem.ok_or("numerals were not told apart")?;
        self.all_typed(&[a, b])?;
        let args = [self.value(a)?, self.value(b)?];
        self.script.instance(instance(theorem, &args))
    }

    fn show(&mut self, term: Term, goal: Value) -> Result {
        let terms = &self.signature.terms;
        let args = terms.args(term);
        let premises = match terms.op(term) {
            Op::Data(_) => [self.all_typed(args)?, vec![self.unfolding(term)?]].concat(),
            Op::Part { of, tag, .. } => {
                let (whole, count) =
                    (self.value(of)?, terms.sorts.fields(terms.sort(of), tag).len());
                let test = self.script.values.is_data(whole, tag, count)?;
                [&self.shapes(of)?[..], &[test]].concat()
            }
            Op::Field(_) => [&self.shapes(args[0])?[..], &self.path].concat(),
            Op::Ite => return self.show_conditional(args, goal),
            Op::Call(callee) => {
                let keeping = self.theorems.keeping.get(&callee).and_then(Option::as_ref);
                let Keeping { theorem, group } = keeping.ok_or("a function may not keep sorts")?;
                let typed = self.all_typed(args)?;
                let mut at = self.exporter.values(self.script.values, args)?;
                if group.len() > 1 {
                    let widths = group.iter().map(|&member| self.signature[member].params.len());
                    at.resize(widths.max().unwrap_or(0), Value::FALSE);
                    let place = group.iter().position(|&member| member == callee);
                    at.push(self.script.values.int(place.unwrap_or(0))?);
                }
                let kept = self.script.instance(instance(*theorem, &at))?;
                [&typed[..], &[kept], &self.path].concat()
            }
            // No constructor fits some value that the path has tested.
            Op::Int(_) => {
                let mut premises = self.path.clone();
                for test in terms.subterms(&self.conditions) {
                    if let Op::Is(_) = terms.op(test) {
                        premises.extend(self.shapes(terms.arg(test, 0)).into_iter().flatten());
                    }
                }
                return self.script.close(&premises);
            }
            _ => [self.relatives(term)?, self.evidence()?].concat(),
        };
        self.script.derive(goal, &premises)
    }

    fn show_conditional(&mut self, args: &[Term], goal: Value) -> Result {
        let condition = self.value(args[0]).and_then(|it| self.script.values.truth(it))?;
        let (denial, otherwise) =
            (self.script.values.not(goal)?, self.script.values.not(condition)?);
        let outer = self.script.split(denial)?;
        if !self.script.is_closed() {
            let mut inner = Some(self.script.split(condition)?);
            for (known, &arm) in [condition, otherwise].into_iter().zip(&args[1..]) {
                self.path.push(known);
                self.conditions.push(args[0]);
                let premises = [denial, known, self.typed(arm)?];
                self.conditions.pop();
                self.path.pop();
                self.script.close(&premises)?;
                inner.take().map(|mark| self.script.otherwise(mark)).transpose()?;
            }
        }
        self.script.otherwise(outer)
    }

    /// What bears on the sort of a variable that is given as equal to something, or as a part of it.
    fn relatives(&mut self, variable: Term) -> Result<Vec<Value>> {
        let terms = &self.signature.terms;
        let mut premises = vec![self.unfolding(variable)?];
        let all = std::mem::take(&mut self.equations);
        let (own, others): (Vec<_>, Vec<_>) =
            all.iter().partition(|&&it| terms.contains(it, variable));
        // Without its own equations, a variable's sort cannot come to rest on itself.
        self.equations = others;
        for &side in own.iter().flat_map(|&equation| terms.args(equation)) {
            if !terms.contains(side, variable) {
                premises.extend(self.typed(side));
                continue;
            }
            for part in terms.subterms(&[side]) {
                if matches!(terms.op(part), Op::Data(_)) && terms.contains(part, variable) {
                    premises.extend(self.unfolding(part));
                }
            }
        }
        self.equations = all;
        Ok(premises)
    }

    /// The given facts, with the recognisers of the data in them unfolded.
    fn evidence(&mut self) -> Result<Vec<Value>> {
        let sorts = &self.signature.terms.sorts;
        let mut premises = self.given.clone();
        for part in parts(self.script.values, &self.given) {
            if let Expr::Apply(symbol, _) = self.script.values.node(part)
                && sorts.recognised_by(*symbol).is_some()
            {
                premises.push(self.script.step(FactStep::Axiom(part.id()))?);
            }
        }
        Ok(premises)
    }
}
