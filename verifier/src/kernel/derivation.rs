//! `l === r` by derivation: an equivalence relation and a congruence over the equations.

use super::copy::{Shape, copy};
use super::editor::Editor;
use super::library::Library;
use super::simulation::{self, Purpose};
use super::types::Types;
use super::typing::{self, Mode};
use crate::rejection::{Result, ensure, violated};
use skolem_spec::{Equation, Program, Signature};
use std::sync::Arc;

/// Two programs, each with a derivation of the claim's signature.
type Goal = [Arc<Program>; 2];

pub fn check(
    types: &mut Types,
    library: &Library,
    signature: &Signature,
    goal: Goal,
    steps: Vec<Equation>,
) -> Result {
    let mut goals = vec![goal];
    for (number, step) in steps.into_iter().enumerate() {
        let rule = match step {
            Equation::Reflexivity => "Reflexivity",
            Equation::Symmetry => "Symmetry",
            Equation::Transitivity(_) => "Transitivity",
            Equation::Congruence(..) => "Congruence",
            Equation::Semantic(_) => "Semantic",
        };
        let goal = goals.pop().ok_or_else(|| violated("a step follows the end of the derivation"));
        let rest = goal.and_then(|goal| apply(types, library, signature, goal, step));
        goals.extend(
            rest.map_err(|e| e.at(format_args!("equation {number} ({rule})")))?.into_iter().rev(),
        );
    }
    ensure(goals.is_empty(), "the derivation leaves a goal open")
}

fn apply(
    types: &mut Types,
    library: &Library,
    signature: &Signature,
    mut goal: Goal,
    step: Equation,
) -> Result<Vec<Goal>> {
    let mut canonical = |side: usize| copy(types, library, &goal[side], Shape::Witness);
    match step {
        Equation::Reflexivity => {
            ensure(canonical(0)?.blocks == canonical(1)?.blocks, "the two sides differ")?
        }
        Equation::Semantic(proof) => {
            let programs = [&canonical(0)?, &canonical(1)?];
            simulation::check(types, programs, Purpose::Equivalence(signature), &proof)?;
        }
        Equation::Symmetry => {
            goal.reverse();
            return Ok(vec![goal]);
        }
        Equation::Transitivity(middle) => {
            typing::check(types, library, &middle, signature, Mode::Effects)?;
            let ([left, right], middle) = (goal, Arc::new(middle));
            return Ok(vec![[left, middle.clone()], [middle, right]]);
        }
        Equation::Congruence(side, rewrites) => {
            let mut editor = Editor::new(types, library, Program::clone(&goal[side as usize]))?;
            for (number, rewrite) in rewrites.iter().enumerate() {
                editor.rewrite(rewrite).map_err(|e| e.at_step("rewrite", number, &rewrite.rule))?;
            }
            let program = editor.finish()?;
            // Every rule keeps the derivation. Checking again costs little and contains a slip.
            typing::check(types, library, &program, signature, Mode::Effects)?;
            goal[side as usize] = Arc::new(program);
            return Ok(vec![goal]);
        }
    }
    Ok(Vec::new())
}
