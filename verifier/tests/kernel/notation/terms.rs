//! Programs. Blocks are numbered as they end, as in the canonical form.

use super::Reader;
use skolem_spec::*;
use std::mem::take;

impl<'a> Reader<'a> {
    /// A root block, whose parameters are the claim's unless it lists its own.
    pub fn program(&mut self) -> Program {
        self.vars.clear();
        self.block(self.params.clone());
        take(&mut self.program)
    }

    fn declare(&mut self, (name, ty): (&'a str, TypeId)) -> VarId {
        let var = VarId(self.program.vars.len() as u32);
        self.program.vars.push(Var { ty, name: name.into() });
        self.vars.insert(name, var);
        var
    }

    fn block(&mut self, given: Vec<(&'a str, TypeId)>) -> BlockId {
        self.tokens.expect("{");
        let params = if self.tokens.eat("|") { self.until("|", Self::declaration) } else { given };
        let params = params.into_iter().map(|param| self.declare(param)).collect();
        let mut bindings = Vec::new();
        while self.tokens.eat("let") {
            bindings.push(self.binding());
        }
        let result = self.atom();
        self.tokens.expect("}");
        self.program.blocks.push(Block { params, bindings, result });
        BlockId(self.program.blocks.len() as u32 - 1)
    }

    fn atom(&mut self) -> Atom {
        if self.tokens.at_number() || self.tokens.peek() == "-" {
            return Atom::Int(Int(self.tokens.number()));
        }
        match self.tokens.next() {
            "true" => Atom::Bool(true),
            "false" => Atom::Bool(false),
            "unit" => Atom::Unit,
            name => Atom::Var(*self.vars.get(name).unwrap_or_else(|| self.tokens.unexpected(name))),
        }
    }

    fn binding(&mut self) -> Binding {
        let name = self.tokens.next();
        let ty = self.tokens.eat(":").then(|| self.ty());
        self.tokens.expect("=");
        let op = self.op();
        let ty = ty.unwrap_or_else(|| self.intern(usual_type(&op)));
        let var = self.declare((name, ty));
        let (mut args, mut blocks) = (Vec::new(), Vec::new());
        while !self.tokens.eat(";") {
            match self.tokens.peek() {
                "{" => blocks.push(self.block(Vec::new())),
                _ => args.push(self.atom()),
            }
        }
        Binding { var, op, args, blocks }
    }

    fn op(&mut self) -> Op {
        match self.tokens.next() {
            "add" => Op::Prim(Prim::Add),
            "sub" => Op::Prim(Prim::Sub),
            "mul" => Op::Prim(Prim::Mul),
            "div" => Op::Prim(Prim::Div),
            "mod" => Op::Prim(Prim::Mod),
            "less" => Op::Prim(Prim::Less),
            "at_most" => Op::Prim(Prim::AtMost),
            "equal" => Op::Prim(Prim::Equal),
            "and" => Op::Prim(Prim::And),
            "or" => Op::Prim(Prim::Or),
            "data" => Op::Data(self.tokens.number()),
            "project" => Op::Project(self.tokens.number()),
            "fun" => Op::Fun,
            "rec" => Op::Rec,
            "total" => {
                let (curried, measure) = (self.tokens.number(), self.exprs());
                let proof = self.tokens.eat("by").then(|| self.fact_proof());
                Op::Total(Descent { curried, exprs: take(&mut self.exprs), measure, proof }.into())
            }
            "apply" => Op::Apply,
            "if" => Op::If,
            "match" => Op::Match,
            "new" => Op::New,
            "alloc" => Op::Alloc,
            "read" => Op::Read,
            "write" => Op::Write,
            "diverge" => Op::Diverge,
            "block" => Op::Block(self.list("[]", |reader| reader.tokens.number())),
            "cite" => {
                let (claim, side) = (self.tokens.next(), self.side());
                let claim = (claim != "hole").then(|| claim.into());
                Op::Cite(Citation { claim, side, regions: self.list("[]", Self::region) }.into())
            }
            "ghost" => {
                self.list("[]", Self::expr);
                Op::Ghost(take(&mut self.exprs))
            }
            "update" => Op::Update(FamilyId(self.tokens.number())),
            other => self.tokens.unexpected(other),
        }
    }
}

/// The type of a variable that declares none.
fn usual_type(op: &Op) -> Type {
    match op {
        Op::Prim(Prim::Less | Prim::AtMost | Prim::Equal | Prim::And | Prim::Or) => Type::Bool,
        Op::Write | Op::Update(_) => Type::Tuple(Vec::new()),
        Op::New => Type::Name,
        _ => Type::Int,
    }
}
