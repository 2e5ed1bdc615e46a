//! A worker's steps on its share of a level: filling a buffer, and trading it for the candidates of that share.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use bytemuck::{cast_slice, pod_read_unaligned};

use super::blueprint::{Blueprint, Filling};
use super::draft::{Draft, Supplies};
use super::pages::Page;
use super::share::Share;
use super::spilled::Spilled;
use super::steps::Step;
use crate::error::Error;
use crate::exec::{Claim, Exchange, Flow, Runner, Supply};
use crate::stats::Counts;
use crate::store::{Arena, Fault, Purpose, Sink};

/// Segments are sent together up to about this many bytes.
const CARGO_BYTES: usize = 128 << 10;

/// What stands before a segment's words: its partition, and the number of its records and of its words.
type Label = [u64; 3];

/// The segments of a buffer that go to one worker, each with its partition and its number of records.
struct Load<'p> {
    segments: std::vec::IntoIter<(usize, usize, Vec<&'p [u64]>)>,
    records: u64,
    words: usize,
    sent_words: usize,
}

/// Where the segments of this worker's share go.
struct Intake<'s> {
    spilled: &'s Spilled,
    sink: Sink,
    aligned: Vec<u64>,
}

impl Draft {
    /// Computes items until the supply gives no more, and exchanges the candidates. `owners` has the share of
    /// each worker. Candidates that are nobody's are dropped. After a failure the draft is of no use.
    pub fn fill_and_exchange(
        &mut self,
        supplies: Supplies,
        (blueprint, filling, owners): (&Blueprint, Filling, &[Share]),
        supply: &dyn Supply,
        exchange: &dyn Exchange,
        runner: &mut Runner,
    ) -> Flow {
        let Supplies { levels, resources, .. } = supplies;
        let (mut buffer, cut) = match self.buffer.take() {
            Some(buffer) => buffer,
            None => {
                let most = resources.overrides.buffer.unwrap_or(u64::MAX);
                let layout = levels.compiled.layout;
                let cut = self.cut_to_exchange(layout, filling, blueprint.bits, self.threads(supplies), most);
                let cut = cut.ok_or(Fault::Memory)?;
                (Arena::new(&resources.budget, Purpose::Buffers, cut.words())?, cut)
            }
        };
        let _space = self.work_space(supplies, cut)?;
        let tally = &runner.exec.gauges.tally;
        tally.set(self.counts);
        let claimed = Mutex::new(Some(0..0));
        let take_item = |is_full| {
            let count = if is_full { 0 } else { filling.claimed };
            next_item(&mut claimed.lock().unwrap_or_else(PoisonError::into_inner), supply, count)
        };
        let pages = self.compute(supplies, runner, &mut buffer, cut, &take_item)?;

        let spilled = self.spilled(supplies, blueprint.bits)?;
        spilled.begin_buffer()?;
        let mut loads: Vec<_> = owners.iter().map(|share| Load::new(spilled, &pages, share)).collect();
        let mut intake = Intake { spilled, sink: Sink::default(), aligned: Vec::new() };
        for epoch in 1..=filling.epochs {
            // Each worker begins with another, so that they do not all send to one at a time.
            let (own, workers) = supply.seat();
            for worker in (own + 1..workers).chain(0..own) {
                loads[worker].send(epoch, filling.epochs, |cargo| exchange.send(worker, cargo));
            }
            exchange.end_epoch();
            loads[own].due(epoch, filling.epochs).try_for_each(|(partition, count, pieces)| {
                intake.sink.push(&spilled.records, partition as u64, count, &pieces)
            })?;
            // One epoch travels while the one before is written.
            if epoch > 1 {
                exchange.await_epoch(&mut |cargo| intake.take(cargo))?;
            }
        }
        exchange.await_epoch(&mut |cargo| intake.take(cargo))?;
        let mut sink = intake.sink;
        sink.flush(&spilled.records)?;
        spilled.end_buffer(vec![sink])?;

        let (waiting, counts) = (spilled.records.len(), tally.get());
        let handed = pages.iter().flatten().map(|page| page.count(self.narrow, levels.compiled.layout.width));
        let handed: u64 = handed.map(|count| count.narrow + count.wide).sum();
        let owned: u64 = loads.iter().map(|load| load.records).sum();
        self.counts = Counts { waiting, again: counts.again + (handed - owned), ..counts };
        tally.set(self.counts);
        drop(pages);
        self.buffer = Some((buffer, cut));
        Ok(())
    }

    /// Whether its candidates must be sifted before it takes more.
    pub fn is_full(&self, supplies: Supplies) -> bool {
        self.sifting.is_some()
            || self.spilled.as_ref().is_some_and(|spilled| !self.has_room(supplies, spilled))
    }

    /// Sifts its candidates for about this long, and says whether all are sifted. A halt loses one wave.
    pub fn sift_for(&mut self, supplies: Supplies, time: Duration, runner: &mut Runner) -> Flow<bool> {
        let (clock, tally) = (runner.exec.cancel, &runner.exec.gauges.tally);
        let end = clock.elapsed().saturating_add(time);
        while self.spilled.is_some() {
            tally.set(self.counts);
            let step = self.sift_spilled(supplies, runner).inspect_err(|_| tally.set(self.counts))?;
            self.counts = tally.get();
            if step == Step::More && clock.elapsed() >= end {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

/// The next of the `claimed` items, which are renewed by `count` until the supply gives none.
fn next_item(claimed: &mut Option<Range<u64>>, supply: &dyn Supply, count: u64) -> Flow<Option<u64>> {
    if claimed.as_ref().is_some_and(Range::is_empty) {
        *claimed = Some(supply.claim(Claim { count, ..Claim::default() })?).filter(|items| !items.is_empty());
    }
    Ok(claimed.as_mut().and_then(Iterator::next))
}

impl<'p> Load<'p> {
    fn new(spilled: &Spilled, pages: &[Vec<Page<'p>>], share: &Share) -> Self {
        let of_partition =
            |at: usize| spilled.segments(&pages[at]).map(move |(count, pieces)| (at, count, pieces));
        let segments: Vec<_> = share.partitions(spilled.bits).flat_map(of_partition).collect();
        Self {
            words: segments.iter().map(|(.., pieces)| words(pieces)).sum(),
            records: segments.iter().map(|&(_, count, _)| count as u64).sum(),
            segments: segments.into_iter(),
            sent_words: 0,
        }
    }

    /// Takes the segments of an epoch, counted from 1. Each epoch has an equal part of the words.
    fn due(&mut self, epoch: u64, epochs: u64) -> impl Iterator<Item = (usize, usize, Vec<&'p [u64]>)> {
        let until = (self.words as u64 * epoch / epochs) as usize;
        std::iter::from_fn(move || {
            let segment = (self.sent_words < until).then(|| self.segments.next())??;
            self.sent_words += words(&segment.2);
            Some(segment)
        })
    }

    fn send(&mut self, epoch: u64, epochs: u64, mut send: impl FnMut(Vec<u8>)) {
        let mut cargo = Vec::new();
        for (partition, count, pieces) in self.due(epoch, epochs) {
            let label: Label = [partition, count, words(&pieces)].map(|number| number as u64);
            let bytes = size_of::<Label>() + size_of::<u64>() * words(&pieces);
            if !cargo.is_empty() && cargo.len() + bytes > CARGO_BYTES {
                send(std::mem::take(&mut cargo));
            }
            cargo.reserve_exact(bytes.max(CARGO_BYTES.saturating_sub(cargo.len())));
            cargo.extend_from_slice(cast_slice(&label));
            pieces.iter().for_each(|piece| cargo.extend_from_slice(cast_slice(piece)));
        }
        if !cargo.is_empty() {
            send(cargo);
        }
    }
}

fn words(pieces: &[&[u64]]) -> usize {
    pieces.iter().map(|piece| piece.len()).sum()
}

impl Intake<'_> {
    fn take(&mut self, mut cargo: &[u8]) -> Flow {
        while !cargo.is_empty() {
            let cut = || Error::Internal("a worker has sent a part of a segment".into());
            let [partition, count, words]: Label =
                pod_read_unaligned(cargo.split_off(..size_of::<Label>()).ok_or_else(cut)?);
            let bytes = cargo.split_off(..size_of::<u64>().saturating_mul(words as usize)).ok_or_else(cut)?;
            let words = bytemuck::try_cast_slice(bytes).unwrap_or_else(|_| {
                self.aligned = bytemuck::pod_collect_to_vec(bytes);
                &self.aligned
            });
            self.sink.push(&self.spilled.records, partition, count as usize, &[words])?;
        }
        Ok(())
    }
}
