//! What searches have proved, refuted and failed at.

use super::discover::Law;
use super::functions::Signature;
use super::ground::Ground;
use super::induction::Schema;
use super::invent::Invention;
use super::library::{Library, Statement};
use super::proof::LemmaId;
use super::questions::Question;
use foldhash::HashMap;
use std::sync::Arc;

#[derive(Clone, Copy, Debug)]
pub(super) enum Status {
    /// Its proof is under way.
    Open,
    Proved(LemmaId),
    False,
    /// In this round, with lemmas nested this deep.
    Failed(usize, u32),
}

/// What searches have learned, which serves later ones.
#[derive(Clone, Debug, Default)]
pub(super) struct Knowledge {
    pub signature: Signature,
    pub library: Library,
    pub ground: Ground,
    pub statuses: HashMap<Statement, Status>,
    pub answers: HashMap<Question, Answer>,
    pub inventions: Vec<Invention>,
    /// The lemmas that the user has suggested.
    pub suggested: Arc<Vec<Schema>>,
}

impl Knowledge {
    /// Forgets which laws were not found, since there is more to state them with.
    pub fn ask_again(&mut self) {
        self.answers.retain(|_, answer| !matches!(answer, Answer::Missing(_)));
    }
}

#[derive(Clone, Debug)]
pub(super) enum Answer {
    /// None was found among so many terms.
    Missing(usize),
    Conjectured(Law),
    Installed,
}
