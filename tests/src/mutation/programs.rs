//! Changes to a claim's programs that keep its proof, and mostly keep the programs well typed.

use crate::random::Random;
use skolem_spec::{Atom, Certificate, Claim, Judgement, Op, Prim, Program, VarId};

fn sides(claim: &mut Claim) -> Vec<&mut Program> {
    let mut sides = vec![&mut claim.left.program];
    if let Judgement::Equivalent(right, _) | Judgement::Inequivalent(right, _) =
        &mut claim.judgement
    {
        sides.push(&mut right.program);
    }
    sides
}

/// The certificate with one side of one claim changed, or replaced by another of its programs.
pub(super) fn mutant(certificate: &Certificate, random: &mut Random) -> Option<Certificate> {
    let mut mutant = certificate.clone();
    let mut programs: Vec<_> = mutant.claims.iter_mut().flat_map(sides).collect();
    let at = random.below(programs.len());
    if random.one_in(4) {
        // Neighbours most often have the same signature.
        let donor = at.checked_add_signed(random.pick(&[-3, -2, -1, 1, 2, 3]))?;
        *programs[at] = Program::clone(programs.get(donor)?);
    } else {
        edit(programs[at], random)?;
    }
    Some(mutant)
}

fn edit(Program { vars, blocks }: &mut Program, random: &mut Random) -> Option<()> {
    let block = random.below(blocks.len());
    let block = &mut blocks[block];
    let at = random.below(block.bindings.len() + 1);
    let atom = match (block.bindings.get_mut(at), random.below(6)) {
        (None, _) => &mut block.result,
        (Some(_), 0) => {
            block.bindings.swap(at, at.checked_sub(1)?);
            return Some(());
        }
        (Some(binding), 1) => {
            binding.args.reverse();
            return Some(());
        }
        (Some(binding), 2) => {
            use Prim::{Add, And, AtMost, Div, Equal, Less, Mod, Mul, Or, Sub};
            match &mut binding.op {
                Op::Prim(prim @ (And | Or)) => *prim = random.pick(&[And, Or]),
                Op::Prim(prim @ (Less | AtMost | Equal)) => {
                    *prim = random.pick(&[Less, AtMost, Equal]);
                }
                Op::Prim(prim) => *prim = random.pick(&[Add, Sub, Mul, Div, Mod]),
                Op::If => binding.blocks.reverse(),
                op => (*op, binding.args) = (Op::Diverge, Vec::new()),
            }
            return Some(());
        }
        (Some(binding), _) => random.recent(&mut binding.args)?,
    };
    match atom {
        Atom::Int(n) => n.0 += random.pick(&[1, -1]),
        Atom::Bool(truth) => *truth ^= true,
        Atom::Var(var) => {
            let alike = (0..).zip(&*vars).filter(|(_, other)| other.ty == vars[var.index()].ty);
            let mut alike: Vec<_> = alike.map(|(id, _)| VarId(id)).collect();
            alike.sort_by_key(|other| other.0.abs_diff(var.0));
            *var = *alike.get(1 + random.below(3))?;
        }
        Atom::Unit => return None,
    }
    Some(())
}
