//! Seeded choices that are the same on every machine.

/// A stream of choices, which is also a hash of all that it has absorbed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Random(u64);

impl Random {
    pub fn new(seed: u64) -> Self {
        let mut random = Self(0);
        random.absorb(seed);
        random
    }

    /// Makes every later choice depend on this word.
    pub fn absorb(&mut self, word: u64) {
        let mut state = (self.0 ^ word).wrapping_add(0x9e37_79b9_7f4a_7c15);
        for _ in 0..2 {
            state = (state ^ (state >> 32)).wrapping_mul(0xd6e8_feb8_6659_fd93);
        }
        self.0 = state ^ (state >> 32);
    }

    /// An independent stream.
    pub fn fork(&mut self) -> Self {
        self.absorb(1);
        Self::new(self.0)
    }

    pub fn below(&mut self, bound: usize) -> usize {
        self.absorb(0);
        (self.0 % bound as u64) as usize
    }

    pub fn one_in(&mut self, odds: usize) -> bool {
        self.below(odds) == 0
    }

    /// One of some items. There must be one.
    pub fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }

    /// One of the items if there is any, more likely a late one.
    pub fn recent<T>(&mut self, items: impl IntoIterator<Item = T>) -> Option<T> {
        let mut items: Vec<T> = items.into_iter().collect();
        let count = items.len();
        (count > 0).then(|| items.swap_remove(self.below(count).max(self.below(count))))
    }
}
