//! A goal: the symbolic state of two programs, and what must hold when they return.

use super::abstraction::Lasting;
use super::lemmas::{Hypothesis, Power};
use super::locations::Instance;
use super::store::Store;
use crate::kernel::facts::Facts;
use crate::kernel::prelude::*;

/// Arrays of two are indexed by side.
#[derive(Clone)]
pub struct Goal {
    pub facts: Facts,
    pub threads: [Thread; 2],
    /// The cells and names that this goal alone owns, by address.
    pub heaps: [BTreeMap<Value, Cell>; 2],
    pub predicates: Vec<(PredicateId, Vec<Value>)>,
    /// In the order in which they were related.
    pub related: Vec<Pair>,
    /// How many of them are older than the functions that this goal relates.
    pub older: usize,
    /// The functions among them whose goals are yet to start.
    pub unproved: Vec<usize>,
    /// The related functions whose calls either side may pass over.
    pub agreed: Vec<Agreement>,
    /// While the sides make those calls in their own orders, the regions that they may touch.
    pub detached: Option<Rc<[u32]>>,
    pub store: Store,
    pub locations: Vec<Instance>,
    pub lemmas: Vec<Hypothesis>,
    pub lasting: Lasting,
    /// Whether this goal runs the programs themselves, and not a function or lemma.
    pub first: bool,
    pub power: Power,
    pub exit: Exit,
    /// Whether a side that has diverged may be treated as returning.
    pub excused: bool,
}

/// Two values related at a type whose arrows are all `->`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pair {
    pub ty: TypeId,
    pub values: [Value; 2],
}

/// Two related functions, of which this side's has this type.
#[derive(Clone, Copy)]
pub struct Agreement {
    pub functions: [Value; 2],
    pub side: Side,
    pub ty: TypeId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cell {
    /// `name`, or the reference type at which the cell was made.
    pub ty: TypeId,
    pub content: Value,
}

/// What a goal demands of a return.
#[derive(Clone)]
pub enum Exit {
    /// The results are related at this type.
    Related(TypeId),
    /// The outcome of this lemma holds, for these arguments.
    Lemma(Hypothesis, Vec<Value>),
    Never,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Thread {
    pub control: Control,
    pub stack: Vec<Frame>,
    /// Whether this side has entered a function since the goal began.
    pub stepped: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Control {
    /// The top frame is about to run the binding at its position.
    Running,
    /// About to call. The type is the callee's annotation, if the call stands in the program.
    Call { function: Value, argument: Value, ty: Option<TypeId> },
    /// The result of the top frame's binding, or of the thread if there is no frame.
    Value(Value),
    /// This side never returns, or takes no part in the goal.
    Diverged,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Frame {
    pub block: BlockId,
    pub position: u32,
    /// `()` in the slots not yet set.
    pub slots: Rc<Vec<Value>>,
}

impl Control {
    /// The function and the argument, if this is a call.
    pub(super) fn as_call(self) -> Option<(Value, Value)> {
        let Self::Call { function, argument, .. } = self else { return None };
        Some((function, argument))
    }
}

impl Thread {
    pub fn at(control: Control) -> Self {
        Self { control, stack: Vec::new(), stepped: false }
    }

    pub fn calling(function: Value, argument: Value) -> Self {
        Self::at(Control::Call { function, argument, ty: None })
    }

    pub fn has_diverged(&self) -> bool {
        self.control == Control::Diverged
    }
}

impl Goal {
    /// A goal that knows and owns nothing.
    pub fn empty(exit: Exit) -> Self {
        Self {
            facts: Facts::default(),
            threads: [Control::Diverged; 2].map(Thread::at),
            heaps: Default::default(),
            predicates: Vec::new(),
            related: Vec::new(),
            older: 0,
            unproved: Vec::new(),
            agreed: Vec::new(),
            detached: None,
            store: Store::default(),
            locations: Vec::new(),
            lemmas: Vec::new(),
            lasting: Lasting::default(),
            first: false,
            power: Power::Passing,
            exit,
            excused: false,
        }
    }

    /// A goal for some later time. It keeps only what holds for good: no cell, no content of a
    /// shared cell, and of each location only a state that it once had.
    pub fn later(&self, exit: Exit) -> Result<Self> {
        self.pay()?;
        Ok(Self {
            facts: self.facts.clone(),
            related: self.related.clone(),
            agreed: self.agreed.clone(),
            locations: self.locations.iter().map(Instance::later).collect(),
            lemmas: self.lemmas.clone(),
            lasting: self.lasting.clone(),
            ..Self::empty(exit)
        })
    }

    /// A copy, for one case of a split.
    pub fn fork(&self) -> Result<Self> {
        self.pay().map(|()| self.clone())
    }

    /// Pays for one walk over the goal.
    pub(super) fn pay(&self) -> Result {
        let sides = (0..2).map(|side| self.threads[side].stack.len() + 2 * self.heaps[side].len());
        let predicates = self.predicates.iter().map(|owned| 2 + owned.1.len());
        let pairs = self.related.len() + self.agreed.len();
        let lists = pairs + self.lemmas.len() + 2 * self.locations.len() + self.lasting.size();
        let exit = if let Exit::Lemma(_, args) = &self.exit { args.len() } else { 0 };
        spend(24 + lists + exit + self.store.size() + sides.chain(predicates).sum::<usize>())
    }

    /// Whether both sides have made progress, after which a hypothesis cannot justify itself.
    pub fn has_progressed(&self) -> bool {
        self.threads.iter().all(|thread| thread.stepped || thread.has_diverged())
    }

    /// Writes `new` for `old`, which is known to equal it, wherever the machine looks at values.
    pub fn replace(&mut self, values: &mut Values, old: Value, new: Value) -> Result {
        self.pay()?;
        let least = values.scope(old).unknowns;
        let mut done = HashMap::from_iter([(old, new)]);
        let mut change = |value: &mut Value| {
            *value = values.replace(*value, &mut done, &|scope| scope.unknowns >= least)?;
            Result::Ok(())
        };
        for (thread, heap) in self.threads.iter_mut().zip(&mut self.heaps) {
            match &mut thread.control {
                Control::Call { function, argument, .. } => {
                    change(function).and_then(|()| change(argument))?
                }
                Control::Value(value) => change(value)?,
                Control::Running | Control::Diverged => {}
            }
            for frame in &mut thread.stack {
                Rc::make_mut(&mut frame.slots).iter_mut().try_for_each(&mut change)?;
            }
            for (mut address, mut cell) in std::mem::take(heap) {
                change(&mut address).and_then(|()| change(&mut cell.content))?;
                let alone = heap.insert(address, cell).is_none();
                ensure(alone, "two owned cells would have one address")?;
            }
        }
        let predicates = self.predicates.iter_mut().flat_map(|owned| &mut owned.1);
        let related = self.related.iter_mut().flat_map(|pair| &mut pair.values);
        predicates.chain(related).try_for_each(change)
    }
}
