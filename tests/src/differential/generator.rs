//! Seeded claims. One seed always makes the same choices, so generating it again in another
//! [`Version`] gives the same program but for its rewrites, or but for one mistake.

use crate::oracle::syntax::{Declaration, Effect, Region, Type, Variants};
use crate::random::Random;

/// What every generated claim may use.
pub(crate) const PRELUDE: &str = "type tree = Leaf | Node of tree * int * tree\n";

const REGIONS: [(Region, &str); 2] = [(Region(1), "r"), (Region(2), "s")];

/// The region of cells that code of any effect keeps to itself.
pub(super) const PRIVATE: Region = Region(3);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Version {
    Original,
    /// Equivalent to the original.
    Rewritten,
    /// Rewritten, with the mistake of this number.
    Mistaken(usize),
}

/// One side of a claim, as text.
#[derive(Clone)]
pub(crate) struct Side {
    pub signature: String,
    pub term: String,
}

/// A program, a sound rewriting of it, and that rewriting with one small change to its term or its
/// signature, which may or may not matter.
pub(crate) struct Triple {
    pub original: Side,
    pub rewritten: Side,
    pub mistaken: Side,
}

impl Triple {
    pub(crate) fn new(seed: u64) -> Self {
        let mut random = Random::new(seed);
        std::iter::repeat_with(|| Self::attempt(random.fork())).flatten().next().expect("endless")
    }

    fn attempt(mut random: Random) -> Option<Self> {
        let stream = random.fork();
        let (original, first) = Generator::side(stream, Version::Original)?;
        let (rewritten, second) = Generator::side(stream, Version::Rewritten)?;
        let mistake = Version::Mistaken(random.recent(first.mistakes)?);
        let (mistaken, _) = Generator::side(stream, mistake)?;
        let differ = |a: &Side, b: &Side| (&a.signature, &a.term) != (&b.signature, &b.term);
        // A few choices depend on text, so the two versions can drift into unrelated programs.
        let in_step = first.random == second.random;
        let fit = in_step && differ(&original, &rewritten) && differ(&rewritten, &mistaken);
        (fit && original.term.len() < 700).then_some(Self { original, rewritten, mistaken })
    }
}

/// A private cell, as the code that uses it in the version at hand.
#[derive(Clone)]
pub(super) struct Cell {
    pub region: Region,
    pub content: Type,
    pub read: String,
    /// With `@` for the new content.
    pub write: String,
}

/// What code may mention and do.
#[derive(Clone)]
pub(super) struct Scope {
    /// Values, as a variable or the text that is inlined for it.
    pub values: Vec<(String, Type)>,
    pub cells: Vec<Cell>,
    pub effect: Effect,
}

impl Scope {
    pub(super) fn with(&self, text: &str, ty: &Type) -> Self {
        let mut scope = self.clone();
        scope.values.push((text.into(), ty.clone()));
        scope
    }

    pub(super) fn at(&self, effect: Effect) -> Self {
        Self { effect, ..self.clone() }
    }
}

pub(super) struct Generator {
    pub random: Random,
    pub variants: Variants,
    version: Version,
    /// The number of each place for a mistake, once for each chance that it has of being chosen.
    mistakes: Vec<usize>,
    names: usize,
    /// Whether the signature has effects other than `->`.
    annotated: bool,
    /// Whether some value could not be made within its effect.
    pub failed: bool,
}

impl Generator {
    fn side(mut random: Random, version: Version) -> Option<(Side, Self)> {
        let mut variants = Variants::default();
        let tree = Type::Variant("tree".into(), [].into());
        let node = ("Node".into(), vec![tree.clone(), Type::Int, tree]);
        let constructors = vec![("Leaf".into(), vec![]), node];
        variants.0.insert("tree".into(), Declaration { params: vec![], constructors });
        let annotated = random.one_in(2);
        let mut generator = Self {
            random,
            variants,
            version,
            mistakes: vec![],
            names: 0,
            annotated,
            failed: false,
        };
        let side = generator.claim();
        (!generator.failed).then_some((side, generator))
    }

    fn claim(&mut self) -> Side {
        let effect = if self.random.one_in(3) { self.effect() } else { Effect::ANY };
        let mut scope = Scope { values: Vec::new(), cells: Vec::new(), effect };
        let mut signature = String::from(if self.annotated { "[r, s] " } else { "" });
        let mut params = vec![Type::Int];
        for _ in 0..self.random.below(3) + usize::from(self.annotated) {
            params.push(if self.random.one_in(2) { self.function(0) } else { self.parameter(1) });
        }
        for ty in params {
            let name = self.name();
            signature += &format!("({name} : {}) ", self.written_type(&ty));
            scope = scope.with(&name, &ty);
        }
        let result = match self.random.below(5) {
            0 => Type::Int,
            1 => self.data(),
            2 => Type::Tuple([self.function(1), self.function(0)].into()),
            _ => self.function(1),
        };
        signature += &format!(": {}", self.written_type(&result));
        if !effect.is_any() {
            signature += &format!(" & {{{}}}", self.written_effect(effect));
        }
        let size = 3 + self.random.below(10);
        let term = match self.random.one_in(if matches!(result, Type::Arrow(_)) { 2 } else { 3 }) {
            true => self.with_cell(&result, &scope, size),
            false => self.term(&result, &scope, size),
        };
        Side { signature, term }
    }

    pub(super) fn name(&mut self) -> String {
        self.names += 1;
        format!("x{}", self.names)
    }

    /// A place where the rewritten program differs.
    pub(super) fn rewrite<T>(&self, original: T, rewritten: T) -> T {
        if self.version == Version::Original { original } else { rewritten }
    }

    /// A place for a mistake, with the weight that it has among the others.
    pub(super) fn mistake<T>(&mut self, weight: usize, right: T, wrong: T) -> T {
        let number = self.mistakes.len();
        self.mistakes.extend(std::iter::repeat_n(number, weight));
        if self.version == Version::Mistaken(number) { wrong } else { right }
    }

    pub(super) fn effect(&mut self) -> Effect {
        if !self.annotated || self.random.one_in(5) {
            return Effect::ANY;
        }
        let [r, s] = REGIONS.map(|(region, _)| region.bit());
        Effect {
            reads: self.random.pick(&[0, 0, r, r, s, r | s]),
            writes: self.random.pick(&[0, 0, 0, r, s]),
            allocs: self.random.pick(&[0, 0, 0, 0, r]),
            names: self.random.one_in(6),
            diverges: self.random.one_in(2),
        }
    }

    /// A type without arrows.
    pub(super) fn data(&mut self) -> Type {
        let applied = |name: &str, item| Type::Variant(name.into(), [item].into());
        match self.random.below(24) {
            0..10 => Type::Int,
            10..13 => Type::Bool,
            13..16 => Type::unit(),
            16 => Type::Name,
            17 => applied("list", Type::Int),
            18 => applied("option", self.data()),
            19 => Type::Tuple([self.data(), self.data()].into()),
            20 if self.random.one_in(2) => Type::Variant("tree".into(), [].into()),
            _ if self.annotated => Type::Ref(self.random.pick(&REGIONS).0, Type::Int.into()),
            _ => Type::Ref(Region::DEFAULT, Type::Int.into()),
        }
    }

    /// An arrow, with up to this many more nested in it.
    pub(super) fn function(&mut self, order: usize) -> Type {
        let from = if self.random.one_in(3) { Type::unit() } else { self.parameter(order) };
        let curried = order > 0 && self.random.one_in(6);
        let to = match self.random.one_in(3) {
            _ if curried => self.function(order - 1),
            true => Type::Int,
            false => self.data(),
        };
        Type::arrow(from, self.effect(), to)
    }

    fn parameter(&mut self, order: usize) -> Type {
        if order == 0 || self.random.one_in(2) {
            return self.data();
        }
        let lower = usize::from(self.random.one_in(5));
        self.function(lower)
    }

    /// The mistake is to allow one action more, or one fewer.
    fn written_effect(&mut self, effect: Effect) -> String {
        let mut wrong = effect;
        let region = self.random.pick(&REGIONS).0.bit();
        match self.random.below(7) {
            0 | 1 => wrong.reads ^= region,
            2 | 3 => wrong.writes ^= region,
            4 => wrong.allocs ^= region,
            5 => wrong.names ^= true,
            _ => wrong.diverges ^= true,
        }
        let Effect { reads, writes, allocs, names, diverges } = self.mistake(3, effect, wrong);
        let mut words = Vec::new();
        for (word, regions) in [("rd", reads), ("wr", writes), ("al", allocs)] {
            let named = REGIONS.iter().filter(|(region, _)| regions & region.bit() != 0);
            words.extend(named.map(|(_, name)| format!("{word} {name}")));
        }
        words.extend(names.then(|| "al".into()));
        words.extend((!diverges).then(|| "total".into()));
        words.join(", ")
    }

    fn written_type(&mut self, ty: &Type) -> String {
        let mut each = |types: &[Type], after: &str| -> Vec<_> {
            types.iter().map(|ty| self.written_type(ty) + after).collect()
        };
        match ty {
            Type::Int => "int".into(),
            Type::Bool => "bool".into(),
            Type::Name => "name".into(),
            Type::Param(name) | Type::Abstract(name) => name.to_string(),
            Type::Tuple(parts) if parts.is_empty() => "unit".into(),
            Type::Tuple(parts) => format!("({})", each(parts, "").join(" * ")),
            Type::Variant(name, args) => each(args, " ").concat() + name,
            Type::Ref(region, content) => {
                let named = REGIONS.iter().find(|(named, _)| named == region);
                let region = named.map(|(_, name)| format!("[{name}]")).unwrap_or_default();
                format!("{} ref{region}", self.written_type(content))
            }
            Type::Arrow(arrow) => {
                let [from, to] = [&arrow.from, &arrow.to].map(|ty| self.written_type(ty));
                match arrow.effect.is_any() {
                    true => format!("({from} -> {to})"),
                    false => format!("({from} -{{{}}}-> {to})", self.written_effect(arrow.effect)),
                }
            }
        }
    }
}
