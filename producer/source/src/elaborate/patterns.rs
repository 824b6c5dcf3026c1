//! The types of patterns, and the patterns that cannot fail.

use super::Checked;
use super::declarations::distinct;
use super::lowering::{Lowering, Namespace, Value};
use super::unify::{Head, Ty};
use crate::diagnostic::Diagnostic;
use crate::syntax::ast::{self, Name, Pattern, PatternKind};
use skolem_spec::Int;

/// A well-typed pattern.
pub(super) enum Test<'p> {
    Any,
    Bind(&'p Name, Box<Test<'p>>),
    Int(&'p Int),
    Bool(bool),
    /// Of two components or more.
    Tuple(Vec<Test<'p>>),
    Case(Head, u32, Vec<Test<'p>>),
    Or(Vec<Test<'p>>),
}

/// The variables of a pattern, from left to right.
pub(super) type Variables<'p> = Vec<(&'p Name, Ty)>;

pub(super) fn check_fields(constructor: &Name, fields: usize, given: usize) -> Checked<()> {
    if fields == given {
        return Ok(());
    }
    let name = &constructor.text;
    let message = format!("`{name}` takes {fields} argument(s), but is given {given}");
    Err(Diagnostic::new(constructor.span, message))
}

impl Test<'_> {
    /// Whether projections alone take a value apart.
    fn is_tuples(&self) -> bool {
        match self {
            Self::Any => true,
            Self::Bind(_, inner) => inner.is_tuples(),
            Self::Tuple(parts) => parts.iter().all(Self::is_tuples),
            _ => false,
        }
    }
}

impl Lowering<'_> {
    /// How many arguments the type of some constructors takes.
    pub fn arity(&self, head: Head) -> usize {
        match head {
            Head::Variant(id) => self.types.variants[id.index()].params as usize,
            _ => 1,
        }
    }

    pub fn constructor_count(&self, head: Head) -> u32 {
        match head {
            Head::Variant(id) => self.types.variants[id.index()].constructors.len() as u32,
            _ => 2,
        }
    }

    pub fn constructor_name(&self, head: Head, tag: u32) -> &str {
        match head {
            Head::Variant(id) => &self.types.variants[id.index()].constructors[tag as usize].name,
            Head::List => [ast::NIL, ast::CONS][tag as usize],
            _ => ["None", "Some"][tag as usize],
        }
    }

    /// The fields of a constructor of `ty`, which is `head` applied to `params`.
    pub fn fields(&mut self, head: Head, tag: u32, ty: Ty, params: &[Ty]) -> Vec<Ty> {
        match (head, tag) {
            (Head::Variant(id), _) => {
                let case = &self.types.variants[id.index()].constructors[tag as usize];
                let import = |&field| self.unifier.import(self.types, field, params);
                case.fields.iter().map(import).collect()
            }
            (_, 0) => Vec::new(),
            (Head::List, _) => vec![params[0], ty],
            _ => vec![params[0]],
        }
    }

    /// Checks a whole pattern against the type of what it is matched with.
    pub fn pattern<'p>(&mut self, p: &'p Pattern, ty: Ty) -> Checked<(Test<'p>, Variables<'p>)> {
        let mut variables = Vec::new();
        let test = self.test(p, ty, &mut variables)?;
        if variables.len() > 1 {
            distinct("variable", variables.iter().map(|(name, _)| *name))?;
        }
        Ok((test, variables))
    }

    fn test<'p>(&mut self, p: &'p Pattern, ty: Ty, out: &mut Variables<'p>) -> Checked<Test<'p>> {
        self.spend(1, p.span)?;
        Ok(match &p.kind {
            PatternKind::Wildcard => Test::Any,
            PatternKind::Variable(name) => {
                out.push((name, ty));
                Test::Bind(name, Test::Any.into())
            }
            PatternKind::As(inner, name) => {
                let inner = self.test(inner, ty, out)?;
                out.push((name, ty));
                Test::Bind(name, inner.into())
            }
            PatternKind::Int(n) => self.expect(Ty::INT, ty, p.span).map(|()| Test::Int(n))?,
            PatternKind::Bool(b) => self.expect(Ty::BOOL, ty, p.span).map(|()| Test::Bool(*b))?,
            PatternKind::Typed(inner, written) => {
                let written = self.written_type(written)?;
                self.expect(written, ty, p.span)?;
                self.test(inner, ty, out)?
            }
            PatternKind::Tuple(parts) => {
                let (own, types) = self.instance(Head::Tuple, parts.len());
                self.expect(own, ty, p.span)?;
                match self.tests(parts, types, out)? {
                    tests if tests.is_empty() => Test::Any,
                    tests => Test::Tuple(tests),
                }
            }
            PatternKind::Construct(name, argument) => {
                let (head, tag) = self.scope.constructor(name)?;
                let (own, params) = self.instance(head, self.arity(head));
                self.expect(own, ty, p.span)?;
                let fields = self.fields(head, tag, ty, &params);
                let given = match argument.as_deref().map(|it| (it, &it.kind)) {
                    Some((_, PatternKind::Wildcard)) => {
                        let any = fields.iter().map(|_| Test::Any);
                        return Ok(Test::Case(head, tag, any.collect()));
                    }
                    Some((_, PatternKind::Tuple(parts))) if fields.len() > 1 => parts,
                    Some((argument, _)) => std::slice::from_ref(argument),
                    None => &[],
                };
                check_fields(name, fields.len(), given.len())?;
                Test::Case(head, tag, self.tests(given, fields, out)?)
            }
            PatternKind::Or(choices) => self.choices(choices, ty, out)?,
        })
    }

    fn tests<'p>(
        &mut self,
        patterns: &'p [Pattern],
        types: Vec<Ty>,
        out: &mut Variables<'p>,
    ) -> Checked<Vec<Test<'p>>> {
        let pairs = patterns.iter().zip(types);
        pairs.map(|(p, ty)| self.test(p, ty, out)).collect()
    }

    fn choices<'p>(
        &mut self,
        choices: &'p [Pattern],
        ty: Ty,
        out: &mut Variables<'p>,
    ) -> Checked<Test<'p>> {
        let mut tests = Vec::new();
        let mut first: Option<Variables> = None;
        for choice in choices {
            let (test, variables) = self.pattern(choice, ty)?;
            tests.push(test);
            let first = first.get_or_insert_with(|| variables.clone());
            for (these, those) in [(&variables, &*first), (&*first, &variables)] {
                for (name, ty) in these {
                    let Some((_, other)) = those.iter().find(|(it, _)| it.text == name.text) else {
                        let message = format!("`{}` must occur on both sides of `|`", name.text);
                        return Err(Diagnostic::new(name.span, message));
                    };
                    self.expect(*ty, *other, name.span)?;
                }
            }
        }
        out.extend(first.unwrap_or_default());
        Ok(Test::Or(tests))
    }

    /// `let pattern = value in`. What follows stays in the same block, however long the chain.
    pub fn destructure(&mut self, pattern: &Pattern, value: Value) -> Checked<()> {
        let (test, variables) = self.pattern(pattern, value.ty)?;
        if test.is_tuples() {
            return self.take_apart(&test, value, pattern);
        }
        let all = self.extract(&test, &variables, value, pattern.span)?;
        for (index, &(name, ty)) in (0..).zip(&variables) {
            let part = match variables.len() {
                1 => all.clone(),
                _ => self.project(&all, index, ty, name.span),
            };
            self.bind(Namespace::Variables, name, part);
        }
        Ok(())
    }

    fn take_apart(&mut self, test: &Test, value: Value, whole: &Pattern) -> Checked<()> {
        match test {
            Test::Bind(name, inner) => {
                self.bind(Namespace::Variables, name, value.clone());
                self.take_apart(inner, value, whole)
            }
            Test::Tuple(parts) => {
                let types = self.parts(value.ty, Head::Tuple, parts.len(), whole.span)?;
                for ((index, part), ty) in (0..).zip(parts).zip(types) {
                    if !matches!(part, Test::Any) {
                        let component = self.project(&value, index, ty, whole.span);
                        self.take_apart(part, component, whole)?;
                    }
                }
                Ok(())
            }
            _ => Ok(()),
        }
    }
}
