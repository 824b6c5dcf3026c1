mod generated;
mod round_trip;

use super::*;
use skolem_source::elaborate::{self, Module, Term};
use skolem_source::source::Source;
use skolem_source::syntax::parse_expression;
use skolem_spec::{Action, Atom, Family, FamilyId, Op, Region, Type};
use skolem_verify::kernel::library::{self, Entry};
use skolem_verify::kernel::typing::{Mode, check};
use std::path::{Path, PathBuf};

fn load(source: &Source) -> Module {
    elaborate::load(source).unwrap_or_else(|error| panic!("{}", error.render(source, false)))
}

/// Annotates, and holds the outcome to what the kernel says of it.
fn derive(
    types: &mut Types,
    term: &Term,
    signature: &Signature,
    library: &Library,
) -> Result<Program, Box<EffectError>> {
    check(types, library, &term.program, signature, Mode::Ordinary).unwrap();
    let outcome = annotate(types, &term.program, signature, library);
    match &outcome {
        Ok(program) => {
            check(types, library, program, signature, Mode::Effects).unwrap();
            let again = annotate(types, program, signature, library).unwrap();
            assert_eq!(again.blocks, program.blocks, "annotating twice changes the shape");
            check(types, library, &again, signature, Mode::Effects).unwrap();
        }
        Err(error) => {
            check(types, library, &error.program, signature, Mode::Ordinary).unwrap();
            check(types, library, &error.program, signature, Mode::Effects).unwrap_err();
        }
    }
    outcome
}

/// `claim: message` for each side that has no derivation.
fn failures(source: &Source) -> Vec<String> {
    let Module { mut types, claims, .. } = load(source);
    let mut found = Vec::new();
    for goal in &claims {
        for term in [&goal.left].into_iter().chain(&goal.right) {
            if let Err(error) = derive(&mut types, term, &goal.signature, &Library::default()) {
                found.push(format!("{}: {}", goal.name, error.diagnostic(term, source)));
            }
        }
    }
    found
}

/// The sources in a folder of the examples that may stand beside the checkout.
fn shared(folder: &str) -> Vec<Source> {
    let roots = Path::new(env!("CARGO_MANIFEST_DIR")).ancestors();
    let folder = roots.map(|root| root.join("shared").join(folder)).find(|it| it.is_dir());
    let entries = folder.into_iter().flat_map(|it| it.read_dir().unwrap());
    let mut paths: Vec<PathBuf> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    let read = |path: &PathBuf| {
        Source::decode(&path.to_string_lossy(), &std::fs::read(path).unwrap()).unwrap()
    };
    paths.iter().map(read).collect()
}

#[test]
fn shared_pairs_have_derivations() {
    for source in shared("corpus/equiv").iter().chain(&shared("corpus/inequiv")) {
        assert_eq!(failures(source), [""; 0], "{}", source.name);
    }
}

#[test]
fn shared_true_claims_have_derivations_unless_they_need_a_model() {
    for source in shared("claims/true") {
        let models = ["memo.sk", "set_factory.sk", "overlap.sk"];
        let needs_model = models.iter().any(|name| source.name.ends_with(name));
        let found = failures(&source);
        assert_eq!(!found.is_empty(), needs_model, "{}: {found:#?}", source.name);
    }
}

#[test]
fn shared_false_typings_have_none() {
    for source in shared("claims/false") {
        let found = failures(&source);
        assert_eq!(found.len(), load(&source).claims.len(), "{found:#?}");
    }
}

#[test]
fn failures_name_the_effect_and_the_place() {
    let text = "
        claim write [r] (x : int ref[r]) : unit & {rd r} = x := 1
        claim call [r, s] (f : unit -{wr s}-> unit) : unit & {wr r} = f ()
        claim passed [r] (f : unit -{rd r}-> unit) : unit -{}-> unit = f
        claim any (f : unit -> unit) : unit & {} = f ()
        claim partial (f : unit -{}-> unit) : unit & {total} = f ()
        claim bottom : int & {total} = diverge ()
        claim loop : int -{total}-> int = let rec f n = f n in f
        claim knot : unit & {total} = let k = ref (fun () -> ()) in !k ()
        claim fresh : name & {} = new ()
        claim state : unit -{}-> int = let c = ref 0 in fun () -> !c
        claim leak (f : (unit -> int) -{}-> int) : int & {} = let c = ref 0 in f (fun () -> !c)
        claim regions [r, s] (x : int ref[r]) : int ref[s] = x
        claim either [r] (x : int ref[r]) (y : int ref) : int = !(if true then x else y)";
    insta::assert_snapshot!(failures(&Source::new("a.sk", text)).join("\n"));
}

/// The number of local regions at each mask of a typing's derivation.
fn masks(text: &str) -> Vec<usize> {
    let Module { mut types, claims, .. } = load(&Source::new("a.sk", text));
    let (goal, library) = (&claims[0], Library::default());
    let program = derive(&mut types, &goal.left, &goal.signature, &library).unwrap();
    let bindings = program.blocks.iter().flat_map(|block| &block.bindings);
    let locals = bindings.filter_map(|binding| match &binding.op {
        Op::Block(locals) => Some(locals.len()),
        _ => None,
    });
    locals.collect()
}

#[test]
fn regions_are_masked_where_they_do_not_escape() {
    let sum = "let a = ref 1 in let b = ref 2 in !a + !b";
    assert_eq!(masks(&format!("claim a : int = {sum}")), [0; 0]);
    assert_eq!(masks(&format!("claim a : int & {{total}} = {sum}")), [2]);
    assert_eq!(masks(&format!("claim a : unit -> int = fun () -> {sum}")), [2]);
    assert_eq!(masks("claim a : unit -> int = let c = ref 0 in fun () -> !c"), [0; 0]);
    let passed = "fun f -> let c = ref 0 in f (fun () -> !c)";
    assert_eq!(masks(&format!("claim a : ((unit -> int) -> int) -> int = {passed}")), [0; 0]);
    let made = "let make () = ref 0 in !(make ())";
    assert_eq!(masks(&format!("claim a : unit -{{total}}-> int = fun () -> {made}")), [1]);
}

#[test]
fn private_cells_go_to_the_regions_that_the_signature_wants() {
    let text = "claim a [r, s] : (unit -{rd r, rd s}-> int) * (int -{wr s}-> unit)
                  * (int -{wr r}-> unit) & {al r, al s} =
                let x = ref 0 in let y = ref 0 in
                (fun () -> !x + !y), (fun n -> x := n), (fun n -> y := n)";
    assert_eq!(masks(text), [0; 0]);
}

/// A client of the claim, and the library in which it is both the hole and the claim `a`.
fn client(claim: &str, text: &str) -> (Types, Term, Library) {
    let Module { mut types, claims, scope, .. } = load(&Source::new("a.sk", claim));
    let (signature, source) = (claims[0].signature.clone(), claims[0].left.program.clone());
    let term = scope.client(
        &mut types,
        &parse_expression(text).unwrap(),
        &signature,
        &crate::hints::Declared(scope.vocabulary()),
    );
    let source = std::sync::Arc::new(source);
    let sides = vec![library::Term { witness: source.clone(), source }];
    let entry = Entry { signature, sides, equivalent: false };
    let library = Library::from_iter([(None, entry.clone()), (Some("a".into()), entry)]);
    (types, term.unwrap(), library)
}

#[test]
fn a_client_keeps_the_regions_of_the_hole_apart() {
    let claim = "claim a [r, s] (f : unit -{rd r}-> int) (g : int -{wr s}-> unit) : int = f ()";
    for (cell, fits) in [("y", true), ("x", false)] {
        let text =
            format!("let x = ref 0 in let y = ref 0 in hole (fun () -> !x) (fun n -> {cell} := n)");
        let (mut types, term, library) = client(claim, &text);
        let signature = elaborate::closed_signature(types.intern(Type::Int));
        assert_eq!(derive(&mut types, &term, &signature, &library).is_ok(), fits);
    }
}

#[test]
fn the_regions_of_a_citation_are_inferred_and_masked() {
    let claim = "claim a [r] : unit -{rd r}-> int & {al r} = let c = ref 0 in fun () -> !c";
    let (mut types, mut term, library) = client(claim, "hole () ()");
    let Op::Cite(citation) = &mut term.program.blocks[0].bindings[0].op else {
        panic!("the hole is not cited");
    };
    citation.claim = Some("a".into());
    let mut signature = elaborate::closed_signature(types.intern(Type::Int));
    signature.effect = [Action::Diverge].into();
    let program = derive(&mut types, &term, &signature, &library).unwrap();
    let cited = &program.blocks[0].bindings[0].op;
    assert!(matches!(cited, Op::Cite(citation) if citation.regions == [Region::Local(0)]));
}

#[test]
fn abstract_cells_have_regions_too() {
    let text = "claim a [r] : (unit -{rd r}-> int) * (int -{wr r}-> unit) & {al r} =
                let c = ref 0 in (fun () -> !c), (fun n -> c := n)";
    let Module { mut types, mut claims, .. } = load(&Source::new("a.sk", text));
    types.families.push(Family {
        exprs: vec![skolem_spec::Expr::Param(0)],
        arity: 1,
        update: skolem_spec::ExprId(0),
        composite: Vec::new(),
        idempotent: Vec::new(),
        closed: Vec::new(),
    });
    let (mut goal, family) = (claims.remove(0), FamilyId(0));
    let program = &mut goal.left.program;
    let mut bindings = program.blocks.iter_mut().flat_map(|block| &mut block.bindings);
    let write = bindings.find(|binding| binding.op == Op::Write).unwrap();
    write.op = Op::Update(family);
    let Atom::Var(cell) = write.args[0] else {
        panic!("a constant is written to");
    };
    program.vars[cell.index()].ty = types.intern(Type::Abstract(Region::DEFAULT, family));
    let program = derive(&mut types, &goal.left, &goal.signature, &Library::default()).unwrap();
    let found = types.get(program.vars[cell.index()].ty);
    assert_eq!(found, Ok(&Type::Abstract(Region::Global(1), family)));
}

#[test]
fn definitions_have_least_types() {
    let text = "
        type 'a chain = End | Link of 'a * 'a chain ref
        def compose f g x = g (f x)
        def counter () = let c = ref 0 in fun () -> c := !c + 1; !c
        def sum n = let s = ref 0 in let rec go i = if i > 0 then (s := !s + i; go (i - 1)) in go n; !s
        def swap a b = let t = !a in a := !b; b := t
        def symbol = new ()
        def link x = Link (x, ref End)
        def same a b = [a] = b";
    let Module { mut types, scope, .. } = load(&Source::new("a.sk", text));
    let mut lines = Vec::new();
    for (name, term, ty) in scope.definitions(&mut types).unwrap() {
        let least = least_type(&mut types, &term.program, ty).unwrap();
        lines.push(format!("{} {least}", name.text));
    }
    insta::assert_snapshot!(lines.join("\n"));
}
