//! Definitions and theorems. A certificate has no names for them, so a function takes its name and
//! its types from the summary that ties a program's function to it.

use super::declarations::{bound, listed, method};
use super::formula::{Printer, conjunction};
use super::names::{Fresh, Name, Scope, Search, Wish};
use super::notation::{Notation, identifier, primed};
use super::outline::Item;
use super::phrase::{Level, Phrase};
use super::simulation::Replay;
use crate::facts::{param, params, subterms};
use skolem_spec::{
    BlockId, Declaration, Expr, FactStep, FunctionId, Lemma, Op, Program, Resource, Side, Step,
    Symbol, Theorem, Type, TypeId,
};
use skolem_verify::kernel::Result;
use skolem_verify::kernel::meter::metered;
use skolem_verify::kernel::types::Types;
use skolem_verify::kernel::values::{Value, Values};
use std::collections::BTreeMap;

/// The most cases into which a definition is split, and the most work for that.
const CASES: usize = 32;
const WORK: u64 = 500_000;

/// How to print a defined function.
#[derive(Clone, Default)]
pub struct Function {
    pub name: String,
    pub params: Vec<Wish>,
    pub result: Option<TypeId>,
    /// The type whose values it is true of.
    pub recognises: Option<TypeId>,
}

pub type Functions = BTreeMap<FunctionId, Function>;

/// Adds a function under a name that no other has, unless it is there.
fn christen(functions: &mut Functions, id: FunctionId, mut function: Function) {
    let base = std::mem::take(&mut function.name);
    let namesakes = functions.values().filter(|it| it.name.split('\'').next() == Some(&base));
    function.name = primed(&base, namesakes.count());
    functions.entry(id).or_insert(function);
}

/// Offers the variables in some values the names and types of the parameters that they stand for.
fn search_arguments(search: &mut Search, values: &Values, functions: &Functions, roots: &[Value]) {
    for term in subterms(values, roots) {
        if let Expr::Apply(Symbol::Defined(id), args) = values.node(term)
            && let Some(function) = functions.get(id)
        {
            for (&arg, wish) in args.iter().zip(&function.params) {
                let is_whole = search.wish(arg).is_some();
                search.offer(arg, if is_whole { &wish.base } else { "" }, wish.ty);
            }
        }
    }
}

/// The name of the nearest `let rec` around a block.
fn recursion_name(program: &Program, mut block: BlockId) -> Option<&str> {
    for (outer, body) in (0..).zip(&program.blocks).skip(block.index()) {
        if let Some(binding) = body.bindings.iter().find(|it| it.blocks.contains(&block)) {
            if binding.op == Op::Rec {
                return identifier(&program.vars[binding.var.index()].name);
            }
            block = BlockId(outer);
        }
    }
    None
}

impl Replay<'_> {
    pub(super) fn name_functions(&mut self) {
        let mut next = 0;
        for step in &self.proof.steps {
            match step {
                Step::Lemma(lemma) => self.name_after(lemma),
                Step::Declare(declaration) => match &**declaration {
                    Declaration::Functions(group, _) => next += group.len() as u32,
                    Declaration::Recognisers(types) => {
                        for &ty in types {
                            let params = vec![Wish { ty: Some(ty), ..Wish::default() }];
                            let function =
                                Function { params, recognises: Some(ty), ..Function::default() };
                            self.functions.insert(FunctionId(next), function);
                            next += 1;
                        }
                    }
                    Declaration::Theorem(_) => {}
                },
                _ => {}
            }
        }
    }

    /// Names the functions that a summary gives as its outputs.
    fn name_after(&mut self, lemma: &Lemma) {
        let (side, call, outcome) = match (&lemma.left, &lemma.right, &lemma.ensures) {
            (Some(call), None, Some(outcome)) => (Side::Left, call, outcome),
            (None, Some(call), Some(outcome)) => (Side::Right, call, outcome),
            _ => return,
        };
        let (source, values) = (&self.sources[side as usize], &self.session.values);
        let Some((Symbol::Closure(body), _)) = values.as_constructor(self.expr(call.function))
        else {
            return;
        };
        let base = recursion_name(source.program, body).unwrap_or("loop");
        let mut search = self.search_params(0, bound(lemma.params));
        search.call(source, self.expr(call.function), self.expr(call.argument));
        self.search_assertion(&mut search, &lemma.requires, &[]);
        let (wishes, notation) = (search.finish(), self.notation());
        let wish = |arg: &Value| match values.node(*arg) {
            Expr::Param(number) => wishes.get(*number as usize).cloned(),
            _ => None,
        };
        let truth = notation.types.entries().iter().position(|ty| *ty == Type::Bool);
        let truth = truth.map(|place| TypeId(place as u32));
        let mut todo = vec![(self.expr(lemma.requires.fact), truth, format!("{base}_returns"))];
        for resource in &outcome.state.resources {
            if let &Resource::Cell(_, ty, address, content) = resource {
                let cell = wish(&self.expr(address)).map_or("history".into(), |wish| wish.base);
                todo.push((
                    self.expr(content),
                    notation.content(Some(ty)),
                    format!("{base}_{cell}"),
                ));
            }
        }
        todo.extend(
            outcome.results.iter().map(|&it| (self.expr(it), source.result(body), base.into())),
        );
        let mut found = Vec::new();
        for _ in 0..CASES * CASES {
            let Some((value, ty, name)) = todo.pop() else { break };
            match values.node(value) {
                Expr::Apply(Symbol::Defined(id), args) => {
                    let params = args.iter().map(|arg| wish(arg).unwrap_or_default());
                    let params = params.map(|wish| Wish { side: None, ..wish }).collect();
                    found.push((*id, Function { name, params, result: ty, recognises: None }));
                }
                Expr::Apply(Symbol::Data(tag), fields) => {
                    for (index, &field) in fields.iter().enumerate().take(CASES) {
                        let name = match (tag, fields.len()) {
                            (0, 1) => name.clone(),
                            (_, 1) => format!("{name}_raises"),
                            _ => format!("{name}_{}", index + 1),
                        };
                        todo.push((field, notation.field(ty, *tag, index), name));
                    }
                }
                Expr::Apply(Symbol::Ite, args) => {
                    todo.push((args[0], truth, format!("{name}_succeeds")));
                    todo.extend(args[1..].iter().map(|&arm| (arm, ty, name.clone())));
                }
                Expr::Apply(Symbol::Not | Symbol::Zero, args) => todo.push((args[0], ty, name)),
                _ => {}
            }
        }
        found.into_iter().for_each(|(id, function)| christen(&mut self.functions, id, function));
    }

    /// The cards of a declaration that the kernel has just accepted. Recognisers need none.
    pub(super) fn declared(&mut self, declaration: &Declaration) -> Vec<Item> {
        match declaration {
            Declaration::Functions(group, proof) => {
                let end = self.session.values.theory.functions.len() as u32;
                let ids = (end - group.len() as u32..end).map(FunctionId);
                ids.map(|id| self.definition(id, method(proof))).collect()
            }
            Declaration::Recognisers(_) => Vec::new(),
            Declaration::Theorem(theorem) => vec![self.theorem(theorem)],
        }
    }

    fn variables(&self, count: u32, roots: &[Value]) -> Vec<Name> {
        let mut search = self.search_params(0, bound(count));
        search_arguments(&mut search, &self.session.values, &self.functions, roots);
        Scope::default().preview(&search.finish())
    }

    /// A definition, as one equation for each way to build the arguments that it takes apart.
    fn definition(&mut self, id: FunctionId, how: String) -> Item {
        let values = &mut self.session.values;
        let template = values.theory.functions[id.index()].clone();
        let (cases, _) = metered(WORK, || cases(values, id, template.params));
        let cases = cases.unwrap_or_default();
        let result = self.functions.get(&id).and_then(|function| function.result);
        let mut parts = Vec::new();
        for &(count, call, body) in cases.iter().skip(usize::from(cases.len() > 1)) {
            let names = self.variables(count, &[call, body]);
            let printer = self.printer(None, &names);
            parts.push((
                "case",
                format!("{} = {}", printer.text(call), printer.value(body, result).text),
            ));
        }
        let generic = cases.first().map_or(template.body, |case| case.1);
        let names = self.variables(template.params, &[generic]);
        let printer = self.printer(None, &names);
        let measure: Vec<_> = template.measure.iter().map(|&part| printer.text(part)).collect();
        parts.extend(
            (!measure.is_empty())
                .then(|| ("measure", format!("{}, which falls {how}", measure.join(", ")))),
        );
        Item::Card(format!("definition of `{}`", printer.text(generic)), parts)
    }

    fn theorem(&self, theorem: &Theorem) -> Item {
        let (number, statement) =
            (self.session.values.theory.theorems.len(), self.expr(theorem.statement));
        let names = self.variables(theorem.params, &[statement]);
        let printer = self.printer(None, &names);
        let mut parts =
            vec![("for all", listed(&names)), ("states", printer.implication(statement))];
        let mut cited = std::collections::BTreeSet::new();
        for step in &theorem.proof {
            if let FactStep::Instance(id, _) = step {
                cited.insert(id.index() + 1);
            }
        }
        if cited.remove(&number) {
            let measure: Vec<_> =
                theorem.measure.iter().map(|&it| printer.text(self.expr(it))).collect();
            parts.push(("by induction on", measure.join(", ")));
        }
        let cited: Vec<_> = cited.into_iter().map(|number| format!("T{number}")).collect();
        parts.extend((!cited.is_empty()).then(|| ("uses", cited.join(", "))));
        parts.push(("proved", method(&theorem.proof)));
        Item::Card(format!("theorem `T{number}`"), parts)
    }
}

/// A function at its parameters; then, if it takes some apart, at each pattern. Each comes with the
/// number of its variables and with the function's body there.
fn cases(values: &mut Values, id: FunctionId, count: u32) -> Result<Vec<(u32, Value, Value)>> {
    let (mut found, mut todo) = (Vec::new(), vec![(count, params(values, count as usize)?)]);
    while let Some((count, args)) = todo.pop() {
        let body = values.unfold(id, &args)?;
        let case = (count, values.apply(Symbol::Defined(id), args.clone())?, body);
        let tests = tests(values, body)?;
        let splits = !tests.is_empty() && found.len() + todo.len() + tests.len() < CASES;
        found.extend((found.is_empty() || !splits).then_some(case));
        for (subject, tag, arity) in tests.into_iter().rev().filter(|_| splits) {
            let fields = (count..count + arity).map(|number| param(values, number));
            let fields = fields.collect::<Result<_>>()?;
            let mut done =
                [(subject, values.apply(Symbol::Data(tag), fields)?)].into_iter().collect();
            let args = args.iter().map(|&arg| values.replace(arg, &mut done, &|_| true));
            todo.push((count + arity, args.collect::<Result<_>>()?));
        }
    }
    Ok(found)
}

/// The constructors for which a body tests one of its parameters, if it tests for several.
fn tests(values: &mut Values, body: Value) -> Result<Vec<(Value, u32, u32)>> {
    let (terms, mut found) = (subterms(values, &[body]), BTreeMap::<_, Vec<_>>::new());
    for &term in &terms {
        if let Expr::Apply(Symbol::Zero, _) = values.node(term) {
            let inner = subterms(values, &[term]);
            let subject = inner.iter().find(|&&it| matches!(values.node(it), Expr::Param(_)));
            let data = inner.iter().find_map(|&it| values.as_constructor(it));
            if let (Some(&subject), Some((Symbol::Data(tag), fields))) = (subject, data)
                && let arity = fields.len()
                && values.is_data(subject, tag, arity)? == term
            {
                found.entry(subject).or_default().push((subject, tag, arity as u32));
            }
        }
    }
    let is_match = |tests: &Vec<(_, _, u32)>| tests.iter().any(|test| test.2 > 0);
    let mut first = found.into_values().find(is_match).unwrap_or_default();
    first.sort_unstable();
    Ok(first)
}

impl Printer<'_> {
    /// A defined function at its arguments.
    pub(super) fn defined(
        &self,
        id: FunctionId,
        count: usize,
        part: impl Fn(usize, Option<TypeId>) -> Phrase,
    ) -> Phrase {
        let Some(function) = self.functions.get(&id) else {
            let name = Phrase::atom(format!("F{}", u64::from(id.0) + 1));
            return (0..count).fold(name, |call, index| Phrase::apply(&call, &part(index, None)));
        };
        let arg = |index| part(index, function.params.get(index).and_then(|wish| wish.ty));
        match function.recognises {
            Some(ty) if count == 1 => {
                Phrase::atom(format!("({} : {})", arg(0).text, self.notation.ty(ty)))
            }
            _ => (0..count)
                .fold(Phrase::atom(&function.name), |call, it| Phrase::apply(&call, &arg(it))),
        }
    }

    /// A statement, with the types that it assumes first.
    fn implication(&self, statement: Value) -> String {
        let Expr::Apply(Symbol::Not, denied) = self.values.node(statement) else {
            return conjunction(self.conjuncts(statement));
        };
        let mut parts = self.values.conjuncts(denied[0]);
        // What is denied comes last, as the conclusion.
        parts.sort_by_cached_key(|&part| {
            let text = self.fact(part);
            (self.denial(part).len() < text.len(), !self.is_typing(part), text.len(), text)
        });
        self.sequent(
            &parts[..parts.len().saturating_sub(1)],
            self.denial(*parts.last().unwrap_or(&Value::TRUE)),
        )
    }

    fn sequent(&self, premises: &[Value], conclusion: String) -> String {
        let premises = premises.iter().map(|&it| self.value(it, None).at(Level::And));
        match premises.collect::<Vec<_>>().join(" && ") {
            premises if premises.is_empty() => conclusion,
            premises => format!("{premises} ==> {conclusion}"),
        }
    }

    /// Whether a formula says that a value is of a type.
    fn is_typing(&self, formula: Value) -> bool {
        subterms(self.values, &[formula]).into_iter().take(3).any(|term| {
            matches!(self.values.node(term), Expr::Apply(Symbol::Defined(id), _)
                if self.functions.get(id).is_some_and(|it| it.recognises.is_some()))
        })
    }
}

/// A function that a search has defined: its name, and the names and types of its parameters.
pub(crate) struct Header<'a> {
    pub id: FunctionId,
    pub name: &'a str,
    pub params: Vec<(&'a str, TypeId)>,
    pub result: TypeId,
}

/// A goal over unknowns that a search left open.
pub(crate) fn open_goal(
    (types, values): (&Types, &Values),
    headers: &[Header],
    hypotheses: &[Value],
    conclusion: Value,
) -> String {
    let mut functions = Functions::new();
    for Header { id, name, params, result } in headers {
        let wish = |&(name, ty): &(&str, _)| Wish {
            base: identifier(name).unwrap_or_default().into(),
            side: None,
            ty: Some(ty),
        };
        let (name, params) =
            (identifier(name).unwrap_or("loop").into(), params.iter().map(wish).collect());
        christen(
            &mut functions,
            *id,
            Function { name, params, result: Some(*result), recognises: None },
        );
    }
    let (notation, all) = (Notation { types, regions: &[] }, [&[conclusion], hypotheses].concat());
    let count = all.iter().map(|&it| values.scope(it).unknowns).max().unwrap_or(0);
    let mut search = Search::new(notation, values, Fresh::Unknowns(0), count as usize);
    search_arguments(&mut search, values, &functions, &all);
    // Those that do not occur must use up no name.
    let mut wishes = search.finish();
    let mut unused = vec![true; wishes.len()];
    for term in subterms(values, &all) {
        if let Expr::Unknown(number) = values.node(term) {
            unused[*number as usize] = false;
        }
    }
    wishes.iter_mut().zip(unused).filter(|it| it.1).for_each(|(wish, _)| wish.base = "_".into());
    let unknowns = Scope::default().preview(&wishes);
    let printer = Printer {
        unknowns: &unknowns,
        functions: &functions,
        ..Printer::closed(notation, values, &[])
    };
    let is_known = |&term: &Value| !matches!(values.node(term), Expr::Apply(Symbol::Defined(id), _) if !functions.contains_key(id));
    let hypotheses =
        hypotheses.iter().copied().filter(|&it| subterms(values, &[it]).iter().all(is_known));
    printer.sequent(&Vec::from_iter(hypotheses), printer.fact(conclusion))
}
