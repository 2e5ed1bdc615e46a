//! A Bloom filter with all bits of a vector in one word.

use crate::exec::{Exec, Flow};
use crate::levels::level::Level;
use crate::store::{Arena, Purpose, Reader, hash};
use crate::theory::kernel::prefetch;

/// The vectors that share a word, on average.
const PER_WORD: u64 = 3;

/// The words of a filter. An empty one admits everything.
#[derive(Clone, Copy)]
pub(crate) struct Bloom<'f>(pub(super) &'f [u64]);

/// The bytes of a filter of full strength.
pub(super) fn bytes(terms: u64) -> u64 {
    (terms / PER_WORD + 1).saturating_mul(8)
}

/// The words of a level's filter, in at most `room` bytes. `None` if there is no memory for it.
pub(super) fn build(level: &Level, room: u64, exec: Exec) -> Flow<Option<Arena>> {
    let len = (bytes(level.len()).min(room) / 8).max(1) as usize;
    let Ok(mut filter) = Arena::new(&exec.resources.budget, Purpose::Cache, len) else { return Ok(None) };
    let words = &mut *filter;
    level.records.scan(0..level.len(), &mut Reader::default(), |columns| {
        for vector in columns.vectors.chunks_exact(level.layout.width) {
            let (word, bits) = place(hash(vector), words.len());
            words[word] |= bits;
        }
        exec.cancel.check()
    })?;
    Ok(Some(filter))
}

/// The word of a filter of `len` words for a hash, and its bits there. The word rises with the
/// hash, so a level fills its filter in order.
#[inline(always)]
fn place(hash: u64, len: usize) -> (usize, u64) {
    let bits = [0, 6, 12, 18].into_iter().fold(0, |bits, shift| bits | 1 << (hash >> shift & 63));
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
