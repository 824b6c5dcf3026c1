use super::*;
use crate::elaborate::{self, Module, Term};
use crate::source::Source;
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
            assert_eq!(
                again.blocks, program.blocks,
                "annotating twice changes the shape"
            );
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
    let Module {
        mut types, claims, ..
    } = load(source);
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
    let folder = roots
        .map(|root| root.join("shared").join(folder))
        .find(|it| it.is_dir());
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
    for source in shared("corpus/equiv")
        .iter()
        .chain(&shared("corpus/inequiv"))
    {
        assert_eq!(failures(source), [""; 0], "{}", source.name);
    }
}

#[test]
fn shared_true_claims_have_derivations_unless_they_need_a_model() {
    for source in shared("claims/true") {
        let models = ["memo.sk", "set_factory.sk", "overlap.sk"];
        let needs_model = models.iter().any(|name| source.name.ends_with(name));
        let found = failures(&source);
        println!("{found:#?}");
        assert_eq!(
            !found.is_empty(),
            needs_model,
            "{}: {found:#?}",
            source.name
        );
    }
}

#[test]
fn shared_false_typings_have_none() {
    for source in shared("claims/false") {
        let found = failures(&source);
        println!("{found:#?}");
        assert_eq!(found.len(), load(&source).claims.len(), "{found:#?}");
    }
}
