//! Judging the units of two OCaml modules.

pub(crate) mod claims;

mod records;

use crate::emit;
use crate::outcome::{Client, Options, Verdict};
use crate::stack::guarded;
use skolem_source::diagnostic::Diagnostic;
use skolem_source::elaborate::{Goal, Module, WrittenAdvice};
use skolem_source::ocaml::typed::{Place, Role, Unsupported};
use skolem_source::ocaml::{Comparison, Modelled, Translation, Unit};
use skolem_source::source::{Source, Span};
use std::fmt;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// What became of one unit.
pub(crate) struct Judged {
    pub finding: Finding,
    /// Of this unit alone, and accepted by the verifier.
    pub certificate: Option<Vec<u8>>,
    /// Whether the proof is that of [`Options::previous`].
    pub kept: bool,
    pub time: Duration,
}

pub(crate) enum Finding {
    Proved {
        /// Beyond the standing assumptions.
        assumes: Vec<String>,
        /// Whether the two sides translate to one program.
        same: bool,
    },
    Refuted(Client),
    /// It cannot be modelled, for this reason, but all its code is the same on both sides.
    Unchanged(Reason),
    Unknown {
        reason: Reason,
        advice: Option<String>,
        /// Whether a construct is to blame, and not the search.
        unsupported: bool,
    },
}

/// A message about a place in one of the files.
pub(crate) struct Reason {
    pub source: Arc<Source>,
    pub diagnostic: Diagnostic,
}

impl Reason {
    fn at(comparison: &Comparison, place: Place, message: String) -> Self {
        let source = comparison.typed().files[place.file.index()].source.clone();
        Self { source, diagnostic: Diagnostic::new(place.span, message) }
    }

    pub(crate) fn unsupported(comparison: &Comparison, what: &Unsupported) -> Self {
        Self::at(comparison, what.place, format!("Skolem does not model {}", what.construct))
    }

    /// A message about the later side as a whole.
    pub(crate) fn about_module(comparison: &Comparison, diagnostic: Diagnostic) -> Self {
        let after = comparison.typed().files.iter().find(|file| file.role == Role::After);
        let source =
            after.map_or_else(|| comparison.source().clone().into(), |it| it.source.clone());
        Self { source, diagnostic }
    }

    /// `file:line:column: message`.
    pub(crate) fn brief(&self) -> String {
        self.diagnostic.brief(&self.source)
    }
}

impl Finding {
    fn unsupported(comparison: &Comparison, what: &Unsupported) -> Self {
        Self::Unknown {
            reason: Reason::unsupported(comparison, what),
            advice: None,
            unsupported: true,
        }
    }

    pub(crate) fn unknown(reason: Reason) -> Self {
        Self::Unknown { reason, advice: None, unsupported: false }
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.pad(match self {
            Self::Proved { .. } => "proved",
            Self::Refuted(_) => "refuted",
            Self::Unchanged(_) => "unchanged",
            Self::Unknown { .. } => "unknown",
        })
    }
}

impl From<Finding> for Judged {
    fn from(finding: Finding) -> Self {
        Self { finding, certificate: None, kept: false, time: Duration::ZERO }
    }
}

/// The hints of a `compare` claim, and the file that they stand in.
#[derive(Clone, Copy)]
pub(crate) struct Hints<'a> {
    pub advice: &'a WrittenAdvice,
    pub source: &'a Source,
}

/// The line on which the later side defines a unit's first value.
pub(crate) fn line_of(comparison: &Comparison, unit: &Unit) -> Option<usize> {
    let typed = comparison.typed();
    let export = typed.interface.values.iter().find(|it| Some(&it.name) == unit.values.first())?;
    let place = typed.variable(export.sides[1]).place;
    let file = &typed.files[place.file.index()];
    (file.role == Role::After).then(|| file.source.position(place.span).0)
}

/// Translates and decides a unit, as a claim of this name.
pub(crate) fn judge(
    comparison: &Comparison,
    unit: &Unit,
    name: &str,
    hints: Option<Hints>,
    options: &Options,
) -> Judged {
    let start = Instant::now();
    let judged = guarded(|| match comparison.translate(unit) {
        Translation::Unchanged(what) => {
            Finding::Unchanged(Reason::unsupported(comparison, &what)).into()
        }
        Translation::Unsupported(what) => Finding::unsupported(comparison, &what).into(),
        Translation::Modelled(mut modelled) => {
            modelled.goal.name = name.into();
            if let Some(mut shortcut) = comparison.shortcut(unit) {
                shortcut.goal.name = name.into();
                let hasty = Options { timeout: options.timeout / 4, ..*options };
                let judged = decide(comparison, &shortcut, None, &hasty);
                if matches!(judged.finding, Finding::Proved { .. }) {
                    return judged;
                }
            }
            let hinted = hints.map(|hints| decide(comparison, &modelled, Some(hints), options));
            // The hints may be meant for another unit.
            match hinted {
                Some(judged) if judged.certificate.is_some() => judged,
                _ => {
                    let plain = decide(comparison, &modelled, None, options);
                    hinted.filter(|_| plain.certificate.is_none()).unwrap_or(plain)
                }
            }
        }
    });
    let judged = judged.unwrap_or_else(|fault| {
        Finding::unknown(Reason::about_module(comparison, fault.at(Span::default()))).into()
    });
    Judged { time: start.elapsed(), ..judged }
}

/// A goal with hints, and one text that has the places of both: the hints' file, then the modules.
fn with_hints(mut goal: Goal, comparison: &Comparison, hints: Hints) -> (Goal, Source) {
    let (modules, mut advice) = (comparison.source(), hints.advice.clone());
    records::declare_fields(&mut advice.hints, comparison.typed());
    let offset = hints.source.text.len() as u32 + 1;
    let terms = [&mut goal.left].into_iter().chain(&mut goal.right);
    let spans = terms.flat_map(|term| term.spans.iter_mut().chain([&mut term.span]));
    for span in spans.chain([&mut goal.span]) {
        *span = Span { start: span.start + offset, end: span.end + offset };
    }
    let mut source = modules.clone();
    source.text = format!("{}\n{}", hints.source.text, modules.text);
    (Goal { advice, ..goal }, source)
}

fn decide(
    comparison: &Comparison,
    modelled: &Modelled,
    hints: Option<Hints>,
    options: &Options,
) -> Judged {
    let Modelled { types, goal, assumes, boundary, gaps, .. } = modelled;
    let same = goal.right.as_ref().is_some_and(|right| right.program == goal.left.program);
    let hinted = hints.map(|hints| with_hints(goal.clone(), comparison, hints));
    let (goal, source) = hinted.as_ref().map_or((goal, comparison.source()), |it| (&it.0, &it.1));
    let module = Module { types: types.clone(), claims: vec![goal.clone()], ..Module::default() };
    let mut report = emit::certify(source, module, Some(boundary), options, &|_| {});
    let outcome = report.outcomes.remove(0);
    let offset = (source.text.len() - comparison.source().text.len()) as u32;
    let at = |span: Span, message| match hints.filter(|_| span.start < offset) {
        Some(hints) => Reason {
            source: hints.source.clone().into(),
            diagnostic: Diagnostic::new(span, message),
        },
        None => {
            let span = Span { start: span.start - offset, end: span.end - offset };
            Reason::at(comparison, comparison.locate(span), message)
        }
    };
    let finding = match (outcome.verdict, outcome.client, outcome.reason) {
        (Verdict::Proved, ..) => {
            Finding::Proved { assumes: assumes.iter().map(ToString::to_string).collect(), same }
        }
        (Verdict::Refuted, Some(client), _) => Finding::Refuted(client),
        (_, _, _) if !gaps.is_empty() => return Finding::unsupported(comparison, &gaps[0]).into(),
        (_, _, Some(reason)) => {
            let reason = at(reason.span, reason.message);
            return Finding::Unknown { reason, advice: outcome.advice, unsupported: false }.into();
        }
        (_, _, None) => {
            let message = "the translations differ, but no OCaml client was found that shows it";
            return Finding::unknown(at(outcome.span, message.into())).into();
        }
    };
    Judged { certificate: report.certificate, kept: outcome.kept, ..finding.into() }
}
