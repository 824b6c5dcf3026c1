//! Symbolic values in infix notation. Summands and conjuncts are sorted by their text, since the
//! kernel's own order is that of its arena.

use super::names::Name;
use super::notation::Notation;
use super::phrase::{Level, Phrase, fit};
use super::theory::Functions;
use dashu_int::IBig;
use dashu_int::ops::Abs;
use skolem_spec::{Expr, Symbol, Type, TypeId};
use skolem_verify::kernel::values::{Value, Values, children};

/// About the most nodes printed of one value, which as a tree may be far larger than its table.
const NODES: usize = 400;

/// The most conjuncts printed of one fact.
const CONJUNCTS: usize = 32;

/// Names the values that are not printed by their structure, such as closures.
pub type Opaque<'a> = Box<dyn Fn(Value) -> Option<String> + 'a>;

pub struct Printer<'a> {
    pub notation: Notation<'a>,
    pub values: &'a Values,
    pub unknowns: &'a [Name],
    pub params: &'a [Name],
    pub functions: &'a Functions,
    pub opaque: Opaque<'a>,
}

/// Multiples of phrases, and a constant.
type Sum = (Vec<(IBig, Phrase)>, IBig);

impl<'a> Printer<'a> {
    /// For expressions that mention only parameters.
    pub fn closed(notation: Notation<'a>, values: &'a Values, params: &'a [Name]) -> Self {
        static NONE: Functions = Functions::new();
        Self {
            notation,
            values,
            unknowns: &[],
            params,
            functions: &NONE,
            opaque: Box::new(|_| None),
        }
    }

    pub fn value(&self, value: Value, ty: Option<TypeId>) -> Phrase {
        self.term(value, ty, self.reach(value))
    }

    pub fn text(&self, value: Value) -> String {
        self.value(value, None).text
    }

    /// A formula on one line.
    pub fn fact(&self, formula: Value) -> String {
        conjunction(self.conjuncts(formula)).replace('\n', " ")
    }

    pub fn conjuncts(&self, formula: Value) -> Vec<Phrase> {
        let conjuncts = self.values.conjuncts(formula);
        let print = |&conjunct: &Value| self.formula(conjunct, true, self.reach(conjunct));
        let mut parts = sorted(conjuncts.iter().map(print));
        // The plain ones first.
        parts.sort_by_key(|part| part.level < Level::Compare);
        if parts.len() > CONJUNCTS {
            parts.splice(CONJUNCTS.., [Phrase::atom("...")]);
        }
        parts
    }

    pub fn denial(&self, formula: Value) -> String {
        self.formula(formula, false, self.reach(formula)).text
    }

    /// The name of an unknown or a parameter.
    pub fn name(&self, value: Value) -> Option<&'a Name> {
        match *self.values.node(value) {
            Expr::Unknown(number) => self.unknowns.get(number as usize),
            Expr::Param(number) => self.params.get(number as usize),
            _ => None,
        }
    }

    pub fn type_of(&self, value: Value) -> Option<TypeId> {
        match self.values.node(value) {
            Expr::Apply(Symbol::Defined(id), _) => self.functions.get(id)?.result,
            _ => self.name(value)?.wish.ty,
        }
    }

    /// The one name of a left function and its partner on the right.
    fn pair_name(&self, args: &[Value]) -> Option<&'a str> {
        let [left, right] =
            [self.name(*args.first()?)?, self.name(*args.get(1)?)?].map(|it| &it.wish);
        let is_function = matches!(self.notation.shape(left.ty), Some(Type::Arrow(..)));
        let is_pair = args.len() == 2 && left.side != right.side && left.base == right.base;
        (is_function && is_pair).then_some(&left.base)
    }

    /// How many levels of a value to print. Cutting by level does not depend on any order.
    fn reach(&self, value: Value) -> usize {
        let (mut level, mut count, mut depth) = (vec![value], 0, 1);
        while !level.is_empty() {
            let mut next = Vec::new();
            for value in level {
                match self.values.node(value) {
                    Expr::Apply(Symbol::Closure(_) | Symbol::Frame(..), _) => {}
                    node => next.extend(children(node)),
                }
                if count + next.len() > NODES {
                    return depth;
                }
            }
            (count, depth, level) = (count + next.len(), depth + 1, next);
        }
        depth
    }

    fn term(&self, value: Value, ty: Option<TypeId>, reach: usize) -> Phrase {
        let Some(deeper) = reach.checked_sub(1) else {
            return Phrase::atom("...");
        };
        if let Some(text) = (self.opaque)(value) {
            return Phrase::atom(text);
        } else if self.values.is_formula(value)
            || (value <= Value::TRUE && self.notation.shape(ty) == Some(&Type::Bool))
        {
            return self.formula(value, true, reach);
        }
        let (symbol, args) = match self.values.node(value) {
            Expr::Apply(symbol, args) => (*symbol, args),
            Expr::Sum(..) => return sum(self.summands(value, reach)),
            Expr::Index => return Phrase::atom("#i"),
            _ => return Phrase::atom(self.name(value).map_or("?", |name| &name.text)),
        };
        let part = |index: usize, ty| self.term(args[index], ty, deeper);
        let parts = || -> Vec<_> { (0..args.len()).map(|index| part(index, None)).collect() };
        match symbol {
            Symbol::Product => chain(Level::Product, "*", sorted(parts())).unwrap_or(one()),
            Symbol::Div => Phrase::infix(Level::Product, &part(0, None), "/", &part(1, None)),
            Symbol::Ite if args[1..] == [Value::TRUE, Value::FALSE] => {
                Phrase::call("int", &[part(0, None)])
            }
            Symbol::Ite => {
                let [yes, no] =
                    [(1, Level::Or), (2, Level::Branch)].map(|(i, l)| part(i, ty).at(l));
                Phrase::new(
                    Level::Branch,
                    format!("if {} then {yes} else {no}", part(0, None).text),
                )
            }
            Symbol::Data(0) if let Some(name) = self.pair_name(args) => Phrase::atom(name),
            Symbol::Data(tag) => {
                // The last field of recursive data tells its type.
                let ty = ty.or_else(|| self.type_of(*args.last().filter(|_| tag > 0)?));
                let field = |index| part(index, self.notation.field(ty, tag, index));
                self.notation.data(ty, tag, &(0..args.len()).map(field).collect::<Vec<_>>())
            }
            Symbol::Map => Phrase::atom(format!("[#i -> {}]", part(0, None).text)),
            Symbol::Select => {
                Phrase::atom(format!("{}[{}]", part(0, None).at(Level::Atom), part(1, None).text))
            }
            Symbol::Size => Phrase::call("size", &parts()),
            Symbol::Differ => Phrase::call("differ", &parts()),
            Symbol::Result | Symbol::Returns if let Some(call) = self.consulted(args, deeper) => {
                if symbol == Symbol::Result {
                    call
                } else {
                    Phrase::call("returns", &[call])
                }
            }
            Symbol::Result => Phrase::call("result", &parts()),
            Symbol::Returns => Phrase::call("returns", &parts()),
            Symbol::Field(index) => {
                Phrase::atom(format!("{}.{}", part(0, None).at(Level::Atom), index + 1))
            }
            Symbol::Defined(id) => self.defined(id, args.len(), part),
            Symbol::Absent => Phrase::atom("<stand-in>"),
            _ => Phrase::atom("<code>"),
        }
    }

    /// The call that a side made on its own, or the history of a region after it.
    fn consulted(&self, args: &[Value], reach: usize) -> Option<Phrase> {
        let (function, inputs) = args.split_first()?;
        let function = match self.values.as_constructor(*function) {
            Some((Symbol::Absent, _)) => {
                let call = self.consulted(inputs, reach.checked_sub(1)?)?;
                return Some(Phrase::call("after", &[call]));
            }
            Some((Symbol::Data(0), &[left, _])) => Phrase::atom(&self.name(left)?.wish.base),
            None if matches!(self.values.node(*function), Expr::Param(_)) => {
                Phrase::atom(&self.name(*function)?.text)
            }
            _ => return None,
        };
        let inputs = inputs.iter().map(|&input| self.term(input, None, reach));
        Some(inputs.fold(function, |call, input| Phrase::apply(&call, &input)))
    }

    /// That a value is true, or that it is not.
    fn formula(&self, value: Value, holds: bool, reach: usize) -> Phrase {
        let Some(deeper) = reach.checked_sub(1) else {
            return Phrase::atom("...");
        };
        match self.values.node(value) {
            _ if value <= Value::TRUE => {
                Phrase::atom(((value == Value::TRUE) == holds).to_string())
            }
            Expr::Apply(Symbol::Not, args) => self.formula(args[0], !holds, deeper),
            Expr::Apply(Symbol::And, args) if !holds && self.conclusion(args).is_some() => {
                let conclusion = self.conclusion(args);
                let (last, premises): (Vec<_>, _) =
                    args.iter().partition(|&&arg| Some(arg) == conclusion);
                let premises =
                    sorted(premises.into_iter().map(|arg| self.formula(arg, true, deeper)));
                let premise = chain(Level::And, "&&", premises).unwrap_or(one());
                Phrase::infix(Level::Assign, &premise, "==>", &self.formula(last[0], false, deeper))
            }
            Expr::Apply(Symbol::And, args) => {
                let parts = sorted(args.iter().map(|&arg| self.formula(arg, holds, deeper)));
                let (level, operator) = if holds { (Level::And, "&&") } else { (Level::Or, "||") };
                chain(level, operator, parts).unwrap_or(one())
            }
            Expr::Apply(Symbol::NonNeg, args) => inequality(self.summands(args[0], deeper), holds),
            Expr::Apply(Symbol::Zero, args) => self.equation(args[0], holds, deeper),
            _ => self.equation(value, !holds, reach),
        }
    }

    /// Of conjuncts that cannot all hold, the one that speaks of a later parameter than the others
    /// do, such as a new state. They read best as an implication that ends with its denial.
    fn conclusion(&self, conjuncts: &[Value]) -> Option<Value> {
        let age = |value: &Value| self.values.scope(*value).params;
        let latest = conjuncts.iter().copied().max_by_key(age)?;
        (conjuncts.iter().filter(|other| age(other) == age(&latest)).count() == 1).then_some(latest)
    }

    /// That a value is 0, or that it is not.
    fn equation(&self, value: Value, holds: bool, reach: usize) -> Phrase {
        let operator = if holds { "=" } else { "<>" };
        let is_truth = self.notation.shape(self.type_of(value)) == Some(&Type::Bool)
            || matches!(self.values.node(value), Expr::Apply(Symbol::Returns | Symbol::Select, _))
            || matches!(self.values.node(value), Expr::Apply(Symbol::Defined(id), _)
                if self.functions.get(id).is_some_and(|it| it.recognises.is_some()));
        if is_truth {
            let truth = self.term(value, None, reach);
            return if holds { Phrase::call("not", &[truth]) } else { truth };
        }
        if let Expr::Sum(constant, terms) = self.values.node(value)
            && let ([(j, a), (k, b)], true) = (&terms[..], constant.0.is_zero())
            && (&j.0 + &k.0).is_zero()
        {
            let ty = self.type_of(*a).or(self.type_of(*b));
            let mut sides = [*a, *b].map(|side| {
                (self.name(side).is_none(), self.term(side, ty, reach.saturating_sub(1)))
            });
            sides.sort_by(|a, b| (a.0, &a.1.text).cmp(&(b.0, &b.1.text)));
            return Phrase::infix(Level::Compare, &sides[0].1, operator, &sides[1].1);
        }
        let mut total = self.summands(value, reach);
        if total.0.first().is_some_and(|(k, _)| *k < IBig::ZERO) {
            total = negate(total);
        }
        let (positive, negative) = by_sign(total.0);
        let (left, right) = (sum((positive, IBig::ZERO)), sum((negative, -total.1)));
        Phrase::infix(Level::Compare, &left, operator, &right)
    }

    /// A value as a sum, with `a - k * (a / k)` turned back into `a mod k`.
    fn summands(&self, value: Value, reach: usize) -> Sum {
        let Expr::Sum(..) = self.values.node(value) else {
            return (vec![(IBig::ONE, self.term(value, None, reach))], IBig::ZERO);
        };
        let deeper = reach.saturating_sub(1);
        let (mut terms, mut constant) = self.polynomial(value);
        let mut parts = Vec::new();
        for (k, term) in terms.clone().into_iter().take(NODES) {
            if let Expr::Apply(Symbol::Div, args) = self.values.node(term)
                && let Some(divisor) = self.values.as_int(args[1]).filter(|d| !d.is_zero())
                && (&k % divisor).is_zero()
            {
                let (times, (dividend, offset)) = (-&k / divisor, self.polynomial(args[0]));
                let mut used: Vec<_> = dividend.into_iter().map(|(j, x)| (j * &times, x)).collect();
                used.push((k, term));
                if used.len() <= NODES && used.iter().all(|part| terms.contains(part)) {
                    terms.retain(|part| !used.contains(part));
                    constant -= offset * &times;
                    let [a, b] = [0, 1].map(|i| self.term(args[i], None, deeper.saturating_sub(1)));
                    parts.push((times, Phrase::infix(Level::Product, &a, "mod", &b)));
                }
            }
        }
        parts.extend(terms.into_iter().map(|(k, term)| (k, self.term(term, None, deeper))));
        parts.sort_by(|a, b| (&a.1.text, &a.0).cmp(&(&b.1.text, &b.0)));
        if deeper == 0 && !parts.is_empty() {
            parts = vec![(IBig::ONE, Phrase::atom("..."))];
        }
        (parts, constant)
    }

    fn polynomial(&self, value: Value) -> (Vec<(IBig, Value)>, IBig) {
        match self.values.node(value) {
            Expr::Sum(constant, terms) => {
                (terms.iter().map(|(k, term)| (k.0.clone(), *term)).collect(), constant.0.clone())
            }
            _ => (vec![(IBig::ONE, value)], IBig::ZERO),
        }
    }
}

/// Formulas that all hold, one a line if they are long.
pub fn conjunction(parts: Vec<Phrase>) -> String {
    let text = chain(Level::And, "&&", parts.clone()).map_or("true".into(), |all| all.text);
    if parts.len() < 2 || fit(&[&text]) {
        return text;
    }
    parts.iter().map(|part| part.at(Level::Compare)).collect::<Vec<_>>().join("\n&& ")
}

fn one() -> Phrase {
    Phrase::int(&IBig::ONE)
}

fn sorted(parts: impl IntoIterator<Item = Phrase>) -> Vec<Phrase> {
    let mut parts = Vec::from_iter(parts);
    parts.sort_by(|a, b| a.text.cmp(&b.text));
    parts
}

/// Parts with an associative operator between them.
fn chain(level: Level, operator: &str, mut parts: Vec<Phrase>) -> Option<Phrase> {
    if parts.len() < 2 {
        return parts.pop();
    }
    let place = if level == Level::Product { Level::Apply } else { Level::Compare };
    let mut parts: Vec<_> = parts.iter().map(|part| part.at(place)).collect();
    parts.dedup_by(|a, b| a == "..." && b == "...");
    Some(Phrase::new(level, parts.join(&format!(" {operator} "))))
}

fn negate((terms, constant): Sum) -> Sum {
    (terms.into_iter().map(|(k, term)| (-k, term)).collect(), -constant)
}

/// The terms that are added, and those that are subtracted.
type BySign = (Vec<(IBig, Phrase)>, Vec<(IBig, Phrase)>);

fn by_sign(terms: Vec<(IBig, Phrase)>) -> BySign {
    let (positive, negative) = terms.into_iter().partition(|(k, _)| *k > IBig::ZERO);
    (positive, negate((negative, IBig::ZERO)).0)
}

fn sum((mut terms, constant): Sum) -> Phrase {
    terms.sort_by_key(|(k, _)| *k < IBig::ZERO);
    let mut parts: Vec<_> = terms
        .into_iter()
        .map(|(k, term)| match k.clone().abs() {
            size if size.is_one() => (k, term),
            size => (k, Phrase::infix(Level::Product, &Phrase::int(&size), "*", &term)),
        })
        .collect();
    if !constant.is_zero() || parts.is_empty() {
        let leads = constant > IBig::ZERO && parts.first().is_some_and(|(k, _)| *k < IBig::ZERO);
        let size = Phrase::int(&constant.clone().abs());
        parts.insert(if leads { 0 } else { parts.len() }, (constant, size));
    }
    if let [(k, only)] = &parts[..]
        && *k >= IBig::ZERO
    {
        return only.clone();
    }
    let mut text = String::new();
    for (k, part) in parts {
        text += match (text.is_empty(), k < IBig::ZERO) {
            (true, true) => "-",
            (true, false) => "",
            (false, true) => " - ",
            (false, false) => " + ",
        };
        text += &part.at(Level::Product);
    }
    Phrase::new(Level::Sum, text)
}

/// That a sum is at least 0, or that it is not.
fn inequality(mut total: Sum, holds: bool) -> Phrase {
    if !holds {
        total = negate(total);
        total.1 -= 1;
    }
    let ((above, below), constant) = (by_sign(total.0), total.1);
    let (left, operator, right) = if below.is_empty() {
        ((above, IBig::ZERO), ">=", (below, -constant))
    } else if constant < IBig::ZERO && !above.is_empty() {
        ((below, -constant - 1), "<", (above, IBig::ZERO))
    } else {
        ((below, IBig::ZERO), "<=", (above, constant))
    };
    Phrase::infix(Level::Compare, &sum(left), operator, &sum(right))
}
