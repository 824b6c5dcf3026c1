//! From OCaml modules to claims.
//!
//! `syntax` and [`typing`] read the files into a [`typed`] tree. `units` divides the interface.
//! `translate` turns a unit into the language of `middle`, whose passes make core programs of it,
//! and `claim` states that those are equivalent. A construct is translated exactly, or its unit is
//! unsupported.

mod arguments;
mod attempts;
pub mod boundary;
mod claim;
mod forms;
mod index;
mod limits;
mod middle;
mod names;
mod partition;
mod prelude;
mod promises;
mod reach;
mod sameness;
mod shapes;
mod syntax;
mod tokens;
mod translate;
pub mod typed;
pub mod typing;
mod units;

use crate::diagnostic::Diagnostic;
use crate::elaborate::Goal;
use crate::source::{Source, Span};
use boundary::Boundary;
use foldhash::HashMap;
use index::Index;

use skolem_spec::{Program, TypeId};
use skolem_verify::kernel::types::Types;
use std::fmt;

use typed::{BadInput, FileId, Input, Place, Request, Unsupported};
use units::{Graph, Members};

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// If not empty, only the units that hold these values are judged.
    pub only: Vec<String>,
    /// Whether integers have 63 bits, and are not unbounded.
    pub wrap: bool,
}

/// Two modules under one interface.
pub struct Comparison {
    typed: typed::Comparison,
    index: Index,
    graph: Graph,
    wrap: bool,
    units: Vec<Unit>,
    /// The two sides and the interface as one text, and where each starts in it.
    source: Source,
    starts: Vec<(FileId, u32)>,
}

/// Exported values that must be judged together.
pub struct Unit {
    /// Empty for the unit of what runs at load.
    pub values: Vec<String>,
    /// An identifier that no other unit has.
    pub name: String,
    members: Members,
    /// The units that it would fall into if its abstract types were revealed.
    parts: Vec<Members>,
    /// Whether it stands for all that runs at load, too.
    loads: bool,
}

pub enum Translation {
    Modelled(Box<Modelled>),
    Unsupported(Unsupported),
    /// It cannot be modelled, but all the code that it reaches is the same on both sides.
    Unchanged(Unsupported),
}

/// A unit as a claim.
pub struct Modelled {
    pub types: Types,
    /// Its spans are in [`Comparison::source`].
    pub goal: Goal,
    pub assumes: Vec<Assumption>,
    pub boundary: Boundary,
    /// The places at which a run would leave the model. A proof shows that none gets there.
    pub gaps: Vec<Unsupported>,
}

/// What a proof of a unit assumes, beyond what every proof does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Assumption {
    /// No integer leaves the 63 bits.
    NoOverflow,
    /// Clients keep the promises of `[@skolem.pure]`.
    Pure,
    Effects,
    Requires,
    /// A type variable whose values are compared stands for immutable data with no floats.
    TotalOrder,
    /// An exception of another module is no second name for one that the unit also mentions.
    DistinctExceptions,
    /// Bytes that an unsafe conversion shares with a string are not changed while that is in use.
    UnsharedBytes,
    /// No unsafe access is out of bounds.
    InBounds,
}

impl fmt::Display for Assumption {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.pad(match self {
            Self::NoOverflow => "no-overflow",
            Self::Pure => "pure",
            Self::Effects => "effects",
            Self::Requires => "requires",
            Self::TotalOrder => "total-order",
            Self::DistinctExceptions => "distinct-exceptions",
            Self::UnsharedBytes => "unshared-bytes",
            Self::InBounds => "in-bounds",
        })
    }
}

/// A whole OCaml program. Its value is the pair of its output, as a list of bytes, and whether it
/// ended without an uncaught exception.
pub struct Runnable {
    pub types: Types,
    pub program: Program,
    pub ty: TypeId,
}

/// Reads two modules, and divides their interface into units. It needs a deep stack.
pub fn compare(request: Request, options: Options) -> Result<Comparison, BadInput> {
    let lenient = request.lenient || !options.only.is_empty();
    let mut comparison =
        Comparison::new(typing::read(Request { lenient, ..request })?, options.wrap);
    comparison.check_request(&options.only)?;
    comparison.divide(&options.only);
    Ok(comparison)
}

/// Translates a program, to test the translation. It diverges where it would leave the model, or
/// use an unknown function other than output.
pub fn program(input: &Input, wrap: bool) -> Result<Result<Runnable, Unsupported>, BadInput> {
    let request = Request {
        before: input,
        after: input,
        interface: None,
        neighbours: &|_| None,
        lenient: false,
    };
    Ok(Comparison::new(typing::read(request)?, wrap).runnable())
}

impl Comparison {
    fn new(typed: typed::Comparison, wrap: bool) -> Self {
        let (mut source, mut starts) =
            (Source::new(&typed.files[typed.sides[1].file.index()].source.name, ""), Vec::new());
        for file in typed.sides.iter().map(|side| side.file).chain(typed.interface.file) {
            starts.push((file, source.text.len() as u32));
            source.text.extend([&typed.files[file.index()].source.text, "\n"]);
        }
        let index = Index::new(&typed);
        let graph = Graph::new(&typed, &index);
        Self { typed, index, graph, wrap, units: Vec::new(), source, starts }
    }

    fn check_request(&self, only: &[String]) -> Result<(), BadInput> {
        let bad = |place: Place, message| BadInput {
            source: self.typed.files[place.file.index()].source.clone(),
            diagnostic: Diagnostic::new(place.span, message),
        };
        let exports = &self.typed.interface.values;
        if let Some(name) =
            only.iter().find(|name| !exports.iter().any(|export| export.name == **name))
        {
            let file = self.typed.interface.file.unwrap_or(self.typed.sides[1].file);
            let message = format!("the interface has no value `{}`", name.escape_debug());
            return Err(bad(Place { file, span: Span::default() }, message));
        }
        let types =
            exports.iter().flat_map(|export| &export.typing).map(|typing| &typing.scheme.body);
        for promise in types.flat_map(|ty| promises::within(&self.typed, ty)) {
            promises::effect(promise, &mut Vec::new()).map_err(
                |Unsupported { construct, place }| {
                    bad(
                        place,
                        format!("{construct} is none of `rd r`, `wr r`, `al r`, `al` and `total`"),
                    )
                },
            )?;
        }
        Ok(())
    }

    fn divide(&mut self, only: &[String]) {
        let exports = &self.typed.interface.values;
        let mut units = self.graph.units(&self.typed, &self.index, false);
        units.retain(|unit| {
            only.is_empty() || unit.exports.iter().any(|&it| only.contains(&exports[it].name))
        });
        let mut loads = false;
        for load in self
            .graph
            .loads(&self.typed, &self.index)
            .into_iter()
            .filter(|load| !self.is_unchanged(load))
        {
            let is_idle = |goal: &Goal| {
                goal.right.iter().chain([&goal.left]).all(|term| term.program.vars.is_empty())
            };
            match (self.model_members("load", &load, false), &mut units[..]) {
                (Ok(modelled), _) if is_idle(&modelled.goal) && modelled.assumes.is_empty() => {}
                // What `only` leaves out may be anything.
                (Err(_), _) if !only.is_empty() => {}
                (Ok(_), [sole]) if self.typed.interface.functors.is_empty() => {
                    (sole.running, loads) = (load.running, true)
                }
                _ => units.push(load),
            }
        }
        // A client tells such sides apart without calling anything.
        units.extend((units.is_empty() && self.index.obstacle.is_some()).then(Members::default));
        let parts = self.graph.units(&self.typed, &self.index, true).into_iter();
        let mut parts: HashMap<_, _> = parts.map(|part| (part.exports[0], part)).collect();
        let mut names = names::Names::default();
        let unit = |members: Members| {
            let values: Vec<_> =
                members.exports.iter().map(|&it| exports[it].name.clone()).collect();
            let parts = members.exports.iter().filter_map(|export| parts.remove(export)).collect();
            Unit {
                name: names.small(values.first().map_or("load", |name| name)),
                values,
                members,
                parts,
                loads,
            }
        };
        self.units = units.into_iter().map(unit).collect();
    }

    /// In the order of the interface.
    pub fn units(&self) -> &[Unit] {
        &self.units
    }

    /// The values that only the one side defines, which are not judged.
    pub fn unmatched(&self) -> &[Vec<String>; 2] {
        &self.typed.interface.unmatched
    }

    pub fn typed(&self) -> &typed::Comparison {
        &self.typed
    }

    /// The two sides and the interface, one after the other.
    pub fn source(&self) -> &Source {
        &self.source
    }

    /// Where a span of [`Self::source`] is in its own file.
    pub fn locate(&self, span: Span) -> Place {
        let (file, start) = self.starts[self.starts.partition_point(|it| it.1 <= span.start) - 1];
        Place {
            file,
            span: Span { start: span.start - start, end: span.end.saturating_sub(start) },
        }
    }

    fn joined(&self, Place { file, span }: Place) -> Option<Span> {
        let (_, start) = self.starts.iter().find(|it| it.0 == file)?;
        Some(Span { start: start + span.start, end: start + span.end })
    }
}
