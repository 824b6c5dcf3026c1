//! Using earlier claims: their typings, to type a client, and their equations, to rewrite one.

use super::chain::Chain;
use super::draft::{Draft, bindings, flatten};
use super::matching::{Pattern, patterns};
use super::origins::Origins;
use super::steps::by_rewriting;
use super::{Context, Witness};
use skolem_source::elaborate::Term;
use skolem_spec::{Binding, Equation, Op, Program, Rule, VarId};
use skolem_verify::kernel::Result;
use skolem_verify::kernel::library::{Library, resolve};
use skolem_verify::kernel::types::Types;
use skolem_verify::kernel::typing::root;
use std::sync::Arc;

/// How many choices between several typings of the same code are tried.
const CHOICES: usize = 8;
/// The pure bindings that may stand inside an occurrence of an equation's side.
const GAPS: usize = 32;

/// Ways to write a term with citations for the code that earlier claims have typed by a model.
/// Each is the same statement as the term.
pub(crate) fn with_cited_typings(
    types: &mut Types,
    library: &Library,
    term: &Term,
) -> Result<Vec<Term>> {
    let mut patterns = patterns(types, library, term.program.vars.len(), |entry, side| {
        let side = &entry.sides[side as usize];
        !Arc::ptr_eq(&side.source, &side.witness)
    })?;
    if patterns.is_empty() {
        return Ok(Vec::new());
    }
    let origins = Origins(vec![Witness { program: &term.program, spans: &term.spans }]);
    let flat = flatten(types, library, &origins.traced(0))?;
    let mut choices = Vec::new();
    while choices.len() < CHOICES {
        let (mut program, mut first) = (flat.clone(), None);
        while let Some((index, cited)) = cite_any(types, library, &patterns, &program)? {
            (program, first) = (cited, first.or(Some(index)));
        }
        let Some(first) = first else { break };
        patterns.remove(first);
        let vars = (0..program.vars.len() as u32).map(VarId);
        let spans = vars.map(|var| origins.span(&program, var).unwrap_or(term.span)).collect();
        let program = origins.restored(&program);
        choices.push(Term { program, span: term.span, spans });
    }
    Ok(choices)
}

fn cite_any(
    types: &mut Types,
    library: &Library,
    patterns: &[Pattern],
    program: &Program,
) -> Result<Option<(usize, Program)>> {
    for (index, pattern) in patterns.iter().enumerate() {
        if let Some(cited) = pattern.cite_in(types, library, program, (usize::MAX, 0))? {
            return Ok(Some((index, cited)));
        }
    }
    Ok(None)
}

/// The sides of the earlier equivalences.
pub(super) fn equations(context: &mut Context, size: usize) -> Result<Vec<Pattern>> {
    patterns(context.types, context.library, size, |entry, _| entry.equivalent)
}

/// Replaces the first `most` occurrences of one side of an equivalence by the other side.
pub(super) fn apply_equation(
    context: &mut Context,
    chain: &Chain,
    pattern: &Pattern,
    most: usize,
) -> Option<Chain> {
    let flat = flatten(context.types, context.library, &chain.program).ok()?;
    let cited = pattern.cite_in(context.types, context.library, &flat, (most, GAPS)).ok()?;
    let already = bindings(&flat).any(|it| pattern.is_cited_by(it));
    let cited = Chain::annotated(context, &cited.or(already.then_some(flat))?)?;
    let written_out = expand(context, &cited.program, |it| pattern.is_cited_by(it))?;
    let proof = by_rewriting(context, &chain.restarted(), &written_out)?;
    let mut chain = chain.clone();
    if proof != [Equation::Reflexivity] {
        chain = chain.through(context, written_out.program, proof);
    }
    let chain = chain.through(context, cited.program, vec![Equation::Reflexivity]);
    let mut turned = Vec::new();
    let chain = chain.rewritten(context, |session| {
        session.downwards(|session, block| {
            let mut position = 0;
            while let Some(binding) = session.visit(block, position)? {
                if pattern.is_cited_by(&binding) && session.apply(block, position, Rule::Cite) {
                    turned.push(session.editor.peek(0)?.op.clone());
                }
                position += 1;
            }
            Ok(())
        })
    });
    expanded(context, &chain.ok()?, |binding| turned.contains(&binding.op))
}

/// Goes on with the chosen citations replaced by their witnesses, if there are any.
pub(super) fn expanded(
    context: &mut Context,
    chain: &Chain,
    chosen: impl Fn(&Binding) -> bool,
) -> Option<Chain> {
    bindings(&chain.program).find(|it| matches!(it.op, Op::Cite(_)) && chosen(it))?;
    let expanded = expand(context, &chain.program, chosen)?;
    Some(chain.through(context, expanded.program, vec![Equation::Reflexivity]))
}

fn expand(
    context: &mut Context,
    program: &Program,
    chosen: impl Fn(&Binding) -> bool,
) -> Option<Chain> {
    let (types, library) = (&mut *context.types, context.library);
    let mut draft = Draft::new(program).ok()?;
    for (index, block) in program.blocks.iter().enumerate() {
        let mut bindings = Vec::new();
        for binding in &block.bindings {
            match &binding.op {
                Op::Cite(citation) if chosen(binding) => {
                    let entry = resolve(types, library, citation).ok()?.0;
                    let witness = &*entry.sides[citation.side as usize].witness;
                    let from = (Some(witness), root(witness).ok()?);
                    let (code, result) =
                        draft.instantiate(types, library, from, &binding.args).ok()?;
                    bindings.extend(code);
                    draft.aliases.insert(binding.var, result);
                }
                _ => bindings.push(binding.clone()),
            }
        }
        draft.program.blocks[index].bindings = bindings;
    }
    let program = draft.finish(types, library).ok()?;
    Chain::annotated(context, &program)
}
