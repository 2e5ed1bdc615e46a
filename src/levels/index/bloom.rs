//! A Bloom filter with all bits of a vector in one word.

use std::ops::Range;

use crate::exec::{Exec, Flow};
use crate::levels::level::Level;
use crate::store::{Arena, Purpose, Reader, hash};
use crate::theory::kernel::prefetch;

/// The vectors that share a word, on average.
const PER_WORD: u64 = 3;

/// The words of a filter. An empty one admits everything.
#[derive(Clone, Copy)]
pub(crate) struct Bloom<'f>(pub(super) &'f [u64]);

/// The words of a filter of the vectors at these positions.
pub(super) fn build(level: &Level, positions: Range<u64>, exec: Exec) -> Flow<Arena> {
    let len = (positions.end - positions.start) / PER_WORD + 1;
    let mut filter = Arena::new(&exec.resources.budget, Purpose::Cache, len as usize)?;
    let words = &mut *filter;
    level.records.scan(positions, &mut Reader::default(), |columns| {
        for vector in columns.vectors.chunks_exact(level.layout.width) {
            let (word, bits) = place(hash(vector), words.len());
            words[word] |= bits;
        }
        exec.cancel.check()
    })?;
    Ok(filter)
}

/// The word of a filter of `len` words for a hash, and its bits there. A part of a level has a
/// narrow range of hashes, so their top bits do not choose the word.
#[inline(always)]
fn place(hash: u64, len: usize) -> (usize, u64) {
    let hash = hash.rotate_left(12);
    let bits = [12, 18, 24, 30].into_iter().fold(0, |bits, shift| bits | 1 << (hash >> shift & 63));
    (((u128::from(hash) * len as u128) >> 64) as usize, bits)
}

impl Bloom<'_> {
    #[inline(always)]
    pub fn prefetch(self, hash: u64) {
        prefetch(self.0, place(hash, self.0.len()).0);
    }

    #[inline(always)]
    pub fn admits(self, hash: u64) -> bool {
        let (word, bits) = place(hash, self.0.len());
        self.0.get(word).is_none_or(|word| word & bits == bits)
    }
}
