//! Reads one claim: a statement as the verifier prints it, or a source without `def`s and hints.

use super::syntax::{
    Claim, Declaration, Effect, Function, Operator, Pattern, Region, Term, Type, Variants,
};
use std::collections::BTreeSet;

type Read<T> = Result<T, String>;

/// Each before its prefixes.
const SYMBOLS: &str =
    "=== =/= }-> -{ -> :: := <= >= <> && || [] ( ) [ ] { } , ; : | & ! = < > + - * / .";
const KEYWORDS: &str = "and claim else fun if in let match mod of rec then type with";
/// From the loosest to the tightest.
const LEVELS: [&str; 7] = [":=", "||", "&&", "= <> < <= > >=", "::", "+ -", "* / mod"];

fn is_among(word: &str, words: &str) -> bool {
    words.split(' ').any(|other| other == word)
}

fn is_wordy(character: char) -> bool {
    character.is_ascii_alphanumeric() || "_'".contains(character)
}

fn tokens(mut text: &str) -> Read<Vec<&str>> {
    let mut tokens = Vec::new();
    loop {
        text = text.trim_start();
        let length = match text.find(|c| !is_wordy(c)).unwrap_or(text.len()) {
            0 if text.is_empty() => return Ok(tokens),
            0 => SYMBOLS.split(' ').find(|symbol| text.starts_with(symbol)).ok_or(text)?.len(),
            length => length,
        };
        tokens.push(&text[..length]);
        text = &text[length..];
    }
}

impl Claim {
    /// The error shows where reading stopped.
    pub fn read(text: &str) -> Read<Self> {
        let tokens = tokens(text)?;
        let mut reader = Reader { tokens: &tokens, regions: vec![""], hidden: Vec::new() };
        let mut variants = Variants::default();
        while reader.eat("type") || reader.eat("and") {
            reader.declaration(&mut variants)?;
        }
        reader.expect("claim")?;
        reader.word()?;
        if reader.eat("[") {
            let regions = reader.list("]", Reader::word)?;
            reader.regions.extend(regions);
        }
        let (mut names, mut types) = (Vec::new(), Vec::new());
        while reader.eat("(") {
            names.push(Pattern::Var(reader.word()?.into()));
            reader.expect(":")?;
            types.push(reader.ty()?);
            reader.expect(")")?;
        }
        reader.expect(":")?;
        if tokens.contains(&".") {
            reader.expect("exists")?;
            while !reader.eat(".") {
                let name = reader.word()?;
                reader.hidden.push(name);
            }
        }
        let result = reader.ty()?;
        let effect = match reader.eat("&") {
            true => reader.expect("{").and_then(|()| reader.effect("}"))?,
            false => Effect::ANY,
        };
        let mut sides = Vec::new();
        while ["=", "===", "=/="].iter().any(|relation| reader.eat(relation)) {
            let param = Pattern::Data("".into(), names.clone());
            sides.push(Function { own_name: None, param, body: reader.term()? });
        }
        reader.expect("")?;
        let mut constants: Vec<_> = tokens.iter().filter_map(|token| token.parse().ok()).collect();
        constants.sort_unstable();
        constants.dedup();
        let hole = Type::arrow(Type::Tuple(types.into()), effect, result);
        let quoted: BTreeSet<_> = tokens.iter().filter(|token| token.starts_with('\'')).collect();
        let variables = quoted.into_iter().map(|&name| Type::Param(name.into())).collect();
        let (regions, hides) = (reader.regions.len() as u32, !reader.hidden.is_empty());
        Ok(Self { variants, regions, hole, variables, hides, sides, constants })
    }
}

struct Reader<'a> {
    tokens: &'a [&'a str],
    regions: Vec<&'a str>,
    /// The abstract types.
    hidden: Vec<&'a str>,
}

impl<'a> Reader<'a> {
    /// Empty at the end.
    fn peek(&self) -> &'a str {
        self.tokens.first().unwrap_or(&"")
    }

    fn next(&mut self) -> &'a str {
        self.tokens.split_off_first().unwrap_or(&"")
    }

    fn eat(&mut self, token: &str) -> bool {
        self.peek() == token && self.next() == token
    }

    fn fail<T>(&self, wanted: &str) -> Read<T> {
        Err(format!("expected {wanted} at `{}`", self.tokens[..self.tokens.len().min(9)].join(" ")))
    }

    fn expect(&mut self, token: &str) -> Read<()> {
        if self.eat(token) { Ok(()) } else { self.fail(&format!("`{token}`")) }
    }

    fn at_word(&self) -> bool {
        self.peek().starts_with(is_wordy) && !is_among(self.peek(), KEYWORDS)
    }

    fn word(&mut self) -> Read<&'a str> {
        if self.at_word() { Ok(self.next()) } else { self.fail("a word") }
    }

    fn separated<T>(&mut self, by: &str, item: fn(&mut Self) -> Read<T>) -> Read<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(by) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Any number of items between commas, and the closing token.
    fn list<T>(&mut self, close: &str, item: fn(&mut Self) -> Read<T>) -> Read<Vec<T>> {
        let items = if self.peek() == close { Vec::new() } else { self.separated(",", item)? };
        self.expect(close).map(|()| items)
    }

    fn declaration(&mut self, variants: &mut Variants) -> Read<()> {
        let params = if self.eat("(") { self.list(")", Self::ty)? } else { Vec::new() };
        let name = self.word()?;
        self.expect("=")?;
        let constructors = self.separated("|", |reader| {
            let tag = reader.word()?.into();
            let fields = reader.eat("of").then(|| reader.separated("*", Self::applied_type));
            Ok((tag, fields.transpose()?.unwrap_or_default()))
        })?;
        variants.0.insert(name.into(), Declaration { params, constructors });
        Ok(())
    }

    fn region(&mut self) -> Read<Region> {
        let name = self.word()?;
        let at = self.regions.iter().position(|&region| region == name);
        at.map_or_else(|| self.fail("a declared region"), |at| Ok(Region(at as u32)))
    }

    fn effect(&mut self, close: &str) -> Read<Effect> {
        let mut effect = Effect { diverges: true, ..Effect::default() };
        while !self.eat(close) {
            match self.next() {
                "," => {}
                "total" => effect.diverges = false,
                "rd" => effect.reads |= self.region()?.bit(),
                "wr" => effect.writes |= self.region()?.bit(),
                "al" if self.at_word() => effect.allocs |= self.region()?.bit(),
                "al" => effect.names = true,
                _ => return self.fail("an effect"),
            }
        }
        Ok(effect)
    }

    fn ty(&mut self) -> Read<Type> {
        let mut parts = self.separated("*", Self::applied_type)?;
        let from = if parts.len() == 1 { parts.remove(0) } else { Type::Tuple(parts.into()) };
        let effect = match () {
            () if self.eat("->") => Effect::ANY,
            () if self.eat("-{") => self.effect("}->")?,
            () => return Ok(from),
        };
        Ok(Type::arrow(from, effect, self.ty()?))
    }

    fn applied_type(&mut self) -> Read<Type> {
        let mut args = if self.eat("(") { self.list(")", Self::ty)? } else { Vec::new() };
        while self.at_word() {
            args = vec![match (self.next(), &args[..]) {
                ("int", []) => Type::Int,
                ("bool", []) => Type::Bool,
                ("name", []) => Type::Name,
                ("unit", []) => Type::unit(),
                ("ref", [content]) if self.eat("[") => {
                    let region = self.region()?;
                    self.expect("]").map(|()| Type::Ref(region, content.clone().into()))?
                }
                ("ref", [content]) => Type::Ref(Region::DEFAULT, content.clone().into()),
                (name, []) if name.starts_with('\'') => Type::Param(name.into()),
                (name, []) if self.hidden.contains(&name) => Type::Abstract(name.into()),
                (name, args) => Type::Variant(name.into(), args.into()),
            }];
        }
        if args.len() == 1 { Ok(args.remove(0)) } else { self.fail("a type") }
    }

    /// A constructor with its fields, a tuple or an item in parentheses, if one comes next.
    fn data<T>(
        &mut self,
        item: fn(&mut Self) -> Read<T>,
        build: fn(&str, Vec<T>) -> T,
    ) -> Read<Option<T>> {
        if self.eat("(") {
            let mut items = self.list(")", item)?;
            return Ok(if items.len() == 1 { items.pop() } else { Some(build("", items)) });
        }
        let capital = self.peek().starts_with(char::is_uppercase);
        if !capital && !is_among(self.peek(), "[] true false") {
            return Ok(None);
        }
        let tag = self.next();
        let fields = if capital && self.eat("(") { self.list(")", item)? } else { Vec::new() };
        Ok(Some(build(tag, fields)))
    }

    fn pattern(&mut self) -> Read<Pattern> {
        let head =
            match self.data(Self::pattern, |tag, fields| Pattern::Data(tag.into(), fields))? {
                Some(data) => data,
                None => Pattern::Var(self.word()?.into()),
            };
        Ok(if self.eat("::") {
            Pattern::Data("::".into(), vec![head, self.pattern()?])
        } else {
            head
        })
    }

    fn term(&mut self) -> Read<Term> {
        let first = self.operand(0)?;
        Ok(if self.eat(";") { bind(Pattern::Var("_".into()), first, self.term()?) } else { first })
    }

    fn after(&mut self, token: &str) -> Read<Term> {
        self.expect(token).and_then(|()| self.term())
    }

    fn function(&mut self, own_name: Option<String>) -> Read<Term> {
        let (param, body) = (self.pattern()?, self.after("->")?);
        Ok(Term::Function(Function { own_name, param, body }.into()))
    }

    /// A term whose operators are of this level or tighter.
    fn operand(&mut self, least: usize) -> Read<Term> {
        let mut left = self.application()?;
        while let Some(level) = (least..LEVELS.len()).find(|&at| is_among(self.peek(), LEVELS[at]))
        {
            let symbol = self.next();
            let right =
                self.operand(if is_among(symbol, ":= || && ::") { level } else { level + 1 })?;
            left = infix(symbol, left, right);
        }
        Ok(left)
    }

    fn application(&mut self) -> Read<Term> {
        let keyword = self.peek();
        if !is_among(keyword, "let fun if match new diverge ref not fst snd -") {
            let mut term = self.atom()?;
            while self.at_word() || is_among(self.peek(), "( ! []") {
                term = Term::Binary(Operator::Apply, [term, self.atom()?].into());
            }
            return Ok(term);
        }
        Ok(match self.next() {
            "let" if self.eat("rec") => {
                let name = self.word()?;
                self.expect("=").and_then(|()| self.expect("fun"))?;
                let function = self.function(Some(name.into()))?;
                bind(Pattern::Var(name.into()), function, self.after("in")?)
            }
            "let" => bind(self.pattern()?, self.after("=")?, self.after("in")?),
            "fun" => self.function(None)?,
            "if" => {
                let (condition, yes) = (self.term()?, self.after("then")?);
                self.expect("else")?;
                branch(condition, yes, self.operand(0)?)
            }
            "match" => {
                let subject = self.term()?;
                self.expect("with")?;
                let arms =
                    self.separated("|", |reader| Ok((reader.pattern()?, reader.after("->")?)));
                Term::Match(subject.into(), arms?)
            }
            "new" => self.atom().map(|_| Term::New)?,
            "diverge" => self.atom().map(|_| Term::Diverge)?,
            "ref" => Term::Alloc(self.atom()?.into()),
            "not" => branch(self.atom()?, truth(false), truth(true)),
            "-" => infix("-", Term::Int(Some(0)), self.atom()?),
            component => {
                let pair = ["fst", "snd"].map(|name| Pattern::Var(name.into()));
                bind(
                    Pattern::Data("".into(), pair.into()),
                    self.atom()?,
                    Term::Var(component.into()),
                )
            }
        })
    }

    fn atom(&mut self) -> Read<Term> {
        if self.eat("!") {
            return Ok(Term::Read(self.atom()?.into()));
        }
        if let Some(data) = self.data(Self::term, |tag, fields| Term::Data(tag.into(), fields))? {
            return Ok(data);
        }
        let word = self.word()?;
        let numeral = word.starts_with(|first: char| first.is_ascii_digit());
        Ok(if numeral { Term::Int(word.parse().ok()) } else { Term::Var(word.into()) })
    }
}

fn bind(pattern: Pattern, value: Term, body: Term) -> Term {
    Term::Match(value.into(), vec![(pattern, body)])
}

fn truth(value: bool) -> Term {
    Term::Data(value.to_string().into(), Vec::new())
}

fn branch(condition: Term, yes: Term, no: Term) -> Term {
    let arm = |tag: &str, body| (Pattern::Data(tag.into(), Vec::new()), body);
    Term::Match(condition.into(), vec![arm("true", yes), arm("false", no)])
}

fn infix(symbol: &str, left: Term, right: Term) -> Term {
    let operator = match symbol {
        "&&" => return branch(left, right, truth(false)),
        "||" => return branch(left, truth(true), right),
        "::" => return Term::Data("::".into(), vec![left, right]),
        ":=" => Operator::Assign,
        "=" => Operator::Equal,
        "<>" => Operator::Unequal,
        "<" => Operator::Less,
        "<=" => Operator::AtMost,
        ">" => Operator::Greater,
        ">=" => Operator::AtLeast,
        "+" => Operator::Add,
        "-" => Operator::Subtract,
        "*" => Operator::Multiply,
        "/" => Operator::Divide,
        _ => Operator::Remainder,
    };
    Term::Binary(operator, [left, right].into())
}
