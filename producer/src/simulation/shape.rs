//! What several values have in common: a tree of constructors whose leaves vary.

use super::logic::any_value;
use super::partners::holds_functions;
use super::script::Search;
use super::subject::Subject;
use skolem_spec::{BlockId, Side, Symbol, Type, TypeId, VarId};
use skolem_verify::kernel::meter::spend;
use skolem_verify::kernel::simulation::Session;
use skolem_verify::kernel::simulation::code::{Code, Operand};
use skolem_verify::kernel::types::Types;
use skolem_verify::kernel::values::Value;
use std::collections::BTreeSet;

/// How deeply closures that vary may nest, and how many constructors one place may hold.
const CLOSURES: u32 = 3;
const ALTERNATIVES: usize = 6;

/// What a varying leaf holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Number,
    /// A boolean, as 0 or 1.
    Truth,
    /// Which alternative of so many a place holds.
    Tag(usize),
    /// Anything else. It can only be equal or related to another.
    Opaque,
    /// A slot that is never read again.
    Dead,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Leaf {
    pub side: Side,
    pub ty: TypeId,
    pub kind: Kind,
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Form {
    Fixed(Value),
    Leaf(Kind),
    /// An opaque left value that holds functions, followed by its shadow: a leaf for its partner.
    Shadowed,
    /// One of these constructors, with its fields.
    Built(Vec<(Symbol, Vec<Shape>)>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Shape {
    side: Side,
    ty: TypeId,
    form: Form,
}

/// A value of one side, with its type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Typed {
    pub side: Side,
    pub ty: TypeId,
    pub value: Value,
}

/// What shapes are made against.
pub(super) struct Shaper<'a, 'b> {
    pub session: &'a mut Session<'b>,
    pub subject: &'a Subject,
    /// A fixed value may mention only so many unknowns.
    pub unknowns: u32,
}

/// A type as related pairs have it, with `->` for every arrow.
pub(super) fn erased(session: &mut Session, ty: TypeId) -> Search<TypeId> {
    Ok(session.pair(ty, [Value::UNIT; 2])?.ty)
}

/// The variables of the values that a closure captures or a frame holds.
pub(crate) fn field_vars(code: &Code, head: Symbol) -> Vec<VarId> {
    match head {
        Symbol::Closure(body) => {
            let function = &code.functions[&body];
            function.captures.iter().map(|capture| function.slots[capture.1]).collect()
        }
        Symbol::Frame(block, _) => code.functions[&code.blocks[&block].function].slots.clone(),
        _ => Vec::new(),
    }
}

/// The slots that a frame reads once its waiting binding has returned.
fn live_slots(code: &Code, block: BlockId, position: u32) -> BTreeSet<usize> {
    let (mut read, mut written) = (BTreeSet::new(), BTreeSet::new());
    let mut todo = Vec::new();
    let mut waiting = Some((block, position));
    while let Some((block, position)) = waiting {
        todo.push((block, position as usize + 1));
        written.insert(code.blocks[&block].instructions[position as usize].target);
        waiting = code.blocks[&block].parent;
    }
    while let Some((block, from)) = todo.pop() {
        let body = &code.blocks[&block];
        let instructions = &body.instructions[from..];
        for operand in
            instructions.iter().flat_map(|instruction| &instruction.args).chain([&body.result])
        {
            if let Operand::Slot(slot) = operand {
                read.insert(*slot);
            }
        }
        written.extend(
            instructions
                .iter()
                .map(|instruction| instruction.target)
                .chain(body.params.iter().copied().filter(|_| from == 0)),
        );
        for inner in instructions.iter().flat_map(|instruction| &instruction.blocks) {
            match code.functions.get(inner) {
                Some(function) => read.extend(function.captures.iter().map(|capture| capture.0)),
                None => todo.push((*inner, 0)),
            }
        }
    }
    &read - &written
}

/// The constructor of a value, and its fields. A frame's dead slots are `None`.
pub(super) fn fields(
    session: &mut Session,
    subject: &Subject,
    whole: Typed,
) -> Search<Option<(Symbol, Vec<Option<Typed>>)>> {
    let Some((head, values)) = session.values.as_constructor(whole.value) else {
        return Ok(None);
    };
    let (side, values) = (whole.side, values.to_vec());
    spend(1 + values.len())?;
    let code = &session.code[side as usize];
    let live = if let Symbol::Frame(block, position) = head {
        Some(live_slots(code, block, position))
    } else {
        None
    };
    let types = match head {
        Symbol::Data(tag) => session
            .types
            .constructors(whole.ty)
            .ok()
            .and_then(|cases| cases.into_iter().nth(tag as usize))
            .unwrap_or_default(),
        _ => field_vars(code, head).into_iter().map(|var| subject.var_type(side, var)).collect(),
    };
    let is_live = |slot| live.as_ref().is_none_or(|live| live.contains(&slot));
    let fields = types
        .into_iter()
        .zip(values)
        .enumerate()
        .map(|(slot, (ty, value))| is_live(slot).then_some(Typed { side, ty, value }));
    Ok(Some((head, fields.collect())))
}

impl Shaper<'_, '_> {
    /// The shape of one value.
    pub(super) fn of(&mut self, typed: Typed, closures: u32) -> Search<Shape> {
        let Typed { side, ty, value } = typed;
        let frame =
            matches!(self.session.values.as_constructor(value), Some((Symbol::Frame(..), _)));
        let fixed = !frame && self.session.values.scope(value).unknowns <= self.unknowns;
        let form = if fixed { Form::Fixed(value) } else { self.loosened(typed, closures)? };
        Ok(Shape { side, ty, form })
    }

    /// The form of a value whose outermost layer may vary.
    fn loosened(&mut self, typed: Typed, closures: u32) -> Search<Form> {
        let opaque = Form::Leaf(Kind::Opaque);
        let grows = match *self.session.types.get(typed.ty)? {
            Type::Int => return Ok(Form::Leaf(Kind::Number)),
            Type::Bool => return Ok(Form::Leaf(Kind::Truth)),
            Type::Arrow(..) => closures >= CLOSURES,
            _ => super::subject::grows(self.session.types, typed.ty)?,
        };
        if grows {
            return Ok(opaque);
        }
        Ok(self
            .alternative(typed, closures)?
            .map_or(opaque, |alternative| Form::Built(vec![alternative])))
    }

    fn alternative(&mut self, typed: Typed, closures: u32) -> Search<Option<(Symbol, Vec<Shape>)>> {
        let Some((head, fields)) = fields(self.session, self.subject, typed)? else {
            return Ok(None);
        };
        let closures = closures + u32::from(matches!(head, Symbol::Closure(_)));
        let dead = Shape { side: typed.side, ty: typed.ty, form: Form::Leaf(Kind::Dead) };
        let fields = fields
            .into_iter()
            .map(|field| field.map_or(Ok(dead.clone()), |field| self.of(field, closures)));
        Ok(Some((head, fields.collect::<Search<_>>()?)))
    }

    /// Makes a shape cover one more value.
    pub(super) fn widen(&mut self, shape: &mut Shape, value: Value, closures: u32) -> Search {
        let typed = Typed { side: shape.side, ty: shape.ty, value };
        if let Form::Fixed(fixed) = shape.form {
            if fixed == value {
                return Ok(());
            }
            shape.form = self.loosened(Typed { value: fixed, ..typed }, closures)?;
        }
        let Form::Built(alternatives) = &mut shape.form else { return Ok(()) };
        let built =
            self.session.values.as_constructor(value).map(|(head, fields)| (head, fields.to_vec()));
        let covered = match built {
            None => false,
            Some((head, values)) => {
                match alternatives.iter_mut().find(|alternative| alternative.0 == head) {
                    Some((_, fields)) => {
                        let closures = closures + u32::from(matches!(head, Symbol::Closure(_)));
                        fields
                            .iter_mut()
                            .zip(values)
                            .try_for_each(|(field, value)| self.widen(field, value, closures))?;
                        true
                    }
                    None => {
                        alternatives.extend(self.alternative(typed, closures)?);
                        alternatives.len() <= ALTERNATIVES
                    }
                }
            }
        };
        // What is related in one alternative only is more than an assertion can say.
        let conditional = alternatives.len() > 1;
        let mut unrelatable = false;
        for leaf in shape.leaves().into_iter().filter(|leaf| leaf.kind == Kind::Opaque) {
            let cell = matches!(self.session.types.get(leaf.ty)?, Type::Ref(..));
            // In the alternatives not taken a list is empty, and so related to another empty one.
            let list = matches!(self.session.types.get(leaf.ty)?, Type::List(_));
            unrelatable |= (conditional && !list && !self.session.types.is_plain(leaf.ty)?)
                || (cell
                    && closures > 0
                    && matches!(self.session.types.get(shape.ty)?, Type::Arrow(..)));
        }
        if !covered || unrelatable {
            shape.form = Form::Leaf(Kind::Opaque);
        }
        Ok(())
    }

    /// Makes opaque every list or tree of one of these types that has so far been a constant.
    pub(super) fn thaw(&mut self, shape: &mut Shape, types: &[TypeId]) -> Search {
        match &mut shape.form {
            Form::Fixed(value)
                if self.session.values.scope(*value).unknowns == 0
                    && types.contains(&erased(self.session, shape.ty)?)
                    && super::subject::grows(self.session.types, shape.ty)? =>
            {
                shape.form = Form::Leaf(Kind::Opaque)
            }
            Form::Built(alternatives) => {
                let mut fields = alternatives.iter_mut().flat_map(|alternative| &mut alternative.1);
                fields.try_for_each(|field| self.thaw(field, types))?
            }
            _ => {}
        }
        Ok(())
    }

    /// Makes opaque every varying place of one of these types. A function can be related to one on
    /// the other side only if both are opaque.
    pub(super) fn blur(&mut self, shape: &mut Shape, types: &[TypeId]) -> Search {
        let erased = erased(self.session, shape.ty)?;
        if let Form::Built(alternatives) = &mut shape.form {
            if types.contains(&erased) {
                shape.form = Form::Leaf(Kind::Opaque);
            } else {
                alternatives
                    .iter_mut()
                    .flat_map(|alternative| &mut alternative.1)
                    .try_for_each(|field| self.blur(field, types))?;
            }
        }
        Ok(())
    }
}

impl Shape {
    pub(super) fn leaves(&self) -> Vec<Leaf> {
        let leaf = |kind| Leaf { side: self.side, ty: self.ty, kind };
        match &self.form {
            Form::Fixed(_) => Vec::new(),
            Form::Leaf(kind) => vec![leaf(*kind)],
            Form::Shadowed => {
                vec![leaf(Kind::Opaque), Leaf { side: Side::Right, ..leaf(Kind::Opaque) }]
            }
            Form::Built(alternatives) => {
                let tag = (alternatives.len() > 1).then(|| leaf(Kind::Tag(alternatives.len())));
                tag.into_iter()
                    .chain(
                        alternatives
                            .iter()
                            .flat_map(|alternative| &alternative.1)
                            .flat_map(Self::leaves),
                    )
                    .collect()
            }
        }
    }

    /// Gives a shadow to each leaf that needs one. Tells whether there was any.
    pub(super) fn shadow(&mut self, types: &mut Types) -> Search<bool> {
        match &mut self.form {
            Form::Leaf(Kind::Opaque)
                if self.side == Side::Left && holds_functions(types, self.ty)? =>
            {
                self.form = Form::Shadowed;
                Ok(true)
            }
            Form::Built(alternatives) => {
                let mut fields = alternatives.iter_mut().flat_map(|alternative| &mut alternative.1);
                fields.try_fold(false, |any, field| Ok(field.shadow(types)? || any))
            }
            _ => Ok(false),
        }
    }

    /// Adds the values that never vary.
    pub(super) fn fixed(&self, out: &mut Vec<Typed>) {
        match &self.form {
            Form::Fixed(value) => out.push(Typed { side: self.side, ty: self.ty, value: *value }),
            Form::Built(alternatives) if let [(_, fields)] = &alternatives[..] => {
                fields.iter().for_each(|field| field.fixed(out))
            }
            _ => {}
        }
    }

    /// What the leaves are in a value that the shape covers; anything of their types in the
    /// alternatives not taken. A shadow is read as its leaf is, and its place is noted.
    pub(super) fn read(
        &self,
        session: &mut Session,
        value: Option<Value>,
        out: &mut Vec<Value>,
        shadows: &mut Vec<usize>,
    ) -> Search {
        match &self.form {
            Form::Fixed(_) => {}
            Form::Leaf(Kind::Dead) => out.push(value.unwrap_or(Value::FALSE)),
            Form::Leaf(_) | Form::Shadowed => {
                let any = || any_value(&mut session.values, session.types, self.ty);
                out.push(value.map_or_else(any, Ok)?);
                if self.form == Form::Shadowed {
                    shadows.push(out.len());
                    out.push(out[out.len() - 1]);
                }
            }
            Form::Built(alternatives) => {
                let built = value
                    .and_then(|value| session.values.as_constructor(value))
                    .map(|(head, fields)| (head, fields.to_vec()));
                let taken = built.as_ref().and_then(|built| {
                    alternatives.iter().position(|alternative| alternative.0 == built.0)
                });
                if alternatives.len() > 1 {
                    out.push(session.values.int(taken.unwrap_or(0))?);
                }
                for (tag, (_, fields)) in alternatives.iter().enumerate() {
                    for (place, field) in fields.iter().enumerate() {
                        field.read(
                            session,
                            built
                                .as_ref()
                                .filter(|_| taken == Some(tag))
                                .map(|built| built.1[place]),
                            out,
                            shadows,
                        )?;
                    }
                }
            }
        }
        Ok(())
    }

    /// The value that has these leaves.
    pub(super) fn build(
        &self,
        session: &mut Session,
        leaves: &mut impl Iterator<Item = Value>,
    ) -> Search<Value> {
        let mut next = || leaves.next().unwrap_or(Value::UNIT);
        Ok(match &self.form {
            Form::Fixed(value) => *value,
            Form::Leaf(Kind::Truth) => session.values.truth(next())?,
            Form::Leaf(_) => next(),
            Form::Shadowed => [next(), next()][0],
            Form::Built(alternatives) => {
                let tag = if alternatives.len() > 1 { next() } else { Value::FALSE };
                let mut built = Vec::new();
                for (head, fields) in alternatives {
                    let fields = fields
                        .iter()
                        .map(|field| field.build(session, leaves))
                        .collect::<Search<_>>()?;
                    built.push(session.values.apply(*head, fields)?);
                }
                let mut value = built.pop().unwrap_or(Value::UNIT);
                for (number, alternative) in built.into_iter().enumerate().rev() {
                    let number = session.values.int(number)?;
                    let taken = session.values.equal(tag, number)?;
                    value = session.values.apply(Symbol::Ite, vec![taken, alternative, value])?;
                }
                value
            }
        })
    }
}
