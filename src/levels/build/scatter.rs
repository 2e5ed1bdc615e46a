//! Sending candidates to their partitions, past a filter of recent vectors.

use std::sync::atomic::Ordering::Relaxed;

use super::compute::{Candidates, Receiver};
use super::pages::{OpenPages, Pages};
use crate::exec::Tally;
use crate::store::{Width, hash, with_width};
use crate::theory::kernel::prefetch;

/// The filter stays in the second-level cache.
const FILTER_WORDS: usize = 64 << 10;
const BLOCK: usize = 128;

/// The last record that fell into each slot. It drops a candidate only for an equal vector with a
/// lower origin, so it changes no result.
pub(super) struct Filter {
    records: Vec<u64>,
    mask: usize,
}

impl Filter {
    pub fn new(width: usize, candidates: u64) -> Self {
        let slots = 1 << (FILTER_WORDS / (width + 1)).min(candidates as usize).max(1).ilog2();
        Self { records: vec![u64::MAX; slots * (width + 1)], mask: slots - 1 }
    }
}

pub(super) struct Scatter<'s, 'b> {
    pub width: usize,
    pub filter: &'s mut Filter,
    pub pages: &'s Pages<'b>,
    pub open: &'s mut OpenPages<'b>,
    pub counts: ItemCounts,
}

#[derive(Clone, Copy, Default)]
pub(super) struct ItemCounts {
    defined: u64,
    undefined: u64,
    pub waiting: u64,
}

impl ItemCounts {
    pub fn add_to(self, tally: &Tally) {
        tally.defined.fetch_add(self.defined, Relaxed);
        tally.undefined.fetch_add(self.undefined, Relaxed);
        tally.waiting.fetch_add(self.waiting, Relaxed);
    }
}

impl Receiver for Scatter<'_, '_> {
    fn known(&mut self, vectors: &[u64]) {
        let Filter { records, mask } = &mut *self.filter;
        for vector in vectors.chunks_exact(self.width) {
            let record = &mut records[(hash(vector) as usize & *mask) * (self.width + 1)..];
            record[..self.width].copy_from_slice(vector);
            record[self.width] = 0;
        }
    }

    fn receive(&mut self, candidates: Candidates) {
        with_width!(self.width, |width| self.scatter(width, &candidates));
    }
}

impl Scatter<'_, '_> {
    /// Three passes, of which the first two narrow the list without a branch to mispredict.
    fn scatter<const N: usize>(&mut self, width: Width<N>, candidates: &Candidates) {
        let words = width.get();
        let Filter { records, mask } = &mut *self.filter;
        let mut hashes = [0; BLOCK];
        let mut numbers = [0u8; BLOCK];
        let vector = |number: u8| &candidates.vectors[usize::from(number) * words..][..words];
        let origin = |number: u8| candidates.origin + u64::from(number) * candidates.stride;

        let mut defined = 0;
        for (number, undefined) in candidates.undefined.chunks_exact(words).enumerate() {
            numbers[defined % BLOCK] = number as u8;
            defined += usize::from(undefined.iter().fold(0, |any, word| any | word) == 0);
        }
        for (hashed, &number) in hashes.iter_mut().zip(&numbers[..defined]) {
            *hashed = hash(vector(number));
            prefetch(records, (*hashed as usize & *mask) * (words + 1));
        }

        let mut passed = 0;
        for at in 0..defined {
            let hash = hashes[at];
            let number = numbers[at];
            let record = &mut records[(hash as usize & *mask) * (words + 1)..][..=words];
            let repeated = width.equal(record, vector(number)) & (record[words] <= origin(number));
            record[..words].copy_from_slice(vector(number));
            record[words] = std::hint::select_unpredictable(repeated, record[words], origin(number));
            hashes[passed % BLOCK] = hash;
            numbers[passed % BLOCK] = number;
            passed += usize::from(!repeated);
        }

        for (&hash, &number) in hashes.iter().zip(&numbers[..passed]) {
            self.pages.push(self.open, width, hash, vector(number), origin(number));
        }
        self.counts.defined += defined as u64;
        self.counts.undefined += (candidates.vectors.len() / words - defined) as u64;
        self.counts.waiting += passed as u64;
    }
}
