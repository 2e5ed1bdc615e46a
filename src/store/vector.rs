//! Vectors as packed words: their hash, which orders every level, and ranges of hashes.

const _: () = assert!(cfg!(target_endian = "little"), "lanes and segment files are little-endian");

/// The hash of a vector. It is part of the folder format, since levels are sorted by it.
#[inline(always)]
pub(crate) fn hash(vector: &[u64]) -> u64 {
    // Digits of pi.
    const KEYS: [u64; 3] = [0x243f_6a88_85a3_08d3, 0x1319_8a2e_0370_7345, 0xa409_3822_299f_31d1];
    let fold = |a: u64, b: u64| {
        let product = u128::from(a) * u128::from(b);
        product as u64 ^ (product >> 64) as u64
    };
    let (pairs, last) = vector.as_chunks();
    let state = pairs.iter().fold(KEYS[0], |state, [a, b]| fold(a ^ state, b ^ KEYS[1]));
    fold(state ^ last.first().unwrap_or(&0), KEYS[2])
}

/// The hashes that start with some bits: a partition, or a part of one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Prefix {
    pub first: u64,
    pub bits: u32,
}

impl Prefix {
    /// Partition `number` of `2^bits`.
    pub fn partition(number: usize, bits: u32) -> Self {
        Self { first: (number as u64).unbounded_shl(64 - bits), bits }
    }

    pub fn last(self) -> u64 {
        self.first | u64::MAX >> self.bits
    }

    #[inline(always)]
    pub fn contains(self, hash: u64) -> bool {
        (hash ^ self.first) & !(u64::MAX >> self.bits) == 0
    }

    pub fn halves(self) -> [Self; 2] {
        [0, 1 << (63 - self.bits)].map(|bit| Self { first: self.first | bit, bits: self.bits + 1 })
    }
}

/// The words of a vector, known at compile time unless `N` is 0.
#[derive(Clone, Copy)]
pub(crate) struct Width<const N: usize>(pub usize);

impl<const N: usize> Width<N> {
    #[inline(always)]
    pub fn get(self) -> usize {
        if N == 0 { self.0 } else { N }
    }

    /// Compares two vectors without a branch or a call.
    #[inline(always)]
    pub fn equal(self, a: &[u64], b: &[u64]) -> bool {
        self.differences(a, b) == 0
    }

    /// The bits in which some word of two vectors differs.
    #[inline(always)]
    pub fn differences(self, a: &[u64], b: &[u64]) -> u64 {
        a[..self.get()].iter().zip(&b[..self.get()]).fold(0, |differ, (a, b)| differ | (a ^ b))
    }
}

/// Evaluates `body` with `width` bound to a [`Width`] of `words`.
macro_rules! with_width {
    ($words:expr, |$width:ident| $body:expr) => {
        with_width!($words, $width, $body, 1 2 3 4 5 6 8)
    };
    ($words:expr, $width:ident, $body:expr, $($fixed:literal)*) => {
        match $words {
            $($fixed => {
                let $width = $crate::store::Width::<$fixed>($fixed);
                $body
            })*
            words => {
                let $width = $crate::store::Width::<0>(words);
                $body
            }
        }
    };
}
pub(crate) use with_width;
