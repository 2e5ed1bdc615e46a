//! Duplicate detection in one partition.
//!
//! The waiting candidates go into a table that fits the processor's cache. The lighter levels are
//! scanned against it, and what is left is merged, in hash order, with the level's draft.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use super::cache::{Cache, TAIL};
use super::runs::Runs;
use super::writer::Writer;
use crate::search::halt::Flow;
use crate::search::pulse::Pulse;
use crate::stats::Measure;
use crate::store::{Arena, Budget, Fault, Prefix, Purpose, Reader, Table, Width, with_width};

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
    pub fn waiting(&self, partition: usize) -> u64 {
        let in_memory =
            self.pages.get(partition).map_or(0, |pages| pages.iter().map(|page| page.len()).sum());
        (in_memory / (self.width + 1)) as u64 + self.runs.map_or(0, |runs| runs.count(partition))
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
        let incoming = (round.waiting(partition) >> (prefix.bits - round.bits)) as f64;
        let slots = ((3.0 * self.distinct * incoming) as usize + 2 * TAIL).min(self.slots.len());
        let room = (self.records.len() / (words + 1)).min(slots - TAIL);
        let mut cache =
            Cache::new(width, prefix, &mut self.records[..room * (words + 1)], &mut self.slots[..slots]);
        let [for_draft, for_runs, for_lighter] = &mut self.readers;
        let mut insert = |page: &[u64]| cache.insert_all(page);
        round.pages.get(partition).into_iter().flatten().for_each(|page| insert(page));
        if let Some(runs) = round.runs {
            runs.scan(partition, for_runs, &mut insert)?;
        }
        if cache.overflowed {
            return Ok(false);
        }
        self.distinct = (cache.len as f64 + 64.0) / (incoming + 64.0);
        for table in round.lighter {
            table.scan_hashes(prefix.first, prefix.last(), for_lighter, |columns| {
                columns.vectors.chunks_exact(words).for_each(|vector| cache.strike(vector));
                Ok(())
            })?;
        }
        pulse.meter.record(Measure::Probe, cache.probe_lengths());
        let kept = cache.sort();
        let new = cache.merge(kept, round.draft, for_draft, round.output, &mut self.writer)?;
        pulse.tally.new.fetch_add(new, Relaxed);
        Ok(true)
    }
}
