//! The hints of a `.sk` claim. A fault in one is kept, not raised: it may only lose a proof.

use super::lowering::{Budget, Lowering};
use super::{Module, Scope, Term};
use crate::diagnostic::Diagnostic;
use crate::syntax::{self, ast};
use skolem_spec::Signature;
use std::sync::Arc;

/// What stands in a claim's `with … end`.
#[derive(Clone, Debug, Default)]
pub struct Advice {
    /// Programs that lie between the two sides, in order. They have the claim's parameters.
    pub via: Vec<Term>,
    /// Candidates for the model of a side that has no derivation.
    pub models: Vec<Term>,
    /// These two speak of run-time values, so the prover reads them as it goes.
    pub invariants: Vec<ast::Invariant>,
    pub summaries: Vec<ast::Summary>,
    /// The names that they may use. Present if there is one of them.
    pub vocabulary: Option<Arc<Vocabulary>>,
    /// Why a `via` or a model was left out.
    pub faults: Vec<Diagnostic>,
}

/// The views and families that hints have declared so far. A later one hides an earlier one.
#[derive(Clone, Debug, Default)]
pub struct Vocabulary {
    pub views: Vec<Arc<ast::View>>,
    pub families: Vec<Arc<ast::Family>>,
}

/// The families that need no declaration.
const READY_MADE: &str = "with
  family set removed added s = union (diff s removed) added
    compose removed2 added2 = (union removed removed2, union (diff added removed2) added2)
  family table keys entries m = {k -> if has keys k then get entries k else get m k}
    compose keys2 entries2 =
      (union keys keys2, {k -> if has keys2 k then get entries2 k else get entries k})
  family maximum n m = max n m compose n2 = max n n2
  family minimum n m = min n m compose n2 = min n n2
  family first n m = if m = 0 then n else m compose n2 = if n = 0 then n2 else n
end";

impl Vocabulary {
    pub(super) fn family(&self, name: &str) -> Option<Arc<ast::Family>> {
        let named = |family: &ast::Family| *family.name.text == *name;
        let declared = self.families.iter().rfind(|family| named(family)).cloned();
        let ready_made = || syntax::parse_advice(READY_MADE).ok()?.families.into_iter().find(named);
        declared.or_else(|| ready_made().map(Arc::new))
    }
}

impl Scope {
    fn learn(&mut self, written: &ast::Advice) {
        if !written.views.is_empty() || !written.families.is_empty() {
            let vocabulary = Arc::make_mut(&mut self.vocabulary);
            vocabulary.views.extend(written.views.iter().cloned().map(Arc::new));
            vocabulary.families.extend(written.families.iter().cloned().map(Arc::new));
        }
    }
}

impl Module {
    pub(super) fn advice(
        &mut self,
        written: &ast::Advice,
        signature: &Signature,
        params: &[ast::Name],
        budget: &mut Budget,
    ) -> Advice {
        self.scope.learn(written);
        let mut faults = Vec::new();
        let mut terms = |exprs: &[ast::Expr]| {
            let lowered = exprs.iter().filter_map(|expr| {
                let mut lowering = Lowering::new(&self.scope, &mut self.types, budget);
                lowering.ghosts = true;
                lowering.against(signature, params, expr).map_err(|e| faults.push(e)).ok()
            });
            lowered.collect()
        };
        let guides = !written.invariants.is_empty() || !written.summaries.is_empty();
        Advice {
            via: terms(&written.via),
            models: terms(&written.models),
            invariants: written.invariants.clone(),
            summaries: written.summaries.clone(),
            vocabulary: guides.then(|| self.scope.vocabulary.clone()),
            faults,
        }
    }
}
