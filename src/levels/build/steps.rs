//! The steps that take a draft to a level: filling the buffer, spilling it, and sifting.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::compute::Computer;
use super::draft::{Draft, LEVEL_FILE, Supplies, WAITING_FILE};
use super::pages::{Cut, Filed, Page, Pages};
use super::scatter::{Filter, ItemCounts, Scatter};
use super::sift::{Round, Sifter};
use super::spilled::Spilled;
use super::writer::Output;
use crate::exec::{Exec, Flow, Runner};
use crate::stats::Counts;
use crate::store::{Arena, Fault, Lease, Prefix, Purpose, Records, SegmentFile};

/// The share of a spilled level's time that computing takes. The rest is sifting.
const COMPUTING_SHARE: f64 = 0.48;

/// The share of a level's work that is done, from those of its candidates that are computed, and of these sifted.
pub(crate) fn progress(computed: f64, sifted: f64) -> f64 {
    computed * (COMPUTING_SHARE + (1.0 - COMPUTING_SHARE) * sifted)
}
/// The bytes of a thread's blocks and tiles, for each word of a vector.
const BLOCK_BYTES_PER_WORD: u64 = 128;
/// A draft's file is synced whenever it has grown by this many bytes, so that a checkpoint is quick.
const SYNC_BYTES: u64 = 256 << 20;

/// What a step achieved.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Step {
    More,
    /// The first candidates of a round went to disk.
    Spill,
    /// A round is finished, and a checkpoint would free its files.
    Round,
    Complete,
}

impl Draft {
    /// Does a piece of the work. Spilled work ends early at `pause`, a time of the search's clock.
    pub fn step(&mut self, supplies: Supplies, runner: &mut Runner, pause: Duration) -> Flow<Step> {
        let tally = &runner.exec.gauges.tally;
        tally.set(self.counts);
        let computed = self.next_item == self.work.items;
        let step = match &self.spilled {
            None if computed => return Ok(Step::Complete),
            Some(spilled) if computed || self.sifting.is_some() || !self.has_room(supplies, spilled) => {
                self.sift_spilled(supplies, runner)
            }
            _ => self.fill_buffer(supplies, runner, pause),
        };
        if step.is_ok() {
            self.counts = tally.get();
        } else {
            // The filters know candidates that are lost now.
            self.filters.clear();
            self.buffer = None;
            tally.set(self.counts);
        }
        match step? {
            Step::Round if self.next_item == self.work.items => Ok(Step::Complete),
            step => Ok(step),
        }
    }

    /// Computes items until the buffer is full, and then spills it or sifts it.
    fn fill_buffer(&mut self, supplies: Supplies, runner: &mut Runner, pause: Duration) -> Flow<Step> {
        let budget = &supplies.resources.budget;
        let (mut buffer, cut) = match self.buffer.take() {
            Some(buffer) => buffer,
            None => match self.cut(supplies) {
                Some(cut) => (Arena::new(budget, Purpose::Buffers, cut.words())?, cut),
                // The candidates were spilled under a larger budget, for more partitions than fit now.
                None if self.spilled.is_some() => return self.sift_spilled(supplies, runner),
                None => return Err(Fault::Memory.into()),
            },
        };
        let _space = self.work_space(supplies, cut)?;
        let (cancel, first) = (runner.exec.cancel, self.next_item);
        let (next, items) = (AtomicU64::new(first), self.work.items);
        // An interrupt only ends the buffer early.
        let take_item = |is_full: bool| {
            let is_due = cancel.due().is_some() || next.load(Relaxed) > first && cancel.elapsed() >= pause;
            Ok((!is_full && !is_due).then(|| next.fetch_add(1, Relaxed)).filter(|&item| item < items))
        };
        let pages = self.compute(supplies, runner, &mut buffer, cut, &take_item)?;
        let next_item = next.into_inner().min(items);

        let is_last = next_item == self.work.items;
        if supplies.folder.is_some() && (self.spilled.is_some() || !is_last) {
            let step = self.spill(supplies, runner, &pages, cut.bits)?;
            self.next_item = next_item;
            self.buffer = Some((buffer, cut));
            return Ok(step);
        }
        let mut output = self.new_records(supplies, LEVEL_FILE)?;
        self.sift(supplies, runner, &pages, cut.bits, 0..1 << cut.bits, &mut output)?;
        output.sort();
        self.sifted = Some(output);
        self.next_item = next_item;
        // Keeping the buffer saves faulting it in again, unless the draft needs the room.
        let keep = !is_last && budget.free() > 2 * size_of_val(&buffer[..]) as u64;
        self.buffer = keep.then_some((buffer, cut));
        Ok(Step::Round)
    }

    /// The memory for filling a buffer, besides the buffer.
    pub(super) fn work_space(&self, supplies: Supplies, cut: Cut) -> Result<Lease, Fault> {
        let words = self.threads(supplies) * supplies.levels.compiled.layout.width;
        supplies
            .resources
            .budget
            .lease(Purpose::Buffers, cut.overhead() + words as u64 * BLOCK_BYTES_PER_WORD)
    }

    /// Fills `buffer` with the candidates of each item that `take_item` gives, which is told whether the buffer is
    /// full. Gives them by partition.
    pub(super) fn compute<'b>(
        &mut self,
        supplies: Supplies,
        runner: &mut Runner,
        buffer: &'b mut [u64],
        cut: Cut,
        take_item: &(dyn Fn(bool) -> Flow<Option<u64>> + Sync),
    ) -> Flow<Filed<'b>> {
        let Exec { gauges, .. } = runner.exec;
        let width = supplies.levels.compiled.layout.width;
        let brief = self.is_brief_for(supplies);
        self.filters
            .resize_with(self.threads(supplies), || Filter::new(width, self.narrow, self.work.candidates));
        let pages = Pages::new(buffer, cut);
        let share = if supplies.folder.is_some() { COMPUTING_SHARE } else { 1.0 };

        let mut workers: Vec<_> = self.filters.iter_mut().map(|filter| (filter, pages.open())).collect();
        let compute = |(filter, open): &mut (&mut Filter, _)| {
            let mut computer = Computer::new(supplies.levels, &self.lists, &self.work);
            while let Some(item) = take_item(pages.is_full())? {
                let start = Instant::now();
                let mut scatter =
                    Scatter { width, filter, pages: &pages, open, counts: ItemCounts::default() };
                computer.item(item, &mut scatter)?;
                pages.count(scatter.counts.words);
                scatter.counts.add_to(&gauges.tally);
                gauges.time_batch(start);
                gauges.set_fraction(share * item as f64 / self.work.items as f64);
            }
            Ok(())
        };
        runner.together(&mut workers, brief, compute, Runner::tick)?;
        let open: Vec<_> = workers.into_iter().map(|(_, open)| open).collect();
        Ok(pages.close(open.into_iter()))
    }

    fn spill(
        &mut self,
        supplies: Supplies,
        runner: &mut Runner,
        pages: &[Vec<Page>],
        bits: u32,
    ) -> Flow<Step> {
        let threads = self.threads(supplies);
        let step = if self.spilled.is_some() { Step::More } else { Step::Spill };
        self.spilled(supplies, bits)?.append(pages, threads, runner)?;
        Ok(step)
    }

    /// The candidates on disk, which are begun if there are none.
    pub(super) fn spilled(&mut self, supplies: Supplies, bits: u32) -> Result<&mut Spilled, Fault> {
        let width = supplies.levels.compiled.layout.width;
        let spilled = match self.spilled.take() {
            Some(spilled) => spilled,
            None => Spilled::new(self.new_records(supplies, WAITING_FILE)?, bits, self.narrow, width),
        };
        Ok(self.spilled.insert(spilled))
    }

    /// Sifts one wave of the partitions on disk.
    pub(super) fn sift_spilled(&mut self, supplies: Supplies, runner: &mut Runner) -> Flow<Step> {
        self.buffer = None;
        let spilled = self.spilled.as_mut().expect("there are candidates on disk");
        spilled.records.sort();
        let bits = spilled.bits;
        let (mut output, from) = match self.sifting.take() {
            Some(sifting) => sifting,
            None => (self.new_records(supplies, LEVEL_FILE)?, 0),
        };
        let to = self.wave_end(supplies, bits, from);
        if let Err(halt) = self.sift(supplies, runner, &[], bits, from..to, &mut output) {
            self.sifting = Some((output, from));
            return Err(halt);
        }
        if to < 1 << bits {
            self.sifting = Some((output, to));
            return Ok(Step::More);
        }
        output.sort();
        self.sifted = Some(output);
        self.spilled = None;
        Ok(Step::Round)
    }

    fn round<'r>(
        &'r self,
        supplies: Supplies<'r>,
        bits: u32,
        pages: &'r [Vec<Page<'r>>],
        output: &'r Records,
    ) -> Round<'r> {
        let layout = supplies.levels.compiled.layout;
        let packed = self.compactness.is_packed.then_some(layout.lanes);
        Round {
            narrow: self.narrow,
            bits,
            pages,
            spilled: self.spilled.as_ref(),
            draft: self.sifted.as_ref(),
            lighter: supplies.levels.before(self.key.class).map(|level| &level.records).collect(),
            output: Output { records: output, width: layout.width, packed },
        }
    }

    /// Sifts these partitions into `output`, which is unchanged if that fails.
    fn sift(
        &mut self,
        supplies: Supplies,
        runner: &mut Runner,
        pages: &[Vec<Page>],
        bits: u32,
        partitions: Range<usize>,
        output: &mut Records,
    ) -> Flow {
        let round = self.round(supplies, bits, pages, output);
        let brief = self.is_brief_to_sift(supplies, &round);
        let mut sifters = self.sifters(supplies, &round, partitions.clone())?;
        let written = output.file().map_or(0, SegmentFile::len);
        let wave = self.wave_in_memory(supplies, bits);
        for from in partitions.clone().step_by(wave) {
            let to = partitions.end.min(from + wave);
            let round = self.round(supplies, bits, pages, output);
            if let Err(halt) = self.sift_wave(&round, from..to, &mut sifters, brief, runner) {
                if supplies.folder.is_none() {
                    // Part of the draft may be freed already, so the level must begin again.
                    self.sifted = None;
                    self.next_item = 0;
                    self.counts = Counts::default();
                }
                return Err(halt);
            }
            if let Some(draft) = self.sifted.as_mut().filter(|_| to < 1 << bits) {
                output.recycle(draft.discard_below(Prefix::partition(to, bits).first));
            }
        }
        if let Some(file) = output.file().filter(|_| !brief) {
            file.release(0..file.len());
            if written > 0 && file.len() / SYNC_BYTES != written / SYNC_BYTES {
                file.sync()?;
            }
            self.round(supplies, bits, pages, output).release_inputs();
        }
        Ok(output.gather(sifters.into_iter().map(|sifter| sifter.writer.sink).collect())?)
    }

    fn sift_wave(
        &self,
        round: &Round,
        partitions: Range<usize>,
        sifters: &mut [Sifter],
        brief: bool,
        runner: &mut Runner,
    ) -> Flow {
        let exec = runner.exec;
        let next = AtomicUsize::new(partitions.start);
        let threads = sifters.len();
        let computed = self.next_item as f64 / self.work.items as f64;
        let sift = |sifter: &mut Sifter| {
            while let partition = next.fetch_add(1, Relaxed)
                && partition < partitions.end
            {
                if self.share.has(partition, round.bits) {
                    // The disk works on this thread's likely next partition meanwhile.
                    round
                        .spilled
                        .inspect(|spilled| spilled.records.prefetch_keyed((partition + threads) as u64));
                    sifter.partition(round, partition, exec)?;
                }
                if round.spilled.is_some() {
                    let sifted = partition as f64 / f64::from(1 << round.bits);
                    exec.gauges.set_fraction(progress(computed, sifted));
                }
            }
            Ok(sifter.writer.sink.flush(round.output.records)?)
        };
        runner.together(sifters, brief, sift, Runner::tick)
    }
}
