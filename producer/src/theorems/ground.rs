//! Running terms on small values, to test a conjecture before any effort goes into its proof.

use super::functions::Signature;
use super::sorts::{Sort, Sorts};
use super::terms::{Op, Term, Terms, digest, exhausted, work};
use foldhash::HashMap;
use skolem_spec::Symbol;
use skolem_verify::kernel::values::is_constructor;

/// An integer, a truth as 0 or 1, or the code of data.
pub(super) type Datum = i64;

/// The code of the first data. Arithmetic that comes near it is given up.
const CODES: Datum = 1 << 56;
/// How many calls one evaluation may make, and how deep they may nest.
const FUEL: u32 = 600;
const DEPTH: u32 = 120;
/// How many values of each sort are kept to draw from.
const POOL: u64 = 160;
/// How many computed values of each sort are kept, and how large they may be.
const MEMORIES: usize = 48;
const REMEMBERED_SIZE: i64 = 9;
/// How many assignments a test tries.
const TRIALS: u64 = 300;

#[derive(Clone, Debug)]
struct Cell {
    tag: u32,
    fields: Box<[Datum]>,
    size: i64,
}

/// A reproducible source of choices.
struct Dice(u64);

impl Dice {
    fn below(&mut self, bound: u64) -> u64 {
        self.0 = digest(self.0);
        (self.0 >> 8) % bound.max(1)
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Ground {
    cells: Vec<Cell>,
    codes: HashMap<u64, Datum>,
    results: HashMap<u64, Option<Datum>>,
    pools: HashMap<Sort, Vec<Datum>>,
    /// Data that has been computed lately. It meets conditions that drawn data seldom does.
    memories: HashMap<Sort, Vec<Datum>>,
    /// The arguments of the applications under way.
    stack: Vec<Datum>,
    fuel: u32,
    depth: u32,
}

impl Ground {
    pub fn build(&mut self, tag: u32, fields: &[Datum]) -> Datum {
        let key = digest((tag, fields));
        if let Some(&code) = self.codes.get(&key) {
            return code;
        }
        let size = fields.iter().fold(1i64, |sum, &field| sum.saturating_add(self.size(field)));
        let code = CODES + self.cells.len() as Datum;
        self.cells.push(Cell { tag, fields: fields.into(), size });
        self.codes.insert(key, code);
        code
    }

    pub fn remember(&mut self, sort: Sort, datum: Datum) {
        if matches!(sort, Sort::Data(_)) && self.size(datum) <= REMEMBERED_SIZE {
            let known = self.memories.entry(sort).or_default();
            if !known.contains(&datum) {
                known.push(datum);
                known.drain(..known.len().saturating_sub(MEMORIES));
            }
        }
    }

    pub fn recall(&self, sort: Sort, number: u64) -> Option<Datum> {
        self.memories.get(&sort).map(|known| known[number as usize % known.len()])
    }

    pub fn parts(&self, datum: Datum) -> Option<(u32, &[Datum])> {
        self.cell(datum).map(|cell| (cell.tag, &cell.fields[..]))
    }

    fn cell(&self, datum: Datum) -> Option<&Cell> {
        self.cells.get(usize::try_from(datum.checked_sub(CODES)?).ok()?)
    }

    fn size(&self, datum: Datum) -> i64 {
        self.cell(datum).map_or(0, |cell| cell.size)
    }

    /// `None` if it takes too long or overflows. A field that is not there is 0, as in the kernel.
    pub fn evaluate(&mut self, signature: &Signature, term: Term, env: &[Datum]) -> Option<Datum> {
        self.stack.clear();
        self.stack.extend(env);
        (self.fuel, self.depth) = (FUEL, 0);
        self.run(signature, term, 0)
    }

    /// The variables stand on the stack from `frame` on.
    fn run(&mut self, signature: &Signature, term: Term, frame: usize) -> Option<Datum> {
        work(1);
        let terms = &signature.terms;
        let args = terms.args(term);
        match terms.op(term) {
            Op::Var(number) => self.stack.get(frame + number as usize).copied(),
            Op::Ite => {
                let holds = self.run(signature, args[0], frame)? != 0;
                self.run(signature, args[if holds { 1 } else { 2 }], frame)
            }
            Op::And => {
                for &conjunct in args {
                    if self.run(signature, conjunct, frame)? == 0 {
                        return Some(0);
                    }
                }
                Some(1)
            }
            op => {
                let start = self.stack.len();
                for &arg in args {
                    let datum = self.run(signature, arg, frame)?;
                    self.stack.push(datum);
                }
                let result = self.apply(signature, op, terms.sort(term), start);
                self.stack.truncate(start);
                result
            }
        }
    }

    fn apply(&mut self, signature: &Signature, op: Op, sort: Sort, start: usize) -> Option<Datum> {
        let small = |n: Option<Datum>| n.filter(|n| n.unsigned_abs() < CODES as u64 / 2);
        match (op, &self.stack[start..]) {
            (Op::Int(n), _) => Some(n),
            (Op::Bool(truth), _) => Some(truth.into()),
            (Op::Add, args) => args.iter().try_fold(0i64, |sum, &n| sum.checked_add(n)),
            (Op::Scale(k), &[a]) => a.checked_mul(k),
            (Op::Mul, args) => small(args.iter().try_fold(1i64, |p, &n| p.checked_mul(n))),
            (Op::Div, &[_, 0]) => Some(0),
            (Op::Div, &[a, b]) => a.checked_div_euclid(b),
            (Op::Zero | Op::Not, &[a]) => Some((a == 0).into()),
            (Op::NonNeg, &[a]) => Some((a >= 0).into()),
            (Op::Equal, &[a, b]) => Some((a == b).into()),
            (Op::Is(tag), &[a]) => Some(self.cell(a).is_some_and(|cell| cell.tag == tag).into()),
            (Op::Field(index), &[a]) => {
                Some(*self.cell(a).and_then(|cell| cell.fields.get(index as usize)).unwrap_or(&0))
            }
            (Op::Size, &[a]) => Some(self.size(a)),
            (Op::Count, &[a]) => Some(self.size(a) - 1),
            (Op::Data(tag), _) => {
                let stack = std::mem::take(&mut self.stack);
                let code = self.build(tag, &stack[start..]);
                self.stack = stack;
                Some(code)
            }
            (Op::Other(symbol), args) => {
                let chance = digest((symbol, args)) >> 8;
                Some(match (symbol, sort) {
                    (_, Sort::Data(_)) => self.draw(&signature.terms.sorts, sort, chance % 24),
                    (Symbol::Returns, _) => (chance % 8 != 0).into(),
                    _ if is_constructor(symbol) => (chance >> 24) as Datum,
                    // Half of the unknown functions serve as predicates.
                    _ if args.first().is_some_and(|f| f % 2 == 0) => (chance % 2) as Datum,
                    _ => (chance % 9) as Datum - 2,
                })
            }
            (Op::Call(callee), args) => {
                work(2);
                let key = digest((callee, args));
                if let Some(&result) = self.results.get(&key) {
                    return result;
                } else if self.fuel == 0 || self.depth == DEPTH {
                    self.fuel = 0;
                    return None;
                }
                let body = signature[callee].body?;
                (self.fuel, self.depth) = (self.fuel - 1, self.depth + 1);
                let result = self.run(signature, body, start);
                self.depth -= 1;
                if result.is_some() || self.depth == 0 {
                    work(4);
                    self.results.insert(key, result);
                }
                result
            }
            _ => None,
        }
    }

    /// A value of a sort. Low numbers give small values.
    pub fn draw(&mut self, sorts: &Sorts, sort: Sort, number: u64) -> Datum {
        if !self.pools.contains_key(&sort) {
            let pool = (0..POOL).map(|place| {
                let mut dice = Dice(digest((place, sort.number())));
                let size = if place < 3 { place } else { 1 + dice.below(2 + place / 24) };
                match sort {
                    Sort::Int if place % 4 == 3 => dice.below(size + 6) as Datum - 3,
                    Sort::Int => dice.below(size + 2) as Datum,
                    Sort::Opaque => dice.below(2 + place / 8) as Datum,
                    _ => self.grow(sorts, sort, size as i64, &mut dice),
                }
            });
            let pool = pool.collect();
            self.pools.insert(sort, pool);
        }
        self.pools[&sort][(number % POOL) as usize]
    }

    /// A value with about `size` constructors of its own sort. Its elements are few and small, so
    /// that they often coincide.
    fn grow(&mut self, sorts: &Sorts, sort: Sort, size: i64, dice: &mut Dice) -> Datum {
        let all = sorts.constructors(sort);
        if all.is_empty() || size < -12 {
            return match sort {
                Sort::Int if dice.below(12) == 0 => -1,
                Sort::Int | Sort::Opaque => dice.below(2 + size.max(0) as u64) as Datum,
                _ => dice.below(2) as Datum,
            };
        }
        let nests = |field: Sort| field == sort || sorts.parts(field).contains(&sort);
        let mut fitting: Vec<_> =
            all.iter().filter(|c| c.fields.iter().any(|&f| nests(f)) == (size > 0)).collect();
        if fitting.is_empty() {
            fitting = all.iter().collect();
        }
        let chosen = fitting[dice.below(fitting.len() as u64) as usize];
        let mut nested = chosen.fields.iter().filter(|&&field| nests(field)).count();
        let (mut left, mut fields) = (size - 1, Vec::new());
        for &field in &chosen.fields {
            let share = match (nests(field), nested) {
                (false, _) if !sorts.is_recursive(sort) => size,
                (false, _) if field.is_free() => dice.below(3) as i64,
                (false, _) => dice.below(3).min(dice.below(4)) as i64,
                (true, 1) => left,
                (true, _) => dice.below(left.max(0) as u64 + 1) as i64 + left.min(0),
            };
            if nests(field) {
                (left, nested) = (left - share.max(0), nested - 1);
            }
            fields.push(self.grow(sorts, field, share, dice));
        }
        self.build(chosen.tag, &fields)
    }

    /// The assignment with this number to variables of these sorts. Some variables share a value.
    pub fn assignment(&mut self, sorts: &Sorts, variables: &[Sort], trial: u64) -> Vec<Datum> {
        work(3 * variables.len());
        let mut dice = Dice(trial);
        let mut env: Vec<Datum> = Vec::with_capacity(variables.len());
        for (index, &sort) in variables.iter().enumerate() {
            let twin = dice.below(2 * variables.len() as u64 + 3) as usize;
            env.push(match twin < index && variables[twin] == sort {
                true => env[twin],
                false => self.draw(sorts, sort, dice.below((4 + trial).min(POOL))),
            });
        }
        env
    }

    /// Gives the variables of a pattern the parts of a value, as far as it matches.
    pub fn bind(&self, terms: &Terms, pattern: Term, datum: Datum, env: &mut [Datum]) {
        match (terms.op(pattern), self.parts(datum)) {
            (Op::Var(number), _) => env[number as usize] = datum,
            (Op::Data(tag), Some((own, fields))) if tag == own => {
                for (&part, &field) in terms.args(pattern).iter().zip(fields) {
                    self.bind(terms, part, field, env);
                }
            }
            _ => {}
        }
    }

    /// An assignment that makes all the literals true.
    pub fn satisfy(
        &mut self,
        signature: &Signature,
        variables: &[Sort],
        literals: &[Term],
    ) -> Option<Vec<Datum>> {
        let mut order = literals.to_vec();
        order.sort_by_key(|&literal| signature.terms.size(literal));
        // Where there are many conditions, few assignments meet them.
        let trials = TRIALS * (literals.len() as u64).clamp(1, 3);
        let equations = solvable(&signature.terms, literals);
        for trial in (0..trials).take_while(|_| !exhausted()) {
            let mut env = self.assignment(&signature.terms.sorts, variables, trial);
            for &(pattern, term) in &equations {
                if let Some(datum) = self.evaluate(signature, term, &env) {
                    self.bind(&signature.terms, pattern, datum, &mut env);
                }
            }
            let mut holds = |&literal: &Term| self.evaluate(signature, literal, &env) == Some(1);
            if order.iter().all(&mut holds) {
                return Some(env);
            }
        }
        None
    }
}

/// The equations of data that chance would seldom meet, each as a pattern and what it must match.
fn solvable(terms: &Terms, literals: &[Term]) -> Vec<(Term, Term)> {
    let equations = literals.iter().filter(|&&literal| terms.op(literal) == Op::Equal);
    let solved = equations.filter_map(|&equation| {
        let (a, b) = (terms.arg(equation, 0), terms.arg(equation, 1));
        let ways = [(a, b), (b, a)];
        let variable = ways.iter().find(|way| terms.is_variable(way.0));
        variable.or(ways.iter().find(|way| terms.is_built(way.0))).copied()
    });
    solved.collect()
}
