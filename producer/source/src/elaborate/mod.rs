//! From the surface tree to let-normal programs with ordinary ML types.
//!
//! One walk infers types and lowers, since no choice in the lowering depends on a type. In what
//! comes out, every arrow has any effect and every cell is in the default region, except in the
//! claim's own parameters; the producer's effect inference finds the rest.

mod advice;
mod annotations;
mod declarations;
mod expressions;
mod functions;
mod ghosts;
mod lowering;
mod matching;
mod operators;
mod patterns;
mod unify;

pub use crate::syntax::ast::Relation;
pub use advice::{Vocabulary, WrittenAdvice};
pub use annotations::Hint;
pub use declarations::Scope;
pub use ghosts::{GhostForm, GhostOperation, Ghosts};

use crate::diagnostic::Diagnostic;
use crate::source::{Language, Source, Span};
use crate::syntax::{self, ast};
use foldhash::HashSet;
use lowering::{Budget, Lowering};
use skolem_spec::{Action, Program, Side, Signature, Type, TypeId, VarId, limits};
use skolem_verify::kernel::types::Types;
use std::path::Path;
use unify::Leftover;

type Checked<T> = Result<T, Diagnostic>;

/// All that one source file says.
#[derive(Clone, Default)]
pub struct Module {
    pub types: Types,
    pub claims: Vec<Goal>,
    /// The claims about OCaml files, which have yet to be read.
    pub comparisons: Vec<(ast::Compare, WrittenAdvice)>,
    /// The file's type declarations and `def`s.
    pub scope: Scope,
}

/// A claim still to be decided.
#[derive(Clone, Debug)]
pub struct Goal {
    pub name: String,
    /// The place of the name, or of `|||`.
    pub span: Span,
    pub signature: Signature,
    pub relation: Relation,
    pub left: Term,
    /// Absent exactly for a typing.
    pub right: Option<Term>,
    /// Of a `.bils` file.
    pub hints: Vec<Hint>,
    /// Of a `.sk` claim.
    pub advice: WrittenAdvice,
}

/// A program, and where its parts came from.
#[derive(Clone, Debug)]
pub struct Term {
    pub program: Program,
    /// The place of the whole.
    pub span: Span,
    /// The place of each variable's expression or pattern.
    pub spans: Vec<Span>,
}

impl Term {
    /// The place of a variable, or of the whole term for one that a later stage added.
    pub fn span_of(&self, var: VarId) -> Span {
        self.spans.get(var.index()).copied().unwrap_or(self.span)
    }
}

/// Parses and type-checks a file. Deep input needs a deep stack: 256 MB is enough for any.
pub fn load(source: &Source) -> Checked<Module> {
    let mut module = Module::default();
    let mut budget = Budget::for_text(source.text.len());
    match source.language {
        Language::Sk => module.add_items(syntax::parse_file(&source.text)?, &mut budget)?,
        Language::Bils => module.add_pair(source, &mut budget)?,
    }
    Ok(module)
}

/// The signature of a closed program that may have any effect.
pub fn closed_signature(result: TypeId) -> Signature {
    Signature { regions: Vec::new(), params: Vec::new(), result, effect: [Action::Any].into() }
}

impl Module {
    fn add_items(&mut self, items: Vec<ast::Item>, budget: &mut Budget) -> Checked<()> {
        let mut names = HashSet::default();
        for item in items {
            match item {
                ast::Item::Types(group) => self.scope.declare_types(&mut self.types, &group)?,
                ast::Item::Def(name, body) => {
                    // An error in a definition is reported even if nothing uses it.
                    let mut lowering = Lowering::new(&self.scope, &mut self.types, budget);
                    lowering.root(&[], &body)?;
                    lowering.check_comparisons(Leftover::Generic)?;
                    self.scope.define(name, body)?;
                }
                ast::Item::Compare(compare, hints) => {
                    if !names.insert(compare.name.text.clone()) {
                        return Err(declarations::repeated("claim", &compare.name));
                    }
                    let advice = self.scope.advice(&hints, Vec::new()).without_definitions();
                    self.comparisons.push((*compare, advice));
                }
                ast::Item::Claim(claim) => {
                    if !names.insert(claim.name.text.clone()) {
                        return Err(declarations::repeated("claim", &claim.name));
                    }
                    self.add_claim(&claim, budget)?;
                }
            }
        }
        Ok(())
    }

    fn add_claim(&mut self, claim: &ast::Claim, budget: &mut Budget) -> Checked<()> {
        let signature = self.scope.signature(&mut self.types, claim)?;
        let params: Vec<_> = claim.params.iter().map(|(name, _)| name.clone()).collect();
        let mut side = |expr| {
            Lowering::new(&self.scope, &mut self.types, budget).against(&signature, &params, expr)
        };
        let left = side(&claim.left)?;
        let right = claim.right.as_ref().map(side).transpose()?;
        let advice = self.scope.advice(&claim.advice, params);
        self.claims.push(Goal {
            name: claim.name.text.to_string(),
            span: claim.name.span,
            signature,
            relation: claim.relation,
            left,
            right,
            hints: Vec::new(),
            advice,
        });
        Ok(())
    }

    fn add_pair(&mut self, source: &Source, budget: &mut Budget) -> Checked<()> {
        let pair = syntax::parse_pair(&source.text)?;
        let mut lowering = Lowering::new(&self.scope, &mut self.types, budget);
        lowering.language = Language::Bils;
        let left = lowering.root(&[], &pair.left)?;
        lowering.side = Side::Right;
        let right = lowering.root(&[], &pair.right)?;
        if let Some(written) = &pair.ty {
            let ty = lowering.written_type(written)?;
            lowering.expect(left.ty, ty, expressions::result_span(&pair.left))?;
        }
        lowering.expect(right.ty, left.ty, expressions::result_span(&pair.right))?;
        lowering.check_comparisons(Leftover::Int)?;
        let result = lowering.export(left.ty, Leftover::Int, pair.separator)?;
        let stem = Path::new(&source.name).file_stem().unwrap_or_default();
        let mut name = stem.to_string_lossy().into_owned();
        while name.len() > limits::NAME_BYTES {
            name.pop();
        }
        self.claims.push(Goal {
            name,
            span: pair.separator,
            signature: closed_signature(result),
            relation: Relation::Equivalent,
            left: lowering.finish(left, Leftover::Int)?,
            right: Some(lowering.finish(right, Leftover::Int)?),
            hints: lowering.hints,
            advice: WrittenAdvice::default(),
        });
        Ok(())
    }
}

/// Further expressions, which see the file's types and `def`s. `types` is the module's table, or
/// any that has grown from it.
impl Scope {
    /// A context for a claim: a closed expression of type `int`, in which `hole a b` stands for
    /// the claim's term with its parameters, or `hole ()` if it has none.
    pub fn client(
        &self,
        types: &mut Types,
        expr: &ast::Expr,
        claim: &Signature,
        ghosts: &dyn Ghosts,
    ) -> Checked<Term> {
        let signature = closed_signature(types.intern(Type::Int));
        let mut budget = self.budget(expr);
        let mut lowering = Lowering::new(self, types, &mut budget);
        (lowering.hole, lowering.ghosts) = (Some(claim), Some(ghosts));
        lowering.against(&signature, &[], expr)
    }

    /// A closed expression, with the signature that inference finds for it.
    pub fn closed(&self, types: &mut Types, expr: &ast::Expr) -> Checked<(Term, Signature)> {
        let mut budget = self.budget(expr);
        let (term, ty) = Lowering::new(self, types, &mut budget).infer(expr, Leftover::Int)?;
        Ok((term, closed_signature(ty)))
    }

    /// Each `def` with its most general type, in which a `Type::Param` is a type variable.
    pub fn definitions(&self, types: &mut Types) -> Checked<Vec<(ast::Name, Term, TypeId)>> {
        let mut found = Vec::new();
        for (index, (name, body)) in self.defs.iter().enumerate() {
            let mut budget = self.budget(body);
            let mut lowering = Lowering::new(self, types, &mut budget);
            lowering.env.visible_defs = index;
            let (term, ty) = lowering.infer(body, Leftover::Generic)?;
            found.push((name.clone(), term, ty));
        }
        Ok(found)
    }

    /// Whether there is a `def` of this name.
    pub fn defines(&self, name: &str) -> bool {
        self.def_indices.contains_key(name)
    }

    fn budget(&self, expr: &ast::Expr) -> Budget {
        let defs = self.defs.last().map_or(0, |(_, body)| body.span.end);
        Budget::for_text(defs as usize + expr.span.range().len())
    }
}

#[cfg(test)]
mod tests;
