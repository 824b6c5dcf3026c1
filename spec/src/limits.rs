//! Every limit that the verifier enforces. `limits.md` gives the reason for each.

/// The bytes in one certificate.
pub const FILE_BYTES: usize = 64 << 20;
/// The work that any certificate may declare.
pub const BASE_WORK: u64 = 32_000_000;
/// The further work that a certificate may declare for each of its bytes.
pub const WORK_PER_BYTE: u64 = 8;
/// The nesting of blocks, types and expressions that the kernel walks.
pub const DEPTH: u32 = 2_000;
/// The bits in an integer.
pub const INTEGER_BITS: usize = 1 << 16;
/// The bytes in the name of a claim, variable, region, type or constructor.
pub const NAME_BYTES: usize = 255;
/// The stack that is enough for [`DEPTH`].
pub const STACK_BYTES: usize = 32 << 20;

/// The most work that a certificate of this many bytes may declare.
pub fn work(bytes: usize) -> u64 {
    BASE_WORK + WORK_PER_BYTE * bytes as u64
}
