//! Locations, lemmas, heap predicates, squares and families, as the reader meets them.

use super::formula::{Printer, conjunction};
use super::names::{Fresh, Name, Scope, Search, Wish};
use super::notation::{Notation, family_name, identifier};
use super::outline::{self, Item, World, counted};
use super::phrase::{Level, Phrase};
use super::simulation::Replay;
use skolem_spec::{
    Assertion, Call, ExprId, FactStep, Family, FamilyId, Lemma, LemmaKind, Location, PredicateId,
    Resource, Side, Square, SquareId, Symbol, Type,
};
use skolem_verify::kernel::Result;
use skolem_verify::kernel::values::Values;

/// A location or lemma in scope.
#[derive(Clone)]
pub struct Declared {
    pub title: String,
    /// Its state; or its parameters, then the witnesses of its outcome.
    pub variables: Vec<Name>,
}

/// How a fact was proved, in a few words.
pub fn method(proof: &[FactStep]) -> String {
    let splits = proof.iter().filter(|step| matches!(step, FactStep::Split(_))).count();
    let mut means = Vec::from_iter((splits > 0).then(|| counted(splits + 1, "case")));
    let kinds = proof.iter().filter_map(|step| match step {
        FactStep::Split(_) => None,
        FactStep::Combine(_) => Some("arithmetic"),
        FactStep::Axiom(_) => Some("axioms"),
        FactStep::Congruence(..) => Some("congruence"),
        FactStep::Propagate(_) => Some("logic"),
        FactStep::Instance(..) => Some("theorems"),
        FactStep::Rewrite(..) => Some("rewriting"),
    });
    means.extend(kinds.collect::<std::collections::BTreeSet<_>>().into_iter().map(String::from));
    if means.is_empty() { "directly".into() } else { format!("by {}", means.join(", ")) }
}

pub fn predicate_name(id: PredicateId) -> String {
    format!("P{}", id.index() + 1)
}

pub fn family(notation: Notation, id: FamilyId, family: &Family) -> Result<Item> {
    let mut values = Values::default();
    let table = values.import(&family.exprs)?;
    let named = |letter: char| (1..=family.arity).map(move |number| format!("{letter}{number}"));
    let print = |names: Vec<String>, ids: &[ExprId]| {
        let params: Vec<_> = names.into_iter().map(|name| Name::fixed(name, None)).collect();
        let printer = Printer::closed(notation, &values, &params);
        ids.iter().map(|id| printer.text(table[id.index()])).collect::<Vec<_>>().join(", ")
    };
    let [p, q] = ['p', 'q'].map(|letter| named(letter).collect::<Vec<_>>());
    let update = print([&p[..], &["s".into()]].concat(), &[family.update]);
    let composite = print([&p[..], &q].concat(), &family.composite);
    let (p, q) = (p.join(", "), q.join(", "));
    let parts = vec![
        ("update", format!("({p}) takes s to {update}")),
        ("composite", format!("({p}) then ({q}) is ({composite})")),
        ("idempotent", method(&family.idempotent)),
        ("closed", method(&family.closed)),
    ];
    Ok(Item::Card(format!("`{}`, a family of blind updates", family_name(id)), parts))
}

/// How many of the variables that a declaration counts get names. The kernel pays for a count only
/// when a step uses it, so an accepted certificate may hold any number.
pub(super) fn bound(count: u32) -> u32 {
    count.min(256)
}

pub(super) fn listed(names: &[Name]) -> String {
    commas(names.iter().map(|name| name.text.clone()).collect(), "none")
}

fn commas(parts: Vec<String>, nothing: &str) -> String {
    if parts.is_empty() { nothing.into() } else { parts.join(", ") }
}

impl Replay<'_> {
    /// Names the parameters in an assertion after the cells that hold them.
    pub(super) fn search_assertion(
        &self,
        search: &mut Search,
        assertion: &Assertion,
        known: &[Name],
    ) {
        let printer = self.printer(None, known);
        for resource in &assertion.resources {
            match *resource {
                Resource::Cell(side, ty, address, content) => {
                    let address = self.expr(address);
                    search.sided(address, side, ty);
                    let base = match printer.name(address) {
                        Some(name) => Some(name.wish.base.clone()),
                        None => search.wish(address).map(|wish| wish.base.clone()),
                    };
                    let held = self.notation().content(Some(ty));
                    search.offer(self.expr(content), &base.unwrap_or_default(), held);
                }
                Resource::Related(ty, left, right) => {
                    search.paired([self.expr(left), self.expr(right)], ty);
                }
                Resource::Predicate(..) | Resource::Located(..) | Resource::Reached(..) => {}
            }
        }
    }

    pub(super) fn search_params(&self, first: usize, count: u32) -> Search<'_> {
        let fresh = Fresh::Params(first as u32);
        Search::new(self.notation(), &self.session.values, fresh, count as usize)
    }

    /// What an assertion owns, and what it says.
    fn assertion(&self, assertion: &Assertion, params: &[Name]) -> (Vec<String>, String) {
        let (mut owns, mut says, notation) = (Vec::new(), Vec::new(), self.notation());
        for resource in &assertion.resources {
            match resource {
                &Resource::Cell(side, ty, address, content) => {
                    let printer = self.printer(Some(side), params);
                    let address = printer.text(self.expr(address));
                    owns.push(format!("{address} : {}", notation.ty(ty)));
                    if notation.shape(Some(ty)) != Some(&Type::Name) {
                        let content = printer.value(self.expr(content), notation.content(Some(ty)));
                        says.push(Phrase::infix(
                            Level::Compare,
                            &Phrase::atom(format!("!{address}")),
                            "=",
                            &content,
                        ));
                    }
                }
                Resource::Predicate(id, args) => {
                    let printer = self.printer(None, params);
                    let args: Vec<_> =
                        args.iter().map(|&arg| printer.value(self.expr(arg), None)).collect();
                    let instance = Phrase::call(&predicate_name(*id), &args);
                    owns.push(instance.text.clone());
                    says.push(instance);
                }
                Resource::Located(id, args) => says.push(self.located(*id, args, params)),
                Resource::Reached(id, state) => {
                    says.push(self.reached(
                        Phrase::atom(format!("L{}", id.index() + 1)),
                        state,
                        params,
                    ));
                }
                &Resource::Related(ty, left, right) => {
                    says.push(Phrase::new(Level::Assign, self.related(ty, [left, right], params)));
                }
            }
        }
        says.extend(self.printer(None, params).conjuncts(self.expr(assertion.fact)));
        (owns, conjunction(says))
    }

    pub(super) fn condition(&self, assertion: &Assertion, params: &[Name]) -> String {
        self.assertion(assertion, params).1
    }

    /// A location, or with indices a kind of them, whose state has this many integers.
    pub(super) fn location(
        &mut self,
        location: &Location,
        indices: usize,
        arity: usize,
    ) -> (Declared, Item) {
        let mut search = self.search_params(0, (indices + arity) as u32);
        self.search_assertion(&mut search, &location.footprint, &[]);
        let mut wishes = search.wishes;
        wishes.iter_mut().filter(|wish| wish.base.is_empty()).for_each(|w| w.base = "s".into());
        // Primes tell the times of one state apart, so states with one name get numbers.
        let mut seen = foldhash::HashMap::<_, usize>::default();
        for wish in &mut wishes {
            let count = seen.entry((wish.base.clone(), wish.side)).or_default();
            *count += 1;
            if *count > 1 {
                wish.base += &format!("_{count}");
            }
        }
        let all = self.scope.preview(&wishes);
        let (indices, state) = all.split_at(indices);
        let at = |time: &'static str| {
            let timed =
                move |name: &Name| Name { text: format!("{time}.{}", name.text), ..name.clone() };
            state.iter().map(timed)
        };
        let both: Vec<_> = indices.iter().cloned().chain(at("old")).chain(at("new")).collect();
        let fact = |id, params| conjunction(self.printer(None, params).conjuncts(self.expr(id)));
        let (owns, says) = self.assertion(&location.footprint, &all);
        let mut parts = vec![
            ("state", listed(state)),
            ("footprint", commas(owns, "nothing")),
            ("rely", says),
            ("guarantee", fact(location.guarantee, &both)),
            ("always", fact(location.always, &both)),
        ];
        if let Some((side, doom)) = location.doom {
            let label = ["doomed, the left having diverged", "doomed, the right having diverged"];
            parts.push((label[side as usize], fact(doom, state)));
        }
        let (title, noun) = match indices {
            [] => (format!("L{}", self.locations.len() + 1), "location"),
            _ => {
                parts.insert(0, ("one for each", listed(indices)));
                (format!("K{}", self.kinds.len() + 1), "kind of location")
            }
        };
        let card = Item::Card(format!("{noun} `{title}`"), parts);
        (Declared { title, variables: state.to_vec() }, card)
    }

    pub(super) fn lemma(&mut self, lemma: &Lemma) -> (Declared, Item) {
        let calls = Side::BOTH.into_iter().zip([&lemma.left, &lemma.right]);
        let calls: Vec<_> = calls.filter_map(|(side, call)| Some((side, call.as_ref()?))).collect();
        let mut search = self.search_params(0, lemma.params);
        for (side, call) in &calls {
            let source = &self.sources[*side as usize];
            search.call(source, self.expr(call.function), self.expr(call.argument));
            call.frames.iter().for_each(|&frame| search.inside(source, self.expr(frame)));
        }
        self.search_assertion(&mut search, &lemma.requires, &[]);
        let mut wishes = search.finish();
        let params = self.scope.preview(&wishes);
        let result_type = |(side, call): &(Side, &Call)| match self
            .session
            .values
            .as_constructor(self.expr(call.function))?
        {
            (Symbol::Closure(body), _) if call.frames.is_empty() => {
                self.sources[*side as usize].result(body)
            }
            _ => None,
        };
        let result_types: Vec<_> = calls.iter().map(result_type).collect();
        if let Some(outcome) = &lemma.ensures {
            let mut search = self.search_params(params.len(), bound(outcome.witnesses));
            for (&result, &ty) in outcome.results.iter().zip(&result_types) {
                search.offer(self.expr(result), "result", ty);
            }
            self.search_assertion(&mut search, &outcome.state, &params);
            wishes.extend(search.finish());
        }
        let all = self.scope.preview(&wishes);
        let mut parts = vec![("for all", listed(&params))];
        parts.extend(
            calls
                .iter()
                .map(|&(side, call)| (outline::side_name(side), self.lemma_call(side, call, &all))),
        );
        parts.push(("requires", self.condition(&lemma.requires, &all)));
        match &lemma.ensures {
            None => parts.push(("ensures", "no return".into())),
            Some(outcome) => {
                let results = outcome.results.iter().zip(&calls).zip(result_types);
                let results = results.map(|((&result, (side, _)), ty)| {
                    self.printer(Some(*side), &all).value(self.expr(result), ty).text
                });
                parts.push(("for some", listed(&all[params.len()..])));
                parts.push(("returns", results.collect::<Vec<_>>().join(" ~ ")));
                parts.push(("ensures", self.condition(&outcome.state, &all)));
            }
        }
        let kind = match &lemma.kind {
            LemmaKind::Summary(measure) => {
                let printer = self.printer(None, &all);
                let measure = measure.iter().map(|&part| printer.text(self.expr(part)));
                parts.push(("measure", commas(measure.collect(), "none")));
                "the calls return and touch only what they own"
            }
            LemmaKind::Silent => "the calls may diverge and touch only what they own",
            LemmaKind::Passing => "the calls may diverge and pass control to the context",
        };
        let title = format!("H{}", self.lemmas.len() + 1);
        let card = Item::Card(format!("lemma `{title}`: {kind}"), parts);
        (Declared { title, variables: all }, card)
    }

    /// A lemma's call, with those captured values that are not simply named after their variable.
    fn lemma_call(&self, side: Side, call: &Call, params: &[Name]) -> String {
        let (source, printer) = (&self.sources[side as usize], self.printer(Some(side), params));
        let function = self.expr(call.function);
        let mut text = self.call(side, function, self.expr(call.argument), None, params);
        for &frame in call.frames.iter().rev() {
            text += &format!(" under {}", printer.text(self.expr(frame)));
        }
        let mut fixed = Vec::new();
        if let Some((symbol, captured)) = self.session.values.as_constructor(function) {
            let vars = source.variables(symbol, captured.len()).unwrap_or_default();
            for (&value, var) in captured.iter().zip(vars) {
                let var = &source.program.vars[var.index()];
                let shown = printer.value(value, Some(var.ty)).text;
                let base = printer.name(value).map_or(&shown, |name| &name.wish.base);
                if let Some(name) = identifier(&var.name).filter(|name| name != base) {
                    fixed.push(format!("{name} = {shown}"));
                }
            }
        }
        if fixed.is_empty() { text } else { format!("{text} where {}", fixed.join(", ")) }
    }

    /// The card of a heap predicate, and for each clause the names of its witnesses.
    pub(super) fn predicate(&self, id: PredicateId) -> (Vec<Vec<Wish>>, Item) {
        let predicate = &self.session.predicates[id.index()];
        let params: Vec<_> =
            (1..=bound(predicate.arity)).map(|n| Name::fixed(format!("a{n}"), None)).collect();
        let (mut witnesses, mut parts) = (Vec::new(), Vec::new());
        for clause in &predicate.clauses {
            let mut search = self.search_params(params.len(), bound(clause.witnesses));
            self.search_assertion(&mut search, &clause.body, &[]);
            let wishes = search.finish();
            let names = Scope::default().preview(&wishes);
            let body = self.condition(&clause.body, &[&params[..], &names].concat());
            let binder = (!names.is_empty()).then(|| format!("for some {}: ", listed(&names)));
            parts.push(("clause", binder.unwrap_or_default() + &body));
            witnesses.push(wishes);
        }
        let title = format!("heap predicate `{} ({})`", predicate_name(id), listed(&params));
        (witnesses, Item::Card(title, parts))
    }

    pub(super) fn square(&self, id: SquareId, left: &[ExprId], right: &[ExprId]) -> Item {
        let diagram = self.session.squares[id.index()].diagram().clone();
        let printer = self.printer(None, &[]);
        let owned = |ids: &[ExprId]| ids.iter().map(|&id| printer.text(self.expr(id))).collect();
        let numbered = |letter: char, count| (1..=count).map(|n| format!("{letter}{n}")).collect();
        let worlds: [(_, Vec<String>, _); 4] = [
            ("low point", numbered('p', diagram.low_point.len()), &diagram.low_point),
            ("left", owned(left), &diagram.left),
            ("right", owned(right), &diagram.right),
            ("apex", numbered('a', diagram.apex.len()), &diagram.apex),
        ];
        let worlds = worlds.map(|(title, names, types)| World {
            title,
            elements: names
                .into_iter()
                .zip(types.iter().map(|&ty| self.notation().ty(ty)))
                .collect(),
        });
        let origin = match self.proof.squares[id.index()] {
            Square::Given(_) => "square",
            Square::Identity(_) => "identity square",
            Square::Symmetry(_) => "mirrored square",
            Square::Composition(..) => "composite square",
        };
        Item::Square(Box::new(outline::Square { origin, worlds, diagram }))
    }
}
