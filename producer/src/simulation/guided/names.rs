//! The program variables that a hint can name: those that closures and frames still hold.

use super::Guided;
use crate::hints::Datum;
use crate::simulation::engine::{Engine, Path};
use crate::simulation::subject::Subject;
use foldhash::HashSet;
use skolem_spec::{BlockId, Side, Symbol, VarId};
use skolem_verify::kernel::simulation::goal::{Control, Goal};
use skolem_verify::kernel::values::Value;

/// Named values, the likeliest first.
pub(super) struct Variables(pub Vec<(String, Side, Datum)>);

impl Variables {
    /// A name that both sides have is the left one's, unless a side is given.
    pub(super) fn find(&self, name: &str, side: Option<Side>) -> Option<Datum> {
        let name = name.replace('\'', "_");
        let on = |side| self.0.iter().find(|it| it.0 == name && it.1 == side).map(|it| it.2);
        side.map_or_else(|| on(Side::Left).or_else(|| on(Side::Right)), on)
    }
}

/// The claim's parameters, from the first goal.
pub(super) fn parameters(engine: &Engine, goal: &Goal) -> Vec<(Side, VarId, Value)> {
    let mut found = Vec::new();
    for (side, thread) in Side::BOTH.into_iter().zip(&goal.threads) {
        let code = &engine.script.session.code[side as usize];
        for frame in &thread.stack {
            let params = code.blocks[&frame.block].params.iter();
            let vars = &code.functions[&frame.block].slots;
            found.extend(params.map(|&slot| (side, vars[slot], frame.slots[slot])));
        }
    }
    found
}

/// Remembers the argument of a call that is about to be made, which its frame will not outlive.
pub(super) fn note_argument(
    subject: &Subject,
    goal: &Goal,
    path: &mut Path,
    side: Side,
    body: BlockId,
) {
    if let Control::Call { argument, .. } = goal.threads[side as usize].control {
        let param = subject.programs[side as usize].blocks[body.index()].params[0];
        path.entered.get_or_insert((side, body));
        if path.arguments.iter().all(|it| (it.0, it.1) != (side, param)) {
            path.arguments.push((side, param, argument));
        }
    }
}

impl Guided<'_, '_, '_> {
    /// The variables within reach of these values, then those of the calls under way. Cells that
    /// are `taken` are left out, so that a name goes on to the next instance of a structure.
    pub(super) fn variables(
        &self,
        goal: &Goal,
        path: &Path,
        roots: Vec<(Side, Value)>,
        taken: impl Fn(Side, Value) -> bool,
    ) -> Variables {
        let session = &self.engine.script.session;
        let mut scopes: Vec<Vec<(Side, VarId, Value)>> = Vec::new();
        let mut todo = std::collections::VecDeque::from(roots);
        let mut frames = Vec::new();
        for (side, thread) in Side::BOTH.into_iter().zip(&goal.threads) {
            let code = &session.code[side as usize];
            for frame in thread.stack.iter().rev() {
                let vars = &code.functions[&code.blocks[&frame.block].function].slots;
                // A slot that is not yet set holds `()`.
                let set = vars.iter().zip(frame.slots.iter()).filter(|it| *it.1 != Value::UNIT);
                frames.extend(set.map(|(&var, &value)| (side, var, value)));
            }
            if let Control::Call { function, .. } = thread.control {
                todo.push_back((side, function));
            }
        }
        frames.extend(path.arguments.iter().chain(self.guide.params.borrow().iter()));
        let mut seen = HashSet::default();
        while let Some((side, value)) = todo.pop_front() {
            if !seen.insert((side, value)) {
                continue;
            }
            let content = goal.heaps[side as usize].get(&value).map(|cell| cell.content);
            todo.extend(content.map(|content| (side, content)));
            let Some((head, fields)) = session.values.as_constructor(value) else { continue };
            todo.extend(fields.iter().map(|&field| (side, field)));
            if let Symbol::Closure(body) = head
                && let Some(function) = session.code[side as usize].functions.get(&body)
            {
                let vars = function.captures.iter().map(|capture| function.slots[capture.1]);
                scopes.push(vars.zip(fields).map(|(var, &value)| (side, var, value)).collect());
            }
        }
        scopes.sort_by_key(|scope| scope.iter().any(|it| taken(it.0, it.2)));
        let found = scopes.into_iter().flatten().chain(frames).filter(|it| !taken(it.0, it.2));
        Variables(found.map(|(side, var, value)| self.variable(side, var, value)).collect())
    }

    pub(super) fn variable(&self, side: Side, var: VarId, value: Value) -> (String, Side, Datum) {
        let var = &self.engine.subject.programs[side as usize].vars[var.index()];
        (var.name.clone(), side, Datum { value, origin: Some((side, var.ty)) })
    }
}
