//! The integers, characters and sizes that trials draw.

use crate::refutation::machine::{Code, SMALL};
use crate::refutation::rng::Rng;
use std::collections::BTreeSet;

/// Integers at which arithmetic of a fixed width goes wrong.
const EXTREMES: [i64; 8] =
    [SMALL.end - 1, SMALL.start, SMALL.end - 2, 1 << 61, -(1 << 61), 1 << 31, 1 << 32, 1 << 40];

/// The constants of the two programs.
pub struct Dictionary {
    integers: Vec<i64>,
    characters: Vec<u8>,
    pub strings: Vec<Vec<u8>>,
}

impl Dictionary {
    pub fn new(codes: [&Code; 2]) -> Self {
        let integers: BTreeSet<_> = codes.iter().flat_map(|code| code.integers()).collect();
        let strings: BTreeSet<_> = codes.iter().flat_map(|code| code.strings()).collect();
        let bytes = integers.iter().filter_map(|&n| u8::try_from(n).ok());
        Self {
            characters: bytes.filter(|&c| c >= b'\t').collect(),
            integers: integers.into_iter().collect(),
            strings: strings.into_iter().collect(),
        }
    }
}

/// One trial draws from a few values, so that they meet again.
pub struct Dice<'a> {
    pub rng: Rng,
    pub dictionary: &'a Dictionary,
    integers: Integers,
    /// Of sixteen draws, how many come from elsewhere.
    strays: usize,
    alphabet: [u8; 4],
    /// The constructors to avoid, by tag.
    shunned: u64,
}

#[derive(Clone, Copy)]
enum Integers {
    Between(i64, i64),
    /// From this one, in these strides.
    Counting(i64, i64),
}

impl<'a> Dice<'a> {
    pub fn new(mut rng: Rng, dictionary: &'a Dictionary) -> Self {
        let reach = [1, 2, 3, 3, 5, 10, 30, 200][rng.below(8)];
        let integers = match rng.below(8) {
            0..3 => Integers::Between(0, reach),
            3 => Integers::Between(1, reach + 1),
            4 | 5 => Integers::Between(-reach, reach),
            6 => Integers::Counting(0, 1),
            _ => Integers::Counting(reach, -1),
        };
        let strays = [0, 1, 4, 10][rng.below(4)];
        let shunned = if rng.below(2) == 0 { rng.next() & rng.next() } else { 0 };
        let mut dice = Self { rng, dictionary, integers, strays, alphabet: *b"abab", shunned };
        for index in dice.below(5)..4 {
            dice.alphabet[index] = dice.any_character();
        }
        dice
    }

    pub fn below(&mut self, bound: usize) -> usize {
        self.rng.below(bound)
    }

    pub fn one_in(&mut self, times: usize) -> bool {
        self.below(times) == 0
    }

    pub fn pick<'t, T>(&mut self, options: &'t [T]) -> Option<&'t T> {
        options.get(self.below(options.len()))
    }

    /// Mostly one of the last.
    pub fn recent<'t, T>(&mut self, options: &'t [T]) -> Option<&'t T> {
        match self.below(8) {
            0..4 => options.last(),
            4 | 5 => options.iter().rev().nth(self.below(options.len().min(3))),
            _ => self.pick(options),
        }
    }

    pub fn shuns(&self, tag: usize) -> bool {
        self.shunned >> (tag % 64) & 1 == 1
    }

    pub fn integer(&mut self) -> i64 {
        if self.below(16) < self.strays {
            return self.any_integer();
        }
        match &mut self.integers {
            Integers::Between(low, high) => {
                *low + self.rng.below((*high - *low + 1) as usize) as i64
            }
            Integers::Counting(last, stride) => {
                *last += *stride;
                *last
            }
        }
    }

    pub fn any_integer(&mut self) -> i64 {
        let nudge = [0, 0, 0, 1, -1][self.below(5)];
        let n = match self.below(16) {
            0..6 => self.pick(&self.dictionary.integers).copied().unwrap_or(0) + nudge,
            6 => -self.pick(&self.dictionary.integers).copied().unwrap_or(0) + nudge,
            7 | 8 => self.rng.size(12) as i64,
            9 => -(self.rng.size(10) as i64),
            10 => (1 << self.below(34)) + nudge,
            11 => EXTREMES[self.below(EXTREMES.len())],
            _ => self.below(12) as i64 - 3,
        };
        n.clamp(SMALL.start, SMALL.end - 1)
    }

    pub fn character(&mut self) -> u8 {
        match self.below(16) < self.strays {
            true => self.any_character(),
            false => self.alphabet[self.below(4)],
        }
    }

    fn any_character(&mut self) -> u8 {
        const COMMON: &[u8] = b"abczAZ019  \n\t,.-_/(\")";
        match self.below(8) {
            0..3 => self.pick(&self.dictionary.characters).copied().unwrap_or(b'c'),
            3..6 => COMMON[self.below(COMMON.len())],
            6 => b' ' + self.below(95) as u8,
            _ => self.below(256) as u8,
        }
    }
}
