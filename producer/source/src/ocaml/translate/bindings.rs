//! Definitions, and the uses of what they define.

use super::matching::{Clause, Outcome, Unmatched};
use super::values::{Bound, Entry, Env, Source, Val};
use super::{Res, Translator};
use crate::ocaml::forms::{
    as_variable, function_in, is_inert, is_value, may_end_in_tuple, variables,
};
use crate::ocaml::middle::code::{Atom, Op};
use crate::ocaml::middle::types::{Head, Ty};
use crate::ocaml::reach::fits;
use crate::ocaml::tokens::{self, Token};
use crate::ocaml::typed::{
    Binding, Expr, ExprKind, Item, ItemKind, Origin, Pattern, PatternKind, Type, VarId,
};

impl<'a> Translator<'a> {
    pub(super) fn top_level(&mut self, item: &'a Item) -> Res<()> {
        if let ItemKind::Exception(id) = item.kind {
            return self.at(item.place, |this| this.declare_exception(id));
        }
        let bound = self.item(item, &Env::default())?;
        self.side.globals.extend(bound);
        Ok(())
    }

    pub(super) fn local(&mut self, item: &'a Item, env: &Env<'a>) -> Res<Env<'a>> {
        let ItemKind::Exception(id) = item.kind else { return Ok(env.with(self.item(item, env)?)) };
        let tag = self.private_exception(id, true, env)?;
        let stamp = self.code.emit(Op::Stamp(tag), Vec::new(), Ty::leaf(Head::Name));
        Ok(env.with_exception(id, tag, stamp))
    }

    fn item(&mut self, item: &'a Item, env: &Env<'a>) -> Res<Bound<'a>> {
        self.at(item.place, |this| match &item.kind {
            ItemKind::LetRec(group) if is_recursive(item, group) => {
                let home = this.slot();
                this.members(&Source {
                    function: &group[0].value,
                    env: env.clone(),
                    home,
                    name: None,
                    group,
                    within: None,
                })
            }
            // The compiler orders these by the form of their values.
            ItemKind::LetRec(group)
                if group.iter().filter(|it| !is_value(this.typed, &it.value)).count() > 1 =>
            {
                this.unsupported("a `let rec` that computes several values")
            }
            ItemKind::Let(bindings) | ItemKind::LetRec(bindings) => {
                let each = bindings.iter().map(|binding| this.binding(binding, env));
                Ok(each.collect::<Res<Vec<_>>>()?.concat())
            }
            ItemKind::Exception(_) => Ok(Vec::new()),
            ItemKind::Unsupported(spoiled) => Err(spoiled.cause.clone()),
        })
    }

    /// The functions of the `let rec` of one of them.
    pub(super) fn members(&self, source: &Source<'a>) -> Res<Bound<'a>> {
        let member = |binding: &'a Binding| match (
            variables(&binding.pattern).first(),
            function_in(self.typed, &binding.value),
        ) {
            (Some(&(var, _)), Some(_)) => Ok((
                var,
                Entry::Function(Source {
                    function: &binding.value,
                    name: Some(var),
                    ..source.clone()
                }),
            )),
            _ => self.unsupported("a `let rec` that defines more than functions"),
        };
        source.group.iter().map(member).collect()
    }

    fn binding(&mut self, binding: &'a Binding, env: &Env<'a>) -> Res<Bound<'a>> {
        let Binding { pattern, value } = binding;
        if let (PatternKind::Var(var), Some(_)) = (&pattern.kind, function_in(self.typed, value)) {
            let (env, home) = (env.clone(), self.slot());
            let source =
                Source { function: value, env, home, name: Some(*var), group: &[], within: None };
            return Ok(vec![(*var, Entry::Function(source))]);
        }
        let vars = variables(pattern);
        if matches!(value.kind, ExprKind::Var(..)) {
            self.side.aliases.extend(vars.iter().map(|it| it.0));
        }
        let generic =
            vars.iter().any(|(var, _)| !self.typed.variable(*var).scheme.parameters.is_empty());
        match generic && is_value(self.typed, value) && is_inert(self.typed, pattern) {
            true => Ok(vars
                .iter()
                .map(|(var, _)| (*var, Entry::Generic(binding, env.clone())))
                .collect()),
            false => self.assign(pattern, value, env),
        }
    }

    /// In `let (p, q) = (a, b)` no tuple is built: `b` is computed and matched before `a` runs.
    fn assign(&mut self, pattern: &'a Pattern, value: &'a Expr, env: &Env<'a>) -> Res<Bound<'a>> {
        match (&pattern.kind, &value.kind) {
            (PatternKind::Tuple(patterns), ExprKind::Tuple(values)) => {
                let each =
                    patterns.iter().zip(values).rev().map(|(p, value)| self.assign(p, value, env));
                Ok(each.collect::<Res<Vec<_>>>()?.concat())
            }
            (PatternKind::Tuple(_), _)
                if !is_inert(self.typed, pattern) && may_end_in_tuple(self.typed, value) =>
            {
                self.unsupported("a `let` that tests the parts of a tuple as it is built")
            }
            _ => self.expr(value, env).and_then(|value| self.bind(pattern, value, env)),
        }
    }

    /// Matches a value against one pattern, or raises `Match_failure`.
    pub(super) fn bind(
        &mut self,
        pattern: &'a Pattern,
        value: Val<'a>,
        env: &Env<'a>,
    ) -> Res<Bound<'a>> {
        let atom = match (as_variable(pattern), value) {
            _ if matches!(pattern.kind, PatternKind::Any) => return Ok(Vec::new()),
            (Some(var), Val::Atom(atom)) => return Ok(vec![self.entry(var, atom, false)]),
            (Some(var), known) => return Ok(vec![(var, Entry::Value(known))]),
            (_, value) => self.reify(value)?,
        };
        let mut bound = Vec::new();
        match &pattern.kind {
            PatternKind::Alias(inner, var) => {
                bound.push(self.entry(*var, atom, true));
                bound.extend(self.bind(inner, Val::Atom(atom), env)?);
            }
            PatternKind::Tuple(parts) if is_inert(self.typed, pattern) => {
                for (index, part) in parts.iter().enumerate() {
                    let value = Val::Atom(self.project(atom, index));
                    bound.extend(self.bind(part, value, env)?);
                }
            }
            PatternKind::Lazy(inner) => {
                let value = Val::Atom(self.force(atom, None)?);
                bound.extend(self.bind(inner, value, env)?);
            }
            _ => {
                let vars = variables(pattern);
                let types =
                    vars.iter().map(|(_, at)| self.ty(&env.ground(&at.ty))).collect::<Res<_>>()?;
                let clause = Clause { pattern, guard: None, outcome: Outcome::Variables };
                let all = self.clauses(atom, &[clause], env, &Ty::tuple(types), Unmatched::Fail)?;
                for (index, (var, at)) in vars.iter().enumerate() {
                    let value = self.component(all, index, vars.len());
                    bound.push(self.entry(*var, value, matches!(at.kind, PatternKind::Alias(..))));
                }
            }
        }
        Ok(bound)
    }

    pub(super) fn entry(&mut self, var: VarId, atom: Atom, alias: bool) -> (VarId, Entry<'a>) {
        self.name(atom, var);
        let loose = alias || !self.typed.variable(var).scheme.parameters.is_empty();
        (var, if loose { Entry::Loose(atom) } else { Entry::Value(Val::Atom(atom)) })
    }

    pub(super) fn name(&mut self, atom: Atom, var: VarId) {
        self.code.name(atom, &self.typed.variable(var).name.as_str().into());
    }

    /// A use of a variable, with these types for its scheme's parameters, and so at this type.
    pub(super) fn variable(
        &mut self,
        var: VarId,
        types: Vec<Type>,
        ground: &Type,
        env: &Env<'a>,
    ) -> Res<Val<'a>> {
        let variable = self.typed.variable(var);
        let (name, parameters) = (&variable.name, &variable.scheme.parameters);
        if !types.iter().all(fits) {
            return self.unsupported(format!("a use of `{name}` at a type that grows too large"));
        }
        if self.manner.unknown_modules.contains(&variable.place.file)
            && self.operation(var, ground).is_some()
        {
            return self.unknown_operation(var, ground, env).map(Val::Atom);
        }
        let entry = match (&variable.origin, env.value(var).or(self.side.globals.get(&var))) {
            (Origin::External { arity, .. }, _) => return self.external(var, *arity, ground),
            (Origin::Foreign | Origin::Parameter(_), _) => {
                return self.foreign(var, types, ground).map(Val::Atom);
            }
            (_, Some(entry)) => entry.clone(),
            (_, None) => self.library(var)?,
        };
        match entry {
            Entry::Function(mut source) => {
                source.env = source.env.with_types(parameters, &types);
                self.closure(source, types)
            }
            Entry::Generic(Binding { pattern, value }, env) => {
                let env = env.with_types(parameters, &types);
                let value = self.expr(value, &env)?;
                match self.bind(pattern, value, &env)?.into_iter().find(|(bound, _)| *bound == var)
                {
                    Some((_, Entry::Value(value))) => Ok(value),
                    Some((_, Entry::Loose(atom))) => self.loosened(atom, ground),
                    _ => self.unsupported(format!("the definition of `{name}`")),
                }
            }
            Entry::Loose(atom) => self.loosened(atom, ground),
            Entry::Value(Val::Closure(known)) if !known.ty.resembles(&self.ty(ground)?) => {
                self.unsupported(format!("the polymorphic function `{name}`, which is computed"))
            }
            Entry::Value(value) => Ok(value),
        }
    }

    /// The prelude holds no state, so its values may be computed at each use.
    fn library(&mut self, var: VarId) -> Res<Entry<'a>> {
        let (env, home) = (Env::default(), self.side.root);
        let name = &self.typed.variable(var).name;
        let (bindings, recursive) =
            match self.index.library_item(var).map(|it| &self.typed.library[it].kind) {
                Some(ItemKind::Let(bindings)) => (&bindings[..], false),
                Some(ItemKind::LetRec(bindings)) => (&bindings[..], true),
                Some(ItemKind::Unsupported(spoiled)) => {
                    return self.unsupported(&spoiled.cause.construct);
                }
                _ => (&[][..], false),
            };
        let defines = |binding: &&Binding| variables(&binding.pattern).iter().any(|it| it.0 == var);
        let Some(binding) = bindings.iter().find(defines) else {
            return self.unsupported(format!("the value `{name}`"));
        };
        let (function, group) = (&binding.value, if recursive { bindings } else { &[] });
        Ok(match function.kind {
            ExprKind::Function(_) => Entry::Function(Source {
                function,
                env,
                home,
                name: Some(var),
                group,
                within: None,
            }),
            _ if recursive => return self.unsupported(format!("the cyclic value `{name}`")),
            _ => Entry::Generic(binding, env),
        })
    }

    fn loosened(&mut self, atom: Atom, ground: &Type) -> Res<Val<'a>> {
        let ty = self.ty(ground)?;
        self.recast(atom, &ty, &mut Vec::new()).map(Val::Atom)
    }

    /// The same value at another instance of its type, as for `Error _ as e`. Where the two types
    /// differ, the value's type has a variable, and so the value has no such part.
    fn recast(&mut self, atom: Atom, to: &Ty, open: &mut Vec<Head>) -> Res<Atom> {
        let from = self.code.ty(atom);
        let absent = |this: &Self, tag| {
            let (from, to) = (this.code.fields(&from, tag), this.code.fields(to, tag));
            from.iter().zip(&to).any(|(from, to)| !from.has_head_of(to))
        };
        if from.resembles(to) {
            return Ok(atom);
        } else if !from.has_head_of(to) {
            return Ok(self.diverge(to));
        } else if matches!(to.head, Head::Ref | Head::Arrow(_)) || open.contains(&to.head) {
            return self.unsupported("a polymorphic value that is computed");
        }
        let mut rebuild = |this: &mut Self, tag, fields: Vec<Atom>| {
            if absent(this, tag) {
                return Ok(this.diverge(to));
            }
            let depth = open.len();
            open.extend(matches!(to.head, Head::Data(_) | Head::List).then_some(to.head));
            let types = this.code.fields(to, tag);
            let fields = fields.iter().zip(&types).map(|(&field, ty)| this.recast(field, ty, open));
            let fields = fields.collect::<Res<_>>()?;
            open.truncate(depth);
            Ok(this.data(tag, fields, to.clone()))
        };
        if to.head != Head::Tuple {
            return self.dissect(atom, rebuild);
        }
        let parts = (0..to.parts.len()).map(|index| self.project(atom, index)).collect();
        rebuild(self, 0, parts)
    }
}

/// Whether a `let rec` mentions anything that it defines.
fn is_recursive(item: &Item, group: &[Binding]) -> bool {
    let defined: Vec<_> =
        group.iter().flat_map(|it| variables(&it.pattern)).map(|it| it.0).collect();
    let mut found = false;
    tokens::item(item, &mut |token| {
        found |= matches!(token, Token::Use(var) if defined.contains(&var))
    });
    found
}
