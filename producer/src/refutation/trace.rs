//! The story of a play, up to the point where the sides part.

use super::compare::{Difference, Observation};
use super::game::Game;
use super::outline::{Outline, show};
use super::replay::Transcript;
use super::script::{Datum, Move, Reply};
use skolem_spec::Side;

/// The turns shown at each end of a long play, and the characters shown of a line.
const TURNS: usize = 5;
const WIDTH: usize = 100;

pub(super) fn trace(game: &Game, transcript: &Transcript) -> Option<Vec<String>> {
    let mut teller = Teller { game, outline: Outline::new(game, transcript)? };
    let (parting, mut lines) = (transcript.parting, Vec::new());
    for (turn, (next, reply)) in transcript.turns().enumerate().take(parting + 1) {
        if parting > 2 * TURNS && (TURNS..=parting - TURNS).contains(&turn) {
            let skipped = parting + 1 - 2 * TURNS;
            lines.extend((turn == TURNS).then(|| format!("... {skipped} more turns ...")));
            continue;
        }
        lines.push(format!("client {}", teller.tell_move(next)));
        if turn < parting {
            lines.push(format!("both   {}", teller.tell_reply(reply, "")));
            continue;
        }
        for (side, title) in Side::BOTH.into_iter().zip(["left ", "right"]) {
            let reply = if side == transcript.survivor() { reply } else { &transcript.other };
            lines.push(format!("{title}  {}", teller.tell_reply(reply, "s")));
        }
        if let Difference::Value(Observation { cell: Some(cell), .. }) = transcript.difference {
            lines.push(format!(
                "they leave different values in {}",
                teller.outline.name(game, cell)
            ));
        }
    }
    for line in &mut lines {
        if let Some((end, _)) = line.char_indices().nth(WIDTH) {
            line.replace_range(end.., " ...");
        }
    }
    Some(lines)
}

struct Teller<'t, 'a> {
    game: &'t Game<'a>,
    outline: Outline<'t>,
}

impl Teller<'_, '_> {
    fn tell(&mut self, datum: &Datum) -> String {
        let Self { game, outline } = self;
        show(game, datum, &mut |leaf, parts| match *leaf {
            Datum::Known(label) => outline.name(game, label),
            Datum::New(label, ty) if !game.is_address(ty) => outline.name(game, label),
            Datum::New(label, _) => format!("(fresh {})", outline.name(game, label)),
            Datum::NewCell(label, ..) => {
                format!("({} = ref {})", outline.name(game, label), parts[0])
            }
            Datum::Callback(label, ty) => outline.callback(label, ty),
            _ => "<fun>".into(),
        })
    }

    fn tell_move(&mut self, next: &Move) -> String {
        let mut text = String::new();
        for (cell, content) in &next.writes {
            text += &format!(
                "sets {} to {}, ",
                self.outline.name(self.game, *cell),
                self.tell(content)
            );
        }
        let datum = self.tell(&next.datum);
        match next.callee {
            Some(callee) => format!("{text}calls {} {datum}", self.outline.name(self.game, callee)),
            None => format!("{text}returns {datum}"),
        }
    }

    /// `ending` makes the verb agree with its subject.
    fn tell_reply(&mut self, reply: &Reply, ending: &str) -> String {
        match reply {
            Reply::Returns(datum) => format!("return{ending} {}", self.tell(datum)),
            Reply::Calls(label, ty, datum) => {
                format!("call{ending} {} {}", self.outline.callback(*label, *ty), self.tell(datum))
            }
            Reply::Silent => "diverges".into(),
        }
    }
}
