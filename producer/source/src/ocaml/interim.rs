//! The interface of the translation, until the translation replaces this file.

use super::{boundary::Boundary, typed};
use crate::diagnostic::Diagnostic;
use crate::elaborate::Goal;
use crate::source::{Source, Span};
use skolem_verify::kernel::types::Types;

pub struct Options {
    pub only: Vec<String>,
    pub wrap: bool,
}
pub struct Unit {
    pub values: Vec<String>,
    pub name: String,
}
pub struct Comparison {
    typed: typed::Comparison,
    source: Source,
    units: Vec<Unit>,
}
pub enum Translation {
    Modelled(Box<Modelled>),
    Unsupported(typed::Unsupported),
    Unchanged,
}
pub struct Modelled {
    pub types: Types,
    pub goal: Goal,
    pub assumes: Vec<String>,
    pub boundary: Boundary,
    pub gaps: Vec<typed::Unsupported>,
}

pub fn compare(request: typed::Request, _: Options) -> Result<Comparison, typed::BadInput> {
    let diagnostic = Diagnostic::new(Span::default(), "OCaml cannot be translated yet");
    Err(typed::BadInput { source: Source::new(&request.after.name, "").into(), diagnostic })
}

impl Comparison {
    pub fn units(&self) -> &[Unit] {
        &self.units
    }
    pub fn unmatched(&self) -> &[Vec<String>; 2] {
        &self.typed.interface.unmatched
    }
    pub fn typed(&self) -> &typed::Comparison {
        &self.typed
    }
    pub fn source(&self) -> &Source {
        &self.source
    }
    pub fn locate(&self, span: Span) -> typed::Place {
        typed::Place { file: typed::FileId(0), span }
    }
    pub fn translate(&self, _: &Unit) -> Translation {
        Translation::Unsupported(typed::Unsupported {
            construct: "OCaml".into(),
            place: self.locate(Span::default()),
        })
    }
}
