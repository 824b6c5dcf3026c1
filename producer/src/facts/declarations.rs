//! The functions and theorems that a search has added to its arena, kept for the certificate.

use super::{Answer, Table, solve};
use foldhash::HashMap;
use skolem_spec::{
    Declaration, Definition, Expr, FactProof, FactStep, FunctionId, Step, Symbol, Theorem,
    TheoremId, Type, TypeId,
};
use skolem_verify::kernel::Result;
use skolem_verify::kernel::theory::{Template, ordinary};
use skolem_verify::kernel::types::Types;
use skolem_verify::kernel::values::Values;
use std::ops::Range;

/// The most types that get recognisers at once. A type that nests itself reaches endlessly many.
const RECOGNISERS: usize = 64;

/// All that has been declared in one arena, in order. The kernel has checked each.
#[derive(Clone, Default)]
pub(crate) struct Declarations {
    entries: Vec<Entry>,
}

#[derive(Clone)]
struct Entry {
    /// It names values of the arena.
    declaration: Declaration,
    /// The numbers of the functions, or of the theorem, that it declares.
    numbers: Range<u32>,
}

impl Declarations {
    /// The function that will be defined next, which its own body may mention.
    pub(crate) fn next_function(values: &Values) -> FunctionId {
        FunctionId(values.theory.functions.len() as u32)
    }

    /// Defines the next functions, if the solver can show that their measures fall.
    pub(crate) fn define(
        &mut self,
        values: &mut Values,
        group: &[Template],
    ) -> Result<Option<FunctionId>> {
        let ascent = values.ascent(group)?;
        match solve(values, &ascent, &[]) {
            Answer::Contradiction(proof) => self.define_by(values, group, proof).map(Some),
            _ => Ok(None),
        }
    }

    /// Defines the next functions, given a refutation of their [`Values::ascent`].
    pub(crate) fn define_by(
        &mut self,
        values: &mut Values,
        group: &[Template],
        termination: FactProof,
    ) -> Result<FunctionId> {
        let definition = |function: &Template| Definition {
            params: function.params,
            measure: function.measure.iter().map(|part| part.id()).collect(),
            body: function.body.id(),
        };
        let declaration =
            Declaration::Functions(group.iter().map(definition).collect(), termination);
        self.functions(values, &mut Types::default(), declaration)
    }

    fn functions(
        &mut self,
        values: &mut Values,
        types: &mut Types,
        declaration: Declaration,
    ) -> Result<FunctionId> {
        let first = Self::next_function(values);
        values.declare(types, &declaration)?;
        self.entries.push(Entry { declaration, numbers: first.0..Self::next_function(values).0 });
        Ok(first)
    }

    /// The recogniser of a list, option, variant or tuple type. The lists, options and variants in
    /// its fields get theirs too.
    pub(crate) fn recogniser(
        &mut self,
        values: &mut Values,
        types: &mut Types,
        ty: TypeId,
    ) -> Result<FunctionId> {
        if let Some(known) = values.recogniser(types, ty)? {
            return Ok(known);
        }
        let mut group = vec![ordinary(types, ty)?];
        let mut todo = types.constructors(ty)?.concat();
        while let Some(ty) = todo.pop().filter(|_| group.len() < RECOGNISERS) {
            let ty = ordinary(types, ty)?;
            let is_new = !group.contains(&ty) && values.recogniser(types, ty)?.is_none();
            match types.get(ty)? {
                Type::Tuple(parts) if parts.is_empty() => continue,
                Type::Tuple(_) | Type::List(_) | Type::Option(_) | Type::Variant(..) if is_new => {
                    group.push(ty);
                    todo.extend(types.constructors(ty)?.concat());
                }
                _ => {}
            }
        }
        self.functions(values, types, Declaration::Recognisers(group))
    }

    /// Checks a theorem and adds it. Its proof names itself as the next theorem of the arena.
    pub(crate) fn theorem(&mut self, values: &mut Values, theorem: Theorem) -> Result<TheoremId> {
        let number = values.theory.theorems.len() as u32;
        values.establish(&theorem)?;
        let declaration = Declaration::Theorem(theorem);
        self.entries.push(Entry { declaration, numbers: number..number + 1 });
        Ok(TheoremId(number))
    }

    /// Puts the declarations that some steps need before them, and numbers them anew. The steps
    /// must be the last things to be entered in the table.
    pub(crate) fn prefix(&self, table: &mut Table, steps: Vec<Step>) -> Result<Vec<Step>> {
        let mut needed = Vec::new();
        for Entry { declaration, numbers } in self.entries.iter().rev() {
            let is_used = |number| match declaration {
                Declaration::Theorem(_) => table.theorems.contains(&TheoremId(number)),
                _ => table.functions.contains(&FunctionId(number)),
            };
            if !numbers.clone().any(is_used) {
                continue;
            }
            let mut declaration = declaration.clone();
            table.declaration(&mut declaration)?;
            if let Declaration::Recognisers(_) = declaration {
                // The kernel writes their bodies, which may mention earlier recognisers.
                let mut bodies = Table::new(table.values);
                for number in numbers.clone() {
                    bodies.add(table.values.theory.functions[number as usize].body);
                }
                table.functions.extend(bodies.functions);
            }
            needed.push((declaration, numbers.clone()));
        }
        let (mut functions, mut theorems) = (HashMap::default(), HashMap::default());
        let mut all = Vec::new();
        for (declaration, numbers) in needed.into_iter().rev() {
            let renamed: &mut HashMap<u32, u32> = match declaration {
                Declaration::Theorem(_) => &mut theorems,
                _ => &mut functions,
            };
            renamed.extend(numbers.zip(renamed.len() as u32..));
            all.push(Step::Declare(Box::new(declaration)));
        }
        all.extend(steps);
        for expr in &mut table.exprs {
            if let Expr::Apply(Symbol::Defined(id), _) = expr {
                id.0 = *functions.get(&id.0).ok_or("a function was never declared")?;
            }
        }
        for step in all.iter_mut().filter_map(fact_proof).flatten() {
            if let FactStep::Instance(id, _) = step {
                id.0 = *theorems.get(&id.0).ok_or("a theorem was never declared")?;
            }
        }
        Ok(all)
    }
}

fn fact_proof(step: &mut Step) -> Option<&mut FactProof> {
    match step {
        Step::Prove(proof) => Some(proof),
        Step::Declare(declaration) => match &mut **declaration {
            Declaration::Functions(_, proof) | Declaration::Theorem(Theorem { proof, .. }) => {
                Some(proof)
            }
            Declaration::Recognisers(_) => None,
        },
        _ => None,
    }
}

impl Table<'_> {
    pub(crate) fn declaration(&mut self, declaration: &mut Declaration) -> Result {
        match declaration {
            Declaration::Functions(group, proof) => {
                for function in group {
                    self.rename(function.measure.iter_mut().chain([&mut function.body]))?;
                }
                self.proof(proof)
            }
            Declaration::Recognisers(_) => Ok(()),
            Declaration::Theorem(theorem) => {
                self.rename(theorem.measure.iter_mut().chain([&mut theorem.statement]))?;
                self.proof(&mut theorem.proof)
            }
        }
    }
}
