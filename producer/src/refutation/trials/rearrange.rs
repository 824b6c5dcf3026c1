//! Changes to the order and nesting of steps that often leave a script doing the same.

use super::script::{Action, Form, Node, Pattern, Script, Step, Term, Var};

/// The scripts in which a main step gives way to the steps of one of its callbacks' turns, or
/// hands these to the main program.
pub fn hoistings(script: &Script) -> Vec<Script> {
    let mut found = Vec::new();
    for (index, step) in script.steps.iter().enumerate() {
        let mut turns = Vec::new();
        step.terms().iter().for_each(|term| {
            term.each(&mut |term| {
                if let Form::Callback(callback) = &term.form {
                    turns.extend(
                        callback.turns.iter().map(|turn| &turn.steps).filter(|it| !it.is_empty()),
                    );
                }
            })
        });
        for inner in turns {
            let mut emptied = Script { steps: vec![step.clone()], vars: 0 };
            emptied.walk(&mut |node, _| {
                if let Node::Steps(steps) = node
                    && steps == inner
                {
                    steps.clear();
                }
                false
            });
            let (inner, outer) = (&inner[..], &emptied.steps[..]);
            for middle in [inner.to_vec(), [inner, outer].concat(), [outer, inner].concat()] {
                let steps = [&script.steps[..index], &middle, &script.steps[index + 1..]].concat();
                found.push(Script { steps, vars: script.vars });
            }
        }
    }
    found
}

/// Makes each call of what this step gave a call of its function with more arguments.
pub fn complete(script: &mut Script, partial: &Step) {
    let Action::Call { callee: function, shape: whole, args: first, .. } = &partial.action else {
        return;
    };
    let mut copies = 0;
    script.walk(&mut |node, _| {
        let Node::Steps(steps) = node else { return false };
        steps.retain(|step| step.id != partial.id);
        for step in steps {
            if let Action::Call { callee, shape, args, .. } = &mut step.action
                && *callee == partial.id
                && (copies == 0 || first.iter().all(Term::is_copyable))
                && args.iter().all(|arg| !mentions(arg, partial.id))
            {
                (*callee, *shape, copies) = (*function, *whole, copies + 1);
                args.splice(0..0, first.iter().cloned());
            }
        }
        false
    });
}

fn mentions(term: &Term, var: Var) -> bool {
    let mut found = false;
    term.each(&mut |term| found |= term.form == Form::Var(var));
    found
}

/// Puts what a `let` names in place of the name, in the steps beside it.
pub fn inline(script: &mut Script, binding: &Step) {
    let Action::Let(Pattern::Bind(var, _), term) = &binding.action else { return };
    script.walk(&mut |node, _| {
        let Node::Steps(steps) = node else { return false };
        let Some(place) = steps.iter().position(|step| step.id == binding.id) else { return false };
        steps.remove(place);
        for step in steps {
            step.terms_mut().iter_mut().for_each(|part| substitute(part, *var, term));
            if let (Action::Call { callee, .. }, &Form::Var(new)) = (&mut step.action, &term.form)
                && *callee == *var
            {
                *callee = new;
            }
        }
        true
    })
}

/// Leaves callbacks alone, since the new term may be a parameter of another.
fn substitute(term: &mut Term, var: Var, new: &Term) {
    match term.form == Form::Var(var) {
        true => term.clone_from(new),
        false => term.parts.iter_mut().for_each(|part| substitute(part, var, new)),
    }
}

/// Removes a call, and uses one of its arguments in place of its result.
pub fn bypass(script: &mut Script, call: Var, argument: &Term) {
    script.walk(&mut |node, _| {
        match node {
            Node::Steps(steps) => steps.retain(|step| step.id != call),
            Node::Term(term) if term.form == Form::Var(call) && term.shape == argument.shape => {
                term.clone_from(argument)
            }
            Node::Term(_) => {}
        }
        false
    })
}
