//! Runs a script with both sides, and says whether they part.

use super::interface::Interface;
use super::player::{Ending, Mark, Player};
use super::script::{Form, Node, Script};
use crate::refutation::machine::Code;
use skolem_spec::Side;

/// A side is suspected of looping once it has made so many times the calls of the other.
const SUSPICION: u64 = 8;
/// The work of a run beyond its calls and terms.
const OVERHEAD: u64 = 40;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// They did the same, or the runs say nothing.
    Alike,
    Apart,
    /// This side seems to loop, and the other ends.
    Doubt(Side),
}

pub struct Referee<'a> {
    pub interface: &'a Interface,
    pub players: [Player<'a>; 2],
    /// All the work so far, in units of about one call.
    pub work: u64,
}

impl<'a> Referee<'a> {
    pub fn new(interface: &'a Interface, codes: [&'a Code; 2]) -> Self {
        Self { interface, players: codes.map(|code| Player::new(interface, code)), work: 0 }
    }

    /// Steps that cannot do what they say are passed over.
    pub fn play(&mut self, script: &Script, fuel: u64) -> Verdict {
        let mut used = [0; 2];
        for (player, used) in self.players.iter_mut().zip(&mut used) {
            player.play(script, fuel);
            *used = fuel - player.machine.fuel;
            self.work +=
                OVERHEAD + *used + 4 * player.terms + player.machine.hits.len() as u64 / 64;
        }
        let [left, right] = &self.players;
        let suspect =
            |side: Side| match used[side.other() as usize] * SUSPICION < used[side as usize] {
                true => Verdict::Doubt(side),
                false => Verdict::Alike,
            };
        match (left.ending, right.ending) {
            (Ending::Void, _) | (_, Ending::Void) => Verdict::Alike,
            (a, b) if !a.ends() && !b.ends() => Verdict::Alike,
            (Ending::Unfinished { .. }, _) => suspect(Side::Left),
            (_, Ending::Unfinished { .. }) => suspect(Side::Right),
            (a, b) if a == b && left.output == right.output => Verdict::Alike,
            _ => Verdict::Apart,
        }
    }

    /// Removes what was passed over or never reached in the latest runs, and tells whether there
    /// was any.
    pub fn prune(&self, script: &mut Script) -> bool {
        let marked = |var, mark| self.players.iter().any(|player| player.is_marked(var, mark));
        let mut pruned = false;
        script.walk(&mut |node, _| {
            match node {
                Node::Steps(steps) => steps.retain(|step| {
                    let stays = marked(step.id, Mark::Started) && !marked(step.id, Mark::Failed);
                    pruned |= !stays;
                    stays
                }),
                Node::Term(term) => {
                    if let Form::Callback(callback) = &mut term.form {
                        let calls = self.players.iter().map(|player| player.calls(callback.id));
                        let calls = calls.max().unwrap_or(0);
                        pruned |= calls < callback.turns.len();
                        callback.turns.truncate(calls);
                    }
                }
            }
            false
        });
        pruned
    }

    /// Prunes a script until every step does what it says, and gives the verdict then.
    pub fn settle(&mut self, script: &mut Script, fuel: u64) -> Verdict {
        loop {
            let verdict = self.play(script, fuel);
            if verdict == Verdict::Alike || !self.prune(script) {
                return verdict;
            }
        }
    }
}
