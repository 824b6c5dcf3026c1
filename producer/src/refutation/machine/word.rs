//! Values in one machine word, and the store that holds what does not fit.

use dashu_int::IBig;
use dashu_int::ops::{BitTest, DivEuclid, RemEuclid};
use skolem_spec::Prim;

/// The integers that OCaml has, which stand for themselves.
pub const SMALL: std::ops::Range<i64> = -(1 << 62)..1 << 62;
/// The most fields of a piece of data, and the most constructors or functions.
pub const MOST_FIELDS: usize = (1 << 16) - 1;
pub const MOST_TAGS: usize = (1 << 20) - 1;
/// The most words in the heap.
const MOST_WORDS: usize = (1 << 24) - 1;
/// The most bits of an integer.
const MOST_BITS: usize = 1 << 12;

/// Above [`SMALL`] a word is a kind, a tag, a length and a place in the heap. Below, it numbers a
/// large integer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Word(i64);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Data,
    Closure,
    /// A cell or a name.
    Address,
    /// A function whose calls the machine leaves to its user.
    Foreign,
}

impl Word {
    pub const UNIT: Self = Self::boxed(Kind::Data, 0, 0, 0);

    const fn boxed(kind: Kind, tag: u32, length: usize, place: usize) -> Self {
        let head = (kind as i64) << 60 | (tag as i64) << 40 | (length as i64) << 24;
        Self(SMALL.end | head | place as i64)
    }

    /// `n` must be in [`SMALL`].
    #[inline(always)]
    pub fn small(n: i64) -> Self {
        Self(n)
    }

    #[inline(always)]
    pub fn checked(n: i64) -> Option<Self> {
        Self(n).as_small().map(Self)
    }

    pub fn foreign(number: usize) -> Option<Self> {
        (number <= MOST_TAGS).then(|| Self::boxed(Kind::Foreign, number as u32, 0, 0))
    }

    #[inline(always)]
    pub fn as_small(self) -> Option<i64> {
        (self.0 >= SMALL.start && self.0 < SMALL.end).then_some(self.0)
    }

    #[inline(always)]
    pub fn is(self, kind: Kind) -> bool {
        self.0 >> 60 == 4 + kind as i64
    }

    #[inline(always)]
    pub fn is_true(self) -> bool {
        self.0 != 0
    }

    /// The constructor, or the number of the function.
    #[inline(always)]
    pub fn tag(self) -> u32 {
        (self.0 >> 40) as u32 & MOST_TAGS as u32
    }

    #[inline(always)]
    fn length(self) -> usize {
        (self.0 >> 24) as usize & MOST_FIELDS
    }

    #[inline(always)]
    fn place(self) -> usize {
        self.0 as usize & MOST_WORDS
    }

    fn is_large(self) -> bool {
        self.0 < SMALL.start
    }
}

/// Nothing is freed before the whole store is rewound. Methods give `None` when it is full.
#[derive(Clone, Default)]
pub struct Store {
    heap: Vec<Word>,
    cells: Vec<Word>,
    large: Vec<IBig>,
}

/// A state of the store to come back to.
#[derive(Default)]
pub struct Mark {
    heap: usize,
    cells: Vec<Word>,
    large: usize,
}

impl Mark {
    pub fn has_cells(&self) -> bool {
        !self.cells.is_empty()
    }
}

impl Store {
    pub fn mark(&self) -> Mark {
        Mark { heap: self.heap.len(), cells: self.cells.clone(), large: self.large.len() }
    }

    pub fn rewind(&mut self, mark: &Mark) {
        self.heap.truncate(mark.heap);
        self.cells.clone_from(&mark.cells);
        self.large.truncate(mark.large);
    }

    /// Starts an object, whose fields are then pushed.
    #[inline(always)]
    pub(super) fn open(&mut self, kind: Kind, tag: u32, length: usize) -> Option<Word> {
        let place = if length == 0 { 0 } else { self.heap.len() };
        (place < MOST_WORDS).then(|| Word::boxed(kind, tag, length, place))
    }

    #[inline(always)]
    pub(super) fn push(&mut self, field: Word) {
        self.heap.push(field);
    }

    pub fn data(&mut self, tag: u32, fields: &[Word]) -> Option<Word> {
        let word = self.open(Kind::Data, tag, fields.len())?;
        self.heap.extend_from_slice(fields);
        Some(word)
    }

    /// `()`, the only part, or a tuple.
    pub fn tuple(&mut self, parts: &[Word]) -> Option<Word> {
        if let [only] = parts { Some(*only) } else { self.data(0, parts) }
    }

    pub fn list(&mut self, items: &[Word]) -> Option<Word> {
        items.iter().try_rfold(Word::UNIT, |tail, &head| self.data(1, &[head, tail]))
    }

    /// The fields of data, or what a closure has captured.
    #[inline(always)]
    pub fn fields(&self, word: Word) -> &[Word] {
        &self.heap[word.place()..word.place() + word.length()]
    }

    #[inline(always)]
    pub fn field(&self, word: Word, index: usize) -> Word {
        self.heap[word.place() + index]
    }

    pub fn items(&self, mut list: Word) -> impl Iterator<Item = Word> {
        std::iter::from_fn(move || {
            let &[head, tail] = self.fields(list) else { return None };
            list = tail;
            Some(head)
        })
    }

    pub fn allocate(&mut self, content: Word) -> Option<Word> {
        let place = self.cells.len();
        self.cells.push(content);
        (place < MOST_WORDS).then(|| Word::boxed(Kind::Address, 0, 0, place))
    }

    #[inline(always)]
    pub fn read(&self, cell: Word) -> Word {
        self.cells[cell.place()]
    }

    #[inline(always)]
    pub fn write(&mut self, cell: Word, content: Word) {
        self.cells[cell.place()] = content;
    }

    pub fn int(&mut self, n: IBig) -> Option<Word> {
        if let Some(small) = i64::try_from(&n).ok().filter(|small| SMALL.contains(small)) {
            return Some(Word(small));
        }
        let word = Word(i64::MIN + self.large.len() as i64);
        (n.bit_len() <= MOST_BITS).then(|| self.large.push(n)).map(|()| word)
    }

    pub fn integer_if_any(&self, word: Word) -> Option<IBig> {
        (word.0 < SMALL.end).then(|| self.integer(word))
    }

    pub fn integer(&self, word: Word) -> IBig {
        match word.as_small() {
            Some(n) => n.into(),
            None => self.large[(word.0 - i64::MIN) as usize].clone(),
        }
    }

    /// Arithmetic and order on integers of any size.
    #[cold]
    pub(super) fn calculate(&mut self, prim: Prim, a: Word, b: Word) -> Option<Word> {
        let (a, b) = (self.integer(a), self.integer(b));
        self.int(match prim {
            Prim::Add => a + b,
            Prim::Sub => a - b,
            Prim::Mul => a * b,
            Prim::Div if b.is_zero() => b,
            Prim::Mod if b.is_zero() => a,
            Prim::Div => a.div_euclid(b),
            Prim::Mod => a.rem_euclid(b).into(),
            Prim::Less => (a < b).into(),
            Prim::AtMost => (a <= b).into(),
            Prim::Equal | Prim::And | Prim::Or => return None,
        })
    }

    /// Structural equality, at one unit of fuel for every few pairs of fields.
    pub fn equal(&self, mut a: Word, mut b: Word, fuel: &mut u64) -> Option<bool> {
        let (mut rest, mut pairs) = (Vec::new(), 0u32);
        loop {
            if a.is_large() && b.is_large() {
                if self.integer(a) != self.integer(b) {
                    return Some(false);
                }
            } else if a != b {
                if !a.is(Kind::Data) || !b.is(Kind::Data) || a.tag() != b.tag() {
                    return Some(false);
                }
                pairs += 1;
                *fuel = fuel.checked_sub(u64::from(pairs % 4 == 0))?;
                let fields = self.fields(a).iter().zip(self.fields(b));
                for (&a, &b) in fields.filter(|(a, b)| a != b) {
                    if a.as_small().is_some() {
                        return Some(false);
                    }
                    rest.push((a, b));
                }
            }
            let Some(next) = rest.pop() else { return Some(true) };
            (a, b) = next;
        }
    }
}
