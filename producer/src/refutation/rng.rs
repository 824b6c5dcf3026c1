//! Seeded random numbers, the same on every machine.

/// SplitMix64.
#[derive(Clone, Copy)]
pub struct Rng(pub u64);

impl Rng {
    pub fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        z ^ (z >> 31)
    }

    pub fn below(&mut self, bound: usize) -> usize {
        (self.next() % bound.max(1) as u64) as usize
    }

    /// At most 2 to this power. Each doubling is a little rarer than the last.
    pub fn size(&mut self, bits: usize) -> usize {
        let bits = self.below(bits + 1).min(self.below(bits + 1));
        1 + self.below(1 << bits)
    }
}
