//! Duplicate detection in one partition.
//!
//! The waiting candidates go into a table that fits the processor's cache. The lighter levels are
//! scanned against it, and what is left is merged, in hash order, with the level's draft.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use super::cache::{Cache, TAIL};
use super::spilled::Spilled;
use super::writer::Writer;
use crate::exec::{Exec, Flow, Gauges};
use crate::stats::Measure;
use crate::store::{Arena, Budget, Fault, Prefix, Purpose, Reader, Records, Width, with_width};

/// What the partitions of a round are made from.
pub(super) struct Round<'a> {
    pub width: usize,
    pub bits: u32,
    /// By partition, the candidates in memory.
    pub pages: &'a [Vec<&'a [u64]>],
    pub spilled: Option<&'a Spilled>,
    /// The result of the earlier rounds.
    pub draft: Option<&'a Records>,
    pub lighter: Vec<&'a Records>,
    pub output: &'a Records,
}

impl Round<'_> {
    /// Drops from the page cache the files that it has read.
    pub fn release_inputs(&self) {
        let spilled = self.spilled.map(|spilled| &spilled.records);
        let inputs = self.lighter.iter().copied().chain(self.draft).chain(spilled);
        inputs.filter(|records| !records.is_resident()).for_each(Records::release);
    }

    pub fn waiting(&self, partition: usize) -> u64 {
        let in_memory =
            self.pages.get(partition).map_or(0, |pages| pages.iter().map(|page| page.len()).sum());
        (in_memory / (self.width + 1)) as u64 + self.spilled.map_or(0, |spilled| spilled.count(partition))
    }
}

/// One thread's table.
pub(super) struct Sifter {
    records: Arena,
    slots: Arena,
    readers: [Reader; 3],
    /// The share of the last prefix's records that were distinct.
    distinct: f64,
    pub writer: Writer,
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
            writer: Writer::default(),
        })
    }

    pub fn partition(&mut self, round: &Round, partition: usize, exec: Exec) -> Flow {
        let start = Instant::now();
        let mut prefixes = vec![Prefix::partition(partition, round.bits)];
        while let Some(prefix) = prefixes.pop() {
            exec.cancel.check()?;
            // A prefix that does not fit is halved, and each half reads the partition again.
            if !with_width!(round.width, |width| self.sift(width, round, partition, prefix, exec.gauges))? {
                if prefix.bits >= 32 {
                    return Err(Fault::Memory.into());
                }
                self.distinct = 1.0;
                prefixes.extend(prefix.halves().into_iter().rev());
            }
        }
        exec.gauges.tally.waiting.fetch_sub(round.waiting(partition), Relaxed);
        exec.gauges.time_batch(start);
        Ok(())
    }

    /// Says whether the prefix fitted.
    fn sift<const N: usize>(
        &mut self,
        width: Width<N>,
        round: &Round,
        partition: usize,
        prefix: Prefix,
        gauges: &Gauges,
    ) -> Flow<bool> {
        let words = width.get();
        let incoming = (round.waiting(partition) >> (prefix.bits - round.bits)) as f64;
        let slots = ((3.0 * self.distinct * incoming) as usize + 2 * TAIL).min(self.slots.len());
        let room = (self.records.len() / (words + 1)).min(slots - TAIL);
        let mut cache =
            Cache::new(width, prefix, &mut self.records[..room * (words + 1)], &mut self.slots[..slots]);
        let [for_draft, for_spilled, for_lighter] = &mut self.readers;
        let mut insert = |page: &[u64]| cache.insert_all(page);
        round.pages.get(partition).into_iter().flatten().for_each(|page| insert(page));
        if let Some(spilled) = round.spilled {
            spilled.scan(partition, for_spilled, &mut insert)?;
        }
        if cache.overflowed {
            return Ok(false);
        }
        self.distinct = (cache.len as f64 + 64.0) / (incoming + 64.0);
        for lighter in &round.lighter {
            lighter.scan_hashes(prefix.first, prefix.last(), for_lighter, |columns| {
                columns.vectors.chunks_exact(words).for_each(|vector| cache.strike(vector));
                Ok(())
            })?;
        }
        gauges.histograms.record(Measure::Probe, cache.probe_lengths());
        let kept = cache.sort();
        let new = cache.merge(kept, round.draft, for_draft, round.output, &mut self.writer)?;
        gauges.tally.new.fetch_add(new, Relaxed);
        Ok(true)
    }
}
