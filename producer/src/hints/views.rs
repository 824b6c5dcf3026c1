//! Views: functions of the heap. One that is recursive, or owns cells in some cases only, becomes
//! a heap predicate over its arguments, its results and its size. Any other is expanded in place.

use super::primitives::{as_set, check_arity, is_set};
use super::{
    Context, Datum, Description, Flaw, Kind, Origin, Past, Read, Reader, flaw, substitute,
};
use skolem_source::source::Span;
use skolem_source::syntax::ast::{Expr, ExprKind};
use skolem_spec::{PredicateId, Symbol, Type};
use skolem_verify::kernel::values::{Value, Values};
use std::rc::Rc;

/// The most ways through the `match`es and `if`s of one view.
const MAX_CASES: usize = 64;

/// The heap predicates of one proof. A view gives one for each list of types that it is used at.
#[derive(Default)]
pub(crate) struct Views(Vec<Instance>);

struct Instance {
    view: usize,
    origins: Vec<Origin>,
    /// The argument that is moved to the front.
    key: usize,
    shape: Option<Shape>,
    cases: Rc<[Case]>,
}

/// One clause of a heap predicate.
pub(crate) struct Case {
    /// The parameters for the predicate's inputs and then its outputs.
    pub head: Vec<Value>,
    pub body: Description,
    /// The values that this case takes apart, each with what it is built as.
    pub shapes: Vec<([Value; 2], Span)>,
    /// The facts that choose this case over another for the same constructors.
    pub conditions: Vec<(Value, Span)>,
}

/// How the result of a view is built from parameters.
#[derive(Clone, Debug, PartialEq, Eq)]
enum Shape {
    Tuple(Vec<Shape>),
    Set,
    Formula,
    Other(Origin),
}

impl Shape {
    fn of(values: &Values, datum: Datum) -> Self {
        match values.as_constructor(datum.value) {
            Some((Symbol::Data(0), parts)) if parts.len() > 1 && datum.origin.is_none() => {
                Self::Tuple(parts.iter().map(|&part| Self::of(values, part.into())).collect())
            }
            _ if is_set(values, datum.value) => Self::Set,
            _ if values.is_formula(datum.value) => Self::Formula,
            _ => Self::Other(datum.origin),
        }
    }

    /// Constants such as `true` and `{}` do not show their kind, so the more telling shape wins.
    fn join(self, other: Self) -> Self {
        match (self, other) {
            (Self::Tuple(a), Self::Tuple(b)) if a.len() == b.len() => {
                Self::Tuple(a.into_iter().zip(b).map(|(a, b)| a.join(b)).collect())
            }
            (Self::Other(Some(origin)), Self::Other(_)) => Self::Other(Some(origin)),
            (Self::Other(_), shape) | (shape, _) => shape,
        }
    }
}

impl Views {
    pub(crate) fn cases(&self, id: PredicateId) -> Rc<[Case]> {
        self.0[id.index()].cases.clone()
    }

    /// The origins of a predicate's inputs.
    pub(crate) fn origins(&self, id: PredicateId) -> Vec<Origin> {
        let Instance { origins, key, .. } = &self.0[id.index()];
        let mut origins = origins.clone();
        origins.swap(0, *key);
        origins
    }

    pub(crate) fn ids(&self) -> impl Iterator<Item = PredicateId> + use<> {
        (0..self.0.len() as u32).map(PredicateId)
    }
}

/// One way through a view's body. The body is read again for each.
#[derive(Default)]
struct Way {
    /// The option taken at each choice, and how many there were.
    choices: Vec<(usize, usize)>,
    made: usize,
    /// The values that were taken apart, each with its tag and what it is built as.
    split: Vec<(Value, usize, Value, Span)>,
    conditions: Vec<(Value, Span)>,
}

impl Way {
    fn choose(&mut self, options: usize) -> usize {
        if self.made == self.choices.len() {
            self.choices.push((0, options));
        }
        self.made += 1;
        self.choices[self.made - 1].0
    }

    fn next(mut self) -> Option<Self> {
        while let Some((taken, options)) = self.choices.pop() {
            if taken + 1 < options {
                self.choices.push((taken + 1, options));
                return Some(Self { choices: self.choices, ..Self::default() });
            }
        }
        None
    }
}

impl Reader<'_> {
    pub(super) fn find_view(&self, name: &str) -> Option<usize> {
        let views = &self.setting.vocabulary.views;
        let visible = self.context.view.map_or(views.len(), |own| own + 1);
        views[..visible].iter().rposition(|view| *view.name.text == *name)
    }

    pub(super) fn view(&mut self, view: usize, arguments: &[Datum]) -> Read<Datum> {
        let declared = &self.setting.vocabulary.views[view];
        check_arity(&declared.name.text, declared.params.len(), arguments.len())?;
        if self.context.view != Some(view) {
            let before = self.now.clone();
            let expanded = self.inside(view, arguments, true, |this| this.expr(&declared.body));
            match expanded {
                Err(Flaw::NeedsPredicate) => self.now = before,
                other => return other,
            }
        } else if self.context.inline {
            return Err(Flaw::NeedsPredicate);
        }
        let arguments: Vec<_> = arguments.iter().map(|&it| self.on_the_right(it)).collect();
        let telling = |origin: &(_, _)| self.setting.types.get(origin.1) != Ok(&Type::Int);
        let origins: Vec<_> = arguments.iter().map(|it| it.origin.filter(telling)).collect();
        let mut inputs: Vec<_> = arguments.iter().map(|argument| argument.value).collect();
        inputs.swap(0, self.key(&origins));
        let id = self.instance(view, origins)?;
        self.hold_view(id, inputs)
    }

    /// The argument that identifies an instance: the first that is a cell or data.
    fn key(&self, origins: &[Origin]) -> usize {
        let types = origins.iter().map(|it| it.and_then(|(_, ty)| self.setting.types.get(ty).ok()));
        let telling = |ty| !matches!(ty, None | Some(&(Type::Bool | Type::Arrow(..))));
        types.into_iter().position(telling).unwrap_or(0)
    }

    pub(super) fn hold_view(&mut self, id: PredicateId, inputs: Vec<Value>) -> Read<Datum> {
        let shape = self.setting.views.0[id.index()].shape.clone().ok_or(Flaw::Shapeless)?;
        self.hold(Kind::View(id), inputs, |this| {
            let mut outputs = Vec::new();
            let (datum, size) = (this.build(&shape, Some(&mut outputs))?, this.fresh()?);
            let natural = this.setting.values.at_most(Value::FALSE, size)?;
            this.now.facts.push((natural, this.context.span));
            outputs.push(size);
            Ok((outputs, datum))
        })
    }

    /// A value of a shape. A use of a view also gathers the predicate's `outputs`, and there only
    /// membership counts in a set. In its definition, a set is exactly its parameter.
    fn build(&mut self, shape: &Shape, mut outputs: Option<&mut Vec<Value>>) -> Read<Datum> {
        if let Shape::Tuple(parts) = shape {
            let parts =
                parts.iter().map(|part| Ok(self.build(part, outputs.as_deref_mut())?.value));
            let parts = parts.collect::<Read<_>>()?;
            return Ok(self.setting.values.apply(Symbol::Data(0), parts)?.into());
        }
        let mut value = self.fresh()?;
        if *shape == Shape::Formula {
            value = self.setting.values.truth(value)?;
        }
        if let Some(outputs) = outputs {
            outputs.push(value);
            if *shape == Shape::Set {
                value = as_set(self.setting.values, value)?;
            }
        }
        Ok(Datum { value, origin: if let Shape::Other(origin) = shape { *origin } else { None } })
    }

    /// Runs `read` in the body of a view that has these arguments.
    fn inside<T>(
        &mut self,
        view: usize,
        arguments: &[Datum],
        inline: bool,
        read: impl FnOnce(&mut Self) -> Read<T>,
    ) -> Read<T> {
        let context = Context {
            locals: Vec::new(),
            path: if inline { self.context.path } else { Value::TRUE },
            view: Some(view),
            inline,
            in_arm: false,
            ..self.context
        };
        let outer = std::mem::replace(&mut self.context, context);
        let past = std::mem::replace(&mut self.past, Past::Nothing);
        let mut params = self.setting.vocabulary.views[view].params.iter().zip(arguments);
        let bound = params.try_for_each(|(pattern, &argument)| self.bind(pattern, argument));
        let result = bound.and_then(|()| read(self));
        (self.context, self.past) = (outer, past);
        result
    }

    fn instance(&mut self, view: usize, origins: Vec<Origin>) -> Read<PredicateId> {
        let key = self.key(&origins);
        let instances = &mut self.setting.views.0;
        let id = instances.iter().position(|it| it.view == view && it.origins == origins);
        if let Some(id) = id {
            return Ok(PredicateId(id as u32));
        }
        let id = instances.len();
        instances.push(Instance { view, origins, key, shape: None, cases: Rc::new([]) });
        let outer = std::mem::take(&mut self.now);
        let defined = self.define_instance(id);
        self.now = outer;
        if defined.is_err() {
            self.setting.views.0.truncate(id);
        }
        defined.map(|()| PredicateId(id as u32))
    }

    /// Reads all the cases, again and again until the shape of their results is settled.
    fn define_instance(&mut self, id: usize) -> Read<()> {
        for _ in 0..MAX_CASES {
            let assumed = self.setting.views.0[id].shape.clone();
            let (mut cases, mut shape) = (Vec::new(), assumed.clone());
            let (mut ways, mut pending, first) = (0, Some(Way::default()), self.next);
            while let Some(mut way) = pending {
                // Cases number their parameters alike, so that their conditions can be compared.
                self.next = first;
                match self.case(id, &mut way) {
                    Ok(Some((case, found))) => {
                        cases.push(case);
                        shape = Some(shape.map_or(found.clone(), |shape| shape.join(found)));
                    }
                    Ok(None) | Err(Flaw::Shapeless) => {}
                    Err(flaw) => return Err(flaw),
                }
                (ways, pending) = (ways + 1, way.next());
                if ways > MAX_CASES {
                    return flaw(format!("this view has more than {MAX_CASES} cases"));
                }
            }
            self.next = first;
            if shape == assumed {
                keep_real_conditions(self.setting.values, &mut cases)?;
                self.setting.views.0[id].cases = cases.into();
                return shape.map(drop).ok_or(Flaw::Shapeless);
            }
            self.setting.views.0[id].shape = shape;
        }
        flaw("the cases of this view give results of different kinds")
    }

    /// The clause for one way through a view, and the shape of its result. `None` if no arm fits.
    fn case(&mut self, id: usize, way: &mut Way) -> Read<Option<(Case, Shape)>> {
        let Instance { view, origins, shape, .. } = &self.setting.views.0[id];
        let (view, origins, shape) = (*view, origins.clone(), shape.clone());
        self.now = Description::default();
        let arguments = origins.iter().map(|&origin| Ok(Datum { value: self.fresh()?, origin }));
        let arguments = arguments.collect::<Read<Vec<_>>>()?;
        let key = self.key(&origins);
        self.now.params.swap(0, key);
        let output = shape.map(|shape| self.build(&shape, None)).transpose()?;
        let size = self.fresh()?;
        let head = std::mem::take(&mut self.now.params);
        let body = &self.setting.vocabulary.views[view].body;
        let Some(result) = self.inside(view, &arguments, false, |this| this.follow(body, way))?
        else {
            return Ok(None);
        };
        let parts = self.now.holdings.iter().filter(|it| matches!(it.kind, Kind::View(_)));
        let sizes: Vec<_> = parts.filter_map(|it| Some((1, *it.outputs.last()?))).collect();
        let mut defined =
            vec![[size, self.setting.values.linear(i8::from(!sizes.is_empty()), &sizes)?]];
        defined.extend(output.map(|output| [output.value, result.value]));
        for [a, b] in defined {
            self.now.facts.push((self.setting.values.equal(a, b)?, body.span));
            self.now.equations.push([a, b]);
        }
        let mut body = std::mem::take(&mut self.now);
        // A cell that is matched on shows its constructor, so that the machine can run on it.
        for &(value, _, built, _) in way.split.iter().filter(|it| body.params.contains(&it.0)) {
            body.equations.push([value, built]);
            for output in body.holdings.iter_mut().flat_map(|holding| {
                let is_cell = matches!(holding.kind, Kind::Cell(..));
                holding.outputs.iter_mut().filter(move |_| is_cell)
            }) {
                let witness = [(value, built)].into_iter().collect();
                *output = substitute(self.setting.values, *output, &witness)?;
            }
        }
        let conditions = way.conditions.clone();
        let shapes =
            way.split.iter().map(|&(value, _, built, span)| ([value, built], span)).collect();
        Ok(Some((Case { head, body, shapes, conditions }, Shape::of(self.setting.values, result))))
    }

    /// The result of a body along one way, whose choices become facts.
    fn follow(&mut self, expr: &Expr, way: &mut Way) -> Read<Option<Datum>> {
        self.within(expr, |this| match &expr.kind {
            ExprKind::Sequence(statements, last) => {
                this.statements(statements).and_then(|()| this.follow(last, way))
            }
            ExprKind::If(condition, then, otherwise) => {
                let formula = this.expr(condition)?.value;
                match (this.within(condition, |this| this.decide(formula, way))?, otherwise) {
                    (true, _) => this.follow(then, way),
                    (false, Some(otherwise)) => this.follow(otherwise, way),
                    (false, None) => Ok(Some(Value::TRUE.into())),
                }
            }
            ExprKind::Match(scrutinee, arms) => {
                let (datum, locals) = (this.expr(scrutinee)?, this.context.locals.len());
                for arm in arms {
                    let fits =
                        this.test(&arm.pattern, datum, &mut |this, datum, tag, arities| {
                            this.split(datum, tag, arities, way)
                        })?;
                    let mut taken = this.decide(fits, way)?;
                    if let (true, Some(guard)) = (taken, &arm.guard) {
                        let formula = this.expr(guard)?.value;
                        taken = this.within(guard, |this| this.decide(formula, way))?;
                    }
                    if taken {
                        return this.follow(&arm.body, way);
                    }
                    this.context.locals.truncate(locals);
                }
                Ok(None)
            }
            _ => this.expr(expr).map(Some),
        })
    }

    fn decide(&mut self, formula: Value, way: &mut Way) -> Read<bool> {
        let formula = self.setting.values.truth(formula)?;
        if formula == Value::TRUE || formula == Value::FALSE {
            return Ok(formula == Value::TRUE);
        }
        let holds = way.choose(2) == 0;
        let fact = if holds { formula } else { self.setting.values.not(formula)? };
        way.conditions.push((fact, self.context.span));
        self.presume(fact).map(|()| holds)
    }

    /// The splitter that settles on one constructor.
    fn split(
        &mut self,
        datum: Datum,
        tag: usize,
        arities: &[usize],
        way: &mut Way,
    ) -> Read<(Value, Vec<Datum>)> {
        if self.context.path == Value::FALSE {
            return Ok((Value::FALSE, Vec::new()));
        } else if self.setting.values.as_constructor(datum.value).is_some() {
            return self.take_apart(datum, tag, arities);
        }
        let earlier = way.split.iter().find(|it| it.0 == datum.value).map(|it| it.1);
        let chosen = earlier.unwrap_or_else(|| way.choose(arities.len()));
        let Some(&arity) = arities.get(chosen) else {
            return flaw("the patterns here have different types");
        };
        let (built, fields) = self.built_with(datum, chosen, arity)?;
        if earlier.is_none() {
            way.split.push((datum.value, chosen, built, self.context.span));
            self.now
                .facts
                .push((self.setting.values.equal(datum.value, built)?, self.context.span));
        }
        Ok((Value::from(chosen == tag), if chosen == tag { fields } else { Vec::new() }))
    }
}

/// A guard that has no alternative is a fact like any other.
fn keep_real_conditions(values: &mut Values, cases: &mut [Case]) -> Read<()> {
    let all = cases.iter().flat_map(|case| &case.conditions).map(|it| values.not(it.0));
    let denied = all.collect::<Result<Vec<_>, _>>()?;
    cases.iter_mut().for_each(|case| case.conditions.retain(|it| denied.contains(&it.0)));
    Ok(())
}
