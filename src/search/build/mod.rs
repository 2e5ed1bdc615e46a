//! Building one level, with delayed duplicate detection.
//!
//! Threads compute candidates and scatter them by hash into partitions. When the buffer is full it
//! is spilled, if there is a folder. When a round has as many candidates as it may, or the last,
//! each partition is sifted on its own, and the result is the draft for the next round.

mod cache;
mod compute;
mod pages;
mod plan;
mod runs;
mod saved;
mod scatter;
mod sift;
mod work;
mod writer;

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

pub(super) use saved::SavedDraft;

use self::compute::Computer;
use self::pages::{Cut, Pages};
use self::runs::Runs;
use self::scatter::{Filter, ItemCounts, Scatter};
use self::sift::{Round, Sifter};
use self::work::Work;
use super::agenda::Key;
use super::halt::Flow;
use super::levels::{Source, Stage};
use super::monitor::Monitor;
use super::resources::Resources;
use crate::stats::{Counts, MarkKind, Measure};
use crate::store::{Arena, Fault, Folder, Prefix, Purpose, SegmentFile, Table};

/// Partitions that each thread sifts between two chances for a checkpoint.
const WAVE: usize = 64;

/// What a level is built with.
#[derive(Clone, Copy)]
pub(super) struct Site<'s> {
    pub stage: &'s Stage<'s>,
    pub resources: &'s Resources,
    pub folder: Option<&'s Arc<Folder>>,
}

/// A level under construction. Between two steps, its fields are a state to resume from.
pub(super) struct Draft {
    pub key: Key,
    pub sources: Vec<Source>,
    work: Work,
    /// An estimate of the finished level's terms.
    expected: u64,
    /// The items before this one are in `sifted` or `runs`.
    next_item: u64,
    pub counts: Counts,
    /// The result of the finished rounds.
    sifted: Option<Table>,
    runs: Option<Runs>,
    /// While `runs` are being sifted: the result so far, and the next partition.
    sifting: Option<(Table, usize)>,
    buffer: Option<(Arena, Cut)>,
    filters: Vec<Filter>,
    /// The bytes of `runs` that were on disk before the last run was added.
    written: u64,
}

/// What a step achieved.
#[derive(PartialEq)]
pub(super) enum Step {
    More,
    /// A round is finished, and a checkpoint would free its files.
    Round,
    Complete,
}

impl Draft {
    pub fn new(stage: &Stage, key: Key, sources: Vec<Source>, expected: u64) -> Self {
        Self {
            key,
            work: Work::new(stage, &sources),
            sources,
            expected,
            next_item: 0,
            counts: Counts::default(),
            sifted: None,
            runs: None,
            sifting: None,
            buffer: None,
            filters: Vec::new(),
            written: 0,
        }
    }

    /// The level's table, once it is complete.
    pub fn table_mut(&mut self) -> Option<&mut Table> {
        self.sifted.as_mut()
    }

    /// The lists and the table of a complete level.
    pub fn finish(self) -> Option<(Vec<Source>, Table)> {
        Some((self.sources, self.sifted?))
    }

    /// Does a piece of the work. Spilled work ends early at `pause`, a time of the pulse.
    pub fn step(&mut self, site: Site, monitor: &mut Monitor, pause: Duration) -> Flow<Step> {
        monitor.pulse.tally.set(self.counts);
        let computed = self.next_item == self.work.items;
        let step = match &self.runs {
            None if computed => return Ok(Step::Complete),
            Some(runs) if computed || self.sifting.is_some() || !self.has_room(site, runs) => {
                self.sift_runs(site, monitor)
            }
            _ => self.fill_buffer(site, monitor, pause),
        };
        match step {
            Ok(_) => self.counts = monitor.pulse.tally.get(),
            // The filters know candidates that are lost now.
            Err(_) => (self.filters, self.buffer) = (Vec::new(), None),
        }
        monitor.pulse.tally.set(self.counts);
        step.map(
            |step| {
                if step == Step::Round && self.next_item == self.work.items { Step::Complete } else { step }
            },
        )
    }

    fn new_table(&self, site: Site, kind: &str) -> Result<Table, Fault> {
        let file =
            site.folder.map(|folder| SegmentFile::create(folder, &format!("{kind}-{}", self.key.weight)));
        Ok(Table::new(&site.resources.budget, site.stage.machine.layout.width, file.transpose()?))
    }

    /// Computes items until the buffer is full, and then spills it or sifts it.
    fn fill_buffer(&mut self, site: Site, monitor: &mut Monitor, pause: Duration) -> Flow<Step> {
        let (budget, width, threads) =
            (&site.resources.budget, site.stage.machine.layout.width, self.threads(site));
        let (mut buffer, cut) = match self.buffer.take() {
            Some(buffer) => buffer,
            None => match self.cut(site) {
                Some(cut) => (Arena::new(budget, Purpose::Buffers, cut.words())?, cut),
                // The runs were written under a larger budget, for more partitions than fit now.
                None if self.runs.is_some() => return self.sift_runs(site, monitor),
                None => return Err(Fault::Memory.into()),
            },
        };
        let _space = budget.lease(Purpose::Buffers, cut.overhead() + (threads * width) as u64 * 128)?;
        self.filters.resize_with(threads, || Filter::new(width, self.work.candidates));

        let brief = self.is_brief_for(site);
        let (pages, next, pulse) =
            (Pages::new(&mut buffer, cut), AtomicU64::new(self.next_item), monitor.pulse);
        let mut workers: Vec<_> = self.filters.iter_mut().map(|filter| (filter, pages.open())).collect();
        let (work, sources, share) =
            (&self.work, &self.sources, if site.folder.is_some() { 0.6 } else { 1.0 });
        let compute = |(filter, open): &mut (&mut Filter, _)| {
            let mut computer = Computer::new(site.stage, sources, work);
            while !pages.is_full()
                && pulse.check().is_ok()
                && let item = next.fetch_add(1, Relaxed)
                && item < work.items
            {
                let start = Instant::now();
                let mut scatter =
                    Scatter { width, filter, pages: &pages, open, counts: ItemCounts::default() };
                computer.item(item, &mut scatter)?;
                pages.count(scatter.counts.waiting);
                scatter.counts.add_to(&pulse.tally);
                pulse.meter.time(Measure::Batch, start);
                pulse.set_fraction(share * item as f64 / work.items as f64);
                if pulse.elapsed() >= pause {
                    break;
                }
            }
            Ok(())
        };
        pulse.together(&mut workers, brief, compute, || tick(monitor))?;
        let open: Vec<_> = workers.into_iter().map(|(_, open)| open).collect();
        let (pages, next_item) = (pages.close(open.into_iter()), next.into_inner().min(self.work.items));

        if site.folder.is_none() || self.runs.is_none() && next_item == self.work.items {
            let mut output = self.new_table(site, "level")?;
            self.sift(site, monitor, &pages, cut.bits, 0..1 << cut.bits, &mut output)?;
            output.sort();
            (self.sifted, self.next_item) = (Some(output), next_item);
            drop(pages);
            // Keeping the buffer saves faulting it in again, unless the draft needs the room.
            let keep = next_item < self.work.items && budget.free() > 2 * size_of_val(&buffer[..]) as u64;
            self.buffer = keep.then_some((buffer, cut));
            return Ok(Step::Round);
        }
        self.spill(site, monitor, &pages, cut.bits)?;
        self.next_item = next_item;
        drop(pages);
        self.buffer = Some((buffer, cut));
        Ok(Step::More)
    }

    fn spill(&mut self, site: Site, monitor: &mut Monitor, pages: &[Vec<&[u64]>], bits: u32) -> Flow {
        let threads = self.threads(site);
        let runs = match self.runs.take() {
            Some(runs) => runs,
            None => {
                monitor.mark(MarkKind::Spill);
                self.written = 0;
                Runs::new(self.new_table(site, "waiting")?, bits, site.stage.machine.layout.width)
            }
        };
        let runs = self.runs.insert(runs);
        // The last run has had a buffer's time to reach the disk. Waiting for it here keeps at
        // most one run unwritten, so a checkpoint is quick and the page cache stays small.
        if let Some(file) = runs.table.file().filter(|file| file.len() > self.written) {
            file.sync()?;
            file.release(self.written..file.len());
            self.written = file.len();
        }
        runs.append(pages, threads, monitor)?;
        runs.table.file().inspect(|file| file.release(self.written..file.len()));
        Ok(())
    }

    /// Sifts one wave of the partitions on disk.
    fn sift_runs(&mut self, site: Site, monitor: &mut Monitor) -> Flow<Step> {
        self.buffer = None;
        self.runs.iter_mut().for_each(|runs| runs.table.sort());
        let bits = self.runs.as_ref().map_or(0, |runs| runs.bits);
        let (mut output, from) = match self.sifting.take() {
            Some(sifting) => sifting,
            None => (self.new_table(site, "level")?, 0),
        };
        let to = self.wave_end(site, bits, from);
        let result = self.sift(site, monitor, &[], bits, from..to, &mut output);
        if result.is_err() || to < 1 << bits {
            self.sifting = Some((output, if result.is_ok() { to } else { from }));
            return result.map(|()| Step::More);
        }
        output.sort();
        (self.sifted, self.runs) = (Some(output), None);
        Ok(Step::Round)
    }

    fn round<'r>(
        &'r self,
        width: usize,
        bits: u32,
        pages: &'r [Vec<&'r [u64]>],
        lighter: &'r [&'r Table],
        output: &'r Table,
    ) -> Round<'r> {
        Round { width, bits, pages, runs: self.runs.as_ref(), draft: self.sifted.as_ref(), lighter, output }
    }

    /// Sifts these partitions into `output`, which is unchanged if that fails.
    fn sift(
        &mut self,
        site: Site,
        monitor: &mut Monitor,
        pages: &[Vec<&[u64]>],
        bits: u32,
        partitions: Range<usize>,
        output: &mut Table,
    ) -> Flow {
        let (budget, width, threads, pulse) =
            (&site.resources.budget, site.stage.machine.layout.width, self.threads(site), monitor.pulse);
        let lighter: Vec<_> = site
            .stage
            .levels()
            .filter(|(_, level)| level.key.class == self.key.class)
            .map(|(_, level)| &level.table)
            .collect();
        let brief = self.is_brief_for(site) && lighter.iter().map(|table| table.len()).sum::<u64>() < 1 << 20;
        let round = self.round(width, bits, pages, &lighter, output);
        let largest = partitions.clone().map(|partition| round.waiting(partition)).max().unwrap_or(0);
        let room = if site.folder.is_some() { budget.free() / 3 * 2 } else { budget.free() / 8 };
        let capacity =
            largest.min(room / threads as u64 / Sifter::record_bytes(width)).clamp(1, 1 << 30) as usize;
        let mut sifters =
            (0..threads).map(|_| Sifter::new(budget, width, capacity)).collect::<Result<Vec<_>, _>>()?;
        let before = output.file().map_or(0, SegmentFile::len);
        // In memory, the draft is freed after each wave, so short waves keep the peak low.
        let wave = threads
            * if self.sifted.is_some() && site.folder.is_none() {
                ((1 << bits) / 8 / threads).clamp(4, WAVE)
            } else {
                WAVE
            };
        for from in partitions.clone().step_by(wave) {
            let (next, to) = (AtomicUsize::new(from), partitions.end.min(from + wave));
            let round = self.round(width, bits, pages, &lighter, output);
            let sift = |sifter: &mut Sifter| {
                while let partition = next.fetch_add(1, Relaxed)
                    && partition < to
                {
                    sifter.partition(&round, partition, pulse)?;
                    if round.runs.is_some() {
                        pulse.set_fraction(
                            (0.6 + 0.4 * partition as f64 / f64::from(1 << bits)) * self.next_item as f64
                                / self.work.items as f64,
                        );
                    }
                }
                Ok(sifter.writer.sink.flush(round.output)?)
            };
            if let Err(halt) = pulse.together(&mut sifters, brief, sift, || tick(monitor)) {
                if site.folder.is_none() {
                    // Part of the draft may be freed already, so the level must begin again.
                    (self.sifted, self.next_item, self.counts) = (None, 0, Counts::default());
                }
                return Err(halt);
            }
            if let Some(draft) = self.sifted.as_mut().filter(|_| to < 1 << bits) {
                output.recycle(draft.discard_below(Prefix::partition(to, bits).first));
            }
        }
        if let Some(file) = output.file().filter(|_| !brief) {
            // As with runs, the last wave is on the disk before this one starts on its way.
            file.release(0..file.len());
            if before > 0 && file.len() >> 28 != before >> 28 {
                file.sync()?;
            }
            lighter
                .iter()
                .copied()
                .chain(&self.sifted)
                .chain(self.runs.as_ref().map(|runs| &runs.table))
                .filter(|table| !table.is_resident())
                .for_each(Table::release);
        }
        Ok(output.gather(sifters.into_iter().map(|sifter| sifter.writer.sink).collect())?)
    }
}

fn tick(monitor: &mut Monitor) -> Flow {
    monitor.tick();
    Ok(())
}
