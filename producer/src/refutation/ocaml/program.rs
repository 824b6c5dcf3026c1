//! Puts a whole OCaml program together around the steps of a script.

use super::boundary::{APPLIED, OWN};
use super::client::{Lines, Writer, block, register, tidy};
use super::layout::Layout;
use super::syntax::{self, indent};
use crate::refutation::trials::Referee;
use crate::refutation::trials::script::{Action, Step, Term};
use skolem_source::ocaml::boundary::{Boundary, Role};

/// What a client prints that does nothing else.
pub const LOADED: &str = "the module is loaded";

/// The client of a module `M`. The referee has just played these steps.
pub fn write(
    referee: &Referee,
    boundary: &Boundary,
    layout: &Layout,
    steps: &[Step],
) -> Option<String> {
    let mut writer = Writer::new(referee, layout);
    let (applied, steps) = match steps {
        [Step { action: Action::Apply(args), .. }, rest @ ..] => {
            (application(&mut writer, boundary, args)?, rest)
        }
        _ => (Lines::new(), steps),
    };
    let early = writer.printers.definitions();
    let mut main = Lines::new();
    for (&var, &shape) in &layout.kept {
        let (name, written) = (writer.name(var, shape), &referee.interface[shape].written);
        main.push(format!("let kept_{name} : {written} option ref = ref None in"));
    }
    main.extend(writer.steps(steps)?);
    main.push(if steps.is_empty() { format!("print_endline \"{LOADED}\"") } else { "()".into() });
    let mut cells: Lines =
        writer.owns.then(|| format!("exception {OWN} of int")).into_iter().collect();
    cells.extend(writer.registers.iter().map(|it| format!("let {} = ref 0", register(*it))));
    cells.extend(layout.counted.iter().map(|it| format!("let calls{} = ref 0", it.1)));
    let main = ["let () =".into()].into_iter().chain(indent(tidy(main))).collect();
    let sections = [cells, early, applied, writer.printers.definitions(), main];
    let sections =
        sections.iter().filter(|lines| !lines.is_empty()).map(|lines| lines.join("\n") + "\n");
    Some(sections.collect::<Vec<_>>().join("\n"))
}

fn application(writer: &mut Writer, boundary: &Boundary, args: &[Term]) -> Option<Lines> {
    let functor = boundary.functor.as_ref()?;
    let used = boundary.externals.iter().filter_map(|external| match &external.role {
        Role::Parameter(name) => name.split_once('.'),
        _ => None,
    });
    let used: Vec<_> = used.zip(args).collect();
    let mut lines = vec![format!("module {APPLIED} = M.{}", functor.name)];
    for argument in &functor.arguments {
        if argument.name.is_empty() {
            *lines.last_mut()? += " ()";
            continue;
        }
        let mut items: Lines =
            argument.types.iter().map(|name| format!("type {name} = int")).collect();
        for (name, filler) in &argument.values {
            let mut body = Lines::new();
            let value = match used.iter().find(|used| used.0 == (&*argument.name, &**name)) {
                Some((_, term)) => writer.term(term, &mut body)?.text,
                None => filler.clone()?,
            };
            body.push(value);
            items.extend(block(format!("let {} =", syntax::value("", name)), body));
        }
        *lines.last_mut()? += " (struct";
        lines.extend(indent(items).chain(["end)".into()]));
    }
    Some(lines)
}
