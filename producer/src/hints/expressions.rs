//! Reading expressions, as values and as assertions.

use super::primitives::{self, arity};
use super::{Datum, Flaw, Kind, Past, Read, Reader, flaw, substitute};
use skolem_source::syntax::ast::{
    Binary, Expr, ExprKind, Ghost, Name, Pattern, PatternKind, Statement, Unary,
};
use skolem_spec::{Action, Side, Symbol, Type, limits};
use skolem_verify::kernel::facts::remainder;
use skolem_verify::kernel::meter::spend;
use skolem_verify::kernel::values::Value;
use std::sync::Arc;

impl Reader<'_> {
    pub(crate) fn expr(&mut self, expr: &Expr) -> Read<Datum> {
        let locals = self.context.locals.len();
        let datum = self.within(expr, |this| this.form(expr));
        self.context.locals.truncate(locals);
        datum
    }

    /// Adds each conjunct of a formula to the description. What it binds stays in scope.
    pub(crate) fn assert(&mut self, expr: &Expr) -> Read<()> {
        self.within(expr, |this| match &expr.kind {
            ExprKind::Operators(first, rest) => this.assert_operators(first, rest),
            ExprKind::Sequence(statements, last) => {
                this.statements(statements).and_then(|()| this.assert(last))
            }
            ExprKind::Ghost(ghost) if let Ghost::Exists(names, body) = &**ghost => {
                this.introduce(names).and_then(|()| this.assert(body))
            }
            _ => this.form(expr).and_then(|formula| this.presume(formula.value)),
        })
    }

    /// Runs one step of the reading, and places its flaws at this expression.
    pub(super) fn within<T>(
        &mut self,
        expr: &Expr,
        step: impl FnOnce(&mut Self) -> Read<T>,
    ) -> Read<T> {
        let outer = std::mem::replace(&mut self.context.span, expr.span);
        self.depth += 1;
        let result = match spend(1) {
            Ok(()) if self.depth <= limits::DEPTH => step(self),
            _ => flaw("this hint is too large"),
        };
        self.depth -= 1;
        self.context.span = outer;
        result.map_err(|flaw| match flaw {
            Flaw::Unplaced(_) => Flaw::Placed(flaw.at(expr.span)),
            placed => placed,
        })
    }

    fn assert_operators(&mut self, first: &Expr, rest: &[(Binary, Expr)]) -> Read<()> {
        let conjuncts = rest.iter().position(|(op, _)| *op == Binary::AndThen);
        let conjuncts = conjuncts.filter(|_| matches!(rest.last(), Some((Binary::AndThen, _))));
        let (own, others) = rest.split_at(conjuncts.unwrap_or(rest.len()));
        if let Some(((op, last), before)) = own.split_last() {
            let (a, b) = (self.operators(first, before)?.value, self.expr(last)?.value);
            self.now.equations.extend((*op == Binary::Equal).then_some([a, b]));
            let fact = self.binary(*op, a, b)?;
            self.context.span = first.span.to(last.span);
            self.presume(fact)?;
        } else {
            self.assert(first)?;
        }
        others.iter().try_for_each(|(_, conjunct)| self.assert(conjunct))
    }

    fn form(&mut self, expr: &Expr) -> Read<Datum> {
        let value = match &expr.kind {
            ExprKind::Int(n) => self.setting.values.int(n.0.clone())?,
            ExprKind::Bool(truth) => Value::from(*truth),
            ExprKind::Variable(name) => {
                return self
                    .variable(name)
                    .inspect(|&datum| self.mention(|| name.to_string(), datum));
            }
            ExprKind::Tuple(parts) => self.data(0, parts)?,
            ExprKind::List(items) => {
                let items = self.all(items)?;
                items.iter().rev().try_fold(Value::UNIT, |tail, item| {
                    self.setting.values.apply(Symbol::Data(1), vec![item.value, tail])
                })?
            }
            ExprKind::Construct(name, argument) => {
                let (tag, arities) = self.constructor(name)?;
                let fields = match argument.as_deref() {
                    Some(Expr { kind: ExprKind::Tuple(parts), .. }) if arities[tag] > 1 => parts,
                    other => other.map(std::slice::from_ref).unwrap_or_default(),
                };
                primitives::check_arity(&name.text, arities[tag], fields.len())?;
                self.data(tag as u32, fields)?
            }
            ExprKind::Unary(Unary::Read, cell) => {
                let content = self.expr(cell).and_then(|cell| self.content(cell))?;
                if let ExprKind::Variable(name) = &cell.kind {
                    self.mention(|| format!("!{name}"), content);
                }
                return Ok(content);
            }
            ExprKind::Unary(Unary::Not, inner) => {
                let inner = self.expr(inner)?.value;
                self.setting.values.not(inner)?
            }
            ExprKind::Unary(Unary::Negate, inner) => {
                let inner = self.expr(inner)?.value;
                self.setting.values.linear(0, &[(-1, inner)])?
            }
            ExprKind::Operators(first, rest) => return self.operators(first, rest),
            ExprKind::Apply(head, arguments) => return self.application(head, arguments),
            ExprKind::If(condition, then, otherwise) => {
                let condition = self.expr(condition)?.value;
                let failed = self.setting.values.not(condition)?;
                let then = self.arm(condition, then)?.value;
                let otherwise = otherwise.as_ref().map(|it| self.arm(failed, it)).transpose()?;
                self.choice(condition, then, otherwise.map_or(Value::TRUE, |it| it.value))?
            }
            ExprKind::Match(scrutinee, arms) => {
                self.expr(scrutinee).and_then(|datum| self.matching(datum, arms))?
            }
            ExprKind::Sequence(statements, last) => {
                return self.statements(statements).and_then(|()| self.expr(last));
            }
            ExprKind::Typed(inner, _) => return self.expr(inner),
            ExprKind::Ghost(ghost) => self.ghost(ghost)?,
            _ => return flaw("a formula cannot hold this kind of expression"),
        };
        Ok(value.into())
    }

    fn all(&mut self, exprs: &[Expr]) -> Read<Vec<Datum>> {
        exprs.iter().map(|expr| self.expr(expr)).collect()
    }

    fn data(&mut self, tag: u32, fields: &[Expr]) -> Read<Value> {
        let fields = self.all(fields)?.iter().map(|field| field.value).collect();
        Ok(self.setting.values.apply(Symbol::Data(tag), fields)?)
    }

    /// `if`, which keeps a choice between sets a set.
    pub(super) fn choice(&mut self, condition: Value, a: Value, b: Value) -> Read<Value> {
        Ok(primitives::choice(self.setting.values, condition, a, b)?)
    }

    /// An expression that matters only under a condition.
    pub(super) fn under(&mut self, condition: Value, expr: &Expr) -> Read<Datum> {
        let outer = self.context.path;
        if !self.setting.values.scope(condition).index {
            self.context.path = self.setting.values.and(vec![outer, condition])?;
        }
        let datum = self.expr(expr);
        self.context.path = outer;
        datum
    }

    /// The same, for an arm of an `if` or a `match`.
    pub(super) fn arm(&mut self, condition: Value, expr: &Expr) -> Read<Datum> {
        let outer = std::mem::replace(&mut self.context.in_arm, true);
        let datum = self.under(condition, expr);
        self.context.in_arm = outer;
        datum
    }

    pub(super) fn statements(&mut self, statements: &[Statement]) -> Read<()> {
        for statement in statements {
            let Statement::Let(bindings) = statement else {
                return flaw("a formula cannot hold `;` or `let rec`");
            };
            let data = bindings.iter().map(|(_, expr)| self.expr(expr));
            let data = data.collect::<Read<Vec<_>>>()?;
            for ((pattern, _), datum) in bindings.iter().zip(data) {
                self.bind(pattern, datum)?;
            }
        }
        Ok(())
    }

    fn introduce(&mut self, names: &[Name]) -> Read<()> {
        names.iter().try_for_each(|name| self.fresh().map(|it| self.define(&name.text, it.into())))
    }

    /// Binds the names of a pattern to the parts of a value. Gives the formula that the names
    /// which were bound already stand for the same as before.
    pub(crate) fn identify(&mut self, pattern: &Pattern, value: Value) -> Read<Value> {
        match (&pattern.kind, self.setting.values.as_constructor(value)) {
            (PatternKind::Variable(name), _) => {
                let earlier = self.local(&name.text).unwrap_or(value.into());
                self.define(&name.text, earlier);
                Ok(self.setting.values.equal(earlier.value, value)?)
            }
            (PatternKind::Tuple(parts), Some((Symbol::Data(0), fields))) => {
                let parts = parts.iter().zip(fields.to_vec());
                let all = parts.map(|(part, field)| self.identify(part, field));
                let all = all.collect::<Read<_>>()?;
                Ok(self.setting.values.and(all)?)
            }
            _ => Ok(Value::TRUE),
        }
    }

    fn local(&self, name: &str) -> Option<Datum> {
        self.context.locals.iter().rev().find(|local| *local.0 == *name).map(|local| local.1)
    }

    fn variable(&mut self, name: &Arc<str>) -> Read<Datum> {
        if let Some(datum) = self.local(name) {
            return Ok(datum);
        } else if self.context.view.is_some() {
            return flaw(format!("unknown name `{name}`; a view sees only its parameters"));
        }
        let found = (self.setting.names)(self.setting.values, name, self.context.side);
        found.map_or_else(|| flaw(format!("no variable named `{name}` is in reach here")), Ok)
    }

    fn operators(&mut self, first: &Expr, rest: &[(Binary, Expr)]) -> Read<Datum> {
        let mut left = self.expr(first)?;
        for (op, right) in rest {
            let matters = match op {
                Binary::AndThen => left.value,
                Binary::OrElse => self.setting.values.not(left.value)?,
                _ => Value::TRUE,
            };
            let right = self.under(matters, right)?.value;
            self.now.guesses.extend((*op == Binary::Equal).then_some([left.value, right]));
            left = self.binary(*op, left.value, right)?.into();
        }
        Ok(left)
    }

    fn binary(&mut self, op: Binary, a: Value, b: Value) -> Read<Value> {
        let values = &mut *self.setting.values;
        Ok(match op {
            Binary::Add => values.linear(0, &[(1, a), (1, b)]),
            Binary::Sub => values.linear(0, &[(1, a), (-1, b)]),
            Binary::Mul => values.apply(Symbol::Product, vec![a, b]),
            Binary::Div => values.apply(Symbol::Div, vec![a, b]),
            Binary::Mod => remainder(values, a, b),
            Binary::Less => values.less(a, b),
            Binary::AtMost => values.at_most(a, b),
            Binary::Greater => values.less(b, a),
            Binary::AtLeast => values.at_most(b, a),
            Binary::Equal => primitives::equal(values, a, b),
            Binary::Unequal => primitives::equal(values, a, b).and_then(|it| values.not(it)),
            Binary::And | Binary::AndThen => values.and(vec![a, b]),
            Binary::Or | Binary::OrElse => values.or(a, b),
            Binary::Implies => values.implies(a, b),
            Binary::Cons => values.apply(Symbol::Data(1), vec![a, b]),
            Binary::Assign => return flaw("a formula cannot write to a cell"),
        }?)
    }

    pub(crate) fn set_of(&mut self, members: &[Datum]) -> Read<Datum> {
        let members: Vec<_> = members.iter().map(|member| member.value).collect();
        primitives::set_of(self.setting.values, &members).map(Datum::from)
    }

    fn ghost(&mut self, ghost: &Ghost) -> Read<Value> {
        let (name, body) = match ghost {
            Ghost::Set(members) => {
                return Ok(self.all(members).and_then(|members| self.set_of(&members))?.value);
            }
            Ghost::Exists(..) => {
                return flaw("`exists` may stand only at the start of a hint or of a conjunct");
            }
            Ghost::Filter(name, body) | Ghost::Map(name, body) | Ghost::Forall(name, body) => {
                (name, body)
            }
        };
        // The kernel has one index at a time, so an outer one would be captured.
        let (values, outer) = (&*self.setting.values, self.context.locals.clone());
        self.context.locals.retain(|local| !values.scope(local.1.value).index);
        let index = primitives::index(self.setting.values)?;
        self.define(&name.text, index.into());
        let body = self.expr(body)?.value;
        self.context.locals = outer;
        let values = &mut *self.setting.values;
        Ok(match ghost {
            Ghost::Map(..) => values.apply(Symbol::Map, vec![body]),
            Ghost::Filter(..) => primitives::set(values, body),
            _ => primitives::everywhere(values, body),
        }?)
    }

    fn application(&mut self, head: &Expr, arguments: &[Expr]) -> Read<Datum> {
        if let ExprKind::Variable(name) = &head.kind
            && self.local(name).is_none()
        {
            match (&**name, arguments) {
                ("old", [inner]) => return self.old(inner),
                ("left", [inner]) => return self.on(Side::Left, inner),
                ("right", [inner]) => return self.on(Side::Right, inner),
                ("size", [inner]) if self.find_view(name).is_none() => return self.size(inner),
                ("related", [left, right]) if self.find_view(name).is_none() => {
                    return self.related(left, right);
                }
                ("old" | "left" | "right", _) => {
                    return flaw(format!("`{name}` takes one argument; put it in parentheses"));
                }
                ("fst" | "snd", [pair]) => {
                    let pair = self.expr(pair)?;
                    return Ok(self.take_apart(pair, 0, &[2])?.1[usize::from(&**name == "snd")]);
                }
                _ if self.find_view(name).is_some() || arity(name).is_some() => {
                    return self.all(arguments).and_then(|arguments| self.call(name, &arguments));
                }
                _ if self.functions.iter().any(|it| *it.name == **name) => {
                    return self.compute(name, arguments);
                }
                _ => {}
            }
        }
        let (function, [argument]) = (self.expr(head)?, arguments) else {
            return flaw("a hint can apply a function of the programs to one argument only");
        };
        let argument = self.expr(argument)?.value;
        self.callback(function, argument)
    }

    /// A view or a built-in operation, applied to its arguments.
    pub(crate) fn call(&mut self, name: &str, arguments: &[Datum]) -> Read<Datum> {
        if let Some(view) = self.find_view(name) {
            return self.view(view, arguments);
        }
        let arguments: Vec<_> = arguments.iter().map(|argument| argument.value).collect();
        primitives::apply(self.setting.values, name, &arguments).map(Datum::from)
    }

    /// `related l r`: that a left and a right value behave alike, though they may hold functions.
    fn related(&mut self, left: &Expr, right: &Expr) -> Read<Datum> {
        let (left, right) = (self.on(Side::Left, left)?, self.on(Side::Right, right)?);
        let Some((Side::Left, ty)) = left.origin else {
            return flaw("`related` takes a variable or a cell's content of the left side first");
        };
        if self.context.path != Value::TRUE || self.context.view.is_some() {
            return flaw(
                "`related` cannot stand in a view or under a condition; put the `if` in its second argument",
            );
        }
        let partner = self.fresh()?;
        self.now.relations.push((ty, [left.value, partner]));
        self.now.equations.push([partner, right.value]);
        Ok(self.setting.values.equal(partner, right.value)?.into())
    }

    /// `size (v x)`: in how many of its steps the view uses a view again.
    fn size(&mut self, view: &Expr) -> Read<Datum> {
        let value = self.expr(view)?.value;
        let mut views = self.now.holdings.iter().filter(|it| matches!(it.kind, Kind::View(_)));
        let size = views.find(|it| it.datum.value == value).and_then(|it| it.outputs.last());
        size.map_or_else(|| flaw("`size` takes a use of a recursive view"), |&size| Ok(size.into()))
    }

    /// An expression with the names of one side.
    pub(crate) fn on(&mut self, side: Side, expr: &Expr) -> Read<Datum> {
        let outer = self.context.side.replace(side);
        let datum = self.expr(expr);
        self.context.side = outer;
        datum
    }

    fn old(&mut self, expr: &Expr) -> Read<Datum> {
        let earlier = |this: &mut Self| {
            let first = this.now.mentions.len();
            let datum = this.expr(expr)?;
            let cells = this.now.mentions[first..].iter_mut().filter(|it| it.text.starts_with('!'));
            cells.for_each(|mention| mention.text.insert_str(0, "old "));
            Ok((datum, first))
        };
        let Past::State(_) = self.past else {
            return Ok(self.at_entry(earlier)?.0);
        };
        let (datum, first) = earlier(self)?;
        let twins = self.twins()?;
        let renaming = self.now.params.iter().copied().zip(twins).collect();
        for mention in &mut self.now.mentions[first..] {
            mention.value = substitute(self.setting.values, mention.value, &renaming)?;
        }
        Ok(Datum { value: substitute(self.setting.values, datum.value, &renaming)?, ..datum })
    }

    /// A function from the context as the right side has it, for only there do effects count.
    pub(super) fn on_the_right(&self, datum: Datum) -> Datum {
        let Some((Side::Left, ty)) = datum.origin else {
            return datum;
        };
        let is_function = matches!(self.setting.types.get(ty), Ok(Type::Arrow(..)));
        match self.setting.related.iter().find(|pair| pair.values[0] == datum.value) {
            Some(pair) if is_function => {
                Datum { value: pair.values[1], origin: Some((Side::Right, ty)) }
            }
            _ => datum,
        }
    }

    /// What a pure function from the context gives. To say so is also to say that it returns.
    fn callback(&mut self, function: Datum, argument: Value) -> Read<Datum> {
        let Datum { value, origin } = self.on_the_right(function);
        let arrow = origin.map(|(side, ty)| (side, self.setting.types.get(ty)));
        let Some((Side::Right, Ok(Type::Arrow(_, effect, to)))) = arrow else {
            return flaw(
                "a hint can apply only a view, or a pure function that the context supplies",
            );
        };
        let reads = |action: &Action| matches!(action, Action::Read(_));
        if effect.iter().any(reads) || self.setting.values.as_constructor(value).is_some() {
            return flaw(
                "a hint can apply only a view, or a pure function that the context supplies",
            );
        }
        let origin = Some((Side::Right, *to));
        let value = match self.setting.agreed.iter().find(|it| it.functions[1] == value) {
            Some(agreed) => {
                self.setting.values.apply(Symbol::Data(0), agreed.functions.to_vec())?
            }
            None => value,
        };
        let returns = self.setting.values.apply(Symbol::Returns, vec![value, argument])?;
        self.presume(returns)?;
        Ok(Datum {
            value: self.setting.values.apply(Symbol::Result, vec![value, argument])?,
            origin,
        })
    }
}
