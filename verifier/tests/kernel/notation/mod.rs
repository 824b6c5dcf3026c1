//! Certificates as text. The notation mirrors the format field by field and checks
//! nothing, so that it can say what is wrong as easily as what is right. `../../README.md` has
//! its grammar.

mod facts;
mod scripts;
mod terms;
mod tokens;
mod types;

use skolem_spec::*;
use std::collections::HashMap;
use tokens::Tokens;

/// The work that a certificate declares unless it says otherwise.
const WORK: u64 = 200_000;

/// The certificate that a text describes.
pub fn certificate(text: &str) -> Certificate {
    let tokens = Tokens::new(text);
    let mut reader = Reader { variants: tokens.following("variant"), tokens, ..Reader::default() };
    let (mut work, mut variants, mut families, mut claims) = (WORK, vec![], vec![], vec![]);
    while !reader.tokens.is_empty() {
        match reader.tokens.next() {
            "work" => work = reader.tokens.number(),
            "type" => reader.alias(),
            "variant" => variants.push(reader.variant()),
            "family" => families.push(reader.family()),
            "claim" => claims.push(reader.claim()),
            other => reader.tokens.unexpected(other),
        }
    }
    Certificate { work, types: reader.types, variants, families, claims }
}

#[derive(Default)]
struct Reader<'a> {
    tokens: Tokens<'a>,
    types: Vec<Type>,
    type_ids: HashMap<Type, TypeId>,
    aliases: HashMap<&'a str, TypeId>,
    variants: Vec<&'a str>,
    /// The parameters of the claim being read.
    params: Vec<(&'a str, TypeId)>,
    /// The program being read, and the latest variable of each name, in scope or not.
    program: Program,
    vars: HashMap<&'a str, VarId>,
    /// The table of expressions being read, and the entries that `let` has named.
    exprs: Vec<Expr>,
    lets: HashMap<&'a str, ExprId>,
}

impl<'a> Reader<'a> {
    /// Items up to a closing token.
    fn until<T>(&mut self, close: &str, mut item: impl FnMut(&mut Self) -> T) -> Vec<T> {
        let mut items = Vec::new();
        while !self.tokens.eat(close) {
            items.push(item(self));
            let _ = self.tokens.eat(";") || self.tokens.eat(",");
        }
        items
    }

    /// Items in brackets, or none if no bracket opens here.
    fn list<T>(&mut self, brackets: &str, item: impl FnMut(&mut Self) -> T) -> Vec<T> {
        let (open, close) = brackets.split_at(1);
        if self.tokens.eat(open) { self.until(close, item) } else { Vec::new() }
    }

    fn side(&mut self) -> Side {
        match self.tokens.word() {
            "left" => Side::Left,
            "right" => Side::Right,
            other => self.tokens.unexpected(other),
        }
    }

    /// `name : type`
    fn declaration(&mut self) -> (&'a str, TypeId) {
        let name = self.tokens.next();
        self.tokens.expect(":");
        (name, self.ty())
    }

    fn claim(&mut self) -> Claim {
        let name = self.tokens.next().into();
        let regions = self.list("[]", |reader| reader.tokens.word().into());
        self.params = self.list("()", Self::declaration);
        let params = self.params.iter().map(|param| param.1).collect();
        self.tokens.expect(":");
        let result = self.ty();
        let effect = if self.tokens.eat("&") { self.effect() } else { [Action::Any].into() };
        self.tokens.expect("=");
        let left = self.typed();
        let mut judgement = if self.tokens.eat("===") {
            Judgement::Equivalent(self.typed(), self.derivation())
        } else if self.tokens.eat("=/=") {
            Judgement::Inequivalent(self.typed(), self.refutation())
        } else {
            Judgement::Typing
        };
        while self.tokens.eat("noted") {
            let note = Note {
                subject: "remark".into(),
                name: String::new(),
                text: self.tokens.word().into(),
            };
            judgement = Judgement::Noted(vec![note], judgement.into());
        }
        Claim { name, signature: Signature { regions, params, result, effect }, left, judgement }
    }

    fn typed(&mut self) -> Typed {
        let program = self.program();
        let model = self.tokens.eat("model").then(|| {
            let program = self.program();
            self.tokens.expect("by");
            Box::new(Model { program, realised: self.simulation() })
        });
        Typed { program, model }
    }

    fn refutation(&mut self) -> Refutation {
        self.tokens.expect("in");
        self.params.clear();
        let context = self.program();
        let diverges = self.tokens.eat("diverges");
        Refutation {
            context,
            divergence: diverges.then(|| (self.side(), self.simulation().into())),
        }
    }

    fn derivation(&mut self) -> Vec<Equation> {
        self.tokens.expect("by");
        if self.tokens.eat("{") { self.until("}", Self::equation) } else { vec![self.equation()] }
    }

    fn equation(&mut self) -> Equation {
        if self.tokens.eat("reflexivity") {
            Equation::Reflexivity
        } else if self.tokens.eat("symmetry") {
            Equation::Symmetry
        } else if self.tokens.eat("via") {
            Equation::Transitivity(self.program())
        } else if matches!(self.tokens.peek(), "left" | "right") {
            Equation::Congruence(self.side(), self.list("{}", Self::rewrite))
        } else {
            Equation::Semantic(self.simulation().into())
        }
    }

    fn rewrite(&mut self) -> Rewrite {
        let (rule, block, position) =
            (self.tokens.next(), BlockId(self.tokens.number()), self.tokens.number());
        let rule = match rule {
            "associate" => Rule::Associate,
            "beta" => Rule::Beta,
            "eta" => Rule::Eta,
            "distribute" => Rule::Distribute,
            "commute" => Rule::Commute(self.tokens.number()),
            "dead" => Rule::Dead,
            "duplicate" => Rule::Duplicate,
            "hoist" => Rule::Hoist,
            "cite" => Rule::Cite,
            other => self.tokens.unexpected(other),
        };
        Rewrite { block, position, rule }
    }
}
