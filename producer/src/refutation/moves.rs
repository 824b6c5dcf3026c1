//! The moves open to the client. A strategy supplies the choices.

use super::game::{Game, Known, Position};
use super::script::{Datum, Label, Move, Player};
use dashu_int::IBig;
use skolem_spec::{Action, Type, TypeId};
use skolem_verify::kernel::meter::spend;
use skolem_verify::kernel::types::Part;
use skolem_verify::kernel::values::Values;

/// After so many choices in one move, the rest of it is as plain as can be.
const CHOICES: u32 = 300;
/// Deeper than this, a type is taken to have no value.
const DEPTH: u32 = 2 * CHOICES;

pub(super) trait Chooser {
    /// One of so many options, of which the first is the plainest.
    fn pick(&mut self, options: usize) -> usize;
    fn int(&mut self, values: &mut Values) -> Option<Datum>;
    fn bool(&mut self, values: &mut Values) -> Option<Datum>;
    /// Whether to write the next shared cell.
    fn writes(&mut self) -> bool;
}

/// Zero, false, empty and new.
pub(super) struct Plainest;

impl Chooser for Plainest {
    fn pick(&mut self, _: usize) -> usize {
        0
    }

    fn int(&mut self, _: &mut Values) -> Option<Datum> {
        Some(Datum::Int(IBig::ZERO))
    }

    fn bool(&mut self, _: &mut Values) -> Option<Datum> {
        Some(Datum::Bool(false))
    }

    fn writes(&mut self) -> bool {
        false
    }
}

/// Makes up the data of one move.
struct Supplier<'s, 'a> {
    game: &'s mut Game<'a>,
    chooser: &'s mut dyn Chooser,
    known: &'s [Known],
    /// The names and cells that this move has made, which it may use again.
    made: Vec<(Label, TypeId)>,
    next: Label,
    choices: u32,
}

impl<'a> Game<'a> {
    /// The functions that the client may call, the oldest first.
    pub(super) fn callable<'p>(&self, position: &'p Position) -> Vec<&'p Known> {
        position.known.iter().filter(|known| self.arrow(known.ty).is_some()).collect()
    }

    /// A call of this function, or a return.
    pub(super) fn invent(
        &mut self,
        position: &Position,
        turn: u32,
        callee: Option<Label>,
        chooser: &mut dyn Chooser,
    ) -> Option<Move> {
        spend(8 + position.known.len() / 4).ok()?;
        let ty = self.expected(position, callee)?;
        let mut supplier = self.supplier(&position.known, turn, chooser);
        let mut writes = Vec::new();
        for known in &position.known {
            if let &Type::Ref(_, content) = supplier.game.ty(known.ty)?
                && supplier.chooser.writes()
            {
                writes.push((known.label, supplier.supply(content, 0)?));
            }
        }
        Some(Move { turn, writes, callee, datum: supplier.supply(ty, 0)?, ty })
    }

    /// The plainest value of a type. Nothing else may refer to what it makes.
    pub(super) fn plainest(&mut self, ty: TypeId) -> Option<Datum> {
        self.supplier(&[], u32::MAX, &mut Plainest).supply(ty, 0)
    }

    fn supplier<'s>(
        &'s mut self,
        known: &'s [Known],
        turn: u32,
        chooser: &'s mut dyn Chooser,
    ) -> Supplier<'s, 'a> {
        let next = Label { turn, maker: Player::Client, ordinal: 0 };
        Supplier { game: self, chooser, known, made: Vec::new(), next, choices: 0 }
    }
}

impl Supplier<'_, '_> {
    fn pick(&mut self, options: usize) -> usize {
        self.choices += u32::from(options > 1);
        if options > 1 && self.choices <= CHOICES { self.chooser.pick(options) } else { 0 }
    }

    fn label(&mut self) -> Label {
        self.next.ordinal += 1;
        self.next
    }

    /// What the client holds of this type, the latest first.
    fn held(&self, ty: TypeId) -> Vec<Label> {
        let all = self.known.iter().map(|known| (known.label, known.ty));
        let all = all.chain(self.made.iter().copied()).filter(|held| held.0 != Label::HOLE);
        let fits = |found| self.game.session.types.is_subtype(found, ty).unwrap_or(false);
        all.filter(|held| fits(held.1)).map(|held| held.0).rev().collect()
    }

    fn supply(&mut self, ty: TypeId, depth: u32) -> Option<Datum> {
        spend(4).ok().filter(|()| depth < DEPTH)?;
        match self.game.ty(ty)?.clone() {
            Type::Int => self.chooser.int(&mut self.game.session.values),
            Type::Bool => self.chooser.bool(&mut self.game.session.values),
            kind @ (Type::Name | Type::Ref(..)) => {
                let held = self.held(ty);
                if let Some(index) = self.pick(held.len() + 1).checked_sub(1) {
                    return Some(Datum::Known(held[index]));
                }
                let label = self.label();
                self.made.push((label, ty));
                Some(match kind {
                    Type::Ref(_, content) => {
                        Datum::NewCell(label, ty, self.supply(content, depth + 1)?.into())
                    }
                    _ => Datum::New(label, ty),
                })
            }
            Type::Opaque(_) => {
                let held = self.held(ty);
                held.get(self.pick(held.len())).copied().map(Datum::Known)
            }
            // A new callback can do whatever an old one, or a function of the program's, could.
            Type::Arrow(_, effect, _) if effect.contains(&Action::Any) => {
                Some(Datum::Callback(self.label(), ty))
            }
            Type::Arrow(..) => {
                let (templates, held) = (self.game.stock.of_type(ty), self.held(ty));
                let choice = self.pick(templates.len() + held.len());
                let Some(&index) = templates.get(choice) else {
                    return held.get(choice - templates.len()).copied().map(Datum::Known);
                };
                let constants = 0..self.game.stock.templates[index].constants;
                let constants = constants.map(|_| self.chooser.int(&mut self.game.session.values));
                Some(Datum::Template(index, constants.collect::<Option<_>>()?))
            }
            _ => {
                let types = &mut *self.game.session.types;
                let mut cases: Vec<_> = (0..).zip(types.constructors(ty).ok()?).collect();
                // The first case must lead to a finite value.
                cases.sort_by_cached_key(|(_, fields)| {
                    let declared = |field: &&TypeId| {
                        let parts = types.parts(**field).unwrap_or_default();
                        parts.iter().any(|part| matches!(part, Part::Variant(_)))
                    };
                    (fields.contains(&ty), fields.iter().filter(declared).count())
                });
                let (tag, fields) = cases.get(self.pick(cases.len()))?;
                let parts = fields.iter().map(|&field| self.supply(field, depth + 1));
                Some(Datum::Data(ty, *tag, parts.collect::<Option<_>>()?))
            }
        }
    }
}
