//! Functions and their applications, with labels given in any order, dropped or left for later.

use super::types::{Label, Type};
use super::{Generator, Scope};

type Parameter = (Label, Type);

fn arrows(parameters: &[Parameter], result: &Type) -> Type {
    let wrap = |to, (label, from): &Parameter| Type::arrow(*label, from.clone(), to);
    parameters.iter().rev().fold(result.clone(), wrap)
}

/// The parameters before `result` in `ty`, if there are any.
fn parameters_before(mut ty: &Type, result: &Type) -> Option<Vec<Parameter>> {
    let mut parameters = Vec::new();
    while let Type::Arrow(label, from, to) = ty {
        parameters.push((*label, (**from).clone()));
        if **to == *result {
            return Some(parameters);
        }
        ty = to;
    }
    None
}

impl Generator {
    pub(super) fn function(&mut self, ty: &Type, depth: usize) -> String {
        match ty {
            Type::Arrow(Label::None, from, to) if self.random.one_in(5) => {
                format!("(function {})", self.cases("", from, to, depth))
            }
            _ => format!("(fun {})", self.parameters_and_body(ty, "->", depth)),
        }
    }

    /// Some of the parameters of `ty`, then `separator` and the rest of the function.
    pub(super) fn parameters_and_body(
        &mut self,
        ty: &Type,
        separator: &str,
        depth: usize,
    ) -> String {
        let Type::Arrow(label, from, to) = ty else {
            return format!("{separator} {}", self.expression(ty, depth));
        };
        let mut bound = Scope::default();
        let parameter = match label {
            Label::None => self.binder(from, &mut bound),
            Label::Named(n) => format!("~l{n}:({})", self.binder(from, &mut bound)),
            Label::Optional(n) if self.random.one_in(3) => {
                format!("?l{n}:({})", self.binder(&from.option(), &mut bound))
            }
            Label::Optional(n) => {
                let default = self.expression(from, depth.min(1));
                format!("?l{n}:({} = {default})", self.binder(from, &mut bound))
            }
        };
        self.scoped(|this| {
            this.scope.extend(&bound, "");
            match this.random.one_in(4) {
                true => format!("{parameter} {separator} {}", this.expression(to, depth)),
                false => format!("{parameter} {}", this.parameters_and_body(to, separator, depth)),
            }
        })
    }

    /// Arguments for these parameters. An optional one may be dropped before one with no label.
    fn arguments(&mut self, parameters: &[Parameter], depth: usize) -> Vec<String> {
        let (mut plain, mut labelled) = (Vec::new(), Vec::new());
        for (position, (label, ty)) in parameters.iter().enumerate() {
            let droppable = parameters[position..].iter().any(|later| later.0 == Label::None);
            match label {
                Label::None => plain.push(self.expression(ty, depth)),
                Label::Optional(_) if droppable && self.random.one_in(2) => {}
                Label::Optional(n) if self.random.one_in(2) => {
                    labelled.push(format!("?l{n}:({})", self.expression(&ty.option(), depth)))
                }
                Label::Named(n) | Label::Optional(n) => {
                    labelled.push(format!("~l{n}:({})", self.expression(ty, depth)))
                }
            }
        }
        for argument in labelled {
            plain.insert(self.random.below(plain.len() + 1), argument);
        }
        plain
    }

    /// A call of a function in scope, which may be polymorphic.
    pub(super) fn call_variable(&mut self, ty: &Type, depth: usize) -> Option<String> {
        let other = self.any_type(1);
        let inner = match ty {
            Type::List(of) | Type::Option(of) => (**of).clone(),
            _ => other,
        };
        let mut calls = Vec::new();
        for value in &self.scope.values {
            let instances = match value.generic {
                Some(n) => ([ty, &inner].into_iter().filter(|by| n % 2 == 1 || by.is_comparable()))
                    .map(|by| value.ty.substitute(n, by))
                    .collect(),
                None => vec![value.ty.clone()],
            };
            let fitting = instances.iter().filter_map(|instance| parameters_before(instance, ty));
            calls.extend(fitting.map(|parameters| (value.name.clone(), parameters)));
        }
        let Some((name, parameters)) = self.random.recent(calls) else {
            return self.operation(ty, depth);
        };
        Some(self.application(&name, &parameters, depth))
    }

    /// It is written as one application, or as two.
    fn application(&mut self, function: &str, parameters: &[Parameter], depth: usize) -> String {
        let depth = if parameters.len() > 2 { depth.saturating_sub(1) } else { depth };
        if parameters.len() > 1 && self.random.one_in(4) {
            let (first, rest) = parameters.split_at(1 + self.random.below(parameters.len() - 1));
            let [first, rest] = [first, rest].map(|some| self.arguments(some, depth).join(" "));
            return format!("({function} {first}) {rest}");
        }
        format!("{function} {}", self.arguments(parameters, depth).join(" "))
    }

    fn parameters(&mut self) -> Vec<Parameter> {
        self.several(1, 3, |this| (this.label(), this.any_type(1)))
    }

    /// An expression whose labels the type checker knows.
    fn callee(&mut self, ty: &Type, depth: usize) -> String {
        match self.random.one_in(2) {
            true => self.function(ty, depth),
            false => format!("({} : {ty})", self.expression(ty, depth)),
        }
    }

    /// A call of any expression.
    pub(super) fn call(&mut self, ty: &Type, depth: usize) -> String {
        let mut given = self.parameters();
        match ty {
            // The first parameter of `ty` is passed over. Only a named one lets plain arguments by.
            Type::Arrow(label, from, to) if self.random.one_in(2) => {
                let gap = self.random.below(given.len());
                for parameter in &mut given[gap..] {
                    if parameter.0 == Label::None && !matches!(label, Label::Named(_)) {
                        parameter.0 = Label::Named(self.fresh());
                    }
                }
                let mut all = given.clone();
                all.insert(gap, (*label, (**from).clone()));
                let function = self.callee(&arrows(&all, to), depth);
                format!("{function} {}", self.arguments(&given, depth).join(" "))
            }
            // A function loses its optional parameters where one without labels is expected.
            Type::Arrow(Label::None, ..) if !ty.has_labels() && self.random.one_in(2) => {
                let wider = Type::arrow(Label::Optional(self.fresh()), Type::Int, ty.clone());
                format!("(fun (f : {ty}) -> f) ({} : {wider})", self.expression(&wider, depth))
            }
            _ => {
                let function = self.callee(&arrows(&given, ty), depth);
                self.application(&function, &given, depth)
            }
        }
    }

    pub(super) fn function_type(&mut self) -> Type {
        let (parameters, result) = (self.parameters(), self.any_type(1));
        arrows(&parameters, &result)
    }
}
