//! The report's cache φ for wide records, for one range of hashes at a time.

use std::ops::Range;

use super::run::Run;
use crate::store::{Picks, Prefix, Width, hash};
use crate::theory::kernel::prefetch;

/// Slots past the end of the table, so that probing never wraps and the slots stay in hash order.
pub(super) const TAIL: usize = 512;
/// In place of a record's number: a lighter level has the vector.
const STRUCK: u32 = u32::MAX;
const BATCH: usize = Picks::MOST;

/// A hash table of the vectors with one prefix, and the least origin of each.
pub(super) struct Cache<'t, const N: usize> {
    width: Width<N>,
    prefix: Prefix,
    /// Each vector, followed by its origin.
    records: &'t mut [u64],
    /// 32 bits of hash over a record's number plus one, or 0.
    slots: &'t mut [u64],
    pub len: usize,
    pub overflowed: bool,
    /// Once it is sorted, the slots that have not been read out.
    unread: Range<usize>,
}

impl<'t, const N: usize> Cache<'t, N> {
    pub fn new(width: Width<N>, prefix: Prefix, records: &'t mut [u64], slots: &'t mut [u64]) -> Self {
        slots.fill(0);
        Self { width, prefix, records, slots, len: 0, overflowed: false, unread: 0..0 }
    }

    #[inline(always)]
    fn tag(&self, hash: u64) -> u64 {
        hash << self.prefix.bits >> 32
    }

    /// The slot at which probing for a tag begins. It rises with the tag.
    #[inline(always)]
    fn home(&self, tag: u64) -> usize {
        ((tag * (self.slots.len() - TAIL) as u64) >> 32) as usize
    }

    #[inline(always)]
    fn record(&self, slot: u64) -> &[u64] {
        &self.records[(slot as u32 as usize - 1) * (self.width.get() + 1)..][..=self.width.get()]
    }

    /// The slot that holds `vector`, or else the empty one where it belongs.
    #[inline(always)]
    fn probe(&self, tag: u64, vector: &[u64]) -> Option<usize> {
        let home = self.home(tag);
        let ends = |&slot: &u64| {
            slot == 0
                || slot >> 32 == tag && slot as u32 != STRUCK && self.width.equal(self.record(slot), vector)
        };
        self.slots[home..].iter().position(ends).map(|steps| home + steps)
    }

    /// Inserts the records of a page, a batch at a time. It asks for their slots and then for the
    /// records there, and settles the duplicates that are at home without a branch.
    #[inline]
    pub fn insert_all(&mut self, page: &[u64]) {
        let words = self.width.get();
        let mut hashes = [0; BATCH];
        let mut homes = [0; BATCH];
        for batch in page.chunks(BATCH * (words + 1)) {
            for (hashed, record) in hashes.iter_mut().zip(batch.chunks_exact(words + 1)) {
                *hashed = hash(&record[..words]);
                prefetch(self.slots, self.home(self.tag(*hashed)));
                prefetch(record, 2 * BATCH * (words + 1));
            }
            for (home, &hash) in homes.iter_mut().zip(&hashes[..batch.len() / (words + 1)]) {
                *home = self.slots[self.home(self.tag(hash))] as u32 as usize;
                prefetch(self.records, home.saturating_sub(1) * (words + 1));
            }
            let others = Picks::of(batch.chunks_exact(words + 1).zip(&homes), |(record, &home)| {
                let known = &mut self.records[home.saturating_sub(1) * (words + 1)..][..=words];
                let repeated = (home != 0) & self.width.equal(known, record);
                known[words] =
                    known[words].min(std::hint::select_unpredictable(repeated, record[words], u64::MAX));
                !repeated
            });
            for number in others {
                let hash = hashes[number];
                let record = &batch[number * (words + 1)..][..=words];
                if self.prefix.contains(hash) {
                    self.insert(self.tag(hash), record, record[words]);
                }
            }
            if self.overflowed {
                return;
            }
        }
    }

    #[inline(always)]
    fn insert(&mut self, tag: u64, vector: &[u64], origin: u64) {
        let words = self.width.get();
        match self.probe(tag, vector) {
            Some(at) if self.slots[at] != 0 => {
                let least = &mut self.records[self.slots[at] as u32 as usize * (words + 1) - 1];
                *least = origin.min(*least);
            }
            Some(at) if (self.len + 1) * (words + 1) <= self.records.len() => {
                let record = &mut self.records[self.len * (words + 1)..][..=words];
                record[..words].copy_from_slice(&vector[..words]);
                record[words] = origin;
                self.len += 1;
                self.slots[at] = tag << 32 | self.len as u64;
            }
            _ => self.overflowed = true,
        }
    }

    /// Drops `vector`, which a lighter level has.
    #[inline(always)]
    pub fn strike(&mut self, vector: &[u64]) {
        if let Some(at) =
            self.probe(self.tag(hash(&vector[..self.width.get()])), vector).filter(|&at| self.slots[at] != 0)
        {
            self.slots[at] |= u64::from(STRUCK);
        }
    }

    /// The slots that it takes to find each of the first records.
    pub fn probe_lengths(&self) -> impl Iterator<Item = u64> {
        let filled = self.slots.iter().enumerate().take(128).filter(|(_, slot)| **slot != 0);
        filled.map(|(at, slot)| (at - self.home(slot >> 32) + 1) as u64)
    }

    /// Moves the slots of the records that are kept to the front, in the order of a level. They
    /// are nearly in order already.
    pub fn sort(&mut self) {
        let mut kept = 0;
        for at in 0..self.slots.len() {
            let slot = self.slots[at];
            self.slots[kept] = slot;
            kept += usize::from((slot as u32).wrapping_add(1) > 1);
        }
        for at in 1..kept {
            let slot = self.slots[at];
            let mut to = at;
            while to > 0 && self.precedes(slot, self.slots[to - 1]) {
                self.slots[to] = self.slots[to - 1];
                to -= 1;
            }
            self.slots[to] = slot;
        }
        self.unread = 0..kept;
    }

    #[inline(always)]
    fn precedes(&self, a: u64, b: u64) -> bool {
        let key = |slot| (hash(&self.record(slot)[..self.width.get()]), self.record(slot));
        if a >> 32 == b >> 32 { key(a) < key(b) } else { a < b }
    }

    /// Refills a `run` that is used up with at `most` this many of the sorted records.
    pub fn read(&mut self, run: &mut Run, most: usize) {
        if !run.is_empty() {
            return;
        }
        let words = self.width.get();
        let taken = self.unread.start..self.unread.end.min(self.unread.start + most);
        self.unread.start = taken.end;
        let records = taken.map(|at| {
            let later = self.slots.get(at + 16).map_or(0, |&later| later as u32 as usize);
            prefetch(self.records, later.saturating_sub(1) * (words + 1));
            let record = self.record(self.slots[at]);
            (hash(&record[..words]), record, record[words])
        });
        run.fill(self.width, records);
    }
}
