//! The OCaml that a certificate carries. It is shown only if it translates to the accepted statements.

use super::notation::quoted;
use super::outline::{Code, Item, Part, Tree};
use foldhash::HashMap;
use skolem_source::change::{Change, claim_name};
use skolem_source::diagnostic::escape;
use skolem_source::ocaml::typed::Role;
use skolem_spec::Note;
use skolem_verify::Statement;

/// For each claim that is a unit of some OCaml, the sentence that says so.
pub type Origins = HashMap<String, String>;

/// A unit of the OCaml.
struct Described {
    claim: String,
    /// Its values, and what a proof of it assumes.
    words: String,
    certified: bool,
}

/// Adds the files in some notes to the tree, and the claims that are their units to `origins`.
pub fn outline(notes: &[Note], statements: &[Statement], tree: &mut Tree, origins: &mut Origins) {
    let Some((prefix, change)) = Change::from_notes(notes) else { return };
    let title =
        format!("`{}` against `{}`", quoted(&change.before.name), quoted(&change.after.name));
    let Some((files, units)) = translated(prefix, change, statements) else {
        let warning = "is not shown, since it does not translate to the statements below";
        return tree.add(0, Item::Step(format!("the OCaml of {title} {warning}")));
    };
    tree.add(0, Item::Heading(Part::Section, format!("OCaml: {title}")));
    let (interface, sides): (Vec<_>, _) = files.into_iter().partition(|it| it.title == "interface");
    for programs in [interface, sides].into_iter().filter(|it| !it.is_empty()) {
        tree.add(1, Item::Programs(programs));
    }
    for Described { claim, words, certified } in units {
        let standing = if certified {
            format!("claim `{}`", quoted(&claim))
        } else {
            "not in this certificate".into()
        };
        tree.add(1, Item::Step(format!("{words}: {standing}")));
        if certified {
            origins.insert(claim, format!("the sides are the translation of {words}, in {title}"));
        }
    }
}

/// The files and their units, unless a statement is not its unit's, or none is a unit's.
fn translated(
    prefix: &str,
    mut change: Change,
    statements: &[Statement],
) -> Option<(Vec<Code>, Vec<Described>)> {
    let comparison = change.read(&|_| None).ok()?;
    let mut units = Vec::new();
    for unit in comparison.units() {
        let claim = claim_name(prefix, unit);
        let values: Vec<_> =
            unit.values.iter().map(|it| format!("`{}`", escape(it).replace('`', "'"))).collect();
        let mut words =
            if values.is_empty() { "what runs at load".into() } else { values.join(", ") };
        let statement = statements.iter().find(|statement| statement.claim() == claim);
        if let Some(statement) = statement {
            let modelled = comparison.stated_by(unit, statement)?;
            let assumes = modelled.assumes.iter().map(ToString::to_string);
            let assumes: Vec<_> =
                assumes.chain(change.wrap.then(|| "63-bit integers".into())).collect();
            if !assumes.is_empty() {
                words += &format!(" (assumes {})", assumes.join(", "));
            }
        }
        units.push(Described { claim, words, certified: statement.is_some() });
    }
    let files = comparison.typed().files.iter().filter_map(|file| {
        let title = match file.role {
            Role::Before => "before",
            Role::After => "after",
            Role::Interface => "interface",
            _ => return None,
        };
        let lines = file.source.text.lines().map(|line| escape(&line.replace('\t', "    ")));
        Some(Code { title, text: lines.collect::<Vec<_>>().join("\n") })
    });
    units.iter().any(|unit| unit.certified).then(|| (files.collect(), units))
}
