//! Programs print the same under `ocamlc` and on the kernel's machine.

use skolem_tests::ocaml::{Program, Tally, changes, compiler, generator, library};
use skolem_tests::oracle::on_deep_stack;
use std::collections::BTreeSet;

#[test]
fn generated_programs_agree() {
    if !compiler::available("generated_programs_agree") {
        return;
    }
    let programs: Vec<_> = (0..300).map(generator::generate).collect();
    let mut tally = Tally { to_shrink: 1, ..Tally::default() };
    on_deep_stack(|| programs.chunks(50).for_each(|batch| tally.run("", batch)));
    assert!(tally.findings.is_empty() && tally.agreed >= 240, "{tally}");
}

/// Programs on which the translation was once wrong.
#[test]
fn shrunk_findings_agree() {
    if !compiler::available("shrunk_findings_agree") {
        return;
    }
    let statements = [
        r#"(p "a"; ()) |> (p "b"; fun () -> ())"#,
        r#"(fun ?(o = p "default") (x : int) y -> ()) 1"#,
        r#"(fun ?(o = p "default") (_ : int) y -> ()) 1"#,
        r#"(fun ?(o = p "default") (_ as x) y -> ()) 1"#,
        r#"(fun ?o:(() = p "default") x y -> ()) ?o:None"#,
        r#"(fun ?o:(([] | [ _ ]) = p "default"; [ 1; 2 ]) x y -> ()) ?o:None"#,
        r#"(fun ?(a = p "a") ?o:(Some x = p "b"; Some 1) y -> ()) ?a:None ?o:None"#,
        r#"(fun ?o:(1 = p "default"; 2) x y -> ()) ?o:None"#,
    ];
    let program = |it| Program::new(it, &format!("let p = print_string\nlet _ = {it}\n"));
    let mut tally = Tally::default();
    on_deep_stack(|| tally.run("", &statements.map(program)));
    assert_eq!(tally.agreed, statements.len(), "{tally}");
}

#[test]
fn no_visible_change_is_accepted() {
    if !compiler::available("no_visible_change_is_accepted") {
        return;
    }
    let skolem = env!("CARGO_BIN_EXE_tested-skolem").as_ref();
    let changes = changes::visible(0..30);
    let refuted = |change: &&changes::Change| {
        change.is_refuted(skolem).unwrap_or_else(|finding| panic!("{finding}"))
    };
    assert!(changes.iter().filter(refuted).count() >= 8);
}

#[test]
fn every_function_of_the_prelude_agrees_with_the_real_one() {
    if !compiler::available("every_function_of_the_prelude_agrees_with_the_real_one") {
        return;
    }
    let programs = library::programs(0, 12).unwrap();
    let mut tally = Tally::default();
    on_deep_stack(|| tally.run(library::LATER_ADDITIONS, &programs));
    assert_eq!(tally.agreed, programs.len(), "{tally}");
}

/// After `open List`, a name that the prelude lacked would be taken for one of the user's.
#[test]
fn the_prelude_names_every_value_of_its_modules() {
    if !compiler::available("the_prelude_names_every_value_of_its_modules") {
        return;
    }
    let modules = library::modules().unwrap();
    let names = |text: &str| -> BTreeSet<_> {
        library::entries(&text.replace(" :\n", " : "), "")
            .into_iter()
            .map(|entry| entry.name)
            .collect()
    };
    for (module, text) in &modules {
        let included =
            modules.iter().filter(|other| text.contains(&format!("\ninclude {}\n", other.0)));
        let ours = names(&included.fold(text.clone(), |text, other| text + &other.1));
        let real = names(&compiler::interface(&format!("include {module}")).unwrap());
        assert_eq!(real.difference(&ours).collect::<Vec<_>>(), [""; 0], "missing from {module}");
    }
}
