//! Pattern matching, by decision trees. The body of each case is a function, called from each leaf
//! that selects it.

use super::values::{Bound, Env, Slot, Val};
use super::{Res, Translator};
use crate::ocaml::forms::{is_inert, reads_state, variables};
use crate::ocaml::middle::code::{Atom, Op, Step, Var};
use crate::ocaml::middle::types::Ty;
use crate::ocaml::typed::{
    Case, Constant, Constructor, ExceptionId, Expr, Pattern, PatternKind, TypeId, VarId,
};
use foldhash::HashMap;
use skolem_spec::Prim;
use std::rc::Rc;

pub struct Clause<'a> {
    pub pattern: &'a Pattern,
    pub guard: Option<&'a Expr>,
    pub outcome: Outcome<'a>,
}

pub enum Outcome<'a> {
    Body(&'a Expr),
    /// `-> .`
    Refuted,
    /// The tuple of the pattern's variables.
    Variables,
}

impl<'a> Clause<'a> {
    pub fn all(cases: &'a [Case]) -> Vec<Self> {
        let clause = |case: &'a Case| Self {
            pattern: &case.pattern,
            guard: case.guard.as_ref(),
            outcome: case.body.as_ref().map_or(Outcome::Refuted, Outcome::Body),
        };
        cases.iter().map(clause).collect()
    }
}

/// What happens if no case applies.
#[derive(Clone, Copy)]
pub enum Unmatched {
    Fail,
    Reraise,
}

#[derive(Clone, Copy)]
enum Test<'a> {
    Pattern(&'a Pattern),
    /// The rest of an array's pattern, for the rest of its list.
    Items(&'a [Pattern]),
}

/// What is left to do for a clause.
#[derive(Clone)]
struct Row<'a> {
    clause: usize,
    tests: Vec<(Atom, Test<'a>)>,
    bound: Vec<(VarId, Atom)>,
    /// Whether only tests that can fail are left.
    apart: bool,
}

type Rows<'a> = Vec<Rc<Row<'a>>>;

/// The parts that have been taken out of values on the way here, by their position.
type Parts = HashMap<(Atom, usize), Atom>;

struct Tree<'t, 'a> {
    subject: Atom,
    clauses: &'t [Clause<'a>],
    env: &'t Env<'a>,
    ty: &'t Ty,
    unmatched: Unmatched,
    slot: Slot,
    bodies: Vec<Option<Var>>,
}

impl<'a> Translator<'a> {
    pub(super) fn cases(
        &mut self,
        subject: Val<'a>,
        cases: &'a [Case],
        env: &Env<'a>,
        ty: &Ty,
    ) -> Res<Val<'a>> {
        if let [Case { pattern, guard: None, body: Some(body) }] = cases
            && (is_inert(self.typed, pattern) || matches!(pattern.kind, PatternKind::Lazy(_)))
        {
            let bound = self.bind(pattern, subject, env)?;
            return self.expr(body, &env.with(bound));
        }
        let subject = self.reify(subject)?;
        self.clauses(subject, &Clause::all(cases), env, ty, Unmatched::Fail).map(Val::Atom)
    }

    pub(super) fn clauses(
        &mut self,
        subject: Atom,
        clauses: &[Clause<'a>],
        env: &Env<'a>,
        ty: &Ty,
        unmatched: Unmatched,
    ) -> Res<Atom> {
        let row = |(clause, it): (usize, &Clause<'a>)| Row {
            clause,
            tests: vec![(subject, Test::Pattern(it.pattern))],
            bound: Vec::new(),
            apart: false,
        };
        let (slot, bodies) = (self.slot(), vec![None; clauses.len()]);
        let mut tree = Tree { subject, clauses, env, ty, unmatched, slot, bodies };
        self.decide(
            &mut tree,
            clauses.iter().enumerate().map(row).map(Rc::new).collect(),
            Parts::default(),
        )
    }

    fn decide(
        &mut self,
        tree: &mut Tree<'_, 'a>,
        mut rows: Rows<'a>,
        mut parts: Parts,
    ) -> Res<Atom> {
        self.steps += rows.len() / 16;
        for row in rows.iter_mut().filter(|row| !row.apart) {
            self.take_apart(Rc::make_mut(row), &mut parts)?;
        }
        self.at(self.code.place, |this| {
            match (rows.first().map(|row| row.tests.first()), tree.unmatched) {
                (None, Unmatched::Fail) => {
                    this.fail(ExceptionId::MATCH_FAILURE, Vec::new(), tree.ty)
                }
                (None, Unmatched::Reraise) => Ok(this.raise(tree.subject, tree.ty)),
                (Some(None), _) => this.leaf(tree, &rows, parts),
                (Some(Some(&(atom, test))), _) => this.test(tree, &rows, parts, atom, test),
            }
        })
    }

    /// Leaves in a row only what can fail.
    fn take_apart(&mut self, row: &mut Row<'a>, parts: &mut Parts) -> Res<()> {
        let mut todo = std::mem::take(&mut row.tests);
        todo.reverse();
        row.apart = true;
        while let Some((atom, test)) = todo.pop() {
            let Test::Pattern(pattern) = test else {
                row.tests.push((atom, test));
                continue;
            };
            match &pattern.kind {
                PatternKind::Any
                | PatternKind::Construct(Constructor::Variant(TypeId::UNIT, _), _) => {}
                PatternKind::Var(var) => row.bound.push((*var, atom)),
                PatternKind::Alias(inner, var) => {
                    row.bound.push((*var, atom));
                    todo.push((atom, Test::Pattern(inner)));
                }
                PatternKind::Tuple(inner) => {
                    let mut part = |index| {
                        *parts.entry((atom, index)).or_insert_with(|| self.project(atom, index))
                    };
                    let tests = inner
                        .iter()
                        .enumerate()
                        .map(|(index, it)| (part(index), Test::Pattern(it)));
                    todo.extend(tests.collect::<Vec<_>>().into_iter().rev());
                }
                PatternKind::Record(fields) => {
                    for (field, inner) in fields.iter().rev() {
                        let part = *parts
                            .entry((atom, field.1 + RECORD))
                            .or_insert_with(|| self.field(atom, *field));
                        // A record of one field is that field, so its position must not be met again.
                        todo.push((
                            if part == atom { self.alias(atom, parts) } else { part },
                            Test::Pattern(inner),
                        ));
                    }
                }
                PatternKind::Array(items) => {
                    todo.push((
                        *parts.entry((atom, 0)).or_insert_with(|| self.read(atom)),
                        Test::Items(items),
                    ));
                }
                PatternKind::Lazy(_) => return self.unsupported("a `lazy` pattern among others"),
                _ => row.tests.push((atom, test)),
            }
        }
        Ok(())
    }

    /// A second name for a value.
    fn alias(&mut self, atom: Atom, parts: &mut Parts) -> Atom {
        *parts.entry((atom, usize::MAX)).or_insert_with(|| {
            let pair = self.tuple(vec![atom, Atom::Unit]);
            self.project(pair, 0)
        })
    }

    fn leaf(&mut self, tree: &mut Tree<'_, 'a>, rows: &[Rc<Row<'a>>], parts: Parts) -> Res<Atom> {
        let (index, clause) = (rows[0].clause, &tree.clauses[rows[0].clause]);
        let value =
            |(var, _): (VarId, _)| rows[0].bound.iter().find(|it| it.0 == var).map(|it| it.1);
        let values: Vec<_> = variables(clause.pattern).into_iter().filter_map(value).collect();
        let Some(guard) = clause.guard else { return self.outcome(tree, index, values) };
        let (bound, start) = (self.named_values(clause.pattern, &values), self.code.steps.len());
        let holds = self.atom(guard, &tree.env.with(bound))?;
        let mut quiet = |step: &Step| match step.op {
            Op::Call => self.code.is_harmless(step),
            _ => !matches!(step.op, Op::Write | Op::Apply),
        };
        let mut steps = self.code.steps[start..].iter();
        let quiet =
            steps.all(|step| quiet(step) && step.blocks.iter().all(|it| it.all(&mut quiet)));
        if !quiet && tree.clauses[index + 1..].iter().any(|it| reads_state(self.typed, it.pattern))
        {
            return self
                .unsupported("a guard that calls a function, before a pattern of mutable data");
        }
        // A guard that fails does not try the other side of an or-pattern.
        let rest = rows.iter().filter(|row| row.clause != index).cloned().collect();
        self.fork(tree, holds, |this, tree| this.outcome(tree, index, values), rest, parts)
    }

    /// Goes on with these rows if a condition fails.
    fn fork<'t>(
        &mut self,
        tree: &mut Tree<'t, 'a>,
        condition: Atom,
        yes: impl FnOnce(&mut Self, &mut Tree<'t, 'a>) -> Res<Atom>,
        rest: Rows<'a>,
        parts: Parts,
    ) -> Res<Atom> {
        let yes = self.block(Vec::new(), |this, _| yes(this, tree))?;
        let no = self.block(Vec::new(), |this, _| this.decide(tree, rest, parts))?;
        Ok(self.code.emit_with(Op::If, vec![condition], vec![yes, no], tree.ty.clone()))
    }

    fn named_values(&mut self, pattern: &Pattern, values: &[Atom]) -> Bound<'a> {
        let vars = variables(pattern).into_iter().zip(values);
        vars.map(|((var, at), &value)| {
            self.entry(var, value, matches!(at.kind, PatternKind::Alias(..)))
        })
        .collect()
    }

    fn outcome(&mut self, tree: &mut Tree<'_, 'a>, index: usize, values: Vec<Atom>) -> Res<Atom> {
        let clause = &tree.clauses[index];
        let body = match (&clause.outcome, tree.bodies[index]) {
            (Outcome::Variables, _) => return Ok(self.tuple(values)),
            (Outcome::Refuted, _) => return Ok(self.diverge(tree.ty)),
            (_, Some(function)) => return Ok(self.call(function, &values)),
            (Outcome::Body(body), None) => *body,
        };
        let function = self.function_name("case", tree.ty.clone());
        tree.bodies[index] = Some(function);
        let params = values.iter().map(|&value| self.code.ty(value)).collect();
        self.define((function, tree.slot), params, |this, params| {
            let bound = this.named_values(clause.pattern, &params);
            this.atom(body, &tree.env.with(bound))
        })?;
        Ok(self.call(function, &values))
    }

    fn test(
        &mut self,
        tree: &mut Tree<'_, 'a>,
        rows: &[Rc<Row<'a>>],
        parts: Parts,
        atom: Atom,
        test: Test<'a>,
    ) -> Res<Atom> {
        let alternatives = |test| match test {
            Test::Pattern(Pattern { kind: PatternKind::Or(alternatives), .. }) => {
                Some(alternatives)
            }
            _ => None,
        };
        if rows
            .iter()
            .flat_map(|row| &row.tests)
            .any(|it| it.0 == atom && alternatives(it.1).is_some())
        {
            let expand = |row: &Rc<Row<'a>>| match row
                .tests
                .iter()
                .position(|it| it.0 == atom && alternatives(it.1).is_some())
            {
                Some(position) => {
                    let each = alternatives(row.tests[position].1).into_iter().flatten();
                    each.map(|it| row.replaced(position, [(atom, Test::Pattern(it))])).collect()
                }
                None => vec![row.clone()],
            };
            return self.decide(tree, rows.iter().flat_map(expand).collect(), parts);
        }
        match test {
            Test::Pattern(
                pattern @ Pattern {
                    kind: PatternKind::Constant(_) | PatternKind::Range(..), ..
                },
            ) => self.test_constant(tree, rows, parts, atom, pattern),
            _ => self.test_constructor(tree, rows, parts, atom),
        }
    }

    fn test_constant(
        &mut self,
        tree: &mut Tree<'_, 'a>,
        rows: &[Rc<Row<'a>>],
        parts: Parts,
        atom: Atom,
        pattern: &Pattern,
    ) -> Res<Atom> {
        let condition = match &pattern.kind {
            PatternKind::Range(low, high) => self.between((*low).into(), atom, (*high).into()),
            PatternKind::Constant(constant) if !matches!(constant, Constant::Float(_)) => {
                let constant = self.constant(constant)?;
                self.prim(Prim::Equal, atom, constant)
            }
            _ => return self.unsupported("a float in a pattern"),
        };
        let tested = interval(Test::Pattern(pattern));
        let overlap = |other| tested.as_ref().zip(interval(other));
        let yes = narrow(rows, atom, |other| match overlap(other) {
            Some((it, other)) if other.0 <= it.0 && it.1 <= other.1 => Some(Vec::new()),
            Some((it, other)) if other.1 < it.0 || it.1 < other.0 => None,
            _ => Some(vec![(atom, other)]),
        });
        let fails = |&(subject, other): &(Atom, Test<'a>)| {
            subject == atom
                && overlap(other).is_some_and(|(it, other)| it.0 <= other.0 && other.1 <= it.1)
        };
        let no = rows.iter().filter(|row| !row.tests.iter().any(fails)).cloned().collect();
        let inner = parts.clone();
        self.fork(tree, condition, |this, tree| this.decide(tree, yes, inner), no, parts)
    }

    fn test_constructor(
        &mut self,
        tree: &mut Tree<'_, 'a>,
        rows: &[Rc<Row<'a>>],
        parts: Parts,
        atom: Atom,
    ) -> Res<Atom> {
        let (mut tags, mut stamps) = (HashMap::default(), HashMap::default());
        for (_, test) in rows.iter().flat_map(|row| &row.tests).filter(|it| it.0 == atom) {
            let Some((constructor, _)) = constructor(*test) else { continue };
            let tag = match constructor {
                Constructor::Variant(_, position) => position as u32,
                Constructor::Exception(id) => {
                    let (tag, stamp) = self.tested_exception(id, test.pattern(), tree.env)?;
                    stamps.extend(stamp.map(|stamp| (tag, stamp)));
                    tag
                }
            };
            tags.insert(constructor, tag);
        }
        let with = |tag: Option<u32>, fields: &[Atom]| {
            narrow(rows, atom, |test| {
                let (constructor, inner) = constructor(test)?;
                (tags.get(&constructor).copied() == tag)
                    .then(|| fields.iter().copied().zip(inner).collect())
            })
        };
        if self.code.ty(atom) == Ty::bool() {
            let (yes, inner) = (with(Some(1), &[]), parts.clone());
            return self.fork(
                tree,
                atom,
                |this, tree| this.decide(tree, yes, inner),
                with(Some(0), &[]),
                parts,
            );
        }
        let mut listed: Vec<_> = tags.values().copied().collect();
        listed.sort_unstable();
        listed.dedup();
        self.select(atom, listed, |this, tag, fields| {
            match tag.and_then(|tag| Some((tag, *stamps.get(&tag)?))) {
                Some((own, stamp)) => {
                    let same =
                        this.code.emit(Op::SameStamp(own), vec![fields[0], stamp], Ty::bool());
                    let (yes, inner) = (with(tag, &fields[1..]), parts.clone());
                    this.fork(
                        tree,
                        same,
                        |this, tree| this.decide(tree, yes, inner),
                        with(None, &[]),
                        parts.clone(),
                    )
                }
                None => this.decide(tree, with(tag, &fields), parts.clone()),
            }
        })
    }
}

/// Keeps the positions of fields apart from those of components.
const RECORD: usize = 1 << 32;

impl<'a> Test<'a> {
    fn pattern(self) -> Option<&'a Pattern> {
        match self {
            Self::Pattern(pattern) => Some(pattern),
            Self::Items(_) => None,
        }
    }
}

impl<'a> Row<'a> {
    fn replaced(
        &self,
        position: usize,
        tests: impl IntoIterator<Item = (Atom, Test<'a>)>,
    ) -> Rc<Self> {
        let mut row = Self { apart: false, ..self.clone() };
        row.tests.splice(position..=position, tests);
        Rc::new(row)
    }
}

/// The rows that remain once something is known of an atom. `rest` gives what is left of a test of
/// it, or `None` if that fails.
fn narrow<'a>(
    rows: &[Rc<Row<'a>>],
    atom: Atom,
    rest: impl Fn(Test<'a>) -> Option<Vec<(Atom, Test<'a>)>>,
) -> Rows<'a> {
    let narrowed = |row: &Rc<Row<'a>>| match row.tests.iter().position(|it| it.0 == atom) {
        Some(position) => Some(row.replaced(position, rest(row.tests[position].1)?)),
        None => Some(row.clone()),
    };
    rows.iter().filter_map(narrowed).collect()
}

fn constructor(test: Test) -> Option<(Constructor, Vec<Test>)> {
    match test {
        Test::Items([]) => Some((Constructor::Variant(TypeId::LIST, 0), Vec::new())),
        Test::Items([first, rest @ ..]) => Some((
            Constructor::Variant(TypeId::LIST, 1),
            vec![Test::Pattern(first), Test::Items(rest)],
        )),
        Test::Pattern(Pattern { kind: PatternKind::Construct(constructor, inner), .. }) => {
            Some((*constructor, inner.iter().map(Test::Pattern).collect()))
        }
        Test::Pattern(_) => None,
    }
}

/// The least and the greatest constant that pass a test.
fn interval(test: Test) -> Option<(Constant, Constant)> {
    match &test.pattern()?.kind {
        PatternKind::Constant(Constant::Float(_)) => None,
        PatternKind::Constant(constant) => Some((constant.clone(), constant.clone())),
        PatternKind::Range(low, high) => Some((Constant::Char(*low), Constant::Char(*high))),
        _ => None,
    }
}
