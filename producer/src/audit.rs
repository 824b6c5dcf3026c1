//! Whether a certificate speaks for exactly the claims of its source. Nothing here searches.

use crate::emit::cited;
use foldhash::{HashMap, HashSet};
use skolem_source::diagnostic::Diagnostic;
use skolem_source::elaborate;
use skolem_source::source::{Source, Span};
use skolem_source::statement::{agrees, concerns};
use skolem_spec::Certificate;
use skolem_verify::{Kind, Statement};

/// How a claim stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Standing {
    Certified,
    /// The certificate has no claim of this name.
    Missing,
    /// Its claim of this name is about other programs or another signature.
    Stale,
    /// It holds the opposite, a statement of this kind.
    Refuted(Kind),
}

/// A source's claims, with their places, set against a certificate's statements. This needs a
/// deep stack.
pub(crate) fn standings(
    source: &Source,
    statements: &[Statement],
) -> Result<Vec<(String, Span, Standing)>, Diagnostic> {
    let mut module = elaborate::load(source)?;
    let by_name: HashMap<_, _> = statements.iter().map(|s| (s.claim(), s)).collect();
    let judged = module.claims.into_iter().map(|goal| {
        let standing = match by_name.get(goal.name.as_str()) {
            None => Standing::Missing,
            Some(statement) if !concerns(&mut module.types, statement, &goal) => Standing::Stale,
            Some(statement) if !agrees(statement, &goal) => Standing::Refuted(statement.kind()),
            Some(_) => Standing::Certified,
        };
        (goal.name, goal.span, standing)
    });
    Ok(judged.collect())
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
