//! Taking an abstract value apart into its cells, and the parts that hold none.

use super::{Interpreter, Located};
use crate::simulation::locations::Address;
use crate::simulation::script::{Fail, Search};
use crate::simulation::shape::{Typed, fields};
use crate::simulation::subject::grows;
use skolem_spec::{Side, Symbol, Type, TypeId};
use skolem_verify::kernel::simulation::goal::Goal;
use skolem_verify::kernel::values::{Value, Values};

/// The most cells of one object.
const CELLS: usize = 24;

/// The constructors on the way to a value's cells.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Tree {
    Part(usize),
    Cell(usize),
    /// A cell that belongs to the state which all objects share.
    Global(Value),
    Built(Symbol, Vec<Tree>),
}

/// Where a pair of values has its cells. The *outer* cells and parts come first: those that the
/// values hold outright, and so for good. The others are reached through cells.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Layout {
    pub values: Vec<Tree>,
    pub cells: Vec<(Side, TypeId)>,
    pub contents: Vec<Tree>,
    pub outer_cells: usize,
    pub outer_parts: usize,
    /// The forms of the other objects whose cells the values hold. Their indices are the last of
    /// the outer parts.
    pub hosts: Vec<usize>,
}

/// A layout, with what one pair of values has in it.
#[derive(Default)]
pub(super) struct Anatomy {
    pub layout: Layout,
    pub addresses: Vec<Value>,
    pub parts: Vec<Typed>,
    hosts: Vec<Located>,
}

/// How far a walk takes values apart.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Depth {
    /// Of what a cell holds, only as far as there are cells.
    Inner,
    Outer,
    /// Also where a constructor is one of several. An object keeps it for good, and a guess that
    /// chose between constructors would not know so when the object is closed.
    Choices,
}

impl Tree {
    pub(super) fn build(
        &self,
        values: &mut Values,
        cells: &[Value],
        parts: &[Value],
    ) -> Search<Value> {
        Ok(match self {
            Self::Part(number) => parts[*number],
            Self::Cell(number) => cells[*number],
            Self::Global(address) => *address,
            Self::Built(head, fields) => {
                let fields = fields.iter().map(|field| field.build(values, cells, parts));
                let fields = fields.collect::<Search<_>>()?;
                values.apply(*head, fields)?
            }
        })
    }
}

impl Layout {
    /// The outer cells of an object with these indices.
    pub(super) fn addresses(&self, indices: &[Value]) -> Vec<Address> {
        let cells = self.cells[..self.outer_cells].iter().zip(indices);
        cells.map(|(&(side, ty), &value)| Address { side, ty, value }).collect()
    }
}

impl Anatomy {
    /// The outer cells and parts of an object.
    pub(super) fn outside(layout: &Layout, indices: &[Value], parts: Vec<Typed>) -> Self {
        let cells = layout.cells[..layout.outer_cells].to_vec();
        let addresses = indices[..cells.len()].to_vec();
        let layout = Layout { cells, contents: Vec::new(), ..layout.clone() };
        Self { layout, addresses, parts, hosts: Vec::new() }
    }

    fn part(&mut self, typed: Typed) -> Tree {
        self.parts.push(typed);
        Tree::Part(self.parts.len() - 1)
    }
}

impl Interpreter<'_, '_, '_> {
    /// Takes apart two values whose own cells the goal owns.
    pub(super) fn dissect(&mut self, goal: &Goal, pair: [Typed; 2]) -> Search<Anatomy> {
        let mut anatomy = Anatomy::default();
        for depth in [Depth::Outer, Depth::Choices] {
            anatomy = Anatomy::default();
            for typed in pair {
                let tree = self.tree(goal, typed, depth, &mut anatomy)?;
                anatomy.layout.values.push(tree);
            }
            if anatomy.addresses.is_empty() {
                break;
            }
        }
        for host in std::mem::take(&mut anatomy.hosts) {
            let guess = self.objects.guess.borrow();
            let types = guess.forms[host.form].index_types(&mut self.engine.script.session);
            let typed = types.into_iter().zip(host.indices);
            anatomy.parts.extend(typed.map(|((side, ty), value)| Typed { side, ty, value }));
            anatomy.layout.hosts.push(host.form);
        }
        anatomy.layout.outer_cells = anatomy.addresses.len();
        anatomy.layout.outer_parts = anatomy.parts.len();
        self.look_inside(goal, anatomy)
    }

    /// Adds what the cells hold, and the cells in that.
    pub(super) fn look_inside(&mut self, goal: &Goal, mut anatomy: Anatomy) -> Search<Anatomy> {
        while let Some(&value) = anatomy.addresses.get(anatomy.layout.contents.len()) {
            let (side, ty) = anatomy.layout.cells[anatomy.layout.contents.len()];
            let cell = goal.heaps[side as usize].get(&value);
            let cell =
                cell.ok_or_else(|| Fail::stuck("a cell of an abstract value is given away"))?;
            let content = self.engine.content(Address { side, ty, value }, cell.content)?;
            let tree = self.tree(goal, content, Depth::Inner, &mut anatomy)?;
            anatomy.layout.contents.push(tree);
        }
        Ok(anatomy)
    }

    fn tree(
        &mut self,
        goal: &Goal,
        typed: Typed,
        depth: Depth,
        into: &mut Anatomy,
    ) -> Search<Tree> {
        Ok(self.cells_in(goal, typed, depth, into)?.unwrap_or_else(|| into.part(typed)))
    }

    /// The tree of a value, unless all of it is one part.
    fn cells_in(
        &mut self,
        goal: &Goal,
        typed: Typed,
        depth: Depth,
        into: &mut Anatomy,
    ) -> Search<Option<Tree>> {
        let session = &mut self.engine.script.session;
        if matches!(session.types.get(typed.ty)?, Type::Ref(..) | Type::Abstract(..) | Type::Name) {
            return self.cell(goal, typed, depth, into);
        }
        let chosen = depth == Depth::Choices && !grows(session.types, typed.ty)?;
        if !chosen && session.types.is_plain(typed.ty)? {
            return Ok(None);
        }
        let Some((head, fields)) = fields(session, self.engine.subject, typed)? else {
            return Ok(None);
        };
        let fields: Vec<_> = fields.into_iter().flatten().collect();
        let trees = fields.iter().map(|&field| self.cells_in(goal, field, depth, into));
        let trees = trees.collect::<Search<Vec<_>>>()?;
        if !chosen && trees.iter().all(Option::is_none) {
            return Ok(None);
        }
        let whole = |(tree, field): (Option<Tree>, _)| tree.unwrap_or_else(|| into.part(field));
        Ok(Some(Tree::Built(head, trees.into_iter().zip(fields).map(whole).collect())))
    }

    /// The tree of a name or cell, unless it is shared with the context or with another object.
    fn cell(
        &mut self,
        goal: &Goal,
        Typed { side, value, .. }: Typed,
        depth: Depth,
        into: &mut Anatomy,
    ) -> Search<Option<Tree>> {
        let mut own = into.addresses.iter().zip(&into.layout.cells);
        if let Some(number) = own.position(|(&address, cell)| (address, cell.0) == (value, side)) {
            return Ok(Some(Tree::Cell(number)));
        }
        let holds = |object: &Located| {
            let cells =
                self.objects.guess.borrow().forms[object.form].layout.addresses(&object.indices);
            cells.iter().any(|cell| (cell.value, cell.side) == (value, side))
        };
        if let Some(host) = self.located().into_iter().find(holds) {
            if depth != Depth::Inner && into.hosts.iter().all(|known| known.site != host.site) {
                into.hosts.push(host);
            }
            return Ok(None);
        } else if self.engine.owner(side, value).is_some() {
            return Ok((depth != Depth::Inner).then_some(Tree::Global(value)));
        }
        let Some(cell) = goal.heaps[side as usize].get(&value) else { return Ok(None) };
        if into.addresses.len() >= CELLS {
            return Err(Fail::stuck("an abstract value holds ever more cells"));
        }
        into.addresses.push(value);
        into.layout.cells.push((side, cell.ty));
        Ok(Some(Tree::Cell(into.addresses.len() - 1)))
    }
}
