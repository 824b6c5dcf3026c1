//! Whether the client can tell the two sides' replies apart, and how.

use super::game::{Game, Known, Position, Status};
use super::script::{Label, Player};
use skolem_spec::{Side, Type, TypeId, limits};
use skolem_verify::kernel::meter::spend;
use skolem_verify::kernel::values::Value;

pub(super) enum Comparison {
    /// The replies are the same exactly if this formula holds.
    Same(Value),
    Apart(Difference),
}

#[derive(Clone, Debug)]
pub(super) enum Difference {
    /// Only one side replies. It is doubtful whether the other diverges if it is still running.
    Silence {
        silent: Side,
        doubtful: bool,
    },
    /// One side returns and the other calls back, or they call different callbacks.
    Control,
    Value(Observation),
}

impl Difference {
    /// The sides that may still come to an end.
    pub fn survivors(&self) -> Vec<Side> {
        match self {
            Self::Silence { silent, .. } => vec![silent.other()],
            _ => Side::BOTH.into(),
        }
    }

    pub fn is_doubtful(&self) -> bool {
        matches!(self, Self::Silence { doubtful: true, .. })
    }
}

/// A question with different answers on the two sides.
#[derive(Clone, Debug)]
pub(super) struct Observation {
    /// The cell whose content is looked at, if it is not the reply's value.
    pub cell: Option<Label>,
    /// The way from there to the part that differs: each constructor, and the field taken.
    pub path: Vec<(Shape, usize)>,
    pub test: Test,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Shape {
    pub ty: TypeId,
    pub tag: u32,
    pub arity: usize,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Test {
    Int,
    Bool,
    Has(Shape),
    Is(Label),
}

/// A walk over two values in step.
struct Walk<'w, 'a> {
    game: &'w mut Game<'a>,
    /// The names and cells that the client holds, with those met on the way.
    known: Vec<Known>,
    next: Label,
    path: Vec<(Shape, usize)>,
    equations: Vec<Value>,
}

impl Game<'_> {
    /// `None` if neither side replies.
    pub(super) fn compare(&mut self, position: &Position) -> Option<Comparison> {
        let silent = |status| matches!(status, Status::Running | Status::Diverged);
        let statuses = Side::BOTH.map(|side| self.status(position, side));
        let (ty, values) = match (position.survivor, statuses) {
            (Some(side), _) if silent(statuses[side as usize]) => return None,
            (Some(_), _) => return Some(Comparison::Same(Value::TRUE)),
            (_, [a, b]) if silent(a) && silent(b) => return None,
            (_, [a, b]) if silent(a) || silent(b) => {
                let silent = if silent(a) { Side::Left } else { Side::Right };
                let doubtful = statuses.contains(&Status::Running);
                return Some(Comparison::Apart(Difference::Silence { silent, doubtful }));
            }
            (_, [Status::Returned(a), Status::Returned(b)]) => (position.result, [a, b]),
            (_, [Status::Calling(f, ty, a), Status::Calling(g, _, b)]) if f == g => {
                (self.arrow(ty)?.0, [a, b])
            }
            _ => return Some(Comparison::Apart(Difference::Control)),
        };
        spend(position.known.len() / 4).ok()?;
        let known = position.known.iter().filter(|known| self.is_address(known.ty));
        let known = known.copied().collect();
        let next = Label { turn: position.turn, maker: Player::Program, ordinal: 0 };
        let mut walk = Walk { game: self, known, next, path: Vec::new(), equations: Vec::new() };
        let mut found = walk.differ(ty, values)?.map(|test| (None, test));
        for Known { label, ty, values, .. } in walk.known.clone() {
            if let (None, &Type::Ref(_, content)) = (found, walk.game.ty(ty)?) {
                let [a, b] = [0, 1].map(|side| position.goal.heaps[side].get(&values[side]));
                found = walk.differ(content, [a?.content, b?.content])?.map(|t| (Some(label), t));
            }
        }
        Some(match found {
            Some((cell, test)) => {
                Comparison::Apart(Difference::Value(Observation { cell, path: walk.path, test }))
            }
            None => Comparison::Same(walk.game.session.values.and(walk.equations).ok()?),
        })
    }
}

impl Walk<'_, '_> {
    /// The test that shows a certain difference, with `path` left pointing at it.
    fn differ(&mut self, ty: TypeId, values: [Value; 2]) -> Option<Option<Test>> {
        spend(2).ok().filter(|()| self.path.len() < limits::DEPTH as usize)?;
        let label = self.next;
        match self.game.ty(ty)? {
            scalar @ (Type::Int | Type::Bool) => {
                let test = if *scalar == Type::Int { Test::Int } else { Test::Bool };
                let equal = self.game.session.values.equal(values[0], values[1]).ok()?;
                self.equations.push(equal);
                return Some((equal == Value::FALSE).then_some(test));
            }
            Type::Arrow(..) | Type::Opaque(_) => self.next.ordinal += 1,
            Type::Name | Type::Ref(..) => {
                self.next.ordinal += 1;
                spend(self.known.len() / 8).ok()?;
                let meets = |known: &&Known| (0..2).any(|side| known.values[side] == values[side]);
                match self.known.iter().find(meets) {
                    Some(known) => {
                        return Some((known.values != values).then_some(Test::Is(known.label)));
                    }
                    None => self.known.push(Known { label, ty, values, called: false }),
                }
            }
            _ => {
                let (tag, left) = self.game.data(values[0])?;
                let (other, right) = self.game.data(values[1])?;
                let shape = Shape { ty, tag, arity: left.len() };
                if tag != other {
                    return Some(Some(Test::Has(shape)));
                }
                for (index, field) in self.game.fields(ty, tag)?.into_iter().enumerate() {
                    self.path.push((shape, index));
                    if let Some(test) = self.differ(field, [left[index], right[index]])? {
                        return Some(Some(test));
                    }
                    self.path.pop();
                }
            }
        }
        Some(None)
    }
}
