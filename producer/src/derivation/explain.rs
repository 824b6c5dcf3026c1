//! Which effect stands in the way of an equation.

use super::Context;
use super::chain::Chain;
use super::draft::{bindings, effects, is_branch};
use super::fingerprint::{Likeness, Prints};
use super::pairing::{Pairing, Rank, Twins};
use foldhash::HashSet;
use skolem_source::diagnostic::Diagnostic;
use skolem_source::source::Source;
use skolem_spec::{Action, Atom, Binding, Block, Effect, Op, Region};
use skolem_verify::kernel::equations::{clash, undroppable, unrepeatable};

/// How far back the partner of a call is looked for.
const WINDOW: usize = 256;

/// The first difference between two simplified sides that their effects keep from being removed.
pub(super) fn obstacle(
    context: &mut Context,
    source: &Source,
    [left, right]: &[Chain; 2],
) -> Option<Diagnostic> {
    let mut of = |side: &Chain| effects(context.types, context.library, &side.program).ok();
    let effects = [of(left)?, of(right)?];
    let regions = context.signature.regions.len();
    let left = Prints::new(&left.program, &effects[0], regions);
    let right = Prints::new(&right.program, &effects[1], regions);
    let pairing = Pairing::new(&left, &right, Twins::InOrder);
    let left = View { context, source, prints: &left, ranks: &pairing.moving };
    let right = View { context, source, prints: &right, ranks: &pairing.target };
    // Where the sides loop or branch differently, a call may well have a partner that is not seen.
    let alike = left.skeleton() == right.skeleton();
    let surplus = || alike.then(|| left.surplus().or_else(|| right.surplus()))?;
    let straight = left.skeleton().0 + right.skeleton().0 == 0;
    let misordered = (alike || straight).then(|| left.misordered()).flatten();
    misordered.or_else(surplus).or_else(|| left.unhoisted(&right))
}

/// One side, seen against the other.
struct View<'a> {
    context: &'a Context<'a>,
    source: &'a Source,
    prints: &'a Prints<'a>,
    ranks: &'a [Option<Rank>],
}

impl View<'_> {
    /// The numbers of loops and of branches.
    fn skeleton(&self) -> (usize, usize) {
        let all = || bindings(self.prints.program);
        (all().filter(|it| it.op == Op::Rec).count(), all().filter(|it| is_branch(it)).count())
    }

    /// Two bindings that clash, and that the other side has the other way round.
    fn misordered(&self) -> Option<Diagnostic> {
        self.with_earlier(|second, earlier| {
            let rank = self.rank(second)?;
            let mut later_there = earlier.iter().filter(|first| self.rank(first) > Some(rank));
            later_there.find_map(|first| {
                let why = self.clash(first, second)?;
                self.at(first, format!("does not commute with {}: {why}", self.quote(second)?))
            })
        })
    }

    /// A call that the other side lacks.
    fn surplus(&self) -> Option<Diagnostic> {
        let loops = bindings(self.prints.program).filter(|it| it.op == Op::Rec);
        let loops: HashSet<_> = loops.map(|it| Atom::Var(it.var)).collect();
        self.with_earlier(|call, earlier| {
            let effect = self.effect(call);
            if call.op != Op::Apply
                || self.rank(call).is_some()
                || effect.contains(&Action::Any)
                || loops.contains(&call.args[0])
            {
                return None;
            }
            let same = |it: &Binding| it.op == call.op && it.args == call.args;
            let Some(first) = earlier.iter().rposition(same) else {
                let why = self.has(undroppable(effect)?);
                return self.at(call, format!("cannot be dropped: it {why}"));
            };
            let why = match unrepeatable(effect) {
                Some(action @ Action::Write(region)) => {
                    let (read, write) = (self.action(Action::Read(region)), self.action(action));
                    format!("it has both {read} and {write}")
                }
                Some(action) => format!("it {}", self.has(action)),
                None => earlier[first + 1..].iter().find_map(|between| {
                    let why = self.clash(between, call)?;
                    Some(format!("{} stands between them, and {why}", self.quote(between)?))
                })?,
            };
            let first = self.quote(&earlier[first])?;
            self.at(call, format!("cannot be merged with {first}: {why}"))
        })
    }

    /// A call that one side makes inside a function and the other outside it.
    fn unhoisted(&self, other: &View) -> Option<Diagnostic> {
        self.prints.order.iter().filter(|(it, _)| it.op == Op::Apply).find_map(|&(call, depth)| {
            let (partner, other_depth) = other.prints.order[self.rank(call)?];
            let value = Likeness::Value;
            if depth == other_depth
                || self.prints.key(call, value) != other.prints.key(partner, value)
            {
                return None;
            }
            let mut sides = [(self, call), (other, partner)];
            sides.rotate_left(usize::from(depth < other_depth));
            let [(inner, call), (outer, partner)] = sides;
            let (why, place) = (inner.has(*inner.effect(call).last()?), outer.quote(partner)?);
            inner.at(call, format!("cannot be hoisted out of its function to {place}: it {why}"))
        })
    }

    /// The first finding about a binding and those shortly before it in its block.
    fn with_earlier(
        &self,
        find: impl Fn(&Binding, &[Binding]) -> Option<Diagnostic>,
    ) -> Option<Diagnostic> {
        self.prints.program.blocks.iter().find_map(|Block { bindings, .. }| {
            let mut all = bindings.iter().enumerate();
            all.find_map(|(at, binding)| find(binding, &bindings[at.saturating_sub(WINDOW)..at]))
        })
    }

    fn rank(&self, binding: &Binding) -> Option<Rank> {
        self.ranks[binding.var.index()]
    }

    fn effect(&self, binding: &Binding) -> &Effect {
        &self.prints.effects[binding.var.index()]
    }

    fn clash(&self, first: &Binding, second: &Binding) -> Option<String> {
        let (a, b) = clash(self.effect(first), self.effect(second))?;
        let stated = |binding, action| match self.effect(binding).contains(&action) {
            true => self.action(action),
            false => self.action(Action::Any),
        };
        Some(format!("{} clashes with {}", stated(first, a), stated(second, b)))
    }

    fn has(&self, action: Action) -> String {
        match action {
            Action::Diverge => "may diverge (it is not `total`)".into(),
            _ => format!("has {}", self.action(action)),
        }
    }

    fn action(&self, action: Action) -> String {
        let (access, region) = match action {
            Action::Any => return "any effect (`->`)".into(),
            Action::Diverge => return "divergence".into(),
            Action::New => return "`al` (a fresh name)".into(),
            Action::Read(region) => ("rd", region),
            Action::Write(region) => ("wr", region),
            Action::Alloc(region) => ("al", region),
        };
        let names = &self.context.signature.regions;
        match region {
            Region::DEFAULT => format!("`{access}` on the region of plain `ref`"),
            Region::Global(number) if number as usize <= names.len() => {
                format!("`{access} {}`", names[number as usize - 1])
            }
            _ => format!("`{access}` on a private region"),
        }
    }

    /// A binding's code and place.
    fn quote(&self, binding: &Binding) -> Option<String> {
        let span = self.context.origins.span(self.prints.program, binding.var)?;
        let (line, column) = self.source.position(span);
        Some(format!("`{}` at {line}:{column}", self.source.excerpt(span)))
    }

    /// A sentence about a binding, at its place.
    fn at(&self, binding: &Binding, predicate: String) -> Option<Diagnostic> {
        let span = self.context.origins.span(self.prints.program, binding.var)?;
        Some(Diagnostic::new(span, format!("`{}` {predicate}", self.source.excerpt(span))))
    }
}
