//! `.bils` annotations as further candidates for an inferred invariant. Those that fail are dropped.

use crate::hints::{Datum, Read, Reader, Setting, Views};
use crate::simulation::engine::Engine;
use crate::simulation::locations::Reach;
use crate::simulation::script::Search;
use crate::simulation::source::Source;
use skolem_source::elaborate::{Hint, Vocabulary};
use skolem_source::source::Span;
use skolem_spec::Side;
use skolem_verify::kernel::values::Value;

pub(crate) struct Annotations<'a>(pub &'a [Hint]);

/// A variable that a closure in reach captures, with the content if it is one of the cells.
struct Captured<'a> {
    name: &'a str,
    side: Side,
    value: Value,
    content: Option<Value>,
}

impl Source for Annotations<'_> {
    /// What each annotation says, alone or with one of the other side.
    fn suggest(
        &self,
        engine: &mut Engine,
        reach: &Reach,
        contents: &[Value],
    ) -> Search<Vec<Value>> {
        let hints = self.0.iter().filter(|hint| !hint.annotation.cells.is_empty());
        let [left, right] = Side::BOTH.map(|side| {
            hints.clone().filter(move |hint| hint.side == side).map(Some).chain([None])
        });
        let captured = reach.captured.iter().map(|&(side, var, value)| {
            let cell = reach.owned.iter().position(|it| (it.side, it.value) == (side, value));
            let name = &engine.subject.programs[side as usize].vars[var.index()].name;
            Captured { name, side, value, content: cell.map(|cell| contents[cell]) }
        });
        let (captured, mut facts): (Vec<_>, _) = (captured.collect(), Vec::new());
        let session = &mut engine.script.session;
        for pair in left.flat_map(|left| right.clone().map(move |right| [left, right])) {
            let pair: Vec<_> = pair.into_iter().flatten().collect();
            let Some(first) = pair.first() else { continue };
            let span: Span = first.annotation.cells[0].0.span;
            let setting = Setting {
                values: &mut session.values,
                types: session.types,
                vocabulary: &Vocabulary::default(),
                views: &mut Views::default(),
                names: &mut |_, name, side| {
                    let mut variables = captured.iter().filter(|it| it.content.is_none());
                    let found = variables.find(|it| Some(it.side) == side && *it.name == **name);
                    found.map(|it| Datum::from(it.value))
                },
                related: &[],
                agreed: &[],
            };
            for said in read(&mut Reader::new(setting, span), &pair, &captured).unwrap_or_default()
            {
                facts.extend(session.values.conjuncts(said));
            }
        }
        Ok(facts)
    }
}

/// The formulas of annotations that share their ghost names, as far as their names are in sight.
fn read(reader: &mut Reader, hints: &[&Hint], captured: &[Captured]) -> Read<Vec<Value>> {
    let mut formulas = Vec::new();
    for Hint { side, annotation } in hints {
        for (name, pattern) in &annotation.cells {
            let mut cells = captured.iter().filter(|it| it.side == *side && *it.name == *name.text);
            if let Some(content) = cells.find_map(|it| it.content) {
                formulas.push(reader.identify(pattern, content)?);
            }
        }
    }
    for Hint { side, annotation } in hints {
        let formula = annotation.formula.as_ref().and_then(|it| reader.on(*side, it).ok());
        formulas.extend(formula.map(|datum| datum.value));
    }
    // A `match` would bring parameters of its own, which no invariant has.
    Ok(if reader.now.params.is_empty() { formulas } else { Vec::new() })
}
