//! Type variables and abstract types: what they stand for, and where they may stand.

use super::{Part, Types, components};
use crate::kernel::prelude::*;

impl Types {
    /// Whether a type reaches a [`Part::Variable`] or a [`Part::Opaque`], whichever is given.
    pub fn reaches(&mut self, ty: TypeId, part: Part) -> Result<bool> {
        Ok(self.generic && self.parts(ty)?.contains(&part))
    }

    /// Whether `=` compares values of a type by structure.
    pub fn is_comparable(&mut self, ty: TypeId) -> Result<bool> {
        Ok(self.is_plain(ty)? && !self.reaches(ty, Part::Variable)?)
    }

    /// Whether a value of a type may hold a function, at some instance or representation.
    pub fn may_hold_function(&mut self, ty: TypeId) -> Result<bool> {
        let parts = self.parts(ty)?;
        Ok([Part::Function, Part::Variable, Part::Opaque].iter().any(|part| parts.contains(part)))
    }

    /// The types that stand in these, each once, in order of first appearance.
    pub fn within(&self, roots: impl IntoIterator<Item = TypeId>) -> Result<Vec<TypeId>> {
        let found = self.overlay(roots.into_iter().map(|root| (root, root)).collect())?;
        Ok(found.into_iter().map(|pair| pair.0).collect())
    }

    /// Each type that stands in the first of some pair, with what stands at its first place in
    /// the second. The callers pay for the walk.
    fn overlay(&self, mut todo: Vec<(TypeId, TypeId)>) -> Result<Vec<(TypeId, TypeId)>> {
        let (mut seen, mut found) = (HashSet::default(), Vec::new());
        todo.reverse();
        while let Some((pattern, actual)) = todo.pop() {
            if seen.insert(pattern) {
                let [above, below] = [self.get(pattern)?, self.get(actual)?].map(components);
                spend(if self.generic { 4 + above.len() + below.len() } else { 0 })?;
                todo.extend(above.into_iter().zip(below).rev());
                found.push((pattern, actual));
            }
        }
        Ok(found)
    }

    /// What represents each abstract type of a claim's result, as a program's result type tells.
    pub fn representations(&self, stated: TypeId, actual: TypeId) -> Result<Vec<(TypeId, TypeId)>> {
        let mut found = self.overlay(vec![(stated, actual)])?;
        found.retain(|&(pattern, _)| matches!(self.get(pattern), Ok(Type::Opaque(_))));
        Ok(found)
    }

    /// What a citation puts for each type variable of a signature, as the types of its variable
    /// and operands tell.
    pub fn instances(
        &mut self,
        signature: &Signature,
        result: TypeId,
        operands: &[TypeId],
    ) -> Result<Vec<(TypeId, TypeId)>> {
        if !self.generic {
            return Ok(Vec::new());
        }
        let params = signature.params.iter().copied().zip(operands.iter().copied());
        let mut found =
            self.overlay([(signature.result, result)].into_iter().chain(params).collect())?;
        found.retain(|&(pattern, _)| matches!(self.get(pattern), Ok(Type::Variable(_))));
        Ok(found)
    }

    /// The conditions on the cells and abstract types of a signature.
    pub fn check_signature(&mut self, signature: &Signature) -> Result {
        for &param in &signature.params {
            let early = self.reaches(param, Part::Opaque)?;
            ensure(!early, "an abstract type stands in a parameter")?;
        }
        let mut cells = Vec::new();
        for ty in self.within(signature.params.iter().copied().chain([signature.result]))? {
            if let Type::Ref(_, content) = *self.get(ty)? {
                ensure(self.is_plain(content)?, "a private cell stands in a claim's type")?;
                // A proof takes shared cells of different types to be different cells.
                for &other in cells.iter().filter(|_| self.generic) {
                    ensure(!self.may_coincide(ty, other)?, "two types of cell may be one type")?;
                }
                cells.push(ty);
            }
        }
        Ok(())
    }

    /// Whether two plain types, or cells of them, are equal but for where either has a variable.
    fn may_coincide(&self, a: TypeId, b: TypeId) -> Result<bool> {
        let (a, b) = (self.get(a)?, self.get(b)?);
        let formers = match (a, b) {
            (Type::Variable(_), _) | (_, Type::Variable(_)) => {
                spend(1)?;
                return Ok(true);
            }
            (Type::Tuple(xs), Type::Tuple(ys)) => xs.len() == ys.len(),
            (Type::Variant(x, ..), Type::Variant(y, ..)) => x == y,
            (Type::Ref(x, _), Type::Ref(y, _)) => x == y,
            _ => std::mem::discriminant(a) == std::mem::discriminant(b),
        };
        // With one former they have equally many components, each of which is paid for.
        let pairs = formers.then(|| components(a).into_iter().zip(components(b)));
        let parts =
            try_map(pairs.into_iter().flatten(), |(x, y)| nested(|| self.may_coincide(x, y)))?;
        Ok(formers && !parts.contains(&false))
    }
}
