//! Duplicate detection in one partition.
//!
//! The waiting candidates go into tables that fit the processor's cache: one for narrow records, and one
//! for wide ones. The lighter levels are scanned against those, and what is left is merged, in hash
//! order, with the level's draft.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use super::cache::{Cache, TAIL};
use super::kept::{Kept, Runs};
use super::narrow::Narrow;
use super::pages::{Page, Waiting};
use super::spilled::Spilled;
use super::table::{Bench, Table};
use super::writer::{Output, Writer};
use crate::exec::{Exec, Flow, Gauges};
use crate::stats::Measure;
use crate::store::{Arena, Budget, Fault, Prefix, Purpose, Reader, Records, Width, with_width};

/// The slots for each record that a table is expected to get, and for each that it has room for.
const AMPLE_SLOTS: f64 = 3.0;
const LEAST_SLOTS: usize = 2;

/// What the partitions of a round are made from.
pub(super) struct Round<'a> {
    pub narrow: Option<Narrow>,
    pub bits: u32,
    /// By partition, the candidates in memory.
    pub pages: &'a [Vec<Page<'a>>],
    pub spilled: Option<&'a Spilled>,
    /// The result of the earlier rounds.
    pub draft: Option<&'a Records>,
    pub lighter: Vec<&'a Records>,
    pub output: Output<'a>,
}

impl Round<'_> {
    /// Drops from the page cache the files that it has read.
    pub fn release_inputs(&self) {
        let spilled = self.spilled.map(|spilled| &spilled.records);
        let inputs = self.lighter.iter().copied().chain(self.draft).chain(spilled);
        inputs.filter(|records| !records.is_resident()).for_each(Records::release);
    }

    pub fn waiting(&self, partition: usize) -> Waiting {
        let pages = self.pages.get(partition).into_iter().flatten();
        let spilled = self.spilled.map(|spilled| spilled.count(partition)).unwrap_or_default();
        pages.fold(spilled, |sum, page| sum + page.count(self.narrow, self.output.width))
    }
}

/// One thread's tables.
pub(super) struct Sifter {
    narrow_slots: Arena,
    bench: Bench,
    wide_records: Arena,
    wide_slots: Arena,
    runs: Runs,
    readers: [Reader; 3],
    /// The share of the last prefix's narrow records that were distinct, and that of its wide ones.
    distinct: [f64; 2],
    pub writer: Writer,
}

impl Sifter {
    /// The bytes for a capacity of this many records.
    pub fn bytes(capacity: Waiting, narrow: Option<Narrow>, width: usize) -> u64 {
        let narrow_words = (LEAST_SLOTS * narrow.map_or(0, |form| form.words)) as u64;
        let wide_words = (width + 1 + LEAST_SLOTS) as u64;
        capacity
            .narrow
            .saturating_mul(8 * narrow_words)
            .saturating_add(capacity.wide.saturating_mul(8 * wide_words))
    }

    pub fn new(budget: &Arc<Budget>, round: &Round, capacity: Waiting) -> Result<Self, Fault> {
        let slots = |records: u64| LEAST_SLOTS * records as usize + TAIL;
        let arena = |words| Arena::new(budget, Purpose::Cache, words);
        Ok(Self {
            narrow_slots: arena(round.narrow.map_or(0, |form| form.words * slots(capacity.narrow)))?,
            bench: Bench::default(),
            wide_records: arena(capacity.wide as usize * (round.output.width + 1))?,
            wide_slots: arena(slots(capacity.wide))?,
            runs: Runs::default(),
            readers: Default::default(),
            distinct: [1.0; 2],
            writer: Writer::default(),
        })
    }

    pub fn partition(&mut self, round: &Round, partition: usize, exec: Exec) -> Flow {
        let start = Instant::now();
        let waiting = round.waiting(partition);
        let mut prefixes = vec![Prefix::partition(partition, round.bits)];
        while let Some(prefix) = prefixes.pop() {
            exec.cancel.check()?;
            let part = Part { partition, waiting, prefix };
            // A prefix that does not fit is halved, and each half reads the partition again.
            if !with_width!(round.output.width, |width| self.sift(width, round, part, exec.gauges))? {
                if prefix.bits >= 32 {
                    return Err(Fault::Memory.into());
                }
                self.distinct = [1.0; 2];
                prefixes.extend(prefix.halves().into_iter().rev());
            }
        }
        exec.gauges.tally.waiting.fetch_sub(waiting.narrow + waiting.wide, Relaxed);
        exec.gauges.time_batch(start);
        Ok(())
    }

    /// Says whether the part fitted.
    fn sift<const N: usize>(
        &mut self,
        width: Width<N>,
        round: &Round,
        Part { partition, waiting, prefix }: Part,
        gauges: &Gauges,
    ) -> Flow<bool> {
        let words = width.get();
        let incoming =
            [waiting.narrow, waiting.wide].map(|count| (count >> (prefix.bits - round.bits)) as f64);
        let slots =
            [0, 1].map(|kind| (AMPLE_SLOTS * self.distinct[kind] * incoming[kind]) as usize + 2 * TAIL);
        let mut table = round.narrow.map(|form| {
            let len = self.narrow_slots.len().min(slots[0] * form.words);
            Table::new(form, prefix, &mut self.narrow_slots[..len], &mut self.bench)
        });
        let slots = slots[1].min(self.wide_slots.len());
        let room = self.wide_records.len().min((slots - TAIL) * (words + 1));
        let mut cache =
            Cache::new(width, prefix, &mut self.wide_records[..room], &mut self.wide_slots[..slots]);

        let [for_draft, for_spilled, for_lighter] = &mut self.readers;
        let mut insert = |page: Page| {
            table.iter_mut().for_each(|table| table.insert_all(page.narrow));
            cache.insert_all(page.wide);
        };
        round.pages.get(partition).into_iter().flatten().for_each(|&page| insert(page));
        if let Some(spilled) = round.spilled {
            spilled.scan(partition, for_spilled, &mut insert)?;
        }
        if cache.overflowed || table.as_ref().is_some_and(|table| table.overflowed) {
            return Ok(false);
        }
        let lens = [table.as_ref().map_or(0, |table| table.len), cache.len];
        self.distinct = [0, 1].map(|kind| (lens[kind] as f64 + 64.0) / (incoming[kind] + 64.0));

        for lighter in &round.lighter {
            lighter.scan_hashes(prefix.first, prefix.last(), for_lighter, |columns| {
                match &mut table {
                    Some(table) => table.strike(columns.vectors, &mut |vector| cache.strike(vector)),
                    None => columns.vectors.chunks_exact(words).for_each(|vector| cache.strike(vector)),
                }
                Ok(())
            })?;
        }
        match &mut table {
            Some(table) => gauges.histograms.record(Measure::Probe, table.probe_lengths()),
            None => gauges.histograms.record(Measure::Probe, cache.probe_lengths()),
        }

        self.writer.begin(round.output, (lens[0] + lens[1]) as u64 + round.draft.map_or(0, Records::len));
        let kept = Kept::new(width, table, cache, &mut self.runs);
        let draft = round.draft.map(|draft| (draft, prefix));
        let new = kept.write(draft, for_draft, round.output, &mut self.writer)?;
        gauges.tally.new.fetch_add(new, Relaxed);
        Ok(true)
    }
}

/// The records of a partition that have a prefix.
#[derive(Clone, Copy)]
struct Part {
    partition: usize,
    /// Those of the whole partition.
    waiting: Waiting,
    prefix: Prefix,
}
