//! Vectors in the order of their lanes.
//!
//! A *key* is a code in a form that orders as an unsigned number, as [`Want::seek`] takes it. A *short
//! key* is the same within the width of a lane. A *key vector* has a short key for each row, the first
//! in the highest bits, so that comparing words compares lanes.

use crate::levels::layout::Layout;
use crate::levels::level::Level;
use crate::theory::kernel::Lanes;
use crate::theory::want::Want;

/// Converts between the codes of one level and its keys.
#[derive(Clone, Copy)]
pub(super) struct Keys {
    pub layout: Layout,
    /// What a key differs by from its code.
    pub bias: u64,
    /// What a key exceeds its short key by.
    pub offset: u64,
    /// The sign bit of each lane of a word, if lanes have signs.
    signs: u64,
}

impl Keys {
    pub fn of(level: &Level) -> Self {
        let bits = level.layout.lanes as usize * 8;
        let bias = u64::from(level.signed) << 63;
        let signs = (0..64).step_by(bits).fold(0, |signs, shift| signs | bias >> shift);
        Self { layout: level.layout, bias, offset: bias - (bias >> (64 - bits)), signs }
    }

    fn bits(self) -> usize {
        self.layout.lanes as usize * 8
    }

    /// A word of a key vector, from that word of a vector.
    #[inline(always)]
    pub fn word(self, lanes: u64) -> u64 {
        const EVEN_LANES: u64 = 0x0000_ffff_0000_ffff;
        let halves = lanes.rotate_left(32);
        let reversed = match self.layout.lanes {
            Lanes::B8 => lanes.swap_bytes(),
            Lanes::B16 => (halves & EVEN_LANES) << 16 | halves >> 16 & EVEN_LANES,
            Lanes::B32 => halves,
            Lanes::B64 => lanes,
        };
        reversed ^ self.signs
    }

    /// The short key that a key vector has on a row.
    #[inline(always)]
    pub fn short(self, key_vector: &[u64], row: usize) -> u64 {
        let bit = row * self.bits();
        key_vector[bit / 64] << (bit % 64) >> (64 - self.bits())
    }

    #[inline(always)]
    pub fn key(self, short: impl Into<u64>) -> u64 {
        short.into() + self.offset
    }

    #[inline(always)]
    pub fn code(self, short: impl Into<u64>) -> u64 {
        self.key(short) ^ self.bias
    }

    /// The leading rows on which two different key vectors agree.
    #[inline]
    pub fn shared_rows(self, a: &[u64], b: &[u64]) -> usize {
        let word = a.iter().zip(b).position(|(a, b)| a != b).expect("no vector is stored twice");
        (64 * word + (a[word] ^ b[word]).leading_zeros() as usize) >> self.bits().ilog2()
    }

    /// The place of the first of some ascending short keys, from `at` on, where `want` stops its seek.
    #[inline(always)]
    pub fn next_sought<T: Copy + Into<u64>>(self, shorts: &[T], mut at: usize, want: &Want) -> Option<usize> {
        loop {
            let key = self.key(*shorts.get(at)?);
            let sought = want.seek(key, self.bias)?;
            if sought == key {
                return Some(at);
            }
            at += count_below(&shorts[at..], sought - self.offset);
        }
    }
}

/// How many of some ascending numbers are below `bound`. The answer is often small.
#[inline(always)]
fn count_below<T: Copy + Into<u64>>(numbers: &[T], bound: u64) -> usize {
    const NEAR: usize = 4;
    let is_below = |number: &T| (*number).into() < bound;
    match numbers.get(NEAR - 1) {
        Some(number) if is_below(number) => NEAR + numbers[NEAR..].partition_point(is_below),
        _ => numbers.iter().take(NEAR - 1).filter(|number| is_below(number)).count(),
    }
}
