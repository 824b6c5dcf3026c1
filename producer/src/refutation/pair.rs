//! The two sides, ready to be plugged into clients.

use super::Problem;
use super::machine::Code;
use crate::deadline::Deadline;
use skolem_source::elaborate::Scope;
use skolem_source::syntax::parse_expression;
use skolem_spec::{Program, Signature, Type, TypeId};
use skolem_verify::kernel::copy::{Shape, copy};
use skolem_verify::kernel::library::{Entry, Library, Term};
use skolem_verify::kernel::types::Types;
use std::sync::Arc;

pub(super) struct Pair<'a> {
    problem: Problem<'a>,
    /// The claim's, with an instance for its type variables.
    pub signature: Signature,
    /// For each side, a library that holds it as the hole.
    pub libraries: [Library; 2],
    sources: [Arc<Program>; 2],
}

/// A type with this instance for each type variable.
pub(super) fn instantiate(types: &mut Types, ty: TypeId, instance: &Type) -> Option<TypeId> {
    let mut changed = types.get(ty).ok()?.clone();
    let parts: Vec<&mut TypeId> = match &mut changed {
        Type::Variable(_) => return Some(types.intern(instance.clone())),
        Type::Tuple(parts) | Type::Variant(_, parts, _) => parts.iter_mut().collect(),
        Type::List(part) | Type::Option(part) | Type::Ref(_, part) => vec![part],
        Type::Arrow(from, _, to) => vec![from, to],
        _ => Vec::new(),
    };
    for part in parts {
        *part = instantiate(types, *part, instance)?;
    }
    Some(types.intern(changed))
}

impl<'a> Pair<'a> {
    pub fn new(types: &mut Types, problem: Problem<'a>, instance: &Type) -> Option<Self> {
        let [left, right] =
            problem.programs.map(|program| copy(types, problem.library, program, Shape::Source));
        let sources = [left.ok()?, right.ok()?].map(Arc::new);
        let libraries = sources.clone().map(|source| {
            let sides = vec![Term { witness: source.clone(), source }];
            let hole = Entry { signature: problem.signature.clone(), sides, equivalent: false };
            Library::from_iter([(None, hole)])
        });
        let mut signature = problem.signature.clone();
        for ty in signature.params.iter_mut().chain([&mut signature.result]) {
            *ty = instantiate(types, *ty, instance)?;
        }
        Some(Self { problem, signature, libraries, sources })
    }

    /// The variables of both sides.
    pub fn size(&self) -> u64 {
        self.sources.iter().map(|source| source.vars.len() as u64).sum()
    }

    /// The sides for the fast machine, after a change to each.
    pub fn codes(&self, deadline: &Deadline, change: impl Fn(&mut Program)) -> Option<[Code; 2]> {
        let [left, right] = self.sources.each_ref().map(|source| {
            let mut program = (!deadline.has_passed()).then(|| Program::clone(source))?;
            change(&mut program);
            Code::new(&program)
        });
        Some([left?, right?])
    }

    /// A client's text as a program with ordinary types.
    pub fn elaborate(&self, types: &mut Types, text: &str) -> Option<Program> {
        let (expr, scope): (_, &Scope) = (parse_expression(text).ok()?, self.problem.scope);
        let ghosts = crate::hints::Declared(scope.vocabulary());
        Some(scope.client(types, &expr, &self.signature, &ghosts).ok()?.program)
    }

    pub fn plug(&self, types: &mut Types, context: &Program) -> Option<[Program; 2]> {
        let plug = |library| copy(types, library, context, Shape::Source).ok();
        let [left, right] = self.libraries.each_ref().map(plug);
        Some([left?, right?])
    }
}
