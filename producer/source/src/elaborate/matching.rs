//! Matches become decision trees. A path that no arm covers is the missing pattern.

use super::Checked;
use super::lowering::{Lowering, Namespace, Value};
use super::patterns::{Test, Variables};
use super::unify::{Head, Ty};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::ast::{self, Annotation, Arm, Name};
use skolem_spec::{Atom, Int, Op, Prim};

/// A part of the value being matched, as an index into [`Tree::places`].
type Place = usize;

/// What the path through the tree has learnt of a place.
#[derive(Clone, Default)]
enum Known {
    #[default]
    Nothing,
    Bool(bool),
    Int(Int),
    NoneOf(Vec<Int>),
    Tuple(Vec<Option<Place>>),
    Case(Head, u32, Vec<Place>),
}

/// One way left to reach an arm.
#[derive(Clone)]
struct Row<'p> {
    tests: Vec<(Place, &'p Test<'p>)>,
    bound: Vec<(&'p Name, Place)>,
    arm: usize,
}

/// What happens once a pattern has matched.
#[derive(Clone, Copy)]
enum Leaves<'p> {
    Arms(&'p [Arm], Option<&'p Annotation>),
    /// The result is the tuple of these variables.
    Variables(&'p Variables<'p>),
}

struct Tree<'p> {
    leaves: Leaves<'p>,
    /// The first is the whole value.
    places: Vec<(Value, Known)>,
    reached: Vec<bool>,
    result: Ty,
    span: Span,
}

impl<'p> Row<'p> {
    fn new(arm: usize, test: &'p Test<'p>) -> Self {
        let (tests, bound) = (Vec::new(), Vec::new());
        let mut row = Self { tests, bound, arm };
        row.insert(0, [(0, test)]);
        row
    }

    /// Adds tests at a position, leaving out what cannot fail.
    fn insert(&mut self, at: usize, tests: impl IntoIterator<Item = (Place, &'p Test<'p>)>) {
        let later = self.tests.split_off(at);
        for (place, mut test) in tests {
            while let Test::Bind(name, inner) = test {
                self.bound.push((name, place));
                test = inner;
            }
            if !matches!(test, Test::Any) {
                self.tests.push((place, test));
            }
        }
        self.tests.extend(later);
    }

    fn test_at(&self, place: Place) -> Option<(usize, &'p Test<'p>)> {
        let at = self.tests.iter().position(|(it, _)| *it == place)?;
        Some((at, self.tests[at].1))
    }

    /// This row with one test replaced by others.
    fn with(&self, at: usize, tests: impl IntoIterator<Item = (Place, &'p Test<'p>)>) -> Self {
        let mut row = self.clone();
        row.tests.remove(at);
        row.insert(at, tests);
        row
    }

    /// Appends one row for each choice of an or-pattern at a place.
    fn spread(self, place: Place, rows: &mut Vec<Self>) {
        match self.test_at(place) {
            Some((at, Test::Or(choices))) => {
                for choice in choices {
                    self.with(at, [(place, choice)]).spread(place, rows);
                }
            }
            _ => rows.push(self),
        }
    }

    /// This row once something is known of a place, unless that rules it out.
    fn given(&self, place: Place, known: &Known) -> Option<Self> {
        let Some((at, test)) = self.test_at(place) else {
            return Some(self.clone());
        };
        match (test, known) {
            (Test::Bool(a), Known::Bool(b)) if a == b => Some(self.with(at, [])),
            (Test::Int(a), Known::Int(b)) if *a == b => Some(self.with(at, [])),
            (Test::Int(a), Known::NoneOf(others)) if others.last() != Some(a) => Some(self.clone()),
            (Test::Tuple(parts), Known::Tuple(places)) => {
                let parts = places.iter().zip(parts);
                Some(self.with(at, parts.filter_map(|(place, part)| Some(((*place)?, part)))))
            }
            (Test::Case(_, a, fields), Known::Case(_, b, places)) if a == b => {
                Some(self.with(at, places.iter().copied().zip(fields)))
            }
            _ => None,
        }
    }
}

impl Tree<'_> {
    fn add(&mut self, value: Value) -> Place {
        self.places.push((value, Known::Nothing));
        self.places.len() - 1
    }
}

impl Lowering<'_> {
    /// `match value with arms`. The annotation is resolved where the pattern's names are bound.
    pub fn match_arms(
        &mut self,
        value: Value,
        arms: &[Arm],
        annotation: Option<&Annotation>,
        span: Span,
    ) -> Checked<Value> {
        let patterns = arms.iter().map(|arm| self.pattern(&arm.pattern, value.ty));
        let patterns: Vec<_> = patterns.collect::<Checked<_>>()?;
        let rows = patterns.iter().enumerate();
        let rows = rows.map(|(arm, (test, _))| Row::new(arm, test)).collect();
        let mut tree = self.tree(Leaves::Arms(arms, annotation), arms.len(), value, span);
        let result = self.decide(&mut tree, rows)?;
        for ((arm, (_, variables)), reached) in arms.iter().zip(&patterns).zip(tree.reached) {
            if reached {
                continue;
            }
            self.discard(span, |this| {
                for &(name, ty) in variables {
                    let atom = Atom::Unit;
                    this.bind(Namespace::Variables, name, Value { atom, ty });
                }
                if let Some(guard) = &arm.guard {
                    this.typed(guard, Ty::BOOL)?;
                }
                this.typed(&arm.body, result.ty)
            })?;
        }
        Ok(result)
    }

    /// The tuple of the variables of a pattern that must match.
    pub fn extract(
        &mut self,
        test: &Test,
        variables: &Variables,
        value: Value,
        span: Span,
    ) -> Checked<Value> {
        let mut tree = self.tree(Leaves::Variables(variables), 1, value, span);
        self.decide(&mut tree, vec![Row::new(0, test)])
    }

    fn tree<'p>(&mut self, leaves: Leaves<'p>, arms: usize, value: Value, span: Span) -> Tree<'p> {
        Tree {
            leaves,
            places: vec![(value, Known::Nothing)],
            reached: vec![false; arms],
            result: self.unifier.unknown(),
            span,
        }
    }

    fn decide<'p>(&mut self, tree: &mut Tree<'p>, rows: Vec<Row<'p>>) -> Checked<Value> {
        let span = tree.span;
        let Some(first) = rows.first() else {
            let missing = self.witness(tree, 0, false);
            let message = format!("a case is missing: nothing matches `{missing}`");
            return Err(Diagnostic::new(span, message));
        };
        let Some(&(place, test)) = first.tests.first() else {
            return self.leaf(tree, &rows);
        };
        let mut spread = Vec::new();
        for row in rows {
            row.spread(place, &mut spread);
        }
        let (rows, (value, known)) = (spread, tree.places[place].clone());
        match test {
            Test::Bool(_) => self.branch(value.atom, span, |this, taken| {
                this.learn(tree, &rows, place, Known::Bool(taken))
            }),
            &Test::Int(n) => {
                let equal = self.prim(Prim::Equal, value.atom, Atom::Int(n.clone()), span);
                self.branch(equal.atom, span, |this, taken| {
                    let known = match (taken, &known) {
                        (true, _) => Known::Int(n.clone()),
                        (_, Known::NoneOf(seen)) => {
                            Known::NoneOf(seen.iter().chain([n]).cloned().collect())
                        }
                        _ => Known::NoneOf(vec![n.clone()]),
                    };
                    this.learn(tree, &rows, place, known)
                })
            }
            Test::Tuple(parts) => self.split_tuple(tree, &rows, place, parts.len()),
            Test::Case(head, ..) => self.split_cases(tree, &rows, place, *head),
            // An or-pattern, which has just been spread.
            _ => self.descend(span, |this| this.decide(tree, rows)),
        }
    }

    /// Goes on with the rows that agree with a discovery.
    fn learn<'p>(
        &mut self,
        tree: &mut Tree<'p>,
        rows: &[Row<'p>],
        place: Place,
        known: Known,
    ) -> Checked<Value> {
        let size: usize = rows.iter().map(|row| 1 + row.tests.len()).sum();
        self.spend(size / 16, tree.span)?;
        let rows = rows.iter().filter_map(|row| row.given(place, &known)).collect();
        let before = std::mem::replace(&mut tree.places[place].1, known);
        let result = self.descend(tree.span, |this| this.decide(tree, rows));
        tree.places[place].1 = before;
        result
    }

    fn split_tuple<'p>(
        &mut self,
        tree: &mut Tree<'p>,
        rows: &[Row<'p>],
        place: Place,
        width: usize,
    ) -> Checked<Value> {
        let tuple = tree.places[place].0.clone();
        let mut places = Vec::new();
        for (index, ty) in (0..).zip(self.parts(tuple.ty, Head::Tuple, width, tree.span)?) {
            let wanted = rows.iter().any(|row| match row.test_at(place) {
                Some((_, Test::Tuple(parts))) => !matches!(parts[index as usize], Test::Any),
                _ => false,
            });
            let part = wanted.then(|| self.project(&tuple, index, ty, tree.span));
            places.push(part.map(|part| tree.add(part)));
        }
        self.learn(tree, rows, place, Known::Tuple(places))
    }

    fn split_cases<'p>(
        &mut self,
        tree: &mut Tree<'p>,
        rows: &[Row<'p>],
        place: Place,
        head: Head,
    ) -> Checked<Value> {
        let (subject, span) = (tree.places[place].0.clone(), tree.span);
        let params = self.parts(subject.ty, head, self.arity(head), span)?;
        let mut blocks = Vec::new();
        for tag in 0..self.constructor_count(head) {
            let fields = self.fields(head, tag, subject.ty, &params);
            let vars: Vec<_> = fields.into_iter().map(|ty| self.var(ty, span)).collect();
            let places = vars.iter().map(|&var| tree.add(self.value(var))).collect();
            let known = Known::Case(head, tag, places);
            let (block, _) = self.block(vars, span, |this| this.learn(tree, rows, place, known))?;
            blocks.push(block);
        }
        Ok(self.emit_with(Op::Match, vec![subject.atom], blocks, tree.result, span))
    }

    /// The first row has matched.
    fn leaf<'p>(&mut self, tree: &mut Tree<'p>, rows: &[Row<'p>]) -> Checked<Value> {
        let (row, result, span) = (&rows[0], tree.result, tree.span);
        tree.reached[row.arm] = true;
        let value = |&(name, place): &(&'p Name, Place)| (name, tree.places[place].0.clone());
        let bound: Vec<_> = row.bound.iter().map(value).collect();
        let (arm, annotation) = match tree.leaves {
            Leaves::Arms(arms, annotation) => (&arms[row.arm], annotation),
            Leaves::Variables(variables) => {
                let find = |name: &Name| bound.iter().find(|(it, _)| it.text == name.text);
                let parts = variables.iter().filter_map(|(name, _)| find(name));
                let all = self.tuple(parts.map(|(_, part)| part.clone()).collect(), span);
                return self.expect(all.ty, result, span).map(|()| all);
            }
        };
        let inside = |this: &mut Self, expr: &ast::Expr, ty| {
            this.scoped(|this| {
                for (name, value) in &bound {
                    this.bind(Namespace::Variables, name, value.clone());
                }
                if let Some(annotation) = annotation {
                    this.note(annotation);
                }
                this.typed(expr, ty)
            })
        };
        let Some(guard) = &arm.guard else {
            return inside(self, &arm.body, result);
        };
        let holds = inside(self, guard, Ty::BOOL)?;
        self.branch(holds.atom, span, |this, taken| {
            if taken {
                return inside(this, &arm.body, result);
            }
            let later = rows.iter().filter(|other| other.arm != row.arm);
            this.decide(tree, later.cloned().collect())
        })
    }

    /// A pattern for the values that take the present path.
    fn witness(&self, tree: &Tree, place: Place, tight: bool) -> String {
        let tuple = |places: Vec<Option<Place>>| {
            let part = |it: Option<_>| it.map_or("_".into(), |it| self.witness(tree, it, false));
            format!("({})", places.into_iter().map(part).collect::<Vec<_>>().join(", "))
        };
        let loose = match &tree.places[place].1 {
            Known::Nothing => return "_".into(),
            Known::Bool(value) => return value.to_string(),
            Known::Int(n) if *n < 0.into() => n.0.to_string(),
            Known::Int(n) => return n.0.to_string(),
            Known::NoneOf(seen) => {
                let other = (0..).find(|&n| !seen.contains(&n.into()));
                return other.unwrap_or_default().to_string();
            }
            Known::Tuple(places) => return tuple(places.clone()),
            Known::Case(head, tag, places) => {
                match (self.constructor_name(*head, *tag), &places[..]) {
                    (name, []) => return name.into(),
                    (ast::CONS, &[first, rest]) => {
                        let first = self.witness(tree, first, true);
                        format!("{first} :: {}", self.witness(tree, rest, false))
                    }
                    (name, &[only]) => format!("{name} {}", self.witness(tree, only, true)),
                    (name, _) => {
                        format!("{name} {}", tuple(places.iter().copied().map(Some).collect()))
                    }
                }
            }
        };
        if tight { format!("({loose})") } else { loose }
    }
}
