//! Some of up to 64 items, as the bits of a word.
//!
//! A hot loop notes its choices here, and a second loop visits them. That needs no branch on a choice, and
//! no list whose end depends on one.

#[derive(Clone, Copy, Default)]
pub(crate) struct Picks(pub u64);

impl Picks {
    /// The most items.
    pub const MOST: usize = u64::BITS as usize;

    /// All of `count` items.
    #[inline(always)]
    pub fn first(count: usize) -> Self {
        Self(!u64::MAX.unbounded_shl(count as u32))
    }

    /// The items that are chosen.
    #[inline(always)]
    pub fn of<T>(items: impl Iterator<Item = T>, mut is_chosen: impl FnMut(T) -> bool) -> Self {
        let (mut bits, mut bit) = (0, 1u64);
        for item in items {
            bits |= bit * u64::from(is_chosen(item));
            bit <<= 1;
        }
        Self(bits)
    }

    /// Those of these that are chosen.
    #[inline(always)]
    pub fn retain(self, mut is_chosen: impl FnMut(usize) -> bool) -> Self {
        let mut bits = 0;
        for number in self {
            bits |= u64::from(is_chosen(number)) << number;
        }
        Self(bits)
    }
}

/// Their numbers, ascending.
impl Iterator for Picks {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let number = (self.0 != 0).then(|| self.0.trailing_zeros() as usize);
        self.0 &= self.0.wrapping_sub(1);
        number
    }

    #[inline(always)]
    fn size_hint(&self) -> (usize, Option<usize>) {
        let len = self.0.count_ones() as usize;
        (len, Some(len))
    }
}

impl ExactSizeIterator for Picks {}
