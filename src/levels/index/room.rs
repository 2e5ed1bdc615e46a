//! How the indexes share the memory that the levels leave. No share changes what a search finds.

use super::bloom;
use crate::exec::Resources;
use crate::levels::layout::Layout;
use crate::levels::level::{Level, RESIDENT_PART};

/// The shares, in twentieths. The rest is for the small aids and the look-ahead's own tables.
const FILTERS: u64 = 4;
const TRIES: u64 = 7;
const SORTING: u64 = 4;
const WAITING: u64 = 2;
/// A block of about this size stays in the second-level cache while it is searched.
const BLOCK_BYTES: u64 = 256 << 10;
/// With a filter of fewer bits for each term, most sub-goals would have to wait for the disk.
const LEAST_FILTER_BITS: u64 = 4;

pub(crate) struct Room<'r> {
    levels: &'r [Level],
    bytes: u64,
}

/// About the most bytes of a trie for each term.
fn trie_term_bytes(layout: Layout) -> u64 {
    8 * (layout.lane_words as u64 + 1)
}

impl<'r> Room<'r> {
    pub fn new(levels: &'r [Level], resources: &Resources) -> Self {
        let resident = levels.iter().filter(|level| level.records.is_resident());
        let left = resources.usable.saturating_sub(resident.map(|level| level.records.bytes()).sum());
        Self { levels, bytes: resources.overrides.index_room.unwrap_or(left) }
    }

    /// That of a worker with so much usable memory, of which light levels take some.
    pub fn of_worker(levels: &'r [Level], resources: &Resources, usable: u64) -> Self {
        Self { levels, bytes: resources.overrides.index_room.unwrap_or(usable - usable / RESIDENT_PART) }
    }

    /// The bytes for the outline of a level, if its whole index does not fit.
    pub fn outline_only(&self, level: &Level) -> Option<u64> {
        Some(self.trie(level)).filter(|&bytes| bytes < level.len() * trie_term_bytes(level.layout) / 4 * 3)
    }

    /// Whether the indexes of this many terms fit in `bytes` of memory, with room to sort them.
    pub fn fits_memory(layout: Layout, terms: u64, bytes: u64) -> bool {
        terms.saturating_mul(trie_term_bytes(layout)).saturating_add(bloom::bytes(terms)) < bytes / 4 * 3
    }

    /// Whether they fit in `disk` bytes, with filters in `memory` that are still of use.
    pub fn fits_disk(layout: Layout, terms: u64, memory: u64, disk: u64) -> bool {
        let filters = terms.saturating_mul(LEAST_FILTER_BITS) / 8;
        terms.saturating_mul(trie_term_bytes(layout)) < disk && filters < memory / 20 * FILTERS
    }

    /// About the bytes of the indexes of this many terms, and the room with which they stay in memory.
    pub fn needed(layout: Layout, terms: u64) -> (u64, u64) {
        let tries = terms.saturating_mul(trie_term_bytes(layout)) / 4 * 3;
        (tries.saturating_add(bloom::bytes(terms)), (tries / TRIES).saturating_mul(20))
    }

    fn share(&self, twentieths: u64) -> u64 {
        self.bytes / 20 * twentieths
    }

    /// The bytes for a level's filter.
    pub(super) fn filter(&self, level: &Level) -> u64 {
        self.fair_part(level, self.share(FILTERS), bloom::bytes)
    }

    /// The bytes for a level's trie, or for its outline.
    pub(super) fn trie(&self, level: &Level) -> u64 {
        self.fair_part(level, self.share(TRIES), |terms| (terms + 4) * trie_term_bytes(level.layout))
    }

    /// The bytes for sorting a level, on all threads.
    pub(super) fn sorting(&self) -> u64 {
        self.share(SORTING)
    }

    /// The bytes for the sub-goals that wait for a block, on all threads.
    pub fn waiting(&self) -> u64 {
        self.share(WAITING)
    }

    /// The terms of a block.
    pub(super) fn block_terms(&self, layout: Layout) -> usize {
        (BLOCK_BYTES.min(self.bytes / 64) / trie_term_bytes(layout)).max(2) as usize
    }

    /// A level's part of `bytes`. If they are short of all `needs`, the smallest levels are served
    /// first, and none takes more than those after it can have.
    fn fair_part(&self, level: &Level, mut bytes: u64, need: impl Fn(u64) -> u64) -> u64 {
        let own = need(level.len());
        let mut needs: Vec<_> = self.levels.iter().map(|level| need(level.len())).collect();
        let all: u64 = needs.iter().sum();
        if all <= bytes {
            return (own as f64 / all as f64 * bytes as f64) as u64;
        }
        needs.sort_unstable();
        let smaller = needs.partition_point(|&need| need < own);
        for (served, &need) in needs[..smaller].iter().enumerate() {
            bytes -= need.min(bytes / (needs.len() - served) as u64);
        }
        own.min(bytes / (needs.len() - smaller) as u64)
    }
}
