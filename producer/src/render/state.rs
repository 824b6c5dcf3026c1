//! The symbolic state of a goal, in words.

use super::formula::Printer;
use super::names::Name;
use super::notation::Notation;
use super::outline::Prose;
use super::phrase::Phrase;
use super::simulation::Replay;
use skolem_spec::{ExprId, Side, Symbol, Type, TypeId};
use skolem_verify::kernel::simulation::goal::{Control, Exit, Goal};
use skolem_verify::kernel::values::Value;

impl Replay<'_> {
    pub(super) fn notation(&self) -> Notation<'_> {
        Notation { types: self.session.types, regions: self.regions }
    }

    /// An expression of the proof. One in a part that the kernel never read may be missing.
    pub(super) fn expr(&self, id: ExprId) -> Value {
        self.session.values.expr(id, u32::MAX, u32::MAX).unwrap_or(Value::UNIT)
    }

    /// A closure does not tell its side. Without one, the first side that it fits is taken.
    pub(super) fn printer<'p>(&'p self, side: Option<Side>, params: &'p [Name]) -> Printer<'p> {
        let values = &self.session.values;
        let opaque = move |value| {
            let (symbol, parts) = values.as_constructor(value)?;
            let sides = Side::BOTH.into_iter().filter(|&it| side.is_none_or(|side| side == it));
            let mut sources = sides.map(|side| &self.sources[side as usize]);
            let source = sources.find(|source| source.variables(symbol, parts.len()).is_some())?;
            Some(match symbol {
                Symbol::Closure(body) => source.functions.get(&body)?.clone(),
                Symbol::Frame(block, _) => {
                    let function = source.functions.get(&source.code.blocks[&block].function);
                    format!("<frame of {}>", function.map_or("the program", String::as_str))
                }
                _ => return None,
            })
        };
        let (notation, unknowns) = (self.notation(), &self.scope.names);
        Printer {
            notation,
            values,
            unknowns,
            params,
            functions: &self.functions,
            opaque: Box::new(opaque),
        }
    }

    /// `left ~ right : type`
    pub(super) fn related(&self, ty: TypeId, ids: [ExprId; 2], params: &[Name]) -> String {
        let [left, right] = Side::BOTH.map(|side| {
            self.printer(Some(side), params).value(self.expr(ids[side as usize]), Some(ty)).text
        });
        format!("{left} ~ {right} : {}", self.notation().ty(ty))
    }

    pub(super) fn call(
        &self,
        side: Side,
        function: Value,
        argument: Value,
        ty: Option<TypeId>,
        params: &[Name],
    ) -> String {
        let (printer, source) = (self.printer(Some(side), params), &self.sources[side as usize]);
        let from = match self.notation().shape(ty.or(printer.type_of(function))) {
            Some(Type::Arrow(from, ..)) => Some(*from),
            _ => source.param(printer.values, function).map(|x| source.program.vars[x.index()].ty),
        };
        Phrase::apply(&printer.value(function, None), &printer.value(argument, from)).text
    }

    /// Where one side stands.
    pub(super) fn control(&self, goal: &Goal, side: Side) -> String {
        match goal.threads[side as usize].control {
            Control::Call { function, argument, ty } => {
                self.call(side, function, argument, ty, &[])
            }
            Control::Value(value) => {
                let ty = if let Exit::Related(ty) = goal.exit { Some(ty) } else { None };
                self.printer(Some(side), &[]).value(value, ty).text
            }
            Control::Running | Control::Diverged => "diverge ()".into(),
        }
    }

    /// Where both sides stand, leaving out one that takes no part in a lemma.
    pub(super) fn controls(&self, goal: &Goal) -> Prose {
        let takes_part = |&side: &Side| {
            matches!(goal.exit, Exit::Related(_)) || !goal.threads[side as usize].has_diverged()
        };
        let sides = Side::BOTH.into_iter().filter(takes_part);
        let controls = sides.map(|side| format!("`{}`", self.control(goal, side)));
        controls.collect::<Vec<_>>().join(" ~ ")
    }

    /// ` with x = 1, y = 2`
    pub(super) fn witnesses(&self, variables: &[Name], ids: &[ExprId]) -> Prose {
        let printer = self.printer(None, &[]);
        let pairs = variables.iter().zip(ids).map(|(name, &id)| {
            format!("`{} := {}`", name.text, printer.value(self.expr(id), name.wish.ty).text)
        });
        let pairs: Vec<_> = pairs.collect();
        if pairs.is_empty() { String::new() } else { format!(" with {}", pairs.join(", ")) }
    }
}
