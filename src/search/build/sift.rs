//! Duplicate detection in one partition: the report's cache φ, a piece at a time.
//!
//! The waiting candidates and the level's draft go into a table that fits the processor's cache.
//! The lighter levels are then scanned against it, and what is left is written in hash order.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use super::runs::Runs;
use crate::search::halt::Flow;
use crate::search::pulse::Pulse;
use crate::stats::Measure;
use crate::store::{Arena, Budget, Fault, Prefix, Purpose, Reader, Sink, Table, Width, hash, with_width};
use crate::theory::kernel::prefetch;

/// Slots past the end of the table, so that probing never wraps and the slots stay in hash order.
const TAIL: usize = 512;
/// In place of a record's number: a lighter level has the vector.
const STRUCK: u32 = u32::MAX;
const BATCH: usize = 32;

/// What the partitions of a round are made from.
pub(super) struct Round<'a> {
    pub width: usize,
    pub bits: u32,
    /// By partition, the candidates in memory.
    pub pages: &'a [Vec<&'a [u64]>],
    pub runs: Option<&'a Runs>,
    /// The result of the earlier rounds.
    pub draft: Option<&'a Table>,
    pub lighter: &'a [&'a Table],
    pub output: &'a Table,
}

impl Round<'_> {
    fn waiting(&self, partition: usize) -> u64 {
        let in_memory =
            self.pages.get(partition).map_or(0, |pages| pages.iter().map(|page| page.len()).sum());
        (in_memory / (self.width + 1)) as u64 + self.runs.map_or(0, |runs| runs.count(partition))
    }

    /// An upper bound on the vectors of a partition.
    pub fn size(&self, partition: usize) -> u64 {
        self.waiting(partition)
            + self.draft.map_or(0, |draft| draft.count_at_most(Prefix::partition(partition, self.bits)))
    }
}

/// One thread's table.
pub(super) struct Sifter {
    records: Arena,
    /// 32 bits of hash over a record's number plus one, or 0.
    slots: Arena,
    readers: [Reader; 3],
    /// The share of the last prefix's records that were distinct.
    distinct: f64,
    pub sink: Sink,
}

/// A [`Sifter`] at work on one prefix.
struct Pass<'t, const N: usize> {
    width: Width<N>,
    prefix: Prefix,
    records: &'t mut [u64],
    slots: &'t mut [u64],
    len: usize,
    overflowed: bool,
}

impl Sifter {
    /// The bytes that each record of capacity takes.
    pub fn record_bytes(width: usize) -> u64 {
        8 * (width as u64 + 3)
    }

    pub fn new(budget: &Arc<Budget>, width: usize, capacity: usize) -> Result<Self, Fault> {
        let records = Arena::new(budget, Purpose::Cache, capacity * (width + 1))?;
        Ok(Self {
            records,
            slots: Arena::new(budget, Purpose::Cache, 2 * capacity + TAIL)?,
            readers: Default::default(),
            distinct: 1.0,
            sink: Sink::default(),
        })
    }

    pub fn partition(&mut self, round: &Round, partition: usize, pulse: &Pulse) -> Flow {
        let start = Instant::now();
        let mut prefixes = vec![Prefix::partition(partition, round.bits)];
        while let Some(prefix) = prefixes.pop() {
            pulse.check()?;
            // A prefix that does not fit is halved, and each half reads the partition again.
            if !with_width!(round.width, |width| self.sift(width, round, partition, prefix, pulse))? {
                if prefix.bits >= 32 {
                    return Err(Fault::Memory.into());
                }
                self.distinct = 1.0;
                prefixes.extend(prefix.halves().into_iter().rev());
            }
        }
        pulse.tally.waiting.fetch_sub(round.waiting(partition), Relaxed);
        pulse.meter.time(Measure::Batch, start);
        Ok(())
    }

    /// Says whether the prefix fitted.
    fn sift<const N: usize>(
        &mut self,
        width: Width<N>,
        round: &Round,
        partition: usize,
        prefix: Prefix,
        pulse: &Pulse,
    ) -> Flow<bool> {
        let words = width.get();
        let incoming = (round.size(partition) >> (prefix.bits - round.bits)) as f64;
        let slots = ((2.2 * self.distinct * incoming) as usize + 2 * TAIL).min(self.slots.len());
        let room = (self.records.len() / (words + 1)).min(slots - TAIL);
        let mut pass = Pass {
            width,
            prefix,
            records: &mut self.records[..room * (words + 1)],
            slots: &mut self.slots[..slots],
            len: 0,
            overflowed: false,
        };
        pass.slots.fill(0);
        let [for_draft, for_runs, for_lighter] = &mut self.readers;
        if let Some(draft) = round.draft {
            draft.scan_hashes(prefix.first, prefix.last(), for_draft, |columns| {
                pass.insert_all(columns.vectors.chunks_exact(words).zip(columns.origins.iter().copied()));
            })?;
        }
        let drafted = pass.len as u64;
        let mut insert = |page: &[u64]| {
            pass.insert_all(page.chunks_exact(words + 1).map(|record| (&record[..words], record[words])))
        };
        round.pages.get(partition).into_iter().flatten().for_each(|page| insert(page));
        if let Some(runs) = round.runs {
            runs.scan(partition, for_runs, &mut insert)?;
        }
        if pass.overflowed {
            return Ok(false);
        }
        self.distinct = (pass.len as f64 + 64.0) / (incoming + 64.0);
        for table in round.lighter {
            table.scan_hashes(prefix.first, prefix.last(), for_lighter, |columns| {
                columns.vectors.chunks_exact(words).for_each(|vector| pass.strike(vector))
            })?;
        }
        pulse.meter.record(Measure::Probe, pass.probe_lengths());
        let kept = pass.sort();
        for slots in pass.slots[..kept].chunks(Table::segment_records(words)) {
            self.sink.push(
                round.output,
                hash(&pass.record(slots[0])[..words]),
                slots.len(),
                slots.len() * (words + 1),
                |segment| {
                    let (vectors, origins) = segment.split_at_mut(slots.len() * words);
                    for (at, ((vector, origin), &slot)) in
                        vectors.chunks_exact_mut(words).zip(origins).zip(slots).enumerate()
                    {
                        prefetch(
                            pass.records,
                            slots.get(at + 16).map_or(0, |&later| later as u32 as usize - 1) * (words + 1),
                        );
                        let record = pass.record(slot);
                        vector.copy_from_slice(&record[..words]);
                        *origin = record[words];
                    }
                    segment.len()
                },
            )?;
        }
        pulse.tally.new.fetch_add(kept as u64 - drafted, Relaxed);
        Ok(true)
    }
}

impl<const N: usize> Pass<'_, N> {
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

    /// Hashes a batch and asks for its slots, and then for their records, before it probes.
    #[inline(always)]
    fn insert_all<'r>(&mut self, mut records: impl Iterator<Item = (&'r [u64], u64)> + Clone) {
        let words = self.width.get();
        let mut hashes = [0; BATCH];
        while !self.overflowed {
            let mut len = 0;
            for (hashed, (vector, _)) in hashes.iter_mut().zip(records.clone()) {
                *hashed = hash(&vector[..words]);
                prefetch(self.slots, self.home(self.tag(*hashed)));
                prefetch(vector, 2 * BATCH * words);
                len += 1;
            }
            for &hash in &hashes[..len] {
                let slot = self.slots[self.home(self.tag(hash))];
                prefetch(self.records, (slot as u32 as usize).saturating_sub(1) * (words + 1));
            }
            for (&hash, (vector, origin)) in hashes[..len].iter().zip(&mut records) {
                if self.prefix.contains(hash) {
                    self.insert(self.tag(hash), vector, origin);
                }
            }
            if len < BATCH {
                break;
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

    #[inline(always)]
    fn strike(&mut self, vector: &[u64]) {
        if let Some(at) =
            self.probe(self.tag(hash(&vector[..self.width.get()])), vector).filter(|&at| self.slots[at] != 0)
        {
            self.slots[at] |= u64::from(STRUCK);
        }
    }

    /// The slots that it takes to find each of the first records.
    fn probe_lengths(&self) -> impl Iterator<Item = u64> {
        let filled = self.slots.iter().enumerate().take(128).filter(|(_, slot)| **slot != 0);
        filled.map(|(at, slot)| (at - self.home(slot >> 32) + 1) as u64)
    }

    /// Moves the slots of the records that are kept to the front, in the order of a level, and
    /// gives their number. They are nearly in order already.
    fn sort(&mut self) -> usize {
        let mut kept = 0;
        for at in 0..self.slots.len() {
            let slot = self.slots[at];
            self.slots[kept] = slot;
            kept += usize::from((slot as u32).wrapping_add(1) > 1);
        }
        for at in 1..kept {
            let (slot, mut to) = (self.slots[at], at);
            while to > 0 && self.precedes(slot, self.slots[to - 1]) {
                self.slots[to] = self.slots[to - 1];
                to -= 1;
            }
            self.slots[to] = slot;
        }
        kept
    }

    #[inline(always)]
    fn precedes(&self, a: u64, b: u64) -> bool {
        let key = |slot| (hash(&self.record(slot)[..self.width.get()]), self.record(slot));
        if a >> 32 == b >> 32 { key(a) < key(b) } else { a < b }
    }
}
