//! Defined functions and theorems: what a proof adds to the logic of facts.

use super::facts::Facts;
use super::prelude::*;
use super::types::{Keep, Substitution};
use super::values::children;

/// What has been declared so far. Nothing in it mentions an unknown, so it belongs to no one goal.
#[derive(Clone, Default)]
pub struct Theory {
    pub functions: Vec<Template>,
    pub theorems: Vec<Template>,
    /// By ordinary type.
    recognisers: HashMap<TypeId, FunctionId>,
    /// While the last theorem is being proved, its measure at the unknowns of that proof.
    induction: Option<Vec<Value>>,
}

/// A function's body or a theorem's statement, with its measure.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Template {
    pub params: u32,
    pub measure: Vec<Value>,
    pub body: Value,
}

impl Values {
    pub fn declare(&mut self, types: &mut Types, declaration: &Declaration) -> Result {
        match declaration {
            Declaration::Functions(group, proof) => {
                let group = try_map(group, |it| self.template(it.params, &it.measure, it.body))?;
                self.define(group, proof)
            }
            Declaration::Recognisers(recognised) => self.recognise(types, recognised),
            Declaration::Theorem(theorem) => self.establish(theorem),
        }
    }

    /// A fact of the goal at hand would outlive that goal, so no unknown may be mentioned.
    fn template(&self, params: u32, measure: &[ExprId], body: ExprId) -> Result<Template> {
        let closed = |id: &ExprId| self.expr(*id, 0, params);
        Ok(Template { params, measure: try_map(measure, closed)?, body: closed(&body)? })
    }

    /// A template's measure and body at these arguments.
    fn at(&mut self, template: &Template, args: &[Value]) -> Result<(Vec<Value>, Value)> {
        same("arguments", template.params as usize, args.len())?;
        let measure = try_map(&template.measure, |&part| self.instantiate(part, args))?;
        Ok((measure, self.instantiate(template.body, args)?))
    }

    /// The formula that one measure is below another, in an order with no infinite descent.
    pub fn below(&mut self, now: &[Value], before: &[Value]) -> Result<Value> {
        let mut smaller = Value::FALSE;
        for (&now, &before) in now.iter().zip(before).rev() {
            let drops = vec![self.at_most(Value::FALSE, now)?, self.less(now, before)?];
            let stays = vec![self.equal(now, before)?, smaller];
            let (drops, stays) = (self.and(drops)?, self.and(stays)?);
            smaller = self.or(drops, stays)?;
        }
        Ok(smaller)
    }

    /// `f xs = body`   if each use of the group in `body` is at a smaller measure
    ///
    /// The functions are added last: `f x = f x + 1` would prove its own termination.
    fn define(&mut self, group: Vec<Template>, proof: &[FactStep]) -> Result {
        self.ascent(&group)?.refute(self, proof).map_err(|e| e.at("termination"))?;
        self.theory.functions.extend(group);
        Ok(())
    }

    /// The facts that say that some use of the next functions is not at a smaller measure.
    pub fn ascent(&mut self, group: &[Template]) -> Result<Facts> {
        let mut facts = Facts::default();
        let params = group.iter().map(|function| function.params).max().unwrap_or(0);
        let unknowns = facts.fresh_list(self, params as usize)?;
        let mut conditions = Vec::new();
        for function in group {
            let (measure, body) = self.at(function, &unknowns[..function.params as usize])?;
            // With no group to look in, this fails on any function that is not yet defined.
            for &part in &function.measure {
                self.descends(part, &[], &[], &mut HashMap::default())?;
            }
            conditions.push(self.descends(body, group, &measure, &mut HashMap::default())?);
        }
        let fails = self.and(conditions).and_then(|all| self.not(all))?;
        facts.assume(self, fails).map(|_| facts)
    }

    /// A condition under which a value depends on the group only below the measure.
    fn descends(
        &mut self,
        value: Value,
        group: &[Template],
        measure: &[Value],
        done: &mut HashMap<Value, Value>,
    ) -> Result<Value> {
        spend(1)?;
        if let Some(&condition) = done.get(&value) {
            return Ok(condition);
        }
        let (node, known) = (self.node(value).clone(), self.theory.functions.len());
        let args = children(&node);
        let mut parts = nested(|| try_map(&args, |&it| self.descends(it, group, measure, done)))?;
        match node {
            Expr::Apply(Symbol::Defined(id), _) if id.index() >= known => {
                let callee = group.get(id.index() - known);
                let callee = callee.ok_or("a function is used before it is defined")?;
                same("arguments", callee.params as usize, args.len())?;
                let now = try_map(&callee.measure, |&part| self.instantiate(part, &args))?;
                parts.push(self.below(&now, measure)?);
            }
            Expr::Apply(Symbol::Ite, _) => {
                let otherwise = self.not(args[0])?;
                parts[1] = self.implies(args[0], parts[1])?;
                parts[2] = self.implies(otherwise, parts[2])?;
            }
            // If a conjunct that does not depend on the group fails, the others do not matter.
            Expr::Apply(Symbol::And, _) => {
                let guards = args.iter().zip(&parts).filter(|(_, part)| **part == Value::TRUE);
                let guard = self.and(guards.map(|(&arg, _)| arg).collect())?;
                let all = self.and(parts)?;
                parts = vec![self.implies(guard, all)?];
            }
            // The indices of two maps would be taken for one.
            Expr::Apply(Symbol::Map, _) => {
                ensure(!self.scope(parts[0]).index, "a recursive use depends on an index")?
            }
            _ => {}
        }
        let condition = self.and(parts)?;
        done.insert(value, condition);
        Ok(condition)
    }

    /// The body of a defined function at these arguments.
    pub fn unfold(&mut self, id: FunctionId, args: &[Value]) -> Result<Value> {
        let function = lookup(&self.theory.functions, id.index(), "function")?;
        same("arguments", function.params as usize, args.len())?;
        self.instantiate(function.body, args)
    }

    /// `P xs` for all `xs`   if it follows from `P ys` for all `ys` of smaller measure
    pub fn establish(&mut self, theorem: &Theorem) -> Result {
        let template = self.template(theorem.params, &theorem.measure, theorem.statement)?;
        let facts = self.suppose(template)?;
        let outcome = facts.refute(self, &theorem.proof).map_err(|e| e.at("theorem"));
        self.withdraw(outcome.is_ok());
        outcome
    }

    /// Starts the proof of the next theorem, and gives the facts that it must refute.
    pub fn suppose(&mut self, template: Template) -> Result<Facts> {
        let mut facts = Facts::default();
        let unknowns = facts.fresh_list(self, template.params as usize)?;
        let (measure, statement) = self.at(&template, &unknowns)?;
        let denial = self.not(statement)?;
        facts.assume(self, denial)?;
        self.theory.theorems.push(template);
        self.theory.induction = Some(measure);
        Ok(facts)
    }

    /// Ends the proof that [`Values::suppose`] started. A theorem that is not proved is dropped.
    pub fn withdraw(&mut self, proved: bool) {
        if self.theory.induction.take().is_some() && !proved {
            self.theory.theorems.pop();
        }
    }

    /// A theorem at these arguments.
    pub fn instance(&mut self, id: TheoremId, args: &[Value]) -> Result<Value> {
        let theorem = lookup(&self.theory.theorems, id.index(), "theorem")?.clone();
        spend(theorem.measure.len())?;
        let (now, statement) = self.at(&theorem, args)?;
        let is_last = id.index() + 1 == self.theory.theorems.len();
        match self.theory.induction.as_ref().filter(|_| is_last).cloned() {
            Some(before) => self.below(&now, &before).and_then(|it| self.implies(it, statement)),
            None => self.truth(statement),
        }
    }

    /// The first so many fields of a value.
    pub fn fields(&mut self, value: Value, count: usize) -> Result<Vec<Value>> {
        try_map(0..count as u32, |index| self.apply(Symbol::Field(index), vec![value]))
    }

    /// The formula that a value is data with this tag and so many fields.
    pub fn is_data(&mut self, value: Value, tag: u32, count: usize) -> Result<Value> {
        let fields = self.fields(value, count)?;
        self.apply(Symbol::Data(tag), fields).and_then(|data| self.equal(value, data))
    }

    /// The recogniser of a type, if it has one.
    pub fn recogniser(&self, types: &mut Types, ty: TypeId) -> Result<Option<FunctionId>> {
        Ok(self.theory.recognisers.get(&ordinary(types, ty)?).copied())
    }

    /// Defines a recogniser for each type. They recur on fields only, so they terminate.
    fn recognise(&mut self, types: &mut Types, recognised: &[TypeId]) -> Result {
        for (id, &ty) in (self.theory.functions.len() as u32..).zip(recognised) {
            let earlier = self.theory.recognisers.insert(ordinary(types, ty)?, FunctionId(id));
            ensure(earlier.is_none(), "a type has two recognisers")?;
        }
        let subject = self.intern(Expr::Param(0))?;
        let measure = vec![self.apply(Symbol::Size, vec![subject])?];
        for &ty in recognised {
            let body = self.is_built(types, ty, subject)?;
            self.theory.functions.push(Template { params: 1, measure: measure.clone(), body });
        }
        Ok(())
    }

    /// The formula that one of a type's constructors builds a value from well-typed fields.
    fn is_built(&mut self, types: &mut Types, ty: TypeId, value: Value) -> Result<Value> {
        let mut formula = Value::FALSE;
        for (tag, case) in types.constructors(ty)?.into_iter().enumerate().rev() {
            let test = self.is_data(value, tag as u32, case.len())?;
            let fields = std::iter::zip(self.fields(value, case.len())?, case);
            let typed = nested(|| try_map(fields, |(field, ty)| self.is_typed(types, ty, field)))?;
            let typed = self.and(typed)?;
            formula = self.apply(Symbol::Ite, vec![test, typed, formula])?;
        }
        self.truth(formula)
    }

    /// A formula that is true of every value of a type.
    pub fn is_typed(&mut self, types: &mut Types, ty: TypeId, value: Value) -> Result<Value> {
        match (self.recogniser(types, ty)?, types.get(ty)?) {
            (Some(id), _) => {
                self.apply(Symbol::Defined(id), vec![value]).and_then(|holds| self.truth(holds))
            }
            (_, Type::Bool) => self.truth(value).and_then(|truth| self.equal(value, truth)),
            (_, Type::Tuple(_)) => self.is_built(types, ty, value),
            _ => Ok(Value::TRUE),
        }
    }
}

/// A type without its regions and effects.
pub fn ordinary(types: &mut Types, ty: TypeId) -> Result<TypeId> {
    types.substitute(ty, &mut Substitution { keep: Keep::Nothing, ..Substitution::default() })
}
