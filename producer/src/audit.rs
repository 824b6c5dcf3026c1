//! Whether a certificate speaks for exactly the claims of its source. Nothing here searches.

use crate::compare::Reason;
use crate::emit::{cited, notes};
use crate::modules;
use foldhash::{HashMap, HashSet};
use skolem_source::change::{Change, claim_name};
use skolem_source::diagnostic::Diagnostic;
use skolem_source::elaborate::{self, Goal};
use skolem_source::ocaml::Translation;
use skolem_source::source::{Source, Span};
use skolem_source::statement::{agrees, concerns};
use skolem_spec::Certificate;
use skolem_verify::kernel::types::Types;
use skolem_verify::{Kind, Statement};

/// How a claim stands.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Standing {
    Certified,
    /// The certificate has no claim of this name.
    Missing,
    /// Its claim of this name is about other programs or another signature.
    Stale,
    /// It holds the opposite, a statement of this kind.
    Refuted(Kind),
    /// An OCaml unit that needs no certificate: it cannot be modelled, and has not changed.
    Unchanged,
    /// An OCaml unit that can have none, for this reason.
    Unsupported(String),
}

/// A source's claims, with their places, set against a certificate's statements. This needs a
/// deep stack.
pub(crate) fn standings(
    source: &Source,
    (bytes, statements): (&[u8], &[Statement]),
) -> Result<Vec<(String, Span, Standing)>, Diagnostic> {
    let mut module = elaborate::load(source)?;
    let by_name: HashMap<_, _> = statements.iter().map(|s| (s.claim(), s)).collect();
    let standing = |types: &mut Types, name: &str, goal: &Goal| match by_name.get(name) {
        None => Standing::Missing,
        Some(statement) if !concerns(types, statement, goal) => Standing::Stale,
        Some(statement) if !agrees(statement, goal) => Standing::Refuted(statement.kind()),
        Some(_) => Standing::Certified,
    };
    let mut judged = Vec::new();
    for goal in &module.claims {
        judged.push((goal.name.clone(), goal.span, standing(&mut module.types, &goal.name, goal)));
    }
    let notes = if module.comparisons.is_empty() { Vec::new() } else { notes(bytes) };
    for (claim, _) in &module.comparisons {
        let (change, comparison) = modules::open_claim(source, claim)?;
        // The certificate shows its readers the text that it was made from, so that must be current.
        let mut carried = notes.iter().filter_map(|notes| Change::from_notes(notes));
        let current =
            carried.any(|(name, old)| *name == *claim.name.text && old.has_text_of(&change));
        for unit in comparison.units() {
            let name = claim_name(&claim.name.text, unit);
            let standing = match comparison.translate(unit) {
                Translation::Unchanged(_) => Standing::Unchanged,
                Translation::Unsupported(what) => {
                    Standing::Unsupported(Reason::unsupported(&comparison, &what).brief())
                }
                Translation::Modelled(mut it) => match standing(&mut it.types, &name, &it.goal) {
                    Standing::Certified if !current => Standing::Stale,
                    Standing::Stale
                        if current && comparison.stated_by(unit, by_name[&*name]).is_some() =>
                    {
                        Standing::Certified
                    }
                    other => other,
                },
            };
            judged.push((name, claim.name.span, standing));
        }
    }
    judged.sort_by_key(|(_, span, _)| *span);
    Ok(judged)
}

/// The statements of an accepted certificate that the source does not name and no proof cites.
pub(crate) fn orphans<'a>(
    bytes: &[u8],
    statements: &'a [Statement],
    named: &HashSet<&str>,
) -> Vec<&'a str> {
    let mut orphans: Vec<_> = statements.iter().map(Statement::claim).collect();
    orphans.retain(|name| !named.contains(name));
    if !orphans.is_empty()
        && let Ok(mut certificate) = Certificate::decode(bytes)
    {
        // Only the copies that `prove` makes to support a kept proof may go unnamed.
        let support: HashSet<_> = certificate.claims.iter_mut().flat_map(cited).collect();
        orphans.retain(|&name| !(name.contains('~') && support.contains(name)));
    }
    orphans
}
