//! Semantic proofs.

use super::Reader;
use skolem_spec::*;

impl Reader<'_> {
    pub fn simulation(&mut self) -> Simulation {
        let instantiation = match self.tokens.next() {
            "names" => Instantiation::SetsOfLocations,
            "flat" => Instantiation::FlatStores,
            "heap" => Instantiation::HeapPers,
            other => self.tokens.unexpected(other),
        };
        let stand_ins = self.list("[]", Self::side).into_iter().collect();
        let (mut squares, mut predicates, mut steps) = (Vec::new(), Vec::new(), Vec::new());
        self.list("{}", |reader| match reader.tokens.next() {
            "let" => {
                let name = reader.tokens.next();
                reader.tokens.expect("=");
                let expr = reader.expr();
                reader.lets.insert(name, expr);
            }
            "square" => squares.push(reader.square()),
            "predicate" => predicates.push(reader.predicate()),
            "both" => {
                let calls = reader.tokens.number();
                steps.extend(Side::BOTH.map(|side| Step::Run(side, calls)));
            }
            word => steps.push(reader.step(word)),
        });
        self.lets.clear();
        let exprs = std::mem::take(&mut self.exprs);
        Simulation { instantiation, stand_ins, exprs, squares, predicates, steps }
    }

    fn step(&mut self, word: &str) -> Step {
        match word {
            "prove" => Step::Prove(self.fact_proof()),
            "run" => Step::Run(self.side(), self.tokens.number()),
            "branch" => Step::Branch(self.side()),
            "split" => Step::Split(self.expr()),
            "cases" => Step::Cases(self.ty(), self.expr(), self.expr()),
            "replace" => Step::Replace(self.expr(), self.expr()),
            "apart" => Step::Apart(self.ty()),
            "share" => Step::Share(SquareId(self.tokens.number()), self.exprs(), self.exprs()),
            "relate" => Step::Relate(self.ty(), self.expr(), self.expr()),
            "create" => Step::Create(self.location().into(), self.after("at", Self::exprs)),
            "open" => Step::Open(LocationId(self.tokens.number())),
            "close" => Step::Close(LocationId(self.tokens.number()), self.exprs()),
            "fold" => {
                Step::Fold(PredicateId(self.tokens.number()), self.tokens.number(), self.exprs())
            }
            "unfold" => Step::Unfold(PredicateId(self.tokens.number()), self.expr()),
            "lemma" => Step::Lemma(self.lemma().into()),
            "use" => Step::Use(LemmaId(self.tokens.number()), self.exprs()),
            "call" => Step::Call(self.ty(), self.after("with", |r| Some((r.expr(), r.expr())))),
            "interpret" => Step::Interpret(self.ty(), self.list("{}", Self::outcome)),
            "pack" => {
                Step::Pack(self.ty(), self.tokens.number(), self.expr(), self.expr(), self.exprs())
            }
            "kind" => Step::Kind(Box::new(LocationKind {
                indices: self.tokens.number(),
                state: self.tokens.number(),
                location: self.location(),
            })),
            "spawn" => Step::Spawn(KindId(self.tokens.number()), self.exprs()),
            "visit" => Step::Visit(KindId(self.tokens.number()), self.expr()),
            "skip" => Step::Skip,
            "doom" => Step::Doom(LocationId(self.tokens.number())),
            "return" => Step::Return(self.exprs(), self.after("with", |r| Some(r.expr()))),
            "diverge" => Step::Diverge,
            "define" | "recognise" | "theorem" => Step::Declare(self.extension(word).into()),
            "typed" => Step::Typed(self.side(), self.expr()),
            "agree" => Step::Agree(self.ty(), self.expr(), self.expr()),
            "merge" => Step::Merge(self.side()),
            "detach" => Step::Detach(self.list("[]", |reader| reader.tokens.number())),
            "attach" => Step::Attach,
            "consult" => Step::Consult(self.side()),
            other => self.tokens.unexpected(other),
        }
    }

    /// What follows a keyword that may be left out.
    fn after<T: Default>(&mut self, keyword: &str, item: impl FnOnce(&mut Self) -> T) -> T {
        if self.tokens.eat(keyword) { item(self) } else { T::default() }
    }

    /// A formula that follows a keyword, or else 1.
    fn formula(&mut self, keyword: &str) -> ExprId {
        self.after(keyword, |reader| Some(reader.expr())).unwrap_or_else(|| {
            self.exprs.push(Expr::Sum(1.into(), Vec::new()));
            ExprId(self.exprs.len() as u32 - 1)
        })
    }

    fn square(&mut self) -> Square {
        let world = |reader: &mut Self| reader.list("[]", Self::ty);
        let map = |reader: &mut Self| reader.list("[]", |reader| reader.tokens.number());
        let earlier = |reader: &mut Self| SquareId(reader.tokens.number());
        match self.tokens.next() {
            "identity" => Square::Identity(world(self)),
            "symmetry" => Square::Symmetry(earlier(self)),
            "composition" => Square::Composition(earlier(self), earlier(self)),
            "given" => Square::Given(Box::new(Diagram {
                low_point: world(self),
                left: world(self),
                right: world(self),
                apex: world(self),
                low_to_left: map(self),
                low_to_right: map(self),
                left_to_apex: map(self),
                right_to_apex: map(self),
            })),
            other => self.tokens.unexpected(other),
        }
    }

    fn assertion(&mut self) -> Assertion {
        let resources = self.list("[]", |r| match r.tokens.next() {
            "cell" => Resource::Cell(r.side(), r.ty(), r.expr(), r.expr()),
            "holds" => Resource::Predicate(PredicateId(r.tokens.number()), r.exprs()),
            "located" => Resource::Located(KindId(r.tokens.number()), r.exprs()),
            "reached" => Resource::Reached(LocationId(r.tokens.number()), r.exprs()),
            "related" => Resource::Related(r.ty(), r.expr(), r.expr()),
            other => r.tokens.unexpected(other),
        });
        Assertion { resources, fact: self.formula("where") }
    }

    fn predicate(&mut self) -> Predicate {
        let arity = self.tokens.number();
        let clause = |r: &mut Self| Clause { witnesses: r.tokens.number(), body: r.assertion() };
        Predicate { arity, clauses: self.list("{}", clause) }
    }

    fn location(&mut self) -> Location {
        Location {
            footprint: self.assertion(),
            guarantee: self.formula("guarantee"),
            always: self.formula("always"),
            doom: self.after("doom", |reader| Some((reader.side(), reader.expr()))),
        }
    }

    fn outcome(&mut self) -> Outcome {
        Outcome { witnesses: self.tokens.number(), results: self.exprs(), state: self.assertion() }
    }

    fn lemma(&mut self) -> Lemma {
        let kind = match self.tokens.next() {
            "summary" => LemmaKind::Summary(self.exprs()),
            "silent" => LemmaKind::Silent,
            "passing" => LemmaKind::Passing,
            other => self.tokens.unexpected(other),
        };
        let call =
            |r: &mut Self| Some(Call { function: r.expr(), argument: r.expr(), frames: r.exprs() });
        Lemma {
            kind,
            params: self.tokens.number(),
            requires: self.assertion(),
            left: self.after("left", call),
            right: self.after("right", call),
            ensures: self.after("ensures", |reader| Some(reader.outcome())),
        }
    }
}
