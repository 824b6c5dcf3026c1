//! Faults in a certificate's tables, which the notation cannot write.

use crate::cases::verdict;
use crate::notation::certificate;
use skolem_spec::*;

const BRANCH: &str = "claim c (p: bool) : int = { let x = if p { 0 } { 1 }; let y = add x x; y }";
const SEMANTIC: &str =
    "claim c : int = { 0 } model { 0 } by names { split 1 + 2; both 0; return; prove }";

/// The verdict on a good certificate after a change.
fn changed(text: &str, change: impl FnOnce(&mut Certificate)) -> String {
    let mut certificate = certificate(text);
    assert_eq!(verdict(&certificate), "accepted");
    change(&mut certificate);
    verdict(&certificate)
}

#[track_caller]
fn program_is_rejected(change: impl FnOnce(&mut Program), reason: &str) {
    let found = changed(BRANCH, |certificate| change(&mut certificate.claims[0].left.program));
    assert_eq!(found, format!("claim \"c\": left side: {reason}"));
}

#[test]
fn a_program_is_a_tree_of_blocks() {
    program_is_rejected(|p| p.blocks.clear(), "a program has no block");
    program_is_rejected(|p| p.blocks[2].bindings[0].blocks[1].0 = 0, "a block is used twice");
    program_is_rejected(|p| p.blocks[2].bindings[0].blocks[1].0 = 2, "a block refers forward");
    program_is_rejected(
        |p| p.blocks.push(p.blocks[2].clone()),
        "a block is not part of the program",
    );
    program_is_rejected(
        |p| p.blocks[2].params.clear(),
        "parameters of a block: expected 1, found 0",
    );
}

#[test]
fn each_variable_is_bound_once() {
    program_is_rejected(|p| p.blocks[2].bindings[1].var.0 = 1, "a variable is bound twice");
    program_is_rejected(|p| p.vars.push(p.vars[0].clone()), "a variable is never bound");
    program_is_rejected(|p| p.blocks[2].bindings[1].var.0 = 3, "there is no variable 3 here");
    program_is_rejected(|p| p.blocks[2].params[0].0 = 3, "there is no variable 3 here");
    let dangling = Atom::Var(VarId(3));
    program_is_rejected(|p| p.blocks[0].result = dangling, "a variable is used outside its scope");
    let found = changed(BRANCH, |it| it.claims[0].left.program.vars[1].ty.0 = 99);
    assert_eq!(found, "claim \"c\": there is no type 99 here");
}

#[test]
fn types_refer_backward_and_stand_once() {
    let with = |ty| changed(BRANCH, |certificate| certificate.types.push(ty));
    assert_eq!(with(Type::List(TypeId(2))), "there is no type 2 here");
    assert_eq!(with(Type::Int), "a type stands in the table twice");
    assert_eq!(with(Type::Tuple(vec![TypeId(0)])), "a tuple has one component");
    let variant = Type::Variant(VariantId(0), Vec::new(), Region::DEFAULT);
    assert_eq!(with(variant), "there is no variant 0 here");
}

#[test]
fn expressions_refer_backward() {
    let with = |change: fn(&mut Simulation)| {
        changed(SEMANTIC, |c| change(&mut c.claims[0].left.model.as_mut().unwrap().realised))
    };
    assert_eq!(
        with(|proof| proof.exprs[1] = Expr::Apply(Symbol::Not, vec![ExprId(1)])),
        "claim \"c\": left side: there is no expression 1 here"
    );
    assert_eq!(
        with(|proof| proof.steps[0] = Step::Split(ExprId(3))),
        "claim \"c\": left side: step 0 (Split): there is no expression 3 here"
    );
}

#[test]
fn a_rejection_escapes_the_name_of_its_claim() {
    let found = changed(BRANCH, |certificate| {
        certificate.claims[0].name = "a\n\u{1b}[2J".into();
        certificate.claims[0].left.program.blocks.clear();
    });
    assert_eq!(found, r#"claim "a\n\u{1b}[2J": left side: a program has no block"#);
}

#[test]
fn no_index_names_a_type_that_the_kernel_made() {
    // Checking `1 < 2` makes `int`, just after the table's only type.
    let found = changed("claim c : bool = { let p = less 1 2; p }", |certificate| {
        let made = TypeId(certificate.types.len() as u32);
        let program = &mut certificate.claims[0].left.program;
        program.vars.push(Var { ty: made, name: String::new() });
        let args = vec![Atom::Int(1.into()), Atom::Int(2.into())];
        let sum = Binding { var: VarId(1), op: Op::Prim(Prim::Add), args, blocks: Vec::new() };
        program.blocks[0].bindings.push(sum);
    });
    assert!(found.starts_with("claim \"c\": there is no type "), "{found}");
}
