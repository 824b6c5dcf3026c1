//! For long programs that call functions of limited effects, in which one wrong call is soon lost.
//!
//! A function that may write but not read cannot keep a record of its calls. It can leave a mark
//! when it gets one chosen input. So both sides are first run with marks that never fire, to find
//! an input that only one of them gives.

use super::game::Game;
use super::machine::{Code, Machine, Stop, Word};
use super::moves::Plainest;
use super::script::{Datum, Label, Move, Script};
use skolem_spec::Side;
use std::collections::BTreeSet;

/// The calls that a side may make.
const FUEL: u64 = 4_000_000;
/// The chosen inputs that never come count down from here.
const UNLIKELY: i64 = -(1 << 40);

pub(super) fn spy(game: &mut Game) -> Option<Script> {
    let start = game.start.clone();
    let mut call = game.invent(&start, 1, Some(Label::HOLE), &mut Plainest)?;
    let mut spies = 0;
    each_template(&mut call, &mut |index, constants| {
        let Some((spy, mark)) = game.stock.spy_for(*index) else { return };
        *index = spy;
        *constants =
            (1..=game.stock.templates[spy].constants).map(|n| Datum::Int(n.into())).collect();
        mark.into_iter().for_each(|mark| constants[mark] = Datum::Int((UNLIKELY - spies).into()));
        spies += 1;
    });
    (spies > 0).then_some(())?;
    let [left, right] = [Side::Left, Side::Right].map(|side| inputs(game, side, &call.datum));
    if let Some(&[input, chosen]) = left?.symmetric_difference(&right?).next() {
        each_template(&mut call, &mut |_, constants| {
            let marks = constants.iter_mut().filter(|it| **it == Datum::Int(chosen.into()));
            marks.for_each(|mark| *mark = Datum::Int(input.into()));
        });
    }
    Some(Script { moves: vec![call], survivor: Side::Left, doubtful: false })
}

fn each_template(call: &mut Move, visit: &mut dyn FnMut(&mut usize, &mut Vec<Datum>)) {
    let mut open = vec![&mut call.datum];
    while let Some(datum) = open.pop() {
        match datum {
            Datum::Template(index, constants) => visit(index, constants),
            _ => open.extend(datum.parts_mut()),
        }
    }
}

/// Each input that a side gives to a spy, with that spy's chosen one.
fn inputs(game: &Game, side: Side, argument: &Datum) -> Option<BTreeSet<[i64; 2]>> {
    if game.deadline.has_passed() {
        return None;
    }
    let code = Code::new(&game.harnesses[side as usize])?;
    let mut machine = Machine::new(&code);
    machine.fuel = FUEL;
    let Stop::Returned(kit) = machine.start(&[]).ok()? else { return None };
    let kit = machine.store.fields(kit).to_vec();
    let argument = word(&mut machine, kit.get(1 + game.stock.things.len()..)?, argument)?;
    (machine.compared, machine.room) = (Vec::new(), FUEL as usize);
    machine.call(kit[0], argument).ok()?;
    Some(machine.compared.into_iter().filter(|pair| pair[1] <= UNLIKELY).collect())
}

fn word(machine: &mut Machine, makers: &[Word], datum: &Datum) -> Option<Word> {
    let parts = datum.parts().iter().map(|part| word(machine, makers, part));
    let parts: Vec<_> = parts.collect::<Option<_>>()?;
    match datum {
        Datum::Int(n) => machine.store.int(n.clone()),
        Datum::Bool(truth) => Some(Word::small((*truth).into())),
        Datum::Data(_, tag, _) => machine.store.data(*tag, &parts),
        Datum::New(..) => machine.store.allocate(Word::UNIT),
        Datum::NewCell(..) => machine.store.allocate(parts[0]),
        Datum::Template(index, _) => {
            let constants = machine.store.tuple(&parts)?;
            match machine.call(makers[*index], constants).ok()? {
                Stop::Returned(function) => Some(function),
                Stop::Foreign(..) => None,
            }
        }
        _ => None,
    }
}
