//! The outline of a whole certificate: its declarations, and each claim with its proof.

use super::notation::{Notation, quoted};
use super::outline::{self, Code, Item, Outline, Part, Tree, side_name};
use super::simulation::instantiation;
use super::stated::{Stated, faithful};
use super::{declarations, ocaml, program, rewrites, simulation};
use crate::parting;
use skolem_spec::{
    Certificate, Claim, Equation, FamilyId, Judgement, Op, Program, Refutation, Side, Signature,
    Simulation, Typed,
};
use skolem_verify::kernel::Result;
use skolem_verify::kernel::copy::{Shape, copy};
use skolem_verify::kernel::editor::Editor;
use skolem_verify::kernel::library::{Entry, Library, Term};
use skolem_verify::kernel::simulation::{Purpose, evaluate};
use skolem_verify::kernel::types::Types;
use skolem_verify::{Kind, Statement};
use std::sync::Arc;

/// The least work that a diverging run is given to make its next move.
const PATIENCE: u64 = 1_000_000;

/// Replays a certificate that the verifier has accepted with these statements.
pub fn outline(certificate: Certificate, statements: &[Statement]) -> Result<Outline> {
    let Certificate { work, types, variants, families, mut claims } = certificate;
    let mut types = Types::load(&types, variants, families)?;
    let notation = Notation { types: &types, regions: &[] };
    let (mut declarations, mut origins) = (Tree::default(), ocaml::Origins::default());
    for claim in &mut claims {
        ocaml::outline(&claim.judgement.take_notes(), statements, &mut declarations, &mut origins);
    }
    for variant in &types.variants {
        declarations.add(0, Item::Step(format!("`{}`", notation.declaration(variant))));
    }
    for (id, family) in (0..).map(FamilyId).zip(&types.families) {
        declarations.add(0, declarations::family(notation, id, family)?);
    }
    let mut library = Library::default();
    let claims = claims.into_iter().zip(statements).map(|(claim, statement)| {
        let Claim { signature, left, judgement, .. } = claim;
        let (types, library, mut tree) = (&mut types, &mut library, Tree::default());
        if let Some(origin) = origins.remove(statement.claim()) {
            tree.add(0, Item::Step(origin));
        }
        Writer { types, library, signature: &signature, patience: work.max(PATIENCE), tree }
            .claim(statement, left, judgement)
    });
    Ok(Outline { declarations, claims: claims.collect::<Result<_>>()? })
}

/// Outlines one claim.
struct Writer<'a> {
    types: &'a mut Types,
    library: &'a mut Library,
    signature: &'a Signature,
    patience: u64,
    tree: Tree,
}

impl Writer<'_> {
    fn notation(&self) -> Notation<'_> {
        Notation { types: self.types, regions: &self.signature.regions }
    }

    fn code(&self, title: &'static str, program: &Program) -> Code {
        Code { title, text: program::list(self.notation(), program).text }
    }

    fn canonical(&mut self, program: &Program, shape: Shape) -> Result<Program> {
        copy(self.types, self.library, program, shape)
    }

    fn section(&mut self, depth: usize, title: impl Into<String>) {
        self.tree.add(depth, Item::Heading(Part::Section, title.into()));
    }

    fn claim(
        mut self,
        statement: &Statement,
        left: Typed,
        judgement: Judgement,
    ) -> Result<outline::Claim> {
        let (right, steps, refutation) = match judgement {
            Judgement::Typing | Judgement::Noted(..) => (None, None, None),
            Judgement::Equivalent(right, steps) => (Some(right), Some(steps), None),
            Judgement::Inequivalent(right, refutation) => (Some(right), None, Some(refutation)),
        };
        let titles = if right.is_some() { Side::BOTH.map(side_name) } else { ["term"; 2] };
        let (mut sides, mut programs) = (Vec::new(), Vec::new());
        let (mut declared, mut shown) = (None, Vec::new());
        for (typed, title) in [left].into_iter().chain(right).zip(titles) {
            let mut stated = self.canonical(&typed.program, Shape::Source)?;
            // The parameters come first, and on both sides go by the left side's names.
            let own = &mut stated.vars[..self.signature.params.len()];
            let declared = declared.get_or_insert_with(|| own.to_vec());
            own.iter_mut().zip(declared).for_each(|(var, left)| var.name.clone_from(&left.name));
            let code = self.code(title, &stated);
            sides.push(self.typing(typed, &stated, &code)?);
            programs.push(code);
            shown.push((title, stated));
        }
        if let Some(steps) = steps {
            self.derivation([0, 1].map(|side| sides[side].witness.clone()), steps, &programs)?;
        } else if let Some(refutation) = refutation {
            self.refutation(&sides, &refutation)?;
        }
        let (name, kind) = (statement.claim(), statement.kind());
        let (signature, equivalent) = (self.signature.clone(), kind == Kind::Equivalent);
        self.library.insert(Some(name.into()), Entry { signature, sides, equivalent });
        let Stated { signature, programs } =
            faithful(self.notation(), self.signature, &shown, statement);
        let (name, digest) = (quoted(name), statement.digest());
        Ok(outline::Claim { name, kind, digest, signature, programs, proof: self.tree })
    }

    /// Tells how one side has the claim's type.
    fn typing(&mut self, typed: Typed, stated: &Program, code: &Code) -> Result<Term> {
        let (source, subject) = (Arc::new(typed.program), code.title);
        let Some(model) = typed.model else {
            let mut ops = source.blocks.iter().flat_map(|block| &block.bindings).map(|it| &it.op);
            let telling = |op: &Op| match op {
                Op::Block(locals) => !locals.is_empty(),
                other => matches!(other, Op::Cite(_)),
            };
            if ops.any(telling) {
                self.section(0, format!("{subject}: typed by a derivation that masks or cites"));
                self.tree.add(1, Item::Programs(vec![self.code(subject, &source)]));
            } else {
                self.tree.add(0, Item::Step(format!("{subject}: typed by a derivation")));
            }
            return Ok(Term { witness: source.clone(), source });
        };
        let world = instantiation(&model.realised);
        self.section(0, format!("{subject}: typed by a model, which it realises in {world}"));
        self.tree.add(1, Item::Programs(vec![self.code("model", &model.program)]));
        let witness = self.canonical(&model.program, Shape::Witness)?;
        self.simulation([stated, &witness], Purpose::Model(self.signature), &model.realised, 1)?;
        Ok(Term { source, witness: Arc::new(model.program) })
    }

    fn simulation(
        &mut self,
        programs: [&Program; 2],
        purpose: Purpose,
        proof: &Simulation,
        depth: usize,
    ) -> Result {
        let names = (&mut *self.types, &self.signature.regions[..]);
        simulation::outline(names, programs, purpose, proof, (&mut self.tree, depth))
    }

    /// The goals of a derivation form a chain from left to right, so its steps need no nesting.
    fn derivation(
        &mut self,
        goal: [Arc<Program>; 2],
        steps: Vec<Equation>,
        stated: &[Code],
    ) -> Result {
        let mut goals = vec![goal];
        for step in steps {
            let Some(mut goal) = goals.pop() else { break };
            match step {
                Equation::Reflexivity => {
                    let common = self.canonical(&goal[0], Shape::Witness)?;
                    let common = self.code("both", &common);
                    match stated.iter().find(|side| side.text == common.text) {
                        Some(Code { title, .. }) => {
                            let line = format!("both sides are now the {title} side as stated");
                            self.tree.add(0, Item::Step(line));
                        }
                        None => {
                            self.section(0, "both sides are now the same");
                            self.tree.add(1, Item::Programs(vec![common]));
                        }
                    }
                }
                Equation::Symmetry => {
                    self.tree.add(0, Item::Step("swap the sides".into()));
                    goal.reverse();
                    goals.push(goal);
                }
                Equation::Transitivity(middle) => {
                    self.section(0, "go from the left to a middle program, then on to the right");
                    self.tree.add(1, Item::Programs(vec![self.code("middle", &middle)]));
                    let ([left, right], middle) = (goal, Arc::new(middle));
                    goals.extend([[middle.clone(), right], [left, middle]]);
                }
                Equation::Congruence(side, rewrites) => {
                    self.section(0, format!("rewrite the {} side", side_name(side)));
                    let program = Program::clone(&goal[side as usize]);
                    let editor = Editor::new(self.types, self.library, program)?;
                    let regions = &self.signature.regions;
                    let program =
                        rewrites::outline(editor, regions, &rewrites, (&mut self.tree, 1))?;
                    goal[side as usize] = Arc::new(program);
                    goals.push(goal);
                }
                Equation::Semantic(proof) => {
                    self.section(0, format!("semantic proof in {}", instantiation(&proof)));
                    let [left, right] = goal.map(|side| self.canonical(&side, Shape::Witness));
                    let programs = [&left?, &right?];
                    let shown =
                        Side::BOTH.map(|it| self.code(side_name(it), programs[it as usize]));
                    if shown != stated {
                        self.tree.add(1, Item::Programs(shown.into()));
                    }
                    self.simulation(programs, Purpose::Equivalence(self.signature), &proof, 1)?;
                }
            }
        }
        Ok(())
    }

    /// A context with each side in its hole.
    fn plug(&mut self, context: &Program, sides: &[Term]) -> Result<[Program; 2]> {
        let [left, right] = [0, 1].map(|side| {
            let (signature, sides) = (self.signature.clone(), vec![sides[side].clone()]);
            self.library.insert(None, Entry { signature, sides, equivalent: false });
            self.canonical(context, Shape::Source)
        });
        Ok([left?, right?])
    }

    fn refutation(&mut self, sides: &[Term], refutation: &Refutation) -> Result {
        let Refutation { context, divergence } = refutation;
        let diverging = divergence.as_ref().map(|(side, _)| *side);
        self.section(0, "a client tells the sides apart");
        self.tree.add(1, Item::Programs(vec![self.code("client", context)]));
        let plugged = self.plug(context, sides)?;
        for side in Side::BOTH {
            let end = match diverging == Some(side) {
                true => None,
                false => evaluate(self.types, plugged.each_ref(), side)?,
            };
            let end = end.map_or("never ends".into(), |result| format!("ends with `{result}`"));
            self.tree.add(1, Item::Step(format!("with the {} side it {end}", side_name(side))));
        }
        let enclosed = parting::enclose_holes(self.types, context);
        // Enclosing nests the programs one level deeper, which may be one more than the kernel takes.
        let parting = self.plug(&enclosed, sides).and_then(|enclosed| {
            parting::find(self.types, self.signature, enclosed.each_ref(), diverging, self.patience)
        });
        let item = parting.map_or_else(
            |error| Item::Step(format!("the runs cannot be followed: {error}")),
            |parting| Item::Parting(Box::new(parting)),
        );
        self.tree.add(1, item);
        if let Some((side, proof)) = divergence {
            self.section(1, format!("why it never ends with the {} side", side_name(*side)));
            self.simulation(plugged.each_ref(), Purpose::Divergence(*side), proof, 2)?;
        }
        Ok(())
    }
}
