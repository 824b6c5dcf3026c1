//! The relation at each type, and case analysis.

use super::Session;
use super::goal::{Goal, Pair};
use super::machine::Stop;
use crate::kernel::facts::Facts;
use crate::kernel::prelude::*;

/// An arbitrary value of a type: a boolean is a formula, a tuple is built, the rest is unknown.
pub fn arbitrary(
    types: &Types,
    values: &mut Values,
    facts: &mut Facts,
    ty: TypeId,
) -> Result<Value> {
    nested(|| match types.get(ty)? {
        Type::Bool => facts.fresh(values).and_then(|x| values.truth(x)),
        Type::Tuple(parts) => {
            let fields = try_map(parts, |&part| arbitrary(types, values, facts, part))?;
            values.apply(Symbol::Data(0), fields)
        }
        _ => facts.fresh(values),
    })
}

impl Session<'_> {
    /// Effects come from typing, so relatedness does not look at them.
    /// Abstract values are kept in a box, so that none is taken for a shared cell.
    pub fn pair(&mut self, ty: TypeId, mut values: [Value; 2]) -> Result<Pair> {
        if let Type::Opaque(_) = self.types.get(ty)? {
            let [left, right] = values.map(|value| self.values.apply(Symbol::Data(0), vec![value]));
            values = [left?, right?];
        }
        Ok(Pair { ty: self.types.substitute(ty, &mut self.erasure)?, values })
    }

    pub fn unknown(&mut self, facts: &mut Facts, ty: TypeId) -> Result<Value> {
        arbitrary(self.types, &mut self.values, facts, ty)
    }

    /// Arbitrary values related at a type, as the context supplies them.
    pub fn introduce(&mut self, goal: &mut Goal, ty: TypeId) -> Result<[Value; 2]> {
        if self.types.is_plain(ty)? {
            return self.unknown(&mut goal.facts, ty).map(|value| [value; 2]);
        } else if let Type::Tuple(parts) = self.types.get(ty)? {
            let parts = parts.clone();
            return nested(|| self.introduce_data(goal, 0, &parts));
        }
        let values = [goal.facts.fresh(&mut self.values)?, goal.facts.fresh(&mut self.values)?];
        goal.related.push(self.pair(ty, values)?);
        Ok(values)
    }

    fn introduce_data(&mut self, goal: &mut Goal, tag: u32, of: &[TypeId]) -> Result<[Value; 2]> {
        let fields = try_map(of, |&field| self.introduce(goal, field))?;
        let mut build = |side: usize| {
            self.values.apply(Symbol::Data(tag), fields.iter().map(|pair| pair[side]).collect())
        };
        Ok([build(0)?, build(1)?])
    }

    /// Where two values stand among those known to be related at a type.
    pub fn position(&mut self, goal: &Goal, ty: TypeId, pair: [Value; 2]) -> Result<Option<usize>> {
        spend(goal.related.len() / 2)?;
        let pair = self.pair(ty, pair)?;
        Ok(goal.related.iter().position(|known| *known == pair))
    }

    /// The formula under which two values are related at a type. It gives back all that
    /// [`Session::introduce`] takes for granted, even if the type is not the values' own.
    pub fn relation(&mut self, goal: &Goal, ty: TypeId, values: [Value; 2]) -> Result<Value> {
        let (shape, [left, right]) = (self.types.get(ty)?, values);
        if *shape == Type::Bool {
            let truth = self.values.truth(left)?;
            return self.values.all_equal(&[left, left], &[right, truth]);
        } else if !matches!(shape, Type::Tuple(_)) && self.types.is_plain(ty)? {
            return self.values.equal(left, right);
        } else if self.position(goal, ty, values)?.is_some() {
            return Ok(Value::TRUE);
        } else if let Type::Opaque(_) = self.types.get(ty)? {
            return Ok(Value::FALSE);
        }
        let (Some((Symbol::Data(tag), xs)), Some((other, ys))) =
            (self.values.as_constructor(left), self.values.as_constructor(right))
        else {
            return Ok(Value::FALSE);
        };
        let cases = self.types.constructors(ty)?;
        let fields = lookup(&cases, tag as usize, "constructor")?;
        if other != Symbol::Data(tag) || xs.len() != fields.len() || ys.len() != fields.len() {
            return Ok(Value::FALSE);
        }
        let parts = fields.iter().zip(std::iter::zip(xs.to_vec(), ys.to_vec()));
        let parts = nested(|| try_map(parts, |(&ty, (x, y))| self.relation(goal, ty, [x, y])))?;
        self.values.and(parts)
    }

    /// Two goals: the formula holds, or it does not.
    pub(super) fn split(&mut self, goal: Goal, formula: Value) -> Result<Vec<Goal>> {
        let (mut yes, mut no) = (goal.fork()?, goal);
        let negation = self.values.not(formula)?;
        self.assume(&mut yes, formula)?;
        self.assume(&mut no, negation)?;
        Ok(vec![yes, no])
    }

    /// Splits on what blocks a side. A typed program matches only on values of the right type.
    pub(super) fn branch(&mut self, mut goal: Goal, side: Side) -> Result<Vec<Goal>> {
        let (value, ty) = match self.run(&mut goal, side, 0)?.0 {
            Stop::Condition(formula) => return self.split(goal, formula),
            Stop::Shape(value, ty) => (value, ty),
            _ => return Err(violated("this side does not stand at a branch")),
        };
        // A stand-in is any value at all, and would make these cases miss one.
        let typed = !self.stand_ins.contains(&side);
        ensure(typed, "the types of a side with stand-ins are relied on")?;
        let mut cases = Vec::new();
        for (tag, fields) in (0..).zip(self.types.constructors(ty)?) {
            let mut case = goal.fork()?;
            let fields = try_map(fields, |field| self.unknown(&mut case.facts, field))?;
            let data = self.values.apply(Symbol::Data(tag), fields)?;
            self.refine(&mut case, value, data)?;
            cases.push(case);
        }
        Ok(cases)
    }

    /// Related data have one constructor, and related fields.
    pub(super) fn cases(&mut self, goal: &Goal, ty: TypeId, pair: [Value; 2]) -> Result<Vec<Goal>> {
        ensure(self.position(goal, ty, pair)?.is_some(), "the values are not known to be related")?;
        if let Type::Opaque(_) = self.types.get(ty)? {
            return self.unpack(goal, ty, pair);
        }
        let mut cases = Vec::new();
        for (tag, fields) in (0..).zip(self.types.constructors(ty)?) {
            let mut case = goal.fork()?;
            let data = self.introduce_data(&mut case, tag, &fields)?;
            self.refine(&mut case, pair[0], data[0])?;
            self.refine(&mut case, pair[1], data[1])?;
            cases.push(case);
        }
        Ok(cases)
    }

    pub(super) fn refine(&mut self, goal: &mut Goal, value: Value, data: Value) -> Result {
        let equal = self.values.equal(value, data)?;
        self.assume(goal, equal)?;
        self.replace(goal, value, data)
    }

    /// A sum has no one form inside an equation, so only other values are replaced.
    pub(super) fn replace(&mut self, goal: &mut Goal, old: Value, new: Value) -> Result {
        let sum = matches!(self.values.node(old), Expr::Sum(..));
        ensure(!sum, "a sum or constant cannot be replaced")?;
        goal.replace(&mut self.values, old, new)
    }
}
