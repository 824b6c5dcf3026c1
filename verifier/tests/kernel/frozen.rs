//! Certificates that every later release must accept, with the same digests.

use crate::{cases, notation};
use serde_json::Value;
use skolem_spec::*;
use std::collections::BTreeSet;
use std::io::Write;
use std::path::{Path, PathBuf};

pub fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/frozen")
}

/// The name and the bytes of each frozen certificate.
pub fn fixtures() -> impl Iterator<Item = (String, Vec<u8>)> {
    let paths = std::fs::read_dir(folder()).unwrap().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension() == Some("cert".as_ref())).map(|path| {
        (path.file_name().unwrap().to_str().unwrap().into(), std::fs::read(path).unwrap())
    })
}

/// A certificate's lines in `digests.txt`.
fn digests(file: &str, bytes: &[u8]) -> Vec<String> {
    let statements = skolem_verify::verify(bytes).unwrap_or_else(|error| panic!("{file}: {error}"));
    statements.iter().map(|found| format!("{} {file} {}", found.digest(), found.claim())).collect()
}

#[test]
fn each_is_accepted_with_its_digests() {
    let found: BTreeSet<_> = fixtures().flat_map(|(file, bytes)| digests(&file, &bytes)).collect();
    let pinned = std::fs::read_to_string(folder().join("digests.txt")).unwrap();
    let pinned = pinned.lines().map(String::from).collect();
    assert_eq!(Vec::from_iter(found.symmetric_difference(&pinned)), [""; 0]);
}

/// The variants of enums that some certificates use, each as `Enum::Variant`.
#[derive(Default)]
struct Used(BTreeSet<String>);

impl Used {
    fn note<T: std::fmt::Debug>(&mut self, item: &T) {
        let (path, text) = (std::any::type_name::<T>(), format!("{item:?}"));
        let (name, variant) = (path.rsplit("::").next(), text.split('(').next());
        self.0.insert(format!("{}::{}", name.unwrap(), variant.unwrap()));
    }

    fn program(&mut self, program: &Program) {
        for binding in program.blocks.iter().flat_map(|block| &block.bindings) {
            self.note(&binding.op);
            if let Op::Prim(prim) = &binding.op {
                self.note(prim);
            }
        }
    }

    fn simulation(&mut self, proof: &Simulation) {
        self.note(&proof.instantiation);
        proof.squares.iter().for_each(|square| self.note(square));
        for step in &proof.steps {
            self.note(step);
            match step {
                Step::Lemma(lemma) => self.note(&lemma.kind),
                Step::Prove(steps) => steps.iter().for_each(|step| self.fact_step(step)),
                _ => {}
            }
        }
    }

    fn fact_step(&mut self, step: &FactStep) {
        self.note(step);
        if let FactStep::Combine(premises) = step {
            premises.iter().for_each(|premise| self.note(premise));
        }
    }

    fn claim(&mut self, claim: &Claim) {
        self.note(&claim.judgement);
        self.program(&claim.left.program);
        claim.left.model.iter().for_each(|model| self.program(&model.program));
        let Judgement::Equivalent(_, equations) = &claim.judgement else { return };
        for equation in equations {
            self.note(equation);
            match equation {
                Equation::Congruence(_, steps) => steps.iter().for_each(|s| self.note(&s.rule)),
                Equation::Semantic(proof) => self.simulation(proof),
                _ => {}
            }
        }
    }
}

/// Every variant of these enums. Serde lists them when it meets one that it does not know.
macro_rules! variants {
    ($($name:ident)*) => {
        [$((stringify!($name), serde_json::from_value::<$name>(Value::from("?")).unwrap_err())),*]
            .iter()
            .flat_map(|(name, error)| {
                let error = error.to_string();
                let quoted = error.split('`').skip(3).step_by(2);
                quoted.map(|variant| format!("{name}::{variant}")).collect::<Vec<_>>()
            })
            .collect::<BTreeSet<_>>()
    };
}

#[test]
fn together_they_use_every_rule() {
    let mut used = Used::default();
    for (_, bytes) in fixtures() {
        Certificate::decode(&bytes).unwrap().claims.iter().for_each(|claim| used.claim(claim));
    }
    let all = variants!(
        Op Prim Judgement Equation Rule Instantiation Step FactStep Premise Square LemmaKind
    );
    assert_eq!(Vec::from_iter(all.symmetric_difference(&used.0)), [""; 0]);
}

#[test]
#[ignore = "adds a certificate for each accepted case that has none"]
fn freeze_new_cases() {
    let list =
        std::fs::File::options().create(true).append(true).open(folder().join("digests.txt"));
    let mut list = list.unwrap();
    for file in cases::FILES {
        for case in cases::read(file).iter().filter(|case| case.verdict == "accepted") {
            let words = case.title.split(|c: char| !c.is_ascii_alphanumeric());
            let words: Vec<_> = words.filter(|word| !word.is_empty()).take(8).collect();
            let name = format!("{file}-{}.cert", words.join("_").to_lowercase());
            if !folder().join(&name).exists() {
                let bytes = notation::certificate(&case.text).encode();
                digests(&name, &bytes).iter().for_each(|line| writeln!(list, "{line}").unwrap());
                std::fs::write(folder().join(name), bytes).unwrap();
            }
        }
    }
}
