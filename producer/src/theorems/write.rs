//! Writing the kernel's proofs for the steps and lemmas that a search has used. Each step is small
//! enough for the solver to fill in.

use super::export::{Exporter, has_sort};
use super::import::{Importer, parts};
use super::knowledge::Knowledge;
use super::library::Lemma;
use super::proof::{LemmaId, Proof, Source, Split, Steps, Why};
use super::script::Script;
use super::sorts::Sort;
use super::terms::{Op, Term, Terms};
use super::typing::{SortTheorems, Typist, declare, instance};
use crate::facts::Declarations;
use foldhash::HashMap;
use skolem_spec::{Expr, FactProof, FactStep, Premise, TheoremId};
use skolem_verify::kernel::Result;
use skolem_verify::kernel::facts::Facts;
use skolem_verify::kernel::meter::nested;
use skolem_verify::kernel::theory::Template;
use skolem_verify::kernel::values::{Value, Values};
use std::collections::BTreeSet;

/// The theorems that have been declared.
#[derive(Clone, Debug, Default)]
pub(super) struct Declared {
    lemmas: HashMap<LemmaId, TheoremId>,
    sorts: SortTheorems,
}

/// For each fact of the caller's, the terms whose sorts it mentions.
pub(super) type Mentioned = HashMap<Value, Vec<Term>>;

/// The terms that recognisers are applied to in a fact.
pub(super) fn recognised(importer: &mut Importer, values: &Values, fact: Value) -> Vec<Term> {
    let subject = |part: Value| match values.node(part) {
        Expr::Apply(symbol, args) => {
            let sort = importer.recognised_by(*symbol)?;
            importer.term(args[0], Some(sort))
        }
        _ => None,
    };
    parts(values, &[fact]).into_iter().filter_map(subject).collect()
}

/// The equations of data among the caller's facts.
fn equations(terms: &Terms, steps: &Steps) -> Vec<Term> {
    steps.given().filter(|&fact| terms.op(fact) == Op::Equal).collect()
}

/// Adds the steps that a proof rests on.
fn gather(steps: &Steps, proof: &Proof, used: &mut BTreeSet<Why>) {
    match proof {
        Proof::Absurd(why) => {
            let mut pending = vec![*why];
            while let Some(why) = pending.pop() {
                if used.insert(why) {
                    pending.extend(&steps[why].needs);
                }
            }
        }
        Proof::Cases(_, cases) => cases.iter().for_each(|case| gather(steps, &case.1, used)),
    }
}

pub(super) struct Publisher<'a> {
    pub knowledge: &'a Knowledge,
    pub declared: &'a mut Declared,
    pub values: &'a mut Values,
    pub declarations: &'a mut Declarations,
}

impl Publisher<'_> {
    /// The refutation of the caller's facts. The theorems that it cites are declared on the way.
    pub fn refutation(
        &mut self,
        facts: Facts,
        mentioned: &Mentioned,
        (steps, proof): (&Steps, &Proof),
    ) -> Result<FactProof> {
        self.prepare(steps, proof, mentioned)?;
        let given = facts.iter().collect();
        let script = Script::new(self.values, facts);
        let mut typist = Typist::new(&self.knowledge.signature, &self.declared.sorts, script);
        (typist.given, typist.equations) =
            (given, equations(&self.knowledge.signature.terms, steps));
        let (knowledge, lemmas) = (self.knowledge, &self.declared.lemmas);
        Writer { knowledge, lemmas, own: None, mentioned, steps, typist }.finish(proof)
    }

    /// Declares what a proof cites.
    fn prepare(&mut self, steps: &Steps, proof: &Proof, mentioned: &Mentioned) -> Result {
        let (signature, mut used) = (&self.knowledge.signature, BTreeSet::new());
        gather(steps, proof, &mut used);
        let mut typed = equations(&signature.terms, steps);
        for step in used.into_iter().map(|why| &steps[why]) {
            match &step.source {
                Source::Lemma(id, args) => {
                    nested(|| self.lemma(*id))?;
                    typed.extend(args);
                }
                Source::Induction(args) => typed.extend(args),
                &Source::SameCount(a, b) => {
                    let arena = (&mut *self.values, &mut *self.declarations);
                    self.declared.sorts.tell_apart(signature, arena, signature.terms.sort(a))?;
                    typed.extend([a, b]);
                }
                Source::Given(fact) => typed.extend(mentioned.get(fact).into_iter().flatten()),
                Source::Assumed if step.sides.1 != Term::TRUE => typed.push(step.sides.0),
                _ => {}
            }
            let mut counts = signature.terms.subterms(&[step.sides.0, step.sides.1]);
            counts.retain(|&term| signature.terms.op(term) == Op::Count);
            typed.extend(counts);
        }
        for term in signature.terms.subterms(&typed) {
            if let Op::Call(callee) = signature.terms.op(term) {
                self.declared.sorts.keep(signature, (self.values, self.declarations), callee);
            }
        }
        Ok(())
    }

    fn lemma(&mut self, id: LemmaId) -> Result {
        if self.declared.lemmas.contains_key(&id) {
            return Ok(());
        }
        let (knowledge, mentioned) = (self.knowledge, &Mentioned::default());
        let Lemma { statement, measure, steps, proof } = &*knowledge.library[id];
        self.prepare(steps, proof, mentioned)?;
        let signature = &knowledge.signature;
        let mut exporter = Exporter::at_params(signature);
        let mut failure = exporter.values(self.values, &statement.literals)?;
        for (number, &sort) in (0..).zip(&statement.variables) {
            let param = self.values.rebuild(&Expr::<Value>::Param(number), Vec::new())?;
            failure.push(has_sort(self.values, &signature.terms.sorts, param, sort)?);
        }
        let template = Template {
            params: statement.variables.len() as u32,
            measure: vec![exporter.value(self.values, *measure)?],
            body: self.values.and(failure).and_then(|all| self.values.not(all))?,
        };
        let Declared { lemmas, sorts } = &*self.declared;
        let theorem = declare(self.values, self.declarations, template, |script, own| {
            let typist = Typist::new(signature, sorts, script);
            Writer { knowledge, lemmas, own: Some(own), mentioned, steps, typist }.finish(proof)
        })?;
        self.declared.lemmas.insert(id, theorem);
        Ok(())
    }
}

struct Writer<'a> {
    knowledge: &'a Knowledge,
    lemmas: &'a HashMap<LemmaId, TheoremId>,
    /// The theorem being proved.
    own: Option<TheoremId>,
    mentioned: &'a Mentioned,
    steps: &'a Steps,
    typist: Typist<'a>,
}

impl Writer<'_> {
    fn finish(mut self, proof: &Proof) -> Result<FactProof> {
        self.proof(proof)?;
        Ok(self.typist.script.proof)
    }

    fn claim(&mut self, why: Why) -> Result<Value> {
        self.typist.exporter.equation(self.typist.script.values, self.steps[why].sides)
    }

    fn proof(&mut self, proof: &Proof) -> Result {
        let mut used = BTreeSet::new();
        gather(self.steps, proof, &mut used);
        let Proof::Cases(split, cases) = proof else {
            return used.into_iter().try_for_each(|why| self.step(why));
        };
        let first = cases.first().ok_or("a split has no case")?.0;
        used.range(..first).try_for_each(|&why| self.step(why))?;
        let (mut excluded, mut cases) = (Vec::new(), &cases[..]);
        let mut last = None;
        match split {
            Split::Shape(data) => excluded.extend(self.typist.shapes(*data)?),
            Split::Truth(_) => (cases, last) = (&cases[..1], cases.last()),
        }
        for (why, proof) in cases {
            if self.typist.script.is_closed() {
                return Ok(());
            }
            let assumption = self.claim(*why)?;
            let mark = self.typist.script.split(assumption)?;
            nested(|| self.proof(proof))?;
            self.typist.script.otherwise(mark)?;
            excluded.push(self.typist.script.values.not(assumption)?);
        }
        match last {
            Some((_, proof)) => nested(|| self.proof(proof)),
            None => self.typist.script.close(&excluded),
        }
    }

    fn step(&mut self, why: Why) -> Result {
        let (step, goal) = (&self.steps[why], self.claim(why)?);
        if self.typist.script.knows(goal)? {
            return Ok(());
        }
        let terms = &self.knowledge.signature.terms;
        let mut premises: Vec<_> =
            step.needs.iter().map(|&it| self.claim(it)).collect::<Result<_>>()?;
        let sides = step.needs.iter().chain([&why]).map(|&it| self.steps[it].sides);
        let mut mentioned: Vec<_> = sides.flat_map(|(a, b)| [a, b]).collect();
        match &step.source {
            Source::Logic | Source::Assumed => {}
            Source::Arithmetic => {
                for count in terms.subterms(&mentioned) {
                    if terms.op(count) == Op::Count && !terms.branches(count) {
                        premises.push(self.typist.count_bound(count)?);
                    }
                }
            }
            Source::Given(fact) => {
                premises.push(*fact);
                let subjects = self.mentioned.get(fact).map_or(&[][..], Vec::as_slice);
                premises.extend(subjects.iter().filter_map(|&it| self.typist.typed(it).ok()));
            }
            Source::Unfold(call) => {
                let call = self.typist.exporter.call(self.typist.script.values, *call)?;
                premises.push(self.typist.script.step(FactStep::Axiom(call.id()))?);
            }
            Source::Lemma(id, args) => {
                premises.push(self.instance(self.lemmas.get(id).copied(), args)?)
            }
            Source::Induction(args) => premises.push(self.instance(self.own, args)?),
            &Source::Multiple(p, q) => {
                let premise = Premise::Zero(self.typist.value(p)?.id(), self.typist.value(q)?.id());
                premises.push(self.typist.script.step(FactStep::Combine(vec![premise]))?);
            }
            &Source::SameCount(a, b) => premises.push(self.typist.same_count(a, b)?),
        }
        if self.typist.script.derive(goal, &premises).is_ok() {
            return Ok(());
        }
        // The kernel tells a truth from other numbers, and a tuple from what merely has its fields.
        if let Source::Unfold(call) = step.source {
            mentioned.push(call);
        }
        for term in terms.subterms(&mentioned) {
            let sort = terms.sort(term);
            let tuple = terms.sorts.constructors(sort).len() == 1;
            if (sort == Sort::Bool || tuple) && terms.is_variable(term) {
                premises.extend(self.typist.shapes(term).into_iter().flatten());
            }
        }
        self.typist.script.derive(goal, &premises)
    }

    fn instance(&mut self, theorem: Option<TheoremId>, args: &[Term]) -> Result<Value> {
        let theorem = theorem.ok_or("a lemma was not declared")?;
        self.typist.all_typed(args)?;
        let args = self.typist.exporter.values(self.typist.script.values, args)?;
        self.typist.script.instance(instance(theorem, &args))
    }
}
