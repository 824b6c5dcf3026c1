//! Expressions, proofs of facts, and families.

use super::Reader;
use super::tokens::numbered;
use skolem_spec::*;

/// From the loosest to the tightest.
const OPERATORS: [&[&str]; 5] =
    [&["||"], &["&&"], &["=", "<>", "<", "<=", ">", ">="], &["+", "-"], &["*", "/"]];

impl Reader<'_> {
    fn push(&mut self, expr: Expr) -> ExprId {
        self.exprs.push(expr);
        ExprId(self.exprs.len() as u32 - 1)
    }

    fn apply(&mut self, symbol: Symbol, args: &[ExprId]) -> ExprId {
        self.push(Expr::Apply(symbol, args.to_vec()))
    }

    fn sum(&mut self, constant: i64, terms: &[(i64, ExprId)]) -> ExprId {
        self.push(Expr::Sum(constant.into(), terms.iter().map(|&(k, e)| (k.into(), e)).collect()))
    }

    pub fn expr(&mut self) -> ExprId {
        let expr = self.operators(0);
        self.tokens.eat(",");
        expr
    }

    pub fn exprs(&mut self) -> Vec<ExprId> {
        self.list("[]", Self::expr)
    }

    fn operators(&mut self, level: usize) -> ExprId {
        let Some(signs) = OPERATORS.get(level) else { return self.operand() };
        let mut left = self.operators(level + 1);
        while signs.contains(&self.tokens.peek()) {
            let (sign, right) = (self.tokens.next(), self.operators(level + 1));
            left = self.binary(sign, left, right);
        }
        left
    }

    fn binary(&mut self, sign: &str, a: ExprId, b: ExprId) -> ExprId {
        let (symbol, args) = match sign {
            "+" => return self.sum(0, &[(1, a), (1, b)]),
            "-" => return self.sum(0, &[(1, a), (-1, b)]),
            "<" => return self.binary(">", b, a),
            "<=" => return self.binary(">=", b, a),
            "*" => (Symbol::Product, vec![a, b]),
            "/" => (Symbol::Div, vec![a, b]),
            "=" => (Symbol::Zero, vec![self.binary("-", a, b)]),
            "<>" => (Symbol::Not, vec![self.binary("=", a, b)]),
            ">=" => (Symbol::NonNeg, vec![self.binary("-", a, b)]),
            ">" => (Symbol::NonNeg, vec![self.sum(-1, &[(1, a), (-1, b)])]),
            "&&" => (Symbol::And, vec![a, b]),
            _ => {
                let neither = [a, b].map(|formula| self.apply(Symbol::Not, &[formula]));
                (Symbol::Not, vec![self.apply(Symbol::And, &neither)])
            }
        };
        self.apply(symbol, &args)
    }

    fn operand(&mut self) -> ExprId {
        let word = self.tokens.next();
        let expr = if let Ok(n) = word.parse() {
            Expr::Sum(Int(n), Vec::new())
        } else if let Some(&named) = self.lets.get(word) {
            return named;
        } else if let Some(number) = numbered(word, "u") {
            Expr::Unknown(number)
        } else if let Some(number) = numbered(word, "p") {
            Expr::Param(number)
        } else {
            match word {
                "index" => Expr::Index,
                "-" => Expr::Sum(0.into(), vec![((-1).into(), self.operand())]),
                "(" => {
                    let inner = self.expr();
                    self.tokens.expect(")");
                    return inner;
                }
                _ => Expr::Apply(self.symbol(word), self.list("()", Self::expr)),
            }
        };
        self.push(expr)
    }

    fn symbol(&self, word: &str) -> Symbol {
        let frame = word.split_once('_').and_then(|(block, position)| {
            Some(Symbol::Frame(BlockId(numbered(block, "frame")?), position.parse().ok()?))
        });
        let closure = numbered(word, "closure").map(|block| Symbol::Closure(BlockId(block)));
        let data = numbered(word, "data").map(Symbol::Data);
        let field = numbered(word, "field").map(Symbol::Field);
        let defined = numbered(word, "f").map(|id| Symbol::Defined(FunctionId(id)));
        frame.or(closure).or(data).or(field).or(defined).unwrap_or_else(|| match word {
            "unit" => Symbol::Data(0),
            "ite" => Symbol::Ite,
            "not" => Symbol::Not,
            "absent" => Symbol::Absent,
            "size" => Symbol::Size,
            "map" => Symbol::Map,
            "select" => Symbol::Select,
            "differ" => Symbol::Differ,
            "result" => Symbol::Result,
            "returns" => Symbol::Returns,
            other => self.tokens.unexpected(other),
        })
    }

    pub fn fact_proof(&mut self) -> FactProof {
        self.list("{}", |reader| match reader.tokens.next() {
            "split" => FactStep::Split(reader.expr()),
            "propagate" => FactStep::Propagate(reader.expr()),
            "combine" => FactStep::Combine(reader.list("[]", Self::premise)),
            "axiom" => FactStep::Axiom(reader.expr()),
            "congruence" => FactStep::Congruence(reader.expr(), reader.exprs()),
            "instance" => FactStep::Instance(TheoremId(reader.tokens.number()), reader.exprs()),
            "rewrite" => {
                FactStep::Rewrite(reader.expr(), reader.list("[]", |r| (r.expr(), r.expr())))
            }
            other => reader.tokens.unexpected(other),
        })
    }

    fn premise(&mut self) -> Premise {
        match self.tokens.next() {
            "zero" => Premise::Zero(self.expr(), self.expr()),
            "nonneg" => Premise::NonNeg(Int(self.tokens.number()), self.expr()),
            "product" => Premise::Product(Int(self.tokens.number()), self.expr(), self.expr()),
            other => self.tokens.unexpected(other),
        }
    }

    pub fn extension(&mut self, word: &str) -> Declaration {
        let definition = |r: &mut Self| Definition {
            params: r.tokens.number(),
            measure: r.exprs(),
            body: r.expr(),
        };
        match word {
            "define" => Declaration::Functions(self.list("{}", definition), self.fact_proof()),
            "recognise" => Declaration::Recognisers(self.list("[]", Self::ty)),
            _ => {
                let Definition { params, measure, body: statement } = definition(self);
                let proof = self.fact_proof();
                Declaration::Theorem(Theorem { params, measure, statement, proof })
            }
        }
    }

    pub fn family(&mut self) -> Family {
        let arity = self.tokens.number();
        self.tokens.expect("update");
        let update = self.expr();
        self.tokens.expect("composite");
        let composite = self.exprs();
        self.tokens.expect("idempotent");
        let idempotent = self.fact_proof();
        self.tokens.expect("closed");
        let closed = self.fact_proof();
        let exprs = std::mem::take(&mut self.exprs);
        Family { exprs, arity, update, composite, idempotent, closed }
    }
}
