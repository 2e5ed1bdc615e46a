//! Sets of rows, as bits.

use std::ops::{BitAnd, BitOr};

use smallvec::SmallVec;

/// A set of rows. Sets that meet in an operation have equally many words.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct RowSet<Words = SmallVec<[u64; 2]>>(Words);

/// A set among a few rows, which is copied and never allocated.
pub(crate) type FewRows = RowSet<[u64; 2]>;

impl RowSet {
    /// The rows whose item passes `test`.
    #[inline]
    pub fn of<T>(items: &[T], test: impl Fn(usize, &T) -> bool) -> Self {
        let word = |(number, items): (usize, &[T])| {
            let bits =
                items.iter().enumerate().map(|(at, item)| u64::from(test(64 * number + at, item)) << at);
            bits.fold(0, |word, bit| word | bit)
        };
        Self(items.chunks(64).enumerate().map(word).collect())
    }
}

impl FewRows {
    /// The most rows that it tells apart.
    pub const CAPACITY: usize = 128;

    /// The first `count` rows.
    pub fn first(count: usize) -> Self {
        let mut rows = Self::default();
        (0..count).for_each(|row| rows.insert_if(row, true));
        rows
    }
}

impl<Words: AsRef<[u64]> + AsMut<[u64]> + Clone> RowSet<Words> {
    pub fn words(&self) -> usize {
        self.0.as_ref().len()
    }

    #[inline]
    pub fn len(&self) -> u32 {
        self.0.as_ref().iter().map(|word| word.count_ones()).sum()
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.as_ref().iter().fold(0, |any, word| any | word) == 0
    }

    #[inline]
    pub fn contains(&self, row: usize) -> bool {
        self.0.as_ref()[row / 64] >> (row % 64) & 1 == 1
    }

    /// Adds `row` if `member`, without a branch.
    #[inline]
    pub fn insert_if(&mut self, row: usize, member: bool) {
        self.0.as_mut()[row / 64] |= u64::from(member) << (row % 64);
    }

    /// The rows, in order.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = usize> {
        self.0.as_ref().iter().enumerate().flat_map(|(number, &word)| {
            let mut left = word;
            std::iter::from_fn(move || {
                let bit = (left != 0).then(|| left.trailing_zeros() as usize)?;
                left &= left - 1;
                Some(64 * number + bit)
            })
        })
    }

    /// The number of rows in both.
    #[inline]
    pub fn shared(&self, other: &Self) -> u32 {
        self.pairs(other).map(|(a, b)| (a & b).count_ones()).sum()
    }

    #[inline]
    pub fn is_within(&self, other: &Self) -> bool {
        self.pairs(other).all(|(a, b)| a & !b == 0)
    }

    #[inline]
    pub fn and(&self, other: &Self) -> Self {
        self.combined(other, |a, b| a & b)
    }

    #[inline]
    pub fn without(&self, other: &Self) -> Self {
        self.combined(other, |a, b| a & !b)
    }

    #[inline]
    fn pairs<'s>(&'s self, other: &'s Self) -> impl Iterator<Item = (u64, u64)> + 's {
        self.0.as_ref().iter().copied().zip(other.0.as_ref().iter().copied())
    }

    #[inline]
    fn combined(&self, other: &Self, combine: impl Fn(u64, u64) -> u64) -> Self {
        let mut words = self.0.clone();
        words
            .as_mut()
            .iter_mut()
            .zip(other.0.as_ref())
            .for_each(|(word, &with)| *word = combine(*word, with));
        Self(words)
    }
}

impl BitAnd for FewRows {
    type Output = Self;

    #[inline]
    fn bitand(self, other: Self) -> Self {
        self.and(&other)
    }
}

impl BitOr for FewRows {
    type Output = Self;

    #[inline]
    fn bitor(self, other: Self) -> Self {
        self.combined(&other, |a, b| a | b)
    }
}
