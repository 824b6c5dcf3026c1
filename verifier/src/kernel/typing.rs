//! `t : T & e` by derivation. A program declares every variable's type, so checking is one walk.

use super::descent::Walk;
use super::families::operation;
use super::library::resolve;
use super::prelude::*;
use super::types::{Keep, Part, Substitution, allows, region_of};

/// Which annotations a check looks at.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    /// Ordinary ML types only, which is enough for a program never to get stuck.
    Ordinary,
    /// Regions and effects too.
    Effects,
}

/// Checks that a program has a signature, and that it is a tree in which each variable is bound
/// once and used in scope.
pub fn check(
    types: &mut Types,
    library: &Library,
    program: &Program,
    signature: &Signature,
    mode: Mode,
) -> Result {
    let result = result_type(types, program, signature)?;
    let mut checker = Checker {
        types,
        library,
        program,
        mode,
        scopes: vec![Scope::Unbound; program.vars.len()],
        visited: vec![false; program.blocks.len()],
        masks: HashSet::default(),
        descents: 0,
        erasure: Substitution { keep: Keep::Nothing, ..Substitution::default() },
    };
    let effect = checker.block(root(program)?, &signature.params, result)?;
    checker.within(&effect, &signature.effect)?;
    ensure(!checker.visited.contains(&false), "a block is not part of the program")?;
    ensure(!checker.scopes.contains(&Scope::Unbound), "a variable is never bound")
}

/// The signature's result type, with the program's representation for each abstract type.
pub fn result_type(types: &mut Types, program: &Program, signature: &Signature) -> Result<TypeId> {
    if !types.reaches(signature.result, Part::Opaque)? {
        return Ok(signature.result);
    }
    let actual = atom_type(types, program, &program.blocks[root(program)?.index()].result)?;
    let done = types.representations(signature.result, actual)?.into_iter().collect();
    types.substitute(signature.result, &mut Substitution { done, ..Substitution::default() })
}

pub fn root(program: &Program) -> Result<BlockId> {
    let last = program.blocks.len().checked_sub(1).ok_or("a program has no block")?;
    Ok(BlockId(last as u32))
}

pub fn var_type(program: &Program, var: VarId) -> Result<TypeId> {
    Ok(lookup(&program.vars, var.index(), "variable")?.ty)
}

pub fn atom_type(types: &mut Types, program: &Program, atom: &Atom) -> Result<TypeId> {
    Ok(match atom {
        Atom::Var(var) => var_type(program, *var)?,
        Atom::Int(_) => types.intern(Type::Int),
        Atom::Bool(_) => types.intern(Type::Bool),
        Atom::Unit => types.unit(),
    })
}

/// The effect of a binding, given those of the blocks that it runs.
pub fn effect_of(
    types: &mut Types,
    library: &Library,
    program: &Program,
    binding: &Binding,
    mut effect: Effect,
) -> Result<Effect> {
    let subject = match (&binding.op, binding.args.first()) {
        (Op::Apply | Op::Read | Op::Write | Op::Update(_), Some(Atom::Var(var))) => *var,
        _ => binding.var,
    };
    match (&binding.op, types.get(var_type(program, subject)?)?) {
        (Op::Apply, Type::Arrow(_, latent, _)) => effect.clone_from(latent),
        (Op::New, _) => effect.extend([Action::New]),
        (Op::Diverge, _) => effect.extend([Action::Diverge]),
        (Op::Alloc, Type::Ref(region, _) | Type::Abstract(region, _)) => {
            effect.extend([Action::Alloc(*region)])
        }
        (Op::Write | Op::Update(_), Type::Ref(region, _) | Type::Abstract(region, _)) => {
            effect.extend([Action::Write(*region)])
        }
        (Op::Read, Type::Abstract(region, _)) => effect.extend([Action::Read(*region)]),
        (Op::Read, &Type::Ref(region, content)) => {
            effect.insert(Action::Read(region));
            // A function in a cell can call itself with no `rec` in sight.
            let knot = types.may_hold_function(content)?;
            if knot {
                effect.insert(Action::Diverge);
            }
        }
        (Op::Block(locals), _) => {
            let masked = HashSet::from_iter(locals.iter().map(|&local| Some(Region::Local(local))));
            spend(masked.len())?;
            effect.retain(|&action| !masked.contains(&region_of(action)));
        }
        (Op::Cite(citation), _) => {
            let (entry, regions) = resolve(types, library, citation)?;
            effect = regions.effect(&entry.signature.effect);
        }
        _ => {}
    }
    spend(1 + 2 * effect.len())?;
    Ok(effect)
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Scope {
    Unbound,
    Open,
    Ended,
}

struct Checker<'a> {
    types: &'a mut Types,
    library: &'a Library,
    program: &'a Program,
    mode: Mode,
    scopes: Vec<Scope>,
    visited: Vec<bool>,
    /// The local regions in scope.
    masks: HashSet<u32>,
    /// How many functions around the binding at hand have a proof that they are total.
    descents: u32,
    erasure: Substitution,
}

impl Checker<'_> {
    fn block(&mut self, id: BlockId, params: &[TypeId], result: TypeId) -> Result<Effect> {
        let block = lookup(&self.program.blocks, id.index(), "block")?;
        ensure(!std::mem::replace(&mut self.visited[id.index()], true), "a block is used twice")?;
        same("parameters of a block", params.len(), block.params.len())?;
        for (&var, &ty) in block.params.iter().zip(params) {
            self.fits(ty, var_type(self.program, var)?)?;
            self.bind(var)?;
        }
        let mut effect = Effect::new();
        for binding in &block.bindings {
            ensure(binding.blocks.iter().all(|&inner| inner < id), "a block refers forward")?;
            if binding.op.is_recursive() {
                self.bind(binding.var)?;
            }
            let inner = nested(|| self.binding(binding))?;
            effect.extend(effect_of(self.types, self.library, self.program, binding, inner)?);
            if !binding.op.is_recursive() {
                self.bind(binding.var)?;
            }
        }
        let found = self.atom(&block.result)?;
        self.fits(found, result)?;
        for var in block.params.iter().chain(block.bindings.iter().map(|binding| &binding.var)) {
            self.scopes[var.index()] = Scope::Ended;
        }
        Ok(effect)
    }

    /// Brings a variable into scope. Its type may mention only the local regions in scope, which
    /// is what keeps a masked region from escaping.
    fn bind(&mut self, var: VarId) -> Result {
        let in_scope = |part: &Part| match part {
            Part::Region(Region::Local(local)) | Part::EffectOn(Region::Local(local)) => {
                self.masks.contains(local)
            }
            other => !matches!(other, Part::Param(_)),
        };
        let scoped = self.types.parts(var_type(self.program, var)?)?.iter().all(in_scope);
        ensure(scoped, "a type mentions a local region or parameter outside its scope")?;
        let before = std::mem::replace(&mut self.scopes[var.index()], Scope::Open);
        ensure(before == Scope::Unbound, "a variable is bound twice")
    }

    fn atom(&mut self, atom: &Atom) -> Result<TypeId> {
        spend(1)?;
        if let Atom::Var(var) = atom {
            let open = self.scopes.get(var.index()) == Some(&Scope::Open);
            ensure(open, "a variable is used outside its scope")?;
        }
        atom_type(self.types, self.program, atom)
    }

    fn fits(&mut self, found: TypeId, expected: TypeId) -> Result {
        let fits = match self.mode {
            Mode::Effects => self.types.is_subtype(found, expected)?,
            Mode::Ordinary => {
                self.types.substitute(found, &mut self.erasure)?
                    == self.types.substitute(expected, &mut self.erasure)?
            }
        };
        if fits {
            return Ok(());
        }
        let (expected, found) = (self.types.get(expected)?, self.types.get(found)?);
        Err(mismatch("type", format!("{expected:?}"), format!("{found:?}")))
    }

    fn all_fit(&mut self, found: &[TypeId], expected: &[TypeId]) -> Result {
        same("operands", expected.len(), found.len())?;
        found.iter().zip(expected).try_for_each(|(&a, &b)| self.fits(a, b))
    }

    fn within(&self, found: &Effect, allowed: &Effect) -> Result {
        match found.iter().find(|&&action| !allows(allowed, action)) {
            Some(action) if self.mode == Mode::Effects => {
                Err(mismatch("effect", format!("at most {allowed:?}"), format!("{action:?}")))
            }
            _ => Ok(()),
        }
    }

    /// Checks a binding's types, and returns the effect of the blocks that it runs.
    fn binding(&mut self, binding: &Binding) -> Result<Effect> {
        let ty = var_type(self.program, binding.var)?;
        let args = try_map(&binding.args, |arg| self.atom(arg))?;
        let mut effect = Effect::new();
        match (&binding.op, &args[..], &binding.blocks[..]) {
            (Op::Fun | Op::Rec, [], &[body]) | (Op::Total(_), _, &[body]) => {
                let Type::Arrow(from, latent, to) = self.types.get(ty)?.clone() else {
                    return Err(violated("a function's type is not an arrow"));
                };
                let mut found = self.function(binding, body, from, to)?;
                if binding.op == Op::Rec {
                    found.insert(Action::Diverge);
                }
                self.within(&found, &latent)?;
                spend(latent.len())?;
            }
            (Op::If, &[condition], arms @ [_, _]) => {
                same("type of a condition", &Type::Bool, self.types.get(condition)?)?;
                for &arm in arms {
                    effect.extend(self.block(arm, &[], ty)?);
                }
            }
            (Op::Match, &[subject], arms) => {
                ensure(!matches!(self.types.get(subject)?, Type::Tuple(_)), "a match on a tuple")?;
                let cases = self.types.constructors(subject)?;
                same("arms of a match", cases.len(), arms.len())?;
                for (&arm, fields) in arms.iter().zip(cases) {
                    effect.extend(self.block(arm, &fields, ty)?);
                }
            }
            (Op::Block(locals), [], &[body]) => {
                let fresh = locals.iter().all(|&local| self.masks.insert(local));
                ensure(fresh, "a masked region is not fresh")?;
                effect = self.block(body, &[], ty)?;
                locals.iter().for_each(|local| _ = self.masks.remove(local));
            }
            (op, _, []) => {
                let (operands, result) = self.operation(op, &args, ty)?;
                self.all_fit(&args, &operands)?;
                self.fits(result, ty)?;
            }
            _ => return Err(violated("an operation has the wrong operands or blocks")),
        }
        Ok(effect)
    }

    /// Checks a function's body, and the proof that it is total if it claims to be.
    fn function(
        &mut self,
        of: &Binding,
        body: BlockId,
        from: TypeId,
        to: TypeId,
    ) -> Result<Effect> {
        let Op::Total(descent) = &of.op else { return self.block(body, &[from], to) };
        let Some(proof) = &descent.proof else {
            ensure(self.descents > 0, "a total recursive function has no proof")?;
            return self.block(body, &[from], to);
        };
        self.descents += 1;
        let effect = self.block(body, &[from], to)?;
        self.descents -= 1;
        let mut walk = Walk::new(self.types, self.program, of)?;
        walk.values.load(&descent.exprs)?;
        walk.ascent()?.refute(&mut walk.values, proof).map_err(|e| e.at("termination"))?;
        Ok(effect)
    }

    /// The types of the operands and of the result of an operation that has no blocks.
    fn operation(&mut self, op: &Op, args: &[TypeId], ty: TypeId) -> Result<(Vec<TypeId>, TypeId)> {
        let (int, bool) = (self.types.intern(Type::Int), self.types.intern(Type::Bool));
        let first = args.first().copied().unwrap_or(ty);
        let subject = if *op == Op::Alloc { ty } else { first };
        Ok(match (op, self.types.get(subject)?) {
            (Op::Prim(Prim::Equal), Type::Name | Type::Ref(..)) => (vec![first, first], bool),
            (Op::Prim(Prim::Equal), _) => {
                ensure(self.types.is_comparable(first)?, "values of this type cannot be compared")?;
                (vec![first, first], bool)
            }
            (Op::Prim(Prim::And | Prim::Or), _) => (vec![bool, bool], bool),
            (Op::Prim(Prim::Less | Prim::AtMost), _) => (vec![int, int], bool),
            (Op::Prim(_), _) => (vec![int, int], int),
            (Op::Data(tag), _) => {
                ensure(self.types.get(ty)? != &Type::Tuple(Vec::new()), "() is an atom")?;
                (lookup(&self.types.constructors(ty)?, *tag as usize, "constructor")?.clone(), ty)
            }
            (Op::Project(index), Type::Tuple(parts)) => {
                (vec![first], *lookup(parts, *index as usize, "component")?)
            }
            (Op::Apply, &Type::Arrow(from, _, to)) => (vec![first, from], to),
            (Op::New, _) => (vec![], self.types.intern(Type::Name)),
            (Op::Diverge, _) => (vec![], ty),
            (Op::Alloc, &Type::Ref(_, content)) => (vec![content], ty),
            (Op::Alloc, Type::Abstract(..)) => (vec![int], ty),
            (Op::Read, &Type::Ref(_, content)) => (vec![first], content),
            (Op::Read, Type::Abstract(..)) => (vec![first], int),
            (Op::Write, &Type::Ref(_, content)) => (vec![first, content], self.types.unit()),
            (Op::Update(used), Type::Abstract(_, family)) if used == family => {
                let arity = lookup(&self.types.families, family.index(), "family")?.arity as usize;
                same("operands", arity + 1, args.len())?;
                ([vec![first], vec![int; arity]].concat(), self.types.unit())
            }
            (Op::Ghost(exprs), _) => {
                let mut values = Values::default();
                let value = operation(&mut values, exprs, args.len())?;
                // What runs must not depend on an annotation, so a boolean must be 0 or 1 as it is.
                let fits = ty != bool || values.truth(value)? == value;
                ensure(fits, "a ghost boolean is no formula")?;
                let scalar = |ty: &TypeId| if *ty == bool { bool } else { int };
                (args.iter().map(scalar).collect(), scalar(&ty))
            }
            (Op::Cite(citation), _) => {
                let (entry, mut regions) = resolve(self.types, self.library, citation)?;
                let opaque = self.types.reaches(entry.signature.result, Part::Opaque)?;
                let whole = !opaque || citation.claim.is_none();
                ensure(whole, "a claim with abstract types is cited")?;
                for (variable, instance) in self.types.instances(&entry.signature, ty, args)? {
                    // A representation may mention the variable, and would then contain itself.
                    let circular = opaque && self.types.reaches(instance, Part::Opaque)?;
                    ensure(!circular, "a type variable stands for an abstract type")?;
                    regions.done.insert(variable, instance);
                }
                let mut here = |&ty: &TypeId| self.types.substitute(ty, &mut regions);
                (try_map(&entry.signature.params, &mut here)?, here(&entry.signature.result)?)
            }
            _ => return Err(violated("an operation is applied at the wrong type")),
        })
    }
}
