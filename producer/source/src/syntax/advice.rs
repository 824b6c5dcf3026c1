//! The grammar of `with … end` after a claim, and of the sets and maps that only hints may use.

use super::ast::{
    Advice, Expr, ExprKind, Family, Ghost, Invariant, Name, Pattern, PatternKind, Representation,
    Represented, Summary, View,
};
use super::lexer::Kind;
use super::parser::{Parsed, Parser};
use skolem_spec::Side;

/// These are keywords between `with` and `end` only, so that no program loses a name to them.
const KEYWORDS: &[&str] = &[
    "via",
    "model",
    "invariant",
    "guarantee",
    "always",
    "summary",
    "requires",
    "takes",
    "ensures",
    "decreases",
    "view",
    "family",
    "compose",
    "exists",
    "forall",
];

impl Parser<'_> {
    /// The hints after a claim, if it has any.
    pub(super) fn advice(&mut self) -> Parsed<Advice> {
        let mut advice = Advice::default();
        if !self.eat("with") {
            return Ok(advice);
        }
        self.reserve_until(KEYWORDS, &["claim", "def", "type"]);
        while !self.eat("end") {
            if self.eat("via") {
                advice.via.push(self.sequence()?);
            } else if self.eat("model") {
                advice.models.push(self.sequence()?);
            } else if self.eat("invariant") {
                advice.invariants.push(self.invariant()?);
            } else if self.eat("summary") {
                advice.summaries.push(self.summary()?);
            } else if self.eat("forall") {
                advice.equations.push((self.names("->")?, self.sequence()?));
            } else if self.eat("view") {
                advice.views.push(self.view()?);
            } else if self.eat("family") {
                advice.families.push(self.family()?);
            } else {
                return self.expected(
                    "`model`, `invariant`, `summary`, `forall`, `view`, `family`, `via` or `end`",
                );
            }
        }
        Ok(advice)
    }

    /// The expression after this keyword, if it stands here.
    fn clause(&mut self, keyword: &'static str) -> Parsed<Option<Expr>> {
        self.eat(keyword).then(|| self.sequence()).transpose()
    }

    fn invariant(&mut self) -> Parsed<Invariant> {
        let mut of = None;
        if self.eat("of") {
            let name = self.name(Kind::Identifier, "the name of an abstract type")?;
            let patterns = [self.representation()?, self.representation()?];
            self.expect("=")?;
            of = Some(Represented { name, patterns });
        }
        let rely = self.sequence()?;
        let guarantee = self.clause("guarantee")?;
        Ok(Invariant { of, rely, guarantee, always: self.clause("always")? })
    }

    fn representation(&mut self) -> Parsed<Representation> {
        if !self.eat("{") {
            return Ok(Representation::Pattern(self.simple_pattern()?));
        }
        let fields = self.until(";", "}", |p| {
            let name = p.name(Kind::Identifier, "the name of a field")?;
            let pattern = match p.eat("=") {
                true => p.simple_pattern()?,
                false => Pattern { span: name.span, kind: PatternKind::Variable(name.clone()) },
            };
            Ok((name, pattern))
        })?;
        Ok(Representation::Record { fields, declared: Vec::new() })
    }

    fn summary(&mut self) -> Parsed<Summary> {
        let mut name = self.name(Kind::Identifier, "the name of a function")?;
        let mut params = self.parameters()?;
        let mut side = None;
        if let [Pattern { kind: PatternKind::Variable(function), .. }, _, ..] = &params[..]
            && matches!(&*name.text, "left" | "right")
        {
            side = Some(if &*name.text == "left" { Side::Left } else { Side::Right });
            name = function.clone();
            params.remove(0);
        }
        Ok(Summary {
            name,
            side,
            params,
            requires: self.clause("requires")?,
            takes: self.clause("takes")?,
            ensures: self.clause("ensures")?,
            decreases: self.clause("decreases")?,
        })
    }

    fn view(&mut self) -> Parsed<View> {
        let name = self.name(Kind::Identifier, "the name of the view")?;
        let params = self.parameters()?;
        self.expect("=")?;
        Ok(View { name, params, body: self.sequence()? })
    }

    fn family(&mut self) -> Parsed<Family> {
        let name = self.name(Kind::Identifier, "the name of the family")?;
        let params = self.names("=")?;
        let update = self.sequence()?;
        self.expect("compose")?;
        let later = self.names("=")?;
        Ok(Family { name, params, update, later, composite: self.sequence()? })
    }

    fn parameters(&mut self) -> Parsed<Vec<Pattern>> {
        let mut params = vec![self.simple_pattern()?];
        while self.starts_pattern() {
            params.push(self.simple_pattern()?);
        }
        Ok(params)
    }

    /// Any number of names, up to and including the closing token.
    fn names(&mut self, close: &'static str) -> Parsed<Vec<Name>> {
        let mut names = Vec::new();
        while !self.eat(close) {
            names.push(self.name(Kind::Identifier, &format!("a name or `{close}`"))?);
        }
        Ok(names)
    }

    /// `exists x y -> e` or `forall k -> e`.
    pub(super) fn quantifier(&mut self) -> Parsed<ExprKind> {
        let ghost = if self.eat("exists") {
            Ghost::Exists(self.names("->")?, self.sequence()?)
        } else {
            self.expect("forall")?;
            let index = self.name(Kind::Identifier, "a name")?;
            self.expect("->")?;
            Ghost::Forall(index, self.sequence()?)
        };
        Ok(ExprKind::Ghost(ghost.into()))
    }

    /// What follows `{` in `{a; b}`, `{k | e}` or `{k -> e}`.
    pub(super) fn braced(&mut self) -> Parsed<ExprKind> {
        let comprehension = match (self.peek(), self.ahead(1)) {
            (Kind::Identifier, Kind::Fixed("|")) => Ghost::Filter,
            (Kind::Identifier, Kind::Fixed("->")) => Ghost::Map,
            _ => {
                let members = self.until(";", "}", Self::expression)?;
                return Ok(ExprKind::Ghost(Ghost::Set(members).into()));
            }
        };
        let index = self.name(Kind::Identifier, "a name")?;
        self.advance();
        let ghost = comprehension(index, self.sequence()?);
        self.expect("}").map(|()| ExprKind::Ghost(ghost.into()))
    }
}
