//! Notices recursion: the calls under way on one side, tail calls included.

use skolem_spec::BlockId;
use skolem_verify::kernel::simulation::goal::Thread;

/// How far back a call looks for an earlier one of the same function.
const WINDOW: usize = 64;

/// How deep a function may recurse before it needs a lemma.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Depth {
    /// The levels that follow a branch on an unknown.
    pub symbolic: u32,
    pub total: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Active {
    pub body: BlockId,
    /// The frames beneath the call.
    pub frames: usize,
    /// Where the topmost of them waits.
    caller: Option<(BlockId, u32)>,
    branches: u32,
    depth: Depth,
}

#[derive(Clone, Default)]
pub(super) struct Watch {
    pub active: Vec<Active>,
    /// The branches on unknowns so far.
    pub branches: u32,
}

impl Depth {
    pub(super) fn exceeds(self, limit: Self) -> bool {
        self.symbolic > limit.symbolic || self.total > limit.total
    }
}

impl Watch {
    pub(super) fn is_recursing(&self) -> bool {
        self.active.iter().rev().any(|call| call.depth.total > 0)
    }

    /// Forgets the calls that have returned, now that the thread stands at another.
    pub(super) fn prune(&mut self, thread: &Thread) {
        let waits = |frames: usize| {
            frames.checked_sub(1).map(|top| (thread.stack[top].block, thread.stack[top].position))
        };
        while self.active.last().is_some_and(|call| {
            call.frames > thread.stack.len() || call.caller != waits(call.frames)
        }) {
            self.active.pop();
        }
    }

    /// Notes the call at which the thread stands, and tells how deep its recursion is.
    pub(super) fn enter(&mut self, thread: &Thread, body: BlockId) -> Depth {
        self.prune(thread);
        let outer = self.active.iter().rev().take(WINDOW).find(|call| call.body == body);
        let depth = outer.map_or(Depth { symbolic: 0, total: 0 }, |outer| Depth {
            symbolic: outer.depth.symbolic + u32::from(outer.branches != self.branches),
            total: outer.depth.total + 1,
        });
        let caller = thread.stack.last().map(|frame| (frame.block, frame.position));
        self.active.push(Active {
            body,
            frames: thread.stack.len(),
            caller,
            branches: self.branches,
            depth,
        });
        depth
    }

    /// What a lemma's proof knows: that it starts inside this function.
    pub(super) fn inside(body: BlockId) -> Self {
        let depth = Depth { symbolic: 0, total: 0 };
        Self {
            active: vec![Active { body, frames: 0, caller: None, branches: 0, depth }],
            branches: 0,
        }
    }
}
