//! Worlds and stores: the names and cells that the two sides share with the context.

use super::Session;
use super::goal::{Goal, Pair};
use super::lemmas::Power;
use crate::kernel::prelude::*;
use crate::kernel::types::allows;

/// What is known of the heap beyond the cells that a goal owns.
#[derive(Clone, Default)]
pub struct Store {
    pub logs: Vec<Log>,
    /// What is known of each region of the right heap since it was last written.
    pub regions: BTreeMap<Region, Epoch>,
}

/// The shared cells of one type. On both sides a cell goes by its left address.
#[derive(Clone)]
pub struct Log {
    pub ty: TypeId,
    region: Region,
    /// Addresses with their contents. Any two may be one cell, and then the later entry counts.
    pub entries: [Vec<(Value, Value)>; 2],
    /// Where the two sides may have come to differ.
    written: Vec<Value>,
}

#[derive(Clone, Default)]
pub struct Epoch {
    /// An unknown that stands for all the region's contents.
    pub state: Option<Value>,
    /// The contents of the cells that the goal has given up.
    pub contents: BTreeMap<Value, Value>,
}

/// Where a cell is.
#[derive(Clone, Copy)]
pub enum Place {
    Owned(Value),
    Shared(TypeId, Value),
}

impl Store {
    pub(super) fn size(&self) -> usize {
        let entries = |log: &Log| log.entries[0].len() + log.entries[1].len() + log.written.len();
        let logs = self.logs.iter().map(|log| 4 + entries(log));
        logs.chain(self.regions.values().map(|epoch| 4 + epoch.contents.len())).sum()
    }

    /// Forgets what a computation with this effect may change.
    pub(super) fn disturb(&mut self, effect: &Effect) -> Result {
        spend(self.logs.len() + self.regions.len())?;
        let safe =
            |region| !effect.contains(&Action::Any) && !allows(effect, Action::Write(region));
        self.logs.retain(|log| safe(log.region));
        self.regions.retain(|&region, _| safe(region));
        Ok(())
    }
}

impl Goal {
    /// Where the cell at an address is, if this goal may use it.
    pub(super) fn place(&self, side: Side, address: Value) -> Result<Option<Place>> {
        if self.heaps[side as usize].contains_key(&address) {
            return Ok(Some(Place::Owned(address)));
        }
        spend(self.related.len())?;
        let pair = self.related.iter().find(|pair| pair.values[side as usize] == address);
        let usable = pair.filter(|_| self.power == Power::Passing);
        Ok(usable.map(|pair| Place::Shared(pair.ty, pair.values[0])))
    }
}

impl Session<'_> {
    /// The region of a cell's type; a name has none.
    pub fn region(&self, ty: TypeId) -> Result<Option<Region>> {
        Ok(match self.types.get(ty)? {
            Type::Ref(region, _) | Type::Abstract(region, _) => Some(*region),
            _ => None,
        })
    }

    /// The position of the log of a type, and the type of its contents.
    fn log(&self, store: &mut Store, ty: TypeId) -> Result<(usize, TypeId)> {
        let &Type::Ref(region, content) = self.types.get(ty)? else {
            return Err(violated("a value that is used as a cell is related at another type"));
        };
        spend(store.logs.len())?;
        let found = store.logs.iter().position(|log| log.ty == ty);
        let empty = || Log { ty, region, entries: Default::default(), written: Vec::new() };
        if found.is_none() {
            store.logs.push(empty());
        }
        Ok((found.unwrap_or(store.logs.len() - 1), content))
    }

    pub fn read(&mut self, goal: &mut Goal, side: Side, place: Place) -> Result<Value> {
        let (ty, address) = match place {
            Place::Owned(address) => return Ok(goal.heaps[side as usize][&address].content),
            Place::Shared(ty, address) => (ty, address),
        };
        let (log, content) = self.log(&mut goal.store, ty)?;
        let entries = &mut goal.store.logs[log].entries;
        spend(entries[0].len() + entries[1].len())?;
        let latest = entries[side as usize].iter().rposition(|entry| entry.0 == address);
        if latest.is_none() {
            // Unless a later entry is this cell, it holds what the stores last agreed on.
            let agreed = self.unknown(&mut goal.facts, content)?;
            entries.iter_mut().for_each(|entries| entries.insert(0, (address, agreed)));
        }
        let entries = &entries[side as usize][latest.unwrap_or(0)..];
        entries[1..].iter().try_fold(entries[0].1, |older, &(other, newer)| {
            let alias = self.values.equal(address, other)?;
            self.values.apply(Symbol::Ite, vec![alias, newer, older])
        })
    }

    pub(super) fn write(&mut self, goal: &mut Goal, side: Side, to: Place, new: Value) -> Result {
        let ty = match to {
            Place::Owned(address) => {
                let cell = goal.heaps[side as usize].get_mut(&address);
                let cell = cell.ok_or("the cell is not owned")?;
                cell.content = new;
                cell.ty
            }
            Place::Shared(ty, address) => {
                let (log, _) = self.log(&mut goal.store, ty)?;
                let log = &mut goal.store.logs[log];
                spend(1 + log.entries[side as usize].len() + log.written.len())?;
                log.entries[side as usize].retain(|entry| entry.0 != address);
                log.entries[side as usize].push((address, new));
                if !log.written.contains(&address) {
                    log.written.push(address);
                }
                ty
            }
        };
        if let (Side::Right, Some(region)) = (side, self.region(ty)?) {
            goal.store.regions.remove(&region);
        }
        Ok(())
    }

    /// Demands that the stores agree at the low point.
    pub(super) fn stores_agree(&mut self, goal: &mut Goal) -> Result {
        let mut contents = [Vec::new(), Vec::new()];
        for log in 0..goal.store.logs.len() {
            spend(1)?;
            for address in std::mem::take(&mut goal.store.logs[log].written) {
                let place = Place::Shared(goal.store.logs[log].ty, address);
                for side in Side::BOTH {
                    contents[side as usize].push(self.read(goal, side, place)?);
                }
            }
        }
        let agree = self.values.all_equal(&contents[0], &contents[1])?;
        self.require(goal, agree, "the stores agree")
    }

    /// Owned addresses differ from each other and from shared ones, and sharing is a bijection.
    pub(super) fn apart(&mut self, goal: &mut Goal, ty: TypeId) -> Result {
        let shareable = matches!(self.types.get(ty)?, Type::Name | Type::Ref(..));
        ensure(shareable, "this is not the type of a name or cell")?;
        goal.pay()?;
        let shared: Vec<_> =
            goal.related.iter().filter(|pair| pair.ty == ty).map(|pair| pair.values).collect();
        let mut facts = Vec::new();
        for (side, heap) in goal.heaps.iter().enumerate() {
            let mut others: Vec<_> = shared.iter().map(|pair| pair[side]).collect();
            for (&address, _) in heap.iter().filter(|(_, cell)| cell.ty == ty) {
                facts.extend(try_map(&others, |&other| self.values.unequal(address, other))?);
                others.push(address);
            }
        }
        for (count, a) in shared.iter().enumerate() {
            for b in &shared[..count] {
                let values = &mut self.values;
                let (left, right) = (values.equal(a[0], b[0])?, values.equal(a[1], b[1])?);
                facts.extend([values.implies(left, right)?, values.implies(right, left)?]);
            }
        }
        let facts = self.values.and(facts)?;
        self.assume(goal, facts)
    }

    /// Extends the world by a square over owned names and cells. Those in its low point are given
    /// up and become shared; the others stay owned, and so stay apart.
    pub(super) fn share(
        &mut self,
        goal: &mut Goal,
        id: SquareId,
        owned: [Vec<Value>; 2],
    ) -> Result {
        let square = lookup(&self.squares, id.index(), "square")?.clone();
        let diagram = square.diagram();
        spend(8 + 2 * diagram.apex.len())?;
        for (side, world) in [&diagram.left, &diagram.right].into_iter().enumerate() {
            let (addresses, heap) = (&owned[side], &goal.heaps[side]);
            let expected: Vec<_> = world.iter().copied().map(Some).collect();
            let found = addresses.iter().map(|address| heap.get(address).map(|cell| cell.ty));
            same("types of the owned names and cells", expected, found.collect())?;
            let distinct: BTreeSet<_> = addresses.iter().collect();
            ensure(distinct.len() == addresses.len(), "a name or cell stands in a world twice")?;
        }
        for (&ty, (left, right)) in diagram.low_point.iter().zip(square.pairs()) {
            self.apart(goal, ty)?;
            let values = [owned[0][left as usize], owned[1][right as usize]];
            goal.related.push(Pair { ty, values });
            for side in Side::BOTH {
                let cell = goal.heaps[side as usize].remove(&values[side as usize]);
                if let (Some(cell), &Type::Ref(_, content)) = (cell, self.types.get(ty)?) {
                    ensure(
                        self.types.is_plain(content)?,
                        "a shared cell holds more than plain data",
                    )?;
                    self.write(goal, side, Place::Shared(ty, values[0]), cell.content)?;
                }
            }
        }
        Ok(())
    }
}
