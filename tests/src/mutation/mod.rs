//! Good certificates with one thing changed. Each mutant is encoded canonically, so it is the
//! kernel that must reject it. If it does not, what the mutant states must hold.

mod programs;
mod tree;

use crate::differential::{PRELUDE, Triple, examine};
use crate::random::Random;
use skolem::{Options, Source};
use skolem_spec::Certificate;
use skolem_verify::{Statement, verify};
use std::collections::BTreeMap;
use std::fmt;
use std::time::Duration;
use tree::Tree;

/// What was changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Target {
    Field,
    Program,
}

/// What became of a mutant, if nothing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fate {
    Rejected,
    /// Accepted, and each claim has a digest that it had.
    SameStatements,
    /// Accepted with a new statement, which the oracle bears out.
    NewStatement,
    /// Accepted with a new inequivalence, whose sides no client tells apart.
    Unconfirmed,
}

/// The results of a run.
#[derive(Default)]
pub struct Tally {
    pub fates: BTreeMap<(Target, Fate), u64>,
    /// The fields in which a change was accepted with the same statements, and how often.
    pub slack: BTreeMap<String, u64>,
    /// The inequivalences that are [`Fate::Unconfirmed`].
    pub unconfirmed: Vec<String>,
    /// Each false statement that was accepted.
    pub findings: Vec<String>,
}

/// Makes mutants of one certificate.
pub struct Mutator {
    original: Certificate,
    tree: Tree,
}

impl Mutator {
    pub fn new(original: Certificate) -> Self {
        Self { tree: Tree::new(&original), original }
    }

    /// A different certificate, if this attempt makes one.
    pub fn mutant(&self, target: Target, random: &mut Random) -> Option<Certificate> {
        let mutant = match target {
            Target::Field => self.tree.mutant(random),
            Target::Program => programs::mutant(&self.original, random),
        };
        mutant.filter(|mutant| *mutant != self.original)
    }
}

/// A certificate of a generated rewriting and of its near miss, as far as they are decided. So one
/// mutant of it has the near miss under the proof of the rewriting.
pub fn generated(seed: u64, timeout: Duration) -> Option<Vec<u8>> {
    let Triple { original, rewritten, mistaken } = Triple::of(seed);
    let claims = [("rewritten", rewritten), ("mistaken", mistaken)].map(|(name, side)| {
        format!("claim {name} {} = {} === {}\n", side.signature, original.term, side.term)
    });
    let mut options = Options::default();
    options.timeout = timeout;
    let source = Source::new("case.sk", &(PRELUDE.to_owned() + &claims.concat()));
    skolem::prove(&source, &options).ok()?.certificate
}

impl Tally {
    /// Tries this many mutants of a certificate, which must be good. It needs a deep stack.
    pub fn run(&mut self, bytes: &[u8], seed: u64, mutants: usize) {
        let good = verify(bytes).expect("the original is accepted");
        let mutator = Mutator::new(Certificate::decode(bytes).expect("the original decodes"));
        let mut random = Random::new(seed);
        let attempts = [Target::Field, Target::Field, Target::Program].into_iter().cycle();
        let made = attempts.take(100 * mutants).filter_map(|target| {
            mutator.mutant(target, &mut random).map(|mutant| (target, mutant))
        });
        for (target, mutant) in made.take(mutants) {
            let fate = self.judge(&mutant, &good);
            if fate == Fate::SameStatements {
                *self.slack.entry(changed_field(&mutator.original, &mutant)).or_default() += 1;
            }
            *self.fates.entry((target, fate)).or_default() += 1;
        }
    }

    fn judge(&mut self, mutant: &Certificate, good: &[Statement]) -> Fate {
        let Ok(statements) = verify(&mutant.encode()) else { return Fate::Rejected };
        let is_new = |new: &&Statement| match good.iter().find(|old| old.claim() == new.claim()) {
            Some(old) => old.digest() != new.digest(),
            None => good.iter().all(|old| old.digest() != new.digest()),
        };
        let fates = statements.iter().filter(is_new).map(|statement| {
            match examine(statement, mutant) {
                Ok((_, true)) => return Fate::NewStatement,
                Ok((_, false)) => self.unconfirmed.push(statement.to_string()),
                Err(fault) => self.findings.push(format!("(* {fault} *)\n{statement}")),
            }
            Fate::Unconfirmed
        });
        fates.max().unwrap_or(Fate::SameStatements)
    }

    /// How many mutants had this fate.
    pub fn count(&self, fate: Fate) -> u64 {
        self.fates.iter().filter(|((_, own), _)| *own == fate).map(|(_, count)| count).sum()
    }
}

/// The innermost named field around the first difference, and the enum case within it, if any.
fn changed_field(original: &Certificate, mutant: &Certificate) -> String {
    let [old, new] = [original, mutant].map(|certificate| format!("{certificate:?}"));
    let common = old.bytes().zip(new.bytes()).take_while(|(a, b)| a == b).count();
    // For each bracket still open, the field being printed in it.
    let (mut open, mut word) = (Vec::<(String, String)>::new(), String::new());
    for character in old.bytes().take(common).map(char::from) {
        match character {
            '{' | '(' | '[' => open.push((std::mem::take(&mut word), String::new())),
            '}' | ')' | ']' => drop(open.pop()),
            ':' => open.last_mut().into_iter().for_each(|(_, field)| *field = word.split_off(0)),
            ',' => word.clear(),
            ' ' => {}
            _ => word.push(character),
        }
    }
    let record = open.iter().rposition(|(_, field)| !field.is_empty()).unwrap_or(0);
    let (name, field) = &open[record];
    let case = open[record + 1..].iter().map(|(case, _)| case).find(|case| !case.is_empty());
    format!("{name}.{field} {}", case.filter(|case| !case.ends_with("Id")).map_or("", |case| case))
}

impl fmt::Display for Tally {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        for ((target, fate), count) in &self.fates {
            writeln!(out, "{count:8} {target:?} {fate:?}")?;
        }
        writeln!(out, "accepted with the same statements, by field:")?;
        self.slack.iter().try_for_each(|(field, count)| writeln!(out, "{count:8} {field}"))?;
        self.unconfirmed.iter().try_for_each(|text| writeln!(out, "unconfirmed: {text}"))?;
        writeln!(out, "{:8} findings", self.findings.len())?;
        self.findings.iter().try_for_each(|finding| writeln!(out, "\n{finding}"))
    }
}
