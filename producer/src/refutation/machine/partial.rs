//! Runs a program without cells on an input that has holes.
//!
//! What depends on a hole is undecided, and remembers the hole to blame. At a condition that is
//! undecided both arms are run, since they often agree: `a && false` is false whatever `a` is.
//! Whether the undecided parts would return is not asked.

use super::code::Instruction;
use super::{Halt, Kind, Machine, Store, Word};
use skolem_spec::Prim;

/// How deep calls may nest, and undecided conditions.
const DEPTH: u32 = 1_000;
const GUESS_DEPTH: u32 = 100;
/// The undecided conditions of one run whose arms are tried.
const GUESSES: u32 = 6_000;

/// What is known of whether two values are equal.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Agreement {
    Equal,
    Unequal,
    /// It depends on this hole, at least.
    Open(usize),
}

pub struct Partial<'m, 'a> {
    machine: &'m mut Machine<'a>,
    /// Each hole that was compared with an integer, and the integers that would decide that.
    hints: &'m mut Vec<(usize, i64)>,
    depth: u32,
    guess_depth: u32,
    guesses: u32,
}

pub fn hole(number: usize) -> Option<Word> {
    Word::foreign(2 * number)
}

/// Something that depends on what an undecided value depends on.
fn derived(undecided: Word) -> Word {
    Word::foreign(undecided.tag() as usize | 1).unwrap_or(undecided)
}

fn blame(word: Word) -> Option<usize> {
    word.is(Kind::Foreign).then(|| word.tag() as usize / 2)
}

/// The hole that a value is, and does not just depend on.
fn exactly(word: Word) -> Option<usize> {
    blame(word).filter(|_| word.tag() & 1 == 0)
}

/// Compares two values, each in its store.
pub fn agree(
    stores: [&Store; 2],
    pair: [Word; 2],
    hints: &mut Vec<(usize, i64)>,
    fuel: &mut u64,
) -> Option<Agreement> {
    let (mut next, mut rest, mut found) = (Some(pair), Vec::new(), Agreement::Equal);
    while let Some([a, b]) = next {
        if let Some(hole) = blame(a).or(blame(b)) {
            hints.extend(exactly(a).zip(b.as_small()).or(exactly(b).zip(a.as_small())));
            if found == Agreement::Equal && (a != b || exactly(a).is_none()) {
                found = Agreement::Open(hole);
            }
        } else if a.is(Kind::Data) && a.tag() == b.tag() {
            *fuel = fuel.checked_sub(1)?;
            let fields = stores[0].fields(a).iter().zip(stores[1].fields(b));
            rest.extend(fields.rev().map(|(&a, &b)| [a, b]));
        } else if a.is(Kind::Data) || stores[0].integer(a) != stores[1].integer(b) {
            return Some(Agreement::Unequal);
        }
        next = rest.pop();
    }
    Some(found)
}

impl<'m, 'a> Partial<'m, 'a> {
    pub fn call(
        machine: &'m mut Machine<'a>,
        hints: &'m mut Vec<(usize, i64)>,
        function: Word,
        argument: Word,
    ) -> Result<Word, Halt> {
        let mut run = Self { machine, hints, depth: 0, guess_depth: 0, guesses: GUESSES };
        let (next, top) = run.machine.frame(0, function, argument)?;
        run.nested(next, 0, top)
    }

    fn nested(&mut self, next: usize, base: usize, top: usize) -> Result<Word, Halt> {
        self.depth += 1;
        let result =
            if self.depth < DEPTH { self.run(next, base, top) } else { Err(Halt::Exhausted) };
        self.depth -= 1;
        result
    }

    /// The value of a function's body or of an arm.
    fn run(&mut self, mut next: usize, mut base: usize, mut top: usize) -> Result<Word, Halt> {
        let (code, mut owned) = (self.machine.code, false);
        loop {
            let machine = &mut *self.machine;
            next += 1;
            let (slot, value) = match code.instructions[next - 1] {
                Instruction::Prim(to, prim, a, b) => {
                    let (a, b) = (machine.get(base, a), machine.get(base, b));
                    (to, self.primitive(prim, a, b)?)
                }
                Instruction::Move(_, result) | Instruction::Return(result) => {
                    return Ok(machine.get(base, result));
                }
                Instruction::Build(to, kind, tag, start, end) => {
                    (to, machine.build(base, kind, tag, start..end)?)
                }
                Instruction::Project(to, tuple, index) => match machine.get(base, tuple) {
                    tuple if tuple.is(Kind::Foreign) => (to, derived(tuple)),
                    tuple => (to, machine.store.field(tuple, index as usize)),
                },
                Instruction::Call(to, function, argument) => match machine.get(base, function) {
                    function if function.is(Kind::Foreign) => (to, derived(function)),
                    function => {
                        let (start, end) =
                            machine.frame(top, function, machine.get(base, argument))?;
                        (to, self.nested(start, top, end)?)
                    }
                },
                Instruction::TailCall(function, argument) => {
                    let (function, argument) =
                        (machine.get(base, function), machine.get(base, argument));
                    if function.is(Kind::Foreign) {
                        return Ok(derived(function));
                    }
                    // Another arm may still need the frame in which this began.
                    base = if std::mem::replace(&mut owned, true) { base } else { top };
                    (next, top) = machine.frame(base, function, argument)?;
                    continue;
                }
                branch @ (Instruction::If(subject, first) | Instruction::Match(subject, first)) => {
                    let (subject, first) = (machine.get(base, subject), first as usize);
                    let (is_if, join) =
                        (matches!(branch, Instruction::If(..)), code.arms[first].join);
                    let value = if subject.is(Kind::Foreign) {
                        let agreed = is_if.then(|| self.guess(first, base, top)).flatten();
                        agreed.unwrap_or(derived(subject))
                    } else {
                        let arm = code.arms[first
                            + if is_if {
                                usize::from(!subject.is_true())
                            } else {
                                subject.tag() as usize
                            }];
                        if !is_if {
                            machine.spread(subject, base + arm.fields as usize);
                        }
                        next = arm.start as usize;
                        if join.is_none() {
                            continue;
                        }
                        self.nested(next, base, top)?
                    };
                    let Some((slot, end)) = join else { return Ok(value) };
                    next = end as usize;
                    (slot, value)
                }
                Instruction::Diverge => return Err(Halt::Diverged),
                _ => return Err(Halt::Unsupported),
            };
            self.machine.stack[base + slot as usize] = value;
        }
    }

    /// The value of both arms of a condition, if it is the same.
    fn guess(&mut self, first: usize, base: usize, top: usize) -> Option<Word> {
        self.guesses = self.guesses.checked_sub(1).filter(|_| self.guess_depth < GUESS_DEPTH)?;
        self.guess_depth += 1;
        let mut arm = |number: usize| {
            let value = self.nested(self.machine.code.arms[number].start as usize, base, top).ok();
            value.filter(|value| !value.is(Kind::Foreign))
        };
        let agreed = arm(first).filter(|&value| arm(first + 1) == Some(value));
        self.guess_depth -= 1;
        agreed
    }

    #[inline(always)]
    fn primitive(&mut self, prim: Prim, a: Word, b: Word) -> Result<Word, Halt> {
        let Machine { store, fuel, .. } = &mut *self.machine;
        if prim == Prim::Equal && (a.as_small().is_none() || b.as_small().is_none()) {
            return match agree([store, store], [a, b], self.hints, fuel).ok_or(Halt::Exhausted)? {
                Agreement::Open(number) => hole(number).map(derived).ok_or(Halt::Exhausted),
                known => Ok(Word::small((known == Agreement::Equal).into())),
            };
        }
        let (open, other) = if a.is(Kind::Foreign) { (a, b) } else { (b, a) };
        if !open.is(Kind::Foreign) {
            return self.machine.primitive(prim, a, b);
        }
        match (prim, exactly(open), other.as_small()) {
            (Prim::And | Prim::Mul, _, Some(0)) | (Prim::Or, _, Some(1)) => return Ok(other),
            (Prim::Less | Prim::AtMost, Some(hole), Some(n)) => {
                self.hints.extend([-1, 0, 1].map(|by| (hole, n + by)))
            }
            _ => {}
        }
        Ok(derived(open))
    }
}
