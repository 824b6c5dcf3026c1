//! The equational theory and the four effect-dependent equations. Each keeps a program typed.

use super::copy::Shape;
use super::editor::Editor;
use super::library::resolve;
use super::prelude::*;
use super::types::allows;
use super::typing::{atom_type, var_type};

/// Two actions, one of each effect, that keep them from commuting: a write, and a read or write of
/// the same region.
pub fn clash(first: &Effect, second: &Effect) -> Option<(Action, Action)> {
    overwrites(first, second).or_else(|| overwrites(second, first).map(|(b, a)| (a, b)))
}

/// A write of the first effect, and an action of the second that may touch its region.
fn overwrites(writer: &Effect, other: &Effect) -> Option<(Action, Action)> {
    let writes = || writer.iter().copied().filter(|a| matches!(a, Action::Write(_) | Action::Any));
    other.iter().find_map(|&access| match access {
        Action::Read(region) | Action::Write(region) => {
            allows(writer, Action::Write(region)).then_some((Action::Write(region), access))
        }
        Action::Any => writes().find(|&write| allows(other, write)).zip(Some(access)),
        _ => None,
    })
}

/// An action that keeps a computation from being dropped.
pub fn undroppable(effect: &Effect) -> Option<Action> {
    let lasts =
        |action: &Action| matches!(action, Action::Any | Action::Diverge | Action::Write(_));
    effect.iter().copied().find(lasts)
}

/// An action that keeps two runs of a computation from being merged.
pub fn unrepeatable(effect: &Effect) -> Option<Action> {
    effect.iter().copied().find(|action| match *action {
        Action::Any | Action::New | Action::Alloc(_) => true,
        Action::Write(region) => effect.contains(&Action::Read(region)),
        Action::Read(_) | Action::Diverge => false,
    })
}

fn forbid(what: &'static str, found: Option<impl std::fmt::Debug>) -> Result {
    found.map_or(Ok(()), |found| Err(mismatch(what, "none", format!("{found:?}"))))
}

impl Editor<'_> {
    pub fn rewrite(&mut self, step: &Rewrite) -> Result {
        self.seek(step.block, step.position as usize)?;
        let binding = self.peek(0)?.clone();
        match step.rule {
            Rule::Associate => self.associate(&binding),
            Rule::Beta => self.beta(&binding, step.position as usize),
            Rule::Eta => self.eta(&binding),
            Rule::Distribute => self.distribute(binding),
            Rule::Commute(distance) => self.commute(distance as usize),
            Rule::Dead => self.dead(&binding),
            Rule::Duplicate => self.duplicate(&binding, step.position as usize),
            Rule::Hoist => self.hoist(&binding),
            Rule::Cite => self.cite(binding),
        }
    }

    /// `let x = (let y = s in v) in t  =  let y = s in t[v/x]`
    fn associate(&mut self, binding: &Binding) -> Result {
        let plain = binding.op == Op::Block(Vec::new());
        ensure(plain, "this is not a nested block that masks nothing")?;
        self.enter(binding.blocks[0], &[])
    }

    fn enter(&mut self, block: BlockId, args: &[Atom]) -> Result {
        let (bindings, result) = self.inline(block, args)?;
        self.replace(bindings, Some(&result))
    }

    /// `(rec f x -> t) v = t[v/x]`, `(v1, v2).i = vi`, `match C v with C x -> t = t[v/x]`, and
    /// `if true then s else t = s`
    fn beta(&mut self, binding: &Binding, position: usize) -> Result {
        let no_redex = || violated("this is not a redex");
        let subject = self.atom(binding.args.first().ok_or_else(no_redex)?)?;
        if let (Op::If, Atom::Bool(condition)) = (&binding.op, &subject) {
            return self.enter(binding.blocks[usize::from(!condition)], &[]);
        }
        let made = self.definition(&subject)?.ok_or_else(no_redex)?.clone();
        match (&binding.op, &made.op) {
            (Op::Apply, Op::Fun) => self.enter(made.blocks[0], &binding.args[1..]),
            (Op::Apply, Op::Rec | Op::Total(_)) => {
                // The cursor may stand in the body that is to be copied.
                self.close_gap()?;
                let (bindings, result) = self.inline(made.blocks[0], &binding.args[1..])?;
                self.seek(self.focus, position)?;
                self.replace(bindings, Some(&result))
            }
            (Op::Project(index), Op::Data(_)) => {
                self.replace(Vec::new(), Some(lookup(&made.args, *index as usize, "component")?))
            }
            (Op::Match, Op::Data(tag)) => {
                self.enter(*lookup(&binding.blocks, *tag as usize, "arm")?, &made.args)
            }
            _ => Err(no_redex()),
        }
    }

    /// `fun x -> f x = f`, and `(p.1, p.2) = p`
    fn eta(&mut self, binding: &Binding) -> Result {
        let no_expansion = || violated("this is not an eta-expansion");
        let mut subjects = HashSet::default();
        if binding.op == Op::Fun {
            let Block { params, bindings, result } = self.block(binding.blocks[0]);
            let [call @ Binding { op: Op::Apply, .. }] = &bindings[..] else {
                return Err(no_expansion());
            };
            let (function, param) = (self.atom(&call.args[0])?, Atom::Var(params[0]));
            let forwards = function != param && self.atom(&call.args[1])? == param;
            if forwards && self.atom(result)? == Atom::Var(call.var) {
                subjects.insert(function);
            }
        } else if let (Op::Data(_), Type::Tuple(_)) =
            (&binding.op, self.types.get(var_type(&self.program, binding.var)?)?)
        {
            for (index, component) in (0..).zip(&binding.args) {
                let made = self.definition(component)?.filter(|made| made.op == Op::Project(index));
                subjects.insert(self.atom(&made.ok_or_else(no_expansion)?.args[0])?);
            }
        }
        match &Vec::from_iter(subjects)[..] {
            [subject] => self.substitute(subject),
            _ => Err(no_expansion()),
        }
    }

    /// Puts an atom for the binding at the cursor. Its type must be as good, or the rest of the
    /// program would have effects that its annotations deny.
    fn substitute(&mut self, atom: &Atom) -> Result {
        let found = atom_type(self.types, &self.program, atom)?;
        let declared = var_type(&self.program, self.peek(0)?.var)?;
        let fits = self.types.is_subtype(found, declared)?;
        ensure(fits, "the replacement does not have the variable's type")?;
        self.replace(Vec::new(), Some(atom))
    }

    /// `let x = (if c then r else s) in t  =  if c then (let x = r in t) else (let x = s in t)`
    fn distribute(&mut self, branch: Binding) -> Result {
        ensure(matches!(branch.op, Op::If | Op::Match), "this is not a branch")?;
        let bindings: Vec<_> = self.ahead.drain(..).rev().skip(1).collect();
        let result = self.atom(&self.block(self.focus).result)?;
        let ty = atom_type(self.types, &self.program, &result)?;
        let mut old = self.survey(&bindings)?;
        self.survey_atom(&result, &mut old)?;
        let rest = BlockId(self.program.blocks.len() as u32);
        old.blocks.push(rest);
        self.program.blocks.push(Block { params: vec![branch.var], bindings, result });
        for &arm in &branch.blocks {
            let given = self.atom(&self.block(arm).result)?;
            let (bindings, result) = self.inline(rest, std::slice::from_ref(&given))?;
            let mut new = self.survey(&bindings)?;
            self.survey_atom(&result, &mut new)?;
            self.survey_atom(&given, &mut old)?;
            self.register(new, &bindings);
            let arm = &mut self.program.blocks[arm.index()];
            arm.bindings.extend(bindings);
            arm.result = result;
        }
        self.discard(old);
        let var = VarId(self.program.vars.len() as u32);
        self.program.vars.push(Var { ty, name: String::new() });
        self.uses.push(1);
        self.program.blocks[self.focus.index()].result = Atom::Var(var);
        self.ahead.push(Binding { var, ..branch });
        Ok(())
    }

    /// `let x = r in let y = s in t  =  let y = s in let x = r in t`
    /// if `s` does not use `x`, and neither writes a region that the other reads or writes
    fn commute(&mut self, distance: usize) -> Result {
        ensure(distance > 0, "a binding is commuted with itself")?;
        let moved = self.peek(distance)?.clone();
        let effect = self.effect(&moved)?;
        let used = HashSet::from_iter(self.survey(std::slice::from_ref(&moved))?.vars);
        for place in 0..distance {
            let passed = self.peek(place)?.clone();
            ensure(!used.contains(&passed.var), "a binding is moved before one that it uses")?;
            let other = self.effect(&passed)?;
            spend((1 + effect.len()) * (1 + other.len()))?;
            forbid("clashing effects", clash(&other, &effect))?;
        }
        let first = self.ahead.len() - 1 - distance;
        self.ahead[first..].rotate_left(1);
        Ok(())
    }

    /// `let x = s in t  =  t`   if `t` does not use `x`, and `s` is total and writes nothing
    fn dead(&mut self, binding: &Binding) -> Result {
        let effect = self.effect(binding)?;
        forbid("effect of a dead binding that writes or may diverge", undroppable(&effect))?;
        self.replace(Vec::new(), None)
    }

    /// `let x = s in let y = s in t  =  let x = s in t[x/y]`
    /// if `s` allocates nothing, and reads no region that it writes
    fn duplicate(&mut self, first: &Binding, position: usize) -> Result {
        let obstacle = unrepeatable(&self.effect(first)?);
        forbid("effect of a duplicate that allocates or reads what it writes", obstacle)?;
        let second = self.peek(1)?.clone();
        let mut canonical = |binding: &Binding| {
            let (mut copier, mut from) = self.copier(Shape::Witness);
            let mut bindings = Vec::new();
            copier.binding(&mut from, binding, &mut bindings)?;
            Result::Ok((bindings, from.atom(&Atom::Var(binding.var))?, copier.made.blocks))
        };
        ensure(canonical(first)? == canonical(&second)?, "the two bindings differ")?;
        self.seek(self.focus, position + 1)?;
        self.substitute(&Atom::Var(first.var))
    }

    /// `fun x -> let y = s in t  =  let y = s in fun x -> t`
    /// if `s` is pure and total, and uses neither `x` nor the function
    fn hoist(&mut self, function: &Binding) -> Result {
        ensure(matches!(function.op, Op::Fun | Op::Rec), "this is not a function")?;
        let body = self.block(function.blocks[0]);
        let (param, moved) = (body.params[0], lookup(&body.bindings, 0, "binding")?.clone());
        spend(body.bindings.len())?;
        forbid("effect of a hoisted binding", self.effect(&moved)?.first())?;
        let used = self.survey(std::slice::from_ref(&moved))?.vars;
        let free = !used.contains(&param) && !used.contains(&function.var);
        ensure(free, "a hoisted binding uses the function or its parameter")?;
        self.program.blocks[function.blocks[0].index()].bindings.remove(0);
        self.ahead.push(moved);
        Ok(())
    }

    /// `l[regions, args] = r[regions, args]`   if `l === r` is an earlier claim
    fn cite(&mut self, mut binding: Binding) -> Result {
        let Op::Cite(citation) = &mut binding.op else {
            return Err(violated("this is not a citation"));
        };
        let (cited, _) = resolve(self.types, self.library, citation)?;
        ensure(cited.equivalent, "the cited claim is not an equivalence")?;
        citation.side = citation.side.other();
        self.ahead.pop();
        self.ahead.push(binding);
        Ok(())
    }
}
