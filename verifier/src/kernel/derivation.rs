//! `l === r` by derivation: an equivalence relation and a congruence over the equations.

use super::copy::{Shape, canonical};
use super::editor::Editor;
use super::prelude::*;
use super::simulation::{self, Purpose};
use super::typing::{self, Mode};

/// Two programs, each with a derivation of the claim's signature.
type Goal = [Arc<Program>; 2];

/// What all the goals of one derivation have in common.
pub struct Derivation<'a> {
    pub types: &'a mut Types,
    pub library: &'a Library,
    pub signature: &'a Signature,
}

impl Derivation<'_> {
    pub fn check(&mut self, goal: Goal, steps: Vec<Equation>) -> Result {
        let mut goals = vec![goal];
        for (number, step) in steps.into_iter().enumerate() {
            let rule = match step {
                Equation::Reflexivity => "Reflexivity",
                Equation::Symmetry => "Symmetry",
                Equation::Transitivity(_) => "Transitivity",
                Equation::Congruence(..) => "Congruence",
                Equation::Semantic(_) => "Semantic",
            };
            let rest = self.apply(goals.pop(), step);
            goals.extend(rest.map_err(|e| e.at_step("equation", number, rule))?);
        }
        ensure(goals.is_empty(), "the derivation leaves a goal open")
    }

    /// The goals that a step leaves, the first one last.
    fn apply(&mut self, goal: Option<Goal>, step: Equation) -> Result<Vec<Goal>> {
        let mut goal = goal.ok_or("a step follows the end of the derivation")?;
        let (types, library, signature) = (&mut *self.types, self.library, self.signature);
        let mut form = |side: usize| canonical(types, library, &goal[side], Shape::Witness);
        match step {
            Equation::Reflexivity => {
                ensure(form(0)?.blocks == form(1)?.blocks, "the two sides differ")?
            }
            Equation::Semantic(proof) => {
                let programs = [&*form(0)?, &*form(1)?];
                simulation::check(types, programs, Purpose::Equivalence(signature), &proof)?;
            }
            Equation::Symmetry => {
                goal.reverse();
                return Ok(vec![goal]);
            }
            Equation::Transitivity(middle) => {
                typing::check(types, library, &middle, signature, Mode::Effects)?;
                let ([left, right], middle) = (goal, Arc::new(middle));
                return Ok(vec![[middle.clone(), right], [left, middle]]);
            }
            Equation::Congruence(side, rewrites) => {
                let mut editor = Editor::new(types, library, Program::clone(&goal[side as usize]))?;
                for (number, rewrite) in rewrites.iter().enumerate() {
                    editor
                        .rewrite(rewrite)
                        .map_err(|e| e.at_step("rewrite", number, &case_name(&rewrite.rule)))?;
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
}
