//! Counterexamples that an OCaml program can play.
//!
//! A context of the core can do more than a client in OCaml, so the search is made over what the
//! unit's [`boundary`] allows. A script that tells the sides apart is written twice: as a
//! [`program`] for ocamlc, and as a [`context`] for the kernel.

mod boundary;
mod builder;
mod client;
mod context;
mod layout;
mod printers;
mod program;
mod syntax;
mod tables;

use super::Pair;
use super::confirm;
use super::trials::player::{Ending, Player};
use super::trials::script::{Form, Node, Script};
use super::trials::{Trials, Verdict};
use crate::deadline::Deadline;
use crate::outcome::Client;
use layout::Layout;
use skolem_source::ocaml::boundary::Boundary;
use skolem_spec::Refutation;
use skolem_verify::kernel::types::Types;

/// The scripts that may come to nothing before the search gives up.
const FAILURES: usize = 12;
/// The calls of a run whose output is reported, if it does not end sooner.
const FUEL: u64 = 1_000_000;

/// A client and what it prints, as text for the user.
pub(super) fn describe(client: &Client) -> String {
    let indented = |text: &str| -> String {
        let tame =
            |c: char| if c.is_control() { c.escape_default().collect() } else { c.to_string() };
        let lines = text.lines().map(|line| line.chars().map(tame).collect::<String>());
        lines.map(|line| format!("\n  {line}").trim_end_matches(' ').to_owned()).collect()
    };
    let mut text = format!("This client tells the two apart:{}", indented(&client.program));
    for (output, side) in client.outputs.iter().zip(["Before", "After"]) {
        text += &match output.as_deref() {
            None => format!("\n{side} the change it never ends."),
            Some("") => format!("\n{side} the change it prints nothing."),
            Some(output) => format!("\n{side} the change it prints:{}", indented(output)),
        };
    }
    text
}

pub(super) fn refute(
    types: &mut Types,
    pair: &Pair,
    boundary: &Boundary,
    deadline: &Deadline,
) -> Option<(Refutation, Client)> {
    let mut interface = boundary::interface(types, boundary)?;
    let [left, right] = pair.codes(deadline, |_| ())?;
    let plain = |shape| !interface[interface.after(shape, interface.arity(shape))].traits.handles;
    interface.stateless = !interface.functor
        && interface.held().all(|held| plain(held.1))
        && [&left, &right].iter().all(|code| !Player::new(&interface, code).has_state());
    let (mut trials, mut failures) = (Trials::new(&interface, [&left, &right]), 0);
    while failures < FAILURES && !trials.is_stale(1) && !deadline.has_passed() {
        let Some((script, verdict)) = trials.step(deadline) else { continue };
        match realise(types, pair, boundary, &mut trials, (script, verdict), deadline) {
            None => failures += 1,
            found => return found,
        }
    }
    None
}

fn realise(
    types: &mut Types,
    pair: &Pair,
    boundary: &Boundary,
    trials: &mut Trials,
    (mut script, verdict): (Script, Verdict),
    deadline: &Deadline,
) -> Option<(Refutation, Client)> {
    number_callbacks(&mut script);
    let referee = &mut trials.referee;
    (referee.play(&script, FUEL) == verdict).then_some(())?;
    // Under ocamlc such a recursion ends in an exception, after which the run would go on.
    let overflows = |player: &Player| player.ending == Ending::Unfinished { growing: true };
    if boundary.catches_all && referee.players.iter().any(overflows) {
        return None;
    }
    let layout = Layout::new(referee.interface, &script.steps);
    let program = program::write(referee, boundary, &layout, &script.steps)?;
    let context = context::write(types, &pair.signature, referee, &layout, &script.steps)?;
    let looping = if let Verdict::Doubt(side) = verdict { Some(side) } else { None };
    let refutation = confirm::certify(types, pair, &context, looping, deadline)?;
    let outputs = referee.players.each_ref().map(|player| {
        let mut printed = String::from_utf8_lossy(&player.output).into_owned();
        if player.ending == Ending::Ends
            && script.steps.len() == usize::from(referee.interface.functor)
        {
            printed += &format!("{}\n", program::LOADED);
        }
        player.ending.ends().then_some(printed)
    });
    Some((refutation, Client { program, outputs }))
}

fn number_callbacks(script: &mut Script) {
    let mut numbers = 1..;
    script.walk(&mut |node, _| {
        if let Node::Term(term) = node
            && let Form::Callback(callback) = &mut term.form
        {
            callback.number = numbers.next().unwrap_or(0);
        }
        false
    });
}
