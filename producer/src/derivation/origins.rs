//! Following variables back to the source through any number of rewrites.
//!
//! The kernel renumbers variables whenever it copies them, but keeps their names and never reads
//! them. So during a search each name is a serial number, which no identifier can be.

use super::Witness;
use skolem_source::source::Span;
use skolem_spec::{Program, Var, VarId};

/// The programs from which a search starts.
pub(super) struct Origins<'a>(pub Vec<Witness<'a>>);

impl Origins<'_> {
    /// One of the programs, with serial numbers for names.
    pub fn traced(&self, which: usize) -> Program {
        let program = self.0[which].program;
        let serial = |(index, var): (usize, &Var)| Var {
            ty: var.ty,
            name: (index * self.0.len() + which).to_string(),
        };
        let vars = program.vars.iter().enumerate().map(serial).collect();
        Program { vars, blocks: program.blocks.clone() }
    }

    /// A traced program with the user's names back.
    pub fn restored(&self, program: &Program) -> Program {
        let named = |var: &Var| {
            let origin = self.find(var).map(|(from, index)| &from.program.vars[index]);
            Var { ty: var.ty, name: origin.unwrap_or(var).name.clone() }
        };
        Program { vars: program.vars.iter().map(named).collect(), blocks: program.blocks.clone() }
    }

    /// The place of a variable of a traced program.
    pub fn span(&self, program: &Program, var: VarId) -> Option<Span> {
        let (from, index) = self.find(program.vars.get(var.index())?)?;
        from.spans.get(index).copied()
    }

    fn find(&self, var: &Var) -> Option<(Witness<'_>, usize)> {
        let serial: usize = var.name.parse().ok()?;
        let (from, index) = (self.0[serial % self.0.len()], serial / self.0.len());
        (index < from.program.vars.len()).then_some((from, index))
    }
}
